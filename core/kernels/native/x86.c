/* Each instruction takes its most general form: the three-byte VEX prefix, a SIB byte, and a 32-bit offset.
 * Loops are short enough to run from the processor's cache of decoded instructions. */
#include "kernels/native/x86.h"

#include <string.h>
#include <sys/mman.h>

void vm_x86_byte(vm_x86 *x, unsigned byte) {
    VM_APPEND(x->arena, x->bytes, x->count, (uint8_t)byte);
}

void vm_x86_append(vm_x86 *x, const uint8_t *bytes, size_t count) {
    for (size_t k = 0; k < count; k++)
        vm_x86_byte(x, bytes[k]);
}

static void little_endian(vm_x86 *x, uint64_t value, unsigned bytes) {
    for (unsigned k = 0; k < bytes; k++)
        vm_x86_byte(x, value >> 8 * k & 0xff);
}

/* The R, X and B bits, which extend the three register fields to 16 registers. */
static unsigned extensions(unsigned reg, unsigned index, unsigned base) {
    return reg / 8 << 2 | index / 8 << 1 | base / 8;
}

static void vex_and_opcode(vm_x86 *x, vm_x86_vector_op op, unsigned extended, unsigned a) {
    vm_x86_byte(x, 0xc4);
    vm_x86_byte(x, (extended ^ 7) << 5 | (op >> 8 & 3));
    vm_x86_byte(x, op >> 12 << 7 | (a ^ 15) << 3 | 5); /* 256 bits, and the prefix 0x66 */
    vm_x86_byte(x, op & 0xff);
}

static void two_registers(vm_x86 *x, unsigned reg, unsigned other) {
    vm_x86_byte(x, 0xc0 | reg % 8 << 3 | other % 8);
}

static void register_and_address(vm_x86 *x, unsigned reg, vm_x86_address address) {
    vm_x86_byte(x, 0x84 | reg % 8 << 3);
    vm_x86_byte(x, address.index % 8 << 3 | address.base % 8);
    little_endian(x, address.offset, 4);
}

void vm_x86_vector(vm_x86 *x, vm_x86_vector_op op, unsigned to, unsigned a, unsigned b) {
    vex_and_opcode(x, op, extensions(to, 0, b), a);
    two_registers(x, to, b);
}

void vm_x86_vector_memory(vm_x86 *x, vm_x86_vector_op op, unsigned vector, vm_x86_address address) {
    vex_and_opcode(x, op, extensions(vector, address.index, address.base), 0);
    register_and_address(x, vector, address);
}

enum { REX = 0x40, REX_64 = 0x48 };

void vm_x86_load(vm_x86 *x, vm_x86_integer to, vm_x86_address address) {
    vm_x86_byte(x, REX_64 | extensions(to, address.index, address.base));
    vm_x86_byte(x, 0x8b);
    register_and_address(x, to, address);
}

void vm_x86_set(vm_x86 *x, vm_x86_integer to, uint64_t value) {
    vm_x86_byte(x, REX_64 | extensions(0, 0, to));
    vm_x86_byte(x, 0xb8 | to % 8);
    little_endian(x, value, 8);
}

void vm_x86_add(vm_x86 *x, vm_x86_integer to, vm_x86_integer term) {
    vm_x86_byte(x, REX_64 | extensions(to, 0, term));
    vm_x86_byte(x, 0x03);
    two_registers(x, to, term);
}

void vm_x86_push(vm_x86 *x, vm_x86_integer saved) {
    vm_x86_byte(x, REX | extensions(0, 0, saved));
    vm_x86_byte(x, 0x50 | saved % 8);
}

void vm_x86_pop(vm_x86 *x, vm_x86_integer saved) {
    vm_x86_byte(x, REX | extensions(0, 0, saved));
    vm_x86_byte(x, 0x58 | saved % 8);
}

void vm_x86_repeat_unless_zero(vm_x86 *x, size_t target) {
    vm_x86_byte(x, 0x0f);
    vm_x86_byte(x, 0x85);
    little_endian(x, target - (x->count + 4), 4);
}

typedef struct code_pages {
    void *start;
    size_t bytes;
} code_pages;

static void unmap(void *context) {
    const code_pages *pages = context;
    if (pages->start != MAP_FAILED)
        munmap(pages->start, pages->bytes);
}

const uint8_t *vm_x86_publish(const vm_x86 *x) {
    code_pages *pages = VM_NEW(x->arena, code_pages, 1);
    *pages = (code_pages){MAP_FAILED, x->count};
    vm_on_free(x->arena, unmap, pages);
    pages->start = mmap(NULL, x->count, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages->start == MAP_FAILED)
        return NULL;
    memcpy(pages->start, x->bytes, x->count);
    return mprotect(pages->start, x->count, PROT_READ | PROT_EXEC) == 0 ? pages->start : NULL;
}
