/* A seeded fuzz test of features, extending, splicing and closing: fuzz_splice [CASES [FIRST]].
 *
 * Each case draws a nearly valid spline and makes one call, in which an allocation may fail. A refused
 * call must write nothing, and no call may leak. Where the numbers are moderate, an accepted one must
 * keep the spline where it was. */
#include "fuzz.h"
#include "edit.h"

enum { EXTEND, LENGTHEN, RESEAM, CLOSE, SPLICE, BLEND, SEARCH, CALLS };

static size_t promises[CALLS];

static double odd_or(double usual) { return one_in(20) ? strange() : usual; }

static void search(const bbs_curve *curve, const Direction *d) {
    const size_t dim = bbs_curve_dim(curve) + one_in(30);
    double *direction = guarded(PARAMETERS_U, dim * sizeof *direction);
    for (size_t i = 0; i < dim; i++) direction[i] = odd_or((double)below(3) - 1);
    bbs_features *found;
    memset(&found, BLANK, sizeof found);
    const size_t kind = below(4);
    bbs_status status = kind == 0   ? bbs_features_new_discontinuities(curve, (uint32_t)below(one_in(9) ? 70 : 4), &found, NULL)
                        : kind == 1 ? bbs_features_new_corners(curve, odd_or((double)below(3)), &found, NULL)
                        : kind == 2 ? bbs_features_new_inflections(curve, &found, NULL)
                                    : bbs_features_new_extrema(curve, direction, dim, &found, NULL);
    CHECK(status != BBS_ERROR_LIMIT || kind == 0);
    if (!accepted(status, &found, sizeof found)) return;
    const bbs_feature *own = bbs_features_values(found);
    for (size_t i = 0; i < bbs_features_count(found); i++) {
        CHECK(own[i].u >= (i ? own[i - 1].u : d->start) && own[i].u <= d->end && own[i].u_end >= d->start && own[i].u_end <= d->end);
        CHECK(kind == 3 ? i == 0 || own[i].kind != own[i - 1].kind || own[i].u == own[i - 1].u || i < 3 : own[i].kind == kind && own[i].value >= 0);
        promises[SEARCH]++;
    }
    bbs_features_free(found);
}

static bbs_status cut_and_splice(const bbs_curve *curve, const Direction *d, double tolerance, double *places, bbs_curve **out) {
    bbs_curve *pieces[3] = {NULL, NULL, NULL};
    const double cut = random_parameter(d, 0);
    bbs_status status = bbs_curve_new_segment(curve, d->start, cut, pieces);
    if (!status) status = bbs_curve_new_segment(curve, cut, d->end, pieces + 2);
    if (!status) status = bbs_curve_new_reversed(pieces[2], pieces + 1);
    if (!status) status = bbs_curve_new_spliced((const bbs_curve **)pieces, 2 + one_in(9), (uint32_t)below(3), tolerance, odd_or((double)below(4)), out, places, NULL);
    for (int i = 0; i < 3; i++) bbs_curve_free(pieces[i]);
    return status;
}

