/* Each value of an edge that a formula names becomes a placeholder, and the formulas are lowered to bytecode.
 * Before it runs, the values that an edge lacks are filled in from its type. */
#include "compiler/connect/edge_formulas.h"

#include "base/hash.h"
#include "compiler/table_report.h"
#include "description/csv/cells.h"
#include "graph/lower.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_SHOWN = 12, SCRATCH_ALIGNMENT = 64 };

static const char type_id[] = "edge_type_id";

typedef struct edge_type {
    double id;
    size_t row;
} edge_type;

#define NOT_IN_FILE SIZE_MAX

typedef struct edge_value {
    vm_node *node;
    size_t in_file;  /* among the names to read */
    double *of_type; /* in the order of the ids, or null */
} edge_value;

typedef struct vm_edge_program {
    vm_edge_formulas *formulas;
    vm_compiler *compiler;
    const vm_field *types_path;
    const vm_table *table; /* of the types, or null */
    edge_type *types;      /* sorted */
    size_t type_count;
    vm_names values;            /* of edge_value */
    const edge_value *type_ids; /* null unless some value comes from the types */
    vm_program code;
    const vm_kernels *kernels;
} edge_program;

struct vm_edge_workspace {
    vm_arena *arena;
    const edge_program *program;
    double **slots, **values, *scratch;
    size_t *types; /* of each edge */
};

static int by_id(const void *left, const void *right) {
    const edge_type *a = left, *b = right;
    return (a->id > b->id) - (a->id < b->id);
}

/* bmtk writes a missing value as NULL, NONE or None. */
static bool is_missing(const char *cell) {
    return vm_cell_parse(cell).kind == VM_CELL_MISSING || strcasecmp(cell, "none") == 0;
}

/* One table may serve several populations, and then has a column that tells them apart. */
static void read_types(edge_program *p) {
    vm_arena *arena = p->compiler->arena;
    const vm_field *path = p->types_path;
    const vm_file *file = vm_files_open(arena, p->compiler->description->files, path->text, path->location);
    const vm_table *table = p->table = vm_table_read(arena, file, (const char *const[]){type_id}, 1);
    const double *ids = vm_table_column(arena, table, type_id);
    size_t population = vm_table_find(arena, table, "population");
    p->types = VM_NEW(arena, edge_type, vm_table_rows(table));
    for (size_t row = 0; row < vm_table_rows(table); row++) {
        const char *name = population == VM_NO_COLUMN ? "" : vm_table_text(arena, table, row, population);
        if (!ids || !isfinite(ids[row]))
            vm_raise(arena, vm_table_location(table, row), "every type needs an '%s'", type_id);
        if (is_missing(name) || strcmp(name, p->formulas->edges.population) == 0)
            p->types[p->type_count++] = (edge_type){ids[row], row};
    }
    qsort(p->types, p->type_count, sizeof *p->types, by_id);
    for (size_t k = 1; k < p->type_count; k++)
        if (by_id(&p->types[k - 1], &p->types[k]) == 0)
            vm_raise(arena, vm_table_location(table, p->types[k].row),
                     "the type %.17g has two rows; keep one", p->types[k].id);
}

static size_t type_column(const edge_program *p, const char *name) {
    return p->table && strcmp(name, type_id) != 0 ? vm_table_find(p->compiler->arena, p->table, name)
                                                  : VM_NO_COLUMN;
}

/* The table's own reading also refuses doubtful decimal marks, but does not know None. */
static double *values_of_types(const edge_program *p, size_t column) {
    vm_arena *arena = p->compiler->arena;
    double *of_row = VM_NEW(arena, double, vm_table_rows(p->table));
    bool has_none = false;
    for (size_t row = 0; row < vm_table_rows(p->table); row++) {
        const char *cell = vm_table_text(arena, p->table, row, column);
        of_row[row] = vm_table_peek(p->table, row, column);
        has_none |= strcasecmp(cell, "none") == 0;
        if (isnan(of_row[row]) && !is_missing(cell))
            vm_raise(arena, vm_table_cell_location(p->table, row, column),
                     "'%.80s' in the column '%.80s' is not a number; write one plainly, or choose types by "
                     "their '%s'",
                     cell, vm_table_heading(p->table, column), type_id);
    }
    vm_table_mark_read(arena, p->table, column);
    if (!has_none)
        vm_table_copy_column(arena, p->table, column, of_row);
    double *numbers = VM_NEW(arena, double, p->type_count);
    for (size_t k = 0; k < p->type_count; k++)
        numbers[k] = of_row[p->types[k].row];
    return numbers;
}

static bool is_in_file(const edge_program *p, const char *name) {
    for (size_t k = 0; k < p->formulas->edges.name_count; k++)
        if (strcmp(p->formulas->edges.names[k], name) == 0)
            return true;
    return false;
}

