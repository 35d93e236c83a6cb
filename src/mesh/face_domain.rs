//! A face's surface with its chart and its features, and the mesh vertices on it.

use super::chart::FaceChart;
use super::features::Features;
use super::loops::Loops;
use super::options::MeshCriteria;
use crate::analytic::{ClosedForm, FormKind};
use crate::brep::{FaceGeometry, FaceSurface, Outcome, Squeezed, SurfaceSample};
use crate::math::{
    Metric, NUDGE, Point2, Point3, ROOT_EPSILON, Rectangle, Scale, Vec3, WIDEST_GAP, clamp, dot,
    extent, lerp, off_segment, pair, paired, triple,
};
use crate::planar::NONE;
use crate::simd::Vector;

/// How far towards a triangle's centre to look for a normal, where the surface curls at a corner.
pub(super) const BEYOND_CURL: f64 = 0.4;

/// A gap below this share of the tolerance changes no measurement that matters.
pub(super) const NO_GAP: f64 = 0.02;

pub(super) struct FaceDomain<'a> {
    pub surface: FaceSurface<'a>,
    /// Its closed form, if that is as good as the spline at this tolerance.
    pub form: Option<&'a ClosedForm>,
    pub squeezed: Option<&'a Squeezed>,
    /// How far its loops may cross, by the brep's check.
    pub slack: f64,
    pub chart: FaceChart,
    pub features: Features,
    pub criteria: MeshCriteria,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Vertex {
    /// On the surface, or beyond a border on its tangent plane.
    pub point: Point3,
    /// Zero where it depends on the side: on a crease, or at a singular point.
    pub normal: Vec3,
    pub at: Point2,
    pub cell: Point2,
    /// In the chart. A side of length 1 under it is about as long as the goal allows.
    pub metric: Metric,
    /// Its index among the loops' nodes, or `NONE`.
    pub node: u32,
    pub is_pole: bool,
}

impl Vertex {
    #[inline]
    pub fn has_normal(&self) -> bool {
        dot(self.normal, self.normal) > 0.0
    }
}

/// Whether a unit normal is clearly on the side of a triangle that `across` points to.
#[inline]
pub(super) fn faces(normal: Vec3, across: Vec3) -> bool {
    let along = dot(normal, across);
    along > 0.0 && along * along > 0.01f64.powi(2) * dot(across, across)
}

impl<'a> FaceDomain<'a> {
    pub fn of(loops: &Loops<'a>, criteria: &MeshCriteria) -> Outcome<Self> {
        let (surface, FaceGeometry { poles, form, .. }) = (loops.surface, loops.geometry);
        let extent = extent(loops.nodes.iter().map(|node| node.at));
        let mut features = Features::of(loops, &extent, criteria)?;
        let direction = poles.direction;
        let bounds = surface.bounds[direction];
        let poles = pair(|side| {
            let is_near =
                (extent[direction][side] - bounds[side]).abs() < 0.25 * surface.width(direction);
            (poles.points[side].is_some() && is_near).then_some(bounds[side])
        });
        let mut equator = bounds[usize::from(poles[0].is_some())];
        if poles.iter().all(Option::is_some) {
            // The chart has a kink there, so no triangle may cross it.
            equator = 0.5 * (bounds[0] + bounds[1]);
            let creases = &mut features.creases[direction];
            let away = |crease: f64| (crease - equator).abs();
            match creases.iter().copied().min_by(|&a, &b| away(a).total_cmp(&away(b))) {
                Some(crease) => equator = crease,
                None => creases.push(equator)?,
            }
        }
        let [low, high] = extent[1 - direction];
        let chart = FaceChart { direction, poles, equator, centre: 0.5 * (low + high) };
        let is_exact =
            form.kind != FormKind::Spline && form.deviation <= 0.002 * criteria.tolerance;
        // A plane that is not flat folds over, and then ends short of where its form does.
        let is_exact = is_exact && (form.kind != FormKind::Plane || features.is_flat);
        let form = (is_exact && !surface.has_uneven_weights()).then_some(form);
        let mut domain = Self {
            surface,
            form,
            squeezed: loops.squeezed,
            slack: loops.slack,
            chart,
            features,
            criteria: *criteria,
        };
        if loops.nodes.iter().any(|node| node.gap > NO_GAP * criteria.tolerance) {
            domain.extend_to(&extent);
        }
        Ok(domain)
    }

