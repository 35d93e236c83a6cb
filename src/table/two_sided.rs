//! The default method: the paper's relation, swept from both ends of a span so that neither sweep
//! runs far enough to grow an error. Spans are independent, so each takes one lane of a vector.

use super::blossom;
use crate::error::Result;
use crate::host::AlignedBuffer;
use crate::knots::KnotData;
use crate::simd::{
    Available, Isa, Kernel, MAX_LANES, Scratch, Vector, cells, dispatch, low_bits, store_points,
    unrolled,
};

/// A span whose modelled error is above this is redone by blossoms. The model is pessimistic: on
/// the paper's knots, spans that pass are within 2e-15.
const MOST_ULPS: f64 = 14.0;

/// Fills `out` with the coefficients of as many spans as it has room for.
pub(super) fn fill(knots: &KnotData, degree: usize, out: &mut [f64]) -> Result<()> {
    if degree == 0 {
        out.fill(1.0);
        return Ok(());
    }
    const ON_STACK: usize = 2048;
    let needed = ((degree + 1) * (degree + 1) + 3 * degree + 2) * MAX_LANES / 2;
    let (mut stack, mut heap) = (Scratch::<f64, ON_STACK>::new(), AlignedBuffer::new());
    if needed > ON_STACK {
        heap = AlignedBuffer::filled(needed, 0.0)?;
    }
    let work = if needed > ON_STACK { &mut heap[..] } else { stack.first(needed) };
    dispatch(Available::current(), Fill { knots, degree, work, out });
    Ok(())
}

struct Fill<'a> {
    knots: &'a KnotData,
    degree: usize,
    work: &'a mut [f64],
    out: &'a mut [f64],
}

impl Kernel for Fill<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        unrolled!(degree = self.degree, [2, 3], self.all_spans::<S::Wide64>(degree));
    }
}

impl Fill<'_> {
    #[inline(always)]
    fn all_spans<V: Vector<f64>>(self, degree: usize) {
        let size = (degree + 1) * (degree + 1);
        let (window, columns) = self.work.split_at_mut((2 * degree + 2) * V::LANES);
        let (columns, errors) = columns[..(size + degree) * V::LANES].split_at_mut(size * V::LANES);
        for (group, out) in self.out.chunks_mut(size * V::LANES).enumerate() {
            let (first_span, count) = (group * V::LANES, out.len() / size);
            gather::<V>(self.knots, degree, first_span, count, window);
            let mut lanes =
                Lanes::<V> { degree, window, columns, errors, vector: Default::default() };
            lanes.end_columns();
            let is_accurate = V::splat(MOST_ULPS * MOST_ULPS).at_least(lanes.sweep());
            let trusted = if self.knots.suits::<f64>() { is_accurate & lanes.clamp() } else { 0 };
            lanes.scatter(out, count);
            let mut doubtful = !trusted & low_bits(count);
            while doubtful != 0 {
                let lane = doubtful.trailing_zeros() as usize;
                blossom::fill(
                    self.knots.window(first_span + lane, degree),
                    &mut out[lane * size..],
                );
                doubtful &= doubtful - 1;
            }
        }
    }
}

/// Puts each span's knots in its lane; spare lanes repeat the last span.
#[inline(always)]
fn gather<V: Vector<f64>>(
    knots: &KnotData,
    degree: usize,
    span: usize,
    count: usize,
    window: &mut [f64],
) {
    let first = knots.spans.first(span);
    if count == V::LANES && knots.spans.first(span + count - 1) == first + count - 1 {
        let values = &knots.values[first + knots.degree - degree..];
        for (index, to) in window.chunks_exact_mut(V::LANES).enumerate() {
            V::load(&values[index..]).write(to);
        }
        return;
    }
    for lane in 0..V::LANES {
        let values = knots.window(span + lane.min(count - 1), degree).0;
        for (to, &value) in window.chunks_exact_mut(V::LANES).zip(values) {
            to[lane] = value;
        }
    }
}

/// One span a lane. Knot `degree` of the window starts the span.
struct Lanes<'a, V> {
    degree: usize,
    window: &'a [f64],
    columns: &'a mut [f64],
    errors: &'a mut [f64],
    vector: std::marker::PhantomData<V>,
}

