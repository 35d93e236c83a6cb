/* One case of fuzz.c, included once for each precision. */

static int TYPED(make_direction)(Direction *d, size_t slot) {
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

static int TYPED(make_control)(TYPED(Spline) *s) {
    size_t rows = s->is_surface ? s->u.controls : below(one_in(3) ? 11 : 2) + !one_in(20), columns = s->v.controls + one_in(100);
    size_t dim = one_in(2) ? 3 : below(8), width = dim + (one_in(3) ? below(3) : 0), is_u_fast = one_in(4), count = rows * columns;
    if (count * width * sizeof(real) > SLOT_BYTES / 8 || count > 4000) return 0;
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

static int TYPED(by_value)(const void *a, const void *b) {
    real x = *(const real *)a, y = *(const real *)b;
    return isnan(x) || isnan(y) ? !!isnan(x) - !!isnan(y) : (x > y) - (x < y);
}

static real *TYPED(make_parameters)(const Direction *d, size_t slot, size_t count) {
    real *values = guarded(slot, count * sizeof(real));
    int may_stray = one_in(4);
    for (size_t i = 0; i < count; i++) values[i] = (real)random_parameter(d, may_stray);
    if (!one_in(3)) qsort(values, count, sizeof(real), TYPED(by_value));
    return values;
}

/* A position inside the domain is finite, and a polynomial curve's is de Boor-Cox's. */
static void TYPED(check_position)(const TYPED(Spline) *s, size_t row, double u, const real *point, int is_left) {
    const TYPED(bbs_points) *p = &s->control;
    const Direction *d = &s->v;
    double control[1200], expected, epsilon = sizeof(real) == 4 ? 2e-6 : 2e-14, largest = sizeof(real) == 4 ? 1e38 : 1e307;
    if (!(u >= d->start && u <= d->end) || s->magnitude > largest || p->flags) return;
    CHECK(isfinite(point[0]));
    if (s->is_surface || p->weights || is_left || d->functions > COUNT(control) || !isfinite(d->knots[d->functions + d->degree] - d->knots[0])) return;
    for (size_t i = 0; i < d->functions; i++) control[i] = p->data[row * p->row_stride + i % p->columns * p->column_stride];
    de_boor(d->degree, d->knots, d->functions, control, 1, 1, u, 0, &expected);
    /* Accuracy is promised to degree 25; past that, errors grow in proportion. */
    CHECK_NEAR(point[0], expected, epsilon * fmax(1.0, (double)d->degree / 25) * s->magnitude + (sizeof(real) == 4 ? 1e-42 : 1e-320));
    compared++;
}

static void TYPED(batch)(const TYPED(Spline) *s) {
    size_t kind = below(3), count = one_in(40) ? below(700) : below(40), rows = s->is_surface ? below(7) : s->control.rows;
    int is_basis = kind == 0 && !s->is_surface, is_paired = kind == 0 && s->is_surface, is_planned = kind == 1;
    size_t dim = is_basis ? s->v.degree + 1 : s->control.dim, points = (kind == 0 ? 1 : rows) * count, fields = 1 + below(3);
    size_t stride = one_in(2) && fields == 1 ? dim : fields * dim + below(3), len = points ? (points - 1) * stride + fields * dim : 0;
    if (len * sizeof(real) > SLOT_BYTES) return;
    if (len && one_in(40)) len--;
    real *out = guarded(OUT, len * sizeof(real)), *v = TYPED(make_parameters)(&s->v, PARAMETERS_V, count);
    real *u = s->is_surface ? TYPED(make_parameters)(&s->u, PARAMETERS_U, is_paired ? count : rows) : NULL;
    TYPED(bbs_output) outputs[3];
    for (size_t i = 0; i < fields; i++) {
        size_t offset = i * dim < len ? i * dim : len, most = one_in(40) && s->v.degree < 9 && dim < 4 ? 67 : one_in(4) ? 6 : 3;
        int is_unit = !is_basis && one_in(4), is_position = is_unit || one_in(3);
        outputs[i] = (TYPED(bbs_output)){out + offset, len - offset, one_in(150) ? SIZE_MAX / (1 + below(9)) : stride, is_position ? 0 : (uint32_t)below(most),
                                         is_position || !s->is_surface ? 0 : (uint32_t)below(most < 9 ? most : 9),
                                         one_in(150) ? (uint32_t)below(5) : !is_unit ? 0 : s->is_surface ? BBS_UNIT_NORMAL : BBS_UNIT_TANGENT};
    }
    bbs_options options = random_options();
    bbs_plan *plan = NULL;
    uint32_t order = (uint32_t)below(5);
    if (is_planned && !accepted(u ? TYPED(bbs_plan_new_grid)(s->u.table, s->v.table, u, rows, v, count, order, &plan, &options)
                                  : TYPED(bbs_plan_new_curves)(s->v.table, v, count, order, &plan, &options), NULL, 0)) return;
    bbs_status status = plan        ? TYPED(bbs_eval_plan)(plan, &s->control, outputs, fields, NULL)
                        : is_basis  ? TYPED(bbs_eval_basis)(s->v.table, v, count, guarded(MORE_OUT, count * sizeof(size_t)), outputs, fields, &options)
                        : is_paired ? TYPED(bbs_eval_pairs)(s->u.table, s->v.table, &s->control, u, v, count, outputs, fields, &options)
                        : u         ? TYPED(bbs_eval_grid)(s->u.table, s->v.table, &s->control, u, rows, v, count, outputs, fields, &options)
                                    : TYPED(bbs_eval_curves)(s->v.table, &s->control, v, count, outputs, fields, &options);
    bbs_plan_free(plan);
    if (!accepted(status, out, len * sizeof(real))) return;
    for (size_t i = 0; i < points; i++) {
        double across = u ? u[is_paired ? i : i / count] : 0;
        if (i + 1 < points) CHECK(is_blank(out + i * stride + fields * dim, (stride - fields * dim) * sizeof(real)));
        for (const TYPED(bbs_output) *own = outputs; own < outputs + fields; own++) {
            const real *point = own->data + i * stride;
            double square = 0;
            for (size_t c = 0; c < dim; c++) square += (double)point[c] * point[c];
            CHECK(!is_blank(point + dim - 1, sizeof(real)));
            if (own->flags) CHECK(square == 0 || fabs(square - 1) < 1e-5);
            if (is_basis || own->flags || own->du || own->dv || (u && !(across >= s->u.start && across <= s->u.end))) continue;
            TYPED(check_position)(s, i / count, v[i % count], point, options.side_u == BBS_SIDE_LEFT);
        }
    }
}

static void TYPED(conversion)(const TYPED(Spline) *s) {
    const bbs_table *table = s->v.table;
    size_t terms = s->v.degree + 1, kind = below(6), rows = s->is_surface ? bbs_table_span_count(s->u.table) * (s->u.degree + 1) : s->control.rows;
    size_t count = rows * bbs_table_span_count(table) * terms, span = below(bbs_table_span_count(table) + 1);
    size_t lens[] = {count * s->control.dim, count * s->control.dim, terms * terms, s->v.functions * (2 * terms - 1), s->v.functions, s->control.rows * s->control.dim};
    size_t len = lens[kind] - (lens[kind] && one_in(30));
    if ((len > count ? len : count) * sizeof(real) > SLOT_BYTES / 4) return;
    real *out = guarded(OUT, len * sizeof(real)), *weights = guarded(MORE_OUT, count * sizeof(real));
    real from = (real)random_parameter(&s->v, 1), to = (real)random_parameter(&s->v, 1);
    bbs_options options = random_options();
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
    /* Only derivatives, which can overflow, and curvature are allowed a NaN. */
    for (size_t i = 0; i < len && kind >= 2 && kind != 6; i++) CHECK(!isnan(out[i]));
}

static void TYPED(one_case)(void) {
    TYPED(Spline) s;
    memset(&s, 0, sizeof s);
    s.is_surface = one_in(2);
    if (TYPED(make_direction)(&s.v, KNOTS_V) && (!s.is_surface || TYPED(make_direction)(&s.u, KNOTS_U)) && TYPED(make_control)(&s)) {
        bbs_curve *curve = NULL;
        bbs_surface *surface = NULL;
        TYPED(batch)(&s);
        TYPED(batch)(&s);
        TYPED(conversion)(&s);
        if (accepted(s.is_surface ? TYPED(bbs_surface_new)(s.u.table, s.v.table, &s.control, &surface) : TYPED(bbs_curve_new)(s.v.table, &s.control, &curve), NULL, 0)) {
            for (int i = 0; i < 3; i++) TYPED(query)(&s, curve, surface);
        }
        bbs_curve_free(curve);
        bbs_surface_free(surface);
    }
    bbs_table_free(s.u.table);
    bbs_table_free(s.v.table);
}
