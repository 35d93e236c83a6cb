//! One curve, prepared for one point a call.
//!
//! A query has three forms. The quickest follows a bookmark to its span's record, and the next
//! searches for the span; both report nothing and raise no floating-point exception. The full form
//! checks its arguments, makes what the span lacks, and chooses between the kernels and the
//! reference evaluator.

use super::compiled::{compiled_here, either};
use super::control::{Control, OwnNet};
use super::curve_point::{AnyOrder, CurveData, LowOrders, Tangent, position_or, record_of};
use super::data::{LOW_ORDERS, Needs, Spline, is_inside, is_tame, small_count, table_in};
use super::hodographs::{Hodographs, Lanes};
use super::results::{Results, unit_scale};
use crate::batch::Real;
use crate::error::{Element, Result};
use crate::host::{Arena, Room, Shared};
use crate::knots::{CheckedKnots, KnotSummary, Knots, Place, Side};
use crate::layout::{Options, Points};
use crate::reference::Partials;
use crate::simd::{Scalar, Scratch, cells, dispatch_quads};
use crate::table::Table;
use std::cell::Cell;

/// The most coordinates of a tangent that comes from the kernels.
const MOST_TANGENT_DIM: usize = 64;

/// One curve, prepared for single queries. It keeps its own copy of the control points, and threads
/// can share it. Clones share their data.
#[derive(Clone)]
pub struct Curve(pub(crate) Shared<CurveData>);

impl Curve {
    /// From one row of control points.
    pub fn new<T: Real>(table: &Table, control: &Points<T>) -> Result<Self> {
        compiled_here!(|table: &Table, control: &Points<T>| -> Result<Curve> {
            let knots = table.0.knots().summary();
            let mut arena = Arena::new(Curve::room(knots, control.dim, control.weights.is_some()))?;
            Curve::new_in(&mut arena, table.clone(), control)
        })
    }

    /// From the full knot vector and one row of control points, in one call. A small curve takes one
    /// allocation.
    pub fn from_knots<T: Real>(degree: usize, knots: &[f64], control: &Points<T>) -> Result<Self> {
        compiled_here!(|degree: usize, knots: &[f64], control: &Points<T>| -> Result<Curve> {
            let checked = CheckedKnots::new(degree, knots)?;
            let mut arena = Curve::arena(checked.summary, control.dim, control.weights.is_some())?;
            let table = table_in(&mut arena, &checked)?;
            Curve::new_in(&mut arena, table, control)
        })
    }

    /// As `from_knots`, with control points that are not copied.
    #[inline(never)]
    pub(crate) fn with_own_net(degree: usize, knots: &[f64], net: OwnNet) -> Result<Self> {
        let checked = CheckedKnots::new(degree, knots)?;
        let mut arena = Self::arena(checked.summary, net.dim, net.is_rational)?;
        let table = table_in(&mut arena, &checked)?;
        let control = Control::made(&mut arena, [1, table.knots().function_count()], net)?;
        Self::assemble(&mut arena, table, control)
    }

    /// For a curve, its table and its knots.
    #[inline(always)]
    fn arena(knots: KnotSummary, dim: usize, is_rational: bool) -> Result<Arena> {
        Arena::new(knots.room() + Table::room(&knots)? + Self::room(knots, dim, is_rational))
    }

    #[inline(always)]
    fn room(knots: KnotSummary, dim: usize, is_rational: bool) -> Room {
        let buffers = small_count(&[knots], dim).map(|count| {
            let shape = record_of(knots.degree, dim, is_rational);
            Spline::room(count, dim, is_rational) + Hodographs::room(shape, &knots)
        });
        Room::shared::<CurveData>() + buffers.unwrap_or_default()
    }

    #[inline(never)]
    fn new_in<T: Scalar>(arena: &mut Arena, table: Table, control: &Points<T>) -> Result<Self> {
        let control = Control::copied(arena, None, table.0.knots(), control)?;
        Self::assemble(arena, table, control)
    }

    #[inline(always)]
    fn assemble(arena: &mut Arena, table: Table, control: Control) -> Result<Self> {
        let shape = record_of(table.knots().degree(), control.dim, !control.weights.is_empty());
        let hodographs = Hodographs::new_in(arena, shape, table.0.knots())?;
        let data = move || {
            let knots = table.knots().clone();
            let spline = Spline::new(None, table, control);
            let orders = if shape.groups == 1 { spline.quick_orders } else { 0 };
            let needs = Needs::of_low_orders(orders, |order| (order + 1) * spline.dim, [shape; 2]);
            CurveData { spline, knots, hodographs, needs }
        };
        arena.share_with(data).map(Self)
    }

