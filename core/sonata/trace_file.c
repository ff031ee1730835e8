#include "sonata/trace_file.h"

#include "sonata/h5.h"

#include <math.h>

/* A margin on the stop time. bmtk counts frames by truncating a quotient, and would otherwise lose the last.
 */
static const double stop_margin_ms = 1e-7;

/* libsonata counts frames by adding the step until the sum is this near the stop. */
static const double stop_tolerance_ms = 1e-6;

static double stop_of(double step, uint64_t frames) {
    double stop = step + (double)frames * step;
    return stop + fmin(stop_margin_ms, step / 4);
}

static bool sum_falls_short(double step, uint64_t frames) {
    double time = step;
    for (uint64_t frame = 0; frame < frames; frame++)
        time += step;
    return time < stop_of(step, frames) - stop_tolerance_ms;
}

/* Where that sum would drift by rounding, the step is rounded to the precision of the stop time, so that
 * every addition is exact. */
static double step_that_adds_up(double step, uint64_t frames) {
    if (!sum_falls_short(step, frames))
        return step;
    double grain = ldexp(1, ilogb(stop_of(step, frames)) - 51);
    return round(step / grain) * grain;
}

static void write_mapping(vm_h5 *h5, hid_t report, vm_subset subset, double step_ms, uint64_t frames) {
    hid_t mapping = vm_h5_group(h5, report, "mapping"), ids = H5I_INVALID_HID;
    if (subset.ids) {
        ids = vm_h5_dataset(h5, mapping, "node_ids", H5T_STD_U64LE, subset.count);
        vm_h5_write(h5, ids, H5T_NATIVE_UINT32, 0, subset.count, subset.ids);
    } else {
        ids = vm_h5_sequence(h5, mapping, "node_ids", H5T_STD_U64LE, subset.count, 0, 1);
    }
    vm_h5_set(h5, ids, "sorted", H5T_NATIVE_INT8, 0, &(int8_t){1});
    vm_h5_sequence(h5, mapping, "index_pointers", H5T_STD_U64LE, subset.count + 1, 0, 1);
    vm_h5_alias(h5, mapping, "index_pointers", "index_pointer");
    vm_h5_sequence(h5, mapping, "element_ids", H5T_STD_U32LE, subset.count, 0, 0);
    vm_h5_sequence(h5, mapping, "element_pos", H5T_IEEE_F32LE, subset.count, 0, 0);

    double step = step_that_adds_up(step_ms, frames);
    hid_t time = vm_h5_dataset(h5, mapping, "time", H5T_IEEE_F64LE, 3);
    vm_h5_write(h5, time, H5T_NATIVE_DOUBLE, 0, 3, (double[]){step, stop_of(step, frames), step});
    vm_h5_set_text(h5, time, "units", "ms");
}

static bool write_data(vm_h5 *h5, hid_t report, vm_frames *frames, vermis_error *error) {
    size_t width = frames->track->subset.count;
    hid_t data = vm_h5_matrix(h5, report, "data", H5T_IEEE_F32LE, frames->count, width);
    vm_h5_set_text(h5, data, "units", frames->track->probe->unit ? frames->track->probe->unit : "");
    vm_h5_set_text(h5, data, "variable", frames->track->probe->name);
    vm_bytes chunk = {0};
    uint64_t written = 0, gathered = 0;
    while (!h5->failure && !chunk.failed && vm_frames_next(frames)) {
        vm_bytes_add(&chunk, frames->singles, width * sizeof(float));
        if (++gathered < frames->count && chunk.size < VM_CHUNK_BYTES / 4)
            continue;
        if (!chunk.failed)
            vm_h5_write(h5, data, H5T_NATIVE_FLOAT, written, gathered - written, chunk.data);
        written = gathered;
        chunk.size = 0;
    }
    bool ok = !chunk.failed || vm_out_of_memory(error);
    vm_bytes_free(&chunk);
    return ok;
}

bool vm_write_trace_file(vm_arena *arena, const vm_recorded *recorded, const vm_array_track *track,
                         const vm_folder *folder, vermis_error *error) {
    VM_ASSERT(arena, track->single);
    vm_frames *frames = vm_frames_open(arena, track, recorded->spool);
    char name[VM_PATH_BYTES];
    snprintf(name, sizeof name, "traces/%s.%s.h5", track->probe->owner, track->probe->name);
    double bytes = ((double)frames->count * sizeof(float) + 24) * (double)track->subset.count;
    vm_h5 h5;
    if (!vm_h5_create_sonata(&h5, folder, name, bytes, error))
        return false;
    hid_t report = vm_h5_group(&h5, vm_h5_group(&h5, h5.file, "report"), track->probe->owner);
    write_mapping(&h5, report, track->subset, vm_milliseconds(recorded->outline->dt, (double)track->every),
                  frames->count);
    bool ok = write_data(&h5, report, frames, error) && vm_spool_check(recorded->spool, error);
    return vm_h5_close(&h5, ok, error);
}
