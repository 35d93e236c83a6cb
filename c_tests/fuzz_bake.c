/* A seeded fuzz test of baking: fuzz_bake [CASES [FIRST]].
 *
 * Each case bakes a nearly valid spline, and an allocation may fail. A refused call must write nothing. An accepted
 * block must pass its check, keep its readers inside it at any parameter, and agree with the handle. */
#include "fuzz.h"
#include "edit.h"
/* So that the readers take the form that other compilers get. */
#undef __GNUC__
#include <bbspline/baked.h>

static size_t agreements;

#define ONE_CASE(name, real, suffix, tolerance) \
    static void read_##suffix(const Spline_##suffix *s, const Subject *subject, const real *block) { \
        bbs_baked_##suffix reader = bbs_baked_open_##suffix(block); \
        for (int n = 0; n < 8; n++) { \
            const Direction *across = s->is_surface ? &s->u : &s->v; \
            const real u = (real)random_parameter(across, n % 2), v = (real)random_parameter(&s->v, n % 2); \
            real point[4], slopes[2][4]; \
            double expected[8]; \
            if (s->is_surface) bbs_baked_surface_at_##suffix(&reader, u, v, point, slopes[0], slopes[1]); \
            else bbs_baked_curve_at_##suffix(&reader, v, point, slopes[0]); \
            const int is_inside = u >= across->start && u < across->end && v >= s->v.start && v < s->v.end; \
            if (!is_inside || s->control.flags || !(s->magnitude > 1e-25 && s->magnitude < 1e25)) continue; \
            subject_at(subject, v, u, 0, expected); \
            for (int c = 0; c < 4; c++) CHECK_NEAR(point[c], expected[c], tolerance * s->magnitude); \
            agreements++; \
        } \
    } \
    static void name(void) { \
        Spline_##suffix s; \
        Subject own = {NULL, NULL, BBS_DIRECTION_V}; \
        if (make_spline_##suffix(&s, one_in(3)) && (!s.is_surface || s.u.degree * s.v.degree < 100) && \
            !(s.is_surface ? bbs_surface_new_##suffix(s.u.table, s.v.table, &s.control, &own.surface) \
                           : bbs_curve_new_##suffix(s.v.table, &s.control, &own.curve))) { \
            size_t len = 0; \
            bbs_status status = own.curve ? bbs_curve_bake_##suffix(own.curve, NULL, 0, &len) : bbs_surface_bake_##suffix(own.surface, NULL, 0, &len); \
            if (accepted(status, NULL, 0) && len * sizeof(real) <= SLOT_BYTES) { \
                const size_t room = len - one_in(20); \
                real *block = guarded(OUT, room * sizeof *block); \
                blocks.fail_at = one_in(8) ? blocks.made + below(10) : SIZE_MAX; \
                status = own.curve ? bbs_curve_bake_##suffix(own.curve, block, room, &len) : bbs_surface_bake_##suffix(own.surface, block, room, &len); \
                blocks.fail_at = SIZE_MAX; \
                if (accepted(status, block, room * sizeof *block)) { \
                    CHECK(bbs_baked_check_##suffix(block, len, own.curve ? BBS_BAKED_CURVE : BBS_BAKED_SURFACE) == BBS_OK); \
                    read_##suffix(&s, &own, block); \
                } \
            } \
        } \
        free_subject(&own); \
        free_spline_##suffix(&s); \
        CHECK(blocks.live == 0); \
    }

#define real double
#define TYPED(name) name##_f64
#include "fuzz_spline.h"
#undef real
#undef TYPED
#define real float
#define TYPED(name) name##_f32
#include "fuzz_spline.h"
#undef real

ONE_CASE(in_doubles, double, f64, 1e-14)
ONE_CASE(in_floats, float, f32, 2e-6)

int main(int argc, char **argv) {
    use_fallible_allocator();
    const unsigned long cases = fuzz(argc, argv, 4000, in_doubles, in_floats);
    CHECK(cases < 1000 || agreements > cases / 4);
    return finish();
}
