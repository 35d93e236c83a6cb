//! The points of a batch that the reference evaluator computes.

use crate::kernels::{Job, Target, Task, Wanted};
use crate::knots::from_differences;
use crate::layout::{Net, Parameters, SubNets, functions_at};
use crate::limits::MAX_TERMS;
use crate::math::{Vec3, dot, exporters_rounding, largest};
use crate::reference::{Evaluator, LocalBasis, NEAR_AN_EDGE};
use crate::simd::{Four, Scalar, Vector, cells};
use std::cell::Cell;
use std::ops::Range;

/// Computes a rectangle of a target, for the coordinates that the job's net has.
#[inline(never)]
pub(super) fn by_reference<T: Scalar>(
    job: &Job<T>,
    target: &Target<T>,
    rows: Range<usize>,
    parameters: Range<usize>,
) {
    for row in rows {
        for index in parameters.clone() {
            let across = match job.across {
                Some(across) => LocalBasis::of(across, if job.is_paired { index } else { row }),
                None => LocalBasis::row(row),
            };
            let evaluator = Evaluator::new(job.net, [across, LocalBasis::of(job.along, index)]);
            let point = row * job.along.values.len() + index;
            let out = &target.data[point * target.stride + job.first_axis..][..job.net.dim];
            match target.wanted {
                Wanted::Derivative(orders) => evaluator.derivative(orders.map(usize::from), out),
                Wanted::Normal => evaluator.unit_normal(T::EPSILON, out),
                Wanted::Tangent => evaluator.unit_tangent(T::EPSILON, out),
            }
        }
    }
}

/// The kernels' quotient rule loses about the square root of the ratio of a span's weights. The
/// reference does not, since it measures from the heaviest point.
pub(super) const fn most_even_ratio<T: Scalar>() -> f64 {
    if T::SINGLE { 64.0 } else { 1024.0 }
}

/// Redoes all but positions on the spans whose weights are further apart than that.
#[inline(never)]
pub(super) fn redo_uneven_spans<T: Scalar>(task: &Task<T>) {
    let job = task.job;
    let targets = task.pass.targets.iter().filter(|own| own.wanted != Wanted::Derivative([0; 2]));
    if targets.clone().next().is_none() {
        return;
    }
    let functions =
        |own: &Parameters<T>, index: usize| functions_at(own, own.values[index].widen());
    let (mut judged, mut is_uneven) = ([0..0, 0..0], false);
    for row in task.rows.clone() {
        for index in task.parameters.clone() {
            let rows = match job.across {
                Some(across) => functions(across, if job.is_paired { index } else { row }),
                None => row..row + 1,
            };
            let window = [rows, functions(job.along, index)];
            if window != judged {
                is_uneven = weight_ratio(job.net, &window) > most_even_ratio::<T>();
                judged = window;
            }
            if is_uneven {
                for target in targets.clone() {
                    by_reference(job, target, row..row + 1, index..index + 1);
                }
            }
        }
    }
}

fn weight_ratio<T: Scalar>(net: &Net<T>, [rows, columns]: &[Range<usize>; 2]) -> f64 {
    let (mut least, mut greatest) = (f64::INFINITY, 0.0f64);
    for row in rows.clone() {
        for column in columns.clone() {
            let weight = net.weight(net.wrap(0, row), net.wrap(1, column));
            least = least.min(weight);
            greatest = greatest.max(weight);
        }
    }
    greatest / least
}

/// For each direction, whether the edge at its start, and at its end, may be a pole.
pub(super) type CollapsedEdges = [[bool; 2]; 2];

/// The most that neighbours on a pole can differ by, relative to their coordinates.
#[inline]
pub(super) fn pole_rounding<T: Scalar>() -> f64 {
    2.0 * exporters_rounding(T::EPSILON)
}

/// Far from the origin, rounding can leave a pole's points further apart than the kernels' noise.
/// This finds the edges on which some neighbours are only a few ulps apart.
#[inline(never)]
pub(super) fn rounded_poles<T: Scalar>(net: &Net<T>, parts: SubNets) -> CollapsedEdges {
    let are_close = |a: [usize; 2], b: [usize; 2]| {
        let pairs =
            [0, 1, 2].map(|axis| [a, b].map(|[row, column]| net.coordinate(row, column, axis)));
        let size = pairs.iter().fold(0.0, |size, pair| pair[0].abs().max(size));
        pairs.iter().all(|[a, b]| (a - b).abs() <= pole_rounding::<T>() * size)
    };
    let mut poles = CollapsedEdges::default();
    parts(&mut |part| {
        for (direction, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let (edge, line) = (end * (net.counts[direction] - 1), &part[1 - direction]);
            let at = |index: usize| if direction == 0 { [edge, index] } else { [index, edge] };
            poles[direction][end] |= part[direction].contains(&edge)
                && (line.start + 1..line.end).any(|index| are_close(at(index - 1), at(index)));
        }
    });
    poles
}

