/* Breps and adaptive meshes through the C interface: results, options, refusals and failed allocations. */
#include "check.h"
#include "plate.h"
#include "triangles.h"

static Plate plate;

static void drill(int has_trims) {
    start_plate(&plate, 0.5, has_trims);
    add_wall(&plate, -0.45, 0, 0.5);
    add_wall(&plate, 0.4, 0.1, 0.35);
}

static Triangles triangles_of(double tolerance, const bbs_mesh_options *options) {
    bbs_mesh *handle;
    MUST(bbs_mesh_new_shell(&plate.shell, tolerance, &handle, options));
    Triangles mesh = read_triangles(handle);
    bbs_mesh_free(handle);
    return mesh;
}

static void a_plate_is_watertight_and_within_tolerance(void) {
    for (double tolerance = 1; tolerance > 1e-4; tolerance /= 10) {
        size_t open, bad;
        Triangles mesh = triangles_of(tolerance, NULL);
        CONTEXT("tolerance %g", tolerance);
        CHECK(count_sides(&mesh, &open, &bad) == -2 && open == 0 && bad == 0 && count_folds(&mesh) == 0);
        CHECK(mesh_error(&mesh, plate.faces, 4, 1, tolerance) <= tolerance);
        CHECK_NEAR(mesh_volume(&mesh), plate.volume, 2 * PLATE_PI * 0.85 * plate.height * tolerance);
        free_triangles(&mesh);
    }
}

static int refuses(bbs_status expected, const char *words, double tolerance, const bbs_mesh_options *options) {
    bbs_mesh *handle = NULL;
    return bbs_mesh_new_shell(&plate.shell, tolerance, &handle, options) == expected && !handle && strstr(bbs_last_error(), words);
}

static void bad_calls_are_refused(void) {
    const bbs_mesh_options defaults = BBS_MESH_OPTIONS_INIT;
    bbs_mesh_options options = defaults;
    bbs_mesh *handle = NULL;
    CHECK(refuses(BBS_ERROR_TOLERANCE, "positive", 0, NULL) && refuses(BBS_ERROR_TOLERANCE, "rounding", 1e-15, NULL));
    options.size--;
    CHECK(refuses(BBS_ERROR_OPTION, "options.size", 0.1, &options));
    options = defaults;
    options.flags = 2;
    CHECK(refuses(BBS_ERROR_OPTION, "options.flags", 0.1, &options));
    options = defaults;
    options.max_angle = -1;
    CHECK(refuses(BBS_ERROR_OPTION, "options.max_angle", 0.1, &options));
    options = defaults;
    options.max_edge_length = 1e-5;
    CHECK(refuses(BBS_ERROR_LIMIT, "16777216 vertices", 0.1, &options));
    options = defaults;
    options.max_vertices = 50;
    CHECK(refuses(BBS_ERROR_LIMIT, "50 vertices", 0.01, &options));
    CHECK(bbs_mesh_new_shell(NULL, 0.1, &handle, NULL) == BBS_ERROR_POINTER);
    CHECK(bbs_mesh_vertex_count(NULL) == 0 && bbs_mesh_triangle_count(NULL) == 0 && bbs_mesh_skipped_count(NULL) == 0);

    double untouched[3] = {7, 7, 7};
    MUST(bbs_mesh_new_surface(plate.faces[TOP].surface, 0.1, &handle, NULL));
    CHECK(bbs_mesh_vertex_count(handle) == 4 && bbs_mesh_triangle_count(handle) == 2);
    CHECK(bbs_mesh_vertices_f64(handle, untouched, NULL, NULL, 1) == BBS_ERROR_BUFFER && untouched[0] == 7);
    CHECK(bbs_mesh_face_status(handle, 0) == BBS_OK && bbs_mesh_face_status(handle, 1) == BBS_ERROR_INDEX);
    bbs_mesh_free(handle);
}

static void a_bad_face_is_named_or_skipped(void) {
    bbs_mesh_options options = BBS_MESH_OPTIONS_INIT;
    bbs_mesh *handle;
    uint32_t skipped[2];
    plate.wall_trims[1][2].edge = 99;
    CHECK(refuses(BBS_ERROR_INDEX, "face 3, loop 0, trim 2: edge 99", 0.01, NULL));
    plate.wall_loops[0].trim_count = 3;
    CHECK(refuses(BBS_ERROR_TOPOLOGY, "face 2, loop 0, trim 0: the loop is open", 0.01, NULL));
    options.flags = BBS_SKIP_BAD_FACES;
    MUST(bbs_mesh_new_shell(&plate.shell, 0.01, &handle, &options));
    MUST(bbs_mesh_skipped_faces(handle, skipped, 2));
    CHECK(bbs_mesh_skipped_count(handle) == 2 && skipped[0] == 2 && skipped[1] == 3);
    CHECK(bbs_mesh_face_status(handle, 3) == BBS_ERROR_INDEX && strstr(bbs_last_error(), "face 3, loop 0, trim 2"));
    Triangles mesh = read_triangles(handle);
    uint32_t seen = 0;
    for (size_t t = 0; t < mesh.count; t++) seen |= 1u << mesh.faces[t];
    CHECK(seen == (1 << BOTTOM | 1 << TOP | 1 << 4));
    free_triangles(&mesh);
    bbs_mesh_free(handle);
    free_plate(&plate);

    drill(1);
    add_wall(&plate, 0, 0, 0.2);
    CHECK(refuses(BBS_ERROR_TOPOLOGY, "face 0, loop 3, trim 0: the trim crosses", 0.01, NULL));
}

