/* A group's work between two synchronizations of all ranks. */
#ifndef VM_RUN_PARALLEL_WORKER_H
#define VM_RUN_PARALLEL_WORKER_H

#include "run/trial.h"

/* A second range keeps a group busy when its first ends between synchronizations. */
enum { VM_HELD_RANGES = 2 };

/* A range, and its results since the last synchronization. Only a group's first rank keeps the bytes. */
typedef struct vm_range_results {
    vm_unit_range range;
    vm_bytes results[VM_RESULT_KINDS];
} vm_range_results;

/* Start from {.trial.job = job, .interval = 1}. */
typedef struct vm_worker {
    vm_trial trial;
    vm_range_results holdings[VM_HELD_RANGES]; /* in the order in which they are run */
    uint64_t interval;                         /* steps between two readings of the clock */
    double pace;                               /* units per second in the last round */
    double longest_s;                          /* the longest such interval of the last round */
    bool outlives_faults;
} vm_worker;

void vm_worker_free(vm_worker *worker);

/* Drops finished ranges and the results that have been sent, and adds up to VM_HELD_RANGES new ones. */
void vm_worker_take(vm_worker *worker, const vm_unit_range *ranges);

/* Collective over the group, though a failure may show on its first rank alone. Works for about so long, or
 * until its buffers of results are full. With no time at all, it only builds its first trial. */
bool vm_worker_work(vm_worker *worker, double seconds, vermis_error *error);

#endif
