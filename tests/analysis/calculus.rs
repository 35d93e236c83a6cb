//! Gauss and Greville points, antiderivatives, and the integers of uniform knots.

use crate::exact::{Basis, Fixed, Number, sum};
use crate::support::*;
use bbspline::{
    Curve, Direction, ErrorKind, Knots, MAX_GAUSS_POINTS, Options, Output, Points, Surface, Table,
};
use fastrand::Rng;

#[test]
fn every_gauss_rule_is_exact_to_its_degree() {
    let knots = Knots::new(0, &[-1.0, 1.0]).unwrap();
    for count in 1..=MAX_GAUSS_POINTS {
        let (mut x, mut w) = (vec![0.0f64; count], vec![0.0; count]);
        knots.gauss_points(count, Some(&mut x), Some(&mut w)).unwrap();
        assert!(x.is_sorted() && x.iter().zip(x.iter().rev()).all(|(a, b)| *a == -b));
        for power in [0, 1, count / 2, count - 1].map(|half| 2 * half.min(count - 1) as i32) {
            let integral = exact_sum(x.iter().zip(&w).map(|(x, w)| w * x.powi(power)));
            assert_near(integral, 2.0 / f64::from(power + 1), 2e-15, (count, power));
        }
    }
    assert_refused(knots.gauss_points::<f64>(0, None, None), ErrorKind::Shape, "per_span = 0");
    assert_refused(knots.gauss_points::<f64>(129, None, None), ErrorKind::Limit, "per_span = 129");
}

#[test]
fn gauss_points_stay_on_their_spans() {
    let values = [-f64::MAX, 1.0, 1f64.next_up(), 1f64.next_up().next_up(), f64::MAX];
    let mut points = [0.0; 12];
    Knots::new(0, &values).unwrap().gauss_points(3, Some(&mut points), None).unwrap();
    for (span, points) in values.windows(2).zip(points.chunks(3)) {
        assert!(points.iter().all(|point| (span[0]..span[1]).contains(point)));
    }
}

#[test]
fn greville_points_are_the_means_of_the_knots() {
    for seed in 0..60 {
        let basis = random_basis(&mut Rng::with_seed(seed), 1 + seed as usize % 7);
        let mut points = vec![0.0; basis.count()];
        knots_of(&basis).greville_points(&mut points).unwrap();
        for (&point, inner) in points.iter().zip(basis.knots[1..].windows(basis.degree)) {
            let mean =
                sum(inner.iter().map(|&knot| Fixed::of(knot))) / Fixed::of(inner.len() as f64);
            let is_one_knot = inner[0] == inner[inner.len() - 1];
            assert_near(point, mean.rounded(), if is_one_knot { 0.0 } else { 2e-15 }, seed);
        }
    }
    let mut middles = [0f32; 2];
    Knots::new(0, &[0.0, 1.0, 4.0]).unwrap().greville_points(&mut middles).unwrap();
    assert_eq!(middles, [0.5, 2.5]);
}

/// From the start to `u`: on each span, the exact Taylor series of the spline.
fn exact_integral(basis: &Basis, control: &dyn Fn(usize) -> f64, u: f64) -> f64 {
    let spans = basis.spans().into_iter().filter(|&span| basis.knots[span] < u);
    sum(spans.flat_map(|span| {
        let (start, mut factor) = (basis.knots[span], Fixed::of(1.0));
        let length = Fixed::of(u.min(basis.knots[span + 1])) - Fixed::of(start);
        (0..=basis.degree).map(move |order| {
            factor = factor.clone() * length.clone() / Fixed::of(order as f64 + 1.0);
            let values =
                (span - basis.degree..).zip(basis.derivatives::<Fixed>(span, start, order));
            factor.clone()
                * sum(values.map(|(function, value)| value * Fixed::of(control(function))))
        })
    }))
    .rounded()
}

fn values_of(curve: &Curve, u: &[f64]) -> Vec<f64> {
    let table = curve.table();
    let (mut control, mut out) = (vec![0.0; table.knots().control_count()], vec![0.0; u.len()]);
    curve.control_points(&mut control, &mut []).unwrap();
    let points = Points::new(&control, 1, control.len(), 1);
    table.eval_curves(&points, u, &[Output::new(&mut out)], &Options::new()).unwrap();
    out
}

