/* expm1, the hyperbolic functions, log10 and powers, for the usual range of their arguments. Each reduces its
 * argument by multiples of ln 2, sums a series, and keeps an exact leading part apart from a small rest until
 * the last addition. */
#ifndef VM_KERNELS_SIMD_EXPONENTIALS_H
#define VM_KERNELS_SIMD_EXPONENTIALS_H

#include "kernels/simd/elementary.h"

/* A number that is n ln 2 + rest, with |rest| < 0.347 and `scale` = 2^n. */
typedef struct reduced {
    lanes scale;
    double_double rest;
} reduced;

INLINE reduced reduce_by_ln2(lanes x) {
    lanes rounded = fused(x, splat(M_LOG2E), splat(ROUNDER + 1023));
    lanes n = rounded - (ROUNDER + 1023);
    return (reduced){from_bits(to_bits(rounded) << MANTISSA_BITS),
                     {fused(n, splat(-LN2_HIGH), x), n * -LN2_LOW}};
}

/* A Chebyshev fit of (expm1(r) - r)/r^2 for |r| < 0.3466. */
INLINE lanes expm1_series(lanes r) {
    static const double terms[] = {0.5,
                                   0.1666666666666667,
                                   0.04166666666666667,
                                   0.008333333333326136,
                                   0.001388888888888375,
                                   0.00019841269874815834,
                                   2.480158732554432e-05,
                                   2.7557255406285044e-06,
                                   2.7557273647451087e-07,
                                   2.5105214474751413e-08,
                                   2.0914685161418067e-09};
    return polynomial(r, terms, VM_COUNT(terms));
}

/* expm1(r) less the high part of r. */
INLINE lanes expm1_tail(double_double rest) {
    lanes r = rest.high + rest.low;
    return fused(r * r, expm1_series(r), rest.low);
}

/* For |x| <= 708. */
INLINE lanes expm1_of_moderate(lanes x) {
    reduced y = reduce_by_ln2(x);
    return with_sign_of(x, fused(y.scale, expm1_tail(y.rest), fused(y.scale, y.rest.high, y.scale - 1)));
}

/* Up to here no multiple of ln 2 is taken out, and expm1(x)/x needs no division. */
#define EXPREL_SMALL 0.3465

INLINE lanes exprel_of_small(lanes x) {
    return fused(x, expm1_series(x), splat(1));
}

/* For |x| <= 708. A small x is its own rest, so it gets the bits of exprel_of_small. */
INLINE lanes exprel_of_moderate(lanes x) {
    reduced y = reduce_by_ln2(x);
    lanes r = y.rest.high + y.rest.low;
    lanes series = expm1_series(r);
    lanes change = fused(y.scale, fused(r * r, series, y.rest.low), fused(y.scale, y.rest.high, y.scale - 1));
    return choose(at_most(absolute(x), splat(EXPREL_SMALL)), fused(r, series, splat(1)), change / x);
}

/* e/(e + 2) with e = expm1(2|x|), corrected once by the remainder of the division. For any x. */
INLINE lanes hyperbolic_tangent(lanes x) {
    lanes size = -larger(splat(-20), -absolute(x));
    reduced y = reduce_by_ln2(size + size);
    lanes high = fused(y.scale, y.rest.high, y.scale - 1);
    lanes low = y.scale * expm1_tail(y.rest);
    lanes e = high + low;
    lanes rough = e / (e + 2);
    /* This is 2/(e + 2). Near 1 too few of its digits are left, and no correction is needed. */
    lanes gap = choose(less(e, splat(1e9)), 1 - rough, splat(0));
    lanes remainder = fused(low, gap, fused(-rough, high, fused(splat(-2), rough, high)));
    return with_sign_of(x, fused(remainder, 0.5 * gap, rough));
}

