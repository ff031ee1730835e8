/* Delivery through merged rows. A spike on its way is a cursor into its source's row, at the next run. Each
 * step lists the cursors whose runs are due, and adds those runs to one tile of sums at a time, while later
 * ones are prefetched. Cursors stay in the order of their spikes, which fixes the order of adding. They
 * follow from the spike buffers, so a checkpoint need not hold them. */
#include "synapses/merged/rows.h"

#include <stdlib.h>

enum {
    LINE = 64,
    LINES_AHEAD = 32,
    MAX_LINES_OF_RUN = 256, /* the processor prefetches the rest */
    LINES_AT_ONCE = 1024,
    GROUP = 8, /* synapses between prefetches */
};

typedef struct cursor {
    const char *synapses; /* of `run` */
    double gain;
    uint32_t due;    /* the low bits of the step in which the run arrives */
    vm_run_head run; /* its count is 0 once the row has ended */
} cursor;

/* How many spikes are on their way depends on the activity, so these lists grow during a run. */
typedef struct cursor_list {
    cursor *items;
    size_t count, capacity;
} cursor_list;

typedef struct delivery {
    vm_runtime *runtime;
    const vm_merged *merged;
    const vm_merged_rows *rows;
    char *sums;
    cursor_list *lists; /* by tile, and then by sender */
    cursor **due;
    size_t due_capacity;
    uint64_t delivered_step;
    bool is_fresh; /* the lists are empty, and older spikes may be on their way */
} delivery;

typedef struct sum_settings {
    const vm_merged *merged;
    size_t sum;
} sum_settings;

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const vm_merged *merged = node->settings;
    const vm_merged_rows *rows = vm_merged_rows_of(runtime, merged);
    delivery *d = VM_NEW(runtime->arena, delivery, 1);
    *d = (delivery){
        .runtime = runtime,
        .merged = merged,
        .rows = rows,
        .sums = vm_reserve(runtime, rows->layout.tiles * rows->layout.tile_size, vm_sum_bytes(merged)),
        .lists = VM_NEW(runtime->arena, cursor_list, rows->layout.tiles * merged->sender_count)};
    vm_array_of(runtime, node)->own = d;
}

static size_t list_count(const delivery *d) {
    return d->rows->layout.tiles * d->merged->sender_count;
}

static void release(vm_runtime *runtime, const vm_node *node) {
    const delivery *d = vm_array_of(runtime, node)->own;
    if (!d)
        return;
    for (size_t k = 0; k < list_count(d); k++)
        free(d->lists[k].items);
    free(d->due);
}

static void start(vm_runtime *runtime, const vm_node *node) {
    delivery *d = vm_array_of(runtime, node)->own;
    for (size_t k = 0; k < list_count(d); k++)
        d->lists[k].count = 0;
    d->delivered_step = runtime->step;
    d->is_fresh = true;
}

/* Returns the array with room for `needed` items, or null after reporting a fault. */
static void *with_room(const delivery *d, void *items, size_t *capacity, size_t needed, size_t size) {
    if (items && needed <= *capacity)
        return items;
    void *more = realloc(items, (2 * needed + 1) * size);
    if (more)
        *capacity = 2 * needed + 1;
    else
        vm_report_fault(d->runtime, (vm_fault){.check = d->merged->memory_check, .value = (double)needed});
    return more;
}

static const double *gains_of(const delivery *d, const vm_sender *sender) {
    return sender->gain ? vm_array_of(d->runtime, sender->gain)->values : NULL;
}

/* Appends a cursor for each spike of `age` steps ago, at its first run that has not arrived yet. */
static void admit(const delivery *d, cursor_list *list, vm_row_block block, vm_activity spikes,
                  const double *gains, uint64_t age) {
    cursor *items = with_room(d, list->items, &list->capacity, list->count + spikes.count, sizeof *items);
    if (!items)
        return;
    list->items = items;
    cursor *fresh = items + list->count;
    for (size_t k = 0; k < spikes.count; k++) {
        fresh[k].synapses = block.bytes + block.starts[spikes.ids[k]];
        __builtin_prefetch(fresh[k].synapses);
    }
    size_t each = vm_synapse_bytes(vm_format_of(d->merged, d->rows));
    for (size_t k = 0; k < spikes.count; k++) {
        const char *next = fresh[k].synapses;
        vm_run_head run = vm_head_at(next);
        for (; run.count && run.delay < age; run = vm_head_at(next))
            next += sizeof run + run.count * each;
        items[list->count] =
            (cursor){next + sizeof run, gains ? spikes.values[k] * gains[spikes.ids[k]] : spikes.values[k],
                     (uint32_t)(d->runtime->step - age + run.delay), run};
        list->count += run.count != 0;
    }
}

