//! Parameters that carry on across seams.

use crate::math::{Point2, Rectangle, clamp, pair};

/// A rectangle of parameters, which repeats in the directions in which it is closed.
#[derive(Clone, Copy)]
pub(crate) struct PeriodicDomain {
    pub bounds: Rectangle,
    pub is_closed: [bool; 2],
}

impl PeriodicDomain {
    pub fn open(bounds: Rectangle) -> Self {
        Self { bounds, is_closed: [false; 2] }
    }

    #[inline]
    pub fn width(&self, k: usize) -> f64 {
        self.bounds[k][1] - self.bounds[k][0]
    }

    /// A parameter in widths from the start.
    pub fn phase(&self, k: usize, value: f64) -> f64 {
        (value - self.bounds[k][0]) / self.width(k)
    }

    /// The seam, or border, that is `turns` periods from the start.
    pub fn seam(&self, k: usize, turns: f64) -> f64 {
        if turns == 1.0 { self.bounds[k][1] } else { self.bounds[k][0] + turns * self.width(k) }
    }

    /// How many whole periods `value` lies beyond the bounds, which hold both their ends.
    #[inline]
    pub fn turns(&self, k: usize, value: f64) -> f64 {
        let [start, end] = self.bounds[k];
        let is_beyond = self.is_closed[k] && (value < start || value > end);
        if is_beyond { self.phase(k, value).floor() } else { 0.0 }
    }

    /// The parameters within the bounds that stand for `at`. An open direction stops at its border.
    #[inline]
    pub fn wrapped(&self, at: Point2) -> Point2 {
        pair(|k| {
            let turns = self.turns(k, at[k]);
            clamp(if turns == 0.0 { at[k] } else { at[k] - turns * self.width(k) }, self.bounds[k])
        })
    }

    /// The whole periods that bring `at` nearest to `guide`.
    pub fn turns_to(&self, at: Point2, guide: Point2) -> Point2 {
        pair(|k| if self.is_closed[k] { ((guide[k] - at[k]) / self.width(k)).round() } else { 0.0 })
    }

    /// `at`, moved by whole periods.
    pub fn turned(&self, at: Point2, turns: Point2) -> Point2 {
        pair(|k| if turns[k] == 0.0 { at[k] } else { at[k] + turns[k] * self.width(k) })
    }

    /// The copy of `at` that is nearest to `guide`.
    pub fn beside(&self, at: Point2, guide: Point2) -> Point2 {
        self.turned(at, self.turns_to(at, guide))
    }

    /// Every (u, v) that has a point of its own.
    pub fn unrolled(&self) -> Rectangle {
        pair(|k| if self.is_closed[k] { [f64::MIN, f64::MAX] } else { self.bounds[k] })
    }
}
