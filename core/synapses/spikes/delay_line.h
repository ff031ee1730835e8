/* A delay line: the past values of a presynaptic variable, for synapses that each have their own delay. */
#ifndef VM_SYNAPSES_SPIKES_DELAY_LINE_H
#define VM_SYNAPSES_SPIKES_DELAY_LINE_H

#include "synapses/sparse/evaluate.h"

/* The node that holds the values. `initial` stands for the time before the first step. Its shape has a source
 * axis, and the copies. */
vm_node *vm_delay_line_ring(vm_node *synapses, vm_node *initial, uint64_t key);

/* A delay line is a node that writes a ring, which is its first argument. Readers take it as an argument.
 * This one writes `value`, of the ring's shape, in each step. */
vm_node *vm_delay_line(vm_node *ring_node, vm_node *value);

/* Where a delay line writes the values of a step. */
double *vm_delay_line_slot(const vm_runtime *runtime, const vm_node *delay_line, uint64_t step);

/* The shape of its values. */
vm_shape vm_delay_line_shape(const vm_node *delay_line);

/* The values of one copy, `age` steps ago. */
const double *vm_delay_line_values(const vm_runtime *runtime, const vm_node *delay_line, size_t copy,
                                   uint64_t age);

/* What has reached each synapse of a batch from its neuron in `ids`. */
void vm_delay_line_read(const vm_runtime *runtime, const vm_node *delay_line, const vm_batch *batch,
                        const uint32_t *ids, double *values);

#endif
