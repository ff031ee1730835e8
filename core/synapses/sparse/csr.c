/* Operations on built CSR rows: sorting a row by delay and finding a delay by binary search, the
 * transposed (CSC) index by a counting sort, checkpoints, and the normalization of weights. */
#include "synapses/sparse/csr.h"

#include "synapses/sparse/draw.h"

#include <string.h>

_Static_assert(VM_BIT_GROUP == 8 * 64, "a group of the bit matrix interleaves its targets over eight words");

size_t vm_unpack_row(const vm_csr *csr, size_t source) {
    const uint64_t *row = csr->bits + source * csr->row_words;
    size_t count = 0;
    for (uint32_t word = 0; word < csr->row_words; word++)
        for (uint64_t bits = row[word]; bits; bits &= bits - 1)
            csr->wide[count++] = word / 8 * VM_BIT_GROUP + (uint32_t)__builtin_ctzll(bits) * 8 + word % 8;
    return count;
}

size_t vm_find_delay(const vm_csr *csr, size_t begin, size_t end, uint64_t delay) {
    size_t length = end - begin;
    for (; length > 1; length -= length / 2)
        begin += csr->delays[begin + length / 2 - 1] < delay ? length / 2 : 0;
    return begin + (length && csr->delays[begin] < delay);
}

bool vm_has_targets(const vm_csr *csr, size_t source) {
    bool found = csr->bits != NULL; /* a row of bits is rarely empty, so it is not scanned */
    for (size_t tile = 0; tile < csr->tiles && !found; tile++)
        found = vm_row_of(csr, tile, source).begin < vm_row_of(csr, tile, source).end;
    return found;
}

static bool has_targets(const void *csr, size_t source) {
    return vm_has_targets(csr, source);
}

void vm_subscribe_csr(vm_runtime *runtime, const vm_node *spike_buffer, const vm_csr *csr, bool own_delays) {
    vm_spike_buffer_subscribe(runtime, spike_buffer,
                              (vm_selective_reader){has_targets, csr, own_delays ? &csr->max_delay : NULL});
}

static inline void reorder(void *items, size_t size, vm_span row, const uint32_t *order, char *scratch) {
    if (!items)
        return;
    char *first = (char *)items + row.begin * size;
    for (size_t k = 0; k < row.end - row.begin; k++)
        memcpy(scratch + k * size, first + order[k] * size, size);
    memcpy(first, scratch, (row.end - row.begin) * size);
}

void vm_sort_by_delay(vm_runtime *runtime, vm_csr *csr) {
    char *scratch = vm_reserve(runtime, csr->longest_row, sizeof(double));
    uint32_t *order = VM_RESERVE(runtime, uint32_t, 2 * csr->longest_row);
    for (size_t tile = 0; tile < csr->tiles; tile++)
        for (size_t source = 0; source < csr->sources; source++) {
            vm_span row = vm_row_of(csr, tile, source);
            vm_order_by_delay(csr->delays + row.begin, row.end - row.begin, order, order + csr->longest_row);
            reorder(csr->narrow, sizeof *csr->narrow, row, order, scratch);
            reorder(csr->wide, sizeof *csr->wide, row, order, scratch);
            reorder(csr->weights, sizeof *csr->weights, row, order, scratch);
            reorder(csr->singles, sizeof *csr->singles, row, order, scratch);
            reorder(csr->delays, sizeof *csr->delays, row, order, scratch);
        }
}

/* Visits each target's synapses by ascending source, and each source's by ascending tile. */
#define EACH_SYNAPSE(csr, row)                                                                               \
    for (size_t tile = 0; tile < (csr)->tiles; tile++)                                                       \
        for (size_t source = 0; source < (csr)->sources; source++)                                           \
            for ((row) = vm_row_of(csr, tile, source); (row).begin < (row).end; (row).begin++)

void vm_index_columns(vm_runtime *runtime, vm_csr *csr) {
    size_t *starts = VM_RESERVE(runtime, size_t, csr->share.count + 2);
    csr->column_starts = starts;
    csr->column_edges = VM_RESERVE(runtime, size_t, csr->count);
    csr->column_sources = VM_RESERVE(runtime, uint32_t, csr->count);
    vm_span row;
    EACH_SYNAPSE(csr, row) {
        starts[vm_target_at(csr, row.tile, row.begin) + 2]++;
    }
    for (size_t target = 0; target < csr->share.count; target++)
        starts[target + 2] += starts[target + 1];
    EACH_SYNAPSE(csr, row) {
        size_t at = starts[vm_target_at(csr, row.tile, row.begin) + 1]++;
        csr->column_edges[at] = row.begin;
        csr->column_sources[at] = row.source;
    }
}

