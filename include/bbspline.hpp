// A thin C++17 wrapper of every call in bbspline.h, whose comments are the manual for each.
// Handles are move-only and free themselves, and the precision of a call follows its arguments.
// A failure throws bbs::Error, or without exceptions ends the program, unless a bbs::Trap takes it.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBSPLINE_HPP
#define BBSPLINE_HPP

// Engines and system headers define these as macros. They come back at the end of this file.
#pragma push_macro("check")
#pragma push_macro("verify")
#pragma push_macro("near")
#pragma push_macro("far")
#pragma push_macro("min")
#pragma push_macro("max")
#pragma push_macro("PI")
#undef check
#undef verify
#undef near
#undef far
#undef min
#undef max
#undef PI

#include "bbspline.h"
#include <array>
#include <cstdio>
#include <cstdlib>
#include <initializer_list>
#include <memory>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

// A program may mix files with and without exceptions, so the two forms link under different names.
#if defined(__cpp_exceptions) || defined(__EXCEPTIONS) || defined(_CPPUNWIND)
#define BBS_BEGIN_NAMESPACE namespace bbs {
#define BBS_END_NAMESPACE }
#define BBS_THROW(exception) throw exception
#else
#define BBS_BEGIN_NAMESPACE namespace bbs { inline namespace no_exceptions {
#define BBS_END_NAMESPACE } }
#define BBS_THROW(exception) detail::abort_with(exception)
#endif

// The twin of a C call for the precision T.
#define BBS_TYPED(name) detail::pick<T>(name##_f32, name##_f64)

BBS_BEGIN_NAMESPACE

// ---- Failures ----

/// A status other than BBS_OK, with the text of bbs_last_error().
class Error : public std::runtime_error {
public:
    explicit Error(bbs_status status) : Error(status, bbs_last_error()) {
        for (uint32_t kind = 0; kind < indices_.size(); kind++) {
            if (size_t index = bbs_last_error_index(kind); index != SIZE_MAX) indices_[kind] = index;
        }
    }
    Error(bbs_status status, const char *message) : std::runtime_error(message), status_(status) {}
    bbs_status status() const noexcept { return status_; }
    /// The index of the thing that failed, for a BBS_AT_ value, if the failure names one.
    std::optional<size_t> index(uint32_t kind) const noexcept { return kind < indices_.size() ? indices_[kind] : std::nullopt; }

private:
    bbs_status status_;
    std::array<std::optional<size_t>, BBS_AT_CURVE + 1> indices_;
};

namespace detail {

[[noreturn]] inline void abort_with(const std::exception &error) noexcept {
    std::fprintf(stderr, "bbspline: unhandled failure: %s\n", error.what());
    std::abort();
}

inline bool trapped(const Error &error);

} // namespace detail

/// While this local variable lives, a call that fails on its thread returns zeros, an empty vector
/// or a null handle, and leaves its Error here. One that is never taken goes to the enclosing trap,
/// or is printed and ends the program.
class Trap {
public:
    Trap() noexcept : outer_(std::exchange(innermost(), this)) {}
    Trap(const Trap &) = delete;
    Trap &operator=(const Trap &) = delete;
    ~Trap() {
        innermost() = outer_;
        if (error_ && !detail::trapped(*error_)) detail::abort_with(*error_);
    }

    /// The first failure since the last take(), if there was one.
    [[nodiscard]] std::optional<Error> take() noexcept { return std::exchange(error_, std::nullopt); }

private:
    friend bool detail::trapped(const Error &error);
    static Trap *&innermost() noexcept {
        static thread_local Trap *trap = nullptr;
        return trap;
    }

    Trap *outer_;
    std::optional<Error> error_;
};

