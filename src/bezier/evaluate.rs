//! Evaluating Bézier curves and patches.

use super::bernstein::choose;
use super::local::Local;
use super::quotient::project_surface;
use crate::limits::MAX_TERMS;
use crate::math::{HPoint, Vec3, weight};
use crate::simd::{
    Four, Isa, PointKernel, Scalar, Scratch, Vector, dispatch_quads, enter, unrolled,
};

/// A Bézier curve at `t = 1 - s`, from its points times their binomial coefficients. This is
/// Horner's rule in `t * s`, outward from the middle, and it is exact at both ends.
/// `lanes(point, c)` gives a point's part in result `c`, for `c` below `C`.
#[inline(always)]
fn horner<T: Scalar, V: Vector<T>, const C: usize>(
    points: &[[T; 4]],
    t: V,
    s: V,
    lanes: impl Fn(&[T; 4], usize) -> V,
) -> [V; 4] {
    let (mut sums, half) = ([V::zero(); 4], points.len() / 2);
    let (both, t_squared, s_squared) = (t * s, t * t, s * s);
    let (mut t_power, mut s_power, mut outer) = (t_squared, s_squared, half);
    if points.len() % 2 == 1 {
        for c in 0..C {
            sums[c] = lanes(&points[half], c);
        }
    } else if half > 0 {
        for c in 0..C {
            sums[c] = lanes(&points[half - 1], c).mul_add(s, lanes(&points[half], c) * t);
        }
        (t_power, s_power, outer) = (t * t_squared, s * s_squared, half - 1);
    }
    for (low, high) in points[..outer].iter().rev().zip(&points[points.len() - outer..]) {
        for c in 0..C {
            sums[c] =
                sums[c].mul_add(both, lanes(low, c).mul_add(s_power, lanes(high, c) * t_power));
        }
        (t_power, s_power) = (t_power * t_squared, s_power * s_squared);
    }
    sums
}

/// `C` coordinates of a Bézier curve, scaled as for `horner`, at a vector of parameters.
#[inline(always)]
pub(crate) fn curve_in_lanes<T: Scalar, V: Vector<T>, const C: usize>(
    bezier: &[[T; 4]],
    t: V,
    s: V,
) -> [V; 4] {
    horner::<T, V, C>(
        bezier,
        t,
        s,
        #[inline(always)]
        |point, c| V::splat(point[c]),
    )
}

/// A Bézier curve, scaled as for `horner`, at one parameter.
#[inline(always)]
pub(crate) fn curve_point<T: Scalar, Q: Vector<T>>(bezier: &[[T; 4]], t: T, s: T) -> Q {
    horner::<T, Q, 1>(
        bezier,
        Q::splat(t),
        Q::splat(s),
        #[inline(always)]
        |point, _| Q::load(point),
    )[0]
}

/// A polynomial at `t = 1 - s` by Woźny and Chudy's geometric algorithm, a chain of convex
/// combinations.
pub(crate) fn geometric(degree: usize, coefficient: impl Fn(usize) -> f64, t: f64, s: f64) -> f64 {
    if t < 0.0 || s < 0.0 {
        // Beyond [0, 1] the chain's denominators can vanish; Horner's rule has none.
        let step = |(sum, power): (f64, f64), k| {
            (sum * s + choose::<f64>(degree, k) * power * coefficient(k), power * t)
        };
        return (0..=degree).fold((0.0, 1.0), step).0;
    }
    let (mut share, mut value) = (1.0, coefficient(0));
    for k in 1..=degree {
        let weight = share * t * (degree - k + 1) as f64;
        share = weight / (k as f64 * s + weight);
        value = (1.0 - share) * value + share * coefficient(k);
    }
    value
}

/// Each Bernstein polynomial with its first two derivatives, in the first three lanes.
#[inline(always)]
fn basis(Local { t, s }: Local, out: &mut [HPoint]) {
    out[0] = Four([1.0, 0.0, 0.0, 0.0]);
    for degree in 1..out.len() {
        let mut carried = Vec3::zero();
        for entry in &mut out[..degree] {
            // The product rule, for the factors t and 1 - t.
            let lower = Four([0.0, entry.0[0], 2.0 * entry.0[1], 0.0]);
            (*entry, carried) = (*entry * s - lower + carried, *entry * t + lower);
        }
        out[degree] = carried;
    }
}

