/* Writes a checkpoint atomically: into a draft, which is synced to the disk, read back and then renamed.
 *
 * A host of a network file system may remember for a while which file a name stood for. So no draft has the
 * name of an earlier one, and a run never opens its new checkpoint by its final name. */
#include "run/checkpoint/checkpoint.h"

#include "base/disk.h"
#include "base/hash.h"
#include "run/checkpoint/stored.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define DRAFT_PREFIX "checkpoint.new"
enum { DRAFT_NAME_BYTES = 48 };

static bool put_bytes(vm_archive_writer *writer, uint32_t part, vm_bytes *bytes, vermis_error *error) {
    bool ok = vm_bytes_whole(bytes, error);
    vm_archive_put(writer, (vm_chunk_key){VM_JOB_UNIT, part, 0}, bytes->data, bytes->size);
    vm_bytes_free(bytes);
    return ok;
}

bool vm_checkpoint_keeps_option(const char *name) {
    return vm_option_shapes_results(name) || strcmp(name, "checkpoint-every") == 0;
}

static bool put_record(vm_experiment *run, vm_archive_writer *writer, vermis_error *error) {
    vm_bytes bytes = {0};
    vm_bytes_add_text(&bytes, VERMIS_VERSION);
    vm_bytes_add_text(&bytes, run->file);
    vm_bytes_add_number(&bytes, run->identity);
    vm_bytes_add_number(&bytes, run->weights_checksum);
    vm_put_fields(&bytes, vm_file_mark_fields(&run->job.queue.traces.mark));
    vm_put_fields(&bytes, vm_timing_fields(&run->job.timing));
    for (size_t k = 0; k < run->options->given.count; k++) {
        const vm_assignment *option = &run->options->given.items[k];
        if (vm_checkpoint_keeps_option(option->name)) {
            vm_bytes_add_text(&bytes, option->name);
            vm_bytes_add_text(&bytes, option->value ? option->value : "");
        }
    }
    vm_archive_put(writer, (vm_chunk_key){VM_JOB_UNIT, VM_FILES_PART, 0}, run->files.data, run->files.size);
    return put_bytes(writer, VM_RECORD_PART, &bytes, error);
}

static bool put_work_queue(const vm_work_queue *queue, vm_archive_writer *writer, vermis_error *error) {
    vm_bytes bytes = {0};
    vm_bytes_add_number(&bytes, queue->units);
    vm_bytes_add_number(&bytes, queue->width);
    vm_bytes_add_number(&bytes, queue->combined);
    for (size_t k = 0; k < queue->units / queue->trials * queue->width; k++)
        vm_put_fields(&bytes, vm_total_fields(&queue->totals[k]));
    for (size_t k = 0; k < queue->count; k++) {
        vm_entry *entry = &queue->entries[k];
        vm_put_fields(&bytes, vm_unit_range_fields(&entry->range));
        vm_bytes_add_number(&bytes, entry->text.count);
        vm_bytes_add(&bytes, entry->trial_statistics.data, entry->trial_statistics.size);
    }
    return put_bytes(writer, VM_WORK_QUEUE_PART, &bytes, error);
}

static bool put_failures(const vm_work_queue *queue, vm_archive_writer *writer, vermis_error *error) {
    vm_bytes bytes = {0};
    vm_bytes_add(&bytes, queue->failures.data, queue->failures.size);
    for (size_t k = 0; k < queue->count; k++)
        vm_bytes_add(&bytes, queue->entries[k].failures.data, queue->entries[k].failures.size);
    return put_bytes(writer, VM_FAILURES_PART, &bytes, error);
}

/* Each chunk gets the next block of the key. */
static bool put_waiting(vm_ordered_file *file, vm_waiting waiting, vm_archive_writer *writer,
                        vm_chunk_key *key, vermis_error *error) {
    vm_bytes chunk = {0};
    bool ok = true;
    for (; ok && waiting.count; key->block++) {
        ok = vm_ordered_peek(file, &waiting, &chunk, error);
        vm_archive_put(writer, *key, chunk.data, chunk.size);
    }
    vm_bytes_free(&chunk);
    return ok;
}

