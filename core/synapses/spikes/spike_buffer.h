/* The spike buffer: a population's output as lists of its active neurons, kept for its maximum delay.
 * Ranks exchange the lists only when a reader needs a step that they have not shared yet, and then all at
 * once. That happens once for each minimum delay. */
#ifndef VM_SYNAPSES_SPIKES_SPIKE_BUFFER_H
#define VM_SYNAPSES_SPIKES_SPIKE_BUFFER_H

#include "graph/runtime.h"

/* A hair above a half, so that 0.15 ms at 0.1 ms rounds up as it reads. */
#define VM_HALF_STEP (0.5 + 1e-9)

/* A sparse vector: the neurons whose output is not 0, by ascending id. */
typedef struct vm_activity {
    const uint32_t *ids;
    const double *values; /* counts, for spikes */
    size_t count;
} vm_activity;

/* How many of its ids are below this one, by binary search. */
static inline size_t vm_count_below(vm_activity list, size_t id) {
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

/* `active_share` is a guess at the share of neurons that are active in a step, for estimates alone. */
vm_node *vm_spike_buffer_node(vm_graph *graph, size_t size, double active_share, uint64_t key);
void vm_spike_buffer_feed(vm_node *spike_buffer, vm_node *out);
double vm_spike_buffer_active(const vm_node *spike_buffer);

/* The node that a reader with this delay takes as an argument. For a delay of 0, vm_spike_buffer_feed must
 * have been called. */
vm_node *vm_spike_buffer_reader(vm_node *spike_buffer, uint64_t delay);

/* For estimates alone. */
typedef struct vm_reader_estimate {
    double min_delay, max_delay, synapses;
} vm_reader_estimate;

/* The same for a reader that needs only the neurons that it has targets for. `delay` may be below its own. */
vm_node *vm_spike_buffer_selective_reader(vm_node *spike_buffer, uint64_t delay, vm_reader_estimate expected);

/* Has every rank receive all spikes, whatever its readers have targets for. */
void vm_spike_buffer_share_all(vm_node *spike_buffer);

/* What a selective reader registers while preparing. It is consulted after each trial is built. */
typedef struct vm_selective_reader {
    bool (*has_targets)(const void *context, size_t neuron);
    const void *context;
    const uint64_t *max_delay; /* null for a reader with one delay; the same on all ranks */
} vm_selective_reader;
void vm_spike_buffer_subscribe(vm_runtime *runtime, const vm_node *spike_buffer, vm_selective_reader reader);

/* Grows the ring buffer to a reader's maximum delay, while building. False when out of memory. */
bool vm_spike_buffer_grow(vm_runtime *runtime, const vm_node *spike_buffer, uint64_t delay);

/* The spikes of `delay` steps ago. It may exchange, so all ranks must read in the same steps. */
vm_activity vm_spike_buffer_read(vm_runtime *runtime, const vm_node *spike_buffer, uint64_t delay);

#endif
