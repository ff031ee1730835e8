/* Serializes a state as chunks, one for each block of each array, so that a checkpoint loads on any number of
 * ranks. A part's number is a hash of names in the description, and does not depend on the schedule. */
#include "engine/state.h"

#include <stdlib.h>

bool vm_carries_state(const vm_node *node) {
    return node->kind == VM_NODE_STATE || (node->operation && node->operation->save);
}

/* A part's number is the low half of its node's key. On a collision, the greater key takes its high half. */
static uint32_t part_of(const vm_plan *plan, const vm_node *node) {
    for (size_t k = 0; k < plan->arrays.count; k++) {
        const vm_node *other = plan->arrays.nodes[k];
        if (vm_carries_state(other) && other->key < node->key && (uint32_t)other->key == (uint32_t)node->key)
            return (uint32_t)(node->key >> 32);
    }
    return (uint32_t)node->key;
}

vm_share vm_own_share(const vm_state *state, const vm_node *node) {
    return vm_share_of(node->shape.extent[VM_NEURON], state->runtime.ranks->rank,
                       state->runtime.ranks->count);
}

size_t vm_save_block(vm_runtime *runtime, const vm_node *node, size_t block, void *bytes) {
    return node->operation ? node->operation->save(runtime, node, block, bytes)
                           : vm_array_save(vm_array_of(runtime, node), node->shape, block, bytes);
}

bool vm_load_block(vm_runtime *runtime, const vm_node *node, size_t block, const void *bytes, size_t size) {
    return node->operation ? node->operation->load(runtime, node, block, bytes, size)
                           : vm_array_load(vm_array_of(runtime, node), node->shape, block, bytes, size);
}

static bool save_part(vm_state *state, const vm_node *node, vm_chunk_writer *write, void *context,
                      vermis_error *error) {
    vm_share share = vm_own_share(state, node);
    uint32_t part = part_of(state->plan, node);
    if (!share.split && state->runtime.ranks->rank != 0)
        return true;
    for (size_t block = vm_blocks_of(share.first); block < vm_blocks_of(share.first + share.count); block++) {
        size_t size = vm_save_block(&state->runtime, node, block, NULL);
        void *bytes = malloc(size + 1);
        if (!bytes)
            return vm_fail(error, "out of memory");
        vm_save_block(&state->runtime, node, block, bytes);
        write(context, part, (uint32_t)block, bytes, size);
        free(bytes);
    }
    return true;
}

void vm_state_catch_up(vm_state *state) {
    for (size_t k = 0; k < state->plan->arrays.count; k++) {
        const vm_node *node = state->plan->arrays.nodes[k];
        if (node->operation && node->operation->catch_up)
            node->operation->catch_up(&state->runtime, node);
    }
}

bool vm_state_save(vm_state *state, vm_chunk_writer *write, void *context, vermis_error *error) {
    bool saved = true;
    vm_state_catch_up(state);
    for (size_t k = 0; saved && k < state->plan->arrays.count; k++)
        if (vm_carries_state(state->plan->arrays.nodes[k]))
            saved = save_part(state, state->plan->arrays.nodes[k], write, context, error);
    return vm_ranks_agree(state->runtime.ranks, saved, error);
}

static bool load_part(vm_state *state, const vm_node *node, vm_chunk_reader *read, void *context) {
    vm_runtime *runtime = &state->runtime;
    vm_share share = vm_own_share(state, node);
    uint32_t part = part_of(state->plan, node);
    bool fits = true;
    for (size_t block = vm_blocks_of(share.first); fits && block < vm_blocks_of(share.first + share.count);
         block++) {
        size_t size = 0;
        const void *bytes = read(context, part, (uint32_t)block, &size);
        fits = bytes && vm_load_block(runtime, node, block, bytes, size);
    }
    return fits;
}

bool vm_state_load(vm_state *state, uint64_t steps_done, vm_chunk_reader *read, void *context,
                   vermis_error *error) {
    bool loaded =
        steps_done <= state->plan->outline.steps ||
        vm_refuse(error, VM_NO_LOCATION, "the checkpoint is of another network: it is past the run's end");
    vm_state_start(state, steps_done);
    for (size_t k = 0; loaded && k < state->plan->arrays.count; k++) {
        const vm_node *node = state->plan->arrays.nodes[k];
        if (vm_carries_state(node) && !load_part(state, node, read, context))
            loaded = vm_refuse(error, VM_NO_LOCATION,
                               "the checkpoint is damaged, or of another network: it does not fit %s",
                               node->blame->name ? node->blame->name : "the clock");
    }
    return vm_ranks_agree(state->runtime.ranks, loaded, error);
}
