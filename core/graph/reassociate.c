/* Reassociates base + factor*term, the update of an integrator, into few operations. Constant factors and
 * divisors fold into the factor, invariant terms are grouped so that they are hoisted, and products become
 * fused multiply-adds. Sparse inputs are added in place. */
#include "graph/runtime.h"

#include <math.h>

enum { MAX_TERMS = 32, MAX_DEPTH = 8 };

typedef struct terms {
    vm_node *nodes[MAX_TERMS];
    bool negative[MAX_TERMS];
    size_t count;
} terms;

static bool is_sum(const vm_node *node) {
    return vm_is_op(node, VM_ADD) || vm_is_op(node, VM_SUBTRACT);
}

/* Whether `part` is computed less often than `whole`, or for fewer neurons. */
static bool is_cheaper(const vm_node *part, const vm_node *whole) {
    return part->level < whole->level ||
           (vm_shape_is_scalar(part->shape) && !vm_shape_is_scalar(whole->shape));
}

static void collect(terms *all, vm_node *node, const vm_node *whole, bool negative, size_t capacity) {
    if (is_sum(node) && capacity >= 2 && !is_cheaper(node, whole)) {
        size_t before = all->count;
        collect(all, node->arguments[0], whole, negative, capacity - 1);
        collect(all, node->arguments[1], whole, negative != vm_is_op(node, VM_SUBTRACT),
                capacity - (all->count - before));
        return;
    }
    bool flips = vm_is_op(node, VM_NEGATE);
    all->nodes[all->count] = flips ? node->arguments[0] : node;
    all->negative[all->count++] = negative != flips;
}

static vm_node *add_signed(vm_node *sum, vm_node *term, bool negative) {
    if (negative)
        return vm_is_literal(sum, 0) ? vm_unary(VM_NEGATE, term) : vm_subtract(sum, term);
    return vm_add(sum, term);
}

static vm_node *add_scaled(vm_node *base, vm_node *factor, vm_node *term, int depth);

/* Which factor of a product is cheaper than it, and so can change its sign for nothing; or -1. */
static int cheaper_factor(const vm_node *product) {
    return is_cheaper(product->arguments[0], product)   ? 0
           : is_cheaper(product->arguments[1], product) ? 1
                                                        : -1;
}

static bool is_costly_product(const vm_node *term, const vm_node *whole) {
    return vm_is_op(term, VM_MULTIPLY) && !is_cheaper(term, whole) && cheaper_factor(term) < 0;
}

static vm_node *add_term(vm_node *sum, vm_node *term, bool negative) {
    int cheaper = vm_is_op(term, VM_MULTIPLY) ? cheaper_factor(term) : -1;
    if (cheaper >= 0 && vm_is_literal(term->arguments[cheaper], 0) &&
        term->arguments[1 - cheaper]->kind == VM_NODE_STATE)
        return sum; /* as for a conductance that reverses at 0 */
    if (negative && cheaper >= 0)
        return vm_apply(VM_FMA, vm_unary(VM_NEGATE, term->arguments[cheaper]), term->arguments[1 - cheaper],
                        sum);
    if (vm_is_op(term, VM_MULTIPLY) && !negative)
        return vm_apply(VM_FMA, term->arguments[0], term->arguments[1], sum);
    return add_signed(sum, term, negative);
}

/* What changes less often is added up first, and so lifted out. The sign is chosen so that most products can
 * be fused; a quotient takes the factor into its divisor. */
