/* A seeded fuzz test of surfaces near points: fuzz_scan [CASES [FIRST]].
 *
 * Each case draws a small grid, which may be rough, flat or collapsed, and fits it as a grid, as scattered
 * points or on given knots, with any options. An allocation may fail. A refused call must write nothing and no
 * call may leak. A result must keep its tolerance and its pins, and a plain request must not be refused. */
#include "fuzz.h"
#include "edit.h"

enum { INDICES = OWN_SLOTS };
enum { ON_KNOTS, GRID, SCATTERED, CALLS };

static size_t compared[CALLS];

static bbs_knots *any_knots(uint32_t degree, double end) {
    const size_t count = degree + 1 + below(5);
    bbs_knots *knots = NULL;
    (void)(one_in(6) ? bbs_knots_new_periodic_uniform(degree, count, 0, end, &knots) : bbs_knots_new_clamped_uniform(degree, count, 0, end, &knots));
    return knots;
}

/* The polyline along one edge of the grid, or NULL. */
static bbs_curve *any_border(const bbs_points_f64 *net, size_t side) {
    const size_t row = net->columns * net->dim, first = side == 1 ? (net->rows - 1) * row : side == 3 ? row - net->dim : 0;
    bbs_points_f64 edge = packed_points(net->data + first, NULL, 1, side < 2 ? net->columns : net->rows, net->dim);
    bbs_curve *curve = NULL;
    edge.column_stride = side < 2 ? 0 : row;
    (void)bbs_curve_new_polyline_f64(&edge, &curve);
    return curve;
}

