//! One curve from pieces in any order and direction.
//!
//! The nearest two free ends are linked first, unless that would close a ring. So pieces that are
//! shorter than the tolerance still find their own neighbours. An end's number is twice its
//! piece's, plus 1 for the piece's last point.

use super::end::{Continuity, point};
use super::joints::{Joints, Smoothing};
use crate::edit::{ControlRows, alike, joined, read_curves};
use crate::error::splice::{Piece, SpliceCause};
use crate::error::{Cause, Result, check_len};
use crate::host::{Buffer, Context, Pace, QueryOptions, float_key, sort, sort_by_key};
use crate::layout::Options;
use crate::math::{NEAR_REPEAT, Point3, check_setting, check_tolerance, dot, polar};
use crate::simd::Four;
use crate::spline::Curve;

/// Three directions at right angles, along none of which a design lines up its points.
const SWEEPS: [Point3; 3] = [
    Four([0.781_639_173, 0.550_117_230, -0.293_957_878, 0.0]),
    Four([-0.482_929_284, 0.832_030_133, 0.272_956_338, 0.0]),
    Four([0.394_739_798, -0.071_392_499, 0.916_015_066, 0.0]),
];

/// The pairs of `ends` that are within `tolerance`, nearest first.
fn near_pairs(
    points: &[Point3],
    ends: &[usize],
    tolerance: f64,
    context: Context,
) -> Result<Buffer<(f64, [usize; 2])>> {
    let along = |end: usize, sweep: Point3| dot(points[end] * 0.25 - points[ends[0]] * 0.25, sweep);
    let extent = |sweep: Point3| ends.iter().map(|&end| along(end, sweep).abs()).sum::<f64>();
    let sweep =
        SWEEPS.into_iter().max_by(|&a, &b| extent(a).total_cmp(&extent(b))).unwrap_or_default();
    let mut order = Buffer::collect(ends.iter().map(|&end| (float_key(along(end, sweep)), end)))?;
    sort_by_key(&mut order);
    let mut budget =
        context.budget(ends.len().saturating_mul(256).saturating_add(1 << 20), tolerance);
    let mut pairs = Buffer::new();
    for (rank, &(_, own)) in order.iter().enumerate() {
        let limit = along(own, sweep) + 0.5 * tolerance;
        for &(_, other) in order[rank + 1..].iter().take_while(|next| along(next.1, sweep) <= limit)
        {
            budget.spend()?;
            let distance = polar(points[other] - points[own]).1;
            if distance <= tolerance {
                pairs.push((distance, [own.min(other), own.max(other)]))?;
            }
        }
    }
    // Among equals, pieces that were given in order stay so.
    sort(&mut pairs, &[|pair| float_key(pair.0), |pair| (pair.1[1] - pair.1[0]) as u64])?;
    Ok(pairs)
}

/// The end by which each piece of the chain is entered, and whether the chain closes.
fn chain(
    points: &[Point3],
    lengths: &[f64],
    tolerance: f64,
    context: Context,
) -> Result<(Buffer<usize>, bool)> {
    let least = NEAR_REPEAT * lengths.iter().sum::<f64>();
    let mut ends = Buffer::collect(0..points.len())?;
    ends.retain(|end| lengths[end / 2] > least);
    if ends.is_empty() {
        return Cause::Unsupported("the curves have no length, or one that overflows").fail();
    }
    let mut links = Buffer::filled(points.len(), None)?;
    // For each free end, the other one of its chain, and that chain's length.
    let mut far = Buffer::collect((0..points.len()).map(|end| (end ^ 1, lengths[end / 2])))?;
    for &(_, [a, b]) in near_pairs(points, &ends, tolerance, context)?.iter() {
        if links[a].is_none() && links[b].is_none() && far[a].0 != b {
            (links[a], links[b]) = (Some(b), Some(a));
            let ([a, b], length) = ([far[a].0, far[b].0], far[a].1 + far[b].1);
            (far[a], far[b]) = ((b, length), (a, length));
        }
    }
    let free = || ends.iter().copied().filter(|&end| links[end].is_none());
    let first = free().fold(None, |best: Option<usize>, end| {
        best.filter(|&best| far[best].1 >= far[end].1).or(Some(end))
    });
    let first = first.ok_or_else(|| Cause::Internal.error())?;
    let (last, length) = far[first];
    if let Some(stray) = free().find(|&end| end != first && end != last && far[end].1 > tolerance) {
        return SpliceCause::Apart { index: stray / 2, other: first / 2, tolerance }.fail();
    }
    let mut entries = Buffer::new();
    for entry in std::iter::successors(Some(first), |&entry| links[entry ^ 1]) {
        entries.push(entry)?;
    }
    let leader = entries.iter().copied().min().unwrap_or(first);
    if leader % 2 == 1 {
        entries.reverse();
        entries.iter_mut().for_each(|entry| *entry ^= 1);
    }
    // A piece that is merely short is no loop.
    let gap = polar(points[last] - points[first]).1;
    let is_loop = gap <= tolerance && gap < length / 8.0;
    if is_loop {
        let start = entries.iter().position(|entry| entry / 2 == leader / 2).unwrap_or(0);
        entries[..start].reverse();
        entries[start..].reverse();
        entries.reverse();
    }
    Ok((entries, is_loop))
}

