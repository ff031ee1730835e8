/* Replicas: values of a single spiking source that each rank computes again from the spikes. */
#ifndef VM_SYNAPSES_STATE_REPLICA_H
#define VM_SYNAPSES_STATE_REPLICA_H

#include "synapses/state/state.h"

/* A value that follows from the source's spikes. It and the states' `next` values are element-wise formulas
 * of the source's `out`, of these states' `old` values, and of fixed values. */
typedef struct vm_spike_trace {
    vm_node *value, *out;
    vm_node **old, **next;
    size_t state_count;
} vm_spike_trace;

/* The source's `out` as it arrives after one delay, whole along the source axis. */
vm_node *vm_replicated_spikes(vm_arrivals arrivals);

/* The same for a trace. It equals vm_as_source(past, 0), where `past` is the trace's value one delay ago. */
vm_node *vm_replicated_trace(vm_arrivals arrivals, const vm_spike_trace *trace, vm_node *past);

/* Where delays differ: the delay line that writes the trace to that vm_delay_line_ring. */
vm_node *vm_replicated_delay_line(vm_node *synapses, vm_node *ring, const vm_spike_trace *trace);

#endif