static void one_case(void) {
    const int call = (int)below(CALLS), has_uv = call == ON_KNOTS || one_in(2);
    const size_t rows = one_in(30) ? 1 : 2 + below(7), columns = 2 + below(6), count = rows * columns, dim = one_in(5) ? 1 + below(4) : 3;
    const size_t counts[2] = {call == GRID ? rows : count, call == GRID ? columns : count};
    const double scale = any_scale(), origin = one_in(4) ? 1e4 : 0, height = one_in(4) ? 0 : one_in(2) ? 0.3 : 0.02, bend = one_in(2) ? 0 : 0.4;
    int is_plain = rows > 1 && dim == 3 && scale > 1e-30 && scale < 1e30;
    double *data = guarded(CONTROL, count * dim * sizeof *data);
    double *u = guarded(PARAMETERS_U, counts[0] * sizeof *u), *v = guarded(PARAMETERS_V, counts[1] * sizeof *v);
    for (size_t i = 0; i < count; i++) {
        const double row = (double)(i / columns), column = (double)(i % columns);
        const double point[4] = {bend ? sin(bend * row) / bend : row, column, height * random_in(&seed, -1, 1) + (bend ? cos(bend * row) / bend : 0), 1};
        for (size_t c = 0; c < dim; c++) data[i * dim + c] = scale * (origin + point[c]);
        u[call == GRID ? i / columns : i] = row, v[call == GRID ? i % columns : i] = column;
    }
    if (one_in(8)) memmove(data + below(rows) * columns * dim, data, columns * dim * sizeof *data), is_plain = 0;
    if (one_in(20)) for (size_t i = dim; i < (one_in(2) ? count : columns) * dim; i++) data[i] = data[i - dim], is_plain = 0;
    if (one_in(30)) data[below(count * dim)] = strange(), is_plain = 0;
    if (one_in(30)) u[below(counts[0])] = strange(), is_plain = 0;
    const bbs_points_f64 net = packed_points(data, NULL, rows, columns, dim);

    double *chosen_u = guarded(OUT, counts[0] * sizeof *u), *chosen_v = guarded(MORE_OUT, counts[1] * sizeof *v);
    size_t *indices = guarded(INDICES, 5 * sizeof *indices);
    bbs_fit_report report = {chosen_u, counts[0], chosen_v, counts[1], 0, 0, 0};
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    bbs_curve *borders[4] = {NULL};
    indices[0] = below(rows), indices[1] = below(columns), indices[2] = below(count), indices[3] = below(count + 1), indices[4] = below(count);
    options.report = &report, options.pins = indices + 2, options.pin_count = one_in(2) ? 0 : one_in(2) ? 1 : 3;
    options.corrections = one_in(2) ? 0 : below(5), is_plain &= options.pin_count < 3 || (call != ON_KNOTS && indices[3] < count);
    if (call == GRID || one_in(20)) {
        options.spacing = (uint32_t)below(3), options.corner_angle = one_in(4) ? random_in(&seed, 0, 3) : 0;
        options.corners_u = indices, options.corner_count_u = below(2), options.corners_v = indices + 1, options.corner_count_v = below(2);
        if (one_in(4)) options.ends_u = BBS_ENDS_CLOSED, is_plain &= !has_uv && rows > 2;
        if (one_in(8)) options.ends_v = (uint32_t)below(3), is_plain = 0;
        if (one_in(10)) options.merge_distance = random_tolerance(scale), is_plain = 0;
        is_plain &= call == GRID;
    }
    if (one_in(call == ON_KNOTS ? 2 : 40)) options.smoothing = random_tolerance(1), is_plain = 0;
    if (one_in(5)) {
        const int has_all = one_in(2);
        for (size_t side = 0; side < 4; side++) borders[side] = has_all || one_in(2) ? any_border(&net, side) : NULL;
        options.borders = (const bbs_curve *const *)borders, is_plain = 0;
    }
    const uint32_t degree_u = (uint32_t)(one_in(30) ? below(9) : 1 + below(4)), degree_v = 1 + (uint32_t)below(3);
    bbs_knots *knots_u = any_knots(degree_u, (double)rows), *knots_v = any_knots(degree_v, (double)columns);
    const int is_odd = one_in(20);
    const double tolerance = is_odd ? strange() : scale * pow(10, -(double)below(6));
    if (one_in(8)) blocks.fail_at = blocks.made + below(600), is_plain = 0;
    is_plain &= !is_odd && degree_u > 0 && (call != ON_KNOTS || (knots_u && knots_v));
    if (!has_uv) u = v = NULL;
    /* A few rough points on a narrow bent strip do not show which sheet is meant. */
    is_plain &= call != SCATTERED || has_uv || !bend || height < 0.1 || columns > 2;

    bbs_surface *surface = NULL;
    const bbs_status status = call == ON_KNOTS ? bbs_surface_new_least_squares_f64(knots_u, knots_v, &net, u, v, &surface, &options)
                              : call == GRID   ? bbs_surface_new_fitted_f64(&net, u, v, degree_u, degree_v, tolerance, &surface, &options)
                                               : bbs_surface_new_fitted_scattered_f64(&net, u, v, degree_u, degree_v, tolerance, &surface, &options);
    blocks.fail_at = SIZE_MAX;
    if (!CHECK((status == BBS_OK) == (surface != NULL) && (status == BBS_OK || !is_plain))) fprintf(stderr, "    %s\n", bbs_last_error());
    if (accepted(status, chosen_u, counts[0] * sizeof *u)) CHECK(call == ON_KNOTS || report.max_error <= tolerance);
    if (status == BBS_OK && is_plain) {
        const size_t i = options.pin_count ? options.pins[0] : below(count);
        double point[3];
        MUST(bbs_surface_at_f64(surface, chosen_u[call == GRID ? i / columns : i], chosen_v[call == GRID ? i % columns : i], 0, point, 3, NULL));
        CHECK_NEAR(distance_between(point, data + 3 * i, 3), 0, (options.pin_count ? 0 : report.max_error) + 1e-13 * scale * (10 + origin));
        compared[call]++;
    }
    bbs_surface_free(surface);
    bbs_knots_free(knots_u), bbs_knots_free(knots_v);
    for (size_t side = 0; side < 4; side++) bbs_curve_free(borders[side]);
    CHECK(blocks.live == 0);
}

int main(int argc, char **argv) {
    use_fallible_allocator();
    unsigned long cases = fuzz(argc, argv, 600, one_case, one_case);
    for (int call = 0; call < CALLS; call++) CHECK(cases < 500 || compared[call] > cases / 60);
    return finish();
}