static bool put_waiting_text(vm_work_queue *queue, vm_archive_writer *writer, vermis_error *error) {
    vm_chunk_key key = {VM_JOB_UNIT, VM_TEXT_PART, 0};
    bool ok = true;
    for (size_t k = 0; ok && k < queue->count; k++)
        ok = put_waiting(&queue->traces, queue->entries[k].text, writer, &key, error);
    return ok;
}

/* The first block has the spool's mark, and how many of the later blocks wait for each entry. */
static bool put_kept_spikes(vm_work_queue *queue, vm_archive_writer *writer, vermis_error *error) {
    vm_bytes bytes = {0};
    vm_put_fields(&bytes, vm_file_mark_fields(&queue->spikes.mark));
    for (size_t k = 0; k < queue->count; k++)
        vm_bytes_add_number(&bytes, queue->entries[k].spikes.count);
    vm_chunk_key key = {VM_JOB_UNIT, VM_SPIKES_PART, 1};
    bool ok = put_bytes(writer, VM_SPIKES_PART, &bytes, error);
    for (size_t k = 0; ok && k < queue->count; k++)
        ok = put_waiting(&queue->spikes, queue->entries[k].spikes, writer, &key, error);
    return ok;
}

/* After a resume on fewer groups, some begun trials are still only in the last checkpoint. */
static bool carry_over(vm_job *job, vm_archive_writer *writer, vermis_error *error) {
    for (size_t k = 0; k < job->queue.count; k++) {
        const vm_entry *entry = &job->queue.entries[k];
        if (entry->range.at.step > 0 && !entry->live &&
            !(vm_archive_select(job->archive, entry->range.at.unit, error) &&
              vm_archive_copy(job->archive, writer, error)))
            return false;
    }
    return true;
}

typedef struct contents {
    vm_experiment *run;
    vm_trial *trial;
} contents;

static bool fill(void *context, vm_archive_writer *writer, vermis_error *error) {
    vm_experiment *run = ((contents *)context)->run;
    vm_job *job = &run->job;
    return vm_trial_save(((contents *)context)->trial, writer, error) &&
           (job->ranks->rank != 0 ||
            (put_record(run, writer, error) && put_work_queue(&job->queue, writer, error) &&
             put_failures(&job->queue, writer, error) && put_waiting_text(&job->queue, writer, error) &&
             (!job->kept_end || put_kept_spikes(&job->queue, writer, error)) &&
             carry_over(job, writer, error)));
}

/* The starting weights never change and may be large, so they are copied once, and not into every checkpoint.
 */
static bool keep_starting_weights(vm_experiment *run, vermis_error *error) {
    char path[VM_PATH_BYTES];
    if (run->weights_file < 0)
        return true;
    if (!vm_folder_claim(&run->results.folder, VM_STARTING_WEIGHTS_NAME, path, error))
        return false;
    int copy = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    bool ok = (copy >= 0 && vm_copy_file(run->weights_file, copy) &&
               vm_checksum_file(copy, 0, (uint64_t)lseek(copy, 0, SEEK_END), &run->weights_checksum)) ||
              vm_fail_to_write(error, path, errno);
    if (copy >= 0)
        close(copy);
    close(run->weights_file);
    run->weights_file = -1;
    return ok;
}

bool vm_checkpoint_keep_tables(vm_experiment *run, vermis_error *error) {
    vm_files *files = run->loaded.files;
    const vm_folder *folder = &run->results.folder;
    if (run->resumed || !vm_files_need_annex(files))
        return true;
    char path[VM_PATH_BYTES];
    bool ok = run->job.ranks->rank == 0 ? vm_folder_claim(folder, VM_LARGE_TABLES_NAME, path, error) &&
                                              vm_files_write_annex(files, path, error)
                                        : vm_folder_locate(folder, VM_LARGE_TABLES_NAME, path, error);
    if (!vm_ranks_agree(run->job.ranks, ok, error))
        return false;
    vermis_error not_shared;
    vm_files_use_annex(files, path, &not_shared);
    return true;
}