static void call_somehow(const Subject *old, const Direction *d, const Direction *across, double size, int is_tame) {
    const int call = (int)below(old->curve ? CALLS + 2 : CLOSE);
    const double width = d->end - d->start, tolerance = random_tolerance(one_in(3) ? 4 * size : size / 10), v = random_parameter(across, 0);
    const uint32_t continuity = (uint32_t)below(one_in(30) ? 5 : 3);
    double *places = guarded(OUT, 6 * sizeof *places), u = random_parameter(d, 0), moved = 0;
    Subject new = {NULL, NULL, old->direction};
    bbs_status status;
    blocks.fail_at = one_in(8) ? blocks.made + below(60) : SIZE_MAX;
    switch (call) {
    case EXTEND: status = EDIT(*old, new, extended, odd_or(d->start - width * random_in(&seed, 0, 0.1)), odd_or(d->end + width * (double)below(2)), ); break;
    case LENGTHEN: status = old->curve ? bbs_curve_new_lengthened(old->curve, odd_or(0), odd_or(size / 4), &new.curve)
                                       : bbs_surface_new_lengthened(old->surface, old->direction, odd_or(v), odd_or(size / 4), 0, &new.surface); break;
    case RESEAM: u = odd_or(u), status = EDIT(*old, new, reseamed, u, ); break;
    case CLOSE: moved = tolerance, status = bbs_curve_new_closed(old->curve, continuity, tolerance, &new.curve); break;
    case SPLICE: status = cut_and_splice(old->curve, d, tolerance, places, &new.curve); break;
    case BLEND: status = bbs_curve_new_blend(old->curve, old->curve, continuity, odd_or(1), &new.curve); break;
    default: search(old->curve, d), blocks.fail_at = SIZE_MAX; return;
    }
    blocks.fail_at = SIZE_MAX;
    CHECK((status == BBS_OK) == (new.curve || new.surface));
    if (accepted(status, places, 6 * sizeof *places) && is_tame && u >= d->start && u <= d->end) {
        /* Off the knots, where a spline may jump. */
        double got[8], expected[8], at = fmin(u + random_in(&seed, 0.1, 0.9) * (d->end - u), d->end);
        if (call == BLEND) subject_at(&new, 1, v, 0, got), subject_at(old, d->start, v, 0, expected);
        else if (call == SPLICE) subject_at(&new, isnan(places[0]) ? 0 : places[0], v, 0, got), subject_at(old, d->start, v, 0, expected), moved = tolerance;
        else subject_at(&new, at, v, 0, got), subject_at(old, at, v, 0, expected);
        if (call == SPLICE ? !isnan(places[0]) : at < d->end) CHECK_NEAR(distance_between(got, expected, 8), 0, moved + 1e-9 * size);
        promises[call]++;
    }
    free_subject(&new);
}

static int is_tame(const Direction *d) {
    for (size_t i = 1; i <= d->functions + d->degree; i++) {
        const double step = d->knots[i] - d->knots[i - 1];
        if (step != 0 && !(step > 1e-3 && step < 1e3)) return 0;
    }
    return 1;
}

#define ONE_CASE(name, suffix) \
    static void name(void) { \
        Spline_##suffix s; \
        Subject old = {NULL, NULL, (uint32_t)below(2)}; \
        if (make_spline_##suffix(&s, one_in(4)) && !(s.is_surface ? bbs_surface_new_##suffix(s.u.table, s.v.table, &s.control, &old.surface) \
                                                                  : bbs_curve_new_##suffix(s.v.table, &s.control, &old.curve))) { \
            const int is_u = s.is_surface && old.direction == BBS_DIRECTION_U, is_plain = s.magnitude > 1e-30 && s.magnitude < 1e30 && !s.control.flags; \
            const Direction *d = is_u ? &s.u : &s.v, *across = s.is_surface && !is_u ? &s.u : &s.v; \
            call_somehow(&old, d, across, s.magnitude, is_plain && is_tame(d) && is_tame(across)); \
        } \
        free_subject(&old); \
        free_spline_##suffix(&s); \
        CHECK(blocks.live == 0); \
    }

#define real double
#define TYPED(name) name##_f64
#include "fuzz_spline.h"
#undef real
#undef TYPED
#define real float
#define TYPED(name) name##_f32
#include "fuzz_spline.h"

ONE_CASE(in_doubles, f64)
ONE_CASE(in_floats, f32)

int main(int argc, char **argv) {
    use_fallible_allocator();
    const unsigned long cases = fuzz(argc, argv, 10000, in_doubles, in_floats);
    for (int call = 0; call < CALLS && cases >= 10000; call++) {
        CONTEXT("call %d kept %d promises", call, (int)promises[call]);
        CHECK(promises[call] > cases / 2000);
    }
    return finish();
}