/* Null if neither the edges nor their types have it. */
static const edge_value *value_named(edge_program *p, const char *name) {
    vm_arena *arena = p->compiler->arena;
    vm_edge_formulas *formulas = p->formulas;
    edge_value *value = vm_names_find(&p->values, name);
    size_t column = type_column(p, name);
    if (value || (!is_in_file(p, name) && column == VM_NO_COLUMN))
        return value;
    value = VM_NEW(arena, edge_value, 1);
    value->node = vm_placeholder(p->compiler->graph, vm_shape_with(VM_SCALAR, VM_NEURON, VM_EDGE_CHUNK),
                                 vm_hash_text(0, name));
    value->in_file = is_in_file(p, name) ? formulas->name_count : NOT_IN_FILE;
    if (value->in_file != NOT_IN_FILE)
        VM_APPEND(arena, formulas->names, formulas->name_count, name);
    vm_names_add(arena, &p->values, name, value);
    if (column == VM_NO_COLUMN)
        return value;
    value->of_type = values_of_types(p, column);
    p->type_ids = value_named(p, type_id);
    if (!p->type_ids)
        vm_raise(arena, p->types_path->location, "%s has no '%s', so its edges have no types",
                 formulas->edges.file->path, type_id);
    return value;
}

/* The values that are used, or those that are not. */
static const char *listed_names(const edge_program *p, bool used) {
    vm_arena *arena = p->compiler->arena;
    const vm_edge_file *edges = &p->formulas->edges;
    const char *list = "";
    size_t headings = p->table ? vm_table_width(p->table) : 0;
    for (size_t k = 0, shown = 0; k < edges->name_count + headings && shown <= MAX_SHOWN; k++) {
        const char *name =
            k < edges->name_count ? edges->names[k] : vm_table_heading(p->table, k - edges->name_count);
        if ((k < edges->name_count || !is_in_file(p, name)) &&
            (vm_names_find(&p->values, name) != NULL) == used)
            list = ++shown > MAX_SHOWN ? vm_format(arena, "%s, ...", list)
                                       : vm_format(arena, "%s%s'%.60s'", list, *list ? ", " : "", name);
    }
    return list;
}

static _Noreturn void refuse_name(const edge_program *p, const char *name, vm_location location) {
    vm_arena *arena = p->compiler->arena;
    const vm_edge_file *edges = &p->formulas->edges;
    vm_suggestion suggestion = {.word = name};
    for (size_t k = 0; k < edges->name_count; k++)
        vm_suggestion_offer(&suggestion, edges->names[k]);
    for (size_t k = 0; p->table && k < vm_table_width(p->table); k++)
        if (type_column(p, vm_table_heading(p->table, k)) == k)
            vm_suggestion_offer(&suggestion, vm_table_heading(p->table, k));
    vm_names_offer(&p->compiler->parameters, &suggestion);
    const char *unused = listed_names(p, false);
    const char *otherwise =
        vm_format(arena, "%s%s%s", *unused ? "; they have " : "", unused,
                  p->table ? "" : "; for a value of their types, name that table with 'types'");
    vm_raise(arena, location, "the edges of %s have no value '%s'%s", edges->file->path, name,
             vm_suggestion_text(arena, &suggestion, otherwise));
}

/* As in a population, an edge's value hides a parameter, but not in the body of a function. */
static vm_value find(const vm_scope *scope, const vm_syntax *name) {
    edge_program *p = scope->context;
    vm_arena *arena = p->compiler->arena;
    if (scope->lag > 0 || name->kind == VM_SYNTAX_CALL)
        vm_raise(arena, name->location, "this formula sees one edge of the file, before the run begins");
    const char *text = name->owner ? vm_format(arena, "%s.%s", name->owner, name->name) : name->name;
    const edge_value *value = scope->call ? NULL : value_named(p, text);
    if (value)
        return (vm_value){.node = value->node, .extent = value->node->shape, .dimension_free = true};
    if (name->owner && (strcmp(name->owner, "pre") == 0 || strcmp(name->owner, "post") == 0))
        vm_raise(arena, name->location,
                 "only the file's own values are known here; read '%s' in 'where', or in the projection's "
                 "'weight'",
                 text);
    bool is_constant = scope->call || strcmp(text, "dt") == 0 ||
                       vm_names_find(&p->compiler->parameters, text) ||
                       (name->owner && strcmp(name->name, "size") == 0);
    if (!is_constant)
        refuse_name(p, text, name->location);
    return vm_read_name(&(vm_reader){.compiler = p->compiler, .moment = VM_CONSTANT_MOMENT}, scope, name);
}

