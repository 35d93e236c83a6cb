/* Seeded splines for the tests of baked blocks, whose numbers floats hold exactly. */
#ifndef BBS_BAKING_H
#define BBS_BAKING_H

#include "check.h"
#include "edit.h"

enum { MOST_COUNT = 32 };

/* A curve has one row, and degree 0 in the first direction. */
typedef struct {
    size_t degree[2], count[2], dim;
    double knots[2][2 * MOST_COUNT], points[4 * MOST_COUNT * MOST_COUNT], weights[MOST_COUNT * MOST_COUNT];
    double magnitude, weight_ratio;
    Subject subject;
} Drawn;

/* Coordinates are whole, as in a design, for half of the seeds. A weight ratio of 0 makes it polynomial. */
static inline void draw(Drawn *s, uint64_t *seed, int is_surface, size_t degree, double weight_ratio, double offset) {
    const int is_whole = (int)random_below(seed, 2);
    s->dim = 1 + random_below(seed, weight_ratio ? 3 : 4);
    s->magnitude = offset + 1, s->weight_ratio = weight_ratio;
    for (int d = 0; d < 2; d++) {
        s->degree[d] = d ? degree : is_surface ? random_below(seed, degree + 1) : 0;
        const size_t spans = d || is_surface ? 1 + random_below(seed, 5) : 1;
        s->count[d] = s->degree[d] + spans;
        random_knots(seed, s->degree[d], spans, s->knots[d]);
        if (spans > 2 && is_whole) s->knots[d][s->degree[d] + 2] = s->knots[d][s->degree[d] + 1];
    }
    for (size_t i = 0; i < s->count[0] * s->count[1]; i++) {
        s->weights[i] = weight_ratio ? (float)pow(weight_ratio, random_in(seed, 0, 1)) : 1;
        for (size_t c = 0; c < s->dim; c++) {
            s->points[i * s->dim + c] = (float)(offset + (is_whole ? (double)random_below(seed, 3) - 1 : random_in(seed, -1, 1)));
        }
    }
    const bbs_points_f64 control = packed_points(s->points, weight_ratio ? s->weights : NULL, s->count[0], s->count[1], s->dim);
    bbs_table *tables[2];
    for (int d = 0; d < 2; d++) tables[d] = table_from(s->degree[d], s->knots[d], s->count[d] + s->degree[d] + 1);
    s->subject = (Subject){NULL, NULL, 0};
    MUST(is_surface ? bbs_surface_new_f64(tables[0], tables[1], &control, &s->subject.surface) : bbs_curve_new_f64(tables[1], &control, &s->subject.curve));
    bbs_table_free(tables[0]), bbs_table_free(tables[1]);
}

/* A knot or a place between them, inside the domain, which is a float if `is_single`. */
static inline double draw_parameter(const Drawn *s, uint64_t *seed, int d, int is_single) {
    const double end = s->knots[d][s->count[d]];
    const double t = random_below(seed, 3) ? random_in(seed, 0, end) : s->knots[d][random_below(seed, s->count[d] + 1)];
    return !is_single ? t : (float)t <= end ? (float)t : nextafterf((float)t, 0);
}

/* The point, and its derivatives in each direction. */
static inline void by_library(const Drawn *s, const double at[2], double out[3][4]) {
    for (int k = 0; k < 3; k++) {
        const int d = k != 1;
        double own[8] = {0};
        Subject subject = s->subject;
        subject.direction = d ? BBS_DIRECTION_V : BBS_DIRECTION_U;
        if (d || subject.surface) subject_at(&subject, at[d], at[1 - d], k > 0, own);
        memcpy(out[k], own, sizeof out[k]);
    }
}

/* Of radius 1, with its angles for parameters. A whole turn is periodic, from the opposite side. */
static inline Subject arc(double centre_x, int quarters) {
    const double centre[] = {centre_x, 0}, x[] = {1, 0}, y[] = {0, 1};
    Subject open = {NULL, NULL, 0}, closed = open;
    MUST(bbs_curve_new_arc(centre, x, y, 2, 0, quarters * acos(0.0), &open.curve));
    if (quarters < 4) return open;
    MUST(bbs_curve_new_reseamed(open.curve, acos(-1.0), &closed.curve));
    free_subject(&open);
    return closed;
}

/* What multiplies the error of a position into that of a derivative. */
static inline double slope_factor(const Drawn *s, int d) {
    double shortest = INFINITY;
    for (size_t i = 0; i < s->count[d]; i++) {
        if (s->knots[d][i + 1] > s->knots[d][i]) shortest = fmin(shortest, s->knots[d][i + 1] - s->knots[d][i]);
    }
    return 2 * (double)s->degree[d] / shortest * fmax(s->weight_ratio, 1);
}

#define DEFINE_BAKED(real, suffix) \
    static inline real *baked_##suffix(const Subject *s, size_t *len) { \
        real *block = NULL; \
        for (int pass = 0; pass < 2; pass++) { \
            if (pass) block = (real *)allocate(*len, sizeof *block); \
            const size_t capacity = pass ? *len : 0; \
            MUST(s->curve ? bbs_curve_bake_##suffix(s->curve, block, capacity, len) : bbs_surface_bake_##suffix(s->surface, block, capacity, len)); \
        } \
        MUST(bbs_baked_check_##suffix(block, *len, s->curve ? BBS_BAKED_CURVE : BBS_BAKED_SURFACE)); \
        return block; \
    }
DEFINE_BAKED(double, f64)
DEFINE_BAKED(float, f32)

#endif
