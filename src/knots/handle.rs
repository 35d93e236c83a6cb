//! The public handle to a knot vector.

use super::place::{Outside, Side};
use super::summary::CheckedKnots;
use super::vector::KnotData;
use crate::error::{Element, Result, check_index};
use crate::host::{Arena, Shared};

/// A degree and a checked knot vector. Clones share their data.
///
/// Any finite, non-decreasing knots with a non-empty domain are valid. They are kept as `f64` and
/// compared exactly. A *span* is a non-empty interval between knots inside the domain; spans are
/// numbered from 0.
#[derive(Clone)]
pub struct Knots(pub(crate) Shared<KnotData>);

impl Knots {
    /// From the full vector, which has `control points + degree + 1` knots.
    pub fn new<T: Copy + Into<f64>>(degree: usize, knots: &[T]) -> Result<Self> {
        Self::with_periodic_count(degree, knots, None)
    }

    #[inline(never)]
    pub(super) fn with_periodic_count<T: Copy + Into<f64>>(
        degree: usize,
        knots: &[T],
        periodic_count: Option<usize>,
    ) -> Result<Self> {
        let mut checked = CheckedKnots::new(degree, knots)?;
        checked.summary.periodic_count = periodic_count;
        Self::new_in(&mut Arena::new(checked.summary.room())?, &checked)
    }

    /// Takes `checked.summary.room()` of the arena.
    #[inline(always)]
    pub(crate) fn new_in<T: Copy + Into<f64>>(
        arena: &mut Arena,
        checked: &CheckedKnots<T>,
    ) -> Result<Self> {
        KnotData::new_in(arena, checked).map(Self)
    }

    /// The degree of the basis functions.
    pub fn degree(&self) -> usize {
        self.0.degree
    }

    /// The first and last parameters; both belong to the domain.
    pub fn domain(&self) -> (f64, f64) {
        (self.0.start, self.0.end)
    }

    /// The full knot vector.
    pub fn values(&self) -> &[f64] {
        &self.0.values
    }

    /// The number of basis functions.
    pub fn function_count(&self) -> usize {
        self.0.function_count()
    }

    /// The number of control points to supply. It is less than [`Knots::function_count`] only for
    /// periodic knots, where function `i` takes point `i % control_count`.
    pub fn control_count(&self) -> usize {
        self.0.periodic_count.unwrap_or(self.function_count())
    }

    /// The number of non-empty spans in the domain.
    pub fn span_count(&self) -> usize {
        self.0.spans.count()
    }

    /// Whether the knots came from a periodic constructor.
    pub fn is_periodic(&self) -> bool {
        self.0.periodic_count.is_some()
    }

    /// Whether the knots that shape the domain are spaced exactly evenly.
    pub fn is_uniform(&self) -> bool {
        self.0.uniform
    }

    /// A span's interval and first basis function.
    pub fn span(&self, span: usize) -> Result<Span> {
        check_index("span", span, self.span_count())?;
        let [start, end] = self.0.spans.interval(span);
        Ok(Span { start, end, first_function: self.0.spans.first(span) })
    }

    /// The span that answers for a parameter.
    pub fn find_span(&self, u: f64, outside: Outside, side: Side) -> Result<usize> {
        Ok(self.0.checked_place(Element("u", None), u, self.0.rule::<f64>(outside, side))?.span)
    }
}

impl std::fmt::Debug for Knots {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Knots");
        fields.field("degree", &self.degree()).field("values", &self.values()).finish()
    }
}

/// A non-empty interval between knots.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// The knot at its left end.
    pub start: f64,
    /// The knot at its right end.
    pub end: f64,
    /// This basis function and the next `degree` are the ones that are non-zero on it.
    pub first_function: usize,
}
