//! Batches straight from a handle: the table's own batch on the handle's net, and then what only the
//! handle knows.

use super::compiled::{compiled_here, either};
use super::curve::Curve;
use super::data::Spline;
use super::surface::Surface;
use super::surface_point::SurfaceData;
use crate::batch::Real;
use crate::error::Result;
use crate::layout::{Options, Output, Outputs, Points, Quantity};
use crate::reference::NEAR_AN_EDGE;
use crate::simd::Scalar;
use std::cell::Cell;

impl Curve {
    /// As [`Table::eval_curves`](crate::Table::eval_curves), on the curve's own control points.
    ///
    /// In `f32`, control points that floats do not hold are rounded, as measured from an origin near
    /// them. The first batch fills memory that the curve has reserved, and other threads wait for that.
    ///
    /// ```
    /// # use bbspline::{Curve, Options, Output, Points};
    /// let line = Curve::polyline(&Points::curve(&[[0.0, 0.0], [4.0, 2.0]]))?;
    /// let mut points = [0.0f32; 4];
    /// line.eval(&[0.25, 1.0], &[Output::new(&mut points)], &Options::new())?;
    /// assert_eq!(points, [1.0, 0.5, 4.0, 2.0]);
    /// # Ok::<(), bbspline::Error>(())
    /// ```
    pub fn eval<T: Real>(&self, u: &[T], outputs: &[Output<T>], options: &Options) -> Result<()> {
        let curve = self;
        compiled_here!(|curve: &Curve,
                        u: &[T],
                        outputs: &[Output<T>],
                        options: &Options|
         -> Result<()> {
            let net = curve.0.spline.batch_net()?;
            curve.table().eval_curves(&net.control, u, outputs, options)?;
            net.restore_origin(&outputs, u.len())
        })
    }
}

impl Surface {
    /// As [`Curve::eval`], at every `u` with every `v`.
    pub fn eval_grid<T: Real>(
        &self,
        u: &[T],
        v: &[T],
        outputs: &[Output<T>],
        options: &Options,
    ) -> Result<()> {
        self.eval(Samples { uv: [u, v], is_paired: false }, outputs, options)
    }

    /// As [`Curve::eval`], at each pair `(u[i], v[i])`.
    pub fn eval_pairs<T: Real>(
        &self,
        u: &[T],
        v: &[T],
        outputs: &[Output<T>],
        options: &Options,
    ) -> Result<()> {
        self.eval(Samples { uv: [u, v], is_paired: true }, outputs, options)
    }

    fn eval<T: Real>(
        &self,
        at: Samples<T>,
        outputs: &[Output<T>],
        options: &Options,
    ) -> Result<()> {
        let surface = self;
        compiled_here!(|surface: &Surface,
                        at: Samples<T>,
                        outputs: &[Output<T>],
                        options: &Options|
         -> Result<()> {
            let (net, (in_u, in_v), [u, v]) =
                (surface.0.spline.batch_net()?, surface.tables(), at.uv);
            match at.is_paired {
                true => in_u.eval_pairs(in_v, &net.control, u, v, outputs, options)?,
                false => in_u.eval_grid(in_v, &net.control, u, v, outputs, options)?,
            }
            surface.0.finish_batch(&net, at, &outputs, options)
        })
    }
}

/// Where a surface is evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Samples<'a, T> {
    pub uv: [&'a [T]; 2],
    pub is_paired: bool,
}

/// A handle's packed control points in a batch's precision.
pub(crate) struct BatchNet<'a, T> {
    pub control: Points<'a, T>,
    /// What they are measured from, or nothing.
    origin: &'a [T],
}

impl Spline {
    #[inline(always)]
    pub(crate) fn batch_net<T: Scalar>(&self) -> Result<BatchNet<'_, T>> {
        let net = self.net();
        let (single, origin) = match T::SINGLE {
            true => self.single_net.of(&net)?,
            false => (Points::new(&[], 0, 0, 0), &[][..]),
        };
        let points =
            Points::new(T::pick(single.data, net.data), net.counts[0], net.counts[1], net.dim);
        let weights = T::pick(single.weights.unwrap_or(&[]), net.weights);
        let control = if net.rational { points.weights(weights) } else { points };
        Ok(BatchNet { control, origin: T::pick(origin, &[]) })
    }
}

