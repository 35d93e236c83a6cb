//! What curve and surface handles have in common: their own copy of a spline, in `f64`.

use super::control::{Control, packed_net};
use super::hodographs::Record;
use super::single_net::SingleNet;
use super::spacing::{ErrorBounds, LazyErrorBounds, NetSpacing};
use crate::error::{Cause, Result, check_len, check_limit};
use crate::host::{Arena, Buffer, Room, Shared};
use crate::knots::{CheckedKnots, KnotData, KnotSummary, Knots, Place};
use crate::layout::{Magnitudes, Net};
use crate::limits::MAX_ORDER;
use crate::math::{Rectangle, exporters_rounding, largest};
use crate::patches::{BezierPatches, Borders, Chart, IsoLines};
use crate::reference::{
    Evaluator, LocalBasis, MOST_EVEN_RATIO, Partials, Triple, ULPS, binade, curvature_reach,
};
use crate::simd::{Range, Scalar};
use crate::table::{Table, TableData};
use std::any::Any;
use std::cell::Cell;
use std::sync::OnceLock;

/// A curve is a surface with no table across, and one row of control points.
pub(crate) struct Spline {
    pub across: Option<Table>,
    pub along: Table,
    pub dim: usize,
    /// Basis functions in each direction; periodic points are repeated to match.
    pub counts: [usize; 2],
    /// Cartesian and packed.
    pub(super) points: Buffer<f64>,
    pub(super) weights: Buffer<f64>,
    pub(super) single_net: SingleNet,
    pub origin: [f64; 3],
    pub magnitude: f64,
    /// The precision that the control points came in.
    pub epsilon: f64,
    /// A power of two near the largest weight.
    pub(super) heaviest: f64,
    pub weight_ratio: f64,
    /// Orders below this are clear of overflow and underflow in the kernels.
    pub(super) kernel_orders: usize,
    /// Orders below this raise no floating-point exception inside the domain, even in `f32`.
    pub(super) quick_orders: usize,
    pub(super) error_bounds: LazyErrorBounds,
    /// Built by the first geometry query.
    pub patches: OnceLock<BezierPatches>,
    borders: OnceLock<Shared<Borders>>,
}

/// How many control points a handle on these knots holds, if it is small enough to share one
/// allocation with everything else. `dim` has not been checked yet.
#[inline(always)]
pub(super) fn small_count(knots: &[KnotSummary], dim: usize) -> Option<usize> {
    let functions = knots.iter().map(|own| own.count - own.degree - 1);
    let count = functions.fold(1, usize::saturating_mul);
    (count.saturating_mul(dim.max(1)) <= 4096).then_some(count)
}

/// Knots and their table, in an arena that has room for both.
#[inline(never)]
pub(super) fn table_in(arena: &mut Arena, checked: &CheckedKnots<f64>) -> Result<Table> {
    let knots = Knots::new_in(arena, checked)?;
    Table::late_in(arena, knots)
}

/// How many coordinates travel together in a quad. A rational quad's last lane is the weight.
#[inline(always)]
pub(super) fn group_width(is_rational: bool) -> usize {
    if is_rational { 3 } else { 4 }
}

/// Whether a parameter is small enough for the quick search to raise no exception. It looks only at
/// the bits, since even widening or comparing a NaN can raise one.
#[inline(always)]
pub(super) fn is_tame<T: Scalar>(u: T) -> bool {
    match (&u as &dyn Any).downcast_ref::<f32>() {
        Some(single) => single.to_bits() << 1 < 1e30f32.to_bits() << 1,
        None => u.widen().to_bits() << 1 < 1e30f64.to_bits() << 1,
    }
}

/// Orders below this have kernels of their own.
pub(super) const LOW_ORDERS: usize = 4;

/// What one of the low orders needs, for its quickest form.
#[derive(Clone, Copy)]
pub(super) struct Needs {
    /// Of output; more than any array holds if the form does not apply.
    pub scalars: usize,
    /// Of a record, in each direction.
    pub quads: [u32; 2],
}

