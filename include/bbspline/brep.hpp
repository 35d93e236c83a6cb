// The C++ wrapper of breps. Include <bbspline.hpp>, which includes this.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef BBSPLINE_BREP_HPP
#define BBSPLINE_BREP_HPP

BBS_BEGIN_NAMESPACE

/// bbs_brep_options, starting from the defaults.
struct BrepOptions : bbs_brep_options {
    BrepOptions() noexcept : bbs_brep_options BBS_BREP_OPTIONS_INIT {}
};

/// A shell that has been checked, repaired and measured. Copies share their data.
class Brep : public detail::Owner<bbs_brep, bbs_brep_free> {
public:
    using Owner::Owner;
    /// A shell is the C structs, with `get()` for handles.
    explicit Brep(const bbs_shell &shell, const bbs_brep_options *options = nullptr)
        : Owner(made([&](auto out) { return bbs_brep_new(&shell, out, options); })) {}
    Brep(const Brep &other) noexcept : Owner(bbs_brep_retain(other.get())) {}
    Brep(Brep &&) noexcept = default;
    Brep &operator=(const Brep &other) noexcept { return *this = Brep(other); }
    Brep &operator=(Brep &&) noexcept = default;

    /// Its entities, which last as long as it does. A null handle has none.
    bbs_shell shell() const noexcept { return get() ? *bbs_brep_shell(get()) : bbs_shell{}; }
    bool is_closed() const noexcept { return bbs_brep_is_closed(get()) != 0; }
    bool is_seam(size_t edge) const noexcept { return bbs_brep_is_seam(get(), edge) != 0; }

    double gap() const noexcept { return bbs_brep_gap(get()); }
    double edge_gap(size_t edge) const { return asked(bbs_brep_edge_gap, edge); }
    double vertex_gap(size_t vertex) const { return asked(bbs_brep_vertex_gap, vertex); }

    bbs_form face_form(size_t face) const { return asked(bbs_brep_face_form, face); }
    bbs_form edge_form(size_t edge) const { return asked(bbs_brep_edge_form, edge); }

    /// The face of each use of an edge.
    std::vector<size_t> edge_faces(size_t edge) const {
        size_t count = 0;
        if (!detail::succeeded(bbs_brep_edge_faces(get(), edge, nullptr, 0, &count))) return {};
        return detail::filled<size_t>(count, [&](auto out, size_t len) { return bbs_brep_edge_faces(get(), edge, out, len, &count); });
    }

    std::vector<bbs_repair> repairs() const {
        auto list = [&](auto out, size_t len) { return bbs_brep_repairs(get(), out, len); };
        return detail::filled<bbs_repair>(bbs_brep_repair_count(get()), list);
    }

    /// Why a face was left out, if it was.
    std::optional<Error> face_error(size_t face) const {
        bbs_status status = bbs_brep_face_status(get(), face);
        return status == BBS_OK ? std::nullopt : std::optional<Error>(Error(status));
    }

private:
    template <class T> T asked(bbs_status (*call)(const bbs_brep *, size_t, T *), size_t index) const {
        T out{};
        check(call(get(), index, &out));
        return out;
    }
};

BBS_END_NAMESPACE

#endif
