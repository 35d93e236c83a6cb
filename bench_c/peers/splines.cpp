#include "splines.hpp"

namespace {

struct OcctKnots {
    Reals values;
    Integers multiplicities;

    OcctKnots(const Entry &entry, int direction) {
        const double *flat = entry.knots[direction];
        size_t count = knot_count(&entry, direction);
        auto is_new = [&](size_t i) { return i == 0 || flat[i] > flat[i - 1]; };
        int distinct = 0;
        for (size_t i = 0; i < count; i++) distinct += is_new(i);
        values.Resize(1, distinct, false);
        multiplicities.Resize(1, distinct, false);
        distinct = 0;
        for (size_t i = 0; i < count; i++) {
            if (is_new(i)) values(++distinct) = flat[i], multiplicities(distinct) = 0;
            multiplicities(distinct)++;
        }
    }
};

gp_Pnt pole(const Entry &entry, size_t index) {
    const double *point = entry.points + 3 * index;
    return {point[0], point[1], point[2]};
}

double weight(const Entry &entry, size_t index) { return entry.weights ? entry.weights[index] : 1.0; }

// u fastest, and premultiplied if rational.
Numbers sisl_coefficients(const Entry &entry) {
    Numbers coefficients;
    for (size_t j = 0; j < entry.count[1]; j++) {
        for (size_t index = j; index < entry.count[0] * entry.count[1]; index += entry.count[1]) {
            for (size_t c = 0; c < entry.dim; c++) coefficients.push_back(entry.points[index * entry.dim + c] * weight(entry, index));
            if (entry.weights) coefficients.push_back(entry.weights[index]);
        }
    }
    return coefficients;
}

void normalise(double *vector) {
    double square = vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2];
    double scale = square > 0.0 ? 1.0 / sqrt(square) : 0.0;
    for (int c = 0; c < 3; c++) vector[c] *= scale;
}

void put_normal(const gp_Vec &along_u, const gp_Vec &along_v, double *out) {
    put(along_u.Crossed(along_v).XYZ(), out);
    normalise(out);
}

// The sorted parameters from `first` to before `last` lie in one span.
struct Run {
    size_t first, last;
    double start, end, scale = 1.0 / (end - start);

    double middle() const { return 0.5 * (start + end); }
    double local(double u) const { return (u - start) * scale; }
};

template <class Visit> void for_each_run(const Reals &knots, int degree, const Numbers &u, Visit visit) {
    const double domain_end = knots(knots.Upper() - degree);
    int span = knots.Lower() + degree;
    for (size_t first = 0, last = 0; first < u.size(); first = last) {
        while (knots(span + 1) <= u[first] && knots(span + 1) < domain_end) span++;
        const double end = knots(span + 1);
        while (last < u.size() && (u[last] < end || end == domain_end)) last++;
        visit(Run{first, last, knots(span), end});
    }
}

double *random_array(uint64_t &seed, size_t count, double low, double high) {
    auto *values = static_cast<double *>(allocate(count, sizeof(double)));
    for (size_t i = 0; i < count; i++) values[i] = random_in(&seed, low, high);
    return values;
}

Corpus loaded;

// The peers' curves are 3-D, so flat ones get z = 0 for everyone.
void keep(Entry *entry) {
    if (entry->dim < 3) {
        size_t count = entry->count[0] * entry->count[1];
        auto *points = static_cast<double *>(allocate(3 * count, sizeof(double)));
        for (size_t i = 0; i < count; i++) std::copy_n(entry->points + i * entry->dim, entry->dim, points + 3 * i);
        free(std::exchange(entry->points, points));
        entry->dim = 3;
    }
    try {
        entry->is_surface ? void(occt_surface(*entry)) : void(occt_curve(*entry));
        (entry->is_surface ? loaded.surfaces : loaded.curves).push_back(*entry);
    } catch (const Standard_Failure &) {
        printf("    left out, since Open CASCADE refuses its knots: %s\n", entry->name);
        free_entry(entry);
    }
}

} // namespace

const Corpus &corpus() {
    [[maybe_unused]] static const auto once = for_each_entry(keep);
    return loaded;
}

