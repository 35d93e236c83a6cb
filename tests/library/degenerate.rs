//! Unit normals and tangents, at regular points and where only a limit exists.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use crate::surfaces::by_every_route;
use bbspline::{Options, Quantity, Side};
use fastrand::Rng;

fn check_normals(
    spline: &Spline,
    uv: [&[f64]; 2],
    slack: f64,
    exact: impl Fn([f64; 2]) -> Vec<f64>,
) {
    let expected: Vec<f64> =
        uv[0].iter().flat_map(|&u| uv[1].iter().map(move |&v| [u, v])).flat_map(exact).collect();
    at_every_level(|level| {
        let quantities = [Quantity::UnitNormal, POSITION];
        for (route, _, got) in by_every_route::<f64>(spline, uv, &quantities, DEFAULTS)
            .iter()
            .filter(|result| result.1 == 0)
        {
            assert_close(got, &expected, slack * f64::TOLERANCE, (route, level));
        }
        for (route, _, got) in by_every_route::<f32>(spline, uv, &quantities, DEFAULTS)
            .iter()
            .filter(|result| result.1 == 0)
        {
            assert_close(got, &expected, slack * f32::TOLERANCE, (route, level));
        }
    });
}

fn check_tangents<const DIM: usize>(
    spline: &Spline,
    u: &[f64],
    side: Side,
    expected: &[[f64; DIM]],
) {
    fn check<T: Float>(spline: &Spline, u: &[f64], options: &Options, expected: &[f64]) {
        let mut many = spline.clone();
        (many.bases[0], many.points, many.weights) = (
            rows(5),
            spline.points.repeat(5),
            spline.weights.as_ref().map(|weights| weights.repeat(5)),
        );
        let loaded = Loaded::<T>::new(spline);
        assert_close(
            &loaded.curves(u, &[Quantity::UnitTangent], options)[0],
            expected,
            10.0 * T::TOLERANCE,
            "one curve",
        );
        let got = Loaded::<T>::new(&many).curves(u, &[POSITION, Quantity::UnitTangent], options);
        assert_close(&got[1], &expected.repeat(5), 10.0 * T::TOLERANCE, "many curves");
        for (&u, expected) in u.iter().zip(expected.chunks(spline.dim)) {
            let mut got = vec![T::near(9.0); spline.dim];
            loaded.curve().tangent_at(T::near(u), &mut got, options).unwrap();
            assert_close(&got, expected, 10.0 * T::TOLERANCE, ("handle", u));
        }
    }
    at_every_level(|_| {
        check::<f32>(spline, u, &Options::new().side(side), expected.as_flattened());
        check::<f64>(spline, u, &Options::new().side(side), expected.as_flattened());
    });
}

fn flat(rows: usize, columns: usize, point: impl Fn(usize, usize) -> [f64; 3]) -> Spline {
    let bases = [rows, columns].map(|count| bezier(&vec![[0.0]; count]).bases[1].clone());
    Spline {
        bases,
        dim: 3,
        points: (0..rows * columns)
            .flat_map(|index| point(index / columns, index % columns))
            .collect(),
        weights: None,
    }
}

#[test]
fn regular_normals_are_su_cross_sv() {
    let rng = &mut Rng::with_seed(30);
    for (degree, rational) in [(1, false), (2, true), (3, false), (5, true)] {
        let bases = [paper_knots(rng, degree, 3), paper_knots(rng, 3, 2)];
        let (u, v, columns) =
            (parameters(rng, &bases[0], 5), parameters(rng, &bases[1], 21), bases[1].count());
        let mut spline = random_spline(rng, bases, 3, rational);
        for (index, point) in spline.points.chunks_mut(3).enumerate() {
            (point[0], point[1]) = ((index / columns) as f64, (index % columns) as f64);
        }
        check_normals(&spline, [&u, &v], 10.0, |at| {
            unit(&cross(
                &spline.derivative::<Fixed>(at, [1, 0], false),
                &spline.derivative::<Fixed>(at, [0, 1], false),
            ))
        });
    }
}

#[test]
fn a_spheres_normal_is_radial_even_at_its_poles() {
    let near_poles = [0.0, 1e-30, 0.25, 0.5, 0.875, 1.0];
    let spline = sphere(2.0);
    check_normals(&spline, [&steps(17), &near_poles], 10.0, |at| {
        unit(&spline.derivative::<Fixed>(at, [0, 0], false))
    });
}

#[test]
fn a_cones_apex_has_the_normal_of_each_ruling() {
    let spline = revolved(&bezier(&[[1.0, 0.0], [0.0, 1.0]]));
    check_normals(&spline, [&steps(9), &[0.5, 1.0]], 10.0, |[u, _]| {
        let rim = spline.derivative::<Fixed>([u, 0.0], [0, 0], false);
        unit(&[rim[0], rim[1], 1.0])
    });
}

