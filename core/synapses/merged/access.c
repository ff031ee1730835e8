/* Reads one projection's synapses out of merged rows, from outside the step. Its synapses are those of its
 * sender whose targets lie in its sum. */
#include "synapses/merged/rows.h"

#include "synapses/sparse/csr.h"

typedef struct access_settings {
    const vm_merged *merged;
    size_t member;
    vm_program weight;
    double dt;
} access_settings;

typedef struct found_synapse {
    const char *bytes;
    uint32_t target; /* from this rank's first */
    uint16_t delay;
} found_synapse;

typedef struct row_reader {
    const vm_merged_rows *rows;
    vm_batch_runner runner;
    double *stored;  /* the weights of a batch */
    vm_arena *arena; /* of the lists, whose length follows each build */
    size_t capacity;
    found_synapse *found;
    uint64_t *keys; /* a target, and then an index of `found` */
    uint32_t *targets;
    double *weights, *delays;
} row_reader;

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const access_settings *s = node->settings;
    row_reader *r = VM_NEW(runtime->arena, row_reader, 1);
    *r = (row_reader){.rows = vm_merged_rows_of(runtime, s->merged),
                      .runner = vm_batch_runner_new(runtime, &s->weight),
                      .stored = VM_RESERVE(runtime, double, VM_BATCH)};
    vm_array_of(runtime, node)->own = r;
}

static void release(vm_runtime *runtime, const vm_node *node) {
    const row_reader *r = vm_array_of(runtime, node)->own;
    if (r)
        vm_arena_free(r->arena);
}

static void allocate_lists(void *context) {
    row_reader *r = context;
    r->found = VM_NEW(r->arena, found_synapse, r->capacity);
    r->keys = VM_NEW(r->arena, uint64_t, r->capacity);
    r->targets = VM_NEW(r->arena, uint32_t, r->capacity);
    r->weights = VM_NEW(r->arena, double, r->capacity);
    r->delays = VM_NEW(r->arena, double, r->capacity);
}

static bool allocate_scratch(vm_runtime *runtime, const vm_node *node) {
    const access_settings *s = node->settings;
    row_reader *r = vm_array_of(runtime, node)->own;
    vermis_error out_of_memory;
    vm_arena_free(r->arena);
    r->arena = vm_arena_new(&out_of_memory);
    r->capacity = r->rows->senders[s->merged->members[s->member].sender].longest_row + 1;
    return r->arena && vm_attempt(r->arena, &out_of_memory, allocate_lists, r);
}

/* Lists them, and sorts their keys. Synapses onto one target keep their order in the row. */
static size_t find_synapses(const row_reader *r, vm_synapse_format format, const vm_merged_member *member,
                            size_t source) {
    const vm_merged_rows *rows = r->rows;
    size_t count = 0;
    for (size_t tile = 0; tile < rows->layout.tiles; tile++) {
        vm_row_block block = rows->senders[member->sender].blocks[tile];
        vm_overlap part = vm_sum_in_tile(rows, member->sum, tile);
        if (!block.bytes || part.first >= part.end)
            continue;
        const char *next = block.bytes + block.starts[source];
        for (vm_run_head run = vm_head_at(next); run.count; run = vm_head_at(next)) {
            next += sizeof run;
            for (size_t k = 0; k < run.count; k++, next += vm_synapse_bytes(format)) {
                size_t at = tile * rows->layout.tile_size + vm_target_of(format, next);
                r->found[count] =
                    (found_synapse){next, (uint32_t)(at - rows->offsets[member->sum]), run.delay};
                count += at >= part.first && at < part.end;
            }
        }
    }
    for (size_t k = 0; k < count; k++)
        r->keys[k] = (uint64_t)r->found[k].target << 32 | k;
    vm_sort_keys(r->keys, count);
    return count;
}

static vm_synapses read_row(vm_runtime *runtime, const vm_node *node, size_t row) {
    const access_settings *s = node->settings;
    const row_reader *r = vm_array_of(runtime, node)->own;
    const vm_merged_member *member = &s->merged->members[s->member];
    vm_synapse_format format = vm_format_of(s->merged, r->rows);
    uint32_t first_target = (uint32_t)r->rows->shares[member->sum].first;
    size_t count = find_synapses(r, format, member, row);
    uint32_t sources[VM_BATCH], targets[VM_BATCH];
    for (size_t first = 0; first < count; first += VM_BATCH) {
        vm_batch batch = {.count = count - first < VM_BATCH ? count - first : VM_BATCH,
                          .sources = sources,
                          .targets = targets,
                          .weights = r->stored,
                          .site = {runtime->salt, runtime->step, 0, first_target}};
        for (size_t k = 0; k < batch.count; k++) {
            const found_synapse *found = &r->found[(uint32_t)r->keys[first + k]];
            sources[k] = (uint32_t)row;
            targets[k] = found->target;
            r->stored[k] = vm_weight_of(format, found->bytes);
            r->targets[first + k] = first_target + found->target;
            r->delays[first + k] = found->delay * s->dt;
        }
        memcpy(r->weights + first, vm_batch_run(&r->runner, &batch), batch.count * sizeof *r->weights);
    }
    return (vm_synapses){r->targets, r->weights, member->route.own_delays ? r->delays : NULL, count};
}

static uint64_t count_synapses(const vm_runtime *runtime, const vm_node *node) {
    const row_reader *r = vm_array_of(runtime, node)->own;
    return r->rows->censuses[((const access_settings *)node->settings)->member].count;
}

vm_node *vm_merged_access(const vm_merged *merged, size_t member, vm_node *weight, double dt) {
    static const vm_operation operation = {.has_no_array = true,
                                           .prepare = prepare,
                                           .run = allocate_scratch,
                                           .release = release,
                                           .count_synapses = count_synapses,
                                           .read_synapses = read_row};
    const vm_node *synapses = merged->members[member].route.synapses;
    vm_graph *graph = synapses->graph;
    access_settings *s = VM_NEW(graph->arena, access_settings, 1);
    *s = (access_settings){merged, member, vm_step_batch_program(weight, synapses), dt};
    vm_node pattern = {.operation = &operation, .settings = s, .shape = synapses->shape};
    VM_APPEND(graph->arena, pattern.arguments, pattern.argument_count, merged->delivery->next);
    vm_batch_add_inputs(&s->weight, &pattern);
    return vm_operation_node(graph, pattern);
}
