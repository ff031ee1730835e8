/* What the SIMD kernels offer each other. This folder is compiled once for each instruction set: the build
 * defines VM_SET_NAME, and VM_SET(name) appends it to a function's name. */
#ifndef VM_KERNELS_SIMD_SIMD_H
#define VM_KERNELS_SIMD_SIMD_H

#include "kernels/bytecode/code.h"
#include "kernels/simd/lanes.h"

#define VM_JOIN(name, set) vm_##name##_##set
#define VM_JOIN_EXPANDED(name, set) VM_JOIN(name, set)
#define VM_SET(name) VM_JOIN_EXPANDED(name, VM_SET_NAME)

/* A strip is the elements that the accumulator holds: two or four groups, or fewer at the end of a row.
 * Element k of a group shares a Philox counter with element k + 8. */
enum { GROUP = 16, HALF_GROUP = GROUP / 2 };
#define STRIP_GROUPS (WIDTH == 8 ? 4 : 2)
#define STRIP ((size_t)STRIP_GROUPS * GROUP)

_Static_assert(VM_BLOCK % STRIP == 0, "a rank's share must start with a whole strip");
_Static_assert(STRIP % VM_SPIKE_COUNT_SPAN == 0, "each strip needs a spike count of its own");
_Static_assert(GROUP % WIDTH == 0, "a group is whole registers");

void VM_SET(run)(const vm_code *code, const vm_run *run);
void VM_SET(run_scalar)(const vm_scalar_code *code, const vm_run *run);
double VM_SET(apply)(vm_op op, double a, double b, double c);

/* The operands' addresses lie in the scratch, which is made of doubles. */
typedef uintptr_t vm_address __attribute__((may_alias));

INLINE double *vm_operand_at(const vm_address *operands, uint32_t operand, size_t done) {
    return (double *)(operands[operand] + done * sizeof(double)); /* NOLINT(performance-no-int-to-ptr) */
}

/* One row of a run of block code. */
typedef struct vm_code_row {
    const vm_block_code *code;
    const vm_run *run;
    const vm_address *operands;
    size_t row;
} vm_code_row;

/* Only with four lanes. `first` starts a strip. Code with a slow path takes up to 64 strips, and gives a bit
 * for each that needs it. */
uint64_t VM_SET(run_native)(const vm_code_row *row, size_t first, size_t end);

/* The arguments of a function or a draw, in whole groups, of which `count` elements matter. */
typedef struct vm_strip {
    double *values; /* the first argument, and then the result; with room for a full strip */
    const double *second, *third;
    size_t count;
} vm_strip;

void VM_SET(map)(vm_op op, const vm_strip *strip);
void VM_SET(column_at)(const vm_strip *strip);
void VM_SET(column_find)(const vm_strip *strip);
/* Fills whole spans of 32. One strip is too little to keep the widest registers busy, so where they are in
 * use and `ahead` is not null, the next strip's numbers go there. */
void VM_SET(draw_normal)(double *ahead, const vm_strip *strip, uint64_t key, const vm_draw_site *site);

void VM_SET(draw)(vm_op op, const vm_strip *strip, uint64_t key, const vm_draw_site *site);

/* Where all means in a row are equal, its strips, taken in order, share work. The draws are the same. A row
 * has the room of one temporary, and may be null. */
typedef struct vm_poisson_row vm_poisson_row;
void VM_SET(start_poisson_row)(vm_poisson_row *row, double mean);
void VM_SET(draw_poisson)(vm_poisson_row *row, const vm_strip *strip, uint64_t key, const vm_draw_site *site);

/* The members of vm_kernels. */
void VM_SET(sum)(double *results, const double *values, size_t stride, size_t rows, size_t count);
void VM_SET(largest)(double *results, const double *values, size_t stride, size_t rows, size_t count);
size_t VM_SET(list_active)(uint32_t *indices, double *active, const double *values, size_t count,
                           uint32_t first);
size_t VM_SET(list_spikes)(uint32_t *indices, double *active, const double *values, size_t count,
                           uint32_t first, const double *spike_counts);
void VM_SET(add_rows)(double *sums, size_t width, const double *const *rows, const double *gains,
                      size_t count);
void VM_SET(add_rows_single)(float *sums, size_t width, const float *const *rows, const float *gains,
                             size_t count);
void VM_SET(add_scattered)(double *sums, const uint32_t *targets, const double *weights, double gain,
                           size_t count);
void VM_SET(count_bits)(double *sums, size_t width, const uint64_t *const *rows, size_t count);
void VM_SET(take_counts)(double *sums, uint16_t *counts, size_t width);
void VM_SET(add_repeatedly)(double *sums, const double *counts, double term, size_t width);
void VM_SET(add_singles)(double *sums, const double *base, const float *terms, double factor, size_t width);
void VM_SET(multiply)(const vm_product *product);

void VM_SET(uniform)(double *values, size_t count, uint64_t key, const vm_draw_site *site);

#endif
