//! Giving the corners of some curves the same parameters, so that a crease runs through them.

use crate::edit::{Append, ControlRows, copied, reserved};
use crate::error::Result;
use crate::fit::length;
use crate::host::Buffer;
use crate::math::{NEAR_REPEAT, ROUNDING};

/// The start of a curve's domain, the knots at which it turns by more than `angle`, and the end.
fn corners(rows: &ControlRows, angle: f64) -> Result<Buffer<f64>> {
    let (axis, form) = (&rows.axis, rows.form);
    let speck = NEAR_REPEAT * form.diagonal(&rows.data) + ROUNDING * form.magnitude(&rows.data);
    let leg =
        |from: usize, to: usize| (0..form.dim).map(move |at| rows.row(to)[at] - rows.row(from)[at]);
    let mut found = copied(&[axis.start()])?;
    // The latest control point that is not a copy of the joint.
    let mut before = None;
    for joint in 1..axis.count() - 1 {
        before = if length(leg(joint - 1, joint)) > speck { Some(joint - 1) } else { before };
        let knot = axis.knots[joint + 1];
        if !(axis.is_joint(joint) && found[found.len() - 1] < knot && knot < axis.end()) {
            continue;
        }
        let after =
            (joint + 1..=joint + axis.degree).find(|&after| length(leg(joint, after)) > speck);
        let (Some(before), Some(after)) = (before, after) else { continue };
        let (arrival, departure) = (length(leg(before, joint)), length(leg(joint, after)));
        let legs = leg(before, joint).zip(leg(joint, after));
        if length(legs.map(|(a, b)| a / arrival - b / departure)) > 2.0 * (0.5 * angle).sin() {
            found.add(knot)?;
        }
    }
    found.add(axis.end())?;
    Ok(found)
}

/// Stretches each piece of a curve, from one of its `own` corners to the next, to lie between the
/// `wanted` ones. A curve whose knots would run together is left as it is.
fn stretch(rows: &mut ControlRows, own: &[f64], wanted: &[f64]) -> Result<()> {
    let (m, end) = (rows.axis.degree, rows.axis.end());
    // The pieces on the two sides of a seam stretch by different factors.
    let copies = rows.axis.ends().iter().rev().take_while(|&&knot| knot == end).count();
    let parted = rows.refined(&Buffer::filled(m.saturating_sub(copies), end)?)?;
    let (old, mut piece) = (parted.axis.ends(), 0);
    let ends = Buffer::collect(old.iter().map(|&knot| {
        piece += usize::from(knot > own[piece + 1]);
        let share = (knot - own[piece]) / (own[piece + 1] - own[piece]);
        (1.0 - share) * wanted[piece] + share * wanted[piece + 1]
    }))?;
    if ends[0] > wanted[0]
        && (1..old.len()).all(|at| old[at] == old[at - 1] || ends[at] > ends[at - 1])
    {
        *rows = ControlRows::new(parted.axis.with_ends(m, &ends)?, parted.form, parted.data)?;
    }
    Ok(())
}

/// The curves are tidy, and of one kind, degree and domain. Those that have the most corners get
/// them at their mean parameters, and keep their shapes.
#[inline(never)]
pub(super) fn line_up_corners(curves: &mut [ControlRows], angle: f64) -> Result<()> {
    let mut all = reserved(curves.len())?;
    for rows in curves.iter() {
        all.push(corners(rows, angle)?)?;
    }
    let most = all.iter().map(|own| own.len()).max().unwrap_or(0);
    let matching = || all.iter().filter(|own| own.len() == most);
    let (Some(first), count) = (matching().next(), matching().count() as f64) else {
        return Ok(());
    };
    let mean =
        |at: usize| first[at] + matching().map(|own| (own[at] - first[at]) / count).sum::<f64>();
    let wanted = Buffer::collect((0..most).map(mean))?;
    // Corners that only rounding parts are merged with the other knots.
    let slack = NEAR_REPEAT * (wanted[most - 1] - wanted[0]);
    if matching().all(|own| {
        own.iter().zip(wanted.iter()).all(|(own, wanted)| (own - wanted).abs() <= 0.5 * slack)
    }) {
        return Ok(());
    }
    for (rows, own) in curves.iter_mut().zip(all.iter()).filter(|(_, own)| own.len() == most) {
        stretch(rows, own, &wanted)?;
    }
    Ok(())
}
