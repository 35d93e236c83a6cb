//! Finding the points at which data turn sharply.
//!
//! Exact data turn between each point's neighbours. Noise would make corners of all of those, so a
//! fit to a tolerance measures each turn between two arms that are too long for its noise to tilt,
//! and keeps the sharpest turn within an arm's reach.

use super::chords::Chords;
use crate::edit::{Append, filled, zeros};
use crate::error::Result;
use crate::host::{Buffer, sort_floats};

/// Roughly the furthest that noise has moved a point. On a smooth curve, each point is about as far
/// from its neighbours' chord as the next one is. The first figure is from the quietest quarter of the
/// data, which gaps and corners do not sway, and the second from all but the roughest quarter.
#[inline(never)]
pub(super) fn noise(chords: &Chords) -> Result<[f64; 2]> {
    /// For normal noise, three deviations are about this many times those quartiles of the changes.
    const QUARTILES: [(usize, f64); 2] = [(1, 10.0), (3, 3.0)];
    let offsets = Buffer::collect(chords.inner().map(|at| {
        let (before, after) = (chords.distance(at - 1, at), chords.distance(at, at + 1));
        (chords.turn(at - 1, at, at + 1) * before * (after / (before + after))).max(0.0)
    }))?;
    let mut changes = Buffer::collect(offsets.windows(2).map(|pair| (pair[1] - pair[0]).abs()))?;
    sort_floats(&mut changes);
    Ok(QUARTILES.map(|(which, factor)| {
        changes.get(changes.len() * which / 4).map_or(0.0, |own| factor * own)
    }))
}

/// For each inner point, the far end of its arm in the direction `step`, and whether that is `arm`
/// away. Arms never draw back, which keeps the time linear.
fn arms(chords: &Chords, step: isize, arm: f64) -> Result<Buffer<(isize, bool)>> {
    let mut ends = filled(chords.count as usize, (0, false))?;
    let inner = chords.inner();
    let mut end = if step > 0 { inner.start } else { inner.end };
    for index in inner.clone() {
        let at = if step > 0 { index } else { inner.start + inner.end - 1 - index };
        let start = if step > 0 { end.max(at + 1) } else { end.min(at - 1) };
        ends[at as usize] = chords.beyond(at, start, step, arm);
        end = ends[at as usize].0;
    }
    Ok(ends)
}

/// Marks the points that turn by more than `least_angle`. Chords no longer than `rounding` have no
/// direction. `tolerance` is 0 for exact data.
#[inline(never)]
pub(super) fn mark_corners(
    chords: &Chords,
    least_angle: f64,
    [rounding, tolerance]: [f64; 2],
    is_corner: &mut [bool],
) -> Result<()> {
    let noise = if tolerance > 0.0 { noise(chords)?[1].min(tolerance) } else { 0.0 };
    // Noise moves all three points, and so changes a turn by up to four times itself over the arm.
    let arm = (4.0 * noise / least_angle).max(rounding);
    let (behind, ahead) = (arms(chords, -1, arm)?, arms(chords, 1, arm)?);
    let mut turns = zeros(behind.len(), 1)?;
    for at in chords.inner() {
        if let ((before, true), (after, true)) = (behind[at as usize], ahead[at as usize]) {
            turns[at as usize] = chords.turn(before, at, after);
        }
    }
    // A step that the tolerance can absorb is no corner either, as in the outline of a bitmap.
    let wide = 2.0 * tolerance / least_angle;
    if wide > arm {
        let (behind, ahead) = (arms(chords, -1, wide)?, arms(chords, 1, wide)?);
        for at in chords.inner() {
            let index = at as usize;
            if turns[index] > least_angle
                && chords.turn(behind[index].0, at, ahead[index].0) <= least_angle
            {
                turns[index] = 0.0;
            }
        }
    }
    let mut found: Buffer<usize> = Buffer::new();
    let end = |ends: &[(isize, bool)], at: isize| {
        ends[chords.wrapped(at)].0 + (at - chords.wrapped(at) as isize)
    };
    // Two points share a corner, unless a side between them turns at both by more than noise could.
    // Neighbours share one if the tolerance can absorb that side, as where a pixel is clipped.
    let competes = |earlier: isize, later: isize| {
        let apart = chords.distance(earlier, later);
        let (before, after) = (end(&behind, earlier), end(&ahead, later));
        let turn = chords.turn(before, earlier, later).min(chords.turn(earlier, later, after));
        let is_near = noise > 0.0 && apart <= arm && later < end(&ahead, earlier);
        (is_near && turn * apart <= 4.0 * noise)
            || (later == earlier + 1 && rounding < apart && apart <= 1.5 * tolerance)
    };
    for at in (0..turns.len()).filter(|&at| turns[at] > least_angle) {
        match found.last_mut() {
            Some(rival) if competes(*rival as isize, at as isize) => {
                *rival = if turns[at] > turns[*rival] { at } else { *rival };
            }
            _ => found.add(at)?,
        }
    }
    let mut kept = &found[..];
    if let [first, .., last] = *kept
        && chords.is_closed
        && competes(last as isize, first as isize + chords.count)
    {
        kept = if turns[last] > turns[first] { &kept[1..] } else { &kept[..kept.len() - 1] };
    }
    // Noise sways the turns of neighbours more than the detours through them between the same ends.
    for &at in kept {
        let (before, at, after) = (behind[at].0, at as isize, ahead[at].0);
        let detour = |site: isize| chords.distance(before, site) + chords.distance(site, after);
        let apex = (before + 1..after)
            .filter(|&site| noise > 0.0 && chords.distance(at, site) <= 0.5 * arm)
            .filter(|&site| competes(site.min(at), site.max(at)))
            .fold(at, |best, site| if detour(site) > detour(best) { site } else { best });
        is_corner[chords.wrapped(apex)] = true;
    }
    Ok(())
}
