/* Reductions of a formula over the synapses of each target or source. A target takes its synapses by
 * ascending source. A source takes them by ascending target, and its partial sum passes from rank to rank. So
 * the order is the same on any number of ranks. */
#include "synapses/state/visit.h"

#include <math.h>
#include <string.h>

typedef struct sum_settings {
    vm_program term;
    bool outgoing, largest;
} sum_settings;

typedef struct summation {
    vm_visit *visit;
    double *sums;
} summation;

static void add_by_target(vm_visit *visit) {
    double *sums = ((summation *)visit->context)->sums;
    const double *terms = visit->runner.slots[0];
    for (size_t k = 0, count = visit->batch.count; k < count; k++)
        sums[visit->targets[k]] += terms[k];
}

static void add_by_source(vm_visit *visit) {
    double *sums = ((summation *)visit->context)->sums;
    const double *terms = visit->runner.slots[0];
    for (size_t k = 0, count = visit->batch.count; k < count; k++)
        sums[visit->sources[k]] += terms[k];
}

static void keep_largest(vm_visit *visit) {
    double *largest = ((summation *)visit->context)->sums;
    const double *terms = visit->runner.slots[0];
    for (size_t k = 0; k < visit->batch.count; k++)
        if (terms[k] > largest[visit->targets[k]] || isnan(terms[k]))
            largest[visit->targets[k]] = terms[k];
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const sum_settings *s = node->settings;
    const vm_csr *csr = vm_csr_of(runtime, node->arguments[0]);
    summation *sum = VM_NEW(runtime->arena, summation, 1);
    void (*use)(vm_visit *) = s->largest ? keep_largest : add_by_target;
    sum->visit = vm_visit_new(runtime, &s->term, csr, s->outgoing ? add_by_source : use, sum);
    if (node->operation->has_no_array)
        sum->sums = VM_RESERVE(runtime, double, s->outgoing ? csr->sources : csr->share.count);
    vm_array_of(runtime, node)->own = sum;
}

static bool reduce(vm_runtime *runtime, const vm_node *node) {
    const vm_array *result = vm_array_of(runtime, node);
    summation *sum = result->own;
    if (vm_is_gated_off(runtime, node))
        return true;
    double identity = ((const sum_settings *)node->settings)->largest ? -INFINITY : 0;
    for (size_t copy = 0; copy < node->shape.extent[VM_COPY_AXIS]; copy++) {
        sum->sums = result->values + copy * result->stride[VM_COPY_AXIS];
        for (size_t k = 0; k < sum->visit->csr->share.count; k++)
            sum->sums[k] = identity;
        sum->visit->batch.copy = copy;
        vm_visit_selection(sum->visit, &(vm_selection){.all = true});
    }
    return true;
}

bool vm_is_reduction_by_target(const vm_node *node) {
    return node->operation && node->operation->run == reduce;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    if (node->key != VM_GATED)
        cost->cycles += node->shape.extent[VM_COPY_AXIS] * vm_expected_synapses(node->arguments[0], ranks) *
                        (6 + ((const sum_settings *)node->settings)->term.cost);
}

static vm_node *sum_node(vm_node pattern, vm_node *synapses, vm_node *term, sum_settings settings,
                         vm_node *after) {
    sum_settings *s = VM_NEW(synapses->graph->arena, sum_settings, 1);
    *s = settings;
    s->term = vm_step_batch_program(term, synapses);
    pattern.settings = s;
    vm_add_argument(&pattern, synapses);
    vm_add_argument(&pattern, after);
    vm_batch_add_inputs(&s->term, &pattern);
    return vm_operation_node(synapses->graph, pattern);
}

