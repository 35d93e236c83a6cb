//! Seeded knots, and assertions.

use crate::exact::{Basis, Fixed, Number, sum};
use bbspline::{ErrorKind, Knots, Result, Table};
use fastrand::Rng;

/// On the domain from 0 to 8, with repeats up to a jump, and clamped or not at each end.
pub fn random_basis(rng: &mut Rng, degree: usize) -> Basis {
    let mut knots = Vec::new();
    for (end, outward) in [(0.0, -1.0), (8.0, 1.0)] {
        let reach = if rng.bool() { 0.0 } else { 4.0 * outward };
        knots.push(end);
        knots.extend((0..degree).map(|_| end + reach * (0.1 + rng.f64())));
    }
    for _ in 0..rng.usize(0..5) {
        let knot = if rng.bool() { f64::from(rng.u8(1..8)) } else { 0.1 + 7.8 * rng.f64() };
        knots.retain(|&own| own != knot);
        knots.extend(vec![knot; if rng.bool() { 1 } else { rng.usize(1..=degree + 1) }]);
    }
    knots.sort_by(f64::total_cmp);
    Basis { degree, knots }
}

pub fn knots_of(basis: &Basis) -> Knots {
    Knots::new(basis.degree, &basis.knots).unwrap()
}

pub fn table_of(basis: &Basis) -> Table {
    Table::new(&knots_of(basis)).unwrap()
}

pub fn exact_sum(terms: impl Iterator<Item = f64>) -> f64 {
    sum(terms.map(Fixed::of)).rounded()
}

#[track_caller]
pub fn assert_near(got: f64, expected: f64, tolerance: f64, case: impl std::fmt::Debug) {
    assert!((got - expected).abs() <= tolerance, "{got:e} is not {expected:e} in {case:?}");
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
}
