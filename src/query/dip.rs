//! The point of a Bézier curve that is closest to a query, where its polygon shows which that is.
//!
//! The squared distance is a rational Bézier function, which crosses no level more often than its
//! control values do. So if the least of them is at an end, that end is closest. If they only fall
//! and then rise, the distance has one dip, and the minimum that Newton's method finds is the least.

use crate::bezier::{Local, binomials};
use crate::limits::MAX_TERMS;
use crate::math::{HPoint, Point3, ROOT_EPSILON, weight_of};
use crate::simd::{
    Four, Isa, PointKernel, Range, Scratch, Vector, dispatch_quads, enter, unrolled,
};

pub(super) enum Dip {
    /// The closest point, and its distance.
    At(Local, f64),
    /// No point is closer than this.
    Beyond(f64),
}

impl Dip {
    /// Looks for the point of a curve that is closest to `query`, unless none is within `cutoff`.
    #[inline]
    pub fn of(polygon: &[HPoint], query: &Point3, cutoff: f64) -> Self {
        let mut dip = Self::Beyond(0.0);
        dispatch_quads::<Self, _, _, _>(polygon, (query, cutoff), &mut dip);
        dip
    }
}

/// It fuses no operations, so every level gives the same bits.
impl PointKernel<&[HPoint], (&Point3, f64), &mut Self> for Dip {
    #[inline(always)]
    fn run<S: Isa>(polygon: &[HPoint], asked: (&Point3, f64), out: &mut Self) -> bool {
        enter!(S, FindDip, [polygon, asked, out], {
            *out = unrolled!(S, terms = polygon.len(), [3, 4, 6], {
                find::<S::Quad64>(&polygon[..terms], *asked.0, asked.1)
            });
            true
        })
    }
}

#[inline(always)]
fn lanes<Q: Vector<f64>>(quad: Q) -> [f64; 4] {
    let mut lanes = [0.0; 4];
    quad.write(&mut lanes);
    lanes
}

#[inline(always)]
fn sum_of_coordinates<Q: Vector<f64>>(quad: Q) -> f64 {
    let [x, y, z, _] = lanes(quad);
    x + y + z
}

#[inline(always)]
fn find<Q: Vector<f64>>(given: &[HPoint], Four([x, y, z, _]): Point3, cutoff: f64) -> Dip {
    let mut polygon_room = Scratch::<Q, MAX_TERMS>::new();
    let mut square_room = Scratch::<f64, { 2 * MAX_TERMS }>::new();
    let polygon = polygon_room.first_or(given.len(), Q::zero());
    let (query, mut weights) = (Q::load(&[x, y, z, 0.0]), Range::EMPTY);
    for (own, Four(point)) in polygon.iter_mut().zip(given) {
        *own = Q::load(point) - query * Q::splat(point[3]);
        weights = weights.with(point[3]);
    }
    let squares = square_room.first(2 * given.len() - 1);
    control_squares(polygon, squares);
    let least =
        squares.iter().fold(f64::INFINITY, |least, &own| if own < least { own } else { least });
    let bound = least.max(0.0).sqrt();
    if bound >= cutoff {
        return Dip::Beyond(bound);
    } else if squares[0] <= least {
        return Dip::At(Local::START, bound);
    } else if squares[squares.len() - 1] <= least {
        return Dip::At(Local::END, bound);
    }
    // Uneven weights make a spurt, in which a short step does not show that the minimum is near.
    match only_dip(squares).filter(|_| weights.high <= 4.0 * weights.low) {
        Some(start) => descend(polygon, start).unwrap_or(Dip::Beyond(bound)),
        None => Dip::Beyond(bound),
    }
}

/// The control values of the squared distance from the origin.
#[inline(always)]
fn control_squares<Q: Vector<f64>>(polygon: &[Q], squares: &mut [f64]) {
    let (terms, binomials) = (polygon.len(), binomials::<f64>(polygon.len()));
    let mut scratch = Scratch::<Q, { 2 * MAX_TERMS }>::new();
    let sums = scratch.first_or(2 * terms - 1, Q::zero());
    for i in 0..terms {
        for j in i..terms {
            let count = binomials[i] * binomials[j] * if i < j { 2.0 } else { 1.0 };
            sums[i + j] = sums[i + j] + polygon[i] * polygon[j] * Q::splat(count);
        }
    }
    for (square, &mut sum) in squares.iter_mut().zip(sums) {
        *square = sum_of_coordinates(sum) / lanes(sum)[3];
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
fn descend<Q: Vector<f64>>(polygon: &[Q], mut t: f64) -> Option<Dip> {
    const MOST_STEPS: usize = 8;
    for _ in 0..MOST_STEPS {
        let [point, first, second] = derivatives(polygon, t);
        // The velocity times the square of the weight, and the derivative of that.
        let velocity = first * weight_of(point) - point * weight_of(first);
        let change = second * weight_of(point) - point * weight_of(second);
        let bend = sum_of_coordinates(first * velocity + point * change);
        let step = -sum_of_coordinates(point * velocity) / bend;
        t += step;
        if !(bend > 0.0 && (0.0..=1.0).contains(&t)) {
            break;
        } else if step.abs() <= ROOT_EPSILON / 16.0 {
            let foot = point + first * Q::splat(step);
            return Some(Dip::At(
                Local::new(t),
                sum_of_coordinates(foot * foot).sqrt() / lanes(foot)[3],
            ));
        }
    }
    None
}

/// The homogeneous point and its first two derivatives, by de Casteljau's algorithm.
#[inline(always)]
fn derivatives<Q: Vector<f64>>(polygon: &[Q], t: f64) -> [Q; 3] {
    let mut scratch = Scratch::<Q, MAX_TERMS>::new();
    let (row, degree) = (scratch.first_or(polygon.len(), Q::zero()), polygon.len() - 1);
    row.copy_from_slice(polygon);
    let (mut first, mut second) = (Q::zero(), Q::zero());
    for count in (1..degree + 1).rev() {
        if count == 2 {
            let factor = Q::splat((degree * (degree - 1)) as u32 as f64);
            second = ((row[2] - row[1]) - (row[1] - row[0])) * factor;
        } else if count == 1 {
            first = (row[1] - row[0]) * Q::splat(degree as u32 as f64);
        }
        for i in 0..count {
            row[i] = row[i] * Q::splat(1.0 - t) + row[i + 1] * Q::splat(t);
        }
    }
    [row[0], first, second]
}
