/* The page is fixed, and all that belongs to a run reaches it as JSON, which its script shows as text. */
#include "report/report.h"

#include "plot/diagram.h"
#include "report/circuit.h"
#include "report/data.h"
#include "sonata/h5.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_FILE_BYTES = 1 << 25 };

const char *vm_report_path(const vm_report *report, const char *name) {
    return vm_format(report->arena, "%s/%s", report->folder->path, name);
}

static bool is_file(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
}

bool vm_report_open(vm_report *report, const char *name) {
    const char *path = vm_report_path(report, name);
    if (!is_file(path))
        return false;
    report->stream = fopen(path, "rbe");
    if (!report->stream)
        vm_raise(report->arena, (vm_location){.file = path}, "cannot be read: %s", strerror(errno));
    return true;
}

bool vm_report_open_h5(vm_report *report, const char *name) {
    const char *path = vm_report_path(report, name);
    if (!is_file(path))
        return false;
    report->h5_file = vm_h5_open(path);
    if (report->h5_file < 0)
        vm_raise(report->arena, (vm_location){.file = path}, "is damaged, or is still being written");
    vm_h5_check_format(report->arena, report->h5_file, path);
    return true;
}

void vm_report_close(vm_report *report) {
    if (report->stream)
        fclose(report->stream);
    if (report->h5_file > 0)
        H5Fclose(report->h5_file);
    report->stream = NULL;
    report->h5_file = 0;
}

void vm_report_raise_damaged(const vm_report *report, const char *name) {
    vm_raise(report->arena, (vm_location){.file = vm_report_path(report, name)},
             "is damaged, or was not written by vermis");
}

const char *vm_report_name(const json_t *name) {
    const char *text = json_string_value(name);
    return text && !strchr(text, '/') ? text : NULL;
}

json_t *vm_report_bytes(const vm_report *report, const void *bytes, size_t size) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    size_t length = (size + 2) / 3 * 4;
    char *text = VM_NEW(report->arena, char, length);
    const unsigned char *from = bytes;
    for (size_t done = 0; done < size; done += 3) {
        size_t taken = size - done < 3 ? size - done : 3;
        uint32_t group = 0;
        for (size_t k = 0; k < taken; k++)
            group |= (uint32_t)from[done + k] << (16 - 8 * k);
        for (size_t k = 0; k < 4; k++)
            text[done / 3 * 4 + k] = (char)(k <= taken ? digits[group >> (18 - 6 * k) & 63] : '=');
    }
    return json_stringn_nocheck(text, length);
}

/* Null if the file is absent, or too large for a page. */
static const char *read_whole(vm_report *report, const char *name, size_t *size) {
    struct stat facts;
    char *bytes = NULL;
    if (vm_report_open(report, name) && fstat(fileno(report->stream), &facts) == 0 &&
        facts.st_size <= MAX_FILE_BYTES) {
        bytes = VM_NEW(report->arena, char, (size_t)facts.st_size + 1);
        *size = fread(bytes, 1, (size_t)facts.st_size, report->stream);
    }
    vm_report_close(report);
    return bytes;
}

/* Null if there is no such file. */
static json_t *add_json(vm_report *report, const char *key, const char *name, int known_format) {
    const char *path = vm_report_path(report, name);
    if (!vm_report_open(report, name))
        return NULL;
    json_error_t fault;
    json_t *value = json_loadf(report->stream, 0, &fault);
    vm_report_close(report);
    if (!value)
        vm_raise(report->arena, (vm_location){path, fault.line, fault.column}, "is damaged: %s", fault.text);
    json_object_set_new(report->data, key, value);
    json_int_t format = json_integer_value(json_object_get(value, "format"));
    if (format < 1 || format > known_format)
        vm_raise(report->arena, (vm_location){.file = path},
                 "has format %lld, and this version of vermis reads %d", format, known_format);
    return value;
}

static json_t *picture_of(const vm_report *report, vm_picture_format format, const char *bytes, size_t size) {
    return json_pack("{ss, so}", "type", format == VM_PNG ? "image/png" : "image/svg+xml", "bytes",
                     vm_report_bytes(report, bytes, size));
}

static void add_picture(vm_report *report, json_t *pictures, const char *stem) {
    for (unsigned format = VM_PNG; format <= VM_SVG; format *= 2) {
        size_t size = 0;
        const char *bytes =
            read_whole(report, vm_format(report->arena, "%s.%s", stem, vm_picture_ending(format)), &size);
        if (bytes) {
            json_object_set_new(pictures, stem, picture_of(report, format, bytes, size));
            return;
        }
    }
}

