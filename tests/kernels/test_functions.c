/* Arithmetic and elementary functions against C's, and every op on every instruction set. */
#include "kernels/harness.h"

#include <float.h>

static const double edges[] = {0,       -0.,     1,        -1,       0.5,       2,      -2,      3,
                               16,      17,      -2.5,     1e-20,    1e9,       -1e10,  1e15,    1e300,
                               709.7,   710,     -708.2,   -720,     -745.1,    -745.2, DBL_MIN, DBL_TRUE_MIN,
                               -1e-310, DBL_MAX, -DBL_MAX, INFINITY, -INFINITY, NAN};
enum { EDGES = VM_COUNT(edges), EDGE_PAIRS = EDGES * EDGES };

static double ulps_off(double value, long double exact) {
    double rounded = (double)exact;
    if (!isfinite(rounded) || !isfinite(value) || exact == 0)
        return same_bits(value, rounded) ? 0 : INFINITY;
    return (double)(fabsl(value - exact) / fmaxl(ldexpl(1, ilogbl(exact) - 52), DBL_TRUE_MIN));
}

typedef struct function {
    vm_op op;
    long double (*exact)(long double);
    double low, high, ulps;
} function;

/* It overflows where expm1 does. */
static long double exprel(long double x) {
    return x == 0 ? 1 : (isinf((double)expm1l(x)) ? INFINITY : expm1l(x)) / x;
}

static const function functions[] = {{VM_SQRT, sqrtl, 0, 10, 0.501}, {VM_FLOOR, floorl, -9, 9, 0},
                                     {VM_ABS, fabsl, -1, 1, 0},      {VM_EXP, expl, -750, 712, 1.1},
                                     {VM_EXP, expl, -2, 2, 1.1},     {VM_EXP, expl, -710, -707, 1.1},
                                     {VM_EXPM1, expm1l, -2, 2, 2},   {VM_EXPM1, expm1l, -50, 712, 2},
                                     {VM_LOG, logl, 0, 3, 1},        {VM_LOG, logl, 0, 1e-308, 1},
                                     {VM_LOG1P, log1pl, -1, 3, 2},   {VM_LOG1P, log1pl, -1e-15, 1e-15, 2},
                                     {VM_LOG10, log10l, 0, 30, 1},   {VM_SIN, sinl, -20, 20, 1.1},
                                     {VM_SIN, sinl, -2e9, 2e9, 1.1}, {VM_COS, cosl, -20, 20, 1.1},
                                     {VM_COS, cosl, -2e9, 2e9, 1.1}, {VM_TAN, tanl, -20, 20, 2},
                                     {VM_TAN, tanl, -2e9, 2e9, 2},   {VM_ASIN, asinl, -1, 1, 2},
                                     {VM_ACOS, acosl, -1, 1, 2},     {VM_ATAN, atanl, -3, 3, 2},
                                     {VM_SINH, sinhl, -2, 2, 2},     {VM_SINH, sinhl, -712, 712, 2},
                                     {VM_COSH, coshl, -2, 2, 2},     {VM_COSH, coshl, -712, 712, 2},
                                     {VM_TANH, tanhl, -21, 21, 2},   {VM_TANH, tanhl, -2, 2, 2},
                                     {VM_ERF, erfl, -7, 7, 2},       {VM_ERFC, erfcl, -1, 2, 2},
                                     {VM_ERFC, erfcl, -6, 29, 2},    {VM_LOG_GAMMA, lgammal, 0, 100, 3},
                                     {VM_EXPREL, exprel, -1, 1, 3},  {VM_EXPREL, exprel, -750, 712, 3}};

static void expect_close(const function *f, double x) {
    double value = vm_op_apply(f->op, x, 0, 0);
    double off = ulps_off(value, f->exact(x));
    if (!(off <= f->ulps))
        cr_expect_fail("op %d of %.17g is %.17g, %g ulps off", f->op, x, value, off);
}

Test(functions, are_within_two_ulp) {
    uint64_t seed = 0;
    for (const function *f = functions; f < functions + VM_COUNT(functions); f++) {
        for (size_t i = 0; i < EDGES; i++)
            expect_close(f, edges[i]);
        for (int i = 0; i < 10000; i++)
            expect_close(f, random_between(&seed, f->low, f->high));
        for (int i = 0; i < 1000; i++)
            expect_close(f, random_double(&seed));
        for (int i = 0; i < 2000; i++)
            expect_close(f, ldexp(random_between(&seed, -1, 1), i % 130 - 65));
    }
}

