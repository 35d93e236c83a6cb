//! Grouping a batch's outputs into passes.

use crate::kernels::{
    ACROSS, ALONG, MOST_TARGETS, ORDERS, POSITION, Pass, Target, Wanted, have_room,
};
use crate::layout::{Output, Quantity};
use crate::simd::{Scalar, Scratch};

/// An output as kernels see it, and the orders that slot 0 of its pass must stand for.
#[inline(always)]
pub(super) fn target_of<'a, T>(
    output: Output<'a, T>,
    is_surface: bool,
    rational: bool,
) -> (Target<'a, T>, [usize; 2]) {
    let (wanted, orders) = match output.quantity {
        Quantity::Derivative(du, dv) => {
            let orders = if is_surface { [du, dv] } else { [0, du] };
            (Wanted::Derivative([orders[0] as u8, orders[1] as u8]), orders)
        }
        Quantity::UnitNormal => (Wanted::Normal, [1, 1]),
        Quantity::UnitTangent => (Wanted::Tangent, [0, 1]),
    };
    let is_high = orders[0] >= ORDERS || orders[1] >= ORDERS;
    let (base, own) = if is_high { (orders, [0; 2]) } else { ([0; 2], orders) };
    let slot = own[0] * ORDERS + own[1];
    let slots = match wanted {
        Wanted::Normal => u16::from(rational) << POSITION | 1 << ALONG | 1 << ACROSS,
        // The quotient rule needs every lower derivative.
        _ if rational => ((2 << own[1]) - 1) * (0x1111 >> (ORDERS * (ORDERS - 1 - own[0]))),
        _ => 1 << slot,
    };
    (Target { data: output.data, stride: output.stride, wanted, slot: slot as u8, slots }, base)
}

/// A pass that is still taking targets.
pub(super) struct OpenPass<'a, T: Copy> {
    targets: Scratch<Target<'a, T>, MOST_TARGETS>,
    base: [usize; 2],
    slots: u32,
}

impl<'a, T: Scalar> OpenPass<'a, T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { targets: Scratch::new(), base: [0; 2], slots: 0 }
    }

    /// Whether kernels can compute this target together with the others.
    #[inline(always)]
    pub fn admits(&mut self, target: &Target<T>, base: [usize; 2], degree: usize) -> bool {
        let others = self.targets.used();
        others.is_empty()
            || (others.len() < MOST_TARGETS
                && base == self.base
                && others.iter().all(|other| other.wanted != target.wanted)
                && have_room(self.slots | u32::from(target.slots), base, degree))
    }

    #[inline(always)]
    pub fn add(&mut self, target: Target<'a, T>, base: [usize; 2]) {
        self.targets.push(target);
        self.base = base;
        self.slots |= u32::from(target.slots);
    }

    /// Runs the pass if it has any targets, and starts another.
    #[inline(always)]
    pub fn close(&mut self, run: impl FnOnce(&Pass<T>)) {
        if self.slots != 0 {
            run(&Pass { targets: self.targets.used(), base: self.base, slots: self.slots });
        }
        self.targets.truncate(0);
        self.slots = 0;
    }
}
