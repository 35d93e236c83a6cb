/* A seeded fuzz test of penalties, cross-validation and large nets: fuzz_smoothing [CASES [FIRST]].
 *
 * Each case draws noisy points on a curve or a surface, with any knots, weights, penalty and candidates. An allocation
 * may fail. A refused call must write nothing and no call may leak. A plain request must not be refused, its residual
 * must be the spline's own, and its misses must cancel, since no penalty holds a constant down. */
#include "fuzz.h"
#include "edit.h"

enum { CANDIDATES = OWN_SLOTS, SCORE };

static size_t compared[2];

static bbs_knots *any_knots(uint32_t degree, size_t spans, double end, int *is_plain) {
    double values[64];
    const size_t count = spans + 2 * degree + 1;
    bbs_knots *knots = NULL;
    for (size_t i = 0; i < count; i++) values[i] = end * (fmin(fmax((double)i - degree, 0), (double)spans) / (double)spans);
    if (spans > 2 && one_in(6)) {
        const size_t i = degree + 1 + below(spans - 2);
        values[i] = one_in(2) ? values[i + 1] : nextafter(values[i + 1], 0), *is_plain = 0;
    }
    (void)(one_in(5) ? bbs_knots_new_periodic_uniform(degree, degree + spans, 0, end, &knots) : bbs_knots_new_f64(degree, values, count, &knots));
    *is_plain &= knots != NULL;
    return knots;
}

static void one_case(void) {
    const int is_large = one_in(40), is_surface = is_large || one_in(3);
    const size_t count = is_large ? 1 + below(1500) : 1 + below(one_in(3) ? 200 : 20), dim = one_in(4) ? 2 : 1;
    const double scale = any_scale(), end = any_scale(), heaviest = any_scale(), noise = one_in(4) ? 0 : 0.1;
    int is_plain = scale == 1 && end == 1 && heaviest == 1;
    double *data = guarded(CONTROL, count * dim * sizeof *data), *weights = one_in(2) ? guarded(WEIGHTS, count * sizeof *weights) : NULL;
    double *u = guarded(PARAMETERS_U, count * sizeof *u), *v = guarded(PARAMETERS_V, count * sizeof *v);
    const double places = one_in(4) ? 1 + (double)below(4) : 1e9;
    for (size_t i = 0; i < count; i++) {
        const double s = round(places * random_in(&seed, 0, 1)) / places, t = random_in(&seed, 0, 1);
        u[i] = end * s, v[i] = end * t;
        for (size_t c = 0; c < dim; c++) data[i * dim + c] = scale * (sin(5 * s + (double)c) + noise * random_in(&seed, -1, 1));
        if (weights) weights[i] = i > 0 && one_in(8) ? 0 : heaviest * random_in(&seed, 0.1, 1);
    }
    if (one_in(30)) data[below(count * dim)] = strange(), is_plain = 0;
    if (one_in(30)) u[below(count)] = strange(), is_plain = 0;
    if (weights && one_in(10)) weights[below(count)] = strange(), is_plain = 0;
    const bbs_points_f64 points = packed_points(data, weights, 1, count, dim);

    const uint32_t degree = is_large ? 3 : (uint32_t)below(is_surface ? 4 : 6);
    bbs_knots *knots_u = any_knots(degree, is_large ? 23 + below(4) : 1 + below(is_surface ? 4 : 30), end, &is_plain);
    bbs_knots *knots_v = any_knots(degree, is_large ? 23 + below(4) : 1 + below(4), end, &is_plain);
    bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
    options.penalty = (uint32_t)below(one_in(30) ? 9 : 2), options.penalty_order = (uint32_t)below(one_in(30) ? 99 : 5);
    is_plain &= options.penalty < 2 && options.penalty_order <= (options.penalty || degree > 4 ? 4 : degree);
    options.candidate_count = one_in(is_large ? 8 : 2) ? 0 : 1 + below(3);
    double *candidates = guarded(CANDIDATES, options.candidate_count * sizeof *candidates), *smoothing = guarded(OUT, sizeof *smoothing);
    for (size_t i = 0; i < options.candidate_count; i++) {
        candidates[i] = pow(10, random_in(&seed, -4, 0));
        if (one_in(8)) candidates[i] = strange(), is_plain = 0;
    }
    bbs_smoothing_score *score = guarded(SCORE, sizeof *score), *scores = guarded(MORE_OUT, options.candidate_count * sizeof *scores);
    options.candidates = candidates, options.candidate_scores = scores, options.score = score;
    const size_t pin = below(count);
    if (one_in(10)) options.pins = &pin, options.pin_count = 1, options.corrections = is_large ? 0 : below(3), is_plain = 0;
    if (one_in(8)) blocks.fail_at = blocks.made + below(200), is_plain = 0;

    bbs_curve *curve = NULL;
    bbs_surface *surface = NULL;
    const bbs_status status = is_surface ? bbs_surface_new_smoothed_f64(knots_u, knots_v, &points, u, v, &surface, smoothing, &options)
                                         : bbs_curve_new_smoothed_f64(knots_u, &points, u, &curve, smoothing, &options);
    blocks.fail_at = SIZE_MAX;
    if (!CHECK((status == BBS_OK) == (curve || surface) && (status == BBS_OK || !is_plain))) fprintf(stderr, "    %s\n", bbs_last_error());
    if (accepted(status, score, sizeof *score)) {
        CHECK(*smoothing == score->smoothing && *smoothing >= 0 && isfinite(*smoothing) && score->residual >= 0 && score->score >= 0);
        CHECK(score->degrees_of_freedom > 0.99 && score->degrees_of_freedom < (double)count + 0.01);
    } else {
        CHECK(is_blank(smoothing, sizeof *smoothing) && is_blank(scores, options.candidate_count * sizeof *scores));
    }
    if (status == BBS_OK && is_plain) {
        double residual = 0, sum = 0, point[2];
        for (size_t i = 0; i < count; i++) {
            MUST(curve ? bbs_curve_at_f64(curve, u[i], 0, point, dim, NULL) : bbs_surface_at_f64(surface, u[i], v[i], 0, point, dim, NULL));
            residual += (weights ? weights[i] : 1) * pow(distance_between(point, data + i * dim, dim), 2);
            sum += (weights ? weights[i] : 1) * (point[0] - data[i * dim]);
        }
        CHECK_NEAR(score->residual, residual, 1e-9 * (1 + residual));
        CHECK_NEAR(sum, 0, 1e-7 * (double)count);
        compared[is_surface]++;
    }
    bbs_curve_free(curve), bbs_surface_free(surface);
    bbs_knots_free(knots_u), bbs_knots_free(knots_v);
    CHECK(blocks.live == 0);
}

int main(int argc, char **argv) {
    use_fallible_allocator();
    unsigned long cases = fuzz(argc, argv, 1000, one_case, one_case);
    CHECK(cases < 500 || (compared[0] > cases / 30 && compared[1] > cases / 60));
    return finish();
}
