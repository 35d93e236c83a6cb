// Extending, splicing and closing: a part of bbspline.hpp, which includes it.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBS_BEGIN_NAMESPACE
#error "include <bbspline.hpp>, which includes this file"
#endif

BBS_BEGIN_NAMESPACE

// A direction is a BBS_DIRECTION_ value, and a continuity is a BBS_CONTINUITY_ value.

inline Curve extended(const Curve &curve, double from, double to) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_extended(curve.get(), from, to, out); });
}
inline Surface extended(const Surface &surface, uint32_t direction, double from, double to) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_extended(surface.get(), direction, from, to, out); });
}
inline Curve lengthened(const Curve &curve, double before, double after) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_lengthened(curve.get(), before, after, out); });
}
inline Surface lengthened(const Surface &surface, uint32_t direction, double at, double before, double after) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_lengthened(surface.get(), direction, at, before, after, out); });
}
/// `curves` is as for joined(). `places`, if it is given, gets two parameters for each of them.
template <class Curves = std::initializer_list<const Curve *>>
Curve spliced(const Curves &curves, uint32_t continuity, double tolerance, double angle, std::vector<double> *places = nullptr,
              const bbs_query_options *options = nullptr) {
    auto handles = detail::handles_of<Curve>(curves);
    std::vector<double> found(2 * handles.size());
    Curve curve = detail::adopt<Curve>([&](auto out) {
        return bbs_curve_new_spliced(handles.data(), handles.size(), continuity, tolerance, angle, out, found.data(), options);
    });
    if (places && curve.get()) *places = std::move(found);
    return curve;
}
inline Curve blend(const Curve &first, const Curve &second, uint32_t continuity, double bulge = 1) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_blend(first.get(), second.get(), continuity, bulge, out); });
}
inline Curve closed(const Curve &curve, uint32_t continuity, double tolerance) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_closed(curve.get(), continuity, tolerance, out); });
}
inline Curve reseamed(const Curve &curve, double at) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_reseamed(curve.get(), at, out); });
}
inline Surface reseamed(const Surface &surface, uint32_t direction, double at) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_reseamed(surface.get(), direction, at, out); });
}

BBS_END_NAMESPACE
