/* Hits planted on every spline of the corpus, and every edge of its shells projected into its faces. */
#include "check.h"
#include "shells.h"

static uint64_t seed = 13;

/* A parameter that is often a knot or an end. */
static double any_parameter(const Entry *entry, int direction) {
    const double *knots = entry->knots[direction] + entry->degree[direction];
    size_t last = entry->count[direction] - entry->degree[direction];
    return random_below(&seed, 3) ? random_in(&seed, knots[0], knots[last]) : knots[random_below(&seed, last + 1)];
}

static bbs_curve *bezier_curve(const double *points, size_t degree, size_t dim) {
    const double knots[] = {0, 0, 0, 1, 1, 1};
    bbs_table *table = table_from(degree, knots + 2 - degree, 2 * degree + 2);
    bbs_points_f64 control = packed_points(points, NULL, 1, degree + 1, dim);
    bbs_curve *curve;
    MUST(bbs_curve_new_f64(table, &control, &curve));
    bbs_table_free(table);
    return curve;
}

/* A parabola that is at `point` halfway. */
static bbs_curve *parabola_through(const double *point, size_t dim, double size) {
    double points[9];
    for (size_t c = 0; c < dim; c++) {
        double reach = random_in(&seed, -size, size), bend = random_in(&seed, -0.2, 0.2) * size;
        points[c] = point[c] - reach + bend, points[dim + c] = point[c] - bend, points[2 * dim + c] = point[c] + reach + bend;
    }
    return bezier_curve(points, 2, dim);
}

/* Whether a hit is near the point, or an overlap holds its parameter. It frees the hits. */
static int finds(bbs_hits *hits, double t, const double *point, size_t dim, double near) {
    const bbs_hit *hit = bbs_hits_values(hits);
    int is_found = 0;
    for (size_t i = 0; i < bbs_hits_count(hits); i++, hit++) {
        is_found |= distance_between(hit->point, point, dim) <= near || (hit->kind == BBS_HIT_OVERLAP_START && hit->t <= t && t <= hit[1].t);
        CHECK(i == 0 || hit[-1].t <= hit->t);
    }
    bbs_hits_free(hits);
    return is_found;
}

static void plant_on_curve(const Entry *entry, double tolerance) {
    bbs_curve *curve = entry_curve(entry);
    bbs_hits *hits;
    for (int trial = 0; trial < 6; trial++) {
        double t = any_parameter(entry, 1), point[3] = {0}, normal[3], offset = 0, theirs[3];
        MUST(bbs_curve_at_f64(curve, t, 0, point, 3, NULL));
        bbs_curve *other = parabola_through(point, entry->dim, entry->size);
        MUST(bbs_hits_new_curve_curve(curve, other, tolerance, &hits));
        for (size_t i = 0; i < bbs_hits_count(hits); i++) {
            MUST(bbs_curve_at_f64(other, bbs_hits_values(hits)[i].u, 0, theirs, 3, NULL));
            CHECK(distance_between(theirs, bbs_hits_values(hits)[i].point, entry->dim) <= 1.1 * tolerance);
        }
        CHECK(finds(hits, t, point, entry->dim, 100 * tolerance));
        bbs_curve_free(other);
        for (size_t c = 0; c < entry->dim; c++) offset += (normal[c] = random_in(&seed, -1, 1)) * point[c];
        MUST(bbs_hits_new_curve_plane(curve, normal, entry->dim, offset, tolerance, &hits));
        CHECK(finds(hits, t, point, entry->dim, 100 * tolerance));
    }
    MUST(bbs_hits_new_curve_curve(curve, curve, tolerance, &hits));
    const bbs_hit *hit = bbs_hits_values(hits);
    CHECK(bbs_hits_count(hits) == 2 && hit[0].t == entry->knots[1][entry->degree[1]] && hit[1].t == entry->knots[1][entry->count[1]]);
    bbs_hits_free(hits);
    MUST(bbs_hits_new_curve_self(curve, tolerance, &hits));
    for (size_t i = 0; i < bbs_hits_count(hits); i++) {
        double later[3];
        MUST(bbs_curve_at_f64(curve, bbs_hits_values(hits)[i].u, 0, later, 3, NULL));
        CHECK(distance_between(later, bbs_hits_values(hits)[i].point, entry->dim) <= 1.1 * tolerance);
    }
    bbs_hits_free(hits);
    bbs_curve_free(curve);
}

static double distance_to_section(const bbs_surface *surface, const double *normal, const double *point, double tolerance) {
    double offset = normal[0] * point[0] + normal[1] * point[1] + normal[2] * point[2], least = INFINITY;
    bbs_sections *sections;
    MUST(bbs_sections_new(surface, normal, &offset, 1, tolerance, &sections));
    double *positions = allocate(3 * bbs_sections_vertex_count(sections), sizeof(double));
    MUST(bbs_sections_vertices_f64(sections, positions, NULL, bbs_sections_vertex_count(sections)));
    for (size_t b = 0; b < bbs_sections_branch_count(sections); b++) {
        const bbs_branch *branch = bbs_sections_branches(sections) + b;
        const double *own = positions + 3 * branch->first;
        if (branch->flags & BBS_BRANCH_OUTLINE) least = 0;
        for (size_t i = 0; i < branch->count; i++) least = fmin(least, distance_to_segment(point, own + 3 * i, own + 3 * (i - (i > 0)), 3));
    }
    free(positions);
    bbs_sections_free(sections);
    return least;
}

