/* Meshes the corpus of CAD parts, with their trims and without, as shells and as breps. The argument
 * `long` adds the finest tolerances, and looks at every triangle. */
#include "check.h"
#include "shell_handles.h"
#include "triangles.h"
#include <limits.h>

static int is_long;

static double diagonal(const Triangles *mesh) {
    double square = 0.0;
    for (size_t c = 0; c < 3; c++) {
        double low = INFINITY, high = -INFINITY;
        for (size_t i = c; i < 3 * mesh->vertex_count; i += 3) {
            low = fmin(low, mesh->positions[i]);
            high = fmax(high, mesh->positions[i]);
        }
        square += (high - low) * (high - low);
    }
    return sqrt(square);
}

static void check_sides(const Shell *shell, const Triangles *mesh, long *euler) {
    size_t open, bad;
    long own = count_sides(mesh, &open, &bad);
    CHECK(bad == 0 && (open == 0) == shell->is_closed);
    CHECK(count_folds(mesh) == 0);
    /* A hole that closed, or opened, would change it. */
    *euler = *euler == LONG_MAX ? own : *euler;
    CHECK(own == *euler);
}

static double distance_to_side(const Triangles *mesh, size_t triangle, size_t side, const double *point) {
    return distance_to_segment(point, corner_of(mesh, triangle, side), corner_of(mesh, triangle, side + 1), 3);
}

/* The other direction: the triangles from `first` to `end` come near every point of the face's edges. */
static void check_edges(const bbs_shell *shell, const bbs_face *face, const Triangles *mesh, size_t first, size_t end, double limit) {
    for (const bbs_loop *loop = face->loops; loop < face->loops + face->loop_count; loop++) {
        for (size_t i = 0; i < loop->trim_count; i++) {
            const bbs_edge *edge = &shell->edges[loop->trims[i].edge];
            for (double share = 0.13; share < 1 && edge->curve; share += 0.19) {
                double point[3], least = INFINITY;
                MUST(bbs_curve_at_f64(edge->curve, edge->from + share * (edge->to - edge->from), 0, point, 3, NULL));
                for (size_t k = 3 * first; k < 3 * end && least > limit; k++) least = fmin(least, distance_to_side(mesh, k / 3, k, point));
                CHECK(least <= limit);
            }
        }
    }
}

static void check_faces(const Shell *shell, const bbs_shell *handles, const Triangles *mesh, double tolerance, double size) {
    double total = 0.0;
    for (size_t face = 0, first = 0, end = 0; face < shell->face_count; face++, first = end) {
        for (double normal[3]; end < mesh->count && mesh->faces[end] == face; end++) {
            area_vector(mesh, end, normal);
            total += length_of(normal, 3) / 2;
        }
        CHECK(end > first);
        if (end - first < 5000) check_edges(handles, &handles->faces[face], mesh, first, end, tolerance + shell->gap);
    }
    /* The stated values hold to 2.3e-5. A fillet's area errs by the tolerance over its radius, some 1 / 40 of the part. */
    CHECK_NEAR(total, shell->area, shell->area * (40 * (tolerance + shell->gap) / size + 5e-5));
    if (shell->is_closed) CHECK_NEAR(mesh_volume(mesh), shell->volume, shell->area * (tolerance + shell->gap) + 3e-5 * shell->volume);
}

/* Drops each seam from a loop that has only it and two chains of edges, as many CAD systems would
 * have written that face. The result borrows from `shell`, and has no trims' curves. */
static bbs_shell without_seams(const bbs_shell *shell, const bbs_brep *brep, bbs_loop *loops, bbs_trim *trims, size_t *dropped) {
    bbs_shell own = *shell;
    bbs_face *faces = (bbs_face *)allocate(shell->face_count, sizeof *faces);
    own.faces = (const bbs_face *)memcpy(faces, shell->faces, shell->face_count * sizeof *faces);
    for (bbs_face *face = faces; face < faces + own.face_count; face++) {
        const bbs_loop *given = face->loops, *end = given + face->loop_count;
        for (face->loops = loops; given < end; given++) {
            size_t count = given->trim_count, seams = 0, first = 0;
            for (size_t i = 0; i < count; i++) first = bbs_brep_is_seam(brep, given->trims[i].edge) ? (seams++, i) : first;
            *dropped += seams == 2;
            loops->trim_count = 0;
            for (size_t i = 1; i <= count; i++) {
                const bbs_trim *trim = &given->trims[(first + i) % count];
                int is_dropped = seams == 2 && bbs_brep_is_seam(brep, trim->edge);
                if (!is_dropped) {
                    if (loops->trim_count++ == 0) loops->trims = trims;
                    *trims = *trim;
                    trims++->curve = NULL;
                }
                if ((is_dropped || i == count) && loops->trim_count > 0) (++loops)->trim_count = 0;
            }
        }
        face->loop_count = (size_t)(loops - face->loops);
    }
    return own;
}

