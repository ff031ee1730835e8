/* The rule that reads its synapses from a table. No rank holds the table: compiling goes through it once to
 * check and count the rows, and each rank again for those onto its own targets. */
#include "compiler/connect/edge_survey.h"

#include "compiler/synaptic/synaptic.h"
#include "compiler/table_report.h"

#include <math.h>
#include <string.h>

/* From here on a column in seconds looks as if it were meant in milliseconds. */
enum { SUSPICIOUS_STEPS = 500 };

enum { EDGES_AT_ONCE = 256 };

typedef struct edge_side {
    const char *column, *population;
    uint32_t size;
} edge_side;

typedef struct synapse_table {
    const vm_file *file;
    const vm_field *path;
    const vm_field *own_delay; /* the projection's, or null */
    edge_side source, target;
    double dt;
    bool without_self;
    const vm_attribute_specs *attributes; /* null unless some are columns: see vm_reads_table_rows */
} synapse_table;

typedef struct edge_reader {
    const synapse_table *table;
    vm_edge_consumer *take;
    void *taker;
    vm_compiler *to_tell; /* of the columns; null once that is done, and while building */

    size_t rows_done;

    /* Of the part at hand. */
    vm_arena *arena;
    const vm_table *part;
    const double *sources, *targets, *weights, *delays;

    bool has_weights, has_delays, in_seconds, rounded;
} edge_reader;

static const char *delay_name(const edge_reader *r) {
    return r->in_seconds ? "delay" : "delay_ms";
}

/* A plain array has these columns, in this order. */
static const char *const plain_columns[] = {"source", "target", "weight", "delay"};

static const char *heading_for(const edge_reader *r, const char *name) {
    static const char *const numbers[] = {"0", "1", "2", "3"};
    for (size_t k = 0; k < VM_COUNT(plain_columns) && !vm_table_has_header(r->part); k++)
        if (strcmp(name, plain_columns[k]) == 0)
            return numbers[k];
    return name;
}

static const double *column_for(const edge_reader *r, const char *name) {
    return vm_table_column(r->arena, r->part, heading_for(r, name));
}

static vm_location location_of(const edge_reader *r, size_t row, const char *name) {
    return vm_table_cell_location(r->part, row, vm_table_find(r->arena, r->part, heading_for(r, name)));
}

static double cell(const edge_reader *r, const double *column, const char *name, size_t row) {
    if (!isfinite(column[row]))
        vm_raise(r->arena, location_of(r, row, name), "'%s' is %s here, but every synapse needs a number",
                 name, isnan(column[row]) ? "missing" : "infinite");
    return column[row];
}

static double steps_in_unit(const edge_reader *r) {
    return (r->in_seconds ? 1 : 1e-3) / r->table->dt;
}

static void check_neuron(const edge_reader *r, const double *column, const edge_side *side, size_t row) {
    double id = cell(r, column, side->column, row);
    if (!vm_to_neuron(id, side->size, &(uint32_t){0}))
        vm_raise(r->arena, location_of(r, row, side->column),
                 "the %s is %.10g, but the neurons of '%s' are numbered from 0 to %u", side->column, id,
                 side->population, side->size - 1);
}

/* Reports the part's first bad cell. */
_Noreturn static void refuse_part(const edge_reader *r) {
    for (size_t row = 0; row < vm_table_rows(r->part); row++) {
        check_neuron(r, r->sources, &r->table->source, row);
        check_neuron(r, r->targets, &r->table->target, row);
        if (r->weights)
            cell(r, r->weights, "weight", row);
        double given = r->delays ? cell(r, r->delays, delay_name(r), row) : 0;
        if (!vm_is_own_delay(given * steps_in_unit(r)))
            vm_raise(r->arena, location_of(r, row, delay_name(r)),
                     "a %s of %g is %g steps, but must be 0 or round to 1 to %d; a column 'delay' is in "
                     "seconds, and 'delay_ms' in milliseconds",
                     delay_name(r), given, given * steps_in_unit(r), VM_MAX_OWN_DELAY);
    }
    vm_raise_bug(r->arena, __func__, __LINE__, "a cell is bad");
}

static void take_pairs(const edge_reader *r, size_t first, size_t count, vm_edge *edges) {
    const double *sources = r->sources + first;
    const double *targets = r->targets + first;
    const double *weights = r->weights ? r->weights + first : NULL;
    uint32_t source_size = r->table->source.size;
    uint32_t target_size = r->table->target.size;
    bool ok = true;
    for (size_t k = 0; k < count; k++) {
        double weight = weights ? weights[k] + 0.0 : 1; /* -0 becomes 0 */
        ok &= vm_to_neuron(sources[k], source_size, &edges[k].source);
        ok &= vm_to_neuron(targets[k], target_size, &edges[k].target);
        ok &= isfinite(weight) != 0;
        edges[k].delay = 0;
        edges[k].weight = weight;
    }
    if (!ok)
        refuse_part(r);
}

