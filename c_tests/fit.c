/* Corners, pins, corrections and reports of curve fits, and what their failures leave behind. */
#include "edit.h"

enum { POINTS = 9 };
/* A roof: up the line y = x, and down from (4, 4). */
static const double roof[2 * POINTS] = {0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 3, 6, 2, 7, 1, 8, 0};
static const size_t ends[] = {0, POINTS - 1}, peak[] = {4};
static const double level[] = {1, 0, 0, 0};

static int32_t cancel(void *context, double done) {
    (void)context, (void)done;
    return 1;
}

static void corners_and_reports(void) {
    const bbs_points_f64 points = packed_points(roof, NULL, 1, POINTS, 2);
    for (int call = 0; call < 6; call++) {
        CONTEXT("call %d", call);
        double u[POINTS], at[2];
        bbs_fit_report report = {.u = u, .u_len = POINTS, .max_error = -1};
        bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
        bbs_curve *curve;
        options.report = &report;
        if (call % 2) options.corner_angle = 1;
        else options.corners_u = peak, options.corner_count_u = 1;
        MUST(call < 2   ? bbs_curve_new_interpolating_f64(&points, NULL, 3, &curve, &options)
             : call < 4 ? bbs_curve_new_hermite_f64(&points, NULL, NULL, &curve, &options)
                        : bbs_curve_new_fitted_f64(&points, NULL, 3, 0.1, &curve, &options));
        MUST(bbs_curve_at_f64(curve, 0.45, 0, at, 2, NULL));
        CHECK_NEAR(at[0], 3.6, 1e-13);
        CHECK_NEAR(at[1], 3.6, 1e-13);
        CHECK_NEAR(u[2], 0.25, 1e-15);
        CHECK_NEAR(report.max_error, 0, 1e-13);
        bbs_curve_free(curve);
    }
}

static bbs_status pinned(int is_on_knots, bbs_fit_options options, bbs_curve **out) {
    const bbs_points_f64 points = packed_points(roof, NULL, 1, POINTS, 2);
    options.pins = ends, options.pin_count = 2, options.pin_tangents = level, options.corrections = 1;
    if (!is_on_knots) return bbs_curve_new_fitted_f64(&points, NULL, 3, 2, out, &options);
    const double values[] = {0, 0, 0, 0, 1, 1, 1, 1};
    bbs_knots *knots;
    bbs_status status = bbs_knots_new_f64(3, values, COUNT(values), &knots);
    if (status != BBS_OK) return status;
    status = bbs_curve_new_least_squares_f64(knots, &points, NULL, out, &options);
    bbs_knots_free(knots);
    return status;
}

static void pins_and_failures(int is_on_knots) {
    double u[POINTS] = {0}, at[4];
    bbs_fit_report report = {.u = u, .u_len = POINTS - 1, .max_error = -1};
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    bbs_curve *curve = NULL;
    options.report = &report;
    CHECK(pinned(is_on_knots, options, &curve) == BBS_ERROR_BUFFER && strstr(bbs_last_error(), "report.u_len"));
    report.u_len = POINTS, options.progress = cancel;
    CHECK(pinned(is_on_knots, options, &curve) == BBS_ERROR_CANCELLED);
    CHECK(!curve && u[1] == 0 && report.max_error == -1);

    options.progress = NULL, blocks.made = 0;
    MUST(pinned(is_on_knots, options, &curve));
    const size_t total = blocks.made;
    MUST(bbs_curve_at_f64(curve, 0, 1, at, 4, NULL));
    CHECK(fabs(at[0]) + fabs(at[1]) + fabs(at[3]) < 1e-12 && at[2] > 0);
    bbs_curve_free(curve);
    curve = NULL, report.max_error = -1;
    for (blocks.fail_at = 0; blocks.fail_at < total; blocks.fail_at += 1 + total / 150) {
        CONTEXT("allocation %d of %d", (int)blocks.fail_at, (int)total);
        blocks.made = 0;
        CHECK(pinned(is_on_knots, options, &curve) == BBS_ERROR_MEMORY && !curve && blocks.live == 0 && report.max_error == -1);
    }
    blocks.fail_at = SIZE_MAX;
}

int main(void) {
    use_fallible_allocator();
    corners_and_reports();
    pins_and_failures(0);
    pins_and_failures(1);
    CHECK(blocks.live == 0);
    return finish();
}
