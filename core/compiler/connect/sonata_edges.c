/* The rule that reads its synapses from a SONATA file. Compiling goes through the file once, and notes the
 * range of targets in each chunk: a zone map. Each rank then reads only the chunks that may hold its own.
 * That does the work of SONATA's index of targets, which a file may lack or have wrong. */
#include "compiler/connect/edge_formulas.h"

#include "base/collect.h"
#include "compiler/connect/edge_survey.h"
#include "compiler/synaptic/synaptic.h"
#include "kernels/column.h"

#include <math.h>
#include <string.h>

/* The synapses of one chunk. */
typedef struct zone {
    uint32_t min_target, max_target;
    size_t first; /* how many the earlier chunks have */
    uint64_t checksum;
} zone;

typedef struct edge_rule {
    const vm_edge_formulas *formulas;
    const vm_population *source, *target;
    double steps_in_ms;
    bool without_self;
    bool numbers_rows; /* a synapse's number stands in the place of its weight: see vm_reads_table_rows */
    zone *zones;
} edge_rule;

typedef struct edge_pass {
    const edge_rule *rule;
    vm_edge_survey *survey; /* in the first pass */
    vm_share share;         /* the targets of a later one */
    vm_edge_consumer *take;
    void *taker;
    double **columns; /* to fill with each result, or null */

    vm_arena *arena;
    vm_edge_workspace *workspace;
    vm_edge *edges;
    const vm_edge_chunk *chunk;
    double *const *results;
} edge_pass;

static _Noreturn void refuse_edge(const edge_pass *pass, size_t result, size_t k, const char *problem) {
    const vm_edge_formulas *formulas = pass->rule->formulas;
    double value = pass->results[result][k];
    vm_raise(pass->arena, formulas->results[result].location, "%s: '%s' is %s for edge %zu of '%s'%s",
             formulas->edges.file->path, formulas->results[result].text,
             isnan(value) ? "missing" : vm_format(pass->arena, "%.10g", value),
             pass->chunk->index * VM_EDGE_CHUNK + k, formulas->edges.population,
             isnan(value) ? "; give the edge or its type a number, or guard a formula with missing(...)"
                          : problem);
}

static inline uint32_t neuron_of(const edge_pass *pass, size_t result, size_t k,
                                 const vm_population *population) {
    uint32_t neuron = 0;
    uint32_t size = population->shape.extent[VM_NEURON];
    if (!vm_to_neuron(pass->results[result][k], size, &neuron))
        refuse_edge(pass, result, k,
                    vm_format(pass->arena, ", but the neurons of '%s' are numbered from 0 to %u",
                              population->name, size - 1));
    return neuron;
}

static inline uint32_t delay_of(const edge_pass *pass, size_t k) {
    double exact = pass->results[VM_EDGE_DELAY_MS][k] * pass->rule->steps_in_ms;
    if (!vm_is_own_delay(exact))
        refuse_edge(
            pass, VM_EDGE_DELAY_MS, k,
            vm_format(pass->arena,
                      "; so many milliseconds are %g steps, and a delay must be 0 or round to 1 to %d", exact,
                      VM_MAX_OWN_DELAY));
    int32_t steps = (int32_t)(exact + VM_HALF_STEP);
    /* SONATA files often hold single precision. */
    if (pass->survey && fabs(exact - steps) > 1e-7 * steps)
        pass->survey->rounded = true;
    return (uint32_t)steps;
}

static inline double number_of(const edge_pass *pass, size_t result, size_t k) {
    if (!isfinite(pass->results[result][k]))
        refuse_edge(pass, result, k, ", but must be finite");
    return pass->results[result][k] + 0.0; /* -0 becomes 0 */
}

static inline void add_to_zone(zone *found, const vm_edge *edge) {
    uint64_t bits = 0;
    memcpy(&bits, &edge->weight, sizeof bits);
    uint64_t mixed = found->checksum + ((uint64_t)edge->source << 32 | edge->target);
    mixed = (mixed ^ mixed >> 29) * UINT64_C(0x9e3779b97f4a7c15);
    found->checksum = mixed + (bits ^ edge->delay);
    found->min_target = edge->target < found->min_target ? edge->target : found->min_target;
    found->max_target = edge->target > found->max_target ? edge->target : found->max_target;
}

/* Returns how many of the chunk's edges are synapses. */
static size_t make_synapses(const edge_pass *pass, zone *found) {
    const edge_rule *rule = pass->rule;
    bool has_delays = rule->formulas->results[VM_EDGE_DELAY_MS].text != NULL;
    size_t count = 0;
    for (size_t k = 0; k < pass->chunk->count; k++) {
        if (number_of(pass, VM_EDGE_SELECTED, k) == 0)
            continue;
        vm_edge edge = {.source = neuron_of(pass, VM_EDGE_SOURCE, k, rule->source)};
        edge.target = neuron_of(pass, VM_EDGE_TARGET, k, rule->target);
        if (rule->without_self && edge.source == edge.target)
            continue;
        edge.delay = has_delays ? delay_of(pass, k) : 0;
        edge.weight = number_of(pass, VM_EDGE_WEIGHT, k);
        add_to_zone(found, &edge);
        for (size_t result = 0; pass->columns && result < rule->formulas->result_count; result++)
            if (pass->columns[result] && found->first + count < rule->zones[pass->chunk->index + 1].first)
                pass->columns[result][found->first + count] = number_of(pass, result, k);
        if (rule->numbers_rows)
            edge.weight = (double)(found->first + count);
        pass->edges[count++] = edge;
    }
    return count;
}