#[test]
fn flat_patches_keep_their_normal_however_they_degenerate() {
    let patches = [
        flat(3, 3, |i, j| [i as f64, (i * j) as f64, 0.0]),
        flat(5, 2, |i, j| [i.saturating_sub(2) as f64, (i.saturating_sub(2) * j) as f64, 0.0]),
        flat(4, 4, |i, j| [[0., 0., 1., 1.][i], [0., 0., 1., 1.][j], 0.0]),
        flat(2, 2, |i, j| [i as f64, j as f64 * 1e-9, 0.0]),
        flat(2, 2, |i, j| [i as f64 * 1e-25, j as f64 * 1e-25, 0.0]),
        flat(2, 2, |i, j| [i as f64 * 1e25, j as f64 * 1e25, 0.0]),
        flat(2, 2, |i, j| [4096.0 + i as f64 / 1024.0, 4096.0 + j as f64 / 1024.0, 0.0]),
    ];
    patches.iter().for_each(|patch| {
        check_normals(patch, [&steps(3), &steps(5)], 1.0, |_| vec![0.0, 0.0, 1.0])
    });
}

#[test]
fn a_surface_with_no_area_has_zero_normals() {
    for patch in [
        flat(3, 3, |_, _| [0.0; 3]),
        flat(2, 3, |_, _| [0.1, 0.2, 0.3]),
        flat(3, 4, |i, j| [0.1, 0.7, -0.3].map(|c| c * (i + 2 * j) as f64)),
    ] {
        check_normals(&patch, [&steps(3), &steps(5)], 0.0, |_| vec![0.0; 3]);
    }
}

#[test]
fn tangents_are_limits_at_repeated_points_and_cusps() {
    check_tangents(
        &bezier(&[[0., 0.], [0., 0.], [0., 0.], [3., 4.]]),
        &[0.0, 0.5, 1.0],
        Side::Right,
        &[[0.6, 0.8]; 3],
    );
    check_tangents(
        &bezier(&[[0.; 5], [1., 0., 0., 0., 0.], [1., 0., 0., 3., 4.], [1., 0., 0., 3., 4.]]),
        &[0.0, 1.0],
        Side::Right,
        &[[1., 0., 0., 0., 0.], [0., 0., 0., 0.6, 0.8]],
    );
    let cusp = bezier(&[[0., 0.], [1., 1.], [0., 1.], [1., 0.]]);
    check_tangents(&cusp, &[0.5], Side::Right, &[[0., -1.]]);
    check_tangents(&cusp, &[0.5], Side::Left, &[[0., 1.]]);
    let mut rational = bezier(&[[0.3, 0.7], [0.3, 0.7], [0.3, 2.0], [5.0, 2.0]]);
    rational.weights = Some(vec![1.0, 3.0, 0.3, 2.0]);
    check_tangents(&rational, &[0.0, 1.0], Side::Right, &[[0., 1.], [1., 0.]]);
    check_tangents(&bezier(&[[0.1, 0.2, 0.3]; 4]), &[0.0, 0.3, 1.0], Side::Right, &[[0.0; 3]; 3]);
}

#[test]
fn a_rational_point_has_no_direction_at_any_magnitude() {
    for scale in [1e-300, 1.0, 1e306] {
        let mut point = bezier(&[[scale, 0.0, -scale]; 3]);
        point.weights = Some(vec![2.7, 2.5, 0.6]);
        let tangents =
            Loaded::<f64>::new(&point).curves(&steps(9), &[Quantity::UnitTangent], DEFAULTS);
        assert_eq!(tangents[0], [0.0; 27]);
        let mut patch = flat(2, 3, |_, _| [scale, 0.3 * scale, -scale]);
        patch.weights = Some((0..patch.points.len() / 3).map(|i| 0.7 + i as f64).collect());
        let (surface, mut normal) = (surface_of(&patch), [9.0; 3]);
        surface.normal_at(0.3, 0.6, &mut normal, DEFAULTS).unwrap();
        assert_eq!(normal, [0.0; 3]);
    }
}

#[test]
fn a_circles_tangent_is_across_its_radius() {
    let (circle, u) = (arc(3.0, [0.0; 2], 0.0, 4), steps(33));
    let turned = |&u: &f64| {
        <[f64; 2]>::try_from(circle.derivative::<Fixed>([0.5, u], [0, 0], false))
            .map(|[x, y]| [-y / 3.0, x / 3.0])
            .unwrap()
    };
    check_tangents(&circle, &u, Side::Right, &u.iter().map(turned).collect::<Vec<_>>());
}
