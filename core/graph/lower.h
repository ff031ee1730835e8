/* Lowers a part of the graph to a program: bytecode, and the nodes whose arrays it reads and writes. */
#ifndef VM_GRAPH_LOWER_H
#define VM_GRAPH_LOWER_H

#include "graph/graph.h"

/* Slot k holds the array of slots[k]. The outputs' slots come first, in their order; an output that is no
 * more than an input has a second slot to be read from. */
typedef struct vm_program {
    const vm_code *code;
    vm_shape shape;
    vm_node **slots;
    size_t slot_count, output_count;
    size_t spike_counts_slot; /* the slot that holds its node's spike counts, not its values; or 0 */
    double cost;              /* in cycles for each element, roughly */
} vm_program;

typedef struct vm_program_rules {
    vm_shape shape; /* that the code runs over; scalar code where it is scalar */
    /* Which element nodes the code computes, besides those that depend on a placeholder. It loads the
     * rest. Null for none. */
    bool (*computes)(const vm_node *node, const void *context);
    /* Which loads are vectors. If null, those that have the shape's inner axis. */
    bool (*is_vector)(const vm_node *node, const void *context);
    const void *context;
    /* Outputs are stored in their homes, and so share a slot with the old value. */
    bool in_place;
} vm_program_rules;

/* Roots are outputs, or checks, which take no slot. */
vm_program vm_program_build(vm_graph *graph, vm_node *const *roots, size_t root_count,
                            const vm_program_rules *rules);

/* Appends the nodes that the program loads, placeholders aside, to the arguments of an operation. */
void vm_program_add_inputs(const vm_program *program, vm_node ***arguments, size_t *count);

bool vm_is_check(const vm_node *node);

/* Where the node is the next value of weights that stay as they are unless a scalar condition holds, that
 * condition; otherwise null. */
const vm_node *vm_update_condition(const vm_node *node);

#endif
