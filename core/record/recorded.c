#include "record/recorded.h"

#include <math.h>

_Static_assert(sizeof(vm_spike_step) == 24 && sizeof(vm_firing) == 8, "spools hold these byte for byte");

static void spool_scalars(void *spool, uint64_t step, const double *values, size_t count) {
    (void)step;
    vm_spool_append(spool, VM_SCALAR_STREAM, values, count * sizeof *values);
}

static void spool_spikes(void *spool, const vm_spike_track *track, const vm_spike_step *step,
                         const vm_firing *firings) {
    vm_spool_append(spool, vm_stream_of(track->number), step, sizeof *step);
    vm_spool_append(spool, vm_stream_of(track->number), firings, step->firings * sizeof *firings);
}

static void spool_frame(void *spool, const vm_array_track *track, uint64_t step, const void *values) {
    vm_spool_append(spool, vm_stream_of(track->number), &step, sizeof step);
    vm_spool_append(spool, vm_stream_of(track->number), values, vm_frame_bytes(track));
}

static bool check_spool(void *spool, vermis_error *error) {
    return vm_spool_check(spool, error);
}

vm_sink vm_spool_sink(vm_spool *spool) {
    static const vm_sink_operations operations = {spool_scalars, spool_spikes, spool_frame, check_spool};
    return (vm_sink){&operations, spool};
}

double vm_milliseconds(double dt, double steps) {
    double step_ms = dt * 1000, per_ms = round(1 / step_ms);
    return fabs(per_ms * step_ms - 1) < 1e-14 ? steps / per_ms : steps * step_ms;
}

vm_frames *vm_frames_open(vm_arena *arena, const vm_array_track *track, vm_spool *spool) {
    size_t width = track->subset.count;
    vm_frames *frames = VM_NEW(arena, vm_frames, 1);
    frames->track = track;
    frames->count =
        vm_spool_size(spool, vm_stream_of(track->number)) / (sizeof frames->step + vm_frame_bytes(track));
    frames->values = VM_NEW(arena, double, width);
    frames->singles = VM_NEW(arena, float, track->single ? width : 0);
    frames->reader.spool = spool;
    vm_frames_rewind(frames);
    return frames;
}

void vm_frames_rewind(vm_frames *frames) {
    frames->reader =
        (vm_spool_reader){.spool = frames->reader.spool, .stream = vm_stream_of(frames->track->number)};
}

bool vm_frames_next(vm_frames *frames) {
    const vm_array_track *track = frames->track;
    void *stored = track->single ? (void *)frames->singles : frames->values;
    if (!vm_spool_read(&frames->reader, &frames->step, sizeof frames->step) ||
        !vm_spool_read(&frames->reader, stored, vm_frame_bytes(track)))
        return false;
    for (size_t k = 0; track->single && k < track->subset.count; k++)
        frames->values[k] = frames->singles[k];
    return true;
}
