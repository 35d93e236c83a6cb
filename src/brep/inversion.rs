//! From a point in space to its (u, v) on a face's surface.

use super::face_surface::{FaceSurface, Landing};
use crate::analytic::{ClosedForm, FormKind};
use crate::error::Result;
use crate::host::Context;
use crate::math::{
    CANCELLED, COINCIDENT, Frame, NUDGE, Point2, Point3, ROUNDING, Rectangle, Scale, clamp, cross,
    largest, norm, pair,
};
use crate::patches::Foot;
use crate::query::Nearest;
use crate::simd::Vector;

impl FaceSurface<'_> {
    /// Goes downhill from `foot`, inside `window`, until it `is_close` or gets no closer.
    #[inline(never)]
    pub fn descend(
        &self,
        target: Point3,
        foot: &mut Foot<Landing>,
        window: &Rectangle,
        is_close: &dyn Fn(&Foot<Landing>) -> bool,
    ) {
        let step_from = |foot: &Foot<Landing>, step: Point2| {
            let from = foot.sample.at;
            let at = pair(|d| clamp(from[d] + step[d] * self.width(d), window[d]));
            let taken = pair(|d| (at[d] - from[d]) / self.width(d));
            (at != from).then(|| (self.foot(target, at, window), taken))
        };
        // The target is near the surface, where Gauss and Newton's step needs no curvature, and so is
        // not misled by a fold. A long one could land on another part of a closed surface.
        let step_of = |foot: &Foot<Landing>| {
            let step = foot.sample.step;
            let share = (0.25 / step[0].abs().max(step[1].abs())).min(1.0);
            step.map(|part| share * part)
        };
        foot.improve(step_of, step_from, is_close);
    }

    /// If it is a parallelogram at an even speed: its first corner, and the frame whose coordinates
    /// from there are the changes in u and v, and the height.
    pub fn affine_frame(&self) -> Option<(Point3, Frame)> {
        let spline = &self.handle.0.spline;
        let is_linear = |d: usize| self.knots(d).degree == 1 && self.knots(d).values.len() == 4;
        if spline.is_rational() || !is_linear(0) || !is_linear(1) {
            return None;
        }
        let corner = |index: usize| Point3::load_partial(&spline.net().data[3 * index..][..3]);
        let [across, along] = [corner(2) - corner(0), corner(1) - corner(0)];
        let twist = corner(3) - corner(2) - along;
        let rate = |d: usize| 1.0 / (self.knots(d).end - self.knots(d).start);
        let is_skewed = norm(cross(across, along)) <= NUDGE * norm(across) * norm(along);
        if largest(twist) > self.scale.noise || is_skewed {
            return None;
        }
        Some((corner(0), Frame::new([Some(across * rate(0)), Some(along * rate(1)), None])?))
    }

    /// The (u, v) under a point to within `precision`, from a guess, and its distance. Beyond a
    /// border the surface is taken to go straight on, so that loops which leave the domain keep
    /// their shape.
    pub fn invert_point(&self, position: Point3, guess: Point2, precision: f64) -> (Point2, f64) {
        let (window, Scale { size, noise }) = (self.unrolled(), self.scale);
        let is_close = |foot: &Foot<Landing>| {
            foot.sample.slide <= precision.max(NUDGE / 8.0 * foot.distance())
        };
        let mut foot = self.foot(position, guess, &window);
        if !is_close(&foot) {
            self.descend(position, &mut foot, &window, &is_close);
        }
        let step = foot.overshoot();
        let is_exact = foot.distance() <= (CANCELLED * size).max(noise);
        let is_taken = !is_exact
            && (step.iter().all(|step| step.abs() <= 0.1) || self.affine_frame().is_some());
        // Vertices along a border must be exactly in line.
        let place = |d: usize| {
            let own = foot.sample.at[d] + if is_taken { step[d] * self.width(d) } else { 0.0 };
            let reach =
                self.width(d) * (8.0 * ROUNDING).min(self.scale.weld() / foot.metric[2 * d].sqrt());
            self.bounds[d].into_iter().find(|end| (own - end).abs() <= reach).unwrap_or(own)
        };
        ([place(0), place(1)], foot.distance())
    }

    /// As `invert_point`, for the closest point of all. A closed form knows the true distance, so a
    /// foot from `guess` that is as near needs no search.
    pub fn invert_anywhere(
        &self,
        position: Point3,
        guess: Point2,
        form: &ClosedForm,
        context: Context,
    ) -> Result<(Point2, f64)> {
        let noise = self.scale.noise;
        if form.kind != FormKind::Spline {
            let (at, distance) = self.invert_point(position, guess, noise);
            if distance <= form.height(position).0.abs() + form.deviation + self.scale.weld() {
                return Ok((self.wrapped(at), distance));
            }
        }
        let spline = &self.handle.0.spline;
        let tolerance = (COINCIDENT * self.scale.size).max(16.0 * f64::EPSILON * spline.magnitude);
        let found = Nearest::new(spline.chart()?, [None; 2], tolerance, context)?
            .answer(position, false)?;
        Ok(self.invert_point(position, [found.u, found.v], noise))
    }
}
