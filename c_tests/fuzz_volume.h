/* One case of fuzz_volume.c. Include it once for each precision, after fuzz_spline.h. */

typedef struct {
    Direction d[3];
    TYPED(bbs_points) control;
    double magnitude;
} TYPED(Solid);

/* The net is drawn as a surface's, whose u stands for both u and v. */
static int TYPED(make_solid)(TYPED(Solid) *s) {
    TYPED(Spline) sheet;
    memset(s, 0, sizeof *s), memset(&sheet, 0, sizeof sheet);
    if (!TYPED(make_direction)(s->d, KNOTS_U) || !TYPED(make_direction)(s->d + 1, KNOTS_V) || !TYPED(make_direction)(s->d + 2, KNOTS_W)) return 0;
    sheet.is_surface = 1, sheet.u.controls = s->d[0].controls * s->d[1].controls, sheet.v = s->d[2];
    if ((s->d[0].degree + 1) * (s->d[1].degree + 1) * (s->d[2].degree + 1) > 1000 || !TYPED(make_control)(&sheet)) return 0;
    s->control = sheet.control, s->magnitude = sheet.magnitude;
    return 1;
}

/* Checks a position and a Jacobian, where they are given, against the triple sum in long double. */
static void TYPED(compare)(const TYPED(Solid) *s, const real *uvw, const bbs_options *options, const real *position, const real *jacobian) {
    static Basis bases[3];
    const TYPED(bbs_points) *p = &s->control;
    for (int d = 0; d < 3; d++) {
        if (!basis_at(s->d + d, uvw[d], d ? options->outside_v : options->outside_u, d ? options->side_v : options->side_u, 1, bases + d)) return;
    }
    /* With a point for each function, this case's net was meant to be refused. */
    if (p->columns != s->d[2].controls) return;
    const wide smallest = sizeof(real) == 4 ? FLT_MIN : DBL_MIN, most = sizeof(real) == 4 ? FLT_MAX : DBL_MAX;
    const size_t terms[] = {bases[0].degree + 1, bases[1].degree + 1, bases[2].degree + 1};
    wide sums[4][DIMS + 1] = {{0}}, largest = smallest, heaviest = 0;
    for (size_t n = 0; n < terms[0] * terms[1] * terms[2]; n++) {
        const size_t at[] = {n / terms[2] / terms[1], n / terms[2] % terms[1], n % terms[2]};
        size_t index[3];
        for (int d = 0; d < 3; d++) index[d] = (bases[d].first + at[d]) % s->d[d].controls;
        const size_t row = index[0] * s->d[1].controls + index[1];
        const real *point = p->data + row * p->row_stride + index[2] * p->column_stride;
        const wide w = !p->weights ? 1 : p->weights[p->weight_row_stride ? row + index[2] * p->rows : row * p->columns + index[2]];
        heaviest = fmaxl(heaviest, w);
        for (size_t c = 0; c <= p->dim; c++) {
            const wide value = c == p->dim ? w : p->flags ? point[c] : point[c] * w;
            if (c < p->dim) largest = fmaxl(largest, fabsl(value / w));
            for (int part = 0; part < 4; part++) {
                sums[part][c] += value * bases[0].values[part == 1][at[0]] * bases[1].values[part == 2][at[1]] * bases[2].values[part == 3][at[2]];
            }
        }
    }
    const wide weight = sums[0][p->dim], spread = heaviest / weight, error = (sizeof(real) == 4 ? 4e-6L : 1e-14L) * largest * spread;
    for (size_t c = 0; c < p->dim; c++) {
        const wide exact = sums[0][c] / weight;
        if (position && fabsl(exact) + error < most) CHECK(fabsl(position[c] - exact) <= error);
        for (size_t d = 0; d < 3 && jacobian; d++) {
            const wide slope = (sums[d + 1][c] - exact * sums[d + 1][p->dim]) / weight, bound = error * spread * bases[d].scale[1] + smallest;
            if (fabsl(slope) + bound < most) CHECK(fabsl(jacobian[d * p->dim + c] - slope) <= bound);
        }
    }
    agreements++;
}

