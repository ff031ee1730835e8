/* Resolves paths on the disk and among the shipped files, and caches each file that is opened. */
#include "description/files/file_list.h"

#include "base/disk.h"
#include "base/hash.h"
#include "description/files/disk.h"
#include "description/files/formats.h"
#include "description/files/shipped.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A file that is left on the disk stays open, and a process may often have only 1024 open. */
enum { LARGE_FILE_BYTES = 1 << 16, MAX_LEFT_OPEN = 500 };

vm_files *vm_files_new(vermis_error *error) {
    vm_files *files = calloc(1, sizeof *files);
    if (files)
        files->annex = -1;
    else
        vm_fail(error, "out of memory");
    return files;
}

static void release(const vm_files *files, const vm_opened *opened) {
    free(opened->request);
    free((void *)opened->file.path);
    if (!opened->is_borrowed)
        free((void *)opened->file.bytes);
    if (opened->in_annex && opened->file.descriptor != files->annex)
        close(opened->file.descriptor);
}

void vm_files_free(vm_files *files) {
    for (size_t k = 0; files && k < files->count; k++)
        release(files, &files->entries[k]);
    if (files && files->annex >= 0)
        close(files->annex);
    free(files);
}

bool vm_same_file(const vm_file *a, const vm_file *b) {
    return strcmp(a->path, b->path) == 0 || (a->inode && a->inode == b->inode && a->device == b->device);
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
    return vm_format(arena, "%s%s", VM_SHIPPED_MARK, tidy + (end > tidy));
}

static char *resolved(vm_arena *arena, const char *path, vm_location location) {
    const char *slash =
        location.file && path[0] != '/' && !vm_is_shipped_path(path) ? strrchr(location.file, '/') : NULL;
    int folder_length = slash ? (int)(slash + 1 - location.file) : 0;
    char *whole = vm_format(arena, "%.*s%s", folder_length, slash ? location.file : "", path);
    /* A description may have been written on Windows. */
    for (char *at = whole + folder_length; location.line > 0 && *at; at++)
        if (*at == '\\')
            *at = '/';
    return vm_is_shipped_path(whole) ? tidied(arena, whole + strlen(VM_SHIPPED_MARK)) : whole;
}

char *vm_copy_file_bytes(const void *bytes, size_t size) {
    char *copy = malloc(size + 1);
    if (copy) {
        memcpy(copy, bytes, size);
        copy[size] = '\0';
    }
    return copy;
}

static bool remember(vm_files *files, const char *request, vm_file file, bool in_annex, bool is_borrowed) {
    vm_opened added = {strdup(request), file, in_annex, is_borrowed};
    added.file.path = strdup(file.path);
    if (!added.request || !added.file.path || !(file.bytes || in_annex)) {
        release(files, &added);
        return false;
    }
    files->entries[files->count++] = added;
    files->annex_count += in_annex;
    return true;
}

bool vm_files_remember(vm_files *files, const char *request, vm_file file, bool in_annex) {
    return remember(files, request, file, in_annex, false);
}

uint64_t vm_files_fingerprint(const vm_files *files) {
    uint64_t hash = 0;
    for (const vm_opened *e = files->entries; e < files->entries + files->count; e++)
        hash = vm_hash(hash, e->in_annex ? e->file.checksum : vm_checksum(0, e->file.bytes, e->file.size));
    return hash;
}

bool vm_files_provide(vm_files *files, const char *path, const void *bytes, size_t size,
                      vermis_error *error) {
    if (files->count == VM_FILES || size > VM_DATA_FILE_BYTES)
        return vm_refuse(error, (vm_location){.file = path},
                         "a run may read at most %d files, each of %d MiB", VM_FILES,
                         VM_DATA_FILE_BYTES >> 20);
    for (size_t k = 0; k < files->count; k++)
        if (strcmp(files->entries[k].request, path) == 0)
            return vm_refuse(error, (vm_location){.file = path}, "this name is taken; choose another");
    vm_file file = {.path = path, .bytes = bytes, .size = size};
    return remember(files, path, file, false, true) || vm_fail(error, "out of memory");
}

static int load(vm_files *files, const char *request, const char *path, size_t limit, size_t max_loaded) {
    vm_file file = {.path = path};
    if (vm_is_shipped_path(path)) {
        const vm_shipped *shipped = vm_shipped_at(path + strlen(VM_SHIPPED_MARK));
        if (!shipped)
            return ENOENT;
        file.bytes = vm_copy_file_bytes(shipped->text, shipped->size);
        file.size = shipped->size;
    } else {
        int fault = vm_disk_read(&file, limit, max_loaded);
        if (fault)
            return fault;
    }
    return vm_files_remember(files, request, file, !file.bytes && !vm_is_shipped_path(path)) ? 0 : ENOMEM;
}

