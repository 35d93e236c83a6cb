//! A handle's control points in `f32`, for batches in that precision.
//!
//! Points that floats hold exactly are kept as they are. Any others are measured from an origin near
//! them before they are rounded, so that only positions pay for their distance from zero, and only once.

use crate::error::{Cause, Result};
use crate::host::{Arena, Buffer, Late, Room};
use crate::layout::{Net, Points, exact_origin, power_of_two_below};

/// A net smaller than this would lose digits to underflow.
const LEAST_EXTENT: f64 = f32::MIN_POSITIVE as f64 / f32::EPSILON as f64;

/// The coordinates, any weights, and then the origin unless it is zero. It stays empty if floats
/// cannot hold the net.
pub(super) struct SingleNet(Late<Buffer<f32>>);

impl SingleNet {
    /// `scalars` counts coordinates and weights.
    #[inline(always)]
    pub fn room(scalars: usize, dim: usize) -> Room {
        Room::buffer::<f32>(scalars + dim)
    }

    #[inline(always)]
    pub fn reserve(arena: &mut Arena, scalars: usize, dim: usize) -> Result<Self> {
        Ok(Self(Late::new(arena.set_aside(scalars + dim)?)))
    }

    /// The points of `net`, which must be packed and always the same, and the origin that they are
    /// measured from, which is empty if it is zero.
    #[inline]
    pub fn of(&self, net: &Net<f64>) -> Result<(Points<'_, f32>, &[f32])> {
        let all = self.0.get_or_fill(|out| fill(net, out));
        let Some((data, rest)) = all.split_at_checked(net.data.len()) else {
            let message = "the spline's size or weights are out of the range of floats: \
                           evaluate it in doubles";
            return Cause::Unsupported(message).fail();
        };
        let (weights, origin) = rest.split_at(net.weights.len());
        let points = Points::new(data, net.counts[0], net.counts[1], net.dim);
        Ok((if net.rational { points.weights(weights) } else { points }, origin))
    }
}

#[inline(never)]
fn fill(net: &Net<f64>, out: &mut Buffer<f32>) {
    let are_floats = |values: &[f64]| values.iter().all(|&value| f64::from(value as f32) == value);
    out.fill_up(net.data.iter().map(|&value| value as f32));
    if are_floats(net.data) && are_floats(net.weights) {
        return out.fill_up(net.weights.iter().map(|&weight| weight as f32));
    }
    let unit = power_of_two_below(net.weights.iter().fold(0.0, |most, weight| weight.max(most)));
    out.fill_up(net.weights.iter().map(|weight| (weight / unit) as f32));
    let scalars = out.len();
    let mut fits = out[..net.data.len()].iter().all(|value| value.is_finite())
        && out[net.data.len()..].iter().all(|weight| weight.is_normal());
    let mut extent = 0.0f64;
    for axis in 0..net.dim {
        let hull = net.hull(axis);
        let origin = exact_origin(hull.low, hull.high) as f32;
        for at in (axis..net.data.len()).step_by(net.dim) {
            out[at] = (net.data[at] - f64::from(origin)) as f32;
        }
        out.put([origin]);
        extent = extent.max(hull.high - hull.low);
    }
    fits &= extent == 0.0 || extent >= LEAST_EXTENT;
    if !fits {
        out.truncate(0);
    } else if out[scalars..].iter().all(|&origin| origin == 0.0) {
        out.truncate(scalars);
    }
}
