#include "run/orders.h"

#include <math.h>

static const double SHORTEST_ROUND_S = 0.05, LONGEST_ROUND_S = 2;

vm_report vm_report_of(const vm_worker *worker, bool fine) {
    const vm_trial *trial = &worker->trial;
    vm_report report = {.spent = trial->spent,
                        .pace = worker->pace,
                        .longest_s = worker->longest_s,
                        .failed = !fine,
                        .has_team = trial->team != NULL,
                        .asked_to_stop = vm_asked_to_stop(trial->job->options)};
    for (size_t k = 0; k < VM_HELD_LOTS; k++) {
        const vm_holding *holding = &worker->holdings[k];
        report.lots[k] = holding->lot;
        report.tally_bytes[k] = holding->tallies.size;
        report.text_bytes[k] = holding->text.size;
        if (trial->begun && holding->lot.at.unit == trial->at.unit && holding->lot.at.unit < holding->lot.end)
            report.live_end = holding->lot.end;
    }
    return report;
}

double vm_round_seconds(const vm_job *job, const vm_report *reports, double meeting_s) {
    double longest = job->ranks->count > 1 ? meeting_s : 0;
    for (int rank = 0; job->layout.groups > 1 && rank < job->ranks->count; rank++)
        longest = fmax(longest, reports[rank].longest_s);
    return fmin(fmax(20 * longest, SHORTEST_ROUND_S), fmax(longest, LONGEST_ROUND_S));
}

static double units_left(const vm_job *job, const vm_lot *lot) {
    return (double)lot->end - vm_job_units_at(job, lot->at);
}

double vm_units_done(const vm_job *job) {
    double units = (double)job->ledger.fresh;
    for (size_t k = 0; k < job->ledger.count; k++)
        units -= units_left(job, &job->ledger.entries[k].lot);
    return units;
}

/* Adds a lot if the group holds just `held` of them, and they would not last the round. */
static bool top_up(vm_job *job, int group, const vm_report *report, size_t held, vm_orders *orders,
                   vermis_error *error) {
    vm_lot *given = &orders->lots[(size_t)group * VM_HELD_LOTS];
    size_t count = 0;
    double units = 0;
    for (size_t k = 0; k < (size_t)2 * VM_HELD_LOTS; k++) {
        const vm_lot *lot = k < VM_HELD_LOTS ? &report->lots[k] : &given[k - VM_HELD_LOTS];
        count += lot->at.unit < lot->end;
        units += units_left(job, lot);
    }
    double in_a_round = report->pace * orders->seconds;
    if (count != held || units > in_a_round)
        return true;
    double unassigned = (double)job->limit.unit - (double)job->ledger.fresh;
    double size = fmax(1, fmin(1.5 * in_a_round, unassigned / (2 * job->layout.groups)));
    if (report->has_team) {
        double whole_teams = VM_MOST_TOGETHER * ceil(floor(size) / VM_MOST_TOGETHER);
        size = fmax(1, fmin(whole_teams, ceil(unassigned / job->layout.groups)));
    }
    return vm_ledger_assign(&job->ledger, group, (uint64_t)size, job->limit, given + (given->end != 0),
                            error);
}

bool vm_share_work(vm_job *job, const vm_report *reports, vm_orders *orders, vermis_error *error) {
    for (size_t held = 0; held < VM_HELD_LOTS; held++)
        for (int group = 0; group < job->layout.groups; group++)
            if (!top_up(job, group, &reports[(size_t)group * (size_t)job->layout.split], held, orders, error))
                return false;
    return true;
}