#[test]
fn an_antiderivative_is_the_running_integral() {
    for seed in 0..60 {
        let (rng, degree) = (&mut Rng::with_seed(seed), seed as usize % 6);
        let knots = match seed % 5 {
            0 => Knots::periodic(degree, &[0.0, 1.0, 3.5, 8.0], &[1; 4]).unwrap(),
            _ => knots_of(&random_basis(rng, degree)),
        };
        let basis = Basis { degree, knots: knots.values().to_vec() };
        let control: Vec<f64> = (0..knots.control_count()).map(|_| rng.f64() - 0.3).collect();
        let curve =
            Curve::new(&Table::new(&knots).unwrap(), &Points::new(&control, 1, control.len(), 1));
        let u = [0.0, 1.0, 8.0 * rng.f64(), 8.0];
        for (got, u) in values_of(&curve.unwrap().antiderivative().unwrap(), &u).into_iter().zip(u)
        {
            let expected = exact_integral(&basis, &|function| control[function % control.len()], u);
            assert_near(got, expected, if u == 0.0 { 0.0 } else { 4e-15 }, seed);
        }
    }
}

#[test]
fn a_surface_is_integrated_in_either_direction() {
    let rng = &mut Rng::with_seed(3);
    let (in_u, in_v) = (random_basis(rng, 2), random_basis(rng, 3));
    let [a, b] = [&in_u, &in_v].map(|own| (0..own.count()).map(|_| rng.f64()).collect::<Vec<_>>());
    let net: Vec<f64> = a.iter().flat_map(|a| b.iter().flat_map(move |b| [a * b, 1.0])).collect();
    // Equal weights leave it polynomial.
    let weights = vec![3.0; a.len() * b.len()];
    let points = Points::new(&net, a.len(), b.len(), 2).weights(&weights);
    let surface = Surface::new(&table_of(&in_u), &table_of(&in_v), &points).unwrap();
    let both = surface.antiderivative(Direction::V).unwrap().antiderivative(Direction::U).unwrap();
    let mut corner = [0.0; 2];
    both.at(5.5, 2.25, 0, &mut corner, &Options::new()).unwrap();
    let expected = exact_integral(&in_u, &|i| a[i], 5.5) * exact_integral(&in_v, &|j| b[j], 2.25);
    assert_near(corner[0], expected, 1e-14, "the product");
    assert_near(corner[1], 5.5 * 2.25, 1e-14, "the area");
}

#[test]
fn a_long_running_sum_keeps_its_digits() {
    let (knots, control) = (Knots::uniform(0, 100_000, 0.0, 1e5).unwrap(), vec![0.1; 100_000]);
    let curve =
        Curve::from_knots(0, knots.values(), &Points::new(&control, 1, 100_000, 1)).unwrap();
    assert_near(values_of(&curve.antiderivative().unwrap(), &[1e5])[0], 1e4, 2e-12, "the total");
}

#[test]
fn some_curves_have_no_antiderivative() {
    let refusal = |degree, end, points: &Points<f64>| {
        let knots = Knots::clamped_uniform(degree, degree + 1, 0.0, end).unwrap();
        Curve::from_knots(degree, knots.values(), points).unwrap().antiderivative()
    };
    let line = Points::curve(&[[1e300], [1e300]]);
    assert_refused(refusal(1, 1.0, &line.weights(&[1.0, 2.0])), ErrorKind::Unsupported, "rational");
    assert_refused(refusal(1, 1e10, &line), ErrorKind::Overflow, "overflow");
    assert_refused(refusal(64, 1.0, &Points::curve(&[[0.0]; 65])), ErrorKind::Limit, "degree = 65");
}

#[test]
fn rounded_uniform_knots_have_numerators() {
    let numerators = |knots: Knots| {
        let mut out = [0; 16];
        Table::new(&knots).unwrap().uniform_numerators(&mut out).map(|factorial| (out, factorial))
    };
    let cubic = ([1, 0, 0, 0, 4, 4, 2, 1, 1, 2, 4, 4, 0, 0, 0, 1], 6);
    for count in [4, 8, 10, 13, 1000, 100_003] {
        for (start, end) in [(0.0, 1.0), (-0.3, 0.7), (1e6, 1e6 + 0.7), (1e-200, 3e-200)] {
            assert_eq!(numerators(Knots::uniform(3, count, start, end).unwrap()).unwrap(), cubic);
            assert_eq!(
                numerators(Knots::periodic_uniform(3, count, start, end).unwrap()).unwrap(),
                cubic
            );
        }
    }
    let nudged = [0.0, 1.0, 2.0, 3.0, 4.0 + 1e-12, 5.0, 6.0, 7.0];
    let coarse = [0.0, 2.0, 4.0, 6.0, 10.0, 12.0, 14.0, 16.0].map(|knot| knot + 1e16);
    for knots in
        [Knots::new(3, &nudged), Knots::new(3, &coarse), Knots::clamped_uniform(3, 8, 0.0, 1.0)]
    {
        assert_refused(numerators(knots.unwrap()), ErrorKind::Unsupported, "uniform");
    }
}