Entry random_entry(uint64_t &seed, size_t degree, size_t spans_u, size_t spans, bool is_rational) {
    Entry entry = {};
    entry.is_surface = spans_u > 0;
    entry.count[0] = 1;
    entry.dim = 3;
    for (int d = !entry.is_surface; d < 2; d++) {
        entry.degree[d] = degree;
        entry.count[d] = (d ? spans : spans_u) + degree;
        entry.knots[d] = static_cast<double *>(allocate(knot_count(&entry, d), sizeof(double)));
        random_knots(&seed, degree, entry.count[d] - degree, entry.knots[d]);
    }
    entry.points = random_array(seed, entry.count[0] * entry.count[1] * 3, -1.0, 1.0);
    if (is_rational) entry.weights = random_array(seed, entry.count[0] * entry.count[1], 0.5, 2.0);
    return entry;
}

Handle(Geom_BSplineCurve) occt_curve(const Entry &entry) {
    int count = int(entry.count[1]);
    PoleRow poles(1, count);
    Reals weights(1, count);
    for (int i = 0; i < count; i++) {
        poles(i + 1) = pole(entry, size_t(i));
        weights(i + 1) = weight(entry, size_t(i));
    }
    OcctKnots knots(entry, 1);
    if (!entry.weights) return new Geom_BSplineCurve(poles, knots.values, knots.multiplicities, int(entry.degree[1]));
    return new Geom_BSplineCurve(poles, weights, knots.values, knots.multiplicities, int(entry.degree[1]));
}

Handle(Geom_BSplineSurface) occt_surface(const Entry &entry) {
    int rows = int(entry.count[0]), columns = int(entry.count[1]);
    PoleNet poles(1, rows, 1, columns);
    NCollection_Array2<double> weights(1, rows, 1, columns);
    for (int i = 0; i < rows * columns; i++) {
        poles(i / columns + 1, i % columns + 1) = pole(entry, size_t(i));
        weights(i / columns + 1, i % columns + 1) = weight(entry, size_t(i));
    }
    OcctKnots u(entry, 0), v(entry, 1);
    if (!entry.weights) {
        return new Geom_BSplineSurface(poles, u.values, v.values, u.multiplicities, v.multiplicities, int(entry.degree[0]), int(entry.degree[1]));
    }
    return new Geom_BSplineSurface(poles, weights, u.values, v.values, u.multiplicities, v.multiplicities,
                                   int(entry.degree[0]), int(entry.degree[1]));
}

SislCurve sisl_curve(const Entry &entry) {
    return {newCurve(int(entry.count[1]), int(entry.degree[1]) + 1, entry.knots[1], sisl_coefficients(entry).data(),
                     entry.weights ? 2 : 1, int(entry.dim), 1),
            freeCurve};
}

SislSurface sisl_surface(const Entry &entry) {
    return {newSurf(int(entry.count[0]), int(entry.count[1]), int(entry.degree[0]) + 1, int(entry.degree[1]) + 1, entry.knots[0],
                    entry.knots[1], sisl_coefficients(entry).data(), entry.weights ? 2 : 1, 3, 1),
            freeSurf};
}

Numbers steps(const Entry &entry, int direction, size_t count) {
    Numbers values(count);
    entry_steps(&entry, direction, count, values.data());
    return values;
}

Numbers shuffled(Numbers values, uint64_t &seed) {
    for (size_t i = values.size(); i > 1; i--) std::swap(values[i - 1], values[random_below(&seed, i)]);
    return values;
}

void our_grid(const Entry &entry, const Numbers &u, const Numbers &v, bool with_normals, double *out) {
    bbs_table *table_u = entry_table(&entry, 0), *table_v = entry_table(&entry, 1);
    bbs_points_f64 control = entry_points(&entry);
    size_t len = 3 * u.size() * v.size();
    bbs_output_f64 outputs[] = {{out, len, 0, 0, 0, 0}, {out + len, len, 0, 0, 0, BBS_UNIT_NORMAL}};
    MUST(bbs_eval_grid_f64(table_u, table_v, &control, u.data(), u.size(), v.data(), v.size(), outputs, with_normals ? 2 : 1, nullptr));
    bbs_table_free(table_u);
    bbs_table_free(table_v);
}

void CachedCurve::sorted_points(const Numbers &u, double *out) const {
    gp_Pnt point;
    for_each_run(knots, curve->Degree(), u, [&](const Run &run) {
        build(run.middle());
        for (size_t i = run.first; i < run.last; i++) {
            cache.D0Local(run.local(u[i]), point);
            put(point.XYZ(), out + 3 * i);
        }
    });
}

