//! The bending energy as equations.
//!
//! The energy is `c' G c` for a Gram matrix G of second derivatives. Gauss's rule is exact for that,
//! so its samples are a square root of G. Each span is measured from its own start and in its own
//! length, so that neither the origin nor the unit of the parameters costs a digit.

use super::problem::{KnotCell, tensor};
use crate::edit::{Append, Axis};
use crate::error::Result;
use crate::host::Buffer;
use crate::knots::{BorrowedKnots, from_differences};
use crate::limits::MAX_TERMS;
use crate::math::HUGE;
use crate::simd::cells;
use std::f64::consts::PI;

/// Smoothing of this much for each point, on a domain of 1, leaves no bend that it can remove. More
/// would add only rounding, so it counts as this.
const OVERWHELMING: f64 = 1e10;
/// The equations' rounding pulls on the fit with the square of the spans' number to their order. At this
/// much smoothing over that power, it pulls as far as the bend that is left.
const BALANCED: f64 = 1e14;
/// One derivative may be this much stiffer still, so that terms keep their ratio where pins force a bend.
const MOST_LEAD: f64 = 1e4;
/// An equation this stiff is as good as rigid, and none is stiffer. Its rounding moves the fit by
/// about a millionth of its size, and that would grow with its square.
const MOST_ENTRY: f64 = 1e13;

/// The nodes and weights of Gauss's rule on 0 to 1, by Newton's method on Legendre's polynomial.
#[inline(never)]
fn gauss(count: usize) -> Result<Buffer<[f64; 2]>> {
    let n = count as f64;
    Buffer::collect((0..count).map(|index| {
        let (mut x, mut slope) = ((PI * (index as f64 + 0.75) / (n + 0.5)).cos(), 1.0);
        for _ in 0..6 {
            let (mut value, mut below) = (1.0, 0.0);
            for k in (0..count).map(|k| k as f64) {
                (value, below) = (((2.0 * k + 1.0) * x * value - k * below) / (k + 1.0), value);
            }
            slope = n * (below - x * value) / (1.0 - x * x);
            x -= value / slope;
        }
        [0.5 - 0.5 * x, 1.0 / ((1.0 - x * x) * slope * slope)]
    }))
}

/// The derivatives of a span's functions at a share of its length, which is their unit.
#[inline(never)]
fn derivatives(axis: &Axis, first: usize, share: f64, order: usize, out: &mut [f64]) {
    let (degree, mut shifted) = (axis.degree, [0.0; 2 * MAX_TERMS]);
    let values = &mut shifted[..2 * degree + 2];
    for (at, value) in values.iter_mut().enumerate() {
        *value = axis.knots[first + at] - axis.knots[first + degree];
    }
    let length = values[degree + 1];
    let window = BorrowedKnots { degree, values }.window(0);
    let count = window.weights(share * length, order, length, out);
    if order > 0 {
        from_differences(cells(&mut out[..=degree]), count);
    }
}

/// The least and the greatest length of a span.
fn span_lengths(axis: &Axis) -> [f64; 2] {
    let lengths = axis.knots[axis.degree..=axis.count()].windows(2).map(|span| span[1] - span[0]);
    let lengths = lengths.filter(|&length| length > 0.0);
    lengths.fold([f64::MAX, 0.0], |[low, high], length| [low.min(length), high.max(length)])
}

/// A derivative in the energy.
#[derive(Clone, Copy)]
struct Term {
    orders: [usize; 2],
    copies: f64,
    /// The size of its equations on a cell as large as the domain.
    strength: f64,
}

pub(crate) struct Bending<'a> {
    axes: [&'a Axis; 2],
    terms: Buffer<Term>,
    rules: [Buffer<[f64; 2]>; 2],
}

