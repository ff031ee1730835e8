/* The bytecode of integrate-and-fire cells, with fused opcodes and deferred resets, against a plain loop. */
#include "kernels/harness.h"

enum {
    V,
    GE,
    GI,
    FREE_FROM,
    OUT,
    VECTORS,
    SPIKE_COUNTS = VECTORS,
    NOW,
    GAIN,
    DECAY,
    LEVEL,
    RESET,
    LATER,
    SLOTS
};
enum { LONGEST = 8300, STEPS = 12, CHECK = 7, CAPACITY = LONGEST + VM_BLOCK };

typedef struct table_cells {
    double slots[SLOTS][CAPACITY];
} table_cells;

typedef struct cell_writer {
    vm_statement statements[64];
    uint32_t count;
} cell_writer;

static uint32_t put(cell_writer *w, vm_op op, uint32_t a, uint32_t b, uint32_t c) {
    w->statements[w->count] = (vm_statement){.op = op, .arguments = {a, b, c}};
    return w->count++;
}

static void put_on_slot(cell_writer *w, vm_op op, uint32_t value, uint32_t slot) {
    w->statements[put(w, op, value, 0, 0)].slot = slot;
}

/* Statement k loads slot k. A reset that is computed early lives in a temporary, and so cannot be deferred.
 */
static void write_step(cell_writer *w, bool early_reset) {
    for (uint32_t slot = 0; slot < SLOTS; slot++)
        put_on_slot(w, slot < VECTORS ? VM_LOAD_VECTOR : VM_LOAD_SCALAR, 0, slot);
    uint32_t reset = early_reset ? put(w, VM_MULTIPLY, RESET, GI, 0) : RESET;
    uint32_t current = put(w, VM_FMA, GI, DECAY, put(w, VM_FMA, GE, V, LEVEL));
    uint32_t moved = put(w, VM_FMA, GAIN, current, V);
    uint32_t v = put(w, VM_SELECT, put(w, VM_LESS, NOW, FREE_FROM, 0), V, moved);
    put_on_slot(w, VM_STORE, v, V);
    put_on_slot(w, VM_STORE, put(w, VM_FMA, DECAY, GE, GE), GE);
    put_on_slot(w, VM_STORE, early_reset ? put(w, VM_MULTIPLY, GI, GAIN, 0) : put(w, VM_FMA, DECAY, GI, GI),
                GI);
    put_on_slot(w, VM_CHECK_FINITE, v, CHECK);
    put(w, VM_STOP_IF_NO_SPIKES, put(w, VM_LESS, LEVEL, v, 0), SPIKE_COUNTS, 0);
    uint32_t out = put(w, VM_LESS, LEVEL, v, 0);
    put(w, VM_COUNT_SPIKES, out, SPIKE_COUNTS, 0);
    put_on_slot(w, VM_STORE, out, OUT);
    put_on_slot(w, VM_STORE, put(w, VM_SELECT, out, reset, v), V);
    put_on_slot(w, VM_STORE, put(w, VM_SELECT, out, LATER, FREE_FROM), FREE_FROM);
}

/* Returns the spikes. */
static double step_plainly(table_cells *c, size_t count, bool early_reset) {
    double(*s)[CAPACITY] = c->slots;
    double spikes = 0;
    for (size_t i = 0; i < count; i++) {
        double reset = early_reset ? *s[RESET] * s[GI][i] : *s[RESET];
        if (*s[NOW] >= s[FREE_FROM][i])
            s[V][i] = fma(*s[GAIN], fma(s[GI][i], *s[DECAY], fma(s[GE][i], s[V][i], *s[LEVEL])), s[V][i]);
        s[GE][i] = fma(*s[DECAY], s[GE][i], s[GE][i]);
        s[GI][i] = early_reset ? s[GI][i] * *s[GAIN] : fma(*s[DECAY], s[GI][i], s[GI][i]);
        s[OUT][i] = s[V][i] > *s[LEVEL];
        if (s[OUT][i] != 0) {
            s[V][i] = reset;
            s[FREE_FROM][i] = *s[LATER];
            spikes++;
        }
    }
    return spikes;
}

