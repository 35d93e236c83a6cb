//! A face's surface as the mesher reads it: samples at any (u, v), and the feet of points.

use crate::bezier::{Local, patch_derivatives_at};
use crate::error::{ErrorKind, Result};
use crate::knots::KnotData;
use crate::layout::Options;
use crate::math::{
    Metric, Point2, Point3, Rectangle, Vec3, clamp, cross, dot, form, norm, pair, paired, triple,
};
use crate::mesh::MeshCriteria;
use crate::patches::BezierPatches;
use crate::simd::{Range, Vector};
use crate::spline::{Curve, Surface};

#[derive(Clone, Copy)]
pub(crate) struct FaceSurface<'a> {
    pub handle: &'a Surface,
    /// The part of the domain that the face may use.
    pub bounds: Rectangle,
    /// Whether parameters beyond the bounds go round again. Otherwise they stop at the border.
    pub wraps: [bool; 2],
    /// Points this close are one.
    pub weld: f64,
    noise: f64,
    /// Set for very unequal weights, where the handle's derivatives are far better than needed, and slow.
    patches: Option<&'a BezierPatches>,
}

#[derive(Clone, Copy)]
pub(crate) struct SurfaceSample {
    pub at: Point2,
    pub point: Point3,
    pub slopes: [Vec3; 2],
    /// Of unit length, or zero at a singular point.
    pub normal: Vec3,
    /// The first and the second fundamental form.
    pub first: Metric,
    pub second: Metric,
    /// How each line of constant parameter bends within the surface, times its speed.
    pub swerves: [f64; 2],
}

/// A sample on the way to the surface's point closest to a target.
#[derive(Clone, Copy)]
pub(crate) struct Foot {
    pub sample: SurfaceSample,
    /// From the sample to the target.
    pub offset: Vec3,
    pub distance: f64,
    /// The Gauss-Newton step, were there no borders, and with them.
    pub free_step: Point2,
    pub step: Point2,
    /// The length of `step` in space.
    pub slide: f64,
}

/// A curve's point, with zeros after its coordinates.
#[inline(never)]
pub(crate) fn point_on(curve: &Curve, t: f64) -> Point3 {
    let &KnotData { start, end, .. } = curve.0.spline.along.0.knots();
    let mut point = Point3::zero();
    let outcome = curve.at(clamp(t, [start, end]), 0, &mut point.0, &Options::new());
    debug_assert!(outcome.is_ok());
    point
}

impl SurfaceSample {
    pub fn is_singular(&self) -> bool {
        dot(self.normal, self.normal) == 0.0
    }

    /// The root of the sum of the squares of the principal curvatures.
    pub fn bending(&self) -> f64 {
        let [e, f, g] = self.first;
        let [l, m, n] = self.second;
        let sum =
            if self.is_singular() { 0.0 } else { (e * n - 2.0 * f * m + g * l) / (e * g - f * f) };
        (sum * sum - 2.0 * self.curvature()).max(0.0).sqrt()
    }

    /// Gauss's curvature.
    pub fn curvature(&self) -> f64 {
        let determinant = |[uu, uv, vv]: Metric| uu * vv - uv * uv;
        if self.is_singular() { 0.0 } else { determinant(self.second) / determinant(self.first) }
    }
}

impl<'a> FaceSurface<'a> {
    pub fn new(handle: &'a Surface, bounds: Rectangle, criteria: &MeshCriteria) -> Result<Self> {
        let weld = (1e-9 * criteria.size).max(8.0 * criteria.noise);
        let spline = &handle.0.spline;
        let weights =
            spline.net().weights.iter().fold(Range::EMPTY, |range, &weight| range.with(weight));
        let is_uneven = spline.is_rational() && weights.high > 32.0 * weights.low;
        let patches = match is_uneven.then(|| spline.patches()) {
            Some(Err(error)) if error.kind() == ErrorKind::Memory => return Err(error),
            patches => patches.and_then(Result::ok),
        };
        Ok(Self { handle, bounds, wraps: [false; 2], weld, noise: criteria.noise, patches })
    }

