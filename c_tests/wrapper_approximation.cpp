// The C++ wrappers that approximate shapes, on a line that runs into a quarter circle.
#include "check.h"
#include <bbspline.hpp>

int main() {
    const double points[] = {-4, 0, -2, 0, 0, 0, 1, 0, 1, 1}, weights[] = {1, 1, 1, sqrt(0.5), 1};
    bbs::Points<double> control(points, 1, 5, 2);
    control.weights = weights;
    bbs::Curve curve(bbs::Table(bbs::Knots(2, {0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 2.0})), control);

    bbs::Curve cubics = bbs::approximated(curve, 3, 1e-5);
    for (int i = 0; i <= 50; i++) {
        auto point = cubics.at(i / 50.0);
        CHECK_NEAR(point[0] < 0 ? point[1] : hypot(point[0], point[1] - 1) - 1, 0, 1e-5);
    }

    bbs::QueryOptions options;
    bbs::Moves moves = bbs::lines_and_arcs(curve, 1e-3, &options);
    CHECK(moves.size() == 2 && moves[0].kind == BBS_MOVE_LINE && moves[1].kind == BBS_MOVE_ANTICLOCKWISE);
    for (const bbs_move &move : moves) CHECK_NEAR(move.centre[1], move.radius, 1e-14);

    bbs::Trap trap;
    CHECK(bbs::lines_and_arcs(curve, -1).empty() && trap.take()->status() == BBS_ERROR_TOLERANCE);
    return finish();
}
