/* Reads and sets the weights and columns of CSR synapses between steps, one source at a time, by ascending
 * target. */
#include "synapses/state/visit.h"

#include <string.h>

typedef struct column_access_settings {
    vm_program formula, settling;
    vm_node *columns; /* null for a snapshot, and for synapses without state */
    size_t column;
    const vm_synapse_rule *settle;
    bool is_writable; /* without state: the CSR's own weights can be set */
    double dt;
    uint64_t every; /* 0 unless it is a snapshot */
} column_access_settings;

/* The lists of one row, and a snapshot's values by edge. Their lengths follow each build. */
typedef struct row_lists {
    const vm_csr *csr;
    vm_arena *arena;
    uint64_t *keys;
    size_t *unsorted_edges, *edges;
    uint32_t *targets;
    double *values, *delays, *snapshot;
    bool has_snapshot;
} row_lists;

typedef struct column_access {
    const column_access_settings *settings;
    row_lists *lists;
    vm_column_store *store;
    vm_visit *reading, *settling;
    size_t count;
} column_access;

static void prepare_lists(vm_runtime *runtime, const vm_node *node) {
    row_lists *lists = VM_NEW(runtime->arena, row_lists, 1);
    *lists =
        (row_lists){.csr = vm_csr_of(runtime, node->arguments[0]), .has_snapshot = node->settings != NULL};
    vm_array_of(runtime, node)->own = lists;
}

static void release_lists(vm_runtime *runtime, const vm_node *node) {
    const row_lists *lists = vm_array_of(runtime, node)->own;
    if (lists)
        vm_arena_free(lists->arena);
}

static void allocate(void *context) {
    row_lists *l = context;
    size_t capacity = l->csr->longest_row + 1;
    l->keys = VM_NEW(l->arena, uint64_t, capacity);
    l->unsorted_edges = VM_NEW(l->arena, size_t, capacity);
    l->edges = VM_NEW(l->arena, size_t, capacity);
    l->targets = VM_NEW(l->arena, uint32_t, capacity);
    l->values = VM_NEW(l->arena, double, capacity);
    l->delays = VM_NEW(l->arena, double, capacity);
    l->snapshot = VM_NEW(l->arena, double, l->has_snapshot ? l->csr->count : 0);
}

static bool make_lists(vm_runtime *runtime, const vm_node *node) {
    row_lists *lists = vm_array_of(runtime, node)->own;
    vermis_error out_of_memory;
    vm_arena_free(lists->arena);
    lists->arena = vm_arena_new(&out_of_memory);
    return lists->arena && vm_attempt(lists->arena, &out_of_memory, allocate, lists);
}

static void add_lists_cost(const vm_node *node, int ranks, vm_cost *cost) {
    cost->bytes += node->settings ? sizeof(double) * vm_expected_synapses(node->arguments[0], ranks) : 0;
}

/* Fills in the edge indices and targets of a source. Returns their number. */
static size_t list_row(const row_lists *l, size_t source) {
    const vm_csr *csr = l->csr;
    size_t count = 0;
    for (size_t tile = 0; tile < csr->tiles; tile++)
        for (vm_span row = vm_row_of(csr, tile, source); row.begin < row.end; row.begin++, count++) {
            l->keys[count] = (uint64_t)vm_target_at(csr, tile, row.begin) << 32 | count;
            l->unsorted_edges[count] = row.begin;
        }
    if (csr->delays || csr->bits)
        vm_sort_keys(l->keys, count);
    for (size_t k = 0; k < count; k++) {
        l->edges[k] = l->unsorted_edges[(uint32_t)l->keys[k]];
        l->targets[k] = (uint32_t)(csr->share.first + (l->keys[k] >> 32));
    }
    return count;
}

static void take_values(vm_visit *visit) {
    column_access *a = visit->context;
    if (a->lists->has_snapshot) {
        vm_scatter_column(a->lists->snapshot, &visit->batch, visit->runner.slots[0]);
        return;
    }
    memcpy(a->lists->values + a->count, visit->runner.slots[0], visit->batch.count * sizeof(double));
    a->count += visit->batch.count;
}

static void store_settled(vm_visit *visit) {
    const column_access *a = visit->context;
    vm_store_batch(visit, a->settings->settle, 0, a->store);
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const column_access_settings *s = node->settings;
    column_access *a = VM_NEW(runtime->arena, column_access, 1);
    *a = (column_access){.settings = s, .lists = vm_argument(runtime, node, 0)->own};
    a->store = s->columns ? vm_store_of(runtime, s->columns) : NULL;
    a->reading = vm_visit_new(runtime, &s->formula, a->lists->csr, take_values, a);
    if (s->settling.code)
        a->settling = vm_visit_new(runtime, &s->settling, a->lists->csr, store_settled, a);
    vm_array_of(runtime, node)->own = a;
}

