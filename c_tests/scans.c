/* Surfaces near points from C: known answers, reports, progress, memory, and every allocation failing in turn. */
#include "edit.h"

enum { SIDE = 9, FEW = SIDE * SIDE, MANY = 20000 };
enum { ON_KNOTS, GRID, SCATTERED, UNFOLDED, CALLS };

static double points[3 * MANY], u[MANY], v[MANY], chosen_u[MANY], chosen_v[MANY];
static bbs_knots *knots;

/* A grid on half of the cylinder x^2 + z^2 = 1, which is too steep to be seen from one plane. */
static void make_vault(void) {
    for (size_t i = 0; i < FEW; i++) {
        u[i] = (double)(i / SIDE) / (SIDE - 1), v[i] = (double)(i % SIDE) / (SIDE - 1);
        points[3 * i] = cos(3 * u[i]), points[3 * i + 1] = v[i], points[3 * i + 2] = sin(3 * u[i]);
    }
}

static bbs_status fit(int call, double tolerance, bbs_surface **out, const bbs_fit_options *options) {
    const bbs_points_f64 net = packed_points(points, NULL, SIDE, SIDE, 3);
    switch (call) {
    case ON_KNOTS: return bbs_surface_new_least_squares_f64(knots, knots, &net, u, v, out, options);
    case GRID: return bbs_surface_new_fitted_f64(&net, NULL, NULL, 3, 3, tolerance, out, options);
    case SCATTERED: return bbs_surface_new_fitted_scattered_f64(&net, u, v, 3, 3, tolerance, out, options);
    default: return bbs_surface_new_fitted_scattered_f64(&net, NULL, NULL, 3, 3, tolerance, out, options);
    }
}

static int32_t watch(void *context, double share) {
    double *last = context;
    CHECK(share >= *last && share <= 1 && *last < 1);
    *last = share;
    return 0;
}

static void each_call_meets_its_pin_and_reports(int call) {
    const size_t pin = 3 * SIDE + 4;
    double point[3], share = 0, worst = 0;
    bbs_fit_report report = {chosen_u, FEW, chosen_v, FEW, 0, 0, 0};
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    bbs_surface *surface;
    options.report = &report, options.pins = &pin, options.pin_count = 1, options.corrections = 3;
    options.progress = watch, options.progress_context = &share;
    MUST(fit(call, 2e-3, &surface, &options));
    for (size_t i = 0; i < FEW; i++) {
        MUST(bbs_surface_at_f64(surface, chosen_u[call == GRID ? i / SIDE : i], chosen_v[call == GRID ? i % SIDE : i], 0, point, 3, NULL));
        CHECK_NEAR(distance_between(point, points + 3 * i, 3), 0, i == pin ? 1e-13 : 2e-3);
        worst = fmax(worst, distance_between(point, points + 3 * i, 3));
        MUST(bbs_surface_at_f64(surface, (double)i / FEW, 0.45, 0, point, 3, NULL));
        CHECK_NEAR(hypot(point[0], point[2]), 1, 4e-3);
    }
    CHECK_NEAR(report.max_error, worst, 1e-15);
    CHECK(share == 1);
    bbs_surface_free(surface);
}

static int32_t stop(void *context, double share) {
    (void)context, (void)share;
    return 1;
}

static void refusals(int call) {
    const size_t pin = FEW;
    bbs_fit_report report = {chosen_u, SIDE - 1, NULL, 0, -1, 0, 0};
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    bbs_surface *surface = NULL;
    CHECK(call == ON_KNOTS || fit(call, 0, &surface, NULL) == BBS_ERROR_TOLERANCE);
    CHECK(fit(call, 0.1, NULL, NULL) == BBS_ERROR_POINTER);
    options.report = &report;
    CHECK(fit(call, 0.1, &surface, &options) == BBS_ERROR_BUFFER);
    report.u_len = FEW, options.progress = stop;
    CHECK(fit(call, 1e-3, &surface, &options) == BBS_ERROR_CANCELLED);
    options.progress = NULL, options.pins = &pin, options.pin_count = 1;
    CHECK(fit(call, 0.1, &surface, &options) == BBS_ERROR_INDEX && strstr(bbs_last_error(), "pins[0] = 81"));
    CHECK(!surface && report.max_error == -1);
}

