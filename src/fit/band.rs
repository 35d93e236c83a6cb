//! The order of unknowns that keeps a spline's equations in a narrow band.

use crate::edit::Axis;

/// A function's place among the unknowns. Periodic ones are taken from both ends in turn, which
/// doubles the band but leaves nothing in the matrix's corners.
#[inline]
pub(super) fn unknown(axis: &Axis, function: usize) -> usize {
    let Some(periodic_count) = axis.periodic_count else { return function };
    let own = if function < periodic_count { function } else { function % periodic_count };
    if 2 * own < periodic_count { 2 * own } else { 2 * (periodic_count - own) - 1 }
}
