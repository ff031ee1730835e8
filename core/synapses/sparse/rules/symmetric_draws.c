/* Marks the draws of symmetric projections. A draw is a hash of the lower and the higher index of
 * the pair, so the two ranks that hold its two synapses agree without an exchange. */
#include "synapses/sparse/rules/symmetric_draws.h"

#include "graph/node_map.h"
#include "graph/sample.h"

/* Its address, as a node's settings, is the mark. */
static const char MARK;

static bool is_by_pair(const vm_node *node) {
    return node->kind == VM_NODE_ELEMENT && vm_shape_has_sources(node->shape) &&
           vm_shape_has(node->shape, VM_NEURON);
}

/* Replaces each draw for a pair by what `change` makes of it. */
static vm_node *rewrite(vm_node *node, vm_node *(*change)(vm_node *draw), vm_node_map memo) {
    if (!is_by_pair(node))
        return node;
    vm_node **done = vm_node_entry(memo, node);
    if (*done)
        return *done;
    vm_node *arguments[3] = {0};
    for (size_t k = 0; k < node->argument_count; k++)
        arguments[k] = rewrite(node->arguments[k], change, memo);
    vm_node pattern = *node;
    pattern.arguments = arguments;
    vm_node *result = vm_node_make(node->graph, pattern);
    return *done = vm_is_draw(result) ? change(result) : result;
}

static vm_node *mark(vm_node *draw) {
    vm_node pattern = *draw;
    pattern.settings = (void *)&MARK;
    return vm_node_make(draw->graph, pattern);
}

static vm_node *lower(vm_node *draw) {
    if (draw->settings != &MARK)
        return draw;
    vm_node *uniform = vm_node_make(draw->graph, (vm_node){.kind = VM_NODE_PLACEHOLDER,
                                                           .shape = draw->shape,
                                                           .level = draw->level,
                                                           .key = draw->key,
                                                           .settings = draw->settings,
                                                           .has_placeholder = true});
    return vm_apply(vm_quantile_of(draw->op), uniform, draw->argument_count > 0 ? draw->arguments[0] : NULL,
                    draw->argument_count > 1 ? draw->arguments[1] : NULL);
}

static vm_node *rewrite_all(vm_node *formula, vm_node *(*change)(vm_node *draw)) {
    if (!is_by_pair(formula))
        return formula;
    return rewrite(formula, change, vm_node_map_new(formula->graph));
}

vm_node *vm_with_symmetric_draws(vm_node *formula) {
    return rewrite_all(formula, mark);
}

vm_node *vm_lower_symmetric_draws(vm_node *formula) {
    return rewrite_all(formula, lower);
}
