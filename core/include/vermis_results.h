/* Reading the HDF5 files of a results folder without HDF5: spikes.h5, trials.h5, weights.h5 and traces/.
 * The rules of vermis.h hold here too. Values are in SI units.
 * SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef VERMIS_RESULTS_H
#define VERMIS_RESULTS_H

#include "vermis.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct vermis_results vermis_results;

/* Lists what one file holds. The file is not kept open. */
vermis_results *vermis_results_open(const char *file, vermis_error *error);
void vermis_results_free(vermis_results *results);

/* Later versions may add fields at the end. */
typedef struct vermis_results_part {
    const char *name;                  /* of the population or the projection */
    vermis_kind kind;                  /* VERMIS_SPIKES, VERMIS_TRACE or VERMIS_PROJECTION */
    size_t rows;                       /* spikes, recorded steps or synapses */
    size_t width;                      /* the recorded neurons; for a projection, its sources */
    double duration;                   /* of recorded spikes */
    uint64_t first_trial, trial_count; /* of those in trials.h5; elsewhere both are 0 */
} vermis_results_part;

/* Every part in turn, and null past the last. */
const vermis_results_part *vermis_results_at(const vermis_results *results, size_t index);

/* Each reads the part at `index`, which must be of its kind. `neurons` has `width` items, `values` has `rows`
 * times `width`, and all other arrays have `rows`. */
bool vermis_results_spikes(vermis_results *results, size_t index, double *times, int64_t *ids,
                           int64_t *neurons, vermis_error *error);
bool vermis_results_trials(vermis_results *results, size_t index, int64_t *trials, vermis_error *error);
bool vermis_results_trace(vermis_results *results, size_t index, double *times, int64_t *neurons,
                          float *values, vermis_error *error);
bool vermis_results_weights(vermis_results *results, size_t index, int64_t *sources, int64_t *targets,
                            double *weights, vermis_error *error);

#ifdef __cplusplus
}
#endif

#endif
