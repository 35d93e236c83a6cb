//! The globally closest point.

use super::branch_and_bound::BranchAndBound;
use super::distance::{BestSoFar, Distance};
use super::region::{Ranges, Region};
use crate::batch::Real;
use crate::error::{Cause, Result, check_len, product};
use crate::host::{Buffer, Context, QueryOptions};
use crate::math::{
    Point3, Vec3, check_queries_finite, check_tolerance, clamp, largest, norm, pair, polar, widened,
};
use crate::patches::{Chart, Site};
use crate::simd::Scalar;
use crate::spline::{Curve, Spline, Surface};

/// The answer to one query for the closest point.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Closest {
    /// The parameter, or a surface's first.
    pub u: f64,
    /// A surface's second parameter; 0 for a curve.
    pub v: f64,
    /// The point, with zeros after its `dim` coordinates.
    pub point: [f64; 3],
    /// Its distance from the query.
    pub distance: f64,
}

/// The search for closest points of one spline, with its working memory.
pub(crate) struct Nearest<'a> {
    chart: Chart<'a>,
    search: BranchAndBound<'a>,
    distance: Distance<'a>,
    regions: Buffer<Region>,
    tolerance: f64,
}

impl<'a> Nearest<'a> {
    pub fn new(
        chart: Chart<'a>,
        ranges: Ranges,
        tolerance: f64,
        context: Context<'a>,
    ) -> Result<Self> {
        Ok(Self {
            chart,
            search: BranchAndBound::new(chart, tolerance, context)?,
            distance: Distance::new(chart.patches)?,
            regions: Region::cover(&chart, ranges)?,
            tolerance,
        })
    }

    /// The site closest to a point of the patches' space, and the region that holds it.
    /// A `known` site, with its distance, stands unless another is closer by the tolerance.
    pub fn find(&mut self, query: Point3, known: Option<(Site, f64)>) -> Result<(Site, &Region)> {
        self.distance.start_query(query, self.tolerance / self.chart.patches.scale);
        if let Some((site, distance)) = known {
            self.distance.best = BestSoFar::known(site, distance - self.distance.tolerance);
        }
        let mut home = &self.regions[0];
        for region in self.regions.iter() {
            let before = self.distance.best.distance;
            self.search.minimise(&mut self.distance, region)?;
            if self.distance.best.distance < before {
                home = region;
            }
        }
        if !self.distance.best.is_settled {
            self.distance.settle(home.cell(self.chart.spans_of(self.distance.best.site.patch)));
        }
        Ok((self.distance.best.site, home))
    }

    pub fn answer(&mut self, query: Point3, single: bool) -> Result<Closest> {
        let (chart, query) = (self.chart, Query::new(&self.chart, query));
        let (site, region) = self.find(query.local, None)?;
        let limits = region.limits(&chart);
        let enough = self.distance.best.distance + 0.25 * self.distance.tolerance;
        query.answer(&chart, chart.parameters(site), limits, enough, single)
    }
}

/// A point to measure from.
pub(crate) struct Query {
    world: Point3,
    /// In the patches' space, and brought nearer if it is very far.
    pub local: Point3,
    is_far: bool,
}

impl Query {
    #[inline]
    pub fn new(chart: &Chart, world: Point3) -> Self {
        // From this far off, every point is equally close to within rounding.
        const FARTHEST: f64 = 1e18;
        let half_offset = world * 0.5 - chart.patches.origin * 0.5;
        let is_far = largest(half_offset) / chart.patches.scale > FARTHEST;
        let local = match is_far {
            true => polar(half_offset).0 * FARTHEST,
            false => half_offset * (1.0 / chart.patches.scale) * 2.0,
        };
        Self { world, local, is_far }
    }

