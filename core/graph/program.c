#include "graph/program.h"

typedef struct writer {
    vm_arena *arena;
    const vm_program_rules *rules;
    vm_program program;
    vm_statement *statements;
    size_t statement_count;
    uint32_t visit;
} writer;

bool vm_is_check(const vm_node *node) {
    return node->kind == VM_NODE_ELEMENT && (node->op == VM_CHECK_FINITE || node->op == VM_CHECK_RATE);
}

static double cycles_of(vm_op op) {
    if (op >= VM_DRAW_UNIFORM)
        return 8;
    if (op >= VM_EXP)
        return op > VM_TANH ? 40 : 4;
    return op == VM_DIVIDE || op == VM_SQRT ? 2 : 0.15;
}

static uint32_t emit(writer *w, vm_statement statement) {
    VM_APPEND(w->arena, w->statements, w->statement_count, statement);
    w->program.cost += cycles_of(statement.op);
    return (uint32_t)w->statement_count - 1;
}

static uint32_t add_slot(writer *w, vm_node *node) {
    VM_APPEND(w->arena, w->program.slots, w->program.slot_count, node);
    return (uint32_t)w->program.slot_count - 1;
}

static uint32_t emit_load(writer *w, vm_node *node) {
    const vm_program_rules *rules = w->rules;
    bool vector = rules->is_vector ? rules->is_vector(node, rules->context)
                                   : vm_shape_has(node->shape, vm_shape_inner(rules->shape));
    uint32_t slot = 0;
    bool shares = rules->in_place && node->kind == VM_NODE_STATE && node->next && node->next->home == node;
    while (shares && slot < w->program.output_count && w->program.slots[slot] != node->next)
        slot++;
    if (!shares || slot == w->program.output_count)
        slot = add_slot(w, node);
    return emit(w, (vm_statement){.op = vector ? VM_LOAD_VECTOR : VM_LOAD_SCALAR, .slot = slot});
}

static bool computes(const writer *w, const vm_node *node) {
    return node->kind == VM_NODE_ELEMENT &&
           (node->needs_given || w->rules->computes(node, w->rules->context));
}

/* Deep arguments go first, so that the last result tends to be the next instruction's operand. */
static uint32_t emit_value(writer *w, vm_node *node) {
    if (node->visit == w->visit)
        return node->note;
    if (computes(w, node)) {
        vm_statement statement = {.op = node->op, .key = node->key, .slot = (uint32_t)node->key};
        size_t deepest = 0;
        for (size_t k = 1; k < node->argument_count; k++)
            deepest = node->arguments[k]->depth > node->arguments[deepest]->depth ? k : deepest;
        if (node->argument_count && computes(w, node->arguments[deepest]))
            emit_value(w, node->arguments[deepest]);
        for (size_t k = 0; k < node->argument_count; k++)
            if (computes(w, node->arguments[k]))
                emit_value(w, node->arguments[k]);
        for (size_t k = 0; k < node->argument_count; k++)
            statement.arguments[k] = emit_value(w, node->arguments[k]);
        node->note = emit(w, statement);
    } else {
        node->note = emit_load(w, node);
    }
    node->visit = w->visit;
    return node->note;
}

vm_program vm_program_build(vm_graph *graph, vm_node *const *roots, size_t root_count,
                            const vm_program_rules *rules) {
    writer w = {.arena = graph->arena, .rules = rules, .visit = vm_graph_walk(graph)};
    w.program.shape = rules->shape;
    for (size_t k = 0; k < root_count; k++)
        if (!vm_is_check(roots[k]))
            add_slot(&w, roots[k]);
    w.program.output_count = w.program.slot_count;
    uint32_t slot = 0;
    for (size_t k = 0; k < root_count; k++) {
        uint32_t value = emit_value(&w, roots[k]);
        if (!vm_is_check(roots[k]))
            emit(&w, (vm_statement){.op = VM_STORE, .arguments = {value}, .slot = slot++});
    }
    w.program.code =
        vm_code_assemble(w.arena, w.statements, w.statement_count, vm_shape_is_scalar(rules->shape));
    if (vm_code_scratch(w.program.code) > graph->scratch)
        graph->scratch = vm_code_scratch(w.program.code);
    return w.program;
}

void vm_program_add_inputs(const vm_program *program, vm_node ***arguments, size_t *count) {
    for (size_t k = program->output_count; k < program->slot_count; k++) {
        vm_node *input = program->slots[k];
        if (input->kind != VM_NODE_GIVEN)
            VM_APPEND(input->graph->arena, *arguments, *count, input);
    }
}
