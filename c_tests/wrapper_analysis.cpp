// bbspline/analysis.hpp, on a rectangle of 2 by 3.
#include "check.h"
#include <bbspline.hpp>
#include <numeric>

int main() {
    const bbs::Knots coarse = bbs::Knots::clamped_uniform(1, 2), fine = bbs::Knots::clamped_uniform(2, 4);
    const bbs::Refinement<float> band = bbs::refinement<float>(coarse, fine);
    CHECK(band.width == 2 && band.first == std::vector<size_t>(4, 0));
    CHECK(band.values == std::vector<float>({1, 0, 0.75, 0.25, 0.25, 0.75, 0, 1}));
    CHECK(bbs::greville_points(fine) == std::vector<double>({0, 0.25, 0.75, 1}));
    CHECK(bbs::gauss_points(fine, 1).points == std::vector<double>({0.25, 0.75}));

    const double corners[] = {0, 0, 0, 3, 2, 0, 2, 3};
    const bbs::Table line(coarse), parabolas(fine);
    const bbs::TensorBasis rectangle({&line, &line}, bbs::Points(corners, 2, 2, 2)), basis({&parabolas, &line});
    CHECK(basis.function_count() == 8 && basis.local_count() == 6 && basis.element_count() == 2 && rectangle.dim() == 2);
    bbs::BasisValues<> out({BBS_BASIS_GRADIENTS, BBS_BASIS_MEASURES});
    basis.eval_elements(&rectangle, 0, 2, {}, out);
    CHECK(out.indices.size() == 12 && out.indices[6] == 2 && out.gradients.size() == 144 && out.values.empty());
    CHECK_NEAR(std::accumulate(out.measures.begin(), out.measures.end(), 0.0), 6, 1e-14);
    rectangle.eval(&rectangle, {0.5, 0.5}, out);
    CHECK_NEAR(out.gradients[0], -0.25, 1e-15);

    const bbs::Surface sheet(line, line, bbs::Points(corners, 2, 2, 2));
    CHECK_NEAR(bbs::antiderivative(sheet, BBS_DIRECTION_V).at(1.0, 1.0)[1], 1.5, 1e-15);
    CHECK_NEAR(bbs::antiderivative(bbs::Curve(line, bbs::Points(corners, 1, 2, 2))).at(1.0)[1], 1.5, 1e-15);

    bbs::Trap trap;
    CHECK(bbs::refinement(bbs::Knots::clamped_uniform(1, 4), fine).values.empty() && trap.take()->status() == BBS_ERROR_KNOTS);
    basis.eval_elements(nullptr, 1, 2, {2, 2}, out);
    CHECK(out.gradients.empty() && trap.take()->status() == BBS_ERROR_INDEX);
    basis.eval(nullptr, {0.5, 0.5, 0.5}, out);
    CHECK(trap.take()->status() == BBS_ERROR_SHAPE);
    return finish();
}
