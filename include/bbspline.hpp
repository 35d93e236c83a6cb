// A thin C++17 wrapper of bbspline.h, whose comments are the manual for each call.
// Handles are move-only and free themselves, a failure throws bbs::Error, and the precision of a
// call follows its arguments. `get()` gives the C handle for anything not wrapped here.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBSPLINE_HPP
#define BBSPLINE_HPP

#include "bbspline.h"
#include <array>
#include <initializer_list>
#include <memory>
#include <stdexcept>
#include <type_traits>
#include <vector>

namespace bbs {

/// A status other than BBS_OK, with the text of bbs_last_error().
class Error : public std::runtime_error {
public:
    explicit Error(bbs_status status) : std::runtime_error(bbs_last_error()), status_(status) {}
    bbs_status status() const noexcept { return status_; }

private:
    bbs_status status_;
};

/// Throws unless a C call succeeded.
inline void check(bbs_status status) {
    if (status != BBS_OK) throw Error(status);
}

namespace detail {

template <class T, class Single, class Double> constexpr auto pick(Single single, Double twin) {
    static_assert(std::is_same_v<T, float> || std::is_same_v<T, double>, "bbspline computes in float or double");
    if constexpr (std::is_same_v<T, float>) {
        return single;
    } else {
        return twin;
    }
}

template <class C, void (*Free)(C *)> class Owner {
public:
    /// Takes over a handle from the C interface.
    explicit Owner(C *owned) noexcept : handle_(owned) {}
    const C *get() const noexcept { return handle_.get(); }

protected:
    template <class Make> static C *made(Make make) {
        C *handle = nullptr;
        check(make(&handle));
        return handle;
    }

private:
    struct Deleter {
        void operator()(C *handle) const noexcept { Free(handle); }
    };
    std::unique_ptr<C, Deleter> handle_;
};

inline void require_equal(size_t a, size_t b, const char *message) {
    if (a != b) throw std::invalid_argument(message);
}

// Keeps an argument from taking part in deduction, so that it may be a braced list.
template <class T> struct Given {
    using Type = T;
};

} // namespace detail

#define BBS_TYPED(name) detail::pick<T>(name##_f32, name##_f64)

/// Anything with data() and size(), or a pointer and a count, or a braced list.
template <class T> class View {
public:
    View(const T *data, size_t size) noexcept : data_(data), size_(size) {}
    template <class Container, class = decltype(std::declval<Container>().data())>
    View(const Container &items) noexcept : View(items.data(), items.size()) {}
    template <size_t N> View(const T (&items)[N]) noexcept : View(items, N) {}
    View(const std::initializer_list<T> &items) noexcept : View(items.begin(), items.size()) {}
    const T *data() const noexcept { return data_; }
    size_t size() const noexcept { return size_; }

private:
    const T *data_;
    size_t size_;
};
template <class T> using In = typename detail::Given<View<T>>::Type;

/// bbs_options, starting from the defaults.
struct Options : bbs_options {
    Options() noexcept : bbs_options BBS_OPTIONS_INIT {}
};

/// bbs_points, starting packed and polynomial.
template <class T> struct Points : std::conditional_t<std::is_same_v<T, float>, bbs_points_f32, bbs_points_f64> {
    Points(const T *points, size_t row_count, size_t column_count, size_t dimension, const T *point_weights = nullptr) noexcept
        : std::conditional_t<std::is_same_v<T, float>, bbs_points_f32, bbs_points_f64>{
              points, point_weights, row_count, column_count, dimension, 0, 0, 0, 0, 0} {}
};

/// bbs_output: for example `{data, len, 0, 0, 0, BBS_UNIT_NORMAL}`.
template <class T> using Output = std::conditional_t<std::is_same_v<T, float>, bbs_output_f32, bbs_output_f64>;

/// The packed output of a derivative into a container; orders 0, 0 are the position.
template <class Container> auto output(Container &out, uint32_t du = 0, uint32_t dv = 0) noexcept {
    return Output<typename Container::value_type>{out.data(), out.size(), 0, du, dv, 0};
}

class Knots : public detail::Owner<bbs_knots, bbs_knots_free> {
public:
    using Owner::Owner;
    Knots(uint32_t degree, View<double> knots) : Knots(full<double>(degree, knots)) {}