    pub fn has_uneven_weights(&self) -> bool {
        self.patches.is_some()
    }

    pub fn knots(&self, direction: usize) -> &'a KnotData {
        self.handle.0.tables[direction].0.knots()
    }

    #[inline]
    pub fn width(&self, direction: usize) -> f64 {
        self.bounds[direction][1] - self.bounds[direction][0]
    }

    /// Every (u, v) that has a point of its own.
    pub fn whole(&self) -> Rectangle {
        pair(|d| if self.wraps[d] { [f64::MIN, f64::MAX] } else { self.bounds[d] })
    }

    /// The whole turns by which a parameter is beyond the bounds.
    #[inline]
    pub fn turns(&self, direction: usize, value: f64) -> f64 {
        let [low, high] = self.bounds[direction];
        let is_beyond = self.wraps[direction] && (value < low || value > high);
        if is_beyond { ((value - low) / (high - low)).floor() } else { 0.0 }
    }

    /// The parameters within the bounds that stand for `at`.
    #[inline]
    pub fn inside(&self, at: Point2) -> Point2 {
        pair(|d| clamp(at[d] - self.turns(d, at[d]) * self.width(d), self.bounds[d]))
    }

    #[inline(never)]
    fn derivatives_on(&self, patches: &BezierPatches, at: Point2) -> [[f64; 3]; 6] {
        let places =
            pair(|d| self.knots(d).place_in(self.knots(d).spans.search(at[d], false), at[d]));
        let [u, v] = pair(|d| {
            let [start, end] = self.knots(d).spans.interval(places[d].span);
            1.0 / (end - start)
        });
        let patch = patches.patch(places[0].span * patches.spans[1] + places[1].span);
        let local = patch_derivatives_at(
            patch,
            patches.terms,
            pair(|d| Local { t: places[d].t, s: places[d].s }),
        );
        let mut values = [[0.0; 3]; 6];
        values[0].copy_from_slice(&patches.to_world(local[0]).0[..3]);
        for (k, rate) in (1..).zip([u, v, u * u, u * v, v * v]) {
            values[k].copy_from_slice(&(local[k] * (rate * patches.scale)).0[..3]);
        }
        values
    }

    #[inline]
    fn derivatives(&self, at: Point2, order: usize) -> [[f64; 3]; 6] {
        let [u, v] = self.inside(at);
        if let Some(patches) = self.patches {
            return self.derivatives_on(patches, [u, v]);
        }
        let mut values = [[0.0; 3]; 6];
        let outcome = self.handle.at(u, v, order, values.as_flattened_mut(), &Options::new());
        debug_assert!(outcome.is_ok());
        values
    }

    #[inline(never)]
    pub fn point(&self, at: Point2) -> Point3 {
        Vec3::load_partial(&self.derivatives(at, 0)[0])
    }

    /// The sample at the place in `window` nearest `at`.
    #[inline(never)]
    pub fn sample(&self, at: Point2, window: &Rectangle) -> SurfaceSample {
        let at = [clamp(at[0], window[0]), clamp(at[1], window[1])];
        let values = self.derivatives(at, 2);
        let [point, u, v] = triple(|k| Vec3::load_partial(&values[k]));
        let first = [dot(u, u), dot(u, v), dot(v, v)];
        let across = cross(u, v);
        let square = dot(across, across);
        let is_regular = square > 1e-20 * first[0] * first[2]
            && !self.vanishes(first, 0)
            && !self.vanishes(first, 1);
        let normal = if is_regular { across * (1.0 / square.sqrt()) } else { Vec3::zero() };
        let second = triple(|k| dot(Vec3::load_partial(&values[3 + k]), normal));
        let swerve =
            |slope: Vec3, k: usize| dot(cross(slope, Vec3::load_partial(&values[k])), normal);
        SurfaceSample {
            at,
            point,
            slopes: [u, v],
            normal,
            first,
            second,
            swerves: [swerve(u, 3), swerve(v, 5)],
        }
    }

    #[inline]
    fn vanishes(&self, first: Metric, direction: usize) -> bool {
        first[2 * direction] * self.width(direction).powi(2) <= (16.0 * self.noise).powi(2)
    }

    /// The first sample on the way.
    #[inline]
    pub fn gauss_newton_step(&self, target: Point3, at: Point2, window: &Rectangle) -> Foot {
        let sample = self.sample(at, window);
        let offset = target - sample.point;
        let pull = [dot(offset, sample.slopes[0]), dot(offset, sample.slopes[1])];
        let [uu, uv, vv] = sample.first;
        let alone = |d: usize| {
            if self.vanishes(sample.first, d) { 0.0 } else { pull[d] / sample.first[2 * d] }
        };
        let determinant = uu * vv - uv * uv;
        let free_step = if !sample.is_singular() && determinant > 1e-12 * uu * vv {
            [
                (vv * pull[0] - uv * pull[1]) / determinant,
                (uu * pull[1] - uv * pull[0]) / determinant,
            ]
        } else if self.vanishes(sample.first, 0) {
            [0.0, alone(1)]
        } else {
            [alone(0), 0.0]
        };
        let leaves =
            |d: usize, step: f64| sample.at[d] == window[d][usize::from(step > 0.0)] && step != 0.0;
        let mut step = free_step;
        if leaves(0, step[0]) || leaves(1, step[1]) {
            let slides = |d: usize| !leaves(d, free_step[d]) && !leaves(d, alone(d));
            step = pair(|d| if slides(d) { alone(d) } else { 0.0 });
        }
        let slide = form(sample.first, step).abs().sqrt();
        Foot { sample, offset, distance: norm(offset), free_step, step, slide }
    }

    /// Goes downhill from `foot`, inside `window`, until the foot `is_close` or gets no closer.
    pub fn descend(
        &self,
        target: Point3,
        foot: &mut Foot,
        window: &Rectangle,
        is_close: &dyn Fn(&Foot) -> bool,
    ) {
        const MOST_STEPS: usize = 24;

        let mut share = 1.0f64;
        for _ in 0..MOST_STEPS {
            if is_close(foot) {
                break;
            }
            // A long step could land on another part of a closed surface.
            let reach =
                (foot.step[0].abs() / self.width(0)).max(foot.step[1].abs() / self.width(1));
            let taken = share * (0.25 / reach).min(1.0);
            let at = pair(|d| foot.sample.at[d] + taken * foot.step[d]);
            let trial = self.gauss_newton_step(target, at, window);
            if trial.distance < foot.distance {
                *foot = trial;
                share = (2.0 * share).min(1.0);
            } else if share < 1e-3 {
                break;
            } else {
                share *= 0.25;
            }
        }
    }

    /// Places in the other direction, between `range`'s ends, enough to show any shape along a line
    /// on which `direction` is fixed.
    pub fn stations(&self, direction: usize, range: [f64; 2]) -> impl Iterator<Item = f64> {
        let knots = self.knots(1 - direction);
        let count = knots.degree + 1;
        self.spans(1 - direction, range).flat_map(move |span| {
            let [start, end] = knots.spans.interval(span).map(|end| clamp(end, range));
            (0..count).map(move |k| start + (end - start) * (k as f64 + 0.5) / count as f64)
        })
    }

    /// The spans that a range within the bounds reaches.
    pub fn spans(&self, direction: usize, [low, high]: [f64; 2]) -> std::ops::Range<usize> {
        let spans = &self.knots(direction).spans;
        let first = spans.search(low, false);
        first..spans.search(high, true).max(first) + 1
    }

    /// Whether the two borders on which `direction` is fixed are one curve, to within `reach`.
    #[inline(never)]
    pub fn is_closed(&self, direction: usize, reach: f64) -> bool {
        let [low, high] = self.bounds[direction];
        let mut gap = 0.0f64;
        let mut girth = 0.0f64;
        for other in self.stations(direction, self.bounds[1 - direction]) {
            let point = |own: f64| self.point(paired(direction, own, other));
            let first = point(low);
            gap = gap.max(norm(point(high) - first));
            if gap > reach {
                return false;
            }
            girth = girth.max(norm(point(0.5 * (low + high)) - first));
        }
        gap < 0.01 * girth
    }
}
