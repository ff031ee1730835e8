/* The ops from VM_EXP to VM_ATAN2 that work on whole registers. Most have a branch-free form for the usual
 * range of their argument, and another for the rest. There, SLEEF's `cinz` functions give the same bits on
 * every processor, but slowly. A lane's own argument chooses its form, so no result depends on its
 * neighbours. */
#ifndef VM_KERNELS_SIMD_FUNCTIONS_H
#define VM_KERNELS_SIMD_FUNCTIONS_H

#include "kernels/simd/angles.h"
#include "kernels/simd/erf.h"
#include "kernels/simd/quantile.h"

/* sinh(|x|) and cosh(x) beyond 708, which overflow a little later than exp does. */
INLINE lanes hyperbolic_of_huge(lanes x) {
    lanes size = exponential(absolute(x) - 2 * LN2_HIGH); /* exp(|x|)/4, but for the rest of ln 2 */
    return 2 * fused(minimum(size, splat(DBL_MAX)), splat(-2 * LN2_LOW), size);
}

INLINE lanes erfc_of_huge(lanes x) {
    mask vanishes = less(splat(28), x);
    if (all(either(vanishes, at_most(x, splat(ERFC_LIMIT)))))
        return splat(0);
    return choose(vanishes, splat(0), SLEEF(erfc, u15)(x));
}

INLINE lanes power(lanes x, lanes y) {
    mask done;
    lanes result = power_of_moderate(x, y, &done);
    if (all(done))
        return result;
    /* Rectified values make 0 a common base. SLEEF's first power overflows just short of the largest double.
     */
    mask is_zero = unless(equal(x, splat(0)), is_odd(to_bits(x) >> 63));
    mask is_base = unless(either(equal(y, splat(1)), both(is_zero, less(splat(0), y))), done);
    result = choose(is_base, x, result);
    done = either(done, is_base);
    return all(done) ? result : choose(done, result, SLEEF(pow, u10)(x, y));
}

INLINE lanes angle(lanes y, lanes x) {
    mask moderate = within(absolute(x) + absolute(y), DBL_MIN, 1e307);
    lanes result = angle_of_moderate(y, x);
    return all(moderate) ? result : choose(moderate, result, SLEEF(atan2, u10)(y, x));
}

/* Counts, which are the usual arguments, never need SLEEF's much slower function. */
INLINE lanes log_gamma(lanes x) {
    static const double log_factorials[] = {0.0,
                                            0.0,
                                            0.6931471805599453,
                                            1.791759469228055,
                                            3.1780538303479458,
                                            4.787491742782046,
                                            6.579251212010101,
                                            8.525161361065415,
                                            10.60460290274525,
                                            12.801827480081469,
                                            15.104412573075516,
                                            17.502307845873887,
                                            19.987214495661885,
                                            22.552163853123425,
                                            25.19122118273868,
                                            27.89927138384089};
    const double half_log_two_pi = 0.91893853320467274;
    mask listed = both(within(x, 1, 16), equal(x, round_down(x)));
    lanes result = look_up(log_factorials, to_bits(x + (ROUNDER - 1)));
    if (all(listed))
        return result;
    mask large = within(x, 16, DBL_MAX);
    lanes y = choose(large, x, splat(16));
    lanes stirling =
        fused(y - 0.5, log_of_normal(y, splat(0)) - 1, stirling_series(y) + (half_log_two_pi - 0.5));
    result = choose(listed, result, stirling);
    mask done = either(listed, large);
    return all(done) ? result : choose(done, result, SLEEF(lgamma, u10)(x));
}

/* Each op with a usual range: the ends of that range, its value for an x within it, and for any other x. */
#define VM_RANGED_FUNCTIONS(RANGED)                                                                          \
    RANGED(VM_EXP, -708, 708, exp_of_moderate(x), exp_of_any(x))                                             \
    RANGED(VM_EXPM1, -708, 708, expm1_of_moderate(x), exp_of_any(x) - 1)                                     \
    RANGED(VM_EXPREL, -708, 708, exprel_of_moderate(x), (exp_of_any(x) - 1) / x)                             \
    RANGED(VM_LOG, DBL_MIN, DBL_MAX, log_of_normal(x, splat(0)), logarithm(x))                               \
    RANGED(VM_LOG1P, ABOVE_MINUS_ONE, DBL_MAX, log1p_of_moderate(x), logarithm(1 + x))                       \
    RANGED(VM_LOG10, DBL_MIN, DBL_MAX, log10_of_normal(x), SLEEF(log10, u10)(x))                             \
    RANGED(VM_SIN, -1e9, 1e9, choose(nonzero(x), sine_of_moderate(x, 0), x), SLEEF(sin, u10)(x))             \
    RANGED(VM_COS, -1e9, 1e9, sine_of_moderate(x, 1), SLEEF(cos, u10)(x))                                    \
    RANGED(VM_TAN, -1e9, 1e9, tangent_of_moderate(x), SLEEF(tan, u10)(x))                                    \
    RANGED(VM_ASIN, -1, 1, arcsine(x), splat(NAN))                                                           \
    RANGED(VM_ACOS, -1, 1, arccosine(x), splat(NAN))                                                         \
    RANGED(VM_ATAN, -INFINITY, INFINITY, angle_of_moderate(x, splat(1)), x)                                  \
    RANGED(VM_SINH, -708, 708, with_sign_of(x, hyperbolic_of_moderate(x, -1)),                               \
           with_sign_of(x, hyperbolic_of_huge(x)))                                                           \
    RANGED(VM_COSH, -708, 708, hyperbolic_of_moderate(x, 1), hyperbolic_of_huge(x))                          \
    RANGED(VM_TANH, -INFINITY, INFINITY, hyperbolic_tangent(x), x)                                           \
    RANGED(VM_ERF, -INFINITY, INFINITY, error_function(x), x)                                                \
    RANGED(VM_ERFC, -INFINITY, ERFC_LIMIT, erfc_of_moderate(x), erfc_of_huge(x))

#define DEFINE_RANGED(op, low, high, usual, other)                                                           \
    INLINE lanes usual_##op(lanes x) {                                                                       \
        return usual;                                                                                        \
    }                                                                                                        \
    static inline lanes any_##op(lanes x) {                                                                  \
        mask is_usual = within(x, low, high);                                                                \
        if (!any(is_usual))                                                                                  \
            return other;                                                                                    \
        lanes result = usual_##op(x);                                                                        \
        return all(is_usual) ? result : choose(is_usual, result, other);                                     \
    }
VM_RANGED_FUNCTIONS(DEFINE_RANGED)

/* Each other op, and its value for the arguments A and B. */
#define VM_OTHER_FUNCTIONS(FUNCTION)                                                                         \
    FUNCTION(VM_LOG_GAMMA, log_gamma(A))                                                                     \
    FUNCTION(VM_NORMAL_QUANTILE, normal_quantile(A))                                                         \
    FUNCTION(VM_POWER, power(A, B))                                                                          \
    FUNCTION(VM_ATAN2, angle(A, B))

#endif
