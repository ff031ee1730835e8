/* Steps several trials side by side, so that each slice of a large table is fetched once for all of them. */
#include "engine/state.h"

#include <stdlib.h>

enum { MEMBERS = VM_MOST_TOGETHER, MOST_MEMBER_BYTES = 1 << 20 };

struct vm_team {
    vm_state *members[MEMBERS];
    vm_runtime *runtimes[MEMBERS];
    vm_observed observed[MEMBERS];
};

static bool runs_together(const vm_work *work) {
    const vm_node *node = work->operation;
    return node && !work->gate.condition && node->operation->run_together &&
           node->operation->gains_together(node);
}

double vm_team_bytes(const vm_plan *plan) {
    bool gains = false;
    for (size_t k = 0; k < plan->work[VM_PER_STEP].count; k++)
        gains |= runs_together(&plan->work[VM_PER_STEP].items[k]);
    bool pays = gains && plan->outline.steps <= VM_STRETCH && vm_trial_bytes(plan) <= MOST_MEMBER_BYTES;
    return pays ? MEMBERS * (vm_trial_bytes(plan) + vm_bookkeeping_bytes(plan)) : 0;
}

vm_team *vm_team_new(vm_state *state) {
    vm_team *team =
        state->runtime.ranks->count == 1 && vm_team_bytes(state->plan) > 0 ? calloc(1, sizeof *team) : NULL;
    for (size_t k = 0; team && k < MEMBERS; k++) {
        team->members[k] = vm_state_sibling(state);
        if (!team->members[k]) {
            vm_team_free(team);
            return NULL;
        }
        team->runtimes[k] = &team->members[k]->runtime;
    }
    return team;
}

void vm_team_free(vm_team *team) {
    for (size_t k = 0; team && k < MEMBERS; k++)
        vm_state_free(team->members[k]);
    free(team);
}

/* Each member goes on alone until the next job that they share. */
static void step_together(vm_team *team, size_t count) {
    const vm_work_list *work = &team->members[0]->plan->work[VM_PER_STEP];
    for (size_t first = 0, end = 0; first <= work->count; first = ++end) {
        while (end < work->count && !runs_together(&work->items[end]))
            end++;
        for (size_t m = 0; m < count; m++) {
            vm_state *member = team->members[m];
            member->runtime.step += first == 0;
            for (size_t k = first; k < end; k++)
                vm_run_job(member, &member->jobs[VM_PER_STEP][k]);
            if (end == work->count)
                vm_end_step(member);
        }
        if (end < work->count)
            work->items[end].operation->operation->run_together(team->runtimes, count,
                                                                work->items[end].operation);
    }
}

size_t vm_team_run(vm_team *team, uint64_t first, uint64_t most) {
    vermis_error unused;
    size_t count = 0;
    while (count < MEMBERS && count < most &&
           vm_state_begin_trial(team->members[count], first + count, &unused))
        count++;
    for (uint64_t step = 0; count && step < team->members[0]->plan->outline.steps; step++)
        step_together(team, count);
    size_t sound = 0;
    while (sound < count && vm_state_settle(team->members[sound], &team->observed[sound], &unused))
        sound++;
    return sound;
}

const vm_observed *vm_team_observed(const vm_team *team, size_t member) {
    return &team->observed[member];
}
