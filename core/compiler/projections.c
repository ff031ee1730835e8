/* Reads the projections, and makes the inputs that they feed. */
#include "compiler/projection.h"

#include "base/hash.h"
#include "compiler/plan.h"
#include "compiler/synaptic/synaptic.h"
#include "graph/ops/ops.h"

#include <math.h>
#include <string.h>

static void read_sources(vm_projection *projection) {
    vm_compiler *compiler = projection->compiler;
    const vm_field_list *from = &projection->spec->from;
    bool branched = from->count > 0;
    for (size_t k = 0; k < (branched ? from->count : 1); k++) {
        const vm_field *source = branched ? &from->items[k] : from->field;
        const char *alias = branched ? source->key : "pre";
        if (strcmp(alias, "post") == 0)
            vm_raise(compiler->arena, source->key_location, "'post' is the target; choose another alias");
        vm_population *population = vm_find_population(compiler, source->text, source->location);
        vm_check_extent((vm_value){.node = compiler->step,
                                   .extent = vm_shape_with(population->shape, VM_NEURON, 1),
                                   .origin = population->name},
                        projection->target->shape, source->location,
                        vm_format(compiler->arena, "'%s'", projection->target->name));
        /* Sorted, so that their order in the file changes neither the draws nor the sums. */
        size_t at = projection->source_count++;
        for (; at > 0 && strcmp(projection->sources[at - 1].alias, alias) > 0; at--)
            projection->sources[at] = projection->sources[at - 1];
        projection->sources[at] = (vm_source){alias, population};
    }
}

static void lay_out(vm_projection *projection) {
    vm_arena *arena = projection->compiler->arena;
    vm_projection_facts *facts = projection->facts;
    projection->shape = vm_shape_with(projection->target->shape, VM_COPY_AXIS, 1);
    const char *sources = NULL;
    double rows = 1;
    for (size_t k = 0; k < projection->source_count; k++) {
        const vm_population *source = projection->sources[k].population;
        facts->sources[k] = source->index;
        sources = sources ? vm_format(arena, "%s * %s", sources, source->name) : source->name;
        if (projection->wiring->sources_apart)
            projection->shape.extent[VM_SOURCE + k] = source->shape.extent[VM_NEURON];
        rows *= projection->wiring->sources_apart || k == 0 ? source->shape.extent[VM_NEURON] : 1;
    }
    facts->rows = (size_t)fmin(rows, 0x1p62);
    facts->source_count = projection->source_count;
    facts->label = vm_format(arena, "%s -> %s", sources, projection->spec->to->text);
    projection->title = facts->name ? facts->name : facts->label;
    projection->blame = (vm_blame){vm_format(arena, "the weight of %s", projection->title),
                                   projection->spec->field->location};
    projection->weighing.blame = projection->blame;
}

static void read_delay(vm_projection *projection) {
    const vm_field *field = projection->spec->delay;
    vm_compiler *compiler = projection->compiler;
    if (!field)
        return;
    vm_value delay = vm_fixed_synapse_formula(projection, field, 0);
    projection->delay_varies = delay.node->kind != VM_NODE_CONSTANT;
    projection->delay = projection->delay_varies ? 0 : vm_whole_delay(compiler, field, delay);
    projection->facts->delay = projection->delay_varies ? NAN : (double)projection->delay * vm_dt(compiler);
}

static void identify(vm_projection *projection, vm_names *identities) {
    vm_arena *arena = projection->compiler->arena;
    const char *identity = projection->facts->name;
    if (!identity)
        identity = vm_format(arena, "%s after %020llu", projection->facts->label,
                             (unsigned long long)projection->delay);
    size_t *twins = vm_names_find(identities, identity);
    if (!twins) {
        twins = VM_NEW(arena, size_t, 1);
        vm_names_add(arena, identities, identity, twins);
    }
    projection->identity = vm_format(arena, "%s #%09zu", identity, (*twins)++);
    projection->facts->identity = projection->identity;
    projection->key = vm_hash_text(vm_hash_text(0, " projection"), projection->identity);
    vm_projection **link = &projection->input->projections;
    while (*link && strcmp((*link)->identity, projection->identity) < 0)
        link = &(*link)->next_onto_input;
    projection->next_onto_input = *link;
    *link = projection;
}

static vm_value make_input(vm_variable *variable, vm_stage *stage) {
    (void)stage;
    vm_graph *graph = variable->population->compiler->graph;
    vm_node *sum = vm_literal(graph, 0);
    for (vm_projection *projection = variable->projections; projection;
         projection = projection->next_onto_input) {
        graph->blame = &projection->blame;
        sum = vm_add(sum, projection->wiring->input(projection));
    }
    return vm_value_of(variable->population, sum);
}

static vm_variable *input_named(vm_population *target, const char *name, const vm_field *to) {
    vm_variable *input = vm_variable_named(target, name);
    if (!input)
        return vm_declare(target, name, VM_HELD, make_input, to);
    if (vm_is_optional_input(input)) {
        input->kind = VM_HELD;
        input->make = make_input;
    }
    return input;
}

static void read_target(vm_projection *projection) {
    vm_compiler *compiler = projection->compiler;
    const vm_field *to = projection->spec->to;
    vm_syntax name = vm_dotted_name(compiler, to->text, to->location);
    projection->target = vm_find_population(compiler, name.owner, to->location);
    projection->input = input_named(projection->target, name.name, to);
    if (projection->input->make != make_input)
        vm_raise(compiler->arena, to->location,
                 "%s has a value of its own, so it cannot be an input; project to a new name, and read that "
                 "in its formula",
                 to->text);
    projection->facts->target = projection->target->index;
    projection->facts->input = name.name;
}

