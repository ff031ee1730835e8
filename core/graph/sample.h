/* Single elements of a node, worked out from the plan alone, for estimates. Draws get stand-in values. */
#ifndef VM_GRAPH_SAMPLE_H
#define VM_GRAPH_SAMPLE_H

#include "graph/graph.h"

/* Takes from `budget` for each node that it visits. NaN where that runs out, or a value needs a whole array.
 */
double vm_sample(const vm_node *node, const size_t position[VM_AXES], size_t *budget);

#endif
