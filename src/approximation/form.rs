//! The forms that a step can take, and the unknowns that settle each.
//!
//! Every form passes through the step's ends. An arm is the leg of the polygon at an end: one
//! unknown where the tangent is held, and three where it is free. Lengths are shares of the step's.

use super::pieces::{MOST_DEGREE, Pieces, Polygon};
use crate::math::{Point3, ROOT_EPSILON, Vec3, angle_between, cross, dot, norm, unit};
use crate::simd::{Four, Vector};

pub(super) const MOST_UNKNOWNS: usize = 6 + 3 * (MOST_DEGREE - 3);
pub(super) type Unknowns = [f64; MOST_UNKNOWNS];

/// A shorter arm would keep its tangent only in name.
const LEAST_ARM: f64 = 1.0 / 256.0;
/// An arc that turns by less is a line, since its centre would have no digits left.
pub(super) const LEAST_SWEEP: f64 = 2.0 * ROOT_EPSILON;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Line,
    Parabola,
    /// Two parabolas that meet on the leg between their arms. They can inflect, and leave a plane.
    Parabolas,
    /// Two arcs, which meet in the same way. The one unknown is the first's share of the arms.
    Biarc,
    /// A piece of this degree, at least 3.
    Bezier(usize),
}

/// What a step's pieces must meet. They start at the origin.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub chord: Vec3,
    pub tangents: [Vec3; 2],
    pub is_held: [bool; 2],
    pub length: f64,
}

fn weighted(Four([x, y, z, _]): Point3, weight: f64) -> Point3 {
    Four([x, y, z, weight])
}

