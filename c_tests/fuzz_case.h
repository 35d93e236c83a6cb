/* One case of fuzz.c, included once for each precision. */
#include "fuzz_spline.h"

/* Compares `dim` scalars with the reference. It returns whether the bound was tight enough to tell. */
static int TYPED(compare)(const TYPED(Spline) *s, const real *got, const wide *expected, size_t dim, wide scale) {
    wide epsilon = sizeof(real) == 4 ? 2e-6 : 2e-14, largest = sizeof(real) == 4 ? 1e38 : 1e307;
    /* Accuracy is promised to degree 25; past that, errors grow in proportion. */
    wide tolerance = epsilon * fmax(1.0, (double)(s->u.degree + s->v.degree) / 25) * scale + (sizeof(real) == 4 ? 1e-42 : 1e-320);
    if (!(scale <= largest)) return 0;
    for (size_t c = 0; c < dim; c++) CHECK_NEAR(got[c], (double)expected[c], (double)tolerance);
    return tolerance < 1e-2 * wide_length(expected, dim);
}

/* One output of a curve or a surface at one point. */
static void TYPED(compare_point)(const TYPED(Spline) *s, Route route, const Derivatives *expected, size_t du, size_t dv, int is_unit, const real *got) {
    size_t dim = s->control.dim, *counts = compared[route][s->control.weights != NULL];
    wide unit[DIMS];
    int is_position = !is_unit && du + dv == 0;
    if (is_position && !s->control.flags && s->magnitude < (sizeof(real) == 4 ? 1e38 : 1e307)) CHECK(isfinite(got[0]));
    if (is_unit) {
        wide scale = unit_vector(expected, s->is_surface, dim, unit);
        /* Nearer than this to a singular point, the answer may be a limit. */
        if (scale < (sizeof(real) == 4 ? 1e3 : 1e9)) counts[UNIT_VECTOR] += TYPED(compare)(s, got, unit, dim, scale);
    } else if (du < ORDERS && dv < ORDERS) {
        counts[is_position ? POSITION : DERIVATIVE] += TYPED(compare)(s, got, expected->values[du][dv], dim, expected->scale[du][dv]);
    }
}

/* A surface at (u, v), or the curve in `row` at v. It returns 0 where there is no reference. */
static int TYPED(expect)(const TYPED(Spline) *s, size_t row, double u, double v, const bbs_options *options, size_t du, size_t dv, Derivatives *out) {
    Basis across, along;
    basis_of_row(row, &across);
    int is_known = s->is_surface ? basis_at(&s->u, u, options->outside_u, options->side_u, du, &across) && basis_at(&s->v, v, options->outside_v, options->side_v, dv, &along)
                                 : basis_at(&s->v, v, options->outside_u, options->side_u, dv, &along);
    if (is_known) TYPED(reference)(s, &across, &along, out);
    return is_known;
}

static void TYPED(compare_handle)(const TYPED(Spline) *s, real u, real v, const bbs_options *given, int is_unit, size_t order, const real *got) {
    const bbs_options defaults = BBS_OPTIONS_INIT;
    Route route = s->is_surface ? SURFACE_HANDLE : CURVE_HANDLE;
    Derivatives expected;
    if (is_unit) order = 1;
    if (!TYPED(expect)(s, 0, u, s->is_surface ? v : u, given ? given : &defaults, order, order, &expected)) return;
    for (size_t total = 0; total <= (is_unit ? 0 : order); total++) {
        for (size_t dv = s->is_surface ? 0 : total; dv <= total; dv++, got += s->control.dim) {
            TYPED(compare_point)(s, route, &expected, total - dv, dv, is_unit, got);
        }
    }
}

/* A batch of `count` parameters v, with `rows` curves or parameters u; or of `count` pairs. */
typedef struct {
    Route route;
    const real *u, *v;
    size_t rows, count, fields, *first;
    bbs_plan *plan;
    TYPED(bbs_output) outputs[3];
} TYPED(Batch);

