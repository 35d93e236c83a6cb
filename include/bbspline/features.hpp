// A curve's discontinuities, corners, inflections and extrema: a part of bbspline.hpp, which includes it.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBS_BEGIN_NAMESPACE
#error "include <bbspline.hpp>, which includes this file"
#endif

BBS_BEGIN_NAMESPACE

using Feature = bbs_feature;

namespace detail {

/// A copy of the features that `call(bbs_features **out)` finds.
template <class Call> std::vector<Feature> features_of(Call call) {
    const auto found = adopt<Owner<bbs_features, bbs_features_free>>(call);
    const Feature *values = bbs_features_values(found.get());
    return std::vector<Feature>(values, values + bbs_features_count(found.get()));
}

} // namespace detail

inline std::vector<Feature> discontinuities(const Curve &curve, uint32_t order, const bbs_query_options *options = nullptr) {
    return detail::features_of([&](auto out) { return bbs_features_new_discontinuities(curve.get(), order, out, options); });
}
inline std::vector<Feature> corners(const Curve &curve, double angle = 0, const bbs_query_options *options = nullptr) {
    return detail::features_of([&](auto out) { return bbs_features_new_corners(curve.get(), angle, out, options); });
}
inline std::vector<Feature> inflections(const Curve &curve, const bbs_query_options *options = nullptr) {
    return detail::features_of([&](auto out) { return bbs_features_new_inflections(curve.get(), out, options); });
}
inline std::vector<Feature> extrema(const Curve &curve, View<double> direction, const bbs_query_options *options = nullptr) {
    return detail::features_of([&](auto out) { return bbs_features_new_extrema(curve.get(), direction.data(), direction.size(), out, options); });
}

BBS_END_NAMESPACE
