//! What least squares on the caller's knots asks of its input.

use super::least_squares::{Demands, Problem};
use super::options::{Ends, FitOptions};
use super::sites::{check_parameters, widened};
use crate::edit::{Axis, ControlRows, Form, zeros};
use crate::error::edit::EditCause;
use crate::error::{Cause, Element, Result};
use crate::host::Buffer;
use crate::knots::{Knots, Outside, Side};
use crate::simd::Scalar;

/// The caller's parameters, checked and brought inside the domain.
pub(super) fn placed<T: Scalar>(
    name: &'static str,
    knots: &Knots,
    given: &[T],
    count: usize,
) -> Result<Buffer<f64>> {
    let mut u = widened(Some(given))?.unwrap_or_else(Buffer::new);
    check_parameters(name, &u, count)?;
    let rule = knots.0.rule::<T>(Outside::Default, Side::Right);
    for (index, u) in u.iter_mut().enumerate().filter(|(_, u)| !knots.0.contains(**u)) {
        *u = knots.0.checked_place(Element(name, Some(index)), *u, rule)?.u;
    }
    Ok(u)
}

/// The closest spline that meets the demands, if the knots allow. A curve's second axis is a point.
#[inline(never)]
pub(super) fn closest_on(
    axes: [&Axis; 2],
    parameters: [&[f64]; 2],
    (form, data): (Form, &[f64]),
    options: &FitOptions,
    demands: &Demands,
) -> Result<ControlRows> {
    if options.ends != [Ends::NotAKnot; 2] {
        return Cause::Conflict(
            "options.ends do not apply to least squares, whose knots are given",
        )
        .fail();
    }
    if !(options.smoothing >= 0.0 && options.smoothing.is_finite()) {
        return EditCause::Smoothing(options.smoothing).fail();
    }
    for axis in axes {
        if !(axis.knots[axis.knots.len() - 1] - axis.knots[0]).is_finite() {
            let (start, end) = (axis.start(), axis.end());
            return Cause::BadDomain { start, end, reason: "has knots too far apart to fit on" }
                .fail();
        }
    }
    let (dim, mut smoothing) = (form.dim, options.smoothing);
    let (mut packed, mut weights) = (Buffer::new(), Buffer::new());
    if form.rational {
        let heaviest = form.range(data, dim)[1];
        if heaviest == 0.0 {
            let reason = "is zero, as are all the others";
            return EditCause::Weight { name: "points.weights", index: 0, value: 0.0, reason }
                .fail();
        }
        smoothing /= heaviest;
        weights.extend(data.chunks_exact(dim + 1).map(|point| point[dim] / heaviest))?;
        packed = zeros(weights.len(), dim)?;
        for (to, from) in packed.chunks_exact_mut(dim).zip(data.chunks_exact(dim + 1)) {
            to.copy_from_slice(&from[..dim]);
        }
    }
    let points = if form.rational { &packed } else { data };
    Problem { axes, parameters, dim, points, weights: &weights, smoothing }.solve_with(demands)
}
