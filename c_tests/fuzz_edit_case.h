/* The parts of fuzz_edit.c that have a precision. It is included once for each. */
#include "fuzz_spline.h"

/* Spoils the knots and the weights a little more, and asks for repair. */
static void TYPED(repair)(TYPED(Spline) *s, const Subject *old, double magnitude) {
    const Direction *directions[] = {s->is_surface ? &s->u : &s->v, &s->v};
    double *knots[2];
    size_t counts[2];
    int is_same = 1;
    for (int d = 0; d < 2; d++) {
        counts[d] = directions[d]->functions + directions[d]->degree + 1;
        knots[d] = memcpy(guarded(PARAMETERS_U + (size_t)d, counts[d] * sizeof(double)), directions[d]->knots, counts[d] * sizeof(double));
        double *nudged = knots[d] + below(counts[d]);
        if (one_in(2)) *nudged *= 1 + DBL_EPSILON * ((double)below(5) - 2);
        if (one_in(30)) *nudged = strange(), is_same = 0;
    }
    real *weights = (real *)s->control.weights, sign = one_in(2) && !s->control.flags ? -1 : 1;
    for (size_t i = 0, spoil = one_in(2); weights && i < s->control.rows * s->control.columns; i++) {
        weights[i] *= sign;
        if (spoil && one_in(5)) weights[i] *= (real)(one_in(2) ? -random_in(&seed, 0, 0.5) : one_in(2) ? 0 : 1e-30), is_same = 0;
    }
    Subject new = {NULL, NULL, old->direction};
    uint32_t degrees[] = {(uint32_t)directions[0]->degree, (uint32_t)s->v.degree}, flags = one_in(9) ? (uint32_t)below(3) : BBS_REPAIR;
    maybe_fail();
    bbs_status status = s->is_surface ? TYPED(bbs_surface_new_from_knots)(degrees[0], knots[0], counts[0], degrees[1], knots[1], counts[1], &s->control, flags, &new.surface)
                                      : TYPED(bbs_curve_new_from_knots)(degrees[1], knots[1], counts[1], &s->control, flags, &new.curve);
    if (made(status, &new) && is_same && (old->curve || old->surface)) compare(REPAIR, old, &new, magnitude, 0);
    free_subject(&new);
}

static real *TYPED(rising)(size_t slot, size_t count, int *is_tame) {
    real *u = guarded(slot, count * sizeof(real));
    double scale = any_scale(), at = 0;
    *is_tame &= scale == 1;
    for (size_t i = 0; i < count; i++) {
        u[i] = (real)((at += random_in(&seed, 0.5, 1)) * scale);
        if (one_in(300)) u[i] = (real)strange(), *is_tame = 0;
    }
    return u;
}

/* Takes the control points as data. */
static void TYPED(fit)(const TYPED(Spline) *s) {
    const TYPED(bbs_points) *p = &s->control;
    int is_tame = is_moderate(s->magnitude) && !p->weights, call = s->is_surface ? GRID : INTERPOLATE + (int)below(3);
    const real *u = TYPED(rising)(PARAMETERS_U, s->is_surface ? p->rows : p->columns, &is_tame), *v = TYPED(rising)(PARAMETERS_V, p->columns, &is_tame);
    bbs_fit_options options = random_fit_options(s->is_surface, p->dim * (p->rows + p->columns));
    uint32_t degree = (uint32_t)below(one_in(30) ? 70 : 6);
    double tolerance = call == FIT ? random_tolerance(s->magnitude) : 0;
    Subject new = {NULL, NULL, 0};
    bbs_status status;
    if (one_in(3)) u = NULL, is_tame = 0;
    if (one_in(4)) {
        size_t count = p->rows * p->columns;
        options = (bbs_fit_options)BBS_FIT_OPTIONS_INIT;
        options.smoothing = one_in(2) ? 0 : random_tolerance(1);
        v = TYPED(make_parameters)(&s->v, PARAMETERS_V, count);
        if (s->is_surface) u = TYPED(make_parameters)(&s->u, PARAMETERS_U, count);
        if (s->is_surface && count * (s->u.degree + 1) * (s->v.degree + 1) > 4000) return;
        maybe_fail();
        status = s->is_surface ? TYPED(bbs_surface_new_least_squares)(bbs_table_knots(s->u.table), bbs_table_knots(s->v.table), p, u, v, &new.surface, &options)
                 : one_in(5)   ? TYPED(bbs_curve_new_polyline)(p, &new.curve)
                               : TYPED(bbs_curve_new_least_squares)(bbs_table_knots(s->v.table), p, u ? v : NULL, &new.curve, &options);
        is_tame = 0;
    } else {
        maybe_fail();
        status = call == GRID      ? TYPED(bbs_surface_new_interpolating)(p, u, v, degree, 1 + (uint32_t)below(3), &new.surface, &options)
                 : call == HERMITE ? TYPED(bbs_curve_new_hermite)(p, one_in(2) ? p : NULL, u, &new.curve, &options)
                 : call == FIT     ? TYPED(bbs_curve_new_fitted)(p, u, degree, tolerance, &new.curve, &options)
                                   : TYPED(bbs_curve_new_interpolating)(p, u, degree, &new.curve, &options);
    }
    if (made(status, &new) && is_tame && degree < 6 && !options.tangents_u && !options.tangents_v) {
        size_t row = below(p->rows), column = below(p->columns);
        double got[8], expected[8] = {0};
        for (size_t c = 0; c < p->dim; c++) expected[c] = p->data[row * p->row_stride + column * p->column_stride + c];
        subject_at(&new, u[s->is_surface ? row : column], v[column], 0, got);
        CHECK_NEAR(distance_between(got, expected, 8), 0, tolerance + 1e-11 * s->magnitude);
        compared[call]++;
    }
    free_subject(&new);
}

