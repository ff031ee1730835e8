/* Random programs against a plain evaluation, element by element. */
#include "kernels/harness.h"

#include "kernels/bytecode/code.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

enum {
    SLOTS = 8,
    FIRST_SCALAR_SLOT = 5,
    MAX_ROWS = 3,
    LONGEST = 300,
    CAPACITY = MAX_ROWS * (LONGEST + 3) + VM_BLOCK
};

typedef struct memory {
    double slots[SLOTS][CAPACITY];
} memory;

static vm_op random_op(uint64_t *seed) {
    static const vm_op common[] = {
        VM_LOAD_VECTOR, VM_LOAD_VECTOR, VM_LOAD_SCALAR, VM_LOAD_SCALAR, VM_STORE, VM_STORE,  VM_ADD,
        VM_ADD,         VM_SUBTRACT,    VM_MULTIPLY,    VM_MULTIPLY,    VM_FMA,   VM_SELECT, VM_DIVIDE};
    static const vm_op calls[] = {VM_EXP, VM_SIN, VM_ATAN2, VM_POWER, VM_BETA_CDF};
    uint32_t kind = random_below(seed, 20);
    if (kind == 0)
        return calls[random_below(seed, VM_COUNT(calls))];
    vm_op op =
        kind < 7 ? (vm_op)random_below(seed, VM_SELECT + 1) : common[random_below(seed, VM_COUNT(common))];
    return op == VM_COUNT_SPIKES || op == VM_STOP_IF_NO_SPIKES ? VM_LESS : op; /* test_cells.c has those */
}

static bool has_value(vm_op op) {
    return op != VM_STORE && op != VM_CHECK_FINITE && op != VM_CHECK_RATE;
}

static uint32_t random_argument(uint64_t *seed, const vm_statement *statements, uint32_t end) {
    uint32_t reach = random_below(seed, 3) ? 2 : 30;
    uint32_t argument = end - 1 - random_below(seed, reach < end ? reach : end);
    while (!has_value(statements[argument].op))
        argument--;
    return argument;
}

static vm_statement *random_statements(uint64_t *seed, uint32_t count) {
    vm_statement *statements = calloc(count, sizeof *statements);
    cr_assert(statements);
    for (uint32_t i = 1; i < count; i++) {
        vm_statement *s = &statements[i];
        s->op = i + 1 == count ? VM_STORE : random_op(seed);
        s->slot = random_below(seed, FIRST_SCALAR_SLOT);
        if (s->op == VM_LOAD_SCALAR && random_below(seed, 10))
            s->slot = FIRST_SCALAR_SLOT + random_below(seed, SLOTS - FIRST_SCALAR_SLOT);
        for (unsigned k = 0; k < vm_op_arity(s->op); k++)
            s->arguments[k] = random_argument(seed, statements, i);
    }
    return statements;
}

static void note_fault(vm_fault *least, const vm_statement *s, vm_fault fault) {
    bool fails = !isfinite(fault.value) || (s->op == VM_CHECK_RATE && fault.value < 0);
    if (fails && (!least->found || fault.check < least->check))
        *least = fault;
}

static vm_fault evaluate_plainly(program p, const vm_run *run, const memory *before, memory *after) {
    vm_fault least = {0};
    double *values = new_vector(p.count);
    for (uint32_t element = 0; element < run->rows * run->count; element++) {
        uint32_t row = element / run->count;
        uint32_t index = element % run->count;
        for (size_t i = 0; i < p.count; i++) {
            const vm_statement *s = &p.statements[i];
            size_t start = row * run->row_strides[s->slot];
            double a = values[s->arguments[0]];
            if (s->op == VM_LOAD_VECTOR || s->op == VM_LOAD_SCALAR)
                values[i] = before->slots[s->slot][start + (s->op == VM_LOAD_VECTOR ? index : 0)];
            else if (s->op == VM_STORE)
                after->slots[s->slot][start + index] = a;
            else if (!has_value(s->op))
                note_fault(&least, s,
                           (vm_fault){true, s->slot, run->site.row + row, run->site.index + index, a});
            else
                values[i] = vm_op_apply(s->op, a, values[s->arguments[1]], values[s->arguments[2]]);
        }
    }
    free(values);
    return least;
}

static bool same_memory(const memory *a, const memory *b) {
    bool same = true;
    for (size_t slot = 0; slot < SLOTS; slot++)
        for (size_t i = 0; i < CAPACITY; i++)
            same &= same_bits(a->slots[slot][i], b->slots[slot][i]);
    return same;
}

static bool same_fault(vm_fault a, vm_fault b) {
    return a.found == b.found && a.check == b.check && a.row == b.row && a.index == b.index &&
           same_bits(a.value, b.value);
}

