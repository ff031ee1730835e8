/* Every file that a run reads comes through here, from the disk or from those shipped inside the library,
 * and is remembered, so that a checkpoint can carry them all. */
#ifndef VM_DESCRIPTION_FILES_FILES_H
#define VM_DESCRIPTION_FILES_FILES_H

#include "base/arena.h"

typedef struct vm_file {
    const char *path;  /* as messages show it */
    const char *bytes; /* followed by a zero byte; null where the file is left on the disk */
    size_t size;
    uint64_t device, inode; /* 0 unless it was read from the disk */
    /* Where it is left on the disk. */
    int descriptor;
    uint64_t offset, checksum;
} vm_file;

typedef struct vm_files vm_files;

vm_files *vm_files_new(vermis_error *error);
void vm_files_free(vm_files *files);

/* Opens `path`, relative to the file that `location` is in, or to the working folder where that is nowhere.
 * Raises on `arena`. The file lives as long as `files`. */
const vm_file *vm_files_open(vm_arena *arena, vm_files *files, const char *path, vm_location location);

/* Makes bytes in memory the file at `path`. A zero byte must follow them, and they must outlive `files`.
 * Checkpoints carry it like any other. */
bool vm_files_provide(vm_files *files, const char *path, const void *bytes, size_t size, vermis_error *error);

/* As vm_files_open, but a large file is left on the disk, to be read in chunks. */
const vm_file *vm_files_open_large(vm_arena *arena, vm_files *files, const char *path, vm_location location);

/* The same for a file that is never held whole, and so may have any size. */
const vm_file *vm_files_open_any_size(vm_arena *arena, vm_files *files, const char *path,
                                      vm_location location);

/* Copies a chunk of any file; the chunks must come in order, and `checksum` start from 0. Raises, at the
 * latest with the last chunk, if the file is no longer what it was when it was opened. */
void vm_file_copy(vm_arena *arena, const vm_file *file, size_t offset, size_t size, char *bytes,
                  uint64_t *checksum);
_Noreturn void vm_refuse_changed_file(vm_arena *arena, const vm_file *file);

/* Opens a YAML file, which has a lower limit of size. Where no file is at `name`, `otherwise` is
 * opened in its place, a path among the shipped files; if that is null too, so is the result. */
const vm_file *vm_files_find(vm_arena *arena, vm_files *files, const char *name, const char *otherwise,
                             vm_location location);

/* The file at that path among the shipped ones. */
const vm_file *vm_files_shipped(vm_arena *arena, vm_files *files, const char *path, vm_location location);

bool vm_same_file(const vm_file *a, const vm_file *b);

/* A hash of what all files so far hold. */
uint64_t vm_files_fingerprint(const vm_files *files);

/* All that was opened so far as one run of bytes, which the caller frees. Files unpacked from it answer the
 * same requests, and no others, in any working folder. */
void *vm_files_pack(const vm_files *files, size_t *size, vermis_error *error);
vm_files *vm_files_unpack(const void *bytes, size_t size, vermis_error *error);

/* A pack only vouches for the files that are left on the disk. Their bytes go end to end into an annex, a new
 * file at `path`, and may then be read from there. Unpacked files must be given it before any request. */
bool vm_files_need_annex(const vm_files *files);
bool vm_files_write_annex(const vm_files *files, const char *path, vermis_error *error);
bool vm_files_use_annex(vm_files *files, const char *path, vermis_error *error);

#endif
