/* A variable of the sources as each synapse sees it, where each has its own delay. */
#ifndef VM_SYNAPSES_RECENT_H
#define VM_SYNAPSES_RECENT_H

#include "synapses/batch.h"

/* A given node. Its one argument must be among those of the operation whose batches read it. `value` and
 * `initial`, which stands for the time before the first step, lie along the source axis. */
vm_node *vm_recent(vm_node *synapses, vm_node *value, vm_node *initial, uint64_t key);

void vm_recall(const vm_runtime *runtime, const vm_node *recent, const vm_batch *batch, double *values);

#endif
