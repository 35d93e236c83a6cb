/* Statistics over the cells of an experiment, for every pair of methods [slow][fast]. */
#ifndef BBS_TOTALS_H
#define BBS_TOTALS_H

#include "cell.h"

typedef struct {
    Cell sum;
    int cells, wins[METHOD_COUNT][METHOD_COUNT];
    double least[METHOD_COUNT][METHOD_COUNT], most[METHOD_COUNT][METHOD_COUNT];
} Totals;

/* An experiment that was not run has no cells. */
typedef struct {
    Totals basis, curves, sweep, surfaces;
} Results;

static inline void add(Totals *totals, Cell cell) {
    for (int a = 0; a < METHOD_COUNT; a++) {
        totals->sum.seconds[a] += cell.seconds[a];
        totals->sum.digits[a] += cell.digits[a];
        for (int b = 0; b < METHOD_COUNT; b++) {
            double ratio = cell.seconds[a] / cell.seconds[b];
            totals->wins[a][b] += ratio > 1.0;
            totals->least[a][b] = totals->cells ? fmin(totals->least[a][b], ratio) : ratio;
            totals->most[a][b] = totals->cells ? fmax(totals->most[a][b], ratio) : ratio;
        }
    }
    totals->cells++;
}

static inline int has_run(const Totals *totals, int method) { return totals->sum.seconds[method] > 0.0; }

static inline double speed_up(const Totals *totals, int slow, int fast) { return totals->sum.seconds[slow] / totals->sum.seconds[fast]; }

static inline double percent_won(const Totals *totals, int slow, int fast) { return 100.0 * totals->wins[slow][fast] / totals->cells; }

void print_summary(const Results *results, int is_single);

#endif
