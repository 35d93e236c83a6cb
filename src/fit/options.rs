//! The choices that interpolation and fitting offer.

use crate::error::fit::FitCause;
use crate::error::{Cause, Result, check_equal};
use crate::math::{check_finite, check_setting};
use crate::spline::Curve;
use std::f64::consts::PI;
use std::mem::discriminant;
use std::panic::{RefUnwindSafe, UnwindSafe};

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

/// What smoothing weighs against the points.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Penalty {
    /// The integral of a squared derivative. On a surface it is the sum of all those of the order,
    /// each as often as it can be formed: `Suu² + 2 Suv² + Svv²` at order 2.
    #[default]
    Derivative,
    /// The sum of the squared differences of neighbouring control points, along the rows and along
    /// the columns. It takes no account of the knots. This makes Eilers and Marx's P-splines.
    Differences,
}

/// A penalty and its order, which is 0 for the default.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Roughness {
    pub penalty: Penalty,
    pub order: usize,
}

/// Settings for interpolation and fitting. A call refuses those that it cannot honour.
#[derive(Debug, Clone, Copy, Default)]
pub struct FitOptions<'a> {
    pub(crate) spacing: Spacing,
    pub(crate) ends: [Ends<'a>; 2],
    pub(crate) smoothing: f64,
    pub(crate) roughness: Roughness,
    pub(crate) candidates: &'a [f64],
    pub(crate) merge_distance: f64,
    pub(crate) corner_angle: f64,
    pub(crate) corners: [&'a [usize]; 2],
    pub(crate) pins: &'a [usize],
    pub(crate) pin_tangents: &'a [f64],
    pub(crate) borders: [Option<&'a Curve>; 4],
    pub(crate) corrections: usize,
}

// A curve only fills in its caches, so a panic leaves the borders as they were.
impl UnwindSafe for FitOptions<'_> {}
impl RefUnwindSafe for FitOptions<'_> {}

/// The settings that only some calls honour.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Setting {
    /// Those of one direction.
    Corners(usize),
    Pins,
    PinTangents,
    Borders,
    Corrections,
    Penalty,
    Candidates,
}

impl<'a> FitOptions<'a> {
    /// Chord-length parameters, not-a-knot ends, and nothing else.
    pub const fn new() -> Self {
        Self {
            spacing: Spacing::Chord,
            ends: [Ends::NotAKnot; 2],
            smoothing: 0.0,
            roughness: Roughness { penalty: Penalty::Derivative, order: 0 },
            candidates: &[],
            merge_distance: 0.0,
            corner_angle: 0.0,
            corners: [&[]; 2],
            pins: &[],
            pin_tangents: &[],
            borders: [None; 4],
            corrections: 0,
        }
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

    /// The factor of the penalty in least squares, which by default is the bending energy.
    pub const fn smoothing(self, smoothing: f64) -> Self {
        Self { smoothing, ..self }
    }

    /// What smoothing weighs, and the order of its derivative or its differences. That is at most 4, and
    /// a derivative's is at most the degree. With 0 it is 2, or 1 for the derivative of straight pieces.
    pub const fn penalty(self, penalty: Penalty, order: usize) -> Self {
        Self { roughness: Roughness { penalty, order }, ..self }
    }

    /// The values that [`Curve::smoothed`] chooses its smoothing from. By default it may take any.
    pub const fn candidates(self, candidates: &'a [f64]) -> Self {
        Self { candidates, ..self }
    }

    /// Neighbours this close count once, where parameters are chosen by distance. The default, and
    /// the least, is about 1e-10 of the data's size.
    pub const fn merge_distance(self, merge_distance: f64) -> Self {
        Self { merge_distance, ..self }
    }

    /// Puts a corner, or a crease, wherever the data turn by more than this many radians. The
    /// default, 0, looks for none.
    pub const fn corner_angle(self, corner_angle: f64) -> Self {
        Self { corner_angle, ..self }
    }

    /// The points at which a curve has a corner, in any order.
    pub const fn corners(self, points: &'a [usize]) -> Self {
        self.creases(points, &[])
    }

    /// The rows, and the columns, along which a grid has a crease. A loft's curves are its columns.
    pub const fn creases(self, rows: &'a [usize], columns: &'a [usize]) -> Self {
        Self { corners: [rows, columns], ..self }
    }

    /// The points that a fit passes through exactly, in any order. A grid's count row after row.
    pub const fn pins(self, pins: &'a [usize]) -> Self {
        Self { pins, ..self }
    }

    /// A curve's tangent at each pin, packed, or zero where it is free. It is the first derivative
    /// if the parameters are given, and otherwise only a direction.
    pub const fn pin_tangents(self, pin_tangents: &'a [f64]) -> Self {
        Self { pin_tangents, ..self }
    }

    /// The curves that a fitted surface has for its borders: at the start of u and at its end, and
    /// then likewise for v.
    pub const fn borders(self, borders: [Option<&'a Curve>; 4]) -> Self {
        Self { borders, ..self }
    }

    /// How many times at most a fit moves each point's parameter to its foot, and fits again.
    pub const fn corrections(self, corrections: usize) -> Self {
        Self { corrections, ..self }
    }

    /// Refuses numbers out of range, and any setting that is not among the `honoured`.
    #[inline(never)]
    pub(crate) fn check(&self, honoured: &[Setting]) -> Result<()> {
        check_setting("options.merge_distance", self.merge_distance)?;
        check_setting("options.corner_angle", self.corner_angle)?;
        if self.corner_angle >= PI {
            return Cause::Conflict("options.corner_angle is in radians, and must be below pi")
                .fail();
        }
        let has_corners = honoured.iter().any(|setting| matches!(setting, Setting::Corners(_)));
        if self.corner_angle > 0.0 && !has_corners {
            return Cause::Conflict("options.corner_angle does not apply to this call").fail();
        }
        macro_rules! settings {
            ($($setting:expr, $name:literal, $is_set:expr;)*) => {
                [$(($setting, concat!("options.", $name, " does not apply to this call"), $is_set)),*]
            };
        }
        let all = settings![
            Setting::Corners(0), "corners_u", !self.corners[0].is_empty();
            Setting::Corners(1), "corners_v", !self.corners[1].is_empty();
            Setting::Pins, "pins", !self.pins.is_empty();
            Setting::PinTangents, "pin_tangents", !self.pin_tangents.is_empty();
            Setting::Borders, "borders", self.borders.iter().any(Option::is_some);
            Setting::Corrections, "corrections", self.corrections > 0;
            Setting::Penalty, "penalty", self.roughness.penalty != Penalty::Derivative;
            Setting::Penalty, "penalty_order", self.roughness.order > 0;
            Setting::Candidates, "candidates", !self.candidates.is_empty();
        ];
        match all.iter().find(|(setting, _, is_set)| *is_set && !honoured.contains(setting)) {
            Some(&(_, message, _)) => Cause::Conflict(message).fail(),
            None => Ok(()),
        }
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

/// Refuses an index that is not below `count`, as those of corners and pins must be.
#[inline(never)]
pub(crate) fn check_indices(name: &'static str, indices: &[usize], count: usize) -> Result<()> {
    match indices.iter().position(|&value| value >= count) {
        Some(index) => FitCause::Index { name, index, value: indices[index], count }.fail(),
        None => Ok(()),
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
