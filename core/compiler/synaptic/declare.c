/* Declares the attributes and variables of a projection, gives them columns, and compiles their first values.
 */
#include "compiler/synaptic/internal.h"

#include "base/hash.h"
#include "description/csv/table.h"
#include "kernels/column.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool vm_has_synaptic_state(const vm_projection_spec *spec) {
    const vm_weight_spec *weight = &spec->weight;
    bool is_bare_state = weight->field && weight->field->form == VM_FIELD_MAPPING && !weight->next &&
                         !weight->ridge.field && !weight->same_as;
    return spec->attributes.field || spec->variables.field || spec->on_pre.field || spec->on_post.field ||
           spec->events.field || spec->sends || is_bare_state;
}

bool vm_reads_table_rows(const vm_projection_spec *spec) {
    VM_FOR_EACH(attribute, spec->attributes)
        if (!attribute->field->formula)
            return true;
    return false;
}

static bool is_set_by_a_rule(const vm_projection_spec *spec, const char *name) {
    bool found = vm_entry_named(spec->on_pre, name) || vm_entry_named(spec->on_post, name);
    VM_FOR_EACH(event, spec->events)
        found |= vm_entry_named(event->set, name) != NULL;
    return found;
}

static vm_synaptic_variable *declare(vm_synaptic *s, const char *name, vm_synaptic_kind kind,
                                     const vm_field *field) {
    vm_arena *arena = s->compiler->arena;
    vm_location location = field->key_location.line ? field->key_location : field->location;
    if (vm_names_find(&s->variables, name))
        vm_raise(arena, location, "%s has two things called '%s'; rename one", s->projection->title, name);
    vm_synaptic_variable *variable = VM_NEW(arena, vm_synaptic_variable, 1);
    const char *owner = s->projection->facts->name;
    vm_memo memo = {.blame = {owner ? vm_format(arena, "%s.%s", owner, name)
                                    : vm_format(arena, "'%s' of %s", name, s->projection->title),
                              location}};
    *variable =
        (vm_synaptic_variable){.name = name,
                               .kind = kind,
                               .field = field,
                               .key = vm_hash_text(vm_hash_text(s->projection->key, " synaptic"), name),
                               .start = memo,
                               .stepped = memo};
    variable->start.is_fixed = true;
    vm_names_add(arena, &s->variables, name, variable);
    return variable;
}

bool vm_names_bare(void *name, const vm_syntax *formula) {
    bool found = formula->kind == VM_SYNTAX_NAME && !formula->owner && strcmp(formula->name, name) == 0;
    for (size_t k = 0; k < formula->argument_count && !found; k++)
        found = vm_names_bare(name, formula->arguments[k]);
    return found;
}

/* Whether the weight names it, directly or through computed variables. */
static bool is_in_weight(const vm_synaptic *s, const char *name, size_t depth) {
    const vm_projection_spec *spec = s->projection->spec;
    bool found = (!spec->weight.next && vm_any_formula(spec->weight.field, vm_names_bare, (void *)name)) ||
                 vm_any_formula(spec->sends, vm_names_bare, (void *)name);
    VM_FOR_EACH(other, spec->variables)
        found = found ||
                (depth < 4 && other->field->formula && vm_names_bare((void *)name, other->field->formula) &&
                 is_in_weight(s, other->field->key, depth + 1));
    return found;
}

/* --freeze stops learning. A variable that relaxes by itself is taken for short-term plasticity, and goes on.
 */
static void freeze(vm_synaptic *s, vm_synaptic_variable *variable) {
    const vm_field *derivative = variable->spec ? variable->spec->derivative : NULL;
    if (!s->compiler->settings->frozen || variable->kind < VM_SYNAPTIC_KEPT ||
        vm_any_formula(derivative, vm_names_bare, (void *)variable->name) ||
        (variable != s->weight && !is_in_weight(s, variable->name, 0)))
        return;
    variable->is_frozen = true;
    variable->kind = VM_SYNAPTIC_KEPT;
}

static int derivatives_first(const void *left, const void *right) {
    const vm_synaptic_variable *a = *(vm_synaptic_variable *const *)left;
    const vm_synaptic_variable *b = *(vm_synaptic_variable *const *)right;
    int order = (b->spec->derivative != NULL) - (a->spec->derivative != NULL);
    return order ? order : strcmp(a->name, b->name);
}

