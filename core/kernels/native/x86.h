/* An encoder for the few x86-64 instructions that native code needs. Vector registers are ymm0 to ymm15. */
#ifndef VM_KERNELS_NATIVE_X86_H
#define VM_KERNELS_NATIVE_X86_H

#include "base/arena.h"

typedef struct vm_x86 {
    vm_arena *arena;
    uint8_t *bytes;
    size_t count;
} vm_x86;

typedef enum vm_x86_integer {
    VM_RAX,
    VM_RCX,
    VM_RDX,
    VM_RBX,
    VM_RSP,
    VM_RBP,
    VM_RSI,
    VM_RDI,
    VM_R8,
    VM_R9,
    VM_R10,
    VM_R11,
    VM_R12,
    VM_R13,
    VM_R14,
    VM_R15
} vm_x86_integer;

/* AVX instructions on four doubles. From the high end: the W bit, the opcode map, and the opcode. */
typedef enum vm_x86_vector_op {
    VM_X86_LOAD = 0x0110,
    VM_X86_STORE = 0x0111,
    VM_X86_MOVE = 0x0128,
    VM_X86_SIGN_BITS = 0x0150, /* into an integer register */
    VM_X86_SQRT = 0x0151,
    VM_X86_AND = 0x0154,
    VM_X86_AND_NOT = 0x0155, /* ~a & b */
    VM_X86_OR = 0x0156,
    VM_X86_XOR = 0x0157,
    VM_X86_ADD = 0x0158,
    VM_X86_MULTIPLY = 0x0159,
    VM_X86_SUBTRACT = 0x015c,
    VM_X86_MIN = 0x015d,
    VM_X86_DIVIDE = 0x015e,
    VM_X86_MAX = 0x015f,
    VM_X86_COMPARE = 0x01c2, /* a predicate follows */
    VM_X86_BROADCAST = 0x0219,
    VM_X86_FMA_213 = 0x12a8, /* to = a*to + b */
    VM_X86_FMA_231 = 0x12b8, /* to = a*b + to */
    VM_X86_ROUND = 0x0309,   /* a direction follows */
    VM_X86_BLEND = 0x034b,   /* mask ? b : a; 16 times the mask's register follows */
} vm_x86_vector_op;

enum { VM_X86_ROUND_DOWN = 1 };

typedef enum vm_x86_predicate {
    VM_X86_EQUAL = 0x00,
    VM_X86_UNORDERED = 0x03,
    VM_X86_UNEQUAL = 0x04,
    VM_X86_LESS = 0x11,
    VM_X86_LESS_EQUAL = 0x12,
} vm_x86_predicate;

/* base + index + offset. VM_RSP as the index means none. */
typedef struct vm_x86_address {
    vm_x86_integer base, index;
    uint32_t offset;
} vm_x86_address;

void vm_x86_byte(vm_x86 *x, unsigned byte);
void vm_x86_append(vm_x86 *x, const uint8_t *bytes, size_t count);

/* An op with one source takes it as `b`, and 0 as `a`. */
void vm_x86_vector(vm_x86 *x, vm_x86_vector_op op, unsigned to, unsigned a, unsigned b);
void vm_x86_vector_memory(vm_x86 *x, vm_x86_vector_op op, unsigned vector, vm_x86_address address);

void vm_x86_load(vm_x86 *x, vm_x86_integer to, vm_x86_address address);
void vm_x86_set(vm_x86 *x, vm_x86_integer to, uint64_t value);
void vm_x86_add(vm_x86 *x, vm_x86_integer to, vm_x86_integer term);
void vm_x86_push(vm_x86 *x, vm_x86_integer saved);
void vm_x86_pop(vm_x86 *x, vm_x86_integer saved);

/* Jumps back to the byte at `target`, unless the last result was 0. */
void vm_x86_repeat_unless_zero(vm_x86 *x, size_t target);

/* The bytes in pages that can be executed but not written, and that last as long as the arena. Null where the
 * system forbids such pages. */
const uint8_t *vm_x86_publish(const vm_x86 *x);

#endif
