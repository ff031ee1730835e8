/* The spike buffer of a population: a ring buffer with one list of active neurons for each step, as long
 * as the maximum delay. Delays are applied when reading, so all projections from a population share one
 * buffer. */
#include "synapses/spikes/exchange.h"

#include <math.h>

typedef struct buffer_settings {
    uint64_t max_delay; /* of the readers with one delay; those with per-synapse delays may need more */
    bool read_whole;
    double active_share;
    vm_reader_estimate expected; /* of all readers together */
} buffer_settings;

static const buffer_settings *settings_of(const vm_node *spike_buffer) {
    return spike_buffer->settings;
}

static vm_spike_buffer *buffer_of(const vm_runtime *runtime, const vm_node *spike_buffer) {
    return vm_array_of(runtime, spike_buffer)->own;
}

vm_activity vm_spike_buffer_read(vm_runtime *runtime, const vm_node *spike_buffer, uint64_t delay) {
    const vm_spike_buffer *b = buffer_of(runtime, spike_buffer);
    if (runtime->step <= delay)
        return (vm_activity){b->all.ids, b->all.values, 0};
    if (b->share.split && runtime->step - delay > b->shared_step)
        vm_exchange_share(runtime);
    return vm_list_at(&b->all, runtime->step - delay);
}

static vm_ring make_ring(vm_runtime *runtime, size_t slots, size_t neurons) {
    size_t capacity = neurons + VM_BLOCK;
    return (vm_ring){vm_reserve_spare(runtime, slots, capacity * sizeof(uint32_t)),
                     vm_reserve_spare(runtime, slots, capacity * sizeof(double)),
                     VM_RESERVE(runtime, size_t, slots), slots, capacity};
}

static size_t slots_for(uint64_t max_delay) {
    size_t slots = 1;
    while (slots <= max_delay)
        slots *= 2;
    return slots;
}

static void make_rings(vm_runtime *runtime, vm_spike_buffer *b, uint64_t max_delay) {
    b->own = make_ring(runtime, slots_for(max_delay), b->share.count);
    b->all = b->share.split ? make_ring(runtime, slots_for(max_delay), b->size) : b->own;
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const buffer_settings *s = settings_of(node);
    vm_array *array = vm_array_of(runtime, node);
    vm_spike_buffer *b = VM_NEW(runtime->arena, vm_spike_buffer, 1);
    *b = (vm_spike_buffer){.size = node->shape.extent[VM_NEURON],
                           .share = array->share,
                           .active_share = s->active_share,
                           .read_whole = s->read_whole};
    make_rings(runtime, b, s->max_delay);
    if (b->share.split)
        vm_exchange_join(runtime, b);
    array->own = b;
}

typedef struct growth {
    vm_runtime *runtime;
    vm_spike_buffer *buffer;
    uint64_t delay;
} growth;

static void grow(void *context) {
    const growth *g = context;
    make_rings(g->runtime, g->buffer, g->delay);
    if (g->buffer->share.split)
        vm_exchange_fit(g->runtime);
}

/* A reader has a maximum delay already if it was built by the parent of a trial batch. */
void vm_spike_buffer_subscribe(vm_runtime *runtime, const vm_node *spike_buffer, vm_selective_reader reader) {
    vm_spike_buffer *b = buffer_of(runtime, spike_buffer);
    VM_APPEND(runtime->arena, b->readers, b->reader_count, reader);
    if (reader.max_delay && *reader.max_delay >= b->own.slots)
        grow(&(growth){runtime, b, *reader.max_delay});
}

bool vm_spike_buffer_grow(vm_runtime *runtime, const vm_node *spike_buffer, uint64_t delay) {
    growth g = {runtime, buffer_of(runtime, spike_buffer), delay}; /* null if nothing reads it */
    vermis_error out_of_memory;
    return !g.buffer || delay < g.buffer->own.slots || vm_attempt(runtime->arena, &out_of_memory, grow, &g);
}

