// A frame of free-form deformation, against the loops of loops.hpp; and the time to bind.
#include "../timing.h"
#include "loops.hpp"
#include <bbspline.hpp>
#include <functional>

namespace {

constexpr size_t AROUND = 500, ACROSS = 200, VERTICES = AROUND * ACROSS, STRIDE = 8;
uint64_t seed = 1;

// A ring that winds through the unit cube: a position, a normal and two more scalars a vertex.
template <class T> std::vector<T> ring(bool is_shuffled) {
    std::vector<T> mesh(VERTICES * STRIDE);
    for (size_t n = 0; n < VERTICES; n++) {
        const double a = 2 * M_PI * double(n / ACROSS) / AROUND, b = 2 * M_PI * double(n % ACROSS) / ACROSS;
        const double normal[] = {cos(a) * cos(b), sin(a) * cos(b), sin(b)}, centre[] = {cos(a), sin(a), sin(3 * a)};
        for (int c = 0; c < 3; c++) mesh[n * STRIDE + c] = T(0.5 + 0.3 * centre[c] + 0.19 * normal[c]), mesh[n * STRIDE + 3 + c] = T(normal[c]);
        const size_t other = is_shuffled ? random_below(&seed, n + 1) : n;
        for (size_t c = 0; c < STRIDE; c++) std::swap(mesh[n * STRIDE + c], mesh[other * STRIDE + c]);
    }
    return mesh;
}

bbs::Volume unit_box() { return bbs::Volume::box({3, 3, 3}, {SIDE, SIDE, SIDE}, {0, 0, 0}, {1, 1, 1}); }

template <class T> std::vector<T> twisted_lattice() {
    std::vector<T> points = bbs::control_points<T>(unit_box()).points;
    for (T *p = points.data(); p < points.data() + points.size(); p += 3) {
        const double x = p[0] - 0.5, y = p[1] - 0.5, angle = p[2] + random_in(&seed, -0.03, 0.03);
        p[0] = T(0.5 + x * cos(angle) - y * sin(angle)), p[1] = T(0.5 + x * sin(angle) + y * cos(angle));
    }
    return points;
}

template <class T> bbs::Deformer<T> bound_to(const bbs::Volume &lattice, const std::vector<T> &mesh) {
    return bbs::Deformer<T>(lattice, {mesh.data(), VERTICES, STRIDE, mesh.data() + 3, STRIDE});
}

template <class T, bool HAS_NORMALS> void frame(bool is_shuffled) {
    const std::vector<T> mesh = ring<T>(is_shuffled), points = twisted_lattice<T>();
    const bbs::Volume box = unit_box();
    const bbs::Deformer<T> deformer = bound_to(box, mesh);
    Bound<T> bound;
    for (size_t n = 0; n < VERTICES; n++) bound.add(box.table(0)->knots()->values().data(), &mesh[n * STRIDE], &mesh[n * STRIDE + 3]);
    std::vector<Triple<T>> triples;
    std::vector<Padded<T>> padded;
    for (size_t at = 0; at < points.size(); at += 3) {
        triples.push_back({points[at], points[at + 1], points[at + 2]});
        padded.push_back({typename Padded<T>::Lanes{points[at], points[at + 1], points[at + 2], 0}});
    }

    const size_t stride = HAS_NORMALS ? STRIDE : 3, len = VERTICES * stride;
    std::vector<T> answers[3] = {std::vector<T>(len), std::vector<T>(len), std::vector<T>(len)};
    const bbs::Output<T> outputs[] = {{answers[0].data(), len, stride, 0, 0, 0}, {answers[0].data() + 3, len - 3, stride, 0, 0, BBS_UNIT_NORMAL}};
    std::function<void()> calls[] = {
        [&] { deformer.eval(bbs::Points<T>(points.data(), SIDE * SIDE, SIDE, 3), {outputs, 1 + HAS_NORMALS}); },
        [&] { bound.template move<Triple<T>, HAS_NORMALS>(triples.data(), answers[1].data(), stride); },
        [&] { bound.template move<Padded<T>, HAS_NORMALS>(padded.data(), answers[2].data(), stride); },
    };
    auto call = [](void *own) { (*static_cast<std::function<void()> *>(own))(); };
    Contestant laps[] = {{call, &calls[0], 0.0}, {call, &calls[1], 0.0}, {call, &calls[2], 0.0}};
    race(laps, 3, 60, 0.3);
    double difference = 0.0;
    for (size_t i = 0; i < 2 * len; i++) difference = worse(difference, fabs(answers[0][i / 2] - answers[1 + i % 2][i / 2]));
    require_agreement("a frame", difference, sizeof(T) == 4 ? 2e-5 : 1e-12);
    printf("f%zu %-22s %-9s %9.0f %9.0f %6.1fx %9.0f %6.1fx\n", 8 * sizeof(T), HAS_NORMALS ? "positions and normals" : "positions",
           is_shuffled ? "shuffled" : "in order", 1e6 * laps[0].seconds, 1e6 * laps[1].seconds, laps[1].seconds / laps[0].seconds,
           1e6 * laps[2].seconds, laps[2].seconds / laps[0].seconds);
}

// At rest, a lattice must leave every vertex where it was.
void binding(const char *name, const bbs::Volume &lattice, float shift) {
    std::vector<float> mesh = ring<float>(false), moved(3 * VERTICES);
    for (size_t n = 0; n < VERTICES; n++) mesh[n * STRIDE] += shift;
    double best = INFINITY, difference = 0.0;
    for (int round = 0; round < 3; round++) {
        const double start = now();
        const bbs::Deformer<float> deformer = bound_to(lattice, mesh);
        best = fmin(best, now() - start);
        deformer.eval(bbs::Points<float>(bbs::control_points<float>(lattice).points.data(), SIDE * SIDE, SIDE, 3), {bbs::output(moved)});
    }
    for (size_t i = 0; i < moved.size(); i++) difference = worse(difference, fabs(moved[i] - mesh[i / 3 * STRIDE + i % 3]));
    require_agreement(name, difference, 2e-5);
    printf("binding, %-42s %6.0f ms\n", name, 1e3 * best);
}

} // namespace

int main() {
    printf("%s. Microseconds to move %zu vertices by a cubic lattice of %d x %d x %d.\n", level_name(bbs_simd_level()), VERTICES, SIDE, SIDE, SIDE);
    printf("%-36s %9s %17s %17s\n", "", "bbspline", "plain loop", "four-lane loop");
    for (bool is_shuffled : {false, true}) {
        frame<float, false>(is_shuffled), frame<float, true>(is_shuffled);
        frame<double, false>(is_shuffled), frame<double, true>(is_shuffled);
    }
    const bbs::Volume box = unit_box();
    const std::vector<double> points = twisted_lattice<double>();
    const bbs::Volume twisted(*box.table(0), *box.table(1), *box.table(2), bbs::Points<double>(points.data(), SIDE * SIDE, SIDE, 3));
    binding("to a box", box, 0);
    binding("to a twisted lattice", twisted, 0);
    binding("to a twisted lattice, all from outside", twisted, 1.3f);
}
