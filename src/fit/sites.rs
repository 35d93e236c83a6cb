//! Rows of points and the parameters at which a spline should meet them.

use super::options::Spacing;
use crate::edit::{Append, Form, copied, filled};
use crate::error::edit::EditCause;
use crate::error::{Cause, Element, Result, check_enough, check_equal};
use crate::host::Buffer;
use crate::layout::power_of_two_below;
use crate::math::{Allowance, Gap, Vec3};
use crate::simd::{Scalar, Vector, unrolled};

#[inline(never)]
pub(crate) fn widened<T: Scalar>(values: Option<&[T]>) -> Result<Option<Buffer<f64>>> {
    values.map(|values| Buffer::collect(values.iter().map(|value| value.widen()))).transpose()
}

pub(super) fn check_site_count(name: &'static str, count: usize, least: usize) -> Result<()> {
    check_enough(name, count, "this degree and these ends need at least", least)
}

/// Refuses parameters that are not finite, or not one for each of `count` points.
#[inline(never)]
pub(super) fn check_parameters(name: &'static str, u: &[f64], count: usize) -> Result<()> {
    check_equal("the number of parameters", u.len(), "the points call for", count)?;
    match u.iter().position(|value| !value.is_finite()) {
        Some(index) => {
            Cause::ParameterNotFinite { at: Element(name, Some(index)), value: u[index] }.fail()
        }
        None => Ok(()),
    }
}

/// Parameters from 0 to 1 that never fall. Rows are as far apart as their points are on average.
#[inline(never)]
pub(super) fn spaced(form: Form, rows: &[f64], spacing: Spacing) -> Result<Buffer<f64>> {
    let (width, count) = (form.width(), rows.len() / form.width());
    let mut u = filled(count, 0.0)?;
    let mut total = 0.0;
    // Squares that leave the range of doubles are measured again in a better unit.
    for is_rescaled in [false, true].into_iter().filter(|_| spacing != Spacing::Uniform) {
        let factor = if is_rescaled { 1.0 / power_of_two_below(form.magnitude(rows)) } else { 1.0 };
        total = 0.0;
        unrolled!(dim = form.dim, [2, 3], {
            for (index, u) in u.iter_mut().enumerate().skip(1) {
                for column in 0..form.columns {
                    let at = index * width + column * form.stride();
                    let (own, before) = (&rows[at..][..dim], &rows[at - width..][..dim]);
                    let mut square = 0.0;
                    for axis in 0..dim {
                        square += (own[axis] * factor - before[axis] * factor).powi(2);
                    }
                    total += if spacing == Spacing::Chord {
                        square.sqrt()
                    } else {
                        square.sqrt().sqrt()
                    };
                }
                *u = total;
            }
        });
        // A centripetal step is the fourth root of a square, and counts down to the total's rounding.
        if total * f64::EPSILON > f64::MIN_POSITIVE.sqrt().sqrt() && total.is_finite() {
            break;
        }
    }
    if total == 0.0 {
        total = count.saturating_sub(1).max(1) as f64;
        u.iter_mut().enumerate().for_each(|(index, u)| *u = index as f64);
    }
    u.iter_mut().for_each(|u| *u /= total);
    Ok(u)
}

/// Rows at parameters that increase. If they are closed, the last row repeats the first.
pub(crate) struct Sites {
    pub u: Buffer<f64>,
    pub form: Form,
    pub rows: Buffer<f64>,
    /// Which of the caller's rows each is the first copy of; empty if none was a repeat.
    pub origins: Buffer<usize>,
    pub is_closed: bool,
    /// How far the last row was moved to make it repeat the first.
    pub gap: f64,
}

