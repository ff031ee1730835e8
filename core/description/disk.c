#include "description/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int read_to_end(int descriptor, size_t room, size_t limit, char **bytes, size_t *size) {
    for (;; room = 2 * room < limit + 1 ? 2 * room : limit + 1) {
        char *grown = realloc(*bytes, room);
        if (!grown)
            return ENOMEM;
        *bytes = grown;
        while (*size < room) {
            ssize_t got = read(descriptor, grown + *size, room - *size);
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

static int read_open(int descriptor, vm_file *file, size_t limit) {
    struct stat facts;
    if (fstat(descriptor, &facts) != 0 || fcntl(descriptor, F_SETFL, 0) != 0)
        return errno;
    if (!S_ISREG(facts.st_mode) && !S_ISFIFO(facts.st_mode))
        return S_ISDIR(facts.st_mode) ? EISDIR : ENODEV;
    if ((uint64_t)facts.st_size > limit)
        return EFBIG;
    char *bytes = NULL;
    int fault = read_to_end(descriptor, (size_t)facts.st_size + 1, limit, &bytes, &file->size);
    if (fault) {
        free(bytes);
        return fault;
    }
    file->bytes = bytes;
    file->device = facts.st_dev;
    file->inode = facts.st_ino;
    return 0;
}

int vm_disk_read(vm_file *file, size_t limit) {
    /* A pipe that nobody writes to would block the opening for ever. */
    int descriptor = open(file->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
        return errno;
    int fault = read_open(descriptor, file, limit);
    close(descriptor);
    return fault;
}