    /// Loops that leave the domain would have triangles that no refinement brings near the surface.
    /// So the surface goes on beyond them, and triangles are measured against that.
    fn extend_to(&mut self, extent: &Rectangle) {
        let inside = self.surface.unrolled();
        let window = pair(|d| {
            pair(|side| {
                let beyond = extent[d][side] - clamp(extent[d][side], inside[d]);
                let is_pole = d == self.chart.direction && self.chart.poles[side].is_some();
                inside[d][side] + if is_pole { 0.0 } else { 2.0 * beyond }
            })
        });
        if window != inside {
            (self.surface, self.form) = (self.surface.extended(window), None);
        }
    }

    /// Whether a sample's normal holds for some way round it. It does not where the two directions
    /// are all but parallel, or in a curl far smaller than both the tolerance and the part.
    fn is_firm(&self, sample: &SurfaceSample) -> bool {
        let [e, f, g] = sample.first;
        let [l, m, n] = sample.second;
        let radius = self.criteria.tolerance.min(WIDEST_GAP * self.criteria.scale.size);
        let is_curled = (e * n - 2.0 * f * m + g * l).abs() * radius > e * g - f * f;
        !sample.is_singular() && f * f < (1.0 - NUDGE * NUDGE) * e * g && !is_curled
    }

    /// The second fundamental form with its curvatures made positive, over 8 tolerances; plus the
    /// third form for a limit on angles, and a little of the first, so that no side is endless.
    fn metric(&self, sample: &SurfaceSample) -> Metric {
        let MeshCriteria { tolerance, angle, length, scale: Scale { size, .. } } = self.criteria;
        let [e, f, g] = sample.first;
        let [l, m, n] = sample.second;
        let floor = length.min(2.0 * size).powi(-2);
        if self.features.is_flat || !self.is_firm(sample) {
            return sample.first.map(|entry| entry * floor);
        }
        let inverse = 1.0 / (e * g - f * f);
        let gauss = (l * n - m * m) * inverse;
        let sum = (e * n - 2.0 * f * m + g * l) * inverse;
        let total = (sum * sum + 2.0 * (gauss.abs() - gauss)).sqrt();
        let bending = if total > 0.0 { 1.0 / (8.0 * tolerance * total) } else { 0.0 };
        let floor = floor.max(ROOT_EPSILON / 16.0 * total / tolerance);
        let mut metric = triple(|k| {
            let third = sum * sample.second[k] - gauss * sample.first[k];
            third * (bending + 1.0 / (angle * angle))
                + sample.first[k] * (gauss.abs() * bending + floor)
        });
        let per_sag = 0.125 / self.most_sag(sample);
        for d in 0..2 {
            metric[2 * d] += per_sag * sample.swerves[d].abs() / sample.first[2 * d].sqrt();
        }
        metric
    }

    /// A limit on angles makes triangles narrow across a tight bend. A side that strays from the
    /// surface by more than this along the bend would leave them no room.
    pub fn most_sag(&self, sample: &SurfaceSample) -> f64 {
        if self.criteria.angle.is_finite() && self.is_firm(sample) {
            0.15 * self.criteria.angle / sample.bending()
        } else {
            f64::INFINITY
        }
    }

