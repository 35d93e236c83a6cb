/* Lofts from C: known answers, reports, cancelling, memory, and every allocation failing in turn. */
#include "edit.h"

enum { MOST = 400 };

static bbs_curve *sections[MOST];
static const bbs_curve *const *const all = (const bbs_curve *const *)sections;

static void free_sections(void) {
    for (size_t i = 0; i < MOST; i++) bbs_curve_free(sections[i]), sections[i] = NULL;
}

/* The surface y = sin 3x cos z, cut at `count` values of z, with different knots in each cut. */
static void make_waves(size_t count, double *z) {
    uint64_t seed = 1;
    free_sections();
    for (size_t i = 0; i < count; i++) {
        double x[20], points[60];
        z[i] = (double)i / (double)(count - 1);
        for (size_t j = 0; j < 20; j++) {
            x[j] = ((double)j + (j % 19 ? random_in(&seed, -0.3, 0.3) : 0)) / 19;
            points[3 * j] = x[j], points[3 * j + 1] = sin(3 * x[j]) * cos(z[i]), points[3 * j + 2] = z[i];
        }
        bbs_points_f64 row = packed_points(points, NULL, 1, 20, 3);
        MUST(bbs_curve_new_interpolating_f64(&row, x, 3, sections + i, NULL));
    }
}

/* Conics whose weights make a plain loft's denominator vanish, and then a point. */
static void make_conics(void) {
    const double knots[] = {0, 0, 0, 1, 1, 1}, middles[] = {0.1, 0.1, 30, 1, 1};
    free_sections();
    for (size_t i = 0; i < 5; i++) {
        const double z = (double)i, size = i < 4, points[] = {-size, 0, z, 0, size, z, size, 0, z}, weights[] = {1, middles[i], 1};
        bbs_points_f64 control = packed_points(points, weights, 1, 3, 3);
        MUST(bbs_curve_new_from_knots_f64(2, knots, 6, &control, 0, sections + i));
    }
}

static void many_curves_take_few_knots(void) {
    static double z[MOST], v[MOST];
    bbs_fit_report report = {NULL, 0, v, MOST, 0, 0, 0};
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    bbs_surface *surface;
    options.report = &report;
    make_waves(MOST, z);
    /* The exact loft would have 6,400 by 400 control points, and this allocator has no room for them. */
    CHECK(bbs_surface_new_lofted(all, MOST, z, 3, &surface, NULL) == BBS_ERROR_MEMORY);
    MUST(bbs_surface_new_lofted_within(all, MOST, z, 3, 1e-3, &surface, &options));
    CHECK(bbs_knots_control_count(surface_knots(surface, BBS_DIRECTION_U)) <= 12);
    CHECK(bbs_knots_control_count(surface_knots(surface, BBS_DIRECTION_V)) <= 6);
    CHECK(memcmp(v, z, sizeof v) == 0 && report.max_error <= 1e-3 && report.rms_error <= report.max_error && report.rms_error > 0);
    for (double x = 0; x <= 1; x += 1.0 / 16) {
        double point[3];
        MUST(bbs_surface_at_f64(surface, x, 1 - x, 0, point, 3, NULL));
        CHECK_NEAR(point[1], sin(3 * point[0]) * cos(point[2]), 1e-3);
    }
    bbs_surface_free(surface);
}

static void uneven_weights_and_a_crease(void) {
    const size_t crease = 2;
    const double shoulders[] = {1.0 / 11, 1.0 / 11, 30.0 / 31, 0.5, 0};
    double v[5], point[9];
    bbs_fit_report report = {NULL, 0, v, 5, 1, 1, 0};
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    bbs_surface *surface;
    options.report = &report, options.corners_v = &crease, options.corner_count_v = 1;
    make_conics();
    MUST(bbs_surface_new_lofted(all, 5, NULL, 3, &surface, &options));
    CHECK(report.max_error < 1e-13);
    for (size_t i = 0; i < 5; i++) {
        MUST(bbs_surface_at_f64(surface, 0.5, v[i], 0, point, 3, NULL));
        CHECK_NEAR(point[1], shoulders[i], 1e-14);
    }
    for (int side = -1; side < 2; side += 2) {
        MUST(bbs_surface_at_f64(surface, 0.5, v[2] + side * 1e-9, 1, point, 9, NULL));
        CHECK(side * point[7] < -0.3 * point[8]);
    }
    bbs_surface_free(surface);
}

static int32_t stop(void *context, double share) {
    (void)context, (void)share;
    return 1;
}

static void refusals(void) {
    double v[5] = {0};
    bbs_fit_report report = {NULL, 0, v, 4, 0, 0, 0};
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    bbs_surface *surface = NULL;
    CHECK(bbs_surface_new_lofted_within(all, 5, NULL, 3, 0, &surface, NULL) == BBS_ERROR_TOLERANCE);
    CHECK(bbs_surface_new_lofted_within(all, 1, NULL, 3, 1, &surface, NULL) == BBS_ERROR_SHAPE && strstr(bbs_last_error(), "count = 1"));
    CHECK(bbs_surface_new_lofted_within(all, 5, v, 3, 1, &surface, NULL) == BBS_ERROR_DOMAIN && strstr(bbs_last_error(), "v[1] = 0.0"));
    options.report = &report;
    CHECK(bbs_surface_new_lofted(all, 5, NULL, 3, &surface, &options) == BBS_ERROR_BUFFER);
    report.v_len = 5, options.progress = stop;
    CHECK(bbs_surface_new_lofted(all, 5, NULL, 3, &surface, &options) == BBS_ERROR_CANCELLED);
    CHECK(bbs_surface_new_lofted_within(all, 5, NULL, 3, 1e-3, &surface, &options) == BBS_ERROR_CANCELLED);
    CHECK(!surface && v[4] == 0);
}

static void any_allocation_may_fail(double tolerance) {
    bbs_fit_report report = {NULL, 0, NULL, 0, 0, 0, 0};
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    const size_t live = blocks.live;
    bbs_status status = BBS_ERROR_MEMORY;
    bbs_surface *surface = NULL;
    options.report = &report, options.corner_angle = 2;
    for (blocks.fail_at = 0; status == BBS_ERROR_MEMORY; blocks.fail_at++) {
        CHECK(!surface && blocks.live == live);
        blocks.made = 0;
        status = tolerance > 0 ? bbs_surface_new_lofted_within(all, 5, NULL, 3, tolerance, &surface, &options)
                               : bbs_surface_new_lofted(all, 5, NULL, 3, &surface, &options);
    }
    CHECK(status == BBS_OK && blocks.made < blocks.fail_at);
    blocks.fail_at = SIZE_MAX;
    bbs_surface_free(surface);
}

int main(void) {
    double z[5];
    use_fallible_allocator();
    many_curves_take_few_knots();
    uneven_weights_and_a_crease();
    refusals();
    any_allocation_may_fail(0);
    make_waves(5, z);
    any_allocation_may_fail(1e-2);
    free_sections();
    CHECK(blocks.live == 0);
    return finish();
}
