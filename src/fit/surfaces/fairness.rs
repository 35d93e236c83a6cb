//! How far an open net is from flat, and how wide it is.

use super::net::Net;
use crate::edit::Axis;
use crate::fit::least_squares::difference;
use crate::fit::report::length;
use crate::math::pair;

/// Gives `take` each second difference of a net: its control points, and their factors.
#[inline(never)]
pub(super) fn differences(axes: &[Axis; 2], take: &mut dyn FnMut(&[(usize, f64)])) {
    let [rows, columns] = pair(|own| axes[own].count());
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let own = row * columns + column;
        for (axis, first, step) in [(&axes[0], row, columns), (&axes[1], column, 1)] {
            if let Some(entries) = difference(axis, first, 2) {
                take(&[0, 1, 2].map(|at| (own + at * step, entries[at])));
            }
        }
        if row + 1 < rows && column + 1 < columns {
            let twist = std::f64::consts::FRAC_1_SQRT_2;
            let next = own + columns;
            take(&[(own, twist), (own + 1, -twist), (next, -twist), (next + 1, twist)]);
        }
    }
}

pub(super) fn combined(net: &Net, terms: &[(usize, f64)], axis: usize) -> f64 {
    terms.iter().map(|&(control, factor)| factor * net.control(control)[axis]).sum()
}

/// The mean length of the lines of a net, in the direction in which that is less.
pub(super) fn width(net: &Net) -> f64 {
    let ([rows, columns], mut sums) = (net.counts(), [0.0; 2]);
    for own in 0..rows * columns {
        for (at, other) in [(0, own + columns), (1, own + 1)] {
            if other < rows * columns && (at == 0 || other % columns > 0) {
                sums[at] +=
                    length(net.control(own).iter().zip(net.control(other)).map(|(a, b)| a - b));
            }
        }
    }
    (sums[0] / columns as f64).min(sums[1] / rows as f64)
}

/// The squared length of a difference.
pub(super) fn square(net: &Net, terms: &[(usize, f64)]) -> f64 {
    (0..net.dim).map(|axis| combined(net, terms, axis).powi(2)).sum()
}

/// Roughly a thin plate's energy, with the domain for a unit square. Unlike the differences
/// themselves, it can be compared between nets on different knots.
#[inline(never)]
pub(super) fn bending(net: &Net) -> f64 {
    let (columns, mut energy) = (net.counts()[1], 0.0);
    // From where a control point belongs to where the next does.
    let step = |direction: usize, from: usize| {
        let axis = &net.axes[direction];
        let from = from.min(axis.count() - 2);
        let reach = axis.knots[from + axis.degree + 1] - axis.knots[from + 1];
        reach / (axis.end() - axis.start()) / axis.degree as f64
    };
    differences(&net.axes, &mut |terms| {
        let first = [terms[0].0 / columns, terms[0].0 % columns];
        let steps = pair(|own| step(own, first[own]));
        let factor = if terms.len() == 4 {
            4.0 / (steps[0] * steps[1])
        } else {
            let own = usize::from(terms[1].0 == terms[0].0 + 1);
            let next = step(own, first[own] + 1);
            2.0 * (steps[own] + next) * steps[1 - own] / (steps[own] * next).powi(2)
        };
        energy += factor * square(net, terms);
    });
    energy
}
