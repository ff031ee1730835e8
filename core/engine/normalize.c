#include "engine/projection.h"

#include "graph/arrays.h"

#include <string.h>

vm_node *vm_normalize(vm_projection *projection, vm_node *weights) {
    const vm_item *item = vm_get(projection->item, "normalize");
    if (!item)
        return weights;
    vm_graph *graph = weights->graph;
    if (strcmp(item->text, "spectral") == 0)
        vm_raise(graph->arena, item->place, "use 'outgoing' or 'incoming'");
    bool outgoing = strcmp(item->text, "outgoing") == 0;
    vm_node *sum = weights;
    for (int axis = VM_NEURON; axis >= VM_SOURCE && projection->wiring->sources_apart; axis--)
        if (outgoing == (axis == VM_NEURON))
            sum = vm_sum(sum, axis, projection->shape.extent[axis]);
    /* Weights that sum to 0 cannot be scaled to 1, and stay as they are. */
    return vm_divide(weights, vm_select(sum, sum, vm_literal(graph, 1)));
}
