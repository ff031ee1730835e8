/* Lowers element nodes to SSA statements, by a depth-first walk that emits the deepest argument first, as in
 * Sethi-Ullman ordering. A pass with a spike flag is split in two: a fast path that assumes no spike, and a
 * slow path that resets the neurons, and runs only for strips that may have one. */
#include "graph/lower.h"

typedef struct lowering {
    vm_arena *arena;
    const vm_program_rules *rules;
    vm_program program;
    vm_statement *statements;
    size_t statement_count;
    uint32_t visit;
} lowering;

bool vm_is_check(const vm_node *node) {
    return vm_is_op(node, VM_CHECK_FINITE) || vm_is_op(node, VM_CHECK_RATE);
}

const vm_node *vm_update_condition(const vm_node *node) {
    bool keeps = vm_is_op(node, VM_SELECT) && vm_shape_has_sources(node->shape) &&
                 vm_shape_is_scalar(node->arguments[0]->shape) && node->arguments[0]->kind != VM_NODE_STATE &&
                 node->arguments[2]->kind == VM_NODE_STATE && node->arguments[2]->next == node;
    return keeps ? node->arguments[0] : NULL;
}

static double cycles_of(vm_op op) {
    if (op >= VM_DRAW_UNIFORM)
        return 8;
    if (op >= VM_EXP)
        return op > VM_TANH ? 40 : 4;
    return op == VM_DIVIDE || op == VM_SQRT ? 2 : 0.15;
}

static uint32_t emit(lowering *w, vm_statement statement) {
    VM_APPEND(w->arena, w->statements, w->statement_count, statement);
    w->program.cost += cycles_of(statement.op);
    return (uint32_t)w->statement_count - 1;
}

static uint32_t add_slot(lowering *w, vm_node *node) {
    VM_APPEND(w->arena, w->program.slots, w->program.slot_count, node);
    return (uint32_t)w->program.slot_count - 1;
}

static uint32_t emit_load(lowering *w, vm_node *node) {
    const vm_program_rules *rules = w->rules;
    bool vector = rules->is_vector ? rules->is_vector(node, rules->context)
                                   : vm_shape_has(node->shape, vm_shape_inner(rules->shape));
    uint32_t slot = 0;
    bool shares = rules->in_place && node->kind == VM_NODE_STATE;
    while (shares && slot < w->program.output_count && w->program.slots[slot]->home != node)
        slot++;
    if (!shares || slot == w->program.output_count)
        slot = add_slot(w, node);
    return emit(w, (vm_statement){.op = vector ? VM_LOAD_VECTOR : VM_LOAD_SCALAR, .slot = slot});
}

static bool computes(const lowering *w, const vm_node *node) {
    return node->kind == VM_NODE_ELEMENT &&
           (node->has_placeholder || (w->rules->computes && w->rules->computes(node, w->rules->context)));
}

static bool is_pending(const lowering *w, const vm_node *node) {
    return node->visit != w->visit && computes(w, node);
}

/* The argument to emit first: the deepest, so that its result stays in the accumulator. A product of values
 * that are ready can wait, since one opcode forms it from memory. A select starts with its condition. */
static size_t first_argument(const lowering *w, const vm_node *node) {
    size_t first = 0;
    uint32_t longest = 0;
    for (size_t k = 0; k < node->argument_count && node->op != VM_SELECT; k++) {
        const vm_node *argument = node->arguments[k];
        bool can_wait = !is_pending(w, argument) ||
                        (argument->op == VM_MULTIPLY && !is_pending(w, argument->arguments[0]) &&
                         !is_pending(w, argument->arguments[1]));
        if (!can_wait && argument->depth >= longest) {
            first = k;
            longest = argument->depth + 1;
        }
    }
    return first;
}

static uint32_t emit_value(lowering *w, vm_node *node);

