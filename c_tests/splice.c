/* Features, extending, splicing and closing from C: known answers, refusals, and every allocation failing in turn. */
#include "edit.h"

#define DOUBLES(...) ((const double[]){__VA_ARGS__})
#define HALF_TURN 3.141592653589793

static bbs_curve *peak, *base, *arc;
static bbs_surface *wall;

static void expect_point(const bbs_curve *curve, double u, double x, double y) {
    double point[2];
    MUST(bbs_curve_at_f64(curve, u, 0, point, 2, NULL));
    CHECK_NEAR(distance_between(point, DOUBLES(x, y), 2), 0, 1e-9);
}

static void features(void) {
    bbs_features *found;
    MUST(bbs_features_new_extrema(peak, DOUBLES(0, 2), 2, &found, NULL));
    const bbs_feature *top = bbs_features_values(found) + 1;
    CHECK(bbs_features_count(found) == 3 && top->kind == BBS_FEATURE_MAXIMUM && top->u == 1 && top->u_end == 1 && top->value == 2);
    bbs_features_free(found);
    MUST(bbs_features_new_discontinuities(peak, 3, &found, NULL));
    top = bbs_features_values(found);
    CHECK(bbs_features_count(found) == 1 && top->kind == BBS_FEATURE_DISCONTINUITY && top->order == 1 && top->value == 2);
    bbs_features_free(found);
    MUST(bbs_features_new_corners(peak, 0, &found, NULL));
    CHECK_NEAR(bbs_features_values(found)->value, HALF_TURN / 2, 1e-15);
    bbs_features_free(found);
    MUST(bbs_features_new_inflections(arc, &found, NULL));
    CHECK(bbs_features_count(found) == 0 && bbs_features_count(NULL) == 0 && !bbs_features_values(NULL));
    bbs_features_free(found);
    bbs_features_free(NULL);
}

enum { CALLS = 12 };

/* A search's result is freed at once. */
static bbs_status make(int call, Subject *new) {
    const bbs_curve *pieces[] = {peak, base};
    bbs_features *found = NULL;
    bbs_status status;
    switch (call) {
    case 0: return bbs_curve_new_extended(peak, -1, 1e4, &new->curve);
    case 1: return bbs_curve_new_lengthened(arc, 0.5, 1, &new->curve);
    case 2: return bbs_curve_new_spliced(pieces, 2, BBS_CONTINUITY_CURVATURE, 0.01, 3, &new->curve, NULL, NULL);
    case 3: return bbs_curve_new_blend(arc, peak, BBS_CONTINUITY_TANGENT, 1, &new->curve);
    case 4: return bbs_curve_new_closed(arc, BBS_CONTINUITY_TANGENT, 0.01, &new->curve);
    case 5: return bbs_surface_new_extended(wall, BBS_DIRECTION_U, -9, 9, &new->surface);
    case 6: return bbs_surface_new_lengthened(wall, BBS_DIRECTION_V, 0, 0, 2, &new->surface);
    case 7: return bbs_surface_new_reseamed(wall, BBS_DIRECTION_U, 1, &new->surface);
    case 8: status = bbs_features_new_extrema(arc, DOUBLES(1, 1), 2, &found, NULL); break;
    case 9: status = bbs_features_new_corners(peak, 0, &found, NULL); break;
    case 10: status = bbs_features_new_inflections(arc, &found, NULL); break;
    default: status = bbs_features_new_discontinuities(peak, 1, &found, NULL);
    }
    CHECK((status == BBS_OK) == (found != NULL));
    bbs_features_free(found);
    return status;
}

static void known_answers(void) {
    Subject new[8] = {{NULL, NULL, 0}};
    for (int call = 0; call < 8; call++) MUST(make(call, new + call));
    double start, end, point[8], places[4];
    expect_point(new[0].curve, -1, -1, -1);
    expect_point(new[0].curve, 5, 5, -3);
    MUST(bbs_knots_domain(curve_knots(new[1].curve), &start, &end));
    expect_point(new[1].curve, start, cos(0.5), -sin(0.5));
    expect_point(new[1].curve, end, -sin(1), cos(1));
    CHECK(bbs_knots_degree(curve_knots(new[2].curve)) == 3 && bbs_knots_is_periodic(curve_knots(new[2].curve)));
    expect_point(new[3].curve, 0, 0, 1);
    expect_point(new[3].curve, 1, 0, 0);
    CHECK(bbs_knots_is_periodic(curve_knots(new[4].curve)));
    subject_at(new + 5, 9, 0, 0, point);
    CHECK_NEAR(hypot(point[0], point[1]), 1, 1e-12);
    MUST(bbs_knots_domain(surface_knots(new[6].surface, BBS_DIRECTION_V), &start, &end));
    CHECK_NEAR(end, 1.5, 1e-12);
    MUST(bbs_knots_domain(subject_knots(new + 7), &start, &end));
    CHECK(start == 1 && bbs_knots_is_periodic(subject_knots(new + 7)));
    for (int call = 0; call < 8; call++) free_subject(new + call);

    MUST(bbs_curve_new_spliced((const bbs_curve *[]){base, peak}, 2, BBS_CONTINUITY_POSITION, 0.01, 0, &new[0].curve, places, NULL));
    CHECK_NEAR(distance_between(places, DOUBLES(0, 2, 2 + sqrt(8), 2), 4), 0, 1e-9);
    MUST(bbs_curve_new_reseamed(new[0].curve, 1, &new[1].curve));
    expect_point(new[1].curve, 3 + sqrt(8), 1, 0);
    free_subject(new);
    free_subject(new + 1);
}

