/* The method `cvode`: adaptive implicit steps for stiff equations, afresh for each neuron in each step. The
 * right-hand side is scalar bytecode, with placeholders for the solver's state and time. */
#include "models/integrators/cvode.h"

#include "graph/node_map.h"
#include "models/integrators/bdf.h"
#include "models/models.h"

#include <string.h>

static const double DEFAULT_TOLERANCE = 1e-6, MIN_TOLERANCE = 1e-14, MAX_TOLERANCE = 0.1;

struct vm_cvode {
    const vm_ode *system;
    const vm_node *node;
    vm_runtime *runtime;
    vm_bdf *bdf;
    double **slots;
    double *state, *placeholders;
    bool gave_up; /* the run is about to stop, so no more time is spent */
};

static void derive(void *context, double time, const double *state, double *rates) {
    const vm_cvode *s = context;
    const vm_ode *e = s->system;
    vm_runtime *runtime = s->runtime;
    memcpy(s->placeholders, state, e->size * sizeof(double));
    s->placeholders[e->size] = (double)(runtime->step - 1) * e->dt + time;
    for (size_t k = 0; k < e->size; k++)
        s->slots[k] = &rates[k];
    vm_run run = {
        .slots = s->slots, .rows = 1, .count = 1, .scratch = runtime->scratch, .fault = &runtime->fault};
    runtime->kernels->run(e->program.code, &run);
}

vm_cvode *vm_cvode_new(vm_runtime *runtime, const vm_node *node, const vm_ode *ode) {
    vm_cvode *s = VM_NEW(runtime->arena, vm_cvode, 1);
    *s = (vm_cvode){.system = ode,
                    .node = node,
                    .runtime = runtime,
                    .slots = VM_NEW(runtime->arena, double *, ode->program.slot_count),
                    .state = VM_NEW(runtime->arena, double, ode->size),
                    .placeholders = VM_NEW(runtime->arena, double, ode->size + 1)};
    s->bdf = vm_bdf_new((vm_bdf_system){ode->size, ode->tolerance, derive, s});
    if (!s->bdf)
        vm_raise(runtime->arena, node->blame->location,
                 "there is not enough memory for cvode with %zu variables", ode->size);
    return s;
}

void vm_cvode_free(vm_cvode *solver) {
    vm_bdf_free(solver ? solver->bdf : NULL);
}

void vm_cvode_start(vm_cvode *solver) {
    solver->gave_up = false;
}

bool vm_cvode_gave_up(const vm_cvode *solver) {
    return solver->gave_up;
}

void vm_cvode_advance(vm_cvode *solver, vm_bundle_member member) {
    vm_runtime *runtime = solver->runtime;
    const vm_node *node = solver->node;
    const vm_ode *e = solver->system;
    for (size_t k = e->size; k < e->program.slot_count; k++) {
        const vm_node *input = e->program.slots[k];
        solver->slots[k] = input->kind == VM_NODE_PLACEHOLDER ? &solver->placeholders[input->key]
                                                              : vm_member_value(runtime, input, member, 0);
    }
    for (size_t k = 0; k < e->size; k++)
        solver->state[k] = *vm_member_value(runtime, node->arguments[k], member, 0);
    if (!solver->gave_up && !vm_bdf_advance(solver->bdf, solver->state, e->dt)) {
        solver->gave_up = true;
        vm_bdf_culprit culprit = vm_bdf_find_culprit(solver->bdf);
        vm_report_fault(runtime, (vm_fault){true, e->first_check + (uint32_t)culprit.variable, member.row,
                                            member.index, culprit.value});
    }
    for (size_t k = 0; k < e->size; k++)
        *vm_member_value(runtime, node, member, k) = solver->state[k];
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    vm_array_of(runtime, node)->own = vm_cvode_new(runtime, node, node->settings);
}

static void start(vm_runtime *runtime, const vm_node *node) {
    vm_cvode_start(vm_array_of(runtime, node)->own);
}

static void release(vm_runtime *runtime, const vm_node *node) {
    vm_cvode_free(vm_array_of(runtime, node)->own);
}

static void advance_member(vm_runtime *runtime, const vm_node *node, vm_bundle_member member) {
    vm_cvode_advance(vm_array_of(runtime, node)->own, member);
}

static bool run(vm_runtime *runtime, const vm_node *node) {
    vm_each_member(runtime, node, advance_member);
    return true;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    const vm_ode *e = node->settings;
    cost->cycles += (30000 / (double)e->size + 3000) * vm_shape_elements(node->shape, ranks);
}

static vm_node *bind_placeholder(vm_stage *stage, vm_variable *variable) {
    vm_population *population = stage->population;
    if (variable->kind != VM_DERIVATIVE)
        return NULL;
    return vm_placeholder(population->compiler->graph, population->shape, vm_derivative_index(variable));
}

typedef struct holding {
    vm_population *population;
    vm_node_map made[2]; /* what stands for a node that follows the solver, and for a held one */
} holding;

/* A neuron is solved by itself, so what pools the state over neurons, or draws from it, is held through the
 * step like an input. It is computed from the old state. */
