//! How far a flat triangle is from the surface.
//!
//! The height of a point above the surface is a smooth function on the triangle, and its gradient
//! is the normal. So the corners alone give a cubic model of it, with no evaluation, and that shows
//! most triangles to be too large. One that passes is measured at the middles of its sides and at its
//! centre. What the model missed there corrects it, and also says how far to trust it: a triangle
//! in doubt, or larger than a cell of its features, is halved and each half measured in the same way.

use super::face_domain::FaceDomain;
use super::options::MeshCriteria;
use crate::analytic::ClosedForm;
use crate::brep::Landing;
use crate::math::{
    Point2, Point3, ROUNDING, Rectangle, Vec3, clamp, cross, dot, lerp, norm, off_segment, triple,
};
use crate::patches::Foot;
use crate::simd::Four;

/// The share of the tolerance that a triangle may use. The rest covers the lattice's spacing.
pub(super) const TRIANGLE_SHARE: f64 = 0.975;

/// Shares of a triangle's corners.
pub(super) type Barycentric = [f64; 3];

pub(super) fn on_side(side: usize, share: f64) -> Barycentric {
    let mut weights = [0.0; 3];
    weights[side] = 1.0 - share;
    weights[(side + 1) % 3] = share;
    weights
}

/// Parts that are still large after so many halvings lie across a leap of the feet.
pub(super) const DEEPEST: u32 = 40;

const MOST_DOUBTS: u32 = 5;

const ORDER: usize = 8;
/// The points of the lattice, padded to whole vectors.
const POINTS: usize = 48;
/// A cubic's ten terms, then a bump for each side and one for the centre.
const TERMS: usize = 14;

const LATTICE: [Barycentric; POINTS] = {
    let mut lattice = [[1.0 / 3.0; 3]; POINTS];
    let mut count = 0;
    let mut index = 0;
    while index < (ORDER + 1) * (ORDER + 1) {
        let [i, j] = [index / (ORDER + 1), index % (ORDER + 1)];
        if i + j <= ORDER {
            let step = 1.0 / ORDER as f64;
            lattice[count] = [i as f64 * step, j as f64 * step, (ORDER - i - j) as f64 * step];
            count += 1;
        }
        index += 1;
    }
    lattice
};

static BASIS: [[f32; POINTS]; TERMS] = {
    let mut basis = [[0.0; POINTS]; TERMS];
    let mut point = 0;
    while point < POINTS {
        let centre = LATTICE[point][0] * LATTICE[point][1] * LATTICE[point][2];
        let mut k = 0;
        while k < 3 {
            let [a, b] = [LATTICE[point][k], LATTICE[point][(k + 1) % 3]];
            basis[k][point] = (a * a * a) as f32;
            basis[3 + k][point] = (3.0 * a * a * b) as f32;
            basis[6 + k][point] = (3.0 * a * b * b) as f32;
            basis[10 + k][point] = (16.0 * a * a * b * b) as f32;
            k += 1;
        }
        basis[9][point] = (6.0 * centre) as f32;
        basis[13][point] = (27.0 * centre) as f32;
        point += 1;
    }
    basis
};

/// A point of the triangle, and what is known of the surface under it.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    pub point: Point3,
    pub normal: Vec3,
    pub height: f64,
    /// The distance the other way, from the surface to the triangle, where that is much more.
    pub lift: f64,
    /// Its foot, in the chart and, once it is a corner, in the features' cells.
    pub place: Point2,
    pub cell: Point2,
    pub weights: Barycentric,
}

/// The greatest height, in units of what is allowed, and where it is.
#[derive(Clone, Copy)]
pub(super) struct Peak {
    pub excess: f64,
    pub weights: Barycentric,
}

