//! How a new handle comes by its control points: it copies the caller's, or keeps the library's own.

use super::single_net::SingleNet;
use crate::error::{Cause, Result, product};
use crate::host::{Arena, Buffer};
use crate::knots::KnotData;
use crate::layout::{Magnitudes, Net, Points};
use crate::simd::Scalar;

/// Control points that the library makes where the handle will keep them.
pub(crate) struct OwnNet<'a> {
    pub dim: usize,
    pub is_rational: bool,
    /// The precision that they first came in.
    pub epsilon: f64,
    /// Gives a packed Cartesian point for each basis function, and any weights. The arena has room
    /// for them unless they are many.
    pub make: &'a mut dyn FnMut(&mut Arena) -> Result<[Buffer<f64>; 2]>,
}

/// A handle's control points, which have passed their checks.
pub(super) struct Control {
    pub points: Buffer<f64>,
    pub weights: Buffer<f64>,
    pub single_net: SingleNet,
    /// Basis functions in each direction; periodic points are repeated to match.
    pub counts: [usize; 2],
    pub dim: usize,
    pub origin: [f64; 3],
    pub magnitudes: Magnitudes,
    pub epsilon: f64,
}

/// Packed points, and weights unless there are none.
#[inline(always)]
pub(super) fn packed_net<'a>(
    [data, weights]: [&'a [f64]; 2],
    counts: [usize; 2],
    dim: usize,
    origin: [f64; 3],
) -> Net<'a, f64> {
    Net {
        data,
        weights,
        rational: !weights.is_empty(),
        premultiplied: false,
        counts,
        dim,
        strides: [counts[1] * dim, dim],
        weight_strides: [counts[1], 1],
        origin,
    }
}

impl Control {
    #[inline(always)]
    pub fn copied<T: Scalar>(
        arena: &mut Arena,
        across: Option<&KnotData>,
        along: &KnotData,
        control: &Points<T>,
    ) -> Result<Self> {
        if across.is_none() && control.rows != 1 {
            let reason = "one curve has";
            return Cause::Shape { name: "control.rows", value: control.rows, reason, expected: 1 }
                .fail();
        }
        let mut net = Net::new(control, across, along)?;
        let magnitudes = net.validate(net.whole())?;
        let counts = [across.map_or(1, KnotData::function_count), along.function_count()];
        let count = product("control", &counts)?;
        let mut points = arena.with_capacity(product("control", &[count, net.dim])?)?;
        let mut weights = arena.with_capacity(if net.rational { count } else { 0 })?;
        copy(&net, counts, &mut points, &mut weights);
        let (dim, origin) = (net.dim, net.origin.map(T::widen));
        let single_net = SingleNet::reserve(arena, points.len() + weights.len(), dim)?;
        Ok(Self {
            points,
            weights,
            single_net,
            counts,
            dim,
            origin,
            magnitudes,
            epsilon: T::EPSILON,
        })
    }

    /// The one pass that measures the points also finds any that have overflowed.
    #[inline(always)]
    pub fn made(arena: &mut Arena, counts: [usize; 2], own: OwnNet) -> Result<Self> {
        let OwnNet { dim, epsilon, make, .. } = own;
        let [points, weights] = make(arena)?;
        let mut net = packed_net([&points, &weights], counts, dim, [0.0; 3]);
        let magnitudes = net.validate(net.whole())?;
        let origin = net.origin;
        let single_net = SingleNet::reserve(arena, points.len() + weights.len(), dim)?;
        Ok(Self { points, weights, single_net, counts, dim, origin, magnitudes, epsilon })
    }
}

/// Fills the buffers with the control points and weights of `counts` basis functions.
#[inline(never)]
fn copy<T: Scalar>(
    net: &Net<T>,
    counts: [usize; 2],
    points: &mut Buffer<f64>,
    weights: &mut Buffer<f64>,
) {
    let count = counts[0] * counts[1];
    let is_packed = |strides: [usize; 2], width: usize| {
        net.counts == counts
            && strides[1] == width
            && (strides[0] == counts[1] * width || counts[0] == 1)
    };
    let rows = (0..counts[0]).map(|row| net.wrap(0, row));
    let columns = (0..counts[1]).map(|column| net.wrap(1, column));
    if is_packed(net.strides, net.dim) && !net.premultiplied {
        points.fill_up(net.data[..count * net.dim].iter().map(|value| value.widen()));
    } else {
        for row in rows.clone() {
            for column in columns.clone() {
                points.fill_up((0..net.dim).map(|axis| net.coordinate(row, column, axis)));
            }
        }
    }
    if net.rational && is_packed(net.weight_strides, 1) {
        weights.fill_up(net.weights[..count].iter().map(|weight| weight.widen()));
    } else if net.rational {
        rows.for_each(|row| weights.fill_up(columns.clone().map(|column| net.weight(row, column))));
    }
}
