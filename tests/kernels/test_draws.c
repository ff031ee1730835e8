/* The draws: their bits against Random123, their purity, and their distributions. */
#include "kernels/harness.h"

#include <Random123/philox.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>

enum { DRAWS = 400000, BINS = 50 };

static const vm_draw_site site = {
    .salt = 0x123456789abcdef0, .step = 0xfedcba9876543210, .row = 7, .index = 0xffff0000};

static double reference_uniform(uint32_t index) {
    uint64_t key = TEST_KEY ^ site.salt;
    philox4x32_ctr_t counter = {
        {index / 16 * 8 + index % 8, site.row, (uint32_t)site.step, (uint32_t)(site.step >> 32)}};
    philox4x32_key_t halves = {{(uint32_t)key, (uint32_t)(key >> 32)}};
    philox4x32_ctr_t bits = philox4x32(counter, halves);
    const uint32_t *half = bits.v + (index % 16 < 8 ? 0 : 2);
    return ((double)((uint64_t)half[0] << 20 | half[1] >> 12) + 0.5) * 0x1p-52;
}

Test(draws, uniforms_come_from_philox) {
    for (size_t k = 0; instruction_set(k); k++) {
        for (size_t count = 0; count < 150; count += 7) {
            double direct[160] = {0};
            double coded[160] = {0};
            double *slots[] = {NULL, NULL, NULL, coded};
            instruction_set(k)->uniform(direct, count, TEST_KEY, &site);
            run_op(instruction_set(k), VM_DRAW_UNIFORM, VM_LOAD_SCALAR,
                   (vm_run){.slots = slots, .rows = 1, .count = count, .site = site});
            bool same = true;
            for (uint32_t i = 0; i < VM_COUNT(direct); i++)
                same &=
                    direct[i] == coded[i] && direct[i] == (i < count ? reference_uniform(site.index + i) : 0);
            cr_assert(same, "%zu on %s", count, instruction_set(k)->name);
        }
    }
}

/* With the same parameters for all. */
static double *draw_many(const vm_kernels *set, vm_op op, double a, double b, size_t count) {
    double *slots[] = {&a, &b, &b, new_vector(count)};
    run_op(set, op, VM_LOAD_SCALAR,
           (vm_run){.slots = slots,
                    .rows = 1,
                    .count = count,
                    .site = {.step = (uint64_t)fmin(fmax(1000 * a, 0), 1e9)}});
    return slots[3];
}

static double draw_in_scalar_code(const vm_kernels *set, vm_op op, double a, double b, vm_draw_site at) {
    const vm_statement statements[] = {{.op = VM_LOAD_SCALAR, .slot = 0},
                                       {.op = VM_LOAD_SCALAR, .slot = 1},
                                       {.op = op, .arguments = {0, 1}, .key = TEST_KEY},
                                       {.op = VM_STORE, .arguments = {2}}};
    double *slots[] = {&a, &b};
    run_program(set, (program){.statements = statements, .count = VM_COUNT(statements), .scalar = true},
                (vm_run){.slots = slots, .rows = 1, .count = 1, .site = at});
    return a;
}

enum { ROWS = 12, COUNT = 333, ELEMENTS = ROWS * COUNT, KINDS = ROWS };
static const double parameters[KINDS] = {0, 1e-300, 0.01, 0.7, 2, 7, 32, 33, 100, 1e15, -1, NAN};

/* Each element must get what it gets in a run in which all have its parameter, here one row for each. */
static void expect_pure(const vm_kernels *set, vm_op op) {
    static double mixed[ELEMENTS + VM_BLOCK];
    static double chances[ELEMENTS + VM_BLOCK];
    static double drawn[ELEMENTS + VM_BLOCK];
    static double alone[COUNT + VM_BLOCK];
    uint64_t seed = 0;
    for (size_t i = 0; i < ELEMENTS; i++) {
        mixed[i] = parameters[random_below(&seed, KINDS)];
        chances[i] = 0.4;
    }
    run_op(set, op, VM_LOAD_VECTOR,
           (vm_run){.slots = (double *[]){mixed, chances, chances, drawn},
                    .row_strides = (size_t[]){COUNT, COUNT, COUNT, COUNT},
                    .rows = ROWS,
                    .count = COUNT,
                    .site = site});
    for (size_t pass = 0; pass < (size_t)ROWS * KINDS; pass++) {
        size_t row = pass / KINDS;
        size_t skipped = row % 3 * VM_BLOCK;
        size_t start = row * COUNT + skipped;
        double parameter = parameters[pass % KINDS];
        vm_draw_site at = {site.salt, site.step, site.row + row, site.index + skipped};
        run_op(best_set(), op, VM_LOAD_SCALAR,
               (vm_run){.slots = (double *[]){&parameter, chances, chances, alone},
                        .rows = 1,
                        .count = COUNT - skipped,
                        .site = at});
        bool same = same_bits(draw_in_scalar_code(set, op, parameter, chances[0], at), alone[0]);
        for (size_t i = 0; i < COUNT - skipped; i++)
            same &= !same_bits(mixed[start + i], parameter) || same_bits(drawn[start + i], alone[i]);
        cr_assert(same, "op %d of %g on %s", op, parameter, set->name);
    }
}

