#include "run/parallel/coordinator.h"

#include "run/parallel/balance.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Results travel in chunks of this size, so that the first rank needs no more memory for more ranks. */
enum { CHUNK_BYTES = 1 << 18 };

/* The first steps are slow, and say little of the time left. */
static const double WARMUP_S = 0.25;

/* A shorter run tells of its failed trials only at its end. */
static const double LONG_RUN_S = 5;

static size_t ranges_size(const vm_job *job) {
    return (size_t)job->layout.groups * VM_HELD_RANGES * sizeof(vm_unit_range);
}

static size_t chunk_size(uint64_t size, uint64_t offset) {
    return size - offset < CHUNK_BYTES ? size - offset : CHUNK_BYTES;
}

static void send_bytes(vm_ranks *ranks, const vm_bytes *bytes) {
    for (size_t offset = 0; offset < bytes->size; offset += CHUNK_BYTES)
        ranks->operations->send(ranks, bytes->data + offset, chunk_size(bytes->size, offset), 0);
}

/* The first rank's own bytes need no message. */
static const char *fetch(vm_coordinator *coordinator, int rank, const vm_bytes *own, uint64_t offset,
                         size_t size) {
    if (rank == 0)
        return own->data + offset;
    vm_ranks *ranks = coordinator->job->ranks;
    ranks->operations->receive(ranks, coordinator->chunk, size, rank);
    return coordinator->chunk;
}

/* Goes on receiving after a failure, since the senders would wait for ever. */
static bool collect_range(vm_coordinator *coordinator, int rank, size_t k, bool ok, vermis_error *error) {
    vm_work_queue *queue = &coordinator->job->queue;
    const vm_rank_status *status = &coordinator->statuses[rank];
    const vm_bytes *own = coordinator->worker.holdings[k].results;
    vm_entry *entry = vm_work_queue_find(queue, status->ranges[k].end);
    entry->range = status->ranges[k];
    entry->live = status->live_end == entry->range.end;
    for (vm_result_kind kind = 0; kind < VM_RESULT_KINDS; kind++)
        for (uint64_t offset = 0; offset < status->result_bytes[k][kind]; offset += CHUNK_BYTES) {
            size_t size = chunk_size(status->result_bytes[k][kind], offset);
            const char *bytes = fetch(coordinator, rank, &own[kind], offset, size);
            ok = ok && vm_work_queue_add(queue, entry, kind, bytes, size, error);
        }
    return ok;
}

static bool collect(vm_coordinator *coordinator, vermis_error *error) {
    vm_job *job = coordinator->job;
    bool ok = true;
    for (int rank = 0; rank < job->ranks->count; rank += job->layout.split)
        for (size_t k = 0; k < VM_HELD_RANGES; k++)
            if (coordinator->statuses[rank].ranges[k].end)
                ok = collect_range(coordinator, rank, k, ok, error);
    return ok && vm_work_queue_combine(&job->queue, error);
}

static void add_timing(vm_coordinator *coordinator) {
    vm_timing *timing = &coordinator->job->timing;
    int count = coordinator->job->ranks->count;
    vm_timing slowest = {0};
    for (int rank = 0; rank < count; rank++) {
        const vm_timing *spent = &coordinator->statuses[rank].spent;
        slowest.building = fmax(slowest.building, spent->building);
        slowest.stepping = fmax(slowest.stepping, spent->stepping);
        slowest.finishing = fmax(slowest.finishing, spent->finishing);
        timing->computing += spent->computing / count;
        timing->exchanging += spent->exchanging / count;
        timing->writing += spent->writing / count;
    }
    timing->building += slowest.building;
    timing->stepping += slowest.stepping + coordinator->sync_s;
    timing->finishing += slowest.finishing;
    timing->writing += coordinator->sync_s / count;
}

static vm_round_outcome decide(const vm_coordinator *coordinator, double deadline) {
    const vm_job *job = coordinator->job;
    bool stop = false;
    for (int rank = 0; rank < job->ranks->count; rank++) {
        if (coordinator->statuses[rank].failed)
            return VM_FAULT;
        stop |= coordinator->statuses[rank].asked_to_stop;
    }
    if (job->queue.combined == job->queue.units)
        return VM_FINISHED;
    if (!vm_work_queue_has_work(&job->queue, job->limit))
        return VM_AT_LIMIT;
    if (stop)
        return VM_INTERRUPTED;
    return vm_clock() < deadline ? VM_GO_ON : VM_TIME_IS_UP;
}

static bool coordinate(vm_coordinator *coordinator, double deadline, vermis_error *error) {
    vm_job *job = coordinator->job;
    vm_work_assignments *assignments = coordinator->assignments;
    double start = vm_clock();
    memset(assignments->ranges, 0, ranges_size(job));
    assignments->seconds = vm_round_seconds(job, coordinator->statuses, coordinator->sync_s);
    bool ok = collect(coordinator, error) && vm_share_work(job, coordinator->statuses, assignments, error);
    assignments->outcome = ok ? decide(coordinator, deadline) : VM_FAULT;
    if (assignments->outcome == VM_GO_ON)
        assignments->seconds = fmin(assignments->seconds, fmax(deadline - start, 1e-6));
    coordinator->sync_s = vm_clock() - start;
    add_timing(coordinator);
    return ok;
}

