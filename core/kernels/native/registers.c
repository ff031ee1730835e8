/* Linear scan without spilling. Scalars are broadcast before the loop, and keep their registers. A value that
 * is also in memory may be evicted. Where that does not free enough, the segment ends.
 *
 * The loop follows the System V convention. rdi has the operands' addresses, and then the length in bytes.
 * rsi has the temporaries, and rdx counts bytes. rcx has the first byte, and then the alarms. */
#include "kernels/native/registers.h"

#include "kernels/native/native.h"

#include <string.h>

/* Up to so many registers go to vectors before one is evicted. The others are kept for scalars. */
enum { MIN_WORKING = 5, OWN_REGISTERS = 2, NO_REGISTER = VM_VECTOR_REGISTERS, FIRST_SAVED_BASE = 4 };

enum { STRIP_ALARM = VM_VECTOR_REGISTERS }; /* the register that is left over sums the alarms of a strip */
_Static_assert(VM_NATIVE_STRIP * sizeof(double) == 256, "a strip ends where the counter's low byte is 0");

static const vm_x86_integer BASES[VM_BASE_REGISTERS] = {VM_R8,  VM_R9,  VM_R10, VM_R11, VM_RBX,
                                                        VM_RBP, VM_R12, VM_R13, VM_R14, VM_R15};
static const double CONSTANTS[VM_NATIVE_CONSTANTS] = {[VM_ZERO] = 0, [VM_ONE] = 1, [VM_SIGN] = -0.0};

static const uint8_t COMPARE[] = {0x48, 0x39, 0xfa}; /* cmp rdx, rdi */

static bool has(unsigned set, unsigned k) {
    return set >> k & 1;
}

unsigned vm_register_of(const vm_registers *r, uint32_t value) {
    unsigned k = 0;
    while (k < NO_REGISTER && r->held[k] != value)
        k++;
    return k;
}

static bool is_scalar(const vm_registers *r, uint32_t value) {
    return value >= r->end || r->values[value].scalar;
}

static bool is_unused(const vm_registers *r, unsigned k) {
    return !has(r->pinned, k) && (!r->held[k] || r->values[r->held[k]].last_use < r->now);
}

static bool may_evict(const vm_registers *r, unsigned k) {
    return is_unused(r, k) || (!has(r->pinned, k) && r->values[r->held[k]].operand);
}

bool vm_registers_suffice(const vm_registers *r, const uint32_t *needed, size_t count) {
    unsigned resident = 0;
    int scalars = 0, spare = -OWN_REGISTERS;
    size_t bases = r->base_count + 1; /* for a store */
    for (size_t k = 0; k < count; k++) {
        if (needed[k] && vm_register_of(r, needed[k]) != NO_REGISTER) {
            resident |= 1U << vm_register_of(r, needed[k]);
        } else if (needed[k]) {
            scalars += is_scalar(r, needed[k]);
            bases += !is_scalar(r, needed[k]);
            spare--;
        }
    }
    for (unsigned k = 0; k < VM_VECTOR_REGISTERS; k++)
        spare += !has(resident, k) && may_evict(r, k);
    return spare >= 0 && scalars <= VM_VECTOR_REGISTERS - __builtin_popcount(r->touched) &&
           bases <= VM_BASE_REGISTERS;
}

static unsigned lock(vm_registers *r, unsigned k, uint32_t value) {
    VM_ASSERT(r->code.arena, k < NO_REGISTER);
    r->held[k] = value;
    r->touched |= 1U << k;
    r->locked |= 1U << k;
    return k;
}

/* Lower is better, and 0 means that it cannot be taken. */
static int cost_of_taking(const vm_registers *r, unsigned k) {
    if (has(r->locked, k) || !may_evict(r, k))
        return 0;
    if (has(r->touched, k))
        return is_unused(r, k) ? 1 : 3;
    return __builtin_popcount(r->touched & ~r->pinned) < MIN_WORKING ? 2 : 4;
}

unsigned vm_scratch_register(vm_registers *r) {
    unsigned best = NO_REGISTER;
    for (unsigned k = 0; k < VM_VECTOR_REGISTERS; k++)
        if (cost_of_taking(r, k) && (best == NO_REGISTER || cost_of_taking(r, k) < cost_of_taking(r, best)))
            best = k;
    return lock(r, best, 0);
}

