/* Inputs of kinds that have broken other spline libraries. */
#include "check.h"
#include "de_boor.h"
#include <pthread.h>

/* One derivative of one curve, by the batch call and by a handle, which must agree. */
static bbs_status evaluate(const bbs_table *table, const bbs_points_f64 *control, double u, uint32_t order,
                           const bbs_options *options, double *out) {
    double jets[3 * (BBS_MAX_ORDER + 1)];
    bbs_output_f64 output = {out, control->dim, 0, order, 0, 0};
    bbs_curve *curve;
    MUST(bbs_curve_new_f64(table, control, &curve));
    bbs_status status = bbs_eval_curves_f64(table, control, &u, 1, &output, 1, options);
    CHECK(bbs_curve_at_f64(curve, u, order, jets, COUNT(jets), options) == status);
    for (size_t c = 0; c < control->dim && status == BBS_OK; c++) {
        CHECK_NEAR(jets[order * control->dim + c], out[c], 1e-15 * (1.0 + fabs(out[c])) * (1 + 10 * order));
    }
    bbs_curve_free(curve);
    return status;
}

static double value_at(const bbs_table *table, const double *coefficients, double u, uint32_t order, uint32_t outside, uint32_t side) {
    bbs_points_f64 control = packed_points(coefficients, NULL, 1, bbs_knots_control_count(bbs_table_knots(table)), 1);
    bbs_options options = options_with(outside, side);
    double value = NAN;
    bbs_status status = evaluate(table, &control, u, order, &options, &value);
    CHECK(status == BBS_OK || status == BBS_ERROR_DOMAIN);
    return value;
}

static void just_outside_the_domain(void) {
    const double knots[] = {0, 0, 0, 1, 1, 1}, one_plus_square[] = {1, 2, 4}, u = -1e-5;
    bbs_table *table = table_from(2, knots, COUNT(knots));
    CHECK(isnan(value_at(table, one_plus_square, u, 0, BBS_OUTSIDE_DEFAULT, 0)));
    CHECK(value_at(table, one_plus_square, u, 0, BBS_OUTSIDE_CLAMP, 0) == 1.0);
    CHECK_NEAR(value_at(table, one_plus_square, u, 0, BBS_OUTSIDE_EXTRAPOLATE, 0), (1 + u) * (1 + u), 1e-15);
    CHECK_NEAR(value_at(table, one_plus_square, u, 0, BBS_OUTSIDE_WRAP, 0), (2 + u) * (2 + u), 4e-15);
    bbs_table_free(table);
}

static void inside_the_knots_but_outside_the_domain(void) {
    const double knots[] = {0, 1, 2, 3, 4, 5, 6}, coefficients[] = {-1, 2, 0, -1};
    bbs_table *table = table_from(2, knots, COUNT(knots));
    CHECK(isnan(value_at(table, coefficients, 1.25, 0, BBS_OUTSIDE_DEFAULT, 0)) && strstr(bbs_last_error(), "[2.0, 4.0]"));
    CHECK_NEAR(value_at(table, coefficients, 1.25, 0, BBS_OUTSIDE_EXTRAPOLATE, 0), -3.15625, 1e-15);
    bbs_table_free(table);
}

static void basis_at_the_right_end(void) {
    const double knots[] = {0, 0, 0, 1, 2, 3, 4, 5, 5, 5}, u = 5;
    bbs_table *table = table_from(2, knots, COUNT(knots));
    double values[3], slopes[3];
    size_t first;
    bbs_output_f64 outputs[] = {{values, 3, 0, 0, 0, 0}, {slopes, 3, 0, 1, 0, 0}};
    MUST(bbs_eval_basis_f64(table, &u, 1, &first, outputs, 2, NULL));
    CHECK(first == 4 && values[0] == 0 && values[1] == 0 && values[2] == 1 && slopes[1] == -2 && slopes[2] == 2);
    bbs_table_free(table);
}

static void too_many_end_knots(void) {
    const double knots[] = {0, 0, 0, 0, 1, 1, 1, 1}, points[] = {10, 20, 30, 40, 50};
    bbs_table *table = table_from(2, knots, COUNT(knots));
    CHECK(value_at(table, points, 1, 0, 0, 0) == 40 && value_at(table, points, 0, 0, 0, BBS_SIDE_LEFT) == 20);
    bbs_table_free(table);
}

static void knots_that_round_to_one_float(void) {
    const double a = 1163.376576706, b = 1163.376593438, knots[] = {1163, 1163, 1163, 1163, a, a, a, b, b, b, 1164, 1164, 1164, 1164};
    const double points[] = {0, 1, -1, 0.5, 1, -1, -0.5, 1, 0, 1};
    float single_points[10], near = (float)a, u[] = {nextafterf(near, 0), near, nextafterf(near, 2000)}, out[2][3];
    for (size_t i = 0; i < 10; i++) single_points[i] = (float)points[i];
    bbs_table *table = table_from(3, knots, COUNT(knots));
    bbs_points_f32 control = {single_points, NULL, 1, 10, 1, 0, 0, 0, 0, 0};
    bbs_output_f32 outputs[] = {{out[0], 3, 0, 0, 0, 0}, {out[1], 3, 0, 1, 0, 0}};
    CHECK(near == (float)b && bbs_table_span_count(table) == 3);
    MUST(bbs_eval_curves_f32(table, &control, u, 3, outputs, 2, NULL));
    for (size_t i = 0; i < 6; i++) {
        double expected;
        de_boor(3, knots, 10, points, 1, 1, u[i % 3], i / 3, &expected);
        CHECK_NEAR(out[i / 3][i % 3], expected, 2e-6 * fmax(1.0, fabs(expected)));
    }
    CHECK(value_at(table, points, a, 0, 0, 0) == 0.5 && value_at(table, points, b, 0, 0, 0) == -0.5);
    bbs_table_free(table);
}

