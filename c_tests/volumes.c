/* Volumes and deformers from C, on a box whose top is pulled sideways. */
#include "edit.h"

static const uint32_t degrees[] = {2, 3, 1};
static const size_t counts[] = {4, 5, 2};
static const double low[] = {0, 0, 0}, high[] = {2, 4, 1};

static void refused(bbs_status status, bbs_status expected, const char *words) {
    CONTEXT("%.150s", bbs_last_error());
    CHECK(status == expected && strstr(bbs_last_error(), words));
}

static void values(const bbs_volume *box) {
    const bbs_table *u = bbs_volume_table(box, BBS_DIRECTION_U), *v = bbs_volume_table(box, BBS_DIRECTION_V), *w = bbs_volume_table(box, BBS_DIRECTION_W);
    double points[120], uvw[] = {0.25, 0.5, 1.5}, position[3], jacobian[9], distance;
    MUST(bbs_volume_control_points_f64(box, points, 120, NULL, 0));
    const bbs_points_f64 control = packed_points(points, NULL, 20, 2, bbs_volume_dim(box));
    bbs_options options = BBS_OPTIONS_INIT;
    options.outside_v = BBS_OUTSIDE_EXTRAPOLATE;
    for (int is_grid = 0; is_grid < 2; is_grid++) {
        MUST(is_grid ? bbs_eval_volume_grid_f64(u, v, w, &control, uvw, 1, uvw + 1, 1, uvw + 2, 1, position, jacobian, &options)
                     : bbs_eval_volume_f64(u, v, w, &control, uvw, 1, position, jacobian, &options));
        for (int i = 0; i < 9; i++) CHECK_NEAR(jacobian[i], i % 4 ? 0 : high[i / 3], 1e-14);
        for (int c = 0; c < 3; c++) CHECK_NEAR(position[c], uvw[c] * high[c], 1e-14);
    }
    refused(bbs_eval_volume_f64(u, v, w, &control, uvw, 1, position, NULL, NULL), BBS_ERROR_DOMAIN, "w[0] = 1.5");
    refused(bbs_eval_volume_f64(u, v, w, &control, uvw, 1, jacobian, jacobian, NULL), BBS_ERROR_OVERLAP, "jacobians overlaps positions");
    refused(bbs_eval_volume_f64(u, v, bbs_volume_table(box, 3), &control, uvw, 1, position, NULL, NULL), BBS_ERROR_POINTER, "table_w");
    MUST(bbs_volume_locate_f64(box, position, 1, uvw, &distance, NULL));
    CHECK_NEAR(uvw[0], 0.25, 1e-14), CHECK(uvw[2] == 1), CHECK_NEAR(distance, 0.5, 1e-14);
}

static void deforming(const bbs_volume *box) {
    /* The second vertex is above the box. */
    const float rest[] = {1, 1, 0.5f, 1, 0, 0, 1, 1, 2, 1, 0, 0};
    float points[120], out[12];
    MUST(bbs_volume_control_points_f32(box, points, 120, NULL, 0));
    for (int i = 0; i < 120; i += 3) points[i] += points[i + 2];
    const bbs_points_f32 control = {points, NULL, 20, 2, 3, 0, 0, 0, 0, 0};
    bbs_output_f32 outputs[] = {{out, 12, 6, 0, 0, 0}, {out + 3, 9, 6, 0, 0, BBS_UNIT_NORMAL}};
    bbs_deformer *deformer = NULL;
    refused(bbs_deformer_new_f32(box, rest, 6, NULL, 0, 2, BBS_STRAYS_REFUSE, &deformer, NULL), BBS_ERROR_DOMAIN, "vertex 1 is outside");
    CHECK(!deformer && bbs_last_error_index(BBS_AT_QUERY) == 1);
    MUST(bbs_deformer_new_f32(box, rest, 6, rest + 3, 6, 2, BBS_STRAYS_FOLLOW, &deformer, NULL));
    const size_t made = blocks.made;
    MUST(bbs_eval_deformer_f32(deformer, &control, outputs, 2, NULL));
    CHECK(blocks.made == made && bbs_deformer_count(deformer) == 2);
    CHECK_NEAR(out[0], 1.5, 1e-6), CHECK_NEAR(out[6], 3, 1e-6), CHECK_NEAR(out[5], -sqrt(0.5), 1e-6), CHECK_NEAR(out[9], sqrt(0.5), 1e-6);
    refused(bbs_eval_deformer_f64(deformer, NULL, NULL, 0, NULL), BBS_ERROR_UNSUPPORTED, "other precision");
    outputs[1].flags = 0;
    refused(bbs_eval_deformer_f32(deformer, &control, outputs, 2, NULL), BBS_ERROR_OPTION, "the same quantity");
    outputs[1].dv = 1;
    refused(bbs_eval_deformer_f32(deformer, &control, outputs, 2, NULL), BBS_ERROR_OPTION, "outputs[1].dv");
    bbs_deformer_free(deformer);
}

int main(void) {
    use_fallible_allocator();
    bbs_volume *box, *finer;
    MUST(bbs_volume_new_box(degrees, counts, low, high, &box));
    AT_EVERY_LEVEL values(box), deforming(box);
    refused(bbs_volume_new_elevated(box, 3, 4, &finer), BBS_ERROR_OPTION, "direction = 3");
    refused(bbs_volume_new_refined(box, BBS_DIRECTION_W, high, 1, &finer), BBS_ERROR_DOMAIN, "knots[0] = 2.0");
    bbs_volume_free(box);
    CHECK(blocks.live == 0);
    return finish();
}
