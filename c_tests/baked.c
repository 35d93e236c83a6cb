/* Baked blocks and their inline readers: against de Boor-Cox, closed forms, a stored block, and damage. */
#include "baking.h"
#include "de_boor.h"
#include <bbspline/baked.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

/* As by_library. It loses as many digits as the weights are apart. */
static void by_de_boor(const Drawn *s, const double at[2], double out[3][4]) {
    double row[MOST_COUNT][4], columns[2][MOST_COUNT][4];
    for (size_t i = 0; i < s->count[0]; i++) {
        for (size_t n = 0; n < 4 * s->count[1]; n++) {
            const size_t index = i * s->count[1] + n / 4, c = n % 4;
            row[n / 4][c] = s->weights[index] * (c < s->dim ? s->points[index * s->dim + c] : c == 3 && s->weight_ratio);
        }
        for (size_t order = 0; order < 2; order++) de_boor(s->degree[1], s->knots[1], s->count[1], row[0], 4, 4, at[1], order, columns[order][i]);
    }
    for (size_t k = 0; k < 3; k++) de_boor(s->degree[0], s->knots[0], s->count[0], columns[k == 2][0], 4, 4, at[0], k == 1, out[k]);
    if (!s->weight_ratio) return;
    for (size_t n = 0; n < 9; n++) out[n / 3][n % 3] = (out[n / 3][n % 3] - (n < 3 ? 0 : out[0][n % 3] * out[n / 3][3])) / out[0][3];
    out[0][3] = out[1][3] = out[2][3] = 0;
}

#define DEFINE_COMPARE(real, suffix, tolerance) \
    static void compare_##suffix(const Drawn *s, uint64_t *seed) { \
        size_t len; \
        real *block = baked_##suffix(&s->subject, &len); \
        bbs_baked_##suffix reader = bbs_baked_open_##suffix(block); \
        for (int n = 0; n < 12; n++) { \
            double at[2], expected[3][4]; \
            real got[3][4] = {{0}}; \
            for (int d = 0; d < 2; d++) at[d] = draw_parameter(s, seed, d, sizeof(real) == 4); \
            if (s->subject.curve) bbs_baked_curve_at_##suffix(&reader, (real)at[1], got[0], got[2]); \
            else bbs_baked_surface_at_##suffix(&reader, (real)at[0], (real)at[1], got[0], got[1], got[2]); \
            (s->weight_ratio > 100 ? by_library : by_de_boor)(s, at, expected); \
            for (int i = 0; i < 12; i++) { \
                const double scale = (size_t)i % 4 >= s->dim ? 0 : s->magnitude * (i < 4 ? 1 : slope_factor(s, i / 4 - 1)); \
                CHECK_NEAR(got[i / 4][i % 4], expected[i / 4][i % 4], tolerance * scale); \
            } \
        } \
        free(block); \
    }
DEFINE_COMPARE(double, f64, 1e-14)
DEFINE_COMPARE(float, f32, 2e-6)

static void seeded_splines(uint64_t cases) {
    static Drawn s;
    static const double ratios[] = {0, 0, 3, 100, 1e12};
    for (uint64_t index = 0; index < cases; index++) {
        uint64_t seed = index;
        const int is_surface = index % 3 == 0;
        const size_t degree = random_below(&seed, index % 4 ? 6 : is_surface ? 10 : 26);
        const double ratio = ratios[random_below(&seed, degree > 5 && is_surface ? 4 : 5)];
        CONTEXT("case %d, degree %d, weights %g apart", (int)index, (int)degree, ratio);
        draw(&s, &seed, is_surface, degree, ratio, index % 5 ? 0 : 5e5);
        compare_f64(&s, &seed), compare_f32(&s, &seed);
        free_subject(&s.subject);
    }
}

