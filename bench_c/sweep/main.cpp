// Looks for cliffs in f64 evaluation: cases that cost more than a strictly larger one, and the
// steepest step along each axis.
//
// A few quick passes over all the cases find suspects. The machine's speed drifts between them, so
// each suspect then takes turns with the case that it is compared to, and only that ratio counts.
#include "../filters.hpp"
#include "cases.hpp"
#include <algorithm>
#include <map>

namespace {

constexpr double MOST_RATIO = 1.15;
constexpr int PASSES = 3;
constexpr size_t SHOWN = 8;

struct Pair {
    const Case *dear, *cheap;
    double dear_time = dear->nanoseconds, cheap_time = cheap->nanoseconds;

    double ratio() const { return dear_time / cheap_time; }
    bool operator<(const Pair &other) const { return ratio() > other.ratio(); }

    // Stops early if the ratio falls to `enough`, and once slow cases have had their time.
    void measure_again(double enough) {
        double start = now();
        dear_time = cheap_time = INFINITY;
        for (int turn = 0; turn < 10; turn++) {
            dear_time = fmin(dear_time, dear->lap());
            cheap_time = fmin(cheap_time, cheap->lap());
            if (turn >= 1 && (ratio() <= enough || now() - start > 1e-3)) break;
        }
    }
};

bool is_strictly_larger(const Case &a, const Case &b) {
    return std::equal(a.size.begin(), a.size.end(), b.size.begin(), std::greater_equal<size_t>()) && a.size != b.size;
}

// Each case against the cheapest of those that are larger, the worst first.
std::vector<Pair> inversions(const std::vector<Case> &cases) {
    std::vector<Pair> pairs;
    for (const Case &own : cases) {
        const Case *cheapest = &own;
        for (const Case &other : cases) {
            if (other.nanoseconds < cheapest->nanoseconds && is_strictly_larger(other, own)) cheapest = &other;
        }
        pairs.push_back({&own, cheapest});
    }
    auto acquit = [&] { pairs.erase(std::remove_if(pairs.begin(), pairs.end(), [](const Pair &pair) { return pair.ratio() <= MOST_RATIO; }), pairs.end()); };
    acquit();
    for (int trial = 0; trial < 2; trial++) {
        for (Pair &pair : pairs) pair.measure_again(MOST_RATIO);
        acquit();
    }
    std::sort(pairs.begin(), pairs.end());
    return pairs;
}

// The dearest step from one value of an axis to the next. A surface's degrees step together.
void print_steepest(const std::vector<Case> &cases, Axis axis) {
    std::map<std::array<size_t, AXIS_COUNT>, const Case *> before;
    std::vector<Pair> steps;
    for (const Case &own : cases) {
        auto line = own.size;
        if (axis == DEGREE && own.is_surface() && line[DEGREE] != line[DEGREE_V]) continue;
        if (axis == DEGREE) line[DEGREE_V] = 0;
        line[axis] = 0;
        if (before[line]) steps.push_back({&own, before[line]});
        before[line] = &own;
    }
    if (steps.empty()) return;
    std::sort(steps.begin(), steps.end());
    steps.erase(steps.begin() + long(std::min(steps.size(), SHOWN)), steps.end());
    for (Pair &step : steps) step.measure_again(0.0);
    const Pair &step = *std::min_element(steps.begin(), steps.end());
    printf("  %5.1fx from %s=%zu to %s (%.1f ns)\n", step.ratio(), AXIS_NAMES[axis], step.cheap->size[axis], step.dear->name().c_str(), step.dear_time);
}

// Returns how many cases were flagged.
size_t sweep(std::vector<Case> cases, bool shows_all) {
    if (cases.empty()) return 0;
    for (int pass = 0; pass < PASSES; pass++) {
        for (Case &own : cases) own.nanoseconds = fmin(own.nanoseconds, own.lap());
    }
    std::vector<Pair> flagged = inversions(cases);
    printf("\n%s: %zu of %zu cases cost over %.2f times a larger one\n", CALL_NAMES[cases[0].call], flagged.size(), cases.size(), MOST_RATIO);
    for (size_t i = 0; i < flagged.size() && (shows_all || i < SHOWN); i++) {
        const Pair &pair = flagged[i];
        printf("  %5.2fx %s (%.1f ns)\n    over %s (%.1f ns)\n", pair.ratio(), pair.dear->name().c_str(), pair.dear_time, pair.cheap->name().c_str(), pair.cheap_time);
    }
    printf(" the steepest steps up:\n");
    for (Axis axis : {DEGREE, DIM, ORDER, RATIONAL, SPANS, SHUFFLED}) print_steepest(cases, axis);
    if (shows_all) {
        printf(" every case:\n");
        for (const Case &own : cases) printf("  %s %9.2f ns\n", own.name().c_str(), own.nanoseconds);
    }
    return flagged.size();
}

} // namespace

int main(int argc, char **argv) {
    std::vector<std::string> filters(argv + 1, argv + argc);
    filters.erase(std::remove(filters.begin(), filters.end(), "--all"), filters.end());
    bool shows_all = filters.size() + 1 < size_t(argc);
    std::vector<Case> cases[CALL_COUNT];
    size_t count = 0, flagged = 0;
    for (const Case &own : all_cases()) {
        if (!passes(std::string("call=") + CALL_NAMES[own.call] + " " + own.name(), filters)) continue;
        cases[own.call].push_back(own);
        count++;
    }
    if (count == 0) {
        fprintf(stderr, "no case passes the filters\n"
                        "usage: cargo bench --bench sweep -- [--all] [KEY=VALUE,VALUE,...]...\n"
                        "  --all  print every flagged case, and every time\n"
                        "  keys   call (curve_at, curves, surface_at, grid, pairs), degree, degree_v, dim, order,\n"
                        "         rational (0, 1), spans, shuffled (0, 1)\n");
        return 2;
    }
    setvbuf(stdout, nullptr, _IOLBF, 0);
    printf("%s. Times are for one point, with its derivatives up to the order.\n", level_name(bbs_simd_level()));
    for (const auto &own : cases) flagged += sweep(own, shows_all);
    printf("\n%zu of %zu cases are flagged\n", flagged, count);
}
