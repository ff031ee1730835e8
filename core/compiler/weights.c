/* The weights of dense projections: fixed, computed, plastic, or shared by `same_as`. */
#include "compiler/projection.h"

#include "base/hash.h"
#include "graph/ops/ops.h"

#include <string.h>

static vm_node *product_of(vm_graph *graph, vm_node **factors, size_t count) {
    vm_node *product = vm_literal(graph, 1);
    for (size_t k = 0; k < count; k++)
        product = vm_multiply(product, factors[k]);
    return product;
}

/* Factors that are 0 on the synapses of a neuron onto itself. */
static void leave_out_self(vm_projection *projection, vm_node ***factors, size_t *count) {
    vm_graph *graph = projection->compiler->graph;
    size_t size = projection->shape.extent[VM_NEURON];
    for (size_t k = 0; k < projection->source_count; k++)
        if (vm_leaves_out_self(projection, k)) {
            vm_node *other = vm_binary(VM_NOT_EQUAL, vm_index(graph, VM_NEURON, size),
                                       vm_index(graph, VM_SOURCE + (int)k, size));
            /* Selecting, not multiplying, lets a weight such as 1/distance be infinite there. */
            bool applied = false;
            for (size_t f = 0; f < *count; f++)
                if (vm_shape_equal(vm_shape_union((*factors)[f]->shape, other->shape),
                                   (*factors)[f]->shape)) {
                    (*factors)[f] = vm_select(other, (*factors)[f], vm_literal(graph, 0));
                    applied = true;
                }
            if (applied)
                continue;
            vm_node **more = VM_NEW(graph->arena, vm_node *, *count + 1);
            memcpy(more, *factors, *count * sizeof(vm_node *));
            more[(*count)++] = other;
            *factors = more;
        }
}

vm_node *vm_constrained(vm_projection *projection, vm_node *weights) {
    vm_node **factors = &weights;
    size_t count = 1;
    leave_out_self(projection, &factors, &count);
    return vm_normalize(projection, product_of(weights->graph, factors, count));
}

static void hold_in_state(vm_projection *projection, vm_node *initial) {
    vm_graph *graph = projection->compiler->graph;
    if (projection->loaded)
        initial = vm_literal(graph, 0);
    vm_require(initial, VM_CHECK_FINITE, projection->blame, "its initial value must be finite");
    projection->state = vm_state_node(graph, projection->shape, projection->key, initial);
    projection->factors = VM_NEW(graph->arena, vm_node *, 1);
    projection->factors[0] =
        projection->facts->plastic ? vm_prune(projection, projection->state) : projection->state;
    projection->factor_count = 1;
}

static void weigh_plastic(vm_projection *projection) {
    vm_node *initial = vm_initial_weight(projection);
    hold_in_state(projection,
                  vm_constrained(projection, initial ? initial : vm_literal(projection->compiler->graph, 0)));
    projection->facts->has_weights =
        projection->facts->name != NULL || projection->compiler->settings->keep_synapses;
    vm_later(projection->compiler, vm_learn, projection);
}

static void weigh_by_formula(vm_projection *projection) {
    vm_graph *graph = projection->compiler->graph;
    projection->factors = vm_weight_factors(projection, &projection->factor_count);
    leave_out_self(projection, &projection->factors, &projection->factor_count);
    vm_node *product = product_of(graph, projection->factors, projection->factor_count);
    if (projection->spec->normalize.field) {
        projection->factors[0] = vm_normalize(projection, product);
        projection->factor_count = 1;
    }
    bool fixed = vm_is_fixed_weight(projection, product);
    projection->facts->has_weights =
        fixed && (projection->facts->name || projection->compiler->settings->keep_synapses);
    if (projection->loaded && fixed)
        hold_in_state(projection, product);
}

static void borrow(vm_projection *projection, vm_projection *owner) {
    vm_weigh(owner);
    projection->factors = owner->factors;
    projection->factor_count = owner->factor_count;
}

void vm_weigh(vm_projection *projection) {
    if (!vm_memo_begin(projection->compiler, &projection->weighing))
        return;
    vm_projection *owner = vm_weight_owner(projection);
    if (owner != projection)
        borrow(projection, owner);
    else if (projection->facts->plastic)
        weigh_plastic(projection);
    else
        weigh_by_formula(projection);
    vm_memo_end(projection->compiler, &projection->weighing, vm_plain(projection->compiler->step));
}

vm_node *vm_applied_weight(vm_projection *projection) {
    vm_weigh(projection);
    return product_of(projection->compiler->graph, projection->factors, projection->factor_count);
}

vm_node *vm_whole_weight(vm_projection *projection) {
    vm_node *applied = vm_applied_weight(projection);
    return projection->state ? projection->state : applied;
}
