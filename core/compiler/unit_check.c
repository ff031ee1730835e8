/* States the dimension that each field must have. Populations come before projections, so that a neuron says
 * what its inputs are, and the warning falls on the weight.
 *
 * A new key needs no code here: every formula of a population or a projection is checked within itself, and
 * an entry that is named after a variable, as under `reset`, is taken to set it. Add a line only if the key's
 * own dimension is fixed. */
#include "compiler/unit_check.h"

#include <math.h>
#include <string.h>

static vm_unit_solver *solver_of(const vm_unit_owner *owner) {
    return &owner->check->inference.solver;
}

static vm_quantity per_seconds(vm_quantity q, double power) {
    return vm_times_power(q, vm_quantity_in((vm_dimension){.second = 1}), -power);
}

static vm_quantity require(vm_unit_owner *owner, const vm_field *field, vm_quantity wanted, const char *what,
                           const char *name) {
    if (!field || !field->formula)
        return vm_any_quantity();
    vm_quantity found = vm_infer_in(owner, field->formula);
    wanted.given = NULL;
    vm_equate(solver_of(owner), (vm_use){VM_USE_REQUIRES, &field->location, what, name}, wanted, found);
    return found;
}

static void require_time(vm_unit_owner *owner, const vm_field *field) {
    require(owner, field, vm_quantity_in((vm_dimension){.second = 1}), "", field ? field->key : "");
}

static void check_within(vm_unit_owner *owner, const vm_field *field) {
    vm_unit_symbol *set = field->key && !field->member ? vm_unit_symbol_named(owner, field->key) : NULL;
    if (field->formula && set)
        require(owner, field, vm_quantity_of(set), "the new value of ", field->key);
    else if (field->formula && owner->projection && field->key && !field->member &&
             strcmp(field->key, "weight") == 0)
        require(owner, field, owner->weight, "the new value of ", field->key);
    else if (field->formula)
        vm_infer_in(owner, field->formula);
    VM_FOR_EACH(part, vm_parts_of(field))
        check_within(owner, part);
}

/* All members of `parent` but those that have been checked. */
static void check_others(vm_unit_owner *owner, const vm_field *parent, const vm_field *const *checked,
                         size_t count) {
    VM_FOR_EACH(part, vm_parts_of(parent)) {
        bool done = false;
        for (size_t k = 0; k < count; k++)
            done |= part == checked[k];
        if (!done)
            check_within(owner, part);
    }
}

static bool is_state(const vm_unit_symbol *symbol) {
    return symbol->spec && !symbol->field->formula;
}

static void check_initial_values(vm_unit_owner *owner) {
    for (vm_unit_symbol *s = owner->symbols; s && s < owner->symbols + owner->symbol_count; s++)
        if (is_state(s))
            require(owner, s->spec->initial, vm_quantity_of(s), "the initial value of ", s->name);
}

static void check_equations(vm_unit_owner *owner) {
    for (vm_unit_symbol *s = owner->symbols; s && s < owner->symbols + owner->symbol_count; s++) {
        vm_quantity q = vm_quantity_of(s);
        if (!is_state(s))
            continue;
        require(owner, s->spec->derivative, per_seconds(q, 1), "the derivative of ", s->name);
        require(owner, s->spec->next, q, "the next value of ", s->name);
        require(owner, s->spec->jump, q, "the jump of ", s->name);
        require(owner, s->spec->noise, per_seconds(q, 0.5), "the noise of ", s->name);
    }
}

static void check_population(vm_unit_owner *owner) {
    const vm_population *population = owner->population;
    const vm_population_spec *spec = population->spec;
    check_initial_values(owner);
    check_equations(owner);
    require_time(owner, spec->refractory);
    vm_unit_symbol *rate = vm_unit_symbol_named(owner, " rate");
    rate = rate ? rate : vm_unit_symbol_named(owner, "rate");
    if (rate && spec->model.value == VM_MODEL_POISSON)
        vm_equate(solver_of(owner), (vm_use){VM_USE_REQUIRES, &rate->field->location, "a Poisson ", "rate"},
                  vm_quantity_in((vm_dimension){.second = -1}), vm_quantity_of(rate));
    if (spec->relays)
        require(owner, spec->initial, vm_quantity_of(vm_unit_symbol_named(owner, "out")),
                "the initial value of ", "out");
    VM_FOR_EACH(coordinate, spec->position)
        require(owner, coordinate, vm_position_quantity(owner->check, population), "", "position");
    VM_FOR_EACH(length, spec->wrap)
        require(owner, length, vm_position_quantity(owner->check, population), "", "wrap");
    const vm_field *const checked[] = {spec->position.field,  spec->wrap.field, spec->attributes.field,
                                       spec->variables.field, spec->rate,       spec->refractory,
                                       spec->initial};
    check_others(owner, spec->field, checked, VM_COUNT(checked));
}

