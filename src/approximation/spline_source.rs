//! A spline curve as the fitter's source.
//!
//! Each Bézier piece is halved until the legs of its polygon keep near its chord's direction, and
//! its weights are even. The tangent lies in the cone of the legs, so no loop or cusp can hide in
//! such a span. Round a cusp the halving ends only at the size of rounding, which locates it.

use super::source::{PolygonSink, Sizes, Source};
use crate::bezier::{Local, cut_net, patch_point, patch_tangents, restrict_curve};
use crate::edit::{Append, filled, zeros};
use crate::error::{Cause, Result};
use crate::host::{Buffer, Context};
use crate::layout::power_of_two_below;
use crate::limits::MAX_TERMS;
use crate::math::{HPoint, HUGE, ROOT_EPSILON, Vec3, check_tolerance, dot, project, weight};
use crate::simd::{Four, Range, Scratch, Vector};
use crate::spline::Spline;

/// The cosine of the greatest angle between a leg and the chord.
const ALIGNED: f64 = 0.9;
/// The greatest ratio of two weights of a span.
const EVEN: f64 = 4.0;

/// The part of a Bézier piece that a span is. Only a polynomial keeps its parameters so.
#[derive(Clone, Copy)]
struct Part {
    piece: usize,
    interval: [f64; 2],
}

pub(super) struct SplineSource {
    dim: usize,
    terms: usize,
    is_rational: bool,
    /// A point in the caller's space is `origin + scale * point`.
    pub origin: Buffer<f64>,
    pub scale: f64,
    pub sizes: Sizes,
    /// For each Bézier piece, a polygon for every three coordinates.
    pieces: Buffer<HPoint>,
    /// The same for each span.
    spans: Buffer<HPoint>,
    parts: Buffer<Part>,
}

impl SplineSource {
    pub fn new(spline: &Spline, tolerance: f64, context: Context) -> Result<Self> {
        if spline.is_rational() && spline.weight_ratio > HUGE {
            let reason = "control.weights differ by more than 1e100, too much to approximate";
            return Cause::Unsupported(reason).fail();
        }
        let (net, dim, terms) = (spline.net(), spline.dim, spline.along.knots().degree() + 1);
        let mut origin = zeros(dim, 1)?;
        let size = net.place_origin::<f64>(&mut origin);
        let (scale, spread) = (power_of_two_below(size), (dim as f64).sqrt());
        let noise = 4.0 * f64::EPSILON * (terms + 1) as f64 * spread;
        let ulp = |epsilon: f64| epsilon * spline.magnitude.max(f64::MIN_POSITIVE) * spread;
        check_tolerance(tolerance, 16.0 * (noise * scale + ulp(f64::EPSILON)))?;
        let roundings = [f64::EPSILON, 4.0 * spline.epsilon].map(|own| noise + ulp(own) / scale);
        let mut source = Self {
            dim,
            terms,
            is_rational: net.weights.iter().any(|&own| own != net.weights[0]),
            origin,
            scale,
            sizes: Sizes::new(tolerance, scale, noise, roundings),
            pieces: Buffer::new(),
            spans: Buffer::new(),
            parts: Buffer::new(),
        };
        source.extract(spline)?;
        source.subdivide(context)?;
        Ok(source)
    }

    /// The homogeneous points of one piece or span.
    fn stride(&self) -> usize {
        self.dim.div_ceil(3) * self.terms
    }

    /// The knot interval that a span is in.
    pub fn piece_of(&self, span: usize) -> usize {
        self.parts[span].piece
    }

    fn extract(&mut self, spline: &Spline) -> Result<()> {
        let (net, knots) = (spline.net(), spline.along.0.knots());
        let heaviest = power_of_two_below(net.weights.iter().copied().fold(0.0, f64::max));
        for piece in 0..knots.spans.count() {
            for group in (0..self.dim).step_by(3) {
                let (start, first) = (self.pieces.len(), knots.spans.first(piece));
                self.pieces.extend((first..first + self.terms).map(|index| {
                    let mut point = Four([0.0, 0.0, 0.0, 1.0]);
                    for axis in group..self.dim.min(group + 3) {
                        let own = net.data[index * self.dim + axis] - self.origin[axis];
                        point.0[axis - group] = own / self.scale;
                    }
                    point * if self.is_rational { net.weights[index] / heaviest } else { 1.0 }
                }))?;
                let polygon = &mut self.pieces[start..];
                knots.window(piece, knots.degree).extract::<f64, Vec3>(polygon);
                if !self.is_rational {
                    polygon.iter_mut().for_each(|point| point.0[3] = 1.0);
                }
            }
        }
        Ok(())
    }

    fn subdivide(&mut self, context: Context) -> Result<()> {
        let (stride, terms) = (self.stride(), self.terms);
        let (mut stack, mut intervals) = (Buffer::new(), Buffer::new());
        let mut first_half = filled(stride, HPoint::zero())?;
        let count = self.pieces.len() / stride;
        // Each cusp or crowd of weights costs a few spans for each bit of the parameter.
        let mut budget = context.budget(count.saturating_mul(2048 * terms), self.sizes.asked);
        for piece in 0..count {
            stack.append(&self.pieces[piece * stride..][..stride])?;
            intervals.push([0.0, 1.0])?;
            while let Some(interval @ [from, to]) = intervals.pop() {
                budget.spend()?;
                let start = stack.len() - stride;
                let top = &mut stack[start..];
                if (!self.is_rational || even_out(top, terms)) && self.is_tame(top) {
                    self.spans.append(top)?;
                    self.parts.push(Part { piece, interval })?;
                    stack.truncate(start);
                    continue;
                }
                for (after, before) in top.chunks_mut(terms).zip(first_half.chunks_mut(terms)) {
                    cut_net(after, before, [1, terms], 1, Local::new(0.5));
                }
                stack.append(&first_half)?;
                intervals.append(&[[0.5 * (from + to), to], [from, 0.5 * (from + to)]])?;
            }
        }
        Ok(())
    }

