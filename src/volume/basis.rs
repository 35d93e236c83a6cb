//! One direction's basis values at a few places: a span's table times the Bernstein polynomials.

use crate::bezier::bernstein;
use crate::knots::Place;
use crate::simd::{Isa, Kernel, Scalar, Vector, Workspace, enter, unrolled};
use crate::table::{LayerView, TableData};

/// The most places that one direction holds at a time.
pub(super) const MOST_PLACES: usize = 64;

pub(super) struct Bases<'a, T> {
    table: &'a TableData,
    pub terms: usize,
    pub capacity: usize,
    firsts: [u32; MOST_PLACES],
    /// A bit for each place that is in the later half of its span.
    late: u64,
    /// For each place, its values and then its slopes, each in whole quads.
    rows: &'a mut [T],
    polynomials: &'a mut [T],
}

/// The functions that are not zero at one place.
#[derive(Clone, Copy)]
pub(super) struct Basis<'a, T> {
    pub first: usize,
    /// The first of them or the last, whichever is nearer.
    pub nearer: usize,
    pub values: &'a [T],
    /// The weights of the differences of neighbouring points, in a derivative.
    pub slopes: &'a [T],
}

impl<'a, T: Scalar> Bases<'a, T> {
    /// For up to `wanted` places, or as many as have about `scalars` values between them.
    pub fn new(
        table: &'a TableData,
        wanted: usize,
        scalars: usize,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        let terms = table.knots().degree + 1;
        let pitch = terms.next_multiple_of(4);
        let capacity = wanted.min(scalars / pitch).clamp(1, MOST_PLACES);
        let (rows, polynomials) = (workspace.take(2 * pitch * capacity), workspace.take(4 * terms));
        Self { table, terms, capacity, firsts: [0; MOST_PLACES], late: 0, rows, polynomials }
    }

    /// `terms` restates their number, so that it can be a constant.
    #[inline(always)]
    pub fn get(&self, index: usize, terms: usize) -> Basis<'_, T> {
        let pitch = terms.next_multiple_of(4);
        let row = &self.rows[2 * pitch * index..][..2 * pitch];
        Basis {
            first: self.firsts[index] as usize,
            nearer: (self.late >> index & 1) as usize * (terms - 1),
            values: &row[..terms],
            slopes: &row[pitch..][..terms - 1],
        }
    }
}

/// What the kernel needs of a place. With its two shares apart, neither is reloaded as half of a
/// vector just after it was stored, which stalls.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct InSpan<T> {
    t: T,
    span: u32,
    s: T,
}

impl<T: Scalar> InSpan<T> {
    #[inline(always)]
    pub fn of(place: Place) -> Self {
        Self { t: T::narrow(place.t), span: place.span as u32, s: T::narrow(place.s) }
    }
}

pub(super) struct Fill<'a, 'b, T> {
    pub bases: &'b mut Bases<'a, T>,
    pub places: &'b [InSpan<T>],
    pub slopes: bool,
}

impl<T: Scalar> Kernel for Fill<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        fill::<T, S::ForQuads>(self.bases, self.places, self.slopes)
    }
}

#[inline(never)]
fn fill<T: Scalar, S: Isa>(bases: &mut Bases<T>, places: &[InSpan<T>], slopes: bool) {
    enter!(S, VolumeBasis, [bases, places, slopes], {
        let Bases { table, rows, polynomials, .. } = bases;
        let values = table.values().view::<T>();
        let slopes = (slopes && bases.terms > 1).then(|| table.layer(1).expect("validated").view());
        let mut late = 0;
        unrolled!(S, terms = bases.terms, [2, 3, 4], {
            let pitch = terms.next_multiple_of(4);
            for (index, place) in places.iter().enumerate() {
                bases.firsts[index] = table.knots().spans.first(place.span as usize) as u32;
                late |= u64::from(place.t > place.s) << index;
                let (own, later) = rows[2 * pitch * index..][..2 * pitch].split_at_mut(pitch);
                from_table::<T, T::Quad<S>>(values, terms, place, polynomials, own);
                if let Some(slopes) = slopes {
                    from_table::<T, T::Quad<S>>(slopes, terms - 1, place, polynomials, later);
                }
            }
        });
        bases.late = late;
    })
}

#[inline(always)]
fn from_table<T: Scalar, Q: Vector<T>>(
    mut layer: LayerView<T>,
    terms: usize,
    place: &InSpan<T>,
    polynomials: &mut [T],
    out: &mut [T],
) {
    layer.terms = terms;
    let polynomials = &mut polynomials[..4 * terms];
    bernstein(terms, Q::splat(place.t), Q::splat(place.s), polynomials);
    for quad in 0..terms.div_ceil(4) {
        let (columns, mut sum) = (layer.columns(place.span as usize, 4 * quad, 4), Q::zero());
        for k in 0..terms {
            sum = Q::load(columns.item(0, k)).mul_add(Q::load(&polynomials[4 * k..]), sum);
        }
        sum.write(&mut out[4 * quad..]);
    }
}
