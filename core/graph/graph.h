/* The whole network as one graph of array values. Equal expressions are one node (hash consing), and each
 * node varies over only the axes, and changes only as often, as its arguments demand. Sharing, and lifting
 * out of loops, follow from that. No rewriting depends on who else uses a node, so adding a reader changes no
 * bit. */
#ifndef VM_GRAPH_GRAPH_H
#define VM_GRAPH_GRAPH_H

#include "graph/shape.h"
#include "kernels/kernels.h"

typedef enum vm_level { VM_PER_RUN, VM_PER_TRIAL, VM_PER_STEP, VM_LEVELS } vm_level;

typedef enum vm_node_kind {
    VM_NODE_CONSTANT,
    VM_NODE_ELEMENT,    /* an op of the kernels, element by element */
    VM_NODE_OPERATION,  /* works on whole arrays: see graph/runtime.h */
    VM_NODE_STATE,      /* holds last step's value of `next` */
    VM_NODE_PLACEHOLDER /* a value that an operation supplies when it runs a program of its own */
} vm_node_kind;

typedef struct vm_graph vm_graph;
typedef struct vm_operation vm_operation;

/* Whom to name when a node is too large, or fails a check. */
typedef struct vm_blame {
    const char *name;
    vm_location location;
} vm_blame;

typedef struct vm_node {
    vm_graph *graph;
    uint32_t id; /* above those of its arguments */
    uint32_t depth;
    vm_node_kind kind;
    vm_level level;
    vm_shape shape;
    vm_op op;
    double constant;
    uint64_t key; /* of a draw; the lasting name of what a checkpoint saves; or an operation's own number */
    const vm_operation *operation;
    void *settings;
    struct vm_node **arguments;
    size_t argument_count;
    /* The back edges of loops in time. `next` must run wherever this node is used. */
    struct vm_node *initial, *next;
    const struct vm_node *home; /* the state whose array this node is stored in, or null */
    const vm_blame *blame;
    bool has_placeholder;
    bool is_checked;      /* for being finite */
    bool is_spike_flag;   /* 1 for a few neurons, and 0 for the others */
    bool unknown;         /* a draw that a table of real data leaves open, or what follows from one */
    uint32_t visit, note; /* scratch for one walk: see vm_graph_walk */
} vm_node;

/* The message is "NAME is VALUE in neuron N at t = T: COMPLAINT". */
typedef struct vm_check {
    vm_blame blame;
    const char *complaint;
    vm_shape shape; /* tells what a fault's row and index count */
    vm_node *node;  /* null where an operation reports the fault */
} vm_check;

struct vm_graph {
    vm_arena *arena;
    vm_node **nodes, **buckets;
    size_t node_count, bucket_count;
    vm_check *checks;
    size_t check_count;
    struct vm_decision *decisions; /* the paths chosen for projections, for `check --explain` */
    size_t decision_count;
    size_t scratch; /* the doubles that the largest of its programs needs */
    uint32_t visit;
    const vm_blame *blame; /* for the nodes being made */
};

vm_graph *vm_graph_new(vm_arena *arena);

/* A number that no node's `visit` holds yet. */
uint32_t vm_graph_walk(vm_graph *graph);

/* The node equal to `pattern`, made if need be. Its level is raised to that of its arguments. */
vm_node *vm_node_make(vm_graph *graph, vm_node pattern);

vm_node *vm_literal(vm_graph *graph, double value);
bool vm_is_literal(const vm_node *node, double value);
bool vm_is_op(const vm_node *node, vm_op op);

/* Folds constants, and simplifies only where that keeps the value; but a changing exponent goes through
 * vm_fold_factors. Unused arguments are null, or `a` again. */
vm_node *vm_apply(vm_op op, vm_node *a, vm_node *b, vm_node *c);
vm_node *vm_unary(vm_op op, vm_node *a);
vm_node *vm_binary(vm_op op, vm_node *a, vm_node *b);
vm_node *vm_add(vm_node *a, vm_node *b);
vm_node *vm_subtract(vm_node *a, vm_node *b);
vm_node *vm_multiply(vm_node *a, vm_node *b);
vm_node *vm_divide(vm_node *a, vm_node *b);
vm_node *vm_select(vm_node *condition, vm_node *then, vm_node *otherwise);
vm_node *vm_truth(vm_node *a);
bool vm_is_truth(const vm_node *node); /* it is always 0 or 1 */

/* base + factor*term, with the factor folded into the term's own constant divisors and fused multiply-adds.
 * This rounds differently from the written formula, so it is for integration alone. */
vm_node *vm_add_scaled(vm_node *base, vm_node *factor, vm_node *term);

/* The node, with its sign and its outermost constant factors and divisors folded into one factor. This rounds
 * differently too, so it is only for values that no comparison with a round number depends on. */
vm_node *vm_fold_factors(vm_node *node);

/* base + term, where the term is a sum of sparse inputs that can each be added straight onto it; or null. */
vm_node *vm_add_sparse(vm_node *base, vm_node *term);
vm_node *vm_in_place_base(vm_node *node); /* the `base` of such a sum, or else the node itself */

/* The value, stored over at least `shape`, and computed at least as often as `level`. */
vm_node *vm_broadcast(vm_node *node, vm_shape shape, vm_level level);

vm_node *vm_draw(vm_graph *graph, vm_op op, vm_shape shape, vm_level level, uint64_t key, vm_node *a,
                 vm_node *b);
bool vm_is_draw(const vm_node *node);

/* `key` must be the state's alone. Without a `next` it keeps its value. */
vm_node *vm_state_node(vm_graph *graph, vm_shape shape, uint64_t key, vm_node *initial);
void vm_set_next(vm_node *state, vm_node *next);

vm_node *vm_placeholder(vm_graph *graph, vm_shape shape, uint64_t key);

/* Stops the run where the value fails `op`, a check of the kernels. A constant fails at once. */
void vm_require(vm_node *node, vm_op op, vm_blame blame, const char *complaint);

/* The number for an operation to report a fault under. */
uint32_t vm_add_check(vm_graph *graph, vm_check check);

#endif
