//! Checking that a face's loops bound it.
//!
//! They do if they wind once round the points just to the left of each. That number changes only
//! where two of them cross, so a few points settle each run between crossings. A run that has it
//! wrong is forgiven if it stays within the gaps of the rest, as where trims overshoot at a corner.

use super::data::BrepData;
use super::face_surface::FaceSurface;
use super::failure::{ASTRAY, CROSSES, Outcome};
use super::outlines::{PlaneMap, extent_of};
use crate::error::Result;
use crate::host::{Buffer, Context, float_key, sort_floats};
use crate::math::{CUBE_ROOT_EPSILON, DETAIL, Point2, ROOT_EPSILON, clamp, lerp, norm, pair};
use crate::planar::{Polygons, orient};
use std::ops::Range;

/// A place on a loop's polygon: a side's index, plus the share of that side.
type PolygonPlace = f64;

struct Nesting<'a> {
    surface: FaceSurface<'a>,
    map: PlaneMap,
    polygons: Polygons,
    /// How far a run may stray, in space.
    slack: f64,
}

/// A part of a loop between two crossings. It may go on past the end of the loop's `sides`.
struct Run {
    sides: Range<usize>,
    ends: [PolygonPlace; 2],
}

impl Run {
    fn count(&self) -> usize {
        (self.ends[1].ceil() - self.ends[0].floor()) as usize
    }

    fn side(&self, k: usize) -> usize {
        self.sides.start + (self.ends[0] as usize + k - self.sides.start) % self.sides.len()
    }
}

impl Nesting<'_> {
    /// The part of one of its sides that a run covers.
    fn stretch(&self, run: &Run, k: usize) -> [Point2; 2] {
        let ([start, end], first) = (self.polygons.sides[run.side(k)], run.ends[0].floor());
        run.ends.map(|own| lerp(start, end, clamp(own - first - k as f64, [0.0, 1.0])))
    }

    /// Whether the face is on a run's left, once.
    fn is_sound(&self, run: &Run) -> bool {
        let length =
            |[start, end]: &[Point2; 2]| float_key((end[0] - start[0]).hypot(end[1] - start[1]));
        let Some([start, end]) = (0..run.count()).map(|k| self.stretch(run, k)).max_by_key(length)
        else {
            return false;
        };
        let is_sound = |&share: &f64| {
            let on = lerp(start, end, share);
            let [left, right] = [CUBE_ROOT_EPSILON, -CUBE_ROOT_EPSILON].map(|aside| {
                let beside =
                    [on[0] - aside * (end[1] - start[1]), on[1] + aside * (end[0] - start[0])];
                self.polygons.winding_number(beside)
            });
            left == 1 && right >= 0
        };
        // Another loop may touch at any one point, so three vote. They are at no round shares.
        [0.382, 0.571, 0.707].into_iter().filter(is_sound).nth(1).is_some()
    }

    /// A slit, or a face that is thinner than its gaps, has no way round to speak of.
    fn is_thin(&self, sides: Range<usize>) -> bool {
        let all = &self.polygons.sides[sides];
        let twice: f64 = all.iter().map(|&[a, b]| orient(all[0][0], a, b)).sum();
        let perimeter: f64 = all.iter().map(|[a, b]| (b[0] - a[0]).hypot(b[1] - a[1])).sum();
        let is_alone = all.len() == self.polygons.sides.len();
        twice.abs() <= perimeter * if is_alone { self.slack } else { self.surface.scale.detail() }
    }

    /// A side on which a run strays too far from the rest.
    fn deep_side(&self, run: &Run) -> Option<usize> {
        let (sides, count) = (&run.sides, run.count());
        let point = |place: Point2| self.surface.point(self.map.parameters(place));
        let is_other = |own: usize| {
            !sides.contains(&own) || (own + sides.len() - run.side(0)) % sides.len() >= count
        };
        // The sides that the run starts and ends on go on from there.
        let ends = [self.stretch(run, 0)[0], self.stretch(run, count - 1)[1]];
        let depth = |place: Point2| {
            let others = self.polygons.nearest(place, &is_other).into_iter().chain(ends);
            others.map(|own| norm(point(own) - point(place))).fold(f64::INFINITY, f64::min)
        };
        let is_deep = |&k: &usize| {
            let [start, end] = self.stretch(run, k);
            depth(lerp(start, end, 0.5)).max(depth(end)) > self.slack
        };
        (0..count).find(is_deep).map(|k| run.side(k))
    }

    /// Why a loop bounds no face, and a side to blame. Other loops cross it at `cuts`.
    fn fault(
        &self,
        sides: &Range<usize>,
        cuts: &[PolygonPlace],
        context: Context,
    ) -> Result<Option<(&'static str, usize)>> {
        let (start, mut has_sound_run) = ([sides.start as f64], false);
        let starts = if cuts.is_empty() { &start } else { cuts };
        for (index, &from) in starts.iter().enumerate() {
            context.poll()?;
            let to = starts.get(index + 1).copied().unwrap_or(starts[0] + sides.len() as f64);
            let run = Run { sides: sides.clone(), ends: [from, to] };
            if to > from && self.is_sound(&run) {
                has_sound_run = true;
            } else if let Some(side) =
                (to > from && !cuts.is_empty()).then(|| self.deep_side(&run)).flatten()
            {
                return Ok(Some((CROSSES, side)));
            }
        }
        Ok((!has_sound_run && !self.is_thin(sides.clone())).then_some((ASTRAY, sides.start)))
    }
}

