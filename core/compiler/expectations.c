/* Each expectation becomes one observed number for each step: 0 where it holds, and otherwise the number of
 * neurons from the first that fails to the end. That is a maximum, which ranks combine when they synchronize.
 */
#include "compiler/expectations.h"

#include "base/hash.h"
#include "compiler/compiler.h"
#include "compiler/plan.h"
#include "description/files/shipped.h"
#include "graph/ops/ops.h"

#include <string.h>

void vm_expect(vm_population *population, vm_node *holds, vm_node *when, vm_expectation_facts facts) {
    vm_compiler *compiler = population->compiler;
    vm_graph *graph = compiler->graph;
    size_t size = population->shape.extent[VM_NEURON];
    vm_node *zero = vm_literal(graph, 0);
    vm_node *to_end = vm_literal(graph, (double)size);
    /* A test in some steps only is a reduction over neurons, since a scalar one would skip no work. */
    if (vm_shape_has(holds->shape, VM_NEURON) || (when && holds->level == VM_PER_STEP))
        to_end = vm_subtract(to_end, vm_index(graph, VM_NEURON, size));
    if (vm_shape_has(holds->shape, VM_COPY_AXIS))
        holds = vm_binary(VM_EQUAL, vm_sum(vm_binary(VM_EQUAL, holds, zero), VM_COPY_AXIS, 1), zero);
    bool is_negation = vm_is_op(holds, VM_SELECT) && vm_is_literal(holds->arguments[1], 0) &&
                       vm_is_literal(holds->arguments[2], 1);
    vm_node *failing =
        is_negation ? vm_select(holds->arguments[0], to_end, zero) : vm_select(holds, zero, to_end);
    facts.population = population->index;
    facts.always_holds = vm_is_literal(failing, 0);
    if (!facts.always_holds)
        facts.column = vm_plan_observe(compiler->plan, when ? vm_largest_when(failing, when)
                                                            : vm_largest(failing, VM_NEURON));
    VM_APPEND(compiler->arena, compiler->outline->expectations, compiler->outline->expectation_count, facts);
}

typedef struct condition {
    vm_population *population;
    const vm_field *that;
    uint64_t key;
    vm_node *holds;
} condition;

static void read_condition(void *context) {
    condition *c = context;
    c->holds = vm_step_formula(c->population, c->that, c->key, NULL).node;
}

/* A user's description may have removed or reshaped what a shipped file has since come to expect something
 * of. Such an expectation is left out, and gives null. */
static vm_node *condition_of(vm_population *population, const vm_field *that, uint64_t key) {
    vm_arena *arena = population->compiler->arena;
    condition c = {population, that, key, NULL};
    vermis_error *error = VM_NEW(arena, vermis_error, 1);
    if (vm_attempt(arena, error, read_condition, &c))
        return c.holds;
    if (error->status != VERMIS_BAD_INPUT || !vm_is_shipped_path(that->location.file))
        vm_raise_error(arena, error);
    return NULL;
}

static void compile_expectation(vm_population *population, const vm_expectation_spec *spec) {
    vm_compiler *compiler = population->compiler;
    const vm_field *that = spec->that ? spec->that : spec->field;
    const char *name = spec->field->key;
    bool of_type = strstr(that->location.file, VM_SHIPPED_MARK "models/types/") == that->location.file;
    vm_blame *blame = VM_NEW(compiler->arena, vm_blame, 1);
    *blame = (vm_blame){vm_format(compiler->arena, "the expectation '%s' of '%s'", name, population->name),
                        that->location};
    compiler->graph->blame = blame;
    uint64_t key = vm_hash_text(vm_hash_text(vm_hash_text(0, population->name), " expectation"), name);
    vm_node *holds = condition_of(population, that, key);
    if (!holds)
        return;
    vm_node *when = NULL;
    if (vm_is_op(holds, VM_SELECT) && vm_shape_is_scalar(holds->arguments[0]->shape) &&
        vm_is_literal(holds->arguments[2], 1)) {
        when = holds->arguments[0];
        holds = holds->arguments[1];
    }
    vm_expect(
        population, holds, when,
        (vm_expectation_facts){.location = (of_type ? population->spec->field : spec->field)->key_location,
                               .what = vm_format(compiler->arena, "%s failed", blame->name),
                               .advice = vm_text_or(spec->otherwise, that->text)});
}

void vm_compile_expectations(vm_population *population) {
    VM_FOR_EACH(spec, population->spec->expect)
        compile_expectation(population, spec);
    vm_expect_stability(population);
    vm_note_held_coupling(population);
}
