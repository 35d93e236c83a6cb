//! What normals and tangents share: finding the Taylor term that gives a limit its direction.
//!
//! A term vanishes if rounding the control points could explain it. That rounding is taken axis by
//! axis, relative to how far apart the nearby points are, so it is the same wherever the spline is.
//!
//! Once the constant term has vanished, the first that does not is not always the answer. Just
//! before the double zero of (u - c)², the linear term is sound but points backward. The answer is
//! the term that overtakes what is left of the constant one soonest.

use super::local_net::LocalNet;
use super::poles::oriented;
use crate::bezier::binomials;
use crate::limits::MAX_TERMS;
use crate::math::{Vec3, largest};
use crate::simd::{Four, Scratch};

/// Units in the last place by which a control point may miss where it was meant to be.
pub(crate) const ULPS: f64 = 4.0;

/// Three coordinates of a Taylor term, and bounds on their noise.
#[derive(Clone, Copy, Default)]
pub(super) struct Term {
    pub value: Vec3,
    pub noise: Vec3,
}

impl Term {
    /// The coordinates that exceed `margin` times their own noise, and zeros for the rest.
    fn above(self, margin: f64) -> Vec3 {
        let keep = |c: usize| self.value.0[c].abs() > margin * self.noise.0[c];
        Four(std::array::from_fn(|c| if c < 3 && keep(c) { self.value.0[c] } else { 0.0 }))
    }

    pub fn strength(self) -> Strength {
        let is_finite = self.value.0[..3].iter().all(|value| value.is_finite());
        let noise = if is_finite { largest(self.noise) } else { f64::INFINITY };
        let clearest = if is_finite { largest(self.above(1024.0)) } else { 0.0 };
        Strength { size: largest(self.value), noise, clearest }
    }

    /// The part that has a direction, given the strength of all the coordinates.
    pub fn sound_part(self, strength: Strength) -> Vec3 {
        if strength.size > strength.noise { self.value } else { self.above(1024.0) }
    }
}

/// The largest of a term's coordinates, of their noise, and of those far above their own noise.
#[derive(Clone, Copy, Default)]
pub(super) struct Strength {
    pub size: f64,
    noise: f64,
    clearest: f64,
}

impl Strength {
    pub fn join(self, other: Self) -> Self {
        Self {
            size: self.size.max(other.size),
            noise: self.noise.max(other.noise),
            clearest: self.clearest.max(other.clearest),
        }
    }

    /// The size of the sound part; zero if the term vanishes.
    pub fn sound_size(self) -> f64 {
        if self.size > self.noise { self.size } else { self.clearest }
    }
}

/// The best term so far of a series whose constant term has vanished.
#[derive(Clone, Copy)]
pub(super) struct Lead {
    pub power: usize,
    /// How far along the parameter it overtakes the constant term.
    step: f64,
    /// Whether no higher term could do so sooner.
    pub is_settled: bool,
}

impl Lead {
    /// The term of this power, if it beats `best`. `residue` is the size of the constant term, and
    /// `rounding` the relative error that the noise stands for.
    pub fn challenge(
        best: Option<Self>,
        power: usize,
        strength: Strength,
        residue: f64,
        rounding: f64,
    ) -> Option<Self> {
        let size = strength.sound_size();
        let step = (residue / size).powf(1.0 / power as f64);
        let is_settled = 65536.0 * step * strength.noise <= rounding * size;
        let own = Self { power, step, is_settled };
        // Near a multiple zero, binomial coefficients flatter the lower powers.
        let score = |lead: Self| lead.step / (lead.power * lead.power) as f64;
        (size > 0.0 && best.is_none_or(|best| score(own) < score(best))).then_some(own)
    }

    /// How far off the singular point may be.
    pub fn reach(self) -> f64 {
        4.0 * self.power as f64 * self.step.max(f64::EPSILON)
    }
}

impl LocalNet<'_> {
    /// For each order in one direction, a bound on how much that derivative magnifies an error in
    /// the control points. It is looser than that of `Partials`, but serves any order.
    #[inline(never)]
    pub fn loose_gains(&self, direction: usize, gains: &mut [f64]) {
        let basis = &self.evaluator.bases[direction];
        let other = &self.evaluator.bases[1 - direction];
        let terms = basis.terms();
        let mut scratch = Scratch::<f64, { 3 * MAX_TERMS }>::new();
        let (weights, rest) =
            scratch.first(2 * terms + terms.max(other.terms())).split_at_mut(terms);
        let (rates, buffer) = rest.split_at_mut(terms);
        let shares = other.weights(0, buffer);
        for (i, weight) in weights.iter_mut().enumerate() {
            let own = |(j, share): (usize, &f64)| share * self.weight(oriented(direction, i, j));
            *weight = shares.iter().enumerate().map(own).sum();
        }
        rates[0] = basis.weights(0, buffer).iter().zip(&*weights).map(|(a, b)| a * b).sum();
        gains[0] = 1.0;
        for order in 1..gains.len() {
            let mut gain = 0.0;
            for (share, pair) in basis.weights(order, buffer).iter().zip(weights.windows(2)) {
                gain += (share * (pair[0] + pair[1])).abs();
                rates[order] += share * (pair[1] - pair[0]);
            }
            for own in 1..terms.min(order + 1) {
                gain += binomials::<f64>(order + 1)[own] * rates[own].abs() * gains[order - own];
            }
            gains[order] = gain / rates[0].abs();
        }
    }
}
