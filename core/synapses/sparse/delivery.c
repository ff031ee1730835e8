/* Sparse delivery: a product of a sparse vector of active sources and a CSR matrix, into an array of sums.
 * Rows are queued and prefetched, and then scatter-added. Spikes through equal weights may be counted
 * instead. A weight formula that varies in time is evaluated for each active synapse. */
#include "synapses/sparse/combiner.h"
#include "synapses/sparse/counting.h"
#include "synapses/sparse/in_place.h"
#include "synapses/state/visit.h"

#include <math.h>
#include <string.h>

enum {
    STARTS_AHEAD = 24,
    SPARSE_CLEAR_BELOW = 4, /* sums are cleared one by one if under 1 in 4 were touched */
};

typedef struct delivery_settings {
    vm_sparse_route route;
    vm_program term;
} delivery_settings;

typedef struct delivery {
    vm_runtime *runtime;
    const vm_sparse_route *route;
    const vm_csr *csr;
    vm_visit *visit;       /* where a formula gives the terms */
    vm_combiner *combiner; /* null where the route has a spike buffer */
    double *sums;
    vm_counter *counter; /* null unless spikes through equal weights can be counted */
    /* A queue of spans, so that one is prefetched while another is added. */
    vm_span spans[VM_MAX_SPANS];
    double gains[VM_MAX_SPANS];
    size_t waiting;
    /* The first so many `spans` cover every sum that the last step made nonzero, so clearing those is enough.
     * SIZE_MAX if that is not known. */
    size_t dirty_spans;
    size_t events;
} delivery;

static void add_terms(vm_visit *visit) {
    double *sums = ((delivery *)visit->context)->sums;
    const double *terms = visit->runner.slots[0];
    for (size_t k = 0, count = visit->batch.count; k < count; k++)
        sums[visit->targets[k]] += terms[k];
}

static void explain(vm_decision *decision, int ranks) {
    vm_path_choice choice =
        vm_choose_path(&((const delivery_settings *)decision->node->settings)->route, ranks);
    decision->path = choice.path;
    decision->reason = choice.reason;
    decision->advice = choice.advice;
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const delivery_settings *s = node->settings;
    delivery *d = VM_NEW(runtime->arena, delivery, 1);
    d->runtime = runtime;
    d->route = &s->route;
    d->csr = vm_csr_of(runtime, s->route.synapses);
    if (s->route.term)
        d->visit = vm_visit_new(runtime, &s->term, d->csr, add_terms, d);
    if (s->route.spike_buffer)
        vm_subscribe_csr(runtime, s->route.spike_buffer, d->csr, s->route.own_delays);
    else
        d->combiner = vm_combiner_new(runtime, &s->route.sources, d->csr);
    d->counter = vm_counter_new(runtime, d->csr, vm_choose_path(&s->route, runtime->ranks->count).path);
    vm_array_of(runtime, node)->own = d;
}

static void start(vm_runtime *runtime, const vm_node *node) {
    delivery *d = vm_array_of(runtime, node)->own;
    d->dirty_spans = SIZE_MAX;
    if (d->combiner)
        vm_combiner_start(d->combiner);
}

static void add_waiting(delivery *d) {
    if (d->visit)
        for (size_t k = 0; k < d->waiting; k++)
            vm_visit_span(d->visit, d->spans[k], d->gains[k]);
    else
        for (size_t k = 0; k < d->waiting; k++)
            vm_add_span(d->csr, d->sums, d->spans[k], d->gains[k]);
    d->waiting = 0;
}

static inline void queue(delivery *d, vm_span span, double gain) {
    if (span.begin == span.end)
        return;
    if (d->waiting == VM_MAX_SPANS) {
        add_waiting(d);
        d->dirty_spans = SIZE_MAX;
    }
    if (d->csr->narrow)
        __builtin_prefetch(d->csr->narrow + span.begin);
    d->events += span.end - span.begin;
    d->spans[d->waiting] = span;
    d->gains[d->waiting++] = gain;
    if (d->csr->bits) /* the next row is unpacked into the same scratch */
        add_waiting(d);
}

static void clear_sums(const delivery *d) {
    const uint16_t *narrow = d->csr->narrow;
    if (d->dirty_spans == SIZE_MAX || !narrow || d->events * SPARSE_CLEAR_BELOW > d->csr->share.count) {
        memset(d->sums, 0, d->csr->share.count * sizeof *d->sums);
        return;
    }
    for (const vm_span *span = d->spans; span < d->spans + d->dirty_spans; span++) {
        double *sums = d->sums + vm_first_of_tile(*span);
#pragma GCC unroll 4
        for (size_t k = span->begin; k < span->end; k++)
            sums[narrow[k]] = 0;
    }
}

static vm_activity activity_of(const delivery *d, size_t copy, uint64_t delay) {
    return d->combiner ? vm_active_rows(d->combiner, copy, delay)
                       : vm_spike_buffer_read(d->runtime, d->route->spike_buffer, delay);
}

static uint64_t min_delay(const delivery *d) {
    return d->route->own_delays ? d->csr->min_delay : d->route->delay;
}

