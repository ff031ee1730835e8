/* The text that a run prints when it ends. For the first rank. */
#ifndef VM_RUN_RESULTS_CLOSING_H
#define VM_RUN_RESULTS_CLOSING_H

#include "run/results/summary.h"

void vm_say_results(const vm_experiment *run, const json_t *summary);

/* False, with the first one's reason, if some trials failed. */
bool vm_all_trials_ran(const json_t *summary, const char *folder, vermis_error *error);

/* For a run that had finished before: fails as it did, so that resuming it hides no failure from a script. */
bool vm_say_finished(const vm_results *results, const vermis_options *options, vermis_error *error);

/* Says how to go on. An interruption is an error, since the caller did not get what it asked for. */
bool vm_say_stopped(const vm_experiment *run, vm_round_outcome outcome, vermis_error *error);

#endif
