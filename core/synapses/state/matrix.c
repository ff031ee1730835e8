/* A formula of the synapses as other formulas see it: a matrix of sources by targets, with NaN for the pairs
 * that have no synapse. A reduction looks through the matrix to the formula, and visits only the synapses, so
 * the matrix is made only for a reader that needs all of it, such as a plot. */
#include "synapses/state/visit.h"

#include "graph/ops/ops.h"
#include "graph/substitute.h"

#include <math.h>

typedef struct matrix_settings {
    vm_synapse_values values;
    vm_program program;
    double absent;
} matrix_settings;

/* With one target, the sources are the inner axis. With one source there is one row. */
static size_t row_stride(const vm_array *matrix) {
    if (!matrix->stride[VM_NEURON])
        return 1;
    return matrix->rows > 1 ? matrix->row_stride : 0;
}

static void scatter(vm_visit *visit) {
    const vm_array *matrix = visit->context;
    size_t stride = row_stride(matrix);
    for (size_t k = 0; k < visit->batch.count; k++)
        matrix->values[visit->sources[k] * stride + visit->targets[k]] = visit->runner.slots[0][k];
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const matrix_settings *s = node->settings;
    vm_array *matrix = vm_array_of(runtime, node);
    matrix->own = vm_visit_new(runtime, &s->program, vm_csr_of(runtime, s->values.synapses), scatter, matrix);
}

static bool fill(vm_runtime *runtime, const vm_node *node) {
    const vm_array *matrix = vm_array_of(runtime, node);
    if (vm_is_gated_off(runtime, node))
        return true;
    double absent = ((const matrix_settings *)node->settings)->absent;
    for (size_t k = 0; k < matrix->rows * matrix->row_stride; k++)
        matrix->values[k] = absent;
    bool has_short_rows = node->shape.extent[VM_NEURON] < VM_BLOCK;
    vm_visit_selection(matrix->own, &(vm_selection){.all = true, .by_columns = has_short_rows});
    return true;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    if (node->key != VM_GATED)
        cost->cycles +=
            vm_shape_elements(node->shape, ranks) + 6 * vm_expected_synapses(node->arguments[0], ranks);
}

static const vm_operation operation = {.name = "expand the values of synapses to a matrix",
                                       .is_pure = true,
                                       .prepare = prepare,
                                       .run = fill,
                                       .add_cost = add_cost};

vm_node *vm_synapse_matrix(vm_synapse_values values, double absent) {
    vm_graph *graph = values.synapses->graph;
    matrix_settings *s = VM_NEW(graph->arena, matrix_settings, 1);
    *s = (matrix_settings){values, vm_step_batch_program(values.formula, values.synapses), absent};
    vm_node pattern = {.operation = &operation,
                       .settings = s,
                       .level = vm_design_of(values.synapses)->writable ? VM_PER_STEP : values.formula->level,
                       .shape = values.synapses->shape};
    vm_add_argument(&pattern, values.synapses);
    vm_add_argument(&pattern, values.after);
    vm_batch_add_inputs(&s->program, &pattern);
    return vm_operation_node(graph, pattern);
}

const vm_synapse_values *vm_values_in_matrix(const vm_node *node) {
    const matrix_settings *s = node->operation == &operation ? node->settings : NULL;
    return s && isnan(s->absent) ? &s->values : NULL;
}

static vm_node *look_through(void *context, vm_node *node) {
    vm_synapse_values *found = context;
    const vm_synapse_values *values = vm_values_in_matrix(node);
    if (!values)
        return NULL;
    if (found->synapses && found->synapses != values->synapses)
        vm_raise(node->graph->arena, node->graph->blame->location,
                 "two sparse projections have different synapses; reduce each by itself");
    *found = *values;
    return values->formula;
}

vm_synapse_values vm_values_of_formula(vm_node *formula) {
    vm_synapse_values found = {0};
    vm_node *of_synapse = vm_replace_nodes(formula, look_through, &found);
    found.formula = of_synapse;
    return found;
}

static vm_node *total_of(vm_synapse_values v) {
    return vm_sum(vm_reduce_by_target(v.synapses, v.formula, VM_ADD, v.after), VM_NEURON,
                  v.synapses->shape.extent[VM_NEURON]);
}

static vm_node *without_weight(void *weight, vm_node *node) {
    return node == weight ? vm_literal(node->graph, NAN) : NULL;
}

static bool holds_weight(vm_node *formula, const vm_node *synapses) {
    return vm_replace_nodes(formula, without_weight,
                            vm_weight_placeholder(formula->graph, synapses->shape)) != formula;
}

vm_node *vm_reduce_synapses(vm_node *formula, vm_op op, vm_node *own_synapses) {
    vm_synapse_values v = vm_values_of_formula(formula);
    if (!v.synapses && own_synapses && holds_weight(formula, own_synapses))
        v.synapses = own_synapses;
    if (!v.synapses)
        return NULL;
    if (op == VM_MAX)
        return vm_largest(vm_reduce_by_target(v.synapses, v.formula, VM_MAX, v.after), VM_NEURON);
    vm_synapse_values ones = {v.synapses, vm_literal(formula->graph, 1), NULL};
    return op == VM_ADD ? total_of(v) : vm_divide(total_of(v), total_of(ones));
}
