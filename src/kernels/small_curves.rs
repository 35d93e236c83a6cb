//! The kernel for a list of small curves: positions and first derivatives of one curve at a few
//! parameters, in any order, with nothing prepared for its spans.
//!
//! Idea: de Boor-Cox gives the basis, and weights only change that basis. Its ratios are true
//! quotients, which are exactly 0 and 1 at a repeated knot. A derivative sums differences of
//! neighbouring points, so it does not depend on where the curve is.
//!
//! Layout: a block of parameters goes through one step at a time, which hides each step's latency.
//! For the basis, lanes run across four parameters, each with the knots of its own span, and are
//! `f64` in both precisions. For the sums, a point takes one quad.
//!
//! Cost: m (m + 1) / 2 divisions for four points, and m + 1 multiply-adds of a quad for each.

use crate::knots::BorrowedKnots;
use crate::layout::{Magnitudes, Points};
use crate::limits::MAX_KNOTS;
use crate::simd::{
    Isa, Range, Scalar, Strided, Vector, enter, is_sorted, last_not_above, low_bits, range,
};
use std::cell::Cell;

const BLOCK: usize = 16;
const MOST_TERMS: usize = 16;
/// A basis value is accurate relative to 1, and weights magnify its error by their ratio.
const MOST_WEIGHT_RATIO: f64 = 8.0;

/// A curve whose shape suits the kernel, and whose arrays are long enough.
#[derive(Clone, Copy)]
pub(crate) struct SmallCurve<'a, T> {
    knots: BorrowedKnots<'a>,
    points: &'a [T],
    /// Empty for a polynomial.
    weights: &'a [T],
    /// Of the points, and of the weights.
    strides: [usize; 2],
    dim: usize,
    u: &'a [T],
}

/// An output's cells and their stride, if it is wanted.
pub(crate) type Destination<'a, T> = Option<(&'a [Cell<T>], usize)>;

impl<'a, T: Scalar> SmallCurve<'a, T> {
    /// It reads no arrays. With many parameters a span, it pays to prepare the spans instead.
    #[inline(always)]
    pub fn of(knots: BorrowedKnots<'a>, control: &Points<'a, T>, u: &'a [T]) -> Option<Self> {
        let (&Points { columns, dim, .. }, m) = (control, knots.degree);
        let stride = if control.strides[1] == 0 { dim } else { control.strides[1] };
        let strides = [stride, control.weight_strides[1].max(1)];
        let suits = (1..MOST_TERMS).contains(&m)
            && (m + 1..=MAX_KNOTS - MOST_TERMS).contains(&columns)
            && knots.values.len() == columns + m + 1
            && control.rows == 1
            && !control.premultiplied
            && (2..=4).contains(&dim)
            && stride >= dim
            && u.len() <= 4 * BLOCK + 4 * (columns - m);
        if !suits {
            return None;
        }
        let reach = |stride: usize, width| (columns - 1).checked_mul(stride)?.checked_add(width);
        let points = control.data.get(..reach(stride, dim)?)?;
        let weights = match control.weights {
            Some(weights) => weights.get(..reach(strides[1], 1)?)?,
            None => &[],
        };
        Some(Self { knots, points, weights, strides, dim, u })
    }

    /// Whether its numbers are valid, and ordinary enough for `evaluate`.
    #[inline(always)]
    pub fn is_ordinary<S: Isa>(&self, has_slopes: bool) -> bool {
        let (BorrowedKnots { degree: m, values: knots }, most) =
            (self.knots, Magnitudes::most::<T>());
        let (domain, columns) = (self.knots.domain(), self.knots.function_count());
        // No search can then end on an empty span.
        let has_end_spans = domain.start < knots[m + 1] && knots[columns - 1] < domain.end;
        has_end_spans
            && knots[0] >= -most
            && knots[columns + m] <= most
            && is_sorted::<f64, S::Quad64>(knots)
            && (!has_slopes || self.knots.suits_order::<T>(1))
            && are_between::<T, T::Quad<S>>(self.u, T::narrow(domain.start), T::narrow(domain.end))
            && self.has_moderate_points::<T::Wide<S>>(T::narrow(most))
            && (self.weights.is_empty() || self.has_even_weights::<T::Quad<S>>())
    }

