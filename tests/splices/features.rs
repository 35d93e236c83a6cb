//! Discontinuities, corners, inflections and extrema.

use crate::common::{DEFAULTS, assert_close, at, bezier, curve_on, steps};
use crate::support::*;
use bbspline::FeatureKind::{Corner, Inflection, Maximum, Minimum};
use bbspline::{Curve, ErrorKind, FeatureKind, Features, Knots, Points, QueryOptions, Result};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

const UP: &[f64] = &[0.0, 1.0];

/// Each expected feature is its kind, its two parameters and its value.
#[track_caller]
fn expect(found: Result<Features>, expected: &[(FeatureKind, f64, f64, f64)]) {
    let found = found.unwrap();
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (own, &(kind, u, u_end, value)) in found.iter().zip(expected) {
        assert_eq!(own.kind, kind, "{found:?}");
        assert_close(&[own.u, own.u_end, own.value], &[u, u_end, value], 1e-13, &found);
    }
}

#[test]
fn polylines_have_peaks_plateaus_and_corners() {
    let peak = polyline(&[0., 0., 1., 1., 2., 0.]);
    let expected = [(Minimum, 0., 0., 0.), (Maximum, 1., 1., 1.), (Minimum, 2., 2., 0.)];
    expect(peak.extrema(UP, ALONE), &expected);
    expect(peak.corners(1.5, ALONE), &[(Corner, 1., 1., FRAC_PI_2)]);
    expect(peak.corners(1.6, ALONE), &[]);
    expect(peak.inflections(ALONE), &[]);

    // The seam is in the middle of the bottom, and one corner is given twice.
    let square = polyline(&[1., 0., 2., 0., 2., 2., 2., 2., 0., 2., 0., 0., 1., 0.]);
    expect(square.extrema(&[0., 3.], ALONE), &[(Maximum, 2., 4., 6.), (Minimum, 5., 1., 0.)]);
    let corners = [(1., 1.), (2., 3.), (4., 4.), (5., 5.)].map(|(a, b)| (Corner, a, b, FRAC_PI_2));
    expect(square.corners(0.0, ALONE), &corners);
    // A step on the way up is no extremum, and a level line has none.
    let stairs = polyline(&[0., 0., 1., 1., 2., 1., 3., 2.]);
    expect(stairs.extrema(UP, ALONE), &[(Minimum, 0., 0., 0.), (Maximum, 3., 3., 2.)]);
    expect(polyline(&[0., 1., 5., 1.]).extrema(UP, ALONE), &[]);
}

#[test]
fn a_jump_can_be_an_extremum() {
    let knots = Knots::new(1, &[0., 0., 1., 1., 2., 2.]).unwrap();
    let saw = curve_on(&knots, 1, &[0., 3., 1., 2.], None);
    let expected = [(Minimum, 0., 0.), (Maximum, 1., 3.), (Minimum, 1., 1.), (Maximum, 2., 2.)];
    expect(saw.extrema(&[1.0], ALONE), &expected.map(|(kind, u, value)| (kind, u, u, value)));
    let bars = curve_on(&Knots::new(0, &[0., 1., 2., 3.]).unwrap(), 1, &[1., 4., 2.], None);
    let expected = [(Minimum, 0., 1., 1.), (Maximum, 1., 2., 4.), (Minimum, 2., 3., 2.)];
    expect(bars.extrema(&[1.0], ALONE), &expected);
}

#[test]
fn an_ellipse_has_two_extrema_and_nothing_else() {
    seeded(40, |rng, seed| {
        let start = if seed % 2 == 0 { 0.0 } else { TAU * rng.f64() };
        let ellipse = Curve::arc(&[5., 7.], &[3., 0.], &[0., 2.], start, start + TAU).unwrap();
        let angle = if seed % 4 == 0 { FRAC_PI_2 * seed as f64 / 4.0 } else { TAU * rng.f64() };
        let (y, x) = angle.sin_cos();
        let found = ellipse.extrema(&[x, y], ALONE).unwrap();
        assert_eq!(found.len(), 2, "{seed}: {found:?}");
        for own in found.iter() {
            let reach = if own.kind == Maximum { 1.0 } else { -1.0 } * (3.0 * x).hypot(2.0 * y);
            let point = [5.0 + 9.0 * x / reach, 7.0 + 4.0 * y / reach];
            assert_close(&at(&ellipse, own.u, 0), &point, 1e-12, seed);
            assert_close(&[own.value], &[5.0 * x + 7.0 * y + reach], 1e-13, seed);
        }
        expect(ellipse.corners(0.0, ALONE), &[]);
        expect(ellipse.inflections(ALONE), &[]);
        assert!(ellipse.discontinuities(1, ALONE).unwrap().is_empty(), "{seed}");
    });
}

