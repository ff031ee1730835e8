/* Records a population's spikes. Each rank buffers (step, id, count) for its own neurons. At a
 * synchronization these are gathered on the first rank, in chunks of bounded size, and sorted by step and id.
 */
#include "record/sink.h"

#include <stdlib.h>

/* All ranks must find their buffers full in the same step, but none knows the others' spikes. So each
 * estimates that one neuron in this many has fired.
 */
enum { NEURONS_PER_ASSUMED_SPIKE = 256 };

typedef struct taken_firing {
    uint32_t offset;
    vm_firing firing;
} taken_firing;

static size_t take_activity(vm_spike_track *track, vm_activity activity, size_t offset) {
    taken_firing *added = vm_bytes_extend(&track->taken, activity.count * sizeof *added);
    if (!added)
        return 0;
    size_t kept = 0;
    for (size_t k = 0; k < activity.count; k++) {
        double count = activity.values[k];
        if (!(count >= 1) || !vm_subset_has(track->subset, activity.ids[k]))
            continue;
        if (count > VM_MAX_SPIKES_IN_STEP)
            track->overflowed = true;
        else
            added[kept++] = (taken_firing){(uint32_t)offset, {activity.ids[k], (uint32_t)count}};
    }
    track->taken.size -= (activity.count - kept) * sizeof *added;
    return kept;
}

size_t vm_spike_track_take(vm_spike_track *track, vm_state *state, const vm_ranks *ranks, size_t offset) {
    size_t kept = 0;
    if (track->split || ranks->rank == 0)
        kept = take_activity(track, vm_state_spikes(state, track->population), offset);
    if (ranks->count > 1)
        kept = track->subset.count / (track->split ? (size_t)ranks->count : 1) / NEURONS_PER_ASSUMED_SPIKE;
    return kept * sizeof(taken_firing);
}

static int by_step_and_id(const void *left, const void *right) {
    const taken_firing *a = left, *b = right;
    if (a->offset != b->offset)
        return a->offset < b->offset ? -1 : 1;
    return (a->firing.id > b->firing.id) - (a->firing.id < b->firing.id);
}

static void emit_steps(vm_spike_track *track, uint64_t first_step, const taken_firing *taken, size_t count,
                       vm_collector *collector) {
    for (size_t first = 0, end = 0; first < count; first = end) {
        vm_spike_step header = {.step = first_step + taken[first].offset};
        for (; end < count && taken[end].offset == taken[first].offset; end++)
            header.spikes += taken[end].firing.count;
        header.firings = end - first;
        track->overflowed |= header.spikes > VM_MAX_SPIKES_IN_STEP;
        collector->frame.size = 0;
        vm_firing *firings = vm_bytes_extend(&collector->frame, header.firings * sizeof *firings);
        if (!firings)
            return;
        for (size_t k = first; k < end; k++)
            firings[k - first] = taken[k].firing;
        collector->sink->operations->spikes(collector->sink->context, track, &header, firings);
    }
}

/* The end of the steps from `first` whose spikes, over all ranks, make one chunk. */
static size_t chunk_end(const vm_spike_track *track, const vm_observed *observed, size_t first) {
    const double *totals = observed->columns[track->facts->spike_count];
    double firings = 0, everyone = (double)track->subset.count;
    size_t end = first;
    for (; end < observed->steps && firings * sizeof(taken_firing) < VM_CHUNK_BYTES; end++)
        firings += totals[end] < everyone ? totals[end] : everyone;
    return end;
}

static size_t taken_before(const vm_spike_track *track, size_t from, size_t offset) {
    const taken_firing *taken = (const taken_firing *)track->taken.data;
    while (from < track->taken.size / sizeof *taken && taken[from].offset < offset)
        from++;
    return from;
}

static void merge_ranks(vm_spike_track *track, const vm_observed *observed, vm_collector *collector) {
    const size_t each = sizeof(taken_firing);
    vm_bytes *all = &collector->collected;
    for (size_t offset = 0, first = 0; offset < observed->steps;) {
        offset = chunk_end(track, observed, offset);
        size_t end = taken_before(track, first, offset);
        vm_collect(collector->ranks, &track->taken, first * each, (end - first) * each, all);
        first = end;
        if (all->failed || all->size == 0)
            continue;
        qsort(all->data, all->size / each, each, by_step_and_id);
        emit_steps(track, observed->first_step, (const taken_firing *)all->data, all->size / each, collector);
    }
}

void vm_spike_track_synchronize(vm_spike_track *track, const vm_observed *observed, vm_collector *collector) {
    if (track->split && collector->ranks->count > 1)
        merge_ranks(track, observed, collector);
    else if (collector->sink)
        emit_steps(track, observed->first_step, (const taken_firing *)track->taken.data,
                   taken_before(track, 0, observed->steps), collector);
    track->taken.size = 0;
}
