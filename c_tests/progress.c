/* Every long call reports its progress, stops when it is told to with nothing written, and gives the same answer either way. */
#include "check.h"

enum { POINTS = 3000, SIDE = 12, QUERIES = 2000, ROOM = 80000, UNTOUCHED = 0x5a };

/* A coil that winds about the hills' middle height, the coil's mirror image, and a flat curve that loops over itself. */
static bbs_curve *coil, *mirrored, *loops;
static bbs_surface *hills;
static double queries[QUERIES][3], downwards[QUERIES][3], steps[QUERIES];

/* All that a call may write. */
static struct {
    double values[3 * ROOM];
    size_t counts[2];
} out, expected;

typedef struct {
    size_t calls, stop_at;
    double last;
    int has_fallen, was_between;
} watcher;

static int32_t watch(void *context, double done) {
    watcher *own = (watcher *)context;
    /* Only comparisons, since the host may have traps on. */
    own->has_fallen |= !(done >= own->last && done <= 1);
    own->was_between |= done > 0 && done < 1;
    own->last = done;
    return ++own->calls == own->stop_at;
}

static void run_backwards(void *context, size_t count, bbs_task task, void *task_context) {
    ++*(size_t *)context;
    while (count > 0) task(task_context, --count);
}

typedef const bbs_query_options *given;

static bbs_status curve_closest(given options) { return bbs_curve_closest_with_f64(coil, NULL, *queries, QUERIES, 1e-9, out.values, NULL, NULL, options); }
static bbs_status surface_closest(given options) {
    const double ranges[] = {0.1, 0.9, 0, 0.5};
    return bbs_surface_closest_with_f64(hills, ranges, *queries, QUERIES, 1e-9, NULL, NULL, out.values, NULL, options);
}
static bbs_status curve_bounds(given options) { return bbs_curve_tight_bounds_with_f64(coil, NULL, 1e-11, out.values, 6, options); }
static bbs_status surface_bounds(given options) { return bbs_surface_tight_bounds_with_f64(hills, NULL, 1e-11, out.values, 6, options); }
static bbs_status length(given options) { return bbs_curve_length_with_f64(coil, 0, 1, 1e-12, out.values, NULL, options); }
static bbs_status frames(given options) { return bbs_curve_frames_with_f64(coil, steps, QUERIES, NULL, 1e-4, 0, out.values, NULL, options); }
static bbs_status closed_frames(given options) {
    return bbs_curve_frames_with_f64(coil, steps, 2, NULL, 1e-4, BBS_FRAMES_CLOSED, out.values, NULL, options);
}
static bbs_status polyline(given options) { return bbs_curve_tessellate_with_f64(coil, 1e-3, 0, out.values, NULL, ROOM, out.counts, options); }
static bbs_status grid(given options) {
    return bbs_surface_tessellate_with_f64(hills, 3e-3, out.values, NULL, NULL, ROOM, out.counts, NULL, 0, out.counts + 1, options);
}

static bbs_status length_map(given options) {
    bbs_length_map *map = NULL;
    bbs_status status = bbs_length_map_new_with(coil, 1e-12, &map, options);
    if (map) out.values[0] = bbs_length_map_total(map);
    bbs_length_map_free(map);
    return status;
}

static bbs_hits *hits;

static bbs_status take_hits(bbs_status status) {
    for (size_t i = 0; i < bbs_hits_count(hits); i++) out.values[i] = bbs_hits_values(hits)[i].t;
    CHECK(status == BBS_OK ? bbs_hits_count(hits) > 0 : hits == NULL);
    bbs_hits_free(hits);
    hits = NULL;
    return status;
}

static const double up[] = {0, 0, 1};