static void high_derivatives(void) {
    const double knots[] = {0, 0, 0, 0, 0, .2, .4, .6, .8, 1, 1, 1, 1, 1};
    double coefficients[9];
    even_steps(0, 1, 9, coefficients);
    bbs_table *table = table_from(4, knots, COUNT(knots));
    CHECK_NEAR(value_at(table, coefficients, .2, 4, 0, BBS_SIDE_RIGHT), -625.0 / 24, 1e-11);
    CHECK_NEAR(value_at(table, coefficients, .2, 4, 0, BBS_SIDE_LEFT), -4375.0 / 6, 1e-11);
    CHECK(value_at(table, coefficients, .3, 50, 0, 0) == 0.0);
    bbs_table_free(table);
}

static const double circle_knots[] = {0, 0, 0, .25, .25, .5, .5, .75, .75, 1, 1, 1};

/* Records of x, y, z and weight. */
static bbs_points_f64 circle(double *records, uint32_t flags) {
    const double cosines[] = {1, 1, 0, -1, -1, -1, 0, 1};
    for (size_t i = 0; i < 9; i++) {
        double weight = i % 2 ? sqrt(0.5) : 1.0, factor = flags == BBS_PREMULTIPLIED ? weight : 1.0;
        double record[] = {factor * cosines[i % 8], factor * cosines[(i + 6) % 8], factor * 0.1, weight};
        memcpy(records + 4 * i, record, sizeof record);
    }
    bbs_points_f64 control = {records, records + 3, 1, 9, 3, 0, 4, 0, 4, flags};
    return control;
}

static void a_circle_stays_in_its_plane(void) {
    bbs_table *table = table_from(2, circle_knots, COUNT(circle_knots));
    double records[36], point[3];
    for (uint32_t flags = 0; flags <= BBS_PREMULTIPLIED; flags++) {
        bbs_points_f64 control = circle(records, flags);
        for (int i = 0; i <= 333; i++) {
            MUST(evaluate(table, &control, i / 333.0, 0, NULL, point));
            CHECK_NEAR(hypot(point[0], point[1]), 1.0, 1e-15);
            /* Premultiplying has already rounded 0.1, by up to an ulp. */
            CHECK_NEAR(point[2], 0.1, flags == BBS_PREMULTIPLIED ? 1.4e-17 : 0.0);
        }
    }
    bbs_table_free(table);
}

static void tangent_at_a_repeated_point(void) {
    const double knots[] = {0, 0, 0, 0, 1, 1, 1, 1}, points[] = {0, 0, 1, 1, 0, 1, 1, 0, 0, 1, 0, 0}, u = 1;
    bbs_table *table = table_from(3, knots, COUNT(knots));
    bbs_points_f64 control = packed_points(points, NULL, 1, 4, 3);
    double tangents[2][3];
    bbs_output_f64 output = {tangents[0], 3, 0, 0, 0, BBS_UNIT_TANGENT};
    bbs_curve *curve;
    MUST(bbs_curve_new_f64(table, &control, &curve));
    MUST(bbs_eval_curves_f64(table, &control, &u, 1, &output, 1, NULL));
    bbs_table_free(table);
    MUST(bbs_curve_tangent_at_f64(curve, u, tangents[1], 3, NULL));
    for (size_t i = 0; i < 2; i++) CHECK(tangents[i][0] == 0 && tangents[i][1] == 0 && tangents[i][2] == -1);
    bbs_curve_free(curve);
}

#ifndef __wasm__
typedef struct {
    const bbs_curve *curve;
    double jets[500][9];
} Walk;

static void *walk(void *argument) {
    Walk *own = argument;
    for (int i = 0; i < 500; i++) MUST(bbs_curve_at_f64(own->curve, i * 193 % 500 / 499.0, 2, own->jets[i], 9, NULL));
    return NULL;
}

static void eight_threads_on_one_handle(void) {
    static Walk walks[9];
    pthread_t threads[8];
    double records[36];
    bbs_table *table = table_from(2, circle_knots, COUNT(circle_knots));
    bbs_points_f64 control = circle(records, 0);
    bbs_curve *curve;
    MUST(bbs_curve_new_f64(table, &control, &curve));
    for (size_t i = 0; i < 9; i++) walks[i].curve = curve;
    for (size_t i = 0; i < 8; i++) CHECK(pthread_create(&threads[i], NULL, walk, &walks[i]) == 0);
    for (size_t i = 0; i < 8; i++) pthread_join(threads[i], NULL);
    walk(&walks[8]);
    for (size_t i = 0; i < 8; i++) CHECK(memcmp(walks[i].jets, walks[8].jets, sizeof walks[i].jets) == 0);
    bbs_curve_free(curve);
    bbs_table_free(table);
}
#endif

int main(void) {
    AT_EVERY_LEVEL {
        just_outside_the_domain();
        inside_the_knots_but_outside_the_domain();
        basis_at_the_right_end();
        too_many_end_knots();
        knots_that_round_to_one_float();
        high_derivatives();
        a_circle_stays_in_its_plane();
        tangent_at_a_repeated_point();
#ifndef __wasm__
        eight_threads_on_one_handle();
#endif
    }
    return finish();
}
