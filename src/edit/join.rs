//! Several splines made into one, end to end, and one made into a loop.

use super::axis::Axis;
use super::buffers::Append;
use super::compatible::alike;
use super::control_rows::ControlRows;
use super::rows::DeviationBound;
use crate::error::Result;
use crate::error::edit::EditCause;
use crate::math::{ROUNDING, check_tolerance};

/// Weights that compound from piece to piece may come this far apart, which every query takes.
const MOST_DRIFT: f64 = 1e6;

impl ControlRows {
    /// Makes an open spline C(u) into C(-u), so that its end is its start. Nothing is rounded.
    #[inline(never)]
    pub fn mirror(&mut self) {
        self.axis.knots.reverse();
        self.axis.knots.iter_mut().for_each(|knot| *knot = 0.0 - *knot);
        self.data.reverse();
        self.data.chunks_exact_mut(self.form.width()).for_each(<[f64]>::reverse);
    }

    /// A clamped spline whose last row is at its first, made periodic.
    #[inline(never)]
    pub fn looped(mut self) -> Result<Self> {
        let (form, count) = (self.form, self.axis.count());
        let (dim, last) = (form.dim, (count - 1) * form.width());
        let ratio = if form.rational { self.data[last + dim] / self.data[dim] } else { 1.0 };
        for at in 0..form.width() {
            self.data[last + at] =
                self.data[at] * if at % form.stride() < dim { 1.0 } else { ratio };
        }
        // Ends whose weights differ each keep a row.
        let is_shared = self.axis.degree > 0 && (ratio - 1.0).abs() <= ROUNDING;
        let period = &self.axis.ends()[..count - usize::from(is_shared)];
        Self::new(Axis::periodic(self.axis.degree, self.axis.start(), period)?, form, self.data)
    }

    /// Scales any weights so that the first is that of `row`'s first point.
    fn weigh_as(&mut self, row: &[f64]) {
        if self.form.rational {
            let (wanted, own) = (row[self.form.dim], self.data[self.form.dim]);
            self.weights_mut().for_each(|weight| *weight = *weight / own * wanted);
        }
    }

    /// Carries a clamped spline on with one of its degree that starts at its last knot and row.
    pub fn carry_on(&mut self, mut next: Self) -> Result<()> {
        next.weigh_as(self.row(self.axis.count() - 1));
        self.axis.knots.pop();
        self.axis.knots.append(next.axis.ends())?;
        self.data.append(&next.data[next.form.width()..])
    }

    /// The geometric middle of the weights, and the factor by which they stray from it.
    fn weight_range(&self) -> [f64; 2] {
        let range =
            if self.form.rational { self.form.range(&self.data, self.form.dim) } else { [1.0; 2] };
        let [light, heavy] = range.map(f64::sqrt);
        [light * heavy, heavy / light]
    }
}

/// Splines with equal numbers of columns, one after another. Each has its start moved onto the end
/// of the one before, and its domain shifted to follow on.
///
/// The two share a row, for which the later one's weights are scaled. Where that would take them
/// too far from the first spline's, it keeps a row of its own.
pub(crate) fn joined(
    name: &'static str,
    splines: &[ControlRows],
    tolerance: f64,
) -> Result<ControlRows> {
    check_tolerance(tolerance, 0.0)?;
    let splines = alike(splines, 1, false)?;
    let usual = splines[0].weight_range()[0];
    let widest =
        splines.iter().map(|rows| rows.weight_range()[1]).fold(MOST_DRIFT.sqrt(), f64::max);
    let ControlRows { mut axis, form, mut data } = splines[0].copy()?;
    for (index, rows) in splines.iter().enumerate().skip(1) {
        let (from, own) = (axis.end(), &rows.axis);
        let to = if from == own.start() { own.end() } else { from + (own.end() - own.start()) };
        let mut rows = rows.copy()?.rescaled(from, to)?;
        let last = &data[data.len() - form.width()..];
        rows.weigh_as(last);
        let gap = DeviationBound::new(form, &rows.data, tolerance).gap(rows.row(0), last);
        if gap > 1.0 {
            return EditCause::Gap { name, index, gap: gap * tolerance, tolerance }.fail();
        }
        let mut rows = rows.start_moved(last)?;
        let [middle, spread] = rows.weight_range();
        if (middle / usual).max(usual / middle) * spread > widest * (1.0 + ROUNDING) {
            rows.data[..form.width()].copy_from_slice(last);
            rows.weights_mut().for_each(|weight| *weight = *weight / middle * usual);
            data.append(rows.row(0))?;
        } else {
            axis.knots.pop();
        }
        axis.knots.append(rows.axis.ends())?;
        data.append(&rows.data[form.width()..])?;
    }
    ControlRows::new(axis, form, data)
}
