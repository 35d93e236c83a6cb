//! What least squares is asked. A curve is a surface whose second direction is a point.

use crate::edit::Axis;
use crate::fit::options::{Penalty, Roughness};
use crate::host::Context;
use crate::limits::MAX_TERMS;

/// A control point, or the functions that are non-zero on one span of each direction, named by the
/// first of them.
pub(crate) type KnotCell = [usize; 2];

pub(crate) struct Problem<'a> {
    pub axes: [&'a Axis; 2],
    /// Inside the domains. A curve's second are empty.
    pub parameters: [&'a [f64]; 2],
    pub dim: usize,
    pub points: &'a [f64],
    /// At most 1; empty if all are 1.
    pub weights: &'a [f64],
    pub smoothing: f64,
    pub roughness: Roughness,
}

/// Gives one coordinate of a control point of a solution, as the equations have it.
pub(super) type Controls<'a> = &'a dyn Fn(KnotCell, usize) -> f64;

/// A position or a derivative that a fit must have.
pub(crate) struct Condition<'a> {
    /// Inside the domains; at a knot, the span that starts there counts. A curve ignores the second.
    pub at: [f64; 2],
    /// Of the derivative along the first axis.
    pub order: usize,
    pub value: &'a [f64],
}

/// All that a fit must do besides being close.
#[derive(Clone, Copy)]
pub(crate) struct Demands<'a> {
    pub conditions: &'a [Condition<'a>],
    /// Control points that are given, and come out with the same bits.
    pub held: &'a [(KnotCell, &'a [f64])],
    /// It is polled, and not advanced.
    pub context: Context<'a>,
}

impl Demands<'_> {
    pub const NONE: Self = Self { conditions: &[], held: &[], context: Context::ALONE };

    pub fn len(&self) -> usize {
        self.conditions.len() + self.held.len()
    }
}

impl Problem<'_> {
    /// How many functions are non-zero on a cell.
    #[inline]
    pub(super) fn terms(&self) -> usize {
        (self.axes[0].degree + 1) * (self.axes[1].degree + 1)
    }

    /// How far apart in each direction the control points of one equation are at most.
    pub(super) fn reach(&self) -> [usize; 2] {
        let is_wide = self.roughness.penalty == Penalty::Differences;
        self.axes.map(|axis| axis.degree.max(2).max(if is_wide { self.roughness.order } else { 0 }))
    }

    /// Each point that has a weight, and that weight.
    pub(super) fn weighted(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let all = 0..self.parameters[0].len();
        let all = all.map(|point| (point, self.weights.get(point).copied().unwrap_or(1.0)));
        all.filter(|&(_, weight)| weight > 0.0)
    }
}

/// Writes `scale` times each product of a function of the first axis and one of the second.
#[inline]
pub(super) fn tensor(axes: [&Axis; 2], basis: &[[f64; MAX_TERMS]; 2], scale: f64, out: &mut [f64]) {
    let terms = axes.map(|axis| axis.degree + 1);
    for i in 0..terms[0] {
        for j in 0..terms[1] {
            out[i * terms[1] + j] = scale * basis[0][i] * basis[1][j];
        }
    }
}
