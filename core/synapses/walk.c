/* Computes a formula for chosen synapses of a store. */
#include "synapses/store.h"

vm_walk *vm_walk_new(vm_runtime *runtime, const vm_program *program, const vm_store *store,
                     void (*use)(vm_walk *walk, const double *values), void *context) {
    vm_walk *walk = VM_NEW(runtime->arena, vm_walk, 1);
    walk->runner = vm_batch_runner_new(runtime, program);
    walk->store = store;
    walk->use = use;
    walk->context = context;
    walk->weights = VM_RESERVE(runtime, double, VM_BATCH);
    walk->gains = VM_RESERVE(runtime, double, VM_BATCH);
    return walk;
}

void vm_walk_finish(vm_walk *walk) {
    const vm_store *store = walk->store;
    const vm_runtime *runtime = walk->runner.runtime;
    if (!walk->count)
        return;
    for (size_t k = 0; k < walk->count; k++)
        walk->weights[k] = vm_weight_at(store, walk->places[k]);
    for (size_t k = 0; store->delays && k < walk->count; k++)
        walk->delays[k] = store->delays[walk->places[k]];
    vm_batch batch = {.count = walk->count,
                      .copy = walk->copy,
                      .sources = walk->sources,
                      .targets = walk->targets,
                      .delays = store->delays ? walk->delays : NULL,
                      .weights = walk->weights,
                      .gains = walk->gains,
                      .site = {runtime->salt, runtime->step, 0, (uint32_t)store->share.first}};
    walk->use(walk, vm_batch_run(&walk->runner, &batch));
    walk->count = 0;
}

void vm_walk_all(vm_walk *walk) {
    for (size_t tile = 0; tile < walk->store->tiles; tile++)
        for (size_t source = 0; source < walk->store->sources; source++)
            vm_walk_span(walk, vm_row_of(walk->store, tile, source), 1);
    vm_walk_finish(walk);
}
