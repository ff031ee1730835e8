/* Plastic weights: `next` and `ridge`. In sparse storage `next` is lowered to a rule of synapses/state that
 * sets the weights, and is event-driven if it leaves them unchanged in steps without a spike. A dense matrix
 * is a state node, so that its rule is an ordinary pass and across(...) a matrix product. */
#include "compiler/connect/connect.h"

#include "graph/ops/ops.h"
#include "synapses/learning/event_driven.h"
#include "synapses/state/state.h"

static const char DIVERGED[] = "learning diverged; lower its rate";

typedef struct signals {
    vm_event_signal *items;
    size_t count;
} signals;

/* A spiking population's output, at each lag that anything has read. */
static void add_signals(signals *found, vm_population *population, bool as_source) {
    vm_variable *out = vm_variable_named(population, "out");
    for (size_t k = 0; vm_sends_spikes(population) && k <= out->past_count; k++) {
        vm_node *node = k < out->past_count ? out->pasts[k].node : vm_present(out).node;
        if (node->level == VM_PER_STEP && !vm_shape_has(node->shape, VM_COPY_AXIS))
            VM_APPEND(node->graph->arena, found->items, found->count,
                      (vm_event_signal){.node = as_source ? vm_as_source(node, 0) : node});
    }
}

static void add_source_signals(signals *found, vm_projection *projection) {
    vm_population *source = projection->sources[0].population;
    vm_node *replica = vm_names_find(&projection->replicas, "out");
    if (replica && !projection->delay_varies)
        VM_APPEND(projection->compiler->arena, found->items, found->count,
                  (vm_event_signal){.node = replica});
    if (!projection->delay_varies)
        add_signals(found, source, projection->wiring->sources_apart);
    else
        VM_APPEND(projection->compiler->arena, found->items, found->count,
                  (vm_event_signal){.node = vm_received(projection, 0, vm_variable_named(source, "out"), 0)});
}

static vm_node *either(vm_node *so_far, vm_node *signal) {
    return so_far ? vm_add(vm_truth(so_far), vm_truth(signal)) : signal;
}

static bool try_event_driven(vm_projection *projection, vm_synapse_rule *rule, bool of_source,
                             bool of_target) {
    const vm_sparse_design *design = &((const vm_sparse_wiring *)projection->wiring_state)->design;
    signals found = {0};
    if (of_source && vm_has_plain_source(projection))
        add_source_signals(&found, projection);
    if (of_target)
        add_signals(&found, projection->target, false);
    if (!vm_is_event_driven(rule->sets[0].value,
                            vm_weight_placeholder(projection->compiler->graph, projection->shape),
                            found.items, found.count))
        return false;
    for (size_t k = 0; k < found.count; k++) {
        vm_node *signal = found.items[k].node;
        if (!found.items[k].is_read)
            continue;
        if (signal->kind == VM_NODE_PLACEHOLDER)
            rule->arrivals = (vm_arrivals){design->spike_buffer, 0, true};
        else if (vm_shape_has(signal->shape, VM_SOURCE))
            rule->sources = either(rule->sources, signal);
        else
            rule->targets = either(
                rule->targets, vm_broadcast(signal, vm_shape_without_sources(projection->shape), VM_PER_RUN));
    }
    return true;
}

static void record_path(const vm_projection *projection, const vm_synapse_rule *rule, const vm_node *update) {
    vm_decision decision = {vm_projection_index(projection), VM_LEARNING_CLOCK_DRIVEN, .node = update};
    if (vm_rule_is_event_driven(rule)) {
        decision.path = VM_LEARNING_EVENT_DRIVEN;
        decision.reason =
            "'next' changes a weight only at a spike, so only the synapses of neurons that spike are visited";
    } else if (rule->rescales) {
        decision.reason = "'normalize' moves every weight after each update";
        decision.advice = "bound the weights with clip(...), or update less often with 'while'";
    } else {
        decision.reason = "'next' was not found to leave a weight alone between spikes";
        decision.advice =
            "multiply every change by post.out of a spiking target, or by pre.out of a single "
            "spiking source, without copies; or write it with 'variables', 'on_pre' and 'on_post'";
    }
    vm_record_decision(update->graph, decision);
}

static void learn_in_rows(vm_projection *projection, vm_node *next, vm_node *condition) {
    vm_compiler *compiler = projection->compiler;
    const vm_sparse_wiring *sparse = projection->wiring_state;
    vm_synapse_rule *rule = VM_NEW(compiler->arena, vm_synapse_rule, 1);
    *rule = (vm_synapse_rule){.sets = VM_NEW(compiler->arena, vm_column_value, 1),
                              .set_count = 1,
                              .condition = condition,
                              .starts_everywhere = true,
                              .rescales = sparse->design.scaling != VM_UNSCALED};
    vm_check check = {projection->blame, DIVERGED, projection->shape, NULL};
    rule->sets[0] = (vm_column_value){VM_WEIGHT_COLUMN, next, vm_add_check(compiler->graph, check)};
    /* Normalizing changes every weight, so it rules out event-driven updates. Otherwise the spikes of one
     * side are tried first, since fewer synapses are then visited. */
    if (!rule->rescales && !try_event_driven(projection, rule, true, false) &&
        !try_event_driven(projection, rule, false, true))
        try_event_driven(projection, rule, true, true);
    compiler->graph->blame = &projection->blame;
    /* Nothing takes this node as an argument, so it runs last in the step, after all that reads the weights.
     */
    sparse->synapses->next = vm_apply_rules(&(vm_rule_list){sparse->synapses, NULL, rule, 1}, NULL, NULL);
    record_path(projection, rule, sparse->synapses->next);
}

static void learn_in_matrix(vm_projection *projection, vm_node *next, vm_node *condition) {
    vm_node *state = projection->state;
    next = vm_constrained(projection, next);
    vm_set_next(state, condition ? vm_select(condition, next, state) : next);
    vm_require(state->next, VM_CHECK_FINITE, projection->blame, DIVERGED);
    vm_decision decision = {
        vm_projection_index(projection), VM_LEARNING_RIDGE,
        "'ridge' solves for all weights again in each step in which the projection learns",
        "fit less often with 'while'", .node = state};
    if (projection->spec->weight.next) {
        decision.path = VM_LEARNING_DENSE;
        decision.reason = "every weight is updated in each step in which the projection learns";
        decision.advice = "update less often with 'while'; between two spiking populations, a rule whose "
                          "every change is multiplied by pre.out or post.out can be event-driven";
    }
    vm_record_decision(state->graph, decision);
}

void vm_learn(void *context) {
    vm_projection *projection = context;
    vm_graph *graph = projection->compiler->graph;
    vm_node *condition = vm_learning_condition(projection); /* first, so that it can gate the update */
    graph->blame = &projection->blame;
    vm_node *old = projection->state ? projection->state : vm_weight_placeholder(graph, projection->shape);
    vm_node *next =
        projection->spec->weight.next ? vm_next_weight(projection, old) : vm_ridge_weights(projection);
    if (projection->compiler->settings->frozen || (condition && vm_is_literal(condition, 0)))
        return;
    (projection->state ? learn_in_matrix : learn_in_rows)(projection, next, condition);
}
