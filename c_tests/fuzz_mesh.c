/* Meshes drawn plates and surfaces, and parts of the corpus if there is one, both sound and damaged.
 * Whatever is accepted must be sound, and the same on threads. */
#include "fuzz.h"
#include "plate.h"
#include "shell_handles.h"
#include "triangles.h"

/* No sound input here needs ENOUGH_VERTICES, unless an option is strange. */
enum { MOST_PARTS = 32, MOST_FACES = 40, FEW_VERTICES = 5000, ENOUGH_VERTICES = 400000 };
static Shell parts[MOST_PARTS];
static size_t part_count;

static void keep_if_small(Shell *shell) {
    if (shell->face_count <= MOST_FACES && part_count < MOST_PARTS) parts[part_count++] = *shell;
    else free_shell(shell);
}

static bbs_mesh_options random_mesh_options(double size) {
    bbs_mesh_options options = BBS_MESH_OPTIONS_INIT;
    options.flags = (uint32_t)one_in(2);
    options.max_vertices = FEW_VERTICES;
    if (one_in(5)) options.max_angle = one_in(10) ? strange() : random_in(&seed, 0.2, 2);
    if (one_in(5)) options.max_edge_length = one_in(10) ? strange() : size * random_in(&seed, 0.1, 1);
    return options;
}

/* Says whether the options are plain, and then lifts the limit that keeps damaged input quick. */
static int expect_mesh(bbs_mesh_options *options, double size) {
    int is_plain = (options->max_angle == 0 || (options->max_angle >= 0.2 && options->max_angle <= 2)) &&
                   (options->max_edge_length == 0 || (options->max_edge_length >= 0.1 * size && options->max_edge_length <= size));
    if (is_plain) options->max_vertices = ENOUGH_VERTICES;
    return is_plain;
}

/* Returns the status, and if that is BBS_OK the mesh and whether it has every face. */
static bbs_status try_mesh(const bbs_shell *shell, double tolerance, bbs_mesh_options options, Triangles *mesh, int *is_whole) {
    bbs_mesh *handle = NULL, *again = NULL;
    size_t calls = 0;
    bbs_status status = bbs_mesh_new_shell(shell, tolerance, &handle, &options);
    if (!CHECK(status != BBS_ERROR_INTERNAL && (status == BBS_OK) == (handle != NULL)) || status != BBS_OK) return status;
    *mesh = read_triangles(handle);
    *is_whole = bbs_mesh_skipped_count(handle) == 0;
    int is_sane = 1;
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        is_sane &= isfinite(length_of(&mesh->positions[3 * i], 3) + length_of(&mesh->parameters[2 * i], 2));
        is_sane &= fabs(length_of(&mesh->normals[3 * i], 3) - 1) < 1e-9;
    }
    for (size_t i = 0; i < 3 * mesh->count; i++) is_sane &= mesh->corners[i] < mesh->vertex_count && mesh->faces[i / 3] < shell->face_count;
    CHECK(is_sane);
    options.threads = 3;
    options.parallel_for = on_pthreads;
    options.context = &calls;
    options.max_vertices *= 2;
    if (one_in(4) && CHECK(bbs_mesh_new_shell(shell, tolerance, &again, &options) == BBS_OK)) {
        Triangles other = read_triangles(again);
        CHECK(same_triangles(mesh, &other));
        free_triangles(&other);
    }
    bbs_mesh_free(handle);
    bbs_mesh_free(again);
    return status;
}

