//! Several splines given one degree and common knots.

use super::axis::missing;
use super::buffers::reserved;
use super::control_rows::ControlRows;
use super::handles::Direction;
use super::knot_pool::KnotPool;
use super::near_knots::Merging;
use crate::error::{Result, check_at_least, check_equal};
use crate::host::Buffer;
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

/// Refuses no splines, and splines of different dimensions.
pub(crate) fn check_dims(splines: &[ControlRows]) -> Result<()> {
    check_at_least("count", splines.len(), 1)?;
    splines.iter().try_for_each(|rows| {
        check_equal(
            "a later spline's dim",
            rows.form.dim,
            "the first one's is",
            splines[0].form.dim,
        )
    })
}

/// Gives splines one degree of at least `least`, and weights if any has them. They stay periodic
/// only if that is allowed and all are.
#[inline(never)]
pub(crate) fn alike(
    splines: &[ControlRows],
    least: usize,
    may_be_periodic: bool,
) -> Result<RowSets> {
    check_dims(splines)?;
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

/// Puts splines on the same knots, with the domain of the first.
pub(crate) fn compatible(splines: &[ControlRows]) -> Result<RowSets> {
    let splines = alike(splines, 0, true)?;
    let (start, end) = (splines[0].axis.start(), splines[0].axis.end());
    let merging = Merging::of(&splines);
    let mut splines = each(&splines, &mut |rows| rows.rescaled(start, end))?;
    merging.apply(&mut splines)?;
    let all = KnotPool::of(&splines)?.all()?;
    each(&splines, &mut |rows| rows.refined(&missing(rows.axis.ends(), &all)?))
}
