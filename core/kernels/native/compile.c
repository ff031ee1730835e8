/* Selects AVX2 instructions for SSA statements, one after the other, and cuts them into segments. Each op
 * gets the instructions of simd/lanes_avx2.h. */
#include "kernels/native/native.h"
#include "kernels/native/registers.h"

#include <string.h>

/* A statement mostly waits for the one before it, so the processor must overlap several turns of a loop. It
 * can only do that with short ones. And a longer program than the second limit would overflow its caches. */
enum { MAX_SEGMENT_STATEMENTS = 24, MAX_STATEMENTS = 4096 };

typedef struct native_compiler {
    vm_registers r;
    vm_native *native;
    vm_segment segment;
    const vm_function_call *next_call;   /* of the bytecode, which has them in the same order */
    size_t statements;                   /* in the segment */
    uint32_t *slot_operands;             /* by slot */
    uint32_t *slot_values, *last_stores; /* by operand */
    bool *is_number; /* by value: it is used otherwise than as a condition. If not, a comparison stays a mask.
                      */
} native_compiler;

static bool is_comparison(vm_op op) {
    return op >= VM_LESS && op <= VM_NOT_EQUAL;
}

static bool is_mask(const native_compiler *c, uint32_t value) {
    return is_comparison(c->r.values[value].op) && !c->is_number[value];
}

/* The value that a store would overwrite while it is still needed, or 0. */
static uint32_t overwritten_by(const native_compiler *c, const vm_ssa_value *store) {
    uint32_t operand = c->slot_operands[store->slot];
    const vm_ssa_value *old = &c->r.values[c->slot_values[operand]];
    return old->operand == operand && old->last_use > c->r.now ? c->slot_values[operand] : 0;
}

/* What a statement needs in a register besides its arguments, or 0. */
static uint32_t extra_need(const native_compiler *c, const vm_ssa_value *value) {
    uint32_t constants = c->r.end;
    if (value->op == VM_STORE)
        return overwritten_by(c, value);
    if (value->op == VM_NEGATE || value->op == VM_ABS)
        return constants + VM_SIGN;
    if (value->op == VM_CHECK_RATE || (value->op == VM_SELECT && !is_mask(c, value->arguments[0])))
        return constants + VM_ZERO;
    return is_comparison(value->op) && c->is_number[c->r.now] ? constants + VM_ONE : 0;
}

static void end_segment(native_compiler *c, bool is_last) {
    c->segment.start = c->r.code.count;
    vm_end_segment(&c->r, is_last);
    VM_APPEND(c->r.code.arena, c->native->segments, c->native->segment_count, c->segment);
    c->segment = (vm_segment){0};
    c->statements = 0;
}

static unsigned compare(vm_registers *r, vm_x86_predicate predicate, unsigned to, unsigned a, unsigned b) {
    vm_x86_vector(&r->body, VM_X86_COMPARE, to, a, b);
    vm_x86_byte(&r->body, predicate);
    return to;
}

static void emit_comparison(native_compiler *c, vm_op op, const unsigned *in) {
    static const vm_x86_predicate predicates[] = {[VM_LESS] = VM_X86_LESS,
                                                  [VM_LESS_EQUAL] = VM_X86_LESS_EQUAL,
                                                  [VM_EQUAL] = VM_X86_EQUAL,
                                                  [VM_NOT_EQUAL] = VM_X86_UNEQUAL};
    unsigned to = compare(&c->r, predicates[op], vm_result_register(&c->r), in[0], in[1]);
    if (c->is_number[c->r.now])
        vm_x86_vector(&c->r.body, VM_X86_AND, to, to, in[3]);
}

/* The instructions give their second argument for NaN and for two zeros, so both orders are combined. */
static void emit_extreme(vm_registers *r, vm_op op, const unsigned *in) {
    unsigned one = vm_scratch_register(r);
    unsigned other = vm_scratch_register(r);
    vm_x86_vector(&r->body, op == VM_MIN ? VM_X86_MIN : VM_X86_MAX, one, in[0], in[1]);
    vm_x86_vector(&r->body, op == VM_MIN ? VM_X86_MIN : VM_X86_MAX, other, in[1], in[0]);
    if (op == VM_MAX) {
        vm_x86_vector(&r->body, VM_X86_AND, one, one, other);
        compare(r, VM_X86_UNORDERED, other, in[0], in[1]);
    }
    vm_x86_vector(&r->body, VM_X86_OR, one, one, other);
    r->held[one] = r->now;
}

static void emit_fma(vm_registers *r, const unsigned *in) {
    unsigned to = vm_result_register(r);
    if (to == in[0] || to == in[1]) {
        vm_x86_vector(&r->body, VM_X86_FMA_213, to, in[to == in[0]], in[2]);
        return;
    }
    if (to != in[2])
        vm_x86_vector(&r->body, VM_X86_MOVE, to, 0, in[2]);
    vm_x86_vector(&r->body, VM_X86_FMA_231, to, in[0], in[1]);
}

