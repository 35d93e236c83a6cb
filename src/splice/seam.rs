//! Moving the seam of a closed spline.

use crate::edit::{Append, Axis, ControlRows, DeviationBound, Direction, copied, reserved};
use crate::error::splice::SpliceCause;
use crate::error::{Cause, Element, Result};
use crate::math::{NEAR_REPEAT, stored_rounding};
use crate::spline::{Curve, Spline, Surface};

/// A spline that is periodic already, or whose ends are meant as one.
fn periodic(spline: &Spline, direction: Direction) -> Result<ControlRows> {
    let rows = ControlRows::read(spline, direction)?.tidied()?;
    if rows.axis.periodic_count.is_some() {
        return Ok(rows);
    }
    let (form, mut last) = (rows.form, copied(rows.row(rows.axis.count() - 1))?);
    if form.rational {
        let ratio = rows.data[form.dim] / last[form.dim];
        last[form.dim..].iter_mut().step_by(form.stride()).for_each(|weight| *weight *= ratio);
    }
    let rounding = stored_rounding(spline.epsilon) * spline.magnitude;
    let allowed = (NEAR_REPEAT * form.diagonal(&rows.data) + rounding).max(f64::MIN_POSITIVE);
    match DeviationBound::new(form, &rows.data, allowed).gap(rows.row(0), &last) {
        gap if gap > 1.0 => SpliceCause::Open(gap * allowed).fail(),
        _ => rows.looped(),
    }
}

#[inline(never)]
fn reseamed(spline: &Spline, direction: Direction, at: f64) -> Result<ControlRows> {
    if !at.is_finite() {
        return Cause::ParameterNotFinite { at: Element("at", None), value: at }.fail();
    }
    let mut rows = periodic(spline, direction)?;
    let domain = rows.axis.domain();
    let inside = if domain.contains(at) { at } else { domain.wrap_from_left(at) };
    let seam = rows.axis.snapped(inside);
    if domain.start < seam && seam < domain.end {
        if !rows.axis.ends().contains(&seam) {
            rows = rows.refined(&[seam])?;
        }
        let ends = rows.axis.ends();
        let first = ends.partition_point(|&knot| knot <= seam);
        let mut period = copied(&ends[first..])?;
        period.extend(ends[..first].iter().map(|&knot| domain.period_after(knot)))?;
        let mut data = reserved(rows.data.len())?;
        data.append(rows.rows(first, ends.len() - first))?;
        data.append(rows.rows(0, first))?;
        rows = ControlRows::new(Axis::periodic(rows.axis.degree, seam, &period)?, rows.form, data)?;
    }
    // The domain starts where it was asked to, even if a knot beside that took the seam.
    let (start, end) = (rows.axis.start(), rows.axis.end());
    if at == start { Ok(rows) } else { rows.rescaled(at, at + (end - start)) }
}

impl Curve {
    /// The same closed curve, periodic on one turn from the parameter `at`. It must be periodic
    /// already, or have ends that meet to rounding.
    pub fn reseamed(&self, at: f64) -> Result<Self> {
        reseamed(&self.0.spline, Direction::V, at)?.curve(self.0.spline.epsilon)
    }
}

impl Surface {
    /// As [`Curve::reseamed`].
    pub fn reseamed(&self, direction: Direction, at: f64) -> Result<Self> {
        let spline = &self.0.spline;
        let other = direction.other().table(spline);
        reseamed(spline, direction, at)?.surface(direction, other, spline.epsilon)
    }
}
