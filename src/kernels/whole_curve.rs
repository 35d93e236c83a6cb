//! `few_curves` at parameters that do not come in long runs, where all of a curve's Bézier points fit
//! the workspace.
//!
//! Idea: a point is its span's Bézier points times the Bernstein polynomials, and no table is read.
//!
//! Layout: lanes run across parameters for the polynomials, and then across one point's coordinates.
//!
//! Cost: m + 1 multiply-adds of a quad for a point.

use super::hodograph::Hodograph;
use super::quads::{QuadBatch, Quads};
use super::spans::{BATCH, PlacedParameters};
use super::task::Task;
use crate::bezier::bernstein_into;
use crate::simd::{
    Isa, Scalar, Strided, Vector, Workspace, bits, cells, enter, per_line, rank, unrolled,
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
    let lines = Workspace::lines_for(along.degree()) - QuadBatch::lines(task, indices.len()) - 3;
    let room = (lines * per_line::<T>()).saturating_sub(terms * BATCH + spans);
    let fits = |slots: u32| 4 * spans * terms * slots.count_ones() as usize <= room;
    let run = |task: &Task<T>| {
        Workspace::with(along.degree(), &mut |workspace| {
            all_rows::<T, S>(task, indices.clone(), workspace)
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
    mut workspace: Workspace<'a>,
) {
    let (along, pass, reader) = (task.job.along, task.pass, task.job.net.reader());
    let (spans, most_terms) = (along.span_count(), along.degree() + 1);
    let mut out = QuadBatch::new(task, indices.len(), &mut workspace);
    let polynomials = workspace.take::<T>(most_terms * BATCH);
    let of_span = workspace.take::<T>(if pass.has_units() { spans } else { 0 });
    of_span.iter_mut().enumerate().for_each(|(span, gain)| *gain = along.gain(span));
    let per_slot = spans * most_terms;
    let beziers = workspace.take::<T>(4 * per_slot * pass.slots.count_ones() as usize);
    let (mut located, mut gains) = (PlacedParameters::new(), [[T::default(); BATCH]; 2]);
    let beziers = beziers.as_chunks_mut().0;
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
                let own = gains[1][..count].iter_mut().zip(&located.spans);
                own.for_each(|(gain, &span)| *gain = of_span[span as usize]);
            }
            out.put::<S>(row, at..at + count, &gains, &mut |slot, quads| {
                let terms = along.shape(pass.order(slot, 1))[1];
                let own = &beziers[rank(pass.slots, slot) * per_slot..];
                let polygons = Strided::new(own, [1, spans], [0, terms], terms);
                BezierSums { polygons, located: &located, count }.run::<S>(polynomials, quads);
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
    count: usize,
}

impl<T: Scalar> BezierSums<'_, T> {
    #[inline(always)]
    fn run<S: Isa>(&self, polynomials: &mut [T], out: &mut Quads<T>) {
        let work = self;
        enter!(S, WholeCurve, [work, polynomials, out], {
            unrolled!(S, terms = work.polygons.width(), [2, 3, 4, 5, 6], {
                work.of_terms::<S>(terms, &mut polynomials[..terms * BATCH], out)
            })
        });
    }

    /// Four points at once hide each other's latency.
    #[inline(always)]
    fn of_terms<S: Isa>(&self, terms: usize, polynomials: &mut [T], out: &mut Quads<T>) {
        let (PlacedParameters { spans, t, s, .. }, count) = (self.located, self.count.min(BATCH));
        let (lanes, polygons) = (T::Wide::<S>::LANES, self.polygons.narrowed(0, terms));
        let all = Strided::new(cells(polynomials), [1, terms], [0, BATCH], BATCH);
        for from in (0..count.div_ceil(lanes)).map(|vector| vector * lanes) {
            let (t, s) = (T::Wide::<S>::load(&t[from..]), T::Wide::<S>::load(&s[from..]));
            bernstein_into(t, s, all.narrowed(from, lanes));
        }
        for from in (0..count.div_ceil(4)).map(|quad| 4 * quad) {
            let (mut own, mut sums) = ([&[][..]; 4], [T::Quad::<S>::zero(); 4]);
            for i in 0..4 {
                own[i] = polygons.item(0, spans[from + i] as usize);
            }
            for k in 0..terms {
                for i in 0..4 {
                    let factor = Vector::splat(all.item(0, k)[from + i].get());
                    sums[i] = T::Quad::<S>::load(&own[i][k]).mul_add(factor, sums[i]);
                }
            }
            for i in 0..4 {
                sums[i].write(&mut out[from + i]);
            }
        }
    }
}