namespace detail {

inline bool trapped(const Error &error) {
    Trap *trap = Trap::innermost();
    // Later failures tend to follow from the first, as when its null handle is used.
    if (trap && !trap->error_) trap->error_ = error;
    return trap != nullptr;
}

inline void fail(bbs_status status) {
    if (!trapped(Error(status))) BBS_THROW(Error(status));
}

/// Reports a C call's failure. It returns false only under a Trap.
[[nodiscard]] inline bool succeeded(bbs_status status) {
    if (status != BBS_OK) fail(status);
    return status == BBS_OK;
}

/// As succeeded(), for sizes that the C call takes on trust, so it must not be made after false.
[[nodiscard]] inline bool sizes_agree(size_t a, size_t b, const char *message) {
    if (a != b && !trapped(Error(BBS_ERROR_SHAPE, message))) BBS_THROW(std::invalid_argument(message));
    return a == b;
}

} // namespace detail

/// Reports a C call's failure as the wrappers do. Where `check` is a macro, write `(bbs::check)(status)`.
inline void check(bbs_status status) {
    if (status != BBS_OK) detail::fail(status);
}

// ---- What the wrappers are made of ----

namespace detail {

template <class T, class Single, class Double> constexpr auto pick(Single single, Double twin) {
    static_assert(std::is_same_v<T, float> || std::is_same_v<T, double>, "bbspline computes in float or double");
    if constexpr (std::is_same_v<T, float>) {
        return single;
    } else {
        return twin;
    }
}

/// The base of each class that holds a handle.
template <class C, void (*Free)(C *)> class Owner {
public:
    using Handle = C;

    /// Takes over a handle from the C interface.
    explicit Owner(C *owned) noexcept : handle_(owned) {}
    /// The C handle, which is null after a move or a trapped failure.
    const C *get() const noexcept { return handle_.get(); }
    /// Gives the C handle away, for the caller to free.
    [[nodiscard]] C *release() noexcept { return handle_.release(); }

protected:
    /// The handle that `call(C **out)` makes.
    template <class Make> static C *made(Make call) {
        C *handle = nullptr;
        check(call(&handle));
        return handle;
    }

private:
    struct Deleter {
        void operator()(C *handle) const noexcept { Free(handle); }
    };
    std::unique_ptr<C, Deleter> handle_;
};

/// As Owner::made, for a function outside the class: `adopt<Curve>([&](auto out) { return ...; })`.
template <class Wrapper, class Call> Wrapper adopt(Call call) {
    typename Wrapper::Handle *handle = nullptr;
    check(call(&handle));
    return Wrapper(handle);
}

/// The `len` scalars that `call(T *out, size_t len)` writes.
template <class T, class Call> std::vector<T> filled(size_t len, Call call) {
    std::vector<T> out(len);
    if (!succeeded(call(out.data(), len))) return {};
    return out;
}

// Keeps an argument from taking part in deduction, so that it may be a braced list.
template <class T> struct Given {
    using Type = T;
};
template <class T> using Same = typename Given<T>::Type;

} // namespace detail

/// Points to a handle that another owns, such as a curve's table, and is valid as long as that is.
template <class Wrapper> class Borrowed {
public:
    using Handle = typename Wrapper::Handle;

    explicit Borrowed(const Handle *handle) noexcept : wrapper_(const_cast<Handle *>(handle)) {}
    Borrowed(const Borrowed &other) noexcept : Borrowed(other->get()) {}
    Borrowed &operator=(const Borrowed &) = delete;
    ~Borrowed() { static_cast<void>(wrapper_.release()); }
    const Wrapper &operator*() const noexcept { return wrapper_; }
    const Wrapper *operator->() const noexcept { return &wrapper_; }

private:
    Wrapper wrapper_;
};

// ---- Arguments ----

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
    const T *begin() const noexcept { return data_; }
    const T *end() const noexcept { return data_ + size_; }
    const T &operator[](size_t index) const noexcept { return data_[index]; }

private:
    const T *data_;
    size_t size_;
};
template <class T> using In = detail::Same<View<T>>;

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