pub(super) struct DeviationGauge<'a> {
    domain: &'a FaceDomain<'a>,
    /// Set if the triangle is small enough that each of its points has its own foot on that.
    form: Option<&'a ClosedForm>,
    window: Rectangle,
    pub corners: [Probe; 3],
    normal: Vec3,
    pub per_limit: f64,
    /// How far beyond a border a point may be, as one on a chord of that border is.
    slack: f64,
    /// Whether the surface faces both ways at its corners.
    is_doubled: bool,
}

/// A pole is in every cell along it.
pub(super) fn cells_along(a: &Probe, b: &Probe, direction: usize) -> f64 {
    (a.cell[direction] - b.cell[direction]).abs().max(0.0)
}

pub(super) fn sizes(corners: &[Probe; 3]) -> [f64; 3] {
    triple(|k| {
        let [start, end] = [&corners[k], &corners[(k + 1) % 3]];
        cells_along(start, end, 0).max(cells_along(start, end, 1))
    })
}

fn is_large(corners: &[Probe; 3]) -> bool {
    sizes(corners).iter().any(|&size| size > 1.0)
}

fn are_opposed(normal: Vec3, corners: &[Probe; 3]) -> bool {
    corners.iter().any(|corner| dot(corner.normal, normal) < -0.2)
}

fn is_askew(corners: &[Probe; 3], normal: Vec3) -> bool {
    corners.iter().any(|corner| dot(corner.normal, normal) < 0.7)
}

pub(super) fn greatest(values: [f64; 3]) -> usize {
    let first = usize::from(values[1] > values[0]);
    if values[2] > values[first] { 2 } else { first }
}

#[inline(always)]
fn blend<const N: usize>(
    corners: &[Probe; 3],
    weights: Barycentric,
    part: impl Fn(&Probe) -> [f64; N],
) -> [f64; N] {
    let [mut sum, second, third] = [part(&corners[0]), part(&corners[1]), part(&corners[2])];
    for c in 0..N {
        sum[c] += weights[1] * (second[c] - sum[c]) + weights[2] * (third[c] - sum[c]);
    }
    sum
}

impl<'a> DeviationGauge<'a> {
    pub fn new(domain: &'a FaceDomain, window: Rectangle, corners: [Probe; 3], gap: f64) -> Self {
        let tolerance = domain.criteria.tolerance;
        let across =
            cross(corners[1].point - corners[0].point, corners[2].point - corners[0].point);
        let normal = across * (1.0 / (norm(across) + f64::MIN_POSITIVE));
        let form = domain.form.filter(|_| !is_large(&corners) && !is_askew(&corners, normal));
        Self {
            domain,
            form,
            window,
            corners,
            normal,
            per_limit: 1.0 / (TRIANGLE_SHARE * tolerance),
            slack: tolerance + gap,
            is_doubled: form.is_none()
                && corners.iter().any(|own| are_opposed(own.normal, &corners)),
        }
    }

    /// How far a point of the surface is from the triangle, less what a neighbour may account for.
    /// This shows a spike or a crack so narrow that every point of the triangle is near its base.
    fn lift(&self, point: Point3, offset: Vec3, normal: Vec3, height: f64) -> f64 {
        let is_slight = |lift: f64| {
            lift <= height.abs() + 0.1 * self.domain.criteria.tolerance
                && lift * self.per_limit <= 1.0
        };
        let own = dot(offset, self.normal).abs();
        // Where the surface doubles back, it may go on past every triangle.
        let is_doubled = self.is_doubled || are_opposed(normal, &self.corners);
        if is_slight(own) && !is_doubled {
            return 0.0;
        }
        let corners = triple(|k| self.corners[k].point);
        // A sliver's own normal may point along the surface, so the corners' must agree.
        let upward =
            self.corners.iter().map(|corner| dot(offset, corner.normal).abs()).fold(0.0, f64::max);
        let lift = own.min(upward);
        if is_slight(lift) && !is_doubled {
            return 0.0;
        }
        let over = point - self.normal * dot(offset, self.normal);
        let sides = triple(|k| [corners[k], corners[(k + 1) % 3]]);
        let is_inside = sides.iter().all(|&[a, b]| dot(cross(b - a, over - a), self.normal) >= 0.0);
        let aside = sides.iter().map(|&[a, b]| off_segment(over, a, b)).fold(f64::MAX, f64::min);
        if is_doubled && !is_inside {
            // The turn itself may be a little farther.
            return 1.15 * own.hypot(aside);
        }
        let lift = if is_inside { lift } else { lift - aside };
        // No model covers the tip of such a feature, which may lie between the samples.
        if lift > 1.5 * height.abs() { 1.5 * lift } else { lift }
    }

