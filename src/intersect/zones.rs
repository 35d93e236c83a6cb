//! Where a gap, given as a Bézier curve, comes near the origin.
//!
//! A part of the curve is dropped if its hull is out of reach, and kept whole if its hull is within
//! reach. One that is nearly straight passes the origin once. Any other is halved.

use super::space::Margins;
use crate::bezier::{Local, beyond_plane, restrict_to_cell};
use crate::error::Result;
use crate::limits::MAX_TERMS;
use crate::math::{HPoint, Point3, Vec3, dot, norm, project, weight};
use crate::patches::Foot;
use crate::simd::{Range, Scratch, Vector};

/// An interval of the gap's parameter over which it is within reach.
pub(super) struct Zone {
    pub interval: [Local; 2],
    pub best: Local,
    pub distance: f64,
    /// Whether the gap passes straight by the origin, from out of reach to out of reach.
    pub is_clean: bool,
}

/// Calls `found` with each zone, from left to right.
pub(super) fn for_each_zone(
    gap: &[HPoint],
    margins: &Margins,
    found: &mut dyn FnMut(Zone) -> Result<()>,
) -> Result<()> {
    let mut scratch = Scratch::<HPoint, MAX_TERMS>::new();
    Zones { gap, part: scratch.first(gap.len()), margins, found }.search(Local::WHOLE, 0)
}

/// A lower bound on the distance of a polygon's curve from the origin.
pub(super) fn clearance(polygon: &[HPoint]) -> f64 {
    let (start, end) = (project(polygon[0]), project(polygon[polygon.len() - 1]));
    beyond_plane(polygon, start + (end - start) * nearest_on_chord(start, end))
}

fn nearest_on_chord(start: Point3, end: Point3) -> f64 {
    let chord = end - start;
    let share = -dot(start, chord) / dot(chord, chord);
    if share > 0.0 { share.min(1.0) } else { 0.0 }
}

struct Zones<'a> {
    gap: &'a [HPoint],
    part: &'a mut [HPoint],
    margins: &'a Margins,
    found: &'a mut dyn FnMut(Zone) -> Result<()>,
}

impl Zones<'_> {
    fn search(&mut self, interval: [Local; 2], depth: usize) -> Result<()> {
        const DEEPEST: usize = 120;
        let terms = [1, self.gap.len()];
        restrict_to_cell(self.gap, terms, [Local::WHOLE, interval], self.part);
        if clearance(self.part) > self.margins.tolerance + self.margins.approximation {
            return Ok(());
        }
        let middle = Local::middle(interval);
        let is_inside =
            self.part.iter().all(|&point| norm(point) <= self.margins.touching * weight(point));
        let is_last = depth == DEEPEST || interval.contains(&middle);
        let zone = if is_inside || is_last { Some(self.whole()) } else { self.passing() };
        match zone {
            Some(zone) if zone.distance > self.margins.touching => Ok(()),
            Some(zone) => (self.found)(Zone {
                interval: zone.interval.map(|end| end.within(interval)),
                best: zone.best.within(interval),
                ..zone
            }),
            None => {
                self.search([interval[0], middle], depth + 1)?;
                self.search([middle, interval[1]], depth + 1)
            }
        }
    }

    fn descend(&self, start: f64) -> Foot {
        Foot::descend(
            self.part,
            [1, self.part.len()],
            Vec3::zero(),
            [Local::START, Local::new(start)],
        )
    }

    fn whole(&self) -> Zone {
        let last = self.part.len() - 1;
        let length = |index: &usize| norm(project(self.part[*index]));
        let nearest = (0..=last).min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
        let foot = self.descend(nearest as f64 / last.max(1) as f64);
        let (mut best, mut distance) = (foot.at[1], foot.square.sqrt());
        for (end, index) in [(Local::END, last), (Local::START, 0)] {
            if length(&index) <= distance {
                (best, distance) = (end, length(&index));
            }
        }
        Zone { interval: Local::WHOLE, best, distance, is_clean: false }
    }

    /// The zone of a part that is straight, and even enough for its slope to tell the zone's length.
    fn passing(&self) -> Option<Zone> {
        let (start, end) = (project(self.part[0]), project(self.part[self.part.len() - 1]));
        let (chord, touching) = (end - start, self.margins.touching);
        let (length, mut legs) = (norm(chord), Range::EMPTY);
        for pair in self.part.windows(2) {
            let leg = project(pair[1]) - project(pair[0]);
            if dot(leg, chord) < 0.97 * norm(leg) * length {
                return None;
            }
            legs = legs.with(norm(leg));
        }
        let weights =
            self.part.iter().fold(Range::EMPTY, |range, &point| range.with(weight(point)));
        let slowest = legs.low * weights.low / weights.high;
        if length == 0.0 || (slowest < 0.25 * legs.high && slowest < 1e4 * touching) {
            return None;
        }
        let foot = Some(self.descend(nearest_on_chord(start, end))).filter(Foot::has_converged)?;
        let best = foot.at[1];
        let radius = ((touching * touching - foot.square).max(0.0)
            / foot.metric[2].max(f64::MIN_POSITIVE))
        .sqrt();
        let is_outside = [norm(start) > touching, norm(end) > touching];
        let interval = [
            if is_outside[0] { best.moved(-radius.min(0.99 * best.t)) } else { Local::START },
            if is_outside[1] { best.moved(radius.min(0.99 * best.s)) } else { Local::END },
        ];
        let is_clean = is_outside == [true; 2] && dot(start, end) < -0.5 * norm(start) * norm(end);
        Some(Zone { interval, best, distance: foot.square.sqrt(), is_clean })
    }
}