/* The first hole loses its seam, and is then two circles. */
static void drop_a_seam(void) {
    static bbs_loop rims[2];
    for (size_t i = 0; i < 2; i++) rims[i].trims = &plate.wall_trims[1][2 * i], rims[i].trim_count = 1;
    plate.faces[FIRST_WALL + 1].loops = rims;
    plate.faces[FIRST_WALL + 1].loop_count = 2;
}

static void a_brep_tells_what_it_found(void) {
    bbs_brep *first;
    bbs_form form;
    bbs_repair repairs[16];
    bbs_mesh *handle;
    size_t faces[2] = {7, 7}, count = 7, seam = plate.shell.edge_count, open, bad;
    double gap = 7;
    drop_a_seam();
    MUST(bbs_brep_new(&plate.shell, &first, NULL));
    bbs_brep *brep = bbs_brep_retain(first);
    bbs_brep_free(first);
    const bbs_shell *shell = bbs_brep_shell(brep);
    CHECK(bbs_brep_is_closed(brep) && shell->face_count == 5 && shell->edge_count == seam + 1 && shell->faces[3].loop_count == 1);
    CHECK(shell->edges[0].curve == plate.edges[0].curve && bbs_curve_dim(shell->faces[3].loops[0].trims[0].curve) == 2);
    CHECK(bbs_brep_is_seam(brep, seam) && !bbs_brep_is_seam(brep, 3) && !bbs_brep_is_seam(brep, seam + 1));
    CHECK(bbs_brep_edge_faces(brep, 3, faces, 1, &count) == BBS_ERROR_BUFFER && faces[0] == 7 && count == 7);
    CHECK(bbs_brep_edge_faces(brep, 3, faces, 2, &count) == BBS_OK && faces[0] == BOTTOM && faces[1] == 3 && count == 2);
    CHECK(bbs_brep_edge_gap(brep, seam + 1, &gap) == BBS_ERROR_INDEX && gap == 7);
    CHECK(bbs_brep_vertex_gap(brep, 0, &gap) == BBS_OK && gap <= bbs_brep_gap(brep) && bbs_brep_gap(brep) < 3e-7);
    CHECK(bbs_brep_face_form(brep, 3, &form) == BBS_OK && form.kind == BBS_FORM_CYLINDER && form.flags == BBS_REVERSED);
    CHECK_NEAR(form.origin[0], -0.45, 1e-12);
    CHECK(bbs_brep_edge_form(brep, 6, &form) == BBS_OK && form.kind == BBS_FORM_CIRCLE);
    CHECK_NEAR(form.radius, 0.35, 1e-12);
    CHECK(bbs_brep_face_form(brep, FIRST_WALL, &form) == BBS_OK && form.kind == BBS_FORM_SPLINE);
    MUST(bbs_brep_repairs(brep, repairs, COUNT(repairs)));
    for (count = bbs_brep_repair_count(brep); count > 1 && repairs[count - 1].kind != BBS_REPAIR_ADDED_SEAM;) count--;
    CHECK(repairs[count - 1].index == 3 && repairs[count - 1].other == seam);

    MUST(bbs_mesh_new_brep(brep, 1e-3, &handle, NULL));
    Triangles mesh = read_triangles(handle);
    CHECK(count_sides(&mesh, &open, &bad) == -2 && open == 0 && bad == 0 && mesh_error(&mesh, shell->faces, 4, 1, 1e-3) <= 1e-3);
    free_triangles(&mesh);
    bbs_mesh_free(handle);
    bbs_brep_free(brep);
}

static void a_brep_says_where_it_failed(void) {
    bbs_brep_options options = BBS_BREP_OPTIONS_INIT;
    bbs_brep *brep = NULL;
    CHECK(!bbs_brep_retain(NULL) && !bbs_brep_shell(NULL) && !bbs_brep_is_closed(NULL) && bbs_brep_face_status(NULL, 0) == BBS_ERROR_POINTER);
    options.tolerance = -1;
    CHECK(bbs_brep_new(&plate.shell, &brep, &options) == BBS_ERROR_OPTION && bbs_last_error_index(BBS_AT_FACE) == SIZE_MAX);
    plate.wall_trims[1][2].edge = 99;
    CHECK(bbs_brep_new(&plate.shell, &brep, NULL) == BBS_ERROR_INDEX && !brep);
    CHECK(bbs_last_error_index(BBS_AT_FACE) == 3 && bbs_last_error_index(BBS_AT_LOOP) == 0 && bbs_last_error_index(BBS_AT_TRIM) == 2);
    CHECK(bbs_last_error_index(BBS_AT_QUERY) == SIZE_MAX && bbs_last_error_index(99) == SIZE_MAX);
    options.tolerance = 0;
    options.flags = BBS_SKIP_BAD_FACES;
    MUST(bbs_brep_new(&plate.shell, &brep, &options));
    CHECK(!bbs_brep_is_closed(brep) && bbs_brep_face_status(brep, 2) == BBS_OK && bbs_brep_face_status(brep, 3) == BBS_ERROR_INDEX);
    bbs_brep_free(brep);
}