    template <class T = double> static Knots full(uint32_t degree, In<T> knots) {
        return Knots(made([&](auto out) { return BBS_TYPED(bbs_knots_new)(degree, knots.data(), knots.size(), out); }));
    }
    template <class T = double> static Knots from_short(uint32_t degree, In<T> knots) {
        return Knots(made([&](auto out) { return BBS_TYPED(bbs_knots_new_short)(degree, knots.data(), knots.size(), out); }));
    }
    template <class T = double> static Knots from_multiplicities(uint32_t degree, In<T> values, View<uint32_t> multiplicities) {
        return counted(BBS_TYPED(bbs_knots_new_multiplicities), degree, values, multiplicities);
    }
    template <class T = double> static Knots periodic(uint32_t degree, In<T> values, View<uint32_t> multiplicities) {
        return counted(BBS_TYPED(bbs_knots_new_periodic), degree, values, multiplicities);
    }
    static Knots clamped_uniform(uint32_t degree, size_t control_count, double start = 0, double end = 1) {
        return Knots(made([&](auto out) { return bbs_knots_new_clamped_uniform(degree, control_count, start, end, out); }));
    }
    static Knots uniform(uint32_t degree, size_t control_count, double start = 0, double end = 1) {
        return Knots(made([&](auto out) { return bbs_knots_new_uniform(degree, control_count, start, end, out); }));
    }
    static Knots periodic_uniform(uint32_t degree, size_t control_count, double start = 0, double end = 1) {
        return Knots(made([&](auto out) { return bbs_knots_new_periodic_uniform(degree, control_count, start, end, out); }));
    }

    uint32_t degree() const noexcept { return bbs_knots_degree(get()); }
    size_t control_count() const noexcept { return bbs_knots_control_count(get()); }
    size_t span_count() const noexcept { return bbs_knots_span_count(get()); }
    std::array<double, 2> domain() const {
        std::array<double, 2> ends;
        check(bbs_knots_domain(get(), &ends[0], &ends[1]));
        return ends;
    }

private:
    template <class Make, class Values> static Knots counted(Make make, uint32_t degree, Values values, View<uint32_t> multiplicities) {
        detail::require_equal(values.size(), multiplicities.size(), "values and multiplicities differ in size");
        return Knots(made([&](auto out) { return make(degree, values.data(), multiplicities.data(), values.size(), out); }));
    }
};

class Table : public detail::Owner<bbs_table, bbs_table_free> {
public:
    using Owner::Owner;
    explicit Table(const Knots &knots, uint32_t method = BBS_METHOD_TWO_SIDED)
        : Owner(made([&](auto out) { return bbs_table_new_with_method(knots.get(), method, out); })) {}

    size_t span_count() const noexcept { return bbs_table_span_count(get()); }
    void prepare(uint32_t order) const { check(bbs_table_prepare(get(), order)); }

