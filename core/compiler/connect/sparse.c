/* The weights and the input of a projection with sparse (CSR) storage. The weight is factored into parts by
 * pair, by source and by target, and only the first is stored for each synapse. */
#include "compiler/connect/connect.h"

#include "base/hash.h"
#include "compiler/synaptic/synaptic.h"
#include "graph/ops/ops.h"
#include "synapses/dense/matrix.h"

#include <math.h>
#include <string.h>

static void refuse_what_needs_dense(const vm_projection *projection, vm_rule_kind kind) {
    vm_arena *arena = projection->compiler->arena;
    const vm_field *normalize = projection->spec->normalize.field;
    const char *fix = "needs 'connect: all' and one delay for all synapses";
    if (projection->source_count > 1 && kind == VM_FROM_EDGE_LIST)
        vm_raise(arena, projection->spec->from.field->location,
                 "a table has one column 'source', so it cannot list branches; use 'probability' or "
                 "'indegree', or multiply the sources in a population between");
    if (projection->facts->rows > VM_MAX_NEURONS)
        vm_raise(arena, projection->spec->from.field->location,
                 "these sources make %.3g combinations, and listed branches take 8 bytes for each, up to "
                 "%.3g; make the sources smaller, or split them over several projections",
                 (double)projection->facts->rows, (double)VM_MAX_NEURONS);
    if (projection->spec->weight.ridge.field)
        vm_raise(arena, projection->spec->weight.ridge.field->key_location,
                 "a ridge fit %s; or learn with 'next'", fix);
    if (projection->spec->weight.same_as && projection->delay_varies)
        vm_raise(
            arena, projection->spec->delay->location,
            "a projection that borrows its weights has one delay for all synapses; make this a constant");
    if (projection->spec->normalize.value == VM_NORMALIZE_SPECTRAL)
        vm_raise(arena, normalize->location,
                 "'spectral' %s; a factor such as bernoulli(p) makes the weights sparse", fix);
}

static vm_scaling scaling_of(const vm_projection *projection) {
    vm_normalize_kind kind = projection->spec->normalize.value;
    if (kind == VM_NORMALIZE_NONE)
        return VM_UNSCALED;
    /* One to one, both sums are the same, and the sources have no axis. */
    return kind == VM_NORMALIZE_OUTGOING && projection->wiring->sources_apart ? VM_SUM_OUTGOING
                                                                              : VM_SUM_INCOMING;
}

static unsigned sources_without_self(const vm_projection *projection) {
    unsigned sources = 0;
    for (size_t k = 0; k < projection->source_count; k++)
        sources |= (unsigned)vm_leaves_out_self(projection, k) << k;
    return sources;
}

vm_sparse_wiring *vm_begin_sparse_wiring(vm_projection *projection, vm_rule_kind kind) {
    refuse_what_needs_dense(projection, kind);
    vm_sparse_wiring *sparse = VM_NEW(projection->compiler->arena, vm_sparse_wiring, 1);
    sparse->design = (vm_sparse_design){.rule = {.kind = kind,
                                                 .shape = projection->shape,
                                                 .sources = projection->facts->rows,
                                                 .without_self = sources_without_self(projection),
                                                 .key = vm_hash_text(projection->key, "connect")},
                                        .draw_level = vm_network_level(projection->compiler),
                                        .blame = projection->blame,
                                        .projection = vm_projection_index(projection),
                                        .scaling = scaling_of(projection)};
    projection->wiring_state = sparse;
    return sparse;
}

static bool is_fixed(const vm_node *factor) {
    return factor->level < VM_PER_STEP && !vm_shape_has(factor->shape, VM_COPY_AXIS);
}

static void join(vm_node **product, vm_node *factor) {
    *product = *product ? vm_multiply(*product, factor) : factor;
}

static void weigh_plastic(vm_projection *projection, vm_sparse_wiring *sparse, vm_node *stored) {
    vm_node *initial = vm_initial_weight(projection);
    if (sparse->design.rule.lists_weights)
        sparse->design.weight = stored;
    if (initial)
        join(&sparse->design.weight, initial);
    if (!sparse->design.weight)
        sparse->design.weight = vm_literal(projection->compiler->graph, 0);
    sparse->design.writable = true;
    sparse->of_pair = stored;
    vm_later(projection->compiler, vm_learn, projection);
}

/* Only what differs from pair to pair, or from branch to branch, is stored, so that equal weights take no
 * memory. */