static void try_program(uint64_t number, uint32_t length, size_t rows, size_t count, bool scalar) {
    uint64_t seed = number << 32;
    vm_statement *statements = random_statements(&seed, length);
    program p = {.statements = statements, .count = length, .scalar = scalar};
    memory before;
    memory actual;
    double *slots[SLOTS];
    size_t strides[SLOTS];
    bool packed = random_below(&seed, 2);
    for (size_t slot = 0; slot < SLOTS; slot++) {
        slots[slot] = actual.slots[slot];
        strides[slot] = (slot < FIRST_SCALAR_SLOT ? count : 0) + (packed ? 0 : random_below(&seed, 4));
        for (size_t i = 0; i < CAPACITY; i++)
            before.slots[slot][i] =
                random_below(&seed, 8) ? random_between(&seed, -1, 3) : random_below(&seed, 2);
    }
    memory expected = before;
    vm_run run = {.slots = slots,
                  .row_strides = strides,
                  .rows = rows,
                  .count = count,
                  .site = {.row = 5, .index = 128}};
    vm_fault fault = evaluate_plainly(p, &run, &before, &expected);
    for (size_t k = 0; instruction_set(k / 2); k++) {
        actual = before;
        p.is_interpreted = k % 2;
        vm_fault found = run_program(instruction_set(k / 2), p, run);
        if (!same_memory(&actual, &expected) || !same_fault(found, fault))
            cr_assert_fail("program %d differs on %s, %s", (int)number, instruction_set(k / 2)->name,
                           k % 2 ? "interpreted" : "compiled");
    }
    free(statements);
}

Test(programs, block_code_equals_a_plain_evaluation) {
    uint64_t seed = 0;
    for (uint64_t number = 0; number < 1500; number++)
        try_program(number, 3 + random_below(&seed, 80), 1 + random_below(&seed, MAX_ROWS),
                    1 + random_below(&seed, number % 4 ? 70 : LONGEST), false);
}

Test(programs, long_ones_run_out_of_registers_and_still_agree) {
    for (uint64_t number = 0; number < 60; number++)
        try_program(number, 1500, 1, 37, false);
}

#ifdef __x86_64__
Test(programs, are_compiled_on_request) {
    static const vm_statement statements[] = {
        {.op = VM_DRAW_UNIFORM}, {.op = VM_EXP, .arguments = {0}}, {.op = VM_STORE, .arguments = {1}}};
    for (int is_interpreted = 0; is_interpreted < 2; is_interpreted++) {
        vermis_error error;
        program p = {statements, VM_COUNT(statements), false, is_interpreted, vm_arena_new(&error), NULL};
        cr_assert(vm_attempt(p.arena, &error, assemble_program, &p));
        cr_assert_eq(p.code->block.native == NULL, is_interpreted);
        vm_arena_free(p.arena);
    }
}

/* As systemd's MemoryDenyWriteExecute does, by a seccomp filter on this test's own process. */
static bool forbid_executable_memory(void) {
    struct sock_filter rules[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
                                  BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mprotect, 0, 3),
                                  BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2])),
                                  BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, PROT_EXEC, 0, 1),
                                  BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
                                  BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){VM_COUNT(rules), rules}) == 0;
}

Test(programs, are_interpreted_where_memory_may_not_be_executed) {
    if (!forbid_executable_memory())
        cr_skip_test("this system has no seccomp");
    for (uint64_t number = 0; number < 20; number++)
        try_program(number, 40, 1, 100, false);
}
#endif

Test(programs, scalar_code_equals_a_plain_evaluation) {
    for (uint64_t number = 0; number < 300; number++)
        try_program(number, 3 + number % 80, 1, 1, true);
}

Test(programs, a_hundred_thousand_statements_run) {
    try_program(1, 100000, 1, 3, false);
    try_program(2, 100000, 1, 1, true);
}

Test(programs, temporaries_are_reused) {
    enum { COUNT = 3001 };
    static vm_statement statements[COUNT + 1];
    for (uint32_t i = 1; i < COUNT; i += 3) {
        statements[i] = (vm_statement){.op = VM_SIN, .arguments = {i - 1}};
        statements[i + 1] = (vm_statement){.op = VM_COS, .arguments = {i - 1}};
        statements[i + 2] = (vm_statement){.op = VM_ADD, .arguments = {i, i + 1}};
    }
    statements[COUNT] = (vm_statement){.op = VM_STORE, .arguments = {COUNT - 1}};
    vermis_error error;
    program p = {
        .statements = statements, .count = COUNT + 1, .is_interpreted = true, .arena = vm_arena_new(&error)};
    cr_assert(vm_attempt(p.arena, &error, assemble_program, &p));
    cr_assert_lt(vm_code_scratch(p.code), (size_t)3 * VM_BLOCK);
    vm_arena_free(p.arena);
}

Test(programs, an_unknown_instruction_set_is_refused) {
    vermis_error error;
    cr_assert_null(vm_kernels_choose("sse", &error));
    cr_assert_eq(error.status, VERMIS_BAD_INPUT);
    cr_assert(strstr(error.message, "portable"));
}
