//! Unit normals, at points where Su x Sv may be only rounding error. A limit is taken along the
//! diagonal into the span.

use super::derivatives::OrderRange;
use super::evaluator::Evaluator;
use super::limits::{Lead, Term, ULPS};
use super::local_net::LocalNet;
use super::number::{cross_bound, magnitudes};
use super::partials::{Precise, SURFACE_ORDERS};
use super::poles::NEAR_AN_EDGE;
use crate::math::{Vec3, cross, largest, polar};
use crate::simd::{Scalar, Vector};
use std::cell::Cell;

/// The highest total order of derivative that a limit looks at.
const DEEPEST: usize = 12;

/// The Taylor series of Su and of Sv along a diagonal. The last lane of each coefficient is the
/// gain of its error.
struct TangentSeries<'a> {
    series: &'a mut [[Vec3; DEEPEST]; 2],
    inward: [f64; 2],
}

impl TangentSeries<'_> {
    /// Adds a derivative's part to both series.
    #[inline(never)]
    fn add(&mut self, orders: [usize; 2], value: Vec3, gain: f64) {
        for direction in (0..2).filter(|&direction| orders[direction] > 0) {
            let mut rest = orders;
            rest[direction] -= 1;
            let steps =
                |d: usize| (1..=rest[d]).map(|k| self.inward[d] / k as f64).product::<f64>();
            let factor = steps(0) * steps(1);
            let mut part = value * factor;
            part.0[3] = gain * factor.abs();
            let coefficient = &mut self.series[direction][rest[0] + rest[1]];
            *coefficient = *coefficient + part;
        }
    }

    /// One term of Su x Sv.
    #[inline(never)]
    fn term(&self, power: usize, uncertainty: Vec3) -> Term {
        let mut term = Term::default();
        for (&u, &v) in self.series[0][..=power].iter().zip(self.series[1][..=power].iter().rev()) {
            let magnified = magnitudes(u) * v.0[3] + magnitudes(v) * u.0[3];
            term.value = term.value + cross(u, v);
            term.noise = term.noise + cross_bound(magnified, uncertainty);
        }
        term
    }
}

struct NormalLimit<'a> {
    local: LocalNet<'a>,
    /// The relative error of the control points, and what that comes to along each axis.
    rounding: f64,
    uncertainty: Vec3,
}

impl NormalLimit<'_> {
    /// Su x Sv, if it does not vanish.
    #[inline(never)]
    fn regular(&self) -> Option<Vec3> {
        let list = &SURFACE_ORDERS[..3];
        let mut partials = self.local.precise(0, list).with_noise(self.uncertainty, 1.0);
        partials.normalise(list);
        let (normal, noise) = partials.cross(1, 2);
        let term = Term { value: normal.rounded(), noise };
        (term.strength().sound_size() > 0.0).then(|| term.sound_part(term.strength()))
    }

    #[inline(never)]
    fn limit(&self) -> Option<Vec3> {
        let low = self.local.precise(0, &SURFACE_ORDERS);
        let inward = |reach: f64| [0, 1].map(|d| self.local.evaluator.bases[d].inward(reach));
        let (lead, normal) = self.leading(&low, inward(0.0))?;
        // The singular point may be at an end of the span that the parameter only just misses.
        match inward(lead.reach()) {
            turned if turned == inward(0.0) => Some(normal),
            turned => Some(self.leading(&low, turned).map_or(normal, |found| found.1)),
        }
    }

    #[inline(never)]
    fn leading(&self, low: &Precise, inward: [f64; 2]) -> Option<(Lead, Vec3)> {
        let residue = largest(low.derivatives[1].cross(low.derivatives[2]).rounded());
        let mut slopes = TangentSeries { series: &mut [[Vec3::zero(); DEEPEST]; 2], inward };
        for (index, &orders) in SURFACE_ORDERS.iter().enumerate() {
            slopes.add(orders, low.derivatives[index].rounded(), low.gains[index]);
        }
        let mut best: Option<(Lead, Vec3)> = None;
        for power in 1..DEEPEST {
            // Most limits are found early, so the higher derivatives come in two instalments.
            match power {
                2 => self.deepen(&mut slopes, 3..=4),
                4 => self.deepen(&mut slopes, 5..=DEEPEST),
                _ => (),
            }
            let term = slopes.term(power, self.uncertainty);
            let holder = best.map(|best| best.0);
            if let Some(lead) =
                Lead::challenge(holder, power, term.strength(), residue, self.rounding)
            {
                best = Some((lead, term.sound_part(term.strength())));
                if lead.is_settled {
                    break;
                }
            }
        }
        best
    }

    /// Adds the derivatives of these total orders.
    #[inline(never)]
    fn deepen(&self, slopes: &mut TangentSeries, totals: std::ops::RangeInclusive<usize>) {
        let mut gains = [[0.0; DEEPEST + 1]; 2];
        for (direction, gains) in gains.iter_mut().enumerate() {
            self.local.loose_gains(direction, &mut gains[..=*totals.end()]);
        }
        self.local.derivatives(
            0..3,
            OrderRange::up_to(*totals.end(), true),
            &mut |orders, axis, values| {
                if totals.contains(&(orders[0] + orders[1])) {
                    let mut value = Vec3::zero();
                    value.0[axis..][..values.len()].copy_from_slice(values);
                    let gain =
                        if axis == 0 { gains[0][orders[0]] * gains[1][orders[1]] } else { 0.0 };
                    slopes.add(orders, value, gain);
                }
            },
        );
    }
}

impl Evaluator<'_> {
    /// `epsilon` is the precision that the control points came in.
    #[inline]
    pub fn unit_normal<U: Scalar>(&self, epsilon: f64, out: &[Cell<U>]) {
        let normal = self.normal(epsilon);
        out.iter().zip(normal).for_each(|(cell, value)| cell.set(U::narrow(value)));
    }

    #[inline(never)]
    pub fn normal(&self, epsilon: f64) -> [f64; 3] {
        let unit = self.normal_direction(epsilon).map_or(Vec3::zero(), |normal| polar(normal).0);
        [unit.0[0] + 0.0, unit.0[1] + 0.0, unit.0[2] + 0.0]
    }

    fn normal_direction(&self, epsilon: f64) -> Option<Vec3> {
        // Degree 0 has no derivative, and a search that finds nothing is the slowest kind.
        if self.terms().contains(&1) {
            return None;
        }
        let poles = [0, 1].map(|direction| self.pole(direction, epsilon, NEAR_AN_EDGE));
        let found = || (0..2).filter_map(|direction| Some((direction, poles[direction].as_ref()?)));
        if let Some(normal) = found().find_map(|(own, pole)| self.normal_at_pole(own, pole)) {
            return Some(normal);
        }
        let mut local = LocalNet::for_shape(self)?;
        found().for_each(|(direction, pole)| local.snap(direction, pole));
        let rounding = ULPS * epsilon;
        let search = NormalLimit { uncertainty: local.spreads(0) * rounding, local, rounding };
        search.regular().or_else(|| search.limit())
    }
}
