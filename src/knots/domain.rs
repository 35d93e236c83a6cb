//! The domain of a spline, and what happens to parameters outside it.

use super::place::{Outside, Rule};
use crate::error::{Cause, Element, Result};
use crate::simd::{Range, Scalar};

#[derive(Clone, Copy)]
pub(crate) struct Domain {
    pub start: f64,
    pub end: f64,
}

impl Domain {
    #[inline(always)]
    pub fn contains(&self, u: f64) -> bool {
        u >= self.start && u <= self.end
    }

    #[inline(always)]
    pub(super) fn check_not_empty(self) -> Result<()> {
        let Self { start, end } = self;
        if start >= end {
            Cause::BadDomain { start, end, reason: "is empty" }.fail()
        } else {
            Ok(())
        }
    }

    /// Measuring from the seam, rather than subtracting the period, keeps knots sorted under rounding.
    #[inline(always)]
    pub fn period_before(&self, u: f64) -> f64 {
        self.start - (self.end - u)
    }

    /// As `period_before`.
    #[inline(always)]
    pub fn period_after(&self, u: f64) -> f64 {
        self.end + (u - self.start)
    }

    /// Whether `u`, which is outside the domain, counts as its nearer end.
    fn is_near(&self, u: f64, rule: Rule) -> bool {
        const EXPONENT: u64 = 0x7ff << 52;
        let (epsilon, smallest) = match rule.single {
            true => (<f32 as Scalar>::EPSILON, f32::SMALLEST_NORMAL),
            false => (f64::EPSILON, f64::SMALLEST_NORMAL),
        };
        let magnitude = self.start.abs().max(self.end.abs()).max(smallest);
        let ulp = f64::from_bits(magnitude.to_bits() & EXPONENT) * epsilon;
        (self.start - u).max(u - self.end) <= 4.0 * ulp
    }

    #[cold]
    pub fn check_outsider(&self, at: Element, value: f64, rule: Rule) -> Result<()> {
        if !value.is_finite() {
            return Cause::ParameterNotFinite { at, value }.fail();
        }
        if rule.outside == Outside::Refuse && !self.is_near(value, rule) {
            return Cause::Outside { at, value, start: self.start, end: self.end }.fail();
        }
        Ok(())
    }

    /// Refuses the first of `parameters` that the rule does not allow; `range` is theirs.
    #[inline]
    pub fn check_all<T: Scalar>(
        &self,
        name: &'static str,
        parameters: &[T],
        range: Range,
        rule: Rule,
    ) -> Result<()> {
        let is_allowed =
            |u| self.contains(u) || self.check_outsider(Element(name, None), u, rule).is_ok();
        if parameters.is_empty() || (is_allowed(range.low) && is_allowed(range.high)) {
            return Ok(());
        }
        let values = parameters.iter().map(|u| u.widen()).enumerate();
        values
            .filter(|&(_, u)| !self.contains(u))
            .try_for_each(|(index, u)| self.check_outsider(Element(name, Some(index)), u, rule))
    }

    /// The parameter whose span answers for `u`, which has passed its check, and the one to use there.
    pub fn bring_inside(&self, u: f64, rule: Rule) -> (f64, f64) {
        let nearer_end = u.clamp(self.start, self.end);
        match rule.outside {
            _ if u == nearer_end || self.is_near(u, rule) => (nearer_end, nearer_end),
            Outside::Extrapolate => (nearer_end, u),
            Outside::Wrap => {
                let wrapped = if rule.left { self.wrap_from_left(u) } else { self.wrap(u) };
                (wrapped, wrapped)
            }
            _ => (nearer_end, nearer_end),
        }
    }

    /// A finite parameter moved by whole periods to after the start, and no later than the end.
    pub fn wrap_from_left(&self, u: f64) -> f64 {
        let wrapped = if self.contains(u) { u } else { self.wrap(u) };
        if wrapped == self.start { self.end } else { wrapped }
    }

    fn wrap(&self, u: f64) -> f64 {
        // Halving keeps the differences finite when the values are near the largest.
        let overflows = (u - self.start).is_infinite() || (self.end - self.start).is_infinite();
        let scale = if overflows { 0.5 } else { 1.0 };
        let start = self.start * scale;
        let offset = (u * scale - start).rem_euclid(self.end * scale - start);
        ((start + offset) / scale).clamp(self.start, self.end)
    }
}
