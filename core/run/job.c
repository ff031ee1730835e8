#include "run/job.h"

#include <stdlib.h>
#include <string.h>

void vm_job_init(vm_job *job) {
    job->alone = vm_ranks_alone();
    job->ranks = job->options->ranks ? job->options->ranks : &job->alone;
    job->processes = job->group = job->ranks;
}

void vm_job_free(vm_job *job) {
    vm_archive_close(job->archive);
    vm_work_queue_free(&job->queue);
    vm_bytes_free(&job->warnings);
    vm_points_free(&job->points);
    free(job->steps);
}

void vm_job_warn(vm_job *job, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vermis_error warning;
    vm_error_write(&warning, VERMIS_OK, VM_NO_LOCATION, format, arguments);
    va_end(arguments);
    if (vm_bytes_holds_text(&job->warnings, warning.message))
        return;
    vm_bytes_add_text(&job->warnings, warning.message);
    vm_say(job->options, VERMIS_WARNING, "%s\n", warning.message);
}

bool vm_job_passes_strict(const vm_job *job, const char *outcome, vermis_error *error) {
    size_t count = 0;
    const char *first = NULL;
    VM_EACH_TEXT(warning, &job->warnings) {
        first = count++ ? first : warning;
    }
    return vm_passes_strict(job->options, count, first, outcome, error);
}

static bool was_given(const vermis_options *options, const char *name) {
    for (size_t k = 0; k < options->given.count; k++)
        if (strcmp(options->given.items[k].name, name) == 0)
            return true;
    return false;
}

/* Says what was taken from the tables, which may also give the number of trials. */
static bool take_inputs(vm_job *job, vermis_error *error) {
    const vm_plan *plan = vm_points_plan(&job->points, 0, error);
    if (!plan) {
        vm_points_blame(&job->points, 0, error);
        return false;
    }
    const vm_outline *outline = vm_plan_outline(plan);
    if (outline->input_report)
        vm_say(job->options, VERMIS_NOTE, "%s", outline->input_report);
    if (!outline->input_trials)
        return true;
    if (!was_given(job->options, "trials"))
        job->trials = outline->input_trials;
    if (job->trials % outline->input_trials != 0)
        vm_job_warn(job,
                    "the input has %llu trials, and --trials %llu does not use them equally often; leave it "
                    "out, or give a multiple",
                    (unsigned long long)outline->input_trials, (unsigned long long)job->trials);
    return true;
}

static bool recorded_trials_exist(const vm_job *job, vermis_error *error) {
    vm_trial_range range = job->options->record_trial;
    unsigned long long last = range.end && range.end != UINT64_MAX ? range.end - 1 : range.first;
    return last < job->trials ||
           vm_refuse(error, VM_NO_LOCATION,
                     "there is no trial %llu to record: the run has %llu, and they count from 0; choose "
                     "another, or give --trials %llu or more",
                     last, (unsigned long long)job->trials, last + 1);
}

static void choose_kept_trials(vm_job *job, vermis_error *error) {
    uint64_t end = job->options->record_trial.end;
    if (!end || !job->folder)
        return;
    const vm_outline *outline = vm_plan_outline(vm_points_plan(&job->points, 0, error));
    for (size_t k = 0; k < outline->population_count; k++)
        if (outline->populations[k].spikes_recorded)
            job->kept_end = end < job->trials ? end : job->trials;
    if (!job->kept_end)
        vm_job_warn(job,
                    "--record-trial keeps the spikes of several trials, but none are recorded, so there "
                    "will be no trials.h5; list POPULATION.spikes under 'record'%s",
                    job->options->rates ? ", and drop --rates" : "");
}

static bool survey_points(vm_job *job, vm_survey *survey, vermis_error *error) {
    if (!take_inputs(job, error) || !recorded_trials_exist(job, error))
        return false;
    choose_kept_trials(job, error);
    if (job->trials > INT64_MAX / job->points.count)
        return vm_refuse(error, VM_NO_LOCATION, "the sweep has too many trials to count; lower --trials");
    job->steps = calloc(job->points.count, sizeof *job->steps);
    if (!job->steps)
        return vm_fail(error, "out of memory");
    for (size_t point = 0; point < job->points.count; point++) {
        const vm_plan *plan = vm_points_plan(&job->points, point, error);
        if (!plan) {
            vm_points_blame(&job->points, point, error);
            return false;
        }
        const vm_outline *outline = vm_plan_outline(plan);
        job->steps[point] = outline->steps;
        job->shape = vm_statistics_shape_of(outline);
        for (size_t k = 0; k < outline->note_count; k++)
            vm_job_warn(job, "%s", outline->notes[k]);
        vm_survey_add(survey, plan);
    }
    return true;
}

bool vm_job_prepare(vm_job *job, const vm_description *description, const vm_settings *settings,
                    vm_assignments sweeps, vermis_error *error) {
    vm_survey survey;
    if (!vm_survey_begin(&survey, job->ranks, job->options->threads, error))
        return false;
    survey.records = job->folder != NULL;
    survey.draws = survey.records || sweeps.count > 0;
    job->kernels = vm_options_kernels(job->options, error);
    bool ok = job->kernels && vm_points_init(&job->points, description, settings, sweeps, error) &&
              survey_points(job, &survey, error) && vm_job_passes_strict(job, "nothing was run", error) &&
              vm_layout_choose(&survey, job->trials, job->options->split, &job->layout, error) &&
              (job->ranks->rank != 0 ||
               vm_work_queue_init(&job->queue, job->points.count, job->trials, job->shape.width, error));
    if (!vm_ranks_agree(job->ranks, ok, error))
        return false;
    job->limit = (vm_position){job->points.count * job->trials, 0};
    return true;
}

void vm_job_stop_after(vm_job *job, uint64_t steps) {
    for (size_t point = 0; point < job->points.count; point++) {
        uint64_t length = job->steps[point];
        if (length > 0 && steps / length < job->trials) {
            job->limit = (vm_position){point * job->trials + steps / length, steps % length};
            return;
        }
        steps -= length * job->trials;
    }
}

double vm_job_units_at(const vm_job *job, vm_position position) {
    size_t point = position.unit / job->trials;
    return (double)position.unit + (position.step ? (double)position.step / (double)job->steps[point] : 0);
}
