/* Geometric queries on the whole corpus, against dense brute force. */
#include "check.h"
#include "corpus.h"

enum { SIDE = 160, SAMPLES = SIDE * SIDE, QUERIES = 24 };
static uint64_t seed = 1;
static double dense[SAMPLES * 3], u[SAMPLES], v[SIDE];

/* Some queries are on the spline, some near it, and some far away. */
static void check_closest(const Entry *e, const bbs_curve *curve, const bbs_surface *surface) {
    double queries[QUERIES * 3], a[QUERIES], b[QUERIES], points[QUERIES * 3], distances[QUERIES], point[3];
    double tolerance = 1e-9 * e->size, rounding = 1e-14 * (e->magnitude + e->size);
    size_t dim = e->dim;
    for (size_t k = 0; k < QUERIES; k++) {
        const double reaches[] = {0, 1e-3, 0.1, 2}, *from = dense + dim * random_below(&seed, SAMPLES);
        for (size_t c = 0; c < dim; c++) queries[k * dim + c] = from[c] + reaches[k % 4] * random_in(&seed, -e->size, e->size);
    }
    MUST(curve ? bbs_curve_closest_f64(curve, queries, QUERIES, tolerance, a, points, distances)
               : bbs_surface_closest_f64(surface, queries, QUERIES, tolerance, a, b, points, distances));
    for (size_t k = 0; k < QUERIES; k++) {
        double nearest = INFINITY;
        for (size_t i = 0; i < SAMPLES; i++) nearest = fmin(nearest, distance_between(queries + k * dim, dense + i * dim, dim));
        MUST(curve ? bbs_curve_at_f64(curve, a[k], 0, point, 3, NULL) : bbs_surface_at_f64(surface, a[k], b[k], 0, point, 3, NULL));
        CHECK(distances[k] <= nearest + tolerance + rounding);
        CHECK_NEAR(distance_between(point, points + k * dim, dim), 0.0, tolerance + rounding);
        CHECK_NEAR(distance_between(point, queries + k * dim, dim), distances[k], tolerance + rounding);
    }
}

/* A tight box holds every sample, and a point of the spline is within the tolerance of each side. */
static void check_bounds(const Entry *e, const bbs_curve *curve, const bbs_surface *surface) {
    double tolerance = 1e-5 * e->size, box[6];
    size_t dim = e->dim;
    MUST(curve ? bbs_curve_tight_bounds_f64(curve, tolerance, box, 6) : bbs_surface_tight_bounds_f64(surface, tolerance, box, 6));
    for (size_t side = 0; side < 2 * dim; side++) {
        size_t c = side % dim;
        double sign = side < dim ? -1 : 1, reach = -INFINITY, afar[3], point[3];
        for (size_t i = 0; i < SAMPLES; i++) reach = fmax(reach, sign * dense[i * dim + c]);
        CHECK(reach <= sign * box[side] + 1e-14 * e->magnitude);
        memcpy(afar, box, sizeof afar);
        afar[c] += sign * 1e6 * e->size;
        MUST(curve ? bbs_curve_closest_f64(curve, afar, 1, tolerance / 100, NULL, point, NULL)
                   : bbs_surface_closest_f64(surface, afar, 1, tolerance / 100, NULL, NULL, point, NULL));
        CHECK_NEAR(point[c], box[side], 1.1 * tolerance);
    }
}

static void check_curve(const Entry *e, const bbs_curve *curve) {
    double length, halfway[3], brute = brute_length(e, curve, INFINITY);
    bbs_length_map *map;
    MUST(bbs_curve_length_f64(curve, u[0], u[SAMPLES - 1], 1e-10, &length, NULL));
    MUST(bbs_length_map_new(curve, 1e-10, &map));
    MUST(bbs_length_map_even_parameters_f64(map, halfway, 3));
    CHECK_NEAR(length, brute, 1e-10 * brute);
    CHECK_NEAR(brute_length(e, curve, halfway[1]), brute / 2, 1e-10 * brute);
    bbs_length_map_free(map);
    for (double tolerance = 1e-2 * e->size; tolerance > 1e-7 * e->size; tolerance /= 90) {
        size_t count;
        MUST(bbs_curve_tessellate_f64(curve, tolerance, NULL, NULL, 0, &count));
        double *points = allocate(count * e->dim, sizeof(double)), *parameters = allocate(count, sizeof(double));
        MUST(bbs_curve_tessellate_f64(curve, tolerance, points, parameters, count, &count));
        CHECK(parameters[0] == u[0] && parameters[count - 1] == u[SAMPLES - 1]);
        CHECK(polyline_error(curve, parameters, points, count) <= tolerance);
        free(points);
        free(parameters);
    }
}

static void check_mesh(const Entry *e, const bbs_surface *surface) {
    const double shares[][3] = {{.5, .5, 0}, {0, .5, .5}, {.5, 0, .5}, {.25, .5, .25}}, tolerance = 1e-3 * e->size;
    size_t vertices, triangles;
    MUST(bbs_surface_tessellate_f64(surface, tolerance, NULL, NULL, NULL, 0, &vertices, NULL, 0, &triangles));
    double *points = allocate(8 * vertices, sizeof(double)), *normals = points + 3 * vertices, *uv = normals + 3 * vertices;
    uint32_t *corners = allocate(3 * triangles, sizeof(uint32_t));
    MUST(bbs_surface_tessellate_f64(surface, tolerance, points, normals, uv, vertices, &vertices, corners, triangles, &triangles));
    for (size_t i = 0; i < vertices; i++) CHECK_NEAR(length_of(normals + 3 * i, 3), 1.0, 1e-14);
    for (size_t n = 0; n < 4 * triangles; n++) {
        const uint32_t *own = corners + n / 4 * 3;
        double at[2] = {0}, flat[3] = {0}, point[3];
        for (size_t k = 0; k < 3; k++) {
            for (size_t c = 0; c < 3; c++) flat[c] += shares[n % 4][k] * points[3 * own[k] + c];
            for (size_t c = 0; c < 2; c++) at[c] += shares[n % 4][k] * uv[2 * own[k] + c];
        }
        MUST(bbs_surface_at_f64(surface, at[0], at[1], 0, point, 3, NULL));
        CHECK(distance_between(point, flat, 3) <= tolerance);
        CHECK(distance_between(points + 3 * own[n % 3], points + 3 * own[(n + 1) % 3], 3) > 0.0);
    }
    free(points);
    free(corners);
}

static void check_entry(Entry *e) {
    bbs_curve *curve = e->is_surface ? NULL : entry_curve(e);
    bbs_surface *surface = e->is_surface ? entry_surface(e) : NULL;
    bbs_points_f64 control = entry_points(e);
    bbs_output_f64 output = {dense, COUNT(dense), 0, 0, 0, 0};
    CONTEXT("%s", e->name);
    entry_steps(e, !e->is_surface, curve ? SAMPLES : SIDE, u);
    entry_steps(e, 1, SIDE, v);
    MUST(curve ? bbs_eval_curves_f64(bbs_curve_table(curve), &control, u, SAMPLES, &output, 1, NULL)
               : bbs_eval_grid_f64(bbs_surface_table_u(surface), bbs_surface_table_v(surface), &control, u, SIDE, v, SIDE, &output, 1, NULL));
    check_closest(e, curve, surface);
    check_bounds(e, curve, surface);
    curve ? check_curve(e, curve) : check_mesh(e, surface);
    bbs_curve_free(curve);
    bbs_surface_free(surface);
    free_entry(e);
}

int main(void) { return for_each_entry(check_entry) ? finish() : 0; }
