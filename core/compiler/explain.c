/* Reads a plan back in the user's names. Each node remembers the variable or projection for which it was
 * made, so a pass is described by a depth-first search from its outputs down to the arrays that it loads. */
#include "compiler/explain.h"

#include "compiler/plan.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_NAMES = 12 }; /* listed for one pass */

static int compare(size_t a, size_t b) {
    return (a > b) - (a < b);
}

static int by_projection(const void *left, const void *right) {
    const vm_decision *a = left, *b = right;
    int order = compare(a->projection, b->projection);
    order = order ? order : compare(a->path, b->path);
    return order ? order : strcmp(a->reason, b->reason);
}

vm_decision *vm_plan_decisions(const vm_plan *plan, int ranks, vm_arena *arena, size_t *count) {
    const vm_graph *graph = plan->graph;
    bool *live = VM_NEW(arena, bool, graph->node_count);
    for (size_t k = 0; k < plan->arrays.count; k++)
        live[plan->arrays.nodes[k]->id] = true;
    vm_decision *decisions = VM_NEW(arena, vm_decision, graph->decision_count);
    *count = 0;
    for (size_t k = 0; k < graph->decision_count; k++) {
        vm_decision decision = graph->decisions[k];
        if (decision.node && !live[decision.node->id])
            continue;
        if (decision.resolve)
            decision.resolve(&decision, ranks);
        decisions[(*count)++] = decision;
    }
    qsort(decisions, *count, sizeof *decisions, by_projection);
    return decisions;
}

typedef struct explainer {
    const vm_plan *plan;
    vm_arena *arena;
    const vm_decision **decisions; /* by node id, or null */
    const vm_program **seen_in;    /* by node id: the last pass whose search met it */
    const vm_node **stack;
} explainer;

static void add_name(const explainer *e, vm_names *names, const vm_node *node) {
    const char *name = node->blame->name;
    if (name && !vm_names_find(names, name))
        vm_names_add(e->arena, names, name, names);
}

static vm_names names_in_pass(const explainer *e, const vm_program *pass) {
    vm_names names = {0};
    size_t depth = 0;
    for (size_t k = 0; k < pass->slot_count; k++)
        e->seen_in[pass->slots[k]->id] = pass;
    for (size_t k = 0; k < pass->output_count; k++) {
        const vm_node *output = pass->slots[k];
        add_name(e, &names, output->home ? output->home : output);
        e->stack[depth++] = output;
    }
    while (depth) {
        const vm_node *node = e->stack[--depth];
        add_name(e, &names, node);
        for (size_t k = 0; k < node->argument_count; k++) {
            const vm_node *argument = node->arguments[k];
            if (argument->kind == VM_NODE_ELEMENT && e->seen_in[argument->id] != pass) {
                e->seen_in[argument->id] = pass;
                e->stack[depth++] = argument;
            }
        }
    }
    return names;
}

static int by_name(const void *left, const void *right) {
    return strcmp(((const vm_named *)left)->name, ((const vm_named *)right)->name);
}

static const char *extent_text(vm_arena *arena, vm_shape shape) {
    double count = vm_shape_elements(vm_shape_with(shape, VM_COPY_AXIS, 1), 1);
    bool pairs = count > shape.extent[vm_shape_inner(vm_shape_with(shape, VM_COPY_AXIS, 1))];
    const char *text =
        count > 1 ? vm_format(arena, "%.0f %s", count, pairs ? "synapses" : "neurons") : "single values";
    return vm_shape_has(shape, VM_COPY_AXIS)
               ? vm_format(arena, "%s in %u copies", text, shape.extent[VM_COPY_AXIS])
               : text;
}

static const char *pass_text(const explainer *e, const vm_program *pass) {
    vm_names names = names_in_pass(e, pass);
    if (names.count)
        qsort(names.entries, names.count, sizeof *names.entries, by_name);
    const char *text = vm_format(e->arena, "pass over %s: %s", extent_text(e->arena, pass->shape),
                                 names.count          ? names.entries[0].name
                                 : pass->output_count ? "intermediate values"
                                                      : "checks that values are in range");
    for (size_t k = 1; k < names.count && k < MAX_NAMES; k++)
        text = vm_format(e->arena, "%s, %s", text, names.entries[k].name);
    return names.count > MAX_NAMES ? vm_format(e->arena, "%s and %zu more", text, names.count - MAX_NAMES)
                                   : text;
}

static const char *operation_text(const explainer *e, const vm_node *node) {
    const vm_decision *decision = e->decisions[node->id];
    if (decision) {
        const vm_projection_facts *facts = &e->plan->outline.projections[decision->projection];
        return vm_format(e->arena, "%s of %s: %s", vm_path_aspect(decision->path),
                         facts->name ? facts->name : facts->label, vm_path_name(decision->path));
    }
    const char *what = node->operation->name ? node->operation->name : "operation on a whole array";
    /* A spike buffer, delay line or history is made for its first reader, but is best known by what it holds.
     */
    bool stores_argument = node->operation->has_no_array && node->argument_count == 2;
    const char *owner = (stores_argument ? node->arguments[1] : node)->blame->name;
    return owner ? vm_format(e->arena, "%s, for %s", what, owner) : what;
}

const char **vm_explain_step(const vm_plan *plan, int ranks, vm_arena *arena, size_t *count) {
    size_t nodes = plan->graph->node_count;
    explainer e = {plan, arena, VM_NEW(arena, const vm_decision *, nodes),
                   VM_NEW(arena, const vm_program *, nodes), VM_NEW(arena, const vm_node *, nodes)};
    size_t decision_count = 0;
    const vm_decision *decisions = vm_plan_decisions(plan, ranks, arena, &decision_count);
    for (size_t k = 0; k < decision_count; k++) /* of a node's decisions, that on delivery sorts last */
        if (decisions[k].node && decisions[k].path < VM_EXCHANGE_SPIKES)
            e.decisions[decisions[k].node->id] = &decisions[k];
    const vm_work_list *step = &plan->work[VM_PER_STEP];
    const char **lines = VM_NEW(arena, const char *, step->count);
    *count = 0;
    for (const vm_work *work = step->items; work < step->items + step->count; work++) {
        if (work->operation && !work->operation->operation->run)
            continue;
        const char *text = work->operation ? operation_text(&e, work->operation) : pass_text(&e, &work->pass);
        lines[(*count)++] =
            work->gate.condition ? vm_format(arena, "%s (only in the steps that need it)", text) : text;
    }
    return lines;
}
