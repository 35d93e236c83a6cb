//! Polylines and meshes stay within their tolerance, and are sound.

use crate::exact::Spline;
use crate::fixtures::*;
use bbspline::{ErrorKind, Mesh};
use fastrand::Rng;
use std::collections::HashMap;
use std::f64::consts::PI;

#[test]
fn a_diamond_keeps_its_corners_exactly() {
    let corners = [[0.1, 0.0], [0.0, 0.7], [-0.1, 0.0], [0.0, -0.7], [0.1, 0.0]];
    let polyline = curve_of(&curve_spline(basis(1, &[0., 0., 1., 2., 3., 4., 4.]), &corners, None))
        .tessellate::<f64>(10.0)
        .unwrap();
    assert_eq!(
        (polyline.points(), polyline.parameters()),
        (corners.as_flattened(), &[0., 1., 2., 3., 4.][..])
    );
}

#[test]
fn a_curve_at_the_origin_takes_any_tolerance() {
    let polyline = curve_of(&bezier(&[[0.0; 3]; 4])).tessellate::<f64>(1e-300).unwrap();
    assert_eq!((polyline.points(), polyline.parameters()), (&[0.0; 6][..], &[0.0, 1.0][..]));
}

#[test]
fn cusps_and_jumps_are_vertices() {
    let cusp = curve_of(&bezier(&[[1., -1.], [-1., 2.], [0., -4.], [4., 8.]]))
        .tessellate::<f64>(0.5)
        .unwrap();
    assert!(
        cusp.parameters().iter().any(|u| (u - 1.0 / 3.0).abs() < 1e-9),
        "{:?}",
        cusp.parameters()
    );
    let jump = curve_of(&curve_spline(
        basis(1, &[0., 0., 1., 1., 2., 2.]),
        &[[0.], [1.], [5.], [6.]],
        None,
    ))
    .tessellate::<f32>(0.1)
    .unwrap();
    assert_eq!((jump.points(), jump.parameters()), (&[0., 1., 5., 6.][..], &[0., 1., 1., 2.][..]));
}

#[test]
fn a_circle_takes_few_more_chords_than_it_must() {
    for tolerance in [1e-2, 1e-5, 1e-8] {
        let polyline = curve_of(&arc(1.0, [0.0; 2], 0.0, 4)).tessellate::<f64>(tolerance).unwrap();
        let points: Vec<&[f64]> = polyline.points().chunks(2).collect();
        assert!(
            points
                .windows(2)
                .all(|pair| 1.0 - 0.5 * (pair[0][0] + pair[1][0]).hypot(pair[0][1] + pair[1][1])
                    <= tolerance)
        );
        assert!(
            points.len() as f64 <= 1.2 * PI / (1.0 - tolerance).acos() + 5.0,
            "{} points at {tolerance}",
            points.len()
        );
    }
}

#[test]
fn polylines_stay_within_tolerance_of_tangled_curves() {
    let rng = &mut Rng::with_seed(70);
    for case in 0..60 {
        let (tolerance, dim, basis) =
            ([0.1, 1e-3][case % 2], 1 + case % 3, rough_knots(rng, 1 + case % 7, 5, 2.0));
        let mut spline = random_spline(rng, [rows(1), basis], dim, case % 4 < 2);
        spline.weights.iter_mut().flatten().for_each(|weight| *weight = weight.powi(12));
        let (loaded, polyline) =
            (Loaded::<f64>::new(&spline), curve_of(&spline).tessellate::<f64>(tolerance).unwrap());
        for (index, ends) in
            polyline.parameters().windows(2).enumerate().filter(|(_, ends)| ends[0] < ends[1])
        {
            let (start, end) = (
                &polyline.points()[index * dim..][..dim],
                &polyline.points()[(index + 1) * dim..][..dim],
            );
            let (chord, u) = (
                minus(end, start),
                steps(18)[1..17]
                    .iter()
                    .map(|t| ends[0] + t * (ends[1] - ends[0]))
                    .collect::<Vec<_>>(),
            );
            for offset in loaded.curves(&u, &[POSITION], DEFAULTS)[0]
                .chunks(dim)
                .map(|point| minus(point, start))
            {
                let along =
                    (dot(&offset, &chord) / dot(&chord, &chord).max(1e-300)).clamp(0.0, 1.0);
                assert!(
                    norm(&minus(&offset, &chord.iter().map(|c| c * along).collect::<Vec<_>>()))
                        <= tolerance,
                    "case {case}"
                );
            }
        }
    }
}

