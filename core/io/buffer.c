#include "io/buffer.h"

#include <stdlib.h>
#include <string.h>

bool vm_out_of_memory(vermis_error *error) {
    return vm_fail(error, "out of memory while writing the results");
}

void *vm_buffer_extend(vm_buffer *buffer, size_t size) {
    if (buffer->failed || size > SIZE_MAX / 4) {
        buffer->failed = true;
        return NULL;
    }
    if (!buffer->bytes || buffer->size + size > buffer->room) {
        size_t room = vm_most(buffer->size + size, 2 * buffer->room + 256);
        void *bytes = realloc(buffer->bytes, room);
        if (!bytes) {
            buffer->failed = true;
            return NULL;
        }
        buffer->bytes = bytes;
        buffer->room = room;
    }
    buffer->size += size;
    return (char *)buffer->bytes + buffer->size - size;
}

void vm_buffer_append(vm_buffer *buffer, const void *bytes, size_t size) {
    void *end = size ? vm_buffer_extend(buffer, size) : NULL;
    if (end)
        memcpy(end, bytes, size);
}

void vm_buffer_release(vm_buffer *buffer) {
    free(buffer->bytes);
    *buffer = (vm_buffer){0};
}

/* Bytes for which there is no room must still be taken, or their sender would wait for ever. */
enum { MESSAGE_BYTES = 1 << 16 };

static void send_part(vm_ranks *ranks, const char *bytes, size_t size) {
    ranks->operations->send(ranks, &size, sizeof size, 0);
    for (size_t sent = 0; size != SIZE_MAX && sent < size; sent += MESSAGE_BYTES)
        ranks->operations->send(ranks, bytes + sent, vm_least(size - sent, MESSAGE_BYTES), 0);
}

static void receive_part(vm_ranks *ranks, int sender, vm_buffer *all) {
    char unwanted[MESSAGE_BYTES];
    size_t size = 0;
    ranks->operations->receive(ranks, &size, sizeof size, sender);
    char *end = vm_buffer_extend(all, size);
    for (size_t got = 0; size != SIZE_MAX && got < size; got += MESSAGE_BYTES)
        ranks->operations->receive(ranks, end ? end + got : unwanted, vm_least(size - got, MESSAGE_BYTES),
                                   sender);
}

void vm_buffer_collect(vm_ranks *ranks, const vm_buffer *own, size_t offset, size_t size, vm_buffer *all) {
    const char *bytes = size && !own->failed ? (const char *)own->bytes + offset : "";
    all->size = 0;
    if (ranks->rank != 0) {
        send_part(ranks, bytes, own->failed ? SIZE_MAX : size);
        return;
    }
    all->failed |= own->failed;
    vm_buffer_append(all, bytes, size);
    for (int sender = 1; sender < ranks->count; sender++)
        receive_part(ranks, sender, all);
}
