/* An engine's frame: 20,000 cubic strands of 32 points with tangents, in f32, from one plan. */
#include "../../c_tests/de_boor.h"
#include "scaling.h"

enum { STRANDS = 20000, POINTS = 32, SCALARS = STRANDS * POINTS * 3 };

typedef struct {
    bbs_plan *plan;
    bbs_points_f32 control;
    bbs_output_f32 outputs[2];
    float *vertices, *copy;
} Frame;

static void evaluate(void *context) {
    const Frame *frame = context;
    MUST(bbs_eval_plan_f32(frame->plan, &frame->control, frame->outputs, 2, NULL));
}

static void copy(void *context) {
    const Frame *frame = context;
    memcpy(frame->copy, frame->vertices, 2 * SCALARS * sizeof(float));
}

/* Where the first `repeats` control points are one, the derivative of that order gives the direction. */
static void check(const Frame *frame, const Curves *curves, const float *u, size_t repeats) {
    size_t columns = frame->control.columns, stride = frame->outputs[0].stride;
    double difference = 0.0, expected[2][3];
    for (size_t i = 0; i < STRANDS * POINTS; i++) {
        for (size_t order = 0; order < 2; order++) {
            size_t own = order > 0 && (i % POINTS == 0 || i % POINTS == POINTS - 1) ? repeats : order;
            de_boor(3, curves->knots, columns, curves->points + i / POINTS * columns * 3, 3, 3, u[i % POINTS], own, expected[order]);
            double scale = frame->outputs[order].flags ? length_of(expected[order], 3) : 1.0;
            if (own > 1) scale = own == 2 && i % POINTS > 0 ? -scale : scale;
            double size = own > 1 ? fabs(scale) : 1.0;
            for (size_t c = 0; c < 3; c++) {
                difference = worse(difference, fabs(frame->outputs[order].data[i * stride + c] * scale - expected[order][c]) / size);
            }
        }
    }
    require_agreement("the plan", difference, 2e-5);
}

static void one_layout(size_t columns, int is_unit, int is_interleaved, size_t repeats) {
    Curves curves = random_curves(3, columns - 3, STRANDS, 1);
    float u[POINTS], *points = allocate(STRANDS * columns * 3, sizeof(float));
    for (size_t i = 0; i < STRANDS * columns * 3; i++) {
        size_t column = i / 3 % columns, kept = column < repeats ? 0 : column >= columns - repeats ? columns - 1 : column;
        curves.points[i] = points[i] = (float)curves.points[i + 3 * kept - 3 * column];
    }
    for (size_t i = 0; i < POINTS; i++) u[i] = (float)i / (POINTS - 1);
    bbs_knots *knots;
    bbs_table *table;
    MUST(bbs_knots_new_clamped_uniform(3, columns, 0.0, 1.0, &knots));
    MUST(bbs_table_new(knots, &table));
    memcpy(curves.knots, bbs_knots_values(knots), (columns + 4) * sizeof(double));

    Frame frame = {.control = {.data = points, .rows = STRANDS, .columns = columns, .dim = 3},
                   .vertices = allocate(2 * SCALARS, sizeof(float)), .copy = allocate(2 * SCALARS, sizeof(float))};
    size_t stride = is_interleaved ? 6 : 3, offset = is_interleaved ? 3 : SCALARS;
    frame.outputs[0] = (bbs_output_f32){frame.vertices, 2 * SCALARS, stride, 0, 0, 0};
    frame.outputs[1] = (bbs_output_f32){frame.vertices + offset, 2 * SCALARS - offset, stride, !is_unit, 0, is_unit ? BBS_UNIT_TANGENT : 0};
    MUST(bbs_plan_new_curves_f32(table, u, POINTS, 1, &frame.plan, NULL));
    Contestant contestants[] = {{evaluate, &frame, 0.0}, {copy, &frame, 0.0}};
    race(contestants, 2, 40, 1.0);
    check(&frame, &curves, u, repeats);
    printf("%14zu %10zu %11s %12s %8.0f %8.0f %6.2fx\n", columns, repeats, is_unit ? "unit" : "derivative", is_interleaved ? "interleaved" : "two arrays",
           1e6 * contestants[0].seconds, 1e6 * contestants[1].seconds, contestants[0].seconds / contestants[1].seconds);

    bbs_plan_free(frame.plan);
    bbs_table_free(table);
    bbs_knots_free(knots);
    free(frame.vertices);
    free(frame.copy);
    free(points);
    free_curves(&curves);
}

void strands(void) {
    printf("\n20,000 cubic strands of 32 points with tangents, f32, in microseconds\n");
    printf("%14s %10s %11s %12s %8s %8s %7s\n", "control points", "end points", "tangents", "layout", "plan", "memcpy", "ratio");
    for (size_t columns = 4; columns <= 16; columns *= 2) {
        for (int layout = 0; layout < 4; layout++) one_layout(columns, layout % 2, layout / 2, 1);
        for (size_t repeats = 2; repeats <= 3 && columns > 4; repeats++) one_layout(columns, 1, 0, repeats);
    }
}
