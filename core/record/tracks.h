/* A track takes one population's spikes, or one array, from the state after each step. At each
 * synchronization the ranks' parts are merged and handed to the sink. */
#ifndef VM_RECORD_TRACKS_H
#define VM_RECORD_TRACKS_H

#include "base/collect.h"
#include "engine/engine.h"

/* The recorded ones among `total` neurons. */
typedef struct vm_subset {
    const uint32_t *ids; /* ascending; null for all */
    size_t count;
} vm_subset;

static inline vm_subset vm_subset_of(const uint32_t *ids, size_t count, size_t total) {
    return (vm_subset){ids, ids ? count : total};
}

static inline size_t vm_subset_id(vm_subset subset, size_t position) {
    return subset.ids ? subset.ids[position] : position;
}

/* How many of the subset lie below `id`. */
static inline size_t vm_subset_position(vm_subset subset, size_t id) {
    if (!subset.ids)
        return id;
    size_t low = 0, high = subset.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (subset.ids[middle] < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static inline bool vm_subset_has(vm_subset subset, size_t id) {
    size_t position = vm_subset_position(subset, id);
    return position < subset.count && vm_subset_id(subset, position) == id;
}

typedef struct vm_sink vm_sink;

/* What the tracks share while the ranks' parts are merged. */
typedef struct vm_collector {
    vm_ranks *ranks;
    const vm_sink *sink; /* null on all ranks but the first */
    vm_bytes collected, frame;
} vm_collector;

/* A step's number, how many neurons fired in it, and how many spikes they made. */
typedef struct vm_spike_step {
    uint64_t step, firings, spikes;
} vm_spike_step;

typedef struct vm_firing {
    uint32_t id, count;
} vm_firing;

/* The time to put the spikes of a step in order grows with their square, and past this looks like a hang. */
enum { VM_MAX_SPIKES_IN_STEP = 100000000 };

typedef struct vm_spike_track {
    const vm_population_facts *facts;
    size_t population;
    size_t number; /* among all tracks */
    vm_subset subset;
    bool split;
    bool overflowed; /* a step had too many */
    vm_bytes taken;
} vm_spike_track;

/* `offset` counts the steps since the last synchronization. Taking returns a number of bytes that is the same
 * on all ranks, for deciding when the buffers are full. Synchronizing is collective. */
size_t vm_spike_track_take(vm_spike_track *track, vm_state *state, const vm_ranks *ranks, size_t offset);
void vm_spike_track_synchronize(vm_spike_track *track, const vm_observed *observed, vm_collector *collector);

/* An array to record. A frame is its values in one step. */
typedef struct vm_array_request {
    const vm_probe *probe;
    const vm_probe *when; /* frames are taken where this is not 0; null for always */
    uint64_t every;       /* frames are taken in the steps that are multiples of this */
    bool single;          /* its values are floats, not doubles */
    bool only_last;       /* frames before the last may be left out */
} vm_array_request;

/* The first five fields are those of its request. */
typedef struct vm_array_track {
    const vm_probe *probe, *when;
    uint64_t every;
    bool single, only_last;
    size_t number; /* among all tracks */
    vm_subset subset;
    uint32_t *synapse_ids; /* which the subset of a probe by synapse points to */

    bool split;
    uint64_t steps[VM_SYNC_INTERVAL];
    size_t step_count;
    vm_bytes taken;
} vm_array_track;

static inline size_t vm_frame_bytes(const vm_array_track *track) {
    return track->subset.count * (track->single ? sizeof(float) : sizeof(double));
}

static inline bool vm_is_chosen(const vm_probe *probe, size_t id) {
    return !probe->ids || vm_subset_has((vm_subset){probe->ids, probe->id_count}, id);
}

/* Collective. Fills in the subset of a probe by synapse. */
bool vm_list_recorded_synapses(vm_array_track *track, vm_state *state, vm_ranks *ranks, vermis_error *error);

size_t vm_array_track_take(vm_array_track *track, vm_state *state, const vm_ranks *ranks, uint64_t step);
void vm_array_track_synchronize(vm_array_track *track, const vm_observed *observed, vm_collector *collector);

/* All tracks of a recorder. They are numbered from 0, the spikes first. */
typedef struct vm_tracks {
    uint64_t every; /* scalars are kept in the steps that are multiples of this */
    vm_spike_track *spikes;
    vm_array_track *arrays;
    size_t spike_count, array_count;
} vm_tracks;

#endif
