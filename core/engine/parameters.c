/* Parameters, functions, and fields that hold a constant. */
#include "engine/compiler.h"

#include <math.h>
#include <string.h>

typedef struct parameter {
    vm_memo memo;
    const vm_syntax *formula;
    const char *setting; /* as in vm_value */
} parameter;

static vm_value expand_constant(vm_compiler *compiler, const vm_syntax *formula) {
    vm_reader reader = {.compiler = compiler, .moment = VM_CONSTANT_MOMENT};
    vm_scope scope = vm_reader_scope(&reader, 0);
    vm_value value = vm_expand(&scope, formula);
    if (value.node->kind != VM_NODE_CONSTANT)
        vm_raise(compiler->arena, formula->place,
                 "this must be a constant; make it an attribute or a variable");
    if (isnan(value.node->constant))
        vm_raise(compiler->arena, formula->place,
                 "this is not a number; look for 0/0, or a function outside its domain");
    return value;
}

vm_value vm_constant_value(vm_compiler *compiler, const vm_item *item) {
    return expand_constant(compiler, item->formula);
}

double vm_constant(vm_compiler *compiler, const vm_item *item) {
    return vm_constant_value(compiler, item).node->constant;
}

vm_place vm_blamed_place(vm_compiler *compiler, const vm_item *item, vm_value value) {
    if (!value.setting)
        return item->place;
    return (vm_place){vm_format(compiler->arena, "%s, used at %s", value.setting, item->place.file),
                      item->place.line, item->place.column};
}

uint64_t vm_whole_number(vm_compiler *compiler, const vm_item *item, uint64_t least, uint64_t most) {
    vm_value given = vm_constant_value(compiler, item);
    double value = given.node->constant;
    double whole = round(value);
    const char *name = item->key ? item->key : "this";
    if (whole < (double)least || whole > (double)most)
        vm_raise(compiler->arena, vm_blamed_place(compiler, item, given),
                 "%s is %.15g, but must be from %llu to %llu", name, value, (unsigned long long)least,
                 (unsigned long long)most);
    if (fabs(value - whole) > 1e-12 * fmax(1000, whole))
        vm_raise(compiler->arena, vm_blamed_place(compiler, item, given),
                 "%s is %.15g, but must be a whole number; use round(...)", name, value);
    return (uint64_t)whole;
}

vm_value vm_parameter(vm_compiler *compiler, vm_memo *memo) {
    const parameter *p = (parameter *)memo;
    if (vm_memo_begin(compiler, memo)) {
        vm_value value = expand_constant(compiler, p->formula);
        value.setting = p->setting ? p->setting : value.setting;
        vm_memo_end(compiler, memo, value);
    }
    return memo->value;
}

static void override(vm_compiler *compiler, vm_assignment assignment) {
    parameter *p = vm_names_find(&compiler->parameters, assignment.name);
    if (!p) {
        vm_suggestion suggestion = {.word = assignment.name};
        vm_names_offer(&compiler->parameters, &suggestion);
        const vm_item *time = vm_get(vm_get(compiler->description->root, "time"), assignment.name);
        if (time)
            vm_raise(compiler->arena, time->place,
                     "'%s' is no parameter; to set it, add a parameter and write its name here",
                     assignment.name);
        const vm_item *declared = vm_get(compiler->description->root, "parameters");
        vm_raise(compiler->arena, declared ? declared->key_place : compiler->description->root->place,
                 "there is no parameter '%s' to set%s", assignment.name,
                 vm_suggestion_text(compiler->arena, &suggestion, "; only those under 'parameters' can be"));
    }
    p->setting = vm_format(compiler->arena, "--set %s", assignment.name);
    p->memo.blame.place = (vm_place){p->setting, 1, 1};
    p->formula = vm_parse(compiler->arena, assignment.value, p->memo.blame.place);
}

void vm_declare_parameters(vm_compiler *compiler) {
    vm_arena *arena = compiler->arena;
    const vm_item *functions = vm_get(compiler->description->root, "functions");
    VM_EACH(item, functions) {
        vm_function *function = VM_NEW(arena, vm_function, 1);
        *function = (vm_function){item->signature, item->formula, false};
        vm_function *earlier = vm_names_find(&compiler->expander.functions, item->signature->name);
        if (earlier && strcmp(earlier->body->place.file, item->place.file) == 0)
            vm_raise(arena, item->key_place, "the function '%s' is defined twice; rename one",
                     item->signature->name);
        if (earlier)
            *earlier = *function;
        else
            vm_names_add(arena, &compiler->expander.functions, item->signature->name, function);
    }
    const vm_item *parameters = vm_get(compiler->description->root, "parameters");
    VM_EACH(item, parameters) {
        parameter *p = VM_NEW(arena, parameter, 1);
        *p = (parameter){{.blame = {item->key, item->key_place}, .is_fixed = true}, item->formula, NULL};
        vm_names_add(arena, &compiler->parameters, item->key, p);
    }
    for (size_t k = 0; k < compiler->settings->parameter_count; k++)
        override(compiler, compiler->settings->parameters[k]);
}

typedef struct evaluation {
    vm_arena *arena;
    const vm_syntax *formula;
    const vm_named_number *names;
    size_t name_count;
    double value;
} evaluation;

static vm_value find_number(const vm_scope *scope, const vm_syntax *name) {
    const evaluation *e = scope->context;
    vm_suggestion suggestion = {.word = name->owner ? vm_format(e->arena, "%s.%s", name->owner, name->name)
                                                    : name->name};
    for (size_t k = 0; k < e->name_count; k++) {
        if (strcmp(e->names[k].name, suggestion.word) == 0)
            return vm_plain(vm_literal(scope->expander->graph, e->names[k].value));
        vm_suggestion_offer(&suggestion, e->names[k].name);
    }
    vm_raise(e->arena, name->place, "there is no '%s' here%s", suggestion.word,
             vm_suggestion_text(e->arena, &suggestion, ""));
}

static void evaluate(void *context) {
    evaluation *e = context;
    vm_expander expander = {.graph = vm_graph_new(e->arena), .has_missing = true};
    vm_scope scope = {.expander = &expander,
                      .find = find_number,
                      .context = e,
                      .shape = VM_SCALAR,
                      .no_draws = "this must be a constant"};
    const vm_node *node = vm_expand(&scope, e->formula).node;
    if (node->kind != VM_NODE_CONSTANT)
        vm_raise(e->arena, e->formula->place, "this must be a formula of plain numbers");
    e->value = node->constant;
}

bool vm_evaluate(const vm_syntax *formula, const vm_named_number *names, size_t name_count, double *value,
                 vermis_error *error) {
    evaluation e = {vm_arena_new(error), formula, names, name_count, NAN};
    bool done = e.arena && vm_attempt(e.arena, error, evaluate, &e);
    vm_arena_free(e.arena);
    *value = e.value;
    return done;
}
