/* A memo from nodes to nodes, for one walk over a formula. It is a table by node id whose pages are made on
 * first use, so a small formula in a large graph takes little memory. */
#ifndef VM_GRAPH_NODE_MAP_H
#define VM_GRAPH_NODE_MAP_H

#include "graph/graph.h"

enum { VM_NODE_MAP_PAGE = 128 };

typedef struct vm_node_map {
    vm_node ***pages;
} vm_node_map;

/* For the nodes that the graph has now. */
static inline vm_node_map vm_node_map_new(const vm_graph *graph) {
    return (vm_node_map){VM_NEW(graph->arena, vm_node **, graph->node_count / VM_NODE_MAP_PAGE + 1)};
}

/* The node's entry, which starts as null and never moves. */
static inline vm_node **vm_node_entry(vm_node_map map, const vm_node *node) {
    vm_node ***page = &map.pages[node->id / VM_NODE_MAP_PAGE];
    if (!*page)
        *page = VM_NEW(node->graph->arena, vm_node *, VM_NODE_MAP_PAGE);
    return &(*page)[node->id % VM_NODE_MAP_PAGE];
}

#endif
