//! Pins, borders and corrections, in each of the three fits.

use crate::common::{assert_close, at, bezier, distance, row, steps};
use crate::untidy::*;
use bbspline::{Curve, Direction, ErrorKind, FitOptions, Knots, Points, Surface};
use fastrand::Rng;

/// A bicubic patch with a bump on it, which vanishes at the borders.
fn bonnet(u: f64, v: f64) -> Point {
    let bump = 4.0 * u * (1.0 - u) * v * (1.0 - v) * (4.0 * u + v).sin();
    [2.0 * u, v, 0.6 * u * (1.0 - u) + 0.2 * v * v * v + 0.2 * bump]
}

fn edges() -> [Curve; 4] {
    let across = |x| [x, 0.0, 0.0, x, 1.0 / 3.0, 0.0, x, 2.0 / 3.0, 0.0, x, 1.0, 0.2];
    let along = |y, z| [0.0, y, z, 1.0, y, z + 0.3, 2.0, y, z];
    [&across(0.0)[..], &across(2.0), &along(0.0, 0.0), &along(1.0, 0.2)]
        .map(|points| bezier(3, points, None))
}

const SIDE: usize = 21;

fn measured(rng: &mut Rng) -> (Vec<Point>, [Vec<f64>; 2]) {
    let side = steps(0.0, 1.0, SIDE);
    let places = lattice(&side, &side, |u, v| [u, v, 0.0]);
    let points = places.iter().map(|own| bonnet(own[0], own[1]).map(|x| x + noise(rng, 1e-3)));
    (points.collect(), [0, 1].map(|at| places.iter().map(|own| own[at]).collect()))
}

fn closest(points: &[Point], [u, v]: &[Vec<f64>; 2], count: usize, options: &FitOptions) -> Fit {
    let (knots, row) = (cubic(count), Points::curve(points));
    let fit = Surface::least_squares_with(&knots, &knots, &row, u, v, options, QUERY).unwrap();
    checked(&fit, points);
    fit
}

#[test]
fn a_pinned_plane_is_the_constrained_minimum() {
    // With the corner (0, 0) held at 0, the others minimise 3 c² + (3 c / 4 - 19)², so c = 4.
    let (u, v) = ([0.0, 1.0, 0.0, 1.0, 0.5], [0.0, 0.0, 1.0, 1.0, 0.5]);
    let (line, z) = (Knots::clamped_uniform(1, 2, 0.0, 1.0).unwrap(), [0.0, 0.0, 0.0, 0.0, 19.0]);
    let surface = Surface::least_squares(&line, &line, &row(&z, 1), &u, &v, &PLAIN.pins(&[0]));
    let surface = surface.unwrap();
    for (index, expected) in [0.0, 4.0, 4.0, 4.0, 3.0].into_iter().enumerate() {
        assert_close(&position(&surface, u[index], v[index]), &[expected], 1e-12, index);
    }
}

#[test]
fn pins_and_borders_are_met_and_the_rest_is_near() {
    for_seeds(4, |rng| {
        let ((points, uv), edges) = (measured(rng), edges());
        let pins =
            [0, 1, 2].map(|at| (3 + 6 * at + rng.usize(..3)) * SIDE + rng.usize(2..SIDE - 2));
        let mut some = edges.each_ref().map(Some);
        some.iter_mut().for_each(|own| *own = own.filter(|_| rng.bool()));
        let [partly, wholly] =
            [some, edges.each_ref().map(Some)].map(|own| PLAIN.pins(&pins).borders(own));
        for (kind, (surface, report)) in [
            closest(&points, &uv, 8, &partly),
            closest(&points, &uv, 8, &partly.smoothing(1e-6).corrections(2)),
            grid(&points, SIDE, 5e-3, &partly),
            scan(&points, Some(&uv), 5e-3, &partly),
            scan(&points, None, 5e-3, &wholly),
        ]
        .into_iter()
        .enumerate()
        {
            for pin in pins {
                let [row, column] = if kind == 2 { [pin / SIDE, pin % SIDE] } else { [pin; 2] };
                let found = position(&surface, report.u()[row], report.v()[column]);
                assert_close(&found, &points[pin], 1e-13, (kind, pin));
            }
            for side in (0..4).filter(|&side| kind == 4 || some[side].is_some()) {
                let direction = [Direction::U, Direction::V][side / 2];
                let border = surface.iso_curve(direction, (side % 2) as f64).unwrap();
                for t in steps(0.0, 1.0, 17) {
                    assert_close(&at(&border, t, 0), &at(&edges[side], t, 0), 1e-13, (kind, side));
                }
            }
            let stray = most(&surface, |own| own[2] - bonnet(own[0] / 2.0, own[1])[2]);
            assert!(
                stray < 6e-3 && controls(&surface) <= 100,
                "{kind}: {stray} {:?}",
                counts(&surface)
            );
        }
    });
}

