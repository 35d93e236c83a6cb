//! Cutting spans into pieces on which Horner's rule is accurate.
//!
//! Powers lose digits as the degree grows, and where a denominator varies much. Both losses shrink
//! with the interval, so a span is halved until its coefficients are not much larger than its values.
//! Ends and centres are numbers of the block's precision, so rounding them moves nothing.

use super::format::MOST_QUADS;
use crate::bezier::{Local, binomials, expand_line};
use crate::error::{Result, check_limit};
use crate::host::Buffer;
use crate::knots::KnotData;
use crate::limits::MAX_TERMS;
use crate::math::{HPoint, largest};
use crate::simd::{Four, Scalar, Vector};

/// How many times the spline's size one coordinate's coefficients may add up to. A cubic's reach 2.5.
const MOST_GROWTH: f64 = 4.0;
/// The same for the differences that they are made from, in double precision.
const MOST_DIFFERENCES: f64 = 32.0;

/// The parameters from `low` to `high`, both included, of one span.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub span: usize,
    /// `low`, `high`, and the centre and the scale that take a parameter to about -1 to 1.
    pub interval: [f64; 4],
    /// The centre and the inverse of the scale, on a span from 0 to 1.
    pub about: (Local, f64),
}

/// The least number of the precision `T` that is not below `value`.
fn ceiling<T: Scalar>(value: f64) -> f64 {
    let near = T::narrow(value).widen();
    if near < value { f64::from((near as f32).next_up()) } else { near }
}

fn floor<T: Scalar>(value: f64) -> f64 {
    0.0 - ceiling::<T>(-value)
}

impl Piece {
    /// The only one in a curve's second direction.
    pub const POINT: Self = Self { span: 0, interval: [0.0; 4], about: (Local::START, 0.0) };

    fn new<T: Scalar>(knots: &KnotData, span: usize, [low, high]: [f64; 2]) -> Self {
        let [start, end] = knots.spans.interval(span);
        let (centre, length) = (T::narrow(0.5 * low + 0.5 * high).widen(), end - start);
        let radius =
            if low < high { (centre - low).max(high - centre) } else { T::EPSILON * length };
        let scale = T::narrow(1.0 / radius).widen();
        let place = Local::nearer((centre - start) / length, (end - centre) / length);
        Self { span, interval: [low, high, centre, scale], about: (place, 1.0 / (scale * length)) }
    }
}

/// What the coefficients of a spline's lines are measured against.
#[derive(Clone, Copy)]
pub(super) struct Measure {
    /// No coordinate is larger.
    pub size: f64,
    pub is_rational: bool,
}

impl Measure {
    fn of(self, point: HPoint) -> f64 {
        (largest(point) / self.size)
            .max(point.0[3].abs() / if self.is_rational { 1.0 } else { self.size })
    }

    /// Whether powers suit a piece of one line of Bézier points, which this overwrites.
    fn suits(self, line: &mut [HPoint], about @ (_, radius): (Local, f64)) -> bool {
        let unit = |point: &HPoint| if self.is_rational { point.0[3] } else { 1.0 };
        let (terms, mut differences, mut bound) = (line.len(), [HPoint::zero(); MAX_TERMS], 0.0);
        differences[..terms].copy_from_slice(line);
        for (count, binomial) in (1..=terms).rev().zip(binomials::<f64>(terms).iter()) {
            bound +=
                binomial * differences[..count].iter().map(|&own| self.of(own)).fold(0.0, f64::max);
            for i in 1..count {
                differences[i - 1] = (differences[i] - differences[i - 1]) * radius;
            }
        }
        if bound > MOST_DIFFERENCES * line.iter().map(unit).fold(0.0, f64::max) {
            return false;
        }
        expand_line(line, terms, 1, about);
        let swing: f64 = line[1..].iter().map(|own| own.0[3].abs()).sum();
        let sums = line.iter().fold(HPoint::zero(), |sums, own| sums + Four(own.0.map(f64::abs)));
        self.of(sums) <= MOST_GROWTH * unit(&line[0])
            && (!self.is_rational || swing <= 0.5 * line[0].0[3])
    }

    /// The pieces of one direction. `point(span, line, index)` gives the Bézier points of `lines` lines.
    pub fn pieces<T: Scalar>(
        self,
        knots: &KnotData,
        lines: usize,
        point: &dyn Fn(usize, usize, usize) -> HPoint,
    ) -> Result<Buffer<Piece>> {
        let (mut pieces, mut pending) = (Buffer::new(), Buffer::new());
        let mut own = Buffer::filled(knots.degree + 1, HPoint::zero())?;
        for span in 0..knots.spans.count() {
            let [start, end] = knots.spans.interval(span);
            let last = if end == knots.end { end } else { end.next_down() };
            pending.push([ceiling::<T>(start), floor::<T>(last)])?;
            while let Some(ends @ [low, high]) = pending.pop().filter(|[low, high]| low <= high) {
                let piece = Piece::new::<T>(knots, span, ends);
                let mut suits = |line: usize| {
                    own.iter_mut().enumerate().for_each(|(at, own)| *own = point(span, line, at));
                    self.suits(&mut own, piece.about)
                };
                // A scale that overflows is refused later.
                if low == high || piece.about.1 == 0.0 || (0..lines).all(&mut suits) {
                    pieces.push(piece)?;
                    check_limit("the number of a baked block's pieces", pieces.len(), MOST_QUADS)?;
                } else {
                    let middle = piece.interval[2].max(ceiling::<T>(low.next_up()));
                    pending.push([middle, high])?;
                    pending.push([low, floor::<T>(middle.next_down())])?;
                }
            }
        }
        Ok(pieces)
    }
}