/* Reads the control points back, and returns the largest coordinate if the weights are moderate. */
static double TYPED(read_back)(const Subject *old, const TYPED(bbs_points) *p) {
    size_t count = p->rows * p->columns, len = count * p->dim, given = len - one_in(30);
    real *points = guarded(OUT, given * sizeof(real)), *weights = guarded(MORE_OUT, count * sizeof(real));
    bbs_status status = old->curve ? TYPED(bbs_curve_control_points)(old->curve, points, given, weights, count)
                                   : TYPED(bbs_surface_control_points)(old->surface, points, given, weights, count);
    if (!accepted(status, points, given * sizeof(real))) return NAN;
    double magnitude = 0;
    for (size_t i = 0; i < given; i++) magnitude = fmax(magnitude, fabs(points[i]));
    for (size_t i = 0; i < count; i++) {
        if (!(weights[i] / weights[0] < 100 && weights[0] / weights[i] < 100 && is_moderate(weights[i]))) return NAN;
    }
    return magnitude;
}

/* A batch from the handle is refused as the table's own is, and otherwise has its bits. */
static void TYPED(own_batch)(const TYPED(Spline) *s, const Subject *old) {
    const size_t count = below(20), dim = s->control.dim, stride = dim + below(2), is_paired = one_in(2);
    const size_t len = stride * count * (old->surface && !is_paired ? count : 1) + 1, bytes = len * sizeof(real);
    const real *v = TYPED(make_parameters)(&s->v, PARAMETERS_V, count), *u = old->surface ? TYPED(make_parameters)(&s->u, PARAMETERS_U, count) : v;
    const TYPED(bbs_output) own = {guarded(OUT, bytes), one_in(30) ? len / 2 : len, stride, (uint32_t)one_in(3), 0, 0};
    TYPED(bbs_output) other = own;
    other.data = guarded(MORE_OUT, bytes);
    const bbs_options options = random_options();
    const bbs_status expected = old->curve  ? TYPED(bbs_eval_curves)(s->v.table, &s->control, u, count, &other, 1, &options)
                                : is_paired ? TYPED(bbs_eval_pairs)(s->u.table, s->v.table, &s->control, u, v, count, &other, 1, &options)
                                            : TYPED(bbs_eval_grid)(s->u.table, s->v.table, &s->control, u, count, v, count, &other, 1, &options);
    const bbs_status status = old->curve  ? TYPED(bbs_curve_eval)(old->curve, u, count, &own, 1, &options)
                              : is_paired ? TYPED(bbs_surface_eval_pairs)(old->surface, u, v, count, &own, 1, &options)
                                          : TYPED(bbs_surface_eval_grid)(old->surface, u, count, v, count, &own, 1, &options);
    const int is_done = accepted(status, own.data, bytes), is_as_kept = !s->control.flags && s->v.controls == s->v.functions;
    /* Dividing by the weights leaves coordinates that floats may not hold. */
    CHECK(status == expected || (s->control.flags && status == BBS_ERROR_UNSUPPORTED));
    if (is_done && is_as_kept && old->curve && !s->control.column_stride && !s->control.row_stride) CHECK(memcmp(own.data, other.data, bytes) == 0);
}

static void TYPED(one_case)(void) {
    TYPED(Spline) s;
    Subject old = {NULL, NULL, (uint32_t)below(2)};
    if (TYPED(make_spline)(&s, one_in(3))) {
        bbs_status status = s.is_surface ? TYPED(bbs_surface_new)(s.u.table, s.v.table, &s.control, &old.surface)
                                         : TYPED(bbs_curve_new)(s.v.table, &s.control, &old.curve);
        double magnitude = status == BBS_OK ? TYPED(read_back)(&old, &s.control) : NAN;
        if (status == BBS_OK && one_in(4)) TYPED(own_batch)(&s, &old);
        if (one_in(2)) {
            TYPED(fit)(&s);
        } else if (status != BBS_OK || one_in(6)) {
            if (s.control.column_stride < SIZE_MAX / 8) TYPED(repair)(&s, &old, magnitude);
        } else if (old.curve && one_in(12)) {
            real *u = TYPED(make_parameters)(&s.v, PARAMETERS_U, 3), *frames = guarded(OUT, 27 * sizeof(real));
            bbs_options options = random_options();
            if (accepted(TYPED(bbs_curve_closed_frames)(old.curve, u, 3, NULL, random_tolerance(1e-3), frames, &options), frames, 27 * sizeof(real))) {
                for (int i = 0; i < 27; i++) CHECK(fabs(frames[i]) < 1.00001);
            }
        } else {
            edit_somehow(&old, s.is_surface && old.direction == BBS_DIRECTION_U ? &s.u : &s.v, magnitude);
        }
    }
    free_subject(&old);
    TYPED(free_spline)(&s);
    CHECK(blocks.live == 0);
}
