#include "run/results/summary.h"

#include "report/report.h"
#include "run/checkpoint/checkpoint.h"
#include "run/results/measures.h"
#include "run/results/warnings.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define DRAFT_NAME "summary.new"

double vm_summary_number(const json_t *object, const char *key) {
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

json_t *vm_summary_read(const vm_results *results) {
    FILE *stream = vm_results_read(results, VM_SUMMARY_NAME);
    if (!stream)
        return NULL;
    json_t *summary = json_loadf(stream, 0, NULL);
    fclose(stream);
    return summary;
}

static json_t *number(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

/* A path need not be UTF-8, but JSON must. */
static json_t *string(const char *text) {
    json_t *value = json_string(text);
    if (value)
        return value;
    vm_bytes plain = {0};
    for (; *text; text++)
        vm_bytes_print(&plain, "%c", (unsigned char)*text < 0x80 ? *text : '?');
    value = json_string(vm_bytes_text(&plain));
    vm_bytes_free(&plain);
    return value;
}

/* Without the options that only say where and how to work, so that it is the same on any ranks. */
static json_t *command(const vm_experiment *run) {
    json_t *words = json_pack("[sso]", "vermis", "run", string(run->file));
    for (size_t k = 0; k < run->options->given.count; k++) {
        const vm_assignment *option = &run->options->given.items[k];
        if (!vm_option_shapes_results(option->name))
            continue;
        json_array_append_new(words, json_sprintf("--%s", option->name));
        if (option->value)
            json_array_append_new(words, string(option->value));
    }
    return words;
}

typedef struct summary_point {
    vm_job *job;
    const vm_outline *outline;
    const vm_total *totals;
    uint64_t survivors; /* the trials that the totals hold */
} summary_point;

static json_t *figure(const summary_point *point, double value) {
    return point->survivors ? number(value) : json_null();
}

static json_t *describe(const summary_point *point) {
    const vm_outline *outline = point->outline;
    const vm_total *totals = point->totals;
    vm_statistics_shape shape = point->job->shape;
    json_t *parameters = json_object();
    json_t *measures = json_object();
    json_t *rates = json_object();
    json_t *synapses = json_array();
    for (size_t k = 0; k < outline->parameter_count; k++)
        json_object_set_new(parameters, outline->parameters[k].name, number(outline->parameters[k].value));
    for (size_t k = 0; k < outline->measure_count; k++) {
        vm_measure_summary measure = vm_measure_over_trials(totals, outline, k, point->survivors);
        json_object_set_new(
            measures, outline->measures[k].name,
            json_pack("{soso}", "mean", figure(point, measure.mean), "sd", figure(point, measure.sd)));
    }
    for (size_t k = 0; k < outline->population_count; k++)
        if (outline->populations[k].spiking)
            json_object_set_new(rates, outline->populations[k].name,
                                figure(point, totals[shape.rates + k].mean));
    for (size_t k = 0; k < outline->projection_count; k++)
        json_array_append_new(synapses,
                              json_integer((json_int_t)fmin(fmax(totals[shape.synapses + k].sum, 0), 9e18)));
    return json_pack("{so so sI so so so s[]}", "parameters", parameters, "dt_s", number(outline->dt),
                     "steps", (json_int_t)outline->steps, "measures", measures, "rates_hz", rates, "synapses",
                     synapses, "failed");
}

static json_t *summarise_point(vm_job *job, vm_run_warnings *warnings, size_t index, vermis_error *error) {
    const vm_plan *plan = vm_points_plan(&job->points, index, error);
    if (!plan)
        return NULL;
    summary_point point = {job, vm_plan_outline(plan), job->queue.totals + index * job->shape.width,
                           job->trials - job->queue.failed[index]};
    vm_run_warnings_find(warnings, point.outline, index);
    return describe(&point);
}

/* Those that all points share. */
static json_t *unswept_parameters(const vm_points *points, const json_t *described) {
    json_t *shared = json_copy(json_object_get(json_array_get(described, 0), "parameters"));
    const char *name = NULL;
    json_t *value = NULL;
    void *next = NULL;
    json_object_foreach_safe(shared, next, name, value) {
        for (size_t k = 1; k < points->count; k++)
            if (!json_equal(value, json_object_get(
                                       json_object_get(json_array_get(described, k), "parameters"), name))) {
                json_object_del(shared, name);
                break;
            }
    }
    return shared;
}

static json_t *summarise_sweep(vm_job *job, vm_run_warnings *warnings, vermis_error *error) {
    json_t *names = json_array();
    json_t *points = json_array();
    for (size_t k = 0; k < job->points.axis_count; k++)
        json_array_append_new(names, string(job->points.axes[k].name));
    for (size_t k = 0; points && k < job->points.count; k++)
        if (json_array_append_new(points, summarise_point(job, warnings, k, error)) != 0) {
            json_decref(points);
            points = NULL;
        }
    return json_pack("{sososo}", "parameters", unswept_parameters(&job->points, points), "sweep", names,
                     "points", points);
}

static void list_failures(vm_job *job, json_t *results) {
    vm_cursor failures = vm_failures_begin(&job->queue.failures);
    uint64_t count = 0;
    for (vm_failure failure; vm_failures_next(&failures, &failure); count++) {
        json_t *point = job->points.axis_count
                            ? json_array_get(json_object_get(results, "points"), failure.unit / job->trials)
                            : results;
        uint64_t trial = failure.unit % job->trials;
        json_array_append_new(json_object_get(point, "failed"),
                              json_pack("{sI so}", "trial", (json_int_t)trial, "reason",
                                        *failure.reason ? string(failure.reason) : json_null()));
        /* Only the recorded trial counts its synapses. */
        json_t *synapses = json_object_get(point, "synapses");
        for (size_t k = 0; trial == job->recorded_trial && k < json_array_size(synapses); k++)
            json_array_set_new(synapses, k, json_null());
    }
    if (count == 0)
        return;
    /* Only for the summary: the user gets this as the run's error. */
    vm_bytes_print(&job->warnings, "%" PRIu64 " of %" PRIu64 " trials failed, and the figures leave them out",
                   count, job->queue.units);
    vm_bytes_add_text(&job->warnings, "");
}

json_t *vm_summary_make(vm_experiment *run, vermis_error *error) {
    vm_job *job = &run->job;
    json_t *summary =
        json_pack("{si ss so so sI sI so}", "format", VM_SUMMARY_FORMAT, "version", VERMIS_VERSION, "name",
                  string(run->loaded.description->name), "command", command(run), "seed",
                  (json_int_t)job->seed, "trials", (json_int_t)job->trials, "recorded_trial",
                  job->folder ? json_integer((json_int_t)job->recorded_trial) : json_null());
    vm_run_warnings found = {.job = job};
    json_t *results =
        job->points.axis_count ? summarise_sweep(job, &found, error) : summarise_point(job, &found, 0, error);
    vm_run_warnings_flush(&found);
    list_failures(job, results);
    json_t *warnings = json_array();
    VM_EACH_TEXT(warning, &job->warnings) {
        json_array_append_new(warnings, string(warning));
    }
    bool ok =
        json_object_update(summary, results) == 0 && json_object_set(summary, "warnings", warnings) == 0;
    json_decref(results);
    json_decref(warnings);
    if (ok)
        return summary;
    json_decref(summary);
    vm_fail(error, "out of memory");
    return NULL;
}

static json_t *timing(const vm_timing *spent) {
    double waiting = fmax(0, spent->stepping - spent->computing - spent->exchanging - spent->writing);
    return json_pack("{so so so so so so so}", "build_s", number(spent->building), "run_s",
                     number(spent->stepping), "computing_s", number(spent->computing), "exchanging_s",
                     number(spent->exchanging), "waiting_s", number(waiting), "writing_s",
                     number(spent->writing), "files_s", number(spent->finishing));
}

bool vm_summary_write(vm_experiment *run, json_t *summary, vermis_error *error) {
    const vm_job *job = &run->job;
    json_t *layout =
        json_pack("{si si si ss}", "ranks", job->ranks->count / job->layout.threads, "threads",
                  job->layout.threads, "ranks_per_network", job->layout.split, "kernels", job->kernels->name);
    if (json_object_set_new(summary, "layout", layout) != 0 ||
        json_object_set_new(summary, "timing", timing(&job->timing)) != 0)
        return vm_fail(error, "out of memory");
    vm_output output = {0};
    if (!vm_output_open(&output, &run->results.folder, DRAFT_NAME, error))
        return false;
    json_dumpf(summary, output.stream, JSON_INDENT(2));
    fputc('\n', output.stream);
    /* The checkpoint is about to go, so a crash must not take the results with it. */
    return vm_output_close(&output, true, error) &&
           (!vm_results_has(&run->results, VM_CHECKPOINT_NAME) || vm_results_sync(&run->results, error)) &&
           vm_results_rename(&run->results, DRAFT_NAME, VM_SUMMARY_NAME, error);
}
