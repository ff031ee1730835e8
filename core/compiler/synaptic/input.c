/* What synapses with state give their target: `weight` times the output that arrives, or else `sends`. */
#include "compiler/synaptic/internal.h"

#include "base/hash.h"
#include "graph/ops/ops.h"
#include "synapses/dense/matrix.h"

#include <string.h>

enum { MAX_CALL_DEPTH = 8 };

vm_node *vm_sent_weight(vm_synaptic_reader *reader) {
    vm_synaptic *s = reader->synaptic;
    const vm_normalize_spec *normalize = &s->projection->spec->normalize;
    vm_node *weight = vm_synaptic_value(reader, s->weight);
    if (normalize->field) {
        vm_refuse_copies(s, weight, normalize->field);
        bool outgoing = normalize->value == VM_NORMALIZE_OUTGOING && s->wiring.sources_apart;
        vm_synaptic_reader of_others = *reader;
        of_others.phase = vm_without_spike(reader->phase);
        vm_node *total =
            vm_sum_placeholder(s->sparse->synapses, vm_synaptic_value(&of_others, s->weight), outgoing);
        weight = vm_divide(weight, vm_select(total, total, vm_literal(weight->graph, 1)));
        reader->reads_others = true;
    }
    return vm_prune(s->projection, weight);
}

vm_node *vm_lent_weight(vm_projection *owner) {
    return vm_sent_weight(&(vm_synaptic_reader){.synaptic = vm_laid_out(owner), .phase = VM_BESIDE_DELIVERY});
}

typedef struct name_search {
    const vm_synaptic *synaptic;
    int depth;
} name_search;

/* Whether a formula may wait for this step's input, or reads other synapses. Where in doubt, it may. */
static bool reaches_out(void *context, const vm_syntax *formula) {
    const name_search *search = context;
    const vm_projection *projection = search->synaptic->projection;
    name_search deeper = {search->synaptic, search->depth + 1};
    if (formula->kind == VM_SYNTAX_NAME && formula->owner)
        return strcmp(formula->owner, "pre") != 0 || projection->delay == 0;
    if (formula->kind == VM_SYNTAX_NAME) {
        const vm_synaptic_variable *own = vm_names_find(&search->synaptic->variables, formula->name);
        return own && own->kind == VM_SYNAPTIC_COMPUTED &&
               (search->depth == MAX_CALL_DEPTH || vm_any_formula(own->field, reaches_out, &deeper));
    }
    if (formula->kind != VM_SYNTAX_CALL)
        return false;
    const vm_function *function = vm_names_find(&projection->compiler->expander.functions, formula->name);
    bool found = strcmp(formula->name, "incoming") == 0 || strcmp(formula->name, "outgoing") == 0 ||
                 (function && function->body &&
                  (search->depth == MAX_CALL_DEPTH || reaches_out(&deeper, function->body)));
    for (size_t k = 0; k < formula->argument_count && !found; k++)
        found = reaches_out(context, formula->arguments[k]);
    return found;
}

/* on_pre can be applied while delivering if all that it reads is known by then. The equations must be known
 * too, and no borrower may still need the old weights. */
static bool can_fuse(vm_synaptic *s) {
    const vm_projection_spec *spec = s->projection->spec;
    name_search search = {s, 0};
    if (!spec->on_pre.field || vm_any_formula(spec->on_pre.field, reaches_out, &search))
        return false;
    for (size_t k = 0; k < s->compiler->outline->projection_count; k++)
        if (vm_borrows_from(&s->compiler->projections[k], s->projection))
            return false;
    for (size_t k = 0; k < s->moving_count; k++)
        if (!s->analysing.value.node && vm_any_formula(s->moving[k]->field, reaches_out, &search))
            return false;
    return !s->moving_count || vm_advances_on_events(s);
}

