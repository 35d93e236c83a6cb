//! Every kernel against the reference evaluator, at every level and at lengths round a vector's.

use super::evaluate::eval_curves_from_knots;
use super::plan::Plan;
use super::real::Real;
use crate::knots::{Knots, Outside, Side};
use crate::layout::{Net, Options, Output, Points, Quantity};
use crate::reference::{Evaluator, LocalBasis};
use crate::simd::{SimdLevel, cells};
use crate::table::Table;
use fastrand::Rng;

fn table(rng: &mut Rng) -> Table {
    let (degree, spans) = (rng.usize(0..=11), rng.usize(1..=40));
    let mut knots = vec![0.0];
    for index in 0..spans + 2 * degree {
        let is_repeated = index != degree && rng.u8(..5) == 0;
        knots.push(knots[index] + if is_repeated { 0.0 } else { 0.5 + rng.f64() });
    }
    let knots = match rng.u8(..4) {
        0 => Knots::periodic_uniform(degree, spans, 0.0, spans as f64),
        _ => Knots::new(degree, &knots),
    };
    Table::new(&knots.unwrap()).unwrap()
}

fn parameters<T: Real>(rng: &mut Rng, table: &Table, count: usize) -> Vec<T> {
    let (start, end) = table.knots().domain();
    let mut values: Vec<f64> = (0..count).map(|_| start + (end - start) * rng.f64()).collect();
    if rng.u8(..3) > 0 {
        values.sort_by(f64::total_cmp);
    }
    if rng.u8(..8) == 0 {
        values.reverse();
    }
    values.into_iter().map(T::narrow).collect()
}

fn basis<T: Real>(table: &Table, u: T) -> LocalBasis<'_> {
    let knots = table.0.knots();
    LocalBasis::new(
        knots,
        knots.place(u.widen(), knots.rule::<T>(Outside::Clamp, Side::Right)),
        false,
    )
}

/// Checks the points that `call` writes; `bases(i)` says where point i is.
fn compare<'a, T: Real>(
    (net, orders, count): (&'a Net<'a, T>, [usize; 2], usize),
    bases: impl Fn(usize) -> [LocalBasis<'a>; 2],
    call: impl Fn(&mut [T]) -> crate::Result<()>,
    case: (&str, u64),
) {
    let mut expected = vec![0.0; count * net.dim];
    for (index, point) in expected.chunks_exact_mut(net.dim).enumerate() {
        Evaluator::new(net, bases(index)).derivative::<f64>(orders, cells(point));
    }
    // A derivative magnifies rounding by twice the degree over the shortest span, for each order.
    let tolerance = 16.0 * T::EPSILON * 44f64.powi((orders[0] + orders[1]) as i32);
    for level in SimdLevel::available() {
        level.force().unwrap();
        let mut got = vec![T::narrow(f64::NAN); expected.len()];
        call(&mut got).unwrap();
        for (index, (got, expected)) in got.iter().zip(&expected).enumerate() {
            let error = (got.widen() - expected).abs();
            assert!(error <= tolerance, "{case:?} at {level:?}: [{index}] is off by {error:e}");
        }
    }
}

fn one_case<T: Real>(seed: u64) {
    let rng = &mut Rng::with_seed(seed);
    let options = &Options::new().outside(Outside::Clamp);
    let (across, along) = (table(rng), table(rng));
    let (rows, columns) = (across.knots().control_count(), along.knots().control_count());
    let dim = rng.usize(1..=5);
    let data: Vec<T> =
        (0..rows * columns * dim).map(|_| T::narrow(2.0 * rng.f64() - 1.0)).collect();
    let weights: Vec<T> = (0..rows * columns).map(|_| T::narrow(1.0 + rng.f64())).collect();
    let is_rational = rng.bool();
    let control = |rows| {
        let points = Points::new(&data, rows, columns, dim);
        if is_rational { points.weights(&weights) } else { points }
    };
    let count = rng.choice([1, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 65, 300]).unwrap();
    let (u, v) = (parameters::<T>(rng, &across, count), parameters::<T>(rng, &along, count));
    let [du, dv] = if rng.bool() { [0, 0] } else { [rng.usize(..2), rng.usize(..3)] };
    fn output<T>(out: &mut [T], du: usize, dv: usize) -> [Output<'_, T>; 1] {
        [Output::new(out).quantity(Quantity::Derivative(du, dv))]
    }

    for rows in [1, rows.min(6)] {
        let curves = control(rows);
        let net = Net::new(&curves, None, along.0.knots()).unwrap();
        let wanted = (&net, [0, dv], rows * count);
        let bases = |i: usize| [LocalBasis::row(i / count), basis(&along, v[i % count])];
        let call = |out: &mut [T]| along.eval_curves(&curves, &v, &output(out, dv, 0), options);
        compare(wanted, bases, call, ("curves", seed));
        if !along.knots().is_periodic() {
            let (degree, knots) = (along.knots().degree(), along.knots().values());
            let call = |out: &mut [T]| {
                eval_curves_from_knots(degree, knots, &curves, &v, &output(out, dv, 0), options)
            };
            compare(wanted, bases, call, ("curves from knots", seed));
        }
        let call = |out: &mut [T]| {
            Plan::curves(&along, &v, dv, options)?.eval(&curves, &output(out, dv, 0), options)
        };
        compare(wanted, bases, call, ("plan", seed));
    }

    let surface = control(rows);
    let net = Net::new(&surface, Some(across.0.knots()), along.0.knots()).unwrap();
    let bases = |i: usize| [basis(&across, u[i]), basis(&along, v[i])];
    let call =
        |out: &mut [T]| across.eval_pairs(&along, &surface, &u, &v, &output(out, du, dv), options);
    compare((&net, [du, dv], count), bases, call, ("pairs", seed));
    // A few rows far apart take one kernel, and many another.
    let u = &u[..count.min(if count > 33 || rng.bool() { 7 } else { 33 })];
    let bases = |i: usize| [basis(&across, u[i / count]), basis(&along, v[i % count])];
    let call =
        |out: &mut [T]| across.eval_grid(&along, &surface, u, &v, &output(out, du, dv), options);
    compare((&net, [du, dv], u.len() * count), bases, call, ("grid", seed));

    // The basis functions are the curve whose control points are the unit vectors.
    let (terms, functions) = (along.knots().degree() + 1, along.knots().function_count());
    let units: Vec<T> =
        (0..functions * terms).map(|i| T::narrow(f64::from(i / terms == i % terms))).collect();
    let net = Net::new(&Points::new(&units, 1, functions, terms), None, along.0.knots()).unwrap();
    let bases = |i: usize| {
        let mut own = basis(&along, v[i]);
        own.first = 0;
        [LocalBasis::row(0), own]
    };
    let call = |out: &mut [T]| along.eval_basis(&v, None, &output(out, dv, 0), options);
    compare((&net, [0, dv], count), bases, call, ("basis", seed));
}

#[test]
fn every_kernel_agrees_with_the_reference() {
    for seed in 0..400 {
        one_case::<f32>(seed);
        one_case::<f64>(seed);
    }
}
