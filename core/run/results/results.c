#include "run/results/results.h"

#include "base/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEADING "vermis files, format "
#define RUN_LABEL ", run "
enum { FORMAT = 1, MAX_LIST_BYTES = 1 << 24, MAX_FOLDERS = 1000000, PATIENCE_MS = 60000, POLL_MS = 20 };

typedef struct path {
    char text[2 * VM_PATH_BYTES];
} path;

static path path_of(const vm_results *results, const char *name) {
    path joined;
    snprintf(joined.text, sizeof joined.text, "%s/%s", results->path, name);
    return joined;
}

static bool exists(const vm_results *results, const char *name) {
    struct stat status;
    return lstat(path_of(results, name).text, &status) == 0;
}

bool vm_results_has(const vm_results *results, const char *name) {
    return vm_bytes_holds_text(&results->names, name) && exists(results, name);
}

FILE *vm_results_read(const vm_results *results, const char *name) {
    path file = path_of(results, name);
    struct stat status;
    return stat(file.text, &status) == 0 && S_ISREG(status.st_mode) ? fopen(file.text, "re") : NULL;
}

bool vm_results_may_write(const vm_results *results, const char *name, vermis_error *error) {
    return vm_bytes_holds_text(&results->names, name) || !exists(results, name) ||
           vm_refuse(
               error, (vm_location){.file = path_of(results, name).text},
               "vermis did not write this file, and will not replace it; move it, or choose another --out");
}

/* The list may have been edited, so a name must not lead out of the folder, by dots or by a link. */
void vm_results_remove(vm_results *results, const char *name) {
    const char *slash = strchr(name, '/');
    if (!vm_bytes_holds_text(&results->names, name) || name[0] == '.' || slash == name ||
        slash != strrchr(name, '/'))
        return;
    path parent = path_of(results, name);
    *strrchr(parent.text, '/') = '\0';
    struct stat status;
    if (slash && (lstat(parent.text, &status) != 0 || !S_ISDIR(status.st_mode)))
        return;
    if (unlink(path_of(results, name).text) == 0 && slash)
        rmdir(parent.text);
}

void vm_results_remove_all(vm_results *results, const char *prefix) {
    vm_bytes *names = &results->names;
    for (size_t at = 0; at < names->size;) {
        char *name = names->data + at;
        size_t size = strlen(name) + 1;
        bool matches = strncmp(name, prefix, strlen(prefix)) == 0;
        if (matches)
            vm_results_remove(results, name);
        if (matches && !exists(results, name)) {
            names->size -= size;
            memmove(name, name + size, names->size - at);
        } else {
            at += size;
        }
    }
}

static bool write_list(vm_results *results, vermis_error *error) {
    vm_bytes text = {0};
    vm_bytes_print(&text, HEADING "%d" RUN_LABEL "%016" PRIx64 "\n", FORMAT, results->run);
    VM_EACH_TEXT(name, &results->names) {
        vm_bytes_print(&text, "%s\n", name);
    }
    bool ok = vm_bytes_whole(&text, error) && vm_bytes_whole(&results->names, error);
    if (ok && (!vm_write_at(results->list, text.data, text.size, 0) ||
               ftruncate(results->list, (off_t)text.size) != 0))
        ok = vm_fail_to_write(error, path_of(results, VM_LIST_NAME).text, errno);
    vm_bytes_free(&text);
    return ok;
}

static bool announce(void *context, const char *name, vermis_error *error) {
    vm_results *results = context;
    if (results->outdated) {
        VM_EACH_TEXT(earlier, &results->names) {
            vm_results_remove(results, earlier);
        }
        results->names.size = 0;
        results->outdated = false;
    }
    if (vm_bytes_holds_text(&results->names, name))
        return true;
    if (!vm_results_may_write(results, name, error))
        return false;
    vm_bytes_add_text(&results->names, name);
    return write_list(results, error);
}

static bool parse_list(vm_results *results, char *text, vm_location location, vermis_error *error) {
    char *rest = text;
    long format =
        strncmp(text, HEADING, strlen(HEADING)) == 0 ? strtol(text + strlen(HEADING), &rest, 10) : 0;
    if (format > FORMAT)
        return vm_refuse(error, location,
                         "these results have format %ld, from a later version of vermis; this one reads %d",
                         format, FORMAT);
    if (format < 1 || strncmp(rest, RUN_LABEL, strlen(RUN_LABEL)) != 0)
        return vm_refuse(error, location, "this list of results is damaged; choose another folder");
    results->run = strtoull(strtok_r(rest, "\n", &rest) + strlen(RUN_LABEL), NULL, 16);
    for (const char *name; (name = strtok_r(NULL, "\n", &rest));)
        if (exists(results, name))
            vm_bytes_add_text(&results->names, name);
    return vm_bytes_whole(&results->names, error);
}

static bool read_list(vm_results *results, vermis_error *error) {
    off_t size = lseek(results->list, 0, SEEK_END);
    if (size == 0)
        return true;
    char *text = size > 0 && size < MAX_LIST_BYTES ? calloc((size_t)size + 1, 1) : NULL;
    bool read = text && vm_read_at(results->list, text, (size_t)size, 0);
    bool ok = parse_list(results, read ? text : (char[]){""},
                         (vm_location){.file = path_of(results, VM_LIST_NAME).text}, error);
    free(text);
    return ok;
}

