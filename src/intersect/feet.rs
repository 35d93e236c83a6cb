//! The closest points of a surface to the points of a curve.

use crate::bezier::{Local, patch_point, restrict_to_cell};
use crate::error::Result;
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
use crate::math::{HPoint, Point3, clamp, norm, pair, project};
use crate::patches::{Chart, Foot, Footing, Site, Walk};
use crate::query::{Nearest, Query};
use crate::simd::Scratch;

/// The share of the tolerance that the samples of a step may use. Beside a kink, the error between
/// them can be three times theirs.
pub(super) const SAMPLED: f64 = 0.25;

/// The foot of one point of the curve.
#[derive(Clone, Copy, Default)]
pub(super) struct ProjectedPoint {
    pub t: f64,
    /// Continued across seams.
    pub uv: [f64; 2],
    pub point: Point3,
    /// The speed of each parameter over its own span.
    pub speeds: [f64; 2],
    pub spans: [usize; 2],
    /// The curve's point.
    pub query: Point3,
    /// That is known to keep its foot if it backs away from it by this much.
    pub room: f64,
}

impl ProjectedPoint {
    pub fn distance(&self) -> f64 {
        norm(self.query - self.point)
    }

    pub fn backed_away(&self, room: f64) -> Point3 {
        self.query + (self.query - self.point) * (room / self.distance())
    }
}

/// One span of the curve.
#[derive(Clone, Copy)]
pub(super) struct CurveSpan {
    pub span: usize,
    pub interval: [f64; 2],
}

impl CurveSpan {
    pub fn local(&self, t: f64) -> Local {
        let [start, end] = self.interval.map(|end| 0.5 * end);
        Local::nearer((0.5 * t - start) / (end - start), (end - 0.5 * t) / (end - start))
    }

    /// A few ulps of its parameters.
    pub fn least_step(&self) -> f64 {
        4.0 * f64::EPSILON * self.interval[0].abs().max(self.interval[1].abs())
    }
}

/// Lengths are in the space of the surface's patches.
pub(super) struct Feet<'a> {
    pub curve: Chart<'a>,
    pub surface: Chart<'a>,
    pub nearest: Nearest<'a>,
    pub tolerance: f64,
    /// A foot within this is taken for the closest point.
    pub near_enough: f64,
    /// Another sheet is noticed once it is closer by this much.
    pub margin: f64,
    /// The rounding error of a point of the curve.
    pub rounding: f64,
    /// The rivals of the step in hand, each with the backed-away point that met it.
    pub rivals: Buffer<(Point3, Site)>,
}

