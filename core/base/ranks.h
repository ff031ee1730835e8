/* A communicator: a group of ranks, with operations named after MPI's. All but `send` and `receive` are
 * collective: every rank of the group must call them, in the same order. */
#ifndef VM_BASE_RANKS_H
#define VM_BASE_RANKS_H

#include "base/error.h"

typedef struct vermis_ranks vm_ranks;

/* Sizes are in bytes, one for each rank where they are arrays, and parts lie end to end in rank order. */
typedef struct vm_ranks_operations {
    void (*allgather)(vm_ranks *ranks, const void *own, size_t size, void *all);
    void (*allgatherv)(vm_ranks *ranks, const void *own, const size_t *sizes, void *all);
    void (*alltoallv)(vm_ranks *ranks, const void *sent, const size_t *sent_sizes, void *received,
                      const size_t *received_sizes);
    void (*broadcast)(vm_ranks *ranks, void *bytes, size_t size, int root);
    /* Between two collectives a rank sends either to the first rank or to the next one. The first receives in
     * rank order. A message from another process may only come once that has entered the next collective. */
    void (*send)(vm_ranks *ranks, const void *bytes, size_t size, int receiver);
    void (*receive)(vm_ranks *ranks, void *bytes, size_t size, int sender);
    /* The ranks that give the same `group`, in their order. */
    vm_ranks *(*split)(vm_ranks *ranks, int group);
    void (*release)(vm_ranks *ranks);
    /* Ends all processes of the job, for one that is out of memory inside a collective. */
    void (*abort)(vm_ranks *ranks);
} vm_ranks_operations;

struct vermis_ranks {
    const vm_ranks_operations *operations;
    int rank, count;
    int on_this_host; /* ranks of the whole job that share this one's memory */
    double exchanging_s, waiting_s;
};

/* A group of one, which needs no launcher and no release. */
vm_ranks vm_ranks_alone(void);

/* A collective that moves no data, to end a series of messages. */
void vm_ranks_end_messages(vm_ranks *ranks);

/* True if `ok` on every rank. Otherwise all get the error of the first rank that failed. */
bool vm_ranks_agree(vm_ranks *ranks, bool ok, vermis_error *error);

#endif
