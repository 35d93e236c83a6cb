//! The kernel for a grid's positions, first derivatives and normals, when it has several u a span or
//! few v a span.
//!
//! Idea: evaluate each row of the net along, once (`rows_along`). A row of the output is then a
//! combination of m + 1 such rows, with the same factors in every lane (`rows_across`).
//!
//! Layout: the m + 1 rows sit in a ring, for one strip of v at a time. A polynomial's positions are
//! kept interleaved as the output is, so their stores need no shuffle. Anything else is kept as one
//! vector a coordinate, and finished in registers.
//!
//! Cost: m + 1 multiply-adds for each vector of each derivative, and as many of a quad for each v on
//! each row of the net.

use super::basis_values::room_for_polynomials;
use super::pass::{FIRST_ORDER, POSITION, Pass};
use super::polygons::is_cramped;
use super::rows_across::{OutputRows, StripOutputs};
use super::rows_along::{MOST_COLUMNS, MOST_POINTS, Samples, Strip, transpose_in_place};
use super::spans::BATCH;
use super::task::{BEYOND_CACHE, Job, Task};
use crate::layout::Parameters;
use crate::simd::{Isa, Scalar, Scratch, Strided, Vector, Workspace, per_line};
use std::ops::Range;

/// Whether this kernel can take a pass, and is likely to beat `many_curves`.
#[inline(never)]
pub(crate) fn suits_rows<T: Scalar>(job: &Job<T>, pass: &Pass<T>) -> bool {
    let (Some(across), along) = (job.across, job.along) else { return false };
    let shape = GridLayout::of(job, across, pass);
    let (count, columns) = (along.values.len(), along.knots.function_count());
    // A polynomial's derivatives need no finishing, so on a fine grid the other kernel is quicker.
    let is_cramped = is_cramped(job);
    let is_fine = across.is_sorted && along.is_sorted && count >= 4 * along.span_count();
    let takes_slopes = shape.with_slopes && job.net.dim <= 3 && (pass.has_units() || !is_fine);
    let is_covered = pass.base == [0; 2]
        && pass.slots & !FIRST_ORDER == 0
        && (job.net.rational || takes_slopes || shape.is_packed || is_cramped)
        && across.degree().min(along.degree()) > 0
        && job.degree() <= Workspace::MOST_SMALL_DEGREE
        && shape.most_points > 0;
    let has_full_strips =
        !job.has_gaps && (columns <= shape.columns || (along.is_sorted && 4 * count >= columns));
    // The other kernel collapses the columns once for each u, and this one sums the v once for each row.
    let (terms, sweeps) =
        (across.degree() + 1, if across.is_sorted { 1 } else { job.rows.div_ceil(shape.batch) });
    let rows =
        across.knots.function_count().saturating_mul(sweeps).min(job.rows.saturating_mul(terms));
    let extra = rows.saturating_mul(count).saturating_mul(along.degree() + 1);
    let saved = job.rows.saturating_mul(columns.saturating_mul(terms).saturating_add(count + 64));
    let saved = saved.saturating_mul(if is_cramped { 4 } else { 1 });
    // It also stores longer streams, and its positions gain more from a high degree.
    let is_bound_by_positions = shape.is_packed
        && across.is_sorted
        && !is_cramped
        && (job.degree() > 5 || size_of_val(pass.targets[0].data) > 4 * BEYOND_CACHE);
    is_covered && has_full_strips && extra <= saved.saturating_add(2048) && !is_bound_by_positions
}

/// How a pass uses the workspace.
struct GridLayout {
    is_packed: bool,
    with_slopes: bool,
    /// How many u have their basis at once.
    batch: usize,
    /// The most columns of the net in a strip.
    columns: usize,
    /// What one v takes of a row of the ring.
    scalars: usize,
    /// The most v in a strip, in whole cache lines. It is 0 if the ring does not fit.
    most_points: usize,
}

impl GridLayout {
    #[inline(never)]
    fn of<T: Scalar>(job: &Job<T>, across: &Parameters<T>, pass: &Pass<T>) -> Self {
        let (terms, line) = (across.degree() + 1, per_line::<T>());
        let with_slopes = pass.slots != 1 << POSITION;
        let is_packed = !job.net.rational && !with_slopes && pass.targets[0].stride == job.net.dim;
        let scalars = if is_packed { job.net.dim } else { 4 + 8 * usize::from(with_slopes) };
        let with = |batch: usize, columns: usize| {
            let columns = columns.min(job.along.knots.function_count());
            // The polynomials, each packed row's overshoot, and what three parts lose by starting a line.
            let lines = job.degree() + 1 + if is_packed { terms } else { 0 } + 3;
            let fixed = lines * line
                + batch * Samples::cost(across, with_slopes)
                + 4 * columns * (1 + usize::from(with_slopes));
            let room = (Workspace::lines_for(0) * line).saturating_sub(fixed);
            let most = room / (terms * scalars + Samples::cost(job.along, with_slopes));
            let most_points = most.min(MOST_POINTS) / line * line;
            Self { is_packed, with_slopes, batch, columns, scalars, most_points }
        };
        match with(if terms > 8 { BATCH / 2 } else { BATCH }, MOST_COLUMNS) {
            Self { most_points: 0, .. } => with(BATCH / 4, job.along.degree() + 1 + line),
            usual => usual,
        }
    }
}