/* Each of the first allocations, and then a sample of the rest. */
static void any_allocation_may_fail(int call) {
    const size_t live = blocks.live, pin = 40;
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    bbs_status status = BBS_ERROR_MEMORY;
    bbs_surface *surface = NULL;
    options.pins = &pin, options.pin_count = 1, options.corrections = 1;
    for (blocks.fail_at = 0; status == BBS_ERROR_MEMORY; blocks.fail_at += 1 + blocks.fail_at / 40) {
        CHECK(!surface && blocks.live == live);
        blocks.made = 0;
        status = fit(call, 0.1, &surface, &options);
    }
    CHECK(status == BBS_OK && blocks.made < blocks.fail_at);
    blocks.fail_at = SIZE_MAX;
    bbs_surface_free(surface);
}

/* The allocator has no block for the square of the points, nor for their product with the net. */
static void a_noisy_disc_in_floats_stays_flat(void) {
    static float disc[3 * MANY];
    const bbs_points_f32 cloud = {disc, NULL, 1, MANY, 3, 0, 0, 0, 0, 0};
    uint64_t seed = 1;
    bbs_surface *surface;
    for (size_t i = 0; i < MANY; i++) {
        const double radius = 20 * sqrt(random_in(&seed, 0, 1)), angle = random_in(&seed, 0, 6.2832);
        disc[3 * i] = (float)(radius * cos(angle)), disc[3 * i + 1] = (float)(radius * sin(angle));
        disc[3 * i + 2] = i % 2 ? 0.01f : -0.01f;
    }
    MUST(bbs_surface_new_fitted_scattered_f32(&cloud, NULL, NULL, 3, 3, 0.02, &surface, NULL));
    for (int corner = 0; corner < 4; corner++) {
        double point[3];
        MUST(bbs_surface_at_f64(surface, corner / 2, corner % 2, 0, point, 3, NULL));
        CHECK_NEAR(point[2], 0, 0.01);
    }
    bbs_surface_free(surface);
}

/* On a torus with a point at each control point, first differences damp each product of sine waves by a known factor.
 * The net is large enough for nested dissection, whose kernel each level has a copy of. */
static void a_smoothed_torus_has_the_freedom_of_its_waves(void) {
    enum { ROUND = 24, NODES = ROUND * ROUND };
    static float heights[NODES], rows[NODES], columns[NODES];
    const bbs_points_f32 net = {heights, NULL, 1, NODES, 1, 0, 0, 0, 0, 0};
    const double half_turn = acos(-1), candidates[] = {1e6, 0.25};
    double freedom = 0, smoothing = -1;
    for (size_t i = 0; i < NODES; i++) {
        rows[i] = (float)(i / ROUND), columns[i] = (float)(i % ROUND), heights[i] = (float)cos(2 * half_turn * rows[i] / ROUND);
        freedom += 1 / (1 + pow(sin(half_turn * rows[i] / ROUND), 2) + pow(sin(half_turn * columns[i] / ROUND), 2));
    }
    bbs_knots *loop;
    bbs_surface *surface = NULL;
    bbs_smoothing_score score, scores[2];
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    options.penalty = BBS_PENALTY_DIFFERENCES, options.penalty_order = 1, options.score = &score;
    MUST(bbs_knots_new_periodic_uniform(1, ROUND, 0, ROUND, &loop));
    CHECK(bbs_surface_new_least_squares_f32(loop, loop, &net, rows, columns, &surface, &options) == BBS_ERROR_OPTION);
    CHECK(strstr(bbs_last_error(), "options.score") && !surface);
    options.candidates = candidates, options.candidate_count = 2, options.candidate_scores = scores;
    for (uint32_t level = 0; level < LEVEL_COUNT; level++) {
        if (bbs_set_simd_level(level) != BBS_OK) continue;
        MUST(bbs_surface_new_smoothed_f32(loop, loop, &net, rows, columns, &surface, &smoothing, &options));
        CHECK(smoothing == 0.25 && scores[0].smoothing == 1e6 && scores[1].score < scores[0].score);
        CHECK_NEAR(score.degrees_of_freedom, freedom, 1e-10);
        bbs_surface_free(surface);
    }
    bbs_knots_free(loop);
}

int main(void) {
    const double values[] = {0, 0, 0, 0, 0.25, 0.5, 0.75, 1, 1, 1, 1};
    use_fallible_allocator();
    MUST(bbs_knots_new_f64(3, values, COUNT(values), &knots));
    make_vault();
    for (int call = 0; call < CALLS; call++) {
        CONTEXT("call %d", call);
        each_call_meets_its_pin_and_reports(call);
        refusals(call);
        any_allocation_may_fail(call);
    }
    a_noisy_disc_in_floats_stays_flat();
    a_smoothed_torus_has_the_freedom_of_its_waves();
    bbs_knots_free(knots);
    CHECK(blocks.live == 0);
    return finish();
}
