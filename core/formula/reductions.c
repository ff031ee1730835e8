/* Built-in functions that look at a whole population, or at all its copies. */
#include "formula/calls.h"

#include "graph/ops/ops.h"

#include <math.h>

/* Draws inside a reduction span the population that its names come from, or else the formula's own. */
static vm_value expand_over(const vm_scope *scope, const vm_syntax *call, int axis) {
    vm_scope inner = *scope;
    inner.shape = VM_SCALAR;
    size_t draws = scope->expander->draws;
    vm_value value = vm_expand_argument(&inner, call, 0);
    if (scope->expander->draws != draws) {
        inner.shape = scope->shape;
        for (int k = 0; k < VM_AXES; k++)
            if (vm_shape_has(value.extent, k))
                inner.shape.extent[k] = value.extent.extent[k];
        value = vm_expand_argument(&inner, call, 0);
    }
    if (!value.origin)
        value.extent.extent[axis] = scope->shape.extent[axis];
    return value;
}

static vm_value reduced(vm_value value, vm_node *node) {
    value.node = node;
    value.extent = vm_shape_with(VM_SCALAR, VM_COPY_AXIS, value.extent.extent[VM_COPY_AXIS]);
    if (vm_shape_is_scalar(value.extent))
        value.origin = NULL;
    return value;
}

static vm_node *over_sparse_synapses(const vm_scope *scope, vm_node *node, vm_op op) {
    return scope->expander->reduce_synapses ? scope->expander->reduce_synapses(node, op, scope->own_synapses)
                                            : NULL;
}

/* VM_ADD stands for the sum, VM_DIVIDE for the mean. */
static vm_value sum(const vm_scope *scope, const vm_syntax *call, vm_op op) {
    vm_value value = expand_over(scope, call, VM_NEURON);
    vm_node *node = over_sparse_synapses(scope, value.node, op);
    if (node)
        return reduced(value, node);
    node = value.node;
    double count = 1;
    for (int axis = VM_NEURON; axis >= VM_SOURCE; axis--)
        if (op == VM_ADD || vm_shape_has(node->shape, axis)) {
            node = vm_sum(node, axis, value.extent.extent[axis]);
            count *= value.extent.extent[axis];
        }
    return reduced(value, op == VM_ADD ? node : vm_divide(node, vm_literal(node->graph, count)));
}

static vm_node *signed_by(vm_op op, vm_node *node) {
    return op == VM_MIN ? vm_unary(VM_NEGATE, node) : node;
}

static vm_value extreme(const vm_scope *scope, const vm_syntax *call, vm_op op) {
    vm_value value = expand_over(scope, call, VM_NEURON);
    vm_node *node = signed_by(op, value.node);
    vm_node *of_synapses = over_sparse_synapses(scope, node, VM_MAX);
    node = of_synapses ? of_synapses : node;
    for (int axis = VM_NEURON; axis >= VM_SOURCE; axis--)
        node = vm_largest(node, axis);
    return reduced(value, signed_by(op, node));
}

static vm_value across(const vm_scope *scope, const vm_syntax *call, vm_op op) {
    (void)op;
    vm_value value = expand_over(scope, call, VM_COPY_AXIS);
    value.node = vm_mean_over_copies(value.node);
    value.extent.extent[VM_COPY_AXIS] = 1;
    return value;
}

static vm_value population_values(const vm_scope *scope, const vm_syntax *call) {
    vm_value value = expand_over(scope, call, VM_NEURON);
    if (vm_shape_has_sources(value.extent))
        vm_raise(
            value.node->graph->arena, call->location,
            "%s(...) needs a population's values, not a synapse's; name the population in place of its alias",
            call->name);
    return value;
}

static vm_value counting(vm_value value) {
    return (vm_value){.node = value.node, .extent = value.extent, .origin = value.origin};
}

