//! The kernels for one point of a curve: Horner's rule on a span's Bézier polygons, one for each
//! order, or on its powers; then the quotient rule. They all give the same bits.

use super::data::{LOW_ORDERS, Needs, Spline, group_width, is_tame};
use super::hodographs::{Head, Hodographs, Lanes, Record, SpanPoints, SpanSource};
use super::results::{Results, unit_scale, write_point, write_points};
use super::unrolling::{by_terms, each, polygon_point, specialises, unrolled_on};
use crate::bezier::{MOST_POWERS, project_curve, quotient};
use crate::knots::{Knots, Place, Window};
use crate::layout::exact_origin;
use crate::limits::{MAX_ORDER, MAX_TERMS};
use crate::math::{HPoint, weight_of};
use crate::simd::{
    Available, Four, Isa, Kernel, PointKernel, Scalar, Scratch, Vector, dispatch, enter, rarely,
};
use crate::table::bezier_points;
use std::cell::Cell;

pub(crate) struct CurveData {
    pub spline: Spline,
    /// The spline's, one step nearer.
    pub(super) knots: Knots,
    pub(super) hodographs: Hodographs,
    pub(super) needs: [Needs; LOW_ORDERS],
}

#[inline]
pub(super) fn record_of(degree: usize, dim: usize, is_rational: bool) -> Record {
    // As in batches, one dimension keeps the Bernstein form, and with it its sign.
    let in_powers = !is_rational && (2..=4).contains(&dim) && (2..MOST_POWERS).contains(&degree);
    Record { in_powers, ..Record::of_curve(degree + 1, dim.div_ceil(group_width(is_rational))) }
}

/// A position from the powers of a span, given its start, its end and the inverse of its length.
#[inline(always)]
fn from_powers<Q: Vector<f64>>(powers: &[Lanes], ends: [&Lanes; 2], span: [f64; 3], u: f64) -> Q {
    let [start, end, _] = span;
    if u == start || u == end {
        rarely();
        return Q::load(ends[usize::from(u == end)]);
    }
    between_ends(powers, span, u)
}

#[inline(always)]
fn between_ends<Q: Vector<f64>>(powers: &[Lanes], [start, end, inverse]: [f64; 3], u: f64) -> Q {
    let x = Q::splat(((u - start) - (end - u)) * inverse);
    let mut sum = Q::load(&powers[powers.len() - 1]);
    for power in powers[..powers.len() - 1].iter().rev() {
        sum = sum.mul_add(x, Q::load(power));
    }
    sum
}

impl SpanPoints for Spline {
    fn bezier(
        &self,
        window: Window,
        [first, group, order]: [usize; 3],
        points: &mut [HPoint],
    ) -> HPoint {
        let origin = self.gather(first, group, points);
        bezier_points(window, order, points);
        origin
    }
}

impl Spline {
    /// Rational points are measured from an origin that is near them for their spread, so that the
    /// quotient rule loses nothing to their distance from zero.
    #[inline(always)]
    fn gather(&self, first: usize, group: usize, points: &mut [HPoint]) -> HPoint {
        let (start, width) = self.group(group);
        for (index, point) in points.iter_mut().enumerate() {
            *point =
                HPoint::load_partial(&self.points[(first + index) * self.dim + start..][..width]);
        }
        if !self.is_rational() {
            return HPoint::zero();
        }
        let low = points.iter().fold(points[0], |low, &point| low.min(point));
        let high = points.iter().fold(points[0], |high, &point| high.max(point));
        let on = |axis: usize| exact_origin(low.0[axis], high.0[axis]);
        let origin = Four([on(0), on(1), on(2), 0.0]);
        for (point, weight) in points.iter_mut().zip(&self.weights[first..]) {
            let Four([x, y, z, _]) = *point - origin;
            *point = Four([x, y, z, 1.0]) * (weight / self.heaviest);
        }
        origin
    }
}

/// One step of the quotient rule, in place. The weight's derivatives that are not given vanish.
#[inline(always)]
fn project<Q: Vector<f64>>(derivatives: &mut [Q], order: usize, weights: &[Q], inverse: Q) {
    [derivatives[order]] = quotient::<f64, _>(
        [order, 0],
        [weights.len(), 1],
        [derivatives[order]],
        inverse,
        #[inline(always)]
        |own, rest| (weights[own[0]], [derivatives[rest[0]]]),
    );
}

