//! Bounds, lengths, curvature and frames at coincidences.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use crate::generate::*;
use crate::inputs::uniform;
use crate::profiles::*;
use bbspline::Curve;
use fastrand::Rng;

fn bounds(spline: &Spline, ranges: Option<[[f64; 2]; 2]>, tolerance: f64) -> Vec<f64> {
    let mut out = vec![0.0; 2 * spline.dim];
    promptly(|options| match spline.bases[0].degree {
        0 => {
            curve_of(spline).tight_bounds_with(ranges.map(|[_, v]| v), tolerance, &mut out, options)
        }
        _ => surface_of(spline).tight_bounds_with(ranges, tolerance, &mut out, options),
    });
    out
}

#[test]
fn boxes_round_profiles_and_their_revolutions_are_the_closed_form() {
    for_cases(1500, |rng| {
        let profile = Profile::any(rng);
        let plain = if rng.u8(..4) > 0 { revolved(&profile.spline()) } else { profile.spline() };
        let ((spline, motion), dim) = (disguised(rng, &plain), plain.dim);
        let tolerance = any_tolerance(rng, &motion);
        for (side, found) in bounds(&spline, None, tolerance).into_iter().enumerate() {
            let (mut outward, sign) = (vec![0.0; dim], if side < dim { -1.0 } else { 1.0 });
            outward[side % dim] = sign;
            let own = motion.vector_back(&outward);
            let support = profile.support(if dim == 3 { meridian(&own) } else { [own[0], own[1]] });
            let excess = sign * found - support - dot(&outward, &motion.point(&vec![0.0; dim]));
            let allowed = -rounding(&motion)..tolerance + rounding(&motion);
            assert!(allowed.contains(&excess), "side {side} of {profile:?} is {excess:e} out");
        }
    });
}

#[test]
fn a_box_round_whole_numbers_holds_them_and_joins_the_boxes_of_their_parts() {
    for_cases(1000, |rng| {
        let plain = if rng.bool() { crowded_net(rng) } else { crowded_curve(rng, 3) };
        let (spline, motion) = disguised(rng, &plain);
        let tolerance = any_tolerance(rng, &motion);
        let whole = bounds(&motion.spline(&plain), None, tolerance);
        let [u, v] = [0, 1].map(|_| special_parameter(rng)).map(|cut| [[0.0, cut], [cut, 1.0]]);
        let parts = [[u[0], v[0]], [u[0], v[1]], [u[1], v[0]], [u[1], v[1]]]
            .map(|ranges| bounds(&spline, Some(ranges), tolerance));
        let join = |side: usize| {
            let sides = parts.iter().map(|part| part[side]);
            sides.reduce(if side < 3 { f64::min } else { f64::max }).unwrap()
        };
        assert_close(&[0, 1, 2, 3, 4, 5].map(join), &whole, tolerance + rounding(&motion), [u, v]);
        let surface = surface_of(&spline);
        for _ in 0..32 {
            let point = surface_point(&surface, [special_parameter(rng), special_parameter(rng)]);
            let beyond = |k: usize| (whole[k] - point[k]).max(point[k] - whole[k + 3]);
            assert!((0..3).all(|axis| beyond(axis) <= rounding(&motion)), "{point:?} is outside");
        }
    });
}

fn length(curve: &Curve, [from, to]: [f64; 2], tolerance: f64) -> f64 {
    promptly(|options| curve.length_with(from, to, tolerance, DEFAULTS, options))
}

/// A quadratic that runs to and fro along a line, and its length. It turns at each control point
/// that is a peak, and there its speed falls linearly to zero.
fn to_and_fro(rng: &mut Rng) -> (Spline, f64) {
    let spans = rng.usize(1..5);
    let places: Vec<f64> = (0..=2 * spans).map(|_| rng.i8(-3..=3).into()).collect();
    let travel = |own: &[f64]| {
        let (first, second) = (own[1] - own[0], own[2] - own[1]);
        match first * second < 0.0 {
            true => (first * first + second * second) / (first - second).abs(),
            false => (first + second).abs(),
        }
    };
    let knot = |i: usize| (i.saturating_sub(1) / 2).min(spans) as f64 / spans as f64;
    let knots: Vec<f64> = (0..2 * spans + 4).map(knot).collect();
    let points: Vec<[f64; 3]> = places.iter().map(|&x| [x, 2.0 * x, -2.0 * x]).collect();
    let along_x: f64 = places.windows(3).step_by(2).map(travel).sum();
    (curve_spline(basis(2, &knots), &points, None), 3.0 * along_x)
}