#define KNOTS(knots) bbs_knots_degree(knots), bbs_knots_values(knots), bbs_knots_count(knots)

static bbs_status TYPED(evaluate)(const TYPED(Spline) *s, const TYPED(Batch) *b, const bbs_options *options) {
    const bbs_knots *u = bbs_table_knots(s->u.table), *v = bbs_table_knots(s->v.table);
    /* A third of the batches go straight from the knots, where those alone say what the spline is. */
    if (b->count % 3 == 1 && v && !bbs_knots_is_periodic(v) && !bbs_knots_is_periodic(u)) {
        if (b->route == CURVES) return TYPED(bbs_eval_curves_from_knots)(KNOTS(v), &s->control, b->v, b->count, b->outputs, b->fields, options);
        if (b->route == PAIRS && u) {
            return TYPED(bbs_eval_pairs_from_knots)(KNOTS(u), KNOTS(v), &s->control, b->u, b->v, b->count, b->outputs, b->fields, options);
        }
        if (b->route == GRID && u) {
            return TYPED(bbs_eval_grid_from_knots)(KNOTS(u), KNOTS(v), &s->control, b->u, b->rows, b->v, b->count, b->outputs, b->fields, options);
        }
    }
    switch (b->route) {
    case BASIS: return TYPED(bbs_eval_basis)(s->v.table, b->v, b->count, b->first, b->outputs, b->fields, options);
    case CURVES: return TYPED(bbs_eval_curves)(s->v.table, &s->control, b->v, b->count, b->outputs, b->fields, options);
    case PAIRS: return TYPED(bbs_eval_pairs)(s->u.table, s->v.table, &s->control, b->u, b->v, b->count, b->outputs, b->fields, options);
    case GRID: return TYPED(bbs_eval_grid)(s->u.table, s->v.table, &s->control, b->u, b->rows, b->v, b->count, b->outputs, b->fields, options);
    default: return TYPED(bbs_eval_plan)(b->plan, &s->control, b->outputs, b->fields, options);
    }
}

/* Point `index` of one output of an accepted batch. */
static void TYPED(compare_output)(const TYPED(Spline) *s, const TYPED(Batch) *b, const bbs_options *options, const TYPED(bbs_output) *own, size_t index, const real *got) {
    size_t row = index / b->count, column = index % b->count;
    size_t du = s->is_surface ? own->du : 0, dv = s->is_surface ? own->dv : own->du;
    if (du >= ORDERS || dv >= ORDERS) return;
    if (b->route == BASIS) {
        Basis basis;
        if (!basis_at(&s->v, b->v[column], options->outside_u, options->side_u, dv, &basis)) return;
        CHECK(b->first[column] == basis.first);
        compared[BASIS][0][dv ? DERIVATIVE : POSITION] += TYPED(compare)(s, got, basis.values[dv], basis.degree + 1, basis.scale[dv]);
        return;
    }
    Derivatives expected;
    double u = b->u ? b->u[b->route == PAIRS ? column : row] : 0;
    if (!TYPED(expect)(s, row, u, b->v[column], options, own->flags ? 1 : du, own->flags ? 1 : dv, &expected)) return;
    TYPED(compare_point)(s, b->route, &expected, du, dv, own->flags != 0, got);
}

/* Repeats an accepted batch, whose outputs lie in `len` scalars at `out`, on threads. */
static void TYPED(compare_threads)(const TYPED(Spline) *s, const TYPED(Batch) *b, bbs_options options, const real *out, size_t len) {
    TYPED(Batch) again = *b;
    real *other = guarded(THREADS_OUT, len * sizeof(real));
    again.first = guarded(THREADS_FIRST, b->count * sizeof(size_t));
    for (size_t i = 0; i < b->fields; i++) again.outputs[i].data = other + (b->outputs[i].data - out);
    options = with_threads(options, &threaded[b->route]);
    CHECK(TYPED(evaluate)(s, &again, &options) == BBS_OK);
    CHECK(memcmp(out, other, len * sizeof(real)) == 0 && memcmp(b->first, again.first, b->count * sizeof(size_t)) == 0);
}

