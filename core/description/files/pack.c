/* After its heading, a pack has for each file its request and its path, ended by zeros; three numbers of
 * eight bytes from the lowest: its size, whether it is in the annex, and its checksum there; and unless it is
 * there, its bytes. */
#include "description/files/file_list.h"

#include "base/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char heading[] = "vermis files 1\n";

enum { SIZE, IN_ANNEX, CHECKSUM, NUMBERS, CHUNK_BYTES = 1 << 16 };

static size_t packed_bytes(const vm_opened *opened) {
    return opened->in_annex ? 0 : opened->file.size;
}

void *vm_files_pack(const vm_files *files, size_t *size, vermis_error *error) {
    *size = sizeof heading;
    for (const vm_opened *e = files->entries; e < files->entries + files->count; e++)
        *size += strlen(e->request) + strlen(e->file.path) + 2 + sizeof(uint64_t[NUMBERS]) + packed_bytes(e);
    char *packed = malloc(*size);
    if (!packed) {
        vm_fail(error, "out of memory");
        return NULL;
    }
    char *at = stpcpy(packed, heading) + 1;
    for (const vm_opened *e = files->entries; e < files->entries + files->count; e++) {
        uint64_t numbers[NUMBERS] = {e->file.size, e->in_annex, e->file.checksum};
        at = mempcpy(stpcpy(stpcpy(at, e->request) + 1, e->file.path) + 1, numbers, sizeof numbers);
        if (!e->in_annex)
            at = mempcpy(at, e->file.bytes, e->file.size);
    }
    return packed;
}

/* Returns where the next file starts, or null. */
static const char *unpack_one(vm_files *files, const char *request, const char *end, vermis_error *error) {
    uint64_t numbers[NUMBERS];
    const char *request_end = memchr(request, 0, (size_t)(end - request));
    const char *path_end = request_end ? memchr(request_end + 1, 0, (size_t)(end - request_end - 1)) : NULL;
    if (!path_end || (size_t)(end - path_end) <= sizeof numbers || files->count == VM_FILES)
        return NULL;
    memcpy(numbers, path_end + 1, sizeof numbers);
    const char *bytes = path_end + 1 + sizeof numbers;
    uint64_t packed = numbers[IN_ANNEX] ? 0 : numbers[SIZE];
    if (packed > (uint64_t)(end - bytes) || packed > VM_DATA_FILE_BYTES)
        return NULL;
    vm_file file = {.path = request_end + 1,
                    .bytes = numbers[IN_ANNEX] ? NULL : vm_copy_file_bytes(bytes, packed),
                    .size = numbers[SIZE],
                    .descriptor = -1,
                    .checksum = numbers[CHECKSUM]};
    if (vm_files_remember(files, request, file, numbers[IN_ANNEX]))
        return bytes + packed;
    vm_fail(error, "out of memory");
    return NULL;
}

vm_files *vm_files_unpack(const void *bytes, size_t size, vermis_error *error) {
    vm_files *files = vm_files_new(error);
    if (!files)
        return NULL;
    files->unpacked = true;
    vermis_error fault;
    vm_refuse(&fault, VM_NO_LOCATION, "the description and the tables in the checkpoint are damaged");
    const char *end = (const char *)bytes + size;
    bool headed = size >= sizeof heading && memcmp(bytes, heading, sizeof heading) == 0;
    const char *at = headed ? (const char *)bytes + sizeof heading : NULL;
    while (at && at < end)
        at = unpack_one(files, at, end, &fault);
    if (at)
        return files;
    *error = fault;
    vm_files_free(files);
    return NULL;
}

bool vm_files_need_annex(const vm_files *files) {
    return files->annex_count > 0;
}

static bool append(const vm_file *file, int annex, uint64_t *end, const char *path, vermis_error *error) {
    char chunk[CHUNK_BYTES];
    uint64_t checksum = 0;
    size_t done = 0;
    for (size_t size = 0; done < file->size; done += size, *end += size) {
        size = file->size - done < sizeof chunk ? file->size - done : sizeof chunk;
        if (!vm_read_at(file->descriptor, chunk, size, file->offset + done))
            break;
        checksum = vm_checksum(checksum, chunk, size);
        if (!vm_write_at(annex, chunk, size, *end))
            return vm_fail_to_write(error, path, errno);
    }
    return (done == file->size && checksum == file->checksum) ||
           vm_refuse(error, (vm_location){.file = file->path}, VM_CHANGED_FILE);
}

bool vm_files_write_annex(const vm_files *files, const char *path, vermis_error *error) {
    int annex = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (annex < 0)
        return vm_fail_to_write(error, path, errno);
    bool ok = true;
    uint64_t end = 0;
    for (const vm_opened *e = files->entries; ok && e < files->entries + files->count; e++)
        ok = !e->in_annex || append(&e->file, annex, &end, path, error);
    close(annex);
    return ok;
}

bool vm_files_use_annex(vm_files *files, const char *path, vermis_error *error) {
    files->annex = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    uint64_t offset = 0;
    for (vm_opened *e = files->entries; e < files->entries + files->count; e++) {
        if (!e->in_annex)
            continue;
        uint64_t checksum = 0;
        if (!vm_checksum_file(files->annex, offset, e->file.size, &checksum) || checksum != e->file.checksum)
            return vm_refuse(
                error, (vm_location){.file = path},
                "this copy of the run's large tables is missing or damaged; put it back, or run anew");
        if (e->file.descriptor >= 0)
            close(e->file.descriptor);
        e->file.descriptor = files->annex;
        e->file.offset = offset;
        offset += e->file.size;
    }
    return true;
}
