//! Measuring a triangle that lies over many features, in time that is linear in their number.

use super::deviation::{
    DEEPEST, DeviationGauge, Peak, Probe, cells_along, greatest, on_side, sizes,
};
use crate::error::Result;
use crate::host::Context;
use crate::math::{lerp, norm, triple};

/// A triangle of more cells than this is measured in strips.
const LONG: f64 = 8.0;

impl DeviationGauge<'_> {
    /// A place where the triangle is too far from the surface, if there is one.
    pub fn verify(&self, context: Context) -> Result<Option<Peak>> {
        let sizes = sizes(&self.corners);
        let side = greatest(sizes);
        if sizes[side] <= LONG {
            return Ok(self.search_within(&self.corners));
        }
        // Two strips, which meet level with the corner that faces the longest side.
        let [start, end, apex] = triple(|k| self.corners[(side + k) % 3]);
        let along = usize::from(cells_along(&start, &end, 1) > cells_along(&start, &end, 0));
        let [before, after] = [&start, &end].map(|tip| cells_along(tip, &apex, along));
        // A pole is level with every cell.
        let share = if before + after > 0.0 { before / (before + after) } else { 0.5 };
        let level = self.between([&start, &end], share, along);
        for tip in [start, end] {
            let found = self.search_strip([[tip, level], [tip, apex]], along, 0, context)?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// A probe whose place is clearly between those of two others, in one direction.
    fn between(&self, [from, to]: [&Probe; 2], share: f64, direction: usize) -> Probe {
        let found = self.with_cell(self.probe(&[*from, *to, *to], on_side(0, share)));
        let rest = cells_along(from, &found, direction).max(cells_along(&found, to, direction));
        if rest <= 0.9 * cells_along(from, to, direction) {
            return found;
        }
        self.with_cell(Probe { place: lerp(from.place, to.place, share), ..found })
    }

    /// Halving a long triangle would make its parts ever thinner, and their number the square of its
    /// length. The quadrilateral between two rails, which run `along` one direction, is cut across instead.
    fn search_strip(
        &self,
        rails: [[Probe; 2]; 2],
        along: usize,
        depth: u32,
        context: Context,
    ) -> Result<Option<Peak>> {
        let [[a, b], [c, d]] = &rails;
        let length = cells_along(a, b, along).max(cells_along(c, d, along));
        let width = cells_along(a, c, 1 - along).max(cells_along(b, d, 1 - along));
        if length.max(width) <= 1.0 || depth > 2 * DEEPEST {
            let is_fine =
                |[from, to]: &[Probe; 2]| norm(to.point - from.point) * self.per_limit < 0.25;
            if rails.iter().all(is_fine) {
                return Ok(self.search_rung([b, d], a.cell[along].abs().fract()));
            }
            let halves = [[a, b, d], [a, d, c]].into_iter();
            let is_triangle =
                |own: &[&Probe; 3]| (0..3).all(|k| own[k].weights != own[(k + 1) % 3].weights);
            let mut cells = halves
                .filter(is_triangle)
                .map(|own| own.map(|corner| Probe { cell: [0.0; 2], ..*corner }));
            return Ok(cells.find_map(|own| self.search_within(&own)));
        }
        if length.max(width) > 8.0 * LONG {
            context.poll()?;
        }
        let (sides, along) =
            if length >= width { ([[a, b], [c, d]], along) } else { ([[a, c], [b, d]], 1 - along) };
        let cuts = sides.map(|ends| {
            if ends[0].weights == ends[1].weights {
                *ends[0]
            } else {
                self.between(ends, 0.5, along)
            }
        });
        let mut found = cuts.iter().map(|cut| self.measured(cut)).find(|own| own.excess > 1.0);
        for end in 0..2 {
            if found.is_none() {
                let rails = [0, 1].map(|k| [*sides[k][end], cuts[k]]);
                found = self.search_strip(rails, along, depth + 1, context)?;
            }
        }
        Ok(found)
    }

    /// Features finer than the tolerance spoil any model. Their rungs are so close that a few samples
    /// on each will do, if each rung has them at another `phase`.
    fn search_rung(&self, [from, to]: [&Probe; 2], phase: f64) -> Option<Peak> {
        let shares = (0..3).map(|k| (f64::from(k) + phase.max(0.0)) / 3.0);
        let probes = shares.map(|share| self.probe(&[*from, *to, *to], on_side(0, share)));
        probes.map(|probe| self.measured(&probe)).find(|own| own.excess > 1.0)
    }
}
