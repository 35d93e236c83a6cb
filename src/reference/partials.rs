//! The first few derivatives at a point, to about 31 digits, and how much each depends on the
//! control points.

use super::evaluator::Evaluator;
use super::local_net::LocalNet;
use super::number::{DoubleDouble, Number, Triple, binade, cross_bound, magnitudes};
use super::poles::curvature_reach;
use super::stack::{take, with_scalars};
use crate::bezier::{ANY_TERMS, Numerator, graded_index, quotient};
use crate::math::{Vec3, largest};
use crate::simd::{Four, Vector};

/// Each list of orders may be cut short anywhere.
pub(crate) const CURVE_ORDERS: [[usize; 2]; 4] = [[0, 0], [0, 1], [0, 2], [0, 3]];
pub(crate) const SURFACE_ORDERS: [[usize; 2]; 6] = [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]];

/// Within a few bits of the least normal number, underflow takes digits.
const FLOOR: f64 = 512.0 * f64::MIN_POSITIVE;

/// Derivatives of three coordinates, one for each of a list of orders.
#[derive(Clone, Copy)]
pub(crate) struct Partials<N> {
    pub derivatives: [Triple<N>; 6],
    /// A bound on the error of each coordinate of each.
    pub noise: [Vec3; 6],
    /// The power of two that lengths were multiplied by.
    pub scale: f64,
}

impl<N: Number> Partials<N> {
    /// Changes the units of the parameters so that the first derivatives are about 1 long. The shape
    /// stays the same, and products stay in range.
    #[inline(always)]
    pub fn normalise(&mut self, list: &[[usize; 2]]) {
        for direction in 0..2 {
            let Some(first) = list.iter().position(|orders| orders[direction] == 1) else {
                continue;
            };
            let factor = 1.0 / binade(largest(self.derivatives[first].rounded()).max(FLOOR));
            for (index, orders) in list.iter().enumerate() {
                for _ in 0..orders[direction] {
                    self.derivatives[index] = self.derivatives[index].scaled(factor);
                    self.noise[index] = self.noise[index] * factor;
                }
            }
        }
    }

    /// The cross product of two of the derivatives, and its noise.
    #[inline]
    pub fn cross(&self, a: usize, b: usize) -> (Triple<N>, Vec3) {
        let part = |own: usize, other: usize| {
            cross_bound(magnitudes(self.derivatives[own].rounded()), self.noise[other])
        };
        (self.derivatives[a].cross(self.derivatives[b]), part(a, b) + part(b, a))
    }
}

/// Derivatives, and for each the sum of the magnitudes of the control points' shares in it. Copies
/// of the anchor are left out of the sum: equal points were not made equal by rounding.
pub(super) struct Precise {
    pub derivatives: [Triple<DoubleDouble>; 6],
    pub gains: [f64; 6],
}

impl Precise {
    /// `uncertainty` is that of a control point, along each axis.
    pub fn with_noise(&self, uncertainty: Vec3, scale: f64) -> Partials<DoubleDouble> {
        let floor = uncertainty.min(Four::splat(FLOOR));
        let noise = self.gains.map(|gain| uncertainty * gain + floor);
        Partials { derivatives: self.derivatives, noise, scale }
    }
}

impl Numerator<f64> for f64 {
    type Weight = f64;

    fn less(self, count: f64, weight: f64, lower: f64) -> f64 {
        self - count * weight * lower
    }

    fn times(self, weight: f64) -> f64 {
        self * weight
    }
}

/// Applies the quotient rule to a list of derivatives, in place.
fn divide<N: Numerator<f64>>(
    list: &[[usize; 2]],
    values: &mut [N; 6],
    weights: &[N::Weight; 6],
    inverse: N::Weight,
) {
    let is_surface = list.get(1) == Some(&SURFACE_ORDERS[1]);
    let find = |orders: [usize; 2]| if is_surface { graded_index(orders) } else { orders[1] };
    for (index, &orders) in list.iter().enumerate() {
        let term = |own, rest| (weights[find(own)], values[find(rest)]);
        values[index] = quotient::<f64, N>(orders, ANY_TERMS, values[index], inverse, term);
    }
}

/// The derivatives of one direction's basis functions: `[order][function]`.
struct BasisDerivatives<'a> {
    parts: &'a [[f64; 2]],
    terms: usize,
}

impl BasisDerivatives<'_> {
    #[inline]
    fn get(&self, order: usize, function: usize) -> DoubleDouble {
        DoubleDouble(self.parts[order * self.terms + function])
    }
}

