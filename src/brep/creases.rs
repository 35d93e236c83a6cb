//! The knots under a face at which its surface is not smooth. Which of them matter is for the
//! caller to say.

use super::face_surface::FaceSurface;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{COINCIDENT, Gap, NUDGE, Rectangle, angle_between, norm, pair, paired};

#[derive(Clone, Copy)]
pub(crate) struct Crease {
    /// The span that starts there.
    pub span: usize,
    /// The greatest angle between the normals on its two sides. It is infinite where the speed
    /// jumps, since a line that crossed there would be straight in (u, v) and sharply bent in space.
    pub kink: f64,
    /// The gap between its two sides.
    pub jump: Gap,
}

impl FaceSurface<'_> {
    /// Whether one of two spans is far shorter than the other in (u, v), but not in space.
    fn changes_speed(&self, direction: usize, spans: [[f64; 2]; 2], other: f64) -> bool {
        const FACTOR: f64 = 32.0;
        let lengths = spans.map(|[start, end]| end - start);
        let short = usize::from(lengths[1] < lengths[0]);
        if lengths[1 - short] <= FACTOR * lengths[short] {
            return false;
        }
        let speeds = pair(|k| {
            let middle = paired(direction, 0.5 * (spans[k][0] + spans[k][1]), other);
            norm(self.sample(middle, &self.bounds).slopes[direction])
        });
        speeds[short] > FACTOR * speeds[1 - short]
            && speeds[short] * lengths[short] > NUDGE * self.scale.size
    }

    /// Between the end of the span `before` and the start of the span `after`.
    fn kink(&self, direction: usize, [before, after]: [usize; 2], others: [f64; 2]) -> f64 {
        let knots = self.knots(direction);
        let [left, right] = [before, after].map(|span| knots.spans.interval(span));
        let sample =
            |own: f64, other: f64| self.sample(paired(direction, own, other), &self.bounds);
        // At a knot that is smooth in (u, v), only a standstill can turn a corner.
        let is_smooth =
            after > before && knots.spans.first(after) < knots.spans.first(before) + knots.degree;
        if is_smooth && !sample(right[0], 0.5 * (others[0] + others[1])).is_singular() {
            return 0.0;
        }
        let angle = |other: f64| {
            let mut sides = [sample(left[1].next_down(), other), sample(right[0], other)];
            for (side, [knot, far]) in sides.iter_mut().zip([[left[1], left[0]], right]) {
                if side.is_singular() {
                    *side = sample(knot + NUDGE * (far - knot), other);
                }
            }
            angle_between(sides[0].normal, sides[1].normal)
        };
        self.stations(1 - direction, others, 1).map(angle).fold(0.0, f64::max)
    }

    /// The gap between the two sides of a knot, between two values of the other parameter.
    pub fn jump(&self, direction: usize, knot: f64, others: [f64; 2]) -> Gap {
        self.handle.0.spline.iso_lines().gap(direction, [(knot, true), (knot, false)], others)
    }

    /// Those on which `direction` is fixed, in a rectangle within the bounds, in order. A seam
    /// counts as the start of the first span.
    pub fn creases(&self, direction: usize, within: &Rectangle) -> Result<Buffer<Crease>> {
        let (knots, others) = (self.knots(direction), within[1 - direction]);
        let (all, spans) =
            (knots.spans_within(self.bounds[direction]), knots.spans_within(within[direction]));
        let seam = self.is_closed[direction].then_some([all.end - 1, all.start]);
        let inner = (spans.start + 1..spans.end).map(|after| [after - 1, after]);
        let mut creases = Buffer::new();
        for [before, span] in seam.into_iter().chain(inner) {
            let intervals = [before, span].map(|span| knots.spans.interval(span));
            let kink = match self.changes_speed(direction, intervals, 0.5 * (others[0] + others[1]))
            {
                true => f64::INFINITY,
                false => self.kink(direction, [before, span], others),
            };
            let mut jump = Gap::default();
            if span > before && knots.may_jump_after(before) {
                jump = self.jump(direction, intervals[1][0], others);
            }
            if kink > COINCIDENT || jump.length > 0.0 {
                creases.push(Crease { span, kink, jump })?;
            }
        }
        Ok(creases)
    }
}
