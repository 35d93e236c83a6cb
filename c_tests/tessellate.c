/* Polylines and grids in single precision, at the edge of what floats resolve. Version 1.0 took each of these calls. */
#include "check.h"
#include <float.h>

enum { POINTS = 1000, ROOM = 1 << 17 };

static double net[POINTS * 2 * 3];
static float vertices[ROOM * 3], parameters[ROOM * 2];

static bbs_table *uniform_table(uint32_t degree, size_t points) {
    bbs_knots *knots;
    bbs_table *table;
    MUST(bbs_knots_new_clamped_uniform(degree, points, 0, 1, &knots));
    MUST(bbs_table_new(knots, &table));
    bbs_knots_free(knots);
    return table;
}

static double miss(const float *vertex, const double *point) {
    const double wide[] = {vertex[0], vertex[1], vertex[2]};
    return distance_between(wide, point, 3);
}

/* The header's bound for a cubic in a box of 100. Its speed is at most its degree times a leg, over a span. */
static const double MOST_MISS = 3 * 174.0 * (POINTS - 3) * (FLT_EPSILON / 2);

static void a_long_curve_has_rounded_parameters(const bbs_table *table) {
    bbs_points_f64 control = packed_points(net, NULL, 1, POINTS, 3);
    bbs_curve *curve;
    size_t counted, count = 0;
    double point[3], worst = 0;
    MUST(bbs_curve_new_f64(table, &control, &curve));
    MUST(bbs_curve_tessellate_f32(curve, 1e-3, NULL, NULL, 0, &counted));
    CHECK(bbs_curve_tessellate_f32(curve, 1e-3, vertices, parameters, ROOM, &count) == BBS_OK && count == counted);
    for (size_t i = 0; i < count; i += 7) {
        MUST(bbs_curve_at_f64(curve, parameters[i], 0, point, 3, NULL));
        worst = fmax(worst, miss(vertices + 3 * i, point));
    }
    CHECK(worst > 1e-3 && worst <= MOST_MISS);
    bbs_curve_free(curve);
}

/* A strip that zigzags along a line, so that it needs few triangles. */
static void a_long_surface_has_rounded_parameters(void) {
    bbs_table *along = uniform_table(1, POINTS), *across = uniform_table(1, 2);
    bbs_points_f64 control = packed_points(net, NULL, POINTS, 2, 3);
    bbs_surface *surface;
    size_t count = 0, triangles;
    double point[3], worst = 0;
    for (size_t i = 0; i < 2 * POINTS; i++) {
        const double corner[] = {100.0 * (double)(i / 2 % 2), 0.0625 * (double)(i / 2), (double)(i % 2)};
        memcpy(net + 3 * i, corner, sizeof corner);
    }
    MUST(bbs_surface_new_f64(along, across, &control, &surface));
    CHECK(bbs_surface_tessellate_f32(surface, 1e-3, vertices, NULL, parameters, ROOM, &count, NULL, 0, &triangles) == BBS_OK);
    for (size_t i = 0; i < count; i++) {
        MUST(bbs_surface_at_f64(surface, parameters[2 * i], parameters[2 * i + 1], 0, point, 3, NULL));
        worst = fmax(worst, miss(vertices + 3 * i, point));
    }
    CHECK(worst > 1e-3 && worst <= 101.0 * POINTS * (FLT_EPSILON / 2));
    bbs_surface_free(surface);
    bbs_table_free(along);
    bbs_table_free(across);
}

static void a_square_about_the_origin_takes_a_fine_tolerance(void) {
    const float square[] = {-1, -1, 0, -1, 1, 0, 1, -1, 0, 1, 1, 0};
    bbs_points_f32 control = {square, NULL, 2, 2, 3, 0, 0, 0, 0, 0};
    bbs_table *table = uniform_table(1, 2);
    bbs_surface *surface;
    size_t count = 0, triangles = 0;
    MUST(bbs_surface_new_f32(table, table, &control, &surface));
    CHECK(bbs_surface_tessellate_f32(surface, 5e-6, vertices, NULL, NULL, ROOM, &count, NULL, 0, &triangles) == BBS_OK);
    CHECK(count == 4 && triangles == 2);
    for (size_t i = 0; i < COUNT(square); i++) CHECK(vertices[i] == square[i]);
    bbs_surface_free(surface);
    bbs_table_free(table);
}

static void a_nearly_closed_triangle_takes_a_fine_tolerance(void) {
    const float triangle[] = {1, 0, 0, 1, -1, 0, 1, 0.5f * FLT_EPSILON};
    bbs_points_f32 control = {triangle, NULL, 1, 4, 2, 0, 0, 0, 0, 0};
    bbs_table *table = uniform_table(1, 4);
    bbs_curve *curve;
    size_t count = 0;
    MUST(bbs_curve_new_f32(table, &control, &curve));
    CHECK(bbs_curve_tessellate_f32(curve, 2.5 * FLT_EPSILON, vertices, NULL, ROOM, &count) == BBS_OK && count == 4);
    for (size_t i = 0; i < COUNT(triangle); i++) CHECK_NEAR(vertices[i], triangle[i], 2.5 * FLT_EPSILON);
    bbs_curve_free(curve);
    bbs_table_free(table);
}

int main(void) {
    uint64_t seed = 41;
    bbs_table *cubic = uniform_table(3, POINTS);
    for (size_t i = 0; i < 3 * POINTS; i++) net[i] = random_in(&seed, 0, 100);
    a_long_curve_has_rounded_parameters(cubic);
    bbs_table_free(cubic);
    a_long_surface_has_rounded_parameters();
    a_square_about_the_origin_takes_a_fine_tolerance();
    a_nearly_closed_triangle_takes_a_fine_tolerance();
    return finish();
}
