/* Lists of curves: known values, the layout of the outputs, and the refusals that only C can meet. */
#include "check.h"

static const double line_knots[] = {0, 0, 2, 2}, arc_knots[] = {0, 0, 0, 1, 1, 1};
static const double line[] = {0, 0, 0, 4, 2, 6}, arc[] = {5, 0, 5, 5, 0, 5}, weights[] = {1, 1, 2}, u[] = {1, 0.5};
static double out[24];

static bbs_status evaluate(const bbs_listed_curve_f64 *curves, size_t len) {
    const bbs_output_f64 outputs[] = {{out, len, 0, 0, 0, 0}, {out + 12, 12, 0, 1, 0, 0}};
    for (size_t i = 0; i < COUNT(out); i++) out[i] = 9;
    return bbs_eval_curve_list_f64(curves, 2, outputs, 2, NULL);
}

static void refused(bbs_status status, bbs_status expected, size_t curve, const char *words) {
    CONTEXT("%s", words);
    CHECK(status == expected && bbs_last_error_index(BBS_AT_CURVE) == curve && strstr(bbs_last_error(), words));
    for (size_t i = 0; i < COUNT(out); i++) CHECK(out[i] == 9);
}

int main(void) {
    const bbs_listed_curve_f64 good[] = {{1, line_knots, 4, {line, NULL, 1, 2, 3, 0, 0, 0, 0, 0}, u, 2},
                                         {2, arc_knots, 6, {arc, weights, 1, 3, 2, 0, 0, 0, 0, 0}, u, 2}};
    /* The arc is 5 (1 - u^2, 2u) / (1 + u^2), and leaves the third scalar of its points alone. */
    const double expected[] = {2, 1, 3, 1, 0.5, 1.5, 0, 5, 9, 3, 4, 9, 2, 1, 3, 2, 1, 3, -5, 0, 9, -6.4, 4.8, 9};
    AT_EVERY_LEVEL {
        MUST(evaluate(good, 12));
        for (size_t i = 0; i < COUNT(out); i++) CHECK_NEAR(out[i], expected[i], 1e-14);

#define SPOILT(field, value, status, words) \
    do { \
        bbs_listed_curve_f64 curves[2] = {good[0], good[1]}; \
        curves[1].field = value; \
        refused(evaluate(curves, 12), status, 1, "curves[1]: " words); \
    } while (0)
        SPOILT(knots, NULL, BBS_ERROR_POINTER, "knots is NULL");
        SPOILT(u, NULL, BBS_ERROR_POINTER, "u is NULL");
        SPOILT(control.data, NULL, BBS_ERROR_POINTER, "control.data is NULL");
        SPOILT(control.weights, (const double *)((uintptr_t)weights + 1), BBS_ERROR_POINTER, "control.weights is not aligned");
        SPOILT(control.flags, 4, BBS_ERROR_OPTION, "control.flags = 4");
        SPOILT(control.column_stride, 1, BBS_ERROR_SHAPE, "control.column_stride = 1");
        SPOILT(control.column_stride, SIZE_MAX / 2, BBS_ERROR_OVERFLOW, "the size of control.data");
        SPOILT(count, SIZE_MAX, BBS_ERROR_OVERFLOW, "the size of u");
        SPOILT(degree, 65, BBS_ERROR_LIMIT, "degree = 65");
        SPOILT(control.data, out + 8, BBS_ERROR_OVERLAP, "outputs[0] overlaps control.data");
        SPOILT(control.weights, out + 20, BBS_ERROR_OVERLAP, "outputs[1] overlaps control.weights");
        SPOILT(knots, out, BBS_ERROR_OVERLAP, "outputs[0] overlaps knots");
        SPOILT(u, out + 22, BBS_ERROR_OVERLAP, "outputs[1] overlaps u");
        refused(evaluate(good, 11), BBS_ERROR_BUFFER, SIZE_MAX, "outputs[0].len = 11 is too short: 12");
        refused(evaluate(NULL, 12), BBS_ERROR_POINTER, SIZE_MAX, "curves is NULL");
        CHECK(bbs_eval_curve_list_f64(NULL, 0, NULL, 0, NULL) == BBS_OK && bbs_eval_curve_list_f64(good, 2, NULL, 0, NULL) == BBS_OK);
    }
    return finish();
}
