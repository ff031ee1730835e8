/* Reads spikes, arrays and weights back from result files. Each call opens the file anew, and checks every
 * length against the one that was listed, so a file that changes meanwhile cannot overrun an array. */
#include "vermis_results.h"

#include "base/collect.h"
#include "sonata/h5.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct vermis_results {
    vm_arena *arena;
    const char *path;
    vermis_results_part *parts;
    size_t count;
};

typedef struct reading {
    vermis_results *results;
    vm_arena *scratch;
    hid_t file;
    const vermis_results_part *part;
    void *arrays[3]; /* the caller's, in the order of its arguments */
} reading;

static void require(const reading *read, bool sound) {
    if (!sound)
        vm_raise(read->scratch, (vm_location){.file = read->results->path},
                 "is damaged, or was not written by vermis");
}

static const char *group_of(vermis_kind kind) {
    return kind == VERMIS_SPIKES ? "spikes" : kind == VERMIS_TRACE ? "report" : "weights";
}

static hid_t open_group(const reading *read, const vermis_results_part *part) {
    return H5Gopen2(read->file, vm_format(read->scratch, "%s/%s", group_of(part->kind), part->name),
                    H5P_DEFAULT);
}

static size_t length_of(const reading *read, hid_t group, const char *name) {
    hid_t dataset = H5Dopen2(group, name, H5P_DEFAULT);
    uint64_t length = vm_h5_length(dataset);
    H5Dclose(dataset);
    require(read, length != VM_H5_NO_LENGTH);
    return length;
}

static void read_list(const reading *read, hid_t group, const char *name, hid_t type, size_t count,
                      void *values) {
    hid_t dataset = H5Dopen2(group, name, H5P_DEFAULT);
    require(read, vm_h5_length(dataset) == count &&
                      (count == 0 || H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0));
}

static void matrix_shape(const reading *read, hid_t dataset, hsize_t *shape) {
    hid_t space = H5Dget_space(dataset);
    bool ok = H5Sget_simple_extent_ndims(space) == 2 && H5Sget_simple_extent_dims(space, shape, NULL) == 2;
    H5Sclose(space);
    require(read, ok);
}

static bool has(hid_t group, const char *name) {
    return H5Lexists(group, name, H5P_DEFAULT) > 0;
}

static void measure_part(const reading *read, vermis_results_part *part) {
    hid_t group = open_group(read, part);
    if (part->kind == VERMIS_SPIKES) {
        uint32_t neurons = 0;
        require(read, vm_h5_get(group, "neurons", H5T_NATIVE_UINT32, 1, &neurons) &&
                          vm_h5_get(group, "duration_ms", H5T_NATIVE_DOUBLE, 1, &part->duration));
        part->duration /= 1000;
        vm_h5_get(read->file, "first_trial", H5T_NATIVE_UINT64, 1, &part->first_trial);
        vm_h5_get(read->file, "trial_count", H5T_NATIVE_UINT64, 1, &part->trial_count);
        part->rows = length_of(read, group, "timestamps");
        part->width = has(group, "recorded_ids") ? length_of(read, group, "recorded_ids") : neurons;
    } else if (part->kind == VERMIS_TRACE) {
        hsize_t shape[2] = {0};
        matrix_shape(read, H5Dopen2(group, "data", H5P_DEFAULT), shape);
        part->rows = shape[0];
        part->width = shape[1];
    } else {
        size_t starts = length_of(read, group, "row_starts");
        require(read, starts > 0);
        part->rows = length_of(read, group, "weights");
        part->width = starts - 1;
    }
    H5Gclose(group);
}

static void list_parts(void *context) {
    static const vermis_kind kinds[] = {VERMIS_SPIKES, VERMIS_TRACE, VERMIS_PROJECTION};
    reading *read = context;
    vermis_results *results = read->results;
    results->path = vm_format(results->arena, "%s", results->path);
    for (size_t k = 0; k < VM_COUNT(kinds); k++) {
        size_t count = 0;
        const char **names = vm_h5_members(results->arena, read->file, group_of(kinds[k]), &count);
        for (size_t n = 0; n < count; n++) {
            VM_APPEND(results->arena, results->parts, results->count,
                      (vermis_results_part){.name = names[n], .kind = kinds[k]});
            measure_part(read, &results->parts[results->count - 1]);
        }
    }
    require(read, results->count > 0);
}

static void check_format(void *context) {
    const reading *read = context;
    const char *path = read->results->path;
    if (read->file < 0 && access(path, R_OK) != 0)
        vm_raise(read->scratch, (vm_location){.file = path}, "cannot be read: %s", strerror(errno));
    require(read, read->file >= 0);
    vm_h5_check_format(read->scratch, read->file, path);
}

static bool with_file(reading *read, void (*work)(void *), vermis_error *error) {
    vm_h5_begin();
    read->file = vm_h5_open(read->results->path);
    bool ok =
        vm_attempt(read->scratch, error, check_format, read) && vm_attempt(read->scratch, error, work, read);
    if (read->file >= 0)
        H5Fclose(read->file);
    vm_h5_end();
    return ok;
}

