/* Work that is finished in any order is combined and written as if one group had done it all. */
#include "base/hash.h"
#include "run/ledger.h"
#include "support/program.h"

#include <string.h>

PROGRAM_SUITE(ledger);

enum { POINTS = 3, TRIALS = 40, UNITS = POINTS * TRIALS, GROUPS = 4, PINNED = 17 };

static double value_of(uint64_t unit) {
    return (double)(vm_hash(0, unit) >> 11) * (unit % 2 ? 1e-16 : 1);
}

static void finish_unit(vm_ledger *ledger, vm_lot *lot) {
    vermis_error error;
    vm_entry *entry = vm_ledger_find(ledger, lot->end);
    double value = value_of(lot->at.unit);
    const char *row = formatted("%d\n", (int)lot->at.unit);
    vm_bytes_add(&entry->tallies, &value, sizeof value);
    lot->at.unit++;
    entry->lot = *lot;
    cr_assert(vm_ledger_add_text(ledger, entry, row, strlen(row), &error), "%s", error.message);
}

static void work_at_random(vm_ledger *ledger, uint64_t random) {
    vermis_error error;
    vm_position limit = {UNITS, 0};
    vm_lot lots[GROUPS] = {0};
    while (vm_ledger_has_work(ledger, limit)) {
        random = vm_hash(random, 0);
        int group = (int)(random % GROUPS);
        vm_lot *lot = &lots[group];
        if (!vm_lot_has_work(lot, limit))
            cr_assert(vm_ledger_assign(ledger, group, 1 + (random >> 8) % 9, limit, lot, &error));
        if (!vm_lot_has_work(lot, limit))
            continue;
        cr_assert(lot->at.unit != PINNED || group == 0);
        finish_unit(ledger, lot);
        if ((random >> 20) % 3 == 0)
            cr_assert(vm_ledger_combine(ledger, &error));
    }
    cr_assert(vm_ledger_combine(ledger, &error));
}

Test(ledger, the_order_of_finishing_changes_nothing) {
    const char *rows = "trial,step,t\n";
    vm_total totals[POINTS] = {0};
    for (uint64_t unit = 0; unit < UNITS; unit++) {
        vm_totals_add(&totals[unit / TRIALS], &(double){value_of(unit)}, 1, unit % TRIALS);
        rows = formatted("%s%d\n", rows, (int)unit);
    }
    for (uint64_t seed = 0; seed < 20; seed++) {
        vermis_error error;
        vm_ledger ledger;
        cr_assert(vm_ledger_init(&ledger, POINTS, TRIALS, 1, &error));
        cr_assert(vm_traces_create(&ledger.traces, &(vm_folder){.path = "."}, &(vm_outline){0}, &error));
        ledger.pinned = PINNED;
        work_at_random(&ledger, seed);
        cr_expect_eq(ledger.combined, UNITS);
        cr_expect_arr_eq(ledger.totals, totals, sizeof totals);
        vm_ledger_free(&ledger);
        cr_expect_str_eq(file_text(VM_TRACES_NAME), rows);
    }
}
