/* What the rules that list their synapses in a file share. Compiling goes through the file once, to check and
 * count them. */
#ifndef VM_COMPILER_CONNECT_EDGE_SURVEY_H
#define VM_COMPILER_CONNECT_EDGE_SURVEY_H

#include "compiler/connect/connect.h"

#include <math.h>
#include <string.h>

/* Adding 2^52 rounds a number to a whole one, and leaves that in the low bits. No number needs a branch. */
static inline bool vm_to_neuron(double id, uint32_t size, uint32_t *neuron) {
    double shifted = id + 0x1p52;
    uint64_t bits = 0;
    memcpy(&bits, &shifted, sizeof bits);
    *neuron = (uint32_t)bits;
    return (bits - UINT64_C(0x4330000000000000) < size) & !islessgreater(shifted - 0x1p52, id);
}

static inline bool vm_is_own_delay(double steps) {
    return (steps + VM_HALF_STEP >= 1 && steps + VM_HALF_STEP < VM_MAX_OWN_DELAY + 1) || steps == 0;
}

typedef struct vm_edge_survey {
    vm_node *list;
    size_t count;
    uint32_t min_delay, max_delay;
    /* Only where the pairs ascend, by source or by target, is it known that none comes twice. */
    uint64_t last[2];
    bool out_of_order[2];
    bool has_weights, has_delays, rounded; /* the rule sets these */
} vm_edge_survey;

/* Makes the edge list of a projection whose sparse wiring has begun. The rule then hands each synapse to
 * vm_survey_edges, a vm_edge_consumer. */
vm_edge_survey vm_begin_edge_survey(vm_projection *projection, vm_edge_producer *produce,
                                    const void *producer);
bool vm_survey_edges(void *survey, const vm_edge *edges, size_t count);

/* Fills in the projection's design and facts. `path` names the file. */
void vm_end_edge_survey(vm_projection *projection, const vm_edge_survey *survey, const vm_field *path);

#endif
