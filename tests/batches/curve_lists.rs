//! Lists of different curves, against exact values.

use crate::exact::{Basis, Fixed, Spline};
use crate::fixtures::*;
use bbspline::{Entity, ErrorKind, JobSystem, ListedCurve, Options, Output, Outside, Points};
use bbspline::{Quantity, Side, eval_curve_list};
use fastrand::Rng;
use std::cell::Cell;

const SLOPE: Quantity = Quantity::Derivative(1, 0);
const BLANK: f64 = 77.0;

#[derive(Clone)]
struct Sampled {
    spline: Spline,
    u: Vec<f64>,
}

/// Clamped, with whole-number knots that are each repeated this often.
fn repeated_knots(degree: usize, spans: usize, times: usize) -> Basis {
    let count = |knot: usize| if knot.is_multiple_of(spans) { degree + 1 } else { times };
    Basis { degree, knots: (0..=spans).flat_map(|knot| vec![knot as f64; count(knot)]).collect() }
}

/// Mostly what the kernel takes, and some of each kind that it does not.
fn drawn(rng: &mut Rng) -> Sampled {
    let degree =
        if rng.u8(..4) == 0 { rng.usize(..18) } else { rng.choice([1, 2, 3, 3, 5]).unwrap() };
    let spans = if rng.u8(..5) == 0 { rng.usize(15..50) } else { rng.usize(1..5) };
    let times = rng.usize(1..=degree + 1);
    let along = if rng.bool() {
        rough_knots(rng, degree, spans, 3.0)
    } else {
        repeated_knots(degree, spans, times)
    };
    let count = if degree < 4 && rng.u8(..12) == 0 { rng.usize(30..100) } else { rng.usize(..22) };
    let mut u = parameters(rng, &along, count);
    if rng.bool() {
        rng.shuffle(&mut u);
    }
    let (dim, is_rational) = (rng.choice([1, 2, 2, 3, 3, 3, 3, 4, 5]).unwrap(), rng.u8(..3) == 0);
    let mut spline = random_spline(rng, [rows(1), along], dim, is_rational);
    let heavy = rng.choice([1.0, 4.0, 4.0, 4096.0]).unwrap();
    spline
        .weights
        .iter_mut()
        .flatten()
        .for_each(|weight| *weight *= if rng.bool() { heavy } else { 1.0 });
    Sampled { spline, u }
}

/// Each quantity's points, as far apart as the largest dimension.
fn evaluate<T: Float>(
    list: &[Sampled],
    quantities: &[Quantity],
    options: &Options,
) -> (Vec<Vec<T>>, bbspline::Result<()>) {
    let arrays: Vec<[Vec<T>; 3]> = list
        .iter()
        .map(|Sampled { spline, u }| {
            [&spline.points, spline.weights.as_deref().unwrap_or_default(), u].map(narrowed)
        })
        .collect();
    let listed: Vec<_> = std::iter::zip(list, &arrays)
        .map(|(Sampled { spline, .. }, [points, weights, u])| {
            let [across, along] = &spline.bases;
            let control = Points::new(points, across.count(), along.count(), spline.dim);
            let control = if weights.is_empty() { control } else { control.weights(weights) };
            ListedCurve::new(along.degree, &along.knots, control, u)
        })
        .collect();
    let points: usize = list.iter().map(|own| own.spline.bases[0].count() * own.u.len()).sum();
    let mut all = vec![vec![T::near(BLANK); points * widest(list)]; quantities.len()];
    let outputs: Vec<_> =
        all.iter_mut().zip(quantities).map(|(out, &own)| Output::new(out).quantity(own)).collect();
    let result = eval_curve_list(&listed, &outputs, options);
    (all, result)
}

fn values<T: Float>(list: &[Sampled], quantities: &[Quantity], options: &Options) -> Vec<Vec<T>> {
    let (all, result) = evaluate(list, quantities, options);
    result.map(|()| all).unwrap()
}

fn widest(list: &[Sampled]) -> usize {
    list.iter().map(|own| own.spline.dim).max().unwrap_or(1)
}

/// Each point's exact derivative, and the scale of its tolerance.
fn exact(list: &[Sampled], order: usize, left: bool) -> Vec<(Vec<f64>, f64)> {
    let mut all = Vec::new();
    for Sampled { spline, u } in list {
        for at in (0..spline.bases[0].count())
            .flat_map(|row| u.iter().map(move |&u| [row as f64 + 0.5, u]))
        {
            let value = spline.derivative::<Fixed>(at, [0, order], left);
            let scale = if order == 0 {
                1.0
            } else {
                spline.growth(at, [0, order], left).max(norm(&value))
            };
            all.push((value, scale));
        }
    }
    all
}