static void take_own_delays(edge_reader *r, size_t first, size_t count, vm_edge *edges) {
    const double *delays = r->delays + first;
    double factor = steps_in_unit(r);
    bool may_be_rounded = false;
    for (size_t k = 0; k < count; k++) {
        double exact = delays[k] * factor;
        if (!vm_is_own_delay(exact))
            refuse_part(r);
        int32_t steps = (int32_t)(exact + VM_HALF_STEP);
        may_be_rounded |= fabs(exact - steps) > 1e-10;
        edges[k].delay = (uint32_t)steps;
    }
    for (size_t k = 0; may_be_rounded && !r->rounded && k < count; k++)
        r->rounded = !vm_is_nearly(delays[k] * factor, edges[k].delay);
}

/* Returns how many of the rows are synapses. */
static size_t take_rows(edge_reader *r, size_t first, size_t count, vm_edge *edges) {
    take_pairs(r, first, count, edges);
    if (r->delays)
        take_own_delays(r, first, count, edges);
    for (size_t k = 0; r->table->attributes && k < count; k++)
        edges[k].weight = (double)r->rows_done++;
    if (!r->table->without_self)
        return count;
    size_t kept = 0;
    for (size_t k = 0; k < count; k++)
        if (edges[k].source != edges[k].target)
            edges[kept++] = edges[k];
    return kept;
}

static void find_delays(edge_reader *r) {
    const vm_field *path = r->table->path;
    const double *seconds = column_for(r, "delay");
    const double *milliseconds = column_for(r, "delay_ms");
    if (seconds && milliseconds)
        vm_raise(r->arena, path->location, "'%s' has both 'delay' and 'delay_ms'; keep one", path->text);
    r->delays = seconds ? seconds : milliseconds;
    r->has_delays = r->delays != NULL;
    r->in_seconds = seconds != NULL;
    if (r->delays && r->table->own_delay)
        vm_raise(r->arena, r->table->own_delay->key_location,
                 "'%s' gives the delays already; remove this, or its column '%s'", path->text, delay_name(r));
}

#define AS_MATRIX                                                                                            \
    "For a matrix of weights, define 'w(row, k): {table: %s}' under 'functions', and give "                  \
    "'weight: w(pre.i, post.i)' in place of 'connect', where a row is a source"

/* An array with a row and a column for each neuron is far more likely a matrix than a list. */
static void refuse_matrix(const edge_reader *r) {
    const synapse_table *table = r->table;
    size_t rows = vm_table_rows(r->part);
    size_t width = vm_table_width(r->part);
    bool matrix = (rows == table->source.size && width == table->target.size) ||
                  (rows == table->target.size && width == table->source.size);
    bool list = vm_table_is_binary(r->part) && width >= 2 && width <= VM_COUNT(plain_columns) && !matrix;
    if (!vm_table_has_header(r->part) && !list)
        vm_raise(r->arena, vm_table_location(r->part, 0),
                 "no row names a column 'source' or 'target'; for a list of synapses, %s. " AS_MATRIX,
                 vm_table_is_binary(r->part) ? "save a structured array with those fields" : "add a header",
                 table->path->text);
}

static void find_columns(edge_reader *r) {
    const vm_field *path = r->table->path;
    r->sources = column_for(r, r->table->source.column);
    r->targets = column_for(r, r->table->target.column);
    if (!r->sources || !r->targets)
        vm_raise(
            r->arena, path->location,
            "'%s' has no column '%s' among %s; a table of synapses needs 'source' and 'target'. " AS_MATRIX,
            path->text, r->sources ? "target" : "source", vm_table_heading_list(r->arena, r->part, false),
            path->text);
    r->weights = column_for(r, "weight");
    r->has_weights = r->weights || r->table->attributes;
    for (size_t k = 0; r->to_tell && r->table->attributes && k < r->table->attributes->count; k++) {
        const vm_attribute_spec *attribute = &r->table->attributes->items[k];
        if (!attribute->field->formula) /* so that it is not reported as unread */
            column_for(r, vm_text_or(attribute->column, attribute->field->key));
    }
    find_delays(r);
}

