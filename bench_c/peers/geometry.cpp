// Geometric queries on the corpus, against Open CASCADE and SISL at equal tolerances. Their curves
// and surfaces are built outside the timing; our knots, tables and handles are built inside it.
// Brute force judges every answer.
#include "splines.hpp"
#include <ExtremaPC_BSplineCurve.hxx>
#include <Extrema_ExtPC.hxx>
#include <Extrema_ExtPS.hxx>
#include <GCPnts_AbscissaPoint.hxx>
#include <GCPnts_QuasiUniformDeflection.hxx>

namespace {

constexpr size_t QUERIES = 16;
// Lengths are relative to the curve's length, the others to the size of the spline's box.
constexpr double LENGTH = 1e-7, DEFLECTION = 1e-4, CLOSEST = 1e-7;
constexpr double SISL_RESOLUTION = 1e-15;

using Curve = std::shared_ptr<bbs_curve>;
using Answer = std::function<void(size_t spline, double *out)>;
using Judge = std::function<bool(size_t spline, size_t query, double answer)>;

Curve our_curve(const Entry &entry) {
    bbs_points_f64 control = entry_points(&entry);
    bbs_curve *curve;
    MUST(bbs_curve_new_from_knots_f64(uint32_t(entry.degree[1]), entry.knots[1], knot_count(&entry, 1), &control, 0, &curve));
    return {curve, bbs_curve_free};
}

std::shared_ptr<bbs_surface> our_surface(const Entry &entry) {
    bbs_points_f64 control = entry_points(&entry);
    bbs_surface *surface;
    MUST(bbs_surface_new_from_knots_f64(uint32_t(entry.degree[0]), entry.knots[0], knot_count(&entry, 0), uint32_t(entry.degree[1]), entry.knots[1],
                                        knot_count(&entry, 1), &control, 0, &surface));
    return {surface, bbs_surface_free};
}

using Peers = std::vector<std::pair<std::string, Answer>>;

void judged_row(const char *work, size_t splines, size_t each, const Answer &ours, const Peers &peers, const Judge &is_right) {
    auto all = [&](const Answer &answer) {
        return [&](Numbers &out) {
            for (size_t i = 0; i < splines; i++) answer(i, &out[i * each]);
        };
    };
    std::vector<Entrant> entrants = {{"bbspline", all(ours)}};
    for (const auto &peer : peers) entrants.push_back({peer.first, all(peer.second)});
    auto answers = compare({work, 0, splines * each, splines * each, -1.0}, entrants);
    printf("    wrong answers of %zu:", splines * each);
    for (size_t side = 0; side < entrants.size(); side++) {
        size_t wrong = 0;
        for (size_t k = 0; k < splines * each; k++) wrong += !is_right(k / each, k % each, answers[side][k]);
        printf("  %s %zu", entrants[side].name.c_str(), wrong);
    }
    printf("\n");
}

// Where Open CASCADE is the only peer.
void judged_row(const char *work, size_t splines, size_t each, const Answer &ours, const Answer &occt, const Judge &is_right) {
    judged_row(work, splines, each, ours, Peers{{"OCCT", occt}}, is_right);
}

// SISL's s1240 takes no part, since it crashes on the corpus.
void length_rows(const std::vector<Entry> &entries, std::vector<GeomAdaptor_Curve> &adaptors) {
    Numbers lengths;
    std::vector<Curve> handles;
    for (const Entry &entry : entries) {
        handles.push_back(our_curve(entry));
        lengths.push_back(brute_length(&entry, handles.back().get(), INFINITY));
    }
    auto wanted = [&](size_t i, size_t k) { return lengths[i] * (double(k) + 0.5) / QUERIES; };
    judged_row(
        "arc length", entries.size(), 1,
        [&](size_t i, double *out) {
            MUST(bbs_curve_length_f64(our_curve(entries[i]).get(), adaptors[i].FirstParameter(), adaptors[i].LastParameter(), LENGTH, out, nullptr));
        },
        [&](size_t i, double *out) { *out = GCPnts_AbscissaPoint::Length(adaptors[i], LENGTH * lengths[i]); },
        [&](size_t i, size_t, double length) { return fabs(length - lengths[i]) <= LENGTH * lengths[i]; });
    judged_row(
        "parameter at a length", entries.size(), QUERIES,
        [&](size_t i, double *out) {
            double along[QUERIES];
            for (size_t k = 0; k < QUERIES; k++) along[k] = wanted(i, k);
            bbs_length_map *map;
            MUST(bbs_length_map_new(our_curve(entries[i]).get(), LENGTH, &map));
            MUST(bbs_length_map_parameters_f64(map, along, QUERIES, out, nullptr));
            bbs_length_map_free(map);
        },
        [&](size_t i, double *out) {
            // Going on from the last point is faster than measuring from the start each time.
            for (size_t k = 0; k < QUERIES; k++) {
                double step = wanted(i, k) - (k ? wanted(i, k - 1) : 0.0);
                GCPnts_AbscissaPoint point(LENGTH * lengths[i], adaptors[i], step, k ? out[k - 1] : adaptors[i].FirstParameter());
                out[k] = point.IsDone() ? point.Parameter() : adaptors[i].FirstParameter();
            }
        },
        [&](size_t i, size_t k, double u) {
            // Open CASCADE takes k + 1 steps to get here, so both sides are allowed that many tolerances.
            return fabs(brute_length(&entries[i], handles[i].get(), u) - wanted(i, k)) <= double(k + 1) * LENGTH * lengths[i];
        });
}

void tessellation_row(const std::vector<Entry> &entries, std::vector<GeomAdaptor_Curve> &adaptors, bool keeps_handles) {
    constexpr size_t ROOM = 20000;
    struct Polyline {
        Numbers u = Numbers(ROOM), points = Numbers(3 * ROOM);
        size_t count = 0;
    };
    std::vector<Polyline> lines[2] = {std::vector<Polyline>(entries.size()), std::vector<Polyline>(entries.size())};
    size_t vertices[2] = {};
    std::vector<Curve> kept;
    for (const Entry &entry : entries) kept.push_back(our_curve(entry));
    // The answer that is judged is just the side's number.
    judged_row(
        keeps_handles ? "tessellation, our handles kept" : "tessellation", entries.size(), 1,
        [&](size_t i, double *side) {
            Polyline &line = lines[size_t(*side = 0)][i];
            Curve curve = keeps_handles ? kept[i] : our_curve(entries[i]);
            MUST(bbs_curve_tessellate_f64(curve.get(), DEFLECTION * entries[i].size, line.points.data(), line.u.data(), ROOM, &line.count));
        },
        [&](size_t i, double *side) {
            Polyline &line = lines[size_t(*side = 1)][i];
            GCPnts_QuasiUniformDeflection sampler(adaptors[i], DEFLECTION * entries[i].size);
            line.count = sampler.IsDone() ? std::min(size_t(sampler.NbPoints()), ROOM) : 0;
            for (size_t k = 0; k < line.count; k++) {
                line.u[k] = sampler.Parameter(int(k) + 1);
                put(sampler.Value(int(k) + 1).XYZ(), &line.points[3 * k]);
            }
        },
        [&](size_t i, size_t, double side) {
            const Polyline &line = lines[size_t(side)][i];
            vertices[size_t(side)] += line.count;
            return line.count > 1 && polyline_error(kept[i].get(), line.u.data(), line.points.data(), line.count) <= DEFLECTION * entries[i].size;
        });
    printf("    vertices: bbspline %zu, OCCT %zu\n", vertices[0], vertices[1]);
}

// Points near each spline, and the least distance from each to dense samples of it. A surface's
// are straight off its inside, since Extrema_ExtPS does not look at edges.
struct Queries {
    Numbers points, nearest;

