/* Queries, conversions and geometry on y = x^2 and z = x^2 + y^2, in both precisions. The Rust
 * tests try the mathematics hard; this proves that each C function reaches it. */
#ifndef TYPED
#include "check.h"

#define real double
#define TYPED(name) name##_f64
#define CLOSE 1e-12
#include "parabola.c"

#define real float
#define TYPED(name) name##_f32
#define CLOSE 1e-5
#include "parabola.c"

static void knot_queries(void) {
    const uint64_t cubic_numerators[] = {1, 0, 0, 0, 4, 4, 2, 1, 1, 2, 4, 4, 0, 0, 0, 1};
    uint64_t numerators[16], denominator;
    bbs_knots *knots;
    bbs_table *table;
    bbs_span span;
    bbs_options left = options_with(0, BBS_SIDE_LEFT);
    double start, end;
    size_t found[2];
    MUST(bbs_knots_new_periodic_uniform(3, 4, 2, 6, &knots));
    MUST(bbs_table_new(knots, &table));
    MUST(bbs_knots_domain(knots, &start, &end));
    MUST(bbs_knots_span(knots, 2, &span));
    MUST(bbs_knots_find_span(knots, 8, found, NULL));
    MUST(bbs_knots_find_span(knots, 4, found + 1, &left));
    MUST(bbs_table_uniform_numerators(table, numerators, 16, &denominator));
    CHECK(bbs_knots_degree(knots) == 3 && bbs_knots_count(knots) == 11 && bbs_knots_values(knots)[0] == -1);
    CHECK(bbs_knots_function_count(knots) == 7 && bbs_knots_control_count(knots) == 4 && bbs_knots_span_count(knots) == 4);
    CHECK(bbs_knots_is_periodic(knots) && bbs_knots_is_uniform(knots) && bbs_table_knots(table) == knots);
    CHECK(start == 2 && end == 6 && span.start == 4 && span.end == 5 && span.first_function == 2 && found[0] == 2 && found[1] == 1);
    CHECK(denominator == 6 && memcmp(numerators, cubic_numerators, sizeof numerators) == 0);
    size_t bytes = bbs_table_bytes(table);
    MUST(bbs_table_prepare(table, 1));
    CHECK(bbs_table_bytes(table) > bytes);
    bbs_knots_free(knots);
    bbs_table_free(table);
}

int main(void) {
    AT_EVERY_LEVEL {
        knot_queries();
        everything_f64();
        everything_f32();
    }
    return finish();
}

#else

#define EXPECT(...) \
    do { \
        const double expected[] = {__VA_ARGS__}; \
        for (size_t k = 0; k < COUNT(expected); k++) CHECK_NEAR(out[k], expected[k], CLOSE); \
    } while (0)

static void TYPED(conversions)(const bbs_table *table, const TYPED(bbs_points) *row, const TYPED(bbs_points) *net) {
    real out[27];
    MUST(TYPED(bbs_table_coefficients)(table, 0, out, 9));
    EXPECT(1, 0, 0, 0, 1, 0, 0, 0, 1);
    MUST(TYPED(bbs_table_power_coefficients)(table, 0, out, 9));
    EXPECT(1, -2, 1, 0, 2, -2, 0, 0, 1);
    MUST(TYPED(bbs_table_gram)(table, 1, 1, out, 15));
    EXPECT(0, 0, 4. / 3, -2. / 3, -2. / 3, 0, -2. / 3, 4. / 3, -2. / 3, 0);
    MUST(TYPED(bbs_eval_basis_function)(table, 1, 0.25, out, NULL));
    EXPECT(0.375);
    MUST(TYPED(bbs_integrate_basis)(table, 0, 1, out, 3, NULL));
    EXPECT(1. / 3, 1. / 3, 1. / 3);
    MUST(TYPED(bbs_integrate_curves)(table, row, 0.5, 0, out, 3, NULL));
    EXPECT(-1. / 8, -1. / 24, 0);
    MUST(TYPED(bbs_curves_to_power)(table, row, out, 9, out + 9, 3));
    EXPECT(0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 0, 0);
    MUST(TYPED(bbs_curves_to_bezier)(table, row, out, 9, out + 9, 3));
    EXPECT(0, 0, 0, 0.5, 0, 0, 1, 1, 0, 1, 1, 1);
    MUST(TYPED(bbs_surface_to_bezier)(table, table, net, out, 27, NULL, 0));
    CHECK(memcmp(out, net->data, sizeof out) == 0);

    const real u = 0.5, v = 1;
    bbs_plan *plan;
    TYPED(bbs_output) output = {out, 3, 0, 0, 0, 0};
    MUST(TYPED(bbs_plan_new_grid)(table, table, &u, 1, &v, 1, 0, &plan, NULL));
    MUST(TYPED(bbs_eval_plan)(plan, net, &output, 1, NULL));
    EXPECT(0.5, 1, 1.25);
    bbs_plan_free(plan);
}

