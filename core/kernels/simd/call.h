/* How the interpreter and native code apply a function to a strip, or draw for it. */
#ifndef VM_KERNELS_SIMD_CALL_H
#define VM_KERNELS_SIMD_CALL_H

#include "kernels/simd/simd.h"

/* The strip starts `done` elements into the row. A row's strips come in order, and share the call's table. */
INLINE void call_on_strip(const vm_code_row *row, const vm_function_call *called, const vm_strip *strip,
                          size_t done) {
    if (!vm_op_draws(called->op)) {
        VM_SET(map)(called->op, strip);
        return;
    }
    vm_draw_site site = row->run->site;
    site.row += (uint32_t)row->row;
    site.index += (uint32_t)done;
    if (!called->table || row->run->count <= VM_BLOCK) {
        VM_SET(draw)(called->op, strip, called->key, &site);
        return;
    }
    double *table = row->run->scratch + (size_t)(called->table - row->code->temporary_start) * VM_BLOCK;
    if (called->op == VM_DRAW_NORMAL) {
        if (WIDTH == 8 && done / STRIP % 2)
            memcpy(strip->values, table, STRIP * sizeof *table);
        else
            VM_SET(draw_normal)(table, strip, called->key, &site);
        return;
    }
    vm_poisson_row *poisson = (vm_poisson_row *)table;
    if (done == 0)
        VM_SET(start_poisson_row)(poisson, strip->values[0]);
    VM_SET(draw_poisson)(poisson, strip, called->key, &site);
}

#endif
