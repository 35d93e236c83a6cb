/* One cell of an experiment: every method timed on the same random data sets. */
#ifndef BBS_CELL_H
#define BBS_CELL_H

#include "../timing.h"
#include "problem.h"

/* LIBRARY is bbspline at the level in use; AT_LEVEL + l is bbspline forced to a lower level l. */
enum { DE_BOOR, EVAL_SPLINES, NEW_METHOD, LIBRARY, MEMSET, AT_LEVEL, METHOD_COUNT = AT_LEVEL + LEVEL_COUNT };

typedef struct {
    const char *example;
    Kind kind;
    int spans, degree_u, degree, curves, dim, repeats;
} Settings;

typedef struct {
    double seconds[METHOD_COUNT]; /* for all the repeats; 0 for a method that did not run */
    double digits[METHOD_COUNT];  /* in common with the reference, on average */
} Cell;

extern uint64_t seed;
extern FILE *csv;

Cell measure(Settings settings);

#endif
