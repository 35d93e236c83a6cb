/* Inline readers of bbspline's baked curves and surfaces. This file stands alone, in C99 or C++.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 *     bbs_baked_f64 reader = bbs_baked_open_f64(block);
 *     double point[4], derivative[4];
 *     bbs_baked_curve_at_f64(&reader, u, point, derivative);
 *
 * Each name has an _f32 twin. Every output has FOUR scalars, and those beyond the spline's dimension are 0. Any
 * derivative may be NULL. A parameter outside the domain is clamped, or wraps if the spline is periodic. At a knot,
 * the span on the right answers. Nothing is checked: give a stored block to bbs_baked_check_f64 first.
 *
 * A reader remembers its last piece, so keep it in a local variable, one for each thread. Threads can share a block. */
#ifndef BBS_BAKED_REAL
#ifndef BBSPLINE_BAKED_H
#define BBSPLINE_BAKED_H

#include <math.h>
#include <stddef.h>

#if defined(__GNUC__)
#define BBS_BAKED_INLINE static inline __attribute__((always_inline, unused))
#elif defined(_MSC_VER)
#define BBS_BAKED_INLINE static __forceinline
#else
#define BBS_BAKED_INLINE static inline
#endif
#define BBS_BAKED_EACH for (int k = 0; k < 4; k++)

#define BBS_BAKED_REAL double
#define BBS_BAKED(name) name##_f64
#define BBS_BAKED_FLOOR floor
#include "baked.h"

#define BBS_BAKED_REAL float
#define BBS_BAKED(name) name##_f32
#define BBS_BAKED_FLOOR floorf
#include "baked.h"

#undef BBS_BAKED_EACH
#undef BBS_BAKED_INLINE
#endif
#else

/* One direction of a reader. An interval is its least and its greatest parameter, its centre and its scale. */
typedef struct {
    const BBS_BAKED_REAL *wrap, *intervals, *interval;
    size_t degree, count, stride, offset;
} BBS_BAKED(bbs_baked_axis);

typedef struct {
    BBS_BAKED(bbs_baked_axis) u, v;
    const BBS_BAKED_REAL *origin, *coefficients;
    int is_rational;
} BBS_BAKED(bbs_baked);

/* The block must outlive the reader. */
BBS_BAKED_INLINE BBS_BAKED(bbs_baked) BBS_BAKED(bbs_baked_open)(const BBS_BAKED_REAL *block) {
    BBS_BAKED(bbs_baked) r;
    r.is_rational = (int)block[6];
    r.u.degree = (size_t)(int)block[8], r.v.degree = (size_t)(int)block[9];
    r.u.count = (size_t)(int)block[10], r.v.count = (size_t)(int)block[11];
    r.u.wrap = block + 12, r.v.wrap = block + 14, r.origin = block + 16;
    r.u.interval = r.u.intervals = block + 20;
    r.v.interval = r.v.intervals = r.u.intervals + 4 * r.u.count;
    r.coefficients = r.v.intervals + 4 * r.v.count;
    r.v.stride = 4 * (r.u.degree + 1) * (r.v.degree + 1), r.u.stride = r.v.stride * r.v.count;
    r.u.offset = r.v.offset = 0;
    return r;
}

/* Moves to the piece that holds t, and gives t in that piece's own terms. */
BBS_BAKED_INLINE BBS_BAKED_REAL BBS_BAKED(bbs_baked_seek)(BBS_BAKED(bbs_baked_axis) *axis, BBS_BAKED_REAL t) {
    if (t < axis->interval[0] || t > axis->interval[1]) {
        const BBS_BAKED_REAL low = axis->intervals[0], high = axis->intervals[4 * axis->count - 3];
        size_t piece = 0;
        if (t < low || t > high) {
            if (axis->wrap[1] > 0) t -= axis->wrap[1] * BBS_BAKED_FLOOR((t - axis->wrap[0]) / axis->wrap[1]);
            t = t < low ? low : t > high ? high : t;
        }
        for (size_t left = axis->count; left > 1; left -= left / 2) {
            piece = t >= axis->intervals[4 * (piece + left / 2)] ? piece + left / 2 : piece;
        }
        axis->interval = axis->intervals + 4 * piece;
        axis->offset = piece * axis->stride;
    }
    return (t - axis->interval[2]) * axis->interval[3];
}

/* sum = sum * x + term */
BBS_BAKED_INLINE void BBS_BAKED(bbs_baked_step)(BBS_BAKED_REAL *sum, BBS_BAKED_REAL x, const BBS_BAKED_REAL *term) {
    BBS_BAKED_EACH sum[k] = sum[k] * x + term[k];
}

