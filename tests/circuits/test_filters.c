/* What the checks of the shipped filters cannot state, since it compares runs step by step. */
#include "support/program.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

PROGRAM_SUITE(filters);

enum { STEPS = 25, POINTS = 801, STATE = 3, OBSERVATION = 4, ESTIMATE = 5 };

/* The first steps of one column of traces.csv. */
static void read_column(const char *folder, int column, double values[STEPS]) {
    const char *line = file_text(formatted("%s/traces.csv", folder));
    for (int step = 0; step < STEPS; step++) {
        line = strchr(line, '\n') + 1;
        const char *cell = line;
        for (int k = 0; k < column; k++)
            cell = strchr(cell, ',') + 1;
        values[step] = strtod(cell, NULL);
    }
}

static void expect_one_world(const char *const *names, const char *options, int column) {
    double first[STEPS];
    for (size_t k = 0; names[k]; k++) {
        double values[STEPS];
        run_well(1, "run %s --seed 7 --out %s %s", names[k], names[k], options);
        read_column(names[k], column, k ? values : first);
        for (int step = 0; k && step < STEPS; step++)
            cr_assert(values[step] == first[step], "%s differs in step %d", names[k], step + 1);
    }
    cr_expect(first[0] != first[1]);
}

Test(filters, the_samplers_and_the_cerebellum_see_the_same_observations) {
    const char *const names[] = {"sis",      "sir",         "sir-tp",     "sir-cc", "cc-sis",
                                 "cc-fixed", "grid-filter", "cerebellum", NULL};
    expect_one_world(names, "", OBSERVATION);
}

Test(filters, the_neural_filter_and_its_baselines_track_the_same_state) {
    const char *const names[] = {"neural-filter", "recurrent-filter", "bootstrap-filter", "kalman-filter",
                                 NULL};
    expect_one_world(names, "--set length=0.2s", STATE);
}

static double grid_point(int k) {
    return -40 + 80.0 * k / (POINTS - 1);
}

/* One step of Bayes' rule, summed over all pairs of points. Returns the posterior mean. */
static double update(double mass[POINTS], int step, double observation) {
    double next[POINTS] = {0};
    for (int from = 0; from < POINTS; from++) {
        double x = grid_point(from);
        double centre = x / 2 + 25 * x / (1 + x * x) + 8 * cos(1.2 * step);
        for (int to = 0; to < POINTS; to++)
            next[to] += mass[from] * exp(-fabs(grid_point(to) - centre));
    }
    double total = 0;
    for (int k = 0; k < POINTS; k++) {
        double error = fabs(observation - pow(grid_point(k), 3) / 1000);
        next[k] *= (error <= 1) * 0.995 / 2 + (error <= 20) * 0.005 / 40;
        total += next[k];
    }
    double mean = 0;
    for (int k = 0; k < POINTS; k++) {
        mass[k] = next[k] / total;
        mean += mass[k] * grid_point(k);
    }
    return mean;
}

Test(filters, the_running_sums_of_the_grid_filter_are_bayes_rule) {
    run_well(1, "run grid-filter --set points=%d --out grid", POINTS);
    double observations[STEPS];
    double estimates[STEPS];
    double mass[POINTS];
    read_column("grid", OBSERVATION, observations);
    read_column("grid", ESTIMATE, estimates);
    for (int k = 0; k < POINTS; k++)
        mass[k] = exp(-pow(grid_point(k) / 10, 2) / 2);
    for (int step = 0; step < STEPS; step++) {
        double exact = update(mass, step + 1, observations[step]);
        /* The description rounds the drift to the grid, whose points are 0.1 apart. */
        cr_expect(fabs(estimates[step] - exact) < 0.02, "step %d: %g, not %g", step + 1, estimates[step],
                  exact);
    }
}

Test(filters, one_limb_is_the_cerebellum) {
    run_well(1, "run cerebellum --rates --no-record --out whole");
    run_well(1, "run cerebellum-limbs --set limbs=1 --rates --no-record --out limb");
    cr_expect(fabs(summary_number("whole", "measures.mse.mean") -
                   summary_number("limb", "measures.mse.mean")) < 1e-9);
}
