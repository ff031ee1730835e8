/* Collectives through shared memory. In each round every thread posts a notice, and reads those of all
 * others. A short message is copied into the notice, and takes one round. A long one is read where it lies,
 * and a second round says that all have done so. Notices are double-buffered: a thread can only come to
 * overwrite one after the next round, by which time all have read it.
 *
 * Across processes the collectives are hierarchical. A group's first thread in each process, its leader,
 * exchanges for all of them, so that only one thread ever calls MPI. */
#include "base/thread_ranks.h"

#include "base/bytes.h"
#include "base/threads.h"

#include <stdlib.h>
#include <string.h>

enum { SHORT_BYTES = 2040 };

/* Of each wait, this much is counted as the exchange itself. */
static const double TRANSFER_S = 0.2e-6;

/* The arguments of a call, for other threads to read. */
typedef struct buffers {
    const char *sent;
    char *received;
    const size_t *sent_sizes, *received_sizes;
} buffers;

/* The counter and a few sums share a cache line, and so arrive together. */
typedef struct notice {
    VM_APART vm_counter round;
    union {
        buffers buffers;
        char bytes[SHORT_BYTES];
    };
} notice;

/* A message stays where it is, and its sender waits until it has been taken. */
typedef struct mailbox {
    VM_APART vm_counter sent;
    vm_counter taken;
    const void *bytes;
    size_t size;
    int receiver;
} mailbox;

/* What one thread shows to the others of a group. */
typedef struct board {
    notice notices[2];
    mailbox direct, relayed; /* for a thread of this process, and for another process */
} board;

enum { WHOLE, PART, LEVELS };

typedef struct thread_ranks {
    VM_APART vm_ranks ranks;
    vm_thread_world *world;
    int level;
    int first, threads, thread; /* the group's threads in this process, and the own index among them */
    int process_count;
    vm_ranks *processes; /* for the leader alone */
    uint64_t round;
} thread_ranks;

typedef struct member {
    vm_waiter waiter;
    board boards[LEVELS];
    thread_ranks groups[LEVELS];
} member;

struct vm_thread_world {
    int threads;
    /* The leader's scratch for exchanges between processes. */
    size_t *sent_sizes, *received_sizes;
    vm_bytes sent, received;
    member members[];
};

static thread_ranks *own(vm_ranks *ranks) {
    return (thread_ranks *)ranks;
}

static vm_waiter *waiter_of(const thread_ranks *group, int thread) {
    return &group->world->members[group->first + thread].waiter;
}

static board *board_of(const thread_ranks *group, int thread) {
    return &group->world->members[group->first + thread].boards[group->level];
}

static notice *next_notice(const thread_ranks *group) {
    return &board_of(group, group->thread)->notices[(group->round + 1) % 2];
}

static const notice *notice_of(const thread_ranks *group, int thread) {
    return &board_of(group, thread)->notices[group->round % 2];
}

static void wait_for(thread_ranks *group, int thread, const vm_counter *counter, uint64_t value) {
    double waited = vm_await(waiter_of(group, group->thread), waiter_of(group, thread), counter, value);
    double transfer = waited < TRANSFER_S ? waited : TRANSFER_S;
    group->ranks.exchanging_s += transfer;
    group->ranks.waiting_s += waited - transfer;
}

/* One round: posts the next notice, and waits for those of all other threads. */
static void barrier(thread_ranks *group) {
    vm_counter *counter = &next_notice(group)->round;
    vm_post(waiter_of(group, group->thread), counter, ++group->round);
    for (int thread = 0; thread < group->threads; thread++)
        if (thread != group->thread)
            wait_for(group, thread, &notice_of(group, thread)->round, group->round);
}

static bool is_in_this_process(const thread_ranks *group, int rank) {
    return rank / group->threads == group->ranks.rank / group->threads;
}

/* Returns the message's number. */
static uint64_t post_message(const thread_ranks *group, mailbox *box, const void *bytes, size_t size,
                             int receiver) {
    uint64_t number = atomic_load(&box->sent) + 1;
    box->bytes = bytes;
    box->size = size;
    box->receiver = receiver;
    vm_post(waiter_of(group, group->thread), &box->sent, number);
    return number;
}

static void await_message(thread_ranks *group, int thread, const mailbox *box) {
    wait_for(group, thread, &box->sent, atomic_load(&box->taken) + 1);
}