// ---- Knots, tables and plans ----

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
    size_t function_count() const noexcept { return bbs_knots_function_count(get()); }
    size_t span_count() const noexcept { return bbs_knots_span_count(get()); }
    bool is_periodic() const noexcept { return bbs_knots_is_periodic(get()) != 0; }
    bool is_uniform() const noexcept { return bbs_knots_is_uniform(get()) != 0; }
    /// The full vector, valid as long as the handle is.
    View<double> values() const noexcept { return {bbs_knots_values(get()), bbs_knots_count(get())}; }
    std::array<double, 2> domain() const {
        std::array<double, 2> ends{};
        check(bbs_knots_domain(get(), &ends[0], &ends[1]));
        return ends;
    }
    bbs_span span(size_t index) const {
        bbs_span out{};
        check(bbs_knots_span(get(), index, &out));
        return out;
    }
    size_t find_span(double u, const Options *options = nullptr) const {
        size_t out = 0;
        check(bbs_knots_find_span(get(), u, &out, options));
        return out;
    }

private:
    template <class Make, class Values> static Knots counted(Make make, uint32_t degree, Values values, View<uint32_t> multiplicities) {
        if (!detail::sizes_agree(values.size(), multiplicities.size(), "values and multiplicities differ in size")) return Knots(nullptr);
        return Knots(made([&](auto out) { return make(degree, values.data(), multiplicities.data(), values.size(), out); }));
    }
};

/// A spline's pieces, in the order that bbs_curves_to_bezier_f64 and its kin give. Each point has a weight.
template <class T> struct Pieces {
    std::vector<T> points, weights;
};

namespace detail {
// Makes room for `count` Bezier points, and has `convert` fill it.
template <class T, class Convert, class... Knots> Pieces<T> pieces(size_t count, const Points<T> &control, Convert convert, Knots... knots) {
    Pieces<T> out{std::vector<T>(count * control.dim), std::vector<T>(count)};
    if (!succeeded(convert(knots..., &control, out.points.data(), out.points.size(), out.weights.data(), count))) return {};
    return out;
}
} // namespace detail

/// Exact coefficients, each a numerator over the one denominator.
struct Fractions {
    std::vector<uint64_t> numerators;
    uint64_t denominator;
};

class Table : public detail::Owner<bbs_table, bbs_table_free> {
public:
    using Owner::Owner;
    explicit Table(const Knots &knots) : Owner(made([&](auto out) { return bbs_table_new(knots.get(), out); })) {}
    explicit Table(const Knots &knots, uint32_t method)
        : Owner(made([&](auto out) { return bbs_table_new_with_method(knots.get(), method, out); })) {}

