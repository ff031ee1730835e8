/* The dimension of each name. That of a parameter, an attribute or a computed variable follows from its
 * formula, on first use. A state variable, an input and a column of a table are unknowns, which their uses
 * solve. */
#include "compiler/unit_check.h"

#include <math.h>
#include <string.h>

enum { MAX_HOPS = 8, MAX_DEPTH = 300 };

static vm_unit_solver *solver_of(const vm_unit_owner *owner) {
    return &owner->check->inference.solver;
}

static vm_unit_owner *owner_of(vm_unit_check *check, const vm_population *population) {
    return &check->populations[population->index];
}

vm_unit_symbol *vm_unit_symbol_named(const vm_unit_owner *owner, const char *name) {
    if (owner->population) {
        const vm_variable *variable = vm_variable_named(owner->population, name);
        return variable ? &owner->symbols[variable->index] : NULL;
    }
    for (size_t k = 0; k < owner->symbol_count; k++)
        if (strcmp(owner->symbols[k].name, name) == 0)
            return &owner->symbols[k];
    return NULL;
}

/* That of the first coordinate that is not a bare 0. Any clash in it is reported with its population. */
vm_quantity vm_position_quantity(vm_unit_check *check, const vm_population *population) {
    vm_quantity q = vm_any_quantity();
    check->inference.solver.muted++;
    VM_FOR_EACH(coordinate, population->spec->position)
        if (q.any || (vm_is_unitless(&q) && q.value == 0))
            q = vm_infer_in(owner_of(check, population), coordinate->formula);
    check->inference.solver.muted--;
    q.value = 1;
    return q;
}

static vm_quantity member(const vm_unit_owner *owner, const char *name) {
    vm_unit_symbol *symbol = vm_unit_symbol_named(owner, name);
    if (symbol)
        return vm_quantity_of(symbol);
    if (owner->projection && strcmp(name, "weight") == 0)
        return owner->weight;
    if (owner->projection && strcmp(name, "distance") == 0)
        return vm_position_quantity(owner->check, owner->projection->target);
    if (strcmp(name, "i") == 0 || strcmp(name, "size") == 0 || strcmp(name, "copy") == 0)
        return (vm_quantity){.value = 1};
    return vm_any_quantity();
}

static vm_quantity find_owned(const vm_unit_owner *reader, const vm_syntax *name) {
    vm_unit_check *check = reader->check;
    const vm_projection *own = reader->projection;
    if (own && strcmp(name->owner, "post") == 0)
        return member(owner_of(check, own->target), name->name);
    for (size_t k = 0; own && k < own->source_count; k++)
        if (strcmp(name->owner, own->sources[k].alias) == 0)
            return member(owner_of(check, own->sources[k].population), name->name);
    const vm_population *population = vm_names_find(&check->compiler->populations, name->owner);
    const vm_projection *projection = vm_names_find(&check->compiler->named_projections, name->owner);
    if (projection && (!population || strcmp(name->name, "weight") == 0))
        return member(&check->projections[vm_projection_index(projection)], name->name);
    return population ? member(owner_of(check, population), name->name) : vm_any_quantity();
}

/* By the rules of resolve.c. */
static vm_quantity find(const vm_unit_scope *scope, const vm_syntax *name) {
    const vm_unit_owner *owner = scope->context;
    if (name->owner)
        return find_owned(owner, name);
    const vm_unit_symbol *symbol = vm_unit_symbol_named(owner, name->name);
    vm_unit_symbol *parameter = vm_names_find(&owner->check->parameters, name->name);
    bool is_weight =
        owner->projection && owner->projection->spec->weight.next && strcmp(name->name, "weight") == 0;
    bool hidden = is_weight || (symbol && !scope->signature && symbol != owner->check->own);
    return parameter && !hidden ? vm_quantity_of(parameter) : member(owner, name->name);
}

vm_quantity vm_infer_in(vm_unit_owner *owner, const vm_syntax *formula) {
    return vm_infer(&(vm_unit_scope){.inference = &owner->check->inference, .find = find, .context = owner},
                    formula);
}

