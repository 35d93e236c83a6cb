/* A seeded fuzz test of isogeometric analysis and antiderivatives: fuzz_analysis [CASES [FIRST]].
 *
 * Each case draws nearly valid knots and control points, and an allocation may fail. A refused call must write nothing.
 * Accepted results are compared with Cox-de Boor in long double. */
#include "fuzz.h"
#include "edit.h"

#define real double
#define TYPED(name) name##_f64
#include "fuzz_spline.h"
#undef real

enum { KNOTS_W = OWN_SLOTS, INDICES, FIRST_OUTPUT, QUANTITIES = BBS_BASIS_PARAMETERS + 1 };
static size_t refinements, points, integrals;

static void maybe_fail_soon(void) { blocks.fail_at = one_in(10) ? blocks.made + below(12) : SIZE_MAX; }
static double scalar(const void *array, size_t index, int is_single) { return is_single ? ((const float *)array)[index] : ((const double *)array)[index]; }

/* Clamped knots that hold the direction's, but for one that is sometimes left out. */
static bbs_knots *finer(const Direction *d, size_t rise) {
    double values[1200];
    size_t count = 0, n = d->degree + rise;
    for (size_t i = 0; i <= n; i++) values[count++] = d->start, values[count++] = d->end;
    for (size_t i = d->degree; i < d->functions && count < 1000; i++) {
        if (d->knots[i] == d->start || d->knots[i] == d->end || one_in(200)) continue;
        for (size_t copies = 1 + (d->knots[i] > d->knots[i - 1]) * rise; copies > 0; copies--) values[count++] = d->knots[i];
    }
    for (size_t more = below(9); more > 0; more--) values[count++] = random_parameter(d, 0);
    qsort(values, count, sizeof *values, by_value_f64);
    bbs_knots *knots = NULL;
    accepted(bbs_knots_new_f64((uint32_t)n, values, count, &knots), NULL, 0);
    return knots;
}

static void refine(const Direction *d, int is_single) {
    const bbs_knots *coarse = bbs_table_knots(d->table);
    bbs_knots *fine = finer(d, below(3));
    const size_t rows = bbs_knots_control_count(fine), terms = d->degree + 1, len = rows * terms - (rows && one_in(30));
    size_t *first = guarded(INDICES, rows * sizeof *first), bytes = len * (is_single ? 4 : 8);
    void *values = guarded(OUT, bytes);
    maybe_fail_soon();
    bbs_status status = is_single ? bbs_knots_refinement_f32(coarse, fine, first, values, len) : bbs_knots_refinement_f64(coarse, fine, first, values, len);
    blocks.fail_at = SIZE_MAX;
    if (accepted(status, values, bytes)) {
        const Direction own = {NULL, bbs_knots_values(fine), bbs_knots_degree(fine), rows, rows, d->start, d->end};
        const double u = random_parameter(&own, 0);
        static Basis before, after;
        basis_at(d, u, 0, 0, 0, &before), basis_at(&own, u, 0, 0, 0, &after);
        for (size_t j = 0; j < terms; j++) {
            wide sum = 0;
            for (size_t i = 0; i <= own.degree; i++) {
                const size_t row = after.first + i, k = before.first + j - first[row];
                if (k < terms) sum += after.values[0][i] * scalar(values, row * terms + k, is_single);
            }
            CHECK_NEAR((double)sum, (double)before.values[0][j], is_single ? 1e-7 : 1e-13);
        }
        for (size_t row = 0; row < rows; row++) CHECK(first[row] + terms <= d->functions);
        refinements++;
    } else CHECK(is_blank(first, rows * sizeof *first));
    bbs_knots_free(fine);
}

static void place_points(const Direction *d) {
    const bbs_knots *knots = bbs_table_knots(d->table);
    const uint32_t per_span = (uint32_t)below(one_in(30) ? 140 : 5);
    size_t len = bbs_knots_span_count(knots) * per_span;
    double *out = guarded(OUT, len * sizeof *out);
    if (accepted(bbs_knots_gauss_points_f64(knots, per_span, out, guarded(MORE_OUT, len * sizeof *out), len), out, len * sizeof *out))
        for (size_t i = 0; i < len; i++) CHECK(out[i] >= (i ? out[i - 1] : d->start) && out[i] < d->end);
    len = d->controls - one_in(20);
    out = guarded(OUT, len * sizeof *out);
    if (accepted(bbs_knots_greville_points_f64(knots, out, len), out, len * sizeof *out))
        for (size_t i = 0; i < len; i++) CHECK(out[i] >= d->knots[i] && out[i] <= d->knots[i + d->degree + 1]);
}

