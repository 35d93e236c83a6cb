//! Each way to a curve's points, and cramped grids, into records with and without gaps.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use bbspline::{Output, Plan, Points, Quantity, eval_curves_from_knots};
use fastrand::Rng;
use std::cell::Cell;

const SLOPE: Quantity = Quantity::Derivative(1, 0);

/// Has `call` fill records of two quantities and `gap` scalars, which must stay as they are.
fn in_records<T: Float>(
    [count, dim, gap]: [usize; 3],
    wanted: [Quantity; 2],
    call: impl Fn(&[Output<T>]),
) -> Vec<Vec<T>> {
    let stride = 2 * dim + gap;
    let mut all = vec![T::near(7.0); count * stride];
    let cells = Cell::from_mut(&mut all[..]).as_slice_of_cells();
    call(&[0, 1].map(|i| Output::strided(&cells[dim * i..], stride).quantity(wanted[i])));
    assert!(all.chunks(stride).all(|own| own[2 * dim..].iter().all(|&x| x.into() == 7.0)));
    all.chunks(stride).map(<[T]>::to_vec).collect()
}

/// A point's number, and for each quantity its exact value and the scale of its error.
type Sample = (usize, [(Vec<f64>, f64); 2]);

fn sample(spline: &Spline, index: usize, at: [f64; 2], orders: [usize; 2]) -> Sample {
    let slope = spline.derivative::<Fixed>(at, orders, false);
    let scale = spline.growth(at, orders, false).max(norm(&slope));
    (index, [(spline.derivative::<Fixed>(at, [0; 2], false), 1.0), (slope, scale)])
}

fn assert_samples<T: Float>(records: &[Vec<T>], samples: &[Sample], case: usize) {
    for (index, exact) in samples {
        for (got, (exact, scale)) in records[*index].chunks(exact[0].0.len()).zip(exact) {
            assert_close(got, exact, T::TOLERANCE * scale, (case, index));
        }
    }
}

fn check_curves<T: Float>(spline: &Spline, u: &[f64], samples: &[Sample], case: usize) {
    let (loaded, basis, u) = (Loaded::<T>::new(spline), &spline.bases[1], narrowed::<T>(u));
    let (table, control) = (&loaded.tables[1], &loaded.control());
    let plan = Plan::curves(table, &u, 1, DEFAULTS).unwrap();
    let shape = [spline.bases[0].count() * u.len(), spline.dim, case % 3 % 2];
    for route in 0..3 {
        let records = in_records(shape, [POSITION, SLOPE], |outputs| {
            match route {
                0 => table.eval_curves(control, &u, outputs, DEFAULTS),
                1 => plan.eval(control, outputs, DEFAULTS),
                _ => eval_curves_from_knots(
                    basis.degree,
                    &basis.knots,
                    control,
                    &u,
                    outputs,
                    DEFAULTS,
                ),
            }
            .unwrap()
        });
        assert_samples(&records, samples, case);
    }
}

#[test]
fn curves_are_accurate_at_any_density_and_order() {
    let rng = &mut Rng::with_seed(23);
    for case in 0..240 {
        let (degree, curves) = (1 + case % 17, rng.choice([1, 2, 5, 13]).unwrap());
        let spans = rng.choice([1, 2, 5, 20, 150]).unwrap();
        let (basis, count) = (rough_knots(rng, degree, spans, 1.0), rng.choice([3, 16, 33, 400]));
        let mut u = parameters(rng, &basis, count.unwrap());
        match case % 5 {
            0 | 1 => rng.shuffle(&mut u),
            2 => u.reverse(),
            _ => {}
        }
        let (dim, is_rational) = (rng.usize(1..=5), rng.bool());
        let mut spline = random_spline(rng, [rows(curves), basis], dim, is_rational);
        for weight in spline.weights.iter_mut().flatten().step_by(2).filter(|_| case % 4 == 0) {
            *weight *= 16.0;
        }
        let total = curves * u.len();
        let samples: Vec<_> = ((0..4).map(|_| rng.usize(..total)).chain([0, total - 1]))
            .map(|i| sample(&spline, i, [(i / u.len()) as f64 + 0.5, u[i % u.len()]], [0, 1]))
            .collect();
        at_every_level(|_| {
            check_curves::<f64>(&spline, &u, &samples, case);
            check_curves::<f32>(&spline, &u, &samples, case);
        });
    }
}