static vm_node *deliver_from_one(vm_synaptic *s, vm_node *term) {
    vm_projection *projection = s->projection;
    vm_graph *graph = s->compiler->graph;
    s->is_fused = can_fuse(s);
    vm_synapse_rule rule = s->is_fused ? vm_on_pre_rule(s) : (vm_synapse_rule){0};
    graph->blame = &projection->blame;
    uint32_t check =
        vm_add_check(graph, (vm_check){projection->blame, VM_FINITE_WEIGHTS, projection->shape, NULL});
    vm_node *input = vm_deliver_with_state(s->columns, s->arrivals, term, check, &rule);
    vm_record_decision(graph,
                       (vm_decision){vm_projection_index(projection), VM_DELIVERY_SYNAPSE_FORMULA,
                                     s->is_fused ? "the synapses have state; the same pass applies on_pre"
                                                 : "the synapses have state",
                                     .node = input});
    return input;
}

/* With copies or branches, the general delivery evaluates the term. */
static vm_node *deliver_from_many(vm_synaptic *s, vm_node *term) {
    vm_projection *projection = s->projection;
    vm_sparse_route route = {
        .synapses = s->sparse->synapses, .term = term, .projection = vm_projection_index(projection)};
    vm_find_route_sources(projection, projection, &route);
    s->compiler->graph->blame = &projection->blame;
    return vm_sparse_input(&route);
}

static vm_node *deliver_spikes(vm_synaptic *s) {
    vm_projection *projection = s->projection;
    vm_node *weight = vm_sent_weight(&(vm_synaptic_reader){.synaptic = s, .phase = VM_IN_DELIVERY});
    vm_node *term = vm_saturate(vm_multiply(weight, vm_gain_placeholder(weight->graph, projection->shape)),
                                vm_saturation(projection));
    return s->arrivals.spike_buffer && !vm_shape_has(term->shape, VM_COPY_AXIS) ? deliver_from_one(s, term)
                                                                                : deliver_from_many(s, term);
}

static vm_node *send_continuously(vm_synaptic *s) {
    vm_projection *projection = s->projection;
    const vm_projection_spec *spec = projection->spec;
    const vm_field *unused = spec->normalize.field ? spec->normalize.field : spec->prune;
    if (unused)
        vm_raise(s->compiler->arena, unused->key_location,
                 "'%s' acts on what spikes deliver, and 'sends' takes the place of that; write it into "
                 "'sends', as in weight/incoming(weight)",
                 unused->key);
    bool has_weight = spec->weight.field || !vm_is_literal(s->listed_weight, 1);
    if (has_weight && !vm_any_formula(spec->sends, vm_names_bare, "weight") &&
        !vm_any_formula(spec->variables.field, vm_names_bare, "weight"))
        vm_note_at(s->compiler, spec->sends->location,
                   "the weight has no effect, since 'sends' takes its place; multiply by 'weight' there");
    vm_synaptic_reader reader = {.synaptic = s, .phase = VM_IN_SENDS};
    vm_node *sent =
        vm_synaptic_formula(&reader, spec->sends, vm_hash_text(projection->key, "sends"), VM_PER_STEP).node;
    sent = vm_saturate(sent, vm_saturation(projection));
    s->compiler->graph->blame = &projection->blame;
    return vm_continuous_input(s->columns, sent, !projection->facts->plastic);
}

void vm_find_arrivals(vm_synaptic *s) {
    vm_projection *projection = s->projection;
    s->arrivals = (vm_arrivals){
        projection->delay_varies ? s->sparse->design.spike_buffer
                                 : vm_spike_buffer_of(projection->sources[0].population, projection->delay),
        projection->delay, projection->delay_varies};
}

vm_node *vm_synaptic_input(vm_projection *projection) {
    vm_synaptic *s = vm_laid_out(projection);
    if (vm_memo_begin(s->compiler, &s->delivering)) {
        if (vm_has_plain_source(projection) && !projection->spec->sends)
            vm_find_arrivals(s);
        vm_node *input = projection->spec->sends ? send_continuously(s) : deliver_spikes(s);
        vm_memo_end(s->compiler, &s->delivering, vm_plain(input));
    }
    return s->delivering.value.node;
}
