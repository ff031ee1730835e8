/* traces.csv. Rows are made where their trial runs, and written by the first rank. */
#ifndef VM_RUN_RESULTS_TRACES_H
#define VM_RUN_RESULTS_TRACES_H

#include "engine/engine.h"
#include "run/results/ordered_file.h"

#define VM_TRACES_NAME "traces.csv"

void vm_traces_format(vm_bytes *text, const vm_outline *outline, uint64_t trial, const vm_observed *observed);

/* As vm_ordered_create, which this follows with the header, and vm_ordered_reopen. */
bool vm_traces_create(vm_ordered_file *traces, const vm_folder *folder, const vm_outline *outline,
                      vermis_error *error);
bool vm_traces_reopen(vm_ordered_file *traces, const vm_folder *folder, vm_file_mark mark,
                      vermis_error *error);

#endif
