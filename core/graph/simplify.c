/* Constant folding, algebraic identities such as x*1, and strength reduction: small whole powers become
 * products by squaring, and division by a power of two becomes a multiplication. */
#include "graph/graph.h"

#include <math.h>

enum { MAX_UNROLLED_POWER = 16 };

bool vm_is_op(const vm_node *node, vm_op op) {
    return node->kind == VM_NODE_ELEMENT && node->op == op;
}

bool vm_is_truth(const vm_node *node) {
    while (vm_is_op(node, VM_SELECT)) {
        size_t plain = node->arguments[1]->kind == VM_NODE_CONSTANT ? 1 : 2;
        if (!vm_is_literal(node->arguments[plain], 0) && !vm_is_literal(node->arguments[plain], 1))
            return false;
        node = node->arguments[3 - plain];
    }
    return (node->kind == VM_NODE_ELEMENT && node->op >= VM_LESS && node->op <= VM_NOT_EQUAL) ||
           vm_is_literal(node, 0) || vm_is_literal(node, 1);
}

static vm_node *whole_power(vm_node *base, int exponent) {
    if (exponent == 0)
        return vm_literal(base->graph, 1);
    if (exponent % 2)
        return vm_multiply(whole_power(base, exponent - 1), base);
    vm_node *root = whole_power(base, exponent / 2);
    return vm_multiply(root, root);
}

static vm_node *simple_power(vm_node *base, double exponent) {
    if (exponent == 0.5)
        return vm_unary(VM_SQRT, base);
    if (fabs(exponent) > MAX_UNROLLED_POWER || exponent != floor(exponent))
        return NULL;
    vm_node *power = whole_power(base, (int)fabs(exponent));
    return exponent < 0 ? vm_divide(vm_literal(base->graph, 1), power) : power;
}

static vm_node *exact_reciprocal(const vm_node *node) {
    int exponent = 0;
    bool exact = node->kind == VM_NODE_CONSTANT && fabs(frexp(node->constant, &exponent)) == 0.5;
    return exact && isnormal(1 / node->constant) ? vm_literal(node->graph, 1 / node->constant) : NULL;
}

/* Null where nothing is simpler. */
static vm_node *simplified(vm_op op, vm_node *a, vm_node *b, vm_node *c) {
    switch (op) {
    case VM_NEGATE:
        return vm_is_op(a, VM_NEGATE) ? a->arguments[0] : NULL;
    case VM_ADD:
        if (vm_is_literal(a, 0))
            return b;
        return vm_is_literal(b, 0) ? a : NULL;
    case VM_SUBTRACT:
        return vm_is_literal(b, 0) ? a : NULL;
    case VM_MULTIPLY:
        if (vm_is_literal(a, 1))
            return b;
        return vm_is_literal(b, 1) ? a : NULL;
    case VM_DIVIDE:
        return exact_reciprocal(b) ? vm_multiply(a, exact_reciprocal(b)) : NULL;
    case VM_FMA:
        if (vm_is_literal(a, 1) || vm_is_literal(b, 1))
            return vm_add(vm_multiply(a, b), c);
        return vm_is_literal(c, 0) ? vm_multiply(a, b) : NULL;
    case VM_POWER:
        return b->kind == VM_NODE_CONSTANT ? simple_power(a, b->constant) : NULL;
    case VM_SELECT:
        if (a->kind == VM_NODE_CONSTANT)
            return a->constant != 0 ? b : c;
        return b == c ? b : NULL;
    default:
        return NULL;
    }
}

vm_node *vm_apply(vm_op op, vm_node *a, vm_node *b, vm_node *c) {
    /* An exponential is rounded anyway, and a division takes nearly half as long as it does. */
    if (op >= VM_EXP && op <= VM_EXPREL && a->level == VM_PER_STEP)
        a = vm_fold_factors(a);
    vm_node *arguments[] = {a, b ? b : a, c ? c : a};
    vm_node pattern = {.kind = VM_NODE_ELEMENT,
                       .op = op,
                       .shape = VM_SCALAR,
                       .arguments = arguments,
                       .argument_count = vm_op_arity(op)};
    bool constant = true;
    for (size_t k = 0; k < VM_COUNT(arguments); k++) {
        pattern.shape = vm_shape_union(pattern.shape, arguments[k]->shape);
        constant &= arguments[k]->kind == VM_NODE_CONSTANT;
    }
    if (constant)
        return vm_literal(a->graph,
                          vm_op_apply(op, a->constant, arguments[1]->constant, arguments[2]->constant));
    vm_node *simpler = simplified(op, a, arguments[1], arguments[2]);
    return simpler ? simpler : vm_node_make(a->graph, pattern);
}

vm_node *vm_unary(vm_op op, vm_node *a) {
    return vm_apply(op, a, NULL, NULL);
}

vm_node *vm_binary(vm_op op, vm_node *a, vm_node *b) {
    return vm_apply(op, a, b, NULL);
}

vm_node *vm_add(vm_node *a, vm_node *b) {
    return vm_binary(VM_ADD, a, b);
}

vm_node *vm_subtract(vm_node *a, vm_node *b) {
    return vm_binary(VM_SUBTRACT, a, b);
}

vm_node *vm_multiply(vm_node *a, vm_node *b) {
    return vm_binary(VM_MULTIPLY, a, b);
}

vm_node *vm_divide(vm_node *a, vm_node *b) {
    return vm_binary(VM_DIVIDE, a, b);
}

vm_node *vm_select(vm_node *condition, vm_node *then, vm_node *otherwise) {
    return vm_apply(VM_SELECT, condition, then, otherwise);
}

vm_node *vm_truth(vm_node *a) {
    return vm_is_truth(a) ? a : vm_binary(VM_NOT_EQUAL, a, vm_literal(a->graph, 0));
}
