//! From a parameter to a span and a position in it.

use super::{Finder, KnotData, fraction};
use crate::error::{Cause, Element, Result};
use crate::simd::{Range, Scalar, Vector};
use std::hint::select_unpredictable;

/// What happens to a parameter outside the domain.
///
/// One that is within four units in the last place of the domain's magnitude, in the call's
/// precision, always counts as the end that it is beyond. NaN and infinities are always refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Outside {
    /// Wrap if the knots are periodic, and refuse otherwise.
    #[default]
    Default,
    /// Fail the call.
    Refuse,
    /// Use the nearer end.
    Clamp,
    /// Continue the polynomial of the nearer end's span.
    Extrapolate,
    /// Shift by whole lengths of the domain.
    Wrap,
}

/// Which span answers at a knot. At an end of the domain the only span there does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Side {
    /// The span that starts at the knot.
    #[default]
    Right,
    /// The span that ends at the knot.
    Left,
}

/// The options of one call, resolved for one knot vector.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub outside: Outside,
    pub left: bool,
    pub single: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub span: usize,
    /// The parameter after clamping or wrapping.
    pub u: f64,
    /// How far along the span `u` is, from 0 to 1.
    pub t: f64,
    /// `1 - t`. The smaller of the two is measured and the other derived, so both ends are exact.
    pub s: f64,
}

impl Place {
    /// From `t` and `s` as each was measured from its own end.
    #[inline(always)]
    pub fn new(span: usize, u: f64, t: f64, s: f64) -> Self {
        let is_early = s >= t;
        Self {
            span,
            u,
            t: select_unpredictable(is_early, t, 1.0 - s),
            s: select_unpredictable(is_early, 1.0 - t, s),
        }
    }
}

/// As `Place::new`, in every lane: keeps the smaller of `t` and `s`, and derives the other.
#[inline(always)]
pub(crate) fn from_nearer_end<T: Scalar, V: Vector<T>>(t: V, s: V) -> (V, V) {
    let one = V::splat(T::narrow(1.0));
    (s.if_at_least(t, t, one - s), s.if_at_least(t, one - t, s))
}

impl KnotData {
    #[inline(always)]
    pub fn rule<T: Scalar>(&self, outside: Outside, side: Side) -> Rule {
        let outside = match outside {
            Outside::Default if self.poles.is_some() => Outside::Wrap,
            Outside::Default => Outside::Refuse,
            chosen => chosen,
        };
        Rule { outside, left: side == Side::Left, single: T::SINGLE }
    }

    #[inline(always)]
    pub fn contains(&self, u: f64) -> bool {
        u >= self.start && u <= self.end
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
    fn check_outsider(&self, at: Element, value: f64, rule: Rule) -> Result<()> {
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

    #[inline(always)]
    pub fn checked_place(&self, at: Element, u: f64, rule: Rule) -> Result<Place> {
        if !self.contains(u) {
            self.check_outsider(at, u, rule)?;
        }
        Ok(self.place(u, rule))
    }

    /// The quick search, as exact as `T` needs at this degree.
    #[inline(always)]
    pub fn finder<T: Scalar>(&self, left: bool) -> Finder<'_> {
        self.spans.finder(left, !T::SINGLE && self.degree > 5)
    }

    /// Places a parameter that has passed its check.
    #[inline(always)]
    pub fn place(&self, u: f64, rule: Rule) -> Place {
        self.spans.finder(rule.left, true).quick(u).unwrap_or_else(|| self.place_slowly(u, rule))
    }

    #[inline(always)]
    pub fn place_in(&self, span: usize, u: f64) -> Place {
        let (from, end) = self.spans.ends(span);
        let (t, s) = match self.suits::<f64>() {
            true => ((u - from.start) * from.inverse_length, (end - u) * from.inverse_length),
            false => (fraction(u, from.start, end), fraction(u, end, from.start)),
        };
        Place::new(span, u, t, s)
    }

    #[inline(never)]
    #[cold]
    pub fn place_slowly(&self, u: f64, rule: Rule) -> Place {
        let nearer_end = u.clamp(self.start, self.end);
        let (inside, u) = match rule.outside {
            _ if u == nearer_end || self.is_near(u, rule) => (nearer_end, nearer_end),
            Outside::Extrapolate => (nearer_end, u),
            Outside::Wrap => {
                let wrapped = self.wrap(u);
                let wrapped = if rule.left && wrapped == self.start { self.end } else { wrapped };
                (wrapped, wrapped)
            }
            _ => (nearer_end, nearer_end),
        };
        self.place_in(self.spans.search(inside, rule.left), u)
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