typedef struct parsing {
    vm_arena *arena;
    const char *text;
    const vm_syntax *formula;
} parsing;

static void parse(void *context) {
    parsing *p = context;
    p->formula = vm_parse(p->arena, p->text, VM_NO_LOCATION);
}

/* Null if it is no formula, which nothing has checked. */
static const vm_syntax *parse_default(vm_arena *arena, const char *text) {
    vermis_error ignored;
    parsing p = {arena, text, NULL};
    return text && vm_attempt(arena, &ignored, parse, &p) ? p.formula : NULL;
}

static const char *default_text(const vm_unit_symbol *symbol) {
    if (symbol->field->overridden)
        return symbol->field->overridden;
    return symbol->field->source;
}

/* The default, or the default that it names. */
static const char *example_for(const vm_unit_symbol *symbol) {
    const char *text = default_text(symbol);
    for (int hop = 0; hop < MAX_HOPS; hop++) {
        const vm_unit_symbol *named = vm_unit_symbol_named(symbol->owner, text);
        named = named ? named : vm_names_find(&symbol->owner->check->parameters, text);
        if (!named || !default_text(named))
            break;
        bool is_own = vm_is_users_own(solver_of(symbol->owner), &named->field->location);
        text = is_own || !named->field->source ? default_text(named) : named->field->source;
    }
    return text;
}

static void warn_of_override(const vm_unit_symbol *symbol, const vm_quantity *given,
                             const vm_quantity *preset) {
    vm_arena *arena = symbol->owner->check->compiler->arena;
    bool by_option = symbol->parameter && symbol->parameter->option.file;
    const char *name = symbol->variable ? symbol->variable->now.blame.name : symbol->name;
    const char *text =
        vm_is_unitless(given)
            ? vm_format(arena,
                        "%s has no unit, so it is taken in SI units; write one, as in '%.80s', which is %s",
                        name, example_for(symbol), vm_dimension_text(arena, preset))
            : vm_format(
                  arena,
                  "%s has another kind of unit than its default: it is %s, not %s; write one of that kind, "
                  "as in '%.80s'",
                  name, vm_dimension_text(arena, given), vm_dimension_text(arena, preset),
                  example_for(symbol));
    vm_warn_of_units(solver_of(symbol->owner),
                     by_option ? symbol->parameter->memo.blame.location : symbol->field->location, text);
}

/* A value that overrides a default with a unit must have that kind of unit, even where a bare number of
 * seconds would pass: other simulators count in ms, mV and pA, and mS is an easy typo for ms. It then stands
 * for the default's dimension, so that one slip gives one warning. */
static vm_quantity against_default(vm_unit_symbol *symbol, vm_quantity given) {
    vm_unit_solver *solver = solver_of(symbol->owner);
    bool by_option = symbol->parameter && symbol->parameter->option.file;
    if (!symbol->field->overridden && !by_option)
        return given;
    const vm_syntax *formula = parse_default(solver->unknowns.arena, default_text(symbol));
    if (!formula)
        return given;
    solver->muted++;
    vm_quantity preset = vm_substitute(&solver->unknowns, vm_infer_in(symbol->owner, formula));
    solver->muted--;
    if (preset.any || preset.unknown_count || vm_is_unitless(&preset))
        return given;
    given = vm_substitute(&solver->unknowns, given);
    if (vm_is_unitless(&given) || vm_is_clash(&given, &preset))
        warn_of_override(symbol, &given, &preset);
    else if (given.unknown_count)
        vm_equate(solver, (vm_use){VM_USE_REQUIRES, &symbol->field->location, "", symbol->name}, preset,
                  given);
    preset.given = NULL;
    preset.value = given.value;
    preset.exact = given.exact;
    return preset;
}