    pub fn probe(&self, corners: &[Probe; 3], weights: Barycentric) -> Probe {
        let point = Four(blend(corners, weights, |corner| corner.point.0));
        let place = blend(corners, weights, |corner| corner.place);
        let weights = blend(corners, weights, |corner| corner.weights);
        let (height, normal) =
            self.form.map(|form| form.oriented_height(point)).unwrap_or_default();
        let probe = Probe { point, normal, height, lift: 0.0, place, cell: [0.0; 2], weights };
        if self.form.is_some() { probe } else { self.projected(probe) }
    }

    /// Finds a probe's foot on the spline, from its place.
    fn projected(&self, probe: Probe) -> Probe {
        let FaceDomain { surface, chart, criteria: MeshCriteria { tolerance, .. }, .. } =
            self.domain;
        // What the last step would gain is known to second order, so it need not be taken.
        let is_close = |foot: &Foot<Landing>| {
            let Landing { step, slide, gain, .. } = foot.sample;
            let is_short = step.iter().all(|step| step.abs() <= 0.01);
            let is_slight = slide <= if is_short { 4.0 } else { 0.1 } * tolerance;
            slide <= 0.01 * tolerance || (is_slight && gain.abs() <= 0.002 * tolerance)
        };
        let mut foot = surface.foot(probe.point, chart.parameters(probe.place), &self.window);
        let (Landing { at: first_at, slide: first_slide, normal: first_normal, .. }, first_offset) =
            (foot.sample, foot.offset);
        let has_converged = is_close(&foot) || {
            surface.descend(probe.point, &mut foot, &self.window, &is_close);
            is_close(&foot)
        };
        let Landing { normal, slide, gain, .. } = foot.sample;
        let height = -dot(foot.offset, normal);
        let aside = foot.square - height * height - slide * slide;
        let is_found =
            has_converged && aside <= self.slack * self.slack && dot(normal, normal) > 0.0;
        let height = if is_found {
            height - clamp(gain, [-slide, slide])
        } else {
            foot.distance().copysign(height)
        };
        // Guesses cover the surface evenly, but where they are far off the feet cover it better.
        let at = if first_slide > 2.0 * tolerance { foot.sample.at } else { first_at };
        let mut lift = self.lift(probe.point + first_offset, first_offset, first_normal, height);
        // Beyond a border or a fold, the height is only a part of the distance.
        if is_found && aside > 0.01 * tolerance * tolerance {
            let beyond = (aside.sqrt() - (self.slack - tolerance)).max(0.0);
            lift = lift.max(height.hypot(beyond));
        }
        Probe { normal, height, lift, place: chart.place(at), ..probe }
    }

    /// The Bézier coefficients of the cubic with the corners' heights and slopes.
    fn cubic(corners: &[Probe; 3]) -> [f64; TERMS] {
        let mut terms = [0.0; TERMS];
        for k in 0..3 {
            let [own, next] = [&corners[k], &corners[(k + 1) % 3]];
            let third = (next.point - own.point) * (1.0 / 3.0);
            terms[k] = own.height;
            terms[3 + k] = own.height + dot(third, own.normal);
            terms[6 + k] = next.height - dot(third, next.normal);
            terms[9] += 0.25 * (terms[3 + k] + terms[6 + k]) - own.height / 6.0;
        }
        terms
    }

