/* A seeded, structure-aware fuzz test of the C interface: fuzz [CASES [FIRST]].
 *
 * Each case draws a nearly valid spline, spoils some of it, and makes a few calls. Every array lies
 * against an inaccessible page, so a vector's tail cannot overrun unseen. A refused call must write
 * nothing; an accepted one must keep to its own scalars, and agree with de Boor-Cox where it can. */
#define _DEFAULT_SOURCE
#include "check.h"
#include "de_boor.h"
#include <float.h>
#include <sys/mman.h>

enum { SLOT_BYTES = 1 << 20, GUARD_BYTES = 1 << 16, SLOTS = 10, BLANK = 0xa5 };
enum { KNOTS_U, KNOTS_V, CONTROL, WEIGHTS, PARAMETERS_U, PARAMETERS_V, OUT, MORE_OUT };

static uint64_t seed;
static unsigned char *slots[SLOTS];
static size_t statuses[BBS_ERROR_INTERNAL + 1], compared;

static size_t below(size_t limit) { return random_below(&seed, limit); }
static int one_in(size_t odds) { return below(odds) == 0; }

/* Blank memory that ends, or sometimes starts, at a guard page. */
static void *guarded(size_t slot, size_t bytes) {
    unsigned char *start = slots[slot] + (one_in(4) ? 0 : SLOT_BYTES - bytes);
    return memset(start, BLANK, bytes);
}

static int is_blank(const void *memory, size_t bytes) {
    const unsigned char *start = memory;
    return bytes == 0 || (start[0] == BLANK && memcmp(start, start + 1, bytes - 1) == 0);
}

static double strange(void) {
    const double values[] = {NAN, INFINITY, -INFINITY, 0.0, -0.0, DBL_MAX, -DBL_MAX, 1e308, 5e-324, DBL_MIN, FLT_MAX, 1e-45, -1.0, 1e30};
    return values[below(COUNT(values))];
}

static double any_scale(void) {
    const double scales[] = {5e-324, 1e-310, 1e-300, 1e-160, 1e-42, 1e-20, 1e-9, 1e9, 1e20, 1e37, 1e160, 1e300, 1e306, 1e307};
    return one_in(5) ? scales[below(COUNT(scales))] : 1.0;
}

static int accepted(bbs_status status, const void *out, size_t bytes) {
    if (CHECK(status >= 0 && status < BBS_ERROR_INTERNAL)) statuses[status]++;
    if (status != BBS_OK) CHECK(*bbs_last_error() && is_blank(out, bytes));
    return status == BBS_OK;
}

typedef struct {
    bbs_table *table;
    const double *knots;
    size_t degree, functions, controls;
    double start, end;
} Direction;

static bbs_options random_options(void) {
    bbs_options options = options_with((uint32_t)below(5), (uint32_t)below(2));
    if (one_in(3)) options.outside_v = (uint32_t)below(one_in(30) ? 99 : 5), options.side_v = (uint32_t)below(one_in(30) ? 99 : 2);
    if (one_in(200)) options.size = (uint32_t)below(sizeof options);
    return options;
}

static double random_parameter(const Direction *d, int may_stray) {
    double t = random_in(&seed, 0, 1), knot = d->knots[d->degree + below(d->functions - d->degree + 1)];
    if (may_stray && one_in(6)) return one_in(6) ? strange() : one_in(2) ? nextafter(knot, strange()) : (3 * t - 1) * d->end + (2 - 3 * t) * d->start;
    return one_in(5) ? knot : fmin(fmax(t * d->end + (1 - t) * d->start, d->start), d->end);
}

static double random_tolerance(double scale) { return one_in(15) ? strange() : scale * pow(10.0, -(double)below(4)); }

#define real double
#define TYPED(name) name##_f64
#include "fuzz_case.h"
#undef real
#undef TYPED
#define real float
#define TYPED(name) name##_f32
#include "fuzz_case.h"

int main(int argc, char **argv) {
    unsigned long cases = argc > 1 ? strtoul(argv[1], NULL, 10) : 20000, first = argc > 2 ? strtoul(argv[2], NULL, 10) : 0;
    for (size_t i = 0; i < SLOTS; i++) {
        unsigned char *pages = mmap(NULL, SLOT_BYTES + 2 * GUARD_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (pages == MAP_FAILED || mprotect(slots[i] = pages + GUARD_BYTES, SLOT_BYTES, PROT_READ | PROT_WRITE)) return 2;
    }
    for (unsigned long number = first; number < first + cases; number++) {
        CONTEXT("case %lu", number);
        seed = number * 0x9e3779b97f4a7c15u;
        seed ^= seed >> 29;
        while (bbs_set_simd_level((uint32_t)below(LEVEL_COUNT)) != BBS_OK) continue;
        one_in(2) ? one_case_f64() : one_case_f32();
    }
    printf("%lu cases; %lu points compared with de Boor-Cox; calls by status:", cases, (unsigned long)compared);
    for (size_t i = 0; i < COUNT(statuses); i++) printf(" %lu", (unsigned long)statuses[i]);
    printf("\n");
    if (cases >= 1000) CHECK(statuses[BBS_OK] > cases && compared > cases);
    return finish();
}
