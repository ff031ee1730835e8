/* Synapses with state, as the rest of the compiler sees them. */
#ifndef VM_COMPILER_SYNAPTIC_SYNAPTIC_H
#define VM_COMPILER_SYNAPTIC_SYNAPTIC_H

#include "compiler/projection.h"
#include "synapses/state/state.h"

/* Whether it has any of the keys that make a projection one with state. Its storage is then sparse. */
bool vm_has_synaptic_state(const vm_projection_spec *spec);

/* Whether an attribute is a column of the table of synapses. The edge list must then give each synapse the
 * number of its row, from 0, as its weight. */
bool vm_reads_table_rows(const vm_projection_spec *spec);

/* After the wiring rule's `declare`. Takes over the projection's weights and its input, if it has state. */
void vm_declare_synaptic_state(vm_projection *projection);

/* NAME.weight or NAME.VARIABLE under sparse storage: see vm_synapse_matrix. */
vm_node *vm_synapse_member(vm_projection *projection, const vm_syntax *name);

/* Warns of weights that were meant as synapses with state. */
void vm_review_synapses(vm_projection *projection);

/* The weights of a sparse projection without state. */
vm_synapse_values vm_sparse_weights(vm_projection *projection);

/* Fills in the probe of a recording of NAME.member. False unless it is one with a value for each synapse. */
bool vm_probe_synapses(vm_compiler *compiler, vm_value value, vm_location location, vm_probe *probe);

/* incoming(x) in a formula that belongs to no projection. */
vm_value vm_incoming_of_projection(const vm_scope *scope, const vm_syntax *call);

/* A variable of the single source, `lag` steps before the delay, if each rank can follow it from the spikes.
 * It is whole along the source axis, or a delay line where delays differ. Otherwise null; `obstacle` then
 * says why, unless there is nothing to exchange. */
vm_node *vm_replicated_source(vm_projection *projection, vm_variable *variable, uint64_t lag,
                              const char **obstacle);

/* For `check --explain`: how a variable of source k reaches other ranks, as long as the plan keeps `node`. */
void vm_record_exchange(const vm_projection *projection, size_t k, const vm_variable *variable,
                        const vm_node *node, vm_path path, const char *reason);

/* For a projection with `same_as`: the owner's weight in this step, and the node that reads it between steps.
 */
vm_node *vm_lent_weight(vm_projection *owner);
vm_node *vm_lent_access(vm_projection *owner);

#endif