    template <class T = double> std::vector<T> coefficients(size_t span) const {
        size_t terms = bbs_knots_degree(bbs_table_knots(get())) + size_t(1);
        std::vector<T> out(terms * terms);
        check(BBS_TYPED(bbs_table_coefficients)(get(), span, out.data(), out.size()));
        return out;
    }
    template <class T = double> void eval_basis(In<T> u, size_t *first, In<Output<T>> outputs, const Options *options = nullptr) const {
        check(BBS_TYPED(bbs_eval_basis)(get(), u.data(), u.size(), first, outputs.data(), outputs.size(), options));
    }
    template <class T> void eval_curves(const Points<T> &control, In<T> u, In<Output<T>> outputs, const Options *options = nullptr) const {
        check(BBS_TYPED(bbs_eval_curves)(get(), &control, u.data(), u.size(), outputs.data(), outputs.size(), options));
    }
    /// This table is the surface's u.
    template <class T>
    void eval_grid(const Table &table_v, const Points<T> &control, In<T> u, In<T> v, In<Output<T>> outputs, const Options *options = nullptr) const {
        check(BBS_TYPED(bbs_eval_grid)(get(), table_v.get(), &control, u.data(), u.size(), v.data(), v.size(), outputs.data(), outputs.size(), options));
    }
    template <class T>
    void eval_pairs(const Table &table_v, const Points<T> &control, In<T> u, In<T> v, In<Output<T>> outputs, const Options *options = nullptr) const {
        detail::require_equal(u.size(), v.size(), "u and v differ in size");
        check(BBS_TYPED(bbs_eval_pairs)(get(), table_v.get(), &control, u.data(), v.data(), u.size(), outputs.data(), outputs.size(), options));
    }
};

template <class T> class Plan : public detail::Owner<bbs_plan, bbs_plan_free> {
public:
    using Owner::Owner;
    Plan(const Table &table, View<T> u, uint32_t order, const Options *options = nullptr)
        : Owner(made([&](auto out) { return BBS_TYPED(bbs_plan_new_curves)(table.get(), u.data(), u.size(), order, out, options); })) {}
    Plan(const Table &table_u, const Table &table_v, View<T> u, View<T> v, uint32_t order, const Options *options = nullptr)
        : Owner(made([&](auto out) {
              return BBS_TYPED(bbs_plan_new_grid)(table_u.get(), table_v.get(), u.data(), u.size(), v.data(), v.size(), order, out, options);
          })) {}

    void eval(const Points<T> &control, View<Output<T>> outputs, const Options *options = nullptr) const {
        check(BBS_TYPED(bbs_eval_plan)(get(), &control, outputs.data(), outputs.size(), options));
    }
};

/// Coordinates past the spline's dimension are zero, and so is a curve's v.
template <class T> struct Closest {
    T u, v, distance;
    std::array<T, 3> point;
};

template <class T> struct Polyline {
    std::vector<T> points, parameters;
};

template <class T> struct Mesh {
    std::vector<T> positions, normals, parameters;
    std::vector<uint32_t> triangles;
};

class Curve : public detail::Owner<bbs_curve, bbs_curve_free> {
public:
    using Owner::Owner;
    template <class T>
    Curve(const Table &table, const Points<T> &control)
        : Owner(made([&](auto out) { return BBS_TYPED(bbs_curve_new)(table.get(), &control, out); })) {}

    size_t dim() const noexcept { return bbs_curve_dim(get()); }

    /// The position and derivatives in the first of N scalars, and zeros after them.
    template <size_t N = 3, class T> std::array<T, N> at(T u, uint32_t order = 0, const Options *options = nullptr) const {
        std::array<T, N> out{};
        check(BBS_TYPED(bbs_curve_at)(get(), u, order, out.data(), N, options));
        return out;
    }
    template <size_t N = 3, class T> std::array<T, N> tangent_at(T u, const Options *options = nullptr) const {
        std::array<T, N> out{};
        check(BBS_TYPED(bbs_curve_tangent_at)(get(), u, out.data(), N, options));
        return out;
    }
    template <class T> T length(T from, T to, double tolerance, const Options *options = nullptr) const {
        T out;
        check(BBS_TYPED(bbs_curve_length)(get(), from, to, tolerance, &out, options));
        return out;
    }
    template <class T = double> Closest<T> closest(const std::array<T, 3> &query, double tolerance) const {
        Closest<T> out{};
        check(BBS_TYPED(bbs_curve_closest)(get(), query.data(), 1, tolerance, &out.u, out.point.data(), &out.distance));
        return out;
    }
    template <class T = double> std::vector<T> tight_bounds(double tolerance) const {
        std::vector<T> out(2 * dim());
        check(BBS_TYPED(bbs_curve_tight_bounds)(get(), tolerance, out.data(), out.size()));
        return out;
    }
    template <class T = double> Polyline<T> tessellate(double tolerance) const {
        size_t count;
        check(BBS_TYPED(bbs_curve_tessellate)(get(), tolerance, nullptr, nullptr, 0, &count));
        Polyline<T> out{std::vector<T>(count * dim()), std::vector<T>(count)};
        check(BBS_TYPED(bbs_curve_tessellate)(get(), tolerance, out.points.data(), out.parameters.data(), count, &count));
        return out;
    }
};

class LengthMap : public detail::Owner<bbs_length_map, bbs_length_map_free> {
public:
    using Owner::Owner;
    LengthMap(const Curve &curve, double tolerance) : Owner(made([&](auto out) { return bbs_length_map_new(curve.get(), tolerance, out); })) {}

