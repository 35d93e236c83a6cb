// Surfaces near points: a part of bbspline.hpp, which includes it. Parameters that are {} are chosen.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBS_BEGIN_NAMESPACE
#error "include <bbspline.hpp>, which includes this file"
#endif

BBS_BEGIN_NAMESPACE

template <class T>
Surface fitted_grid(const Points<T> &points, In<T> u, In<T> v, uint32_t degree_u, uint32_t degree_v, double tolerance,
                    const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.rows) || !detail::suit(v, points.columns)) return Surface(nullptr);
    return detail::adopt<Surface>([&](auto out) {
        return BBS_TYPED(bbs_surface_new_fitted)(&points, detail::or_null(u), detail::or_null(v), degree_u, degree_v, tolerance, out, options);
    });
}
template <class T>
Surface fitted_scattered(const Points<T> &points, In<T> u, In<T> v, uint32_t degree_u, uint32_t degree_v, double tolerance,
                         const FitOptions *options = nullptr) {
    if (!detail::suit(u, points.rows * points.columns) || !detail::suit(v, points.rows * points.columns)) return Surface(nullptr);
    return detail::adopt<Surface>([&](auto out) {
        return BBS_TYPED(bbs_surface_new_fitted_scattered)(&points, detail::or_null(u), detail::or_null(v), degree_u, degree_v, tolerance, out, options);
    });
}

BBS_END_NAMESPACE
