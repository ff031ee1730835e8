/* Formulas of a synapse, in which `post` and the sources' aliases are names. */
#include "compiler/projection.h"

#include "base/hash.h"
#include "compiler/connect/connect.h"
#include "compiler/space.h"
#include "compiler/synaptic/synaptic.h"
#include "description/schema.h"
#include "graph/ops/ops.h"
#include "graph/substitute.h"
#include "synapses/sparse/rules/symmetric_draws.h"

#include <math.h>
#include <string.h>

static vm_value read_source(const vm_synapse_names *r, size_t k, const vm_syntax *name, uint64_t lag) {
    const vm_projection *projection = r->projection;
    vm_population *source = projection->sources[k].population;
    vm_variable *variable = vm_variable_named(source, name->name);
    /* A plastic synapse learns from what has reached it. */
    bool is_delayed = r->is_delayed && variable && variable->kind != VM_ATTRIBUTE;
    if (is_delayed)
        variable->is_read = true;
    if (is_delayed && projection->delay_varies)
        return (vm_value){
            .node = vm_received(r->projection, k, variable, lag),
            .extent = vm_shape_with(projection->shape, VM_COPY_AXIS, source->shape.extent[VM_COPY_AXIS]),
            .origin = source->name,
            .dimension_unknown = true};
    const char *obstacle = "the weight reads it as it is when a spike arrives";
    vm_node *replica = is_delayed ? vm_replicated_source(r->projection, variable, lag, &obstacle) : NULL;
    if (replica)
        return (vm_value){
            .node = replica, .extent = replica->shape, .origin = source->name, .dimension_unknown = true};
    vm_value value = vm_read_member(&r->reader, source, name, lag + (r->is_delayed ? projection->delay : 0));
    if (!projection->wiring->sources_apart)
        return value;
    size_t size = value.extent.extent[VM_NEURON];
    value.extent = vm_shape_with(vm_shape_with(value.extent, VM_NEURON, 1), VM_SOURCE + (int)k, size);
    value.node = strcmp(name->name, "i") == 0 ? vm_index(value.node->graph, VM_SOURCE + (int)k, size)
                                              : vm_as_source(value.node, k);
    if (variable && vm_shape_has_sources(value.node->shape))
        vm_record_exchange(projection, k, variable, value.node, VM_EXCHANGE_ALLGATHER, obstacle);
    return value;
}

static const char *target_alias(const vm_projection *projection) {
    return vm_is_reversed(projection) ? "pre" : "post";
}

static const char *aliases_of(const vm_projection *projection, const char *name) {
    const char *text = vm_format(projection->compiler->arena, "%s.%s", target_alias(projection), name);
    for (size_t k = 0; k < projection->source_count; k++)
        text =
            vm_format(projection->compiler->arena, "%s or %s.%s", text, projection->sources[k].alias, name);
    return text;
}

static bool names_a_neuron(const vm_projection *projection, const char *name) {
    bool found = vm_variable_named(projection->target, name) != NULL;
    for (size_t k = 0; k < projection->source_count; k++)
        found |= vm_variable_named(projection->sources[k].population, name) != NULL;
    return found && !vm_names_find(&projection->compiler->parameters, name);
}

/* The compiler's own suggestions do not know the variables of synapses. */
static void suggest_own_name(const vm_synapse_names *r, const vm_syntax *name) {
    vm_compiler *compiler = r->projection->compiler;
    if (!r->own_names || vm_names_find(&compiler->parameters, name->name) ||
        vm_is_among(name->name, vm_reserved_names) || strcmp(name->name, "distance") == 0)
        return;
    vm_suggestion suggestion = {.word = name->name};
    vm_names_offer(r->own_names, &suggestion);
    vm_names_offer(&compiler->parameters, &suggestion);
    if (suggestion.nearest && vm_names_find(r->own_names, suggestion.nearest))
        vm_raise(compiler->arena, name->location, "there is no '%s' here; did you mean '%s'?", name->name,
                 suggestion.nearest);
}

/* A parameter hides the built-in name. So does a neuron's variable, where there are no positions. */
static bool means_distance(const vm_projection *projection, const vm_syntax *name) {
    return !name->owner && strcmp(name->name, "distance") == 0 &&
           !vm_names_find(&projection->compiler->parameters, name->name) &&
           (projection->target->spec->position.count || !names_a_neuron(projection, name->name));
}

