/* The plan, as the engine's own parts see it. */
#ifndef VM_COMPILER_PLAN_H
#define VM_COMPILER_PLAN_H

#include "base/names.h"
#include "compiler/compile.h"
#include "description/csv/table.h"
#include "graph/ops/row_map.h"
#include "graph/runtime.h"

/* Work that only one side of a scalar if(...) needs is done only in steps that take that side. */
typedef struct vm_gate {
    const vm_node *condition; /* null for always */
    bool holds;
} vm_gate;

/* An operation, or one pass of bytecode. */
typedef struct vm_work {
    const vm_node *operation; /* null for a pass */
    vm_program pass;
    vm_gate gate;
} vm_work;

typedef struct vm_work_list {
    vm_work *items;
    size_t count;
} vm_work_list;

typedef struct vm_node_list {
    vm_node **nodes;
    size_t count;
} vm_node_list;

/* A column of an input table that has missing cells. */
typedef struct vm_gappy_column {
    const vm_table *table;
    const char *name;
    const double *values;
    const size_t *columns; /* in the table */
    size_t width;
    vm_row_map rows;
} vm_gappy_column;

typedef struct vm_kept {
    vm_node *node;
    vm_shape extent;
} vm_kept;

struct vm_plan {
    vm_arena *arena;
    vm_graph *graph;
    vm_outline outline;

    /* What is wanted of the graph. */
    vm_node_list observed; /* by column */
    vm_kept *kept;         /* by handle: arrays that are readable after a step */
    size_t kept_count;
    size_t *spike_handles; /* by population */
    vm_node **synapses;    /* by projection, or null */
    vm_gappy_column *gaps;
    size_t gap_count;

    /* The schedule. */
    vm_work_list work[VM_LEVELS];
    vm_node_list arrays;  /* the nodes that have an array or a state of their own, in order */
    vm_node_list renewed; /* states that get a copy of their next value at the step's end */
    /* What only observers need is computed once for a whole synchronization interval, with its steps as the
     * SIMD lanes. The program's inputs are logged in each step; of `reductions`, only the partial results
     * are. */
    vm_program observing;
    vm_node_list reductions;
};

/* Keeps the value readable, and returns its handle. */
size_t vm_plan_keep(vm_plan *plan, vm_node *node, vm_shape extent);
size_t vm_plan_observe(vm_plan *plan, vm_node *node);

void vm_plan_schedule(vm_plan *plan);

/* What one piece of work costs the busiest of `ranks`. */
vm_cost vm_work_cost(const vm_work *work, int ranks);

/* The time that the busiest of `ranks` takes to build what changes at this level. */
double vm_build_seconds(const vm_plan *plan, vm_level level, int ranks);

/* The memory that trials cannot share. */
double vm_trial_bytes(const vm_plan *plan);

/* What a state takes whatever the sizes of its arrays. */
double vm_bookkeeping_bytes(const vm_plan *plan);

#endif