    /// The model's peak, with its place as shares of the corners that the model was made from.
    fn peak(&self, terms: &[f64; TERMS]) -> Peak {
        let mut heights = [0.0f32; POINTS];
        for k in 0..TERMS {
            if terms[k] != 0.0 {
                let term = (terms[k] * self.per_limit) as f32;
                for point in 0..POINTS {
                    heights[point] += term * BASIS[k][point];
                }
            }
        }
        // Magnitudes order as their bits do, and the lowest bits can carry the index.
        let mut best = [0.0f32; 4];
        for (row, own) in heights.as_chunks::<4>().0.iter().enumerate() {
            for lane in 0..4 {
                let ranked =
                    f32::from_bits(own[lane].to_bits() & 0x7fff_ffc0 | (4 * row + lane) as u32);
                best[lane] = if ranked > best[lane] { ranked } else { best[lane] };
            }
        }
        let best = best.iter().fold(0, |most, own| most.max(own.to_bits())) as usize & 63;
        Peak { excess: f64::from(heights[best].abs()), weights: LATTICE[best] }
    }

    pub fn measured(&self, probe: &Probe) -> Peak {
        Peak { excess: probe.height.abs().max(probe.lift) * self.per_limit, weights: probe.weights }
    }

    /// A first estimate. One over 1 can be trusted, unless it is on a side for which `is_fixed`.
    pub fn estimate(&self, is_fixed: [bool; 3]) -> Peak {
        let peak = self.peak(&Self::cubic(&self.corners));
        if peak.excess <= 1.0 {
            return peak;
        }
        let is_on_fixed = (0..3).any(|k| is_fixed[k] && peak.weights[(k + 2) % 3] < ROUNDING);
        if is_on_fixed || is_large(&self.corners) || is_askew(&self.corners, self.normal) {
            return self.measured(&self.probe(&self.corners, peak.weights));
        }
        peak
    }

    /// Whether a side is itself too far from the surface, at the ends of any of its equal `parts`.
    /// With no count, there are enough for any feature.
    pub fn is_slack(&self, side: usize, parts: Option<usize>) -> bool {
        let parts = parts.unwrap_or_else(|| self.parts_of(side));
        (1..parts).any(|part| self.is_slack_at(side, part as f64 / parts as f64))
    }

    fn parts_of(&self, side: usize) -> usize {
        8 * (1 + sizes(&self.corners)[side] as usize)
    }

    /// Whether a crease strays from the side that stands for it. That side may well keep close to
    /// the surface on one side of the crease.
    pub fn misses_crease(&self, side: usize) -> bool {
        let FaceDomain { surface, chart, .. } = self.domain;
        let ([start, end], parts) =
            ([side, (side + 1) % 3].map(|k| &self.corners[k]), self.parts_of(side));
        (1..parts).any(|part| {
            let at = chart.parameters(lerp(start.place, end.place, part as f64 / parts as f64));
            off_segment(surface.point(at), start.point, end.point) * self.per_limit > 0.96
        })
    }

    pub fn is_slack_at(&self, side: usize, share: f64) -> bool {
        self.measured(&self.probe(&self.corners, on_side(side, share))).excess > 0.98
    }

    pub fn with_cell(&self, probe: Probe) -> Probe {
        let FaceDomain { surface, chart, features, .. } = self.domain;
        Probe { cell: features.cell(surface, chart.parameters(probe.place)), ..probe }
    }

    pub fn search_within(&self, corners: &[Probe; 3]) -> Option<Peak> {
        let size = sizes(corners).into_iter().fold(1.0, f64::max);
        self.search(corners, &mut [None; 3], 0, 0, &mut (256.0 * size * size))
    }

