/* Evaluates and checks the weights and delays of one target's synapses, a batch at a time. A radix sort
 * orders a row by delay. */
#include "synapses/sparse/draw.h"

#include "synapses/sparse/csr.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { DIGITS = 256, INSERT_BELOW = 24 };

vm_drawer vm_drawer_new(vm_runtime *runtime, const vm_node *synapses) {
    const vm_synapse_settings *s = synapses->settings;
    const vm_ranks *ranks = runtime->ranks;
    return (vm_drawer){.runtime = runtime,
                       .settings = s,
                       .share = vm_share_of(synapses->shape.extent[VM_NEURON], ranks->rank, ranks->count),
                       .chooser = vm_chooser_new(runtime, &s->design.rule),
                       .weight = vm_batch_runner_new(runtime, &s->weight),
                       .delay = vm_batch_runner_new(runtime, &s->delay),
                       .edge_weights = VM_RESERVE(runtime, double, VM_BATCH),
                       .by_rank = VM_NEW(runtime->arena, vm_census, (size_t)ranks->count)};
}

void vm_drawer_begin(vm_drawer *drawer) {
    const vm_runtime *runtime = drawer->runtime;
    drawer->salt = drawer->settings->design.draw_level == VM_PER_RUN ? runtime->run_salt : runtime->salt;
    drawer->own = (vm_census){.min_delay = UINT64_MAX};
}

static void report(const vm_drawer *drawer, uint32_t check, const vm_batch *batch, size_t k, double value) {
    vm_report_synapse(drawer->runtime, drawer->settings->design.rule.shape, check, batch->sources[k],
                      batch->site.row, value);
}

static double *draw_weights(const vm_drawer *drawer, const vm_batch *batch, const vm_listed_edge *listed) {
    size_t count = batch->count;
    for (size_t k = 0; listed && k < count; k++)
        batch->weights[k] = listed[k].weight;
    double *weights = vm_batch_run(&drawer->weight, batch);
    double largest = drawer->settings->design.single ? FLT_MAX : DBL_MAX;
    for (size_t k = 0; k < count; k++)
        if (!(fabs(weights[k]) <= largest)) {
            report(drawer, drawer->settings->weight_check, batch, k, weights[k]);
            weights[k] = 0;
        }
    return weights;
}

static void draw_delays(vm_drawer *drawer, const vm_batch *batch, const vm_listed_edge *listed,
                        uint16_t *delays) {
    const vm_sparse_design *design = &drawer->settings->design;
    double from_list[VM_BATCH];
    for (size_t k = 0; !design->delay && k < batch->count; k++)
        from_list[k] = listed ? listed[k].delay : 0;
    const double *steps = design->delay ? vm_batch_run(&drawer->delay, batch) : from_list;
    uint64_t least = drawer->own.min_delay, most = drawer->own.max_delay;
    for (size_t k = 0, count = batch->count; k < count; k++) {
        double exact = steps[k];
        double raised = exact + VM_HALF_STEP;
        if (!(raised >= 1 && raised < VM_MAX_OWN_DELAY + 1) && !(exact == 0 && design->may_be_instant)) {
            report(drawer, drawer->settings->delay_check, batch, k, exact);
            raised = 1;
        }
        uint16_t delay = (uint16_t)raised;
        delays[k] = delay;
        least = delay < least ? delay : least;
        most = delay > most ? delay : most;
    }
    drawer->own.min_delay = least;
    drawer->own.max_delay = most;
}

static vm_batch batch_of(const vm_drawer *drawer, vm_choice choice, const uint32_t *targets, size_t first) {
    return (vm_batch){.count = choice.count - first < VM_BATCH ? choice.count - first : VM_BATCH,
                      .sources = choice.sources + first,
                      .targets = targets,
                      .weights = drawer->edge_weights,
                      .site = {drawer->salt, 0, (uint32_t)drawer->share.first + targets[0], (uint32_t)first}};
}

/* Draws are counter-based, so the weights can be drawn once more for their sum. */
static double sum_incoming(const vm_drawer *drawer, vm_choice choice, const uint32_t *targets) {
    double sum = 0;
    for (size_t first = 0; first < choice.count; first += VM_BATCH) {
        vm_batch batch = batch_of(drawer, choice, targets, first);
        const double *weights = draw_weights(drawer, &batch, choice.listed ? choice.listed + first : NULL);
        for (size_t k = 0; k < batch.count; k++)
            sum += weights[k];
    }
    return sum;
}

