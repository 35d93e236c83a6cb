/* The paper's three methods in plain C. They walk the sorted parameters without searching, and
 * are compiled once for each dimension so that the loops over coordinates unroll. */
#include "problem.h"

#define INLINE static inline __attribute__((always_inline))
#define FOR_EACH_DIM(dim, call) ((dim) == 1 ? call(1) : (dim) == 2 ? call(2) : call(3))

/* The span of `x`, counted from 0, given one that is not past it. */
INLINE int advance(const Direction *d, int span, real x) {
    while (span + 1 < d->spans && d->knots[d->degree + span + 1] <= x) span++;
    return span;
}

/* `t` is the span's window of knots, and `points` its m + 1 control points. */
INLINE void de_boor(int m, const real *t, real x, const real *points, int dim, real *out) {
    real work[MOST_TERMS * 3];
    const real *from = points;
    for (int level = 1; level <= m; level++, from = work) {
        for (int i = 0; i <= m - level; i++) {
            real alpha = (x - t[i + level]) / (t[i + m + 1] - t[i + level]);
            for (int c = 0; c < dim; c++) {
                work[i * dim + c] = (1 - alpha) * from[i * dim + c] + alpha * from[(i + 1) * dim + c];
            }
        }
    }
    for (int c = 0; c < dim; c++) out[c] = from[c];
}

INLINE void de_boor_curves(const Problem *p, int dim, real *out) {
    const Direction *v = &p->v;
    for (int row = 0; row < p->rows; row++) {
        const real *points = p->points + row * (v->spans + v->degree) * dim;
        for (int i = 0, span = 0; i < v->count; i++, out += dim) {
            span = advance(v, span, v->parameters[i]);
            de_boor(v->degree, v->knots + span, v->parameters[i], points + span * dim, dim, out);
        }
    }
}

static void de_boor_surface(const Problem *p, real *out) {
    const Direction *u = &p->u, *v = &p->v;
    real column[MOST_TERMS * 3];
    for (int i = 0, span_u = 0; i < u->count; i++) {
        span_u = advance(u, span_u, u->parameters[i]);
        for (int j = 0, span_v = 0; j < v->count; j++, out += 3) {
            span_v = advance(v, span_v, v->parameters[j]);
            for (int k = 0; k <= u->degree; k++) {
                const real *row = p->points + ((span_u + k) * (v->spans + v->degree) + span_v) * 3;
                de_boor(v->degree, v->knots + span_v, v->parameters[j], row, 3, column + 3 * k);
            }
            de_boor(u->degree, u->knots + span_u, u->parameters[i], column, 3, out);
        }
    }
}

static void de_boor_cox(const Problem *p, real *out) {
#define CURVES_OF(dim) de_boor_curves(p, dim, out)
    p->kind == SURFACE ? de_boor_surface(p, out) : FOR_EACH_DIM(p->dim, CURVES_OF);
}

/* The de Boor-Mansfield-Cox recurrence, with one division for each pair of terms. */
INLINE void basis_by_recurrence(int m, const real *t, real x, real *values) {
    values[0] = 1;
    for (int level = 1; level <= m; level++) {
        real carried = 0;
        for (int i = 0; i < level; i++) {
            real low = t[m + 1 + i - level], high = t[m + 1 + i], share = values[i] / (high - low);
            values[i] = carried + (high - x) * share;
            carried = (x - low) * share;
        }
        values[level] = carried;
    }
}

/* [span][k][function], so that the compiler can vectorise the geometric algorithm. */
typedef real Table[MOST_SPANS + 1][MOST_TERMS][MOST_TERMS];

/* Algorithm 4.1. The zeros after the last span stand for its starting values. */
static void algorithm_4_1(const Direction *d, Table table) {
    int m = d->degree;
    memset(table[d->spans][0], 0, sizeof table[0][0]);
    for (int span = d->spans - 1; span >= 0; span--) {
        real(*b)[MOST_TERMS] = table[span];
        const real *t = d->knots + span;
        real start = t[m], end = t[m + 1], first = 1, last = 1;
        for (int k = 2; k <= m; k++) {
            first *= (end - start) / (end - t[m + 1 - k]);
            last *= (end - start) / (t[m + k] - start);
        }
        for (int k = 0; k <= m; k++) b[k][0] = b[k][m] = 0;
        b[0][0] = first;
        b[m][m] = last;
        for (int i = m - 1; i > 0; i--) {
            real low = t[i], high = t[m + i + 2], v = (t[m + i + 1] - low) / (high - t[i + 1]);
            real own = (start - low) / (end - low), scale = v / (end - low);
            b[m][i] = table[span + 1][0][i - 1];
            for (int k = m - 1; k >= 0; k--) {
                b[k][i] = own * b[k + 1][i] + scale * ((end - high) * b[k][i + 1] + (high - start) * b[k + 1][i + 1]);
            }
        }
    }
}

