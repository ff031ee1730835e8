/* What the parts that compile synapses with state share. A step has two nodes for such a projection. Delivery
 * reads the variables as they are after this step's advance, without storing them. At the end of the step,
 * the update advances them and applies the rules. */
#ifndef VM_COMPILER_SYNAPTIC_INTERNAL_H
#define VM_COMPILER_SYNAPTIC_INTERNAL_H

#include "compiler/connect/connect.h"
#include "compiler/synaptic/synaptic.h"
#include "synapses/state/state.h"

typedef enum vm_synaptic_kind {
    VM_SYNAPTIC_ATTRIBUTE,
    VM_SYNAPTIC_COMPUTED,
    VM_SYNAPTIC_KEPT,  /* a state that only rules set */
    VM_SYNAPTIC_MOVING /* a state with a `next` or a `derivative` */
} vm_synaptic_kind;

typedef struct vm_synaptic_variable {
    const char *name;
    vm_synaptic_kind kind;
    const vm_field *field;
    const vm_variable_spec *spec;       /* or null */
    const vm_attribute_spec *attribute; /* or null */
    uint64_t key;
    size_t column;
    vm_node *stored; /* the placeholder of its column; null if it has none */
    uint32_t check;
    vm_memo start;       /* an attribute's value, or a state's first */
    vm_memo stepped;     /* one step after the stored value */
    vm_node *integrated; /* the same before its jump */
    vm_node *advanced;   /* where it is event-driven: its value in this step */
    const char *driver;  /* a name in its equations that differs by neuron and step */
    bool is_frozen, is_being_read;
} vm_synaptic_variable;

/* Where in the step a formula stands, which decides what its names mean. */
typedef enum vm_synaptic_phase {
    VM_IN_ATTRIBUTE,
    VM_IN_INITIAL,
    VM_IN_DERIVATIVE,
    VM_IN_JUMP,
    VM_IN_NEXT,
    VM_IN_DELIVERY,
    VM_BESIDE_DELIVERY, /* the same moment, but also where no spike arrives, so nothing travels with one */
    VM_IN_SENDS,
    VM_IN_ON_PRE,     /* or an event that waits for pre.out */
    VM_IN_RULE,       /* any other, or a reader after the rules */
    VM_BETWEEN_STEPS, /* nothing that changes is compiled but the synapse's own state */
    VM_IN_SURVEY      /* not even that: this only finds out what the formula reads */
} vm_synaptic_phase;

/* The phase of a sum that stands in that phase. */
static inline vm_synaptic_phase vm_without_spike(vm_synaptic_phase phase) {
    if (phase == VM_IN_DELIVERY)
        return VM_BESIDE_DELIVERY;
    return phase == VM_IN_ON_PRE ? VM_IN_RULE : phase;
}

typedef struct vm_synaptic {
    vm_projection *projection;
    vm_compiler *compiler;
    vm_sparse_wiring *sparse;
    vm_wiring wiring;
    vm_node *columns;
    vm_arrivals arrivals;
    vm_names variables; /* of vm_synaptic_variable, with `weight` among them */
    vm_synaptic_variable *weight;
    vm_node *listed_weight;        /* from the table of synapses, or 1 */
    vm_synaptic_variable **moving; /* by name; those with a derivative come first */
    size_t moving_count, derivative_count;
    vm_rule_list initial;
    vm_memo laying_out, integrating, analysing, delivering, updating;
    uint64_t window;      /* where the moving variables are event-driven; otherwise 0 */
    const char *obstacle; /* why they are not */
    vm_names carried;     /* of placeholders, by variable and lag */
    bool is_fused;        /* delivery applies on_pre */
} vm_synaptic;

typedef struct vm_synaptic_reader {
    vm_synaptic *synaptic;
    vm_synaptic_phase phase;
    vm_synaptic_variable *own; /* whose equation this is, or null */
    vm_node *const *state;     /* in a derivative: the values of the variables that have one */
    vm_node *time;             /* and `t`, or null for this step's */
    /* Filled in. The second is set only between steps and in a survey. */
    bool reads_state, reads_others;
} vm_synaptic_reader;

/* names.c */
vm_value vm_synaptic_formula(vm_synaptic_reader *reader, const vm_field *field, uint64_t key,
                             vm_level draw_level);
vm_node *vm_synaptic_value(vm_synaptic_reader *reader, vm_synaptic_variable *variable);
vm_synaptic_variable *vm_find_synaptic(const vm_synaptic *synaptic, const char *name, vm_location location);
void vm_refuse_copies(const vm_synaptic *synaptic, const vm_node *value, const vm_field *field);

/* declare.c */
bool vm_names_bare(void *name,
                   const vm_syntax *formula); /* for vm_any_formula: it has the name, without an owner */
vm_synaptic *vm_laid_out(vm_projection *projection);
vm_value vm_synaptic_start(vm_synaptic *synaptic, vm_synaptic_variable *variable);
vm_node *vm_weight_formula(vm_synaptic_reader *reader); /* as written, where it is no state */

/* equations.c */
vm_node *vm_synaptic_integrated(vm_synaptic *synaptic, vm_synaptic_variable *variable);
vm_node *vm_synaptic_stepped(vm_synaptic *synaptic, vm_synaptic_variable *variable);
bool vm_advances_on_events(vm_synaptic *synaptic); /* if so, each moving variable has `advanced` */

/* rules.c */
vm_synapse_rule vm_advancing_rule(vm_synaptic *synaptic); /* sets nothing unless it is event-driven */
vm_synapse_rule vm_on_pre_rule(vm_synaptic *synaptic);
vm_node *vm_synaptic_update(vm_synaptic *synaptic);

/* input.c and readers.c: the functions of its vm_wiring. */
vm_node *vm_synaptic_input(vm_projection *projection);
vm_node *vm_synaptic_access(vm_projection *projection, bool wanted);
void vm_find_arrivals(vm_synaptic *synaptic);
vm_node *vm_sent_weight(vm_synaptic_reader *reader); /* normalized and pruned */

/* models/integrators/synaptic.c. The first fills in `integrated` for the variables with a derivative. The
 * second gives each formula's slope in each unknown, row by row and null for 0; where a formula is not linear
 * it sets `curved` to its row, and otherwise to SIZE_MAX. */
void vm_integrate_synapses(vm_synaptic *synaptic);
vm_node **vm_slope_matrix(vm_node *const *formulas, vm_node *const *unknowns, size_t count, size_t *curved);

#endif
