// bbspline/curve_list.hpp, on a line and an arch.
#include "check.h"
#include <bbspline.hpp>

template <class T> static void line_and_arch() {
    const double line_knots[] = {0, 0, 2, 2}, arch_knots[] = {0, 0, 0, 1, 1, 1};
    const T line[] = {0, 0, 4, 2}, arch[] = {0, 0, 1, 2, 2, 0}, on_line[] = {1, 2};
    std::vector<T> on_arch = {0.5}, points(6), slopes(6);
    const std::vector<bbs::ListedCurve<T>> curves = {bbs::listed_curve({1, line_knots}, bbs::Points(line, 1, 2, 2), on_line),
                                                     bbs::listed_curve({2, arch_knots}, bbs::Points(arch, 1, 3, 2), on_arch)};
    bbs::eval_curve_list<T>(curves, {bbs::output(points), bbs::output(slopes, 1)});
    CHECK(points == std::vector<T>({2, 1, 4, 2, 1, 1}) && slopes == std::vector<T>({2, 1, 2, 1, 2, 0}));

    bbs::Trap trap;
    on_arch[0] = 3;
    bbs::eval_curve_list<T>(curves, {bbs::output(points)});
    const bbs::Error error = *trap.take();
    CHECK(error.status() == BBS_ERROR_DOMAIN && error.index(BBS_AT_CURVE) == size_t{1} && error.index(BBS_AT_QUERY) == size_t{0});
}

int main() {
    line_and_arch<float>();
    line_and_arch<double>();
    return finish();
}