/* The geometric algorithm, with its h shared by all m + 1 functions. It writes `lanes` values. */
INLINE void geometric(int lanes, int m, real b[][MOST_TERMS], real t, real *values) {
    real h = 1, sums[MOST_TERMS];
    for (int i = 0; i < lanes; i++) sums[i] = b[0][i];
    for (int k = 1; k <= m; k++) {
        real g = h * (t * (real)(m - k + 1));
        h = g / ((real)k * (1 - t) + g);
        for (int i = 0; i < lanes; i++) sums[i] = (1 - h) * sums[i] + h * b[k][i];
    }
    for (int i = 0; i < lanes; i++) values[i] = sums[i];
}

/* Rows padded to a fixed length stay in registers. A loop of m + 1 steps would be too short for the
 * compiler's vectors below degree 7, and would lose to the recurrence there. */
INLINE void basis_by_table(int m, const real *knots, real b[][MOST_TERMS], real x, real *values) {
    real t = (x - knots[m]) / (knots[m + 1] - knots[m]);
    m < 4 ? geometric(4, m, b, t, values) : m < 8 ? geometric(8, m, b, t, values) : geometric(MOST_TERMS, m, b, t, values);
}

/* Every parameter's span and basis values: from the table if there is one. */
static void all_basis(const Direction *d, Table table, int *spans, real *values) {
    if (table) algorithm_4_1(d, table);
    for (int i = 0, span = 0; i < d->count; i++, values += d->degree + 1) {
        spans[i] = span = advance(d, span, d->parameters[i]);
        if (table) {
            basis_by_table(d->degree, d->knots + span, table[span], d->parameters[i], values);
        } else {
            basis_by_recurrence(d->degree, d->knots + span, d->parameters[i], values);
        }
    }
}

INLINE void combine(int m, const real *weights, const real *points, int dim, real *out) {
    real sum[3] = {0, 0, 0};
    for (int k = 0; k <= m; k++) {
        for (int c = 0; c < dim; c++) sum[c] += weights[k] * points[k * dim + c];
    }
    for (int c = 0; c < dim; c++) out[c] = sum[c];
}

enum { MOST_PARAMETERS = MOST_SPANS * SAMPLES_PER_SPAN + 1 };
static int spans_u[MOST_PARAMETERS], spans_v[MOST_PARAMETERS];
static real values_u[MOST_PARAMETERS * MOST_TERMS], values_v[MOST_PARAMETERS * MOST_TERMS];

INLINE void combine_curves(const Problem *p, int dim, real *out) {
    int m = p->v.degree;
    for (int row = 0; row < p->rows; row++) {
        const real *points = p->points + row * (p->v.spans + m) * dim;
        for (int i = 0; i < p->v.count; i++, out += dim) {
            combine(m, values_v + i * (m + 1), points + spans_v[i] * dim, dim, out);
        }
    }
}

/* The double sum of the paper's section 5.2: O(m1 m2) for each coordinate of each point. */
static void combine_surface(const Problem *p, real *out) {
    int m1 = p->u.degree, m2 = p->v.degree;
    real column[MOST_TERMS * 3];
    for (int i = 0; i < p->u.count; i++) {
        for (int j = 0; j < p->v.count; j++, out += 3) {
            for (int k = 0; k <= m1; k++) {
                const real *row = p->points + ((spans_u[i] + k) * (p->v.spans + m2) + spans_v[j]) * 3;
                combine(m2, values_v + j * (m2 + 1), row, 3, column + 3 * k);
            }
            combine(m1, values_u + i * (m1 + 1), column, 3, out);
        }
    }
}

static void by_basis(const Problem *p, Table table, real *out) {
#define COMBINED_OF(dim) combine_curves(p, dim, out)
    all_basis(&p->v, table, spans_v, p->kind == BASIS ? out : values_v);
    if (p->kind == CURVES) FOR_EACH_DIM(p->dim, COMBINED_OF);
    if (p->kind != SURFACE) return;
    all_basis(&p->u, table, spans_u, values_u);
    combine_surface(p, out);
}

static void eval_splines(const Problem *p, real *out) { by_basis(p, NULL, out); }

static void new_method(const Problem *p, real *out) {
    static Table table;
    by_basis(p, table, out);
}
