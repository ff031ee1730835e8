/* Changes an attribute in mid-trial without building the state again. The passes that derive constants from
 * it are run once more, and the states whose initial values they also compute are put back afterwards. */
#include "engine/state.h"

#include <stdlib.h>
#include <string.h>

static bool is_live(const vm_plan *plan, const vm_node *operation) {
    bool found = false;
    for (size_t k = 0; k < plan->arrays.count; k++)
        found |= plan->arrays.nodes[k] == operation;
    return found;
}

/* For each node, whether it is a constant that follows from `data`. Null where an operation that is not pure
 * reads such a one, since it may have built anything on it; or for want of memory. */
static bool *derived_from(const vm_plan *plan, const vm_node *data) {
    const vm_graph *graph = plan->graph;
    bool *derived = calloc(graph->node_count, sizeof *derived);
    for (size_t k = data->id; derived && k < graph->node_count; k++) {
        const vm_node *node = graph->nodes[k];
        bool reads = false;
        for (size_t a = 0; a < node->argument_count; a++)
            reads |= derived[node->arguments[a]->id];
        if (reads && node->operation && !node->operation->is_pure && is_live(plan, node)) {
            free(derived);
            return NULL;
        }
        derived[k] = node == data || (reads && node->level < VM_PER_STEP && !node->home);
    }
    return derived;
}

bool vm_refresh_begin(vm_refresh *refresh, const vm_plan *plan, const vm_probe *attribute) {
    const vm_node *data = plan->kept[attribute->handle].node;
    *refresh = (vm_refresh){.values = data->settings};
    refresh->derived = data->operation ? derived_from(plan, data) : NULL;
    return refresh->derived != NULL;
}

void vm_refresh_end(vm_refresh *refresh) {
    free(refresh->derived);
}

static size_t bytes_of(const vm_array *array) {
    return array->rows * array->row_stride * sizeof(double);
}

/* Copies the states that a pass initializes to `saved`, or back. Returns their size. */
static size_t transfer(vm_runtime *runtime, const vm_program *pass, char *saved, bool back) {
    size_t size = 0;
    for (size_t k = 0; k < pass->slot_count; k++) {
        if (!pass->slots[k]->home)
            continue;
        const vm_array *array = vm_array_of(runtime, pass->slots[k]->home);
        if (saved && back)
            memcpy(array->values, saved + size, bytes_of(array));
        else if (saved)
            memcpy(saved + size, array->values, bytes_of(array));
        size += bytes_of(array);
    }
    return size;
}

static bool run_again(vm_state *state, vm_bound_work *job, const vm_refresh *refresh) {
    const vm_program *pass = &job->work->pass;
    if (job->work->operation)
        return !refresh->derived[job->work->operation->id] || vm_run_work(state, job);
    bool is_stale = false;
    for (size_t k = 0; k < pass->slot_count; k++)
        is_stale |= refresh->derived[pass->slots[k]->id];
    if (!is_stale)
        return true;
    char *saved = malloc(transfer(&state->runtime, pass, NULL, false) + 1);
    if (!saved)
        return false;
    transfer(&state->runtime, pass, saved, false);
    vm_run_work(state, job);
    transfer(&state->runtime, pass, saved, true);
    free(saved);
    return true;
}

bool vm_state_refresh(vm_state *state, const vm_refresh *refresh, vermis_error *error) {
    vm_runtime *runtime = &state->runtime;
    uint64_t step = runtime->step;
    uint64_t salt = runtime->salt;
    bool ok = true;
    vm_state_catch_up(state);
    runtime->step = 0; /* draws must come out as they did while building */
    for (int level = VM_PER_RUN; level < VM_PER_STEP; level++) {
        runtime->salt = level == VM_PER_RUN ? runtime->run_salt : salt;
        for (size_t k = 0; k < state->plan->work[level].count; k++)
            ok &= run_again(state, &state->jobs[level][k], refresh);
    }
    runtime->step = step;
    ok = vm_ranks_agree(runtime->ranks, ok || vm_fail(error, "out of memory"), error) &&
         vm_state_check_faults(state, error);
    runtime->fault = (vm_fault){0};
    state->fault = (vm_timed_fault){0};
    return ok;
}
