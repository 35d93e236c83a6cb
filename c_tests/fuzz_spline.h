/* Nearly valid splines for a fuzzer, and their reference values. Include it once for each
 * precision, with `real` as the type and `TYPED(name)` as the name with that type's suffix. */
#include "fuzz_reference.h"

static inline int TYPED(make_direction)(Direction *d, size_t slot) {
    uint32_t degree = (uint32_t)(one_in(60) ? below(67) : one_in(6) ? below(12) : below(5)), multiplicities[400];
    size_t layout = below(8), count = (layout < 2 ? 0 : 2 * degree) + below(one_in(20) ? 200 : 10) + 1;
    real *values = guarded(slot, count * sizeof(real));
    double scale = any_scale(), at = one_in(2) ? 0 : -(double)count / 2, is_even = one_in(6), is_clamped = layout >= 2 && one_in(2);
    for (size_t i = 0; i < count; i++) {
        values[i] = (real)(one_in(600) ? strange() : at * scale);
        multiplicities[i] = (uint32_t)(i == 0 || i + 1 == count ? (layout ? degree + 1 : 1 + degree / 2) : one_in(3) ? below(degree + 3) : 1);
        if (is_clamped && (i < degree || i + degree + 1 >= count)) continue;
        at += is_even ? 1.0 : layout >= 2 && one_in(4) ? 0.0 : one_in(10) ? fmin(any_scale(), 1.0) : random_in(&seed, 0.02, 1);
    }
    bbs_knots *knots;
    memset(&knots, BLANK, sizeof knots);
    bbs_status status = layout == 0   ? TYPED(bbs_knots_new_periodic)(degree, values, multiplicities, count, &knots)
                        : layout == 1 ? TYPED(bbs_knots_new_multiplicities)(degree, values, multiplicities, count, &knots)
                        : layout == 2 ? TYPED(bbs_knots_new_short)(degree, values, count, &knots)
                        : layout == 3 ? bbs_knots_new_periodic_uniform(degree, below(6), values[0], values[count - 1], &knots)
                                      : TYPED(bbs_knots_new)(degree, values, count, &knots);
    if (!accepted(status, &knots, sizeof knots)) return 0;
    *d = (Direction){NULL, bbs_knots_values(knots), degree, bbs_knots_function_count(knots), bbs_knots_control_count(knots), 0, 0};
    MUST(bbs_knots_domain(knots, &d->start, &d->end));
    int has_table = accepted(bbs_table_new_with_method(knots, degree < 3 && one_in(4) ? BBS_METHOD_PAPER : 0, &d->table), NULL, 0);
    bbs_knots_free(knots);
    return has_table;
}

typedef struct {
    Direction u, v;
    int is_surface;
    TYPED(bbs_points) control;
    double magnitude;
} TYPED(Spline);

static inline int TYPED(make_control)(TYPED(Spline) *s) {
    size_t rows = s->is_surface ? s->u.controls : below(one_in(3) ? 11 : 2) + !one_in(20), columns = s->v.controls + one_in(100);
    size_t dim = one_in(2) ? 3 : below(8), width = dim + (one_in(3) ? below(3) : 0), is_u_fast = one_in(4), count = rows * columns;
    if (count * width * sizeof(real) > 1 << 17 || count > 4000) return 0;
    size_t len = count ? (count - 1) * width + dim : 0, is_coarse = one_in(4), is_spoilt = one_in(25);
    real *data = guarded(CONTROL, len * sizeof(real)), *weights = guarded(WEIGHTS, count * sizeof(real));
    double scale = any_scale(), weight_scale = any_scale();
    s->magnitude = 0;
    for (size_t i = 0; i < len; i++) {
        data[i] = (real)(i % width >= dim ? NAN : is_spoilt && one_in(20) ? strange() : scale * (is_coarse ? (double)below(2) : random_in(&seed, -1, 1)));
        s->magnitude = fmax(s->magnitude, fabs(data[i]));
    }
    for (size_t i = 0; i < count; i++) weights[i] = (real)(is_spoilt && one_in(20) ? strange() : weight_scale * random_in(&seed, 0.3, 3));
    s->control = (TYPED(bbs_points)){data, one_in(2) ? weights : NULL, rows, columns, dim, is_u_fast ? width : columns * width,
                                     is_u_fast ? rows * width : width, is_u_fast, is_u_fast ? rows : 0, 0};
    s->control.flags = one_in(100) ? (uint32_t)below(4) : s->control.weights && one_in(3);
    if (one_in(100) && columns > 1) s->control.column_stride = SIZE_MAX / (1 + below(4));
    return 1;
}

