//! A Bézier curve from the end of one curve to the start of another.

use super::end::{Continuity, End};
use crate::edit::{Append, Axis, ControlRows, Form, alike, read_curves, reserved};
use crate::error::splice::{Piece, SpliceCause};
use crate::error::{Cause, Result};
use crate::host::QueryOptions;
use crate::math::{Point3, angle_between, polar};
use crate::spline::Curve;
use std::f64::consts::PI;

/// The speed, over the chord, at the ends of a blend that follows a circle's arc. That leaves the
/// chord at `angle`. An arc that closed on itself would be endless, so wide ones are cut short.
fn circular_speed(angle: f64, continuity: Continuity) -> f64 {
    let angle = angle.clamp(f64::EPSILON, PI / 1.5);
    match continuity {
        Continuity::Curvature => angle / angle.sin(),
        _ => (0.5 * angle).cos().powi(-2),
    }
}

/// The greatest speed, over the chord, at which one end's control points stop short of where the two
/// tangents would meet. To pass that is to swing out. The first angle is that end's, from the chord.
fn convex_speed(angles: [f64; 2], continuity: Continuity) -> f64 {
    /// This keeps the meeting halfway for tangents that are all but in line.
    const SLIGHT: f64 = 1e-3;
    let [own, other] = angles.map(|angle| angle + SLIGHT);
    let meeting = if own + other < PI { other.sin() / (own + other).sin() } else { f64::INFINITY };
    (meeting * if continuity == Continuity::Curvature { 2.5 } else { 3.0 }).max(0.125)
}

/// The control points that carry on from an end, at up to `speed`.
fn leaving(
    end: &End,
    name: Piece,
    terms: usize,
    [chord, speed]: [f64; 2],
    bulge: f64,
) -> Result<[Point3; 3]> {
    if terms > 1 && end.order == 0 {
        return SpliceCause::End(name, "is a point, and has no tangent").fail();
    } else if terms > 2 && end.curvature.is_none() {
        return SpliceCause::End(name, "stands still at its end, and has no curvature").fail();
    }
    let curvature = end.curvature.filter(|_| terms > 2).unwrap_or_default();
    // At speed, a tight curl would throw the third control point further than the chord is long.
    let speed = bulge * speed.min(chord * (8.0 / (chord * polar(curvature).1)).sqrt());
    let leg = end.tangent * (-speed / (2 * terms - 1) as f64);
    Ok([end.point, end.point + leg, end.point + leg * 2.0 + curvature * speed * (speed / 20.0)])
}

/// The ends are those of the curves that it joins, and it has the domain from 0 to 1.
pub(super) fn blend(
    ends: [(End, Piece); 2],
    dim: usize,
    continuity: Continuity,
    bulge: f64,
) -> Result<Curve> {
    let [(first, _), (second, name)] = ends;
    let (along, chord) = polar(second.point - first.point);
    if chord <= first.rounding.max(second.rounding) {
        return SpliceCause::End(name, "starts where the blend would: there is no gap").fail();
    }
    let angles =
        [first.tangent * -1.0, second.tangent].map(|tangent| angle_between(tangent, along));
    let (terms, usual) =
        (continuity as usize + 1, circular_speed(0.5 * (angles[0] + angles[1]), continuity));
    let [head, tail] = [0, 1].map(|side| {
        let speed = usual.min(convex_speed([angles[side], angles[1 - side]], continuity));
        leaving(&ends[side].0, ends[side].1, terms, [chord, chord * speed], bulge)
    });
    let mut data = reserved(2 * terms * dim)?;
    for point in head?[..terms].iter().chain(tail?[..terms].iter().rev()) {
        data.append(&point.0[..dim])?;
    }
    let axis = Axis::clamped(2 * terms - 1, [0.0, 1.0], [].into_iter())?;
    let form = Form { dim, rational: false, columns: 1 };
    let curve = ControlRows::new(axis, form, data)?.curve(f64::EPSILON)?;
    if !curve.corners(0.5 * PI, &QueryOptions::new())?.is_empty() {
        return SpliceCause::End(name, "can be reached only by doubling back").fail();
    }
    Ok(curve)
}

/// The end of one clamped curve.
pub(super) fn far_end(rows: &ControlRows) -> Result<End> {
    let mut rows = rows.copy()?;
    rows.mirror();
    Ok(End::of(&rows))
}

impl Curve {
    /// A polynomial from the end of `first` to the start of `second`, with the `continuity` at both.
    /// Its degree is 1, 3 or 5, and its domain is 0 to 1. A `bulge` of 1 follows a circle closely where
    /// one would fit, and a greater one keeps to the two tangents for longer.
    pub fn blend(
        first: &Curve,
        second: &Curve,
        continuity: Continuity,
        bulge: f64,
    ) -> Result<Self> {
        first.0.spline.check_geometric()?;
        if !(bulge > 0.0 && bulge.is_finite()) {
            return Cause::Conflict("bulge is not positive and finite").fail();
        }
        let (splines, epsilon) = read_curves(&[first, second])?;
        let splines = alike(&splines, 1, false)?;
        let (from, to) = (far_end(&splines[0])?, End::of(&splines[1]));
        let ends = [(from, Piece::Named("first")), (to, Piece::Named("second"))];
        let mut curve = blend(ends, first.dim(), continuity, bulge)?;
        curve.0.edit().spline.epsilon = epsilon;
        Ok(curve)
    }
}
