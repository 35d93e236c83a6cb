//! The default method above degree 3.
//!
//! Idea: the paper's equation (4.7) ties neighbouring coefficients of neighbouring functions. Swept
//! from both ends of a span, neither sweep runs far enough to grow an error. The values at the
//! span's ends, from de Boor-Cox (1.8), start the sweeps.
//!
//! Layout: spans are independent, so each takes one lane, and a transpose stores them.
//!
//! Cost: O(1) a coefficient.

use super::insertion;
use crate::error::Result;
use crate::host::Buffer;
use crate::knots::KnotData;
use crate::simd::{
    Available, Four, Isa, Kernel, MAX_LANES, Scratch, Strided, Vector, cells, dispatch, enter,
    low_bits, store_strided,
};
use std::cell::Cell;

/// A span whose modelled error is above this is redone by insertion. The model is pessimistic: on
/// the paper's knots, spans that pass are within 2e-15.
const MOST_ULPS: f64 = 12.0;

/// More vectors of work than this are allocated.
pub(super) const ON_STACK: usize = 256;

/// In vectors: a span's coefficients, its knots, and the errors of one function.
#[inline(always)]
pub(super) fn work_len(degree: usize) -> usize {
    (degree + 1) * (degree + 4)
}

/// Fills `out` with the coefficients of as many spans as it has room for. The knots must suit
/// `f64`.
pub(super) fn fill(knots: &KnotData, degree: usize, out: &mut [f64]) -> Result<()> {
    dispatch(Available::current(), TwoSidedTable { knots, degree, out })
}

struct TwoSidedTable<'a> {
    knots: &'a KnotData,
    degree: usize,
    out: &'a mut [f64],
}

impl Kernel for TwoSidedTable<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Isa>(self) -> Result<()> {
        enter!(S, TwoSided, {
            // The next commonest degree after the closed forms is where registers allow.
            match self.degree {
                5 if S::Wide64::REGISTERS >= 16 => self.all_spans::<S::Wide64>(5),
                degree => self.all_spans::<S::Wide64>(degree),
            }
        })
    }
}

impl TwoSidedTable<'_> {
    #[inline(always)]
    fn all_spans<V: Vector<f64>>(self, m: usize) -> Result<()> {
        let (terms, size) = (m + 1, (m + 1) * (m + 1));
        let (mut stack, mut heap, needed) =
            (Scratch::<V, ON_STACK>::new(), Buffer::new(), work_len(m));
        let work = if needed <= ON_STACK {
            stack.first_or(needed, V::zero())
        } else {
            heap.extend(std::iter::repeat_n(V::zero(), needed))?;
            &mut heap[..needed]
        };
        let (window, rest) = work.split_at_mut(2 * terms);
        let (errors, columns) = rest.split_at_mut(terms);
        let spans = self.out.len() / size;
        let mut span = 0;
        while span < spans {
            let (count, out) = (V::LANES.min(spans - span), &mut self.out[span * size..]);
            gather(self.knots, m, span, count, window);
            end_columns(m, window, columns);
            let is_accurate =
                V::splat(MOST_ULPS * MOST_ULPS).at_least(sweep(m, window, columns, errors));
            scatter(columns, out, count);
            let mut doubtful = low_bits(count) & !is_accurate;
            while doubtful != 0 {
                let lane = doubtful.trailing_zeros() as usize;
                insertion::fill(self.knots.window(span + lane, m), &mut out[lane * size..]);
                doubtful &= doubtful - 1;
            }
            span += count;
        }
        Ok(())
    }
}

