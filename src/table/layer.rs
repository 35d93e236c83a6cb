//! The stored coefficients of one order of derivative.

use super::default;
use crate::error::Result;
use crate::host::{AlignedBuffer, Arena, Buffer, Room, Shared};
use crate::knots::{KnotData, KnotSummary, Window};
use crate::limits::MAX_TERMS;
use crate::simd::{Available, Isa, Kernel, MAX_LANES, Scalar, Scratch, Strided, dispatch, enter};
use std::sync::LazyLock;

/// For each span, `terms` columns of `functions` coefficients: column k multiplies Bernstein
/// polynomial k of degree `terms - 1`.
///
/// Order 0 holds the basis functions. Order r > 0 holds the weights of `Window::differentiate`,
/// one fewer, which apply to differences of control points.
pub(crate) struct Layer {
    functions: usize,
    terms: usize,
    spans: usize,
    /// Zero when all spans share one set of coefficients.
    span_stride: usize,
    double: AlignedBuffer<f64>,
    single: Buffer<f32>,
    /// Bounds on the largest magnitude in each span.
    magnitudes: [f64; 2],
}

/// A layer in one precision.
#[derive(Clone, Copy)]
pub(crate) struct LayerView<'a, T> {
    pub functions: usize,
    pub terms: usize,
    /// `[span][k]`. Each item runs on past its column, so a vector may be loaded from any entry.
    columns: Strided<'a, T>,
}

impl<'a, T> LayerView<'a, T> {
    /// One row: the span's `terms` columns, each cut to `width` entries from `start` on.
    #[inline(always)]
    pub fn columns(&self, span: usize, start: usize, width: usize) -> Strided<'a, T> {
        self.columns.narrowed(start, width).part([span, 0], [1, self.terms])
    }

    /// One row, with an item for each span: its coefficients, column after column. `terms` restates
    /// their number, so that it can be a constant.
    #[inline(always)]
    pub fn all_spans(&self, terms: usize) -> Strided<'a, T> {
        assert!(terms == self.terms && terms == self.functions);
        self.columns.narrowed(0, terms).packed_rows(terms * terms)
    }

    /// The span's coefficients, column after column.
    #[inline(always)]
    pub fn span(&self, span: usize) -> &'a [T] {
        if self.terms == 0 { &[] } else { self.columns(span, 0, self.functions).packed_row(0) }
    }
}

impl Layer {
    const PADDING: usize = MAX_LANES;

    /// `[spans that are stored, functions, terms]`
    #[inline(always)]
    fn shape(knots: &KnotSummary, order: usize) -> [usize; 3] {
        [knots.distinct_spans(), knots.degree + 1 - order.min(1), knots.degree + 1 - order]
    }

    #[inline(always)]
    pub(super) fn bytes_for(knots: &KnotSummary, order: usize) -> u64 {
        let [spans, functions, terms] = Self::shape(knots, order);
        (spans as u64 * (functions * terms) as u64 + Self::PADDING as u64) * 12
    }

    /// Of each precision's buffer, for a layer within the limit on handles.
    #[inline(always)]
    fn len(knots: &KnotSummary, order: usize) -> usize {
        let [spans, functions, terms] = Self::shape(knots, order);
        spans * functions * terms + Self::PADDING
    }

    /// What `reserve` takes of an arena.
    #[inline(always)]
    pub(super) fn room(knots: &KnotSummary, order: usize) -> Room {
        let len = Self::len(knots, order);
        Room::aligned_buffer::<f64>(len) + Room::buffer::<f32>(len)
    }

    /// An empty layer, for `fill` to complete once it is where it will stay.
    #[inline(always)]
    pub(super) fn reserve(arena: &mut Arena, knots: &KnotData, order: usize) -> Result<Self> {
        let [_, functions, terms] = Self::shape(&knots.summary(), order);
        let len = Self::len(&knots.summary(), order);
        Ok(Self {
            functions,
            terms,
            spans: knots.spans.count(),
            span_stride: if knots.uniform { 0 } else { functions * terms },
            double: arena.set_aside(len)?,
            single: arena.set_aside(len)?,
            magnitudes: [1.0; 2],
        })
    }

    /// `append` gives the coefficients in `f64`.
    #[inline(always)]
    pub(super) fn fill<R>(
        &mut self,
        append: impl FnOnce(&mut AlignedBuffer<f64>) -> Result<R>,
    ) -> Result<R> {
        let result = append(&mut self.double)?;
        dispatch(Available::current(), Finish(self));
        Ok(result)
    }

