/* A seeded fuzz test of guesses, ranges, projection, rays, intersections and sections:
 * fuzz_intersect [CASES [FIRST]].
 *
 * A refused call must write nothing. An accepted one must give finite answers in order, and where
 * the spline is tame enough to tell, they must lie on it. Sound input must be accepted, and an answer
 * that is planted in it must be found. */
#include "fuzz.h"

#define real double
#define TYPED(name) name##_f64
#include "fuzz_spline.h"

typedef struct {
    Spline_f64 drawn;
    bbs_curve *curve;
    bbs_surface *surface;
    size_t dim;
    /* Whether a parameter's last digit moves a point by next to nothing. */
    int is_tame;
    int has_even_weights;
} Thing;

static size_t verified, planted;

static int is_tame(const Direction *d) {
    for (size_t i = d->degree; i < d->functions; i++) {
        double length = d->knots[i + 1] - d->knots[i];
        if (length > 0 && !(length > 1e-4 * fmax(fabs(d->start), fabs(d->end)) && length > 1e-200 && length < 1e200)) return 0;
    }
    return 1;
}

static int has_even_weights(const bbs_points_f64 *control) {
    double least = INFINITY, most = 0;
    for (size_t i = 0; control->weights && i < control->rows * control->columns; i++) least = fmin(least, control->weights[i]), most = fmax(most, control->weights[i]);
    return most <= 16 * least;
}

/* Whether nothing about a thing, or a tolerance for it, is a reason to refuse. */
static int is_sound(const Thing *thing, size_t dim, double tolerance) {
    return thing->is_tame && thing->has_even_weights && thing->dim == dim && dim <= 3 && tolerance >= 1e-9 * thing->drawn.magnitude && tolerance < 1e100;
}

static int is_moderate(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) if (!(fabs(values[i]) < 1e150)) return 0;
    return 1;
}

static int is_direction(const double *vector, size_t dim) { return is_moderate(vector, dim) && length_of(vector, dim) > 1e-150; }

/* As `accepted`, but a refusal of sound input fails. */
static int answered(bbs_status status, int sound, const void *out, size_t bytes) {
    if (sound && !CHECK(status == BBS_OK)) fprintf(stderr, "    %s\n", bbs_last_error());
    return accepted(status, out, bytes);
}

/* Tangles of high degree have so many hits that they would take all of the time. */
static int make_thing(Thing *thing, int is_surface, size_t dim) {
    memset(thing, 0, sizeof *thing);
    for (int attempt = 0; attempt < 40 && !thing->curve && !thing->surface; attempt++) {
        Spline_f64 *s = &thing->drawn;
        free_spline_f64(s);
        if (!make_spline_f64(s, is_surface) || s->control.rows * s->control.columns > 60 || s->u.degree + s->v.degree > 9) continue;
        if (dim && s->control.dim != dim && !one_in(50)) continue;
        accepted(is_surface ? bbs_surface_new_f64(s->u.table, s->v.table, &s->control, &thing->surface)
                            : bbs_curve_new_f64(s->v.table, &s->control, &thing->curve), NULL, 0);
        thing->dim = s->control.dim;
        thing->is_tame = is_tame(&s->v) && (!is_surface || is_tame(&s->u)) && !s->control.flags && s->magnitude > 1e-100 && s->magnitude < 1e100;
        thing->has_even_weights = has_even_weights(&s->control);
    }
    return thing->curve || thing->surface;
}

static void free_thing(Thing *thing) {
    free_spline_f64(&thing->drawn);
    bbs_curve_free(thing->curve);
    bbs_surface_free(thing->surface);
}

static double any_tolerance(const Thing *thing) { return random_tolerance(thing->drawn.magnitude * (one_in(2) ? 1 : 1e-5)); }

