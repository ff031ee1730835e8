#include "run/checkpoint/checkpoint.h"

#include "base/disk.h"
#include "base/launcher.h"
#include "run/results/closing.h"

#include <fcntl.h>
#include <unistd.h>

/* The checkpoint's options say what to run. The caller's add the ranks, the callbacks and how to run it. */
static bool overlay(vermis_options *stored, const vermis_options *asked, vermis_error *error) {
    vermis_options_use_ranks(stored, asked->ranks);
    vermis_options_on_text(stored, asked->listen, asked->listen_context);
    vermis_options_on_progress(stored, asked->watch, asked->watch_context);
    vermis_options_stop_when(stored, asked->stop, asked->stop_context);
    return vm_options_copy(stored, asked, VERMIS_FOR_RESUME, error);
}

static bool unpack_files(vm_experiment *run, const vm_record *record, vermis_error *error) {
    vm_files *files = run->loaded.files = vm_files_unpack(record->files.data, record->files.size, error);
    char path[VM_PATH_BYTES];
    return files && (!vm_files_need_annex(files) ||
                     (vm_folder_locate(&run->results.folder, VM_LARGE_TABLES_NAME, path, error) &&
                      vm_files_use_annex(files, path, error)));
}

/* A host of a network file system may still take the name for the checkpoint before the last. */
static bool all_see_the_same(const vm_job *job, const char *path, vermis_error *error) {
    uint64_t first = vm_archive_fingerprint(job->archive);
    job->ranks->operations->broadcast(job->ranks, &first, sizeof first, 0);
    return vm_ranks_agree(
        job->ranks,
        first == vm_archive_fingerprint(job->archive) ||
            vm_fail(error,
                    "%s: rank %d sees another checkpoint than rank 0; wait a minute for the "
                    "hosts' caches to expire, and resume again",
                    path, job->ranks->rank),
        error);
}

static bool read_checkpoint(vm_experiment *run, vm_record *record, vermis_error *error) {
    vm_job *job = &run->job;
    char path[VM_PATH_BYTES];
    if (vm_folder_locate(&run->results.folder, VM_CHECKPOINT_NAME, path, error))
        job->archive = vm_archive_open(path, error);
    bool whole = job->archive && vm_archive_verify(job->archive, job->ranks->rank, job->ranks->count, error);
    if (!vm_ranks_agree(job->ranks, whole, error) || !all_see_the_same(job, path, error))
        return false;
    bool ok = vm_record_read(record, job->archive, error) && overlay(record->options, run->options, error);
    if (ok && job->ranks->rank == 0 && record->identity != run->results.run)
        ok = vm_refuse(
            error, (vm_location){.file = path},
            "the checkpoint belongs to another network or other options than the results beside it; "
            "put it back in its own folder");
    return vm_ranks_agree(job->ranks, ok && unpack_files(run, record, error), error);
}

static bool weights_are_intact(const char *path, uint64_t expected, vermis_error *error) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    uint64_t checksum = 0;
    bool ok = file >= 0 && vm_checksum_file(file, 0, (uint64_t)lseek(file, 0, SEEK_END), &checksum) &&
              checksum == expected;
    if (file >= 0)
        close(file);
    return ok ||
           vm_refuse(error, (vm_location){.file = path},
                     "the weights that the run started from are missing or damaged; copy them here again");
}

static bool prepare_again(vm_experiment *run, vm_record *record, vermis_error *error) {
    vm_ranks *ranks = run->job.ranks;
    run->options = record->options;
    run->file = record->file;
    run->identity = record->identity;
    run->weights_checksum = record->weights_checksum;
    run->files = record->files;
    record->files = (vm_bytes){0};
    if (!run->options->weights)
        return vm_experiment_prepare(run, NULL, error);
    char weights[VM_PATH_BYTES];
    bool ok = vm_folder_locate(&run->results.folder, VM_STARTING_WEIGHTS_NAME, weights, error) &&
              (ranks->rank != 0 || weights_are_intact(weights, run->weights_checksum, error));
    return vm_ranks_agree(ranks, ok, error) && vm_experiment_prepare(run, weights, error);
}

static bool restore_results(vm_experiment *run, const vm_record *record, vermis_error *error) {
    vm_job *job = &run->job;
    double building = job->timing.building;
    job->timing = record->timing;
    job->timing.building += building;
    return (!job->folder || vm_traces_reopen(&job->queue.traces, job->folder, record->traces, error)) &&
           vm_work_queue_restore(&job->queue, job->steps, job->archive, error) &&
           (!job->kept_end || vm_kept_spikes_restore(&job->queue, job->folder, job->archive, error));
}

static bool open_folder(vm_results *results, const char *path, bool *finished, vermis_error *error) {
    if (!vm_results_open(results, path, error))
        return false;
    *finished = vm_results_has(results, VM_SUMMARY_NAME);
    if (*finished)
        vm_checkpoint_remove(results);
    char checkpoint[VM_PATH_BYTES];
    return *finished ||
           (vm_folder_locate(&results->folder, VM_CHECKPOINT_NAME, checkpoint, error) &&
            (access(checkpoint, F_OK) == 0 ||
             vm_refuse(
                 error, (vm_location){.file = path},
                 "there is no checkpoint in this folder; run anew, with --force and --checkpoint-every")));
}

bool vermis_resume(const char *folder, const vermis_options *options, vermis_error *error) {
    if (!vm_launcher_agrees(options->ranks, error))
        return false;
    vm_experiment run;
    vm_experiment_init(&run, options);
    run.resumed = true;
    vm_ranks *ranks = run.job.ranks;
    bool first = ranks->rank == 0;
    bool finished = false;
    bool ok = vm_experiment_share_folder(&run, !first || open_folder(&run.results, folder, &finished, error),
                                         error);
    ranks->operations->broadcast(ranks, &finished, sizeof finished, 0);
    vm_record record = {0};
    if (ok && finished)
        ok = vm_ranks_agree(ranks, !first || vm_say_finished(&run.results, options, error), error);
    else if (ok)
        ok = read_checkpoint(&run, &record, error) && prepare_again(&run, &record, error) &&
             vm_ranks_agree(ranks, !first || restore_results(&run, &record, error), error) &&
             vm_experiment_execute(&run, error);
    vm_experiment_free(&run);
    vm_record_free(&record);
    return ok;
}
