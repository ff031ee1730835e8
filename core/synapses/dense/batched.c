/* Dense delivery for a batch of trials that share one large weight matrix. If the trials use mostly the
 * same rows, their sums are one matrix product (GEMM). Otherwise the matrix is cut into slices that fit
 * the cache, and all trials use each slice in turn (cache blocking). Each trial gets the bits that it
 * would get alone. */
#include "synapses/dense/delivering.h"

#include <stdlib.h>
#include <string.h>

enum {
    CACHED_BYTES = 256 << 10,
    MAX_PRODUCT_ROWS = 1 << 16,
    PRODUCT_ABOVE = 3 /* a product pays if a trial uses over 1 in 3 of the batch's rows */
};

_Static_assert(VM_MAX_SOURCES == 3, "visit_rows has one loop for each source");

typedef struct vm_batch_product {
    size_t matrix_rows;
    uint32_t *row_index; /* for each row of the matrix, its index in `rows` */
    const double **rows;
    double *gains, *sums;
} vm_batch_product;

bool vm_gains_batched(const vm_node *node) {
    const vm_delivery_plan *s = node->settings;
    return s->origin == VM_FROM_MATRIX && s->weights->level == VM_PER_RUN &&
           !vm_shape_has(node->shape, VM_COPY_AXIS) &&
           sizeof(double) * vm_shape_elements(s->weights->shape, 1) > CACHED_BYTES / 2.0;
}

/* Adds the combinations whose first source has an id below `end`, and drops those ids from its active
 * list. */
static void add_slice(vm_delivery *d, size_t end) {
    vm_activity *rest = &d->active[d->settings->first];
    size_t count = 0;
    while (count < rest->count && rest->ids[count] < end)
        count++;
    if (!count)
        return;
    vm_activity slice[VM_MAX_SOURCES];
    memcpy(slice, d->active, sizeof slice);
    slice[d->settings->first].count = count;
    vm_add_active(d, slice, 0);
    *rest = (vm_activity){rest->ids + count, rest->values + count, rest->count - count};
}

/* Only a batch's first trial needs this scratch, and only once a product is tried. Null if there is no
 * memory.
 */
static const vm_batch_product *scratch_for_product(vm_delivery *d) {
    size_t rows = vm_array_of(d->runtime, d->settings->weights)->rows;
    if (d->batch_product || rows > MAX_PRODUCT_ROWS)
        return d->batch_product;
    size_t doubles = (rows + d->width) * VM_MAX_BATCHED_TRIALS;
    vm_batch_product *product =
        malloc(sizeof *product + doubles * sizeof(double) + rows * (sizeof(double *) + sizeof(uint32_t)));
    if (product) {
        product->matrix_rows = rows;
        product->sums = (double *)(product + 1);
        product->gains = product->sums + d->width * VM_MAX_BATCHED_TRIALS;
        product->rows = (const double **)(product->sums + doubles);
        product->row_index = (uint32_t *)(product->rows + rows);
    }
    return d->batch_product = product;
}

void vm_release_batched(vm_runtime *runtime, const vm_node *node) {
    const vm_delivery *d = vm_array_of(runtime, node)->own;
    if (d)
        free(d->batch_product);
}

/* Flags the rows that the trial uses in `row_index`; or, given `gains`, writes the trial's gain for each.
 * Returns the number of rows. */
static inline size_t visit_rows(const vm_delivery *d, uint32_t *row_index, double *gains) {
    static const uint32_t first_id = 0;
    static const double one = 1;
    vm_activity lists[VM_MAX_SOURCES];
    size_t strides[VM_MAX_SOURCES];
    for (int k = 0; k < VM_MAX_SOURCES; k++) { /* the last source is the inner loop */
        int source = k + d->settings->last - (VM_MAX_SOURCES - 1);
        bool summed = source >= 0 && d->settings->sources[source].size;
        lists[k] = summed ? d->active[source] : (vm_activity){&first_id, &one, 1};
        strides[k] = summed ? d->stride[VM_SOURCE + source] : 0;
    }
    for (size_t a = 0; a < lists[0].count; a++)
        for (size_t b = 0; b < lists[1].count; b++) {
            uint32_t *index = row_index + lists[0].ids[a] * strides[0] + lists[1].ids[b] * strides[1];
            double gain = lists[0].values[a] * lists[1].values[b];
            for (size_t c = 0; c < lists[2].count; c++)
                if (gains)
                    gains[index[lists[2].ids[c] * strides[2]]] = gain * lists[2].values[c];
                else
                    index[lists[2].ids[c] * strides[2]] = 1;
        }
    return lists[0].count * lists[1].count * lists[2].count;
}

