/* A population's output as lists of its active neurons, kept for as long as its longest delay. Ranks
 * exchange the lists only when a reader needs a step that they have not shared yet, and then all at once:
 * that is once for each stretch of the least delay. */
#ifndef VM_SYNAPSES_AXONS_H
#define VM_SYNAPSES_AXONS_H

#include "graph/runtime.h"

/* By ascending id. */
typedef struct vm_activity {
    const uint32_t *ids;
    const double *values; /* counts, for spikes */
    size_t count;
} vm_activity;

/* `active_share` is a guess at the share of neurons that are active in a step, for estimates alone. */
vm_node *vm_axons(vm_graph *graph, size_t size, double active_share, uint64_t key);
void vm_feed_axons(vm_node *axons, vm_node *out);
double vm_axons_active(const vm_node *axons);

/* The node that a reader `delay` steps away takes as an argument. For a delay of 0 the axons must be fed. */
vm_node *vm_tap_axons(vm_node *axons, uint64_t delay);

/* Collective. Each tap must be read in every step. */
vm_activity vm_axons_read(vm_runtime *runtime, const vm_node *axons, uint64_t delay);

#endif
