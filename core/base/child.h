/* A child process, for work that may crash on a damaged file. */
#ifndef VM_BASE_CHILD_H
#define VM_BASE_CHILD_H

#include "base/error.h"

#include <sys/types.h>

/* As fork. The shared library is a guest in its process and never forks: there it fails with ENOSYS. */
pid_t vm_child_start(void);

/* In the child: a fault, or more time than a file of `bytes` can need, ends it in silence. `pipe` stays open.
 */
void vm_child_confine(size_t bytes, int pipe);

/* Rehearses the reading of such a file in a child, and gives its error, if it had one. False if it crashed or
 * ran out of time. Where no child can be started, nothing is run. */
bool vm_child_survives(size_t bytes, void (*work)(void *, vermis_error *), void *context,
                       vermis_error *error);

#endif
