#include "run/parallel/work_queue.h"

#include <stdlib.h>
#include <string.h>

bool vm_range_has_work(const vm_unit_range *range, vm_position limit) {
    vm_position at = range->at;
    return at.unit < range->end && (at.unit < limit.unit || (at.unit == limit.unit && at.step < limit.step));
}

bool vm_work_queue_init(vm_work_queue *queue, size_t points, uint64_t trials, size_t width,
                        vermis_error *error) {
    *queue =
        (vm_work_queue){.trials = trials, .units = points * trials, .pinned = UINT64_MAX, .width = width};
    queue->totals = calloc(points * width, sizeof *queue->totals);
    queue->failed = calloc(points, sizeof *queue->failed);
    return (queue->totals && queue->failed) || vm_fail(error, "out of memory");
}

void vm_work_queue_free(vm_work_queue *queue) {
    for (size_t k = 0; k < queue->count; k++) {
        vm_bytes_free(&queue->entries[k].trial_statistics);
        vm_bytes_free(&queue->entries[k].failures);
    }
    vm_bytes_free(&queue->failures);
    free(queue->failed);
    vm_ordered_close(&queue->traces);
    vm_ordered_close(&queue->spikes);
    free(queue->entries);
    free(queue->totals);
    *queue = (vm_work_queue){0};
}

vm_entry *vm_work_queue_extend(vm_work_queue *queue, vm_unit_range range, vermis_error *error) {
    vm_entry *entries = reallocarray(queue->entries, queue->count + 1, sizeof *entries);
    if (!entries) {
        vm_fail(error, "out of memory");
        return NULL;
    }
    queue->entries = entries;
    queue->fresh = range.end;
    entries[queue->count] = (vm_entry){.range = range};
    return &entries[queue->count++];
}

static int compare_end(const void *key, const void *entry) {
    uint64_t end = *(const uint64_t *)key;
    uint64_t other = ((const vm_entry *)entry)->range.end;
    return (end > other) - (end < other);
}

vm_entry *vm_work_queue_find(vm_work_queue *queue, uint64_t end) {
    return bsearch(&end, queue->entries, queue->count, sizeof *queue->entries, compare_end);
}

static vm_unit_range next_range(const vm_work_queue *queue, uint64_t size) {
    uint64_t left = queue->units - queue->fresh;
    return (vm_unit_range){{queue->fresh, 0}, queue->fresh + (size < left ? size : left)};
}

bool vm_work_queue_assign(vm_work_queue *queue, int group, uint64_t size, vm_position limit,
                          vm_unit_range *range, vermis_error *error) {
    *range = (vm_unit_range){0};
    for (size_t k = 0;; k++) {
        if (k == queue->count) {
            vm_unit_range fresh = next_range(queue, size);
            if (!vm_range_has_work(&fresh, limit))
                return true;
            if (!vm_work_queue_extend(queue, fresh, error))
                return false;
        }
        vm_entry *entry = &queue->entries[k];
        bool pinned = entry->range.at.unit <= queue->pinned && queue->pinned < entry->range.end;
        if (!entry->assigned && vm_range_has_work(&entry->range, limit) && (group == 0 || !pinned)) {
            entry->assigned = true;
            *range = entry->range;
            return true;
        }
    }
}

bool vm_work_queue_has_work(const vm_work_queue *queue, vm_position limit) {
    for (size_t k = 0; k < queue->count; k++)
        if (vm_range_has_work(&queue->entries[k].range, limit))
            return true;
    vm_unit_range fresh = next_range(queue, 1);
    return vm_range_has_work(&fresh, limit);
}

bool vm_work_queue_add(vm_work_queue *queue, vm_entry *entry, vm_result_kind kind, const void *bytes,
                       size_t size, vermis_error *error) {
    if (kind == VM_RESULT_STATISTICS || kind == VM_RESULT_FAILURES) {
        vm_bytes *kept = kind == VM_RESULT_STATISTICS ? &entry->trial_statistics : &entry->failures;
        vm_bytes_add(kept, bytes, size);
        return vm_bytes_whole(kept, error);
    }
    vm_ordered_file *file = kind == VM_RESULT_TRACES ? &queue->traces : &queue->spikes;
    vm_waiting *waiting = kind == VM_RESULT_TRACES ? &entry->text : &entry->spikes;
    if (entry == queue->entries && waiting->count == 0)
        return vm_ordered_append(file, bytes, size, error);
    return vm_ordered_defer(file, waiting, bytes, size, error);
}

void vm_work_queue_add_failure(vm_work_queue *queue, vm_failure failure) {
    if (queue->failed[failure.unit / queue->trials]++ >= VM_MAX_REASONS)
        failure.reason = "";
    vm_failures_add(&queue->failures, failure);
}

static void combine_statistics(vm_work_queue *queue, vm_entry *entry) {
    size_t row = queue->width * sizeof(double);
    vm_cursor failures = vm_failures_begin(&entry->failures);
    vm_failure next;
    bool more = vm_failures_next(&failures, &next);
    for (size_t offset = 0; offset + row <= entry->trial_statistics.size; offset += row, queue->combined++) {
        size_t point = queue->combined / queue->trials;
        uint64_t trial = queue->combined % queue->trials;
        if (more && next.unit == queue->combined) {
            vm_work_queue_add_failure(queue, next);
            more = vm_failures_next(&failures, &next);
        } else {
            vm_totals_add(queue->totals + point * queue->width,
                          (const double *)(entry->trial_statistics.data + offset), queue->width, trial,
                          trial - queue->failed[point]);
        }
    }
    vm_bytes_free(&entry->trial_statistics);
    vm_bytes_free(&entry->failures);
}

bool vm_work_queue_combine(vm_work_queue *queue, vermis_error *error) {
    size_t finished = 0;
    bool ok = true;
    for (; finished < queue->count; finished++) {
        vm_entry *entry = &queue->entries[finished];
        combine_statistics(queue, entry);
        ok = vm_ordered_release(&queue->traces, &entry->text, error) &&
             vm_ordered_release(&queue->spikes, &entry->spikes, error);
        if (!ok || entry->range.at.unit < entry->range.end)
            break;
    }
    queue->count -= finished;
    if (finished)
        memmove(queue->entries, queue->entries + finished, queue->count * sizeof *queue->entries);
    return ok && vm_bytes_whole(&queue->failures, error);
}

void vm_work_queue_salvage(vm_work_queue *queue) {
    vermis_error later;
    for (size_t k = 0; k < queue->count; k++)
        if (!vm_ordered_release(&queue->traces, &queue->entries[k].text, &later))
            return;
}
