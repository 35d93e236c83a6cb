// Geometric queries on a wavy sheet and on two curves that cross. Handles are made outside the timing.
#include "../../c_tests/triangles.h"
#include "handles.hpp"

namespace {

constexpr size_t QUERIES = 16;
constexpr double FINE = 1e-8, COARSE = 1e-3;

// Everything lies over the unit square.
struct Shapes {
    size_t degree, side;
    bool is_rational;
    uint64_t seed = 1;
    Numbers knots, sheet, lines[2], weights, queries, directions;

    Shapes(size_t own_degree, size_t spans, bool has_weights) : degree(own_degree), side(spans + degree), is_rational(has_weights), knots(side + degree + 1) {
        random_knots(&seed, degree, spans, knots.data());
        auto step = [&](size_t i) { return double(i) / double(side - 1); };
        for (size_t i = 0; i < side * side; i++) {
            sheet.insert(sheet.end(), {step(i / side), step(i % side), random_in(&seed, -0.1, 0.1)});
            weights.push_back(random_in(&seed, 0.7, 1.4));
        }
        for (Numbers &line : lines) {
            for (size_t i = 0; i < side; i++) line.insert(line.end(), {step(i), random_in(&seed, 0, 1)});
        }
        for (size_t i = 0; i < QUERIES; i++) {
            queries.insert(queries.end(), {random_in(&seed, 0.2, 0.8), random_in(&seed, 0.2, 0.8), 0.2});
            directions.insert(directions.end(), {random_in(&seed, -0.3, 0.3), random_in(&seed, -0.3, 0.3), -1});
        }
    }

