//! One surface, prepared for one point a call. As for a curve, a query has two quick forms and a
//! full one.

use super::compiled::{compiled_here, either};
use super::control::{Control, OwnNet};
use super::data::{
    LOW_ORDERS, Needs, Spline, group_width, is_inside, is_tame, small_count, table_in,
};
use super::hodographs::{Basis, Head, Hodographs, Lanes, Record};
use super::results::{Results, unit_scale};
use super::spacing::ErrorBounds;
use super::surface_point::{AnyOrder, Located, LowOrders, SurfaceData, has_low_orders};
use crate::batch::Real;
use crate::error::{Cause, Element, Result};
use crate::host::{Arena, Buffer, Room, Shared};
use crate::knots::{CheckedKnots, KnotSummary, Knots, Place, Side};
use crate::layout::{Options, Points};
use crate::limits::MAX_HANDLE_BYTES;
use crate::math::{Vec3, cross, dot};
use crate::reference::{MOST_EVEN_RATIO, NEAR_AN_EDGE, Partials, SURFACE_ORDERS};
use crate::simd::{Scalar, Vector, cells, dispatch_quads};
use crate::table::Table;
use std::cell::Cell;

/// One surface, prepared for single queries. It keeps its own copy of the control points, and
/// threads can share it. Clones share their data.
#[derive(Clone)]
pub struct Surface(pub(crate) Shared<SurfaceData>);

/// A place in each direction, with whether it was asked from the left.
type Places = [(Place, bool); 2];

#[inline(always)]
fn left_sides(options: &Options) -> [bool; 2] {
    [options.side[0] == Side::Left, options.side[1] == Side::Left]
}

impl Surface {
    /// From a net with u along its rows and v along its columns.
    pub fn new<T: Real>(table_u: &Table, table_v: &Table, control: &Points<T>) -> Result<Self> {
        compiled_here!(|table_u: &Table, table_v: &Table, control: &Points<T>| -> Result<Surface> {
            let knots = [table_u.0.knots().summary(), table_v.0.knots().summary()];
            let mut arena =
                Arena::new(Surface::room(knots, control.dim, control.weights.is_some()))?;
            Surface::new_in(&mut arena, [table_u.clone(), table_v.clone()], control)
        })
    }

    /// From the degrees and the full knot vectors of u and of v, in one call. A small surface takes
    /// one allocation.
    pub fn from_knots<T: Real>(
        degrees: [usize; 2],
        knots: [&[f64]; 2],
        control: &Points<T>,
    ) -> Result<Self> {
        compiled_here!(|degrees: [usize; 2],
                        knots: [&[f64]; 2],
                        control: &Points<T>|
         -> Result<Surface> {
            let across = CheckedKnots::new(degrees[0], knots[0])?;
            let along = CheckedKnots::new(degrees[1], knots[1])?;
            let mut room = Surface::room(
                [across.summary, along.summary],
                control.dim,
                control.weights.is_some(),
            );
            for summary in [&across.summary, &along.summary] {
                room = room + summary.room() + Table::room(summary)?;
            }
            let mut arena = Arena::new(room)?;
            let tables = [table_in(&mut arena, &across)?, table_in(&mut arena, &along)?];
            Surface::new_in(&mut arena, tables, control)
        })
    }

    /// With these knots in one direction, a table in the other, and control points that are not copied.
    #[inline(never)]
    pub(crate) fn with_own_net(
        (direction, degree, knots): (usize, usize, &[f64]),
        other: &Table,
        net: OwnNet,
    ) -> Result<Self> {
        let checked = CheckedKnots::new(degree, knots)?;
        let room =
            Self::room([checked.summary, other.0.knots().summary()], net.dim, net.is_rational);
        let mut arena = Arena::new(room + checked.summary.room() + Table::room(&checked.summary)?)?;
        let mut tables = [table_in(&mut arena, &checked)?, other.clone()];
        tables.swap(0, direction);
        let counts = tables.each_ref().map(|table| table.knots().function_count());
        let control = Control::made(&mut arena, counts, net)?;
        Self::assemble(&mut arena, tables, control)
    }

