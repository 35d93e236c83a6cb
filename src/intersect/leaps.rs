//! Where the closest point of a curve leaps from one sheet of a surface to another.
//!
//! It may leap there and back between two samples. So each sample backs away from its foot by as far
//! as the curve can go before the next. If it keeps that foot, the ball round it is empty, and no
//! other sheet is near enough to take over. If not, the sheet that it meets is a rival, which is
//! followed to where it comes nearest to winning.

use super::feet::{CurveSpan, Feet, ProjectedPoint, SAMPLED};
use crate::error::Result;
use crate::host::Context;
use crate::math::{lerp_in_range, minimum_between, norm, pair};
use crate::patches::Site;

impl Feet<'_> {
    /// The distance of two feet by way of the parameters between theirs. Where two sheets meet, a
    /// leap that is short in space is long by this.
    #[inline(never)]
    pub fn apart(&self, a: &ProjectedPoint, b: &ProjectedPoint) -> f64 {
        let far = self.surface.domain.beside(b.uv, a.uv);
        let middle = pair(|k| lerp_in_range(a.uv[k], far[k], 0.5));
        let middle = self.surface.point(self.surface.wrapped_site(middle));
        norm(middle - a.point) + norm(b.point - middle)
    }

    /// The feet on each side of a leap that shows between `a` and `b`, a few ulps apart. They are no
    /// earlier than the step's `start`.
    pub fn leap(
        &mut self,
        stretch: CurveSpan,
        [mut a, mut b]: [ProjectedPoint; 2],
        start: &ProjectedPoint,
    ) -> Result<Option<[ProjectedPoint; 2]>> {
        while b.t - a.t > stretch.least_step().max(f64::MIN_POSITIVE) {
            let middle = self.sample(stretch, lerp_in_range(a.t, b.t, 0.5), Some(a.uv), 0.0)?;
            let before = self.apart(&a, &b);
            *(if self.apart(&a, &middle) > self.apart(&middle, &b) { &mut b } else { &mut a }) =
                middle;
            if self.apart(&a, &b) <= (0.7 * before).max(SAMPLED * self.tolerance) {
                return Ok(None);
            }
        }
        let [a, b] = self.back_to_tie(stretch, [a, b], start.t);
        // A guess may have led to a sheet that was near enough, but was never the closest.
        let is_real = a.t > start.t || self.apart(start, &a) < self.apart(start, &b);
        Ok(is_real.then_some([a, b]))
    }

    /// A sheet is noticed only once it leads by the margin. This goes back to where it drew level.
    fn back_to_tie(
        &self,
        stretch: CurveSpan,
        [mut a, mut b]: [ProjectedPoint; 2],
        earliest: f64,
    ) -> [ProjectedPoint; 2] {
        let (least_step, length) =
            (stretch.least_step().max(f64::MIN_POSITIVE), self.apart(&a, &b));
        let compare = |t: f64, sides: [ProjectedPoint; 2]| {
            let [old, new] = sides.map(|side| self.downhill(stretch, t, side.uv));
            (old, new, self.apart(&old, &new) > 0.5 * length && new.distance() < old.distance())
        };
        let mut back = 0.0f64;
        loop {
            let (old, new, has_leapt) = compare((a.t - back).max(earliest), [a, b]);
            if !has_leapt {
                a = if back == 0.0 { a } else { old };
                break;
            }
            if old.t == earliest {
                return [old, self.downhill(stretch, b.t.min(earliest + least_step), new.uv)];
            }
            (a, b, back) = (old, new, (16.0 * back).max(least_step));
        }
        while b.t - a.t > least_step {
            match compare(lerp_in_range(a.t, b.t, 0.5), [a, b]) {
                (_, new, true) => b = new,
                (old, ..) => a = old,
            }
        }
        [a, b]
    }
}

