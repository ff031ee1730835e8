/* SUNDIALS' CVODE, for one small stiff system at a time. It prints nothing, and no result depends on what
 * it solved before. */
#ifndef VM_MODELS_BDF_H
#define VM_MODELS_BDF_H

#include <stdbool.h>
#include <stddef.h>

enum { VM_BDF_MOST_STEPS = 10000 };

typedef struct vm_bdf vm_bdf;

typedef struct vm_bdf_system {
    size_t size;
    double tolerance; /* relative to each variable's own magnitude */
    /* `time` counts from the start of the span. */
    void (*derive)(void *context, double time, const double *state, double *rates);
    void *context;
} vm_bdf_system;

/* Null when out of memory. */
vm_bdf *vm_bdf_new(vm_bdf_system system);
void vm_bdf_free(vm_bdf *bdf);

/* Moves the state on by `span`. False, with the state as it was, if the solver gave up. A variable whose
 * rate is not finite from the start comes back not finite. */
bool vm_bdf_advance(vm_bdf *bdf, double *state, double span);

/* Of the last attempt. */
long vm_bdf_steps(const vm_bdf *bdf);

#endif
