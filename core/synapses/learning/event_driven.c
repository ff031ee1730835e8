/* Proves that a learning rule is event-driven, by partial evaluation: each spike signal is replaced by 0,
 * and constants are folded. The rule is event-driven if only the old weight remains, perhaps clipped. */
#include "synapses/learning/event_driven.h"

#include "graph/node_map.h"

typedef struct substitution {
    vm_event_signal *signals;
    size_t signal_count;
    vm_node_map done;
} substitution;

static vm_node *apply_with_zeros(const vm_node *node, vm_node *const *arguments) {
    vm_op op = node->op;
    bool is_product = op == VM_MULTIPLY || op == VM_FMA;
    if ((is_product || op == VM_DIVIDE) &&
        (vm_is_literal(arguments[0], 0) || (is_product && vm_is_literal(arguments[1], 0))))
        return op == VM_FMA ? arguments[2] : vm_literal(node->graph, 0);
    return vm_apply(op, arguments[0], arguments[1], arguments[2]);
}

/* The formula with 0 for each event signal. */
static vm_node *without_events(const substitution *s, vm_node *node) {
    for (size_t k = 0; k < s->signal_count; k++)
        if (s->signals[k].node == node) {
            s->signals[k].is_read = true;
            return vm_literal(node->graph, 0);
        }
    if (node->kind != VM_NODE_ELEMENT || vm_is_draw(node) || node->level < VM_PER_STEP)
        return node;
    vm_node **done = vm_node_entry(s->done, node);
    if (!*done) {
        vm_node *arguments[3] = {0};
        for (size_t k = 0; k < node->argument_count; k++)
            arguments[k] = without_events(s, node->arguments[k]);
        *done = apply_with_zeros(node, arguments);
    }
    return *done;
}

vm_node *vm_without_signals(vm_node *formula, vm_event_signal *signals, size_t signal_count) {
    substitution s = {signals, signal_count, vm_node_map_new(formula->graph)};
    return without_events(&s, formula);
}

/* min or max with a bound that is the same in every step. */
typedef struct limit {
    vm_op op;
    const vm_node *bound, *inside; /* null if the node is no limit */
} limit;

static limit limit_of(const vm_node *node) {
    bool limits = node->kind == VM_NODE_ELEMENT && (node->op == VM_MIN || node->op == VM_MAX);
    for (size_t k = 0; limits && k < 2; k++)
        if (node->arguments[k]->level < VM_PER_STEP && !node->arguments[k]->has_placeholder)
            return (limit){node->op, node->arguments[k], node->arguments[1 - k]};
    return (limit){0};
}

static bool ends_with(const vm_node *formula, limit wanted) {
    limit last = limit_of(formula);
    while (last.inside && (last.op != wanted.op || last.bound != wanted.bound))
        last = limit_of(last.inside);
    return last.inside != NULL;
}

/* The residual may clip the weight if the whole rule ends with the same clipping: clipping twice changes
 * nothing. */
bool vm_is_event_driven(vm_node *next, const vm_node *weight, vm_event_signal *signals, size_t signal_count) {
    const vm_node *residual = vm_without_signals(next, signals, signal_count);
    while (limit_of(residual).inside && ends_with(next, limit_of(residual)))
        residual = limit_of(residual).inside;
    return residual == weight;
}
