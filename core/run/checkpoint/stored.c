#include "run/checkpoint/stored.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checkpoints hold numbers as they lie in memory");

_Static_assert(sizeof(double) == sizeof(uint64_t), "every stored field has eight bytes");

vm_fields vm_timing_fields(vm_timing *timing) {
    return (vm_fields){{&timing->building, &timing->stepping, &timing->finishing, &timing->computing,
                        &timing->exchanging, &timing->writing}};
}

vm_fields vm_file_mark_fields(vm_file_mark *mark) {
    return (vm_fields){{&mark->size, &mark->checksum}};
}

vm_fields vm_recording_mark_fields(vm_recording_mark *mark) {
    return (vm_fields){{&mark->steps, &mark->bytes, &mark->checksum}};
}

vm_fields vm_unit_range_fields(vm_unit_range *range) {
    return (vm_fields){{&range->at.unit, &range->at.step, &range->end}};
}

vm_fields vm_total_fields(vm_total *total) {
    return (vm_fields){{&total->sum, &total->mean, &total->squares, &total->first, &total->first_trial}};
}

void vm_put_fields(vm_bytes *bytes, vm_fields fields) {
    for (size_t k = 0; k < VM_COUNT(fields.at) && fields.at[k]; k++)
        vm_bytes_add(bytes, fields.at[k], sizeof(uint64_t));
}

void vm_take_fields(vm_cursor *cursor, vm_fields fields) {
    for (size_t k = 0; k < VM_COUNT(fields.at) && fields.at[k]; k++)
        vm_cursor_copy(cursor, fields.at[k], sizeof(uint64_t));
}