static void TYPED(evaluate)(const TYPED(Solid) *s) {
    const size_t counts[] = {below(4), below(4), below(one_in(10) ? 80 : MOST_POINTS)}, count = counts[0] * counts[1] * counts[2];
    const size_t dim = s->control.dim, bytes = count * dim * sizeof(real);
    const real *axes[] = {TYPED(make_parameters)(s->d, PARAMETERS_U, counts[0]), TYPED(make_parameters)(s->d + 1, PARAMETERS_V, counts[1]),
                          TYPED(make_parameters)(s->d + 2, PARAMETERS_W, counts[2])};
    real *uvw = guarded(TRIPLES, 3 * count * sizeof(real));
    for (size_t n = 0; n < count; n++) {
        uvw[3 * n] = axes[0][n / counts[2] / counts[1]], uvw[3 * n + 1] = axes[1][n / counts[2] % counts[1]], uvw[3 * n + 2] = axes[2][n % counts[2]];
    }
    real *positions = one_in(5) ? NULL : guarded(OUT, bytes), *jacobians = one_in(3) ? NULL : guarded(MORE_OUT, 3 * bytes);
    const bbs_options options = random_options();
    const bbs_table *u = s->d[0].table, *v = s->d[1].table, *w = s->d[2].table;
    const bbs_status status = one_in(2) ? MAY_FAIL(TYPED(bbs_eval_volume)(u, v, w, &s->control, uvw, count, positions, jacobians, &options))
                                        : MAY_FAIL(TYPED(bbs_eval_volume_grid)(u, v, w, &s->control, axes[0], counts[0], axes[1], counts[1], axes[2],
                                                                               counts[2], positions, jacobians, &options));
    if (!accepted(status, positions, positions ? bytes : 0)) {
        CHECK(!jacobians || is_blank(jacobians, 3 * bytes));
        return;
    }
    for (size_t n = 0; n < count; n += 1 + below(count / 2 + 1)) {
        TYPED(compare)(s, uvw + 3 * n, &options, positions ? positions + n * dim : NULL, jacobians ? jacobians + 3 * n * dim : NULL);
    }
}

/* An edit, and a surface of the result, which must pass through the first volume's point. */
static void TYPED(edit)(const TYPED(Solid) *s, const bbs_volume *volume) {
    const uint32_t direction = (uint32_t)below(one_in(30) ? 5 : 3), across = (uint32_t)below(3);
    const double knots[] = {random_parameter(s->d + direction % 3, 1), random_parameter(s->d + direction % 3, 0)};
    bbs_volume *edited;
    bbs_surface *surface;
    memset(&edited, BLANK, sizeof edited), memset(&surface, BLANK, sizeof surface);
    const bbs_status status = one_in(2) ? MAY_FAIL(bbs_volume_new_refined(volume, direction, knots, below(3), &edited))
                                        : MAY_FAIL(bbs_volume_new_elevated(volume, direction, (uint32_t)(s->d[direction % 3].degree + below(4)) - 1, &edited));
    if (!accepted(status, &edited, sizeof edited)) return;
    real uvw[3], point[DIMS];
    for (int d = 0; d < 3; d++) uvw[d] = (real)random_parameter(s->d + d, 0);
    const int is_face = one_in(4), is_inside = uvw[0] < s->d[0].end && uvw[1] < s->d[1].end && uvw[2] < s->d[2].end;
    if (accepted(is_face ? MAY_FAIL(bbs_surface_new_boundary(edited, (uint32_t)below(7), &surface))
                         : MAY_FAIL(bbs_surface_new_iso(edited, across, uvw[across], &surface)), &surface, sizeof surface)) {
        const bbs_options options = BBS_OPTIONS_INIT;
        /* Knots beyond a periodic seam are rounded, and so only the others are edited exactly. */
        const int is_exact = s->d[direction].controls == s->d[direction].functions;
        if (!is_face && is_inside && is_exact && !TYPED(bbs_surface_at)(surface, uvw[across == 0], uvw[across == 2 ? 1 : 2], 0, point, DIMS, NULL)) {
            TYPED(compare)(s, uvw, &options, point, NULL);
        }
        bbs_surface_free(surface);
    }
    bbs_volume_free(edited);
}