impl<V: Vector<f64>> Lanes<'_, V> {
    #[inline(always)]
    fn knot(&self, index: usize) -> V {
        V::load(&self.window[index * V::LANES..])
    }

    #[inline(always)]
    fn get(&self, function: usize, k: usize) -> V {
        V::load(&self.columns[(k * (self.degree + 1) + function) * V::LANES..])
    }

    #[inline(always)]
    fn set(&mut self, function: usize, k: usize, value: V) {
        value.write(&mut self.columns[(k * (self.degree + 1) + function) * V::LANES..]);
    }

    /// The basis values at the span's two ends, by de Boor-Cox triangles that share divisions.
    #[inline(always)]
    fn end_columns(&mut self) {
        let (m, one) = (self.degree, V::splat(1.0));
        let (start, end) = (self.knot(m), self.knot(m + 1));
        self.set(0, 0, one);
        self.set(0, m, one);
        for level in 1..m + 1 {
            let (mut at_start, mut at_end) = (V::zero(), V::zero());
            for i in 0..level {
                let (from, to) = (self.knot(m + 1 + i - level), self.knot(m + 1 + i));
                let inverse = one / (to - from);
                let (left, right) = (self.get(i, 0) * inverse, self.get(i, m) * inverse);
                self.set(i, 0, (to - start).mul_add(left, at_start));
                self.set(i, m, (to - end).mul_add(right, at_end));
                (at_start, at_end) = ((start - from) * left, (end - from) * right);
            }
            self.set(level, 0, at_start);
            self.set(level, m, at_end);
        }
        // Equal supports repeat one rounding error at every level; the sums show it, and undo it.
        for k in [0, m] {
            let mut factor = one + one;
            for i in 0..m + 1 {
                factor = factor - self.get(i, k);
            }
            for i in 0..m + 1 {
                self.set(i, k, self.get(i, k) * factor);
            }
        }
        // Where a knot is repeated `m` times the spline must hit its control point exactly.
        self.set(0, 0, self.knot(1).if_at_least(start, one, self.get(0, 0)));
        self.set(m, m, end.if_at_least(self.knot(2 * m), one, self.get(m, m)));
    }

    /// The inner coefficients: the upper functions downward from the last, the rest upward.
    ///
    /// A model of their rounding errors runs through the same recurrence, and the result is the
    /// square of its largest entry, in ulps of 1. Column sums would not do: errors come in opposite pairs.
    #[inline(always)]
    fn sweep(&mut self) -> V {
        let (m, mut worst) = (self.degree, V::zero());
        let (start, end) = (self.knot(m), self.knot(m + 1));
        for k in 1..m {
            self.set(0, k, V::zero());
            self.set(m, k, V::zero());
        }
        self.errors.fill(0.0);
        for i in (m / 2 + 1..m).rev() {
            let (low, high) = (self.knot(i), self.knot(m + i + 2));
            let scale = (self.knot(m + i + 1) - low) / (end - low) / (high - self.knot(i + 1));
            let factors =
                [(start - low) / (end - low), (end - high) * scale, (high - start) * scale];
            worst = worst.max(self.sweep_function::<true>(i, i + 1, factors));
        }
        self.errors.fill(0.0);
        for i in 0..m / 2 {
            let (low, high) = (self.knot(i), self.knot(m + i + 2));
            let scale = (high - self.knot(i + 1)) / (high - start) / (self.knot(m + i + 1) - low);
            let factors =
                [(high - end) / (high - start), (low - start) * scale, (end - low) * scale];
            worst = worst.max(self.sweep_function::<false>(i + 1, i, factors));
        }
        worst
    }

    /// Each coefficient from the one before it and from two of a `known` neighbour's. The errors
    /// go in as the neighbour's and come out as this function's.
    #[inline(always)]
    fn sweep_function<const BACKWARD: bool>(
        &mut self,
        function: usize,
        known: usize,
        factors: [V; 3],
    ) -> V {
        let (m, [own, beside, behind]) = (self.degree, factors);
        let column = |step: usize| if BACKWARD { m - step } else { step };
        let (mut value, mut neighbour) =
            (self.get(function, column(0)), self.get(known, column(0)));
        // Signs that alternate between functions, on alternate steps, excite every growing mode.
        let sign = V::splat(if function.is_multiple_of(2) { 1.0 } else { -1.0 });
        let (mut error, mut inherited) = (sign * value, V::load(self.errors));
        let mut worst = V::zero();
        error.write(self.errors);
        for step in 1..m {
            let (from_behind, error_behind) = (behind * neighbour, behind * inherited);
            (neighbour, inherited) =
                (self.get(known, column(step)), V::load(&self.errors[step * V::LANES..]));
            value = own.mul_add(value, beside.mul_add(neighbour, from_behind));
            let fresh = if step % 2 == 1 {
                sign.mul_add(from_behind + value, error_behind)
            } else {
                error_behind
            };
            error = own.mul_add(error, beside.mul_add(inherited, fresh));
            worst = worst.max(error * error);
            self.set(function, column(step), value);
            error.write(&mut self.errors[step * V::LANES..]);
        }
        worst
    }

    /// Makes zero the entries that rounded below it. Returns the lanes in which nothing overflowed.
    #[inline(always)]
    fn clamp(&mut self) -> u32 {
        let mut sums = [V::zero(); 2];
        for entry in self.columns.chunks_exact_mut(V::LANES) {
            let value = V::load(entry);
            value.max(V::zero()).write(entry);
            sums = [sums[1], sums[0] + value];
        }
        let total = sums[0] + sums[1];
        total.at_least(V::zero()) & V::splat(f64::MAX).at_least(total)
    }

    /// Transposes the lanes into one span after another, four entries at a time.
    #[inline(always)]
    fn scatter(&self, out: &mut [f64], count: usize) {
        let size = (self.degree + 1) * (self.degree + 1);
        let out = cells(out);
        for group in 0..size.div_ceil(4) {
            let at = (4 * group).min(size - 4);
            let from = &self.columns[at * V::LANES..][..4 * V::LANES];
            let mut entries = [V::zero(); 4];
            for i in 0..4 {
                entries[i] = V::load(&from[i * V::LANES..]);
            }
            store_points::<f64, V, 4>(entries, out, at, size, count);
        }
    }
}
