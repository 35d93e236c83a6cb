//! A spline that is being made: knots in one direction, and a row of points for each function.

use super::axis::Axis;
use super::buffers::{Append, copied, filled, reserved};
use super::rows::Form;
use crate::error::{Result, product};
use crate::host::Buffer;

pub(crate) struct ControlRows {
    pub axis: Axis,
    pub form: Form,
    /// A row for each basis function, so periodic ones are repeated.
    pub data: Buffer<f64>,
}

impl ControlRows {
    /// From at least the distinct rows.
    #[inline(never)]
    pub fn new(axis: Axis, form: Form, mut data: Buffer<f64>) -> Result<Self> {
        let distinct = axis.controls() * form.width();
        data.truncate(distinct);
        for index in distinct..axis.count() * form.width() {
            data.add(data[index - distinct])?;
        }
        Ok(Self { axis, form, data })
    }

    #[inline(never)]
    pub fn copy(&self) -> Result<Self> {
        Ok(Self { axis: self.axis.copy()?, form: self.form, data: copied(&self.data)? })
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[f64] {
        self.rows(index, 1)
    }

    #[inline]
    pub fn rows(&self, first: usize, count: usize) -> &[f64] {
        &self.data[first * self.form.width()..][..count * self.form.width()]
    }

    /// The same surface in its other direction, whose knots are `across`.
    #[inline(never)]
    pub fn transposed(&self, across: Axis) -> Result<Self> {
        let form = Form { columns: self.axis.count(), ..self.form };
        Self::new(across, form, self.form.transposed(&self.data)?)
    }

    /// Without the control points that `is_dropped` picks, and the knots that end their functions.
    #[inline(never)]
    pub fn without(&self, is_dropped: &dyn Fn(usize) -> bool) -> Result<Self> {
        let mut ends = reserved(self.axis.controls())?;
        let mut data = reserved(self.data.len())?;
        for index in (0..self.axis.controls()).filter(|&index| !is_dropped(index)) {
            ends.add(self.axis.ends()[index])?;
            data.append(self.row(index))?;
        }
        Self::new(self.axis.with_ends(self.axis.degree, &ends)?, self.form, data)
    }

    /// With a weight of 1 for each point, unless it has weights.
    #[inline(never)]
    pub fn with_weights(self) -> Result<Self> {
        if self.form.rational {
            return Ok(self);
        }
        let form = Form { rational: true, ..self.form };
        let len = product("the result", &[self.axis.count(), form.width()])?;
        let mut data = filled(len, 1.0)?;
        let points = self.data.chunks_exact(form.dim);
        for (to, from) in data.chunks_exact_mut(form.stride()).zip(points) {
            to[..form.dim].copy_from_slice(from);
        }
        Ok(Self { axis: self.axis, form, data })
    }

    /// The weight of each point; none for a polynomial.
    pub fn weights_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let Form { dim, rational, .. } = self.form;
        self.data
            .chunks_exact_mut(dim + 1)
            .filter(move |_| rational)
            .map(move |point| &mut point[dim])
    }
}

impl Form {
    /// Rows of this form, with each column made a row.
    #[inline(never)]
    pub fn transposed(self, rows: &[f64]) -> Result<Buffer<f64>> {
        let mut out = reserved(rows.len())?;
        for column in 0..self.columns {
            for row in rows.chunks_exact(self.width()) {
                out.append(&row[column * self.stride()..][..self.stride()])?;
            }
        }
        Ok(out)
    }
}
