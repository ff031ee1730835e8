/* The cost model counts what grows with neurons and synapses. Each population and projection also has code
 * and scratch space of its own, which outweighs that where the parts are thousands and small. Such a network
 * is quick to build, so it is built, and the growth of the resident set is read off. */
#include "api/sizing.h"

#include "record/spool.h"
#include "run/parallel/machine.h"

#include <math.h>
#include <unistd.h>

enum { MANY_PARTS = 100 };

static const double MAX_BUILT_BYTES = 1e9;

/* Each recording has a buffer in the spool, of which only the part that it has filled is resident. */
static double spool_bytes(const vm_outline *outline) {
    static const double GUESSED_RATE_HZ = 20, SPIKE_BYTES = 12;
    double steps = (double)outline->steps;
    double bytes = 0;
    for (size_t k = 0; k < outline->population_count; k++) {
        const vm_population_facts *facts = &outline->populations[k];
        double spikes = (double)(facts->size * facts->copies) * steps * outline->dt * GUESSED_RATE_HZ;
        bytes += facts->spikes_recorded ? fmin(getpagesize() + SPIKE_BYTES * spikes, VM_SPOOL_CHUNK) : 0;
    }
    for (size_t k = 0; k < outline->probe_count; k++) {
        double values = (double)(outline->probes[k].rows * outline->probes[k].size) * steps;
        bytes += fmin(getpagesize() + sizeof(float) * values, VM_SPOOL_CHUNK);
    }
    return bytes;
}

double vm_unestimated_bytes(const vm_plan *plan, const vermis_options *options, double resident_before) {
    const vm_outline *outline = vm_plan_outline(plan);
    if (outline->population_count + outline->projection_count < MANY_PARTS)
        return 0;
    double estimate = vm_estimate_cost(plan, 1).memory;
    double compiled = fmax(0, vm_resident_bytes() - resident_before);
    if (estimate > fmin(MAX_BUILT_BYTES, vm_machine_memory("").host / 4))
        return compiled + spool_bytes(outline);
    vermis_error unused; /* a fault is for the run to report */
    vm_ranks alone = vm_ranks_alone();
    vm_setup setup = {.ranks = &alone, .kernels = vm_options_kernels(options, &unused)};
    vm_state *state = setup.kernels ? vm_state_new(plan, &setup, &unused) : NULL;
    if (state && vm_state_begin_trial(state, 0, &unused))
        vm_state_step(state);
    double built = vm_resident_bytes() - resident_before;
    if (state)
        vm_state_free(state);
    return fmax(compiled, built - estimate) + spool_bytes(outline);
}