static vm_value index_of_extreme(const vm_scope *scope, const vm_syntax *call, vm_op op) {
    vm_value value = population_values(scope, call);
    vm_graph *graph = value.node->graph;
    vm_node *values = signed_by(op, value.node);
    vm_node *best = vm_largest(values, VM_NEURON);
    vm_node *rank = vm_unary(VM_NEGATE, vm_index(graph, VM_NEURON, value.extent.extent[VM_NEURON]));
    vm_node *first = vm_largest(
        vm_select(vm_binary(VM_EQUAL, values, best), rank, vm_literal(graph, -INFINITY)), VM_NEURON);
    return counting(
        reduced(value, vm_select(vm_binary(VM_EQUAL, best, best), vm_unary(VM_ABS, first), best)));
}

static vm_value median(const vm_scope *scope, const vm_syntax *call, vm_op op) {
    (void)op;
    vm_value value = population_values(scope, call);
    return reduced(value, vm_median(value.node));
}

static vm_value cumulative_sum(const vm_scope *scope, const vm_syntax *call, vm_op op) {
    (void)op;
    vm_value value = population_values(scope, call);
    value.node = vm_cumulative_sum(value.node, value.extent.extent[VM_NEURON]);
    return value;
}

static vm_value at(const vm_scope *scope, const vm_syntax *call, vm_op op) {
    (void)op;
    vm_value values = population_values(scope, call);
    vm_value index = vm_expand_argument(scope, call, 1);
    vm_node *node = vm_take(values.node, values.extent.extent[VM_NEURON], index.node);
    return vm_join(scope, call, reduced(values, node), index);
}

static vm_value search(const vm_scope *scope, const vm_syntax *call, vm_value weights, vm_value fraction) {
    vm_node *node = vm_search(weights.node, weights.extent.extent[VM_NEURON], fraction.node);
    return counting(vm_join(scope, call, reduced(weights, node), fraction));
}

static vm_value pick(const vm_scope *scope, const vm_syntax *call, vm_op op) {
    vm_value weights = population_values(scope, call);
    return search(scope, call, weights, vm_scope_draw(scope, call, op, NULL, NULL));
}

/* Systematic resampling: one draw shifts a comb of evenly spaced teeth, one tooth for each neuron. */
static vm_value resample(const vm_scope *scope, const vm_syntax *call, vm_op op) {
    vm_value weights = population_values(scope, call);
    vm_graph *graph = scope->expander->graph;
    size_t size = scope->shape.extent[VM_NEURON];
    vm_scope once = *scope;
    once.shape.extent[VM_NEURON] = 1;
    vm_value comb = vm_scope_draw(&once, call, op, NULL, NULL);
    comb.node =
        vm_multiply(vm_add(vm_index(graph, VM_NEURON, size), comb.node), vm_literal(graph, 1 / (double)size));
    comb.extent = scope->shape;
    comb.origin = scope->population;
    return search(scope, call, weights, comb);
}

static vm_value sum_by_neuron(const vm_scope *scope, const vm_syntax *call, vm_op op) {
    (void)op;
    return scope->find(scope, call);
}

const vm_built_in vm_reductions[] = {
    {"sum", 1, 1, sum, VM_ADD},
    {"mean", 1, 1, sum, VM_DIVIDE},
    {"max", 1, 1, extreme, VM_MAX},
    {"min", 1, 1, extreme, VM_MIN},
    {"argmax", 1, 1, index_of_extreme, VM_MAX},
    {"argmin", 1, 1, index_of_extreme, VM_MIN},
    {"median", 1, 1, median, VM_COPY},
    {"cumsum", 1, 1, cumulative_sum, VM_COPY},
    {"incoming", 1, 1, sum_by_neuron, VM_ADD},
    {"outgoing", 1, 1, sum_by_neuron, VM_ADD},
    {"across", 1, 1, across, VM_COPY},
    {"at", 2, 2, at, VM_COPY},
    {"pick", 1, 1, pick, VM_DRAW_UNIFORM},
    {"resample", 1, 1, resample, VM_DRAW_UNIFORM},
    {NULL, 0, 0, NULL, VM_COPY},
};
