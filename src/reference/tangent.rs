//! Unit tangents, at points where the first derivative may be only rounding error.

use super::derivatives::OrderRange;
use super::evaluator::{Evaluator, Sink, sink};
use super::limits::{Lead, Strength, Term, ULPS};
use super::local_net::LocalNet;
use super::partials::CURVE_ORDERS;
use crate::limits::MAX_TERMS;
use crate::math::{Vec3, dot};
use crate::simd::{Four, Scalar, Vector};
use std::cell::Cell;

/// The Taylor series of the first derivative.
struct Series<'a> {
    local: LocalNet<'a>,
    /// The relative error of the control points.
    rounding: f64,
    /// For the orders beyond those of `Partials`, once one is wanted.
    gains: [f64; MAX_TERMS],
}

impl Series<'_> {
    fn term(&self, axis: usize, power: usize) -> Term {
        let order = power + 1;
        let uncertainty = self.local.spreads(axis) * self.rounding;
        let term = match order < CURVE_ORDERS.len() {
            true => self.low_derivative(axis, order, uncertainty),
            false => self.high_derivative(axis, order, uncertainty),
        };
        let factor = 1.0 / (1..=power).map(|k| k as f64).product::<f64>();
        Term { value: term.value * factor, noise: term.noise * factor }
    }

    #[inline(never)]
    fn low_derivative(&self, axis: usize, order: usize, uncertainty: Vec3) -> Term {
        let partials =
            self.local.precise(axis, &CURVE_ORDERS[..=order]).with_noise(uncertainty, 1.0);
        Term { value: partials.derivatives[order].rounded(), noise: partials.noise[order] }
    }

    #[inline(never)]
    fn high_derivative(&self, axis: usize, order: usize, uncertainty: Vec3) -> Term {
        let mut value = Vec3::zero();
        let axes = axis..self.local.evaluator.dim.min(axis + 3);
        self.local.derivatives(axes, OrderRange::one([0, order]), &mut |_, from, values| {
            value.0[from - axis..][..values.len()].copy_from_slice(values);
        });
        Term { value, noise: uncertainty * self.gains[order] }
    }

    fn strength(&self, power: usize) -> Strength {
        let parts = self.local.evaluator.axes().map(|axis| self.term(axis, power).strength());
        parts.fold(Strength::default(), Strength::join)
    }

    /// The power that gives the direction, its strength, and its sign on the side of the limit.
    fn leading(&mut self) -> Option<(usize, Strength, f64)> {
        let constant = self.strength(0);
        if constant.sound_size() > 0.0 {
            return Some((0, constant, 1.0));
        }
        let basis = &self.local.evaluator.bases[1];
        let mut best: Option<(Lead, Strength)> = None;
        for power in 1..basis.terms() - 1 {
            if power + 1 == CURVE_ORDERS.len() {
                self.local.loose_gains(1, &mut self.gains[..basis.terms()]);
            }
            let strength = self.strength(power);
            let holder = best.map(|best| best.0);
            if let Some(lead) =
                Lead::challenge(holder, power, strength, constant.size, self.rounding)
            {
                best = Some((lead, strength));
                if lead.is_settled {
                    break;
                }
            }
        }
        let (lead, strength) = best?;
        Some((lead.power, strength, basis.inward(lead.reach()).powi(lead.power as i32)))
    }

    /// Writes the tangent, unless there is none.
    fn write(&mut self, out: Sink) -> bool {
        let Some((power, strength, sign)) = self.leading() else {
            return false;
        };
        let evaluator = self.local.evaluator;
        let part = |axis: usize| {
            self.term(axis, power).sound_part(strength) / Four::splat(strength.sound_size())
        };
        let first = part(0);
        let parts = || std::iter::once(first).chain(evaluator.axes().skip(1).map(part));
        let factor = sign / parts().map(|part| dot(part, part)).sum::<f64>().sqrt();
        let coordinates = parts().flat_map(|Four([x, y, z, _])| [x, y, z]);
        for (axis, value) in coordinates.take(evaluator.dim).enumerate() {
            out(axis, value * factor + 0.0);
        }
        true
    }
}

impl Evaluator<'_> {
    /// `epsilon` is the precision that the control points came in.
    #[inline]
    pub fn unit_tangent<U: Scalar>(&self, epsilon: f64, out: &[Cell<U>]) {
        self.write_tangent(epsilon, &mut sink(out));
    }

    #[inline(never)]
    pub fn write_tangent(&self, epsilon: f64, out: &mut dyn FnMut(usize, f64)) {
        if let Some(local) = LocalNet::for_shape(self) {
            let mut series = Series { local, rounding: 0.0, gains: [0.0; MAX_TERMS] };
            // If rounding could explain every term, the control points are taken as exact.
            for rounding in [ULPS * epsilon, 0.0] {
                series.rounding = rounding;
                if series.write(out) {
                    return;
                }
            }
        }
        (0..self.dim).for_each(|axis| out(axis, 0.0));
    }
}
