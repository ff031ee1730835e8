/* The method `exponential`. A coupled linear system with constant coefficients is solved exactly, by its
 * propagator matrix. Otherwise each variable takes an exponential Euler step, with the others held fixed.
 * Noise is added with the exact covariance that those equations give it. */
#include "models/models.h"

#include "base/hash.h"
#include "models/integrators/linear.h"
#include "models/integrators/noise.h"
#include "models/integrators/propagator.h"

#include <math.h>

enum { MAX_VARIABLES = 256, MAX_MULTIPLIED_OUT = 8 };

/* The largest dt/tau at which a decaying input is held without a warning. Its effect is then 5% too large. */
static const double MAX_HELD_DECAY = 0.1 + 1e-9;

typedef struct equations {
    vm_population *population;
    size_t n;
    vm_node **rates;      /* the derivatives, at the old state */
    vm_node **matrix;     /* their slopes in the variables, row by row */
    vm_node **noises;     /* null for a variable without */
    bool *acts_on_others; /* by variable */
    bool is_constant, is_coupled;
} equations;

/* The old value, as a node apart from previous(variable), which is no unknown of the equations. */
static vm_node *unknown_for(vm_variable *variable) {
    vm_node *old = vm_past(variable, 1);
    return vm_node_make(old->graph, (vm_node){.kind = VM_NODE_ELEMENT,
                                              .op = VM_COPY,
                                              .shape = old->shape,
                                              .key = variable->key,
                                              .arguments = &old,
                                              .argument_count = 1});
}

static vm_node *bind_unknown(vm_stage *stage, vm_variable *variable) {
    (void)stage;
    return variable->kind == VM_DERIVATIVE ? unknown_for(variable) : NULL;
}

static void fill_column(equations *e, size_t column) {
    vm_variable *variable = e->population->derivatives[column];
    const vm_slope *slopes = vm_slopes(e->rates, e->n, unknown_for(variable));
    if (slopes[column].is_curved)
        vm_raise(e->population->compiler->arena, variable->spec->derivative->location,
                 "the derivative of %s is not linear in '%s', as the method 'exponential' needs; "
                 "write previous(%s) where it enters nonlinearly, which holds it fixed over the step, or use "
                 "'method: rk4' or 'method: adaptive'",
                 variable->now.blame.name, variable->name, variable->name);
    for (size_t row = 0; row < e->n; row++) {
        vm_node *factor = slopes[row].factor;
        e->matrix[row * e->n + column] = factor;
        e->is_constant &= !slopes[row].is_curved && !(factor && factor->level == VM_PER_STEP);
        e->is_coupled |= factor && row != column;
        e->acts_on_others[column] |= row != column && (factor || slopes[row].is_curved);
    }
}

static vm_node *additive_noise(vm_variable *variable, vm_stage *stage) {
    vm_population *population = variable->population;
    vm_node *noise = vm_noise(variable, stage);
    for (size_t k = 0; noise && k < population->derivative_count; k++) {
        const vm_slope *slope = vm_slopes(&noise, 1, unknown_for(population->derivatives[k]));
        if (slope->factor || slope->is_curved)
            vm_raise(population->compiler->arena, variable->spec->noise->location,
                     "the noise of %s depends on '%s', which the method 'exponential' does not allow; use "
                     "'method: milstein' for Ito's reading of it, or 'method: heun' for Stratonovich's",
                     variable->now.blame.name, population->derivatives[k]->name);
    }
    return noise;
}

static equations read_equations(vm_population *population) {
    vm_arena *arena = population->compiler->arena;
    size_t n = population->derivative_count;
    if (n > MAX_VARIABLES)
        vm_raise(
            arena, population->spec->field->key_location,
            "'%s' has %zu derivatives, and the method 'exponential' takes at most %d; use 'method: cvode'",
            population->name, n, MAX_VARIABLES);
    equations e = {.population = population,
                   .n = n,
                   .rates = VM_NEW(arena, vm_node *, n),
                   .matrix = vm_allocate(arena, n * n, sizeof(vm_node *)),
                   .noises = VM_NEW(arena, vm_node *, n),
                   .acts_on_others = VM_NEW(arena, bool, n),
                   .is_constant = true};
    vm_stage stage = {.population = population, .bind = bind_unknown};
    for (size_t k = 0; k < n; k++)
        e.rates[k] = vm_derivative(population->derivatives[k], &stage);
    for (size_t k = 0; k < n; k++) {
        fill_column(&e, k);
        e.noises[k] = additive_noise(population->derivatives[k], &stage);
    }
    return e;
}

/* x + f*dt*exprel(z), with z = slope*dt and exprel(z) = expm1(z)/z, which stays exact as the slope goes to 0.
 * The variance of noise shrinks by exprel(2z). */
