/* Continuous coupling, such as gap junctions. The formula is expanded into a few products of three factors: a
 * fixed one of the synapse, one of the source and one of the target. Each is then a sparse matrix-vector
 * product, with the matrix in sliced ELLPACK form: eight targets of like in-degree add side by side. */
#include "synapses/state/visit.h"

enum { MAX_TERMS = 4, MAX_DEPTH = 12, SLICE = 8 };

typedef struct product_settings {
    vm_node *source; /* null for 1 */
    bool weighted;
    vm_program weight;
} product_settings;

/* Each slice has its targets' first synapses interleaved, as many as all eight have. The rest of each
 * target's follow. */
typedef struct sliced_matrix {
    const vm_column_store *store;
    vm_visit *visit;
    vm_arena *arena;
    uint64_t version;
    uint64_t *order; /* in-degree << 32 | target, ascending */
    uint32_t *sources;
    size_t *places; /* of each edge */
    double *weights;
    bool weighted;
} sliced_matrix;

static void place_weights(vm_visit *visit) {
    const sliced_matrix *m = visit->context;
    const vm_batch *batch = &visit->batch;
    for (size_t k = 0; k < batch->count; k++)
        m->weights[m->places[batch->edges ? batch->edges[k] : batch->first_edge + k]] =
            visit->runner.slots[0][k];
}

static void prepare_matrix(vm_runtime *runtime, const vm_node *node) {
    const product_settings *s = node->settings;
    sliced_matrix *m = VM_NEW(runtime->arena, sliced_matrix, 1);
    m->store = vm_store_of(runtime, node->arguments[0]);
    m->weighted = s->weighted;
    vm_array_of(runtime, node)->own = m;
}

static void release(vm_runtime *runtime, const vm_node *node) {
    const sliced_matrix *m = vm_array_of(runtime, node)->own;
    if (m)
        vm_arena_free(m->arena);
}

static void place_synapse(const sliced_matrix *m, size_t position, size_t k, size_t place) {
    const vm_csr *csr = m->store->csr;
    size_t entry = csr->column_starts[(uint32_t)m->order[position]] + k;
    m->sources[place] = csr->column_sources[entry];
    if (m->weighted)
        m->places[csr->column_edges[entry]] = place;
}

/* How many synapses of each target in the slice are interleaved. A last, partial slice has none. */
static size_t common_degree(const sliced_matrix *m, size_t first) {
    return first + SLICE <= m->store->csr->share.count ? m->order[first] >> 32 : 0;
}

static void lay_out(void *context) {
    sliced_matrix *m = context;
    const vm_csr *csr = m->store->csr;
    size_t targets = csr->share.count;
    m->order = VM_NEW(m->arena, uint64_t, targets + 1);
    m->sources = VM_NEW(m->arena, uint32_t, csr->count);
    m->places = VM_NEW(m->arena, size_t, m->weighted ? csr->count : 0);
    m->weights = VM_NEW(m->arena, double, m->weighted ? csr->count : 0);
    for (size_t target = 0; target < targets; target++)
        m->order[target] =
            (uint64_t)(csr->column_starts[target + 1] - csr->column_starts[target]) << 32 | target;
    vm_sort_keys(m->order, targets);
    size_t place = 0;
    for (size_t first = 0; first < targets; first += SLICE) {
        size_t common = common_degree(m, first);
        for (size_t k = 0; k < common * SLICE; k++)
            place_synapse(m, first + k % SLICE, k / SLICE, place++);
        for (size_t position = first; position < first + SLICE && position < targets; position++)
            for (size_t k = common; k < m->order[position] >> 32; k++)
                place_synapse(m, position, k, place++);
    }
}

static bool build_matrix(vm_runtime *runtime, const vm_node *node) {
    sliced_matrix *m = vm_array_of(runtime, node)->own;
    vermis_error out_of_memory;
    vm_arena_free(m->arena);
    m->arena = vm_arena_new(&out_of_memory);
    return m->arena && vm_attempt(m->arena, &out_of_memory, lay_out, m);
}

static void add_matrix_cost(const vm_node *node, int ranks, vm_cost *cost) {
    double synapses = vm_expected_synapses(vm_synapses_of(node->arguments[0]), ranks);
    bool weighted = ((const product_settings *)node->settings)->weighted;
    cost->bytes += synapses * (double)(sizeof(uint32_t) + (weighted ? sizeof(double) + sizeof(size_t) : 0));
    cost->cycles += 10 * synapses;
}

