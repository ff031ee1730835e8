/* Name resolution in the formulas of synapses with state: their own attributes and variables, what they see
 * of the source, and the sums incoming(...) and outgoing(...). Other names mean what they do in any weight.
 */
#include "compiler/synaptic/internal.h"

#include "base/hash.h"
#include "graph/substitute.h"

#include <math.h>
#include <string.h>

typedef struct name_finder {
    vm_synaptic_reader *reader;
    vm_synapse_names names;
} name_finder;

static vm_value expand(vm_synaptic_reader *reader, const vm_field *field, uint64_t key, vm_level draw_level,
                       uint64_t lag);

vm_synaptic_variable *vm_find_synaptic(const vm_synaptic *s, const char *name, vm_location location) {
    vm_synaptic_variable *variable = vm_names_find(&s->variables, name);
    if (variable)
        return variable;
    vm_suggestion suggestion = {.word = name};
    vm_names_offer(&s->variables, &suggestion);
    vm_raise(s->compiler->arena, location, "the synapses of %s have no variable '%s'%s", s->projection->title,
             name,
             vm_variable_named(s->projection->target, name) && !suggestion.nearest
                 ? "; a synapse sets only its own, and reaches its target through 'weight'"
                 : vm_suggestion_text(s->compiler->arena, &suggestion,
                                      "; add it under the projection's 'variables'"));
}

void vm_refuse_copies(const vm_synaptic *s, const vm_node *value, const vm_field *field) {
    if (vm_shape_has(value->shape, VM_COPY_AXIS))
        vm_raise(s->compiler->arena, field->location,
                 "copies share their synapses, so this cannot differ by copy; average it with across(...)");
}

static vm_value of_synapses(const vm_synaptic *s, vm_node *node) {
    return (vm_value){.node = node,
                      .extent = vm_shape_union(s->projection->shape, node->shape),
                      .origin = s->projection->title,
                      .dimension_unknown = true};
}

static size_t index_among_moving(const vm_synaptic *s, const vm_synaptic_variable *variable) {
    size_t k = 0;
    while (s->moving[k] != variable)
        k++;
    return k;
}

static vm_node *moving_value(const vm_synaptic_reader *r, vm_synaptic_variable *variable) {
    vm_synaptic *s = r->synaptic;
    bool has_derivative = variable->spec->derivative != NULL;
    switch (r->phase) {
    case VM_IN_DERIVATIVE:
        return has_derivative ? r->state[index_among_moving(s, variable)] : vm_synaptic_stepped(s, variable);
    case VM_IN_JUMP:
        return has_derivative ? vm_synaptic_integrated(s, variable) : vm_synaptic_stepped(s, variable);
    case VM_IN_NEXT:
        return variable == r->own ? variable->stored : vm_synaptic_stepped(s, variable);
    case VM_IN_DELIVERY:
    case VM_BESIDE_DELIVERY:
        return vm_advances_on_events(s) ? variable->advanced : vm_synaptic_stepped(s, variable);
    case VM_IN_SURVEY:
        return variable->stored;
    default:
        return vm_advances_on_events(s) ? variable->advanced : variable->stored;
    }
}

static vm_value computed_value(vm_synaptic_reader *r, vm_synaptic_variable *variable, uint64_t lag) {
    vm_synaptic *s = r->synaptic;
    if (variable->is_being_read)
        vm_raise(s->compiler->arena, variable->start.blame.location,
                 "a loop: %s needs itself; make it a state, with an 'initial' value",
                 variable->start.blame.name);
    variable->is_being_read = true;
    vm_value value = variable == s->weight
                         ? of_synapses(s, vm_weight_formula(r))
                         : expand(r, variable->field, variable->key,
                                  r->phase == VM_IN_INITIAL ? VM_PER_TRIAL : VM_PER_STEP, lag);
    variable->is_being_read = false;
    return value;
}