    Borrowed<Knots> knots() const noexcept { return Borrowed<Knots>(bbs_table_knots(get())); }
    size_t bytes() const noexcept { return bbs_table_bytes(get()); }
    size_t span_count() const noexcept { return bbs_table_span_count(get()); }
    bbs_span span(size_t index) const {
        bbs_span out{};
        check(bbs_table_span(get(), index, &out));
        return out;
    }
    void prepare(uint32_t order) const { check(bbs_table_prepare(get(), order)); }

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
        if (!detail::sizes_agree(u.size(), v.size(), "u and v differ in size")) return;
        check(BBS_TYPED(bbs_eval_pairs)(get(), table_v.get(), &control, u.data(), v.data(), u.size(), outputs.data(), outputs.size(), options));
    }

    template <class T> Pieces<T> curves_to_bezier(const Points<T> &control) const {
        return pieces(control.rows, control, BBS_TYPED(bbs_curves_to_bezier), get());
    }
    template <class T> Pieces<T> curves_to_power(const Points<T> &control) const {
        return pieces(control.rows, control, BBS_TYPED(bbs_curves_to_power), get());
    }
    /// This table is the surface's u.
    template <class T> Pieces<T> surface_to_bezier(const Table &table_v, const Points<T> &control) const {
        return pieces(table_v.span_count() * table_v.terms(), control, BBS_TYPED(bbs_surface_to_bezier), get(), table_v.get());
    }

    template <class T = double> void eval_basis(In<T> u, size_t *first, In<Output<T>> outputs, const Options *options = nullptr) const {
        check(BBS_TYPED(bbs_eval_basis)(get(), u.data(), u.size(), first, outputs.data(), outputs.size(), options));
    }
    template <class T> T eval_basis_function(size_t function, T u, const Options *options = nullptr) const {
        T out{};
        check(BBS_TYPED(bbs_eval_basis_function)(get(), function, u, &out, options));
        return out;
    }
    template <class T = double> std::vector<T> coefficients(size_t span) const {
        return detail::filled<T>(terms() * terms(), [&](T *out, size_t len) { return BBS_TYPED(bbs_table_coefficients)(get(), span, out, len); });
    }
    template <class T = double> std::vector<T> power_coefficients(size_t span) const {
        return detail::filled<T>(terms() * terms(), [&](T *out, size_t len) { return BBS_TYPED(bbs_table_power_coefficients)(get(), span, out, len); });
    }
    Fractions uniform_numerators() const {
        Fractions out{std::vector<uint64_t>(terms() * terms()), 0};
        if (!detail::succeeded(bbs_table_uniform_numerators(get(), out.numerators.data(), out.numerators.size(), &out.denominator))) return {};
        return out;
    }

    template <class T> std::vector<T> integrate_basis(T from, T to, const Options *options = nullptr) const {
        return detail::filled<T>(knots()->function_count(),
                                 [&](T *out, size_t len) { return BBS_TYPED(bbs_integrate_basis)(get(), from, to, out, len, options); });
    }
    template <class T>
    std::vector<T> integrate_curves(const Points<T> &control, detail::Same<T> from, detail::Same<T> to, const Options *options = nullptr) const {
        return detail::filled<T>(control.rows * control.dim,
                                 [&](T *out, size_t len) { return BBS_TYPED(bbs_integrate_curves)(get(), &control, from, to, out, len, options); });
    }
    template <class T = double> std::vector<T> gram(uint32_t row_order, uint32_t column_order) const {
        return detail::filled<T>(knots()->function_count() * (2 * terms() - 1),
                                 [&](T *out, size_t len) { return BBS_TYPED(bbs_table_gram)(get(), row_order, column_order, out, len); });
    }

private:
    size_t terms() const noexcept { return knots()->degree() + size_t(1); }

    template <class T, class Convert, class... Tables> Pieces<T> pieces(size_t rows, const Points<T> &control, Convert convert, Tables... tables) const {
        return detail::pieces(rows * span_count() * terms(), control, convert, tables...);
    }
};

/// A degree and its full knot vector, for the calls that need no handle. It does not copy the knots, so it refuses a temporary.
struct KnotView {
    KnotView(uint32_t m, const double *values, size_t count) noexcept : degree(m), knots(values, count) {}
    template <class Container> KnotView(uint32_t m, Container &values) noexcept : degree(m), knots(values) {}
    template <class Container> KnotView(uint32_t m, const Container &&values) = delete;
    uint32_t degree;
    View<double> knots;
};

