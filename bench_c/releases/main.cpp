// Times one build of the library beside others, case by case, and reports where it is slower.
//
// The two sides take turns. A case that looks slower is timed again in later passes, so that a
// moment of noise is not reported as a loss.
#include "../filters.hpp"
#include "case.hpp"
#include <map>

namespace {

constexpr double SUSPECT = 1.1, SLOWER = 1.25, MUCH_SLOWER = 2.0;
constexpr int RETRIALS = 3;
constexpr size_t SHOWN = 20;

struct Result {
    const Case *of;
    double current = INFINITY, released = INFINITY; // seconds

    double ratio() const { return current / released; }
};

double lap(const Work &work, size_t runs) {
    double start = now();
    for (size_t i = 0; i < runs; i++) work.run();
    return (now() - start) / double(runs);
}

double relative_difference(const Numbers &a, const Numbers &b) {
    if (a.size() != b.size()) return INFINITY;
    double difference = 0.0, scale = 1.0;
    for (size_t i = 0; i < a.size(); i++) {
        if (a[i] != b[i]) difference = worse(difference, fabs(a[i] - b[i]));
        if (isfinite(a[i])) scale = fmax(scale, fabs(a[i]));
    }
    return difference / scale;
}

// Returns false if the release lacks a function that the case needs.
bool measure(Result &result, const Library &current, const Library &release) {
    const double shortest_lap = 2e-5, patience = 2e-3;
    auto prepare = result.of->generate();
    Work old;
    try {
        old = prepare(release);
    } catch (const Missing &) {
        return false;
    }
    Work own = prepare(current);
    // This also warms both sides.
    require_agreement(result.of->name.c_str(), relative_difference(own.answer(), old.answer()), result.of->tolerance);
    size_t runs = size_t(shortest_lap / fmax(lap(own, 1), 5e-8)) + 1;
    double start = now();
    for (int turn = 0; turn < 2 || (turn < 6 && now() - start < patience); turn++) {
        result.released = fmin(result.released, lap(old, runs));
        result.current = fmin(result.current, lap(own, runs));
    }
    return true;
}

std::vector<Result> measure_all(const std::vector<Case> &cases, const Library &current, const Library &release) {
    auto attempt = [&](Result &result) {
        try {
            return measure(result, current, release);
        } catch (const Missing &missing) {
            fprintf(stderr, "the current library lacks %s\n", missing.name);
        } catch (const Refused &refusal) {
            fprintf(stderr, "%s is refused: %s\n", result.of->name.c_str(), refusal.cause.c_str());
        }
        exit(1);
    };
    std::vector<Result> results;
    for (const Case &own : cases) {
        if (Result result{&own}; attempt(result)) results.push_back(result);
    }
    for (int pass = 0; pass < RETRIALS; pass++) {
        for (Result &result : results) {
            if (result.ratio() > SUSPECT) attempt(result);
        }
    }
    return results;
}

void print_shares(const std::string &call, const std::vector<Result> &results) {
    double logs = 0.0, worst = 0.0, count = double(results.size());
    size_t slower = 0, much_slower = 0;
    for (const Result &result : results) {
        logs += log(result.ratio()), worst = fmax(worst, result.ratio());
        slower += result.ratio() > SLOWER, much_slower += result.ratio() > MUCH_SLOWER;
    }
    printf("  %-18s %6zu %7.2fx %7zu %5.1f%% %7zu %5.1f%% %7.2fx\n", call.c_str(), results.size(), exp(logs / count), slower,
           100.0 * double(slower) / count, much_slower, 100.0 * double(much_slower) / count, worst);
}

void report(std::vector<Result> results, bool shows_all) {
    if (results.empty()) return;
    std::map<std::string, std::vector<Result>> by_call;
    for (const Result &result : results) by_call[value_of(result.of->name, "call")].push_back(result);
    printf("  %-18s %6s %8s     over %.2fx     over %.2fx %8s\n", "call", "cases", "mean", SLOWER, MUCH_SLOWER, "worst");
    for (const auto &[call, own] : by_call) print_shares(call, own);
    print_shares("all", results);
    std::sort(results.begin(), results.end(), [](const Result &a, const Result &b) { return a.ratio() > b.ratio(); });
    for (size_t i = 0; i < results.size() && (shows_all || (i < SHOWN && results[i].ratio() > SLOWER)); i++) {
        if (i == 0) printf(" %s, with the current and the released nanoseconds:\n", shows_all ? "Every case" : "The worst cases");
        printf("  %6.2fx %9.0f %9.0f  %s\n", results[i].ratio(), 1e9 * results[i].current, 1e9 * results[i].released, results[i].of->name.c_str());
    }
}

int usage() {
    fprintf(stderr, "usage: cargo bench --bench releases -- [--all] [--current FILE] [--against FILE]... [KEY=VALUE,VALUE,...]...\n"
                    "  --all      print every case\n"
                    "  --current  a shared library to time in place of this checkout's\n"
                    "  --against  a shared library to compare it with, in place of the releases\n"
                    "  filters    words of the cases' names, such as call=grid degree=3,5 or group=geometry\n");
    return 2;
}

} // namespace

int main(int argc, char **argv) {
    std::string current_file;
    std::vector<std::string> released_files, filters;
    bool shows_all = false;
    for (int i = 1; i < argc; i++) {
        std::string word = argv[i];
        if (word == "--all") shows_all = true;
        else if (word == "--current" && i + 1 < argc) current_file = argv[++i];
        else if (word == "--against" && i + 1 < argc) released_files.push_back(argv[++i]);
        else if (word[0] != '-') filters.push_back(word);
        else return usage();
    }
    if (current_file.empty() || released_files.empty()) return usage();
    std::vector<Case> cases;
    add_evaluation_cases(cases);
    add_geometry_cases(cases);
    cases.erase(std::remove_if(cases.begin(), cases.end(), [&](const Case &own) { return !passes(own.name, filters); }), cases.end());
    if (cases.empty()) return fprintf(stderr, "no case passes the filters\n"), usage();

    setvbuf(stdout, nullptr, _IOLBF, 0);
    const Library current(current_file);
    printf("%s. The current library is %s.\nA ratio is its time over the other's, so above 1 it is slower. Means are geometric.\n",
           level_name(FUNCTION(current, bbs_simd_level)()), current_file.c_str());
    for (const std::string &file : released_files) {
        const Library release(file);
        printf("\nAgainst %s, from %s\n", release.version().c_str(), file.c_str());
        std::vector<Result> results = measure_all(cases, current, release);
        printf(" Answers agree in %zu cases; %zu more need calls that it lacks.\n", results.size(), cases.size() - results.size());
        report(results, shows_all);
    }
}
