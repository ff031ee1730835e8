/* Decides which presynaptic variables each rank follows from the spikes, in place of an allgather. */
#include "compiler/synaptic/internal.h"

#include <stdlib.h>
#include <string.h>

/* Whether a check needs the node. Links to later steps that are not made yet are missed, which only costs
 * time. */
static bool is_needed(vm_graph *graph, const vm_node *wanted) {
    /* Not in the arena, which would keep one for each projection. */
    const vm_node **stack = calloc(graph->node_count, sizeof(vm_node *) + sizeof(bool));
    if (!stack) {
        vermis_error error;
        vm_fail(&error, "out of memory");
        vm_raise_error(graph->arena, &error);
    }
    bool *seen = (bool *)(stack + graph->node_count);
    size_t height = 0;
    for (size_t k = 0; k < graph->check_count; k++)
        if (graph->checks[k].node && !seen[graph->checks[k].node->id]) {
            seen[graph->checks[k].node->id] = true;
            stack[height++] = graph->checks[k].node;
        }
    while (height && !seen[wanted->id]) {
        const vm_node *node = stack[--height];
        for (size_t k = 0; k <= node->argument_count; k++) {
            const vm_node *link = k < node->argument_count ? node->arguments[k] : node->next;
            if (link && !seen[link->id]) {
                seen[link->id] = true;
                stack[height++] = link;
            }
        }
    }
    bool found = seen[wanted->id];
    free((void *)stack);
    return found;
}

/* A replica must add no part to the checkpoints of earlier releases, so plain plastic weights use only a
 * spike buffer that is kept anyway. It would also miss what a caller sets between steps. */
static bool may_replicate(const vm_projection *projection, const vm_variable *variable) {
    const vm_compiler *compiler = projection->compiler;
    const vm_population *source = variable->population;
    bool is_out = strcmp(variable->name, "out") == 0;
    if (!projection->wiring_state || !projection->wiring->sources_apart || projection->delay_varies ||
        !vm_has_plain_source(projection) || !vm_sends_spikes(source) || source->shape.extent[VM_NEURON] == 1)
        return false;
    bool is_late = !compiler->under_way ||
                   (projection->synaptic && compiler->under_way == &projection->synaptic->updating &&
                    !compiler->under_way->needed_by);
    if (!is_out && (variable->kind < VM_NEXT || variable->replaced || compiler->settings->keep_all ||
                    compiler->settings->live || !is_late))
        return false;
    return projection->synaptic || (source->spike_buffer && is_needed(compiler->graph, source->spike_buffer));
}

vm_node *vm_replicated_source(vm_projection *projection, vm_variable *variable) {
    vm_node *replica = vm_names_find(&projection->replicas, variable->name);
    if (replica || !may_replicate(projection, variable))
        return replica;
    vm_variable *out = vm_variable_named(variable->population, "out");
    vm_replicated formula = {0};
    if (variable != out)
        formula = (vm_replicated){vm_present(variable).node, vm_past(variable, 1),
                                  vm_past(variable, projection->delay), vm_present(out).node};
    replica = vm_replica(
        (vm_arrivals){vm_spike_buffer_of(variable->population, projection->delay), projection->delay, false},
        formula);
    if (replica)
        vm_names_add(projection->compiler->arena, &projection->replicas, variable->name, replica);
    return replica;
}
