//! The kernel for a few curves.
//!
//! Idea: on a span a B-spline is one Bézier curve. So extract its points once, and then use Horner's
//! rule for every parameter that falls in it. `powers` does the same for the commonest case.
//!
//! Layout: Bézier points are homogeneous quads. Lanes run across consecutive parameters, with one
//! vector for each coordinate. Parameters that do not come in runs would waste those lanes, and go
//! to `whole_curve` or `scattered`.
//!
//! Cost: m (m - 1) / 2 combinations of quads for a span, then about 1.5 m a coordinate for a vector.

use super::budget::LINES_FOR_FEW;
use super::hodograph::Hodograph;
use super::interval::{Interval, load_from};
use super::pass::{Pass, Target, Wanted};
use super::powers::{Powers, suits_powers};
use super::runs::{MOST_RUNS, SpanRun, find_runs};
use super::scattered::scattered;
use super::stage::Stage;
use super::task::{Job, Task};
use super::whole_curve::try_whole_curve;
use crate::bezier::{binomials, curve_in_lanes};
use crate::simd::{
    Isa, Kernel, Scalar, Scratch, Strided, Vector, Workspace, bits, enter, low_bits, with_width,
};
use std::ops::Range;

/// Above this degree the binomials could overflow `f32`.
const MOST_TERMS: usize = 29;
/// Quads for the Bézier points of the runs in hand.
const MOST_QUADS: usize = 312;
/// How many parameters `scattered` takes before runs are looked for again.
const STRETCH: usize = 256;
/// With fewer parameters a span than this, too many lanes of the runs would be idle.
const LONG_RUN: usize = 12;

/// Whether extracting each curve's spans costs less than computing the basis once for all.
#[inline(always)]
pub(crate) fn are_few<T: Scalar>(job: &Job<T>, pass: &Pass<T>) -> bool {
    let along = job.along;
    let has_long_runs = || {
        job.rows.saturating_mul(along.span_count()) <= along.values.len() / 8
            && pass.targets.iter().all(|target| takes_powers(job, target))
    };
    job.across.is_none() && along.degree() < MOST_TERMS && (job.rows <= 3 || has_long_runs())
}

#[inline(never)]
fn takes_powers<T: Scalar>(job: &Job<T>, target: &Target<T>) -> bool {
    matches!(target.wanted, Wanted::Derivative([_, order]) if suits_powers(job.along, order.into()))
        && target.stride == job.net.dim
        && !job.net.rational
}

#[inline(always)]
pub(crate) fn few_curves<T: Scalar, S: Isa>(task: &Task<T>) {
    by_target(task, in_powers::<T, S>, in_runs::<T, S>);
}

/// Gives each target and parameter to the first of two kernels that can take it.
#[inline(never)]
fn by_target<T: Scalar>(
    task: &Task<T>,
    in_powers: fn(&Task<T>, &Target<T>, Range<usize>),
    in_runs: fn(&Task<T>, Range<usize>),
) {
    let (job, pass, along) = (task.job, task.pass, task.job.along);
    let others = pass.targets_where(|target| !takes_powers(job, target));
    if others == low_bits(pass.targets.len()) {
        return in_runs(task, task.parameters.clone());
    }
    let Range { mut start, mut end } = task.parameters;
    if !along.is_inside() {
        end = start + along.values[start..end].partition_point(|u| u.widen() <= along.domain.end);
        start += along.values[start..end].partition_point(|u| u.widen() < along.domain.start);
        in_runs(task, task.parameters.start..start);
        in_runs(task, end..task.parameters.end);
    }
    for index in bits(low_bits(pass.targets.len()) & !others) {
        in_powers(task, &pass.targets[index], start..end);
    }
    if others != 0 {
        task.with_targets(others, &|rest| in_runs(rest, start..end));
    }
}

#[inline(never)]
fn in_powers<T: Scalar, S: Isa>(
    task: &Task<T>,
    target: &Target<T>,
    Range { start, end }: Range<usize>,
) {
    let (along, net, output) = (task.job.along, task.job.net, task.output(target));
    let (reader, order) = (net.reader(), task.pass.order(target.slot.into(), 1));
    for row in task.rows.clone() {
        let curve = Hodograph { along, reader: &reader, row, order };
        let out = &output.packed_row(row)[start * net.dim..end * net.dim];
        Kernel::run::<S>(&Powers { curve, values: &along.values[start..end], out });
    }
}

#[inline(never)]
fn in_runs<T: Scalar, S: Isa>(task: &Task<T>, Range { start: mut at, end }: Range<usize>) {
    if end - at < LONG_RUN * task.job.along.span_count() && try_whole_curve::<T, S>(task, at..end) {
        return;
    }
    let most = MOST_QUADS / ((task.job.along.degree() + 1) * task.pass.slots.count_ones() as usize);
    let mut runs = Scratch::new();
    while at < end {
        find_runs(task.job.along, at..end, most, &mut runs);
        at = match runs.used().last() {
            Some(&SpanRun { stop, .. }) => {
                in_bernstein_form::<T, S>(task, at, runs.used());
                stop
            }
            None => scatter::<T, S>(task, at, end),
        };
    }
}

