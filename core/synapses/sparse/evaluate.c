/* Evaluates a formula for a batch of synapses, with one synapse in each SIMD lane. Values of neurons are
 * gathered by index into vectors, and ordinary bytecode runs over these. Placeholders stand for what
 * belongs to a synapse: its weight, its input, its delayed values and its draws. */
#include "synapses/sparse/evaluate.h"

#include "base/hash.h"
#include "graph/node_map.h"
#include "graph/ops/ops.h"
#include "graph/sample.h"
#include "synapses/sparse/rules/symmetric_draws.h"
#include "synapses/spikes/delay_line.h"

#include <string.h>

/* The keys of placeholders. Any other key is that of a draw. */
enum {
    WEIGHT_PLACEHOLDER = 1,
    GAIN_PLACEHOLDER,
    DELAY_LINE_PLACEHOLDER,
    SUM_PLACEHOLDER,
    INPUT_PLACEHOLDER,
    TWIN_PLACEHOLDER
};

/* The settings of a placeholder for a sum over copies. */
typedef struct copy_sum {
    vm_program term;
    size_t copies;
} copy_sum;

_Static_assert(VM_MAX_SOURCES == 3 && VM_COPY_AXIS == 0 && VM_SOURCE == 1 && VM_NEURON == 4,
               "vm_batch_run lists the axes in this order: copies, three sources, targets");

static int populations_in(vm_shape shape) {
    int count = 0;
    for (int axis = VM_SOURCE; axis <= VM_NEURON; axis++)
        count += vm_shape_has(shape, axis);
    return count;
}

static bool varies_by_pair(const vm_node *node, const void *context) {
    (void)context;
    return populations_in(node->shape) > 1;
}

/* Whether the node only shifts or scales one changing value of neurons, as `2*(post.x - 1)` does. That costs
 * a synapse less than its gather, and saves an array that all neurons fill in every step. A state is left
 * alone, since a late reader would keep it from being updated in place. */
static bool is_rescaling(const vm_node *node) {
    if (node->level != VM_PER_STEP || populations_in(node->shape) != 1 ||
        !(vm_is_op(node, VM_ADD) || vm_is_op(node, VM_SUBTRACT) || vm_is_op(node, VM_MULTIPLY)))
        return false;
    bool scalar_first = vm_shape_is_scalar(node->arguments[0]->shape);
    return vm_shape_is_scalar(node->arguments[!scalar_first]->shape) &&
           node->arguments[scalar_first]->kind != VM_NODE_STATE;
}

static bool is_computed_by_synapse(const vm_node *node, const void *context) {
    return varies_by_pair(node, context) || is_rescaling(node);
}

static bool is_gathered(const vm_node *node, const void *context) {
    (void)context;
    return node->kind == VM_NODE_PLACEHOLDER || populations_in(node->shape) > 0;
}

static vm_node *placeholder(vm_graph *graph, vm_shape shape, vm_level level, uint64_t key) {
    return vm_node_make(graph, (vm_node){.kind = VM_NODE_PLACEHOLDER,
                                         .shape = shape,
                                         .level = level,
                                         .key = key,
                                         .has_placeholder = true});
}

vm_node *vm_weight_placeholder(vm_graph *graph, vm_shape shape) {
    return placeholder(graph, shape, VM_PER_RUN, WEIGHT_PLACEHOLDER);
}

vm_node *vm_gain_placeholder(vm_graph *graph, vm_shape shape) {
    return placeholder(graph, shape, VM_PER_STEP, GAIN_PLACEHOLDER);
}

vm_node *vm_delay_line_placeholder(vm_node *delay_line, vm_shape shape) {
    size_t copies = vm_delay_line_shape(delay_line).extent[VM_COPY_AXIS];
    return vm_node_make(delay_line->graph, (vm_node){.kind = VM_NODE_PLACEHOLDER,
                                                     .shape = vm_shape_with(shape, VM_COPY_AXIS, copies),
                                                     .key = DELAY_LINE_PLACEHOLDER,
                                                     .arguments = &delay_line,
                                                     .argument_count = 1,
                                                     .has_placeholder = true});
}