static void declare_variables(vm_synaptic *s) {
    const vm_projection_spec *spec = s->projection->spec;
    bool is_state = spec->weight.initial || spec->weight.next || is_set_by_a_rule(spec, "weight");
    s->weight = declare(s, "weight", is_state ? VM_SYNAPTIC_KEPT : VM_SYNAPTIC_COMPUTED,
                        spec->weight.field ? spec->weight.field : spec->field);
    freeze(s, s->weight);
    VM_FOR_EACH(attribute, spec->attributes)
        declare(s, attribute->field->key, VM_SYNAPTIC_ATTRIBUTE, attribute->field)->attribute = attribute;
    VM_FOR_EACH(entry, spec->variables) {
        vm_synaptic_kind kind = entry->next || entry->derivative ? VM_SYNAPTIC_MOVING : VM_SYNAPTIC_KEPT;
        vm_synaptic_variable *variable =
            declare(s, entry->field->key, entry->field->formula ? VM_SYNAPTIC_COMPUTED : kind, entry->field);
        variable->spec = entry;
        freeze(s, variable);
        if (variable->kind != VM_SYNAPTIC_MOVING)
            continue;
        VM_APPEND(s->compiler->arena, s->moving, s->moving_count, variable);
        s->derivative_count += entry->derivative != NULL;
    }
    if (s->moving_count)
        qsort(s->moving, s->moving_count, sizeof(vm_synaptic_variable *), derivatives_first);
}

static void refuse_key(const vm_projection *projection, const vm_field *field, const char *why) {
    if (field)
        vm_raise(projection->compiler->arena, field->key_location, "'%s' %s", field->key, why);
}

static void check_spike_rules(const vm_projection *projection) {
    const vm_projection_spec *spec = projection->spec;
    static const char NO_SPIKES[] = "needs spikes, and with --rates this population has none; run without it";
    const vm_population *source = projection->sources[0].population;
    const vm_population *target = projection->target;
    if (!vm_has_plain_source(projection))
        refuse_key(projection, spec->on_pre.field,
                   "needs a single source without copies, since all copies share a synapse; use 'events' "
                   "with a condition such as across(pre.out) > 0");
    if (vm_shape_has(target->shape, VM_COPY_AXIS))
        refuse_key(projection, spec->on_post.field,
                   "needs a target without copies, since all copies share a synapse; use 'events' with a "
                   "condition such as across(post.out) > 0");
    if (!vm_sends_spikes(source))
        refuse_key(projection, spec->on_pre.field,
                   source->model->spiking
                       ? NO_SPIKES
                       : "needs a source that spikes; use 'events' with a condition on pre.out");
    if (!vm_sends_spikes(target))
        refuse_key(projection, spec->on_post.field,
                   target->model->spiking
                       ? NO_SPIKES
                       : "needs a target that spikes; use 'events' with a condition on post.out");
}

static void check_keys(const vm_projection *projection) {
    const vm_projection_spec *spec = projection->spec;
    const vm_compiler *compiler = projection->compiler;
    check_spike_rules(projection);
    const vm_field *weight = spec->weight.field;
    bool is_set = spec->weight.next || spec->weight.same_as || is_set_by_a_rule(spec, "weight");
    if (weight && weight->form == VM_FIELD_MAPPING && !is_set)
        vm_raise(compiler->arena, weight->key_location,
                 "the weight needs one of the keys next, ridge, same_as, or a rule that sets it; for a fixed "
                 "weight, write the formula alone");
    refuse_key(projection, spec->weight.same_as,
               "cannot stand beside variables, rules or 'sends', since the synapses are those of the other "
               "projection; put them there, or give this one weights of its own");
    if (!spec->weight.next)
        refuse_key(projection, spec->weight.condition,
                   "needs 'next' beside it; put the condition into the rules with if(...)");
}

void vm_declare_synaptic_state(vm_projection *projection) {
    const vm_projection_spec *spec = projection->spec;
    if (!vm_has_synaptic_state(spec)) {
        refuse_key(projection, spec->method.field, "has no effect without 'variables'; remove it");
        return;
    }
    check_keys(projection);
    vm_synaptic *s = VM_NEW(projection->compiler->arena, vm_synaptic, 1);
    vm_memo memo = {.blame = projection->blame};
    *s = (vm_synaptic){.projection = projection,
                       .compiler = projection->compiler,
                       .sparse = projection->wiring_state,
                       .wiring = *projection->wiring,
                       .laying_out = memo,
                       .delivering = memo};
    memo.blame.name = vm_format(s->compiler->arena, "the variables of %s", projection->title);
    s->integrating = s->analysing = s->updating = memo;
    s->wiring.input = vm_synaptic_input;
    s->wiring.synapses = vm_synaptic_access;
    s->wiring.weight = NULL;
    projection->wiring = &s->wiring;
    projection->synaptic = s;
    declare_variables(s);
    for (size_t k = 0; k < s->variables.count; k++)
        projection->facts->plastic |=
            ((const vm_synaptic_variable *)s->variables.entries[k].thing)->kind >= VM_SYNAPTIC_KEPT;
}