static void visit(void *context, vm_arena *arena, const vm_edge_chunk *chunk) {
    edge_pass *pass = context;
    const vm_edge_formulas *formulas = pass->rule->formulas;
    if (!pass->workspace) {
        pass->arena = arena;
        pass->workspace = vm_edge_workspace_new(arena, formulas);
        pass->edges = VM_NEW(arena, vm_edge, VM_EDGE_CHUNK);
    }
    pass->chunk = chunk;
    pass->results = vm_compute_edges(pass->workspace, chunk);
    zone *known = &pass->rule->zones[chunk->index];
    zone found = {.min_target = UINT32_MAX, .first = known->first};
    size_t count = make_synapses(pass, &found);
    if (pass->survey) {
        *known = found;
        known[1].first = found.first + count;
    }
    if (found.checksum != known->checksum || found.first + count != known[1].first ||
        (pass->take && !pass->take(pass->taker, pass->edges, count)))
        vm_refuse_changed_file(arena, formulas->edges.file);
}

static bool overlaps_share(void *context, size_t chunk) {
    const edge_pass *pass = context;
    const zone *known = &pass->rule->zones[chunk];
    return pass->share.count && known->min_target < pass->share.first + pass->share.count &&
           known->max_target >= pass->share.first;
}

static void read_edges(vm_arena *arena, edge_pass pass) {
    const vm_edge_formulas *formulas = pass.rule->formulas;
    vm_sonata_edges.walk(arena, &formulas->edges,
                         &(vm_edge_walk){formulas->names, formulas->name_count,
                                         pass.survey ? NULL : overlaps_share, visit, &pass});
}

static void give_synapses(const void *rule, vm_arena *arena, vm_share share, vm_edge_consumer *take,
                          void *taker) {
    read_edges(arena, (edge_pass){.rule = rule, .share = share, .take = take, .taker = taker});
}

/* Attributes are looked up by the synapse's number, so these columns are held whole. */
static void read_columns(vm_projection *projection, const edge_rule *rule, size_t count) {
    vm_arena *arena = projection->compiler->arena;
    const vm_edge_formulas *formulas = rule->formulas;
    vm_sparse_wiring *sparse = projection->wiring_state;
    double **columns = VM_NEW(arena, double *, formulas->result_count);
    for (size_t k = VM_EDGE_WEIGHT; k < formulas->result_count; k++) {
        const char *name = k == VM_EDGE_WEIGHT ? VM_LISTED_WEIGHT : formulas->results[k].text;
        if (k == VM_EDGE_DELAY_MS || !formulas->results[k].text ||
            vm_names_find(&sparse->listed_columns, name))
            continue;
        vm_column *column = VM_NEW(arena, vm_column, 1);
        columns[k] = VM_NEW(arena, double, count);
        *column = (vm_column){columns[k], count};
        vm_names_add(arena, &sparse->listed_columns, name, column);
    }
    read_edges(
        arena,
        (edge_pass){.rule = rule, .share.count = rule->target->shape.extent[VM_NEURON], .columns = columns});
}

void vm_declare_sonata_edges(vm_projection *projection) {
    vm_compiler *compiler = projection->compiler;
    const vm_sparse_design *design = &vm_begin_sparse_wiring(projection, VM_FROM_EDGE_LIST)->design;
    const vm_edge_formulas *formulas = vm_compile_edge_formulas(projection);
    edge_rule *rule = VM_NEW(compiler->arena, edge_rule, 1);
    *rule = (edge_rule){
        .formulas = formulas,
        .source = projection->sources[0].population,
        .target = projection->target,
        .steps_in_ms = 1e-3 / vm_dt(compiler),
        .without_self = design->rule.without_self,
        .numbers_rows = vm_reads_table_rows(projection->spec),
        .zones = VM_NEW(compiler->arena, zone, vm_parts(formulas->edges.edges, VM_EDGE_CHUNK) + 1)};
    vm_edge_survey survey = vm_begin_edge_survey(projection, give_synapses, rule);
    survey.has_weights = formulas->results[VM_EDGE_WEIGHT].text || rule->numbers_rows;
    survey.has_delays = formulas->results[VM_EDGE_DELAY_MS].text != NULL;
    read_edges(compiler->arena,
               (edge_pass){.rule = rule, .survey = &survey, .take = vm_survey_edges, .taker = &survey});
    vm_end_edge_survey(projection, &survey, projection->spec->connect.sonata);
    if (rule->numbers_rows)
        read_columns(projection, rule, survey.count);
}
