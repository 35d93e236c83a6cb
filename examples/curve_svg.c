/* Writes an SVG of a cubic curve above its basis functions, in matching colours. */
#include <bbspline.h>
#include <stdio.h>
#include <stdlib.h>

enum { COUNT = 8, ROOM = 400 };
static const char *const colours[COUNT] = {"#d1495b", "#ed8b35", "#c9a800", "#5a9e44", "#1b9e9e", "#3d7dd8", "#8560c9", "#c4569f"};

static void check(bbs_status status) {
    if (status == BBS_OK) return;
    fprintf(stderr, "%s\n", bbs_last_error());
    exit(1);
}

static void draw(const double *points, size_t count, const char *colour, double width) {
    printf("<polyline fill='none' stroke-linejoin='round' stroke='%s' stroke-width='%g' points='", colour, width);
    for (size_t i = 0; i < count; i++) printf("%.1f,%.1f ", points[2 * i], points[2 * i + 1]);
    printf("'/>\n");
}

static void trace(const bbs_table *table, const double *points, const char *colour, double width) {
    bbs_points_f64 control = {.data = points, .rows = 1, .columns = COUNT, .dim = 2};
    bbs_curve *curve;
    double polyline[2 * ROOM];
    size_t count;
    check(bbs_curve_new_f64(table, &control, &curve));
    check(bbs_curve_tessellate_f64(curve, 0.1, polyline, NULL, ROOM, &count));
    draw(polyline, count, colour, width);
    bbs_curve_free(curve);
}

int main(void) {
    const double t[COUNT + 4] = {0, 0, 0, 0, 3, 5, 6, 9, 10, 10, 10, 10};
    const double points[2 * COUNT] = {30, 150, 110, 25, 250, 40, 210, 175, 420, 170, 400, 30, 590, 45, 610, 150};
    bbs_knots *knots;
    bbs_table *table;
    check(bbs_knots_new_f64(3, t, COUNT + 4, &knots));
    check(bbs_table_new(knots, &table));

    printf("<svg xmlns='http://www.w3.org/2000/svg' width='640' height='330'>\n<rect width='640' height='330' fill='white'/>\n");
    draw(points, COUNT, "#bbb", 1);
    trace(table, points, "#222", 3);
    for (size_t i = 0; i < COUNT; i++) {
        /* A basis function's graph is a curve too: its x values are the knots' running means. */
        double graph[2 * COUNT];
        for (size_t k = 0; k < COUNT; k++) {
            graph[2 * k] = 30 + 58 * (t[k + 1] + t[k + 2] + t[k + 3]) / 3;
            graph[2 * k + 1] = k == i ? 205 : 305;
        }
        trace(table, graph, colours[i], 2);
        printf("<circle cx='%g' cy='%g' r='5' fill='%s'/>\n", points[2 * i], points[2 * i + 1], colours[i]);
    }
    draw((const double[]){30, 305, 610, 305}, 2, "#666", 2);
    for (size_t k = 3; k <= COUNT; k++) {
        printf("<text x='%g' y='322' font-family='sans-serif' font-size='12' text-anchor='middle'>%g</text>\n", 30 + 58 * t[k], t[k]);
    }
    printf("</svg>\n");
    bbs_table_free(table);
    bbs_knots_free(knots);
    return 0;
}
