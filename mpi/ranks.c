/* The communicator of base/ranks.h, on MPI. MPI counts in ints, so longer messages go in chunks. A failure of
 * MPI itself ends the job, as is MPI's default. */
#include "chunks.h"

#include "base/launcher.h"

#include <math.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

typedef enum collective { ALLGATHER, ALLGATHERV, ALLTOALLV, BROADCAST, COLLECTIVES } collective;

enum { SEND_TAG = 1, ALLTOALLV_TAG };

/* A prime, so that it does not fall into step with the exchanges of a network. */
enum { CALLS_PER_SAMPLE = 31 };

typedef struct mpi_ranks {
    vm_ranks ranks;
    MPI_Comm communicator;
    bool owns_mpi;
    size_t chunk_bytes;
    int *counts, *offsets;
    MPI_Request *requests;
    uint64_t calls[COLLECTIVES];
    double transfer_s[COLLECTIVES]; /* what a call takes when all ranks enter it together */
} mpi_ranks;

static mpi_ranks *own(vm_ranks *ranks) {
    return (mpi_ranks *)ranks;
}

/* Telling waiting from exchanging takes a barrier, which would double the cost of a short exchange. So only
 * some calls have one, and the others count as much exchanging as the last of those took. */
typedef struct stopwatch {
    collective operation;
    bool sampled;
    double entered, started;
} stopwatch;

static stopwatch start(mpi_ranks *group, collective operation) {
    stopwatch watch = {operation, group->calls[operation]++ % CALLS_PER_SAMPLE == 1, MPI_Wtime(), 0};
    if (watch.sampled) {
        MPI_Barrier(group->communicator);
        watch.started = MPI_Wtime();
    }
    return watch;
}

static void stop(mpi_ranks *group, stopwatch watch) {
    double now = MPI_Wtime();
    if (watch.sampled)
        group->transfer_s[watch.operation] = now - watch.started;
    double exchanging = fmin(now - watch.entered, group->transfer_s[watch.operation]);
    group->ranks.exchanging_s += exchanging;
    group->ranks.waiting_s += now - watch.entered - exchanging;
}

static int chunk_size(const mpi_ranks *group, size_t size, size_t offset) {
    return (int)(size - offset < group->chunk_bytes ? size - offset : group->chunk_bytes);
}

static void broadcast_chunks(mpi_ranks *group, char *bytes, size_t size, int root) {
    for (size_t offset = 0; offset < size; offset += group->chunk_bytes)
        MPI_Bcast(bytes + offset, chunk_size(group, size, offset), MPI_BYTE, root, group->communicator);
}

static void broadcast(vm_ranks *ranks, void *bytes, size_t size, int root) {
    stopwatch watch = start(own(ranks), BROADCAST);
    broadcast_chunks(own(ranks), bytes, size, root);
    stop(own(ranks), watch);
}

/* For more bytes than one chunk has. Without `sizes`, every part has `size`. */
static void allgather_by_broadcasts(mpi_ranks *group, const void *part, const size_t *sizes, size_t size,
                                    char *all) {
    for (int rank = 0; rank < group->ranks.count; rank++) {
        size = sizes ? sizes[rank] : size;
        if (rank == group->ranks.rank && size)
            memmove(all, part, size);
        broadcast_chunks(group, all, size, rank);
        all += size;
    }
}

/* MPI forbids a send buffer inside the receive buffer, and wants MPI_IN_PLACE for it. */
static const void *source(const void *part, const char *destination) {
    return part == destination ? MPI_IN_PLACE : part; /* NOLINT(performance-no-int-to-ptr) */
}

static void allgather(vm_ranks *ranks, const void *part, size_t size, void *all) {
    mpi_ranks *group = own(ranks);
    stopwatch watch = start(group, ALLGATHER);
    if (size > group->chunk_bytes / (size_t)ranks->count)
        allgather_by_broadcasts(group, part, NULL, size, all);
    else if (size)
        MPI_Allgather(source(part, (char *)all + size * (size_t)ranks->rank), (int)size, MPI_BYTE, all,
                      (int)size, MPI_BYTE, group->communicator);
    stop(group, watch);
}

static void allgatherv(vm_ranks *ranks, const void *part, const size_t *sizes, void *all) {
    mpi_ranks *group = own(ranks);
    stopwatch watch = start(group, ALLGATHERV);
    size_t total = 0;
    for (int rank = 0; rank < ranks->count && total <= group->chunk_bytes; rank++) {
        group->offsets[rank] = (int)total;
        group->counts[rank] = chunk_size(group, sizes[rank], 0);
        total += sizes[rank];
    }
    if (total > group->chunk_bytes)
        allgather_by_broadcasts(group, part, sizes, 0, all);
    else if (total)
        MPI_Allgatherv(source(part, (char *)all + group->offsets[ranks->rank]), group->counts[ranks->rank],
                       MPI_BYTE, all, group->counts, group->offsets, MPI_BYTE, group->communicator);
    stop(group, watch);
}