static vm_value find_outside(const vm_scope *scope, const vm_syntax *name) {
    const vm_synapse_names *r = scope->context;
    vm_projection *projection = r->projection;
    vm_compiler *compiler = projection->compiler;
    if (!name->owner && r->weight && strcmp(name->name, "weight") == 0) {
        if (scope->lag)
            vm_raise(compiler->arena, name->location,
                     "'weight' is the old value already, and no older one is kept");
        return (vm_value){.node = r->weight, .extent = projection->shape, .origin = projection->facts->label};
    }
    if (means_distance(projection, name))
        return vm_distance(projection, name->location);
    if (!name->owner && names_a_neuron(projection, name->name))
        vm_raise(compiler->arena, name->location, "say whose '%s' this is: %s", name->name,
                 aliases_of(projection, name->name));
    if (!name->owner) {
        suggest_own_name(r, name);
        return vm_read_name(&r->reader, scope, name);
    }
    if (strcmp(name->owner, target_alias(projection)) == 0)
        return vm_read_member(&r->reader, projection->target, name, scope->lag);
    for (size_t k = 0; k < projection->source_count; k++)
        if (strcmp(name->owner, projection->sources[k].alias) == 0)
            return read_source(r, k, name, scope->lag);
    if (!vm_names_find(&compiler->populations, name->owner) &&
        !vm_names_find(&compiler->named_projections, name->owner))
        vm_raise(compiler->arena, name->location, "there is no '%s' in this projection; write %s",
                 name->owner, aliases_of(projection, name->name));
    return vm_read_name(&r->reader, scope, name);
}

static vm_value find(const vm_scope *scope, const vm_syntax *name) {
    vm_synapse_names *r = scope->context;
    vm_value value;
    if (!r->find || !r->find(r->context, scope, name, &value))
        value = find_outside(scope, name);
    VM_APPEND(r->projection->compiler->arena, r->found, r->found_count, value.node);
    return value;
}

/* Without state, a draw stays in the graph where one side has a single neuron. The first synapse of a pair
 * keeps that draw, and only its twins make their own. */
static vm_node *own_draw(void *context, vm_node *node) {
    vm_synapse_names *r = context;
    for (size_t k = 0; k < r->found_count; k++)
        if (r->found[k] == node)
            return node;
    if (!vm_is_draw(node))
        return NULL;
    vm_node *arguments[2] = {0};
    for (size_t k = 0; k < node->argument_count; k++)
        arguments[k] = vm_own_draws(r, node->arguments[k]);
    vm_node draw =
        *(vm_is_true(r->projection->spec->connect.symmetric) ? vm_with_symmetric_draws(node) : node);
    draw.arguments = arguments;
    vm_node *own = vm_draw_by_synapse(&draw);
    return r->find ? own : vm_select(vm_twin_placeholder(node->graph, r->projection->shape), own, node);
}

vm_node *vm_own_draws(vm_synapse_names *names, vm_node *formula) {
    return vm_replace_nodes(formula, own_draw, names);
}

static bool twins_would_share_draws(const vm_projection *projection) {
    const vm_sparse_wiring *sparse = projection->wiring_state;
    return sparse && sparse->design.rule.repeats_pairs &&
           !(vm_shape_has_sources(projection->shape) && vm_shape_has(projection->shape, VM_NEURON));
}

vm_value vm_expand_for_synapse(vm_synapse_names *r, const vm_field *field, uint64_t key,
                               vm_level draw_level) {
    vm_projection *projection = r->projection;
    vm_scope scope = vm_reader_scope(&r->reader, key);
    scope.find = find;
    scope.context = r;
    scope.shape = projection->shape;
    scope.population = projection->target->name;
    scope.draw_level = draw_level;
    scope.lag = r->lag;
    if (r->weight && projection->wiring_state)
        scope.own_synapses = ((const vm_sparse_wiring *)projection->wiring_state)->synapses;
    size_t draws = projection->compiler->expander.draws;
    vm_value value = vm_expand(&scope, field->formula);
    if (draws != projection->compiler->expander.draws &&
        (r->find || (draw_level == VM_PER_STEP && twins_would_share_draws(projection))))
        value.node = vm_own_draws(r, value.node);
    vm_check_extent(value, vm_shape_union(projection->shape, projection->target->shape), field->location,
                    vm_format(projection->compiler->arena, "the %s '%s'",
                              vm_is_reversed(projection) ? "source" : "target", projection->target->name));
    if (vm_is_true(projection->spec->connect.symmetric))
        value.node = vm_with_symmetric_draws(value.node);
    return value;
}

vm_value vm_synapse_formula(vm_projection *projection, const vm_field *field, uint64_t key,
                            vm_level draw_level, vm_node *weight) {
    vm_synapse_names r = {{.compiler = projection->compiler, .moment = VM_STEP_MOMENT},
                          projection,
                          weight,
                          .is_delayed = weight != NULL};
    return vm_expand_for_synapse(&r, field, key, draw_level);
}

