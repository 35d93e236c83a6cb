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

/* `BBS_BAKED_EACH BBS_BAKED_LANE(a) = ...` works on whole quads: as vectors where there are such, or else in a loop. */
#ifdef __GNUC__
#define BBS_BAKED_INLINE static inline __attribute__((always_inline, unused))
#define BBS_BAKED_SELDOM(condition) __builtin_expect(condition, 0)
#define BBS_BAKED_FOUR(type) __attribute__((vector_size(4 * sizeof(type)), aligned(sizeof(type)), may_alias))
#define BBS_BAKED_EACH
#define BBS_BAKED_LANE(quad) (quad)
#else
#define BBS_BAKED_INLINE static inline
#define BBS_BAKED_SELDOM(condition) (condition)
#define BBS_BAKED_FOUR(type) [4]
#define BBS_BAKED_EACH for (int k = 0; k < 4; k++)
#define BBS_BAKED_LANE(quad) (quad)[k]
#endif
#define BBS_BAKED_QUAD BBS_BAKED(bbs_baked_quad)
#define BBS_BAKED_STEP(sum, x, term) BBS_BAKED_EACH BBS_BAKED_LANE(sum) = BBS_BAKED_LANE(sum) * (x) + BBS_BAKED_LANE(term)

#define BBS_BAKED_REAL double
#define BBS_BAKED(name) name##_f64
#define BBS_BAKED_FLOOR floor
#include "baked.h"

#define BBS_BAKED_REAL float
#define BBS_BAKED(name) name##_f32
#define BBS_BAKED_FLOOR floorf
#include "baked.h"

#undef BBS_BAKED_STEP
#undef BBS_BAKED_QUAD
#undef BBS_BAKED_LANE
#undef BBS_BAKED_EACH
#undef BBS_BAKED_FOUR
#undef BBS_BAKED_SELDOM
#undef BBS_BAKED_INLINE
#endif
#else

typedef BBS_BAKED_REAL BBS_BAKED_QUAD BBS_BAKED_FOUR(BBS_BAKED_REAL);

/* One direction of a reader. An interval is its least and its greatest parameter, its centre and its scale. */
typedef struct {
    const BBS_BAKED_REAL *wrap, *intervals, *interval, *first, *piece;
    BBS_BAKED_REAL low, high;
    size_t degree, count, stride;
} BBS_BAKED(bbs_baked_axis);

typedef struct {
    BBS_BAKED(bbs_baked_axis) u, v;
    const BBS_BAKED_REAL *origin;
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
    r.u.piece = r.u.first = r.v.piece = r.v.first = r.v.intervals + 4 * r.v.count;
    r.u.low = r.u.intervals[0], r.u.high = r.v.intervals[-3], r.v.low = r.v.intervals[0], r.v.high = r.v.first[-3];
    r.v.stride = (r.u.degree + 1) * (r.v.degree + 1), r.u.stride = r.v.stride * r.v.count;
    return r;
}

/* Whether the spline has these degrees, where a curve's second is 0. Under `if` with constants, it lets the compiler
 * unroll the readers for them. */
BBS_BAKED_INLINE int BBS_BAKED(bbs_baked_is)(const BBS_BAKED(bbs_baked) *r, size_t degree_u, size_t degree_v, int is_rational) {
    return r->u.degree == degree_u && r->v.degree == degree_v && r->is_rational == (is_rational != 0);
}

/* Moves to the piece that holds t, and gives t in that piece's own terms. */
BBS_BAKED_INLINE BBS_BAKED_REAL BBS_BAKED(bbs_baked_seek)(BBS_BAKED(bbs_baked_axis) *axis, BBS_BAKED_REAL t) {
    /* Not `>`: a piece before a knot at 0 ends at a subnormal number, which a processor may be set to read as 0. */
    if (t < axis->interval[0] || t >= axis->interval[1]) {
        const BBS_BAKED_REAL *found = axis->intervals;
        if (BBS_BAKED_SELDOM(t < axis->low || t > axis->high)) {
            if (axis->wrap[1] > 0) t -= axis->wrap[1] * BBS_BAKED_FLOOR((t - axis->wrap[0]) / axis->wrap[1]);
            t = t < axis->low ? axis->low : t > axis->high ? axis->high : t;
        }
        for (size_t left = axis->count; left > 1; left -= left / 2) {
            const BBS_BAKED_REAL *middle = found + 4 * (left / 2);
            found = t >= *middle ? middle : found;
        }
        axis->interval = found;
        axis->piece = axis->first + (size_t)(found - axis->intervals) * axis->stride;
    }
    return (t - axis->interval[2]) * axis->interval[3];
}

