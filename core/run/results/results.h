/* A results folder, with the list of the files in it that are ours. Only those are ever replaced or removed.
 * The list is locked while it is open, so two runs cannot share a folder. For one rank alone. */
#ifndef VM_RUN_RESULTS_RESULTS_H
#define VM_RUN_RESULTS_RESULTS_H

#include "base/bytes.h"
#include "base/folder.h"

#define VM_LIST_NAME "vermis-files.txt"
#define VM_SUMMARY_NAME "summary.json"

/* Start from zero, and do not move it. Close it even if opening failed. */
typedef struct vm_results {
    char path[VM_PATH_BYTES];
    vm_folder folder;
    uint64_t run; /* a hash of the description, its inputs and the options */
    vm_bytes names;
    int list;
    bool open;
    bool made;     /* the folder is new */
    bool outdated; /* the names are those of an earlier run */
} vm_results;

/* Opens `out`, or if that is null a new folder results/NAME, results/NAME-2, ... Earlier results are refused
 * without `force`. With it they stay until the first new file is announced, so a run that cannot start loses
 * nothing. */
bool vm_results_create(vm_results *results, const char *out, const char *name, bool force, uint64_t run,
                       vermis_error *error);
bool vm_results_open(vm_results *results, const char *path, vermis_error *error);
void vm_results_close(vm_results *results);

/* Refuses, before any work is done, a name that somebody else's file has. */
bool vm_results_may_write(const vm_results *results, const char *name, vermis_error *error);
bool vm_results_has(const vm_results *results, const char *name);
void vm_results_remove(vm_results *results, const char *name);

/* Null unless it is a plain file, and can be read. */
FILE *vm_results_read(const vm_results *results, const char *name);

/* Removes our files whose names start so, and takes them off the list. */
void vm_results_remove_all(vm_results *results, const char *prefix);

/* Gives a file of ours another name in one step, which outlives a crash. */
bool vm_results_rename(vm_results *results, const char *from, const char *to, vermis_error *error);

/* Waits until all our files are on the disk. */
bool vm_results_sync(const vm_results *results, vermis_error *error);

#endif
