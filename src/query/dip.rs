//! The point of a Bézier curve that is closest to the origin, where its polygon shows which that is.
//!
//! The squared distance is a rational Bézier function, which crosses no level more often than its
//! control values do. So if the least of them is at an end, that end is closest. If they only fall
//! and then rise, the distance has one dip, and the minimum that Newton's method finds is the least.

use crate::bezier::{Local, binomials};
use crate::limits::MAX_TERMS;
use crate::math::{HPoint, Point3, ROOT_EPSILON, dot, norm, seen_from, weight};
use crate::simd::{Four, Range, Scratch, Vector, unrolled};

pub(super) enum Dip {
    /// The closest point, and its distance.
    At(Local, f64),
    /// No point is closer than this.
    Beyond(f64),
}

impl Dip {
    /// Looks for the point of a curve that is closest to `query`, unless none is within `cutoff`.
    #[inline(never)]
    pub fn of(polygon: &[HPoint], query: Point3, cutoff: f64) -> Self {
        unrolled!(terms = polygon.len(), [3, 4, 6], {
            let mut scratch = Scratch::<HPoint, MAX_TERMS>::new();
            polygon[..terms].iter().for_each(|&point| scratch.push(seen_from(point, query)));
            Self::from_origin(&scratch.used()[..terms], cutoff)
        })
    }

    #[inline(always)]
    fn from_origin(polygon: &[HPoint], cutoff: f64) -> Self {
        let mut scratch = Scratch::<f64, { 2 * MAX_TERMS }>::new();
        let squares = scratch.first(2 * polygon.len() - 1);
        control_squares(polygon, squares);
        let least = squares.iter().fold(Range::EMPTY, |range, &own| range.with(own)).low;
        let bound = least.max(0.0).sqrt();
        if bound >= cutoff {
            Self::Beyond(bound)
        } else if squares[0] <= least {
            Self::At(Local::START, bound)
        } else if squares[squares.len() - 1] <= least {
            Self::At(Local::END, bound)
        } else if let Some(start) = only_dip(squares) {
            descend(polygon, start).unwrap_or(Self::Beyond(bound))
        } else {
            Self::Beyond(bound)
        }
    }
}

/// The control values of the squared distance from the origin.
#[inline(always)]
fn control_squares(polygon: &[HPoint], squares: &mut [f64]) {
    let (terms, binomials) = (polygon.len(), binomials::<f64>(polygon.len()));
    let mut scratch = Scratch::<HPoint, { 2 * MAX_TERMS }>::new();
    let sums = scratch.first(2 * terms - 1);
    for i in 0..terms {
        for j in i..terms {
            let count = binomials[i] * binomials[j] * if i < j { 2.0 } else { 1.0 };
            sums[i + j] = sums[i + j] + polygon[i] * polygon[j] * count;
        }
    }
    for (square, &mut Four([x, y, z, w])) in squares.iter_mut().zip(sums) {
        *square = (x + y + z) / w;
    }
}

/// About where a function is least, if its control values only fall and then rise. Neither the
/// first nor the last may be their least.
#[inline(always)]
fn only_dip(values: &[f64]) -> Option<f64> {
    let (mut lowest, mut has_risen, mut falls_again) = (1, false, false);
    for k in 1..values.len() {
        let falls = values[k] < values[k - 1];
        lowest = if falls { k } else { lowest };
        falls_again |= falls & has_risen;
        has_risen |= values[k] > values[k - 1];
    }
    let &[before, own, after, ..] = &values[lowest - 1..] else { return None };
    // Where the derivative's polygon crosses zero.
    let crossing = (lowest - 1) as u32 as f64 + (before - own) / ((before - own) + (after - own));
    (!falls_again).then_some(crossing / (values.len() - 2) as u32 as f64)
}

/// Newton's method for a minimum inside the curve. It gives up at the first sign of trouble, since
/// half of the curve will be easier.
#[inline(always)]
fn descend(polygon: &[HPoint], start: f64) -> Option<Dip> {
    const MOST_STEPS: usize = 8;
    // Uneven weights make a spurt, in which a short step does not show that the end is near.
    let weights = polygon.iter().fold(Range::EMPTY, |range, &point| range.with(weight(point)));
    if weights.high > 4.0 * weights.low {
        return None;
    }
    let mut t = start;
    for _ in 0..MOST_STEPS {
        let [point, first, second] = derivatives(polygon, t);
        let (square, outward) = (dot(point, point), dot(point, first));
        // Half the slope of the squared distance, times the cube of the weight; and the slope of that.
        let slope = outward * weight(point) - square * weight(first);
        let bend = (dot(first, first) + dot(point, second)) * weight(point)
            - (outward * weight(first) + square * weight(second));
        let step = -slope / bend;
        t += step;
        if !(bend > 0.0 && (0.0..=1.0).contains(&t)) {
            break;
        } else if step.abs() <= ROOT_EPSILON / 16.0 {
            let foot = point + first * step;
            return Some(Dip::At(Local::new(t), norm(foot) / weight(foot)));
        }
    }
    None
}

/// The homogeneous point and its first two derivatives, by de Casteljau's algorithm.
#[inline(always)]
fn derivatives(polygon: &[HPoint], t: f64) -> [HPoint; 3] {
    let mut scratch = Scratch::<HPoint, MAX_TERMS>::new();
    polygon.iter().for_each(|&point| scratch.push(point));
    let (row, degree) = (&mut scratch.used()[..polygon.len()], polygon.len() - 1);
    let (mut first, mut second) = (HPoint::zero(), HPoint::zero());
    for count in (1..degree + 1).rev() {
        if count == 2 {
            second =
                ((row[2] - row[1]) - (row[1] - row[0])) * (degree * (degree - 1)) as u32 as f64;
        } else if count == 1 {
            first = (row[1] - row[0]) * degree as u32 as f64;
        }
        for i in 0..count {
            row[i] = row[i] * (1.0 - t) + row[i + 1] * t;
        }
    }
    [row[0], first, second]
}