static double *any_point(const Thing *thing, size_t slot, size_t dim) {
    double *point = guarded(slot, dim * sizeof(double));
    int is_coarse = one_in(2);
    for (size_t c = 0; c < dim; c++) point[c] = one_in(100) ? strange() : thing->drawn.magnitude * (is_coarse ? (double)below(3) / 2 : random_in(&seed, -1, 1));
    return point;
}

/* `point` has room for 8 coordinates. */
static void point_on(const Thing *thing, double *point) {
    double v = random_parameter(&thing->drawn.v, 0);
    MUST(thing->curve ? bbs_curve_at_f64(thing->curve, v, 0, point, 8, NULL) : bbs_surface_at_f64(thing->surface, random_parameter(&thing->drawn.u, 0), v, 0, point, 8, NULL));
}

static double height_of(const double *point, const double *normal, size_t dim) {
    double sum = 0;
    for (size_t c = 0; c < dim; c++) sum += point[c] * normal[c];
    return sum;
}

static double distance_from(const Thing *thing, const double *point, double tolerance) {
    double u, v, closest[3];
    MUST(thing->curve ? bbs_curve_closest_f64(thing->curve, point, 1, tolerance, &u, closest, NULL) : bbs_surface_closest_f64(thing->surface, point, 1, tolerance, &u, &v, closest, NULL));
    return distance_between(closest, point, thing->dim);
}

static void check_lies_on(const Thing *thing, double u, double v, const double *point, double tolerance) {
    double own[3];
    MUST(thing->curve ? bbs_curve_at_f64(thing->curve, u, 0, own, 3, NULL) : bbs_surface_at_f64(thing->surface, u, v, 0, own, 3, NULL));
    if (!thing->is_tame) return;
    CHECK_NEAR(distance_between(own, point, thing->dim), 0, tolerance + 1e-9 * thing->drawn.magnitude);
    verified++;
}

static void intersect(const Thing *first, const Thing *second) {
    double tolerance = any_tolerance(first), *normal = any_point(first, OUT, first->dim);
    size_t kind = second->surface ? 5 : below(5);
    bbs_hits *hits;
    memset(&hits, BLANK, sizeof hits);
    if (kind != 2 && kind != 5) second = first;
    double on[8] = {0};
    point_on(first, on);
    int is_planted = kind == 1 || (kind != 0 && kind != 2 && kind != 5 && one_in(2));
    double level = is_planted ? (kind == 3 ? height_of(on, normal, first->dim) : on[0]) : one_in(50) ? strange() : kind == 3 ? 0 : normal[0];
    int sound = is_sound(first, first->dim, tolerance) && is_sound(second, first->dim, tolerance) &&
                (kind == 3 ? is_direction(normal, first->dim) && isfinite(level) : kind == 4 ? first->dim == 1 && isfinite(level) : kind == 5 ? first->dim == 3 : first->dim > 1);
    bbs_status status = kind == 0   ? bbs_hits_new_curve_self(first->curve, tolerance, &hits)
                        : kind <= 2 ? bbs_hits_new_curve_curve(first->curve, second->curve, tolerance, &hits)
                        : kind == 3 ? bbs_hits_new_curve_plane(first->curve, normal, first->dim, level, tolerance, &hits)
                        : kind == 4 ? bbs_hits_new_curve_value(first->curve, level, tolerance, &hits)
                                    : bbs_hits_new_curve_surface(first->curve, second->surface, tolerance, &hits);
    if (!answered(status, sound, &hits, sizeof hits)) return;
    const bbs_hit *hit = bbs_hits_values(hits), *end = hit + bbs_hits_count(hits);
    if (is_planted && (sound || (kind == 1 && first->is_tame))) planted += (size_t)CHECK(hit < end);
    for (; hit < end; hit++) {
        CHECK(hit + 1 == end || hit->t <= hit[1].t);
        CHECK((hit->kind == BBS_HIT_OVERLAP_START) == (hit + 1 < end && hit[1].kind == BBS_HIT_OVERLAP_END));
        check_lies_on(first, hit->t, 0, hit->point, 0);
        if (kind != 3 && kind != 4 && first->is_tame) check_lies_on(second, hit->u, hit->v, hit->point, tolerance + 1e-9 * first->drawn.magnitude);
    }
    bbs_hits_free(hits);
}

