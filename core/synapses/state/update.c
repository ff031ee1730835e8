/* Applies rules to synapses. A clock-driven rule visits every synapse. An event-driven rule visits only the
 * CSR rows of presynaptic events and, through the transposed (CSC) index, the columns of postsynaptic ones.
 */
#include "synapses/state/visit.h"

/* A rule is repeated for each spike, so a rate that runs away would never let the step end. */
enum { MAX_SPIKES = 100000 };

typedef struct update_settings {
    vm_rule_list list;
    vm_program *programs;
    uint32_t spike_check;
} update_settings;

typedef struct bound_rule {
    const vm_synapse_rule *rule;
    const vm_column_store *store;
    vm_visit *visit;
    vm_list_scratch sources, targets;
    double *sums; /* for normalizing */
    bool has_run;
} bound_rule;

static void store_values(vm_visit *visit) {
    const bound_rule *b = visit->context;
    vm_store_batch(visit, b->rule, 0, b->store);
}

static vm_list_scratch scratch_for(vm_runtime *runtime, size_t neurons) {
    return (vm_list_scratch){vm_reserve_spare(runtime, neurons + VM_BLOCK, sizeof(uint32_t)),
                             vm_reserve_spare(runtime, neurons + VM_BLOCK, sizeof(double))};
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const update_settings *s = node->settings;
    const vm_csr *csr = vm_csr_of(runtime, s->list.synapses);
    bound_rule *rules = VM_NEW(runtime->arena, bound_rule, s->list.count);
    for (size_t k = 0; k < s->list.count; k++) {
        const vm_synapse_rule *rule = &s->list.rules[k];
        rules[k] = (bound_rule){
            .rule = rule,
            .store = s->list.columns ? vm_store_of(runtime, s->list.columns) : NULL,
            .visit = vm_visit_new(runtime, &s->programs[k], csr, store_values, &rules[k]),
            .sources = scratch_for(runtime, rule->sources ? csr->sources : 0),
            .targets = scratch_for(runtime, rule->targets ? csr->share.count : 0),
            .sums = rule->rescales ? VM_RESERVE(runtime, double, csr->sources + csr->share.count) : NULL};
        rules[k].visit->uses_neurons = false;
        rules[k].visit->store = rules[k].store;
        vm_subscribe_arrivals(runtime, csr, rule->arrivals);
    }
    vm_array_of(runtime, node)->own = rules;
}

static void start(vm_runtime *runtime, const vm_node *node) {
    bound_rule *rules = vm_array_of(runtime, node)->own;
    for (size_t k = 0; k < ((const update_settings *)node->settings)->list.count; k++)
        rules[k].has_run = false;
}

static vm_activity active_in(const vm_runtime *runtime, const vm_node *signal, vm_list_scratch list) {
    size_t count = signal ? vm_list_active(runtime, vm_array_of(runtime, signal), list.ids, list.values) : 0;
    return (vm_activity){list.ids, list.values, count};
}

static void apply_on_events(vm_runtime *runtime, const bound_rule *b, uint32_t spike_check) {
    const vm_synapse_rule *rule = b->rule;
    vm_selection selection = {.sources = active_in(runtime, rule->sources, b->sources),
                              .arrivals = rule->arrivals.spike_buffer ? &rule->arrivals : NULL,
                              .targets = active_in(runtime, rule->targets, b->targets),
                              .target_flags =
                                  rule->targets ? vm_array_of(runtime, rule->targets)->values : NULL,
                              .round = rule->fused};
    vm_flag_path(runtime, VM_LEARNING_EVENT_DRIVEN);
    do {
        vm_visit_selection(b->visit, &selection);
        if (rule->per_spike && b->visit->most_spikes > MAX_SPIKES)
            vm_report_fault(runtime, (vm_fault){.check = spike_check, .value = b->visit->most_spikes});
    } while (rule->per_spike && ++selection.round < b->visit->most_spikes && !runtime->fault.found);
}

static bool run(vm_runtime *runtime, const vm_node *node) {
    const update_settings *s = node->settings;
    const vm_rule_list *list = &s->list;
    bound_rule *rules = vm_array_of(runtime, node)->own;
    for (bound_rule *b = rules; b < rules + list->count; b++) {
        const vm_synapse_rule *rule = b->rule;
        if (rule->condition && *vm_array_of(runtime, rule->condition)->values == 0)
            continue;
        vm_await_arrivals(runtime, b->visit->csr, rule->arrivals);
        if (vm_rule_is_event_driven(rule) && (b->has_run || !rule->starts_everywhere))
            apply_on_events(runtime, b, s->spike_check);
        else
            vm_visit_selection(b->visit, &(vm_selection){.all = true});
        b->has_run = true;
        if (rule->rescales)
            vm_scale_weights(runtime, b->visit->csr, vm_design_of(list->synapses), b->sums);
    }
    return true;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    static const double SHARE_WITH_AN_EVENT = 0.003;
    const update_settings *s = node->settings;
    for (size_t k = 0; k < s->list.count; k++) {
        const vm_synapse_rule *rule = &s->list.rules[k];
        bool is_rare = vm_rule_is_event_driven(rule) || (rule->condition && s->list.columns);
        cost->cycles += vm_expected_synapses(s->list.synapses, ranks) * (10 + s->programs[k].cost) *
                        (is_rare ? SHARE_WITH_AN_EVENT : 1);
    }
}

static vm_node *rules_node(const vm_rule_list *list, vm_level level, vm_node *first_values,
                           vm_node *const *after) {
    static const vm_operation operation = {.name = "apply the rules of synapses",
                                           .has_no_array = true,
                                           .prepare = prepare,
                                           .start = start,
                                           .run = run,
                                           .add_cost = add_cost};
    vm_graph *graph = list->synapses->graph;
    update_settings *s = VM_NEW(graph->arena, update_settings, 1);
    vm_check too_many = {
        {"the number of one neuron's spikes", vm_design_of(list->synapses)->blame.location},
        vm_format(graph->arena, "on_pre and on_post take at most %d in a step; lower the rate", MAX_SPIKES),
        VM_SCALAR,
        NULL};
    *s = (update_settings){*list, VM_NEW(graph->arena, vm_program, list->count),
                           vm_add_check(graph, too_many)};
    vm_node pattern = {
        .operation = &operation, .settings = s, .level = level, .shape = list->synapses->shape};
    vm_add_argument(&pattern, list->synapses);
    vm_add_argument(&pattern, list->columns);
    vm_add_argument(&pattern, first_values);
    for (; after && *after; after++)
        vm_add_argument(&pattern, *after);
    for (size_t k = 0; k < list->count; k++) {
        const vm_synapse_rule *rule = &list->rules[k];
        s->programs[k] = vm_rule_program(rule, NULL, list->synapses);
        vm_add_argument(&pattern, rule->condition);
        vm_add_argument(&pattern, rule->sources);
        vm_add_argument(&pattern, rule->targets);
        vm_add_argument(&pattern, vm_arrivals_reader(list->synapses, rule->arrivals));
        vm_batch_add_inputs(&s->programs[k], &pattern);
    }
    vm_node *node = vm_operation_node(graph, pattern);
    VM_ASSERT(graph->arena, node->level == level);
    return node;
}

vm_node *vm_apply_first_values(const vm_rule_list *list) {
    return rules_node(list, VM_PER_TRIAL, NULL, NULL);
}

vm_node *vm_apply_rules(const vm_rule_list *list, vm_node *first_values, vm_node *const *after) {
    return rules_node(list, VM_PER_STEP, first_values, after);
}
