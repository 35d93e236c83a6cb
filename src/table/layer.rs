//! The stored coefficients of one order of derivative.

use crate::error::Result;
use crate::host::Buffer;
use crate::knots::KnotData;
use crate::limits::MAX_TERMS;
use crate::simd::{MAX_LANES, Scalar};
use std::sync::LazyLock;

/// For each span, `terms` columns of `functions` coefficients: column k multiplies Bernstein
/// polynomial k of degree `terms - 1`.
///
/// Order 0 holds the basis functions. Order r > 0 holds the weights of `Window::differentiate`,
/// one fewer, which apply to differences of control points.
pub(crate) struct Layer {
    functions: usize,
    terms: usize,
    /// Zero when all spans share one set of coefficients.
    span_stride: usize,
    double: Buffer<f64>,
    single: Buffer<f32>,
    /// Bounds on the largest magnitude in each span.
    magnitudes: [f64; 2],
}

/// A layer in one precision.
#[derive(Clone, Copy)]
pub(crate) struct LayerView<'a, T> {
    pub functions: usize,
    pub terms: usize,
    span_stride: usize,
    coefficients: &'a [T],
}

impl<'a, T> LayerView<'a, T> {
    /// Starts at the span's first column, and runs on far enough for a vector load from any entry.
    #[inline(always)]
    pub fn span(&self, span: usize) -> &'a [T] {
        &self.coefficients[span * self.span_stride..]
    }
}

impl Layer {
    const PADDING: usize = MAX_LANES;

    pub fn stored_spans(knots: &KnotData) -> usize {
        if knots.uniform { 1 } else { knots.spans.count() }
    }

    pub fn bytes_for(knots: &KnotData, order: usize) -> u64 {
        let per_span = (knots.degree + 1 - order.min(1)) * (knots.degree + 1 - order);
        (Self::stored_spans(knots) as u64 * per_span as u64 + Self::PADDING as u64) * 12
    }

    /// Room for `count` coefficients and the padding after them.
    pub fn zeros(count: usize) -> Result<Buffer<f64>> {
        Buffer::filled(count + Self::PADDING, 0.0)
    }

    fn new(
        knots: &KnotData,
        [functions, terms]: [usize; 2],
        double: Buffer<f64>,
        magnitudes: [f64; 2],
    ) -> Result<Self> {
        let single = Buffer::collect(double.iter().map(|&value| value as f32))?;
        let span_stride = if knots.uniform { 0 } else { functions * terms };
        Ok(Self { functions, terms, span_stride, double, single, magnitudes })
    }

    pub fn of_values(knots: &KnotData, coefficients: Buffer<f64>) -> Result<Self> {
        Self::new(knots, [knots.degree + 1; 2], coefficients, [1.0; 2])
    }

    /// `lower` holds the coefficients of the functions of degree `knots.degree - order`.
    pub fn of_derivative(knots: &KnotData, order: usize, lower: &[f64]) -> Result<Self> {
        let (functions, terms) = (knots.degree, knots.degree + 1 - order);
        let spans = Self::stored_spans(knots);
        let mut double = Self::zeros(spans * functions * terms)?;
        let mut magnitudes = [f64::INFINITY, 0.0f64];
        let mut values = [0.0; MAX_TERMS];
        for (span, columns) in double.chunks_exact_mut(functions * terms).take(spans).enumerate() {
            let window = knots.window(span, knots.degree);
            for (k, column) in columns.chunks_exact_mut(functions).enumerate() {
                values[..terms].copy_from_slice(&lower[(span * terms + k) * terms..][..terms]);
                window.differentiate(&mut values, order, 1.0);
                column.copy_from_slice(&values[..functions]);
            }
            let total: f64 = columns.iter().map(|value| value.abs()).sum();
            let total = if total.is_nan() { f64::INFINITY } else { total };
            magnitudes = [magnitudes[0].min(total), magnitudes[1].max(total)];
        }
        Self::new(knots, [functions, terms], double, magnitudes)
    }

    /// The layer of every order above the degree: no terms, so every sum over it is zero.
    pub fn vanishing() -> &'static Self {
        static VANISHING: LazyLock<Layer> = LazyLock::new(|| Layer {
            functions: 0,
            terms: 0,
            span_stride: 0,
            double: Buffer::new(),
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
        let Self { functions, terms, span_stride, .. } = *self;
        LayerView {
            functions,
            terms,
            span_stride,
            coefficients: T::pick(&self.single, &self.double),
        }
    }

    pub fn bytes(&self) -> usize {
        self.double.bytes() + self.single.bytes()
    }
}