    /// The answer at parameters that the caller's precision holds, next to `exact` and if possible
    /// within `limits`. Rounding can step over a jump, or far along where weights are very unequal,
    /// so unless the nearest parameters come within `enough`, their neighbours are tried too.
    pub fn answer(
        &self,
        chart: &Chart,
        exact: [f64; 2],
        limits: [[f64; 2]; 2],
        enough: f64,
        single: bool,
    ) -> Result<Closest> {
        if !single {
            let best = self.measure(chart, pair(|k| clamp(exact[k], limits[k])));
            if best.0 <= enough {
                return Ok(self.describe(chart, best));
            }
        }
        let choices = pair(|k| neighbours(exact[k], limits[k], single));
        if !(choices[0][0].is_finite() && choices[1][0].is_finite()) {
            return Cause::Unsupported("the parameter is too large for f32: use the f64 call")
                .fail();
        }
        let enough = enough + if single { f64::from(f32::EPSILON) } else { 0.0 };
        let measure = |at: [f64; 2]| self.measure(chart, at);
        let mut best = measure([choices[0][0], choices[1][0]]);
        if best.0 > enough {
            for &u in &choices[0][..if chart.is_curve() { 1 } else { 3 }] {
                for other in choices[1].map(|v| measure([u, v])) {
                    best = if other.0 < best.0 { other } else { best };
                }
            }
        }
        Ok(self.describe(chart, best))
    }

    /// The answer at given parameters.
    pub fn measured(&self, chart: &Chart, at: [f64; 2]) -> Closest {
        self.describe(chart, self.measure(chart, at))
    }

    fn measure(&self, chart: &Chart, at: [f64; 2]) -> (f64, [f64; 2], Vec3) {
        let point = chart.point(chart.site(at));
        (norm(point - self.local), at, point)
    }

    fn describe(&self, chart: &Chart, (distance, at, point): (f64, [f64; 2], Vec3)) -> Closest {
        let point = chart.patches.to_world(point);
        let distance = match self.is_far {
            true => polar(point - self.world).1,
            false => distance * chart.patches.scale,
        };
        let [u, v] = if chart.is_curve() { [at[1], 0.0] } else { at };
        Closest { u, v, point: [point.0[0], point.0[1], point.0[2]], distance }
    }
}

/// The number of the given precision that is nearest to `value`, then one on each side of it.
fn neighbours(value: f64, [low, high]: [f64; 2], single: bool) -> [f64; 3] {
    // The way from a range to a patch and back can round a parameter out of it.
    let value = value.max(low).min(high);
    let near = value as f32;
    let all = match single {
        true => [near, near.next_down(), near.next_up()].map(f64::from),
        false => [value, value.next_down(), value.next_up()],
    };
    let is_inside = |value: &f64| value.is_finite() && (low..=high).contains(value);
    let first = all.into_iter().find(is_inside).filter(|_| all[0].is_finite()).unwrap_or(all[0]);
    all.map(|value| if is_inside(&value) { value } else { first })
}

/// The queries of one call.
struct QueryBatch<'a> {
    chart: Chart<'a>,
    ranges: Ranges,
    tolerance: f64,
    single: bool,
    read: &'a (dyn Fn(usize) -> Point3 + Sync),
}

impl QueryBatch<'_> {
    /// Each query starts afresh, so the answers do not depend on how they are shared out.
    fn answer_all(&self, answers: &mut [Closest], mut context: Context) -> Result<()> {
        const TASKS_A_WORKER: usize = 8;
        /// About the multiplications of one query.
        const COST: usize = 10_000;
        context.plan(answers.len());
        context.workers = context.workers.worth(answers.len().saturating_mul(COST));
        if context.workers.count < 2 {
            return self.answer(0, answers, context);
        }
        let each = answers.len().div_ceil(TASKS_A_WORKER * context.workers.count);
        let mut tasks = Buffer::collect(answers.chunks_mut(each).map(|own| (own, Ok(()))))?;
        context.for_each(&mut tasks, &|context, task, (own, outcome)| {
            *outcome = context.poll().and_then(|()| self.answer(task * each, own, context));
        });
        tasks.iter().try_for_each(|(_, outcome)| outcome.clone())
    }

    fn answer(&self, first: usize, answers: &mut [Closest], context: Context) -> Result<()> {
        let mut nearest = Nearest::new(self.chart, self.ranges, self.tolerance, context)?;
        for (index, answer) in (first..).zip(answers) {
            let found = nearest.answer((self.read)(index), self.single);
            *answer = found.map_err(|error| error.in_query(index))?;
            context.advance(1);
        }
        Ok(())
    }
}

