/* Every sample of the corpus, by batches, single points and baked blocks, against its exact values. */
#include "check.h"
#include "corpus.h"
#include "de_boor.h"
#include "baking.h"
#include <bbspline/baked.h>

enum { MOST_SAMPLES = 32 };
static double worst;

static double growth(const Entry *e, int d, double u) {
    size_t j = reference_span(e->degree[d], e->knots[d], e->count[d], u);
    return (double)e->degree[d] / (e->knots[d][j + 1] - e->knots[d][j]);
}

/* Quantity `k` of sample `i`: the point, then two derivatives. */
static void compare(const Entry *e, size_t i, size_t k, const double *got, const char *route) {
    const double *sample = e->samples + i * sample_size(e), *expected = sample + 1 + e->is_surface + k * e->dim;
    double scale = k == 0 ? 1.0 : e->is_surface ? growth(e, (int)k - 1, sample[k - 1]) : pow(growth(e, 1, sample[0]), (double)k);
    CONTEXT("%s, sample %d, quantity %d, %s", e->name, (int)i, (int)k, route);
    for (size_t c = 0; c < e->dim; c++) {
        CHECK_NEAR(got[c], expected[c], 2e-14 * e->magnitude * scale);
        worst = fmax(worst, fabs(got[c] - expected[c]) / (e->magnitude * scale));
    }
}

static void check_entry(Entry *e) {
    static double out[3][MOST_SAMPLES * MOST_SAMPLES * 3];
    double u[MOST_SAMPLES], v[MOST_SAMPLES], jets[9];
    size_t count = e->sample_count, dim = e->dim;
    if (!CHECK(count <= MOST_SAMPLES && dim <= 3)) return;
    for (size_t i = 0; i < count; i++) {
        u[i] = e->samples[i * sample_size(e)];
        v[i] = e->samples[i * sample_size(e) + (size_t)e->is_surface];
    }
    bbs_points_f64 control = entry_points(e);
    bbs_output_f64 outputs[] = {{out[0], COUNT(out[0]), 0, 0, 0, 0}, {out[1], COUNT(out[1]), 0, 1, 0, 0},
                                {out[2], COUNT(out[2]), 0, e->is_surface ? 0 : 2, (uint32_t)e->is_surface, 0}};
    AT_EVERY_LEVEL {
        bbs_curve *curve = e->is_surface ? NULL : entry_curve(e);
        bbs_surface *surface = e->is_surface ? entry_surface(e) : NULL;
        const bbs_table *table_u = bbs_surface_table_u(surface), *table = curve ? bbs_curve_table(curve) : bbs_surface_table_v(surface);
        bbs_plan *plan = NULL;
        if (curve) MUST(bbs_plan_new_curves_f64(table, u, count, 2, &plan, NULL));

        MUST(curve ? bbs_eval_curves_f64(table, &control, u, count, outputs, 3, NULL)
                   : bbs_eval_pairs_f64(table_u, table, &control, u, v, count, outputs, 3, NULL));
        for (size_t n = 0; n < 3 * count; n++) compare(e, n / 3, n % 3, out[n % 3] + n / 3 * dim, "batch");
        MUST(curve ? bbs_eval_plan_f64(plan, &control, outputs, 3, NULL)
                   : bbs_eval_grid_f64(table_u, table, &control, u, count, v, count, outputs, 3, NULL));
        for (size_t n = 0; n < 3 * count; n++) compare(e, n / 3, n % 3, out[n % 3] + n / 3 * (curve ? 1 : count + 1) * dim, "plan or grid");
        for (size_t i = 0; i < count; i++) {
            MUST(curve ? bbs_curve_at_f64(curve, u[i], 2, jets, 9, NULL) : bbs_surface_at_f64(surface, u[i], v[i], 1, jets, 9, NULL));
            for (size_t k = 0; k < 3; k++) compare(e, i, k, jets + k * dim, "one point");
        }
        if (curve) {
            const bbs_listed_curve_f64 listed = {(uint32_t)e->degree[1], e->knots[1], knot_count(e, 1), control, u, count};
            memset(out[0], 0, count * dim * sizeof(double)), memset(out[1], 0, count * dim * sizeof(double));
            MUST(bbs_eval_curve_list_f64(&listed, 1, outputs, 2, NULL));
            for (size_t n = 0; n < 2 * count; n++) compare(e, n / 2, n % 2, out[n % 2] + n / 2 * dim, "list");
        }
        size_t len;
        double *block = baked_f64(&(Subject){curve, surface, 0}, &len), quads[3][4];
        bbs_baked_f64 reader = bbs_baked_open_f64(block);
        for (size_t i = 0; i < count; i++) {
            if (curve) bbs_baked_curve_at_f64(&reader, u[i], quads[0], quads[1]);
            else bbs_baked_surface_at_f64(&reader, u[i], v[i], quads[0], quads[1], quads[2]);
            for (size_t k = 0; k < (curve ? 2u : 3u); k++) compare(e, i, k, quads[k], "baked");
        }
        free(block);
        bbs_plan_free(plan);
        bbs_curve_free(curve);
        bbs_surface_free(surface);
    }
    free_entry(e);
}

int main(void) {
    size_t count = for_each_entry(check_entry);
    if (count) printf("%d splines; the worst error is %.1e * M * (degree/h)^k\n", (int)count, worst);
    return count ? finish() : 0;
}
