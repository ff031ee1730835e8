#include "description/files.h"

#include "description/bounds.h"
#include "description/disk.h"
#include "description/shipped.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* The paths of shipped files start with this, so that a place alone tells what a path is relative to. */
static const char shipped_mark[] = "shipped:";
static const char pack_heading[] = "vermis files 1\n";

typedef struct entry {
    char *request; /* differs from the path where a shipped file stood in */
    vm_file file;
} entry;

struct vm_files {
    size_t count;
    entry entries[VM_FILES];
};

vm_files *vm_files_new(vermis_error *error) {
    vm_files *files = calloc(1, sizeof *files);
    if (!files)
        vm_fail(error, "out of memory");
    return files;
}

void vm_files_free(vm_files *files) {
    for (size_t k = 0; files && k < files->count; k++) {
        free(files->entries[k].request);
        free((void *)files->entries[k].file.path);
        free((void *)files->entries[k].file.bytes);
    }
    free(files);
}

bool vm_same_file(const vm_file *a, const vm_file *b) {
    return strcmp(a->path, b->path) == 0 || (a->inode && a->inode == b->inode && a->device == b->device);
}

static bool is_shipped(const char *path) {
    return strncmp(path, shipped_mark, strlen(shipped_mark)) == 0;
}

/* Takes out each `.` and `..`, which among shipped files no system does for us. */
static char *tidied(vm_arena *arena, char *path) {
    char *tidy = vm_allocate(arena, strlen(path) + 2, 1);
    char *end = tidy;
    char *rest = NULL;
    for (char *part = strtok_r(path, "/", &rest); part; part = strtok_r(NULL, "/", &rest))
        if (strcmp(part, "..") == 0 && end > tidy) {
            end = strrchr(tidy, '/');
            *end = '\0';
        } else if (strcmp(part, ".") != 0) {
            end = stpcpy(stpcpy(end, "/"), part);
        }
    return vm_format(arena, "%s%s", shipped_mark, tidy + (end > tidy));
}

static char *resolved(vm_arena *arena, const char *path, vm_place place) {
    const char *slash = place.file && path[0] != '/' && !is_shipped(path) ? strrchr(place.file, '/') : NULL;
    int folder_length = slash ? (int)(slash + 1 - place.file) : 0;
    char *whole = vm_format(arena, "%.*s%s", folder_length, slash ? place.file : "", path);
    /* A description may have been written on Windows. */
    for (char *at = whole + folder_length; place.line > 0 && *at; at++)
        if (*at == '\\')
            *at = '/';
    return is_shipped(whole) ? tidied(arena, whole + strlen(shipped_mark)) : whole;
}

static char *copy_bytes(const void *bytes, size_t size) {
    char *copy = malloc(size + 1);
    if (copy) {
        memcpy(copy, bytes, size);
        copy[size] = '\0';
    }
    return copy;
}

/* Takes over the file's bytes, even where it fails for want of memory. */
static bool remember(vm_files *files, const char *request, vm_file file) {
    file.shipped = is_shipped(file.path);
    entry added = {strdup(request), file};
    added.file.path = strdup(file.path);
    if (added.request && added.file.path && file.bytes) {
        files->entries[files->count++] = added;
        return true;
    }
    free(added.request);
    free((void *)added.file.path);
    free((void *)file.bytes);
    return false;
}

static int load(vm_files *files, const char *request, const char *path, size_t limit) {
    vm_file file = {.path = path};
    if (is_shipped(path)) {
        const vm_shipped *shipped = vm_shipped_at(path + strlen(shipped_mark));
        if (!shipped)
            return ENOENT;
        file.bytes = copy_bytes(shipped->text, shipped->size);
        file.size = shipped->size;
    } else {
        int fault = vm_disk_read(&file, limit);
        if (fault)
            return fault;
    }
    return remember(files, request, file) ? 0 : ENOMEM;
}

static _Noreturn void refuse_file(vm_arena *arena, vm_place place, const char *path, int fault,
                                  size_t limit) {
    vermis_error error;
    if (fault == ENOMEM)
        vm_fail(&error, "out of memory while reading '%s'", path);
    else if (fault == EFBIG)
        vm_refuse(&error, place, "'%s' is larger than the limit of %zu MiB", path, limit >> 20);
    else if (fault == EISDIR || fault == ENODEV)
        vm_refuse(&error, place, "'%s' is a %s, not a file", path, fault == EISDIR ? "folder" : "device");
    else if (fault == ENOENT)
        vm_refuse(&error, place, "there is no file '%s'%s", path,
                  place.line > 0 ? "; a path is relative to the file that names it" : "");
    else
        vm_refuse(&error, place, "cannot read '%s': %s", path,
                  fault == EACCES ? "permission denied" : strerror(fault));
    vm_raise_error(arena, &error);
}

