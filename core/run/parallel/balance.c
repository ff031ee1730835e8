/* Dynamic load balancing of trials, by guided self-scheduling: each group is assigned ranges in proportion to
 * its measured pace, and the ranges shrink as the work runs out. */
#include "run/parallel/balance.h"

#include <math.h>

static const double SHORTEST_ROUND_S = 0.05, LONGEST_ROUND_S = 2, SHARE_ASSIGNED = 0.75;

double vm_round_seconds(const vm_job *job, const vm_rank_status *statuses, double sync_s) {
    double longest = job->ranks->count > 1 ? sync_s : 0;
    for (int rank = 0; job->layout.groups > 1 && rank < job->ranks->count; rank++)
        longest = fmax(longest, statuses[rank].longest_s);
    return fmin(fmax(20 * longest, SHORTEST_ROUND_S), fmax(longest, LONGEST_ROUND_S));
}

static double units_left(const vm_job *job, const vm_unit_range *range) {
    return (double)range->end - vm_job_units_at(job, range->at);
}

double vm_units_done(const vm_job *job) {
    double units = (double)job->queue.fresh;
    for (size_t k = 0; k < job->queue.count; k++)
        units -= units_left(job, &job->queue.entries[k].range);
    return units;
}

static const vm_rank_status *status_of_group(const vm_job *job, const vm_rank_status *statuses, int group) {
    return &statuses[(size_t)group * (size_t)job->layout.split];
}

/* The units that a group has yet to run, including its new assignments. `count` gets the number of ranges. */
static double units_held(const vm_job *job, const vm_rank_status *status, const vm_unit_range *assigned,
                         size_t *count) {
    double units = 0;
    *count = 0;
    for (size_t k = 0; k < (size_t)2 * VM_HELD_RANGES; k++) {
        const vm_unit_range *range = k < VM_HELD_RANGES ? &status->ranges[k] : &assigned[k - VM_HELD_RANGES];
        *count += range->at.unit < range->end;
        units += units_left(job, range);
    }
    return units;
}

/* Assigns one more range to a group that holds exactly `held` ranges and too little work. The aim is work for
 * a round and a half. It is capped at a fraction of the group's `share` of all that is left, so that the
 * groups can be balanced toward the end. */
static bool top_up(vm_job *job, int group, const vm_rank_status *status, double share, size_t held,
                   vm_work_assignments *assignments, vermis_error *error) {
    vm_unit_range *assigned = &assignments->ranges[(size_t)group * VM_HELD_RANGES];
    size_t count = 0;
    double units = units_held(job, status, assigned, &count);
    double in_a_round = status->pace * assignments->seconds;
    double part = share < status->pace * SHORTEST_ROUND_S
                      ? share
                      : (job->layout.groups > 1 ? SHARE_ASSIGNED : 1) * share;
    double wanted = fmin(1.5 * in_a_round, part) - units;
    if (count != held || (count > 0 && (wanted <= 0 || units > in_a_round)))
        return true;
    double size = fmax(1, ceil(wanted));
    if (status->has_trial_batch && wanted > 0)
        size =
            fmax(size, fmin(VM_MAX_BATCHED_TRIALS * ceil(size / VM_MAX_BATCHED_TRIALS), ceil(share - units)));
    return vm_work_queue_assign(&job->queue, group, (uint64_t)size, job->limit,
                                assigned + (assigned->end != 0), error);
}

/* The round ends when the first group would run out of work, while there is more to give it. */
static void shorten_round(const vm_job *job, const vm_rank_status *statuses,
                          vm_work_assignments *assignments) {
    for (int group = 0; group < job->layout.groups && job->queue.fresh < job->limit.unit; group++) {
        const vm_rank_status *status = status_of_group(job, statuses, group);
        size_t count = 0;
        double units = units_held(job, status, &assignments->ranges[(size_t)group * VM_HELD_RANGES], &count);
        if (status->pace > 0)
            assignments->seconds = fmin(assignments->seconds, fmax(units / status->pace, SHORTEST_ROUND_S));
    }
}

bool vm_share_work(vm_job *job, const vm_rank_status *statuses, vm_work_assignments *assignments,
                   vermis_error *error) {
    double left = (double)job->limit.unit - vm_units_done(job);
    double paces = 0;
    for (int group = 0; group < job->layout.groups; group++)
        paces += status_of_group(job, statuses, group)->pace;
    for (size_t held = 0; held < VM_HELD_RANGES; held++)
        for (int group = 0; group < job->layout.groups; group++) {
            const vm_rank_status *status = status_of_group(job, statuses, group);
            if (!top_up(job, group, status, paces > 0 ? left * status->pace / paces : 0, held, assignments,
                        error))
                return false;
        }
    shorten_round(job, statuses, assignments);
    return true;
}