    /// The curve's table. One that the curve made for itself is filled at the first call, which
    /// does not allocate.
    pub fn table(&self) -> &Table {
        self.0.spline.along.filled()
    }

    /// The curve's knots, without the cost of filling its table.
    pub fn knots(&self) -> &Knots {
        self.0.spline.along.knots()
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.0.spline.dim
    }

    /// Writes the position, then derivatives 1 to `order`, `dim` scalars each.
    #[inline]
    pub fn at<T: Real>(&self, u: T, order: usize, out: &mut [T], options: &Options) -> Result<()> {
        let (curve, out) = (&*self.0, cells(out));
        compiled_here!(|curve: &CurveData,
                        u: T,
                        order: usize,
                        out: &[Cell<T>],
                        options: &Options|
         -> Result<()> {
            let left = options.side[0] == Side::Left;
            if order == 0 && !left && !position_or((curve, u), out, (), |_, _, ()| true) {
                return Ok(());
            }
            let is_done = match curve.bookmarked(u, order, out.len()).filter(|_| !left) {
                Some(record) => curve.low_orders(record, u.widen(), order, out),
                None => curve.quick(u, order, left, out),
            };
            if is_done { Ok(()) } else { curve.at(u, order, out, options) }
        })
    }

    /// Writes the unit tangent, as [`Quantity::UnitTangent`](crate::Quantity::UnitTangent) describes.
    #[inline]
    pub fn tangent_at<T: Real>(&self, u: T, out: &mut [T], options: &Options) -> Result<()> {
        let (curve, out) = (&*self.0, cells(out));
        compiled_here!(|curve: &CurveData,
                        u: T,
                        out: &[Cell<T>],
                        options: &Options|
         -> Result<()> {
            let is_done = curve.quick_tangent(u, options.side[0] == Side::Left, out);
            if is_done { Ok(()) } else { curve.tangent_at(u, out, options) }
        })
    }
}

impl std::fmt::Debug for Curve {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Curve")
            .field("table", &self.0.spline.along)
            .field("dim", &self.dim())
            .finish()
    }
}

impl CurveData {
    #[inline(always)]
    pub fn place<T: Scalar>(&self, at: Element, u: T, options: &Options) -> Result<(Place, bool)> {
        let rule = options.rule::<T>(&self.knots.0, 0);
        Ok((self.knots.0.checked_place(at, u.widen(), rule)?, rule.left))
    }

    /// The record for a query from the right, if `low_orders` can answer it into `len` scalars.
    #[inline(always)]
    pub fn bookmarked<T: Scalar>(&self, u: T, order: usize, len: usize) -> Option<&[Lanes]> {
        let needs = self.needs.get(order)?;
        if len < needs.scalars || !is_tame(u) {
            return None;
        }
        self.hodographs.find(u.widen(), needs.quads[0] as usize)
    }

    /// For a curve of one group and an order below `LOW_ORDERS`. It declines if the record is short.
    #[inline(always)]
    pub fn low_orders<T: Scalar>(
        &self,
        record: &[Lanes],
        u: f64,
        order: usize,
        out: &[Cell<T>],
    ) -> bool {
        if order == 0 {
            dispatch_quads::<LowOrders<0>, _, _, _>((self, u), record, out)
        } else if order == 1 {
            dispatch_quads::<LowOrders<1>, _, _, _>((self, u), record, out)
        } else if order == 2 {
            dispatch_quads::<LowOrders<2>, _, _, _>((self, u), record, out)
        } else {
            dispatch_quads::<LowOrders<3>, _, _, _>((self, u), record, out)
        }
    }

    /// Any query inside the domain whose record has been made. If it declines, it writes nothing.
    #[inline(always)]
    pub fn quick<T: Scalar>(&self, u: T, order: usize, left: bool, out: &[Cell<T>]) -> bool {
        if order >= self.spline.quick_orders || !is_tame(u) {
            return false;
        }
        let Some(place) = self.knots.0.spans.finder(left).quick(u.widen()) else {
            return false;
        };
        (order + 1).saturating_mul(self.spline.dim) <= out.len()
            && self.if_prepared(&place, order, out)
    }

    /// Evaluates, if the span's record has been made as far as `order`.
    #[inline(always)]
    fn if_prepared<T: Scalar>(&self, place: &Place, order: usize, out: &[Cell<T>]) -> bool {
        if order < LOW_ORDERS && self.hodographs.shape.groups == 1 {
            return self.low_orders(self.hodographs.record(place.span), place.u, order, out);
        }
        self.hodographs.is_prepared(place.span, order)
            && dispatch_quads::<AnyOrder, _, _, _>((self, order), place, &Results::of(out))
    }

