//! Bounds, curvature and frames, against closed forms.

use crate::fixtures::*;

/// `reach` is how far the shape goes each way along each axis.
#[track_caller]
fn assert_encloses<T: Float>(got: &[T], reach: &[f64], tolerance: f64) {
    for (index, &side) in got.iter().enumerate() {
        let outward =
            side.into() * if index < reach.len() { -1.0 } else { 1.0 } - reach[index % reach.len()];
        assert!((-1e-15..=tolerance).contains(&outward), "side {index} is out by {outward:e}");
    }
}

#[test]
fn tight_boxes_enclose_and_touch() {
    let circle = curve_of(&arc(2.0, [0.0; 2], 0.4, 4));
    let (mut tilted, (sine, cosine)) = (torus(3.0, 1.0), 0.3f64.sin_cos());
    tilted
        .points
        .chunks_mut(3)
        .for_each(|p| (p[1], p[2]) = (cosine * p[1] - sine * p[2], sine * p[1] + cosine * p[2]));
    let (mut flat, mut solid, mut single) = ([0.0; 4], [0.0; 6], [0f32; 4]);
    for tolerance in [0.1, 1e-6, 1e-12] {
        circle.tight_bounds(tolerance, &mut flat).unwrap();
        assert_encloses(&flat, &[2.0, 2.0], tolerance);
        surface_of(&tilted).tight_bounds(tolerance, &mut solid).unwrap();
        assert_encloses(&solid, &[4.0, 3.0 * cosine + 1.0, 3.0 * sine + 1.0], tolerance);
        // Its top is a whole ring, every point of which is highest.
        surface_of(&revolved(&arc(1.0, [3.0, 0.0], 0.4, 4)))
            .tight_bounds(tolerance, &mut solid)
            .unwrap();
        assert_encloses(&solid, &[4.0, 4.0, 1.0], tolerance);
    }
    circle.tight_bounds(1e-5, &mut single).unwrap();
    assert_encloses(&single, &[2.0, 2.0], 1e-5);
}

#[test]
fn a_hull_is_the_control_points_box_rounded_outward() {
    let (curve, mut double, mut single) =
        (curve_of(&bezier(&[[-0.7, 0.1], [0.2, -0.1], [0.7, 0.0]])), [0.0; 4], [0f32; 4]);
    curve.hull_bounds(&mut double).unwrap();
    curve.hull_bounds(&mut single).unwrap();
    assert_eq!(double, [-0.7, -0.1, 0.7, 0.1]);
    assert_encloses(&single, &[0.7, 0.1], 1e-7);
}

#[test]
fn curvatures_match_closed_forms() {
    let (u, mut got, mut pairs) = (steps(9), [0.0; 9], [[0.0; 2]; 9]);
    curve_of(&arc(4.0, [1.0, 2.0], 0.3, 4)).curvature(&u, &mut got, DEFAULTS).unwrap();
    assert_close(&got, &[0.25; 9], 1e-14, "circle");
    curve_of(&bezier(&[[0., 0.], [0.5, 0.], [1., 1.]])).curvature(&u, &mut got, DEFAULTS).unwrap();
    assert_close(
        &got,
        &u.iter().map(|x| 2.0 / (1.0 + 4.0 * x * x).powf(1.5)).collect::<Vec<_>>(),
        1e-14,
        "parabola",
    );
    curve_of(&bezier(&[[0., 0.], [1., 1.], [0., 1.], [1., 0.]]))
        .curvature(&u, &mut got, DEFAULTS)
        .unwrap();
    assert_eq!(got.map(f64::is_nan), std::array::from_fn(|i| i == 4));

    surface_of(&sphere(2.0)).curvature(&u, &u, &mut pairs, DEFAULTS).unwrap();
    assert_close(pairs[1..8].as_flattened(), &[-0.5; 14], 1e-14, "sphere");
    assert!(pairs[0][0].is_nan() && pairs[8][1].is_nan());
    surface_of(&torus(3.0, 1.0)).curvature(&u, &u, &mut pairs, DEFAULTS).unwrap();
    for (got, cosine) in pairs.iter().zip(u.iter().map(|u| (u * std::f64::consts::TAU).cos())) {
        assert_close(got, &[-cosine / (3.0 + cosine), -1.0], 1e-14, "torus");
    }
}

#[test]
fn frames_twist_against_frenet_by_the_integral_of_torsion() {
    // (t, t², 2t³/3) has speed 1 + 2t², and turns about its tangent by √2 atan(√2 t).
    let curve = curve_of(&bezier(&[
        [0., 0., 0.],
        [1. / 3., 0., 0.],
        [2. / 3., 1. / 3., 0.],
        [1., 1., 2. / 3.],
    ]));
    let exact = |t: f64| {
        let (tangent, binormal) =
            (unit(&[1.0, 2.0 * t, 2.0 * t * t]), unit(&[2.0 * t * t, -2.0 * t, 1.0]));
        let (sine, cosine) = (2f64.sqrt() * (2f64.sqrt() * t).atan()).sin_cos();
        let normal: Vec<f64> = cross(&binormal, &tangent)
            .iter()
            .zip(&binormal)
            .map(|(n, b)| cosine * n - sine * b)
            .collect();
        [tangent.clone(), normal.clone(), cross(&tangent, &normal)].concat()
    };
    let (u, mut frames) = ([0.4, 1.0, 0.0, 0.7, 0.1, 0.4], [[[0.0; 3]; 3]; 6]);
    for tolerance in [1e-3, 1e-7, 1e-12] {
        curve
            .frames(
                &u,
                Some(exact(0.4)[3..6].try_into().unwrap()),
                tolerance,
                &mut frames,
                DEFAULTS,
            )
            .unwrap();
        assert_close(
            frames.as_flattened().as_flattened(),
            &u.map(exact).concat(),
            tolerance,
            "cubic",
        );
    }
}

#[test]
fn frames_cross_corners_cusps_and_standstills() {
    let mut frames = [[[0.0; 3]; 3]; 2];
    let stairs = curve_spline(
        basis(1, &[0., 0., 1., 2., 3., 4., 4.]),
        &[[0., 0., 0.], [1., 0., 0.], [1., 0., 0.], [1., 1., 0.], [1., 1., 1.]],
        None,
    );
    curve_of(&stairs).frames(&[0.0, 4.0], Some([5., 0., 1.]), 1e-9, &mut frames, DEFAULTS).unwrap();
    assert_close(frames[1].as_flattened(), &[0., 0., 1., 0., -1., 0., 1., 0., 0.], 1e-14, "stairs");
    let cusp = bezier(&[[1., -1., 0.], [-1., 2., 0.], [0., -4., 0.], [4., 8., 0.]]);
    curve_of(&cusp).frames(&[0.0, 1.0], Some([0., 0., 1.]), 1e-9, &mut frames, DEFAULTS).unwrap();
    assert_close(&frames[1][1], &[0., 0., 1.], 1e-9, "cusp");
}
