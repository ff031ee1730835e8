/* The end of a step for synapses with state: their advance, on_pre, on_post and events, as one list of rules.
 */
#include "compiler/synaptic/internal.h"

#include "base/hash.h"
#include "synapses/learning/event_driven.h"

static void assign(vm_synaptic *s, vm_synapse_rule *rule, const vm_synaptic_variable *variable,
                   vm_node *value) {
    for (size_t k = 0; k < rule->set_count; k++)
        if (rule->sets[k].column == variable->column) {
            rule->sets[k].value = value;
            return;
        }
    VM_APPEND(s->compiler->arena, rule->sets, rule->set_count,
              (vm_column_value){variable->column, value, variable->check});
}

vm_synapse_rule vm_advancing_rule(vm_synaptic *s) {
    vm_synapse_rule rule = {.stamps = vm_advances_on_events(s)};
    for (size_t k = 0; rule.stamps && k < s->moving_count; k++)
        assign(s, &rule, s->moving[k], s->moving[k]->advanced);
    return rule;
}

/* `only_if` is null, or a condition that each synapse tests. */
static void assign_formula(vm_synaptic_reader *reader, vm_synapse_rule *rule, vm_synaptic_variable *variable,
                           const vm_field *field, uint64_t key, vm_node *only_if) {
    vm_synaptic *s = reader->synaptic;
    if (variable->kind < VM_SYNAPTIC_KEPT)
        vm_raise(s->compiler->arena, field->key_location,
                 "only a state can be set; put '%s: {initial: ...}' under 'variables'", variable->name);
    vm_node *value = vm_synaptic_formula(reader, field, vm_hash(key, variable->key), VM_PER_STEP).node;
    vm_refuse_copies(s, value, field);
    if (!variable->is_frozen)
        assign(s, rule, variable,
               only_if ? vm_select(only_if, value, vm_synaptic_value(reader, variable)) : value);
}

static vm_synapse_rule rule_of(vm_synaptic *s, vm_synaptic_phase phase, vm_field_list sets, uint64_t key,
                               vm_node *only_if) {
    vm_synapse_rule rule = vm_advancing_rule(s);
    vm_synaptic_reader reader = {.synaptic = s, .phase = phase};
    VM_FOR_EACH(field, sets)
        assign_formula(&reader, &rule, vm_find_synaptic(s, field->key, field->key_location), field, key,
                       only_if);
    return rule;
}

vm_synapse_rule vm_on_pre_rule(vm_synaptic *s) {
    vm_synapse_rule rule =
        rule_of(s, VM_IN_ON_PRE, s->projection->spec->on_pre, vm_hash_text(0, "on_pre"), NULL);
    vm_find_arrivals(s);
    rule.arrivals = s->arrivals;
    rule.per_spike = true;
    return rule;
}

static vm_node *by_target(const vm_synaptic *s, vm_node *signal) {
    return vm_broadcast(signal, vm_shape_without_sources(s->projection->shape), VM_PER_RUN);
}

static vm_synapse_rule on_post_rule(vm_synaptic *s) {
    const vm_projection_spec *spec = s->projection->spec;
    const vm_field *late = spec->post_delay;
    uint64_t lag = late ? vm_whole_delay(s->compiler, late, vm_constant_value(s->compiler, late)) : 0;
    vm_synapse_rule rule = rule_of(s, VM_IN_RULE, spec->on_post, vm_hash_text(0, "on_post"), NULL);
    rule.targets = by_target(s, vm_past(vm_variable_named(s->projection->target, "out"), lag));
    rule.per_spike = true;
    return rule;
}

/* The parts of a conjunction, by what they name. */
typedef struct condition {
    vm_node *always, *sources, *targets, *pairs;
    vm_node *arrived; /* what pre.out is, where it travels with the spike; or null */
    bool needs_spike; /* a part is 0 unless that is not */
} condition;

static void conjoin(vm_node **all, vm_node *part) {
    *all = *all ? vm_select(*all, part, vm_literal(part->graph, 0)) : part;
}

