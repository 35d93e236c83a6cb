// bbspline/features.hpp and bbspline/splice.hpp, on a roof and a circle whose answers are known.
#include "check.h"
#include <bbspline.hpp>

int main() {
    const double points[] = {0, 0, 1, 1, 2, 0}, quarter = std::acos(0.0);
    const bbs::Curve roof = bbs::polyline(bbs::Points(points, 1, 3, 2)), circle = bbs::arc({0, 0}, {1, 0}, {0, 1}, 0, 4 * quarter);
    const std::vector<bbs::Feature> tops = bbs::extrema(roof, {0, 1});
    CHECK(tops.size() == 3 && tops[1].kind == BBS_FEATURE_MAXIMUM && tops[1].u == 1);
    CHECK(bbs::corners(roof).size() == 1 && bbs::discontinuities(roof, 0).empty() && bbs::inflections(circle).empty());

    CHECK_NEAR(bbs::extended(roof, 0, 3).at(3.0)[1], -1, 1e-15);
    CHECK_NEAR(bbs::lengthened(roof, std::sqrt(2.0), 0).table()->knots()->values()[0], -1, 1e-12);
    const bbs::Curve left = bbs::segment(roof, 0, 1), right = bbs::reversed(bbs::segment(roof, 1, 2));
    std::vector<double> places;
    CHECK(bbs::corners(bbs::spliced({&right, &left}, BBS_CONTINUITY_TANGENT, 0.01, 2, &places)).empty());
    CHECK(places.size() == 4 && places[0] == 0 && places[1] == places[3]);
    CHECK_NEAR(bbs::blend(left, circle, BBS_CONTINUITY_POSITION).at(0.5)[1], 0.5, 1e-15);
    CHECK(bbs::corners(bbs::closed(roof, BBS_CONTINUITY_TANGENT, 0.01)).size() == 1);
    CHECK_NEAR(bbs::reseamed(circle, 2).at(5 * quarter)[1], 1, 1e-14);

    const bbs::Surface tube = bbs::extruded(circle, {0, 0, 2});
    CHECK_NEAR(bbs::extended(tube, BBS_DIRECTION_V, 0, 3).at(0.0, 3.0)[2], 6, 1e-14);
    CHECK_NEAR(bbs::lengthened(tube, BBS_DIRECTION_V, 0, 4, 0).table_v()->knots()->values()[0], -2, 1e-12);
    CHECK_NEAR(bbs::reseamed(tube, BBS_DIRECTION_U, 2).at(5 * quarter, 0.0)[1], 1, 1e-14);

    bbs::Trap trap;
    CHECK(bbs::corners(roof, -1).empty() && trap.take()->status() == BBS_ERROR_OPTION);
    CHECK(!bbs::spliced({&roof, &circle}, BBS_CONTINUITY_TANGENT, 0.01, 0, &places).get() && trap.take() && places[0] == 0 && places[1] > 1);
    return finish();
}