static vm_node *step_uncoupled(const equations *e, size_t k) {
    vm_compiler *compiler = e->population->compiler;
    vm_variable *variable = e->population->derivatives[k];
    vm_node *old = vm_past(variable, 1);
    vm_node *zero = vm_literal(compiler->graph, 0);
    vm_node *dt = vm_literal(compiler->graph, vm_dt(compiler));
    vm_node *z = e->matrix[k * e->n + k] ? vm_multiply(e->matrix[k * e->n + k], dt) : zero;
    vm_node *share = vm_unary(VM_EXPREL, z);
    vm_node *noise = e->noises[k];
    if (noise)
        noise = vm_multiply(noise, vm_unary(VM_SQRT, vm_unary(VM_EXPREL, vm_add(z, z))));
    /* The rate's constant factors fold into a step that is constant too. */
    vm_node *value = share->level < VM_PER_STEP
                         ? vm_add_scaled(old, vm_multiply(dt, share), e->rates[k])
                         : vm_apply(VM_FMA, share, vm_add_scaled(zero, dt, e->rates[k]), old);
    return vm_add_noise(variable, value, noise);
}

static vm_node **propagator_of(const equations *e) {
    vm_compiler *compiler = e->population->compiler;
    return vm_propagator(compiler->graph, e->matrix, e->n, vm_dt(compiler));
}

/* Entry (k, j) of P A, or null where it is always 0. */
static vm_node *transition(const equations *e, vm_node *const *propagator, size_t k, size_t j) {
    vm_node *entry = NULL;
    for (size_t m = 0; m < e->n; m++)
        if (propagator[k * e->n + m] && e->matrix[m * e->n + j]) {
            vm_node *term = vm_multiply(propagator[k * e->n + m], e->matrix[m * e->n + j]);
            entry = entry ? vm_add(entry, term) : term;
        }
    return entry;
}

/* x + P (A x + b) as x + (P A) x + P b. The products are computed once, which leaves one fused multiply-add
 * for each variable. The change is scaled by 1/dt and back, so that its last addition is such a one too. */
static vm_node *step_multiplied_out(const equations *e, vm_node *const *propagator, size_t k) {
    vm_graph *graph = e->population->compiler->graph;
    vm_variable *const *variables = e->population->derivatives;
    vm_node *dt = vm_literal(graph, vm_dt(e->population->compiler));
    vm_node *unknowns[MAX_MULTIPLIED_OUT];
    for (size_t j = 0; j < e->n; j++)
        unknowns[j] = unknown_for(variables[j]);
    vm_node *rate = vm_literal(graph, 0);
    for (size_t j = 0; j < e->n; j++)
        if (propagator[k * e->n + j])
            rate = vm_add_scaled(rate, vm_divide(propagator[k * e->n + j], dt),
                                 vm_intercept(e->rates[j], unknowns, e->n));
    for (size_t j = 0; j < e->n; j++)
        if (j != k && transition(e, propagator, k, j))
            rate = vm_apply(VM_FMA, vm_divide(transition(e, propagator, k, j), dt), vm_past(variables[j], 1),
                            rate);
    vm_node *old = vm_past(variables[k], 1);
    vm_node *own = transition(e, propagator, k, k);
    if (vm_is_literal(rate, 0)) /* it only decays, by a factor that is a constant wherever its slope is */
        return own ? vm_apply(VM_FMA, vm_unary(VM_EXPM1, vm_multiply(e->matrix[k * e->n + k], dt)), old, old)
                   : old;
    return vm_apply(VM_FMA, dt, own ? vm_apply(VM_FMA, vm_divide(own, dt), old, rate) : rate, old);
}

static vm_node *step_coupled(const equations *e, vm_node *const *propagator, size_t k) {
    if (e->n <= MAX_MULTIPLIED_OUT)
        return step_multiplied_out(e, propagator, k);
    vm_node *value = vm_past(e->population->derivatives[k], 1);
    for (size_t j = 0; j < e->n; j++)
        if (propagator[k * e->n + j])
            value = vm_add_scaled(value, propagator[k * e->n + j], e->rates[j]);
    return value;
}

/* Adds scale*L z to the values, where L carries `noises` through the step. `salt` sets the draws apart. */
static void add_correlated(const equations *e, vm_node *const *noises, vm_node *scale, uint64_t salt,
                           vm_node **values) {
    vm_compiler *compiler = e->population->compiler;
    vm_node **factor = vm_noise_propagator(compiler->graph, e->matrix, noises, e->n, vm_dt(compiler));
    for (size_t k = 0; k < e->n * e->n; k++)
        if (factor[k])
            values[k / e->n] =
                vm_apply(VM_FMA, vm_multiply(scale, factor[k]),
                         vm_noise_draw(e->population, e->population->derivatives[k % e->n]->key ^ salt),
                         values[k / e->n]);
}

