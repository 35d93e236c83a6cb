//! Batches of rays against a surface.

use super::ray::{Ray, cast};
use super::space::{PlacedSpline, Space};
use crate::batch::Real;
use crate::error::check_equal;
use crate::error::intersect::IntersectCause;
use crate::error::{Cause, Result, check_len};
use crate::host::{Buffer, Context, Controls, JobSystem};
use crate::limits::MAX_TERMS;
use crate::math::{HPoint, Vec3, check_queries_finite, dot, largest, polar, widened};
use crate::simd::{Scalar, Scratch, Vector};
use crate::spline::Surface;
use std::cell::Cell;
use std::ops::Range;

/// Where a ray first meets a surface.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RayHit {
    /// The hit is at origin + `t` * direction. It is infinite for a miss.
    pub t: f64,
    /// The surface's first parameter; 0 for a miss.
    pub u: f64,
    /// The surface's second parameter; 0 for a miss.
    pub v: f64,
}

impl Default for RayHit {
    /// A miss.
    fn default() -> Self {
        Self { t: f64::INFINITY, u: 0.0, v: 0.0 }
    }
}

/// Settings for rays. The defaults find the first hit at any distance, on the calling thread.
#[derive(Clone, Copy)]
pub struct RayOptions<'a> {
    max_t: f64,
    any_hit: bool,
    controls: Controls<'a>,
}

impl<'a> RayOptions<'a> {
    /// The defaults.
    pub const fn new() -> Self {
        Self { max_t: f64::INFINITY, any_hit: false, controls: Controls::DEFAULT }
    }

    /// Counts a hit beyond this `t` as a miss.
    pub const fn max_t(self, max_t: f64) -> Self {
        Self { max_t, ..self }
    }

    /// Takes whichever hit is found first, as a shadow needs.
    pub const fn any_hit(self, any_hit: bool) -> Self {
        Self { any_hit, ..self }
    }

    /// As [`Options::threads`](crate::Options::threads).
    pub const fn threads(self, threads: usize) -> Self {
        Self { controls: Controls { threads, ..self.controls }, ..self }
    }

    /// As [`Options::jobs`](crate::Options::jobs).
    pub const fn jobs(self, jobs: &'a dyn JobSystem) -> Self {
        Self { controls: Controls { jobs: Some(jobs), ..self.controls }, ..self }
    }

    /// As [`QueryOptions::progress`](crate::QueryOptions::progress). The call then allocates room
    /// for its hits, so that a cancelled one writes nothing.
    pub const fn progress(self, progress: &'a (dyn Fn(f64) -> bool + Sync)) -> Self {
        Self { controls: Controls { progress: Some(progress), ..self.controls }, ..self }
    }
}

impl Default for RayOptions<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for RayOptions<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("RayOptions");
        fields.field("max_t", &self.max_t).field("any_hit", &self.any_hit);
        fields.field("threads", &self.controls.threads).finish_non_exhaustive()
    }
}

/// Where a batch's answers go.
pub(crate) enum RayOutputs<'a, T> {
    Hits(&'a mut [RayHit]),
    /// t, u and v, each of which may be empty.
    Arrays([&'a mut [T]; 3]),
}

struct RayBatch<'a> {
    space: Space,
    shape: PlacedSpline<'a>,
    max_t: f64,
    any_hit: bool,
    read: &'a dyn Fn(usize) -> [Vec3; 2],
    write: &'a dyn Fn(usize, RayHit),
}

impl RayBatch<'_> {
    fn run(&self, context: Context, count: usize) {
        const TASK: usize = 64;
        /// About the multiplications of one ray.
        const COST: usize = 5000;
        context.plan(count.div_ceil(TASK));
        let task = |index: usize| {
            // The call's last poll fails again, and reports it.
            if context.poll().is_err() {
                return;
            }
            let rays = index * TASK..count.min((index + 1) * TASK);
            match self.shape.chart.patches.patch(0).len() {
                ..=256 => self.cast_all::<256>(rays),
                _ => self.cast_all::<{ MAX_TERMS * MAX_TERMS }>(rays),
            }
            context.advance(1);
        };
        let workers = context.workers.worth(count.saturating_mul(COST));
        if workers.count < 2 {
            return (0..count.div_ceil(TASK)).for_each(task);
        }
        // SAFETY: tasks share only immutable data, the progress, which is `Sync`, and the outputs,
        // which the call has by `&mut`. Each writes the items of its own rays.
        #[allow(unsafe_code)]
        unsafe {
            workers.run(count.div_ceil(TASK), &task);
        }
    }

    // Not inlined, so that only a patch of very high degree pays for a large frame.
    #[inline(never)]
    fn cast_all<const POINTS: usize>(&self, rays: Range<usize>) {
        let mut scratch = Scratch::<HPoint, POINTS>::new();
        let net = scratch.first(self.shape.chart.patches.patch(0).len());
        rays.for_each(|index| {
            (self.write)(index, self.cast((self.read)(index), net).unwrap_or_default())
        });
    }

    fn cast(&self, [origin, direction]: [Vec3; 2], net: &mut [HPoint]) -> Option<RayHit> {
        let size = largest(direction);
        let (direction, length) = polar(direction / Vec3::splat(size));
        // In halves, and in the caller's units, a far origin does not overflow.
        let half_origin = origin * 0.5 - self.space.origin * 0.5;
        let half_start = dot(half_origin, direction);
        let local = |half: f64| 2.0 * (half / self.space.scale);
        let ray = Ray {
            origin: (half_origin - direction * half_start) / Vec3::splat(self.space.scale) * 2.0,
            direction,
            depths: [local(half_start), local(half_start + 0.5 * self.max_t * size * length)],
            stops_at_any: self.any_hit,
        };
        let is_near = ray.origin.0[..3].iter().all(|part| part.abs() < 64.0);
        let root = is_near.then(|| cast(&self.shape, &self.space.margins, &ray, net))??;
        let t = 2.0 * ((0.5 * root.depth * self.space.scale - half_start) / length / size);
        let [u, v] = self.shape.chart.parameters(root.site);
        Some(RayHit { t: t.max(0.0).min(self.max_t).min(f64::MAX), u, v })
    }
}

