//! The kernels for one point of a curve: Horner's rule on a span's Bézier polygons, one for each
//! order, then the quotient rule. They all give the same bits.

use super::data::{LOW_ORDERS, Needs, Spline, group_width, is_tame};
use super::hodographs::{Head, Hodographs, Lanes, Record, SpanPoints, SpanSource};
use super::results::{Results, unit_scale, write_point, write_points};
use super::unrolling::{by_terms, each, polygon_point, specialises, unrolled_on};
use crate::bezier::{project_curve, quotient};
use crate::knots::{Knots, Place, Window};
use crate::layout::exact_origin;
use crate::limits::{MAX_ORDER, MAX_TERMS};
use crate::math::{HPoint, weight_of};
use crate::simd::{Four, Isa, PointKernel, Scalar, Scratch, Vector, dispatch_quads, enter};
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
    Record::of_curve(degree + 1, dim.div_ceil(group_width(is_rational)))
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
    let [head, origin, ..] = record else { return None };
    let (t, s) = Head(head).shares::<Q>(u);
    let mut derivatives = [Q::zero(); LOW_ORDERS];
    by_terms!(Q, ORDER, 2, terms = terms, {
        let shape = Record::of_curve(terms, 1);
        let record = record.get(..shape.len(ORDER + 1))?;
        each!(order in [0 1 2 3], if order <= ORDER && order < terms {
            derivatives[order] = polygon_point(shape.polygon(record, order, 0)?, t, s);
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

/// The commonest query: a position, from the right. It is passed in memory, so that the caller keeps
/// no registers for a second attempt.
#[derive(Clone, Copy)]
pub(crate) struct Position<'a, T> {
    pub curve: &'a CurveData,
    pub u: T,
    pub out: &'a [Cell<T>],
}

impl<T: Scalar> Position<'_, T> {
    /// Answers if the span is bookmarked. If it declines, it writes nothing.
    #[inline(always)]
    pub fn answer(&self) -> bool {
        dispatch_quads::<Self, _, _, _>(self, (), ())
    }
}

impl<T: Scalar> PointKernel<&Self, (), ()> for Position<'_, T> {
    #[inline(always)]
    fn run<S: Isa>(query: &Self, _b: (), _c: ()) -> bool {
        enter!(S, CurvePosition, [query, _b, _c], {
            let &Position { curve, u, out } = query;
            // If the form applies, this is `dim`.
            let Some(out) = out.get(..curve.needs[0].scalars) else { return false };
            // A loop over other counts would cost the unrolled ones their registers.
            let terms = curve.hodographs.shape.terms;
            if !is_tame(u) || !(2..=12).contains(&terms) {
                return false;
            }
            let Some(record) = curve.hodographs.find(u.widen(), 2) else { return false };
            let Some([position, ..]) = low_orders::<S::Quad64, 0>(curve, terms, record, u.widen())
            else {
                return false;
            };
            write_point(position, out);
            true
        })
    }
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
                let (polygon, own_origin) = source.polygon(order, group, &mut spare);
                *derivative = polygon_point(polygon, place.t, place.s);
                origin = own_origin;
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