    bbs_points_f64 control(const Numbers &points, size_t rows, size_t dim) const {
        return packed_points(points.data(), is_rational ? weights.data() : nullptr, rows, side, dim);
    }
    std::shared_ptr<bbs_curve> curve(const Library &library, size_t index) const {
        return new_curve(library, new_table(library, degree, knots).get(), control(lines[index], 1, 2));
    }
    std::shared_ptr<bbs_surface> surface(const Library &library) const {
        return new_surface(library, new_table(library, degree, knots).get(), control(sheet, side, 3));
    }
};

// For a query whose answer costs nothing to read.
Work work_of(const std::function<Numbers()> &query) { return {query, query}; }

// For a query that makes a handle, which is read outside the timing.
template <class Make, class Read> Work work_of(Make make, Read read) {
    return {make, [=] { return read(make().get()); }};
}

Work curve_closest(const Library &library, const Shapes &shapes) {
    return work_of([&, curve = shapes.curve(library, 0), closest = FUNCTION(library, bbs_curve_closest_f64)] {
        Numbers distances(QUERIES), u(QUERIES);
        library.must(closest(curve.get(), shapes.queries.data(), QUERIES, FINE, u.data(), nullptr, distances.data()));
        return distances;
    });
}

Work surface_closest(const Library &library, const Shapes &shapes) {
    return work_of([&, surface = shapes.surface(library), closest = FUNCTION(library, bbs_surface_closest_f64)] {
        Numbers distances(QUERIES), u(QUERIES), v(QUERIES);
        library.must(closest(surface.get(), shapes.queries.data(), QUERIES, FINE, u.data(), v.data(), nullptr, distances.data()));
        return distances;
    });
}

Work length(const Library &library, const Shapes &shapes) {
    return work_of([&, curve = shapes.curve(library, 0), measure = FUNCTION(library, bbs_curve_length_f64)] {
        Numbers whole(1);
        library.must(measure(curve.get(), 0, shapes.knots.back(), FINE, whole.data(), nullptr));
        return whole;
    });
}

Work rays(const Library &library, const Shapes &shapes) {
    return work_of([&, surface = shapes.surface(library), cast = FUNCTION(library, bbs_surface_raycast_f64)] {
        Numbers t(QUERIES);
        library.must(cast(surface.get(), shapes.queries.data(), shapes.directions.data(), QUERIES, FINE, t.data(), nullptr, nullptr, nullptr));
        return t;
    });
}

Work curve_curve(const Library &library, const Shapes &shapes) {
    auto make = [&, first = shapes.curve(library, 0), second = shapes.curve(library, 1), meet = FUNCTION(library, bbs_hits_new_curve_curve),
                 release = FUNCTION(library, bbs_hits_free)] {
        bbs_hits *hits;
        library.must(meet(first.get(), second.get(), FINE, &hits));
        return std::shared_ptr<bbs_hits>(hits, release);
    };
    return work_of(make, [&](const bbs_hits *hits) {
        Numbers t(FUNCTION(library, bbs_hits_count)(hits));
        for (size_t i = 0; i < t.size(); i++) t[i] = FUNCTION(library, bbs_hits_values)(hits)[i].t;
        return t;
    });
}

// A line above about one span of the sheet. Builds may place knots differently, so projections
// are compared at a few parameters.
Work projection(const Library &library, const Shapes &shapes) {
    const double span = 1.0 / double(shapes.side - shapes.degree);
    const Numbers ends = {0.2, 0.25, 0.11, 0.2 + 1.2 * span, 0.25 + 0.9 * span, 0.11};
    auto line = new_curve(library, new_table(library, 1, {0, 0, 1, 1}).get(), packed_points(ends.data(), nullptr, 1, 2, 3));
    auto make = [&, line, surface = shapes.surface(library), project = FUNCTION(library, bbs_curve_new_projected), release = FUNCTION(library, bbs_curve_free)] {
        bbs_curve *made;
        library.must(project(line.get(), surface.get(), 0.01 * COARSE, &made));
        return std::shared_ptr<bbs_curve>(made, release);
    };
    return work_of(make, [&](const bbs_curve *made) {
        Numbers uv(2 * QUERIES);
        for (size_t i = 0; i < QUERIES; i++) library.must(FUNCTION(library, bbs_curve_at_f64)(made, (double(i) + 0.5) / QUERIES, 0, &uv[2 * i], 2, nullptr));
        return uv;
    });
}

// Builds may place vertices differently, so polylines are compared by their length.
double length_of_polyline(const double *points, size_t count, size_t dim) {
    double sum = 0;
    for (size_t i = 1; i < count; i++) sum += distance_between(points + dim * (i - 1), points + dim * i, dim);
    return sum;
}

Work polyline(const Library &library, const Shapes &shapes) {
    constexpr size_t ROOM = 10000;
    auto points = std::make_shared<Numbers>(2 * ROOM);
    auto fill = [&, points, curve = shapes.curve(library, 0), tessellate = FUNCTION(library, bbs_curve_tessellate_f64)] {
        size_t count;
        library.must(tessellate(curve.get(), COARSE, points->data(), nullptr, ROOM, &count));
        return count;
    };
    return {fill, [=] { return Numbers{length_of_polyline(points->data(), fill(), 2)}; }};
}

Work sections(const Library &library, const Shapes &shapes) {
    auto make = [&, surface = shapes.surface(library), cut = FUNCTION(library, bbs_sections_new), release = FUNCTION(library, bbs_sections_free)] {
        const double normal[] = {1, 0.3, 1}, offsets[] = {0.3, 0.5, 0.7, 0.9};
        bbs_sections *made;
        library.must(cut(surface.get(), normal, offsets, COUNT(offsets), 0.1 * COARSE, &made));
        return std::shared_ptr<bbs_sections>(made, release);
    };
    return work_of(make, [&](const bbs_sections *made) {
        Numbers points(3 * FUNCTION(library, bbs_sections_vertex_count)(made)), sum(1);
        library.must(FUNCTION(library, bbs_sections_vertices_f64)(made, points.data(), nullptr, points.size() / 3));
        const bbs_branch *branches = FUNCTION(library, bbs_sections_branches)(made);
        for (size_t i = 0; i < FUNCTION(library, bbs_sections_branch_count)(made); i++) sum[0] += length_of_polyline(&points[3 * branches[i].first], branches[i].count, 3);
        return sum;
    });
}

// Meshes are compared by their area.
Work mesh(const Library &library, const Shapes &shapes) {
    auto make = [&, surface = shapes.surface(library), build = FUNCTION(library, bbs_mesh_new_surface), release = FUNCTION(library, bbs_mesh_free)] {
        bbs_mesh *made;
        library.must(build(surface.get(), COARSE, &made, nullptr));
        return std::shared_ptr<bbs_mesh>(made, release);
    };
    return work_of(make, [&](const bbs_mesh *made) {
        Triangles own = allocate_triangles(FUNCTION(library, bbs_mesh_vertex_count)(made), FUNCTION(library, bbs_mesh_triangle_count)(made));
        library.must(FUNCTION(library, bbs_mesh_vertices_f64)(made, own.positions, nullptr, nullptr, own.vertex_count));
        library.must(FUNCTION(library, bbs_mesh_triangles)(made, own.corners, nullptr, own.count));
        double area = 0, normal[3];
        for (size_t i = 0; i < own.count; i++) area_vector(&own, i, normal), area += length_of(normal, 3) / 2;
        free_triangles(&own);
        return Numbers{area};
    });
}

} // namespace

void add_geometry_cases(std::vector<Case> &cases) {
    const struct {
        const char *call;
        Work (*prepare)(const Library &, const Shapes &);
        double tolerance;
    } queries[] = {{"curve_closest", curve_closest, 4 * FINE}, {"surface_closest", surface_closest, 4 * FINE},
                   {"length", length, 4 * FINE},               {"rays", rays, 100 * FINE},
                   {"curve_curve", curve_curve, 1e4 * FINE},   {"polyline", polyline, 10 * COARSE},
                   {"sections", sections, 10 * COARSE},        {"mesh", mesh, 10 * COARSE},
                   {"projection", projection, COARSE}};
    for (const auto &query : queries) {
        for (size_t degree : {2, 3, 5}) {
            for (size_t spans : {2, 10}) {
                for (bool is_rational : {false, true}) {
                    std::string name = std::string("call=") + query.call + " group=geometry degree=" + std::to_string(degree) +
                                       " rational=" + std::to_string(is_rational) + " spans=" + std::to_string(spans);
                    cases.push_back({name, query.tolerance, [=] {
                                         return [query, shapes = Shapes(degree, spans, is_rational)](const Library &library) { return query.prepare(library, shapes); };
                                     }});
                }
            }
        }
    }
}
