/* Merged rows: the fixed synapses of many projections in one store, in which all synapses of a source neuron
 * lie together, cut into one run for each delay (docs/delivery.md). A spike then costs one stream through
 * memory, however many projections and delays it passes.
 *
 * Each projection is a member. Members add into sums, which have an element for each neuron of their target.
 * A target adds by source population, then from the longest delay to the shortest, then by source neuron.
 * Synapses without delay come last. */
#ifndef VM_SYNAPSES_MERGED_MERGED_H
#define VM_SYNAPSES_MERGED_MERGED_H

#include "synapses/sparse/sparse.h"

typedef struct vm_merged vm_merged;

/* An empty store for routes like this one: with weights of the same width, and built as often. */
vm_merged *vm_merged_new(const vm_sparse_route *route);
bool vm_merged_takes(const vm_merged *merged, const vm_sparse_route *route);

/* Adds a member to the sum that is being made, and returns its number. */
size_t vm_merged_add(vm_merged *merged, const vm_sparse_route *route);

/* Ends that sum. Returns the node of what its members deliver together. */
vm_node *vm_merged_sum(vm_merged *merged);

/* Call once, after the last sum. It makes the node that builds the rows. */
void vm_merged_close(vm_merged *merged);
bool vm_merged_is_closed(const vm_merged *merged);

/* As vm_weight_access, for a member of a closed store. */
vm_node *vm_merged_access(const vm_merged *merged, size_t member, vm_node *weight, double dt);

#endif
