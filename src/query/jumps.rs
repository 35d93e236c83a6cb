//! The derivatives on the two sides of a knot, and whether more than rounding parts them.

use super::field::Term;
use crate::bezier::binomials;
use crate::error::Result;
use crate::host::Buffer;
use crate::knots::from_differences;
use crate::limits::MAX_TERMS;
use crate::math::{
    NEAR_REPEAT, NUDGE, Point3, ROUNDING, Vec3, WIDEST_GAP, cross, dot, polar, rejection,
    stored_rounding,
};
use crate::simd::{Four, Vector, cells};
use crate::spline::Spline;

/// How large a curve is, and what rounding may have done to its control points.
#[derive(Clone, Copy)]
pub(super) struct Extent<'a> {
    pub spline: &'a Spline,
    /// Half the longest side of their box.
    pub size: f64,
    /// On each axis, as a share of that.
    pub noise: Vec3,
}

/// An end of a span, and the derivatives there so far: of the curve, and of its denominator.
struct Side {
    span: usize,
    u: f64,
    derivatives: Buffer<(Term, f64)>,
}

impl<'a> Extent<'a> {
    pub fn of(spline: &'a Spline) -> Result<Self> {
        spline.check_geometric()?;
        let (mut size, mut reach) = (f64::MIN_POSITIVE, Vec3::zero());
        for axis in 0..spline.dim {
            let hull = spline.net().hull(axis);
            size = size.max(0.5 * hull.high - 0.5 * hull.low);
            reach.0[axis] = hull.high.max(-hull.low);
        }
        // Each level of a recurrence adds a little, and a rotation shares the size among all axes.
        let rounding =
            stored_rounding(spline.epsilon) + spline.along.knots().degree() as f64 * f64::EPSILON;
        let noise = Four(reach.0.map(|own| (rounding * (1.0 + own / size)).min(4.0)));
        Ok(Self { spline, size, noise })
    }

    /// Whether only rounding parts the knots at the ends of a span.
    pub fn is_sliver(&self, span: usize) -> bool {
        let knots = self.spline.along.0.knots();
        let [from, to] = knots.spans.interval(span);
        let rounding = ROUNDING * knots.start.abs().max(knots.end.abs());
        to - from <= rounding.min(NEAR_REPEAT * knots.end - NEAR_REPEAT * knots.start)
    }

    fn point(&self, index: usize) -> Point3 {
        let net = self.spline.net();
        Point3::load_partial(&net.data[index * net.dim..][..net.dim])
    }

    /// The normal of the plane that a curve in space is meant to lie in, if there is one.
    pub fn plane(&self) -> Option<Vec3> {
        let (origin, count) = (self.point(0), self.spline.net().data.len() / self.spline.dim);
        let offsets =
            || (1..count).map(|at| (self.point(at) * 0.5 - origin * 0.5) / Four::splat(self.size));
        let furthest = |part: &dyn Fn(Vec3) -> Vec3| {
            let longer = |a: Vec3, b: Vec3| if dot(b, b) > dot(a, a) { b } else { a };
            polar(offsets().map(part).fold(Vec3::zero(), longer))
        };
        let (along, _) = furthest(&|offset| offset);
        let (across, width) = furthest(&|offset| rejection(offset, along));
        let normal = polar(cross(along, across)).0;
        let most = WIDEST_GAP.min(NUDGE * width);
        (width > 0.0 && offsets().all(|offset| dot(offset, normal).abs() <= most)).then_some(normal)
    }

    /// Adds the next derivative with respect to `u / unit`, from `origin` and in shares of the size.
    fn differentiate(&self, side: &mut Side, origin: Point3, unit: f64) -> Result<Term> {
        let (knots, net) = (self.spline.along.0.knots(), self.spline.net());
        let (m, first, order) =
            (knots.degree, knots.spans.first(side.span), side.derivatives.len());
        let mut basis = [0.0; MAX_TERMS];
        if order <= m {
            let count = knots.window(side.span, m).weights(side.u, order, unit, &mut basis);
            if order > 0 {
                from_differences(cells(&mut basis[..=m]), count);
            }
        }
        let (mut value, mut denominator, mut gain) = (Vec3::zero(), 0.0, 0.0);
        for (i, share) in basis[..=m].iter().enumerate() {
            let share = share * (net.weight(0, first + i) / net.weight(0, first));
            let offset = (self.point(first + i) * 0.5 - origin * 0.5) / Four::splat(self.size);
            (value, denominator) = (value + offset * (2.0 * share), denominator + share);
            gain += share.abs();
        }
        let mut term = Term { value, noise: self.noise * gain };
        if let Some(&(_, weight)) = side.derivatives.first() {
            for lower in (0..order).filter(|_| net.rational) {
                let rate = side.derivatives.get(order - lower).map_or(denominator, |own| own.1);
                let factor = binomials::<f64>(order + 1)[lower] * rate;
                term = term.minus(side.derivatives[lower].0.scaled(factor));
            }
            // To round a knot is to slide the control points along the curve.
            let velocity = side.derivatives.get(1).map_or(term.scaled(1.0 / weight), |own| own.0);
            let slide = f64::EPSILON * knots.start.abs().max(knots.end.abs()) / unit;
            term.noise = term.noise + velocity.sizes() * (slide * gain);
        }
        term = term.scaled(1.0 / side.derivatives.first().map_or(denominator, |own| own.1));
        side.derivatives.push((term, denominator))?;
        Ok(term)
    }

    /// From the end of one span to the start of another: the lowest derivative up to `most` that
    /// jumps, and its jump.
    pub fn jump(&self, spans: [usize; 2], most: usize) -> Result<Option<(usize, Term)>> {
        let knots = self.spline.along.0.knots();
        let (m, firsts) = (knots.degree, spans.map(|span| knots.spans.first(span)));
        let lowest = match spans[1] == spans[0] + 1 {
            true => (m + 1).saturating_sub(firsts[1] - firsts[0]),
            false => 0,
        };
        // Two pieces that agree this far are one function.
        let most = most.min(if self.spline.is_rational() { 2 * m } else { m });
        if lowest > most {
            return Ok(None);
        }
        let [before, after] = spans.map(|span| knots.spans.interval(span));
        let unit = (before[1] - before[0]).min(after[1] - after[0]).min(f64::MAX);
        let mut sides = [(spans[0], before[1]), (spans[1], after[0])].map(|(span, u)| Side {
            span,
            u,
            derivatives: Buffer::new(),
        });
        let origin = self.point(firsts[1]);
        for order in 0..=most {
            let before = self.differentiate(&mut sides[0], origin, unit)?;
            let jump = self.differentiate(&mut sides[1], origin, unit)?.minus(before);
            if order >= lowest && !jump.is_faint() {
                let value = jump.value * self.size;
                let value = (0..order).fold(value, |value, _| value / Four::splat(unit));
                return Ok(Some((order, Term { value, noise: Vec3::zero() })));
            }
        }
        Ok(None)
    }
}
