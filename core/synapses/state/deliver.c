/* Delivers spikes through synapses with state. Where it can, the same pass over a row applies `on_pre`, so
 * that each synapse is fetched and advanced once. A step with few spikes lists the targets that they reach,
 * so that only those sums are added to a `jump`, and later cleared. */
#include "synapses/state/visit.h"

#include <string.h>

/* The list has room for one event in so many targets. Beyond that, a loop over all targets is quicker. */
enum { TARGETS_PER_LISTED = 4, GROUP = 8 };

typedef struct delivery_settings {
    vm_arrivals arrivals;
    vm_synapse_rule fused; /* may set nothing */
    vm_program program;    /* the term, and then the rule's values */
    uint32_t check;
} delivery_settings;

typedef struct delivery {
    const delivery_settings *settings;
    const vm_column_store *store;
    vm_visit *visit;
    double *sums;
    uint32_t *reached; /* the target of each event, if all fit */
    size_t events, room;
} delivery;

typedef enum scattering { CLEAR, STORE, ADD } scattering;

/* A group's indices are read before any write, for the reason given at vm_add_groups. */
static inline __attribute__((always_inline)) void
scatter(double *to, const uint32_t *indices, const double *values, size_t count, scattering how) {
    size_t k = 0;
    for (; k + GROUP <= count; k += GROUP) {
        uint64_t pairs[GROUP / 2];
#pragma GCC unroll 4
        for (size_t j = 0; j < GROUP / 2; j++)
            memcpy(&pairs[j], indices + k + 2 * j, sizeof *pairs);
#pragma GCC unroll 8
        for (size_t j = 0; j < GROUP; j++) {
            double *at = to + (uint32_t)(pairs[j / 2] >> 32 * (j % 2));
            double value = how == CLEAR ? 0 : values[k + j];
            *at = how == ADD ? *at + value : value;
        }
    }
    for (; k < count; k++) {
        double value = how == CLEAR ? 0 : values[k];
        to[indices[k]] = how == ADD ? to[indices[k]] + value : value;
    }
}

static void add_and_update(vm_visit *visit) {
    delivery *d = visit->context;
    const double *terms = visit->runner.slots[0];
    const uint32_t *targets = visit->targets;
    scatter(d->sums, targets, terms, visit->batch.count, ADD);
    if (d->events + visit->batch.count <= d->room)
        memcpy(d->reached + d->events, targets, visit->batch.count * sizeof *targets);
    d->events += visit->batch.count;
    vm_check_batch(visit, terms, d->settings->check);
    vm_store_batch(visit, &d->settings->fused, 1, d->store);
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const delivery_settings *s = node->settings;
    delivery *d = VM_NEW(runtime->arena, delivery, 1);
    const vm_column_store *store = vm_store_of(runtime, node->arguments[0]);
    *d = (delivery){s, store, vm_visit_new(runtime, &s->program, store->csr, add_and_update, d),
                    vm_array_of(runtime, node)->values, .room = store->csr->share.count / TARGETS_PER_LISTED};
    d->reached = VM_RESERVE(runtime, uint32_t, d->room);
    d->visit->store = store;
    vm_subscribe_arrivals(runtime, store->csr, s->arrivals);
    vm_array_of(runtime, node)->own = d;
}

static void clear_sums(delivery *d) {
    if (d->events > d->room)
        memset(d->sums, 0, d->store->csr->share.count * sizeof *d->sums);
    else
        scatter(d->sums, d->reached, NULL, d->events, CLEAR);
    d->events = 0;
}

static bool run(vm_runtime *runtime, const vm_node *node) {
    delivery *d = vm_array_of(runtime, node)->own;
    clear_sums(d);
    vm_await_arrivals(runtime, d->store->csr, d->settings->arrivals);
    vm_visit_selection(d->visit, &(vm_selection){.arrivals = &d->settings->arrivals});
    if (d->events)
        vm_flag_path(runtime, VM_DELIVERY_SYNAPSE_FORMULA);
    return true;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    const delivery_settings *s = node->settings;
    const vm_node *synapses = vm_synapses_of(node->arguments[0]);
    double share =
        vm_spike_buffer_active(s->arrivals.spike_buffer) / (double)vm_design_of(synapses)->rule.sources;
    cost->cycles += 0.3 * vm_shape_elements(node->shape, ranks) +
                    share * vm_expected_synapses(synapses, ranks) * (10 + s->program.cost);
}

