/* The first rank's account of a run: who has which trials, and what came of them.
 *
 * A unit is one trial of one point, numbered point*trials + trial. Groups finish units in any order; the
 * ledger holds their results back and combines them in order, so that no bit depends on the ranks. */
#ifndef VM_RUN_LEDGER_H
#define VM_RUN_LEDGER_H

#include "run/tally.h"
#include "run/traces.h"

/* A moment in a run: so many steps into a unit. */
typedef struct vm_position {
    uint64_t unit, step;
} vm_position;

/* Consecutive units that one group runs. It is known by its end, which is 0 for no lot. */
typedef struct vm_lot {
    vm_position at;
    uint64_t end;
} vm_lot;

bool vm_lot_has_work(const vm_lot *lot, vm_position limit);

typedef struct vm_entry {
    vm_lot lot;
    bool assigned;
    bool live;        /* a group holds the state of its unit; else that of a begun one is in the checkpoint */
    vm_bytes tallies; /* of the finished units that are not yet combined */
    vm_queue text;
} vm_entry;

typedef struct vm_ledger {
    uint64_t trials, units;
    uint64_t pinned; /* a unit that only group 0 may run */
    size_t width;
    uint64_t combined; /* the units below this are in the totals */
    uint64_t fresh;    /* those from here on are in no lot */
    vm_entry *entries; /* ascending, and without gaps from `combined` to `fresh` */
    size_t count;
    vm_total *totals; /* `width` for each point */
    vm_traces traces;
} vm_ledger;

/* Free the ledger even if this fails. */
bool vm_ledger_init(vm_ledger *ledger, size_t points, uint64_t trials, size_t width, vermis_error *error);
void vm_ledger_free(vm_ledger *ledger);

/* Appends the entry of a lot that ends after all others. Null if memory ran out. */
vm_entry *vm_ledger_extend(vm_ledger *ledger, vm_lot lot, vermis_error *error);
vm_entry *vm_ledger_find(vm_ledger *ledger, uint64_t end);

/* Gives a group the first lot with work before the limit, if there is one; a new lot has up to `size` units.
 */
bool vm_ledger_assign(vm_ledger *ledger, int group, uint64_t size, vm_position limit, vm_lot *lot,
                      vermis_error *error);
bool vm_ledger_has_work(const vm_ledger *ledger, vm_position limit);

bool vm_ledger_add_text(vm_ledger *ledger, vm_entry *entry, const void *text, size_t size,
                        vermis_error *error);

/* Combines and writes all that is now in order. */
bool vm_ledger_combine(vm_ledger *ledger, vermis_error *error);

/* After a fault: writes the rows that still wait, in order but with gaps. */
void vm_ledger_salvage(vm_ledger *ledger);

#endif
