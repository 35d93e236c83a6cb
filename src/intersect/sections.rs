//! The sections of a surface by parallel planes.

use super::contour_cell::ArcKind;
use super::slice::{Slicer, is_level};
use super::space::{Normal, PlacedSpline, Plane, Space};
use super::stitch::{Pieces, Stitcher};
use super::tracer::{Tracer, fewest_vertices, too_many_vertices};
use crate::error::{Result, check_equal};
use crate::host::{Buffer, Context, QueryOptions, Shared};
use crate::limits::MAX_VERTICES;
use crate::math::{check_queries_finite, pair, xyz};
use crate::spline::Surface;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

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

impl SectionData {
    fn new() -> Self {
        Self { branches: Buffer::new(), points: Buffer::new(), parameters: Buffer::new() }
    }

    fn append(&mut self, other: &Self) -> Result<()> {
        let before = self.points.len();
        let moved = |branch: &Branch| Branch { first: before + branch.first, ..*branch };
        self.branches.extend(other.branches.iter().map(moved))?;
        self.points.extend(other.points.iter().copied())?;
        self.parameters.extend(other.parameters.iter().copied())
    }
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

    /// As [`sections`](Self::sections), with progress and cancelling. Threads share the planes.
    pub fn sections_with(
        &self,
        normal: [f64; 3],
        offsets: &[f64],
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Sections> {
        options.run(|context| {
            check_equal("the surface's dim", self.dim(), "sections take", 3)?;
            let normal = Normal::new(&normal)?;
            check_queries_finite("offsets", offsets, 1)?;
            let (mut space, [shape]) = Space::new([&self.0.spline], tolerance)?;
            space.allow_for_plane();
            let job = Job { space, shape, normal, offsets, vertices: AtomicUsize::new(0) };
            Ok(Sections(Shared::new(job.run(context)?)?))
        })
    }
}

/// What the threads of one call share.
struct Job<'a> {
    space: Space,
    shape: PlacedSpline<'a>,
    normal: Normal,
    offsets: &'a [f64],
    /// How many the finished planes have.
    vertices: AtomicUsize,
}

/// Some planes, which one thread cuts in order.
struct Batch {
    /// Those that are still to do.
    planes: Range<usize>,
    data: SectionData,
    /// The vertices and the arcs that it has traced.
    traced: [usize; 2],
    outcome: Result<()>,
}

impl Job<'_> {
    /// A call that passes this many vertices pauses, to see whether it can end within the limit.
    const TRIAL: usize = 1 << 17;
    /// With this many vertices an arc, counting them costs little beside making them.
    const LONG_ARC: usize = 32;
    /// Planes differ in their work, so threads that finish early need more to take.
    const BATCHES_A_THREAD: usize = 4;

    fn plane(&self, index: usize) -> Plane {
        self.space.plane(self.normal, self.offsets[index])
    }

    fn run(&self, context: Context) -> Result<SectionData> {
        let (planes, threads) = (self.offsets.len(), context.workers.count);
        let each = planes.div_ceil(if threads == 1 { 1 } else { Self::BATCHES_A_THREAD * threads });
        let mut batches = Buffer::collect((0..planes).step_by(each.max(1)).map(|first| Batch {
            planes: first..planes.min(first + each),
            data: SectionData::new(),
            traced: [0; 2],
            outcome: Ok(()),
        }))?;
        context.plan(planes);
        for limit in [Self::TRIAL, MAX_VERTICES] {
            context.for_each(&mut batches, &|context, _, batch| {
                batch.outcome = self.cut(batch, limit, context);
            });
            batches.iter().try_for_each(|batch| batch.outcome.clone())?;
            if batches.iter().all(|batch| batch.planes.is_empty()) {
                break;
            }
            let [vertices, arcs] =
                pair(|i| batches.iter().map(|batch| batch.traced[i]).sum::<usize>());
            if limit == Self::TRIAL && vertices >= Self::LONG_ARC * arcs {
                self.check_count(&batches, context)?;
            }
        }
        let is_over = self.vertices.load(Ordering::Relaxed) > MAX_VERTICES;
        if is_over || batches.iter().any(|batch| !batch.planes.is_empty()) {
            return too_many_vertices(&self.space.margins);
        }
        let mut parts =
            batches.iter_mut().map(|batch| std::mem::replace(&mut batch.data, SectionData::new()));
        let mut data = parts.next().unwrap_or_else(SectionData::new);
        parts.try_for_each(|part| data.append(&part))?;
        Ok(data)
    }

    /// Fails if the planes that are left are sure to need too many vertices.
    fn check_count(&self, batches: &[Batch], context: Context) -> Result<()> {
        let margins = &self.space.margins;
        let mut slicer = Slicer::new(&self.shape, margins, context);
        let mut count = self.vertices.load(Ordering::Relaxed) as f64;
        for plane in batches.iter().flat_map(|batch| batch.planes.clone()) {
            context.poll()?;
            let counted = slicer.slice(&self.plane(plane), &mut |arc| {
                count += fewest_vertices(&self.shape, arc, margins.tolerance);
                if count > MAX_VERTICES as f64 { too_many_vertices(margins) } else { Ok(()) }
            });
            counted.map_err(|error| error.in_query(plane))?;
        }
        Ok(())
    }

    /// Cuts a batch's planes, but stops at one that would take the call past `limit` vertices.
    fn cut(&self, batch: &mut Batch, limit: usize, context: Context) -> Result<()> {
        let (shape, margins) = (&self.shape, &self.space.margins);
        let mut slicer = Slicer::new(shape, margins, context);
        let mut tracer = Tracer::new(shape, margins, context);
        let periods = pair(|k| shape.chart.domain.width(k));
        let mut stitcher = Stitcher::new(margins, self.plane(0).normal, periods);
        for plane in batch.planes.clone() {
            context.poll()?;
            tracer.restart(limit.saturating_sub(self.vertices.load(Ordering::Relaxed)));
            let sliced = slicer.slice(&self.plane(plane), &mut |arc| tracer.trace(arc));
            batch.traced[0] += tracer.vertices.len();
            batch.traced[1] += tracer.polylines.len();
            if tracer.is_full {
                break;
            }
            sliced.map_err(|error| error.in_query(plane))?;
            let is_level = |uv| is_level(&self.plane(plane), margins, shape.point_at(uv));
            let (polylines, vertices) = (&tracer.polylines, &tracer.vertices);
            stitcher.stitch(Pieces { polylines, vertices, is_level: &is_level })?;
            self.record(plane, &stitcher, &mut batch.data)?;
            batch.planes.start += 1;
            context.advance(1);
        }
        Ok(())
    }

    fn record(&self, plane: usize, stitcher: &Stitcher, data: &mut SectionData) -> Result<()> {
        let Space { origin, scale, .. } = self.space;
        for chain in stitcher.chains.iter() {
            let flags = u32::from(chain.is_closed) * Branch::CLOSED
                + u32::from(chain.line.kind == ArcKind::Outline) * Branch::OUTLINE;
            let (first, count) = (data.points.len(), chain.line.count);
            data.branches.push(Branch { plane, first, count, flags })?;
            let vertices = &stitcher.vertices[chain.line.first..][..count];
            data.points.extend(vertices.iter().map(|vertex| xyz(vertex.point * scale + origin)))?;
            data.parameters.extend(vertices.iter().map(|vertex| vertex.uv))?;
            self.vertices.fetch_add(count, Ordering::Relaxed);
        }
        Ok(())
    }
}