/* Comparisons pass a missing value on, so that it is never silently false. */
static vm_edge_result expand(edge_program *p, const vm_field *field) {
    vm_expander *expander = &p->compiler->expander;
    vm_scope scope = {
        .expander = expander,
        .find = find,
        .context = p,
        .shape = VM_SCALAR,
        .no_draws = "this formula only reads the file; draw in 'where', or in the projection's 'weight'"};
    bool had_missing = expander->has_missing;
    expander->has_missing = true;
    vm_value value = vm_expand(&scope, field->formula);
    expander->has_missing = had_missing;
    if (strcmp(field->key, "weight") != 0 && vm_has_unit(value.dimension) && !value.dimension_unknown)
        vm_raise(p->compiler->arena, field->location,
                 "'%s' is a bare number, as the file's values are; remove the unit", field->key);
    return (vm_edge_result){field->text, field->location, value.node};
}

/* The formula, or else the value of that name, or else 1. Either may be null. */
static void add_result(edge_program *p, const vm_field *formula, const char *name, vm_location location) {
    const edge_value *value = !formula && name ? value_named(p, name) : NULL;
    vm_edge_result result = {value ? name : NULL, location,
                             value ? value->node : vm_literal(p->compiler->graph, 1)};
    if (formula)
        result = expand(p, formula);
    VM_APPEND(p->compiler->arena, p->formulas->results, p->formulas->result_count, result);
}

static void add_results(edge_program *p, const vm_projection_spec *spec) {
    const vm_edge_columns_spec *columns = &spec->connect.columns;
    vm_location location = p->formulas->edges.location;
    if (spec->delay && columns->delay_ms)
        vm_raise(p->compiler->arena, spec->delay->key_location,
                 "'delay_ms' under 'columns' gives the delays already; remove one of the two");
    add_result(p, spec->connect.select, NULL, location);
    add_result(p, columns->source, "source_node_id", location);
    add_result(p, columns->target, "target_node_id", location);
    add_result(p, columns->weight, "syn_weight", location);
    add_result(p, columns->delay_ms, spec->delay ? NULL : "delay", location);
    VM_FOR_EACH(attribute, spec->attributes) {
        const char *name =
            attribute->field->formula ? NULL : vm_text_or(attribute->column, attribute->field->key);
        if (name && !value_named(p, name))
            refuse_name(p, name, attribute->field->location);
        add_result(p, NULL, name, attribute->field->location);
    }
}

static bool computes_all(const vm_node *node, const void *context) {
    (void)node;
    (void)context;
    return true;
}

static void lower(edge_program *p) {
    vm_arena *arena = p->compiler->arena;
    const vm_edge_formulas *formulas = p->formulas;
    vm_node **roots = VM_NEW(arena, vm_node *, formulas->result_count);
    for (size_t k = 0; k < formulas->result_count; k++)
        roots[k] = formulas->results[k].node;
    vm_program_rules rules = {.shape = vm_shape_with(VM_SCALAR, VM_NEURON, VM_EDGE_CHUNK),
                              .computes = computes_all};
    p->code = vm_program_build(p->compiler->graph, roots, formulas->result_count, &rules);
    for (size_t k = p->code.output_count; k < p->code.slot_count; k++)
        if (p->code.slots[k]->kind != VM_NODE_CONSTANT && p->code.slots[k]->kind != VM_NODE_PLACEHOLDER)
            vm_raise(
                arena, formulas->edges.location,
                "'select' and 'columns' see one edge at a time, and cannot sum over edges; use 'normalize'");
    vermis_error error;
    p->kernels = vm_kernels_choose(NULL, &error); /* all give the same bits */
    VM_ASSERT(arena, p->kernels);
}

static void report(edge_program *p, const vm_projection_spec *spec) {
    vm_compiler *compiler = p->compiler;
    const vm_edge_formulas *formulas = p->formulas;
    const char *unused = listed_names(p, false);
    vm_report_line(
        compiler,
        vm_format(compiler->arena, "%s: of the edges '%s', used %s%s%s%s%s", formulas->edges.file->path,
                  formulas->edges.population, listed_names(p, true), *unused ? ", and not " : "", unused,
                  formulas->results[VM_EDGE_WEIGHT].text ? "" : "; they give no weights",
                  formulas->results[VM_EDGE_DELAY_MS].text || spec->delay ? "" : "; they give no delays"));
    if (p->table && !formulas->results[VM_EDGE_WEIGHT].text)
        vm_warn_of_near_columns(compiler, p->table, (const char *const[]){"syn_weight"}, 1);
    if (p->table && !formulas->results[VM_EDGE_DELAY_MS].text && !spec->delay)
        vm_warn_of_near_columns(compiler, p->table, (const char *const[]){"delay"}, 1);
    bool has_counts = is_in_file(p, "nsyns") || type_column(p, "nsyns") != VM_NO_COLUMN;
    if (has_counts && !spec->connect.columns.weight && !vm_names_find(&p->values, "nsyns"))
        vm_note_at(compiler, formulas->edges.location,
                   "the weights are not multiplied by 'nsyns'; write 'columns: {weight: syn_weight*nsyns}' "
                   "to do as bmtk does, or 'columns: {weight: syn_weight}' to do as NEST does");
}

