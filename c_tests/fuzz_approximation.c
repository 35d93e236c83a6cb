/* A seeded fuzz test of approximating shapes: fuzz_approximation [CASES [FIRST]].
 *
 * A refused call must write nothing, and sound input must be accepted. Where closest points can be
 * trusted, points of the curve and of the result must be within the tolerance of the other. */
#include "fuzz.h"

#define real double
#define TYPED(name) name##_f64
#include "fuzz_spline.h"

static size_t verified;

/* Whether the parameters resolve the curve well enough for its closest points to judge by. */
static int can_be_judged(const Spline_f64 *s) {
    for (size_t i = s->v.degree; i < s->v.functions; i++) {
        double length = s->v.knots[i + 1] - s->v.knots[i];
        if (length != 0 && !(length > fmax(1e-200, 1e-4 * fmax(-s->v.start, s->v.end)) && length < 1e200)) return 0;
    }
    for (size_t i = 0; s->control.weights && i < s->control.columns; i++) {
        if (!(fabs(log(s->control.weights[i]) - log(s->control.weights[0])) < 3)) return 0;
    }
    return s->control.dim <= 3 && !s->control.flags && s->magnitude > 1e-100 && s->magnitude < 1e100;
}

static void check_is_near(const bbs_curve *curve, const double *point, double tolerance) {
    double distance;
    if (bbs_curve_closest_f64(curve, point, 1, 1e-3 * tolerance, NULL, NULL, &distance) != BBS_OK) return;
    CHECK_NEAR(distance / tolerance, 0, 1.002);
    verified++;
}

static void check_polynomial(const Spline_f64 *s, const bbs_curve *curve, const bbs_curve *result, double tolerance) {
    for (int i = 0; i < 12; i++) {
        double point[3];
        MUST(bbs_curve_at_f64(result, random_in(&seed, 0, 1), 0, point, 3, NULL));
        check_is_near(curve, point, tolerance);
        MUST(bbs_curve_at_f64(curve, random_parameter(&s->v, 0), 0, point, 3, NULL));
        check_is_near(result, point, tolerance);
    }
}

/* Halfway along, an arc is to the right of its chord, seen from its axis. */
static void check_move(const bbs_move *move, const bbs_curve *curve, double tolerance) {
    double chord[3], middle[3];
    for (int i = 0; i < 3; i++) chord[i] = move->end[i] - move->start[i];
    for (int i = 0; i < 3; i++) {
        double right = chord[(i + 1) % 3] * move->axis[(i + 2) % 3] - chord[(i + 2) % 3] * move->axis[(i + 1) % 3];
        middle[i] = move->start[i] + 0.5 * chord[i] + 0.5 * tan(move->sweep / 4) * right;
    }
    check_is_near(curve, middle, tolerance);
}

static void approximate(const Spline_f64 *s, const bbs_curve *curve) {
    double tolerance = random_tolerance(s->magnitude);
    uint32_t degree = (uint32_t)(one_in(30) ? below(70) : 1 + below(4));
    int is_sound = can_be_judged(s) && tolerance >= 1e-9 * s->magnitude && tolerance < 1e100;
    if (one_in(3)) {
        bbs_moves *moves;
        memset(&moves, BLANK, sizeof moves);
        bbs_status status = bbs_moves_new(curve, tolerance, &moves, NULL);
        CHECK(status == BBS_OK || !is_sound);
        if (!accepted(status, &moves, sizeof moves)) return;
        for (int i = 0; i < 12; i++) {
            const bbs_move *move = bbs_moves_values(moves) + below(bbs_moves_count(moves));
            CHECK(isfinite(move->radius) && isfinite(move->centre[0]) && (move->kind == BBS_MOVE_LINE) == (move->sweep == 0));
            if (is_sound) check_move(move, curve, tolerance);
        }
        bbs_moves_free(moves);
    } else {
        bbs_curve *result;
        memset(&result, BLANK, sizeof result);
        bbs_status status = bbs_curve_new_approximated(curve, degree, tolerance, &result, NULL);
        CHECK(status == BBS_OK || !is_sound || degree == 0 || degree > BBS_MAX_DEGREE);
        if (!accepted(status, &result, sizeof result)) return;
        if (is_sound) check_polynomial(s, curve, result, tolerance);
        bbs_curve_free(result);
    }
}

static void one_case(void) {
    Spline_f64 s;
    bbs_curve *curve = NULL;
    /* Long tangles would take all of the time. */
    for (int attempt = 0; attempt < 20 && !curve; attempt++) {
        if (make_spline_f64(&s, 0) && s.control.columns <= 30 && accepted(bbs_curve_new_f64(s.v.table, &s.control, &curve), NULL, 0)) approximate(&s, curve);
        free_spline_f64(&s);
    }
    bbs_curve_free(curve);
}

int main(int argc, char **argv) {
    unsigned long cases = fuzz(argc, argv, 300, one_case, one_case);
    if (cases >= 300) CHECK(verified > cases);
    return finish();
}
