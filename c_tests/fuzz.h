/* What every fuzzer shares: seeded choices, odd values, guarded buffers, threads and the main loop.
 * Include it first. fuzz_spline.h draws splines, and fuzz_reference.h evaluates them. */
#ifndef BBS_FUZZ_H
#define BBS_FUZZ_H

#define _DEFAULT_SOURCE
#include "check.h"
#include <float.h>
#include <pthread.h>
#include <sys/mman.h>

enum { SLOT_BYTES = 1 << 23, GUARD_BYTES = 1 << 16, SLOTS = 24, BLANK = 0xa5, MOST_THREADS = 8 };
/* A slot holds one array at a time. A fuzzer may number more of its own from OWN_SLOTS. */
enum { KNOTS_U, KNOTS_V, CONTROL, WEIGHTS, PARAMETERS_U, PARAMETERS_V, OUT, MORE_OUT, OWN_SLOTS };

static uint64_t seed;
static unsigned char *slots[SLOTS];
static size_t statuses[BBS_ERROR_INTERNAL + 1];

static inline size_t below(size_t limit) { return random_below(&seed, limit); }
static inline int one_in(size_t odds) { return below(odds) == 0; }

/* Blank memory that ends, or sometimes starts, at a guard page. */
static inline void *guarded(size_t slot, size_t bytes) {
    unsigned char *start = slots[slot] + (one_in(4) ? 0 : SLOT_BYTES - bytes);
    return memset(start, BLANK, bytes);
}

static inline int is_blank(const void *memory, size_t bytes) {
    const unsigned char *start = memory;
    return bytes == 0 || (start[0] == BLANK && memcmp(start, start + 1, bytes - 1) == 0);
}

static inline double strange(void) {
    const double values[] = {NAN, INFINITY, -INFINITY, 0.0, -0.0, DBL_MAX, -DBL_MAX, 1e308, 5e-324, DBL_MIN, FLT_MAX, 1e-45, -1.0, 1e30};
    return values[below(COUNT(values))];
}

static inline double any_scale(void) {
    const double scales[] = {5e-324, 1e-310, 1e-300, 1e-160, 1e-42, 1e-20, 1e-9, 1e9, 1e20, 1e37, 1e160, 1e300, 1e306, 1e307};
    return one_in(5) ? scales[below(COUNT(scales))] : 1.0;
}

static inline double random_tolerance(double scale) { return one_in(15) ? strange() : scale * pow(10.0, -(double)below(4)); }

static inline bbs_options random_options(void) {
    bbs_options options = options_with((uint32_t)below(5), (uint32_t)below(2));
    if (one_in(3)) options.outside_v = (uint32_t)below(one_in(30) ? 99 : 5), options.side_v = (uint32_t)below(one_in(30) ? 99 : 2);
    if (one_in(200)) options.size = (uint32_t)below(sizeof options);
    return options;
}

/* Whether a call succeeded. One that did not must give a reason, and leave `out` blank. */
static inline int accepted(bbs_status status, const void *out, size_t bytes) {
    if (CHECK(status >= 0 && status < BBS_ERROR_INTERNAL)) statuses[status]++;
    if (status != BBS_OK) CHECK(*bbs_last_error() && is_blank(out, bytes));
    return status == BBS_OK;
}

typedef struct {
    bbs_task task;
    void *context;
    size_t index;
} Job;

static inline void *run_job(void *argument) {
    const Job *job = argument;
    job->task(job->context, job->index);
    return NULL;
}

/* A bbs_parallel_for with a thread for each job. It counts its calls in the size_t at `context`. */
static inline void on_pthreads(void *context, size_t count, bbs_task task, void *task_context) {
    if (!CHECK(count <= MOST_THREADS)) exit(1);
    ++*(size_t *)context;
#ifdef __wasm__
    /* There are no threads here, so only the order is unusual. */
    while (count > 0) task(task_context, --count);
#else
    pthread_t threads[MOST_THREADS];
    Job jobs[MOST_THREADS];
    for (size_t i = 0; i < count; i++) {
        jobs[i] = (Job){task, task_context, i};
        if (!CHECK(pthread_create(threads + i, NULL, run_job, jobs + i) == 0)) exit(1);
    }
    for (size_t i = 0; i < count; i++) pthread_join(threads[i], NULL);
#endif
}

static inline bbs_options with_threads(bbs_options options, size_t *calls) {
    options.threads = one_in(4) ? 0 : 2 + (uint32_t)below(MOST_THREADS - 1);
    options.parallel_for = on_pthreads;
    options.context = calls;
    return options;
}

/* Runs the cases that `PROGRAM [CASES [FIRST]]` or BBS_FUZZ_CASES asks for, and returns how many.
 * A case's number alone decides its precision, its vector level and all that it draws. */
static inline unsigned long fuzz(int argc, char **argv, unsigned long usual_cases, void (*in_f64)(void), void (*in_f32)(void)) {
    const char *asked = argc > 1 ? argv[1] : getenv("BBS_FUZZ_CASES");
    unsigned long cases = asked ? strtoul(asked, NULL, 10) : usual_cases;
    if (asked && strchr(asked, '%')) cases = usual_cases * cases / 100;
    unsigned long first = argc > 2 ? strtoul(argv[2], NULL, 10) : 0;
    for (size_t i = 0; i < SLOTS; i++) {
#ifdef __wasm__
        /* Nor are there guard pages. */
        slots[i] = allocate_aligned(SLOT_BYTES);
#else
        unsigned char *pages = mmap(NULL, SLOT_BYTES + 2 * GUARD_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (pages == MAP_FAILED || mprotect(slots[i] = pages + GUARD_BYTES, SLOT_BYTES, PROT_READ | PROT_WRITE)) exit(2);
#endif
    }
    for (unsigned long number = first; number < first + cases; number++) {
        CONTEXT("case %lu", number);
        seed = number * 0x9e3779b97f4a7c15u;
        seed ^= seed >> 29;
        while (bbs_set_simd_level((uint32_t)below(LEVEL_COUNT)) != BBS_OK) continue;
        one_in(2) ? in_f64() : in_f32();
    }
    printf("%lu cases; calls by status:", cases);
    for (size_t i = 0; i < COUNT(statuses); i++) printf(" %lu", (unsigned long)statuses[i]);
    printf("\n");
    return cases;
}

/* One parametric direction of a drawn spline. */
typedef struct {
    bbs_table *table;
    const double *knots;
    size_t degree, functions, controls;
    double start, end;
} Direction;

static inline double random_parameter(const Direction *d, int may_stray) {
    double t = random_in(&seed, 0, 1), knot = d->knots[d->degree + below(d->functions - d->degree + 1)];
    if (may_stray && one_in(6)) return one_in(6) ? strange() : one_in(2) ? nextafter(knot, strange()) : (3 * t - 1) * d->end + (2 - 3 * t) * d->start;
    return one_in(5) ? knot : fmin(fmax(t * d->end + (1 - t) * d->start, d->start), d->end);
}

#endif
