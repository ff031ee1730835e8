/* Native code: a program, or the fast path of one, compiled just in time to AVX2 instructions. It keeps
 * values in registers where the interpreter goes through memory, and gives the same bits.
 *
 * The program is cut into segments. Each is a loop without branches over a chunk of elements, and hands its
 * live values on in temporaries. Functions, draws, and checks that fail are left to C between the segments.
 */
#ifndef VM_KERNELS_NATIVE_NATIVE_H
#define VM_KERNELS_NATIVE_NATIVE_H

#include "kernels/bytecode/code.h"

enum {
    VM_NATIVE_LANES = 4,
    VM_NATIVE_STRIP = 32,
    VM_NATIVE_CHUNK = 256,                 /* the elements of a temporary */
    VM_NATIVE_STRIDE = VM_NATIVE_CHUNK + 8 /* of temporaries, which so start on different cache sets */
};

/* Runs over `bytes` of whole registers, from `first_byte` of each vector operand and from the start of each
 * temporary. That is at most 64 strips. The result has a bit for each, the last one's lowest. It is set where
 * a check may have failed or a neuron may have spiked. */
typedef uint64_t vm_segment_loop(const void *operands, double *temporaries, size_t bytes, size_t first_byte);

/* Operands are numbered as in the bytecode, but the temporaries are the native code's own. */
typedef struct vm_native_check {
    vm_op op;
    uint32_t number, operand;
} vm_native_check;

typedef struct vm_segment {
    size_t start; /* in the code's bytes */
    vm_segment_loop *loop;
    vm_native_check *checks;
    size_t check_count;
    const vm_function_call *call; /* follows the loop, and overwrites its first argument; may be null */
    uint32_t arguments[3];        /* temporaries */
} vm_segment;

struct vm_native {
    vm_segment *segments;
    uint32_t *stored; /* the operands that it writes */
    size_t segment_count, stored_count, temporary_count;
    uint32_t spikes; /* the operand in which the slow path stores them */
};

/* `code` is the bytecode of the same statements. Null if they can only be interpreted. */
const vm_native *vm_compile_native(vm_arena *arena, const vm_block_code *code, const vm_statement *statements,
                                   size_t count);

#endif