template <class T> void eval_curves(KnotView basis, const Points<T> &control, In<T> u, In<Output<T>> outputs, const Options *options = nullptr) {
    check(BBS_TYPED(bbs_eval_curves_from_knots)(basis.degree, basis.knots.data(), basis.knots.size(), &control, u.data(), u.size(), outputs.data(), outputs.size(), options));
}
template <class T>
void eval_grid(KnotView in_u, KnotView in_v, const Points<T> &control, In<T> u, In<T> v, In<Output<T>> outputs, const Options *options = nullptr) {
    check(BBS_TYPED(bbs_eval_grid_from_knots)(in_u.degree, in_u.knots.data(), in_u.knots.size(), in_v.degree, in_v.knots.data(), in_v.knots.size(), &control,
                                              u.data(), u.size(), v.data(), v.size(), outputs.data(), outputs.size(), options));
}
template <class T>
void eval_pairs(KnotView in_u, KnotView in_v, const Points<T> &control, In<T> u, In<T> v, In<Output<T>> outputs, const Options *options = nullptr) {
    if (!detail::sizes_agree(u.size(), v.size(), "u and v differ in size")) return;
    check(BBS_TYPED(bbs_eval_pairs_from_knots)(in_u.degree, in_u.knots.data(), in_u.knots.size(), in_v.degree, in_v.knots.data(), in_v.knots.size(), &control,
                                               u.data(), v.data(), u.size(), outputs.data(), outputs.size(), options));
}

namespace detail {
inline size_t bezier_points(KnotView basis) noexcept {
    const double *knots = basis.knots.data();
    size_t terms = basis.degree + size_t(1), spans = 0;
    for (size_t i = terms; knots && i + terms <= basis.knots.size(); i++) spans += knots[i - 1] < knots[i];
    return spans * terms;
}
} // namespace detail

template <class T> Pieces<T> curves_to_bezier(KnotView basis, const Points<T> &control) {
    return detail::pieces(control.rows * detail::bezier_points(basis), control, BBS_TYPED(bbs_curves_to_bezier_from_knots), basis.degree, basis.knots.data(),
                          basis.knots.size());
}
template <class T> Pieces<T> surface_to_bezier(KnotView in_u, KnotView in_v, const Points<T> &control) {
    return detail::pieces(detail::bezier_points(in_u) * detail::bezier_points(in_v), control, BBS_TYPED(bbs_surface_to_bezier_from_knots), in_u.degree,
                          in_u.knots.data(), in_u.knots.size(), in_v.degree, in_v.knots.data(), in_v.knots.size());
}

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

// ---- Curves and surfaces ----

/// Coordinates past the spline's dimension are zero, and so is a curve's v.
template <class T> struct Closest {
    T u, v, distance;
    std::array<T, 3> point;
};

/// The answers to many queries, with dim scalars each in `points`. For a curve, `v` is empty.
template <class T> struct ClosestPoints {
    std::vector<T> u, v, points, distances;
};

template <class T> struct Polyline {
    std::vector<T> points, parameters;
};

template <class T> struct Mesh {
    std::vector<T> positions, normals, parameters;
    std::vector<uint32_t> triangles;
};

namespace detail {

/// Makes room for the answers to packed queries, and has `call(count, out)` fill it.
template <class T, class Call> ClosestPoints<T> closest_points(View<T> queries, size_t dim, bool has_v, Call call) {
    size_t count = dim ? queries.size() / dim : 0;
    // A dimension of 0 is a null handle, which the call reports.
    if (dim && !sizes_agree(count * dim, queries.size(), "queries is not a whole number of points")) return {};
    ClosestPoints<T> out{std::vector<T>(count), std::vector<T>(has_v ? count : 0), std::vector<T>(count * dim), std::vector<T>(count)};
    if (!succeeded(call(count, out))) return {};
    return out;
}

} // namespace detail

class Curve : public detail::Owner<bbs_curve, bbs_curve_free> {
public:
    using Owner::Owner;
    template <class T>
    Curve(const Table &table, const Points<T> &control)
        : Owner(made([&](auto out) { return BBS_TYPED(bbs_curve_new)(table.get(), &control, out); })) {}