/* Takes the lock if it can; where the file system has no locks, the run goes on without one. Only `report`
 * holds a finished folder, and not for long, so that is waited for: a launcher may have started several. */
static bool is_locked(const vm_results *results, int patience_ms) {
    for (; flock(results->list, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; patience_ms -= POLL_MS) {
        if (patience_ms <= 0 || !exists(results, VM_SUMMARY_NAME))
            return true;
        usleep(1000 * POLL_MS);
    }
    return false;
}

static bool open_list(vm_results *results, int flags, vermis_error *error) {
    vm_location location = {.file = results->path};
    results->folder = (vm_folder){results->path, announce, results};
    results->list = open(path_of(results, VM_LIST_NAME).text, O_RDWR | O_CLOEXEC | O_NOFOLLOW | flags, 0666);
    if (results->list < 0 && (errno == ENOENT || errno == ENOTDIR))
        return vm_refuse(error, location, "%s",
                         flags ? "this is a file; --out takes a folder"
                               : "this is not the folder of a run: it has no " VM_LIST_NAME);
    if (results->list < 0)
        return vm_fail_to_write(error, results->path, errno);
    if (is_locked(results, flags ? 0 : PATIENCE_MS))
        vm_refuse(error, location,
                  "another vermis is writing to this folder; wait for it, or choose another. If it ran on a "
                  "node that has died, replace " VM_LIST_NAME " by a copy of itself");
    else
        results->open = read_list(results, error);
    if (!results->open)
        close(results->list);
    return results->open;
}

static bool set_path(vm_results *results, const char *text, vermis_error *error) {
    size_t length = strlen(text);
    if (length == 0 || length > VM_PATH_BYTES - 512)
        return vm_refuse(error, VM_NO_LOCATION, "the name of the folder is %s",
                         length ? "too long" : "empty");
    while (length > 1 && text[length - 1] == '/')
        length--;
    *(char *)mempcpy(results->path, text, length) = '\0';
    return true;
}

static bool make_folder(vm_results *results, vermis_error *error) {
    for (char *slash = results->path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(results->path, 0777);
        *slash = '/';
    }
    results->made = mkdir(results->path, 0777) == 0;
    return results->made || errno == EEXIST || vm_fail_to_write(error, results->path, errno);
}

static bool make_new_folder(vm_results *results, const char *name, vermis_error *error) {
    for (int number = 1; !results->made && number < MAX_FOLDERS; number++) {
        int length = snprintf(results->path, sizeof results->path, "results/%.200s", name);
        if (number > 1)
            snprintf(results->path + length, sizeof results->path - (size_t)length, "-%d", number);
        if (!make_folder(results, error))
            return false;
    }
    return true;
}

bool vm_results_create(vm_results *results, const char *out, const char *name, bool force, uint64_t run,
                       vermis_error *error) {
    bool made = out ? set_path(results, out, error) && make_folder(results, error)
                    : make_new_folder(results, name, error);
    if (!made || !open_list(results, O_CREAT, error))
        return false;
    results->outdated = true;
    results->run = run;
    return force || results->names.size == 0 ||
           vm_refuse(
               error, (vm_location){.file = results->path},
               "this folder holds earlier results; choose another --out, or add --force to replace them");
}

bool vm_results_open(vm_results *results, const char *path, vermis_error *error) {
    return set_path(results, path, error) && open_list(results, 0, error);
}

bool vm_results_rename(vm_results *results, const char *from, const char *to, vermis_error *error) {
    return announce(results, to, error) &&
           ((rename(path_of(results, from).text, path_of(results, to).text) == 0 &&
             vm_sync_path(results->path)) ||
            vm_fail_to_write(error, path_of(results, to).text, errno));
}

bool vm_results_sync(const vm_results *results, vermis_error *error) {
    VM_EACH_TEXT(name, &results->names) {
        if (!vm_sync_path(path_of(results, name).text) && errno != ENOENT)
            return vm_fail_to_write(error, path_of(results, name).text, errno);
    }
    return fsync(results->list) == 0 || vm_fail_to_write(error, path_of(results, VM_LIST_NAME).text, errno);
}

/* Keeps the names of the files that remain, in an order that does not depend on how the run went. */
static void tidy_list(vm_results *results) {
    vm_bytes sorted = {0};
    for (const char *last = ""; last;) {
        const char *next = NULL;
        VM_EACH_TEXT(name, &results->names) {
            if (strcmp(name, last) > 0 && (!next || strcmp(name, next) < 0))
                next = name;
        }
        if (next && exists(results, next))
            vm_bytes_add_text(&sorted, next);
        last = next;
    }
    vm_bytes_free(&results->names);
    results->names = sorted;
    vermis_error ignored; /* the longer list is still true */
    write_list(results, &ignored);
}

void vm_results_close(vm_results *results) {
    if (results->open) {
        if (!results->outdated)
            tidy_list(results);
        if (results->names.size == 0 && !results->names.failed)
            unlink(path_of(results, VM_LIST_NAME).text);
        close(results->list);
    }
    if (results->made)
        rmdir(results->path); /* only if it is still empty */
    vm_bytes_free(&results->names);
    results->open = results->made = false;
}
