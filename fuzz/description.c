/* Any description is either refused as bad input, or compiled. A small network is then built, and takes its
 * first steps. served.h says how the input is cut into files. */
#include "base/bytes.h"
#include "base/hash.h"
#include "engine/engine.h"
#include "served.h"

#include <ctype.h>
#include <stdio.h>

enum { STEPS = 4 };

static bool is_small(const vm_plan *plan) {
    const vm_outline *outline = vm_plan_outline(plan);
    double neurons = 0;
    for (size_t k = 0; k < outline->population_count; k++)
        neurons += (double)outline->populations[k].size * (double)outline->populations[k].copies;
    vm_plan_cost cost = vm_estimate_cost(plan, 1);
    return neurons < 3000 && cost.memory < 2e7 && cost.step_seconds < 1e-3;
}

static bool take_first_steps(const vm_plan *plan, uint64_t trial, vermis_error *error) {
    vm_ranks alone = vm_ranks_alone();
    vm_state *state =
        vm_state_new(plan, &(vm_setup){.ranks = &alone, .kernels = vm_kernels_choose(NULL, error)}, error);
    bool ok = state && vm_state_begin_trial(state, trial, error);
    for (uint64_t step = 0; ok && step < STEPS && step < vm_plan_outline(plan)->steps; step++)
        if (!vm_state_step(state))
            break;
    ok = ok && vm_state_synchronize(state, &(vm_observed){0}, error);
    vm_state_free(state);
    return ok;
}

static bool is_in_word(uint8_t letter) {
    return isalnum(letter) || letter == '_' || letter == '.';
}

/* The first name or number that starts at or after `at`; empty if there is none. */
static vm_cursor word_from(const uint8_t *bytes, size_t size, size_t at) {
    while (at < size && (!is_in_word(bytes[at]) || (at > 0 && is_in_word(bytes[at - 1]))))
        at++;
    size_t end = at;
    while (end < size && is_in_word(bytes[end]))
        end++;
    return (vm_cursor){.data = (const char *)bytes + at, .left = end - at};
}

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t capacity) __attribute__((weak));

/* A changed byte nearly always ends in a syntax error. So half of the mutations replace one word, and leave
 * the syntax alone: a number by one at some edge, or a name by another of the same input. */
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t capacity, unsigned seed) {
    static const char *const numbers[] = {"0",  "1",  "2",   "0.5",    "-1",   "63",
                                          "64", "65", "257", "1e-300", "1e18", "1e308"};
    if (seed % 2 || size == 0)
        return LLVMFuzzerMutate(bytes, size, capacity);
    vm_cursor old = word_from(bytes, size, vm_hash(seed, 0) % size);
    vm_cursor other = word_from(bytes, size, vm_hash(seed, 1) % size);
    char word[64];
    if (old.left && isdigit((uint8_t)*old.data))
        snprintf(word, sizeof word, "%s", numbers[vm_hash(seed, 2) % VM_COUNT(numbers)]);
    else
        snprintf(word, sizeof word, "%.*s", (int)other.left, other.data);
    size_t at = (size_t)((const uint8_t *)old.data - bytes);
    size_t length = strlen(word);
    if (size - old.left + length > capacity)
        return size;
    memmove(bytes + at + length, bytes + at + old.left, size - at - old.left);
    memcpy(bytes + at, word, length); // NOLINT(bugprone-not-null-terminated-result): the input is no string
    return size - old.left + length;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static const vm_assignment input = {"fed", "input.csv"};
    serve(bytes, size);
    bool fed = other_file.bytes && memmem(main_file.bytes, main_file.size, "fed:", strlen("fed:"));
    vm_settings settings = {.rates = size % 2,
                            .live = size % 11 == 0,
                            .inputs = &input,
                            .input_count = fed,
                            .input_every = fed && size % 3 == 0 ? "2 steps" : NULL,
                            .input_trials = fed && size % 5 < 2 ? "trial" : NULL};
    vermis_error error;
    vm_files *files = vm_files_new(&error);
    vm_description *description = vm_description_read(files, "main", VM_NO_LOCATION, &error);
    vm_plan *plan = description ? vm_plan_compile(description, &settings, &error) : NULL;
    if (plan)
        vm_estimate_cost(plan, 3);
    if (!(plan && (!is_small(plan) || take_first_steps(plan, size % 7, &error))) &&
        error.status != VERMIS_BAD_INPUT)
        abort();
    vm_plan_free(plan);
    vm_description_free(description);
    vm_files_free(files);
    return 0;
}
