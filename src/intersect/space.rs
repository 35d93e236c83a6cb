//! One space for the two things that are to meet, in which the larger has a size of about 1.

use crate::error::intersect::IntersectCause;
use crate::error::{Cause, Result};
use crate::layout::power_of_two_below;
use crate::math::{
    BoxNode, Quad, check_finite, check_tolerance, dot, largest, polar, times, weight, widened,
};
use crate::patches::{Chart, Cover, Site};
use crate::simd::{Four, Vector};
use crate::spline::Spline;

/// The distances at which decisions are made, in the common space.
#[derive(Clone, Copy)]
pub(super) struct Margins {
    pub tolerance: f64,
    /// The rounding error of a point.
    pub noise: f64,
    /// What an approximation may be off by. Anything shorter is a point.
    pub fuzz: f64,
    /// A place lasts while the gap is below this. It is above the tolerance, so that two
    /// computations of one gap cannot cut a place in two.
    pub reach: f64,
    /// A gap below this is none.
    pub snug: f64,
    /// The caller's tolerance, for messages.
    pub given: f64,
}

/// A spline in the common space.
#[derive(Clone, Copy)]
pub(crate) struct Shape<'a> {
    pub cover: Cover<'a>,
    pub dim: usize,
    factor: f64,
    shift: Quad,
}

/// A point of it is `origin + scale * point` to the caller.
pub(super) struct Space {
    pub origin: Quad,
    pub scale: f64,
    pub margins: Margins,
}

impl Space {
    /// The space about the last spline, and each spline in it.
    pub fn new<const N: usize>(
        splines: [&Spline; N],
        tolerance: f64,
    ) -> Result<(Self, [Shape<'_>; N])> {
        let (space, mut shapes) = Self::without_seams(splines, tolerance)?;
        for shape in &mut shapes {
            shape.cover = Cover::new(shape.cover.chart, tolerance);
        }
        Ok((space, shapes))
    }

    /// As `new`, but every spline counts as open, which saves looking.
    pub fn without_seams<const N: usize>(
        splines: [&Spline; N],
        tolerance: f64,
    ) -> Result<(Self, [Shape<'_>; N])> {
        let mut charts = [splines[0].chart()?; N];
        let (mut scale, mut rounding) = (0.0f64, 0.0);
        for (chart, spline) in charts.iter_mut().zip(splines) {
            *chart = spline.chart()?;
            scale = scale.max(chart.pieces.scale);
            rounding += spline.rounding(chart);
        }
        check_tolerance(tolerance, 4.0 * rounding)?;
        let (origin, scale) =
            (charts[N - 1].pieces.origin, scale.max(power_of_two_below(tolerance)));
        let shapes = std::array::from_fn(|index| {
            let pieces = charts[index].pieces;
            let half_shift = times(pieces.origin, 0.5) - times(origin, 0.5);
            Shape {
                cover: Cover::open(charts[index]),
                dim: splines[index].dim,
                factor: pieces.scale / scale,
                shift: times(half_shift / Quad::splat(scale), 2.0),
            }
        });
        let given = tolerance;
        let tolerance = tolerance / scale;
        let noise = (rounding / scale).max(8.0 * f64::EPSILON).min(0.25 * tolerance);
        let fuzz = (tolerance / 64.0).max(0.5 * noise);
        let snug = (tolerance / 1024.0).max(0.25 * noise);
        let margins =
            Margins { tolerance, noise, fuzz, reach: tolerance + 2.0 * fuzz, snug, given };
        Ok((Self { origin, scale, margins }, shapes))
    }

    /// Counts as noise the rounding of a plane's offset, which grows with the distance from the origin.
    pub fn allow_for_plane(&mut self) {
        let rounding = 6.0 * f64::EPSILON * largest(self.origin) / self.scale;
        self.margins.noise = (self.margins.noise + rounding).min(0.25 * self.margins.tolerance);
    }

    /// The plane of the points x with `normal` · x = `offset`.
    pub fn plane(&self, normal: Normal, offset: f64) -> Plane {
        let half_offset =
            0.5 * (offset / normal.length) - dot(normal.unit, times(self.origin, 0.5));
        Plane { normal: normal.unit, offset: 2.0 * (half_offset / self.scale) }
    }
}

impl Shape<'_> {
    pub fn chart(&self) -> &Chart<'_> {
        &self.cover.chart
    }

    /// A homogeneous point of the pieces.
    #[inline]
    pub fn place(&self, point: Quad) -> Quad {
        point * Four([self.factor, self.factor, self.factor, 1.0])
            + times(self.shift, weight(point))
    }

    /// A Cartesian point of the pieces.
    #[inline]
    pub fn position(&self, point: Quad) -> Quad {
        times(point, self.factor) + self.shift
    }

    /// A point in the space of the pieces, brought nearer if it is very far from them.
    pub fn localise(&self, point: Quad) -> Quad {
        let offset = point - self.shift;
        match largest(offset) < 1e18 * self.factor {
            true => offset / Quad::splat(self.factor),
            false if largest(offset) == 0.0 => offset,
            false => times(polar(offset).0, 1e18),
        }
    }

    pub fn point(&self, site: Site) -> Quad {
        self.position(self.chart().point(site))
    }

    /// The point at parameters that may have gone round a seam.
    pub fn point_at(&self, parameters: [f64; 2]) -> Quad {
        self.point(self.cover.site(parameters))
    }

    #[inline]
    pub fn bounds(&self, node: &BoxNode) -> [Quad; 2] {
        [self.position(node.low), self.position(node.high)]
    }

    pub fn size(&self) -> f64 {
        let root = &self.chart().pieces.tree[0];
        largest(root.high - root.low) * self.factor
    }
}

/// The caller's normal of a plane, checked.
#[derive(Clone, Copy)]
pub(super) struct Normal {
    unit: Quad,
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
    pub normal: Quad,
    offset: f64,
}

impl Plane {
    /// The height of a homogeneous point, times its weight.
    #[inline]
    pub fn weighted_height(&self, point: Quad) -> f64 {
        dot(self.normal, point) - self.offset * weight(point)
    }

    pub fn height(&self, point: Quad) -> f64 {
        dot(self.normal, point) - self.offset
    }

    /// Calls `visit` with each patch whose box comes within `margin`, in the tree's order.
    pub fn for_each_patch(
        &self,
        shape: &Shape,
        node: usize,
        margin: f64,
        visit: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let own = &shape.chart().pieces.tree[node];
        let [low, high] = shape.bounds(own);
        let radius = 0.5 * dot(self.normal.max(Quad::zero() - self.normal), high - low);
        let is_near = self.height(times(low + high, 0.5)).abs() <= radius + margin;
        if !is_near {
            return Ok(());
        }
        if own.second_child == 0 {
            return visit(own.patch as usize);
        }
        self.for_each_patch(shape, node + 1, margin, visit)?;
        self.for_each_patch(shape, own.second_child as usize, margin, visit)
    }
}