static void prepare_jump(vm_runtime *runtime, const vm_node *node) {
    const delivery *d = vm_argument(runtime, node, 1)->own;
    vm_array_of(runtime, node)->own = VM_RESERVE(runtime, double, d->room);
}

/* Unlike value + input, this keeps even a -0 where the input is 0. So it does not matter which targets are
 * skipped. */
static inline double jumped(double value, double input) {
    return value - (0 - input);
}

static void jump_all(double *restrict values, const double *restrict sums, double factor, size_t count) {
    size_t k = 0;
    for (; k + GROUP <= count; k += GROUP)
#pragma GCC unroll 8
        for (size_t j = 0; j < GROUP; j++)
            (values + k)[j] = jumped((values + k)[j], factor * (sums + k)[j]);
    for (; k < count; k++)
        values[k] = jumped(values[k], factor * sums[k]);
}

/* All are read before any is written, so a target that is listed twice still jumps once. */
static void jump_listed(double *values, const delivery *d, double factor, double *scratch) {
    const uint32_t *reached = d->reached;
    const double *sums = d->sums;
    size_t count = d->events;
#pragma GCC unroll 4
    for (size_t k = 0; k < count; k++)
        scratch[k] = jumped(values[reached[k]], factor * sums[reached[k]]);
    scatter(values, reached, scratch, count, STORE);
}

static bool run_jump(vm_runtime *runtime, const vm_node *node) {
    const vm_array *result = vm_array_of(runtime, node);
    const vm_array *base = vm_argument(runtime, node, 0);
    const delivery *d = vm_argument(runtime, node, 1)->own;
    if (result->values != base->values)
        memcpy(result->values, base->values, result->share.count * sizeof(double));
    if (d->events > d->room)
        jump_all(result->values, d->sums, node->constant, result->share.count);
    else
        jump_listed(result->values, d, node->constant, result->own);
    return true;
}

static vm_node *add_onto(const vm_node *node, vm_node *base, double factor) {
    static const vm_operation operation = {.name = "add what synapses delivered to a variable, in place",
                                           .adds_in_place = true,
                                           .prepare = prepare_jump,
                                           .run = run_jump};
    if (vm_shape_is_scalar(node->shape))
        return NULL;
    vm_graph *graph = base->graph;
    return vm_operation_node(graph, (vm_node){.operation = &operation,
                                              .constant = factor,
                                              .level = VM_PER_STEP,
                                              .shape = node->shape,
                                              .arguments = (vm_node *[]){base, graph->nodes[node->id]},
                                              .argument_count = 2});
}

vm_node *vm_deliver_with_state(vm_node *columns, vm_arrivals arrivals, vm_node *term, uint32_t check,
                               const vm_synapse_rule *fused) {
    static const vm_operation operation = {
        .add_onto = add_onto, .prepare = prepare, .run = run, .add_cost = add_cost};
    vm_graph *graph = columns->graph;
    delivery_settings *s = VM_NEW(graph->arena, delivery_settings, 1);
    *s = (delivery_settings){.arrivals = arrivals, .fused = *fused, .check = check};
    s->program = vm_rule_program(&s->fused, term, vm_synapses_of(columns));
    vm_node pattern = {.operation = &operation,
                       .settings = s,
                       .level = VM_PER_STEP,
                       .shape = vm_shape_without_sources(columns->shape)};
    vm_add_argument(&pattern, columns);
    vm_add_argument(&pattern, vm_arrivals_reader(vm_synapses_of(columns), arrivals));
    vm_batch_add_inputs(&s->program, &pattern);
    return vm_operation_node(graph, pattern);
}