/* `a and b` is if(a, b != 0, 0). A part holds where it is not 0. */
static void split(condition *c, vm_node *node, int depth) {
    if (vm_is_op(node, VM_NOT_EQUAL) && vm_is_literal(node->arguments[1], 0))
        node = node->arguments[0];
    vm_shape sources = vm_shape_with(VM_SCALAR, VM_SOURCE, node->shape.extent[VM_SOURCE]);
    bool is_plain = !node->has_placeholder;
    if (depth > 0 && vm_is_op(node, VM_SELECT) && vm_is_literal(node->arguments[2], 0)) {
        split(c, node->arguments[0], depth - 1);
        split(c, node->arguments[1], depth - 1);
    } else if (is_plain && vm_shape_is_scalar(node->shape)) {
        conjoin(&c->always, node);
    } else if (is_plain && !vm_shape_has_sources(node->shape)) {
        conjoin(&c->targets, node);
    } else if (c->arrived &&
               vm_is_literal(vm_without_signals(node, &(vm_event_signal){.node = c->arrived}, 1), 0)) {
        c->needs_spike = true;
        if (node != c->arrived)
            conjoin(&c->pairs, node);
    } else {
        conjoin(is_plain && vm_shape_equal(node->shape, sources) ? &c->sources : &c->pairs, node);
    }
}

static condition parts_of(vm_synaptic *s, const vm_field *when, uint64_t key, vm_synaptic_phase phase) {
    vm_node *node =
        vm_synaptic_formula(&(vm_synaptic_reader){.synaptic = s, .phase = phase}, when, key, VM_PER_STEP)
            .node;
    vm_refuse_copies(s, node, when);
    condition c = {.arrived =
                       phase == VM_IN_ON_PRE ? vm_gain_placeholder(node->graph, s->projection->shape) : NULL};
    split(&c, node, 8);
    return c;
}

static void test_at_each_synapse(condition *c, vm_node **part) {
    if (*part)
        conjoin(&c->pairs, *part);
    *part = NULL;
}

/* The synapses to visit are those that a spike reaches, if the condition needs one. Otherwise they follow
 * from the targets if it names them, and else from the sources. */
static condition condition_of(vm_synaptic *s, const vm_field *when, uint64_t key) {
    bool has_spikes =
        vm_has_plain_source(s->projection) && vm_sends_spikes(s->projection->sources[0].population);
    condition c = has_spikes ? parts_of(s, when, key, VM_IN_ON_PRE) : (condition){0};
    if (!c.needs_spike)
        c = parts_of(s, when, key, VM_IN_RULE);
    if (c.needs_spike || c.targets || s->projection->source_count > 1)
        test_at_each_synapse(&c, &c.sources);
    if (c.needs_spike)
        test_at_each_synapse(&c, &c.targets);
    return c;
}

static vm_synapse_rule event_rule(vm_synaptic *s, const vm_event_spec *event, size_t number,
                                  const char **obstacle) {
    uint64_t key = vm_hash(vm_hash_text(s->projection->key, "events"), number);
    condition c = condition_of(s, event->when, key);
    vm_synapse_rule rule = rule_of(s, c.needs_spike ? VM_IN_ON_PRE : VM_IN_RULE, event->set, key, c.pairs);
    if (c.needs_spike) {
        vm_find_arrivals(s);
        rule.arrivals = s->arrivals;
    }
    rule.condition = c.always;
    rule.sources = c.sources;
    rule.targets = c.targets;
    if (!c.always && !vm_rule_is_event_driven(&rule))
        *obstacle = vm_format(s->compiler->arena, "the condition '%.80s' must be tested at each synapse",
                              event->when->text);
    return rule;
}

/* A weight's `next`, beside other variables. */
static vm_synapse_rule learning_rule(vm_synaptic *s) {
    vm_synapse_rule rule = vm_advancing_rule(s);
    vm_synaptic_reader reader = {.synaptic = s, .phase = VM_IN_RULE};
    assign_formula(&reader, &rule, s->weight, s->projection->spec->weight.next, vm_hash_text(0, "next"),
                   NULL);
    rule.condition = vm_learning_condition(s->projection);
    return rule;
}

static void add(vm_rule_list *list, vm_synapse_rule rule) {
    if (rule.set_count)
        VM_APPEND(list->synapses->graph->arena, list->rules, list->count, rule);
}

