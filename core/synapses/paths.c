/* The names of the paths, and the graph's record of those that were chosen. */
#include "synapses/paths.h"

static const struct {
    const char *aspect, *name;
} paths[] = {
    [VM_STORAGE_DENSE_MATRIX] = {"storage", "dense matrix"},
    [VM_STORAGE_ARRAY] = {"storage", "plain array"},
    [VM_STORAGE_NONE] = {"storage", "no matrix"},
    [VM_STORAGE_CSR_16] = {"storage", "sparse rows (CSR), 16-bit targets"},
    [VM_STORAGE_CSR_32] = {"storage", "sparse rows (CSR), 32-bit targets"},
    [VM_STORAGE_BIT_MATRIX] = {"storage", "bit matrix"},
    [VM_STORAGE_MERGED] = {"storage", "merged rows, cut into runs by delay"},
    [VM_STORAGE_SHARED] = {"storage", "shared"},
    [VM_STORAGE_TOEPLITZ] = {"storage", "Toeplitz matrix"},
    [VM_STORAGE_FULL_ROW] = {"storage", "full row"},
    [VM_STORAGE_BAND_ROW] = {"storage", "band row"},
    [VM_STORAGE_SPARSE_ROW] = {"storage", "sparse row"},
    [VM_DELIVERY_ELEMENTWISE] = {"delivery", "element by element"},
    [VM_DELIVERY_STORED_ROWS] = {"delivery", "add the rows of active sources"},
    [VM_DELIVERY_COMPUTED_ROWS] = {"delivery", "compute the rows of active sources"},
    [VM_DELIVERY_MATRIX_PRODUCT] = {"delivery", "matrix product"},
    [VM_DELIVERY_SCATTER_ADD] = {"delivery", "add up the synapses of active sources"},
    [VM_DELIVERY_SYNAPSE_FORMULA] = {"delivery", "evaluate a formula at each active synapse"},
    [VM_DELIVERY_COUNT_CSR] = {"delivery", "count spikes along sparse rows"},
    [VM_DELIVERY_COUNT_BITS] = {"delivery", "count spikes along rows of bits"},
    [VM_DELIVERY_IN_PLACE] = {"delivery", "add spikes in place"},
    [VM_DELIVERY_MERGED] = {"delivery", "add the runs that are due"},
    [VM_DELIVERY_BATCH_PRODUCT] = {"delivery", "matrix product over a batch of trials"},
    [VM_DELIVERY_BATCH_SLICES] = {"delivery", "slices of the matrix for a batch of trials"},
    [VM_LEARNING_EVENT_DRIVEN] = {"learning", "event-driven"},
    [VM_LEARNING_CLOCK_DRIVEN] = {"learning", "clock-driven, at every synapse"},
    [VM_LEARNING_DENSE] = {"learning", "clock-driven, over the whole array"},
    [VM_LEARNING_RIDGE] = {"learning", "ridge regression"},
    [VM_EXCHANGE_SPIKES] = {"exchange", "only with the spikes"},
    [VM_EXCHANGE_ALLGATHER] = {"exchange", "allgather in every step"},
};
_Static_assert(VM_COUNT(paths) == VM_PATH_COUNT, "every path has a name");

const char *vm_path_aspect(vm_path path) {
    return paths[path].aspect;
}

const char *vm_path_name(vm_path path) {
    return paths[path].name;
}

void vm_record_decision(vm_graph *graph, vm_decision decision) {
    VM_APPEND(graph->arena, graph->decisions, graph->decision_count, decision);
}