static size_t first_column_entry(const vm_csr *csr, size_t block) {
    size_t target = block * VM_BLOCK - csr->share.first;
    return csr->column_starts[target < csr->share.count ? target : csr->share.count];
}

size_t vm_transfer_block(const vm_csr *csr, void *values, size_t size, size_t block, char *saved,
                         const char *loaded) {
    const size_t *edges = csr->column_edges + first_column_entry(csr, block);
    size_t count = values ? first_column_entry(csr, block + 1) - first_column_entry(csr, block) : 0;
    for (size_t k = 0; saved && k < count; k++)
        memcpy(saved + k * size, (char *)values + edges[k] * size, size);
    for (size_t k = 0; loaded && k < count; k++)
        memcpy((char *)values + edges[k] * size, loaded + k * size, size);
    return count * size;
}

size_t vm_save_weights(vm_runtime *runtime, const vm_node *node, size_t block, void *bytes) {
    const vm_csr *csr = vm_csr_of(runtime, node);
    return vm_transfer_block(csr, csr->weights, sizeof(double), block, bytes, NULL);
}

bool vm_load_weights(vm_runtime *runtime, const vm_node *node, size_t block, const void *bytes, size_t size) {
    const vm_csr *csr = vm_csr_of(runtime, node);
    return size == vm_save_weights(runtime, node, block, NULL) &&
           vm_transfer_block(csr, csr->weights, sizeof(double), block, NULL, bytes) == size;
}

void vm_begin_source_sums(vm_ranks *ranks, const vm_csr *csr, double *sums) {
    memset(sums, 0, csr->sources * sizeof *sums);
    if (csr->share.split && ranks->rank > 0)
        ranks->operations->receive(ranks, sums, csr->sources * sizeof *sums, ranks->rank - 1);
}

void vm_end_source_sums(vm_ranks *ranks, const vm_csr *csr, double *sums) {
    if (!csr->share.split)
        return;
    if (ranks->rank + 1 < ranks->count)
        ranks->operations->send(ranks, sums, csr->sources * sizeof *sums, ranks->rank + 1);
    ranks->operations->broadcast(ranks, sums, csr->sources * sizeof *sums, ranks->count - 1);
}

static void sum_outgoing(vm_ranks *ranks, const vm_csr *csr, double *sums) {
    vm_begin_source_sums(ranks, csr, sums);
    for (size_t tile = 0; tile < csr->tiles; tile++)
        for (size_t source = 0; source < csr->sources; source++) {
            vm_span row = vm_row_of(csr, tile, source);
            for (size_t k = 0; k < row.end - row.begin; k++)
                csr->keys[k] = (uint64_t)vm_target_at(csr, tile, row.begin + k) << 32 | k;
            if (csr->delays)
                vm_sort_keys(csr->keys, row.end - row.begin);
            for (size_t k = 0; k < row.end - row.begin; k++)
                sums[source] += vm_weight_at(csr, row.begin + (uint32_t)csr->keys[k]);
        }
    vm_end_source_sums(ranks, csr, sums);
}

static void sum_incoming(const vm_csr *csr, double *sums) {
    memset(sums, 0, csr->share.count * sizeof *sums);
    vm_span row;
    EACH_SYNAPSE(csr, row) {
        sums[vm_target_at(csr, row.tile, row.begin)] += vm_weight_at(csr, row.begin);
    }
}

static double sum_at(const vm_csr *csr, vm_scaling scaling, const double *sums, vm_span row) {
    return sums[scaling == VM_SUM_OUTGOING ? row.source : vm_target_at(csr, row.tile, row.begin)];
}

void vm_sum_weights(vm_runtime *runtime, const vm_csr *csr, const vm_sparse_design *design, double *sums) {
    if (design->scaling == VM_SUM_OUTGOING)
        sum_outgoing(runtime->ranks, csr, sums);
    else
        sum_incoming(csr, sums);
    vm_span row;
    EACH_SYNAPSE(csr, row) {
        double weight = vm_weight_at(csr, row.begin);
        if (weight != 0 && sum_at(csr, design->scaling, sums, row) == 0)
            vm_report_synapse(runtime, design->rule.shape, design->scaling_check, row.source,
                              csr->share.first + vm_target_at(csr, row.tile, row.begin), weight);
    }
}

void vm_scale_weights(vm_runtime *runtime, const vm_csr *csr, const vm_sparse_design *design, double *sums) {
    if (design->scaling == VM_UNSCALED || design->scales_later)
        return;
    vm_sum_weights(runtime, csr, design, sums);
    vm_span row;
    EACH_SYNAPSE(csr, row) {
        double sum = sum_at(csr, design->scaling, sums, row);
        if (sum != 0) /* weights that are all 0 stay so */
            vm_set_weight(csr, row.begin, vm_weight_at(csr, row.begin) / sum);
    }
}
