/* The SIMD kernels: a bytecode interpreter for element-wise formulas, counter-based random draws, reductions
 * and matrix products. Every instruction set gives the same bits. */
#ifndef VM_KERNELS_KERNELS_H
#define VM_KERNELS_KERNELS_H

#include "base/arena.h"

/* Neurons in a block: what one instruction works on, a leaf of the summing tree, and what a rank owns. */
enum { VM_BLOCK = 64, VM_SPIKE_COUNT_SPAN = VM_BLOCK / 2 };

/* The ops of a statement. An argument outside a function's domain gives NaN, and NaN in gives NaN out, unless
 * stated. Code tests ranges of this enum; bytecode/code.c asserts the order that it relies on. */
typedef enum vm_op {
    VM_LOAD_VECTOR,
    VM_LOAD_SCALAR,
    VM_STORE,
    VM_CHECK_FINITE,
    VM_CHECK_RATE, /* finite and not negative */
    /* Both take (spikes, spike counts), in block code of one row. The second argument is a scalar load whose
     * slot has one double for every VM_SPIKE_COUNT_SPAN neurons. VM_COUNT_SPIKES writes there how many
     * neurons of a strip spiked. VM_STOP_IF_NO_SPIKES begins the slow path: the statements after it may be
     * skipped for a strip that has no spike now, and no old count to clear. */
    VM_COUNT_SPIKES,
    VM_STOP_IF_NO_SPIKES,

    VM_COPY,
    VM_NEGATE,
    VM_ABS,
    VM_SQRT,
    VM_FLOOR,
    VM_ADD,
    VM_SUBTRACT,
    VM_MULTIPLY,
    VM_DIVIDE,
    VM_MIN,
    VM_MAX,
    VM_LESS, /* comparisons give 1 or 0, and treat NaN as C does */
    VM_LESS_EQUAL,
    VM_EQUAL,
    VM_NOT_EQUAL,
    VM_FMA,    /* a*b + c, rounded once */
    VM_SELECT, /* a != 0 ? b : c */

    VM_EXP,
    VM_EXPM1,
    VM_EXPREL, /* expm1(x)/x, and 1 at 0 */
    VM_LOG,
    VM_LOG1P,
    VM_LOG10, /* exact at powers of ten */
    VM_SIN,
    VM_COS,
    VM_TAN,
    VM_ASIN,
    VM_ACOS,
    VM_ATAN,
    VM_SINH,
    VM_COSH,
    VM_TANH,
    VM_ERF,
    VM_ERFC,
    VM_LOG_GAMMA,
    VM_EXPINT,          /* E1(x) */
    VM_NORMAL_QUANTILE, /* (p) */
    VM_POWER,
    VM_ATAN2,
    VM_GAMMA_P,           /* (shape, x), regularised */
    VM_GAMMA_Q,           /* (shape, x) */
    VM_COLUMN_AT,         /* (index, column), with the index clamped: see column.h */
    VM_COLUMN_FIND,       /* (x, ascending column): the last index whose value is at most x, or 0 */
    VM_GAMMA_QUANTILE,    /* (p, shape) */
    VM_POISSON_QUANTILE,  /* (p, mean) */
    VM_BETA_CDF,          /* (x, a, b) */
    VM_BETA_QUANTILE,     /* (p, a, b) */
    VM_BINOMIAL_QUANTILE, /* (p, n, chance) */

    VM_DRAW_UNIFORM,  /* in (0, 1), both left out */
    VM_DRAW_NORMAL,   /* mean 0, sd 1 */
    VM_DRAW_POISSON,  /* (mean) */
    VM_DRAW_GAMMA,    /* (shape), scale 1 */
    VM_DRAW_BINOMIAL, /* (n, chance) */
    VM_OP_COUNT
} vm_op;

unsigned vm_op_arity(vm_op op);

/* One arithmetic op on single numbers, with the bits of its vector form. */
double vm_op_apply(vm_op op, double a, double b, double c);

/* Bytecode is assembled from statements in static single assignment (SSA) form. Arguments are the indices of
 * earlier statements. A slot is an array that the caller binds. It may be both loaded and stored: the load
 * gives the value from before. */
typedef struct vm_statement {
    vm_op op;
    uint32_t arguments[3];
    uint32_t slot; /* of a load or a store; for a check, the number that a fault reports */
    uint64_t key;  /* of a draw */
} vm_statement;

typedef struct vm_code vm_code;

/* Code that is `scalar` only ever runs on one row of one element, and stores exactly one double. */
vm_code *vm_code_assemble(vm_arena *arena, const vm_statement *statements, size_t count, bool scalar);
/* Adds machine code for the same statements, for code that runs often. It changes no bit, and does nothing
 * where the statements, the processor or the system allow none. */
