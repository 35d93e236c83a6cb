/* Writes an OBJ of a pear: a cubic profile turned on a rational circle, with a pole at each end. */
#include <bbspline.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void check(bbs_status status) {
    if (status == BBS_OK) return;
    fprintf(stderr, "%s\n", bbs_last_error());
    exit(1);
}

int main(void) {
    const float profile[7][2] = {{0, 0.1f}, {0.5f, -0.2f}, {1.3f, 0.3f}, {0.9f, 1.4f}, {0.45f, 1.7f}, {0.4f, 2.5f}, {0, 2.5f}};
    const float cosines[8] = {1, 1, 0, -1, -1, -1, 0, 1};
    float points[8][7][3], weights[8][7];
    for (int i = 0; i < 8; i++) {
        for (int j = 0; j < 7; j++) {
            points[i][j][0] = profile[j][0] * cosines[i];
            points[i][j][1] = profile[j][0] * cosines[(i + 6) % 8];
            points[i][j][2] = profile[j][1];
            weights[i][j] = i % 2 ? sqrtf(0.5f) : 1;
        }
    }
    bbs_knots *around, *up;
    bbs_table *table_u, *table_v;
    bbs_surface *pear;
    bbs_points_f32 control = {.data = &points[0][0][0], .weights = &weights[0][0], .rows = 8, .columns = 7, .dim = 3};
    check(bbs_knots_new_periodic_f32(2, (const float[]){0, 1, 2, 3, 4}, (const uint32_t[]){2, 2, 2, 2, 2}, 5, &around));
    check(bbs_knots_new_clamped_uniform(3, 7, 0, 1, &up));
    check(bbs_table_new(around, &table_u));
    check(bbs_table_new(up, &table_v));
    check(bbs_surface_new_f32(table_u, table_v, &control, &pear));

    size_t vertices, triangles;
    check(bbs_surface_tessellate_f32(pear, 0.02, NULL, NULL, NULL, 0, &vertices, NULL, 0, &triangles));
    float *xyz = malloc(6 * vertices * sizeof *xyz);
    uint32_t *corners = malloc(3 * triangles * sizeof *corners);
    if (!xyz || !corners) return 1;
    check(bbs_surface_tessellate_f32(pear, 0.02, xyz, xyz + 3 * vertices, NULL, vertices, &vertices, corners, triangles, &triangles));
    for (size_t i = 0; i < 2 * vertices; i++) printf("%s %g %g %g\n", i < vertices ? "v" : "vn", xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2]);
    for (size_t i = 0; i < 3 * triangles; i++) {
        printf("%s %u//%u%s", i % 3 ? "" : "f", (unsigned)corners[i] + 1, (unsigned)corners[i] + 1, i % 3 == 2 ? "\n" : "");
    }

    free(xyz);
    free(corners);
    bbs_surface_free(pear);
    bbs_table_free(table_u);
    bbs_table_free(table_v);
    bbs_knots_free(around);
    bbs_knots_free(up);
    return 0;
}
