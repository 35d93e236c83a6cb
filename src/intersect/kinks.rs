//! Where a projection may have a pair of kinks between two samples, at a border or a crease.

use super::feet::{Feet, ProjectedPoint};
use crate::approximation::DEGREE;
use crate::bezier::{for_each_root, interpolate};
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{lerp_in_range, pair};
use crate::patches::Foot;
use crate::simd::Four;

type Step = [ProjectedPoint; DEGREE + 1];

impl Feet<'_> {
    /// Adds each t at which parameter `k` of a step turns back near a knot. Its Bézier `values` are
    /// given. The foot may just reach over a crease there, which is too slight to make a rival.
    pub fn brushes(
        &self,
        k: usize,
        samples: &Step,
        values: &[f64; DEGREE + 1],
        path: &dyn Fn(f64) -> [f64; 2],
        found: &mut Buffer<f64>,
    ) -> Result<()> {
        /// Over such a crease, a leap is shorter than this share of the curve's height.
        const SLIGHT: f64 = 0.25;
        add_turns(samples, values, found, &|t| {
            let site = self.surface.wrapped_site(path(t));
            let (at, span) = (site.at[k], self.surface.spans_of(site.patch)[k]);
            let is_near =
                |own: &ProjectedPoint| at.t.min(at.s) * own.speeds[k] <= SLIGHT * own.distance();
            samples.iter().any(is_near) || samples.iter().all(|own| own.spans[k] != span)
        })
    }

    /// Adds each t at which a border or a crease that holds one of a step's feet may briefly let
    /// go, or take hold. How far the curve is beyond that edge is smooth, so the `nodes` show its turns.
    pub fn releases(
        &self,
        k: usize,
        samples: &Step,
        nodes: &[f64; DEGREE + 1],
        found: &mut Buffer<f64>,
    ) -> Result<()> {
        let (chart, patches) = (&self.surface, self.surface.patches);
        let is_held = |own: &&ProjectedPoint| chart.wrapped_site(own.uv).at[k].end().is_some();
        let Some(held) = samples.iter().find(is_held) else { return Ok(()) };
        for is_far_side in [false, true] {
            let mut excess = [Four([0.0; 4]); DEGREE + 1];
            for (excess, sample) in excess.iter_mut().zip(samples) {
                let own =
                    chart.wrapped_site(pair(|i| if i == k { held.uv[k] } else { sample.uv[i] }));
                let site = if is_far_side { chart.beyond(&own, k) } else { Some(own) };
                let Some((site, end)) = site.and_then(|site| Some((site, site.at[k].end()?)))
                else {
                    return Ok(());
                };
                let foot =
                    Foot::at(patches.patch(site.patch), patches.terms, sample.query, site.at);
                excess.0[0] = foot.beyond_edges(k)[end];
            }
            interpolate(nodes, &mut excess);
            add_turns(samples, &excess.map(|own| own.0[0]), found, &|_| true)?;
        }
        Ok(())
    }
}

/// Adds each t at which a polynomial over a step turns, if it is wanted.
fn add_turns(
    samples: &Step,
    values: &[f64; DEGREE + 1],
    found: &mut Buffer<f64>,
    is_wanted: &dyn Fn(f64) -> bool,
) -> Result<()> {
    let slopes: [f64; DEGREE] = std::array::from_fn(|i| values[i + 1] - values[i]);
    let mut result = Ok(());
    for_each_root(&slopes, &mut |share| {
        let t = lerp_in_range(samples[0].t, samples[DEGREE].t, share);
        if result.is_ok() && is_wanted(t) {
            result = found.push(t);
        }
    });
    result
}
