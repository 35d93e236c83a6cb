// Real CAD splines, sampled as a viewer would on loading them. Both sides' set-up is timed.
#include "splines.hpp"

namespace {

constexpr size_t CURVE_POINTS = 64, SIDE = 16, GRID = 3 * SIDE * SIDE;

// Whether Su x Sv is large enough for its plain direction, which is all that the peers give, to be sound.
bool has_plain_normal(const Entry &entry, const bbs_surface *surface, double u, double v) {
    double jets[9], lengths[2];
    MUST(bbs_surface_at_f64(surface, u, v, 1, jets, 9, nullptr));
    for (int d = 0; d < 2; d++) lengths[d] = entry.knots[d][entry.count[d]] - entry.knots[d][entry.degree[d]];
    double area = gp_Vec(jets[3], jets[4], jets[5]).CrossMagnitude(gp_Vec(jets[6], jets[7], jets[8]));
    return area * lengths[0] * lengths[1] > 1e-6 * entry.size * entry.magnitude;
}

// A spline that is seen once needs no handle.
void grid_from_knots(const Entry &entry, const Numbers &u, const Numbers &v, double *out) {
    bbs_points_f64 control = entry_points(&entry);
    bbs_output_f64 outputs[] = {{out, GRID, 0, 0, 0, 0}, {out + GRID, GRID, 0, 0, 0, BBS_UNIT_NORMAL}};
    MUST(bbs_eval_grid_from_knots_f64(uint32_t(entry.degree[0]), entry.knots[0], knot_count(&entry, 0), uint32_t(entry.degree[1]), entry.knots[1],
                                      knot_count(&entry, 1), &control, u.data(), u.size(), v.data(), v.size(), outputs, 2, nullptr));
}

void sampling_row() {
    const std::vector<Entry> &curves = corpus().curves, &surfaces = corpus().surfaces;
    if (curves.empty() && surfaces.empty()) return;
    std::vector<Numbers> t, u, v;
    for (const Entry &entry : curves) t.push_back(steps(entry, 1, CURVE_POINTS));
    for (const Entry &entry : surfaces) u.push_back(steps(entry, 0, SIDE)), v.push_back(steps(entry, 1, SIDE));
    size_t after_curves = 3 * CURVE_POINTS * curves.size();
    auto entrant = [&](const char *name, auto curve, auto surface, bool is_transposed) {
        auto run = [&, curve, surface](Numbers &out) {
            for (size_t i = 0; i < curves.size(); i++) curve(curves[i], t[i], &out[3 * CURVE_POINTS * i]);
            for (size_t i = 0; i < surfaces.size(); i++) surface(surfaces[i], u[i], v[i], &out[after_curves + 2 * GRID * i]);
        };
        auto make_relative = [&, is_transposed](Numbers &out) {
            for (size_t k = 0; k < after_curves; k++) out[k] /= curves[k / (3 * CURVE_POINTS)].magnitude;
            for (size_t i = 0; i < surfaces.size(); i++) {
                double *points = &out[after_curves + 2 * GRID * i], *normals = points + GRID;
                if (is_transposed) transpose(points, SIDE, SIDE), transpose(normals, SIDE, SIDE);
                std::shared_ptr<bbs_surface> handle(entry_surface(&surfaces[i]), bbs_surface_free);
                for (size_t k = 0; k < GRID; k++) {
                    points[k] /= surfaces[i].magnitude;
                    if (!has_plain_normal(surfaces[i], handle.get(), u[i][k / 3 / SIDE], v[i][k / 3 % SIDE])) normals[k] = 0.0;
                }
            }
        };
        return Entrant{name, run, make_relative};
    };
    compare({"the corpus, with set-up", 0, curves.size() + surfaces.size(), after_curves + 2 * GRID * surfaces.size(), 1e-6},
            {entrant("bbspline", our_curve_from_knots, grid_from_knots, false),
             entrant("OCCT", [](auto &entry, auto &a, double *out) { CachedCurve(occt_curve(entry)).sorted_points(a, out); },
                     [](auto &entry, auto &a, auto &b, double *out) { occt_grid(CachedSurface(occt_surface(entry)), a, b, true, out); }, false),
             entrant("OCCT-grid", [](auto &entry, auto &a, double *out) { put(grid_evaluated(occt_curve(entry), a), out); },
                     [](auto &entry, auto &a, auto &b, double *out) { grid_evaluated_with_normals(occt_surface(entry), a, b, out); }, false),
             entrant("SISL", [](auto &entry, auto &a, double *out) { sisl_points(sisl_curve(entry).get(), a, out); },
                     [](auto &entry, auto &a, auto &b, double *out) { sisl_grid(sisl_surface(entry).get(), a, b, true, out); }, true)});
}

const Group group("corpus", sampling_row);

} // namespace
