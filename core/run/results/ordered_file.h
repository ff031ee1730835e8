/* A file that the first rank writes in the order of the trials, although they finish in any order. Bytes that
 * come early wait in the backlog, an unlinked temporary file, so that memory does not grow with a run. */
#ifndef VM_RUN_RESULTS_ORDERED_FILE_H
#define VM_RUN_RESULTS_ORDERED_FILE_H

#include "base/bytes.h"
#include "base/folder.h"

/* The length and checksum of the file at a checkpoint. */
typedef struct vm_file_mark {
    uint64_t size, checksum;
} vm_file_mark;

/* Start from zero. Bytes for a file that is not open are dropped. */
typedef struct vm_ordered_file {
    bool open;
    bool has_rows; /* it is text, and closing cuts off a row that a full disk left unfinished */
    int descriptor, backlog;
    uint64_t size, backlog_size, backlog_chunks;
    vm_file_mark mark;
    char path[VM_PATH_BYTES];
} vm_ordered_file;

bool vm_ordered_create(vm_ordered_file *file, const vm_folder *folder, const char *name, vermis_error *error);

/* Drops what came after the mark, and refuses a file that has changed before it. */
bool vm_ordered_reopen(vm_ordered_file *file, const vm_folder *folder, const char *name, vm_file_mark mark,
                       vermis_error *error);
void vm_ordered_close(vm_ordered_file *file);

/* Brings file->mark up to the end of the file. */
bool vm_ordered_advance_mark(vm_ordered_file *file, vermis_error *error);
bool vm_ordered_append(vm_ordered_file *file, const void *bytes, size_t size, vermis_error *error);

/* A linked list of chunks in the backlog. Start from zero. */
typedef struct vm_waiting {
    uint64_t first, last, count;
} vm_waiting;

bool vm_ordered_defer(vm_ordered_file *file, vm_waiting *waiting, const void *bytes, size_t size,
                      vermis_error *error);

/* Takes the first chunk off a list, but leaves it in the backlog: a copy of a list can be read this way. */
bool vm_ordered_peek(vm_ordered_file *file, vm_waiting *waiting, vm_bytes *bytes, vermis_error *error);

/* Appends a whole list to the file. */
bool vm_ordered_release(vm_ordered_file *file, vm_waiting *waiting, vermis_error *error);

#endif
