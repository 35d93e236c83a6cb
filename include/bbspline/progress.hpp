// The long calls with progress and cancelling. bbspline.hpp includes this part.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBSPLINE_HPP
#include "../bbspline.hpp"
#elif !defined(BBSPLINE_PROGRESS_HPP)
#define BBSPLINE_PROGRESS_HPP

#include "intersect.hpp"

BBS_BEGIN_NAMESPACE

/// bbs_query_options, starting from the defaults.
struct QueryOptions : bbs_query_options {
    QueryOptions() noexcept : bbs_query_options BBS_QUERY_OPTIONS_INIT {}
};

/// Gives the options of a query, a ray, a brep or a mesh a function object, which is told the share
/// that is done and returns whether to go on. It must outlive the calls, and must not throw.
template <class AnyOptions, class GoesOn> void set_progress(AnyOptions &options, GoesOn &goes_on) noexcept {
    options.progress = [](void *context, double done) noexcept -> int32_t { return !(*static_cast<GoesOn *>(context))(done); };
    options.progress_context = const_cast<std::remove_const_t<GoesOn> *>(std::addressof(goes_on));
}

namespace detail {

/// The ends of up to two ranges, as the C calls take them.
class Ends {
public:
    explicit Ends(const std::optional<Range> &u) noexcept : Ends(u ? std::optional(std::array<Range, 2>{*u, *u}) : std::nullopt) {}
    explicit Ends(const std::optional<std::array<Range, 2>> &uv) noexcept : is_given_(uv.has_value()) {
        if (uv) ends_ = {(*uv)[0].from, (*uv)[0].to, (*uv)[1].from, (*uv)[1].to};
    }
    const double *get() const noexcept { return is_given_ ? ends_.data() : nullptr; }

private:
    bool is_given_;
    std::array<double, 4> ends_{};
};

/// Makes `call(options)` as half number 0 or 1 of the progress, for a wrapper that counts and then fills.
template <class Call> bool half_succeeded(const QueryOptions &whole, int half, Call call) {
    auto goes_on = [&](double done) { return whole.progress(whole.progress_context, (half + done) / 2) == 0; };
    QueryOptions own = whole;
    if (whole.progress) set_progress(own, goes_on);
    return succeeded(call(&own));
}

} // namespace detail

/// Without a range, the search covers the whole curve.
template <class T = double>
ClosestPoints<T> closest_with(const Curve &curve, std::optional<Range> u, In<T> queries, double tolerance, const QueryOptions &options) {
    return detail::closest_points(queries, curve.dim(), false, [&](size_t count, ClosestPoints<T> &out) {
        return BBS_TYPED(bbs_curve_closest_with)(curve.get(), detail::Ends(u).get(), queries.data(), count, tolerance, out.u.data(),
                                                 out.points.data(), out.distances.data(), &options);
    });
}

template <class T = double>
ClosestPoints<T> closest_with(const Surface &surface, std::optional<std::array<Range, 2>> uv, In<T> queries, double tolerance,
                              const QueryOptions &options) {
    return detail::closest_points(queries, surface.dim(), true, [&](size_t count, ClosestPoints<T> &out) {
        return BBS_TYPED(bbs_surface_closest_with)(surface.get(), detail::Ends(uv).get(), queries.data(), count, tolerance, out.u.data(),
                                                   out.v.data(), out.points.data(), out.distances.data(), &options);
    });
}

template <class T = double> std::vector<T> tight_bounds_with(const Curve &curve, std::optional<Range> u, double tolerance, const QueryOptions &options) {
    return detail::filled<T>(2 * curve.dim(), [&](T *out, size_t len) {
        return BBS_TYPED(bbs_curve_tight_bounds_with)(curve.get(), detail::Ends(u).get(), tolerance, out, len, &options);
    });
}

template <class T = double>
std::vector<T> tight_bounds_with(const Surface &surface, std::optional<std::array<Range, 2>> uv, double tolerance, const QueryOptions &options) {
    return detail::filled<T>(2 * surface.dim(), [&](T *out, size_t len) {
        return BBS_TYPED(bbs_surface_tight_bounds_with)(surface.get(), detail::Ends(uv).get(), tolerance, out, len, &options);
    });
}

template <class T> T length_with(const Curve &curve, T from, T to, double tolerance, const Options *options, const QueryOptions &query_options) {
    T out{};
    check(BBS_TYPED(bbs_curve_length_with)(curve.get(), from, to, tolerance, &out, options, &query_options));
    return out;
}

