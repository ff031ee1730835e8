/* exp, log, sin and cos, which the samplers use too, each within about one unit in the last place. They are
 * Taylor series on a reduced range. A lane's result never depends on the branch that its neighbours force. */
#ifndef VM_KERNELS_SIMD_ELEMENTARY_H
#define VM_KERNELS_SIMD_ELEMENTARY_H

#include "kernels/simd/lanes.h"

#include <float.h>

/* Adding this rounds a small number to a whole one, and leaves that in the lowest bits. */
#define ROUNDER 0x1.8p52
/* The high part is short enough for its product with any exponent to be exact. */
#define LN2_HIGH 0x1.62e42fefa38p-1
#define LN2_LOW 0x1.ef35793c7673p-45
#define MANTISSA_BITS 52
#define ABOVE_MINUS_ONE (-1 + DBL_EPSILON / 2)

/* The unrounded sum of a leading part and a small rest. */
typedef struct double_double {
    lanes high, low;
} double_double;

/* For a `size` that is not negative, or has that sign already. */
INLINE lanes with_sign_of(lanes x, lanes size) {
    return from_bits(to_bits(size) | (to_bits(x) & UINT64_C(1) << 63));
}

/* Even and odd terms make two chains, which halves the wait. There are at least two terms. */
INLINE lanes polynomial(lanes x, const double *terms, size_t count) {
    lanes square = x * x;
    lanes chains[2];
    chains[(count - 1) % 2] = splat(terms[count - 1]);
    chains[count % 2] = splat(terms[count - 2]);
    UNROLLED for (size_t k = count - 2; k > 0; k--) chains[(k - 1) % 2] =
        fused(chains[(k - 1) % 2], square, splat(terms[k - 1]));
    return fused(chains[1], x, chains[0]);
}

/* exp(x) is the result times 2^n, where `power` gets n, shifted to the place of an exponent. */
INLINE lanes exp_parts(lanes x, words *power) {
    static const double terms[] = {1. / 2,       1. / 6,        1. / 24,        1. / 120,
                                   1. / 720,     1. / 5040,     1. / 40320,     1. / 362880,
                                   1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800};
    lanes rounded = fused(x, splat(M_LOG2E), splat(ROUNDER));
    lanes n = rounded - ROUNDER;
    lanes r = fused(n, splat(-LN2_LOW), fused(n, splat(-LN2_HIGH), x));
    *power = to_bits(rounded) << MANTISSA_BITS;
    return fused(fused(polynomial(r, terms, VM_COUNT(terms)), r, splat(1)), r, splat(1));
}

/* Subnormal results are put together as integers: arithmetic that gives one takes a hundred times as long. */
INLINE lanes exp_of_any(lanes x) {
    const uint64_t unit = UINT64_C(1) << MANTISSA_BITS;
    mask vanishes = less(x, splat(-746));
    if (all(vanishes)) /* as for most cells with narrow tuning curves */
        return splat(0);
    words power;
    lanes fraction =
        exp_parts(choose(within(x, -746, 710), x, choose(vanishes, splat(-746), splat(710))), &power);
    words bits = to_bits(fraction) + power;
    lanes in_least_normals = from_bits(bits + 1022 * unit);
    lanes subnormal = from_bits(to_bits(in_least_normals + 1) - to_bits(splat(1)));
    mask negative = less(x, splat(0));
    lanes low = choose(less(in_least_normals, splat(1)), subnormal, from_bits(bits));
    lanes half = from_bits(bits - unit);
    return choose(negative, low, choose(equal(x, x), half + half, x));
}

/* For |x| <= 708. */
INLINE lanes exp_of_moderate(lanes x) {
    words power;
    lanes fraction = exp_parts(x, &power);
    return from_bits(to_bits(fraction) + power);
}

INLINE lanes exponential(lanes x) {
    return all(at_most(absolute(x), splat(708))) ? exp_of_moderate(x) : exp_of_any(x);
}

/* (atanh(s)/s - 1)/s^2 as a function of s^2, for |s| < 0.18. */
INLINE lanes atanh_series(lanes square) {
    static const double terms[] = {1. / 3,  1. / 5,  1. / 7,  1. / 9,  1. / 11,
                                   1. / 13, 1. / 15, 1. / 17, 1. / 19, 1. / 21};
    return polynomial(square, terms, VM_COUNT(terms));
}

/* The f and n for which a positive normal x/2^shift is (1 + f) 2^n, with 1 + f within a factor sqrt(2) of 1.
 */
INLINE lanes mantissa_less_one(lanes x, lanes shift, lanes *n) {
    words least = to_bits(splat(M_SQRT1_2));
    words moved = to_bits(x) + (to_bits(splat(1)) - least);
    *n = from_bits(moved >> MANTISSA_BITS | to_bits(splat(ROUNDER))) - (shift + (ROUNDER + 1023));
    return from_bits((moved & ((UINT64_C(1) << MANTISSA_BITS) - 1)) + least) - 1;
}