static bbs_status two_curves(given options) { return take_hits(bbs_hits_new_curve_curve_with(coil, mirrored, 1e-9, &hits, options)); }
static bbs_status with_itself(given options) { return take_hits(bbs_hits_new_curve_self_with(loops, 1e-9, &hits, options)); }
static bbs_status with_surface(given options) { return take_hits(bbs_hits_new_curve_surface_with(coil, hills, 1e-9, &hits, options)); }
static bbs_status with_plane(given options) { return take_hits(bbs_hits_new_curve_plane_with(coil, up, 3, 0, 1e-9, &hits, options)); }

static bbs_status projection(given options) {
    bbs_curve *made = NULL;
    bbs_status status = bbs_curve_new_projected_with(loops, hills, 1e-2, &made, options);
    if (made) MUST(bbs_curve_at_f64(made, 0.5, 0, out.values, 2, NULL));
    bbs_curve_free(made);
    return status;
}

static bbs_status sections(given options) {
    bbs_sections *made = NULL;
    double levels[40];
    even_steps(-0.1, 0.1, COUNT(levels), levels);
    bbs_status status = bbs_sections_new_with(hills, up, levels, COUNT(levels), 1e-3, &made, options);
    if (made) MUST(bbs_sections_vertices_f64(made, out.values, NULL, ROOM));
    bbs_sections_free(made);
    return status;
}

static bbs_status rays(given options) {
    bbs_ray_options own = BBS_RAY_OPTIONS_INIT;
    if (options) {
        own.parallel_for = options->parallel_for;
        own.context = options->context;
        own.progress = options->progress;
        own.progress_context = options->progress_context;
    }
    return bbs_surface_raycast_f64(hills, *queries, *downwards, QUERIES, 1e-9, out.values, NULL, NULL, &own);
}

static bbs_status afresh(bbs_status (*call)(given), given options) {
    memset(&out, UNTOUCHED, sizeof out);
    return call(options);
}

/* `is_long` says that the call takes long enough here to report on the way. Returns whether it used the job system. */
static int check_call(const char *name, bbs_status (*call)(given), int is_long) {
    CONTEXT("%s", name);
    MUST(afresh(call, NULL));
    expected = out;

    watcher whole = {0, 0, 0, 0, 0};
    bbs_query_options options = BBS_QUERY_OPTIONS_INIT;
    options.progress = watch;
    options.progress_context = &whole;
    CHECK(afresh(call, &options) == BBS_OK && memcmp(&out, &expected, sizeof out) == 0);
    CHECK(!whole.has_fallen && whole.last == 1 && (whole.was_between || !is_long));

    size_t job_calls = 0;
    bbs_query_options shared = BBS_QUERY_OPTIONS_INIT;
    shared.parallel_for = run_backwards;
    shared.context = &job_calls;
    CHECK(afresh(call, &shared) == BBS_OK && memcmp(&out, &expected, sizeof out) == 0);

    memset(&expected, UNTOUCHED, sizeof expected);
    const size_t stops[] = {1, (whole.calls + 1) / 2, whole.calls};
    for (size_t i = 0; i < COUNT(stops); i++) {
        watcher part = {0, stops[i], 0, 0, 0};
        options.progress_context = &part;
        CHECK(afresh(call, &options) == BBS_ERROR_CANCELLED && strstr(bbs_last_error(), "cancelled"));
        CHECK(part.calls == stops[i] && memcmp(&out, &expected, sizeof out) == 0);
    }
    return job_calls > 0;
}

#define CHECK_CALL(call, is_long) check_call(#call, call, is_long)

static bbs_table *cubic_table(size_t count) {
    bbs_knots *knots;
    bbs_table *table;
    MUST(bbs_knots_new_clamped_uniform(3, count, 0, 1, &knots));
    MUST(bbs_table_new(knots, &table));
    bbs_knots_free(knots);
    return table;
}

/* It runs from x = 1 to 10, and circles on the way with these radii along x, y and z. */
static bbs_curve *winding(size_t count, double along_x, double along_y, double along_z) {
    static double points[POINTS][3];
    for (size_t i = 0; i < count; i++) {
        points[i][0] = 1 + 9.0 * (double)i / (double)count + along_x * sin((double)i);
        points[i][1] = 5 + along_y * cos((double)i);
        points[i][2] = along_z * sin((double)i);
    }
    bbs_curve *curve;
    bbs_table *table = cubic_table(count);
    bbs_points_f64 control = packed_points(*points, NULL, 1, count, 3);
    MUST(bbs_curve_new_f64(table, &control, &curve));
    bbs_table_free(table);
    return curve;
}

