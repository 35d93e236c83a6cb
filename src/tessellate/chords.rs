//! How far parts of a Bézier curve are from their chords, for four parts at once.
//!
//! Every level uses four lanes and no fused operations, so the level does not affect the answer.

use crate::bezier::{keep_end, keep_start};
use crate::limits::MAX_TERMS;
use crate::math::HPoint;
use crate::simd::{Available, Isa, Kernel, Scratch, Vector, dispatch, enter, unrolled};

pub(super) const PARTS: usize = 4;

/// Consecutive parts of one piece.
pub(super) struct Chords<'a> {
    pub polygon: &'a [HPoint],
    pub is_rational: bool,
    /// The most that the inner Bernstein polynomials add up to.
    pub inner_share: f64,
    /// What the squares are multiplied by.
    pub scale: f64,
    /// Part `i` runs from cut `i` to the next. No cut but the first is zero.
    pub cuts: &'a [f64; PARTS + 1],
    pub out: &'a mut Measures,
}

#[derive(Default)]
pub(super) struct Measures {
    /// A bound on the square of each part's distance from its chord.
    pub squares: [f64; PARTS],
    /// Where the parts end, `[Cartesian coordinate][part]`.
    pub ends: [[f64; PARTS]; 3],
}

impl Kernel for Chords<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        enter!(
            S,
            MeasureChords,
            unrolled!(S, terms = self.polygon.len(), [2, 3, 4], self.in_lanes::<S::Quad64>(terms))
        )
    }
}

#[inline(always)]
fn dot<V: Vector<f64>>(a: [V; 3], b: [V; 3]) -> V {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Chords<'_> {
    pub fn measure(self) {
        dispatch(Available::current(), self);
    }

    /// One homogeneous coordinate of each part's polygon, by de Casteljau from both sides.
    #[inline(always)]
    fn restrict<V: Vector<f64>>(&self, axis: usize, values: &mut [V]) {
        let (from, to, terms) = (V::load(self.cuts), V::load(&self.cuts[1..]), values.len());
        for (value, point) in values.iter_mut().zip(&self.polygon[..terms]) {
            *value = V::splat(point.0[axis]);
        }
        if !self.is_rational {
            keep_start(values, terms, 1, to);
            return keep_end(values, terms, 1, (to - from) / to);
        }
        // Each step is a sum of two shares, so that a small weight keeps its digits beside a large one.
        let rest = V::splat(1.0) - to;
        for level in 1..terms {
            for i in (level..terms).rev() {
                values[i] = values[i - 1] * rest + values[i] * to;
            }
        }
        let [before, after] = [from / to, (to - from) / to];
        for level in 1..terms {
            for i in 0..terms - level {
                values[i] = values[i] * after + values[i + 1] * before;
            }
        }
    }

    #[inline(always)]
    fn in_lanes<V: Vector<f64>>(self, terms: usize) {
        let (zero, one, last) = (V::zero(), V::splat(1.0), terms - 1);
        let mut scratch = Scratch::<V, { 4 * MAX_TERMS }>::new();
        let (x, rest) = scratch.first_or(4 * terms, one).split_at_mut(terms);
        let (y, rest) = rest.split_at_mut(terms);
        let (z, w) = rest.split_at_mut(terms);
        self.restrict(0, x);
        self.restrict(1, y);
        self.restrict(2, z);
        // The inner points' share of any point of a part, which their weights can raise.
        let mut share = V::splat(self.inner_share);
        if self.is_rational {
            self.restrict(3, w);
            let mut heavy = zero;
            for i in 0..terms {
                (x[i], y[i], z[i]) = (x[i] / w[i], y[i] / w[i], z[i] / w[i]);
                heavy = if i == 0 || i == last { heavy } else { heavy.max(w[i]) };
            }
            share = heavy * share / (heavy * share + (one - share) * w[0].min(w[last]));
        }
        let chord = [x[last] - x[0], y[last] - y[0], z[last] - z[0]];
        let inverse = one / (dot(chord, chord) + V::splat(f64::MIN_POSITIVE));
        let mut square = zero;
        for i in 1..last {
            let offset = [x[i] - x[0], y[i] - y[0], z[i] - z[0]];
            let t = (dot(offset, chord) * inverse).max(zero).min(one);
            let away =
                [offset[0] - chord[0] * t, offset[1] - chord[1] * t, offset[2] - chord[2] * t];
            square = square.max(dot(away, away));
        }
        (share * share * square * V::splat(self.scale)).write(&mut self.out.squares);
        x[last].write(&mut self.out.ends[0]);
        y[last].write(&mut self.out.ends[1]);
        z[last].write(&mut self.out.ends[2]);
    }
}