static void read_options(vm_projection *projection) {
    vm_compiler *compiler = projection->compiler;
    const vm_projection_spec *spec = projection->spec;
    const vm_field *self = spec->self ? spec->self : spec->connect.self;
    const vm_field *name = spec->name;
    projection->single = spec->precision.value == VM_PRECISION_SINGLE;
    projection->without_self = self && !self->truth;
    projection->facts->plastic = spec->weight.next || spec->weight.ridge.field;
    if (!name)
        return;
    if (vm_names_find(&compiler->named_projections, name->text))
        vm_raise(compiler->arena, name->location, "two projections are called '%s'; rename one", name->text);
    vm_names_add(compiler->arena, &compiler->named_projections, name->text, projection);
    projection->facts->name = name->text;
    for (size_t k = 0; k < compiler->settings->loaded_count; k++)
        projection->loaded |= strcmp(compiler->settings->loaded[k], name->text) == 0;
}

void vm_declare_projections(vm_compiler *compiler) {
    const vm_projection_specs *specs = &compiler->description->spec->projections;
    size_t count = specs->count;
    compiler->projections = VM_NEW(compiler->arena, vm_projection, count);
    compiler->outline->projections = VM_NEW(compiler->arena, vm_projection_facts, count);
    compiler->outline->projection_count = count;
    for (size_t k = 0; k < count; k++) {
        vm_projection *projection = &compiler->projections[k];
        *projection = (vm_projection){
            .compiler = compiler, .spec = &specs->items[k], .facts = &compiler->outline->projections[k]};
        projection->wiring = vm_find_wiring(projection);
        read_options(projection);
        read_target(projection);
        read_sources(projection);
        lay_out(projection);
    }
    vm_names identities = {0};
    for (size_t k = 0; k < count; k++) {
        read_delay(&compiler->projections[k]);
        identify(&compiler->projections[k], &identities);
        compiler->projections[k].wiring->declare(&compiler->projections[k]);
        vm_declare_synaptic_state(&compiler->projections[k]);
    }
}

void vm_compile_projections(vm_compiler *compiler) {
    size_t count = compiler->outline->projection_count;
    compiler->plan->synapses = VM_NEW(compiler->arena, vm_node *, count);
    for (size_t k = 0; k < count; k++) {
        vm_projection *projection = &compiler->projections[k];
        bool wanted = projection->facts->name || compiler->settings->keep_synapses ||
                      (compiler->settings->live && projection->synaptic);
        compiler->graph->blame = &projection->blame;
        compiler->plan->synapses[k] = projection->wiring->synapses(projection, wanted);
        for (size_t s = 0; s < projection->source_count; s++)
            if (projection->sources[s].population->is_mute)
                vm_note_at(compiler, projection->spec->from.field->location,
                           vm_format(compiler->arena,
                                     "'%s' has no rate, so %s carries only zeros; give it a 'rate'",
                                     projection->sources[s].population->name, projection->facts->label));
    }
}

vm_value vm_projection_member(vm_projection *projection, const vm_syntax *name) {
    if (!projection->synaptic && strcmp(name->name, "weight") != 0)
        vm_raise(projection->compiler->arena, name->location,
                 "the projection '%s' has no variables; read %s.weight", name->owner, name->owner);
    vm_projection *owner = vm_weight_owner(projection);
    vm_projection *holder = owner->synaptic ? owner : projection;
    vm_node *weights =
        holder->wiring->weight ? holder->wiring->weight(holder) : vm_synapse_member(holder, name);
    if (owner->loaded && owner->facts->has_weights && !owner->facts->plastic)
        projection->loaded_weights = weights;
    return (vm_value){.node = weights, .extent = projection->shape, .origin = projection->facts->name};
}

static void feed_spike_buffer(void *context) {
    vm_population *population = context;
    vm_spike_buffer_feed(population->spike_buffer, vm_present(vm_variable_named(population, "out")).node);
}

vm_node *vm_spike_buffer_of(vm_population *population, uint64_t delay) {
    if (!population->spike_buffer) {
        population->spike_buffer =
            vm_spike_buffer_node(population->compiler->graph, population->shape.extent[VM_NEURON],
                                 population->expected_spikes ? 1 : population->model->active_share,
                                 vm_hash_text(vm_hash_text(0, population->name), " axons"));
        vm_later(population->compiler, feed_spike_buffer, population);
    }
    if (delay == 0)
        feed_spike_buffer(population);
    return population->spike_buffer;
}

vm_presynaptic vm_presynaptic_of(vm_projection *projection, size_t k) {
    vm_population *source = projection->sources[k].population;
    vm_presynaptic sender = {.size = source->shape.extent[VM_NEURON], .delay = projection->delay};
    if (!vm_shape_has(source->shape, VM_COPY_AXIS)) {
        sender.spike_buffer = vm_spike_buffer_of(source, sender.delay);
        return sender;
    }
    vm_node *out = vm_as_source(vm_past(vm_variable_named(source, "out"), sender.delay), k);
    sender.out = vm_broadcast(out, vm_shape_with(VM_SCALAR, VM_SOURCE + (int)k, sender.size), VM_PER_RUN);
    return sender;
}
