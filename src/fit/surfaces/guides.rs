//! What keeps the lines of a grid from swinging between its rows.
//!
//! A smooth line leaves the chord between two rows by an amount that its turns at those rows foretell:
//! the sag. A guide draws the fit to a place on the chord, the more weakly the larger the sag is.

use crate::edit::{Append, filled, reserved};
use crate::error::Result;
use crate::fit::report::length;
use crate::host::{Buffer, sort_floats};
use crate::math::NUDGE;

/// A step that is this many times a neighbour, or the mean, is a gap.
const GAP: f64 = 2.5;
/// The weight of a guide where there is no sag.
const WEIGHT: f64 = 0.3;
const GUIDES_A_KNOT: usize = 3;

/// A place on the chord between two rows.
#[derive(Clone, Copy)]
pub(super) struct Guide {
    pub u: f64,
    pub rows: [usize; 2],
    pub share: f64,
    pub weight: f64,
    /// The length of the chord's step of the parameter.
    pub step: f64,
    /// How far a fit may be from it; infinite unless it is in a gap.
    pub allowance: f64,
    /// Whether it has guides enough round it to hold a knot.
    pub is_offered: bool,
}

type Step = ([usize; 2], f64);

/// The largest sag of any line over a step. `beside` are the next two steps on each side, as far as
/// the line is smooth.
fn sag(own: Step, beside: [[Option<Step>; 2]; 2], rows: &[f64], [width, dim]: [usize; 2]) -> f64 {
    let chord = |([from, to], step): Step, at: usize| {
        (rows[to * width + at] - rows[from * width + at]) * (own.1 / step)
    };
    (0..width).step_by(dim).fold(0.0, |most: f64, column| {
        let (mut sum, mut count) = (0.0, 0.0f64);
        for [near, far] in beside {
            let Some(near) = near else { continue };
            let turn = |at: usize| chord(own, at) - chord(near, at);
            let mut least = length((column..column + dim).map(turn));
            // Beside a gap, a parabola tells the slope better: an arc may end in a tangent line.
            if let Some(far) = far.filter(|_| own.1 >= GAP * near.1) {
                let bend =
                    |at: usize| (chord(near, at) - chord(far, at)) * (near.1 / (near.1 + far.1));
                least = least.min(length((column..column + dim).map(|at| turn(at) - bend(at))));
            }
            (sum, count) = (sum + least, count + 1.0);
        }
        most.max(0.25 * sum / count.max(1.0))
    })
}

/// Shares of a gap, in order, that begin as close to each end as the step `beside` it is long. Every
/// `GUIDES_A_KNOT`th may be a knot.
fn graded(beside: [f64; 2]) -> Result<Buffer<f64>> {
    let mut marks = filled(1, 0.5)?;
    for (end, step) in beside.into_iter().enumerate() {
        let mut share = step.max(NUDGE);
        while share < 0.3 {
            marks.add(if end == 0 { share } else { 1.0 - share })?;
            share *= 3.0;
        }
    }
    marks.append(&[0.0, 1.0])?;
    sort_floats(&mut marks);
    let between = |index: usize| {
        let (mark, part) = (index / GUIDES_A_KNOT, index % GUIDES_A_KNOT);
        marks[mark] + (marks[mark + 1] - marks[mark]) * (part as f64 / GUIDES_A_KNOT as f64)
    };
    Buffer::collect((1..(marks.len() - 1) * GUIDES_A_KNOT).map(between))
}

/// The guides of `rows` of points with `dim` scalars, at parameters `u` in a domain that has this `end`.
#[inline(never)]
pub(super) fn guides(
    (u, creases): (&[f64], &[usize]),
    (end, is_closed): (f64, bool),
    (rows, dim): (&[f64], usize),
    tolerance: f64,
) -> Result<Buffer<Guide>> {
    let (count, mut steps) = (u.len(), reserved(u.len())?);
    for row in 0..count - usize::from(!is_closed) {
        let step = u.get(row + 1).unwrap_or(&end) - u[row];
        if step > 0.0 {
            steps.add(([row, (row + 1) % count], step))?;
        }
    }
    let mut is_crease = filled(count, false)?;
    creases.iter().for_each(|&row| is_crease[row] = true);
    let next = |index: usize, side: usize| {
        let other = (index + steps.len() + 2 * side - 1) % steps.len();
        let is_outside = !is_closed && index == side * (steps.len() - 1);
        let is_sharp = is_crease[steps[index].0[side]] || is_crease[steps[other].0[1 - side]];
        (!is_outside && !is_sharp).then_some(other)
    };
    let (mean, mut guides) = ((end - u[0]) / steps.len() as f64, Buffer::new());
    for (index, &(ends, step)) in steps.iter().enumerate() {
        let beside = [0, 1].map(|side| {
            let near = next(index, side);
            [near, near.and_then(|near| next(near, side))].map(|own| own.map(|own| steps[own]))
        });
        let sag = sag((ends, step), beside, rows, [rows.len() / count, dim]);
        let shortest =
            beside.iter().filter_map(|side| side[0]).fold(mean, |least, own| least.min(own.1));
        let many;
        let (shares, allowance) = match step >= GAP * shortest {
            true => {
                many = graded(beside.map(|side| side[0].map_or(1.0, |near| near.1 / step)))?;
                (&many[..], 2.0 * tolerance + 1.5 * sag)
            }
            false => (&[0.5][..], f64::INFINITY),
        };
        // Many guides pull no harder than a few.
        let each = (GUIDES_A_KNOT as f64 / shares.len() as f64).min(1.0).sqrt();
        let weight = each * WEIGHT * tolerance / (tolerance + sag);
        for (index, &share) in shares.iter().enumerate() {
            guides.add(Guide {
                u: u[ends[0]] + share * step,
                rows: ends,
                share,
                weight,
                step,
                allowance,
                is_offered: (index + 1) % GUIDES_A_KNOT == 0,
            })?;
        }
    }
    Ok(guides)
}
