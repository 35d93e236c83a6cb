//! Several splines given one degree and common knots.

use super::axis::{Axis, missing};
use super::buffers::{Append, copied, reserved};
use super::control_rows::ControlRows;
use super::handles::Direction;
use super::rows::Form;
use crate::error::{Result, check_at_least, check_equal, product};
use crate::host::{Buffer, sort_floats};
use crate::spline::Curve;

pub(crate) type RowSets = Buffer<ControlRows>;

/// Applies an edit to each spline in turn.
#[inline(never)]
pub(crate) fn each(
    splines: &[ControlRows],
    edit: &mut dyn FnMut(ControlRows) -> Result<ControlRows>,
) -> Result<RowSets> {
    let mut edited = reserved(splines.len())?;
    for rows in splines {
        edited.push(edit(rows.copy()?)?)?;
    }
    Ok(edited)
}

#[inline(never)]
pub(crate) fn read_curves(curves: &[&Curve]) -> Result<(RowSets, f64)> {
    let mut splines = reserved(curves.len())?;
    for curve in curves {
        splines.push(ControlRows::read(&curve.0.spline, Direction::V)?)?;
    }
    Ok((splines, curves.iter().map(|curve| curve.0.spline.epsilon).fold(0.0, f64::max)))
}

/// Gives splines one degree of at least `least`, and weights if any has them. They stay periodic
/// only if that is allowed and all are.
#[inline(never)]
pub(crate) fn alike(
    splines: &[ControlRows],
    least: usize,
    may_be_periodic: bool,
) -> Result<RowSets> {
    check_at_least("count", splines.len(), 1)?;
    for rows in splines {
        check_equal(
            "a later spline's dim",
            rows.form.dim,
            "the first one's is",
            splines[0].form.dim,
        )?;
    }
    let degree = splines.iter().map(|rows| rows.axis.degree).fold(least, usize::max);
    let is_rational = splines.iter().any(|rows| rows.form.rational);
    let is_periodic =
        may_be_periodic && splines.iter().all(|rows| rows.axis.periodic_count.is_some());
    each(splines, &mut |rows| {
        let rows = if is_periodic { rows } else { rows.opened()? };
        let rows = rows.tidied()?.elevated(degree)?;
        if is_rational { rows.with_weights() } else { Ok(rows) }
    })
}

/// Moving a knot moves the spline by about the same share of its size as this is of the spans beside
/// the knot. So where spans are only a few roundings long, knots stay where they are.
const MOST_KNOT_SHIFT: f64 = 1e-9;

/// Moves each inner knot onto one of `targets` that only a change of domain's rounding parts it from.
fn snapped(rows: ControlRows, targets: &[f64]) -> Result<ControlRows> {
    let (start, end) = (rows.axis.start(), rows.axis.end());
    let slack = 4.0 * f64::EPSILON * start.abs().max(end.abs());
    let mut ends = copied(rows.axis.ends())?;
    let (mut index, mut previous) = (0, start);
    while ends[index] < end {
        let knot = ends[index];
        let copies = ends[index..].iter().take_while(|&&other| other == knot).count();
        let next = ends[index + copies];
        let room = slack.min(MOST_KNOT_SHIFT * (knot - previous).min(next - knot));
        let near = targets.get(targets.partition_point(|&target| target < knot - room));
        previous = near.copied().filter(|&target| target <= knot + room).unwrap_or(knot);
        ends[index..][..copies].fill(previous);
        index += copies;
    }
    ControlRows::new(rows.axis.with_ends(rows.axis.degree, &ends)?, rows.form, rows.data)
}

/// Puts splines on the same knots, with the domain of the first.
pub(crate) fn compatible(splines: &[ControlRows]) -> Result<RowSets> {
    let splines = alike(splines, 0, true)?;
    let (start, end) = (splines[0].axis.start(), splines[0].axis.end());
    let mut all = Buffer::new();
    let splines = each(&splines, &mut |mut rows| {
        if (rows.axis.start(), rows.axis.end()) != (start, end) {
            rows = snapped(rows.rescaled(start, end)?, &all)?;
        }
        let extra = missing(&all, rows.axis.ends())?;
        all.append(&extra)?;
        sort_floats(&mut all);
        Ok(rows)
    })?;
    each(&splines, &mut |rows| rows.refined(&missing(rows.axis.ends(), &all)?))
}

/// Curves on common knots, a row each: those knots, the rows, and the coarsest of their precisions.
pub(crate) fn stack(curves: &[&Curve]) -> Result<(Axis, Form, Buffer<f64>, f64)> {
    let (mut splines, epsilon) = read_curves(curves)?;
    // A curve's weights have no scale of their own, so none may outweigh another.
    for rows in splines.iter_mut() {
        let heaviest = rows.weights_mut().fold(0.0, |most, weight| weight.max(most));
        rows.weights_mut().for_each(|weight| *weight /= heaviest);
    }
    let splines = compatible(&splines)?;
    let mut data = reserved(product("the result", &[splines.len(), splines[0].data.len()])?)?;
    for rows in splines.iter() {
        data.append(&rows.data)?;
    }
    let form = Form { columns: splines[0].axis.count(), ..splines[0].form };
    Ok((splines[0].axis.copy()?, form, data, epsilon))
}
