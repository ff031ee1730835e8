/* Evaluates a program over a selection of CSR synapses, batch by batch. */
#ifndef VM_SYNAPSES_STATE_VISIT_H
#define VM_SYNAPSES_STATE_VISIT_H

#include "synapses/state/columns.h"

/* All synapses, or else the union of some rows and columns. Each is visited once. */
typedef struct vm_selection {
    bool all;
    bool by_columns;             /* for `all`: target by target, and not source by source */
    vm_activity sources;         /* whole rows */
    const vm_arrivals *arrivals; /* or the rows, or parts of rows, that spikes reach */
    vm_activity targets;         /* whole columns, by their index in the population */
    const double *target_flags;  /* of this rank's targets: not 0 for those listed */
    uint32_t round;              /* above 0: only the neurons with more than so many spikes */
} vm_selection;

typedef struct vm_visit {
    vm_batch_runner runner; /* its first slots hold the outputs */
    const vm_csr *csr;
    void (*use)(struct vm_visit *visit);
    void *context;
    const vm_column_store *store; /* whose columns to prefetch; may be null */
    bool uses_neurons;            /* `use` reads the batch's sources and targets; true unless cleared */
    bool has_beginnings;
    vm_batch batch;
    double most_spikes; /* of a neuron in the last selection */

    size_t waiting; /* synapses that are listed for the next batch */
    size_t edges[VM_BATCH];
    uint32_t sources[VM_BATCH + VM_BLOCK], targets[VM_BATCH + VM_BLOCK], twins[VM_BATCH];
    uint16_t delays[VM_BATCH];
    double *weights, *gains;
} vm_visit;

vm_visit *vm_visit_new(vm_runtime *runtime, const vm_program *program, const vm_csr *csr,
                       void (*use)(vm_visit *visit), void *context);

/* Collective. */
void vm_visit_selection(vm_visit *visit, const vm_selection *selection);

/* For a caller that finds the synapses itself. It begins, which is collective, with a selection that holds
 * them. It then gives spans, each with the value of the gain placeholder, and flushes the last batch. */
void vm_visit_begin(vm_visit *visit, const vm_selection *selection);
void vm_visit_span(vm_visit *visit, vm_span span, double gain);
void vm_visit_flush(vm_visit *visit);

/* Visits listed synapses of one source. Not collective, so the program must read neither sums nor values that
 * travel with spikes. */
void vm_visit_edges(vm_visit *visit, const size_t *edges, const uint32_t *targets, size_t count,
                    uint32_t source);

/* Reports the batch's values that are not finite. */
void vm_check_batch(const vm_visit *visit, const double *values, uint32_t check);

/* Stores the outputs from `first` on as the rule says. `store` is null if it sets only the weights. */
void vm_store_batch(const vm_visit *visit, const vm_synapse_rule *rule, size_t first,
                    const vm_column_store *store);

/* The program of `first`, unless that is null, and then of the rule's values. */
vm_program vm_rule_program(const vm_synapse_rule *rule, vm_node *first, const vm_node *synapses);

/* The node that a reader of the spikes takes as an argument, and its subscription while preparing. */
vm_node *vm_arrivals_reader(const vm_node *synapses, vm_arrivals arrivals);
void vm_subscribe_arrivals(vm_runtime *runtime, const vm_csr *csr, vm_arrivals arrivals);

/* Collective. Makes sure that the spikes which arrive in this step are on this rank. */
void vm_await_arrivals(vm_runtime *runtime, const vm_csr *csr, vm_arrivals arrivals);

bool vm_is_reduction_by_target(const vm_node *node);

/* The key of a reader whose last argument says whether it is wanted in this step. */
enum { VM_GATED = 1 };
static inline bool vm_is_gated_off(const vm_runtime *runtime, const vm_node *node) {
    return node->key == VM_GATED && *vm_argument(runtime, node, node->argument_count - 1)->values == 0;
}

static inline void vm_add_argument(vm_node *pattern, vm_node *argument) {
    if (argument)
        VM_APPEND(argument->graph->arena, pattern->arguments, pattern->argument_count, argument);
}

#endif
