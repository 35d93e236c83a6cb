/* A seeded fuzz test of lists of curves: fuzz_curve_list [CASES [FIRST]].
 *
 * Each case lists one nearly valid curve many times, at parts of one array of parameters. A refused call must write
 * nothing. Otherwise a call on that curve alone must succeed too, values must match the reference, scalars between
 * points must stay blank, and threads must give the same bits. */
#include "fuzz.h"

enum { LIST = OWN_SLOTS };
static size_t comparisons, threaded_calls;

#define ONE_CASE(name, real, suffix, tolerance, largest) \
    static void compare_##suffix(const Spline_##suffix *s, size_t row, real u, const bbs_options *options, const real *got) { \
        Basis across, along; \
        Derivatives exact; \
        basis_of_row(row, &across); \
        if (!basis_at(&s->v, u, options->outside_u, options->side_u, 1, &along)) return; \
        reference_##suffix(s, &across, &along, &exact); \
        for (size_t order = 0; order < 2 && exact.scale[0][order] < largest / 64; order++) { \
            const wide allowed = tolerance * (exact.scale[0][order] + 4 / (wide)largest); \
            for (size_t c = 0; c < s->control.dim; c++) CHECK(fabsl(got[order * s->control.dim + c] - exact.values[0][order][c]) <= allowed); \
            comparisons++; \
        } \
    } \
    static void evaluate_##suffix(const Spline_##suffix *s) { \
        const size_t dim = s->control.dim, rows = s->control.rows, stride = 2 * dim + below(2), knot_count = s->v.functions + s->v.degree + 1; \
        const size_t count = below(40), curve_count = one_in(150) && rows == 1 && s->v.degree < 8 ? 1500 : 1 + below(3); \
        const real *u = make_parameters_##suffix(&s->v, PARAMETERS_V, count); \
        double *knots = memcpy(guarded(KNOTS_U, knot_count * sizeof(double)), s->v.knots, knot_count * sizeof(double)); \
        const int is_spoilt = one_in(20); \
        if (is_spoilt) knots[below(knot_count)] = strange(); \
        bbs_listed_curve_##suffix *list = guarded(LIST, curve_count * sizeof *list); \
        size_t points = 0; \
        for (size_t i = 0; i < curve_count; i++) { \
            const size_t from = i ? below(count + 1) : 0; \
            list[i] = (bbs_listed_curve_##suffix){(uint32_t)s->v.degree, knots, knot_count, s->control, u + from, count - from}; \
            points += rows * (count - from); \
        } \
        const size_t len = points ? (points - 1) * stride + 2 * dim : 0, bytes = len * sizeof(real), second = points ? dim : 0; \
        real *out = guarded(OUT, bytes), *again = guarded(MORE_OUT, bytes); \
        bbs_output_##suffix outputs[] = {{out, len, stride, 0, 0, 0}, {out + second, len - second, stride, 1, 0, 0}}; \
        const bbs_options options = random_options(), threaded = with_threads(options, &threaded_calls); \
        if (!accepted(bbs_eval_curve_list_##suffix(list, curve_count, outputs, 2, &options), out, bytes)) return; \
        outputs[0].data = again, outputs[1].data = again + second; \
        CHECK(bbs_eval_curve_list_##suffix(list, curve_count, outputs, 2, &threaded) == BBS_OK && memcmp(out, again, bytes) == 0); \
        CHECK(bbs_eval_curves_from_knots_##suffix(list->degree, knots, knot_count, &s->control, u, count, outputs, 2, &options) == BBS_OK); \
        for (size_t i = 0; i < curve_count && i < 3 && !is_spoilt; i++) { \
            for (size_t n = 0; n < rows * list[i].count; n++, out += stride) { \
                if (one_in(3)) compare_##suffix(s, n / list[i].count, list[i].u[n % list[i].count], &options, out); \
                if (--points > 0) CHECK(is_blank(out + 2 * dim, (stride - 2 * dim) * sizeof(real))); \
            } \
        } \
    } \
    static void name(void) { \
        Spline_##suffix s; \
        if (make_spline_##suffix(&s, 0)) evaluate_##suffix(&s); \
        free_spline_##suffix(&s); \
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

ONE_CASE(in_doubles, double, f64, 1e-14, DBL_MAX)
ONE_CASE(in_floats, float, f32, 2e-6, FLT_MAX)

int main(int argc, char **argv) {
    const unsigned long cases = fuzz(argc, argv, 8000, in_doubles, in_floats);
    CHECK(cases < 8000 || (comparisons > cases && threaded_calls > 0));
    return finish();
}
