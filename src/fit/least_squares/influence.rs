//! What the fit with one smoothing after another leaves of the points, and how closely it follows them.
//!
//! The points and the penalty are each reduced to a triangle once, and rotations merge the two for
//! each smoothing. The degrees of freedom are the sum of the variances of the points' equations. Those
//! come from a square root of the covariances, which is carried up the band: Takahashi's recurrence
//! for the covariances themselves would lose twice the digits, and under heavy smoothing all of them.

use super::bending::{Bending, MOST_ENTRY};
use super::solver::Reduced;
use super::system::{Parts, System};
use crate::edit::zeros;
use crate::error::Result;
use crate::host::Pace;
use crate::math::{BandedFactor, inner_product};

/// Each unknown is drawn to zero this hard, relative to the lightest point, in case nothing settles it.
const RIDGE: f64 = 1e-9;
/// But never less than this share of all the points' equations, whose rounding would pass for freedom.
const LEAST_RIDGE: f64 = 1e-11;

pub(super) struct Influence<'a> {
    system: &'a System<'a>,
    points: &'a Reduced,
    /// The penalty's triangle, and the logarithm of the factor that it was made with.
    penalty: (BandedFactor, f64),
    merged: BandedFactor,
}

impl System<'_> {
    /// The squares that a solution leaves of the points.
    pub fn residual(&self, points: &Reduced, solved: &BandedFactor) -> f64 {
        let (band, unknowns) = (self.band, self.unknowns());
        let mut total = 0.0;
        for first in 0..unknowns {
            let (entries, sides) = points.0.row(first).split_at(band);
            for (axis, side) in sides.iter().enumerate() {
                let terms = entries.iter().zip(first..unknowns);
                let value: f64 = terms.map(|(entry, at)| entry * solved.solution(at)[axis]).sum();
                total += (value - side).powi(2);
            }
        }
        points.1 + total
    }
}

impl<'a> Influence<'a> {
    /// Any moderate bending will do.
    #[inline(never)]
    pub fn new(system: &'a System<'a>, points: &'a Reduced, bending: &Bending) -> Result<Self> {
        let penalty =
            system.factor(&Parts { bending: Some((bending, 1.0)), ..Parts::default() })?;
        let merged = BandedFactor::new(system.unknowns(), system.band, system.problem.dim)?;
        Ok(Self { system, points, penalty: (penalty.0, bending.log_root), merged })
    }

    /// The squares that the fit with some smoothing leaves, and its degrees of freedom.
    #[inline(never)]
    pub fn judge(&mut self, bending: &Bending) -> Result<[f64; 2]> {
        let (system, band) = (self.system, self.system.band);
        let (size, mut pace) = (band + system.problem.dim, Pace::new(system.context));
        let scale = (bending.log_root - self.penalty.1).exp2();
        let mut equation = zeros(1, size)?;
        let count = system.problem.parameters[0].len() as f64;
        let ridge = (RIDGE * system.lightest).max(LEAST_RIDGE * count.sqrt());
        self.merged.rows.fill(0.0);
        self.merged.rows.iter_mut().step_by(size).for_each(|own| *own = ridge);
        for first in 0..system.unknowns() {
            let own = self.penalty.0.row(first);
            let largest = own.iter().fold(f64::MIN_POSITIVE, |most, own| own.abs().max(most));
            let scale = scale.min(MOST_ENTRY / largest).min(f64::MAX);
            equation.iter_mut().zip(own).for_each(|(to, from)| *to = scale * from);
            self.merged.add(first, &mut equation);
            equation.copy_from_slice(self.points.0.row(first));
            self.merged.add(first, &mut equation);
            pace.work(band.saturating_mul(4 * band))?;
        }
        self.merged.solve();
        Ok([system.residual(self.points, &self.merged), self.freedom(&mut pace)?])
    }

    /// The unknowns from the present one on are `band` sums of independent noises, of which the k-th
    /// unknown has only the first k + 1. `root` holds each noise's factors.
    fn freedom(&self, pace: &mut Pace) -> Result<f64> {
        let (band, mut total) = (self.system.band, 0.0);
        let mut root = zeros(band, band)?;
        for first in (0..self.system.unknowns()).rev() {
            let (own, points) = (&self.merged.row(first)[..band], self.points.0.row(first));
            let inverse = 1.0 / own[0];
            // The last unknown leaves, with its noise, whose place the new unknown's own takes.
            for (index, noise) in root.chunks_exact_mut(band).enumerate() {
                noise.copy_within(index..band - 1, index + 1);
                noise[index] = 0.0;
                noise[0] = match index + 1 < band {
                    true => -inverse * inner_product(&own[index + 1..], &noise[index + 1..]),
                    false => inverse,
                };
            }
            for index in (1..band).rev() {
                let (kept, cleared) = root[(index - 1) * band..].split_at_mut(band);
                let length = (kept[0] * kept[0] + cleared[0] * cleared[0]).sqrt();
                if length > 0.0 {
                    let (cosine, sine) = (kept[0] / length, cleared[0] / length);
                    (kept[0], cleared[0]) = (length, 0.0);
                    for (a, b) in kept[index..].iter_mut().zip(&mut cleared[index..band]) {
                        (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
                    }
                }
            }
            for (index, noise) in root.chunks_exact(band).enumerate() {
                total += inner_product(&noise[index..], &points[index..]).powi(2);
            }
            pace.work(band.saturating_mul(4 * band))?;
        }
        Ok(total)
    }
}
