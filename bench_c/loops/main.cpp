// bbspline against the loops of loops.hpp, and the fixed cost of a call.
#include "../timing.h"
#include "curve_list.hpp"
#include "loops.hpp"
#include <bbspline/baked.h>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace {

using Numbers = std::vector<double>;
using Work = std::function<void(double *out)>;

uint64_t seed = 1;

// Random knots and points, with the paper's parameters: evenly spaced on each span, then the end.
struct Problem {
    size_t degree, spans;
    Numbers knots, points, u;
    bbs_points_f64 control;
    std::shared_ptr<bbs_table> table;

    Problem(size_t degree, size_t spans, size_t per_span, size_t rows)
        : degree(degree), spans(spans), knots(spans + 2 * degree + 1), points(3 * rows * (spans + degree) + 1) {
        random_knots(&seed, degree, spans, knots.data());
        for (double &coordinate : points) coordinate = random_in(&seed, -1.0, 1.0);
        for (size_t i = 0; i < spans * per_span; i++) {
            const double *span = &knots[degree + i / per_span];
            u.push_back(span[0] + (span[1] - span[0]) * double(i % per_span) / double(per_span));
        }
        u.push_back(knots.back());
        control = packed_points(points.data(), nullptr, rows, spans + degree, 3);
        table.reset(table_from(degree, knots.data(), knots.size()), bbs_table_free);
    }
};

bbs_output_f64 packed(double *out, size_t points) { return {out, 3 * points, 0, 0, 0, 0}; }

void compare(const std::string &work, size_t degree, size_t points, Work ours, Work loop) {
    Numbers answers[2] = {Numbers(3 * points + 1), Numbers(3 * points + 1)};
    std::function<void()> calls[2] = {[&] { ours(answers[0].data()); }, [&] { loop(answers[1].data()); }};
    auto call = [](void *own) { (*static_cast<std::function<void()> *>(own))(); };
    Contestant contestants[2] = {{call, &calls[0], 0.0}, {call, &calls[1], 0.0}};
    race(contestants, 2, 300, 1.0);
    double difference = 0.0;
    for (size_t i = 0; i < 3 * points; i++) difference = worse(difference, fabs(answers[0][i] - answers[1][i]));
    require_agreement(work.c_str(), difference, 1e-11);
    const double ratio = contestants[1].seconds / contestants[0].seconds;
    printf("%-48s %6zu %10.0f %10.0f %7.2fx\n", work.c_str(), degree, 1e9 * contestants[0].seconds,
           1e9 * contestants[1].seconds, ratio);
}

template <int M> void one_curve(size_t per_span) {
    Problem p(M, 20, per_span, 1);
    auto ours = [&](double *out) {
        bbs_output_f64 output = packed(out, p.u.size());
        MUST(bbs_eval_curves_f64(p.table.get(), &p.control, p.u.data(), p.u.size(), &output, 1, nullptr));
    };
    auto loop = [&](double *out) { taylor_curve<M>(p.knots.data(), p.spans, p.points.data(), p.u.data(), p.u.size(), out); };
    compare("20 spans, " + std::to_string(per_span) + " points a span, Taylor loop", M, p.u.size(), ours, loop);
}

void seen_once(size_t count) {
    Problem p(3, 2, 1, 1);
    p.u.resize(count);
    if (count > 1) even_steps(p.knots.front(), p.knots.back(), count, p.u.data());
    auto ours = [&](double *out) {
        bbs_output_f64 output = packed(out, count);
        MUST(bbs_eval_curves_from_knots_f64(3, p.knots.data(), p.knots.size(), &p.control, p.u.data(), count, &output, 1, nullptr));
    };
    auto de_boor = [&](double *out) { de_boor_curve<3>(p.knots.data(), 2, p.points.data(), p.u.data(), count, out); };
    auto taylor = [&](double *out) { taylor_curve<3>(p.knots.data(), 2, p.points.data(), p.u.data(), count, out); };
    const std::string work = "2 spans seen once, " + std::to_string(count) + " in all, ";
    compare(work + "de Boor", 3, count, ours, de_boor);
    compare(work + "Taylor loop", 3, count, ours, taylor);
}

template <int M> void grid(size_t spans, size_t per_span) {
    Problem p(M, spans, per_span, spans + M);
    const size_t count = p.u.size();
    std::vector<Basis<M>> along(count);
    std::vector<Quad> curve(spans + M);
    auto ours = [&](double *out) {
        bbs_output_f64 output = packed(out, count * count);
        MUST(bbs_eval_grid_f64(p.table.get(), p.table.get(), &p.control, p.u.data(), count, p.u.data(), count, &output, 1, nullptr));
    };
    auto loop = [&](double *out) {
        two_pass_grid<M>(p.knots.data(), spans, p.points.data(), p.u.data(), count, along.data(), curve.data(), out);
    };
    compare("grid of " + std::to_string(count) + " squared on " + std::to_string(spans) + " spans, two passes", M, count * count, ours, loop);
}

