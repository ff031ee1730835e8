/* Presynaptic traces without an allgather in each step. A trace follows from its neuron's spikes, which reach
 * the rank anyway. So each rank steps a copy of its states for all sources, one minimum delay late, with the
 * same arithmetic. The copy is only a cache, and no part of a checkpoint: the first step after a start, a
 * save or a change from outside fills it from the ranks that own the neurons. */
#include "synapses/state/replica.h"

#include "graph/ops/ops.h"
#include "graph/substitute.h"
#include "synapses/spikes/delay_line.h"
#include "synapses/state/visit.h"

#include <string.h>

enum { SPIKES = 1, FIRST_STATE }; /* the keys of placeholders */

typedef struct replica_settings {
    vm_arrivals arrivals;
    vm_node *synapses; /* only for a delay line */
    vm_node *own;      /* the value, as the rank that owns a neuron has it */
    vm_node **states;  /* from which the copy is filled; they are `age` steps old */
    size_t state_count;
    uint64_t age;
    vm_program step; /* gives the value, and then the next states */
} replica_settings;

/* The spikes of one step, with a count for each source. */
typedef struct spike_array {
    double *counts;
    uint32_t *ids;
    size_t listed;
} spike_array;

typedef struct replica {
    spike_array spikes;
    double *value;
    double **states, **spare, **slots;
    size_t *sizes; /* of each rank's share, in bytes */
    uint64_t step; /* at whose end the states are */
    bool is_filled;
} replica;

static size_t sources_of(const vm_node *node) {
    return ((const replica_settings *)node->settings)->arrivals.spike_buffer->shape.extent[VM_NEURON];
}

static void mark_spikes(spike_array *array, vm_activity spikes) {
    for (size_t k = 0; k < array->listed; k++)
        array->counts[array->ids[k]] = 0;
    for (size_t k = 0; k < spikes.count; k++)
        array->counts[array->ids[k] = spikes.ids[k]] = spikes.values[k];
    array->listed = spikes.count;
}

static void prepare_spikes(vm_runtime *runtime, const vm_node *node) {
    spike_array *array = VM_NEW(runtime->arena, spike_array, 1);
    array->counts = vm_array_of(runtime, node)->values;
    array->ids = vm_reserve_spare(runtime, sources_of(node), sizeof(uint32_t));
    vm_array_of(runtime, node)->own = array;
}

static bool run_spikes(vm_runtime *runtime, const vm_node *node) {
    const vm_arrivals *arrivals = &((const replica_settings *)node->settings)->arrivals;
    mark_spikes(vm_array_of(runtime, node)->own,
                vm_spike_buffer_read(runtime, arrivals->spike_buffer, arrivals->delay));
    return true;
}

/* A rank that owns all the sources needs no replica, and leaves `own` null. */
static void prepare(vm_runtime *runtime, const vm_node *node) {
    const replica_settings *s = node->settings;
    vm_array *result = vm_array_of(runtime, node);
    size_t size = sources_of(node);
    if (!vm_array_of(runtime, s->own)->share.split)
        return;
    replica *m = VM_NEW(runtime->arena, replica, 1);
    *m = (replica){
        .spikes = {VM_RESERVE(runtime, double, size), vm_reserve_spare(runtime, size, sizeof(uint32_t)), 0},
        .value = s->synapses ? VM_RESERVE(runtime, double, size) : result->values,
        .states = VM_NEW(runtime->arena, double *, s->state_count),
        .spare = VM_NEW(runtime->arena, double *, s->state_count),
        .slots = VM_NEW(runtime->arena, double *, s->step.slot_count),
        .sizes = VM_NEW(runtime->arena, size_t, (size_t)runtime->ranks->count)};
    for (int rank = 0; rank < runtime->ranks->count; rank++)
        m->sizes[rank] = vm_share_of(size, rank, runtime->ranks->count).count * sizeof(double);
    for (size_t k = 0; k < s->state_count; k++) {
        m->states[k] = VM_RESERVE(runtime, double, size);
        m->spare[k] = VM_RESERVE(runtime, double, size);
    }
    result->own = m;
}

static void forget(vm_runtime *runtime, const vm_node *node) {
    replica *m = vm_array_of(runtime, node)->own;
    if (m)
        m->is_filled = false;
}

