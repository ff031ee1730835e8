/* Runs a description for its figures alone, without files. */
#ifndef VM_RUN_MEASURE_H
#define VM_RUN_MEASURE_H

#include "run/options.h"

typedef struct vm_measuring {
    const vm_description *description;
    vm_settings settings;
    uint64_t seed, trials;
} vm_measuring;

/* Names are MEASURE (its mean over trials), MEASURE_sd (0 for one trial) and POPULATION_hz. */
typedef struct vm_figures {
    const vm_named_number *items;
    size_t count;
} vm_figures;

/* The names that vm_measure will give, each with NaN. */
bool vm_figures_to_come(vm_arena *arena, const vm_outline *outline, vm_figures *figures, vermis_error *error);

/* Collective over the options' ranks, with the same figures or error on all. Of the other options it heeds
 * the kernels, the split, the progress and the stopper. The figures and their names live on `arena`, which
 * need not be under vm_attempt. */
bool vm_measure(vm_arena *arena, const vm_measuring *measuring, const vermis_options *options,
                vm_figures *figures, vermis_error *error);

#endif