fn assert_exact<T: Float>(got: &[T], expected: &[(Vec<f64>, f64)]) {
    for (index, (got, (value, scale))) in
        got.chunks(got.len() / expected.len()).zip(expected).enumerate()
    {
        assert_close(&got[..value.len()], value, T::TOLERANCE * scale, index);
        assert!(got[value.len()..].iter().all(|&spare| spare.into() == BLANK), "point {index}");
    }
}

#[test]
fn mixed_lists_are_accurate() {
    let rng = &mut Rng::with_seed(23);
    for side in [Side::Right, Side::Left] {
        let mut list: Vec<Sampled> = (0..130).map(|_| drawn(rng)).collect();
        list[5].spline = random_spline(rng, [rows(3), list[5].spline.bases[1].clone()], 3, true);
        let (options, left) = (&Options::new().side(side), side == Side::Left);
        let expected = [0, 1].map(|order| exact(&list, order, left));
        at_every_level(|_| {
            for orders in [&[0][..], &[1], &[1, 0], &[0, 1, 0]] {
                let wanted: Vec<_> =
                    orders.iter().map(|&order| Quantity::Derivative(order, 0)).collect();
                let both = (
                    values::<f64>(&list, &wanted, options),
                    values::<f32>(&list, &wanted, options),
                );
                for (index, &order) in orders.iter().enumerate() {
                    assert_exact(&both.0[index], &expected[order]);
                    assert_exact(&both.1[index], &expected[order]);
                }
            }
        });
    }
}

#[test]
fn packed_curves_with_any_number_of_parameters_are_accurate() {
    let rng = &mut Rng::with_seed(5);
    let mut list = Vec::new();
    for count in (1..100).step_by(7) {
        let along = paper_knots(rng, 3, 2);
        let mut u = parameters(rng, &along, count);
        if count % 3 == 0 {
            rng.shuffle(&mut u);
        }
        list.push(Sampled { spline: random_spline(rng, [rows(1), along], 3, count % 4 == 0), u });
    }
    let expected = exact(&list, 0, false);
    at_every_level(|_| {
        assert_exact(&values::<f64>(&list, &[POSITION], DEFAULTS)[0], &expected);
        assert_exact(&values::<f32>(&list, &[POSITION], DEFAULTS)[0], &expected);
    });
}

#[test]
fn ends_and_corners_are_control_points_exactly() {
    let rng = &mut Rng::with_seed(1);
    for degree in 1..16 {
        let mut along = repeated_knots(degree, 3, degree);
        along.knots.iter_mut().for_each(|knot| *knot = 0.1 + *knot * 0.49);
        let mut u = along.knots.clone();
        u.dedup();
        // An end that rounding has put outside counts as the end.
        u.push(u[3].next_up());
        let spline = random_spline(rng, [rows(1), along], 3, false);
        let corners =
            [0, 1, 2, 3, 3].map(|corner| &spline.points[3 * degree * corner..][..3]).concat();
        let list = [Sampled { spline, u }];
        at_every_level(|_| {
            assert_eq!(values::<f64>(&list, &[POSITION], DEFAULTS)[0], corners);
            let single = &values::<f32>(&list, &[POSITION], &Options::new())[0];
            assert_close(single, &corners, 2e-6 * degree as f64, degree);
        });
    }
}

#[test]
fn derivatives_do_not_depend_on_where_a_curve_is() {
    let rng = &mut Rng::with_seed(2);
    let near: Vec<Sampled> = (0..40).map(|_| drawn(rng)).collect();
    let mut far = near.clone();
    far.iter_mut().flat_map(|own| &mut own.spline.points).for_each(|x| *x += f64::from(1 << 28));
    let expected = exact(&near, 1, false);
    at_every_level(|_| assert_exact(&values::<f64>(&far, &[SLOPE], DEFAULTS)[0], &expected));
}

