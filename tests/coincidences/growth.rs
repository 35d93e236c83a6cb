//! Work at ten times the size, upright and turned, as the reports of progress measure it.

use crate::exact::Spline;
use crate::fixtures::*;
use crate::generate::*;
use crate::inputs::{net, uniform};
use crate::profiles::*;
use bbspline::{Closest, Direction, ErrorKind, QueryOptions};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Uneven teeth about 1 long, side by side in a width of 1.
fn teeth(count: usize) -> Vec<[f64; 2]> {
    let height = |i: usize| (i % 2) as f64 * (1.0 + 0.1 * ((i * i) as f64).sin());
    (0..count).map(|i| [i as f64 / count as f64, height(i)]).collect()
}

/// The teeth as a curve, or drawn out along z.
fn zigzag(count: usize, is_surface: bool) -> Spline {
    let teeth = teeth(count);
    match is_surface {
        true => net([1, 1], [2, count], |i, j| [teeth[j][0], teeth[j][1], i as f64]),
        false => curve_spline(uniform(1, count), &teeth, None),
    }
}

#[test]
fn closest_points_among_long_teeth_take_little_more_work_at_ten_times_the_size() {
    const QUERIES: usize = 2000;
    for_cases(6, |rng| {
        let is_surface = rng.bool();
        let dim = 2 + usize::from(is_surface);
        let motion = Motion::rotation(rng, dim).moved(rng, 100.0);
        let plain: Vec<f64> = (0..QUERIES * dim).map(|_| rng.f64()).collect();
        let queries: Vec<f64> = plain.chunks(dim).flat_map(|own| motion.point(own)).collect();
        let [small, large] = [1000, 10_000].map(|count| {
            let spline = motion.spline(&zigzag(count, is_surface));
            let mut out = vec![Closest::default(); QUERIES];
            let ((), work) = with_work(|options| match is_surface {
                true => surface_of(&spline).closest_with(None, &queries, 1e-10, &mut out, options),
                false => curve_of(&spline).closest_with(None, &queries, 1e-10, &mut out, options),
            });
            let profile = Profile::Polyline(teeth(count));
            for (found, query) in out.iter().zip(plain.chunks(dim)).take(20) {
                let expected = profile.distance([query[0], query[1]]);
                assert_close(&[found.distance], &[expected], 1e-10 + rounding(&motion), query);
            }
            work
        });
        assert!(large <= 2 * small + 5, "{small} reports became {large}");
    });
}

/// Coils and rolled sheets are crowded too, and their boxes are fitted round bent patches.
#[test]
fn closest_points_on_a_crowded_shape_are_those_of_its_best_range() {
    for_cases(30, |rng| {
        let (rows, twist, sway) =
            (rng.usize(2..6), between(rng, 0.0, 0.02), between(rng, 0.0, 0.3));
        let point = |i: usize, j: usize| {
            let (sine, cosine) = (twist * j as f64).sin_cos();
            let reach = (j % 2) as f64 * 2.0 - 1.0;
            let along = i as f64 / rows as f64;
            [reach * cosine, reach * sine + sway * along * along, along + j as f64 / 400.0]
        };
        let (spline, motion) = placed(rng, &net([rows.min(3) - 1, 2], [rows, 402], point));
        let (surface, tolerance) = (surface_of(&spline), 1e-9);
        let query = motion.point(&[rng.f64() - 0.5, rng.f64() - 0.5, 2.0 * rng.f64()]);
        let within = |v: [f64; 2]| {
            let mut out = [Closest::default()];
            surface.closest_within([[0.0, 1.0], v], &query, tolerance, &mut out).unwrap();
            out[0].distance
        };
        let best = least(steps(101).windows(2).map(|ends| within([ends[0], ends[1]])));
        assert_close(&[within([0.0, 1.0])], &[best], tolerance + rounding(&motion), &query);
    });
}

/// A call on a zigzag that is a curve, or one that is a surface.
type Call = fn(&Spline, &QueryOptions) -> bbspline::Result<()>;

