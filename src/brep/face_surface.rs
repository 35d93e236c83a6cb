//! A face's surface: samples at any (u, v), also beyond its seams.

use super::surface_sample::SurfaceSample;
use crate::bezier::{Local, patch_derivatives_at};
use crate::error::{ErrorKind, Result};
use crate::knots::KnotData;
use crate::layout::Options;
use crate::math::{
    Metric, Point2, Point3, Rectangle, Scale, Vec3, clamp, cross, dot, form, lerp, norm, pair,
    triple,
};
use crate::patches::{BezierPatches, Foot, PeriodicDomain};
use crate::simd::{Vector, cells};
use crate::spline::Surface;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct FaceSurface<'a> {
    pub handle: &'a Surface,
    /// The part of the domain that the face may use.
    pub domain: PeriodicDomain,
    pub scale: Scale,
    /// Set for very unequal weights, where the handle's derivatives are far better than needed, and slow.
    patches: Option<&'a BezierPatches>,
    /// Set if it goes straight on beyond its borders, as far as this.
    extension: Option<Rectangle>,
}

/// Where a search for a foot has got to.
#[derive(Clone, Copy)]
pub(crate) struct Landing {
    pub at: Point2,
    /// Of unit length, or zero at a singular point.
    pub normal: Vec3,
    /// To the foot on the tangent plane, within the window, and its length in space.
    pub step: Point2,
    pub slide: f64,
    /// How far the surface rises from that plane over the step.
    pub gain: f64,
}

impl std::ops::Deref for FaceSurface<'_> {
    type Target = PeriodicDomain;

    #[inline]
    fn deref(&self) -> &PeriodicDomain {
        &self.domain
    }
}

impl<'a> FaceSurface<'a> {
    pub fn new(handle: &'a Surface, domain: PeriodicDomain, scale: Scale) -> Result<Self> {
        let spline = &handle.0.spline;
        let patches = match (spline.weight_ratio > 32.0).then(|| spline.patches()) {
            Some(Err(error)) if error.kind() == ErrorKind::Memory => return Err(error),
            patches => patches.and_then(Result::ok),
        };
        Ok(Self { handle, domain, scale, patches, extension: None })
    }

    /// The same surface, which goes on along its tangents to fill `window`.
    pub fn extended(self, window: Rectangle) -> Self {
        Self { extension: Some(window), ..self }
    }

    /// Every (u, v) that has a point of its own.
    #[inline]
    pub fn unrolled(&self) -> Rectangle {
        self.extension.unwrap_or_else(|| self.domain.unrolled())
    }

    /// From the derivatives at the nearest border.
    #[cold]
    fn extend(&self, at: Point2, [point, u, v, uu, uv, vv]: [Vec3; 6]) -> [Vec3; 6] {
        let inside = self.domain.unrolled();
        let [a, b] = pair(|d| at[d] - clamp(at[d], inside[d]));
        let inner = |beyond: f64| f64::from(beyond == 0.0);
        [point + u * a + (v + uv * a) * b, u + uv * b, v + uv * a, uu * inner(a), uv, vv * inner(b)]
    }

    pub fn has_uneven_weights(&self) -> bool {
        self.patches.is_some()
    }

    pub fn knots(&self, direction: usize) -> &'a KnotData {
        self.handle.0.tables[direction].0.knots()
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

    #[inline(always)]
    fn derivatives(&self, at: Point2, order: usize) -> [[f64; 3]; 6] {
        let ([u, v], data) = (self.wrapped(at), &*self.handle.0);
        let mut values = [[0.0; 3]; 6];
        let out = values.as_flattened_mut();
        if let Some(patches) = self.patches {
            values = self.derivatives_on(patches, [u, v]);
        } else if !data
            .bookmarked((u, v), order, out.len())
            .is_some_and(|found| data.low_orders(&found, order, cells(out)))
        {
            let outcome = self.handle.at(u, v, order, out, &Options::new());
            debug_assert!(outcome.is_ok());
        }
        values
    }

    #[inline(never)]
    pub fn point(&self, at: Point2) -> Point3 {
        if self.extension.is_some() {
            return self.sample(at, &self.unrolled()).point;
        }
        Vec3::load_partial(&self.derivatives(at, 0)[0])
    }

    /// The sample at the place in `window` nearest `at`.
    #[inline(never)]
    pub fn sample(&self, at: Point2, window: &Rectangle) -> SurfaceSample {
        let at = [clamp(at[0], window[0]), clamp(at[1], window[1])];
        self.sample_of(at, &self.vectors(at))
    }