/// Puts each span's knots in its lane, so that knot `m` starts the span. Spare lanes hold whatever
/// follows; their results are dropped.
#[inline(always)]
fn gather<V: Vector<f64>>(knots: &KnotData, m: usize, span: usize, count: usize, window: &mut [V]) {
    let firsts = &knots.spans.firsts()[span..span + count];
    let values = &knots.values[knots.degree - m..];
    let from_first = &values[firsts[0] as usize..];
    let are_adjacent = (firsts[count - 1] - firsts[0]) as usize == count - 1;
    if are_adjacent && from_first.len() >= window.len() + V::LANES - 1 {
        let runs = Strided::new(from_first, [1, window.len()], [0, 1], V::LANES);
        for index in 0..window.len() {
            window[index] = V::load(runs.item(0, index));
        }
        return;
    }
    if are_adjacent {
        for index in 0..window.len() {
            window[index] = V::load_partial(&from_first[index..]);
        }
        return;
    }
    let mut starts = [0; MAX_LANES];
    for lane in 0..V::LANES {
        starts[lane] = firsts[lane.min(count - 1)] as usize;
    }
    for index in 0..window.len() {
        let mut knots = V::zero();
        for lane in 0..V::LANES {
            knots = V::select(1 << lane, V::splat(values[starts[lane] + index]), knots);
        }
        window[index] = knots;
    }
}

/// The basis values at the span's two ends, by de Boor-Cox triangles that share their divisions.
#[inline(always)]
fn end_columns<V: Vector<f64>>(m: usize, t: &[V], columns: &mut [V]) {
    let (start, end, one) = (t[m], t[m + 1], V::splat(1.0));
    let (at_start, at_end) = columns.split_at_mut(m * (m + 1));
    let (at_start, at_end) = (&mut at_start[..m + 1], &mut at_end[..m + 1]);
    (at_start[0], at_end[0]) = (one, one);
    for level in 1..m + 1 {
        let (lows, highs) = (&t[m + 1 - level..][..level], &t[m + 1..][..level]);
        let (lefts, rights) = (&mut at_start[..level], &mut at_end[..level]);
        let mut carried = [V::zero(); 2];
        for i in 0..level {
            let inverse = one / (highs[i] - lows[i]);
            let (left, right) = (lefts[i] * inverse, rights[i] * inverse);
            lefts[i] = (highs[i] - start).mul_add(left, carried[0]);
            rights[i] = (highs[i] - end).mul_add(right, carried[1]);
            carried = [(start - lows[i]) * left, (end - lows[i]) * right];
        }
        [at_start[level], at_end[level]] = carried;
    }
    // Equal supports repeat one rounding error at every level; the sums show it, and undo it.
    let mut factors = [one + one; 2];
    for i in 0..m + 1 {
        factors = [factors[0] - at_start[i], factors[1] - at_end[i]];
    }
    for i in 0..m + 1 {
        (at_start[i], at_end[i]) = (at_start[i] * factors[0], at_end[i] * factors[1]);
    }
    // Where a knot is repeated `m` times the spline must hit its control point exactly.
    // A blend would become a masked store, which is slow on AMD.
    at_start[0] = at_start[0].max(t[1].if_at_least(start, one, V::zero())).min(one);
    at_end[m] = at_end[m].max(end.if_at_least(t[2 * m], one, V::zero())).min(one);
}

/// The inner coefficients: the upper functions downward from the last, the rest upward. Those of
/// the first and last functions stay zero.
///
/// A model of their rounding errors runs through the same recurrence, and the result is the square
/// of its largest entry, in ulps of 1. Column sums would not do: errors come in opposite pairs.
#[inline(always)]
fn sweep<V: Vector<f64>>(m: usize, t: &[V], columns: &mut [V], errors: &mut [V]) -> V {
    let (lows, highs, errors) = (&t[..m + 1], &t[m + 1..][..m + 1], &mut errors[..m]);
    let (start, end, one) = (lows[m], highs[0], V::splat(1.0));
    let pairs = Strided::new(cells(columns), [m, m + 1], [1, m + 1], 2);
    let mut model = Model { errors, peak: V::zero(), last_errors: V::zero(), sign: one };
    model.restart();
    for i in (m / 2 + 1..m).rev() {
        let (low, high) = (lows[i], highs[i + 1]);
        let scale = (highs[i] - low) * (one / (end - low)) / (high - lows[i + 1]);
        let factors = [(start - low) / (end - low), (end - high) * scale, (high - start) * scale];
        sweep_function::<V, true>(m, pairs.part([i, 0], [1, m + 1]), factors, &mut model);
    }
    model.restart();
    for i in 0..m / 2 {
        let (low, high) = (lows[i], highs[i + 1]);
        let scale = (high - lows[i + 1]) * (one / (high - start)) / (highs[i] - low);
        let factors = [(high - end) / (high - start), (low - start) * scale, (end - low) * scale];
        sweep_function::<V, false>(m, pairs.part([i, 0], [1, m + 1]), factors, &mut model);
    }
    // An overflow anywhere reaches a last step, and this turns it into a NaN that fails the test.
    model.last_errors.mul_add(V::zero(), model.peak)
}