vm_node *vm_reduce_by_target(vm_node *synapses, vm_node *formula, vm_op op, vm_node *after) {
    static const vm_operation operation = {.name = "reduce over the synapses of each target",
                                           .is_pure = true,
                                           .prepare = prepare,
                                           .run = reduce,
                                           .add_cost = add_cost};
    bool may_change = formula->has_placeholder && vm_design_of(synapses)->writable;
    vm_node pattern = {.operation = &operation,
                       .level = may_change ? VM_PER_STEP : formula->level,
                       .shape = vm_shape_without_sources(vm_shape_union(synapses->shape, formula->shape))};
    return sum_node(pattern, synapses, formula, (sum_settings){.largest = op == VM_MAX}, after);
}

static bool is_empty(const vm_selection *s) {
    return !s->all && !s->arrivals && !s->sources.count && !s->targets.count;
}

/* Only the sums that the selection reads are made, where that is simple to tell. */
static void sum_incoming(const summation *sum, const vm_selection *selection) {
    vm_share share = sum->visit->csr->share;
    if (selection->all || selection->arrivals || selection->sources.count) {
        memset(sum->sums, 0, share.count * sizeof *sum->sums);
        vm_visit_selection(sum->visit, &(vm_selection){.all = true});
        return;
    }
    for (size_t k = 0; k < selection->targets.count; k++)
        sum->sums[selection->targets.ids[k] - share.first] = 0;
    vm_visit_selection(sum->visit, &(vm_selection){.targets = selection->targets});
}

static void sum_outgoing(vm_ranks *ranks, const summation *sum, const vm_selection *selection) {
    const vm_csr *csr = sum->visit->csr;
    if (!csr->share.split && is_empty(selection))
        return;
    vm_begin_source_sums(ranks, csr, sum->sums);
    bool by_rows =
        !csr->delays && (selection->sources.ids || selection->arrivals) && !selection->target_flags;
    vm_selection rows = {.sources = selection->sources, .arrivals = selection->arrivals};
    vm_selection all = {.all = true, .by_columns = csr->delays != NULL};
    vm_visit_selection(sum->visit, by_rows ? &rows : &all);
    vm_end_source_sums(ranks, csr, sum->sums);
}

static bool is_outgoing(const vm_node *placeholder) {
    return ((const sum_settings *)placeholder->arguments[0]->settings)->outgoing;
}

static void begin(vm_runtime *runtime, const vm_node *node, const vm_selection *selection) {
    const summation *sum = vm_argument(runtime, node, 0)->own;
    /* A sum inside a sum exchanges, so all ranks must take the same way to it. */
    vm_selection all = {.all = true};
    selection = sum->visit->has_beginnings ? &all : selection;
    if (is_outgoing(node))
        sum_outgoing(runtime->ranks, sum, selection);
    else
        sum_incoming(sum, selection);
}

static double *gather(vm_runtime *runtime, const vm_node *node, const vm_batch *batch, double *scratch) {
    const double *sums = ((const summation *)vm_argument(runtime, node, 0)->own)->sums;
    const uint32_t *neurons = is_outgoing(node) ? batch->sources : batch->targets;
    for (size_t k = 0; k < batch->count; k++)
        scratch[k] = sums[neurons[k]];
    return scratch;
}

/* The node that holds the sums does no work of its own, so the reader takes over its arguments. */
vm_node *vm_sum_placeholder(vm_node *synapses, vm_node *term, bool outgoing) {
    static const vm_batch_input input = {.gather = gather, .begin = begin};
    static const vm_operation holder = {.has_no_array = true, .prepare = prepare};
    vm_node *sums = sum_node((vm_node){.operation = &holder, .shape = VM_SCALAR}, synapses, term,
                             (sum_settings){.outgoing = outgoing}, NULL);
    vm_node pattern = *vm_input_placeholder(&input, synapses->shape, 0, sums, NULL);
    pattern.arguments = NULL;
    pattern.argument_count = 0;
    vm_add_argument(&pattern, sums);
    for (size_t k = 0; k < sums->argument_count; k++)
        vm_add_argument(&pattern, sums->arguments[k]);
    return vm_node_make(synapses->graph, pattern);
}
