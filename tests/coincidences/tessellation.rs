//! Polylines through cusps and repeated points, and grids over seams and poles.

use crate::exact::Spline;
use crate::fixtures::*;
use crate::generate::*;
use crate::profiles::*;
use bbspline::{Mesh, Polyline};
use fastrand::Rng;
use std::collections::HashMap;

/// A polyline that has been checked against its curve.
fn polyline(spline: &Spline, tolerance: f64, max_angle: f64, motion: &Motion) -> Polyline<f64> {
    let curve = curve_of(spline);
    let polyline = promptly(|options| curve.tessellate_with(tolerance, max_angle, options));
    let (points, u): (Vec<&[f64]>, &[f64]) =
        (polyline.points().chunks(spline.dim).collect(), polyline.parameters());
    assert!(spline.bases[ALONG].knots.iter().all(|knot| u.contains(knot)), "a knot is missing");
    for (ends, at) in points.windows(2).zip(u.windows(2)) {
        assert!(at[0] <= at[1]);
        assert_close(ends[0], &curve_point(&curve, at[0]), rounding(motion), "a vertex");
        for share in [0.2, 0.5, 0.8] {
            let point = curve_point(&curve, at[0] + share * (at[1] - at[0]));
            assert!(from_segment(&point, ends[0], ends[1]) <= tolerance, "off between {at:?}");
        }
    }
    polyline
}

#[test]
fn a_polyline_keeps_its_tolerance_its_ends_and_about_its_size_when_it_is_moved() {
    for_cases(3000, |rng| {
        let dim = rng.usize(2..=3);
        let plain =
            if rng.u8(..4) == 0 { Profile::any(rng).spline() } else { crowded_curve(rng, dim) };
        // Knots change the hulls, and so the size: a straight curve's may then overshoot its chords.
        let is_point = plain.points.chunks(plain.dim).all(|own| own == &plain.points[..plain.dim]);
        let plain = refined(rng, &plain);
        let turned = if rng.bool() { reversed(&plain, ALONG) } else { plain.clone() };
        let (spline, motion) = placed(rng, &turned);
        let (tolerance, max_angle) =
            (10f64.powi(-rng.i32(0..=3)), [0.0, 0.0, 0.3, 1.0][rng.usize(..4)]);
        let expected = polyline(&plain, tolerance, max_angle, &motion);
        let found = polyline(&spline, tolerance, max_angle, &motion);
        let [before, after] = [&expected, &found].map(|own| own.parameters().len());
        assert!(
            after <= 2 * before + 8,
            "{before} vertices became {after}, at {tolerance} and {max_angle}"
        );
        let is_closed = |points: &[f64]| points[..plain.dim] == points[points.len() - plain.dim..];
        assert!(is_point || is_closed(found.points()) == is_closed(expected.points()));
    });
}

/// A grid, some of whose triangles have been checked against its surface.
fn grid(rng: &mut Rng, spline: &Spline, tolerance: f64) -> Mesh<f64> {
    let surface = surface_of(spline);
    let mesh: Mesh<f64> = promptly(|options| surface.tessellate_with(tolerance, options));
    assert!(
        mesh.normals()
            .iter()
            .all(|normal| norm(normal) == 0.0 || (norm(normal) - 1.0).abs() < 1e-12)
    );
    for _ in 0..mesh.triangles().len().min(32) {
        let triangle = rng.choice(mesh.triangles()).unwrap().map(|vertex| vertex as usize);
        let shares =
            [[0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5], [0.25, 0.25, 0.5]][rng.usize(..4)];
        let at = [0, 1].map(|k| dot(&shares, &triangle.map(|vertex| mesh.parameters()[vertex][k])));
        let point =
            [0, 1, 2].map(|k| dot(&shares, &triangle.map(|vertex| mesh.positions()[vertex][k])));
        assert!(norm(&minus(&point, &surface_point(&surface, at))) <= tolerance, "off at {at:?}");
    }
    mesh
}

/// The length of the sides that no triangle runs back along, between the same bits.
fn open_length(mesh: &Mesh<f64>) -> f64 {
    let mut sides = HashMap::new();
    for triangle in mesh.triangles() {
        let corners =
            triangle.map(|vertex| mesh.positions()[vertex as usize].map(|x| (x + 0.0).to_bits()));
        for k in 0..3 {
            let (from, to) = (corners[k], corners[(k + 1) % 3]);
            assert!(from != to, "a triangle has collapsed");
            *sides.entry([from.min(to), from.max(to)]).or_insert(0i32) +=
                if from < to { 1 } else { -1 };
        }
    }
    let length = |ends: [[u64; 3]; 2]| {
        norm(&minus(&ends[0].map(f64::from_bits), &ends[1].map(f64::from_bits)))
    };
    sides.into_iter().map(|(ends, count)| f64::from(count.abs()) * length(ends)).sum()
}

#[test]
fn a_revolution_is_open_only_at_its_rims_and_has_no_slivers_at_its_poles() {
    for_cases(1000, |rng| {
        let profile = Profile::any(rng);
        let outline = profile.spline();
        if outline.points.chunks(2).all(|point| point == [0.0, outline.points[1]]) {
            // One point, once disturbed, is nothing but slivers.
            return;
        }
        let (spline, motion) = disguised(rng, &revolved(&outline));
        let tolerance = [0.3, 0.1, 0.03][rng.usize(..3)];
        let mesh = grid(rng, &spline, tolerance);
        for position in mesh.positions() {
            assert!(profile.distance(meridian(&motion.point_back(position))) <= rounding(&motion));
        }
        let ends = [&outline.points[..2], &outline.points[outline.points.len() - 2..]];
        let is_closed = norm(&minus(ends[0], ends[1])) < 1e-9;
        let rims = if is_closed { 0.0 } else { std::f64::consts::TAU * (ends[0][0] + ends[1][0]) };
        let open = open_length(&mesh);
        assert!(0.85 * rims - 1e-9 <= open && open <= rims + 1e-9, "{open} of {profile:?} is open");
        for triangle in mesh.triangles() {
            let [a, b, c] = triangle.map(|vertex| mesh.positions()[vertex as usize]);
            let shortest = least([(a, b), (b, c), (c, a)].iter().map(|(a, b)| norm(&minus(a, b))));
            assert!(shortest > rounding(&motion) / 32.0, "a side of {shortest:e} in {profile:?}");
        }
    });
}

#[test]
fn a_grid_on_whole_numbers_keeps_its_tolerance_and_about_its_size_when_it_is_moved() {
    for_cases(1000, |rng| {
        let plain = crowded_net(rng);
        let (spline, _) = placed(rng, &plain);
        let tolerance = [1.0, 0.3, 0.1][rng.usize(..3)];
        let [before, after] =
            [&plain, &spline].map(|own| grid(rng, own, tolerance).positions().len());
        assert!(after <= 2 * before && before <= 2 * after, "{before} vertices became {after}");
    });
}