vm_node *vm_twin_placeholder(vm_graph *graph, vm_shape shape) {
    return placeholder(graph, shape, VM_PER_RUN, TWIN_PLACEHOLDER);
}

vm_node *vm_input_placeholder(const vm_batch_input *input, vm_shape shape, size_t number, vm_node *first,
                              vm_node *second) {
    return vm_node_make(first->graph, (vm_node){.kind = VM_NODE_PLACEHOLDER,
                                                .shape = shape,
                                                .level = VM_PER_STEP,
                                                .key = INPUT_PLACEHOLDER,
                                                .constant = (double)number,
                                                .settings = (void *)input,
                                                .arguments = (vm_node *[]){first, second},
                                                .argument_count = second ? 2 : 1,
                                                .has_placeholder = true});
}

const vm_batch_input *vm_input_of(const vm_node *node) {
    return node->kind == VM_NODE_PLACEHOLDER && node->key == INPUT_PLACEHOLDER ? node->settings : NULL;
}

static vm_node *quantile_of_draw(const vm_node *draw, vm_node *a, vm_node *b) {
    vm_node uniform = {.kind = VM_NODE_PLACEHOLDER,
                       .shape = draw->shape,
                       .level = draw->level,
                       .key = draw->key,
                       .settings = draw->settings,
                       .has_placeholder = true};
    return vm_apply(vm_quantile_of(draw->op), vm_node_make(draw->graph, uniform), a, b);
}

vm_node *vm_draw_by_synapse(const vm_node *draw) {
    return quantile_of_draw(draw, draw->argument_count > 0 ? draw->arguments[0] : NULL,
                            draw->argument_count > 1 ? draw->arguments[1] : NULL);
}

static bool is_steady(vm_node *node, uint32_t visit) {
    if (node->level < VM_PER_STEP || node->visit == visit)
        return true;
    node->visit = visit;
    if (vm_input_of(node))
        return vm_input_of(node)->is_steady;
    bool steady = node->kind == VM_NODE_ELEMENT && !vm_is_draw(node);
    for (size_t k = 0; steady && k < node->argument_count; k++)
        steady = is_steady(node->arguments[k], visit);
    return steady;
}

bool vm_is_steady(vm_node *formula) {
    return is_steady(formula, vm_graph_walk(formula->graph));
}

static const copy_sum *sum_in(const vm_node *slot) {
    return slot->kind == VM_NODE_PLACEHOLDER && slot->key == SUM_PLACEHOLDER ? slot->settings : NULL;
}

/* The program's shape keeps the sizes of the sources, to split a combination into its neurons. */
static vm_program batch_program(vm_node *const *formulas, size_t count, vm_shape shape, bool every_pair) {
    vm_program_rules rules = {.shape = vm_shape_with(shape, VM_NEURON, VM_BATCH),
                              .computes = every_pair ? NULL : is_computed_by_synapse,
                              .is_vector = is_gathered};
    vm_program program = vm_program_build(formulas[0]->graph, formulas, count, &rules);
    for (size_t k = count; k < program.slot_count; k++) {
        const copy_sum *sum = sum_in(program.slots[k]);
        program.cost += sum ? (double)sum->copies * ((double)sum->term.slot_count + sum->term.cost) : 0;
    }
    return program;
}

vm_program vm_fixed_batch_program(vm_node *formula, vm_shape shape, bool every_pair) {
    formula = vm_lower_symmetric_draws(formula);
    return batch_program(&formula, 1, shape, every_pair);
}

void vm_batch_add_inputs(const vm_program *program, vm_node *operation) {
    vm_program_add_inputs(program, &operation->arguments, &operation->argument_count);
    for (size_t k = program->output_count; k < program->slot_count; k++) {
        const vm_node *slot = program->slots[k];
        for (size_t a = 0; slot->kind == VM_NODE_PLACEHOLDER && a < slot->argument_count; a++)
            VM_APPEND(slot->graph->arena, operation->arguments, operation->argument_count,
                      slot->arguments[a]);
    }
}

