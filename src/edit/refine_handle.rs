//! The usual refinement, straight from one handle's control points into the next one's.

use super::boehm::{Arrays, Insertion, Refining};
use super::buffers::zeros;
use super::handles::{Direction, blame_overflow};
use super::rows::Form;
use crate::error::{Result, product};
use crate::host::{Arena, Buffer};
use crate::knots::Knots;
use crate::limits::MAX_KNOTS;
use crate::simd::Scratch;
use crate::spline::{OwnNet, Spline};

/// Whether `refined` takes these knots: sorted, and strictly inside a domain that does not wrap.
#[inline]
pub(super) fn are_usual(own: &Knots, new: &[f64]) -> bool {
    let ((start, end), count) = (own.domain(), own.values().len());
    !own.is_periodic()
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
    // In u the net is one line of wide rows. In v each of its rows is a line of single points.
    let [lines, rows, columns] = match direction {
        Direction::U => [1, net.counts[0], net.counts[1]],
        Direction::V => [net.counts[0], net.counts[1], 1],
    };
    let count = product("the result", &[lines, rows + added, columns])?;
    let mut points = arena.zeros(product("the result", &[count, net.dim])?)?;
    let mut weights = arena.zeros(if net.rational { count } else { 0 })?;
    let mut apply = std::convert::identity(
        #[inline(always)]
        |dim: usize, is_rational: bool, lines: usize, columns: usize| {
            let arrays = |old, fine, width: usize| Arrays {
                old,
                fine,
                width,
                strides: [rows * width, (rows + added) * width],
            };
            insertion.apply(Refining {
                form: Form { dim, rational: false, columns },
                lines,
                points: arrays(net.data, &mut points, dim * columns),
                weights: is_rational.then_some(arrays(net.weights, &mut weights, columns)),
            })
        },
    );
    // The commonest shapes are constants, so that loops over a row unroll.
    match (net.dim, net.rational, lines, columns) {
        (3, false, 1, 1) => apply(3, false, 1, 1),
        (3, true, 1, 1) => apply(3, true, 1, 1),
        (2, false, 1, 1) => apply(2, false, 1, 1),
        (3, false, _, 1) => apply(3, false, lines, 1),
        (3, true, _, 1) => apply(3, true, lines, 1),
        (3, true, ..) => apply(3, true, 1, columns),
        (dim, is_rational, ..) => apply(dim, is_rational, lines, columns),
    }
    Ok([points, weights])
}
