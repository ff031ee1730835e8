/* This host's free memory and its cores. */
#ifndef VM_RUN_PARALLEL_MACHINE_H
#define VM_RUN_PARALLEL_MACHINE_H

#include "base/clock.h"
#include "base/number.h"

#include <stdbool.h>

/* In bytes; infinite where nothing is known. */
typedef struct vm_memory {
    double host;    /* free for all the job's processes here, within the limits of their control group */
    double process; /* what one of them may map */
} vm_memory;

/* `root` is "" but in tests, which put /proc and /sys elsewhere. */
vm_memory vm_machine_memory(const char *root);

/* Bytes of this process; 0 where that is unknown. */
double vm_resident_bytes(void);

/* The cores that this process may use: those of its affinity mask, within its control group's quota. */
int vm_machine_cores(const char *root);

/* How many of this host's cores no other task is using at the moment; at least 1, for this process. */
int vm_idle_cores(const char *root);

/* Whether mpirun or srun started this process, and so has given the other cores to other ranks. */
bool vm_is_launched(void);

/* "1.5 GB" */
vm_number vm_size_text(double bytes);

#endif