/* Every file that the checkpoint refers to must be on the disk before it is. */
static bool sync_files(vm_experiment *run, const char *name, char *draft, vermis_error *error) {
    vm_ordered_file *traces = &run->job.queue.traces, *spikes = &run->job.queue.spikes;
    vm_results_remove_all(&run->results, DRAFT_PREFIX); /* those of runs that were killed */
    return (!traces->open || vm_ordered_advance_mark(traces, error)) &&
           (!spikes->open || vm_ordered_advance_mark(spikes, error)) && keep_starting_weights(run, error) &&
           vm_folder_claim(&run->results.folder, name, draft, error) && vm_results_sync(&run->results, error);
}

static void name_draft(vm_ranks *ranks, char *name) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    uint64_t tag = vm_hash(vm_hash((uint64_t)getpid(), (uint64_t)now.tv_sec), (uint64_t)now.tv_nsec);
    ranks->operations->broadcast(ranks, &tag, sizeof tag, 0);
    snprintf(name, DRAFT_NAME_BYTES, DRAFT_PREFIX "-%016" PRIx64, tag);
}

/* Each rank checks the section of a distant one, which is likely to have come from another host. */
static vm_archive *read_back(const char *draft, vm_ranks *ranks, vermis_error *error) {
    vm_archive *archive = vm_archive_open(draft, error);
    int distant = (ranks->rank + ranks->count / 2) % ranks->count;
    bool whole = archive && vm_archive_verify(archive, distant, ranks->count, error);
    if (!whole && error->status == VERMIS_BAD_INPUT)
        vm_fail(
            error,
            "%s: rank %d does not read back what was written, so any earlier checkpoint was kept; choose a "
            "folder on a file system that all hosts share",
            draft, ranks->rank);
    if (vm_ranks_agree(ranks, whole, error))
        return archive;
    vm_archive_close(archive);
    return NULL;
}

/* A resumed run may still need trials from its checkpoint, and on a network file system a file that was
 * replaced cannot be read on. */
static bool put_in_place(vm_experiment *run, const char *name, const char *draft, vermis_error *error) {
    vm_job *job = &run->job;
    vm_archive *written = read_back(draft, job->ranks, error);
    bool ok = written && vm_ranks_agree(job->ranks,
                                        job->ranks->rank != 0 ||
                                            vm_results_rename(&run->results, name, VM_CHECKPOINT_NAME, error),
                                        error);
    bool needed = ok && job->archive;
    vm_archive_close(needed ? job->archive : written);
    if (needed)
        job->archive = written;
    return ok;
}

bool vm_checkpoint_write(vm_experiment *run, vm_trial *trial, vermis_error *error) {
    vm_ranks *ranks = run->job.ranks;
    bool first = ranks->rank == 0;
    double start = vm_clock();
    char name[DRAFT_NAME_BYTES];
    char draft[VM_PATH_BYTES];
    name_draft(ranks, name);
    bool ready =
        vm_trial_flush(trial, error) && (first ? sync_files(run, name, draft, error)
                                               : vm_folder_locate(&run->results.folder, name, draft, error));
    bool ok = vm_ranks_agree(ranks, ready, error) &&
              vm_archive_write(draft, ranks, fill, &(contents){run, trial}, error) &&
              put_in_place(run, name, draft, error);
    if (first)
        vm_results_remove_all(&run->results, DRAFT_PREFIX);
    run->job.timing.finishing += vm_clock() - start;
    return ok;
}

void vm_checkpoint_remove(vm_results *results) {
    static const char *const names[] = {VM_CHECKPOINT_NAME, VM_STARTING_WEIGHTS_NAME, VM_LARGE_TABLES_NAME,
                                        VM_SPOOL_NAME, VM_TRIALS_SPOOL_NAME};
    for (size_t k = 0; k < VM_COUNT(names); k++)
        vm_results_remove(results, names[k]);
    vm_results_remove_all(results, DRAFT_PREFIX);
}
