// Building and editing splines: a part of bbspline.hpp, which includes it.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBS_BEGIN_NAMESPACE
#error "include <bbspline.hpp>, which includes this file"
#endif

BBS_BEGIN_NAMESPACE

/// bbs_fit_options, starting from the defaults.
struct FitOptions : bbs_fit_options {
    FitOptions() noexcept : bbs_fit_options BBS_FIT_OPTIONS_INIT {}
};

/// bbs_fit_report, with room of its own for the parameters. Point FitOptions::report at it.
struct FitReport : bbs_fit_report {
    explicit FitReport(size_t count_u = 0, size_t count_v = 0) : bbs_fit_report{}, room_(count_u + count_v) {
        u = count_u ? room_.data() : nullptr;
        v = count_v ? room_.data() + count_u : nullptr;
        u_len = count_u;
        v_len = count_v;
    }
    FitReport(const FitReport &) = delete;
    FitReport &operator=(const FitReport &) = delete;

private:
    std::vector<double> room_;
};

/// Packed Cartesian control points, with v fastest, and a weight for each.
template <class T> struct ControlPoints {
    std::vector<T> points, weights;
    size_t rows, columns, dim;
};

namespace detail {

template <class T, class Call, class Handle> ControlPoints<T> read_back(Call call, const Handle *handle, size_t rows, size_t columns, size_t dim) {
    ControlPoints<T> out{std::vector<T>(rows * columns * dim), std::vector<T>(rows * columns), rows, columns, dim};
    if (!succeeded(call(handle, out.points.data(), out.points.size(), out.weights.data(), out.weights.size()))) return {};
    return out;
}

/// The handles of wrappers, or of pointers to them.
template <class Wrapper, class Items> std::vector<const typename Wrapper::Handle *> handles_of(const Items &items) {
    std::vector<const typename Wrapper::Handle *> handles;
    for (const auto &item : items) {
        if constexpr (std::is_pointer_v<std::decay_t<decltype(item)>>) {
            handles.push_back(item ? item->get() : nullptr);
        } else {
            handles.push_back(item.get());
        }
    }
    return handles;
}

/// Whether parameters are either left to be chosen, or one for each point.
template <class T> bool suit(View<T> parameters, size_t count) {
    return parameters.size() == 0 || sizes_agree(parameters.size(), count, "the parameters and the points differ in number");
}

template <class T> const T *or_null(View<T> values) noexcept { return values.size() ? values.data() : nullptr; }

} // namespace detail

// ---- Building ----

template <class T> Curve curve_from_knots(uint32_t degree, View<double> knots, const Points<T> &control, uint32_t flags = 0) {
    return detail::adopt<Curve>([&](auto out) { return BBS_TYPED(bbs_curve_new_from_knots)(degree, knots.data(), knots.size(), &control, flags, out); });
}
template <class T>
Surface surface_from_knots(uint32_t degree_u, View<double> knots_u, uint32_t degree_v, View<double> knots_v, const Points<T> &control, uint32_t flags = 0) {
    return detail::adopt<Surface>([&](auto out) {
        return BBS_TYPED(bbs_surface_new_from_knots)(degree_u, knots_u.data(), knots_u.size(), degree_v, knots_v.data(), knots_v.size(), &control, flags, out);
    });
}
template <class T = double> ControlPoints<T> control_points(const Curve &curve) {
    return detail::read_back<T>(BBS_TYPED(bbs_curve_control_points), curve.get(), 1, curve.knots()->control_count(), curve.dim());
}
template <class T = double> ControlPoints<T> control_points(const Surface &surface) {
    size_t rows = surface.knots_u()->control_count(), columns = surface.knots_v()->control_count();
    return detail::read_back<T>(BBS_TYPED(bbs_surface_control_points), surface.get(), rows, columns, surface.dim());
}
template <class T> Curve polyline(const Points<T> &points) {
    return detail::adopt<Curve>([&](auto out) { return BBS_TYPED(bbs_curve_new_polyline)(&points, out); });
}
inline Curve arc(View<double> centre, View<double> x_axis, View<double> y_axis, double from, double to) {
    const char *message = "the centre and the axes differ in size";
    if (!detail::sizes_agree(x_axis.size(), centre.size(), message) || !detail::sizes_agree(y_axis.size(), centre.size(), message)) return Curve(nullptr);
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_arc(centre.data(), x_axis.data(), y_axis.data(), centre.size(), from, to, out); });
}
inline Surface extruded(const Curve &curve, View<double> vector) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_extruded(curve.get(), vector.data(), vector.size(), out); });
}
inline Surface revolved(const Curve &curve, const std::array<double, 3> &origin, const std::array<double, 3> &axis, double from, double to) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_revolved(curve.get(), origin.data(), axis.data(), from, to, out); });
}
inline Surface ruled(const Curve &first, const Curve &second) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_ruled(first.get(), second.get(), out); });
}

