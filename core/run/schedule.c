#include "run/schedule.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Results travel in parcels, so that the first rank needs no more memory for more ranks. */
enum { PARCEL_BYTES = 1 << 18 };

/* The first steps are slow, and say little of the time left. */
static const double WARMING_S = 0.25;

static size_t lots_size(const vm_job *job) {
    return (size_t)job->layout.groups * VM_HELD_LOTS * sizeof(vm_lot);
}

static size_t parcel_size(uint64_t size, uint64_t offset) {
    return size - offset < PARCEL_BYTES ? size - offset : PARCEL_BYTES;
}

static void send_bytes(vm_ranks *ranks, const vm_bytes *bytes) {
    for (size_t offset = 0; offset < bytes->size; offset += PARCEL_BYTES)
        ranks->operations->send(ranks, bytes->data + offset, parcel_size(bytes->size, offset), 0);
}

/* The first rank's own bytes need no message. */
static const char *fetch(vm_schedule *schedule, int rank, const vm_bytes *own, uint64_t offset, size_t size) {
    if (rank == 0)
        return own->data + offset;
    vm_ranks *ranks = schedule->job->ranks;
    ranks->operations->receive(ranks, schedule->parcel, size, rank);
    return schedule->parcel;
}

/* Goes on receiving after a failure, since the senders would wait for ever. */
static bool collect_lot(vm_schedule *schedule, int rank, size_t k, bool fine, vermis_error *error) {
    vm_ledger *ledger = &schedule->job->ledger;
    const vm_report *report = &schedule->reports[rank];
    const vm_holding *own = &schedule->worker.holdings[k];
    vm_entry *entry = vm_ledger_find(ledger, report->lots[k].end);
    entry->lot = report->lots[k];
    entry->live = report->live_end == entry->lot.end;
    for (uint64_t offset = 0; offset < report->tally_bytes[k]; offset += PARCEL_BYTES) {
        size_t size = parcel_size(report->tally_bytes[k], offset);
        vm_bytes_add(&entry->tallies, fetch(schedule, rank, &own->tallies, offset, size), size);
    }
    for (uint64_t offset = 0; offset < report->text_bytes[k]; offset += PARCEL_BYTES) {
        size_t size = parcel_size(report->text_bytes[k], offset);
        const char *text = fetch(schedule, rank, &own->text, offset, size);
        fine = fine && vm_ledger_add_text(ledger, entry, text, size, error);
    }
    return fine && vm_bytes_whole(&entry->tallies, error);
}

static bool collect(vm_schedule *schedule, vermis_error *error) {
    vm_job *job = schedule->job;
    bool fine = true;
    for (int rank = 0; rank < job->ranks->count; rank += job->layout.split)
        for (size_t k = 0; k < VM_HELD_LOTS; k++)
            if (schedule->reports[rank].lots[k].end)
                fine = collect_lot(schedule, rank, k, fine, error);
    return fine && vm_ledger_combine(&job->ledger, error);
}

static void account(vm_schedule *schedule) {
    vm_timing *timing = &schedule->job->timing;
    int count = schedule->job->ranks->count;
    vm_timing slowest = {0};
    for (int rank = 0; rank < count; rank++) {
        const vm_timing *spent = &schedule->reports[rank].spent;
        slowest.building = fmax(slowest.building, spent->building);
        slowest.stepping = fmax(slowest.stepping, spent->stepping);
        slowest.finishing = fmax(slowest.finishing, spent->finishing);
        timing->computing += spent->computing / count;
        timing->exchanging += spent->exchanging / count;
        timing->writing += spent->writing / count;
    }
    timing->building += slowest.building;
    timing->stepping += slowest.stepping + schedule->meeting_s;
    timing->finishing += slowest.finishing;
    timing->writing += schedule->meeting_s / count;
}

static vm_verdict judge(const vm_schedule *schedule, double deadline) {
    const vm_job *job = schedule->job;
    bool stop = false;
    for (int rank = 0; rank < job->ranks->count; rank++) {
        if (schedule->reports[rank].failed)
            return VM_FAULT;
        stop |= schedule->reports[rank].asked_to_stop;
    }
    if (job->ledger.combined == job->ledger.units)
        return VM_FINISHED;
    if (!vm_ledger_has_work(&job->ledger, job->limit))
        return VM_AT_LIMIT;
    if (stop)
        return VM_INTERRUPTED;
    return vm_clock() < deadline ? VM_GO_ON : VM_TIME_IS_UP;
}

