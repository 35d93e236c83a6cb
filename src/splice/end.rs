//! The start of a clamped curve: its tangent and curvature, and small changes to them.
//!
//! A curve's end is the start of its mirror image.

use crate::edit::ControlRows;
use crate::error::Result;
use crate::limits::MAX_TERMS;
use crate::math::{Point3, Vec3, dot, polar, rejection};
use crate::simd::Vector;

/// What two curves have in common where they meet. Each includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Continuity {
    /// The point: G0.
    Position,
    /// The unit tangent: G1.
    Tangent,
    /// The curvature vector: G2.
    Curvature,
}

/// A leg this many roundings long still has a direction that is worth the name.
const SHORTEST_LEG: f64 = 1024.0;

pub(super) fn point(rows: &ControlRows, index: usize) -> Point3 {
    Point3::load_partial(&rows.row(index)[..rows.form.dim])
}

fn weight(rows: &ControlRows, index: usize) -> f64 {
    if rows.form.rational { rows.row(index)[rows.form.dim] } else { 1.0 }
}

/// How far knot number `k` after the start is from it.
fn reach(rows: &ControlRows, k: usize) -> f64 {
    rows.axis.knots[rows.axis.degree + k] - rows.axis.start()
}

#[derive(Clone, Copy)]
pub(super) struct End {
    pub point: Point3,
    /// The first control point that is not at the start, or 0 if all are.
    pub order: usize,
    /// The direction, into the curve, and the distance of that control point.
    pub tangent: Vec3,
    pub leg: f64,
    /// `None` if the curve stands still there.
    pub curvature: Option<Vec3>,
    /// The curvature that the third control point gives for each unit that it is off the tangent.
    pub leverage: f64,
    /// Of a control point.
    pub rounding: f64,
}

impl End {
    pub fn of(rows: &ControlRows) -> Self {
        let (start, rounding, m) = (point(rows, 0), rows.rounding(), rows.axis.degree);
        let mut legs =
            (1..rows.axis.count()).map(|index| (index, polar(point(rows, index) - start)));
        let (order, (tangent, leg)) = legs.find(|own| own.1.1 > rounding).unwrap_or_default();
        let (mut curvature, mut leverage) = ((order == 1).then(Vec3::zero), 0.0);
        if order == 1 && m > 1 {
            let weights = weight(rows, 0) / weight(rows, 1) * (weight(rows, 2) / weight(rows, 1));
            leverage = (m - 1) as f64 / m as f64 * weights * (reach(rows, 1) / reach(rows, 2));
            leverage = leverage / leg / leg;
            curvature = Some(rejection(point(rows, 2) - start, tangent) * leverage);
        }
        Self { point: start, order, tangent, leg, curvature, leverage, rounding }
    }

    /// The angle by which rounding may have turned the tangent.
    pub fn tangent_error(&self) -> f64 {
        self.rounding / self.leg
    }

    pub fn curvature_error(&self) -> f64 {
        4.0 * self.rounding * self.leverage
    }

    /// Whether a change has left it a first leg that is clear of rounding.
    fn survives_in(&self, rows: &ControlRows) -> bool {
        let leg = polar(point(rows, self.order) - point(rows, 0)).1;
        leg >= (SHORTEST_LEG * self.rounding).min(0.5 * self.leg)
    }
}

/// How much of the domain a change at the start may take.
fn widest(rows: &ControlRows) -> Result<f64> {
    let start = rows.axis.start();
    Ok((0.5 * rows.axis.end() - 0.5 * start).min(rows.first_break()? - start))
}

/// The longest step along the unit vector `inward` that `filleted` can take.
pub(super) fn deepest_fillet(rows: &ControlRows, inward: Vec3) -> Result<f64> {
    let (end, spans) = (End::of(rows), widest(rows)? / reach(rows, 1));
    let weights = if spans < 1.0 { weight(rows, 0) / weight(rows, 1) } else { 1.0 };
    Ok(end.leg * dot(end.tangent, inward) * spans / (spans + (1.0 - spans) * weights))
}

/// Makes one half of a fillet: moves the start by `step`, so that the curve leaves at right angles to
/// that. The move fades as the first B-spline does, and on a line that cuts the corner with no wiggle.
pub(super) fn filleted(rows: &ControlRows, step: Vec3) -> Result<Option<ControlRows>> {
    let (end, start, (inward, depth)) = (End::of(rows), rows.axis.start(), polar(step));
    let legs = depth / (end.leg * dot(end.tangent, inward));
    let weights = if legs < 1.0 { weight(rows, 1) / weight(rows, 0) } else { 1.0 };
    let width = reach(rows, 1) * legs / (legs + (1.0 - legs) * weights);
    let knot = rows.axis.snapped(start + width);
    if !(start < knot && knot < rows.axis.end()) {
        return Ok(None);
    }
    let (mut fine, fade) = rows.with_function(rows.axis.degree, &[knot], &[1.0])?;
    fine.displace(&fade, &step.0)?;
    Ok(end.survives_in(&fine).then_some(fine))
}

/// Changes derivative number `order` at the start as moving that control point by `step` would, and
/// no lower one, but moves the curve by no more than `limit`. `None` if rounding leaves no room.
///
/// What it adds is one B-spline that is as smooth as the degree allows. It starts out over half the
/// domain, and is narrowed until it is low enough, so the curve's own knots have no say in it.
pub(super) fn nudged(
    rows: &ControlRows,
    order: usize,
    step: Vec3,
    limit: f64,
) -> Result<Option<ControlRows>> {
    let (m, form, start) = (rows.axis.degree, rows.form, rows.axis.start());
    // Closing a gap can fold a short piece's first span up.
    if !(1..=m).contains(&order) {
        return Ok(None);
    }
    let mut width = widest(rows)?;
    // However loose the tolerance, a curve keeps its look.
    let limit = limit.min(form.diagonal(&rows.data) / 8.0);
    let mut values = [0.0; MAX_TERMS];
    values[order] = 1.0;
    for _ in 0..f64::MANTISSA_DIGITS {
        let mut knots = [start; MAX_TERMS + 1];
        for k in 1..=order + 1 {
            knots[k] = rows.axis.snapped(start + width * (k as f64 / (order + 1) as f64));
            if !(knots[k - 1] < knots[k] && knots[k] < rows.axis.end()) {
                return Ok(None);
            }
        }
        let (mut fine, bump) = rows.with_function(m, &knots[1..=order + 1], &values[..=order])?;
        let ratios = (1..=order).map(|k| (knots[k] - start) / reach(rows, k));
        let height =
            step * (ratios.product::<f64>() * (weight(rows, order) / weight(&fine, order)));
        let excess = polar(height).1 / limit;
        if excess <= 1.0 {
            fine.displace(&bump, &height.0)?;
            return Ok(End::of(rows).survives_in(&fine).then_some(fine));
        }
        width *= 0.9 * excess.powf(-1.0 / order as f64);
    }
    Ok(None)
}