/* Changes one index, flag, range or curve. The shell's arrays are the fuzzer's own. */
static void damage(const bbs_shell *shell) {
    bbs_face *face = (bbs_face *)&shell->faces[below(shell->face_count)];
    bbs_loop *loop = (bbs_loop *)&face->loops[below(face->loop_count)];
    bbs_trim *trim = (bbs_trim *)&loop->trims[below(loop->trim_count)];
    bbs_edge *edge = (bbs_edge *)&shell->edges[below(shell->edge_count)];
    bbs_face *other = (bbs_face *)&shell->faces[below(shell->face_count)];
    const bbs_surface *surface = face->surface;
    const bbs_curve *curve = trim->curve;
    switch (below(8)) {
    case 0: trim->edge = one_in(4) ? SIZE_MAX : below(shell->edge_count + 1); break;
    case 1: trim->flags ^= BBS_REVERSED; break;
    case 2: trim->to = one_in(2) ? strange() : random_in(&seed, trim->from, trim->to); break;
    case 3: edge->from = one_in(2) ? strange() : random_in(&seed, edge->from, edge->to); break;
    case 4: edge->end_vertex = below(shell->vertex_count + 1); break;
    case 5: face->surface = other->surface; other->surface = surface; break;
    case 6: trim->curve = other->loops->trims->curve; ((bbs_trim *)other->loops->trims)->curve = curve; break;
    default: ((double *)shell->vertices)[below(3 * shell->vertex_count)] += one_in(3) ? strange() : random_in(&seed, -0.1, 0.1);
    }
}

/* A brep takes every sound shell, and what it takes is then meshed. */
static void check_brep(const bbs_shell *shell, double tolerance, int is_sound, int is_closed) {
    bbs_brep_options options = BBS_BREP_OPTIONS_INIT;
    bbs_mesh_options limits = BBS_MESH_OPTIONS_INIT;
    bbs_brep *brep = NULL;
    bbs_mesh *mesh = NULL;
    options.flags = (uint32_t)one_in(2);
    limits.max_vertices = is_sound ? ENOUGH_VERTICES : FEW_VERTICES;
    bbs_status status = bbs_brep_new(shell, &brep, &options);
    CHECK(status != BBS_ERROR_INTERNAL && (status == BBS_OK) == (brep != NULL));
    if (is_sound) CHECK(status == BBS_OK && bbs_brep_is_closed(brep) == (uint32_t)is_closed);
    status = bbs_mesh_new_brep(brep, tolerance, &mesh, &limits);
    CHECK(is_sound ? status == BBS_OK : status != BBS_ERROR_INTERNAL);
    bbs_mesh_free(mesh);
    bbs_brep_free(brep);
}

/* A `gap` below 0 means that the shell may be unsound. */
static void mesh_shell(const bbs_shell *shell, double size, double gap, int is_closed) {
    double tolerance = size * pow(10, random_in(&seed, -3.3, 0));
    bbs_mesh_options options = random_mesh_options(size);
    Triangles mesh;
    size_t open, bad;
    int is_whole;
    for (; one_in(3); gap = -1) damage(shell);
    int must_pass = gap >= 0 && expect_mesh(&options, size);
    bbs_status status = try_mesh(shell, tolerance, options, &mesh, &is_whole);
    if (one_in(2)) check_brep(shell, tolerance, gap >= 0, is_closed);
    if (status < BBS_ERROR_INTERNAL) statuses[status]++;
    if (gap >= 0) CHECK(status == BBS_OK ? is_whole : !must_pass && (status == BBS_ERROR_OPTION || status == BBS_ERROR_LIMIT));
    if (status != BBS_OK) return;
    if (gap >= 0) {
        count_sides(&mesh, &open, &bad);
        CHECK(bad == 0 && (open == 0 || !is_closed));
        CHECK(count_folds(&mesh) == 0);
        CHECK(mesh_error(&mesh, shell->faces, 4, 1 + mesh.count / 300, tolerance + gap) <= tolerance + gap);
    }
    free_triangles(&mesh);
}

/* Holes in a row, each all but touching the one before; or, if they may cross, anywhere. */
static void mesh_plate(void) {
    static Plate plate;
    int may_cross = one_in(5);
    double x = -1, y = random_in(&seed, -0.3, 0.3);
    start_plate(&plate, pow(10, random_in(&seed, -3, 1)), !one_in(3));
    for (size_t holes = below(MOST_WALLS); holes > 0; holes--) {
        double radius = pow(10, random_in(&seed, -3, -0.3)), clearance = pow(10, random_in(&seed, -5, -1));
        double rise = may_cross ? 0 : random_in(&seed, -0.1, 0.1) * radius;
        if (x + clearance + 2 * radius > 0.999) break;
        add_wall(&plate, may_cross ? random_in(&seed, -1, 1) : x + clearance + radius, y + rise, radius);
        x += clearance + 2 * radius;
    }
    mesh_shell(&plate.shell, 3, may_cross ? -1 : 0, 1);
    free_plate(&plate);
}

