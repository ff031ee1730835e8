#include "synapses/axons.h"

#include <math.h>
#include <string.h>

typedef struct settings {
    uint64_t longest_delay, least_delay;
    double active_share;
} settings;

/* Step s is in slot s % slots. */
typedef struct ring {
    uint32_t *ids;
    double *values;
    size_t *counts;
    size_t slots, capacity;
} ring;

typedef struct bundle {
    ring own, all; /* the same where the population is not split */
    uint64_t fed_step, shared_step;
} bundle;

struct vm_exchange {
    bundle **bundles; /* the split ones */
    size_t bundle_count;
    size_t sent_capacity, received_capacity;
    char *sent, *received;
    size_t *sizes;
};

/* On the wire and in checkpoints a list is this header, the ids, and the values unless all are 1. */
typedef struct header {
    uint32_t count, has_values;
} header;

static const settings *settings_of(const vm_node *axons) {
    return axons->settings;
}

static vm_activity list_at(const ring *r, uint64_t step) {
    size_t slot = step % r->slots;
    return (vm_activity){r->ids + slot * r->capacity, r->values + slot * r->capacity, r->counts[slot]};
}

static size_t pack(vm_activity list, char *bytes) {
    header head = {(uint32_t)list.count, 0};
    for (size_t k = 0; k < list.count && !head.has_values; k++)
        head.has_values = list.values[k] != 1;
    size_t id_bytes = list.count * sizeof(uint32_t);
    size_t value_bytes = head.has_values ? list.count * sizeof(double) : 0;
    if (bytes) {
        memcpy(bytes, &head, sizeof head);
        memcpy(bytes + sizeof head, list.ids, id_bytes);
        memcpy(bytes + sizeof head + id_bytes, list.values, value_bytes);
    }
    return sizeof head + id_bytes + value_bytes;
}

/* Appends to the step's list. Returns the bytes used, or 0 if they make no list that fits. */
static size_t unpack(ring *r, uint64_t step, const char *bytes, size_t size) {
    header head;
    if (size < sizeof head)
        return 0;
    memcpy(&head, bytes, sizeof head);
    size_t slot = step % r->slots;
    size_t id_bytes = head.count * sizeof(uint32_t);
    size_t value_bytes = head.has_values ? head.count * sizeof(double) : 0;
    if (size < sizeof head + id_bytes + value_bytes || r->counts[slot] + head.count > r->capacity)
        return 0;
    size_t at = slot * r->capacity + r->counts[slot];
    memcpy(r->ids + at, bytes + sizeof head, id_bytes);
    memcpy(r->values + at, bytes + sizeof head + id_bytes, value_bytes);
    for (size_t k = 0; !head.has_values && k < head.count; k++)
        r->values[at + k] = 1;
    r->counts[slot] += head.count;
    return sizeof head + id_bytes + value_bytes;
}

static void share_lists(vm_runtime *runtime) {
    vm_exchange *exchange = runtime->exchange;
    vm_ranks *ranks = runtime->ranks;
    size_t size = 0;
    for (size_t k = 0; k < exchange->bundle_count; k++) {
        bundle *b = exchange->bundles[k];
        for (uint64_t step = b->shared_step + 1; step <= b->fed_step; step++) {
            size += pack(list_at(&b->own, step), exchange->sent + size);
            b->all.counts[step % b->all.slots] = 0;
        }
    }
    ranks->operations->gather_equal(ranks, &size, sizeof size, exchange->sizes);
    ranks->operations->gather(ranks, exchange->sent, exchange->sizes, exchange->received);
    const char *next = exchange->received;
    for (int rank = 0; rank < ranks->count; rank++)
        for (size_t k = 0; k < exchange->bundle_count; k++) {
            bundle *b = exchange->bundles[k];
            for (uint64_t step = b->shared_step + 1; step <= b->fed_step; step++)
                next += unpack(&b->all, step, next, SIZE_MAX);
        }
    for (size_t k = 0; k < exchange->bundle_count; k++)
        exchange->bundles[k]->shared_step = exchange->bundles[k]->fed_step;
}

vm_activity vm_axons_read(vm_runtime *runtime, const vm_node *axons, uint64_t delay) {
    const vm_array *array = vm_array_of(runtime, axons);
    const bundle *b = array->own;
    if (runtime->step <= delay)
        return (vm_activity){b->all.ids, b->all.values, 0};
    if (array->share.split && runtime->step - delay > b->shared_step)
        share_lists(runtime);
    return list_at(&b->all, runtime->step - delay);
}

static ring make_ring(vm_runtime *runtime, size_t slots, size_t neurons) {
    size_t capacity = neurons + VM_BLOCK;
    return (ring){vm_reserve_spare(runtime, slots, capacity * sizeof(uint32_t)),
                  vm_reserve_spare(runtime, slots, capacity * sizeof(double)),
                  VM_RESERVE(runtime, size_t, slots), slots, capacity};
}

