//! Taking out the spans on which a surface stands still.
//!
//! A point that is repeated in a profile gives a band of (u, v) whose lines are all one curve. The
//! rows of such a span are equal, so no other span's shape depends on its length. Sliding the later
//! knots down over it leaves the same shape with no band.

use super::face_surface::FaceSurface;
use crate::error::Result;
use crate::host::Buffer;
use crate::layout::Points;
use crate::math::{Point2, Point3, ROUNDING, norm, pair};
use crate::patches::PeriodicDomain;
use crate::simd::Vector;
use crate::spline::Surface;

/// A surface without its bands, and the way between its parameters and the caller's.
pub(crate) struct Squeezed {
    pub handle: Surface,
    pub domain: PeriodicDomain,
    given: PeriodicDomain,
    bands: [Buffer<Band>; 2],
}

#[derive(Clone, Copy)]
struct Band {
    given: [f64; 2],
    squeezed: f64,
}

fn squeezed(bands: &[Band], at: f64) -> f64 {
    let before = bands[..bands.partition_point(|band| band.given[0] <= at)].last();
    before.map_or(at, |band| band.squeezed + (at - band.given[1]).max(0.0))
}

impl Squeezed {
    /// From the caller's (u, v), in any period.
    pub fn place(&self, at: Point2) -> Point2 {
        let turns = pair(|d| self.given.turns(d, at[d]));
        let first = self.given.turned(at, turns.map(|own| -own));
        self.domain.turned(pair(|d| squeezed(&self.bands[d], first[d])), turns)
    }

    /// To the caller's (u, v), from one within the bounds.
    pub fn given(&self, at: Point2) -> Point2 {
        self.given.wrapped(pair(|d| {
            let bands = &self.bands[d];
            let before = bands[..bands.partition_point(|band| band.squeezed <= at[d])].last();
            let own = before.map_or(at[d], |band| band.given[1] + (at[d] - band.squeezed));
            own.min(self.given.bounds[d][1])
        }))
    }
}

impl FaceSurface<'_> {
    fn stands_still(&self, direction: usize, span: usize) -> bool {
        let (net, knots) = (self.handle.0.spline.net(), self.knots(direction));
        let (steps, first) = ([net.counts[1], 1], knots.spans.first(span));
        let point = |index: usize| Point3::load_partial(&net.data[3 * index..][..3]);
        let is_repeat = |index: usize| {
            let next = index + steps[direction];
            let is_even = |a: f64, b: f64| (a - b).abs() <= ROUNDING * a;
            norm(point(next) - point(index)) <= self.scale.weld()
                && (!net.rational || is_even(net.weights[index], net.weights[next]))
        };
        (first..first + knots.degree).all(|row| {
            (0..net.counts[1 - direction])
                .all(|other| is_repeat(row * steps[direction] + other * steps[1 - direction]))
        })
    }

    /// None if there is no band within the bounds, or nothing else.
    pub(super) fn squeezed(&self) -> Result<Option<Squeezed>> {
        let mut bands = [Buffer::new(), Buffer::new()];
        for (d, own) in bands.iter_mut().enumerate() {
            let (knots, spans) = (self.knots(d), self.knots(d).spans_within(self.bounds[d]));
            for span in spans.clone().filter(|&span| self.stands_still(d, span)) {
                let given = knots.spans.interval(span);
                own.push(Band { given, squeezed: squeezed(own, given[0]) })?;
            }
            if own.len() == spans.len() {
                return Ok(None);
            }
        }
        if bands.iter().all(|own| own.is_empty()) {
            return Ok(None);
        }
        let knots = |d: usize| {
            Buffer::collect(self.knots(d).values.iter().map(|&knot| squeezed(&bands[d], knot)))
        };
        let net = self.handle.0.spline.net();
        let points = Points::new(net.data, net.counts[0], net.counts[1], 3);
        let handle = Surface::from_knots(
            pair(|d| self.knots(d).degree),
            [&knots(0)?, &knots(1)?],
            &if net.rational { points.weights(net.weights) } else { points },
        )?;
        let bounds = pair(|d| self.bounds[d].map(|end| squeezed(&bands[d], end)));
        let domain = PeriodicDomain { bounds, ..self.domain };
        Ok(Some(Squeezed { handle, domain, given: self.domain, bands }))
    }
}
