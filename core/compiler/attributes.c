/* Attributes, from a formula, a list or a table. */
#include "compiler/compiler.h"

#include "base/hash.h"
#include "compiler/table_report.h"
#include "description/files/encoding.h"
#include "graph/ops/ops.h"

#include <math.h>
#include <string.h>

static const char *column_of(const vm_attribute_spec *attribute) {
    return vm_text_or(attribute->column, attribute->field->key);
}

/* One table often gives several attributes, and the first of them reports the unread columns. */
static void mark_columns_of_others(vm_compiler *compiler, const vm_table *table, const char *path) {
    VM_FOR_EACH(population, compiler->description->spec->populations)
        VM_FOR_EACH(other, population->attributes) {
            if (!other->table || strcmp(other->table->text, path) != 0)
                continue;
            size_t column = vm_table_find(compiler->arena, table, column_of(other));
            if (column != VM_NO_COLUMN)
                vm_table_mark_read(compiler->arena, table, column);
        }
}

static void report_columns(vm_population *population, const vm_table *table, const char *path) {
    vm_compiler *compiler = population->compiler;
    mark_columns_of_others(compiler, table, path);
    VM_FOR_EACH(other, population->spec->attributes)
        for (size_t k = 0; !other->table && k < vm_table_width(table); k++)
            if (!vm_table_was_read(table, k) &&
                vm_compare_caseless(vm_table_heading(table, k), other->field->key, SIZE_MAX) == 0)
                vm_note_at(
                    compiler, vm_table_cell_location(table, SIZE_MAX, k),
                    vm_format(compiler->arena,
                              "the column '%s' is not read, and %s.%s keeps its formula; to read it, write "
                              "'%s: {table: %s}'",
                              vm_table_heading(table, k), population->name, other->field->key,
                              other->field->key, path));
    vm_report_unread_columns(compiler, table, "");
}

/* A file is parsed once for all its attributes. Only a column that its header lacks starts a new search. */
static const vm_table *table_of(vm_compiler *compiler, const vm_attribute_spec *attribute) {
    vm_arena *arena = compiler->arena;
    const vm_field *path = attribute->table;
    const char *name = column_of(attribute);
    const vm_file *file = vm_files_open(arena, compiler->description->files, path->text, path->location);
    const vm_table *table = vm_names_find(&compiler->attribute_tables, file->path);
    if (!table || vm_table_find(arena, table, name) == VM_NO_COLUMN) {
        table = name[strspn(name, "0123456789")] ? vm_table_read(arena, file, &name, 1)
                                                 : vm_table_read_any(arena, file, NULL, 0);
        vm_names_add(arena, &compiler->attribute_tables, file->path, (void *)table);
    }
    if (vm_table_rows(table) == 0)
        vm_raise(arena, path->location, "'%s' has no rows under its header; give one for each neuron",
                 path->text);
    return table;
}

static const double *table_column(vm_population *population, const vm_attribute_spec *attribute,
                                  const vm_table *table) {
    vm_compiler *compiler = population->compiler;
    const vm_field *path = attribute->table;
    const char *name = column_of(attribute);
    if (!vm_table_has_header(table) && !attribute->column && vm_table_width(table) == 1)
        name = vm_table_heading(table, 0);
    const double *values = vm_table_column(compiler->arena, table, name);
    vm_note(compiler, vm_table_note(table));
    if (!values)
        vm_raise(compiler->arena, path->location, "'%s' has no column '%s'; give one of %s as 'column'",
                 path->text, name, vm_table_heading_list(compiler->arena, table, false));
    for (size_t row = 0; row < vm_table_rows(table); row++)
        if (isnan(values[row]))
            vm_raise(compiler->arena,
                     vm_table_cell_location(table, row, vm_table_find(compiler->arena, table, name)),
                     "'%s' is missing here, but every neuron needs one", column_of(attribute));
    report_columns(population, table, path->text);
    return values;
}