impl Spline {
    /// One answer for each of the packed `queries`. With `single`, their parameters are exact in `f32`.
    pub fn closest<T: Scalar>(
        &self,
        ranges: Ranges,
        queries: &[T],
        tolerance: f64,
        single: bool,
        options: &QueryOptions,
    ) -> Result<Buffer<Closest>> {
        let chart = self.chart()?;
        check_tolerance(tolerance, f64::EPSILON * self.magnitude)?;
        check_queries_finite("queries", queries, self.dim)?;
        let dim = self.dim;
        let read = |index: usize| widened(&queries[index * dim..][..dim]);
        let batch = QueryBatch { chart, ranges, tolerance, single, read: &read };
        let mut answers = Buffer::filled(queries.len() / dim, Closest::default())?;
        options.run(|context| batch.answer_all(&mut answers, context))?;
        Ok(answers)
    }

    /// Refuses packed queries that are not one for each of `count` answers.
    pub fn check_queries(&self, len: usize, count: usize) -> Result<()> {
        check_len("queries.len()", len, product("queries", &[count, self.dim])?)?;
        check_len("out.len()", count, len.div_ceil(self.dim))
    }

    fn closest_into<T: Scalar>(
        &self,
        ranges: Ranges,
        queries: &[T],
        tolerance: f64,
        out: &mut [Closest],
        options: &QueryOptions,
    ) -> Result<()> {
        self.check_queries(queries.len(), out.len())?;
        out.copy_from_slice(&self.closest(ranges, queries, tolerance, false, options)?);
        Ok(())
    }
}

impl Curve {
    /// For each of the packed `queries`, a point of the curve, ends included, such that none is
    /// closer by more than `tolerance` and rounding error.
    pub fn closest<T: Real>(
        &self,
        queries: &[T],
        tolerance: f64,
        out: &mut [Closest],
    ) -> Result<()> {
        self.closest_with(None, queries, tolerance, out, &QueryOptions::new())
    }

    /// As [`Curve::closest`], for the part from `range[0]` to `range[1]`. On periodic knots the
    /// range may run across the seam.
    pub fn closest_within<T: Real>(
        &self,
        range: [f64; 2],
        queries: &[T],
        tolerance: f64,
        out: &mut [Closest],
    ) -> Result<()> {
        self.closest_with(Some(range), queries, tolerance, out, &QueryOptions::new())
    }

    /// As [`Curve::closest`], or with a `range` as [`Curve::closest_within`], with threads, progress
    /// and cancelling.
    pub fn closest_with<T: Real>(
        &self,
        range: Option<[f64; 2]>,
        queries: &[T],
        tolerance: f64,
        out: &mut [Closest],
        options: &QueryOptions,
    ) -> Result<()> {
        self.0.spline.closest_into([None, range], queries, tolerance, out, options)
    }
}

impl Surface {
    /// As [`Curve::closest`], with the surface's edges included.
    pub fn closest<T: Real>(
        &self,
        queries: &[T],
        tolerance: f64,
        out: &mut [Closest],
    ) -> Result<()> {
        self.closest_with(None, queries, tolerance, out, &QueryOptions::new())
    }

    /// As [`Curve::closest_within`], for a range of u and one of v.
    pub fn closest_within<T: Real>(
        &self,
        ranges: [[f64; 2]; 2],
        queries: &[T],
        tolerance: f64,
        out: &mut [Closest],
    ) -> Result<()> {
        self.closest_with(Some(ranges), queries, tolerance, out, &QueryOptions::new())
    }

    /// As [`Curve::closest_with`].
    pub fn closest_with<T: Real>(
        &self,
        ranges: Option<[[f64; 2]; 2]>,
        queries: &[T],
        tolerance: f64,
        out: &mut [Closest],
        options: &QueryOptions,
    ) -> Result<()> {
        let ranges = ranges.map_or([None; 2], |ranges| ranges.map(Some));
        self.0.spline.closest_into(ranges, queries, tolerance, out, options)
    }
}
