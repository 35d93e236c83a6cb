// bbspline/edit.hpp, in both precisions, on a parabola and a saddle whose answers are known.
#include "check.h"
#include <bbspline.hpp>

template <class T> static void in_precision(double tolerance) {
    const double knots[] = {0, 0, 0, 1, 1, 1}, line[] = {0, 0, 1, 1}, quarter = std::acos(0.0);
    const T control[] = {0, 0, 0.5, 0, 1, 1}, samples[] = {0, 0, 0.5, 0.25, 1, 1}, slopes[] = {1, 0, 1, 1, 1, 2}, heights[] = {0, 0, 0, 1};
    const T u[] = {0, 0.5, 1};
    const bbs::Points<T> points(samples, 1, 3, 2), net(heights, 2, 2, 1);
    const bbs::Curve curve = bbs::curve_from_knots(2, knots, bbs::Points<T>(control, 1, 3, 2), BBS_REPAIR);
    const bbs::Surface saddle = bbs::surface_from_knots(1, line, 1, line, net);
    const uint32_t U = BBS_DIRECTION_U, V = BBS_DIRECTION_V;

    const bbs::Curve left = bbs::segment(curve, 0, 0.5), right = bbs::segment(curve, 0.5, 1);
    const bbs::Curve parabolas[] = {bbs::simplified(bbs::refined(curve, {0.3, 0.6}), 1e-9), bbs::reduced(bbs::elevated(curve, 4), 2, 1e-9),
                                    bbs::joined({&left, &right}, 1e-9), bbs::interpolating(points, u, 2),
                                    bbs::hermite(points, bbs::Points<T>(slopes, 1, 3, 2), u), bbs::catmull_rom(points, u),
                                    bbs::fitted(points, u, 2, 1e-6), bbs::least_squares(*curve.table()->knots(), points, u)};
    for (const bbs::Curve &parabola : parabolas) CHECK_NEAR(parabola.at(0.75)[1], 0.5625, tolerance);
    CHECK(bbs::control_points<T>(curve).points == std::vector<T>(control, control + 6));
    CHECK(bbs::reversed(curve).at(0.25)[0] == 0.75 && bbs::rescaled(curve, 0, 4).at(3.0)[0] == 0.75);
    CHECK(bbs::transformed(curve, {0, 2, 1}, 1).at(0.5)[0] == 1.5 && bbs::derivative(curve).at(0.25)[1] == 0.5);
    CHECK(bbs::polyline(points).at(1.5)[1] == 0.625);
    CHECK_NEAR(bbs::arc({1, 1}, {2, 0}, {0, 2}, 0, quarter).at(quarter)[1], 3, tolerance);
    CHECK(bbs::closed_frames<T>(curve, {0}, {}, 1e-6) == std::vector<T>({1, 0, 0, 0, 1, 0, 0, 0, 1}));

    const bbs::Surface low = bbs::segment(saddle, V, 0, 0.25), high = bbs::segment(saddle, V, 0.25, 1);
    const bbs::Curve edges[] = {bbs::iso_curve(saddle, V, 0), bbs::iso_curve(saddle, V, 1)};
    const bbs::Knots straight(1, line);
    const bbs::Surface saddles[] = {bbs::simplified(bbs::refined(saddle, U, {0.5}), U, 1e-9), bbs::reduced(bbs::elevated(saddle, V, 3), V, 1, 1e-9),
                                    bbs::joined({&low, &high}, V, 1e-9), bbs::ruled(edges[0], edges[1]), bbs::lofted(edges, {}, 1),
                                    bbs::interpolating_grid(net, {}, {}, 1, 1), bbs::least_squares(straight, straight, net, {0, 0, 1, 1}, {0, 1, 0, 1})};
    bbs::FitReport report(0, 2);
    bbs::FitOptions reporting;
    reporting.report = &report;
    CHECK_NEAR(bbs::lofted_within(edges, {0, 2}, 3, 1e-6, &reporting).at(0.5, 1.5)[0], 0.375, 1e-6);
    CHECK(report.v[1] == 2 && report.max_error <= 1e-6);
    for (const bbs::Surface &same : saddles) CHECK_NEAR(same.at(0.5, 0.75)[0], 0.375, tolerance);
    CHECK(bbs::control_points<T>(saddle).weights == std::vector<T>(4, 1));
    CHECK(bbs::reversed(saddle, U).at(0.0, 1.0)[0] == 1 && bbs::rescaled(saddle, V, 0, 2).at(1.0, 1.0)[0] == 0.5);
    CHECK(bbs::transformed(saddle, {2, 1}, 1).at(1.0, 1.0)[0] == 3 && bbs::derivative(saddle, U).at(0.0, 0.25)[0] == 0.25);
    CHECK(bbs::extruded(curve, {0, 0, 2}).at(0.5, 0.5)[2] == 1);
    CHECK_NEAR(bbs::revolved(curve, {0, 0, 0}, {1, 0, 0}, 0, quarter).at(0.5, quarter)[2], 0.25, tolerance);

    bbs::FitOptions closed;
    closed.ends_u = BBS_ENDS_CLOSED;
    CHECK(bbs::interpolating(points, {}, 3, &closed).table()->knots()->is_periodic());
    bbs::Trap trap;
    CHECK(!bbs::interpolating(points, {0, 1}, 1).get() && trap.take()->status() == BBS_ERROR_SHAPE);
    CHECK(!bbs::segment(curve, 1, 0).get() && trap.take()->status() == BBS_ERROR_DOMAIN);
}

int main() {
    in_precision<double>(1e-14);
    in_precision<float>(1e-6);
    return finish();
}