static void TYPED(batch)(const TYPED(Spline) *s) {
    const Route routes[2][3] = {{BASIS, CURVE_PLAN, CURVES}, {PAIRS, GRID_PLAN, GRID}};
    TYPED(Batch) b = {.route = routes[s->is_surface][below(3)], .fields = 1 + below(3)};
    int is_basis = b.route == BASIS, is_flat = is_basis || b.route == PAIRS;
    /* Only a large batch is shared between threads. */
    int is_large = one_in(70) && s->u.degree + s->v.degree < 12 && s->magnitude > 1e-30 && s->magnitude < 1e30;
    b.rows = is_flat ? 1 : !s->is_surface ? s->control.rows : is_large ? 2 + below(200) : below(7);
    b.count = is_large ? (20000 + below(30000)) / (b.rows ? b.rows : 1) : one_in(40) ? below(700) : below(40);
    size_t dim = is_basis ? s->v.degree + 1 : s->control.dim, points = b.rows * b.count, width = b.fields * dim;
    size_t stride = one_in(2) && b.fields == 1 ? dim : width + below(3), len = points ? (points - 1) * stride + width : 0;
    if (len * sizeof(real) > SLOT_BYTES) return;
    if (len && one_in(40)) len--;
    real *out = guarded(OUT, len * sizeof(real));
    b.first = guarded(MORE_OUT, b.count * sizeof(size_t));
    b.v = TYPED(make_parameters)(&s->v, PARAMETERS_V, b.count);
    b.u = s->is_surface ? TYPED(make_parameters)(&s->u, PARAMETERS_U, is_flat ? b.count : b.rows) : NULL;
    for (size_t i = 0; i < b.fields; i++) {
        size_t offset = i * dim < len ? i * dim : len, most = is_large ? 3 : one_in(40) && s->v.degree < 9 && dim < 4 ? 67 : one_in(4) ? 6 : 3;
        /* Where every normal is a limit, a large batch of them would take seconds. */
        int is_unit = !is_basis && one_in(4) && !(is_large && s->is_surface && !(s->u.degree && s->v.degree && s->u.controls > 2 && s->v.controls > 2));
        int is_position = is_unit || one_in(3);
        b.outputs[i] = (TYPED(bbs_output)){out + offset, len - offset, one_in(150) ? SIZE_MAX / (1 + below(9)) : stride, is_position ? 0 : (uint32_t)below(most),
                                           is_position || !s->is_surface ? 0 : (uint32_t)below(most < 9 ? most : 9),
                                           one_in(150) ? (uint32_t)below(5) : !is_unit ? 0 : s->is_surface ? BBS_UNIT_NORMAL : BBS_UNIT_TANGENT};
    }
    const bbs_options defaults = BBS_OPTIONS_INIT, options = random_options();
    uint32_t order = (uint32_t)(is_large ? 2 : below(5));
    if (b.route == GRID_PLAN && !accepted(TYPED(bbs_plan_new_grid)(s->u.table, s->v.table, b.u, b.rows, b.v, b.count, order, &b.plan, &options), NULL, 0)) return;
    if (b.route == CURVE_PLAN && !accepted(TYPED(bbs_plan_new_curves)(s->v.table, b.v, b.count, order, &b.plan, &options), NULL, 0)) return;
    int is_done = accepted(TYPED(evaluate)(s, &b, b.plan ? NULL : &options), out, len * sizeof(real));
    if (is_done && (is_large || one_in(10))) TYPED(compare_threads)(s, &b, b.plan ? defaults : options, out, len);
    bbs_plan_free(b.plan);
    /* The reference is slow, so it sees about 30 points of a batch. */
    for (size_t i = 0, next_compared = below(1 + points / 30); is_done && i < points; i++) {
        if (i + 1 < points) CHECK(is_blank(out + i * stride + width, (stride - width) * sizeof(real)));
        for (const TYPED(bbs_output) *own = b.outputs; own < b.outputs + b.fields; own++) {
            const real *point = own->data + i * stride;
            double square = 0;
            for (size_t c = 0; c < dim && own->flags; c++) square += (double)point[c] * point[c];
            CHECK(!is_blank(point + dim - 1, sizeof(real)) && (square == 0 || fabs(square - 1) < 1e-5));
            if (i == next_compared || i + 1 == points) TYPED(compare_output)(s, &b, &options, own, i, point);
        }
        if (i == next_compared) next_compared += 1 + below(1 + points / 15);
    }
}

