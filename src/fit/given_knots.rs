//! What least squares on the caller's knots asks of its input.

use super::least_squares::{Choice, Demands, Problem};
use super::options::{Ends, FitOptions, Penalty, Roughness};
use super::report::Smoothing;
use super::sites::{check_parameters, widened};
use crate::edit::{Axis, ControlRows, Form, zeros};
use crate::error::edit::EditCause;
use crate::error::fit::FitCause;
use crate::error::{Cause, Element, Result};
use crate::host::Buffer;
use crate::knots::{Knots, Outside, Side};
use crate::limits::MAX_PENALTY_ORDER;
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

/// Solves a problem, and says what smoothing it chose. A program links only those that it calls.
pub(super) type Method<S> = fn(&Problem, Choice, &Demands) -> Result<(ControlRows, S)>;

/// Refuses candidates in a call that chooses no smoothing.
fn check_given(choice: Choice) -> Result<()> {
    match choice.candidates {
        [] => Ok(()),
        _ => Cause::Conflict("options.candidates does not apply to this call").fail(),
    }
}

pub(super) const CURVE_AS_GIVEN: Method<()> = |problem, choice, demands| {
    check_given(choice)?;
    Ok((problem.solve_with(demands)?, ()))
};

pub(super) const SURFACE_AS_GIVEN: Method<()> = |problem, choice, demands| {
    check_given(choice)?;
    Ok((problem.solve_surface(demands)?, ()))
};

pub(super) const CROSS_VALIDATED: Method<Smoothing> = |problem, choice, demands| {
    if problem.smoothing != 0.0 {
        let message =
            "options.smoothing is chosen by this call: to fix it, make it the only candidate";
        return Cause::Conflict(message).fail();
    }
    let is_bad = |value: &f64| !(*value >= 0.0 && value.is_finite());
    if let Some(index) = choice.candidates.iter().position(is_bad) {
        return FitCause::Candidate { index, value: choice.candidates[index] }.fail();
    }
    problem.solve_smoothed(choice, demands)
};

fn check_order(Roughness { penalty, order }: Roughness, degree: usize) -> Result<()> {
    let (what, most) = match penalty {
        Penalty::Derivative if degree < MAX_PENALTY_ORDER => ("the degree", degree),
        _ => ("the limit", MAX_PENALTY_ORDER),
    };
    if order > most { FitCause::PenaltyOrder { order, what, most }.fail() } else { Ok(()) }
}

/// The closest spline that meets the demands, if the knots allow. A curve's second axis is a point.
#[inline(never)]
pub(super) fn closest_on<S>(
    axes: [&Axis; 2],
    parameters: [&[f64]; 2],
    (form, data): (Form, &[f64]),
    options: &FitOptions,
    (demands, method): (&Demands, Method<S>),
) -> Result<(ControlRows, S)> {
    if options.ends != [Ends::NotAKnot; 2] {
        return Cause::Conflict(
            "options.ends do not apply to least squares, whose knots are given",
        )
        .fail();
    }
    if !(options.smoothing >= 0.0 && options.smoothing.is_finite()) {
        return EditCause::Smoothing(options.smoothing).fail();
    }
    let directions = if parameters[1].is_empty() { 1 } else { 2 };
    for axis in &axes[..directions] {
        check_order(options.roughness, axis.degree)?;
        if !(axis.knots[axis.knots.len() - 1] - axis.knots[0]).is_finite() {
            let (start, end) = (axis.start(), axis.end());
            return Cause::BadDomain { start, end, reason: "has knots too far apart to fit on" }
                .fail();
        }
    }
    let (dim, mut heaviest) = (form.dim, 1.0);
    let (mut packed, mut weights) = (Buffer::new(), Buffer::new());
    if form.rational {
        heaviest = form.range(data, dim)[1];
        if heaviest == 0.0 {
            let reason = "is zero, as are all the others";
            return EditCause::Weight { name: "points.weights", index: 0, value: 0.0, reason }
                .fail();
        }
        weights.extend(data.chunks_exact(dim + 1).map(|point| point[dim] / heaviest))?;
        packed = zeros(weights.len(), dim)?;
        for (to, from) in packed.chunks_exact_mut(dim).zip(data.chunks_exact(dim + 1)) {
            to.copy_from_slice(&from[..dim]);
        }
    }
    let points = if form.rational { &packed } else { data };
    let (smoothing, roughness) = (options.smoothing / heaviest, options.roughness);
    let problem =
        Problem { axes, parameters, dim, points, weights: &weights, smoothing, roughness };
    method(&problem, Choice { candidates: options.candidates, heaviest }, demands)
}