    /// Evaluates, unless the order or the weights are beyond the kernels. A span with uneven weights
    /// never gets a record of its derivatives.
    #[inline(never)]
    fn by_kernel<T: Scalar>(&self, place: &Place, order: usize, out: &[Cell<T>]) -> bool {
        if order >= self.spline.kernel_orders {
            return false;
        }
        if self.if_prepared(place, order, out) {
            return true;
        }
        let knots = &*self.knots.0;
        let first = knots.spans.first(place.span);
        if order > 0 && !self.spline.has_even_weights([0, first], [1, knots.degree + 1]) {
            return false;
        }
        self.hodographs.prepare(knots, &self.spline, place.span, order);
        self.if_prepared(place, order, out)
            || dispatch_quads::<AnyOrder, _, _, _>((self, order), place, &Results::of(out))
    }

    #[inline(never)]
    pub fn at<T: Scalar>(
        &self,
        u: T,
        order: usize,
        out: &[Cell<T>],
        options: &Options,
    ) -> Result<()> {
        let out = self.spline.results(order, order.wrapping_add(1), out)?;
        self.derivatives(self.place(Element("u", None), u, options)?, order, out);
        Ok(())
    }

    #[inline]
    pub fn derivatives<T: Scalar>(&self, place: (Place, bool), order: usize, out: &[Cell<T>]) {
        if !self.by_kernel(&place.0, order, out) {
            let out = Results::of(out);
            self.spline.by_reference(None, place, &mut |evaluator| {
                evaluator.all_derivatives(false, order, &mut |index, value| out.set(index, value))
            });
        }
    }

    /// The usual tangent, of a curve of one group. If it declines, it writes nothing.
    #[inline(always)]
    pub fn quick_tangent<T: Scalar>(&self, u: T, left: bool, out: &[Cell<T>]) -> bool {
        let Some(out) = out.get(..self.spline.dim) else { return false };
        let record = self.bookmarked(u, 1, 2 * out.len()).filter(|_| !left);
        record.or_else(|| self.searched(u, left)).is_some_and(|record| {
            dispatch_quads::<Tangent, _, _, _>((self, u.widen()), record, out)
        })
    }

    /// The record for a tangent that has no bookmark.
    #[inline(never)]
    fn searched<T: Scalar>(&self, u: T, left: bool) -> Option<&[Lanes]> {
        if self.needs[1].scalars == usize::MAX || !is_tame(u) {
            return None;
        }
        let place = self.knots.0.spans.finder(left).quick(u.widen())?;
        Some(self.hodographs.record(place.span))
    }

    #[inline(never)]
    pub fn tangent_at<T: Scalar>(&self, u: T, out: &[Cell<T>], options: &Options) -> Result<()> {
        let out = self.spline.results(1, 1, out)?;
        self.tangent(self.place(Element("u", None), u, options)?, out);
        Ok(())
    }

    #[inline]
    pub fn tangent<T: Scalar>(&self, place: (Place, bool), out: &[Cell<T>]) {
        self.write_tangent(place, Results::of(out));
    }

    fn write_tangent(&self, place: (Place, bool), out: Results) {
        let (spline, dim) = (&self.spline, self.spline.dim);
        if dim <= MOST_TANGENT_DIM {
            let mut scratch = Scratch::<f64, { 2 * MOST_TANGENT_DIM }>::new();
            let both = scratch.first(2 * dim);
            if is_inside(&place.0) && self.by_kernel(&place.0, 1, cells(both)) {
                let rate = self.knots.0.spans.ends(place.0.span).0.inverse_length;
                let least = spline.measured_error_bounds().slopes[1] * rate;
                let square = both[dim..].iter().fold(0.0, |sum, value| sum + value * value);
                if let Some(scale) = unit_scale(square, least * least) {
                    return (0..dim).for_each(|axis| out.set(axis, both[dim + axis] * scale));
                }
            }
        }
        spline.by_reference(None, place, &mut |evaluator| {
            evaluator.write_tangent(spline.epsilon, &mut |index, value| out.set(index, value))
        });
    }

    /// Up to three derivatives from the kernels, with bounds on their errors, if the kernels can.
    #[inline(always)]
    pub fn rough_partials(&self, place: &Place, order: usize) -> Option<Partials<f64>> {
        let mut derivatives = [0.0; 12];
        if !is_inside(place) || !self.by_kernel(place, order, cells(&mut derivatives)) {
            return None;
        }
        self.spline.measured_error_bounds();
        let gains = self.spline.gains(&self.knots.0, place.span);
        Some(self.spline.rough_partials(&derivatives, &gains[..order + 1]))
    }
}
