/* Building, editing and fitting from C: known answers, refusals, and every allocation failing in turn. */
#include "edit.h"

#define DOUBLES(...) ((const double[]){__VA_ARGS__})
#define TURN 6.283185307179586

static const double cubic[] = {0, 0, 0, 0, 1, 1, 1, 1}, arch[] = {0, 0, 1, 1, 2, 1, 3, 0};
static const double grid[] = {0, 1, 0, 2, 1, 3, 2, 2, 0, 1, 4, 1, 2, 0, 1, 3}, sites[] = {0, 0.25, 0.5, 1};

/* Everything that a refused call could write to. */
static struct {
    bbs_curve *curve;
    bbs_surface *surface;
    double out[32];
} sink, untouched;

#define REFUSED(kind, words, call) refused(BBS_ERROR_##kind, words, (call), __LINE__)

static void refused(bbs_status expected, const char *words, bbs_status status, int line) {
    CONTEXT("line %d: status %d, \"%.120s\"", line, (int)status, bbs_last_error());
    CHECK(status == expected && strstr(bbs_last_error(), words));
    CHECK(memcmp(&sink, &untouched, sizeof sink) == 0);
}

static void known_answers(void) {
    const float points[] = {0, 0, 1, 1, 2, 1, 3, 0}, weights[] = {1, 0, 1, 1};
    bbs_points_f32 control = {points, weights, 1, 4, 2, 0, 0, 0, 0, 0};
    bbs_curve *curve, *half;
    double point[2];
    float read[8], read_weights[4];
    MUST(bbs_curve_new_from_knots_f32(3, cubic, 8, &control, BBS_REPAIR, &curve));
    MUST(bbs_curve_at_f64(curve, 0.5, 0, point, 2, NULL));
    CHECK_NEAR(distance_between(point, DOUBLES(1.8, 0.6), 2), 0, 1e-15);
    bbs_curve_free(curve);

    control.weights = NULL;
    MUST(bbs_curve_new_from_knots_f32(3, cubic, 8, &control, 0, &curve));
    MUST(bbs_curve_new_segment(curve, 0, 0.5, &half));
    MUST(bbs_curve_control_points_f32(half, read, 8, NULL, 0));
    CHECK(memcmp(read, (const float[]){0, 0, 0.5f, 0.5f, 1, 0.75f, 1.5f, 0.75f}, sizeof read) == 0);
    MUST(bbs_curve_control_points_f32(half, read, 8, read_weights, 4));
    CHECK(read_weights[0] == 1 && read_weights[3] == 1);
    bbs_curve_free(curve);
    bbs_curve_free(half);
}

