/* How the rest of a description, and the world between steps, read the values of sparse synapses. */
#include "compiler/synaptic/internal.h"

#include "compiler/plan.h"
#include "synapses/state/columns.h"

#include <math.h>
#include <string.h>

static vm_node *accessor_of(vm_synaptic *s, vm_synaptic_variable *variable) {
    vm_compiler *compiler = s->compiler;
    vm_synaptic_reader reader = {.synaptic = s, .phase = VM_BETWEEN_STEPS};
    bool is_derived = variable == s->weight && !variable->stored;
    vm_node *formula = is_derived ? vm_sent_weight(&reader) : vm_synaptic_value(&reader, variable);
    vm_synapse_rule *settle = variable->stored ? VM_NEW(compiler->arena, vm_synapse_rule, 1) : NULL;
    if (settle)
        *settle = vm_advancing_rule(s);
    return vm_column_access(s->columns, reader.reads_others ? vm_literal(compiler->graph, NAN) : formula,
                            variable->column, settle, vm_dt(compiler));
}

vm_node *vm_lent_access(vm_projection *owner) {
    vm_synaptic *s = vm_laid_out(owner);
    return accessor_of(s, s->weight);
}

/* The weight is column 0. The states follow, which are saved with it, and then the other stored attributes.
 */
vm_node *vm_synaptic_access(vm_projection *projection, bool wanted) {
    vm_synaptic *s = vm_laid_out(projection);
    vm_projection_facts *facts = projection->facts;
    vm_node *weights = accessor_of(s, s->weight);
    facts->has_weights = wanted;
    facts->fixed_weights = s->weight->kind < VM_SYNAPTIC_KEPT;
    facts->derives_weights = !s->weight->stored;
    for (int attributes = 0; wanted && attributes < 2; attributes++) {
        for (size_t k = 1; k < s->variables.count; k++) {
            vm_synaptic_variable *variable = s->variables.entries[k].thing;
            if (!variable->stored || (variable->kind == VM_SYNAPTIC_ATTRIBUTE) != attributes)
                continue;
            size_t handle = vm_plan_keep(s->compiler->plan, accessor_of(s, variable), VM_SCALAR);
            VM_APPEND(s->compiler->arena, facts->columns, facts->column_count,
                      (vm_synapse_column){variable->name, handle, !attributes});
        }
    }
    return weights;
}

static vm_synapse_values values_with_state(vm_projection *projection, const vm_syntax *name) {
    vm_synaptic *s = vm_laid_out(projection);
    vm_synaptic_variable *variable = vm_find_synaptic(s, name->name, name->location);
    bool is_fixed = variable->kind == VM_SYNAPTIC_ATTRIBUTE && variable != s->weight;
    vm_node *update = is_fixed ? NULL : vm_synaptic_update(s);
    vm_synaptic_reader reader = {.synaptic = s, .phase = VM_IN_RULE};
    return (vm_synapse_values){
        s->sparse->synapses,
        variable == s->weight ? vm_sent_weight(&reader) : vm_synaptic_value(&reader, variable), update};
}

vm_node *vm_synapse_member(vm_projection *projection, const vm_syntax *name) {
    vm_synapse_values values =
        projection->synaptic ? values_with_state(projection, name) : vm_sparse_weights(projection);
    if (vm_shape_has(values.formula->shape, VM_COPY_AXIS))
        vm_raise(projection->compiler->arena, name->location,
                 "%s.%s differs by copy, and only what copies share can be read of sparse synapses; read its "
                 "factors",
                 name->owner, name->name);
    return vm_synapse_matrix(values, NAN);
}

vm_value vm_incoming_of_projection(const vm_scope *scope, const vm_syntax *call) {
    vm_value value = vm_expand(scope, call->arguments[0]);
    vm_synapse_values values = vm_values_of_formula(value.node);
    if (!values.synapses || strcmp(call->name, "incoming") != 0)
        vm_raise(value.node->graph->arena, call->location,
                 "%s(...) sums over synapses; use it in a projection with 'variables' or 'events', or as "
                 "incoming(NAME.weight) of a sparse projection",
                 call->name);
    value.node = vm_reduce_by_target(values.synapses, values.formula, VM_ADD, values.after);
    value.extent = vm_shape_without_sources(value.extent);
    return value;
}
