/* The formulas that make synapses of a SONATA file's edges, as one program over a chunk. */
#ifndef VM_COMPILER_CONNECT_EDGE_FORMULAS_H
#define VM_COMPILER_CONNECT_EDGE_FORMULAS_H

#include "compiler/connect/connect.h"
#include "compiler/connect/edge_file.h"

/* The results. Those of the projection's attributes follow, in their order. */
enum {
    VM_EDGE_SELECTED,
    VM_EDGE_SOURCE,
    VM_EDGE_TARGET,
    VM_EDGE_WEIGHT,
    VM_EDGE_DELAY_MS,
    VM_EDGE_ATTRIBUTES
};

typedef struct vm_edge_result {
    const char *text; /* its formula; null where nothing gives it, and it is 1 */
    vm_location location;
    vm_node *node;
} vm_edge_result;

typedef struct vm_edge_formulas {
    vm_edge_file edges;
    const char **names; /* to read from the file */
    size_t name_count;
    vm_edge_result *results;
    size_t result_count;
    struct vm_edge_program *program;
} vm_edge_formulas;

/* Opens the projection's files, and reports which of their values are used. */
const vm_edge_formulas *vm_compile_edge_formulas(vm_projection *projection);

/* The memory in which one thread computes them. */
typedef struct vm_edge_workspace vm_edge_workspace;
vm_edge_workspace *vm_edge_workspace_new(vm_arena *arena, const vm_edge_formulas *formulas);

/* Returns an array for each result, which lasts until the next call. It is NaN where an edge lacks a value.
 */
double *const *vm_compute_edges(vm_edge_workspace *workspace, const vm_edge_chunk *chunk);

#endif
