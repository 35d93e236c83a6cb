//! One point of a volume in scalar `f64`, for knots, coordinates or weights that the kernels turn down.
//!
//! Each control point has a share of the result, and the shares sum to 1. Everything is measured from
//! the point with the largest share, so that a far heavier weight than the rest cancels nothing.

use super::field::Field;
use super::sums::Sink;
use crate::knots::{Place, from_differences};
use crate::layout::power_of_two_below;
use crate::math::{HUGE, triple};
use crate::simd::{Scalar, cells};

/// `room` has two scalars for each term of each direction.
#[cold]
#[inline(never)]
pub(super) fn careful_point<T: Scalar>(
    field: &Field<T>,
    places: [Place; 3],
    mut room: &mut [f64],
    sink: Sink<T>,
) {
    let (net, terms) = (&field.net, field.terms());
    let mut rows = || triple(|d| room.split_off_mut(..terms[d]).expect("room for the terms"));
    let (values, slopes) = (rows(), rows());
    let units = triple(|d| {
        let window = field.knots(d).window(places[d].span, terms[d] - 1);
        window.values(terms[d] - 1, places[d].u, values[d]);
        let count = window.weights(places[d].u, 1, window.unit(), slopes[d]);
        from_differences(cells(slopes[d]), count);
        window.unit()
    });
    let stored = |d: usize, at| field.wrap(d, field.knots(d).spans.first(places[d].span) + at);
    // Visits each point's row and column, with its basis value and that value's derivatives.
    let for_each = |visit: &mut dyn FnMut(usize, usize, [f64; 4])| {
        for (i, j) in (0..terms[0]).flat_map(|i| (0..terms[1]).map(move |j| (i, j))) {
            let (row, [a, b]) =
                (stored(0, i) * field.counts[1] + stored(1, j), [values[0][i], values[1][j]]);
            for (k, &c) in values[2].iter().enumerate() {
                let by = [slopes[0][i] * b * c, a * slopes[1][j] * c, a * b * slopes[2][k]];
                visit(row, stored(2, k), [a * b * c, by[0], by[1], by[2]]);
            }
        }
    };
    let mut heaviest = 0.0f64;
    for_each(&mut |row, column, _| heaviest = heaviest.max(net.weight(row, column)));
    let heaviest = power_of_two_below(heaviest);
    let (mut total, mut chief) =
        (0.0, (f64::NEG_INFINITY, stored(0, 0) * field.counts[1] + stored(1, 0), stored(2, 0)));
    for_each(&mut |row, column, basis| {
        let share = basis[0] * (net.weight(row, column) / heaviest);
        total += share;
        if share > chief.0 {
            chief = (share, row, column);
        }
    });
    let total = if net.rational { total } else { 1.0 };
    // Then no difference of two coordinates overflows.
    let shrink = if field.magnitude > HUGE { power_of_two_below(1.0 / HUGE) } else { 1.0 };
    for axis in 0..net.dim {
        let origin = net.coordinate(chief.1, chief.2, axis) * shrink;
        let sum_from = |offset: f64| {
            let mut sums = [0.0; 4];
            for_each(&mut |row, column, basis| {
                let step = net.coordinate(row, column, axis) * shrink - origin - offset;
                let weight = net.weight(row, column) / heaviest / total;
                (0..4).for_each(|part| sums[part] += basis[part] * weight * step);
            });
            sums
        };
        let offset = sum_from(0.0)[0];
        if let Some(position) = sink.positions.get(axis) {
            position.set(T::narrow((origin + offset) / shrink));
        }
        if sink.has_slopes() {
            let sums = sum_from(offset);
            for d in 0..3 {
                sink.jacobians[d * net.dim + axis].set(T::narrow(sums[d + 1] / units[d] / shrink));
            }
        }
    }
}