#[test]
fn closed_forms_hold_at_every_degree_and_in_space() {
    // (u, (3u - 1)³), and ((3u - 1)², (3u - 1)³).
    let bend = bezier(2, &[0., -1., 1., 2., 2., -4., 3., 8.], None);
    let cusp = bezier(2, &[1., -1., -1., 2., 0., -4., 4., 8.], None);
    let tilt = [0.6, 0.0, 9.0, 0.64, 0.6, -4.0, -0.48, 0.8, 2.0];
    for degree in [3, 4, 7, 20, 64] {
        for knots in [&[][..], &[1.0 / 3.0], &[0.333, 0.334]] {
            let raised = |curve: &Curve| curve.refined(knots).unwrap().elevated(degree).unwrap();
            let (bend, cusp) = (raised(&bend), raised(&cusp));
            let only = |found: Result<Features>| {
                let found = found.unwrap();
                assert_eq!(found.len(), 1, "{degree} {knots:?}: {found:?}");
                assert_close(&[found[0].u], &[1.0 / 3.0], 1e-9, (degree, knots));
                found[0].value
            };
            for bend in [bend.transformed(&tilt, 3).unwrap(), bend.clone()] {
                only(bend.inflections(ALONE));
                expect(bend.corners(0.0, ALONE), &[]);
                assert!(bend.discontinuities(3, ALONE).unwrap().is_empty());
            }
            expect(bend.extrema(UP, ALONE), &[(Minimum, 0., 0., -1.), (Maximum, 1., 1., 8.)]);
            for cusp in [cusp.transformed(&tilt, 3).unwrap(), cusp] {
                assert_close(&[only(cusp.corners(0.0, ALONE))], &[PI], 1e-7, degree);
                expect(cusp.inflections(ALONE), &[]);
            }
        }
    }
    let twisted = bezier(3, &[0., -1., 0., 1., 2., 1., 2., -4., 1., 3., 8., 0.], None);
    expect(twisted.inflections(ALONE), &[]);
}

#[test]
fn weights_move_the_parameters_of_features() {
    // With weights 1, r, r², r³ the shape is the same, and its middle is at 1 / (1 + r).
    for ratio in [3.0f64, 1e-2, 5e3] {
        let weights = [0, 1, 2, 3].map(|power| ratio.powi(power));
        let middle = 1.0 / (1.0 + ratio);
        let bend = bezier(2, &[0., 0., 1., 1., 2., -1., 3., 0.], Some(&weights));
        expect(bend.inflections(ALONE), &[(Inflection, middle, middle, 0.0)]);
        let cusp = bezier(2, &[0., 0., 1., 1., 0., 1., 1., 0.], Some(&weights));
        expect(cusp.corners(0.0, ALONE), &[(Corner, middle, middle, PI)]);
        let top = cusp.extrema(UP, ALONE).unwrap()[1];
        assert_close(&[top.u, top.value], &[middle, 0.75], 1e-13, ratio);
    }
}

#[test]
fn arcs_and_lines_inflect_where_they_meet() {
    let left = circle([0., 1.], 1.0, -PI, -FRAC_PI_2).rescaled(0.0, 1.0).unwrap();
    let right = |x: f64| circle([x, -1.], 1.0, 0.0, FRAC_PI_2).reversed().unwrap();
    let direct = Curve::joined(&[&left, &right(0.0)], 1e-9).unwrap();
    expect(direct.inflections(ALONE), &[(Inflection, 1., 1., 0.)]);
    let spaced = Curve::joined(&[&left, &polyline(&[0., 0., 2., 0.]), &right(2.0)], 1e-9).unwrap();
    expect(spaced.inflections(ALONE), &[(Inflection, 1., 2., 0.)]);
    expect(spaced.corners(0.0, ALONE), &[]);
}

