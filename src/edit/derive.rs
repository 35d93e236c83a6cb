//! Splines that follow from another's control points: its derivative and antiderivative, its image, an
//! iso-curve.

use super::axis::Axis;
use super::buffers::{Append, reserved, zeros};
use super::control_rows::ControlRows;
use super::rows::Form;
use crate::error::{Cause, Result, check_at_least, check_equal, check_limit, product};
use crate::limits::MAX_DEGREE;
use crate::math::check_finite;
use crate::query::shares;

impl Form {
    /// De Boor's algorithm on the rows of one span, with its own parameter at each level. It leaves
    /// the blossom in the first row.
    #[inline(never)]
    pub fn blossom(self, window: &[f64], rows: &mut [f64], at: &dyn Fn(usize) -> f64) {
        let (m, width) = (window.len() / 2 - 1, self.width());
        for level in 1..=m {
            for i in 0..=m - level {
                let (own, next) = rows[i * width..].split_at_mut(width);
                match shares(at(level), window[i + level], window[i + m + 1]) {
                    // The edge of a surface keeps the bits of its control points.
                    [0.0, _] => own.copy_from_slice(&next[..width]),
                    shares => self.mix_once(own, next, shares),
                }
            }
        }
    }
}

impl ControlRows {
    /// The curve that the columns trace at `u`. The rows must be just those of its span.
    pub fn across_at(mut self, u: f64, across: Axis) -> Result<Self> {
        self.form.blossom(&self.axis.knots, &mut self.data, &|_| u);
        Self::new(across, Form { columns: 1, ..self.form }, self.data)
    }

    fn has_uneven_weights(&self) -> bool {
        let (dim, mut points) = (self.form.dim, self.data.chunks_exact(self.form.stride()));
        self.form.rational && points.any(|point| point[dim] != self.data[dim])
    }

    pub fn derivative(self) -> Result<Self> {
        let (dim, stride) = (self.form.dim, self.form.stride());
        if self.has_uneven_weights() {
            let message = "the derivative of a rational spline is not a spline of lower degree";
            return Cause::Unsupported(message).fail();
        }
        let form = Form { rational: false, ..self.form };
        let (m, knots, controls) = (self.axis.degree, &self.axis.knots, self.axis.controls());
        if m == 0 {
            return Self::new(self.axis, form, zeros(controls, form.width())?);
        }
        let mut ends = reserved(controls)?;
        let mut data = reserved(controls * form.width())?;
        for i in 0..self.axis.periodic_count.unwrap_or(controls - 1) {
            let (low, high) = (knots[i + 1], knots[i + m + 1]);
            // A jump has no derivative of its own.
            if low == high {
                continue;
            }
            ends.add(high)?;
            let (length, factor) = match (high - low).is_finite() {
                true => (high - low, m as f64),
                false => (0.5 * high - 0.5 * low, 0.5 * m as f64),
            };
            let next = self.row((i + 1) % controls).chunks_exact(stride);
            for (own, next) in self.row(i).chunks_exact(stride).zip(next) {
                data.extend((0..dim).map(|axis| (next[axis] - own[axis]) / length * factor))?;
            }
        }
        Self::new(self.axis.with_ends(m - 1, &ends)?, form, data)
    }

    /// Clamped, and zero at the start. Each row is the one before, plus an old row times its function's
    /// integral.
    pub fn antiderivative(self) -> Result<Self> {
        if self.has_uneven_weights() {
            return Cause::Unsupported("the antiderivative of a rational spline is not a spline")
                .fail();
        }
        let m = self.axis.degree;
        check_limit("the antiderivative's degree", m + 1, MAX_DEGREE)?;
        let old = self.opened()?;
        let (knots, count) = (&old.axis.knots, old.axis.count());
        let form = Form { rational: false, ..old.form };
        let (dim, width) = (form.dim, form.width());
        let mut data = zeros(count + 1, width)?;
        // What each running sum has lost to rounding, so that errors do not grow with the length.
        let mut lost = zeros(1, width)?;
        for i in 0..count {
            let half = (0.5 * knots[i + m + 1] - 0.5 * knots[i]) / (m + 1) as f64;
            let (sums, next) = data[i * width..].split_at_mut(width);
            for (column, point) in old.row(i).chunks_exact(old.form.stride()).enumerate() {
                for (at, coordinate) in (column * dim..).zip(&point[..dim]) {
                    let term = coordinate * half * 2.0 + lost[at];
                    next[at] = sums[at] + term;
                    lost[at] = term - (next[at] - sums[at]);
                }
            }
        }
        let (domain, inner) = ([old.axis.start(), old.axis.end()], &knots[m + 1..count]);
        Self::new(Axis::clamped(m + 1, domain, inner.iter().copied())?, form, data)
    }

    /// `matrix` has `dim` rows, each with a factor for every coordinate and then a shift.
    pub fn transformed(self, matrix: &[f64], dim: usize) -> Result<Self> {
        let own = self.form.dim;
        check_at_least("dim", dim, 1)?;
        let len = product("matrix", &[dim, own + 1])?;
        check_equal("len", matrix.len(), "dim times one more than the spline's dim is", len)?;
        check_finite("matrix", matrix)?;
        let form = Form { dim, ..self.form };
        let mut data = zeros(self.axis.count() * form.columns, form.stride())?;
        let points = self.data.chunks_exact(self.form.stride());
        for (image, point) in data.chunks_exact_mut(form.stride()).zip(points) {
            for (out, row) in image.iter_mut().zip(matrix.chunks_exact(own + 1)) {
                *out = row[..own].iter().zip(point).map(|(a, b)| a * b).sum::<f64>() + row[own];
            }
            image[dim..].copy_from_slice(&point[own..]);
        }
        Self::new(self.axis, form, data)
    }
}
