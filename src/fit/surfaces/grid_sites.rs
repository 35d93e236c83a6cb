//! From the sites of one direction of a grid to its lines, and the knots that a fit may have.

use super::borders::refuse;
use super::breaks::Breaks;
use super::guides::guides;
use super::lines::Lines;
use super::net::{Net, Projector};
use super::samples::Samples;
use crate::edit::{Append, Axis, copied, filled, zeros};
use crate::error::Result;
use crate::fit::options::FitOptions;
use crate::fit::report::length;
use crate::fit::sites::Sites;
use crate::host::{Buffer, sort_floats};

/// Moves chosen parameters to where the borders along them pass the grid's edges, since a border
/// keeps its own pace.
#[inline(never)]
pub(super) fn follow_borders(
    sites: &mut Sites,
    direction: usize,
    degree: usize,
    samples: &Samples,
) -> Result<()> {
    let (borders, dim, count) = (&samples.borders, samples.dim, sites.u.len());
    let needed = borders.knots(direction, degree)?;
    let axis = Breaks::new(degree, ([0.0, 1.0], false), &needed, Buffer::new())?.coarsest;
    let sides = (2 - 2 * direction..4 - 2 * direction).filter(|&side| borders.has(side));
    let (mut sums, mut last) = (zeros(count, 1)?, None);
    for side in sides.clone() {
        let data = samples.localised(borders.on(side, &axis)?);
        let net = Net { axes: [axis.copy()?, Axis::point()?], dim, data };
        let column = side % 2 * (sites.form.columns - 1);
        let mut edge = Buffer::new();
        (0..count).try_for_each(|site| edge.append(&sites.row(site)[column * dim..][..dim]))?;
        let Some(feet) = feet_in_order(&net, &samples.localised(edge), samples.tolerance)? else {
            continue;
        };
        if !feet.is_sorted_by(|a, b| a < b) {
            return refuse(
                side,
                "it does not run along that edge of the grid, from its start to its end",
            );
        }
        sums.iter_mut().zip(feet.iter()).for_each(|(sum, foot)| *sum += foot);
        last = Some(side);
    }
    if last.is_none() {
        return Ok(());
    }
    (0..count).for_each(|site| sites.u[site] = sums[site] / sums[count - 1]);
    // A crease belongs at a border's own corner, and not a sliver away from it.
    for &site in sites.corners.iter().filter(|&&site| site > 0) {
        let reach =
            0.25 * (sites.u[site] - sites.u[site - 1]).min(sites.u[site + 1] - sites.u[site]);
        let is_near =
            |own: &&(f64, usize)| own.1 == degree && (own.0 - sites.u[site]).abs() < reach;
        sites.u[site] = needed.iter().find(is_near).map_or(sites.u[site], |own| own.0);
    }
    Ok(())
}

/// The feet of some points that follow a curve on 0 to 1 from end to end, each found from the place
/// that is as far along. None if the points are all but one, as at a pole.
fn feet_in_order(curve: &Net, points: &[f64], tolerance: f64) -> Result<Option<Buffer<f64>>> {
    let (dim, mut projector) = (curve.dim, Projector::new(curve, 1.0)?);
    let lengths = |points: &[f64]| -> Result<Buffer<f64>> {
        let mut sums = zeros(points.len() / dim, 1)?;
        for at in 1..sums.len() {
            let step = (at * dim..(at + 1) * dim).map(|own| points[own] - points[own - dim]);
            sums[at] = sums[at - 1] + length(step);
        }
        Ok(sums)
    };
    let (steps, mut traced) = (32 * curve.counts()[0], Buffer::new());
    for step in 0..=steps {
        projector.distance(&points[..dim], [step as f64 / steps as f64, 0.0]);
        traced.append(projector.offset())?;
    }
    let (along, mut feet) = (lengths(&traced)?, lengths(points)?);
    let (last, total) = (feet.len() - 1, feet[feet.len() - 1]);
    if total <= tolerance || along[steps] <= tolerance {
        return Ok(None);
    }
    for (foot, point) in feet.iter_mut().zip(points.chunks_exact(dim)) {
        let step = along.partition_point(|&own| own < *foot / total * along[steps]).min(steps);
        let mut at = [step as f64 / steps as f64, 0.0];
        projector.descend(point, &mut at, 16);
        *foot = at[0];
    }
    (feet[0], feet[last]) = (0.0, 1.0);
    Ok(Some(feet))
}