static vm_synapses read_row(vm_runtime *runtime, const vm_node *node, size_t row) {
    column_access *a = vm_array_of(runtime, node)->own;
    const row_lists *l = a->lists;
    size_t count = list_row(l, row);
    for (size_t k = 0; l->csr->delays && k < count; k++)
        l->delays[k] = l->csr->delays[l->edges[k]] * a->settings->dt;
    for (size_t k = 0; l->has_snapshot && k < count; k++)
        l->values[k] = l->snapshot[l->edges[k]];
    a->count = 0;
    if (!l->has_snapshot)
        vm_visit_edges(a->reading, l->edges, l->targets, count, (uint32_t)row);
    return (vm_synapses){l->targets, l->values, l->csr->delays ? l->delays : NULL, count};
}

static bool write_row(vm_runtime *runtime, const vm_node *node, size_t row, const vm_synapses *synapses) {
    const column_access *a = vm_array_of(runtime, node)->own;
    const row_lists *l = a->lists;
    size_t count = list_row(l, row);
    if (count != synapses->count ||
        (count && memcmp(l->targets, synapses->targets, count * sizeof *l->targets) != 0))
        return false;
    if (!a->store) {
        for (size_t k = 0; a->settings->is_writable && k < count; k++)
            l->csr->weights[l->edges[k]] = synapses->weights[k];
        return a->settings->is_writable;
    }
    if (!a->settings->settle)
        return true;
    if (a->settling)
        vm_visit_edges(a->settling, l->edges, l->targets, count, (uint32_t)row);
    double *column = a->store->values[a->settings->column];
    for (size_t k = 0; k < count; k++)
        column[l->edges[k]] = synapses->weights[k];
    a->store->version++;
    return true;
}

static uint64_t count_synapses(const vm_runtime *runtime, const vm_node *node) {
    return ((const row_lists *)vm_argument(runtime, node, 0)->own)->csr->total;
}

static bool take_snapshot(vm_runtime *runtime, const vm_node *node) {
    const column_access *a = vm_array_of(runtime, node)->own;
    if (runtime->step % a->settings->every == 0)
        vm_visit_selection(a->reading, &(vm_selection){.all = true});
    return true;
}

/* The accessors of a projection's columns share their lists. Each snapshot has its own. */
static vm_node *access_node(vm_node pattern, vm_node *synapses, column_access_settings settings,
                            vm_node *after) {
    static const vm_operation lists = {.has_no_array = true,
                                       .prepare = prepare_lists,
                                       .run = make_lists,
                                       .release = release_lists,
                                       .add_cost = add_lists_cost};
    vm_graph *graph = synapses->graph;
    column_access_settings *s = VM_NEW(graph->arena, column_access_settings, 1);
    *s = settings;
    pattern.settings = s;
    pattern.shape = VM_SCALAR;
    vm_add_argument(&pattern, vm_operation_node(graph, (vm_node){.operation = &lists,
                                                                 .settings = s->every ? s : NULL,
                                                                 .shape = VM_SCALAR,
                                                                 .arguments = &synapses,
                                                                 .argument_count = 1}));
    vm_add_argument(&pattern, after);
    vm_batch_add_inputs(&s->formula, &pattern);
    vm_batch_add_inputs(&s->settling, &pattern);
    return vm_operation_node(graph, pattern);
}

static const vm_operation accessor = {.has_no_array = true,
                                      .prepare = prepare,
                                      .count_synapses = count_synapses,
                                      .read_synapses = read_row,
                                      .write_synapses = write_row};

vm_node *vm_weight_access(vm_node *synapses, vm_node *formula, double dt) {
    column_access_settings s = {.formula = vm_step_batch_program(formula, synapses),
                                .is_writable = vm_design_of(synapses)->writable,
                                .dt = dt};
    return access_node((vm_node){.operation = &accessor}, synapses, s, NULL);
}

vm_node *vm_column_access(vm_node *columns, vm_node *formula, size_t column, const vm_synapse_rule *settle,
                          double dt) {
    vm_node *synapses = vm_synapses_of(columns);
    column_access_settings s = {.formula = vm_step_batch_program(formula, synapses),
                                .columns = columns,
                                .column = column,
                                .settle = settle,
                                .dt = dt};
    if (settle && settle->set_count)
        s.settling = vm_rule_program(settle, NULL, synapses);
    return access_node((vm_node){.operation = &accessor}, synapses, s, columns);
}

/* It has an array, though an unused one, so that it is not put off until the weights have learned. */
vm_node *vm_synapse_snapshot(vm_node *synapses, vm_node *formula, uint64_t every, vm_node *after) {
    static const vm_operation operation = {.name = "copy the values of synapses for a recording",
                                           .prepare = prepare,
                                           .run = take_snapshot,
                                           .count_synapses = count_synapses,
                                           .read_synapses = read_row};
    column_access_settings s = {.formula = vm_step_batch_program(formula, synapses), .every = every};
    return access_node((vm_node){.operation = &operation, .level = VM_PER_STEP}, synapses, s, after);
}
