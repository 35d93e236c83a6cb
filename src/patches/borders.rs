//! A spline's seams and poles, measured from its control points.
//!
//! Each line of constant parameter is a curve on the other direction's knots, so the control points
//! of two lines bound the gap between them, and those of one bound its size. Nothing is judged
//! here: whether a gap is none depends on who asks.

use crate::knots::KnotData;
use crate::layout::Net;
use crate::limits::MAX_TERMS;
use crate::math::{Aabb, Allowance, Gap, Point3, Rectangle, Vec3, pair, polar};
use crate::simd::{Range, Scratch, Vector};

/// Points are shrunk by this, so that no difference of them overflows.
const SHRINK: f64 = 0.25;

/// Two lines that may be one curve.
#[derive(Clone, Copy, Default)]
pub(crate) struct Seam {
    pub gap: Gap,
    /// How far the spline goes from them in between. It is infinite on periodic knots.
    girth: f64,
}

impl Seam {
    /// Whether the spline goes round and comes back. A strip that is merely narrow does not.
    pub fn is_closed(&self, allowance: &Allowance) -> bool {
        self.gap.is_within(allowance) && self.gap.length < self.girth / 8.0
    }
}

/// A line that may be one point.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pole {
    pub point: Point3,
    pub gap: Gap,
}

/// The sides of a rectangle of the domain, by the direction that is fixed along them.
#[derive(Clone, Copy)]
pub(crate) struct Borders {
    pub seams: [Seam; 2],
    pub poles: [[Pole; 2]; 2],
}

/// The lines of constant parameter of a spline of up to three dimensions. The net must be packed.
pub(crate) struct IsoLines<'a> {
    pub net: Net<'a, f64>,
    pub knots: [Option<&'a KnotData>; 2],
}

/// One of them: the rows that shape it, and their shares.
struct IsoLine<'a> {
    lines: &'a IsoLines<'a>,
    direction: usize,
    first: usize,
    shares: &'a [f64],
}

impl IsoLine<'_> {
    /// A control point as seen from `origin`, and its weight. A clamped end gives its own exactly.
    fn control(&self, index: usize, origin: Point3) -> (Vec3, f64) {
        let net = &self.lines.net;
        let steps = [net.counts[1], 1];
        let rows = self.shares.iter().zip(self.first..).filter(|(share, _)| **share > 0.0);
        let (mut point, mut weight) = (Vec3::zero(), 0.0);
        for (share, row) in rows {
            let at = row * steps[self.direction] + index * steps[1 - self.direction];
            let own = Point3::load_partial(&net.data[at * net.dim..][..net.dim]) * SHRINK - origin;
            let share = if net.rational { share * net.weights[at] } else { *share };
            weight += share;
            point = point + (own - point) * (share / weight);
        }
        (point, weight)
    }
}

impl IsoLines<'_> {
    /// A curve's first parameter has the domain [0, 0].
    pub fn domain(&self) -> Rectangle {
        self.knots.map(|knots| knots.map_or([0.0; 2], |knots| [knots.start, knots.end]))
    }

    fn line<'b>(
        &'b self,
        direction: usize,
        (at, is_from_left): (f64, bool),
        scratch: &'b mut Scratch<f64, MAX_TERMS>,
    ) -> IsoLine<'b> {
        let Some(knots) = self.knots[direction] else {
            return IsoLine { lines: self, direction, first: 0, shares: &[1.0] };
        };
        let span = knots.spans.search(at, is_from_left);
        let (window, shares) = (knots.window(span, knots.degree), scratch.first(knots.degree + 1));
        shares[0] = 1.0;
        (1..=knots.degree).for_each(|level| window.raise(shares, level, at));
        IsoLine { lines: self, direction, first: knots.spans.first(span), shares }
    }

    /// The control points that shape a line on which `direction` is fixed, between `range`'s ends.
    fn controls(&self, direction: usize, range: [f64; 2]) -> impl Iterator<Item = usize> + Clone {
        let knots = self.knots[1 - direction];
        let all = knots.map_or(0..1, |knots| knots.functions_within(range));
        // A knot of more than full multiplicity hides a control point.
        all.filter(move |&i| {
            knots.is_none_or(|knots| knots.values[i] < knots.values[i + knots.degree + 1])
        })
    }

    fn origin(&self) -> Point3 {
        Point3::load_partial(&self.net.data[..self.net.dim]) * SHRINK
    }

    /// The line at a parameter, which is taken from the left if it says so.
    pub fn pole(&self, direction: usize, at: (f64, bool), range: [f64; 2]) -> Pole {
        let (mut scratch, origin) = (Scratch::new(), self.origin());
        let line = self.line(direction, at, &mut scratch);
        let mut points = self.controls(direction, range).map(|index| line.control(index, origin).0);
        let first = points.next().unwrap_or_default();
        let gap = points.fold(Gap::default(), |gap, point| gap.join(Gap::of(point - first)));
        Pole { point: (first + origin) * (1.0 / SHRINK), gap: unshrunk(gap) }
    }

    /// The widest gap between two lines, at equal values of the other parameter.
    pub fn gap(&self, direction: usize, at: [(f64, bool); 2], range: [f64; 2]) -> Gap {
        let ([mut first, mut second], origin) = ([Scratch::new(), Scratch::new()], self.origin());
        let lines =
            [self.line(direction, at[0], &mut first), self.line(direction, at[1], &mut second)];
        let (mut gap, mut ratios, mut hull) = (Gap::default(), Range::EMPTY, Aabb::EMPTY);
        for index in self.controls(direction, range) {
            let [a, b] = pair(|side| lines[side].control(index, origin));
            (gap, ratios, hull) =
                (gap.join(Gap::of(b.0 - a.0)), ratios.with(b.1 / a.1), hull.with(a.0));
        }
        // Weights that are out of proportion move a point by up to this share of the hull.
        let slide = hull.diagonal() * (0.25 * (ratios.high / ratios.low - 1.0)).min(1.0);
        unshrunk(Gap { by_axis: gap.by_axis + slide, length: gap.length + polar(slide).1 })
    }

    fn seam(&self, direction: usize, bounds: &Rectangle) -> Seam {
        let Some(knots) = self.knots[direction] else { return Seam::default() };
        let ([low, high], range) = (bounds[direction], bounds[1 - direction]);
        let gap = self.gap(direction, [(low, false), (high, true)], range);
        let spans = knots.spans_within([low, high]);
        // Off centre, since a figure of eight comes back at its middle.
        let inner = knots.parameter((spans.start + spans.end) / 2, 0.4);
        let girth = match knots.periodic_count {
            _ if !(high - low).is_finite() => 0.0,
            Some(_) if [low, high] == [knots.start, knots.end] => f64::INFINITY,
            _ => self.gap(direction, [(low, false), (inner, false)], range).length,
        };
        Seam { gap, girth }
    }

    pub fn borders(&self, bounds: &Rectangle) -> Borders {
        let pole =
            |d: usize, side: usize| self.pole(d, (bounds[d][side], side == 1), bounds[1 - d]);
        Borders {
            seams: pair(|d| self.seam(d, bounds)),
            poles: pair(|d| pair(|side| pole(d, side))),
        }
    }
}

fn unshrunk(gap: Gap) -> Gap {
    Gap { by_axis: gap.by_axis * (1.0 / SHRINK), length: gap.length / SHRINK }
}