    size_t dim() const noexcept { return bbs_curve_dim(get()); }
    Borrowed<Knots> knots() const noexcept { return Borrowed<Knots>(bbs_curve_knots(get())); }
    Borrowed<Table> table() const noexcept { return Borrowed<Table>(bbs_curve_table(get())); }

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
    template <class T = double> void eval(In<T> u, In<Output<T>> outputs, const Options *options = nullptr) const {
        check(BBS_TYPED(bbs_curve_eval)(get(), u.data(), u.size(), outputs.data(), outputs.size(), options));
    }
    template <class T> T length(T from, T to, double tolerance, const Options *options = nullptr) const {
        T out{};
        check(BBS_TYPED(bbs_curve_length)(get(), from, to, tolerance, &out, options));
        return out;
    }
    template <class T = double> Closest<T> closest(const std::array<T, 3> &query, double tolerance) const {
        Closest<T> out{};
        check(BBS_TYPED(bbs_curve_closest)(get(), query.data(), 1, tolerance, &out.u, out.point.data(), &out.distance));
        return out;
    }
    template <class T = double> ClosestPoints<T> closest_points(In<T> queries, double tolerance) const {
        return detail::closest_points(queries, dim(), false, [&](size_t count, ClosestPoints<T> &out) {
            return BBS_TYPED(bbs_curve_closest)(get(), queries.data(), count, tolerance, out.u.data(), out.points.data(), out.distances.data());
        });
    }
    template <class T = double> std::vector<T> hull_bounds() const {
        return detail::filled<T>(2 * dim(), [&](T *out, size_t len) { return BBS_TYPED(bbs_curve_hull_bounds)(get(), out, len); });
    }
    template <class T = double> std::vector<T> tight_bounds(double tolerance) const {
        return detail::filled<T>(2 * dim(), [&](T *out, size_t len) { return BBS_TYPED(bbs_curve_tight_bounds)(get(), tolerance, out, len); });
    }
    template <class T = double> std::vector<T> curvature(In<T> u, const Options *options = nullptr) const {
        return detail::filled<T>(u.size(), [&](T *out, size_t count) { return BBS_TYPED(bbs_curve_curvature)(get(), u.data(), count, out, options); });
    }
    template <class T = double> std::vector<T> signed_curvature(In<T> u, const Options *options = nullptr) const {
        return detail::filled<T>(u.size(), [&](T *out, size_t count) { return BBS_TYPED(bbs_curve_signed_curvature)(get(), u.data(), count, out, options); });
    }
    template <class T = double> std::vector<T> torsion(In<T> u, const Options *options = nullptr) const {
        return detail::filled<T>(u.size(), [&](T *out, size_t count) { return BBS_TYPED(bbs_curve_torsion)(get(), u.data(), count, out, options); });
    }
    /// 9 scalars a parameter: the tangent, the normal and the binormal. `first_normal` is 3 scalars, or {} for any.
    template <class T = double>
    std::vector<T> frames(In<T> u, In<T> first_normal, double tolerance, const Options *options = nullptr) const {
        bool is_given = first_normal.size() != 0;
        if (is_given && !detail::sizes_agree(first_normal.size(), 3, "first_normal is not 3 scalars")) return {};
        return detail::filled<T>(9 * u.size(), [&](T *out, size_t) {
            return BBS_TYPED(bbs_curve_frames)(get(), u.data(), u.size(), is_given ? first_normal.data() : nullptr, tolerance, out, options);
        });
    }
    template <class T = double> Polyline<T> tessellate(double tolerance) const {
        size_t count = 0;
        if (!detail::succeeded(BBS_TYPED(bbs_curve_tessellate)(get(), tolerance, nullptr, nullptr, 0, &count))) return {};
        Polyline<T> out{std::vector<T>(count * dim()), std::vector<T>(count)};
        if (!detail::succeeded(BBS_TYPED(bbs_curve_tessellate)(get(), tolerance, out.points.data(), out.parameters.data(), count, &count))) return {};
        return out;
    }
};

class LengthMap : public detail::Owner<bbs_length_map, bbs_length_map_free> {
public:
    using Owner::Owner;
    LengthMap(const Curve &curve, double tolerance) : Owner(made([&](auto out) { return bbs_length_map_new(curve.get(), tolerance, out); })) {}