/* A null `values` stands for ones. Inlined for each case, so that no test remains in the loops. */
static inline __attribute__((always_inline)) double term_at(const sliced_matrix *m, const double *values,
                                                            bool weighted, size_t place) {
    double value = values ? values[m->sources[place]] : 1;
    return weighted ? m->weights[place] * value : value;
}

static inline __attribute__((always_inline)) void multiply(const sliced_matrix *matrix, const double *values,
                                                           bool weighted, double *results) {
    const sliced_matrix m = *matrix;
    size_t targets = m.store->csr->share.count;
    size_t place = 0;
    for (size_t first = 0; first < targets; first += SLICE) {
        size_t common = common_degree(&m, first);
        double sums[SLICE] = {0};
        for (size_t end = place + common * SLICE; place < end; place += SLICE)
#pragma GCC unroll 8
            for (size_t j = 0; j < SLICE; j++)
                sums[j] += term_at(&m, values, weighted, place + j);
        if (common && m.order[first + SLICE - 1] >> 32 == common) {
#pragma GCC unroll 8
            for (size_t j = 0; j < SLICE; j++)
                results[(uint32_t)m.order[first + j]] = sums[j];
            continue;
        }
        double starts[SLICE];
#pragma GCC unroll 8
        for (size_t j = 0; j < SLICE; j++)
            starts[j] = sums[j];
        for (size_t j = 0; j < SLICE && first + j < targets; j++) {
            double sum = starts[j];
            for (size_t k = common; k < m.order[first + j] >> 32; k++)
                sum += term_at(&m, values, weighted, place++);
            results[(uint32_t)m.order[first + j]] = sum;
        }
    }
}

static void prepare_product(vm_runtime *runtime, const vm_node *node) {
    const product_settings *s = node->settings;
    sliced_matrix *m = vm_argument(runtime, node, 0)->own;
    if (s->weighted)
        m->visit = vm_visit_new(runtime, &s->weight, m->store->csr, place_weights, m);
}

static bool run_product(vm_runtime *runtime, const vm_node *node) {
    const product_settings *s = node->settings;
    sliced_matrix *m = vm_argument(runtime, node, 0)->own;
    double *results = vm_array_of(runtime, node)->values;
    bool is_stale = m->version != m->store->version;
    m->version = m->store->version;
    if (is_stale && s->weighted)
        vm_visit_selection(m->visit, &(vm_selection){.all = true});
    const double *values = s->source ? vm_array_of(runtime, s->source)->values : NULL;
    if (values && s->weighted)
        multiply(m, values, true, results);
    else if (values)
        multiply(m, values, false, results);
    else if (is_stale)
        multiply(m, NULL, s->weighted, results);
    return true;
}

static void add_product_cost(const vm_node *node, int ranks, vm_cost *cost) {
    if (((const product_settings *)node->settings)->source)
        cost->cycles += vm_expected_synapses(vm_synapses_of(node->arguments[0]->arguments[0]), ranks);
}

/* For each target, the sum of weight*source over its synapses. */
static vm_node *product_node(vm_node *columns, vm_node *weight, vm_node *source) {
    static const vm_operation matrix = {.has_no_array = true,
                                        .prepare = prepare_matrix,
                                        .run = build_matrix,
                                        .release = release,
                                        .add_cost = add_matrix_cost};
    static const vm_operation product = {.name =
                                             "sum what the synapses send, as a sparse matrix-vector product",
                                         .prepare = prepare_product,
                                         .run = run_product,
                                         .add_cost = add_product_cost};
    vm_graph *graph = columns->graph;
    product_settings *s = VM_NEW(graph->arena, product_settings, 1);
    *s = (product_settings){vm_is_literal(source, 1) ? NULL : source, !vm_is_literal(weight, 1),
                            vm_step_batch_program(weight, vm_synapses_of(columns))};
    vm_node pattern = {.operation = &product,
                       .settings = s,
                       .level = VM_PER_STEP,
                       .shape = vm_shape_without_sources(columns->shape)};
    vm_add_argument(&pattern, vm_operation_node(graph, (vm_node){.operation = &matrix,
                                                                 .settings = s,
                                                                 .shape = VM_SCALAR,
                                                                 .arguments = &columns,
                                                                 .argument_count = 1}));
    vm_add_argument(&pattern, s->source);
    vm_batch_add_inputs(&s->weight, &pattern);
    return vm_operation_node(graph, pattern);
}

