//! The volume handle: three tables, and its own copy of the control points.

use super::field::Field;
use crate::batch::Real;
use crate::edit::{Form, zeros};
use crate::error::volume::VolumeCause;
use crate::error::{Cause, Result, check_at_least, check_enough, check_len, check_limit, product};
use crate::host::{Buffer, Shared};
use crate::knots::Knots;
use crate::layout::Points;
use crate::limits::MAX_DEGREE;
use crate::math::{check_finite, lerp_in_range};
use crate::simd::Scalar;
use crate::spline::{compiled_here, either};
use crate::table::Table;

/// A trivariate B-spline or NURBS, to refine, to take surfaces from, or to bind vertices to.
/// Clones share their data.
#[derive(Clone)]
pub struct Volume(pub(crate) Shared<VolumeData>);

pub(crate) struct VolumeData {
    pub(super) tables: [Table; 3],
    /// Its `columns` is 1.
    pub(super) form: Form,
    /// Each distinct point in Cartesian form, followed by its weight if it has one; w runs fastest.
    pub(super) points: Buffer<f64>,
    /// The precision that the points came in.
    pub(super) epsilon: f64,
}

impl Volume {
    /// From control points laid out as for [`eval_volume`](crate::eval_volume). Periodic knots that
    /// are given a point for each function are kept as knots that are not periodic.
    pub fn new<T: Real>(tables: [&Table; 3], control: &Points<T>) -> Result<Self> {
        compiled_here!(|tables: [&Table; 3], control: &Points<T>| -> Result<Volume> {
            Volume::copy_of(tables, &Field::whole(tables, control, false)?)
        })
    }

    fn copy_of<T: Scalar>(tables: [&Table; 3], field: &Field<T>) -> Result<Self> {
        let (net, mut tables) = (&field.net, tables.map(Table::clone));
        for (table, count) in tables.iter_mut().zip(field.counts) {
            if count != table.knots().control_count() {
                *table = Table::new(&Knots::new(table.knots().degree(), table.knots().values())?)?;
            }
        }
        let form = Form { dim: net.dim, rational: net.rational, columns: 1 };
        let mut points = zeros(product("control", &net.counts)?, form.stride())?;
        for (index, point) in points.chunks_exact_mut(form.stride()).enumerate() {
            let (row, column) = (index / net.counts[1], index % net.counts[1]);
            point.fill(net.weight(row, column));
            (0..net.dim).for_each(|axis| point[axis] = net.coordinate(row, column, axis));
        }
        Ok(Self(Shared::new(VolumeData { tables, form, points, epsilon: T::EPSILON })?))
    }

    /// A lattice that maps the unit cube evenly onto the box from `low` to `high`. It has clamped,
    /// even knots, and `counts` control points in each direction.
    pub fn new_box(
        degrees: [usize; 3],
        counts: [usize; 3],
        low: [f64; 3],
        high: [f64; 3],
    ) -> Result<Self> {
        check_finite("low", &low)?;
        check_finite("high", &high)?;
        let table = |axis: usize| {
            if low[axis] >= high[axis] {
                let (low, high) = (low[axis], high[axis]);
                return Cause::Volume(VolumeCause::EmptyBox { axis, low, high }).fail();
            }
            let (degree, count) = (degrees[axis], counts[axis]);
            let name = ["degrees[0]", "degrees[1]", "degrees[2]"][axis];
            check_at_least(name, degree, 1)?;
            check_limit(name, degree, MAX_DEGREE)?;
            let name = ["counts[0]", "counts[1]", "counts[2]"][axis];
            check_enough(name, count, "its degree needs at least", degree + 1)?;
            Table::new(&Knots::clamped_uniform(degree, count, 0.0, 1.0)?)
        };
        let mut points = zeros(product("the lattice", &counts)?, 3)?;
        let tables = [table(0)?, table(1)?, table(2)?];
        for (axis, step) in [counts[1] * counts[2], counts[2], 1].into_iter().enumerate() {
            // Control points at Greville's parameters give a linear function.
            let mut shares = zeros(counts[axis], 1)?;
            tables[axis].knots().greville_points(&mut shares)?;
            for (index, point) in points.chunks_exact_mut(3).enumerate() {
                let share = shares[index / step % counts[axis]];
                point[axis] = lerp_in_range(low[axis], high[axis], share).min(high[axis]);
            }
        }
        let form = Form { dim: 3, rational: false, columns: 1 };
        Ok(Self(Shared::new(VolumeData { tables, form, points, epsilon: f64::EPSILON })?))
    }

    /// The tables of u, v and w.
    pub fn tables(&self) -> [&Table; 3] {
        self.0.tables.each_ref()
    }

    /// The coordinates of a point.
    pub fn dim(&self) -> usize {
        self.0.form.dim
    }

    /// The control points in each direction.
    pub fn counts(&self) -> [usize; 3] {
        self.tables().map(|table| table.knots().control_count())
    }

    /// Its own control points, for [`eval_volume`](crate::eval_volume).
    pub fn control(&self) -> Points<'_, f64> {
        let ([u, v, w], VolumeData { form, points, .. }) = (self.counts(), &*self.0);
        let (row, column) = (w * form.stride(), form.stride());
        let own = Points::new(points, u * v, w, form.dim).strides(row, column);
        if form.rational {
            own.weights(&points[form.dim..]).weight_strides(row, column)
        } else {
            own
        }
    }

    /// Writes the packed Cartesian control points, with w fastest, and their weights. A polynomial's
    /// weights are 1, and `weights` may then be empty.
    pub fn control_points<T: Real>(&self, points: &mut [T], weights: &mut [T]) -> Result<()> {
        let (form, all) = (self.0.form, &self.0.points);
        let (count, own) = (all.len() / form.stride(), all.chunks_exact(form.stride()));
        let weight = |point: &[f64]| point.get(form.dim).map_or(1.0, |&weight| weight);
        check_len("points_len", points.len(), count * form.dim)?;
        if form.rational || !weights.is_empty() {
            check_len("weights_len", weights.len(), count)?;
        }
        let is_lost = |point: &[f64]| {
            weight(point) < T::SMALLEST_NORMAL
                || point.iter().any(|&value| T::narrow(value).widen().is_infinite())
        };
        if T::SINGLE && own.clone().any(is_lost) {
            return Cause::Unsupported("a coordinate or a weight is out of the range of floats")
                .fail();
        }
        for (index, point) in own.enumerate() {
            (0..form.dim).for_each(|axis| points[index * form.dim + axis] = T::narrow(point[axis]));
            if let Some(out) = weights.get_mut(index) {
                *out = T::narrow(weight(point));
            }
        }
        Ok(())
    }
}

impl std::fmt::Debug for Volume {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Volume");
        fields.field("tables", &self.0.tables).field("dim", &self.dim()).finish_non_exhaustive()
    }
}
