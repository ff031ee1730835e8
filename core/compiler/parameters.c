/* Parameters, functions, and fields that hold a constant. */
#include "compiler/compiler.h"
#include "compiler/data_function.h"

#include <math.h>
#include <string.h>

static vm_value expand_constant(vm_compiler *compiler, const vm_syntax *formula) {
    vm_reader reader = {.compiler = compiler, .moment = VM_CONSTANT_MOMENT};
    vm_scope scope = vm_reader_scope(&reader, 0);
    vm_value value = vm_expand(&scope, formula);
    if (value.node->kind != VM_NODE_CONSTANT)
        vm_raise(compiler->arena, formula->location,
                 "this must be a constant; make it an attribute or a variable");
    if (isnan(value.node->constant))
        vm_raise(compiler->arena, formula->location,
                 "this is not a number; look for 0/0, or a function outside its domain");
    return value;
}

vm_value vm_constant_value(vm_compiler *compiler, const vm_field *field) {
    return expand_constant(compiler, field->formula);
}

double vm_constant(vm_compiler *compiler, const vm_field *field) {
    return vm_constant_value(compiler, field).node->constant;
}

vm_value vm_given_by(const vm_compiler *compiler, const vm_field *field, vm_value value) {
    if (!value.given && strcmp(field->location.file, compiler->description->file->path) == 0)
        value.given = &field->location;
    return value;
}

vm_location vm_blamed_location(vm_compiler *compiler, const vm_field *field, vm_value value) {
    const vm_location *origin = value.given;
    vm_location location = field->location;
    if (origin && !origin->line)
        location.file = vm_format(compiler->arena, "%s: used at %s", origin->file, location.file);
    else if (origin && strcmp(origin->file, location.file) != 0)
        location.file = vm_format(compiler->arena, "%s:%d:%d: used at %s", origin->file, origin->line,
                                  origin->column, location.file);
    return location;
}

vm_location vm_constant_location(vm_compiler *compiler, const vm_field *field) {
    return vm_blamed_location(compiler, field, vm_constant_value(compiler, field));
}

bool vm_is_nearly(double value, double whole) {
    return fabs(value - whole) <= 1e-12 * fmax(1000, whole);
}

uint64_t vm_whole_number(vm_compiler *compiler, const vm_field *field, uint64_t least, uint64_t most) {
    vm_value origin = vm_constant_value(compiler, field);
    double value = origin.node->constant;
    double whole = round(value);
    const char *name = field->key ? field->key : "this";
    if (whole < (double)least || whole > (double)most)
        vm_raise(compiler->arena, vm_blamed_location(compiler, field, origin),
                 "%s is %.15g, but must be from %llu to %llu", name, value, (unsigned long long)least,
                 (unsigned long long)most);
    if (!vm_is_nearly(value, whole))
        vm_raise(compiler->arena, vm_blamed_location(compiler, field, origin),
                 "%s is %.15g, but must be a whole number; use round(...)", name, value);
    return (uint64_t)whole;
}

vm_value vm_parameter_value(vm_compiler *compiler, vm_parameter *parameter) {
    if (vm_memo_begin(compiler, &parameter->memo)) {
        vm_value value =
            vm_given_by(compiler, parameter->field, expand_constant(compiler, parameter->formula));
        value.given = parameter->option.file ? &parameter->option : value.given;
        vm_memo_end(compiler, &parameter->memo, value);
    }
    return parameter->memo.value;
}

/* The field that `name` or `population.name` stands for, among those that users try to set; or null. */
static const vm_field *settable_by_parameter(vm_arena *arena, const vm_description_spec *spec,
                                             const char *name) {
    const char *dot = strchr(name, '.');
    const char *owner = dot ? vm_copy_text(arena, name, (size_t)(dot - name)) : NULL;
    const vm_field *found = vm_entry_named(vm_parts_of(spec->time.field), name);
    VM_FOR_EACH(population, spec->populations) {
        if (owner && strcmp(owner, population->field->key) != 0)
            continue;
        if (owner)
            found = vm_entry_named(vm_parts_of(population->field), dot + 1);
        if (!found)
            found = vm_entry_named(vm_parts_of(population->attributes.field), owner ? dot + 1 : name);
    }
    return found;
}

_Noreturn static void refuse_override(const vm_compiler *compiler, const char *name, vm_location option) {
    const vm_description *description = compiler->description;
    const vm_field *field = settable_by_parameter(compiler->arena, description->spec, name);
    if (field)
        vm_raise(compiler->arena, option,
                 "'%s' (%s:%d) is no parameter; add one under 'parameters', and give its name as the value "
                 "of '%s'",
                 name, field->key_location.file, field->key_location.line, field->key);
    vm_suggestion suggestion = {.word = name};
    vm_names_offer(&compiler->parameters, &suggestion);
    vm_raise(compiler->arena, option, "%s has no parameter '%s'%s", description->file->path, name,
             vm_suggestion_text(compiler->arena, &suggestion, "; `vermis check` lists those that it has"));
}

static void override(vm_compiler *compiler, vm_assignment assignment) {
    vm_location option = {vm_format(compiler->arena, "--set %s", assignment.name), 0, 0};
    vm_parameter *p = vm_names_find(&compiler->parameters, assignment.name);
    if (!p)
        refuse_override(compiler, assignment.name, option);
    p->option = option;
    p->memo.blame.location = (vm_location){option.file, 1, 1};
    p->formula = vm_parse(compiler->arena, assignment.value, p->memo.blame.location);
}

void vm_declare_parameters(vm_compiler *compiler) {
    vm_arena *arena = compiler->arena;
    VM_FOR_EACH(spec, compiler->description->spec->functions) {
        const vm_field *field = spec->field;
        vm_function *function = VM_NEW(arena, vm_function, 1);
        *function = field->formula ? (vm_function){.signature = field->signature, .body = field->formula}
                                   : vm_data_function(compiler, spec);
        vm_names_add(arena, &compiler->expander.functions, field->signature->name, function);
    }
    VM_FOR_EACH(field, compiler->description->spec->parameters) {
        vm_parameter *p = VM_NEW(arena, vm_parameter, 1);
        *p = (vm_parameter){.memo = {.blame = {field->key, field->key_location}, .is_fixed = true},
                            .field = field,
                            .formula = field->formula};
        vm_names_add(arena, &compiler->parameters, field->key, p);
    }
    for (size_t k = 0; k < compiler->settings->parameter_count; k++)
        override(compiler, compiler->settings->parameters[k]);
}
