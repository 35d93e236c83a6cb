//! From points to a volume's parameters. The work is done on a copy of about unit size at the origin.

use super::descent::Foot;
use super::field::Field;
use super::handle::{Volume, VolumeData};
use super::pieces::{Pieces, Searcher};
use super::sampler::Sampler;
use crate::batch::Real;
use crate::edit::copied;
use crate::error::volume::VolumeCause;
use crate::error::{Cause, Result, check_equal, check_len};
use crate::host::{Buffer, Context, QueryOptions, Shared};
use crate::layout::power_of_two_below;
use crate::math::{Aabb, ROUNDING, Vec3, check_queries_finite, clamp, largest, widened};
use crate::simd::{Scalar, Vector, Workspace};
use crate::spline::{compiled_here, either};

/// A volume that has been moved and scaled.
pub(super) struct Centred {
    volume: Volume,
    centre: Vec3,
    /// A power of two.
    pub size: f64,
    /// A point that is this near, in units of the size, needs no better parameters.
    close: f64,
    /// One that is this near may be outside only by its rounding, or the volume's.
    rounding: f64,
}

/// The work on one of many points.
pub(super) type Each<'a, R> = &'a (dyn Fn(&mut Searcher, usize) -> Result<R> + Sync);

impl Centred {
    /// For points whose precision is `epsilon`.
    pub fn new(volume: &Volume, epsilon: f64) -> Result<Self> {
        check_equal("the volume's dim", volume.dim(), "this call needs", 3)?;
        let (mut points, stride) = (copied(&volume.0.points)?, volume.0.form.stride());
        let Aabb { low, high } =
            Aabb::of(points.chunks_exact(stride).map(|own| widened(&own[..3])));
        let (centre, half) = (low * 0.5 + high * 0.5, high * 0.5 - low * 0.5);
        let size = power_of_two_below(largest(half));
        for point in points.chunks_exact_mut(stride) {
            (0..3).for_each(|axis| point[axis] = (point[axis] - centre.0[axis]) / size);
        }
        let close = ROUNDING.max(epsilon / 16.0);
        let magnitude = largest(low).max(largest(high)) / size;
        let rounding = close + 4.0 * epsilon.max(volume.0.epsilon) * magnitude;
        let data = VolumeData { tables: volume.0.tables.clone(), points, ..*volume.0 };
        Ok(Self { volume: Volume(Shared::new(data)?), centre, size, close, rounding })
    }

    pub fn field(&self) -> Result<Field<'_, f64>> {
        let field = Field::whole(self.volume.tables(), &self.volume.control(), true)?;
        field.check_spans::<f64>().map(|()| field)
    }

    /// A point of the caller's, as the copy sees it.
    pub fn target(&self, point: Vec3, index: usize) -> Result<Vec3> {
        /// Further off than this, the distances to the volume's points differ by little but rounding.
        const FAR: f64 = 4e12;
        let target = (point - self.centre) / Vec3::splat(self.size);
        if largest(target) <= FAR {
            Ok(target)
        } else {
            Cause::Volume(VolumeCause::Far(index)).fail()
        }
    }

    /// Its distance is 0 if the target counts as inside.
    pub fn foot(&self, pieces: &Pieces, searcher: &mut Searcher, target: Vec3) -> Result<Foot> {
        let foot = pieces.foot(searcher, target, self.close)?;
        Ok(if foot.distance <= self.rounding { Foot { distance: 0.0, ..foot } } else { foot })
    }
}

/// The results for `count` points, on any of the workers. A failure is that of the earliest point.
pub(super) fn for_each_point<R: Copy + Default + Send>(
    field: &Field<f64>,
    count: usize,
    context: Context,
    each: Each<R>,
) -> Result<Buffer<R>> {
    const CHUNK: usize = 256;
    let mut results = Buffer::filled(count, R::default())?;
    let mut chunks = Buffer::collect(results.chunks_mut(CHUNK).map(|chunk| (chunk, Ok(()))))?;
    context.plan(count);
    context.for_each(&mut chunks, &|context, at, (chunk, outcome)| {
        Workspace::with(field.degree(), &mut |workspace| {
            let sampler = Sampler::for_grid(field, [4; 3], workspace);
            // A search tries each piece at most twice, so this only listens for a cancellation.
            let mut searcher =
                Searcher { sampler, budget: context.budget(usize::MAX, 0.0), last: 0 };
            *outcome = context.poll().and_then(|()| {
                chunk.iter_mut().enumerate().try_for_each(|(index, out)| {
                    each(&mut searcher, at * CHUNK + index).map(|own| *out = own)
                })
            });
        });
        context.advance(chunk.len());
    });
    chunks.iter().try_for_each(|(_, outcome)| outcome.clone())?;
    drop(chunks);
    Ok(results)
}

impl Volume {
    /// The parameters of each point, or of the nearest point of the volume if it is outside. Its
    /// distance is 0 if it is inside, to within rounding. Either output is empty if it is not wanted.
    pub fn locate<T: Real>(
        &self,
        points: &[[T; 3]],
        uvw: &mut [[T; 3]],
        distances: &mut [T],
        options: &QueryOptions,
    ) -> Result<()> {
        let volume = self;
        compiled_here!(|volume: &Volume,
                        points: &[[T; 3]],
                        uvw: &mut [[T; 3]],
                        distances: &mut [T],
                        options: &QueryOptions|
         -> Result<()> { locate(volume, points, uvw, distances, options) })
    }
}

fn locate<T: Scalar>(
    volume: &Volume,
    points: &[[T; 3]],
    uvw: &mut [[T; 3]],
    distances: &mut [T],
    options: &QueryOptions,
) -> Result<()> {
    for (name, len) in [("uvw.len()", uvw.len()), ("distances.len()", distances.len())] {
        check_len(name, len, if len == 0 { 0 } else { points.len() })?;
    }
    check_queries_finite("points", points.as_flattened(), 3)?;
    let centred = Centred::new(volume, T::EPSILON)?;
    let field = centred.field()?;
    let found = options.run(|context| {
        let pieces = Pieces::new(&field, context)?;
        for_each_point(&field, points.len(), context, &|searcher, index| {
            let target = centred.target(widened(&points[index]), index)?;
            let Foot { site, distance, .. } = centred.foot(&pieces, searcher, target)?;
            let parameter = |d: usize| {
                let u = field.local_place(d, site.spans[d], site.local[d]).u;
                T::narrow(clamp(u, field.knots(d).spans.interval(site.spans[d])))
            };
            Ok(([0, 1, 2].map(parameter), T::narrow(distance * centred.size)))
        })
    })?;
    uvw.iter_mut().zip(found.iter()).for_each(|(out, own)| *out = own.0);
    distances.iter_mut().zip(found.iter()).for_each(|(out, own)| *out = own.1);
    Ok(())
}