void vm_code_compile(vm_arena *arena, vm_code *code, const vm_statement *statements, size_t count);
size_t vm_code_scratch(const vm_code *code); /* in doubles */

/* Draws are counter-based: each is a pure function of key ^ salt, the step, the row and the index. */
typedef struct vm_draw_site {
    uint64_t salt, step;
    uint32_t row, index; /* of the first row and element; the index is a multiple of VM_BLOCK */
} vm_draw_site;

/* Of all failed checks, the least by number, then row, then index. Both count from those of the site. */
typedef struct vm_fault {
    bool found;
    uint32_t check, row, index;
    double value;
} vm_fault;

/* Vector slots must be readable for a block past `count`. Past it nothing is changed, but up to three values
 * of an output may be overwritten and put back, so no other slot may lie there. */
typedef struct vm_run {
    double *const *slots;
    const size_t *row_strides; /* for each slot, in doubles; may be null where there is one row */
    size_t rows, count;
    vm_draw_site site;
    double *scratch; /* aligned to 64 bytes, zeroed when it was made, and shared with other code */
    vm_fault *fault; /* only ever lowered; a failed check does not stop the code */
} vm_run;

/* result[m][n] = the sum over k, in order and from zero, of left(m, k)*right[k][n], by fused multiply-adds.
 * Strides count elements. */
typedef struct vm_product {
    size_t rows, depth, columns;
    const double *left, *right;
    double *result;
    size_t left_row_stride, left_depth_stride, right_stride, result_stride;
    const double *const *right_rows; /* if not null, the rows of `right` lie here instead */
} vm_product;

/* A row of bits is whole groups of eight words. Column j of a group is bit j/8 of its word j%8, so that the
 * same bit of neighbouring words belongs to neighbouring columns. */
enum { VM_BIT_GROUP = 512 };

/* No kernel below needs alignment, or touches memory past its counts. */
typedef struct vm_kernels {
    const char *name;
    void (*run)(const vm_code *code, const vm_run *run);

    /* One result for each row. A sum adds each block in eight lanes, and the blocks in a binary tree:
     * sum(x, n) = sum(x, h) + sum(x + h, n - h), with h the largest VM_BLOCK*2^k below n. */
    void (*sum)(double *results, const double *values, size_t stride, size_t rows, size_t count);
    void (*largest)(double *results, const double *values, size_t stride, size_t rows, size_t count);

    /* Lists the values that are not zero, with their indices counted from `first`. Both lists have room
     * for count + VM_BLOCK. */
    size_t (*list_active)(uint32_t *indices, double *active, const double *values, size_t count,
                          uint32_t first);
    /* The same, but visits only the strips for which this instruction set's VM_COUNT_SPIKES counted
     * spikes. */
    size_t (*list_spikes)(uint32_t *indices, double *active, const double *values, size_t count,
                          uint32_t first, const double *spike_counts);

    /* sums[j] = fma(gains[k], rows[k][j], sums[j]) for each k in order. */
    void (*add_rows)(double *sums, size_t width, const double *const *rows, const double *gains,
                     size_t count);
    void (*add_rows_single)(float *sums, size_t width, const float *const *rows, const float *gains,
                            size_t count);
    /* sums[targets[k]] = fma(gain, weights[k], sums[targets[k]]), for distinct targets. */
    void (*add_scattered)(double *sums, const uint32_t *targets, const double *weights, double gain,
                          size_t count);
    /* sums[j] = the number of rows whose bit j is set. */
    void (*count_bits)(double *sums, size_t width, const uint64_t *const *rows, size_t count);
    /* sums[j] = counts[j], which becomes 0. */
    void (*take_counts)(double *sums, uint16_t *counts, size_t width);
    /* Adds `term` to sums[j], counts[j] times over, and rounds each time. The counts are whole numbers. */
    void (*add_repeatedly)(double *sums, const double *counts, double term, size_t width);
    /* sums[j] = fma(factor, terms[j], base[j]), or terms[j] where `base` is null. */
    void (*add_singles)(double *sums, const double *base, const float *terms, double factor, size_t width);
    void (*multiply)(const vm_product *product);

    /* The values that VM_DRAW_UNIFORM gives for this key at the site's row. */
    void (*uniform)(double *values, size_t count, uint64_t key, const vm_draw_site *site);
} vm_kernels;

/* `name` is "avx512", "avx2", "portable", or null for the best that this processor has. */
const vm_kernels *vm_kernels_choose(const char *name, vermis_error *error);

#endif