inline LengthMap length_map_with(const Curve &curve, double tolerance, const QueryOptions &options) {
    return detail::adopt<LengthMap>([&](auto out) { return bbs_length_map_new_with(curve.get(), tolerance, out, &options); });
}

/// As Curve::frames. `flags` is 0 or BBS_FRAMES_CLOSED.
template <class T = double>
std::vector<T> frames_with(const Curve &curve, In<T> u, In<T> first_normal, double tolerance, uint32_t flags, const Options *options,
                           const QueryOptions &query_options) {
    bool is_given = first_normal.size() != 0;
    if (is_given && !detail::sizes_agree(first_normal.size(), 3, "first_normal is not 3 scalars")) return {};
    return detail::filled<T>(9 * u.size(), [&](T *out, size_t) {
        return BBS_TYPED(bbs_curve_frames_with)(curve.get(), u.data(), u.size(), is_given ? first_normal.data() : nullptr, tolerance, flags, out,
                                                options, &query_options);
    });
}

template <class T = double> Polyline<T> tessellate_with(const Curve &curve, double tolerance, double max_angle, const QueryOptions &options) {
    Polyline<T> out;
    size_t count = 0;
    for (int half : {0, 1}) {
        out = {std::vector<T>(count * curve.dim()), std::vector<T>(count)};
        auto call = [&](const QueryOptions *own) {
            return BBS_TYPED(bbs_curve_tessellate_with)(curve.get(), tolerance, max_angle, half ? out.points.data() : nullptr,
                                                        half ? out.parameters.data() : nullptr, count, &count, own);
        };
        if (!detail::half_succeeded(options, half, call)) return {};
    }
    return out;
}

template <class T = double> Mesh<T> tessellate_with(const Surface &surface, double tolerance, const QueryOptions &options) {
    Mesh<T> out;
    size_t vertices = 0, triangles = 0;
    for (int half : {0, 1}) {
        out = {std::vector<T>(3 * vertices), std::vector<T>(3 * vertices), std::vector<T>(2 * vertices), std::vector<uint32_t>(3 * triangles)};
        auto room = [&](auto &array) { return half ? array.data() : nullptr; };
        auto call = [&](const QueryOptions *own) {
            return BBS_TYPED(bbs_surface_tessellate_with)(surface.get(), tolerance, room(out.positions), room(out.normals), room(out.parameters),
                                                          vertices, &vertices, room(out.triangles), triangles, &triangles, own);
        };
        if (!detail::half_succeeded(options, half, call)) return {};
    }
    return out;
}

inline Curve projected_with(const Curve &curve, const Surface &surface, double tolerance, const QueryOptions &options) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_projected_with(curve.get(), surface.get(), tolerance, out, &options); });
}

inline Hits intersect_with(const Curve &first, const Curve &second, double tolerance, const QueryOptions &options) {
    return detail::adopt<Hits>([&](auto out) { return bbs_hits_new_curve_curve_with(first.get(), second.get(), tolerance, out, &options); });
}

inline Hits intersect_with(const Curve &curve, const Surface &surface, double tolerance, const QueryOptions &options) {
    return detail::adopt<Hits>([&](auto out) { return bbs_hits_new_curve_surface_with(curve.get(), surface.get(), tolerance, out, &options); });
}

inline Hits intersect_self_with(const Curve &curve, double tolerance, const QueryOptions &options) {
    return detail::adopt<Hits>([&](auto out) { return bbs_hits_new_curve_self_with(curve.get(), tolerance, out, &options); });
}

inline Hits intersect_plane_with(const Curve &curve, View<double> normal, double offset, double tolerance, const QueryOptions &options) {
    return detail::adopt<Hits>(
        [&](auto out) { return bbs_hits_new_curve_plane_with(curve.get(), normal.data(), normal.size(), offset, tolerance, out, &options); });
}

inline Sections sections_with(const Surface &surface, const std::array<double, 3> &normal, View<double> offsets, double tolerance,
                              const QueryOptions &options) {
    return detail::adopt<Sections>(
        [&](auto out) { return bbs_sections_new_with(surface.get(), normal.data(), offsets.data(), offsets.size(), tolerance, out, &options); });
}

BBS_END_NAMESPACE

#endif
