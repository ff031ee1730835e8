/* Reads a state from outside. */
#include "engine/state.h"

#include <math.h>

static vm_view view_of(const vm_state *state, size_t handle) {
    const vm_kept *kept = &state->plan->kept[handle];
    const vm_array *array = vm_array_of(&state->runtime, kept->node);
    if (vm_shape_has(kept->extent, VM_NEURON))
        return (vm_view){array->values, array->rows, kept->extent.extent[VM_NEURON], array->row_stride,
                         array->share};
    return (vm_view){array->values, array->rows * array->share.count, 1, 1, {0, 1, false}};
}

vm_view vm_state_view(const vm_state *state, const vm_probe *probe) {
    return view_of(state, probe->handle);
}

vm_activity vm_state_spikes(vm_state *state, size_t population) {
    vm_view out = view_of(state, state->plan->spike_handles[population]);
    size_t count = 0;
    for (size_t copy = 0; copy < out.rows; copy++)
        count += state->runtime.kernels->list_active(state->spike_ids + count, state->spike_counts + count,
                                                     out.values + copy * out.stride, out.share.count,
                                                     (uint32_t)(copy * out.size + out.share.first));
    return (vm_activity){state->spike_ids, state->spike_counts, count};
}

uint64_t vm_state_synapse_count(const vm_state *state, size_t projection) {
    const vm_node *node = state->plan->synapses[projection];
    if (node && node->operation->count_synapses)
        return node->operation->count_synapses(&state->runtime, node);
    return (uint64_t)fmin(state->plan->outline.projections[projection].synapses, 0x1p63 - 1024);
}

bool vm_is_sparse(const vm_plan *plan, size_t projection) {
    return plan->synapses[projection] && plan->synapses[projection]->operation->count_synapses;
}

static const vm_node *accessor_of(const vm_plan *plan, size_t projection, size_t column) {
    return column ? plan->kept[plan->outline.projections[projection].columns[column - 1].handle].node
                  : plan->synapses[projection];
}

vm_synapses vm_state_column(vm_state *state, size_t projection, size_t column, size_t row) {
    const vm_node *node = accessor_of(state->plan, projection, column);
    return node->operation->read_synapses(&state->runtime, node, row);
}

bool vm_state_set_column(vm_state *state, size_t projection, size_t column, size_t row,
                         const vm_synapses *synapses) {
    const vm_node *node = accessor_of(state->plan, projection, column);
    return node->operation->write_synapses(&state->runtime, node, row, synapses);
}

vm_synapses vm_state_synapses(vm_state *state, size_t projection, size_t row) {
    return vm_state_column(state, projection, 0, row);
}

vm_synapses vm_state_probed_synapses(vm_state *state, const vm_probe *probe, size_t row) {
    const vm_node *node = state->plan->kept[probe->handle].node;
    return node->operation->read_synapses(&state->runtime, node, row);
}
