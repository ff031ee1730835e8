/* Bytes that grow, and bringing those of all ranks to the first. */
#ifndef VM_IO_BUFFER_H
#define VM_IO_BUFFER_H

#include "base/ranks.h"

/* About how much is moved at a time, between ranks or to a file. */
enum { VM_PIECE_BYTES = 1 << 18 };

/* Starts zeroed. Once memory has run out it stays `failed`, so that one check at the end is enough. */
typedef struct vm_buffer {
    void *bytes;
    size_t size, room;
    bool failed;
} vm_buffer;

/* Adds `size` bytes at the end and returns them, or null if the buffer has failed. */
void *vm_buffer_extend(vm_buffer *buffer, size_t size);
void vm_buffer_append(vm_buffer *buffer, const void *bytes, size_t size);
void vm_buffer_release(vm_buffer *buffer);

/* Collective. On the first rank, fills `all` with the `size` bytes from `offset` of each rank's `own`, in
 * rank order; elsewhere empties it. If any buffer has failed, so has `all` on the first rank. */
void vm_buffer_collect(vm_ranks *ranks, const vm_buffer *own, size_t offset, size_t size, vm_buffer *all);

/* Fills the error and returns false. */
bool vm_out_of_memory(vermis_error *error);

static inline size_t vm_least(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t vm_most(size_t a, size_t b) {
    return a > b ? a : b;
}

/* How many parts of `size` it takes to hold `count`. */
static inline size_t vm_parts(size_t count, size_t size) {
    return (count + size - 1) / size;
}

#endif
