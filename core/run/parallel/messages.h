/* The messages that ranks exchange when they synchronize. */
#ifndef VM_RUN_PARALLEL_MESSAGES_H
#define VM_RUN_PARALLEL_MESSAGES_H

#include "run/parallel/worker.h"

/* Whether to go on after a round, or why not. */
typedef enum vm_round_outcome {
    VM_GO_ON,
    VM_TIME_IS_UP,
    VM_FINISHED,
    VM_AT_LIMIT,
    VM_INTERRUPTED,
    VM_FAULT
} vm_round_outcome;

/* Sent by every rank at the end of a round. */
typedef struct vm_rank_status {
    vm_unit_range ranges[VM_HELD_RANGES];
    uint64_t result_bytes[VM_HELD_RANGES][VM_RESULT_KINDS]; /* which follow, in this order */
    uint64_t live_end;                                      /* of the range whose trial has begun, or 0 */
    vm_timing spent;
    double pace, longest_s;
    uint16_t failed, asked_to_stop;
    uint32_t has_trial_batch;
} vm_rank_status;

/* The coordinator's answer, broadcast to every rank. */
typedef struct vm_work_assignments {
    uint64_t outcome;
    double seconds;         /* until the next synchronization */
    vm_unit_range ranges[]; /* VM_HELD_RANGES new ones for each group */
} vm_work_assignments;

#endif