impl BrepData {
    /// `gap` is the widest at the face's edges and vertices, plus what the caller allows. Returns
    /// how far the loops may cross.
    pub(super) fn check_nesting(&self, face: usize, gap: f64, context: Context) -> Outcome<f64> {
        let (surface, trims) = (self.surface(face)?, &self.shell.trims);
        if self.trims_of(face).is_empty() {
            return Ok(0.0);
        }
        let extent = extent_of(trims[self.trims_of(face)].iter())?;
        let mut factors = [0.0f64; 2];
        for k in 0..9 {
            let at = pair(|d| {
                extent[d][0]
                    + (extent[d][1] - extent[d][0]) * (0.1 + 0.4 * [k / 3, k % 3][d] as f64)
            });
            let first = surface.sample(at, &surface.unrolled()).first;
            factors = pair(|d| {
                factors[d].max(first[2 * d].sqrt()).max(self.scale.weld() / surface.width(d))
            });
        }
        let map = PlaneMap { origin: pair(|d| extent[d][0]), factors };
        let [width, height] = map.place(pair(|d| extent[d][1]));
        let sag = (DETAIL * width.hypot(height)).max(0.25 * gap);

        let (mut sides, mut owners, mut loops) = (Buffer::new(), Buffer::new(), Buffer::new());
        for own in self
            .loops_of(face)
            .iter()
            .filter(|own| !self.trims[(*own).clone()].iter().all(|trim| trim.is_singular))
        {
            let first = sides.len();
            map.add_polygon(trims[own.clone()].iter(), sag, &mut sides, &mut |k| {
                owners.push(own.start + k)
            })?;
            loops.push(first..sides.len())?;
        }
        if sides.is_empty() {
            return Ok(0.0);
        }
        let mut budget = context.budget(256 * sides.len() + (1 << 20), gap);
        let nesting =
            Nesting { surface, map, polygons: Polygons::new(sides)?, slack: 2.0 * gap + 4.0 * sag };
        let mut crossings = Buffer::new();
        let found = &mut |side: usize, share: f64| {
            crossings.push(side as f64 + share.min(1.0 - ROOT_EPSILON))
        };
        nesting.polygons.for_each_crossing(&mut || budget.spend(), found)?;
        sort_floats(&mut crossings);

        // A crossing explains more than the loops that it leaves astray, so those come second.
        for wants_crossings in [true, false] {
            for sides in loops.iter().filter(|sides| !sides.is_empty()) {
                let [first, last] = [sides.start, sides.end]
                    .map(|end| crossings.partition_point(|&own| own < end as f64));
                if (first < last) == wants_crossings
                    && let Some((reason, side)) =
                        nesting.fault(sides, &crossings[first..last], context)?
                {
                    return Err(self.blame(reason, owners[side]));
                }
            }
        }
        Ok(nesting.slack)
    }
}
