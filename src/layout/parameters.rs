//! One direction of a batch: its knots, their table if there is one, and the parameters.

use super::net::ControlCounts;
use super::options::Options;
use crate::error::Result;
use crate::knots::{BorrowedKnots, Domain, KnotData, Outside, Place, Rule, Side, Window};
use crate::simd::{Range, Scalar, range_and_order};
use crate::table::{LayerView, TableData};
/// Where a direction's knots come from.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Table(&'a TableData),
    /// With the names of the array and of its count, for messages.
    Knots(BorrowedKnots<'a>, &'static [&'static str; 2]),
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub fn degree(&self) -> usize {
        match self {
            Self::Table(table) => table.knots().degree,
            Self::Knots(knots, _) => knots.degree,
        }
    }

    /// The caller's own array of knots, if that is what they are.
    #[inline(always)]
    pub fn borrowed(&self) -> &'a [f64] {
        if let Self::Knots(knots, _) = self { knots.values } else { &[] }
    }

    #[inline(always)]
    pub fn of_curve(degree: usize, values: &'a [f64]) -> Self {
        Self::Knots(BorrowedKnots { degree, values }, &["knots", "knot_count"])
    }

    #[inline(always)]
    pub fn of_surface(degrees: [usize; 2], knots: [&'a [f64]; 2]) -> [Self; 2] {
        [
            Self::Knots(
                BorrowedKnots { degree: degrees[0], values: knots[0] },
                &["knots_u", "knot_count_u"],
            ),
            Self::Knots(
                BorrowedKnots { degree: degrees[1], values: knots[1] },
                &["knots_v", "knot_count_v"],
            ),
        ]
    }
}

/// Parameters that have passed their check.
#[derive(Clone, Copy)]
pub(crate) struct Parameters<'a, T> {
    pub knots: BorrowedKnots<'a>,
    pub domain: Domain,
    /// The handle's index of the spans. Without one, they are numbered as `BorrowedKnots` says.
    pub indexed: Option<&'a KnotData>,
    firsts: &'a [u32],
    /// Without one, each span's coefficients are made from the knots.
    pub table: Option<&'a TableData>,
    /// Whether differences of knots, and their reciprocals, are normal numbers in `T`.
    pub is_tame: bool,
    pub values: &'a [T],
    pub range: Range,
    pub is_sorted: bool,
    pub rule: Rule,
}

impl<'a, T: Scalar> Parameters<'a, T> {
    /// A direction with no parameters yet.
    #[inline(always)]
    pub fn of_table(table: &'a TableData) -> Self {
        let data = table.knots();
        Self {
            indexed: Some(data),
            firsts: data.spans.firsts(),
            table: Some(table),
            ..Self::of_knots(
                BorrowedKnots { degree: data.degree, values: &data.values },
                data.domain(),
                data.suits::<T>(),
            )
        }
    }

    #[inline(always)]
    fn of_knots(knots: BorrowedKnots<'a>, domain: Domain, is_tame: bool) -> Self {
        Self {
            knots,
            domain,
            indexed: None,
            firsts: &[],
            table: None,
            is_tame,
            values: &[],
            range: Range::EMPTY,
            is_sorted: true,
            rule: Rule { outside: Outside::Refuse, left: false, single: T::SINGLE },
        }
    }

    #[inline(always)]
    pub fn new(source: &Source<'a>) -> Result<Self> {
        match *source {
            Source::Table(table) => Ok(Self::of_table(table)),
            Source::Knots(knots, names) => {
                let is_tame = knots.check::<T>(names)?;
                Ok(Self::of_knots(knots, knots.domain(), is_tame))
            }
        }
    }

    /// Checks the parameters and takes them. `direction` is 0 for u and 1 for v.
    #[inline(always)]
    pub fn set(&mut self, direction: usize, values: &'a [T], options: &Options) -> Result<()> {
        self.rule.left = options.side[direction] == Side::Left;
        self.rule.outside = options.outside[direction].resolved(self.periodic_count().is_some());
        self.values = values;
        (self.range, self.is_sorted) = range_and_order(values);
        match self.is_inside() {
            true => Ok(()),
            false => self.domain.check_all(["u", "v"][direction], values, self.range, self.rule),
        }
    }

    /// Readies the direction for weights this far apart. They magnify the error of a small
    /// coefficient, which a table keeps small relative to 1 but not always to itself.
    #[inline]
    pub fn weigh(&mut self, ratio: f64) {
        if ratio > if T::SINGLE { 1e6 } else { 4.0 } {
            self.table = self.table.filter(|table| table.has_relative_accuracy);
        }
    }

