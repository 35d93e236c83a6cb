//! From a parameter to its place, by the rule for the outside of the domain.

use super::cox::fraction;
use super::domain::Domain;
use super::place::{Outside, Place, Rule, Side};
use super::vector::KnotData;
use crate::error::{Element, Result};
use crate::simd::Scalar;
impl KnotData {
    #[inline(always)]
    pub fn rule<T: Scalar>(&self, outside: Outside, side: Side) -> Rule {
        let outside = outside.resolved(self.periodic_count.is_some());
        Rule { outside, left: side == Side::Left, single: T::SINGLE }
    }

    #[inline(always)]
    pub fn domain(&self) -> Domain {
        Domain { start: self.start, end: self.end }
    }

    #[inline(always)]
    pub fn contains(&self, u: f64) -> bool {
        self.domain().contains(u)
    }

    #[inline(always)]
    pub fn checked_place(&self, at: Element, u: f64, rule: Rule) -> Result<Place> {
        if !self.contains(u) {
            self.domain().check_outsider(at, u, rule)?;
        }
        Ok(self.place(u, rule))
    }

    /// Places a parameter that has passed its check.
    #[inline(always)]
    pub fn place(&self, u: f64, rule: Rule) -> Place {
        self.spans.finder(rule.left).quick(u).unwrap_or_else(|| self.place_slowly(u, rule))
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
        let (inside, u) = self.domain().bring_inside(u, rule);
        self.place_in(self.spans.search(inside, rule.left), u)
    }
}