static uint64_t delay_count(const delivery *d) {
    return d->route->own_delays ? d->csr->max_delay - d->csr->min_delay + 1 : 1;
}

static void queue_active(delivery *d, size_t copy, uint64_t delay) {
    const vm_csr *csr = d->csr;
    vm_activity active = activity_of(d, copy, delay);
    const vm_array *gain = d->route->gain ? vm_array_of(d->runtime, d->route->gain) : NULL;
    const double *factors = gain ? gain->values + copy * gain->stride[VM_COPY_AXIS] : NULL;
    for (size_t tile = 0; tile < csr->tiles; tile++)
        for (size_t k = 0; k < active.count; k++) {
            if (!csr->bits && k + STARTS_AHEAD < active.count)
                __builtin_prefetch(csr->starts + tile * csr->sources + active.ids[k + STARTS_AHEAD]);
            vm_span row = vm_row_of(csr, tile, active.ids[k]);
            queue(d, d->route->own_delays ? vm_part_with_delay(csr, row, delay) : row,
                  factors ? active.values[k] * factors[active.ids[k]] : active.values[k]);
        }
}

static void deliver(delivery *d, size_t copy, bool has_copies) {
    clear_sums(d);
    d->dirty_spans = has_copies ? SIZE_MAX : 0;
    d->events = 0;
    if (d->visit)
        d->visit->batch.copy = copy;
    for (uint64_t later = delay_count(d); later-- > 0;)
        queue_active(d, copy, min_delay(d) + later);
    d->dirty_spans = d->dirty_spans ? SIZE_MAX : d->waiting;
    add_waiting(d);
    if (d->events)
        vm_flag_path(d->runtime, d->visit ? VM_DELIVERY_SYNAPSE_FORMULA : VM_DELIVERY_SCATTER_ADD);
    if (d->visit)
        vm_visit_flush(d->visit);
}

static bool run(vm_runtime *runtime, const vm_node *node) {
    const vm_array *result = vm_array_of(runtime, node);
    delivery *d = result->own;
    if (d->visit)
        vm_visit_begin(d->visit, &(vm_selection){.all = true});
    for (size_t copy = 0; copy < node->shape.extent[VM_COPY_AXIS]; copy++) {
        d->sums = result->values + copy * result->stride[VM_COPY_AXIS];
        if (d->counter && vm_count_arrivals(d->counter, activity_of(d, copy, d->route->delay), d->sums))
            d->dirty_spans = SIZE_MAX;
        else
            deliver(d, copy, vm_shape_has(node->shape, VM_COPY_AXIS));
    }
    return true;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    const delivery_settings *s = node->settings;
    double sums = vm_shape_elements(node->shape, ranks);
    cost->bytes += vm_design_of(s->route.synapses)->weight ? 0 : sizeof(uint16_t) * sums;
    cost->bytes += vm_combining_bytes(&s->route.sources, vm_expected_synapses(s->route.synapses, ranks));
    cost->cycles +=
        0.3 * sums + node->shape.extent[VM_COPY_AXIS] * (vm_route_cycles(&s->route, ranks) +
                                                         vm_route_events(&s->route, ranks) * s->term.cost);
}

static vm_node *add_onto(const vm_node *node, vm_node *base, double factor) {
    return vm_add_route_in_place(&((const delivery_settings *)node->settings)->route, node, base, factor);
}

vm_node *vm_sparse_input(const vm_sparse_route *route) {
    static const vm_operation operation = {
        .add_onto = add_onto, .prepare = prepare, .start = start, .run = run, .add_cost = add_cost};
    vm_graph *graph = route->synapses->graph;
    delivery_settings *s = VM_NEW(graph->arena, delivery_settings, 1);
    VM_ASSERT(graph->arena, (route->spike_buffer != NULL) != (route->sources.count > 0));
    s->route = *route;
    vm_node pattern = {
        .operation = &operation, .settings = s, .level = VM_PER_STEP, .shape = vm_route_shape(route)};
    VM_APPEND(graph->arena, pattern.arguments, pattern.argument_count, route->synapses);
    if (route->spike_buffer)
        VM_APPEND(graph->arena, pattern.arguments, pattern.argument_count, vm_route_reader(route));
    for (size_t k = 0; k < route->sources.count; k++)
        VM_APPEND(graph->arena, pattern.arguments, pattern.argument_count,
                  vm_presynaptic_node(&route->sources.each[k]));
    if (route->gain)
        VM_APPEND(graph->arena, pattern.arguments, pattern.argument_count, route->gain);
    if (route->term) {
        s->term = vm_step_batch_program(route->term, route->synapses);
        vm_batch_add_inputs(&s->term, &pattern);
    }
    vm_node *node = vm_operation_node(graph, pattern);
    if (route->projection != vm_design_of(route->synapses)->projection)
        vm_record_decision(graph,
                           (vm_decision){route->projection, VM_STORAGE_SHARED,
                                         .reason = "'same_as' uses the synapses of another projection"});
    vm_record_decision(graph, (vm_decision){route->projection, .node = node, .resolve = explain});
    return node;
}