#[test]
fn other_options_quantities_and_sizes_take_the_general_route() {
    let line = |scale: f64, u: &[f64]| Sampled {
        spline: bezier(&[[0.0, 0.0], [3.0 * scale, 4.0 * scale]]),
        u: u.to_vec(),
    };
    let list = [line(1.0, &[0.5]), line(1.0, &[1.5]), line(1e300, &[1.0]), line(1.0, &[0.25])];
    for (outside, beyond) in
        [(Outside::Clamp, 1.0), (Outside::Extrapolate, 1.5), (Outside::Wrap, 0.5)]
    {
        let options = &Options::new().outside(outside);
        let expected = [0.5, beyond, 1e300, 0.25].map(|share| [3.0 * share, 4.0 * share]);
        assert_eq!(values::<f64>(&list, &[POSITION], options)[0], expected.as_flattened());
        let others =
            values::<f64>(&list, &[Quantity::UnitTangent, Quantity::Derivative(2, 0)], options);
        assert_close(&others[0], &[0.6, 0.8].repeat(4), 1e-15, outside);
        assert_eq!(others[1], [0.0; 8]);
    }
    assert!(values::<f64>(&[], &[POSITION], DEFAULTS)[0].is_empty());
}

/// Runs each job on a thread of its own, and counts its calls.
struct Threads(Cell<usize>);

impl JobSystem for Threads {
    fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        self.0.set(self.0.get() + 1);
        std::thread::scope(|scope| (0..count).for_each(|job| drop(scope.spawn(move || task(job)))));
    }
}

#[test]
fn threads_give_the_same_bits_and_the_first_failure() {
    let rng = &mut Rng::with_seed(3);
    let mut list: Vec<Sampled> = (0..2500).map(|_| drawn(rng)).collect();
    let (jobs, wanted) = (Threads(Cell::new(0)), [POSITION, SLOPE]);
    at_every_level(|_| {
        let alone = values::<f32>(&list, &wanted, DEFAULTS);
        for threads in [2, 7] {
            assert!(
                values::<f32>(&list, &wanted, &Options::new().jobs(&jobs).threads(threads))
                    == alone
            );
        }
    });
    assert!(jobs.0.get() >= 4);
    [2499, 1700, 900].into_iter().for_each(|index| list[index].spline.points[0] = f64::NAN);
    let (all, result) = evaluate::<f64>(&list, &wanted, &Options::new().jobs(&jobs));
    assert_eq!(result.unwrap_err().index(Entity::Curve), Some(900));
    assert!(all.iter().flatten().all(|&value| value == BLANK));
}

#[test]
fn a_bad_number_anywhere_is_named_and_nothing_is_written() {
    type Array = fn(&mut Sampled) -> &mut [f64];
    let arrays: [(Array, &[f64], ErrorKind, &str); 4] = [
        (
            |own| &mut own.spline.bases[1].knots,
            &[f64::NAN, f64::INFINITY],
            ErrorKind::Knots,
            "knots",
        ),
        (
            |own| &mut own.spline.points,
            &[f64::NAN, f64::NEG_INFINITY],
            ErrorKind::NotFinite,
            "control.data",
        ),
        (
            |own| own.spline.weights.as_mut().unwrap(),
            &[f64::NAN, 0.0],
            ErrorKind::Weight,
            "control.weights",
        ),
        (|own| &mut own.u, &[f64::NAN, -0.001, 99.0], ErrorKind::Domain, "u"),
    ];
    let rng = &mut Rng::with_seed(4);
    for (degree, spans, dim) in [(1, 1, 2), (2, 1, 3), (3, 1, 3), (3, 2, 3), (3, 19, 2)] {
        let spline = random_spline(rng, [rows(1), repeated_knots(degree, spans, 1)], dim, true);
        let good = Sampled { spline, u: steps(2 + degree * spans % 20) };
        for (array, bad_values, kind, name) in arrays {
            let len = array(&mut good.clone()).len();
            for (index, &value) in
                (0..len).flat_map(|index| bad_values.iter().map(move |value| (index, value)))
            {
                let mut list = [good.clone(), good.clone(), good.clone()];
                array(&mut list[2])[index] = value;
                at_every_level(|_| {
                    let (all, result) = evaluate::<f64>(&list, &[POSITION], DEFAULTS);
                    let error = result.unwrap_err();
                    assert!(
                        error.to_string().starts_with(&format!("curves[2]: {name}[{index}] = ")),
                        "{error}"
                    );
                    assert_eq!((error.kind(), error.index(Entity::Curve)), (kind, Some(2)));
                    assert!(all[0].iter().all(|&value| value == BLANK));
                });
            }
        }
    }
}
