//! Batches straight from curves and surfaces, and the tables that those fill late.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use bbspline::{
    Curve, ErrorKind, Knots, Options, Output, Outside, Points, Quantity, Surface, Table,
};
use fastrand::Rng;
use std::cell::Cell;
use std::sync::Barrier;

/// A handle that makes its own table.
fn late_curve(spline: &Spline) -> Curve {
    let along = &spline.bases[1];
    Curve::from_knots(along.degree, &along.knots, &Loaded::<f64>::new(spline).control()).unwrap()
}

fn late_surface(spline: &Spline) -> Surface {
    let ([u, v], loaded) = (&spline.bases, Loaded::<f64>::new(spline));
    Surface::from_knots([u.degree, v.degree], [&u.knots, &v.knots], &loaded.control()).unwrap()
}

/// A curve at `v`, or else a grid and the same points as pairs: for each call, an array for each quantity.
fn from_handle<T: Float>(
    spline: &Spline,
    [u, v]: [&[f64]; 2],
    wanted: &[Quantity],
) -> Vec<Vec<Vec<T>>> {
    let (loaded, u, v) = (Loaded::<T>::new(spline), narrowed::<T>(u), narrowed::<T>(v));
    if spline.bases[0].degree == 0 {
        let curve = late_curve(spline);
        return vec![loaded.collect(v.len(), wanted, |out| curve.eval(&v, out, DEFAULTS))];
    }
    let (surface, count) = (late_surface(spline), u.len() * v.len());
    let across: Vec<T> = u.iter().flat_map(|&u| vec![u; v.len()]).collect();
    let along = v.repeat(u.len());
    vec![
        loaded.collect(count, wanted, |out| surface.eval_grid(&u, &v, out, DEFAULTS)),
        loaded.collect(count, wanted, |out| surface.eval_pairs(&across, &along, out, DEFAULTS)),
    ]
}

fn any_spline(rng: &mut Rng, case: usize) -> (Spline, [Vec<f64>; 2]) {
    let (degree, dim, count) = (1 + case % 7, rng.usize(1..6), rng.usize(1..24));
    let across = if case.is_multiple_of(3) { paper_knots(rng, 2, 2) } else { rows(1) };
    let along = paper_knots(rng, degree, 1 + case % 4);
    let u = if across.degree > 0 { parameters(rng, &across, 2) } else { vec![0.5] };
    let v = parameters(rng, &along, count);
    (random_spline(rng, [across, along], dim, case % 5 < 2), [u, v])
}

#[test]
fn floats_round_a_far_position_once_and_its_derivative_not_at_all() {
    let rng = &mut Rng::with_seed(1);
    for case in 0..60 {
        let (mut spline, [u, v]) = any_spline(rng, case);
        let shift: Vec<f64> =
            (0..spline.dim).map(|_| rng.choice([0.1, -4.1e3, 6.3e6]).unwrap()).collect();
        spline.points.iter_mut().zip(shift.iter().cycle()).for_each(|(value, by)| *value += by);
        let slope = if u.len() > 1 { (0, 1) } else { (1, 0) };
        let wanted = [POSITION, Quantity::Derivative(slope.0, slope.1)];
        let singles = from_handle::<f32>(&spline, [&u, &v], &wanted);
        let doubles = from_handle::<f64>(&spline, [&u, &v], &wanted);
        for (index, at) in u.iter().flat_map(|&u| v.iter().map(move |&v| [u, v])).enumerate() {
            let [point, slope] = [0, 1].map(|k| spline.derivative::<Fixed>(at, [0, k], false));
            let (growth, own) = (spline.growth(at, [0, 1], false), index * spline.dim);
            for (single, double) in singles.iter().zip(&doubles) {
                assert_close(&double[0][own..][..spline.dim], &point, 6.3e6 * f64::TOLERANCE, case);
                assert_close(&double[1][own..][..spline.dim], &slope, 2e-14 * growth, case);
                // The net is 2 wide.
                assert_close(&single[1][own..][..spline.dim], &slope, 4e-6 * growth, case);
                for (axis, &exact) in point.iter().enumerate() {
                    let half_an_ulp = 0.5 * f64::from(f32::EPSILON) * exact.abs();
                    assert_close(&[single[0][own + axis]], &[exact], half_an_ulp + 4e-6, case);
                }
            }
        }
    }
}

fn has_the_tables_bits<T: Float + PartialEq>(spline: &Spline, [u, v]: [&[f64]; 2]) {
    let (loaded, is_curve) = (Loaded::<T>::new(spline), u.len() == 1);
    let wanted = [POSITION, Quantity::Derivative(1, usize::from(!is_curve))];
    let expected = match is_curve {
        true => loaded.curves(v, &wanted, DEFAULTS),
        false => loaded.grid(u, v, &wanted, DEFAULTS),
    };
    assert_eq!(from_handle::<T>(spline, [u, v], &wanted)[0], expected);
}

#[test]
fn points_that_floats_hold_give_the_bits_of_the_tables_own_batch() {
    let rng = &mut Rng::with_seed(2);
    at_every_level(|_| {
        for case in 0..40 {
            let (spline, [u, v]) = any_spline(rng, case);
            has_the_tables_bits::<f32>(&spline, [&u, &v]);
            has_the_tables_bits::<f64>(&spline, [&u, &v]);
        }
    });
}