struct Model<'a, V> {
    /// Those of the function that was swept last, in the order of its steps.
    errors: &'a mut [V],
    /// The largest square of an error.
    peak: V,
    /// The sum of the values and errors of each function's last step.
    last_errors: V,
    /// Signs that alternate between functions, on alternate steps, excite every growing mode.
    sign: V,
}

impl<V: Vector<f64>> Model<'_, V> {
    #[inline(always)]
    fn restart(&mut self) {
        // `fill` would be a call, which spills every vector.
        for error in self.errors.iter_mut() {
            *error = V::zero();
        }
    }
}

/// One of a pair of functions from the other: each coefficient from the one before it and from two
/// of the neighbour's.
#[inline(always)]
fn sweep_function<V: Vector<f64>, const BACKWARD: bool>(
    m: usize,
    pairs: Strided<Cell<V>>,
    [own, beside, behind]: [V; 3],
    model: &mut Model<V>,
) {
    let entries = |step: usize| {
        let both = pairs.item(0, if BACKWARD { m - step } else { step });
        (&both[usize::from(!BACKWARD)], both[usize::from(BACKWARD)].get())
    };
    let (mut value, mut neighbour) = (entries(0).0.get(), entries(0).1);
    let (mut error, mut inherited) = (model.sign * value, model.errors[0]);
    model.errors[0] = error;
    // The inner loop unrolls, so that only alternate steps pay for a fresh error.
    'steps: for two_steps in 0.. {
        for half in 1..3 {
            let step = 2 * two_steps + half;
            if step >= m {
                break 'steps;
            }
            let (from_behind, mut error_behind) = (behind * neighbour, behind * inherited);
            let (entry, known) = entries(step);
            (neighbour, inherited) = (known, model.errors[step]);
            value = own.mul_add(value, beside.mul_add(neighbour, from_behind));
            if half == 1 {
                error_behind = model.sign.mul_add(from_behind + value, error_behind);
            }
            error = own.mul_add(error, beside.mul_add(inherited, error_behind));
            model.errors[step] = error;
            model.peak = model.peak.max(error * error);
            // Rounding can leave a true zero just below it.
            entry.set(value.max(V::zero()));
        }
    }
    model.last_errors = model.last_errors + error + value;
    model.sign = V::zero() - model.sign;
}

/// Transposes the lanes into one span after another, four entries at a time.
#[inline(always)]
fn scatter<V: Vector<f64>>(columns: &[V], out: &mut [f64], count: usize) {
    let size = columns.len();
    let (groups, rest) = columns.as_chunks::<4>();
    let spans = Strided::new(cells(out), [groups.len(), count], [4, size], 4);
    for (index, &group) in groups.iter().enumerate() {
        store_strided::<f64, V, Four<f64>, 4>(group, spans.part([index, 0], [1, count]));
    }
    // A square leaves one entry over at most.
    if let [last] = rest {
        let mut lanes = [0.0; MAX_LANES];
        last.write(&mut lanes);
        for lane in 0..count {
            out[(lane + 1) * size - 1] = lanes[lane];
        }
    }
}