/// At high degrees, a net with gaps between its points leaves a kernel little room.
#[test]
fn grids_from_spaced_points_are_accurate_at_high_degrees() {
    let rng = &mut Rng::with_seed(24);
    for (case, degree) in [9, 12, 15, 16].into_iter().cycle().take(16).enumerate() {
        let bases = [0, 1].map(|_| rough_knots(rng, degree, 6, 1.0));
        let [u, mut v] = [0, 1].map(|d| parameters(rng, &bases[d], 21));
        if case >= 8 {
            rng.shuffle(&mut v);
        }
        let (dim, [height, width]) = (1 + case / 4, [0, 1].map(|d| bases[d].count()));
        let spline = random_spline(rng, bases, dim, false);
        let spaced: Vec<f64> =
            spline.points.chunks(dim).flat_map(|own| [own, &[f64::NAN]].concat()).collect();
        let control = Points::new(&spaced, height, width, dim).strides((dim + 1) * width, dim + 1);
        let [across, along] = [0, 1].map(|d| table_of(&spline.bases[d]));
        let samples = [0, rng.usize(..u.len() * v.len()), u.len() * v.len() - 1]
            .map(|i| sample(&spline, i, [u[i / v.len()], v[i % v.len()]], [1, 0]));
        for together in [1, 2] {
            at_every_level(|_| {
                let records = in_records([u.len() * v.len(), dim, 1], [POSITION, SLOPE], |all| {
                    for outputs in all.chunks(together) {
                        across.eval_grid(&along, &control, &u, &v, outputs, DEFAULTS).unwrap();
                    }
                });
                assert_samples(&records, &samples, case);
            });
        }
    }
}

fn check_end_tangents<T: Float>(spline: &Spline, u: &[f64], repeats: usize, case: usize) {
    let (loaded, columns) = (Loaded::<T>::new(spline), spline.bases[1].count());
    let shape = [spline.bases[0].count() * u.len(), 3, case % 2];
    let records = in_records::<T>(shape, [POSITION, Quantity::UnitTangent], |outputs| {
        loaded.tables[1].eval_curves(&loaded.control(), &narrowed(u), outputs, DEFAULTS).unwrap()
    });
    for (records, points) in records.chunks(u.len()).zip(spline.points.chunks(3 * columns)) {
        let step =
            |from: usize| unit(&minus(&points[3 * from + 3..][..3], &points[3 * from..][..3]));
        let ends = [(0, step(repeats - 1)), (u.len() - 1, step(columns - repeats - 1))];
        for (index, exact) in ends {
            assert_close(&records[index][3..6], &exact, 4.0 * T::TOLERANCE, (case, index));
        }
    }
}

/// A strand leaves a repeated end point towards the next point that differs, wherever it is.
#[test]
fn repeated_end_points_have_the_tangents_of_their_limits() {
    let rng = &mut Rng::with_seed(25);
    for case in 0..120 {
        let (degree, is_clamped) = (rng.usize(2..=5), case % 3 > 0);
        let repeats = if is_clamped { rng.usize(2..=degree) } else { degree };
        let (columns, curves) = (2 * degree + rng.usize(1..6), rng.choice([1, 3, 40]).unwrap());
        let knot = |i: usize| (if is_clamped { i.clamp(degree, columns) } else { i }) as f64;
        let along = basis(degree, &(0..=columns + degree).map(knot).collect::<Vec<_>>());
        let count = rng.choice([2, 9, 33]).unwrap();
        let u: Vec<_> = (0..count)
            .map(|i| knot(degree) + (i * (columns - degree)) as f64 / (count - 1) as f64)
            .collect();
        let mut spline = random_spline(rng, [rows(curves), along], 3, case % 4 == 0);
        let shift = rng.choice([0.0, 4096.0]).unwrap();
        for points in spline.points.chunks_mut(3 * columns) {
            for (i, point) in points.chunks_mut(3).enumerate() {
                point.copy_from_slice(&[i as f64, rng.i32(-3..4).into(), rng.i32(-3..4).into()]);
                point.iter_mut().for_each(|own| *own += shift);
            }
            for i in 1..repeats {
                points.copy_within(..3, 3 * i);
                points.copy_within(3 * (columns - 1).., 3 * (columns - 1 - i));
            }
        }
        at_every_level(|_| {
            check_end_tangents::<f64>(&spline, &u, repeats, case);
            check_end_tangents::<f32>(&spline, &u, repeats, case);
        });
    }
}