/// Moves each site but the ends and the creases toward its foot on a `curve` whose points are whole
/// rows, as far as they all can without crowding. `u` has the parameter of each of the `rows`.
#[inline(never)]
pub(super) fn move_to_feet(
    sites: &mut Sites,
    curve: &Net,
    (u, rows): (&[f64], &[f64]),
) -> Result<()> {
    /// Neighbours keep this share of the step between them.
    const KEPT: f64 = 0.125;
    let (mut projector, mut moves) = (Projector::new(curve, 1.0)?, zeros(sites.u.len(), 1)?);
    for site in (1..moves.len() - 1).filter(|site| sites.corners.binary_search(site).is_err()) {
        let (row, mut at) = (u.partition_point(|&own| own < sites.u[site]), [sites.u[site], 0.0]);
        projector.descend(&rows[row * curve.dim..][..curve.dim], &mut at, 3);
        moves[site] = at[0] - sites.u[site];
    }
    let room = |site: usize| (1.0 - KEPT) * (sites.u[site + 1] - sites.u[site]);
    let shares = (0..moves.len() - 1).map(|site| room(site) / (moves[site] - moves[site + 1]));
    let share = shares.filter(|&share| share > 0.0).fold(1.0, f64::min);
    moves.iter_mut().zip(sites.u.iter()).for_each(|(own, u)| *own = u + share * *own);
    if moves.is_sorted_by(|a, b| a < b) {
        sites.u = moves;
    }
    Ok(())
}

/// The lines of one direction and their knots, given the grid's `rows` in that direction. If it
/// `fills_gaps`, knots may be at any row and inside gaps, and only guides keep the fit stable.
#[inline(never)]
pub(super) fn prepared(
    (sites, direction): (&Sites, usize),
    degree: usize,
    rows: &[f64],
    (samples, options): (&Samples, &FitOptions),
    fills_gaps: bool,
) -> Result<(Lines, Breaks)> {
    let (u, all) = (sites.parameters()?, &sites.u);
    let domain = [all[0], all[all.len() - 1]];
    let (mut creases, mut needed) = (Buffer::new(), Buffer::new());
    for &site in sites.corners.iter() {
        creases.add(u.partition_point(|&own| own < all[site]))?;
        needed.add((all[site], degree))?;
    }
    // Of rows that count once, the one that the caller named is the crease.
    creases.append(options.corners[direction])?;
    creases.retain(|&row| sites.is_closed || (domain[0] < u[row] && u[row] < domain[1]));
    needed.append(&samples.borders.knots(direction, degree)?)?;
    let (is_closed, rows) = (sites.is_closed, (rows, samples.dim));
    let guides = guides((&u, &creases), (domain[1], is_closed), rows, samples.tolerance)?;
    let mut offers = if fills_gaps { copied(all)? } else { offers(sites, degree)? };
    guides
        .iter()
        .filter(|guide| fills_gaps && guide.is_offered)
        .try_for_each(|guide| offers.add(guide.u))?;
    sort_floats(&mut offers);
    let breaks = Breaks::new(degree, (domain, is_closed), &needed, offers)?;
    Ok((Lines { u, creases, is_closed, guides }, breaks))
}

/// The knots of the spline through every row. A fit on some of them is as stable as that spline is,
/// and can always come closer. Knots next to an end or a crease would let it swing.
fn offers(sites: &Sites, degree: usize) -> Result<Buffer<f64>> {
    let (u, last) = (&sites.u, sites.u.len() - 1);
    let mut is_offered = filled(last, true)?;
    let ends = [0, last].into_iter().filter(|_| !sites.is_closed);
    for end in sites.corners.iter().copied().chain(ends) {
        // Offer `i` is site `i` for an odd degree, and halfway to the next for an even one.
        for offer in end as isize - (degree / 2) as isize..(end + degree.div_ceil(2)) as isize {
            if sites.is_closed || (0..last as isize).contains(&offer) {
                is_offered[offer.rem_euclid(last as isize) as usize] = false;
            }
        }
    }
    let (mut offers, share) = (filled(1, u[0])?, if degree % 2 == 1 { 0.0 } else { 0.5 });
    for site in (0..last).filter(|&site| is_offered[site]) {
        offers.add(u[site] + share * (u[site + 1] - u[site]))?;
    }
    Ok(offers)
}