unsigned vm_result_register(vm_registers *r) {
    for (unsigned k = 0; k < VM_VECTOR_REGISTERS; k++)
        if (r->held[k] && !has(r->pinned, k) && r->values[r->held[k]].last_use == r->now)
            return lock(r, k, r->now);
    return lock(r, vm_scratch_register(r), r->now);
}

static vm_x86_address table_entry(uint32_t operand) {
    return (vm_x86_address){VM_RDI, VM_RSP, operand * (uint32_t)sizeof(uintptr_t)};
}

static vm_x86_address address_of(vm_registers *r, uint32_t operand) {
    if (operand >= r->temporary_start)
        return (vm_x86_address){VM_RSI, VM_RDX,
                                (operand - r->temporary_start) * VM_NATIVE_STRIDE * (uint32_t)sizeof(double)};
    size_t k = 0;
    while (k < r->base_count && r->bases[k] != operand)
        k++;
    VM_ASSERT(r->code.arena, operand && k < VM_BASE_REGISTERS);
    if (k == r->base_count) {
        r->bases[r->base_count++] = operand;
        vm_x86_load(&r->hoisted, BASES[k], table_entry(operand));
        vm_x86_add(&r->hoisted, BASES[k], VM_RCX);
    }
    return (vm_x86_address){BASES[k], VM_RDX, 0};
}

/* Into a register that the loop has not written so far, and never will. */
static void hoist(vm_registers *r, uint32_t value) {
    unsigned k = lock(r, (unsigned)__builtin_ctz(~r->touched), value);
    r->pinned |= 1U << k;
    if (value >= r->end)
        vm_x86_set(&r->hoisted, VM_RAX, (uintptr_t)&CONSTANTS[value - r->end]);
    else
        vm_x86_load(&r->hoisted, VM_RAX, table_entry(r->values[value].operand));
    vm_x86_vector_memory(&r->hoisted, VM_X86_BROADCAST, k, (vm_x86_address){VM_RAX, VM_RSP, 0});
}

void vm_registers_fetch(vm_registers *r, const uint32_t *needed, size_t count) {
    r->locked = 0;
    for (size_t k = 0; k < count; k++) {
        if (needed[k] && vm_register_of(r, needed[k]) != NO_REGISTER)
            r->locked |= 1U << vm_register_of(r, needed[k]);
        else if (needed[k] && is_scalar(r, needed[k]))
            hoist(r, needed[k]);
    }
    for (size_t k = 0; k < count; k++)
        if (needed[k] && vm_register_of(r, needed[k]) == NO_REGISTER)
            vm_x86_vector_memory(&r->body, VM_X86_LOAD, lock(r, vm_scratch_register(r), needed[k]),
                                 address_of(r, r->values[needed[k]].operand));
}

void vm_store_register(vm_registers *r, unsigned from, uint32_t operand) {
    vm_x86_vector_memory(&r->body, VM_X86_STORE, from, address_of(r, operand));
}

uint32_t vm_take_temporary(vm_registers *r, uint32_t value) {
    size_t k = 0;
    while (k < r->temporary_count && r->temporaries[k])
        k++;
    if (k == r->temporary_count)
        VM_APPEND(r->code.arena, r->temporaries, r->temporary_count, 0);
    r->temporaries[k] = value;
    return r->temporary_start + (uint32_t)k;
}

uint32_t vm_store_temporary(vm_registers *r, unsigned from, uint32_t value) {
    uint32_t operand = vm_take_temporary(r, value);
    vm_store_register(r, from, operand);
    return operand;
}

void vm_watch_register(vm_registers *r, unsigned watched) {
    if (r->has_alarm) {
        vm_x86_vector(&r->body, VM_X86_ADD, r->alarm, r->alarm, watched);
        return;
    }
    r->has_alarm = true;
    r->alarm = vm_scratch_register(r);
    r->pinned |= 1U << r->alarm;
    vm_x86_vector(&r->body, VM_X86_MOVE, r->alarm, 0, watched);
}