/// The position and `ORDER` derivatives of a curve of one group, if the record holds them.
#[inline(always)]
fn low_orders<Q: Vector<f64>, const ORDER: usize>(
    curve: &CurveData,
    terms: usize,
    record: &[Lanes],
    u: f64,
) -> Option<[Q; LOW_ORDERS]> {
    let [head, origin, last, ..] = record else { return None };
    let (t, s) = Head(head).shares::<Q>(u);
    let (mut derivatives, in_powers) = ([Q::zero(); LOW_ORDERS], curve.hodographs.shape.in_powers);
    by_terms!(Q, ORDER, 2, terms = terms, {
        let shape = Record::of_curve(terms, 1);
        let record = record.get(..shape.len(ORDER + 1))?;
        each!(order in [0 1 2 3], if order <= ORDER && order < terms {
            let polygon = shape.polygon(record, order, 0)?;
            derivatives[order] = match order == 0 && (3..=MOST_POWERS).contains(&terms) && in_powers {
                true => from_powers(polygon, [origin, last], [head[0], head[1], head[2]], u),
                false => polygon_point(polygon, t, s),
            };
        });
    });
    if curve.spline.is_rational() {
        let [a, b, c, d] = derivatives;
        let projected = project_curve([a, b, c], 3.min(ORDER + 1));
        derivatives = [projected[0], projected[1], projected[2], d];
        if ORDER == 3 {
            let weights = [weight_of(a), weight_of(b), weight_of(c), weight_of(d)];
            project(&mut derivatives, 3, &weights, Q::splat(1.0) / weights[0]);
        }
        derivatives[0] = derivatives[0] + Q::load(origin);
    }
    Some(derivatives)
}

/// Up to `ORDER` derivatives of a curve of one group. It declines if the record lacks them.
pub(super) struct LowOrders<const ORDER: usize>;

impl<T: Scalar, const ORDER: usize> PointKernel<(&CurveData, f64), &[Lanes], &[Cell<T>]>
    for LowOrders<ORDER>
{
    #[inline(always)]
    fn run<S: Isa>(at: (&CurveData, f64), record: &[Lanes], out: &[Cell<T>]) -> bool {
        if const { specialises::<S::Quad64>(ORDER) } {
            enter!(S, CurveLowOrders, [at, record, out], {
                let (curve, u) = at;
                let Some(derivatives) =
                    low_orders::<S::Quad64, ORDER>(curve, curve.hodographs.shape.terms, record, u)
                else {
                    return false;
                };
                write_points(&derivatives[..ORDER + 1], curve.spline.dim, curve.spline.dim, out);
                true
            })
        } else {
            let (curve, u) = at;
            record.len() >= curve.hodographs.shape.len(ORDER + 1)
                && AnyOrder::run::<S>((curve, ORDER), &Head(&record[0]).place(u), &Results::of(out))
        }
    }
}

/// The commonest query: a position, from the right. If the span is not bookmarked it writes nothing, and
/// returns what `otherwise` does. That call is a jump, so the caller keeps no registers for it.
#[inline(always)]
pub(crate) fn position_or<T: Scalar, C, R: Default>(
    (curve, u): (&CurveData, T),
    out: &[Cell<T>],
    context: C,
    otherwise: impl FnOnce((&CurveData, T), &[Cell<T>], C) -> R,
) -> R {
    struct Position<'a, T, C, F>((&'a CurveData, T), &'a [Cell<T>], C, F);

    impl<T: Scalar, C, R: Default, F> Kernel for Position<'_, T, C, F>
    where
        F: FnOnce((&CurveData, T), &[Cell<T>], C) -> R,
    {
        type Output = R;

        #[inline(always)]
        fn run<S: Isa>(self) -> R {
            let Self(at, out, context, otherwise) = self;
            enter!(S::ForQuads, CurvePosition, [at, out, context], {
                match position::<T, <S::ForQuads as Isa>::Quad64>(at, out) {
                    Some(()) => R::default(),
                    None => otherwise(at, out, context),
                }
            })
        }
    }
    match Available::if_decided() {
        Some(level) => dispatch(level, Position((curve, u), out, context, otherwise)),
        None => otherwise((curve, u), out, context),
    }
}

