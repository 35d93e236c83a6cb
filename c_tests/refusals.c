/* Every kind of bad input gets its status and a message that names the cause, and writes nothing. */
#include "check.h"

/* Everything that a call below could write to. */
static struct {
    double out[256];
    float single[8];
    uint64_t integers[512];
    size_t sizes[4];
    bbs_span span;
    bbs_knots *knots;
    bbs_table *table;
    bbs_curve *curve;
    bbs_surface *surface;
    bbs_plan *plan;
    bbs_length_map *map;
} sink, untouched;

#define REFUSED(kind, words, call) refused(BBS_ERROR_##kind, words, (call), __LINE__)
#define DOUBLES(...) ((const double[]){__VA_ARGS__})
#define COUNTS(...) ((const uint32_t[]){__VA_ARGS__})

static void refused(bbs_status expected, const char *words, bbs_status status, int line) {
    CONTEXT("line %d: status %d, \"%.100s\"", line, (int)status, bbs_last_error());
    CHECK(status == expected && strstr(bbs_last_error(), words));
    CHECK(memcmp(&sink, &untouched, sizeof sink) == 0);
}

static const double bezier_knots[] = {0, 0, 0, 1, 1, 1}, u[] = {0.25, 0.5};
static const double net[45] = {0, 0, 0, 1, 2, 0, 2, 0, 1, 0, 1, 5, 1, 3, 5, 2, 1, 6, 0, 0, 9, 1, 2, 9, 2, 0, 8};
static const double ones[] = {1, 1, 1, 1, 1, 1, 1, 1, 1};
static bbs_table *table;

static void bad_knots(void) {
    bbs_knots **out = &sink.knots;
    REFUSED(POINTER, "out is NULL", bbs_knots_new_f64(2, bezier_knots, 6, NULL));
    REFUSED(POINTER, "knots is NULL", bbs_knots_new_f64(2, NULL, 6, out));
    REFUSED(POINTER, "knots is not aligned", bbs_knots_new_f64(0, (const double *)((uintptr_t)bezier_knots + 2), 2, out));
    REFUSED(LIMIT, "degree = 65", bbs_knots_new_f64(BBS_MAX_DEGREE + 1, bezier_knots, 6, out));
    REFUSED(LIMIT, "count = 134217729", bbs_knots_new_f64(2, bezier_knots, BBS_MAX_KNOTS + 1, out));
    REFUSED(KNOTS, "count = 0", bbs_knots_new_f32(0, NULL, 0, out));
    REFUSED(KNOTS, "count = 5", bbs_knots_new_f64(2, bezier_knots, 5, out));
    REFUSED(KNOTS, "knots[2] = 0.5", bbs_knots_new_f64(1, DOUBLES(0, 1, 0.5, 2), 4, out));
    REFUSED(KNOTS, "knots[1] = NaN", bbs_knots_new_f64(1, DOUBLES(0, NAN, 1, 2), 4, out));
    REFUSED(KNOTS, "knots[3] = inf", bbs_knots_new_f64(1, DOUBLES(0, 0, 1, INFINITY), 4, out));
    REFUSED(KNOTS, "[1.0, 1.0], which is empty", bbs_knots_new_f64(1, DOUBLES(0, 1, 1, 2), 4, out));
    REFUSED(KNOTS, "multiplicities[1] = 0", bbs_knots_new_multiplicities_f64(1, DOUBLES(0, 1, 2), COUNTS(2, 0, 2), 3, out));
    REFUSED(LIMIT, "multiplicities", bbs_knots_new_multiplicities_f64(1, DOUBLES(0, 1), COUNTS(2, UINT32_MAX), 2, out));
    REFUSED(KNOTS, "multiplicities[2] = 2", bbs_knots_new_periodic_f64(2, DOUBLES(0, 1, 2), COUNTS(1, 1, 2), 3, out));
    REFUSED(KNOTS, "multiplicities[0] = 4", bbs_knots_new_periodic_f64(2, DOUBLES(0, 1), COUNTS(4, 4), 2, out));
    REFUSED(KNOTS, "values[1] = 0.0", bbs_knots_new_periodic_f64(2, DOUBLES(0, 0, 2), COUNTS(1, 1, 1), 3, out));
    REFUSED(KNOTS, "count = 1", bbs_knots_new_periodic_f64(2, DOUBLES(0), COUNTS(1), 1, out));
    REFUSED(KNOTS, "overflows", bbs_knots_new_periodic_f64(2, DOUBLES(0, 1e308), COUNTS(1, 1), 2, out));
    REFUSED(UNSUPPORTED, "degree = 0", bbs_knots_new_short_f64(0, DOUBLES(0, 1), 2, out));
    REFUSED(KNOTS, "control_count = 3", bbs_knots_new_clamped_uniform(3, 3, 0, 1, out));
    REFUSED(KNOTS, "[1.0, 0.0]", bbs_knots_new_uniform(3, 4, 1, 0, out));
    REFUSED(KNOTS, "NaN", bbs_knots_new_periodic_uniform(3, 4, 0, NAN, out));
    REFUSED(LIMIT, "control_count", bbs_knots_new_uniform(3, SIZE_MAX, 0, 1, out));
}

