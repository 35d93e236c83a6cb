/* One cell of an experiment: every method timed on the same random data sets. */
#ifndef BBS_CELL_H
#define BBS_CELL_H

#include "../timing.h"

/* The six contestants, a yardstick, and then AT_LEVEL + l: DEFAULT_TABLE held to a lower level l. */
enum { DE_BOOR, EVAL_SPLINES, NEW_METHOD, PAPER_TABLE, DEFAULT_TABLE, NO_TABLE, MEMSET, AT_LEVEL, METHOD_COUNT = AT_LEVEL + LEVEL_COUNT };

static inline const char *method_name(int method) {
    static const char *const names[] = {"de Boor-Cox", "eval splines", "new method", "bbs paper", "bbs default", "bbs no table", "memset"};
    return method < AT_LEVEL ? names[method] : level_name((uint32_t)(method - AT_LEVEL));
}

typedef enum { BASIS, CURVES, SURFACE } Kind;

typedef struct {
    const char *example;
    Kind kind;
    int spans, degree_u, degree, curves, dim, repeats;
} Settings;

typedef struct {
    double seconds[METHOD_COUNT]; /* for all the repeats; 0 for a method that did not run */
    double digits[METHOD_COUNT];  /* in common with the reference, on average */
} Cell;

Cell measure_f32(Settings settings, uint64_t *seed);
Cell measure_f64(Settings settings, uint64_t *seed);

#endif
