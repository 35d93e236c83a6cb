//! Splines that follow from another's control points: its derivative, its image, an iso-curve.

use super::axis::Axis;
use super::buffers::{Append, reserved, zeros};
use super::control_rows::ControlRows;
use super::rows::Form;
use crate::error::{Cause, Result, check_at_least, check_equal, product};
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

    pub fn derivative(self) -> Result<Self> {
        let Form { dim, rational, .. } = self.form;
        let stride = self.form.stride();
        if rational && self.data.chunks_exact(stride).any(|point| point[dim] != self.data[dim]) {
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
