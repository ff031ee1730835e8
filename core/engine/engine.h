/* The engine as its users see it: a constant plan, and a state that holds all that changes. */
#ifndef VM_ENGINE_ENGINE_H
#define VM_ENGINE_ENGINE_H

#include "base/ranks.h"
#include "compiler/compile.h"
#include "synapses/spikes/spike_buffer.h"

typedef struct vm_state vm_state;

typedef struct vm_setup {
    vm_ranks *ranks; /* those that the network is split over */
    const vm_kernels *kernels;
    uint64_t seed;
    /* Called now and then while building, on each rank by itself. May be null. */
    void (*progress)(void *context, double fraction);
    void *context;
} vm_setup;

/* Calls that take an error are collective, and fail alike on all ranks. */

/* Builds what all trials share. */
vm_state *vm_state_new(const vm_plan *plan, const vm_setup *setup, vermis_error *error);
void vm_state_free(vm_state *state);
bool vm_state_begin_trial(vm_state *state, uint64_t trial, vermis_error *error);

/* Takes one step; collective. At most VM_SYNC_INTERVAL steps may pass between two calls of
 * vm_state_synchronize. Returns false after a fault, which that call then reports. On several ranks it always
 * returns true, and the fault shows at the next synchronization. */
bool vm_state_step(vm_state *state);

/* The observed values of the steps since the last synchronization, the same on every rank. */
typedef struct vm_observed {
    uint64_t first_step;
    size_t steps; /* after a fault, only those before it: drop what was recorded of later ones */
    const double *const *columns;
} vm_observed;
bool vm_state_synchronize(vm_state *state, vm_observed *observed, vermis_error *error);

/* Collective. Must come between a step and anything that sets the state or takes an image of it. */
void vm_state_catch_up(vm_state *state);

/* A trial batch runs short trials in lockstep, with the same results. That is faster where they share a large
 * dense weight matrix. It is null where that does not pay or memory is short. It must be freed before its
 * parent, the state that it was made from. */
typedef struct vm_trial_batch vm_trial_batch;
vm_trial_batch *vm_trial_batch_new(vm_state *state);
void vm_trial_batch_free(vm_trial_batch *trial_batch);

/* The memory that a trial batch adds; 0 where none pays. */
double vm_trial_batch_bytes(const vm_plan *plan);

/* Runs up to `most` whole trials from `first` on, and returns how many of them, from the first, ended without
 * a fault. A trial that has one is for the state itself to run and report. */
size_t vm_trial_batch_run(vm_trial_batch *trial_batch, uint64_t first, uint64_t most);
const vm_observed *vm_trial_batch_observed(const vm_trial_batch *trial_batch, size_t member);

/* This rank's part of an array: element `index` of `row` is values[row*stride + index - share.first]. */
typedef struct vm_view {
    double *values;
    size_t rows, size, stride;
    vm_share share;
} vm_view;
vm_view vm_state_view(const vm_state *state, const vm_probe *probe);

/* This step's spikes of this rank's share of a population whose spikes are recorded, by ascending id. */
vm_activity vm_state_spikes(vm_state *state, size_t population);

/* The synapses that the projection's rule made for the trial at hand, over all ranks. */
uint64_t vm_state_synapse_count(const vm_state *state, size_t projection);

/* One row of a column of the synapses, whose values stand in `weights`. Column 0 is the weight, and column
 * k + 1 is `columns[k]` of the projection's facts. The lists last until the next call. None is collective. */
vm_synapses vm_state_column(vm_state *state, size_t projection, size_t column, size_t row);
vm_synapses vm_state_synapses(vm_state *state, size_t projection, size_t row); /* column 0 */

/* Between steps, and for column 0 only of a `loaded` projection. Returns false if the targets are not those
 * that the projection has. */
bool vm_state_set_column(vm_state *state, size_t projection, size_t column, size_t row,
                         const vm_synapses *synapses);

/* A row of a probe that is `by_synapse`. The targets are known from the start of the trial. */
vm_synapses vm_state_probed_synapses(vm_state *state, const vm_probe *probe, size_t row);

/* Whether the projection lists its synapses, and is no matrix. */
bool vm_is_sparse(const vm_plan *plan, size_t projection);

/* Changes one of the settings' `attributes` between steps. Write the new values to `values`, and call
 * vm_state_refresh on every rank. Beginning returns false where only a new plan will do. */
typedef struct vm_refresh {
    double *values;
    bool *derived;
} vm_refresh;
bool vm_refresh_begin(vm_refresh *refresh, const vm_plan *plan, const vm_probe *attribute);
bool vm_state_refresh(vm_state *state, const vm_refresh *refresh, vermis_error *error);
void vm_refresh_end(vm_refresh *refresh);

/* Serializes a synchronized state as chunks that do not depend on the ranks, each known by a part and a
 * block. Saving writes every chunk on exactly one rank. Loading, after vm_state_begin_trial of the same
 * trial, asks for the chunks that this rank needs. A chunk is null if it is absent, and lasts until the next
 * request. */
typedef void vm_chunk_writer(void *context, uint32_t part, uint32_t block, const void *bytes, size_t size);
typedef const void *vm_chunk_reader(void *context, uint32_t part, uint32_t block, size_t *size);
bool vm_state_save(vm_state *state, vm_chunk_writer *write, void *context, vermis_error *error);
bool vm_state_load(vm_state *state, uint64_t steps_done, vm_chunk_reader *read, void *context,
                   vermis_error *error);

#endif