typedef struct rewriting {
    const vm_node *synapses;
    vm_node_map done;
} rewriting;

static vm_node *by_synapse(const rewriting *r, vm_node *node);

static vm_node *as_sum_placeholder(const rewriting *r, const vm_node *node) {
    vm_node *term = vm_literal(node->graph, 1);
    for (size_t k = 0; k < node->argument_count; k++)
        term = vm_multiply(term, by_synapse(r, node->arguments[k]));
    copy_sum *sum = VM_NEW(node->graph->arena, copy_sum, 1);
    *sum = (copy_sum){vm_fixed_batch_program(term, r->synapses->shape, false),
                      node->arguments[0]->shape.extent[VM_COPY_AXIS]};
    vm_node pattern = {.kind = VM_NODE_PLACEHOLDER,
                       .shape = node->shape,
                       .level = node->level,
                       .key = SUM_PLACEHOLDER,
                       .settings = sum,
                       .has_placeholder = true};
    vm_batch_add_inputs(&sum->term, &pattern);
    return vm_node_make(node->graph, pattern);
}

static vm_node *with_draw_placeholder(const rewriting *r, const vm_node *node) {
    vm_node *arguments[3] = {0};
    for (size_t k = 0; k < node->argument_count; k++)
        arguments[k] = by_synapse(r, node->arguments[k]);
    if (!vm_is_draw(node))
        return vm_apply(node->op, arguments[0], arguments[1], arguments[2]);
    return quantile_of_draw(node, arguments[0], arguments[1]);
}

/* Rewrites a formula for batches. A draw for each pair becomes the quantile of a uniform placeholder
 * (inverse transform sampling), and a sum over copies becomes a placeholder with a program of its own. */
static vm_node *by_synapse(const rewriting *r, vm_node *node) {
    if (!node->has_placeholder && !varies_by_pair(node, NULL))
        return node;
    vm_node **done = vm_node_entry(r->done, node);
    if (!*done && node->kind == VM_NODE_ELEMENT)
        *done = with_draw_placeholder(r, node);
    else if (!*done && vm_is_sum_over_copies(node))
        *done = as_sum_placeholder(r, node);
    else if (!*done && node->kind == VM_NODE_OPERATION && node->has_placeholder)
        vm_raise(node->graph->arena, r->synapses->blame->location,
                 "a reduction cannot hold a synapse's own variables, or what has reached it after a delay of "
                 "its own; "
                 "move that outside, name the source population in place of 'pre', or use incoming(...)");
    return *done ? *done : node;
}

vm_program vm_step_batch_outputs(vm_node *const *formulas, size_t count, const vm_node *synapses) {
    vm_graph *graph = synapses->graph;
    rewriting r = {synapses, vm_node_map_new(graph)};
    vm_node **rewritten = VM_NEW(graph->arena, vm_node *, count);
    for (size_t k = 0; k < count; k++)
        rewritten[k] = by_synapse(&r, formulas[k]);
    return batch_program(rewritten, count, synapses->shape, false);
}

vm_program vm_step_batch_program(vm_node *formula, const vm_node *synapses) {
    return vm_step_batch_outputs(&formula, 1, synapses);
}

static void note_needs(vm_batch_runner *runner, const vm_node *input) {
    uint64_t key = input->kind == VM_NODE_PLACEHOLDER ? input->key : 0;
    bool by_edge = key == WEIGHT_PLACEHOLDER || (vm_input_of(input) && !vm_input_of(input)->begin);
    runner->reads_weights |= key == WEIGHT_PLACEHOLDER || key == SUM_PLACEHOLDER;
    runner->reads_gains |= key == GAIN_PLACEHOLDER || key == SUM_PLACEHOLDER;
    runner->reads_twins |= key >= TWIN_PLACEHOLDER || key == SUM_PLACEHOLDER;
    runner->reads_neurons |= !by_edge && is_gathered(input, NULL);
}