static void hand_on_values(vm_registers *r) {
    for (unsigned k = 0; k < VM_VECTOR_REGISTERS; k++)
        if (!has(r->pinned, k) && !may_evict(r, k))
            r->values[r->held[k]].operand = vm_store_temporary(r, k, r->held[k]);
    for (size_t k = 0; k < r->temporary_count; k++) {
        const vm_ssa_value *value = &r->values[r->temporaries[k]];
        if (value->last_use < r->now || value->operand != r->temporary_start + k)
            r->temporaries[k] = 0;
    }
}

/* Follows the body. At the end of each strip it shifts a bit into rcx: x - x is NaN unless x is finite. */
static void record_alarm(vm_registers *r, size_t top) {
    static const uint8_t UNLESS_AT_END[] = {0x74, 0x08, 0x84, 0xd2};  /* je past the next jump; test dl, dl */
    static const uint8_t SHIFT_IN[] = {0xf7, 0xd8, 0x48, 0x11, 0xc9}; /* neg eax; adc rcx, rcx */
    vm_x86 *code = &r->code;
    vm_x86_append(code, COMPARE, sizeof COMPARE);
    vm_x86_append(code, UNLESS_AT_END, sizeof UNLESS_AT_END);
    vm_x86_repeat_unless_zero(code, top);
    vm_x86_vector(code, VM_X86_SUBTRACT, r->alarm, STRIP_ALARM, STRIP_ALARM);
    vm_x86_vector(code, VM_X86_XOR, STRIP_ALARM, STRIP_ALARM, STRIP_ALARM);
    vm_x86_vector(code, VM_X86_COMPARE, r->alarm, r->alarm, r->alarm);
    vm_x86_byte(code, VM_X86_UNORDERED);
    vm_x86_vector(code, VM_X86_SIGN_BITS, VM_RAX, 0, r->alarm);
    vm_x86_append(code, SHIFT_IN, sizeof SHIFT_IN);
}

static void append_loop(vm_registers *r) {
    static const uint8_t ENTER[] = {0xf3, 0x0f, 0x1e, 0xfa}; /* endbr64 */
    static const uint8_t START[] = {0x48, 0x89, 0xd7, 0x31,
                                    0xd2, 0x31, 0xc9}; /* mov rdi, rdx; clear rdx, rcx */
    static const uint8_t ADVANCE[] = {0x48, 0x83, 0xc2, VM_NATIVE_LANES * sizeof(double)}; /* add rdx, 32 */
    static const uint8_t LEAVE[] = {0x48, 0x89, 0xc8, 0xc3}; /* mov rax, rcx; ret */
    vm_x86 *code = &r->code;
    vm_x86_append(code, ENTER, sizeof ENTER);
    for (size_t k = FIRST_SAVED_BASE; k < r->base_count; k++)
        vm_x86_push(code, BASES[k]);
    vm_x86_append(code, r->hoisted.bytes, r->hoisted.count);
    vm_x86_append(code, START, sizeof START);
    if (r->has_alarm) {
        vm_x86_vector(code, VM_X86_XOR, STRIP_ALARM, STRIP_ALARM, STRIP_ALARM);
        vm_x86_vector(&r->body, VM_X86_ADD, STRIP_ALARM, STRIP_ALARM, r->alarm);
    }
    size_t top = code->count;
    vm_x86_append(code, r->body.bytes, r->body.count);
    vm_x86_append(code, ADVANCE, sizeof ADVANCE);
    if (r->has_alarm)
        record_alarm(r, top);
    vm_x86_append(code, COMPARE, sizeof COMPARE);
    vm_x86_repeat_unless_zero(code, top);
    for (size_t k = r->base_count; k > FIRST_SAVED_BASE; k--)
        vm_x86_pop(code, BASES[k - 1]);
    vm_x86_append(code, LEAVE, sizeof LEAVE);
}

void vm_end_segment(vm_registers *r, bool is_last) {
    if (!is_last)
        hand_on_values(r);
    append_loop(r);
    r->hoisted = r->body = (vm_x86){.arena = r->code.arena};
    memset(r->held, 0, sizeof r->held);
    r->touched = r->pinned = r->locked = 0;
    r->base_count = 0;
    r->has_alarm = false;
}