static void allgather(vm_runtime *runtime, const vm_node *node, const vm_node *from, double *to) {
    const replica *m = vm_array_of(runtime, node)->own;
    const double *values = vm_array_of(runtime, from)->values;
    if (m)
        runtime->ranks->operations->allgatherv(runtime->ranks, values, m->sizes, to);
    else
        memcpy(to, values, sources_of(node) * sizeof *to);
}

static void fill(vm_runtime *runtime, const vm_node *node, replica *m) {
    const replica_settings *s = node->settings;
    for (size_t k = 0; k < s->state_count; k++)
        allgather(runtime, node, s->states[k], m->states[k]);
    m->step = runtime->step - s->age;
    m->is_filled = true;
}

static double *slot_of(const vm_runtime *runtime, const vm_program *step, const replica *m, size_t k) {
    const vm_node *slot = step->slots[k];
    if (k < step->output_count)
        return k ? m->spare[k - 1] : m->value;
    if (slot->kind != VM_NODE_PLACEHOLDER)
        return vm_array_of(runtime, slot)->values;
    return slot->key == SPIKES ? m->spikes.counts : m->states[slot->key - FIRST_STATE];
}

static void take_step(vm_runtime *runtime, const vm_node *node, replica *m) {
    const replica_settings *s = node->settings;
    m->step++;
    mark_spikes(&m->spikes, vm_spike_buffer_read(runtime, s->arrivals.spike_buffer, runtime->step - m->step));
    for (size_t k = 0; k < s->step.slot_count; k++)
        m->slots[k] = slot_of(runtime, &s->step, m, k);
    vm_run run = {.slots = m->slots,
                  .rows = 1,
                  .count = sources_of(node),
                  .scratch = runtime->scratch,
                  .fault = &runtime->fault};
    runtime->kernels->run(s->step.code, &run);
    double **old = m->states;
    m->states = m->spare;
    m->spare = old;
}

/* For one delay after it is filled, the copy is ahead of the value that is wanted. */
static bool run_trace(vm_runtime *runtime, const vm_node *node) {
    const replica_settings *s = node->settings;
    replica *m = vm_array_of(runtime, node)->own;
    if (m && !m->is_filled)
        fill(runtime, node, m);
    if (m && runtime->step > m->step + s->arrivals.delay)
        take_step(runtime, node, m);
    else
        allgather(runtime, node, s->own, vm_array_of(runtime, node)->values);
    return true;
}

static void write_line(vm_runtime *runtime, const vm_node *node, replica *m, uint64_t lag) {
    while (runtime->step > m->step + lag) {
        take_step(runtime, node, m);
        memcpy(vm_delay_line_slot(runtime, node, m->step), m->value, sources_of(node) * sizeof *m->value);
    }
}

/* No synapse reads the steps within the minimum delay, so their slots are written later. */
static bool run_line(vm_runtime *runtime, const vm_node *node) {
    const replica_settings *s = node->settings;
    replica *m = vm_array_of(runtime, node)->own;
    if (m && m->is_filled) {
        write_line(runtime, node, m, vm_csr_of(runtime, s->synapses)->min_delay);
        return true;
    }
    allgather(runtime, node, s->own, vm_delay_line_slot(runtime, node, runtime->step));
    if (m)
        fill(runtime, node, m);
    return true;
}

static void finish_line(vm_runtime *runtime, const vm_node *node) {
    replica *m = vm_array_of(runtime, node)->own;
    if (m && m->is_filled)
        write_line(runtime, node, m, 0);
    forget(runtime, node);
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    const replica_settings *s = node->settings;
    double size = (double)sources_of(node);
    bool split = vm_share_of(sources_of(node), 0, ranks).split;
    cost->bytes += split ? (double)(2 * s->state_count + 2) * sizeof(double) * size : 0;
    cost->cycles += (0.3 + (split ? s->step.cost : 0)) * size;
}

static vm_shape along_sources(const vm_node *spike_buffer) {
    return vm_shape_with(VM_SCALAR, VM_SOURCE, spike_buffer->shape.extent[VM_NEURON]);
}

typedef struct translation {
    const vm_spike_trace *trace;
    vm_shape shape;
} translation;

