// Rays, intersections, sections, guesses and projection on the corpus, against Open CASCADE and SISL.
// Every side's splines are built and prepared outside the timing.
//
// Each query has an answer planted in it. Evaluation checks every reported hit, and a side is wrong
// if it reports a false one, or misses the planted one or one that another side truly found.
#include "../../c_tests/shells.h"
#include "splines.hpp"
#include <BRepBuilderAPI_MakeFace.hxx>
#include <Extrema_GenLocateExtPS.hxx>
#include <Geom2dAPI_InterCurveCurve.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <GeomAPI.hxx>
#include <GeomAPI_IntCS.hxx>
#include <GeomAPI_IntSS.hxx>
#include <GeomProjLib.hxx>
#include <Geom_Plane.hxx>
#include <IntCurvesFace_Intersector.hxx>
#include <TopoDS_Face.hxx>
#include <algorithm>
#include <array>
#include <gp_Pln.hxx>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

namespace {

// Relative to the size of a spline's box: what is asked for, and what counts as the same point.
constexpr double HITS = 1e-7, SECTIONS = 1e-4, PROJECTION = 1e-5, SAME = 1e-4;

using Point = std::array<double, 3>;
using Parameters = std::array<double, 3>; // t, u and v
using Found = std::vector<Parameters>;

uint64_t seed = 17;

// One spline, as each side holds it.
struct Held {
    Entry entry;
    std::shared_ptr<bbs_curve> curve;
    std::shared_ptr<bbs_surface> surface;
    Handle(Geom_BSplineCurve) occt_line;
    Handle(Geom_BSplineSurface) occt_sheet;
    SislCurve sisl_line;
    SislSurface sisl_sheet;

    explicit Held(const Entry &given) : entry(given) {
        if (entry.is_surface) {
            surface = {entry_surface(&entry), bbs_surface_free}, occt_sheet = occt_surface(entry), sisl_sheet = sisl_surface(entry);
        } else {
            curve = {entry_curve(&entry), bbs_curve_free}, sisl_line = sisl_curve(entry);
            if (entry.dim == 3) occt_line = occt_curve(entry);
        }
    }

