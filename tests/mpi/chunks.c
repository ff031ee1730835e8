/* Runs under mpirun. Every operation must move the same bytes when its messages are cut into tiny chunks. */
#include "mpi/chunks.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PIECE = 7, MAX_RANKS = 4, CAPACITY = 1024 };

/* What `from` has for `to`. The sizes differ, and some are 0. */
static size_t size_between(size_t scale, int from, int to) {
    return scale * (size_t)((from + 2 * to + 1) % 3);
}

static size_t fill(unsigned char *bytes, size_t size, int from, int to) {
    for (size_t k = 0; k < size; k++)
        bytes[k] = (unsigned char)(1 + k + 67 * (size_t)from + 19 * (size_t)to);
    return size;
}

/* The whole buffer is compared, so that a byte too many shows as well. */
typedef struct buffers {
    unsigned char sent[CAPACITY], received[CAPACITY], expected[CAPACITY];
} buffers;

static void allgather(vm_ranks *ranks, size_t size, buffers *b) {
    for (int rank = 0; rank < ranks->count; rank++)
        fill(b->expected + size * (size_t)rank, size, rank, 0);
    ranks->operations->allgather(ranks, b->sent, fill(b->sent, size, ranks->rank, 0), b->received);
}

static void allgatherv_in_place(vm_ranks *ranks, size_t scale, buffers *b) {
    size_t sizes[MAX_RANKS], own = 0, end = 0;
    for (int rank = 0; rank < ranks->count; end += sizes[rank++]) {
        sizes[rank] = fill(b->expected + end, size_between(scale, rank, 0), rank, 0);
        own = rank == ranks->rank ? end : own;
    }
    fill(b->received + own, size_between(scale, ranks->rank, 0), ranks->rank, 0);
    ranks->operations->allgatherv(ranks, b->received + own, sizes, b->received);
}

static void alltoall(vm_ranks *ranks, size_t scale, buffers *b) {
    size_t sent[MAX_RANKS], received[MAX_RANKS], from = 0, to = 0;
    for (int rank = 0, own = ranks->rank; rank < ranks->count; from += sent[rank], to += received[rank++]) {
        sent[rank] = fill(b->sent + from, size_between(scale, own, rank), own, rank);
        received[rank] = fill(b->expected + to, size_between(scale, rank, own), rank, own);
    }
    ranks->operations->alltoallv(ranks, b->sent, sent, b->received, received);
}

static void broadcast(vm_ranks *ranks, size_t size, buffers *b) {
    fill(b->expected, size, 1, 0);
    fill(b->received, ranks->rank == 1 ? size : 0, 1, 0);
    ranks->operations->broadcast(ranks, b->received, size, 1);
}

static void send(vm_ranks *ranks, size_t size, buffers *b) {
    if (ranks->rank == 1)
        ranks->operations->send(ranks, b->sent, fill(b->sent, size, 1, 0), 0);
    if (ranks->rank == 0)
        ranks->operations->receive(ranks, b->received, fill(b->expected, size, 1, 0), 1);
}

static int count_failures(vm_ranks *ranks) {
    static const struct {
        const char *name;
        void (*run)(vm_ranks *, size_t, buffers *);
    } cases[] = {{"allgather", allgather},
                 {"allgatherv", allgatherv_in_place},
                 {"alltoall", alltoall},
                 {"broadcast", broadcast},
                 {"send", send}};
    int failures = 0;
    for (size_t k = 0; k < VM_COUNT(cases); k++)
        for (size_t size = 0; size <= 3 * PIECE + 1; size++) {
            buffers b = {0};
            cases[k].run(ranks, size, &b);
            if (memcmp(b.received, b.expected, CAPACITY) != 0) {
                fprintf(stderr, "%s of %zu is wrong on rank %d\n", cases[k].name, size, ranks->rank);
                failures++;
            }
        }
    return failures;
}

int main(void) {
    vm_ranks *ranks = vm_mpi_join_in_chunks(PIECE);
    if (!ranks || ranks->count > MAX_RANKS)
        return EXIT_FAILURE;
    int failures = count_failures(ranks);
    vermis_mpi_leave(ranks);
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
