//! Closest points from axes, centres and control points, where many are equally close.

use crate::exact::Spline;
use crate::fixtures::*;
use crate::generate::*;
use crate::profiles::*;
use bbspline::{Closest, Curve, Surface};
use fastrand::Rng;

/// A curve or a surface, so that one test serves both. A curve ignores its v.
enum Shape {
    Curve(Curve),
    Surface(Surface),
}

impl Shape {
    fn of(spline: &Spline) -> Self {
        match spline.bases[0].degree {
            0 => Self::Curve(curve_of(spline)),
            _ => Self::Surface(surface_of(spline)),
        }
    }

    fn distance(&self, query: &[f64], [u, v]: [f64; 2]) -> f64 {
        let point = match self {
            Self::Curve(curve) => curve_point(curve, u),
            Self::Surface(surface) => surface_point(surface, [u, v]),
        };
        norm(&minus(&point, query))
    }

    /// The answer, which must agree with the shape at its own parameters.
    fn closest(
        &self,
        ranges: Option<[[f64; 2]; 2]>,
        query: &[f64],
        tolerance: f64,
        motion: &Motion,
    ) -> Closest {
        let mut out = [Closest::default()];
        promptly(|options| match self {
            Self::Curve(curve) => {
                curve.closest_with(ranges.map(|[u, _]| u), query, tolerance, &mut out, options)
            }
            Self::Surface(surface) => {
                surface.closest_with(ranges, query, tolerance, &mut out, options)
            }
        });
        let [found] = out;
        let distances =
            [self.distance(query, [found.u, found.v]), norm(&minus(&found.point, query))];
        assert_close(&distances, &[found.distance; 2], rounding(motion), found);
        found
    }

    fn closest_from(&self, query: &[f64], guess: [f64; 2]) -> Closest {
        let mut out = [Closest::default()];
        [out[0].u, out[0].v] = guess;
        match self {
            Self::Curve(curve) => curve.closest_from(query, &mut out).unwrap(),
            Self::Surface(surface) => surface.closest_from(query, &mut out).unwrap(),
        }
        out[0]
    }
}

fn crowded(rng: &mut Rng) -> Spline {
    match rng.usize(2..6) {
        dim @ ..4 => crowded_curve(rng, dim),
        _ => crowded_net(rng),
    }
}

/// A profile or its surface of revolution, a point, and the distance between them.
fn with_point(rng: &mut Rng, profile: &Profile) -> (Spline, Vec<f64>, f64) {
    let is_revolved = rng.u8(..4) > 0;
    let point = special_point(rng, 2 + usize::from(is_revolved));
    let in_plane = if is_revolved { meridian(&point) } else { [point[0], point[1]] };
    let spline = if is_revolved { revolved(&profile.spline()) } else { profile.spline() };
    (spline, point, profile.distance(in_plane))
}

#[test]
fn distances_from_profiles_and_their_revolutions_are_the_closed_form() {
    for_cases(3000, |rng| {
        let profile = Profile::any(rng);
        let (spline, point, expected) = with_point(rng, &profile);
        let (spline, motion) = disguised(rng, &spline);
        let tolerance = any_tolerance(rng, &motion);
        let found = Shape::of(&spline).closest(None, &motion.point(&point), tolerance, &motion);
        assert_close(
            &[found.distance],
            &[expected],
            tolerance + rounding(&motion),
            (profile, point),
        );
    });
}

#[test]
fn distances_from_whole_numbers_survive_any_disguise_and_no_sample_beats_them() {
    for_cases(3000, |rng| {
        let plain = crowded(rng);
        let own = plain.points.chunks(plain.dim);
        let point = match rng.bool() {
            true => special_point(rng, plain.dim),
            false => rng.choice(own).unwrap().to_vec(),
        };
        let (spline, motion) = disguised(rng, &plain);
        let (plain, tolerance) = (Shape::of(&plain), any_tolerance(rng, &motion));
        let expected = plain.closest(None, &point, tolerance, &motion).distance;
        let found = Shape::of(&spline).closest(None, &motion.point(&point), tolerance, &motion);
        let slack = tolerance + rounding(&motion);
        assert_close(&[found.distance], &[expected], slack, &point);
        for _ in 0..64 {
            let at = [special_parameter(rng), special_parameter(rng)];
            assert!(plain.distance(&point, at) >= expected - slack, "{at:?} is closer");
        }
    });
}

