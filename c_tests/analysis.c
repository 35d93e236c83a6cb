/* Isogeometric analysis from C: what is NULL, what overlaps, and what is left alone. */
#include "check.h"

static void refused(bbs_status status, bbs_status expected, const char *words) {
    CONTEXT("%s", words);
    CHECK(status == expected && strstr(bbs_last_error(), words));
}

static void knots(const bbs_knots *coarse, const bbs_knots *fine) {
    size_t first[4] = {9, 9, 9, 9};
    double values[8] = {9};
    float weights[4];
    refused(bbs_knots_refinement_f64(coarse, fine, first, values, 7), BBS_ERROR_BUFFER, "8 are needed");
    refused(bbs_knots_refinement_f64(coarse, NULL, first, values, 8), BBS_ERROR_POINTER, "fine is NULL");
    refused(bbs_knots_refinement_f64(coarse, fine, (size_t *)(void *)values, values, 8), BBS_ERROR_OVERLAP, "values overlaps first");
    CHECK(first[0] == 9 && values[0] == 9);
    MUST(bbs_knots_refinement_f64(coarse, fine, first, NULL, 0));
    MUST(bbs_knots_refinement_f64(coarse, fine, NULL, values, 8));
    CHECK(first[3] == 0 && values[2] == 0.75 && values[3] == 0.25);
    MUST(bbs_knots_greville_points_f64(fine, values, 4));
    CHECK(values[1] == 0.25 && values[3] == 1);
    MUST(bbs_knots_gauss_points_f64(fine, 2, values, NULL, 4));
    MUST(bbs_knots_gauss_points_f32(fine, 2, NULL, weights, 4));
    CHECK_NEAR(values[3], 0.75 + 0.25 / sqrt(3), 2e-16);
    CHECK(weights[3] == 0.25f);
}

/* Weights with no points, spaced out: the functions are 1 - u and 3u, over their sum. */
static void rational_line(const bbs_table *line) {
    const double weights[] = {1, NAN, 3};
    const bbs_points_f64 control = {NULL, weights, 1, 2, 0, 0, 0, 0, 2, 0};
    bbs_tensor_basis *basis;
    MUST(bbs_tensor_basis_new_f64(&line, 1, &control, &basis));
    CHECK(bbs_tensor_basis_dim(basis) == 0 && bbs_tensor_basis_directions(basis) == 1 && bbs_tensor_basis_local_count(NULL) == 0);
    float all[5] = {0.5f};
    bbs_basis_output_f32 outputs[] = {{BBS_BASIS_VALUES, all + 1, 2}, {BBS_BASIS_GRADIENTS, all + 3, 2}};
    MUST(bbs_tensor_basis_eval_f32(basis, NULL, all, 1, NULL, 0, outputs, 2, NULL));
    CHECK(all[1] == 0.25f && all[2] == 0.75f && all[3] == -0.75f && all[4] == 0.75f);
    refused(bbs_tensor_basis_eval_f32(basis, NULL, all + 1, 1, NULL, 0, outputs, 2, NULL), BBS_ERROR_OVERLAP, "values overlaps parameters");
    refused(bbs_tensor_basis_eval_elements_f32(basis, NULL, 1, SIZE_MAX, NULL, NULL, 0, NULL, 0, NULL), BBS_ERROR_OVERFLOW, "elements");
    outputs[1].data = all + 2;
    refused(bbs_tensor_basis_eval_f32(basis, NULL, all, 1, NULL, 0, outputs, 2, NULL), BBS_ERROR_OVERLAP, "gradients overlaps the output of values");
    outputs[1].quantity = BBS_BASIS_VALUES;
    refused(bbs_tensor_basis_eval_f32(basis, NULL, all, 1, NULL, 0, outputs, 2, NULL), BBS_ERROR_OPTION, "outputs[1].quantity = 0");
    outputs[1].quantity = 99;
    refused(bbs_tensor_basis_eval_f32(basis, NULL, all, 1, NULL, 0, outputs, 2, NULL), BBS_ERROR_OPTION, "outputs[1].quantity = 99");
    bbs_tensor_basis_free(basis);
}

int main(void) {
    bbs_knots *coarse, *fine;
    bbs_table *line;
    bbs_curve *curve;
    MUST(bbs_knots_new_clamped_uniform(1, 2, 0, 1, &coarse));
    MUST(bbs_knots_new_clamped_uniform(2, 4, 0, 1, &fine));
    MUST(bbs_table_new(coarse, &line));
    knots(coarse, fine);
    AT_EVERY_LEVEL rational_line(line);
    refused(bbs_curve_new_antiderivative(NULL, &curve), BBS_ERROR_POINTER, "curve is NULL");
    bbs_table_free(line);
    bbs_knots_free(coarse);
    bbs_knots_free(fine);
    return finish();
}