static void refusals(void) {
    bbs_points_f64 row = packed_points(arch, NULL, 1, 4, 2), odd = row, net = packed_points(grid, NULL, 4, 4, 1);
    bbs_curve *curve, *circle, *ring, **out = &sink.curve;
    bbs_surface *surface;
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    MUST(bbs_curve_new_from_knots_f64(3, cubic, 8, &row, 0, &curve));
    MUST(bbs_surface_new_from_knots_f64(3, cubic, 8, 3, cubic, 8, &net, 0, &surface));
    MUST(bbs_curve_new_arc(DOUBLES(0, 0, 0), DOUBLES(1, 0, 0), DOUBLES(0, 1, 0), 3, 0, TURN, &circle));

    REFUSED(OPTION, "flags = 2", bbs_curve_new_from_knots_f64(3, cubic, 8, &row, 2, out));
    REFUSED(KNOTS, "BBS_REPAIR", bbs_curve_new_from_knots_f64(1, DOUBLES(0, 0, 0.5, 1.0000000000000002, 1, 1), 6, &row, 0, out));
    REFUSED(KNOTS, "knots[4] = 1.0 is out of order", bbs_curve_new_from_knots_f64(1, DOUBLES(0, 0, 0.5, 1.1, 1, 1), 6, &row, BBS_REPAIR, out));
    REFUSED(KNOTS, "knots_v[1] = NaN", bbs_surface_new_from_knots_f64(3, cubic, 8, 0, DOUBLES(0, NAN), 2, &net, BBS_REPAIR, &sink.surface));
    odd.weights = DOUBLES(1, -2, -2, 1);
    REFUSED(WEIGHT, "BBS_REPAIR", bbs_curve_new_from_knots_f64(3, cubic, 8, &odd, 0, out));
    REFUSED(WEIGHT, "vanishes", bbs_curve_new_from_knots_f64(3, cubic, 8, &odd, BBS_REPAIR, out));
    REFUSED(WEIGHT, "points.weights[1] = -2.0", bbs_curve_new_least_squares_f64(curve_knots(curve), &odd, NULL, out, NULL));
    REFUSED(BUFFER, "points_len = 7", bbs_curve_control_points_f64(curve, sink.out, 7, NULL, 0));
    REFUSED(BUFFER, "weights_len = 0", bbs_curve_control_points_f64(circle, sink.out, 27, NULL, 0));
    REFUSED(OVERLAP, "weights overlaps points", bbs_surface_control_points_f64(surface, sink.out, 16, sink.out + 15, 16));

    REFUSED(POINTER, "curve is NULL", bbs_curve_new_reversed(NULL, out));
    REFUSED(POINTER, "out is NULL", bbs_curve_new_reversed(curve, NULL));
    REFUSED(DOMAIN, "knots[1] = 2.0", bbs_curve_new_refined(curve, DOUBLES(0.5, 2), 2, out));
    REFUSED(DOMAIN, "knots[0] = NaN", bbs_curve_new_refined(curve, DOUBLES(NAN), 1, out));
    REFUSED(SHAPE, "degree = 2", bbs_curve_new_elevated(curve, 2, out));
    REFUSED(LIMIT, "degree = 65", bbs_curve_new_elevated(curve, 65, out));
    REFUSED(SHAPE, "degree = 4", bbs_curve_new_reduced(curve, 4, 1e-3, out));
    REFUSED(DOMAIN, "do not increase", bbs_curve_new_segment(curve, 0.5, 0.5, out));
    REFUSED(DOMAIN, "to = 1.5", bbs_curve_new_segment(curve, 0.5, 1.5, out));
    REFUSED(DOMAIN, "finite", bbs_curve_new_rescaled(curve, 0, INFINITY, out));
    REFUSED(SHAPE, "len = 2", bbs_curve_new_transformed(curve, DOUBLES(1, 1), 2, 1, out));
    REFUSED(NOT_FINITE, "matrix[2] = NaN", bbs_curve_new_transformed(curve, DOUBLES(1, 1, NAN), 3, 1, out));
    REFUSED(OVERFLOW, "overflow", bbs_curve_new_transformed(curve, DOUBLES(1e308, 1, 0), 3, 1, out));
    REFUSED(UNSUPPORTED, "rational", bbs_curve_new_derivative(circle, out));
    REFUSED(TOLERANCE, "curves[1]", bbs_curve_new_joined((const bbs_curve *[]){curve, curve}, 2, 1e-3, out));
    REFUSED(SHAPE, "dim = 3", bbs_curve_new_joined((const bbs_curve *[]){curve, circle}, 2, 1e-3, out));
    REFUSED(POINTER, "one of the curves", bbs_curve_new_joined((const bbs_curve *[]){curve, NULL}, 2, 1e-3, out));
    REFUSED(SHAPE, "count = 0", bbs_surface_new_joined(NULL, 0, BBS_DIRECTION_U, 1e-3, &sink.surface));
    REFUSED(OPTION, "direction = 2", bbs_surface_new_reversed(surface, 2, &sink.surface));
    REFUSED(DOMAIN, "at = -1.0", bbs_curve_new_iso(surface, BBS_DIRECTION_V, -1, out));
    REFUSED(DOMAIN, "one turn", bbs_curve_new_arc(arch, arch, arch, 2, 0, 7, out));
    REFUSED(OPTION, "axis is zero", bbs_surface_new_revolved(curve, cubic, cubic, 0, 1, &sink.surface));
    REFUSED(SHAPE, "dim = 1", bbs_surface_new_extruded(curve, arch, 1, &sink.surface));
    const double tolerances[] = {0, -1, NAN, INFINITY, 1e-17};
    for (size_t i = 0; i < COUNT(tolerances); i++) {
        REFUSED(TOLERANCE, "tolerance = ", bbs_curve_new_simplified(curve, tolerances[i], out));
        REFUSED(TOLERANCE, "tolerance = ", bbs_surface_new_reduced(surface, BBS_DIRECTION_V, 2, tolerances[i], &sink.surface));
        REFUSED(TOLERANCE, "tolerance = ", bbs_curve_new_fitted_f64(&row, NULL, 2, tolerances[i], out, NULL));
    }

    REFUSED(POINTER, "points is NULL", bbs_curve_new_interpolating_f64(NULL, NULL, 3, out, NULL));
    REFUSED(SHAPE, "degree = 0", bbs_curve_new_interpolating_f64(&row, NULL, 0, out, NULL));
    REFUSED(SHAPE, "points.rows = 4", bbs_curve_new_interpolating_f64(&net, NULL, 3, out, NULL));
    REFUSED(DOMAIN, "u[2] = 1.0", bbs_curve_new_interpolating_f64(&row, DOUBLES(0, 1, 1, 2), 3, out, NULL));
    REFUSED(DOMAIN, "v[3] = NaN", bbs_surface_new_interpolating_f64(&net, NULL, DOUBLES(0, 1, 2, NAN), 3, 3, &sink.surface, NULL));
    odd = packed_points(DOUBLES(0, 1, NAN), NULL, 1, 3, 1);
    REFUSED(NOT_FINITE, "points.data[2] = NaN", bbs_curve_new_fitted_f64(&odd, NULL, 1, 0.1, out, NULL));
    odd = packed_points(arch, NULL, 1, 3, 2);
    REFUSED(SHAPE, "tangents = 3", bbs_curve_new_hermite_f64(&row, &odd, NULL, out, NULL));
    options.ends_u = BBS_ENDS_CLOSED;
    REFUSED(OPTION, "repeat the first", bbs_curve_new_interpolating_f64(&row, sites, 3, out, &options));
    REFUSED(OPTION, "ends_v", bbs_surface_new_lofted((const bbs_curve *[]){curve, curve}, 2, NULL, 1, &sink.surface, &options));
    MUST(bbs_curve_new_interpolating_f64(&row, NULL, 1, &ring, &options));
    REFUSED(KNOTS, "seam 3 times", bbs_curve_new_refined(ring, DOUBLES(0, 1), 2, out));
    options.ends_u = BBS_ENDS_TANGENTS;
    REFUSED(POINTER, "options.tangents_u is NULL", bbs_curve_new_interpolating_f64(&row, NULL, 3, out, &options));
    options.ends_u = 9;
    REFUSED(OPTION, "options.ends_u = 9", bbs_curve_new_hermite_f64(&row, NULL, NULL, out, &options));
    options.ends_u = 0, options.smoothing = -1;
    REFUSED(OPTION, "smoothing = -1.0", bbs_curve_new_least_squares_f64(curve_knots(curve), &row, NULL, out, &options));
    REFUSED(OPTION, "only to least squares", bbs_curve_new_fitted_f64(&row, NULL, 2, 0.1, out, &options));
    options.size = 4;
    REFUSED(OPTION, "BBS_FIT_OPTIONS_INIT", bbs_curve_new_interpolating_f64(&row, NULL, 3, out, &options));
    bbs_curve_free(curve);
    bbs_curve_free(circle);
    bbs_curve_free(ring);
    bbs_surface_free(surface);
}

