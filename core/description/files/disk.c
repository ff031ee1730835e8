/* Reads a file or a pipe into a growing buffer, up to a limit of size. */
#include "description/files/disk.h"

#include "base/disk.h"
#include "description/bounds.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int read_to_end(int descriptor, size_t capacity, size_t limit, char **bytes, size_t *size) {
    for (;; capacity = 2 * capacity < limit + 1 ? 2 * capacity : limit + 1) {
        char *grown = realloc(*bytes, capacity);
        if (!grown)
            return ENOMEM;
        *bytes = grown;
        while (*size < capacity) {
            ssize_t got = read(descriptor, grown + *size, capacity - *size);
            if (got == 0) {
                grown[*size] = '\0';
                return 0;
            }
            if (got > 0)
                *size += (size_t)got;
            else if (errno != EINTR)
                return errno;
        }
        if (*size > limit)
            return EFBIG;
    }
}

static int load(int descriptor, size_t expected, size_t limit, vm_file *file) {
    char *bytes = NULL;
    int fault = read_to_end(descriptor, expected + 1, limit, &bytes, &file->size);
    if (fault)
        free(bytes);
    else
        file->bytes = bytes;
    return fault;
}

static int read_open(int descriptor, vm_file *file, size_t limit, size_t max_loaded) {
    struct stat facts;
    if (fstat(descriptor, &facts) != 0 || fcntl(descriptor, F_SETFL, 0) != 0)
        return errno;
    if (!S_ISREG(facts.st_mode) && !S_ISFIFO(facts.st_mode))
        return S_ISDIR(facts.st_mode) ? EISDIR : ENODEV;
    if ((uint64_t)facts.st_size > limit)
        return EFBIG;
    file->device = facts.st_dev;
    file->inode = facts.st_ino;
    if (!S_ISREG(facts.st_mode) || (size_t)facts.st_size <= max_loaded)
        return load(descriptor, (size_t)facts.st_size,
                    limit < VM_DATA_FILE_BYTES ? limit : VM_DATA_FILE_BYTES, file);
    file->size = (size_t)facts.st_size;
    file->descriptor = descriptor;
    return vm_checksum_file(descriptor, 0, file->size, &file->checksum) ? 0 : EIO;
}

int vm_disk_read(vm_file *file, size_t limit, size_t max_loaded) {
    /* A pipe that nobody writes to would block the opening for ever. */
    int descriptor = open(file->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
        return errno;
    int fault = read_open(descriptor, file, limit, max_loaded);
    if (fault || file->bytes)
        close(descriptor);
    return fault;
}

bool vm_disk_is_program(const char *path) {
    struct stat facts;
    /* Even opening a pipe would disturb its writer. */
    int descriptor =
        stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return false;
    char start[SELFMAG];
    bool is_program =
        vm_read_at(descriptor, start, sizeof start, 0) && memcmp(start, ELFMAG, sizeof start) == 0;
    close(descriptor);
    return is_program;
}