/// The Cartesian S, Su, Sv, Suu, Suv and Svv of a homogeneous patch.
#[inline]
pub(crate) fn patch_derivatives_at(net: &[HPoint], terms: [usize; 2], at: [Local; 2]) -> [Vec3; 6] {
    let mut out = [Vec3::zero(); 6];
    dispatch_quads::<SecondOrder, _, _, _>(&(net, terms), &at, &mut out);
    out
}

/// It fuses no operations, so every level gives the same bits.
struct SecondOrder;

impl PointKernel<&(&[HPoint], [usize; 2]), &[Local; 2], &mut [Vec3; 6]> for SecondOrder {
    #[inline(always)]
    fn run<S: Isa>(patch: &(&[HPoint], [usize; 2]), at: &[Local; 2], out: &mut [Vec3; 6]) -> bool {
        enter!(S, PatchDerivatives, [patch, at, out], {
            let &(net, [rows, columns]) = patch;
            let sums = unrolled!(S, columns = columns, [2, 3, 4, 6], {
                homogeneous_derivatives::<S::Quad64>(net, [rows, columns], *at)
            });
            let mut homogeneous = [Vec3::zero(); 6];
            for (own, sum) in homogeneous.iter_mut().zip(sums) {
                sum.write(&mut own.0);
            }
            *out = project_surface(homogeneous, 6);
            true
        })
    }
}

/// The Cartesian S, Su and Sv.
pub(crate) fn patch_tangents(net: &[HPoint], terms: [usize; 2], at: [Local; 2]) -> [Vec3; 3] {
    let sums = unrolled!(columns = terms[1], [2, 3, 4], {
        homogeneous_derivatives::<HPoint>(net, [terms[0], columns], at)
    });
    let [point, u, v, ..] = project_surface(sums, 3);
    [point, u, v]
}

pub(crate) fn patch_point(net: &[HPoint], terms: [usize; 2], at: [Local; 2]) -> Vec3 {
    let columns = terms[1];
    let row = |row: usize| {
        let points = &net[row * columns..][..columns];
        unrolled!(count = columns, [2, 3, 4], blend(count, at[1], |column| points[column]))
    };
    let sum = if terms[0] == 1 { row(0) } else { blend(terms[0], at[0], row) };
    sum * (1.0 / weight(sum))
}

/// A Bézier curve's point, by Horner's rule in `s`. Nothing cancels, and both ends are exact.
#[inline(always)]
pub(super) fn blend(terms: usize, Local { t, s }: Local, point: impl Fn(usize) -> Vec3) -> Vec3 {
    let (mut sum, mut power) = (point(0), 1.0);
    for k in 1..terms {
        power *= t;
        sum = sum * s + point(k) * (power * choose::<f64>(terms - 1, k));
    }
    sum
}

/// The homogeneous S, Su, Sv, Suu, Suv and Svv. The compiler drops the work for any that go unused.
#[inline(always)]
fn homogeneous_derivatives<Q: Vector<f64>>(
    net: &[HPoint],
    [rows, columns]: [usize; 2],
    at: [Local; 2],
) -> [Q; 6] {
    let (mut row_room, mut column_room) =
        (Scratch::<_, MAX_TERMS>::new(), Scratch::<_, MAX_TERMS>::new());
    let (along, zero) = (column_room.first(columns), Q::zero());
    basis(at[1], along);
    if rows == 1 {
        let [s, v, vv] = along_row(net, along);
        return [s, zero, v, zero, zero, vv];
    }
    let across = unrolled!(count = rows, [2, 3, 4], {
        let across = row_room.first(count);
        basis(at[0], across);
        across
    });
    let [mut s, mut u, mut v, mut uu, mut uv, mut vv] = [zero; 6];
    for (row, &mut Four(a)) in across.iter_mut().enumerate() {
        let sums = along_row::<Q>(&net[row * columns..], along);
        let a = [Q::splat(a[0]), Q::splat(a[1]), Q::splat(a[2])];
        (s, v, vv) = (s + sums[0] * a[0], v + sums[1] * a[0], vv + sums[2] * a[0]);
        (u, uv, uu) = (u + sums[0] * a[1], uv + sums[1] * a[1], uu + sums[0] * a[2]);
    }
    [s, u, v, uu, uv, vv]
}

/// One row's point and its first two derivatives, from the lanes of `basis`.
#[inline(always)]
fn along_row<Q: Vector<f64>>(row: &[HPoint], basis: &[HPoint]) -> [Q; 3] {
    let mut sums = [Q::zero(); 3];
    for (point, factors) in row[..basis.len()].iter().zip(basis) {
        for order in 0..3 {
            sums[order] = sums[order] + Q::load(&point.0) * Q::splat(factors.0[order]);
        }
    }
    sums
}
