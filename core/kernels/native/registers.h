/* The register allocator of native code, and the frame of each segment's loop. Registers are numbers, and so
 * are SSA values. */
#ifndef VM_KERNELS_NATIVE_REGISTERS_H
#define VM_KERNELS_NATIVE_REGISTERS_H

#include "kernels/bytecode/liveness.h"
#include "kernels/native/x86.h"

enum { VM_VECTOR_REGISTERS = 15, VM_BASE_REGISTERS = 10 };

/* Scalars that instructions need. Their values are numbered from the program's `end` on. */
typedef enum vm_native_constant { VM_ZERO, VM_ONE, VM_SIGN, VM_NATIVE_CONSTANTS } vm_native_constant;

typedef struct vm_registers {
    vm_x86 code;    /* of the finished segments */
    vm_x86 hoisted; /* what precedes this segment's loop */
    vm_x86 body;    /* of that loop */
    vm_ssa_value *values;
    uint32_t now, end;
    uint32_t temporary_start;
    uint32_t *temporaries; /* the value in each, or 0 */
    size_t temporary_count;

    /* Of this segment. The sets have a bit for each register. */
    uint32_t held[VM_VECTOR_REGISTERS]; /* the value in each, or 0 */
    unsigned touched, pinned;
    unsigned locked;                   /* by the present statement */
    uint32_t bases[VM_BASE_REGISTERS]; /* the operand whose address is in each */
    size_t base_count;
    bool has_alarm;
    unsigned alarm; /* the sum of what is watched in one turn of the loop */
} vm_registers;

/* Whether this segment has room for a statement that reads these values; 0 stands for none. */
bool vm_registers_suffice(const vm_registers *r, const uint32_t *needed, size_t count);

/* Brings them into registers, which stay locked until the next statement. */
void vm_registers_fetch(vm_registers *r, const uint32_t *needed, size_t count);
unsigned vm_register_of(const vm_registers *r, uint32_t value);

/* A register for the statement's own use. It may take two, which counts its result and the alarm. */
unsigned vm_scratch_register(vm_registers *r);

/* The register of the statement's result. It may be that of an argument that is not used again. */
unsigned vm_result_register(vm_registers *r);

void vm_store_register(vm_registers *r, unsigned from, uint32_t operand);

/* The operand of a new temporary. It lasts while `value` lives there, and at least until the next segment. */
uint32_t vm_take_temporary(vm_registers *r, uint32_t value);
uint32_t vm_store_temporary(vm_registers *r, unsigned from, uint32_t value);

/* Raises the alarm for the elements where the register is not finite. A true comparison is such a one. */
void vm_watch_register(vm_registers *r, unsigned watched);

/* Saves the values that are used from `now` on, unless it is the last segment, and appends the loop. */
void vm_end_segment(vm_registers *r, bool is_last);

#endif
