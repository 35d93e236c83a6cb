//! The basis of one curve at a block of parameters in any order, with nothing prepared for its spans.
//!
//! Idea: de Boor-Cox, whose ratios are true quotients and so are exactly 0 and 1 at a repeated knot.
//! Curves of high degree mostly have repeated knots, which make many of those ratios the same.
//!
//! Layout: lanes run across a group of four parameters, each with the knots of its own span. They are
//! `f64` in both precisions. No branch depends on a parameter's span. Four groups go abreast, and a
//! fifth goes alone, as does a block of only one.
//!
//! Cost: at most m (m + 1) / 2 divisions for a group.

use crate::knots::BorrowedKnots;
use crate::simd::{INDEX_BIAS, Isa, Pair, Scalar, Scratch, Strided, Vector, low_bits};

pub(super) const ABREAST: usize = 4;
pub(super) const GROUPS: usize = ABREAST + 1;
pub(super) const BLOCK: usize = 4 * GROUPS;
pub(super) const MOST_TERMS: usize = 16;

/// A search compares this many starts of spans with every parameter, or else one in each `PIECE`.
const MOST_COMPARED: usize = 18;
const PIECE: usize = 9;

/// A number for each parameter of a block.
pub(super) type Row = [[f64; 4]; GROUPS];

/// Nothing in it outlasts a block, but it is too large to clear for each.
#[repr(C, align(64))]
pub(crate) struct SmallBasis {
    /// Row i has function i of each span.
    pub(super) values: [Row; MOST_TERMS],
    /// The derivative of a curve is the sum of row i times the step from point i - 1 to point i.
    pub(super) rates: [Row; MOST_TERMS],
    u: Row,
    /// Each parameter's first function.
    pub(super) spans: [[usize; 4]; GROUPS],
    is_left: bool,
    has_rates: bool,
}

impl SmallBasis {
    #[inline(always)]
    pub fn new(is_left: bool, has_rates: bool) -> Self {
        let (values, rates, u, spans) = Default::default();
        Self { values, rates, u, spans, is_left, has_rates }
    }

    /// Takes the parameters of `N` groups of a block from `first` on, and finds their spans. Neither
    /// end span may be empty.
    #[inline(always)]
    pub(super) fn place<T: Scalar, S: Isa, const N: usize>(
        &mut self,
        knots: BorrowedKnots,
        u: &[T],
        first: usize,
    ) {
        let (domain, u) = (knots.domain(), &u[4 * first..]);
        let own = part::<_, N>(&mut self.u, first);
        for group in 0..N {
            let mut lanes = [T::default(); 4];
            let given = match u.get(..4 * N) {
                Some(block) => T::Quad::<S>::load(&block[4 * group..]),
                None if 4 * group < u.len() => T::Quad::<S>::load_partial(&u[4 * group..]),
                // Masking a whole load is slow where the address is not mapped.
                None => Vector::zero(),
            };
            given.write(&mut lanes);
            // Rounding may have put a parameter just outside.
            let inside = S::Quad64::load(&lanes.map(T::widen)).max(Vector::splat(domain.start));
            inside.min(Vector::splat(domain.end)).write(&mut own[group]);
        }
        let starts = &knots.values[knots.degree..knots.function_count()];
        let keys = if self.is_left { &just_below(own) } else { &*own };
        last_not_above::<S::Quad64, N>(starts, keys, part(&mut self.spans, first));
    }

    /// Fills the rows in registers, for a degree of at most 5. Where the knots are repeated `USUAL`
    /// times, the compiler finds the ratios that are the same.
    #[inline(always)]
    pub(super) fn fill_unrolled<V: Vector<f64>, const M: usize, const USUAL: usize>(
        &mut self,
        knots: &[f64],
        groups: usize,
    ) {
        for group in 0..groups {
            let (windows, mut around) = (windows(knots, M, self.spans[group]), [[V::zero(); 2]; M]);
            for pair in 0..M {
                around[pair] = V::load_columns(windows, 2 * pair);
            }
            let knots = around.as_flattened_mut();
            let repeat =
                knots[M - USUAL].at_least(knots[M - 1]) & knots[M].at_least(knots[M + USUAL - 1]);
            if USUAL > 1 && repeat == low_bits(4) {
                for i in 1..USUAL {
                    (knots[M - 1 - i], knots[M + i]) = (knots[M - 1], knots[M]);
                }
                self.fill_group::<V, M>(knots, group);
            } else {
                self.fill_group::<V, M>(knots, group);
            }
        }
    }

