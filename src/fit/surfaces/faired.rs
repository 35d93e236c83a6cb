//! One attempt at scattered points: least squares with a fair net, and corrected parameters.
//!
//! Second differences of the net are held down with the weight that Bayes's rule gives: the square of
//! the points' noise over that of the differences themselves. All that a net misses counts as noise,
//! and so does half of the tolerance at least. So a net that is too coarse cannot reach the points by
//! swinging, and the surface stays as calm beyond them as it is among them.

use super::borders::Held;
use super::fairness::{bending, combined, differences, energy, is_folded, swing, width};
use super::net::{Net, POINTS_A_POLL, Projector, Stencil};
use super::samples::{Misses, Samples};
use super::search::{Attempt, Fitter};
use crate::edit::{Append, Axis, zeros};
use crate::error::Result;
use crate::host::{Buffer, sort_by_key};
use crate::math::{CANCELLED, NormalEquations, Point2, inner_product, pair};

/// The most that fairness weighs, against the points of one control point. More would keep new knots
/// from helping.
const MOST_FAIRNESS: f64 = 0.01;
/// Parameters move only on a surface that is within this share of its width of the points. On a
/// rougher one, or over a feature that it has yet to follow, feet would pile up and pass each other.
const TRUSTED: f64 = 0.03;
/// An attempt that misses by less than this many tolerances is reweighted, at most so many times.
const HOPEFUL: f64 = 1.6;
const REWEIGHTINGS: usize = 5;
/// A net of this size is always tried, and none whose factor takes more products than `MOST_WORK`.
const SMALL_NET: usize = 1024;
const MOST_WORK: f64 = (1u64 << 33) as f64;
const TRIAL_NET: usize = 128;
/// With this many points for each control point, a surface has no room to swing between them.
const WELL_FILLED: usize = 8;

type Sites = Buffer<(Point2, f64)>;

pub(super) struct Faired<'a> {
    pub samples: &'a Samples<'a>,
    /// The points that take part, in order. The pins are among them.
    pub members: &'a [usize],
    /// How many times an attempt corrects the parameters.
    pub corrections: usize,
    /// How many times as long in u as in v the sheet is, or 1 if that is not known.
    pub aspect: f64,
    /// Whether it gives up beyond `TRIAL_NET` control points.
    pub is_trial: bool,
}

/// Whether points are so few that fairness, more than they, gives a net its shape.
pub(super) fn is_sparse(points: usize, controls: usize) -> bool {
    points < 2 * controls
}

/// How far apart neighbours in each direction are among the unknowns, and the band that this gives.
fn layout(axes: &[Axis; 2]) -> ([usize; 2], usize) {
    let (counts, reach) = (pair(|own| axes[own].count()), pair(|own| axes[own].degree.max(2)));
    let is_u_slow = reach[0] * counts[1] <= reach[1] * counts[0];
    let steps = if is_u_slow { [counts[1], 1] } else { [1, counts[0]] };
    (steps, reach[0] * steps[0] + reach[1] * steps[1] + 1)
}