    /// A sum of squares takes one instruction a vector, and keeps any NaN.
    #[inline(always)]
    fn has_moderate_points<V: Vector<T>>(&self, most: T) -> bool {
        let mut sums = [V::zero(); 4];
        let add = std::convert::identity(
            #[inline(always)]
            |sum: &mut V, items: V| *sum = items.mul_add(items, *sum),
        );
        if self.strides[0] == self.dim {
            let mut rest = self.points;
            while rest.len() > 4 * V::LANES {
                for i in 0..4 {
                    add(&mut sums[i], V::load(&rest[i * V::LANES..]));
                }
                rest = &rest[4 * V::LANES..];
            }
            match self.points.len().checked_sub(4 * V::LANES) {
                Some(from) => {
                    let last = &self.points[from..][..4 * V::LANES];
                    for i in 0..4 {
                        add(&mut sums[i], V::load(&last[i * V::LANES..]));
                    }
                }
                None => {
                    for items in rest.chunks(V::LANES) {
                        add(&mut sums[0], V::load_partial(items));
                    }
                }
            }
        } else {
            for point in self.points.chunks(self.strides[0]) {
                add(&mut sums[0], V::load_partial(&point[..self.dim]));
            }
        }
        let total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        V::splat(most * most).at_least(total) == low_bits(V::LANES)
    }

    #[inline(always)]
    fn has_even_weights<V: Vector<T>>(&self) -> bool {
        let all = match self.strides[1] {
            1 => range::<T, V>(self.weights),
            step => {
                self.weights.iter().step_by(step).fold(Range::EMPTY, |all, w| all.with(w.widen()))
            }
        };
        all.within(1.0 / T::MODERATE, T::MODERATE) && all.high <= MOST_WEIGHT_RATIO * all.low
    }

    /// Writes the positions and the first derivatives of an ordinary curve, from point `first` on.
    #[inline(always)]
    pub fn evaluate<S: Isa>(&self, out: &[Destination<T>; 2], first: usize, is_left: bool) {
        let (curve, place) = (self, (first, is_left));
        macro_rules! with_room {
            ($room:expr, $m:expr) => {
                enter!(S, SmallCurves, [curve, out, place], {
                    curve.in_blocks::<S, $room>($m, out, place)
                })
            };
        }
        match self.knots.degree {
            1 if const { S::UNROLLS } => with_room!(2, 1),
            2 if const { S::UNROLLS } => with_room!(3, 2),
            3 if const { S::UNROLLS } => with_room!(4, 3),
            5 if const { S::UNROLLS } => with_room!(6, 5),
            _ => with_room!(MOST_TERMS, curve.knots.degree),
        }
    }