#[test]
fn the_origin_goes_back_only_into_positions_however_they_are_laid_out() {
    let line = Curve::polyline(&Points::curve(&[[1e6 + 0.01, -3e5], [1e6 + 8.01, -3e5]])).unwrap();
    let (mut vertices, u) = ([7.0f32; 18], [0.25, 0.5, 1.0]);
    let cells = Cell::from_mut(&mut vertices[..]).as_slice_of_cells();
    let outputs = [
        Output::strided(cells, 5).quantity(Quantity::UnitTangent),
        Output::strided(&cells[2..], 5),
    ];
    line.eval(&u, &outputs, DEFAULTS).unwrap();
    let mut expected = u.map(|u| [1.0, 0.0, 1e6 + 8.0 * u, -3e5, 7.0]).concat();
    expected.extend([7.0; 3]);
    assert_eq!(vertices[..], expected);

    let error = line.eval(&[0.5, 2.0], &[Output::new(&mut vertices)], DEFAULTS).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Domain);
    line.eval(&[], &[Output::new(&mut vertices)], DEFAULTS).unwrap();
    assert_eq!(vertices[..], expected);
}

#[test]
fn a_periodic_curve_wraps() {
    let table = Table::new(&Knots::periodic_uniform(1, 3, 0.0, 3.0).unwrap()).unwrap();
    let curve = Curve::new(&table, &Points::curve(&[[0.1], [2.1], [6.1]])).unwrap();
    let (u, mut got) = ([-0.5, 2.5, 3.5], [0.0f32; 3]);
    curve.eval(&u, &[Output::new(&mut got)], DEFAULTS).unwrap();
    assert_close(&got, &[3.1, 3.1, 1.1], 1e-6, ());
    let refuse = Options::new().outside(Outside::Refuse);
    assert!(curve.eval(&u, &[Output::new(&mut got)], &refuse).is_err());
}

#[test]
fn floats_refuse_what_they_cannot_hold() {
    let cases = [(1e39, 1.0, false), (1e-40, 1.0, false), (0.1, 1e-60, false), (0.1, 3.0, true)];
    for (end, ratio, fits) in cases {
        let (points, weights) = ([[0.0], [end]], [1e200, 1e200 * ratio]);
        let control = Points::curve(&points).weights(&weights);
        let curve = Curve::from_knots(1, &[0.0, 0.0, 1.0, 1.0], &control).unwrap();
        let (mut single, mut double) = ([7.0f32], [7.0]);
        curve.eval(&[1.0], &[Output::new(&mut double)], DEFAULTS).unwrap();
        assert_close(&double, &[end], 1e-15 * end, ratio);
        let result = curve.eval(&[1.0], &[Output::new(&mut single)], DEFAULTS);
        assert_eq!(
            result.err().map(|error| error.kind()),
            (!fits).then_some(ErrorKind::Unsupported)
        );
        assert_close(&single, &[if fits { end } else { 7.0 }], 1e-7, ratio);
    }
}

#[test]
fn a_pole_that_floats_rounded_keeps_its_normal_in_both_precisions() {
    let (rng, mut ball) = (&mut Rng::with_seed(3), sphere(1.0));
    for (index, value) in ball.points.iter_mut().enumerate() {
        let moved = (*value + [30.0, -50.0, 70.0][index % 3]) as f32;
        *value = if rng.bool() { moved.next_up() } else { moved }.into();
    }
    let born = Loaded::<f32>::new(&ball).surface();
    let moved = [1.0, 0.0, 0.0, 0.1, 0.0, 1.0, 0.0, 0.1, 0.0, 0.0, 1.0, 0.1];
    let ((start, end), (south, north)) = (born.knots().0.domain(), born.knots().1.domain());
    let (u, v) = ([start, 0.3 * end, 0.8 * end], [south, north]);
    let expected = [0.0, 0.0, -1.0, 0.0, 0.0, 1.0].repeat(3);
    for surface in [born.transformed(&moved, 3).unwrap(), born] {
        let (mut single, mut double) = ([0.0f32; 18], [0.0; 18]);
        let normals = Output::new(&mut double).quantity(Quantity::UnitNormal);
        surface.eval_grid(&u, &v, &[normals], DEFAULTS).unwrap();
        let normals = Output::new(&mut single).quantity(Quantity::UnitNormal);
        surface.eval_grid(&narrowed(&u), &narrowed(&v), &[normals], DEFAULTS).unwrap();
        assert_close(&double, &expected, 1e-3, "doubles");
        assert_close(&single, &expected, 1e-3, "floats");
    }
}

#[test]
fn a_late_table_is_the_table_whichever_thread_fills_it() {
    let rng = &mut Rng::with_seed(4);
    at_every_level(|_| {
        for degree in [0, 1, 2, 3, 5, 13, 14, 30] {
            let along = rough_knots(rng, degree, 40, 2.0);
            let (early, u) = (table_of(&along), narrowed::<f32>(&parameters(rng, &along, 50)));
            let spline = random_spline(rng, [rows(1), along], 1, false);
            let (curve, start) = (late_curve(&spline), Barrier::new(3));
            let work = |is_batch_first: bool| {
                let (mut points, mut point) = (vec![0.0; u.len()], [0.0]);
                start.wait();
                curve.at(u[9], 0, &mut point, DEFAULTS).unwrap();
                if !is_batch_first {
                    assert_eq!(curve.table().bytes(), early.bytes());
                }
                curve.eval(&u, &[Output::new(&mut points)], DEFAULTS).unwrap();
                (points, point)
            };
            std::thread::scope(|scope| {
                let others = [true, false].map(|own| scope.spawn(move || work(own)));
                let own = work(true);
                others.into_iter().for_each(|other| assert_eq!(other.join().unwrap(), own));
            });
            for span in 0..early.knots().span_count() {
                let [got, expected] = [curve.table(), &early].map(|table| {
                    let mut out = vec![0.0f64; (degree + 1) * (degree + 1)];
                    table.coefficients(span, &mut out).unwrap();
                    out
                });
                assert_eq!(got, expected);
            }
        }
    });
}
