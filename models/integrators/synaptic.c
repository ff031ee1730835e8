/* The integration methods, for the variables of synapses. A synapse's formulas are evaluated in batches and
 * hold no operations on whole arrays, so everything here is element-wise arithmetic. */
#include "compiler/synaptic/internal.h"

#include "base/hash.h"
#include "models/integrators/linear.h"
#include "models/integrators/propagator.h"

#include <string.h>

enum { MAX_COUPLED = 12, HALVINGS = 16, TERMS = 6 };

typedef struct equations {
    vm_synaptic *synaptic;
    vm_graph *graph;
    size_t n;
    vm_node **old; /* apart from previous(variable), which is no unknown */
    vm_node **rates;
    vm_node *dt;
} equations;

vm_node **vm_slope_matrix(vm_node *const *formulas, vm_node *const *unknowns, size_t count, size_t *curved) {
    vm_node **matrix = VM_NEW(formulas[0]->graph->arena, vm_node *, count * count);
    *curved = SIZE_MAX;
    for (size_t column = 0; column < count; column++) {
        const vm_slope *slopes = vm_slopes(formulas, count, unknowns[column]);
        for (size_t row = 0; row < count; row++) {
            matrix[row * count + column] = slopes[row].factor;
            *curved = slopes[row].is_curved ? row : *curved;
        }
    }
    /* A slope that holds an unknown comes from a product of two. */
    for (size_t k = 0; k < count * count; k++)
        for (size_t column = 0; matrix[k] && *curved == SIZE_MAX && column < count; column++) {
            vm_slope slope = *vm_slopes(&matrix[k], 1, unknowns[column]);
            *curved = slope.factor || slope.is_curved ? k / count : *curved;
        }
    return matrix;
}

static vm_node *number(const equations *e, double value) {
    return vm_literal(e->graph, value);
}

static vm_node *formula_at(const equations *e, size_t k, const vm_field *field, vm_node *const *state,
                           vm_node *time) {
    vm_synaptic_variable *variable = e->synaptic->moving[k];
    vm_synaptic_reader reader = {e->synaptic, VM_IN_DERIVATIVE, variable, state, time, false, false};
    return vm_synaptic_formula(&reader, field, vm_hash_text(variable->key, field->key), VM_PER_STEP).node;
}

static vm_node **rates_at(const equations *e, vm_node *const *state, vm_node *time) {
    vm_node **rates = VM_NEW(e->graph->arena, vm_node *, e->n);
    for (size_t k = 0; k < e->n; k++)
        rates[k] = formula_at(e, k, e->synaptic->moving[k]->spec->derivative, state, time);
    return rates;
}

/* state + fraction*dt*rates */
static vm_node **moved(const equations *e, vm_node *const *state, double fraction, vm_node *const *rates) {
    vm_node **values = VM_NEW(e->graph->arena, vm_node *, e->n);
    for (size_t k = 0; k < e->n; k++)
        values[k] = vm_apply(VM_FMA, vm_multiply(number(e, fraction), e->dt), rates[k], state[k]);
    return values;
}

static vm_node *time_at(const equations *e, double fraction) {
    return vm_multiply(vm_subtract(e->synaptic->compiler->step, number(e, 1 - fraction)), e->dt);
}

/* The amplitude of variable k's noise, or null. */
static vm_node *noise_at(const equations *e, size_t k, vm_node *const *state) {
    const vm_field *field = e->synaptic->moving[k]->spec->noise;
    vm_node *noise = field ? formula_at(e, k, field, state, NULL) : NULL;
    return noise && !vm_is_literal(noise, 0) ? noise : NULL;
}

static vm_node *standard_normal(const equations *e, uint64_t key) {
    return vm_draw_by_synapse(
        vm_draw(e->graph, VM_DRAW_NORMAL, e->synaptic->projection->shape, VM_PER_STEP, key, NULL, NULL));
}

