/* The order in which a checkpoint stores the fields of our structs, each in eight bytes. The structs may
 * change, but these lists only with the format's version. */
#ifndef VM_RUN_CHECKPOINT_STORED_H
#define VM_RUN_CHECKPOINT_STORED_H

#include "run/job.h"
#include "run/results/recording.h"

typedef struct vm_fields {
    void *at[6]; /* null after the last */
} vm_fields;

vm_fields vm_timing_fields(vm_timing *timing);
vm_fields vm_file_mark_fields(vm_file_mark *mark);
vm_fields vm_recording_mark_fields(vm_recording_mark *mark);
vm_fields vm_unit_range_fields(vm_unit_range *range);
vm_fields vm_total_fields(vm_total *total);

void vm_put_fields(vm_bytes *bytes, vm_fields fields);
void vm_take_fields(vm_cursor *cursor, vm_fields fields);

#endif