/* Only ranks that have something for each other exchange a message. */
static void alltoallv(vm_ranks *ranks, const void *sent, const size_t *sent_sizes, void *received,
                      const size_t *received_sizes) {
    mpi_ranks *group = own(ranks);
    stopwatch watch = start(group, ALLTOALLV);
    int pending = 1;
    for (size_t offset = 0; pending; offset += group->chunk_bytes) {
        pending = 0;
        size_t from = offset;
        size_t to = offset;
        for (int rank = 0; rank < ranks->count;
             from += sent_sizes[rank], to += received_sizes[rank], rank++) {
            if (received_sizes[rank] > offset)
                MPI_Irecv((char *)received + to, chunk_size(group, received_sizes[rank], offset), MPI_BYTE,
                          rank, ALLTOALLV_TAG, group->communicator, &group->requests[pending++]);
            if (sent_sizes[rank] > offset)
                MPI_Isend((const char *)sent + from, chunk_size(group, sent_sizes[rank], offset), MPI_BYTE,
                          rank, ALLTOALLV_TAG, group->communicator, &group->requests[pending++]);
        }
        MPI_Waitall(pending, group->requests, MPI_STATUSES_IGNORE);
    }
    stop(group, watch);
}

static void send_to(vm_ranks *ranks, const void *bytes, size_t size, int receiver) {
    const mpi_ranks *group = own(ranks);
    double entered = MPI_Wtime();
    for (size_t offset = 0; offset < size; offset += group->chunk_bytes)
        MPI_Send((const char *)bytes + offset, chunk_size(group, size, offset), MPI_BYTE, receiver, SEND_TAG,
                 group->communicator);
    ranks->exchanging_s += MPI_Wtime() - entered;
}

static void receive_from(vm_ranks *ranks, void *bytes, size_t size, int sender) {
    const mpi_ranks *group = own(ranks);
    double entered = MPI_Wtime();
    for (size_t offset = 0; offset < size; offset += group->chunk_bytes)
        MPI_Recv((char *)bytes + offset, chunk_size(group, size, offset), MPI_BYTE, sender, SEND_TAG,
                 group->communicator, MPI_STATUS_IGNORE);
    ranks->exchanging_s += MPI_Wtime() - entered;
}

static void release(vm_ranks *ranks) {
    mpi_ranks *group = own(ranks);
    MPI_Comm_free(&group->communicator);
    free(group->counts);
    free(group->offsets);
    free(group->requests);
    free(group);
}

/* Lets MPI report a lack of memory, so that the other ranks do not wait for this one. */
static void *allocate(MPI_Comm communicator, size_t count, size_t size) {
    void *memory = calloc(count, size);
    while (!memory)
        MPI_Comm_call_errhandler(communicator, MPI_ERR_NO_MEM);
    return memory;
}

static void abort_job(vm_ranks *ranks) {
    MPI_Comm_call_errhandler(own(ranks)->communicator, MPI_ERR_NO_MEM);
}

static vm_ranks *split(vm_ranks *ranks, int part);

static vm_ranks *wrap(MPI_Comm communicator, int on_this_host, size_t chunk_bytes) {
    static const vm_ranks_operations operations = {.allgather = allgather,
                                                   .allgatherv = allgatherv,
                                                   .alltoallv = alltoallv,
                                                   .broadcast = broadcast,
                                                   .send = send_to,
                                                   .receive = receive_from,
                                                   .split = split,
                                                   .release = release,
                                                   .abort = abort_job};
    MPI_Comm_set_errhandler(communicator, MPI_ERRORS_ARE_FATAL);
    mpi_ranks *group = allocate(communicator, 1, sizeof *group);
    group->ranks = (vm_ranks){.operations = &operations, .on_this_host = on_this_host};
    group->communicator = communicator;
    group->chunk_bytes = chunk_bytes;
    MPI_Comm_rank(communicator, &group->ranks.rank);
    MPI_Comm_size(communicator, &group->ranks.count);
    size_t count = (size_t)group->ranks.count;
    group->counts = allocate(communicator, count, sizeof(int));
    group->offsets = allocate(communicator, count, sizeof(int));
    group->requests = allocate(communicator, 2 * count, sizeof(MPI_Request));
    return &group->ranks;
}

static vm_ranks *split(vm_ranks *ranks, int part) {
    MPI_Comm communicator = MPI_COMM_NULL;
    MPI_Comm_split(own(ranks)->communicator, part, ranks->rank, &communicator);
    return wrap(communicator, ranks->on_this_host, own(ranks)->chunk_bytes);
}

static int ranks_on_this_host(MPI_Comm all) {
    MPI_Comm host = MPI_COMM_NULL;
    int count = 1;
    MPI_Comm_split_type(all, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
    MPI_Comm_size(host, &count);
    MPI_Comm_free(&host);
    return count;
}

vm_ranks *vm_mpi_join_in_chunks(int chunk_bytes) {
    int started = 0;
    MPI_Initialized(&started);
    if (started ? vm_mpi_is_set_to("0") : !vm_launcher_wants_mpi())
        return NULL;
    int provided = 0;
    if (!started) /* there may be threads, but only this one calls MPI */
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm all = MPI_COMM_NULL;
    MPI_Comm_dup(MPI_COMM_WORLD, &all);
    vm_ranks *ranks = wrap(all, ranks_on_this_host(all), (size_t)chunk_bytes);
    own(ranks)->owns_mpi = !started;
    return ranks;
}

vermis_ranks *vermis_mpi_join(void) {
    return vm_mpi_join_in_chunks(1 << 30);
}

void vermis_mpi_leave(vermis_ranks *ranks) {
    if (!ranks)
        return;
    bool owns_mpi = own(ranks)->owns_mpi;
    /* A launcher ends all ranks once one has failed, so none may leave before the first has said why. */
    MPI_Barrier(own(ranks)->communicator);
    release(ranks);
    if (owns_mpi)
        MPI_Finalize();
}
