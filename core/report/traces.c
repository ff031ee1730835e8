/* The recorded trial's scalars, and a few neurons of each recorded array, as lines with times in ms. */
#include "report/data.h"

#include "base/collect.h"
#include "base/number.h"
#include "plot/axis.h"
#include "plot/reduce.h"
#include "sonata/h5.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_SCALARS = 24, MAX_ARRAYS = 8, NEURONS_SHOWN = 4, MAX_POINTS = 50000, CELL_BYTES = 256 };

/* The columns of traces.csv. */
enum { TRIAL, STEP, TIME, FIRST_SCALAR };

static vm_thinning new_line(const vm_report *report, const char *label, uint64_t points) {
    return vm_thinning_new(report->arena, (vm_series){.label = label, .line = true}, points, MAX_POINTS);
}

/* Empty where it is not known, as in the results of earlier releases. */
static const char *unit_of(const vm_report *report, const char *name) {
    const json_t *units = json_object_get(json_object_get(report->data, "circuit"), "units");
    const char *unit = json_string_value(json_object_get(units, name));
    return unit ? unit : "";
}

static vm_shown_unit shown_unit(const char *unit, const vm_thinning *lines, size_t count) {
    vm_range range = VM_NO_RANGE;
    for (const vm_thinning *line = lines; line < lines + count; line++)
        for (size_t k = 0; k < line->series.count; k++)
            vm_range_include(&range, line->y[k]);
    return vm_show_unit(unit, range);
}

static void add_panel(const vm_report *report, const char *title, const vm_thinning *lines, size_t count,
                      size_t all) {
    vm_shown_unit unit = shown_unit(unit_of(report, title ? title : lines->series.label), lines, count);
    json_t *panel = json_pack("{ss?, sI, s[]}", "title", title, "all", (json_int_t)all, "lines");
    json_array_append_new(json_object_get(report->data, "traces"), panel);
    for (const vm_thinning *line = lines; line < lines + count; line++) {
        size_t bytes = line->series.count * sizeof(double);
        json_array_append_new(json_object_get(panel, "lines"),
                              json_pack("{ss, so?, sf, sb, so, so}", "label", line->series.label, "unit",
                                        json_string(unit.text), "scale", unit.scale, "thinned", line->run > 1,
                                        "times", vm_report_bytes(report, line->x, bytes), "values",
                                        vm_report_bytes(report, line->y, bytes)));
    }
}

typedef struct trace_row {
    char cells[FIRST_SCALAR + MAX_SCALARS][CELL_BYTES];
    size_t count;
} trace_row;

/* Ours have no quoted cells. A last row without its end is passed over. */
static bool read_row(FILE *stream, trace_row *read) {
    read->count = 0;
    for (size_t length = 0;;) {
        int next = getc_unlocked(stream);
        bool ends = next == ',' || next == '\n';
        if (next == EOF)
            return false;
        if (read->count < VM_COUNT(read->cells) && (ends || length < CELL_BYTES - 1))
            read->cells[read->count][length++] = (char)(ends ? '\0' : next);
        if (ends) {
            read->count++;
            length = 0;
        }
        if (next == '\n')
            return true;
    }
}

static bool is_of_trial(const trace_row *read, uint64_t trial) {
    return strtoull(read->cells[TRIAL], NULL, 10) == trial;
}

/* Leaves the stream at the trial's first row. */
static uint64_t count_rows(FILE *stream, uint64_t trial) {
    trace_row read;
    uint64_t count = 0;
    off_t start = ftello(stream);
    while (read_row(stream, &read) && (count == 0 || is_of_trial(&read, trial))) {
        count += is_of_trial(&read, trial);
        if (count == 0)
            start = ftello(stream);
    }
    fseeko(stream, start, SEEK_SET);
    return count;
}

/* A panel for each unit. The last also counts the traces that are left out. */
static void add_scalar_panels(const vm_report *report, const vm_thinning *lines, size_t count,
                              size_t left_out) {
    bool placed[MAX_SCALARS] = {0};
    for (size_t first = 0, done = 0; first < count; first++) {
        vm_thinning alike[MAX_SCALARS];
        size_t found = 0;
        const char *unit = unit_of(report, lines[first].series.label);
        for (size_t k = first; k < count; k++)
            if (!placed[k] && strcmp(unit_of(report, lines[k].series.label), unit) == 0) {
                alike[found++] = lines[k];
                placed[k] = true;
            }
        done += found;
        if (found)
            add_panel(report, NULL, alike, found, found + (done == count ? left_out : 0));
    }
}

