/* Orders the graph's work, and fuses element nodes of one shape into passes. */
#include "engine/plan.h"

#include "graph/arrays.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

typedef struct placing {
    vm_node *node;
    bool live;
    bool stepped; /* needed within the step, not only by observers */
    bool late;    /* computed when settling */
    bool stored;
    int phase, latest; /* work of one phase depends only on earlier phases, and on its own pass */
    size_t pass;       /* its place in the order of work, from 1 */
    size_t last_read;  /* of a state */
} placing;

typedef struct scheduler {
    vm_plan *plan;
    placing *placings; /* by id */
    size_t count;
    size_t pass; /* the one being assembled */
} scheduler;

static placing *placing_of(const scheduler *s, const vm_node *node) {
    return &s->placings[node->id];
}

static void mark_live(scheduler *s, vm_node *root, bool stepped) {
    vm_node **stack = NULL;
    size_t height = 0;
    size_t capacity = 0;
    for (vm_node *node = root; node; node = height ? stack[--height] : NULL) {
        placing *p = placing_of(s, node);
        if (p->live)
            continue;
        p->live = true;
        for (size_t k = 0; k < node->argument_count + 2; k++) {
            vm_node *link = k == 0 ? node->initial : node->next;
            vm_node *needed = k < 2 ? link : node->arguments[k - 2];
            if (needed && k < 2)
                placing_of(s, needed)->stepped = placing_of(s, needed)->stored = true;
            if (needed && height == capacity)
                VM_APPEND(s->plan->arena, stack, capacity, needed);
            if (needed)
                stack[height++] = needed;
        }
    }
    placing_of(s, root)->stepped |= stepped;
    placing_of(s, root)->stored |= stepped && !vm_is_check(root);
}

static void mark_roots(scheduler *s) {
    const vm_plan *plan = s->plan;
    for (size_t k = 0; k < plan->graph->check_count; k++)
        if (plan->graph->checks[k].node && !plan->graph->checks[k].node->arguments[0]->unknown)
            mark_live(s, plan->graph->checks[k].node, true);
    for (size_t k = 0; k < plan->kept_count; k++)
        mark_live(s, plan->kept[k].node, true);
    for (size_t k = 0; k < plan->outline.projection_count; k++)
        if (plan->synapses[k])
            mark_live(s, plan->synapses[k], true);
    for (size_t k = 0; k < plan->observed.count; k++)
        mark_live(s, plan->observed.nodes[k], false);
}

static void mark_late(scheduler *s) {
    for (size_t k = s->count; k-- > 0;) {
        placing *p = &s->placings[k];
        const vm_node *node = p->node;
        bool arithmetic =
            node->kind == VM_NODE_ELEMENT && !vm_is_draw(node) && vm_shape_is_scalar(node->shape);
        p->late = p->live && !p->stepped && node->level == VM_PER_STEP &&
                  (arithmetic || vm_is_scalar_reduction(node));
        for (size_t a = 0; a < node->argument_count && p->live && !(p->late && arithmetic); a++)
            placing_of(s, node->arguments[a])->stepped = true;
    }
}

static bool is_work(const placing *p) {
    const vm_node *node = p->node;
    return p->live && !p->late &&
           (node->kind == VM_NODE_ELEMENT || (node->kind == VM_NODE_OPERATION && node->operation->run));
}

/* How many phases a node must come after its argument; negative if the order is settled anyway. */
static int gap(const scheduler *s, const vm_node *argument, const vm_node *node) {
    if (!is_work(placing_of(s, argument)) || argument->level != node->level)
        return -1;
    bool fuses = argument->kind == VM_NODE_ELEMENT && node->kind == VM_NODE_ELEMENT &&
                 vm_shape_equal(argument->shape, node->shape);
    return fuses ? 0 : 1;
}

