/* The de Boor-Cox algorithm: the reference that the C tests and benchmarks compare with. */
#ifndef BBS_DE_BOOR_H
#define BBS_DE_BOOR_H

#include "common.h"

/* The last non-empty span that starts at or before u, or else the first: the index of its first knot. */
static inline size_t reference_span(size_t degree, const double *knots, size_t points, double u) {
    size_t low = degree, high = points;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (knots[middle] <= u && knots[middle] < knots[points]) {
            low = middle;
        } else {
            high = middle;
        }
    }
    while (knots[low] == knots[low + 1]) low++;
    return low;
}

/* A derivative of a curve of up to 4 dimensions, whose control points are `stride` apart. */
static inline void de_boor(size_t degree, const double *knots, size_t points, const double *control, size_t stride,
                           size_t dim, double u, size_t order, double *out) {
    size_t first = reference_span(degree, knots, points, u) - degree;
    const double *t = knots + first;
    double work[BBS_MAX_DEGREE + 1][4];
    for (size_t i = 0; i <= degree; i++) {
        for (size_t c = 0; c < dim; c++) work[i][c] = control[(first + i) * stride + c];
    }
    for (size_t level = 1; level <= degree; level++) {
        for (size_t i = 0; i + level <= degree; i++) {
            double support = t[i + degree + 1] - t[i + level];
            double share = (level <= order ? (double)(degree - level + 1) : u - t[i + level]) / support;
            for (size_t c = 0; c < dim; c++) {
                work[i][c] = (level <= order ? 0.0 : work[i][c]) + share * (work[i + 1][c] - work[i][c]);
            }
        }
    }
    for (size_t c = 0; c < dim; c++) out[c] = order > degree ? 0.0 : work[0][c];
}

#endif
