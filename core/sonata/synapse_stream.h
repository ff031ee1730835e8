/* A projection's synapses, brought from all ranks to the first in bounded chunks. All calls are collective.
 */
#ifndef VM_SONATA_SYNAPSE_STREAM_H
#define VM_SONATA_SYNAPSE_STREAM_H

#include "base/collect.h"
#include "engine/engine.h"

/* Whole rows, by row and then target. */
typedef struct vm_synapse_chunk {
    size_t first_row, rows;
    uint64_t first;       /* how many synapses came before */
    const uint64_t *ends; /* for each row, how many there are up to its end, over all chunks */
    const uint32_t *targets;
    const double *weights; /* NaN where the projection has none to give */
    const double *delays;  /* in seconds */
    size_t count;
} vm_synapse_chunk;

typedef struct vm_synapse_stream {
    const vm_projection_facts *facts;
    uint64_t total;
    size_t column;          /* of vm_state_column, to send as the weights; set it first */
    vm_synapse_chunk chunk; /* empty but on the first rank */

    vm_state *state;
    vm_ranks *ranks;
    size_t projection, next_row, rows_in_chunk;
    bool contributes;
    vm_bytes own, all, arrays;
} vm_synapse_stream;

/* Only counts, and holds no memory until the first chunk. */
vm_synapse_stream vm_synapse_stream_open(const vm_outline *outline, vm_state *state, vm_ranks *ranks,
                                         size_t projection);

/* Every rank must go on until this is false. */
bool vm_synapse_stream_next(vm_synapse_stream *stream);

/* False, on the first rank, if memory ran out. */
bool vm_synapse_stream_close(vm_synapse_stream *stream, vermis_error *error);

#endif