impl Faired<'_> {
    fn plate(&self, controls: usize) -> Option<f64> {
        is_sparse(self.members.len(), controls).then_some(self.aspect)
    }

    /// The weight of the differences on a net of `controls`, from what an earlier fit shows.
    fn stiffness(&self, net: &Net, misses: &Misses, controls: usize) -> f64 {
        let count = self.members.len() as f64;
        let energy = energy(net, self.plate(controls));
        let noise = (misses.squares / count).max(0.25) * self.samples.tolerance.powi(2);
        let roughness = energy / (net.data.len() / net.dim) as f64;
        (noise / roughness).min(MOST_FAIRNESS * (count / controls as f64).max(1.0))
    }

    /// Moves the free control points to the least of the weighted squares and the differences.
    #[inline(never)]
    fn solve(&self, net: &mut Net, is_free: &[bool], sites: &Sites, stiffness: f64) -> Result<()> {
        let (samples, (steps, band)) = (self.samples, layout(&net.axes));
        let (dim, count, columns) = (net.dim, is_free.len(), net.counts()[1]);
        let unknowns = (0..count).map(|own| own / columns * steps[0] + own % columns * steps[1]);
        let unknowns = Buffer::collect(unknowns)?;
        // The matrix needs this much to stay definite, and a fourth pass takes it out again.
        let least = CANCELLED * (self.members.len() as f64 / count as f64).max(1.0);
        let mut equations = NormalEquations::new(count, band)?;
        let (mut stencil, mut offset) = (Stencil::EMPTY, zeros(1, dim)?);
        let mut terms =
            Buffer::filled((net.axes[0].degree + 1) * (net.axes[1].degree + 1), (0, 0.0))?;
        // So faint a weight magnifies rounding, which later passes take out.
        let passes = if stiffness < least { 4 } else { 1 + usize::from(stiffness < least.sqrt()) };
        for pass in 0..passes {
            let stiffness = if pass < 3 { stiffness.max(least) } else { stiffness };
            let mut sides = zeros(dim, count)?;
            for (index, (&member, &(at, weight))) in
                self.members.iter().zip(sites.iter()).enumerate()
            {
                stencil.place(&net.axes, at);
                net.offset(&stencil, samples.point(member), &mut offset);
                let ([along, across], mut place) = (pair(|own| net.axes[own].degree + 1), 0);
                stencil.for_each(&net.axes, |control, factor| {
                    let slot =
                        if steps[1] == 1 { place } else { place % across * along + place / across };
                    terms[slot] = (unknowns[control], if is_free[control] { factor } else { 0.0 });
                    place += 1;
                });
                for (side, miss) in sides.chunks_exact_mut(count).zip(offset.iter()) {
                    terms.iter().for_each(|&(own, factor)| side[own] -= weight * miss * factor);
                }
                if pass == 0 {
                    equations.add(&terms, weight);
                }
                if index % POINTS_A_POLL == 0 {
                    samples.context.poll()?;
                }
            }
            differences(&net.axes, self.plate(count), &mut |given| {
                let mut own = [(0, 0.0); 4];
                for (own, &(control, factor)) in own.iter_mut().zip(given) {
                    *own = (unknowns[control], if is_free[control] { factor } else { 0.0 });
                }
                if given.len() == 4 && steps[1] > 1 {
                    own.swap(1, 2);
                }
                let own = &own[..given.len()];
                for (axis, side) in sides.chunks_exact_mut(count).enumerate() {
                    let pull = stiffness * combined(net, given, axis);
                    own.iter().for_each(|&(own, factor)| side[own] -= pull * factor);
                }
                if pass == 0 {
                    equations.add(own, stiffness);
                }
            });
            if pass == 0 {
                equations.factor(samples.context)?;
            }
            for (axis, side) in sides.chunks_exact_mut(count).enumerate() {
                equations.solve(side);
                (0..count).for_each(|own| net.data[own * dim + axis] += side[unknowns[own]]);
            }
        }
        Ok(())
    }

    /// Meets the pins and measures the rest, whose parameters move to any feet within `trusted` of
    /// them. Each point's miss goes into `own`.
    #[inline(never)]
    fn measure(
        &self,
        (net, held): (&mut Net, &Held),
        sites: &mut Sites,
        trusted: f64,
        own: &mut [f64],
    ) -> Result<Misses> {
        let (samples, mut misses) = (self.samples, Misses::new(&net.axes)?);
        let place = |point: usize| self.members.partition_point(|&member| member < point);
        let mut projector = Projector::new(net, 1.0)?;
        for &pin in samples.pins {
            projector.correct(samples.point(pin), &mut sites[place(pin)].0, trusted);
        }
        samples.pin(net, held, &|pin| sites[place(pin)].0, &mut misses)?;
        let mut projector = Projector::new(net, 1.0)?;
        for (index, (&member, (at, _))) in self.members.iter().zip(sites.iter_mut()).enumerate() {
            own[index] = projector.correct(samples.point(member), at, trusted) / samples.tolerance;
            let first =
                pair(|direction| net.axes[direction].borrowed().span_of(at[direction], false));
            misses.add(member, (first, *at), own[index]);
            if index % POINTS_A_POLL == 0 {
                samples.context.poll()?;
            }
        }
        if self.corrections == 0 {
            samples.check_borders(
                net,
                &misses,
                sites[place(misses.worst_point).min(sites.len() - 1)].0,
            )?;
        }
        Ok(misses)
    }

    /// The distance within which the feet on a fit to `count` points are better than the parameters
    /// that they have; 0 if there is none.
    pub fn trusted(&self, net: &Net, misses: &Misses, count: usize) -> f64 {
        let (tolerance, mean) = (self.samples.tolerance, (misses.squares / count as f64).sqrt());
        let is_close = mean <= 1.0 || mean * tolerance <= TRUSTED * width(net);
        if self.corrections > 0 && is_close { 3.0 * mean.max(1.0) * tolerance } else { 0.0 }
    }

    /// An attempt from some parameters and weights, which may have an `earlier` one to learn from.
    #[inline(never)]
    pub fn fit(
        &self,
        (axes, fairness): ([Axis; 2], f64),
        mut sites: Sites,
        earlier: Option<&Attempt>,
    ) -> Result<Attempt> {
        let mut net = Net::zero(axes, self.samples.dim)?;
        let (held, count) = (self.samples.held(&net.axes)?, sites.len());
        held.write(&mut net);
        let (is_free, mut own) = (held.free(&net)?, zeros(count, 1)?);
        let mut stiffness = earlier
            .map_or(MOST_FAIRNESS, |own| self.stiffness(&own.net, &own.misses, is_free.len()));
        let mut trusted =
            earlier.map_or(0.0, |own| self.trusted(&own.net, &own.misses, own.sites.len()));
        let (mut round, mut reweightings, mut before) = (0, 0, f64::INFINITY);
        loop {
            self.solve(&mut net, &is_free, &sites, fairness * stiffness)?;
            let misses = self.measure((&mut net, &held), &mut sites, trusted, &mut own)?;
            let (used, was_trusted) = (stiffness, trusted > 0.0);
            stiffness = self.stiffness(&net, &misses, is_free.len());
            trusted = self.trusted(&net, &misses, count);
            let is_trusted = trusted > 0.0;
            round += 1;
            let is_unsettled =
                round < 4 && (stiffness > 4.0 * used || (is_trusted && !was_trusted));
            let is_improving =
                is_trusted && round < self.corrections && misses.squares < 0.8 * before;
            before = misses.squares;
            if is_unsettled || (is_improving && misses.worst > 1.0) {
                continue;
            }
            // Lawson's reweighting moves a fit that nearly holds toward the minimax one.
            let is_hopeful = misses.worst
                <= 1.0 + (HOPEFUL - 1.0) * 0.8f64.powi(reweightings as i32)
                && misses.beyond <= count / 32 + 1;
            if misses.worst <= 1.0 || !is_hopeful || reweightings == REWEIGHTINGS {
                // A swing of about the tolerance is none.
                let bending = bending(&net, self.aspect) + (32.0 * self.samples.tolerance).powi(2);
                let swing = if count < WELL_FILLED * is_free.len() {
                    let point = |index: usize| self.samples.point(self.members[index]);
                    swing(&net, &sites, &point, self.samples.tolerance)?
                } else {
                    0.0
                };
                let is_folded = misses.worst <= 1.0 && self.corrections > 0 && is_folded(&net)?;
                return Ok(Attempt { net, misses, fairness, bending, swing, is_folded, sites });
            }
            let most = 4.0 + count as f64 / is_free.len() as f64;
            for ((_, weight), miss) in sites.iter_mut().zip(own.iter()) {
                *weight = (*weight * (1.1 * miss).powi(8).clamp(0.8, 6.0)).clamp(1.0, most);
            }
            reweightings += 1;
        }
    }

    /// Whether the points that an attempt misses are off in ways that their neighbours do not share.
    #[inline(never)]
    fn is_noise(&self, own: &Attempt) -> Result<bool> {
        let (samples, axes) = (self.samples, &own.net.axes);
        let cells = (own.sites.len() as f64 / 4.0).sqrt();
        let cell = |at: Point2, own: usize| {
            ((at[own] - axes[own].start()) / (axes[own].end() - axes[own].start()) * cells) as u64
        };
        let keys = own.sites.iter().map(|&(at, _)| cell(at, 0) << 32 | cell(at, 1));
        let mut order = Buffer::collect(keys.zip(0..own.sites.len()))?;
        sort_by_key(&mut order);
        let (mut projector, mut last) = (Projector::new(&own.net, 1.0)?, Buffer::new());
        let (mut shared, mut total, mut previous) = (0.0, 0.0, (u64::MAX, 0.0));
        for &(key, index) in order.iter() {
            let distance =
                projector.distance(samples.point(self.members[index]), own.sites[index].0);
            if key == previous.0 && distance.max(previous.1) > samples.tolerance {
                shared += inner_product(&last, projector.offset());
                total += 0.5 * (distance * distance + previous.1 * previous.1);
            }
            previous = (key, distance);
            last.truncate(0);
            last.append(projector.offset())?;
        }
        Ok(shared < 0.25 * total)
    }
}