static void assign_factor(vm_sparse_wiring *sparse, vm_node *factor) {
    vm_sparse_design *design = &sparse->design;
    bool by_source = vm_shape_has_sources(factor->shape);
    bool by_pair = by_source && (vm_shape_has(factor->shape, VM_NEURON) ||
                                 factor->shape.extent[VM_SOURCE] < design->rule.sources);
    by_pair |= factor->has_placeholder; /* twins draw apart */
    bool scaled_in_csr = design->scaling != VM_UNSCALED && !design->scales_later;
    if (scaled_in_csr || (by_pair && is_fixed(factor))) {
        join(&design->weight, factor);
        return;
    }
    if (is_fixed(factor))
        vm_require(factor, VM_CHECK_FINITE, design->blame, VM_FINITE_WEIGHTS);
    if (by_pair)
        join(&sparse->of_pair, factor);
    else
        join(by_source ? &sparse->of_source : &sparse->of_target, factor);
}

/* Returns whether the weights are fixed. */
static bool weigh_by_formula(vm_projection *projection, vm_sparse_wiring *sparse, vm_node *stored) {
    vm_sparse_design *design = &sparse->design;
    const vm_field *field = projection->spec->weight.field;
    size_t count = 0;
    vm_node **factors = field || !design->rule.lists_weights ? vm_weight_factors(projection, &count) : NULL;
    bool fixed = true;
    for (size_t k = 0; k < count; k++)
        fixed &= vm_is_fixed_weight(projection, factors[k]);
    design->writable = projection->loaded && fixed;
    design->scales_later = !fixed && design->scaling != VM_UNSCALED;
    if (design->writable)
        design->weight = vm_literal(stored->graph, 0);
    else if (design->rule.lists_weights)
        design->weight = vm_prune(projection, stored);
    for (size_t k = 0; k < count && !design->writable; k++)
        assign_factor(sparse, factors[k]);
    if (design->weight)
        join(&sparse->of_pair, stored);
    return fixed;
}

static vm_node *whole_weight(const vm_sparse_wiring *sparse) {
    return vm_multiply(vm_multiply(sparse->of_pair, sparse->of_source), sparse->of_target);
}

static void scale_each_step(vm_sparse_wiring *sparse) {
    vm_node *one = vm_literal(sparse->synapses->graph, 1);
    vm_node *totals = vm_sparse_totals(sparse->synapses, whole_weight(sparse));
    vm_node **factor = vm_shape_has_sources(totals->shape) ? &sparse->of_source : &sparse->of_target;
    *factor = vm_divide(*factor, vm_select(totals, totals, one));
}

static bool all_send_spikes(const vm_projection *projection) {
    bool all = true;
    for (size_t k = 0; k < projection->source_count; k++)
        all &= vm_sends_spikes(projection->sources[k].population);
    return all;
}

static void declare_own_synapses(vm_projection *projection) {
    vm_compiler *compiler = projection->compiler;
    vm_sparse_wiring *sparse = projection->wiring_state;
    vm_projection_facts *facts = projection->facts;
    vm_node *stored = vm_weight_placeholder(compiler->graph, projection->shape);
    sparse->of_pair = sparse->of_source = sparse->of_target = vm_literal(compiler->graph, 1);
    if (projection->synaptic) { /* only a borrower comes here */
        sparse->of_pair = vm_lent_weight(projection);
        return;
    }
    if (facts->plastic)
        weigh_plastic(projection, sparse, stored);
    bool lasting = facts->plastic || weigh_by_formula(projection, sparse, stored);
    facts->has_weights = lasting && (facts->name || compiler->settings->keep_synapses);
    if (projection->delay_varies)
        vm_sparse_wiring_delays(projection);
    sparse->design.single = projection->single && !sparse->design.writable;
    sparse->design.synapses = facts->synapses;
    sparse->design.counts_spikes = !sparse->design.scales_later && all_send_spikes(projection) &&
                                   vm_is_literal(vm_multiply(sparse->of_pair, sparse->of_source), 1) &&
                                   !projection->spec->saturation;
    compiler->graph->blame = &projection->blame;
    sparse->synapses = vm_sparse_synapses(compiler->graph, &sparse->design);
    if (sparse->design.scales_later)
        scale_each_step(sparse);
}

/* Only a table can give a borrower delays that differ. */
static void check_borrowed_delays(const vm_projection *projection, const vm_projection *owner) {
    if (projection->delay_varies && projection->sources[0].population != owner->sources[0].population)
        vm_raise(projection->compiler->arena, projection->spec->connect.field->alternative->location,
                 "a table's delays can be borrowed only from the same source, '%s'; use a table without them",
                 owner->sources[0].population->name);
}

/* That of the projection whose synapses these are. */
static const vm_sparse_wiring *sparse_of(vm_projection *projection) {
    vm_compiler *compiler = projection->compiler;
    vm_projection *owner = vm_weight_owner(projection);
    if (owner != projection) {
        check_borrowed_delays(projection, owner);
        projection->facts->synapses = owner->facts->synapses;
    }
    if (vm_memo_begin(compiler, &owner->weighing)) {
        declare_own_synapses(owner);
        vm_memo_end(compiler, &owner->weighing, vm_plain(compiler->step));
    }
    return owner->wiring_state;
}

