//! Small moves of a clamped spline that put no kink in it.
//!
//! A move is a vector times a smooth function, whose own knots do not depend on the spline's. At a
//! break, where the speed jumps, any slope of that function would turn the two sides unequally. So
//! it changes only between two neighbouring breaks.

use super::axis::{Axis, missing};
use super::buffers::{Append, copied};
use super::control_rows::ControlRows;
use super::rows::{DeviationBound, Form};
use super::segment::parameter_slack;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::stored_rounding;
use crate::query::shares;

/// A stretch that is this many times as large as a gap can take it up unseen.
const ROOMY: f64 = 1024.0;

impl Axis {
    /// The knot that only rounding parts from `u`, or else `u`.
    pub fn snapped(&self, u: f64) -> f64 {
        let span = &self.knots[self.borrowed().span_of(u, false) + self.degree..][..2];
        let nearest = span[usize::from(span[1] - u < u - span[0])];
        if (nearest - u).abs() <= parameter_slack(self.domain()) { nearest } else { u }
    }
}

impl ControlRows {
    /// How far apart rounding may have put two copies of a control point.
    pub fn rounding(&self) -> f64 {
        (stored_rounding(f64::EPSILON) * self.form.magnitude(&self.data)).max(f64::MIN_POSITIVE)
    }

    /// Writes what an inner row that the spline meets would be, if the speed did not jump there.
    fn smooth_row(&self, index: usize, out: &mut [f64]) {
        let knots = &self.axis.knots[index..][..self.axis.degree + 2];
        out.copy_from_slice(self.row(index - 1));
        let shares = shares(knots[1], knots[0], knots[knots.len() - 1]);
        self.form.mix_once(out, self.row(index + 1), shares);
    }

    /// Each row that the spline meets after its first, and whether it is a break. The last one is.
    #[inline(never)]
    fn joints(&self) -> Result<Buffer<(usize, bool)>> {
        let (knots, m, last) = (&self.axis.knots, self.axis.degree, self.axis.count() - 1);
        let gauge = DeviationBound::new(self.form, &self.data, self.rounding());
        let (mut joints, mut smooth) = (Buffer::new(), copied(self.row(0))?);
        for index in (1..last).filter(|&index| knots[index + 1] == knots[index + m]) {
            self.smooth_row(index, &mut smooth);
            let may_jump =
                knots[index] == knots[index + 1] || knots[index + m] == knots[index + m + 1];
            joints.add((index, may_jump || gauge.gap(&smooth, self.row(index)) > 1.0))?;
        }
        joints.add((last, true))?;
        Ok(joints)
    }

    /// The parameter of the first break, or else of the end.
    pub fn first_break(&self) -> Result<f64> {
        let first = self.joints()?.iter().find(|joint| joint.1).map_or(0, |joint| joint.0);
        Ok(self.axis.knots[first + 1])
    }

    /// The spline with the `inner` knots, and on its knots the coefficients of a function. That has
    /// `degree`, those inner knots alone, and the coefficients `values` and then zeros.
    #[inline(never)]
    pub fn with_function(
        &self,
        degree: usize,
        inner: &[f64],
        values: &[f64],
    ) -> Result<(Self, Buffer<f64>)> {
        let domain = [self.axis.start(), self.axis.end()];
        let axis = Axis::clamped(degree, domain, inner.iter().copied())?;
        let (form, mut data) = (Form { dim: 1, rational: false, columns: 1 }, copied(values)?);
        data.append_copies(0.0, axis.count() - values.len())?;
        let function = Self::new(axis, form, data)?.elevated(self.axis.degree)?;
        let fine = self.refined(&missing(self.axis.ends(), function.axis.ends())?)?;
        let function = function.refined(&missing(function.axis.ends(), fine.axis.ends())?)?;
        Ok((fine, function.data))
    }

