/* A network's saved state with any damage is either refused as bad input, or loaded, and then the network
 * steps on. Each four bytes of the input are one change: a chunk, an offset in two bytes, and the new byte.
 * An offset with the top bit set cuts the chunk short instead. */
#include "engine/engine.h"
#include "served.h"

#include <stdio.h>

enum { STEPS_BEFORE = 20, STEPS_AFTER = 12, MAX_CHUNKS = 256 };

/* Spike buffers, delay lines, refractory times, dense and sparse weights that learn, and synapses with state.
 */
static const char network[] =
    "format: 1\n"
    "time: {dt: 1 ms, steps: 100}\n"
    "populations:\n"
    "  a: {model: poisson, size: 70, rate: 100 Hz, variables: {trace: {next: 0.9*trace + out}}}\n"
    "  b: {model: spiking, size: 70, threshold: v > 1, reset: {v: 0}, refractory: 3 ms,\n"
    "      variables: {v: {derivative: -v / 10 ms, jump: kick}}}\n"
    "  late: {model: delay, relays: a, delay: 4 ms}\n"
    "  c: {size: 3, rate: drive, method: cvode, variables: {x: {derivative: (drive - x) "
    "/ 5 ms}}}\n"
    "projections:\n"
    "  - {from: a, to: b.kick, connect: {indegree: 9}, weight: 0.2, delay: 'uniform(1 ms, 5 ms)'}\n"
    "  - {from: b, to: b.kick, connect: {probability: 0.1}, delay: 2 ms,\n"
    "     weight: {initial: 0.1, next: 0.99*weight + 0.01*pre.out*post.out}}\n"
    "  - {from: a, to: b.kick, connect: {indegree: 2}, delay: 'uniform(1 ms, 3 ms)', weight: w, post_delay: "
    "2 ms,\n"
    "     variables: {w: {initial: 0.1}, x: {derivative: -x / 9 ms}},\n"
    "     on_pre: {x: x + pre.trace}, on_post: {w: w + 0.01*x}}\n"
    "  - {from: late, to: c.drive, weight: {initial: 0.1, next: weight + 0.001*pre.out}}\n"
    "measures: {m: sum(c.x) + sum(b.out) + sum(previous(a.trace))}\n";

typedef struct chunk {
    uint32_t part, block;
    uint8_t *bytes;
    size_t size;
} chunk;

typedef struct chunks {
    chunk items[MAX_CHUNKS];
    size_t count;
} chunks;

/* Each chunk has an allocation of its exact size, so that the sanitizer sees a read past its end. */
static void keep_chunk(void *context, uint32_t part, uint32_t block, const void *bytes, size_t size) {
    chunks *kept = context;
    uint8_t *copy = malloc(size ? size : 1);
    if (!copy || kept->count == MAX_CHUNKS)
        abort();
    kept->items[kept->count++] = (chunk){part, block, memcpy(copy, bytes, size), size};
}

static const void *give_chunk(void *context, uint32_t part, uint32_t block, size_t *size) {
    const chunks *kept = context;
    for (const chunk *c = kept->items; c < kept->items + kept->count; c++)
        if (c->part == part && c->block == block) {
            *size = c->size;
            return c->bytes;
        }
    return NULL;
}

static bool take_steps(vm_state *state, int steps, vermis_error *error) {
    while (steps-- > 0 && vm_state_step(state))
        continue;
    return vm_state_synchronize(state, &(vm_observed){0}, error);
}

static vm_state *state_to_save(chunks *saved) {
    static vm_ranks alone;
    static vm_files *files;
    static vm_description *description;
    vermis_error error;
    alone = vm_ranks_alone();
    serve((const uint8_t *)network, strlen(network));
    files = vm_files_new(&error);
    description = vm_description_read(files, "main", VM_NO_LOCATION, &error);
    static const vm_settings settings = {.same_network = true}; /* so that no input waits for the wiring */
    vm_plan *plan = description ? vm_plan_compile(description, &settings, &error) : NULL;
    vm_setup setup = {.ranks = &alone, .kernels = vm_kernels_choose(NULL, &error)};
    vm_state *state = plan ? vm_state_new(plan, &setup, &error) : NULL;
    if (state && vm_state_begin_trial(state, 0, &error) && take_steps(state, STEPS_BEFORE, &error) &&
        vm_state_save(state, keep_chunk, saved, &error))
        return state;
    fprintf(stderr, "%s\n", error.message);
    abort();
}

// NOLINTBEGIN(clang-analyzer-unix.Malloc): it loses track of a pointer that is stored at a computed index
static void damage(chunks *copy, const uint8_t change[4]) {
    chunk *c = &copy->items[change[0] % copy->count];
    size_t offset = c->size ? (size_t)(change[1] | (change[2] & 127) << 8) % c->size : 0;
    if (change[2] & 128) {
        uint8_t *cut = realloc(c->bytes, offset ? offset : 1);
        if (!cut)
            abort();
        c->bytes = cut;
        c->size = offset;
    } else if (c->size) {
        c->bytes[offset] = change[3];
    }
}
// NOLINTEND(clang-analyzer-unix.Malloc)

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static chunks saved;
    static vm_state *state;
    if (!state)
        state = state_to_save(&saved);
    chunks copy = {0};
    for (const chunk *c = saved.items; c < saved.items + saved.count; c++)
        keep_chunk(&copy, c->part, c->block, c->bytes, c->size);
    for (size_t at = 0; copy.count > 0 && at + 4 <= size; at += 4)
        damage(&copy, bytes + at);
    vermis_error error;
    bool ok = vm_state_begin_trial(state, 0, &error) &&
              vm_state_load(state, STEPS_BEFORE, give_chunk, &copy, &error) &&
              take_steps(state, STEPS_AFTER, &error);
    if (!ok && (error.status != VERMIS_BAD_INPUT || size < 4))
        abort();
    for (size_t k = 0; k < copy.count; k++)
        free(copy.items[k].bytes);
    return 0;
}