static void bad_tables(void) {
    const bbs_knots *knots = bbs_table_knots(table);
    double rough[2 * 48 + 31];
    uint64_t seed = 1;
    bbs_knots *other;
    bbs_table *uniform;
    REFUSED(POINTER, "knots is NULL", bbs_table_new(NULL, &sink.table));
    REFUSED(OPTION, "method = 9", bbs_table_new_with_method(knots, 9, &sink.table));
    REFUSED(POINTER, "end is NULL", bbs_knots_domain(knots, sink.out, NULL));
    REFUSED(INDEX, "span = 1", bbs_table_span(table, 1, &sink.span));
    REFUSED(POINTER, "table is NULL", bbs_table_span(NULL, 0, &sink.span));
    REFUSED(DOMAIN, "u = 2.0", bbs_knots_find_span(knots, 2, sink.sizes, NULL));
    REFUSED(INDEX, "span = 1", bbs_table_coefficients_f64(table, 1, sink.out, 9));
    REFUSED(BUFFER, "len = 8", bbs_table_coefficients_f32(table, 0, sink.single, 8));
    REFUSED(BUFFER, "9 are needed", bbs_table_power_coefficients_f64(table, 0, sink.out, 8));
    REFUSED(OVERFLOW, "out", bbs_table_coefficients_f64(table, 0, sink.out, SIZE_MAX));
    REFUSED(LIMIT, "order = 65", bbs_table_prepare(table, BBS_MAX_ORDER + 1));
    REFUSED(LIMIT, "column_order = 65", bbs_table_gram_f64(table, 0, 65, sink.out, 15));
    REFUSED(BUFFER, "15 are needed", bbs_table_gram_f64(table, 0, 0, sink.out, 14));
    REFUSED(UNSUPPORTED, "not exactly uniform", bbs_table_uniform_numerators(table, sink.integers + 1, 9, sink.integers));
    REFUSED(INDEX, "function = 3", bbs_eval_basis_function_f64(table, 3, 0.5, sink.out, NULL));
    REFUSED(OPTION, LEVEL_COUNT == 4 ? "level = 4" : "level = 5", bbs_set_simd_level(LEVEL_COUNT));
    REFUSED(UNSUPPORTED, "lacks", bbs_set_simd_level(bbs_simd_level() == BBS_SIMD_NEON ? BBS_SIMD_AVX2 : BBS_SIMD_NEON));
    REFUSED(POINTER, "allocator.allocate", bbs_set_allocator(&(bbs_allocator){NULL, NULL, NULL}));
    CHECK(bbs_table_span_count(NULL) == 0 && bbs_knots_values(NULL) == NULL && bbs_curve_dim(NULL) == 0);

    MUST(bbs_knots_new_uniform(21, 22, 0, 1, &other));
    MUST(bbs_table_new(other, &uniform));
    REFUSED(LIMIT, "degree = 21", bbs_table_uniform_numerators(uniform, sink.integers + 1, 500, sink.integers));
    bbs_table_free(uniform);
    bbs_knots_free(other);
    random_knots(&seed, 48, 30, rough);
    MUST(bbs_knots_new_f64(48, rough, COUNT(rough), &other));
    REFUSED(INACCURATE, "degree 48", bbs_table_new_with_method(other, BBS_METHOD_PAPER, &sink.table));
    bbs_knots_free(other);
    MUST(bbs_knots_new_clamped_uniform(64, 100000, 0, 1, &other));
    REFUSED(LIMIT, "limit of 4294967296", bbs_table_new(other, &sink.table));
    bbs_knots_free(other);
}