/* A spike is read when its sender's least delay has passed, so that ranks exchange no more often than that.
 */
static void admit_spikes(const delivery *d, size_t k) {
    const vm_sender *sender = &d->merged->senders[k];
    const vm_sender_rows *rows = &d->rows->senders[k];
    if (!vm_array_of(d->runtime, sender->spike_buffer)->own) /* nothing reads what it sends */
        return;
    for (uint64_t age = d->is_fresh ? rows->max_delay : rows->min_delay; age >= rows->min_delay; age--) {
        vm_activity spikes = vm_spike_buffer_read(d->runtime, sender->spike_buffer, age);
        for (size_t tile = 0; spikes.count && tile < rows->tiles; tile++)
            if (rows->blocks[tile].bytes)
                admit(d, &d->lists[tile * d->merged->sender_count + k], rows->blocks[tile], spikes,
                      gains_of(d, sender), age);
    }
}

/* Fills in `due`, and returns its length. It drops the cursors whose rows have ended. */
static size_t list_due(delivery *d, size_t tile) {
    cursor_list *lists = d->lists + tile * d->merged->sender_count;
    size_t all = 0, count = 0;
    for (size_t k = 0; k < d->merged->sender_count; k++)
        all += lists[k].count;
    cursor **due = with_room(d, d->due, &d->due_capacity, all, sizeof(cursor *));
    if (!due)
        return 0;
    d->due = due;
    uint32_t now = (uint32_t)d->runtime->step;
    for (cursor_list *list = lists; list < lists + d->merged->sender_count; list++) {
        cursor *items = list->items;
        size_t kept = 0;
        for (size_t k = 0, end = list->count; k < end; k++) {
            cursor c = items[k];
            items[kept] = c;
            due[count] = &items[kept];
            count += c.due == now;
            kept += c.run.count != 0;
        }
        list->count = kept;
    }
    return count;
}

VM_FOR_FORMAT void add_synapse(vm_synapse_format format, char *sums, const char *synapse, double gain) {
    size_t target = vm_target_of(format, synapse);
    if (format.weight_bytes == sizeof(float))
        ((float *)sums)[target] += (float)gain * vm_single_of(format, synapse);
    else
        ((double *)sums)[target] += gain * vm_weight_of(format, synapse);
}

/* The cache lines of some due runs, in the order of their use. Prefetching keeps a steady distance ahead in
 * this queue, whatever the lengths of the runs. */
typedef struct line_queue {
    const char *lines[LINES_AT_ONCE + MAX_LINES_OF_RUN + LINES_AHEAD + GROUP];
} line_queue;

/* With the head that follows the run. */
VM_FOR_FORMAT size_t lines_of(vm_synapse_format format, const cursor *c) {
    size_t bytes =
        (uintptr_t)c->synapses % LINE + c->run.count * vm_synapse_bytes(format) + sizeof(vm_run_head);
    return bytes < (size_t)MAX_LINES_OF_RUN * LINE ? (bytes + LINE - 1) / LINE : MAX_LINES_OF_RUN;
}

/* A run is read only once, so it should not push the sums out of the cache. */
VM_FOR_FORMAT void prefetch(const char *const *lines, size_t bytes) {
#pragma GCC unroll 4
    for (size_t k = 0; k * LINE < bytes; k++)
        __builtin_prefetch(lines[k], 0, 0);
}

/* Returns how many runs it took. It writes whole groups of lines, which spares most runs a branch. */
VM_FOR_FORMAT size_t queue_lines(vm_synapse_format format, line_queue *queue, cursor *const *due,
                                 size_t count) {
    size_t taken = 0, queued = 0;
    for (; taken < count && queued < LINES_AT_ONCE; taken++) {
        const char *first = due[taken]->synapses - (uintptr_t)due[taken]->synapses % LINE;
        size_t lines = lines_of(format, due[taken]);
        for (size_t k = 0; k < lines; k += GROUP)
#pragma GCC unroll 8
            for (size_t j = 0; j < GROUP; j++)
                queue->lines[queued + k + j] = first + (k + j) * LINE;
        queued += lines;
    }
    for (size_t k = 0; k < LINES_AHEAD + GROUP; k++)
        queue->lines[queued + k] = queue->lines[queued - 1];
    prefetch(queue->lines, (size_t)LINES_AHEAD * LINE);
    return taken;
}

