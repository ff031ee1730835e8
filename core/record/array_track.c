/* Records an array. Each rank buffers its own part of each frame. At a synchronization the parts are gathered
 * on the first rank, in chunks of bounded size, and interleaved into whole frames. */
#include "record/sink.h"

#include <float.h>
#include <math.h>

/* What a rank owns of one row is consecutive in the frame. */
typedef struct span {
    size_t first, end;
} span;

static span span_of(const vm_array_track *track, vm_share share, size_t row) {
    size_t first_id = row * track->probe->size + share.first;
    return (span){vm_subset_position(track->subset, first_id),
                  vm_subset_position(track->subset, first_id + share.count)};
}

static void take_row(vm_array_track *track, const vm_view *view, size_t row) {
    span own = span_of(track, view->share, row);
    if (own.first == own.end)
        return;
    const double *values = view->values + row * view->stride;
    if (!track->subset.ids) {
        vm_bytes_add(&track->taken, values, view->share.count * sizeof *values);
        return;
    }
    size_t first_id = row * track->probe->size + view->share.first;
    for (size_t k = own.first; k < own.end; k++)
        vm_bytes_add(&track->taken, &values[track->subset.ids[k] - first_id], sizeof *values);
}

static void take_synapses(vm_array_track *track, vm_state *state, size_t row) {
    vm_synapses own = vm_state_probed_synapses(state, track->probe, row);
    for (size_t k = 0; k < own.count; k++)
        if (vm_is_chosen(track->probe, row * track->probe->size + own.targets[k]))
            vm_bytes_add(&track->taken, &own.weights[k], sizeof(double));
}

size_t vm_array_track_take(vm_array_track *track, vm_state *state, const vm_ranks *ranks, uint64_t step) {
    if (track->subset.count == 0) /* a projection that drew no synapse has no frames */
        return 0;
    if (step % track->every != 0 || (track->when && vm_state_view(state, track->when).values[0] == 0))
        return 0;
    vm_view view = vm_state_view(state, track->probe);
    if (track->probe->by_synapse)
        view.share = vm_share_of(track->probe->size, ranks->rank, ranks->count);
    track->split = view.share.split && ranks->count > 1;
    track->steps[track->step_count++] = step;
    for (size_t row = 0; (track->split || ranks->rank == 0) && row < track->probe->rows; row++)
        if (track->probe->by_synapse)
            take_synapses(track, state, row);
        else
            take_row(track, &view, row);
    return track->subset.count * sizeof(double) / (track->split ? (size_t)ranks->count : 1);
}

static float narrowed(double value) {
    if (fabs(value) > FLT_MAX)
        return value > 0 ? INFINITY : -INFINITY;
    return (float)value;
}

/* Puts one rank's part of a frame in its place, and returns what follows it. */
static const double *copy_part(const vm_array_track *track, vm_share share, const double *part, void *frame) {
    for (size_t row = 0; row < track->probe->rows; row++) {
        span own = span_of(track, share, row);
        for (size_t k = own.first; k < own.end; k++, part++) {
            if (track->single)
                ((float *)frame)[k] = narrowed(*part);
            else
                ((double *)frame)[k] = *part;
        }
    }
    return part;
}

/* `parts` holds, rank after rank, each one's part of `count` frames. */
static void emit_frames(const vm_array_track *track, const uint64_t *steps, size_t count, const double *parts,
                        vm_collector *collector) {
    size_t bytes = vm_frame_bytes(track);
    collector->frame.size = 0;
    char *frames = vm_bytes_extend(&collector->frame, count * bytes);
    if (!frames)
        return;
    int holders = track->split ? collector->ranks->count : 1;
    for (int rank = 0; rank < holders; rank++) {
        vm_share share = vm_share_of(track->probe->size, rank, holders);
        for (size_t k = 0; k < count; k++)
            parts = copy_part(track, share, parts, frames + k * bytes);
    }
    for (size_t k = 0; k < count; k++)
        collector->sink->operations->frame(collector->sink->context, track, steps[k], frames + k * bytes);
}

static void merge_chunk(vm_array_track *track, size_t first, size_t count, vm_collector *collector) {
    size_t own_bytes = track->taken.size / track->step_count, offset = first * own_bytes;
    const vm_bytes *parts = &track->taken;
    if (track->split) {
        vm_collect(collector->ranks, parts, offset, count * own_bytes, &collector->collected);
        parts = &collector->collected;
        offset = 0;
    }
    if (collector->sink && parts->data && !parts->failed)
        emit_frames(track, track->steps + first, count, (const double *)parts->data + offset / sizeof(double),
                    collector);
}

void vm_array_track_synchronize(vm_array_track *track, const vm_observed *observed, vm_collector *collector) {
    size_t end = track->step_count;
    while (end > 0 && track->steps[end - 1] >= observed->first_step + observed->steps)
        end--;
    size_t chunk = VM_CHUNK_BYTES / (track->subset.count * sizeof(double) + 1) + 1;
    for (size_t first = track->only_last && end ? end - 1 : 0; first < end; first += chunk)
        merge_chunk(track, first, vm_min_size(chunk, end - first), collector);
    track->step_count = 0;
    track->taken.size = 0;
}
