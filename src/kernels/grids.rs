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
use super::pass::{ACROSS, ALONG, POSITION, Pass};
use super::rows_across::{Band, Outputs};
use super::rows_along::{MOST_COLUMNS, MOST_POINTS, Samples, Strip, transpose_in_place};
use super::spans::BATCH;
use super::task::{BEYOND_CACHE, Job, Task};
use crate::layout::Parameters;
use crate::simd::{Isa, Scalar, Scratch, Strided, Vector, Workspace, per_line};

/// Whether this kernel can take a pass, and is likely to beat `many_curves`.
#[inline(never)]
pub(crate) fn suits_rows<T: Scalar>(job: &Job<T>, pass: &Pass<T>) -> bool {
    let (Some(across), along) = (job.across, job.along) else { return false };
    let is_covered = pass.base == [0; 2]
        && pass.slots & !(1 << POSITION | 1 << ALONG | 1 << ACROSS) == 0
        && (job.net.rational || pass.has_units() || is_packed(job, pass))
        && across.degree().min(along.degree()) > 0
        && job.degree() <= MOST_DEGREE;
    let (count, columns) = (along.values.len(), along.knots.function_count());
    let has_full_strips =
        !job.has_gaps && (columns <= MOST_COLUMNS || (along.is_sorted && 4 * count >= columns));
    // The other kernel collapses the columns once for each u, and this one sums the v once for each row.
    let terms = across.degree() + 1;
    let rows = match across.is_sorted {
        true => across.knots.function_count().min(job.rows.saturating_mul(terms)),
        false => job.rows.saturating_mul(terms),
    };
    let extra = rows.saturating_mul(count).saturating_mul(along.degree() + 1);
    let saved = job.rows.saturating_mul(columns * terms + count + 64).saturating_add(2048);
    // It also stores longer streams, and its positions gain more from a high degree.
    let is_bound_by_positions = is_packed(job, pass)
        && (job.degree() > 5 || size_of_val(pass.targets[0].data) > 4 * BEYOND_CACHE);
    is_covered && has_full_strips && extra <= saved && !is_bound_by_positions
}

/// Above it the ring leaves no room for a vector of parameters.
const MOST_DEGREE: usize = 11;

#[inline(always)]
fn is_packed<T: Scalar>(job: &Job<T>, pass: &Pass<T>) -> bool {
    !job.net.rational && pass.slots == 1 << POSITION && pass.targets[0].stride == job.net.dim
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
    let (is_packed, with_slopes) = (is_packed(job, task.pass), task.pass.slots != 1 << POSITION);
    let polynomials = room_for_polynomials(job.degree(), &mut workspace);
    let batch = if terms > 8 { BATCH / 2 } else { BATCH };
    let mut rows = Samples::new(
        across,
        &mut firsts_across[..batch.min(job.rows)],
        with_slopes,
        &mut workspace,
    );

    // Strips are as even as they can be, in whole vectors.
    let (lanes, count) = (T::Wide::<S>::LANES, task.parameters.len());
    let scalars = if is_packed { job.net.dim } else { 4 + 8 * usize::from(with_slopes) };
    let polygons =
        4 * job.along.knots.function_count().min(MOST_COLUMNS) * (1 + usize::from(with_slopes));
    let room = workspace.left::<T>() - polygons - (terms + 2) * per_line::<T>();
    let most = (room / (terms * scalars + Samples::cost(job.along, with_slopes))).min(MOST_POINTS);
    let width = count.div_ceil(count.div_ceil(most / lanes * lanes)).next_multiple_of(lanes);
    let mut strip = Strip::new(job.along, firsts_along.first(width), with_slopes, &mut workspace);
    // A packed row's last quad overshoots.
    let pitch = width * scalars + if is_packed { lanes.max(4) } else { 0 };
    let (ring, reader) = (workspace.take::<T>(terms * pitch), job.net.reader());

    let (mut parameters, mut sampled) = (task.parameters.clone(), 0..0);
    while !parameters.is_empty() {
        strip.advance::<S>(parameters.clone(), polynomials);
        parameters.start = strip.indices.end;
        let outputs = Outputs::new(task, &strip.indices, lanes);
        // The rows of the net that the ring has, and the place of the first.
        let (mut held, mut head) = (0..0, 0);
        let mut row = task.rows.start;
        while row < task.rows.end {
            if !sampled.contains(&row) {
                // Batches start at the same places for any number of threads, since the way that a
                // row's span is found depends on its neighbours.
                sampled = row / batch * batch..job.rows.min((row / batch + 1) * batch);
                rows.fill::<S>(sampled.clone(), polynomials);
            }
            let firsts =
                &rows.firsts[row - sampled.start..sampled.end.min(task.rows.end) - sampled.start];
            let (first, height) =
                (firsts[0] as usize, firsts.iter().take_while(|&&own| own == firsts[0]).count());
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
            let band = Band {
                task,
                strip: &strip,
                outputs: &outputs,
                across: &rows,
                from: row - sampled.start,
                rows: row..row + height,
                ring,
                head,
            };
            match (is_packed, job.net.rational, with_slopes) {
                (true, ..) => band.packed::<S>(),
                (_, false, _) => band.in_lanes::<S, 3, true>(),
                (_, true, true) => band.in_lanes::<S, 4, true>(),
                (_, true, false) => band.in_lanes::<S, 4, false>(),
            }
            row += height;
        }
    }
}
