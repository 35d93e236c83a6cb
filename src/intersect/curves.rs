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
use crate::host::{Buffer, Context, Shared};
use crate::spline::{Curve, Spline, Surface};

fn hits(meeting: Meeting, is_self: bool, mut contacts: Buffer<Contact>) -> Result<Hits> {
    Ok(Hits(Shared::new(HitBuilder { meeting, is_self }.hits(&mut contacts)?)?))
}

impl Curve {
    /// Each place where this curve comes within `tolerance` of another, in 2-D or 3-D.
    pub fn intersect_curve(&self, other: &Curve, tolerance: f64) -> Result<Hits> {
        check_planar_or_spatial("the first curve's dim", self.dim())?;
        check_equal("the second curve's dim", other.dim(), "the first's is", self.dim())?;
        self.intersect(&other.0.spline, tolerance, false)
    }

    /// Each place where this curve comes back within `tolerance` of itself, with `t` before `u`.
    /// Corners, cusps and the seam of a closed curve are not such places.
    pub fn intersect_self(&self, tolerance: f64) -> Result<Hits> {
        check_planar_or_spatial("the curve's dim", self.dim())?;
        self.intersect(&self.0.spline, tolerance, true)
    }

    /// Each place where this curve comes within `tolerance` of a surface, in 3-D.
    pub fn intersect_surface(&self, surface: &Surface, tolerance: f64) -> Result<Hits> {
        check_equal("the curve's dim", self.dim(), "meeting a surface takes", 3)?;
        check_equal("the surface's dim", surface.dim(), "meeting a curve takes", 3)?;
        self.intersect(&surface.0.spline, tolerance, false)
    }

    /// Each place where this curve comes within `tolerance` of the points x with `normal` · x =
    /// `offset`: a plane, or in 2-D a line. The normal has `dim` coordinates and any length.
    pub fn intersect_plane(&self, normal: &[f64], offset: f64, tolerance: f64) -> Result<Hits> {
        self.0.spline.check_geometric()?;
        check_equal("the normal's len", normal.len(), "the curve's dim is", self.dim())?;
        self.intersect_level(Normal::new(normal)?, Element("offset", None), offset, tolerance)
    }

    /// Each place where this scalar spline comes within `tolerance` of `value`.
    pub fn intersect_value(&self, value: f64, tolerance: f64) -> Result<Hits> {
        check_equal("the curve's dim", self.dim(), "a scalar spline has", 1)?;
        self.intersect_level(Normal::new(&[1.0])?, Element("value", None), value, tolerance)
    }

    fn intersect_level(
        &self,
        normal: Normal,
        at: Element,
        value: f64,
        tolerance: f64,
    ) -> Result<Hits> {
        if !value.is_finite() {
            return Cause::NotFinite { at, value }.fail();
        }
        let (space, [curve]) = Space::new([&self.0.spline], tolerance)?;
        let (plane, margins) = (space.plane(normal, value), &space.margins);
        hits(
            Meeting { curve: &curve, other: Other::Plane(plane), margins },
            false,
            with_plane(&curve, &plane, margins)?,
        )
    }

    fn intersect(&self, other: &Spline, tolerance: f64, is_self: bool) -> Result<Hits> {
        let (space, shapes) = Space::new([&self.0.spline, other], tolerance)?;
        let margins = &space.margins;
        let search = if is_self { with_itself } else { with_spline };
        let contacts = search(&shapes, margins, Context::ALONE)?;
        hits(
            Meeting { curve: &shapes[0], other: Other::Spline(&shapes[1]), margins },
            is_self,
            contacts,
        )
    }
}
