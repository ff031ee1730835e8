/* Loads an edge list in two passes. A histogram of targets, made while compiling, sizes each rank's array.
 * Each rank then keeps the edges onto its own targets, and groups them by a radix sort of two levels: into
 * the histogram's bins as they arrive, and then by source and target within each bin, which fits the cache.
 */
#include "synapses/sparse/rules/edge_list.h"

#include "base/collect.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A bin of the histogram covers a power of two of targets, which 16 bits can number. Few bins are filled
 * faster. But a rank reserves room for whole bins, so there are more of them before one covers several
 * blocks. */
enum { FEW_BINS = 512, BINS = 4096, MAX_BIN_BITS = 16 };

/* A bin of more edges is sorted in place. Up to so many moves for each edge, an insertion sort is tried. */
enum { MAX_COPIED_EDGES = 1 << 17, INSERTION_MOVES = 4 };

enum { MAX_DIGIT_BITS = 8, MIN_RADIX_EDGES = 64, LONG_LIST = 256, LOOK_AHEAD = 8, RUN = 64 };

typedef struct histogram {
    vm_edge_producer *produce;
    const void *producer;
    unsigned bin_bits;
    size_t *counts;
} histogram;

typedef struct local_edges {
    vm_share share;
    vm_listed_edge *edges;
    size_t largest_indegree;
    unsigned bin_bits;
    size_t *bin_starts, *bin_ends; /* in `edges`, while they arrive; from this rank's first bin on */
    size_t *ends;                  /* of each target's synapses */
    size_t *next;                  /* each target's free place, while sorting */
    vm_listed_edge *scratch;
    uint32_t source_bits; /* the bitwise or of all sources */
} local_edges;

void vm_edge_list_count(vm_node *list, const vm_edge *edges, size_t count) {
    const histogram *h = list->settings;
    for (size_t k = 0; k < count; k++)
        h->counts[edges[k].target >> h->bin_bits]++;
}

/* How many bins have targets of a share. The first is that of its first target. */
static size_t bins_of(const histogram *h, vm_share share) {
    return share.count ? ((share.first + share.count - 1) >> h->bin_bits) - (share.first >> h->bin_bits) + 1
                       : 0;
}

static size_t capacity_for(const histogram *h, vm_share share) {
    size_t capacity = 0;
    for (size_t k = 0; k < bins_of(h, share); k++)
        capacity += h->counts[(share.first >> h->bin_bits) + k];
    return capacity;
}

double vm_edge_list_max_per_rank(const vm_node *list, int ranks) {
    size_t targets = list->shape.extent[VM_NEURON];
    int busy = (int)fmin(ranks, fmin((double)vm_blocks_of(targets), BINS));
    double largest = 0;
    for (int rank = 0; rank < busy; rank++)
        largest = fmax(largest, (double)capacity_for(list->settings, vm_share_of(targets, rank, busy)));
    return largest;
}

/* Edges are moved in runs: first their places are taken from the counters, and then they are copied. In one
 * loop, each counter would wait for the copy before it, which takes three times as long. */
static inline void move_run(vm_listed_edge *to, const vm_listed_edge *run, const size_t *places,
                            size_t count) {
#pragma GCC unroll 4
    for (size_t k = 0; k < count; k++)
        to[places[k]] = run[k];
}

static bool keep_run(local_edges *own, const vm_edge *edges, size_t count) {
    vm_listed_edge run[RUN];
    size_t places[RUN], kept = 0;
    vm_share share = own->share;
    unsigned bits = own->bin_bits;
    uint32_t source_bits = 0;
    for (const vm_edge *edge = edges; edge < edges + count; edge++) {
        run[kept] = (vm_listed_edge){edge->source, (uint16_t)edge->delay,
                                     (uint16_t)(edge->target & ((1U << bits) - 1)), edge->weight};
        places[kept] = (edge->target >> bits) - (share.first >> bits);
        kept += edge->target - share.first < share.count;
        source_bits |= edge->source;
    }
    own->source_bits |= source_bits;
    size_t *ends = own->bin_ends;
    const size_t *limits = own->bin_starts + 1;
    const vm_listed_edge *ahead = own->edges + LOOK_AHEAD;
    for (size_t k = 0; k < kept; k++) {
        size_t bin = places[k];
        if (ends[bin] == limits[bin])
            return false;
        places[k] = ends[bin]++;
        __builtin_prefetch(ahead + places[k], 1); /* the processor cannot follow so many streams */
    }
    move_run(own->edges, run, places, kept);
    return true;
}

static bool keep_edges(void *consumer, const vm_edge *edges, size_t count) {
    for (size_t first = 0; first < count; first += RUN)
        if (!keep_run(consumer, edges + first, vm_min_size(count - first, RUN)))
            return false;
    return true;
}

