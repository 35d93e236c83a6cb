//! The scalar route: any derivative at one point, in `f64`, straight from the knots.
//!
//! It serves what the kernels turn down: values near the ends of the floating-point range, high
//! derivatives of rational splines, and points where a normal or a tangent is only a limit.

use super::net::Net;
use crate::knots::{KnotData, Place, Window};
use crate::limits::{MAX_ORDER, MAX_TERMS};
use crate::simd::{Four, Scalar, Scratch, Vector};
use crate::table::binomials;
use std::cell::Cell;

type Quad = Four<f64>;

/// One direction of a point. Its derivatives are taken with respect to `u / unit`, which keeps
/// them in range whatever the scale of the knots.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub window: Window<'a>,
    pub first: usize,
    pub unit: f64,
    u: f64,
    /// 1 or -1: the direction in which a limit at this point looks.
    pub inward: f64,
}

impl<'a> Site<'a> {
    pub fn new(knots: &'a KnotData, place: Place, left: bool) -> Self {
        const NEAR_AN_END: f64 = 1e-3;
        let window = knots.window(place.span, knots.degree);
        let backward = place.s < NEAR_AN_END || (left && place.t >= NEAR_AN_END);
        let inward = if backward { -1.0 } else { 1.0 };
        Self {
            window,
            first: knots.spans.first(place.span),
            unit: window.unit(),
            u: place.u,
            inward,
        }
    }

    /// The direction that a curve lacks: degree 0, on one row of control points.
    pub fn row(row: usize) -> Self {
        Self { window: Window(&[0.0, 1.0]), first: row, unit: 1.0, u: 0.0, inward: 1.0 }
    }

    pub fn terms(&self) -> usize {
        self.window.degree() + 1
    }

    /// If the point is on a knot at which one row of control points alone counts: that row, and
    /// the next one into the span.
    pub fn interpolated_row(&self) -> Option<(usize, usize)> {
        let (m, t) = (self.window.degree(), self.window.0);
        match m {
            1.. if t[1] == self.u && t[m] == self.u => Some((0, 1)),
            1.. if t[2 * m] == self.u && t[m + 1] == self.u => Some((m, m - 1)),
            _ => None,
        }
    }

    /// The basis values for order 0, and otherwise the weights of control points' differences.
    pub fn weights<'b>(&self, order: usize, out: &'b mut [f64; MAX_TERMS]) -> &'b [f64] {
        let Some(lower) = self.window.degree().checked_sub(order) else {
            return &[];
        };
        out[0] = 1.0;
        (1..=lower).for_each(|level| self.window.raise(out, level, self.u));
        self.window.differentiate(out, order, self.unit);
        &out[..self.terms() - order.min(1)]
    }

    pub fn unscale(&self, value: f64, order: usize) -> f64 {
        (0..order).fold(value, |value, _| value / self.unit)
    }
}

/// The derivatives of orders up to `most` in each direction and up to `total` in both.
#[derive(Clone, Copy)]
pub(super) struct Region {
    pub most: [usize; 2],
    pub total: usize,
}

impl Region {
    fn row_len(self, across: usize) -> usize {
        self.most[1].min(self.total - across) + 1
    }

    pub fn index(self, [across, along]: [usize; 2]) -> usize {
        let full_rows = across.min(self.total - self.most[1] + 1);
        let shrinking = across - full_rows;
        across * (self.most[1] + 1) - shrinking * (shrinking + 1) / 2 + along
    }

    pub fn len(self) -> usize {
        self.index([self.most[0], self.row_len(self.most[0])])
    }
}

/// The largest rectangle of derivatives whose orders total `MAX_ORDER`.
pub(super) const MOST_JETS: usize = (MAX_ORDER / 2 + 1) * (MAX_ORDER / 2 + 1);

/// One point of a curve or a surface.
pub(crate) struct Probe<'a, T> {
    pub net: &'a Net<'a, T>,
    pub sites: [Site<'a>; 2],
    /// The control point of most influence. Measuring from it makes its equals exactly zero.
    anchor: [usize; 2],
    /// Weights are divided by this, the largest of them.
    heaviest: f64,
}