static void plant_on_surface(const Entry *entry, double tolerance) {
    bbs_surface *surface = entry_surface(entry);
    for (int trial = 0; trial < 12; trial++) {
        double u = any_parameter(entry, 0), v = any_parameter(entry, 1), point[3], way[3], origin[3], hit[3], there[3];
        MUST(bbs_surface_at_f64(surface, u, v, 0, point, 3, NULL));
        for (size_t c = 0; c < 3; c++) origin[c] = point[c] - (way[c] = random_in(&seed, -1, 1) * entry->size);
        MUST(bbs_surface_raycast_f64(surface, origin, way, 1, tolerance, hit, hit + 1, hit + 2, NULL));
        if (CHECK(hit[0] <= 1 + 1e-6)) {
            MUST(bbs_surface_at_f64(surface, hit[1], hit[2], 0, there, 3, NULL));
            for (size_t c = 0; c < 3; c++) origin[c] += hit[0] * way[c];
            CHECK(distance_between(origin, there, 3) <= tolerance);
        }
        bbs_curve *curve = parabola_through(point, 3, entry->size);
        bbs_hits *hits;
        MUST(bbs_hits_new_curve_surface(curve, surface, tolerance, &hits));
        CHECK(finds(hits, 0.5, point, 3, 100 * tolerance));
        bbs_curve_free(curve);
        /* Planes along the axes hold many of the edges and flat faces of real parts. */
        if (trial % 2) way[(trial / 2 + 1) % 3] = way[(trial / 2 + 2) % 3] = 0;
        CHECK_NEAR(distance_to_section(surface, way, point, 1e-4 * entry->size), 0, 1e-4 * entry->size);
    }
    bbs_surface_free(surface);
}

static void plant(Entry *entry) {
    CONTEXT("%s", entry->name);
    (entry->is_surface ? plant_on_surface : plant_on_curve)(entry, 1e-9 * entry->size + 1e-13 * entry->magnitude);
    free_entry(entry);
}

/* Wraps only beyond a seam. Rounding may put a parameter just past an open edge, which must not send it to the other. */
static uint32_t outside_for(const Entry *face, int direction, double parameter) {
    double ends[2];
    entry_steps(face, direction, 2, ends);
    double rounding = 1e-14 * fmax(fabs(ends[0]), fabs(ends[1]));
    return parameter < ends[0] - rounding || parameter > ends[1] + rounding ? BBS_OUTSIDE_WRAP : BBS_OUTSIDE_CLAMP;
}

static void project(const Entry *edge, const Entry *face, const bbs_surface *surface, double tolerance) {
    bbs_options options = BBS_OPTIONS_INIT;
    bbs_curve *curve = entry_curve(edge), *flat;
    double t[7], point[3], uv[2], lifted[3], closest[3];
    MUST(bbs_curve_new_projected(curve, surface, tolerance, &flat));
    entry_steps(edge, 1, COUNT(t), t);
    for (size_t i = 0; i < COUNT(t); i++) {
        MUST(bbs_curve_at_f64(curve, t[i], 0, point, 3, NULL));
        MUST(bbs_curve_at_f64(flat, t[i], 0, uv, 2, NULL));
        options.outside_u = outside_for(face, 0, uv[0]);
        options.outside_v = outside_for(face, 1, uv[1]);
        MUST(bbs_surface_at_f64(surface, uv[0], uv[1], 0, lifted, 3, &options));
        MUST(bbs_surface_closest_f64(surface, point, 1, 1e-3 * tolerance + 1e-15 * face->magnitude, NULL, NULL, closest, NULL));
        CHECK_NEAR(distance_between(lifted, closest, 3), 0, tolerance);
    }
    bbs_curve_free(flat);
    bbs_curve_free(curve);
}

static void project_edges(Shell *shell) {
    double size = 0;
    for (size_t i = 0; i < shell->edge_count; i++) size = fmax(size, shell->edges[i].curve.size);
    for (ShellFace *face = shell->faces; face < shell->faces + shell->face_count; face++) {
        bbs_surface *surface = entry_surface(&face->surface);
        for (ShellLoop *loop = face->loops; loop < face->loops + face->loop_count; loop++) {
            for (ShellTrim *trim = loop->trims; trim < loop->trims + loop->trim_count; trim++) {
                CONTEXT("%s, face %d, edge %d", shell->name, (int)(face - shell->faces), (int)trim->edge);
                if (shell->edges[trim->edge].has_curve) project(&shell->edges[trim->edge].curve, &face->surface, surface, 1e-6 * size);
            }
        }
        bbs_surface_free(surface);
    }
    free_shell(shell);
}

int main(void) {
    if (for_each_entry(plant) == 0) return 0;
    for_each_shell(project_edges);
    return finish();
}