static void TYPED(basis_function)(const TYPED(Spline) *s) {
    real u = (real)random_parameter(&s->v, 1), *out = guarded(OUT, sizeof(real));
    size_t function = below(s->v.functions + 1);
    bbs_options options = random_options();
    Basis basis;
    if (!accepted(TYPED(bbs_eval_basis_function)(s->v.table, function, u, out, &options), out, sizeof(real))) return;
    if (!basis_at(&s->v, u, options.outside_u, options.side_u, 0, &basis)) return;
    wide expected = function >= basis.first && function <= basis.first + basis.degree ? basis.values[0][function - basis.first] : 0;
    compared[BASIS_FUNCTION][0][POSITION] += TYPED(compare)(s, out, &expected, 1, 1);
}

static void TYPED(conversion)(const TYPED(Spline) *s) {
    const bbs_table *table = s->v.table;
    size_t terms = s->v.degree + 1, kind = below(6), rows = s->is_surface ? bbs_table_span_count(s->u.table) * (s->u.degree + 1) : s->control.rows;
    size_t count = rows * bbs_table_span_count(table) * terms, span = below(bbs_table_span_count(table) + 1);
    size_t lens[] = {count * s->control.dim, count * s->control.dim, terms * terms, s->v.functions * (2 * terms - 1), s->v.functions, s->control.rows * s->control.dim};
    size_t len = lens[kind] - (lens[kind] && one_in(30));
    if ((len > count ? len : count) * sizeof(real) > 1 << 18) return;
    real *out = guarded(OUT, len * sizeof(real)), *weights = guarded(MORE_OUT, count * sizeof(real));
    real from = (real)random_parameter(&s->v, 1), to = (real)random_parameter(&s->v, 1);
    bbs_options options = random_options();
    const bbs_knots *u = bbs_table_knots(s->u.table), *v = bbs_table_knots(table);
    if (kind == 0 && one_in(2)) {
        accepted(s->is_surface ? TYPED(bbs_surface_to_bezier_from_knots)(KNOTS(u), KNOTS(v), &s->control, out, len, weights, count)
                               : TYPED(bbs_curves_to_bezier_from_knots)(KNOTS(v), &s->control, out, len, weights, count),
                 out, len * sizeof(real));
        return;
    }
    accepted(kind == 0 && s->is_surface ? TYPED(bbs_surface_to_bezier)(s->u.table, table, &s->control, out, len, weights, count)
             : kind == 0                ? TYPED(bbs_curves_to_bezier)(table, &s->control, out, len, weights, count)
             : kind == 1                ? TYPED(bbs_curves_to_power)(table, &s->control, out, len, weights, count)
             : kind == 2                ? TYPED(bbs_table_power_coefficients)(table, span, out, len)
             : kind == 3                ? TYPED(bbs_table_gram)(table, (uint32_t)below(4), (uint32_t)below(4), out, len)
             : kind == 4                ? TYPED(bbs_integrate_basis)(table, from, to, out, len, &options)
                                        : TYPED(bbs_integrate_curves)(table, &s->control, from, to, out, len, &options),
             out, len * sizeof(real));
}

