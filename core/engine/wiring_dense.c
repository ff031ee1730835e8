/* The rules `all` and `one_to_one`. */
#include "engine/projection.h"

#include "synapses/table.h"

static void require_one_delay(const vm_projection *projection) {
    if (projection->delay_varies)
        vm_raise(projection->compiler->arena, vm_get(projection->item, "delay")->place,
                 "with 'connect: %s' all synapses have one delay; use 'connect: {probability: ...}' to let "
                 "it differ",
                 projection->wiring->rule);
}

static void declare_all(vm_projection *projection) {
    require_one_delay(projection);
    double synapses = projection->shape.extent[VM_NEURON];
    for (size_t k = 0; k < projection->source_count; k++) {
        bool loses_one = projection->without_self && projection->sources[k].population == projection->target;
        synapses *= projection->shape.extent[VM_SOURCE + k] - loses_one;
    }
    projection->facts->synapses = synapses;
    projection->facts->all_to_all = true;
}

static vm_node *input_from_all(vm_projection *projection) {
    vm_weigh(projection);
    vm_branches branches = {.sender_count = projection->source_count,
                            .factors = projection->factors,
                            .factor_count = projection->factor_count,
                            .saturation = vm_saturation(projection),
                            .single = projection->single,
                            .blame = projection->blame};
    for (size_t k = 0; k < projection->source_count; k++) {
        vm_population *source = projection->sources[k].population;
        branches.senders[k] =
            (vm_sender){.delay = projection->delay, .size = source->shape.extent[VM_NEURON]};
        if (vm_shape_has(source->shape, VM_COPY_AXIS))
            branches.senders[k].out = vm_source_out(projection, k);
        else
            branches.senders[k].axons = vm_axons_of(source, projection->delay);
    }
    projection->compiler->graph->blame = &projection->blame;
    return vm_deliver(projection->compiler->graph, &branches);
}

static void declare_pairs(vm_projection *projection) {
    vm_arena *arena = projection->compiler->arena;
    vm_place place = vm_get(projection->item, "connect")->place;
    uint32_t size = projection->shape.extent[VM_NEURON];
    require_one_delay(projection);
    for (size_t k = 0; k < projection->source_count; k++) {
        const vm_population *source = projection->sources[k].population;
        if (source->shape.extent[VM_NEURON] != size)
            vm_raise(arena, place,
                     "one_to_one needs equal sizes, but '%s' has %u neurons and '%s' has %u; match them, or "
                     "use 'all'",
                     source->name, source->shape.extent[VM_NEURON], projection->target->name, size);
        if (projection->without_self && source == projection->target)
            vm_raise(arena, place,
                     "one_to_one without a neuron's synapse onto itself leaves none; remove 'self'");
    }
    projection->facts->synapses = size;
}

static vm_node *input_from_pairs(vm_projection *projection) {
    vm_weigh(projection);
    vm_node *input = vm_literal(projection->compiler->graph, 1);
    for (size_t k = 0; k < projection->factor_count; k++)
        input = vm_multiply(input, projection->factors[k]);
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
