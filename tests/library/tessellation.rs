//! Polylines and meshes stay within their tolerance, and are sound.

use crate::exact::Spline;
use crate::fixtures::*;
use bbspline::{Curve, ErrorKind, Knots, Mesh, Points, Surface, Table};
use fastrand::Rng;
use std::collections::HashSet;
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

/// Each edge has exactly one opposite, with positions compared bit for bit.
#[track_caller]
fn assert_closed<T: Float>(mesh: &Mesh<T>) {
    let bits = |vertex: u32| mesh.positions()[vertex as usize].map(|value| value.into().to_bits());
    let mut edges = HashSet::new();
    for [a, b, c] in mesh.triangles().iter().map(|triangle| triangle.map(bits)) {
        assert!([(a, b), (b, c), (c, a)].into_iter().all(|edge| edges.insert(edge)));
    }
    assert!(!edges.is_empty() && edges.iter().all(|&(a, b)| edges.contains(&(b, a))));
}

#[test]
fn a_spheres_mesh_is_closed_and_faces_outward() {
    let mesh = checked_mesh(&sphere(1.0), 1e-3);
    let mut area = 0.0;
    for triangle in mesh.triangles() {
        let [a, b, c] = triangle.map(|vertex| mesh.positions()[vertex as usize]);
        let facing = cross(&minus(&b, &a), &minus(&c, &a));
        assert!(dot(&facing, &a) > 1e-7);
        area += 0.5 * norm(&facing);
    }
    assert_closed(&mesh);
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

fn moved(spline: &Spline, by: [f64; 3]) -> Spline {
    let points = spline.points.iter().enumerate().map(|(i, value)| value + by[i % spline.dim]);
    Spline { points: points.collect(), ..spline.clone() }
}

fn check_seams<T: Float>() {
    let periodic = |count: usize| {
        let knots: Vec<f64> = (0..=count).map(|knot| 0.3 * knot as f64).collect();
        Table::new(&Knots::periodic(3, &knots, &vec![1; count + 1]).unwrap()).unwrap()
    };
    let ring = |index: usize| {
        let (around, tube) = ((index / 5) as f64 * PI / 3.0, (index % 5) as f64 * 0.4 * PI);
        let radius = 3.0 + tube.cos();
        [radius * around.cos(), radius * around.sin(), tube.sin()]
    };
    let net: Vec<T> = narrowed(&(0..30).flat_map(ring).collect::<Vec<_>>());
    let doughnut = Surface::new(&periodic(6), &periodic(5), &Points::new(&net, 6, 5, 3)).unwrap();
    assert_closed(&doughnut.tessellate::<T>(0.01).unwrap());
    let mut curves = vec![Curve::new(&periodic(5), &Points::new(&net[..15], 1, 5, 3)).unwrap()];
    for by in [[0.0; 3], [0.1, -0.7, 0.3], [300.0, 0.0, -1.0]] {
        for shape in [sphere(1.0), torus(3.0, 1.0)] {
            let surface = Loaded::<T>::new(&moved(&shape, by)).surface();
            assert_closed(&surface.tessellate::<T>(0.01).unwrap());
        }
        curves.push(Loaded::<T>::new(&moved(&arc(1.0, [0.0; 2], 0.3, 4), by)).curve());
    }
    for curve in curves {
        let polyline = curve.tessellate::<T>(0.01).unwrap();
        let bits: Vec<u64> = polyline.points().iter().map(|&x| x.into().to_bits()).collect();
        assert_eq!(bits[..curve.dim()], bits[bits.len() - curve.dim()..]);
    }
}

#[test]
fn both_sides_of_a_seam_have_the_same_bits() {
    check_seams::<f64>();
    check_seams::<f32>();
}

fn check_moves<T: Float>(far: f64) {
    let rng = &mut Rng::with_seed(73);
    for case in 0..12 {
        let bases = [paper_knots(rng, 3, 2), paper_knots(rng, 2 + case % 3, 2)];
        let along = bases[1].clone();
        let mut shapes = [bases, [rows(1), along]].map(|own| random_spline(rng, own, 3, case < 6));
        let coordinates = shapes.iter_mut().flat_map(|shape| &mut shape.points);
        coordinates.for_each(|value| *value = (*value * 256.0).round() / 256.0);
        let counts = |by: [f64; 3]| {
            let [sheet, wire] = shapes.each_ref().map(|shape| Loaded::<T>::new(&moved(shape, by)));
            let mesh = sheet.surface().tessellate::<T>(0.02).unwrap();
            let polyline = wire.curve().tessellate::<T>(0.01).unwrap();
            [mesh.positions().len(), mesh.triangles().len(), polyline.parameters().len()]
        };
        let mut by = [0.0; 3];
        by[case % 3] = far;
        assert_eq!(counts(by), counts([0.0; 3]), "case {case}");
    }
}

#[test]
fn moving_a_spline_keeps_its_number_of_vertices() {
    check_moves::<f64>(5e11);
    check_moves::<f32>(1500.0);
}

#[test]
fn f32_parameters_evaluate_to_their_vertices() {
    // Floats hold none of these knots, and are 6e-5 apart.
    let knots = [1000.1, 1000.1, 1000.1, 1001.3, 1001.3, 1001.3, 1002.7, 1002.7, 1002.7];
    let rng = &mut Rng::with_seed(74);
    let slack =
        |u: f32| if knots.iter().any(|k| (k - f64::from(u)).abs() < 1e-4) { 1e-3 } else { 1e-6 };
    let mut point = [0.0f32; 3];
    let curve = curve_of(&random_spline(rng, [rows(1), basis(2, &knots)], 3, true));
    let polyline = curve.tessellate::<f32>(1e-3).unwrap();
    for (&u, vertex) in polyline.parameters().iter().zip(polyline.points().chunks(3)) {
        curve.at(u, 0, &mut point, DEFAULTS).unwrap();
        assert_close(vertex, &point.map(f64::from), slack(u), u);
    }
    let surface = surface_of(&random_spline(rng, [basis(2, &knots), basis(2, &knots)], 3, false));
    let mesh = surface.tessellate::<f32>(1e-2).unwrap();
    for (&[u, v], vertex) in mesh.parameters().iter().zip(mesh.positions()) {
        surface.at(u, v, 0, &mut point, DEFAULTS).unwrap();
        assert_close(vertex, &point.map(f64::from), slack(u).max(slack(v)), (u, v));
    }
}

/// Floats near a million are 1/16 apart, and the whole circle is one unit of the parameter.
#[test]
fn f32_parameters_too_coarse_for_the_tolerance_are_rounded() {
    let mut circle = arc(1.0, [0.0; 2], 0.0, 4);
    circle.bases[1].knots.iter_mut().for_each(|knot| *knot += 1e6);
    let curve = curve_of(&circle);
    let check = |u: f32, vertex: &[f32]| {
        let mut point = [0.0; 2];
        curve.at(f64::from(u), 0, &mut point, DEFAULTS).unwrap();
        // The speed is below 7.
        assert_close(vertex, &point, 7.0 / 16.0, u);
        assert!((vertex[0].hypot(vertex[1]) - 1.0).abs() < 1e-6);
    };
    let polyline = curve.tessellate::<f32>(1e-4).unwrap();
    assert!(polyline.parameters().is_sorted());
    let vertices: Vec<&[f32]> = polyline.points().chunks(2).collect();
    polyline.parameters().iter().zip(&vertices).for_each(|(&u, vertex)| check(u, vertex));
    for chord in vertices.windows(2) {
        let middle = [0, 1].map(|c| 0.5 * f64::from(chord[0][c] + chord[1][c]));
        assert!(1.0 - middle[0].hypot(middle[1]) <= 1e-4);
    }

    let points = circle.points.chunks(2).flat_map(|p| [p[0], p[1], 0.0, p[0], p[1], 1.0]);
    let cylinder = Spline {
        bases: [circle.bases[1].clone(), basis(1, &[0., 0., 1., 1.])],
        dim: 3,
        points: points.collect(),
        weights: Some(circle.weights.iter().flatten().flat_map(|&w| [w, w]).collect()),
    };
    let mesh = surface_of(&cylinder).tessellate::<f32>(1e-4).unwrap();
    mesh.parameters().iter().zip(mesh.positions()).for_each(|(uv, at)| check(uv[0], &at[..2]));
}

#[test]
fn weights_may_differ_by_1e12() {
    for heavy in 0..4 {
        for others in [1.0, 1e12] {
            let mut spline = bezier(&[[0.0, 0.0], [1.0, 2.0], [3.0, 2.0], [4.0, 0.0]]);
            let weights = [0, 1, 2, 3].map(|i| if i == heavy { 1e12 / others } else { others });
            spline.weights = Some(weights.to_vec());
            let exact = |t: f64| {
                let s = 1.0 - t;
                let shares = [s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t];
                let shares = [0, 1, 2, 3].map(|i| shares[i] * weights[i]);
                let sum =
                    |c: usize| (0..4).map(|i| shares[i] * spline.points[2 * i + c]).sum::<f64>();
                [0, 1].map(|c| sum(c) / shares.iter().sum::<f64>())
            };
            let polyline = curve_of(&spline).tessellate::<f64>(1e-3).unwrap();
            assert!(polyline.parameters().len() < 200, "{polyline:?}");
            for (&t, vertex) in polyline.parameters().iter().zip(polyline.points().chunks(2)) {
                assert_close(vertex, &exact(t), 1e-13, (heavy, others, t));
            }
        }
        let mut patch = random_spline(
            &mut Rng::with_seed(75),
            [basis(1, &[0., 0., 1., 1.]), basis(2, &[0., 0., 0., 1., 1., 1.])],
            3,
            false,
        );
        patch.weights = Some((0..6).map(|i| if i == heavy { 1e12 } else { 1.0 }).collect());
        checked_mesh(&patch, 0.05);
    }
}

#[test]
fn a_cylinders_height_costs_no_triangles() {
    let quarter = arc(1.0, [0.0; 2], 0.0, 1);
    for height in [1.0, 100.0, 1e5] {
        let points = quarter.points.chunks(2).flat_map(|p| [p[0], p[1], 0.0, p[0], p[1], height]);
        let cylinder = Spline {
            bases: [quarter.bases[1].clone(), basis(1, &[0., 0., 1., 1.])],
            dim: 3,
            points: points.collect(),
            weights: Some(quarter.weights.iter().flatten().flat_map(|&w| [w, w]).collect()),
        };
        assert_eq!(checked_mesh(&cylinder, 1e-3).triangles().len(), 38);
    }
}

#[test]
fn polylines_keep_to_an_angle() {
    let circle = curve_of(&arc(1.0, [0.0; 2], 0.0, 4));
    let polyline = circle.tessellate_by_angle::<f64>(10.0, 0.1).unwrap();
    let points: Vec<&[f64]> = polyline.points().chunks(2).collect();
    assert!(points.windows(2).all(|pair| dot(pair[0], pair[1]) >= 0.1f64.cos()));
    assert!(points.len() < 80, "{polyline:?}");
    let cusp = curve_of(&bezier(&[[1., -1.], [-1., 2.], [0., -4.], [4., 8.]]));
    assert!(cusp.tessellate_by_angle::<f64>(10.0, 0.1).unwrap().parameters().len() < 100);
    for (angle, kind) in
        [(-1.0, ErrorKind::Option), (f64::NAN, ErrorKind::Option), (1e-9, ErrorKind::Limit)]
    {
        assert_eq!(circle.tessellate_by_angle::<f64>(1.0, angle).unwrap_err().kind(), kind);
    }
}