static void place_early(scheduler *s) {
    for (placing *p = s->placings; p < s->placings + s->count; p++) {
        p->latest = INT_MAX;
        for (size_t a = 0; a < p->node->argument_count && is_work(p); a++) {
            int after = gap(s, p->node->arguments[a], p->node);
            if (after >= 0 && placing_of(s, p->node->arguments[a])->phase + after > p->phase)
                p->phase = placing_of(s, p->node->arguments[a])->phase + after;
        }
    }
}

static int compare_numbers(long a, long b) {
    return (a > b) - (a < b);
}

static int compare_kinds(const placing *a, const placing *b) {
    int order = compare_numbers(a->node->level, b->node->level);
    order = order ? order : compare_numbers(a->node->kind, b->node->kind);
    return order ? order : memcmp(a->node->shape.extent, b->node->shape.extent, sizeof(vm_shape));
}

static int by_kind_then_phase(const void *left, const void *right) {
    int order = compare_kinds(left, right);
    return order ? order : compare_numbers(((const placing *)left)->phase, ((const placing *)right)->phase);
}

/* The last phase up to p->latest in which a pass of its shape runs anyway. `passes` is sorted. */
static int last_pass_for(const placing *passes, size_t count, const placing *p) {
    placing limit = *p;
    limit.phase = p->latest;
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (by_kind_then_phase(&passes[middle], &limit) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return passes[low - 1].phase;
}

static bool is_taken_within_step(const placing *p) {
    return p->latest != INT_MAX;
}

/* Moves element nodes as late as they can go, next to their readers, so that few values need storing. */
static void place_late(scheduler *s) {
    placing *passes = VM_NEW(s->plan->arena, placing, s->count);
    size_t count = 0;
    for (size_t k = 0; k < s->count; k++)
        if (is_work(&s->placings[k]))
            passes[count++] = s->placings[k];
    qsort(passes, count, sizeof *passes, by_kind_then_phase);
    for (size_t k = s->count; k-- > 0;) {
        placing *p = &s->placings[k];
        if (!is_work(p) || vm_is_check(p->node))
            continue;
        if (p->node->kind == VM_NODE_ELEMENT)
            p->phase = last_pass_for(passes, count, p);
        else if (!is_taken_within_step(p) && p->node->level == VM_PER_STEP &&
                 p->node->operation->has_no_array)
            p->phase = INT_MAX - 1;
        for (size_t a = 0; a < p->node->argument_count; a++) {
            placing *argument = placing_of(s, p->node->arguments[a]);
            int before = gap(s, argument->node, p->node);
            if (before >= 0 && p->phase - before < argument->latest)
                argument->latest = p->phase - before;
        }
    }
    for (placing *p = s->placings; p < s->placings + s->count; p++)
        if (p->live && vm_is_check(p->node) && gap(s, p->node->arguments[0], p->node) == 0)
            p->phase = placing_of(s, p->node->arguments[0])->phase;
}

static int by_time(const void *left, const void *right) {
    const placing *a = *(placing *const *)left;
    const placing *b = *(placing *const *)right;
    int order = compare_numbers(a->node->level, b->node->level);
    order = order ? order : compare_numbers(a->phase, b->phase);
    order = order ? order : compare_kinds(a, b);
    return order ? order : compare_numbers(a->node->id, b->node->id);
}

static placing **put_in_order(scheduler *s, size_t *count) {
    placing **order = VM_NEW(s->plan->arena, placing *, s->count);
    for (size_t k = 0; k < s->count; k++)
        if (is_work(&s->placings[k]))
            order[(*count)++] = &s->placings[k];
    qsort(order, *count, sizeof(placing *), by_time);
    for (size_t k = 0; k < *count; k++) {
        bool same = k > 0 && order[k]->node->kind == VM_NODE_ELEMENT &&
                    by_kind_then_phase(order[k - 1], order[k]) == 0;
        order[k]->pass = (k ? order[k - 1]->pass : 0) + !same;
    }
    return order;
}

static void find_readers(scheduler *s) {
    for (placing *p = s->placings; p < s->placings + s->count; p++)
        for (size_t a = 0; a < p->node->argument_count && p->live; a++) {
            placing *argument = placing_of(s, p->node->arguments[a]);
            size_t pass = p->late ? SIZE_MAX : p->pass;
            argument->stored |= argument->pass != pass;
            argument->last_read = pass > argument->last_read ? pass : argument->last_read;
        }
    for (size_t k = 0; k < s->plan->observed.count; k++) {
        placing_of(s, s->plan->observed.nodes[k])->stored = true;
        placing_of(s, s->plan->observed.nodes[k])->last_read = SIZE_MAX;
    }
}

/* A state's next value overwrites it in place where no later work reads the old one. */
static void renew_states(scheduler *s) {
    vm_plan *plan = s->plan;
    for (placing *p = s->placings; p < s->placings + s->count; p++) {
        vm_node *next = p->node->next;
        if (!p->live || p->node->kind != VM_NODE_STATE || !next)
            continue;
        if (next->kind == VM_NODE_ELEMENT && !next->home && p->last_read <= placing_of(s, next)->pass)
            next->home = p->node;
        else
            VM_APPEND(plan->arena, plan->renewed.nodes, plan->renewed.count, p->node);
    }
}

static bool is_in_pass(const vm_node *node, const void *context) {
    const scheduler *s = context;
    return placing_of(s, node)->pass == s->pass;
}

static void assemble(scheduler *s, placing **order, size_t count) {
    vm_plan *plan = s->plan;
    vm_node **roots = VM_NEW(plan->arena, vm_node *, count);
    for (size_t k = 0; k < count;) {
        const vm_node *first = order[k]->node;
        size_t root_count = 0;
        for (s->pass = order[k]->pass; k < count && order[k]->pass == s->pass; k++)
            if (order[k]->stored || vm_is_check(order[k]->node))
                roots[root_count++] = order[k]->node;
        vm_program_rules rules = {
            .shape = first->shape, .computes = is_in_pass, .context = s, .in_place = true};
        vm_work work = {.operation = first};
        if (first->kind == VM_NODE_ELEMENT)
            work = (vm_work){.pass = vm_program_build(plan->graph, roots, root_count, &rules)};
        VM_APPEND(plan->arena, plan->work[first->level].items, plan->work[first->level].count, work);
    }
}

static bool is_late(const vm_node *node, const void *context) {
    return placing_of(context, node)->late;
}

static bool is_logged(const vm_node *node, const void *context) {
    (void)context;
    return node->level == VM_PER_STEP;
}

static void list_arrays(scheduler *s) {
    vm_plan *plan = s->plan;
    for (placing *p = s->placings; p < s->placings + s->count; p++) {
        if (p->late && p->node->kind == VM_NODE_OPERATION)
            VM_APPEND(plan->arena, plan->reductions.nodes, plan->reductions.count, p->node);
        if (p->live && (p->node->kind != VM_NODE_ELEMENT || (p->stored && !p->late)))
            VM_APPEND(plan->arena, plan->arrays.nodes, plan->arrays.count, p->node);
    }
}

void vm_plan_schedule(vm_plan *plan) {
    scheduler s = {.plan = plan, .count = plan->graph->node_count};
    s.placings = VM_NEW(plan->arena, placing, s.count);
    for (size_t k = 0; k < s.count; k++)
        s.placings[k].node = plan->graph->nodes[k];
    mark_roots(&s);
    mark_late(&s);
    place_early(&s);
    place_late(&s);
    size_t count = 0;
    placing **order = put_in_order(&s, &count);
    find_readers(&s);
    renew_states(&s);
    assemble(&s, order, count);
    vm_program_rules rules = {.shape = vm_shape_with(VM_SCALAR, VM_NEURON, VM_STRETCH),
                              .computes = is_late,
                              .is_vector = is_logged,
                              .context = &s};
    plan->observing = vm_program_build(plan->graph, plan->observed.nodes, plan->observed.count, &rules);
    list_arrays(&s);
}