    /// `known` holds the middles of sides that have been measured, before the call and after it.
    /// `doubts` counts the halvings that were not for size. `budget` counts the parts left.
    fn search(
        &self,
        corners: &[Probe; 3],
        known: &mut [Option<Probe>; 3],
        depth: u32,
        mut doubts: u32,
        budget: &mut f64,
    ) -> Option<Peak> {
        const CENTRE: Barycentric = [1.0 / 3.0; 3];
        let mut middle = |side: usize| {
            *known[side].get_or_insert_with(|| self.probe(corners, on_side(side, 0.5)))
        };
        *budget -= 1.0;
        if *budget < 0.0 || depth > DEEPEST {
            return Some(Peak {
                excess: 1.0,
                weights: blend(corners, CENTRE, |corner| corner.weights),
            });
        }
        let sizes = sizes(corners);
        let mut side = greatest(sizes);
        let cut;
        if sizes[side] > 1.0 {
            cut = self.with_cell(middle(side));
        } else {
            let middles = triple(&mut middle);
            let centre = self.probe(corners, CENTRE);
            let mut terms = Self::cubic(corners);
            let mut at_centre = 2.0 / 9.0 * terms[9];
            let mut misses = [0.0; 3];
            for k in 0..3 {
                let inner = terms[3 + k] + terms[6 + k];
                terms[10 + k] =
                    middles[k].height - (terms[k] + terms[(k + 1) % 3] + 3.0 * inner) / 8.0;
                // A miss in the slope shows what is odd about the middle, which the height cannot.
                let slope = dot(corners[(k + 1) % 3].point - corners[k].point, middles[k].normal);
                let expected = 0.75 * (terms[(k + 1) % 3] + terms[6 + k] - terms[3 + k] - terms[k]);
                misses[k] = terms[10 + k].abs() + 0.35 * (slope - expected).abs();
                at_centre += terms[k] / 27.0 + inner / 9.0 + 16.0 / 81.0 * terms[10 + k];
            }
            terms[13] = centre.height - at_centre;
            let peak = self.peak(&terms);

            let mut doubt =
                0.5 * misses.into_iter().fold(terms[13].abs(), f64::max) * self.per_limit;
            // Over a wide turn of the surface, a model may agree with its samples by chance.
            if self.form.is_none()
                && doubts < 2
                && corners.iter().any(|own| dot(own.normal, centre.normal) < 0.9)
            {
                doubt = 3.0 * doubt + 0.1;
            }

            let mut measures = middles.iter().chain([&centre]).map(|probe| self.measured(probe));
            if let Some(measure) = measures.find(|measure| measure.excess > 1.0) {
                return Some(measure);
            }
            // No model covers a lift, and its peak may be a third above its middle.
            let lifted =
                (0..3).find(|&k| middles[k].lift * self.per_limit > 0.7).filter(|_| doubts < 3);
            if peak.excess + doubt <= 1.0 && lifted.is_none() {
                return None;
            }
            let at_peak = self.measured(&self.probe(corners, peak.weights));
            if at_peak.excess > 1.0 {
                return Some(at_peak);
            }
            if doubts == MOST_DOUBTS || (doubt < 0.002 && lifted.is_none()) {
                return None;
            }
            side = lifted.unwrap_or(greatest(misses));
            cut = Probe { cell: corners[side].cell, ..middles[side] };
            doubts += 1;
        }
        if self.measured(&cut).excess > 1.0 {
            return Some(self.measured(&cut));
        }
        let [start, end, apex] = triple(|k| corners[(side + k) % 3]);
        let mut first = [None, None, known[(side + 2) % 3]];
        self.search(&[start, cut, apex], &mut first, depth + 1, doubts, budget).or_else(|| {
            let mut second = [None, known[(side + 1) % 3], first[1]];
            self.search(&[cut, end, apex], &mut second, depth + 1, doubts, budget)
        })
    }
}

/// The centre of a triangle in the chart.
pub(super) fn centre_of([a, b, c]: [Point2; 3]) -> Point2 {
    lerp(a, lerp(b, c, 0.5), 2.0 / 3.0)
}