static vm_value read_own(vm_synaptic_reader *r, vm_synaptic_variable *variable, vm_location location,
                         uint64_t lag) {
    vm_synaptic *s = r->synaptic;
    if (variable->kind == VM_SYNAPTIC_ATTRIBUTE)
        return vm_synaptic_start(s, variable);
    if (r->phase == VM_IN_ATTRIBUTE)
        vm_raise(s->compiler->arena, location,
                 "'%s' changes from step to step, but this is fixed for the trial; make this a variable, or "
                 "that an attribute",
                 variable->name);
    r->reads_state = true;
    if (variable->kind == VM_SYNAPTIC_COMPUTED)
        return computed_value(r, variable, lag);
    if (r->phase == VM_IN_INITIAL)
        return of_synapses(s, vm_synaptic_start(s, variable).node);
    bool has_old = r->phase == VM_IN_SENDS || (r->phase >= VM_IN_DERIVATIVE && r->phase <= VM_IN_NEXT);
    if (lag > has_old)
        vm_raise(s->compiler->arena, location,
                 "a synapse keeps no earlier value of '%s' here; add a variable with 'next: previous(%s)', "
                 "and read that",
                 variable->name, variable->name);
    return of_synapses(s, lag || variable->kind == VM_SYNAPTIC_KEPT ? variable->stored
                                                                    : moving_value(r, variable));
}

vm_node *vm_synaptic_value(vm_synaptic_reader *reader, vm_synaptic_variable *variable) {
    return read_own(reader, variable, variable->field->location, reader->phase == VM_IN_SENDS).node;
}

typedef struct carrier {
    vm_variable *variable;
    uint64_t lag;
    vm_node *buffer;
} carrier;

static void feed_carrier(void *context) {
    const carrier *c = context;
    vm_node *out = vm_present(vm_variable_named(c->variable->population, "out")).node;
    vm_spike_buffer_feed(c->buffer, vm_select(out, vm_past(c->variable, c->lag), vm_literal(out->graph, 0)));
}

/* A variable of the source as it was when the spike left. */
static vm_node *carried(vm_synaptic *s, vm_variable *variable, uint64_t lag) {
    vm_compiler *compiler = s->compiler;
    const vm_population *source = variable->population;
    if (lag == 0 && strcmp(variable->name, "out") == 0)
        return vm_gain_placeholder(compiler->graph, s->projection->shape);
    const char *name = vm_format(compiler->arena, "%s %llu", variable->name, (unsigned long long)lag);
    vm_node *placeholder = vm_names_find(&s->carried, name);
    if (placeholder)
        return placeholder;
    carrier *c = VM_NEW(compiler->arena, carrier, 1);
    *c = (carrier){variable, lag,
                   vm_spike_buffer_node(compiler->graph, source->shape.extent[VM_NEURON],
                                        source->model->active_share,
                                        vm_hash_text(vm_hash_text(s->projection->key, " carried"), name))};
    vm_arrivals values = {c->buffer, s->projection->delay, s->projection->delay_varies};
    if (values.own_delays ? s->sparse->design.may_be_instant : values.delay == 0)
        feed_carrier(c);
    else
        vm_later(compiler, feed_carrier, c);
    placeholder = vm_carried_placeholder(s->columns, values);
    if (vm_sends_spikes(source))
        vm_record_exchange(s->projection, 0, variable, c->buffer, VM_EXCHANGE_SPIKES,
                           "it travels with each spike");
    vm_names_add(compiler->arena, &s->carried, name, placeholder);
    return placeholder;
}

static vm_population *population_named(const vm_projection *projection, const char *owner) {
    for (size_t k = 0; k < projection->source_count; k++)
        if (strcmp(owner, projection->sources[k].alias) == 0)
            return projection->sources[k].population;
    return strcmp(owner, "post") == 0 ? projection->target
                                      : vm_names_find(&projection->compiler->populations, owner);
}

/* The variable of a population that a name stands for, unless that is an attribute. */
static vm_variable *neuron_variable(const vm_projection *projection, const vm_syntax *name) {
    const vm_population *population = name->owner ? population_named(projection, name->owner) : NULL;
    vm_variable *variable = population ? vm_variable_named(population, name->name) : NULL;
    return variable && variable->kind != VM_ATTRIBUTE ? variable : NULL;
}

