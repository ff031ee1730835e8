/* Work that is finished in any order is combined and written as if one group had done it all. */
#include "base/hash.h"
#include "run/parallel/work_queue.h"
#include "support/program.h"

#include <string.h>

PROGRAM_SUITE(queue);

enum { POINTS = 3, TRIALS = 40, UNITS = POINTS * TRIALS, GROUPS = 4, PINNED = 17 };

static double value_of(uint64_t unit) {
    return (double)(vm_hash(0, unit) >> 11) * (unit % 2 ? 1e-16 : 1);
}

static void finish_unit(vm_work_queue *queue, vm_unit_range *range) {
    vermis_error error;
    vm_entry *entry = vm_work_queue_find(queue, range->end);
    double value = value_of(range->at.unit);
    const char *row = formatted("%d\n", (int)range->at.unit);
    vm_bytes_add(&entry->trial_statistics, &value, sizeof value);
    range->at.unit++;
    entry->range = *range;
    cr_assert(vm_work_queue_add(queue, entry, VM_RESULT_TRACES, row, strlen(row), &error), "%s",
              error.message);
}

static void work_at_random(vm_work_queue *queue, uint64_t random) {
    vermis_error error;
    vm_position limit = {UNITS, 0};
    vm_unit_range ranges[GROUPS] = {0};
    while (vm_work_queue_has_work(queue, limit)) {
        random = vm_hash(random, 0);
        int group = (int)(random % GROUPS);
        vm_unit_range *range = &ranges[group];
        if (!vm_range_has_work(range, limit))
            cr_assert(vm_work_queue_assign(queue, group, 1 + (random >> 8) % 9, limit, range, &error));
        if (!vm_range_has_work(range, limit))
            continue;
        cr_assert(range->at.unit != PINNED || group == 0);
        finish_unit(queue, range);
        if ((random >> 20) % 3 == 0)
            cr_assert(vm_work_queue_combine(queue, &error));
    }
    cr_assert(vm_work_queue_combine(queue, &error));
}

Test(queue, the_order_of_finishing_changes_nothing) {
    const char *rows = "trial,step,t\n";
    vm_total totals[POINTS] = {0};
    for (uint64_t unit = 0; unit < UNITS; unit++) {
        vm_totals_add(&totals[unit / TRIALS], &(double){value_of(unit)}, 1, unit % TRIALS, unit % TRIALS);
        rows = formatted("%s%d\n", rows, (int)unit);
    }
    for (uint64_t seed = 0; seed < 20; seed++) {
        vermis_error error;
        vm_work_queue queue;
        cr_assert(vm_work_queue_init(&queue, POINTS, TRIALS, 1, &error));
        cr_assert(vm_traces_create(&queue.traces, &(vm_folder){.path = "."}, &(vm_outline){0}, &error));
        queue.pinned = PINNED;
        work_at_random(&queue, seed);
        cr_expect_eq(queue.combined, UNITS);
        cr_expect_arr_eq(queue.totals, totals, sizeof totals);
        vm_work_queue_free(&queue);
        cr_expect_str_eq(file_text(VM_TRACES_NAME), rows);
    }
}