// ---- Editing. A direction is BBS_DIRECTION_U or BBS_DIRECTION_V. ----

inline Curve refined(const Curve &curve, View<double> knots) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_refined(curve.get(), knots.data(), knots.size(), out); });
}
inline Surface refined(const Surface &surface, uint32_t direction, View<double> knots) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_refined(surface.get(), direction, knots.data(), knots.size(), out); });
}
inline Curve elevated(const Curve &curve, uint32_t degree) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_elevated(curve.get(), degree, out); });
}
inline Surface elevated(const Surface &surface, uint32_t direction, uint32_t degree) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_elevated(surface.get(), direction, degree, out); });
}
inline Curve segment(const Curve &curve, double from, double to) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_segment(curve.get(), from, to, out); });
}
inline Surface segment(const Surface &surface, uint32_t direction, double from, double to) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_segment(surface.get(), direction, from, to, out); });
}
inline Curve reversed(const Curve &curve) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_reversed(curve.get(), out); });
}
inline Surface reversed(const Surface &surface, uint32_t direction) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_reversed(surface.get(), direction, out); });
}
inline Curve rescaled(const Curve &curve, double from, double to) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_rescaled(curve.get(), from, to, out); });
}
inline Surface rescaled(const Surface &surface, uint32_t direction, double from, double to) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_rescaled(surface.get(), direction, from, to, out); });
}
inline Curve transformed(const Curve &curve, View<double> matrix, size_t dim) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_transformed(curve.get(), matrix.data(), matrix.size(), dim, out); });
}
inline Surface transformed(const Surface &surface, View<double> matrix, size_t dim) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_transformed(surface.get(), matrix.data(), matrix.size(), dim, out); });
}
inline Curve derivative(const Curve &curve) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_derivative(curve.get(), out); });
}
inline Surface derivative(const Surface &surface, uint32_t direction) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_derivative(surface.get(), direction, out); });
}
inline Curve simplified(const Curve &curve, double tolerance) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_simplified(curve.get(), tolerance, out); });
}
inline Surface simplified(const Surface &surface, uint32_t direction, double tolerance) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_simplified(surface.get(), direction, tolerance, out); });
}
inline Curve reduced(const Curve &curve, uint32_t degree, double tolerance) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_reduced(curve.get(), degree, tolerance, out); });
}
inline Surface reduced(const Surface &surface, uint32_t direction, uint32_t degree, double tolerance) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_reduced(surface.get(), direction, degree, tolerance, out); });
}
inline Curve iso_curve(const Surface &surface, uint32_t direction, double at) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_iso(surface.get(), direction, at, out); });
}
/// `curves` is a container of curves or of pointers to them, or a braced list of pointers.
template <class Curves = std::initializer_list<const Curve *>> Curve joined(const Curves &curves, double tolerance) {
    auto handles = detail::handles_of<Curve>(curves);
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_joined(handles.data(), handles.size(), tolerance, out); });
}
template <class Surfaces = std::initializer_list<const Surface *>> Surface joined(const Surfaces &surfaces, uint32_t direction, double tolerance) {
    auto handles = detail::handles_of<Surface>(surfaces);
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_joined(handles.data(), handles.size(), direction, tolerance, out); });
}

// ---- Lofts. Parameters that are {} are chosen. ----

template <class Curves = std::initializer_list<const Curve *>>
Surface lofted(const Curves &curves, View<double> v = {}, uint32_t degree = 3, const FitOptions *options = nullptr) {
    auto handles = detail::handles_of<Curve>(curves);
    if (!detail::suit(v, handles.size())) return Surface(nullptr);
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_lofted(handles.data(), handles.size(), detail::or_null(v), degree, out, options); });
}
template <class Curves = std::initializer_list<const Curve *>>
Surface lofted_within(const Curves &curves, View<double> v, uint32_t degree, double tolerance, const FitOptions *options = nullptr) {
    auto handles = detail::handles_of<Curve>(curves);
    if (!detail::suit(v, handles.size())) return Surface(nullptr);
    return detail::adopt<Surface>([&](auto out) {
        return bbs_surface_new_lofted_within(handles.data(), handles.size(), detail::or_null(v), degree, tolerance, out, options);
    });
}

// ---- Frames ----

/// As Curve::frames, with the twist that makes them close on a loop.
template <class T = double>
std::vector<T> closed_frames(const Curve &curve, In<T> u, In<T> first_normal, double tolerance, const Options *options = nullptr) {
    bool is_given = first_normal.size() != 0;
    if (is_given && !detail::sizes_agree(first_normal.size(), 3, "first_normal is not 3 scalars")) return {};
    return detail::filled<T>(9 * u.size(), [&](T *out, size_t) {
        return BBS_TYPED(bbs_curve_closed_frames)(curve.get(), u.data(), u.size(), is_given ? first_normal.data() : nullptr, tolerance, out, options);
    });
}

BBS_END_NAMESPACE
