//! A shell while it is being repaired.

use super::face_surface::FaceSurface;
use super::failure::{Failure, TrimPlace};
use super::forms::edge_form;
use super::repair::Repair;
use super::shell::{Edge, Trim};
use crate::analytic::{ClosedForm, FormKind};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{Allowance, Gap, Point2, Point3, Scale, norm, xyz};
use crate::patches::PeriodicDomain;
use crate::simd::Vector;
use crate::spline::Surface;

/// A trim, with what is known of it.
#[derive(Clone)]
pub(super) struct Coedge {
    pub trim: Trim,
    /// The caller's trim that it is, or is a part of.
    pub source: Option<TrimPlace>,
    /// Whether its curve is ours, and so is as good in one period as in another.
    pub is_found: bool,
}

impl Coedge {
    pub fn added(trim: Trim) -> Self {
        Self { trim, source: None, is_found: true }
    }
}

pub(super) type Loop = Buffer<Coedge>;

/// The borders of a face's domain, on which `direction` is fixed, that are single points.
#[derive(Clone, Copy, Default)]
pub(crate) struct FacePoles {
    pub direction: usize,
    /// Each with how far from it a point may be, and still be there.
    pub points: [Option<(Point3, f64)>; 2],
}

impl FacePoles {
    /// As `side_at`, for a point that is about at `guess`. That decides if the two poles are one point.
    pub fn side_near(
        &self,
        position: Point3,
        slack: f64,
        (domain, guess): (&PeriodicDomain, Point2),
    ) -> Option<usize> {
        let side = usize::from(domain.phase(self.direction, guess[self.direction]) > 0.5);
        let mut alone = *self;
        alone.points[1 - side] = None;
        alone.side_at(position, slack).or_else(|| self.side_at(position, slack))
    }

    /// The side of the pole that a point is at, or is within `slack` of.
    pub fn side_at(&self, position: Point3, slack: f64) -> Option<usize> {
        let distance =
            |side: usize| self.points[side].map_or(f64::INFINITY, |pole| norm(position - pole.0));
        let side = usize::from(distance(1) < distance(0));
        let (pole, reach) = self.points[side]?;
        Gap::of(position - pole).is_within(&Allowance::distance(reach.max(slack))).then_some(side)
    }
}

/// What is measured of a face's surface.
#[derive(Clone, Copy)]
pub(crate) struct FaceGeometry {
    /// The part of the surface's domain that the face may use, and its seams.
    pub domain: PeriodicDomain,
    pub poles: FacePoles,
    pub form: ClosedForm,
}

pub(super) struct FaceDraft {
    pub handle: Surface,
    pub is_reversed: bool,
    /// The caller's face that it is, or is a part of.
    pub source: usize,
    pub loops: Buffer<Loop>,
    pub geometry: FaceGeometry,
    pub failure: Option<Failure>,
}

impl FaceDraft {
    pub fn surface(&self, scale: Scale) -> Result<FaceSurface<'_>> {
        FaceSurface::new(&self.handle, self.geometry.domain, scale)
    }

    pub fn find_form(&mut self, wires: &Wireframe) -> Result<()> {
        let surface = self.surface(wires.scale)?;
        self.geometry.form = surface.closed_form(&surface.bounds, wires.form_tolerance);
        Ok(())
    }

    pub fn coedges(&self) -> impl Iterator<Item = &Coedge> + Clone {
        self.loops.iter().flat_map(|own| own.iter())
    }
}

/// What the faces share.
pub(super) struct Wireframe {
    pub vertices: Buffer<[f64; 3]>,
    pub edges: Buffer<Edge>,
    /// One for each edge, once they have been recognised.
    pub forms: Buffer<ClosedForm>,
    pub scale: Scale,
    /// How closely what is added must follow what was given.
    pub tolerance: f64,
    /// How far a spline may be from its closed form, or 0 for what the data explain.
    pub form_tolerance: f64,
}

impl Wireframe {
    pub fn vertex(&self, index: usize) -> Point3 {
        Point3::load_partial(&self.vertices[index])
    }

    pub fn add_vertex(&mut self, position: Point3) -> Result<usize> {
        self.vertices.push(xyz(position))?;
        Ok(self.vertices.len() - 1)
    }

    pub fn add_edge(&mut self, edge: Edge) -> Result<usize> {
        self.forms.push(edge_form(&edge, &self.vertices, &self.scale, self.form_tolerance)?)?;
        self.edges.push(edge)?;
        Ok(self.edges.len() - 1)
    }

    pub fn is_collapsed(&self, trim: &Trim) -> bool {
        self.forms[trim.edge].kind == FormKind::Point
    }

    /// The vertices at which a loop comes to a trim, and leaves it.
    pub fn ends(&self, trim: &Trim) -> [usize; 2] {
        let edge = &self.edges[trim.edge];
        trim.travelled([edge.start_vertex, edge.end_vertex])
    }

    /// Whether a loop is only a vertex, as the tip of a cone is in many files.
    pub fn is_lone_vertex(&self, own: &Loop) -> bool {
        own.iter().all(|coedge| self.is_collapsed(&coedge.trim))
    }
}

pub(super) struct Draft {
    pub wires: Wireframe,
    pub faces: Buffer<FaceDraft>,
    pub repairs: Buffer<Repair>,
    /// The faces that use each edge. It is empty until an edge is split.
    pub users: Buffer<Buffer<usize>>,
}

impl Draft {
    /// Adds a face on the same surface as another, with no loops yet.
    pub fn add_part_of(&mut self, face: usize) -> Result<usize> {
        let (whole, rest) = (&self.faces[face], self.faces.len());
        let (handle, loops) = (whole.handle.clone(), Buffer::new());
        self.faces.push(FaceDraft { handle, loops, failure: None, ..*whole })?;
        self.repairs.push(Repair::SplitFace { face, rest })?;
        Ok(rest)
    }
}
