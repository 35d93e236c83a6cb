//! What a wish costs at one stiffness after another.
//!
//! Normal equations are formed once, and each stiffness then takes a twentieth of the work of
//! rotations. They lose too many digits for a fit, but not for choosing among stiff wishes.

use super::system::{Difference, System};
use super::trend::Trend;
use crate::edit::{Append, copied, zeros};
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::math::{BandedFactor, NormalEquations, inner_product, subtract};

/// The unknowns are the steps from the trend, which the wish would have vanish.
pub(super) struct Likelihood {
    points: NormalEquations,
    /// For each coordinate, its right-hand side.
    sides: Buffer<f64>,
    /// The squares that the trend leaves of the triangle.
    square: f64,
    wishes: Buffer<[(usize, f64); 3]>,
}

impl Likelihood {
    /// `wish` is as for `Parts::differences`, at a stiffness of 1 and with no sides.
    #[inline(never)]
    pub fn new(
        system: &System,
        base: &BandedFactor,
        trend: &Trend,
        wish: &dyn Fn([usize; 2], usize, usize) -> Option<Difference>,
    ) -> Result<Self> {
        let (count, band, dim) = (system.unknowns(), system.band, system.problem.dim);
        let (columns, mut wishes) = (system.problem.axes[1].controls(), Buffer::new());
        let mut planned = zeros(dim, count)?;
        for cell in (0..count).map(|index| [index / columns, index % columns]) {
            (0..dim).for_each(|at| planned[at * count + system.unknown(cell)] = trend.at(cell, at));
            for own in (0..4).filter_map(|kind| wish(cell, 1 + kind / 2, kind % 2)) {
                let mut terms =
                    [0, 1, 2].map(|at| (system.unknown(own.controls[at]), own.entries[at]));
                for (a, b) in [(0, 1), (1, 2), (0, 1)] {
                    if terms[a].0 > terms[b].0 {
                        terms.swap(a, b);
                    }
                }
                // A short loop names a control point twice.
                for at in 0..2 {
                    if terms[at].0 == terms[at + 1].0 {
                        terms[at + 1].1 += std::mem::take(&mut terms[at].1);
                    }
                }
                wishes.add(terms)?;
            }
        }
        let (mut points, mut sides) = (NormalEquations::new(count, band)?, zeros(dim, count)?);
        let mut square = 0.0;
        for first in 0..count {
            let (row, len) = (base.row(first), band.min(count - first));
            points.add_row(first, &row[..len]);
            for axis in 0..dim {
                let at = axis * count + first;
                let known = inner_product(&row[..len], &planned[at..]);
                let miss = row[band + axis] - known;
                subtract(&mut sides[at..][..len], -miss, row);
                square += miss * miss;
            }
        }
        Ok(Self { points, sides, square, wishes })
    }

    /// The squares that the best fit with the wish leaves, and the sum of the logarithms of its pivots.
    #[inline(never)]
    pub fn at(&self, stiffness: f64, unknowns: usize, context: Context) -> Result<[f64; 2]> {
        let (mut equations, mut steps) = (self.points.copy()?, copied(&self.sides)?);
        self.wishes.iter().for_each(|terms| equations.add(terms, stiffness * stiffness));
        equations.factor(context)?;
        steps.chunks_exact_mut(unknowns).for_each(|side| equations.solve(side));
        let explained = inner_product(&steps, &self.sides);
        Ok([self.square - explained, equations.log_pivots()])
    }
}
