//! kurbo's ways to make cubics and quadratics of a plane curve.

use crate::nurbs::Nurbs;
use bbspline::{Curve, Options, Side};
use kurbo::common::GAUSS_LEGENDRE_COEFFS_16;
use kurbo::simplify::{SimplifyOptLevel, SimplifyOptions, simplify_bezpath};
use kurbo::{BezPath, CubicBez, CurveFitSample, ParamCurveFit, PathSeg, Point, Vec2};
use std::ops::Range;

/// A joint with a greater angle is a corner. It is the default of kurbo's own simplifier.
const CORNER: f64 = 1e-3;

/// Spans with no corner between them, on [0, 1].
struct Smooth<'a> {
    curve: &'a Curve,
    breaks: Vec<f64>,
}

impl Smooth<'_> {
    fn spans(&self) -> f64 {
        (self.breaks.len() - 1) as f64
    }

    fn at(&self, t: f64, is_left: bool) -> (Point, Vec2) {
        let along = t.clamp(0.0, 1.0) * self.spans();
        let span = if is_left { along.ceil() - 1.0 } else { along.floor() };
        let span = span.clamp(0.0, self.spans() - 1.0);
        let (from, to) = (self.breaks[span as usize], self.breaks[span as usize + 1]);
        let (u, mut out) = ((from + (along - span) * (to - from)).min(to), [0.0; 4]);
        let options = Options::new().side(if u == to { Side::Left } else { Side::Right });
        self.curve.at(u, 1, &mut out, &options).unwrap();
        (Point::new(out[0], out[1]), Vec2::new(out[2], out[3]) * ((to - from) * self.spans()))
    }
}

impl ParamCurveFit for Smooth<'_> {
    fn sample_pt_tangent(&self, t: f64, sign: f64) -> CurveFitSample {
        let (p, tangent) = self.at(t, sign < 0.0);
        let nearby = || self.at(t + sign * 1e-7, sign < 0.0).1;
        CurveFitSample { p, tangent: if tangent.hypot2() > 1e-24 { tangent } else { nearby() } }
    }

    fn sample_pt_deriv(&self, t: f64) -> (Point, Vec2) {
        self.at(t, false)
    }

    /// Span by span, since one rule across knots would cost kurbo pieces.
    fn moment_integrals(&self, range: Range<f64>) -> (f64, f64, f64) {
        let mut sums = (0.0, 0.0, 0.0);
        for span in
            (range.start * self.spans()) as usize..(range.end * self.spans()).ceil() as usize
        {
            let from = range.start.max(span as f64 / self.spans());
            let half = 0.5 * (range.end.min((span + 1) as f64 / self.spans()) - from);
            for (weight, node) in GAUSS_LEGENDRE_COEFFS_16 {
                let (point, rate) = self.at(from + half * (1.0 + node), false);
                let area = weight * half * rate.x * point.y;
                sums = (sums.0 + area, sums.1 + area * point.x, sums.2 + area * point.y);
            }
        }
        sums
    }

    fn break_cusp(&self, _: Range<f64>) -> Option<f64> {
        None
    }
}

pub struct Rival<'a> {
    stretches: Vec<Smooth<'a>>,
    /// The curve itself, if it is made of cubics.
    own: Option<BezPath>,
}

impl<'a> Rival<'a> {
    pub fn new(shape: &Nurbs, curve: &'a Curve) -> Self {
        let (spans, joints) = (shape.spans(), shape.joints());
        let mut stretches: Vec<Smooth> = Vec::new();
        for (index, &span) in spans.iter().enumerate() {
            if index == 0 || joints[index - 1].1 > CORNER {
                stretches.push(Smooth { curve, breaks: vec![shape.knots[span]] });
            }
            stretches.last_mut().unwrap().breaks.push(shape.knots[span + 1]);
        }
        let cubics = stretches.iter().flat_map(|own| own.breaks.windows(2)).map(|ends| {
            let span = Smooth { curve, breaks: ends.to_vec() };
            let ((start, first), (end, last)) = (span.at(0.0, false), span.at(1.0, true));
            PathSeg::Cubic(CubicBez::new(start, start + first / 3.0, end - last / 3.0, end))
        });
        let is_cubic = shape.degree <= 3 && !shape.is_rational();
        let own = is_cubic.then(|| BezPath::from_path_segments(cubics));
        Self { stretches, own }
    }

    /// `fit_to_bezpath_opt`, or else `fit_to_bezpath`. The first sometimes panics.
    pub fn fitted(&self, tolerance: f64, is_optimal: bool) -> Option<BezPath> {
        let fit = if is_optimal { kurbo::fit_to_bezpath_opt } else { kurbo::fit_to_bezpath };
        attempt(|| self.stretches.iter().flat_map(|own| fit(own, tolerance)).collect())
    }

    /// Every way to cubics, of which one is to leave them alone.
    pub fn cubics(&self, tolerance: f64) -> Vec<BezPath> {
        let options = SimplifyOptions::default().opt_level(SimplifyOptLevel::Optimize);
        let simplify = |own: &BezPath| attempt(|| simplify_bezpath(own, tolerance, &options));
        let fits = [true, false].map(|is_optimal| self.fitted(tolerance, is_optimal));
        let others = [self.own.as_ref().and_then(simplify), self.own.clone()];
        fits.into_iter().chain(others).flatten().collect()
    }

    /// kurbo makes quadratics only of cubics, so this shares the tolerance between the two stages.
    pub fn quadratics(&self, tolerance: f64) -> Vec<BezPath> {
        let lowered = |path: &BezPath, tolerance: f64| {
            let cubics = path.segments().map(|own| own.to_cubic());
            let quadratics = cubics.flat_map(|own| own.to_quads(tolerance).collect::<Vec<_>>());
            BezPath::from_path_segments(quadratics.map(|(_, _, own)| PathSeg::Quad(own)))
        };
        let mut paths: Vec<_> = self.own.iter().map(|own| lowered(own, tolerance)).collect();
        for share in [0.2, 0.5] {
            let cubics = self.cubics(share * tolerance);
            paths.extend(cubics.iter().map(|own| lowered(own, (1.0 - share) * tolerance)));
        }
        paths
    }
}

fn attempt(work: impl FnOnce() -> BezPath) -> Option<BezPath> {
    let path = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).ok();
    path.filter(|path| path.is_finite() && path.segments().next().is_some())
}

pub fn shape_of(path: &BezPath) -> Nurbs {
    let cubics = path.segments().map(|own| own.to_cubic());
    let points = cubics.flat_map(|own| [own.p0, own.p1, own.p2, own.p3]);
    let points: Vec<_> = points.map(|point| [point.x, point.y]).collect();
    let knots = (0..points.len() + 4).map(|i| (i / 4) as f64).collect();
    Nurbs { knots, ..Nurbs::uniform(3, &points) }
}