/* A line whose middle is on a thing has a hit there, or somewhere along the same place. */
static void pierce(const Thing *thing) {
    size_t dim = thing->dim;
    double tolerance = any_tolerance(thing), *way = any_point(thing, OUT, dim), middle[8] = {0}, ends[6], between[3];
    if (!is_sound(thing, thing->surface ? 3 : dim, tolerance) || dim < 2 || !(length_of(way, dim) <= 2 * thing->drawn.magnitude)) return;
    point_on(thing, middle);
    for (size_t c = 0; c < dim; c++) ends[c] = middle[c] - way[c], ends[dim + c] = middle[c] + way[c];
    bbs_points_f64 points = {ends, NULL, 1, 2, dim, 2 * dim, dim, 0, 0, 0};
    bbs_curve *line;
    bbs_hits *hits;
    MUST(bbs_curve_new_polyline_f64(&points, &line));
    bbs_status status = thing->curve ? bbs_hits_new_curve_curve(line, thing->curve, tolerance, &hits) : bbs_hits_new_curve_surface(line, thing->surface, tolerance, &hits);
    if (answered(status, 1, NULL, 0)) {
        int is_found = 0;
        for (size_t i = 0; i < bbs_hits_count(hits) && !is_found; i++) {
            for (size_t c = 0; c < dim; c++) between[c] = 0.6 * middle[c] + 0.4 * bbs_hits_values(hits)[i].point[c];
            is_found = distance_from(thing, between, tolerance / 16) <= 1.25 * tolerance;
        }
        planted += (size_t)CHECK(is_found);
        bbs_hits_free(hits);
    }
    bbs_curve_free(line);
}

static void project(const Thing *curve, const Thing *surface) {
    bbs_curve *flat;
    memset(&flat, BLANK, sizeof flat);
    double tolerance = random_tolerance(surface->drawn.magnitude), t = random_parameter(&curve->drawn.v, 0), uv[2];
    int sound = is_sound(curve, 3, tolerance) && is_sound(surface, 3, tolerance);
    if (!answered(bbs_curve_new_projected(curve->curve, surface->surface, tolerance, &flat), sound, &flat, sizeof flat)) return;
    MUST(bbs_curve_at_f64(flat, t, 0, uv, 2, NULL));
    CHECK(isfinite(uv[0]) && isfinite(uv[1]));
    bbs_curve_free(flat);
}

/* The ray is aimed at a point of the surface, so it must hit. */
static void cast(const Thing *thing) {
    double *origin = any_point(thing, PARAMETERS_U, 3), *way = guarded(PARAMETERS_V, 24), *hit = guarded(OUT, 24);
    double tolerance = any_tolerance(thing), target[8] = {0};
    bbs_ray_options options = BBS_RAY_OPTIONS_INIT;
    options.flags = (uint32_t)below(one_in(50) ? 4 : 2);
    if (one_in(20)) options.max_t = strange();
    point_on(thing, target);
    for (size_t c = 0; c < 3; c++) way[c] = target[c] - origin[c];
    int sound = is_sound(thing, 3, tolerance) && is_moderate(origin, 3) && is_direction(way, 3) && options.flags < 2 && options.max_t >= 0;
    if (!answered(bbs_surface_raycast_f64(thing->surface, origin, way, 1, tolerance, hit, hit + 1, hit + 2, &options), sound, hit, 24)) return;
    CHECK(hit[0] >= 0);
    if (!thing->is_tame || options.max_t < 2 || !(length_of(origin, 3) <= 2 * thing->drawn.magnitude) || !CHECK(isfinite(hit[0]))) return;
    for (size_t c = 0; c < 3; c++) target[c] = origin[c] + hit[0] * way[c];
    check_lies_on(thing, hit[1], hit[2], target, tolerance);
}