impl Surface {
    /// For each ray of the packed 3-D `origins` and `directions`, the first `t` >= 0 at which
    /// origin + `t` * direction meets the surface. A ray that passes within half the `tolerance`
    /// always hits, and one that passes beyond all of it never does.
    ///
    /// Once the surface has answered any query, this allocates only for a progress callback.
    pub fn raycast<T: Real>(
        &self,
        origins: &[T],
        directions: &[T],
        tolerance: f64,
        out: &mut [RayHit],
        options: &RayOptions,
    ) -> Result<()> {
        check_len("origins.len()", origins.len(), out.len().saturating_mul(3))?;
        check_len("out.len()", out.len(), origins.len().div_ceil(3))?;
        check_equal("directions.len()", directions.len(), "origins.len() is", origins.len())?;
        self.cast_rays(origins, directions, tolerance, RayOutputs::Hits(out), options)
    }

    /// The arrays must agree in their number of rays.
    pub(crate) fn cast_rays<T: Scalar>(
        &self,
        origins: &[T],
        directions: &[T],
        tolerance: f64,
        out: RayOutputs<T>,
        options: &RayOptions,
    ) -> Result<()> {
        check_equal("the surface's dim", self.dim(), "rays take", 3)?;
        let RayOptions { max_t, any_hit, controls } = *options;
        if max_t.is_nan() || max_t < 0.0 {
            return Cause::from(IntersectCause::MaxT(max_t)).fail();
        }

        let (space, [shape]) = Space::without_seams([&self.0.spline], tolerance)?;
        check_queries_finite("origins", origins, 3)?;
        check_queries_finite("directions", directions, 3)?;
        if let Some(index) =
            directions.chunks_exact(3).position(|direction| largest(widened(direction)) == 0.0)
        {
            return Cause::from(IntersectCause::Direction(index)).fail();
        }
        let (hits, arrays): (&[Cell<RayHit>], [&[Cell<T>]; 3]) = match out {
            RayOutputs::Hits(hits) => (Cell::from_mut(hits).as_slice_of_cells(), [&[]; 3]),
            RayOutputs::Arrays(arrays) => {
                (&[], arrays.map(|array| Cell::from_mut(array).as_slice_of_cells()))
            }
        };
        let read =
            &|index: usize| [origins, directions].map(|array| widened(&array[3 * index..][..3]));
        let write = &|index: usize, hit: RayHit| {
            hits.get(index).inspect(|cell| cell.set(hit));
            for (array, value) in arrays.iter().zip([hit.t, hit.u, hit.v]) {
                array.get(index).inspect(|cell| cell.set(T::narrow(value)));
            }
        };
        let (count, may_cancel) = (origins.len() / 3, controls.progress.is_some());
        let mut held = Buffer::new();
        if may_cancel {
            held = Buffer::filled(count, RayHit::default())?;
        }
        let cells = Cell::from_mut(&mut held[..]).as_slice_of_cells();
        let hold = &|index: usize, hit: RayHit| cells[index].set(hit);
        let first: &dyn Fn(usize, RayHit) = if may_cancel { hold } else { write };
        let batch = RayBatch { space, shape, max_t, any_hit, read, write: first };
        controls.run(|context| {
            batch.run(context, count);
            Ok(())
        })?;
        held.iter().enumerate().for_each(|(index, &hit)| write(index, hit));
        Ok(())
    }
}
