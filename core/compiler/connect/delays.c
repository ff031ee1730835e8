/* Delays that differ by synapse: their range in steps, and the delay lines of presynaptic values. */
#include "compiler/connect/connect.h"

#include "base/hash.h"
#include "compiler/synaptic/synaptic.h"
#include "graph/ops/ops.h"
#include "synapses/spikes/delay_line.h"

#include <math.h>

static void compute_delays(vm_projection *projection, vm_sparse_design *design) {
    vm_compiler *compiler = projection->compiler;
    const vm_field *field = projection->spec->delay;
    vm_value time = vm_fixed_synapse_formula(projection, field, vm_hash_text(projection->key, "delay"));
    vm_steps_of(compiler, field, time); /* for its check of the unit */
    design->delay = vm_divide(time.node, vm_literal(compiler->graph, vm_dt(compiler)));
    design->delay_blame =
        (vm_blame){vm_format(compiler->arena, "the delay of %s, in steps,", projection->title),
                   vm_blamed_location(compiler, field, time)};
    design->may_be_instant = !vm_may_feed_back(projection);
    vm_estimate estimate = vm_estimate_roughly(projection, design->delay);
    design->min_delay = fmin(fmax(0, round(estimate.least)), VM_MAX_OWN_DELAY);
    design->max_delay = fmin(fmax(1, round(estimate.largest)), VM_MAX_OWN_DELAY);
    if (!estimate.all_whole)
        vm_note_at(
            compiler, field->location,
            "each synapse's delay is rounded to whole steps; if that is meant, write round(... / dt)*dt");
}

void vm_sparse_wiring_delays(vm_projection *projection) {
    vm_sparse_design *design = &((vm_sparse_wiring *)projection->wiring_state)->design;
    if (design->rule.lists_delays)
        design->may_be_instant = design->min_delay == 0;
    else
        compute_delays(projection, design);
    if (vm_has_plain_source(projection))
        design->spike_buffer =
            vm_spike_buffer_of(projection->sources[0].population, design->may_be_instant ? 0 : 1);
}

static size_t axis_of(const vm_projection *projection, size_t k) {
    return projection->wiring->sources_apart ? k : 0;
}

static vm_node *whole(const vm_variable *variable, vm_node *node, size_t axis) {
    return vm_as_source(vm_broadcast(node, variable->population->shape, VM_PER_RUN), axis);
}

vm_node *vm_delay_ring_of(const vm_projection *projection, size_t k, vm_variable *variable, uint64_t lag) {
    const vm_sparse_wiring *sparse = projection->wiring_state;
    size_t axis = axis_of(projection, k);
    return vm_delay_line_ring(sparse->synapses, whole(variable, vm_before_start(variable), axis),
                              vm_hash(vm_hash(projection->key, variable->key), lag * VM_MAX_SOURCES + axis));
}

vm_node *vm_delay_line_of(const vm_projection *projection, size_t k, vm_variable *variable, uint64_t lag) {
    vm_node *ring = vm_delay_ring_of(projection, k, variable, lag);
    return vm_delay_line(ring, whole(variable, vm_past(variable, lag), axis_of(projection, k)));
}

vm_node *vm_received(vm_projection *projection, size_t k, vm_variable *variable, uint64_t lag) {
    const char *obstacle = NULL;
    vm_node *line = vm_replicated_source(projection, variable, lag, &obstacle);
    line = line ? line : vm_delay_line_of(projection, k, variable, lag);
    vm_record_exchange(projection, k, variable, line, VM_EXCHANGE_ALLGATHER, obstacle);
    return vm_delay_line_placeholder(line, projection->shape);
}
