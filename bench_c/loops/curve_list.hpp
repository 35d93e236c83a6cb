// A list of different small curves, against a loop of inlined de Boor over them.
#pragma once

#include "../../c_tests/corpus.h"
#include "../timing.h"
#include "loops.hpp"
#include <vector>

// As de_boor_curve, for any dimension and for weights. M = 0 takes the degree at run time. A point of
// the output has three scalars.
template <int M, bool IS_RATIONAL> inline void de_boor_listed(const bbs_listed_curve_f64 &curve, double *__restrict out) {
    const int m = M ? M : int(curve.degree);
    const size_t spans = curve.control.columns - m, dim = curve.control.dim;
    const double *knots = curve.knots, *points = curve.control.data, *weights = curve.control.weights, *u = curve.u;
    for (size_t at = 0, span = 0, count = curve.count; at < count; at++) {
        while (span + 1 < spans && u[at] >= knots[span + m + 1]) span++;
        const double *t = knots + span;
        Quad d[M ? M + 1 : BBS_MAX_DEGREE + 1];
#pragma GCC unroll 16
        for (int i = 0; i <= m; i++) {
            d[i] = load(points + dim * (span + i));
            if (IS_RATIONAL) d[i][3] = 1.0, d[i] *= weights[span + i];
        }
#pragma GCC unroll 16
        for (int level = 1; level <= m; level++) {
#pragma GCC unroll 16
            for (int i = m; i >= level; i--) d[i] = d[i - 1] + (u[at] - t[i]) / (t[i + m + 1 - level] - t[i]) * (d[i] - d[i - 1]);
        }
        store(IS_RATIONAL ? d[m] / d[m][3] : d[m], out + 3 * at);
    }
}

template <int... M> __attribute__((noinline)) void de_boor_list(const std::vector<bbs_listed_curve_f64> &curves, double *out) {
    for (const bbs_listed_curve_f64 &curve : curves) {
        const bool is_rational = curve.control.weights;
        // The last M is 0, which takes any degree.
        static_cast<void>((((curve.degree == M || M == 0) &&
                            (is_rational ? de_boor_listed<M, true>(curve, out) : de_boor_listed<M, false>(curve, out), true)) || ...));
        out += 3 * curve.count;
    }
}

struct OwnedCurve {
    size_t degree, dim;
    std::vector<double> knots, points, weights, u;
    double magnitude;
};

// The corpus's curves, or else a mix of degrees, spans and weights like theirs.
inline const std::vector<OwnedCurve> &curves_of_a_part() {
    static std::vector<OwnedCurve> all;
    if (!all.empty()) return all;
    for_each_entry([](Entry *e) {
        const size_t n = e->count[1];
        if (!e->is_surface) {
            all.push_back({e->degree[1], e->dim, {e->knots[1], e->knots[1] + knot_count(e, 1)}, {e->points, e->points + n * e->dim},
                           {e->weights, e->weights + (e->weights ? n : 0)}, {}, e->magnitude});
        }
        free_entry(e);
    });
    const size_t degrees[] = {3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 1, 2, 5, 5, 5, 7}, span_counts[] = {1, 1, 2, 3, 5, 7, 9, 15, 40, 120};
    uint64_t seed = 7;
    for (size_t left = all.empty() ? 250 : 0; left > 0; left--) {
        const size_t degree = degrees[random_below(&seed, COUNT(degrees))], spans = span_counts[random_below(&seed, COUNT(span_counts))];
        const size_t n = spans + degree;
        OwnedCurve own = {degree, 3, std::vector<double>(n + degree + 1), std::vector<double>(3 * n), std::vector<double>(left % 6 ? 0 : n), {}, 1.0};
        random_knots(&seed, degree, spans, own.knots.data());
        for (double &coordinate : own.points) coordinate = random_in(&seed, -1.0, 1.0);
        for (double &weight : own.weights) weight = random_in(&seed, 0.5, 1.0);
        all.push_back(own);
    }
    return all;
}

// Prints a row for the loop, and one for a call of bbs_eval_curves_from_knots on each curve.
inline void curve_list(size_t count) {
    struct Work {
        std::vector<bbs_listed_curve_f64> list;
        std::vector<double> out;
    } work[3];
    std::vector<OwnedCurve> curves = curves_of_a_part();
    for (OwnedCurve &own : curves) {
        const size_t n = own.knots.size() - own.degree - 1;
        own.points.resize(own.points.size() + 2); // room for the loop's last quad
        own.u.resize(count);
        even_steps(own.knots[own.degree], own.knots[n], count, own.u.data());
        const bbs_points_f64 control = packed_points(own.points.data(), own.weights.empty() ? nullptr : own.weights.data(), 1, n, own.dim);
        work[0].list.push_back({uint32_t(own.degree), own.knots.data(), own.knots.size(), control, own.u.data(), count});
    }
    work[0].out.resize(3 * count * curves.size() + 1);
    work[1] = work[2] = work[0];
    auto ours = [](void *context) {
        Work &own = *static_cast<Work *>(context);
        const bbs_output_f64 output = {own.out.data(), own.out.size(), 3, 0, 0, 0};
        MUST(bbs_eval_curve_list_f64(own.list.data(), own.list.size(), &output, 1, nullptr));
    };
    auto loop = [](void *context) {
        Work &own = *static_cast<Work *>(context);
        de_boor_list<3, 5, 2, 1, 4, 6, 7, 8, 0>(own.list, own.out.data());
    };
    auto one_by_one = [](void *context) {
        Work &own = *static_cast<Work *>(context);
        double *out = own.out.data();
        for (const bbs_listed_curve_f64 &c : own.list) {
            const bbs_output_f64 output = {out, 3 * c.count, 3, 0, 0, 0};
            MUST(bbs_eval_curves_from_knots_f64(c.degree, c.knots, c.knot_count, &c.control, c.u, c.count, &output, 1, nullptr));
            out += output.len;
        }
    };
    Contestant contestants[] = {{ours, &work[0], 0.0}, {loop, &work[1], 0.0}, {one_by_one, &work[2], 0.0}};
    race(contestants, 3, 300, 1.0);
    for (size_t rival = 1; rival < 3; rival++) {
        char name[64];
        snprintf(name, sizeof name, "list of %zu curves, %zu points each, %s", curves.size(), count, rival == 1 ? "de Boor" : "a call each");
        double difference = 0.0;
        for (size_t i = 0; i < 3 * count * curves.size(); i++) {
            const OwnedCurve &own = curves[i / 3 / count];
            if (i % 3 < own.dim) difference = worse(difference, fabs(work[0].out[i] - work[rival].out[i]) / own.magnitude);
        }
        require_agreement(name, difference, 1e-14);
        const double mine = contestants[0].seconds, theirs = contestants[rival].seconds;
        printf("%-48s %6s %10.0f %10.0f %7.2fx\n", name, "mixed", 1e9 * mine, 1e9 * theirs, theirs / mine);
    }
}
