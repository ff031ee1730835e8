/* Projections, and the interface of a rule for wiring them. */
#ifndef VM_COMPILER_PROJECTION_H
#define VM_COMPILER_PROJECTION_H

#include "compiler/compiler.h"
#include "synapses/dense/delivery.h"

typedef struct vm_projection vm_projection;

typedef struct vm_wiring {
    const char *rule; /* the value of `connect`, or the key in it */
    /* Whether source k lies along its own axis. Otherwise its neurons line up with the target's. */
    bool sources_apart;
    /* Checks the rule, and fills in the facts `synapses` and `drawn`. */
    void (*declare)(vm_projection *projection);
    vm_node *(*input)(vm_projection *projection);
    /* The node whose operation answers for the synapses, or null. `wanted` if their rows will be read. */
    vm_node *(*synapses)(vm_projection *projection, bool wanted);
    /* For formulas that read NAME.weight. Null where they cannot. */
    vm_node *(*weight)(vm_projection *projection);
} vm_wiring;

extern const vm_wiring vm_all_to_all, vm_one_to_one;
const vm_wiring *vm_find_wiring(const vm_projection *projection);

typedef struct vm_source {
    const char *alias;
    vm_population *population;
} vm_source;

struct vm_projection {
    vm_compiler *compiler;
    const vm_projection_spec *spec;
    const vm_wiring *wiring;
    vm_projection_facts *facts;
    vm_blame blame;
    const char *title;    /* for messages: its name, or else its label */
    const char *identity; /* what it is known by: fixes the order of adding up */
    uint64_t key;
    vm_population *target;
    vm_variable *input;
    vm_source sources[VM_MAX_SOURCES]; /* by alias */
    size_t source_count;
    uint64_t delay;    /* in steps; 0 where it differs by synapse */
    bool delay_varies; /* it names the neurons, or draws */
    vm_shape shape;    /* of its synapses, were it all to all */
    bool single, without_self;
    bool loaded; /* its weights are set from outside */
    vm_projection *next_onto_input;
    vm_memo weighing;
    vm_node **factors;
    size_t factor_count;
    vm_node *state;               /* where the weights are plastic or loaded */
    vm_node *weight_matrix;       /* sparse weights as all formulas read them, once one has */
    vm_node *loaded_weights;      /* what formulas read of them, if they are loaded and do not learn */
    struct vm_synaptic *synaptic; /* null unless its synapses have state */
    vm_names replicas;            /* of nodes: see vm_replicated_source */
    void *wiring_state, *learning_state;
};

/* Its index in the outline. */
static inline size_t vm_projection_index(const vm_projection *projection) {
    return (size_t)(projection - projection->compiler->projections);
}

/* Whether source k is the target, with `self: false`. */
static inline bool vm_leaves_out_self(const vm_projection *projection, size_t k) {
    return projection->without_self && projection->sources[k].population == projection->target;
}

/* Whether a weight is the same for all copies and steps, and so can be saved and loaded. */
bool vm_is_fixed_weight(const vm_projection *projection, vm_node *weight);

/* A formula of one synapse. `weight` is what that name means, or null. Draws are made at `draw_level`. */
vm_value vm_synapse_formula(vm_projection *projection, const vm_field *field, uint64_t key,
                            vm_level draw_level, vm_node *weight);

/* What the names in a formula of one synapse mean. */
typedef struct vm_synapse_names {
    vm_reader reader;
    vm_projection *projection;
    vm_node *weight; /* what that name means, or null */
    bool is_delayed; /* sources are read as they reach the synapse */
    uint64_t lag;    /* of the whole formula */
    /* For synapses with state. `find` comes first, and returns whether it knew the name. */
    bool (*find)(void *context, const vm_scope *scope, const vm_syntax *name, vm_value *value);
    void *context;
    const vm_names *own_names; /* for suggestions */
    vm_node **found;           /* the values of the names so far */
    size_t found_count;
} vm_synapse_names;
vm_value vm_expand_for_synapse(vm_synapse_names *r, const vm_field *field, uint64_t key, vm_level draw_level);

/* The formula, in which each synapse makes the draws that came with no name for itself. */
vm_node *vm_own_draws(vm_synapse_names *names, vm_node *formula);

/* One of attributes and parameters alone. */
vm_value vm_fixed_synapse_formula(vm_projection *projection, const vm_field *field, uint64_t key);

/* The entries of a weight's formula or list, or else its `initial`; null if it has none. */
const vm_field *vm_written_factors(const vm_weight_spec *weight, size_t *count);

/* Their values, each pruned, for a weight that is not plastic. */
vm_node **vm_weight_factors(vm_projection *projection, size_t *count);
vm_node *vm_prune(vm_projection *projection, vm_node *factor);
vm_node *vm_saturation(vm_projection *projection); /* or null */

/* Source k's output as the synapses see it, where they have one delay. */
vm_node *vm_source_out(vm_projection *projection, size_t k);
/* Where delays differ: a variable of source k, `lag` steps before each synapse's own delay. */
vm_node *vm_received(vm_projection *projection, size_t k, vm_variable *variable, uint64_t lag);
vm_presynaptic vm_presynaptic_of(vm_projection *projection, size_t k);
vm_node *vm_spike_buffer_of(vm_population *population, uint64_t delay);

/* For the rules that hold a weight for every pair: fills in `factors` and `state`, once. */
void vm_weigh(vm_projection *projection);
vm_node *vm_applied_weight(vm_projection *projection); /* the product of its factors */
vm_node *vm_whole_weight(vm_projection *projection);   /* the same, but plastic weights are not pruned */

/* The formula `next`, in which `weight` is the old value. */
vm_node *vm_next_weight(vm_projection *projection, vm_node *weight);

/* The formula `initial` of a plastic weight, or null. */
vm_node *vm_initial_weight(vm_projection *projection);

/* Whether the projection learns in this step, or null for always. */
vm_node *vm_learning_condition(vm_projection *projection);
vm_projection *vm_weight_owner(vm_projection *projection); /* itself, unless it has `same_as` */

bool vm_borrows_from(const vm_projection *borrower, const vm_projection *owner);

/* Compiles `next` or `ridge`, under any storage. For vm_later, with the projection as the context. */
void vm_learn(void *context);

/* Dense weights without the synapses that `self` leaves out, and normalized. */
vm_node *vm_constrained(vm_projection *projection, vm_node *weights);

/* Scales the weights as `normalize` says, if the projection has that key. */
vm_node *vm_normalize(vm_projection *projection, vm_node *weights);

/* The next weights of a projection that is fitted by ridge regression. */
vm_node *vm_ridge_weights(vm_projection *projection);

/* NAME.weight, or NAME.VARIABLE. */
vm_value vm_projection_member(vm_projection *projection, const vm_syntax *name);

#endif