static void acknowledge(const thread_ranks *group, mailbox *box) {
    vm_post(waiter_of(group, group->thread), &box->taken, atomic_load(&box->taken) + 1);
}

/* The leader passes on what its threads send to other processes, in their order. An empty message says that
 * a thread has come to the collective too. */
static void relay_messages(thread_ranks *group) {
    if (group->thread > 0) {
        post_message(group, &board_of(group, group->thread)->relayed, NULL, 0, 0);
        return;
    }
    for (int thread = 1; thread < group->threads;) {
        mailbox *box = &board_of(group, thread)->relayed;
        await_message(group, thread, box);
        if (box->size)
            group->processes->operations->send(group->processes, box->bytes, box->size,
                                               box->receiver / group->threads);
        else
            thread++;
        acknowledge(group, box);
    }
}

static void show_buffers(thread_ranks *group, buffers shown) {
    if (group->process_count > 1)
        relay_messages(group);
    next_notice(group)->buffers = shown;
    barrier(group);
}

static void copy(void *to, const void *from, size_t size) {
    if (size && to != from)
        memcpy(to, from, size);
}

/* The bytes of `count` ranks from `first`. Without `sizes`, each has `size`. */
static size_t total_size(const size_t *sizes, size_t size, int first, int count) {
    size_t total = sizes ? 0 : size * (size_t)count;
    for (int rank = first; sizes && rank < first + count; rank++)
        total += sizes[rank];
    return total;
}

/* Moves the time that the leader has spent with other processes to the group's account. */
static void account_for_processes(thread_ranks *group) {
    group->ranks.exchanging_s += group->processes->exchanging_s;
    group->ranks.waiting_s += group->processes->waiting_s;
    group->processes->exchanging_s = group->processes->waiting_s = 0;
}

/* Ends a collective across processes, whose result the leader has in `bytes`. */
static void copy_from_leader(thread_ranks *group, void *bytes, size_t size) {
    if (group->thread == 0)
        account_for_processes(group);
    next_notice(group)->buffers.sent = bytes;
    barrier(group);
    copy(bytes, notice_of(group, 0)->buffers.sent, size);
    barrier(group);
}

static void allgather_across(thread_ranks *group, const void *part, const size_t *sizes, size_t size,
                             char *all) {
    show_buffers(group, (buffers){.sent = part});
    if (group->thread == 0) {
        int rank = group->ranks.rank;
        char *ours = all + total_size(sizes, size, 0, rank);
        char *next = ours;
        for (int thread = 0; thread < group->threads; thread++) {
            size_t bytes = total_size(sizes, size, rank + thread, 1);
            copy(next, notice_of(group, thread)->buffers.sent, bytes);
            next += bytes;
        }
        size_t *by_process = group->world->received_sizes;
        for (int process = 0; process < group->process_count; process++)
            by_process[process] = total_size(sizes, size, process * group->threads, group->threads);
        if (sizes)
            group->processes->operations->allgatherv(group->processes, ours, by_process, all);
        else
            group->processes->operations->allgather(group->processes, ours, by_process[0], all);
    }
    copy_from_leader(group, all, total_size(sizes, size, 0, group->ranks.count));
}

static void allgather_within(thread_ranks *group, const void *part, const size_t *sizes, size_t size,
                             char *all) {
    bool all_short = true;
    for (int thread = 0; thread < group->threads; thread++)
        all_short &= total_size(sizes, size, thread, 1) <= SHORT_BYTES;
    if (all_short)
        copy(next_notice(group)->bytes, part, total_size(sizes, size, group->thread, 1));
    else
        next_notice(group)->buffers.sent = part;
    barrier(group);
    for (int thread = 0; thread < group->threads; thread++) {
        const notice *posted = notice_of(group, thread);
        size_t bytes = total_size(sizes, size, thread, 1);
        copy(all, all_short ? posted->bytes : posted->buffers.sent, bytes);
        all += bytes;
    }
    if (!all_short)
        barrier(group);
}

static void allgather(vm_ranks *ranks, const void *part, size_t size, void *all) {
    (own(ranks)->process_count > 1 ? allgather_across : allgather_within)(own(ranks), part, NULL, size, all);
}

static void allgatherv(vm_ranks *ranks, const void *part, const size_t *sizes, void *all) {
    (own(ranks)->process_count > 1 ? allgather_across : allgather_within)(own(ranks), part, sizes, 0, all);
}

