//! What the caller asks of a mesh.

use crate::error::Result;
use crate::host::{Controls, JobSystem};
use crate::limits::MAX_VERTICES;
use crate::math::{COINCIDENT, NUDGE, Scale, check_setting, check_tolerance};

/// Settings for a [`TriangleMesh`](crate::TriangleMesh). The defaults ask only for the tolerance,
/// refuse a bad face, and use the calling thread alone.
#[derive(Clone, Copy, Default)]
pub struct MeshOptions<'a> {
    pub(super) max_angle: f64,
    pub(super) max_edge_length: f64,
    pub(super) max_vertices: usize,
    pub(super) skips_bad_faces: bool,
    pub(super) controls: Controls<'a>,
}

impl<'a> MeshOptions<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The greatest angle, in radians, between the normals at a triangle's corners, and that an
    /// edge turns along a chord. 0 sets no limit.
    pub const fn max_angle(self, max_angle: f64) -> Self {
        Self { max_angle, ..self }
    }

    /// The greatest length of a triangle's side. 0 sets no limit.
    pub const fn max_edge_length(self, max_edge_length: f64) -> Self {
        Self { max_edge_length, ..self }
    }

    /// Refuses a mesh of more vertices than this. 0 means [`MAX_VERTICES`], which is also the most.
    pub const fn max_vertices(self, max_vertices: usize) -> Self {
        Self { max_vertices, ..self }
    }

    /// Leaves out and lists the faces whose loops, indices or curves are bad, and meshes the rest.
    pub const fn skip_bad_faces(self, skips_bad_faces: bool) -> Self {
        Self { skips_bad_faces, ..self }
    }

    /// As [`Options::threads`](crate::Options::threads): threads share the faces.
    pub const fn threads(self, threads: usize) -> Self {
        Self { controls: Controls { threads, ..self.controls }, ..self }
    }

    /// As [`Options::jobs`](crate::Options::jobs).
    pub const fn jobs(self, jobs: &'a dyn JobSystem) -> Self {
        Self { controls: Controls { jobs: Some(jobs), ..self.controls }, ..self }
    }

    /// Is told the share of the work that is done, which never falls, and cancels by returning
    /// `false`. It is called on any of the threads, but on one at a time.
    pub const fn progress(self, progress: &'a (dyn Fn(f64) -> bool + Sync)) -> Self {
        Self { controls: Controls { progress: Some(progress), ..self.controls }, ..self }
    }

    pub(super) fn check(&self, tolerance: f64) -> Result<()> {
        check_tolerance(tolerance, 0.0)?;
        check_setting("options.max_angle", self.max_angle)?;
        check_setting("options.max_edge_length", self.max_edge_length)
    }

    pub(super) fn vertex_limit(&self) -> usize {
        if self.max_vertices == 0 { MAX_VERTICES } else { self.max_vertices.min(MAX_VERTICES) }
    }
}

impl std::fmt::Debug for MeshOptions<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("MeshOptions");
        fields.field("max_angle", &self.max_angle).field("max_edge_length", &self.max_edge_length);
        fields.field("skip_bad_faces", &self.skips_bad_faces).finish_non_exhaustive()
    }
}

/// The bounds that a mesh keeps. Those that were not asked for are infinite.
#[derive(Clone, Copy)]
pub(crate) struct MeshCriteria {
    pub tolerance: f64,
    pub angle: f64,
    pub length: f64,
    pub scale: Scale,
}

impl MeshCriteria {
    /// The tolerance, or for a coarse mesh a length that is still small beside the part.
    pub fn fine_tolerance(&self) -> f64 {
        self.tolerance.min(NUDGE * self.scale.size)
    }

    /// A length that is nothing beside the tolerance, and no feature of the part.
    pub fn negligible(&self) -> f64 {
        (0.05 * self.tolerance).min(self.scale.detail())
    }

    /// Vertices this close are one.
    pub fn weld(&self) -> f64 {
        (COINCIDENT * self.scale.size).min(0.01 * self.tolerance)
    }

    /// How exactly a vertex's (u, v) is found, in space.
    pub fn precision(&self) -> f64 {
        (NUDGE / 8.0 * self.fine_tolerance()).max(self.scale.noise)
    }
}