static vm_node *wiener_increment(const equations *e, size_t k) {
    return vm_multiply(vm_unary(VM_SQRT, e->dt), standard_normal(e, e->synaptic->moving[k]->key));
}

static vm_node **add_noise(const equations *e, vm_node **values, double fraction, vm_node *const *state) {
    for (size_t k = 0; k < e->n; k++)
        if (noise_at(e, k, state))
            values[k] = vm_apply(VM_FMA, vm_multiply(number(e, fraction), noise_at(e, k, state)),
                                 wiener_increment(e, k), values[k]);
    return values;
}

static vm_node **euler(equations *e) {
    e->rates = rates_at(e, e->old, NULL);
    return add_noise(e, moved(e, e->old, 1, e->rates), 1, e->old);
}

static vm_node **heun(equations *e) {
    vm_node **first = rates_at(e, e->old, time_at(e, 0));
    vm_node **guess = add_noise(e, moved(e, e->old, 1, first), 1, e->old);
    vm_node **values = moved(e, moved(e, e->old, 0.5, first), 0.5, rates_at(e, guess, time_at(e, 1)));
    return add_noise(e, add_noise(e, values, 0.5, e->old), 0.5, guess);
}

/* The derivative-free form, with a supporting value for each variable's own noise. */
static vm_node **milstein(equations *e) {
    vm_node **values = euler(e);
    vm_node *root = vm_unary(VM_SQRT, e->dt);
    for (size_t k = 0; k < e->n; k++) {
        vm_node *noise = noise_at(e, k, e->old);
        if (!noise)
            continue;
        vm_node **support = VM_NEW(e->graph->arena, vm_node *, e->n);
        memcpy(support, e->old, e->n * sizeof(vm_node *));
        support[k] = vm_apply(VM_FMA, noise, root, e->old[k]);
        vm_node *increment = wiener_increment(e, k);
        vm_node *slope = vm_divide(vm_subtract(noise_at(e, k, support), noise), vm_add(root, root));
        values[k] = vm_apply(VM_FMA, slope, vm_subtract(vm_multiply(increment, increment), e->dt), values[k]);
    }
    return values;
}