Test(functions, division_by_a_scalar_is_correctly_rounded) {
    enum { COUNT = 256 };
    static double values[2][COUNT + VM_BLOCK];
    const vm_statement statements[] = {{.op = VM_LOAD_VECTOR},
                                       {.op = VM_LOAD_SCALAR, .slot = 2},
                                       {.op = VM_DIVIDE, .arguments = {0, 1}},
                                       {.op = VM_STORE, .arguments = {2}, .slot = 1}};
    uint64_t seed = 0;
    for (size_t trial = 0; trial < 3000; trial++) {
        /* Mantissas of nearly all ones are the hardest. */
        double divisor = trial < EDGES ? edges[trial]
                         : trial % 2   ? 2 - random_below(&seed, 99) * DBL_EPSILON
                                       : random_between(&seed, -9, 9);
        divisor = trial > EDGES && trial % 7 == 0 ? random_double(&seed) : divisor;
        for (size_t i = 0; i < COUNT; i++)
            values[0][i] = i % 2 ? 2 - random_below(&seed, 99) * DBL_EPSILON : random_between(&seed, -9, 9);
        values[0][random_below(&seed, COUNT)] = edges[random_below(&seed, EDGES)];
        values[0][random_below(&seed, COUNT)] = random_double(&seed);
        run_program(
            best_set(), (program){.statements = statements, .count = VM_COUNT(statements)},
            (vm_run){.slots = (double *[]){values[0], values[1], &divisor}, .rows = 1, .count = COUNT});
        for (size_t i = 0; i < COUNT; i++)
            if (!same_bits(values[1][i], values[0][i] / divisor))
                cr_assert_fail("%a / %a", values[0][i], divisor);
    }
}

Test(functions, log10_is_exact_at_powers_of_ten) {
    for (int k = -307; k <= 308; k++)
        cr_assert_eq(vm_op_apply(VM_LOG10, (double)powl(10, k), 0, 0), k, "at %d", k);
}

Test(functions, log_gamma_of_a_count_is_a_log_factorial) {
    long double exact = 0;
    for (int k = 1; k < 200; k++) {
        cr_assert_leq(ulps_off(vm_op_apply(VM_LOG_GAMMA, k, 0, 0), exact), k <= 16 ? 0.51 : 3, "at %d", k);
        exact += logl(k);
    }
}

Test(functions, power_and_atan2_follow_c) {
    uint64_t seed = 0;
    for (size_t i = 0; i < 10000; i++) {
        double a = i < EDGE_PAIRS ? edges[i / EDGES] : random_between(&seed, -1, 9);
        double b = i < EDGE_PAIRS ? edges[i % EDGES] : random_between(&seed, -40, 40);
        if (ulps_off(vm_op_apply(VM_POWER, a, b, 0), powl(a, b)) > 2)
            cr_expect_fail("pow(%g, %g) is %g", a, b, vm_op_apply(VM_POWER, a, b, 0));
        if (ulps_off(vm_op_apply(VM_ATAN2, a, b, 0), atan2l(a, b)) > 2)
            cr_expect_fail("atan2(%g, %g) is %g", a, b, vm_op_apply(VM_ATAN2, a, b, 0));
    }
}

/* An error in the logarithm grows with the exponent, up to 700 times. */
Test(functions, power_keeps_its_digits_up_to_overflow) {
    uint64_t seed = 0;
    for (int i = 0; i < 30000; i++) {
        double a = i % 3 ? 1 + ldexp(random_between(&seed, -0.5, 1), i % 2 ? 0 : -(i % 50))
                         : fabs(random_double(&seed));
        double b = random_between(&seed, -750, 715) / log(a);
        cr_assert_leq(ulps_off(vm_op_apply(VM_POWER, a, b, 0), powl(a, b)), 2, "pow(%.17g, %.17g)", a, b);
    }
}

/* Sizes and counts are written as 10^3 or 16^0.5, and must come out whole. */
Test(functions, power_is_exact_where_it_can_be) {
    for (int base = 2; base < 2000; base++) {
        double exact = 1;
        for (int k = 0; exact < 0x1p53; k++) {
            cr_assert_eq(vm_op_apply(VM_POWER, base, k, 0), exact, "%d^%d", base, k);
            if (k == 2 || k == 4)
                cr_assert_eq(vm_op_apply(VM_POWER, exact, 1.0 / k, 0), base);
            exact *= base;
        }
    }
    for (int k = -1074; k < 1024; k++)
        cr_assert_eq(vm_op_apply(VM_POWER, 2, k, 0), ldexp(1, k), "2^%d", k);
}

