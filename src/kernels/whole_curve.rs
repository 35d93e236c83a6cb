//! `few_curves` at parameters that do not come in long runs, where all of a curve's Bézier points fit
//! the workspace.
//!
//! Idea: a point is its span's Bézier points times the Bernstein polynomials, and no table is read.
//!
//! Layout: lanes run across parameters for the polynomials, and then across one point's coordinates.
//!
//! Cost: m + 1 multiply-adds of a quad for a point.

use super::budget::LINES_FOR_FEW;
use super::hodograph::Hodograph;
use super::quads::QuadBatch;
use super::spans::{BATCH, PlacedParameters};
use super::task::Task;
use crate::bezier::bernstein;
use crate::simd::{
    Isa, Scalar, Scratch, Strided, Vector, Workspace, bits, enter, per_line, rank, unrolled,
};
use std::ops::Range;

/// Evaluates the parameters and returns true, if extracting every span fits and pays for so many.
#[inline(never)]
pub(super) fn try_whole_curve<T: Scalar, S: Isa>(task: &Task<T>, indices: Range<usize>) -> bool {
    let (along, pass) = (task.job.along, task.pass);
    let (spans, terms) = (along.span_count(), along.degree() + 1);
    // With no table, one point's basis costs about as much as a span.
    if indices.len() < spans * (1 + usize::from(along.table.is_some())) {
        return false;
    }
    // A line for each polynomial, and what two parts lose by starting one.
    let lines = Workspace::lines_within(LINES_FOR_FEW, along.degree()) - terms - 2;
    let fits = |slots: u32| {
        let needed = (4 * terms * slots.count_ones() as usize + 1) * spans;
        // Small curves fit beside any stage.
        needed <= 64 * per_line::<T>()
            || needed <= (lines - QuadBatch::lines(task, indices.len())) * per_line::<T>()
    };
    let run = |task: &Task<T>| {
        Workspace::within::<LINES_FOR_FEW>(along.degree(), &mut |workspace| {
            let indices = indices.clone();
            enter!(
                S,
                WholeCurves,
                [task, indices, workspace],
                all_rows::<T, S>(task, indices, workspace)
            )
        })
    };
    if fits(pass.slots) {
        run(task);
    } else if pass.targets.iter().all(|target| fits(target.slots.into())) {
        (0..pass.targets.len()).for_each(|index| task.with_targets(1 << index, &run));
    } else {
        return false;
    }
    true
}

#[inline(always)]
fn all_rows<'a, T: Scalar, S: Isa>(
    task: &'a Task<'a, T>,
    indices: Range<usize>,
    workspace: Workspace<'a>,
) {
    let (along, pass, reader) = (task.job.along, task.pass, task.job.net.reader());
    let (spans, most_terms) = (along.span_count(), along.degree() + 1);
    let (mut segments, mut workspace) = (Scratch::new(), workspace);
    let mut out = QuadBatch::new(task, indices.len(), &mut segments, &mut workspace);
    let (per_slot, lanes) = (spans * most_terms, T::Block::<S>::LANES);
    let quads = per_slot * pass.slots.count_ones() as usize;
    let gains = if pass.has_units() { spans } else { 0 };
    let (beziers, rest) =
        workspace.take::<T>(4 * quads + most_terms * lanes + gains).split_at_mut(4 * quads);
    let (polynomials, of_span) = rest.split_at_mut(most_terms * lanes);
    of_span.iter_mut().enumerate().for_each(|(span, gain)| *gain = along.gain(span));
    let (beziers, mut located) = (beziers.as_chunks_mut().0, PlacedParameters::new());
    for row in task.rows.clone() {
        for (rank, slot) in bits(pass.slots).enumerate() {
            Hodograph { along, reader: &reader, row, order: pass.order(slot, 1) }
                .on_all_spans::<S::ForQuads>(&mut beziers[rank * per_slot..][..per_slot]);
        }
        let mut at = indices.start;
        while at < indices.end {
            let count = out.capacity().min(indices.end - at);
            located.fill::<S>(along, at..at + count);
            if !of_span.is_empty() {
                let own = out.gains[1][..count].iter_mut().zip(&located.spans);
                own.for_each(|(gain, &span)| *gain = of_span[span as usize]);
            }
            out.put::<S>(row, at..at + count, |slot, quads| {
                let terms = along.shape(pass.order(slot, 1))[1];
                let own = &beziers[rank(pass.slots, slot) * per_slot..];
                let polygons = Strided::new(own, [1, spans], [0, terms], terms);
                // The sums are of quads, so wider vectors would add only code.
                BezierSums { polygons, located: &located }.run::<S::ForQuads>(polynomials, quads);
            });
            at += count;
        }
    }
    out.flush::<S>();
}

struct BezierSums<'a, T> {
    /// An item for each span.
    polygons: Strided<'a, [T; 4]>,
    located: &'a PlacedParameters<T>,
}

impl<T: Scalar> BezierSums<'_, T> {
    #[inline(always)]
    fn run<S: Isa>(&self, polynomials: &mut [T], out: &mut [[T; 4]]) {
        let work = self;
        enter!(S, WholeCurve, [work, polynomials, out], {
            match work.polygons.width() {
                // Longer sums need more points at once.
                terms @ 7.. if const { T::Block::<S>::LANES >= 8 } => {
                    work.of_terms::<S, 8>(terms, polynomials, out)
                }
                terms => unrolled!(S, terms = terms, [2, 3, 4, 5, 6], {
                    work.of_terms::<S, 4>(terms, polynomials, out)
                }),
            }
        });
    }

    /// `N` points at once hide each other's latency.
    #[inline(always)]
    fn of_terms<S: Isa, const N: usize>(
        &self,
        terms: usize,
        polynomials: &mut [T],
        out: &mut [[T; 4]],
    ) {
        let PlacedParameters { spans, t, s, .. } = self.located;
        let (lanes, polygons) = (T::Block::<S>::LANES, self.polygons.narrowed(0, terms));
        let polynomials = &mut polynomials[..terms * lanes];
        for (from, out) in (0..BATCH).step_by(lanes).zip(out.chunks_mut(lanes)) {
            bernstein(
                terms,
                T::Block::<S>::load(&t[from..]),
                Vector::load(&s[from..]),
                polynomials,
            );
            for (lane, out) in (0..lanes).step_by(N).zip(out.as_chunks_mut::<N>().0) {
                let (mut own, mut sums) = ([&[][..]; N], [T::Quad::<S>::zero(); N]);
                for i in 0..N {
                    own[i] = polygons.item(0, spans[from + lane + i] as usize);
                }
                for (k, factors) in (0..terms).zip(polynomials.chunks_exact(lanes)) {
                    for i in 0..N {
                        let factor = Vector::splat(factors[lane + i]);
                        sums[i] = T::Quad::<S>::load(&own[i][k]).mul_add(factor, sums[i]);
                    }
                }
                for i in 0..N {
                    sums[i].write(&mut out[i]);
                }
            }
        }
    }
}