impl Needs {
    /// The quickest form applies to the first `orders`.
    #[inline(always)]
    pub fn of_low_orders(
        orders: usize,
        scalars: impl Fn(usize) -> usize,
        shapes: [Record; 2],
    ) -> [Self; LOW_ORDERS] {
        let mut all = [Self { scalars: usize::MAX, quads: [0; 2] }; LOW_ORDERS];
        for order in 0..orders.min(LOW_ORDERS) {
            let quads = [shapes[0].len(order + 1) as u32, shapes[1].len(order + 1) as u32];
            all[order] = Self { scalars: scalars(order), quads };
        }
        all
    }
}

/// Whether a place is not extrapolated. Only there do the bounds on the kernels' errors hold.
#[inline(always)]
pub(super) fn is_inside(place: &Place) -> bool {
    place.t >= 0.0 && place.s >= 0.0
}

fn exponent(value: f64) -> i32 {
    (value.to_bits() >> 52 & 0x7ff) as i32 - 1023
}

/// A spline's `kernel_orders` and `quick_orders`, from the bits that each order can add to an exponent
/// or take from it.
#[inline(always)]
fn safe_orders(
    knots: [Option<&KnotData>; 2],
    magnitudes: &Magnitudes,
    is_rational: bool,
) -> [usize; 2] {
    if magnitudes.weight_ratio() > 1e70 {
        return [0; 2];
    }
    let (mut rise, mut fall) = (1, 0);
    let mut suits_single = true;
    for knots in knots {
        let Some(knots) = knots else { continue };
        if !knots.suits::<f64>() {
            return [0; 2];
        }
        suits_single &= knots.suits::<f32>();
        let fastest = exponent(knots.spans.fastest).max(0);
        let by_weights = if is_rational { 11 } else { 0 };
        rise = rise.max(fastest + (knots.degree + 1).ilog2() as i32 + 3 + by_weights);
        fall = fall.max(exponent(knots.values[knots.values.len() - 1] - knots.values[0]));
    }
    let size = if magnitudes.magnitude == 0.0 { 0 } else { exponent(magnitudes.magnitude) };
    let orders = |room: i32, each: i32| if room < 0 { 0 } else { (room / each) as usize + 1 };
    let kernel_orders = orders(700 - size.abs(), rise.max(fall)).min(MAX_ORDER + 1);
    let quick_orders = if suits_single { orders(120 - size.max(0), rise) } else { 0 };
    [kernel_orders, quick_orders.min(kernel_orders)]
}

impl Spline {
    /// For `count` control points.
    #[inline(always)]
    pub(super) fn room(count: usize, dim: usize, is_rational: bool) -> Room {
        let weights = if is_rational { count } else { 0 };
        Room::buffer::<f64>(count * dim)
            + Room::buffer::<f64>(weights)
            + SingleNet::room(count * dim + weights, dim)
    }

    #[inline(always)]
    pub(super) fn new(across: Option<Table>, along: Table, control: Control) -> Self {
        let Control { points, weights, single_net, counts, dim, origin, magnitudes, epsilon } =
            control;
        let knots = [across.as_ref().map(|table| table.0.knots()), Some(along.0.knots())];
        let [kernel_orders, quick_orders] = safe_orders(knots, &magnitudes, !weights.is_empty());
        Self {
            across,
            along,
            dim,
            counts,
            points,
            weights,
            single_net,
            origin,
            magnitude: magnitudes.magnitude,
            epsilon,
            heaviest: binade(magnitudes.weights.high),
            weight_ratio: magnitudes.weight_ratio(),
            kernel_orders,
            quick_orders,
            error_bounds: LazyErrorBounds::default(),
            patches: OnceLock::new(),
            borders: OnceLock::new(),
        }
    }

    #[inline(always)]
    pub fn is_rational(&self) -> bool {
        !self.weights.is_empty()
    }