    double end(int direction, int side) const { return entry.knots[direction][side ? entry.count[direction] : entry.degree[direction]]; }
    double inside(int direction) const { return end(direction, 0) + random_in(&seed, 0.05, 0.95) * (end(direction, 1) - end(direction, 0)); }
    Point at(double u, double v = 0) const {
        bbs_options clamp = BBS_OPTIONS_INIT;
        clamp.outside_u = clamp.outside_v = BBS_OUTSIDE_CLAMP;
        Point point = {NAN, NAN, 0};
        static_cast<void>(curve ? bbs_curve_at_f64(curve.get(), u, 0, point.data(), 3, &clamp) : bbs_surface_at_f64(surface.get(), u, v, 0, point.data(), 3, &clamp));
        return point;
    }
};

double apart(const Point &a, const Point &b) { return distance_between(a.data(), b.data(), 3); }
double dot(const Point &a, const Point &b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
gp_Pnt pnt(const Point &a) { return {a[0], a[1], a[2]}; }
gp_Dir dir(const Point &a) { return {a[0], a[1], a[2]}; }

Point any_direction() {
    Point way = {random_in(&seed, -1, 1), random_in(&seed, -1, 1), random_in(&seed, -1, 1)};
    double length = length_of(way.data(), 3);
    return {way[0] / length, way[1] / length, way[2] / length};
}

// A cubic that passes through `point` at 0.4, in the plane z = 0 if `is_flat`.
Entry cubic_through(const Point &point, double size, bool is_flat) {
    Entry entry = random_entry(seed, 3, 0, 1, false);
    for (size_t i = 4; i < 8; i++) entry.knots[1][i] = 1;
    Point way = any_direction();
    for (size_t i = 0; i < 12; i++) entry.points[i] = is_flat && i % 3 == 2 ? 0 : size * (0.2 * entry.points[i] + way[i % 3] * double(i / 3) / 2);
    Point own = Held(entry).at(0.4);
    for (size_t i = 0; i < 12; i++) entry.points[i] += point[i % 3] - own[i % 3];
    measure_entry(&entry);
    return entry;
}

// A curve's two widest coordinates, with a third of 0 if `dim` is 3.
Entry flattened(Entry entry, size_t dim) {
    Point widths = {};
    for (size_t i = 0; i < 3 * entry.count[1]; i++) widths[i % 3] = fmax(widths[i % 3], fabs(entry.points[i] - entry.points[i % 3]));
    size_t dropped = widths[2] == 0 ? 2 : size_t(std::min_element(widths.begin(), widths.end()) - widths.begin());
    auto *points = static_cast<double *>(allocate(dim * entry.count[1], sizeof(double)));
    for (size_t i = 0; i < 2 * entry.count[1]; i++) points[i / 2 * dim + i % 2] = entry.points[i / 2 * 3 + (dropped + 1 + i % 2) % 3];
    entry.points = points, entry.dim = dim;
    return entry;
}

void take(bbs_hits *hits, Found &found) {
    for (size_t i = 0; i < bbs_hits_count(hits); i++) found.push_back({bbs_hits_values(hits)[i].t, bbs_hits_values(hits)[i].u, bbs_hits_values(hits)[i].v});
    bbs_hits_free(hits);
}

// What a SISL intersection returns.
struct SislHits {
    int points = 0, curve_count = 0, status = 0;
    double *first = nullptr, *second = nullptr;
    SISLIntcurve **curves = nullptr;

    ~SislHits() {
        free(first), free(second);
        if (curves) freeIntcrvlist(curves, curve_count);
    }
};

struct Side {
    const char *name;
    std::function<void(size_t query, Found &found)> answer;
};

void ask(const Side &side, size_t query, Found &found) {
    found.clear();
    try {
        side.answer(query, found);
    } catch (const Standard_Failure &) {
        found.clear();
    }
}

// The queries on which a side crashes or takes over 0.1 s, found in a child process. They count
// as wrong answers, and cost it no time.
std::vector<bool> hopeless(const Side &side, size_t count) {
    std::vector<bool> is_hopeless(count);
    void *page = mmap(nullptr, sizeof(size_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (page == MAP_FAILED) exit(1);
    for (volatile size_t &query = *static_cast<size_t *>(page); query < count; query = query + 1) {
        pid_t child = fork();
        if (child == 0) {
            for (Found found; query < count; query = query + 1) {
                itimerval limit = {{0, 0}, {0, 100000}};
                setitimer(ITIMER_PROF, &limit, nullptr);
                ask(side, query, found);
            }
            _exit(0);
        }
        if (child < 0 || waitpid(child, nullptr, 0) != child) exit(1);
        if (query < count) is_hopeless[query] = true;
    }
    munmap(page, sizeof(size_t));
    return is_hopeless;
}

// Races the sides, and counts the queries for which `is_right(query, own, all)` fails.
void race_and_judge(const char *work, size_t count, const std::vector<Side> &sides,
                    const std::function<bool(size_t, const Found &, const std::vector<Found> &)> &is_right) {
    std::vector<std::vector<Found>> found(count, std::vector<Found>(sides.size()));
    std::vector<Entrant> entrants;
    std::vector<std::vector<bool>> skipped;
    for (size_t side = 0; side < sides.size(); side++) {
        skipped.push_back(hopeless(sides[side], count));
        entrants.push_back({sides[side].name, [&, side](Numbers &) {
            for (size_t query = 0; query < count; query++) {
                if (!skipped[side][query]) ask(sides[side], query, found[query][side]);
            }
        }});
    }
    compare({work, 0, count, 0, -1.0}, entrants);
    printf("    wrong answers of %zu:", count);
    for (size_t side = 0; side < sides.size(); side++) {
        size_t wrong = 0;
        for (size_t query = 0; query < count; query++) wrong += !is_right(query, found[query][side], found[query]);
        printf("%s %s %zu", side ? "," : "", sides[side].name, wrong);
        if (long stopped = std::count(skipped[side].begin(), skipped[side].end(), true)) printf(" (%ld stopped)", stopped);
    }
    printf("\n");
}

double distance_to(const Held &held, const Point &point) {
    double distance, tolerance = 1e-3 * HITS * held.entry.size;
    MUST(held.curve ? bbs_curve_closest_f64(held.curve.get(), point.data(), 1, tolerance, nullptr, nullptr, &distance)
                    : bbs_surface_closest_f64(held.surface.get(), point.data(), 1, tolerance, nullptr, nullptr, nullptr, &distance));
    return distance;
}

// The judge of a curve's hits. `gap` is how far a hit is from being one, and `off` how far a point
// is from the other thing. Two hits are one if the curve stays within the tolerance between them.
bool has_all_hits(const Held &curve, double size, double planted, const Found &own, const std::vector<Found> &all,
                  const std::function<double(const Parameters &)> &gap, const std::function<double(const Point &)> &off) {
    auto is_true = [&](const Parameters &hit) { return gap(hit) <= 10 * HITS * size; };
    auto has = [&](double t) {
        return std::any_of(own.begin(), own.end(), [&](const Parameters &hit) {
            int step = 1;
            while (step < 16 && off(curve.at(t + (hit[0] - t) * step / 16)) <= HITS * size) step++;
            return step == 16 || apart(curve.at(hit[0]), curve.at(t)) <= SAME * size;
        });
    };
    auto is_matched = [&](const Parameters &hit) { return gap(hit) > HITS * size || has(hit[0]); };
    auto has_those_of = [&](const Found &other) { return std::all_of(other.begin(), other.end(), is_matched); };
    return has(planted) && std::all_of(own.begin(), own.end(), is_true) && std::all_of(all.begin(), all.end(), has_those_of);
}

void take(const GeomAPI_IntCS &meeting, Found &found) {
    for (int i = 1; meeting.IsDone() && i <= meeting.NbPoints(); i++) {
        Parameters hit;
        meeting.Parameters(i, hit[1], hit[2], hit[0]);
        found.push_back(hit);
    }
}

void rays(const std::vector<Held> &surfaces) {
    constexpr size_t EACH = 4;
    std::vector<Point> origins, ways;
    std::vector<std::unique_ptr<IntCurvesFace_Intersector>> faces;
    for (const Held &held : surfaces) {
        faces.push_back(std::make_unique<IntCurvesFace_Intersector>(BRepBuilderAPI_MakeFace(held.occt_sheet, 1e-7).Face(), HITS * held.entry.size, true, false));
        for (size_t k = 0; k < EACH; k++) {
            Point point = held.at(held.inside(0), held.inside(1)), way = any_direction();
            for (size_t c = 0; c < 3; c++) point[c] -= 2 * held.entry.size * way[c];
            origins.push_back(point), ways.push_back(way);
        }
    }
    auto depth = [&](size_t i, const Point &point) { return dot(point, ways[i]) - dot(origins[i], ways[i]); };
    auto ours = [&](size_t i, Found &found) {
        Parameters hit;
        MUST(bbs_surface_raycast_f64(surfaces[i / EACH].surface.get(), origins[i].data(), ways[i].data(), 1, HITS * surfaces[i / EACH].entry.size, &hit[0], &hit[1], &hit[2], nullptr));
        if (isfinite(hit[0])) found.push_back(hit);
    };
    auto occt = [&](size_t i, Found &found) {
        IntCurvesFace_Intersector &face = *faces[i / EACH];
        face.Perform(gp_Lin(pnt(origins[i]), dir(ways[i])), 0, 4 * surfaces[i / EACH].entry.size);
        for (int n = 1; face.IsDone() && n <= face.NbPnt(); n++) found.push_back({face.WParameter(n), face.UParameter(n), face.VParameter(n)});
    };
    auto sisl = [&](size_t i, Found &found) {
        SislHits hits;
        s1856(surfaces[i / EACH].sisl_sheet.get(), origins[i].data(), ways[i].data(), 3, 0, HITS * surfaces[i / EACH].entry.size, &hits.points, &hits.first, &hits.curve_count, &hits.curves, &hits.status);
        for (int n = 0; hits.status >= 0 && n < hits.points; n++) found.push_back({0, hits.first[2 * n], hits.first[2 * n + 1]});
    };
    race_and_judge("rays", origins.size(), {{"bbspline", ours}, {"OCCT", occt}, {"SISL", sisl}}, [&](size_t i, const Found &own, const std::vector<Found> &all) {
        const Held &held = surfaces[i / EACH];
        auto first_of = [&](const Found &found, double tolerance) {
            double first = INFINITY;
            for (const Parameters &hit : found) {
                Point point = held.at(hit[1], hit[2]), on_ray = origins[i];
                for (size_t c = 0; c < 3; c++) on_ray[c] += depth(i, point) * ways[i][c];
                if (apart(point, on_ray) <= tolerance * held.entry.size) first = fmin(first, depth(i, point));
            }
            return first;
        };
        double first = 2 * held.entry.size;
        for (const Found &other : all) first = fmin(first, first_of(other, HITS));
        return first_of(own, 10 * HITS) <= first + SAME * held.entry.size;
    });
}

void curves_with_curves(const std::vector<Entry> &entries) {
    std::vector<std::array<Held, 2>> pairs;
    std::vector<std::array<Handle(Geom2d_Curve), 2>> flat;
    Numbers planted;
    for (const Entry &entry : entries) {
        Held first(flattened(entry, 3));
        planted.push_back(first.inside(1));
        Held second(cubic_through(first.at(planted.back()), entry.size, true));
        flat.push_back({GeomAPI::To2d(first.occt_line, gp_Pln()), GeomAPI::To2d(second.occt_line, gp_Pln())});
        pairs.push_back({Held(flattened(first.entry, 2)), Held(flattened(second.entry, 2))});
    }
    auto ours = [&](size_t i, Found &found) {
        bbs_hits *hits;
        MUST(bbs_hits_new_curve_curve(pairs[i][0].curve.get(), pairs[i][1].curve.get(), HITS * entries[i].size, &hits));
        take(hits, found);
    };
    auto occt = [&](size_t i, Found &found) {
        Geom2dAPI_InterCurveCurve meeting(flat[i][0], flat[i][1], HITS * entries[i].size);
        for (int n = 1; n <= meeting.NbPoints(); n++) found.push_back({meeting.Intersector().Point(n).ParamOnFirst(), meeting.Intersector().Point(n).ParamOnSecond(), 0});
    };
    auto sisl = [&](size_t i, Found &found) {
        SislHits hits;
        s1857(pairs[i][0].sisl_line.get(), pairs[i][1].sisl_line.get(), 0, HITS * entries[i].size, &hits.points, &hits.first, &hits.second, &hits.curve_count, &hits.curves, &hits.status);
        for (int n = 0; hits.status >= 0 && n < hits.points; n++) found.push_back({hits.first[n], hits.second[n], 0});
    };
    race_and_judge("curve with curve, 2-D", pairs.size(), {{"bbspline", ours}, {"OCCT", occt}, {"SISL", sisl}}, [&](size_t i, const Found &own, const std::vector<Found> &all) {
        return has_all_hits(pairs[i][0], entries[i].size, planted[i], own, all, [&](const Parameters &hit) { return apart(pairs[i][0].at(hit[0]), pairs[i][1].at(hit[1])); },
                            [&](const Point &point) { return distance_to(pairs[i][1], point); });
    });
}

void curves_with_planes(const std::vector<Held> &curves) {
    std::vector<Point> points, normals;
    std::vector<Handle(Geom_Plane)> planes;
    Numbers planted;
    for (const Held &held : curves) {
        planted.push_back(held.inside(1)), points.push_back(held.at(planted.back())), normals.push_back(any_direction());
        planes.push_back(new Geom_Plane(pnt(points.back()), dir(normals.back())));
    }
    auto ours = [&](size_t i, Found &found) {
        bbs_hits *hits;
        MUST(bbs_hits_new_curve_plane(curves[i].curve.get(), normals[i].data(), 3, dot(normals[i], points[i]), HITS * curves[i].entry.size, &hits));
        take(hits, found);
    };
    auto occt = [&](size_t i, Found &found) { take(GeomAPI_IntCS(curves[i].occt_line, planes[i]), found); };
    auto sisl = [&](size_t i, Found &found) {
        SislHits hits;
        s1850(curves[i].sisl_line.get(), points[i].data(), normals[i].data(), 3, 0, HITS * curves[i].entry.size, &hits.points, &hits.first, &hits.curve_count, &hits.curves, &hits.status);
        for (int n = 0; hits.status >= 0 && n < hits.points; n++) found.push_back({hits.first[n], 0, 0});
    };
    race_and_judge("curve with plane", curves.size(), {{"bbspline", ours}, {"OCCT", occt}, {"SISL", sisl}}, [&](size_t i, const Found &own, const std::vector<Found> &all) {
        auto off = [&](const Point &point) { return fabs(dot(point, normals[i]) - dot(points[i], normals[i])); };
        return has_all_hits(curves[i], curves[i].entry.size, planted[i], own, all, [&](const Parameters &hit) { return off(curves[i].at(hit[0])); }, off);
    });
}

void curves_with_surfaces(const std::vector<Held> &surfaces) {
    std::vector<Held> curves;
    for (const Held &held : surfaces) curves.emplace_back(cubic_through(held.at(held.inside(0), held.inside(1)), held.entry.size, false));
    auto ours = [&](size_t i, Found &found) {
        bbs_hits *hits;
        MUST(bbs_hits_new_curve_surface(curves[i].curve.get(), surfaces[i].surface.get(), HITS * surfaces[i].entry.size, &hits));
        take(hits, found);
    };
    auto occt = [&](size_t i, Found &found) { take(GeomAPI_IntCS(curves[i].occt_line, surfaces[i].occt_sheet), found); };
    auto sisl = [&](size_t i, Found &found) {
        SislHits hits;
        s1858(surfaces[i].sisl_sheet.get(), curves[i].sisl_line.get(), 0, HITS * surfaces[i].entry.size, &hits.points, &hits.first, &hits.second, &hits.curve_count, &hits.curves, &hits.status);
        for (int n = 0; hits.status >= 0 && n < hits.points; n++) found.push_back({hits.second[n], hits.first[2 * n], hits.first[2 * n + 1]});
    };
    race_and_judge("curve with surface", curves.size(), {{"bbspline", ours}, {"OCCT", occt}, {"SISL", sisl}}, [&](size_t i, const Found &own, const std::vector<Found> &all) {
        return has_all_hits(curves[i], surfaces[i].entry.size, 0.4, own, all, [&](const Parameters &hit) { return apart(curves[i].at(hit[0]), surfaces[i].at(hit[1], hit[2])); },
                            [&](const Point &point) { return distance_to(surfaces[i], point); });
    });
}

// The peers give splines, which are sampled outside the timing. An answer is the side's number.
void sections(const std::vector<Held> &surfaces) {
    std::vector<Point> points, normals;
    for (const Held &held : surfaces) points.push_back(held.at(held.inside(0), held.inside(1))), normals.push_back(any_direction());
    std::vector<std::shared_ptr<bbs_sections>> polylines(surfaces.size());
    std::vector<std::vector<Handle(Geom_Curve)>> occt_lines(surfaces.size());
    std::vector<std::shared_ptr<SislHits>> sisl_lines(surfaces.size());
    auto ours = [&](size_t i, Found &found) {
        bbs_sections *made;
        double offset = dot(normals[i], points[i]);
        MUST(bbs_sections_new(surfaces[i].surface.get(), normals[i].data(), &offset, 1, SECTIONS * surfaces[i].entry.size, &made));
        polylines[i] = {made, bbs_sections_free}, found.push_back({0});
    };
    auto occt = [&](size_t i, Found &found) {
        GeomAPI_IntSS meeting(surfaces[i].occt_sheet, new Geom_Plane(pnt(points[i]), dir(normals[i])), SECTIONS * surfaces[i].entry.size);
        occt_lines[i].clear(), found.push_back({1});
        for (int n = 1; meeting.IsDone() && n <= meeting.NbLines(); n++) occt_lines[i].push_back(meeting.Line(n));
    };
    auto sisl = [&](size_t i, Found &found) {
        SislHits &hits = *(sisl_lines[i] = std::make_shared<SislHits>());
        double tolerance = SECTIONS * surfaces[i].entry.size;
        s1851(surfaces[i].sisl_sheet.get(), points[i].data(), normals[i].data(), 3, 0, tolerance, &hits.points, &hits.first, &hits.curve_count, &hits.curves, &hits.status);
        for (int n = 0; n < hits.curve_count; n++) s1314(surfaces[i].sisl_sheet.get(), points[i].data(), normals[i].data(), 3, 0, tolerance, 0, hits.curves[n], 1, 0, &hits.status);
        found.push_back({2});
    };
    race_and_judge("section by a plane", surfaces.size(), {{"bbspline", ours}, {"OCCT", occt}, {"SISL", sisl}}, [&](size_t i, const Found &own, const std::vector<Found> &) {
        constexpr size_t SAMPLES = 4000;
        double least = INFINITY, side = own.empty() ? -1 : own[0][0];
        Numbers line(3 * SAMPLES), u(SAMPLES);
        auto measure = [&](size_t first, size_t count) {
            for (size_t k = first + 1; k < first + count; k++) least = fmin(least, distance_to_segment(points[i].data(), &line[3 * k - 3], &line[3 * k], 3));
        };
        if (side == 0) {
            line.resize(3 * bbs_sections_vertex_count(polylines[i].get()));
            MUST(bbs_sections_vertices_f64(polylines[i].get(), line.data(), nullptr, line.size() / 3));
            const bbs_branch *branch = bbs_sections_branches(polylines[i].get());
            for (size_t n = 0; n < bbs_sections_branch_count(polylines[i].get()); n++) measure(branch[n].first, branch[n].count);
        }
        for (size_t n = 0; side == 1 && n < occt_lines[i].size(); n++) {
            even_steps(occt_lines[i][n]->FirstParameter(), occt_lines[i][n]->LastParameter(), SAMPLES, u.data());
            occt_points(*occt_lines[i][n], u, line.data()), measure(0, SAMPLES);
        }
        for (int n = 0; side == 2 && n < sisl_lines[i]->curve_count; n++) {
            SISLCurve *curve = sisl_lines[i]->curves[n]->pgeom;
            if (!curve) continue;
            even_steps(curve->et[curve->ik - 1], curve->et[curve->in], SAMPLES, u.data());
            sisl_points(curve, u, line.data()), measure(0, SAMPLES);
        }
        return least <= 2 * SECTIONS * surfaces[i].entry.size;
    });
}

// Each guess is a hundredth of the domain from a point of the surface.
void guesses(const std::vector<Held> &surfaces) {
    constexpr size_t EACH = 8;
    std::vector<Point> queries;
    Found starts;
    std::vector<GeomAdaptor_Surface> adaptors;
    for (const Held &held : surfaces) {
        adaptors.emplace_back(held.occt_sheet);
        for (size_t k = 0; k < EACH; k++) {
            double u = held.inside(0), v = held.inside(1);
            queries.push_back(held.at(u, v));
            starts.push_back({0, u + 0.01 * (held.end(0, 1) - held.end(0, 0)), v - 0.01 * (held.end(1, 1) - held.end(1, 0))});
        }
    }
    auto ours = [&](size_t i, Found &found) {
        found.push_back(starts[i]);
        MUST(bbs_surface_closest_from_f64(surfaces[i / EACH].surface.get(), queries[i].data(), 1, &found[0][1], &found[0][2], nullptr, nullptr));
    };
    auto occt = [&](size_t i, Found &found) {
        Extrema_GenLocateExtPS search(adaptors[i / EACH]);
        search.Perform(pnt(queries[i]), starts[i][1], starts[i][2]);
        found.push_back(starts[i]);
        if (search.IsDone()) search.Point().Parameter(found[0][1], found[0][2]);
    };
    auto sisl = [&](size_t i, Found &found) {
        const Held &held = surfaces[i / EACH];
        double from[] = {held.end(0, 0), held.end(1, 0)}, to[] = {held.end(0, 1), held.end(1, 1)};
        int status;
        found.push_back(starts[i]);
        s1775(held.sisl_sheet.get(), queries[i].data(), 3, HITS * held.entry.size, from, to, &starts[i][1], &found[0][1], &status);
    };
    race_and_judge("closest point from a guess", queries.size(), {{"bbspline", ours}, {"OCCT", occt}, {"SISL", sisl}}, [&](size_t i, const Found &own, const std::vector<Found> &) {
        return !own.empty() && apart(surfaces[i / EACH].at(own[0][1], own[0][2]), queries[i]) <= 10 * HITS * surfaces[i / EACH].entry.size;
    });
}

std::vector<std::array<Held, 2>> edges;

// The first edge of every tenth face.
void keep_edges(Shell *shell) {
    for (size_t i = 0; i < shell->face_count; i += 10) {
        const ShellEdge &edge = shell->edges[shell->faces[i].loops[0].trims[0].edge];
        if (edge.has_curve) edges.push_back({Held(edge.curve), Held(shell->faces[i].surface)});
    }
}

void projections() {
    for_each_shell(keep_edges);
    std::vector<std::shared_ptr<bbs_curve>> our_curves(edges.size());
    std::vector<Handle(Geom2d_Curve)> their_curves(edges.size());
    auto ours = [&](size_t i, Found &found) {
        bbs_curve *made;
        MUST(bbs_curve_new_projected(edges[i][0].curve.get(), edges[i][1].surface.get(), PROJECTION * edges[i][1].entry.size, &made));
        our_curves[i] = {made, bbs_curve_free}, found.push_back({0});
    };
    auto occt = [&](size_t i, Found &found) {
        double tolerance = PROJECTION * edges[i][1].entry.size;
        their_curves[i] = GeomProjLib::Curve2d(edges[i][0].occt_line, edges[i][0].end(1, 0), edges[i][0].end(1, 1), edges[i][1].occt_sheet, tolerance);
        if (!their_curves[i].IsNull()) found.push_back({1});
    };
    race_and_judge("projection of an edge", edges.size(), {{"bbspline", ours}, {"OCCT", occt}}, [&](size_t i, const Found &own, const std::vector<Found> &) {
        double tolerance = PROJECTION * edges[i][1].entry.size;
        Numbers samples = steps(edges[i][0].entry, 1, 50);
        return !own.empty() && std::all_of(samples.begin(), samples.end(), [&](double t) {
            Point closest, uv;
            MUST(bbs_surface_closest_f64(edges[i][1].surface.get(), edges[i][0].at(t).data(), 1, 1e-4 * tolerance, nullptr, nullptr, closest.data(), nullptr));
            if (own[0][0] == 0) MUST(bbs_curve_at_f64(our_curves[i].get(), t, 0, uv.data(), 2, nullptr));
            else their_curves[i]->Value(t).Coord(uv[0], uv[1]);
            return apart(edges[i][1].at(uv[0], uv[1]), closest) <= tolerance;
        });
    });
}

void rows() {
    if (corpus().surfaces.empty()) return;
    std::vector<Held> curves(corpus().curves.begin(), corpus().curves.end()), surfaces(corpus().surfaces.begin(), corpus().surfaces.end());
    rays(surfaces);
    curves_with_curves(corpus().curves);
    curves_with_planes(curves);
    curves_with_surfaces(surfaces);
    guesses(surfaces);
    projections();
    sections(surfaces);
}

const Group group("intersections", rows);

} // namespace
