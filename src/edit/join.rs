//! Several splines made into one: end to end, or side by side on common knots.

use super::axis::{Axis, missing};
use super::buffers::{Append, copied, reserved};
use super::control_rows::ControlRows;
use super::handles::Direction;
use super::rows::{Form, Gauge};
use crate::error::edit::EditCause;
use crate::error::{Cause, Result, product};
use crate::host::{Buffer, sort_floats};
use crate::math::check_tolerance;
use crate::spline::Curve;

pub(super) type Drafts = Buffer<ControlRows>;

/// Applies an edit to each draft in turn.
#[inline(never)]
pub(super) fn each(
    drafts: &[ControlRows],
    edit: &mut dyn FnMut(ControlRows) -> Result<ControlRows>,
) -> Result<Drafts> {
    let mut edited = reserved(drafts.len())?;
    for draft in drafts {
        edited.push(edit(draft.copy()?)?)?;
    }
    Ok(edited)
}

#[inline(never)]
pub(super) fn read_curves(curves: &[&Curve]) -> Result<(Drafts, f64)> {
    let mut drafts = reserved(curves.len())?;
    for curve in curves {
        drafts.push(ControlRows::read(&curve.0.spline, Direction::V)?)?;
    }
    Ok((drafts, curves.iter().map(|curve| curve.0.spline.epsilon).fold(0.0, f64::max)))
}

/// Gives drafts one degree of at least `least`, and weights if any has them. They stay periodic
/// only if that is allowed and all are.
#[inline(never)]
fn alike(drafts: &[ControlRows], least: usize, may_be_periodic: bool) -> Result<Drafts> {
    let Some(first) = drafts.first() else {
        return Cause::Shape {
            name: "count",
            value: 0,
            reason: "it must be at least",
            expected: 1,
        }
        .fail();
    };
    if let Some(odd) = drafts.iter().find(|draft| draft.form.dim != first.form.dim) {
        let (name, reason) = ("a later spline's dim", "the first one's is");
        return Cause::Shape { name, value: odd.form.dim, reason, expected: first.form.dim }.fail();
    }
    let degree = drafts.iter().map(|draft| draft.axis.degree).fold(least, usize::max);
    let is_rational = drafts.iter().any(|draft| draft.form.rational);
    let is_periodic =
        may_be_periodic && drafts.iter().all(|draft| draft.axis.periodic_count.is_some());
    each(drafts, &mut |draft| {
        let draft = if is_periodic { draft } else { draft.opened()? };
        let draft = draft.tidied()?.elevated(degree)?;
        if is_rational { draft.with_weights() } else { Ok(draft) }
    })
}

/// Moves each inner knot onto one of `targets` that only a change of domain's rounding parts it from.
fn snapped(draft: ControlRows, targets: &[f64]) -> Result<ControlRows> {
    let (start, end) = (draft.axis.start(), draft.axis.end());
    let slack = 4.0 * f64::EPSILON * start.abs().max(end.abs());
    let mut ends = copied(draft.axis.ends())?;
    let (mut index, mut previous) = (0, start);
    while ends[index] < end {
        let knot = ends[index];
        let copies = ends[index..].iter().take_while(|&&other| other == knot).count();
        let next = ends[index + copies];
        let room = slack.min(1e-9 * (knot - previous).min(next - knot));
        let near = targets.get(targets.partition_point(|&target| target < knot - room));
        previous = near.copied().filter(|&target| target <= knot + room).unwrap_or(knot);
        ends[index..][..copies].fill(previous);
        index += copies;
    }
    ControlRows::new(draft.axis.with_ends(draft.axis.degree, &ends)?, draft.form, draft.data)
}

/// Puts drafts on the same knots, with the domain of the first.
pub(super) fn compatible(drafts: &[ControlRows]) -> Result<Drafts> {
    let drafts = alike(drafts, 0, true)?;
    let (start, end) = (drafts[0].axis.start(), drafts[0].axis.end());
    let mut all = Buffer::new();
    let drafts = each(&drafts, &mut |mut draft| {
        if (draft.axis.start(), draft.axis.end()) != (start, end) {
            draft = snapped(draft.rescaled(start, end)?, &all)?;
        }
        let extra = missing(&all, draft.axis.ends())?;
        all.append(&extra)?;
        sort_floats(&mut all);
        Ok(draft)
    })?;
    each(&drafts, &mut |draft| draft.refined(&missing(draft.axis.ends(), &all)?))
}

/// Curves on common knots, a row each: those knots, the rows, and the coarsest of their precisions.
pub(crate) fn stack(curves: &[&Curve]) -> Result<(Axis, Form, Buffer<f64>, f64)> {
    let (mut drafts, epsilon) = read_curves(curves)?;
    // A curve's weights have no scale of their own, so none may outweigh another.
    for draft in drafts.iter_mut() {
        let heaviest = draft.weights_mut().fold(0.0, |most, weight| weight.max(most));
        draft.weights_mut().for_each(|weight| *weight /= heaviest);
    }
    let drafts = compatible(&drafts)?;
    let mut rows = reserved(product("the result", &[drafts.len(), drafts[0].data.len()])?)?;
    for draft in drafts.iter() {
        rows.append(&draft.data)?;
    }
    let form = Form { columns: drafts[0].axis.count(), ..drafts[0].form };
    Ok((drafts[0].axis.copy()?, form, rows, epsilon))
}

/// Drafts with equal numbers of columns, one after another. Each gives up its first row for the
/// last of the one before, and has its domain shifted to follow on.
pub(super) fn joined(
    name: &'static str,
    drafts: &[ControlRows],
    tolerance: f64,
) -> Result<ControlRows> {
    check_tolerance(tolerance, 0.0)?;
    let drafts = alike(drafts, 1, false)?;
    let ControlRows { mut axis, form, mut data } = drafts[0].copy()?;
    for (index, draft) in drafts.iter().enumerate().skip(1) {
        let (from, own) = (axis.end(), &draft.axis);
        let to = if from == own.start() { own.end() } else { from + (own.end() - own.start()) };
        let mut draft = draft.copy()?.rescaled(from, to)?;
        let last = &data[data.len() - form.width()..];
        if form.rational {
            let (wanted, own) = (last[form.dim], draft.data[form.dim]);
            draft.weights_mut().for_each(|weight| *weight = *weight / own * wanted);
        }
        let gap = Gauge::new(form, &draft.data, tolerance).gap(draft.row(0), last);
        if gap > 1.0 {
            return EditCause::Gap { name, index, gap: gap * tolerance, tolerance }.fail();
        }
        axis.knots.pop();
        axis.knots.append(draft.axis.ends())?;
        data.append(&draft.data[form.width()..])?;
    }
    ControlRows::new(axis, form, data)
}
