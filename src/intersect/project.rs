//! Projecting a curve into a surface's parameters.

use super::feet::{CurveSpan, Feet, ProjectedPoint};
use super::projector::{PARTS, Projector};
use crate::approximation::{DEGREE, March, Pointwise};
use crate::error::intersect::IntersectCause;
use crate::error::{Cause, ErrorKind, Result, check_equal};
use crate::host::{Buffer, Context, QueryOptions};
use crate::knots::KnotData;
use crate::math::{ROOT_EPSILON, ROUNDING, check_tolerance, clamp, norm};
use crate::patches::Chart;
use crate::query::Nearest;
use crate::spline::{Curve, Spline, Surface};

/// Follows the curve, span by span. The `limits` are on each span's attempts and slivers.
fn trace(
    projector: &mut Projector,
    spline: &mut Pointwise,
    knots: &KnotData,
    range: [f64; 2],
    limits: [usize; 2],
    context: Context,
) -> Result<()> {
    let mut last = None::<ProjectedPoint>;
    for span in knots.spans_within(range) {
        let (feet, stretch) =
            (&mut projector.feet, CurveSpan { span, interval: knots.spans.interval(span) });
        let [from, to] = stretch.interval.map(|end| clamp(end, range));
        let jumps = |last: &ProjectedPoint| {
            let before = CurveSpan { span: span - 1, interval: [0.0, 1.0] };
            norm(feet.query(before, 1.0) - feet.query(stretch, last.t)) > feet.tolerance / 16.0
        };
        let carried = last.filter(|last| !jumps(last));
        let start = match carried {
            Some(last) => last,
            None => feet.sample(stretch, from, last.map(|last| last.uv), 0.0)?,
        };
        let [attempts, slivers] = limits.map(|limit| context.budget(limit, feet.tolerance));
        let mut march =
            March { order: DEGREE + 1, least_step: stretch.least_step(), attempts, slivers };
        projector.enter(stretch, start, carried.is_none());
        spline.follow(projector, &mut march, [start.t, to], carried.is_some())?;
        last = Some(projector.start);
    }
    Ok(())
}

impl Curve {
    /// A 2-D curve (u(t), v(t)) on this curve's domain. The surface's point there is within
    /// `tolerance` of its point closest to this curve's.
    ///
    /// Where the surface is closed, the result carries on across the seam and so leaves the domain:
    /// evaluate the surface with [`Outside::Wrap`](crate::Outside::Wrap) in that direction. In an open
    /// one clamp, since rounding can pass an edge. One that runs along a seam lies at the start of the domain.
    pub fn projected(&self, surface: &Surface, tolerance: f64) -> Result<Curve> {
        self.projected_with(surface, tolerance, &QueryOptions::new())
    }

    /// As [`Curve::projected`], with progress and cancelling.
    pub fn projected_with(
        &self,
        surface: &Surface,
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Curve> {
        check_equal("the curve's dim", self.dim(), "the surface's is", surface.dim())?;
        let chart = surface.0.spline.closed_chart(tolerance)?;
        check_tolerance(tolerance, self.finest_projection(surface)?)?;
        let range = self.knots().domain().into();
        options.run(|context| {
            context.plan(self.knots().0.spans.count().saturating_mul(PARTS));
            self.traced(range, chart, [tolerance, 0.0], context)
        })
    }

    /// The least tolerance that rounding allows a projection.
    pub(crate) fn finest_projection(&self, surface: &Surface) -> Result<f64> {
        let rounding = |spline: &Spline| -> Result<f64> { Ok(spline.rounding(&spline.chart()?)) };
        Ok(16.0 * (rounding(&self.0.spline)? + rounding(&surface.0.spline)?))
    }

    /// As `projected`, between two rising parameters of the domain. The curve is known to lie on the
    /// surface but for `gap`, so a foot that near needs no search for a nearer one.
    pub(crate) fn projected_part(
        &self,
        range: [f64; 2],
        surface: Chart,
        margins: [f64; 2],
        context: Context,
    ) -> Result<Curve> {
        self.traced(range, surface, margins, context.aside())
    }

    fn traced(
        &self,
        range: [f64; 2],
        surface: Chart,
        [tolerance, gap]: [f64; 2],
        context: Context,
    ) -> Result<Curve> {
        let (curve, scale) = (self.0.spline.chart()?, surface.patches.scale);
        let spans = curve.patches.spans[1] + surface.patches.spans[0] + surface.patches.spans[1];
        let steps_a_span =
            64 + (16.0 * (scale / tolerance).powf(1.0 / (DEGREE + 1) as f64)) as usize;
        let margin = (tolerance / 16.0).min(ROOT_EPSILON / 16.0 * scale);
        let own_tolerance = (tolerance / scale).min(1e300);
        let feet = Feet {
            curve,
            surface,
            nearest: Nearest::new(surface, [None; 2], margin, context)?,
            tolerance: own_tolerance,
            // So near the surface, the closest point cannot be far from a foot.
            near_enough: 0.125 * own_tolerance + gap / scale,
            margin: margin / scale,
            rounding: self.0.spline.rounding(&curve) / scale + ROUNDING / 16.0,
            rivals: Buffer::new(),
        };
        // A span can pass each row and column of control points as often as its degree allows.
        let lines =
            (0..2).map(|k| surface.patches.spans[k] * surface.patches.terms[k]).sum::<usize>();
        let passes = lines.saturating_mul(curve.patches.terms[1]);
        let most_steps = spans
            .saturating_mul(steps_a_span)
            .saturating_add(passes.saturating_mul(16))
            .saturating_add(512);
        let limits = [most_steps, passes.saturating_add(64 + 2 * spans)];
        let (mut projector, mut spline) = (Projector::new(feet, context), Pointwise::new(2)?);
        let knots = &self.knots().0;
        trace(&mut projector, &mut spline, knots, range, limits, context).map_err(|error| {
            let t = spline.reached().unwrap_or(range[0]);
            match error.kind() {
                ErrorKind::Limit => {
                    Cause::from(IntersectCause::Unprojected { value: tolerance, t }).error()
                }
                _ => error,
            }
        })?;
        (0..2).for_each(|k| projector.bring_home(k, spline.points.as_chunks_mut().0));
        spline.finish(range[1])
    }
}
