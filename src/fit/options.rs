//! The choices that interpolation and fitting offer.

use crate::error::{Cause, Result, check_equal};
use crate::math::check_finite;
use std::mem::discriminant;

/// How far apart the parameters of neighbouring points are, when none are given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Spacing {
    /// In proportion to the distance between the points.
    #[default]
    Chord,
    /// All the same.
    Uniform,
    /// In proportion to the square root of the distance, which rounds sharp turns more tightly.
    Centripetal,
}

/// What settles the ends of a spline through points.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Ends<'a> {
    /// The points next to each end are not knots.
    #[default]
    NotAKnot,
    /// Each end's highest derivatives vanish: a cubic's second.
    Natural,
    /// There are none: the spline is periodic. With given parameters the last point must repeat
    /// the first, and otherwise it may.
    Closed,
    /// The first derivatives at the start, then those at the end: one vector for a curve, and one
    /// for each point of the edge of a grid.
    Tangents(&'a [f64]),
}

/// Settings for interpolation and fitting. A call refuses ends or smoothing that it cannot honour.
#[derive(Debug, Clone, Copy, Default)]
pub struct FitOptions<'a> {
    pub(crate) spacing: Spacing,
    pub(crate) ends: [Ends<'a>; 2],
    pub(crate) smoothing: f64,
}

impl<'a> FitOptions<'a> {
    /// Chord-length parameters, not-a-knot ends and no smoothing.
    pub const fn new() -> Self {
        Self { spacing: Spacing::Chord, ends: [Ends::NotAKnot; 2], smoothing: 0.0 }
    }

    /// How parameters are chosen.
    pub const fn spacing(self, spacing: Spacing) -> Self {
        Self { spacing, ..self }
    }

    /// The ends of a curve, or of a surface in both directions.
    pub const fn ends(self, ends: Ends<'a>) -> Self {
        self.ends_uv(ends, ends)
    }

    /// The ends in each direction of a surface.
    pub const fn ends_uv(self, u: Ends<'a>, v: Ends<'a>) -> Self {
        Self { ends: [u, v], ..self }
    }

    /// The factor of the bending energy in least squares.
    pub const fn smoothing(self, smoothing: f64) -> Self {
        Self { smoothing, ..self }
    }

    /// The ends of the only direction that a call has ends in, with no smoothing.
    #[inline(never)]
    pub(crate) fn only_ends(&self, direction: usize) -> Result<Ends<'a>> {
        self.refuse_smoothing()?;
        let (own, other) = (self.ends[direction], self.ends[1 - direction]);
        if other != Ends::NotAKnot && discriminant(&other) != discriminant(&own) {
            return Cause::Conflict("a curve takes options.ends_u, and a loft options.ends_v")
                .fail();
        }
        Ok(own)
    }

    pub(super) fn refuse_smoothing(&self) -> Result<()> {
        if self.smoothing != 0.0 {
            return Cause::Conflict("options.smoothing applies only to least squares").fail();
        }
        Ok(())
    }
}

impl Ends<'_> {
    /// Refuses tangents that are not two finite rows of `len` scalars.
    #[inline(never)]
    pub(crate) fn check(self, name: &'static str, len: usize) -> Result<()> {
        let Ends::Tangents(tangents) = self else { return Ok(()) };
        check_equal(
            "the length of the end tangents",
            tangents.len(),
            "the two ends take",
            2 * len,
        )?;
        check_finite(name, tangents)
    }
}
