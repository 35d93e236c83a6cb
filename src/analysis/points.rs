//! The parameters that go with a knot vector: Greville's, and Gauss's on each span.

use crate::batch::Real;
use crate::error::{Result, check_at_least, check_len, check_limit, product};
use crate::host::Buffer;
use crate::knots::Knots;
use crate::limits::MAX_GAUSS_POINTS;
use crate::math::gauss_legendre;

/// Gauss and Legendre's rule, for any span.
pub(super) struct GaussRule(Buffer<(f64, f64)>);

impl GaussRule {
    pub fn new(name: &'static str, count: usize) -> Result<Self> {
        check_at_least(name, count, 1)?;
        check_limit(name, count, MAX_GAUSS_POINTS)?;
        let mut rule = Buffer::filled(count, (0.0, 0.0))?;
        gauss_legendre(&mut rule);
        Ok(Self(rule))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Its points and weights. No point is rounded onto the span's end, which is the next span's.
    pub fn on(&self, [start, end]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> {
        let (middle, half, last) =
            (0.5 * start + 0.5 * end, 0.5 * end - 0.5 * start, end.next_down());
        self.0
            .iter()
            .map(move |&(x, weight)| ((middle + half * x).clamp(start, last), half * weight))
    }
}

/// Parameters for collocation and for quadrature.
impl Knots {
    /// For each control point, the mean of its function's inner knots, or at degree 0 the middle of
    /// its interval. Unless the knots are clamped, the outermost may lie outside the domain.
    pub fn greville_points<T: Real>(&self, out: &mut [T]) -> Result<()> {
        let (count, m) = (self.control_count(), self.degree());
        check_len("len", out.len(), count)?;
        for (out, support) in out[..count].iter_mut().zip(self.values().windows(m + 2)) {
            let inner = if m == 0 { support } else { &support[1..=m] };
            let (low, terms) = (inner[0], inner.len() as f64);
            // Halves cannot overflow, and knots that are all equal give that knot.
            let half: f64 = inner.iter().map(|knot| (0.5 * knot - 0.5 * low) / terms).sum();
            let mean = if (2.0 * half).is_finite() { low + 2.0 * half } else { low + half + half };
            *out = T::narrow(mean.min(inner[inner.len() - 1]));
        }
        Ok(())
    }

    /// Gauss and Legendre's rule of `per_span` points on each span in turn, in rising order. It is
    /// exact for splines on these spans up to degree `2 * per_span - 1`.
    pub fn gauss_points<T: Real>(
        &self,
        per_span: usize,
        points: Option<&mut [T]>,
        weights: Option<&mut [T]>,
    ) -> Result<()> {
        let rule = GaussRule::new("per_span", per_span)?;
        let len = product("points", &[self.span_count(), per_span])?;
        for out in [&points, &weights].into_iter().flatten() {
            check_len("len", out.len(), len)?;
        }
        let all = || (0..self.span_count()).flat_map(|span| rule.on(self.0.spans.interval(span)));
        for (out, (point, _)) in points.into_iter().flatten().zip(all()) {
            *out = T::narrow(point);
        }
        for (out, (_, weight)) in weights.into_iter().flatten().zip(all()) {
            *out = T::narrow(weight);
        }
        Ok(())
    }
}
