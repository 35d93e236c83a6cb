//! Recognising lines and circles.

use super::form::{ClosedForm, FormKind};
use crate::math::{Point3, cross, dot, norm, rejection, unit};

/// The line from `start` to `end`, if `points` advance along it and keep within `tolerance`.
pub(crate) fn recognise_line(
    [start, end]: [Point3; 2],
    points: impl Iterator<Item = Point3>,
    tolerance: f64,
) -> Option<ClosedForm> {
    let axis = unit(end - start);
    let (mut deviation, mut reached) = (0.0f64, f64::NEG_INFINITY);
    for offset in points.map(|point| point - start) {
        reached = reached.max(dot(offset, axis));
        deviation = deviation.max(norm(rejection(offset, axis))).max(reached - dot(offset, axis));
    }
    let form =
        ClosedForm { kind: FormKind::Line, origin: start, axis, deviation, ..Default::default() };
    (deviation <= tolerance && norm(end - start) > 2.0 * deviation).then_some(form)
}

/// The circle that `points` go round one way, if they keep within `tolerance` of it.
pub(crate) fn recognise_circle(points: &[Point3], tolerance: f64) -> Option<ClosedForm> {
    let first = points[0];
    let farthest = |measure: &dyn Fn(Point3) -> f64| {
        let offsets = points.iter().map(|&point| point - first);
        offsets.map(|own| (measure(own), own)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    };
    let a = farthest(&|own| dot(own, own))?;
    let b = farthest(&|own| norm(cross(a, own)))?;
    let across = cross(a, b);
    let to_centre = cross(b * dot(a, a) - a * dot(b, b), across) * (0.5 / dot(across, across));
    let (origin, radius, axis) = (first + to_centre, norm(to_centre), unit(across));

    let (mut deviation, mut forward, mut backward) = (0.0f64, 0.0, 0.0);
    for ends in points.windows(2) {
        let [from, to] = [ends[0] - origin, ends[1] - origin];
        let miss = (norm(rejection(to, axis)) - radius).abs() + dot(to, axis).abs();
        if miss.is_nan() || miss > tolerance {
            return None;
        }
        deviation = deviation.max(miss);
        let step = dot(cross(from, to), axis).atan2(dot(from, to));
        *(if step > 0.0 { &mut forward } else { &mut backward }) += step.abs();
    }
    let axis = if forward > backward { axis } else { axis * -1.0 };
    let (kind, sweep) = (FormKind::Circle, (forward - backward).abs());
    let form = ClosedForm { kind, origin, axis, radius, sweep, deviation, ..Default::default() };
    (radius * forward.min(backward) <= tolerance).then_some(form)
}