    /// S, Su, Sv, Suu, Suv and Svv.
    #[inline(always)]
    fn vectors(&self, at: Point2) -> [Vec3; 6] {
        let values = self.derivatives(at, 2);
        let own = |k: usize| Vec3::load_partial(&values[k]);
        let vectors = [own(0), own(1), own(2), own(3), own(4), own(5)];
        if self.extension.is_some() { self.extend(at, vectors) } else { vectors }
    }

    #[inline(always)]
    fn sample_of(&self, at: Point2, values: &[Vec3; 6]) -> SurfaceSample {
        let [point, u, v, ..] = *values;
        let first = [dot(u, u), dot(u, v), dot(v, v)];
        let across = cross(u, v);
        let square = dot(across, across);
        let is_regular = square > f64::EPSILON / 16384.0 * first[0] * first[2]
            && !self.vanishes(first, 0)
            && !self.vanishes(first, 1);
        let normal = if is_regular { across * (1.0 / square.sqrt()) } else { Vec3::zero() };
        let second = triple(|k| dot(values[3 + k], normal));
        let swerve = |slope: Vec3, k: usize| dot(cross(slope, values[k]), normal);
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
        first[2 * direction] * self.width(direction).powi(2) <= (16.0 * self.scale.noise).powi(2)
    }

    /// Values of one parameter between `range`'s ends, enough on each span to settle a polynomial of
    /// `multiple` times its degree.
    pub fn stations(
        &self,
        direction: usize,
        range: [f64; 2],
        multiple: usize,
    ) -> impl Iterator<Item = f64> {
        let knots = self.knots(direction);
        let count = multiple * knots.degree + 1;
        knots.spans_within(range).flat_map(move |span| {
            let [start, end] = knots.spans.interval(span).map(|end| clamp(end, range));
            (0..count).map(move |k| start + (end - start) * (k as f64 + 0.5) / count as f64)
        })
    }

    /// The place in `window` nearest `at`, on the way to the foot of `target`. Its steps are in
    /// widths of the domain.
    #[inline(never)]
    pub fn foot(&self, target: Point3, at: Point2, window: &Rectangle) -> Foot<Landing> {
        let at = pair(|d| clamp(at[d], window[d]));
        let (derivatives, widths) = (self.vectors(at), pair(|d| self.width(d)));
        // Gauss and Newton's step asks only whether there is room.
        let room = pair(|d| Local {
            t: f64::from(at[d] > window[d][0]),
            s: f64::from(at[d] < window[d][1]),
        });
        let SurfaceSample { normal, second, .. } = self.sample_of(at, &derivatives);
        let landing = Landing { at, normal, step: [0.0; 2], slide: 0.0, gain: 0.0 };
        let mut foot = Foot::new(derivatives, widths, target, room, self.scale.noise, landing);
        let step = foot.gauss_newton_step();
        let gain = 0.5 * form(second, pair(|d| step[d] * widths[d]));
        foot.sample =
            Landing { step, slide: form(foot.metric, step).abs().sqrt(), gain, ..landing };
        foot
    }

    /// The control points that shape a rectangle within the bounds, by direction.
    pub fn functions(&self, within: &Rectangle) -> [Range<usize>; 2] {
        pair(|d| self.knots(d).functions_within(within[d]))
    }

    /// A block of the control points, row by row.
    pub fn control_points(
        &self,
        [rows, columns]: [Range<usize>; 2],
    ) -> impl Iterator<Item = Point3> + Clone {
        let net = self.handle.0.spline.net();
        let (points, width) = (net.data.as_chunks::<3>().0, net.counts[1]);
        rows.flat_map(move |row| {
            points[row * width..][columns.clone()].iter().map(|own| Point3::load_partial(own))
        })
    }

    /// The part of the bounds that is under a face with this extent in (u, v).
    pub fn under(&self, extent: &Rectangle) -> Rectangle {
        pair(|d| {
            let is_round = self.turns(d, extent[d][0]) != 0.0 || self.turns(d, extent[d][1]) != 0.0;
            if is_round { self.bounds[d] } else { extent[d].map(|end| clamp(end, self.bounds[d])) }
        })
    }

    /// Roughly the length on the surface of a straight line in (u, v).
    pub fn length(&self, from: Point2, to: Point2) -> f64 {
        let middle = self.point(lerp(from, to, 0.5));
        norm(self.point(from) - middle) + norm(self.point(to) - middle)
    }
}