static vm_node *with_pools_held(const holding *h, vm_node *node, bool held) {
    if (!node->has_placeholder)
        return node;
    const vm_population *population = h->population;
    if (node->kind == VM_NODE_PLACEHOLDER && held)
        return node->key < population->derivative_count ? vm_past(population->derivatives[node->key], 1)
                                                        : vm_time(population->compiler);
    held |= node->kind == VM_NODE_OPERATION || vm_is_draw(node);
    vm_node **made = vm_node_entry(h->made[held], node);
    if (*made)
        return *made;
    vm_node pattern = *node;
    pattern.has_placeholder = node->kind == VM_NODE_PLACEHOLDER;
    pattern.arguments = VM_NEW(node->graph->arena, vm_node *, node->argument_count);
    for (size_t k = 0; k < node->argument_count; k++)
        pattern.arguments[k] = with_pools_held(h, node->arguments[k], held);
    *made = vm_node_make(node->graph, pattern);
    return *made;
}

/* The solver takes one neuron at a time. */
static bool is_never_a_vector(const vm_node *node, const void *context) {
    (void)node, (void)context;
    return false;
}

static vm_node **rates_of(vm_population *population) {
    vm_graph *graph = population->compiler->graph;
    size_t size = population->derivative_count;
    vm_stage stage = {
        .population = population, .bind = bind_placeholder, .time = vm_placeholder(graph, VM_SCALAR, size)};
    vm_node **rates = VM_NEW(graph->arena, vm_node *, size);
    for (size_t k = 0; k < size; k++) {
        vm_variable *variable = population->derivatives[k];
        vm_node *rate = vm_derivative(variable, &stage);
        rates[k] = vm_select(vm_held(variable), vm_literal(graph, 0), rate);
    }
    holding h = {population, {vm_node_map_new(graph), vm_node_map_new(graph)}};
    for (size_t k = 0; k < size; k++)
        rates[k] = with_pools_held(&h, rates[k], false);
    return rates;
}

static double tolerance_of(const vm_population *population) {
    const vm_field *field = population->spec->tolerance;
    if (!field)
        return DEFAULT_TOLERANCE;
    double tolerance = vm_constant(population->compiler, field);
    if (!(tolerance >= MIN_TOLERANCE && tolerance <= MAX_TOLERANCE))
        vm_raise(population->compiler->arena, vm_constant_location(population->compiler, field),
                 "the tolerance is a relative error, and must be from 1e-14 to 0.1; try 1e-6");
    return tolerance;
}

/* One for each variable, in their order. Returns the number of the first. */
static uint32_t add_checks(const vm_population *population) {
    vm_graph *graph = population->compiler->graph;
    const char *complaint = vm_format(
        graph->arena,
        "there cvode gave up (it takes at most %d steps in one dt); see whether this "
        "equation diverges, chatters or leaves a function's domain, or else raise the tolerance or lower dt",
        VM_BDF_MAX_STEPS);
    uint32_t first = (uint32_t)graph->check_count;
    for (size_t k = 0; k < population->derivative_count; k++)
        vm_add_check(graph,
                     (vm_check){population->derivatives[k]->now.blame, complaint, population->shape, NULL});
    return first;
}

vm_ode vm_ode_of(vm_population *population) {
    vm_ode ode = {.size = population->derivative_count,
                  .dt = vm_dt(population->compiler),
                  .tolerance = tolerance_of(population)};
    ode.rates = rates_of(population);
    vm_program_rules rules = {.shape = VM_SCALAR, .is_vector = is_never_a_vector};
    ode.program = vm_program_build(population->compiler->graph, ode.rates, ode.size, &rules);
    ode.first_check = add_checks(population);
    return ode;
}

vm_node vm_ode_pattern(vm_population *population, const vm_ode *ode) {
    vm_node pattern = {.shape = vm_bundle_shape(population->shape, ode->size)};
    for (size_t k = 0; k < ode->size; k++)
        VM_APPEND(population->compiler->arena, pattern.arguments, pattern.argument_count,
                  vm_past(population->derivatives[k], 1));
    vm_program_add_inputs(&ode->program, &pattern.arguments, &pattern.argument_count);
    return pattern;
}

static vm_node *solve(vm_population *population) {
    static const vm_operation operation = {.name = "integrate with CVODE",
                                           .prepare = prepare,
                                           .start = start,
                                           .run = run,
                                           .release = release,
                                           .add_cost = add_cost};
    vm_ode *ode = VM_NEW(population->compiler->arena, vm_ode, 1);
    *ode = vm_ode_of(population);
    vm_node pattern = vm_ode_pattern(population, ode);
    pattern.operation = &operation;
    pattern.settings = ode;
    return vm_operation_node(population->compiler->graph, pattern);
}

static vm_node *integrate(vm_variable *variable) {
    vm_population *population = variable->population;
    if (!population->method_state)
        population->method_state = solve(population);
    return vm_bundle_part(population->method_state, vm_derivative_index(variable));
}

const vm_method vm_cvode_method = {.name = "cvode", .takes_tolerance = true, .integrate = integrate};
