//! A caller's knot vector, used in place with nothing built from it.

use super::check::{check_counts, check_sorted};
use super::cox::{Window, fraction};
use super::domain::Domain;
use super::place::{Place, Rule};
use super::summary::MODERATE;
use crate::error::Result;
use crate::simd::Scalar;

/// Its spans are numbered by their first basis functions, so some numbers are empty spans.
#[derive(Clone, Copy)]
pub(crate) struct BorrowedKnots<'a> {
    pub degree: usize,
    pub values: &'a [f64],
}

impl<'a> BorrowedKnots<'a> {
    /// Checks them as `Knots::new` would, and returns what `KnotData::suits` would. `names` are
    /// those of the array and of its count.
    #[inline(always)]
    pub fn check<T: Scalar>(&self, names: &[&'static str; 2]) -> Result<bool> {
        check_counts(self.degree, names[1], self.values.len(), 0)?;
        let bound = MODERATE[usize::from(T::SINGLE)];
        let mut is_tame = self.values[0] >= -bound && self.values[self.values.len() - 1] <= bound;
        for (low, high) in self.values.iter().zip(&self.values[1..]) {
            is_tame &= (high - low >= 1.0 / bound) | (high == low);
        }
        if !is_tame {
            check_sorted(names[0], self.values, false)?;
        }
        self.domain().check_not_empty()?;
        Ok(is_tame)
    }

    #[inline(always)]
    pub fn function_count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    #[inline(always)]
    pub fn domain(&self) -> Domain {
        Domain { start: self.values[self.degree], end: self.values[self.function_count()] }
    }

    /// The span that answers for a parameter, from the left or the right. Outside the domain it is
    /// the one at that end.
    #[inline(always)]
    pub fn span_of(&self, u: f64, left: bool) -> usize {
        let (domain, inner) = (self.domain(), &self.values[self.degree + 1..self.function_count()]);
        match u >= domain.end || (left && u > domain.start) {
            true => inner.partition_point(|&knot| knot < u),
            false => inner.partition_point(|&knot| knot <= u),
        }
    }

    #[inline(always)]
    pub fn window(&self, span: usize) -> Window<'a> {
        Window(&self.values[span..][..2 * self.degree + 2])
    }

    /// Places a parameter that has passed its check, by bisection.
    pub fn place(&self, u: f64, rule: Rule) -> Place {
        let domain = self.domain();
        let (inside, u) = if domain.contains(u) { (u, u) } else { domain.bring_inside(u, rule) };
        let span = self.span_of(inside, rule.left);
        let (start, end) = (self.values[span + self.degree], self.values[span + self.degree + 1]);
        Place::new(span, u, fraction(u, start, end), fraction(u, end, start))
    }

    /// Whether derivatives of this order magnify differences of points by a moderate factor.
    pub fn suits_order<T: Scalar>(&self, order: usize) -> bool {
        let exponent = if T::SINGLE { 59 } else { 465 } / order as u32;
        // Its power of this order is just under `T::MODERATE` squared.
        let bound = f64::from_bits(u64::from(1023 + exponent) << 52);
        let least = 2.0 * self.degree as f64 / bound;
        let gaps = self.values.iter().zip(&self.values[1..]).map(|(low, high)| high - low);
        let width = self.values[self.values.len() - 1] - self.values[0];
        gaps.fold(width <= bound, |suits, gap| suits & ((gap >= least) | (gap == 0.0)))
    }
}
