//! Taming a large net, by the same rules as a small one but with fewer factorisations.
//!
//! How much the fit magnifies noise is measured on a few samples of it, which one pass through the
//! factor gives. The wish then weighs what Bayes's rule says: the square of the points' noise over
//! that of the differences where the fit is firm. Only if those cannot be measured are wishes tried in turn.

use super::large::{Large, Nets, SLOWEST};
use super::normal::Terms;
use super::products::Weights;
use super::taming::{FAINT, FIRM, RUNG, Rung, STIFFEST, WELL_HELD, most};
use super::trend::Trend;
use crate::edit::{copied, zeros};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{DETAIL, ROOT_EPSILON, SAMPLES, inner_product, subtract};

/// The samples overstate a gain by more than this about once in ten million times.
const MISJUDGED: f64 = 2.0;
/// Noise is taken never to move a fit by more than this many standard deviations.
const DEVIATIONS: f64 = 5.0;
/// So many squares give their mean well enough.
const PLENTY: usize = 256;
/// A faint wish whose weights are within this factor is even enough. Beyond the second, it is no longer
/// faint beside the lightest point, and only rotations will do.
const EVEN: f64 = 4.0;
const MOST_UNEVEN: f64 = 1e6;
/// An even wish may add this share to the squares.
const HARMLESS: f64 = 1.0 / 16.0;

