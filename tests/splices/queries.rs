//! Frames at cusps, and bounds on a range.

use crate::common::{DEFAULTS, assert_close, bezier, curve_on, steps};
use crate::support::seeded;
use bbspline::{Curve, Knots};

fn last_frame(curve: &Curve, u: &[f64]) -> Vec<f64> {
    let mut frames = vec![[[0.0; 3]; 3]; u.len()];
    curve.frames(u, Some([0.1, 0.2, 1.0]), 1e-10, &mut frames, DEFAULTS).unwrap();
    frames[u.len() - 1].as_flattened().to_vec()
}

/// The frame at the far end, for other choices of the parameters on the way.
fn assert_one_frame(curve: &Curve, cusp: f64, case: impl std::fmt::Debug + Copy) -> Vec<f64> {
    for (from, to) in [(1.0, 0.0), (0.0, 1.0)] {
        let expected = last_frame(curve, &[from, to]);
        let even = [3, 4, 7].map(|count| steps(from, to, count));
        let near = [0.0, 1e-13, -1e-10, 3e-9, -2e-8, 1e-6].map(|off| vec![from, cusp + off, to]);
        for u in even.iter().chain(&near) {
            assert_close(&last_frame(curve, u), &expected, 1e-7, (case, u));
        }
    }
    last_frame(curve, &[0.0, 1.0])
}

#[test]
fn a_rounded_cusp_gives_the_frames_of_the_exact_one() {
    let points = [50., 10., 20., 49.7, 10.6, 20.2, 49.6, 10.4, 20.1, 50.1, 10.2, 20.1];
    let whole = [0., 0., 0., -3., 6., 2., -4., 4., 1., 1., 2., 1.];
    let expected = last_frame(&bezier(3, &whole, None), &[0.0, 1.0]);
    // The curve lies in a plane, and the part of the normal across that plane never changes.
    let across = |frame: &[f64]| -2.0 * frame[3] - 5.0 * frame[4] + 12.0 * frame[5];
    let first = last_frame(&bezier(3, &whole, None), &[0.0]);
    assert_close(&[across(&expected)], &[across(&first)], 1e-9, ());
    let curve = bezier(3, &points, None);
    let far = curve.transformed(&[1., 0., 0., 5e5, 0., 1., 0., 6e6, 0., 0., 1., 0.], 3).unwrap();
    for (case, curve) in
        [curve.refined(&[0.5]).unwrap(), curve.elevated(6).unwrap(), far, curve].iter().enumerate()
    {
        assert_close(&assert_one_frame(curve, 0.5, case), &expected, 1e-7, case);
    }
}

#[test]
fn frames_do_not_depend_on_other_parameters_however_near_a_cusp() {
    seeded(60, |rng, seed| {
        let mut points = [1., -1., 0., -1., 2., 0., 0., -4., 0., 4., 8., 0.];
        let size = 10f64.powf(-16.0 + 11.0 * rng.f64());
        points.iter_mut().for_each(|value| *value += size * (rng.f64() - 0.5));
        assert_one_frame(&bezier(3, &points, None), 1.0 / 3.0, (seed, size));
    });
}

/// The velocity (u - c)(1, u, u²) has the twisted cubic's directions, so it carries the same normal.
#[test]
fn a_cusp_in_space_does_not_twist_the_normal() {
    // The Bézier points of the powers of u, at degree 4.
    let powers = [
        [0., 3., 6., 9., 12.],
        [0., 0., 2., 6., 12.],
        [0., 0., 0., 3., 12.],
        [0., 0., 0., 0., 12.],
    ];
    let integral = |power: usize, i: usize| powers[power][i] / (power + 1) as f64;
    let curve = |point: &dyn Fn(usize, usize) -> f64| {
        bezier(3, &(0..15).map(|at| point(at % 3, at / 3)).collect::<Vec<_>>(), None)
    };
    let expected = last_frame(&curve(&integral), &[0.0, 1.0]);
    for cusp in [0.5, 0.3, 1e-3] {
        let plain = curve(&|axis, i| integral(axis + 1, i) - cusp * integral(axis, i));
        for knots in [&[][..], &[cusp], &[cusp + 1e-9; 4], &[cusp - 1e-4]] {
            let frame = assert_one_frame(&plain.refined(knots).unwrap(), cusp, (cusp, knots));
            assert_close(&frame, &expected, 1e-9, (cusp, knots));
        }
    }
}

/// Were a call to read the whole curve, this would take minutes.
#[test]
fn each_span_of_a_long_curve_has_its_own_bounds() {
    let count = 50_000;
    let heights: Vec<f64> = (0..=count).map(|i| f64::from(i % 7)).collect();
    let knots = Knots::clamped_uniform(1, heights.len(), 0.0, f64::from(count)).unwrap();
    let curve = curve_on(&knots, 1, &heights, None);
    for (span, pair) in heights.windows(2).enumerate() {
        let (from, mut sides) = (span as f64, [0.0; 2]);
        curve.tight_bounds_within([from, from + 1.0], 1e-9, &mut sides).unwrap();
        assert_close(&sides, &[pair[0].min(pair[1]), pair[0].max(pair[1])], 1e-9, span);
    }
}