/* Weights that are all 0 stay so. */
static void normalize(const vm_drawer *drawer, const vm_batch *batch, double *weights) {
    for (size_t k = 0; k < batch->count; k++)
        if (drawer->incoming != 0)
            weights[k] /= drawer->incoming;
        else if (weights[k] != 0)
            report(drawer, drawer->settings->design.scaling_check, batch, k, weights[k]);
}

void vm_draw_synapses(vm_drawer *drawer, vm_choice choice, size_t target, size_t first, vm_drawn *drawn) {
    const vm_sparse_design *design = &drawer->settings->design;
    for (size_t k = 0; first == 0 && k < VM_BATCH; k++)
        drawn->targets[k] = (uint32_t)target;
    if (first == 0 && drawer->normalizes)
        drawer->incoming = sum_incoming(drawer, choice, drawn->targets);
    drawn->batch = batch_of(drawer, choice, drawn->targets, first);
    const vm_listed_edge *listed = choice.listed ? choice.listed + first : NULL;
    double *weights = design->weight ? draw_weights(drawer, &drawn->batch, listed) : NULL;
    if (weights && drawer->normalizes)
        normalize(drawer, &drawn->batch, weights);
    drawn->weights = weights;
    if (vm_has_own_delays(design))
        draw_delays(drawer, &drawn->batch, listed, drawn->delays);
}

vm_census vm_drawer_census(vm_drawer *drawer) {
    vm_ranks *ranks = drawer->runtime->ranks;
    ranks->operations->allgather(ranks, &drawer->own, sizeof drawer->own, drawer->by_rank);
    vm_census all = drawer->by_rank[0];
    for (const vm_census *t = drawer->by_rank + 1; t < drawer->by_rank + ranks->count; t++) {
        all.failed |= t->failed;
        all.count += drawer->share.split ? t->count : 0;
        all.min_delay = t->min_delay < all.min_delay ? t->min_delay : all.min_delay;
        all.max_delay = t->max_delay > all.max_delay ? t->max_delay : all.max_delay;
    }
    if (!all.count)
        all.min_delay = all.max_delay = 1;
    return all;
}

void vm_add_drawing_cost(const vm_node *synapses, int ranks, vm_cost *cost) {
    const vm_synapse_settings *s = synapses->settings;
    const vm_connect_rule *rule = &s->design.rule;
    double count = vm_expected_synapses(synapses, ranks);
    double targets = vm_shape_elements(vm_shape_without_sources(synapses->shape), ranks);
    /* To mark the sources that an in-degree has drawn. */
    cost->bytes += rule->kind == VM_BY_INDEGREE ? sizeof(bool) * (double)rule->sources : 0;
    cost->cycles += count * (20 + s->weight.cost + s->delay.cost) +
                    2 * vm_rule_work(rule, targets, count) * (10 + rule->chances.cost);
}

static void insertion_sort(const uint16_t *delays, size_t count, uint32_t *order) {
    for (uint32_t k = 0; k < count; k++) {
        size_t at = k;
        for (; at > 0 && delays[order[at - 1]] > delays[k]; at--)
            order[at] = order[at - 1];
        order[at] = k;
    }
}

/* A counting sort by one byte of the delays, taken in the order `from`, or as they come if that is null.
 * Returns the bitwise or of all delays. */
static inline __attribute__((always_inline)) unsigned
sort_by_digit(const uint16_t *delays, size_t count, int shift, const uint32_t *from, uint32_t *order) {
    uint32_t next[DIGITS] = {0};
    unsigned all = 0;
    for (size_t k = 0; k < count; k++) {
        next[delays[k] >> shift & (DIGITS - 1)]++;
        all |= delays[k];
    }
    for (uint32_t digit = 0, start = 0; start < count; digit++) {
        uint32_t length = next[digit];
        next[digit] = start;
        start += length;
    }
    for (uint32_t k = 0; k < count; k++) {
        uint32_t old = from ? from[k] : k;
        order[next[delays[old] >> shift & (DIGITS - 1)]++] = old;
    }
    return all;
}

void vm_order_by_delay(const uint16_t *delays, size_t count, uint32_t *order, uint32_t *scratch) {
    if (count < INSERT_BELOW) {
        insertion_sort(delays, count, order);
    } else if (sort_by_digit(delays, count, 0, NULL, order) >= DIGITS) {
        memcpy(scratch, order, count * sizeof *order);
        sort_by_digit(delays, count, 8, scratch, order);
    }
}
