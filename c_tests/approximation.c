/* Approximating shapes, on the ellipse x² / 4 + y² = 1 and a straight polyline. */
#include "check.h"

static bbs_curve *new_curve(uint32_t degree, const double *knots, const double *points, const double *weights, size_t count) {
    bbs_points_f64 control = {points, weights, 1, count, 2, 2 * count, 2, 0, 0, 0};
    bbs_curve *curve;
    MUST(bbs_curve_new_from_knots_f64(degree, knots, count + degree + 1, &control, 0, &curve));
    return curve;
}

static bbs_curve *new_ellipse(void) {
    const double w = sqrt(0.5), weights[] = {1, w, 1, w, 1, w, 1, w, 1}, knots[] = {0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4};
    const double points[] = {2, 0, 2, 1, 0, 1, -2, 1, -2, 0, -2, -1, 0, -1, 2, -1, 2, 0};
    return new_curve(2, knots, points, weights, 9);
}

/* The distance from the ellipse, to first order. */
static double off_ellipse(double x, double y) { return (x * x / 4 + y * y - 1) / hypot(x / 2, 2 * y); }

static void polynomials(const bbs_curve *ellipse) {
    for (uint32_t degree = 1; degree <= 4; degree++) {
        bbs_curve *result;
        double point[2], turned = 0, last = 0;
        MUST(bbs_curve_new_approximated(ellipse, degree, 1e-3, &result, NULL));
        CHECK(bbs_knots_degree(bbs_table_knots(bbs_curve_table(result))) == degree);
        for (int i = 0; i <= 400; i++) {
            MUST(bbs_curve_at_f64(result, i / 400.0, 0, point, 2, NULL));
            CHECK_NEAR(off_ellipse(point[0], point[1]), 0, 1.002e-3);
            turned += remainder(atan2(point[1], point[0]) - last, 4 * acos(0.0));
            last = atan2(point[1], point[0]);
        }
        CHECK(point[0] == 2 && point[1] == 0);
        CHECK_NEAR(turned, 4 * acos(0.0), 1e-12);
        bbs_curve_free(result);
    }
}

static void arcs(const bbs_curve *ellipse) {
    bbs_moves *moves;
    double turned = 0;
    MUST(bbs_moves_new(ellipse, 1e-3, &moves, NULL));
    const bbs_move *move = bbs_moves_values(moves);
    for (size_t i = 0; i < bbs_moves_count(moves); i++, move++) {
        double first = atan2(move->start[1] - move->centre[1], move->start[0] - move->centre[0]);
        CHECK(move->kind == BBS_MOVE_ANTICLOCKWISE && move->axis[2] == 1);
        CHECK(i == 0 || memcmp(move->start, move[-1].end, sizeof move->start) == 0);
        for (int part = 0; part <= 8; part++) {
            double angle = first + move->sweep * part / 8;
            CHECK_NEAR(off_ellipse(move->centre[0] + move->radius * cos(angle), move->centre[1] + move->radius * sin(angle)), 0, 1.002e-3);
        }
        turned += move->sweep;
    }
    CHECK_NEAR(turned, 4 * acos(0.0), 1e-9);
    bbs_moves_free(moves);
}

static void a_straight_polyline(void) {
    double knots[103] = {0}, points[202];
    for (int i = 0; i <= 100; i++) knots[i + 1] = knots[i + 2] = i, points[2 * i] = 0.1 * i, points[2 * i + 1] = 0.3 * i;
    bbs_curve *polyline = new_curve(1, knots, points, NULL, 101), *line;
    MUST(bbs_curve_new_approximated(polyline, 1, 1e-9, &line, NULL));
    CHECK(bbs_knots_control_count(bbs_table_knots(bbs_curve_table(line))) == 2);
    bbs_curve_free(line);
    bbs_curve_free(polyline);
}

static int32_t cancel(void *context, double done) { return (void)context, done > 0.2; }

static void refusals(const bbs_curve *ellipse) {
    bbs_curve *curve = NULL;
    bbs_moves *moves = NULL;
    bbs_query_options options = BBS_QUERY_OPTIONS_INIT;
    options.progress = cancel;
    CHECK(bbs_curve_new_approximated(NULL, 3, 1e-3, &curve, NULL) == BBS_ERROR_POINTER);
    CHECK(bbs_curve_new_approximated(ellipse, 3, 1e-3, NULL, NULL) == BBS_ERROR_POINTER);
    CHECK(bbs_curve_new_approximated(ellipse, 0, 1e-3, &curve, NULL) == BBS_ERROR_SHAPE && strstr(bbs_last_error(), "degree"));
    CHECK(bbs_curve_new_approximated(ellipse, 3, 1e-3, &curve, &options) == BBS_ERROR_CANCELLED);
    CHECK(bbs_moves_new(ellipse, 1e-20, &moves, NULL) == BBS_ERROR_TOLERANCE && strstr(bbs_last_error(), "rounding"));
    CHECK(bbs_moves_new(ellipse, 1e-3, &moves, &options) == BBS_ERROR_CANCELLED);
    CHECK(!curve && !moves && bbs_moves_count(NULL) == 0 && !bbs_moves_values(NULL));
    bbs_moves_free(NULL);
}

int main(void) {
    bbs_curve *ellipse = new_ellipse();
    polynomials(ellipse);
    arcs(ellipse);
    a_straight_polyline();
    refusals(ellipse);
    bbs_curve_free(ellipse);
    return finish();
}