/// The kernels bound a rational tangent's error by the whole net's size and weights. Most of their
/// doubts go with the span's own, and plain `f64`. This writes such a tangent, and returns true.
fn by_own_span<T: Scalar>(job: &Job<T>, [row, index]: [usize; 2], out: &[Cell<T>]) -> bool {
    let (net, basis) = (job.net, LocalBasis::of(job.along, index));
    if !net.rational
        || job.across.is_some()
        || !job.along.domain.contains(job.along.values[index].widen())
    {
        return false;
    }
    let (terms, [mut values, mut slopes]) = (basis.terms(), [[0.0; MAX_TERMS]; 2]);
    basis.weights(0, &mut values);
    let count = basis.weights(1, &mut slopes).len();
    from_differences(cells(&mut slopes[..terms]), count);
    let point = |k: usize| {
        let on = |axis| {
            if axis < net.dim {
                net.coordinate(row, net.wrap(1, basis.first + k), axis)
            } else {
                0.0
            }
        };
        Four([on(0), on(1), on(2), 0.0])
    };
    let (origin, [mut sum, mut slope], mut spread) = (point(0), [Vec3::zero(); 2], 0.0f64);
    let [mut weight, mut rate, mut gain] = [0.0; 3];
    for k in 0..terms {
        let (step, own) = (point(k) - origin, net.weight(row, net.wrap(1, basis.first + k)));
        (sum, weight) = (sum + step * (values[k] * own), weight + values[k] * own);
        (slope, rate) = (slope + step * (slopes[k] * own), rate + slopes[k] * own);
        (spread, gain) = (spread.max(largest(step)), gain + slopes[k].abs() * own);
    }
    let direction = slope - sum * (rate / weight);
    let square = dot(direction, direction);
    let length = square.sqrt();
    let is_sure = length > sure_ulps::<T>(true) * T::EPSILON * spread * gain && square.is_normal();
    if is_sure {
        out.iter().zip(direction.0).for_each(|(cell, value)| cell.set(T::narrow(value / length)));
    }
    is_sure
}

/// A first derivative gives a direction if it is this many ulps of what it is made from.
pub(super) const fn sure_ulps<T: Scalar>(is_rational: bool) -> f64 {
    match (T::SINGLE, is_rational) {
        (true, true) => 64.0,
        (true, false) => 1024.0,
        (false, _) => (1 << 24) as f64,
    }
}

/// Redoes the unit vectors that a kernel marked, and the normals on or beside edges that may be poles.
#[inline(never)]
pub(super) fn settle_doubts<T: Scalar>(task: &Task<T>, poles: CollapsedEdges) {
    let job = task.job;
    let Some(target) = task.pass.targets.iter().find(|target| target.is_unit()) else { return };
    let zones = [(job.across, poles[0]), (Some(job.along), poles[1])].map(|(own, ends)| {
        let own = own.filter(|_| ends != [false; 2])?;
        let reach = |u: f64| NEAR_AN_EDGE * own.window(own.place(u).span).unit();
        let (start, end) = (own.domain.start, own.domain.end);
        let low = if ends[0] { start + reach(start) } else { f64::NEG_INFINITY };
        let high = if ends[1] { end - reach(end) } else { f64::INFINITY };
        Some((own, low, high))
    });
    let is_near_pole = |direction: usize, index: usize| {
        zones[direction].is_some_and(|(own, low, high)| {
            let u = own.values[index].widen();
            let u = if own.domain.contains(u) { u } else { own.place(u).u };
            own.domain.contains(u) && (u <= low || u >= high)
        })
    };
    let (output, has_poles) = (task.output(target), poles != CollapsedEdges::default());
    for row in task.rows.clone().filter(|&row| has_poles || task.doubts.may_be_in(row)) {
        for index in task.parameters.clone() {
            let out = output.item(row, index);
            if (out[0].get().widen().is_nan() && !by_own_span(job, [row, index], out))
                || (has_poles
                    && (is_near_pole(0, if job.is_paired { index } else { row })
                        || is_near_pole(1, index)))
            {
                by_reference(job, target, row..row + 1, index..index + 1);
            }
        }
    }
}
