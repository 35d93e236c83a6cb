//! The penalty that smoothing weighs, as equations. By default it is the bending energy.
//!
//! The energy is `c' G c` for a Gram matrix G of second derivatives. Gauss's rule is exact for that,
//! so its samples are a square root of G. Each span is measured from its own start and in its own
//! length, so that neither the origin nor the unit of the parameters costs a digit.
//!
//! Differences of control points are sized as the derivatives that they would be on even spans, so
//! that the same limits serve both.

use super::problem::{KnotCell, Problem, tensor};
use crate::edit::{Append, Axis, zeros};
use crate::error::Result;
use crate::error::fit::FitCause;
use crate::fit::options::Penalty;
use crate::host::Buffer;
use crate::knots::{BorrowedKnots, from_differences};
use crate::limits::{MAX_PENALTY_ORDER, MAX_TERMS};
use crate::math::{BandedFactor, HUGE};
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
pub(super) const MOST_ENTRY: f64 = 1e13;
/// Smoothing that leaves this share of the gentlest bend is as good as any greater.
const FLAT: f64 = 1e-4;

/// A surface's penalty has a term for each derivative of its order.
pub(super) const MOST_TERMS: usize = MAX_PENALTY_ORDER + 1;
/// Pascal's triangle.
const BINOMIALS: [[f64; MOST_TERMS]; MOST_TERMS] = [
    [1.0, 0.0, 0.0, 0.0, 0.0],
    [1.0, 1.0, 0.0, 0.0, 0.0],
    [1.0, 2.0, 1.0, 0.0, 0.0],
    [1.0, 3.0, 3.0, 1.0, 0.0],
    [1.0, 4.0, 6.0, 4.0, 1.0],
];

fn difference(order: usize, scale: f64) -> [f64; MOST_TERMS] {
    std::array::from_fn(|at| BINOMIALS[order][at] * if at % 2 == 0 { scale } else { -scale })
}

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
    /// The size of its equations on a cell as large as the domain, and its logarithm at a smoothing of 1.
    strength: f64,
    log_size: f64,
}

pub(crate) struct Bending<'a> {
    axes: [&'a Axis; 2],
    terms: Buffer<Term>,
    rules: [Buffer<[f64; 2]>; 2],
    is_differences: bool,
    order: usize,
    /// The logarithm of the square root of the smoothing, and the most that it may be.
    pub log_root: f64,
    most_log_root: f64,
}

impl<'a> Problem<'a> {
    /// The penalty at a logarithm of the smoothing, unless it is nothing.
    pub(super) fn bending(&self, log: f64) -> Result<Option<Bending<'a>>> {
        let bending = (log > f64::NEG_INFINITY).then(|| Bending::new(self, log)).transpose()?;
        Ok(bending.filter(|own| !own.terms.is_empty()))
    }
}

impl<'a> Bending<'a> {
    /// All logarithms are to base 2, since powers of the domain's sides may be out of range.
    #[inline(never)]
    pub(super) fn new(problem: &Problem<'a>, log: f64) -> Result<Self> {
        let (axes, count) = (problem.axes, problem.parameters[0].len() as f64);
        let (given, is_differences) =
            (problem.roughness.order, problem.roughness.penalty == Penalty::Differences);
        let order = if given == 0 { 2 } else { given };
        // Straight pieces cannot bend, so in their direction it is the slope that is held down.
        let top = axes.map(|axis| if is_differences { order } else { axis.degree.clamp(1, order) });
        let sides = axes.map(|axis| match is_differences {
            true => (axis.controls() as f64).log2(),
            false => (axis.end() - axis.start()).log2(),
        });
        let mut terms = Buffer::new();
        for across in 0..=order {
            let orders = [(order - across).min(top[0]), across.min(top[1])];
            let exists = |at: usize| match is_differences {
                true => orders[at] < axes[at].count() || axes[at].periodic_count.is_some(),
                false => orders[at] <= axes[at].degree,
            };
            if exists(0) && exists(1) && (orders.contains(&0) || !is_differences) {
                let log_size = (0..2).map(|at| (0.5 - orders[at] as f64) * sides[at]).sum();
                terms.add(Term {
                    orders,
                    copies: BINOMIALS[order][across],
                    strength: 0.0,
                    log_size,
                })?;
            }
        }
        let softest = terms.iter().map(|term| term.log_size).fold(f64::MAX, f64::min);
        let [along, across] = [0, 1].map(|at| (axes[at].count() as f64).powi(top[at] as i32));
        let enough = (OVERWHELMING.min(BALANCED / along.max(across)) * count).sqrt();
        let most_log_root = enough.log2() - softest;
        let log_root = (0.5 * log).min(most_log_root);
        for term in terms.iter_mut() {
            let strength = (log_root + term.log_size).exp2();
            term.strength = strength.clamp(f64::MIN_POSITIVE, MOST_LEAD * enough);
        }
        let rules = [gauss(axes[0].degree + 1)?, gauss(axes[1].degree + 1)?];
        let own = Self { axes, terms, rules, is_differences, order, log_root, most_log_root };
        // The limits must not pass for the smoothing that was asked for.
        let rigid = own.rigid(MOST_ENTRY);
        if order > 2 && 0.5 * log > rigid && own.flat(count) > rigid {
            return FitCause::TooStiff { order }.fail();
        }
        Ok(own)
    }

    /// The logarithm of the largest equation on spans with these shares of the domain, at a smoothing of 1.
    fn log_entry(&self, shares: [f64; 2]) -> f64 {
        let part = |term: &Term, at: usize| (0.5 - term.orders[at] as f64) * shares[at].log2();
        let all = self.terms.iter().map(|term| term.log_size + part(term, 0) + part(term, 1));
        all.fold(f64::MIN, f64::max)
    }

