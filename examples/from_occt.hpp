// Open CASCADE's B-splines as bbspline handles and back, periodic and rational ones too.
// Arrays go by their NCollection names, which versions 7 and 8 share.
#pragma once

#include <Geom_BSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <NCollection_Array1.hxx>
#include <NCollection_Array2.hxx>
#include <Standard_ConstructionError.hxx>
#include <algorithm>
#include <bbspline.hpp>
#include <cmath>
#include <vector>

inline bbs::Table to_table(int degree, const NCollection_Array1<double> &values, const NCollection_Array1<int> &multiplicities, bool is_periodic) {
    bbs::View<double> knots(&values.First(), size_t(values.Size()));
    std::vector<uint32_t> counts(multiplicities.begin(), multiplicities.end());
    return bbs::Table(is_periodic ? bbs::Knots::periodic(uint32_t(degree), knots, counts)
                                  : bbs::Knots::from_multiplicities(uint32_t(degree), knots, counts));
}

// Poles are read in place: a gp_Pnt is three doubles, and a net has v fastest.
inline bbs::Points<double> to_points(const Geom_BSplineCurve &curve) {
    return {curve.Poles().First().XYZ().GetData(), 1, size_t(curve.NbPoles()), 3, curve.IsRational() ? &curve.Weights()->First() : nullptr};
}

inline bbs::Points<double> to_points(const Geom_BSplineSurface &surface) {
    const auto &poles = surface.Poles();
    const auto *weights = surface.Weights();
    return {poles(poles.LowerRow(), poles.LowerCol()).XYZ().GetData(), size_t(surface.NbUPoles()), size_t(surface.NbVPoles()), 3,
            weights ? &weights->Value(weights->LowerRow(), weights->LowerCol()) : nullptr};
}

inline bbs::Curve to_bbs(const Geom_BSplineCurve &curve) {
    return {to_table(curve.Degree(), curve.Knots(), curve.Multiplicities(), curve.IsPeriodic()), to_points(curve)};
}

inline bbs::Surface to_bbs(const Geom_BSplineSurface &surface) {
    return {to_table(surface.UDegree(), surface.UKnots(), surface.UMultiplicities(), surface.IsUPeriodic()),
            to_table(surface.VDegree(), surface.VKnots(), surface.VMultiplicities(), surface.IsVPeriodic()), to_points(surface)};
}

namespace to_occt_detail {

inline void require(bool holds, const char *message) {
    if (!holds) throw Standard_ConstructionError(message);
}

inline void require_ok(bbs_status status) { require(status == BBS_OK, bbs_last_error()); }

// One direction as Open CASCADE takes it: no knot occurs more than `degree` times, but for clamped ends.
struct Direction {
    int degree;
    bool is_periodic;
    std::vector<double> values;
    std::vector<int> counts;
    // Which of our control points become poles.
    std::vector<size_t> kept;
    // The control points on the two sides of each knot that occurs more often. They become one pole.
    std::vector<std::pair<size_t, size_t>> joints;

    explicit Direction(const bbs::Knots &knots) : degree(int(knots.degree())), is_periodic(knots.is_periodic()) {
        require(degree >= 1 && degree <= Geom_BSplineCurve::MaxDegree(), "to_occt: Open CASCADE takes degrees 1 to 25");
        const size_t m = knots.degree();
        const bbs::View<double> flat = knots.values();
        // Functions that are zero on the whole domain are left out.
        size_t first = knots.span(0).first_function;
        size_t end = knots.span(knots.span_count() - 1).first_function + m + 1;
        const auto [start, stop] = knots.domain();
        const double *from = is_periodic ? std::lower_bound(flat.begin(), flat.end(), start) : flat.begin() + first;
        const double *to = is_periodic ? std::upper_bound(flat.begin(), flat.end(), stop) : flat.begin() + end + m + 1;
        if (is_periodic) end = knots.control_count();

        for (const double *knot = from, *next; knot != to; knot = next) {
            next = std::upper_bound(knot, to, *knot);
            size_t count = size_t(next - knot);
            if (count > m && knot != from && next != to) {
                size_t index = size_t(knot - flat.begin());
                joints.emplace_back(index - 1, index + count - m - 1);
                keep(first, index);
                first = index + count - m;
                count = m;
            }
            values.push_back(*knot);
            counts.push_back(int(count));
        }
        if (is_periodic && counts.front() > degree) {
            joints.emplace_back(--end, 0);
            counts.front() = counts.back() = degree;
        }
        keep(first, end);
    }

