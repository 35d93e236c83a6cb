//! The control points round one parameter, measured from one of them.
//!
//! That anchor is the point of most influence, which is what the spline is nearest when the weights
//! are very unequal. Its equals become exactly zero, and nothing depends on where the origin is.

use super::evaluator::Evaluator;
use super::number::{DoubleDouble, Number, Triple, binade};
use super::poles::{CollapsedEdge, oriented};
use crate::limits::MAX_TERMS;
use crate::math::{HPoint, largest, weight};
use crate::simd::{Four, Scratch, Vector};
use std::ops::Range;

/// Weights further apart than this, within one span, cost plain arithmetic digits in derivatives.
pub(crate) const MOST_EVEN_RATIO: f64 = 32.0;

pub(super) struct LocalNet<'a> {
    pub evaluator: &'a Evaluator<'a>,
    /// None leaves the coordinates as they are.
    anchor: Option<[usize; 2]>,
    /// Weights are divided by this power of two.
    heaviest: f64,
    pub has_even_weights: bool,
    /// Powers of two for the coordinates, before and after subtracting the anchor's.
    shrink: f64,
    stretch: f64,
    /// In each direction, the rows that are read as the anchor.
    snapped: [Range<usize>; 2],
}

impl<'a> LocalNet<'a> {
    /// At the spline's own scale, or near it. A polynomial needs no anchor, since its derivatives
    /// come from differences.
    pub fn for_derivatives(evaluator: &'a Evaluator<'a>) -> Self {
        if !evaluator.rational {
            return Self::plain(evaluator);
        }
        let mut local = Self::anchored(evaluator);
        // From a huge anchor, the distance to a point of the other sign could overflow.
        if evaluator.axes().any(|axis| largest(local.origin(axis)) > 1e290) {
            local.shrink = 0.125;
        }
        local
    }

    /// Scaled to a size of about 1. There is none if the control points are all the same.
    pub fn for_shape(evaluator: &'a Evaluator<'a>) -> Option<Self> {
        let sizes = evaluator.axes().map(|axis| evaluator.hull(axis));
        let size = sizes.map(|[low, high]| largest(high - low)).fold(0.0, f64::max);
        let scale = 1.0 / binade(size.clamp(f64::MIN_POSITIVE, f64::MAX));
        let (shrink, stretch) = (scale.min(1.0), scale.max(1.0));
        (size > 0.0).then(|| Self { shrink, stretch, ..Self::anchored(evaluator) })
    }

    fn plain(evaluator: &'a Evaluator<'a>) -> Self {
        Self {
            evaluator,
            anchor: None,
            heaviest: 1.0,
            has_even_weights: true,
            shrink: 1.0,
            stretch: 1.0,
            snapped: [0..0, 0..0],
        }
    }

    #[inline(never)]
    fn anchored(evaluator: &'a Evaluator<'a>) -> Self {
        let [rows, columns] = evaluator.terms();
        let mut scratch = Scratch::<f64, { 2 * MAX_TERMS }>::new();
        let (across, along) = scratch.first(rows + columns).split_at_mut(rows);
        let across = evaluator.bases[0].weights(0, across);
        let along = evaluator.bases[1].weights(0, along);
        let mut local = Self { anchor: Some([0; 2]), ..Self::plain(evaluator) };
        let (mut lightest, mut heaviest) = (f64::INFINITY, 0.0f64);
        let mut strongest = 0.0;
        for at in evaluator.polygon() {
            let own = if evaluator.rational { weight(evaluator.point(at, 0)) } else { 1.0 };
            let influence = (across[at[0]] * along[at[1]]).abs() * own;
            if influence > strongest {
                local.anchor = Some(at);
                strongest = influence;
            }
            lightest = lightest.min(own);
            heaviest = heaviest.max(own);
        }
        local.heaviest = binade(heaviest);
        local.has_even_weights = heaviest / lightest <= MOST_EVEN_RATIO;
        local
    }

    /// Reads a pole's control points as the one point that they are meant to be.
    pub fn snap(&mut self, direction: usize, pole: &CollapsedEdge) {
        self.anchor = Some(oriented(direction, pole.edge, 0));
        self.snapped[direction] = pole.rows.clone();
    }

    /// Shrinks the coordinates, so that their differences have room to grow.
    pub fn make_room(&mut self) {
        self.shrink = 1.0 / (1u128 << 127) as f64;
    }

    pub fn is_anchored(&self) -> bool {
        self.anchor.is_some()
    }

    /// What lengths are multiplied by.
    pub fn scale(&self) -> f64 {
        self.shrink * self.stretch
    }

    /// Three of the anchor's coordinates, as `offset` takes them.
    pub fn origin(&self, axis: usize) -> HPoint {
        let point = self.anchor.map_or(HPoint::zero(), |at| self.evaluator.point(at, axis));
        point * Four([self.shrink, self.shrink, self.shrink, 0.0])
    }

    /// How far apart the control points are along three axes.
    pub fn spreads(&self, axis: usize) -> HPoint {
        let [low, high] = self.evaluator.hull(axis);
        let spreads = (high * self.shrink - low * self.shrink) * self.stretch;
        Four([spreads.0[0], spreads.0[1], spreads.0[2], 0.0])
    }

    #[inline]
    fn is_snapped(&self, at: [usize; 2]) -> bool {
        self.snapped[0].contains(&at[0]) || self.snapped[1].contains(&at[1])
    }

    pub fn weight(&self, at: [usize; 2]) -> f64 {
        weight(self.evaluator.point(at, 0)) / self.heaviest
    }

    /// A control point's offset from the anchor, and 1, times its weight.
    #[inline]
    pub fn homogeneous(&self, at: [usize; 2], axis: usize, origin: HPoint) -> HPoint {
        let point = self.evaluator.point(at, axis);
        if !self.is_anchored() {
            return point * self.shrink;
        }
        let stretch = if self.is_snapped(at) { 0.0 } else { self.stretch };
        let Four([x, y, z, _]) = (point * self.shrink - origin) * stretch;
        Four([x, y, z, 1.0]) * (weight(point) / self.heaviest)
    }

    /// A control point's exact offset from the anchor, and its weight.
    pub fn offset(
        &self,
        at: [usize; 2],
        axis: usize,
        origin: HPoint,
    ) -> (Triple<DoubleDouble>, f64) {
        let point = self.evaluator.point(at, axis);
        let stretch = if self.is_snapped(at) { 0.0 } else { self.stretch };
        let on = |c: usize| {
            DoubleDouble::difference(point.0[c] * self.shrink, origin.0[c]).scaled(stretch)
        };
        (Triple([on(0), on(1), on(2)]), weight(point) / self.heaviest)
    }
}