vm_value vm_fixed_synapse_formula(vm_projection *projection, const vm_field *field, uint64_t key) {
    vm_synapse_names r = {{.compiler = projection->compiler, .moment = VM_BUILD_MOMENT},
                          .projection = projection};
    vm_value value = vm_expand_for_synapse(&r, field, key, vm_network_level(projection->compiler));
    if (vm_shape_has(value.extent, VM_COPY_AXIS))
        vm_raise(projection->compiler->arena, field->location,
                 "copies share their synapses, so this cannot differ by copy");
    return value;
}

vm_node *vm_prune(vm_projection *projection, vm_node *factor) {
    const vm_field *field = projection->spec->prune;
    if (!field)
        return factor;
    double least = vm_constant(projection->compiler, field);
    if (least < 0)
        vm_raise(projection->compiler->arena, vm_constant_location(projection->compiler, field),
                 "prune is %g, but is a magnitude; make it 0 or more", least);
    vm_graph *graph = factor->graph;
    vm_node *small = vm_binary(VM_LESS, vm_unary(VM_ABS, factor), vm_literal(graph, least));
    return least > 0 ? vm_select(small, vm_literal(graph, 0), factor) : factor;
}

vm_node *vm_saturation(vm_projection *projection) {
    const vm_field *field = projection->spec->saturation;
    if (!field)
        return NULL;
    vm_value value = vm_fixed_synapse_formula(projection, field, vm_hash_text(projection->key, "saturation"));
    vm_node *level = value.node;
    if (level->kind == VM_NODE_CONSTANT && !(level->constant > 0))
        vm_raise(projection->compiler->arena, vm_blamed_location(projection->compiler, field, value),
                 "saturation is %g, but must be above 0; inf means none", level->constant);
    return vm_is_literal(level, INFINITY) ? NULL : level;
}

static bool is_loaded(const vm_compiler *compiler, const vm_node *node) {
    bool found = false;
    for (size_t k = 0; k < compiler->outline->projection_count; k++)
        found |= node == compiler->projections[k].loaded_weights;
    return found;
}

/* Weights are loaded after the build, so what reads them is computed in each step though it never changes. */
static bool changes(const vm_compiler *compiler, vm_node *node, uint32_t visit) {
    if (node->level < VM_PER_STEP || node->visit == visit || is_loaded(compiler, node))
        return false;
    node->visit = visit;
    bool follows = false;
    for (size_t k = 0; k < node->argument_count; k++) {
        if (changes(compiler, node->arguments[k], visit))
            return true;
        follows |= node->arguments[k]->level == VM_PER_STEP;
    }
    return !follows || vm_is_draw(node);
}

bool vm_is_fixed_weight(const vm_projection *projection, vm_node *weight) {
    bool lasts = projection->loaded ? !changes(projection->compiler, weight, vm_graph_walk(weight->graph))
                                    : weight->level < VM_PER_STEP;
    return lasts && !vm_shape_has(weight->shape, VM_COPY_AXIS);
}

/* Finds a name as if every variable changed, even one whose formula is a constant. */
static vm_value find_changing(const vm_scope *scope, const vm_syntax *name) {
    const vm_projection *projection = ((const vm_synapse_names *)scope->context)->projection;
    vm_value value = find(scope, name);
    if (!name->owner)
        return value;
    const vm_population *owner = vm_names_find(&projection->compiler->populations, name->owner);
    for (size_t k = 0; k < projection->source_count; k++)
        if (strcmp(name->owner, projection->sources[k].alias) == 0)
            owner = projection->sources[k].population;
    owner = strcmp(name->owner, "post") == 0 ? projection->target : owner;
    const vm_variable *variable = owner ? vm_variable_named(owner, name->name) : NULL;
    if (variable && variable->kind != VM_ATTRIBUTE)
        value.node = vm_add(value.node, projection->compiler->step);
    return value;
}

static bool names_a_variable(vm_projection *projection, const vm_field *field, uint64_t key) {
    vm_synapse_names r = {.reader = {.compiler = projection->compiler, .moment = VM_STEP_MOMENT},
                          .projection = projection};
    vm_scope scope = vm_reader_scope(&r.reader, key);
    scope.find = find_changing;
    scope.context = &r;
    scope.shape = projection->shape;
    scope.draw_level = vm_network_level(projection->compiler);
    vm_node *factor = vm_expand(&scope, field->formula).node;
    return changes(projection->compiler, factor, vm_graph_walk(factor->graph));
}

