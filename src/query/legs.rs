//! A stretch of a curve as the legs of its Bézier polygon, for lengths and frames.
//!
//! Neither depends on where the curve is, so no position is ever formed. Inserting a knot cuts
//! corners off the polygon, and each new leg is a sum of positive shares of two old ones. A leg
//! therefore keeps its own relative accuracy, however short it is or however uneven the weights.

use crate::bezier::binomials;
use crate::error::{Cause, Result};
use crate::host::Buffer;
use crate::knots::Place;
use crate::layout::power_of_two_below;
use crate::limits::MAX_TERMS;
use crate::math::{Vec3, dot, is_moderate, largest, norm};
use crate::simd::{Four, Scratch, Vector, unrolled};
use crate::spline::Spline;
use std::iter::repeat_n;

/// Beyond this, neighbouring `f64` parameters can be far apart on the curve.
const MOST_WEIGHT_RATIO: f64 = 1e12;
/// Halving keeps the ends of a part exact to this depth.
const DEEPEST: usize = 52;

/// The shares of `low` and of `high` in `x`, each to its own relative accuracy.
#[inline(always)]
pub(crate) fn shares(x: f64, low: f64, high: f64) -> [f64; 2] {
    let whole = high - low;
    if whole.is_finite() {
        return [(high - x) / whole, (x - low) / whole];
    }
    let half = 0.5 * high - 0.5 * low;
    [(0.5 * high - 0.5 * x) / half, (0.5 * x - 0.5 * low) / half]
}

/// Room for the polygon of any degree.
pub(super) struct LegScratch(Scratch<Vec3, MAX_TERMS>, Scratch<f64, MAX_TERMS>);

impl LegScratch {
    #[inline(always)]
    pub fn new() -> Self {
        Self(Scratch::new(), Scratch::new())
    }
}

pub(super) struct Legs<'a> {
    /// The last lane is a leg's size had nothing cancelled, which measures its rounding error.
    pub legs: &'a mut [Vec3],
    /// Empty for a polynomial.
    pub weights: &'a mut [f64],
    /// The power of two that gives the legs their true size.
    pub scale: f64,
}

impl<'a> Legs<'a> {
    /// The polygon between two places on one span, of which `from` is the earlier.
    #[inline]
    pub fn new(spline: &Spline, stretch: (Place, Place), room: &'a mut LegScratch) -> Result<Self> {
        Self::of_size(spline, stretch, 0.0, room)
    }

    /// The same, where each of the curve's own legs that has a size counts as at least `least`.
    pub fn of_size(
        spline: &Spline,
        (from, to): (Place, Place),
        least: f64,
        room: &'a mut LegScratch,
    ) -> Result<Self> {
        let net = spline.net();
        let knots = spline.along.0.knots();
        let first = knots.spans.first(from.span);
        let legs = room.0.first(knots.degree);
        let weights = room.1.first(if net.rational { knots.degree + 1 } else { 0 });
        let mut polygon = Self { legs, weights, scale: 1.0 };

        let points = &net.data[first * net.dim..];
        // Differences of the largest coordinates overflow unless they are halved first.
        for factor in [1.0, 0.5] {
            let point = |i: usize| Vec3::load_partial(&points[i * net.dim..][..net.dim]) * factor;
            let mut previous = point(0);
            for i in 0..knots.degree {
                let next = point(i + 1);
                let mut leg = next - previous;
                let size = largest(leg);
                leg.0[3] = if size > 0.0 && size < least * factor { least * factor } else { size };
                polygon.legs[i] = leg;
                previous = next;
            }
            polygon.scale = 1.0 / factor;
            if polygon.size().is_finite() {
                break;
            }
        }
        if net.rational {
            let own = &net.weights[first..][..=knots.degree];
            let [light, heavy] = extremes(own);
            if heavy / light > MOST_WEIGHT_RATIO {
                let message =
                    "control.weights differ by more than 1e12, too much for geometric queries";
                return Cause::Unsupported(message).fail();
            }
            let unit = power_of_two_below(heavy);
            (0..own.len()).for_each(|i| polygon.weights[i] = own[i] / unit);
        }
        polygon.normalise();
        unrolled!(m = knots.degree, [3], {
            polygon.restrict(m, &knots.values[first..][..2 * m + 2], [from.u, to.u]);
        });
        polygon.normalise();
        Ok(polygon)
    }