static void emit_select(native_compiler *c, uint32_t condition, const unsigned *in) {
    vm_registers *r = &c->r;
    unsigned mask =
        is_mask(c, condition) ? in[0] : compare(r, VM_X86_UNEQUAL, vm_scratch_register(r), in[0], in[3]);
    vm_x86_vector(&r->body, VM_X86_BLEND, vm_result_register(r), in[2], in[1]);
    vm_x86_byte(&r->body, mask << 4);
}

static void emit_simple(vm_registers *r, vm_op op, const unsigned *in) {
    static const vm_x86_vector_op instructions[] = {
        [VM_NEGATE] = VM_X86_XOR,        [VM_ABS] = VM_X86_AND_NOT,  [VM_SQRT] = VM_X86_SQRT,
        [VM_FLOOR] = VM_X86_ROUND,       [VM_ADD] = VM_X86_ADD,      [VM_SUBTRACT] = VM_X86_SUBTRACT,
        [VM_MULTIPLY] = VM_X86_MULTIPLY, [VM_DIVIDE] = VM_X86_DIVIDE};
    unsigned to = vm_result_register(r);
    if (op >= VM_ADD)
        vm_x86_vector(&r->body, instructions[op], to, in[0], in[1]);
    else
        vm_x86_vector(&r->body, instructions[op], to, op == VM_NEGATE || op == VM_ABS ? in[3] : 0, in[0]);
    if (op == VM_FLOOR)
        vm_x86_byte(&r->body, VM_X86_ROUND_DOWN);
}

/* A stored value can be read from its slot from then on. The one that was there has been fetched. */
static void emit_store(native_compiler *c, const vm_ssa_value *store, unsigned from) {
    uint32_t operand = c->slot_operands[store->slot];
    vm_ssa_value *old = &c->r.values[c->slot_values[operand]];
    vm_ssa_value *stored = &c->r.values[store->arguments[0]];
    if (old->operand == operand)
        old->operand = 0;
    vm_store_register(&c->r, from, operand);
    if (!stored->operand) {
        stored->operand = operand;
        c->slot_values[operand] = store->arguments[0];
    }
}

/* After an alarm the values are looked at again, so they must be in memory at the segment's end. */
static void emit_check(native_compiler *c, const vm_ssa_value *check, const unsigned *in) {
    vm_registers *r = &c->r;
    const vm_ssa_value *checked = &r->values[check->arguments[0]];
    uint32_t operand = checked->operand;
    if (!operand || checked->scalar || (operand < r->temporary_start && c->last_stores[operand] > r->now))
        operand = vm_store_temporary(r, in[0], r->now);
    VM_APPEND(r->code.arena, c->segment.checks, c->segment.check_count,
              (vm_native_check){check->op, check->slot, operand});
    vm_watch_register(r, in[0]);
    if (check->op == VM_CHECK_RATE)
        vm_watch_register(r, compare(r, VM_X86_LESS, vm_scratch_register(r), in[0], in[3]));
}

static void emit_call(native_compiler *c, vm_ssa_value *value, const unsigned *in) {
    c->segment.call = c->next_call++;
    for (unsigned k = 0; k < vm_op_arity(value->op); k++)
        c->segment.arguments[k] = vm_store_temporary(&c->r, in[k], c->r.now);
    if (!vm_op_arity(value->op))
        c->segment.arguments[0] = vm_take_temporary(&c->r, c->r.now);
    value->operand = c->segment.arguments[0];
}

/* Fills `in` with the registers of the three arguments and of the extra need. */
static void fetch_needs(native_compiler *c, const vm_ssa_value *value, unsigned in[4]) {
    const uint32_t needed[] = {value->arguments[0], value->arguments[1], value->arguments[2],
                               extra_need(c, value)};
    if (c->segment.call || c->statements == MAX_SEGMENT_STATEMENTS ||
        !vm_registers_suffice(&c->r, needed, VM_COUNT(needed)))
        end_segment(c, false);
    c->statements++;
    vm_registers_fetch(&c->r, needed, VM_COUNT(needed));
    for (size_t k = 0; k < VM_COUNT(needed); k++)
        in[k] = vm_register_of(&c->r, needed[k]);
}

static void emit_statement(native_compiler *c, vm_ssa_value *value) {
    vm_op op = value->op;
    unsigned in[4];
    fetch_needs(c, value, in);
    if (op == VM_STORE)
        emit_store(c, value, in[0]);
    else if (op == VM_CHECK_FINITE || op == VM_CHECK_RATE)
        emit_check(c, value, in);
    else if (op <= VM_DIVIDE)
        emit_simple(&c->r, op, in);
    else if (op <= VM_MAX)
        emit_extreme(&c->r, op, in);
    else if (is_comparison(op))
        emit_comparison(c, op, in);
    else if (op == VM_FMA)
        emit_fma(&c->r, in);
    else if (op == VM_SELECT)
        emit_select(c, value->arguments[0], in);
    else
        emit_call(c, value, in);
}

