/* Takes steps in intervals, each ended by a synchronization. Between two intervals the threads rest, and the
 * caller's callbacks are served. An interval grows to VM_SYNC_INTERVAL steps for as long as it stays short.
 */
#include "api/simulation/simulation.h"

#include "base/clock.h"

static const double CALLBACK_SECONDS = 0.05;

typedef struct interval {
    uint64_t steps;
    vm_observed observed;
} interval;

static bool advance(vm_network *network, vm_thread_part *part, vm_ranks *ranks, void *context) {
    interval *work = context;
    for (uint64_t k = 0; k < work->steps; k++)
        if (!vm_state_step(part->state) || (part->recorder && !vm_recorder_step(part->recorder, part->state)))
            break;
    vm_observed observed;
    bool ok = vm_state_synchronize(part->state, &observed, &part->error);
    if (ranks->rank == 0)
        work->observed = observed;
    if (!part->recorder)
        return ok;
    vm_sink sink = vm_recordings_sink(&network->recordings);
    vermis_error later;
    return vm_recorder_synchronize(part->recorder, &observed, &sink, ok ? &part->error : &later) && ok;
}

/* Each expectation warns once in a trial, at its first failure. Under `strict` the call then fails. */
static bool check_expectations(vm_network *network, const vm_observed *observed, vermis_error *error) {
    bool ok = true;
    const vm_outline *outline = network->outline;
    for (size_t e = 0; e < outline->expectation_count; e++) {
        const vm_expectation_facts *facts = &outline->expectations[e];
        for (size_t k = 0; !facts->always_holds && !network->has_warned[e] && k < observed->steps; k++) {
            double to_end = observed->columns[facts->column][k];
            if (!(to_end > 0))
                continue;
            network->has_warned[e] = true;
            vermis_error warning;
            vm_refuse(&warning, facts->location, "%s (first in step %.0f, neuron %.0f)%s%s", facts->what,
                      (double)(observed->first_step + k),
                      (double)outline->populations[facts->population].size - to_end,
                      facts->advice ? ": " : "", facts->advice ? facts->advice : "");
            vm_say(network->source->options, VERMIS_WARNING, "%s\n", warning.message);
            ok = ok && vm_passes_strict(network->source->options, 1, warning.message,
                                        "the simulation can go on", error);
        }
    }
    return ok;
}

/* May take fewer, if the recorder's buffers fill. */
static bool take_interval(vm_network *network, uint64_t steps, vermis_error *error) {
    interval work = {.steps = steps};
    network->is_faulty = !vm_network_run(network, advance, &work, error);
    network->steps += work.observed.steps;
    vm_recordings_measure(&network->recordings, network->outline, &work.observed);
    vermis_error later;
    return check_expectations(network, &work.observed, network->is_faulty ? &later : error) &&
           !network->is_faulty;
}

static bool take_many(vermis_simulation *simulation, uint64_t steps, vermis_error *error) {
    vm_network *network = simulation->network;
    const vermis_options *options = network->source->options;
    uint64_t first = network->steps;
    double began = vm_clock();
    double now = began;
    double served = began;
    for (uint64_t done = 0; done < steps; done = network->steps - first) {
        if (now - served >= CALLBACK_SECONDS) {
            simulation->steps = network->steps;
            vm_show_progress(options, "running", (double)done / (double)steps,
                             (now - began) * (double)(steps - done) / (double)done);
            if (vm_asked_to_stop(options)) {
                vm_fail(error, "stopped after step %.0f; the simulation can go on", (double)network->steps);
                error->status = VERMIS_STOPPED;
                return false;
            }
            served = now = vm_clock();
        }
        if (!take_interval(network, steps - done < simulation->interval ? steps - done : simulation->interval,
                           error))
            return false;
        double before = now;
        now = vm_clock();
        if (now - before < CALLBACK_SECONDS && simulation->interval < VM_SYNC_INTERVAL)
            simulation->interval *= 2;
        else if (now - before > 4 * CALLBACK_SECONDS && simulation->interval > 1)
            simulation->interval /= 2;
    }
    if (served > began)
        vm_show_progress(options, "running", 1, 0);
    return true;
}

static bool step(vermis_simulation *simulation, uint64_t steps, vermis_error *error) {
    vm_network *network = simulation->network;
    if (!vm_network_can_go_on(network, error))
        return false;
    uint64_t rows = network->outline->steps;
    if (network->source->options->inputs.count && (network->steps > rows || steps > rows - network->steps))
        return vm_refuse(error, VM_NO_LOCATION, "the input table ends after %.0f steps", (double)rows);
    uint64_t before = network->steps;
    bool ok = steps == 1 ? take_interval(network, 1, error) : take_many(simulation, steps, error);
    if (network->steps > before) {
        vm_edits_drop(&simulation->edits, VM_EDIT_INITIAL);
        vm_edits_drop(&simulation->edits, VM_EDIT_LAST);
    }
    return ok;
}

bool vermis_step(vermis_simulation *simulation, uint64_t steps, vermis_error *error) {
    return vm_enter(simulation, error) && vm_leave(simulation, step(simulation, steps, error));
}
