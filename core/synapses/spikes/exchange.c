/* Spike exchange between ranks. All spike buffers send the steps that they have not yet shared in one
 * message, once for each minimum delay. That is an allgather of address events; or an alltoall, where most
 * ranks have no targets for most neurons. */
#include "synapses/spikes/exchange.h"

#include <string.h>

_Static_assert(VM_BLOCK == 64, "a block of neurons is one word of bits");

/* An envelope is a message's size, and then the message if it fits. Threads copy so much in one round. */
enum { MAX_ENVELOPE = 2040 };

struct vm_exchange {
    vm_spike_buffer **buffers;
    size_t buffer_count;
    char *sent, *received;
    size_t *sent_sizes, *received_sizes, *size_sizes;
    uint32_t *ids; /* of one list, as one rank wants it */
    double *values;
    char *envelopes; /* this rank's, and then those of all */
    size_t room;     /* for a message in the next envelope; alike on all ranks */
    double *traffic; /* two for each rank */
    bool routed, selective;
};

/* On the wire and in checkpoints a list is this header, the ids, and the values unless all are 1. */
typedef struct header {
    uint32_t count, has_values;
} header;
_Static_assert(sizeof(header) == VM_LIST_HEADER_BYTES, "estimates count the header");

size_t vm_pack_list(vm_activity list, char *bytes) {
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

size_t vm_packed_list_bytes(const char *bytes) {
    header head;
    memcpy(&head, bytes, sizeof head);
    return sizeof head + head.count * (sizeof(uint32_t) + (head.has_values ? sizeof(double) : 0));
}

size_t vm_unpack_list(vm_ring *r, uint64_t step, const char *bytes, size_t size) {
    header head;
    if (size < sizeof head)
        return 0;
    memcpy(&head, bytes, sizeof head);
    size_t slot = vm_slot_of(r, step);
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

void vm_exchange_fit(vm_runtime *runtime) {
    vm_exchange *exchange = runtime->exchange;
    size_t ranks = (size_t)runtime->ranks->count;
    size_t entry = sizeof(uint32_t) + sizeof(double);
    size_t sent = 0, received = 0, longest = 0;
    for (size_t k = 0; k < exchange->buffer_count; k++) {
        const vm_spike_buffer *b = exchange->buffers[k];
        sent += ranks * b->own.slots * (sizeof(header) + b->share.count * entry);
        received += b->all.slots * (ranks * sizeof(header) + b->size * entry);
        longest = b->share.count > longest ? b->share.count : longest;
    }
    /* Sized for the worst case. Only the pages that get used are resident. */
    exchange->sent = vm_reserve_spare(runtime, sent, 1);
    exchange->received = vm_reserve_spare(runtime, received, 1);
    exchange->ids = vm_reserve_spare(runtime, longest, sizeof(uint32_t));
    exchange->values = vm_reserve_spare(runtime, longest, sizeof(double));
}

void vm_exchange_join(vm_runtime *runtime, vm_spike_buffer *buffer) {
    size_t ranks = (size_t)runtime->ranks->count;
    if (!runtime->exchange) {
        runtime->exchange = VM_NEW(runtime->arena, vm_exchange, 1);
        *runtime->exchange = (vm_exchange){.sent_sizes = VM_NEW(runtime->arena, size_t, ranks),
                                           .received_sizes = VM_NEW(runtime->arena, size_t, ranks),
                                           .size_sizes = VM_NEW(runtime->arena, size_t, ranks),
                                           .envelopes = vm_reserve_spare(runtime, ranks + 1, MAX_ENVELOPE),
                                           .traffic = VM_NEW(runtime->arena, double, 2 * ranks)};
        for (size_t rank = 0; rank < ranks; rank++)
            runtime->exchange->size_sizes[rank] = sizeof(size_t);
    }
    VM_APPEND(runtime->arena, runtime->exchange->buffers, runtime->exchange->buffer_count, buffer);
    if (!buffer->read_whole) {
        buffer->needed = VM_RESERVE(runtime, uint64_t, vm_blocks_of(buffer->size));
        buffer->wanted = VM_RESERVE(runtime, uint64_t, ranks * vm_blocks_of(buffer->share.count));
    }
    vm_exchange_fit(runtime);
}

void vm_exchange_restart(vm_runtime *runtime) {
    runtime->exchange->routed = false;
    runtime->exchange->room = 0;
}

/* Returns how many neurons this rank has targets for. */
static size_t find_needed(const vm_spike_buffer *b) {
    if (b->read_whole)
        return b->size;
    memset(b->needed, 0, vm_blocks_of(b->size) * sizeof *b->needed);
    size_t count = 0;
    for (size_t neuron = 0; neuron < b->size; neuron++) {
        bool needed = false;
        for (size_t k = 0; k < b->reader_count && !needed; k++)
            needed = b->readers[k].has_targets(b->readers[k].context, neuron);
        b->needed[neuron / VM_BLOCK] |= (uint64_t)needed << neuron % VM_BLOCK;
        count += needed;
    }
    return count;
}

static void send_subscriptions(vm_exchange *exchange, vm_ranks *ranks, const vm_spike_buffer *b) {
    for (int rank = 0; rank < ranks->count; rank++) {
        exchange->sent_sizes[rank] =
            vm_blocks_of(vm_share_of(b->size, rank, ranks->count).count) * sizeof(uint64_t);
        exchange->received_sizes[rank] = vm_blocks_of(b->share.count) * sizeof(uint64_t);
    }
    ranks->operations->alltoallv(ranks, b->needed, exchange->sent_sizes, b->wanted, exchange->received_sizes);
}

/* Chooses between allgather and alltoall, alike on all ranks, from the share of spikes that the ranks
 * need. */
static void choose_routing(vm_exchange *exchange, vm_ranks *ranks) {
    double own[2] = {0};
    for (size_t k = 0; k < exchange->buffer_count; k++) {
        const vm_spike_buffer *b = exchange->buffers[k];
        own[0] += b->active_share * (double)find_needed(b);
        own[1] += b->active_share * (double)b->size;
    }
    ranks->operations->allgather(ranks, own, sizeof own, exchange->traffic);
    double needed = 0, all = 0;
    for (size_t rank = 0; rank < (size_t)ranks->count; rank++) {
        needed += exchange->traffic[2 * rank];
        all += exchange->traffic[2 * rank + 1];
    }
    exchange->selective = needed < VM_SELECTIVE_BELOW * all;
    for (size_t k = 0; exchange->selective && k < exchange->buffer_count; k++)
        if (!exchange->buffers[k]->read_whole)
            send_subscriptions(exchange, ranks, exchange->buffers[k]);
    exchange->routed = true;
}

static vm_activity wanted_part(const vm_exchange *exchange, const vm_spike_buffer *b, vm_activity list,
                               int rank) {
    if (!exchange->selective || b->read_whole)
        return list;
    const uint64_t *wanted = b->wanted + (size_t)rank * vm_blocks_of(b->share.count);
    size_t count = 0;
    for (size_t k = 0; k < list.count; k++) {
        size_t neuron = list.ids[k] - b->share.first;
        exchange->ids[count] = list.ids[k];
        exchange->values[count] = list.values[k];
        count += wanted[neuron / VM_BLOCK] >> neuron % VM_BLOCK & 1;
    }
    return (vm_activity){exchange->ids, exchange->values, count};
}

static size_t pack_for(const vm_exchange *exchange, int rank, char *bytes) {
    size_t size = 0;
    for (size_t k = 0; k < exchange->buffer_count; k++) {
        const vm_spike_buffer *b = exchange->buffers[k];
        for (uint64_t step = b->shared_step + 1; step <= b->fed_step; step++)
            size += vm_pack_list(wanted_part(exchange, b, vm_list_at(&b->own, step), rank), bytes + size);
    }
    return size;
}

/* Short messages travel with their sizes, which saves the second collective. The room for them follows the
 * longest of the last exchange. */
static void allgather_spikes(vm_exchange *exchange, vm_ranks *ranks) {
    size_t size = pack_for(exchange, 0, exchange->sent);
    size_t room = exchange->room, each = sizeof size + room, longest = 0;
    char *all = exchange->envelopes + MAX_ENVELOPE;
    memcpy(exchange->envelopes, &size, sizeof size);
    memcpy(exchange->envelopes + sizeof size, exchange->sent, size <= room ? size : 0);
    ranks->operations->allgather(ranks, exchange->envelopes, each, all);
    size_t *sizes = exchange->received_sizes;
    for (size_t rank = 0; rank < (size_t)ranks->count; rank++) {
        memcpy(&sizes[rank], all + rank * each, sizeof size);
        longest = sizes[rank] > longest ? sizes[rank] : longest;
    }
    if (longest > room)
        ranks->operations->allgatherv(ranks, exchange->sent, sizes, exchange->received);
    for (size_t rank = 0, at = 0; longest <= room && rank < (size_t)ranks->count; at += sizes[rank++])
        memcpy(exchange->received + at, all + rank * each + sizeof size, sizes[rank]);
    size_t wanted = longest + longest / 2 + 48;
    exchange->room = sizeof size + wanted <= MAX_ENVELOPE ? wanted : 0;
}

static void alltoall_spikes(vm_exchange *exchange, vm_ranks *ranks) {
    char *next = exchange->sent;
    for (int rank = 0; rank < ranks->count; rank++) {
        exchange->sent_sizes[rank] = pack_for(exchange, rank, next);
        next += exchange->sent_sizes[rank];
    }
    ranks->operations->alltoallv(ranks, exchange->sent_sizes, exchange->size_sizes, exchange->received_sizes,
                                 exchange->size_sizes);
    ranks->operations->alltoallv(ranks, exchange->sent, exchange->sent_sizes, exchange->received,
                                 exchange->received_sizes);
}

/* Unpacks what one rank has sent for this buffer, and returns its end. */
static const char *unpack_lists(vm_spike_buffer *b, const char *bytes, bool first_rank) {
    for (uint64_t step = b->shared_step + 1; step <= b->fed_step; step++) {
        if (first_rank)
            b->all.counts[vm_slot_of(&b->all, step)] = 0;
        bytes += vm_unpack_list(&b->all, step, bytes, SIZE_MAX);
    }
    return bytes;
}

void vm_exchange_share(vm_runtime *runtime) {
    vm_exchange *exchange = runtime->exchange;
    if (!exchange->routed)
        choose_routing(exchange, runtime->ranks);
    if (exchange->selective)
        alltoall_spikes(exchange, runtime->ranks);
    else
        allgather_spikes(exchange, runtime->ranks);
    const char *next = exchange->received;
    for (int rank = 0; rank < runtime->ranks->count; rank++)
        for (size_t k = 0; k < exchange->buffer_count; k++)
            next = unpack_lists(exchange->buffers[k], next, rank == 0);
    for (size_t k = 0; k < exchange->buffer_count; k++)
        exchange->buffers[k]->shared_step = exchange->buffers[k]->fed_step;
}