/* An antiderivative starts at zero, and rises by the integral. */
static void integrate(const Spline_f64 *s) {
    Subject own = {NULL, NULL, BBS_DIRECTION_V}, next = own;
    if (s->is_surface ? bbs_surface_new_f64(s->u.table, s->v.table, &s->control, &own.surface) : bbs_curve_new_f64(s->v.table, &s->control, &own.curve)) return;
    maybe_fail_soon();
    bbs_status status = EDIT(own, next, antiderivative, );
    blocks.fail_at = SIZE_MAX;
    /* Subnormal points are rounded like the least normal one. */
    const double size = fmax(s->magnitude, DBL_MIN) * (s->v.end - s->v.start), u = random_parameter(&s->v, 0);
    double got[8], expected[8];
    if (accepted(status, NULL, 0) && own.curve && size > 1e-200 && size < 1e200 && s->v.end - s->v.start > 1e-200 &&
        !bbs_integrate_curves_f64(s->v.table, &s->control, s->v.start, u, expected, 8, NULL)) {
        subject_at(&next, u, 0, 0, got);
        for (size_t c = 0; c < s->control.dim; c++) CHECK_NEAR(got[c], expected[c], 1e-13 * size);
        integrals++;
    }
    free_subject(&own), free_subject(&next);
}

/* One point's functions against the products of each direction's. */
static void compare(const Direction *d, size_t directions, const double *weights, const double *at, uint32_t side, const size_t *indices,
                    const void *values, size_t n, int is_single) {
    static Basis factors[3];
    static wide products[512];
    wide total = 0;
    for (size_t i = 0; i < directions; i++)
        if (!basis_at(d + i, at[i], 0, side, 0, factors + i)) return;
    for (size_t f = 0; f < n; f++) {
        size_t rest = f, index = 0, stride = 1;
        products[f] = 1;
        for (size_t i = directions; i-- > 0; stride *= d[i].controls, rest /= d[i].degree + 1) {
            products[f] *= factors[i].values[0][rest % (d[i].degree + 1)];
            index += stride * ((factors[i].first + rest % (d[i].degree + 1)) % d[i].controls);
        }
        CHECK(indices[f] == index);
        total += products[f] *= weights ? weights[index] : 1;
    }
    for (size_t f = 0; f < n; f++) CHECK_NEAR(scalar(values, f, is_single), (double)(products[f] / total), is_single ? 1e-7 : 1e-13);
    points++;
}

static void evaluate(const Direction *d, size_t directions, const bbs_tensor_basis *basis, const double *weights, int is_single) {
    const bbs_tensor_basis *geometry = one_in(2) ? basis : NULL;
    const size_t n = bbs_tensor_basis_local_count(basis), dim = geometry ? bbs_tensor_basis_dim(basis) : directions, size = is_single ? 4 : 8;
    const size_t widths[QUANTITIES] = {n, dim * n, dim * (dim + 1) / 2 * n, dim, directions * dim, 1, directions};
    const int by_element = one_in(2), may_stray = !by_element && one_in(4);
    const size_t elements = bbs_tensor_basis_element_count(basis), first = below(elements);
    const size_t groups = by_element ? below((elements - first < 9 ? elements - first : 9) + 1) + one_in(30) : below(one_in(9) ? 140 : 6);
    const uint32_t counts[] = {(uint32_t)below(3) + !one_in(30), 1 + (uint32_t)below(3), 1 + (uint32_t)below(3)};
    size_t per_group = 1, count = 0, calls = 0;
    for (size_t i = 0; by_element && i < directions; i++) per_group *= counts[i];
    size_t *indices = guarded(INDICES, groups * n * sizeof *indices);
    void *parameters = guarded(PARAMETERS_U, groups * directions * size);
    for (size_t i = 0; i < groups * directions; i++) {
        const double u = random_parameter(d + i % directions, may_stray);
        if (is_single) ((float *)parameters)[i] = (float)u;
        else ((double *)parameters)[i] = u;
    }
    bbs_basis_output_f64 doubles[QUANTITIES];
    bbs_basis_output_f32 floats[QUANTITIES];
    for (uint32_t quantity = 0; quantity < QUANTITIES; quantity++) {
        const int needs_geometry = quantity == BBS_BASIS_POSITIONS || quantity == BBS_BASIS_JACOBIANS;
        size_t len = groups * per_group * widths[quantity];
        if (quantity > 0 && (needs_geometry && !geometry ? !one_in(40) : one_in(2))) continue;
        len = one_in(100) ? len - (len > 0) : len + below(2) * below(5);
        void *data = guarded(FIRST_OUTPUT + quantity, len * size);
        doubles[count] = (bbs_basis_output_f64){quantity, data, len};
        floats[count++] = (bbs_basis_output_f32){quantity, data, len};
    }
    bbs_options options = may_stray ? random_options() : options_with(0, (uint32_t)below(2));
    if (one_in(10)) options = with_threads(options, &calls);
    maybe_fail_soon();
    const bbs_status status =
        by_element ? (is_single ? bbs_tensor_basis_eval_elements_f32(basis, geometry, first, groups, counts, indices, groups * n, floats, count, &options)
                                : bbs_tensor_basis_eval_elements_f64(basis, geometry, first, groups, counts, indices, groups * n, doubles, count, &options))
        : is_single ? bbs_tensor_basis_eval_f32(basis, geometry, parameters, groups, indices, groups * n, floats, count, &options)
                    : bbs_tensor_basis_eval_f64(basis, geometry, parameters, groups, indices, groups * n, doubles, count, &options);
    blocks.fail_at = SIZE_MAX;
    const int is_accepted = accepted(status, indices, groups * n * sizeof *indices);
    for (size_t i = 0; i < count; i++) {
        size_t is_wrong = !is_accepted && !is_blank(doubles[i].data, doubles[i].len * size);
        for (size_t j = 0; is_accepted && !may_stray && j < doubles[i].len; j++) {
            const int is_spare = j >= groups * per_group * widths[doubles[i].quantity];
            is_wrong += isnan(scalar(doubles[i].data, j, is_single)) || is_blank((char *)doubles[i].data + j * size, size) != is_spare;
        }
        CHECK(!is_wrong);
    }
    /* Gauss points are known only where the call gave them, in full. */
    const int has_points = by_element ? !is_single && doubles[count - 1].quantity == BBS_BASIS_PARAMETERS : !may_stray;
    if (!is_accepted || groups == 0 || !has_points) return;
    const size_t point = below(groups * per_group);
    double at[3];
    for (size_t i = 0; i < directions; i++) at[i] = scalar(by_element ? doubles[count - 1].data : parameters, point * directions + i, is_single);
    compare(d, directions, weights, at, by_element ? 0 : options.side_u, indices + point / per_group * n, (char *)doubles[0].data + point * n * size, n, is_single);
}

