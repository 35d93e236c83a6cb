// Refinement, raising the degree, and interpolation. Each library makes a new spline that is ready
// to evaluate, and frees the one before.
#include "splines.hpp"
#include <BSplCLib.hxx>

namespace {

using Curve = std::shared_ptr<bbs_curve>;
using Surface = std::shared_ptr<bbs_surface>;
constexpr size_t SAMPLES = 7;

Numbers middles(const Entry &entry, int direction) {
    Numbers out;
    for (const double *knot = entry.knots[direction] + entry.degree[direction]; knot < entry.knots[direction] + entry.count[direction]; knot++) {
        if (knot[1] - knot[0] > 1e-6 * fabs(knot[1])) out.push_back(0.5 * (knot[0] + knot[1]));
    }
    return out;
}

// Each library's form of one spline, the knots to insert, and its latest result.
struct Job {
    Entry entry;
    int direction;
    Numbers knots, u, v;
    Reals occt_knots;
    Integers ones;
    Curve curve;
    Surface surface;
    Handle(Geom_BSplineCurve) occt_old, occt_new;
    Handle(Geom_BSplineSurface) occt_old_surface, occt_new_surface;
    SislCurve sisl_old;
    SislSurface sisl_old_surface;
    bbs_curve *new_curve = nullptr;
    bbs_surface *new_surface = nullptr;
    SISLCurve *sisl_new = nullptr;
    SISLSurf *sisl_new_surface = nullptr;

    // A curve's direction is 1, as a surface's v is.
    Job(const Entry &own, int own_direction)
        : entry(own), direction(own_direction), knots(middles(own, direction)), v(steps(own, 1, SAMPLES + 2)), occt_knots(knots[0], 1, int(knots.size())), ones(1, int(knots.size())) {
        ones.Init(1);
        v = Numbers(v.begin() + 1, v.end() - 1);
        if (entry.is_surface) {
            u = {steps(own, 0, SAMPLES)[1]};
            surface.reset(entry_surface(&entry), bbs_surface_free), occt_old_surface = occt_surface(entry), sisl_old_surface = sisl_surface(entry);
        } else {
            curve.reset(entry_curve(&entry), bbs_curve_free), occt_old = occt_curve(entry), sisl_old = sisl_curve(entry);
        }
    }
    ~Job() { clear_ours(), clear_sisl(); }

    uint32_t degree() const { return uint32_t(entry.degree[direction]); }
    int raised(int own) const { return int(entry.degree[own]) + (own == direction); }
    void clear_ours() { bbs_curve_free(std::exchange(new_curve, nullptr)), bbs_surface_free(std::exchange(new_surface, nullptr)); }
    void clear_sisl() {
        if (sisl_new) freeCurve(std::exchange(sisl_new, nullptr));
        if (sisl_new_surface) freeSurf(std::exchange(sisl_new_surface, nullptr));
    }

