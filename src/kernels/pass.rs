//! A pass: outputs that are computed together, and so share basis values and partial derivatives.

use crate::simd::bits;
use std::cell::Cell;

/// Orders of derivative in each direction of one pass. A *slot* is `across * ORDERS + along`.
pub(crate) const ORDERS: usize = 4;
pub(crate) const POSITION: usize = 0;
pub(crate) const ALONG: usize = 1;
pub(crate) const ACROSS: usize = ORDERS;
/// A bit for each of those three.
pub(super) const FIRST_ORDER: u32 = 1 << POSITION | 1 << ALONG | 1 << ACROSS;

pub(crate) const MOST_TARGETS: usize = 6;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Derivative([u8; 2]),
    Normal,
    Tangent,
}

#[derive(Clone, Copy)]
pub(crate) struct Target<'a, T> {
    pub data: &'a [Cell<T>],
    pub stride: usize,
    pub wanted: Wanted,
    /// Where a derivative is in its pass.
    pub slot: u8,
    /// A bit for each slot that it is made from.
    pub slots: u16,
}

impl<T> Target<'_, T> {
    #[inline(always)]
    pub fn is_unit(&self) -> bool {
        !matches!(self.wanted, Wanted::Derivative(_))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Pass<'a, T> {
    pub targets: &'a [Target<'a, T>],
    /// The orders that slot 0 stands for; not zero only for high derivatives of a polynomial.
    pub base: [usize; 2],
    /// A bit for each slot to compute.
    pub slots: u32,
}

impl<T> Pass<'_, T> {
    /// A slot's order of derivative in one direction. Any but 0 applies to differences of points.
    #[inline(always)]
    pub fn order(&self, slot: usize, direction: usize) -> usize {
        self.base[direction] + if direction == 0 { slot / ORDERS } else { slot % ORDERS }
    }

    /// A bit for each order in one direction that some slot needs, counted from the base.
    #[inline(always)]
    pub fn orders(&self, direction: usize) -> u32 {
        let order = |slot: usize| if direction == 0 { slot / ORDERS } else { slot % ORDERS };
        bits(self.slots).fold(0, |orders, slot| orders | 1 << order(slot))
    }

    /// A bit for each target that passes a test.
    #[inline(always)]
    pub fn targets_where(&self, test: impl Fn(&Target<T>) -> bool) -> u32 {
        self.targets.iter().rev().fold(0, |mask, target| mask << 1 | u32::from(test(target)))
    }

    /// The slots of the targets in a mask.
    #[inline(always)]
    pub fn slots_of(&self, targets: u32) -> u32 {
        bits(targets).fold(0, |slots, index| slots | u32::from(self.targets[index].slots))
    }

    #[inline(always)]
    pub fn has_units(&self) -> bool {
        self.targets.iter().any(Target::is_unit)
    }
}