/// The curve, and the parameter on it of each end of each piece.
fn spliced(curves: &[&Curve], wanted: Smoothing, context: Context) -> Result<(Curve, Buffer<f64>)> {
    let (splines, epsilon) = read_curves(curves)?;
    let splines = alike(&splines, 1, false)?;
    let (mut lengths, mut points, mut pace) = (Buffer::new(), Buffer::new(), Pace::new(context));
    pace.stage([0.0, 0.5], curves.len());
    for (curve, rows) in curves.iter().zip(splines.iter()) {
        pace.step(256 * rows.data.len())?;
        let domain = [rows.axis.start(), rows.axis.end()];
        lengths.push(curve.0.length(domain, NEAR_REPEAT, &Options::new(), context.aside())?)?;
        points.extend([0, rows.axis.count() - 1].map(|index| point(rows, index)).into_iter())?;
    }
    let (entries, is_loop) = chain(&points, &lengths, wanted.tolerance, context)?;
    let mut places = Buffer::filled(points.len(), f64::NAN)?;
    let (mut pieces, mut reached) = (Buffer::<ControlRows>::with_capacity(entries.len())?, 0.0);
    for &entry in entries.iter() {
        let mut rows = splines[entry / 2].copy()?;
        if entry % 2 == 1 {
            rows.mirror();
        }
        places[entry] = reached;
        reached += lengths[entry / 2];
        places[entry ^ 1] = reached;
        pieces.push(rows.rescaled(places[entry], reached)?)?;
    }
    let names = &|index: usize| Piece::Element(entries[index] / 2);
    let mut joints = Joints { pieces, names, is_loop, wanted };
    joints.mend(&mut pace)?;
    let whole = joined("curves", &joints.pieces, f64::MAX)?;
    Ok((if is_loop { whole.looped()? } else { whole }.curve(epsilon)?, places))
}

impl Curve {
    /// One curve from pieces in any order and direction, whose ends meet within `tolerance`. It stays
    /// within that of them. Joints that turn by up to `angle` radians get the `continuity`, and
    /// sharper ones stay corners.
    ///
    /// It runs the way of the first piece, and is periodic if the pieces close. Each piece takes as
    /// much of the domain as it is long. Unless `places` is empty, it gets the parameters of each
    /// piece's start and end, or NaN for a piece that was too short to matter.
    pub fn spliced(
        curves: &[&Curve],
        continuity: Continuity,
        tolerance: f64,
        angle: f64,
        places: &mut [f64],
        options: &QueryOptions,
    ) -> Result<Self> {
        check_tolerance(tolerance, 0.0)?;
        check_setting("angle", angle)?;
        if !places.is_empty() {
            check_len("places.len()", places.len(), 2 * curves.len())?;
        }
        let wanted = Smoothing { continuity, tolerance, angle };
        let (curve, found) = options.run(|context| spliced(curves, wanted, context))?;
        places.iter_mut().zip(found.iter()).for_each(|(place, &u)| *place = u);
        Ok(curve)
    }
}
