// Approximating shapes. bbspline.hpp includes this part.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBSPLINE_HPP
#include "../bbspline.hpp"
#elif !defined(BBSPLINE_APPROXIMATION_HPP)
#define BBSPLINE_APPROXIMATION_HPP

BBS_BEGIN_NAMESPACE

/// A polynomial curve of `degree` with few pieces, within `tolerance` of `curve` as a shape.
inline Curve approximated(const Curve &curve, uint32_t degree, double tolerance, const bbs_query_options *options = nullptr) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_approximated(curve.get(), degree, tolerance, out, options); });
}

/// A range of bbs_move.
class Moves : public detail::Owner<bbs_moves, bbs_moves_free> {
public:
    using Owner::Owner;

    size_t size() const noexcept { return bbs_moves_count(get()); }
    bool empty() const noexcept { return size() == 0; }
    const bbs_move *begin() const noexcept { return bbs_moves_values(get()); }
    const bbs_move *end() const noexcept { return begin() + size(); }
    const bbs_move &operator[](size_t index) const noexcept { return begin()[index]; }
};

/// Lines and tangent arcs, within `tolerance` of `curve` as a shape.
inline Moves lines_and_arcs(const Curve &curve, double tolerance, const bbs_query_options *options = nullptr) {
    return detail::adopt<Moves>([&](auto out) { return bbs_moves_new(curve.get(), tolerance, out, options); });
}

BBS_END_NAMESPACE

#endif
