/* The collectives of threads, against the bytes that each rank must get. Outer threads stand in for
 * processes.
 */
#include "base/collect.h"
#include "base/hash.h"
#include "base/threads.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>

TestSuite(threads, .timeout = 120);

enum { MAX_RANKS = 9, LONG_BYTES = 5000, CAPACITY = MAX_RANKS * LONG_BYTES, ROUNDS = 60 };

/* Even rounds have only short messages. A third of all messages are empty. */
static size_t size_between(int round, int from, int to) {
    uint64_t hash = vm_hash(vm_hash(vm_hash(1, (uint64_t)round), (uint64_t)from), (uint64_t)to);
    return hash % 3 == 0 ? 0 : (hash >> 8) % (round % 2 ? LONG_BYTES : 100);
}

static size_t fill(char *bytes, size_t size, int round, int from, int to) {
    for (size_t k = 0; k < size; k++)
        bytes[k] = (char)(1 + k + k / 251 + 7 * (size_t)round + 67 * (size_t)from + 19 * (size_t)to);
    return size;
}

typedef struct buffers {
    char sent[CAPACITY], received[CAPACITY], expected[CAPACITY];
} buffers;

static void allgather(vm_ranks *ranks, int round, buffers *b) {
    size_t size = size_between(round, 0, 0);
    for (int rank = 0; rank < ranks->count; rank++)
        fill(b->expected + size * (size_t)rank, size, round, rank, 0);
    ranks->operations->allgather(ranks, b->sent, fill(b->sent, size, round, ranks->rank, 0), b->received);
}

static void allgatherv_in_place(vm_ranks *ranks, int round, buffers *b) {
    size_t sizes[MAX_RANKS] = {0}, own = 0, end = 0;
    for (int rank = 0; rank < ranks->count; end += sizes[rank++]) {
        sizes[rank] = fill(b->expected + end, size_between(round, rank, 0), round, rank, 0);
        own = rank == ranks->rank ? end : own;
    }
    fill(b->received + own, sizes[ranks->rank], round, ranks->rank, 0);
    ranks->operations->allgatherv(ranks, b->received + own, sizes, b->received);
}

static void alltoallv(vm_ranks *ranks, int round, buffers *b) {
    size_t sent[MAX_RANKS], received[MAX_RANKS], from = 0, to = 0;
    for (int rank = 0, own = ranks->rank; rank < ranks->count; from += sent[rank], to += received[rank++]) {
        sent[rank] = fill(b->sent + from, size_between(round, own, rank), round, own, rank);
        received[rank] = fill(b->expected + to, size_between(round, rank, own), round, rank, own);
    }
    ranks->operations->alltoallv(ranks, b->sent, sent, b->received, received);
}

static void broadcast(vm_ranks *ranks, int round, buffers *b) {
    int root = round / 2 % ranks->count;
    size_t size = fill(b->expected, size_between(round, root, 0), round, root, 0);
    fill(b->received, ranks->rank == root ? size : 0, round, root, 0);
    ranks->operations->broadcast(ranks, b->received, size, root);
}

static void collect_twice(vm_ranks *ranks, int round, buffers *b) {
    size_t end = 0;
    for (int rank = 0; ranks->rank == 0 && rank < ranks->count; rank++)
        end += fill(b->expected + end, size_between(round, rank, 0), round, rank, 0);
    vm_bytes own = {.data = b->sent};
    own.size = fill(b->sent, size_between(round, ranks->rank, 0), round, ranks->rank, 0);
    vm_bytes all = {0};
    vm_collect(ranks, &own, 0, own.size / 2, &all);
    vm_collect(ranks, &own, 0, own.size, &all);
    if (all.size)
        memcpy(b->received, all.data, all.size);
    vm_bytes_free(&all);
}

/* Each rank adds its byte, and passes all on to the next. */
static void chain(vm_ranks *ranks, int round, buffers *b) {
    size_t size = fill(b->expected, (size_t)ranks->count, round, 0, 0);
    if (ranks->rank > 0)
        ranks->operations->receive(ranks, b->received, size, ranks->rank - 1);
    b->received[ranks->rank] = b->expected[ranks->rank];
    if (ranks->rank + 1 < ranks->count)
        ranks->operations->send(ranks, b->received, size, ranks->rank + 1);
    ranks->operations->broadcast(ranks, b->received, size, ranks->count - 1);
}

