#include "run/results/closing.h"

#include "run/results/checksums.h"
#include "run/results/columns.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { MAX_SWEEP_ROWS = 30 };

static void add_measure(vm_columns *table, const json_t *measure, uint64_t survivors) {
    double mean = vm_summary_number(measure, "mean");
    if (isnan(mean))
        vm_columns_add(table, survivors ? "not finite" : "-");
    else if (survivors > 1)
        vm_columns_add(table, "%s (sd %s)", vm_number_rounded(mean, 5).text,
                       vm_number_rounded(vm_summary_number(measure, "sd"), 3).text);
    else
        vm_columns_add(table, "%s", vm_number_rounded(mean, 5).text);
}

static void add_rate(vm_columns *table, const json_t *rate) {
    if (json_is_null(rate))
        vm_columns_add(table, "-");
    else
        vm_columns_add(table, "%s Hz", vm_number_rounded(json_number_value(rate), 4).text);
}

static void say_point(const vm_experiment *run, const json_t *point) {
    vm_columns table = {.count = 2};
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(json_object_get(point, "measures"), name, value) {
        vm_columns_add(&table, "%s", name);
        add_measure(&table, value, run->job.trials - run->job.queue.failed[0]);
    }
    json_object_foreach(json_object_get(point, "rates_hz"), name, value) {
        vm_columns_add(&table, "%s", name);
        add_rate(&table, value);
    }
    vm_columns_say(&table, run->options, "  ");
}

/* The measures, or the firing rates where there are none. */
static void say_sweep(const vm_experiment *run, const json_t *described) {
    const vm_points *points = &run->job.points;
    bool measured = json_object_size(json_object_get(json_array_get(described, 0), "measures")) > 0;
    const char *shown = measured ? "measures" : "rates_hz";
    json_t *figures = json_object_get(json_array_get(described, 0), shown);
    bool failures = run->job.queue.failures.size > 0;
    vm_columns table = {.count = points->axis_count + json_object_size(figures) + failures};
    const char *name = NULL;
    json_t *value = NULL;
    for (size_t k = 0; k < points->axis_count; k++)
        vm_columns_add(&table, "%s", points->axes[k].name);
    json_object_foreach(figures, name, value) {
        vm_columns_add(&table, "%s", name);
    }
    if (failures)
        vm_columns_add(&table, "failed trials");
    for (size_t point = 0; point < points->count; point++) {
        for (size_t k = 0; k < points->axis_count; k++)
            vm_columns_add(&table, "%s", vm_swept_value(&points->axes[k], point));
        json_object_foreach(json_object_get(json_array_get(described, point), shown), name, value) {
            if (measured)
                add_measure(&table, value, run->job.trials - run->job.queue.failed[point]);
            else
                add_rate(&table, value);
        }
        if (failures)
            vm_columns_add(&table, "%" PRIu64, run->job.queue.failed[point]);
    }
    vm_columns_say(&table, run->options, "  ");
}

/* The files in a subfolder are named by it. */
static void say_files(const vm_experiment *run) {
    vm_bytes named = {0};
    vm_bytes line = {0};
    VM_EACH_TEXT(name, &run->results.names) {
        char shown[VM_PATH_BYTES];
        snprintf(shown, sizeof shown, "%.*s", (int)strcspn(name, "/") + 1, name);
        if (strcmp(name, VM_CHECKSUMS_NAME) != 0 && vm_results_has(&run->results, name) &&
            !vm_bytes_holds_text(&named, shown)) {
            vm_bytes_print(&line, "%s%s", named.size ? ", " : "", shown);
            vm_bytes_add_text(&named, shown);
        }
    }
    vm_say(run->options, VERMIS_OUTPUT, "results are in %s: %s\n", run->results.path, vm_bytes_text(&line));
    vm_bytes_free(&named);
    vm_bytes_free(&line);
}

static const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

void vm_say_results(const vm_experiment *run, const json_t *summary) {
    const vm_job *job = &run->job;
    if (run->options->quiet)
        return;
    const char *name = run->loaded.description->name;
    vm_number seconds = vm_number_rounded(job->timing.building + job->timing.stepping, 3);
    if (job->points.axis_count) {
        vm_say(run->options, VERMIS_OUTPUT, "%s: %zu point%s of %" PRIu64 " trial%s in %s s\n", name,
               job->points.count, plural(job->points.count), job->trials, plural(job->trials), seconds.text);
        if (job->points.count <= MAX_SWEEP_ROWS)
            say_sweep(run, json_object_get(summary, "points"));
    } else {
        vm_say(run->options, VERMIS_OUTPUT, "%s: %" PRIu64 " trial%s of %" PRIu64 " step%s in %s s\n", name,
               job->trials, plural(job->trials), job->steps[0], plural(job->steps[0]), seconds.text);
        say_point(run, summary);
    }
    say_files(run);
}

