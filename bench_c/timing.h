/* Timing on a noisy machine: contestants take turns, and each keeps its best round. */
#ifndef BBS_TIMING_H
#define BBS_TIMING_H

#include "../c_tests/common.h"
#include <time.h>

typedef struct {
    void (*run)(void *context);
    void *context;
    double seconds; /* the result: the time of one run */
} Contestant;

static inline double now(void) {
    struct timespec time;
    timespec_get(&time, TIME_UTC);
    return (double)(time.tv_sec % 1000000) + 1e-9 * (double)time.tv_nsec;
}

/* A round repeats the work for at least a millisecond. Work that has already taken `patience`
 * seconds in all sits out later rounds: it is long enough to have averaged the noise. */
static inline void race(Contestant *contestants, size_t count, int rounds, double patience) {
    for (size_t i = 0; i < count; i++) contestants[i].seconds = INFINITY;
    for (int round = 0; round < rounds; round++) {
        for (Contestant *own = contestants; own < contestants + count; own++) {
            if (round > 0 && own->seconds * round > patience) continue;
            double start = now(), elapsed = 0.0;
            size_t runs = 0;
            for (size_t batch = 1; elapsed < 1e-3; batch *= 2) {
                for (size_t i = 0; i < batch; i++, runs++) own->run(own->context);
                elapsed = now() - start;
            }
            own->seconds = fmin(own->seconds, elapsed / (double)runs);
        }
    }
}

/* A benchmark whose answers differ has measured nothing. */
static inline void require_agreement(const char *what, double difference, double tolerance) {
    if (difference <= tolerance) return;
    fprintf(stderr, "\n%s disagrees: off by %g, more than %g\n", what, difference, tolerance);
    exit(1);
}

/* Like fmax, but a NaN wins. */
static inline double worse(double a, double b) { return isnan(a) || a > b ? a : b; }

#endif
