//! One span's Bézier points by knot insertion: of a curve, of its derivatives, or of the basis, which
//! is the curve whose control points are the unit vectors.
//!
//! Every step is a convex combination, so each weight and each coefficient keeps its relative accuracy,
//! on any knots. Above degree 3, the paper's recurrence is only accurate relative to 1. A derivative
//! starts from differences of the control points, so a tiny span or a distant origin costs no digits.

use crate::knots::{Window, fraction};
use crate::math::HPoint;
use crate::simd::{Scalar, Vector, unrolled};

/// One step of insertion: the point at `x` of the line through point `low` at `from` and the next
/// point at `to`.
#[derive(Clone, Copy)]
struct Blend {
    level: usize,
    low: usize,
    from: f64,
    to: f64,
    x: f64,
}

impl Blend {
    /// Calls `mix` with the nearer of the two, the other, and the other's share. Measuring from the
    /// nearer one makes equal points give that point exactly.
    #[inline(always)]
    fn measure<P, R>(self, [low, high]: [P; 2], mix: impl FnOnce(P, P, f64) -> R) -> R {
        let Self { from, to, x, .. } = self;
        match x - from <= to - x {
            true => mix(low, high, fraction(x, from, to)),
            false => mix(high, low, fraction(x, to, from)),
        }
    }

    #[inline(always)]
    fn of_points<T: Scalar, V: Vector<T>>(self, points: &[V]) -> V {
        self.measure(
            [points[self.low], points[self.low + 1]],
            #[inline(always)]
            |near, far, share| (far - near).mul_add(V::splat(T::narrow(share)), near),
        )
    }

    /// The same for some entries of two columns. The result replaces `into`, which is one of them.
    /// Out of line, the columns are known to be apart, so short loops need no test for that.
    #[inline(never)]
    fn of_columns(self, into: &mut [f64], other: &[f64], is_into_low: bool) {
        let (is_near, share) =
            self.measure([is_into_low, !is_into_low], |is_near, _, share| (is_near, share));
        let pairs = into.iter_mut().zip(other);
        match is_near {
            true => pairs.for_each(|(near, far)| *near += (far - *near) * share),
            false => pairs.for_each(|(far, near)| *far = near + (*far - near) * share),
        }
    }
}

impl Window<'_> {
    /// The steps that insert the span's start. Each replaces the lower of its two points.
    #[inline(always)]
    fn blends_at_start(self, mut apply: impl FnMut(Blend)) {
        let (m, knots) = (self.degree(), self.0);
        let x = knots[m];
        for level in (1..m).take_while(|&level| knots[level] < x) {
            for low in 0..m - level {
                apply(Blend { level, low, from: knots[low + level], to: knots[low + m + 1], x });
            }
        }
    }

    /// The steps that then insert its end. Each replaces the higher of its two points.
    #[inline(always)]
    fn blends_at_end(self, mut apply: impl FnMut(Blend)) {
        let (m, knots) = (self.degree(), self.0);
        let (from, x) = (knots[m], knots[m + 1]);
        for level in (1..m).take_while(|&level| knots[2 * m + 1 - level] > x) {
            for low in (level..m).rev() {
                apply(Blend { level, low, from, to: knots[m + 2 + low - level], x });
            }
        }
    }

    /// Replaces the span's `degree + 1` control points with its Bézier points, in O(m²).
    /// Differences of the points must not overflow.
    #[inline(always)]
    pub fn extract<T: Scalar, V: Vector<T>>(self, points: &mut [V]) {
        let points = &mut points[..=self.degree()];
        self.insert_start(points);
        self.blends_at_end(
            #[inline(always)]
            |blend| points[blend.low + 1] = blend.of_points(points),
        );
    }

    /// The first half of `extract`, which leaves the last point alone and does not need it.
    #[inline(always)]
    pub fn insert_start<T: Scalar, V: Vector<T>>(self, points: &mut [V]) {
        let points = &mut points[..self.degree()];
        self.blends_at_start(
            #[inline(always)]
            |blend| points[blend.low] = blend.of_points(points),
        );
    }
}

/// Replaces a span's control points with the Bézier points of one of its derivatives, which are the
/// first `degree + 1 - order`.
#[inline(always)]
pub(crate) fn bezier_points(window: Window, order: usize, points: &mut [HPoint]) {
    from_derivative(window, 0, order, points);
}

/// The same for four basis functions from `first` on, one in each lane. As in a table's layers, a
/// derivative has a function for each difference of control points.
#[inline(never)]
pub(crate) fn basis_coefficients(
    window: Window,
    first: usize,
    order: usize,
    points: &mut [HPoint],
) {
    points.fill(HPoint::zero());
    let degree = window.degree();
    for (lane, function) in (first..degree + 1 - order.min(1)).take(4).enumerate() {
        points[function].0[lane] =
            if order == 0 { 1.0 } else { degree as f64 / window.length(degree, function, 1.0) };
    }
    from_derivative(window, order.min(1), order, points);
}

/// As `bezier_points`, from the control points of the derivative of order `given`.
#[inline(always)]
fn from_derivative(window: Window, given: usize, order: usize, points: &mut [HPoint]) {
    let degree = window.degree();
    for done in given..order {
        let (points, knots) = (&mut points[..degree + 1 - done], &window.0[done + 1..]);
        differentiate_polygon(points, knots, degree - done, |low, high, rate| (high - low) * rate);
    }
    unrolled!(lower = degree - order, [3], {
        Window(&window.0[order..][..2 * lower + 2]).extract::<f64, HPoint>(points)
    });
}

/// Replaces all but the last control point of a curve of `degree` with its derivative's, whose knots
/// are `knots`. `scaled_step` must multiply the step from one point to the next by a rate.
#[inline(always)]
pub(crate) fn differentiate_polygon<P: Copy>(
    points: &mut [P],
    knots: &[f64],
    degree: usize,
    scaled_step: impl Fn(P, P, f64) -> P,
) {
    for (i, (low, high)) in (1..points.len()).zip(knots.iter().zip(&knots[degree..])) {
        // An empty support gives a point that no span reads.
        points[i - 1] = scaled_step(points[i - 1], points[i], degree as u32 as f64 / (high - low));
    }
}

/// All of a span's functions at once, as a table's columns, in O(m³). It serves extreme knots, and
/// spans on which the two-sided recurrence fails its check. Entries that must be zero are skipped.
#[cold]
pub(super) fn fill(window: Window, columns: &mut [f64]) {
    let terms = window.degree() + 1;
    let columns = &mut columns[..terms * terms];
    columns.fill(0.0);
    columns.iter_mut().step_by(terms + 1).for_each(|diagonal| *diagonal = 1.0);
    window.blends_at_start(|blend| {
        let (low, high) = columns[blend.low * (terms + 1)..].split_at_mut(terms);
        blend.of_columns(&mut low[..=blend.level], high, true);
    });
    window.blends_at_end(|blend| {
        let first = blend.low + 1 - blend.level;
        let (low, high) = columns[blend.low * terms + first..].split_at_mut(terms);
        blend.of_columns(&mut high[..terms - first], low, false);
    });
}
