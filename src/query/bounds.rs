//! Bounding boxes.

use super::branch_and_bound::{BranchAndBound, Objective};
use super::region::{Ranges, Region};
use super::valley::Valley;
use crate::batch::Real;
use crate::bezier::{most_bent, patch_point};
use crate::error::{Result, check_len};
use crate::host::{Buffer, Context, QueryOptions};
use crate::math::{Aabb, HPoint, Vec3, check_tolerance, weight};
use crate::patches::{BezierPatches, Chart, SubPatch};
use crate::simd::{Range, Scalar, Vector};
use crate::spline::{Curve, Spline, Surface};

/// One coordinate, times `sign`.
struct Coordinate<'a> {
    axis: usize,
    sign: f64,
    patches: &'a BezierPatches,
    tolerance: f64,
    least_seen: f64,
    values: &'a mut [f64],
}

impl Objective for Coordinate<'_> {
    fn cutoff(&self) -> f64 {
        self.least_seen - self.tolerance
    }

    fn bound_in_box(&self, bounds: &Aabb) -> f64 {
        self.sign * (if self.sign > 0.0 { bounds.low } else { bounds.high }).0[self.axis]
    }

    fn examine(&mut self, net: &[HPoint], _: &SubPatch) -> (f64, usize) {
        let terms = self.patches.terms;
        for (value, &point) in self.values.iter_mut().zip(net) {
            *value = self.sign * point.0[self.axis] / weight(point);
        }
        for corner in [0, terms[1] - 1, net.len() - terms[1], net.len() - 1] {
            self.least_seen = self.least_seen.min(self.values[corner]);
        }
        let bound = self.values.iter().copied().fold(f64::INFINITY, f64::min);
        // The numerator of the value's excess is the polynomial whose hull has to shrink.
        for (value, &point) in self.values.iter_mut().zip(net) {
            *value = (*value - self.least_seen) * weight(point);
        }
        (bound, most_bent(self.values, terms))
    }

    fn follow(&mut self, valley: &mut Valley, part: &SubPatch, across: usize) -> Option<f64> {
        let (patch, terms) = (self.patches.patch(part.patch), self.patches.terms);
        let (series, weights) = valley.expand(patch, terms, part.cell, Vec3::zero())?;
        let level = self.least_seen;
        for (value, &term) in self.values.iter_mut().zip(series) {
            *value = self.sign * term.0[self.axis] - level * weight(term);
        }
        let floor = valley.floor(self.values.iter().copied(), terms, across)?;
        let point = patch_point(patch, terms, part.site(floor.at).at);
        self.least_seen = level.min(self.sign * point.0[self.axis]);
        Some(level + floor.over(weights))
    }
}

/// The greatest `T` that is at most `value`.
fn round_down<T: Scalar>(value: f64) -> T {
    let single = value as f32;
    T::narrow(if T::SINGLE && f64::from(single) > value {
        single.next_down().into()
    } else {
        value
    })
}

impl Spline {
    /// The control points' box.
    pub fn hull_bounds<T: Scalar>(&self, out: &mut [T]) -> Result<()> {
        check_len("len", out.len(), 2 * self.dim)?;
        for axis in 0..self.dim {
            let Range { low, high } = self.net().hull(axis);
            self.write_sides(axis, [low, high], out);
        }
        Ok(())
    }

    pub fn tight_bounds<T: Scalar>(
        &self,
        ranges: Ranges,
        tolerance: f64,
        out: &mut [T],
        options: &QueryOptions,
    ) -> Result<()> {
        check_len("len", out.len(), 2 * self.dim)?;
        let sides = options.run(|context| self.sides(ranges, tolerance, T::EPSILON, context))?;
        (0..self.dim).for_each(|axis| self.write_sides(axis, sides[axis], out));
        Ok(())
    }

    /// Rounds outwards.
    fn write_sides<T: Scalar>(&self, axis: usize, [low, high]: [f64; 2], out: &mut [T]) {
        out[axis] = round_down(low);
        out[self.dim + axis] = T::default() - round_down(-high);
    }

    /// One coordinate's range, over only the control points that shape some regions.
    fn hull_of(&self, chart: &Chart, regions: &[Region], axis: usize) -> Range {
        let (net, mut hull) = (self.net(), Range::EMPTY);
        for [rows, columns] in regions.iter().map(|region| region.functions(chart)) {
            for row in rows {
                let values = columns.clone().map(|column| net.coordinate(row, column, axis));
                hull = values.fold(hull, Range::with);
            }
        }
        hull
    }

