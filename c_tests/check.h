/* Assertions for the C tests. A program returns `finish()` from main. */
#ifndef BBS_CHECK_H
#define BBS_CHECK_H

#include "common.h"

static size_t checks_passed, checks_failed;
/* Printed with a failure, to say which case it was. */
static char check_context[160];

#define CONTEXT(...) snprintf(check_context, sizeof check_context, __VA_ARGS__)
#define CHECK(condition) record((condition) != 0, #condition, __FILE__, __LINE__)
#define CHECK_NEAR(got, expected, tolerance) check_near((got), (expected), (tolerance), #got, __FILE__, __LINE__)
/* The body that follows runs once at each vector level that the processor has. */
#define AT_EVERY_LEVEL for (uint32_t level = 0; level < LEVEL_COUNT; level++) if (bbs_set_simd_level(level) == BBS_OK)

static inline int record(int has_passed, const char *what, const char *file, int line) {
    checks_passed += (size_t)has_passed;
    if (!has_passed && ++checks_failed <= 20) {
        fprintf(stderr, "%s:%d: failed: %s [%s, %s]\n", file, line, what, check_context, level_name(bbs_simd_level()));
    }
    return has_passed;
}

static inline void check_near(double got, double expected, double tolerance, const char *what, const char *file, int line) {
    if (!record(fabs(got - expected) <= tolerance, what, file, line) && checks_failed <= 20) {
        fprintf(stderr, "    got %.17g, expected %.17g within %g\n", got, expected, tolerance);
    }
}

static inline int finish(void) {
    printf("%lu passed, %lu failed\n", (unsigned long)checks_passed, (unsigned long)checks_failed);
    return checks_failed > 0;
}

static inline bbs_options options_with(uint32_t outside, uint32_t side) {
    bbs_options options = BBS_OPTIONS_INIT;
    options.outside_u = options.outside_v = outside;
    options.side_u = options.side_v = side;
    return options;
}

#endif
