#include "splines.hpp"
#include <BSplCLib.hxx>
#include <deque>
#include <gsl/gsl_bspline.h>
#include <unsupported/Eigen/Splines>

namespace {

uint64_t seed = 1;

// GSL and Eigen give basis values, which all the curves then share.
template <int Degree> void combine(const Entry &curves, size_t first, const double *basis, size_t count, double *out) {
    for (size_t row = 0; row < curves.count[0]; row++) {
        const double *points = curves.points + 3 * (row * curves.count[1] + first);
        double sum[3] = {};
        for (int k = 0; k <= Degree; k++) {
            for (int c = 0; c < 3; c++) sum[c] += basis[k] * points[3 * k + c];
        }
        std::copy_n(sum, 3, out + 3 * row * count);
    }
}

template <int Degree> Entrant gsl(const Entry &curves, const Numbers &u) {
    size_t breaks = curves.count[1] - Degree + 1;
    std::shared_ptr<gsl_bspline_workspace> workspace(gsl_bspline_alloc(Degree + 1, breaks), gsl_bspline_free);
    gsl_vector_const_view knots = gsl_vector_const_view_array(curves.knots[1] + Degree, breaks);
    gsl_bspline_knots(&knots.vector, workspace.get());
    return {"GSL", [=](Numbers &out) {
                double basis[Degree + 1];
                gsl_vector_view view = gsl_vector_view_array(basis, Degree + 1);
                for (size_t i = 0, first, last; i < u.size(); i++) {
                    gsl_bspline_eval_nonzero(u[i], &view.vector, &first, &last, workspace.get());
                    combine<Degree>(curves, first, basis, u.size(), &out[3 * i]);
                }
            }};
}

// A degree fixed at compile time is Eigen's fastest form.
template <int Degree> Entrant eigen(const Entry &curves, const Numbers &u) {
    Eigen::Spline<double, 3, Degree> spline(Eigen::Map<Eigen::RowVectorXd>(curves.knots[1], long(knot_count(&curves, 1))),
                                            Eigen::Map<Eigen::Matrix3Xd>(curves.points, 3, long(curves.count[1])));
    return {"Eigen", [=](Numbers &out) {
                for (size_t i = 0; i < u.size(); i++) {
                    if (curves.count[0] == 1) {
                        Eigen::Map<Eigen::Array3d>{&out[3 * i]} = spline(u[i]);
                    } else {
                        combine<Degree>(curves, size_t(spline.span(u[i]) - Degree), spline.basisFunctions(u[i]).data(), u.size(), &out[3 * i]);
                    }
                }
            }};
}

// The points stay in the evaluator's own arrays until the timing is over.
Entrant occt_grid_evaluator(const std::vector<Handle(Geom_BSplineCurve)> &curves, const Numbers &u) {
    auto rows = std::make_shared<std::vector<PoleRow>>(curves.size());
    auto run = [=](Numbers &) {
        for (size_t row = 0; row < curves.size(); row++) (*rows)[row] = grid_evaluated(curves[row], u);
    };
    return {"OCCT-grid", run, [=](Numbers &out) {
                for (size_t row = 0; row < curves.size(); row++) put((*rows)[row], &out[3 * row * u.size()]);
            }};
}

template <int Degree> void one_curve(const Entry &entry, const Numbers &u, const std::string &order) {
    Handle(Geom_BSplineCurve) curve = occt_curve(entry);
    GeomAdaptor_Curve adaptor(curve);
    CachedCurve cached(curve);
    SislCurve sisl = sisl_curve(entry);
    std::vector<Entrant> entrants = {
        {"bbspline", [&](Numbers &out) { our_curves(entry, u, out.data()); }},
        {"OCCT", [&](Numbers &out) { occt_points(cached, u, out.data()); }},
        {"OCCT-adaptor", [&](Numbers &out) { occt_points(adaptor, u, out.data()); }},
        {"OCCT-uncached", [&](Numbers &out) { occt_points(*curve, u, out.data()); }},
        {"SISL", [&](Numbers &out) { sisl_points(sisl.get(), u, out.data()); }},
        gsl<Degree>(entry, u),
        eigen<Degree>(entry, u),
    };
    std::vector<Entrant> batches = entrants;
    // The grid evaluator gives wrong points unless the parameters are sorted.
    if (order == "sorted") {
        batches[1].run = [&](Numbers &out) { cached.sorted_points(u, out.data()); };
        batches.push_back(occt_grid_evaluator({curve}, u));
    }
    compare({"one curve, " + order, Degree, u.size(), 3 * u.size(), 1e-10}, batches);
    if (order == "sorted") {
        batches[0].run = [&](Numbers &out) { our_curve_from_knots(entry, u, out.data()); };
        compare({"one curve, sorted, with no table", Degree, u.size(), 3 * u.size(), 1e-10}, batches);
    }
    if (Degree > 5) return;
    std::shared_ptr<bbs_curve> handle(entry_curve(&entry), bbs_curve_free);
    entrants[0].run = [&](Numbers &out) {
        for (size_t i = 0; i < u.size(); i++) MUST(bbs_curve_at_f64(handle.get(), u[i], 0, &out[3 * i], 3, nullptr));
    };
    entrants[4].run = [&](Numbers &out) { sisl_single_points(sisl.get(), u, out.data()); };
    compare({"curve, one point a call, " + order, Degree, u.size(), 3 * u.size(), 1e-10}, entrants);
}

template <int Degree> void many_curves(size_t count) {
    Entry curves = random_entry(seed, Degree, count - Degree, 20, false), stacked = curves;
    Numbers u = steps(curves, 1, 1001), columns(curves.points, curves.points + 3 * count * curves.count[1]);
    std::vector<Handle(Geom_BSplineCurve)> handles;
    for (Entry one = curves; handles.size() < count; one.points += 3 * one.count[1]) handles.push_back(occt_curve(one));
    std::deque<CachedCurve> cached(handles.begin(), handles.end());
    // SISL shares the basis when the curves are stacked into one of a high dimension.
    transpose(columns.data(), count, curves.count[1]);
    stacked.count[0] = 1;
    stacked.dim = 3 * count;
    stacked.points = columns.data();
    SislCurve sisl = sisl_curve(stacked);
    auto with_occt = [&](Numbers &out) {
        for (size_t row = 0; row < count; row++) cached[row].sorted_points(u, &out[3 * row * u.size()]);
    };
    std::vector<Entrant> entrants = {
        {"bbspline", [&](Numbers &out) { our_curves(curves, u, out.data()); }},
        {"OCCT", with_occt},
        occt_grid_evaluator(handles, u),
        {"SISL", [&](Numbers &out) { sisl_points(sisl.get(), u, out.data()); }, [&](Numbers &out) { transpose(out.data(), u.size(), count); }},
        gsl<Degree>(curves, u),
        eigen<Degree>(curves, u),
    };
    compare({"20 curves on the same knots", Degree, count * u.size(), 3 * count * u.size(), 1e-10}, entrants);
}

void extraction(const Entry &entry) {
    Handle(Geom_BSplineCurve) curve = occt_curve(entry);
    SislCurve sisl = sisl_curve(entry);
    auto ours = [&](Numbers &out) {
        bbs_points_f64 control = entry_points(&entry);
        MUST(bbs_curves_to_bezier_from_knots_f64(uint32_t(entry.degree[1]), entry.knots[1], knot_count(&entry, 1), &control, out.data(), out.size(), nullptr, 0));
    };
    // Every knot up to multiplicity `degree`, straight into the output.
    size_t degree = entry.degree[1], spans = entry.count[1] - degree;
    Reals knots(1, curve->NbKnots());
    Integers wanted(1, curve->NbKnots()), multiplicities(1, curve->NbKnots());
    wanted.Init(int(degree));
    auto with_occt = [&](Numbers &out) {
        Reals poles(entry.points[0], 1, int(3 * entry.count[1])), refined(out[0], 1, int(3 * (degree * spans + 1)));
        BSplCLib::InsertKnots(int(degree), false, 3, poles, curve->Knots(), curve->Multiplicities(), curve->Knots(), &wanted, refined, knots,
                              multiplicities, 0.0, false);
    };
    auto repeat_joints = [&](Numbers &out) {
        Numbers joined = out;
        for (size_t span = 0; span < spans; span++) std::copy_n(&joined[3 * degree * span], 3 * (degree + 1), &out[3 * (degree + 1) * span]);
    };
    auto with_sisl = [&](Numbers &out) {
        SISLCurve *pieces = nullptr;
        int status;
        s1730(sisl.get(), &pieces, &status);
        std::copy_n(pieces->ecoef, out.size(), out.data());
        freeCurve(pieces);
    };
    compare({"Bezier extraction, curve", int(degree), 1, 3 * (degree + 1) * spans, 1e-10},
            {{"bbspline", ours}, {"OCCT", with_occt, repeat_joints}, {"SISL", with_sisl}});
}

template <int Degree> void rows_of_degree() {
    Entry entry = random_entry(seed, Degree, 0, 20, false);
    one_curve<Degree>(entry, steps(entry, 1, 1001), "sorted");
    one_curve<Degree>(entry, shuffled(steps(entry, 1, 1001), seed), "shuffled");
    many_curves<Degree>(20);
    extraction(entry);
}

void rows() {
    rows_of_degree<3>();
    rows_of_degree<5>();
    rows_of_degree<9>();
}

const Group group("curves", rows);

} // namespace