/// Evaluates parameters from `at` on a point at a time, and returns where it stopped.
#[inline(never)]
fn scatter<T: Scalar, S: Isa>(task: &Task<T>, at: usize, end: usize) -> usize {
    let along = task.job.along;
    let rest = &along.values[at..end];
    let count = match rest.iter().take_while(|u| !along.domain.contains(u.widen())).count() {
        0 if !along.is_sorted && try_whole_curve::<T, S>(task, at..end) => return end,
        0 => rest.len().min(STRETCH),
        outside => outside,
    };
    scattered::<T, S>(task, at..at + count);
    at + count
}

/// Evaluates the runs, which start at parameter `from`.
#[inline(never)]
fn in_bernstein_form<T: Scalar, S: Isa>(task: &Task<T>, from: usize, runs: &[SpanRun]) {
    let (job, pass) = (task.job, task.pass);
    let (along, reader) = (job.along, job.net.reader());
    let mut spans = [0; MOST_RUNS];
    spans.iter_mut().zip(runs).for_each(|(span, run)| *span = run.span);
    Workspace::within::<LINES_FOR_FEW>(0, &mut |workspace| {
        let (mut workspace, mut segments) = (workspace, Scratch::new());
        let points = (runs[runs.len() - 1].stop - from) * task.rows.len();
        let mut stage =
            Stage::new(task, low_bits(pass.targets.len()), points, &mut segments, &mut workspace);
        let per_slot = runs.len() * (along.degree() + 1);
        let beziers =
            workspace.take::<T>(4 * per_slot * stage.slots.count_ones() as usize).as_chunks_mut().0;
        for row in task.rows.clone() {
            for (slot, beziers) in bits(stage.slots).zip(beziers.chunks_exact_mut(per_slot)) {
                let order = pass.order(slot, 1);
                Hodograph { along, reader: &reader, row, order }
                    .on_spans::<S::ForQuads>(&spans[..runs.len()], beziers);
                scale_for_horner::<T, S::ForQuads>(along.shape(order)[1], beziers);
            }
            let work = Evaluation { task, row, from, runs, beziers };
            with_width!(
                C = if job.net.rational || const { !S::UNROLLS } { 4 } else { job.net.dim },
                enter!(
                    S,
                    FewCurves,
                    match C {
                        4 => work.run::<S, T::Wide<S>, C>(&mut stage),
                        _ => work.run::<S, T::Block<S>, C>(&mut stage),
                    }
                )
            );
        }
        stage.flush::<S>();
    });
}

/// Multiplies each Bézier point by its binomial coefficient.
#[inline(never)]
fn scale_for_horner<T: Scalar, S: Isa>(terms: usize, beziers: &mut [[T; 4]]) {
    enter!(S, ScaleForHorner, {
        let binomials = binomials::<T>(terms);
        for polygon in beziers.chunks_exact_mut(terms.max(1)) {
            for (point, &binomial) in polygon.iter_mut().zip(binomials) {
                (T::Quad::<S>::load(point) * Vector::splat(binomial)).write(point);
            }
        }
    });
}

struct Evaluation<'a, T> {
    task: &'a Task<'a, T>,
    row: usize,
    from: usize,
    runs: &'a [SpanRun],
    /// For each slot, room for `degree + 1` points a run.
    beziers: &'a [[T; 4]],
}

impl<T: Scalar> Evaluation<'_, T> {
    #[inline(always)]
    fn run<S: Isa, V: Vector<T>, const C: usize>(&self, stage: &mut Stage<T>) {
        let (along, lanes) = (self.task.job.along, V::LANES);
        let per_slot = self.runs.len() * (along.degree() + 1);
        let mut at = self.from;
        for (index, run) in self.runs.iter().enumerate() {
            let interval = Interval::<V>::new(along, run.span as usize);
            while at < run.stop {
                let count = (run.stop - at).min(stage.capacity());
                let offset = stage.claim::<S>(self.task.job.point(self.row, at), count);
                for (rank, slot) in bits(stage.slots).enumerate() {
                    let terms = along.shape(self.task.pass.order(slot, 1))[1];
                    let bezier = &self.beziers[rank * per_slot + index * terms..][..terms];
                    let (rows, vectors) = (stage.rows_of(slot), count.div_ceil(lanes));
                    let rows =
                        Strided::new(&rows[offset..], [C, vectors], [rows.len() / 4, lanes], lanes);
                    for vector in 0..vectors {
                        let local =
                            interval.measure(load_from(&along.values[at + vector * lanes..]));
                        let points = curve_in_lanes::<T, _, C>(bezier, local.t, local.s);
                        for c in 0..C {
                            points[c].store(rows.item(c, vector));
                        }
                    }
                }
                if stage.has_units {
                    let gain = along.gain(run.span as usize);
                    for lane in (0..count).step_by(lanes) {
                        V::splat(gain).write(&mut stage.gains(1)[offset + lane..]);
                    }
                }
                at += count;
            }
        }
    }
}
