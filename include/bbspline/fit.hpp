// Interpolation and fitting: a part of bbspline.hpp, which includes it. Parameters that are {} are chosen.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBS_BEGIN_NAMESPACE
#error "include <bbspline.hpp>, which includes this file"
#endif

BBS_BEGIN_NAMESPACE

template <class T> Curve interpolating(const Points<T> &points, In<T> u = {}, uint32_t degree = 3, const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.columns)) return Curve(nullptr);
    return detail::adopt<Curve>([&](auto out) { return BBS_TYPED(bbs_curve_new_interpolating)(&points, detail::or_null(u), degree, out, options); });
}
template <class T> Curve hermite(const Points<T> &points, const Points<T> &tangents, In<T> u = {}, const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.columns)) return Curve(nullptr);
    return detail::adopt<Curve>([&](auto out) { return BBS_TYPED(bbs_curve_new_hermite)(&points, &tangents, detail::or_null(u), out, options); });
}
template <class T> Curve catmull_rom(const Points<T> &points, In<T> u = {}, const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.columns)) return Curve(nullptr);
    return detail::adopt<Curve>([&](auto out) { return BBS_TYPED(bbs_curve_new_hermite)(&points, nullptr, detail::or_null(u), out, options); });
}
template <class T> Curve fitted(const Points<T> &points, In<T> u, uint32_t degree, double tolerance, const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.columns)) return Curve(nullptr);
    return detail::adopt<Curve>([&](auto out) { return BBS_TYPED(bbs_curve_new_fitted)(&points, detail::or_null(u), degree, tolerance, out, options); });
}
template <class T> Curve least_squares(const Knots &knots, const Points<T> &points, In<T> u = {}, const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.columns)) return Curve(nullptr);
    return detail::adopt<Curve>([&](auto out) { return BBS_TYPED(bbs_curve_new_least_squares)(knots.get(), &points, detail::or_null(u), out, options); });
}
/// With the smoothing that cross-validation chooses. FitOptions::score receives it.
template <class T> Curve smoothed(const Knots &knots, const Points<T> &points, In<T> u = {}, const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.columns)) return Curve(nullptr);
    return detail::adopt<Curve>([&](auto out) { return BBS_TYPED(bbs_curve_new_smoothed)(knots.get(), &points, detail::or_null(u), out, nullptr, options); });
}
template <class T>
Surface interpolating_grid(const Points<T> &points, In<T> u = {}, In<T> v = {}, uint32_t degree_u = 3, uint32_t degree_v = 3,
                           const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.rows) || !detail::suit(v, points.columns)) return Surface(nullptr);
    return detail::adopt<Surface>([&](auto out) {
        return BBS_TYPED(bbs_surface_new_interpolating)(&points, detail::or_null(u), detail::or_null(v), degree_u, degree_v, out, options);
    });
}
template <class T>
Surface least_squares(const Knots &knots_u, const Knots &knots_v, const Points<T> &points, In<T> u, In<T> v, const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.rows * points.columns) || !detail::suit(v, points.rows * points.columns)) return Surface(nullptr);
    return detail::adopt<Surface>([&](auto out) {
        return BBS_TYPED(bbs_surface_new_least_squares)(knots_u.get(), knots_v.get(), &points, detail::or_null(u), detail::or_null(v), out, options);
    });
}
template <class T>
Surface smoothed(const Knots &knots_u, const Knots &knots_v, const Points<T> &points, In<T> u, In<T> v, const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.rows * points.columns) || !detail::suit(v, points.rows * points.columns)) return Surface(nullptr);
    return detail::adopt<Surface>([&](auto out) {
        return BBS_TYPED(bbs_surface_new_smoothed)(knots_u.get(), knots_v.get(), &points, detail::or_null(u), detail::or_null(v), out, nullptr, options);
    });
}

BBS_END_NAMESPACE