impl Feet<'_> {
    pub fn query(&self, stretch: CurveSpan, t: f64) -> Point3 {
        let (patches, at) = (self.curve.patches, [Local::START, stretch.local(t)]);
        let point = patch_point(patches.patch(stretch.span), patches.terms, at);
        Query::new(&self.surface, patches.to_world(point)).local
    }

    /// The curve's length between two parameters, were it all the way as fast as its polygon allows.
    #[inline(never)]
    pub fn reach(&self, stretch: CurveSpan, interval: [f64; 2]) -> f64 {
        let (patches, mut scratch) = (self.curve.patches, Scratch::<HPoint, MAX_TERMS>::new());
        let (part, interval) =
            (scratch.first(patches.terms[1]), interval.map(|t| stretch.local(t)));
        restrict_to_cell(
            patches.patch(stretch.span),
            patches.terms,
            [Local::WHOLE, interval],
            part,
        );
        let legs = part.windows(2).map(|pair| norm(project(pair[1]) - project(pair[0])));
        let reach = legs.fold(0.0, f64::max) * (part.len() - 1) as f64 * patches.scale;
        (reach / self.surface.patches.scale).min(1.0 / f64::EPSILON)
    }

    pub fn walk(&self, query: Point3, start: Site) -> Footing {
        Walk { chart: &self.surface, query }.from(start)
    }

    /// The values of a parameter that rounding cannot take over an end of its span at which the
    /// surface may jump.
    pub fn between_tears(&self, k: usize, span: usize) -> [f64; 2] {
        let mut bounds = [f64::NEG_INFINITY, f64::INFINITY];
        let Some(knots) = self.surface.knots[k] else { return bounds };
        let [start, end] = knots.spans.interval(span);
        let inset =
            (8.0 * f64::EPSILON * start.abs().max(end.abs())).min(0.25 * end - 0.25 * start);
        if span > 0 && knots.may_jump_after(span - 1) {
            bounds[0] = start + inset;
        }
        if knots.may_jump_after(span) {
            bounds[1] = end - inset;
        }
        bounds
    }

    fn described(&self, t: f64, query: Point3, footing: &Footing) -> ProjectedPoint {
        // So near the surface, a leap is too short to matter.
        let is_on_surface = footing.distance() <= 2.0 * self.near_enough;
        let (uv, spans) =
            (self.surface.parameters(footing.site()), self.surface.spans_of(footing.patch));
        ProjectedPoint {
            t,
            uv: pair(|k| clamp(uv[k], self.between_tears(k, spans[k]))),
            point: query + footing.foot.offset,
            speeds: [0, 1].map(|k| footing.foot.metric[2 * k].sqrt()),
            spans,
            query,
            room: if is_on_surface { f64::INFINITY } else { 0.0 },
        }
    }

    /// The foot that lies downhill from a guess, which need not be the closest.
    #[inline(never)]
    pub fn downhill(&self, stretch: CurveSpan, t: f64, guess: [f64; 2]) -> ProjectedPoint {
        let query = self.query(stretch, t);
        let own = self.described(t, query, &self.walk(query, self.surface.wrapped_site(guess)));
        ProjectedPoint { uv: self.surface.domain.beside(own.uv, guess), ..own }
    }

    /// The closest point, which is on the sheet of the `guess` if that ties. One search can show
    /// both that and the `room` that is asked for.
    pub fn sample(
        &mut self,
        stretch: CurveSpan,
        t: f64,
        guess: Option<[f64; 2]>,
        room: f64,
    ) -> Result<ProjectedPoint> {
        let query = self.query(stretch, t);
        let start = match guess {
            Some(guess) => self.surface.wrapped_site(guess),
            None => self.nearest.find(query, None)?.0,
        };
        let footing = self.walk(query, start);
        let mut own = self.described(t, query, &footing);
        let Some(guess) = guess else { return Ok(own) };
        let is_closest = footing.distance() <= self.near_enough
            || (own.room < room && self.rival(&mut own, room)?.is_none());
        if !is_closest {
            let site = self.nearest.find(query, Some((footing.site(), footing.distance())))?.0;
            if site != footing.site() {
                own = self.described(t, query, &self.walk(query, site));
            }
        }
        Ok(ProjectedPoint { uv: self.surface.domain.beside(own.uv, guess), ..own })
    }

    /// What takes over from a foot if its point backs away by `room`.
    pub fn rival(&mut self, sample: &mut ProjectedPoint, room: f64) -> Result<Option<Site>> {
        /// More than a step has, unless it is halved again and again.
        const RECENT: usize = 64;
        if sample.room >= room {
            return Ok(None);
        }
        // A sample is asked when it is found, and again for the stretch on each side of it.
        let (own, query) = (self.surface.wrapped_site(sample.uv), sample.backed_away(room));
        let mut recent = self.rivals.iter().rev().take(RECENT);
        if let Some(&(_, site)) = recent.find(|(asked, _)| asked.0 == query.0) {
            return Ok(Some(site));
        }
        let site = self.nearest.find(query, Some((own, sample.distance() + room)))?.0;
        if site == own {
            sample.room = room;
            return Ok(None);
        }
        self.rivals.push((query, site))?;
        Ok(Some(site))
    }

    #[inline(never)]
    pub fn miss(&self, uv: [f64; 2], sample: &ProjectedPoint) -> f64 {
        norm(self.surface.point(self.surface.wrapped_site(uv)) - sample.point)
    }

    /// Whether `uv` is as good a foot as the sample's, were the curve moved by its rounding. Near a
    /// centre of curvature, that moves a foot by far more than the tolerance.
    #[inline(never)]
    pub fn ties(&self, stretch: CurveSpan, uv: [f64; 2], sample: &ProjectedPoint) -> bool {
        let (site, patches) = (self.surface.wrapped_site(uv), self.surface.patches);
        let foot = Foot::at(patches.patch(site.patch), patches.terms, sample.query, site.at);
        let step = foot.gauss_newton_step();
        let travel = |k: usize| {
            Local::width([site.at[k], site.at[k].moved(step[k])]).abs() * foot.metric[2 * k].sqrt()
        };
        let moved = norm(self.query(stretch, sample.t + stretch.least_step()) - sample.query);
        let blur = (4.0 * self.rounding + moved).min(SAMPLED * self.tolerance);
        travel(0) + travel(1) <= blur && foot.distance() <= sample.distance() + blur
    }
}