/// The search for a leap between the samples of one step.
pub(super) struct Lookout<'a, 'b> {
    pub feet: &'a mut Feet<'b>,
    pub stretch: CurveSpan,
    /// The step's (u, v) at a parameter of the curve.
    pub path: &'a dyn Fn(f64) -> [f64; 2],
    pub context: Context<'a>,
}

impl Lookout<'_, '_> {
    /// A parameter between two samples at which the closest point is off the path. The curve goes no
    /// farther than `room` between them.
    pub fn stray(
        &mut self,
        [a, b]: [&mut ProjectedPoint; 2],
        room: f64,
        depth: usize,
    ) -> Result<Option<f64>> {
        /// Rivals that no halving tells apart are a ring of ties.
        const DEEPEST: usize = 12;
        let rivals = [self.feet.rival(a, room)?, self.feet.rival(b, room)?];
        if rivals == [None; 2] {
            return Ok(None);
        }
        // One rival may hide another.
        if depth == 0 || (depth < DEEPEST && self.differ(rivals, [a, b], room)) {
            self.context.poll()?;
            let t = lerp_in_range(a.t, b.t, 0.5);
            let Some(mut middle) = self.on_path(t, 0.5 * room)? else { return Ok(Some(t)) };
            return match self.stray([a, &mut middle], 0.5 * room, depth + 1)? {
                None => self.stray([&mut middle, b], 0.5 * room, depth + 1),
                found => Ok(found),
            };
        }
        for rival in rivals.into_iter().flatten() {
            if let Some(t) = self.greatest_lead(rival, [a, b], room)
                && self.on_path(t, 0.0)?.is_none()
            {
                return Ok(Some(t));
            }
        }
        Ok(None)
    }

    /// The closest point at `t`, if the path is there.
    pub fn on_path(&mut self, t: f64, room: f64) -> Result<Option<ProjectedPoint>> {
        let uv = (self.path)(t);
        let own = self.feet.sample(self.stretch, t, Some(uv), room)?;
        let is_near = self.feet.miss(uv, &own) <= 3.0 * SAMPLED * self.feet.tolerance;
        Ok((is_near || self.feet.ties(self.stretch, uv, &own)).then_some(own))
    }

    /// Whether both samples have a rival, and one's does not lead downhill to the other's.
    fn differ(&self, rivals: [Option<Site>; 2], ends: [&ProjectedPoint; 2], room: f64) -> bool {
        let [Some(first), Some(second)] = rivals else { return false };
        (0..2).any(|end| {
            let query = ends[end].backed_away(room);
            let distances = [first, second].map(|start| self.feet.walk(query, start).distance());
            distances[1 - end] > distances[end] + self.feet.margin
        })
    }

    /// Where between two samples a rival is closer than the path by most, if it is anywhere.
    fn greatest_lead(&self, rival: Site, [a, b]: [&ProjectedPoint; 2], room: f64) -> Option<f64> {
        let feet = &*self.feet;
        // A difference of squares is smooth even where the curve pierces the rival.
        let lag = |share: f64| {
            let t = lerp_in_range(a.t, b.t, share);
            let own = feet.downhill(self.stretch, t, (self.path)(t));
            let mut offset = feet.walk(own.query, rival).foot.offset;
            if norm(own.query + offset - own.point) <= SAMPLED * feet.tolerance {
                offset = feet.surface.point(rival) - own.query;
            }
            norm(offset).powi(2) - own.distance().powi(2)
        };
        let noticed = feet.margin * a.distance().max(b.distance());
        let ([start, end], middle) = (pair(|end| lag(end as f64)), lag(0.5));
        // That is sixteen times what a parabola could dip by.
        if start.min(end).min(middle) + noticed > 2.0 * (start + end - 2.0 * middle).abs() {
            return None;
        }
        // Three steps of the search more than quarter its interval.
        let steps = (1.5 * (4.0 * room / noticed.sqrt()).log2()).clamp(8.0, 76.0) as usize;
        let (share, least) = minimum_between([0.0, 1.0], steps, &lag);
        (least < -noticed).then(|| lerp_in_range(a.t, b.t, share))
    }
}
