/* summary.json. For the first rank, once the job has finished. */
#ifndef VM_RUN_RESULTS_SUMMARY_H
#define VM_RUN_RESULTS_SUMMARY_H

#include "run/run.h"

#include <jansson.h>

/* Also warns of what the totals show. The caller releases the summary. */
json_t *vm_summary_make(vm_experiment *run, vermis_error *error);

/* Adds the timing, and puts the file in place in one step. */
bool vm_summary_write(vm_experiment *run, json_t *summary, vermis_error *error);

/* That of a finished run, which the caller releases. Null if it is missing or damaged. */
json_t *vm_summary_read(const vm_results *results);

/* NaN where the summary has null. */
double vm_summary_number(const json_t *object, const char *key);

#endif