#[test]
fn heavy_smoothing_fairs_all_but_the_pins() {
    let (points, uv) = measured(&mut Rng::with_seed(1));
    let pins = [0, SIDE - 1, SIDE * (SIDE - 1)];
    let (surface, _) = closest(&points, &uv, 6, &PLAIN.pins(&pins).smoothing(1e12));
    let [a, b, c] = pins.map(|pin| points[pin]);
    for ([u, v], point) in all_over(&surface, 7) {
        let plane = [0, 1, 2].map(|at| a[at] + v * (b[at] - a[at]) + u * (c[at] - a[at]));
        assert!(distance(&point, &plane) < 1e-9);
    }
}

#[test]
fn corrections_mend_rough_parameters() {
    let rng = &mut Rng::with_seed(2);
    let (points, uv) = measured(rng);
    let rough = uv.map(|all| all.iter().map(|x| (x + noise(rng, 0.02)).clamp(0.0, 1.0)).collect());
    let [before, after] =
        [0, 20].map(|rounds| closest(&points, &rough, 8, &PLAIN.corrections(rounds)));
    assert!(before.1.rms_error() > 0.02 && after.1.rms_error() < 1e-3, "{before:?} {after:?}");
    let (surface, _) = scan(&points, Some(&rough), 4e-3, &PLAIN.corrections(4));
    assert!(controls(&surface) <= 64, "{:?}", counts(&surface));
}

#[test]
fn corrections_free_a_grid_from_the_jitter_of_its_stations() {
    let (rng, even) = (&mut Rng::with_seed(3), steps(0.0, 1.0, 40));
    let real: Vec<f64> = even.iter().map(|x| x + noise(rng, 0.008)).collect();
    let points = lattice(&real, &even, bonnet);
    let [before, after] = [0, usize::MAX].map(|rounds| {
        let (net, options) = (net(&points, 40), PLAIN.corrections(rounds));
        let fit =
            Surface::fitted_with(&net, Some(&even), Some(&even), [3, 3], 1e-3, &options, QUERY);
        let fit = fit.unwrap();
        assert!(checked(&fit, &points) <= 1e-3 && fit.1.u().is_sorted());
        counts(&fit.0)[0]
    });
    assert!(before > 30 && after <= 10, "{before} {after}");
}

#[test]
fn demands_that_cannot_be_met_are_named() {
    let ((points, [u, v]), edges) = (measured(&mut Rng::with_seed(4)), edges());
    let (row, knots) = (Points::curve(&points), cubic(4));
    let closest =
        |options: FitOptions| Surface::least_squares(&knots, &knots, &row, &u, &v, &options);
    assert_refused(closest(PLAIN.pins(&[1, 441])), ErrorKind::Index, "pins[1] = 441");
    assert_refused(closest(PLAIN.pins(&[0, 5, 9, 14, 20])), ErrorKind::Option, "conflicts");
    let knotted = edges[1].refined(&[0.5]).unwrap();
    closest(PLAIN.borders([None, Some(&knotted), None, None])).unwrap();
    let arc = bezier(3, &[0.0, 0.0, 0.0, 1.0, 0.0, 0.3, 2.0, 0.0, 0.0], Some(&[1.0, 0.5, 1.0]));
    let only = |curve| PLAIN.borders([None, None, Some(curve), None]);
    assert_refused(
        closest(only(&arc)),
        ErrorKind::Option,
        "borders[2] cannot be met: it is rational",
    );
    let crossed = PLAIN.borders([Some(&edges[0]), None, Some(&edges[3]), None]);
    assert_refused(closest(crossed), ErrorKind::Option, "does not start where");
    let net = net(&points, SIDE);
    let result = Surface::fitted(&net, None, None, [3, 3], 5e-3, &only(&edges[3]));
    assert_refused(result, ErrorKind::Option, "borders[2]");
    let result = Surface::fitted_scattered(&row, None, [3, 3], 5e-3, &only(&edges[2]));
    assert_refused(result, ErrorKind::Option, "all four");
}
