/* A seeded fuzz test of lofts: fuzz_loft [CASES [FIRST]].
 *
 * Each case draws some curves that repeat or all but repeat each other's knots, or are points, and
 * lofts them, exactly or within a tolerance. An allocation may fail. A refused call must write nothing
 * and no call may leak. Where the numbers are moderate it must succeed, and pass through its curves. */
#include "fuzz.h"
#include "edit.h"

enum { MOST_CURVES = 7, MOST_POINTS = 16, CREASES = OWN_SLOTS };

static size_t compared[2];

/* Returns NULL if its numbers are refused. */
static bbs_curve *any_section(size_t dim, double height, double scale, double spread, int *is_tame) {
    const size_t degree = one_in(40) ? 0 : 1 + below(4), inner = below(6), count = degree + 1 + inner;
    const int is_point = one_in(10), is_rational = one_in(2);
    double knots[2 * MOST_POINTS], points[4 * MOST_POINTS], weights[MOST_POINTS], knot = 0;
    const double start = one_in(3) ? random_in(&seed, -9, 9) : 0, length = one_in(30) ? any_scale() : 1;
    for (size_t i = 0; i < count + degree + 1; i++) {
        if (i > degree && i < count) knot += one_in(6) && i > degree + 1 ? 0 : 0.1;
        knots[i] = start + length * (i < count ? knot : 1);
        *is_tame &= i <= degree + 1 || i >= count || knots[i] > knots[i - degree];
    }
    for (size_t i = 0; i < count * dim; i++) {
        points[i] = is_point && i >= dim ? points[i - dim] : scale * (i % dim == 0 ? height : random_in(&seed, -1, 1));
    }
    for (size_t i = 0; i < count; i++) weights[i] = pow(spread, random_in(&seed, -0.5, 0.5));
    if (one_in(100)) points[below(count * dim)] = strange(), *is_tame = 0;
    *is_tame &= length == 1 && degree > 0;
    bbs_points_f64 control = packed_points(points, is_rational ? weights : NULL, 1, count, dim);
    bbs_curve *curve = NULL;
    *is_tame &= bbs_curve_new_from_knots_f64((uint32_t)degree, knots, count + degree + 1, &control, 0, &curve) == BBS_OK;
    return curve;
}

static double at_share(const bbs_knots *knots, double share) {
    double start, end;
    MUST(bbs_knots_domain(knots, &start, &end));
    return fmin(fmax((1 - share) * start + share * end, start), end);
}

static void one_case(void) {
    const size_t count = one_in(30) ? below(2) : 2 + below(MOST_CURVES - 1), dim = 2 + below(3);
    const double scale = one_in(4) ? any_scale() : 1, spread = one_in(20) ? 1e200 : one_in(2) ? 100 : 1.5;
    int is_tame = count >= 2 && scale > 1e-30 && scale < 1e30 && spread < 1e3;
    bbs_curve *curves[MOST_CURVES] = {NULL};
    double *v = guarded(PARAMETERS_V, count * sizeof *v), *chosen = guarded(OUT, count * sizeof *chosen), height = 0;
    for (size_t i = 0; i < count; i++) {
        v[i] = height += one_in(8) ? 0.01 : 1;
        curves[i] = any_section(dim, height, scale, spread, &is_tame);
        if (one_in(200)) v[i] = strange(), is_tame = 0;
    }
    const double tangents[8] = {scale, 0, 0, 0, scale, 0, 0, 0};
    size_t *crease = guarded(CREASES, sizeof *crease);
    bbs_fit_report report = {NULL, 0, chosen, count, 0, 0, 0};
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    *crease = below(count + 1);
    options.spacing = (uint32_t)below(3), options.ends_v = (uint32_t)below(4), options.report = &report;
    options.tangents_v = options.ends_v == BBS_ENDS_TANGENTS ? tangents : NULL;
    if (one_in(3)) options.corners_v = crease, options.corner_count_v = 1, is_tame &= *crease < count;
    if (one_in(5)) options.corner_angle = random_in(&seed, 0, 3);
    if (one_in(10)) options.merge_distance = one_in(4) ? strange() : random_tolerance(scale), is_tame = 0;
    if (options.ends_v == BBS_ENDS_CLOSED ? !one_in(20) : one_in(2)) v = NULL;
    is_tame &= !v || options.ends_v != BBS_ENDS_CLOSED;
    const uint32_t degree = one_in(30) ? (uint32_t)below(12) : 2 + (uint32_t)below(3);
    const int is_exact = one_in(2), is_odd = one_in(20);
    const double tolerance = is_exact ? 0 : is_odd ? strange() : scale * pow(10, -(double)below(7));
    if (one_in(8)) blocks.fail_at = blocks.made + below(300), is_tame = 0;
    is_tame &= degree >= 2 && degree < 5 && !is_odd;

    bbs_surface *surface = NULL;
    const bbs_curve *const *given = (const bbs_curve *const *)curves;
    const bbs_status status = is_exact ? bbs_surface_new_lofted(given, count, v, degree, &surface, &options)
                                       : bbs_surface_new_lofted_within(given, count, v, degree, tolerance, &surface, &options);
    blocks.fail_at = SIZE_MAX;
    CHECK((status == BBS_OK) == (surface != NULL) && (status == BBS_OK || !is_tame));
    if (accepted(status, chosen, count * sizeof *chosen) && is_tame) {
        CHECK(report.max_error <= tolerance + 1e-7 * scale);
        /* Lining up corners changes the curves' parameters, but not their ends. */
        for (size_t i = 0; i < count; i++) {
            const double share = options.corner_angle > 0 ? (double)below(2) : random_in(&seed, 0, 1);
            double got[4] = {0}, expected[4] = {0};
            MUST(bbs_surface_at_f64(surface, at_share(surface_knots(surface, BBS_DIRECTION_U), share), chosen[i], 0, got, 4, NULL));
            MUST(bbs_curve_at_f64(curves[i], at_share(curve_knots(curves[i]), share), 0, expected, 4, NULL));
            CHECK_NEAR(distance_between(got, expected, 4), 0, report.max_error + 1e-9 * scale);
        }
        compared[is_exact]++;
    }
    bbs_surface_free(surface);
    for (size_t i = 0; i < count; i++) bbs_curve_free(curves[i]);
    CHECK(blocks.live == 0);
}

int main(int argc, char **argv) {
    use_fallible_allocator();
    unsigned long cases = fuzz(argc, argv, 1500, one_case, one_case);
    CHECK(cases < 1000 || (compared[0] > cases / 20 && compared[1] > cases / 20));
    return finish();
}