// Each span's Taylor coefficients at its start, or each patch's, from the library's derivatives.
std::vector<Quad> taylor_coefficients(const Problem &p, bool is_surface) {
    const size_t terms = p.degree + 1, rows = is_surface ? terms : 1;
    std::vector<Quad> all((is_surface ? p.spans : 1) * p.spans * rows * terms);
    for (size_t n = 0; n < all.size(); n++) {
        const size_t j = n % terms, i = n / terms % rows, patch = n / terms / rows;
        const double u = p.knots[p.degree + patch / p.spans], v = p.knots[p.degree + patch % p.spans];
        double own[4] = {};
        bbs_output_f64 output = {own, 3, 0, uint32_t(is_surface ? i : j), uint32_t(is_surface ? j : 0), 0};
        MUST(is_surface ? bbs_eval_pairs_f64(p.table.get(), p.table.get(), &p.control, &u, &v, 1, &output, 1, nullptr)
                        : bbs_eval_curves_f64(p.table.get(), &p.control, &v, 1, &output, 1, nullptr));
        all[n] = load(own) / (tgamma(double(i + 1)) * tgamma(double(j + 1)));
    }
    return all;
}

template <int M, bool IS_IN_ORDER, bool IS_SURFACE> void baked(size_t spans) {
    Problem p(M, spans, 1000 / spans, IS_SURFACE ? spans + M : 1);
    const size_t count = p.u.size();
    Numbers v = p.u, breaks(p.knots.begin() + M, p.knots.end() - M), block(1 << 18);
    breaks.back() = INFINITY;
    for (size_t i = 0; i < count && !IS_IN_ORDER; i++) {
        for (Numbers *own : {&p.u, &v}) std::swap((*own)[i], (*own)[random_below(&seed, i + 1)]);
    }
    bbs_curve *curve = nullptr;
    bbs_surface *surface = nullptr;
    size_t len;
    MUST(IS_SURFACE ? bbs_surface_new_f64(p.table.get(), p.table.get(), &p.control, &surface) : bbs_curve_new_f64(p.table.get(), &p.control, &curve));
    MUST(IS_SURFACE ? bbs_surface_bake_f64(surface, block.data(), block.size(), &len) : bbs_curve_bake_f64(curve, block.data(), block.size(), &len));
    bbs_curve_free(curve), bbs_surface_free(surface);
    const std::vector<Quad> coefficients = taylor_coefficients(p, IS_SURFACE);
    auto ours = [count, u = p.u.data(), v = v.data(), block = block.data()](double *out) {
        bbs_baked_f64 reader = bbs_baked_open_f64(block);
        if (!bbs_baked_is_f64(&reader, M, IS_SURFACE ? M : 0, 0)) return;
        for (size_t i = 0; i < count; i++) {
            if (IS_SURFACE) bbs_baked_surface_at_f64(&reader, u[i], v[i], out + 3 * i, nullptr, nullptr);
            else bbs_baked_curve_at_f64(&reader, u[i], out + 3 * i, nullptr);
        }
    };
    auto loop = [count, spans, u = p.u.data(), v = v.data(), breaks = breaks.data(), c = coefficients.data()](double *out) {
        Prepared<M, IS_IN_ORDER> across{breaks, spans}, along = across;
        for (size_t i = 0; i < count; i++) store(IS_SURFACE ? across.surface(along, c, u[i], v[i]) : along.curve(c, u[i]), out + 3 * i);
    };
    const std::string work = std::string(IS_SURFACE ? "baked surface, " : "baked curve, ") + std::to_string(spans) + " spans, ";
    compare(work + (IS_IN_ORDER ? "in order" : "shuffled"), M, count, ours, loop);
}

template <bool IS_IN_ORDER, bool IS_SURFACE> void baked_degrees(size_t spans) {
    baked<2, IS_IN_ORDER, IS_SURFACE>(spans), baked<3, IS_IN_ORDER, IS_SURFACE>(spans), baked<5, IS_IN_ORDER, IS_SURFACE>(spans);
}

template <int... M> void curves(size_t per_span) { (one_curve<M>(per_span), ...); }

} // namespace

int main() {
    printf("%s. Nanoseconds a call.\n%-48s %6s %10s %10s %8s\n", level_name(bbs_simd_level()), "work and loop", "degree", "bbspline", "loop", "speed");
    curves<2, 3, 4, 5, 6, 7>(50);
    curves<3, 4, 5, 6, 7>(4);
    seen_once(16);
    seen_once(1);
    for (size_t count : {4, 16, 64}) curve_list(count);
    grid<3>(5, 30);
    grid<5>(5, 30);
    grid<3>(20, 5);
    grid<5>(20, 5);
    for (size_t spans : {2, 20}) {
        baked_degrees<true, false>(spans), baked_degrees<false, false>(spans);
        baked_degrees<true, true>(spans), baked_degrees<false, true>(spans);
    }
}
