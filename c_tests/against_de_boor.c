/* Basis functions, curves and surfaces against de Boor-Cox, in both precisions and by every call. */
#include "check.h"
#include "de_boor.h"

enum { MOST = 40, POINTS = 45, DIM = 3 };

typedef struct {
    size_t degree, count;
    double knots[2 * MOST], u[POINTS];
    float single_u[POINTS];
    bbs_table *table;
} Direction;

static uint64_t seed = 1;
static double control[MOST * MOST * DIM], out[POINTS * POINTS * DIM];
static float single_control[COUNT(control)], single_out[COUNT(out)];

static void make_direction(Direction *d, size_t degree, size_t spans, uint32_t method, int is_shuffled) {
    bbs_knots *knots;
    d->degree = degree;
    d->count = spans + degree;
    random_knots(&seed, degree, spans, d->knots);
    if (spans > 2) d->knots[degree + 2] = d->knots[degree + 1];
    even_steps(0.0, 0.999 * d->knots[d->count], POINTS, d->u);
    for (size_t i = 0; i < POINTS; i++) {
        if (is_shuffled) d->u[i] = random_in(&seed, 0.0, 0.999 * d->knots[d->count]);
        d->u[i] = d->single_u[i] = (float)d->u[i];
    }
    MUST(bbs_knots_new_f64((uint32_t)degree, d->knots, d->count + degree + 1, &knots));
    MUST(bbs_table_new_with_method(knots, method, &d->table));
    bbs_knots_free(knots);
}

/* Both precisions' point `index`, for a derivative of total `order` on spans of at least 1/50. */
static void compare(size_t index, const double *expected, size_t dim, size_t degree, size_t order) {
    double growth = pow(50.0 * (double)degree, (double)order);
    for (size_t c = 0; c < dim; c++) {
        CHECK_NEAR(out[index * dim + c], expected[c], 1e-14 * growth);
        CHECK_NEAR(single_out[index * dim + c], expected[c], 2e-6 * growth);
    }
}

static void basis_functions(const Direction *d, uint32_t order) {
    size_t first[POINTS], single_first[POINTS], terms = d->degree + 1;
    bbs_output_f64 output = {out, COUNT(out), 0, order, 0, 0};
    bbs_output_f32 single_output = {single_out, COUNT(out), 0, order, 0, 0};
    MUST(bbs_eval_basis_f64(d->table, d->u, POINTS, first, &output, 1, NULL));
    MUST(bbs_eval_basis_f32(d->table, d->single_u, POINTS, single_first, &single_output, 1, NULL));
    for (size_t i = 0; i < POINTS; i++) {
        double expected[MOST], alone;
        CHECK(first[i] == reference_span(d->degree, d->knots, d->count, d->u[i]) - d->degree && single_first[i] == first[i]);
        for (size_t k = 0; k < terms; k++) {
            double unit[MOST] = {0};
            unit[first[i] + k] = 1.0;
            de_boor(d->degree, d->knots, d->count, unit, 1, 1, d->u[i], order, &expected[k]);
            MUST(bbs_eval_basis_function_f64(d->table, first[i] + k, d->u[i], &alone, NULL));
            if (order == 0) CHECK_NEAR(alone, expected[k], 1e-14);
        }
        compare(i, expected, terms, d->degree, order);
    }
}

static void curves(const Direction *d, size_t rows, uint32_t order, int is_planned) {
    bbs_points_f64 points = packed_points(control, NULL, rows, d->count, DIM);
    bbs_points_f32 single_points = {single_control, NULL, rows, d->count, DIM, 0, 0, 0, 0, 0};
    bbs_output_f64 output = {out, COUNT(out), 0, order, 0, 0};
    bbs_output_f32 single_output = {single_out, COUNT(out), 0, order, 0, 0};
    bbs_plan *plan = NULL, *single_plan = NULL;
    if (is_planned) {
        MUST(bbs_plan_new_curves_f64(d->table, d->u, POINTS, order, &plan, NULL));
        MUST(bbs_plan_new_curves_f32(d->table, d->single_u, POINTS, order, &single_plan, NULL));
        MUST(bbs_eval_plan_f64(plan, &points, &output, 1, NULL));
        MUST(bbs_eval_plan_f32(single_plan, &single_points, &single_output, 1, NULL));
    } else {
        MUST(bbs_eval_curves_f64(d->table, &points, d->u, POINTS, &output, 1, NULL));
        MUST(bbs_eval_curves_f32(d->table, &single_points, d->single_u, POINTS, &single_output, 1, NULL));
    }
    for (size_t i = 0; i < rows * POINTS; i++) {
        double expected[DIM];
        de_boor(d->degree, d->knots, d->count, control + i / POINTS * d->count * DIM, DIM, DIM, d->u[i % POINTS], order, expected);
        compare(i, expected, DIM, d->degree, order);
    }
    bbs_plan_free(plan);
    bbs_plan_free(single_plan);
}

static void surface(const Direction *u, const Direction *v, uint32_t du, uint32_t dv, int is_paired) {
    size_t rows = 5;
    bbs_points_f64 points = packed_points(control, NULL, u->count, v->count, DIM);
    bbs_points_f32 single_points = {single_control, NULL, u->count, v->count, DIM, 0, 0, 0, 0, 0};
    bbs_output_f64 output = {out, COUNT(out), 0, du, dv, 0};
    bbs_output_f32 single_output = {single_out, COUNT(out), 0, du, dv, 0};
    if (is_paired) {
        MUST(bbs_eval_pairs_f64(u->table, v->table, &points, u->u, v->u, POINTS, &output, 1, NULL));
        MUST(bbs_eval_pairs_f32(u->table, v->table, &single_points, u->single_u, v->single_u, POINTS, &single_output, 1, NULL));
    } else {
        MUST(bbs_eval_grid_f64(u->table, v->table, &points, u->u, rows, v->u, POINTS, &output, 1, NULL));
        MUST(bbs_eval_grid_f32(u->table, v->table, &single_points, u->single_u, rows, v->single_u, POINTS, &single_output, 1, NULL));
    }
    for (size_t i = 0; i < (is_paired ? 1 : rows) * POINTS; i++) {
        double column[MOST * DIM], expected[DIM];
        for (size_t row = 0; row < u->count; row++) {
            de_boor(v->degree, v->knots, v->count, control + row * v->count * DIM, DIM, DIM, v->u[i % POINTS], dv, column + row * DIM);
        }
        de_boor(u->degree, u->knots, u->count, column, DIM, DIM, u->u[is_paired ? i : i / POINTS], du, expected);
        compare(i, expected, DIM, u->degree + v->degree, du + dv);
    }
}

int main(void) {
    for (size_t i = 0; i < COUNT(control); i++) control[i] = single_control[i] = (float)random_in(&seed, -1.0, 1.0);
    AT_EVERY_LEVEL {
        for (size_t degree = 1; degree <= 12; degree++) {
            Direction u, v;
            make_direction(&u, 1 + degree % 4, 3, BBS_METHOD_PAPER, degree % 3 == 0);
            make_direction(&v, degree, 1 + degree * 5 % 9, BBS_METHOD_TWO_SIDED, degree % 4 == 3);
            for (uint32_t order = 0; order < 3; order++) {
                CONTEXT("degree %d, order %d", (int)degree, (int)order);
                basis_functions(&v, order);
                curves(&v, 1, order, 0);
                curves(&v, 7, order, degree % 2);
                surface(&u, &v, order / 2, order % 2, 0);
                surface(&u, &v, order % 2, order / 2, 1);
            }
            bbs_table_free(u.table);
            bbs_table_free(v.table);
        }
    }
    return finish();
}