impl LocalNet<'_> {
    #[inline(never)]
    pub fn precise(&self, axis: usize, list: &[[usize; 2]]) -> Precise {
        let terms = self.evaluator.terms();
        let counts = [0, 1].map(|d| list.iter().fold(0, |most, orders| orders[d].max(most)) + 1);
        let mut result = Precise { derivatives: Default::default(), gains: [0.0; 6] };
        with_scalars(2 * (counts[0] * terms[0] + counts[1] * terms[1]), &mut |scratch| {
            let mut scratch = scratch.as_chunks_mut::<2>().0;
            let functions = [0, 1].map(|d| {
                let parts = take(&mut scratch, counts[d] * terms[d]);
                for (order, out) in parts.chunks_exact_mut(terms[d]).enumerate() {
                    self.evaluator.bases[d].precise_functions(order, out);
                }
                BasisDerivatives { parts, terms: terms[d] }
            });
            let weights = self.sum(axis, list, &functions, &mut result.derivatives);
            if self.evaluator.rational {
                let inverse = DoubleDouble::from(1.0) / weights[0];
                divide(list, &mut result.derivatives, &weights, inverse);
            }
            result.gains = self.gains(axis, list, &functions, weights.map(Number::rounded));
        });
        result
    }

    /// Adds up the homogeneous derivatives, and returns the weight's.
    #[inline(never)]
    fn sum(
        &self,
        axis: usize,
        list: &[[usize; 2]],
        [across, along]: &[BasisDerivatives; 2],
        derivatives: &mut [Triple<DoubleDouble>; 6],
    ) -> [DoubleDouble; 6] {
        type PreciseHPoint = [DoubleDouble; 4];
        #[inline(never)]
        fn add(sum: &mut PreciseHPoint, point: &PreciseHPoint, share: DoubleDouble) {
            if share.rounded() != 0.0 {
                *sum = std::array::from_fn(|lane| sum[lane] + point[lane] * share);
            }
        }

        let origin = self.origin(axis);
        let mut sums = [PreciseHPoint::default(); 6];
        for i in 0..across.terms {
            let mut row = [PreciseHPoint::default(); 4];
            for j in 0..along.terms {
                let (offset, weight) = self.offset([i, j], axis, origin);
                let Triple([x, y, z]) =
                    if weight == 1.0 { offset } else { offset.times(weight.into()) };
                for order in 0..along.parts.len() / along.terms {
                    add(&mut row[order], &[x, y, z, weight.into()], along.get(order, j));
                }
            }
            for (sum, orders) in sums.iter_mut().zip(list) {
                add(sum, &row[orders[1]], across.get(orders[0], i));
            }
        }
        for (derivative, sum) in derivatives.iter_mut().zip(&sums) {
            derivative.0.copy_from_slice(&sum[..3]);
        }
        std::array::from_fn(|index| sums[index][3])
    }

    /// The shares are those of the rational basis, because uneven weights can make a sound
    /// derivative very small.
    #[inline(never)]
    fn gains(
        &self,
        axis: usize,
        list: &[[usize; 2]],
        [across, along]: &[BasisDerivatives; 2],
        weights: [f64; 6],
    ) -> [f64; 6] {
        let origin = self.origin(axis);
        let inverse = 1.0 / weights[0];
        let add_magnitudes = |sums: &mut [f64; 6], shares: &[f64; 6]| {
            sums.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share.abs());
        };
        let mut gains = [0.0; 6];
        // The terms of the numerators and of the denominator, before anything cancels.
        let mut terms = [0.0; 6];
        let mut weight_terms = [0.0; 6];
        for [i, j] in self.evaluator.polygon() {
            let (offset, weight) = self.offset([i, j], axis, origin);
            let mut shares = [0.0; 6];
            for (index, &[k, l]) in list.iter().enumerate() {
                shares[index] = weight * across.get(k, i).rounded() * along.get(l, j).rounded();
                weight_terms[index] -= shares[index].abs();
            }
            if largest(offset.rounded()) > 0.0 {
                add_magnitudes(&mut terms, &shares);
                if self.evaluator.rational {
                    divide(list, &mut shares, &weights, inverse);
                }
                add_magnitudes(&mut gains, &shares);
            }
        }
        if self.evaluator.rational {
            divide(list, &mut terms, &weight_terms, inverse);
        }
        // What cancels still leaves its rounding error, in the gains and in the derivatives.
        std::array::from_fn(|index| gains[index] + 16.0 * f64::EPSILON * terms[index])
    }
}

impl Evaluator<'_> {
    /// For up to three dimensions, at a size of about 1. The noise is what rounding to `f64` could do
    /// to the control points if they lay round the origin, and near a pole the length of its edge.
    /// There is no partials if the control points are all the same.
    pub fn partials(&self, list: &[[usize; 2]], epsilon: f64) -> Option<Partials<DoubleDouble>> {
        let local = LocalNet::for_shape(self)?;
        let poles = (0..2).filter_map(|direction| self.pole(direction, epsilon, 1.0));
        let poles = poles.filter(|pole| pole.distance <= curvature_reach(pole.gap * local.scale()));
        let gap = poles.fold(0.0, |gap, pole| pole.gap.max(gap)) * local.scale();
        let uncertainty = local.spreads(0) * f64::EPSILON + Four::splat(gap);
        Some(local.precise(0, list).with_noise(uncertainty, local.scale()))
    }
}
