/* Each struct of options as each release declared it. Never change one of these: a release that adds a field adds a copy.
 * Each is passed in a block of just its size, so valgrind and AddressSanitizer see any read beyond it. */
#include "check.h"

/* Version 1.1 has the same. */
typedef struct {
    uint32_t size, outside_u, outside_v, side_u, side_v, threads;
    bbs_parallel_for parallel_for;
    void *context;
} options_1_0;

typedef struct {
    uint32_t size, spacing, ends_u, ends_v;
    const double *tangents_u, *tangents_v;
    double smoothing;
} fit_options_1_1;

typedef struct {
    uint32_t size, flags;
    double max_angle, max_edge_length;
    uint32_t max_vertices, threads;
    bbs_parallel_for parallel_for;
    void *context;
    bbs_progress progress;
    void *progress_context;
} mesh_options_1_1;

typedef struct {
    uint32_t size, flags;
    double max_t;
    uint32_t threads;
    bbs_parallel_for parallel_for;
    void *context;
} ray_options_1_1;

enum { SIDE = 600, RAYS = 20000 };

static bbs_table *linear;
/* The unit square in the plane z = 0. */
static const double corners[] = {0, 0, 0, 0, 1, 0, 1, 0, 0, 1, 1, 0};
static bbs_surface *square;

static void count_and_run(void *context, size_t count, bbs_task task, void *task_context) {
    ++*(size_t *)context;
    for (size_t i = 0; i < count; i++) task(task_context, i);
}

static int32_t note_progress(void *context, double done) {
    *(double *)context = done;
    return 0;
}

/* Each of these makes a call with options like those in main, and checks what they asked for if it succeeds. */

static size_t job_calls;
static double progress;

static bbs_status evaluate(const void *options) {
    static double u[SIDE], normals[SIDE * SIDE * 3];
    bbs_points_f64 control = packed_points(corners, NULL, 2, 2, 3);
    bbs_output_f64 output = {normals, COUNT(normals), 0, 0, 0, BBS_UNIT_NORMAL};
    double point[3];
    bbs_status status = bbs_surface_at_f64(square, 2, 3, 0, point, 3, (const bbs_options *)options);
    if (status != BBS_OK) return status;
    CHECK(point[0] == 1 && point[1] == 3);
    even_steps(0, 1, SIDE, u);
    job_calls = 0;
    MUST(bbs_eval_grid_f64(linear, linear, &control, u, SIDE, u, SIDE, &output, 1, (const bbs_options *)options));
    CHECK(job_calls > 0);
    return status;
}

/* With much smoothing, a parabola's three points give their line of regression, which is level at 1/3. */
static bbs_status fit(const void *options) {
    const double heights[] = {0, 1, 0}, u[] = {0, 0.5, 1};
    bbs_points_f64 points = packed_points(heights, NULL, 1, 3, 1);
    bbs_knots *knots;
    bbs_curve *curve;
    double middle;
    MUST(bbs_knots_new_clamped_uniform(2, 3, 0, 1, &knots));
    bbs_status status = bbs_curve_new_least_squares_f64(knots, &points, u, &curve, (const bbs_fit_options *)options);
    bbs_knots_free(knots);
    if (status != BBS_OK) return status;
    MUST(bbs_curve_at_f64(curve, 0.5, 0, &middle, 1, NULL));
    CHECK_NEAR(middle, 1.0 / 3, 1e-4);
    bbs_curve_free(curve);
    return status;
}

/* A triangle with sides of 1/4 or less has under 1/32 of the square. */
static bbs_status mesh(const void *options) {
    bbs_mesh *made;
    progress = 0;
    bbs_status status = bbs_mesh_new_surface(square, 0.01, &made, (const bbs_mesh_options *)options);
    if (status != BBS_OK) return status;
    CHECK(bbs_mesh_triangle_count(made) > 32 && progress == 1);
    bbs_mesh_free(made);
    return status;
}

/* Every other ray starts too far from the square. */
static bbs_status cast(const void *options) {
    static double origins[RAYS][3], directions[RAYS][3], t[RAYS];
    for (size_t i = 0; i < RAYS; i++) {
        origins[i][0] = origins[i][1] = 0.5;
        origins[i][2] = i % 2 ? 3 : 1;
        directions[i][2] = -1;
    }
    job_calls = 0;
    bbs_status status = bbs_surface_raycast_f64(square, *origins, *directions, RAYS, 1e-9, t, NULL, NULL, (const bbs_ray_options *)options);
    if (status == BBS_OK) CHECK(fabs(t[0] - 1) <= 1e-9 && isinf(t[1]) && job_calls > 0);
    return status;
}

/* Calls with the first `size` bytes of some options, which are continued with `filler`. */
static bbs_status call_with(bbs_status (*call)(const void *), const void *options, size_t own, size_t size, int filler) {
    const uint32_t stated = (uint32_t)size;
    void *block = allocate(size, 1);
    memset(block, filler, size);
    memcpy(block, options, size < own ? size : own);
    memcpy(block, &stated, sizeof stated);
    bbs_status status = call(block);
    free(block);
    return status;
}

static void check_sizes(const char *name, bbs_status (*call)(const void *), const void *options, size_t released, size_t today) {
    CONTEXT("%s", name);
    CHECK(call_with(call, options, released, released, 0) == BBS_OK);
    CHECK(call_with(call, options, released, today, 0) == BBS_OK);
    CHECK(call_with(call, options, released, today + 8, 0) == BBS_OK);
    CHECK(call_with(call, options, released, today + 8, 1) == BBS_ERROR_UNSUPPORTED);
    const size_t wrong[] = {4, released - 8, released - 1, today - 1};
    for (size_t i = 0; i < COUNT(wrong); i++) {
        CHECK(call_with(call, options, released, wrong[i], 0) == BBS_ERROR_OPTION && strstr(bbs_last_error(), name));
    }
}

#define CHECK_SIZES(type, call, options) check_sizes(#type, call, &options, sizeof options, sizeof(type))

int main(void) {
    const double knots[] = {0, 0, 1, 1};
    bbs_points_f64 control = packed_points(corners, NULL, 2, 2, 3);
    linear = table_from(1, knots, COUNT(knots));
    MUST(bbs_surface_new_f64(linear, linear, &control, &square));

    const options_1_0 options = {0, BBS_OUTSIDE_CLAMP, BBS_OUTSIDE_EXTRAPOLATE, 0, 0, 2, count_and_run, &job_calls};
    const fit_options_1_1 fit_options = {0, 0, 0, 0, NULL, NULL, 1e4};
    const mesh_options_1_1 mesh_options = {0, 0, 0, 0.25, 0, 0, NULL, NULL, note_progress, &progress};
    const ray_options_1_1 ray_options = {0, 0, 2, 2, count_and_run, &job_calls};
    CHECK_SIZES(bbs_options, evaluate, options);
    CHECK_SIZES(bbs_fit_options, fit, fit_options);
    CHECK_SIZES(bbs_mesh_options, mesh, mesh_options);
    CHECK_SIZES(bbs_ray_options, cast, ray_options);

    bbs_surface_free(square);
    bbs_table_free(linear);
    return finish();
}