/* Meanwhile it prefetches the lines from `ahead` up to `end`. */
VM_FOR_FORMAT void add_run(vm_synapse_format format, char *sums, const cursor *c, double gain,
                           const char *const *ahead, const char *const *end) {
    size_t each = vm_synapse_bytes(format);
    size_t at_first = LINE + (GROUP - 1) * each + sizeof(vm_run_head);
    const char *next = c->synapses;
    size_t left = c->run.count;
    prefetch(ahead, at_first);
    ahead += (at_first + LINE - 1) / LINE;
    for (; left >= GROUP; left -= GROUP, next += GROUP * each) {
        ahead = ahead < end ? ahead : end;
        prefetch(ahead, GROUP * each);
        ahead += (GROUP * each + LINE - 1) / LINE;
#pragma GCC unroll 8
        for (size_t k = 0; k < GROUP; k++)
            add_synapse(format, sums, next + k * each, gain);
    }
    for (; left; left--, next += each)
        add_synapse(format, sums, next, gain);
}

VM_FOR_FORMAT void add_queued(vm_synapse_format format, char *sums, const line_queue *queue,
                              cursor *const *due, size_t count) {
    const char *const *ahead = queue->lines + LINES_AHEAD;
    for (size_t k = 0; k < count; k++) {
        cursor *c = due[k];
        const char *const *end = ahead + lines_of(format, c);
        uint16_t delay = c->run.delay;
        do { /* more than once only where a head cannot count all synapses of one delay */
            const char *head = c->synapses + c->run.count * vm_synapse_bytes(format);
            if (c->gain == 1)
                add_run(format, sums, c, 1, ahead, end);
            else
                add_run(format, sums, c, c->gain, ahead, end);
            c->run = vm_head_at(head);
            c->synapses = head + sizeof(vm_run_head);
        } while (c->run.delay == delay);
        c->due += (uint32_t)c->run.delay - delay;
        ahead = end;
    }
}

VM_FOR_FORMAT void add_due(vm_synapse_format format, char *sums, cursor *const *due, size_t count) {
    line_queue queue;
    for (size_t first = 0, taken = 0; first < count; first += taken) {
        taken = queue_lines(format, &queue, due + first, count - first);
        add_queued(format, sums, &queue, due + first, taken);
    }
}

static char *sums_at(const delivery *d, size_t element) {
    return d->sums + element * vm_sum_bytes(d->merged);
}

/* All synapses with a delay, for all sums. They need only the spikes of earlier steps, so the first sum that
 * is asked for in a step can do this, wherever the scheduler has put it. */
static void deliver_delayed(delivery *d) {
    const vm_merged_layout *layout = &d->rows->layout;
    for (size_t k = 0; k < d->merged->sender_count; k++)
        admit_spikes(d, k);
    for (size_t tile = 0; tile < layout->tiles; tile++) {
        char *sums = sums_at(d, tile * layout->tile_size);
        size_t count = list_due(d, tile);
        memset(sums, 0, layout->tile_size * vm_sum_bytes(d->merged));
        VM_WITH_FORMAT(vm_format_of(d->merged, d->rows), add_due, sums, d->due, count);
        if (count)
            vm_flag_path(d->runtime, VM_DELIVERY_MERGED);
    }
    d->delivered_step = d->runtime->step;
    d->is_fresh = false;
}

/* The synapses without delay at the start of a row, but only those onto `part`, which counts within the tile.
 */
static void add_instant_runs(vm_synapse_format format, char *sums, const char *row, vm_overlap part,
                             double gain) {
    for (vm_run_head run = vm_head_at(row); run.count && run.delay == 0; run = vm_head_at(row)) {
        row += sizeof run;
        for (size_t k = 0; k < run.count; k++, row += vm_synapse_bytes(format))
            if (vm_target_of(format, row) >= part.first && vm_target_of(format, row) < part.end)
                add_synapse(format, sums, row, gain);
    }
}

static void deliver_instant(const delivery *d, const vm_merged_member *member) {
    const vm_sender *sender = &d->merged->senders[member->sender];
    vm_activity spikes = vm_spike_buffer_read(d->runtime, sender->spike_buffer, 0);
    const double *gains = gains_of(d, sender);
    for (size_t tile = 0; tile < d->rows->layout.tiles; tile++) {
        vm_row_block block = d->rows->senders[member->sender].blocks[tile];
        vm_overlap part = vm_sum_in_tile(d->rows, member->sum, tile);
        size_t first = tile * d->rows->layout.tile_size;
        for (size_t k = 0; block.bytes && part.first < part.end && k < spikes.count; k++)
            add_instant_runs(vm_format_of(d->merged, d->rows), sums_at(d, first),
                             block.bytes + block.starts[spikes.ids[k]],
                             (vm_overlap){part.first - first, part.end - first},
                             gains ? spikes.values[k] * gains[spikes.ids[k]] : spikes.values[k]);
    }
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    const vm_merged *merged = node->settings;
    vm_merged_layout layout = vm_merged_layout_of(merged, ranks);
    double width = (double)(layout.tiles * layout.tile_size);
    cost->bytes += width * (double)vm_sum_bytes(merged) + layout.bytes_on_the_way;
    cost->cycles += 0.3 * width + 30 * layout.runs_by_step;
    for (size_t k = 0; k < merged->member_count; k++)
        cost->cycles += 2.5 * vm_route_events(&merged->members[k].route, ranks);
}