Test(functions, that_saturate_stay_within_their_limits) {
    for (int i = 0; i < 40000; i++) {
        cr_assert_leq(vm_op_apply(VM_TANH, i * 1e-3, 0, 0), 1);
        cr_assert_leq(vm_op_apply(VM_ERF, i * 1e-3, 0, 0), 1);
        cr_assert_geq(vm_op_apply(VM_EXPM1, i * -2e-3, 0, 0), -1);
        cr_assert_geq(vm_op_apply(VM_COSH, i * 1e-12, 0, 0), 1);
    }
}

Test(functions, arithmetic_follows_c) {
    for (size_t i = 0; i < EDGE_PAIRS; i++) {
        double a = edges[i / EDGES];
        double b = edges[i % EDGES];
        double c = -(a * b);
        double least = a == b ? (signbit(a) ? a : b) : fmin(a, b);
        double most = a == b ? (signbit(a) ? b : a) : fmax(a, b);
        const double expected[] = {[VM_COPY] = a,
                                   [VM_NEGATE] = -a,
                                   [VM_ABS] = fabs(a),
                                   [VM_SQRT] = sqrt(a),
                                   [VM_FLOOR] = floor(a),
                                   [VM_ADD] = a + b,
                                   [VM_SUBTRACT] = a - b,
                                   [VM_MULTIPLY] = a * b,
                                   [VM_DIVIDE] = a / b,
                                   [VM_MIN] = isunordered(a, b) ? NAN : least,
                                   [VM_MAX] = isunordered(a, b) ? NAN : most,
                                   [VM_LESS] = a < b,
                                   [VM_LESS_EQUAL] = a <= b,
                                   [VM_EQUAL] = a == b,
                                   [VM_NOT_EQUAL] = a != b,
                                   [VM_FMA] = fma(a, b, c),
                                   [VM_SELECT] = a != 0 ? b : c};
        for (vm_op op = VM_COPY; op <= VM_SELECT; op++)
            if (!same_bits(vm_op_apply(op, a, b, c), expected[op]))
                cr_assert_fail("op %d of %g and %g", op, a, b);
    }
}

static double mixed_argument(uint64_t *seed) {
    switch (random_below(seed, 8)) {
    case 0:
        return edges[random_below(seed, EDGES)];
    case 1:
        return random_double(seed);
    case 2:
        return random_below(seed, 40);
    case 3:
        return random_between(seed, -800, 800);
    default:
        return random_between(seed, 0, 1.5);
    }
}

static void expect_same_as_scalar(const vm_kernels *set, vm_op op, double *const *slots, size_t count) {
    run_op(set, op, VM_LOAD_VECTOR, (vm_run){.slots = slots, .rows = 1, .count = count});
    for (size_t i = 0; i < count; i++)
        if (!same_bits(slots[3][i], vm_op_apply(op, slots[0][i], slots[1][i], slots[2][i])))
            cr_assert_fail("op %d of %.17g, %.17g, %.17g on %s", op, slots[0][i], slots[1][i], slots[2][i],
                           set->name);
}

Test(functions, every_instruction_set_gives_the_same_bits) {
    enum { COUNT = 4001 };
    static double values[4][COUNT + VM_BLOCK];
    double *slots[] = {values[0], values[1], values[2], values[3]};
    uint64_t seed = 0;
    for (size_t i = 0; i < COUNT; i++) {
        values[0][i] = i < EDGE_PAIRS ? edges[i % EDGES] : mixed_argument(&seed);
        if (i > COUNT - 500) /* whole strips in the usual range take a path of their own */
            values[0][i] = random_between(&seed, i > COUNT - 250 ? 0 : -1, 1);
        values[1][i] = i < EDGE_PAIRS ? edges[i / EDGES] : mixed_argument(&seed);
        values[2][i] = mixed_argument(&seed);
    }
    for (size_t k = 0; instruction_set(k); k++)
        for (vm_op op = VM_COPY; op < VM_DRAW_UNIFORM; op++)
            if (op != VM_COLUMN_AT && op != VM_COLUMN_FIND) /* these take an address */
                expect_same_as_scalar(instruction_set(k), op, slots, COUNT);
}
