/* The pair of orders 5 and 4 of Dormand and Prince (1980), with its seven stages written out in the graph.
 * The control of the step size and the test for stiffness follow Hairer and Wanner (1996, IV.2). */
#include "models/integrators/dormand_prince.h"

#include "graph/node_map.h"
#include "models/integrators/bdf.h"

enum { STAGES = 7 };

static const double FRACTIONS[STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};

/* The last stage is at the result. */
static const double WEIGHTS[STAGES][STAGES] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}};

static const double ERROR_WEIGHTS[STAGES] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                             -17253. / 339200, 22. / 525, -1. / 40};

/* The pair is stable while the length times the fastest rate of decay is below 3.3. */
static const double NEARLY_UNSTABLE = 2.5;

typedef struct stages {
    vm_graph *graph;
    const vm_ode *ode;
    vm_node *length;
    vm_node **values[STAGES]; /* the variables, and then the time */
    vm_node **rates[STAGES];
} stages;

/* The node with `values` in the place of its placeholders. `made` remembers the results.
 * Divisions by constants become products: the tolerance dwarfs what that changes. */
static vm_node *substituted(vm_node *node, vm_node *const *values, vm_node_map made) {
    if (!node->has_placeholder)
        return node;
    if (node->kind == VM_NODE_PLACEHOLDER)
        return values[node->key];
    vm_node **result = vm_node_entry(made, node);
    if (*result)
        return *result;
    vm_node pattern = *node;
    pattern.arguments = VM_NEW(node->graph->arena, vm_node *, node->argument_count);
    for (size_t k = 0; k < node->argument_count; k++) {
        pattern.arguments[k] = substituted(node->arguments[k], values, made);
        pattern.shape = vm_shape_union(pattern.shape, pattern.arguments[k]->shape);
    }
    *result = vm_fold_factors(vm_node_make(node->graph, pattern));
    return *result;
}

static vm_node *number(const stages *s, double value) {
    return vm_literal(s->graph, value);
}

static vm_node *weighted_rate(const stages *s, const double *weights, size_t count, size_t variable) {
    vm_node *sum = vm_multiply(number(s, weights[0]), s->rates[0][variable]);
    for (size_t k = 1; k < count; k++)
        if (weights[k] != 0)
            sum = vm_apply(VM_FMA, number(s, weights[k]), s->rates[k][variable], sum);
    return sum;
}

static void place_stage(stages *s, size_t stage) {
    size_t size = s->ode->size;
    vm_node **values = s->values[stage] = VM_NEW(s->graph->arena, vm_node *, size + 1);
    for (size_t k = 0; k < size; k++)
        values[k] = vm_apply(VM_FMA, s->length, weighted_rate(s, WEIGHTS[stage], stage, k), s->values[0][k]);
    values[size] = vm_apply(VM_FMA, s->length, number(s, FRACTIONS[stage]), s->values[0][size]);
}

static void derive_stage(stages *s, size_t stage) {
    vm_node_map made = vm_node_map_new(s->graph);
    s->rates[stage] = VM_NEW(s->graph->arena, vm_node *, s->ode->size);
    for (size_t k = 0; k < s->ode->size; k++)
        s->rates[stage][k] = substituted(s->ode->rates[k], s->values[stage], made);
}

static vm_node *larger_size(vm_node *size, vm_node *x) {
    return size ? vm_binary(VM_MAX, size, vm_unary(VM_ABS, x)) : vm_unary(VM_ABS, x);
}

/* Each variable counts relative to its own size. The last two stages are at one time, so the gap of their
 * rates over the gap of their values estimates the fastest rate of decay. */
static void judge(const stages *s, vm_node **outputs) {
    vm_node *error = NULL;
    vm_node *rate_gap = NULL;
    vm_node *value_gap = NULL;
    for (size_t k = 0; k < s->ode->size; k++) {
        vm_node *end = s->values[STAGES - 1][k];
        vm_node *size = larger_size(larger_size(number(s, VM_LEAST_SCALE), s->values[0][k]), end);
        vm_node *weight = vm_divide(number(s, 1), size);
        error = larger_size(error, vm_multiply(weight, weighted_rate(s, ERROR_WEIGHTS, STAGES, k)));
        rate_gap = larger_size(
            rate_gap, vm_multiply(weight, vm_subtract(s->rates[STAGES - 1][k], s->rates[STAGES - 2][k])));
        value_gap = larger_size(value_gap, vm_multiply(weight, vm_subtract(end, s->values[STAGES - 2][k])));
    }
    error = vm_multiply(vm_multiply(error, s->length), number(s, 1 / s->ode->tolerance));
    vm_node *bounded = vm_binary(VM_MIN, vm_binary(VM_MAX, error, number(s, 1e-4)), number(s, 1e5));
    vm_node *factor = vm_unary(VM_EXP, vm_multiply(number(s, -1. / 5), vm_unary(VM_LOG, bounded)));
    outputs[VM_TRIAL_ERROR] = error;
    outputs[VM_TRIAL_PROPOSAL] = vm_multiply(vm_multiply(factor, number(s, 0.9)), s->length);
    outputs[VM_TRIAL_STIFFNESS] = vm_binary(VM_LESS, vm_multiply(number(s, NEARLY_UNSTABLE), value_gap),
                                            vm_multiply(s->length, rate_gap));
}

bool vm_trial_reads_vector(const vm_node *node) {
    return node->kind == VM_NODE_PLACEHOLDER || !vm_shape_is_scalar(node->shape);
}

static bool is_vector(const vm_node *node, const void *context) {
    return !vm_shape_is_scalar(*(const vm_shape *)context) && vm_trial_reads_vector(node);
}

vm_program vm_trial_step(vm_graph *graph, const vm_ode *ode, vm_shape shape) {
    stages s = {.graph = graph,
                .ode = ode,
                .length = vm_placeholder(graph, shape, ode->size + VM_TRIAL_LENGTH),
                .values = {VM_NEW(graph->arena, vm_node *, ode->size + 1)}};
    for (size_t k = 0; k <= ode->size + VM_TRIAL_TIME; k++)
        s.values[0][k] = vm_placeholder(graph, shape, k);
    for (size_t stage = 0; stage < STAGES; stage++) {
        if (stage > 0)
            place_stage(&s, stage);
        derive_stage(&s, stage);
    }
    vm_node **outputs = VM_NEW(graph->arena, vm_node *, ode->size + VM_TRIAL_OUTPUTS);
    for (size_t k = 0; k < ode->size; k++)
        outputs[k] = s.values[STAGES - 1][k];
    judge(&s, outputs + ode->size);
    vm_program_rules rules = {.shape = shape, .is_vector = is_vector, .context = &shape};
    return vm_program_build(graph, outputs, ode->size + VM_TRIAL_OUTPUTS, &rules);
}
