// The C++ wrappers of polylines by angle and of meshes. Include <bbspline.hpp>, which includes this.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBSPLINE_MESH_HPP
#define BBSPLINE_MESH_HPP

#include "brep.hpp"

BBS_BEGIN_NAMESPACE

/// As Curve::tessellate, with a limit on how far the tangent turns from a vertex to the next.
template <class T = double> Polyline<T> tessellate_by_angle(const Curve &curve, double tolerance, double max_angle) {
    auto call = BBS_TYPED(bbs_curve_tessellate_by_angle);
    size_t count = 0;
    if (!detail::succeeded(call(curve.get(), tolerance, max_angle, nullptr, nullptr, 0, &count))) return {};
    Polyline<T> out{std::vector<T>(count * curve.dim()), std::vector<T>(count)};
    if (!detail::succeeded(call(curve.get(), tolerance, max_angle, out.points.data(), out.parameters.data(), count, &count))) return {};
    return out;
}

/// bbs_mesh_options, starting from the defaults.
struct MeshOptions : bbs_mesh_options {
    MeshOptions() noexcept : bbs_mesh_options BBS_MESH_OPTIONS_INIT {}
};

/// The adaptive mesh of a surface, a shell or a brep. A shell is the C structs, with `get()` for handles.
class TriangleMesh : public detail::Owner<bbs_mesh, bbs_mesh_free> {
public:
    using Owner::Owner;
    TriangleMesh(const Surface &surface, double tolerance, const bbs_mesh_options *options = nullptr)
        : Owner(made([&](auto out) { return bbs_mesh_new_surface(surface.get(), tolerance, out, options); })) {}
    TriangleMesh(const bbs_shell &shell, double tolerance, const bbs_mesh_options *options = nullptr)
        : Owner(made([&](auto out) { return bbs_mesh_new_shell(&shell, tolerance, out, options); })) {}
    TriangleMesh(const Brep &brep, double tolerance, const bbs_mesh_options *options = nullptr)
        : Owner(made([&](auto out) { return bbs_mesh_new_brep(brep.get(), tolerance, out, options); })) {}

    size_t vertex_count() const noexcept { return bbs_mesh_vertex_count(get()); }
    size_t triangle_count() const noexcept { return bbs_mesh_triangle_count(get()); }

    /// A copy of the vertices and the triangles.
    template <class T = double> Mesh<T> arrays() const {
        size_t count = vertex_count();
        Mesh<T> out{std::vector<T>(3 * count), std::vector<T>(3 * count), std::vector<T>(2 * count),
                    std::vector<uint32_t>(3 * triangle_count())};
        if (!detail::succeeded(BBS_TYPED(bbs_mesh_vertices)(get(), out.positions.data(), out.normals.data(), out.parameters.data(), count))) return {};
        if (!detail::succeeded(bbs_mesh_triangles(get(), out.triangles.data(), nullptr, triangle_count()))) return {};
        return out;
    }

    /// Each triangle's face.
    std::vector<uint32_t> faces() const {
        return detail::filled<uint32_t>(triangle_count(), [&](auto out, size_t len) { return bbs_mesh_triangles(get(), nullptr, out, len); });
    }

    std::vector<uint32_t> skipped_faces() const {
        auto list = [&](auto out, size_t len) { return bbs_mesh_skipped_faces(get(), out, len); };
        return detail::filled<uint32_t>(bbs_mesh_skipped_count(get()), list);
    }

    /// Why a face was left out, if it was.
    std::optional<Error> face_error(size_t face) const {
        bbs_status status = bbs_mesh_face_status(get(), face);
        return status == BBS_OK ? std::nullopt : std::optional<Error>(Error(status));
    }
};

BBS_END_NAMESPACE

#endif
