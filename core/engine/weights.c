/* The weights of projections that hold one for every pair: fixed, computed, plastic or borrowed. */
#include "engine/projection.h"

#include "base/hash.h"
#include "graph/arrays.h"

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
    for (size_t k = 0; k < projection->source_count && projection->without_self; k++)
        if (projection->sources[k].population == projection->target) {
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

static vm_node *constrained(vm_projection *projection, vm_node *weights) {
    vm_node **factors = &weights;
    size_t count = 1;
    leave_out_self(projection, &factors, &count);
    return vm_normalize(projection, product_of(weights->graph, factors, count));
}

static void learn(void *context) {
    vm_projection *projection = context;
    vm_compiler *compiler = projection->compiler;
    const vm_item *item = vm_get(vm_get(projection->item, "weight"), "next");
    vm_node *learns = vm_learning_condition(projection); /* first, so that it can gate the update */
    vm_node *next = NULL;
    compiler->graph->blame = &projection->blame;
    if (item) {
        vm_value value = vm_synapse_formula(projection, item, vm_hash_text(projection->key, "next"),
                                            VM_PER_STEP, projection->state);
        if (vm_shape_has(value.extent, VM_COPY_AXIS))
            vm_raise(compiler->arena, item->place,
                     "copies share their weights; average the change over them with across(...)");
        next = value.node;
    } else {
        next = vm_ridge_weights(projection);
    }
    next = constrained(projection, next);
    if (compiler->settings->frozen || (learns && vm_is_literal(learns, 0)))
        return;
    vm_set_next(projection->state, learns ? vm_select(learns, next, projection->state) : next);
    vm_require(projection->state->next, VM_CHECK_FINITE, projection->blame,
               "learning diverged; lower its rate");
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

static void weigh_plastic(vm_projection *projection, const vm_item *weight) {
    const vm_item *item = vm_get(weight, "initial");
    vm_node *initial =
        item ? vm_fixed_synapse_formula(projection, item, vm_hash_text(projection->key, "initial")).node
             : vm_literal(projection->compiler->graph, 0);
    hold_in_state(projection, constrained(projection, initial));
    projection->facts->has_weights =
        projection->facts->name != NULL || projection->compiler->settings->keep_synapses;
    vm_later(projection->compiler, learn, projection);
}

static void weigh_by_formula(vm_projection *projection, const vm_item *weight) {
    vm_graph *graph = projection->compiler->graph;
    projection->factors = vm_weight_factors(projection, weight, &projection->factor_count);
    leave_out_self(projection, &projection->factors, &projection->factor_count);
    vm_node *product = product_of(graph, projection->factors, projection->factor_count);
    if (vm_get(projection->item, "normalize")) {
        projection->factors[0] = vm_normalize(projection, product);
        projection->factor_count = 1;
    }
    bool fixed = product->level < VM_PER_STEP && !vm_shape_has(product->shape, VM_COPY_AXIS);
    projection->facts->has_weights =
        fixed && (projection->facts->name || projection->compiler->settings->keep_synapses);
    if (projection->loaded && fixed)
        hold_in_state(projection, product);
}

static void borrow(vm_projection *projection, vm_projection *owner) {
    static const char *const keys[] = {"normalize", "prune", "self"};
    for (size_t k = 0; k < VM_COUNT(keys); k++)
        if (vm_get(projection->item, keys[k]))
            vm_raise(projection->compiler->arena, vm_get(projection->item, keys[k])->key_place,
                     "these weights are those of '%s'; put '%s' there", owner->facts->name, keys[k]);
    vm_weigh(owner);
    projection->factors = owner->factors;
    projection->factor_count = owner->factor_count;
}

void vm_weigh(vm_projection *projection) {
    if (!vm_memo_begin(projection->compiler, &projection->weighing))
        return;
    const vm_item *weight = vm_get(projection->item, "weight");
    vm_projection *owner = vm_weight_owner(projection);
    if (owner != projection)
        borrow(projection, owner);
    else if (projection->facts->plastic)
        weigh_plastic(projection, weight);
    else
        weigh_by_formula(projection,
                         weight && weight->kind == VM_ITEM_MAPPING ? vm_get(weight, "initial") : weight);
    vm_memo_end(projection->compiler, &projection->weighing, vm_plain(projection->compiler->step));
}

vm_node *vm_whole_weight(vm_projection *projection) {
    vm_weigh(projection);
    return projection->state
               ? projection->state
               : product_of(projection->compiler->graph, projection->factors, projection->factor_count);
}