enum { OF_PAIR, OF_SOURCE, OF_TARGET, SIDES };

/* A sum of products. It has no terms where the formula cannot be written so. */
typedef struct term_list {
    vm_node *factors[MAX_TERMS][SIDES];
    size_t count;
} term_list;

static term_list single_factor(vm_node *node, int side) {
    vm_node *one = vm_literal(node->graph, 1);
    term_list list = {{{one, one, one}}, 1};
    list.factors[0][side] = node;
    return list;
}

static term_list joined(term_list a, term_list b, bool negate_b) {
    if (!a.count || !b.count || a.count + b.count > MAX_TERMS)
        return (term_list){0};
    for (size_t k = 0; k < b.count; k++, a.count++)
        for (int side = 0; side < SIDES; side++)
            a.factors[a.count][side] =
                negate_b && side == OF_TARGET ? vm_unary(VM_NEGATE, b.factors[k][side]) : b.factors[k][side];
    return a;
}

/* A product of two sums is not multiplied out, since its terms would cancel badly. */
static term_list scaled(term_list a, term_list b, vm_op op) {
    if (op == VM_MULTIPLY && a.count == 1 && b.count > 1)
        return scaled(b, a, op);
    if (b.count != 1)
        return (term_list){0};
    for (size_t k = 0; k < a.count; k++)
        for (int side = 0; side < SIDES; side++)
            a.factors[k][side] = vm_binary(op, a.factors[k][side], b.factors[0][side]);
    return a;
}

static term_list terms_of(vm_node *node, bool columns_are_fixed, int depth) {
    if (!node->has_placeholder && !vm_shape_has_sources(node->shape))
        return single_factor(node, OF_TARGET);
    if (!node->has_placeholder && !vm_shape_has(node->shape, VM_NEURON))
        return single_factor(node, OF_SOURCE);
    if ((columns_are_fixed || !node->has_placeholder) && vm_is_steady(node))
        return single_factor(node, OF_PAIR);
    if (node->kind != VM_NODE_ELEMENT || depth == MAX_DEPTH)
        return (term_list){0};
    if (node->op == VM_NEGATE)
        return scaled(terms_of(node->arguments[0], columns_are_fixed, depth + 1),
                      single_factor(vm_literal(node->graph, -1), OF_TARGET), VM_MULTIPLY);
    bool adds = node->op == VM_ADD || node->op == VM_SUBTRACT;
    if (!adds && node->op != VM_MULTIPLY && node->op != VM_DIVIDE)
        return (term_list){0};
    term_list a = terms_of(node->arguments[0], columns_are_fixed, depth + 1);
    term_list b = terms_of(node->arguments[1], columns_are_fixed, depth + 1);
    return adds ? joined(a, b, node->op == VM_SUBTRACT) : scaled(a, b, node->op);
}

vm_node *vm_continuous_input(vm_node *columns, vm_node *formula, bool columns_are_fixed) {
    vm_graph *graph = columns->graph;
    vm_node *synapses = vm_synapses_of(columns);
    bool is_plain = !vm_shape_has(formula->shape, VM_COPY_AXIS) &&
                    vm_shape_combinations(columns->shape) == columns->shape.extent[VM_SOURCE];
    term_list terms = is_plain ? terms_of(formula, columns_are_fixed, 0) : (term_list){0};
    vm_node *sum = terms.count ? vm_literal(graph, 0) : vm_reduce_by_target(synapses, formula, VM_ADD, NULL);
    for (size_t k = 0; k < terms.count; k++)
        sum = vm_add(
            sum, vm_multiply(terms.factors[k][OF_TARGET],
                             product_node(columns, terms.factors[k][OF_PAIR], terms.factors[k][OF_SOURCE])));
    vm_decision decision = {vm_design_of(synapses)->projection, VM_DELIVERY_SCATTER_ADD,
                            .reason = "'sends' is a sum of fixed weights times values of one side, so each "
                                      "step takes a sparse matrix-vector product"};
    if (!terms.count) {
        decision.path = VM_DELIVERY_SYNAPSE_FORMULA;
        decision.reason = "'sends' is evaluated at every synapse in every step";
        decision.advice =
            "a few products of fixed weights and values of one side are faster, with one delay and no copies";
    }
    vm_record_decision(graph, decision);
    return sum;
}
