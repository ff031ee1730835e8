/* Samples a fixed formula while compiling, so that sizes are known before anything is allocated. */
#include "engine/wiring.h"

#include "base/hash.h"
#include "graph/arrays.h"

#include <math.h>

enum { MOST_SAMPLES = 1 << 16, MOST_WORK = 1 << 21 };

/* One node of the formula, for the target or for the source. */
typedef struct term {
    const vm_node *node;
    enum { CONSTANT, ELEMENT, INDEX, DATA, CHANCE } kind;
    int axis; /* whose index it depends on, or VM_AXES for both */
    size_t arguments[3];
    double value;
} term;

typedef struct sampler {
    vm_graph *graph;
    term *terms;
    size_t count;
    size_t *places[2]; /* by node id, from 1: as it is, and inside vm_as_source */
} sampler;

static size_t add(sampler *s, term t) {
    VM_APPEND(s->graph->arena, s->terms, s->count, t);
    return s->count - 1;
}

static size_t place_of(sampler *s, vm_node *node, bool of_source);

/* The graph makes equal nodes only once, so making a node again tells what it is. */
static size_t add_operation(sampler *s, vm_node *node, int axis) {
    int inner = vm_shape_inner(node->shape);
    size_t size = node->shape.extent[inner];
    if (node->argument_count == 1 && node == vm_as_source(node->arguments[0], 0))
        return place_of(s, node->arguments[0], true);
    if (node == vm_index(s->graph, inner, size))
        return add(s, (term){.kind = INDEX, .axis = axis});
    if (!node->argument_count && size > 1 && node == vm_data(s->graph, node->settings, size, VM_PER_RUN))
        return add(s, (term){.node = node, .kind = DATA, .axis = axis});
    return add(s, (term){.kind = CONSTANT, .value = NAN});
}

static size_t add_element(sampler *s, vm_node *node, bool of_source, int axis) {
    term t = {.node = node, .kind = ELEMENT};
    size_t used = 0;
    if (vm_is_draw(node))
        t.arguments[used++] = add(s, (term){.node = node, .kind = CHANCE, .axis = axis});
    for (size_t k = 0; k < node->argument_count; k++)
        t.arguments[used++] = place_of(s, node->arguments[k], of_source);
    return add(s, t);
}

static size_t place_of(sampler *s, vm_node *node, bool of_source) {
    size_t *place = &s->places[of_source][node->id];
    if (*place)
        return *place - 1;
    int axis = of_source || vm_shape_has(node->shape, VM_SOURCE) ? VM_SOURCE : VM_NEURON;
    if (vm_shape_has(node->shape, VM_SOURCE) && vm_shape_has(node->shape, VM_NEURON))
        axis = VM_AXES;
    if (node->kind == VM_NODE_ELEMENT)
        *place = 1 + add_element(s, node, of_source, axis);
    else if (node->kind == VM_NODE_OPERATION)
        *place = 1 + add_operation(s, node, axis);
    else
        *place = 1 + add(s, (term){.kind = CONSTANT, .value = node->constant});
    return *place - 1;
}

static double evaluate(const sampler *s, size_t source, size_t target) {
    double last = NAN;
    for (size_t k = 0; k < s->count; k++) {
        term *t = &s->terms[k];
        size_t index = t->axis == VM_SOURCE ? source : target;
        if (t->kind == ELEMENT)
            t->value = vm_op_apply(vm_is_draw(t->node) ? vm_quantile_of(t->node->op) : t->node->op,
                                   s->terms[t->arguments[0]].value, s->terms[t->arguments[1]].value,
                                   s->terms[t->arguments[2]].value);
        else if (t->kind == INDEX)
            t->value = (double)index;
        else if (t->kind == DATA)
            t->value = ((const double *)t->node->settings)[index];
        else if (t->kind == CHANCE)
            t->value = vm_uniform_of(vm_hash(vm_hash(t->node->key, index), t->axis == VM_AXES ? source : 0));
        last = t->value;
    }
    return last;
}

static void include(vm_estimate *estimate, double value) {
    estimate->mean += value;
    estimate->least = fmin(estimate->least, value);
    estimate->largest = fmax(estimate->largest, value);
    estimate->all_whole &= !(fabs(value - round(value)) > 1e-9 * fmax(1, value));
}

/* Golden-ratio steps spread the pairs evenly, and their distances too. */
static size_t source_of_sample(size_t sample, size_t sources) {
    return (size_t)(vm_uniform_of(sample * 0x9e3779b97f4a7c15U) * (double)sources);
}

vm_estimate vm_estimate_formula(const vm_projection *projection, vm_node *formula) {
    vm_graph *graph = formula->graph;
    if (formula->kind == VM_NODE_CONSTANT)
        return (vm_estimate){formula->constant, formula->constant, formula->constant,
                             formula->constant == round(formula->constant)};
    sampler s = {.graph = graph,
                 .places = {VM_NEW(graph->arena, size_t, graph->node_count),
                            VM_NEW(graph->arena, size_t, graph->node_count)}};
    place_of(&s, formula, false);
    size_t sources = formula->shape.extent[VM_SOURCE];
    size_t targets = formula->shape.extent[VM_NEURON];
    bool skips_self = projection->without_self && projection->sources[0].population == projection->target &&
                      sources > 1 && targets > 1;
    size_t samples = s.count > MOST_WORK / MOST_SAMPLES ? MOST_WORK / s.count : MOST_SAMPLES;
    bool whole = sources * targets <= samples;
    samples = whole ? sources * targets : samples;
    vm_estimate estimate = {0, NAN, NAN, true};
    double taken = 0;
    for (size_t k = 0; k < samples; k++) {
        size_t source = whole ? k % sources : source_of_sample(k, sources);
        size_t target = k * targets / samples;
        if (skips_self && source == target)
            continue;
        include(&estimate, evaluate(&s, source, target));
        taken++;
    }
    estimate.mean /= taken;
    return estimate;
}
