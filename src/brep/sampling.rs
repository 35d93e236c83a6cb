//! Reading the curves of edges and trims.

use super::shell::{Edge, Trim};
use crate::error::Result;
use crate::host::Buffer;
use crate::knots::KnotData;
use crate::layout::{Options, Points};
use crate::math::{Point2, Point3, Vec3, clamp, triple};
use crate::simd::Vector;
use crate::spline::Curve;

/// A curve's point and its first two derivatives, as far as `order`. It has at most three dimensions.
#[inline(never)]
pub(crate) fn derivatives_on(curve: &Curve, t: f64, order: usize) -> [Vec3; 3] {
    let (&KnotData { start, end, .. }, dim) = (curve.0.spline.along.0.knots(), curve.dim());
    let mut values = [0.0; 9];
    let outcome = curve.at(clamp(t, [start, end]), order, &mut values, &Options::new());
    debug_assert!(outcome.is_ok());
    triple(|k| Vec3::load_partial(&values[k * dim..][..dim]))
}

/// A curve's point, with zeros after its coordinates.
#[inline(never)]
pub(crate) fn point_on(curve: &Curve, t: f64) -> Point3 {
    let &KnotData { start, end, .. } = curve.0.spline.along.0.knots();
    let mut point = Point3::zero();
    let outcome = curve.at(clamp(t, [start, end]), 0, &mut point.0, &Options::new());
    debug_assert!(outcome.is_ok());
    point
}

/// The spans of a curve, cut to a range that may pass its domain by rounding.
pub(super) fn intervals(curve: &Curve, range: [f64; 2]) -> impl ExactSizeIterator<Item = [f64; 2]> {
    let knots = curve.0.spline.along.0.knots();
    let range = range.map(|end| clamp(end, [knots.start, knots.end]));
    knots
        .spans_within(range)
        .map(move |span| knots.spans.interval(span).map(|end| clamp(end, range)))
}

/// Rising parameters, with both ends of the range: at least `least`, and on each span as many as
/// settle a polynomial of twice the degree.
pub(crate) fn stations(curve: &Curve, range: [f64; 2], least: usize) -> Result<Buffer<f64>> {
    let spans = intervals(curve, range);
    let each = (2 * curve.knots().degree() + 1).max(least.div_ceil(spans.len()));
    let mut all = Buffer::with_capacity(spans.len() * each + 1)?;
    for [start, end] in spans {
        all.extend((0..each).map(|k| start + (end - start) * (k as f64 / each as f64)))?;
    }
    all.push(range[1])?;
    Ok(all)
}

impl Edge {
    pub(super) fn collapsed(vertex: usize) -> Self {
        Self { curve: None, from: 0.0, to: 1.0, start_vertex: vertex, end_vertex: vertex }
    }

    pub(crate) fn range(&self) -> [f64; 2] {
        [self.from, self.to]
    }
}

impl Trim {
    pub(crate) fn range(&self) -> [f64; 2] {
        [self.from, self.to]
    }

    /// Two things at its edge's start and end, in the order in which the loop comes to them.
    pub(crate) fn travelled<T>(&self, [start, end]: [T; 2]) -> [T; 2] {
        if self.is_reversed { [end, start] } else { [start, end] }
    }

    /// The (u, v) at a parameter, or zeros if there is no curve.
    pub(crate) fn at(&self, t: f64) -> Point2 {
        let point = self.curve.as_ref().map_or(Point3::zero(), |curve| point_on(curve, t));
        [point.0[0], point.0[1]]
    }

    /// The same, at a share of the way from its edge's start.
    #[inline(never)]
    pub(crate) fn at_share(&self, share: f64) -> Point2 {
        self.at(if share < 1.0 { self.from + share * (self.to - self.from) } else { self.to })
    }

    /// Where the loop comes to it, and where it leaves.
    pub(super) fn ends(&self) -> [Point2; 2] {
        self.travelled(self.range()).map(|t| self.at(t))
    }

    /// Makes it the straight line between two (u, v), for its edge's start and end.
    pub(super) fn set_line(&mut self, ends: [Point2; 2], [from, to]: [f64; 2]) -> Result<()> {
        self.curve = Some(Curve::from_knots(1, &[from, from, to, to], &Points::curve(&ends))?);
        [self.from, self.to] = [from, to];
        Ok(())
    }

    /// A use of an edge that has no curve yet.
    pub(super) fn of(edge: usize, is_reversed: bool) -> Self {
        Self { curve: None, from: 0.0, to: 1.0, edge, is_reversed }
    }
}
