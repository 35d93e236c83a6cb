//! What the fitter needs to know of a shape.

use crate::error::Result;
use crate::math::{COINCIDENT, DETAIL, inner_product};
use std::ops::Range;

/// Takes Bézier polygons in order, each as packed points.
pub(super) type PolygonSink<'a> = &'a mut dyn FnMut(&[f64]) -> Result<()>;

/// A function with a derivative, in any number of dimensions, scaled so that its size is about 1.
///
/// It comes as spans, each on [0, 1]. A span is smooth and turns by less than a radian, unless it is
/// no larger than rounding. So gaps, corners and cusps are all between spans.
pub(super) trait Source {
    fn dim(&self) -> usize;

    fn span_count(&self) -> usize;

    /// Into how many parts a span must be cut for each to be nearly a parabola. It is 1 only if
    /// all spans are straight.
    fn resolution(&self) -> usize;

    fn point(&self, span: usize, t: f64, out: &mut [f64]);

    /// Only its direction matters. Where it vanishes, this is any vector along its limit.
    fn derivative(&self, span: usize, t: f64, out: &mut [f64]);

    /// Whether a higher derivative may jump where the span starts.
    fn is_joint(&self, span: usize) -> bool;

    /// Whether parts of it may be exact circular arcs.
    fn may_be_circular(&self) -> bool;

    /// How many polynomial pieces of at most `degree` some spans are exactly, if they are such.
    fn exact_count(&self, spans: Range<usize>, degree: usize) -> Option<usize>;

    /// Those pieces.
    fn exact_pieces(&self, spans: Range<usize>, sink: PolygonSink) -> Result<()>;
}

/// The lengths by which a source is judged, in its own space.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// What a step may use. The rest of the caller's is for `weld` and `spare`.
    pub tolerance: f64,
    /// The rounding error of a computed point.
    pub noise: f64,
    /// That of the data, which may have come as `f32` or from far away.
    pub stored: f64,
    /// Ends this near are one point.
    pub weld: f64,
    /// A hook, a loop or a step aside that is this short has no direction worth keeping.
    pub fleck: f64,
    /// What writing the result down may cost.
    pub spare: f64,
    /// The caller's tolerance in the caller's space, for messages.
    pub asked: f64,
}

impl Sizes {
    /// `rounding` is that of a point of the result, in the caller's precision and place.
    pub fn new(asked: f64, scale: f64, noise: f64, [rounding, stored]: [f64; 2]) -> Self {
        // Far beyond the size, all tolerances give one answer.
        let whole = (asked / scale).min(1.0 / COINCIDENT);
        let spare = whole / 1024.0;
        let weld = spare.min(COINCIDENT) + noise;
        let tolerance = whole - spare - weld - rounding;
        Self { tolerance, noise, stored, weld, fleck: (whole / 32.0).min(DETAIL), spare, asked }
    }

    /// A change in an error that is too small to matter.
    pub fn slack(&self) -> f64 {
        self.spare.max(self.noise)
    }
}

pub(super) fn apart(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// Scales a vector to length 1, unless it is zero.
pub(super) fn normalise(vector: &mut [f64]) {
    let length = inner_product(vector, vector).sqrt().max(f64::MIN_POSITIVE);
    vector.iter_mut().for_each(|value| *value /= length);
}

/// The angle between two unit vectors.
pub(super) fn turn(a: &[f64], b: &[f64]) -> f64 {
    2.0 * (0.5 * apart(a, b)).min(1.0).asin()
}
