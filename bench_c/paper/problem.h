/* One data set of the paper's experiments, and the methods that evaluate it. */
#ifndef BBS_PROBLEM_H
#define BBS_PROBLEM_H

#include <stddef.h>

#ifdef USE_DOUBLE
typedef double real;
#define TYPED(name) name##_f64
#define DIGITS 16.0
#else
typedef float real;
#define TYPED(name) name##_f32
#define DIGITS 8.0
#endif

enum { MOST_TERMS = 16, MOST_SPANS = 50, SAMPLES_PER_SPAN = 50 };

/* Clamped knots, and sorted parameters. */
typedef struct {
    int degree, spans, count;
    real knots[MOST_SPANS + 2 * MOST_TERMS];
    real parameters[MOST_SPANS * SAMPLES_PER_SPAN + 1];
} Direction;

typedef enum { BASIS, CURVES, SURFACE } Kind;

/* Basis functions and curves use `v` alone. */
typedef struct {
    Kind kind;
    Direction u, v;
    int rows, dim;
    real *points;
} Problem;

/* Each writes [parameter][function], [curve][parameter][coordinate] or [u][v][coordinate], and
 * does all its own set-up. */
void de_boor_cox(const Problem *problem, real *out);
void eval_splines(const Problem *problem, real *out);
void new_method(const Problem *problem, real *out);
void with_bbspline(const Problem *problem, real *out);

#endif
