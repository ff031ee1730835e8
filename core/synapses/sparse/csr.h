/* The synapses onto one rank's targets, in compressed sparse row (CSR) form, with a row for each source.
 * On branches a source is a combination of neurons. */
#ifndef VM_SYNAPSES_SPARSE_CSR_H
#define VM_SYNAPSES_SPARSE_CSR_H

#include "synapses/sparse/sparse.h"

/* Targets are cut into tiles of 65536, so that a target within a tile is a 16-bit ("narrow") index. Each
 * tile has its own row starts. Where rows are too short to pay for those, there is one tile of 32-bit
 * ("wide") indices. */
enum { VM_TILE_BITS = 16, VM_NARROW_IN_LINE = 64 / sizeof(uint16_t) };
_Static_assert((1 << VM_TILE_BITS) - 1 == UINT16_MAX, "a target within a tile is a uint16_t");

/* The row of a tile and a source has the edge indices from starts[tile*sources + source] up to the next
 * start. It is sorted by delay, and then by target. */
typedef struct vm_csr {
    vm_arena *arena; /* of the arrays, which each build makes anew */
    vm_share share;  /* of the targets */
    size_t sources, tiles, count;
    size_t *starts;
    uint16_t *narrow;
    uint32_t *wide;
    double *weights; /* this and `singles` are null where all weights are equal */
    float *singles;
    double *terms;    /* scratch for weights that are normalized in each step */
    uint16_t *delays; /* null where all are equal */

    /* A bit matrix with a row for each source. It replaces the arrays above where it is smaller and spikes
     * are only counted. */
    uint64_t *bits;
    size_t row_words;

    /* The transposed (CSC) index: the same synapses by target, and then by source. Only for writable weights.
     */
    size_t *column_starts, *column_edges;
    uint32_t *column_sources;

    size_t longest_row;                   /* over all tiles */
    uint64_t *keys;                       /* scratch for sorting a row */
    uint64_t total, min_delay, max_delay; /* over all ranks */
} vm_csr;

/* A range of edge indices within one row. */
typedef struct vm_span {
    size_t begin, end;
    uint32_t source, tile;
} vm_span;

const vm_sparse_design *vm_design_of(const vm_node *synapses);
vm_csr *vm_csr_of(const vm_runtime *runtime, const vm_node *synapses);

/* The synapses that the busiest of `ranks` can expect. */
double vm_expected_synapses(const vm_node *synapses, int ranks);

/* The layout that takes the least memory on that rank. No result depends on it. */
typedef struct vm_csr_layout {
    bool narrow;
    size_t tiles;
    size_t row_words; /* of the bit matrix; 0 for CSR */
    double bytes;
} vm_csr_layout;
vm_csr_layout vm_csr_layout_of(const vm_node *synapses, int ranks);

/* The `resolve` of the decision on how the synapses of its node are stored. */
void vm_explain_layout(vm_decision *decision, int ranks);

/* Copies the values of the synapses onto a block of targets, in the order of the CSC index, to `saved` or
 * from `loaded`; both may be null. `values` has `size` bytes for each edge. Returns the size of the copy. */
size_t vm_transfer_block(const vm_csr *csr, void *values, size_t size, size_t block, char *saved,
                         const char *loaded);

/* The `save` and `load` of writable synapses. */
size_t vm_save_weights(vm_runtime *runtime, const vm_node *node, size_t block, void *bytes);
bool vm_load_weights(vm_runtime *runtime, const vm_node *node, size_t block, const void *bytes, size_t size);

/* Unpacks a row of the bit matrix into `wide`, unsorted, where it lasts until the next call. Returns its
 * length. */
size_t vm_unpack_row(const vm_csr *csr, size_t source);

static inline vm_span vm_row_of(const vm_csr *csr, size_t tile, size_t source) {
    size_t row = tile * csr->sources + source;
    size_t begin = csr->bits ? 0 : csr->starts[row];
    size_t end = csr->bits ? vm_unpack_row(csr, source) : csr->starts[row + 1];
    return (vm_span){begin, end, (uint32_t)source, (uint32_t)tile};
}

bool vm_has_targets(const vm_csr *csr, size_t source);

/* The first edge index in the range whose delay is at least `delay`. */
size_t vm_find_delay(const vm_csr *csr, size_t begin, size_t end, uint64_t delay);

static inline vm_span vm_part_with_delay(const vm_csr *csr, vm_span row, uint64_t delay) {
    size_t begin = vm_find_delay(csr, row.begin, row.end, delay);
    size_t end = begin;
    while (end < row.end && csr->delays[end] == delay)
        end++;
    return (vm_span){begin, end, row.source, row.tile};
}

static inline size_t vm_first_of_tile(vm_span span) {
    return (size_t)span.tile << VM_TILE_BITS;
}

/* The target of an edge, counted from this rank's first. */
static inline uint32_t vm_target_at(const vm_csr *csr, size_t tile, size_t edge) {
    return csr->wide ? csr->wide[edge] : (uint32_t)tile << VM_TILE_BITS | csr->narrow[edge];
}

static inline double vm_weight_at(const vm_csr *csr, size_t edge) {
    if (csr->weights)
        return csr->weights[edge];
    return csr->singles ? csr->singles[edge] : 1;
}

static inline void vm_set_weight(const vm_csr *csr, size_t edge, double weight) {
    if (csr->weights)
        csr->weights[edge] = weight;
    else if (csr->singles)
        csr->singles[edge] = (float)weight;
}

/* Registers the rows as a reader of a spike buffer, while preparing. */
void vm_subscribe_csr(vm_runtime *runtime, const vm_node *spike_buffer, const vm_csr *csr, bool own_delays);

/* Stages of a build. They reserve on `runtime`, whose arena must be that of the CSR. */
void vm_sort_by_delay(vm_runtime *runtime, vm_csr *csr);
void vm_index_columns(vm_runtime *runtime, vm_csr *csr);

void vm_sort_keys(uint64_t *keys, size_t count);

/* Sums by source pass from rank to rank, so that each adds in the order of its targets on any number of
 * ranks. A rank adds its own terms between these two calls. Both are collective. */
void vm_begin_source_sums(vm_ranks *ranks, const vm_csr *csr, double *sums);
void vm_end_source_sums(vm_ranks *ranks, const vm_csr *csr, double *sums);

/* Both are collective. `sums` has an element for each target or source. Weights that sum to 0 are a fault. */
void vm_sum_weights(vm_runtime *runtime, const vm_csr *csr, const vm_sparse_design *design, double *sums);
void vm_scale_weights(vm_runtime *runtime, const vm_csr *csr, const vm_sparse_design *design, double *sums);

#endif