/* A circle wraps and an arc is clamped. Far from the origin, the tangents keep their digits. */
static void outside_the_domain(void) {
    const double quarter = acos(0.0);
    Subject circle = arc(5e5, 4), part = arc(0, 1);
    size_t len;
    float *blocks[] = {baked_f32(&circle, &len), baked_f32(&part, &len)}, point[4], slope[4];
    bbs_baked_f32 reader = bbs_baked_open_f32(blocks[0]);
    CONTEXT("outside the domain");
    for (int eighth = -19; eighth < 30; eighth += 2) {
        const double angle = eighth * quarter / 2;
        bbs_baked_curve_at_f32(&reader, (float)angle, point, slope);
        CHECK_NEAR(point[1], sin(angle), 1e-5);
        CHECK_NEAR(slope[0] / hypot(slope[0], slope[1]), -sin(angle), 1e-5);
    }
    reader = bbs_baked_open_f32(blocks[1]);
    bbs_baked_curve_at_f32(&reader, INFINITY, point, NULL);
    CHECK_NEAR(hypot(point[0], point[1] - 1), 0, 1e-6);
    bbs_baked_curve_at_f32(&reader, -3, point, NULL);
    CHECK_NEAR(hypot(point[0] - 1, point[1]), 0, 1e-6);
    bbs_baked_curve_at_f32(&reader, NAN, point, NULL);
    CHECK(isnan(point[0]));
    free(blocks[0]), free(blocks[1]), free_subject(&circle), free_subject(&part);
}

static float *baked_curve(size_t degree, const double *knots, const double *points, size_t count, size_t dim) {
    const bbs_points_f64 control = packed_points(points, NULL, 1, count, dim);
    bbs_table *table = table_from(degree, knots, count + degree + 1);
    Subject subject = {NULL, NULL, 0};
    size_t len;
    MUST(bbs_curve_new_f64(table, &control, &subject.curve));
    float *block = baked_f32(&subject, &len);
    free_subject(&subject), bbs_table_free(table);
    return block;
}

/* Every cubic on the corners of a cube is one piece, and those have the largest coefficients. */
static void cubics_stay_whole(void) {
    const double knots[] = {0, 0, 0, 0, 1, 1, 1, 1};
    for (int signs = 0; signs < 1 << 12; signs++) {
        double points[12];
        for (int i = 0; i < 12; i++) points[i] = signs >> i & 1 ? 1 : -1;
        float *block = baked_curve(3, knots, points, 4, 3);
        CONTEXT("signs %d", signs);
        CHECK(block[10] == 1);
        free(block);
    }
}

/* The span on the right answers even where subnormal numbers count as 0, as they do in many games. */
static void corner_at_zero(void) {
    const double knots[] = {-1, -1, 0, 1, 1}, points[] = {1, 0, 1};
    float *block = baked_curve(1, knots, points, 3, 1), point[4], slope[4];
    CONTEXT("a corner at 0");
#ifdef __SSE2__
    const unsigned settings = _mm_getcsr();
    _mm_setcsr(settings | 0x8040);
#endif
    volatile float zero = 0;
    bbs_baked_f32 reader = bbs_baked_open_f32(block);
    bbs_baked_curve_at_f32(&reader, zero, point, slope);
    CHECK(slope[0] == 1);
#ifdef __SSE2__
    _mm_setcsr(settings);
#endif
    free(block);
}

/* Version 1 of the format, which every later release must read: (u, u^2) from 0 to 2. */
static const float stored[] = {6447731, 1, 38832, 40277, 1, 2, 0, 0, 2, 0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0,
                               0, 2, 1, 1, 0, 0, 0, 0, 1, 1, 0, 0, 1, 2, 0, 0, 0, 1, 0, 0};

static void refused(bbs_status status, bbs_status expected, const char *words) {
    CONTEXT("%s: %.100s", words, bbs_last_error());
    CHECK(status == expected && strstr(bbs_last_error(), words));
}