/* What the file says of the weight. It fits any use where a table, a fit or saved weights decide. */
static vm_quantity written_weight(vm_unit_owner *owner) {
    const vm_projection *projection = owner->projection;
    const vm_weight_spec *weight = &projection->spec->weight;
    if (weight->same_as) {
        const vm_projection *other =
            vm_names_find(&owner->check->compiler->named_projections, weight->same_as->text);
        return other ? owner->check->projections[vm_projection_index(other)].weight : vm_any_quantity();
    }
    if (weight->initial)
        return vm_infer_in(owner, weight->initial->formula);
    if (weight->next || weight->ridge.field)
        return vm_any_quantity();
    vm_quantity product = {.loose = true, .value = 1};
    if (weight->field && weight->field->formula)
        product = vm_infer_in(owner, weight->field->formula);
    for (size_t k = 0; k < weight->count; k++) {
        vm_quantity factor = vm_infer_in(owner, weight->items[k].formula);
        double value = product.value * factor.value;
        product = k ? vm_times_power(product, factor, 1) : factor;
        product.value = value;
    }
    bool from_data =
        projection->spec->connect.table || projection->spec->connect.sonata || projection->loaded;
    return from_data && vm_is_unitless(&product) ? vm_any_quantity() : product;
}

static vm_quantity input_of(const vm_unit_owner *owner) {
    const vm_projection *projection = owner->projection;
    return vm_quantity_of(
        &owner->check->populations[projection->target->index].symbols[projection->input->index]);
}

/* The weight that would give the input its dimension. */
static vm_quantity wanted_weight(vm_unit_owner *owner) {
    const vm_projection *projection = owner->projection;
    vm_unit_owner *populations = owner->check->populations;
    vm_quantity wanted = input_of(owner);
    for (size_t k = 0; k < projection->source_count; k++) {
        vm_unit_symbol *out =
            vm_unit_symbol_named(&populations[projection->sources[k].population->index], "out");
        wanted = vm_times_power(vm_substitute(&solver_of(owner)->unknowns, wanted),
                                vm_substitute(&solver_of(owner)->unknowns, vm_quantity_of(out)), -1);
    }
    return wanted;
}

/* NEST makes a synapse inhibitory by a negative weight, also where it is a conductance. */
static void review_sign(vm_unit_owner *owner, vm_quantity weight, vm_location location) {
    vm_quantity known = vm_substitute(&solver_of(owner)->unknowns, weight);
    if (weight.value < 0 && vm_has_dimension(&known, (vm_dimension){.volt = -1, .ampere = 1}))
        vm_warn_of_units(
            solver_of(owner), location,
            "this weight is a negative conductance, which drives the voltage away from the reversal "
            "potential; make it positive, for inhibition too");
}

static void check_weight(vm_unit_owner *owner) {
    const vm_projection_spec *spec = owner->projection->spec;
    const vm_field *field = spec->weight.initial ? spec->weight.initial : spec->weight.field;
    vm_use use = {VM_USE_REQUIRES, field ? &field->location : &spec->to->location,
                  field ? "the weight onto " : "the weight, 1 unless given, onto ", spec->to->text};
    vm_quantity wanted = wanted_weight(owner);
    vm_quantity written = written_weight(owner);
    if (spec->normalize.field) { /* it takes away the unit */
        use.what = "the normalized weight onto ";
        written = (vm_quantity){.loose = true, .value = NAN};
    }
    wanted.given = NULL;
    vm_equate(solver_of(owner), use, wanted, written);
    review_sign(owner, written, *use.location);
    bool goes_by_use = written.any || vm_is_unitless(&written);
    vm_equate(solver_of(owner), use, owner->weight, goes_by_use ? wanted : written);
    require(owner, spec->weight.next, spec->normalize.field ? vm_any_quantity() : owner->weight, "the next ",
            "weight");
}

static void check_projection(vm_unit_owner *owner) {
    const vm_projection_spec *spec = owner->projection->spec;
    check_initial_values(owner);
    check_equations(owner);
    require_time(owner, spec->delay);
    require(owner, spec->connect.within, vm_position_quantity(owner->check, owner->projection->target), "",
            "within");
    require_time(owner, spec->post_delay);
    if (spec->sends)
        require(owner, spec->sends, input_of(owner), "what is sent to ", spec->to->text);
    else
        check_weight(owner);
    if (spec->weight.count == 0 && !spec->normalize.field)
        require(owner, spec->prune, owner->weight, "", "prune");
    const vm_field *const in_weight[] = {spec->weight.initial, spec->weight.next};
    if (spec->weight.count == 0)
        check_others(owner, spec->weight.field, in_weight, VM_COUNT(in_weight));
    const vm_field *const checked[] = {spec->attributes.field, spec->variables.field, spec->sends,
                                       spec->weight.field, spec->delay};
    check_others(owner, spec->field, checked, VM_COUNT(checked));
}

