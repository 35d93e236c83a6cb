//! Making a surface that is near its pins pass through them.
//!
//! The change of least norm to the control points is a smooth bump at each pin, a few spans wide and
//! about as high as the pin was missed. Conjugate gradients on the normal equations find it, and
//! come as near as they can where the pins are too many for the knots.

use super::net::{Net, Stencil};
use crate::edit::{Append, zeros};
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::math::{Point2, inner_product, subtract};

/// Pins that take longer are crowded, and are better served by more knots.
const MOST_STEPS: usize = 400;

/// `pins` are parameters and points of moderate size. Only control points that are free move.
#[inline(never)]
pub(super) fn pull_to_pins(
    net: &mut Net,
    is_free: &[bool],
    pins: &[(Point2, &[f64])],
    context: Context,
) -> Result<()> {
    let (dim, mut stencil) = (net.dim, Stencil::EMPTY);
    let (mut misses, mut entries) = (zeros(pins.len(), dim)?, Buffer::new());
    for (pin, &(at, point)) in pins.iter().enumerate() {
        stencil.place(&net.axes, at);
        net.offset(&stencil, point, &mut misses[pin * dim..]);
        let mut added = Ok(());
        stencil.for_each(&net.axes, |control, factor| {
            if is_free[control] && added.is_ok() {
                added = entries.add((pin * dim, control * dim, factor));
            }
        });
        added?;
    }
    let (mut gradient, mut search) = (zeros(net.data.len(), 1)?, zeros(net.data.len(), 1)?);
    let (mut image, mut before) = (zeros(pins.len(), dim)?, f64::INFINITY);
    for _ in 0..MOST_STEPS {
        context.poll()?;
        gradient.fill(0.0);
        for &(pin, control, factor) in entries.iter() {
            subtract(&mut gradient[control..][..dim], factor, &misses[pin..]);
        }
        let square = inner_product(&gradient, &gradient);
        if square <= f64::EPSILON * f64::EPSILON / 64.0 {
            break;
        }
        let kept = square / std::mem::replace(&mut before, square);
        search.iter_mut().zip(gradient.iter()).for_each(|(own, new)| *own = new + kept * *own);
        image.fill(0.0);
        for &(pin, control, factor) in entries.iter() {
            subtract(&mut image[pin..][..dim], -factor, &search[control..]);
        }
        let step = square / inner_product(&image, &image);
        if !step.is_finite() {
            break;
        }
        subtract(&mut net.data, -step, &search);
        subtract(&mut misses, -step, &image);
    }
    Ok(())
}
