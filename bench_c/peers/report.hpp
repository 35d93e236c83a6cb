// One row of the comparison: bbspline and its peers race, and their answers are compared.
#pragma once

#include "../timing.h"
#include <functional>
#include <string>
#include <vector>

using Numbers = std::vector<double>;

struct Entrant {
    std::string name;
    std::function<void(Numbers &out)> run;
    // Untimed: puts a peer's answer in bbspline's layout, or removes what cannot be compared.
    std::function<void(Numbers &out)> tidy = nullptr;
};

struct Row {
    std::string work;
    int degree;       // 0 where the splines have many
    size_t items;     // points, splines or queries in one run
    size_t scalars;   // the size of an answer
    double tolerance; // negative if the caller judges the answers itself
    int laps = 0;     // for work of seconds, where a slower side would otherwise get fewer laps
};

// The first entrant is bbspline. Returns every entrant's answer.
std::vector<Numbers> compare(const Row &row, const std::vector<Entrant> &entrants);

// Each NAME.cpp but main.cpp and splines.cpp is a group of rows, which `--only NAME` builds and runs
// alone. It enrols itself with `const Group group("NAME", rows);`.
struct Group {
    Group(const char *name, void (*rows)());
};