vermis_results *vermis_results_open(const char *file, vermis_error *error) {
    vermis_results *results = calloc(1, sizeof *results);
    if (!results) {
        vm_out_of_memory(error);
        return NULL;
    }
    *results = (vermis_results){.arena = vm_arena_new(error), .path = file};
    if (results->arena &&
        with_file(&(reading){.results = results, .scratch = results->arena}, list_parts, error))
        return results;
    vermis_results_free(results);
    return NULL;
}

void vermis_results_free(vermis_results *results) {
    if (results)
        vm_arena_free(results->arena);
    free(results);
}

const vermis_results_part *vermis_results_at(const vermis_results *results, size_t index) {
    return index < results->count ? &results->parts[index] : NULL;
}

static bool read_part(reading read, size_t index, vermis_kind kind, void (*work)(void *),
                      vermis_error *error) {
    read.part = vermis_results_at(read.results, index);
    if (!read.part || read.part->kind != kind)
        return vm_refuse(error, (vm_location){.file = read.results->path}, "has no part %zu under /%s", index,
                         group_of(kind));
    read.scratch = vm_arena_new(error);
    bool ok = read.scratch && with_file(&read, work, error);
    vm_arena_free(read.scratch);
    return ok;
}

static void read_spikes(void *context) {
    const reading *read = context;
    const vermis_results_part *part = read->part;
    hid_t group = open_group(read, part);
    double *times = read->arrays[0];
    int64_t *neurons = read->arrays[2];
    read_list(read, group, "timestamps", H5T_NATIVE_DOUBLE, part->rows, times);
    read_list(read, group, "node_ids", H5T_NATIVE_INT64, part->rows, read->arrays[1]);
    for (size_t k = 0; k < part->rows; k++)
        times[k] /= 1000;
    for (size_t k = 0; k < part->width; k++)
        neurons[k] = (int64_t)k;
    if (has(group, "recorded_ids"))
        read_list(read, group, "recorded_ids", H5T_NATIVE_INT64, part->width, neurons);
}

bool vermis_results_spikes(vermis_results *results, size_t index, double *times, int64_t *ids,
                           int64_t *neurons, vermis_error *error) {
    return read_part((reading){results, .arrays = {times, ids, neurons}}, index, VERMIS_SPIKES, read_spikes,
                     error);
}

static void read_trials(void *context) {
    const reading *read = context;
    read_list(read, open_group(read, read->part), "trials", H5T_NATIVE_INT64, read->part->rows,
              read->arrays[0]);
}

bool vermis_results_trials(vermis_results *results, size_t index, int64_t *trials, vermis_error *error) {
    return read_part((reading){results, .arrays = {trials}}, index, VERMIS_SPIKES, read_trials, error);
}

static void read_trace(void *context) {
    const reading *read = context;
    const vermis_results_part *part = read->part;
    hid_t group = open_group(read, part), data = H5Dopen2(group, "data", H5P_DEFAULT);
    double *times = read->arrays[0], start_stop_step[3];
    hsize_t shape[2] = {0};
    read_list(read, group, "mapping/time", H5T_NATIVE_DOUBLE, 3, start_stop_step);
    read_list(read, group, "mapping/node_ids", H5T_NATIVE_INT64, part->width, read->arrays[1]);
    matrix_shape(read, data, shape);
    require(read, shape[0] == part->rows && shape[1] == part->width &&
                      H5Dread(data, H5T_NATIVE_FLOAT, H5S_ALL, H5S_ALL, H5P_DEFAULT, read->arrays[2]) >= 0);
    for (size_t k = 0; k < part->rows; k++)
        times[k] = (start_stop_step[0] + (double)k * start_stop_step[2]) / 1000;
}

bool vermis_results_trace(vermis_results *results, size_t index, double *times, int64_t *neurons,
                          float *values, vermis_error *error) {
    return read_part((reading){results, .arrays = {times, neurons, values}}, index, VERMIS_TRACE, read_trace,
                     error);
}

static void read_weights(void *context) {
    const reading *read = context;
    const vermis_results_part *part = read->part;
    hid_t group = open_group(read, part);
    int64_t *sources = read->arrays[0];
    uint64_t *starts = VM_NEW(read->scratch, uint64_t, part->width + 1);
    read_list(read, group, "row_starts", H5T_NATIVE_UINT64, part->width + 1, starts);
    read_list(read, group, "targets", H5T_NATIVE_INT64, part->rows, read->arrays[1]);
    read_list(read, group, "weights", H5T_NATIVE_DOUBLE, part->rows, read->arrays[2]);
    require(read, starts[0] == 0 && starts[part->width] == part->rows);
    for (size_t row = 0; row < part->width; row++) {
        require(read, starts[row] <= starts[row + 1] && starts[row + 1] <= part->rows);
        for (uint64_t k = starts[row]; k < starts[row + 1]; k++)
            sources[k] = (int64_t)row;
    }
}

bool vermis_results_weights(vermis_results *results, size_t index, int64_t *sources, int64_t *targets,
                            double *weights, vermis_error *error) {
    return read_part((reading){results, .arrays = {sources, targets, weights}}, index, VERMIS_PROJECTION,
                     read_weights, error);
}