vm_batch_runner vm_batch_runner_new(vm_runtime *runtime, const vm_program *program) {
    vm_batch_runner runner = {.runtime = runtime,
                              .program = program,
                              .slots = VM_NEW(runtime->arena, double *, program->slot_count),
                              .terms = VM_NEW(runtime->arena, vm_batch_runner, program->slot_count)};
    for (size_t k = 0; k < program->slot_count; k++) {
        runner.slots[k] = VM_RESERVE(runtime, double, VM_BATCH);
        if (k < program->output_count)
            continue;
        note_needs(&runner, program->slots[k]);
        if (sum_in(program->slots[k]))
            runner.terms[k] = vm_batch_runner_new(runtime, &sum_in(program->slots[k])->term);
    }
    return runner;
}

/* A batch, with each synapse's index along each axis but the copies'. */
typedef struct lanes {
    vm_batch batch;
    const uint32_t *along[VM_AXES];
} lanes;

/* A draw that has settings is symmetric: both synapses of a pair get the same. */
static void draw_uniforms(const vm_runtime *runtime, const vm_node *node, const vm_batch *batch,
                          double *values) {
    uint64_t seed = vm_hash(node->key, node->level == VM_PER_RUN ? runtime->run_salt : runtime->salt);
    seed = vm_hash(seed, node->level == VM_PER_STEP ? runtime->step : 0);
    if (vm_shape_has(node->shape, VM_COPY_AXIS))
        seed = vm_hash(seed, batch->copy);
    if (batch->round)
        seed = vm_hash(seed, ~(uint64_t)batch->round);
    /* Symmetric draws are also made while building, when the site does not hold the rank's first target. */
    const vm_ranks *ranks = runtime->ranks;
    uint64_t first = node->settings
                         ? vm_share_of(node->shape.extent[VM_NEURON], ranks->rank, ranks->count).first
                         : batch->site.index;
    for (size_t k = 0; k < batch->count; k++) {
        uint64_t source = batch->sources[k];
        uint64_t target = first + batch->targets[k];
        uint64_t pair = node->settings && target < source ? target << 32 | source : source << 32 | target;
        uint64_t twin = batch->twins ? (uint64_t)batch->twins[k] << 32 : 0;
        values[k] =
            vm_uniform_of(vm_hash(vm_hash(seed, pair), twin | (batch->delays ? batch->delays[k] : 0)));
    }
}

static double *gather_array(const vm_array *array, vm_shape shape, const lanes *l, double *scratch) {
    double *values = array->values + l->batch.copy * array->stride[VM_COPY_AXIS];
    size_t count = l->batch.count;
    if (populations_in(shape) == 0)
        return values;
    if (populations_in(shape) == 1) {
        const uint32_t *indices = l->along[vm_shape_inner(shape)];
#pragma GCC unroll 8
        for (size_t k = 0; k < count; k++)
            scratch[k] = values[indices[k]];
        return scratch;
    }
    size_t offsets[VM_BATCH] = {0};
    for (int axis = VM_SOURCE; axis <= VM_NEURON; axis++)
        for (size_t k = 0; vm_shape_has(shape, axis) && k < count; k++)
            offsets[k] += l->along[axis][k] * array->stride[axis];
    for (size_t k = 0; k < count; k++)
        scratch[k] = values[offsets[k]];
    return scratch;
}

static void compute(const vm_batch_runner *runner, const lanes *l, double **slots, bool is_later_copy);

static void sum_copies(const vm_batch_runner *term, size_t copies, lanes l, double *sums) {
    double *slots[term->program->slot_count];
    memset(sums, 0, l.batch.count * sizeof *sums);
    for (l.batch.copy = 0; l.batch.copy < copies; l.batch.copy++) {
        compute(term, &l, slots, l.batch.copy > 0);
        term->runtime->kernels->add_rows(sums, l.batch.count, (const double *[]){term->slots[0]},
                                         &(double){1}, 1);
    }
}