impl Sites {
    /// There must be two rows or more. `epsilon` is the precision to which a loop has to close.
    #[inline(never)]
    pub fn new(
        (form, mut rows): (Form, Buffer<f64>),
        (name, given): (&'static str, Option<Buffer<f64>>),
        spacing: Spacing,
        is_closed: bool,
        epsilon: f64,
    ) -> Result<Self> {
        let (width, count) = (form.width(), rows.len() / form.width());
        let mut gap = 0.0f64;
        if is_closed {
            // A loop sampled by sines and cosines closes only to rounding.
            let sides = (0..form.dim).map(|axis| form.range(&rows, axis));
            let radius = sides.fold(0.0f64, |most, [low, high]| most.max(0.5 * high - 0.5 * low));
            let slack =
                16.0 * epsilon * radius + epsilon.max(16.0 * f64::EPSILON) * form.magnitude(&rows);
            let is_same = |at: usize| {
                let (first, last) = (rows[at], rows[(count - 1) * width + at]);
                let slack =
                    if at % form.stride() < form.dim { slack } else { 64.0 * epsilon * first };
                Gap::of(Vec3::splat(first - last))
                    .is_within(&Allowance::rounding(Vec3::splat(slack)))
            };
            if (0..width).all(is_same) {
                for at in 0..width {
                    gap = gap.hypot(rows[at] - rows[(count - 1) * width + at]);
                }
                rows.copy_within(..width, (count - 1) * width);
            } else if given.is_some() {
                let message =
                    "closed ends with given parameters need the last point to repeat the first";
                return Cause::Conflict(message).fail();
            } else {
                let first = copied(&rows[..width])?;
                rows.append(&first)?;
            }
        }
        let Some(u) = given else {
            // A square root would make a step of rounding look real, so repeats go by chords.
            let is_centripetal = spacing == Spacing::Centripetal;
            let u = spaced(form, &rows, if is_centripetal { Spacing::Chord } else { spacing })?;
            let mut sites = Self { u, form, rows, origins: Buffer::new(), is_closed, gap };
            let is_spread = spacing != Spacing::Uniform && sites.merge_repeats()?;
            if is_spread && is_centripetal {
                sites.u = spaced(form, &sites.rows, spacing)?;
            }
            return Ok(sites);
        };
        check_parameters(name, &u, count)?;
        if let Some(index) = (1..count).find(|&index| u[index] <= u[index - 1]) {
            return EditCause::NotIncreasing {
                name,
                index,
                value: u[index],
                previous: u[index - 1],
            }
            .fail();
        }
        if !(4.0 * (u[count - 1] - u[0])).is_finite() {
            return Cause::BadDomain { start: u[0], end: u[count - 1], reason: "is too long" }
                .fail();
        }
        Ok(Self { u, form, rows, origins: Buffer::new(), is_closed, gap })
    }

    /// Whether two rows, or their parameters, differ only by rounding.
    #[inline]
    fn is_repeat(&self, earlier: usize, later: usize) -> bool {
        let (first, second) = (self.row(earlier), self.row(later));
        let is_near =
            |at: usize| (first[at] - second[at]).abs() <= 2.0 * f64::EPSILON * first[at].abs();
        self.u[later] - self.u[earlier] <= 8.0 * f64::EPSILON || (0..first.len()).all(is_near)
    }

    /// Keeps one of each run of repeats, and returns true. If all the rows are one such run, it
    /// spaces them evenly instead.
    fn merge_repeats(&mut self) -> Result<bool> {
        let (width, last) = (self.form.width(), self.u.len() - 1);
        let has_repeats = (0..last).any(|index| self.is_repeat(index, index + 1));
        if !has_repeats {
            return Ok(true);
        }
        if (1..=last).all(|index| self.is_repeat(0, index)) {
            self.u = spaced(self.form, &self.rows, Spacing::Uniform)?;
            return Ok(false);
        }
        self.origins.add(0)?;
        for index in 1..=last {
            let kept = self.origins.len();
            if !self.is_repeat(kept - 1, index) {
                self.u[kept] = self.u[index];
                self.rows.copy_within(index * width..(index + 1) * width, kept * width);
                self.origins.add(index)?;
            }
        }
        let kept = self.origins.len();
        self.u[kept - 1] = 1.0;
        self.rows.copy_within(last * width.., (kept - 1) * width);
        self.u.truncate(kept);
        self.rows.truncate(kept * width);
        Ok(true)
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.rows[index * self.form.width()..][..self.form.width()]
    }
}