    pub(super) fn of_derivative(knots: &KnotData, order: usize) -> Result<Shared<Self>> {
        let mut arena = Arena::new(Self::room(&knots.summary(), order) + Room::shared::<Self>())?;
        let empty = Self::reserve(&mut arena, knots, order)?;
        let mut shared = arena.share(empty)?;
        let layer = shared.edit();
        layer.magnitudes = layer.fill(|double| Self::append_derivative(knots, order, double))?;
        Ok(shared)
    }

    /// Starts from the coefficients of degree `knots.degree - order`, and widens them in place.
    /// Returns the layer's `magnitudes`.
    #[inline(always)]
    fn append_derivative(
        knots: &KnotData,
        order: usize,
        double: &mut AlignedBuffer<f64>,
    ) -> Result<[f64; 2]> {
        let [spans, functions, terms] = Self::shape(&knots.summary(), order);
        let size = functions * terms;
        default::append(knots, terms - 1, double)?;
        double.put_zeros(spans * size - double.len());
        if terms < functions {
            for column in (0..spans * terms).rev() {
                for row in (0..terms).rev() {
                    double[column * functions + row] = double[column * terms + row];
                }
            }
        }
        let mut magnitudes = [f64::INFINITY, 0.0f64];
        let mut factors = Scratch::<f64, MAX_TERMS>::new();
        let factors = factors.first(functions);
        for span in 0..spans {
            let (window, columns) = (knots.window(span, functions), &mut double[span * size..]);
            let total = match [functions, terms] {
                [3, 3] => differentiate(window, [3, 3], factors, columns),
                [3, 2] => differentiate(window, [3, 2], factors, columns),
                shape => differentiate(window, shape, factors, columns),
            };
            magnitudes = [magnitudes[0].min(total), magnitudes[1].max(total)];
        }
        Ok(magnitudes)
    }

    /// The layer of every order above the degree: no terms, so every sum over it is zero.
    pub fn vanishing() -> &'static Self {
        static VANISHING: LazyLock<Layer> = LazyLock::new(|| Layer {
            functions: 0,
            terms: 0,
            spans: usize::MAX,
            span_stride: 0,
            double: AlignedBuffer::new(),
            single: Buffer::new(),
            magnitudes: [1.0; 2],
        });
        &VANISHING
    }

    /// Whether the coefficients are far enough from overflow and underflow to be used in `T`.
    #[inline(always)]
    pub fn suits<T: Scalar>(&self) -> bool {
        let bound = T::MODERATE * T::MODERATE;
        self.magnitudes[0] >= 1.0 / bound && self.magnitudes[1] <= bound
    }

    #[inline(always)]
    pub fn view<T: Scalar>(&self) -> LayerView<'_, T> {
        let Self { functions, terms, spans, span_stride, .. } = *self;
        let coefficients = T::pick(&self.single, &self.double);
        let columns = Strided::new(
            coefficients,
            [spans, terms],
            [span_stride, functions],
            functions + Self::PADDING,
        );
        LayerView { functions, terms, columns }
    }

    pub fn bytes(&self) -> usize {
        self.double.bytes() + self.single.bytes()
    }
}

/// Turns one span's columns into those of a derivative. Returns the sum of their magnitudes.
#[inline(always)]
fn differentiate(
    window: Window,
    [functions, terms]: [usize; 2],
    factors: &mut [f64],
    columns: &mut [f64],
) -> f64 {
    let window = Window(&window.0[..2 * functions + 2]);
    let columns = &mut columns[..functions * terms];
    for level in terms..functions + 1 {
        for index in 0..level {
            factors[index] = level as f64 / window.length(level, index, 1.0);
        }
        for k in 0..terms {
            let column = &mut columns[k * functions..];
            window.differentiate_once(column, level, |index, value| value * factors[index]);
        }
    }
    // Column by column, the additions overlap.
    let mut total = 0.0;
    for k in 0..terms {
        total += columns[k * functions..][..functions].iter().map(|value| value.abs()).sum::<f64>();
    }
    if total.is_nan() { f64::INFINITY } else { total }
}

/// Pads a layer's coefficients, and rounds them to `f32`.
struct Finish<'a>(&'a mut Layer);

impl Kernel for Finish<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        let (Layer { double, single, .. }, _unused) = (self.0, ());
        enter!(S, RoundTable, [double, single, _unused], {
            single.fill_up(double.iter().map(|&value| value as f32));
            double.put([0.0; Layer::PADDING]);
            single.put([0.0; Layer::PADDING]);
        })
    }
}