fn checked_mesh(spline: &Spline, tolerance: f64) -> Mesh<f64> {
    let (surface, mut point) = (surface_of(spline), [0.0; 3]);
    let mesh = surface.tessellate::<f64>(tolerance).unwrap();
    for triangle in mesh.triangles().iter().map(|triangle| triangle.map(|vertex| vertex as usize)) {
        for shares in [[0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5], [0.25, 0.5, 0.25]] {
            // Rounding must not carry a parameter out of the triangle, and so across a jump.
            let mix = |[a, b, c]: [f64; 3]| {
                dot(&shares, &[a, b, c]).clamp(a.min(b).min(c), a.max(b).max(c))
            };
            let [u, v] = [0, 1].map(|c| mix(triangle.map(|vertex| mesh.parameters()[vertex][c])));
            surface.at(u, v, 0, &mut point, DEFAULTS).unwrap();
            let flat = [0, 1, 2]
                .map(|c| dot(&shares, &triangle.map(|vertex| mesh.positions()[vertex][c])));
            assert!(norm(&minus(&point, &flat)) <= tolerance, "at ({u}, {v})");
        }
    }
    mesh
}

#[test]
fn a_spheres_mesh_is_closed_and_faces_outward() {
    let mesh = checked_mesh(&sphere(1.0), 1e-3);
    let (mut edges, mut area) = (HashMap::new(), 0.0);
    for triangle in mesh.triangles() {
        let [a, b, c] = triangle.map(|vertex| mesh.positions()[vertex as usize]);
        let facing = cross(&minus(&b, &a), &minus(&c, &a));
        assert!(dot(&facing, &a) > 1e-7);
        area += 0.5 * norm(&facing);
        // The seam's two sides differ by rounding, so positions are compared on a fine lattice.
        let [a, b, c] = [a, b, c].map(|point| point.map(|value| (value * 1e9).round() as i64));
        [(a, b), (b, c), (c, a)]
            .into_iter()
            .for_each(|edge| assert!(edges.insert(edge, ()).is_none()));
    }
    assert!(edges.keys().all(|&(a, b)| edges.contains_key(&(b, a))));
    assert_close(&[area], &[4.0 * PI], 4.0 * PI * 2e-3, "area");
    assert_close(mesh.normals().as_flattened(), mesh.positions().as_flattened(), 1e-13, "normals");
    assert!(mesh.triangles().len() < 40_000, "{mesh:?}");
    let single = Loaded::<f32>::new(&sphere(1.0)).surface().tessellate::<f32>(1e-2).unwrap();
    assert_close(
        single.normals().as_flattened(),
        &single.positions().as_flattened().iter().map(|&value| value.into()).collect::<Vec<_>>(),
        1e-5,
        "f32",
    );
}

#[test]
fn meshes_stay_within_tolerance() {
    let rng = &mut Rng::with_seed(71);
    checked_mesh(&torus(3.0, 1.0), 5e-3);
    for case in 0..20 {
        let bases =
            [rough_knots(rng, 1 + case % 3, 3, 1.0), rough_knots(rng, 1 + case % 5, 3, 1.0)];
        checked_mesh(&random_spline(rng, bases, 3, case % 2 == 0), 0.02);
    }
    let line = basis(1, &[0., 0., 1., 1.]);
    let square = Spline {
        bases: [line.clone(), line],
        dim: 3,
        points: vec![0., 0., 0., 0., 1., 0., 1., 0., 0., 1., 1., 0.],
        weights: None,
    };
    assert_eq!(checked_mesh(&square, 1e-9).triangles().len(), 2);
}

#[test]
fn hopeless_tolerances_are_refused() {
    let (circle, ball) = (curve_of(&arc(1.0, [0.0; 2], 0.0, 4)), surface_of(&sphere(1.0)));
    for tolerance in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-300] {
        assert_eq!(circle.tessellate::<f64>(tolerance).unwrap_err().kind(), ErrorKind::Tolerance);
        assert_eq!(ball.tessellate::<f64>(tolerance).unwrap_err().kind(), ErrorKind::Tolerance);
    }
    assert_eq!(circle.tessellate::<f32>(1e-9).unwrap_err().kind(), ErrorKind::Tolerance);
    assert_eq!(ball.tessellate::<f64>(1e-9).unwrap_err().kind(), ErrorKind::Limit);
    let rng = &mut Rng::with_seed(72);
    let basis = paper_knots(rng, 3, 2000);
    assert_eq!(
        curve_of(&random_spline(rng, [rows(1), basis], 2, false))
            .tessellate::<f64>(1e-12)
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
}