static bool preside(vm_schedule *schedule, double deadline, vermis_error *error) {
    vm_job *job = schedule->job;
    vm_orders *orders = schedule->orders;
    double start = vm_clock();
    memset(orders->lots, 0, lots_size(job));
    orders->seconds = vm_round_seconds(job, schedule->reports, schedule->meeting_s);
    bool fine = collect(schedule, error) && vm_share_work(job, schedule->reports, orders, error);
    orders->verdict = fine ? judge(schedule, deadline) : VM_FAULT;
    if (orders->verdict == VM_GO_ON)
        orders->seconds = fmin(orders->seconds, fmax(deadline - start, 1e-6));
    schedule->meeting_s = vm_clock() - start;
    account(schedule);
    return fine;
}

/* `fine` and the error tell how this rank's work went. */
static vm_verdict meet(vm_schedule *schedule, bool fine, double deadline, vermis_error *error) {
    vm_job *job = schedule->job;
    vm_ranks *ranks = job->ranks;
    vm_worker *worker = &schedule->worker;
    vm_report report = vm_report_of(worker, fine);
    ranks->operations->gather_equal(ranks, &report, sizeof report, schedule->reports);
    vermis_error later;
    if (ranks->rank == 0)
        fine = preside(schedule, deadline, fine ? error : &later) && fine;
    for (size_t k = 0; ranks->rank != 0 && k < VM_HELD_LOTS; k++) {
        send_bytes(ranks, &worker->holdings[k].tallies);
        send_bytes(ranks, &worker->holdings[k].text);
    }
    ranks->operations->broadcast(ranks, schedule->orders, sizeof(vm_orders) + lots_size(job), 0);
    vm_worker_take(worker, &schedule->orders->lots[(size_t)(ranks->rank / job->layout.split) * VM_HELD_LOTS]);
    if (schedule->orders->verdict == VM_FAULT)
        vm_ranks_agree(ranks, fine, error);
    return (vm_verdict)schedule->orders->verdict;
}

/* Stands still while pictures are drawn, which says nothing of the steps to come. */
static double running_clock(const vm_job *job) {
    return vm_clock() - job->timing.finishing;
}

bool vm_schedule_start(vm_schedule *schedule, vermis_error *error) {
    vm_job *job = schedule->job;
    schedule->worker = (vm_worker){.trial = {.job = job, .first_build = true}, .stretch = 1};
    schedule->reports = calloc((size_t)job->ranks->count, sizeof *schedule->reports);
    schedule->orders = calloc(1, sizeof(vm_orders) + lots_size(job));
    schedule->parcel = malloc(PARCEL_BYTES);
    bool room = schedule->reports && schedule->orders && schedule->parcel;
    if (!vm_ranks_agree(job->ranks, room || vm_fail(error, "out of memory"), error) || !room)
        return false;
    job->ledger.pinned = job->folder ? job->recorded_trial : UINT64_MAX;
    vm_show_progress(job->options, "building", 0, -1);
    if (meet(schedule, true, INFINITY, error) == VM_FAULT ||
        meet(schedule, vm_worker_work(&schedule->worker, 0, error), INFINITY, error) == VM_FAULT)
        return false;
    schedule->started = running_clock(job);
    schedule->units_at_start = vm_units_done(job);
    return true;
}

void vm_schedule_free(vm_schedule *schedule) {
    vm_worker_free(&schedule->worker);
    free(schedule->reports);
    free(schedule->orders);
    free(schedule->parcel);
}

static void show_progress(const vm_schedule *schedule) {
    const vm_job *job = schedule->job;
    double done = vm_units_done(job);
    double goal = fmax(vm_job_units_at(job, job->limit), done);
    double seconds = running_clock(job) - schedule->started;
    if (done > schedule->units_at_start && (seconds >= WARMING_S || done >= goal))
        vm_show_progress(job->options, "running", done / goal,
                         seconds * (goal - done) / (done - schedule->units_at_start));
}

vm_verdict vm_schedule_run(vm_schedule *schedule, double seconds, vermis_error *error) {
    double deadline = vm_clock() + seconds;
    vm_verdict verdict = VM_GO_ON;
    while (verdict == VM_GO_ON) {
        bool fine = vm_worker_work(&schedule->worker, fmin(schedule->orders->seconds, seconds), error);
        verdict = meet(schedule, fine, deadline, error);
        if (verdict != VM_FAULT)
            show_progress(schedule);
    }
    return verdict;
}