    void ours(bool raises) {
        const uint32_t way = direction ? BBS_DIRECTION_V : BBS_DIRECTION_U;
        clear_ours();
        if (curve) MUST(raises ? bbs_curve_new_elevated(curve.get(), degree() + 1, &new_curve) : bbs_curve_new_refined(curve.get(), knots.data(), knots.size(), &new_curve));
        else if (raises) MUST(bbs_surface_new_elevated(surface.get(), way, degree() + 1, &new_surface));
        else MUST(bbs_surface_new_refined(surface.get(), way, knots.data(), knots.size(), &new_surface));
    }
    void occt(bool raises) {
        if (curve) {
            occt_new = Handle(Geom_BSplineCurve)::DownCast(occt_old->Copy());
            raises ? occt_new->IncreaseDegree(int(degree()) + 1) : occt_new->InsertKnots(occt_knots, ones, 0.0, true);
        } else {
            occt_new_surface = Handle(Geom_BSplineSurface)::DownCast(occt_old_surface->Copy());
            if (raises) occt_new_surface->IncreaseDegree(raised(0), raised(1));
            else direction ? occt_new_surface->InsertVKnots(occt_knots, ones, 0.0, true) : occt_new_surface->InsertUKnots(occt_knots, ones, 0.0, true);
        }
    }
    void sisl(bool raises) {
        int status = 0, order = int(degree()) + 2, count = int(knots.size());
        clear_sisl();
        if (curve) raises ? s1750(sisl_old.get(), order, &sisl_new, &status) : s1018(sisl_old.get(), knots.data(), count, &sisl_new, &status);
        else if (raises) s1387(sisl_old_surface.get(), raised(0) + 1, raised(1) + 1, &sisl_new_surface, &status);
        else if (direction) s1025(sisl_old_surface.get(), nullptr, 0, knots.data(), count, &sisl_new_surface, &status);
        else s1025(sisl_old_surface.get(), knots.data(), count, nullptr, 0, &sisl_new_surface, &status);
        require_agreement("SISL's status", -status, 0);
    }

