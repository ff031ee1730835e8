/* The communicator of a single rank, whose collectives are copies, and agreement on errors among ranks. */
#include "base/ranks.h"

#include <string.h>

static void copy_equal(vm_ranks *ranks, const void *own, size_t size, void *all) {
    (void)ranks;
    if (size)
        memmove(all, own, size);
}

static void copy(vm_ranks *ranks, const void *own, const size_t *sizes, void *all) {
    copy_equal(ranks, own, sizes[0], all);
}

static void alltoallv(vm_ranks *ranks, const void *sent, const size_t *sent_sizes, void *received,
                      const size_t *received_sizes) {
    (void)received_sizes;
    copy(ranks, sent, sent_sizes, received);
}

static void broadcast(vm_ranks *ranks, void *bytes, size_t size, int root) {
    (void)root;
    copy_equal(ranks, bytes, size, bytes);
}

static vm_ranks *split(vm_ranks *ranks, int group) {
    (void)group;
    return ranks;
}

static void release(vm_ranks *ranks) {
    (void)ranks;
}

vm_ranks vm_ranks_alone(void) {
    /* There is nobody to send to, or to receive from. */
    static const vm_ranks_operations operations = {.allgather = copy_equal,
                                                   .allgatherv = copy,
                                                   .alltoallv = alltoallv,
                                                   .broadcast = broadcast,
                                                   .split = split,
                                                   .release = release};
    return (vm_ranks){.operations = &operations, .count = 1, .on_this_host = 1};
}

void vm_ranks_end_messages(vm_ranks *ranks) {
    char nothing = 0;
    ranks->operations->allgather(ranks, &nothing, 0, &nothing);
}

bool vm_ranks_agree(vm_ranks *ranks, bool ok, vermis_error *error) {
    if (ranks->count == 1)
        return ok;
    /* On the stack, since this is how a rank says that it is out of memory. */
    char verdicts[ranks->count];
    char own = (char)ok;
    ranks->operations->allgather(ranks, &own, 1, verdicts);
    const char *failed = memchr(verdicts, 0, sizeof verdicts);
    if (failed)
        ranks->operations->broadcast(ranks, error, sizeof *error, (int)(failed - verdicts));
    return !failed;
}