bool vm_all_trials_ran(const json_t *summary, const char *folder, vermis_error *error) {
    const json_t *points = json_object_get(summary, "points");
    size_t point_count = points ? json_array_size(points) : 1, count = 0;
    const char *reason = NULL;
    for (size_t k = 0; k < point_count; k++) {
        const json_t *failed = json_object_get(points ? json_array_get(points, k) : summary, "failed");
        if (!reason)
            reason = json_string_value(json_object_get(json_array_get(failed, 0), "reason"));
        count += json_array_size(failed);
    }
    return count == 0 || vm_refuse(error, VM_NO_LOCATION,
                                   "%.1500s\n%zu of %.0f trials failed; %s/" VM_SUMMARY_NAME
                                   " lists them, and its figures leave them out",
                                   reason ? reason : "", count,
                                   (double)point_count * vm_summary_number(summary, "trials"), folder);
}

static const char *text_at(const json_t *list, size_t index) {
    const char *text = json_string_value(json_array_get(list, index));
    return text ? text : "";
}

static bool passed_strict(const json_t *summary, vermis_options options, vermis_error *error) {
    const json_t *command = json_object_get(summary, "command");
    const json_t *warnings = json_object_get(summary, "warnings");
    for (size_t k = 0; k < json_array_size(command); k++)
        options.strict |= strcmp(text_at(command, k), "--strict") == 0;
    for (size_t k = 0; options.strict && k < json_array_size(warnings); k++)
        vm_say(&options, VERMIS_WARNING, "%s\n", text_at(warnings, k));
    return vm_passes_strict(&options, json_array_size(warnings), text_at(warnings, 0),
                            "all results were written", error);
}

bool vm_say_finished(const vm_results *results, const vermis_options *options, vermis_error *error) {
    vm_say(options, VERMIS_NOTE, "the run in %s has already finished\n", results->path);
    json_t *summary = vm_summary_read(results);
    bool ok = vm_all_trials_ran(summary, results->path, error) && passed_strict(summary, *options, error);
    json_decref(summary);
    return ok;
}

static double steps_before(const vm_job *job, vm_position at) {
    size_t point = at.unit / job->trials;
    double steps = (double)at.step;
    for (size_t k = 0; k < point; k++)
        steps += (double)job->trials * (double)job->steps[k];
    return point < job->points.count ? steps + (double)(at.unit % job->trials) * (double)job->steps[point]
                                     : steps;
}

static double steps_done(const vm_job *job) {
    double steps = steps_before(job, (vm_position){job->queue.fresh, 0});
    for (const vm_entry *entry = job->queue.entries; entry < job->queue.entries + job->queue.count; entry++)
        steps -= steps_before(job, (vm_position){entry->range.end, 0}) - steps_before(job, entry->range.at);
    return steps;
}

/* So that the command can be pasted, whatever the folder is called. */
static void print_for_shell(vm_bytes *text, const char *word) {
    bool plain = !word[strspn(word, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./")];
    vm_bytes_print(text, "%s%s", plain ? "" : "'", *word == '-' ? "./" : "");
    for (; *word; word++)
        vm_bytes_print(text, "%c%s", *word, *word == '\'' ? "\\''" : "");
    vm_bytes_print(text, "%s", plain ? "" : "'");
}

bool vm_say_stopped(const vm_experiment *run, vm_round_outcome outcome, vermis_error *error) {
    const vm_job *job = &run->job;
    vm_bytes text = {0};
    vm_bytes_print(&text, "%s after %.0f of %.0f steps, with a checkpoint; to go on: vermis resume ",
                   outcome == VM_INTERRUPTED ? "interrupted" : "stopped", steps_done(job),
                   steps_before(job, (vm_position){job->queue.units, 0}));
    print_for_shell(&text, run->results.path);
    if (outcome == VM_INTERRUPTED)
        vm_fail(error, "%s", vm_bytes_text(&text));
    else if (!run->options->quiet)
        vm_say(run->options, VERMIS_OUTPUT, "%s\n", vm_bytes_text(&text));
    vm_bytes_free(&text);
    return outcome != VM_INTERRUPTED;
}
