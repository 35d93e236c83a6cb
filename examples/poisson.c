/* Isogeometric analysis: solves -laplacian(u) = f on a quarter annulus, with u = 0 on its boundary.
 * The error against a known solution falls at order m + 1 for degree m. */
#include <bbspline.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { FUNCTIONS = 6 * 6, POINTS = 7 * 7 }; /* On an element of the highest degree. */

static double solution(double x, double y) { return x * y * (x * x + y * y - 1) * (x * x + y * y - 4); }
static double load(double x, double y) { return x * y * (60 - 32 * (x * x + y * y)); }

static void require(int is_fine) {
    if (!is_fine) fprintf(stderr, "failed: %s\n", bbs_last_error()), exit(1);
}

/* A basis on the unit square, with even spans. */
static bbs_tensor_basis *basis_of(uint32_t degree_u, uint32_t degree_v, size_t spans, const bbs_points_f64 *control) {
    bbs_knots *ku, *kv;
    bbs_table *u, *v;
    bbs_tensor_basis *basis;
    require(!bbs_knots_new_clamped_uniform(degree_u, spans + degree_u, 0, 1, &ku) && !bbs_table_new(ku, &u));
    require(!bbs_knots_new_clamped_uniform(degree_v, spans + degree_v, 0, 1, &kv) && !bbs_table_new(kv, &v));
    require(!bbs_tensor_basis_new_f64((const bbs_table *[]){u, v}, 2, control, &basis));
    bbs_knots_free(ku), bbs_knots_free(kv), bbs_table_free(u), bbs_table_free(v);
    return basis;
}

/* Returns the L2 error of the solution of degree m on spans x spans elements. */
static double solve(const bbs_tensor_basis *annulus, uint32_t m, size_t spans) {
    bbs_tensor_basis *basis = basis_of(m, m, spans, NULL);
    const size_t side = spans + m, size = side * side, band = m * side + m, n = bbs_tensor_basis_local_count(basis);
    const uint32_t gauss[] = {m + 2, m + 2}, points = gauss[0] * gauss[1];
    static double value[POINTS * FUNCTIONS], gradient[POINTS * 2 * FUNCTIONS], at[POINTS][2], area[POINTS];
    const bbs_basis_output_f64 outputs[] = {
        {BBS_BASIS_VALUES, value, points * n}, {BBS_BASIS_GRADIENTS, gradient, points * 2 * n},
        {BBS_BASIS_POSITIONS, at[0], points * 2}, {BBS_BASIS_MEASURES, area, points}};
    size_t index[FUNCTIONS];
    double *upper = calloc(size * (band + 1), sizeof *upper), *u = calloc(size, sizeof *u), squares = 0;
    require(upper && u);
#define K(i, j) upper[(i) * band + (j)] /* The stiffness matrix, for i <= j <= i + band. */

    for (size_t e = 0; e < bbs_tensor_basis_element_count(basis); e++) {
        require(!bbs_tensor_basis_eval_elements_f64(basis, annulus, e, 1, gauss, index, n, outputs, 4, NULL));
        for (size_t p = 0; p < points; p++) {
            const double *dx = gradient + p * 2 * n, *dy = dx + n, f = load(at[p][0], at[p][1]);
            for (size_t a = 0; a < n; a++) {
                u[index[a]] += area[p] * f * value[p * n + a];
                for (size_t b = a; b < n; b++) K(index[a], index[b]) += area[p] * (dx[a] * dx[b] + dy[a] * dy[b]);
            }
        }
    }
    /* Gaussian elimination. An infinite pivot holds a function on the boundary at zero. */
    for (size_t i = 0; i < size; i++) {
        if (i < side || i >= size - side || i % side == 0 || i % side == side - 1) K(i, i) = INFINITY;
        for (size_t j = i + 1; j < size && j <= i + band; j++) {
            const double factor = K(i, j) / K(i, i);
            for (size_t k = j; k < size && k <= i + band; k++) K(j, k) -= factor * K(i, k);
            u[j] -= factor * u[i];
        }
    }
    for (size_t i = size; i-- > 0; u[i] /= K(i, i))
        for (size_t j = i + 1; j < size && j <= i + band; j++) u[i] -= K(i, j) * u[j];

    for (size_t e = 0; e < bbs_tensor_basis_element_count(basis); e++) {
        require(!bbs_tensor_basis_eval_elements_f64(basis, annulus, e, 1, gauss, index, n, outputs, 4, NULL));
        for (size_t p = 0; p < points; p++) {
            double error = solution(at[p][0], at[p][1]);
            for (size_t a = 0; a < n; a++) error -= u[index[a]] * value[p * n + a];
            squares += area[p] * error * error;
        }
    }
    free(upper), free(u), bbs_tensor_basis_free(basis);
    return sqrt(squares);
}

int main(void) {
    /* The exact annulus: a rational arc in u, from radius 1 to 2 in v. */
    const double net[] = {1, 0, 2, 0, 1, 1, 2, 2, 0, 1, 0, 2}, w = sqrt(0.5), weights[] = {1, 1, w, w, 1, 1};
    const bbs_points_f64 control = {.data = net, .weights = weights, .rows = 3, .columns = 2, .dim = 2};
    bbs_tensor_basis *annulus = basis_of(2, 1, 1, &control);
    for (uint32_t m = 2; m <= 5; m++) {
        const double coarse = solve(annulus, m, 16), fine = solve(annulus, m, 32);
        printf("degree %d: the error falls from %.2e to %.2e, at order %.2f\n", (int)m, coarse, fine, log2(coarse / fine));
    }
    bbs_tensor_basis_free(annulus);
    return 0;
}