static void add_diagram(vm_report *report, json_t *pictures, const json_t *circuit) {
    char *bytes = NULL;
    size_t size = 0;
    vermis_error error;
    FILE *stream = open_memstream(&bytes, &size);
    bool drawn =
        stream ? vm_diagram_render(circuit, false, VM_SVG, stream, &error) : vm_fail(&error, "out of memory");
    if (stream)
        fclose(stream);
    if (drawn)
        json_object_set_new(pictures, "diagram", picture_of(report, VM_SVG, bytes, size));
    free(bytes);
    if (!drawn)
        vm_raise_error(report->arena, &error);
}

static void add_pictures(vm_report *report, const json_t *circuit) {
    json_object_set_new(report->data, "pictures", json_object());
    json_t *pictures = json_object_get(report->data, "pictures");
    if (circuit)
        add_diagram(report, pictures, circuit);
    add_picture(report, pictures, "raster");
    add_picture(report, pictures, "sweep");
    const json_t *plots = json_object_get(circuit, "plots");
    for (size_t k = 0; k < json_array_size(plots); k++)
        if (vm_report_name(json_array_get(plots, k)))
            add_picture(report, pictures,
                        vm_format(report->arena, "plots/%s", vm_report_name(json_array_get(plots, k))));
}

static void add_sweep(vm_report *report) {
    size_t size = 0;
    const char *text = read_whole(report, "sweep.csv", &size);
    if (text)
        json_object_set_new(report->data, "sweep", vm_report_bytes(report, text, size));
}

static void gather(void *context) {
    vm_report *report = context;
    const json_t *circuit = add_json(report, "circuit", VM_CIRCUIT_NAME, VM_CIRCUIT_FORMAT);
    const json_t *summary = add_json(report, "summary", "summary.json", VM_SUMMARY_FORMAT);
    if (!summary)
        vm_raise(report->arena, (vm_location){.file = vm_report_path(report, "summary.json")},
                 "is missing; a report is of a run that has finished");
    /* A script's numbers have too few digits for some seeds. */
    json_object_set_new(report->data, "seed",
                        json_sprintf("%lld", json_integer_value(json_object_get(summary, "seed"))));
    add_pictures(report, circuit);
    add_sweep(report);
    vm_report_add_spikes(report);
    vm_report_add_trials(report);
    vm_report_add_traces(report);
    vm_report_add_weights(report);
}

/* With no '<' in it, the JSON cannot end its element. */
static int write_escaped(const char *text, size_t size, void *stream) {
    for (const char *end = text + size; text < end;) {
        const char *bracket = memchr(text, '<', (size_t)(end - text));
        fwrite(text, 1, (size_t)((bracket ? bracket : end) - text), stream);
        if (!bracket)
            break;
        fputs("\\u003c", stream);
        text = bracket + 1;
    }
    return 0;
}

static bool write_page(const vm_report *report, vermis_error *error) {
    vm_output output;
    if (!vm_output_open(&output, report->folder, VM_REPORT_NAME, error))
        return false;
    fputs(vm_page_before_data, output.stream);
    bool whole = json_dump_callback(report->data, write_escaped, output.stream, JSON_COMPACT) == 0 ||
                 vm_fail(error, "out of memory");
    fputs(vm_page_after_data, output.stream);
    return vm_output_close(&output, whole, error);
}

static json_t *texts_of(const vm_bytes *texts) {
    json_t *list = json_array();
    VM_EACH_TEXT(text, texts) {
        json_array_append_new(list, json_string(text));
    }
    return list;
}

bool vm_report_write(const vm_folder *folder, const vm_bytes *warnings, vermis_error *error) {
    vm_report report = {.arena = vm_arena_new(error),
                        .folder = folder,
                        .data = json_pack("{so}", "warnings", texts_of(warnings))};
    vm_h5_begin();
    bool ok = report.arena && (report.data || vm_fail(error, "out of memory")) &&
              vm_attempt(report.arena, error, gather, &report);
    vm_report_close(&report);
    vm_h5_end();
    vm_arena_free(report.arena);
    ok = ok && write_page(&report, error);
    json_decref(report.data);
    return ok;
}