static const vm_file *recall(vm_arena *arena, const vm_files *files, const char *request, vm_place place) {
    for (size_t k = 0; k < files->count; k++)
        if (strcmp(files->entries[k].request, request) == 0)
            return &files->entries[k].file;
    if (files->count == VM_FILES)
        vm_raise(arena, place, "a run may read at most %d files", VM_FILES);
    return NULL;
}

const vm_file *vm_files_open(vm_arena *arena, vm_files *files, const char *path, vm_place place) {
    const char *request = resolved(arena, path, place);
    const vm_file *known = recall(arena, files, request, place);
    if (known)
        return known;
    int fault = load(files, request, request, VM_DATA_FILE_BYTES);
    if (fault)
        refuse_file(arena, place, request, fault, VM_DATA_FILE_BYTES);
    return &files->entries[files->count - 1].file;
}

const vm_file *vm_files_find(vm_arena *arena, vm_files *files, const char *name, const char *otherwise,
                             vm_place place) {
    const char *request = resolved(arena, name, place);
    const vm_file *known = recall(arena, files, request, place);
    if (known)
        return known;
    int fault = load(files, request, request, VM_YAML_FILE_BYTES);
    if (otherwise && (fault == ENOENT || fault == EISDIR))
        fault = load(files, request, vm_format(arena, "%s%s", shipped_mark, otherwise), VM_YAML_FILE_BYTES);
    if (fault == ENOENT)
        return NULL;
    if (fault)
        refuse_file(arena, place, request, fault, VM_YAML_FILE_BYTES);
    return &files->entries[files->count - 1].file;
}

const vm_file *vm_files_shipped(vm_arena *arena, vm_files *files, const char *path, vm_place place) {
    return vm_files_open(arena, files, vm_format(arena, "%s%s", shipped_mark, path), place);
}

/* After the heading, each file is its request and its path, ended by zeros, its size in eight bytes from the
 * lowest, and its bytes. */
void *vm_files_pack(const vm_files *files, size_t *size, vermis_error *error) {
    *size = sizeof pack_heading;
    for (const entry *e = files->entries; e < files->entries + files->count; e++)
        *size += strlen(e->request) + strlen(e->file.path) + 2 + 8 + e->file.size;
    char *packed = malloc(*size);
    if (!packed) {
        vm_fail(error, "out of memory");
        return NULL;
    }
    char *at = stpcpy(packed, pack_heading) + 1;
    for (const entry *e = files->entries; e < files->entries + files->count; e++) {
        at = stpcpy(stpcpy(at, e->request) + 1, e->file.path) + 1;
        for (int shift = 0; shift < 64; shift += 8)
            *at++ = (char)((uint64_t)e->file.size >> shift);
        at = mempcpy(at, e->file.bytes, e->file.size);
    }
    return packed;
}

/* Returns where the next file starts, or null. */
static const char *unpack_one(vm_files *files, const char *request, const char *end, vermis_error *error) {
    const char *request_end = memchr(request, 0, (size_t)(end - request));
    const char *path_end = request_end ? memchr(request_end + 1, 0, (size_t)(end - request_end - 1)) : NULL;
    if (!path_end || end - path_end <= 8 || files->count == VM_FILES)
        return NULL;
    uint64_t size = 0;
    for (int k = 8; k > 0; k--)
        size = size << 8 | (unsigned char)path_end[k];
    const char *bytes = path_end + 9;
    if (size > (uint64_t)(end - bytes) || size > VM_DATA_FILE_BYTES)
        return NULL;
    if (remember(files, request,
                 (vm_file){.path = request_end + 1, .bytes = copy_bytes(bytes, size), .size = size}))
        return bytes + size;
    vm_fail(error, "out of memory");
    return NULL;
}

vm_files *vm_files_unpack(const void *bytes, size_t size, vermis_error *error) {
    vm_files *files = vm_files_new(error);
    if (!files)
        return NULL;
    vermis_error fault;
    vm_refuse(&fault, VM_NOWHERE,
              "the saved description and tables are damaged, or come from a later version");
    const char *end = (const char *)bytes + size;
    bool headed = size >= sizeof pack_heading && memcmp(bytes, pack_heading, sizeof pack_heading) == 0;
    const char *at = headed ? (const char *)bytes + sizeof pack_heading : NULL;
    while (at && at < end)
        at = unpack_one(files, at, end, &fault);
    if (at)
        return files;
    *error = fault;
    vm_files_free(files);
    return NULL;
}
