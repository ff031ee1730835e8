/* The ways in which a projection is stored, delivered and updated (docs/delivery.md). The code that chooses a
 * path records it with its reason, so `check --explain` has no second copy of the conditions. */
#ifndef VM_SYNAPSES_PATHS_H
#define VM_SYNAPSES_PATHS_H

#include "graph/runtime.h"

typedef enum vm_path {
    VM_STORAGE_DENSE_MATRIX,
    VM_STORAGE_ARRAY,
    VM_STORAGE_NONE,
    VM_STORAGE_CSR_16,
    VM_STORAGE_CSR_32,
    VM_STORAGE_BIT_MATRIX,
    VM_STORAGE_MERGED,
    VM_STORAGE_SHARED,
    /* The forms of a dense matrix, which its entries decide while it is built. */
    VM_STORAGE_TOEPLITZ,
    VM_STORAGE_FULL_ROW,
    VM_STORAGE_BAND_ROW,
    VM_STORAGE_SPARSE_ROW,

    VM_DELIVERY_ELEMENTWISE,
    VM_DELIVERY_STORED_ROWS,
    VM_DELIVERY_COMPUTED_ROWS,
    VM_DELIVERY_MATRIX_PRODUCT,
    VM_DELIVERY_SCATTER_ADD,
    VM_DELIVERY_SYNAPSE_FORMULA,
    VM_DELIVERY_COUNT_CSR,
    VM_DELIVERY_COUNT_BITS,
    VM_DELIVERY_IN_PLACE,
    VM_DELIVERY_MERGED,
    /* For a batch of trials, which the activity decides in each step. */
    VM_DELIVERY_BATCH_PRODUCT,
    VM_DELIVERY_BATCH_SLICES,

    VM_LEARNING_EVENT_DRIVEN,
    VM_LEARNING_CLOCK_DRIVEN,
    VM_LEARNING_DENSE,
    VM_LEARNING_RIDGE,

    /* How a variable of the source reaches the synapses on other ranks. */
    VM_EXCHANGE_SPIKES,
    VM_EXCHANGE_ALLGATHER,
    VM_PATH_COUNT
} vm_path;

/* "storage", "delivery", "learning" or "exchange"; and the path's name for users. */
const char *vm_path_aspect(vm_path path);
const char *vm_path_name(vm_path path);

typedef struct vm_decision {
    size_t projection; /* its index in the outline */
    vm_path path;
    const char *reason;
    const char *advice;  /* what would make it cheaper, or null */
    const vm_node *node; /* the decision holds only if the plan keeps this node; null for always */
    /* Where the choice depends on the number of ranks: fills in the path, the reason and the advice. */
    void (*resolve)(struct vm_decision *decision, int ranks);
} vm_decision;

void vm_record_decision(vm_graph *graph, vm_decision decision);

/* Operations flag the paths that they really take, so that a test of a path can tell that it ran. */
static inline void vm_flag_path(vm_runtime *runtime, vm_path path) {
    runtime->paths_taken |= UINT32_C(1) << path;
}

static inline bool vm_path_was_taken(const vm_runtime *runtime, vm_path path) {
    return runtime->paths_taken >> path & 1;
}

_Static_assert(VM_PATH_COUNT <= 32, "paths_taken has one bit for each path");

#endif