    /// The directions may come in either order.
    fn room(knots: [KnotSummary; 2], dim: usize, is_rational: bool) -> Room {
        let buffers = small_count(&knots, dim).map(|count| {
            let groups = dim.div_ceil(group_width(is_rational));
            let basis = |own: &KnotSummary| Hodographs::room(Record::of_basis(own.degree + 1), own);
            let net = Spline::room(count, dim, is_rational) + Room::buffer::<Lanes>(groups * count);
            net + basis(&knots[0]) + basis(&knots[1])
        });
        Room::shared::<SurfaceData>() + buffers.unwrap_or_default()
    }

    #[inline(never)]
    fn new_in<T: Scalar>(
        arena: &mut Arena,
        tables: [Table; 2],
        control: &Points<T>,
    ) -> Result<Self> {
        let control =
            Control::copied(arena, Some(tables[0].0.knots()), tables[1].0.knots(), control)?;
        Self::assemble(arena, tables, control)
    }

    fn assemble(arena: &mut Arena, tables: [Table; 2], control: Control) -> Result<Self> {
        let mut spline = Spline::new(Some(tables[0].clone()), tables[1].clone(), control);
        let groups = spline.dim.div_ceil(group_width(spline.is_rational()));
        let count = spline.counts[0] * spline.counts[1];
        let bytes = (groups * count) as u64 * size_of::<Lanes>() as u64;
        // The reference evaluator needs no second copy of the net.
        if spline.bytes() as u64 + bytes > MAX_HANDLE_BYTES {
            spline.kernel_orders = 0;
        }
        // Each span's weights must be looked at before its derivatives are.
        let most = if spline.weight_ratio > MOST_EVEN_RATIO { 1 } else { usize::MAX };
        spline.quick_orders = spline.quick_orders.min(spline.kernel_orders).min(most);
        let kept_groups = if spline.kernel_orders > 0 { groups } else { 0 };
        let mut quads: Buffer<Lanes> = arena.with_capacity(kept_groups * count)?;
        if kept_groups > 0 {
            fill_quads(&spline, groups, &mut quads);
        }
        let mut basis = |table: &Table| {
            let knots = table.0.knots();
            Hodographs::new_in(arena, Record::of_basis(knots.degree + 1), knots)
        };
        let bases = [basis(&tables[0])?, basis(&tables[1])?];
        let shapes = [bases[0].shape, bases[1].shape];
        let is_low = has_low_orders([shapes[0].terms, shapes[1].terms], groups);
        let scalars = |order: usize| (order + 1) * (order + 2) / 2 * spline.dim;
        let needs =
            Needs::of_low_orders(if is_low { spline.quick_orders } else { 0 }, scalars, shapes);
        arena.share(SurfaceData { spline, tables, bases, quads, groups, needs }).map(Self)
    }

    /// The tables of u and of v, as [`Curve::table`](crate::Curve::table) gives a curve's.
    pub fn tables(&self) -> (&Table, &Table) {
        (self.0.tables[0].filled(), self.0.tables[1].filled())
    }

    /// The knots of u and of v, without the cost of filling their tables.
    pub fn knots(&self) -> (&Knots, &Knots) {
        (self.0.tables[0].knots(), self.0.tables[1].knots())
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.0.spline.dim
    }

    /// Writes S; Su, Sv; Suu, Suv, Svv; and so on up to total `order`, `dim` scalars each.
    #[inline]
    pub fn at<T: Real>(
        &self,
        u: T,
        v: T,
        order: usize,
        out: &mut [T],
        options: &Options,
    ) -> Result<()> {
        let (surface, uv, out) = (&*self.0, (u, v), cells(out));
        compiled_here!(|surface: &SurfaceData,
                        uv: (T, T),
                        order: usize,
                        out: &[Cell<T>],
                        options: &Options|
         -> Result<()> {
            let left = left_sides(options);
            let is_done =
                match surface.bookmarked(uv, order, out.len()).filter(|_| left == [false; 2]) {
                    Some(at) => surface.low_orders(&at, order, out),
                    None => surface.quick(uv, order, left, out),
                };
            if is_done { Ok(()) } else { surface.at(uv.into(), order, out, options) }
        })
    }