static void backward(void *context, size_t count, bbs_task task, void *task_context) {
    ++*(size_t *)context;
    while (count > 0) task(task_context, --count);
}

static double last_share;

/* Cancels once the count at `context` runs out. */
static int32_t follow(void *context, double done) {
    CHECK(done >= last_share && done <= 1);
    last_share = done;
    return (*(size_t *)context)-- == 0;
}

static void the_host_runs_follows_and_cancels_the_work(void) {
    bbs_mesh_options options = BBS_MESH_OPTIONS_INIT;
    size_t batches = 0, left = SIZE_MAX;
    options.parallel_for = backward;
    options.context = &batches;
    options.progress = follow;
    options.progress_context = &left;
    Triangles alone = triangles_of(1e-3, NULL), helped = triangles_of(1e-3, &options);
    CHECK(batches > 0 && same_triangles(&alone, &helped) && last_share == 1);
    for (size_t calls = SIZE_MAX - left; calls-- > 0;) {
        last_share = 0;
        left = calls;
        CHECK(refuses(BBS_ERROR_CANCELLED, "cancelled", 1e-3, &options) && left == SIZE_MAX);
    }
    free_triangles(&alone);
    free_triangles(&helped);
}

static size_t until_failure, live_blocks;

static void *failing_allocate(void *context, size_t size, size_t alignment) {
    (void)context;
    if (until_failure-- == 0) return NULL;
    char *block = (char *)allocate(size + alignment + sizeof block, 1), *start = block + sizeof block;
    start += (alignment - (uintptr_t)start % alignment) % alignment;
    memcpy(start - sizeof block, &block, sizeof block);
    live_blocks++;
    return start;
}

static void failing_release(void *context, void *start, size_t size, size_t alignment) {
    char *block;
    (void)context, (void)size, (void)alignment;
    memcpy(&block, (char *)start - sizeof block, sizeof block);
    live_blocks--;
    free(block);
}

static bbs_status mesh_and_free(void) {
    bbs_mesh_options options = BBS_MESH_OPTIONS_INIT;
    bbs_mesh *handle = NULL;
    options.flags = BBS_SKIP_BAD_FACES;
    bbs_status status = bbs_mesh_new_shell(&plate.shell, 1, &handle, &options);
    bbs_mesh_free(handle);
    return status;
}

static bbs_status check_and_free(void) {
    bbs_brep_options options = BBS_BREP_OPTIONS_INIT;
    bbs_brep *handle = NULL;
    options.flags = BBS_SKIP_BAD_FACES;
    options.tolerance = 1e-2;
    bbs_status status = bbs_brep_new(&plate.shell, &handle, &options);
    bbs_brep_free(handle);
    return status;
}

static void fail_each_allocation(bbs_status (*call)(void)) {
    bbs_allocator allocator = {failing_allocate, failing_release, NULL};
    size_t failures = 0;
    /* The handles keep what they build at their first use, which would look like a leak. */
    MUST(call());
    MUST(bbs_set_allocator(&allocator));
    for (bbs_status status = BBS_ERROR_MEMORY; status != BBS_OK; failures++) {
        CONTEXT("allocation %d fails", (int)failures);
        until_failure = failures;
        status = call();
        if (!CHECK(status == (until_failure > failures ? BBS_ERROR_MEMORY : BBS_OK) && live_blocks == 0)) break;
    }
    CHECK(failures > 100);
    MUST(bbs_set_allocator(NULL));
}

static void any_allocation_may_fail(void) {
    plate.faces[FIRST_WALL].loop_count = 0;
    drop_a_seam();
    fail_each_allocation(mesh_and_free);
    fail_each_allocation(check_and_free);
}

int main(void) {
    void (*const tests[])(void) = {a_plate_is_watertight_and_within_tolerance, bad_calls_are_refused, a_bad_face_is_named_or_skipped,
                                   a_brep_tells_what_it_found, a_brep_says_where_it_failed,
                                   the_host_runs_follows_and_cancels_the_work, any_allocation_may_fail};
    for (size_t i = 0; i < 2 * COUNT(tests); i++) {
        drill(i % 2 == 0);
        tests[i / 2]();
        free_plate(&plate);
    }
    return finish();
}