#[test]
fn lengths_of_arcs_polylines_and_curves_that_double_back_are_the_closed_form() {
    for_cases(5000, |rng| {
        let profile = Profile::any(rng);
        let (plain, expected) =
            if rng.bool() { to_and_fro(rng) } else { (profile.spline(), profile.length()) };
        let (spline, motion) = disguised(rng, &plain);
        let tolerance = 10f64.powi(-rng.i32(2..=14));
        let found = length(&curve_of(&spline), [0.0, 1.0], tolerance);
        assert_close(&[found], &[expected], tolerance * expected + rounding(&motion), plain.points);
    });
}

#[test]
fn lengths_of_whole_numbers_survive_any_disguise_and_their_map_inverts_them() {
    for_cases(3000, |rng| {
        let dim = rng.usize(2..=3);
        let plain = crowded_curve(rng, dim);
        let (spline, motion) = disguised(rng, &plain);
        let (curve, tolerance) = (curve_of(&spline), 10f64.powi(-rng.i32(2..=14)));
        let expected = length(&curve_of(&plain), [0.0, 1.0], 1e-14);
        let slack = (tolerance + 1e-14) * expected + rounding(&motion);
        let cut = special_parameter(rng);
        let parts = length(&curve, [0.0, cut], tolerance) + length(&curve, [1.0, cut], tolerance);
        let map = promptly(|options| curve.length_map_with(tolerance, options));
        assert_close(&[parts, map.total()], &[expected; 2], slack, cut);
        let (wanted, mut u) = (length(&curve, [0.0, cut], 1e-14).min(map.total()), [0.0]);
        map.parameters(&[wanted], &mut u, DEFAULTS).unwrap();
        assert_close(&[length(&curve, [0.0, u[0]], 1e-14)], &[wanted], slack, (cut, u));
    });
}

#[test]
fn curvatures_of_spheres_and_tori_are_the_closed_form_or_nan_at_a_pole() {
    for_cases(5000, |rng| {
        let profile = if rng.bool() { Profile::of_sphere(rng) } else { Profile::of_torus(rng) };
        let Profile::Arc { centre, radius, .. } = profile else { unreachable!() };
        let (spline, motion) = disguised(rng, &revolved(&profile.spline()));
        let (surface, [u, v]) = (surface_of(&spline), [0, 1].map(|_| special_parameter(rng)));
        let mut found = [[0.0; 2]];
        surface.curvature(&[u], &[v], &mut found, DEFAULTS).unwrap();
        let [r, _] = meridian(&motion.point_back(&surface_point(&surface, [u, v])));
        // Rounding the net bends it by its size over the square of a span's width, and a knot can
        // leave a span a thousandth as wide as the others.
        let narrowest = |own: &crate::exact::Basis| {
            least(own.spans().iter().map(|&at| own.knots[at + 1] - own.knots[at]))
        };
        let width = least(spline.bases.iter().map(narrowest)) * r.min(1.0);
        let doubt = 1e-9 + rounding(&motion) / (width * width);
        let around = (r - centre[0]) / (radius * r);
        if r <= rounding(&motion) {
            // Where a torus touches its axis the curvature is infinite, and rounding leaves it huge.
            let is_pinched = centre[0] > 0.0 && norm(&found[0]) * rounding(&motion) > 1e-3;
            assert!(
                is_pinched || found[0].iter().all(|value| value.is_nan()),
                "{found:?} at a pole"
            );
        } else if doubt < 1e-3 {
            let [first, second] = found[0];
            let expected = [around / radius, (around + 1.0 / radius).abs()];
            let slack = doubt * (1.0 + around.abs());
            assert_close(
                &[first * second, (first + second).abs()],
                &expected,
                slack,
                (profile, u, v),
            );
        }
    });
}

#[test]
fn curvature_and_torsion_of_whole_numbers_are_those_of_exact_derivatives_or_nan() {
    for_cases(1500, |rng| {
        let mut spline = crowded_curve(rng, 3);
        // Whole knots and parameters in quarters, so that cusps and inflections are hit exactly.
        let spans = spline.bases[ALONG].spans().len() as f64;
        spline.bases[ALONG].knots.iter_mut().for_each(|knot| *knot = (*knot * spans).round());
        let u = [f64::from(rng.u8(0..=4 * spans as u8)) / 4.0];
        let [first, second, third] =
            [1, 2, 3].map(|order| spline.derivative::<Fixed>([0.5, u[0]], [0, order], false));
        let (curve, mut curvature, mut torsion) = (curve_of(&spline), [0.0f64], [0.0f64]);
        curve.curvature(&u, &mut curvature, DEFAULTS).unwrap();
        curve.torsion(&u, &mut torsion, DEFAULTS).unwrap();
        // These derivatives are fractions with small denominators, so less than this is zero.
        const ZERO: f64 = 1e-12;
        let (speed, binormal) = (norm(&first), cross(&first, &second));
        if speed < ZERO {
            return assert!(curvature[0].is_nan() && torsion[0].is_nan(), "at a cusp");
        }
        let expected = norm(&binormal) / speed.powi(3);
        assert_close(&curvature, &[expected], 1e-9 * (1.0 + expected), "curvature");
        if norm(&binormal) < ZERO {
            return assert!(torsion[0].is_nan() || torsion[0] == 0.0, "at an inflection");
        }
        let expected = dot(&binormal, &third) / dot(&binormal, &binormal);
        assert_close(&torsion, &[expected], 1e-9 * (1.0 + expected.abs()), "torsion");
    });
}