static void add_column(vm_synaptic *s, vm_synaptic_variable *variable) {
    const char *complaint = "its equation or a rule diverged or left a function's domain; check them";
    variable->column = vm_add_column(s->columns);
    variable->stored = vm_column_placeholder(s->columns, variable->column);
    variable->check = vm_add_check(s->compiler->graph,
                                   (vm_check){variable->start.blame, complaint, s->projection->shape, NULL});
}

static const vm_column *read_column(vm_synaptic *s, const char *name, const vm_field *field) {
    vm_compiler *compiler = s->compiler;
    const vm_field *path = s->projection->spec->connect.table;
    const vm_file *file =
        vm_files_open_large(compiler->arena, compiler->description->files, path->text, path->location);
    const vm_table *table =
        vm_table_read(compiler->arena, file, (const char *const[]){"source", "target"}, 2);
    vm_column *column = VM_NEW(compiler->arena, vm_column, 1);
    *column = (vm_column){vm_table_column(compiler->arena, table, name), vm_table_rows(table)};
    if (!column->values && field)
        vm_raise(compiler->arena, field->location, "'%s' has no column '%s'", path->text, name);
    for (size_t row = 0; column->values && row < column->count; row++)
        if (isnan(column->values[row]))
            vm_raise(compiler->arena, vm_table_location(table, row),
                     "'%s' is missing here, but every synapse needs a number", name);
    return column;
}

/* The CSR holds each synapse's row of the table in the place of its weight. The weight has no `field`. */
static vm_node *table_column(vm_synaptic *s, const char *name, const vm_field *field) {
    vm_compiler *compiler = s->compiler;
    const vm_column *column = s->projection->spec->connect.sonata
                                  ? vm_names_find(&s->sparse->listed_columns, field ? name : VM_LISTED_WEIGHT)
                                  : read_column(s, name, field);
    if (!column || !column->values || !column->count)
        return vm_literal(compiler->graph, 1);
    return vm_binary(VM_COLUMN_AT, vm_weight_placeholder(compiler->graph, s->projection->shape),
                     vm_literal(compiler->graph, vm_column_handle(column)));
}

static vm_value from_table(vm_synaptic *s, const vm_synaptic_variable *variable) {
    const vm_connect_spec *connect = &s->projection->spec->connect;
    const vm_field *own = connect->sonata ? connect->sonata : connect->table;
    const vm_field *named = variable->attribute->table;
    if (!own || (named && strcmp(named->text, own->text) != 0))
        vm_raise(s->compiler->arena, variable->field->location,
                 "an attribute of synapses can be a column only of the table under 'connect'; list the "
                 "synapses there, or write a formula");
    return (vm_value){
        .node = table_column(s, vm_text_or(variable->attribute->column, variable->name), variable->field),
        .dimension_free = true};
}

static bool is_fixed(vm_synaptic *s, const vm_field *factor) {
    vm_synaptic_reader survey = {.synaptic = s, .phase = VM_IN_SURVEY};
    vm_synaptic_formula(&survey, factor, 0, VM_PER_RUN);
    return !survey.reads_state && !survey.reads_others;
}

/* A factor draws once for the network, unless it names a variable. */
vm_node *vm_weight_formula(vm_synaptic_reader *reader) {
    vm_synaptic *s = reader->synaptic;
    size_t count = 0;
    const vm_field *factors = vm_written_factors(&s->projection->spec->weight, &count);
    vm_node *product = s->listed_weight;
    for (size_t k = 0; k < count; k++) {
        bool draws_once = reader->phase <= VM_IN_INITIAL || is_fixed(s, &factors[k]);
        vm_level level = draws_once ? vm_network_level(s->compiler) : VM_PER_STEP;
        product = vm_multiply(
            product, vm_synaptic_formula(reader, &factors[k], vm_hash(s->weight->key, k), level).node);
    }
    return product;
}

static vm_value first_value(vm_synaptic *s, vm_synaptic_variable *variable) {
    const vm_projection_spec *spec = s->projection->spec;
    bool is_attribute = variable->kind == VM_SYNAPTIC_ATTRIBUTE;
    vm_synaptic_reader reader = {
        .synaptic = s, .phase = is_attribute ? VM_IN_ATTRIBUTE : VM_IN_INITIAL, .own = variable};
    vm_value zero = vm_plain(vm_literal(s->compiler->graph, 0));
    if (variable == s->weight)
        return spec->weight.next && !spec->weight.initial && vm_is_literal(s->listed_weight, 1)
                   ? zero
                   : vm_plain(vm_weight_formula(&reader));
    if (is_attribute && !variable->field->formula)
        return from_table(s, variable);
    if (is_attribute)
        return vm_synaptic_formula(&reader, variable->field, variable->key, vm_network_level(s->compiler));
    const vm_field *initial = variable->spec->initial;
    return initial
               ? vm_synaptic_formula(&reader, initial, vm_hash_text(variable->key, "initial"), VM_PER_TRIAL)
               : zero;
}