#[test]
fn the_closest_point_of_all_is_that_of_one_of_the_ranges_that_cover_it() {
    for_cases(1000, |rng| {
        let profile = Profile::any(rng);
        let plain = if rng.bool() { crowded(rng) } else { revolved(&profile.spline()) };
        let (spline, motion) = disguised(rng, &plain);
        let (shape, tolerance) = (Shape::of(&spline), any_tolerance(rng, &motion));
        let query = motion.point(&special_point(rng, spline.dim));
        let [u, v] = [0, 1].map(|_| special_parameter(rng)).map(|cut| [[0.0, cut], [cut, 1.0]]);
        let distances = [[u[0], v[0]], [u[0], v[1]], [u[1], v[0]], [u[1], v[1]]].map(|ranges| {
            let found = shape.closest(Some(ranges), &query, tolerance, &motion);
            let holds = |k: usize, at: f64| (ranges[k][0]..=ranges[k][1]).contains(&at);
            assert!(
                holds(0, found.u) && (matches!(shape, Shape::Curve(_)) || holds(1, found.v)),
                "{found:?} is outside {ranges:?}"
            );
            found.distance
        });
        let whole = shape.closest(None, &query, tolerance, &motion).distance;
        assert_close(
            &[least(distances.into_iter())],
            &[whole],
            tolerance + rounding(&motion),
            [u, v],
        );
    });
}

/// These have one local minimum, or a ring of them, so a walk must cross seams and poles to it.
#[test]
fn a_walk_on_a_circle_a_sphere_or_a_torus_reaches_the_closest_point_from_anywhere() {
    for_cases(5000, |rng| {
        let radius = f64::from(rng.u8(1..4));
        let sphere = Profile::Arc { centre: [0.0; 2], radius, first: -1, quarters: 2 };
        let centre = [radius + f64::from(rng.u8(1..3)), 0.0];
        let torus = Profile::Arc { centre, radius, first: rng.i32(0..4), quarters: 4 };
        let is_sphere = rng.bool();
        let (spline, point, expected) = with_point(rng, if is_sphere { &sphere } else { &torus });
        if is_sphere && spline.dim == 2 {
            // Each end of half a circle can be a local minimum.
            return;
        }
        let (spline, motion) = disguised(rng, &spline);
        let guess = [special_parameter(rng), special_parameter(rng)];
        let found = Shape::of(&spline).closest_from(&motion.point(&point), guess);
        assert_close(
            &[found.distance],
            &[expected],
            rounding(&motion),
            (is_sphere, point, guess, found),
        );
    });
}

#[test]
fn a_walk_on_whole_numbers_ends_at_a_local_minimum() {
    for_cases(5000, |rng| {
        let plain = crowded(rng);
        let (spline, motion) = disguised(rng, &plain);
        let (shape, query) = (Shape::of(&spline), motion.point(&special_point(rng, spline.dim)));
        let guess = [special_parameter(rng), special_parameter(rng)];
        let found = shape.closest_from(&query, guess);
        assert!(found.distance <= shape.distance(&query, guess) + rounding(&motion));
        // A slope shows over this step, and a neighbouring dip does not.
        const STEP: f64 = 1e-7;
        for way in 0..9 {
            let moved = |at: f64, way: i32| (at + STEP * f64::from(way - 1)).clamp(0.0, 1.0);
            let beside = shape.distance(&query, [moved(found.u, way % 3), moved(found.v, way / 3)]);
            let gain = found.distance - beside;
            assert!(
                gain <= 1e-3 * STEP + rounding(&motion),
                "{found:?} from {guess:?} falls by {gain:e} along {way}"
            );
        }
    });
}