/* Horner's rule: sums[0] becomes the value, and sums[1] its slope. */
BBS_BAKED_INLINE void BBS_BAKED(bbs_baked_horner)(const BBS_BAKED_REAL *first, size_t degree, BBS_BAKED_REAL x, BBS_BAKED_QUAD *sums) {
    const BBS_BAKED_QUAD *terms = (const BBS_BAKED_QUAD *)first, zero = {0};
    BBS_BAKED_EACH BBS_BAKED_LANE(sums[0]) = BBS_BAKED_LANE(terms[degree]), BBS_BAKED_LANE(sums[1]) = BBS_BAKED_LANE(zero);
    /* Most splines are cubic, and a loop would cost them as much as its arithmetic. */
    if (degree == 3) {
        BBS_BAKED_EACH BBS_BAKED_LANE(sums[1]) = BBS_BAKED_LANE(sums[0]);
        BBS_BAKED_STEP(sums[0], x, terms[2]);
        BBS_BAKED_STEP(sums[1], x, sums[0]);
        BBS_BAKED_STEP(sums[0], x, terms[1]);
        BBS_BAKED_STEP(sums[1], x, sums[0]);
        BBS_BAKED_STEP(sums[0], x, terms[0]);
        return;
    }
    while (degree--) {
        BBS_BAKED_STEP(sums[1], x, sums[0]);
        BBS_BAKED_STEP(sums[0], x, terms[degree]);
    }
}

/* Writes the point from sums[0], or a derivative from a later sum and its direction's scale. */
BBS_BAKED_INLINE void BBS_BAKED(bbs_baked_write)(const BBS_BAKED(bbs_baked) *r, BBS_BAKED_QUAD *sums, int which,
                                                 BBS_BAKED_REAL scale, BBS_BAKED_REAL *out) {
    BBS_BAKED_QUAD *to = (BBS_BAKED_QUAD *)out;
    if (which && !out) return;
    if (r->is_rational) {
        const BBS_BAKED_REAL weight = sums[0][3], change = sums[which][3];
        BBS_BAKED_QUAD point;
        BBS_BAKED_EACH BBS_BAKED_LANE(point) = BBS_BAKED_LANE(sums[0]) / weight;
        if (which) BBS_BAKED_EACH BBS_BAKED_LANE(*to) = (BBS_BAKED_LANE(sums[which]) - BBS_BAKED_LANE(point) * change) * (scale / weight);
        else BBS_BAKED_EACH BBS_BAKED_LANE(*to) = BBS_BAKED_LANE(point) + BBS_BAKED_LANE(*(const BBS_BAKED_QUAD *)r->origin);
    } else {
        BBS_BAKED_EACH BBS_BAKED_LANE(*to) = BBS_BAKED_LANE(sums[which]) * scale;
    }
}

BBS_BAKED_INLINE void BBS_BAKED(bbs_baked_curve_at)(BBS_BAKED(bbs_baked) *curve, BBS_BAKED_REAL u, BBS_BAKED_REAL *point,
                                                    BBS_BAKED_REAL *derivative) {
    BBS_BAKED_QUAD sums[2];
    const BBS_BAKED_REAL x = BBS_BAKED(bbs_baked_seek)(&curve->u, u);
    BBS_BAKED(bbs_baked_horner)(curve->u.piece, curve->u.degree, x, sums);
    BBS_BAKED(bbs_baked_write)(curve, sums, 0, 1, point);
    BBS_BAKED(bbs_baked_write)(curve, sums, 1, curve->u.interval[3], derivative);
}

BBS_BAKED_INLINE void BBS_BAKED(bbs_baked_surface_at)(BBS_BAKED(bbs_baked) *surface, BBS_BAKED_REAL u, BBS_BAKED_REAL v,
                                                      BBS_BAKED_REAL *point, BBS_BAKED_REAL *by_u, BBS_BAKED_REAL *by_v) {
    BBS_BAKED_QUAD sums[3] = {{0}}, row[2];
    const BBS_BAKED_REAL x = BBS_BAKED(bbs_baked_seek)(&surface->u, u), y = BBS_BAKED(bbs_baked_seek)(&surface->v, v);
    const BBS_BAKED_REAL *terms = surface->u.piece + (surface->v.piece - surface->v.first);
    const size_t width = 4 * (surface->v.degree + 1);
    size_t power = surface->u.degree;
    BBS_BAKED(bbs_baked_horner)(terms + width * power, surface->v.degree, y, sums);
    while (power--) {
        BBS_BAKED(bbs_baked_horner)(terms + width * power, surface->v.degree, y, row);
        BBS_BAKED_STEP(sums[2], x, sums[0]);
        BBS_BAKED_STEP(sums[0], x, row[0]);
        BBS_BAKED_STEP(sums[1], x, row[1]);
    }
    BBS_BAKED(bbs_baked_write)(surface, sums, 0, 1, point);
    BBS_BAKED(bbs_baked_write)(surface, sums, 2, surface->u.interval[3], by_u);
    BBS_BAKED(bbs_baked_write)(surface, sums, 1, surface->v.interval[3], by_v);
}

#undef BBS_BAKED_FLOOR
#undef BBS_BAKED
#undef BBS_BAKED_REAL
#endif
