//! Knot vectors: checking them, and finding where a parameter falls.

mod cox;
mod itinerary;
mod layouts;
mod place;
mod spans;

pub(crate) use cox::{Split, Window, fraction};
pub use place::{Outside, Side};
pub(crate) use place::{Place, Rule, from_nearer_end};

use crate::error::{Cause, Element, Result, check_index, check_limit};
use crate::host::{Buffer, Shared, check_handle_bytes};
use crate::limits::{MAX_DEGREE, MAX_KNOTS};
use crate::simd::Scalar;
pub(crate) use spans::Finder;
use spans::Spans;

/// A degree and a checked knot vector. Clones share their data.
///
/// Any finite, non-decreasing knots with a non-empty domain are valid. They are kept as `f64` and
/// compared exactly. A *span* is a non-empty interval between knots inside the domain; spans are
/// numbered from 0.
#[derive(Clone)]
pub struct Knots(pub(crate) Shared<KnotData>);

pub(crate) struct KnotData {
    pub degree: usize,
    pub values: Buffer<f64>,
    pub start: f64,
    pub end: f64,
    pub spans: Spans,
    /// How many control points a periodic spline stores.
    pub poles: Option<usize>,
    pub uniform: bool,
    /// The answers of `suits`, for `f64` and `f32`.
    suited: [bool; 2],
}

impl Knots {
    /// From the full vector, which has `control points + degree + 1` knots.
    pub fn new<T: Copy + Into<f64>>(degree: usize, knots: &[T]) -> Result<Self> {
        check_counts(degree, "count", knots.len(), 0)?;
        check_sorted("knots", knots, false)?;
        Self::from_sorted(degree, Buffer::collect(knots.iter().map(|&knot| knot.into()))?, None)
    }

    fn from_sorted(degree: usize, values: Buffer<f64>, poles: Option<usize>) -> Result<Self> {
        let (start, end) = (values[degree], values[values.len() - 1 - degree]);
        if start >= end {
            return Cause::BadDomain { start, end, reason: "is empty" }.fail();
        }
        let largest = values[0].abs().max(values[values.len() - 1].abs());
        if !largest.is_finite() {
            return Cause::BadDomain { start, end, reason: "overflows when extended" }.fail();
        }
        let below = values[..values.partition_point(|&knot| knot < 0.0)].last();
        let above = values.get(values.partition_point(|&knot| knot <= 0.0));
        let smallest = below.into_iter().chain(above).fold(largest, |least, k| least.min(k.abs()));
        let suited = [1e280, 1e20].map(|bound| smallest >= 1.0 / bound && largest <= bound);
        let spans = Spans::new(&values[degree..values.len() - degree], suited[0])?;
        check_handle_bytes("the knots' size in bytes", (values.bytes() + spans.bytes()) as u64)?;
        let uniform = is_uniform(degree, &values);

        let data = KnotData { degree, values, start, end, spans, poles, uniform, suited };
        Ok(Self(Shared::new(data)?))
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
        self.0.poles.unwrap_or(self.function_count())
    }

    /// The number of non-empty spans in the domain.
    pub fn span_count(&self) -> usize {
        self.0.spans.count()
    }

    /// Whether the knots came from a periodic constructor.
    pub fn is_periodic(&self) -> bool {
        self.0.poles.is_some()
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

impl KnotData {
    #[inline(always)]
    pub fn function_count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    /// Whether differences of knots, and their reciprocals, are normal numbers in `T`.
    #[inline(always)]
    pub fn suits<T: Scalar>(&self) -> bool {
        self.suited[usize::from(T::SINGLE)]
    }

    /// The knots that shape a span's basis functions of `degree`, which may be below the knots' own.
    #[inline(always)]
    pub fn window(&self, span: usize, degree: usize) -> Window<'_> {
        let from = self.spans.first(span) + self.degree - degree;
        Window(&self.values[from..from + 2 * degree + 2])
    }
}

/// `omitted` knots of the full vector are not among the `count` given.
fn check_counts(degree: usize, name: &'static str, count: usize, omitted: usize) -> Result<()> {
    check_limit("degree", degree, MAX_DEGREE)?;
    check_limit(name, count, MAX_KNOTS - omitted)?;
    let needed = (2 * degree + 2).saturating_sub(omitted);
    if count < needed {
        return Cause::TooFewKnots { name, count, degree, needed }.fail();
    }
    Ok(())
}

fn check_sorted<T: Copy + Into<f64>>(name: &'static str, knots: &[T], strict: bool) -> Result<()> {
    // A scan without early exits vectorises; only a failure needs the search below.
    let rises =
        |(&a, &b): (&T, &T)| if strict { a.into() < b.into() } else { a.into() <= b.into() };
    let is_sorted =
        knots.iter().zip(knots.iter().skip(1)).fold(true, |all, pair| all & rises(pair));
    if is_sorted
        && knots.first().into_iter().chain(knots.last()).all(|&end| f64::is_finite(end.into()))
    {
        return Ok(());
    }
    let mut previous = f64::NEG_INFINITY;
    for (index, &knot) in knots.iter().enumerate() {
        let value: f64 = knot.into();
        if !value.is_finite() {
            return Cause::KnotNotFinite { name, index, value }.fail();
        }
        if value < previous || (strict && value == previous) {
            return Cause::KnotOrder { name, index, value, previous }.fail();
        }
        previous = value;
    }
    Ok(())
}

/// Equal differences, bit for bit: knots that are even only to within their own rounding can be
/// far from even relative to a span. The outermost two knots shape nothing in the domain.
fn is_uniform(degree: usize, values: &[f64]) -> bool {
    let skip = degree.min(1);
    let shaping = &values[skip..values.len() - skip];
    let step = shaping[1] - shaping[0];
    step.is_finite() && shaping.windows(2).all(|pair| pair[1] - pair[0] == step)
}
