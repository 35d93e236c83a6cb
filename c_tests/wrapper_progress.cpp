// The C++ wrappers of the calls with progress and cancelling.
#include "check.h"
#include <bbspline.hpp>

// Makes a call, which says whether its answer is right, with no callback, one that listens and one that cancels.
template <class AnyOptions = bbs::QueryOptions, class Call> static void watch(const char *name, Call call) {
    CONTEXT("%s", name);
    AnyOptions options;
    CHECK(call(options));
    double last = 0;
    bool rises = true;
    auto listens = [&](double done) {
        rises = rises && done >= last;
        last = done;
        return true;
    };
    bbs::set_progress(options, listens);
    CHECK(call(options) && rises && last == 1);
    const auto cancels = [](double) { return false; };
    bbs::set_progress(options, cancels);
    bbs::Trap trap;
    CHECK(!call(options));
    auto error = trap.take();
    CHECK(error && error->status() == BBS_ERROR_CANCELLED);
}

template <class T> static bool has(const std::vector<T> &values, size_t index, double expected) {
    return index < values.size() && fabs(values[index] - expected) < 1e-6;
}

static bool is_one_hit_at(const bbs::Hits &hits, double t) { return hits.size() == 1 && fabs(hits[0].t - t) < 1e-9; }

int main() {
    bbs::Table table(bbs::Knots(1, {0.0, 0.0, 1.0, 1.0}));
    const double corners[] = {0, 0, 0, 0, 4, 0, 2, 0, 0, 2, 4, 0}, ends[] = {1, 0, -1, 1, 3, 3}, other_ends[] = {0, 0.75, 0, 4, 0.75, 0};
    bbs::Surface square(table, table, bbs::Points<double>(corners, 2, 2, 3));
    bbs::Curve line(table, bbs::Points<double>(ends, 1, 2, 3)), other(table, bbs::Points<double>(other_ends, 1, 2, 3));
    const std::array<bbs::Range, 2> part{{{0, 0.25}, {0, 0.5}}};

    watch("a curve's closest point", [&](auto &options) { return has(bbs::closest_with(line, {}, {1.0, 1.0, 2.0}, 1e-9, options).u, 0, 0.6); });
    watch("a surface's", [&](auto &options) { return has(bbs::closest_with<float>(square, part, {1.0f, 1.0f, 2.0f}, 1e-6, options).u, 0, 0.25); });
    watch("a curve's bounds", [&](auto &options) { return has(bbs::tight_bounds_with(line, bbs::Range{0, 0.5}, 1e-9, options), 5, 1); });
    watch("a surface's bounds", [&](auto &options) { return has(bbs::tight_bounds_with(square, part, 1e-9, options), 4, 2); });
    watch("a length", [&](auto &options) { return fabs(bbs::length_with(line, 0.0, 1.0, 1e-9, nullptr, options) - 5) < 1e-8; });
    watch("a length map", [&](auto &options) { return fabs(bbs::length_map_with(line, 1e-9, options).total() - 5) < 1e-8; });
    watch("frames", [&](auto &options) { return has(bbs::frames_with(line, {0.5}, {}, 1e-9, 0, nullptr, options), 2, 0.8); });
    watch("a polyline", [&](auto &options) { return has(bbs::tessellate_with<float>(line, 1e-3, 0, options).points, 5, 3); });
    watch("a grid", [&](auto &options) {
        auto mesh = bbs::tessellate_with(square, 1e-3, options);
        return mesh.triangles.size() == 6 && has(mesh.positions, 10, 4) && has(mesh.normals, 2, 1) && has(mesh.parameters, 7, 1);
    });
    watch("a projection", [&](auto &options) { return fabs(bbs::projected_with(line, square, 1e-9, options).at(0.5)[1] - 0.375) < 1e-9; });
    watch("two curves", [&](auto &options) { return is_one_hit_at(bbs::intersect_with(line, other, 1e-9, options), 0.25); });
    watch("a curve and a surface", [&](auto &options) { return is_one_hit_at(bbs::intersect_with(line, square, 1e-9, options), 0.25); });
    watch("a curve and a plane", [&](auto &options) { return is_one_hit_at(bbs::intersect_plane_with(line, {0.0, 0.0, 1.0}, 1, 1e-9, options), 0.5); });
    watch("a curve with itself", [&](auto &options) {
        bbs::Hits hits = bbs::intersect_self_with(line, 1e-9, options);
        return hits.get() && hits.empty();
    });
    watch("sections", [&](auto &options) { return bbs::sections_with(square, {1, 0, 0}, {0.5}, 1e-6, options).vertex_count() == 2; });
    watch<bbs::RayOptions>("rays", [&](auto &options) { return has(bbs::raycast(square, {1.0, 1.0, 2.0}, {0.0, 0.0, -1.0}, 1e-9, &options).t, 0, 2); });
    return finish();
}
