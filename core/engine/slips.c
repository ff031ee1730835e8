/* Warnings about descriptions that can run, but hardly as their authors meant. */
#include "engine/compiler.h"

#include "engine/projection.h"

enum { MOST_HOPS = 8 };

/* Learning may be all that a projection is there for. */
static bool learns(const vm_variable *input) {
    const vm_projection *projection = input->projections;
    while (projection && !projection->facts->plastic)
        projection = projection->next_onto_input;
    return projection != NULL;
}

static void note_unread_input(const vm_variable *input) {
    const vm_population *population = input->population;
    vm_arena *arena = population->compiler->arena;
    if (!input->projections || input->is_read || learns(input) || population->has_table)
        return;
    vm_suggestion suggestion = {.word = input->name};
    const char *inputs = NULL;
    for (size_t k = 0; k < population->variables.count; k++) {
        const vm_variable *other = population->variables.entries[k].thing;
        if (other->is_read && vm_is_optional_input(other)) {
            vm_suggestion_offer(&suggestion, other->name);
            inputs = inputs ? vm_format(arena, "%.200s, %s", inputs, other->name) : other->name;
        }
    }
    const char *otherwise = inputs ? vm_format(arena, "; the inputs of '%s' are %s", population->name, inputs)
                                   : "; name it in a formula";
    vm_note_at(population->compiler, vm_get(input->projections->item, "to")->place,
               vm_format(arena, "nothing reads %s, so what is projected to it has no effect%s",
                         input->now.blame.name, vm_suggestion_text(arena, &suggestion, otherwise)));
}

/* The text of a default, where that is a number with a unit or the name of such a default. */
static const char *default_with_unit(vm_arena *arena, const vm_item *defaults, const char *name) {
    for (int hop = 0; hop < MOST_HOPS; hop++) {
        const vm_item *item = vm_get(defaults, name);
        if (!item || item->kind != VM_ITEM_TEXT || item->blank || item->removal)
            return NULL;
        const vm_syntax *formula = vm_parse(arena, item->source, item->place);
        formula = formula->argument_count == 1 && formula->name[0] == '-' ? formula->arguments[0] : formula;
        if (formula->kind != VM_SYNTAX_NAME)
            return vm_has_unit(formula->dimension) ? item->text : NULL;
        name = formula->name;
    }
    return NULL;
}

/* Other simulators count in ms, mV and pA. */
static void note_bare_number(vm_compiler *compiler, const vm_memo *memo, vm_place place,
                             const vm_item *defaults, const char *name) {
    vm_value value = memo->value;
    if (value.node->kind != VM_NODE_CONSTANT || value.node->constant == 0 || value.dimension_unknown ||
        vm_has_unit(value.dimension))
        return;
    const char *example = default_with_unit(compiler->arena, defaults, name);
    if (example)
        vm_note_at(compiler, place,
                   vm_format(compiler->arena,
                             "%s has no unit, so it is taken in SI units; write one, as in '%s'",
                             memo->blame.name, example));
}

static void note_bare_attribute(const vm_variable *attribute) {
    vm_compiler *compiler = attribute->population->compiler;
    const vm_item *defaults =
        vm_get(&compiler->description->types[attribute->population->index], "attributes");
    const vm_item *preset = vm_get(defaults, attribute->name);
    if (attribute->kind == VM_ATTRIBUTE && attribute->item->formula && preset &&
        preset->text != attribute->item->text)
        note_bare_number(compiler, &attribute->now, attribute->item->place, defaults, attribute->name);
}

static void note_hidden_parameter(const vm_variable *attribute) {
    vm_compiler *compiler = attribute->population->compiler;
    const vm_parameter *parameter = vm_names_find(&compiler->parameters, attribute->name);
    if (attribute->kind != VM_ATTRIBUTE || !parameter || parameter->is_read)
        return;
    vm_note_at(compiler, parameter->item->key_place,
               vm_format(compiler->arena,
                         "nothing reads the parameter '%s', since '%s' has its own; to use it there, write "
                         "'attributes: {%s: %s}'",
                         attribute->name, attribute->population->name, attribute->name, attribute->name));
}

void vm_note_slips(vm_compiler *compiler) {
    const vm_item *written = vm_get(compiler->description->root, "parameters");
    for (size_t k = 0; k < compiler->parameters.count; k++) {
        const vm_parameter *parameter = compiler->parameters.entries[k].thing;
        if (parameter->option.file)
            note_bare_number(compiler, &parameter->memo, parameter->memo.blame.place, written,
                             parameter->item->key);
    }
    for (size_t p = 0; p < compiler->populations.count; p++) {
        const vm_population *population = compiler->populations.entries[p].thing;
        for (size_t k = 0; k < population->variables.count; k++) {
            const vm_variable *variable = population->variables.entries[k].thing;
            note_unread_input(variable);
            note_bare_attribute(variable);
            note_hidden_parameter(variable);
        }
    }
}
