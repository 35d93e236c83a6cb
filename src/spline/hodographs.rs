//! Each span's Bézier points, and those of its derivatives, made when they are first wanted.
//!
//! They come from knot insertion (`table/insertion.rs`). A curve keeps its own, and a surface keeps
//! those of the basis in each direction.
//!
//! A span's record is its `Head`, a curve's origin for each group of four lanes and a spare quad, and then
//! for each order and group a polygon, times its binomial coefficients. Whatever is not in the record is
//! made on the stack, with the same bits.
//!
//! Where powers are accurate enough, a polynomial curve's first polygon holds those. It has no use for an
//! origin, so that and the spare quad hold the span's two ends, which must come out exactly.
//!
//! The domain is cut into equal slices, each with a bookmark on the record of the span that holds its
//! middle. So nearly every parameter finds its record with no search.

use crate::bezier::{binomials, to_powers};
use crate::error::Result;
use crate::host::{Arena, Deferred, Room};
use crate::knots::{KnotData, KnotSummary, Place, Window, from_nearer_end};
use crate::limits::MAX_TERMS;
use crate::math::HPoint;
use crate::simd::{Scratch, Vector};
use crate::table::basis_coefficients;

pub(super) type Lanes = [f64; 4];

const SLICES_A_SPAN: usize = 16;
/// Adding this to a small number leaves its whole part above the sum's lowest 16 bits.
const SLICE_BIAS: f64 = (1u64 << 36) as f64;

/// The first quad of a record: the span's start, its end, the inverse of its length, and as bits
/// the index of its first basis function, with its own index in the upper half.
#[derive(Clone, Copy)]
pub(super) struct Head<'a>(pub &'a Lanes);

impl Head<'_> {
    #[inline(always)]
    pub fn inverse_length(self) -> f64 {
        self.0[2]
    }

    #[inline(always)]
    pub fn first(self) -> usize {
        self.0[3].to_bits() as u32 as usize
    }

    /// With the bits that the knots' own search gives.
    #[inline(always)]
    pub fn place(self, u: f64) -> Place {
        let [start, end, inverse, indices] = *self.0;
        Place::new(
            (indices.to_bits() >> 32) as usize,
            u,
            (u - start) * inverse,
            (end - u) * inverse,
        )
    }

    /// The `t` and `s` of `place`. In the kernels its choice would become a branch, which
    /// shuffled parameters defeat. In vectors it does not.
    #[inline(always)]
    pub fn shares<Q: Vector<f64>>(self, u: f64) -> (f64, f64) {
        let [start, end, inverse, _] = *self.0;
        let (t, s) =
            from_nearer_end(Q::splat((u - start) * inverse), Q::splat((end - u) * inverse));
        let mut lanes = [[0.0; 4]; 2];
        t.write(&mut lanes[0]);
        s.write(&mut lanes[1]);
        (lanes[0][0], lanes[1][0])
    }
}

/// Where a span's Bézier points come from.
pub(super) trait SpanPoints {
    /// Makes one polygon, given the span's first function, the group and the order, and returns what it
    /// is measured from. `points` has room for a point for each function.
    fn bezier(&self, window: Window, at: [usize; 3], points: &mut [HPoint]) -> HPoint;
}

/// A lane for each basis function. Derivatives have one for each difference of control points.
pub(super) struct Basis;

impl SpanPoints for Basis {
    fn bezier(
        &self,
        window: Window,
        [_, group, order]: [usize; 3],
        points: &mut [HPoint],
    ) -> HPoint {
        basis_coefficients(window, 4 * group, order, points);
        HPoint::zero()
    }
}

/// The shape of a record.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub terms: usize,
    pub groups: usize,
    /// The quads before the polygons.
    pub header: usize,
    pub in_powers: bool,
}

impl Record {
    #[inline(always)]
    pub fn of_basis(terms: usize) -> Self {
        Self { terms, groups: terms.div_ceil(4), header: 1, in_powers: false }
    }

    #[inline(always)]
    pub fn of_curve(terms: usize, groups: usize) -> Self {
        Self { terms, groups, header: 2 + groups, in_powers: false }
    }

    /// The length of the header and the first `orders` orders.
    #[inline(always)]
    pub fn len(self, orders: usize) -> usize {
        let orders = orders.min(self.terms);
        self.header + self.groups * (orders * (2 * self.terms + 1 - orders) / 2)
    }

    /// One polygon of a record, if that much is filled. `order` must be below `terms`.
    #[inline(always)]
    pub fn polygon(self, record: &[Lanes], order: usize, group: usize) -> Option<&[Lanes]> {
        let start = self.len(order) + group * (self.terms - order);
        record.get(start..start + self.terms - order)
    }

    /// How many orders are worth reserving memory for.
    #[inline]
    fn kept_orders(self, spans: usize) -> usize {
        let copies = (self.groups as u64).saturating_mul(spans as u64).min(1 << 32);
        let quads = |orders: usize| copies * Self::of_curve(self.terms, 1).len(orders) as u64;
        match self.terms.min(4) {
            _ if quads(self.terms) <= 1 << 15 => self.terms,
            usual if quads(usual) <= 1 << 25 => usual,
            _ => 0,
        }
    }
}

pub(super) struct Hodographs {
    records: Deferred<Lanes>,
    /// From a parameter to its slice, plus `SLICE_BIAS`: a factor and a term.
    slicing: [f64; 2],
    pub shape: Record,
    orders: usize,
}

