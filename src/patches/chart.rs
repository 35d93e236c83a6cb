//! Between a spline's own parameters and the sites on its Bézier patches.

use super::bezier_patches::BezierPatches;
use super::borders::{Borders, IsoLines};
use super::periodic::PeriodicDomain;
use crate::bezier::{Local, patch_point};
use crate::knots::{KnotData, Outside, Side};
use crate::math::{Allowance, COINCIDENT, Point3, pair};

/// A place on one patch.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Site {
    pub patch: usize,
    pub at: [Local; 2],
}

/// A spline's patches with their knots.
#[derive(Clone, Copy)]
pub(crate) struct Chart<'a> {
    pub patches: &'a BezierPatches,
    pub knots: [Option<&'a KnotData>; 2],
    pub domain: PeriodicDomain,
    /// The widest gap between patches that counts as none, in their space.
    pub gap: f64,
}

impl<'a> Chart<'a> {
    /// One that is open in both directions, for work that never asks where the seams are.
    pub fn new(patches: &'a BezierPatches, lines: &IsoLines<'a>) -> Self {
        Self {
            patches,
            knots: lines.knots,
            domain: PeriodicDomain::open(lines.domain()),
            gap: COINCIDENT,
        }
    }

    /// The same, but closed across the seams that are within `tolerance`.
    pub fn closed(self, borders: &Borders, tolerance: f64) -> Self {
        let gap = (tolerance / self.patches.scale).max(COINCIDENT);
        let allowance = Allowance::distance(gap * self.patches.scale);
        let is_closed = borders.seams.map(|seam| seam.is_closed(&allowance));
        Self { domain: PeriodicDomain { is_closed, ..self.domain }, gap, ..self }
    }

    pub fn is_curve(&self) -> bool {
        self.knots[0].is_none()
    }

    #[inline]
    pub fn spans_of(&self, patch: usize) -> [usize; 2] {
        // Dividing 32 bits is quicker, and the tree numbers patches so.
        let (patch, columns) = (patch as u32, self.patches.spans[1] as u32);
        [(patch / columns) as usize, (patch % columns) as usize]
    }

    /// The site that evaluation would use. Parameters outside the domain count as its nearer end.
    pub fn site(&self, parameters: [f64; 2]) -> Site {
        let [(row, across), (column, along)] = pair(|k| {
            self.knots[k].map_or((0, Local::START), |knots| {
                let place =
                    knots.place(parameters[k], knots.rule::<f64>(Outside::Clamp, Side::Right));
                (place.span, Local { t: place.t, s: place.s })
            })
        });
        Site { patch: row * self.patches.spans[1] + column, at: [across, along] }
    }

    /// The site of parameters that may have gone round a seam.
    pub fn wrapped_site(&self, parameters: [f64; 2]) -> Site {
        self.site(self.domain.wrapped(parameters))
    }

    /// The parameters at which evaluation gives a site's point.
    pub fn parameters(&self, site: Site) -> [f64; 2] {
        let spans = self.spans_of(site.patch);
        pair(|k| self.knots[k].map_or(0.0, |knots| parameter(knots, spans[k], site.at[k])))
    }

    #[inline]
    pub fn point(&self, site: Site) -> Point3 {
        patch_point(self.patches.patch(site.patch), self.patches.terms, site.at)
    }

    /// For a site on an edge of its patch, the one that faces it in direction `k`. Past an end of
    /// the domain that is at the other end.
    pub fn beyond(&self, site: &Site, k: usize) -> Option<Site> {
        let end = self.knots[k].and(site.at[k].end())?;
        let (count, stride) = (self.patches.spans[k], [self.patches.spans[1], 1][k]);
        let span = self.spans_of(site.patch)[k];
        let next = (span + if end == 0 { count - 1 } else { 1 }) % count;
        let mut at = site.at;
        at[k] = Local::WHOLE[1 - end];
        Some(Site { patch: site.patch - span * stride + next * stride, at })
    }
}

fn parameter(knots: &KnotData, span: usize, at: Local) -> f64 {
    let [start, end] = knots.spans.interval(span);
    let u = match at.s < at.t && (end - start).is_finite() {
        true => end - at.s * (end - start),
        false => knots.parameter(span, at.t),
    };
    // At a jump, the knot itself would evaluate on the next span.
    if u == end && knots.may_jump_after(span) { u.next_down() } else { u }
}
