/* Batches straight from curves and surfaces: closed forms, refusals, and no allocation. */
#include "check.h"
#include "edit.h"

static const double quadratic[] = {0, 0, 0, 1, 1, 1}, linear[] = {0, 0, 2, 2}, FAR = 1e6 + 0.01;

/* (FAR + u, v, u u v), refined so that it has made its own table of u. */
static bbs_surface *far_sheet(void) {
    const double net[] = {FAR, 0, 0, FAR, 2, 0, FAR + 0.5, 0, 0, FAR + 0.5, 2, 0, FAR + 1, 0, 0, FAR + 1, 2, 2}, knot = 0.3;
    const bbs_points_f64 control = packed_points(net, NULL, 3, 2, 3);
    bbs_surface *whole, *refined;
    MUST(bbs_surface_new_from_knots_f64(2, quadratic, 6, 1, linear, 4, &control, 0, &whole));
    MUST(bbs_surface_new_refined(whole, BBS_DIRECTION_U, &knot, 1, &refined));
    bbs_surface_free(whole);
    return refined;
}

static void surfaces(void) {
    bbs_surface *sheet = far_sheet();
    const size_t made = blocks.made;
    CHECK(bbs_knots_span_count(bbs_surface_knots_u(sheet)) == 2 && bbs_knots_degree(bbs_surface_knots_v(sheet)) == 1);
    const float u[] = {0.25f, 1}, v[] = {0.5f, 2};
    const double wide_u[] = {0.25, 1}, wide_v[] = {0.5, 2};
    float vertices[24];
    double pairs[6];
    const bbs_output_f32 outputs[] = {{vertices, 24, 6, 0, 0, 0}, {vertices + 3, 21, 6, 1, 0, 0}};
    const bbs_output_f64 positions = {pairs, 6, 0, 0, 0, 0};
    MUST(bbs_surface_eval_grid_f32(sheet, u, 2, v, 2, outputs, 1, NULL));
    MUST(bbs_surface_eval_pairs_f64(sheet, wide_u, wide_v, 2, &positions, 1, NULL));
    CHECK(bbs_table_knots(bbs_surface_table_u(sheet)) == bbs_surface_knots_u(sheet) && blocks.made == made);
    for (int i = 0; i < 2; i++) {
        CHECK_NEAR(pairs[3 * i], FAR + u[i], 1e-9);
        CHECK_NEAR(pairs[3 * i + 2], u[i] * u[i] * v[i], 1e-15);
    }

    MUST(bbs_table_prepare(bbs_surface_table_u(sheet), 1));
    MUST(bbs_table_prepare(bbs_surface_table_v(sheet), 1));
    const size_t prepared = blocks.made;
    MUST(bbs_surface_eval_grid_f32(sheet, u, 2, v, 2, outputs, 2, NULL));
    CHECK(blocks.made == prepared);
    for (int i = 0; i < 4; i++) {
        CHECK(vertices[6 * i] == (float)(FAR + u[i / 2]));
        /* Rounded where they lie, the control points would be up to 0.03 out. */
        CHECK_NEAR(vertices[6 * i + 3], 1, 2e-6);
        CHECK_NEAR(vertices[6 * i + 5], 2 * u[i / 2] * v[i % 2], 2e-6);
    }

    float before[24];
    memcpy(before, vertices, sizeof before);
    CHECK(bbs_surface_eval_pairs_f32(sheet, v, v, 2, outputs, 2, NULL) == BBS_ERROR_DOMAIN && strstr(bbs_last_error(), "u[1]"));
    CHECK(bbs_surface_eval_grid_f32(sheet, u, 2, vertices, 1, outputs, 1, NULL) != BBS_OK);
    CHECK(bbs_surface_eval_grid_f32(NULL, u, 2, v, 2, outputs, 2, NULL) == BBS_ERROR_POINTER && strstr(bbs_last_error(), "surface"));
    CHECK(memcmp(before, vertices, sizeof before) == 0);
    CHECK(!bbs_surface_knots_u(NULL) && !bbs_surface_knots_v(NULL));
    bbs_surface_free(sheet);
}

/* Straight lines at steady speed, at degrees on both sides of the highest whose table is filled late. */
static void curves(uint32_t degree) {
    enum { SPANS = 3, MOST = 20 };
    double knots[2 * MOST + SPANS + 1], points[MOST + SPANS] = {0}, got[2];
    uint64_t seed = degree;
    random_knots(&seed, degree, SPANS, knots);
    for (size_t i = 0; i < degree + SPANS; i++) {
        for (size_t k = 1; k <= degree; k++) points[i] += knots[i + k] / degree;
        points[i] += 100;
    }
    const bbs_points_f64 control = packed_points(points, NULL, 1, degree + SPANS, 1);
    bbs_curve *line;
    MUST(bbs_curve_new_from_knots_f64(degree, knots, 2 * degree + SPANS + 1, &control, 0, &line));
    const size_t made = blocks.made;
    const double u[] = {knots[degree + 2], 0.5 * (knots[degree] + knots[degree + 1])};
    const float single_u = (float)u[1];
    float single = 0;
    const bbs_output_f64 output = {got, 2, 0, 0, 0, 0};
    const bbs_output_f32 single_output = {&single, 1, 0, 0, 0, 0};
    CONTEXT("degree %d", (int)degree);
    MUST(bbs_curve_eval_f32(line, NULL, 0, NULL, 0, NULL));
    MUST(bbs_curve_eval_f64(line, u, 2, &output, 1, NULL));
    MUST(bbs_curve_eval_f32(line, &single_u, 1, &single_output, 1, NULL));
    CHECK(bbs_table_knots(bbs_curve_table(line)) == bbs_curve_knots(line) && blocks.made == made);
    for (int i = 0; i < 2; i++) CHECK_NEAR(got[i], 100 + u[i], 1e-12);
    CHECK_NEAR(single, 100.0 + single_u, 1e-5);
    CHECK(bbs_curve_eval_f64(line, u, 2, NULL, 1, NULL) == BBS_ERROR_POINTER);
    CHECK(bbs_curve_eval_f64(NULL, u, 2, &output, 1, NULL) == BBS_ERROR_POINTER && !bbs_curve_knots(NULL));
    bbs_curve_free(line);
}

int main(void) {
    use_fallible_allocator();
    AT_EVERY_LEVEL {
        surfaces();
        for (uint32_t degree = 1; degree <= 20; degree++) curves(degree);
    }
    CHECK(blocks.live == 0);
    return finish();
}