impl Fitter for Faired<'_> {
    fn attempt(&self, axes: [Axis; 2], fairness: f64, earlier: &Attempt) -> Result<Attempt> {
        self.fit((axes, fairness), Buffer::collect(earlier.sites.iter().copied())?, Some(earlier))
    }

    fn work(&self, axes: &[Axis; 2]) -> f64 {
        let terms = ((axes[0].degree + 1) * (axes[1].degree + 1)) as f64;
        let band = layout(axes).1 as f64;
        let factor = axes[0].count() as f64 * axes[1].count() as f64 * band * band / 2.0;
        factor + self.members.len() as f64 * terms * (terms / 2.0 + 96.0)
    }

    fn objection(
        &self,
        axes: &[Axis; 2],
        earlier: &Attempt,
        is_stalled: bool,
    ) -> Result<Option<&'static str>> {
        let (controls, band) =
            (axes[0].count() as f64 * axes[1].count() as f64, layout(axes).1 as f64);
        let is_large = controls > SMALL_NET as f64;
        let is_sample = self.members.len() < self.samples.count();
        Ok(if self.is_trial && controls > TRIAL_NET as f64 {
            Some("it is only a trial")
        } else if is_sample && 8.0 * controls > self.members.len() as f64 {
            Some("there are too few points to tell")
        } else if is_large && is_stalled && self.is_noise(earlier)? {
            Some("its neighbours do not share that, so it is noise or an outlier")
        } else if controls * band * band / 2.0 > MOST_WORK {
            Some("a closer fit would need too many control points")
        } else if controls > (4 * SMALL_NET).max(8 * self.members.len()) as f64 {
            Some("a closer fit would need far more control points than there are points")
        } else {
            None
        })
    }
}