    void sample_ours(double *out) {
        for (size_t i = 0; i < SAMPLES; i++) {
            MUST(curve ? bbs_curve_at_f64(new_curve, v[i], 0, out + 3 * i, 3, nullptr) : bbs_surface_at_f64(new_surface, u[0], v[i], 0, out + 3 * i, 3, nullptr));
        }
    }
    void sample_occt(double *out) { curve ? occt_points(*occt_new, v, out) : occt_grid(CachedSurface(occt_new_surface), u, v, false, out); }
    void sample_sisl(double *out) { curve ? sisl_points(sisl_new, v, out) : sisl_grid(sisl_new_surface, u, v, false, out); }
};

void edit_rows(const std::string &subject, int degree, const std::vector<Entry> &entries, int direction = 1) {
    std::vector<std::unique_ptr<Job>> jobs;
    for (const Entry &entry : entries) {
        // The peers take only clamped splines as they are.
        const double *knots = entry.knots[direction];
        size_t m = entry.degree[direction], count = entry.count[direction];
        bool is_clamped = knots[0] == knots[m] && knots[count] == knots[count + m];
        if (is_clamped && m < 25 && !middles(entry, direction).empty()) jobs.push_back(std::make_unique<Job>(entry, direction));
    }
    if (jobs.empty()) return;
    for (bool raises : {false, true}) {
        auto entrant = [&](const char *name, void (Job::*edit)(bool), void (Job::*sample)(double *)) {
            auto run = [&, edit](Numbers &) {
                for (auto &job : jobs) ((*job).*edit)(raises);
            };
            auto tidy = [&, sample](Numbers &out) {
                for (size_t i = 0; i < jobs.size(); i++) ((*jobs[i]).*sample)(&out[3 * SAMPLES * i]);
                for (size_t k = 0; k < out.size(); k++) out[k] /= fmax(1.0, jobs[k / (3 * SAMPLES)]->entry.magnitude);
            };
            return Entrant{name, run, tidy};
        };
        compare({(raises ? "raising, " : "refining, ") + subject, degree, jobs.size(), 3 * SAMPLES * jobs.size(), 1e-6},
                {entrant("bbspline", &Job::ours, &Job::sample_ours), entrant("OCCT", &Job::occt, &Job::sample_occt),
                 entrant("SISL", &Job::sisl, &Job::sample_sisl)});
    }
}

// SISL has other end conditions, so the answers are compared at the points themselves.
void interpolation_row(uint64_t &seed, int degree, size_t count) {
    Numbers u(count), points(3 * count), sites;
    for (size_t i = 0; i < count; i++) u[i] = double(i) + random_in(&seed, 0, 0.5);
    for (double &value : points) value = random_in(&seed, -1, 1);
    for (size_t i = 0; i < SAMPLES; i++) sites.push_back(u[i * (count - 1) / (SAMPLES - 1)]);
    const int n = int(count);

    bbs_curve *ours = nullptr;
    auto run_ours = [&](Numbers &) {
        bbs_points_f64 row = packed_points(points.data(), nullptr, 1, count, 3);
        bbs_curve_free(ours);
        MUST(bbs_curve_new_interpolating_f64(&row, u.data(), uint32_t(degree), &ours, nullptr));
    };
    auto sample_ours = [&](Numbers &out) {
        for (size_t i = 0; i < SAMPLES; i++) MUST(bbs_curve_at_f64(ours, sites[i], 0, &out[3 * i], 3, nullptr));
    };

    // The same not-a-knot system by Open CASCADE's banded solver, which GeomAPI_Interpolate wraps.
    Handle(Geom_BSplineCurve) occt;
    Reals parameters(u[0], 1, n);
    Integers orders(1, n);
    orders.Init(0);
    auto run_occt = [&](Numbers &) {
        Reals knots(1, n - degree + 1), flat(1, n + degree + 1);
        Integers copies(1, knots.Length());
        PoleRow poles(1, n);
        for (int i = 2; i < knots.Length(); i++) knots(i) = u[size_t(i - 1 + degree / 2)], copies(i) = 1;
        knots.ChangeFirst() = u.front(), knots.ChangeLast() = u.back(), copies.ChangeFirst() = copies.ChangeLast() = degree + 1;
        for (size_t i = 0; i < count; i++) poles(int(i) + 1).SetCoord(points[3 * i], points[3 * i + 1], points[3 * i + 2]);
        int status = 0;
        BSplCLib::KnotSequence(knots, copies, flat);
        BSplCLib::Interpolate(degree, flat, parameters, orders, poles, status);
        occt = new Geom_BSplineCurve(poles, knots, copies, degree);
    };

    SISLCurve *sisl = nullptr;
    std::vector<int> kinds(count, 1);
    auto run_sisl = [&](Numbers &) {
        double end, *used = nullptr;
        int used_count, status;
        if (sisl) freeCurve(sisl);
        s1357(points.data(), n, 3, kinds.data(), u.data(), 0, 0, 1, degree + 1, u[0], &end, &sisl, &used, &used_count, &status);
        require_agreement("SISL's status", -status, 0);
        free(used);
    };
    compare({"interpolating " + std::to_string(count) + " points", degree, count, 3 * SAMPLES, 1e-9},
            {{"bbspline", run_ours, sample_ours},
             {"OCCT", run_occt, [&](Numbers &out) { occt_points(*occt, sites, out.data()); }},
             {"SISL", run_sisl, [&](Numbers &out) { sisl_points(sisl, sites, out.data()); }}});
    bbs_curve_free(ours);
    freeCurve(sisl);
}

std::string name_of(int direction) { return direction ? "v" : "u"; }

void rows() {
    uint64_t seed = 12;
    for (int degree : {3, 5}) {
        for (size_t spans : {1, 100, 10000}) {
            for (bool is_rational : {false, true}) {
                std::string subject = std::to_string(spans) + (is_rational ? " rational" : "") + (spans == 1 ? " span" : " spans");
                edit_rows(subject, degree, {random_entry(seed, size_t(degree), 0, spans, is_rational)});
            }
        }
        for (bool is_rational : {false, true}) {
            const Entry net = random_entry(seed, size_t(degree), 20, 20, is_rational);
            for (int direction : {0, 1}) edit_rows((is_rational ? "20 x 20 rational, in " : "20 x 20, in ") + name_of(direction), degree, {net}, direction);
        }
        interpolation_row(seed, degree, 20);
        interpolation_row(seed, degree, 2000);
    }
    edit_rows("the corpus's curves", 0, corpus().curves);
    for (int direction : {0, 1}) edit_rows("the corpus, in " + name_of(direction), 0, corpus().surfaces, direction);
}

const Group group("edits", rows);

} // namespace
