// bbspline against Open CASCADE, SISL, GSL and Eigen: f64, 3-D, one thread.
#include "report.hpp"
#include <Standard_Version.hxx>
#include <algorithm>
#include <map>

namespace {

FILE *csv;

std::map<std::string, void (*)()> &groups() {
    static std::map<std::string, void (*)()> enrolled;
    return enrolled;
}

struct Result {
    Row row;
    std::string peer;
    double ratio;
    double occt_ratio; // against Open CASCADE's fastest entry
};
std::vector<Result> worst_results;

void remember(const Result &result) {
    auto same_work = [&](const Result &other) { return other.row.work == result.row.work; };
    auto known = std::find_if(worst_results.begin(), worst_results.end(), same_work);
    if (known == worst_results.end()) {
        worst_results.push_back(result);
    } else {
        double occt_ratio = fmin(known->occt_ratio, result.occt_ratio);
        if (result.ratio < known->ratio) *known = result;
        known->occt_ratio = occt_ratio;
    }
}

} // namespace

Group::Group(const char *name, void (*rows)()) { groups()[name] = rows; }

std::vector<Numbers> compare(const Row &row, const std::vector<Entrant> &entrants) {
    std::vector<Numbers> answers(entrants.size(), Numbers(row.scalars));
    std::vector<std::function<void()>> calls;
    std::vector<Contestant> contestants;
    for (size_t i = 0; i < entrants.size(); i++) calls.push_back([&, i] { entrants[i].run(answers[i]); });
    for (auto &call : calls) {
        contestants.push_back({[](void *own) { (*static_cast<std::function<void()> *>(own))(); }, &call, 0.0});
    }
    race(contestants.data(), contestants.size(), row.laps ? row.laps : 25, row.laps ? INFINITY : 1.0);

    size_t fastest = 1;
    double occt_seconds = INFINITY;
    printf("%-36s %2s", row.work.c_str(), row.degree ? std::to_string(row.degree).c_str() : "");
    for (size_t i = 0; i < entrants.size(); i++) {
        if (entrants[i].tidy) entrants[i].tidy(answers[i]);
        double difference = answers[i].size() == answers[0].size() ? 0.0 : INFINITY;
        for (size_t k = 0; k < std::min(answers[i].size(), answers[0].size()); k++) {
            difference = worse(difference, fabs(answers[i][k] - answers[0][k]));
        }
        if (row.tolerance >= 0.0) require_agreement(entrants[i].name.c_str(), difference, row.tolerance);
        double nanoseconds = 1e9 * contestants[i].seconds / double(row.items);
        printf("  %s %.*f", entrants[i].name.c_str(), nanoseconds < 100 ? 2 : 0, nanoseconds);
        if (csv) fprintf(csv, "\"%s\",%d,%s,%.4g\n", row.work.c_str(), row.degree, entrants[i].name.c_str(), nanoseconds);
        if (i > 0 && contestants[i].seconds < contestants[fastest].seconds) fastest = i;
        if (entrants[i].name.find("OCCT") == 0) occt_seconds = fmin(occt_seconds, contestants[i].seconds);
    }
    double ratio = contestants[fastest].seconds / contestants[0].seconds;
    printf("  => %.1fx\n", ratio);
    remember({row, entrants[fastest].name, ratio, occt_seconds / contestants[0].seconds});
    return answers;
}

int main(int argc, char **argv) {
    std::string only;
    for (int i = 1; i < argc; i += 2) {
        std::string flag = argv[i], value = i + 1 < argc ? argv[i + 1] : "";
        if (flag == "--csv" && (csv = fopen(value.c_str(), "w"))) {
            fprintf(csv, "work,degree,library,nanoseconds\n");
        } else if (flag == "--only" && groups().count(value)) {
            only = value;
        } else {
            fprintf(stderr, "usage: cargo bench --bench peers -- [--csv WRITABLE_FILE] [--only GROUP]\nA group is a file of bench_c/peers, such as curves.\n");
            return 2;
        }
    }
    setvbuf(stdout, nullptr, _IOLBF, 0);
    printf("%s, Open CASCADE " OCC_VERSION_COMPLETE ". Each line: the work, its degree, and nanoseconds for each point, spline or query.\n", level_name(bbs_simd_level()));
    for (const auto &[name, rows] : groups()) {
        if (only.empty() || only == name) rows();
    }

    printf("\nbbspline's speed-up, at the degree where it is least\n%-36s %13s %13s\n", "work", "over OCCT", "over fastest");
    for (const Result &result : worst_results) {
        printf("%-36s %12.1fx %12.1fx  %s\n", result.row.work.c_str(), result.occt_ratio, result.ratio, result.peer.c_str());
    }
    return csv && fclose(csv) != 0;
}