/* A delay of 0 needs this step's output. Otherwise the last step's will do, which breaks any loop. */
static vm_presynaptic source_with_own_delays(const vm_projection *owner, size_t k) {
    vm_population *source = owner->sources[k].population;
    uint64_t lag = ((const vm_sparse_wiring *)owner->wiring_state)->design.may_be_instant ? 0 : 1;
    return (vm_presynaptic){.size = source->shape.extent[VM_NEURON],
                            .delay_line = vm_delay_line_of(owner, k, vm_variable_named(source, "out"), lag),
                            .delay = lag};
}

void vm_find_route_sources(vm_projection *projection, const vm_projection *owner, vm_sparse_route *route) {
    route->delay = projection->delay;
    route->own_delays = projection->delay_varies;
    if (vm_has_plain_source(projection)) {
        route->spike_buffer = route->own_delays
                                  ? ((const vm_sparse_wiring *)owner->wiring_state)->design.spike_buffer
                                  : vm_spike_buffer_of(projection->sources[0].population, route->delay);
        return;
    }
    route->sources = (vm_presynaptic_set){.count = projection->source_count,
                                          .aligned = !projection->wiring->sources_apart};
    for (size_t k = 0; k < projection->source_count; k++)
        route->sources.each[k] =
            route->own_delays ? source_with_own_delays(owner, k) : vm_presynaptic_of(projection, k);
}

vm_sparse_wiring *vm_sparse_route_of(vm_projection *projection) {
    vm_graph *graph = projection->compiler->graph;
    if (!projection->wiring_state) /* it borrows all-to-all synapses that are stored as rows */
        projection->wiring_state = VM_NEW(graph->arena, vm_sparse_wiring, 1);
    vm_sparse_wiring *own = projection->wiring_state;
    if (own->route_factor)
        return own;
    const vm_sparse_wiring *sparse = sparse_of(projection);
    vm_projection *owner = vm_weight_owner(projection);
    vm_sparse_route route = {.synapses = sparse->synapses,
                             .sends_spikes = all_send_spikes(projection),
                             .shares_input = projection->input->projections->next_onto_input != NULL,
                             .projection = vm_projection_index(projection)};
    vm_find_route_sources(projection, owner, &route);
    vm_node *saturation = vm_saturation(projection);
    graph->blame = &projection->blame;
    vm_node *weight = owner->facts->plastic ? vm_prune(owner, sparse->of_pair) : sparse->of_pair;
    vm_node *sent = vm_gain_placeholder(graph, projection->shape);
    if (saturation) {
        weight = vm_multiply(vm_multiply(weight, sparse->of_source), sparse->of_target);
        route.term = vm_saturate(vm_multiply(weight, sent), saturation);
    } else {
        if (owner->synaptic ||
            (weight != vm_weight_placeholder(graph, projection->shape) && !vm_is_literal(weight, 1)))
            route.term = vm_multiply(weight, sent);
        route.gain = vm_is_literal(sparse->of_source, 1) ? NULL : sparse->of_source;
    }
    own->route = route;
    own->route_factor = saturation ? vm_literal(graph, 1) : sparse->of_target;
    return own;
}

vm_node *vm_sparse_wiring_input(vm_projection *projection) {
    const vm_sparse_wiring *own = vm_sparse_route_of(projection);
    vm_node *merged = vm_merged_input(projection);
    projection->compiler->graph->blame = &projection->blame;
    return merged ? merged : vm_multiply(own->route_factor, vm_sparse_input(&own->route));
}

vm_node *vm_sparse_wiring_synapses(vm_projection *projection, bool wanted) {
    (void)wanted; /* they are counted in any case */
    const vm_sparse_wiring *sparse = sparse_of(projection);
    if (vm_weight_owner(projection)->synaptic)
        return vm_lent_access(vm_weight_owner(projection));
    vm_node *weight = whole_weight(sparse);
    weight = is_fixed(weight) ? weight : vm_literal(weight->graph, NAN);
    vm_node *merged = vm_merged_synapses(projection, weight);
    return merged ? merged : vm_weight_access(sparse->synapses, weight, vm_dt(projection->compiler));
}

vm_synapse_values vm_sparse_weights(vm_projection *projection) {
    const vm_sparse_wiring *sparse = sparse_of(projection);
    return (vm_synapse_values){sparse->synapses, whole_weight(sparse), NULL};
}

vm_node *vm_sparse_wiring_weight(vm_projection *projection) {
    if (!projection->weight_matrix)
        projection->weight_matrix = vm_synapse_matrix(vm_sparse_weights(projection), 0);
    return projection->weight_matrix;
}
