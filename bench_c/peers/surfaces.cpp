#include "splines.hpp"
#include <BSplSLib.hxx>

namespace {

uint64_t seed = 2;
constexpr size_t SIDE = 161, SPANS = 10;

void grid(const Entry &entry, const std::string &work, bool with_normals) {
    Numbers u = steps(entry, 0, SIDE), v = steps(entry, 1, SIDE);
    Handle(Geom_BSplineSurface) surface = occt_surface(entry);
    CachedSurface cached(surface);
    SislSurface sisl = sisl_surface(entry);
    // Points alone stay in the evaluator's own array until the timing is over.
    PoleNet evaluated;
    auto with_evaluator = [&](Numbers &out) {
        if (with_normals) grid_evaluated_with_normals(surface, u, v, out.data());
        else evaluated = GeomGridEval_BSplineSurface(surface).EvaluateGrid(borrowed(u), borrowed(v));
    };
    auto to_our_order = [&](Numbers &out) {
        for (size_t at = 0; at < out.size(); at += 3 * SIDE * SIDE) transpose(&out[at], SIDE, SIDE);
    };
    compare({work, int(entry.degree[1]), SIDE * SIDE, (with_normals ? 6 : 3) * SIDE * SIDE, with_normals ? 1e-7 : 1e-9},
            {{"bbspline", [&](Numbers &out) { our_grid(entry, u, v, with_normals, out.data()); }},
             {"OCCT", [&](Numbers &out) { occt_grid(cached, u, v, with_normals, out.data()); }},
             {"OCCT-grid", with_evaluator, [&](Numbers &out) { put(evaluated, out.data()); }},
             {"SISL", [&](Numbers &out) { sisl_grid(sisl.get(), u, v, with_normals, out.data()); }, to_our_order}});
}

template <class Surface> Entrant occt_pairs(const char *name, const Surface &surface, const Numbers &u, const Numbers &v) {
    return {name, [&](Numbers &out) {
                gp_Pnt point;
                for (size_t i = 0; i < u.size(); i++) {
                    surface.D0(u[i], v[i], point);
                    put(point.XYZ(), &out[3 * i]);
                }
            }};
}

void pairs(const Entry &entry, const Numbers &u, const Numbers &v, bool is_scattered) {
    Handle(Geom_BSplineSurface) surface = occt_surface(entry);
    CachedSurface cached(surface);
    SislSurface sisl = sisl_surface(entry);
    auto ours = [&](Numbers &out) {
        bbs_table *table_u = entry_table(&entry, 0), *table_v = entry_table(&entry, 1);
        bbs_points_f64 control = entry_points(&entry);
        bbs_output_f64 output = {out.data(), out.size(), 0, 0, 0, 0};
        MUST(bbs_eval_pairs_f64(table_u, table_v, &control, u.data(), v.data(), u.size(), &output, 1, nullptr));
        bbs_table_free(table_u);
        bbs_table_free(table_v);
    };
    auto with_sisl = [&](Numbers &out) {
        int span_u = 0, span_v = 0, status;
        for (size_t i = 0; i < u.size(); i++) {
            double at[] = {u[i], v[i]};
            s1424(sisl.get(), 0, 0, at, &span_u, &span_v, &out[3 * i], &status);
        }
    };
    std::vector<Entrant> entrants = {{"bbspline", ours}, occt_pairs("OCCT", cached, u, v), occt_pairs("OCCT-uncached", *surface, u, v), {"SISL", with_sisl}};
    int degree = int(entry.degree[1]);
    if (is_scattered) compare({"scattered (u, v) pairs", degree, u.size(), 3 * u.size(), 1e-9}, entrants);
    if (degree > 5) return;
    std::shared_ptr<bbs_surface> handle(entry_surface(&entry), bbs_surface_free);
    entrants[0].run = [&](Numbers &out) {
        for (size_t i = 0; i < u.size(); i++) MUST(bbs_surface_at_f64(handle.get(), u[i], v[i], 0, &out[3 * i], 3, nullptr));
    };
    std::string order = is_scattered ? "shuffled" : "sorted";
    compare({"surface, one point a call, " + order, degree, u.size(), 3 * u.size(), 1e-9}, entrants);
}

void extraction(const Entry &entry) {
    Handle(Geom_BSplineSurface) surface = occt_surface(entry);
    SislSurface sisl = sisl_surface(entry);
    size_t terms = entry.degree[1] + 1, side = SPANS * terms;
    auto ours = [&](Numbers &out) {
        bbs_points_f64 control = entry_points(&entry);
        MUST(bbs_surface_to_bezier_from_knots_f64(uint32_t(entry.degree[0]), entry.knots[0], knot_count(&entry, 0), uint32_t(entry.degree[1]), entry.knots[1],
                                                  knot_count(&entry, 1), &control, out.data(), out.size(), nullptr, 0));
    };
    // Every knot up to multiplicity `degree`, in u and then in v.
    int degree = int(entry.degree[1]), joined = int(SPANS) * degree + 1;
    Reals knots(1, SPANS + 1);
    Integers wanted(1, SPANS + 1), multiplicities(1, SPANS + 1);
    PoleNet half(1, joined, 1, surface->NbVPoles()), refined(1, joined, 1, joined);
    wanted.Init(degree);
    auto with_occt = [&](Numbers &) {
        BSplSLib::InsertKnots(true, degree, false, surface->Poles(), nullptr, surface->UKnots(), surface->UMultiplicities(), surface->UKnots(), &wanted,
                              half, nullptr, knots, multiplicities, 0.0, false);
        BSplSLib::InsertKnots(false, degree, false, half, nullptr, surface->VKnots(), surface->VMultiplicities(), surface->VKnots(), &wanted,
                              refined, nullptr, knots, multiplicities, 0.0, false);
    };
    auto copy_patches = [&](Numbers &out) {
        for (size_t index = 0; index < side * side; index++) {
            size_t patch = index / (terms * terms), i = index / terms % terms, j = index % terms;
            put(refined(int(patch / SPANS) * degree + int(i) + 1, int(patch % SPANS) * degree + int(j) + 1).XYZ(), &out[3 * index]);
        }
    };
    auto with_sisl = [&](Numbers &out) {
        SISLSurf *pieces = nullptr;
        int status;
        s1731(sisl.get(), &pieces, &status);
        std::copy_n(pieces->ecoef, out.size(), out.data());
        freeSurf(pieces);
    };
    auto into_patches = [&](Numbers &out) {
        Numbers net = out;
        for (size_t index = 0; index < side * side; index++) {
            size_t i = index % side, j = index / side;
            std::copy_n(&net[3 * index], 3, &out[3 * (((i / terms * SPANS + j / terms) * terms + i % terms) * terms + j % terms)]);
        }
    };
    compare({"Bezier extraction, surface", degree, 1, 3 * side * side, 1e-10},
            {{"bbspline", ours}, {"OCCT", with_occt, copy_patches}, {"SISL", with_sisl, into_patches}});
}

void rows() {
    for (size_t degree : {3, 5, 9}) {
        Entry entry = random_entry(seed, degree, SPANS, SPANS, false);
        grid(entry, "161 x 161 grid", false);
        grid(random_entry(seed, degree, SPANS, SPANS, true), "the grid, rational, with normals", true);
        Numbers u, v;
        for (double a : steps(entry, 0, SIDE)) {
            for (double b : steps(entry, 1, SIDE)) u.push_back(a), v.push_back(b);
        }
        pairs(entry, u, v, false);
        pairs(entry, shuffled(steps(entry, 0, 10001), seed), shuffled(steps(entry, 1, 10001), seed), true);
        extraction(entry);
    }
}

const Group group("surfaces", rows);

} // namespace
