/* Curve fits with random corners, pins and corrections, on untidy and on wild points.
 * A fit that succeeds must keep its promises, and one of sound input must succeed. */
#include "fuzz.h"

enum { MOST_POINTS = 24, MOST_DIM = 3, MOST_MARKS = 4 };
enum { INTERPOLATE, CATMULL_ROM, FIT, LEAST_SQUARES, CALLS };

typedef struct {
    size_t count, dim;
    double *points, *u, scale;
    int is_sound;
} Data;

static Data random_data(int is_closed) {
    Data data = {2 + below(MOST_POINTS - 1), 1 + below(MOST_DIM), NULL, NULL, any_scale(), 1};
    const size_t len = data.count * data.dim;
    const double origin = one_in(4) ? 1e6 : 0;
    const int is_whole = one_in(3);
    data.points = guarded(CONTROL, len * sizeof(double));
    for (size_t i = 0; i < data.count; i++) {
        const double step = one_in(8) ? 50 : one_in(8) ? 1e-13 : one_in(12) ? 0 : 1;
        for (size_t at = i * data.dim; at < (i + 1) * data.dim; at++) {
            const double move = is_whole ? (double)below(3) - 1 : random_in(&seed, -1, 1);
            data.points[at] = (i ? data.points[at - data.dim] : origin * data.scale) + step * move * data.scale;
        }
    }
    if (one_in(3)) {
        data.u = guarded(PARAMETERS_U, data.count * sizeof(double));
        for (size_t i = 0; i < data.count; i++) data.u[i] = i ? data.u[i - 1] + (one_in(8) ? 100 : 1) : one_in(2) ? 1.7e9 : 0;
        if (is_closed) memcpy(data.points + len - data.dim, data.points, data.dim * sizeof(double));
        if (one_in(20)) data.u[below(data.count)] = strange(), data.is_sound = 0;
    }
    if (one_in(20)) data.points[below(len)] = strange(), data.is_sound = 0;
    data.is_sound &= data.scale == 1;
    return data;
}

static size_t *random_marks(size_t slot, size_t count, Data *data) {
    size_t *marks = guarded(slot, count * sizeof *marks);
    for (size_t i = 0; i < count; i++) marks[i] = below(data->count);
    if (count && one_in(20)) marks[0] = one_in(2) ? data->count : SIZE_MAX, data->is_sound = 0;
    return marks;
}

static double distance_at(const bbs_curve *curve, const Data *data, const double *u, size_t point) {
    double own[MOST_DIM], distance = 0;
    MUST(bbs_curve_at_f64(curve, u[point], 0, own, MOST_DIM, NULL));
    for (size_t at = 0; at < data->dim; at++) distance = hypot(distance, own[at] - data->points[point * data->dim + at]);
    return distance;
}

static void one_case(void) {
    const size_t call = below(CALLS);
    const uint32_t degree = 1 + (uint32_t)below(4);
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    if (call != LEAST_SQUARES && one_in(3)) options.ends_u = BBS_ENDS_CLOSED;
    Data data = random_data(options.ends_u == BBS_ENDS_CLOSED);
    const double tolerance = random_tolerance(data.scale);
    options.spacing = (uint32_t)below(3);
    if (call != LEAST_SQUARES && one_in(2)) {
        options.corners_u = random_marks(OWN_SLOTS, options.corner_count_u = below(MOST_MARKS), &data);
        if (data.dim > 1 && one_in(2)) options.corner_angle = random_in(&seed, 0, 3);
    }
    if (call >= FIT && one_in(2)) {
        options.pins = random_marks(OWN_SLOTS + 1, options.pin_count = below(MOST_MARKS), &data);
        options.corrections = below(3);
        double *tangents = guarded(OWN_SLOTS + 2, options.pin_count * data.dim * sizeof(double));
        for (size_t i = 0; i < options.pin_count * data.dim; i++) tangents[i] = one_in(40) ? strange() : (double)below(3) - 1;
        if (one_in(2)) options.pin_tangents = tangents;
    }
    if (one_in(30)) *(one_in(2) ? &options.merge_distance : &options.corner_angle) = strange(), data.is_sound = 0;
    double *u = guarded(OUT, data.count * sizeof *u);
    bbs_fit_report report = {.u = u, .u_len = data.count};
    options.report = &report;

    const bbs_points_f64 points = packed_points(data.points, NULL, 1, data.count, data.dim);
    double values[2 * 5 + 2];
    for (size_t i = 0; i < 2 * degree + 4; i++) values[i] = fmin(fmax((double)i - degree, 0), 3) / 3;
    bbs_knots *knots;
    bbs_curve *curve = NULL;
    MUST(bbs_knots_new_f64(degree, values, 2 * degree + 4, &knots));
    const bbs_status status = call == INTERPOLATE   ? bbs_curve_new_interpolating_f64(&points, data.u, degree, &curve, &options)
                              : call == CATMULL_ROM ? bbs_curve_new_hermite_f64(&points, NULL, data.u, &curve, &options)
                              : call == FIT         ? bbs_curve_new_fitted_f64(&points, data.u, degree, tolerance, &curve, &options)
                                                    : bbs_curve_new_least_squares_f64(knots, &points, NULL, &curve, &options);
    bbs_knots_free(knots);
    const int is_plain = data.is_sound && tolerance >= 1e-3 && tolerance <= 1;
    if (!accepted(status, u, data.count * sizeof *u)) {
        const int may_conflict = options.pin_tangents || (call == LEAST_SQUARES && options.pin_count > 1);
        if (!CHECK(!curve && (!is_plain || may_conflict))) puts(bbs_last_error());
        return;
    }
    if (is_plain) {
        double most = 0;
        for (size_t i = 0; i < data.count; i++) most = fmax(most, distance_at(curve, &data, u, i));
        CHECK_NEAR(report.max_error, most, 1e-12 * most);
        if (call != LEAST_SQUARES) CHECK(most <= (call == FIT ? tolerance : 1e-5));
        for (size_t i = 0; i < options.pin_count; i++) CHECK_NEAR(distance_at(curve, &data, u, options.pins[i]), 0, 1e-6);
    }
    bbs_curve_free(curve);
}

int main(int argc, char **argv) {
    fuzz(argc, argv, 600, one_case, one_case);
    return finish();
}
