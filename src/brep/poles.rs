//! Which of its surface's seams and poles a face has.

use super::draft::{Coedge, FaceDraft, FacePoles, Wireframe};
use super::sampling::point_on;
use crate::error::Result;
use crate::host::Context;
use crate::math::{Allowance, NUDGE, Point2, Point3, norm};
use crate::patches::{Borders, Pole};

impl FaceDraft {
    /// Whether a collapsed edge stands for a point that it is far from: it is much nearer to that
    /// than any other vertex is, or the middle of any edge.
    fn stands_for(&self, tip: Point3, pole: Point3, wires: &Wireframe) -> bool {
        let least = 8.0 * norm(tip - pole);
        least < wires.scale.size
            && self.coedges().all(|Coedge { trim, .. }| {
                let (edge, start) = (&wires.edges[trim.edge], wires.vertex(wires.ends(trim)[0]));
                let curve = edge.curve.as_ref().filter(|_| !wires.is_collapsed(trim));
                let middle = curve.map(|curve| point_on(curve, 0.5 * (edge.from + edge.to)));
                let other = (norm(start - tip) > 0.0).then_some(start);
                other.into_iter().chain(middle).all(|point| norm(point - pole) > least)
            })
    }

    /// How far from a pole its points may be, if it is one. Where the shell has a collapsed edge it
    /// says that there is a pole, and so the data may be looser.
    fn reach_of(&self, pole: &Pole, wires: &Wireframe) -> Option<f64> {
        let (weld, loose) = (wires.scale.weld(), wires.scale.widest_gap());
        if !pole.gap.is_within(&Allowance::distance(loose)) {
            return None;
        }
        let collapsed = self.coedges().filter(|coedge| wires.is_collapsed(&coedge.trim));
        let tips = collapsed.map(|coedge| wires.vertex(wires.ends(&coedge.trim)[0]));
        let tips = tips.filter(|&tip| {
            norm(tip - pole.point) <= loose || self.stands_for(tip, pole.point, wires)
        });
        let farthest = tips.map(|tip| norm(tip - pole.point)).reduce(f64::max);
        (farthest.is_some() || pole.gap.is_within(&Allowance::distance(weld)))
            .then(|| farthest.unwrap_or(0.0) + weld)
    }

    pub(super) fn find_seams_and_poles(&mut self, wires: &Wireframe) -> Result<()> {
        let Borders { seams, poles } =
            self.handle.0.spline.borders_within(&self.geometry.domain.bounds)?;
        let allowance = Allowance::distance(wires.scale.widest_gap());
        self.geometry.domain.is_closed = seams.map(|seam| seam.is_closed(&allowance));
        let own = |direction: usize| {
            let points =
                poles[direction].map(|pole| Some((pole.point, self.reach_of(&pole, wires)?)));
            points.iter().any(Option::is_some).then_some(FacePoles { direction, points })
        };
        self.geometry.poles = own(0).or_else(|| own(1)).unwrap_or_default();
        Ok(())
    }

    /// A pole inside the domain, as of a double cone, ends the part that the face may use. It shows
    /// as a collapsed edge, or as a joint between trims that are apart in (u, v).
    pub(super) fn stop_at_inner_poles(
        &mut self,
        wires: &Wireframe,
        context: Context,
    ) -> Result<()> {
        let (surface, mut bounds) = (self.surface(wires.scale)?, self.geometry.domain.bounds);
        let lines = self.handle.0.spline.iso_lines();
        let is_real = |coedge: &&Coedge| !wires.is_collapsed(&coedge.trim);
        let mut stop_at = |at: Point2| {
            for d in 0..2 {
                let phase = surface.phase(d, at[d]);
                let is_pole = || {
                    let line = lines.pole(d, (at[d], false), surface.bounds[1 - d]);
                    line.gap.is_within(&Allowance::distance(
                        wires.scale.weld().max(2.0 * wires.tolerance),
                    ))
                };
                if phase.min(1.0 - phase) > NUDGE && is_pole() {
                    let levels = || {
                        self.coedges().filter(is_real).map(|own| own.trim.at_share(0.5)[d] - at[d])
                    };
                    let [is_below, is_above] =
                        [levels().any(|own| own < 0.0), levels().any(|own| own > 0.0)];
                    if is_below != is_above {
                        bounds[d][usize::from(is_below)] = at[d];
                    }
                }
            }
        };
        for own in self.loops.iter() {
            for (index, Coedge { trim, .. }) in own.iter().enumerate() {
                let next = &own[(index + 1) % own.len()].trim;
                let vertex = wires.vertex(wires.ends(trim)[1]);
                if !wires.is_collapsed(trim) {
                    let [end, start] = [trim.ends()[1], next.ends()[0]];
                    if next.curve.is_some()
                        && (0..2).any(|d| (end[d] - start[d]).abs() > NUDGE * surface.width(d))
                    {
                        stop_at(end);
                    }
                } else if trim.curve.is_some() {
                    stop_at(trim.at_share(0.0));
                } else if self.geometry.poles.side_at(vertex, 0.0).is_none() {
                    let middle = surface.bounds.map(|[low, high]| 0.5 * (low + high));
                    stop_at(
                        surface.invert_anywhere(vertex, middle, &self.geometry.form, context)?.0,
                    );
                }
            }
        }
        if bounds != self.geometry.domain.bounds {
            self.geometry.domain.bounds = bounds;
            self.find_seams_and_poles(wires)?;
        }
        Ok(())
    }
}
