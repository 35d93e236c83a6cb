//! How far apart neighbouring control points are. Bounds on rounding error start from this, and so
//! do not depend on where the spline is.

use crate::math::{Vec3, largest};
use crate::simd::{Four, Vector};
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering};

pub(super) struct NetSpacing {
    /// The longest step along each axis. Any further axes share these three lanes.
    pub longest: Vec3,
    /// The shortest step that is not zero, along its longest axis.
    pub shortest: f64,
}

impl NetSpacing {
    /// Of packed points, in rows of `columns`.
    pub fn of(points: &[f64], columns: usize, dim: usize) -> Self {
        let mut spacing = Self { longest: Vec3::zero(), shortest: f64::INFINITY };
        let mut add_steps = |points: &[f64], apart: usize| {
            for (from, to) in points.chunks_exact(dim).zip(points[apart..].chunks_exact(dim)) {
                for (from, to) in from.chunks(3).zip(to.chunks(3)) {
                    let step = Vec3::load_partial(to) - Vec3::load_partial(from);
                    spacing.longest = spacing.longest.max(step).max(Vec3::zero() - step);
                    if largest(step) > 0.0 {
                        spacing.shortest = spacing.shortest.min(largest(step));
                    }
                }
            }
        };
        points.chunks_exact(columns * dim).for_each(|row| add_steps(row, dim));
        add_steps(points, columns * dim);
        spacing
    }
}

/// When a direction or a curvature from the kernels is in doubt.
#[derive(Clone, Copy)]
pub(super) struct ErrorBounds {
    /// In each direction, a first derivative is sure if it is above this over the span's length.
    pub slopes: [f64; 2],
    /// Whether an edge could be collapsed only up to rounding.
    pub may_have_a_pole: bool,
}

/// `ErrorBounds`, and how far apart one span's control points can be along each axis, worked out when
/// they are first wanted. Threads that race store the same bits, and `state` publishes them.
#[derive(Default)]
pub(super) struct LazyErrorBounds {
    slopes: [AtomicU64; 2],
    spreads: [AtomicU64; 3],
    /// 0 until they are known, then 1, or 2 if there may be a pole.
    state: AtomicU8,
}

#[inline(always)]
fn read(word: &AtomicU64) -> f64 {
    f64::from_bits(word.load(Ordering::Relaxed))
}

impl LazyErrorBounds {
    #[inline(always)]
    pub fn get(&self) -> Option<ErrorBounds> {
        let state = self.state.load(Ordering::Acquire);
        let slopes = [read(&self.slopes[0]), read(&self.slopes[1])];
        (state > 0).then_some(ErrorBounds { slopes, may_have_a_pole: state == 2 })
    }

    /// Only once `get` has answered, or after `set`.
    #[inline]
    pub fn spreads(&self) -> Vec3 {
        Four([read(&self.spreads[0]), read(&self.spreads[1]), read(&self.spreads[2]), 0.0])
    }

    pub fn set(&self, error_bounds: ErrorBounds, spreads: Vec3) {
        let words = self.slopes.iter().chain(&self.spreads);
        for (word, value) in words.zip(error_bounds.slopes.into_iter().chain(spreads.0)) {
            word.store(value.to_bits(), Ordering::Relaxed);
        }
        self.state.store(1 + u8::from(error_bounds.may_have_a_pole), Ordering::Release);
    }
}
