// The queries, conversions and integrals of bbspline.hpp, in both precisions, against closed forms.
#include "check.h"
#include <bbspline.hpp>

// CHECK_ALL(got, expected...): the same size, and each value to a few units of its precision.
#define CHECK_ALL(got, ...) check_all((got), {__VA_ARGS__}, #got, __LINE__)

template <class T> static void check_all(const std::vector<T> &got, const std::vector<double> &expected, const char *what, int line) {
    if (!record(got.size() == expected.size(), what, __FILE__, line)) return;
    for (size_t i = 0; i < got.size(); i++) check_near(got[i], expected[i], sizeof(T) == 4 ? 2e-6 : 1e-13, what, __FILE__, line);
}

static void knots() {
    bbs::Table table(bbs::Knots(1, {0, 0, 1, 3, 3}));
    bbs::Borrowed<bbs::Knots> knots = table.knots();
    bbs::View<double> values = knots->values();
    CHECK_ALL(std::vector<double>(values.begin(), values.end()), 0, 0, 1, 3, 3);
    CHECK(values[3] == 3 && knots->function_count() == 3 && !knots->is_periodic() && !knots->is_uniform());
    for (bbs_span span : {knots->span(1), table.span(1)}) CHECK(span.start == 1 && span.end == 3 && span.first_function == 1);
    bbs::Options left;
    left.side_u = BBS_SIDE_LEFT;
    CHECK(knots->find_span(1) == 1 && knots->find_span(1, &left) == 0);
    CHECK(table.bytes() > 0 && table.bytes() == bbs_table_bytes(table.get()));
    CHECK(bbs::Table(*bbs::Borrowed<bbs::Knots>(knots)).span_count() == 2);

    bbs::Knots loop = bbs::Knots::periodic_uniform(2, 4, 0, 4);
    CHECK(loop.is_periodic() && loop.is_uniform() && loop.function_count() == 6);
    bbs::Fractions exact = bbs::Table(loop).uniform_numerators();
    CHECK(exact.denominator == 2 && exact.numerators == std::vector<uint64_t>({1, 0, 0, 1, 2, 1, 0, 0, 1}));
    bbs::Knots adopted(loop.release());
    CHECK(loop.get() == nullptr && adopted.control_count() == 4);
}

// Hat functions on the spans [0, 1] and [1, 3].
template <class T> static void hats() {
    bbs::Table table(bbs::Knots(1, {0, 0, 1, 3, 3})), single(bbs::Knots(1, {0, 0, 1, 1}));
    CHECK(table.eval_basis_function(1, T(2.5)) == 0.25);
    CHECK_ALL(table.power_coefficients<T>(1), 1, -0.5, 0, 0.5);
    CHECK_ALL(table.integrate_basis(T(0), T(3)), 0.5, 1.5, 1);
    CHECK_ALL(table.gram<T>(1, 1), 0, 1, -1, -1, 1.5, -0.5, -0.5, 0.5, 0);
    CHECK_ALL(single.gram<T>(1, 0), 0, -0.5, -0.5, 0.5, 0.5, 0);

    const T heights[] = {0, 2, 6, 1, 1, 3}, weights[] = {1, 2, 4, 1, 1, 1};
    bbs::Points two_curves(heights, 2, 3, 1);
    CHECK_ALL(table.integrate_curves(two_curves, 0, 3), 9, 5);
    CHECK_ALL(table.curves_to_power(two_curves).points, 0, 2, 2, 2, 1, 0, 1, 1);
    bbs::Pieces<T> segments = table.curves_to_bezier(bbs::Points(heights, 2, 3, 1, weights));
    CHECK_ALL(segments.points, 0, 2, 2, 6, 1, 1, 1, 3);
    CHECK_ALL(segments.weights, 1, 2, 2, 4, 1, 1, 1, 1);
    bbs::Pieces<T> patches = single.surface_to_bezier(table, two_curves);
    CHECK_ALL(patches.points, 0, 2, 1, 1, 2, 6, 1, 3);
    CHECK_ALL(patches.weights, 1, 1, 1, 1, 1, 1, 1, 1);
}