    /// Moves each row by its share of `step`, which is laid out as a row and has no weights.
    #[inline(never)]
    pub fn displace(&mut self, shares: &[f64], step: &[f64]) -> Result<()> {
        let (form, width) = (self.form, self.form.width());
        let joints =
            if form.rational && self.axis.degree > 1 { self.joints()? } else { Buffer::new() };
        let coordinates = (0..width).filter(|at| at % form.stride() < form.dim);
        for (row, share) in self.data.chunks_exact_mut(width).zip(shares) {
            for at in coordinates.clone() {
                row[at] = (row[at] + share * step[at]).clamp(f64::MIN, f64::MAX);
            }
        }
        // Weights make a rough move of a smooth one, where repeated knots let them.
        let mut smooth = copied(self.row(0))?;
        for &(index, _) in joints.iter().filter(|joint| !joint.1 && shares[joint.0 - 1] != 0.0) {
            self.smooth_row(index, &mut smooth);
            coordinates.clone().for_each(|at| self.data[index * width + at] = smooth[at]);
        }
        Ok(())
    }

    /// The rows at the ends of the first stretch between breaks that has room for a gap, or else
    /// that is among the largest.
    fn stretch_for(&self, gap: f64) -> Result<[usize; 2]> {
        let (mut stretches, mut first) = (Buffer::new(), 0);
        for &(last, _) in self.joints()?.iter().filter(|joint| joint.1) {
            if self.axis.knots[first + 1] < self.axis.knots[last + 1] {
                stretches
                    .add(([first, last], self.form.diagonal(self.rows(first, last + 1 - first))))?;
            }
            first = last;
        }
        let enough = stretches.iter().fold(0.0, |most, own| own.1.max(most)) / 2.0;
        let found = stretches.iter().find(|own| own.1 >= enough.min(ROOMY * gap));
        Ok(found.map_or([0, first], |own| own.0))
    }

    /// The spline, and for each row a share that falls from 1 to 0 between two that are breaks.
    fn with_fade(self, [first, last]: [usize; 2]) -> Result<(Self, Buffer<f64>)> {
        let (knots, degree) = (&self.axis.knots[1..], self.axis.degree.min(3));
        let (from, to) = (knots[first], knots[last]);
        if degree == 1 {
            let weight =
                |index| if self.form.rational { self.row(index)[self.form.dim] } else { 1.0 };
            let fade = Buffer::collect(knots[..last].iter().map(|&knot| {
                let [low, high] = shares(knot.max(from), from, to);
                low / (low + high * (weight(last) / weight(first)))
            }))?;
            return Ok((self, fade));
        }
        let (mut inner, middle) = (Buffer::new(), self.axis.snapped(0.5 * from + 0.5 * to));
        inner.append_copies(from, if first > 0 { degree } else { 0 })?;
        let ones = inner.len() + 2;
        inner.append_copies(middle, usize::from(degree == 2 && from < middle && middle < to))?;
        inner.append_copies(to, if to < self.axis.end() { degree } else { 0 })?;
        self.with_function(degree, &inner, &[1.0; 5][..ones])
    }

    /// Moves the start onto the points of a row. Above degree 1 that turns neither end. Moving the
    /// first control point alone would turn the tangent the more, the shorter the first span.
    #[inline(never)]
    pub fn start_moved(mut self, target: &[f64]) -> Result<Self> {
        let form = self.form;
        let coordinates = (0..form.width()).filter(|at| at % form.stride() < form.dim);
        let mut step = copied(self.row(0))?;
        coordinates.clone().for_each(|at| step[at] = target[at] - step[at]);
        let gap = form.magnitude(&step);
        if gap > 0.0 && gap > self.rounding() {
            let stretch = self.stretch_for(gap)?;
            let (mut moved, fade) = self.with_fade(stretch)?;
            moved.displace(&fade, &step)?;
            self = moved;
        }
        // Control points that were at the start stay there.
        let start = copied(self.row(0))?;
        let last = self.axis.count() - 1;
        for row in self.data.chunks_exact_mut(form.width()).take(last) {
            if coordinates.clone().any(|at| row[at] != start[at]) {
                break;
            }
            coordinates.clone().for_each(|at| row[at] = target[at]);
        }
        Ok(self)
    }
}
