//! The points and tangents that a fitted curve must have exactly.

use super::least_squares::Condition;
use super::options::{FitOptions, check_indices};
use super::report::length;
use crate::edit::{Append, ControlRows, zeros};
use crate::error::fit::FitCause;
use crate::error::{Result, check_equal};
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
use crate::math::{CANCELLED, check_finite};

#[derive(Clone, Copy)]
pub(super) struct Pin<'a> {
    /// In the caller's list.
    pub index: usize,
    /// Of its parameter.
    pub site: usize,
    pub point: &'a [f64],
    /// Empty if it is free.
    pub tangent: &'a [f64],
}

pub(super) struct Pins<'a> {
    pub list: Buffer<Pin<'a>>,
    /// Whether the tangents leave the speed free.
    pub are_directions: bool,
}

/// Writes a curve's derivative of some order at `u`, with respect to `u` over its span's length, and
/// returns that length. A position is measured from `origin`.
#[inline(never)]
pub(super) fn evaluate(
    curve: &ControlRows,
    u: f64,
    order: usize,
    origin: &[f64],
    out: &mut [f64],
) -> f64 {
    let (axis, m) = (&curve.axis, curve.axis.degree);
    let first = axis.borrowed().span_of(u, false);
    let span = axis.knots[first + m + 1] - axis.knots[first + m];
    let mut values = [0.0; MAX_TERMS];
    axis.basis(first, u, (order, span), &mut values);
    combine(curve.rows(first, m + 1), &values, origin, out);
    span
}

/// The sum of each row's offset from `origin` times its factor.
#[inline]
pub(super) fn combine(rows: &[f64], factors: &[f64], origin: &[f64], out: &mut [f64]) {
    let dim = out.len();
    for (axis, out) in out.iter_mut().enumerate() {
        let terms = rows.chunks_exact(dim).zip(factors);
        *out = terms.map(|(row, factor)| factor * (row[axis] - origin[axis])).sum();
    }
}

impl Pin<'_> {
    pub fn refuse<T>(&self, reason: &'static str) -> Result<T> {
        FitCause::Unmet { name: "options.pins", index: self.index, reason }.fail()
    }
}

impl<'a> Pins<'a> {
    /// Checks the options' pins among `count` points. `find` gives the site of one, and its point.
    #[inline(never)]
    pub fn new(
        options: &FitOptions<'a>,
        [count, dim, degree]: [usize; 3],
        has_parameters: bool,
        find: &dyn Fn(usize) -> (usize, &'a [f64]),
    ) -> Result<Self> {
        let (pins, tangents) = (options.pins, options.pin_tangents);
        check_indices("options.pins", pins, count)?;
        if !tangents.is_empty() {
            let name = "the length of options.pin_tangents";
            check_equal(name, tangents.len(), "the pins take", pins.len().saturating_mul(dim))?;
            check_finite("options.pin_tangents", tangents)?;
        }
        let mut list = Buffer::new();
        for (index, (site, point)) in pins.iter().map(|&pin| find(pin)).enumerate() {
            let tangent = tangents.get(index * dim..(index + 1) * dim);
            let tangent = tangent.filter(|own| own.iter().any(|&value| value != 0.0));
            let pin = Pin { index, site, point, tangent: tangent.unwrap_or(&[]) };
            if tangent.is_some() && degree < 2 {
                return pin.refuse("a tangent needs a degree of 2 or more");
            }
            list.add(pin)?;
        }
        Ok(Self { list, are_directions: !has_parameters })
    }

    pub fn has_tangents(&self) -> bool {
        self.list.iter().any(|pin| !pin.tangent.is_empty())
    }

    /// The fit that `solve` gives for these pins at the parameters `u`, and the pins that it misses.
    /// A direction keeps the speed that the fit has without it.
    #[inline(never)]
    pub fn meet(
        &self,
        u: &[f64],
        solve: &dyn Fn(&[Condition]) -> Result<ControlRows>,
    ) -> Result<(ControlRows, Buffer<Pin<'a>>)> {
        let Some(dim) = self.list.first().map(|pin| pin.point.len()) else {
            return Ok((solve(&[])?, Buffer::new()));
        };
        let condition =
            |pin: &Pin, order, value| Condition { at: [u[pin.site], 0.0], order, value };
        let mut velocities = zeros(self.list.len(), dim)?;
        let mut conditions =
            Buffer::collect(self.list.iter().map(|pin| condition(pin, 0, pin.point)))?;
        let is_free = self.are_directions && self.has_tangents();
        let free = is_free.then(|| solve(&conditions)).transpose()?;
        for (pin, velocity) in self.list.iter().zip(velocities.chunks_exact_mut(dim)) {
            let (mut speed, mut size) = (1.0, 1.0);
            if let Some(free) = &free {
                let span = evaluate(free, u[pin.site], 1, pin.point, velocity);
                speed = length(velocity.iter().copied()) / span;
                size = length(pin.tangent.iter().copied());
            }
            velocity.iter_mut().zip(pin.tangent).for_each(|(to, from)| *to = from / size * speed);
        }
        let both = || self.list.iter().zip(velocities.chunks_exact(dim));
        for (pin, velocity) in both().filter(|(pin, _)| !pin.tangent.is_empty()) {
            conditions.push(condition(pin, 1, velocity))?;
        }
        let curve = solve(&conditions)?;
        let rounding = CANCELLED * curve.form.magnitude(&curve.data);
        let (mut own, mut missed) = (zeros(1, dim)?, Buffer::new());
        for (pin, velocity) in both() {
            evaluate(&curve, u[pin.site], 0, pin.point, &mut own);
            let mut is_met = length(own.iter().copied()) <= rounding;
            if !pin.tangent.is_empty() {
                let span = evaluate(&curve, u[pin.site], 1, pin.point, &mut own);
                let miss = own.iter().zip(velocity).map(|(own, wanted)| own - wanted * span);
                is_met &= length(miss) <= rounding;
            }
            if !is_met {
                missed.add(*pin)?;
            }
        }
        Ok((curve, missed))
    }
}