const CALLS: [(&str, bool, Call); 8] = [
    ("a curve's box", false, |own, options| {
        curve_of(own).tight_bounds_with(None, 1e-9, &mut [0.0; 4], options)
    }),
    ("a surface's box", true, |own, options| {
        surface_of(own).tight_bounds_with(None, 1e-9, &mut [0.0; 6], options)
    }),
    ("a length", false, |own, options| {
        curve_of(own).length_with(0.0, 1.0, 1e-12, DEFAULTS, options).map(drop)
    }),
    ("a length map", false, |own, options| curve_of(own).length_map_with(1e-12, options).map(drop)),
    ("frames", false, |own, options| {
        curve_of(own).frames_with(
            &[0.0, 1.0],
            None,
            1e-9,
            &mut [[[0.0; 3]; 3]; 2],
            DEFAULTS,
            options,
        )
    }),
    ("closed frames", false, |own, options| {
        curve_of(own).closed_frames_with(
            &[0.5],
            None,
            1e-9,
            &mut [[[0.0; 3]; 3]],
            DEFAULTS,
            options,
        )
    }),
    ("a polyline", false, |own, options| {
        curve_of(own).tessellate_with::<f64>(1e-3, 0.1, options).map(drop)
    }),
    ("a grid", true, |own, options| {
        surface_of(own).tessellate_with::<f64>(1e-3, options).map(drop)
    }),
];

#[test]
fn other_calls_take_linear_work_and_stop_at_the_report_that_cancels_them() {
    for_cases(1, |rng| {
        for (name, is_surface, call) in CALLS {
            let motion = Motion::rotation(rng, 2 + usize::from(is_surface));
            let splines = [5000, 50_000].map(|count| motion.spline(&zigzag(count, is_surface)));
            let [small, large] =
                splines.each_ref().map(|own| with_work(|options| call(own, options)).1);
            assert!(large <= 10 * (small + 2), "{name}: {small} reports became {large}");

            let (reports, last) = (AtomicUsize::new(0), rng.usize(1..=large));
            let goes_on = |_| reports.fetch_add(1, Ordering::Relaxed) + 1 < last;
            let error = call(&splines[1], &QueryOptions::new().progress(&goes_on)).unwrap_err();
            assert_eq!(
                (error.kind(), reports.into_inner()),
                (ErrorKind::Cancelled, last),
                "{name}"
            );
        }
    });
}

/// z = (x² + y² - 1/2)² is least on a ring, which at the highest degree outlasts the budget.
#[test]
#[cfg_attr(debug_assertions, ignore = "it takes a minute unless the library is optimised")]
fn a_search_that_gives_up_names_a_place_in_its_valley_and_writes_nothing() {
    // The Bézier coefficients of x² and x⁴ on [-1, 1].
    let (squares, fourths) = ([1.0, 0.0, -1.0 / 3.0, 0.0, 1.0], [1.0, -1.0, 1.0, -1.0, 1.0]);
    let ring = net([4, 4], [5, 5], |i, j| {
        let own = |k: usize| fourths[k] - squares[k];
        [i as f64, j as f64, own(i) + own(j) + 2.0 * squares[i] * squares[j] + 0.25]
    });
    let surface = surface_of(&ring).elevated(Direction::U, 64).unwrap();
    let (surface, mut out) = (surface.elevated(Direction::V, 64).unwrap(), [7.0; 6]);
    let error = surface.tight_bounds(1e-10, &mut out).unwrap_err();
    assert_eq!((error.kind(), out), (ErrorKind::Limit, [7.0; 6]));
    let message = error.to_string();
    let (_, place) = message.trim_end_matches(')').split_once("near (u, v) = (").unwrap();
    let xy: Vec<f64> =
        place.split(", ").map(|own| 2.0 * own.parse::<f64>().unwrap() - 1.0).collect();
    assert_close(&[norm(&xy)], &[0.5f64.sqrt()], 0.1, message);
}
