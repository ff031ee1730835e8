/* Substitution by a memoized depth-first walk, which makes anew only the nodes whose arguments change. */
#include "graph/substitute.h"

#include "graph/node_map.h"

typedef struct substitution {
    vm_node *(*replace)(void *context, vm_node *node);
    void *context;
    vm_node_map done;
} substitution;

static vm_node *substituted(const substitution *s, vm_node *node) {
    vm_node **done = vm_node_entry(s->done, node);
    if (!*done)
        *done = s->replace(s->context, node);
    if (*done || node->kind != VM_NODE_ELEMENT || vm_is_draw(node))
        return *done ? *done : node;
    vm_node *arguments[3] = {0};
    bool changed = false;
    for (size_t k = 0; k < node->argument_count; k++) {
        arguments[k] = substituted(s, node->arguments[k]);
        changed |= arguments[k] != node->arguments[k];
    }
    return *done = changed ? vm_apply(node->op, arguments[0], arguments[1], arguments[2]) : node;
}

vm_node *vm_replace_nodes(vm_node *formula, vm_node *(*replace)(void *context, vm_node *node),
                          void *context) {
    return substituted(&(substitution){replace, context, vm_node_map_new(formula->graph)}, formula);
}
