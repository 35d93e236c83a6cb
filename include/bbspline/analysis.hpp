// Isogeometric analysis and antiderivatives: a part of bbspline.hpp, which includes it.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBS_BEGIN_NAMESPACE
#error "include <bbspline.hpp>, which includes this file"
#endif

BBS_BEGIN_NAMESPACE

inline Curve antiderivative(const Curve &curve) {
    return detail::adopt<Curve>([&](auto out) { return bbs_curve_new_antiderivative(curve.get(), out); });
}
inline Surface antiderivative(const Surface &surface, uint32_t direction) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_antiderivative(surface.get(), direction, out); });
}

/// A banded matrix. Row i has `width` values, in the columns from first[i] on.
template <class T> struct Refinement {
    size_t width;
    std::vector<size_t> first;
    std::vector<T> values;
};

template <class T = double> Refinement<T> refinement(const Knots &coarse, const Knots &fine) {
    const size_t rows = fine.control_count(), width = coarse.degree() + size_t(1);
    Refinement<T> out{width, std::vector<size_t>(rows), std::vector<T>(rows * width)};
    if (!detail::succeeded(BBS_TYPED(bbs_knots_refinement)(coarse.get(), fine.get(), out.first.data(), out.values.data(), out.values.size()))) return {};
    return out;
}

template <class T = double> std::vector<T> greville_points(const Knots &knots) {
    return detail::filled<T>(knots.control_count(), [&](T *out, size_t len) { return BBS_TYPED(bbs_knots_greville_points)(knots.get(), out, len); });
}

template <class T> struct Quadrature {
    std::vector<T> points, weights;
};

template <class T = double> Quadrature<T> gauss_points(const Knots &knots, uint32_t per_span) {
    const size_t len = per_span <= BBS_MAX_GAUSS_POINTS ? knots.span_count() * per_span : 0;
    Quadrature<T> out{std::vector<T>(len), std::vector<T>(len)};
    if (!detail::succeeded(BBS_TYPED(bbs_knots_gauss_points)(knots.get(), per_span, out.points.data(), out.weights.data(), len))) return {};
    return out;
}

/// What a TensorBasis gives. Say which quantities are wanted, and each call sizes and fills those. Use one
/// again for the next elements, and it keeps its memory.
template <class T = double> class BasisValues {
public:
    /// From BBS_BASIS_ values.
    explicit BasisValues(View<uint32_t> quantities) : quantities_(quantities.begin(), quantities.end()) {}

    std::vector<size_t> indices;
    std::vector<T> values, gradients, hessians, positions, jacobians, measures, parameters;

private:
    friend class TensorBasis;
    using Output = std::conditional_t<std::is_same_v<T, float>, bbs_basis_output_f32, bbs_basis_output_f64>;

    /// `call` takes the indices and the outputs. After a failure every vector is empty.
    template <class Call> void fill(size_t n, size_t directions, size_t dim, size_t groups, size_t points, Call call) {
        std::vector<T> *all[] = {&values, &gradients, &hessians, &positions, &jacobians, &measures, &parameters};
        const size_t widths[] = {n, dim * n, dim * (dim + 1) / 2 * n, dim, directions * dim, 1, directions};
        indices.resize(groups * n);
        outputs_.clear();
        for (uint32_t quantity : quantities_) {
            Output &output = outputs_.emplace_back(Output{quantity, nullptr, 0});
            if (quantity > BBS_BASIS_PARAMETERS) continue;
            all[quantity]->resize(groups * points * widths[quantity]);
            output = {quantity, all[quantity]->data(), all[quantity]->size()};
        }
        const bbs_status status = call(indices.data(), indices.size(), outputs_.data(), outputs_.size());
        if (status == BBS_OK) return;
        indices.clear();
        for (std::vector<T> *own : all) own->clear();
        check(status);
    }

    std::vector<uint32_t> quantities_;
    std::vector<Output> outputs_;
};

class TensorBasis : public detail::Owner<bbs_tensor_basis, bbs_tensor_basis_free> {
public:
    using Owner::Owner;
    explicit TensorBasis(std::initializer_list<const Table *> tables) : Owner(make<double>(tables, nullptr)) {}
    template <class T> TensorBasis(View<const Table *> tables, const Points<T> &control) : Owner(make(tables, &control)) {}

    size_t directions() const noexcept { return bbs_tensor_basis_directions(get()); }
    size_t dim() const noexcept { return bbs_tensor_basis_dim(get()); }
    size_t function_count() const noexcept { return bbs_tensor_basis_function_count(get()); }
    size_t local_count() const noexcept { return bbs_tensor_basis_local_count(get()); }
    size_t element_count() const noexcept { return bbs_tensor_basis_element_count(get()); }

    /// `geometry` may be null.
    template <class T> void eval(const TensorBasis *geometry, In<T> parameters, BasisValues<T> &out, const Options *options = nullptr) const {
        const size_t count = get() ? parameters.size() / directions() : 0;
        if (get() && !detail::sizes_agree(count * directions(), parameters.size(), "parameters are not whole points")) return;
        fill(geometry, out, count, 1, [&](const bbs_tensor_basis *map, auto... outputs) {
            return BBS_TYPED(bbs_tensor_basis_eval)(get(), map, parameters.data(), count, outputs..., options);
        });
    }
    /// `gauss_counts` has a count for each direction, or is empty for each degree plus 1.
    template <class T>
    void eval_elements(const TensorBasis *geometry, size_t first, size_t count, View<uint32_t> gauss_counts, BasisValues<T> &out,
                       const Options *options = nullptr) const {
        const uint32_t *counts = gauss_counts.size() ? gauss_counts.data() : nullptr;
        if (counts && get() && !detail::sizes_agree(gauss_counts.size(), directions(), "gauss_counts and the directions differ in number")) return;
        // Counts that the call will refuse get no room.
        size_t points = counts ? 1 : local_count();
        for (uint32_t own : gauss_counts) points *= own <= BBS_MAX_GAUSS_POINTS ? own : 0;
        fill(geometry, out, count <= element_count() ? count : 0, points, [&](const bbs_tensor_basis *map, auto... outputs) {
            return BBS_TYPED(bbs_tensor_basis_eval_elements)(get(), map, first, count, counts, outputs..., options);
        });
    }

private:
    template <class T> static bbs_tensor_basis *make(View<const Table *> tables, const Points<T> *control) {
        std::vector<const bbs_table *> handles;
        for (const Table *table : tables) handles.push_back(table ? table->get() : nullptr);
        return made([&](auto out) { return BBS_TYPED(bbs_tensor_basis_new)(handles.data(), handles.size(), control, out); });
    }
    template <class T, class Call> void fill(const TensorBasis *geometry, BasisValues<T> &out, size_t groups, size_t points, Call call) const {
        // A geometry that has lost its handle must not pass for none.
        if (geometry && !detail::sizes_agree(geometry->directions(), directions(), "the geometry and the basis differ in their directions")) return;
        out.fill(local_count(), directions(), geometry ? geometry->dim() : directions(), groups, points,
                 [&](auto... outputs) { return call(geometry ? geometry->get() : nullptr, outputs...); });
    }
};

BBS_END_NAMESPACE