impl Ends {
    /// The ends that have arms of their own. A parabola's one inner point serves both.
    fn armed(&self, form: Form) -> &'static [usize] {
        match (form, self.is_held) {
            (Form::Line | Form::Biarc, _) | (Form::Parabola, [true, true]) => &[],
            (Form::Parabola, [false, true]) => &[1],
            (Form::Parabola, _) => &[0],
            _ => &[0, 1],
        }
    }

    /// The bounds of each unknown, and how many there are.
    pub fn bounds(&self, form: Form) -> ([[f64; 2]; MOST_UNKNOWNS], usize) {
        let (mut bounds, mut count) = ([[-2.0, 2.0]; MOST_UNKNOWNS], 0);
        for &end in self.armed(form) {
            if self.is_held[end] {
                bounds[count][0] = LEAST_ARM;
            }
            count += if self.is_held[end] { 1 } else { 3 };
        }
        match form {
            Form::Parabolas | Form::Biarc => {
                bounds[count] = [0.03, 0.97];
                (bounds, count + 1)
            }
            Form::Bezier(degree) => (bounds, count + 3 * (degree - 3)),
            _ => (bounds, count),
        }
    }

    /// Unknowns whose arms lie along the tangents, with the first one taking a `share` of the two.
    pub fn guess(&self, form: Form, share: f64) -> Unknowns {
        let both = match form {
            Form::Parabola => 1.0,
            Form::Parabolas => 0.5,
            _ => {
                // The arms of a circular arc's cubic, to second order in its angle.
                let [first, second] = self.tangents.map(|own| angle_between(own, self.chord));
                (2.0 + (first + second).min(4.0).powi(2) / 24.0) / 3.0
            }
        };
        let arms = [self.tangents[0] * (both * share), self.tangents[1] * (both - both * share)];
        let (mut unknowns, count) = self.with_arms(form, arms);
        unknowns[count] = share;
        unknowns
    }

    fn with_arms(&self, form: Form, arms: [Vec3; 2]) -> (Unknowns, usize) {
        let (mut unknowns, mut count) = ([0.0; MOST_UNKNOWNS], 0);
        for &end in self.armed(form) {
            let own = if self.is_held[end] { &[norm(arms[end])][..] } else { &arms[end].0[..3] };
            unknowns[count..][..own.len()].copy_from_slice(own);
            count += own.len();
        }
        (unknowns, count)
    }

    /// The unknowns of one piece, when it is written with a higher degree.
    pub fn raised(&self, piece: &Pieces, degree: usize) -> Unknowns {
        let mut points = piece.points.map(|point| point * (1.0 / self.length));
        for own in piece.degree + 1..=degree {
            points[own] = points[own - 1];
            for index in (1..own).rev() {
                let share = index as f64 / own as f64;
                points[index] = points[index - 1] * share + points[index] * (1.0 - share);
            }
        }
        let arms = [points[1], points[degree] - points[degree - 1]];
        let (mut unknowns, count) = self.with_arms(Form::Bezier(degree), arms);
        for (own, point) in unknowns[count..].chunks_mut(3).zip(&points[2..degree - 1]) {
            own.copy_from_slice(&point.0[..3]);
        }
        unknowns
    }

    /// The control points. But for a biarc's, they are linear in each unknown.
    pub fn polygon(&self, form: Form, unknowns: &Unknowns) -> Polygon {
        let vector = |at: usize| Four([unknowns[at], unknowns[at + 1], unknowns[at + 2], 0.0]);
        let (mut tips, mut count) = ([Vec3::zero(), self.chord], 0);
        for &end in self.armed(form) {
            let is_held = self.is_held[end];
            let arm = if is_held { self.tangents[end] * unknowns[count] } else { vector(count) };
            tips[end] = tips[end] + arm * [self.length, -self.length][end];
            count += if is_held { 1 } else { 3 };
        }
        let mut points = [self.chord; MOST_DEGREE + 1];
        points[0] = Vec3::zero();
        match form {
            Form::Line => {}
            Form::Parabola => {
                points[1] = self.armed(form).first().map_or_else(|| self.apex(), |&end| tips[end]);
            }
            Form::Parabolas | Form::Biarc => {
                let share = unknowns[count];
                let [first, second] = if form == Form::Biarc { self.biarc(share) } else { tips };
                points[1..4].copy_from_slice(&[first, first + (second - first) * share, second]);
            }
            Form::Bezier(degree) => {
                [points[1], points[degree - 1]] = tips;
                for index in 2..degree - 1 {
                    points[index] = vector(count + 3 * (index - 2)) * self.length;
                }
            }
        }
        points = points.map(|point| weighted(point, 1.0));
        for index in [1, 3].into_iter().filter(|_| form == Form::Biarc) {
            let arm = norm(points[index] - points[index - 1]);
            points[index].0[3] = 0.5 * norm(points[index + 1] - points[index - 1]) / arm;
        }
        points
    }

    pub fn pieces(&self, form: Form, unknowns: &Unknowns) -> Pieces {
        let (degree, count) = match form {
            Form::Line => (1, 1),
            Form::Parabola => (2, 1),
            Form::Parabolas | Form::Biarc => (2, 2),
            Form::Bezier(degree) => (degree, 1),
        };
        Pieces::new(degree, count, self.polygon(form, unknowns))
    }

    /// The point of the first tangent that is nearest to the second.
    fn apex(&self) -> Point3 {
        let across = cross(self.tangents[0], self.tangents[1]);
        let reach = dot(cross(self.chord, self.tangents[1]), across) / dot(across, across);
        let is_straight = norm(across) <= LEAST_SWEEP;
        self.tangents[0] * if is_straight { 0.5 * norm(self.chord) } else { reach }
    }

    /// The tips of arms that are together as long as the leg between them.
    fn biarc(&self, share: f64) -> [Point3; 2] {
        let arms = [self.tangents[0] * share, self.tangents[1] * (1.0 - share)];
        let (square, along) = (dot(self.chord, self.chord), dot(self.chord, arms[0] + arms[1]));
        let change = self.tangents[1] - self.tangents[0];
        let shortfall = share * (1.0 - share) * dot(change, change);
        let both = square / (along + (along * along + square * shortfall).sqrt());
        [arms[0] * both, self.chord - arms[1] * both]
    }

    /// Whether the pieces keep the tangents that are held, and have no cusp or loop of their own.
    pub fn is_fair(&self, form: Form, pieces: &Pieces) -> bool {
        let points = pieces.polygon();
        let leg = |index: usize| points[index + 1] - points[index];
        let arms = [leg(0), leg(points.len() - 2)];
        let [first, last] = arms.map(norm);
        let is_kept = |end: usize| {
            !self.is_held[end] || angle_between(unit(arms[end]), self.tangents[end]) <= LEAST_SWEEP
        };
        let has_arms = first.min(last) >= 0.25 * LEAST_ARM * self.length;
        let is_taut = has_arms && pieces.polygon_length() <= 2.0 * self.length;
        match form {
            Form::Line => true,
            Form::Parabola => is_taut && is_kept(0) && is_kept(1),
            Form::Parabolas => is_taut && norm(leg(1) + leg(2)) >= 4.0 * LEAST_ARM * self.length,
            // A straight cubic stops and turns back once this has 1 for 0.75.
            Form::Bezier(3) => {
                has_arms && first + last - 0.75 * (first * last).sqrt() <= self.length
            }
            Form::Biarc | Form::Bezier(_) => is_taut,
        }
    }
}