static _Noreturn void refuse_file(vm_arena *arena, vm_location location, const char *path, int fault,
                                  size_t limit) {
    vermis_error error;
    if (fault == ENOMEM)
        vm_fail(&error, "out of memory while reading '%s'", path);
    else if (fault == EFBIG)
        vm_refuse(&error, location, "'%s' is larger than the limit of %zu MiB", path, limit >> 20);
    else if (fault == EISDIR || fault == ENODEV)
        vm_refuse(&error, location, "'%s' is a %s, not a file", path, fault == EISDIR ? "folder" : "device");
    else if (fault == ENOENT)
        vm_refuse(&error, location, "there is no file '%s'%s", path,
                  location.line > 0 ? "; a path is relative to the file that names it" : "");
    else
        vm_refuse(&error, location, "cannot read '%s': %s", path,
                  fault == EACCES ? "permission denied" : strerror(fault));
    vm_raise_error(arena, &error);
}

void vm_refuse_changed_file(vm_arena *arena, const vm_file *file) {
    vm_raise(arena, (vm_location){.file = file->path}, VM_CHANGED_FILE);
}

void vm_file_copy(vm_arena *arena, const vm_file *file, size_t offset, size_t size, char *bytes,
                  uint64_t *checksum) {
    if (file->bytes) {
        memcpy(bytes, file->bytes + offset, size);
        return;
    }
    if (!vm_read_at(file->descriptor, bytes, size, file->offset + offset))
        vm_refuse_changed_file(arena, file);
    *checksum = vm_checksum(*checksum, bytes, size);
    if (offset + size == file->size && *checksum != file->checksum)
        vm_refuse_changed_file(arena, file);
}

/* One table may give synapses and also something that is read whole. */
static const vm_file *in_memory(vm_arena *arena, vm_file *file, vm_location location) {
    if (!file->bytes)
        file->bytes = vm_copy_file_bytes(vm_file_bytes(arena, file), file->size);
    if (!file->bytes)
        refuse_file(arena, location, file->path, ENOMEM, 0);
    return file;
}

static vm_file *find_opened(vm_arena *arena, vm_files *files, const char *request, vm_location location) {
    for (size_t k = 0; k < files->count; k++)
        if (strcmp(files->entries[k].request, request) == 0)
            return &files->entries[k].file;
    /* Whatever has that name today, on the disk or in this release, is not what the run began with. */
    if (files->unpacked)
        vm_raise(arena, location, "the checkpoint does not hold '%s'", request);
    if (files->count == VM_FILES)
        vm_raise(arena, location, "a run may read at most %d files", VM_FILES);
    return NULL;
}

static vm_file *open_data(vm_arena *arena, vm_files *files, const char *path, size_t limit, size_t max_loaded,
                          vm_location location) {
    const char *request = resolved(arena, path, location);
    vm_file *known = find_opened(arena, files, request, location);
    if (known && known->size <= limit)
        return known;
    int fault = known ? EFBIG : load(files, request, request, limit, max_loaded);
    if (fault)
        refuse_file(arena, location, request, fault, VM_DATA_FILE_BYTES);
    return &files->entries[files->count - 1].file;
}

const vm_file *vm_files_open(vm_arena *arena, vm_files *files, const char *path, vm_location location) {
    return in_memory(arena, open_data(arena, files, path, VM_DATA_FILE_BYTES, SIZE_MAX, location), location);
}

static size_t max_loaded_of(const vm_files *files) {
    return files->annex_count < MAX_LEFT_OPEN ? LARGE_FILE_BYTES : VM_DATA_FILE_BYTES;
}

const vm_file *vm_files_open_large(vm_arena *arena, vm_files *files, const char *path, vm_location location) {
    return open_data(arena, files, path, VM_DATA_FILE_BYTES, max_loaded_of(files), location);
}

const vm_file *vm_files_open_any_size(vm_arena *arena, vm_files *files, const char *path,
                                      vm_location location) {
    return open_data(arena, files, path, SIZE_MAX, max_loaded_of(files), location);
}

const vm_file *vm_files_find(vm_arena *arena, vm_files *files, const char *name, const char *otherwise,
                             vm_location location) {
    const char *request = resolved(arena, name, location);
    vm_file *known = find_opened(arena, files, request, location);
    if (known)
        return in_memory(arena, known, location);
    /* A program is often called after the network that it loads. */
    int fault = otherwise && vm_disk_is_program(request)
                    ? ENOENT
                    : load(files, request, request, VM_YAML_FILE_BYTES, SIZE_MAX);
    if (otherwise && (fault == ENOENT || fault == EISDIR))
        fault = load(files, request, vm_format(arena, "%s%s", VM_SHIPPED_MARK, otherwise), VM_YAML_FILE_BYTES,
                     SIZE_MAX);
    if (fault == ENOENT)
        return NULL;
    if (fault)
        refuse_file(arena, location, request, fault, VM_YAML_FILE_BYTES);
    return &files->entries[files->count - 1].file;
}

const vm_file *vm_files_shipped(vm_arena *arena, vm_files *files, const char *path, vm_location location) {
    return vm_files_open(arena, files, vm_format(arena, "%s%s", VM_SHIPPED_MARK, path), location);
}