    #[inline(always)]
    fn in_blocks<S: Isa, const ROOM: usize>(
        &self,
        m: usize,
        [positions, slopes]: &[Destination<T>; 2],
        (first, is_left): (usize, bool),
    ) {
        assert!(m > 0 && m < ROOM);
        let (knots, zero) = (self.knots.values, S::Quad64::zero());
        let starts = &knots[m..knots.len() - m - 1];
        let windows = Strided::new(&knots[1..], [1, starts.len()], [0, 1], 2 * m);
        let [start, end] = [Vector::splat(knots[m]), Vector::splat(knots[m + starts.len()])];
        let mut tables = [[[T::default(); BLOCK]; ROOM]; 2];
        let (mut values, mut rates) = ([zero; ROOM], [zero; ROOM]);
        let mut around = [[zero; 2]; ROOM];
        for (block, given) in self.u.chunks(BLOCK).enumerate() {
            let groups = given.len().div_ceil(4);
            let (mut u, mut spans) = ([[0.0; 4]; BLOCK / 4], [[0; 4]; BLOCK / 4]);
            for (group, given) in given.chunks(4).enumerate() {
                let mut lanes = [T::default(); 4];
                T::Quad::<S>::load_partial(given).write(&mut lanes);
                // An end of the domain may have rounded outwards to `f32`.
                S::Quad64::load(&lanes.map(T::widen)).max(start).min(end).write(&mut u[group]);
                let keys = if is_left { just_below(u[group]) } else { u[group] };
                spans[group] = last_not_above(starts, keys);
            }
            for group in 0..groups {
                let own = spans[group];
                let rows = [0, 1, 2, 3].map(
                    #[inline(always)]
                    |lane| windows.item(0, own[lane]),
                );
                for pair in 0..m {
                    around[pair] = Vector::load_columns(rows, 2 * pair);
                }
                let rates = slopes.is_some().then_some(&mut rates[..m + 1]);
                let mut basis = Basis { values: &mut values[..m + 1], rates };
                basis.fill(around.as_flattened(), S::Quad64::load(&u[group]));
                if !self.weights.is_empty() {
                    basis.weigh(
                        #[inline(always)]
                        |i| {
                            let weight = |span: usize| self.weights[(span + i) * self.strides[1]];
                            let lanes =
                                [weight(own[0]), weight(own[1]), weight(own[2]), weight(own[3])];
                            S::Quad64::load(&lanes.map(T::widen))
                        },
                    );
                }
                narrow_into(basis.values, &mut tables[0], 4 * group);
                if let Some(rates) = basis.rates {
                    narrow_into(rates, &mut tables[1], 4 * group);
                }
            }
            let spans = &spans.as_flattened()[..given.len()];
            if let &Some((cells, stride)) = positions {
                let out = (&cells[(first + block * BLOCK) * stride..], stride);
                self.sum::<T::Quad<S>, false>(&tables[0][..m + 1], spans, out);
            }
            if let &Some((cells, stride)) = slopes {
                let out = (&cells[(first + block * BLOCK) * stride..], stride);
                self.sum::<T::Quad<S>, true>(&tables[1][..m + 1], spans, out);
            }
        }
    }

    /// Sums each span's points against a column of the table, or their differences from the point before.
    #[inline(always)]
    fn sum<Q: Vector<T>, const DIFFERENCES: bool>(
        &self,
        table: &[[T; BLOCK]],
        spans: &[usize],
        (cells, stride): (&[Cell<T>], usize),
    ) {
        let (m, dim, step) = (table.len() - 1, self.dim, self.strides[0]);
        assert!(dim <= 4 && spans.len() <= BLOCK);
        let span_count = self.knots.values.len() - 2 * m - 1;
        // Only a span's last point may have no room after it for the spare lanes of a quad.
        let roomy = Strided::new(self.points, [span_count, m], [step; 2], 4);
        let last = Strided::new(&self.points[m * step..], [span_count, 1], [step, 0], dim);
        let point_at = std::convert::identity(
            #[inline(always)]
            |at: usize| {
                let (mut later, mut sum) = (Q::load_partial(last.item(spans[at], 0)), Q::zero());
                if !DIFFERENCES {
                    sum = Q::splat(table[m][at]) * later;
                }
                for i in (0..m).rev() {
                    let point = Q::load(roomy.item(spans[at], i));
                    sum = match DIFFERENCES {
                        true => Q::splat(table[i + 1][at]).mul_add(later - point, sum),
                        false => Q::splat(table[i][at]).mul_add(point, sum),
                    };
                    later = point;
                }
                sum
            },
        );
        // In a packed array, the next point overwrites the spare lanes.
        let whole = if stride == dim { spans.len() - 1 } else { 0 };
        let quads = Strided::new(cells, [1, whole], [0, stride], 4);
        for at in 0..whole {
            point_at(at).store(quads.item(0, at));
        }
        for at in whole..spans.len() {
            point_at(at).store_partial(&cells[at * stride..][..dim]);
        }
    }
}