impl<'a> Bending<'a> {
    /// For `count` points with weights of at most 1.
    pub fn new(axes: [&'a Axis; 2], smoothing: f64, count: usize) -> Result<Self> {
        // Straight pieces cannot bend, so in their direction it is the slope that is held down.
        let top = axes.map(|axis| axis.degree.clamp(1, 2));
        let all = [([top[0], 0], 1.0), ([1, 1], 2.0), ([0, top[1]], 1.0)].into_iter();
        let all = all.filter(|(orders, _)| (0..2).all(|at| orders[at] <= axes[at].degree));
        // In logarithms, since powers of the domain's sides may be out of range.
        let sides = axes.map(|axis| (axis.end() - axis.start()).log2());
        let size = |[a, b]: [usize; 2]| (0.5 - a as f64) * sides[0] + (0.5 - b as f64) * sides[1];
        let softest = all.clone().map(|(orders, _)| size(orders)).fold(f64::MAX, f64::min);
        let [along, across] = [0, 1].map(|at| (axes[at].count() as f64).powi(top[at] as i32));
        let enough = (OVERWHELMING.min(BALANCED / along.max(across)) * count as f64).sqrt();
        let root = (0.5 * smoothing.log2()).min(enough.log2() - softest);
        let mut terms = Buffer::new();
        for (orders, copies) in all {
            let strength =
                (root + size(orders)).exp2().clamp(f64::MIN_POSITIVE, MOST_LEAD * enough);
            terms.add(Term { orders, copies, strength })?;
        }
        Ok(Self { axes, terms, rules: [gauss(axes[0].degree + 1)?, gauss(axes[1].degree + 1)?] })
    }

    /// The size of a term's equations on a cell with these sides.
    fn scale(&self, term: &Term, lengths: [f64; 2]) -> f64 {
        let scale = (0..2).fold(term.strength, |scale, at| {
            let share =
                (lengths[at] / (self.axes[at].end() - self.axes[at].start())).max(1.0 / HUGE);
            scale * (share.sqrt() / share.powi(term.orders[at] as i32))
        });
        scale.clamp(f64::MIN_POSITIVE, f64::MAX)
    }

    /// The sizes of the softest and of the stiffest equations. The latter is 0 if there are none.
    pub fn stiffness(&self) -> [f64; 2] {
        let [along, across] = self.axes.map(span_lengths);
        let mut range = [f64::MAX, 0.0];
        for term in self.terms.iter() {
            for corner in 0..4 {
                let scale = self.scale(term, [along[corner / 2], across[corner % 2]]);
                range = [scale.min(range[0]), scale.max(range[1])];
            }
        }
        range
    }

    /// Whether the knots let a spline fold, or leave a control point out, at no cost in energy.
    pub fn has_hinges(&self) -> bool {
        self.axes.iter().any(|axis| {
            let (degree, knots) = (axis.degree, &axis.knots);
            let inner = &knots[degree + 1..axis.count()];
            let fold = if degree == 1 { 2 } else { degree };
            inner.chunk_by(|a, b| a == b).any(|run| run.len() >= fold)
                || inner.first() == Some(&axis.start())
                || inner.last() == Some(&axis.end())
        })
    }

    /// Gives `take` each equation of a cell, times `factor`: an entry for each function, then zeros.
    pub fn equations(
        &self,
        cell: KnotCell,
        factor: f64,
        equation: &mut [f64],
        take: &mut dyn FnMut(&mut [f64]),
    ) {
        let axes = self.axes;
        let spans = [0, 1].map(|at| &axes[at].knots[cell[at] + axes[at].degree..][..2]);
        let lengths = spans.map(|span| span[1] - span[0]);
        let mut basis = [[1.0; MAX_TERMS]; 2];
        let largest = |own: &[f64]| own.iter().fold(0.0, |most, entry| entry.abs().max(most));
        for term @ &Term { orders, copies, .. } in
            self.terms.iter().filter(|_| !lengths.contains(&0.0))
        {
            let scale = factor * self.scale(term, lengths);
            for &[s, along] in self.rules[0].iter() {
                derivatives(axes[0], cell[0], s, orders[0], &mut basis[0]);
                for &[t, across] in self.rules[1].iter() {
                    derivatives(axes[1], cell[1], t, orders[1], &mut basis[1]);
                    equation.fill(0.0);
                    let size = largest(&basis[0][..=axes[0].degree])
                        * largest(&basis[1][..=axes[1].degree]);
                    let scale = (scale * (copies * along * across).sqrt())
                        .min(MOST_ENTRY / size.max(1.0 / HUGE));
                    tensor(axes, &basis, scale, equation);
                    take(equation);
                }
            }
        }
    }
}
