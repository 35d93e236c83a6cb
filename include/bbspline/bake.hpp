// Baking curves and surfaces: a part of bbspline.hpp, which includes it. bbspline/baked.h reads the blocks.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBS_BEGIN_NAMESPACE
#error "include <bbspline.hpp>, which includes this file"
#endif

BBS_BEGIN_NAMESPACE

namespace detail {

/// The block that `call(spline, block, capacity, len)` writes, or none if that fails.
template <class T, class Call, class Spline> std::vector<T> block_of(Call call, const Spline *spline) {
    size_t len = 0;
    bbs_status status = call(spline, nullptr, 0, &len);
    std::vector<T> block(len);
    if (status == BBS_OK) status = call(spline, block.data(), block.size(), &len);
    if (status != BBS_OK) block.clear();
    check(status);
    return block;
}

} // namespace detail

template <class T> std::vector<T> baked(const Curve &curve) { return detail::block_of<T>(BBS_TYPED(bbs_curve_bake), curve.get()); }
template <class T> std::vector<T> baked(const Surface &surface) { return detail::block_of<T>(BBS_TYPED(bbs_surface_bake), surface.get()); }
template <class T> void check_baked(In<T> block, uint32_t kind) { check(BBS_TYPED(bbs_baked_check)(block.data(), block.size(), kind)); }

BBS_END_NAMESPACE
