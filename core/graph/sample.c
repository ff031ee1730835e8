#include "graph/sample.h"

#include "base/hash.h"
#include "graph/runtime.h"

#include <math.h>

static double stand_in(const vm_node *node, const size_t position[VM_AXES]) {
    uint64_t bits = node->key;
    for (int axis = 0; axis < VM_AXES; axis++)
        bits = vm_hash(bits, vm_shape_has(node->shape, axis) ? position[axis] : 0);
    double uniform = ((double)(bits >> 12) + 0.5) * 0x1p-52;
    if (node->op == VM_DRAW_NORMAL)
        return vm_op_apply(VM_NORMAL_QUANTILE, uniform, 0, 0);
    return node->op == VM_DRAW_UNIFORM ? uniform : NAN;
}

double vm_sample(const vm_node *node, const size_t position[VM_AXES], size_t *budget) {
    if (*budget == 0)
        return NAN;
    if (node->operation && node->operation->sample)
        return node->operation->sample(node, position, budget);
    --*budget;
    if (node->kind == VM_NODE_CONSTANT)
        return node->constant;
    if (vm_is_draw(node))
        return stand_in(node, position);
    if (node->kind != VM_NODE_ELEMENT) {
        *budget = 0;
        return NAN;
    }
    double x[3] = {0};
    for (size_t k = 0; k < node->argument_count; k++)
        x[k] = k && node->arguments[k] == node->arguments[0]
                   ? x[0]
                   : vm_sample(node->arguments[k], position, budget);
    return vm_op_apply(node->op, x[0], x[1], x[2]);
}