/* n*LN2_HIGH + log(1 + f) + tail, through log(1 + f) = 2 atanh(f/(2 + f)). */
INLINE lanes log_of_parts(lanes n, lanes f, lanes tail) {
    lanes s = f / (f + 2);
    lanes square = s * s;
    lanes half_f2 = 0.5 * f * f;
    lanes small = fused(s, fused(square + square, atanh_series(square), half_f2), tail);
    return fused(n, splat(LN2_HIGH), f - (half_f2 - small));
}

/* log(x/2^shift) for a positive normal x. */
INLINE lanes log_of_normal(lanes x, lanes shift) {
    lanes n;
    lanes f = mantissa_less_one(x, shift, &n);
    return log_of_parts(n, f, n * LN2_LOW);
}

/* For a finite x above -1. The tail makes up for the rounding of 1 + x. */
INLINE lanes log1p_of_moderate(lanes x) {
    lanes sum = 1 + x;
    lanes n;
    lanes f = mantissa_less_one(sum, splat(0), &n);
    return with_sign_of(x, log_of_parts(n, f, fused(n, splat(LN2_LOW), (x - (sum - 1)) / sum)));
}

INLINE lanes logarithm(lanes x) {
    if (all(within(x, DBL_MIN, DBL_MAX)))
        return log_of_normal(x, splat(0));
    /* A subnormal number's bits, read as a whole number, are 2^1074 times its value. */
    mask tiny = less(x, splat(DBL_MIN));
    lanes whole = from_bits(to_bits(x) | to_bits(splat(0x1p52))) - 0x1p52;
    lanes result = log_of_normal(choose(tiny, whole, x), choose(tiny, splat(1074), splat(0)));
    lanes not_positive = choose(nonzero(x), splat(NAN), splat(-INFINITY));
    return choose(less(splat(0), x), choose(is_finite(x), result, x), not_positive);
}

INLINE lanes log_one_plus(lanes x) {
    mask moderate = within(x, ABOVE_MINUS_ONE, DBL_MAX);
    lanes result = log1p_of_moderate(x);
    return all(moderate) ? result : choose(moderate, result, logarithm(1 + x));
}

/* (sin(x)/x - 1)/x^2 and (cos(x) - 1)/x^2 as functions of x^2, for |x| <= pi/4. */
INLINE lanes sine_series(lanes square) {
    static const double terms[] = {1. / 120,        -1. / 5040,          1. / 362880,         -1. / 39916800,
                                   1. / 6227020800, -1. / 1307674368000, 1. / 355687428096000};
    return fused(polynomial(square, terms, VM_COUNT(terms)), square, splat(-1. / 6));
}

INLINE lanes cosine_series(lanes square) {
    static const double terms[] = {1. / 24,        -1. / 720,         1. / 40320,         -1. / 3628800,
                                   1. / 479001600, -1. / 87178291200, 1. / 20922789888000};
    return fused(polynomial(square, terms, VM_COUNT(terms)), square, splat(-0.5));
}

/* x less the nearest multiple of pi/2, whose number is in the lowest bits of `quadrant`. For |x| <= 1e9. */
INLINE double_double reduce_by_half_pi(lanes x, words *quadrant) {
    const double half_pi[] = {M_PI_2, 0x1.1a62633145c07p-54, -0x1.f1976b7ed8fbcp-110};
    lanes rounded = fused(x, splat(M_2_PI), splat(ROUNDER));
    lanes minus_n = ROUNDER - rounded;
    lanes rough = fused(minus_n, splat(half_pi[0]), x);
    lanes r = fused(minus_n, splat(half_pi[1]), rough);
    *quadrant = to_bits(rounded);
    return (double_double){r,
                           fused(minus_n, splat(half_pi[2]), fused(minus_n, splat(half_pi[1]), rough - r))};
}

/* sin(x + quarters*pi/2), for |x| <= 1e9. */
INLINE lanes sine_of_moderate(lanes x, unsigned quarters) {
    words quadrant;
    double_double r = reduce_by_half_pi(x, &quadrant);
    lanes square = r.high * r.high;
    lanes sine = r.high + fused(r.high * square, sine_series(square), r.low);
    lanes cosine = 1 + fused(square, cosine_series(square), -r.high * r.low);
    quadrant += quarters;
    return from_bits(to_bits(choose(is_odd(quadrant), cosine, sine)) ^ (quadrant >> 1 << 63));
}

/* log(x!) less Stirling's formula for it, for x >= 16. */
INLINE lanes stirling_series(lanes x) {
    static const double terms[] = {1. / 12, -1. / 360, 1. / 1260, -1. / 1680, 1. / 1188, -691. / 360360};
    lanes inverse = 1 / x;
    return inverse * polynomial(inverse * inverse, terms, VM_COUNT(terms));
}

#endif
