// Lists of different curves: a part of bbspline.hpp, which includes it.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBS_BEGIN_NAMESPACE
#error "include <bbspline.hpp>, which includes this file"
#endif

BBS_BEGIN_NAMESPACE

/// bbs_listed_curve.
template <class T> using ListedCurve = std::conditional_t<std::is_same_v<T, float>, bbs_listed_curve_f32, bbs_listed_curve_f64>;

/// It does not copy the parameters, so it refuses a temporary.
template <class T, class Container> ListedCurve<T> listed_curve(KnotView basis, const Points<T> &control, Container &u) noexcept {
    const View<T> view(u);
    return {basis.degree, basis.knots.data(), basis.knots.size(), control, view.data(), view.size()};
}
template <class T, class Container> void listed_curve(KnotView basis, const Points<T> &control, const Container &&u) = delete;

template <class T> void eval_curve_list(In<ListedCurve<T>> curves, In<Output<T>> outputs, const Options *options = nullptr) {
    check(BBS_TYPED(bbs_eval_curve_list)(curves.data(), curves.size(), outputs.data(), outputs.size(), options));
}

BBS_END_NAMESPACE