/* Whether each combination of sources has its own row. A product has only one gain for each row. */
static bool has_a_row_for_each(const vm_delivery *d) {
    bool distinct = true;
    for (int k = d->settings->first; k <= d->settings->last; k++)
        distinct &= d->settings->sources[k].size <= 1 || d->stride[VM_SOURCE + k] > 0;
    return distinct;
}

/* Computes the sums of all trials as gains times rows, or returns false if that would not pay. A trial has
 * a gain of 0 for a row that it does not use, which changes no bit. */
static bool multiply_batch(vm_delivery *const *trials, size_t count) {
    const vm_delivery *first = trials[0];
    bool suits = first->width && !first->settings->single && has_a_row_for_each(first);
    const vm_batch_product *product = suits ? scratch_for_product(trials[0]) : NULL;
    if (!product)
        return false;
    memset(product->row_index, 0, product->matrix_rows * sizeof *product->row_index);
    size_t used = 0;
    for (size_t k = 0; k < count; k++)
        used += visit_rows(trials[k], product->row_index, NULL);
    size_t depth = 0;
    bool all_full_width = true;
    for (size_t row = 0; row < product->matrix_rows; row++)
        if (product->row_index[row]) {
            all_full_width &= first->matrix[row].count == first->width;
            product->rows[depth] = first->matrix[row].weights;
            product->row_index[row] = (uint32_t)depth++;
        }
    if (!all_full_width || PRODUCT_ABOVE * used <= depth * count)
        return false;
    memset(product->gains, 0, depth * count * sizeof *product->gains);
    for (size_t k = 0; k < count; k++)
        visit_rows(trials[k], product->row_index, product->gains + k * depth);
    vm_flag_path(first->runtime, VM_DELIVERY_BATCH_PRODUCT);
    first->runtime->kernels->multiply(&(vm_product){.rows = count,
                                                    .depth = depth,
                                                    .columns = first->width,
                                                    .left = product->gains,
                                                    .left_row_stride = depth,
                                                    .left_depth_stride = 1,
                                                    .right_rows = product->rows,
                                                    .result = product->sums,
                                                    .result_stride = first->width});
    for (size_t k = 0; k < count; k++)
        memcpy(trials[k]->sums, product->sums + k * first->width, first->width * sizeof *product->sums);
    return true;
}

static bool has_many_active_sources(const vm_delivery *d) {
    return PRODUCT_ABOVE * d->active[d->settings->first].count >
           d->settings->sources[d->settings->first].size;
}

/* Tries the matrix product, and falls back on cache blocking. */
void vm_run_batched(vm_runtime *const *runtimes, size_t count, const vm_node *node) {
    const vm_delivery_plan *s = node->settings;
    vm_delivery *trials[VM_MAX_BATCHED_TRIALS] = {vm_array_of(runtimes[0], node)->own};
    for (size_t k = 0; k < count; k++) {
        trials[k] = vm_array_of(runtimes[k], node)->own;
        vm_begin_sums(trials[k], vm_array_of(runtimes[k], node), 0);
    }
    const vm_delivery *sample = trials[0];
    if (has_many_active_sources(sample) && multiply_batch(trials, count))
        return;
    vm_flag_path(runtimes[0], VM_DELIVERY_BATCH_SLICES);
    size_t bytes_per_source = sample->width * (s->single ? sizeof(float) : sizeof(double));
    for (int k = s->first + 1; k <= s->last; k++)
        bytes_per_source *= sample->active[k].count ? sample->active[k].count : 1;
    size_t slice = CACHED_BYTES / (bytes_per_source + 1) + 1;
    for (size_t first = 0; first < s->sources[s->first].size; first += slice)
        for (size_t k = 0; k < count; k++)
            add_slice(trials[k], first + slice);
    for (size_t k = 0; k < count; k++)
        vm_end_sums(trials[k]);
}
