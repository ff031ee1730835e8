/* HDF5 files, without a check after each call: a file remembers its first failure, and closing reports it.
 * Groups and datasets are closed with their file. */
#ifndef VM_SONATA_H5_H
#define VM_SONATA_H5_H

#include "base/arena.h"
#include "base/folder.h"

#include <hdf5.h>

/* The layouts that we write. It is each file's root attribute `vermis_format`. */
enum { VM_H5_FORMAT = 1 };

/* Do not move it while it is open. */
typedef struct vm_h5 {
    hid_t file, driver;
    int failure;      /* an errno */
    bool checksummed; /* its datasets are chunked, with a checksum on each chunk */
    char path[VM_PATH_BYTES];
} vm_h5;

/* Around every use of HDF5: keeps other threads out, and HDF5 from printing. The end puts back the error
 * handler of the host program. They nest. A file that is being written holds a pair until it is closed. */
void vm_h5_begin(void);
void vm_h5_end(void);

/* Both refuse at once if the disk has no room for `bytes` of data. The first is for files that a run reads
 * again, whose data carries checksums; its bytes depend on the order and the sizes of the writes. */
bool vm_h5_create(vm_h5 *h5, const vm_folder *folder, const char *name, double bytes, vermis_error *error);
bool vm_h5_create_sonata(vm_h5 *h5, const vm_folder *folder, const char *name, double bytes,
                         vermis_error *error);

/* As vm_output_close. */
bool vm_h5_close(vm_h5 *h5, bool complete, vermis_error *error);

/* Closes all groups and datasets but `parent`. An open one takes tens of kilobytes, and a network may have
 * thousands of parts. */
void vm_h5_end_part(vm_h5 *h5, hid_t parent);

hid_t vm_h5_group(vm_h5 *h5, hid_t parent, const char *name);
void vm_h5_alias(vm_h5 *h5, hid_t group, const char *name, const char *alias);

/* Datasets of one dimension and of two. */
hid_t vm_h5_dataset(vm_h5 *h5, hid_t group, const char *name, hid_t type, uint64_t length);
hid_t vm_h5_matrix(vm_h5 *h5, hid_t group, const char *name, hid_t type, uint64_t rows, uint64_t columns);

/* `type` is that of the values in memory. */
void vm_h5_write(vm_h5 *h5, hid_t dataset, hid_t type, uint64_t first_row, uint64_t rows, const void *values);
bool vm_h5_read(hid_t dataset, hid_t type, uint64_t first_row, uint64_t rows, void *values);

/* A dataset of the integers first, first + stride, and so on. */
hid_t vm_h5_sequence(vm_h5 *h5, hid_t group, const char *name, hid_t type, uint64_t count, uint64_t first,
                     uint64_t stride);

/* Attributes. A `count` of 0 makes a scalar. */
void vm_h5_set(vm_h5 *h5, hid_t object, const char *name, hid_t type, size_t count, const void *values);
void vm_h5_set_text(vm_h5 *h5, hid_t object, const char *name, const char *text);

/* For reading. Each of these fails quietly when it is given what an earlier failure returned. */
hid_t vm_h5_open(const char *path);

/* Whether the file is one of ours. Raises if a later version wrote it. */
bool vm_h5_check_format(vm_arena *arena, hid_t file, const char *path);

#define VM_H5_NO_LENGTH UINT64_MAX
/* Of a dataset with one dimension. */
uint64_t vm_h5_length(hid_t dataset);

/* Returns how many values the attribute has; 0 if it is absent or they are more than `capacity`. */
size_t vm_h5_get(hid_t object, const char *name, hid_t type, size_t capacity, void *values);

/* The names in a group, sorted; null if it cannot be read. */
const char **vm_h5_members(vm_arena *arena, hid_t file, const char *group, size_t *count);

#endif