/* Seeds of folded nets on which refinement can run away: beside a singular point, across a crease that
 * is no side, or along a border. */
static const uint64_t FOLDED[] = {0x238c6503040eab3cu, 0xb0d851eba3815e8eu, 0x370666055ef0f0e6u,
                                  0x25ac5559779177du, 0xa8b90c0148a3a0e4u, 0x1daf0a034d949517u};
static int must_mesh;

/* A wavy sheet with any knots and weights, or a net with no order at all. */
static void mesh_surface(void) {
    enum { MOST = 9 };
    double net[MOST * MOST][3], weights[MOST * MOST], knots[2 * MOST], scale = any_scale(), height = random_in(&seed, 0, 1);
    int is_wild = one_in(4), is_whole;
    size_t counts[2];
    bbs_table *tables[2];
    for (int d = 0; d < 2; d++) {
        size_t degree = 1 + below(4), spans = 1 + below(4);
        random_knots(&seed, degree, spans, knots);
        for (size_t i = degree + 2; i < degree + spans; i++) knots[i] = one_in(3) ? knots[i - 1] : knots[i];
        counts[d] = degree + spans;
        tables[d] = table_from(degree, knots, counts[d] + degree + 1);
    }
    for (size_t i = 0; i < counts[0] * counts[1]; i++) {
        double own[3] = {(double)(i / counts[1]), (double)(i % counts[1]), height * random_in(&seed, -1, 1)};
        for (int c = 0; c < 3; c++) net[i][c] = scale * (is_wild ? (double)below(3) : own[c]);
        weights[i] = pow(is_wild ? 10 : 1.5, random_in(&seed, -1, 1));
    }
    bbs_points_f64 control = packed_points(net[0], one_in(2) ? weights : NULL, counts[0], counts[1], 3);
    bbs_surface *surface = NULL;
    if (bbs_surface_new_f64(tables[0], tables[1], &control, &surface) == BBS_OK) {
        bbs_face face = {surface, NULL, 0, 0};
        bbs_shell shell = {NULL, 0, NULL, 0, &face, 1};
        double tolerance = scale * pow(10, random_in(&seed, -2.3, 0));
        Triangles mesh;
        bbs_mesh_options options = random_mesh_options(5 * scale);
        int is_sound = !is_wild && scale == 1, must_pass = is_sound && expect_mesh(&options, 5);
        bbs_status status = try_mesh(&shell, tolerance, options, &mesh, &is_whole);
        if (is_sound) CHECK(status == BBS_OK ? is_whole : status == BBS_ERROR_OPTION || status == BBS_ERROR_LIMIT);
        if (must_pass || must_mesh) CHECK(status == BBS_OK && is_whole);
        if (status == BBS_OK) {
            CHECK(mesh_error(&mesh, &face, 5, 1 + mesh.count / 300, tolerance) <= tolerance);
            free_triangles(&mesh);
        }
    }
    bbs_surface_free(surface);
    bbs_table_free(tables[0]);
    bbs_table_free(tables[1]);
}

static void mesh_part(void) {
    const Shell *part = &parts[below(part_count)];
    bbs_shell shell = shell_handles(part, !one_in(3));
    size_t bytes = 3 * part->vertex_count * sizeof(double);
    shell.vertices = memcpy(guarded(CONTROL, bytes), part->vertices, bytes);
    mesh_shell(&shell, sqrt(part->area), part->gap, part->is_closed);
    free_shell_handles(&shell);
}

static void mesh_any_shell(void) { one_in(4) && part_count ? mesh_part() : mesh_plate(); }

int main(int argc, char **argv) {
    const char *folder = getenv("BBS_CORPUS");
    if (folder && *folder) for_each_shell(keep_if_small);
    fuzz(argc, argv, 200, mesh_any_shell, mesh_surface);
    must_mesh = 1;
    for (size_t i = 0; i < COUNT(FOLDED); i++) {
        CONTEXT("folded net %d", (int)i);
        seed = FOLDED[i];
        mesh_surface();
    }
    while (part_count > 0) free_shell(&parts[--part_count]);
    return finish();
}