static const char *unit_in(vm_unit_owner *owner, const vm_syntax *formula) {
    vm_unit_check *check = owner->check;
    vm_unit_solver *solver = &check->inference.solver;
    solver->muted++;
    vm_quantity q = vm_substitute(&solver->unknowns, vm_infer_in(owner, formula));
    solver->muted--;
    bool may_be_bare = q.loose && !q.written && !vm_is_electrical(&q);
    return may_be_bare ? NULL : vm_si_unit(check->compiler->arena, &q);
}

static const char *unit_of(vm_unit_check *check, const vm_syntax *formula) {
    return unit_in(&check->top, formula);
}

static void label_coordinate(vm_unit_check *check, vm_probe *probe, size_t axis) {
    const vm_population *population = vm_names_find(&check->compiler->populations, probe->owner);
    probe->unit =
        unit_in(&check->populations[population->index], population->spec->position.items[axis].formula);
}

static void label_plot(vm_unit_check *check, vm_plot *plot) {
    const vm_plot_spec *spec = plot->spec;
    vm_probe *series = (vm_probe *)plot->series;
    if (spec->style.value == VM_STYLE_MAP) {
        series[0].unit = unit_of(check, spec->y.field->formula);
        label_coordinate(check, &plot->x, 0);
        label_coordinate(check, &series[1], 1);
        return;
    }
    plot->x.unit = spec->x ? unit_of(check, spec->x->formula) : NULL;
    for (size_t k = 0; k < plot->series_count; k++)
        series[k].unit = unit_of(check, (spec->y.count ? &spec->y.items[k] : spec->y.field)->formula);
}

static void label_outline(vm_unit_check *check) {
    vm_compiler *compiler = check->compiler;
    vm_outline *outline = compiler->outline;
    outline->trace_units = VM_NEW(compiler->arena, const char *, outline->trace_count);
    for (size_t k = 0; k < outline->trace_count; k++) {
        vm_syntax name = vm_dotted_name(compiler, outline->traces[k].name, VM_NO_LOCATION);
        outline->trace_units[k] = unit_of(check, &name);
    }
    for (size_t k = 0; k < outline->probe_count; k++) {
        vm_probe *probe = &outline->probes[k];
        vm_syntax name = {.kind = VM_SYNTAX_NAME, .owner = probe->owner, .name = probe->name};
        probe->unit = probe->stands_for_spikes ? "Hz" : unit_of(check, &name);
    }
    for (size_t k = 0; k < outline->label_count; k++) {
        vm_probe *probe = &outline->labels[k].probe;
        vm_syntax name = {.kind = VM_SYNTAX_NAME, .owner = probe->owner, .name = probe->name};
        if (outline->labels[k].kind == VM_LABEL_COORDINATE)
            label_coordinate(check, probe, (size_t)(probe->name[0] - 'x'));
        else
            probe->unit = unit_of(check, &name);
    }
    for (size_t k = 0; k < outline->plot_count; k++)
        label_plot(check, &outline->plots[k]);
}

static void warn(void *context, vm_location location, const char *text) {
    vm_note_at(context, location, text);
}

void vm_check_units(vm_compiler *compiler) {
    const vm_description_spec *spec = compiler->description->spec;
    vm_unit_check check = {.compiler = compiler,
                           .inference.solver = {.unknowns.arena = compiler->arena,
                                                .own_file = compiler->description->file->path,
                                                .warn = warn,
                                                .context = compiler}};
    vm_declare_unit_symbols(&check);
    for (size_t k = 0; k < check.parameters.count; k++)
        vm_quantity_of(check.parameters.entries[k].thing);
    for (size_t k = 0; k < compiler->populations.count; k++)
        check_population(&check.populations[k]);
    for (size_t k = 0; k < compiler->outline->projection_count; k++)
        check_projection(&check.projections[k]);
    /* The figures of checks are made of measures, which are stored as bare numbers. */
    const vm_field *const checked[] = {spec->parameters.field, spec->functions.field, spec->populations.field,
                                       spec->projections.field, spec->checks.field};
    check_others(&check.top, spec->field, checked, VM_COUNT(checked));
    vm_finish_equations(&check.inference.solver);
    label_outline(&check);
}