    #[inline(always)]
    fn fill_group<V: Vector<f64>, const M: usize>(&mut self, knots: &[V], group: usize) {
        let ((lows, highs), u, one) = (knots.split_at(M), V::load(&self.u[group]), V::splat(1.0));
        let mut values = [one; 6];
        let mut raise = std::convert::identity(
            #[inline(always)]
            |level: usize| {
                if level > M {
                    return;
                }
                if level == M && self.has_rates {
                    for i in 0..M {
                        rate(M, values[i], lows[i], highs[i]).write(&mut self.rates[i + 1][group]);
                    }
                }
                let mut passed = V::zero();
                for i in 0..level {
                    let (value, ratio) = (values[i], ratio(u, lows[M - level + i], highs[i]));
                    values[i] = if i == 0 {
                        value * (one - ratio)
                    } else {
                        value.mul_add(one - ratio, passed)
                    };
                    passed = value * ratio;
                }
                values[level] = passed;
            },
        );
        // The compiler does not unroll a triangle of loops.
        let _ = [raise(1), raise(2), raise(3), raise(4), raise(5)];
        for i in 0..M + 1 {
            values[i].write(&mut self.values[i][group]);
        }
    }

    /// Fills `N` groups from `first` on, at any degree. They share the cost of each step's loops and tests.
    #[inline(always)]
    pub(super) fn fill<V: Vector<f64>, const N: usize>(
        &mut self,
        knots: BorrowedKnots,
        first: usize,
    ) {
        let m = knots.degree;
        assert!(m < MOST_TERMS && first <= GROUPS - N);
        let mut around = Scratch::<[V; N], { 2 * MOST_TERMS }>::new();
        let repeats = self.gather(knots, first, &mut around);
        let (lows, highs) = around.used().split_at(m);
        let mut ratios = Scratch::<[V; N], MOST_TERMS>::new();
        let ratios = ratios.first_or(m, [V::zero(); N]);
        *part(&mut self.values[0], first) = [[1.0; 4]; N];
        for level in 1..m + 1 {
            if level == m && self.has_rates {
                for i in 0..m {
                    for group in 0..N {
                        let value = V::load(&self.values[i][first + group]);
                        rate(m, value, lows[i][group], highs[i][group])
                            .write(&mut self.rates[i + 1][first + group]);
                    }
                }
            }
            let mut kept = [V::zero(); N];
            for i in (0..level).rev() {
                let low = m - level + i;
                // The level before had the next low knot at i, and the previous high one at i - 1.
                if repeats >> (low + 1) & 1 == 0 {
                    if repeats >> (m + i) & 1 != 0 {
                        ratios[i] = ratios[i - 1];
                    } else {
                        for group in 0..N {
                            ratios[i][group] = ratio(
                                V::load(&self.u[first + group]),
                                lows[low][group],
                                highs[i][group],
                            );
                        }
                    }
                }
                for group in 0..N {
                    let value = V::load(&self.values[i][first + group]);
                    let passed = value * ratios[i][group];
                    (kept[group] + passed).write(&mut self.values[i + 1][first + group]);
                    kept[group] = value - passed;
                }
            }
            for group in 0..N {
                kept[group].write(&mut self.values[0][first + group]);
            }
        }
    }

    /// Lists the spans' windows knot by knot. Bit k of the result says that all repeat knot k - 1 at k.
    #[inline(always)]
    fn gather<V: Vector<f64>, const N: usize>(
        &self,
        knots: BorrowedKnots,
        first: usize,
        around: &mut Scratch<[V; N], { 2 * MOST_TERMS }>,
    ) -> u32 {
        let mut all = [[&[][..]; 4]; N];
        for group in 0..N {
            all[group] = windows(knots.values, knots.degree, self.spans[first + group]);
        }
        let (mut earlier, mut repeats) = ([V::splat(f64::MIN); N], 0);
        for pair in 0..knots.degree {
            let (mut rows, mut same) = ([[V::zero(); N]; 2], [low_bits(4); 2]);
            for group in 0..N {
                let [a, b] = V::load_columns(all[group], 2 * pair);
                same = [same[0] & earlier[group].at_least(a), same[1] & a.at_least(b)];
                (rows[0][group], rows[1][group], earlier[group]) = (a, b, b);
            }
            for k in 0..2 {
                around.push(rows[k]);
                repeats |= u32::from(same[k] == low_bits(4)) << (2 * pair + k);
            }
        }
        repeats
    }

