/* Sparse projections: the graph nodes that build their CSR rows, deliver through them and update their
 * weights. A target adds its inputs from the longest delay to the shortest, and by source within a delay. */
#ifndef VM_SYNAPSES_SPARSE_SPARSE_H
#define VM_SYNAPSES_SPARSE_SPARSE_H

#include "synapses/paths.h"
#include "synapses/sparse/connect.h"
#include "synapses/spikes/presynaptic.h"

enum { VM_MAX_OWN_DELAY = UINT16_MAX };

typedef enum vm_scaling { VM_UNSCALED, VM_SUM_INCOMING, VM_SUM_OUTGOING } vm_scaling;

typedef struct vm_sparse_design {
    vm_connect_rule rule;
    double synapses; /* expected */
    vm_level draw_level;
    vm_blame blame;
    size_t projection; /* its index, for vm_record_decision */

    /* The weight to store for each synapse: a fixed formula, in which the weight placeholder is the edge
     * list's weight. Null stores nothing, and stands for 1. */
    vm_node *weight;
    vm_scaling scaling;
    bool scales_later;      /* normalized in each step by vm_sparse_totals, not once when stored */
    uint32_t scaling_check; /* filled in by vm_sparse_synapses */
    bool single;
    bool counts_spikes; /* all that it will deliver is spikes through equal weights */
    bool writable;      /* the weights are learned or loaded, and so belong to a checkpoint */

    /* Only where delays differ by synapse. `spike_buffer` is set for a single source without copies. `delay`
     * is a fixed formula in steps, or null if an edge list gives the delays. */
    vm_node *spike_buffer, *delay;
    bool may_be_instant;
    vm_blame delay_blame;
    double min_delay, max_delay; /* for estimates */
} vm_sparse_design;

static inline bool vm_has_own_delays(const vm_sparse_design *design) {
    return design->delay || design->rule.lists_delays;
}

/* The node that builds and holds the synapses. */
vm_node *vm_sparse_synapses(vm_graph *graph, const vm_sparse_design *design);

/* The sums of a formula of the weight placeholder for each target or source, as the design's scaling says. */
vm_node *vm_sparse_totals(vm_node *synapses, vm_node *weight);

typedef struct vm_sparse_route {
    vm_node *synapses;
    vm_node *spike_buffer;      /* of a single source without copies */
    vm_presynaptic_set sources; /* otherwise */
    uint64_t delay;
    bool own_delays;   /* each synapse has its own */
    bool sends_spikes; /* and not rates */
    bool shares_input; /* other projections go onto the same input */
    vm_node *gain;     /* null, or a factor along all source axes */
    /* What a synapse adds, as a formula of the weight and gain placeholders. Null for their product. */
    vm_node *term;
    size_t projection; /* its index, for vm_record_decision */
} vm_sparse_route;

/* The sum that each target receives. */
vm_node *vm_sparse_input(const vm_sparse_route *route);

#endif