    /// About the multiplications of making, halving or sampling it.
    #[inline]
    pub fn cost(&self) -> usize {
        512 + 16 * self.legs.len().pow(2)
    }

    /// Whether the weights are so near each other that the curve has no spurt.
    #[inline]
    pub fn has_even_weights(&self) -> bool {
        let [light, heavy] = extremes(self.weights);
        heavy <= 4.0 * light
    }

    /// Whether the curve plainly never stands still: along the chord, each leg goes further than
    /// `share` of its size and `least` together.
    #[inline]
    pub fn advances(&self, share: f64, least: f64) -> bool {
        let chord = self.legs.iter().fold(Vec3::zero(), |chord, &leg| chord + leg);
        let (length, least) = (norm(chord), least / self.scale);
        self.legs.iter().all(|&leg| dot(leg, chord) > length * (share * leg.0[3] + least))
    }

    #[inline]
    fn size(&self) -> f64 {
        self.legs.iter().fold(0.0, |most, leg| if leg.0[3] > most { leg.0[3] } else { most })
    }

    /// Brings the legs to where their squares are in range.
    #[inline]
    fn normalise(&mut self) {
        let size = self.size();
        if size > 0.0 && !is_moderate(size * size * size) {
            let unit = power_of_two_below(size.min(1e300 / self.scale.max(1.0)));
            self.legs.iter_mut().for_each(|leg| *leg = *leg / Four::splat(unit));
            self.scale *= unit;
        }
    }

    /// Where a cut falls on a leg: the shares of the leg after it and before it, and its weight.
    #[inline(always)]
    fn cut(&self, leg: usize, [low, high]: [f64; 2]) -> ([f64; 2], Option<f64>) {
        if self.weights.is_empty() {
            return ([low, high], None);
        }
        let parts = [low * self.weights[leg], high * self.weights[leg + 1]];
        let weight = parts[0] + parts[1];
        ([parts[0] / weight, parts[1] / weight], Some(weight))
    }

    /// Moves the corner at the start of a leg along it. Returns the part of the leg that it passed.
    #[inline(always)]
    fn advance(&mut self, leg: usize, shares: [f64; 2]) -> Vec3 {
        let ([after, before], weight) = self.cut(leg, shares);
        let passed = self.legs[leg] * before;
        if leg > 0 {
            self.legs[leg - 1] = self.legs[leg - 1] + passed;
        }
        self.legs[leg] = self.legs[leg] * after;
        if let Some(weight) = weight {
            self.weights[leg] = weight;
        }
        passed
    }

    /// Inserts `from` and `to` fully, into the `2 * m + 2` knots round a span.
    #[inline(always)]
    fn restrict(&mut self, m: usize, knots: &[f64], [from, to]: [f64; 2]) {
        for level in 1..m + 1 {
            for i in 0..m + 1 - level {
                if knots[i + level] < from {
                    self.advance(i, shares(from, knots[i + level], knots[i + m + 1]));
                }
            }
        }
        for level in 1..m + 1 {
            for i in (level..m + 1).rev() {
                let high = knots[m + 1 + i - level];
                if high <= to {
                    break;
                }
                let ([after, before], weight) = self.cut(i - 1, shares(to, from, high));
                if i < m {
                    self.legs[i] = self.legs[i] + self.legs[i - 1] * after;
                }
                self.legs[i - 1] = self.legs[i - 1] * before;
                if let Some(weight) = weight {
                    self.weights[i] = weight;
                }
            }
        }
    }

    /// De Casteljau's algorithm: keeps the second half, and writes the first.
    #[inline(always)]
    fn halve(&mut self, legs: &mut [Vec3], weights: &mut [f64]) {
        unrolled!(m = self.legs.len(), [3], {
            for level in 0..m {
                if !weights.is_empty() {
                    weights[level] = self.weights[0];
                }
                legs[level] = self.advance(0, [0.5; 2]);
                for i in 1..m - level {
                    self.advance(i, [0.5; 2]);
                }
            }
            if !weights.is_empty() {
                weights[m] = self.weights[0];
            }
        });
    }