static vm_node *add_scaled_sum(vm_node *base, vm_node *factor, vm_node *whole, int depth) {
    terms all = {.count = 0};
    collect(&all, whole, whole, false, MAX_TERMS);
    long votes = 0;
    for (size_t k = 0; k < all.count; k++)
        if (is_costly_product(all.nodes[k], whole))
            votes += all.negative[k] ? 1 : -1;
    bool flipped = votes > 0;
    vm_node *sum = vm_literal(base->graph, 0);
    for (size_t k = 0; k < all.count; k++)
        if (is_cheaper(all.nodes[k], whole))
            sum = add_signed(sum, all.nodes[k], all.negative[k] != flipped);
    for (size_t k = 0; k < all.count; k++) {
        vm_node *term = all.nodes[k];
        if (is_cheaper(term, whole))
            continue;
        if (vm_is_op(term, VM_DIVIDE) && is_cheaper(term->arguments[1], term))
            base = add_scaled(base, all.negative[k] ? vm_unary(VM_NEGATE, factor) : factor, term, depth + 1);
        else
            sum = add_term(sum, term, all.negative[k] != flipped);
    }
    return vm_is_literal(sum, 0)
               ? base
               : vm_apply(VM_FMA, flipped ? vm_unary(VM_NEGATE, factor) : factor, sum, base);
}

/* Moves the term's sign, or its cheaper factor or divisor, into `factor`. False if it has none. */
static bool take_factor(vm_node **term, vm_node **factor) {
    const vm_node *whole = *term;
    int cheaper = vm_is_op(whole, VM_MULTIPLY) ? cheaper_factor(whole) : -1;
    if (cheaper >= 0)
        *factor = vm_multiply(*factor, whole->arguments[cheaper]);
    else if (vm_is_op(whole, VM_NEGATE))
        *factor = vm_unary(VM_NEGATE, *factor);
    else if (vm_is_op(whole, VM_DIVIDE) && is_cheaper(whole->arguments[1], whole))
        *factor = vm_divide(*factor, whole->arguments[1]);
    else
        return false;
    *term = whole->arguments[cheaper == 0];
    return true;
}

static vm_node *add_scaled(vm_node *base, vm_node *factor, vm_node *term, int depth) {
    while (depth < MAX_DEPTH && take_factor(&term, &factor))
        depth++;
    return depth < MAX_DEPTH && is_sum(term) ? add_scaled_sum(base, factor, term, depth)
                                             : vm_apply(VM_FMA, factor, term, base);
}

vm_node *vm_fold_factors(vm_node *node) {
    vm_node *factor = vm_literal(node->graph, 1);
    vm_node *term = node;
    int folded = 0;
    while (folded < MAX_DEPTH && take_factor(&term, &factor))
        folded++;
    bool pays = folded > 1 || (folded == 1 && vm_is_op(node, VM_DIVIDE));
    bool overflows = factor->kind == VM_NODE_CONSTANT && !isnormal(factor->constant);
    return pays && !overflows ? vm_multiply(term, factor) : node;
}

vm_node *vm_add_scaled(vm_node *base, vm_node *factor, vm_node *term) {
    return vm_is_literal(term, 0) ? base : add_scaled(base, factor, term, 0);
}

static vm_node *add_sparse(vm_node *base, double factor, const vm_node *term, int depth) {
    if (!base || depth > MAX_TERMS)
        return NULL;
    if (term->operation && term->operation->add_onto && vm_shape_equal(base->shape, term->shape))
        return term->operation->add_onto(term, base, factor);
    if (is_sum(term))
        return add_sparse(add_sparse(base, factor, term->arguments[0], depth + 1),
                          vm_is_op(term, VM_ADD) ? factor : -factor, term->arguments[1], depth + 1);
    for (size_t k = 0; k < 2 && vm_is_op(term, VM_MULTIPLY); k++)
        if (term->arguments[k]->kind == VM_NODE_CONSTANT && isfinite(factor * term->arguments[k]->constant))
            return add_sparse(base, factor * term->arguments[k]->constant, term->arguments[1 - k], depth + 1);
    return NULL;
}

vm_node *vm_add_sparse(vm_node *base, vm_node *term) {
    return add_sparse(base, 1, term, 0);
}

vm_node *vm_in_place_base(vm_node *node) {
    while (node->operation && node->operation->adds_in_place)
        node = node->arguments[0];
    return node;
}