/// The normals at the parameters, of frames that must be orthonormal.
fn normals(spline: &Spline, u: &[f64], first: &[f64], tolerance: f64, closes: bool) -> Vec<f64> {
    let (mut frames, first) = (vec![[[0.0; 3]; 3]; u.len()], Some([first[0], first[1], first[2]]));
    let call = if closes { Curve::closed_frames_with } else { Curve::frames_with };
    promptly(|options| {
        call(&curve_of(spline), u, first, tolerance, &mut frames, DEFAULTS, options)
    });
    for [tangent, normal, binormal] in &frames {
        let products = [norm(tangent), norm(normal), dot(tangent, normal)];
        assert_close(&products, &[1.0, 1.0, 0.0], 1e-12, "a frame");
        assert_close(binormal, &cross(tangent, normal), 1e-12, "a binormal");
    }
    frames.iter().flat_map(|frame| frame[1]).collect()
}

/// Whole numbers that always advance along x, through inflections, straight spans and corners.
fn advancing(rng: &mut Rng, is_flat: bool) -> Spline {
    let (degree, reach) = (rng.usize(1..=4), rng.i8(1..=3));
    let count = degree + rng.usize(1..=4);
    let point = |i: usize| {
        let [y, z] = [0, 1].map(|_| f64::from(rng.i8(-reach..=reach)));
        [i as f64, y, if is_flat { 0.0 } else { z }]
    };
    curve_spline(uniform(degree, count), &(0..count).map(point).collect::<Vec<_>>(), None)
}

/// How far rounding may turn a tangent. Refinement leaves legs as short as its spans.
fn turned_by_rounding(spline: &Spline, motion: &Motion) -> f64 {
    let points: Vec<&[f64]> = spline.points.chunks(3).collect();
    rounding(motion) / least(points.windows(2).map(|ends| norm(&minus(ends[0], ends[1])))).min(1.0)
}

#[test]
fn the_normal_of_a_plane_stays_the_normal_of_each_curve_in_it() {
    for_cases(2000, |rng| {
        let ring = Profile::of_torus(rng).spline();
        let points = ring.points.chunks(2).flat_map(|at| [at[0], at[1], 0.0]).collect();
        let plain =
            if rng.bool() { advancing(rng, true) } else { Spline { dim: 3, points, ..ring } };
        let (spline, motion) = disguised(rng, &plain);
        let (up, u) = (motion.vector(&[0.0, 0.0, 1.0]), [0; 4].map(|_| special_parameter(rng)));
        let (tolerance, closes) =
            (10f64.powi(-rng.i32(2..=12)), spline.weights.is_some() && plain.points.len() == 27);
        let slack = tolerance + turned_by_rounding(&spline, &motion);
        assert_close(&normals(&spline, &u, &up, tolerance, closes), &up.repeat(4), slack, u);
    });
}

#[test]
fn frames_survive_a_motion_and_more_knots_and_come_back_the_way_they_went() {
    for_cases(1500, |rng| {
        let plain = advancing(rng, false);
        let (finer, up) = (refined(rng, &plain), [0.0, 0.0, 1.0]);
        let (spline, motion) = placed(rng, &finer);
        let (u, tolerance) = ([0; 3].map(|_| special_parameter(rng)), 10f64.powi(-rng.i32(2..=10)));
        let expected = normals(&plain, &u, &up, tolerance, false);
        let moved: Vec<f64> = expected.chunks(3).flat_map(|own| motion.vector(own)).collect();
        let slack = 2.0 * tolerance + turned_by_rounding(&spline, &motion);
        assert_close(
            &normals(&spline, &u, &motion.vector(&up), tolerance, false),
            &moved,
            slack,
            u,
        );
        let back = normals(&plain, &[u[2], u[0]], &expected[6..], tolerance, false);
        assert_close(&back[3..], &expected[..3], slack, u);
    });
}
