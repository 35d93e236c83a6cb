//! Where a spline closes on itself, whether its knots are periodic or its ends merely meet.

use super::chart::{Chart, Site};
use super::walk::SEAM_GAP;
use crate::bezier::Local;
use crate::math::{norm, pair, project};

/// A chart whose parameters carry on across its seams.
#[derive(Clone, Copy)]
pub(crate) struct PeriodicDomain<'a> {
    pub chart: Chart<'a>,
    pub is_closed: [bool; 2],
    /// The widest gap that counts as a seam, in the patches' space.
    pub gap: f64,
}

impl<'a> PeriodicDomain<'a> {
    /// Ends within `tolerance` of each other meet.
    pub fn new(chart: Chart<'a>, tolerance: f64) -> Self {
        let gap = (tolerance / chart.patches.scale).max(SEAM_GAP);
        Self { chart, is_closed: pair(|k| closes(&chart, k, gap)), gap }
    }

    /// For work that never asks where the seams are.
    pub fn open(chart: Chart<'a>) -> Self {
        Self { chart, is_closed: [false; 2], gap: SEAM_GAP }
    }

    /// A curve's first parameter has the domain [0, 0].
    pub fn range(&self, k: usize) -> [f64; 2] {
        self.chart.knots[k].map_or([0.0; 2], |knots| [knots.start, knots.end])
    }

    pub fn period(&self, k: usize) -> f64 {
        self.range(k)[1] - self.range(k)[0]
    }

    /// How many whole periods `value` lies beyond the domain, which holds both its ends.
    pub fn turns(&self, k: usize, value: f64) -> f64 {
        let [start, end] = self.range(k);
        if !self.is_closed[k] || (start..=end).contains(&value) {
            0.0
        } else {
            ((value - start) / (end - start)).floor()
        }
    }

    pub fn wrapped(&self, k: usize, value: f64) -> f64 {
        let ([start, end], turns) = (self.range(k), self.turns(k, value));
        let value = if turns == 0.0 { value } else { value - turns * (end - start) };
        value.max(start).min(end)
    }

    pub fn site(&self, parameters: [f64; 2]) -> Site {
        self.chart.site(pair(|k| self.wrapped(k, parameters[k])))
    }

    /// The copy of `parameters` that is nearest to `guide`.
    pub fn beside(&self, parameters: [f64; 2], guide: [f64; 2]) -> [f64; 2] {
        pair(|k| match self.is_closed[k] {
            true => {
                parameters[k]
                    + self.period(k) * ((guide[k] - parameters[k]) / self.period(k)).round()
            }
            false => parameters[k],
        })
    }
}

fn closes(chart: &Chart, k: usize, gap: f64) -> bool {
    let (patches, Some(knots)) = (chart.patches, chart.knots[k]) else {
        return false;
    };
    let strides = [patches.spans[1], 1];
    let last = patches.patch((patches.spans[k] - 1) * strides[k]);
    let corner = last[(patches.terms[k] - 1) * [patches.terms[1], 1][k]];
    if norm(project(corner) - project(patches.patch(0)[0])) > gap {
        return false;
    }
    let samples = patches.terms[1 - k];
    let (mut widest, mut girth) = (0.0f64, 0.0f64);
    for index in 0..patches.spans[1 - k] * samples {
        let point = |span: usize, own: Local| {
            let mut at = [Local::new(((index % samples) as f64 + 0.5) / samples as f64); 2];
            at[k] = own;
            chart.point(Site { patch: index / samples * strides[1 - k] + span * strides[k], at })
        };
        let start = point(0, Local::START);
        widest = widest.max(norm(point(patches.spans[k] - 1, Local::END) - start));
        if widest > gap {
            return false;
        }
        girth = girth.max(norm(point(patches.spans[k] / 2, Local::new(0.4)) - start));
    }
    // A strip that is merely narrow has no seam.
    (knots.end - knots.start).is_finite()
        && (knots.periodic_count.is_some() || widest < 0.125 * girth)
}
