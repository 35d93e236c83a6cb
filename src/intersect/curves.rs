//! The intersections of a curve.

use super::candidates::{with_itself, with_plane, with_spline};
use super::checks::check_planar_or_spatial;
use super::contact::Contact;
use super::hit::Hits;
use super::meeting::{Meeting, Other};
use super::places::HitBuilder;
use super::space::{Normal, Space};
use crate::error::check_equal;
use crate::error::{Cause, Element, Result};
use crate::host::{Buffer, Context, QueryOptions, Shared};
use crate::spline::{Curve, Spline, Surface};

fn hits(meeting: Meeting, mut contacts: Buffer<Contact>, context: Context) -> Result<Hits> {
    Ok(Hits(Shared::new(HitBuilder { meeting, context }.hits(&mut contacts)?)?))
}

impl Curve {
    /// Each place where this curve comes within `tolerance` of another, in 2-D or 3-D.
    pub fn intersect_curve(&self, other: &Curve, tolerance: f64) -> Result<Hits> {
        self.intersect_curve_with(other, tolerance, &QueryOptions::new())
    }

    /// As [`Curve::intersect_curve`], with progress and cancelling.
    pub fn intersect_curve_with(
        &self,
        other: &Curve,
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Hits> {
        check_planar_or_spatial("the first curve's dim", self.dim())?;
        check_equal("the second curve's dim", other.dim(), "the first's is", self.dim())?;
        self.intersect(&other.0.spline, tolerance, false, options)
    }

    /// Each place where this curve comes back within `tolerance` of itself, with `t` before `u`.
    /// Corners, cusps and the seam of a closed curve are not such places.
    pub fn intersect_self(&self, tolerance: f64) -> Result<Hits> {
        self.intersect_self_with(tolerance, &QueryOptions::new())
    }

    /// As [`Curve::intersect_self`], with progress and cancelling.
    pub fn intersect_self_with(&self, tolerance: f64, options: &QueryOptions) -> Result<Hits> {
        check_planar_or_spatial("the curve's dim", self.dim())?;
        self.intersect(&self.0.spline, tolerance, true, options)
    }

    /// Each place where this curve comes within `tolerance` of a surface, in 3-D.
    pub fn intersect_surface(&self, surface: &Surface, tolerance: f64) -> Result<Hits> {
        self.intersect_surface_with(surface, tolerance, &QueryOptions::new())
    }

    /// As [`Curve::intersect_surface`], with progress and cancelling.
    pub fn intersect_surface_with(
        &self,
        surface: &Surface,
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Hits> {
        check_equal("the curve's dim", self.dim(), "meeting a surface takes", 3)?;
        check_equal("the surface's dim", surface.dim(), "meeting a curve takes", 3)?;
        self.intersect(&surface.0.spline, tolerance, false, options)
    }

    /// Each place where this curve comes within `tolerance` of the points x with `normal` · x =
    /// `offset`: a plane, or in 2-D a line. The normal has `dim` coordinates and any length.
    pub fn intersect_plane(&self, normal: &[f64], offset: f64, tolerance: f64) -> Result<Hits> {
        self.intersect_plane_with(normal, offset, tolerance, &QueryOptions::new())
    }

    /// As [`Curve::intersect_plane`], with progress and cancelling.
    pub fn intersect_plane_with(
        &self,
        normal: &[f64],
        offset: f64,
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Hits> {
        self.0.spline.check_geometric()?;
        check_equal("the normal's len", normal.len(), "the curve's dim is", self.dim())?;
        let at = Element("offset", None);
        self.intersect_level(Normal::new(normal)?, at, offset, tolerance, options)
    }

    /// Each place where this scalar spline comes within `tolerance` of `value`.
    pub fn intersect_value(&self, value: f64, tolerance: f64) -> Result<Hits> {
        self.intersect_value_with(value, tolerance, &QueryOptions::new())
    }

    /// As [`Curve::intersect_value`], with progress and cancelling.
    pub fn intersect_value_with(
        &self,
        value: f64,
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Hits> {
        check_equal("the curve's dim", self.dim(), "a scalar spline has", 1)?;
        let at = Element("value", None);
        self.intersect_level(Normal::new(&[1.0])?, at, value, tolerance, options)
    }

    fn intersect_level(
        &self,
        normal: Normal,
        at: Element,
        value: f64,
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Hits> {
        if !value.is_finite() {
            return Cause::NotFinite { at, value }.fail();
        }
        let (space, [curve]) = Space::new([&self.0.spline], tolerance)?;
        let (plane, margins) = (space.plane(normal, value), &space.margins);
        let meeting =
            Meeting { curve: &curve, other: Other::Plane(plane), margins, is_self: false };
        options.run(|context| hits(meeting, with_plane(&curve, &plane, margins, context)?, context))
    }

    fn intersect(
        &self,
        other: &Spline,
        tolerance: f64,
        is_self: bool,
        options: &QueryOptions,
    ) -> Result<Hits> {
        let (space, shapes) = Space::new([&self.0.spline, other], tolerance)?;
        let margins = &space.margins;
        let meeting =
            Meeting { curve: &shapes[0], other: Other::Spline(&shapes[1]), margins, is_self };
        options.run(|context| {
            let search = if is_self { with_itself } else { with_spline };
            hits(meeting, search(&shapes, margins, context)?, context)
        })
    }
}
