/* Single points through the C interface: each form of a call gives the same bits, whatever came before. */
#include "check.h"
#include <string.h>

enum { COUNT = 9, ORDERS = 5, LEN = 3 * ORDERS * (ORDERS + 1) / 2 };

static size_t allocations;

static void *count_allocation(void *context, size_t size, size_t alignment) {
    (void)context;
    allocations++;
    return alignment <= 16 ? allocate_aligned(size) : NULL;
}

static void release(void *context, void *block, size_t size, size_t alignment) {
    (void)context, (void)size, (void)alignment;
    free_aligned(block);
}

static float odd_float(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

int main(void) {
    const double knots[] = {0, 0, 0, 0, 1e-3, 2e-3, 1, 1, 2.5, 3, 3, 3, 3};
    double points[3 * COUNT * COUNT], weights[COUNT * COUNT];
    for (size_t i = 0; i < 3 * COUNT * COUNT; i++) points[i] = (double)(i * i % 17);
    for (size_t i = 0; i < COUNT * COUNT; i++) weights[i] = 1 + (double)(i % 3);
    bbs_allocator allocator = {count_allocation, release, NULL};
    MUST(bbs_set_allocator(&allocator));

    for (int rational = 0; rational < 2; rational++) AT_EVERY_LEVEL {
        bbs_points_f64 row = {.data = points, .rows = 1, .columns = COUNT, .dim = 3, .weights = rational ? weights : NULL}, net = row;
        net.rows = COUNT;
        bbs_curve *curve;
        bbs_surface *surface;
        size_t before = allocations;
        MUST(bbs_curve_new_from_knots_f64(3, knots, COUNT + 4, &row, 0, &curve));
        MUST(bbs_surface_new_from_knots_f64(3, knots, COUNT + 4, 3, knots, COUNT + 4, &net, 0, &surface));

        /* The first call makes the span's record, the second follows a bookmark, and the left side searches. */
        bbs_options right = BBS_OPTIONS_INIT, left = options_with(BBS_OUTSIDE_CLAMP, BBS_SIDE_LEFT);
        const bbs_options *forms[] = {NULL, NULL, &right, &left};
        for (double u = 4e-4; u < 3; u *= 1.7) {
            for (uint32_t order = 0; order <= ORDERS; order++) {
                double out[4][2][LEN] = {{{0}}};
                CONTEXT("u %g, order %u", u, (unsigned)order);
                for (size_t form = 0; form < 4; form++) {
                    double *on_curve = out[form][0], *on_surface = out[form][1];
                    if (order < ORDERS) {
                        MUST(bbs_curve_at_f64(curve, u, order, on_curve, LEN, forms[form]));
                        MUST(bbs_surface_at_f64(surface, 3 - u, u, order, on_surface, LEN, forms[form]));
                    } else {
                        MUST(bbs_curve_tangent_at_f64(curve, u, on_curve, LEN, forms[form]));
                        MUST(bbs_surface_normal_at_f64(surface, 3 - u, u, on_surface, LEN, forms[form]));
                    }
                    CHECK(memcmp(out[form], out[0], sizeof out[0]) == 0);
                }
            }
        }
        CHECK(allocations - before == 2);

        /* With every record made, the quick forms see these first: quiet and signalling NaNs, and huge values. */
        const uint32_t odd[] = {0x7fc00000u, 0x7f800001u, 0xff800000u, 0x7f7fffffu, 0xf0000000u};
        for (size_t i = 0; i < sizeof odd / sizeof *odd; i++) {
            float u = odd_float(odd[i]), out[LEN];
            for (uint32_t order = 0; order < ORDERS; order++) {
                CHECK(bbs_curve_at_f32(curve, u, order, out, LEN, NULL) == BBS_ERROR_DOMAIN);
                CHECK(bbs_surface_at_f32(surface, 1.5f, u, order, out, LEN, NULL) == BBS_ERROR_DOMAIN);
            }
            CHECK(bbs_curve_tangent_at_f32(curve, u, out, 3, NULL) == BBS_ERROR_DOMAIN);
            CHECK(bbs_surface_normal_at_f32(surface, u, 1.5f, out, 3, NULL) == BBS_ERROR_DOMAIN);
        }
        double out[LEN];
        CHECK(bbs_curve_at_f64(curve, -1e308, 0, out, LEN, NULL) == BBS_ERROR_DOMAIN);
        CHECK(bbs_surface_at_f64(surface, NAN, 1.5, 0, out, LEN, NULL) == BBS_ERROR_DOMAIN);
        CHECK(bbs_curve_at_f64(curve, 1.5, 0, out, 2, NULL) == BBS_ERROR_BUFFER);
        CHECK(bbs_curve_at_f64(curve, 1.5, 1, out, 5, NULL) == BBS_ERROR_BUFFER);
        CHECK(bbs_surface_at_f64(surface, 1.5, 1.5, 1, out, 8, NULL) == BBS_ERROR_BUFFER);
        bbs_curve_free(curve);
        bbs_surface_free(surface);
    }

    /* (3t, 3t^2, t^3) has curvature 2/3 and torsion 1/3 at t = 0. Its shadow (3t, -3t^2) turns clockwise. */
    const double bezier[] = {0, 0, 0, 0, 1, 1, 1, 1}, twisted[] = {0, 0, 0, 1, 0, 0, 2, 1, 0, 3, 3, 1}, shadow[] = {0, 0, 1, 0, 2, -1, 3, -3};
    const double zero = 0;
    bbs_points_f64 in_space = {.data = twisted, .rows = 1, .columns = 4, .dim = 3}, in_plane = {.data = shadow, .rows = 1, .columns = 4, .dim = 2};
    bbs_curve *space, *plane;
    double value;
    MUST(bbs_curve_new_from_knots_f64(3, bezier, 8, &in_space, 0, &space));
    MUST(bbs_curve_new_from_knots_f64(3, bezier, 8, &in_plane, 0, &plane));
    MUST(bbs_curve_torsion_f64(space, &zero, 1, &value, NULL));
    CHECK_NEAR(value, 1.0 / 3, 1e-15);
    MUST(bbs_curve_signed_curvature_f64(plane, &zero, 1, &value, NULL));
    CHECK_NEAR(value, -2.0 / 3, 1e-15);
    CHECK(bbs_curve_torsion_f64(plane, &zero, 1, &value, NULL) == BBS_ERROR_SHAPE);
    bbs_curve_free(space);
    bbs_curve_free(plane);
    return finish();
}