static vm_node *for_all_sources(void *context, vm_node *node) {
    const translation *t = context;
    if (node == t->trace->out)
        return vm_placeholder(node->graph, t->shape, SPIKES);
    for (size_t k = 0; k < t->trace->state_count; k++)
        if (node == t->trace->old[k])
            return vm_placeholder(node->graph, t->shape, FIRST_STATE + k);
    return node->level < VM_PER_STEP ? vm_as_source(node, 0) : NULL;
}

static vm_node *replica_node(vm_node pattern, replica_settings settings, const vm_spike_trace *trace) {
    vm_node *buffer = settings.arrivals.spike_buffer;
    vm_graph *graph = buffer->graph;
    translation t = {trace, along_sources(buffer)};
    replica_settings *s = VM_NEW(graph->arena, replica_settings, 1);
    *s = settings;
    s->own = vm_broadcast(s->own, buffer->shape, VM_PER_RUN);
    s->state_count = trace->state_count;
    s->states = VM_NEW(graph->arena, vm_node *, s->state_count);
    vm_add_argument(&pattern, s->own);
    vm_node **outputs = VM_NEW(graph->arena, vm_node *, s->state_count + 1);
    outputs[0] = vm_replace_nodes(trace->value, for_all_sources, &t);
    for (size_t k = 0; k < s->state_count; k++) {
        outputs[k + 1] = vm_replace_nodes(trace->next[k], for_all_sources, &t);
        s->states[k] = vm_broadcast(s->age ? trace->old[k] : trace->next[k], buffer->shape, VM_PER_RUN);
        vm_add_argument(&pattern, s->states[k]);
    }
    s->step = vm_program_build(graph, outputs, s->state_count + 1, &(vm_program_rules){.shape = t.shape});
    vm_program_add_inputs(&s->step, &pattern.arguments, &pattern.argument_count);
    pattern.settings = s;
    pattern.level = VM_PER_STEP;
    return vm_operation_node(graph, pattern);
}

vm_node *vm_replicated_spikes(vm_arrivals arrivals) {
    static const vm_operation operation = {
        .name = "mark the sources whose spikes arrive", .prepare = prepare_spikes, .run = run_spikes};
    vm_graph *graph = arrivals.spike_buffer->graph;
    replica_settings *s = VM_NEW(graph->arena, replica_settings, 1);
    s->arrivals = arrivals;
    vm_node pattern = {.operation = &operation,
                       .settings = s,
                       .level = VM_PER_STEP,
                       .shape = along_sources(arrivals.spike_buffer)};
    vm_add_argument(&pattern, vm_spike_buffer_reader(arrivals.spike_buffer, arrivals.delay));
    return vm_operation_node(graph, pattern);
}

/* With a delay it reads only the old states, and runs before they are updated in place. */
vm_node *vm_replicated_trace(vm_arrivals arrivals, const vm_spike_trace *trace, vm_node *past) {
    static const vm_operation operation = {.name =
                                               "follow a presynaptic variable from the spikes that arrive",
                                           .prepare = prepare,
                                           .start = forget,
                                           .run = run_trace,
                                           .catch_up = forget,
                                           .add_cost = add_cost};
    vm_node pattern = {.operation = &operation, .shape = along_sources(arrivals.spike_buffer)};
    vm_add_argument(&pattern, vm_spike_buffer_reader(arrivals.spike_buffer, arrivals.delay));
    return replica_node(
        pattern, (replica_settings){.arrivals = arrivals, .own = past, .age = arrivals.delay > 0}, trace);
}

vm_node *vm_replicated_delay_line(vm_node *synapses, vm_node *ring, const vm_spike_trace *trace) {
    static const vm_operation operation = {
        .name = "follow a presynaptic variable from the spikes, into a delay line",
        .has_no_array = true,
        .prepare = prepare,
        .start = forget,
        .run = run_line,
        .catch_up = finish_line,
        .add_cost = add_cost};
    vm_arrivals arrivals = {vm_design_of(synapses)->spike_buffer, 0, true};
    vm_node pattern = {.operation = &operation, .shape = VM_SCALAR};
    vm_spike_buffer_share_all(arrivals.spike_buffer); /* one rank saves the whole ring */
    vm_add_argument(&pattern, ring);
    vm_add_argument(&pattern, vm_arrivals_reader(synapses, arrivals));
    return replica_node(
        pattern, (replica_settings){.arrivals = arrivals, .synapses = synapses, .own = trace->value}, trace);
}