/* The buffers hold the worst case, of which only the used pages are resident. */
static void join_exchange(vm_runtime *runtime, bundle *b) {
    size_t ranks = (size_t)runtime->ranks->count;
    if (!runtime->exchange) {
        runtime->exchange = VM_NEW(runtime->arena, vm_exchange, 1);
        runtime->exchange->sizes = VM_NEW(runtime->arena, size_t, ranks);
    }
    vm_exchange *exchange = runtime->exchange;
    VM_APPEND(runtime->arena, exchange->bundles, exchange->bundle_count, b);
    size_t entry = sizeof(uint32_t) + sizeof(double);
    exchange->sent_capacity += b->own.slots * (sizeof(header) + b->own.capacity * entry);
    exchange->received_capacity += b->all.slots * (ranks * sizeof(header) + b->all.capacity * entry);
    exchange->sent = vm_reserve_spare(runtime, exchange->sent_capacity, 1);
    exchange->received = vm_reserve_spare(runtime, exchange->received_capacity, 1);
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    vm_array *array = vm_array_of(runtime, node);
    bundle *b = VM_NEW(runtime->arena, bundle, 1);
    size_t slots = settings_of(node)->longest_delay + 1;
    b->own = make_ring(runtime, slots, array->share.count);
    b->all = array->share.split ? make_ring(runtime, slots, node->shape.extent[VM_NEURON]) : b->own;
    if (array->share.split)
        join_exchange(runtime, b);
    array->own = b;
}

static bool feed(vm_runtime *runtime, const vm_node *node) {
    bundle *b = vm_argument(runtime, node, 0)->own;
    const vm_array *out = vm_argument(runtime, node, 1);
    size_t slot = runtime->step % b->own.slots;
    b->own.counts[slot] = runtime->kernels->list_active(b->own.ids + slot * b->own.capacity,
                                                        b->own.values + slot * b->own.capacity, out->values,
                                                        out->share.count, (uint32_t)out->share.first);
    b->fed_step = runtime->step;
    return true;
}

static uint64_t last_forgotten(const vm_runtime *runtime, const vm_node *node) {
    uint64_t kept = settings_of(node)->longest_delay;
    return runtime->step > kept ? runtime->step - kept : 0;
}

static size_t count_below(vm_activity list, size_t id) {
    size_t low = 0;
    for (size_t high = list.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (list.ids[middle] < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static size_t save(vm_runtime *runtime, const vm_node *node, size_t block, void *bytes) {
    const bundle *b = vm_array_of(runtime, node)->own;
    size_t size = 0;
    for (uint64_t step = last_forgotten(runtime, node) + 1; step <= runtime->step; step++) {
        vm_activity list = list_at(&b->own, step);
        size_t first = count_below(list, block * VM_BLOCK);
        vm_activity part = {list.ids + first, list.values + first,
                            count_below(list, (block + 1) * VM_BLOCK) - first};
        size += pack(part, bytes ? (char *)bytes + size : NULL);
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

static bool load(vm_runtime *runtime, const vm_node *node, size_t block, const void *bytes, size_t size) {
    const vm_array *array = vm_array_of(runtime, node);
    bundle *b = array->own;
    size_t used = 0;
    for (uint64_t step = last_forgotten(runtime, node) + 1; step <= runtime->step; step++) {
        if (block * VM_BLOCK == array->share.first)
            b->own.counts[step % b->own.slots] = 0;
        size_t before = list_at(&b->own, step).count;
        size_t more = unpack(&b->own, step, (const char *)bytes + used, size - used);
        if (!more || !lies_in_block(list_at(&b->own, step), before, block, node->shape.extent[VM_NEURON]))
            return false;
        used += more;
    }
    return used == size;
}

static void start(vm_runtime *runtime, const vm_node *node) {
    bundle *b = vm_array_of(runtime, node)->own;
    b->shared_step = last_forgotten(runtime, node);
    b->fed_step = runtime->step;
}

double vm_axons_active(const vm_node *axons) {
    return fmax(1, settings_of(axons)->active_share * axons->shape.extent[VM_NEURON]);
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    const settings *s = settings_of(node);
    double list_bytes = (sizeof(uint32_t) + sizeof(double)) * vm_axons_active(node);
    double capacity_bytes =
        (sizeof(uint32_t) + sizeof(double)) * (node->shape.extent[VM_NEURON] + (double)VM_BLOCK);
    cost->bytes += ((double)s->longest_delay + 1) * fmin(capacity_bytes, list_bytes + 8192);
    cost->cycles += 0.2 * vm_shape_elements(node->shape, ranks);
    if (!vm_share_of(node->shape.extent[VM_NEURON], 0, ranks).split)
        return;
    cost->exchanged_bytes +=
        (s->active_share < 1 ? list_bytes / 3 : list_bytes) + (double)sizeof(header) * ranks;
    cost->exchanges += 1 / fmax(1, (double)s->least_delay);
}

vm_node *vm_axons(vm_graph *graph, size_t size, double active_share, uint64_t key) {
    static const vm_operation operation = {.has_no_array = true,
                                           .prepare = prepare,
                                           .start = start,
                                           .add_cost = add_cost,
                                           .save = save,
                                           .load = load};
    settings *s = VM_NEW(graph->arena, settings, 1);
    *s = (settings){.least_delay = UINT64_MAX, .active_share = active_share};
    return vm_operation_node(graph, (vm_node){.operation = &operation,
                                              .settings = s,
                                              .key = key,
                                              .level = VM_PER_STEP,
                                              .shape = vm_shape_with(VM_SCALAR, VM_NEURON, size)});
}

void vm_feed_axons(vm_node *axons, vm_node *out) {
    static const vm_operation operation = {.has_no_array = true, .run = feed};
    vm_node *arguments[] = {axons, vm_spread(out, axons->shape, VM_PER_RUN)};
    axons->next = vm_operation_node(
        axons->graph,
        (vm_node){.operation = &operation, .shape = VM_SCALAR, .arguments = arguments, .argument_count = 2});
}

vm_node *vm_tap_axons(vm_node *axons, uint64_t delay) {
    settings *s = axons->settings;
    s->longest_delay = delay > s->longest_delay ? delay : s->longest_delay;
    s->least_delay = delay < s->least_delay ? delay : s->least_delay;
    return delay ? axons : axons->next;
}
