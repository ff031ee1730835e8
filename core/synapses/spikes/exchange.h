/* The ring buffers inside a spike buffer, and their exchange between ranks. */
#ifndef VM_SYNAPSES_SPIKES_EXCHANGE_H
#define VM_SYNAPSES_SPIKES_EXCHANGE_H

#include "synapses/spikes/spike_buffer.h"

/* A ring buffer of spike lists. Step s is in slot s % slots, and `slots` is a power of two. */
typedef struct vm_ring {
    uint32_t *ids;
    double *values;
    size_t *counts;
    size_t slots, capacity;
} vm_ring;

typedef struct vm_spike_buffer {
    vm_ring own, all; /* this rank's neurons, and all; one ring if the population is not split */
    uint64_t fed_step, shared_step;
    uint64_t kept; /* the longest delay of this trial */
    size_t size;
    vm_share share;
    double active_share;
    vm_selective_reader *readers;
    size_t reader_count;
    bool read_whole; /* some reader needs all neurons, not only those with targets here */
    /* Bit sets. `needed` has the neurons with targets on this rank. `wanted` has, for each rank, those of
     * this rank's neurons that it needs. */
    uint64_t *needed, *wanted;
} vm_spike_buffer;

/* Ranks use an alltoall of only the spikes that each needs if those are less than this share of all. */
#define VM_SELECTIVE_BELOW 0.5

enum { VM_LIST_HEADER_BYTES = 8 };

static inline size_t vm_slot_of(const vm_ring *ring, uint64_t step) {
    return step & (ring->slots - 1);
}

static inline vm_activity vm_list_at(const vm_ring *ring, uint64_t step) {
    size_t slot = vm_slot_of(ring, step);
    return (vm_activity){ring->ids + slot * ring->capacity, ring->values + slot * ring->capacity,
                         ring->counts[slot]};
}

/* Returns the size, and only that where `bytes` is null. */
size_t vm_pack_list(vm_activity list, char *bytes);

size_t vm_packed_list_bytes(const char *bytes);

/* Appends to the step's list. Returns the bytes used, or 0 if they make no list that fits. */
size_t vm_unpack_list(vm_ring *ring, uint64_t step, const char *bytes, size_t size);

/* Both reserve memory. Call the first once for each split buffer, and the second whenever its rings have
 * grown. */
void vm_exchange_join(vm_runtime *runtime, vm_spike_buffer *buffer);
void vm_exchange_fit(vm_runtime *runtime);

/* Call when the readers' targets may have changed, so that the routing is chosen again. */
void vm_exchange_restart(vm_runtime *runtime);

/* Collective. Exchanges every step that has been fed, of all spike buffers. */
void vm_exchange_share(vm_runtime *runtime);

#endif