impl<'a, T: Scalar> Probe<'a, T> {
    #[inline(never)]
    pub fn new(net: &'a Net<'a, T>, sites: [Site<'a>; 2]) -> Self {
        let mut probe = Self { net, sites, anchor: [0; 2], heaviest: 1.0 };
        if net.rational {
            let (mut across, mut along) = ([0.0; MAX_TERMS], [0.0; MAX_TERMS]);
            let (across, along) =
                (sites[0].weights(0, &mut across), sites[1].weights(0, &mut along));
            let (mut heaviest, mut strongest) = (0.0f64, -1.0);
            for at in probe.polygon() {
                let [row, column] = probe.stored(at);
                let weight = net.weight(row, column);
                let influence = (across[at[0]] * along[at[1]]).abs() * weight;
                if influence > strongest {
                    (probe.anchor, strongest) = (at, influence);
                }
                heaviest = heaviest.max(weight);
            }
            probe.heaviest = heaviest;
        }
        probe
    }

    /// The control points that bear on this one, counted from the first of them.
    pub(super) fn polygon(&self) -> impl Iterator<Item = [usize; 2]> + use<T> {
        let [rows, columns] = self.sites.map(|site| site.terms());
        (0..rows).flat_map(move |i| (0..columns).map(move |j| [i, j]))
    }

    #[inline]
    fn stored(&self, at: [usize; 2]) -> [usize; 2] {
        [
            self.net.wrap(0, self.sites[0].first + at[0]),
            self.net.wrap(1, self.sites[1].first + at[1]),
        ]
    }

    /// Three coordinates from `axis` on, and the scaled weight.
    #[inline]
    pub(super) fn cartesian(&self, at: [usize; 2], axis: usize) -> Quad {
        let ([row, column], net) = (self.stored(at), self.net);
        let coordinate =
            |axis| if axis < net.dim { net.coordinate(row, column, axis) } else { 0.0 };
        let weight = if net.rational { net.weight(row, column) / self.heaviest } else { 1.0 };
        Four([coordinate(axis), coordinate(axis + 1), coordinate(axis + 2), weight])
    }

    fn origin(&self, axis: usize) -> Quad {
        if !self.net.rational {
            return Quad::zero();
        }
        let anchor = self.cartesian(self.anchor, axis).0;
        // From a huge origin, the distance to a point of the other sign could overflow.
        let is_usable = |c: usize| {
            anchor[c].abs() < 1e290
                || self
                    .polygon()
                    .all(|at| self.cartesian(at, axis).0[c] * anchor[c].signum() >= 0.0)
        };
        Four(std::array::from_fn(|c| if c < 3 && is_usable(c) { anchor[c] } else { 0.0 }))
    }

    /// Calls `take` with the homogeneous derivative of each of `orders` across and of order
    /// `along`, measured from `self.origin`.
    pub(super) fn homogeneous(
        &self,
        axis: usize,
        orders: std::ops::Range<usize>,
        along: usize,
        mut take: impl FnMut(usize, Quad),
    ) {
        let origin = self.origin(axis);
        let point = |i: usize, j: usize| {
            let point = self.cartesian([i, j], axis) - origin;
            point * Four([point.0[3], point.0[3], point.0[3], 1.0])
        };
        let (mut buffer, terms) = ([0.0; MAX_TERMS], self.sites[0].terms());
        let mut scratch = Scratch::<Quad, { 2 * MAX_TERMS }>::new();
        let (sums, differences) = scratch.first(2 * terms).split_at_mut(terms);
        let weights = self.sites[1].weights(along, &mut buffer);
        for (j, &weight) in weights.iter().enumerate() {
            let mut previous = Quad::zero();
            for i in 0..terms {
                let item = if along > 0 { point(i, j + 1) - point(i, j) } else { point(i, j) };
                sums[i] = item.mul_add(Four::splat(weight), sums[i]);
                differences[i] = (item - previous).mul_add(Four::splat(weight), differences[i]);
                previous = item;
            }
        }
        for across in orders {
            let items = if across == 0 { &*sums } else { &differences[1..] };
            let terms = self.sites[0].weights(across, &mut buffer).iter().zip(items);
            take(
                across,
                terms.fold(Quad::zero(), |sum, (&weight, &item)| {
                    item.mul_add(Four::splat(weight), sum)
                }),
            );
        }
    }

    /// Fills `jets` with the derivatives of three coordinates, and of the weight in the last lane.
    #[inline(never)]
    pub(super) fn jets(&self, axis: usize, region: Region, jets: &mut [Quad]) {
        for along in 0..=region.most[1] {
            let orders = 0..region.most[0].min(region.total - along) + 1;
            self.homogeneous(axis, orders, along, |across, value| {
                jets[region.index([across, along])] = value
            });
        }
        if !self.net.rational {
            return;
        }
        let weight = jets[0].0[3];
        for across in 0..=region.most[0] {
            for along in 0..region.row_len(across) {
                let own = region.index([across, along]);
                let mut value = jets[own];
                // The weight's derivatives end at the degree.
                for (i, choose_i) in
                    binomials::<f64>(across + 1).iter().take(self.sites[0].terms()).enumerate()
                {
                    let choices = binomials::<f64>(along + 1).iter().take(self.sites[1].terms());
                    for (j, choose_j) in choices.enumerate().skip(usize::from(i == 0)) {
                        let factor = choose_i * choose_j * jets[region.index([i, j])].0[3];
                        value = value
                            - jets[region.index([across - i, along - j])] * Four::splat(factor);
                    }
                }
                let Four([x, y, z, _]) = value / Four::splat(weight);
                jets[own] = Four([x, y, z, jets[own].0[3]]);
            }
        }
        jets[0] = jets[0] + self.origin(axis);
    }

    fn write<U: Scalar>(&self, value: Quad, orders: [usize; 2], out: &[Cell<U>]) {
        for (cell, &value) in out.iter().zip(&value.0[..3]) {
            cell.set(U::narrow(
                self.sites[1].unscale(self.sites[0].unscale(value, orders[0]), orders[1]),
            ));
        }
    }

    /// One derivative, to the `dim` cells of `out`.
    #[inline(never)]
    pub fn derivative<U: Scalar>(&self, orders: [usize; 2], out: &[Cell<U>]) {
        let region = Region { most: orders, total: orders[0] + orders[1] };
        let mut scratch = Scratch::<Quad, MOST_JETS>::new();
        for axis in (0..self.net.dim).step_by(3) {
            if self.net.rational {
                let jets = scratch.first(region.len());
                self.jets(axis, region, jets);
                self.write(jets[region.index(orders)], orders, &out[axis..]);
            } else {
                let across = orders[0]..orders[0] + 1;
                self.homogeneous(axis, across, orders[1], |_, value| {
                    self.write(value, orders, &out[axis..])
                });
            }
        }
    }

    /// Every derivative up to `total`: by order, and within an order from u alone to v alone.
    #[inline(never)]
    pub fn all_derivatives<U: Scalar>(&self, is_surface: bool, total: usize, out: &[Cell<U>]) {
        let dim = self.net.dim;
        let mut scratch = Scratch::<Quad, MOST_JETS>::new();
        let mut fill = |region: Region, rows: std::ops::RangeInclusive<usize>| {
            for axis in (0..dim).step_by(3) {
                let jets = scratch.first(region.len());
                self.jets(axis, region, jets);
                for across in rows.clone() {
                    for along in 0..=total - across {
                        let order = across + along;
                        let place =
                            if is_surface { order * (order + 1) / 2 + along } else { along };
                        self.write(
                            jets[region.index([across, along])],
                            [across, along],
                            &out[place * dim..][axis..dim],
                        );
                    }
                }
            }
        };
        let all = Region { most: [if is_surface { total } else { 0 }, total], total };
        if all.len() <= MOST_JETS {
            return fill(all, 0..=all.most[0]);
        }
        (0..=total).for_each(|across| {
            fill(Region { most: [across, total - across], total }, across..=across)
        });
    }
}
