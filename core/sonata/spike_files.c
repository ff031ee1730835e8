#include "sonata/spike_files.h"

#include "base/number.h"
#include "record/spike_times.h"

#include <inttypes.h>
#include <string.h>

typedef struct spike_writer {
    vm_h5 *h5;
    hid_t times, ids;
    uint64_t written;
    vm_output csv, gdf;
    double last_time;
    vm_number last_text;
} spike_writer;

static void write_datasets(spike_writer *writer, const vm_spike *spikes, size_t count) {
    double times[2048];
    uint64_t ids[VM_COUNT(times)];
    for (size_t done = 0; done < count; done += VM_COUNT(times)) {
        size_t taken = vm_min_size(count - done, VM_COUNT(times));
        for (size_t k = 0; k < taken; k++) {
            times[k] = spikes[done + k].time_ms;
            ids[k] = spikes[done + k].id;
        }
        vm_h5_write(writer->h5, writer->times, H5T_NATIVE_DOUBLE, writer->written, taken, times);
        vm_h5_write(writer->h5, writer->ids, H5T_NATIVE_UINT64, writer->written, taken, ids);
        writer->written += taken;
    }
}

/* Neo reads every time as an integer if the first has no decimal point. */
static vm_number with_decimals(double value) {
    vm_number number = vm_number_exact(value);
    if (!strchr(number.text, '.')) {
        char *end = number.text + strcspn(number.text, "e");
        memmove(end + 2, end, strlen(end) + 1);
        end[0] = '.';
        end[1] = '0';
    }
    return number;
}

static void write_line(spike_writer *writer, vm_spike spike) {
    if (spike.time_ms != writer->last_time) {
        writer->last_time = spike.time_ms;
        writer->last_text = with_decimals(spike.time_ms);
    }
    if (writer->csv.stream)
        fprintf(writer->csv.stream, "%" PRIu32 ",%s\n", spike.id, writer->last_text.text);
    if (writer->gdf.stream)
        fprintf(writer->gdf.stream, "%" PRIu32 "\t%s\n", spike.id, writer->last_text.text);
}

static bool is_failing(const vm_output *output) {
    return output->stream && ferror(output->stream);
}

static bool write_chunk(void *context, const vm_spike *spikes, size_t count) {
    spike_writer *writer = context;
    write_datasets(writer, spikes, count);
    for (size_t k = 0; (writer->csv.stream || writer->gdf.stream) && k < count; k++)
        write_line(writer, spikes[k]);
    return !writer->h5->failure && !is_failing(&writer->csv) && !is_failing(&writer->gdf);
}

static void mark_sorted_by_time(vm_h5 *h5, hid_t group) {
    static const char *const sortings[] = {"none", "by_id", "by_time"};
    hid_t type = H5Tenum_create(H5T_NATIVE_UINT8);
    for (size_t order = 0; order < VM_COUNT(sortings); order++)
        H5Tenum_insert(type, sortings[order], &(uint8_t){(uint8_t)order});
    vm_h5_set(h5, group, "sorting", type, 0, &(uint8_t){2});
    H5Tclose(type);
}

/* SONATA has no place for these, and without them silent neurons and silent time cannot be told. */
void vm_describe_spikes(vm_h5 *h5, hid_t group, const vm_population_facts *facts, double duration_ms) {
    vm_h5_set(h5, group, "neurons", H5T_NATIVE_UINT64, 0, &(uint64_t){facts->size * facts->copies});
    vm_h5_set(h5, group, "duration_ms", H5T_NATIVE_DOUBLE, 0, &duration_ms);
    if (facts->recorded_ids)
        vm_h5_write(h5, vm_h5_dataset(h5, group, "recorded_ids", H5T_STD_U64LE, facts->recorded_id_count),
                    H5T_NATIVE_UINT32, 0, facts->recorded_id_count, facts->recorded_ids);
}

