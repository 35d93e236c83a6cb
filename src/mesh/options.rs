//! What the caller asks of a mesh, and how it follows the work.

use crate::error::mesh::MeshCause;
use crate::error::{Cause, Result};
use crate::host::JobSystem;
use crate::limits::MAX_VERTICES;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Settings for a [`TriangleMesh`](crate::TriangleMesh). The defaults ask only for the tolerance,
/// refuse a bad face, and use the calling thread alone.
#[derive(Clone, Copy, Default)]
pub struct MeshOptions<'a> {
    pub(super) max_angle: f64,
    pub(super) max_edge_length: f64,
    pub(super) max_vertices: usize,
    pub(super) skips_bad_faces: bool,
    pub(super) threads: usize,
    pub(super) jobs: Option<&'a dyn JobSystem>,
    pub(super) progress: Option<&'a (dyn Fn(f64) -> bool + Sync)>,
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
        Self { threads, ..self }
    }

    /// As [`Options::jobs`](crate::Options::jobs).
    pub const fn jobs(self, jobs: &'a dyn JobSystem) -> Self {
        Self { jobs: Some(jobs), ..self }
    }

    /// Is told the share of the work that is done, which never falls, and cancels by returning
    /// `false`. It is called on any of the threads, but on one at a time.
    pub const fn progress(self, progress: &'a (dyn Fn(f64) -> bool + Sync)) -> Self {
        Self { progress: Some(progress), ..self }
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
    /// Roughly the size of the whole shell.
    pub size: f64,
    /// The rounding error of a position.
    pub noise: f64,
}

/// What the threads share: the count of work done, and the reasons to stop.
pub(super) struct Monitor<'a> {
    progress: Option<&'a (dyn Fn(f64) -> bool + Sync)>,
    tolerance: f64,
    limit: usize,
    steps: usize,
    done: AtomicUsize,
    vertices: AtomicUsize,
    is_reporting: AtomicBool,
    is_cancelled: AtomicBool,
}

impl<'a> Monitor<'a> {
    pub fn new(options: &MeshOptions<'a>, tolerance: f64, steps: usize) -> Self {
        Self {
            progress: options.progress,
            tolerance,
            limit: options.vertex_limit(),
            steps,
            done: AtomicUsize::new(0),
            vertices: AtomicUsize::new(0),
            is_reporting: AtomicBool::new(false),
            is_cancelled: AtomicBool::new(false),
        }
    }

    /// A monitor for work that can be cancelled, but is no progress.
    pub fn aside(&self) -> Self {
        let options = MeshOptions { progress: self.progress, ..MeshOptions::new() };
        Self::new(&options, self.tolerance, 0)
    }

    /// Tells the host how far the work is, and fails once it has cancelled.
    pub fn poll(&self) -> Result<()> {
        if let Some(progress) = self.progress
            && !self.is_reporting.swap(true, Ordering::Acquire)
        {
            let done = self.done.load(Ordering::Relaxed).min(self.steps);
            if !self.is_cancelled.load(Ordering::Relaxed)
                && !progress(done as f64 / self.steps.max(1) as f64)
            {
                self.is_cancelled.store(true, Ordering::Relaxed);
            }
            self.is_reporting.store(false, Ordering::Release);
        }
        self.check()
    }

    /// Fails once the host has cancelled.
    pub fn check(&self) -> Result<()> {
        match self.is_cancelled.load(Ordering::Relaxed) {
            true => Cause::Mesh(MeshCause::Cancelled).fail(),
            false => Ok(()),
        }
    }

    pub fn advance(&self, steps: usize) {
        self.done.fetch_add(steps, Ordering::Relaxed);
    }

    /// Starts the count of vertices again, from `count`.
    pub fn recount(&self, count: usize) {
        self.vertices.store(count, Ordering::Relaxed);
    }

    /// Counts more vertices, and fails if the mesh has too many.
    pub fn count(&self, more: usize) -> Result<()> {
        self.allow((self.vertices.fetch_add(more, Ordering::Relaxed) + more) as f64)
    }

    pub fn allow(&self, vertices: f64) -> Result<()> {
        if vertices > self.limit as f64 {
            return Cause::ToleranceLimit {
                value: self.tolerance,
                limit: self.limit,
                what: "vertices",
            }
            .fail();
        }
        Ok(())
    }
}