static vm_quantity from_attribute(vm_unit_symbol *symbol) {
    vm_unit_owner *owner = symbol->owner;
    if (symbol->field->formula)
        return vm_infer_in(owner, symbol->field->formula);
    if (!symbol->attribute->count)
        return vm_new_unknown(&solver_of(owner)->unknowns);
    vm_quantity all = vm_any_quantity();
    VM_FOR_EACH(entry, *symbol->attribute)
        all = vm_equate(
            solver_of(owner),
            (vm_use){VM_USE_REQUIRES, &entry->location, "like those before it, this entry of ", symbol->name},
            all, vm_infer_in(owner, entry->formula));
    return all;
}

/* What a model adds to a population. */
static vm_quantity from_model(const vm_unit_symbol *symbol) {
    const vm_population *population = symbol->owner->population;
    vm_unit_check *check = symbol->owner->check;
    if (strcmp(symbol->name, "out") != 0)
        return strcmp(symbol->name, "share") == 0 ? (vm_quantity){.value = 1} : vm_any_quantity();
    if (population->model->spiking)
        return (vm_quantity){.value = 1};
    if (population->model->inherits_size)
        return member(owner_of(check, population->model->parent((vm_population *)population)), "out");
    if (!symbol->variable || symbol->variable->kind != VM_COMPUTED)
        return vm_any_quantity();
    return member(symbol->owner, vm_variable_named(population, " rate") ? " rate" : "rate");
}

static vm_quantity define(vm_unit_symbol *symbol) {
    vm_unit_owner *owner = symbol->owner;
    const vm_variable *variable = symbol->variable;
    if (symbol->parameter)
        return against_default(symbol, vm_infer_in(owner, symbol->parameter->formula));
    if (variable && variable->source)
        return member(owner_of(owner->check, variable->source->population), symbol->name);
    if (symbol->attribute)
        return against_default(symbol, from_attribute(symbol));
    if ((variable && variable->projections) || (symbol->spec && !symbol->field->formula))
        return vm_new_unknown(&solver_of(owner)->unknowns);
    vm_quantity q = symbol->field->formula ? vm_infer_in(owner, symbol->field->formula) : from_model(symbol);
    /* Where a table replaces it, a formula without a unit only held its place. */
    if (variable && variable->replaced && symbol->spec && (q.any || vm_is_unitless(&q)))
        return vm_new_unknown(&solver_of(owner)->unknowns);
    q.exact &= !variable || !variable->replaced;
    return q;
}

vm_quantity vm_quantity_of(vm_unit_symbol *symbol) {
    vm_unit_check *check = symbol->owner->check;
    vm_unit_solver *solver = &check->inference.solver;
    if (symbol->known)
        return symbol->quantity;
    /* It reads its own past, or ends a long chain: an unknown stands in until its formula is done. */
    if (symbol->under_way || check->inference.depth > MAX_DEPTH) {
        if (!symbol->quantity.unknown_count)
            symbol->quantity = vm_new_unknown(&solver->unknowns);
        return symbol->quantity;
    }
    const vm_unit_symbol *own = check->own;
    int muted = solver->muted;
    check->own = symbol->attribute ? symbol : NULL;
    solver->muted = 0;
    symbol->under_way = true;
    check->inference.depth++;
    vm_quantity q = define(symbol);
    check->inference.depth--;
    if (symbol->quantity.unknown_count)
        q = vm_equate(solver, (vm_use){VM_USE_REQUIRES, &symbol->field->location, "", symbol->name},
                      symbol->quantity, q);
    symbol->quantity = q;
    symbol->known = true;
    check->own = own;
    solver->muted = muted;
    return q;
}

static void declare_population(vm_unit_check *check, const vm_population *population) {
    vm_unit_owner *owner = owner_of(check, population);
    size_t count = population->variables.count;
    *owner = (vm_unit_owner){.check = check,
                             .population = population,
                             .symbols = VM_NEW(check->compiler->arena, vm_unit_symbol, count),
                             .symbol_count = count};
    for (size_t k = 0; k < count; k++) {
        const vm_variable *variable = population->variables.entries[k].thing;
        owner->symbols[k] = (vm_unit_symbol){.owner = owner,
                                             .name = variable->name,
                                             .field = variable->field,
                                             .attribute = variable->attribute,
                                             .spec = variable->spec,
                                             .variable = variable};
    }
}