static int compare(double a, double b) {
    return (a > b) - (a < b);
}

static int by_source(const void *left, const void *right) {
    const vm_listed_edge *a = left, *b = right;
    int order = compare(a->source, b->source);
    order = order ? order : compare(a->delay, b->delay);
    return order ? order : compare(a->weight, b->weight);
}

static bool gains_by_radix_sort(const vm_listed_edge *edges, size_t count) {
    if (count < MIN_RADIX_EDGES || count > MAX_COPIED_EDGES)
        return false;
    size_t descents = 0;
    for (size_t k = 1; k < count && descents <= count / 16; k++)
        descents += edges[k].source < edges[k - 1].source;
    return descents > count / 16;
}

/* A stable radix sort by source, back and forth between the two arrays. Returns the one with the result. */
static vm_listed_edge *radix_sort(vm_listed_edge *from, vm_listed_edge *to, size_t count,
                                  uint32_t used_bits) {
    unsigned bits = 32 - (unsigned)__builtin_clz(used_bits | 1);
    unsigned passes = (bits + MAX_DIGIT_BITS - 1) / MAX_DIGIT_BITS;
    unsigned digit_bits = (bits + passes - 1) / passes;
    uint32_t mask = (1U << digit_bits) - 1;
    for (unsigned shift = 0; shift < bits; shift += digit_bits) {
        uint32_t starts[(1 << MAX_DIGIT_BITS) + 1] = {0};
#pragma GCC unroll 4
        for (size_t k = 0; k < count; k++)
            starts[(from[k].source >> shift & mask) + 1]++;
        for (uint32_t digit = 1, start = 0; digit <= mask; digit++)
            starts[digit] = start += starts[digit];
        for (size_t first = 0; first < count; first += RUN) {
            size_t places[RUN], length = vm_min_size(count - first, RUN);
#pragma GCC unroll 4
            for (size_t k = 0; k < length; k++)
                places[k] = starts[from[first + k].source >> shift & mask]++;
            move_run(to, from + first, places, length);
        }
        vm_listed_edge *sorted = to;
        to = from;
        from = sorted;
    }
    return from;
}

/* The edges of one target mostly come by source, so that only those of one pair can be out of order. */
static void sort_by_source(vm_listed_edge *edges, size_t count) {
    size_t moves = 0;
    for (size_t k = 1; k < count; k++) {
        if (edges[k - 1].source < edges[k].source)
            continue;
        vm_listed_edge edge = edges[k];
        size_t at = k;
        for (; at > 0 && edges[at - 1].source >= edge.source && by_source(&edges[at - 1], &edge) > 0;
             at--, moves++)
            edges[at] = edges[at - 1];
        edges[at] = edge;
        if (moves > INSERTION_MOVES * count) {
            qsort(edges, count, sizeof *edges, by_source);
            return;
        }
    }
}

/* A bin's edges as they arrived, and its targets, counted from this rank's first. */
typedef struct bin_view {
    vm_listed_edge *edges;
    size_t count, first_target, end_target;
    size_t skipped; /* its first targets, which earlier ranks own */
    size_t first;   /* where its edges belong */
} bin_view;

static size_t target_of(const bin_view *bin, const vm_listed_edge *edge) {
    return bin->first_target + edge->target_in_bin - bin->skipped;
}

/* These two move the edges to their targets' places. */
static void group_by_copy(const local_edges *own, bin_view bin, bool by_source_too) {
    vm_listed_edge *copy = own->scratch;
    if (!by_source_too || radix_sort(bin.edges, copy, bin.count, own->source_bits) != copy)
        memcpy(copy, bin.edges, bin.count * sizeof *copy);
    size_t *next = own->next;
    for (size_t first = 0; first < bin.count; first += RUN) {
        size_t places[RUN], length = vm_min_size(bin.count - first, RUN);
        for (size_t k = 0; k < length; k++)
            places[k] = next[target_of(&bin, &copy[first + k])]++;
        move_run(own->edges, copy + first, places, length);
    }
}

static void group_in_place(const local_edges *own, bin_view bin) {
    memmove(own->edges + bin.first, bin.edges, bin.count * sizeof *bin.edges);
    for (size_t target = bin.first_target; target < bin.end_target; target++)
        while (own->next[target] < own->ends[target]) {
            vm_listed_edge *at = &own->edges[own->next[target]];
            vm_listed_edge *home = &own->edges[own->next[target_of(&bin, at)]++];
            __builtin_prefetch(home + LOOK_AHEAD, 1);
            vm_listed_edge displaced = *home;
            *home = *at;
            *at = displaced;
        }
}

