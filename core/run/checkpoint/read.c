/* Nothing that is read here is trusted, even where its checksum is right. */
#include "run/checkpoint/checkpoint.h"

#include "run/checkpoint/stored.h"

#include <stdlib.h>
#include <string.h>

static vm_cursor open_part(vm_archive *archive, uint32_t part) {
    vm_cursor cursor = {0};
    cursor.data = vm_archive_get(archive, part, 0, &cursor.left);
    cursor.failed = !cursor.data;
    return cursor;
}

static bool read_options(vermis_options *options, vm_cursor *cursor, vermis_error *error) {
    while (cursor->left > 0 && !cursor->failed) {
        const char *name = vm_cursor_text(cursor);
        const char *value = vm_cursor_text(cursor);
        if (!vm_checkpoint_keeps_option(name) || !vm_options_set(options, name, *value ? value : NULL, error))
            return false;
    }
    return !cursor->failed;
}

bool vm_record_read(vm_record *record, vm_archive *archive, vermis_error *error) {
    if (!vm_archive_select(archive, VM_JOB_UNIT, error))
        return false;
    vm_cursor cursor = open_part(archive, VM_RECORD_PART);
    const char *version = vm_cursor_text(&cursor);
    if (!cursor.failed && strverscmp(version, VERMIS_VERSION) > 0)
        return vm_refuse(
            error, VM_NO_LOCATION,
            "the checkpoint is from vermis %.40s, and this is %s; resume with that version or a later one",
            version, VERMIS_VERSION);
    record->file = strdup(vm_cursor_text(&cursor));
    record->identity = vm_cursor_number(&cursor);
    record->weights_checksum = vm_cursor_number(&cursor);
    vm_take_fields(&cursor, vm_file_mark_fields(&record->traces));
    vm_take_fields(&cursor, vm_timing_fields(&record->timing));
    record->options = vm_options_new(error);
    if (!record->file || !record->options)
        return vm_fail(error, "out of memory");
    if (!read_options(record->options, &cursor, error))
        return vm_archive_damaged(archive, "its options cannot be read", error);
    cursor = open_part(archive, VM_FILES_PART);
    if (cursor.failed)
        return vm_archive_damaged(archive, "its description is missing", error);
    vm_bytes_add(&record->files, cursor.data, cursor.left);
    return vm_bytes_whole(&record->files, error);
}

void vm_record_free(vm_record *record) {
    vm_options_free(record->options);
    free(record->file);
    vm_bytes_free(&record->files);
}

static bool range_follows(const vm_work_queue *queue, const uint64_t *steps, const vm_unit_range *range) {
    vm_position at = range->at;
    return queue->fresh <= at.unit && at.unit <= range->end && queue->fresh < range->end &&
           range->end <= queue->units &&
           (at.step == 0 || (at.unit < range->end && at.step < steps[at.unit / queue->trials]));
}

static bool restore_waiting(vm_ordered_file *file, vm_waiting *waiting, uint64_t count, vm_archive *archive,
                            vm_chunk_key *key, vermis_error *error) {
    for (uint64_t k = 0; k < count; k++) {
        size_t size = 0;
        const void *text = vm_archive_get(archive, key->part, key->block++, &size);
        if (!text)
            return vm_archive_damaged(
                archive, key->part == VM_TEXT_PART ? "rows of traces are missing" : "spikes are missing",
                error);
        if (!vm_ordered_defer(file, waiting, text, size, error))
            return false;
    }
    return true;
}

static bool restore_entries(vm_work_queue *queue, const uint64_t *steps, size_t width, vm_cursor *cursor,
                            vm_archive *archive, vermis_error *error) {
    size_t row = width * sizeof(double);
    for (vm_chunk_key key = {VM_JOB_UNIT, VM_TEXT_PART, 0}; cursor->left > 0;) {
        vm_unit_range range = {0};
        vm_take_fields(cursor, vm_unit_range_fields(&range));
        uint64_t texts = vm_cursor_number(cursor);
        uint64_t finished = range.at.unit - queue->fresh;
        if (cursor->failed || !range_follows(queue, steps, &range) || finished > cursor->left / row)
            return vm_archive_damaged(archive, "its list of trials is out of order", error);
        vm_entry *entry = vm_work_queue_extend(queue, range, error);
        if (!entry)
            return false;
        for (uint64_t k = 0; k < finished; k++) {
            vm_bytes_add(&entry->trial_statistics, vm_cursor_take(cursor, row), row);
            for (size_t column = width; column < queue->width; column++)
                vm_bytes_add(&entry->trial_statistics, &(double){0}, sizeof(double));
        }
        if (!vm_bytes_whole(&entry->trial_statistics, error) ||
            !restore_waiting(&queue->traces, &entry->text, texts, archive, &key, error))
            return false;
    }
    return true;
}