static void TYPED(curve_queries)(const bbs_curve *curve) {
    const real half = 0.5, query[] = {0, 0.75, 0}, up[] = {0, 0, 2}, to_half = (real)((sqrt(2.0) + asinh(1.0)) / 4);
    real out[3 * 64], u[64];
    size_t needed, count;
    bbs_length_map *map;
    MUST(TYPED(bbs_curve_at)(curve, half, 2, out, 9, NULL));
    EXPECT(0.5, 0.25, 0, 1, 1, 0, 0, 2, 0);
    MUST(TYPED(bbs_curve_tangent_at)(curve, half, out, 3, NULL));
    EXPECT(sqrt(0.5), sqrt(0.5), 0);
    MUST(TYPED(bbs_curve_curvature)(curve, &half, 1, out, NULL));
    EXPECT(sqrt(0.5));
    MUST(TYPED(bbs_curve_frames)(curve, &half, 1, up, 1e-9, out, NULL));
    EXPECT(sqrt(0.5), sqrt(0.5), 0, 0, 0, 1, sqrt(0.5), -sqrt(0.5), 0);
    MUST(TYPED(bbs_curve_closest)(curve, query, 1, 1e-12, out, out + 1, out + 4));
    EXPECT(0.5, 0.5, 0.25, 0, sqrt(0.5));
    MUST(TYPED(bbs_curve_hull_bounds)(curve, out, 6));
    MUST(TYPED(bbs_curve_tight_bounds)(curve, CLOSE, out + 6, 6));
    EXPECT(0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 1, 0);

    MUST(bbs_length_map_new(curve, 1e-13, &map));
    MUST(TYPED(bbs_curve_length)(curve, 0, half, 1e-13, out, NULL));
    MUST(TYPED(bbs_length_map_parameters)(map, &to_half, 1, out + 1, NULL));
    MUST(TYPED(bbs_length_map_even_parameters)(map, out + 2, 2));
    EXPECT(to_half, 0.5, 0, 1);
    CHECK_NEAR(bbs_length_map_total(map), (2 * sqrt(5.0) + asinh(2.0)) / 4, 1e-12);
    bbs_length_map_free(map);

    MUST(TYPED(bbs_curve_tessellate)(curve, 1e-3, NULL, NULL, 0, &needed));
    MUST(TYPED(bbs_curve_tessellate)(curve, 1e-3, out, u, needed < 64 ? needed : 64, &count));
    CHECK(count == needed && count > 10 && u[0] == 0 && u[count - 1] == 1);
    for (size_t i = 0; i < count; i++) CHECK_NEAR(out[3 * i + 1], u[i] * u[i], CLOSE);
}