/* An attribute that is the same along one side takes no column. */
static bool needs_column(const vm_synaptic *s, const vm_synaptic_variable *variable, const vm_node *value) {
    bool by_pair = vm_shape_has_sources(value->shape) && vm_shape_has(value->shape, VM_NEURON);
    bool may_be_set = s->compiler->settings->keep_all && s->projection->facts->name;
    return value->has_placeholder || by_pair ||
           (variable == s->weight && (s->projection->loaded || may_be_set));
}

vm_value vm_synaptic_start(vm_synaptic *s, vm_synaptic_variable *variable) {
    if (!vm_memo_begin(s->compiler, &variable->start))
        return variable->start.value;
    vm_value value = first_value(s, variable);
    vm_refuse_copies(s, value.node, variable->field);
    if (!variable->stored && needs_column(s, variable, value.node))
        add_column(s, variable);
    if (variable->stored && !vm_is_literal(value.node, 0)) {
        vm_check check = {variable->start.blame, "its first value must be finite", s->projection->shape,
                          NULL};
        vm_column_value *set = VM_NEW(s->compiler->arena, vm_column_value, 1);
        *set = (vm_column_value){variable->column, value.node, vm_add_check(s->compiler->graph, check)};
        VM_APPEND(s->compiler->arena, s->initial.rules, s->initial.count,
                  (vm_synapse_rule){.sets = set, .set_count = 1});
    }
    if (variable->stored) {
        value.node = variable->stored;
        value.extent = s->projection->shape;
        value.origin = s->projection->title;
    }
    vm_memo_end(s->compiler, &variable->start, value);
    return value;
}

static void build_synapses(vm_synaptic *s) {
    vm_projection *projection = s->projection;
    vm_graph *graph = s->compiler->graph;
    vm_sparse_design *design = &s->sparse->design;
    vm_node *stored = vm_weight_placeholder(graph, projection->shape);
    s->listed_weight = design->rule.lists_weights ? stored : vm_literal(graph, 1);
    if (design->rule.list && vm_reads_table_rows(projection->spec))
        s->listed_weight = table_column(s, "weight", NULL);
    design->weight = design->rule.lists_weights ? stored : NULL;
    design->writable = true;
    design->scaling = VM_UNSCALED;
    design->synapses = projection->facts->synapses;
    if (projection->delay_varies)
        vm_sparse_wiring_delays(projection);
    graph->blame = &projection->blame;
    s->sparse->synapses = vm_sparse_synapses(graph, design);
    s->columns = vm_columns(s->sparse->synapses, vm_hash_text(projection->key, " variables"));
    s->initial = (vm_rule_list){.synapses = s->sparse->synapses, .columns = s->columns};
}

static void compile_update(void *context) {
    vm_synaptic_update(context);
}

vm_synaptic *vm_laid_out(vm_projection *projection) {
    vm_synaptic *s = projection->synaptic;
    if (!vm_memo_begin(s->compiler, &s->laying_out))
        return s;
    build_synapses(s);
    for (size_t k = 0; k < s->variables.count; k++)
        if (((vm_synaptic_variable *)s->variables.entries[k].thing)->kind >= VM_SYNAPTIC_KEPT)
            add_column(s, s->variables.entries[k].thing);
    size_t count = 0;
    const vm_field *factors = vm_written_factors(&projection->spec->weight, &count);
    bool fixed = s->weight->kind == VM_SYNAPTIC_COMPUTED;
    s->weight->is_being_read = true;
    for (size_t k = 0; fixed && k < count; k++)
        fixed = is_fixed(s, &factors[k]);
    s->weight->is_being_read = false;
    s->weight->kind = fixed ? VM_SYNAPTIC_ATTRIBUTE : s->weight->kind;
    for (size_t k = 0; k < s->variables.count; k++)
        if (((vm_synaptic_variable *)s->variables.entries[k].thing)->kind != VM_SYNAPTIC_COMPUTED)
            vm_synaptic_start(s, s->variables.entries[k].thing);
    vm_later(s->compiler, compile_update, s);
    vm_memo_end(s->compiler, &s->laying_out, vm_plain(s->compiler->step));
    return s;
}