static void add_scalars(const vm_report *report) {
    const json_t *summary = json_object_get(report->data, "summary");
    trace_row header, read;
    if (!read_row(report->stream, &header) || header.count <= FIRST_SCALAR)
        return;
    size_t all = header.count - FIRST_SCALAR, count = vm_min_size(all, MAX_SCALARS);
    uint64_t rows =
        count_rows(report->stream, (uint64_t)json_integer_value(json_object_get(summary, "recorded_trial")));
    vm_thinning lines[MAX_SCALARS];
    for (size_t k = 0; k < count; k++)
        lines[k] = new_line(report, header.cells[FIRST_SCALAR + k], rows);
    for (uint64_t done = 0; done < rows && read_row(report->stream, &read) && read.count == header.count;
         done++) {
        double time_ms = 1000 * vm_number_read(read.cells[TIME]);
        for (size_t k = 0; k < count; k++)
            vm_thinning_add(&lines[k], time_ms, vm_number_read(read.cells[FIRST_SCALAR + k]));
    }
    if (rows > 0)
        add_scalar_panels(report, lines, count, all - count);
}

typedef struct array {
    hid_t data, ids;
    uint64_t frames, width;
    double time[3]; /* start, stop and step */
} array;

static bool open_array(const vm_report *report, const char *name, array *opened) {
    const char *owner = vm_format(report->arena, "report/%.*s", (int)strcspn(name, "."), name);
    hid_t group = H5Gopen2(report->h5_file, owner, H5P_DEFAULT),
          time = H5Dopen2(group, "mapping/time", H5P_DEFAULT);
    opened->data = H5Dopen2(group, "data", H5P_DEFAULT);
    opened->ids = H5Dopen2(group, "mapping/node_ids", H5P_DEFAULT);
    hid_t space = H5Dget_space(opened->data);
    hsize_t shape[2] = {0, 0};
    bool is_matrix = H5Sget_simple_extent_ndims(space) == 2;
    if (is_matrix)
        H5Sget_simple_extent_dims(space, shape, NULL);
    H5Sclose(space);
    opened->frames = shape[0];
    opened->width = shape[1];
    return is_matrix && opened->width <= UINT32_MAX && opened->width == vm_h5_length(opened->ids) &&
           vm_h5_length(time) == 3 && vm_h5_read(time, H5T_NATIVE_DOUBLE, 0, 3, opened->time);
}

static bool add_array(const vm_report *report, const char *name) {
    array from;
    if (!open_array(report, name, &from))
        return false;
    if (from.width == 0) /* of a projection that drew no synapse */
        return true;
    size_t count = vm_min_size(from.width, NEURONS_SHOWN), columns[NEURONS_SHOWN];
    vm_thinning lines[NEURONS_SHOWN];
    for (size_t k = 0; k < count; k++) {
        uint64_t id = 0;
        columns[k] = (2 * k + 1) * from.width / (2 * count);
        if (!vm_h5_read(from.ids, H5T_NATIVE_UINT64, columns[k], 1, &id))
            return false;
        lines[k] = new_line(report, vm_format(report->arena, "%s[%" PRIu64 "]", name, id), from.frames);
    }
    size_t piece = VM_CHUNK_BYTES / from.width + 1;
    float *values = VM_NEW(report->arena, float, piece *from.width);
    for (uint64_t frame = 0; frame < from.frames; frame++) {
        if (frame % piece == 0 &&
            !vm_h5_read(from.data, H5T_NATIVE_FLOAT, frame, vm_min_size(piece, from.frames - frame), values))
            return false;
        for (size_t k = 0; k < count; k++)
            vm_thinning_add(&lines[k], from.time[0] + (double)frame * from.time[2],
                            values[frame % piece * from.width + columns[k]]);
    }
    add_panel(report, name, lines, count, from.width);
    return true;
}

void vm_report_add_traces(vm_report *report) {
    json_object_set_new(report->data, "traces", json_array());
    if (vm_report_open(report, "traces.csv"))
        add_scalars(report);
    vm_report_close(report);
    const json_t *arrays = json_object_get(json_object_get(report->data, "circuit"), "arrays");
    for (size_t k = 0; k < vm_min_size(json_array_size(arrays), MAX_ARRAYS); k++) {
        const char *name = vm_report_name(json_array_get(arrays, k));
        const char *file = name ? vm_format(report->arena, "traces/%s.h5", name) : NULL;
        if (file && vm_report_open_h5(report, file) && !add_array(report, name))
            vm_report_raise_damaged(report, file);
        vm_report_close(report);
    }
}