/* Format 1 has no such part, since a fault ended the whole run. */
static bool restore_failures(vm_work_queue *queue, vm_archive *archive, vermis_error *error) {
    vm_cursor cursor = open_part(archive, VM_FAILURES_PART);
    cursor.failed = false;
    uint64_t least = 0;
    size_t k = 0;
    for (vm_failure failure; vm_failures_next(&cursor, &failure); least = failure.unit + 1) {
        while (k < queue->count && queue->entries[k].range.end <= failure.unit)
            k++;
        bool combined = failure.unit < queue->combined;
        cursor.failed = failure.unit < least ||
                        (!combined && (k == queue->count || failure.unit >= queue->entries[k].range.at.unit));
        if (cursor.failed)
            break;
        vm_bytes *list = combined ? &queue->failures : &queue->entries[k].failures;
        if (combined)
            vm_work_queue_add_failure(queue, failure);
        else
            vm_failures_add(list, failure);
        if (!vm_bytes_whole(list, error))
            return false;
    }
    return !cursor.failed || vm_archive_damaged(archive, "its list of failed trials is out of order", error);
}

bool vm_work_queue_restore(vm_work_queue *queue, const uint64_t *steps, vm_archive *archive,
                           vermis_error *error) {
    if (!vm_archive_select(archive, VM_JOB_UNIT, error))
        return false;
    /* A copy, since the archive lends one chunk at a time. */
    vm_cursor cursor = open_part(archive, VM_WORK_QUEUE_PART);
    vm_bytes copy = {0};
    vm_bytes_add(&copy, cursor.data, cursor.left);
    cursor = (vm_cursor){copy.data, copy.size, false};

    bool fits = vm_cursor_number(&cursor) == queue->units;
    /* Columns have only ever been added at the end of a row, and start from 0. */
    uint64_t width = vm_cursor_number(&cursor);
    fits &= width > 0 && width <= queue->width;
    queue->combined = queue->fresh = vm_cursor_number(&cursor);
    for (size_t k = 0; k < queue->units / queue->trials * queue->width; k++)
        if (k % queue->width < width)
            vm_take_fields(&cursor, vm_total_fields(&queue->totals[k]));
    bool ok = vm_bytes_whole(&copy, error) &&
              (fits && !cursor.failed && queue->combined <= queue->units
                   ? restore_entries(queue, steps, width, &cursor, archive, error)
                   : vm_archive_damaged(archive, "its results do not fit the network", error));
    vm_bytes_free(&copy);
    return ok && restore_failures(queue, archive, error);
}

bool vm_kept_spikes_restore(vm_work_queue *queue, const vm_folder *folder, vm_archive *archive,
                            vermis_error *error) {
    vm_cursor cursor = open_part(archive, VM_SPIKES_PART);
    vm_file_mark mark = {0};
    vm_take_fields(&cursor, vm_file_mark_fields(&mark));
    if (cursor.failed || cursor.left != queue->count * sizeof(uint64_t))
        return vm_archive_damaged(archive, "its kept spikes do not fit its trials", error);
    vm_bytes counts = {0}; /* a copy, as above */
    vm_bytes_add(&counts, cursor.data, cursor.left);
    cursor = (vm_cursor){counts.data, counts.size, false};
    vm_chunk_key key = {VM_JOB_UNIT, VM_SPIKES_PART, 1};
    bool ok = vm_bytes_whole(&counts, error) &&
              vm_ordered_reopen(&queue->spikes, folder, VM_TRIALS_SPOOL_NAME, mark, error);
    for (size_t k = 0; ok && k < queue->count; k++)
        ok = restore_waiting(&queue->spikes, &queue->entries[k].spikes, vm_cursor_number(&cursor), archive,
                             &key, error);
    vm_bytes_free(&counts);
    return ok;
}