static void broadcast(vm_ranks *ranks, void *bytes, size_t size, int root) {
    thread_ranks *group = own(ranks);
    if (group->process_count == 1 && size <= SHORT_BYTES) {
        if (ranks->rank == root)
            copy(next_notice(group)->bytes, bytes, size);
        barrier(group);
        copy(bytes, notice_of(group, root)->bytes, size);
        return;
    }
    show_buffers(group, (buffers){.sent = bytes});
    const char *source = notice_of(group, root % group->threads)->buffers.sent;
    if (group->process_count == 1) {
        copy(bytes, source, size);
        barrier(group);
        return;
    }
    if (group->thread == 0) {
        if (group->processes->rank == root / group->threads)
            copy(bytes, source, size);
        group->processes->operations->broadcast(group->processes, bytes, size, root / group->threads);
    }
    copy_from_leader(group, bytes, size);
}

static char *scratch(const thread_ranks *group, vm_bytes *bytes, size_t size) {
    bytes->size = 0;
    char *memory = vm_bytes_extend(bytes, size + 1);
    while (!memory) /* the call does not return */
        group->processes->operations->abort(group->processes);
    return memory;
}

/* The leader's part. A message between two processes is ordered by sending thread, then by receiving one. */
static void alltoallv_across(thread_ranks *group) {
    vm_thread_world *world = group->world;
    int threads = group->threads;
    for (int process = 0; process < group->process_count; process++) {
        world->sent_sizes[process] = world->received_sizes[process] = 0;
        for (int thread = 0; thread < threads; thread++) {
            const buffers *shown = &notice_of(group, thread)->buffers;
            world->sent_sizes[process] += total_size(shown->sent_sizes, 0, process * threads, threads);
            world->received_sizes[process] +=
                total_size(shown->received_sizes, 0, process * threads, threads);
        }
    }
    char *sent = scratch(group, &world->sent, total_size(world->sent_sizes, 0, 0, group->process_count));
    char *received =
        scratch(group, &world->received, total_size(world->received_sizes, 0, 0, group->process_count));

    size_t done[VM_MAX_THREADS] = {0};
    char *next = sent;
    for (int process = 0; process < group->process_count; process++)
        for (int thread = 0; thread < threads; thread++) {
            const buffers *shown = &notice_of(group, thread)->buffers;
            size_t size = total_size(shown->sent_sizes, 0, process * threads, threads);
            if (size)
                memcpy(next, shown->sent + done[thread], size);
            done[thread] += size;
            next += size;
        }
    group->processes->operations->alltoallv(group->processes, sent, world->sent_sizes, received,
                                            world->received_sizes);
    account_for_processes(group);

    memset(done, 0, sizeof done);
    for (int sender = 0; sender < group->ranks.count; sender++)
        for (int thread = 0; thread < threads; thread++) {
            const buffers *shown = &notice_of(group, thread)->buffers;
            size_t size = shown->received_sizes[sender];
            if (size)
                memcpy(shown->received + done[thread], received, size);
            done[thread] += size;
            received += size;
        }
}

static void alltoallv(vm_ranks *ranks, const void *sent, const size_t *sent_sizes, void *received,
                      const size_t *received_sizes) {
    thread_ranks *group = own(ranks);
    show_buffers(group, (buffers){sent, received, sent_sizes, received_sizes});
    if (group->process_count > 1 && group->thread == 0)
        alltoallv_across(group);
    size_t done = 0;
    for (int thread = 0; group->process_count == 1 && thread < group->threads; thread++) {
        const buffers *shown = &notice_of(group, thread)->buffers;
        if (received_sizes[thread])
            memcpy((char *)received + done, shown->sent + total_size(shown->sent_sizes, 0, 0, group->thread),
                   received_sizes[thread]);
        done += received_sizes[thread];
    }
    barrier(group);
}

static void send_to(vm_ranks *ranks, const void *bytes, size_t size, int receiver) {
    thread_ranks *group = own(ranks);
    board *mine = board_of(group, group->thread);
    if (size == 0)
        return;
    if (is_in_this_process(group, receiver))
        wait_for(group, receiver % group->threads, &mine->direct.taken,
                 post_message(group, &mine->direct, bytes, size, receiver));
    else if (group->thread > 0)
        wait_for(group, 0, &mine->relayed.taken, post_message(group, &mine->relayed, bytes, size, receiver));
    else
        group->processes->operations->send(group->processes, bytes, size, receiver / group->threads);
}