static bool feed(vm_runtime *runtime, const vm_node *node) {
    vm_spike_buffer *b = vm_argument(runtime, node, 0)->own;
    const vm_array *out = vm_argument(runtime, node, 1);
    /* Readers that skip steps do not ask for an exchange, and the ring must not lose an unshared list. */
    if (b->share.split && runtime->step - b->shared_step > b->own.slots)
        vm_exchange_share(runtime);
    size_t slot = vm_slot_of(&b->own, runtime->step);
    b->own.counts[slot] = vm_list_active(runtime, out, b->own.ids + slot * b->own.capacity,
                                         b->own.values + slot * b->own.capacity);
    b->fed_step = runtime->step;
    return true;
}

static uint64_t last_expired_step(const vm_runtime *runtime, const vm_node *node) {
    uint64_t kept = buffer_of(runtime, node)->kept;
    return runtime->step > kept ? runtime->step - kept : 0;
}

static size_t save(vm_runtime *runtime, const vm_node *node, size_t block, void *bytes) {
    const vm_spike_buffer *b = buffer_of(runtime, node);
    size_t size = 0;
    for (uint64_t step = last_expired_step(runtime, node) + 1; step <= runtime->step; step++) {
        vm_activity list = vm_list_at(&b->own, step);
        size_t first = vm_count_below(list, block * VM_BLOCK);
        vm_activity part = {list.ids + first, list.values + first,
                            vm_count_below(list, (block + 1) * VM_BLOCK) - first};
        size += vm_pack_list(part, bytes ? (char *)bytes + size : NULL);
    }
    return size;
}

static bool lies_in_block(vm_activity list, size_t from, size_t block, size_t neurons) {
    bool fits = true;
    for (size_t k = from; k < list.count; k++)
        fits &= list.ids[k] / VM_BLOCK == block && list.ids[k] < neurons &&
                (k == 0 || list.ids[k] > list.ids[k - 1]);
    return fits;
}

/* The lists of the steps before `first` stay empty. */
static bool load_from(uint64_t first, vm_runtime *runtime, const vm_node *node, size_t block,
                      const void *bytes, size_t size) {
    const vm_array *array = vm_array_of(runtime, node);
    vm_spike_buffer *b = array->own;
    size_t used = 0;
    for (uint64_t step = last_expired_step(runtime, node) + 1; step <= runtime->step; step++) {
        if (block * VM_BLOCK == array->share.first)
            b->own.counts[vm_slot_of(&b->own, step)] = 0;
        if (step < first)
            continue;
        size_t before = vm_list_at(&b->own, step).count;
        size_t more = vm_unpack_list(&b->own, step, (const char *)bytes + used, size - used);
        if (!more || !lies_in_block(vm_list_at(&b->own, step), before, block, node->shape.extent[VM_NEURON]))
            return false;
        used += more;
    }
    return used == size;
}

static bool load(vm_runtime *runtime, const vm_node *node, size_t block, const void *bytes, size_t size) {
    return load_from(0, runtime, node, block, bytes, size);
}

/* The other plan may have kept more steps, or fewer. */
static bool adopt(vm_runtime *runtime, const vm_node *node, size_t block, const void *bytes, size_t size) {
    const char *lists = bytes;
    uint64_t first = runtime->step + 1;
    for (size_t used = 0; used < size; used += vm_packed_list_bytes(lists + used))
        first--;
    size_t skipped = 0;
    for (; first <= last_expired_step(runtime, node); first++)
        skipped += vm_packed_list_bytes(lists + skipped);
    return load_from(first, runtime, node, block, lists + skipped, size - skipped);
}

static void start(vm_runtime *runtime, const vm_node *node) {
    vm_spike_buffer *b = buffer_of(runtime, node);
    b->kept = settings_of(node)->max_delay;
    for (size_t k = 0; k < b->reader_count; k++)
        if (b->readers[k].max_delay && *b->readers[k].max_delay > b->kept)
            b->kept = *b->readers[k].max_delay;
    b->shared_step = last_expired_step(runtime, node);
    b->fed_step = runtime->step;
    if (b->share.split)
        vm_exchange_restart(runtime);
}

