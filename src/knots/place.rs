//! Where a parameter falls, and the options that decide it.

use crate::simd::{Scalar, Vector};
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

impl Outside {
    /// What the default stands for on these knots.
    #[inline(always)]
    pub(crate) fn resolved(self, is_periodic: bool) -> Self {
        match self {
            Self::Default if is_periodic => Self::Wrap,
            Self::Default => Self::Refuse,
            chosen => chosen,
        }
    }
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
