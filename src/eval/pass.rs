//! Grouping outputs into passes, which share their basis values and partial derivatives.

use super::job::Job;
use super::output::Subject;
use super::{Output, Quantity, fields};
use crate::error::Result;
use crate::simd::Scalar;
use crate::table::Layer;
use std::cell::Cell;

/// Orders of derivative in each direction of one pass. A *slot* is `across * ORDERS + along`.
pub(super) const ORDERS: usize = 4;
const MOST_TARGETS: usize = 6;
pub(super) const POSITION: usize = 0;
pub(super) const ALONG: usize = 1;
pub(super) const ACROSS: usize = ORDERS;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Derivative([usize; 2]),
    Normal,
    Tangent,
}

#[derive(Clone, Copy)]
pub(super) struct Target<'a, T> {
    pub data: &'a [Cell<T>],
    pub stride: usize,
    pub wanted: Wanted,
    /// Where a derivative is in its pass.
    pub slot: usize,
}

impl<'a, T> Target<'a, T> {
    #[inline]
    pub fn new(output: Output<'a, T>, subject: Subject) -> Self {
        let wanted = match output.quantity {
            Quantity::Derivative(du, dv) if subject == Subject::Surface => {
                Wanted::Derivative([du, dv])
            }
            Quantity::Derivative(du, _) => Wanted::Derivative([0, du]),
            Quantity::UnitNormal => Wanted::Normal,
            Quantity::UnitTangent => Wanted::Tangent,
        };
        Self { data: output.data, stride: output.stride, wanted, slot: 0 }
    }

    #[inline(always)]
    pub fn is_unit(&self) -> bool {
        !matches!(self.wanted, Wanted::Derivative(_))
    }
}

pub(super) struct Pass<'a, T> {
    targets: [Target<'a, T>; MOST_TARGETS],
    count: usize,
    /// The orders that slot 0 stands for; not zero only for high derivatives of a polynomial.
    pub base: [usize; 2],
    /// A bit for each slot to compute.
    pub slots: u32,
    /// The slots that are combined after they are computed: into a quotient or a unit vector.
    pub combined: u32,
    pub has_units: bool,
    pub layers: [[&'a Layer; ORDERS]; 2],
}

impl<'a, T: Scalar> Pass<'a, T> {
    #[inline]
    pub fn new(job: &Job<'a, T>) -> Self {
        let unused = Target { data: &[], stride: 0, wanted: Wanted::Normal, slot: 0 };
        let layers = [[job.along.table.values(); ORDERS]; 2];
        Self {
            targets: [unused; MOST_TARGETS],
            count: 0,
            base: [0; 2],
            slots: 0,
            combined: 0,
            has_units: false,
            layers,
        }
    }

    #[inline(always)]
    pub fn targets(&self) -> &[Target<'a, T>] {
        &self.targets[..self.count]
    }

    /// Adds the target if the kernels can compute it together with the others. One that an empty
    /// pass turns down needs the scalar route.
    #[inline]
    pub fn admit(&mut self, job: &Job<'a, T>, mut target: Target<'a, T>) -> Result<bool> {
        let rational = job.net.rational;
        let (base, highest) = match target.wanted {
            Wanted::Derivative(orders) if orders.iter().all(|&order| order < ORDERS) => {
                ([0; 2], orders)
            }
            Wanted::Derivative(orders) if !rational => (orders, [0; 2]),
            Wanted::Normal => ([0; 2], [1, 1]),
            Wanted::Tangent if job.net.dim <= 3 => ([0; 2], [0, 1]),
            _ => return Ok(false),
        };
        target.slot = highest[0] * ORDERS + highest[1];
        let slots = match target.wanted {
            Wanted::Normal => u32::from(rational) << POSITION | 1 << ALONG | 1 << ACROSS,
            _ if rational => {
                ((2 << highest[1]) - 1) * (0x1111 >> (ORDERS * (ORDERS - 1 - highest[0])))
            }
            _ => 1 << target.slot,
        };
        if self.count == self.targets.len()
            || (self.count > 0 && base != self.base)
            || self.targets().iter().any(|other| other.wanted == target.wanted)
            || !fields::have_room(self.slots | slots, base, job.along.knots.degree)
        {
            return Ok(false);
        }
        let mut all_suit = true;
        for slot in bits(slots) {
            for (direction, axis, order) in
                [(0, job.across, slot / ORDERS), (1, Some(job.along), slot % ORDERS)]
            {
                if let Some(axis) = axis {
                    let layer = axis.table.layer(base[direction] + order)?;
                    all_suit &= layer.suits::<T>();
                    self.layers[direction][order] = layer;
                }
            }
        }
        if all_suit {
            self.targets[self.count] = target;
            (self.count, self.base, self.slots) = (self.count + 1, base, self.slots | slots);
            self.combined |= if rational || target.is_unit() { slots } else { 0 };
            self.has_units |= target.is_unit();
        }
        Ok(all_suit)
    }

    /// Whether an order's layer applies to differences of control points.
    #[inline(always)]
    pub fn is_differenced(&self, direction: usize, order: usize) -> bool {
        self.base[direction] + order > 0
    }

    /// A bit for each order along that some slot needs.
    #[inline(always)]
    pub fn orders_along(&self) -> u32 {
        let halves = self.slots | self.slots >> (2 * ORDERS);
        (halves | halves >> ORDERS) & ((1 << ORDERS) - 1)
    }
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub(super) fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// How many set bits are below `bit`: its place in storage that holds only the set ones.
#[inline(always)]
pub(super) fn rank(mask: u32, bit: usize) -> usize {
    (mask & ((1 << bit) - 1)).count_ones() as usize
}