    /// The inner product of two differences of a span's points.
    fn product(&self, span: &[HPoint], a: [usize; 2], b: [usize; 2]) -> f64 {
        let part = |polygon: &[HPoint]| {
            let leg = |[from, to]: [usize; 2]| project(polygon[to]) - project(polygon[from]);
            dot(leg(a), leg(b))
        };
        span.chunks(self.terms).map(part).sum()
    }

    fn is_tame(&self, span: &[HPoint]) -> bool {
        let whole = [0, self.terms - 1];
        let chord = self.product(span, whole, whole).sqrt();
        (1..self.terms).map(|index| [index - 1, index]).all(|leg| {
            let length = self.product(span, leg, leg).sqrt();
            length <= self.sizes.noise || self.product(span, leg, whole) > ALIGNED * length * chord
        })
    }

    fn span(&self, span: usize) -> &[HPoint] {
        &self.spans[span * self.stride()..][..self.stride()]
    }

    fn write(&self, span: &[HPoint], out: &mut [f64], value: impl Fn(&[HPoint]) -> Vec3) {
        for (polygon, out) in span.chunks(self.terms).zip(out.chunks_mut(3)) {
            out.iter_mut().zip(value(polygon).0).for_each(|(out, own)| *out = own);
        }
    }
}

/// Changes a span's parametrisation so that its end weights are alike, and says whether all are
/// then even. The factors are powers of two, so no point moves.
fn even_out(span: &mut [HPoint], terms: usize) -> bool {
    let bits = |index: usize| weight(span[index]).log2();
    let slope = ((bits(0) - bits(terms - 1)) / (terms - 1).max(1) as f64).trunc();
    let tilted = (0..terms).map(|index| bits(index) + slope * index as f64);
    let Range { low, high } = tilted.fold(Range::EMPTY, Range::with);
    for (index, point) in span.iter_mut().enumerate() {
        *point = *point * 2f64.powi((slope * (index % terms) as f64 - high.round()) as i32);
    }
    high - low <= EVEN.log2()
}

impl Source for SplineSource {
    fn dim(&self) -> usize {
        self.dim
    }

    fn span_count(&self) -> usize {
        self.parts.len()
    }

    fn resolution(&self) -> usize {
        (self.terms - 1).max(1)
    }

    fn point(&self, span: usize, t: f64, out: &mut [f64]) {
        let at = [Local::START, Local::new(t)];
        self.write(self.span(span), out, |polygon| patch_point(polygon, [1, self.terms], at));
    }

    fn derivative(&self, span: usize, t: f64, out: &mut [f64]) {
        let (span, last) = (self.span(span), self.terms - 1);
        let at = [Local::START, Local::new(t)];
        self.write(span, out, |polygon| patch_tangents(polygon, [1, self.terms], at)[2]);
        let square = |leg: [usize; 2]| self.product(span, leg, leg);
        let least = (ROOT_EPSILON * square([0, last]).sqrt()).max(self.sizes.noise);
        if out.iter().all(|own| own.abs() <= least * last as f64) {
            // It stands still at an end, and leaves towards the first point that is elsewhere.
            let legs = (1..last).map(|skip| if t < 0.5 { [0, skip] } else { [last - skip, last] });
            let [from, to] = { legs }.find(|&leg| square(leg) > least * least).unwrap_or([0, last]);
            self.write(span, out, |polygon| project(polygon[to]) - project(polygon[from]));
        }
    }

    fn is_joint(&self, span: usize) -> bool {
        self.parts[span].interval[0] == 0.0
    }

    fn may_be_circular(&self) -> bool {
        self.is_rational
    }

    fn exact_count(&self, spans: std::ops::Range<usize>, degree: usize) -> Option<usize> {
        let count = self.piece_of(spans.end - 1) + 1 - self.piece_of(spans.start);
        (self.terms <= degree + 1 && (!self.is_rational || self.terms == 2)).then_some(count)
    }

    fn exact_pieces(&self, spans: std::ops::Range<usize>, sink: PolygonSink) -> Result<()> {
        let (first, last) = (self.parts[spans.start], self.parts[spans.end - 1]);
        let mut packed = zeros(self.terms, self.dim)?;
        let mut scratch = Scratch::<HPoint, MAX_TERMS>::new();
        let part = scratch.first(self.terms);
        for piece in first.piece..=last.piece {
            let from = if piece == first.piece { first.interval[0] } else { 0.0 };
            let to = if piece == last.piece { last.interval[1] } else { 1.0 };
            let polygons = self.pieces[piece * self.stride()..][..self.stride()].chunks(self.terms);
            for (group, polygon) in (0..).step_by(3).zip(polygons) {
                restrict_curve(polygon, [from, to], part);
                for (point, out) in part.iter().zip(packed.chunks_mut(self.dim)) {
                    let values = project(*point).0.into_iter().take(3);
                    out[group..].iter_mut().zip(values).for_each(|(out, own)| *out = own);
                }
            }
            sink(&packed)?;
        }
        Ok(())
    }
}
