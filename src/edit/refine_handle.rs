//! The usual refinement, straight from one handle's control points into the next one's.

use super::boehm::{Columns, Insertion, Rows};
use super::buffers::zeros;
use super::handles::{Direction, blame_overflow};
use super::rows::Form;
use crate::error::{Result, product};
use crate::host::{Arena, Buffer};
use crate::limits::MAX_KNOTS;
use crate::simd::Scratch;
use crate::spline::{OwnNet, Spline};

/// Whether `refined` takes this case. The knots must be sorted, and strictly inside a domain that does
/// not wrap.
#[inline]
pub(super) fn is_usual(spline: &Spline, direction: Direction, new: &[f64]) -> bool {
    let own = direction.table(spline).knots();
    let ((start, end), count) = (own.domain(), own.values().len());
    let has_packed_rows =
        !spline.is_rational() && (direction == Direction::U || spline.counts[0] == 1);
    (has_packed_rows || matches!(spline.dim, 2 | 3))
        && !own.is_periodic()
        && new.len() <= MAX_KNOTS - count
        && new.first().is_none_or(|&first| start < first)
        && new.last().is_none_or(|&last| last < end)
        && new.is_sorted()
}

/// `handle` makes the result from the direction's knots and the net.
#[inline(always)]
pub(super) fn refined<H>(
    spline: &Spline,
    direction: Direction,
    new: &[f64],
    handle: impl FnOnce(&[f64], OwnNet) -> Result<H>,
) -> Result<H> {
    const ON_STACK: usize = 512;
    let own = direction.table(spline).knots();
    let count = own.values().len() + new.len();
    let mut stack = Scratch::<f64, ON_STACK>::new();
    let mut heap;
    let fine = if count <= ON_STACK {
        stack.first(count)
    } else {
        heap = zeros(count, 1)?;
        &mut heap[..]
    };
    let insertion = Insertion::new(own.degree(), own.values(), new, fine);
    let make = &mut |arena: &mut Arena| refined_net(spline, direction, insertion, new.len(), arena);
    let (dim, is_rational, epsilon) = (spline.dim, spline.is_rational(), spline.epsilon);
    handle(insertion.fine, OwnNet { dim, is_rational, epsilon, make }).map_err(blame_overflow)
}

/// The points, and the weights.
#[inline(never)]
fn refined_net(
    spline: &Spline,
    direction: Direction,
    insertion: Insertion,
    added: usize,
    arena: &mut Arena,
) -> Result<[Buffer<f64>; 2]> {
    let net = spline.net();
    let [rows, columns] = match direction {
        Direction::U => net.counts,
        Direction::V => [net.counts[1], net.counts[0]],
    };
    let count = product("the result", &[rows + added, columns])?;
    let mut points = arena.zeros(product("the result", &[count, net.dim])?)?;
    let mut weights = arena.zeros(if net.rational { count } else { 0 })?;
    let strides = match direction {
        Direction::U => [columns, 1, 1],
        Direction::V => [1, rows, rows + added],
    };
    macro_rules! by_points {
        ($dim:literal, $is_rational:literal, $count:expr, $strides:expr) => {
            insertion.apply(Columns::<$dim, $is_rational> {
                old: (net.data.as_chunks().0, net.weights),
                fine: (points.as_chunks_mut().0, &mut weights),
                count: $count,
                strides: $strides,
            })
        };
    }
    // A curve in space has constant strides, too.
    match (net.dim, net.rational, columns, strides[0] == columns) {
        (3, false, 1, _) => by_points!(3, false, 1, [1; 3]),
        (3, true, 1, _) => by_points!(3, true, 1, [1; 3]),
        (3, false, _, false) => by_points!(3, false, columns, strides),
        (3, true, ..) => by_points!(3, true, columns, strides),
        (2, false, 1, _) | (2, false, _, false) => by_points!(2, false, columns, strides),
        (2, true, ..) => by_points!(2, true, columns, strides),
        (dim, ..) => {
            let form = Form { dim, rational: false, columns };
            insertion.apply(Rows { form, old: net.data, fine: &mut points })
        }
    }
    Ok([points, weights])
}
