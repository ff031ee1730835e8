/* The rules `all` and `one_to_one`. */
#include "compiler/connect/connect.h"

#include "compiler/synaptic/synaptic.h"
#include "synapses/dense/matrix.h"

#include <string.h>

/* The same two rules with sparse storage instead of a dense matrix. */
static const vm_wiring all_sparse, pairs_sparse;

static void use_sparse(vm_projection *projection, const vm_wiring *sparse, vm_rule_kind kind) {
    vm_compiler *compiler = projection->compiler;
    for (size_t k = 0; k < compiler->outline->projection_count; k++) {
        vm_projection *other = &compiler->projections[k];
        if (vm_borrows_from(other, projection) && other->wiring == projection->wiring)
            other->wiring = sparse;
    }
    projection->wiring = sparse;
    vm_begin_sparse_wiring(projection, kind);
}

static bool names_out(const vm_syntax *formula) {
    bool names = formula->owner && strcmp(formula->name, "out") == 0;
    for (size_t k = 0; k < formula->argument_count && !names; k++)
        names = names_out(formula->arguments[k]);
    return names;
}

/* A guess at whether the learning rule is event-driven, which is known for sure only later. Sparse storage
 * serves such rules best; a wrong guess only costs time. */
static bool may_learn_from_spikes(const vm_projection *projection) {
    const vm_field *next = projection->spec->weight.next;
    return next && names_out(next->formula) && projection->source_count == 1 &&
           projection->sources[0].population->model->spiking && projection->target->model->spiking &&
           !vm_shape_has(projection->target->shape, VM_COPY_AXIS) && !projection->spec->normalize.field;
}

static void declare_all(vm_projection *projection) {
    if (projection->delay_varies || vm_has_synaptic_state(projection->spec) ||
        may_learn_from_spikes(projection))
        use_sparse(projection, &all_sparse, VM_EVERY_PAIR);
    double synapses = projection->shape.extent[VM_NEURON];
    for (size_t k = 0; k < projection->source_count; k++)
        synapses *= projection->shape.extent[VM_SOURCE + k] - vm_leaves_out_self(projection, k);
    projection->facts->synapses = synapses;
}

static vm_node *input_from_all(vm_projection *projection) {
    vm_weigh(projection);
    vm_branches branches = {.source_count = projection->source_count,
                            .factors = projection->factors,
                            .factor_count = projection->factor_count,
                            .saturation = vm_saturation(projection),
                            .single = projection->single,
                            .blame = projection->blame,
                            .projection = vm_projection_index(projection)};
    for (size_t k = 0; k < projection->source_count; k++)
        branches.sources[k] = vm_presynaptic_of(projection, k);
    projection->compiler->graph->blame = &projection->blame;
    return vm_deliver(projection->compiler->graph, &branches);
}

static void declare_pairs(vm_projection *projection) {
    vm_arena *arena = projection->compiler->arena;
    vm_location location = projection->spec->connect.field->location;
    uint32_t size = projection->shape.extent[VM_NEURON];
    if (projection->delay_varies || vm_has_synaptic_state(projection->spec))
        use_sparse(projection, &pairs_sparse, VM_SAME_INDEX);
    for (size_t k = 0; k < projection->source_count; k++) {
        const vm_population *source = projection->sources[k].population;
        if (source->shape.extent[VM_NEURON] != size)
            vm_raise(arena, location,
                     "one_to_one needs equal sizes, but '%s' has %u neurons and '%s' has %u; match them, or "
                     "use 'all'",
                     source->name, source->shape.extent[VM_NEURON], projection->target->name, size);
        if (vm_leaves_out_self(projection, k))
            vm_raise(arena, location,
                     "one_to_one without a neuron's synapse onto itself leaves none; remove 'self'");
    }
    projection->facts->synapses = size;
}

static vm_node *input_from_pairs(vm_projection *projection) {
    vm_node *input = vm_applied_weight(projection);
    size_t index = vm_projection_index(projection);
    vm_record_decision(input->graph,
                       (vm_decision){index, VM_STORAGE_ARRAY,
                                     .reason = "'one_to_one' needs at most one weight for each target"});
    vm_record_decision(
        input->graph,
        (vm_decision){index, VM_DELIVERY_ELEMENTWISE,
                      .reason =
                          "each target has one synapse, so this is part of the pass that reads the input"});
    if (input->level < VM_PER_STEP)
        vm_require(input, VM_CHECK_FINITE, projection->blame, VM_FINITE_WEIGHTS);
    for (size_t k = 0; k < projection->source_count; k++)
        input = vm_multiply(input, vm_source_out(projection, k));
    return vm_saturate(input, vm_saturation(projection));
}

static vm_node *synapses(vm_projection *projection, bool wanted) {
    return wanted ? vm_dense_synapses(vm_whole_weight(projection), projection->shape,
                                      !projection->wiring->sources_apart)
                  : NULL;
}

const vm_wiring vm_all_to_all = {"all", true, declare_all, input_from_all, synapses, vm_whole_weight};
const vm_wiring vm_one_to_one = {"one_to_one",     false,    declare_pairs,
                                 input_from_pairs, synapses, vm_whole_weight};
static const vm_wiring all_sparse = {
    "all", true, declare_all, vm_sparse_wiring_input, vm_sparse_wiring_synapses, vm_sparse_wiring_weight};
static const vm_wiring pairs_sparse = {
    "one_to_one",           false, declare_pairs, vm_sparse_wiring_input, vm_sparse_wiring_synapses,
    vm_sparse_wiring_weight};
