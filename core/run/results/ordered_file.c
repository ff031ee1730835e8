#include "run/results/ordered_file.h"

#include "base/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

static bool failed(const vm_ordered_file *file, vermis_error *error) {
    return vm_fail_to_write(error, file->path, errno);
}

static bool open_file(vm_ordered_file *file, int flags) {
    file->backlog = -1;
    file->descriptor = open(file->path, O_RDWR | O_CLOEXEC | flags, 0666);
    file->open = file->descriptor >= 0;
    return file->open;
}

bool vm_ordered_create(vm_ordered_file *file, const vm_folder *folder, const char *name,
                       vermis_error *error) {
    return vm_folder_claim(folder, name, file->path, error) &&
           (open_file(file, O_CREAT | O_EXCL) || failed(file, error));
}

bool vm_ordered_reopen(vm_ordered_file *file, const vm_folder *folder, const char *name, vm_file_mark mark,
                       vermis_error *error) {
    if (!vm_folder_locate(folder, name, file->path, error))
        return false;
    if (!open_file(file, 0) && errno != ENOENT)
        return failed(file, error);
    uint64_t checksum = 0;
    if (!file->open || !vm_checksum_file(file->descriptor, 0, mark.size, &checksum) ||
        checksum != mark.checksum) {
        if (file->open)
            close(file->descriptor);
        file->open = false;
        return vm_refuse(
            error, (vm_location){.file = file->path},
            "this file is missing or has changed since the checkpoint; put it back, or run anew");
    }
    file->mark = mark;
    file->size = mark.size;
    return ftruncate(file->descriptor, (off_t)mark.size) == 0 || failed(file, error);
}

bool vm_ordered_advance_mark(vm_ordered_file *file, vermis_error *error) {
    vm_file_mark *mark = &file->mark;
    if (!vm_checksum_file(file->descriptor, mark->size, file->size - mark->size, &mark->checksum))
        return failed(file, error);
    mark->size = file->size;
    return true;
}

bool vm_ordered_append(vm_ordered_file *file, const void *bytes, size_t size, vermis_error *error) {
    if (!file->open)
        return true;
    if (!vm_write_at(file->descriptor, bytes, size, file->size))
        return failed(file, error);
    file->size += size;
    return true;
}

void vm_ordered_close(vm_ordered_file *file) {
    if (!file->open)
        return;
    char last = 0;
    while (file->has_rows && file->size > 0 && vm_read_at(file->descriptor, &last, 1, file->size - 1) &&
           last != '\n')
        file->size--;
    if (ftruncate(file->descriptor, (off_t)file->size) != 0)
        errno = 0; /* the fault that left the row unfinished has been reported */
    close(file->descriptor);
    if (file->backlog >= 0)
        close(file->backlog);
    file->open = false;
}

/* Stands before each chunk in the backlog. */
typedef struct chunk_header {
    uint64_t next, size;
} chunk_header;

static bool open_backlog(vm_ordered_file *file) {
    char path[VM_PATH_BYTES + 8];
    snprintf(path, sizeof path, "%s.XXXXXX", file->path);
    file->backlog = mkostemp(path, O_CLOEXEC);
    return file->backlog >= 0 && unlink(path) == 0;
}

bool vm_ordered_defer(vm_ordered_file *file, vm_waiting *waiting, const void *bytes, size_t size,
                      vermis_error *error) {
    if (!file->open)
        return true;
    uint64_t offset = file->backlog_size;
    chunk_header header = {0, size};
    if ((file->backlog < 0 && !open_backlog(file)) ||
        !vm_write_at(file->backlog, &header, sizeof header, offset) ||
        !vm_write_at(file->backlog, bytes, size, offset + sizeof header) ||
        (waiting->count && !vm_write_at(file->backlog, &offset, sizeof offset, waiting->last)))
        return failed(file, error);
    *waiting = (vm_waiting){waiting->count ? waiting->first : offset, offset, waiting->count + 1};
    file->backlog_size += sizeof header + size;
    file->backlog_chunks++;
    return true;
}

bool vm_ordered_peek(vm_ordered_file *file, vm_waiting *waiting, vm_bytes *bytes, vermis_error *error) {
    chunk_header header;
    if (!vm_read_at(file->backlog, &header, sizeof header, waiting->first))
        return failed(file, error);
    bytes->size = 0;
    if (!vm_bytes_reserve(bytes, header.size))
        return vm_bytes_whole(bytes, error);
    if (!vm_read_at(file->backlog, bytes->data, header.size, waiting->first + sizeof header))
        return failed(file, error);
    bytes->size = header.size;
    waiting->first = header.next;
    waiting->count--;
    return true;
}

bool vm_ordered_release(vm_ordered_file *file, vm_waiting *waiting, vermis_error *error) {
    vm_bytes bytes = {0};
    bool ok = true;
    while (ok && waiting->count) {
        uint64_t offset = waiting->first;
        ok = vm_ordered_peek(file, waiting, &bytes, error) &&
             vm_ordered_append(file, bytes.data, bytes.size, error);
        /* Gives the space back, where the file system can. */
        fallocate(file->backlog, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)offset,
                  (off_t)bytes.size);
        if (--file->backlog_chunks == 0)
            file->backlog_size = 0;
    }
    vm_bytes_free(&bytes);
    return ok;
}