/* (exp(|x|) + sign*exp(-|x|))/2 by the addition theorems, for |x| <= 708. */
INLINE lanes hyperbolic_of_moderate(lanes x, double sign) {
    static const double even[] = {1. / 2, 1. / 24, 1. / 720, 1. / 40320, 1. / 3628800, 1. / 479001600};
    static const double odd[] = {1. / 6, 1. / 120, 1. / 5040, 1. / 362880, 1. / 39916800, 1. / 6227020800};
    reduced y = reduce_by_ln2(absolute(x));
    lanes inverse = from_bits(to_bits(splat(1)) + to_bits(splat(0.5)) - to_bits(y.scale)); /* 1/(2 scale) */
    lanes own = fused(y.scale, splat(0.5), sign * inverse);
    lanes other = fused(y.scale, splat(0.5), -sign * inverse);
    lanes r = y.rest.high + y.rest.low;
    lanes square = r * r;
    lanes sine_tail = fused(r * square, polynomial(square, odd, VM_COUNT(odd)), y.rest.low);
    lanes tail = fused(own * square, polynomial(square, even, VM_COUNT(even)), other * sine_tail);
    return fused(other, y.rest.high, own) + tail;
}

INLINE double_double exact_product(lanes a, lanes b) {
    lanes high = a * b;
    return (double_double){high, fused(a, b, -high)};
}

/* For an `a` that is 0, or whose exponent is at least that of `b` (Dekker, 1971). */
INLINE double_double exact_sum(lanes a, lanes b) {
    lanes high = a + b;
    return (double_double){high, (a - high) + b};
}

/* exp(x + tail) over `scale`, for |x| <= 708 and a tail that is far smaller than 1. */
INLINE double_double exp_extended(lanes x, lanes tail, lanes *scale) {
    reduced y = reduce_by_ln2(x);
    y.rest.low += tail;
    double_double sum = exact_sum(splat(1), y.rest.high);
    *scale = y.scale;
    return (double_double){sum.high, sum.low + expm1_tail(y.rest)};
}

/* The logarithm of a positive normal number to 63 bits, through log(1 + f) = 2 atanh(s), s = f/(2 + f). */
INLINE double_double log_extended(lanes x) {
    static const double terms[] = {2. / 5,  2. / 7,  2. / 9,  2. / 11, 2. / 13,
                                   2. / 15, 2. / 17, 2. / 19, 2. / 21, 2. / 23};
    const double two_thirds[] = {2. / 3, 0x1.5555555555555p-55};
    lanes n;
    lanes f = mantissa_less_one(x, splat(0), &n);
    lanes s = f / (f + 2);
    lanes square = s * s;
    /* What the rounding of s takes from the result: the remainder, times the slope 1/(1 + s). */
    lanes lost = fused(-s, f, fused(splat(-2), s, f)) * ((1 - s) * (1 + square));
    double_double cube = exact_product(square, s);
    cube.low = fused(fused(s, s, -square), s, cube.low);
    lanes series = polynomial(square, terms, VM_COUNT(terms));
    lanes factor = fused(square, series, splat(two_thirds[0]));
    lanes factor_low = fused(square, series, two_thirds[0] - factor) + two_thirds[1];
    double_double tail = exact_product(cube.high, factor);
    tail.low = fused(cube.high, factor_low, fused(cube.low, factor, tail.low));
    double_double lead = exact_sum(n * LN2_HIGH, s + s);
    double_double sum = exact_sum(lead.high, tail.high);
    return (double_double){sum.high, (lead.low + sum.low) + (fused(n, splat(LN2_LOW), lost) + tail.low)};
}

INLINE lanes log10_of_normal(lanes x) {
    const double log10_e[] = {M_LOG10E, 0x1.95355baaafad3p-57};
    double_double y = log_extended(x);
    return fused(y.high, splat(log10_e[0]), fused(y.low, splat(log10_e[0]), y.high * log10_e[1]));
}

/* exp(y log x). It is right in the lanes of `valid`, and exact there where the power is a double. */
INLINE lanes power_of_moderate(lanes x, lanes y, mask *valid) {
    double_double log_x = log_extended(x);
    double_double exponent = exact_product(y, log_x.high);
    *valid = both(within(x, DBL_MIN, DBL_MAX), at_most(absolute(exponent.high), splat(708)));
    lanes scale;
    double_double result = exp_extended(exponent.high, fused(y, log_x.low, exponent.low), &scale);
    return (result.high + result.low) * scale;
}

#endif