Test(draws, depend_only_on_their_site_and_parameters) {
    for (size_t k = 0; instruction_set(k); k++)
        for (vm_op op = VM_DRAW_UNIFORM; op < VM_OP_COUNT; op++)
            expect_pure(instruction_set(k), op);
}

/* The first 32 bits decide nearly every draw. Halving finds the mean at which one turns from 0 to 1, which
 * gives away its uniform number; that must have further bits, and the same ones in scalar code. */
Test(draws, poisson_uses_more_than_32_bits_where_they_matter) {
    double fractions = 0;
    for (uint64_t step = 0; step < 20; step++) {
        double means[2] = {0, 32};
        vm_draw_site at = {.step = step};
        for (int i = 0; i < 52; i++) {
            double mean = (means[0] + means[1]) / 2;
            means[draw_in_scalar_code(best_set(), VM_DRAW_POISSON, mean, 0, at) > 0] = mean;
        }
        fractions += fabs(fmod(exp(-means[0]) * 0x1p32, 1) - 0.5) / 20;
        for (size_t k = 0; instruction_set(k / 2); k++) {
            double drawn[100];
            double *mean = &means[k % 2];
            run_op(instruction_set(k / 2), VM_DRAW_POISSON, VM_LOAD_SCALAR,
                   (vm_run){
                       .slots = (double *[]){mean, mean, mean, drawn}, .rows = 1, .count = 100, .site = at});
            cr_assert_eq(drawn[0], k % 2);
        }
    }
    cr_expect_float_eq(fractions, 0.25, 0.12);
}

Test(draws, one_poisson_mean_gives_the_same_on_every_instruction_set) {
    double *expected = draw_many(best_set(), VM_DRAW_POISSON, 7, 0, 5000);
    for (size_t k = 0; instruction_set(k); k++) {
        double *drawn = draw_many(instruction_set(k), VM_DRAW_POISSON, 7, 0, 5000);
        cr_expect_arr_eq(drawn, expected, 5000 * sizeof *drawn);
        free(drawn);
    }
    free(expected);
}

typedef struct law {
    vm_op op;
    double a, b;
} law;

static double mean_of(law l) {
    return l.op == VM_DRAW_BINOMIAL ? l.a * l.b : l.a;
}

static double variance_of(law l) {
    return l.op == VM_DRAW_NORMAL ? 1 : l.op == VM_DRAW_BINOMIAL ? l.a * l.b * (1 - l.b) : l.a;
}

static double chance_up_to(law l, double x) {
    if (l.op == VM_DRAW_NORMAL || variance_of(l) > 1e9)
        return gsl_cdf_ugaussian_P((x - mean_of(l)) / sqrt(variance_of(l)));
    if (x < 0)
        return 0;
    if (l.op == VM_DRAW_GAMMA)
        return gsl_cdf_gamma_P(x, l.a, 1);
    if (l.op == VM_DRAW_BINOMIAL)
        return gsl_cdf_binomial_P((unsigned)x, l.b, (unsigned)l.a);
    double sum = 0; /* GSL's distribution function fails near a mean of 1e6 */
    for (unsigned k = (unsigned)fmax(l.a - 8 * sqrt(l.a), 0); k <= x; k++)
        sum += gsl_ran_poisson_pdf(k, l.a);
    return sum;
}

/* Pearson's test on bins a sixth of a standard deviation wide, joined until each expects 20 draws. */
static void expect_distribution(law l, const double *values) {
    double sd = sqrt(variance_of(l));
    double edges[BINS];
    double counts[BINS] = {0};
    for (int bin = 0; bin < BINS; bin++)
        edges[bin] = mean_of(l) + sd * (bin - 24.123) / 6;
    for (size_t i = 0; i < DRAWS; i++) {
        int bin = (int)fmin(fmax((values[i] - edges[0]) * 6 / sd - 1, 0), BINS - 1);
        while (bin < BINS - 1 && values[i] > edges[bin])
            bin++;
        counts[bin]++;
    }
    double statistic = 0;
    double freedom = -1;
    double seen = 0;
    double before = 0;
    for (int bin = 0; bin < BINS; bin++) {
        double expected = DRAWS * (bin + 1 < BINS ? chance_up_to(l, edges[bin]) : 1);
        seen += counts[bin];
        if (bin + 1 < BINS && (expected - before < 20 || DRAWS - expected < 20))
            continue;
        statistic += pow(seen - (expected - before), 2) / (expected - before);
        freedom++;
        seen = 0;
        before = expected;
    }
    cr_expect(freedom >= 1 && gsl_cdf_chisq_Q(statistic, freedom) > 1e-4,
              "op %d of %g, %g: %g with %g degrees of freedom", l.op, l.a, l.b, statistic, freedom);
}