/// The m + 1 functions of a span in each lane. The derivative of a curve is the sum of `rates[i]`
/// times the step from point i - 1 to point i.
struct Basis<'a, V> {
    values: &'a mut [V],
    rates: Option<&'a mut [V]>,
}

impl<V: Vector<f64>> Basis<'_, V> {
    /// `knots` are the m up to the span's start, and the m from its end.
    #[inline(always)]
    fn fill(&mut self, knots: &[V], u: V) {
        let m = self.values.len() - 1;
        self.values[0] = V::splat(1.0);
        for level in 1..m {
            self.raise(level, knots, u);
        }
        if let Some(rates) = &mut self.rates {
            for i in 0..m {
                rates[i + 1] =
                    V::splat(m as u32 as f64) * self.values[i] / (knots[m + i] - knots[i]);
            }
        }
        self.raise(m, knots, u);
    }

    #[inline(always)]
    fn raise(&mut self, level: usize, knots: &[V], u: V) {
        let m = self.values.len() - 1;
        let (lows, highs) = (&knots[m - level..][..level], &knots[m..][..level]);
        // Adding -0 changes nothing, so the compiler drops it.
        let (values, mut carried) = (&mut self.values[..level + 1], V::splat(-0.0));
        for i in 0..level {
            let passed = values[i] * ((u - lows[i]) / (highs[i] - lows[i]));
            (values[i], carried) = (values[i] - passed + carried, passed);
        }
        values[level] = carried;
    }

    /// Makes the basis rational. A step's rate is the derivative of the sum of the functions after it.
    #[inline(always)]
    fn weigh(&mut self, weight: impl Fn(usize) -> V) {
        let (m, mut total) = (self.values.len() - 1, V::splat(-0.0));
        for i in 0..m + 1 {
            self.values[i] = self.values[i] * weight(i);
            total = total + self.values[i];
        }
        let inverse = V::splat(1.0) / total;
        for i in 0..m + 1 {
            self.values[i] = self.values[i] * inverse;
        }
        if let Some(rates) = &mut self.rates {
            let (mut total_rate, mut later) = (V::zero(), weight(m));
            for i in (1..m + 1).rev() {
                let (rate, earlier) = (rates[i], weight(i - 1));
                rates[i] = rate.mul_add(later, total_rate);
                (total_rate, later) = (rate.mul_add(later - earlier, total_rate), earlier);
            }
            let mut tail = V::zero();
            for i in (1..m + 1).rev() {
                tail = tail + self.values[i];
                rates[i] = (rates[i] - total_rate * tail) * inverse;
            }
        }
    }
}

/// Keys that find the span to the left of a knot.
#[inline(never)]
#[cold]
fn just_below(u: [f64; 4]) -> [f64; 4] {
    u.map(f64::next_down)
}

#[inline(always)]
fn narrow_into<T: Scalar, V: Vector<f64>>(vectors: &[V], table: &mut [[T; BLOCK]], at: usize) {
    for i in 0..vectors.len() {
        let mut lanes = [0.0; 4];
        vectors[i].write(&mut lanes);
        table[i][at..at + 4].copy_from_slice(&lanes.map(T::narrow));
    }
}

#[inline(always)]
fn are_between<T: Scalar, V: Vector<T>>(items: &[T], low: T, high: T) -> bool {
    let Some(last) = items.len().checked_sub(V::LANES) else {
        return items.iter().all(|&item| item >= low && item <= high);
    };
    let inside = std::convert::identity(
        #[inline(always)]
        |items: V| items.at_least(V::splat(low)) & V::splat(high).at_least(items),
    );
    let mut all = inside(V::load(&items[last..]));
    for chunk in items[..items.len() - 1].chunks_exact(V::LANES) {
        all &= inside(V::load(chunk));
    }
    all == low_bits(V::LANES)
}
