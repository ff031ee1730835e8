#include "synapses/store.h"

#include <stdlib.h>
#include <string.h>

size_t vm_unpack_row(const vm_store *store, size_t source) {
    const uint64_t *row = store->bits + source * store->row_words;
    size_t count = 0;
    for (uint32_t word = 0; word < store->row_words; word++)
        for (uint64_t bits = row[word]; bits; bits &= bits - 1)
            store->wide[count++] = word / 8 * VM_BIT_GROUP + (uint32_t)__builtin_ctzll(bits) * 8 + word % 8;
    return count;
}

size_t vm_find_delay(const vm_store *store, size_t begin, size_t end, uint64_t delay) {
    size_t length = end - begin;
    for (; length > 1; length -= length / 2)
        begin += store->delays[begin + length / 2 - 1] < delay ? length / 2 : 0;
    return begin + (length && store->delays[begin] < delay);
}

vm_node *vm_tap_for_own_delays(const vm_node *synapses) {
    const vm_sparse_design *design = vm_design_of(synapses);
    return vm_tap_axons_to_listen(
        design->axons, design->may_be_instant ? 0 : 1,
        (vm_listening){design->least_delay, design->longest_delay, design->synapses});
}

bool vm_has_targets(const vm_store *store, size_t source) {
    bool found = store->bits != NULL; /* such rows are too full to be worth a look */
    for (size_t tile = 0; tile < store->tiles && !found; tile++)
        found = vm_row_of(store, tile, source).begin < vm_row_of(store, tile, source).end;
    return found;
}

static bool has_targets(const void *store, size_t source) {
    return vm_has_targets(store, source);
}

void vm_listen_for_store(vm_runtime *runtime, const vm_node *axons, const vm_store *store, bool own_delays) {
    vm_axons_listen(runtime, axons,
                    (vm_listener){has_targets, store, own_delays ? &store->longest_delay : NULL});
}

static int by_value(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

void vm_sort_keys(uint64_t *keys, size_t count) {
    qsort(keys, count, sizeof *keys, by_value);
}

/* The low half of each key is the old position of its item. */
static inline void reorder(void *items, size_t size, vm_span row, const uint64_t *keys, char *room) {
    if (!items)
        return;
    char *first = (char *)items + row.begin * size;
    for (size_t k = 0; k < row.end - row.begin; k++)
        memcpy(room + k * size, first + (uint32_t)keys[k] * size, size);
    memcpy(first, room, (row.end - row.begin) * size);
}

void vm_sort_by_delay(vm_runtime *runtime, vm_store *store) {
    char *room = vm_reserve(runtime, store->longest_row, sizeof(double));
    for (size_t tile = 0; tile < store->tiles; tile++)
        for (size_t source = 0; source < store->sources; source++) {
            vm_span row = vm_row_of(store, tile, source);
            for (size_t k = 0; k < row.end - row.begin; k++)
                store->keys[k] = (uint64_t)store->delays[row.begin + k] << 32 | k;
            vm_sort_keys(store->keys, row.end - row.begin);
            reorder(store->narrow, sizeof *store->narrow, row, store->keys, room);
            reorder(store->wide, sizeof *store->wide, row, store->keys, room);
            reorder(store->weights, sizeof *store->weights, row, store->keys, room);
            reorder(store->singles, sizeof *store->singles, row, store->keys, room);
            reorder(store->delays, sizeof *store->delays, row, store->keys, room);
        }
}

/* Meets each target's synapses by ascending source, and each source's by ascending tile. */
#define EACH_SYNAPSE(store, row)                                                                             \
    for (size_t tile = 0; tile < (store)->tiles; tile++)                                                     \
        for (size_t source = 0; source < (store)->sources; source++)                                         \
            for ((row) = vm_row_of(store, tile, source); (row).begin < (row).end; (row).begin++)

void vm_index_columns(vm_runtime *runtime, vm_store *store) {
    size_t *starts = VM_RESERVE(runtime, size_t, store->share.count + 2);
    store->column_starts = starts;
    store->column_places = VM_RESERVE(runtime, size_t, store->count);
    store->column_sources = VM_RESERVE(runtime, uint32_t, store->count);
    vm_span row;
    EACH_SYNAPSE(store, row) {
        starts[vm_target_at(store, row.tile, row.begin) + 2]++;
    }
    for (size_t target = 0; target < store->share.count; target++)
        starts[target + 2] += starts[target + 1];
    EACH_SYNAPSE(store, row) {
        size_t at = starts[vm_target_at(store, row.tile, row.begin) + 1]++;
        store->column_places[at] = row.begin;
        store->column_sources[at] = row.source;
    }
}

/* A source's sum goes from rank to rank, so that its terms are added in the order of their targets. */
static void sum_outgoing(vm_ranks *ranks, const vm_store *store, double *sums) {
    size_t bytes = store->sources * sizeof *sums;
    bool split = store->share.split;
    memset(sums, 0, bytes);
    if (split && ranks->rank > 0)
        ranks->operations->receive(ranks, sums, bytes, ranks->rank - 1);
    for (size_t tile = 0; tile < store->tiles; tile++)
        for (size_t source = 0; source < store->sources; source++) {
            vm_span row = vm_row_of(store, tile, source);
            for (size_t k = 0; k < row.end - row.begin; k++)
                store->keys[k] = (uint64_t)vm_target_at(store, tile, row.begin + k) << 32 | k;
            if (store->delays)
                vm_sort_keys(store->keys, row.end - row.begin);
            for (size_t k = 0; k < row.end - row.begin; k++)
                sums[source] += vm_weight_at(store, row.begin + (uint32_t)store->keys[k]);
        }
    if (split && ranks->rank + 1 < ranks->count)
        ranks->operations->send(ranks, sums, bytes, ranks->rank + 1);
    if (split)
        ranks->operations->broadcast(ranks, sums, bytes, ranks->count - 1);
}

static void sum_incoming(const vm_store *store, double *sums) {
    memset(sums, 0, store->share.count * sizeof *sums);
    vm_span row;
    EACH_SYNAPSE(store, row) {
        sums[vm_target_at(store, row.tile, row.begin)] += vm_weight_at(store, row.begin);
    }
}

static double sum_at(const vm_store *store, vm_scaling scaling, const double *sums, vm_span row) {
    return sums[scaling == VM_SUM_OUTGOING ? row.source : vm_target_at(store, row.tile, row.begin)];
}

void vm_sum_weights(vm_runtime *runtime, const vm_store *store, const vm_sparse_design *design,
                    double *sums) {
    if (design->scaling == VM_SUM_OUTGOING)
        sum_outgoing(runtime->ranks, store, sums);
    else
        sum_incoming(store, sums);
    vm_span row;
    EACH_SYNAPSE(store, row) {
        double weight = vm_weight_at(store, row.begin);
        if (weight != 0 && sum_at(store, design->scaling, sums, row) == 0)
            vm_report_synapse(runtime, design->rule.shape, design->scaling_check, row.source,
                              store->share.first + vm_target_at(store, row.tile, row.begin), weight);
    }
}

void vm_scale_weights(vm_runtime *runtime, const vm_store *store, const vm_sparse_design *design,
                      double *sums) {
    if (design->scaling == VM_UNSCALED || design->scales_later)
        return;
    vm_sum_weights(runtime, store, design, sums);
    vm_span row;
    EACH_SYNAPSE(store, row) {
        double sum = sum_at(store, design->scaling, sums, row);
        if (sum != 0) /* weights that are all 0 stay so */
            vm_set_weight(store, row.begin, vm_weight_at(store, row.begin) / sum);
    }
}
