//! Several splines made into one, end to end.

use super::buffers::Append;
use super::compatible::alike;
use super::control_rows::ControlRows;
use super::rows::DeviationBound;
use crate::error::Result;
use crate::error::edit::EditCause;
use crate::math::check_tolerance;

/// Splines with equal numbers of columns, one after another. Each gives up its first row for the
/// last of the one before, and has its domain shifted to follow on.
pub(super) fn joined(
    name: &'static str,
    splines: &[ControlRows],
    tolerance: f64,
) -> Result<ControlRows> {
    check_tolerance(tolerance, 0.0)?;
    let splines = alike(splines, 1, false)?;
    let ControlRows { mut axis, form, mut data } = splines[0].copy()?;
    for (index, rows) in splines.iter().enumerate().skip(1) {
        let (from, own) = (axis.end(), &rows.axis);
        let to = if from == own.start() { own.end() } else { from + (own.end() - own.start()) };
        let mut rows = rows.copy()?.rescaled(from, to)?;
        let last = &data[data.len() - form.width()..];
        if form.rational {
            let (wanted, own) = (last[form.dim], rows.data[form.dim]);
            rows.weights_mut().for_each(|weight| *weight = *weight / own * wanted);
        }
        let gap = DeviationBound::new(form, &rows.data, tolerance).gap(rows.row(0), last);
        if gap > 1.0 {
            return EditCause::Gap { name, index, gap: gap * tolerance, tolerance }.fail();
        }
        axis.knots.pop();
        axis.knots.append(rows.axis.ends())?;
        data.append(&rows.data[form.width()..])?;
    }
    ControlRows::new(axis, form, data)
}