#define REFUSED(kind, words, call) CHECK((call) == BBS_ERROR_##kind && strstr(bbs_last_error(), words))

static void refusals(void) {
    union {
        bbs_curve *curve;
        bbs_surface *surface;
        bbs_features *features;
        double places[4];
    } out = {NULL};
    const bbs_curve *pieces[] = {peak, arc};
    double places[] = {7, 7, 7, 7};
    REFUSED(DOMAIN, "do not hold", bbs_curve_new_extended(peak, 1, 3, &out.curve));
    REFUSED(POINTER, "curve", bbs_curve_new_extended(NULL, 0, 3, &out.curve));
    REFUSED(OPTION, "direction = 2", bbs_surface_new_extended(wall, 2, -9, 9, &out.surface));
    REFUSED(DOMAIN, "after = 9.0", bbs_curve_new_lengthened(arc, 0, 9, &out.curve));
    REFUSED(OPTION, "continuity = 3", bbs_curve_new_closed(arc, 3, 0.1, &out.curve));
    REFUSED(TOLERANCE, "curves[1]", bbs_curve_new_spliced(pieces, 2, 0, 0.1, 0, &out.curve, places, NULL));
    REFUSED(OVERLAP, "places", bbs_curve_new_spliced(pieces, 1, 0, 0.1, 0, &out.curve, out.places, NULL));
    REFUSED(POINTER, "second", bbs_curve_new_blend(arc, NULL, 0, 1, &out.curve));
    REFUSED(UNSUPPORTED, "not closed", bbs_curve_new_reseamed(arc, 1, &out.curve));
    REFUSED(POINTER, "direction", bbs_features_new_extrema(arc, NULL, 2, &out.features, NULL));
    REFUSED(OPTION, "angle = NaN", bbs_features_new_corners(arc, NAN, &out.features, NULL));
    CHECK(!out.curve && places[0] == 7 && places[3] == 7);
}

static void any_allocation_may_fail(void) {
    for (int call = 0; call < CALLS; call++) {
        Subject new = {NULL, NULL, 0};
        blocks.made = 0;
        MUST(make(call, &new));
        free_subject(&new);
        size_t total = blocks.made, live = blocks.live;
        for (blocks.fail_at = 0; blocks.fail_at < total; blocks.fail_at++) {
            CONTEXT("call %d, allocation %d of %d", call, (int)blocks.fail_at, (int)total);
            blocks.made = 0;
            CHECK(make(call, &new) == BBS_ERROR_MEMORY && !new.curve && !new.surface && blocks.live == live);
        }
        blocks.fail_at = SIZE_MAX;
    }
}

int main(void) {
    static const double corners[] = {0, 0, 1, 1, 2, 0}, ends[] = {0, 0, 2, 0};
    bbs_points_f64 three = packed_points(corners, NULL, 1, 3, 2), two = packed_points(ends, NULL, 1, 2, 2);
    bbs_curve *circle;
    use_fallible_allocator();
    MUST(bbs_curve_new_polyline_f64(&three, &peak));
    MUST(bbs_curve_new_polyline_f64(&two, &base));
    MUST(bbs_curve_new_arc(DOUBLES(0, 0), DOUBLES(1, 0), DOUBLES(0, 1), 2, 0, HALF_TURN / 2, &arc));
    MUST(bbs_curve_new_arc(DOUBLES(0, 0), DOUBLES(1, 0), DOUBLES(0, 1), 2, 0, 2 * HALF_TURN, &circle));
    MUST(bbs_surface_new_extruded(circle, DOUBLES(0, 0, 4), 3, &wall));
    features();
    known_answers();
    refusals();
    any_allocation_may_fail();
    bbs_curve_free(peak);
    bbs_curve_free(base);
    bbs_curve_free(arc);
    bbs_curve_free(circle);
    bbs_surface_free(wall);
    CHECK(blocks.live == 0);
    return finish();
}