static void check_refusals(void) {
    CONTEXT("refusals");
    bbs_query_options options = BBS_QUERY_OPTIONS_INIT;
    options.size--;
    CHECK(length(&options) == BBS_ERROR_OPTION && strstr(bbs_last_error(), "BBS_QUERY_OPTIONS_INIT"));
    struct {
        bbs_query_options options;
        uint64_t later;
    } newer = {BBS_QUERY_OPTIONS_INIT, 0};
    newer.options.size = sizeof newer;
    CHECK(surface_bounds(&newer.options) == BBS_OK);
    newer.later = 1;
    CHECK(surface_bounds(&newer.options) == BBS_ERROR_UNSUPPORTED);

    bbs_ray_options ray_options = BBS_RAY_OPTIONS_INIT;
    ray_options.reserved = 1;
    CHECK(bbs_surface_raycast_f64(hills, *queries, *downwards, 1, 1e-9, out.values, NULL, NULL, &ray_options) == BBS_ERROR_UNSUPPORTED);
    CHECK(bbs_curve_frames_with_f64(coil, steps, 1, NULL, 1e-6, 2, out.values, NULL, NULL) == BBS_ERROR_OPTION && strstr(bbs_last_error(), "flags"));
    const double backward[] = {0.5, 0.25};
    CHECK(bbs_curve_tight_bounds_with_f64(coil, backward, 1e-9, out.values, 6, NULL) == BBS_ERROR_DOMAIN);
}

int main(void) {
    double net[SIDE][SIDE][3];
    uint64_t state = 1;
    for (size_t i = 0; i < SIDE * SIDE; i++) {
        double *point = net[i / SIDE][i % SIDE];
        point[0] = (double)(i / SIDE);
        point[1] = (double)(i % SIDE);
        point[2] = random_in(&state, -0.3, 0.3);
    }
    bbs_table *table = cubic_table(SIDE);
    bbs_points_f64 control = packed_points(**net, NULL, SIDE, SIDE, 3);
    MUST(bbs_surface_new_f64(table, table, &control, &hills));
    bbs_table_free(table);
    coil = winding(POINTS, 0, 1, 1);
    mirrored = winding(POINTS, 0, 1, -1);
    loops = winding(100, 0.4, 1, 0);
    even_steps(0, 1, QUERIES, steps);
    for (size_t i = 0; i < QUERIES; i++) {
        queries[i][0] = random_in(&state, 0, SIDE - 1);
        queries[i][1] = random_in(&state, 0, SIDE - 1);
        queries[i][2] = 1;
        downwards[i][2] = -1;
    }

    CHECK(CHECK_CALL(curve_closest, 1));
    CHECK(CHECK_CALL(surface_closest, 1));
    CHECK(CHECK_CALL(rays, 1));
    CHECK_CALL(curve_bounds, 1);
    CHECK_CALL(surface_bounds, 0);
    CHECK_CALL(length, 1);
    CHECK_CALL(length_map, 1);
    CHECK_CALL(frames, 1);
    CHECK_CALL(closed_frames, 1);
    CHECK_CALL(polyline, 1);
    CHECK_CALL(grid, 1);
    CHECK_CALL(two_curves, 1);
    CHECK_CALL(with_itself, 0);
    CHECK_CALL(with_surface, 1);
    CHECK_CALL(with_plane, 1);
    CHECK_CALL(projection, 0);
    CHECK_CALL(sections, 1);
    check_refusals();

    bbs_curve_free(coil);
    bbs_curve_free(mirrored);
    bbs_curve_free(loops);
    bbs_surface_free(hills);
    return finish();
}
