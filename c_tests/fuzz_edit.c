/* A seeded fuzz test of building, editing and fitting: fuzz_edit [CASES [FIRST]].
 *
 * Each case draws a nearly valid spline or some points, and makes one call, in which an allocation
 * may fail. A refused call must write nothing, and no call may leak. Where the numbers are moderate,
 * an accepted one must keep its promise at some random parameters. */
#include "fuzz.h"
#include "edit.h"

enum { REFINE, ELEVATE, SEGMENT, SIMPLIFY, REDUCE, JOIN, REPAIR, INTERPOLATE, HERMITE, FIT, GRID, KEPT };
enum { TANGENTS = OWN_SLOTS, NUMBERS };

/* The promises checked, for each kind of call. */
static size_t compared[KEPT];

static int is_moderate(double size) { return size > 1e-30 && size < 1e30; }

static int has_moderate_knots(const bbs_knots *knots) {
    const double *values = bbs_knots_values(knots);
    size_t count = bbs_knots_count(knots);
    double extent = values[count - 1] - values[0];
    for (size_t i = 1; i < count; i++) {
        if (values[i] > values[i - 1] && values[i] - values[i - 1] < 1e-4 * extent) return 0;
    }
    return is_moderate(extent);
}

static double *some_numbers(size_t slot, size_t count) {
    double *values = guarded(slot, count * sizeof *values), scale = any_scale();
    for (size_t i = 0; i < count; i++) values[i] = one_in(200) ? strange() : scale * random_in(&seed, -1, 1);
    return values;
}

static double any_inside(const bbs_knots *knots) {
    double start, end, t = random_in(&seed, 0, 1);
    MUST(bbs_knots_domain(knots, &start, &end));
    return fmin(fmax((1 - t) * start + t * end, start), end);
}

/* Finishes a call that was given `new`, and says whether it made something. */
static int made(bbs_status status, const Subject *new) {
    blocks.fail_at = SIZE_MAX;
    CHECK((status == BBS_OK) == (new->curve || new->surface));
    return accepted(status, NULL, 0);
}

static void maybe_fail(void) { blocks.fail_at = one_in(8) ? blocks.made + below(30) : SIZE_MAX; }

static bbs_fit_options random_fit_options(int is_surface, size_t longest_edge) {
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    options.spacing = (uint32_t)below(one_in(50) ? 9 : 3);
    options.ends_u = one_in(2) ? 0 : (uint32_t)below(one_in(50) ? 9 : 4);
    options.ends_v = is_surface && one_in(2) ? (uint32_t)below(4) : 0;
    if (options.ends_u == BBS_ENDS_TANGENTS || options.ends_v == BBS_ENDS_TANGENTS || one_in(99)) {
        const double *tangents = some_numbers(TANGENTS, 2 * longest_edge);
        if (options.ends_v == BBS_ENDS_TANGENTS) options.tangents_v = tangents;
        if (options.ends_u == BBS_ENDS_TANGENTS || !options.tangents_v) options.tangents_u = tangents;
    }
    if (one_in(200)) options.size = (uint32_t)below(sizeof options);
    return options;
}

/* The calls whose results are not compared here. */
static bbs_status other_call(const Subject *old, const Direction *d, Subject *new) {
    const size_t dim = below(5), own = old->curve ? bbs_curve_dim(old->curve) : bbs_surface_dim(old->surface), len = dim * (own + 1);
    const double *numbers = some_numbers(NUMBERS, 3 * len + 6), angle = one_in(9) ? strange() : random_in(&seed, -9, 9);
    bbs_fit_options options = random_fit_options(1, own);
    bbs_curve *arc = NULL;
    options.ends_u = 0, options.tangents_u = NULL;
    bbs_status status = bbs_curve_new_arc(numbers, numbers + dim, numbers + 2 * dim, dim, angle, angle + random_in(&seed, -1, 7), &arc);
    const bbs_curve *curves[] = {old->curve, arc && dim == own ? arc : old->curve, old->curve, old->curve};
    switch (below(old->curve ? 9 : 5)) {
    case 0: status = EDIT(*old, *new, reversed, ); break;
    case 1: status = EDIT(*old, *new, rescaled, one_in(9) ? strange() : numbers[0], numbers[1], ); break;
    case 2: status = EDIT(*old, *new, derivative, ); break;
    case 3: status = old->curve ? bbs_curve_new_transformed(old->curve, numbers, len, dim, &new->curve)
                                : bbs_surface_new_transformed(old->surface, numbers, len, dim, &new->surface); break;
    case 4: status = old->curve ? bbs_surface_new_extruded(old->curve, numbers, dim, &new->surface)
                                : bbs_curve_new_iso(old->surface, old->direction, random_parameter(d, 1), &new->curve); break;
    case 5: status = bbs_surface_new_revolved(old->curve, numbers, numbers + 3, angle, angle + random_in(&seed, -1, 7), &new->surface); break;
    case 6: status = bbs_surface_new_ruled(curves[0], curves[1], &new->surface); break;
    case 7: status = bbs_curve_new_joined(curves, below(5), one_in(2) ? 1e308 : random_tolerance(1), &new->curve); break;
    default: status = one_in(2) ? bbs_surface_new_lofted(curves, below(5), NULL, (uint32_t)below(4), &new->surface, &options)
                                : bbs_surface_new_lofted_within(curves, below(5), NULL, (uint32_t)below(4), random_tolerance(1), &new->surface, &options);
    }
    bbs_curve_free(arc);
    return status;
}

