// bbspline/fit.hpp with corners, pins, a report and progress, on a roof whose answers are known.
#include "check.h"
#include <bbspline.hpp>

template <class T> static void in_precision() {
    const T roof[] = {0, 0, 1, 1, 2, 2, 3, 1, 4, 0};
    const bbs::Points<T> points(roof, 1, 5, 2);
    bbs::FitReport report(5);
    bbs::FitOptions options;
    options.corner_angle = 1;
    options.report = &report;
    CHECK_NEAR(bbs::fitted(points, {}, 3, 0.01, &options).at(0.375)[1], 1.5, 1e-13);
    CHECK_NEAR(report.u[3], 0.75, 1e-15);

    // The best line through the peak is level.
    const size_t peak = 2;
    const double ends[] = {0, 0, 1, 1};
    double share = 0;
    auto note = [&](double done) { return (share = done) <= 1; };
    options.corner_angle = 0, options.pins = &peak, options.pin_count = 1;
    bbs::set_progress(options, note);
    CHECK_NEAR(bbs::least_squares(bbs::Knots(1, ends), points, {}, &options).at(0.0)[1], 2, 1e-13);
    CHECK_NEAR(report.rms_error, std::sqrt(2.0), 1e-13);
    CHECK(share == 1);
}

int main() {
    in_precision<double>();
    in_precision<float>();
    return finish();
}
