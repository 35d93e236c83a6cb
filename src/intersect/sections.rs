//! The sections of a surface by parallel planes.

use super::slice::Slicer;
use super::space::{Normal, Space};
use super::stitch::Stitcher;
use crate::error::Result;
use crate::error::check_equal;
use crate::host::{Buffer, Context, QueryOptions, Shared};
use crate::limits::MAX_VERTICES;
use crate::math::{check_queries_finite, pair};
use crate::simd::Four;
use crate::spline::Surface;

/// One polyline of a section: a run of the sections' vertices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[repr(C)]
pub struct Branch {
    /// The index of its plane's offset.
    pub plane: usize,
    /// The index of its first vertex.
    pub first: usize,
    /// The number of its vertices; 1 where the plane only touches.
    pub count: usize,
    flags: u32,
}

impl Branch {
    pub(crate) const CLOSED: u32 = 1;
    pub(crate) const OUTLINE: u32 = 2;

    /// Whether it is a loop, whose last vertex repeats its first.
    pub fn is_closed(&self) -> bool {
        self.flags & Self::CLOSED != 0
    }

    /// Whether it is the outline of a part of the surface that lies in the plane.
    pub fn is_outline(&self) -> bool {
        self.flags & Self::OUTLINE != 0
    }
}

/// The polylines in which parallel planes cut a surface. Clones share their data.
#[derive(Clone)]
pub struct Sections(pub(crate) Shared<SectionData>);

pub(crate) struct SectionData {
    branches: Buffer<Branch>,
    points: Buffer<[f64; 3]>,
    parameters: Buffer<[f64; 2]>,
}

impl Sections {
    /// The branches, in the order of their planes.
    pub fn branches(&self) -> &[Branch] {
        &self.0.branches
    }

    /// The position of each vertex.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.0.points
    }

    /// The (u, v) of each vertex. Where a branch crosses a seam it has two vertices at one point.
    pub fn parameters(&self) -> &[[f64; 2]] {
        &self.0.parameters
    }
}

impl std::fmt::Debug for Sections {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Sections")
            .field("branches", &self.branches())
            .finish_non_exhaustive()
    }
}

impl Surface {
    /// Every branch of the section by each plane `normal` · x = offset, as a polyline within
    /// `tolerance` of it. The normal may have any length.
    pub fn sections(&self, normal: [f64; 3], offsets: &[f64], tolerance: f64) -> Result<Sections> {
        self.sections_with(normal, offsets, tolerance, &QueryOptions::new())
    }

    /// As [`sections`](Self::sections), with progress and cancelling.
    pub fn sections_with(
        &self,
        normal: [f64; 3],
        offsets: &[f64],
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Sections> {
        options.run(|context| self.cut_by_planes(normal, offsets, tolerance, context))
    }

    fn cut_by_planes(
        &self,
        normal: [f64; 3],
        offsets: &[f64],
        tolerance: f64,
        context: Context,
    ) -> Result<Sections> {
        check_equal("the surface's dim", self.dim(), "sections take", 3)?;
        let normal = Normal::new(&normal)?;
        check_queries_finite("offsets", offsets, 1)?;
        let (mut space, [shape]) = Space::new([&self.0.spline], tolerance)?;
        space.allow_for_plane();
        let mut slicer = Slicer::new(&shape, &space.margins, context);
        let mut stitcher = Stitcher::new(
            space.margins.noise,
            space.margins.tolerance,
            pair(|k| shape.chart.domain.width(k)),
        );
        let mut data = SectionData {
            branches: Buffer::new(),
            points: Buffer::new(),
            parameters: Buffer::new(),
        };
        context.plan(offsets.len());
        for (plane, &offset) in offsets.iter().enumerate() {
            context.poll()?;
            context.advance(1);
            let room = MAX_VERTICES.saturating_sub(data.points.len());
            slicer
                .slice(&space.plane(normal, offset), room)
                .map_err(|error| error.in_query(plane))?;
            stitcher.stitch(&slicer.tracer.arcs, &slicer.tracer.vertices)?;
            for chain in stitcher.chains.iter() {
                let flags = u32::from(chain.is_closed) * Branch::CLOSED
                    + u32::from(chain.arc.is_flat) * Branch::OUTLINE;
                data.branches.push(Branch {
                    plane,
                    first: data.points.len(),
                    count: chain.arc.count,
                    flags,
                })?;
                let vertices = &stitcher.vertices[chain.arc.first..][..chain.arc.count];
                let points =
                    vertices.iter().map(|vertex| vertex.point * space.scale + space.origin);
                data.points.extend(points.map(|Four([x, y, z, _])| [x, y, z]))?;
                data.parameters.extend(vertices.iter().map(|vertex| vertex.uv))?;
            }
        }
        Ok(Sections(Shared::new(data)?))
    }
}