/* A sound batch of one curve, with one field changed by the arguments. */
#define BATCH(...) (memcpy(&call, &sound, sizeof call), __VA_ARGS__, run(&call))
typedef struct {
    bbs_points_f64 control;
    const double *u;
    size_t count, output_count;
    bbs_output_f64 outputs[2];
    bbs_options options;
    int is_grid;
} Batch;

static bbs_status run(Batch *b) {
    if (!b->is_grid) return bbs_eval_curves_f64(table, &b->control, b->u, b->count, b->outputs, b->output_count, &b->options);
    b->control.rows = 3;
    return bbs_eval_grid_f64(table, table, &b->control, u, 2, b->u, b->count, b->outputs, b->output_count, &b->options);
}

static void bad_batches(void) {
    const Batch sound = {packed_points(net, NULL, 1, 3, 3), u, 2, 2, {{sink.out, 12, 0, 0, 0, 0}, {sink.out + 12, 12, 0, 1, 0, 0}}, BBS_OPTIONS_INIT, 0};
    Batch call;
    REFUSED(POINTER, "table is NULL", bbs_eval_curves_f64(NULL, &sound.control, u, 2, sound.outputs, 1, NULL));
    REFUSED(POINTER, "control is NULL", bbs_eval_curves_f64(table, NULL, u, 2, sound.outputs, 1, NULL));
    REFUSED(POINTER, "outputs is NULL", bbs_eval_curves_f64(table, &sound.control, u, 2, NULL, 1, NULL));
    REFUSED(POINTER, "u is NULL", BATCH(call.u = NULL));
    REFUSED(POINTER, "control.data is NULL", BATCH(call.control.data = NULL));
    REFUSED(POINTER, "outputs[1].data", BATCH(call.outputs[1].data = NULL));
    REFUSED(DOMAIN, "u[1] = 1.5 is outside the domain [0.0, 1.0]", BATCH(call.u = DOUBLES(0, 1.5)));
    REFUSED(DOMAIN, "v[0] = -1.0", BATCH(call.u = DOUBLES(-1, 0), call.is_grid = 1, call.options.outside_u = BBS_OUTSIDE_CLAMP));
    REFUSED(DOMAIN, "u[1] = NaN", BATCH(call.u = DOUBLES(0, NAN), call.options.outside_u = BBS_OUTSIDE_CLAMP));
    REFUSED(DOMAIN, "u[0] = inf", BATCH(call.u = DOUBLES(INFINITY, 0), call.options.outside_u = BBS_OUTSIDE_WRAP));
    REFUSED(SHAPE, "control.columns = 4", BATCH(call.control.columns = 4));
    REFUSED(SHAPE, "control.dim = 0", BATCH(call.control.dim = 0));
    REFUSED(SHAPE, "control.column_stride = 2", BATCH(call.control.column_stride = 2));
    REFUSED(SHAPE, "control.rows = 1", bbs_eval_pairs_f64(table, table, &sound.control, u, u, 2, sound.outputs, 1, NULL));
    REFUSED(SHAPE, "outputs[1].stride = 2", BATCH(call.outputs[1].stride = 2));
    REFUSED(SHAPE, "control.dim = 2", BATCH(call.is_grid = 1, call.control.dim = 2, call.outputs[0].flags = BBS_UNIT_NORMAL));
    REFUSED(BUFFER, "outputs[1].len = 5", BATCH(call.outputs[1].len = 5));
    REFUSED(OVERFLOW, "output", BATCH(call.outputs[0].stride = SIZE_MAX));
    REFUSED(OVERFLOW, "control.data", BATCH(call.control.rows = SIZE_MAX / 2));
    REFUSED(OVERFLOW, "u", BATCH(call.count = SIZE_MAX));
    REFUSED(OVERLAP, "outputs[1] overlaps outputs[0]", BATCH(call.outputs[1].data = sink.out + 2));
    REFUSED(OVERLAP, "outputs[0] overlaps u", BATCH(call.u = sink.out + 4));
    REFUSED(OVERLAP, "overlaps first", bbs_eval_basis_f64(table, u, 2, (size_t *)(void *)sink.out, sound.outputs, 1, NULL));
    REFUSED(WEIGHT, "control.weights[2] = 0.0", BATCH(call.control.weights = DOUBLES(1, 1, 0)));
    REFUSED(WEIGHT, "control.weights[1] = -1.0", BATCH(call.control.weights = DOUBLES(1, -1, 1)));
    REFUSED(WEIGHT, "control.weights[0] = NaN", BATCH(call.control.weights = DOUBLES(NAN, 1, 1)));
    REFUSED(WEIGHT, "control.weights[1] = inf", BATCH(call.control.weights = DOUBLES(1, INFINITY, 1)));
    REFUSED(WEIGHT, "ratio", BATCH(call.control.weights = DOUBLES(1e-300, 1, 1e300)));
    REFUSED(NOT_FINITE, "control.data[1] = NaN", BATCH(call.control.dim = 1, call.control.data = DOUBLES(0, NAN, 1)));
    REFUSED(OPTION, "control.flags = 2", BATCH(call.control.flags = 2));
    REFUSED(OPTION, "no weights", BATCH(call.control.flags = BBS_PREMULTIPLIED));
    REFUSED(OPTION, "outputs[0].flags = 3", BATCH(call.outputs[0].flags = 3));
    REFUSED(OPTION, "du = dv = 0", BATCH(call.outputs[1].flags = BBS_UNIT_TANGENT));
    REFUSED(OPTION, "only a surface", BATCH(call.outputs[0].flags = BBS_UNIT_NORMAL));
    REFUSED(OPTION, "only a curve", BATCH(call.outputs[0].flags = BBS_UNIT_TANGENT, call.is_grid = 1));
    REFUSED(OPTION, "outputs[1].dv = 1", BATCH(call.outputs[1].dv = 1));
    REFUSED(OPTION, "options.outside_v = 5", BATCH(call.options.outside_v = 5));
    REFUSED(OPTION, "options.side_u = 2", BATCH(call.options.side_u = 2));
    REFUSED(OPTION, "options.size = 0", BATCH(call.options.size = 0));
    REFUSED(LIMIT, "outputs[1].du = 65", BATCH(call.outputs[1].du = BBS_MAX_ORDER + 1));
    REFUSED(LIMIT, "du + dv = 65", BATCH(call.is_grid = 1, call.control.weights = ones, call.outputs[1].dv = 64));
    REFUSED(LIMIT, "output_count = 1025", BATCH(call.output_count = BBS_MAX_OUTPUTS + 1));

    /* Empty batches succeed, and so do options from a newer header whose new fields are unset. */
    struct {
        bbs_options options;
        uint64_t later;
    } newer = {BBS_OPTIONS_INIT, 0};
    newer.options.size = sizeof newer;
    CHECK(BATCH(call.u = NULL, call.count = 0, call.outputs[0].data = NULL, call.outputs[0].len = 0) == BBS_OK);
    CHECK(BATCH(call.control.data = NULL, call.control.rows = 0) == BBS_OK);
    CHECK(bbs_eval_basis_f64(table, u, 2, NULL, NULL, 0, &newer.options) == BBS_OK);
    newer.later = 1;
    REFUSED(UNSUPPORTED, "newer version", bbs_eval_basis_f64(table, u, 2, sink.sizes, NULL, 0, &newer.options));

    bbs_plan *plan;
    MUST(bbs_plan_new_curves_f64(table, u, 2, 0, &plan, NULL));
    REFUSED(LIMIT, "order = 4", bbs_plan_new_curves_f64(table, u, 2, BBS_MAX_PLAN_ORDER + 1, &sink.plan, NULL));
    REFUSED(DOMAIN, "v[0] = 2.0", bbs_plan_new_grid_f64(table, table, u, 2, DOUBLES(2), 1, 0, &sink.plan, NULL));
    REFUSED(LIMIT, "outputs[1].du = 1", bbs_eval_plan_f64(plan, &sound.control, sound.outputs, 2, NULL));
    REFUSED(UNSUPPORTED, "other precision", bbs_eval_plan_f32(plan, NULL, NULL, 0, NULL));
    bbs_plan_free(plan);
}

