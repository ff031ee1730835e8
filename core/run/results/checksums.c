#include "run/results/checksums.h"

#include "run/checkpoint/checkpoint.h"
#include "run/results/summary.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct file_sum {
    uint64_t checksum, size;
} file_sum;

static bool sum_file(const vm_results *results, const char *name, file_sum *sum) {
    char path[VM_PATH_BYTES];
    vermis_error too_long;
    struct stat status;
    int file = vm_folder_locate(&results->folder, name, path, &too_long)
                   ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)
                   : -1;
    if (file < 0)
        return false;
    bool ok = fstat(file, &status) == 0 && S_ISREG(status.st_mode);
    *sum = (file_sum){0, ok ? (uint64_t)status.st_size : 0};
    ok = ok && vm_checksum_file(file, 0, sum->size, &sum->checksum);
    close(file);
    return ok;
}

static bool starts_with(const char *name, const char *start) {
    return strncmp(name, start, strlen(start)) == 0;
}

/* Weights carry checksums of their own, and may be edited. An exported network may have many gigabytes, which
 * no command reads again. */
static bool is_summed(const vm_results *results, const char *name) {
    static const char *const others[] = {
        VM_CHECKPOINT_NAME, VM_SPOOL_NAME,     VM_WEIGHTS_NAME, VM_TRIALS_SPOOL_NAME,
        "network/",         VM_CHECKSUMS_NAME, "summary."};
    for (size_t k = 0; k < VM_COUNT(others); k++)
        if (starts_with(name, others[k]))
            return false;
    return vm_results_has(results, name);
}

static int compare_names(const void *left, const void *right) {
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

bool vm_checksums_write(vm_results *results, vermis_error *error) {
    vm_bytes list = {0};
    VM_EACH_TEXT(name, &results->names) {
        if (is_summed(results, name))
            vm_bytes_add(&list, (const void *)&name, sizeof name);
    }
    const char **names = (const char **)list.data;
    size_t count = list.size / sizeof *names;
    if (count)
        qsort((void *)names, count, sizeof *names, compare_names);
    vm_bytes text = {0};
    bool ok = vm_bytes_whole(&list, error);
    for (size_t k = 0; ok && k < count; k++) {
        file_sum sum = {0};
        ok = sum_file(results, names[k], &sum) ||
             vm_fail(error, "%s/%s: cannot be read back: %s", results->path, names[k], strerror(errno));
        vm_bytes_print(&text, "%08" PRIx64 " %" PRIu64 " %s\n", sum.checksum, sum.size, names[k]);
    }
    vm_output output = {0};
    ok = ok && vm_bytes_whole(&text, error) &&
         (count == 0 || vm_output_open(&output, &results->folder, VM_CHECKSUMS_NAME, error));
    if (output.stream)
        fputs(vm_bytes_text(&text), output.stream);
    vm_bytes_free(&list);
    vm_bytes_free(&text);
    return vm_output_close(&output, ok, error);
}

static void add_finding(vm_bytes *findings, const char *name, const char *problem) {
    vm_bytes_print(findings, "%s %s", name, problem);
    vm_bytes_add_text(findings, "");
}

static void compare_line(const vm_results *results, char *line, vm_bytes *findings) {
    char *name = NULL;
    file_sum then = {.checksum = strtoull(line, &name, 16)};
    then.size = strtoull(name, &name, 10);
    char *end = strchr(name, '\n');
    if (*name++ != ' ' || !end || strstr(name, "../")) {
        add_finding(findings, VM_CHECKSUMS_NAME, "is damaged, so not all results were checked");
        return;
    }
    *end = '\0';
    file_sum now = {0};
    if (!sum_file(results, name, &now))
        add_finding(findings, name, "is missing, or cannot be read");
    else if (now.size < then.size)
        add_finding(findings, name, "is shorter than the run left it; if it was cut short, copy it again");
    else if (now.size != then.size || now.checksum != then.checksum)
        add_finding(findings, name, "has changed since the run; unless you edited it, it is damaged");
}

/* Rows are as many steps apart as the first one is from the start. */
static bool ends_early(FILE *traces, const json_t *summary) {
    char *line = NULL;
    size_t room = 0;
    long long every = 0;
    long long trial = 0;
    long long step = 0;
    bool whole = getline(&line, &room, traces) > 0 && strchr(line, '\n');
    while (whole && getline(&line, &room, traces) > 0) {
        char *rest = NULL;
        trial = strtoll(line, &rest, 10);
        step = strtoll(rest + (*rest == ','), NULL, 10);
        every = every ? every : step;
        whole = strchr(line, '\n');
    }
    free(line);
    return !whole || (every > 0 &&
                      ((double)trial + 1 < json_number_value(json_object_get(summary, "trials")) ||
                       (double)step + (double)every <= json_number_value(json_object_get(summary, "steps"))));
}

static void check_traces(const vm_results *results, vm_bytes *findings) {
    FILE *traces = vm_results_read(results, VM_TRACES_NAME);
    json_t *summary = vm_summary_read(results);
    if (traces && ends_early(traces, summary))
        add_finding(findings, VM_TRACES_NAME, "ends before the run does; if it was cut short, copy it again");
    json_decref(summary);
    if (traces)
        fclose(traces);
}

void vm_checksums_compare(const vm_results *results, vm_bytes *findings) {
    FILE *sums = vm_results_read(results, VM_CHECKSUMS_NAME);
    if (!sums) {
        check_traces(results, findings);
        return;
    }
    char line[VM_PATH_BYTES];
    while (fgets(line, sizeof line, sums))
        compare_line(results, line, findings);
    fclose(sums);
}