    /// Writes the unit normal, as [`Quantity::UnitNormal`](crate::Quantity::UnitNormal) describes.
    #[inline]
    pub fn normal_at<T: Real>(&self, u: T, v: T, out: &mut [T], options: &Options) -> Result<()> {
        let (surface, uv, out) = (&*self.0, (u, v), cells(out));
        compiled_here!(|surface: &SurfaceData,
                        uv: (T, T),
                        out: &[Cell<T>],
                        options: &Options|
         -> Result<()> {
            let is_done = surface.quick_normal(uv, left_sides(options), out);
            if is_done { Ok(()) } else { surface.normal_at(uv.into(), out, options) }
        })
    }
}

/// The net as `SurfaceData::quads` has it.
#[inline(always)]
fn fill_quads(spline: &Spline, groups: usize, quads: &mut Buffer<Lanes>) {
    let triples = spline.points.as_chunks().0.iter();
    if spline.dim == 3 && !spline.is_rational() {
        return quads.fill_up(triples.map(|&[x, y, z]| [x, y, z, 0.0]));
    }
    // The reciprocal of a power of two is exact, unless it overflows.
    let scale = 1.0 / spline.heaviest;
    if spline.dim == 3 && scale.is_finite() {
        let weighted = triples.zip(spline.weights.iter());
        return quads.fill_up(weighted.map(|(&[x, y, z], weight)| [x, y, z, weight * scale]));
    }
    for (start, width) in (0..groups).map(|group| spline.group(group)) {
        let points = spline.points.chunks_exact(spline.dim);
        quads.fill_up(points.map(|point| Vec3::load_partial(&point[start..][..width]).0));
    }
    for (quad, weight) in quads.iter_mut().zip(spline.weights.iter().cycle()) {
        quad[3] = weight / spline.heaviest;
    }
}

impl std::fmt::Debug for Surface {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Surface")
            .field("tables", &(&self.0.tables[0], &self.0.tables[1]))
            .field("dim", &self.dim())
            .finish()
    }
}

impl SurfaceData {
    /// `index` says which element of arrays `u` and `v` the parameters are, for messages.
    #[inline]
    pub fn places<T: Scalar>(
        &self,
        uv: [T; 2],
        index: Option<usize>,
        options: &Options,
    ) -> Result<Places> {
        let place = |direction: usize, name| {
            let knots = self.knots(direction);
            let rule = options.rule::<T>(knots, direction);
            Ok((knots.checked_place(Element(name, index), uv[direction].widen(), rule)?, rule.left))
        };
        Ok([place(0, "u")?, place(1, "v")?])
    }