    /// Makes a group's functions rational, given weights that are `step` apart.
    #[inline(always)]
    pub(super) fn weigh<T: Scalar, V: Vector<f64>>(
        &mut self,
        m: usize,
        (weights, step): (&[T], usize),
        group: usize,
    ) {
        let (values, rates) = (&mut self.values[..m + 1], &mut self.rates[..m + 1]);
        let [a, b, c, d] = of_spans(weights, self.spans[group], step, m * step + 1);
        let weight = std::convert::identity(
            #[inline(always)]
            |i: usize| V::load(&[a[i * step], b[i * step], c[i * step], d[i * step]].map(T::widen)),
        );
        let mut total = V::splat(-0.0);
        for i in 0..m + 1 {
            let weighed = V::load(&values[i][group]) * weight(i);
            weighed.write(&mut values[i][group]);
            total = total + weighed;
        }
        let inverse = V::splat(1.0) / total;
        for i in 0..m + 1 {
            (V::load(&values[i][group]) * inverse).write(&mut values[i][group]);
        }
        if self.has_rates {
            // A step's rate is the derivative of the sum of the functions after it.
            let (mut total_rate, mut tail, mut later) = (V::zero(), V::zero(), weight(m));
            for i in (1..m + 1).rev() {
                let (rate, earlier) = (V::load(&rates[i][group]), weight(i - 1));
                rate.mul_add(later, total_rate).write(&mut rates[i][group]);
                (total_rate, later) = (rate.mul_add(later - earlier, total_rate), earlier);
            }
            for i in (1..m + 1).rev() {
                tail = tail + V::load(&values[i][group]);
                ((V::load(&rates[i][group]) - total_rate * tail) * inverse)
                    .write(&mut rates[i][group]);
            }
        }
    }
}

#[inline(always)]
fn part<T, const N: usize>(groups: &mut [T; GROUPS], first: usize) -> &mut [T; N] {
    groups[first..].first_chunk_mut().expect("groups of the block")
}

#[inline(always)]
fn ratio<V: Vector<f64>>(u: V, low: V, high: V) -> V {
    (u - low) / (high - low)
}

/// From a function of degree m - 1, and its support.
#[inline(always)]
fn rate<V: Vector<f64>>(m: usize, value: V, low: V, high: V) -> V {
    V::splat(m as u32 as f64) * value / (high - low)
}

/// For each span of a group, `len` items from `step` times its number on.
#[inline(always)]
fn of_spans<T>(items: &[T], spans: [usize; 4], step: usize, len: usize) -> [&[T]; 4] {
    let all = Strided::new(items, [1, items.len() + 1 - len], [0, 1], len);
    let [a, b, c, d] = spans;
    [all.item(0, a * step), all.item(0, b * step), all.item(0, c * step), all.item(0, d * step)]
}

/// For each span, the m knots up to its start and the m from its end.
#[inline(always)]
fn windows(knots: &[f64], m: usize, spans: [usize; 4]) -> [&[f64]; 4] {
    of_spans(&knots[1..], spans, 1, 2 * m)
}

/// For each key, the index of the last of the sorted items that is not above it, or else 0.
#[inline(always)]
fn last_not_above<V: Vector<f64>, const N: usize>(
    items: &[f64],
    keys: &[[f64; 4]; N],
    found: &mut [[usize; 4]; N],
) {
    let mut firsts = [V::splat(INDEX_BIAS); N];
    let mut compare = std::convert::identity(
        #[inline(always)]
        |pivot: f64, index: V| {
            for group in 0..N {
                firsts[group] =
                    V::load(&keys[group]).if_at_least(V::splat(pivot), index, firsts[group]);
            }
        },
    );
    let mut index = V::splat(INDEX_BIAS);
    if items.len() <= MOST_COMPARED {
        for &item in items.iter().skip(1) {
            index = index + V::splat(1.0);
            compare(item, index);
        }
    } else {
        // The last piece overlaps the one before, so that it has its full length.
        let last = items.len() - PIECE;
        for piece in items[PIECE..].chunks_exact(PIECE) {
            index = index + V::splat(PIECE as f64);
            compare(piece[0], index);
        }
        compare(items[last], V::splat(INDEX_BIAS + last as u32 as f64));
    }
    for group in 0..N {
        let mut lanes = [0.0; 4];
        firsts[group].write(&mut lanes);
        found[group] = lanes.map(|lane| lane.to_bits() as u32 as usize);
    }
    if items.len() > MOST_COMPARED {
        let rests = Strided::new(&items[1..], [1, items.len() + 1 - PIECE], [0, 1], PIECE - 1);
        for (first, &key) in found.as_flattened_mut().iter_mut().zip(keys.as_flattened()) {
            *first += Pair::<V>::splat(key).at_least(Pair::load(rests.item(0, *first))).count_ones()
                as usize;
        }
    }
}

/// Keys that find the span to the left of a knot.
#[cold]
#[inline(never)]
fn just_below<const N: usize>(u: &[[f64; 4]; N]) -> [[f64; 4]; N] {
    u.map(|group| group.map(f64::next_down))
}
