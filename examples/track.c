/* Turns waypoints into a closed track, and drives two laps of it at constant speed. */
#include <bbspline.h>
#include <stdio.h>
#include <stdlib.h>

enum { STEPS = 16 };

static void check(bbs_status status) {
    if (status == BBS_OK) return;
    fprintf(stderr, "%s\n", bbs_last_error());
    exit(1);
}

int main(void) {
    const double waypoints[][3] = {{0, 0, 0}, {40, -5, 2}, {60, 20, 8}, {35, 25, 6}, {25, 50, 1}, {-10, 30, 4}};
    const bbs_points_f64 points = {.data = waypoints[0], .rows = 1, .columns = 6, .dim = 3};
    bbs_fit_options closed = BBS_FIT_OPTIONS_INIT;
    closed.ends_u = BBS_ENDS_CLOSED;
    closed.spacing = BBS_SPACING_CENTRIPETAL;

    bbs_curve *track;
    bbs_length_map *map;
    check(bbs_curve_new_interpolating_f64(&points, NULL, 3, &track, &closed));
    check(bbs_length_map_new(track, 1e-9, &map));
    printf("a lap is %.2f m\n", bbs_length_map_total(map));

    /* The track is periodic, so distances past the end of a lap wrap round. */
    const double speed = 25, up[] = {0, 0, 1};
    double distances[STEPS], u[STEPS], positions[STEPS][3], frames[STEPS][9];
    for (int second = 0; second < STEPS; second++) distances[second] = speed * second;
    check(bbs_length_map_parameters_f64(map, distances, STEPS, u, NULL));
    const bbs_output_f64 output = {.data = positions[0], .len = 3 * STEPS};
    check(bbs_curve_eval_f64(track, u, STEPS, &output, 1, NULL));
    /* These frames meet themselves after a lap, so the car is the same way up each time round. */
    check(bbs_curve_closed_frames_f64(track, u, STEPS, up, 1e-6, frames[0], NULL));

    for (int second = 0; second < STEPS; second++) {
        const double *at = positions[second], *ahead = frames[second], *roof = frames[second] + 3;
        printf("%2d s  at %6.2f %6.2f %5.2f  ahead %5.2f %5.2f %5.2f  up %5.2f %5.2f %5.2f\n", second, at[0], at[1], at[2], ahead[0], ahead[1],
               ahead[2], roof[0], roof[1], roof[2]);
    }
    bbs_length_map_free(map);
    bbs_curve_free(track);
    return 0;
}