#[inline(always)]
fn position<T: Scalar, Q: Vector<f64>>((curve, u): (&CurveData, T), out: &[Cell<T>]) -> Option<()> {
    // If the form applies, this is `dim`.
    let out = out.get(..curve.needs[0].scalars).filter(|_| is_tame(u))?;
    let (record, shape) = (curve.hodographs.find(u.widen(), 3)?, curve.hodographs.shape);
    let point = match (shape.in_powers, record) {
        (true, [head, first, ..]) if u.widen() <= head[0] => Q::load(first),
        (true, [head, _, _, rest @ ..]) => {
            let span = [head[0], head[1], head[2]];
            match rest.get(..shape.terms)? {
                cubic @ [_, _, _, _] => between_ends(cubic, span, u.widen()),
                [] => return None,
                powers => between_ends(powers, span, u.widen()),
            }
        }
        // A loop over other counts would cost the unrolled ones their registers.
        (false, _) if (2..=12).contains(&shape.terms) => {
            low_orders::<Q, 0>(curve, shape.terms, record, u.widen())?[0]
        }
        _ => return None,
    };
    write_point::<T, Q>(point, out);
    Some(())
}

/// The unit tangent of a curve of one group, to exactly `dim` cells. It declines if it is in doubt.
pub(super) struct Tangent;

impl<T: Scalar> PointKernel<(&CurveData, f64), &[Lanes], &[Cell<T>]> for Tangent {
    #[inline(always)]
    fn run<S: Isa>(at: (&CurveData, f64), record: &[Lanes], out: &[Cell<T>]) -> bool {
        enter!(S, CurveTangent, [at, record, out], {
            let (curve, u) = at;
            let Some(error_bounds) = curve.spline.error_bounds.get() else { return false };
            let Some([_, slope, ..]) =
                low_orders::<S::Quad64, 1>(curve, curve.hodographs.shape.terms, record, u)
            else {
                return false;
            };
            let mut squares = [0.0; 4];
            (slope * slope).write(&mut squares);
            let square = squares[0] + squares[1] + squares[2];
            let square = if out.len() > 3 { square + squares[3] } else { square };
            let least = error_bounds.slopes[1] * Head(&record[0]).inverse_length();
            let Some(scale) = unit_scale(square, least * least) else { return false };
            // The last lane of a rational slope is not a coordinate, and may be far larger.
            let lanes = S::Quad64::load(&[1.0, 1.0, 1.0, f64::from(out.len() > 3)]);
            write_point(slope * lanes * S::Quad64::splat(scale), out);
            true
        })
    }
}

/// Any order and any dimension, whatever the record holds.
pub(super) struct AnyOrder;

impl PointKernel<(&CurveData, usize), &Place, &Results<'_>> for AnyOrder {
    #[inline(always)]
    fn run<S: Isa>(query: (&CurveData, usize), place: &Place, out: &Results) -> bool {
        enter!(S, CurveAnyOrder, [query, place, out], {
            any_order::<S::Quad64>(query.0, query.1, place, out);
            true
        })
    }
}

#[inline(always)]
fn any_order<Q: Vector<f64>>(curve: &CurveData, most: usize, place: &Place, out: &Results) {
    let CurveData { spline, knots, hodographs, .. } = curve;
    let source = SpanSource { hodographs, knots: &knots.0, polygon: spline, span: place.span };
    let terms = hodographs.shape.terms;
    let mut spare = Scratch::new();
    let mut scratch = Scratch::<Q, { MAX_ORDER + 1 }>::new();
    let mut weight_scratch = Scratch::<Q, MAX_TERMS>::new();
    let derivatives = scratch.first_or(most + 1, Q::zero());
    for group in 0..hodographs.shape.groups {
        let mut origin = [0.0; 4];
        for (order, derivative) in derivatives.iter_mut().enumerate() {
            *derivative = Q::zero();
            if order < terms {
                let (polygon, beside) = source.polygon(order, group, &mut spare);
                *derivative = if order == 0 && hodographs.shape.in_powers {
                    let (from, end) = knots.0.spans.ends(place.span);
                    let span = [from.start, end, from.inverse_length];
                    from_powers(polygon, [&beside[0], &beside[1]], span, place.u)
                } else {
                    polygon_point(polygon, place.t, place.s)
                };
                origin = beside[0];
            }
        }
        if spline.is_rational() {
            let weights = weight_scratch.first_or(terms.min(most + 1), Q::zero());
            for order in 0..weights.len() {
                weights[order] = weight_of(derivatives[order]);
            }
            let inverse = Q::splat(1.0) / weights[0];
            for order in 0..most + 1 {
                project(derivatives, order, weights, inverse);
            }
            derivatives[0] = derivatives[0] + Q::load(&origin);
        }
        let (start, width) = spline.group(group);
        out.write(derivatives, start, width, spline.dim);
    }
}