/* The first plane is often laid through a point of the surface, so it must have a branch. */
static void section(const Thing *thing) {
    double *normal = guarded(OUT, 24), *offsets = any_point(thing, MORE_OUT, 2), tolerance = random_tolerance(thing->drawn.magnitude);
    for (size_t c = 0; c < 3; c++) normal[c] = one_in(100) ? strange() : one_in(2) ? (double)below(2) : random_in(&seed, -1, 1);
    bbs_sections *sections;
    memset(&sections, BLANK, sizeof sections);
    double on[8] = {0};
    int is_planted = one_in(2);
    point_on(thing, on);
    if (is_planted) offsets[0] = height_of(on, normal, 3);
    int sound = is_sound(thing, 3, tolerance) && is_direction(normal, 3) && is_moderate(offsets, 2);
    if (!answered(bbs_sections_new(thing->surface, normal, offsets, 2, tolerance, &sections), sound, &sections, sizeof sections)) return;
    if (sound && is_planted) planted += (size_t)CHECK(bbs_sections_branch_count(sections) > 0 && bbs_sections_branches(sections)[0].plane == 0);
    size_t count = bbs_sections_vertex_count(sections), next = 0;
    for (size_t i = 0; i < bbs_sections_branch_count(sections); i++) {
        CHECK(bbs_sections_branches(sections)[i].first == next && bbs_sections_branches(sections)[i].count > 0);
        next += bbs_sections_branches(sections)[i].count;
    }
    if (CHECK(next == count) && count > 0 && count < 100000) {
        double *positions = guarded(OUT, 24 * count), *uv = guarded(MORE_OUT, 16 * count);
        size_t i = below(count);
        MUST(bbs_sections_vertices_f64(sections, positions, uv, count));
        check_lies_on(thing, uv[2 * i], uv[2 * i + 1], positions + 3 * i, tolerance);
    }
    bbs_sections_free(sections);
}

static void search(const Thing *thing) {
    const Direction *across = thing->curve ? &thing->drawn.v : &thing->drawn.u;
    double *query = any_point(thing, PARAMETERS_U, thing->dim), *point = guarded(OUT, thing->dim * sizeof(double));
    double u = random_parameter(across, 1), v = random_parameter(&thing->drawn.v, 1), tolerance = any_tolerance(thing);
    double u_to = random_parameter(across, 1), v_to = random_parameter(&thing->drawn.v, 1);
    bbs_status status;
    if (one_in(2)) status = thing->curve ? bbs_curve_closest_from_f64(thing->curve, query, 1, &u, point, NULL) : bbs_surface_closest_from_f64(thing->surface, query, 1, &u, &v, point, NULL);
    else if (thing->curve) status = bbs_curve_closest_within_f64(thing->curve, u, u_to, query, 1, tolerance, &u, point, NULL);
    else status = bbs_surface_closest_within_f64(thing->surface, u, u_to, v, v_to, query, 1, tolerance, &u, &v, point, NULL);
    if (accepted(status, point, thing->dim * sizeof(double))) check_lies_on(thing, u, v, point, 0);
}

static void one_case(void) {
    Thing first, second;
    int has_surface = one_in(2), has_both = make_thing(&first, 0, has_surface ? 3 : 1 + below(3));
    has_both &= make_thing(&second, has_surface, first.dim);
    if (has_both) {
        intersect(&first, &second);
        pierce(&second);
        search(&second);
        if (has_surface) cast(&second), cast(&second), section(&second);
        if (has_surface && one_in(40)) project(&first, &second);
    }
    free_thing(&first);
    free_thing(&second);
}

int main(int argc, char **argv) {
    unsigned long cases = fuzz(argc, argv, 1000, one_case, one_case);
    if (cases >= 1000) CHECK(verified > cases && planted > cases / 8);
    return finish();
}