static void sort_bin(local_edges *own, bin_view bin) {
    size_t *ends = own->ends;
    for (size_t k = 0; k < bin.count; k++)
        ends[target_of(&bin, &bin.edges[k])]++;
    for (size_t target = bin.first_target, end = bin.first; target < bin.end_target; target++) {
        if (ends[target] > own->largest_indegree)
            own->largest_indegree = ends[target];
        own->next[target] = end;
        ends[target] = end += ends[target];
    }
    /* A long list is sorted by itself, within the first cache. Short ones are sorted together. */
    bool together = bin.count < LONG_LIST * (bin.end_target - bin.first_target) &&
                    gains_by_radix_sort(bin.edges, bin.count);
    if (bin.count <= MAX_COPIED_EDGES)
        group_by_copy(own, bin, together);
    else
        group_in_place(own, bin);
    for (size_t target = bin.first_target, first = bin.first; target < bin.end_target;
         first = ends[target++]) {
        vm_listed_edge *edges = own->edges + first;
        size_t count = ends[target] - first;
        if (!together && gains_by_radix_sort(edges, count) &&
            radix_sort(edges, own->scratch, count, own->source_bits) != edges)
            memcpy(edges, own->scratch, count * sizeof *edges);
        sort_by_source(edges, count);
    }
}

static void sort(local_edges *own, size_t bins) {
    size_t width = (size_t)1 << own->bin_bits;
    bin_view bin = {.skipped = own->share.first % width};
    for (size_t k = 0; k < bins; k++) {
        bin.edges = own->edges + own->bin_starts[k];
        bin.count = own->bin_ends[k] - own->bin_starts[k];
        bin.end_target = vm_min_size(bin.first_target + width - bin.skipped, own->share.count);
        sort_bin(own, bin);
        bin = (bin_view){.first_target = bin.end_target, .first = bin.first + bin.count};
    }
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const histogram *h = node->settings;
    vm_share share = vm_array_of(runtime, node)->share;
    size_t bins = bins_of(h, share), capacity = capacity_for(h, share);
    local_edges *own = VM_NEW(runtime->arena, local_edges, 1);
    *own = (local_edges){.share = share,
                         .edges = VM_RESERVE(runtime, vm_listed_edge, capacity + LOOK_AHEAD),
                         .bin_bits = h->bin_bits,
                         .bin_starts = VM_NEW(runtime->arena, size_t, bins + 1),
                         .bin_ends = VM_NEW(runtime->arena, size_t, bins),
                         .ends = VM_RESERVE(runtime, size_t, share.count),
                         .next = VM_RESERVE(runtime, size_t, share.count)};
    own->scratch = vm_reserve_spare(runtime, vm_min_size(capacity, MAX_COPIED_EDGES), sizeof *own->scratch);
    for (size_t k = 0; k < bins; k++) {
        own->bin_ends[k] = own->bin_starts[k];
        own->bin_starts[k + 1] = own->bin_starts[k] + h->counts[(share.first >> h->bin_bits) + k];
    }
    h->produce(h->producer, runtime->arena, own->share, keep_edges, own);
    sort(own, bins);
    vm_array_of(runtime, node)->own = own;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    double edges = vm_edge_list_max_per_rank(node, ranks);
    cost->bytes += (edges + fmin(edges, MAX_COPIED_EDGES)) * sizeof(vm_listed_edge) +
                   2 * vm_shape_elements(node->shape, ranks) * sizeof(size_t);
}

vm_node *vm_edge_list(vm_graph *graph, size_t targets, vm_edge_producer *produce, const void *producer) {
    static const vm_operation operation = {.has_no_array = true, .prepare = prepare, .add_cost = add_cost};
    unsigned bits = 0;
    while (bits < MAX_BIN_BITS && targets > (size_t)(1U << bits < VM_BLOCK ? FEW_BINS : BINS) << bits)
        bits++;
    histogram *h = VM_NEW(graph->arena, histogram, 1);
    *h = (histogram){produce, producer, bits, VM_NEW(graph->arena, size_t, (targets >> bits) + 1)};
    return vm_operation_node(graph, (vm_node){.operation = &operation,
                                              .settings = h,
                                              .shape = vm_shape_with(VM_SCALAR, VM_NEURON, targets)});
}

const vm_listed_edge *vm_edges_onto(const vm_runtime *runtime, const vm_node *list, size_t target,
                                    size_t *count) {
    const local_edges *own = vm_array_of(runtime, list)->own;
    size_t index = target - own->share.first;
    size_t first = index ? own->ends[index - 1] : 0;
    *count = own->ends[index] - first;
    return own->edges + first;
}

size_t vm_edge_list_max_indegree(const vm_runtime *runtime, const vm_node *list) {
    return ((const local_edges *)vm_array_of(runtime, list)->own)->largest_indegree;
}
