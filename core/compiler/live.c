/* Lists what a live simulation can read and set. A state is reached in its own array, and an attribute is
 * computed before the first step, so neither adds to the work of a step. Other variables are stored only
 * where that is asked for, or costs nothing. */
#include "compiler/compiler.h"
#include "compiler/plan.h"

#include <string.h>

static bool is_asked_for(const vm_variable *variable) {
    const vm_settings *settings = variable->population->compiler->settings;
    bool asked = settings->keep_all;
    for (size_t k = 0; k < settings->kept_count; k++)
        asked |= strcmp(settings->kept[k], variable->now.blame.name) == 0;
    return asked;
}

static bool is_kept_already(const vm_plan *plan, const vm_node *node) {
    bool found = false;
    for (size_t k = 0; k < plan->kept_count; k++)
        found |= plan->kept[k].node == node;
    return found && node->kind != VM_NODE_STATE;
}

static vermis_kind kind_of(const vm_variable *variable) {
    if (variable->kind == VM_ATTRIBUTE)
        return VERMIS_ATTRIBUTE;
    bool is_state = variable->kind == VM_NEXT || variable->kind == VM_DERIVATIVE;
    return is_state && !variable->replaced ? VERMIS_STATE : VERMIS_COMPUTED;
}

static void list_variable(vm_variable *variable) {
    const vm_population *population = variable->population;
    vm_compiler *compiler = population->compiler;
    vm_plan *plan = compiler->plan;
    vm_value value = vm_present(variable);
    if (value.node->unknown || variable->name[0] == ' ')
        return;
    vm_live_value *live = VM_NEW(compiler->arena, vm_live_value, 1);
    *live = (vm_live_value){.kind = kind_of(variable),
                            .probe = {.owner = population->name,
                                      .name = variable->name,
                                      .rows = value.extent.extent[VM_COPY_AXIS],
                                      .size = value.extent.extent[VM_NEURON]},
                            .is_stored = true,
                            .is_written = variable->written,
                            .is_inherited = variable->kind == VM_ATTRIBUTE && !variable->attribute};
    if (live->kind == VERMIS_STATE || live->is_written) {
        vm_node *state = live->is_written ? value.node : vm_past(variable, 1);
        live->probe.handle = plan->kept_count;
        VM_APPEND(plan->arena, plan->kept, plan->kept_count, (vm_kept){state, state->shape});
    } else if (value.node->level < VM_PER_STEP || is_asked_for(variable) ||
               is_kept_already(plan, value.node)) {
        live->probe.handle = vm_plan_keep(plan, value.node, value.node->shape);
        live->changes_in_step = value.node->level == VM_PER_STEP;
    } else {
        live->is_stored = false;
    }
    vm_names_add(compiler->arena, &compiler->outline->live_values, variable->now.blame.name, live);
}

void vm_list_live_values(vm_compiler *compiler) {
    bool is_wanted = compiler->settings->live || compiler->settings->keep_all;
    for (size_t p = 0; is_wanted && p < compiler->populations.count; p++) {
        const vm_population *population = compiler->populations.entries[p].thing;
        for (size_t k = 0; k < population->variables.count; k++)
            list_variable(population->variables.entries[k].thing);
    }
    vm_run_tasks(compiler);
}