static void TYPED(deform)(const TYPED(Solid) *s, const bbs_volume *volume) {
    const size_t count = below(MOST_POINTS), stride = one_in(30) ? 2 : 6 + below(2), len = count ? (count - 1) * stride + 6 : 0;
    const int by_parameters = !one_in(3), has_normals = count && one_in(2);
    const uint32_t strays = (uint32_t)below(one_in(20) ? 9 : 3);
    real *rest = guarded(VERTICES, len * sizeof(real)), *out = guarded(OUT, len * sizeof(real));
    for (size_t i = 0; i < len; i++) {
        const double coordinate = one_in(200) ? strange() : s->magnitude * (one_in(3) ? (double)below(2) : random_in(&seed, -1, 1));
        rest[i] = (real)(by_parameters && i % stride < 3 ? random_parameter(s->d + i % stride, one_in(10)) : coordinate);
    }
    const real *normals = has_normals ? rest + 3 : NULL;
    if (!by_parameters && one_in(3)) {
        accepted(MAY_FAIL(TYPED(bbs_volume_locate)(volume, rest, len / 3, out, NULL, NULL)), out, len * sizeof(real));
        return;
    }
    bbs_deformer *deformer;
    memset(&deformer, BLANK, sizeof deformer);
    const bbs_status status = by_parameters ? MAY_FAIL(TYPED(bbs_deformer_new_from_parameters)(volume, rest, stride, normals, stride, count, &deformer, NULL))
                                            : MAY_FAIL(TYPED(bbs_deformer_new)(volume, rest, stride, normals, stride, count, strays, &deformer, NULL));
    if (!accepted(status, &deformer, sizeof deformer)) return;
    const TYPED(bbs_output) outputs[] = {{out, len - (len && one_in(30) ? 4 : 0), stride, one_in(50), 0, 0},
                                         {count ? out + 3 : out, count ? len - 3 : 0, stride, 0, 0, BBS_UNIT_NORMAL}};
    const size_t made = blocks.made, wanted = 1 + (size_t)(has_normals || one_in(20));
    if (accepted(TYPED(bbs_eval_deformer)(deformer, &s->control, outputs, wanted, NULL), out, len * sizeof(real))) {
        const bbs_options options = BBS_OPTIONS_INIT;
        for (const real *p = out, *from = rest; p < out + len; p += stride, from += stride) {
            CHECK(isfinite(p[0]) && isfinite(p[1]) && isfinite(p[2]));
            const double square = has_normals ? p[3] * p[3] + p[4] * p[4] + p[5] * p[5] : 0;
            CHECK(square == 0 || fabs(square - 1) < 1e-5);
            if (by_parameters && !has_normals) TYPED(compare)(s, from, &options, p, NULL);
            if (by_parameters || sizeof(real) == 4 || s->control.flags || fabs(from[0]) + fabs(from[1]) + fabs(from[2]) > 3 * s->magnitude) continue;
            /* A random lattice folds, and an offset at a fold magnifies rounding. */
            for (int c = 0; c < 3; c++) CHECK_NEAR(p[c], from[c], 1e-6 * s->magnitude + DBL_MIN);
            round_trips++;
        }
    }
    CHECK(blocks.made == made);
    bbs_deformer_free(deformer);
}

static void TYPED(one_case)(void) {
    TYPED(Solid) s;
    if (TYPED(make_solid)(&s)) {
        TYPED(evaluate)(&s);
        bbs_volume *volume;
        memset(&volume, BLANK, sizeof volume);
        if (accepted(MAY_FAIL(TYPED(bbs_volume_new)(s.d[0].table, s.d[1].table, s.d[2].table, &s.control, &volume)), &volume, sizeof volume)) {
            TYPED(edit)(&s, volume);
            if (s.control.columns == s.d[2].controls) TYPED(deform)(&s, volume);
            bbs_volume_free(volume);
        }
    }
    for (int d = 0; d < 3; d++) bbs_table_free(s.d[d].table);
    CHECK(blocks.live == 0);
}