// The parabola (u, u^2, 0) for u from -1 to 1, and the trough that it sweeps from z = 0 to 2.
template <class T> static void parabola() {
    const T arch[] = {-1, 1, 0, 0, -1, 0, 1, 1, 0}, net[] = {-1, 1, 0, -1, 1, 2, 0, -1, 0, 0, -1, 2, 1, 1, 0, 1, 1, 2};
    const double root_half = sqrt(0.5);
    bbs::Table table(bbs::Knots(2, {-1, -1, -1, 1, 1, 1})), straight(bbs::Knots(1, {0, 0, 1, 1}));
    bbs::Curve curve(table, bbs::Points(arch, 1, 3, 3));
    CHECK(curve.table()->knots()->domain()[0] == -1);
    CHECK_ALL(curve.hull_bounds<T>(), -1, -1, 0, 1, 1, 0);
    CHECK_ALL(curve.curvature<T>({0, 0.5}), 2, root_half);
    CHECK_ALL(curve.frames<T>({0, 0.5}, {0, 0, 5}, 1e-6), 1, 0, 0, 0, 0, 1, 0, -1, 0, root_half, root_half, 0, 0, 0, 1, root_half, -root_half, 0);
    std::vector<T> any = curve.frames<T>({0}, {}, 1e-6);
    CHECK(any.size() == 9 && any[0] == 1 && any[3] == 0 && fabs(hypot(any[4], any[5]) - 1) < 1e-6);
    bbs::ClosestPoints<T> found = curve.closest_points<T>({0, -3, 0, 4, 5, 0}, 1e-12);
    CHECK_ALL(found.u, 0, 1);
    CHECK_ALL(found.points, 0, 0, 0, 1, 1, 0);
    CHECK_ALL(found.distances, 3, 5);
    CHECK(found.v.empty() && curve.closest_points<T>({}, 1e-9).u.empty());
    // The length from the vertex to u is (2u sqrt(1 + 4u^2) + asinh 2u) / 4.
    const double half = (2 * sqrt(5.0) + asinh(2.0)) / 4, to_middle = (sqrt(2.0) + asinh(1.0)) / 4;
    CHECK_ALL(bbs::LengthMap(curve, 1e-14).parameters<T>({T(half), T(half + to_middle)}), 0, 0.5);

    bbs::Surface trough(table, straight, bbs::Points(net, 3, 2, 3));
    CHECK(trough.table_u()->knots()->degree() == 2 && trough.table_v()->knots()->degree() == 1);
    CHECK_ALL(trough.hull_bounds<T>(), -1, -1, 0, 1, 1, 2);
    // Its normal is -y at the vertex, and it bends away from that.
    CHECK_ALL(trough.curvature<T>({0, 0.5}, {0.25, 1}), 0, -2, 0, -root_half);
    found = trough.closest_points<T>({0, -3, 0.5, 4, 5, 2}, 1e-12);
    CHECK_ALL(found.u, 0, 1);
    CHECK_ALL(found.v, 0.25, 1);
    CHECK_ALL(found.points, 0, 0, 0.5, 1, 1, 2);
    CHECK_ALL(found.distances, 3, 5);
}

static void process() {
    CHECK(bbs::version() == BBS_VERSION);
    uint32_t best = bbs::simd_level();
    bbs::set_simd_level(BBS_SIMD_BASELINE);
    CHECK(bbs_simd_level() == BBS_SIMD_BASELINE);
    bbs::set_simd_level(best);
    CHECK(bbs::simd_level() == best);

    bbs_allocator refusing = {[](void *, size_t, size_t) -> void * { return nullptr; }, [](void *, void *, size_t, size_t) {}, nullptr};
    bbs_knots *knots = nullptr;
    bbs::set_allocator(&refusing);
    CHECK(bbs_knots_new_uniform(1, 2, 0, 1, &knots) == BBS_ERROR_MEMORY);
    bbs::set_allocator(nullptr);
    CHECK(bbs::Knots::uniform(1, 2).span_count() == 1);
}

// The plane z = 2u + 3v over the hat functions of two spans and of one.
template <class T> static void from_knots() {
    const std::vector<double> two = {0, 0, 1, 3, 3}, one = {0, 0, 1, 1};
    const std::vector<T> net = {0, 3, 2, 5, 6, 9}, u = {0.5, 2}, v = {1, 0.5};
    std::vector<T> pairs(2), grid(4), curves(6);
    bbs::eval_pairs({1, two}, {1, one}, bbs::Points<T>(net.data(), 3, 2, 1), u, v, {bbs::output(pairs)});
    bbs::eval_grid({1, two}, {1, one}, bbs::Points<T>(net.data(), 3, 2, 1), u, v, {bbs::output(grid)});
    bbs::eval_curves({1, one}, bbs::Points<T>(net.data(), 3, 2, 1), v, {bbs::output(curves)});
    CHECK_ALL(pairs, 4, 5.5);
    CHECK_ALL(grid, 4, 2.5, 7, 5.5);
    CHECK_ALL(curves, 3, 1.5, 5, 3.5, 9, 7.5);
    const std::vector<double> jump = {0, 0, 1, 1, 3, 3};
    CHECK_ALL(bbs::curves_to_bezier({1, jump}, bbs::Points<T>(net.data(), 1, 4, 1)).points, 0, 3, 2, 5);
    CHECK_ALL(bbs::surface_to_bezier({1, two}, {1, one}, bbs::Points<T>(net.data(), 3, 2, 1)).points, 0, 3, 2, 5, 2, 5, 6, 9);
}

template <class T> static void from_handles() {
    const bbs::Table two(bbs::Knots(1, {0, 0, 1, 3, 3})), one(bbs::Knots(1, {0, 0, 1, 1}));
    const double net[] = {0, 3, 2, 5, 6, 9};
    const bbs::Curve curve(two, bbs::Points(net, 1, 3, 1));
    const bbs::Surface surface(two, one, bbs::Points(net, 3, 2, 1));
    CHECK(curve.knots()->span_count() == 2 && surface.knots_u()->span_count() == 2 && surface.knots_v()->span_count() == 1);
    const std::vector<T> u = {0.5, 2}, v = {1, 0.5};
    std::vector<T> points(2), slopes(2), grid(4), pairs(2);
    curve.eval<T>(u, {bbs::output(points), bbs::output(slopes, 1)});
    surface.eval_grid<T>(u, v, {bbs::output(grid)});
    surface.eval_pairs<T>(u, v, {bbs::output(pairs)});
    CHECK_ALL(points, 1.5, 2.5);
    CHECK_ALL(slopes, 3, -0.5);
    CHECK_ALL(grid, 4, 2.5, 7, 5.5);
    CHECK_ALL(pairs, 4, 5.5);
}

int main() {
    from_handles<float>();
    from_handles<double>();
    from_knots<float>();
    from_knots<double>();
    knots();
    hats<float>();
    hats<double>();
    parabola<float>();
    parabola<double>();
    process();
    return finish();
}