// A span at a time, so that each one's cache is built once. Its own parameters run from -1 to 1.
void occt_grid(const CachedSurface &surface, const Numbers &u, const Numbers &v, bool with_normals, double *out) {
    const Geom_BSplineSurface &own = surface.geometry();
    double *normals = out + 3 * u.size() * v.size();
    gp_Pnt point;
    gp_Vec along_u, along_v;
    for_each_run(own.UKnotSequence(), own.UDegree(), u, [&](const Run &rows) {
        for_each_run(own.VKnotSequence(), own.VDegree(), v, [&](const Run &columns) {
            const BSplSLib_Cache &cache = surface.at(rows.middle(), columns.middle());
            for (size_t i = rows.first; i < rows.last; i++) {
                for (size_t j = columns.first; j < columns.last; j++) {
                    size_t at = 3 * (i * v.size() + j);
                    double a = 2 * rows.local(u[i]) - 1, b = 2 * columns.local(v[j]) - 1;
                    if (with_normals) {
                        cache.D1Local(a, b, point, along_u, along_v);
                        put_normal(along_u, along_v, normals + at);
                    } else {
                        cache.D0Local(a, b, point);
                    }
                    put(point.XYZ(), out + at);
                }
            }
        });
    });
}

void grid_evaluated_with_normals(const Handle(Geom_BSplineSurface) & surface, const Numbers &u, const Numbers &v, double *out) {
    for (const GeomGridEval::SurfD1 &jet : GeomGridEval_BSplineSurface(surface).EvaluateGridD1(borrowed(u), borrowed(v))) {
        put(jet.Point.XYZ(), out);
        put_normal(jet.D1U, jet.D1V, out + 3 * u.size() * v.size());
        out += 3;
    }
}

void sisl_grid(SISLSurf *surface, Numbers &u, Numbers &v, bool with_normals, double *out) {
    static Numbers jets;
    size_t count = u.size() * v.size();
    int status;
    if (jets.size() < 9 * count) jets.resize(9 * count);
    s1506(surface, with_normals, int(u.size()), u.data(), int(v.size()), v.data(), with_normals ? jets.data() : out, out + 3 * count, &status);
    for (size_t i = 0; with_normals && i < count; i++) {
        std::copy_n(&jets[9 * i], 3, out + 3 * i);
        normalise(out + 3 * (count + i));
    }
}

void transpose(double *points, size_t rows, size_t columns) {
    Numbers copy(points, points + 3 * rows * columns);
    for (size_t i = 0; i < rows * columns; i++) std::copy_n(&copy[3 * i], 3, points + 3 * (i % columns * rows + i / columns));
}

void our_curve_from_knots(const Entry &entry, const Numbers &u, double *out) {
    bbs_points_f64 control = entry_points(&entry);
    bbs_output_f64 output = {out, 3 * u.size(), 0, 0, 0, 0};
    MUST(bbs_eval_curves_from_knots_f64(uint32_t(entry.degree[1]), entry.knots[1], knot_count(&entry, 1), &control, u.data(), u.size(), &output, 1, nullptr));
}

void our_curves(const Entry &entry, const Numbers &u, double *out) {
    bbs_table *table = entry_table(&entry, 1);
    bbs_points_f64 control = entry_points(&entry);
    bbs_output_f64 output = {out, 3 * control.rows * u.size(), 0, 0, 0, 0};
    MUST(bbs_eval_curves_f64(table, &control, u.data(), u.size(), &output, 1, nullptr));
    bbs_table_free(table);
}

// SISL's call for many points is faster, but takes only polynomial curves of degrees 1 to 4.
void sisl_points(SISLCurve *curve, const Numbers &u, double *out) {
    if (curve->ikind != 1 || curve->ik < 2 || curve->ik > 5) return sisl_single_points(curve, u, out);
    int status;
    s1542(curve, int(u.size()), const_cast<double *>(u.data()), out, &status);
}

void sisl_single_points(SISLCurve *curve, const Numbers &u, double *out) {
    int span = 0, status;
    for (size_t i = 0; i < u.size(); i++) s1221(curve, 0, u[i], &span, out + i * size_t(curve->idim), &status);
}