static table_cells *new_cells(void) {
    table_cells *c = calloc(1, sizeof *c);
    cr_assert(c);
    uint64_t seed = 1;
    for (size_t slot = V; slot <= GI; slot++)
        for (size_t i = 0; i < CAPACITY; i++)
            c->slots[slot][i] = random_between(&seed, 0, 1);
    *c->slots[GAIN] = 0.01;
    *c->slots[DECAY] = -0.1;
    *c->slots[LEVEL] = 1;
    *c->slots[RESET] = 0.999;
    return c;
}

static vm_fault step_by_code(const vm_kernels *kernels, table_cells *c, size_t count, bool early_reset) {
    cell_writer w = {0};
    write_step(&w, early_reset);
    double *slots[SLOTS];
    for (size_t slot = 0; slot < SLOTS; slot++)
        slots[slot] = c->slots[slot];
    bool is_interpreted = (int)*c->slots[NOW] % 3 == 1; /* so that the two take over from each other */
    return run_program(
        kernels, (program){.statements = w.statements, .count = w.count, .is_interpreted = is_interpreted},
        (vm_run){.slots = slots, .rows = 1, .count = count});
}

static bool same_vectors(const table_cells *a, const table_cells *b) {
    bool same = true;
    for (size_t slot = 0; slot < VECTORS; slot++)
        for (size_t i = 0; i < CAPACITY; i++)
            same &= same_bits(a->slots[slot][i], b->slots[slot][i]);
    return same;
}

static void expect_listed(const vm_kernels *kernels, const table_cells *c, size_t count) {
    enum { FIRST = 640 };
    uint32_t ids[CAPACITY];
    double values[CAPACITY];
    size_t listed = kernels->list_spikes(ids, values, c->slots[OUT], count, FIRST, c->slots[SPIKE_COUNTS]);
    size_t found = 0;
    bool same = true;
    for (size_t i = 0; i < count; i++)
        if (c->slots[OUT][i] != 0) {
            same &= found < listed && ids[found] == FIRST + i && values[found] == 1;
            found++;
        }
    cr_assert(same && found == listed, "the spikes of %zu cells on %s", count, kernels->name);
}

/* Returns the spikes. */
static double compare_steps(const vm_kernels *kernels, size_t count, bool early_reset) {
    table_cells *expected = new_cells();
    table_cells *actual = new_cells();
    double all = 0;
    for (int step = 1; step <= STEPS; step++) {
        *expected->slots[NOW] = *actual->slots[NOW] = step;
        *expected->slots[LATER] = *actual->slots[LATER] = step + 3;
        double spikes = step_plainly(expected, count, early_reset);
        cr_assert_not(step_by_code(kernels, actual, count, early_reset).found);
        cr_assert(same_vectors(actual, expected), "%zu cells on %s, step %d", count, kernels->name, step);
        double counted = 0;
        for (size_t k = 0; k <= count / VM_SPIKE_COUNT_SPAN; k++)
            counted += actual->slots[SPIKE_COUNTS][k];
        cr_assert_eq(counted, spikes);
        expect_listed(kernels, actual, count);
        all += spikes;
    }
    free(expected);
    free(actual);
    return all;
}

Test(cells, equal_a_plain_loop_at_any_size) {
    static const size_t counts[] = {2, 16, 31, 32, 33, 64, 65, 100, 4096, 4097, 8192, LONGEST};
    for (size_t k = 0; instruction_set(k); k++)
        for (size_t c = 0; c < VM_COUNT(counts); c++)
            for (int early_reset = 0; early_reset < 2; early_reset++)
                cr_assert(compare_steps(instruction_set(k), counts[c], early_reset) > 0 || counts[c] < 64);
}

Test(cells, a_bad_value_is_found_where_nothing_fires) {
    static const double bad[] = {NAN, -INFINITY, INFINITY};
    for (size_t k = 0; instruction_set(k); k++)
        for (uint32_t trial = 0; trial < 24; trial++) {
            table_cells *c = new_cells();
            uint32_t index = LONGEST - 1 - 331 * trial;
            *c->slots[LEVEL] = 10;
            *c->slots[NOW] = trial >= 12;
            c->slots[V][index] = bad[trial % 3];
            c->slots[FREE_FROM][index] = 2;
            vm_fault fault = step_by_code(instruction_set(k), c, LONGEST, trial % 2);
            cr_assert(fault.found && fault.check == CHECK && fault.index == index);
            cr_assert(same_bits(fault.value, bad[trial % 3]));
            free(c);
        }
}
