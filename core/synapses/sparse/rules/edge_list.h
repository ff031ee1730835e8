/* An edge list: synapses given one by one, as from a table. A rank keeps only those onto its own targets. */
#ifndef VM_SYNAPSES_SPARSE_RULES_EDGE_LIST_H
#define VM_SYNAPSES_SPARSE_RULES_EDGE_LIST_H

#include "graph/runtime.h"

typedef struct vm_edge {
    uint32_t target, source;
    uint32_t delay; /* in steps, up to UINT16_MAX */
    double weight;
} vm_edge;

/* An edge as a rank keeps it. */
typedef struct vm_listed_edge {
    uint32_t source;
    uint16_t delay;
    uint16_t target_in_bin; /* for sorting */
    double weight;
} vm_listed_edge;

/* Returns false if there are more edges than were counted. */
typedef bool vm_edge_consumer(void *consumer, const vm_edge *edges, size_t count);

/* Hands over the synapses onto `share` and perhaps others, in any order. Raises if they are not those that
 * were counted. */
typedef void vm_edge_producer(const void *producer, vm_arena *arena, vm_share share,
                              vm_edge_consumer *consume, void *consumer);

/* Makes the node. Each edge must then be counted once with vm_edge_list_count. `producer` must last as
 * long as the graph. */
vm_node *vm_edge_list(vm_graph *graph, size_t targets, vm_edge_producer *produce, const void *producer);
void vm_edge_list_count(vm_node *list, const vm_edge *edges, size_t count);

/* How many synapses the busiest of `ranks` has, or a few more. */
double vm_edge_list_max_per_rank(const vm_node *list, int ranks);

/* The edges onto one of this rank's targets. They are sorted by source, delay and weight, so that the
 * order of the input changes no bit. */
const vm_listed_edge *vm_edges_onto(const vm_runtime *runtime, const vm_node *list, size_t target,
                                    size_t *count);
size_t vm_edge_list_max_indegree(const vm_runtime *runtime, const vm_node *list);

#endif
