/* Synapses that are given one by one, of which a rank keeps only those onto its own targets. */
#ifndef VM_SYNAPSES_LISTED_H
#define VM_SYNAPSES_LISTED_H

#include "graph/runtime.h"

typedef struct vm_listed_synapse {
    uint32_t target, source;
    uint32_t delay; /* in steps */
    double weight;
} vm_listed_synapse;

/* Returns false for a synapse that the census has no room for. */
typedef bool vm_synapse_taker(void *taker, const vm_listed_synapse *synapse);

/* Hands over all synapses, in any order, and raises if they are not those that were counted. */
typedef void vm_synapse_giver(const void *giver, vm_arena *arena, vm_synapse_taker *take, void *taker);

/* Makes the node, whose synapses must then all be counted, once. `giver` must last as long as the graph. */
vm_node *vm_synapse_list(vm_graph *graph, size_t targets, vm_synapse_giver *give, const void *giver);
void vm_count_listed(vm_node *list, size_t target);

/* How many synapses the busiest of `ranks` has, or a few more. */
double vm_most_listed(const vm_node *list, int ranks);

/* Those onto one of this rank's targets, by source, delay and weight, so that the order in which they were
 * given changes no bit. */
const vm_listed_synapse *vm_listed_onto(const vm_runtime *runtime, const vm_node *list, size_t target,
                                        size_t *count);
size_t vm_largest_listed_indegree(const vm_runtime *runtime, const vm_node *list);

#endif
