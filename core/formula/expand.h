/* Turns a formula into nodes of the graph. Functions and densities become plain arithmetic. */
#ifndef VM_FORMULA_EXPAND_H
#define VM_FORMULA_EXPAND_H

#include "base/names.h"
#include "formula/syntax.h"
#include "graph/graph.h"

typedef struct vm_value {
    vm_node *node;
    vm_shape extent;    /* that its names have; the node's shape is smaller where all neurons agree */
    const char *origin; /* the population that gave it its extent, or null */
    /* Enough to refuse a time that is none, before it is used. Warnings come from formula/infer.h. */
    vm_dimension dimension;
    bool dimension_unknown;
    bool dimension_free; /* it has whichever its use asks for, as a number from a table does */
    const vm_location
        *given; /* where the user gave a number that went into it, or null; an option has no line */
} vm_value;

typedef struct vm_function {
    const vm_syntax *signature, *body;
    bool built_in;
    /* Of a function from data, whose body is only a placeholder; else null. It gives a call's node and
     * dimension. */
    vm_value (*call_data)(void *data, const vm_syntax *call, const vm_value *arguments);
    void *data;
} vm_function;

typedef struct vm_expander {
    vm_graph *graph;
    vm_names functions; /* of vm_function: the user's */
    vm_names library;   /* those of the built-in ones that have been parsed */
    bool has_missing;   /* a table has missing cells, which comparisons must then pass on */
    size_t work, depth, draws;
    /* The sum (VM_ADD), mean (VM_DIVIDE) or largest value (VM_MAX) of a formula over the synapses that it
     * reads; null if it reads no sparse ones. May be null itself. */
    vm_node *(*reduce_synapses)(vm_node *formula, vm_op op, vm_node *own_synapses);
    struct vm_formula_clock *clock; /* see clock.h; may be null */
} vm_expander;

typedef struct vm_call vm_call;

typedef struct vm_scope {
    vm_expander *expander;
    /* Gives a name's value `lag` steps ago, or raises. It also gets the calls incoming(x) and outgoing(x). */
    vm_value (*find)(const struct vm_scope *scope, const vm_syntax *name);
    void *context;
    uint64_t lag;

    vm_shape shape; /* that draws span */
    const char *population;
    vm_node *own_synapses; /* where `weight` names those of sparse synapses; otherwise null */
    const char *no_draws;  /* why not, or null where draws are allowed */
    vm_level draw_level;
    bool draws_unknown;
    uint64_t key;

    const vm_call *call; /* of the function whose body this is, or null */
} vm_scope;

vm_value vm_expand(const vm_scope *scope, const vm_syntax *formula);

/* A value without unit that varies as its node does. */
vm_value vm_plain(vm_node *node);

/* Raises unless every extent of the value is 1 or that of `shape`. `what` names the formula. */
void vm_check_extent(vm_value value, vm_shape shape, vm_location location, const char *what);

bool vm_is_time(vm_value value);
bool vm_fits_any_unit(vm_value value); /* 0, inf, or a value whose dimension is free */

#endif
