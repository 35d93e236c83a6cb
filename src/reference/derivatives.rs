//! Derivatives of any order at one point of a curve or a surface.

use super::evaluator::{Evaluator, Sink, sink};
use super::local_net::LocalNet;
use super::partials::{CURVE_ORDERS, SURFACE_ORDERS};
use super::stack::{SMALL, take, with_scalars};
use crate::bezier::{graded_index, quotient};
use crate::math::{Vec3, weight};
use crate::simd::{Four, Scalar, Vector, cells};
use std::cell::Cell;

/// The derivatives of orders from `least` to `most` in each direction, and up to `total` in both.
#[derive(Clone, Copy)]
pub(super) struct OrderRange {
    least: [usize; 2],
    most: [usize; 2],
    total: usize,
}

impl OrderRange {
    pub fn one(orders: [usize; 2]) -> Self {
        Self { least: orders, most: orders, total: orders[0] + orders[1] }
    }

    pub fn up_to(total: usize, is_surface: bool) -> Self {
        Self { least: [0; 2], most: [if is_surface { total } else { 0 }, total], total }
    }

    fn row_len(self, across: usize) -> usize {
        self.most[1].min(self.total - across) + 1
    }

    /// The place in a table that starts from order 0.
    fn index(self, [across, along]: [usize; 2]) -> usize {
        debug_assert!(across <= self.most[0] && self.most[1] <= self.total);
        let full_rows = across.min(self.total - self.most[1] + 1);
        let shrinking = across - full_rows;
        across * (self.most[1] + 1) - shrinking * (shrinking + 1) / 2 + along
    }

    fn len(self) -> usize {
        self.index([self.most[0], self.row_len(self.most[0])])
    }

    /// What the quotient rule looks back at: the weight's derivatives, which vanish above the
    /// degrees, and as many rows of results.
    fn remembered(self, terms: [usize; 2]) -> [Self; 2] {
        let rows = self.most[0].min(terms[0] - 1);
        [self.most[1].min(terms[1] - 1), self.most[1]]
            .map(|last| Self { most: [rows, last], ..self })
    }
}

/// Takes a derivative's orders, the first of some of its coordinates, and their values.
type Give<'a> = &'a mut dyn FnMut([usize; 2], usize, &[f64]);

fn combine(weights: &[f64], item: impl Fn(usize) -> Vec3) -> Vec3 {
    let terms = weights.iter().enumerate();
    terms.fold(Vec3::zero(), |sum, (index, &weight)| sum + item(index) * weight)
}

/// Divides by each unit as often as its count. Some may be huge and others tiny, so each step is the
/// one that keeps the value nearest 1.
fn unscale(mut value: f64, mut units: [(f64, usize); 3]) -> f64 {
    let distance = |value: f64| (value.abs().to_bits() >> 52).abs_diff(1023);
    loop {
        let left = units.iter_mut().filter(|(unit, count)| *count > 0 && *unit != 1.0);
        let Some((unit, count)) = left.min_by_key(|(unit, _)| distance(value / unit)) else {
            return value;
        };
        value /= *unit;
        *count -= 1;
    }
}

