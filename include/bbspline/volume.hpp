// Volumes and free-form deformation: a part of bbspline.hpp, which includes it.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBS_BEGIN_NAMESPACE
#error "include <bbspline.hpp>, which includes this file"
#endif

BBS_BEGIN_NAMESPACE

/// `uvw` holds triples. Each output is null, or has room for every point.
template <class T>
void eval_volume(const Table &table_u, const Table &table_v, const Table &table_w, const Points<T> &control, In<T> uvw,
                 detail::Same<T> *positions, detail::Same<T> *jacobians = nullptr, const Options *options = nullptr) {
    if (!detail::sizes_agree(uvw.size() % 3, 0, "uvw does not hold whole triples")) return;
    check(BBS_TYPED(bbs_eval_volume)(table_u.get(), table_v.get(), table_w.get(), &control, uvw.data(), uvw.size() / 3, positions, jacobians, options));
}

template <class T>
void eval_volume_grid(const Table &table_u, const Table &table_v, const Table &table_w, const Points<T> &control, In<T> u, In<T> v, In<T> w,
                      detail::Same<T> *positions, detail::Same<T> *jacobians = nullptr, const Options *options = nullptr) {
    check(BBS_TYPED(bbs_eval_volume_grid)(table_u.get(), table_v.get(), table_w.get(), &control, u.data(), u.size(), v.data(), v.size(), w.data(),
                                          w.size(), positions, jacobians, options));
}

/// Three parameters and one distance for each point.
template <class T> struct VolumeLocations {
    std::vector<T> uvw, distances;
};

class Volume : public detail::Owner<bbs_volume, bbs_volume_free> {
public:
    using Owner::Owner;
    template <class T>
    Volume(const Table &table_u, const Table &table_v, const Table &table_w, const Points<T> &control)
        : Owner(made([&](auto out) { return BBS_TYPED(bbs_volume_new)(table_u.get(), table_v.get(), table_w.get(), &control, out); })) {}

    static Volume box(std::array<uint32_t, 3> degrees, std::array<size_t, 3> counts, std::array<double, 3> low, std::array<double, 3> high) {
        return Volume(made([&](auto out) { return bbs_volume_new_box(degrees.data(), counts.data(), low.data(), high.data(), out); }));
    }

    size_t dim() const noexcept { return bbs_volume_dim(get()); }
    Borrowed<Table> table(uint32_t direction) const noexcept { return Borrowed<Table>(bbs_volume_table(get(), direction)); }

    template <class T = double> VolumeLocations<T> locate(In<T> points, const bbs_query_options *options = nullptr) const {
        if (!detail::sizes_agree(points.size() % 3, 0, "points does not hold whole triples")) return {};
        VolumeLocations<T> out{std::vector<T>(points.size()), std::vector<T>(points.size() / 3)};
        if (!detail::succeeded(BBS_TYPED(bbs_volume_locate)(get(), points.data(), points.size() / 3, out.uvw.data(), out.distances.data(), options))) return {};
        return out;
    }
};

/// The rows run over u and v, and the columns over w.
template <class T = double> ControlPoints<T> control_points(const Volume &volume) {
    auto count = [&](uint32_t direction) { return volume.table(direction)->knots()->control_count(); };
    return detail::read_back<T>(BBS_TYPED(bbs_volume_control_points), volume.get(), count(0) * count(1), count(2), volume.dim());
}

inline Volume refined(const Volume &volume, uint32_t direction, View<double> knots) {
    return detail::adopt<Volume>([&](auto out) { return bbs_volume_new_refined(volume.get(), direction, knots.data(), knots.size(), out); });
}

inline Volume elevated(const Volume &volume, uint32_t direction, uint32_t degree) {
    return detail::adopt<Volume>([&](auto out) { return bbs_volume_new_elevated(volume.get(), direction, degree, out); });
}

inline Surface iso_surface(const Volume &volume, uint32_t direction, double at) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_iso(volume.get(), direction, at, out); });
}

inline Surface boundary(const Volume &volume, uint32_t face) {
    return detail::adopt<Surface>([&](auto out) { return bbs_surface_new_boundary(volume.get(), face, out); });
}

/// Vertices to bind. Strides count scalars, and 0 means packed.
template <class T> struct Vertices {
    const T *points;
    size_t count, stride = 0;
    const T *normals = nullptr;
    size_t normal_stride = 0;
};

template <class T> class Deformer : public detail::Owner<bbs_deformer, bbs_deformer_free> {
public:
    using Owner::Owner;
    Deformer(const Volume &lattice, const Vertices<T> &rest, uint32_t strays = BBS_STRAYS_FOLLOW, const bbs_query_options *options = nullptr)
        : Owner(made([&](auto out) {
              return BBS_TYPED(bbs_deformer_new)(lattice.get(), rest.points, rest.stride, rest.normals, rest.normal_stride, rest.count, strays, out, options);
          })) {}

    static Deformer from_parameters(const Volume &lattice, const Vertices<T> &uvw, const bbs_query_options *options = nullptr) {
        return Deformer(made([&](auto out) {
            return BBS_TYPED(bbs_deformer_new_from_parameters)(lattice.get(), uvw.points, uvw.stride, uvw.normals, uvw.normal_stride, uvw.count, out, options);
        }));
    }

    size_t size() const noexcept { return bbs_deformer_count(get()); }
    void eval(const Points<T> &control, In<Output<T>> outputs, const Options *options = nullptr) const {
        check(BBS_TYPED(bbs_eval_deformer)(get(), &control, outputs.data(), outputs.size(), options));
    }
};

BBS_END_NAMESPACE