impl Large<'_> {
    /// For each control point, row after row, roughly how much the last factor magnifies noise at its peak.
    fn gains(&self) -> Result<Buffer<f64>> {
        let (system, shape) = (self.equations.system, self.equations.shape);
        let samples = self.factor.sample(system.context)?;
        let variance = |own: &[f64; SAMPLES]| inner_product(own, own) / SAMPLES as f64;
        let columns = system.problem.axes[1].degree + 1;
        let gains = system.gains_from(
            &|control| variance(&samples[shape.node(control)]),
            &|cell, _, entries| {
                let mut sum = [0.0; SAMPLES];
                for (row, entries) in (cell[0]..).zip(entries.chunks_exact(columns)) {
                    for (column, &entry) in (cell[1]..).zip(entries) {
                        subtract(&mut sum, entry, &samples[shape.node([row, column])]);
                    }
                }
                variance(&sum)
            },
            true,
        )?;
        let mut by_node = zeros(shape.nodes(), 1)?;
        system.each_control(&mut |control, unknown| by_node[shape.node(control)] = gains[unknown]);
        Ok(by_node)
    }

    /// The root of the squares that the wish finds for each control point where the fit is firm. They
    /// are taken of its values at the peaks, in which noise is not magnified as it is in the net.
    fn roughness(&self, exact: &Nets, gains: &[f64], trend: &Trend) -> Result<Option<f64>> {
        let (system, shape) = (self.equations.system, self.equations.shape);
        let (dim, mut values) = (system.problem.dim, zeros(shape.nodes(), system.problem.dim)?);
        let step = |control, axis| exact.at(control, axis) - trend.at(control, axis);
        system.at_peaks(&step, &mut |control, own| {
            values[shape.node(control) * dim..][..dim].copy_from_slice(own);
        })?;
        let (mut total, mut count) = (0.0, 0);
        self.equations.each_wish(gains, |_, nodes, entries, gain| {
            if gain <= FIRM {
                let at = |axis: usize| nodes.map(|node| values[node * dim + axis]);
                total +=
                    (0..dim).map(|axis| inner_product(entries, &at(axis)).powi(2)).sum::<f64>();
                count += 1;
            }
        });
        // Each control point starts four differences.
        Ok((count >= 4 * PLENTY).then(|| (4.0 * total / count as f64).sqrt()))
    }

    /// The stiffness by likelihood, which is 0 if the faintest will do; or nothing, if a factor fails.
    fn likeliest(
        &mut self,
        (left, count): (f64, usize),
        (bending, faint): (Weights, &[f64]),
        trend: &Trend,
    ) -> Result<Option<f64>> {
        let (system, mut wish, mut is_lost) = (self.equations.system, copied(faint)?, false);
        let faintest = FAINT * self.lightest;
        let mut judge = |stiffness: f64, wants_swing: bool| {
            wish.iter_mut().zip(faint).for_each(|(own, faint)| *own = faint.max(stiffness.powi(2)));
            let (terms, mut nets) = (Terms { bending, wish: &wish }, self.start()?);
            is_lost =
                is_lost || !self.factor(&terms)? || self.step(&terms, &mut nets, true)? > SLOWEST;
            let squares = self.squares(&terms, &nets)?.iter().sum();
            let swing = wants_swing.then(|| system.swing(&|at, axis| nets.at(at, axis), trend));
            let swing = swing.transpose()?.unwrap_or(0.0);
            Ok(Rung { squares, logs: self.factor.log_pivots(), swing })
        };
        let stiffness = system.stiffness((left, count), trend, (faintest, true), &mut judge)?;
        Ok((!is_lost).then_some(stiffness.unwrap_or(0.0)))
    }

    pub fn is_faint(&self, wish: &[f64]) -> bool {
        most(wish) <= MOST_UNEVEN * (FAINT * self.lightest).powi(2)
    }

    /// The faint wish is stiffer where points are dense or heavy, and so puts ripples into what they leave
    /// free. This gives the minimum with an even one, unless that takes it further from the points.
    fn evened(
        &mut self,
        (exact, left): (Nets, f64),
        bending: Weights,
        faint: &[f64],
    ) -> Result<Nets> {
        let (system, level) = (self.equations.system, most(faint));
        if faint.iter().all(|own| EVEN * own >= level) {
            return Ok(exact);
        }
        let wish = Buffer::filled(faint.len(), level)?;
        let (terms, mut even) = (Terms { bending, wish: &wish }, self.start()?);
        if !(self.factor(&terms)? && self.converge(&terms, &mut even, f64::EPSILON)?) {
            return Ok(exact);
        }
        let squares: f64 = self.squares(&Terms { bending, wish: &[] }, &even)?.iter().sum();
        let most_added = HARMLESS * left + (DETAIL * system.reach * self.lightest).powi(2);
        Ok(if squares - left <= most_added { even } else { exact })
    }

    /// The last factor must be the one that gave the `exact` minimum.
    #[inline(never)]
    pub fn tamed(
        &mut self,
        (exact, is_determined): (Nets, bool),
        bending: Weights,
        faint: &[f64],
    ) -> Result<Option<Nets>> {
        let (system, gains) = (self.equations.system, self.gains()?);
        if most(&gains) <= MISJUDGED * WELL_HELD {
            return Ok(Some(exact));
        }
        if !self.is_faint(faint) {
            return Ok(None);
        }
        let (trend, own) = (&Trend::new(system)?, &|at, axis| exact.at(at, axis));
        let left: f64 = self.squares(&Terms { bending, wish: &[] }, &exact)?.iter().sum();
        let count = system.problem.weighted().count() + self.equations.demands.len();
        let reached = (0..gains.len()).filter(|&node| self.equations.points.diagonal(node) > 0.0);
        let spare = count.saturating_sub(reached.count());
        let noise = (spare >= PLENTY).then(|| (left / spare as f64).sqrt());
        let moved = |noise: f64| DEVIATIONS * most(&gains) * noise / self.lightest;
        let is_quiet = noise.is_some_and(|noise| !trend.is_changed_by(moved(noise)));
        if is_determined && (is_quiet || system.passes_through(own, left, trend)?) {
            return Ok(Some(exact));
        }
        let stiffness = match noise.zip(self.roughness(&exact, &gains, trend)?) {
            Some((noise, roughness)) => {
                Some((noise / roughness.max(f64::MIN_POSITIVE)).min(STIFFEST))
            }
            None => self.likeliest((left, count), (bending, faint), trend)?,
        };
        let Some(stiffness) = stiffness else { return Ok(None) };
        if stiffness >= RUNG * FAINT * self.lightest {
            let weight = |(faint, &gain): (&f64, &f64)| {
                faint.max(if gain > FIRM { stiffness.powi(2) } else { 0.0 })
            };
            let wish = Buffer::collect(faint.iter().zip(gains.iter()).map(weight))?;
            let (terms, mut tamed) = (Terms { bending, wish: &wish }, self.start()?);
            // Its stiffness is only an estimate, so it needs fewer digits than the exact minimum.
            if !(self.factor(&terms)? && self.converge(&terms, &mut tamed, ROOT_EPSILON / 64.0)?) {
                return Ok(None);
            }
            let change = system.distance(own, &|at, axis| tamed.at(at, axis))?;
            if trend.is_changed_by(change) {
                return Ok(Some(tamed));
            }
        }
        Ok(Some(if is_determined { exact } else { self.evened((exact, left), bending, faint)? }))
    }
}
