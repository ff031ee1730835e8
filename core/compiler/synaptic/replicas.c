/* Decides which presynaptic variables each rank follows from the spikes, in place of an allgather. */
#include "compiler/synaptic/internal.h"

#include "graph/substitute.h"
#include "synapses/state/replica.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_STATES = 8 };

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

static vm_node *old_value(const vm_variable *variable) {
    for (size_t k = 0; k < variable->past_count; k++)
        if (variable->pasts[k].lag == 1)
            return variable->pasts[k].node;
    return NULL;
}

static bool has_state(const vm_spike_trace *trace, const vm_node *old) {
    bool found = false;
    for (size_t k = 0; k < trace->state_count; k++)
        found |= trace->old[k] == old;
    return found;
}

typedef struct trace_search {
    const vm_population *source;
    vm_spike_trace trace;
    bool failed;
} trace_search;

/* For vm_replace_nodes, which only walks here. Lists the states of the source that a formula reads. */
static vm_node *list_state(void *context, vm_node *node) {
    trace_search *search = context;
    vm_spike_trace *trace = &search->trace;
    if (node == trace->out || node->level < VM_PER_STEP || has_state(trace, node))
        return node;
    if (node->kind == VM_NODE_ELEMENT && !vm_is_draw(node))
        return NULL;
    for (size_t k = 0; trace->state_count < MAX_STATES && k < search->source->variables.count; k++) {
        vm_variable *variable = search->source->variables.entries[k].thing;
        if (old_value(variable) == node) {
            trace->old[trace->state_count] = node;
            trace->next[trace->state_count++] = vm_present(variable).node;
            return node;
        }
    }
    search->failed = true;
    return node;
}

/* False if the variable reads anything but its neuron's spikes, fixed values, and states that do the same. */
static bool find_trace(vm_variable *variable, vm_spike_trace *trace) {
    vm_population *source = variable->population;
    trace_search search = {.source = source,
                           .trace = {vm_present(variable).node,
                                     vm_present(vm_variable_named(source, "out")).node,
                                     VM_NEW(source->compiler->arena, vm_node *, MAX_STATES),
                                     VM_NEW(source->compiler->arena, vm_node *, MAX_STATES), 0}};
    vm_replace_nodes(search.trace.value, list_state, &search);
    for (size_t k = 0; k < search.trace.state_count && !search.failed; k++)
        vm_replace_nodes(search.trace.next[k], list_state, &search);
    *trace = search.trace;
    return !search.failed;
}

/* Only the rules at the end of a step are compiled when no value of the source can be under way. */
static bool is_in_rule(const vm_projection *projection) {
    const vm_memo *memo = projection->compiler->under_way;
    return !memo || (projection->synaptic && memo == &projection->synaptic->updating && !memo->needed_by);
}

/* A replica must add no part to the checkpoints of earlier releases. So plain plastic weights use only a
 * spike buffer that is kept anyway, and previous(...) only a state that is. */
static const char *obstacle_to(const vm_projection *projection, vm_variable *variable, uint64_t lag,
                               vm_spike_trace *trace) {
    const vm_population *source = variable->population;
    bool is_out = lag == 0 && strcmp(variable->name, "out") == 0;
    if (!projection->wiring_state)
        return "the weights are dense, and each step visits them all";
    if (!vm_has_plain_source(projection))
        return "the source has copies, or is one of several";
    if (!vm_sends_spikes(source))
        return "the source sends no spikes";
    if (!is_out && !is_in_rule(projection))
        return "the synapses need it before the step ends";
    if (!projection->synaptic &&
        !(source->spike_buffer && is_needed(projection->compiler->graph, source->spike_buffer)))
        return "no variable needs the source's spikes";
    if (is_out && !projection->delay_varies)
        return NULL;
    if (!find_trace(variable, trace))
        return "it does not follow from the source's spikes alone";
    if (lag > 1 || (lag && !has_state(trace, old_value(variable))))
        return "the rule reads an earlier value that the source does not keep";
    trace->value = lag ? old_value(variable) : trace->value;
    return NULL;
}

static vm_node *replicate(vm_projection *projection, vm_variable *variable, uint64_t lag,
                          const vm_spike_trace *trace) {
    if (projection->delay_varies)
        return vm_replicated_delay_line(((const vm_sparse_wiring *)projection->wiring_state)->synapses,
                                        vm_delay_ring_of(projection, 0, variable, lag), trace);
    vm_arrivals arrivals = {vm_spike_buffer_of(variable->population, projection->delay), projection->delay,
                            false};
    return trace->value ? vm_replicated_trace(arrivals, trace, vm_past(variable, projection->delay + lag))
                        : vm_replicated_spikes(arrivals);
}

vm_node *vm_replicated_source(vm_projection *projection, vm_variable *variable, uint64_t lag,
                              const char **obstacle) {
    vm_arena *arena = projection->compiler->arena;
    const char *name =
        lag ? vm_format(arena, "%s %llu", variable->name, (unsigned long long)lag) : variable->name;
    vm_node *replica = vm_names_find(&projection->replicas, name);
    vm_spike_trace trace = {0};
    *obstacle = NULL;
    if (replica || variable->population->shape.extent[VM_NEURON] == 1 ||
        !(projection->wiring->sources_apart || projection->delay_varies))
        return replica;
    *obstacle = obstacle_to(projection, variable, lag, &trace);
    if (*obstacle)
        return NULL;
    replica = replicate(projection, variable, lag, &trace);
    vm_names_add(arena, &projection->replicas, name, replica);
    if (strcmp(name, "out") != 0)
        vm_record_exchange(projection, 0, variable, replica, VM_EXCHANGE_SPIKES,
                           "each rank computes it again from the spikes");
    return replica;
}

void vm_record_exchange(const vm_projection *projection, size_t k, const vm_variable *variable,
                        const vm_node *node, vm_path path, const char *reason) {
    if (!reason || node->level < VM_PER_STEP || variable->population->shape.extent[VM_NEURON] <= VM_BLOCK)
        return; /* every rank has all of a population of one block */
    vm_decision decision = {
        vm_projection_index(projection), path,
        vm_format(node->graph->arena, "%s.%s: %s", projection->sources[k].alias, variable->name, reason),
        .node = node};
    if (path == VM_EXCHANGE_ALLGATHER && vm_has_plain_source(projection) &&
        vm_sends_spikes(variable->population) && !projection->spec->sends)
        decision.advice =
            "in a projection with 'variables', what is read in 'weight', in 'on_pre' or in an event "
            "that waits for pre.out travels with the spike";
    vm_record_decision(node->graph, decision);
}