static void TYPED(surface_queries)(const bbs_surface *surface) {
    const real zero = 0, query[] = {1, 1, 0};
    real out[3 * 100], normals[3 * 100], uv[2 * 100];
    uint32_t triangles[3 * 200];
    size_t needed[2], counts[2];
    MUST(TYPED(bbs_surface_at)(surface, 0.5, 0.25, 2, out, 18, NULL));
    EXPECT(0.5, 0.25, 0.3125, 1, 0, 1, 0, 1, 0.5, 0, 0, 2, 0, 0, 0, 0, 0, 2);
    MUST(TYPED(bbs_surface_normal_at)(surface, 1, 1, out, 3, NULL));
    EXPECT(-2. / 3, -2. / 3, 1. / 3);
    MUST(TYPED(bbs_surface_curvature)(surface, &zero, &zero, 1, out, NULL));
    EXPECT(2, 2);
    MUST(TYPED(bbs_surface_closest)(surface, query, 1, 1e-12, out, out + 1, out + 2, out + 5));
    EXPECT(0.5, 0.5, 0.5, 0.5, 0.5, sqrt(0.75));
    MUST(TYPED(bbs_surface_hull_bounds)(surface, out, 6));
    MUST(TYPED(bbs_surface_tight_bounds)(surface, CLOSE, out + 6, 6));
    EXPECT(0, 0, 0, 1, 1, 2, 0, 0, 0, 1, 1, 2);

    MUST(TYPED(bbs_surface_tessellate)(surface, 0.02, NULL, NULL, NULL, 0, needed, NULL, 0, needed + 1));
    MUST(TYPED(bbs_surface_tessellate)(surface, 0.02, out, normals, uv, 100, counts, triangles, 200, counts + 1));
    CHECK(counts[0] == needed[0] && counts[1] == needed[1] && counts[1] >= 50);
    for (size_t i = 0; i < 3 * counts[1] && CHECK(triangles[i] < counts[0]); i++) {
        const real *at = uv + 2 * triangles[i], *normal = normals + 3 * triangles[i];
        CHECK_NEAR(out[3 * triangles[i] + 2], at[0] * at[0] + at[1] * at[1], CLOSE);
        CHECK_NEAR(normal[1], -2 * at[1] * normal[2], CLOSE);
    }
}

static void TYPED(everything)(void) {
    const real full[] = {0, 0, 0, 1, 1, 1}, parabola[] = {0, 0, 0, 0.5, 0, 0, 1, 1, 0};
    const uint32_t multiplicities[] = {3, 3};
    real paraboloid[27];
    for (size_t i = 0; i < 9; i++) {
        const real *x = parabola + i / 3 * 3, *y = parabola + i % 3 * 3, point[] = {x[0], y[0], x[1] + y[1]};
        memcpy(paraboloid + 3 * i, point, sizeof point);
    }
    bbs_knots *knots[4];
    bbs_table *table;
    bbs_curve *curve;
    bbs_surface *surface;
    TYPED(bbs_points) row = {parabola, NULL, 1, 3, 3, 0, 0, 0, 0, 0}, net = {paraboloid, NULL, 3, 3, 3, 0, 0, 0, 0, 0};
    MUST(TYPED(bbs_knots_new)(2, full, 6, knots));
    MUST(TYPED(bbs_knots_new_short)(2, full + 1, 4, knots + 1));
    MUST(TYPED(bbs_knots_new_multiplicities)(2, full + 2, multiplicities, 2, knots + 2));
    MUST(TYPED(bbs_knots_new_periodic)(2, full + 2, multiplicities, 2, knots + 3));
    MUST(bbs_table_new(knots[0], &table));
    for (size_t i = 0; i < 4; i++) {
        CHECK(bbs_knots_count(knots[i]) == 6);
        for (size_t k = 0; k < 6; k++) CHECK(bbs_knots_values(knots[i])[k] == full[k]);
        bbs_knots_free(knots[i]);
    }
    TYPED(conversions)(table, &row, &net);
    MUST(TYPED(bbs_curve_new)(table, &row, &curve));
    MUST(TYPED(bbs_surface_new)(table, table, &net, &surface));
    CHECK(bbs_curve_table(curve) == table && bbs_surface_table_u(surface) == table && bbs_surface_table_v(surface) == table);
    CHECK(bbs_curve_dim(curve) == 3 && bbs_surface_dim(surface) == 3);
    bbs_table_free(table);
    TYPED(curve_queries)(curve);
    TYPED(surface_queries)(surface);
    bbs_curve_free(curve);
    bbs_surface_free(surface);
}

#undef real
#undef TYPED
#undef CLOSE
#undef EXPECT
#endif
