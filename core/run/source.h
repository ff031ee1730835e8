/* A description with the files that it reads and the weights that it starts from. Nothing is collective. */
#ifndef VM_RUN_SOURCE_H
#define VM_RUN_SOURCE_H

#include "io/weights.h"
#include "run/options.h"

/* Start from zero, or with `files` from a checkpoint. */
typedef struct vm_source {
    vm_files *files;
    vm_description *description;
    vm_weights *weights; /* or null */
    char weights_path[VM_PATH_BYTES];
    vm_settings settings; /* they point into the options */
} vm_source;

/* `weights` is a results folder, a file of weights, or null. Close the source even if this fails. */
bool vm_source_open(vm_source *source, const char *file, const char *weights, const vermis_options *options,
                    vermis_error *error);
void vm_source_close(vm_source *source);

#endif
