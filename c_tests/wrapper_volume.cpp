// bbspline/volume.hpp, on a box.
#include "check.h"
#include <bbspline.hpp>

int main() {
    const bbs::Volume box = bbs::Volume::box({1, 1, 1}, {2, 2, 2}, {0, 0, 0}, {2, 4, 8});
    const bbs::Volume fine = bbs::elevated(bbs::refined(box, BBS_DIRECTION_W, {0.5}), BBS_DIRECTION_U, 2);
    bbs::ControlPoints<double> net = bbs::control_points(fine);
    CHECK(net.rows == 6 && net.columns == 3 && fine.dim() == 3);
    const bbs::Points control(net.points.data(), net.rows, net.columns, 3);
    const auto u = fine.table(0), v = fine.table(1), w = fine.table(2);
    double points[6], jacobian[9];
    bbs::eval_volume(*u, *v, *w, control, {0.5, 0.5, 0.25}, points, jacobian);
    CHECK_NEAR(points[2], 2, 1e-15), CHECK_NEAR(jacobian[4], 4, 1e-14);
    bbs::eval_volume_grid(*u, *v, *w, control, {0.5}, {0.0, 1.0}, {1.0}, points);
    CHECK_NEAR(points[4], 4, 1e-15);
    CHECK_NEAR(bbs::boundary(fine, 4).normal_at(0.5, 0.5)[2], -1, 1e-15);
    CHECK_NEAR(bbs::iso_surface(fine, BBS_DIRECTION_V, 0.25).at(0.5, 0.5)[1], 1, 1e-15);
    CHECK_NEAR(bbs::Volume(*u, *v, *w, control).locate({1, 1, 11}).distances[0], 3, 1e-14);

    std::vector<double> vertex = {1, 1, 1};
    const bbs::Deformer<double> placed(fine, {vertex.data(), 1}), given = bbs::Deformer<double>::from_parameters(fine, {vertex.data(), 1});
    for (double &coordinate : net.points) coordinate *= 3;
    placed.eval(control, {bbs::output(vertex)});
    CHECK_NEAR(vertex[2], 3, 1e-13);
    given.eval(control, {bbs::output(vertex)});
    CHECK_NEAR(vertex[2], 24, 1e-13);

    bbs::Trap trap;
    CHECK(bbs::Deformer<double>(box, {vertex.data(), 1}, BBS_STRAYS_REFUSE).size() == 0 && trap.take()->index(BBS_AT_QUERY) == 0u);
    CHECK(box.locate({1, 1}).uvw.empty() && trap.take()->status() == BBS_ERROR_SHAPE);
    return finish();
}