    fn even_shares(&self) -> [f64; 2] {
        self.axes.map(|axis| 1.0 / axis.controls() as f64)
    }

    /// The `log_root` at which equations on even spans reach a size, or else the most that there is.
    fn rigid(&self, entry: f64) -> f64 {
        (entry.log2() - self.log_entry(self.even_shares())).min(self.most_log_root)
    }

    /// The one at which points of this total weight can no longer bend the fit.
    fn flat(&self, total: f64) -> f64 {
        let order = self.orders().map(|[a, b]| a + b).fold(self.order, usize::min);
        // The gentlest bend is about this many radians of a sine wave.
        let gentlest = (0.5 * PI * (order + 1) as f64).powi(order as i32);
        let softest = self.terms.iter().map(|term| term.log_size).fold(f64::MAX, f64::min);
        ((total / FLAT).sqrt() / gentlest).log2() - softest
    }

    /// Logarithms of the smoothing: where no equation is above `least`, where they balance points of
    /// this `total` weight, and where more makes no difference. None if there are no equations.
    pub fn range(&self, total: f64, least: f64) -> Option<[f64; 3]> {
        self.terms.first()?;
        let even = self.even_shares();
        let shortest = [0, 1].map(|at| self.share(at, span_lengths(self.axes[at])[0]));
        let high = self.flat(total).min(self.rigid(MOST_ENTRY / 8.0));
        let low = (least.log2() - self.log_entry(shortest)).min(high);
        let typical = 0.5 * (total * even[0] * even[1] / 8.0).log2() - self.log_entry(even);
        Some([low, typical.clamp(low, high), high].map(|log_root| 2.0 * log_root))
    }

    /// What a span of some length counts as, relative to the domain.
    fn share(&self, at: usize, length: f64) -> f64 {
        match self.is_differences {
            true => self.even_shares()[at],
            false => (length / (self.axes[at].end() - self.axes[at].start())).max(1.0 / HUGE),
        }
    }

    /// The orders in u and in v of each term.
    pub fn orders(&self) -> impl Iterator<Item = [usize; 2]> {
        self.terms.iter().map(|term| term.orders)
    }

    /// The weight of each term's product of what `along` gives, if its equations take this factor.
    pub fn weights(&self, factor: f64) -> [f64; MOST_TERMS] {
        let weight = |term: &Term| term.copies * (factor * term.strength).powi(2);
        std::array::from_fn(|at| self.terms.get(at).map_or(0.0, weight))
    }

    /// One direction's part of a term, as equations of some width that each start at their own function.
    #[inline(never)]
    pub fn along(&self, at: usize, order: usize) -> Result<(usize, Buffer<f64>)> {
        let axis = self.axes[at];
        let size = |length: f64| self.share(at, length).powf(0.5 - order as f64);
        if self.is_differences {
            let count = axis.periodic_count.unwrap_or(axis.count() - order.min(axis.count()));
            let (mut rows, entries) = (zeros(count, order + 1)?, difference(order, size(0.0)));
            rows.chunks_exact_mut(order + 1)
                .for_each(|row| row.copy_from_slice(&entries[..=order]));
            return Ok((order + 1, rows));
        }
        let (width, mut equation) = (axis.degree + 1, [0.0; MAX_TERMS]);
        let mut triangle = BandedFactor::new(axis.count(), width, 0)?;
        for (first, span) in axis.knots[axis.degree..=axis.count()].windows(2).enumerate() {
            for &[share, weight] in self.rules[at].iter().filter(|_| span[1] > span[0]) {
                derivatives(axis, first, share, order, &mut equation);
                let scale = size(span[1] - span[0]) * weight.sqrt();
                equation[..width].iter_mut().for_each(|entry| *entry *= scale);
                triangle.add(first, &mut equation[..width]);
            }
        }
        Ok((width, triangle.rows))
    }

    /// The size of a term's equations on a cell with these sides.
    fn scale(&self, term: &Term, lengths: [f64; 2]) -> f64 {
        let scale = (0..2).fold(term.strength, |scale, at| {
            let share = self.share(at, lengths[at]);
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

    /// Whether more than a plane may cost no energy: the penalty may allow that, and the knots may let
    /// a spline fold, or leave a control point out.
    pub fn has_hinges(&self) -> bool {
        self.is_differences
            || self.order > 2
            || self.axes.iter().any(|axis| {
                let (degree, knots) = (axis.degree, &axis.knots);
                let inner = &knots[degree + 1..axis.count()];
                let fold = if degree == 1 { 2 } else { degree };
                inner.chunk_by(|a, b| a == b).any(|run| run.len() >= fold)
                    || inner.first() == Some(&axis.start())
                    || inner.last() == Some(&axis.end())
            })
    }

    /// Gives `take` each difference that starts at a control point, times `factor`.
    pub fn differences(
        &self,
        first: KnotCell,
        factor: f64,
        take: &mut dyn FnMut(&[KnotCell], &[f64]),
    ) {
        for term in self.terms.iter().filter(|_| self.is_differences) {
            let at = usize::from(term.orders[0] == 0);
            let axis = self.axes[at];
            if axis.periodic_count.is_some() || first[at] + self.order < axis.count() {
                let mut controls = [first; MOST_TERMS];
                (0..MOST_TERMS).for_each(|step| controls[step][at] += step);
                let scale = (factor * self.scale(term, [0.0; 2])).min(MOST_ENTRY);
                take(&controls[..=self.order], &difference(self.order, scale));
            }
        }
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
            self.terms.iter().filter(|_| !self.is_differences && !lengths.contains(&0.0))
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