/* Emits a private copy of a comparison right before its use, so that the assembler can fuse the two. */
static uint32_t emit_test(lowering *w, vm_node *test) {
    if (test->op != VM_LESS || !computes(w, test))
        return emit_value(w, test);
    uint32_t level = emit_value(w, test->arguments[0]);
    return emit(w, (vm_statement){.op = VM_LESS, .arguments = {level, emit_value(w, test->arguments[1])}});
}

/* Matches if(state > scalar, state, ...), the pattern that holds a refractory neuron. */
static bool is_hold(const lowering *w, const vm_node *node) {
    if (node->op != VM_SELECT || !computes(w, node) || vm_shape_is_scalar(node->shape))
        return false;
    const vm_node *test = node->arguments[0];
    return computes(w, test) && test->op == VM_LESS && vm_shape_is_scalar(test->arguments[0]->shape) &&
           test->arguments[1]->kind == VM_NODE_STATE && node->arguments[1]->kind == VM_NODE_STATE;
}

static uint32_t emit_value(lowering *w, vm_node *node) {
    if (node->visit == w->visit)
        return node->note;
    if (is_hold(w, node)) {
        uint32_t held = emit_value(w, node->arguments[1]);
        uint32_t moved = emit_value(w, node->arguments[2]);
        node->note = emit(
            w, (vm_statement){.op = VM_SELECT, .arguments = {emit_test(w, node->arguments[0]), held, moved}});
    } else if (computes(w, node)) {
        VM_ASSERT(w->arena, node->argument_count == vm_op_arity(node->op));
        vm_statement statement = {.op = node->op, .key = node->key, .slot = (uint32_t)node->key};
        size_t first = first_argument(w, node);
        if (node->argument_count && computes(w, node->arguments[first]))
            emit_value(w, node->arguments[first]);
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

static void emit_store(lowering *w, vm_node *value, size_t slot) {
    emit(w, (vm_statement){.op = VM_STORE, .arguments = {emit_value(w, value)}, .slot = (uint32_t)slot});
}

static vm_node *find_spike_flag(const lowering *w) {
    vm_shape shape = w->rules->shape;
    bool one_row = vm_shape_has(shape, VM_NEURON) && vm_shape_is_scalar(vm_shape_with(shape, VM_NEURON, 1));
    for (size_t k = 0; k < w->program.output_count && w->rules->in_place && one_row; k++)
        if (w->program.slots[k]->is_spike_flag && !w->program.slots[k]->home)
            return w->program.slots[k];
    return NULL;
}

static bool selects_on(const vm_node *node, const vm_node *spike) {
    return node->op == VM_SELECT && node->arguments[0] == spike;
}

/* The fast path stores each output that a spike changes as if there were no spike. */
static void emit_fast_path(lowering *w, const vm_node *spike) {
    for (size_t slot = 0; slot < w->program.output_count; slot++) {
        const vm_node *output = w->program.slots[slot];
        if (selects_on(output, spike) && output->arguments[2] != output->home)
            emit_store(w, output->arguments[2], slot);
    }
}

/* A comparison of values that exist already. */
static bool is_ready_comparison(const lowering *w, const vm_node *test) {
    return computes(w, test) && test->op == VM_LESS && !is_pending(w, test->arguments[0]) &&
           !is_pending(w, test->arguments[1]);
}

/* Whether a draw is still to be emitted for the node. Beyond `depth` levels it assumes so. */
static bool may_draw(const lowering *w, const vm_node *node, int depth) {
    if (!is_pending(w, node))
        return false;
    bool draws = depth == 0 || vm_is_draw(node);
    for (size_t k = 0; k < node->argument_count && !draws; k++)
        draws = may_draw(w, node->arguments[k], depth - 1);
    return draws;
}

/* Matches a check of if(spike, value, 0), which a strip without a spike passes. */
static bool checks_only_spikes(const lowering *w, const vm_node *check, const vm_node *spike) {
    const vm_node *checked = check->arguments[0];
    return spike && selects_on(checked, spike) && vm_is_literal(checked->arguments[2], 0) &&
           !may_draw(w, checked->arguments[1], 4);
}

/* The slow path counts the spikes, and stores again the outputs that they change. Draws are emitted before it
 * begins, since strips share random bits and none may skip a draw. */
static void emit_slow_path(lowering *w, vm_node *spike) {
    for (size_t slot = 0; slot < w->program.output_count; slot++)
        if (selects_on(w->program.slots[slot], spike) && may_draw(w, w->program.slots[slot]->arguments[1], 4))
            emit_value(w, w->program.slots[slot]->arguments[1]);
    w->program.spike_counts_slot = add_slot(w, spike);
    uint32_t spike_counts =
        emit(w, (vm_statement){.op = VM_LOAD_SCALAR, .slot = (uint32_t)w->program.spike_counts_slot});
    bool vetoed = spike->op == VM_SELECT && vm_is_literal(spike->arguments[1], 0) &&
                  is_ready_comparison(w, spike->arguments[0]);
    uint32_t possible = emit_test(w, vetoed ? spike->arguments[2] : spike);
    emit(w, (vm_statement){.op = VM_STOP_IF_NO_SPIKES, .arguments = {possible, spike_counts}});
    emit(w, (vm_statement){.op = VM_COUNT_SPIKES, .arguments = {emit_value(w, spike), spike_counts}});
    for (size_t slot = 0; slot < w->program.output_count; slot++)
        if (w->program.slots[slot] == spike || selects_on(w->program.slots[slot], spike))
            emit_store(w, w->program.slots[slot], slot);
}

static bool runs_often(vm_node *const *roots, size_t count) {
    bool often = false;
    for (size_t k = 0; k < count; k++)
        often |= roots[k]->level == VM_PER_STEP || roots[k]->has_placeholder;
    return often;
}

vm_program vm_program_build(vm_graph *graph, vm_node *const *roots, size_t root_count,
                            const vm_program_rules *rules) {
    lowering w = {.arena = graph->arena, .rules = rules, .visit = vm_graph_walk(graph)};
    w.program.shape = rules->shape;
    for (size_t k = 0; k < root_count; k++)
        if (!vm_is_check(roots[k]))
            add_slot(&w, roots[k]);
    w.program.output_count = w.program.slot_count;
    vm_node *spike = find_spike_flag(&w);
    if (spike)
        emit_fast_path(&w, spike);
    for (size_t k = 0, slot = 0; k < root_count; slot += !vm_is_check(roots[k++]))
        if (vm_is_check(roots[k])) {
            if (!checks_only_spikes(&w, roots[k], spike))
                emit_value(&w, roots[k]);
        } else if (!spike || (roots[k] != spike && !selects_on(roots[k], spike))) {
            emit_store(&w, roots[k], slot);
        }
    if (spike)
        emit_slow_path(&w, spike);
    for (size_t k = 0; k < root_count; k++)
        if (vm_is_check(roots[k])) /* those that were left for the slow path */
            emit_value(&w, roots[k]);
    vm_code *code =
        vm_code_assemble(w.arena, w.statements, w.statement_count, vm_shape_is_scalar(rules->shape));
    if (runs_often(roots, root_count))
        vm_code_compile(w.arena, code, w.statements, w.statement_count);
    w.program.code = code;
    if (vm_code_scratch(w.program.code) > graph->scratch)
        graph->scratch = vm_code_scratch(w.program.code);
    return w.program;
}

void vm_program_add_inputs(const vm_program *program, vm_node ***arguments, size_t *count) {
    for (size_t k = program->output_count; k < program->slot_count; k++) {
        vm_node *input = program->slots[k];
        if (input->kind != VM_NODE_PLACEHOLDER)
            VM_APPEND(input->graph->arena, *arguments, *count, input);
    }
}