static inline int TYPED(by_value)(const void *a, const void *b) {
    real x = *(const real *)a, y = *(const real *)b;
    return isnan(x) || isnan(y) ? !!isnan(x) - !!isnan(y) : (x > y) - (x < y);
}

static inline real *TYPED(make_parameters)(const Direction *d, size_t slot, size_t count) {
    real *values = guarded(slot, count * sizeof(real));
    int may_stray = count < 1000 && one_in(4);
    for (size_t i = 0; i < count; i++) values[i] = (real)random_parameter(d, may_stray);
    if (!one_in(3)) qsort(values, count, sizeof(real), TYPED(by_value));
    return values;
}

/* Draws a curve or a surface, which may be spoilt. Free it whether or not this succeeds. */
static inline int TYPED(make_spline)(TYPED(Spline) *s, int is_surface) {
    memset(s, 0, sizeof *s);
    s->is_surface = is_surface;
    return TYPED(make_direction)(&s->v, KNOTS_V) && (!is_surface || TYPED(make_direction)(&s->u, KNOTS_U)) && TYPED(make_control)(s);
}

static inline void TYPED(free_spline)(TYPED(Spline) *s) {
    bbs_table_free(s->u.table);
    bbs_table_free(s->v.table);
}

/* The derivatives of an accepted spline, to the orders that the two bases hold. */
static inline void TYPED(reference)(const TYPED(Spline) *s, const Basis *u, const Basis *v, Derivatives *out) {
    const TYPED(bbs_points) *p = &s->control;
    size_t weight_row_stride = p->weight_row_stride ? p->weight_row_stride : p->columns;
    size_t weight_column_stride = p->weight_column_stride ? p->weight_column_stride : 1;
    /* Below this, numbers are subnormal and rounding no longer shrinks with them. */
    wide smallest = sizeof(real) == 4 ? FLT_MIN : DBL_MIN, largest = smallest, heaviest = 0;
    Derivatives weight;
    for (size_t k = 0; k < u->orders; k++) {
        memset(out->values[k], 0, v->orders * sizeof out->values[k][0]);
        for (size_t l = 0; l < v->orders; l++) weight.values[k][l][0] = 0;
    }
    for (size_t i = 0; i <= u->degree; i++) {
        for (size_t j = 0; j <= v->degree; j++) {
            size_t row = (u->first + i) % p->rows, column = (v->first + j) % p->columns;
            const real *point = p->data + row * p->row_stride + column * p->column_stride;
            wide w = p->weights ? p->weights[row * weight_row_stride + column * weight_column_stride] : 1;
            wide factor = p->flags & BBS_PREMULTIPLIED ? 1 : w;
            if (w > heaviest) heaviest = w;
            for (size_t c = 0; c < p->dim; c++) {
                wide size = fabsl(p->flags & BBS_PREMULTIPLIED ? point[c] / w : point[c]);
                if (size > largest) largest = size;
            }
            for (size_t k = 0; k < u->orders; k++) {
                for (size_t l = 0; l < v->orders; l++) {
                    wide share = u->values[k][i] * v->values[l][j];
                    weight.values[k][l][0] += share * w;
                    for (size_t c = 0; c < p->dim; c++) out->values[k][l][c] += share * factor * point[c];
                }
            }
        }
    }
    for (size_t k = 0; k < u->orders; k++) {
        for (size_t l = 0; l < v->orders; l++) {
            wide growth = u->scale[k] * v->scale[l];
            weight.scale[k][l] = heaviest * growth;
            out->scale[k][l] = largest * weight.scale[k][l];
        }
    }
    if (p->weights) divide_by_weight(out, &weight, u->orders, v->orders, p->dim);
}