static void warn_of_other_names(const edge_reader *r, const char *name, const char *const *others) {
    for (; *others; others++)
        for (size_t k = 0; k < vm_table_width(r->part); k++)
            if (!vm_table_was_read(r->part, k) && strcasecmp(vm_table_heading(r->part, k), *others) == 0)
                vm_note_at(r->to_tell, vm_table_cell_location(r->part, SIZE_MAX, k),
                           vm_format(r->arena, "the column '%s' is not read; did you mean '%s'?",
                                     vm_table_heading(r->part, k), name));
}

static void report_columns(const edge_reader *r) {
    static const char *const weights[] = {"w",        "wt",          "wgt",      "g", "j",
                                          "strength", "conductance", "efficacy", NULL};
    static const char *const delays[] = {"d", "latency", "lag", NULL};
    if (!vm_table_has_header(r->part))
        vm_report_line(
            r->to_tell,
            vm_format(r->arena, "%s: a plain array, so its columns are taken as 'source', 'target'%s%s",
                      r->table->file->path, r->weights ? ", 'weight'" : "", r->delays ? ", 'delay'" : ""));
    if (!r->weights) {
        vm_warn_of_near_columns(r->to_tell, r->part, &plain_columns[2], 1);
        warn_of_other_names(r, "weight", weights);
    }
    if (!r->delays) {
        vm_warn_of_near_columns(r->to_tell, r->part, &plain_columns[3], 1);
        warn_of_other_names(r, "delay", delays);
    }
    vm_report_unread_columns(r->to_tell, r->part, r->weights ? "" : "; it gives no weights");
}

static void read_part(void *context, vm_arena *arena, const vm_table *part) {
    edge_reader *r = context;
    const synapse_table *table = r->table;
    r->arena = arena;
    r->part = part;
    if (r->to_tell)
        refuse_matrix(r);
    find_columns(r);
    if (r->to_tell)
        report_columns(r);
    r->to_tell = NULL;
    vm_edge edges[EDGES_AT_ONCE];
    for (size_t first = 0, rows = vm_table_rows(part); first < rows; first += EDGES_AT_ONCE) {
        size_t count =
            take_rows(r, first, rows - first < EDGES_AT_ONCE ? rows - first : EDGES_AT_ONCE, edges);
        if (!r->take(r->taker, edges, count))
            vm_refuse_changed_file(arena, table->file);
    }
}

/* Returns the table's note. */
static const char *read_table(vm_arena *arena, edge_reader *r) {
    const char *const ids[] = {r->table->source.column, r->table->target.column};
    return vm_table_walk(arena, r->table->file, ids, VM_COUNT(ids), read_part, r);
}

static void give_synapses(const void *table, vm_arena *arena, vm_share share, vm_edge_consumer *take,
                          void *taker) {
    (void)share;
    read_table(arena, &(edge_reader){.table = table, .take = take, .taker = taker});
}

static edge_side side_of(const char *column, const vm_population *population) {
    return (edge_side){column, population->name, population->shape.extent[VM_NEURON]};
}

static const synapse_table *open_table(const vm_projection *projection, bool without_self) {
    vm_compiler *compiler = projection->compiler;
    const vm_field *path = projection->spec->connect.table;
    synapse_table *table = VM_NEW(compiler->arena, synapse_table, 1);
    *table = (synapse_table){
        .file =
            vm_files_open_large(compiler->arena, compiler->description->files, path->text, path->location),
        .path = path,
        .own_delay = projection->spec->delay,
        .source = side_of("source", projection->sources[0].population),
        .target = side_of("target", projection->target),
        .dt = vm_dt(compiler),
        .without_self = without_self,
        .attributes = vm_reads_table_rows(projection->spec) ? &projection->spec->attributes : NULL};
    return table;
}

void vm_declare_table(vm_projection *projection) {
    vm_compiler *compiler = projection->compiler;
    const vm_sparse_design *design = &vm_begin_sparse_wiring(projection, VM_FROM_EDGE_LIST)->design;
    const synapse_table *table = open_table(projection, design->rule.without_self);
    vm_edge_survey survey = vm_begin_edge_survey(projection, give_synapses, table);
    edge_reader r = {.table = table, .take = vm_survey_edges, .taker = &survey, .to_tell = compiler};
    vm_note(compiler, read_table(compiler->arena, &r));
    survey.has_weights = r.has_weights;
    survey.has_delays = r.has_delays;
    survey.rounded = r.rounded;
    vm_end_edge_survey(projection, &survey, table->path);
    if (survey.max_delay >= SUSPICIOUS_STEPS && r.in_seconds)
        vm_note_at(compiler, table->path->location,
                   vm_format(compiler->arena,
                             "the delays in '%s' are read as seconds, up to %g s; call the column 'delay_ms' "
                             "for milliseconds",
                             table->path->text, survey.max_delay * table->dt));
}