    explicit Queries(const std::vector<Entry> &entries) {
        uint64_t seed = 3;
        for (const Entry &entry : entries) {
            size_t side = 200, count = side * side;
            Numbers dense(6 * count);
            entry.is_surface ? our_grid(entry, steps(entry, 0, side), steps(entry, 1, side), true, dense.data())
                             : our_curves(entry, steps(entry, 1, count), dense.data());
            for (size_t k = 0; k < QUERIES; k++) {
                size_t at = 3 * ((10 + random_below(&seed, side - 20)) * side + 10 + random_below(&seed, side - 20));
                double height = random_in(&seed, -0.05, 0.05), least = INFINITY;
                for (size_t c = 0; c < 3; c++) {
                    points.push_back(dense[at + c] + entry.size * (entry.is_surface ? height * dense[3 * count + at + c] : random_in(&seed, -0.1, 0.1)));
                }
                for (size_t i = 0; i < count; i++) least = fmin(least, distance_between(&points[points.size() - 3], &dense[3 * i], 3));
                nearest.push_back(least + CLOSEST * entry.size);
            }
        }
    }

    double *of(size_t spline) { return &points[3 * QUERIES * spline]; }
    gp_Pnt point(size_t spline, size_t k) { return {of(spline)[3 * k], of(spline)[3 * k + 1], of(spline)[3 * k + 2]}; }
    bool operator()(size_t spline, size_t k, double distance) const { return distance <= nearest[QUERIES * spline + k]; }
};

template <class Extrema> double least_square(const Extrema &extrema, double square) {
    for (int n = 1; extrema.IsDone() && n <= extrema.NbExt(); n++) square = fmin(square, extrema.SquareDistance(n));
    return square;
}

void closest_on_curves(const std::vector<Entry> &entries, std::vector<GeomAdaptor_Curve> &adaptors, const std::vector<SislCurve> &sisl) {
    Queries queries(entries);
    auto ours = [&](size_t i, double *out) {
        double u[QUERIES];
        MUST(bbs_curve_closest_f64(our_curve(entries[i]).get(), queries.of(i), QUERIES, CLOSEST * entries[i].size, u, nullptr, out));
    };
    auto with_occt = [&](size_t i, double *out) {
        Extrema_ExtPC extrema;
        extrema.Initialize(adaptors[i], adaptors[i].FirstParameter(), adaptors[i].LastParameter(), CLOSEST * entries[i].size);
        for (size_t k = 0; k < QUERIES; k++) {
            double to_start, to_end;
            gp_Pnt start, end;
            extrema.Perform(queries.point(i, k));
            extrema.TrimmedSquareDistances(to_start, to_end, start, end);
            out[k] = sqrt(least_square(extrema, fmin(to_start, to_end)));
        }
    };
    auto with_occt_grid = [&](size_t i, double *out) {
        ExtremaPC_BSplineCurve extrema(adaptors[i].BSpline());
        for (size_t k = 0; k < QUERIES; k++) {
            out[k] = sqrt(extrema.PerformWithEndpoints(queries.point(i, k), CLOSEST * entries[i].size, ExtremaPC::SearchMode::Min).MinSquareDistance());
        }
    };
    auto with_sisl = [&](size_t i, double *out) {
        for (size_t k = 0; k < QUERIES; k++) {
            double u;
            int status;
            s1957(sisl[i].get(), queries.of(i) + 3 * k, 3, SISL_RESOLUTION, CLOSEST * entries[i].size, &u, &out[k], &status);
            if (status < 0) out[k] = INFINITY;
        }
    };
    judged_row("closest point, curve", entries.size(), QUERIES, ours, Peers{{"OCCT", with_occt}, {"OCCT-grid", with_occt_grid}, {"SISL", with_sisl}}, queries);
}

void closest_on_surfaces(const std::vector<Entry> &entries) {
    Queries queries(entries);
    std::vector<GeomAdaptor_Surface> adaptors;
    std::vector<SislSurface> sisl;
    for (const Entry &entry : entries) {
        adaptors.emplace_back(occt_surface(entry));
        sisl.push_back(sisl_surface(entry));
    }
    auto ours = [&](size_t i, double *out) {
        double u[QUERIES], v[QUERIES];
        MUST(bbs_surface_closest_f64(our_surface(entries[i]).get(), queries.of(i), QUERIES, CLOSEST * entries[i].size, u, v, nullptr, out));
    };
    auto with_occt = [&](Extrema_ExtAlgo algorithm, Extrema_ExtFlag flag) {
        return [&, algorithm, flag](size_t i, double *out) {
            const GeomAdaptor_Surface &surface = adaptors[i];
            double tolerance = CLOSEST * entries[i].size;
            Extrema_ExtPS extrema;
            extrema.SetAlgo(algorithm);
            extrema.SetFlag(flag);
            extrema.Initialize(surface, surface.FirstUParameter(), surface.LastUParameter(), surface.FirstVParameter(), surface.LastVParameter(),
                               surface.UResolution(tolerance), surface.VResolution(tolerance));
            for (size_t k = 0; k < QUERIES; k++) {
                extrema.Perform(queries.point(i, k));
                out[k] = sqrt(least_square(extrema, INFINITY));
            }
        };
    };
    auto with_sisl = [&](size_t i, double *out) {
        for (size_t k = 0; k < QUERIES; k++) {
            double uv[2];
            int status;
            s1958(sisl[i].get(), queries.of(i) + 3 * k, 3, SISL_RESOLUTION, CLOSEST * entries[i].size, uv, &out[k], &status);
            if (status < 0) out[k] = INFINITY;
        }
    };
    Peers peers = {{"OCCT-tree", with_occt(Extrema_ExtAlgo_Tree, Extrema_ExtFlag_MIN)},
                   {"OCCT-default", with_occt(Extrema_ExtAlgo_Grad, Extrema_ExtFlag_MINMAX)},
                   {"SISL", with_sisl}};
    judged_row("closest point, surface", entries.size(), QUERIES, ours, peers, queries);
}

void rows() {
    const auto &[curves, surfaces] = corpus();
    if (curves.empty() || surfaces.empty()) return;
    std::vector<GeomAdaptor_Curve> adaptors;
    std::vector<SislCurve> sisl;
    for (const Entry &entry : curves) {
        adaptors.emplace_back(occt_curve(entry));
        sisl.push_back(sisl_curve(entry));
    }
    length_rows(curves, adaptors);
    tessellation_row(curves, adaptors, false);
    tessellation_row(curves, adaptors, true);
    closest_on_curves(curves, adaptors, sisl);
    closest_on_surfaces(surfaces);
}

const Group group("geometry", rows);

} // namespace