enum { CALLS = 23 };

static bbs_status make(int call, const Subject *old, const bbs_curve *ring, Subject *new) {
    const double odd_weights[] = {1, 0, 1, 1, 1, 1, -0.5, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    bbs_points_f64 row = packed_points(grid, NULL, 1, 8, 2), net = packed_points(grid, NULL, 4, 4, 1), odd = net;
    bbs_fit_options closed = BBS_FIT_OPTIONS_INIT, smooth = closed;
    const bbs_curve *curves[] = {ring, ring};
    closed.ends_u = closed.ends_v = BBS_ENDS_CLOSED, smooth.smoothing = 0.1, odd.weights = odd_weights;
    switch (call) {
    case 0: return EDIT(*old, *new, refined, sites + 1, 2, );
    case 1: return EDIT(*old, *new, elevated, 4, );
    case 2: return EDIT(*old, *new, segment, 0.25, old->curve ? 1.5 : 1, );
    case 3: return EDIT(*old, *new, reversed, );
    case 4: return EDIT(*old, *new, derivative, );
    case 5: return EDIT(*old, *new, simplified, 2.0, );
    case 6: return EDIT(*old, *new, reduced, 2, 0.3, );
    case 7: return old->curve ? bbs_curve_new_joined(curves, 2, 1e-9, &new->curve)
                              : bbs_surface_new_joined((const bbs_surface *[]){old->surface, old->surface}, 2, 0, 9.0, &new->surface);
    case 8: return old->curve ? bbs_curve_new_transformed(ring, grid, 6, 2, &new->curve) : bbs_curve_new_iso(old->surface, 0, 0.5, &new->curve);
    case 9: return bbs_surface_new_from_knots_f64(3, cubic, 8, 3, cubic, 8, &odd, BBS_REPAIR, &new->surface);
    case 10: return bbs_curve_new_polyline_f64(&row, &new->curve);
    case 11: return bbs_curve_new_arc(grid, grid + 2, grid + 4, 2, 0, 4, &new->curve);
    case 12: return bbs_surface_new_extruded(ring, grid, 3, &new->surface);
    case 13: return bbs_surface_new_revolved(ring, grid, grid, 0, 2, &new->surface);
    case 14: return bbs_surface_new_ruled(ring, ring, &new->surface);
    case 15: return bbs_surface_new_lofted(curves, 2, NULL, 1, &new->surface, NULL);
    case 16: return bbs_curve_new_interpolating_f64(&row, NULL, 3, &new->curve, NULL);
    case 17: return bbs_curve_new_hermite_f64(&row, NULL, NULL, &new->curve, &closed);
    case 18: return bbs_curve_new_fitted_f64(&row, NULL, 2, 1.5, &new->curve, NULL);
    case 19: return bbs_curve_new_least_squares_f64(curve_knots(ring), &row, NULL, &new->curve, &smooth);
    case 20: return bbs_surface_new_interpolating_f64(&net, NULL, NULL, 2, 3, &new->surface, &closed);
    case 21: return bbs_surface_new_least_squares_f64(curve_knots(ring), curve_knots(ring), &net, grid, grid, &new->surface, NULL);
    default: return bbs_curve_closed_frames_f64(ring, sites, 3, NULL, 1e-3, (double[27]){0}, NULL);
    }
}

static void any_allocation_may_fail(void) {
    bbs_points_f64 row = packed_points(arch, NULL, 1, 4, 2), net = packed_points(grid, NULL, 4, 4, 1);
    bbs_fit_options closed = BBS_FIT_OPTIONS_INIT;
    Subject subjects[2] = {{NULL, NULL, 0}, {NULL, NULL, BBS_DIRECTION_V}};
    closed.ends_u = BBS_ENDS_CLOSED;
    MUST(bbs_curve_new_interpolating_f64(&row, NULL, 3, &subjects[0].curve, &closed));
    MUST(bbs_surface_new_from_knots_f64(3, cubic, 8, 3, cubic, 8, &net, 0, &subjects[1].surface));
    for (int index = 0; index < CALLS + 9; index++) {
        const Subject *old = subjects + index / CALLS;
        Subject new = {NULL, NULL, 0};
        /* The first call may build what a handle keeps. */
        for (int round = 0; round < 2; round++) {
            blocks.made = 0;
            MUST(make(index % CALLS, old, subjects[0].curve, &new));
            free_subject(&new);
        }
        size_t total = blocks.made, live = blocks.live;
        CHECK(total > 0);
        for (blocks.fail_at = 0; blocks.fail_at < total; blocks.fail_at++) {
            CONTEXT("call %d, allocation %d of %d", index, (int)blocks.fail_at, (int)total);
            blocks.made = 0;
            CHECK(make(index % CALLS, old, subjects[0].curve, &new) == BBS_ERROR_MEMORY && !new.curve && !new.surface && blocks.live == live);
        }
        blocks.fail_at = SIZE_MAX;
    }
    free_subject(subjects);
    free_subject(subjects + 1);
}

int main(void) {
    use_fallible_allocator();
    known_answers();
    refusals();
    any_allocation_may_fail();
    CHECK(blocks.live == 0);
    return finish();
}
