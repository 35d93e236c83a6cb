//! The one or two Bézier pieces of a step, and the feet of points on them.

use crate::bezier::binomials;
use crate::math::{HPoint, Point3, Vec3, clamp, dot, norm, project, weight};
use crate::simd::{Four, Vector};

/// No piece is fitted with a higher degree. Beyond it, little is gained for much work.
pub(super) const MOST_DEGREE: usize = 7;
/// Over this much of its parameter, a piece has no room for a loop.
pub(super) const STRIDE: f64 = 0.125;

pub(super) type Polygon = [HPoint; MOST_DEGREE + 1];

/// Piece i is on [i, i + 1], and starts at point `i * degree`.
#[derive(Clone, Copy)]
pub(super) struct Pieces {
    pub degree: usize,
    pub count: usize,
    /// Cartesian, with their weights in the last lane.
    pub points: Polygon,
    /// Each piece's homogeneous coefficients of 1, s, s² and so on.
    powers: Polygon,
}

/// Where the pieces pass a point.
#[derive(Clone, Copy, Default)]
pub(super) struct Foot {
    pub s: f64,
    /// From the pieces to the point, with the point's own last lane.
    pub offset: Vec3,
    pub velocity: Vec3,
}

/// The length of all four lanes.
pub(super) fn full_norm(vector: Vec3) -> f64 {
    (dot(vector, vector) + vector.0[3] * vector.0[3]).sqrt()
}

impl Pieces {
    pub fn new(degree: usize, count: usize, points: Polygon) -> Self {
        let mut powers = Polygon::default();
        for (piece, row) in powers.chunks_mut(degree + 1).take(count).enumerate() {
            for (own, &Four([x, y, z, weight])) in row.iter_mut().zip(&points[piece * degree..]) {
                *own = Four([x, y, z, 1.0]) * weight;
            }
            for level in 1..=degree {
                (level..=degree).rev().for_each(|index| row[index] = row[index] - row[index - 1]);
            }
            row.iter_mut()
                .zip(binomials::<f64>(degree + 1))
                .for_each(|(own, &by)| *own = *own * by);
        }
        Self { degree, count, points, powers }
    }

    pub fn polygon(&self) -> &[Point3] {
        &self.points[..=self.degree * self.count]
    }

    pub fn polygon_length(&self) -> f64 {
        self.polygon().windows(2).map(|leg| norm(leg[1] - leg[0])).sum()
    }

    /// The piece that a parameter is on, and its own parameter there.
    #[inline]
    pub fn locate(&self, s: f64) -> (usize, f64) {
        if s > 1.0 && self.count > 1 { (1, s - 1.0) } else { (0, s) }
    }

    /// The point, with zero in its last lane, and two derivatives.
    #[inline]
    pub fn at(&self, s: f64) -> [Vec3; 3] {
        let (piece, s) = self.locate(s);
        let (mut point, mut first, mut half_second) = (Vec3::zero(), Vec3::zero(), Vec3::zero());
        for &power in self.powers[piece * (self.degree + 1)..][..=self.degree].iter().rev() {
            half_second = half_second * s + first;
            first = first * s + point;
            point = point * s + power;
        }
        if weight(point) != 1.0 {
            let inverse = 1.0 / weight(point);
            let rates = [weight(first), weight(half_second)];
            point = project(point);
            first = (first - point * rates[0]) * inverse;
            half_second = (half_second - first * rates[0] - point * rates[1]) * inverse;
        }
        point.0[3] = 0.0;
        [point, first, half_second * 2.0]
    }

    /// The foot that is taken to be at `s`.
    pub fn foot_at(&self, point: Point3, s: f64) -> Foot {
        let [own, velocity, _] = self.at(s);
        Foot { s, offset: point - own, velocity }
    }

    /// The foot that is downhill from `s` within `bounds`, by Newton's method. Along the pieces, it
    /// may be off by `slack` and by `share` of the distance.
    pub fn foot(&self, point: Point3, s: f64, bounds: [f64; 2], [slack, share]: [f64; 2]) -> Foot {
        const STEPS: usize = 24;
        let mut s = clamp(s, bounds);
        let (mut here, mut longest) = (self.at(s), STRIDE);
        for _ in 0..STEPS {
            let (offset, speed) = (point - here[0], dot(here[1], here[1]));
            let (pull, square) = (dot(offset, here[1]), dot(offset, offset));
            if pull * pull <= (slack * slack + share * share * square) * speed {
                break;
            }
            let stiffness = (speed - dot(offset, here[2])).max(0.25 * speed);
            let next = clamp(s + clamp(pull / stiffness, [-longest, longest]), bounds);
            if next == s {
                break;
            }
            let there = self.at(next);
            if dot(point - there[0], point - there[0]) <= square + slack * slack {
                (s, here) = (next, there);
            } else {
                longest = 0.25 * (next - s).abs();
            }
        }
        Foot { s, offset: point - here[0], velocity: here[1] }
    }
}