impl Hodographs {
    /// The number of records, their length, and the number of slices.
    #[inline]
    fn size(shape: Record, orders: usize, spans: usize) -> (usize, usize, usize) {
        match orders {
            0 => (0, 0, 0),
            _ => (spans, shape.len(orders), (SLICES_A_SPAN * spans).min(1 << 16)),
        }
    }

    #[inline]
    pub fn room(shape: Record, knots: &KnotSummary) -> Room {
        let (count, len, slices) = Self::size(shape, shape.kept_orders(knots.spans), knots.spans);
        Deferred::<Lanes>::room(count, len, slices)
    }

    #[inline]
    pub fn new_in(arena: &mut Arena, shape: Record, knots: &KnotData) -> Result<Self> {
        let orders = shape.kept_orders(knots.spans.count());
        let (count, len, slices) = Self::size(shape, orders, knots.spans.count());
        let per_unit = slices as u32 as f64 / (knots.end - knots.start);
        let slicing = [per_unit, SLICE_BIAS - knots.start * per_unit];
        Ok(Self { records: Deferred::new_in(arena, count, len, slices)?, slicing, shape, orders })
    }

    #[inline(always)]
    fn slice(&self, u: f64) -> usize {
        ((u * self.slicing[0] + self.slicing[1]).to_bits() >> 16) as u32 as usize
    }

    /// The record of the span to the right of `u`, if it is bookmarked and holds `len` quads.
    #[inline(always)]
    pub fn find(&self, u: f64, len: usize) -> Option<&[Lanes]> {
        let record = self.records.bookmarked(self.slice(u))?;
        if record.len() < len {
            return None;
        }
        let &[start, end, ..] = record.first()?;
        (start <= u && u < end).then_some(record)
    }

    /// As much of a span's record as has been made.
    #[inline(always)]
    pub fn record(&self, span: usize) -> &[Lanes] {
        self.records.filled(span)
    }

    /// Whether `prepare` has done what it can for derivatives up to `order`.
    #[inline(always)]
    pub fn is_prepared(&self, span: usize, order: usize) -> bool {
        self.orders > 0 && self.record(span).len() >= self.shape.len(self.orders.min(order + 1))
    }

    /// Makes a span's record as far as `order`, or as far as it is kept.
    #[inline(never)]
    pub fn prepare(&self, knots: &KnotData, polygon: &dyn SpanPoints, span: usize, order: usize) {
        let (shape, orders) = (self.shape, self.orders.min(order + 1));
        if orders == 0 {
            return;
        }
        let (from_knot, end) = knots.spans.ends(span);
        self.records.extend(span, shape.len(orders), |from, fresh| {
            for order in (0..orders).filter(|&order| shape.len(order) >= from) {
                let count = shape.terms - order;
                for group in 0..shape.groups {
                    let out = &mut fresh[shape.len(order) - from + group * count..][..count];
                    let beside = extract(shape, knots, polygon, [span, group, order], out);
                    if order == 0 && shape.header > 1 {
                        fresh[1 + group..][..2].copy_from_slice(&beside);
                    }
                }
            }
            if from == 0 {
                let indices = f64::from_bits((span as u64) << 32 | knots.spans.first(span) as u64);
                fresh[0] = [from_knot.start, end, from_knot.inverse_length, indices];
            }
        });
        let half = 0.5 / self.slicing[0];
        self.records.bookmark(self.slice(from_knot.start + half)..self.slice(end + half), span);
    }
}

/// Makes one polygon of a record, and returns its origin and a spare quad, or its ends.
#[inline(never)]
fn extract(
    shape: Record,
    knots: &KnotData,
    polygon: &dyn SpanPoints,
    [span, group, order]: [usize; 3],
    out: &mut [Lanes],
) -> [Lanes; 2] {
    let degree = knots.degree;
    let mut scratch = Scratch::<HPoint, MAX_TERMS>::new();
    let points = scratch.first(degree + 1);
    let origin =
        polygon.bezier(knots.window(span, degree), [knots.spans.first(span), group, order], points);
    if shape.in_powers && order == 0 {
        let ends = [points[0].0, points[degree].0];
        to_powers::<f64, HPoint>(points);
        out.iter_mut().zip(points).for_each(|(lanes, point)| *lanes = point.0);
        return ends;
    }
    let binomials = binomials::<f64>(out.len());
    for index in 0..out.len() {
        out[index] = (points[index] * binomials[index]).0;
    }
    [origin.0, [0.0; 4]]
}

/// One span of a `Hodographs`, with what is needed to make the parts that its record lacks.
#[derive(Clone, Copy)]
pub(super) struct SpanSource<'a> {
    pub hodographs: &'a Hodographs,
    pub knots: &'a KnotData,
    pub polygon: &'a dyn SpanPoints,
    pub span: usize,
}

impl SpanSource<'_> {
    /// One polygon, whose order must not exceed the degree, and what `extract` returns with it.
    #[inline(always)]
    pub fn polygon<'b>(
        &'b self,
        order: usize,
        group: usize,
        scratch: &'b mut Scratch<Lanes, MAX_TERMS>,
    ) -> (&'b [Lanes], [Lanes; 2]) {
        let (shape, record) = (self.hodographs.shape, self.hodographs.record(self.span));
        if let Some(kept) = shape.polygon(record, order, group) {
            let has_origin = shape.header > 1;
            return (
                kept,
                if has_origin { [record[1 + group], record[2 + group]] } else { [[0.0; 4]; 2] },
            );
        }
        let out = scratch.first(shape.terms - order);
        let beside = extract(shape, self.knots, self.polygon, [self.span, group, order], out);
        (out, beside)
    }
}
