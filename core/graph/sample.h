/* Single elements of a node, worked out from the plan alone, for estimates. Draws get stand-in values. */
#ifndef VM_GRAPH_SAMPLE_H
#define VM_GRAPH_SAMPLE_H

#include "graph/graph.h"

/* Takes from `budget` for each node that it visits. NaN where that runs out, or a value needs a whole array.
 */
double vm_sample(const vm_node *node, const size_t position[VM_AXES], size_t *budget);

/* The op that makes a draw's value from a uniform number, followed by the draw's own arguments. */
vm_op vm_quantile_of(vm_op draw);

/* In (0, 1), from the highest bits. */
static inline double vm_uniform_of(uint64_t hash) {
    return ((double)(hash >> 12) + 0.5) * 0x1p-52;
}

#endif
