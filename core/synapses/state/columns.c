/* Stores synaptic variables as a structure of arrays, and saves them by blocks of targets. */
#include "synapses/state/columns.h"

#include <string.h>

typedef struct column_settings {
    size_t count;
    bool stamped;
    vm_node **spike_buffers;
    size_t spike_buffer_count;
} column_settings;

size_t vm_add_column(vm_node *columns) {
    return ((column_settings *)columns->settings)->count++;
}

void vm_add_stamps(vm_node *columns) {
    ((column_settings *)columns->settings)->stamped = true;
}

void vm_grow_with_delays(vm_node *columns, vm_node *spike_buffer) {
    column_settings *s = columns->settings;
    VM_APPEND(columns->graph->arena, s->spike_buffers, s->spike_buffer_count, spike_buffer);
}

double *vm_gather_column(double *column, const vm_batch *batch, double *scratch) {
    const size_t *edges = batch->edges;
    if (!edges)
        return column + batch->first_edge;
#pragma GCC unroll 4
    for (size_t k = 0, count = batch->count; k < count; k++)
        scratch[k] = column[edges[k]];
    return scratch;
}

void vm_scatter_column(double *column, const vm_batch *batch, const double *values) {
    const size_t *edges = batch->edges;
    if (!edges) {
        memcpy(column + batch->first_edge, values, batch->count * sizeof *values);
        return;
    }
    enum { GROUP = 4 }; /* whose edges are read before any write, for the reason given at vm_add_groups */
    size_t count = batch->count;
    size_t k = 0;
    for (; k + GROUP <= count; k += GROUP) {
        size_t group[GROUP];
#pragma GCC unroll 4
        for (size_t j = 0; j < GROUP; j++)
            memcpy(&group[j], edges + k + j, sizeof *group);
#pragma GCC unroll 4
        for (size_t j = 0; j < GROUP; j++)
            column[group[j]] = values[k + j];
    }
    for (; k < count; k++)
        column[edges[k]] = values[k];
}

static double *gather_values(vm_runtime *runtime, const vm_node *node, const vm_batch *batch,
                             double *scratch) {
    return vm_gather_column(vm_store_of(runtime, node->arguments[0])->values[(size_t)node->constant], batch,
                            scratch);
}

vm_node *vm_column_placeholder(vm_node *columns, size_t column) {
    static const vm_batch_input input = {.gather = gather_values, .is_steady = true};
    return vm_input_placeholder(&input, columns->shape, column, columns, NULL);
}

static double *gather_ages(vm_runtime *runtime, const vm_node *node, const vm_batch *batch, double *scratch) {
    const uint16_t *stamps = vm_store_of(runtime, node->arguments[0])->stamps;
    for (size_t k = 0; k < batch->count; k++)
        scratch[k] =
            (uint16_t)(runtime->step - stamps[batch->edges ? batch->edges[k] : batch->first_edge + k]);
    return scratch;
}

vm_node *vm_age_placeholder(vm_node *columns) {
    static const vm_batch_input input = {.gather = gather_ages};
    vm_add_stamps(columns);
    return vm_input_placeholder(&input, columns->shape, 0, columns, NULL);
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    vm_column_store *store = VM_NEW(runtime->arena, vm_column_store, 1);
    store->csr = vm_csr_of(runtime, vm_synapses_of(node));
    store->values = VM_NEW(runtime->arena, double *, ((const column_settings *)node->settings)->count);
    vm_array_of(runtime, node)->own = store;
}

static void release(vm_runtime *runtime, const vm_node *node) {
    if (vm_store_of(runtime, node))
        vm_arena_free(vm_store_of(runtime, node)->arena);
}

typedef struct allocation {
    vm_runtime runtime; /* with the store's arena */
    vm_column_store *store;
    const column_settings *settings;
} allocation;

static void allocate(void *context) {
    allocation *a = context;
    /* In one piece, more of the columns lie in huge pages, so a row misses the TLB less often. Each may be
     * read a block past its end, and they start an odd number of cache lines apart. */
    size_t stride = (vm_blocks_of(a->store->csr->count) + 1) * VM_BLOCK + 8;
    double *all = vm_reserve(&a->runtime, stride, a->settings->count * sizeof *all);
    for (size_t k = 0; k < a->settings->count; k++)
        a->store->values[k] = all + k * stride;
    a->store->stamps = a->settings->stamped ? VM_RESERVE(&a->runtime, uint16_t, a->store->csr->count) : NULL;
}

static bool make_columns(vm_runtime *runtime, const vm_node *node) {
    allocation a = {*runtime, vm_store_of(runtime, node), node->settings};
    vermis_error out_of_memory;
    vm_arena_free(a.store->arena);
    a.runtime.arena = a.store->arena = vm_arena_new(&out_of_memory);
    a.store->version++;
    bool ok = a.store->arena && vm_attempt(a.store->arena, &out_of_memory, allocate, &a);
    for (size_t k = 0; ok && k < a.settings->spike_buffer_count; k++)
        ok = vm_spike_buffer_grow(runtime, a.settings->spike_buffers[k], a.store->csr->max_delay);
    return ok;
}

/* Synapses that are made in mid-trial are up to date. */
static void start(vm_runtime *runtime, const vm_node *node) {
    const vm_column_store *store = vm_store_of(runtime, node);
    for (size_t k = 0; store->stamps && runtime->step > 0 && k < store->csr->count; k++)
        store->stamps[k] = (uint16_t)runtime->step;
}

static size_t bytes_per_synapse(const column_settings *s) {
    return s->count * sizeof(double) + (s->stamped ? sizeof(uint16_t) : 0);
}

/* As vm_transfer_block, for each column and then the stamps. */
static size_t transfer(const vm_column_store *store, const column_settings *s, size_t block, char *saved,
                       const char *loaded) {
    size_t at = 0;
    for (size_t k = 0; k <= s->count; k++)
        at += vm_transfer_block(store->csr, k < s->count ? (void *)store->values[k] : (void *)store->stamps,
                                k < s->count ? sizeof(double) : sizeof(uint16_t), block,
                                saved ? saved + at : NULL, loaded ? loaded + at : NULL);
    return at;
}

static size_t save(vm_runtime *runtime, const vm_node *node, size_t block, void *bytes) {
    return transfer(vm_store_of(runtime, node), node->settings, block, bytes, NULL);
}

static bool load(vm_runtime *runtime, const vm_node *node, size_t block, const void *bytes, size_t size) {
    vm_column_store *store = vm_store_of(runtime, node);
    store->version++;
    return size == save(runtime, node, block, NULL) &&
           transfer(store, node->settings, block, NULL, bytes) == size;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    cost->bytes +=
        (double)bytes_per_synapse(node->settings) * vm_expected_synapses(vm_synapses_of(node), ranks);
}

vm_node *vm_columns(vm_node *synapses, uint64_t key) {
    static const vm_operation operation = {.has_no_array = true,
                                           .prepare = prepare,
                                           .start = start,
                                           .run = make_columns,
                                           .release = release,
                                           .add_cost = add_cost,
                                           .save = save,
                                           .load = load,
                                           .saves_synapses = true};
    vm_graph *graph = synapses->graph;
    VM_ASSERT(graph->arena, vm_design_of(synapses)->writable);
    return vm_operation_node(graph, (vm_node){.operation = &operation,
                                              .settings = VM_NEW(graph->arena, column_settings, 1),
                                              .key = key,
                                              .level = VM_PER_TRIAL,
                                              .shape = synapses->shape,
                                              .arguments = &synapses,
                                              .argument_count = 1});
}