    // Open CASCADE needs 2 poles, and 7.6 misplaces the knots of a periodic spline with fewer than its degree.
    // These knots give it enough.
    std::vector<double> missing_knots() const {
        std::vector<double> knots;
        int missing = is_periodic ? std::max(2, degree) - int(kept.size()) : 0;
        size_t widest = 0;
        for (size_t i = 1; i + 1 < values.size(); i++) {
            if (values[i + 1] - values[i] > values[widest + 1] - values[widest]) widest = i;
        }
        for (int i = 1; i <= missing; i++) knots.push_back(values[widest] + (values[widest + 1] - values[widest]) * i / (missing + 1));
        return knots;
    }

    int pole_count() const { return int(kept.size()); }

private:
    void keep(size_t first, size_t end) {
        for (size_t i = first; i < end; i++) kept.push_back(i);
    }
};

template <class T> NCollection_Array1<T> to_array(const std::vector<T> &items) {
    NCollection_Array1<T> array(1, int(items.size()));
    for (size_t i = 0; i < items.size(); i++) array.SetValue(int(i) + 1, items[i]);
    return array;
}

// A handle's control points and weights, packed.
struct Net {
    size_t dim;
    std::vector<double> points, weights;
    double magnitude = 0;

    template <class Read, class Spline> Net(Read read, const Spline &spline, size_t count) : dim(spline.dim()), points(count * dim), weights(count) {
        require(dim <= 3, "to_occt: Open CASCADE takes at most 3 dimensions");
        require_ok(read(spline.get(), points.data(), points.size(), weights.data(), count));
        for (double coordinate : points) magnitude = std::max(magnitude, std::abs(coordinate));
    }

    bbs::Points<double> described(size_t rows) const { return {points.data(), rows, weights.size() / rows, dim, weights.data()}; }

    gp_Pnt pole(size_t index) const {
        const double *point = &points[index * dim];
        return {point[0], dim > 1 ? point[1] : 0.0, dim > 2 ? point[2] : 0.0};
    }

    void require_same(size_t a, size_t b) const {
        bool is_same = weights[a] == weights[b] && std::equal(&points[a * dim], &points[a * dim] + dim, &points[b * dim]);
        require(is_same, "to_occt: the control points or weights jump at a knot, so split the spline there");
    }
};

// Periodic knots also accept a point for each function, and those need not repeat. A Net has only the first period,
// so a spline made from it again differs on the last span, where all the later functions are non-zero.
inline std::vector<double> probes(const bbs::Table &table, size_t first_span) {
    std::vector<double> parameters;
    const uint32_t count = table.knots()->degree() + 1;
    for (size_t index = first_span; index < table.span_count(); index++) {
        const bbs_span span = table.span(index);
        for (uint32_t i = 0; i < count; i++) parameters.push_back(span.start + (span.end - span.start) * (i + 0.5) / count);
    }
    return parameters;
}

inline void require_agreement(const std::array<double, 3> &a, const std::array<double, 3> &b, const Net &net) {
    for (size_t c = 0; c < 3; c++) {
        require(std::abs(a[c] - b[c]) <= 1e-13 * net.magnitude, "to_occt: the knots are periodic, but the control points do not repeat");
    }
}

inline void require_repeating(const bbs::Curve &curve, const Net &net) {
    const auto table = curve.table();
    if (!table->knots()->is_periodic()) return;
    const bbs::Curve again(*table, net.described(1));
    for (double u : probes(*table, table->span_count() - 1)) require_agreement(curve.at(u), again.at(u), net);
}

inline void require_repeating(const bbs::Surface &surface, const Net &net) {
    const auto in_u = surface.table_u(), in_v = surface.table_v();
    if (!in_u->knots()->is_periodic() && !in_v->knots()->is_periodic()) return;
    const bbs::Surface again(*in_u, *in_v, net.described(in_u->knots()->control_count()));
    auto compare = [&](const std::vector<double> &all_u, const std::vector<double> &all_v) {
        for (double u : all_u) {
            for (double v : all_v) require_agreement(surface.at(u, v), again.at(u, v), net);
        }
    };
    compare(probes(*in_u, in_u->span_count() - 1), probes(*in_v, 0));
    compare(probes(*in_u, 0), probes(*in_v, in_v->span_count() - 1));
}

} // namespace to_occt_detail