static void declare_projection(vm_unit_check *check, const vm_projection *projection) {
    vm_unit_owner *owner = &check->projections[vm_projection_index(projection)];
    *owner = (vm_unit_owner){.check = check,
                             .projection = projection,
                             .weight = vm_new_unknown(&check->inference.solver.unknowns)};
}

static void declare_synapse_state(vm_unit_owner *owner) {
    const vm_projection_spec *spec = owner->projection->spec;
    vm_arena *arena = owner->check->compiler->arena;
    VM_FOR_EACH(attribute, spec->attributes)
        VM_APPEND(arena, owner->symbols, owner->symbol_count,
                  (vm_unit_symbol){.owner = owner,
                                   .name = attribute->field->key,
                                   .field = attribute->field,
                                   .attribute = attribute});
    VM_FOR_EACH(variable, spec->variables)
        VM_APPEND(
            arena, owner->symbols, owner->symbol_count,
            (vm_unit_symbol){
                .owner = owner, .name = variable->field->key, .field = variable->field, .spec = variable});
}

static void declare_function(vm_unit_check *check, const vm_function_spec *spec) {
    vm_arena *arena = check->compiler->arena;
    const vm_syntax *signature = spec->field->signature;
    vm_inferred_function *function = VM_NEW(arena, vm_inferred_function, 1);
    vm_names_add(arena, &check->inference.functions, signature->name, function);
    *function = (vm_inferred_function){signature, spec->field->formula, vm_any_quantity(), vm_any_quantity()};
}

/* Of the first entry that is not 0. The compiler has compared the others with it. */
static vm_quantity first_with_dimension(vm_unit_check *check, vm_field_list entries) {
    vm_quantity q = vm_any_quantity();
    for (size_t k = 0; k < entries.count && q.any; k++)
        q = vm_infer_in(&check->top, entries.items[k].formula);
    q.exact = false;
    q.value = NAN;
    return q;
}

static void infer_data_function(vm_unit_check *check, const vm_function_spec *spec) {
    vm_inferred_function *function = vm_names_find(&check->inference.functions, spec->field->signature->name);
    function->result = first_with_dimension(check, spec->values);
    if (spec->every)
        function->position = vm_infer_in(&check->top, spec->every->formula);
    else if (spec->over.field)
        function->position = first_with_dimension(check, spec->over);
    else
        function->position = (vm_quantity){.loose = true, .value = NAN};
}

void vm_declare_unit_symbols(vm_unit_check *check) {
    vm_compiler *compiler = check->compiler;
    check->top = (vm_unit_owner){.check = check};
    for (size_t k = 0; k < compiler->parameters.count; k++) {
        const vm_parameter *parameter = compiler->parameters.entries[k].thing;
        vm_unit_symbol *symbol = VM_NEW(compiler->arena, vm_unit_symbol, 1);
        *symbol = (vm_unit_symbol){.owner = &check->top,
                                   .name = parameter->field->key,
                                   .field = parameter->field,
                                   .parameter = parameter};
        vm_names_add(compiler->arena, &check->parameters, symbol->name, symbol);
    }
    VM_FOR_EACH(spec, compiler->description->spec->functions)
        declare_function(check, spec);
    check->populations = VM_NEW(compiler->arena, vm_unit_owner, compiler->populations.count);
    for (size_t k = 0; k < compiler->populations.count; k++)
        declare_population(check, compiler->populations.entries[k].thing);
    check->projections = VM_NEW(compiler->arena, vm_unit_owner, compiler->outline->projection_count);
    for (size_t k = 0; k < compiler->outline->projection_count; k++) {
        declare_projection(check, &compiler->projections[k]);
        declare_synapse_state(&check->projections[k]);
    }
    VM_FOR_EACH(spec, compiler->description->spec->functions)
        if (!spec->field->formula)
            infer_data_function(check, spec);
}