static void bad_conversions(void) {
    bbs_points_f64 rational = packed_points(net, ones, 1, 3, 3);
    REFUSED(BUFFER, "points_len = 8", bbs_curves_to_bezier_f64(table, &rational, sink.out, 8, sink.out + 9, 3));
    REFUSED(BUFFER, "weights_len = 0", bbs_curves_to_power_f64(table, &rational, sink.out, 9, NULL, 0));
    REFUSED(OVERLAP, "weights overlaps points", bbs_curves_to_bezier_f64(table, &rational, sink.out, 9, sink.out + 8, 3));
    REFUSED(SHAPE, "control.rows = 1", bbs_surface_to_bezier_f64(table, table, &rational, sink.out, 99, sink.out + 99, 9));
    const double knots[] = {0, 0, 0, 1, 1, 1}, unsorted[] = {0, 0, 2, 1, 1, 1};
    REFUSED(BUFFER, "points_len = 8", bbs_curves_to_bezier_from_knots_f64(2, knots, 6, &rational, sink.out, 8, sink.out + 9, 3));
    REFUSED(KNOTS, "knots_v[3]", bbs_surface_to_bezier_from_knots_f64(0, knots + 2, 2, 2, unsorted, 6, &rational, sink.out, 9, sink.out + 9, 3));
    REFUSED(OVERLAP, "points overlaps knots", bbs_curves_to_bezier_from_knots_f64(2, sink.out, 6, &rational, sink.out, 9, sink.out + 9, 3));
    REFUSED(UNSUPPORTED, "polynomial", bbs_integrate_curves_f64(table, &rational, 0, 1, sink.out, 3, NULL));
    REFUSED(DOMAIN, "to = 2.0", bbs_integrate_basis_f64(table, 0, 2, sink.out, 3, NULL));
}

