/* What the connection rules with sparse (CSR) storage share. */
#ifndef VM_COMPILER_CONNECT_CONNECT_H
#define VM_COMPILER_CONNECT_CONNECT_H

#include "compiler/projection.h"
#include "synapses/sparse/sparse.h"

/* A projection's `wiring_state`. */
typedef struct vm_sparse_wiring {
    vm_sparse_design design;
    vm_node *synapses;
    /* The weight is their product: what differs by pair, by source alone, and by neither or by target. */
    vm_node *of_pair, *of_source, *of_target;
    /* These belong to each projection, also to one that borrows its synapses. See vm_sparse_route_of. */
    vm_sparse_route route;
    vm_node *route_factor;
    /* Where its rows are merged with others. Of the projections that share a sum, the first has its node. */
    struct vm_merged *merged;
    size_t member;
    vm_node *merged_sum;
    vm_names listed_columns; /* of vm_column: what attributes read of a SONATA file, and VM_LISTED_WEIGHT */
} vm_sparse_wiring;

#define VM_LISTED_WEIGHT " weight"

static inline bool vm_sends_spikes(const vm_population *population) {
    return population->model->spiking && !population->expected_spikes;
}

/* One source with no copies: the ids in its spike buffer are then the CSR rows to deliver. */
static inline bool vm_has_plain_source(const vm_projection *projection) {
    return projection->source_count == 1 &&
           !vm_shape_has(projection->sources[0].population->shape, VM_COPY_AXIS);
}

/* Begins a rule's `declare`, and refuses what sparse storage cannot do. The rule then fills in the rest of
 * the design's `rule`, and the facts. */
vm_sparse_wiring *vm_begin_sparse_wiring(vm_projection *projection, vm_rule_kind kind);

/* The other functions of such a rule's vm_wiring. */
vm_node *vm_sparse_wiring_input(vm_projection *projection);
vm_node *vm_sparse_wiring_synapses(vm_projection *projection, bool wanted);
vm_node *vm_sparse_wiring_weight(vm_projection *projection);

/* Says from where a route reads its sources. `owner` is the projection whose synapses it has. */
void vm_find_route_sources(vm_projection *projection, const vm_projection *owner, vm_sparse_route *route);

/* The projection's wiring, with `route` filled in. Its input is `route_factor` times what the route delivers.
 */
vm_sparse_wiring *vm_sparse_route_of(vm_projection *projection);

/* What the projection adds to its input through merged rows, or null if its rows are its own. */
vm_node *vm_merged_input(vm_projection *projection);

/* The node through which its synapses are read from merged rows, or null likewise. It settles the rows of all
 * projections, so no value may be under way. */
vm_node *vm_merged_synapses(vm_projection *projection, vm_node *weight);

void vm_declare_table(vm_projection *projection);
void vm_declare_sonata_edges(vm_projection *projection);

/* Fills in the design's delays, where they differ by synapse. */
void vm_sparse_wiring_delays(vm_projection *projection);

/* The vm_delay_line of a variable of source k, fed with what is `lag` steps old; and its ring. */
vm_node *vm_delay_ring_of(const vm_projection *projection, size_t k, vm_variable *variable, uint64_t lag);
vm_node *vm_delay_line_of(const vm_projection *projection, size_t k, vm_variable *variable, uint64_t lag);

/* Whether a source may depend on the projection's own input within one step. */
bool vm_may_feed_back(const vm_projection *projection);

/* Of a fixed formula, over a sample of the pairs. Values that take more than a pair to compute, such as sums
 * over a population, make them all NaN. */
typedef struct vm_estimate {
    double mean, least, largest;
    bool all_whole;
} vm_estimate;
vm_estimate vm_estimate_formula(const vm_projection *projection, vm_node *formula);

/* The same from a smaller sample, of which all projections share a part, so that many compile quickly. */
vm_estimate vm_estimate_roughly(const vm_projection *projection, vm_node *formula);

#endif
