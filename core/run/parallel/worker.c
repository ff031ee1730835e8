/* Steps a group's trials for one round, in short intervals between which it reads the clock. */
#include "run/parallel/worker.h"

#include "base/gsl_guard.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { MAX_HELD_BYTES = 1 << 20 };

/* The steps of an interval are doubled or halved to take about this long, so that synchronizations and
 * signals are not held up. */
static const double INTERVAL_S = 0.004;

void vm_worker_free(vm_worker *worker) {
    vm_trial_free(&worker->trial);
    for (size_t k = 0; k < VM_HELD_RANGES; k++)
        for (size_t kind = 0; kind < VM_RESULT_KINDS; kind++)
            vm_bytes_free(&worker->holdings[k].results[kind]);
}

void vm_worker_take(vm_worker *worker, const vm_unit_range *ranges) {
    size_t held = 0;
    for (size_t k = 0; k < VM_HELD_RANGES; k++) {
        vm_range_results *holding = &worker->holdings[k];
        vm_unit_range range = holding->range;
        holding->range = (vm_unit_range){0};
        for (size_t kind = 0; kind < VM_RESULT_KINDS; kind++)
            holding->results[kind].size = 0;
        if (range.at.unit < range.end)
            worker->holdings[held++].range = range;
    }
    for (size_t k = 0; held < VM_HELD_RANGES; k++)
        worker->holdings[held++].range = ranges[k];
}

static vm_range_results *current_holding(vm_worker *worker) {
    for (size_t k = 0; k < VM_HELD_RANGES; k++)
        if (vm_range_has_work(&worker->holdings[k].range, worker->trial.job->limit))
            return &worker->holdings[k];
    return NULL;
}

static uint64_t next_interval(const vm_worker *worker) {
    const vm_trial *trial = &worker->trial;
    vm_position limit = trial->job->limit;
    uint64_t left = (trial->at.unit == limit.unit ? limit.step : trial->outline.steps) - trial->at.step;
    return left < worker->interval ? left : worker->interval;
}

static void add_trial_to_error(const vm_trial *trial, vermis_error *error) {
    const vm_job *job = trial->job;
    vermis_error plain = *error;
    if (job->trials > 1 && !strstr(plain.message, "trial "))
        vm_fail(error, "%s (in trial %" PRIu64 ")", plain.message, trial->at.unit % job->trials);
    error->status = plain.status;
    vm_points_blame(&job->points, trial->at.unit / job->trials, error);
}

/* All ranks of a group have the same results, and the first reports them. */
static void move_on(const vm_trial *trial, vm_range_results *holding) {
    if (trial->job->group->rank == 0)
        vm_bytes_add(&holding->results[VM_RESULT_STATISTICS], trial->statistics,
                     trial->job->shape.width * sizeof *trial->statistics);
    holding->range.at = (vm_position){trial->at.unit + 1, 0};
}

/* After an error: if it is a fault of this trial alone, lists the trial as failed and moves on. */
static bool pass_over(vm_worker *worker, vm_range_results *holding, vermis_error *error) {
    vm_trial *trial = &worker->trial;
    if (!worker->outlives_faults || !trial->faulted)
        return false;
    vermis_error reason = *error;
    add_trial_to_error(trial, &reason);
    if (!vm_trial_abandon(trial, error))
        return false;
    if (trial->job->group->rank == 0)
        vm_failures_add(&holding->results[VM_RESULT_FAILURES], (vm_failure){trial->at.unit, reason.message});
    move_on(trial, holding);
    return true;
}

static bool run_interval(vm_worker *worker, vm_range_results *holding, vermis_error *error) {
    vm_trial *trial = &worker->trial;
    vm_bytes *statistics = &holding->results[VM_RESULT_STATISTICS],
             *rows = &holding->results[VM_RESULT_TRACES];
    uint64_t batched = vm_trial_run_batch(trial, &holding->range, statistics, rows);
    holding->range.at.unit += batched;
    if (trial->job->group->rank != 0)
        statistics->size = rows->size = 0;
    if (batched > 0)
        return true;
    if (!trial->begun && !vm_trial_begin(trial, holding->range.at, error))
        return false;
    uint64_t steps = next_interval(worker);
    double before = trial->spent.stepping;
    if (!vm_trial_advance(trial, steps, rows, &holding->results[VM_RESULT_SPIKES], error))
        return false;
    double seconds = trial->spent.stepping - before;
    if (seconds > 2 * INTERVAL_S && worker->interval > 1)
        worker->interval /= 2;
    else if (seconds < INTERVAL_S / 2 && steps == worker->interval && worker->interval < VM_SYNC_INTERVAL)
        worker->interval *= 2;

    holding->range.at = trial->at;
    if (trial->at.step < trial->outline.steps)
        return true;
    if (!vm_trial_end(trial, error))
        return false;
    move_on(trial, holding);
    return true;
}

/* Whether to run another interval. The group's first rank decides and broadcasts, since clocks differ. */
static bool goes_on(vm_worker *worker, double deadline) {
    const vm_job *job = worker->trial.job;
    size_t held = 0;
    for (size_t k = 0; k < VM_HELD_RANGES; k++)
        for (size_t kind = 0; kind < VM_RESULT_KINDS; kind++)
            held += worker->holdings[k].results[kind].size;
    uint64_t decision[] = {worker->trial.since < deadline && held < MAX_HELD_BYTES &&
                               !vm_asked_to_stop(job->options),
                           worker->interval};
    if (job->group->count > 1)
        job->group->operations->broadcast(job->group, decision, sizeof decision, 0);
    worker->interval = decision[1];
    return decision[0];
}

static double units_done(const vm_worker *worker) {
    double units = 0;
    for (size_t k = 0; k < VM_HELD_RANGES; k++)
        units += vm_job_units_at(worker->trial.job, worker->holdings[k].range.at);
    return units;
}

static bool run_intervals(vm_worker *worker, double seconds, vermis_error *error) {
    const vm_trial *trial = &worker->trial;
    double start = trial->since;
    double units = units_done(worker);
    worker->longest_s = 0;
    for (vm_range_results *holding; (holding = current_holding(worker));) {
        double before = trial->since - trial->spent.finishing;
        if (!run_interval(worker, holding, error) && !pass_over(worker, holding, error))
            return false;
        worker->longest_s = fmax(worker->longest_s, trial->since - trial->spent.finishing - before);
        worker->pace = 0;
        if (!goes_on(worker, start + seconds))
            break;
    }
    if (worker->pace == 0)
        worker->pace =
            (units_done(worker) - units) / fmax(trial->spent.building + trial->spent.stepping, 1e-7);
    return true;
}

bool vm_worker_work(vm_worker *worker, double seconds, vermis_error *error) {
    vm_trial *trial = &worker->trial;
    trial->spent = (vm_timing){0};
    trial->since = vm_clock();
    vm_range_results *first = current_holding(worker);
    vm_gsl_begin(); /* so that no special function has to take the lock */
    bool ok = !first || (seconds > 0 ? run_intervals(worker, seconds, error)
                                     : vm_trial_begin(trial, first->range.at, error) ||
                                           pass_over(worker, first, error));
    vm_gsl_end();
    if (!ok) {
        add_trial_to_error(trial, error);
        return false;
    }
    for (size_t k = 0; k < VM_HELD_RANGES; k++)
        for (size_t kind = 0; kind < VM_RESULT_KINDS; kind++)
            if (!vm_bytes_whole(&worker->holdings[k].results[kind], error))
                return false;
    return true;
}