const vm_operation vm_merged_delivery = {
    .has_no_array = true, .prepare = prepare, .start = start, .release = release, .add_cost = add_cost};

static bool has_targets(const void *context, size_t source) {
    const vm_sender_rows *rows = context;
    bool found = false;
    for (size_t tile = 0; tile < rows->tiles && !found; tile++)
        found = rows->blocks[tile].bytes && rows->blocks[tile].starts[source];
    return found;
}

/* The node's values are its part of the array of sums; in single precision, `own` is. */
static void prepare_sum(vm_runtime *runtime, const vm_node *node) {
    const sum_settings *s = node->settings;
    const delivery *d = vm_argument(runtime, node, 0)->own;
    const vm_sum *sum = &s->merged->sums[s->sum];
    for (size_t k = sum->first_member; k < sum->end_member; k++) {
        const vm_merged_member *member = &s->merged->members[k];
        vm_spike_buffer_subscribe(runtime, member->route.spike_buffer,
                                  (vm_selective_reader){has_targets, &d->rows->senders[member->sender],
                                                        &d->rows->censuses[k].max_delay});
    }
    vm_array *array = vm_array_of(runtime, node);
    array->own = sums_at(d, d->rows->offsets[s->sum]);
    array->values = vm_sum_bytes(s->merged) == sizeof(double) ? array->own : NULL;
}

static bool run_sum(vm_runtime *runtime, const vm_node *node) {
    const sum_settings *s = node->settings;
    delivery *d = vm_argument(runtime, node, 0)->own;
    const vm_sum *sum = &s->merged->sums[s->sum];
    if (d->delivered_step != runtime->step)
        deliver_delayed(d);
    for (size_t k = sum->first_member; k < sum->end_member; k++)
        if (d->rows->censuses[k].min_delay == 0)
            deliver_instant(d, &s->merged->members[k]);
    return true;
}

static bool add_singles(vm_runtime *runtime, const vm_node *node) {
    const vm_array *result = vm_array_of(runtime, node);
    runtime->kernels->add_singles(result->values, vm_argument(runtime, node, 0)->values,
                                  vm_argument(runtime, node, 1)->own, *(const double *)node->settings,
                                  result->share.count);
    return true;
}

static bool widen(vm_runtime *runtime, const vm_node *node) {
    const vm_array *result = vm_array_of(runtime, node);
    runtime->kernels->add_singles(result->values, NULL, vm_argument(runtime, node, 0)->own, 1,
                                  result->share.count);
    return true;
}

static void add_widening_cost(const vm_node *node, int ranks, vm_cost *cost) {
    cost->cycles += 0.5 * vm_shape_elements(node->shape, ranks);
}

static vm_node *add_onto(const vm_node *node, vm_node *base, double factor) {
    static const vm_operation operation = {.name = "add the sums in place",
                                           .adds_in_place = true,
                                           .run = add_singles,
                                           .add_cost = add_widening_cost};
    vm_graph *graph = node->graph;
    const sum_settings *s = node->arguments[0]->settings;
    const vm_sum *sum = &s->merged->sums[s->sum];
    for (size_t k = sum->first_member; k < sum->end_member; k++)
        if (!s->merged->members[k].route.sends_spikes) /* only what spikes add is known to be finite */
            return NULL;
    double *kept_factor = VM_NEW(graph->arena, double, 1);
    *kept_factor = factor;
    return vm_operation_node(graph, (vm_node){.operation = &operation,
                                              .settings = kept_factor,
                                              .shape = node->shape,
                                              .arguments = (vm_node *[]){base, node->arguments[0]},
                                              .argument_count = 2});
}

vm_node *vm_merged_sum_node(vm_merged *merged, size_t sum, vm_node pattern) {
    static const vm_operation summing = {.name = "add the runs of merged rows that are due",
                                         .has_no_array = true,
                                         .prepare = prepare_sum,
                                         .run = run_sum};
    static const vm_operation widening = {.name = "take the sums to double precision",
                                          .add_onto = add_onto,
                                          .run = widen,
                                          .add_cost = add_widening_cost};
    vm_graph *graph = merged->delivery->graph;
    sum_settings *s = VM_NEW(graph->arena, sum_settings, 1);
    *s = (sum_settings){merged, sum};
    pattern.operation = &summing;
    pattern.settings = s;
    vm_node *node = vm_operation_node(graph, pattern);
    if (vm_sum_bytes(merged) == sizeof(double))
        return node;
    return vm_operation_node(
        graph,
        (vm_node){.operation = &widening, .shape = node->shape, .arguments = &node, .argument_count = 1});
}
