//! Grids with several u a span, whose rows are evaluated along first.

use crate::exact::{Fixed, Spline};
use crate::fixtures::*;
use bbspline::{Output, Quantity, eval_grid_from_knots};
use fastrand::Rng;
use std::cell::Cell;

const WANTED: [Quantity; 4] =
    [POSITION, Quantity::UnitNormal, Quantity::Derivative(1, 0), Quantity::Derivative(0, 1)];

/// A point of the grid, with each quantity's exact value and the scale of its error.
struct Sample(usize, [(Vec<f64>, f64); 4]);

fn sample(spline: &Spline, index: usize, at: [f64; 2]) -> Sample {
    let [position, across, along] = [[0, 0], [1, 0], [0, 1]].map(|orders| {
        let exact = spline.derivative::<Fixed>(at, orders, false);
        let scale = spline.growth(at, orders, false).max(norm(&exact));
        (exact, scale)
    });
    let normal = cross(&across.0, &along.0);
    let scale = (across.1 * norm(&along.0) + along.1 * norm(&across.0)) / norm(&normal);
    Sample(index, [(position.0, 1.0), (unit(&normal), scale), across, along])
}

/// Packed from tables, then interleaved from knots with a scalar between points.
fn check<T: Float>(spline: &Spline, [u, v]: [&[f64]; 2], wanted: &[Quantity], samples: &[Sample]) {
    let (loaded, [across, along]) = (Loaded::<T>::new(spline), &spline.bases);
    let packed = loaded.grid(u, v, wanted, DEFAULTS);
    let stride = 3 * wanted.len() + 1;
    let mut mixed = vec![T::near(7.0); u.len() * v.len() * stride];
    let cells = Cell::from_mut(&mut mixed[..]).as_slice_of_cells();
    let outputs: Vec<_> = (0..wanted.len())
        .map(|i| Output::strided(&cells[3 * i..], stride).quantity(wanted[i]))
        .collect();
    let (degrees, knots) = ([across.degree, along.degree], [&across.knots[..], &along.knots]);
    eval_grid_from_knots(
        degrees,
        knots,
        &loaded.control(),
        &narrowed(u),
        &narrowed(v),
        &outputs,
        DEFAULTS,
    )
    .unwrap();
    assert!(mixed.chunks(stride).all(|point| point[stride - 1].into() == 7.0));
    for Sample(index, exact) in samples {
        for (i, (exact, scale)) in
            exact[..wanted.len()].iter().enumerate().filter(|(_, own)| own.1.is_finite())
        {
            for got in [&packed[i][3 * index..][..3], &mixed[stride * index + 3 * i..][..3]] {
                assert_close(got, exact, T::TOLERANCE * scale, (degrees, wanted[i], index));
            }
        }
    }
}

#[test]
fn positions_derivatives_and_normals_are_accurate_in_any_layout() {
    let rng = &mut Rng::with_seed(5);
    for case in 0..48 {
        let spans = [rng.usize(1..8), rng.choice([1, 3, 20, 90]).unwrap()];
        let degrees = [1 + case % 11, rng.choice([1, 2, 3, 3, 4, 5, 7, 11]).unwrap()];
        let bases = [0, 1].map(|d| rough_knots(rng, degrees[d], spans[d], 2.0));
        let counts = [rng.usize(20..70), rng.choice([1, 7, 16, 33, 300]).unwrap()];
        let [mut u, v] = [0, 1].map(|d| parameters(rng, &bases[d], counts[d]));
        if case % 5 == 0 {
            rng.shuffle(&mut u);
        }
        let spline = random_spline(rng, bases, 3, case % 2 == 0);
        let count = u.len() * v.len();
        let indices = (0..12).map(|_| rng.usize(..count)).chain([0, v.len() - 1, count - 1]);
        let samples: Vec<_> =
            indices.map(|i| sample(&spline, i, [u[i / v.len()], v[i % v.len()]])).collect();
        at_every_level(|_| {
            for wanted in [1, 2, 4] {
                check::<f64>(&spline, [&u, &v], &WANTED[..wanted], &samples);
                check::<f32>(&spline, [&u, &v], &WANTED[..wanted], &samples);
            }
        });
    }
}

/// The ring and the strip share the stack, which is tightest at high degrees on long knots.
#[test]
fn every_pair_of_degrees_has_room() {
    let rng = &mut Rng::with_seed(7);
    for degrees in (1..=16).flat_map(|p| [1, 4, 8, 11, 15].map(|q| [p, q])) {
        let bases = [rough_knots(rng, degrees[0], 1, 1.0), rough_knots(rng, degrees[1], 66, 1.0)];
        let [mut u, v] = [parameters(rng, &bases[0], 40), parameters(rng, &bases[1], 24)];
        rng.shuffle(&mut u);
        let spline = random_spline(rng, bases, 3, degrees[0] % 2 == 0);
        let samples = [sample(&spline, 39 * 24 + 23, [u[39], v[23]])];
        at_every_level(|_| {
            check::<f64>(&spline, [&u, &v], &WANTED[..2], &samples);
            check::<f32>(&spline, [&u, &v], &WANTED[..1], &samples);
        });
    }
}
