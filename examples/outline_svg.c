/* Turns a noisy outline with corners into an SVG path. It draws the same points twice: fitted as
 * they come, and with their corners found. */
#include <bbspline.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 60, COUNT = 4 * SIDE, PANEL = 260 };

static void check(bbs_status status) {
    if (status == BBS_OK) return;
    fprintf(stderr, "%s\n", bbs_last_error());
    exit(1);
}

/* A shield, as a tracer might see it: each coordinate is up to 0.9 off. */
static void trace(double *xy) {
    static const double sides[4][8] = {{40, 40, 70, 50, 110, 45, 130, 15},
                                       {130, 15, 150, 45, 190, 50, 220, 40},
                                       {220, 40, 230, 130, 200, 190, 130, 230},
                                       {130, 230, 60, 190, 30, 130, 40, 40}};
    uint32_t random = 1;
    for (size_t i = 0; i < 2 * COUNT; i++) {
        const double *p = sides[i / 2 / SIDE] + i % 2, t = (double)(i / 2 % SIDE) / SIDE, s = 1 - t;
        random = random * 1664525u + 1013904223u;
        xy[i] = s * s * (s * p[0] + 3 * t * p[2]) + t * t * (3 * s * p[4] + t * p[6]) + 1.8 * (random / 4294967296.0 - 0.5);
    }
}

/* Each span of a cubic is one of SVG's "C" commands. Its handles are a third of its end derivatives. */
static void write_path(const bbs_curve *curve) {
    const bbs_knots *knots = bbs_curve_knots(curve);
    const double *t = bbs_knots_values(knots);
    bbs_options from_left = BBS_OPTIONS_INIT;
    from_left.side_u = BBS_SIDE_LEFT;
    printf("<path fill='#3d7dd8' fill-opacity='0.1' stroke='#3d7dd8' stroke-width='1.5' d='");
    for (size_t k = 3; k + 4 < bbs_knots_count(knots); k++) {
        double a[4], b[4], third = (t[k + 1] - t[k]) / 3;
        if (third == 0) continue;
        check(bbs_curve_at_f64(curve, t[k], 1, a, 4, NULL));
        check(bbs_curve_at_f64(curve, t[k + 1], 1, b, 4, &from_left));
        if (t[k] == t[3]) printf("M%.2f %.2f", a[0], a[1]);
        printf("C%.2f %.2f %.2f %.2f %.2f %.2f", a[0] + third * a[2], a[1] + third * a[3], b[0] - third * b[2], b[1] - third * b[3], b[0], b[1]);
    }
    printf("Z'/>\n");
    for (size_t k = 3; k + 4 < bbs_knots_count(knots); k++) {
        double at[2];
        if (t[k] == t[k + 1]) continue;
        check(bbs_curve_at_f64(curve, t[k], 0, at, 2, NULL));
        printf("<circle cx='%.2f' cy='%.2f' r='3' fill='%s'/>\n", at[0], at[1], t[k] == t[k - 2] ? "#d1495b" : "#3d7dd8");
    }
}

int main(void) {
    static const char *const captions[] = {"plain", "with corners"};
    double xy[2 * COUNT];
    trace(xy);
    const bbs_points_f64 points = {.data = xy, .rows = 1, .columns = COUNT, .dim = 2};

    printf("<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='270'>\n<rect width='100%%' height='100%%' fill='white'/>\n", 2 * PANEL);
    for (int panel = 0; panel < 2; panel++) {
        bbs_fit_options options = BBS_FIT_OPTIONS_INIT;
        bbs_curve *curve;
        options.ends_u = BBS_ENDS_CLOSED;
        options.corner_angle = panel > 0 ? 0.6 : 0;
        check(bbs_curve_new_fitted_f64(&points, NULL, 3, 2.0, &curve, &options));

        printf("<g transform='translate(%d)'>\n<path stroke='#444' stroke-width='1.6' stroke-linecap='round' d='", panel * PANEL);
        for (size_t i = 0; i < COUNT; i++) printf("M%.1f %.1fh0", xy[2 * i], xy[2 * i + 1]);
        printf("'/>\n");
        write_path(curve);
        printf("<text x='130' y='258' font-family='sans-serif' font-size='13' text-anchor='middle'>%s: %d control points</text>\n</g>\n",
               captions[panel], (int)bbs_knots_control_count(bbs_curve_knots(curve)));
        bbs_curve_free(curve);
    }
    printf("</svg>\n");
    return 0;
}
