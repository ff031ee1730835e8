/* A run's checkpoint. Beside the states of the trials under way, it holds the description and its inputs, the
 * options, and the results of finished trials. For files that are still growing, it holds their length and
 * checksum.
 */
#ifndef VM_RUN_CHECKPOINT_CHECKPOINT_H
#define VM_RUN_CHECKPOINT_CHECKPOINT_H

#include "run/run.h"

#define VM_CHECKPOINT_NAME "checkpoint"
#define VM_LARGE_TABLES_NAME "checkpoint.tables"
#define VM_STARTING_WEIGHTS_NAME "checkpoint.weights"

/* The chunks that belong to no trial have this unit, and these parts. */
#define VM_JOB_UNIT UINT64_MAX
enum { VM_RECORD_PART, VM_FILES_PART, VM_WORK_QUEUE_PART, VM_TEXT_PART, VM_FAILURES_PART, VM_SPIKES_PART };
_Static_assert(VM_RECORD_PART == 0 && VM_FILES_PART == 1 && VM_WORK_QUEUE_PART == 2 && VM_TEXT_PART == 3 &&
                   VM_FAILURES_PART == 4 && VM_SPIKES_PART == 5,
               "checkpoints store these numbers");

bool vm_checkpoint_keeps_option(const char *name);

/* Collective, once the folder is ours. Large tables are copied into it, and read from there on the hosts that
 * share it, so that the user may change them while the run goes on. */
bool vm_checkpoint_keep_tables(vm_experiment *run, vermis_error *error);

/* Collective, between rounds. The last checkpoint stays in place until the new one is whole on the disk. */
bool vm_checkpoint_write(vm_experiment *run, vm_trial *trial, vermis_error *error);

/* Removes the checkpoint, and the files that only it needs. */
void vm_checkpoint_remove(vm_results *results);

/* What is needed to prepare the run again. Start from zero; free it even if reading fails. */
typedef struct vm_record {
    vermis_options *options;
    char *file;
    vm_bytes files;
    uint64_t identity, weights_checksum;
    vm_file_mark traces;
    vm_timing timing;
} vm_record;

bool vm_record_read(vm_record *record, vm_archive *archive, vermis_error *error);
void vm_record_free(vm_record *record);

/* Fills a new work queue. `steps` has the length of a trial of each point. */
bool vm_work_queue_restore(vm_work_queue *queue, const uint64_t *steps, vm_archive *archive,
                           vermis_error *error);

/* After that, where trials are kept: reopens their spool, and takes back the spikes that were waiting. */
bool vm_kept_spikes_restore(vm_work_queue *queue, const vm_folder *folder, vm_archive *archive,
                            vermis_error *error);

#endif