static void emit_threshold_test(native_compiler *c, const vm_ssa_value *test) {
    unsigned in[4];
    fetch_needs(c, test, in);
    vm_watch_register(&c->r, compare(&c->r, VM_X86_LESS, vm_scratch_register(&c->r), in[0], in[1]));
}

/* The end of the statements to compile, which is the threshold test if there is a slow path; or 0. */
static uint32_t end_of_fast_path(const vm_block_code *code, vm_liveness values) {
    for (uint32_t i = 1; i < values.end; i++) {
        vm_op op = values.items[i].op;
        if (op == VM_STOP_IF_NO_SPIKES && code->slow_path_start)
            return i - 1;
        if (op == VM_STOP_IF_NO_SPIKES || op == VM_COUNT_SPIKES)
            return 0;
    }
    return values.end;
}

static void survey(native_compiler *c, const vm_block_code *code, uint32_t end) {
    for (uint32_t operand = 1; operand < code->scalar_start; operand++)
        c->slot_operands[code->slots[operand]] = operand;
    uint32_t scalar = code->scalar_start;                 /* they are in the order of their loads */
    for (uint32_t i = 1; i <= end && i < c->r.end; i++) { /* with the threshold test */
        vm_ssa_value *value = &c->r.values[i];
        value->scalar = value->op == VM_LOAD_SCALAR;
        if (vm_op_loads(value->op))
            value->operand = value->scalar ? scalar++ : c->slot_operands[value->slot];
        if (value->op == VM_LOAD_VECTOR)
            c->slot_values[value->operand] = i;
        if (value->op == VM_STORE)
            c->last_stores[c->slot_operands[value->slot]] = i;
        for (unsigned k = value->op == VM_SELECT; k < 3; k++)
            c->is_number[value->arguments[k]] = true;
    }
}

static void list_stored(native_compiler *c, const vm_block_code *code) {
    for (uint32_t operand = 1; operand < code->scalar_start; operand++)
        if (c->last_stores[operand])
            VM_APPEND(c->r.code.arena, c->native->stored, c->native->stored_count, operand);
}

/* The operand that gets the counted spikes, if just one does; or 0. */
static uint32_t find_spikes(const native_compiler *c) {
    uint32_t counted = 0, operand = 0, stores = 0;
    for (const vm_ssa_value *value = c->r.values + 1; value < c->r.values + c->r.end; value++) {
        if (value->op == VM_COUNT_SPIKES)
            counted = value->arguments[0];
        if (value->op == VM_STORE && value->arguments[0] == counted && !stores++)
            operand = c->slot_operands[value->slot];
    }
    return stores == 1 ? operand : 0;
}

static const vm_native *publish(native_compiler *c) {
    const uint8_t *bytes = vm_x86_publish(&c->r.code);
    for (size_t k = 0; bytes && k < c->native->segment_count; k++) {
        const uint8_t *start = bytes + c->native->segments[k].start;
        memcpy(&c->native->segments[k].loop, &start, sizeof start);
    }
    c->native->temporary_count = c->r.temporary_count;
    return bytes ? c->native : NULL;
}

const vm_native *vm_compile_native(vm_arena *arena, const vm_block_code *code, const vm_statement *statements,
                                   size_t count) {
    bool stores_to_a_scalar = code->moving_start != code->temporary_start;
    if (count > MAX_STATEMENTS || stores_to_a_scalar)
        return NULL;
    vm_liveness values = vm_liveness_find(arena, statements, count);
    uint32_t end = end_of_fast_path(code, values);
    if (!end)
        return NULL;
    native_compiler c = {.r = {.code.arena = arena,
                               .hoisted.arena = arena,
                               .body.arena = arena,
                               .values = values.items,
                               .end = values.end,
                               .temporary_start = code->temporary_start},
                         .native = VM_NEW(arena, vm_native, 1),
                         .next_call = code->calls,
                         .slot_operands = VM_NEW(arena, uint32_t, values.slot_count),
                         .slot_values = VM_NEW(arena, uint32_t, code->scalar_start),
                         .last_stores = VM_NEW(arena, uint32_t, code->scalar_start),
                         .is_number = VM_NEW(arena, bool, values.end)};
    survey(&c, code, end);
    list_stored(&c, code);
    c.native->spikes = find_spikes(&c);
    if (code->slow_path_start && !c.native->spikes)
        return NULL;
    for (c.r.now = 1; c.r.now < end; c.r.now++)
        if (!vm_op_loads(values.items[c.r.now].op))
            emit_statement(&c, &values.items[c.r.now]);
    if (end < values.end)
        emit_threshold_test(&c, &values.items[end]);
    end_segment(&c, true);
    return publish(&c);
}