    /// `epsilon` is that of the precision that the sides will be rounded to.
    fn sides(
        &self,
        ranges: Ranges,
        tolerance: f64,
        epsilon: f64,
        context: Context,
    ) -> Result<[[f64; 2]; 3]> {
        let chart = self.chart()?;
        let patches = chart.patches;
        // Each side moves out by `margin` to cover rounding, and again when it is rounded itself.
        let margin = chart.patches.noise();
        let rounding = 2.0 * (margin * patches.scale + epsilon * self.magnitude);
        check_tolerance(tolerance, 2.0 * rounding)?;
        let regions = Region::cover(&chart, ranges)?;
        let mut search = BranchAndBound::new(chart, tolerance, context)?;
        context.plan(2 * self.dim);
        let mut values = Buffer::filled(patches.terms[0] * patches.terms[1], 0.0)?;
        let mut sides = [[0.0; 2]; 3];
        for axis in 0..self.dim {
            let hull = self.hull_of(&chart, &regions, axis);
            for (side, sign) in sides[axis].iter_mut().zip([1.0, -1.0]) {
                let mut coordinate = Coordinate {
                    axis,
                    sign,
                    patches,
                    tolerance: ((tolerance - rounding) / patches.scale).min(f64::MAX),
                    least_seen: f64::INFINITY,
                    values: &mut values,
                };
                let mut least = f64::INFINITY;
                for region in regions.iter() {
                    least = least.min(search.minimise(&mut coordinate, region)?);
                }
                let world = patches.origin.0[axis] + sign * (least - margin) * patches.scale;
                let world = if sign > 0.0 { world.next_down() } else { world.next_up() };
                *side = world.clamp(hull.low, hull.high);
                context.advance(1);
            }
        }
        Ok(sides)
    }
}

impl Curve {
    /// Writes the low corner, then the high one, of the control points' box, which holds the curve.
    pub fn hull_bounds<T: Real>(&self, out: &mut [T]) -> Result<()> {
        self.0.spline.hull_bounds(out)
    }

    /// Writes the low corner, then the high one, of a box that holds the curve and has every side
    /// within `tolerance` of it.
    pub fn tight_bounds<T: Real>(&self, tolerance: f64, out: &mut [T]) -> Result<()> {
        self.tight_bounds_with(None, tolerance, out, &QueryOptions::new())
    }

    /// As [`Curve::tight_bounds`], for the part from `range[0]` to `range[1]`. On periodic knots
    /// the range may run across the seam.
    pub fn tight_bounds_within<T: Real>(
        &self,
        range: [f64; 2],
        tolerance: f64,
        out: &mut [T],
    ) -> Result<()> {
        self.tight_bounds_with(Some(range), tolerance, out, &QueryOptions::new())
    }

    /// As [`Curve::tight_bounds`], or with a `range` as [`Curve::tight_bounds_within`], with progress
    /// and cancelling.
    pub fn tight_bounds_with<T: Real>(
        &self,
        range: Option<[f64; 2]>,
        tolerance: f64,
        out: &mut [T],
        options: &QueryOptions,
    ) -> Result<()> {
        self.0.spline.tight_bounds([None, range], tolerance, out, options)
    }
}

impl Surface {
    /// As [`Curve::hull_bounds`].
    pub fn hull_bounds<T: Real>(&self, out: &mut [T]) -> Result<()> {
        self.0.spline.hull_bounds(out)
    }

    /// As [`Curve::tight_bounds`].
    pub fn tight_bounds<T: Real>(&self, tolerance: f64, out: &mut [T]) -> Result<()> {
        self.tight_bounds_with(None, tolerance, out, &QueryOptions::new())
    }

    /// As [`Curve::tight_bounds_within`], for a range of u and one of v.
    pub fn tight_bounds_within<T: Real>(
        &self,
        ranges: [[f64; 2]; 2],
        tolerance: f64,
        out: &mut [T],
    ) -> Result<()> {
        self.tight_bounds_with(Some(ranges), tolerance, out, &QueryOptions::new())
    }

    /// As [`Curve::tight_bounds_with`].
    pub fn tight_bounds_with<T: Real>(
        &self,
        ranges: Option<[[f64; 2]; 2]>,
        tolerance: f64,
        out: &mut [T],
        options: &QueryOptions,
    ) -> Result<()> {
        let ranges = ranges.map_or([None; 2], |ranges| ranges.map(Some));
        self.0.spline.tight_bounds(ranges, tolerance, out, options)
    }
}
