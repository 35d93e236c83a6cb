// bbspline/fit_surface.hpp, on a roof and a saddle whose answers are known.
#include "check.h"
#include <bbspline.hpp>

// On a loop of two points, smoothing s keeps 1 / (1 + 4 s) of their difference.
static void smoothing_is_reported() {
    const std::vector<double> heights{2, -2}, u{0.5, 1.5}, v{0.5, 0.5};
    const bbs::Knots loop = bbs::Knots::periodic_uniform(0, 2, 0, 2), one = bbs::Knots::clamped_uniform(0, 1, 0, 1);
    const bbs::Points<double> points(heights.data(), 1, 2, 1);
    const double quarter = 0.25;
    bbs_smoothing_score score{};
    bbs::FitOptions options;
    options.penalty = BBS_PENALTY_DIFFERENCES, options.penalty_order = 1;
    options.candidates = &quarter, options.candidate_count = 1, options.score = &score;
    CHECK_NEAR(bbs::smoothed(loop, points, u, &options).at(0.5)[0], 1, 1e-14);
    CHECK_NEAR(score.degrees_of_freedom, 1.5, 1e-14);
    CHECK_NEAR(bbs::smoothed(loop, one, points, u, v, &options).at(1.5, 0.5)[0], -1, 1e-14);
    CHECK_NEAR(score.residual, 2, 1e-14);
}

int main() {
    smoothing_is_reported();
    std::vector<double> roof, u, v;
    std::vector<float> saddle;
    for (int i = 0; i < 25; i++) {
        const float x = float(i / 5 - 2), y = float(i % 5 - 2);
        roof.insert(roof.end(), {x, y, -std::fabs(x)});
        saddle.insert(saddle.end(), {x, y, x * y / 16});
        u.push_back(x), v.push_back(y);
    }
    bbs::FitReport report(25, 25);
    bbs::FitOptions options;
    options.report = &report, options.corner_angle = 1;
    const bbs::Points<double> grid(roof.data(), 5, 5, 3);
    const bbs::Surface creased = bbs::fitted_grid(grid, {}, {}, 3, 1, 1e-9, &options);
    CHECK_NEAR(creased.at(0.45, 0.3)[2], -0.2, 1e-9);
    CHECK(report.max_error <= 1e-9 && std::fabs(report.u[2] - 0.5) < 1e-15);
    CHECK_NEAR(bbs::fitted_scattered(grid, u, v, 1, 1, 1e-9).at(0.5, 0.3)[2], -0.5, 1e-9);
    const auto point = bbs::fitted_scattered(bbs::Points(saddle.data(), 1, 25, 3), {}, {}, 2, 2, 1e-4).at(0.3, 0.8);
    CHECK_NEAR(point[2], point[0] * point[1] / 16, 1e-4);

    bbs::Trap trap;
    CHECK(!bbs::fitted_grid(grid, u, {}, 3, 3, 0.1).get() && trap.take());
    CHECK(!bbs::fitted_scattered(grid, u, {}, 3, 3, 0.1).get() && trap.take()->status() == BBS_ERROR_POINTER);
    return finish();
}
