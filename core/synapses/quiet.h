/* Finds out whether a learning rule needs computing only where neurons fire. */
#ifndef VM_SYNAPSES_QUIET_H
#define VM_SYNAPSES_QUIET_H

#include "graph/graph.h"

/* A value that is 0 in most steps. */
typedef struct vm_gate {
    vm_node *node;
    bool is_read; /* by the rule; filled in below */
} vm_gate;

/* True if, wherever all gates are 0, `next` gives back any `weight` that it has given before. What a gate
 * multiplies is taken to be finite. */
bool vm_rests_between_spikes(vm_node *next, const vm_node *weight, vm_gate *gates, size_t gate_count);

#endif
