/* The bytecode, as the assemblers emit it and the interpreters read it. Block code is for a SIMD machine with
 * one accumulator, which holds a strip of neurons. Scalar code is for values that are single numbers. */
#ifndef VM_KERNELS_BYTECODE_CODE_H
#define VM_KERNELS_BYTECODE_CODE_H

#include "kernels/bytecode/opcodes.h"
#include "kernels/kernels.h"

/* Optionally loads the accumulator, executes an opcode, and optionally stores the accumulator. An operand is
 * an index into a table of addresses: vector slots, then scalar slots, then temporaries. Operand 0 means
 * none. */
typedef struct vm_instruction {
    uint32_t handler; /* twice the opcode, plus one if there is a load */
    uint32_t load, store, a, b, c, d;
} vm_instruction;

/* A function or a draw. */
typedef struct vm_function_call {
    vm_op op;
    uint32_t second, third; /* vector operands */
    uint32_t
        table; /* for normal draws, and Poisson ones of one mean: a temporary that lasts through the row */
    uint64_t key;
} vm_function_call;

typedef struct vm_native vm_native;

typedef struct vm_block_code {
    vm_instruction *instructions;
    vm_function_call *calls;
    uint32_t *slots; /* of each operand before the temporaries */
    uint32_t scalar_start, temporary_start, operand_count;
    uint32_t moving_start;    /* the temporaries before it hold scalars */
    uint32_t slow_path_start; /* the instruction after DEFER_IF_ABOVE, or 0 */
    bool needs_rows;          /* false if rows that lie end to end may run as one */
    const vm_native *native;  /* machine code for all before the slow path, or null */
} vm_block_code;

/* Statement k leaves its value in cell k of the scratch, the loads come first, and VM_OP_COUNT ends the list.
 */
typedef struct vm_scalar_code {
    vm_statement *statements;
    size_t load_count, count;
} vm_scalar_code;

struct vm_code {
    bool is_scalar;
    vm_scalar_code scalar;
    vm_block_code block;
};

static inline bool vm_op_loads(vm_op op) {
    return op == VM_LOAD_VECTOR || op == VM_LOAD_SCALAR;
}

static inline bool vm_op_draws(vm_op op) {
    return op >= VM_DRAW_UNIFORM;
}

vm_block_code vm_assemble_block(vm_arena *arena, const vm_statement *statements, size_t count);

/* In doubles: the temporaries, the address of each operand, and its bytes from row to row. Native code's
 * scratch follows, so it is whole cache lines. */
static inline size_t vm_bytecode_scratch(const vm_block_code *code) {
    size_t temporaries = code->operand_count - code->temporary_start;
    return temporaries * VM_BLOCK + (2 * (size_t)code->operand_count + 7) / 8 * 8;
}

/* Records a failed check, if the value does fail it and the fault is the least so far. */
void vm_check_value(vm_fault *fault, vm_op op, vm_fault candidate);
/* The same for an element of a run. `at` lies past the row's end where rows run as one. */
void vm_check_element(const vm_run *run, vm_op op, uint32_t number, size_t row, size_t at, double value);

#endif
