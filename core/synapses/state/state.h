/* Synapses with state: the graph nodes that hold their variables, deliver through them and update them.
 * A variable is a column with a value for each edge of the CSR rows. A formula of one synapse reads it
 * through a placeholder, and is evaluated for batches of synapses (sparse/evaluate.h). */
#ifndef VM_SYNAPSES_STATE_STATE_H
#define VM_SYNAPSES_STATE_STATE_H

#include "synapses/sparse/sparse.h"

/* The column of the CSR's own weights, which the weight placeholder reads. */
#define VM_WEIGHT_COLUMN SIZE_MAX

/* The node that holds the columns of writable synapses. `key` names them in a checkpoint. */
vm_node *vm_columns(vm_node *synapses, uint64_t key);
size_t vm_add_column(vm_node *columns);
vm_node *vm_column_placeholder(vm_node *columns, size_t column);

/* Event-driven variables. Each synapse has a stamp, the step up to which its columns are advanced. A rule
 * must stamp all synapses in every step that is a multiple of the window, which bounds their age. */
enum { VM_STEADY_WINDOW = 1 << 14, VM_CHANGING_WINDOW = 1 << 9 };
vm_node *vm_age_placeholder(vm_node *columns); /* the steps since the stamp */

/* For a step x -> M x + C u, where `map` is [M C]: `rows` by `width` scalars, null for 0. Returns
 * placeholders for the same map over all steps since each synapse's stamp. */
vm_node **vm_maps_since_stamp(vm_node *columns, vm_node *const *map, size_t rows, size_t width, uint64_t key);

/* The spikes of a single source, as they reach the synapses. */
typedef struct vm_arrivals {
    vm_node *spike_buffer; /* null for none */
    uint64_t delay;
    bool own_delays;
} vm_arrivals;

/* A placeholder for a value that travels with each spike, in a spike buffer of its own. */
vm_node *vm_carried_placeholder(vm_node *columns, vm_arrivals values);

/* A placeholder for the sum of `term` over the synapses with the same target, or the same source. */
vm_node *vm_sum_placeholder(vm_node *synapses, vm_node *term, bool outgoing);

typedef struct vm_column_value {
    size_t column;
    vm_node *value;
    uint32_t check; /* that it is finite */
} vm_column_value;

/* Sets columns from the values before it. If `sources`, `targets` or `arrivals` is given, it is event-driven:
 * it visits a synapse only if its source or target is not 0 there, or a spike arrives. */
typedef struct vm_synapse_rule {
    vm_column_value *sets;
    size_t set_count;
    vm_node *condition; /* a scalar, or null for always */
    vm_node *sources, *targets;
    vm_arrivals arrivals;
    bool per_spike;         /* it is repeated for each spike in a step */
    bool fused;             /* delivery has applied it for the first spike */
    bool stamps;            /* it advances the event-driven variables */
    bool only_checks;       /* it stores nothing */
    bool starts_everywhere; /* its first use visits all synapses: it may clip weights that start too large */
    bool rescales;          /* the weights are normalized after it */
} vm_synapse_rule;

static inline bool vm_rule_is_event_driven(const vm_synapse_rule *rule) {
    return rule->sources || rule->targets || rule->arrivals.spike_buffer;
}

typedef struct vm_rule_list {
    vm_node *synapses, *columns; /* `columns` is null if only the weights are set */
    vm_synapse_rule *rules;
    size_t count;
} vm_rule_list;

/* The node that applies the rules in order at the start of a trial. */
vm_node *vm_apply_first_values(const vm_rule_list *list);

/* The same in each step, after `first_values` and the nodes of `after`, which ends with null. Both may be
 * null. It runs last in the step if nothing takes it as an argument. */
vm_node *vm_apply_rules(const vm_rule_list *list, vm_node *first_values, vm_node *const *after);

/* The sum of `term` that each target receives from the arriving spikes. `fused` is a rule, perhaps empty,
 * that is applied in the same pass. `check` is for the terms. */
vm_node *vm_deliver_with_state(vm_node *columns, vm_arrivals arrivals, vm_node *term, uint32_t check,
                               const vm_synapse_rule *fused);

/* For each target, the sum (VM_ADD) or the largest (VM_MAX) of a formula over its synapses. `after` is null,
 * or a node that must run first. */
vm_node *vm_reduce_by_target(vm_node *synapses, vm_node *formula, vm_op op, vm_node *after);

/* The same sum of a formula in each step, as sparse matrix-vector products where it can be factored.
 * `columns_are_fixed` says that no rule sets any. */
vm_node *vm_continuous_input(vm_node *columns, vm_node *formula, bool columns_are_fixed);

/* A formula of some synapses, to be read after the node `after`, unless that is null. */
typedef struct vm_synapse_values {
    vm_node *synapses, *formula, *after;
} vm_synapse_values;

/* Their matrix of sources by targets, with `absent` for the pairs without a synapse. Only where that is NaN
 * is there a way back, which is otherwise null. */
vm_node *vm_synapse_matrix(vm_synapse_values values, double absent);
const vm_synapse_values *vm_values_in_matrix(const vm_node *node);

/* An element-wise formula of such matrices, as one of their synapses. `synapses` is null if it holds none. */
vm_synapse_values vm_values_of_formula(vm_node *formula);

/* Its sum (VM_ADD), mean (VM_DIVIDE) or largest value (VM_MAX) over the synapses; or null. A formula that
 * holds the weight placeholder is one of `own_synapses`, unless that is null. */
vm_node *vm_reduce_synapses(vm_node *formula, vm_op op, vm_node *own_synapses);

/* Has the matrices and reductions in a formula, made from node `first_id` on and for it alone, skip the steps
 * in which the scalar `condition`, or that of an if(...) around them, is 0. The condition may be null. */
void vm_gate_synapse_readers(vm_node *formula, vm_node *condition, size_t first_id);

/* The node through which a formula of the synapses is read between steps, with `read_synapses`.
 * `write_synapses` sets `column`, after the rule `settle` has advanced the others; or it only compares the
 * targets, where `settle` is null. */
vm_node *vm_column_access(vm_node *columns, vm_node *formula, size_t column, const vm_synapse_rule *settle,
                          double dt);

/* The same without state. `write_synapses` sets the CSR's own weights, if they are writable. */
vm_node *vm_weight_access(vm_node *synapses, vm_node *formula, double dt);

/* The same for the values that the formula had in the last step that was a multiple of `every`. */
vm_node *vm_synapse_snapshot(vm_node *synapses, vm_node *formula, uint64_t every, vm_node *after);

#endif