const vm_edge_formulas *vm_compile_edge_formulas(vm_projection *projection) {
    vm_compiler *compiler = projection->compiler;
    const vm_connect_spec *spec = &projection->spec->connect;
    vm_edge_formulas *formulas = VM_NEW(compiler->arena, vm_edge_formulas, 1);
    formulas->edges =
        (vm_edge_file){.file = vm_files_open_any_size(compiler->arena, compiler->description->files,
                                                      spec->sonata->text, spec->sonata->location),
                       .location = spec->sonata->location,
                       .population = vm_text_or(spec->population, NULL)};
    vm_sonata_edges.describe(compiler->arena, &formulas->edges);
    edge_program *p = formulas->program = VM_NEW(compiler->arena, edge_program, 1);
    *p = (edge_program){.formulas = formulas, .compiler = compiler, .types_path = spec->types};
    if (spec->types)
        read_types(p);
    compiler->graph->blame = &projection->blame;
    add_results(p, projection->spec);
    lower(p);
    report(p, projection->spec);
    return formulas;
}

vm_edge_workspace *vm_edge_workspace_new(vm_arena *arena, const vm_edge_formulas *formulas) {
    const edge_program *p = formulas->program;
    vm_edge_workspace *w = VM_NEW(arena, vm_edge_workspace, 1);
    char *scratch = VM_NEW(arena, char, vm_code_scratch(p->code.code) * sizeof(double) + SCRATCH_ALIGNMENT);
    *w = (vm_edge_workspace){.arena = arena,
                             .program = p,
                             .slots = VM_NEW(arena, double *, p->code.slot_count),
                             .values = VM_NEW(arena, double *, p->values.count),
                             .scratch = (void *)(scratch + -(uintptr_t)scratch % SCRATCH_ALIGNMENT),
                             .types = VM_NEW(arena, size_t, VM_EDGE_CHUNK)};
    for (size_t k = 0; k < p->code.slot_count; k++)
        w->slots[k] = k < p->code.output_count ? VM_NEW(arena, double, VM_EDGE_CHUNK + VM_BLOCK)
                                               : &p->code.slots[k]->constant;
    for (size_t k = 0; k < p->values.count; k++)
        if (((const edge_value *)p->values.entries[k].thing)->in_file == NOT_IN_FILE)
            w->values[k] = VM_NEW(arena, double, VM_EDGE_CHUNK + VM_BLOCK);
    return w;
}

static void find_types(vm_edge_workspace *w, const vm_edge_chunk *chunk) {
    const edge_program *p = w->program;
    const double *ids = chunk->values[p->type_ids->in_file];
    const edge_type *type = NULL;
    for (size_t k = 0; k < chunk->count; k++) {
        if (!type || type->id != ids[k])
            type = bsearch(&(edge_type){.id = ids[k]}, p->types, p->type_count, sizeof *type, by_id);
        if (!type || isnan(ids[k]))
            vm_raise(w->arena, p->types_path->location,
                     "'%s' has no row for the type %.17g of '%s', which edge %zu has", p->types_path->text,
                     ids[k], p->formulas->edges.population, chunk->index * VM_EDGE_CHUNK + k);
        w->types[k] = (size_t)(type - p->types);
    }
}

double *const *vm_compute_edges(vm_edge_workspace *w, const vm_edge_chunk *chunk) {
    const edge_program *p = w->program;
    if (p->type_ids)
        find_types(w, chunk);
    for (size_t n = 0; n < p->values.count; n++) {
        const edge_value *value = p->values.entries[n].thing;
        bool is_own = value->in_file != NOT_IN_FILE;
        double *numbers = is_own ? chunk->values[value->in_file] : w->values[n];
        for (size_t k = 0; value->of_type && k < chunk->count; k++)
            if (!is_own || isnan(numbers[k]))
                numbers[k] = value->of_type[w->types[k]];
        for (size_t slot = p->code.output_count; slot < p->code.slot_count; slot++)
            if (p->code.slots[slot] == value->node)
                w->slots[slot] = numbers;
    }
    p->kernels->run(p->code.code, &(vm_run){.slots = w->slots,
                                            .rows = 1,
                                            .count = chunk->count,
                                            .scratch = w->scratch,
                                            .fault = &(vm_fault){0}});
    return w->slots;
}