/* Constant amplitudes share one covariance. One that changes by step scales a covariance of its own. */
static void add_coupled_noise(const equations *e, vm_node **values) {
    vm_graph *graph = e->population->compiler->graph;
    vm_node **constant = NULL;
    for (size_t k = 0; k < e->n; k++) {
        if (e->noises[k] && e->noises[k]->level == VM_PER_STEP) {
            vm_node **alone = VM_NEW(graph->arena, vm_node *, e->n);
            alone[k] = vm_literal(graph, 1);
            add_correlated(e, alone, e->noises[k],
                           vm_hash_text(e->population->derivatives[k]->key, "covariance"), values);
        } else if (e->noises[k]) {
            constant = constant ? constant : VM_NEW(graph->arena, vm_node *, e->n);
            constant[k] = e->noises[k];
        }
    }
    if (constant)
        add_correlated(e, constant, vm_literal(graph, 1), 0, values);
}

static vm_node **step_all(const equations *e, vm_node *const *propagator) {
    vm_node **values = VM_NEW(e->population->compiler->arena, vm_node *, e->n);
    for (size_t k = 0; k < e->n; k++)
        values[k] = step_coupled(e, propagator, k);
    add_coupled_noise(e, values);
    return values;
}

/* A refractory neuron obeys another system, in which the held variables have no rate. */
static equations while_held(const equations *e) {
    vm_graph *graph = e->population->compiler->graph;
    equations held = *e;
    held.rates = VM_NEW(graph->arena, vm_node *, e->n);
    held.noises = VM_NEW(graph->arena, vm_node *, e->n);
    held.matrix = vm_allocate(graph->arena, e->n * e->n, sizeof(vm_node *));
    for (size_t k = 0; k < e->n; k++) {
        bool moves = vm_is_literal(vm_held(e->population->derivatives[k]), 0);
        held.rates[k] = moves ? e->rates[k] : vm_literal(graph, 0);
        held.noises[k] = moves ? e->noises[k] : NULL;
        for (size_t j = 0; j < e->n && moves; j++)
            held.matrix[k * e->n + j] = e->matrix[k * e->n + j];
    }
    return held;
}

/* When another variable that acts on variable k is held, or null for never. */
static vm_node *feels_hold(const equations *e, vm_node *const *propagator, size_t k) {
    for (size_t j = 0; j < e->n; j++) {
        vm_node *held = vm_held(e->population->derivatives[j]);
        if (j != k && propagator[k * e->n + j] && !vm_is_literal(held, 0))
            return held;
    }
    return NULL;
}

static vm_node **solve_coupled(const equations *e) {
    vm_node **propagator = propagator_of(e);
    vm_node **values = step_all(e, propagator);
    equations held = while_held(e);
    vm_node **held_values = NULL;
    for (size_t k = 0; k < e->n; k++) {
        vm_node *condition = feels_hold(e, propagator, k);
        if (!condition)
            continue;
        held_values = held_values ? held_values : step_all(&held, propagator_of(&held));
        values[k] = vm_select(condition, held_values[k], values[k]);
    }
    return values;
}

/* The others see a variable at its value from the start of the step. After a jump, that overstates the
 * integral of its decay by the factor z/(1 - exp(-z)), with z = dt/tau. */
static void note_held_decay(const equations *e, size_t k) {
    vm_compiler *compiler = e->population->compiler;
    const vm_variable *variable = e->population->derivatives[k];
    const vm_node *slope = e->matrix[k * e->n + k];
    if (!variable->spec->jump || !e->acts_on_others[k] || !slope || slope->kind != VM_NODE_CONSTANT)
        return;
    double z = -slope->constant * vm_dt(compiler);
    if (z > MAX_HELD_DECAY && isfinite(z))
        vm_note_at(compiler, e->population->spec->field->key_location,
                   vm_format(compiler->arena,
                             "%s decays in %.3g steps, but the method 'exponential' holds it through each, "
                             "which overstates its effect by %.0f%%; lower dt, or use 'method: adaptive'. "
                             "Where it is read, previous(%s) says that holding it is meant",
                             variable->now.blame.name, 1 / z, 100 * (z / -expm1(-z) - 1), variable->name));
}

static vm_node **solve(vm_population *population) {
    equations e = read_equations(population);
    if (e.is_constant && e.is_coupled)
        return solve_coupled(&e);
    vm_node **values = VM_NEW(population->compiler->arena, vm_node *, e.n);
    for (size_t k = 0; k < e.n; k++) {
        values[k] = step_uncoupled(&e, k);
        note_held_decay(&e, k);
    }
    return values;
}

static vm_node *integrate(vm_variable *variable) {
    vm_population *population = variable->population;
    if (!population->method_state)
        population->method_state = solve(population);
    return ((vm_node **)population->method_state)[vm_derivative_index(variable)];
}

const vm_method vm_exponential_method = {.name = "exponential", .takes_noise = true, .integrate = integrate};
