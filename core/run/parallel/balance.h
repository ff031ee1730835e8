/* How the coordinator shares the trials among the groups. */
#ifndef VM_RUN_PARALLEL_BALANCE_H
#define VM_RUN_PARALLEL_BALANCE_H

#include "run/parallel/messages.h"

/* The length of the next round: long beside the cost of synchronizing, and short enough that faults and
 * signals take effect soon. */
double vm_round_seconds(const vm_job *job, const vm_rank_status *statuses, double sync_s);

/* Gives each group enough ranges to last the next round. They shrink towards the end, so that all groups
 * finish together. */
bool vm_share_work(vm_job *job, const vm_rank_status *statuses, vm_work_assignments *assignments,
                   vermis_error *error);

/* On the first rank: how many units are done, with fractions. */
double vm_units_done(const vm_job *job);

#endif