static vm_rank_status status_of(const vm_worker *worker, bool ok) {
    const vm_trial *trial = &worker->trial;
    vm_rank_status status = {.spent = trial->spent,
                             .pace = worker->pace,
                             .longest_s = worker->longest_s,
                             .failed = !ok,
                             .has_trial_batch = trial->trial_batch != NULL,
                             .asked_to_stop = vm_asked_to_stop(trial->job->options)};
    for (size_t k = 0; k < VM_HELD_RANGES; k++) {
        const vm_range_results *holding = &worker->holdings[k];
        status.ranges[k] = holding->range;
        for (size_t kind = 0; kind < VM_RESULT_KINDS; kind++)
            status.result_bytes[k][kind] = holding->results[kind].size;
        if (trial->begun && holding->range.at.unit == trial->at.unit &&
            holding->range.at.unit < holding->range.end)
            status.live_end = holding->range.end;
    }
    return status;
}

/* Ends a round: an allgather of the ranks' statuses, results sent to the first rank, and a broadcast of new
 * assignments. `ok` and the error tell how this rank's work went. */
static vm_round_outcome synchronize(vm_coordinator *coordinator, bool ok, double deadline,
                                    vermis_error *error) {
    vm_job *job = coordinator->job;
    vm_ranks *ranks = job->ranks;
    vm_worker *worker = &coordinator->worker;
    vm_rank_status status = status_of(worker, ok);
    ranks->operations->allgather(ranks, &status, sizeof status, coordinator->statuses);
    vermis_error later;
    if (ranks->rank == 0)
        ok = coordinate(coordinator, deadline, ok ? error : &later) && ok;
    for (size_t k = 0; ranks->rank != 0 && k < VM_HELD_RANGES; k++)
        for (size_t kind = 0; kind < VM_RESULT_KINDS; kind++)
            send_bytes(ranks, &worker->holdings[k].results[kind]);
    ranks->operations->broadcast(ranks, coordinator->assignments,
                                 sizeof(vm_work_assignments) + ranges_size(job), 0);
    vm_worker_take(
        worker,
        &coordinator->assignments->ranges[(size_t)(ranks->rank / job->layout.split) * VM_HELD_RANGES]);
    if (coordinator->assignments->outcome == VM_FAULT)
        vm_ranks_agree(ranks, ok, error);
    return (vm_round_outcome)coordinator->assignments->outcome;
}

/* The clock for estimates of the time left. It leaves out the time for final files, which does not recur. */
static double running_clock(const vm_job *job) {
    return vm_clock() - job->timing.finishing;
}

bool vm_coordinator_start(vm_coordinator *coordinator, vermis_error *error) {
    vm_job *job = coordinator->job;
    coordinator->worker = (vm_worker){.trial = {.job = job, .first_build = true},
                                      .interval = 1,
                                      .outlives_faults = coordinator->outlives_faults};
    coordinator->statuses = calloc((size_t)job->ranks->count, sizeof *coordinator->statuses);
    coordinator->assignments = calloc(1, sizeof(vm_work_assignments) + ranges_size(job));
    coordinator->chunk = malloc(CHUNK_BYTES);
    bool allocated = coordinator->statuses && coordinator->assignments && coordinator->chunk;
    if (!vm_ranks_agree(job->ranks, allocated || vm_fail(error, "out of memory"), error) || !allocated)
        return false;
    job->queue.pinned = job->folder ? job->recorded_trial : UINT64_MAX;
    vm_show_progress(job->options, "building", 0, -1);
    if (synchronize(coordinator, true, INFINITY, error) == VM_FAULT ||
        synchronize(coordinator, vm_worker_work(&coordinator->worker, 0, error), INFINITY, error) == VM_FAULT)
        return false;
    coordinator->started = running_clock(job);
    coordinator->units_at_start = vm_units_done(job);
    return true;
}

void vm_coordinator_free(vm_coordinator *coordinator) {
    vm_worker_free(&coordinator->worker);
    free(coordinator->statuses);
    free(coordinator->assignments);
    free(coordinator->chunk);
}

static void show_progress(const vm_coordinator *coordinator) {
    const vm_job *job = coordinator->job;
    double done = vm_units_done(job);
    double goal = fmax(vm_job_units_at(job, job->limit), done);
    double seconds = running_clock(job) - coordinator->started;
    if (done > coordinator->units_at_start && (seconds >= WARMUP_S || done >= goal))
        vm_show_progress(job->options, "running", done / goal,
                         seconds * (goal - done) / (done - coordinator->units_at_start));
}

static void tell_of_failure(vm_coordinator *coordinator) {
    const vm_job *job = coordinator->job;
    vm_cursor failures = vm_failures_begin(&job->queue.failures);
    for (size_t k = 0; failures.left == 0 && k < job->queue.count; k++)
        failures = vm_failures_begin(&job->queue.entries[k].failures);
    vm_failure first;
    if (coordinator->told_of_failure || running_clock(job) - coordinator->started < LONG_RUN_S ||
        !vm_failures_next(&failures, &first))
        return;
    coordinator->told_of_failure = true;
    vm_say(job->options, VERMIS_NOTE, "a trial has failed, and the others go on: %s\n", first.reason);
}

vm_round_outcome vm_coordinator_run(vm_coordinator *coordinator, double seconds, vermis_error *error) {
    double deadline = vm_clock() + seconds;
    vm_round_outcome outcome = VM_GO_ON;
    while (outcome == VM_GO_ON) {
        bool ok =
            vm_worker_work(&coordinator->worker, fmin(coordinator->assignments->seconds, seconds), error);
        outcome = synchronize(coordinator, ok, deadline, error);
        if (outcome != VM_FAULT)
            show_progress(coordinator);
        if (outcome == VM_GO_ON)
            tell_of_failure(coordinator);
    }
    return outcome;
}
