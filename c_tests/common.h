/* What the C tests and the benchmarks share: seeded numbers, memory, and calls that must succeed. */
#ifndef BBS_COMMON_H
#define BBS_COMMON_H

#include <bbspline.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define MUST(call) must((call), __FILE__, __LINE__)

static inline void must(bbs_status status, const char *file, int line) {
    if (status == BBS_OK) return;
    fprintf(stderr, "%s:%d: status %d: %s\n", file, line, (int)status, bbs_last_error());
    exit(1);
}

/* Zeroed, and written to so that no page faults later. */
static inline void *allocate(size_t count, size_t size) {
    volatile char *block = (char *)calloc(count ? count : 1, size);
    if (!block) {
        fprintf(stderr, "out of memory\n");
        exit(1);
    }
    for (size_t at = 0; at < count * size; at += 4096) block[at] = 0;
    return (void *)block;
}

/* At a multiple of 64, for an allocator of the host's. The byte before the block says how far it was moved. */
static inline void *allocate_aligned(size_t size) {
    unsigned char *block = (unsigned char *)allocate(size + 64, 1), shift = (unsigned char)(64 - (uintptr_t)block % 64);
    block[shift - 1] = shift;
    return block + shift;
}

static inline void free_aligned(void *block) { free((unsigned char *)block - ((unsigned char *)block)[-1]); }

/* Knuth's 64-bit linear congruential generator: the same numbers on every platform, unlike rand(). */
static inline uint32_t random_bits(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(*state >> 32);
}

static inline size_t random_below(uint64_t *state, size_t limit) { return random_bits(state) % limit; }

static inline double random_in(uint64_t *state, double low, double high) {
    double coarse = random_bits(state);
    return low + (high - low) * (coarse + random_bits(state) / 4294967296.0) / 4294967296.0;
}

/* The paper's knots: clamped, from 0, with span lengths in [1/50, 1]. */
static inline void random_knots(uint64_t *state, size_t degree, size_t spans, double *knots) {
    for (size_t i = 0; i <= spans + 2 * degree; i++) {
        int starts_span = i > degree && i <= degree + spans;
        knots[i] = (i ? knots[i - 1] : 0.0) + (starts_span ? random_in(state, 0.02, 1.0) : 0.0);
    }
}

/* `count` even steps over [start, end], with both ends exact. */
static inline void even_steps(double start, double end, size_t count, double *out) {
    for (size_t i = 0; i < count; i++) {
        out[i] = i + 1 < count ? start + (end - start) * (double)i / (double)(count - 1) : end;
    }
}

static inline bbs_table *table_from(size_t degree, const double *knots, size_t count) {
    bbs_knots *handle;
    bbs_table *table;
    MUST(bbs_knots_new_f64((uint32_t)degree, knots, count, &handle));
    MUST(bbs_table_new(handle, &table));
    bbs_knots_free(handle);
    return table;
}

static inline bbs_points_f64 packed_points(const double *data, const double *weights, size_t rows,
                                           size_t columns, size_t dim) {
    bbs_points_f64 points = {data, weights, rows, columns, dim, 0, 0, 0, 0, 0};
    return points;
}

static inline double length_of(const double *vector, size_t dim) {
    double square = 0.0;
    for (size_t c = 0; c < dim; c++) square += vector[c] * vector[c];
    return sqrt(square);
}

static inline double distance_between(const double *a, const double *b, size_t dim) {
    double square = 0.0;
    for (size_t c = 0; c < dim; c++) square += (a[c] - b[c]) * (a[c] - b[c]);
    return sqrt(square);
}

/* Indexed by BBS_SIMD_ level. */
static inline const char *level_name(uint32_t level) {
    static const char *const names[] = {"baseline", "AVX2", "AVX-512", "NEON", "SIMD128"};
    return names[level];
}

/* The levels that this target knows of. */
#ifdef __wasm__
#define LEVEL_COUNT 5u
#else
#define LEVEL_COUNT 4u
#endif

#endif