/* Makes no group where there is no such label. */
static void write_labels(vm_h5 *h5, hid_t parent, const vm_recorded *recorded, const vm_spike_track *track,
                         vm_label_kind kind) {
    hid_t group = 0;
    for (size_t k = 0; k < recorded->outline->label_count; k++) {
        const vm_neuron_label *label = &recorded->outline->labels[k];
        if (label->kind != kind || strcmp(label->probe.owner, track->facts->name) != 0)
            continue;
        if (!group)
            group = vm_h5_group(h5, parent, kind == VM_LABEL_ATTRIBUTE ? "attributes" : "position");
        hid_t dataset = vm_h5_dataset(h5, group, label->probe.name, H5T_IEEE_F64LE, track->subset.count);
        vm_h5_write(h5, dataset, H5T_NATIVE_DOUBLE, 0, track->subset.count, recorded->labels[k].data);
        if (label->probe.unit && *label->probe.unit)
            vm_h5_set_text(h5, dataset, "units", label->probe.unit);
        H5Dclose(dataset);
    }
}

static bool open_text(vm_output *output, const vm_folder *folder, const char *population, const char *ending,
                      vermis_error *error) {
    char name[VM_PATH_BYTES];
    snprintf(name, sizeof name, "spikes/%s.%s", population, ending);
    return vm_output_open(output, folder, name, error);
}

static bool write_population(vm_h5 *h5, hid_t parent, const vm_recorded *recorded,
                             const vm_spike_track *track, const vm_spike_output *to, vermis_error *error) {
    const char *name = track->facts->name;
    uint64_t count = 0;
    if (!vm_count_spikes(recorded, track, &count, error))
        return false;
    hid_t group = vm_h5_group(h5, parent, name);
    spike_writer writer = {.h5 = h5, .last_time = -1};
    writer.times = vm_h5_dataset(h5, group, "timestamps", H5T_IEEE_F64LE, count);
    writer.ids = vm_h5_dataset(h5, group, "node_ids", H5T_STD_U64LE, count);
    vm_h5_set_text(h5, writer.times, "units", "ms");
    mark_sorted_by_time(h5, group);
    vm_describe_spikes(h5, group, track->facts,
                       vm_milliseconds(recorded->outline->dt, (double)recorded->steps));
    write_labels(h5, group, recorded, track, VM_LABEL_ATTRIBUTE);
    write_labels(h5, group, recorded, track, VM_LABEL_COORDINATE);

    bool ok = (!to->csv || open_text(&writer.csv, to->folder, name, "csv", error)) &&
              (!to->gdf || open_text(&writer.gdf, to->folder, name, "gdf", error));
    if (writer.csv.stream)
        fputs("id,time_ms\n", writer.csv.stream);
    ok = ok && vm_each_spike(recorded, track, write_chunk, &writer, error);
    vm_h5_end_part(h5, parent);
    ok = ok && (!h5->failure || vm_fail_to_write(error, h5->path, h5->failure));
    if (is_failing(&writer.gdf))
        ok = vm_output_close(&writer.gdf, ok, error);
    ok = vm_output_close(&writer.csv, ok, error);
    return vm_output_close(&writer.gdf, ok, error);
}

bool vm_write_spike_files(const vm_recorded *recorded, const vm_spike_output *to, vermis_error *error) {
    double bytes = 0;
    for (size_t k = 0; k < recorded->tracks.spike_count; k++) {
        uint64_t count = 0;
        if (!vm_count_spikes(recorded, &recorded->tracks.spikes[k], &count, error))
            return false;
        bytes += (double)count * (sizeof(double) + sizeof(uint64_t));
    }
    vm_h5 h5;
    if (!vm_h5_create_sonata(&h5, to->folder, "spikes.h5", bytes, error))
        return false;
    hid_t parent = vm_h5_group(&h5, h5.file, "spikes");
    bool ok = true;
    for (size_t k = 0; ok && k < recorded->tracks.spike_count; k++)
        ok = write_population(&h5, parent, recorded, &recorded->tracks.spikes[k], to, error);
    return vm_h5_close(&h5, ok, error);
}
