/* Loop fusion. Each node first gets the earliest phase that its arguments allow (ASAP scheduling). Element
 * nodes then sink to the last pass of their shape before their readers (ALAP). Element nodes that agree in
 * level, phase, gate and shape form one pass, which is one loop over the neurons. */
#include "compiler/schedule/schedule.h"

#include "graph/ops/ops.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static int compare_numbers(long a, long b) {
    return (a > b) - (a < b);
}

static long gate_number(vm_gate gate) {
    return gate.condition ? 2L * gate.condition->id + gate.holds : -1;
}

static int compare_kinds(const vm_node_schedule *a, const vm_node_schedule *b) {
    int order = compare_numbers(a->node->level, b->node->level);
    order = order ? order : compare_numbers(a->node->kind, b->node->kind);
    order = order ? order : compare_numbers(gate_number(a->gate), gate_number(b->gate));
    return order ? order : memcmp(a->node->shape.extent, b->node->shape.extent, sizeof(vm_shape));
}

/* What must come before a node: its arguments, and then the condition of its gate. Null after the last. */
static const vm_node *prerequisite(const vm_node_schedule *p, size_t k) {
    if (k < p->node->argument_count)
        return p->node->arguments[k];
    return k == p->node->argument_count ? p->gate.condition : NULL;
}

/* How many phases a node must come after its argument; negative if the order needs no constraint. */
static int phase_gap(const vm_scheduler *s, const vm_node *argument, const vm_node *node) {
    if (!vm_is_work(vm_schedule_of(s, argument)) || argument->level != node->level)
        return -1;
    bool fuses = node->kind == VM_NODE_ELEMENT &&
                 compare_kinds(vm_schedule_of(s, argument), vm_schedule_of(s, node)) == 0;
    return fuses ? 0 : 1;
}

/* Work that only a conditional reduction needs goes to the step's end, so that it pulls no pass apart. */
static void postpone_tests(vm_scheduler *s) {
    enum { LATE_PHASE = INT_MAX / 2 };
    for (size_t k = s->count; k-- > 0;) {
        const vm_node_schedule *p = &s->nodes[k];
        bool is_late = p->phase == LATE_PHASE || (p->deferred && vm_reduction_condition(p->node));
        for (size_t a = 0; is_late && a < p->node->argument_count; a++) {
            vm_node_schedule *argument = vm_schedule_of(s, p->node->arguments[a]);
            if (argument->gate.condition && argument->node->kind == VM_NODE_ELEMENT)
                argument->phase = LATE_PHASE;
        }
    }
}

static void schedule_earliest(vm_scheduler *s) {
    postpone_tests(s);
    for (vm_node_schedule *p = s->nodes; p < s->nodes + s->count; p++) {
        p->latest = INT_MAX;
        for (size_t a = 0; prerequisite(p, a) && vm_is_work(p); a++) {
            int after = phase_gap(s, prerequisite(p, a), p->node);
            if (after >= 0 && vm_schedule_of(s, prerequisite(p, a))->phase + after > p->phase)
                p->phase = vm_schedule_of(s, prerequisite(p, a))->phase + after;
        }
    }
}

static int by_kind_then_phase(const void *left, const void *right) {
    int order = compare_kinds(left, right);
    return order ? order
                 : compare_numbers(((const vm_node_schedule *)left)->phase,
                                   ((const vm_node_schedule *)right)->phase);
}

/* The last phase up to p->latest in which a pass of its shape runs anyway. `passes` is sorted. */
static int last_pass_for(const vm_node_schedule *passes, size_t count, const vm_node_schedule *p) {
    vm_node_schedule limit = *p;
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

static bool is_read_within_step(const vm_node_schedule *p) {
    return p->latest != INT_MAX;
}

/* Moves element nodes as late as they can go, next to their readers, so that few values need storing. */
static void schedule_latest(vm_scheduler *s) {
    vm_node_schedule *passes = VM_NEW(s->plan->arena, vm_node_schedule, s->count);
    size_t count = 0;
    for (size_t k = 0; k < s->count; k++)
        if (vm_is_work(&s->nodes[k]))
            passes[count++] = s->nodes[k];
    qsort(passes, count, sizeof *passes, by_kind_then_phase);
    for (size_t k = s->count; k-- > 0;) {
        vm_node_schedule *p = &s->nodes[k];
        if (!vm_is_work(p) || vm_is_check(p->node))
            continue;
        if (p->node->kind == VM_NODE_ELEMENT)
            p->phase = last_pass_for(passes, count, p);
        else if (!is_read_within_step(p) && p->node->level == VM_PER_STEP && p->node->operation->has_no_array)
            p->phase = INT_MAX - 1;
        else if (p->node->operation->adds_in_place) /* so that its base can join the last pass */
            p->phase = is_read_within_step(p) ? p->latest : INT_MAX - 1;
        for (size_t a = 0; prerequisite(p, a); a++) {
            vm_node_schedule *argument = vm_schedule_of(s, prerequisite(p, a));
            int before = phase_gap(s, argument->node, p->node);
            if (before >= 0 && p->phase - before < argument->latest)
                argument->latest = p->phase - before;
        }
    }
}

/* A check holds nothing back, so it follows its value to wherever that has moved. */
static void place_checks(vm_scheduler *s) {
    for (vm_node_schedule *p = s->nodes; p < s->nodes + s->count; p++) {
        int gap = p->live && vm_is_check(p->node) ? phase_gap(s, p->node->arguments[0], p->node) : -1;
        int first = gap < 0 ? 0 : vm_schedule_of(s, p->node->arguments[0])->phase + gap;
        if (gap == 0 || first > p->phase)
            p->phase = first;
    }
}

static int by_time(const void *left, const void *right) {
    const vm_node_schedule *a = *(vm_node_schedule *const *)left;
    const vm_node_schedule *b = *(vm_node_schedule *const *)right;
    int order = compare_numbers(a->node->level, b->node->level);
    order = order ? order : compare_numbers(a->phase, b->phase);
    order = order ? order : compare_kinds(a, b);
    return order ? order : compare_numbers(a->node->id, b->node->id);
}

static bool follows_its_prerequisites(const vm_scheduler *s, const vm_node_schedule *p) {
    for (size_t a = 0; prerequisite(p, a); a++)
        if (vm_schedule_of(s, prerequisite(p, a))->pass > p->pass)
            return false;
    return true;
}

vm_node_schedule **vm_order_work(vm_scheduler *s, size_t *count) {
    schedule_earliest(s);
    schedule_latest(s);
    place_checks(s);
    vm_node_schedule **order = VM_NEW(s->plan->arena, vm_node_schedule *, s->count);
    for (size_t k = 0; k < s->count; k++)
        if (vm_is_work(&s->nodes[k]))
            order[(*count)++] = &s->nodes[k];
    qsort(order, *count, sizeof(vm_node_schedule *), by_time);
    for (size_t k = 0; k < *count; k++) {
        bool same = k > 0 && order[k]->node->kind == VM_NODE_ELEMENT &&
                    by_kind_then_phase(order[k - 1], order[k]) == 0;
        order[k]->pass = (k ? order[k - 1]->pass : 0) + !same;
    }
    for (size_t k = 0; k < *count; k++)
        VM_ASSERT(s->plan->arena, follows_its_prerequisites(s, order[k]));
    return order;
}
