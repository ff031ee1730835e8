/* The rule that reads its synapses from a table. */
#include "engine/wiring.h"

#include "description/table.h"

#include <math.h>
#include <stdlib.h>

/* From here on a column in seconds looks as if it were meant in milliseconds. */
enum { SUSPICIOUS_STEPS = 500 };

typedef struct reading {
    vm_projection *projection;
    vm_arena *arena;
    const vm_item *path;
    const vm_table *table;
    const double *sources, *targets, *weights, *delays;
    const char *delay_name;
    double steps_per_unit;
    bool rounded;
} reading;

static double cell(const reading *r, const double *column, const char *name, size_t row) {
    if (!isfinite(column[row]))
        vm_raise(r->arena, vm_table_place(r->table, row), "'%s' is %s here, but every synapse needs a number",
                 name, isnan(column[row]) ? "missing" : "infinite");
    return column[row];
}

static uint32_t neuron_in(const reading *r, const double *column, const char *name, size_t row,
                          const vm_population *population) {
    double id = cell(r, column, name, row);
    uint32_t size = population->shape.extent[VM_NEURON];
    if (id < 0 || id >= size || id != floor(id))
        vm_raise(r->arena, vm_table_place(r->table, row),
                 "the %s is %.10g, but the neurons of '%s' are numbered from 0 to %u", name, id,
                 population->name, size - 1);
    return (uint32_t)id;
}

static uint32_t delay_in(reading *r, size_t row) {
    double given = cell(r, r->delays, r->delay_name, row);
    double exact = given * r->steps_per_unit;
    double steps = floor(exact + (0.5 + 1e-9));
    if (exact != 0 && !(steps >= 1 && steps <= VM_LONGEST_OWN_DELAY))
        vm_raise(
            r->arena, vm_table_place(r->table, row),
            "a %s of %g is %g steps, but must be 0 or round to 1 to %d; a column 'delay' is in seconds, and "
            "'delay_ms' in milliseconds",
            r->delay_name, given, exact, VM_LONGEST_OWN_DELAY);
    r->rounded |= fabs(exact - steps) > 1e-12 * fmax(1000, steps);
    return (uint32_t)steps;
}

static void find_delays(reading *r) {
    const double *seconds = vm_table_column(r->arena, r->table, "delay");
    const double *milliseconds = vm_table_column(r->arena, r->table, "delay_ms");
    const vm_item *key = vm_get(r->projection->item, "delay");
    if (seconds && milliseconds)
        vm_raise(r->arena, r->path->place, "'%s' has both 'delay' and 'delay_ms'; keep one", r->path->text);
    r->delays = seconds ? seconds : milliseconds;
    r->delay_name = seconds ? "delay" : "delay_ms";
    r->steps_per_unit = (seconds ? 1 : 1e-3) / vm_dt(r->projection->compiler);
    if (r->delays && key)
        vm_raise(r->arena, key->key_place, "'%s' gives the delays already; remove this, or its column '%s'",
                 r->path->text, r->delay_name);
}

static reading open_table(vm_projection *projection) {
    static const char *const ids[] = {"source", "target"};
    vm_compiler *compiler = projection->compiler;
    reading r = {projection, compiler->arena, .path = vm_get(vm_get(projection->item, "connect"), "table")};
    const vm_file *file = vm_files_open(r.arena, compiler->description->files, r.path->text, r.path->place);
    r.table = vm_table_read(r.arena, file, ids, VM_COUNT(ids));
    vm_note(compiler, vm_table_note(r.table));
    r.sources = vm_table_column(r.arena, r.table, "source");
    r.targets = vm_table_column(r.arena, r.table, "target");
    if (!r.sources || !r.targets)
        vm_raise(r.arena, r.path->place,
                 "'%s' has no column '%s'; a table of synapses needs 'source' and 'target'", r.path->text,
                 r.sources ? "target" : "source");
    r.weights = vm_table_column(r.arena, r.table, "weight");
    find_delays(&r);
    return r;
}

static int compare(double a, double b) {
    return (a > b) - (a < b);
}

/* By all that a row holds, so that the file's order changes no bit. */
static int by_target(const void *left, const void *right) {
    const vm_listed_synapse *a = left, *b = right;
    int order = compare(a->target, b->target);
    order = order ? order : compare(a->source, b->source);
    order = order ? order : compare(a->delay, b->delay);
    return order ? order : compare(a->weight, b->weight);
}

static void list_synapses(reading *r, vm_rule *rule) {
    vm_listed_synapse *list = VM_NEW(r->arena, vm_listed_synapse, vm_table_rows(r->table));
    for (size_t row = 0; row < vm_table_rows(r->table); row++) {
        vm_listed_synapse synapse = {
            .source = neuron_in(r, r->sources, "source", row, r->projection->sources[0].population)};
        synapse.target = neuron_in(r, r->targets, "target", row, r->projection->target);
        synapse.weight = r->weights ? cell(r, r->weights, "weight", row) + 0.0 : 1; /* -0 becomes 0 */
        synapse.delay = r->delays ? delay_in(r, row) : 0;
        if (!rule->without_self || synapse.source != synapse.target)
            list[rule->list_count++] = synapse;
    }
    qsort(list, rule->list_count, sizeof *list, by_target);
    for (size_t k = 1; k < rule->list_count; k++)
        rule->repeats_pairs |= list[k].target == list[k - 1].target && list[k].source == list[k - 1].source;
    rule->list = list;
    rule->lists_weights = r->weights != NULL;
}

static void take_delays(const reading *r, vm_sparse_design *design) {
    vm_projection *projection = r->projection;
    vm_place place = r->path->place;
    const char *start = vm_format(r->arena, "%s:%d:%d: the delays in '%s'", place.file, place.line,
                                  place.column, r->path->text);
    design->least_delay = design->longest_delay = design->rule.list_count ? design->rule.list[0].delay : 1;
    for (size_t k = 0; k < design->rule.list_count; k++) {
        design->least_delay = fmin(design->least_delay, design->rule.list[k].delay);
        design->longest_delay = fmax(design->longest_delay, design->rule.list[k].delay);
    }
    projection->delay_varies = design->rule.lists_delays = design->least_delay < design->longest_delay;
    projection->delay = projection->delay_varies ? 0 : (uint64_t)design->least_delay;
    projection->facts->delay =
        projection->delay_varies ? NAN : design->least_delay * vm_dt(projection->compiler);
    if (r->rounded)
        vm_note(projection->compiler, vm_format(r->arena, "%s are rounded to whole steps", start));
    if (design->longest_delay >= SUSPICIOUS_STEPS && r->delay_name[sizeof "delay" - 1] == '\0')
        vm_note(projection->compiler,
                vm_format(r->arena,
                          "%s are read as seconds, up to %g s; call the column 'delay_ms' for milliseconds",
                          start, design->longest_delay / r->steps_per_unit));
}

void vm_declare_table(vm_projection *projection) {
    vm_sparse_design *design = &vm_begin_listing(projection, VM_FROM_LIST)->design;
    reading r = open_table(projection);
    list_synapses(&r, &design->rule);
    if (r.delays)
        take_delays(&r, design);
    projection->facts->synapses = (double)design->rule.list_count;
}