static size_t seams_dropped, faces_seen, faces_with_forms;

static bbs_brep *checked_brep(const Shell *shell, const bbs_shell *handles, double size, long *euler) {
    bbs_brep *brep = NULL;
    if (!CHECK(bbs_brep_new(handles, &brep, NULL) == BBS_OK)) return fprintf(stderr, "%s\n", bbs_last_error()), brep;
    CHECK(bbs_brep_is_closed(brep) == (uint32_t)shell->is_closed);
    CHECK(bbs_brep_gap(brep) <= 2 * shell->gap + 2e-7 * size);
    for (double share = 0.05; share > 1e-4; share /= 50) {
        bbs_mesh *handle;
        if (!CHECK(bbs_mesh_new_brep(brep, share * size, &handle, NULL) == BBS_OK)) continue;
        Triangles mesh = read_triangles(handle);
        double limit = share * size + shell->gap;
        CHECK(mesh_error(&mesh, handles->faces, 6, 1 + mesh.count / 500, limit) <= limit);
        check_faces(shell, handles, &mesh, share * size, size);
        check_sides(shell, &mesh, euler);
        free_triangles(&mesh);
        bbs_mesh_free(handle);
    }
    return brep;
}

static void check_breps(const Shell *shell, const bbs_shell *handles, int has_trims, double size, long *euler) {
    CONTEXT("the brep of %s, %s trims", shell->name, has_trims ? "with" : "without");
    bbs_brep *brep = checked_brep(shell, handles, size, euler);
    if (brep && has_trims) {
        size_t room = 1;
        CHECK(bbs_brep_gap(brep) >= 0.5 * shell->gap - 1e-9 * size);
        for (size_t face = 0; face < handles->face_count; face++, faces_seen++) {
            bbs_form form;
            MUST(bbs_brep_face_form(brep, face, &form));
            faces_with_forms += form.kind != BBS_FORM_SPLINE;
            for (size_t i = 0; i < handles->faces[face].loop_count; i++) room += handles->faces[face].loops[i].trim_count;
        }
        bbs_loop *loops = (bbs_loop *)allocate(room, sizeof *loops);
        bbs_trim *trims = (bbs_trim *)allocate(room, sizeof *trims);
        bbs_shell seamless = without_seams(handles, brep, loops, trims, &seams_dropped);
        CONTEXT("the brep of %s, without seams", shell->name);
        bbs_brep_free(checked_brep(shell, &seamless, size, euler));
        free((void *)seamless.faces);
        free(loops);
        free(trims);
    }
    bbs_brep_free(brep);
}

static void check_shell(Shell *shell) {
    const double shares[] = {1e-3, 0.1, 0.02, 1e-4, 1e-5};
    double size = 0.0;
    long euler = LONG_MAX;
    for (int has_trims = 1; has_trims >= 0; has_trims--) {
        bbs_shell handles = shell_handles(shell, has_trims);
        bbs_mesh *handle;
        if (size == 0.0) {
            MUST(bbs_mesh_new_shell(&handles, 1e-3 * sqrt(shell->area), &handle, NULL));
            Triangles rough = read_triangles(handle);
            size = diagonal(&rough);
            free_triangles(&rough);
            bbs_mesh_free(handle);
        }
        for (size_t i = 0; i < (is_long ? COUNT(shares) : 3 + (size_t)has_trims); i++) {
            double tolerance = shares[i] * size;
            CONTEXT("%s at %g, %s trims", shell->name, shares[i], has_trims ? "with" : "without");
            if (!CHECK(bbs_mesh_new_shell(&handles, tolerance, &handle, NULL) == BBS_OK)) continue;
            Triangles mesh = read_triangles(handle);
            size_t stride = is_long ? 1 : 1 + mesh.count / 2000;
            CHECK(mesh_error(&mesh, handles.faces, 6, stride, tolerance + shell->gap) <= tolerance + shell->gap);
            check_faces(shell, &handles, &mesh, tolerance, size);
            check_sides(shell, &mesh, &euler);
            round_to_floats(handle, &mesh);
            check_sides(shell, &mesh, &euler);
            free_triangles(&mesh);
            bbs_mesh_free(handle);
        }
        check_breps(shell, &handles, has_trims, size, &euler);
        free_shell_handles(&handles);
    }
    free_shell(shell);
}

int main(int argc, char **argv) {
    is_long = argc > 1 && strcmp(argv[1], "long") == 0;
    if (!for_each_shell(check_shell)) return 0;
    printf("%lu of %lu faces have closed forms, and %lu seams were found again\n", (unsigned long)faces_with_forms,
           (unsigned long)faces_seen, (unsigned long)seams_dropped);
    CHECK(seams_dropped > 0 && 2 * faces_with_forms > faces_seen);
    return finish();
}
