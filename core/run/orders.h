/* What is said at a meeting, and how the first rank shares out the work. */
#ifndef VM_RUN_ORDERS_H
#define VM_RUN_ORDERS_H

#include "run/worker.h"

typedef enum vm_verdict {
    VM_GO_ON,
    VM_TIME_IS_UP,
    VM_FINISHED,
    VM_AT_LIMIT,
    VM_INTERRUPTED,
    VM_FAULT
} vm_verdict;

/* From every rank. */
typedef struct vm_report {
    vm_lot lots[VM_HELD_LOTS];
    uint64_t tally_bytes[VM_HELD_LOTS], text_bytes[VM_HELD_LOTS];
    uint64_t live_end; /* of the lot whose trial has begun, or 0 */
    vm_timing spent;
    double pace, longest_s;
    uint16_t failed, asked_to_stop;
    uint32_t has_team;
} vm_report;

/* To every rank. */
typedef struct vm_orders {
    uint64_t verdict;
    double seconds; /* until the next meeting */
    vm_lot lots[];  /* VM_HELD_LOTS new ones for each group */
} vm_orders;

vm_report vm_report_of(const vm_worker *worker, bool fine);

/* Long beside anything that holds up a meeting, and short enough for faults and signals to tell soon. */
double vm_round_seconds(const vm_job *job, const vm_report *reports, double meeting_s);

/* Gives each group enough lots to last the next round. They shrink towards the end, so that all groups finish
 * together. */
bool vm_share_work(vm_job *job, const vm_report *reports, vm_orders *orders, vermis_error *error);

/* On the first rank: how many units are done, with fractions. */
double vm_units_done(const vm_job *job);

#endif
