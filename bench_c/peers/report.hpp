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
    double target;
    size_t items;     // points, splines or queries in one run
    size_t scalars;   // the size of an answer
    double tolerance; // negative if the caller judges the answers itself
};

// The first entrant is bbspline. Returns every entrant's answer.
std::vector<Numbers> compare(const Row &row, const std::vector<Entrant> &entrants);
bool is_wanted(const std::string &group);

void curve_rows();
void surface_rows();
void corpus_rows();