    /// The records for a query from the right, if `low_orders` can answer it into `len` scalars.
    #[inline(always)]
    pub fn bookmarked<T: Scalar>(
        &self,
        (u, v): (T, T),
        order: usize,
        len: usize,
    ) -> Option<Located<'_>> {
        let needs = self.needs.get(order)?;
        if len < needs.scalars || !is_tame(u) || !is_tame(v) {
            return None;
        }
        let across = self.bases[0].find(u.widen(), needs.quads[0] as usize)?;
        let along = self.bases[1].find(v.widen(), needs.quads[1] as usize)?;
        Some(Located { records: [across, along], uv: [u.widen(), v.widen()] })
    }

    /// For an order below `LOW_ORDERS`, if `has_low_orders`. It declines if a record is short.
    #[inline(always)]
    pub fn low_orders<T: Scalar>(&self, at: &Located, order: usize, out: &[Cell<T>]) -> bool {
        let out = &Results::of(out);
        if order == 0 {
            dispatch_quads::<LowOrders<1>, _, _, _>(self, at, out)
        } else if order == 1 {
            dispatch_quads::<LowOrders<2>, _, _, _>(self, at, out)
        } else if order == 2 {
            dispatch_quads::<LowOrders<3>, _, _, _>(self, at, out)
        } else {
            dispatch_quads::<LowOrders<4>, _, _, _>(self, at, out)
        }
    }

    /// The places of a query inside the domain, if its order allows a quick form.
    #[inline(never)]
    fn searched<T: Scalar>(
        &self,
        (u, v): (T, T),
        order: usize,
        left: [bool; 2],
    ) -> Option<[Place; 2]> {
        if order >= self.spline.quick_orders || !is_tame(u) || !is_tame(v) {
            return None;
        }
        let across = self.knots(0).spans.finder(left[0]).quick(u.widen())?;
        Some([across, self.knots(1).spans.finder(left[1]).quick(v.widen())?])
    }

    #[inline(always)]
    fn located(&self, [u, v]: &[Place; 2]) -> Located<'_> {
        Located {
            records: [self.bases[0].record(u.span), self.bases[1].record(v.span)],
            uv: [u.u, v.u],
        }
    }

    /// Any query inside the domain whose records have been made. If it declines, it writes nothing.
    #[inline(always)]
    pub fn quick<T: Scalar>(
        &self,
        uv: (T, T),
        order: usize,
        left: [bool; 2],
        out: &[Cell<T>],
    ) -> bool {
        let Some(uv) = self.searched(uv, order, left) else { return false };
        let needed = ((order + 1) * (order + 2) / 2).saturating_mul(self.spline.dim);
        needed <= out.len() && self.if_prepared(&uv, order, out)
    }

    /// Evaluates, if the spans' records have been made as far as `order`.
    #[inline(never)]
    fn if_prepared<T: Scalar>(&self, uv: &[Place; 2], order: usize, out: &[Cell<T>]) -> bool {
        if order < LOW_ORDERS && has_low_orders(self.terms(), self.groups) {
            return self.low_orders(&self.located(uv), order, out);
        }
        self.takes_order(order)
            && (0..2).all(|d| self.bases[d].is_prepared(uv[d].span, order))
            && dispatch_quads::<AnyOrder, _, _, _>((self, order), uv, &Results::of(out))
    }

    /// Evaluates, unless the order or the weights are beyond the kernels.
    #[inline(never)]
    fn by_kernel<T: Scalar>(&self, uv: &[Place; 2], order: usize, out: &[Cell<T>]) -> bool {
        let first = |d: usize| self.knots(d).spans.first(uv[d].span);
        let is_possible = order < self.spline.kernel_orders
            && (order == 0 || self.spline.has_even_weights([first(0), first(1)], self.terms()));
        if !is_possible {
            return false;
        }
        if self.if_prepared(uv, order, out) {
            return true;
        }
        if !self.takes_order(order) {
            return false;
        }
        (0..2).for_each(|d| self.bases[d].prepare(self.knots(d), &Basis, uv[d].span, order));
        self.if_prepared(uv, order, out)
            || dispatch_quads::<AnyOrder, _, _, _>((self, order), uv, &Results::of(out))
    }

    #[inline(never)]
    pub fn at<T: Scalar>(
        &self,
        uv: [T; 2],
        order: usize,
        out: &[Cell<T>],
        options: &Options,
    ) -> Result<()> {
        let vectors = order.wrapping_add(1).wrapping_mul(order.wrapping_add(2)) / 2;
        let out = self.spline.results(order, vectors, out)?;
        self.derivatives(&self.places(uv, None, options)?, order, out);
        Ok(())
    }

    #[inline]
    pub fn derivatives<T: Scalar>(&self, places: &Places, order: usize, out: &[Cell<T>]) {
        if !self.by_kernel(&[places[0].0, places[1].0], order, out) {
            let out = Results::of(out);
            self.spline.by_reference(Some(places[0]), places[1], &mut |evaluator| {
                evaluator.all_derivatives(true, order, &mut |index, value| out.set(index, value))
            });
        }
    }

    pub fn check_3d(&self, reason: &'static str) -> Result<()> {
        match self.spline.dim {
            3 => Ok(()),
            value => Cause::Shape { name: "the surface's dim", value, reason, expected: 3 }.fail(),
        }
    }

    /// The usual normal. If it declines, it writes nothing.
    #[inline(never)]
    pub fn quick_normal<T: Scalar>(&self, uv: (T, T), left: [bool; 2], out: &[Cell<T>]) -> bool {
        let (Some(error_bounds), Some(out)) =
            (self.spline.error_bounds.get(), out.first_chunk::<3>())
        else {
            return false;
        };
        if self.needs[1].scalars != 9 {
            return false;
        }
        let bookmarked = self.bookmarked(uv, 1, 9).filter(|_| left == [false; 2]);
        let Some(at) = bookmarked.or_else(|| Some(self.located(&self.searched(uv, 1, left)?)))
        else {
            return false;
        };
        let mut first_order = [0.0f64; 9];
        if !self.low_orders(&at, 1, cells(&mut first_order)) {
            return false;
        }
        let head = |d: usize| Head(&at.records[d][0]);
        if error_bounds.may_have_a_pole
            && (0..2).any(|d| is_near_an_edge(head(d).shares::<Vec3>(at.uv[d])))
        {
            return false;
        }
        let rates = [head(0).inverse_length(), head(1).inverse_length()];
        let Some(normal) = sure_normal(&first_order, rates, error_bounds) else { return false };
        (0..3).for_each(|axis| out[axis].set(T::narrow(normal[axis])));
        true
    }

    #[inline(never)]
    pub fn normal_at<T: Scalar>(
        &self,
        uv: [T; 2],
        out: &[Cell<T>],
        options: &Options,
    ) -> Result<()> {
        self.check_3d("a unit normal needs")?;
        let out = self.spline.results(1, 1, out)?;
        self.write_normal(&self.places(uv, None, options)?, Results::of(out));
        Ok(())
    }

    fn write_normal(&self, places: &Places, out: Results) {
        let mut normal = self.normal_by_kernel(&[places[0].0, places[1].0]);
        if normal.is_none() {
            self.spline.by_reference(Some(places[0]), places[1], &mut |evaluator| {
                normal = Some(evaluator.normal(self.spline.epsilon));
            });
        }
        normal.into_iter().flatten().enumerate().for_each(|(axis, value)| out.set(axis, value));
    }

    /// The error bounds, unless the point is one where the kernels' errors have no bound.
    #[inline]
    fn error_bounds_at(&self, uv: &[Place; 2]) -> Option<ErrorBounds> {
        let error_bounds = self.spline.measured_error_bounds();
        let is_plain = |place: &Place| {
            is_inside(place)
                && !(error_bounds.may_have_a_pole && is_near_an_edge((place.t, place.s)))
        };
        uv.iter().all(is_plain).then_some(error_bounds)
    }

    fn normal_by_kernel(&self, uv: &[Place; 2]) -> Option<[f64; 3]> {
        let error_bounds = self.error_bounds_at(uv)?;
        let mut first_order = [0.0; 9];
        self.by_kernel(uv, 1, cells(&mut first_order)).then_some(())?;
        let rate = |d: usize| self.knots(d).spans.ends(uv[d].span).0.inverse_length;
        sure_normal(&first_order, [rate(0), rate(1)], error_bounds)
    }

    /// Two orders of derivatives from the kernels, with bounds on their errors, if the kernels can.
    #[inline(always)]
    pub fn rough_partials(&self, uv: &[Place; 2]) -> Option<Partials<f64>> {
        let is_within_reach = |place: &Place| place.t.min(place.s) <= self.spline.pole_reach();
        if self.error_bounds_at(uv)?.may_have_a_pole && uv.iter().any(is_within_reach) {
            return None;
        }
        let mut derivatives = [0.0; 18];
        self.by_kernel(uv, 2, cells(&mut derivatives)).then_some(())?;
        let in_u = self.spline.gains(self.knots(0), uv[0].span);
        let in_v = self.spline.gains(self.knots(1), uv[1].span);
        let mut gains = [0.0; SURFACE_ORDERS.len()];
        for (index, &[across, along]) in SURFACE_ORDERS.iter().enumerate() {
            gains[index] = in_u[across] * in_v[along];
        }
        Some(self.spline.rough_partials(&derivatives, &gains))
    }
}

#[inline(always)]
fn is_near_an_edge((t, s): (f64, f64)) -> bool {
    t <= NEAR_AN_EDGE || s <= NEAR_AN_EDGE
}

/// The unit normal from S, Su and Sv, unless rounding casts doubt on it. `rates` are the inverses of
/// the spans' lengths.
#[inline(always)]
fn sure_normal(
    first_order: &[f64; 9],
    rates: [f64; 2],
    error_bounds: ErrorBounds,
) -> Option<[f64; 3]> {
    let u = Vec3::load_partial(&first_order[3..6]);
    let v = Vec3::load_partial(&first_order[6..9]);
    let error = |d: usize| (error_bounds.slopes[d] * rates[d]).powi(2);
    let normal = cross(u, v);
    let scale =
        unit_scale(dot(normal, normal), 2.0 * (error(0) * dot(v, v) + error(1) * dot(u, u)))?;
    Some([normal.0[0] * scale, normal.0[1] * scale, normal.0[2] * scale])
}
