//! One space for the two things that are to meet, in which the larger has a size of about 1.

use crate::error::intersect::IntersectCause;
use crate::error::{Cause, Result};
use crate::layout::power_of_two_below;
use crate::math::{
    Aabb, HPoint, Point3, Vec3, check_finite, check_tolerance, dot, largest, polar, weight, widened,
};
use crate::patches::{Chart, Site};
use crate::simd::{Four, Vector};
use crate::spline::Spline;

/// The distances at which decisions are made, in the common space.
#[derive(Clone, Copy)]
pub(super) struct Margins {
    pub tolerance: f64,
    /// The rounding error of a point.
    pub noise: f64,
    /// What an approximation may be off by. Anything shorter is a point.
    pub approximation: f64,
    /// A place lasts while the gap is below this. It is above the tolerance, so that two
    /// computations of one gap cannot cut a place in two.
    pub touching: f64,
    /// A gap below this is none.
    pub coincident: f64,
    /// The caller's tolerance, for messages.
    pub given: f64,
}

/// A spline in the common space.
#[derive(Clone, Copy)]
pub(crate) struct PlacedSpline<'a> {
    pub chart: Chart<'a>,
    pub dim: usize,
    factor: f64,
    shift: Vec3,
}

/// A point of it is `origin + scale * point` to the caller.
pub(super) struct Space {
    pub origin: Point3,
    pub scale: f64,
    pub margins: Margins,
}

impl Space {
    /// The space about the last spline, and each spline in it.
    pub fn new<const N: usize>(
        splines: [&Spline; N],
        tolerance: f64,
    ) -> Result<(Self, [PlacedSpline<'_>; N])> {
        let (space, mut shapes) = Self::without_seams(splines, tolerance)?;
        for (shape, spline) in shapes.iter_mut().zip(splines) {
            shape.chart = spline.closed_chart(tolerance)?;
        }
        Ok((space, shapes))
    }

    /// As `new`, but every spline counts as open, which saves looking.
    pub fn without_seams<const N: usize>(
        splines: [&Spline; N],
        tolerance: f64,
    ) -> Result<(Self, [PlacedSpline<'_>; N])> {
        let mut charts = [splines[0].chart()?; N];
        let (mut scale, mut rounding) = (0.0f64, 0.0);
        for (chart, spline) in charts.iter_mut().zip(splines) {
            *chart = spline.chart()?;
            scale = scale.max(chart.patches.scale);
            rounding += spline.rounding(chart);
        }
        check_tolerance(tolerance, 4.0 * rounding)?;
        let (origin, scale) =
            (charts[N - 1].patches.origin, scale.max(power_of_two_below(tolerance)));
        let shapes = std::array::from_fn(|index| {
            let patches = charts[index].patches;
            let half_shift = patches.origin * 0.5 - origin * 0.5;
            PlacedSpline {
                chart: charts[index],
                dim: splines[index].dim,
                factor: patches.scale / scale,
                shift: half_shift / Vec3::splat(scale) * 2.0,
            }
        });
        let given = tolerance;
        let tolerance = tolerance / scale;
        let noise = (rounding / scale).max(8.0 * f64::EPSILON).min(0.25 * tolerance);
        let approximation = (tolerance / 64.0).max(0.5 * noise);
        let coincident = (tolerance / 1024.0).max(0.25 * noise);
        let margins = Margins {
            tolerance,
            noise,
            approximation,
            touching: tolerance + 2.0 * approximation,
            coincident,
            given,
        };
        Ok((Self { origin, scale, margins }, shapes))
    }

    /// Counts as noise the rounding of a plane's offset, which grows with the distance from the origin.
    pub fn allow_for_plane(&mut self) {
        let rounding = 6.0 * f64::EPSILON * largest(self.origin) / self.scale;
        self.margins.noise = (self.margins.noise + rounding).min(0.25 * self.margins.tolerance);
    }

    /// The plane of the points x with `normal` · x = `offset`.
    pub fn plane(&self, normal: Normal, offset: f64) -> Plane {
        let half_offset = 0.5 * (offset / normal.length) - dot(normal.unit, self.origin * 0.5);
        Plane { normal: normal.unit, offset: 2.0 * (half_offset / self.scale) }
    }
}

impl PlacedSpline<'_> {
    /// A homogeneous point of the patches.
    #[inline]
    pub fn place(&self, point: HPoint) -> HPoint {
        point * Four([self.factor, self.factor, self.factor, 1.0]) + self.shift * weight(point)
    }

    /// A Cartesian point of the patches.
    #[inline]
    pub fn position(&self, point: Point3) -> Point3 {
        point * self.factor + self.shift
    }

    /// A difference of Cartesian points of the patches.
    pub fn vector(&self, vector: Vec3) -> Vec3 {
        vector * self.factor
    }

    pub fn patch_count(&self) -> usize {
        self.chart.patches.spans[0] * self.chart.patches.spans[1]
    }

    /// A point in the space of the patches, brought nearer if it is very far from them.
    pub fn localise(&self, point: Point3) -> Point3 {
        let offset = point - self.shift;
        match largest(offset) < 1e18 * self.factor {
            true => offset / Vec3::splat(self.factor),
            false if largest(offset) == 0.0 => offset,
            false => polar(offset).0 * 1e18,
        }
    }

    pub fn point(&self, site: Site) -> Point3 {
        self.position(self.chart.point(site))
    }

    /// The point at parameters that may have gone round a seam.
    pub fn point_at(&self, parameters: [f64; 2]) -> Vec3 {
        self.point(self.chart.wrapped_site(parameters))
    }

    #[inline]
    pub fn bounds(&self, own: &Aabb) -> Aabb {
        Aabb { low: self.position(own.low), high: self.position(own.high) }
    }

    pub fn size(&self) -> f64 {
        largest(self.chart.patches.bounds().diagonal()) * self.factor
    }
}

/// The caller's normal of a plane, checked.
#[derive(Clone, Copy)]
pub(super) struct Normal {
    unit: Vec3,
    length: f64,
}

impl Normal {
    pub fn new(normal: &[f64]) -> Result<Self> {
        check_finite("normal", normal)?;
        let (unit, length) = polar(widened(normal));
        if length == 0.0 || length.is_infinite() {
            return Cause::from(IntersectCause::Normal { length }).fail();
        }
        Ok(Self { unit, length })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Plane {
    /// Of unit length.
    pub normal: Vec3,
    offset: f64,
}

impl Plane {
    /// The height of a homogeneous point, times its weight.
    #[inline]
    pub fn weighted_height(&self, point: HPoint) -> f64 {
        dot(self.normal, point) - self.offset * weight(point)
    }

    pub fn height(&self, point: Point3) -> f64 {
        dot(self.normal, point) - self.offset
    }

    /// Calls `visit` with each patch whose box comes within `margin`, in the tree's order.
    pub fn for_each_patch(
        &self,
        shape: &PlacedSpline,
        margin: f64,
        mut visit: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let entry = |bounds: &Aabb| {
            let Aabb { low, high } = shape.bounds(bounds);
            let radius = 0.5 * dot(self.normal.max(Vec3::zero() - self.normal), high - low);
            (self.height((low + high) * 0.5).abs() <= radius + margin).then_some(0.0)
        };
        let tree = &shape.chart.patches.tree;
        if entry(&tree.root().bounds).is_none() {
            return Ok(());
        }
        tree.walk(tree.root(), &mut visit, &|_, own| entry(own), &|_| 0.0, &|visit, patch| {
            visit(patch)
        })
    }
}
