/* Every file that a run reads comes through here, from the disk or from those shipped inside the library,
 * and is remembered, so that a checkpoint can carry them all. */
#ifndef VM_DESCRIPTION_FILES_H
#define VM_DESCRIPTION_FILES_H

#include "base/arena.h"

typedef struct vm_file {
    const char *path;  /* as messages show it */
    const char *bytes; /* followed by a zero byte */
    size_t size;
    bool shipped;
    uint64_t device, inode; /* 0 unless it was read from the disk */
} vm_file;

typedef struct vm_files vm_files;

vm_files *vm_files_new(vermis_error *error);
void vm_files_free(vm_files *files);

/* Opens `path`, relative to the file that `place` is in, or to the working folder where that is nowhere.
 * Raises on `arena`. The file lives as long as `files`. */
const vm_file *vm_files_open(vm_arena *arena, vm_files *files, const char *path, vm_place place);

/* The same for a YAML file, which has a lower limit of size. Where no file is at `name`, `otherwise` is
 * opened in its place, a path among the shipped files; if that is null too, so is the result. */
const vm_file *vm_files_find(vm_arena *arena, vm_files *files, const char *name, const char *otherwise,
                             vm_place place);

/* The file at that path among the shipped ones. */
const vm_file *vm_files_shipped(vm_arena *arena, vm_files *files, const char *path, vm_place place);

bool vm_same_file(const vm_file *a, const vm_file *b);

/* All that was opened so far as one run of bytes, which the caller frees. Files unpacked from it answer the
 * same requests without the disk, in any working folder. */
void *vm_files_pack(const vm_files *files, size_t *size, vermis_error *error);
vm_files *vm_files_unpack(const void *bytes, size_t size, vermis_error *error);

#endif