    pub fn tables(&self) -> (Option<&TableData>, &TableData) {
        (self.across.as_ref().map(|table| &*table.0), &self.along.0)
    }

    #[inline]
    pub fn net(&self) -> Net<'_, f64> {
        packed_net([&self.points, &self.weights], self.counts, self.dim, self.origin)
    }

    pub fn check_geometric(&self) -> Result<()> {
        if self.dim > 3 {
            let reason = "geometric queries take at most";
            return Cause::Shape { name: "the spline's dim", value: self.dim, reason, expected: 3 }
                .fail();
        }
        Ok(())
    }

    /// Threads that race here each build a copy and keep the first.
    pub fn patches(&self) -> Result<&BezierPatches> {
        match self.patches.get() {
            Some(patches) => Ok(patches),
            None => {
                self.check_geometric()?;
                let patches = BezierPatches::new(&self.net(), self.tables())?;
                Ok(self.patches.get_or_init(|| patches))
            }
        }
    }

    pub fn chart(&self) -> Result<Chart<'_>> {
        Ok(Chart::new(self.patches()?, &self.iso_lines()))
    }

    /// A chart whose parameters carry on across the seams that are within `tolerance`.
    pub fn closed_chart(&self, tolerance: f64) -> Result<Chart<'_>> {
        Ok(self.chart()?.closed(self.borders()?, tolerance))
    }

    /// It must have at most three dimensions.
    pub fn iso_lines(&self) -> IsoLines<'_> {
        let knots = [self.across.as_ref().map(|table| table.0.knots()), Some(self.along.0.knots())];
        IsoLines { net: self.net(), knots }
    }

    /// The seams and poles of the whole domain. As for `patches`, threads may race.
    pub fn borders(&self) -> Result<&Borders> {
        if let Some(borders) = self.borders.get() {
            return Ok(borders);
        }
        self.check_geometric()?;
        let lines = self.iso_lines();
        let borders = Shared::new(lines.borders(&lines.domain()))?;
        Ok(self.borders.get_or_init(|| borders))
    }

    /// The rounding error of any point of the spline, whose chart this is, in the caller's space.
    pub fn rounding(&self, chart: &Chart) -> f64 {
        chart.patches.noise() * chart.patches.scale + f64::EPSILON * self.magnitude
    }

    /// The same for a rectangle of the domain.
    pub fn borders_within(&self, bounds: &Rectangle) -> Result<Borders> {
        let lines = self.iso_lines();
        Ok(if *bounds == lines.domain() { *self.borders()? } else { lines.borders(bounds) })
    }

    pub fn bytes(&self) -> usize {
        self.points.bytes() + self.weights.bytes()
    }

    /// The coordinates of one group: the first, and how many.
    #[inline(always)]
    pub(super) fn group(&self, group: usize) -> (usize, usize) {
        let width = group_width(self.is_rational());
        (group * width, width.min(self.dim - group * width))
    }

    /// Whether the weights of a block of control points suit the kernels' derivatives.
    pub(super) fn has_even_weights(&self, first: [usize; 2], terms: [usize; 2]) -> bool {
        let row =
            |i: usize| &self.weights[(first[0] + i) * self.counts[1] + first[1]..][..terms[1]];
        self.weight_ratio <= MOST_EVEN_RATIO || {
            let range =
                (0..terms[0]).flat_map(row).fold(Range::EMPTY, |range, &own| range.with(own));
            range.high / range.low <= MOST_EVEN_RATIO
        }
    }

    /// The cells for `vectors` results of a query of this order.
    #[inline(always)]
    pub(super) fn results<'a, T>(
        &self,
        order: usize,
        vectors: usize,
        out: &'a [Cell<T>],
    ) -> Result<&'a [Cell<T>]> {
        check_limit("order", order, MAX_ORDER)?;
        let needed = vectors.saturating_mul(self.dim);
        check_len("len", out.len(), needed)?;
        Ok(&out[..needed])
    }

    /// Runs a query on the reference evaluator. Each place comes with whether it was asked from the left.
    #[inline(never)]
    pub fn by_reference(
        &self,
        across: Option<(Place, bool)>,
        along: (Place, bool),
        query: &mut dyn FnMut(&Evaluator),
    ) {
        let across = self.across.as_ref().zip(across);
        let across = across.map_or(LocalBasis::row(0), |(table, (place, left))| {
            LocalBasis::new(table.0.knots(), place, left)
        });
        let along = LocalBasis::new(self.along.0.knots(), along.0, along.1);
        query(&Evaluator::new(&self.net(), [across, along]));
    }

    #[inline]
    pub(super) fn measured_error_bounds(&self) -> ErrorBounds {
        self.error_bounds.get().unwrap_or_else(|| self.measure_error_bounds())
    }

    #[cold]
    fn measure_error_bounds(&self) -> ErrorBounds {
        let spacing = NetSpacing::of(&self.points, self.counts[1], self.dim);
        let degrees = [
            self.across.as_ref().map_or(0, |table| table.knots().degree()),
            self.along.knots().degree(),
        ];
        let spreads = spacing.longest * (degrees[0] + degrees[1]) as f64;
        // A sure direction is clear of the control points' rounding, and has most of its digits.
        let margin = (2.0 * ULPS * self.epsilon).max(1.0 / f64::from(1 << 22));
        let slopes = degrees.map(|degree| margin * largest(spreads) * self.growth(degree, 0));
        let may_have_a_pole = spacing.shortest
            <= 4.0 * exporters_rounding(self.epsilon) * self.magnitude
            && 32.0 * spacing.shortest <= largest(spreads);
        let error_bounds = ErrorBounds { slopes, may_have_a_pole };
        self.error_bounds.set(error_bounds, spreads);
        error_bounds
    }

    /// How far into a span a rounded pole could spoil curvature. The error bounds must be measured.
    pub(super) fn pole_reach(&self) -> f64 {
        // The span at the pole may be much smaller than the largest.
        let size = largest(self.error_bounds.spreads()) / 16.0;
        curvature_reach(exporters_rounding(self.epsilon) * self.magnitude / size)
    }

    /// On a span of length 1, a bound on how much the kernels magnify an error in going from one
    /// order to the next.
    #[inline]
    fn growth(&self, degree: usize, order: usize) -> f64 {
        match self.is_rational() {
            true => {
                (2 * degree * (order + 1)) as u32 as f64 * self.weight_ratio.min(MOST_EVEN_RATIO)
            }
            false => (2 * degree.saturating_sub(order)) as u32 as f64,
        }
    }

    /// For each order in one direction, a bound on how much it magnifies an error in the control points.
    #[inline]
    pub(super) fn gains(&self, knots: &KnotData, span: usize) -> [f64; 4] {
        let rate = knots.spans.ends(span).0.inverse_length;
        let mut gains = [1.0; 4];
        for order in 0..3 {
            gains[order + 1] = gains[order] * rate * self.growth(knots.degree, order);
        }
        gains
    }

    /// `Partials` from the kernels' derivatives, of up to three coordinates. The error bounds must be measured.
    #[inline(always)]
    pub(super) fn rough_partials(&self, derivatives: &[f64], gains: &[f64]) -> Partials<f64> {
        let spreads = self.error_bounds.spreads();
        let scale = 1.0 / binade(largest(spreads).max(f64::MIN_POSITIVE));
        let uncertainty = spreads * (ULPS * f64::EPSILON * scale);
        let mut partials =
            Partials { derivatives: Default::default(), noise: Default::default(), scale };
        for (index, &gain) in gains.iter().enumerate().skip(1) {
            let own = &derivatives[index * self.dim..][..self.dim];
            let on = |axis: usize| own.get(axis).map_or(0.0, |value| value * scale);
            partials.derivatives[index] = Triple([on(0), on(1), on(2)]);
            partials.noise[index] = uncertainty * gain;
        }
        partials
    }
}