static void multiply(const Direction *d, size_t directions, int is_single) {
    const bbs_table *tables[3];
    size_t count = 1, n = 1, dim = one_in(8) ? below(5) : directions + below(4 - directions);
    for (size_t i = 0; i < directions; i++) tables[i] = d[i].table, count *= d[i].controls, n *= d[i].degree + 1;
    if (count > 4000 || n > 512) return;
    double *data = guarded(CONTROL, count * dim * sizeof *data), *weights = one_in(2) ? guarded(WEIGHTS, count * sizeof *weights) : NULL;
    const double scale = any_scale(), spread = one_in(4) ? 25 : 1;
    const size_t is_coarse = one_in(6), columns = d[directions - 1].controls;
    for (size_t i = 0; i < count * dim; i++) data[i] = scale * (is_coarse ? (double)below(2) : random_in(&seed, -1, 1));
    for (size_t i = 0; weights && i < count; i++) weights[i] = exp(spread * random_in(&seed, -1, 1));
    if (one_in(20) && dim) (weights ? weights : data)[below(count)] = strange();
    const bbs_points_f64 control = packed_points(data, weights, count / columns, columns, dim);
    bbs_tensor_basis *basis = NULL;
    maybe_fail_soon();
    if (accepted(bbs_tensor_basis_new_f64(tables, directions, &control, &basis), NULL, 0))
        for (int call = 0; call < 3; call++) evaluate(d, directions, basis, weights, is_single);
    blocks.fail_at = SIZE_MAX;
    bbs_tensor_basis_free(basis);
}

static void one_case(int is_single) {
    Spline_f64 s;
    if (make_spline_f64(&s, one_in(2))) {
        integrate(&s);
        refine(&s.v, is_single);
        place_points(&s.v);
        Direction d[3] = {s.v, s.u, {0}};
        multiply(d, !s.is_surface ? 1 : make_direction_f64(d + 2, KNOTS_W) && one_in(2) ? 3 : 2, is_single);
        bbs_table_free(d[2].table);
    }
    free_spline_f64(&s);
    CHECK(blocks.live == 0);
}

static void in_doubles(void) { one_case(0); }
static void in_floats(void) { one_case(1); }

int main(int argc, char **argv) {
    use_fallible_allocator();
    const unsigned long cases = fuzz(argc, argv, 3000, in_doubles, in_floats);
    CHECK(cases < 1000 || (refinements > cases / 4 && points > cases / 8 && integrals > cases / 50));
    return finish();
}