static void expect_moments(law l, const double *values) {
    double sums[5] = {0};
    for (size_t i = 0; i < DRAWS; i++) {
        double z = (values[i] - mean_of(l)) / sqrt(variance_of(l));
        sums[1] += z / DRAWS;
        sums[2] += z * z / DRAWS;
        sums[4] += z * z * z * z / DRAWS;
    }
    cr_expect_lt(fabs(sums[1]), 4.5 / sqrt(DRAWS), "mean of op %d of %g", l.op, l.a);
    cr_expect_lt(fabs(sums[2] - 1), 4.5 * sqrt((sums[4] - 1) / DRAWS), "variance of op %d of %g", l.op, l.a);
}

Test(draws, follow_their_distributions) {
    static const law laws[] = {
        {VM_DRAW_NORMAL, 0, 0},         {VM_DRAW_POISSON, 0.01, 0},   {VM_DRAW_POISSON, 1, 0},
        {VM_DRAW_POISSON, 5, 0},        {VM_DRAW_POISSON, 7, 0},      {VM_DRAW_POISSON, 32, 0},
        {VM_DRAW_POISSON, 32.5, 0},     {VM_DRAW_POISSON, 700.3, 0},  {VM_DRAW_POISSON, 2e4, 0},
        {VM_DRAW_POISSON, 1e6, 0},      {VM_DRAW_POISSON, 1e15, 0},   {VM_DRAW_GAMMA, 0.05, 0},
        {VM_DRAW_GAMMA, 0.9, 0},        {VM_DRAW_GAMMA, 1, 0},        {VM_DRAW_GAMMA, 7.5, 0},
        {VM_DRAW_GAMMA, 1e15, 0},       {VM_DRAW_BINOMIAL, 1, 0.3},   {VM_DRAW_BINOMIAL, 50, 0.9},
        {VM_DRAW_BINOMIAL, 64, 0.5},    {VM_DRAW_BINOMIAL, 66, 0.5},  {VM_DRAW_BINOMIAL, 1e9, 3e-9},
        {VM_DRAW_BINOMIAL, 1000, 0.96}, {VM_DRAW_BINOMIAL, 1e15, 0.3}};
    for (size_t i = 0; i < VM_COUNT(laws); i++) {
        double *values = draw_many(best_set(), laws[i].op, laws[i].a, laws[i].b, DRAWS);
        expect_distribution(laws[i], values);
        expect_moments(laws[i], values);
        free(values);
    }
}

Test(draws, normals_that_share_a_counter_are_independent) {
    double *values = draw_many(best_set(), VM_DRAW_NORMAL, 0, 0, DRAWS);
    double quadrants[4] = {0};
    double squares = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        double other = values[i ^ 16];
        quadrants[2 * (values[i] > 0) + (other > 0)] += i & 16 ? 0 : 2. / DRAWS;
        squares += (values[i] * values[i] - 1) * (other * other - 1) / DRAWS;
    }
    for (int k = 0; k < 4; k++)
        cr_expect_float_eq(quadrants[k], 0.25, 0.004);
    cr_expect_float_eq(squares, 0, 0.02);
    free(values);
}

Test(draws, edges_of_the_parameters, .timeout = 60) {
    static const struct {
        law of;
        double value;
    } cases[] = {{{VM_DRAW_POISSON, 0, 0}, 0},
                 {{VM_DRAW_POISSON, -1e-300, 0}, NAN},
                 {{VM_DRAW_POISSON, INFINITY, 0}, NAN},
                 {{VM_DRAW_POISSON, NAN, 0}, NAN},
                 {{VM_DRAW_POISSON, 1.7e308, 0}, 1.7e308},
                 {{VM_DRAW_GAMMA, 0, 0}, NAN},
                 {{VM_DRAW_GAMMA, INFINITY, 0}, NAN},
                 {{VM_DRAW_GAMMA, 1e-310, 0}, 0},
                 {{VM_DRAW_GAMMA, 1.7e308, 0}, 1.7e308},
                 {{VM_DRAW_BINOMIAL, 0, 0.5}, 0},
                 {{VM_DRAW_BINOMIAL, 90, 0}, 0},
                 {{VM_DRAW_BINOMIAL, 90, 1}, 90},
                 {{VM_DRAW_BINOMIAL, 2.5, 0.5}, NAN},
                 {{VM_DRAW_BINOMIAL, -1, 0.5}, NAN},
                 {{VM_DRAW_BINOMIAL, 5, 1.1}, NAN},
                 {{VM_DRAW_BINOMIAL, 5, NAN}, NAN},
                 {{VM_DRAW_BINOMIAL, 1.7e308, 0.5}, 0.85e308}};
    for (size_t i = 0; i < VM_COUNT(cases); i++) {
        double *values = draw_many(best_set(), cases[i].of.op, cases[i].of.a, cases[i].of.b, 200);
        bool same = true;
        for (size_t k = 0; k < 200; k++)
            same &= same_bits(values[k], cases[i].value);
        cr_expect(same, "case %zu", i);
        free(values);
    }
}