static double *gather(const vm_batch_runner *runner, size_t slot, const lanes *l) {
    const vm_node *node = runner->program->slots[slot];
    double *scratch = runner->slots[slot];
    if (node->kind != VM_NODE_PLACEHOLDER)
        return gather_array(vm_array_of(runner->runtime, node), node->shape, l, scratch);
    if (node->key == INPUT_PLACEHOLDER)
        return vm_input_of(node)->gather(runner->runtime, node, &l->batch, scratch);
    if (node->key == WEIGHT_PLACEHOLDER)
        return l->batch.weights;
    if (node->key == GAIN_PLACEHOLDER)
        return l->batch.gains;
    if (node->key == DELAY_LINE_PLACEHOLDER) {
        vm_shape shape = vm_shape_with(vm_delay_line_shape(node->arguments[0]), VM_COPY_AXIS, 1);
        vm_delay_line_read(runner->runtime, node->arguments[0], &l->batch, l->along[vm_shape_inner(shape)],
                           scratch);
    } else if (node->key == SUM_PLACEHOLDER) {
        sum_copies(&runner->terms[slot], sum_in(node)->copies, *l, scratch);
    } else if (node->key == TWIN_PLACEHOLDER) {
        for (size_t k = 0; k < l->batch.count; k++)
            scratch[k] = l->batch.twins ? l->batch.twins[k] : 0;
    } else {
        draw_uniforms(runner->runtime, node, &l->batch, scratch);
    }
    return scratch;
}

/* With `is_later_copy`, slots that do not vary by copy are not gathered again. */
static void compute(const vm_batch_runner *runner, const lanes *l, double **slots, bool is_later_copy) {
    vm_runtime *runtime = runner->runtime;
    const vm_program *program = runner->program;
    for (size_t k = 0; k < program->output_count; k++)
        slots[k] = runner->slots[k];
    for (size_t k = program->output_count; k < program->slot_count; k++)
        if (!is_later_copy || vm_shape_has(program->slots[k]->shape, VM_COPY_AXIS))
            slots[k] = gather(runner, k, l);
    vm_run run = {.slots = slots,
                  .rows = 1,
                  .count = l->batch.count,
                  .site = l->batch.site,
                  .scratch = runtime->scratch,
                  .fault = &runtime->fault};
    if (run.count)
        runtime->kernels->run(program->code, &run);
}

static void split_combinations(lanes *l, vm_shape shape, uint32_t neurons[VM_MAX_SOURCES][VM_BATCH]) {
    uint32_t second = shape.extent[VM_SOURCE + 1];
    uint32_t third = shape.extent[VM_SOURCE + 2];
    for (size_t k = 0; k < l->batch.count; k++) {
        uint32_t pair = l->batch.sources[k] / third;
        neurons[0][k] = pair / second;
        neurons[1][k] = pair % second;
        neurons[2][k] = l->batch.sources[k] % third;
    }
    for (int k = 0; k < VM_MAX_SOURCES; k++)
        l->along[VM_SOURCE + k] = neurons[k];
}

double *vm_batch_run(const vm_batch_runner *runner, const vm_batch *batch) {
    vm_shape shape = runner->program->shape;
    double *slots[runner->program->slot_count];
    uint32_t neurons[VM_MAX_SOURCES][VM_BATCH];
    lanes l = {*batch, {NULL, batch->sources, batch->sources, batch->sources, batch->targets}};
    if (vm_shape_combinations(shape) > shape.extent[VM_SOURCE])
        split_combinations(&l, shape, neurons);
    compute(runner, &l, slots, false);
    return runner->slots[0];
}

void vm_report_synapse(vm_runtime *runtime, vm_shape shape, uint32_t check, size_t source, size_t target,
                       double value) {
    vm_fault fault = {.check = check, .row = (uint32_t)source, .index = (uint32_t)target, .value = value};
    if (!vm_shape_has_sources(shape)) {
        fault.row = 0;
    } else if (!vm_shape_has(shape, VM_NEURON)) {
        fault.row = (uint32_t)(source / shape.extent[vm_shape_inner(shape)]);
        fault.index = (uint32_t)(source % shape.extent[vm_shape_inner(shape)]);
    }
    vm_report_fault(runtime, fault);
}
