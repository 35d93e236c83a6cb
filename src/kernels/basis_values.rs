//! Basis values at points that need not share a span. Lanes run across the functions.

use super::recurrence::by_recurrence;
use super::spans::{BATCH, PlacedParameters};
use crate::bezier::bernstein;
use crate::layout::Parameters;
use crate::simd::{Isa, Scalar, Strided, Vector, Workspace, enter, per_line};
use crate::table::LayerView;
use std::cell::Cell;

/// A vector for each Bernstein polynomial.
#[inline(always)]
pub(super) fn room_for_polynomials<'a, T: Scalar>(
    degree: usize,
    workspace: &mut Workspace<'a>,
) -> &'a mut [T] {
    workspace.take((degree + 1) * per_line::<T>())
}

/// Writes the functions of one order at the located points to the first row of `out`. Its items may
/// be up to three wider than the functions are many, and then may get whole quads.
#[inline(always)]
pub(super) fn basis_values<T: Scalar, S: Isa>(
    direction: &Parameters<T>,
    order: usize,
    located: &PlacedParameters<T>,
    polynomials: &mut [T],
    out: Strided<Cell<T>>,
) {
    let Some(layer) = direction.layer(order) else {
        return by_recurrence::<T, S::ForQuads>(direction, order, located, out);
    };
    enter!(S, BasisValues, {
        let (lanes, terms) = (T::Wide::<S>::LANES, direction.shape(order)[1]);
        let is_wide = out.width() > 4 && (S::HAS_MASKS || out.width() >= lanes);
        macro_rules! by_terms {
            ($vector:ty: $($terms:literal)*) => {
                match [layer.functions, terms] {
                    $([$terms, $terms] if const { S::UNROLLS } => of_few::<T, S, $vector, $terms>(layer, located, polynomials, out),)*
                    _ => from_table::<T, S, $vector>(layer, terms, located, polynomials, out),
                }
            };
        }
        match is_wide {
            true => by_terms!(T::Wide<S>: 5 6),
            false => by_terms!(T::Quad<S>: 1 2 3 4 5 6),
        }
    });
}

/// For a square layer of low degree, whose points overlap in the processor by themselves.
#[inline(always)]
fn of_few<T: Scalar, S: Isa, V: Vector<T>, const TERMS: usize>(
    layer: LayerView<T>,
    located: &PlacedParameters<T>,
    room: &mut [T],
    out: Strided<Cell<T>>,
) {
    let (lanes, count) = (T::Block::<S>::LANES, out.counts()[1].min(BATCH));
    let (width, parts) = (out.width(), TERMS.div_ceil(V::LANES));
    let room = &mut room[..TERMS * lanes];
    // The last vector overlaps the one before, so that it can be stored whole.
    let last = width.saturating_sub(V::LANES);
    assert!(last <= V::LANES * (parts - 1));
    for point in 0..count {
        let lane = point % lanes;
        if lane == 0 {
            let (t, s) = (&located.t[point..], &located.s[point..]);
            bernstein(TERMS, T::Block::<S>::load(t), Vector::load(s), room);
        }
        let columns = layer.columns(located.spans[point] as usize, 0, V::LANES * parts);
        assert!(columns.strides()[1] == TERMS && columns.counts()[1] == TERMS);
        for start in (0..parts).map(|part| if part == 0 { 0 } else { last }) {
            let mut sum = V::load(&columns.item(0, 0)[start..]) * V::splat(room[lane]);
            for k in 1..TERMS {
                let factor = V::splat(room[k * lanes + lane]);
                sum = V::load(&columns.item(0, k)[start..]).mul_add(factor, sum);
            }
            let out = &out.item(0, point)[start..];
            if width >= V::LANES { sum.store(out) } else { sum.store_partial(out) }
        }
    }
}

/// Four points at once hide each other's latency.
#[inline(always)]
fn from_table<T: Scalar, S: Isa, V: Vector<T>>(
    mut layer: LayerView<T>,
    terms: usize,
    located: &PlacedParameters<T>,
    room: &mut [T],
    out: Strided<Cell<T>>,
) {
    let (lanes, count, width) = (T::Block::<S>::LANES, out.counts()[1].min(BATCH), out.width());
    let (room, reach) = (&mut room[..terms * lanes], width.max(V::LANES));
    layer.terms = terms;
    for first in (0..count.div_ceil(4)).map(|quad| 4 * quad) {
        if first % lanes == 0 {
            let (t, s) = (&located.t[first..], &located.s[first..]);
            bernstein(terms, T::Block::<S>::load(t), Vector::load(s), room);
        }
        let polynomials =
            Strided::new(room, [terms, 1], [lanes, 0], lanes).narrowed(first % lanes, 4);
        let spans = &located.spans[first..first + 4];
        // Points on one span share their loads, which are the bottleneck.
        let is_shared = S::UNROLLS && spans == [spans[0]; 4];
        let mut columns = [layer.columns(spans[0] as usize, 0, reach); 4];
        for i in 1..4 {
            columns[i] = layer.columns(spans[i] as usize, 0, reach);
        }
        let mut start = 0;
        while start < width {
            // The last vector overlaps the one before, so that it can be stored whole.
            start = start.min(reach - V::LANES);
            let sums: [V; 4] = match is_shared {
                true => accumulate(&[columns[0]; 4], start, polynomials),
                false => accumulate(&columns, start, polynomials),
            };
            if first + 4 <= count && width >= V::LANES {
                for i in 0..4 {
                    sums[i].store(out.narrowed(start, V::LANES).item(0, first + i));
                }
            } else {
                for i in 0..4 {
                    if first + i < count {
                        sums[i].store_partial(&out.item(0, first + i)[start..]);
                    }
                }
            }
            start += V::LANES;
        }
    }
}

#[inline(always)]
fn accumulate<T: Scalar, V: Vector<T>>(
    columns: &[Strided<T>; 4],
    start: usize,
    polynomials: Strided<T>,
) -> [V; 4] {
    let mut sums = [V::zero(); 4];
    for k in 0..polynomials.counts()[0] {
        for i in 0..4 {
            sums[i] = V::load(columns[i].narrowed(start, V::LANES).item(0, k))
                .mul_add(V::splat(polynomials.item(k, 0)[i]), sums[i]);
        }
    }
    sums
}
