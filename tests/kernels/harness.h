/* What the tests of the kernels share. */
#ifndef VM_TESTS_KERNELS_HARNESS_H
#define VM_TESTS_KERNELS_HARNESS_H

#include "base/hash.h"
#include "support/instruction_sets.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static inline const vm_kernels *best_set(void) {
    vermis_error error;
    return vm_kernels_choose(NULL, &error);
}

static inline uint64_t random_word(uint64_t *seed) {
    return vm_hash(1, ++*seed);
}

static inline uint32_t random_below(uint64_t *seed, size_t end) {
    return (uint32_t)(random_word(seed) % end);
}

static inline double random_between(uint64_t *seed, double low, double high) {
    return low + (high - low) * 0x1p-53 * (double)(random_word(seed) >> 11);
}

/* Any double at all: each size is as likely as any other. */
static inline double random_double(uint64_t *seed) {
    uint64_t bits = random_word(seed);
    double x = 0;
    memcpy(&x, &bits, sizeof x);
    return isnan(x) ? NAN : x;
}

static inline bool same_bits(double a, double b) {
    return isnan(a) ? isnan(b) : a == b && !signbit(a) == !signbit(b);
}

/* Zeroed, with the block to spare that a vector slot needs. */
static inline double *new_vector(size_t count) {
    double *vector = calloc(count + VM_BLOCK, sizeof *vector);
    if (!vector)
        abort();
    return vector;
}

typedef struct program {
    const vm_statement *statements;
    size_t count;
    bool scalar, is_interpreted;
    vm_arena *arena;
    vm_code *code;
} program;

static inline void assemble_program(void *context) {
    program *p = context;
    p->code = vm_code_assemble(p->arena, p->statements, p->count, p->scalar);
    if (!p->is_interpreted)
        vm_code_compile(p->arena, p->code, p->statements, p->count);
}

/* Assembles and runs, on scratch of just the size asked for, which other code seems to have used. */
static inline vm_fault run_program(const vm_kernels *set, program p, vm_run run) {
    vermis_error error;
    vm_fault fault = {0};
    void *scratch = NULL;
    p.arena = vm_arena_new(&error);
    if (!p.arena || !vm_attempt(p.arena, &error, assemble_program, &p))
        abort();
    size_t bytes = vm_code_scratch(p.code) * sizeof(double);
    if (posix_memalign(&scratch, 64, bytes))
        abort();
    run.scratch = memset(scratch, 0xff, bytes);
    run.fault = &fault;
    set->run(p.code, &run);
    free(scratch);
    vm_arena_free(p.arena);
    return fault;
}

enum { TEST_KEY = 0x5eed };

/* One op on the first three slots, loaded by `load`, with the result in the fourth. */
static inline void run_op(const vm_kernels *set, vm_op op, vm_op load, vm_run run) {
    const vm_statement statements[] = {{.op = load, .slot = 0},
                                       {.op = load, .slot = 1},
                                       {.op = load, .slot = 2},
                                       {.op = op, .arguments = {0, 1, 2}, .key = TEST_KEY},
                                       {.op = VM_STORE, .arguments = {3}, .slot = 3}};
    run_program(set, (program){.statements = statements, .count = VM_COUNT(statements)}, run);
}

#endif