    #[inline(always)]
    pub fn is_inside(&self) -> bool {
        self.range.within(self.domain.start, self.domain.end)
    }

    #[inline(always)]
    pub fn degree(&self) -> usize {
        self.knots.degree
    }

    #[inline(always)]
    fn periodic_count(&self) -> Option<usize> {
        self.indexed.and_then(|data| data.periodic_count)
    }

    #[inline(always)]
    pub fn control_counts(&self) -> ControlCounts {
        ControlCounts {
            functions: self.knots.function_count(),
            periodic_count: self.periodic_count(),
        }
    }

    /// One more than the highest number of a span.
    #[inline(always)]
    pub fn span_count(&self) -> usize {
        match self.firsts.len() {
            0 => self.knots.function_count() - self.degree(),
            count => count,
        }
    }

    /// How many knots lie between the least parameter and the greatest.
    #[inline(always)]
    pub fn spans_reached(&self) -> usize {
        let Domain { start, end } = self.domain;
        let span_of = |u: f64| self.knots.span_of(u.clamp(start, end), false);
        span_of(self.range.high) - span_of(self.range.low)
    }

    /// A span's first basis function.
    #[inline(always)]
    pub fn first(&self, span: usize) -> usize {
        self.firsts.get(span).map_or(span, |&first| first as usize)
    }

    /// From the first basis function of one span to that of another.
    #[inline(always)]
    pub fn firsts_of(&self, spans: std::ops::Range<usize>) -> std::ops::Range<usize> {
        self.first(spans.start)..self.first(spans.end - 1) + 1
    }

    /// The numbers of the spans that are not empty.
    #[inline]
    pub fn spans(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.span_count()).filter(|&span| self.interval(span)[0] < self.interval(span)[1])
    }

    /// How many of the handle's spans have a first function below this one.
    #[inline]
    pub fn spans_before(&self, function: usize) -> usize {
        self.firsts.partition_point(|&first| (first as usize) < function)
    }

    #[inline(always)]
    pub fn interval(&self, span: usize) -> [f64; 2] {
        let at = self.first(span) + self.degree();
        let end = self.knots.values[at + 1];
        [self.knots.values[at], end]
    }

    #[inline(always)]
    pub fn window(&self, span: usize) -> Window<'a> {
        self.knots.window(self.first(span))
    }

    #[inline]
    pub fn place(&self, u: f64) -> Place {
        match self.indexed {
            Some(data) => data.place(u, self.rule),
            None => self.knots.place(u, self.rule),
        }
    }

    /// How many basis functions, or differences of them, an order has on a span, and how many terms.
    #[inline(always)]
    pub fn shape(&self, order: usize) -> [usize; 2] {
        match self.degree().checked_sub(order) {
            Some(lower) => [self.degree() + 1 - order.min(1), lower + 1],
            None => [0; 2],
        }
    }

    /// Whether kernels can take this order. It builds the table's layer, which can fail.
    #[inline(always)]
    pub fn suits(&self, order: usize) -> Result<bool> {
        if order == 0 { Ok(self.is_tame) } else { self.suits_derivative(order) }
    }

    #[inline(never)]
    fn suits_derivative(&self, order: usize) -> Result<bool> {
        let is_moderate = match self.table {
            Some(table) => table.layer(order)?.suits::<T>(),
            None => order > self.degree() || self.suits_without_table(order),
        };
        Ok(is_moderate && self.is_tame)
    }

    /// Only the spans that are reached count, so that a short batch on long knots stays cheap.
    fn suits_without_table(&self, order: usize) -> bool {
        let suits = |values| BorrowedKnots { values, ..self.knots }.suits_order::<T>(order);
        if self.values.len() * 32 >= self.knots.values.len() {
            return suits(self.knots.values);
        }
        self.values.iter().all(|u| suits(self.window(self.place(u.widen()).span).0))
    }

    /// The table's coefficients of an order that `suits` has passed.
    #[inline(always)]
    pub fn layer(&self, order: usize) -> Option<LayerView<'a, T>> {
        Some(self.table?.layer(order).ok()?.view())
    }

    /// A bound on how much a first derivative on the span magnifies an error in a control point.
    #[inline]
    pub fn gain(&self, span: usize) -> T {
        T::narrow(self.degree() as f64 / self.window(span).unit())
    }
}