    /// Swaps the ends. The legs keep pointing the way that the curve runs.
    pub fn reverse(&mut self) {
        self.legs.reverse();
        self.weights.reverse();
    }

    /// Offers parts in order, each with its interval of 0 to 1, and halves those that `take`
    /// declines. It cannot decline one that is flagged as the shortest there can be.
    ///
    /// No part has very uneven weights, so samples of it cannot miss a spurt.
    pub fn for_each_part(
        &mut self,
        take: &mut impl FnMut(&Legs, [f64; 2], bool) -> Result<bool>,
    ) -> Result<()> {
        if self.legs.is_empty() {
            return Ok(());
        }
        let (m, terms, scale) = (self.legs.len(), self.weights.len(), self.scale);
        // The parts still to come, the next one last. It is number `index` of 2^depth equal ones.
        let (mut all_legs, mut all_weights) = (Buffer::new(), Buffer::new());
        let (mut index, mut depth, mut top) = (0u64, 0, 0);
        while index >> depth == 0 {
            let width = f64::from_bits((1023 - depth as u64) << 52);
            let interval = [index as f64 * width, (index + 1) as f64 * width];
            let part = match depth {
                0 => Legs { legs: self.legs, weights: self.weights, scale },
                _ => Legs {
                    legs: &mut all_legs[top * m..][..m],
                    weights: &mut all_weights[top * terms..][..terms],
                    scale,
                },
            };
            let is_shortest = depth == DEEPEST;
            if (part.has_even_weights() || is_shortest) && take(&part, interval, is_shortest)? {
                let finished = ((index + 1).trailing_zeros() as usize).min(depth);
                (index, depth) = ((index + 1) >> finished, depth - finished);
                top = top.saturating_sub(1);
                continue;
            }
            if all_legs.len() < (top + 2) * m {
                all_legs.extend(repeat_n(Vec3::zero(), 4 * m))?;
                all_weights.extend(repeat_n(0.0, 4 * terms))?;
            }
            let (legs, first_legs) = all_legs[top * m..].split_at_mut(m);
            let (weights, first_weights) = all_weights[top * terms..].split_at_mut(terms);
            if depth == 0 {
                legs.copy_from_slice(self.legs);
                weights.copy_from_slice(self.weights);
            }
            Legs { legs, weights, scale }.halve(&mut first_legs[..m], &mut first_weights[..terms]);
            (index, depth, top) = (2 * index, depth + 1, top + 1);
        }
        Ok(())
    }

    /// The derivative times the square of the denominator, as coefficients of `t^k s^(n - k)`.
    #[inline]
    pub fn hodograph<'b>(&self, room: &'b mut Scratch<Vec3, { 2 * MAX_TERMS }>) -> &'b [Vec3] {
        unrolled!(m = self.legs.len(), [3], {
            let legs = &self.legs[..m];
            if self.weights.is_empty() {
                let (out, binomials) = (room.first(m), binomials::<f64>(m));
                for i in 0..m {
                    out[i] = legs[i] * (m as f64 * binomials[i]);
                }
                return out;
            }
            let (out, binomials) = (room.first(2 * m - 1), binomials::<f64>(m + 1));
            out.fill(Vec3::zero());
            for i in 0..m {
                let mut reach = Vec3::zero();
                let mut factor = 0.0;
                for j in i + 1..m + 1 {
                    reach = reach + legs[j - 1];
                    factor += binomials[i] * self.weights[i];
                    out[i + j - 1] =
                        out[i + j - 1] + reach * (factor * binomials[j] * self.weights[j]);
                }
            }
            out
        })
    }
}

#[inline]
fn extremes(weights: &[f64]) -> [f64; 2] {
    let first = weights.first().copied().unwrap_or(1.0);
    weights.iter().fold([first; 2], |[light, heavy], &weight| {
        [if weight < light { weight } else { light }, if weight > heavy { weight } else { heavy }]
    })
}