    double total() const noexcept { return bbs_length_map_total(get()); }
    template <class T> T parameter(T length, const Options *options = nullptr) const {
        T out;
        check(BBS_TYPED(bbs_length_map_parameters)(get(), &length, 1, &out, options));
        return out;
    }
    template <class T = double> std::vector<T> even_parameters(size_t count) const {
        std::vector<T> out(count);
        check(BBS_TYPED(bbs_length_map_even_parameters)(get(), out.data(), count));
        return out;
    }
};

class Surface : public detail::Owner<bbs_surface, bbs_surface_free> {
public:
    using Owner::Owner;
    template <class T>
    Surface(const Table &table_u, const Table &table_v, const Points<T> &control)
        : Owner(made([&](auto out) { return BBS_TYPED(bbs_surface_new)(table_u.get(), table_v.get(), &control, out); })) {}

    size_t dim() const noexcept { return bbs_surface_dim(get()); }

    /// The position and derivatives in the first of N scalars, and zeros after them.
    template <size_t N = 3, class T> std::array<T, N> at(T u, T v, uint32_t order = 0, const Options *options = nullptr) const {
        std::array<T, N> out{};
        check(BBS_TYPED(bbs_surface_at)(get(), u, v, order, out.data(), N, options));
        return out;
    }
    template <class T> std::array<T, 3> normal_at(T u, T v, const Options *options = nullptr) const {
        std::array<T, 3> out;
        check(BBS_TYPED(bbs_surface_normal_at)(get(), u, v, out.data(), 3, options));
        return out;
    }
    template <class T = double> Closest<T> closest(const std::array<T, 3> &query, double tolerance) const {
        Closest<T> out{};
        check(BBS_TYPED(bbs_surface_closest)(get(), query.data(), 1, tolerance, &out.u, &out.v, out.point.data(), &out.distance));
        return out;
    }
    template <class T = double> std::vector<T> tight_bounds(double tolerance) const {
        std::vector<T> out(2 * dim());
        check(BBS_TYPED(bbs_surface_tight_bounds)(get(), tolerance, out.data(), out.size()));
        return out;
    }
    template <class T = double> Mesh<T> tessellate(double tolerance) const {
        size_t vertices, triangles;
        check(BBS_TYPED(bbs_surface_tessellate)(get(), tolerance, nullptr, nullptr, nullptr, 0, &vertices, nullptr, 0, &triangles));
        Mesh<T> out{std::vector<T>(3 * vertices), std::vector<T>(3 * vertices), std::vector<T>(2 * vertices), std::vector<uint32_t>(3 * triangles)};
        check(BBS_TYPED(bbs_surface_tessellate)(get(), tolerance, out.positions.data(), out.normals.data(), out.parameters.data(), vertices,
                                                &vertices, out.triangles.data(), triangles, &triangles));
        return out;
    }
};

#undef BBS_TYPED

} // namespace bbs

#endif
