/* Runs a job in bulk-synchronous rounds. In each, every group works for the same short time, and then all
 * ranks synchronize. The first rank is the coordinator: it collects results, assigns more work and decides
 * whether to go on. Faults, signals and checkpoints are handled only there, so no rank waits for a message
 * that will not come. All calls are collective, and end alike on all ranks. */
#ifndef VM_RUN_PARALLEL_COORDINATOR_H
#define VM_RUN_PARALLEL_COORDINATOR_H

#include "run/parallel/messages.h"

/* Start from {.job = job}, with the job prepared, and do not move it. */
typedef struct vm_coordinator {
    vm_job *job;
    bool outlives_faults; /* failed trials are listed, and the others go on; set it at the start */
    bool told_of_failure;
    vm_worker worker;
    vm_rank_status *statuses; /* one for each rank */
    vm_work_assignments *assignments;
    char *chunk;
    double started, units_at_start;
    double sync_s; /* seconds that the last synchronization took, without waiting */
} vm_coordinator;

/* Has every group build its first trial. Free the coordinator even if this fails. */
bool vm_coordinator_start(vm_coordinator *coordinator, vermis_error *error);
void vm_coordinator_free(vm_coordinator *coordinator);

/* Goes on for about `seconds`, which may be infinite, and says why it came back. */
vm_round_outcome vm_coordinator_run(vm_coordinator *coordinator, double seconds, vermis_error *error);

#endif
