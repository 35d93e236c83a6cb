//! The basis values at four sites at once, a lane each, with the bits of `Window::values`.
//!
//! The de Boor-Cox triangle is mostly divisions, and a vector does four in the time of one.

use crate::limits::MAX_TERMS;
use crate::simd::{Isa, PointKernel, Scratch, Vector, dispatch_quads, enter, unrolled};

pub(super) const LANES: usize = 4;

/// Sites, and the first function of each one's span. Differences of the knots must not overflow.
pub(super) struct SiteGroup<'a> {
    pub knots: &'a [f64],
    pub u: [f64; LANES],
    pub firsts: [usize; LANES],
}

impl SiteGroup<'_> {
    /// `out` has an item for each function of a span.
    #[inline(always)]
    pub fn values(&self, out: &mut [[f64; LANES]]) {
        dispatch_quads::<Self, _, _, _>(self, out, ());
    }
}

impl PointKernel<&Self, &mut [[f64; LANES]], ()> for SiteGroup<'_> {
    #[inline(always)]
    fn run<S: Isa>(sites: &Self, out: &mut [[f64; LANES]], _c: ()) -> bool {
        enter!(S, SiteValues, [sites, out, _c], {
            unrolled!(S, terms = out.len(), [4], triangle::<S::Quad64>(sites, &mut out[..terms]));
            true
        })
    }
}

#[inline(always)]
fn triangle<Q: Vector<f64>>(sites: &SiteGroup, out: &mut [[f64; LANES]]) {
    let (m, x) = (out.len() - 1, Q::load(&sites.u));
    let [a, b, c, d] = sites.firsts.map(|first| &sites.knots[first + 1..][..2 * m]);
    let mut scratch = Scratch::<Q, { 2 * MAX_TERMS }>::new();
    for at in 0..2 * m {
        scratch.push(Q::load(&[a[at], b[at], c[at], d[at]]));
    }
    let (lows, highs) = scratch.used().split_at(m);
    out[0] = [1.0; LANES];
    for level in 1..m + 1 {
        let (lows, highs, values) =
            (&lows[m - level..][..level], &highs[..level], &mut out[..level]);
        let mut carried = Q::zero();
        for at in 0..level {
            let (value, before, after) = (Q::load(&values[at]), x - lows[at], highs[at] - x);
            let small = value * (before.min(after) / (highs[at] - lows[at]));
            let large = value - small;
            (carried + after.if_at_least(before, large, small)).write(&mut values[at]);
            carried = after.if_at_least(before, small, large);
        }
        carried.write(&mut out[level]);
    }
}
