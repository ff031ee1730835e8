/* The course of a run, from its first build to its last file. */
#include "run/run.h"

#include "report/circuit.h"
#include "run/checkpoint/checkpoint.h"
#include "run/parallel/job_threads.h"
#include "run/results/checksums.h"
#include "run/results/closing.h"
#include "run/results/kept_trials.h"
#include "run/results/summary.h"
#include "run/results/sweep.h"

#include <math.h>

static void tell_layout(const vm_job *job) {
    vm_layout layout = job->layout;
    int processes = job->ranks->count / layout.threads;
    if (job->ranks->count == 1)
        return;
    char who[64];
    if (processes > 1 && layout.threads > 1)
        snprintf(who, sizeof who, "%d ranks of %d threads", processes, layout.threads);
    else
        snprintf(who, sizeof who, "%d %s", job->ranks->count, processes > 1 ? "ranks" : "threads");
    if (layout.groups == 1)
        vm_say(job->options, VERMIS_NOTE, "%s: the network is split over all of them\n", who);
    else if (layout.split == 1)
        vm_say(job->options, VERMIS_NOTE, "%s: each runs whole trials\n", who);
    else
        vm_say(job->options, VERMIS_NOTE,
               "%s: %d groups share the trials, and each splits the network over %d\n", who, layout.groups,
               layout.split);
}

/* The first announcement removes earlier results, so this waits until the network has been built. */
static bool start_files(vm_experiment *run, vermis_error *error) {
    const vm_folder *folder = &run->results.folder;
    if (!folder->announce(folder->context, VM_SUMMARY_NAME, error))
        return false;
    if (run->resumed || run->options->no_record)
        return true;
    /* The first plan is always kept. */
    const vm_outline *outline = vm_plan_outline(vm_points_plan(&run->job.points, 0, error));
    return vm_circuit_write(folder, run->loaded.description, outline, error) &&
           (!run->job.folder || vm_traces_create(&run->job.queue.traces, folder, outline, error)) &&
           (!run->job.kept_end ||
            vm_ordered_create(&run->job.queue.spikes, folder, VM_TRIALS_SPOOL_NAME, error));
}

static vm_round_outcome run_with_checkpoints(vm_experiment *run, vm_coordinator *coordinator,
                                             vermis_error *error) {
    double interval = run->options->checkpoint_every;
    /* The first checkpoint is written at step 0, so that a killed run can always be resumed. */
    vm_round_outcome outcome = interval > 0 && !run->resumed ? VM_TIME_IS_UP : VM_GO_ON;
    for (;; outcome = vm_coordinator_run(coordinator, interval > 0 ? interval : INFINITY, error)) {
        if (outcome == VM_FINISHED || outcome == VM_FAULT)
            return outcome;
        if (outcome != VM_GO_ON && !vm_checkpoint_write(run, &coordinator->worker.trial, error))
            return VM_FAULT;
        if (outcome == VM_AT_LIMIT || outcome == VM_INTERRUPTED)
            return outcome;
    }
}

/* summary.json comes last, and in one step: a folder that has it is complete. */
static bool finish(vm_experiment *run, vermis_error *error) {
    if (!vm_kept_trials_write(&run->job, error))
        return false;
    json_t *summary = vm_summary_make(run, error);
    bool ok = summary && (run->job.points.axis_count == 0 || vm_sweep_write(run, summary, error)) &&
              vm_checksums_write(&run->results, error) && vm_summary_write(run, summary, error);
    if (ok) {
        vm_checkpoint_remove(&run->results);
        vm_say_results(run, summary);
    }
    ok = ok && vm_all_trials_ran(summary, run->results.path, error);
    json_decref(summary);
    return ok && vm_job_passes_strict(&run->job, "all results were written", error);
}

/* Writes what the current trial has recorded so far. Only the first error is reported. After a signal there
 * may be no time for that, and the checkpoint holds it all. */
static vm_round_outcome close_outputs(vm_experiment *run, vm_trial *trial, vm_round_outcome outcome,
                                      vermis_error *error) {
    vermis_error later;
    vermis_error *report = outcome == VM_FAULT ? &later : error;
    if (outcome == VM_FAULT)
        vm_work_queue_salvage(&run->job.queue);
    vm_ordered_close(&run->job.queue.traces);
    vm_ordered_close(&run->job.queue.spikes);
    if (outcome == VM_INTERRUPTED)
        return outcome;
    return vm_ranks_agree(run->job.ranks, vm_trial_write_so_far(trial, report), report) ? outcome : VM_FAULT;
}

/* The threads of a process share its files, so one acts for all while the others wait. */
static bool keep_tables(vm_experiment *run, vermis_error *error) {
    vm_ranks *threads = run->job.ranks;
    run->job.ranks = run->job.processes;
    bool ok = !run->job.processes || vm_checkpoint_keep_tables(run, error);
    run->job.ranks = threads;
    return vm_ranks_agree(threads, ok, error);
}

static bool execute(vm_experiment *run, vermis_error *error) {
    vm_ranks *ranks = run->job.ranks;
    bool first = ranks->rank == 0;
    tell_layout(&run->job);
    vm_coordinator coordinator = {.job = &run->job,
                                  .outlives_faults = run->job.trials > 1 || run->job.points.axis_count > 0};
    vm_round_outcome outcome = VM_FAULT;
    if (vm_coordinator_start(&coordinator, error) &&
        vm_ranks_agree(ranks, !first || start_files(run, error), error) && keep_tables(run, error))
        outcome = close_outputs(run, &coordinator.worker.trial,
                                run_with_checkpoints(run, &coordinator, error), error);
    vm_coordinator_free(&coordinator);

    if (outcome == VM_FINISHED)
        return vm_ranks_agree(ranks, !first || finish(run, error), error);
    if (outcome != VM_FAULT)
        return vm_ranks_agree(ranks, !first || vm_say_stopped(run, outcome, error), error);
    if (first && !run->results.outdated && !vm_results_has(&run->results, VM_CHECKPOINT_NAME))
        vm_checkpoint_remove(&run->results);
    return false;
}

/* Each thread reads the checkpoint through a handle of its own. */
static bool open_archive(vm_experiment *run, vermis_error *error) {
    char path[VM_PATH_BYTES];
    if (!run->job.archive && vm_folder_locate(&run->results.folder, VM_CHECKPOINT_NAME, path, error))
        run->job.archive = vm_archive_open(path, error);
    return run->job.archive != NULL;
}

static bool execute_on_thread(vm_job *job, void *owner, vermis_error *error) {
    vm_experiment *run = owner;
    run->options = job->options;
    return (!run->resumed || vm_ranks_agree(job->ranks, open_archive(run, error), error)) &&
           execute(run, error);
}

bool vm_experiment_execute(vm_experiment *run, vermis_error *error) {
    return vm_job_on_threads(&run->job, run, sizeof *run, execute_on_thread, error);
}