    /// A ripple bends sharply, but turns back before it has left the tolerance. It should not
    /// shape the triangles.
    fn without_ripples(&self, mut sample: SurfaceSample) -> SurfaceSample {
        let tolerance = self.criteria.tolerance;
        for d in 0..2 {
            let (speed, bend) = (sample.first[2 * d], sample.second[2 * d].abs());
            if 16.0 * tolerance * bend <= speed
                || self.features.is_flat
                || self.criteria.angle.is_finite()
            {
                continue;
            }
            // Over this, a parabola would rise by 64 tolerances.
            let step = (128.0 * tolerance / bend).sqrt();
            let ends = [-step, step].map(|own| paired(d, sample.at[d] + own, sample.at[1 - d]));
            let [first, last] = ends.map(|end| self.features.cell(&self.surface, end)[d]);
            if step < self.surface.width(d) / 4.0 && last - first > 8.0 {
                let [before, after] = ends.map(|end| self.surface.point(end));
                if off_segment(sample.point, before, after) < 0.5 * tolerance {
                    (sample.second[2 * d], sample.second[1]) = (0.0, 0.0);
                }
            }
        }
        sample
    }

    pub fn vertex(&self, at: Point2) -> Vertex {
        let sample = self.surface.sample(at, &self.surface.unrolled());
        let beyond =
            sample.slopes[0] * (at[0] - sample.at[0]) + sample.slopes[1] * (at[1] - sample.at[1]);
        let has_normal = self.is_firm(&sample) && !self.features.is_on_crease(at);
        let metric = self.chart.pull(at, self.metric(&self.without_ripples(sample)));
        Vertex {
            point: sample.point + beyond,
            normal: if has_normal { sample.normal } else { Vec3::zero() },
            at,
            cell: if self.features.is_flat {
                [0.0; 2]
            } else {
                self.features.cell(&self.surface, at)
            },
            metric: if metric.iter().all(|entry| entry.is_finite()) { metric } else { [0.0; 3] },
            node: NONE,
            is_pole: false,
        }
    }

    /// The parameters that the caller can evaluate.
    pub fn reported(&self, at: Point2) -> Point2 {
        let inside = self.surface.wrapped(at);
        if let Some(own) = self.squeezed {
            return own.given(inside);
        }
        let is_free =
            |d: usize| self.surface.is_closed[d] && self.surface.knots(d).periodic_count.is_some();
        pair(|d| if is_free(d) { at[d] } else { inside[d] })
    }

    /// The smooth part of the surface under the triangle with this centre in the chart.
    pub fn window(&self, centre: Point2) -> Rectangle {
        self.features.window(&self.surface, self.chart.parameters(centre))
    }

    /// The normal that a vertex has for the triangle with this centre, or close to it.
    pub fn normal_towards(&self, vertex: &Vertex, centre: Point2, window: &Rectangle) -> Vec3 {
        if vertex.has_normal() {
            return vertex.normal;
        }
        if !vertex.is_pole {
            let sample = self.surface.sample(vertex.at, window);
            if self.is_firm(&sample) {
                return sample.normal;
            }
        }
        self.normal_inward(vertex, centre, window, 0.01)
    }

    /// The normal at a share of the way from a vertex to a triangle's centre.
    pub fn normal_inward(
        &self,
        vertex: &Vertex,
        centre: Point2,
        window: &Rectangle,
        share: f64,
    ) -> Vec3 {
        let nudged = self.chart.parameters(lerp(self.chart.place(vertex.at), centre, share));
        self.surface.sample(nudged, window).normal
    }

    /// A normal that is on the side of a triangle that `across` points to, from as near to one of
    /// its vertices as there is one.
    pub fn facing_normal(&self, vertex: &Vertex, centre: Point2, across: Vec3) -> Option<Vec3> {
        let window = self.window(centre);
        let inward = [BEYOND_CURL, 1.0]
            .into_iter()
            .map(|share| self.normal_inward(vertex, centre, &window, share));
        let own = self.normal_towards(vertex, centre, &window);
        std::iter::once(own).chain(inward).find(|&normal| faces(normal, across))
    }

    /// The (u, v) that a vertex has for the triangle with this centre.
    pub fn parameters_towards(
        &self,
        vertex: &Vertex,
        centre: Point2,
        window: &Rectangle,
    ) -> Point2 {
        let mut at = vertex.at;
        if vertex.is_pole {
            let along = 1 - self.chart.direction;
            at[along] = self.chart.parameters(centre)[along];
        }
        pair(|d| clamp(at[d], window[d]))
    }
}