#[inline(never)]
pub(crate) fn grid<T: Scalar, S: Isa>(task: &Task<T>) {
    let Some(across) = task.job.across else { return };
    Workspace::with(0, &mut |workspace| all_strips::<T, S>(task, across, workspace));
}

#[inline(always)]
fn all_strips<T: Scalar, S: Isa>(task: &Task<T>, across: &Parameters<T>, workspace: Workspace) {
    let (mut firsts_across, mut firsts_along) = ([0; BATCH], Scratch::<u32, MOST_POINTS>::new());
    let (job, mut workspace, terms) = (task.job, workspace, across.degree() + 1);
    let GridLayout { is_packed, with_slopes, batch, columns, scalars, most_points } =
        GridLayout::of(job, across, task.pass);
    let polynomials = room_for_polynomials(job.degree(), &mut workspace);
    let firsts_across = &mut firsts_across[..batch.min(job.rows)];
    let mut rows = Samples::new(across, firsts_across, with_slopes, &mut workspace);

    // Strips are as even as they can be, in whole vectors.
    let (lanes, count) = (T::Wide::<S>::LANES, task.parameters.len());
    let width = count.div_ceil(count.div_ceil(most_points)).next_multiple_of(lanes);
    let mut strip =
        Strip::new(job.along, firsts_along.first(width), columns, with_slopes, &mut workspace);
    // A packed row's last quad overshoots.
    let pitch = width * scalars + if is_packed { lanes.max(4) } else { 0 };
    let (ring, reader) = (workspace.take::<T>(terms * pitch), job.net.reader());

    let (mut parameters, mut sampled) = (task.parameters.clone(), None);
    while !parameters.is_empty() {
        strip.advance::<S>(parameters.clone(), polynomials);
        parameters.start = strip.indices.end;
        let outputs = StripOutputs::new(task, &strip.indices, lanes);
        // The rows of the net that the ring has, and the place of the first.
        let (mut held, mut head) = (0..0, 0);
        // Batches start at the same places for any number of threads, since the way that a row's span
        // is found depends on its neighbours.
        for start in (task.rows.start / batch * batch..task.rows.end).step_by(batch) {
            if sampled.replace(start) != Some(start) {
                rows.fill::<S>(start..job.rows.min(start + batch), polynomials);
            }
            let mut runs = Scratch::new();
            find_bands(
                rows.firsts,
                task.rows.start.saturating_sub(start)..batch.min(task.rows.end - start),
                &mut runs,
            );
            for &[from, to] in runs.used().iter() {
                let (from, to) = (usize::from(from), usize::from(to));
                let first = rows.firsts[from] as usize;
                for fresh in if held.contains(&first) { held.end } else { first }..first + terms {
                    let out = &mut ring[head * pitch..][..pitch];
                    match with_slopes {
                        true => strip.points_and_slopes::<S>(&reader, fresh, out),
                        false => strip.points::<S::ForQuads>(&reader, fresh, scalars, out),
                    }
                    if !is_packed {
                        transpose_in_place::<T, S>(out);
                    }
                    head = if head + 1 < terms { head + 1 } else { 0 };
                }
                held = first..first + terms;
                let ring = Strided::new(ring, [terms, 1], [pitch, 0], pitch);
                let band = OutputRows {
                    task,
                    strip: &strip,
                    outputs: &outputs,
                    across: &rows,
                    from,
                    rows: start + from..start + to,
                    ring,
                    head,
                };
                match (is_packed, with_slopes, job.net.rational || job.net.dim == 4) {
                    (true, ..) => band.packed::<S>(),
                    (_, true, false) => band.in_lanes::<S, 3, true>(),
                    (_, true, true) => band.in_lanes::<S, 4, true>(),
                    (_, false, _) => band.in_lanes::<S, 4, false>(),
                }
            }
        }
    }
}

/// Cuts rows into runs that share a first function, and sorts those by it, so that the ring only moves on.
#[inline(never)]
fn find_bands(firsts: &[u32], rows: Range<usize>, runs: &mut Scratch<[u8; 2], BATCH>) {
    let mut from = rows.start;
    for run in firsts[rows].chunk_by(|a, b| a == b) {
        runs.push([from as u8, (from + run.len()) as u8]);
        from += run.len();
        let runs = runs.used();
        let mut at = runs.len() - 1;
        while at > 0 && firsts[usize::from(runs[at - 1][0])] > run[0] {
            runs.swap(at - 1, at);
            at -= 1;
        }
    }
}