static vm_node **rk4(equations *e) {
    static const double FRACTIONS[] = {0, 0.5, 0.5, 1};
    static const double WEIGHTS[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    vm_node **values = e->old;
    vm_node **rates = NULL;
    for (size_t k = 0; k < VM_COUNT(WEIGHTS); k++) {
        rates = rates_at(e, k ? moved(e, e->old, FRACTIONS[k], rates) : e->old, time_at(e, FRACTIONS[k]));
        values = moved(e, values, WEIGHTS[k], rates);
    }
    return values;
}

/* Matrices have null for 0. Returns a*left*right + b*addend, where a null `addend` is the identity. */
static vm_node **combine(const equations *e, double a, vm_node *const *left, vm_node *const *right, double b,
                         vm_node *const *addend) {
    size_t n = e->n;
    vm_node **result = VM_NEW(e->graph->arena, vm_node *, n * n);
    for (size_t k = 0; k < n * n; k++) {
        vm_node *sum = number(e, 0);
        for (size_t via = 0; via < n; via++)
            if (left[k - k % n + via] && right[via * n + k % n])
                sum = vm_apply(VM_FMA, left[k - k % n + via], right[via * n + k % n], sum);
        vm_node *other = addend ? addend[k] : number(e, k % (n + 1) == 0);
        other = other && b != 0 ? vm_multiply(number(e, b), other) : number(e, 0);
        sum = vm_apply(VM_FMA, number(e, a), sum, other);
        result[k] = vm_is_literal(sum, 0) ? NULL : sum;
    }
    return result;
}

/* (exp(M) - 1)/M with M = A*dt, by a Taylor series with scaling and squaring, as in propagator.c. */
static vm_node **mean_growth(const equations *e, vm_node *const *matrix) {
    vm_node **scaled = VM_NEW(e->graph->arena, vm_node *, e->n * e->n);
    for (size_t k = 0; k < e->n * e->n; k++)
        scaled[k] =
            matrix[k] ? vm_multiply(matrix[k], vm_multiply(e->dt, number(e, 1.0 / (1 << HALVINGS)))) : NULL;
    vm_node **mean = VM_NEW(e->graph->arena, vm_node *, e->n * e->n);
    for (int term = TERMS + 1; term > 1; term--)
        mean = combine(e, 1.0 / term, scaled, mean, 1, NULL);
    vm_node **growth = combine(e, 1, scaled, mean, 0, NULL);
    for (int k = 0; k < HALVINGS; k++) {
        mean = combine(e, 0.5, growth, mean, 1, mean);
        growth = combine(e, 1, growth, growth, 2, growth);
    }
    return mean;
}

/* The slope of variable k's derivative in itself, times dt. */
static vm_node *own_slope(const equations *e, size_t k) {
    const vm_synaptic_variable *variable = e->synaptic->moving[k];
    vm_slope slope = *vm_slopes(&e->rates[k], 1, e->old[k]);
    if (slope.is_curved)
        vm_raise(e->graph->arena, variable->spec->derivative->location,
                 "the derivative of %s is not linear in '%s', as the method 'exponential' needs; give the "
                 "projection 'method: rk4' or 'method: euler'",
                 variable->start.blame.name, variable->name);
    return slope.factor ? vm_multiply(slope.factor, e->dt) : number(e, 0);
}

static vm_node *additive_noise(const equations *e, size_t k) {
    const vm_synaptic_variable *variable = e->synaptic->moving[k];
    vm_node *noise = noise_at(e, k, e->old);
    for (size_t j = 0; noise && j < e->n; j++) {
        vm_slope slope = *vm_slopes(&noise, 1, e->old[j]);
        if (slope.factor || slope.is_curved)
            vm_raise(e->graph->arena, variable->spec->noise->location,
                     "the noise of %s depends on '%s', which the method 'exponential' does not allow; use "
                     "'method: milstein' for Ito's reading of it, or 'method: heun' for Stratonovich's",
                     variable->start.blame.name, e->synaptic->moving[j]->name);
    }
    return noise;
}

static bool drives_others(const equations *e, vm_node *const *matrix, size_t k) {
    bool drives = false;
    for (size_t row = 0; row < e->n; row++)
        drives |= row != k && matrix[row * e->n + k];
    return drives;
}

/* Within a step, the noise of variable k reaches the variables that it drives. This adds its exact
 * covariance. */
static void add_coupled_noise(const equations *e, vm_node *const *matrix, size_t k, vm_node *noise,
                              vm_node **values) {
    const vm_synaptic_variable *variable = e->synaptic->moving[k];
    size_t n = e->n;
    for (size_t at = 0; at < n * n; at++)
        if (matrix[at] && (matrix[at]->has_placeholder || !vm_shape_is_scalar(matrix[at]->shape)))
            vm_raise(e->graph->arena, variable->spec->noise->key_location,
                     "the noise of %s drives other variables, and the method 'exponential' then needs "
                     "coefficients that all synapses share; give the projection 'method: heun'",
                     variable->start.blame.name);
    vm_node **alone = VM_NEW(e->graph->arena, vm_node *, n);
    alone[k] = number(e, 1);
    vm_node **factor = vm_noise_propagator(e->graph, matrix, alone, n, e->dt->constant);
    for (size_t at = 0; at < n * n; at++)
        if (factor[at])
            values[at / n] = vm_apply(VM_FMA, vm_multiply(noise, factor[at]),
                                      standard_normal(e, vm_hash(variable->key, at % n)), values[at / n]);
}

/* `matrix` is null where each variable is stepped with the others held fixed. */
static vm_node **add_exact_noise(const equations *e, vm_node *const *matrix, vm_node **values) {
    for (size_t k = 0; k < e->n; k++) {
        vm_node *noise = additive_noise(e, k);
        if (noise && matrix && drives_others(e, matrix, k)) {
            add_coupled_noise(e, matrix, k, noise, values);
        } else if (noise) {
            vm_node *z = own_slope(e, k);
            vm_node *spread = vm_multiply(noise, vm_unary(VM_SQRT, vm_unary(VM_EXPREL, vm_add(z, z))));
            values[k] = vm_apply(VM_FMA, spread, wiener_increment(e, k), values[k]);
        }
    }
    return values;
}

/* Exact for a linear system with constant coefficients. Otherwise each variable takes an exponential Euler
 * step. */
static vm_node **exponential(equations *e) {
    size_t n = e->n;
    size_t curved = 0;
    e->rates = rates_at(e, e->old, NULL);
    vm_node **matrix = vm_slope_matrix(e->rates, e->old, n, &curved);
    bool is_constant = curved == SIZE_MAX;
    bool is_coupled = false;
    for (size_t k = 0; k < n * n; k++) {
        is_constant &= !matrix[k] || vm_is_steady(matrix[k]);
        is_coupled |= matrix[k] && k % (n + 1) != 0;
    }
    if (is_constant && is_coupled && n > MAX_COUPLED)
        vm_raise(
            e->graph->arena, e->synaptic->projection->spec->variables.field->location,
            "the method 'exponential' takes at most %d coupled variables of a synapse; use 'method: rk4'",
            MAX_COUPLED);
    vm_node **mean = is_constant && is_coupled ? mean_growth(e, matrix) : NULL;
    vm_node **values = VM_NEW(e->graph->arena, vm_node *, n);
    for (size_t k = 0; k < n; k++) {
        vm_node *z = own_slope(e, k);
        values[k] =
            mean ? e->old[k]
                 : vm_apply(VM_FMA, vm_multiply(e->dt, vm_unary(VM_EXPREL, z)), e->rates[k], e->old[k]);
        for (size_t j = 0; mean && j < n; j++)
            if (mean[k * n + j])
                values[k] = vm_apply(VM_FMA, vm_multiply(e->dt, mean[k * n + j]), e->rates[j], values[k]);
    }
    return add_exact_noise(e, mean ? matrix : NULL, values);
}

void vm_integrate_synapses(vm_synaptic *s) {
    static const struct {
        const char *name;
        vm_node **(*step)(equations *e);
    } methods[] = {
        {"exponential", exponential}, {"euler", euler}, {"rk4", rk4}, {"heun", heun}, {"milstein", milstein}};
    vm_graph *graph = s->compiler->graph;
    const vm_field *field = s->projection->spec->method.field;
    size_t chosen = 0;
    while (field && chosen < VM_COUNT(methods) && strcmp(methods[chosen].name, field->text) != 0)
        chosen++;
    if (chosen == VM_COUNT(methods))
        vm_raise(graph->arena, field->location,
                 "'%s' keeps a step size for each neuron, and synapses have none; use 'exponential' or 'rk4'",
                 field->text);
    equations e = {s,
                   graph,
                   s->derivative_count,
                   VM_NEW(graph->arena, vm_node *, s->derivative_count),
                   NULL,
                   vm_literal(graph, vm_dt(s->compiler))};
    for (size_t k = 0; k < e.n; k++) {
        e.old[k] = vm_unary(VM_COPY, s->moving[k]->stored);
        if (s->moving[k]->spec->noise && methods[chosen].step == rk4)
            vm_raise(graph->arena, s->moving[k]->spec->noise->key_location,
                     "the method 'rk4' takes no noise; use 'method: euler'");
    }
    vm_node **values = methods[chosen].step(&e);
    for (size_t k = 0; k < e.n; k++)
        s->moving[k]->integrated = values[k];
}
