// Other programs' layouts, against Open CASCADE itself.
#include "../examples/from_occt.hpp"
#include "check.h"
#include <algorithm>

namespace {

uint64_t seed = 1;

struct Direction {
    int degree, poles = 0;
    bool is_periodic;
    TColStd_Array1OfReal values;
    TColStd_Array1OfInteger counts;

    // Clamped or periodic, with any multiplicities; or with simple, even knots, clamped or not.
        // Open CASCADE 7.6 departs from the closed form on periodic splines with fewer poles than
    // degree - 1, so those are left to the tests against exact rationals.
    Direction(int own_degree, bool periodic, bool is_even = false, bool is_clamped = true)
        : degree(own_degree), is_periodic(periodic), values(1, 2 + int(random_below(&seed, 5)) + (is_clamped ? 1 : 2) * degree), counts(1, values.Size()) {
        for (int i = 1; i <= values.Size(); i++) {
            values(i) = i == 1 ? -1.0 : values(i - 1) + (is_even ? 0.5 : random_in(&seed, 0.3, 1));
            counts(i) = is_even ? 1 : 1 + int(random_below(&seed, size_t(degree)));
        }
        counts(1) = counts(values.Size()) = periodic || !is_clamped ? counts(1) : degree + 1;
        for (int count : counts) poles += count;
        poles -= periodic ? counts(1) : degree + 1;
    }

    // Periodic parameters run over several periods.
    double parameter() const {
        double margin = is_periodic ? 2 * (values.Last() - values.First()) : 0;
        return random_in(&seed, values.First() - margin, values.Last() + margin);
    }
};

gp_Pnt random_point() { return {random_in(&seed, -1, 1), random_in(&seed, -1, 1), random_in(&seed, -1, 1)}; }

void expect(const double *got, std::initializer_list<gp_XYZ> expected) {
    for (const gp_XYZ &vector : expected) {
        for (int c = 1; c <= 3; c++) CHECK_NEAR(*got++, vector.Coord(c), 1e-11 * (1 + vector.Modulus()));
    }
}

Handle(Geom_BSplineCurve) random_curve(const Direction &d, bool is_rational) {
    TColgp_Array1OfPnt poles(1, d.poles);
    TColStd_Array1OfReal weights(1, d.poles);
    for (int i = 1; i <= d.poles; i++) poles(i) = random_point(), weights(i) = is_rational ? random_in(&seed, 0.5, 2) : 1;
    return new Geom_BSplineCurve(poles, weights, d.values, d.counts, d.degree, d.is_periodic);
}

void compare_curve(const Geom_BSplineCurve &theirs, const bbs::Table &table, double u) {
    gp_Pnt point;
    gp_Vec slope, bend;
    std::array<double, 3> batch;
    theirs.D2(u, point, slope, bend);
    expect(bbs::Curve(table, to_points(theirs)).at<9>(u, 2).data(), {point.XYZ(), slope.XYZ(), bend.XYZ()});
    table.eval_curves(to_points(theirs), {u}, {bbs::output(batch, 1)});
    expect(batch.data(), {slope.XYZ()});
}

void curves(int degree, bool is_periodic, bool is_rational) {
    Direction d(degree, is_periodic);
    Handle(Geom_BSplineCurve) curve = random_curve(d, is_rational);
    bbs::Table table = to_table(degree, curve->Knots(), curve->Multiplicities(), is_periodic);
    for (int i = 0; i < 30; i++) compare_curve(*curve, table, d.parameter());

    const TColStd_Array1OfReal &flat = curve->KnotSequence();
    const bbs_knots *ours = bbs_table_knots(table.get());
    CHECK(bbs_knots_count(ours) == size_t(flat.Size()));
    for (int i = 0; i < flat.Size(); i++) CHECK_NEAR(bbs_knots_values(ours)[i], flat(flat.Lower() + i), 1e-14);
    if (is_periodic) return;
    bbs::Table from_short(bbs::Knots::from_short(uint32_t(degree), bbs::View<double>(&flat.First() + 1, size_t(flat.Size() - 2))));
    compare_curve(*curve, from_short, d.parameter());
}

void even_knots(int degree) {
    using Constructor = bbs::Knots (*)(uint32_t, size_t, double, double);
    const std::pair<Constructor, Direction> kinds[] = {{bbs::Knots::clamped_uniform, Direction(degree, false, true)},
                                                       {bbs::Knots::uniform, Direction(degree, false, true, false)},
                                                       {bbs::Knots::periodic_uniform, Direction(degree, true, true)}};
    for (const auto &[construct, d] : kinds) {
        Handle(Geom_BSplineCurve) curve = random_curve(d, true);
        double start = curve->FirstParameter(), end = curve->LastParameter();
        bbs::Table table(construct(uint32_t(degree), size_t(d.poles), start, end));
        for (int i = 0; i < 10; i++) compare_curve(*curve, table, random_in(&seed, start, end));
    }
}

void surfaces(const Direction &a, const Direction &b, bool is_rational) {
    TColgp_Array2OfPnt poles(1, a.poles, 1, b.poles);
    TColStd_Array2OfReal weights(1, a.poles, 1, b.poles);
    // The same net as SISL would hold it: u fastest, and premultiplied.
    std::vector<double> records;
    for (int j = 1; j <= b.poles; j++) {
        for (int i = 1; i <= a.poles; i++) {
            gp_Pnt pole = poles(i, j) = random_point();
            double weight = weights(i, j) = is_rational ? random_in(&seed, 0.5, 2) : 1;
            records.insert(records.end(), {weight * pole.X(), weight * pole.Y(), weight * pole.Z(), weight});
        }
    }
    bbs::Points u_fast(records.data(), size_t(a.poles), size_t(b.poles), 3, records.data() + 3);
    u_fast.row_stride = u_fast.weight_row_stride = 4;
    u_fast.column_stride = u_fast.weight_column_stride = 4 * u_fast.rows;
    u_fast.flags = BBS_PREMULTIPLIED;

    Geom_BSplineSurface theirs(poles, weights, a.values, b.values, a.counts, b.counts, a.degree, b.degree, a.is_periodic, b.is_periodic);
    bbs::Surface ours = to_bbs(theirs);
    bbs::Table table_u = to_table(a.degree, a.values, a.counts, a.is_periodic), table_v = to_table(b.degree, b.values, b.counts, b.is_periodic);
    for (int i = 0; i < 20; i++) {
        double u = a.parameter(), v = b.parameter();
        gp_Pnt point;
        gp_Vec su, sv, suu, svv, suv;
        std::array<double, 3> on_grid, as_pair;
        theirs.D2(u, v, point, su, sv, suu, svv, suv);
        expect(ours.at<18>(u, v, 2).data(), {point.XYZ(), su.XYZ(), sv.XYZ(), suu.XYZ(), suv.XYZ(), svv.XYZ()});
        table_u.eval_grid(table_v, u_fast, {u}, {v}, {bbs::output(on_grid, 1, 1)});
        table_u.eval_pairs(table_v, to_points(theirs), {u}, {v}, {bbs::output(as_pair, 1, 0)});
        expect(on_grid.data(), {suv.XYZ()});
        expect(as_pair.data(), {su.XYZ()});
    }
}

} // namespace

int main() {
    for (int round = 0; round < 280; round++) {
        int degree = 1 + round % 7;
        CONTEXT("round %d", round);
        curves(degree, round & 1, round & 2);
        even_knots(degree);
        Direction a(degree, round & 1), b(1 + round % 3, round & 4);
        surfaces(a, b, round & 2);
    }
    return finish();
}
