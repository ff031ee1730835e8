/* What the graph's nodes become on one rank, and the interface of operations on whole arrays. */
#ifndef VM_GRAPH_RUNTIME_H
#define VM_GRAPH_RUNTIME_H

#include "base/ranks.h"
#include "graph/lower.h"

/* Rows run over the shape's inner axis, and over only this rank's share where that is the neurons. */
typedef struct vm_array {
    double *values;
    size_t stride[VM_AXES]; /* 0 along absent axes */
    size_t rows, row_stride;
    vm_share share;       /* of a row */
    double *spike_counts; /* of a spike flag, or null: see VM_COUNT_SPIKES */
    void *own;            /* an operation's own state */
} vm_array;

typedef struct vm_exchange vm_exchange;

typedef struct vm_runtime {
    vm_arena *arena;
    const vm_kernels *kernels;
    vm_ranks *ranks;
    vm_array *arrays;  /* by node id */
    uint64_t salt;     /* of the seed and the trial */
    uint64_t run_salt; /* that of the first trial, for what all trials share */
    uint64_t step;     /* 0 while building */
    uint64_t trial;
    double *scratch;
    vm_fault fault;
    vm_exchange *exchange;
    size_t reservations;
    uint32_t paths_taken; /* a bit for each storage and delivery path that has run, for tests */
    void (*progress)(void *context, double fraction); /* of the operation at hand, while building */
    void *progress_context;
} vm_runtime;

/* For the busiest rank. An operation adds what it needs beyond its own array. */
typedef struct vm_cost {
    double bytes, cycles; /* cycles each time that it runs */
    double exchanged_bytes, exchanges;
} vm_cost;

/* The synapses of one row onto this rank's share of the targets, by ascending target. */
typedef struct vm_synapses {
    const uint32_t *targets;
    const double *weights;
    const double *delays; /* in seconds; null where all are equal */
    size_t count;
} vm_synapses;

enum { VM_MAX_BATCHED_TRIALS = 72 };

/* Any function may be null. All ranks run the same operations in the same order, so `run` may exchange. */
struct vm_operation {
    const char *name; /* what it does in a step, for `check --explain` */
    bool has_no_array;
    /* Its result is its first argument with a few elements changed. The two may then be one array. */
    bool adds_in_place;
    /* A node that adds factor*node to `base` in place, where the node is mostly 0; or null. */
    vm_node *(*add_onto)(const vm_node *node, vm_node *base, double factor);
    bool is_pure; /* a step that does not use its result may skip it */
    /* Once, before any step, after its arguments. It may reserve, and must not exchange. */
    void (*prepare)(vm_runtime *runtime, const vm_node *node);
    /* Before the first step of a trial, and again before `load`, with the runtime at the last step done. */
    void (*start)(vm_runtime *runtime, const vm_node *node);
    /* False only when out of memory while building, and then after all its exchanges. */
    bool (*run)(vm_runtime *runtime, const vm_node *node);
    /* Between steps, before the state is saved or set from outside. It finishes what it has put off, and then
     * trusts no copy that it keeps of other nodes. It may exchange. */
    void (*catch_up)(vm_runtime *runtime, const vm_node *node);
    /* Does what `run` does, for several trials at once, where `gains_batched` says that it pays. */
    void (*run_batched)(vm_runtime *const *runtimes, size_t count, const vm_node *node);
    bool (*gains_batched)(const vm_node *node);
    void (*release)(vm_runtime *runtime, const vm_node *node); /* also where `prepare` was cut short */
    void (*add_cost)(const vm_node *node, int ranks, vm_cost *cost);
    double (*sample)(const vm_node *node, const size_t position[VM_AXES], size_t *budget); /* as vm_sample */

    /* What it carries from step to step for one block of its shape's neurons, under the node's key. `save`
     * returns the size, and only that where `bytes` is null. `load` says whether the chunk fits. */
    size_t (*save)(vm_runtime *runtime, const vm_node *node, size_t block, void *bytes);
    bool (*load)(vm_runtime *runtime, const vm_node *node, size_t block, const void *bytes, size_t size);
    /* As `load`, for a chunk from another plan, whose layout may differ. Where it is null, `load` serves. */
    bool (*adopt)(vm_runtime *runtime, const vm_node *node, size_t block, const void *bytes, size_t size);
    bool saves_synapses; /* its chunks fit only sparse synapses with the same wiring and equations */

    /* For the node that stands for a projection's synapses. The count is over all ranks. */
    uint64_t (*count_synapses)(const vm_runtime *runtime, const vm_node *node);
    vm_synapses (*read_synapses)(vm_runtime *runtime, const vm_node *node, size_t row);
    bool (*write_synapses)(vm_runtime *runtime, const vm_node *node, size_t row, const vm_synapses *synapses);
};

/* Fills in the kind. */
vm_node *vm_operation_node(vm_graph *graph, vm_node pattern);

/* Zeroed, aligned for vectors, readable a block past its end, and freed with the runtime. Only while
 * preparing. Of `spare` memory only the pages that get used are ever resident. */
void *vm_reserve(vm_runtime *runtime, size_t count, size_t size);
void *vm_reserve_spare(vm_runtime *runtime, size_t count, size_t size);
#define VM_RESERVE(runtime, type, count) ((type *)vm_reserve(runtime, count, sizeof(type)))

/* For what only building can size. Not zeroed; null if there is no memory; the caller frees it. */
void *vm_take_pages(size_t bytes);

/* The layout of a shape on this rank, without values. */
vm_array vm_array_layout(const vm_runtime *runtime, vm_shape shape);

static inline vm_array *vm_array_of(const vm_runtime *runtime, const vm_node *node) {
    return &runtime->arrays[node->id];
}

static inline vm_array *vm_argument(const vm_runtime *runtime, const vm_node *node, size_t k) {
    return vm_array_of(runtime, node->arguments[k]);
}

/* As the kernel `list_active`, for an array of one row. */
size_t vm_list_active(const vm_runtime *runtime, const vm_array *array, uint32_t *ids, double *values);

/* The position on each axis of a row of `shape`, and where an array has its values for that position. */
void vm_row_position(vm_shape shape, size_t row, size_t position[VM_AXES]);
double *vm_array_at(const vm_array *array, const size_t position[VM_AXES]);

/* One block of neurons of every row, as for `save` and `load` above. Without neurons, block 0 is all. */
size_t vm_array_save(const vm_array *array, vm_shape shape, size_t block, void *bytes);
bool vm_array_load(const vm_array *array, vm_shape shape, size_t block, const void *bytes, size_t size);

/* A program with room for the addresses of its slots. */
typedef struct vm_bound {
    const vm_program *program;
    double **slots;
    vm_share share;
} vm_bound;

vm_bound vm_bind(vm_runtime *runtime, const vm_program *program);

/* Runs a program of one output over one row of its shape. `placeholder` is its placeholder's scalar value. */
void vm_run_row(vm_runtime *runtime, const vm_bound *bound, const size_t position[VM_AXES],
                double *placeholder, double *output);

void vm_report_fault(vm_runtime *runtime, vm_fault fault);
bool vm_fault_precedes(const vm_fault *a, const vm_fault *b);

#endif
