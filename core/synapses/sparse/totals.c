/* Normalization of sparse weights that are computed in each step: evaluates every synapse, and sums by row
 * or by column. */
#include "synapses/state/visit.h"

static void keep_terms(vm_visit *visit) {
    vm_scatter_column(visit->csr->terms, &visit->batch, visit->runner.slots[0]);
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    vm_array_of(runtime, node)->own =
        vm_visit_new(runtime, node->settings, vm_csr_of(runtime, node->arguments[0]), keep_terms, NULL);
}

static bool run(vm_runtime *runtime, const vm_node *node) {
    const vm_array *totals = vm_array_of(runtime, node);
    vm_visit *visit = totals->own;
    vm_csr computed = *visit->csr;
    computed.weights = computed.terms;
    for (size_t copy = 0; copy < node->shape.extent[VM_COPY_AXIS]; copy++) {
        visit->batch.copy = copy;
        vm_visit_selection(visit, &(vm_selection){.all = true});
        vm_sum_weights(runtime, &computed, vm_design_of(node->arguments[0]),
                       totals->values + copy * totals->stride[VM_COPY_AXIS]);
    }
    return true;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    cost->cycles += node->shape.extent[VM_COPY_AXIS] * vm_expected_synapses(node->arguments[0], ranks) *
                    (15 + ((const vm_program *)node->settings)->cost);
}

vm_node *vm_sparse_totals(vm_node *synapses, vm_node *weight) {
    static const vm_operation operation = {
        .name = "sum the weights to normalize them", .prepare = prepare, .run = run, .add_cost = add_cost};
    vm_graph *graph = synapses->graph;
    vm_program *program = VM_NEW(graph->arena, vm_program, 1);
    *program = vm_step_batch_program(weight, synapses);
    vm_node pattern = {.operation = &operation,
                       .settings = program,
                       .level = weight->level,
                       .shape = vm_shape_union(synapses->shape, weight->shape)};
    pattern.shape = vm_design_of(synapses)->scaling == VM_SUM_OUTGOING
                        ? vm_shape_with(pattern.shape, VM_NEURON, 1)
                        : vm_shape_without_sources(pattern.shape);
    VM_APPEND(graph->arena, pattern.arguments, pattern.argument_count, synapses);
    vm_batch_add_inputs(program, &pattern);
    return vm_operation_node(graph, pattern);
}