size_t vm_listed_size(vm_population *population) {
    VM_FOR_EACH(attribute, population->spec->attributes) {
        if (attribute->count)
            return attribute->count;
        if (attribute->table)
            return vm_table_rows(table_of(population->compiler, attribute));
    }
    return population->spec->copies ? 0 : population->spec->spikes.times.count;
}

static void require_length(const vm_variable *variable, size_t length) {
    const vm_population *population = variable->population;
    if (length != population->shape.extent[VM_NEURON])
        vm_raise(population->compiler->arena, variable->field->location,
                 "%s has %zu values, but '%s' has %u neurons; give one for each", variable->now.blame.name,
                 length, population->name, population->shape.extent[VM_NEURON]);
}

/* Constants become one array; each other entry is then set into it. */
static vm_value from_list(vm_variable *variable, vm_reader *reader) {
    vm_graph *graph = reader->compiler->graph;
    const vm_attribute_spec *list = variable->attribute;
    require_length(variable, list->count);
    double *constants = VM_NEW(graph->arena, double, list->count);
    vm_node **entries = VM_NEW(graph->arena, vm_node *, list->count);
    vm_value value = {0};
    for (size_t k = 0; k < list->count; k++) {
        vm_value entry = vm_read_formula(reader, &list->items[k], vm_hash(variable->key, k));
        entries[k] = entry.node;
        constants[k] = entry.node->constant;
        value = !value.node || vm_fits_any_unit(value) ? entry : value;
        value.dimension_unknown |= !vm_fits_any_unit(entry) && vm_is_time(entry) != vm_is_time(value);
    }
    value.dimension_free = vm_fits_any_unit(value);
    value.node = vm_data(graph, constants, list->count, VM_PER_RUN);
    vm_node *index = vm_index(graph, VM_NEURON, list->count);
    for (size_t k = 0; k < list->count; k++)
        if (entries[k]->kind != VM_NODE_CONSTANT)
            value.node =
                vm_select(vm_binary(VM_EQUAL, index, vm_literal(graph, (double)k)), entries[k], value.node);
    return value;
}

/* Numbers that came without a unit take the one that their use asks for. */
static vm_value from_numbers(const vm_variable *variable, const double *values, size_t count) {
    require_length(variable, count);
    vm_value value = vm_plain(vm_data(variable->population->compiler->graph, values, count, VM_PER_RUN));
    value.dimension_free = true;
    return value;
}

static vm_value make_attribute(vm_variable *variable, vm_stage *stage) {
    (void)stage;
    vm_compiler *compiler = variable->population->compiler;
    vm_reader reader = {compiler, VM_BUILD_MOMENT, variable->population, NULL, variable, false};
    if (variable->field->formula)
        return vm_given_by(compiler, variable->field,
                           vm_read_formula(&reader, variable->field, variable->key));
    if (variable->attribute->count)
        return from_list(variable, &reader);
    const vm_table *table = table_of(compiler, variable->attribute);
    return from_numbers(variable, table_column(variable->population, variable->attribute, table),
                        vm_table_rows(table));
}

/* The plan has its own copy of the values, which vm_refresh may change. */
static vm_value make_given(vm_variable *variable, vm_stage *stage) {
    (void)stage;
    const vm_given_attribute *given = variable->context;
    double *values = VM_NEW(variable->population->compiler->arena, double, given->count);
    return from_numbers(variable, memcpy(values, given->values, given->count * sizeof *values), given->count);
}

static void take_given(vm_variable *variable) {
    const vm_settings *settings = variable->population->compiler->settings;
    for (size_t k = 0; k < settings->attribute_count; k++)
        if (strcmp(settings->attributes[k].name, variable->now.blame.name) == 0) {
            variable->make = make_given;
            variable->context = (void *)&settings->attributes[k];
        }
}

void vm_declare_attributes(vm_population *population) {
    VM_FOR_EACH(attribute, population->spec->attributes) {
        vm_variable *variable =
            vm_declare(population, attribute->field->key, VM_ATTRIBUTE, make_attribute, attribute->field);
        variable->attribute = attribute;
        take_given(variable);
    }
}