/// Calls `visit` with the array and the stride of each output of one quantity. A batch has checked them.
fn for_outputs<T>(
    outputs: &dyn Outputs<T>,
    quantity: Quantity,
    dim: usize,
    mut visit: impl FnMut(&[Cell<T>], usize) -> Result<()>,
) -> Result<()> {
    for index in 0..outputs.count() {
        let output = outputs.get(index)?;
        if output.quantity == quantity {
            visit(output.data, output.stride.max(dim))?;
        }
    }
    Ok(())
}

impl<T: Scalar> BatchNet<'_, T> {
    /// Whether a batch on these points gives the curve's own.
    #[inline(always)]
    pub fn is_in_place(&self) -> bool {
        self.origin.is_empty()
    }

    /// Moves the `count` positions that a batch has written.
    #[inline(always)]
    pub fn restore_origin(&self, outputs: &dyn Outputs<T>, count: usize) -> Result<()> {
        if self.is_in_place() || count == 0 {
            return Ok(());
        }
        for_outputs(outputs, Quantity::Derivative(0, 0), self.origin.len(), |cells, stride| {
            shift(&cells[..(count - 1) * stride + self.origin.len()], stride, self.origin);
            Ok(())
        })
    }
}

#[inline(never)]
fn shift<T: Scalar>(mut cells: &[Cell<T>], stride: usize, origin: &[T]) {
    /// Whole points of up to four coordinates, and whole vectors.
    const RUN: usize = 12;
    let add = |cells: &[Cell<T>], terms: &[T]| {
        cells.iter().zip(terms).for_each(|(cell, &term)| cell.set(cell.get() + term));
    };
    if stride == origin.len() && RUN.is_multiple_of(stride) && cells.len() >= 4 * RUN {
        let terms: [T; RUN] = std::array::from_fn(|at| origin[at % stride]);
        let (runs, rest) = cells.as_chunks::<RUN>();
        runs.iter().for_each(|run| add(run, &terms));
        cells = rest;
    }
    match *origin {
        [x, y, z] => cells.chunks(stride).for_each(|point| add(&point[..3], &[x, y, z])),
        _ => cells.chunks(stride).for_each(|point| add(point, origin)),
    }
}

impl SurfaceData {
    /// Completes a batch on `net` that has succeeded.
    pub(crate) fn finish_batch<T: Scalar>(
        &self,
        net: &BatchNet<T>,
        at: Samples<T>,
        outputs: &dyn Outputs<T>,
        options: &Options,
    ) -> Result<()> {
        let [u, v] = at.uv;
        net.restore_origin(outputs, if at.is_paired { u.len() } else { u.len() * v.len() })?;
        // The batch allowed for its own rounding of a pole, but the net may have had a float's before.
        if self.spline.epsilon <= f64::EPSILON || (T::SINGLE && net.is_in_place()) {
            return Ok(());
        }
        for_outputs(outputs, Quantity::UnitNormal, 3, |cells, stride| {
            match self.spline.measured_error_bounds().may_have_a_pole {
                true => self.redo_edge_normals(at, cells, stride, options),
                false => Ok(()),
            }
        })
    }

    #[inline(never)]
    fn redo_edge_normals<T: Scalar>(
        &self,
        Samples { uv: [u, v], is_paired }: Samples<T>,
        cells: &[Cell<T>],
        stride: usize,
        options: &Options,
    ) -> Result<()> {
        let inner = [0, 1].map(|direction| {
            let spans = &self.knots(direction).spans;
            let ([start, second], [last, end]) =
                (spans.interval(0), spans.interval(spans.count() - 1));
            (start + NEAR_AN_EDGE * (second - start), end - NEAR_AN_EDGE * (end - last))
        });
        let is_inner = |own: T, (low, high): (f64, f64)| low < own.widen() && own.widen() < high;
        for (row, &across) in u.iter().enumerate() {
            let (start, along) = if is_paired { (row, &v[row..=row]) } else { (row * v.len(), v) };
            for (column, &along) in along.iter().enumerate() {
                if !(is_inner(across, inner[0]) && is_inner(along, inner[1])) {
                    self.normal_at([across, along], &cells[(start + column) * stride..], options)?;
                }
            }
        }
        Ok(())
    }
}
