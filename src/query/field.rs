//! The vectors whose turns are a curve's features, as polynomials with bounds on their rounding.

use super::legs::{LegScratch, Legs};
use crate::error::Result;
use crate::host::Buffer;
use crate::knots::Place;
use crate::math::{Vec3, cross, dot};
use crate::simd::{Four, Scratch, Vector};
use crate::spline::Spline;

/// A vector, and how far rounding may have moved each of its coordinates.
#[derive(Clone, Copy, Default)]
pub(super) struct Term {
    pub value: Vec3,
    pub noise: Vec3,
}

impl Term {
    pub fn sizes(self) -> Vec3 {
        Four(self.value.0.map(f64::abs))
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { value: self.value * factor, noise: self.noise * factor.abs() }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { value: self.value + other.value, noise: self.noise + other.noise }
    }

    pub fn minus(self, other: Self) -> Self {
        self.plus(other.scaled(-1.0))
    }

    /// The margin over the bound lets every search end: what is not faint is plainly sound.
    pub fn is_faint(&self) -> bool {
        !(0..3).any(|axis| self.value.0[axis].abs() > 2.0 * self.noise.0[axis])
    }

    /// Its part along a direction, as the first coordinate.
    pub fn along(self, direction: Vec3) -> Self {
        let noise = dot(self.noise, Four(direction.0.map(f64::abs)));
        let [value, noise] = [dot(self.value, direction), noise].map(|x| Four([x, 0.0, 0.0, 0.0]));
        Self { value, noise }
    }

    fn cross(self, other: Self) -> Self {
        let sums = |Four(a): Vec3, Four(b): Vec3| {
            let sum = |i: usize, j: usize| a[i] * b[j] + a[j] * b[i];
            Four([sum(1, 2), sum(2, 0), sum(0, 1), 0.0])
        };
        let noise = sums(self.noise, other.sizes() + other.noise) + sums(self.sizes(), other.noise);
        Self { value: cross(self.value, other.value), noise }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Measure {
    /// The first derivative.
    Velocity,
    /// Its part along a direction.
    Climb(Vec3),
    /// Its cross product with the second, or only the part of that along a plane's normal.
    Bend(Option<Vec3>),
}

/// One of them on a curve, times a positive power of the curve's denominator.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub spline: &'a Spline,
    pub measure: Measure,
    /// The rounding of each coordinate of a leg, as a share of its size.
    pub noise: Vec3,
    /// The least size that a leg counts as having.
    pub least: f64,
}

/// Turns coefficients of `t^k s^(n - k)` into Bernstein's, or back.
fn change_basis(terms: &mut [Term], to_bernstein: bool) {
    let (count, mut binomial) = (terms.len(), 1.0);
    for (k, term) in terms.iter_mut().enumerate() {
        *term = term.scaled(if to_bernstein { 1.0 / binomial } else { binomial });
        binomial = binomial * (count - 1 - k) as f64 / (k + 1) as f64;
    }
}

impl Field<'_> {
    /// Writes the Bernstein coefficients on a stretch of one span. If it `may_decline`, it does so
    /// where the weights are so uneven that products of them would cancel.
    pub fn expand(
        &self,
        stretch: (Place, Place),
        may_decline: bool,
        out: &mut Buffer<Term>,
    ) -> Result<bool> {
        out.truncate(0);
        let mut room = LegScratch::new();
        let legs = Legs::of_size(self.spline, stretch, self.least, &mut room)?;
        if legs.legs.is_empty() {
            return Ok(true);
        } else if may_decline && !legs.has_even_weights() {
            return Ok(false);
        }
        let mut room = Scratch::new();
        out.extend(legs.hodograph(&mut room).iter().map(|&Four([x, y, z, size])| {
            let term = Term { value: Four([x, y, z, 0.0]), noise: self.noise * size };
            if let Measure::Climb(direction) = self.measure { term.along(direction) } else { term }
        }))?;
        change_basis(out, true);
        if let Measure::Bend(normal) = self.measure {
            cross_with_slope(out)?;
            if let Some(normal) = normal {
                out.iter_mut().for_each(|term| *term = term.along(normal));
            }
        }
        Ok(true)
    }
}

/// Replaces a polynomial with its cross product with its own derivative.
fn cross_with_slope(terms: &mut Buffer<Term>) -> Result<()> {
    let count = terms.len();
    for k in 1..count {
        terms.push(terms[k].minus(terms[k - 1]))?;
    }
    let zero = Term { value: Vec3::zero(), noise: Vec3::zero() };
    terms.extend(std::iter::repeat_n(zero, 2 * count - 2))?;
    let (factors, product) = terms.split_at_mut(2 * count - 1);
    let (values, slopes) = factors.split_at_mut(count);
    change_basis(values, false);
    change_basis(slopes, false);
    for (i, value) in values.iter().enumerate() {
        for (sum, &slope) in product[i..].iter_mut().zip(&*slopes) {
            *sum = sum.plus(value.cross(slope));
        }
    }
    change_basis(product, true);
    terms.copy_within(2 * count - 1.., 0);
    terms.truncate(2 * count - 2);
    Ok(())
}