typedef struct job {
    int processes, threads;
    atomic_int checked, wrong;
} job;

static void exchange(job *j, vm_ranks *ranks, int rounds) {
    static void (*const cases[])(vm_ranks *, int, buffers *) = {allgather, allgatherv_in_place, alltoallv,
                                                                broadcast, collect_twice,       chain};
    for (int round = 0; round < rounds; round++)
        for (size_t k = 0; k < VM_COUNT(cases); k++) {
            buffers b = {0};
            cases[k](ranks, round, &b);
            memset(b.sent, 0, CAPACITY); /* nobody may still be reading it */
            j->wrong += memcmp(b.received, b.expected, CAPACITY) != 0;
        }
}

static void on_thread(void *context, int thread, vm_ranks *ranks) {
    job *j = context;
    j->wrong += ranks->count != j->processes * j->threads || ranks->rank % j->threads != thread;
    exchange(j, ranks, ROUNDS);
    for (int split = 2; split < ranks->count; split++) {
        if (ranks->count % split || (j->threads % split && split % j->threads))
            continue;
        vm_ranks *group = ranks->operations->split(ranks, ranks->rank / split);
        j->wrong += group->count != split || group->rank != ranks->rank % split;
        exchange(j, group, 4 + ranks->rank / split); /* groups need not keep in step */
        group->operations->release(group);
    }
    j->checked++;
}

static void on_process(void *context, int process, vm_ranks *processes) {
    (void)process;
    job *j = context;
    vermis_error error;
    vm_threads *threads = vm_threads_new(processes, j->threads, 2, &error);
    vm_threads_run(threads, on_thread, j);
    vm_threads_free(threads);
}

Test(threads, every_operation_moves_the_right_bytes_on_one_level_and_on_two) {
    static const int layouts[][2] = {{1, 2}, {1, 3}, {1, 6}, {2, 2}, {3, 3}, {4, 2}, {2, 4}};
    for (size_t k = 0; k < VM_COUNT(layouts); k++) {
        job j = {.processes = layouts[k][0], .threads = layouts[k][1]};
        vm_ranks alone = vm_ranks_alone();
        vermis_error error;
        vm_threads *processes = vm_threads_new(&alone, j.processes, 1, &error);
        cr_assert(processes, "%s", error.message);
        vm_threads_run(processes, on_process, &j);
        vm_threads_free(processes);
        cr_expect_eq(j.checked, j.processes * j.threads);
        cr_expect_eq(j.wrong, 0, "on %d processes of %d threads", j.processes, j.threads);
    }
}

typedef struct visits {
    int counts[3];
    vm_ranks *ranks[3];
    pthread_t handles[3];
    bool moved[3], gets_signals[3];
} visits;

static void visit(void *context, int thread, vm_ranks *ranks) {
    visits *v = context;
    if (v->counts[thread]++ > 0)
        v->moved[thread] |= v->ranks[thread] != ranks || !pthread_equal(v->handles[thread], pthread_self());
    v->ranks[thread] = ranks;
    v->handles[thread] = pthread_self();
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    v->gets_signals[thread] = !sigismember(&blocked, SIGTERM);
}

Test(threads, a_pool_is_kept_between_calls_and_leaves_signals_to_the_caller) {
    vm_ranks alone = vm_ranks_alone();
    vermis_error error;
    vm_threads *threads = vm_threads_new(&alone, 3, 2, &error);
    visits v = {0};
    for (int call = 1; call <= 1000; call++) {
        vm_threads_run(threads, visit, &v);
        cr_assert(v.counts[0] == call && v.counts[1] == call && v.counts[2] == call);
    }
    cr_expect(pthread_equal(v.handles[0], pthread_self()));
    for (int thread = 0; thread < 3; thread++) {
        cr_expect_not(v.moved[thread]);
        cr_expect_eq(v.gets_signals[thread], thread == 0);
    }
    vm_threads_free(threads);
}

Test(threads, a_thread_that_waits_long_uses_no_processor) {
    vm_ranks alone = vm_ranks_alone();
    vermis_error error;
    vm_threads *threads = vm_threads_new(&alone, 2, 2, &error);
    clock_t before = clock();
    nanosleep(&(struct timespec){.tv_nsec = 300000000}, NULL);
    cr_expect_lt((double)(clock() - before) / CLOCKS_PER_SEC, 0.03);
    vm_threads_free(threads);
}
