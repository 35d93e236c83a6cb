// bbspline/bake.hpp, and bbspline/baked.h as C++, on a roof.
#include "check.h"
#include <bbspline.hpp>
#include <bbspline/baked.h>

int main() {
    const double points[] = {0, 0, 1, 1, 2, 0};
    const bbs::Curve roof = bbs::polyline(bbs::Points(points, 1, 3, 2));
    const std::vector<float> line = bbs::baked<float>(roof);
    const std::vector<double> sheet = bbs::baked<double>(bbs::extruded(roof, {0, 0, 2}));
    bbs::check_baked<float>(line, BBS_BAKED_CURVE);

    bbs_baked_f64 reader = bbs_baked_open_f64(sheet.data());
    double point[4], by_v[4];
    bbs_baked_surface_at_f64(&reader, 1.5, 0.25, point, nullptr, by_v);
    CHECK_NEAR(point[1], 0.5, 1e-15);
    CHECK_NEAR(by_v[2], 2, 1e-15);

    bbs::Trap trap;
    bbs::check_baked<double>(sheet, BBS_BAKED_CURVE);
    CHECK(trap.take()->status() == BBS_ERROR_FORMAT);
    CHECK(bbs::baked<float>(bbs::rescaled(roof, 1e9, 1e9 + 1)).empty() && trap.take()->status() == BBS_ERROR_KNOTS);
    return finish();
}