/* A factor draws once for the network, unless it names a variable and so is computed in every step. */
static vm_node *factor_of(vm_projection *projection, const vm_field *field, uint64_t key) {
    size_t draws = projection->compiler->expander.draws;
    vm_node *factor =
        vm_synapse_formula(projection, field, key, vm_network_level(projection->compiler), NULL).node;
    if (changes(projection->compiler, factor, vm_graph_walk(factor->graph)) ||
        (projection->compiler->expander.draws != draws && names_a_variable(projection, field, key)))
        factor = vm_synapse_formula(projection, field, key, VM_PER_STEP, NULL).node;
    return vm_prune(projection, factor);
}

const vm_field *vm_written_factors(const vm_weight_spec *weight, size_t *count) {
    const vm_field *single = weight->field && weight->field->formula ? weight->field : weight->initial;
    *count = weight->count ? weight->count : single != NULL;
    return weight->count ? weight->items : single;
}

vm_node **vm_weight_factors(vm_projection *projection, size_t *count) {
    const vm_field *items = vm_written_factors(&projection->spec->weight, count);
    *count = items ? *count : 1;
    vm_node **factors = VM_NEW(projection->compiler->arena, vm_node *, *count);
    for (size_t k = 0; k < *count; k++)
        factors[k] = items ? factor_of(projection, &items[k], vm_hash(projection->key, k))
                           : vm_prune(projection, vm_literal(projection->compiler->graph, 1));
    return factors;
}

vm_node *vm_source_out(vm_projection *projection, size_t k) {
    vm_node *out = vm_past(vm_variable_named(projection->sources[k].population, "out"), projection->delay);
    return projection->wiring->sources_apart ? vm_as_source(out, k) : out;
}

vm_node *vm_initial_weight(vm_projection *projection) {
    const vm_field *field = projection->spec->weight.initial;
    return field ? vm_fixed_synapse_formula(projection, field, vm_hash_text(projection->key, "initial")).node
                 : NULL;
}

vm_node *vm_next_weight(vm_projection *projection, vm_node *weight) {
    const vm_field *field = projection->spec->weight.next;
    vm_value next =
        vm_synapse_formula(projection, field, vm_hash_text(projection->key, "next"), VM_PER_STEP, weight);
    if (vm_shape_has(next.extent, VM_COPY_AXIS))
        vm_raise(projection->compiler->arena, field->location,
                 "copies share their weights; average the change over them with across(...)");
    return next.node;
}

vm_node *vm_learning_condition(vm_projection *projection) {
    const vm_field *field = projection->spec->weight.condition;
    if (!field)
        return NULL;
    vm_reader reader = {.compiler = projection->compiler, .moment = VM_STEP_MOMENT};
    return vm_read_formula(&reader, field, vm_hash_text(projection->key, "while")).node;
}

bool vm_borrows_from(const vm_projection *borrower, const vm_projection *owner) {
    const vm_field *field = borrower->spec->weight.same_as;
    return field && owner->facts->name && borrower != owner && strcmp(field->text, owner->facts->name) == 0;
}

vm_projection *vm_weight_owner(vm_projection *projection) {
    vm_compiler *compiler = projection->compiler;
    const vm_field *field = projection->spec->weight.same_as;
    if (!field)
        return projection;
    vm_projection *owner = vm_names_find(&compiler->named_projections, field->text);
    vm_suggestion suggestion = {.word = field->text};
    vm_names_offer(&compiler->named_projections, &suggestion);
    if (!owner)
        vm_raise(compiler->arena, field->location, "no projection is called '%s'%s", field->text,
                 vm_suggestion_text(compiler->arena, &suggestion, "; give one that 'name'"));
    if (owner->spec->weight.same_as)
        vm_raise(compiler->arena, field->location,
                 "'%s' has no weights of its own; name the projection that does", field->text);
    if (strcmp(owner->wiring->rule, projection->wiring->rule) != 0 ||
        !vm_shape_equal(owner->shape, projection->shape))
        vm_raise(compiler->arena, field->location,
                 "'%s' joins %zu sources to %u targets by '%s', but this projection %zu to %u by '%s'; they "
                 "must match",
                 field->text, owner->facts->rows, owner->shape.extent[VM_NEURON], owner->wiring->rule,
                 projection->facts->rows, projection->shape.extent[VM_NEURON], projection->wiring->rule);
    const vm_field *const owned[] = {projection->spec->normalize.field, projection->spec->prune,
                                     projection->spec->self};
    for (size_t k = 0; k < VM_COUNT(owned); k++)
        if (owned[k])
            vm_raise(compiler->arena, owned[k]->key_location,
                     "these weights are those of '%s'; put '%s' there", field->text, owned[k]->key);
    return owner;
}
