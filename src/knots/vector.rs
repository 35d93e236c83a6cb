//! A checked knot vector, with what is known about it.

use super::cox::Window;
use super::spans::Spans;
use super::summary::{CheckedKnots, KnotSummary};
use crate::error::Result;
use crate::host::{Arena, Buffer, Room, Shared};
use crate::simd::Scalar;

pub(crate) struct KnotData {
    pub degree: usize,
    pub values: Buffer<f64>,
    pub start: f64,
    pub end: f64,
    pub spans: Spans,
    /// How many control points a periodic spline stores.
    pub periodic_count: Option<usize>,
    pub uniform: bool,
    /// The answers of `suits`, for `f64` and `f32`.
    suited: [bool; 2],
}

impl KnotSummary {
    /// What `Knots::new_in` takes of an arena.
    #[inline]
    pub fn room(&self) -> Room {
        Room::buffer::<f64>(self.count) + Spans::room(self.spans) + Room::shared::<KnotData>()
    }
}

impl KnotData {
    #[inline(always)]
    pub(super) fn new_in<T: Copy + Into<f64>>(
        arena: &mut Arena,
        checked: &CheckedKnots<T>,
    ) -> Result<Shared<Self>> {
        let KnotSummary { degree, count, periodic_count, uniform, suited, .. } = checked.summary;
        let start = checked.values[degree].into();
        let end = checked.values[count - 1 - degree].into();
        let values = arena.collect(checked.values.iter().map(|&knot| knot.into()))?;
        let spans = Spans::reserve(arena, checked.summary.spans)?;
        let mut shared = arena.share_with(
            #[inline(always)]
            move || Self { degree, values, start, end, spans, periodic_count, uniform, suited },
        )?;
        let data = shared.edit();
        data.spans.fill(&data.values[degree..count - degree], checked.summary.spans, suited[0]);
        Ok(shared)
    }

    #[inline(always)]
    pub fn summary(&self) -> KnotSummary {
        let Self { degree, periodic_count, uniform, suited, .. } = *self;
        let (count, spans) = (self.values.len(), self.spans.count());
        KnotSummary { degree, count, spans, periodic_count, uniform, suited }
    }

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
