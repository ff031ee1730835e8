/* What the two kinds of bytecode share, and the assembler of scalar code, which only moves the loads
 * first. */
#include "kernels/bytecode/code.h"

#include "kernels/native/native.h"

#include <math.h>

/* The ranges of vm_op that the graph, the assemblers and the interpreters test. */
_Static_assert(VM_STOP_IF_NO_SPIKES - VM_STORE == 4 && VM_COPY == VM_STOP_IF_NO_SPIKES + 1,
               "ops with side effects lie together, before all arithmetic");
_Static_assert(VM_FLOOR - VM_NEGATE == 3 && VM_ADD == VM_FLOOR + 1, "unary arithmetic comes before binary");
_Static_assert(VM_NOT_EQUAL - VM_LESS == 3 && VM_FMA == VM_NOT_EQUAL + 1,
               "the comparisons end the binary arithmetic");
_Static_assert(VM_EXP == VM_SELECT + 1, "every op from VM_EXP on is a call");
_Static_assert(VM_POISSON_QUANTILE - VM_POWER == 7, "the functions of two arguments lie together");
_Static_assert(VM_DRAW_UNIFORM == VM_BINOMIAL_QUANTILE + 1 && VM_OP_COUNT == VM_DRAW_BINOMIAL + 1,
               "the draws come last");

unsigned vm_op_arity(vm_op op) {
    switch (op) {
    case VM_LOAD_VECTOR:
    case VM_LOAD_SCALAR:
    case VM_DRAW_UNIFORM:
    case VM_DRAW_NORMAL:
        return 0;
    case VM_FMA:
    case VM_SELECT:
    case VM_BETA_CDF:
    case VM_BETA_QUANTILE:
    case VM_BINOMIAL_QUANTILE:
        return 3;
    case VM_COUNT_SPIKES:
    case VM_STOP_IF_NO_SPIKES:
    case VM_DRAW_BINOMIAL:
        return 2;
    default:
        return (op >= VM_ADD && op <= VM_NOT_EQUAL) || (op >= VM_POWER && op <= VM_POISSON_QUANTILE) ? 2 : 1;
    }
}

static vm_scalar_code assemble_scalar(vm_arena *arena, const vm_statement *statements, size_t count) {
    vm_scalar_code code = {.statements = VM_NEW(arena, vm_statement, count + 1)};
    code.statements[count].op = VM_OP_COUNT;
    uint32_t *cells = VM_NEW(arena, uint32_t, count);
    for (size_t i = 0; i < count; i++)
        code.load_count += vm_op_loads(statements[i].op);
    code.count = code.load_count;
    size_t loads = 0;
    for (size_t i = 0; i < count; i++) {
        vm_statement statement = statements[i];
        for (unsigned k = 0; k < 3; k++)
            statement.arguments[k] = k < vm_op_arity(statement.op) ? cells[statement.arguments[k]] : 0;
        cells[i] = (uint32_t)(vm_op_loads(statement.op) ? loads++ : code.count++);
        code.statements[cells[i]] = statement;
    }
    return code;
}

static void assert_well_formed(vm_arena *arena, const vm_statement *statements, size_t count, bool scalar) {
    for (size_t i = 0; i < count; i++) {
        vm_op op = statements[i].op;
        VM_ASSERT(arena, !scalar || (op != VM_COUNT_SPIKES && op != VM_STOP_IF_NO_SPIKES));
        for (unsigned k = 0; k < vm_op_arity(op); k++)
            VM_ASSERT(arena, statements[i].arguments[k] < i);
    }
}

vm_code *vm_code_assemble(vm_arena *arena, const vm_statement *statements, size_t count, bool scalar) {
    assert_well_formed(arena, statements, count, scalar);
    vm_code *code = VM_NEW(arena, vm_code, 1);
    code->is_scalar = scalar;
    if (scalar)
        code->scalar = assemble_scalar(arena, statements, count);
    else
        code->block = vm_assemble_block(arena, statements, count);
    return code;
}

void vm_code_compile(vm_arena *arena, vm_code *code, const vm_statement *statements, size_t count) {
#ifdef VM_HAS_X86_SETS
    if (!code->is_scalar)
        code->block.native = vm_compile_native(arena, &code->block, statements, count);
#else
    (void)arena, (void)code, (void)statements, (void)count;
#endif
}

size_t vm_code_scratch(const vm_code *code) {
    if (code->is_scalar)
        return code->scalar.count;
    const vm_native *native = code->block.native;
    return vm_bytecode_scratch(&code->block) +
           (native ? native->temporary_count * VM_NATIVE_STRIDE + native->stored_count * VM_NATIVE_LANES : 0);
}

static bool comes_before(const vm_fault *a, const vm_fault *b) {
    if (a->check != b->check)
        return a->check < b->check;
    return a->row != b->row ? a->row < b->row : a->index < b->index;
}

void vm_check_value(vm_fault *fault, vm_op op, vm_fault candidate) {
    candidate.found = !isfinite(candidate.value) || (op == VM_CHECK_RATE && candidate.value < 0);
    if (candidate.found && (!fault->found || comes_before(&candidate, fault)))
        *fault = candidate;
}

void vm_check_element(const vm_run *run, vm_op op, uint32_t number, size_t row, size_t at, double value) {
    vm_fault fault = {true, number, run->site.row + (uint32_t)(row + at / run->count),
                      run->site.index + (uint32_t)(at % run->count), value};
    vm_check_value(run->fault, op, fault);
}
