//! The closest point that lies downhill from a guess.
//!
//! Newton's method finds the foot on one patch. Where that is on an edge, the walk tries the patch
//! beyond it, which at a seam is on the far side of the domain.

use super::chart::{Chart, Site};
use super::foot::Foot;
use crate::bezier::Local;
use crate::math::{COINCIDENT, Point3, norm, pair};

/// A foot, and the patch that it is on.
#[derive(Clone, Copy)]
pub(crate) struct Footing {
    pub patch: usize,
    pub foot: Foot,
}

impl Footing {
    pub fn site(&self) -> Site {
        Site { patch: self.patch, at: self.foot.at }
    }

    pub fn distance(&self) -> f64 {
        self.foot.square.sqrt()
    }
}

/// Lengths are in the patches' space.
pub(crate) struct Walk<'a> {
    pub chart: &'a Chart<'a>,
    pub query: Point3,
}

impl Walk<'_> {
    pub fn from(&self, start: Site) -> Footing {
        let [rows, columns] = self.chart.patches.spans;
        let mut here = self.descend(start);
        for _ in 0..16 + 4 * (rows + columns) {
            if here.distance() <= 4.0 * f64::EPSILON {
                break;
            }
            let next = self
                .cross_edge(&here)
                .or_else(|| self.leave_pole(&here))
                .or_else(|| self.resume(&here));
            match next {
                Some(next) => here = next,
                None => break,
            }
        }
        here
    }

    fn descend(&self, Site { patch, at }: Site) -> Footing {
        let patches = self.chart.patches;
        Footing { patch, foot: Foot::descend(patches.patch(patch), patches.terms, self.query, at) }
    }

    /// The foot from `start`, if it beats `here` by more than rounding.
    fn better(&self, here: &Footing, start: Site) -> Option<Footing> {
        let there = self.descend(start);
        let (old, new) = (here.distance(), there.distance());
        let rounding = 4.0 * f64::EPSILON * (1.0 + old);
        // Just past an edge the distance is level to within rounding, but the foot is still there.
        let has_arrived = |footing: &Footing| self.pull(footing) <= rounding;
        (new < old - rounding
            || (new <= old + rounding && has_arrived(&there) && !has_arrived(here)))
        .then_some(there)
    }

    /// How far the foot would go on if its patch did.
    fn pull(&self, Footing { foot, .. }: &Footing) -> f64 {
        let step = foot.overshoot();
        0.25 * (0..2).map(|k| step[k].abs() * foot.metric[2 * k].sqrt()).sum::<f64>()
    }

    fn cross_edge(&self, here: &Footing) -> Option<Footing> {
        let [across, along] = pair(|k| self.chart.beyond(&here.site(), k));
        let corner = across.and_then(|site| self.chart.beyond(&site, 1));
        [across, along, corner].into_iter().flatten().find_map(|start| {
            let is_joined =
                norm(self.chart.point(start) - self.query - here.foot.offset) <= self.chart.gap;
            if is_joined {
                self.better(here, start).or_else(|| self.start_inside(here, start))
            } else {
                None
            }
        })
    }

    /// Repeated control points stop a patch at its edge, and leave Newton's method no slope.
    fn start_inside(&self, here: &Footing, start: Site) -> Option<Footing> {
        let patches = self.chart.patches;
        let foot = Foot::at(patches.patch(start.patch), patches.terms, self.query, start.at);
        let is_stalled = |k: usize| patches.terms[k] > 1 && !foot.moves(k);
        let at = pair(|k| match is_stalled(k) {
            true => foot.at[k].moved(if foot.at[k].t < 0.5 { 0.125 } else { -0.125 }),
            false => foot.at[k],
        });
        if at == start.at { None } else { self.better(here, Site { at, ..start }) }
    }

    /// From a pole, every value of the parameter that runs along it is a different way out.
    fn leave_pole(&self, here: &Footing) -> Option<Footing> {
        let (patches, metric) = (self.chart.patches, here.foot.metric);
        let is_pole = |&k: &usize| metric[2 * k] <= COINCIDENT * COINCIDENT * metric[2 - 2 * k];
        let k = (0..2).find(is_pole).filter(|_| !self.chart.is_curve())?;
        let stride = [patches.spans[1], 1][k];
        let first = here.patch - self.chart.spans_of(here.patch)[k] * stride;
        (0..3 * patches.spans[k]).find_map(|index| {
            let mut start = Site { patch: first + index / 3 * stride, at: here.foot.at };
            start.at[k] = Local::new((index % 3) as f64 / 3.0 + 1.0 / 6.0);
            let is_joined = norm(self.chart.point(start) - self.query - here.foot.offset)
                <= 16.0 * self.chart.gap;
            if is_joined { self.better(here, start) } else { None }
        })
    }

    /// Goes on from where Newton's method ran out of steps, or had no slope to follow.
    fn resume(&self, here: &Footing) -> Option<Footing> {
        let (site, foot) = (here.site(), &here.foot);
        if !foot.has_converged()
            && let Some(next) = self.better(here, site)
        {
            return Some(next);
        }
        if (0..2).any(|k| self.chart.patches.terms[k] > 1 && !foot.moves(k))
            && let Some(next) = self.start_inside(here, site)
        {
            return Some(next);
        }
        let way = foot.way_off()?;
        [0.0625, -0.0625].into_iter().find_map(|length| {
            self.better(here, Site { at: pair(|k| site.at[k].moved(length * way[k])), ..site })
        })
    }
}
