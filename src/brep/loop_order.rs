//! Which loop of a face is the outer one, and in which period its holes lie.

use super::draft::{FaceDraft, Loop, Wireframe};
use super::joints::shift;
use super::outlines::{PlaneMap, area_of, extent_of};
use super::shell::Trim;
use crate::error::{Error, Result};
use crate::host::Buffer;
use crate::math::{NUDGE, Point2, pair};
use crate::planar::Polygons;

fn trims(own: &Loop) -> impl Iterator<Item = &Trim> + Clone {
    own.iter().map(|coedge| &coedge.trim)
}

fn middle_of(own: &Loop) -> Result<Point2> {
    Ok(extent_of(trims(own))?.map(|[low, high]| 0.5 * (low + high)))
}

impl FaceDraft {
    /// Whether the loops are all holes in a surface that is closed all round, so that the face is
    /// the rest of it. Those of a sliver may only seem so.
    pub(super) fn is_all_but_holes(&self, wires: &Wireframe) -> Result<bool> {
        let (surface, poles) = (self.surface(wires.scale)?, &self.geometry.poles);
        let is_ball =
            surface.is_closed[1 - poles.direction] && poles.points.iter().all(Option::is_some);
        if !is_ball && surface.is_closed != [true; 2] {
            return Ok(false);
        }
        for own in self.loops.iter().filter(|own| !wires.is_lone_vertex(own)) {
            let area = area_of(trims(own));
            if area >= 0.0 {
                return Ok(false);
            }
            let [e, f, g] = surface.sample(middle_of(own)?, &surface.unrolled()).first;
            let perimeter: f64 = trims(own)
                .map(|trim| {
                    surface.length(trim.at_share(0.0), trim.at_share(0.5))
                        + surface.length(trim.at_share(0.5), trim.at_share(1.0))
                })
                .sum();
            if -area * (e * g - f * f).sqrt()
                <= perimeter * wires.scale.widest_gap().min(perimeter / 64.0)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Puts the loop of the greatest area first, and says whether it was not.
    pub(super) fn put_outer_loop_first(&mut self) -> bool {
        if self.loops.len() < 2 {
            return false;
        }
        let areas = self.loops.iter().map(|own| area_of(trims(own))).enumerate();
        let (outer, area) =
            areas.fold((0, f64::MIN), |best, own| if own.1 > best.1 { own } else { best });
        let is_elsewhere = outer > 0 && area > 0.0;
        if is_elsewhere {
            self.loops[..=outer].rotate_right(1);
        }
        is_elsewhere
    }

    /// Moves an outer loop of ours as near to the domain as whole periods can, and each hole into
    /// it. Says whether any of the caller's trims moved.
    pub(super) fn gather_loops(&mut self, is_loose: bool) -> Result<bool> {
        let domain = self.geometry.domain;
        let move_loop = |own: &mut Loop, turns: Point2| {
            own.iter_mut().try_for_each(|coedge| shift(&mut coedge.trim, &domain, turns))?;
            Ok::<_, Error>(turns != [0.0; 2] && own.iter().any(|coedge| !coedge.is_found))
        };
        let (outer, holes) = self.loops.split_at_mut(1);
        let (mut middle, mut has_moved) = (middle_of(&outer[0])?, false);
        if is_loose || outer[0].iter().all(|coedge| coedge.is_found) {
            let turns =
                domain.turns_to(middle, domain.bounds.map(|[low, high]| 0.5 * (low + high)));
            has_moved = move_loop(&mut outer[0], turns)?;
            middle = domain.turned(middle, turns);
        }
        let (map, mut sides) = (PlaneMap::to_phases(&domain), Buffer::new());
        if !holes.is_empty() {
            map.add_polygon(trims(&outer[0]), NUDGE / 8.0, &mut sides, &mut |_| Ok(()))?;
        }
        if sides.is_empty() {
            return Ok(has_moved);
        }
        let outline = Polygons::new(sides)?;
        for own in holes {
            let (at, is_found) =
                (own[0].trim.at_share(0.5), own.iter().any(|coedge| coedge.is_found));
            let nearest = domain.turns_to(middle_of(own)?, middle);
            // An outline that slants may have the hole a period from its middle.
            let beside = |k: usize| {
                pair(|d| {
                    nearest[d]
                        + if domain.is_closed[d] {
                            [0.0, -1.0, 1.0][[k % 3, k / 3][d]]
                        } else {
                            0.0
                        }
                })
            };
            let is_inside =
                |turns: &Point2| outline.winding_number(map.place(domain.turned(at, *turns))) > 0;
            let choices = (!is_found).then_some([0.0; 2]).into_iter().chain((0..9).map(beside));
            let turns = choices.clone().find(is_inside).or(choices.clone().next());
            has_moved |= move_loop(own, turns.unwrap_or_default())?;
        }
        Ok(has_moved)
    }
}