    double total() const noexcept { return bbs_length_map_total(get()); }
    template <class T> T parameter(T length, const Options *options = nullptr) const {
        T out{};
        check(BBS_TYPED(bbs_length_map_parameters)(get(), &length, 1, &out, options));
        return out;
    }
    template <class T = double> std::vector<T> parameters(In<T> lengths, const Options *options = nullptr) const {
        return detail::filled<T>(lengths.size(),
                                 [&](T *out, size_t count) { return BBS_TYPED(bbs_length_map_parameters)(get(), lengths.data(), count, out, options); });
    }
    template <class T = double> std::vector<T> even_parameters(size_t count) const {
        return detail::filled<T>(count, [&](T *out, size_t) { return BBS_TYPED(bbs_length_map_even_parameters)(get(), out, count); });
    }
};

class Surface : public detail::Owner<bbs_surface, bbs_surface_free> {
public:
    using Owner::Owner;
    template <class T>
    Surface(const Table &table_u, const Table &table_v, const Points<T> &control)
        : Owner(made([&](auto out) { return BBS_TYPED(bbs_surface_new)(table_u.get(), table_v.get(), &control, out); })) {}

    size_t dim() const noexcept { return bbs_surface_dim(get()); }
    Borrowed<Knots> knots_u() const noexcept { return Borrowed<Knots>(bbs_surface_knots_u(get())); }
    Borrowed<Knots> knots_v() const noexcept { return Borrowed<Knots>(bbs_surface_knots_v(get())); }
    Borrowed<Table> table_u() const noexcept { return Borrowed<Table>(bbs_surface_table_u(get())); }
    Borrowed<Table> table_v() const noexcept { return Borrowed<Table>(bbs_surface_table_v(get())); }

    /// The position and derivatives in the first of N scalars, and zeros after them.
    template <size_t N = 3, class T> std::array<T, N> at(T u, T v, uint32_t order = 0, const Options *options = nullptr) const {
        std::array<T, N> out{};
        check(BBS_TYPED(bbs_surface_at)(get(), u, v, order, out.data(), N, options));
        return out;
    }
    template <class T> std::array<T, 3> normal_at(T u, T v, const Options *options = nullptr) const {
        std::array<T, 3> out{};
        check(BBS_TYPED(bbs_surface_normal_at)(get(), u, v, out.data(), 3, options));
        return out;
    }
    template <class T = double> void eval_grid(In<T> u, In<T> v, In<Output<T>> outputs, const Options *options = nullptr) const {
        check(BBS_TYPED(bbs_surface_eval_grid)(get(), u.data(), u.size(), v.data(), v.size(), outputs.data(), outputs.size(), options));
    }
    template <class T = double> void eval_pairs(In<T> u, In<T> v, In<Output<T>> outputs, const Options *options = nullptr) const {
        if (!detail::sizes_agree(u.size(), v.size(), "u and v differ in size")) return;
        check(BBS_TYPED(bbs_surface_eval_pairs)(get(), u.data(), v.data(), u.size(), outputs.data(), outputs.size(), options));
    }
    template <class T = double> Closest<T> closest(const std::array<T, 3> &query, double tolerance) const {
        Closest<T> out{};
        check(BBS_TYPED(bbs_surface_closest)(get(), query.data(), 1, tolerance, &out.u, &out.v, out.point.data(), &out.distance));
        return out;
    }
    template <class T = double> ClosestPoints<T> closest_points(In<T> queries, double tolerance) const {
        return detail::closest_points(queries, dim(), true, [&](size_t count, ClosestPoints<T> &out) {
            return BBS_TYPED(bbs_surface_closest)(get(), queries.data(), count, tolerance, out.u.data(), out.v.data(), out.points.data(), out.distances.data());
        });
    }
    template <class T = double> std::vector<T> hull_bounds() const {
        return detail::filled<T>(2 * dim(), [&](T *out, size_t len) { return BBS_TYPED(bbs_surface_hull_bounds)(get(), out, len); });
    }
    template <class T = double> std::vector<T> tight_bounds(double tolerance) const {
        return detail::filled<T>(2 * dim(), [&](T *out, size_t len) { return BBS_TYPED(bbs_surface_tight_bounds)(get(), tolerance, out, len); });
    }
    /// 2 scalars a pair: the principal curvatures, greater first.
    template <class T = double> std::vector<T> curvature(In<T> u, In<T> v, const Options *options = nullptr) const {
        if (!detail::sizes_agree(u.size(), v.size(), "u and v differ in size")) return {};
        return detail::filled<T>(2 * u.size(),
                                 [&](T *out, size_t) { return BBS_TYPED(bbs_surface_curvature)(get(), u.data(), v.data(), u.size(), out, options); });
    }
    template <class T = double> Mesh<T> tessellate(double tolerance) const {
        auto call = BBS_TYPED(bbs_surface_tessellate);
        size_t vertices = 0, triangles = 0;
        if (!detail::succeeded(call(get(), tolerance, nullptr, nullptr, nullptr, 0, &vertices, nullptr, 0, &triangles))) return {};
        Mesh<T> out{std::vector<T>(3 * vertices), std::vector<T>(3 * vertices), std::vector<T>(2 * vertices), std::vector<uint32_t>(3 * triangles)};
        bbs_status status = call(get(), tolerance, out.positions.data(), out.normals.data(), out.parameters.data(), vertices, &vertices,
                                 out.triangles.data(), triangles, &triangles);
        if (!detail::succeeded(status)) return {};
        return out;
    }
};