#[test]
fn a_discontinuity_has_its_order_and_its_size() {
    // The second derivative of a uniform quadratic is its points' second difference.
    let knots = Knots::new(2, &[-2., -1., 0., 1., 2., 3., 4., 5.]).unwrap();
    let curve = curve_on(&knots, 1, &[0., 1., 4., 9., 21.], None);
    assert!(curve.discontinuities(1, ALONE).unwrap().is_empty());
    for (from, unit) in [(0.0, 1.0), (1.7e9, 1.0 / 1024.0), (0.0, 2f64.powi(-200))] {
        let curve = curve.refined(&[0.5, 0.5, 0.5, 2.125]).unwrap();
        let found = curve.rescaled(from, from + 3.0 * unit).unwrap().discontinuities(9, ALONE);
        let found = found.unwrap();
        assert_eq!((found.len(), found[0].order, found[0].u), (1, 2, from + 2.0 * unit));
        assert_close(&[found[0].value * unit * unit], &[5.0], 1e-9, from);
    }
    // A circle's arcs have equal speeds where they meet, and opposite rates of change of it.
    let round = circle([0., 0.], 1.0, 0.0, TAU);
    let found = round.discontinuities(2, ALONE).unwrap();
    assert_eq!(found.len(), round.table().knots().span_count());
    assert!(found.iter().all(|own| own.order == 2) && found[0].u == 0.0);
}

#[test]
fn knots_that_only_rounding_parts_make_one_corner() {
    let knots = [0., 0., 0., 0.3, 0.1 * 3.0, 1., 1., 1.];
    let curve = curve_on(
        &Knots::new(2, &knots).unwrap(),
        2,
        &[0., 0., 1., 0., 2., 0., 2., 1., 2., 2.],
        None,
    );
    expect(curve.corners(0.1, ALONE), &[(Corner, 0.3, 0.3, FRAC_PI_2)]);
    let found = curve.discontinuities(2, ALONE).unwrap();
    assert_eq!((found.len(), found[0].order), (1, 1));
}

#[test]
fn rounding_gives_a_line_no_features() {
    seeded(60, |rng, seed| {
        let degree = rng.usize(1..9);
        let knots = Knots::clamped_uniform(degree, 30, 0.0, 1.0).unwrap();
        let ((y, x), far) = ((TAU * rng.f64()).sin_cos(), [0.0, 100.0][rng.usize(..2)]);
        let along = (0..30).map(|i| f64::from(i) + 0.9 * rng.f64());
        let points: Vec<f64> = along.flat_map(|t| [far + t * x, far + t * y]).collect();
        let singles: Vec<f32> = points.iter().map(|&x| x as f32).collect();
        let single = Curve::from_knots(degree, knots.values(), &Points::new(&singles, 1, 30, 2));
        let double = curve_on(&knots, 2, &points, None);
        let mapped = double.transformed(&[1., 0., 5e5, 0., 1., 6e6], 2);
        for line in [single.unwrap(), mapped.unwrap(), double] {
            let found =
                [line.inflections(ALONE), line.corners(0.0, ALONE), line.extrema(&[-y, x], ALONE)];
            assert!(found.iter().all(|own| own.as_ref().unwrap().is_empty()), "{seed}: {found:?}");
        }
    });
}

/// Between two neighbouring features, what they are about keeps its sign at every sample.
#[test]
fn samples_find_nothing_more() {
    seeded(300, |rng, seed| {
        let degree = rng.usize(1..7);
        let curve = whole_curve(rng, degree, seed % 3 == 0);
        let (tops, bends) = (curve.extrema(UP, ALONE).unwrap(), curve.inflections(ALONE).unwrap());
        assert!(tops.windows(2).all(|pair| pair[0].kind != pair[1].kind), "{seed}: {tops:?}");
        let (knots, mut side) = (curve.table().knots(), 0.0);
        for span in (0..knots.span_count()).map(|span| knots.span(span).unwrap()) {
            let width = span.end - span.start;
            for u in steps(span.start + 0.013 * width, span.end - 0.017 * width, 24) {
                let (slope, mut curvature) = (at(&curve, u, 1)[1] * width, [0.0]);
                let before = tops.iter().rfind(|own| own.u <= u).or(tops.last());
                let sign = before.map_or(0.0, |own| if own.kind == Minimum { 1.0 } else { -1.0 });
                assert!(slope.abs() < 1e-9 || slope * sign > 0.0, "{seed} at {u}: {tops:?}");
                curve.signed_curvature(&[u], &mut curvature, DEFAULTS).unwrap();
                if curvature[0].abs() > 1e-6 {
                    let flips = bends.iter().filter(|own| own.u <= u).count();
                    let own = curvature[0].signum() * (-1f64).powi(flips as i32);
                    assert!(side * own >= 0.0, "{seed} at {u}: {bends:?}");
                    side = own;
                }
            }
        }
    });
}