impl LocalNet<'_> {
    /// The scalars that `derivatives` works in.
    fn scratch_len(&self, region: OrderRange, width: usize) -> usize {
        let terms = self.evaluator.terms();
        let remembered = || {
            let [weights, results] = region.remembered(terms);
            weights.len() + width * results.len()
        };
        let rows = terms[0].max(terms[1]) + 4 * (terms[1] + self.step_count());
        rows + if self.evaluator.rational { remembered() } else { 0 }
    }

    /// Only points that are not measured from an anchor need their steps kept apart.
    fn step_count(&self) -> usize {
        if self.is_anchored() { 0 } else { self.evaluator.terms()[1] }
    }

    /// Combines the rows of the net into one. `steps` gets the differences of its points, from
    /// those of each row: far from the origin, they would be lost in `points`.
    #[inline(never)]
    fn collapse(
        &self,
        axis: usize,
        across: (usize, &[f64]),
        [points, steps]: [&mut [[f64; 4]]; 2],
    ) {
        let (order, weights) = across;
        let origin = self.origin(axis);
        let point = |i: usize, j: usize| self.homogeneous([i, j], axis, origin);
        points.fill([0.0; 4]);
        steps.fill([0.0; 4]);
        for (i, &weight) in weights.iter().enumerate() {
            let mut previous = Vec3::zero();
            for j in 0..points.len() {
                let item = if order > 0 { point(i + 1, j) - point(i, j) } else { point(i, j) };
                points[j] = (Four(points[j]) + item * weight).0;
                if let Some(step) = steps.get_mut(j) {
                    *step = (Four(*step) + (item - previous) * weight).0;
                }
                previous = item;
            }
        }
    }

    /// Gives each derivative three coordinates at a time, or for high orders one, to save stack.
    #[inline(never)]
    pub fn derivatives(&self, axes: std::ops::Range<usize>, region: OrderRange, give: Give) {
        let width = if self.scratch_len(region, 3) <= SMALL { 3 } else { 1 };
        with_scalars(self.scratch_len(region, width), &mut |scratch| {
            for axis in axes.clone().step_by(width) {
                let width = width.min(axes.end - axis);
                self.fill(axis, width, region, scratch, &mut |orders, value| {
                    give(orders, axis, &value.0[..width])
                });
            }
        });
    }

    fn fill(
        &self,
        axis: usize,
        width: usize,
        region: OrderRange,
        mut scratch: &mut [f64],
        give: &mut dyn FnMut([usize; 2], Vec3),
    ) {
        let Evaluator { bases, rational, .. } = self.evaluator;
        let terms = self.evaluator.terms();
        let buffer = take(&mut scratch, terms[0].max(terms[1]));
        let points = take(&mut scratch, 4 * terms[1]).as_chunks_mut::<4>().0;
        let steps = take(&mut scratch, 4 * self.step_count()).as_chunks_mut::<4>().0;
        let [known, recent] = region.remembered(terms);
        let weights = take(&mut scratch, if *rational { known.len() } else { 0 });
        let results = scratch;
        let slot = |[across, along]: [usize; 2]| width * recent.index([across % terms[0], along]);
        let least = if *rational { [0; 2] } else { region.least };
        for across in least[0]..=region.most[0] {
            self.collapse(axis, (across, bases[0].weights(across, buffer)), [points, steps]);
            for along in least[1]..region.row_len(across) {
                let orders = [across, along];
                let shares = bases[1].weights(along, buffer);
                let mut value = match (along, steps.is_empty()) {
                    (0, _) => combine(shares, |j| Four(points[j])),
                    (_, true) => combine(shares, |j| Four(points[j + 1]) - Four(points[j])),
                    (_, false) => combine(shares, |j| Four(steps[j + 1])),
                };
                if *rational {
                    if across < terms[0] && along < terms[1] {
                        weights[known.index(orders)] = weight(value);
                    }
                    let term = |own, rest| {
                        let lower = Vec3::load_partial(&results[slot(rest)..][..width]);
                        (Vec3::splat(weights[known.index(own)]), [lower])
                    };
                    let inverse = Vec3::splat(1.0 / weights[0]);
                    [value] = quotient::<f64, _>(orders, terms, [value], inverse, term);
                    value.store_partial(cells(&mut results[slot(orders)..][..width]));
                }
                if across >= region.least[0] && along >= region.least[1] {
                    give(orders, value);
                }
            }
        }
    }

    /// Gives derivatives in the caller's units, each at `dim` times its `place`.
    fn write(mut self, region: OrderRange, place: &dyn Fn([usize; 2]) -> usize, out: Sink) {
        // Differences of huge coordinates can overflow where the derivative does not.
        if !self.try_write(region, place, out) {
            self.make_room();
            self.try_write(region, place, out);
        }
    }

    /// Returns whether all were finite in the local units.
    fn try_write(
        &self,
        region: OrderRange,
        place: &dyn Fn([usize; 2]) -> usize,
        out: Sink,
    ) -> bool {
        let mut are_finite = true;
        let Evaluator { bases, dim, rational, .. } = self.evaluator;
        let mut give = |orders: [usize; 2], axis: usize, values: &[f64]| {
            let is_offset = *rational && orders == [0, 0];
            let origin = is_offset.then(|| self.origin(axis));
            for (c, &value) in values.iter().enumerate() {
                are_finite &= value.is_finite();
                let value = origin.map_or(value, |origin| origin.0[c] + value);
                let units =
                    [(bases[0].unit, orders[0]), (bases[1].unit, orders[1]), (self.scale(), 1)];
                out(place(orders) * dim + axis + c, unscale(value, units));
            }
        };
        self.derivatives(0..*dim, region, &mut give);
        if !self.has_even_weights && region.total > 0 {
            self.refine(region, &mut give);
        }
        are_finite
    }

    /// Gives the low orders again, more precisely. Along a heavy row of control points the quotient
    /// rule cancels, whichever of them is the anchor.
    #[inline(never)]
    fn refine(&self, region: OrderRange, give: Give) {
        let list = if region.most[0] == 0 { &CURVE_ORDERS[..] } else { &SURFACE_ORDERS[..] };
        let is_wanted = |orders: &[usize; 2]| {
            (0..2).all(|d| (region.least[d]..=region.most[d]).contains(&orders[d]))
                && (1..=region.total).contains(&(orders[0] + orders[1]))
        };
        let Some(last) = list.iter().rposition(is_wanted) else { return };
        for axis in self.evaluator.axes() {
            let derivatives = self.precise(axis, &list[..=last]).derivatives;
            for (orders, derivative) in list.iter().zip(derivatives) {
                let values = &derivative.rounded().0[..3.min(self.evaluator.dim - axis)];
                if is_wanted(orders) && values.iter().all(|value| value.is_finite()) {
                    give(*orders, axis, values);
                }
            }
        }
    }
}

impl Evaluator<'_> {
    /// One derivative, to the `dim` cells of `out`.
    #[inline]
    pub fn derivative<U: Scalar>(&self, orders: [usize; 2], out: &[Cell<U>]) {
        self.write_derivative(orders, &mut sink(out));
    }

    #[inline(never)]
    fn write_derivative(&self, orders: [usize; 2], out: Sink) {
        // Whole rows of results are remembered, so they should run in the direction of lower order.
        let is_long = self.rational && orders[1] > orders[0].max(32);
        let evaluator = if is_long { self.transposed() } else { *self };
        let orders = if is_long { [orders[1], orders[0]] } else { orders };
        LocalNet::for_derivatives(&evaluator).write(OrderRange::one(orders), &|_| 0, out);
    }

    /// Every derivative up to `total`: by order, and within an order from u alone to v alone.
    #[inline(never)]
    pub fn all_derivatives(&self, is_surface: bool, total: usize, out: &mut dyn FnMut(usize, f64)) {
        let place = |orders: [usize; 2]| if is_surface { graded_index(orders) } else { orders[1] };
        LocalNet::for_derivatives(self).write(OrderRange::up_to(total, is_surface), &place, out);
    }
}