/* All synapses are advanced once in each window. The last step finds what has diverged since. */
static void add_sweeps(vm_synaptic *s, vm_rule_list *list) {
    vm_compiler *compiler = s->compiler;
    vm_synapse_rule rule = vm_advancing_rule(s);
    vm_node *windows = vm_multiply(compiler->step, vm_literal(compiler->graph, 1.0 / (double)s->window));
    rule.condition = vm_binary(VM_EQUAL, windows, vm_unary(VM_FLOOR, windows));
    add(list, rule);
    rule.condition =
        vm_binary(VM_EQUAL, compiler->step, vm_literal(compiler->graph, (double)compiler->outline->steps));
    rule.only_checks = true;
    add(list, rule);
}

static void record_path(const vm_synaptic *s, const vm_node *update, const char *obstacle) {
    vm_decision decision = {
        vm_projection_index(s->projection), VM_LEARNING_EVENT_DRIVEN, .node = update,
        .reason = "only rules change the variables, so a step visits only the synapses with an event"};
    if (s->window)
        decision.reason = s->window == VM_STEADY_WINDOW
                              ? "the equations are linear with constant coefficients, so a step visits only "
                                "the synapses with an event"
                              : "the equations are linear, and their coefficients change alike for all "
                                "synapses, so a step visits only the synapses with an event";
    if (obstacle) {
        decision.path = VM_LEARNING_CLOCK_DRIVEN;
        decision.reason = obstacle;
        decision.advice = "keep the equations linear and free of the neurons' variables, and let on_pre, "
                          "on_post, or an event whose condition names one side, make the other changes";
    }
    vm_record_decision(s->compiler->graph, decision);
}

static const char *list_rules(vm_synaptic *s, vm_rule_list *list) {
    const vm_projection_spec *spec = s->projection->spec;
    vm_synapse_rule step = {0};
    for (size_t k = 0; !vm_advances_on_events(s) && k < s->moving_count; k++)
        assign(s, &step, s->moving[k], vm_synaptic_stepped(s, s->moving[k]));
    add(list, step);
    const char *obstacle = NULL;
    if (spec->on_pre.field) {
        vm_synapse_rule rule = vm_on_pre_rule(s);
        rule.fused = s->is_fused;
        add(list, rule);
    }
    if (spec->on_post.field)
        add(list, on_post_rule(s));
    for (size_t k = 0; k < spec->events.count; k++)
        add(list, event_rule(s, &spec->events.items[k], k, &obstacle));
    if (spec->weight.next) {
        add(list, learning_rule(s));
        obstacle = "the weight has a 'next', which is computed at each synapse";
    }
    if (s->window)
        add_sweeps(s, list);
    return s->obstacle ? s->obstacle : obstacle;
}

/* Every variable is compiled, so that a fault shows even where nothing reads it. */
static void check_computed(vm_synaptic *s) {
    for (size_t k = 0; k < s->variables.count; k++)
        vm_synaptic_value(&(vm_synaptic_reader){.synaptic = s, .phase = VM_IN_SURVEY},
                          s->variables.entries[k].thing);
}

/* All that delivers through the synapses in a step. The list ends with null. */
static vm_node **deliveries_of(const vm_synaptic *s) {
    vm_compiler *compiler = s->compiler;
    vm_node **nodes = NULL;
    size_t count = 0;
    vm_node *own = vm_synaptic_input(s->projection);
    VM_APPEND(compiler->arena, nodes, count, own);
    for (size_t k = 0; k < compiler->outline->projection_count; k++)
        if (vm_borrows_from(&compiler->projections[k], s->projection)) {
            vm_node *input = vm_present(compiler->projections[k].input).node;
            VM_APPEND(compiler->arena, nodes, count, input);
        }
    VM_APPEND(compiler->arena, nodes, count, NULL);
    return nodes;
}

vm_node *vm_synaptic_update(vm_synaptic *s) {
    vm_node **deliveries = deliveries_of(s);
    if (vm_memo_begin(s->compiler, &s->updating)) {
        vm_rule_list list = {.synapses = s->sparse->synapses, .columns = s->columns};
        const char *obstacle = list_rules(s, &list);
        check_computed(s);
        s->compiler->graph->blame = &s->updating.blame;
        vm_node *first_values = vm_apply_first_values(&s->initial);
        s->columns->next = list.count ? vm_apply_rules(&list, first_values, deliveries) : first_values;
        if (list.count)
            record_path(s, s->columns->next, obstacle);
        vm_memo_end(s->compiler, &s->updating, vm_plain(s->columns->next));
    }
    return s->updating.value.node;
}