static void bad_queries(void) {
    bbs_points_f64 row = packed_points(net, NULL, 1, 3, 3), rows = packed_points(net, NULL, 3, 3, 3);
    bbs_options extrapolate = options_with(BBS_OUTSIDE_EXTRAPOLATE, 0);
    bbs_curve *curve, *in_5d, *uneven;
    bbs_surface *surface, *flat;
    bbs_length_map *map;
    double *out = sink.out;
    REFUSED(SHAPE, "control.rows = 3", bbs_curve_new_f64(table, &rows, &sink.curve));
    REFUSED(POINTER, "table_v is NULL", bbs_surface_new_f64(table, NULL, &rows, &sink.surface));
    MUST(bbs_curve_new_f64(table, &row, &curve));
    MUST(bbs_surface_new_f64(table, table, &rows, &surface));
    MUST(bbs_length_map_new(curve, 1e-9, &map));
    row.weights = DOUBLES(1, 1e13, 1);
    MUST(bbs_curve_new_f64(table, &row, &uneven));
    row.dim = 5, rows.dim = 2;
    MUST(bbs_curve_new_f64(table, &row, &in_5d));
    MUST(bbs_surface_new_f64(table, table, &rows, &flat));

    REFUSED(POINTER, "curve is NULL", bbs_curve_at_f64(NULL, 0.5, 0, out, 3, NULL));
    REFUSED(POINTER, "out is NULL", bbs_surface_at_f64(surface, 0.5, 0.5, 0, NULL, 3, NULL));
    REFUSED(BUFFER, "len = 5", bbs_curve_at_f64(curve, 0.5, 1, out, 5, NULL));
    REFUSED(BUFFER, "len = 17", bbs_surface_at_f64(surface, 0.5, 0.5, 2, out, 17, NULL));
    REFUSED(LIMIT, "order = 4294967295", bbs_surface_at_f64(surface, 0.5, 0.5, UINT32_MAX, out, 256, NULL));
    REFUSED(DOMAIN, "u = NaN", bbs_curve_at_f32(curve, NAN, 0, sink.single, 3, NULL));
    REFUSED(DOMAIN, "v = 2.0", bbs_surface_normal_at_f64(surface, 0, 2, out, 3, NULL));
    REFUSED(SHAPE, "dim = 2", bbs_surface_normal_at_f64(flat, 0, 0, out, 3, NULL));
    REFUSED(SHAPE, "dim = 5", bbs_curve_length_f64(in_5d, 0, 1, 1e-9, out, NULL));
    REFUSED(UNSUPPORTED, "1e12", bbs_curve_tight_bounds_f64(uneven, 1e-3, out, 6));
    REFUSED(UNSUPPORTED, "extrapolate", bbs_curve_length_f64(curve, 0, 2, 1e-9, out, &extrapolate));
    REFUSED(DOMAIN, "lengths[1] = 99.0", bbs_length_map_parameters_f64(map, DOUBLES(0, 99), 2, out, NULL));
    REFUSED(NOT_FINITE, "queries[4] = NaN", bbs_curve_closest_f64(curve, DOUBLES(0, 0, 0, 0, NAN, 0), 2, 1e-9, out, NULL, NULL));
    REFUSED(DOMAIN, "u[1] = 2.0", bbs_curve_curvature_f64(curve, DOUBLES(0, 2), 2, out, NULL));
    REFUSED(OPTION, "parallel to the tangent", bbs_curve_frames_f64(curve, DOUBLES(0), 1, DOUBLES(1, 2, 0), 1e-6, out, NULL));
    REFUSED(BUFFER, "capacity = 2", bbs_curve_tessellate_f64(curve, 1e-3, out, NULL, 2, sink.sizes));
    REFUSED(BUFFER, "vertex_capacity = 2", bbs_surface_tessellate_f64(surface, 1e-2, out, NULL, NULL, 2, sink.sizes, NULL, 0, sink.sizes + 1));
    REFUSED(LIMIT, "16777216 vertices", bbs_surface_tessellate_f64(surface, 1e-10, NULL, NULL, NULL, 0, sink.sizes, NULL, 0, sink.sizes + 1));
    const double tolerances[] = {0, -1, NAN, INFINITY, 1e-300};
    for (const double *tolerance = tolerances; tolerance < tolerances + COUNT(tolerances); tolerance++) {
        REFUSED(TOLERANCE, "tolerance = ", bbs_curve_length_f64(curve, 0, 1, *tolerance, out, NULL));
        REFUSED(TOLERANCE, "tolerance = ", bbs_length_map_new(curve, *tolerance, &sink.map));
        REFUSED(TOLERANCE, "tolerance = ", bbs_curve_tessellate_f64(curve, *tolerance, NULL, NULL, 0, sink.sizes));
        REFUSED(TOLERANCE, "tolerance = ", bbs_surface_closest_f64(surface, net, 1, *tolerance, out, NULL, NULL, NULL));
        REFUSED(TOLERANCE, "tolerance = ", bbs_surface_tight_bounds_f64(surface, *tolerance, out, 6));
        REFUSED(TOLERANCE, "tolerance = ", bbs_curve_frames_f64(curve, u, 2, NULL, *tolerance, out, NULL));
    }
    bbs_length_map_free(map);
    bbs_curve_free(curve);
    bbs_curve_free(in_5d);
    bbs_curve_free(uneven);
    bbs_surface_free(surface);
    bbs_surface_free(flat);
}

int main(void) {
    CHECK(bbs_last_error() && !*bbs_last_error() && bbs_version() == BBS_VERSION);
    /* As doubles these bytes are a small positive number, so they can also serve as parameters. */
    memset(&sink, 0x3c, sizeof sink);
    memcpy(&untouched, &sink, sizeof sink);
    table = table_from(2, bezier_knots, COUNT(bezier_knots));
    bad_knots();
    bad_tables();
    bad_batches();
    bad_conversions();
    bad_queries();
    bbs_table_free(table);
    bbs_table_free(NULL);
    return finish();
}