/* Horner's rule, for a value and its slope. */
BBS_BAKED_INLINE void BBS_BAKED(bbs_baked_horner)(const BBS_BAKED_REAL *terms, size_t degree, BBS_BAKED_REAL x,
                                                  BBS_BAKED_REAL *value, BBS_BAKED_REAL *slope) {
    /* Most splines are cubic. */
    if (degree == 3) {
        BBS_BAKED_EACH value[k] = slope[k] = terms[12 + k];
        BBS_BAKED(bbs_baked_step)(value, x, terms + 8), BBS_BAKED(bbs_baked_step)(slope, x, value);
        BBS_BAKED(bbs_baked_step)(value, x, terms + 4), BBS_BAKED(bbs_baked_step)(slope, x, value);
        BBS_BAKED(bbs_baked_step)(value, x, terms);
        return;
    }
    BBS_BAKED_EACH value[k] = terms[4 * degree + (size_t)k], slope[k] = 0;
    while (degree--) BBS_BAKED(bbs_baked_step)(slope, x, value), BBS_BAKED(bbs_baked_step)(value, x, terms + 4 * degree);
}

/* Writes a derivative from its slope. A rational spline's point has been divided by its weight. */
BBS_BAKED_INLINE void BBS_BAKED(bbs_baked_slope)(int is_rational, const BBS_BAKED_REAL *point, BBS_BAKED_REAL weight,
                                                 BBS_BAKED_REAL *slope, BBS_BAKED_REAL scale, BBS_BAKED_REAL *out) {
    const BBS_BAKED_REAL change = slope[3];
    if (!out) return;
    if (is_rational) {
        BBS_BAKED_EACH slope[k] -= point[k] * change;
        scale /= weight;
    }
    BBS_BAKED_EACH out[k] = slope[k] * scale;
}

BBS_BAKED_INLINE void BBS_BAKED(bbs_baked_curve_at)(BBS_BAKED(bbs_baked) *curve, BBS_BAKED_REAL u, BBS_BAKED_REAL *point,
                                                    BBS_BAKED_REAL *derivative) {
    BBS_BAKED_REAL value[4], slope[4];
    const BBS_BAKED_REAL x = BBS_BAKED(bbs_baked_seek)(&curve->u, u);
    BBS_BAKED(bbs_baked_horner)(curve->coefficients + curve->u.offset, curve->u.degree, x, value, slope);
    const BBS_BAKED_REAL weight = value[3];
    if (curve->is_rational) BBS_BAKED_EACH value[k] /= weight;
    BBS_BAKED(bbs_baked_slope)(curve->is_rational, value, weight, slope, curve->u.interval[3], derivative);
    if (curve->is_rational) BBS_BAKED_EACH value[k] += curve->origin[k];
    BBS_BAKED_EACH point[k] = value[k];
}

BBS_BAKED_INLINE void BBS_BAKED(bbs_baked_surface_at)(BBS_BAKED(bbs_baked) *surface, BBS_BAKED_REAL u, BBS_BAKED_REAL v,
                                                      BBS_BAKED_REAL *point, BBS_BAKED_REAL *by_u, BBS_BAKED_REAL *by_v) {
    BBS_BAKED_REAL value[4], slope_u[4] = {0}, slope_v[4], row[4], row_slope[4];
    const BBS_BAKED_REAL x = BBS_BAKED(bbs_baked_seek)(&surface->u, u), y = BBS_BAKED(bbs_baked_seek)(&surface->v, v);
    const BBS_BAKED_REAL *terms = surface->coefficients + surface->u.offset + surface->v.offset;
    const size_t width = 4 * (surface->v.degree + 1);
    size_t power = surface->u.degree;
    BBS_BAKED(bbs_baked_horner)(terms + width * power, surface->v.degree, y, value, slope_v);
    while (power--) {
        BBS_BAKED(bbs_baked_horner)(terms + width * power, surface->v.degree, y, row, row_slope);
        BBS_BAKED(bbs_baked_step)(slope_u, x, value), BBS_BAKED(bbs_baked_step)(value, x, row);
        BBS_BAKED(bbs_baked_step)(slope_v, x, row_slope);
    }
    const BBS_BAKED_REAL weight = value[3];
    if (surface->is_rational) BBS_BAKED_EACH value[k] /= weight;
    BBS_BAKED(bbs_baked_slope)(surface->is_rational, value, weight, slope_u, surface->u.interval[3], by_u);
    BBS_BAKED(bbs_baked_slope)(surface->is_rational, value, weight, slope_v, surface->v.interval[3], by_v);
    if (surface->is_rational) BBS_BAKED_EACH value[k] += surface->origin[k];
    BBS_BAKED_EACH point[k] = value[k];
}

#undef BBS_BAKED_FLOOR
#undef BBS_BAKED
#undef BBS_BAKED_REAL
#endif
