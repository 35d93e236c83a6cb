//! The closest point that lies downhill from a guess.
//!
//! Newton's method finds the foot on one patch. Where that is on an edge, the walk tries the patch
//! beyond it, which at a seam is on the far side of the domain.

use super::chart::{Chart, Site};
use super::foot::Foot;
use crate::bezier::Local;
use crate::math::{COINCIDENT, NUDGE, Point3, ROUNDING, norm, pair};

/// The square of a motion that is none, since repeated points are stored only so well.
const STILL: f64 = COINCIDENT * COINCIDENT;

/// A foot, and the patch that it is on.
#[derive(Clone, Copy)]
pub(crate) struct Footing {
    pub patch: usize,
    pub foot: Foot,
    /// The least distance on the way here. A tie may lose a little, and winning that back is no gain.
    record: f64,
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
        let from = |at| Foot::descend(patches.patch(patch), patches.terms, self.query, at);
        let mut foot = from(at);
        if !foot.has_converged() && !self.chart.is_curve() {
            // Near a point where one derivative vanishes, that parameter's huge steps stall the other.
            let stalled = foot.at;
            for (k, step) in [(0, NUDGE), (0, -NUDGE), (1, NUDGE), (1, -NUDGE)] {
                let mut beside = stalled;
                beside[k] = beside[k].moved(step);
                let other = from(beside);
                if other.distance() < foot.distance() - ROUNDING * (1.0 + foot.distance()) {
                    foot = other;
                }
            }
        }
        Footing { patch, foot, record: foot.distance() }
    }

    /// The foot from `start`, if it beats `here` by more than rounding.
    fn better(&self, here: &Footing, start: Site) -> Option<Footing> {
        let there = self.descend(start);
        let (old, new) = (here.distance(), there.distance());
        let rounding = 4.0 * f64::EPSILON * (1.0 + old);
        // Just past an edge the distance is level to within rounding, but the foot is still there.
        let has_arrived = |footing: &Footing| self.pull(footing) <= rounding;
        (new < here.record - rounding
            || (new <= old + rounding && has_arrived(&there) && !has_arrived(here)))
        .then_some(Footing { record: here.record.min(new), ..there })
    }

    /// How far the foot would go on if its patch did.
    fn pull(&self, Footing { foot, .. }: &Footing) -> f64 {
        let step = foot.overshoot();
        0.25 * (0..2).map(|k| step[k].abs() * foot.metric[2 * k].sqrt()).sum::<f64>()
    }

    /// Whether a site has the foot's point, but for so many of the gaps that count as none.
    fn is_joined(&self, here: &Footing, site: Site, gaps: f64) -> bool {
        norm(self.chart.point(site) - self.query - here.foot.offset) <= gaps * self.chart.gap
    }

    fn cross_edge(&self, here: &Footing) -> Option<Footing> {
        // Rounding can leave the foot a hair short of an edge. Where the patch stands still, it is on both.
        let edges = |k: usize| {
            let Local { t, s } = here.foot.at[k];
            let is_reached = move |room: f64| room * room * here.foot.metric[2 * k] <= STILL;
            let sides = [(t, Local::START), (s, Local::END)].into_iter();
            sides
                .filter(move |&(room, _)| self.chart.knots[k].is_some() && is_reached(room))
                .map(|(_, end)| end)
        };
        let (patch, [u, v]) = (here.patch, here.foot.at);
        let across = edges(0).find_map(|u| self.pass(here, Site { patch, at: [u, v] }, 0));
        across
            .or_else(|| edges(1).find_map(|v| self.pass(here, Site { patch, at: [u, v] }, 1)))
            .or_else(|| {
                let mut corners =
                    edges(0).flat_map(|u| edges(1).map(move |v| Site { patch, at: [u, v] }));
                corners.find_map(|corner| self.pass(here, self.chart.beyond(&corner, 0)?, 1))
            })
    }

    /// Tries the patch beyond an edge in direction `k`, and those after it while they stand still.
    fn pass(&self, here: &Footing, mut edge: Site, k: usize) -> Option<Footing> {
        for _ in 0..self.chart.patches.spans[k] {
            let start =
                self.chart.beyond(&edge, k).filter(|&start| self.is_joined(here, start, 1.0))?;
            if let Some(next) = self.better(here, start).or_else(|| self.start_inside(here, start))
            {
                return Some(next);
            }
            edge.patch = start.patch;
            let mut middle = edge;
            middle.at[k] = Local::new(0.5);
            (self.is_joined(here, middle, 1.0) && self.is_joined(here, edge, 1.0)).then_some(())?;
        }
        None
    }

    /// Repeated control points stop a patch at its edge, and leave Newton's method no slope.
    fn start_inside(&self, here: &Footing, start: Site) -> Option<Footing> {
        let patches = self.chart.patches;
        let foot = Foot::at(patches.patch(start.patch), patches.terms, self.query, start.at);
        let is_stalled = |k: usize| patches.terms[k] > 1 && foot.metric[2 * k] <= STILL;
        let at = pair(|k| match is_stalled(k) {
            true => foot.at[k].moved(if foot.at[k].t < 0.5 { 0.125 } else { -0.125 }),
            false => foot.at[k],
        });
        if at == start.at { None } else { self.better(here, Site { at, ..start }) }
    }

    /// From a pole, every value of the parameter that runs along it is a different way out.
    fn leave_pole(&self, here: &Footing) -> Option<Footing> {
        let (patches, metric) = (self.chart.patches, here.foot.metric);
        let is_pole = |&k: &usize| metric[2 * k] <= STILL * metric[2 - 2 * k];
        let k = (0..2).find(is_pole).filter(|_| !self.chart.is_curve())?;
        let stride = [patches.spans[1], 1][k];
        let first = here.patch - self.chart.spans_of(here.patch)[k] * stride;
        (0..3 * patches.spans[k]).find_map(|index| {
            let mut start = Site { patch: first + index / 3 * stride, at: here.foot.at };
            start.at[k] = Local::new((index % 3) as f64 / 3.0 + 1.0 / 6.0);
            self.is_joined(here, start, 16.0).then_some(())?;
            // On the pole itself, the derivative along it is rounding, and misleads Newton's method.
            let mut beside = start;
            beside.at[1 - k] = start.at[1 - k].moved(NUDGE.copysign(0.5 - start.at[1 - k].t));
            self.better(here, start).or_else(|| self.better(here, beside))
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
        if (0..2).any(|k| self.chart.patches.terms[k] > 1 && foot.metric[2 * k] <= STILL)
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
