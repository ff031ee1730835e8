/* The events of a population: rules that set its states at the end of a step, in order and after any reset.
 */
#include "compiler/compiler.h"

#include "base/hash.h"

/* One event. Its stage binds each state that a rule sets to its value from before this event. */
typedef struct event_stage {
    vm_stage stage;
    size_t number;
    vm_memo condition;
    vm_memo *results; /* by variable */
} event_stage;

bool vm_is_set_by_events(const vm_variable *variable) {
    VM_FOR_EACH(event, variable->population->spec->events)
        if (vm_entry_named(event->set, variable->name))
            return true;
    return false;
}

static uint64_t key_of(const event_stage *e, uint64_t owner) {
    return vm_hash(vm_hash_text(owner, "events"), e->number);
}

static vm_node *condition_of(event_stage *e) {
    vm_population *population = e->stage.population;
    const vm_field *when = population->spec->events.items[e->number].when;
    e->condition.blame = (vm_blame){
        vm_format(population->compiler->arena, "an event of %s", population->name), when->location};
    if (vm_memo_begin(population->compiler, &e->condition))
        vm_memo_end(
            population->compiler, &e->condition,
            vm_step_formula(population, when, key_of(e, vm_hash_text(0, population->name)), &e->stage));
    return e->condition.value.node;
}

static vm_node *value_after(vm_variable *variable, size_t count) {
    vm_population *population = variable->population;
    const vm_field *field = NULL;
    while (count && !(field = vm_entry_named(population->spec->events.items[count - 1].set, variable->name)))
        count--;
    if (!field)
        return population->model->finish ? population->model->finish(variable) : vm_advanced(variable);
    event_stage *e = &((event_stage *)population->event_stages)[count - 1];
    vm_memo *result = &e->results[variable->index];
    result->blame = (vm_blame){variable->now.blame.name, field->location};
    if (vm_memo_begin(population->compiler, result)) {
        vm_node *value = vm_step_formula(population, field, key_of(e, variable->key), &e->stage).node;
        vm_node *after = vm_select(condition_of(e), value, value_after(variable, count - 1));
        vm_require(after, VM_CHECK_FINITE, result->blame, "what an event sets must be finite");
        vm_memo_end(population->compiler, result, vm_plain(after));
    }
    return result->value.node;
}

/* A state that only the reset sets must be bound too: in other stages it stands for its old value. */
static vm_node *bind_before_event(vm_stage *stage, vm_variable *variable) {
    bool is_set =
        vm_is_set_by_events(variable) || vm_entry_named(stage->population->spec->reset, variable->name);
    return is_set ? value_after(variable, ((const event_stage *)stage->context)->number) : NULL;
}

vm_node *vm_after_events(vm_variable *variable) {
    vm_population *population = variable->population;
    size_t count = population->spec->events.count;
    if (count && !population->event_stages) {
        event_stage *stages = VM_NEW(population->compiler->arena, event_stage, count);
        for (size_t k = 0; k < count; k++)
            stages[k] = (event_stage){
                .stage = {.population = population, .bind = bind_before_event, .context = &stages[k]},
                .number = k,
                .results = VM_NEW(population->compiler->arena, vm_memo, population->variables.count)};
        population->event_stages = stages;
    }
    return value_after(variable, count);
}

void vm_check_events(vm_population *population) {
    VM_FOR_EACH(event, population->spec->events)
        VM_FOR_EACH(field, event->set) {
            vm_variable_kind kind = vm_find_variable(population, field->key, field->key_location)->kind;
            if (kind != VM_NEXT && kind != VM_DERIVATIVE)
                vm_raise(population->compiler->arena, field->key_location,
                         "only a state can be set; put '%s: {initial: ...}' under 'variables'", field->key);
        }
}