/* The first rank, and the one that follows a process's last, are leaders. */
static void receive_from(vm_ranks *ranks, void *bytes, size_t size, int sender) {
    thread_ranks *group = own(ranks);
    if (size == 0)
        return;
    if (!is_in_this_process(group, sender)) {
        group->processes->operations->receive(group->processes, bytes, size, sender / group->threads);
        return;
    }
    mailbox *box = &board_of(group, sender % group->threads)->direct;
    await_message(group, sender % group->threads, box);
    memcpy(bytes, box->bytes, size);
    acknowledge(group, box);
}

static void clear_board(board *cleared) {
    atomic_store(&cleared->notices[0].round, 0);
    atomic_store(&cleared->notices[1].round, 0);
}

static vm_ranks *split(vm_ranks *ranks, int color) {
    thread_ranks *whole = own(ranks);
    member *self = &whole->world->members[whole->thread];
    barrier(whole); /* nobody reads the boards of an earlier split any more */
    clear_board(&self->boards[PART]);
    int colors[ranks->count];
    memset(colors, 0, sizeof colors);
    allgather(ranks, &color, sizeof color, colors);
    int first = ranks->rank;
    int end = ranks->rank + 1;
    while (first > 0 && colors[first - 1] == color)
        first--;
    while (end < ranks->count && colors[end] == color)
        end++;
    int threads = end - first < whole->threads ? end - first : whole->threads;
    if (threads < 1)
        __builtin_unreachable(); /* a group has at least this rank */
    thread_ranks *part = &self->groups[PART];
    *part = (thread_ranks){
        .ranks = {ranks->operations, ranks->rank - first, end - first, .on_this_host = ranks->on_this_host},
        .world = whole->world,
        .level = PART,
        .first = first % whole->threads,
        .threads = threads,
        .thread = (ranks->rank - first) % threads,
        .process_count = (end - first) / threads};
    if (part->process_count > 1 && part->thread == 0)
        part->processes = whole->processes->operations->split(whole->processes, color);
    return &part->ranks;
}

static void release(vm_ranks *ranks) {
    thread_ranks *group = own(ranks);
    if (group->level == PART && group->processes)
        group->processes->operations->release(group->processes);
}

vm_thread_world *vm_thread_world_new(vm_ranks *processes, int threads, bool each_has_a_core) {
    static const vm_ranks_operations operations = {.allgather = allgather,
                                                   .allgatherv = allgatherv,
                                                   .alltoallv = alltoallv,
                                                   .broadcast = broadcast,
                                                   .send = send_to,
                                                   .receive = receive_from,
                                                   .split = split,
                                                   .release = release};
    size_t size = sizeof(vm_thread_world) + (size_t)threads * sizeof(member);
    vm_thread_world *world = aligned_alloc(_Alignof(vm_thread_world), size);
    size_t *sizes = calloc(2 * (size_t)processes->count, sizeof *sizes);
    if (!world || !sizes) {
        free(world);
        free(sizes);
        return NULL;
    }
    memset(world, 0, size);
    world->threads = threads;
    world->sent_sizes = sizes;
    world->received_sizes = sizes + processes->count;
    for (int thread = 0; thread < threads; thread++) {
        vm_waiter_init(&world->members[thread].waiter, each_has_a_core);
        world->members[thread].groups[WHOLE] = (thread_ranks){
            .ranks = {&operations, processes->rank * threads + thread, processes->count * threads,
                      .on_this_host = processes->on_this_host * threads},
            .world = world,
            .threads = threads,
            .thread = thread,
            .process_count = processes->count,
            .processes = thread == 0 ? processes : NULL};
    }
    processes->exchanging_s = processes->waiting_s = 0;
    return world;
}

void vm_thread_world_free(vm_thread_world *world) {
    for (int thread = 0; thread < world->threads; thread++)
        vm_waiter_destroy(&world->members[thread].waiter);
    vm_bytes_free(&world->sent);
    vm_bytes_free(&world->received);
    free(world->sent_sizes);
    free(world);
}

vm_ranks *vm_thread_ranks(vm_thread_world *world, int thread) {
    return &world->members[thread].groups[WHOLE].ranks;
}

vm_waiter *vm_thread_waiter(vm_thread_world *world, int thread) {
    return &world->members[thread].waiter;
}