// ---- The whole process ----

inline uint32_t version() noexcept { return bbs_version(); }
inline uint32_t simd_level() noexcept { return bbs_simd_level(); }
inline void set_simd_level(uint32_t level) { check(bbs_set_simd_level(level)); }
inline void set_allocator(const bbs_allocator *allocator) { check(bbs_set_allocator(allocator)); }

BBS_END_NAMESPACE

// Further areas, each in a part that opens with BBS_BEGIN_NAMESPACE and builds on the above.
// A copy of this file without the folder bbspline/ lacks them, and is otherwise whole.
#if __has_include("bbspline/edit.hpp")
#include "bbspline/edit.hpp"
#endif
#if __has_include("bbspline/fit.hpp")
#include "bbspline/fit.hpp"
#endif
#if __has_include("bbspline/fit_surface.hpp")
#include "bbspline/fit_surface.hpp"
#endif
#if __has_include("bbspline/splice.hpp")
#include "bbspline/splice.hpp"
#endif
#if __has_include("bbspline/analysis.hpp")
#include "bbspline/analysis.hpp"
#endif
#if __has_include("bbspline/curve_list.hpp")
#include "bbspline/curve_list.hpp"
#endif
#if __has_include("bbspline/bake.hpp")
#include "bbspline/bake.hpp"
#endif
#if __has_include("bbspline/features.hpp")
#include "bbspline/features.hpp"
#endif
#if __has_include("bbspline/approximation.hpp")
#include "bbspline/approximation.hpp"
#endif
#if __has_include("bbspline/volume.hpp")
#include "bbspline/volume.hpp"
#endif
#if __has_include("bbspline/intersect.hpp")
#include "bbspline/intersect.hpp"
#endif
#if __has_include("bbspline/mesh.hpp")
#include "bbspline/mesh.hpp"
#endif
#if __has_include("bbspline/progress.hpp")
#include "bbspline/progress.hpp"
#endif

#undef BBS_BEGIN_NAMESPACE
#undef BBS_END_NAMESPACE
#undef BBS_THROW
#undef BBS_TYPED

#pragma pop_macro("check")
#pragma pop_macro("verify")
#pragma pop_macro("near")
#pragma pop_macro("far")
#pragma pop_macro("min")
#pragma pop_macro("max")
#pragma pop_macro("PI")

#endif
