/* Fixed weights, stored by source. Each row is dense, a band or sparse, as its entries suggest; all three
 * deliver the same bits. */
#ifndef VM_SYNAPSES_TABLE_H
#define VM_SYNAPSES_TABLE_H

#include "graph/runtime.h"

#define VM_FINITE_WEIGHTS                                                                                    \
    "a weight must be finite; look for a division by 0, or a function outside its domain"

/* Doubles, or floats in single precision. Targets count from this rank's first. */
typedef struct vm_weight_row {
    const void *weights;
    const uint32_t *targets; /* null for the band of `count` from `first` */
    uint32_t first, count;
} vm_weight_row;

/* `weights` has neurons and sources, no copies, and does not change within a trial. */
vm_node *vm_weight_table(vm_node *weights, bool single, vm_blame blame);

/* In the order of the rows of its shape. */
const vm_weight_row *vm_weight_rows(const vm_runtime *runtime, const vm_node *table_node);

/* Computes `weights` one row at a time, so that they are never all held as doubles. */
vm_program vm_row_program(vm_node *weights, vm_shape shape);

#endif
