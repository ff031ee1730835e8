/* The coordinator's work queue: which trials are assigned, and their results. It is also a reorder buffer.
 *
 * A unit is one trial of one point, numbered point*trials + trial. Groups finish units in any order; the
 * work queue holds their results back and combines them in order, so that no bit depends on the ranks. */
#ifndef VM_RUN_PARALLEL_WORK_QUEUE_H
#define VM_RUN_PARALLEL_WORK_QUEUE_H

#include "run/results/failures.h"
#include "run/results/statistics.h"
#include "run/results/traces.h"

/* Holds the spikes of the kept trials, as vm_spike_block, until trials.h5 is made of them. */
#define VM_TRIALS_SPOOL_NAME "trials.spool"

/* A position in a run: a number of steps into a unit. */
typedef struct vm_position {
    uint64_t unit, step;
} vm_position;

/* Consecutive units that one group runs. `end` identifies the range, and is 0 for none. */
typedef struct vm_unit_range {
    vm_position at;
    uint64_t end;
} vm_unit_range;

bool vm_range_has_work(const vm_unit_range *range, vm_position limit);

typedef struct vm_entry {
    vm_unit_range range;
    bool assigned;
    bool live; /* a group holds its current unit's state; otherwise the checkpoint does, if begun */
    vm_bytes trial_statistics; /* of the finished units that are not yet combined */
    vm_bytes failures;         /* those of them that failed, whose rows of statistics only fill their place */
    vm_waiting text, spikes;   /* for the queue's two files, until all earlier entries are done */
} vm_entry;

typedef struct vm_work_queue {
    uint64_t trials, units;
    uint64_t pinned; /* a unit that only group 0 may run */
    size_t width;
    uint64_t combined; /* the units below this are in the totals */
    uint64_t fresh;    /* those from here on are in no range */
    vm_entry *entries; /* ascending, and without gaps from `combined` to `fresh` */
    size_t count;
    vm_total *totals;               /* `width` for each point */
    vm_bytes failures;              /* of the combined units; the totals leave them out */
    uint64_t *failed;               /* how many those are, for each point */
    vm_ordered_file traces, spikes; /* traces.csv, and trials.spool where trials are kept */
} vm_work_queue;

/* Free the work queue even if this fails. */
bool vm_work_queue_init(vm_work_queue *queue, size_t points, uint64_t trials, size_t width,
                        vermis_error *error);
void vm_work_queue_free(vm_work_queue *queue);

/* Appends the entry of a range that ends after all others. Null if memory ran out. */
vm_entry *vm_work_queue_extend(vm_work_queue *queue, vm_unit_range range, vermis_error *error);
vm_entry *vm_work_queue_find(vm_work_queue *queue, uint64_t end);

/* Gives a group the first range with work before the limit, if any. A new one has up to `size` units. */
bool vm_work_queue_assign(vm_work_queue *queue, int group, uint64_t size, vm_position limit,
                          vm_unit_range *range, vermis_error *error);
bool vm_work_queue_has_work(const vm_work_queue *queue, vm_position limit);

/* What trials give: rows of statistics, a list of failures, rows of traces.csv, and blocks of spikes. */
typedef enum vm_result_kind {
    VM_RESULT_STATISTICS,
    VM_RESULT_FAILURES,
    VM_RESULT_TRACES,
    VM_RESULT_SPIKES,
    VM_RESULT_KINDS
} vm_result_kind;

/* Takes the next bytes of an entry's results, which may be cut anywhere. */
bool vm_work_queue_add(vm_work_queue *queue, vm_entry *entry, vm_result_kind kind, const void *bytes,
                       size_t size, vermis_error *error);

/* For a combined unit that comes after all failures so far. */
void vm_work_queue_add_failure(vm_work_queue *queue, vm_failure failure);

/* Combines and writes all that is now in order. */
bool vm_work_queue_combine(vm_work_queue *queue, vermis_error *error);

/* After a fault: writes the rows that still wait, in order but with gaps. */
void vm_work_queue_salvage(vm_work_queue *queue);

#endif