#[test]
fn features_survive_motion_units_knots_and_reversal() {
    seeded(300, |rng, seed| {
        let degree = rng.usize(1..6);
        let curve = whole_curve(rng, degree, seed % 3 == 0);
        let (mut motion, end) = (Similarity::any(rng), domain(&curve).1);
        if degree > 3 {
            // Beside a short span these have hairpins that are smaller than rounding is far away.
            motion.shift = 0.0;
        }
        let mut other = refined(rng, &curve);
        let is_reversed = rng.bool();
        if is_reversed {
            other = other.reversed().unwrap();
        }
        let other = motion.curve(&other);
        let all = |curve: &Curve, up: [f64; 2]| {
            let (tops, jumps) = (curve.extrema(&up, ALONE), curve.discontinuities(1, ALONE));
            [tops, jumps, curve.corners(1e-3, ALONE), curve.inflections(ALONE)].map(Result::unwrap)
        };
        let found = all(&other, motion.direction([0., 1.]));
        for (expected, found) in all(&curve, [0., 1.]).iter().zip(found) {
            assert_eq!(found.len(), expected.len(), "{seed}: {found:?} {expected:?}");
            for own in found.iter() {
                let u = if is_reversed { end - own.u_end } else { own.u };
                let is_near = |other: f64| ((u - other + 2e-3).rem_euclid(end)) < 4e-3;
                let is_known = expected.iter().any(|old| old.kind == own.kind && is_near(old.u));
                assert!(is_known, "{seed}: {found:?} {expected:?}");
            }
        }
    });
}

#[test]
fn bad_input_is_refused_and_a_search_can_be_cancelled() {
    let peak = polyline(&[0., 0., 1., 1., 2., 0.]);
    let stop = QueryOptions::new().progress(&|_| false);
    for (found, kind, words) in [
        (peak.extrema(&[1.0], ALONE), ErrorKind::Shape, "direction"),
        (peak.extrema(&[0.0, f64::NAN], ALONE), ErrorKind::NotFinite, "direction[1]"),
        (peak.extrema(&[0.0, 0.0], ALONE), ErrorKind::Option, "zero"),
        (peak.corners(-1.0, ALONE), ErrorKind::Option, "angle"),
        (peak.discontinuities(65, ALONE), ErrorKind::Limit, "order"),
        (bezier(4, &[0.0; 8], None).inflections(ALONE), ErrorKind::Shape, "dim"),
        (peak.inflections(&stop), ErrorKind::Cancelled, "cancel"),
    ] {
        assert_refused(found, kind, words);
    }
}

#[test]
fn a_plane_curve_keeps_its_inflections_in_a_file_of_few_digits() {
    let knots = Knots::clamped_uniform(3, 12, 0.0, 1.0).unwrap();
    let wave: Vec<f64> = (0..12).map(f64::from).flat_map(|x| [x, x.sin()]).collect();
    let flat = curve_on(&knots, 2, &wave, None).inflections(ALONE).unwrap();
    assert_eq!(flat.len(), 3);
    for digits in [4, 6, 9, 12, 14] {
        let unit = 10f64.powi(-digits);
        let tilted = wave.chunks(2).flat_map(|p| {
            [0.6 * p[0] + 9.0, 0.64 * p[0] + 0.6 * p[1] - 4.0, 0.8 * p[1] - 0.48 * p[0]]
        });
        let written: Vec<f64> = tilted.map(|value| (value / unit).round() * unit).collect();
        let found = curve_on(&knots, 3, &written, None).inflections(ALONE).unwrap();
        assert_eq!(found.len(), 3, "{digits}");
        for (own, flat) in found.iter().zip(flat.iter()) {
            assert_close(&[own.u], &[flat.u], unit + 1e-13, digits);
        }
    }
}
