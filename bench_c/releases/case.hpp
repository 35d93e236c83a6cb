// One piece of work that any build of the library can be given.
#pragma once

#include "library.hpp"
#include <functional>
#include <vector>

using Numbers = std::vector<double>;

// A case made ready for one library.
struct Work {
    std::function<void()> run;
    // Untimed: does the work again, and gives what must agree.
    std::function<Numbers()> answer;
};

struct Case {
    std::string name; // KEY=VALUE words, of which the first is the call
    double tolerance; // relative to the answer's largest value, or to 1 if that is more
    // Gives every library the same numbers at the same addresses, since alignment changes speed.
    std::function<std::function<Work(const Library &)>()> generate;
};

void add_evaluation_cases(std::vector<Case> &cases);
void add_geometry_cases(std::vector<Case> &cases);