static bool changes_outside(const vm_projection *projection, const vm_syntax *name) {
    if (!name->owner)
        return strcmp(name->name, "t") == 0 || strcmp(name->name, "step") == 0;
    return neuron_variable(projection, name) ||
           (!population_named(projection, name->owner) &&
            vm_names_find(&projection->compiler->named_projections, name->owner));
}

static vm_value sum_over_synapses(name_finder *f, const vm_scope *scope, const vm_syntax *call) {
    vm_synaptic *s = f->reader->synaptic;
    vm_synaptic_phase phase = f->reader->phase;
    f->reader->phase = vm_without_spike(phase);
    vm_value value = vm_expand(scope, call->arguments[0]);
    f->reader->phase = phase;
    vm_refuse_copies(s, value.node, &(vm_field){.location = call->location});
    bool outgoing = strcmp(call->name, "outgoing") == 0 && s->wiring.sources_apart;
    value.node = vm_sum_placeholder(s->sparse->synapses, vm_own_draws(&f->names, value.node), outgoing);
    value.extent = s->projection->shape;
    value.origin = s->projection->title;
    f->reader->reads_others |= f->reader->phase == VM_BETWEEN_STEPS;
    return value;
}

static bool find(void *context, const vm_scope *scope, const vm_syntax *name, vm_value *value) {
    name_finder *f = context;
    vm_synaptic_reader *r = f->reader;
    vm_synaptic *s = r->synaptic;
    vm_synaptic_variable *own = name->owner ? NULL : vm_names_find(&s->variables, name->name);
    bool is_parameter = own && own != s->weight && vm_names_find(&s->compiler->parameters, name->name) &&
                        (scope->call || (own == r->own && own->kind == VM_SYNAPTIC_ATTRIBUTE));
    vm_variable *variable = neuron_variable(s->projection, name);
    bool with_spike = (r->phase == VM_IN_DELIVERY || r->phase == VM_IN_ON_PRE) &&
                      vm_has_plain_source(s->projection) && variable && strcmp(name->owner, "pre") == 0;
    if (name->kind == VM_SYNTAX_CALL) {
        *value = sum_over_synapses(f, scope, name);
    } else if (own && !is_parameter) {
        *value = read_own(r, own, name->location, scope->lag);
    } else if (r->phase >= VM_BETWEEN_STEPS && changes_outside(s->projection, name)) {
        r->reads_others = true;
        *value = of_synapses(s, vm_gain_placeholder(s->compiler->graph, s->projection->shape));
    } else if (with_spike) {
        variable->is_read = true;
        *value = of_synapses(s, carried(s, variable, scope->lag));
    } else {
        bool by_neuron = variable && (variable->population->shape.extent[VM_NEURON] > 1 ||
                                      (s->projection->delay_varies && strcmp(name->owner, "pre") == 0));
        if (by_neuron && r->own && !r->own->driver)
            r->own->driver = vm_format(s->compiler->arena, "%s.%s", name->owner, name->name);
        return false;
    }
    return true;
}

static vm_value expand(vm_synaptic_reader *reader, const vm_field *field, uint64_t key, vm_level draw_level,
                       uint64_t lag) {
    vm_synaptic *s = reader->synaptic;
    vm_stage stage = {.time = reader->time};
    name_finder f = {
        reader,
        {.projection = s->projection,
         .reader = {.compiler = s->compiler, .moment = VM_STEP_MOMENT, .stage = reader->time ? &stage : NULL},
         .find = find,
         .context = &f,
         .own_names = &s->variables,
         .lag = lag,
         .is_delayed = reader->phase > VM_IN_INITIAL}};
    if (reader->phase <= VM_IN_INITIAL)
        f.names.reader.moment = reader->phase == VM_IN_INITIAL ? VM_START_MOMENT : VM_BUILD_MOMENT;
    size_t draws = s->compiler->expander.draws;
    vm_value value = vm_expand_for_synapse(&f.names, field, key, draw_level);
    reader->reads_others |= draws != s->compiler->expander.draws && draw_level == VM_PER_STEP;
    return value;
}

vm_value vm_synaptic_formula(vm_synaptic_reader *reader, const vm_field *field, uint64_t key,
                             vm_level draw_level) {
    return expand(reader, field, key, draw_level, reader->phase == VM_IN_SENDS);
}