double vm_spike_buffer_active(const vm_node *spike_buffer) {
    return fmax(1, settings_of(spike_buffer)->active_share * spike_buffer->shape.extent[VM_NEURON]);
}

/* The share of all spikes that a rank receives, if synapses are spread uniformly. */
static double share_received(const vm_node *node, int ranks) {
    const buffer_settings *s = settings_of(node);
    double share = -expm1(-s->expected.synapses / node->shape.extent[VM_NEURON] / ranks);
    return !s->read_whole && share < VM_SELECTIVE_BELOW ? share : 1;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    const buffer_settings *s = settings_of(node);
    double list_bytes = (sizeof(uint32_t) + sizeof(double)) * vm_spike_buffer_active(node);
    double capacity_bytes =
        (sizeof(uint32_t) + sizeof(double)) * (node->shape.extent[VM_NEURON] + (double)VM_BLOCK);
    cost->bytes +=
        (double)slots_for((uint64_t)s->expected.max_delay) * fmin(capacity_bytes, list_bytes + 8192);
    cost->cycles += 0.2 * vm_shape_elements(node->shape, ranks);
    if (!vm_share_of(node->shape.extent[VM_NEURON], 0, ranks).split)
        return;
    cost->exchanged_bytes +=
        share_received(node, ranks) * (s->active_share < 1 ? list_bytes / 3 : list_bytes) +
        (double)VM_LIST_HEADER_BYTES * ranks;
    cost->exchanges += 1 / fmax(1, s->expected.min_delay);
}

vm_node *vm_spike_buffer_node(vm_graph *graph, size_t size, double active_share, uint64_t key) {
    static const vm_operation operation = {.has_no_array = true,
                                           .prepare = prepare,
                                           .start = start,
                                           .add_cost = add_cost,
                                           .save = save,
                                           .load = load,
                                           .adopt = adopt};
    buffer_settings *s = VM_NEW(graph->arena, buffer_settings, 1);
    *s = (buffer_settings){.expected.min_delay = INFINITY, .active_share = active_share};
    return vm_operation_node(graph, (vm_node){.operation = &operation,
                                              .settings = s,
                                              .key = key,
                                              .level = VM_PER_STEP,
                                              .shape = vm_shape_with(VM_SCALAR, VM_NEURON, size)});
}

void vm_spike_buffer_feed(vm_node *spike_buffer, vm_node *out) {
    static const vm_operation operation = {
        .name = "list the active neurons in the spike buffer", .has_no_array = true, .run = feed};
    vm_node *arguments[] = {spike_buffer, vm_broadcast(out, spike_buffer->shape, VM_PER_RUN)};
    spike_buffer->next = vm_operation_node(
        spike_buffer->graph,
        (vm_node){.operation = &operation, .shape = VM_SCALAR, .arguments = arguments, .argument_count = 2});
}

vm_node *vm_spike_buffer_selective_reader(vm_node *spike_buffer, uint64_t delay,
                                          vm_reader_estimate expected) {
    buffer_settings *s = spike_buffer->settings;
    VM_ASSERT(spike_buffer->graph->arena, delay > 0 || spike_buffer->next);
    s->max_delay = delay > s->max_delay ? delay : s->max_delay;
    s->expected = (vm_reader_estimate){fmin(s->expected.min_delay, expected.min_delay),
                                       fmax(s->expected.max_delay, expected.max_delay),
                                       s->expected.synapses + expected.synapses};
    return delay ? spike_buffer : spike_buffer->next;
}

void vm_spike_buffer_share_all(vm_node *spike_buffer) {
    ((buffer_settings *)spike_buffer->settings)->read_whole = true;
}

vm_node *vm_spike_buffer_reader(vm_node *spike_buffer, uint64_t delay) {
    vm_spike_buffer_share_all(spike_buffer);
    return vm_spike_buffer_selective_reader(spike_buffer, delay,
                                            (vm_reader_estimate){(double)delay, (double)delay, 0});
}
