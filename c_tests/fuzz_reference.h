/* The fuzzers' reference: the Cox-de Boor recurrence and Leibniz's rule, straight from the knots.
 * It is in long double, whose range no drawn value can leave. Each value comes with a scale, which
 * bounds it and its terms; the library may be out by a few roundings of that. */
#ifndef BBS_FUZZ_REFERENCE_H
#define BBS_FUZZ_REFERENCE_H

#include "fuzz.h"
#include "de_boor.h"

typedef long double wide;

/* Derivatives are compared below this order in each direction, and points below this dimension. */
enum { ORDERS = 6, DIMS = 8 };

/* The functions that are non-zero at one parameter. `scale[k]` bounds the sum of |values[k]|. */
typedef struct {
    size_t first, degree, orders;
    wide values[ORDERS][BBS_MAX_DEGREE + 1], scale[ORDERS];
} Basis;

/* The missing direction of a curve, which picks its row. */
static inline void basis_of_row(size_t row, Basis *basis) {
    basis->first = row;
    basis->degree = 0;
    basis->orders = 1;
    basis->values[0][0] = basis->scale[0] = 1;
}

/* Derivatives 0 to `order`. It returns 0 for a parameter that is wrapped or extrapolated. */
static inline int basis_at(const Direction *d, double u, uint32_t outside, uint32_t side, size_t order, Basis *basis) {
    if (outside == BBS_OUTSIDE_CLAMP) u = fmin(fmax(u, d->start), d->end);
    if (!(u >= d->start && u <= d->end)) return 0;
    size_t m = d->degree, span = reference_span(m, d->knots, d->functions, u);
    while (side == BBS_SIDE_LEFT && u > d->start && d->knots[span] == u) span--;
    const double *t = d->knots + span - m;
    basis->first = span - m;
    basis->degree = m;
    basis->orders = order < ORDERS ? order + 1 : ORDERS;
    for (size_t k = 0; k < basis->orders; k++) {
        wide *values = basis->values[k];
        for (size_t i = 0; i <= m; i++) values[i] = i == m && k <= m;
        for (size_t p = 1; p <= m; p++) {
            int differentiates = p + k > m;
            for (size_t i = m - p + 1; i <= m; i++) {
                wide share = values[i] / ((wide)t[i + p] - t[i]);
                values[i - 1] += share * (differentiates ? -(wide)p : (wide)t[i + p] - u);
                values[i] = share * (differentiates ? (wide)p : (wide)u - t[i]);
            }
        }
        basis->scale[k] = k == 0 ? 1 : k > m ? 0 : basis->scale[k - 1] * 2 * (wide)(m + 1 - k) / ((wide)t[m + 1] - t[m]);
    }
    return 1;
}

/* A spline's partial derivatives at one point, indexed by their orders in u and in v. */
typedef struct {
    wide values[ORDERS][ORDERS][DIMS], scale[ORDERS][ORDERS];
} Derivatives;

static inline wide binomial(size_t n, size_t k) { return k == 0 ? 1 : binomial(n - 1, k - 1) * (wide)n / (wide)k; }

/* Turns the derivatives of w S into those of S, given those of w in coordinate 0 of `weight`. */
static inline void divide_by_weight(Derivatives *d, const Derivatives *weight, size_t orders_u, size_t orders_v, size_t dim) {
    for (size_t k = 0; k < orders_u; k++) {
        for (size_t l = 0; l < orders_v; l++) {
            for (size_t i = 0; i <= k; i++) {
                for (size_t j = i == 0; j <= l; j++) {
                    wide ways = binomial(k, i) * binomial(l, j);
                    for (size_t c = 0; c < dim; c++) d->values[k][l][c] -= ways * weight->values[i][j][0] * d->values[k - i][l - j][c];
                    d->scale[k][l] += ways * weight->scale[i][j] * d->scale[k - i][l - j];
                }
            }
            for (size_t c = 0; c < dim; c++) d->values[k][l][c] /= weight->values[0][0][0];
            d->scale[k][l] /= weight->values[0][0][0];
        }
    }
}

static inline wide wide_length(const wide *vector, size_t dim) {
    wide square = 0;
    for (size_t c = 0; c < dim; c++) square += vector[c] * vector[c];
    return sqrtl(square);
}

/* The unit tangent, or a surface's unit normal. It returns their scale: not finite where they are limits. */
static inline wide unit_vector(const Derivatives *d, int is_surface, size_t dim, wide *out) {
    const wide *along = d->values[0][1], *across = d->values[1][0];
    wide scale = d->scale[0][1];
    for (size_t c = 0; c < dim; c++) {
        out[c] = is_surface ? across[(c + 1) % 3] * along[(c + 2) % 3] - across[(c + 2) % 3] * along[(c + 1) % 3] : along[c];
    }
    if (is_surface) scale = scale * wide_length(across, 3) + d->scale[1][0] * wide_length(along, 3);
    wide length = wide_length(out, dim);
    for (size_t c = 0; c < dim; c++) out[c] /= length;
    return scale / length;
}

#endif