static void stored_blocks(void) {
    static const struct { size_t index; float value; const char *words; } damage[] = {
        {0, 1, "not a baked"}, {1, 2, "version 2"}, {4, 2, "holds a surface"}, {5, 5, "block[5] = 5"}, {7, 1, "block[7]"},
        {8, 2.5f, "a degree"}, {10, 2, "calls for 56"}, {11, 2, "block[11]"}, {30, INFINITY, "block[30] = inf"}, {20, 3, "in order"},
        {33, 2.001f, "checksum"}};
    float copy[COUNT(stored)], point[4], slope[4];
    double wide[COUNT(stored) / 2];
    bbs_baked_f32 reader = bbs_baked_open_f32(stored);
    MUST(bbs_baked_check_f32(stored, COUNT(stored), BBS_BAKED_CURVE));
    bbs_baked_curve_at_f32(&reader, 0.5f, point, slope);
    CHECK(point[0] == 0.5f && point[1] == 0.25f && slope[0] == 1 && slope[1] == 1);
    for (size_t i = 0; i < COUNT(damage); i++) {
        memcpy(copy, stored, sizeof copy);
        copy[damage[i].index] = damage[i].value;
        refused(bbs_baked_check_f32(copy, COUNT(copy), BBS_BAKED_CURVE), BBS_ERROR_FORMAT, damage[i].words);
    }
    for (size_t bit = 0; bit < 8 * sizeof copy; bit++) {
        memcpy(copy, stored, sizeof copy);
        ((unsigned char *)copy)[bit / 8] ^= (unsigned char)(1 << bit % 8);
        CHECK(bbs_baked_check_f32(copy, COUNT(copy), BBS_BAKED_CURVE) == BBS_ERROR_FORMAT);
    }
    memcpy(wide, stored, sizeof wide);
    refused(bbs_baked_check_f64(wide, COUNT(wide), BBS_BAKED_CURVE), BBS_ERROR_FORMAT, "baked in f32");
    refused(bbs_baked_check_f32(stored, COUNT(stored) - 1, BBS_BAKED_CURVE), BBS_ERROR_FORMAT, "len = 39");
    refused(bbs_baked_check_f32(stored, 3, BBS_BAKED_CURVE), BBS_ERROR_FORMAT, "header alone");
    refused(bbs_baked_check_f32(stored, COUNT(stored), 0), BBS_ERROR_OPTION, "kind");
}

static void bake_line(double start, double end, double far, size_t dim, size_t capacity, bbs_status expected, const char *words) {
    const double knots[] = {start, start, end, end}, points[10] = {far, far};
    const bbs_points_f64 control = packed_points(points, NULL, 1, 2, dim);
    bbs_table *table = table_from(1, knots, 4);
    bbs_curve *curve;
    float block[64] = {7};
    size_t len = 7;
    MUST(bbs_curve_new_f64(table, &control, &curve));
    refused(bbs_curve_bake_f32(curve, block, capacity, &len), expected, words);
    CHECK(len == 7 && block[0] == 7);
    bbs_curve_free(curve), bbs_table_free(table);
}

int main(int argc, char **argv) {
    seeded_splines(argc > 1 ? strtoul(argv[1], NULL, 10) : 150);
    outside_the_domain();
    cubics_stay_whole();
    corner_at_zero();
    stored_blocks();
    bake_line(0, 1, 1, 2, 35, BBS_ERROR_BUFFER, "capacity");
    bake_line(0, 1, 1, 5, 64, BBS_ERROR_SHAPE, "dim");
    bake_line(0, 1, 1e50, 2, 64, BBS_ERROR_UNSUPPORTED, "too large");
    bake_line(0, 1, -1e50, 1, 64, BBS_ERROR_UNSUPPORTED, "too large");
    bake_line(1.7e9, 1.7e9 + 1, 1, 2, 64, BBS_ERROR_KNOTS, "rescale");
    return finish();
}
