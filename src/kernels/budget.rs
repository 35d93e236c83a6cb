//! How much workspace the kernels for curves have, and how `many_curves` divides its own.

use super::pass::{FIRST_ORDER, ORDERS};
use super::stage::stage_shape;
use crate::limits::MAX_TERMS;
use crate::simd::{Workspace, bits};

/// The cache lines at low degrees. A few curves are reached through more frames.
pub(super) const LINES_FOR_MANY: usize = 280;
pub(super) const LINES_FOR_FEW: usize = 256;

/// Bit `2 * order across + differenced along` for each kind of control polygon that slots need.
#[inline]
pub(super) fn kinds(slots: u32, base: [usize; 2]) -> u32 {
    bits(slots).fold(0, |kinds, slot| kinds | 1 << kind_of(slot, base))
}

#[inline(always)]
pub(super) fn kind_of(slot: usize, base: [usize; 2]) -> usize {
    slot / ORDERS * 2 + usize::from(base[1] + slot % ORDERS > 0)
}

/// The doubles' quads for the polygons, and for the slab. At any degree that is four polygons of one
/// span, and a strip of four columns.
#[inline]
pub(super) fn most_quads(degree: usize) -> [usize; 2] {
    if degree <= Workspace::MOST_SMALL_DEGREE { [128, 160] } else { [272, 328] }
}

/// The most basis values across that are kept at once.
pub(super) const MOST_BASIS_ACROSS: usize = ORDERS * MAX_TERMS.next_multiple_of(4);

/// The most columns that a tile may have, unless one span has more.
#[inline(always)]
pub(super) fn most_columns(slots: u32, base: [usize; 2], degree: usize) -> usize {
    (most_quads(degree)[0] / kinds(slots, base).count_ones() as usize / 4 * 4).min(128)
}

/// Whether every kernel has room for a pass of these slots. `degree` is the higher one.
#[inline(always)]
pub(crate) fn have_room(slots: u32, base: [usize; 2], degree: usize) -> bool {
    if slots.is_power_of_two()
        || (slots & !FIRST_ORDER == 0 && degree <= Workspace::MOST_SMALL_DEGREE)
    {
        return true;
    }
    let [rows, lines] = stage_shape::<f64>(slots, true, [usize::MAX / 2, degree]);
    let orders = (0..ORDERS).filter(|order| slots >> order & 0x1111 != 0).count();
    let needed = rows * lines + least_lines(degree, orders);
    most_columns(slots, base, degree) > degree
        && needed <= Workspace::lines_within(LINES_FOR_MANY, degree)
}

/// What `many_curves` cannot do without, beside its stage, for this many orders along.
#[inline(always)]
pub(super) fn least_lines(degree: usize, orders: usize) -> usize {
    let polygons = most_quads(degree)[0].div_ceil(2) + MOST_BASIS_ACROSS.div_ceil(8) + 2;
    // The Bernstein polynomials, a slab of four columns, and a tile of one block.
    polygons + (1 + 2 + orders) * (degree + 1)
}
