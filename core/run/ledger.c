#include "run/ledger.h"

#include <stdlib.h>
#include <string.h>

bool vm_lot_has_work(const vm_lot *lot, vm_position limit) {
    vm_position at = lot->at;
    return at.unit < lot->end && (at.unit < limit.unit || (at.unit == limit.unit && at.step < limit.step));
}

bool vm_ledger_init(vm_ledger *ledger, size_t points, uint64_t trials, size_t width, vermis_error *error) {
    *ledger = (vm_ledger){.trials = trials, .units = points * trials, .pinned = UINT64_MAX, .width = width};
    ledger->totals = calloc(points * width, sizeof *ledger->totals);
    return ledger->totals || vm_fail(error, "out of memory");
}

void vm_ledger_free(vm_ledger *ledger) {
    for (size_t k = 0; k < ledger->count; k++)
        vm_bytes_free(&ledger->entries[k].tallies);
    vm_traces_close(&ledger->traces);
    free(ledger->entries);
    free(ledger->totals);
    *ledger = (vm_ledger){0};
}

vm_entry *vm_ledger_extend(vm_ledger *ledger, vm_lot lot, vermis_error *error) {
    vm_entry *entries = reallocarray(ledger->entries, ledger->count + 1, sizeof *entries);
    if (!entries) {
        vm_fail(error, "out of memory");
        return NULL;
    }
    ledger->entries = entries;
    ledger->fresh = lot.end;
    entries[ledger->count] = (vm_entry){.lot = lot};
    return &entries[ledger->count++];
}

static int compare_end(const void *key, const void *entry) {
    uint64_t end = *(const uint64_t *)key;
    uint64_t other = ((const vm_entry *)entry)->lot.end;
    return (end > other) - (end < other);
}

vm_entry *vm_ledger_find(vm_ledger *ledger, uint64_t end) {
    return bsearch(&end, ledger->entries, ledger->count, sizeof *ledger->entries, compare_end);
}

static vm_lot next_lot(const vm_ledger *ledger, uint64_t size) {
    uint64_t left = ledger->units - ledger->fresh;
    return (vm_lot){{ledger->fresh, 0}, ledger->fresh + (size < left ? size : left)};
}

bool vm_ledger_assign(vm_ledger *ledger, int group, uint64_t size, vm_position limit, vm_lot *lot,
                      vermis_error *error) {
    *lot = (vm_lot){0};
    for (size_t k = 0;; k++) {
        if (k == ledger->count) {
            vm_lot fresh = next_lot(ledger, size);
            if (!vm_lot_has_work(&fresh, limit))
                return true;
            if (!vm_ledger_extend(ledger, fresh, error))
                return false;
        }
        vm_entry *entry = &ledger->entries[k];
        bool pinned = entry->lot.at.unit <= ledger->pinned && ledger->pinned < entry->lot.end;
        if (!entry->assigned && vm_lot_has_work(&entry->lot, limit) && (group == 0 || !pinned)) {
            entry->assigned = true;
            *lot = entry->lot;
            return true;
        }
    }
}

bool vm_ledger_has_work(const vm_ledger *ledger, vm_position limit) {
    for (size_t k = 0; k < ledger->count; k++)
        if (vm_lot_has_work(&ledger->entries[k].lot, limit))
            return true;
    vm_lot fresh = next_lot(ledger, 1);
    return vm_lot_has_work(&fresh, limit);
}

bool vm_ledger_add_text(vm_ledger *ledger, vm_entry *entry, const void *text, size_t size,
                        vermis_error *error) {
    if (entry == ledger->entries && entry->text.count == 0)
        return vm_traces_append(&ledger->traces, text, size, error);
    return vm_traces_defer(&ledger->traces, &entry->text, text, size, error);
}

static void combine_tallies(vm_ledger *ledger, vm_bytes *tallies) {
    size_t row = ledger->width * sizeof(double);
    for (size_t offset = 0; offset + row <= tallies->size; offset += row, ledger->combined++)
        vm_totals_add(ledger->totals + ledger->combined / ledger->trials * ledger->width,
                      (const double *)(tallies->data + offset), ledger->width,
                      ledger->combined % ledger->trials);
    vm_bytes_free(tallies);
}

bool vm_ledger_combine(vm_ledger *ledger, vermis_error *error) {
    size_t finished = 0;
    bool fine = true;
    for (; finished < ledger->count; finished++) {
        vm_entry *entry = &ledger->entries[finished];
        combine_tallies(ledger, &entry->tallies);
        fine = vm_traces_release(&ledger->traces, &entry->text, error);
        if (!fine || entry->lot.at.unit < entry->lot.end)
            break;
    }
    ledger->count -= finished;
    if (finished)
        memmove(ledger->entries, ledger->entries + finished, ledger->count * sizeof *ledger->entries);
    return fine;
}

void vm_ledger_salvage(vm_ledger *ledger) {
    vermis_error later;
    for (size_t k = 0; k < ledger->count; k++)
        if (!vm_traces_release(&ledger->traces, &ledger->entries[k].text, &later))
            return;
}