static void TYPED(query)(const TYPED(Spline) *s, const bbs_curve *curve, const bbs_surface *surface) {
    size_t dim = s->control.dim, kind = below(s->v.degree < 6 && s->control.rows * s->control.columns < 60 ? 10 : 3), counts[2];
    uint32_t order = (uint32_t)below(one_in(100) && s->v.degree < 9 ? 66 : 4);
    size_t jets = dim * (curve ? order + 1 : (order + 1) * (order + 2) / 2), lens[] = {jets, jets, dim, 2 * dim, dim, 9, 2, 1, 0, 0};
    size_t len = lens[kind] - (kind < 4 && one_in(30));
    real *out = guarded(OUT, len * sizeof(real)), target[8];
    real u = (real)random_parameter(curve ? &s->v : &s->u, 1), v = (real)random_parameter(&s->v, 1), uv[] = {u, v};
    for (size_t c = 0; c < COUNT(target); c++) target[c] = (real)(one_in(60) ? strange() : s->magnitude * random_in(&seed, -1, 1));
    bbs_options given = random_options(), *options = one_in(2) ? &given : NULL;
    double near = random_tolerance(s->magnitude), relative = random_tolerance(one_in(2) ? 1e-1 : 1e-8);
    bbs_length_map *map = NULL;
    bbs_status status;
    if (kind < 2) status = curve ? TYPED(bbs_curve_at)(curve, u, order, out, len, options) : TYPED(bbs_surface_at)(surface, u, v, order, out, len, options);
    else if (kind == 2) status = curve ? TYPED(bbs_curve_tangent_at)(curve, u, out, len, options) : TYPED(bbs_surface_normal_at)(surface, u, v, out, len, options);
    else if (kind == 3) status = curve ? TYPED(bbs_curve_tight_bounds)(curve, near, out, len) : TYPED(bbs_surface_tight_bounds)(surface, near, out, len);
    else if (kind == 4) status = curve ? TYPED(bbs_curve_closest)(curve, target, 1, near * 1e-6, NULL, out, NULL) : TYPED(bbs_surface_closest)(surface, target, 1, near * 1e-6, NULL, NULL, out, NULL);
    else if (kind == 6) status = curve ? TYPED(bbs_curve_curvature)(curve, uv, 2, out, options) : TYPED(bbs_surface_curvature)(surface, &u, &v, 1, out, options);
    else if (surface) status = TYPED(bbs_surface_tessellate)(surface, near * 100, NULL, NULL, NULL, 0, counts, NULL, 0, counts + 1);
    else if (kind == 5) status = TYPED(bbs_curve_frames)(curve, uv, 2, one_in(2) ? target : NULL, relative, out = guarded(OUT, (len = 18) * sizeof(real)), options);
    else if (kind == 7) status = TYPED(bbs_curve_length)(curve, u, v, relative, out, options);
    else if (kind == 8) status = TYPED(bbs_curve_tessellate)(curve, near, NULL, NULL, 0, counts);
    else if (!(status = bbs_length_map_new(curve, relative, &map))) status = TYPED(bbs_length_map_parameters)(map, target, 2, out = guarded(OUT, (len = 2) * sizeof(real)), options);
    bbs_length_map_free(map);
    if (!accepted(status, out, len * sizeof(real))) return;
    if (kind < 3) TYPED(compare_handle)(s, u, v, options, kind == 2, order, out);
    /* Only derivatives, which can overflow, and curvature are allowed a NaN. */
    for (size_t i = 0; i < len && kind >= 2 && kind != 6; i++) CHECK(!isnan(out[i]));
}

static void TYPED(one_case)(void) {
    TYPED(Spline) s;
    if (TYPED(make_spline)(&s, one_in(2))) {
        bbs_curve *curve = NULL;
        bbs_surface *surface = NULL;
        TYPED(batch)(&s);
        TYPED(batch)(&s);
        TYPED(basis_function)(&s);
        TYPED(conversion)(&s);
        if (accepted(s.is_surface ? TYPED(bbs_surface_new)(s.u.table, s.v.table, &s.control, &surface) : TYPED(bbs_curve_new)(s.v.table, &s.control, &curve), NULL, 0)) {
            for (int i = 0; i < 3; i++) TYPED(query)(&s, curve, surface);
        }
        bbs_curve_free(curve);
        bbs_surface_free(surface);
    }
    TYPED(free_spline)(&s);
}