static bbs_status cut_and_join(const Subject *old, const Direction *d, double tolerance, Subject *new) {
    Subject first = {NULL, NULL, 0}, second = first;
    double cut = any_inside(subject_knots(old));
    bbs_status status = EDIT(*old, first, segment, d->start, cut, );
    if (!status) status = EDIT(*old, second, segment, cut, d->end, );
    if (!status && old->curve) status = bbs_curve_new_joined((const bbs_curve *[]){first.curve, second.curve}, 2, tolerance, &new->curve);
    else if (!status) status = bbs_surface_new_joined((const bbs_surface *[]){first.surface, second.surface}, 2, old->direction, tolerance, &new->surface);
    free_subject(&first);
    free_subject(&second);
    return status;
}

static void compare(int call, const Subject *old, const Subject *new, double magnitude, double tolerance) {
    const bbs_knots *across = old->curve ? subject_knots(old) : surface_knots(old->surface, 1 - old->direction);
    if (!is_moderate(magnitude) || !has_moderate_knots(subject_knots(old)) || !has_moderate_knots(across)) return;
    for (int i = 0; i < 4; i++) {
        double u = any_inside(subject_knots(new)), v = any_inside(across), got[8], expected[8];
        subject_at(new, u, v, 0, got);
        subject_at(old, u, v, 0, expected);
        CHECK_NEAR(distance_between(got, expected, 8), 0, tolerance + 1e-10 * magnitude);
    }
    compared[call]++;
}

/* `magnitude` is NaN where the control points are not worth comparing. */
static void edit_somehow(const Subject *old, const Direction *d, double magnitude) {
    int call = (int)below(2 * (JOIN + 1));
    size_t count = below(9);
    double *knots = guarded(PARAMETERS_U, count * sizeof *knots), from = random_parameter(d, 1), to = random_parameter(d, 1);
    double tolerance = call < SIMPLIFY ? 0 : call == JOIN ? 1e-9 * magnitude : one_in(15) ? strange() : magnitude * pow(10, -(double)below(3));
    int may_stray = one_in(4);
    for (size_t i = 0; i < count; i++) knots[i] = random_parameter(d, may_stray);
    Subject new = {NULL, NULL, old->direction};
    maybe_fail();
    bbs_status status = call == REFINE     ? EDIT(*old, new, refined, knots, count, )
                        : call == ELEVATE  ? EDIT(*old, new, elevated, (uint32_t)(d->degree + below(4) - one_in(20)), )
                        : call == SEGMENT  ? EDIT(*old, new, segment, fmin(from, to), one_in(30) ? from : fmax(from, to), )
                        : call == SIMPLIFY ? EDIT(*old, new, simplified, tolerance, )
                        : call == REDUCE   ? EDIT(*old, new, reduced, (uint32_t)below(d->degree > 12 ? 4 : d->degree + 2), tolerance, )
                        : call == JOIN     ? cut_and_join(old, d, tolerance, &new)
                                           : other_call(old, d, &new);
    /* Far away, or within rounding of an end, a parameter does not say which span it means. */
    int is_near = fmax(fabs(from), fabs(to)) < 4 * fmax(fabs(d->start), fabs(d->end)) && fabs(to - from) > 1e-6 * (d->end - d->start);
    if (made(status, &new) && call <= JOIN && (call != SEGMENT || is_near)) compare(call, old, &new, magnitude, tolerance);
    free_subject(&new);
}

#define real double
#define TYPED(name) name##_f64
#include "fuzz_edit_case.h"
#undef real
#undef TYPED
#define real float
#define TYPED(name) name##_f32
#include "fuzz_edit_case.h"

int main(int argc, char **argv) {
    use_fallible_allocator();
    unsigned long cases = fuzz(argc, argv, 20000, one_case_f64, one_case_f32);
    /* A fuzzer whose calls were all refused would pass, so each promise must have had its share. */
    for (int call = 0; call < KEPT && cases >= 20000; call++) {
        CONTEXT("coverage of call %d: %d", call, (int)compared[call]);
        CHECK(compared[call] > cases / 2000);
    }
    return finish();
}
