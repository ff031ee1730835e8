#include "synapses/batch.h"

#include "base/hash.h"
#include "graph/sample.h"
#include "synapses/recent.h"

/* Any other given node has the key of a draw. */
enum { GIVEN_WEIGHT = 1, GIVEN_GAIN };

static bool is_of_pairs(const vm_node *node, const void *context) {
    (void)context;
    return vm_shape_has(node->shape, VM_SOURCE) && vm_shape_has(node->shape, VM_NEURON);
}

static bool is_never(const vm_node *node, const void *context) {
    (void)node, (void)context;
    return false;
}

static bool is_gathered(const vm_node *node, const void *context) {
    (void)context;
    return node->kind == VM_NODE_GIVEN || vm_shape_has(node->shape, VM_SOURCE) ||
           vm_shape_has(node->shape, VM_NEURON);
}

static vm_node *given(vm_graph *graph, vm_shape shape, vm_level level, uint64_t key) {
    return vm_node_make(
        graph,
        (vm_node){.kind = VM_NODE_GIVEN, .shape = shape, .level = level, .key = key, .needs_given = true});
}

vm_node *vm_given_weight(vm_graph *graph, vm_shape shape) {
    return given(graph, shape, VM_PER_RUN, GIVEN_WEIGHT);
}

vm_node *vm_given_gain(vm_graph *graph, vm_shape shape) {
    return given(graph, shape, VM_PER_STEP, GIVEN_GAIN);
}

vm_program vm_fixed_batch_program(vm_node *formula, bool every_pair) {
    vm_program_rules rules = {.shape = vm_shape_with(VM_SCALAR, VM_NEURON, VM_BATCH),
                              .computes = every_pair ? is_never : is_of_pairs,
                              .is_vector = is_gathered};
    return vm_program_build(formula->graph, &formula, 1, &rules);
}

/* Each draw of a pair becomes the quantile of a given number. `done` is by node id. */
static vm_node *with_given_draws(vm_node *node, vm_node **done, vm_place place) {
    if (node->kind == VM_NODE_OPERATION && node->needs_given)
        vm_raise(node->graph->arena, place,
                 "with this wiring a sum, mean or across(...) cannot hold a synapse's own weight or what has "
                 "reached it; move that outside, or use 'connect: all' with one delay");
    if (node->kind != VM_NODE_ELEMENT || !(node->needs_given || is_of_pairs(node, NULL)))
        return node;
    if (done[node->id])
        return done[node->id];
    vm_node *arguments[3] = {0};
    for (size_t k = 0; k < node->argument_count; k++)
        arguments[k] = with_given_draws(node->arguments[k], done, place);
    if (vm_is_draw(node))
        done[node->id] =
            vm_apply(vm_quantile_of(node->op), given(node->graph, node->shape, node->level, node->key),
                     arguments[0], arguments[1]);
    else
        done[node->id] = vm_apply(node->op, arguments[0], arguments[1], arguments[2]);
    return done[node->id];
}

vm_program vm_step_batch_program(vm_node *formula, vm_place place) {
    vm_node **done = VM_NEW(formula->graph->arena, vm_node *, formula->graph->node_count);
    return vm_fixed_batch_program(with_given_draws(formula, done, place), false);
}

vm_batch_runner vm_batch_runner_new(vm_runtime *runtime, const vm_program *program) {
    vm_batch_runner runner = {runtime, program, VM_NEW(runtime->arena, double *, program->slot_count)};
    for (size_t k = 0; k < program->slot_count; k++)
        runner.slots[k] = VM_RESERVE(runtime, double, VM_BATCH);
    return runner;
}

static void draw_uniforms(const vm_runtime *runtime, const vm_node *node, const vm_batch *batch,
                          double *values) {
    uint64_t seed = vm_hash(node->key, node->level == VM_PER_RUN ? runtime->run_salt : runtime->salt);
    seed = vm_hash(seed, node->level == VM_PER_STEP ? runtime->step : 0);
    for (size_t k = 0; k < batch->count; k++) {
        uint64_t pair = (uint64_t)batch->sources[k] << 32 | (batch->site.index + batch->targets[k]);
        values[k] = vm_uniform_of(vm_hash(vm_hash(seed, pair), batch->delays ? batch->delays[k] : 0));
    }
}

static double *given_values(const vm_runtime *runtime, const vm_node *node, const vm_batch *batch,
                            double *room) {
    if (node->key == GIVEN_WEIGHT)
        return batch->weights;
    if (node->key == GIVEN_GAIN)
        return batch->gains;
    if (node->argument_count)
        vm_recall(runtime, node, batch, room);
    else
        draw_uniforms(runtime, node, batch, room);
    return room;
}

static double *gather(const vm_runtime *runtime, const vm_node *node, const vm_batch *batch, double *room) {
    if (node->kind == VM_NODE_GIVEN)
        return given_values(runtime, node, batch, room);
    const vm_array *array = vm_array_of(runtime, node);
    double *values = array->values + batch->copy * array->stride[VM_COPY_AXIS];
    if (!is_gathered(node, NULL))
        return values;
    const uint32_t *indices = vm_shape_has(node->shape, VM_NEURON) ? batch->targets : batch->sources;
    if (is_of_pairs(node, NULL))
        for (size_t k = 0; k < batch->count; k++)
            room[k] = values[batch->sources[k] * array->stride[VM_SOURCE] + indices[k]];
    else
        for (size_t k = 0; k < batch->count; k++)
            room[k] = values[indices[k]];
    return room;
}

double *vm_batch_run(const vm_batch_runner *runner, const vm_batch *batch) {
    vm_runtime *runtime = runner->runtime;
    const vm_program *program = runner->program;
    double *slots[program->slot_count];
    slots[0] = runner->slots[0];
    for (size_t k = 1; k < program->slot_count; k++)
        slots[k] = gather(runtime, program->slots[k], batch, runner->slots[k]);
    vm_run run = {.slots = slots,
                  .rows = 1,
                  .count = batch->count,
                  .site = batch->site,
                  .scratch = runtime->scratch,
                  .fault = &runtime->fault};
    if (batch->count)
        runtime->kernels->run(program->code, &run);
    return slots[0];
}

void vm_report_synapse(vm_runtime *runtime, vm_shape shape, uint32_t check, size_t source, size_t target,
                       double value) {
    bool along_sources = vm_shape_inner(shape) == VM_SOURCE;
    bool has_rows = !along_sources && vm_shape_has(shape, VM_SOURCE);
    vm_report_fault(runtime, (vm_fault){.check = check,
                                        .row = has_rows ? (uint32_t)source : 0,
                                        .index = (uint32_t)(along_sources ? source : target),
                                        .value = value});
}
