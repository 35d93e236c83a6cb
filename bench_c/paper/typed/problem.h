/* One data set of the paper's experiments. The files of this folder are compiled once for each
 * precision, by f32.c and f64.c, which define `real`, TYPED and DIGITS. */
#ifndef BBS_PROBLEM_H
#define BBS_PROBLEM_H

#include "../cell.h"

enum { MOST_TERMS = 16, MOST_SPANS = 50, SAMPLES_PER_SPAN = 50 };

/* Clamped knots, and sorted parameters. */
typedef struct {
    int degree, spans, count;
    real knots[MOST_SPANS + 2 * MOST_TERMS];
    double wide_knots[MOST_SPANS + 2 * MOST_TERMS]; /* the same, for the calls that take only doubles */
    real parameters[MOST_SPANS * SAMPLES_PER_SPAN + 1];
} Direction;

/* Basis functions and curves use `v` alone. */
typedef struct {
    Kind kind;
    Direction u, v;
    int rows, dim;
    real *points;
} Problem;

static inline size_t output_size(const Problem *p) {
    return (size_t)(p->kind == SURFACE ? p->u.count : p->rows) * (size_t)p->v.count * (size_t)p->dim;
}

/* It writes [parameter][function], [curve][parameter][coordinate] or [u][v][coordinate], and does
 * all its own set-up. `out` has MOST_TERMS values to spare at its end. */
typedef void Method(const Problem *problem, real *out);

#endif