// The same point at each parameter. Missing coordinates are zero.
// It throws Standard_ConstructionError for a spline that Open CASCADE cannot hold.
inline Handle(Geom_BSplineCurve) to_occt(const bbs::Curve &curve) {
    using to_occt_detail::require_ok, to_occt_detail::to_array;
    const to_occt_detail::Direction u(*curve.knots());
    const to_occt_detail::Net net(bbs_curve_control_points_f64, curve, curve.knots()->control_count());
    to_occt_detail::require_repeating(curve, net);
    if (std::vector<double> more = u.missing_knots(); !more.empty()) {
        bbs_curve *refined = nullptr;
        require_ok(bbs_curve_new_refined(curve.get(), more.data(), more.size(), &refined));
        return to_occt(bbs::Curve(refined));
    }
    for (auto [left, right] : u.joints) net.require_same(left, right);

    NCollection_Array1<gp_Pnt> poles(1, u.pole_count());
    NCollection_Array1<double> weights(1, u.pole_count());
    for (int i = 1; i <= u.pole_count(); i++) {
        size_t index = u.kept[size_t(i - 1)];
        poles.SetValue(i, net.pole(index));
        weights.SetValue(i, net.weights[index]);
    }
    return new Geom_BSplineCurve(poles, weights, to_array(u.values), to_array(u.counts), u.degree, u.is_periodic);
}

inline Handle(Geom_BSplineSurface) to_occt(const bbs::Surface &surface) {
    using to_occt_detail::require_ok, to_occt_detail::to_array;
    const to_occt_detail::Direction u(*surface.knots_u()), v(*surface.knots_v());
    const size_t columns = surface.knots_v()->control_count();
    const to_occt_detail::Net net(bbs_surface_control_points_f64, surface, surface.knots_u()->control_count() * columns);
    to_occt_detail::require_repeating(surface, net);
    for (uint32_t direction : {BBS_DIRECTION_U, BBS_DIRECTION_V}) {
        std::vector<double> more = (direction == BBS_DIRECTION_U ? u : v).missing_knots();
        if (more.empty()) continue;
        bbs_surface *refined = nullptr;
        require_ok(bbs_surface_new_refined(surface.get(), direction, more.data(), more.size(), &refined));
        return to_occt(bbs::Surface(refined));
    }
    for (auto [left, right] : u.joints) {
        for (size_t column : v.kept) net.require_same(left * columns + column, right * columns + column);
    }
    for (auto [left, right] : v.joints) {
        for (size_t row : u.kept) net.require_same(row * columns + left, row * columns + right);
        for (auto [above, below] : u.joints) {
            net.require_same(above * columns + left, above * columns + right);
            net.require_same(below * columns + left, below * columns + right);
        }
    }

    NCollection_Array2<gp_Pnt> poles(1, u.pole_count(), 1, v.pole_count());
    NCollection_Array2<double> weights(1, u.pole_count(), 1, v.pole_count());
    for (int i = 1; i <= u.pole_count(); i++) {
        for (int j = 1; j <= v.pole_count(); j++) {
            size_t index = u.kept[size_t(i - 1)] * columns + v.kept[size_t(j - 1)];
            poles.SetValue(i, j, net.pole(index));
            weights.SetValue(i, j, net.weights[index]);
        }
    }
    return new Geom_BSplineSurface(poles, weights, to_array(u.values), to_array(v.values), to_array(u.counts), to_array(v.counts),
                                   u.degree, v.degree, u.is_periodic, v.is_periodic);
}
