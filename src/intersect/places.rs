//! From contacts to hits: each place once, as a crossing, a touch or an overlap.
//!
//! A place is a stretch of the first curve that stays within the tolerance. It is an overlap if the
//! gap is nil over most of it, or if it runs from one knot or end to another and is longer than a
//! tangency would be. Otherwise it has one hit for each sheet of the other spline that is there.

use super::contact::{Contact, ContactPoint, ITEMS_A_POLL, Kind};
use super::hit::{Hit, HitKind};
use super::meeting::{Meeting, Other};
use crate::error::Result;
use crate::host::{Buffer, Context, float_key, sort};
use crate::math::pair;
use crate::simd::Four;

/// A run of sorted contacts that belong together.
#[derive(Clone, Copy)]
struct ContactRun {
    first: usize,
    count: usize,
    from: ContactPoint,
    to: ContactPoint,
    /// That of the contact that ends it.
    radius: f64,
    overlap: Option<[ContactPoint; 2]>,
}

pub(super) struct HitBuilder<'a> {
    pub meeting: Meeting<'a>,
    pub context: Context<'a>,
}

impl HitBuilder<'_> {
    pub fn hits(&self, contacts: &mut [Contact]) -> Result<Buffer<Hit>> {
        sort(contacts, &[|contact| float_key(contact.from.t)])?;
        let mut places = self.group(contacts)?;
        for (index, place) in places.iter_mut().enumerate() {
            self.poll(index)?;
            let own = &contacts[place.first..][..place.count];
            place.overlap = self.overlap(place, own).and_then(|ends| self.trimmed(ends, own));
        }
        self.join_at_seam(&mut places, contacts);
        let mut hits = Buffer::new();
        for (index, place) in places.iter().enumerate() {
            self.poll(index)?;
            if let Some([from, to]) = place.overlap {
                hits.push(self.hit(HitKind::OverlapStart, &from))?;
                hits.push(self.hit(HitKind::OverlapEnd, &to))?;
            } else {
                let own = &mut contacts[place.first..][..place.count];
                let (limits, mut rest) = (self.limits(&places, index), own);
                let is_sorted = self.sort_by_sheet(rest)?;
                while !rest.is_empty() {
                    let parts = |pair: &[Contact]| {
                        !self.meeting.share_a_sheet(&pair[0].best, &pair[1].best)
                    };
                    let last = is_sorted.then(|| rest.windows(2).position(parts)).flatten();
                    let run;
                    (run, rest) = rest.split_at_mut(last.map_or(rest.len(), |last| last + 1));
                    self.add_points(place, run, limits, &mut hits)?;
                }
            }
        }
        sort(&mut hits, &[|hit| float_key(hit.t), |hit| float_key(hit.u)])?;
        if self.meeting.is_self {
            self.drop_seam_twins(&mut hits);
        }
        Ok(hits)
    }

    fn poll(&self, index: usize) -> Result<()> {
        if (index + 1).is_multiple_of(ITEMS_A_POLL) { self.context.poll() } else { Ok(()) }
    }

    /// Where a second curve passes through a place many times, this puts the contacts of each pass
    /// side by side, so that not all pairs of them need comparing. Returns whether it did.
    fn sort_by_sheet(&self, contacts: &mut [Contact]) -> Result<bool> {
        const FEW: usize = 16;
        let is_curve = matches!(self.meeting.other, Other::Spline(shape) if shape.chart.is_curve());
        if !is_curve || contacts.len() <= FEW {
            return Ok(false);
        }
        self.context.poll()?;
        sort(contacts, &[|contact| float_key(contact.best.uv[1])])?;
        // A pass may go over the seam.
        let first = contacts[0].best;
        let joins = |contact: &&Contact| self.meeting.share_a_sheet(&first, &contact.best);
        let moved = contacts.iter().rev().take_while(joins).count();
        contacts.rotate_right(moved);
        Ok(true)
    }

    /// The ends of an overlap, each within the tolerance, unless that leaves nothing between them.
    fn trimmed(&self, ends: [ContactPoint; 2], contacts: &[Contact]) -> Option<[ContactPoint; 2]> {
        let nearest = contacts.iter().min_by(|a, b| a.distance.total_cmp(&b.distance))?;
        let [from, to] = ends.map(|end| self.meeting.within_tolerance(end, &nearest.best));
        (from.t < to.t).then_some([from, to])
    }

    fn group(&self, contacts: &[Contact]) -> Result<Buffer<ContactRun>> {
        let mut places = Buffer::<ContactRun>::new();
        for (first, contact) in contacts.iter().enumerate() {
            self.poll(first)?;
            let Contact { from, to, radius, .. } = *contact;
            match places.last_mut() {
                Some(place)
                    if from.t <= place.to.t
                        || self.meeting.is_bridged(&place.to, &from, place.radius + radius) =>
                {
                    place.count += 1;
                    if to.t >= place.to.t {
                        (place.to, place.radius) = (to, radius);
                    }
                }
                _ => {
                    places.push(ContactRun { first, count: 1, from, to, radius, overlap: None })?
                }
            }
        }
        Ok(places)
    }

    /// A closed curve's last place may be its first. An overlap there stays in two parts.
    fn join_at_seam(&self, places: &mut Buffer<ContactRun>, contacts: &mut [Contact]) {
        let (Some(period), [first, .., last]) = (self.meeting.period(), &mut places[..]) else {
            return;
        };
        let end = ContactPoint { t: last.to.t - period, ..last.to };
        if !self.meeting.is_bridged(&end, &first.from, last.radius + contacts[0].radius) {
            return;
        }
        if first.overlap.is_some() || last.overlap.is_some() {
            [first, last]
                .into_iter()
                .filter(|place| place.overlap.is_none())
                .for_each(|place| place.count = 0);
            return;
        }
        let moved = last.count;
        contacts.rotate_right(moved);
        for contact in &mut contacts[..moved] {
            [&mut contact.from, &mut contact.to, &mut contact.best]
                .into_iter()
                .for_each(|mark| mark.t -= period);
        }
        (first.from, first.count) = (contacts[0].from, first.count + moved);
        places.pop();
        places[1..].iter_mut().for_each(|place| place.first += moved);
    }

    /// The parameters between which a place has the curve to itself.
    fn limits(&self, places: &[ContactRun], index: usize) -> [f64; 2] {
        let (own, domain, period) =
            (&places[index], self.meeting.curve.chart.domain.bounds[1], self.meeting.period());
        let before = index
            .checked_sub(1)
            .map(|index| places[index].to.t)
            .or(period.map(|period| places[places.len() - 1].to.t - period));
        let after = places
            .get(index + 1)
            .map(|place| place.from.t)
            .or(period.map(|period| places[0].from.t + period));
        [
            before.map_or(domain[0], |t| 0.5 * t + 0.5 * own.from.t),
            after.map_or(domain[1], |t| 0.5 * t + 0.5 * own.to.t),
        ]
    }

    fn overlap(&self, place: &ContactRun, contacts: &[Contact]) -> Option<[ContactPoint; 2]> {
        let (meeting, margins) = (&self.meeting, self.meeting.margins);
        let is_real = contacts.iter().any(|contact| contact.distance <= margins.tolerance);
        let coincident = outermost(contacts, |contact, _| contact.kind == Kind::Coincident);
        let breaks = outermost(contacts, |_, mark| mark.is_break);
        let is_stretch =
            |marks: &Option<[ContactPoint; 2]>| marks.is_some_and(|[from, to]| from.t < to.t);
        if !is_real || !(is_stretch(&coincident) || is_stretch(&breaks)) {
            return None;
        }
        let length = |from: &ContactPoint, to: &ContactPoint| meeting.length(from.t, to.t);
        let (zone, long) = ([place.from, place.to], meeting.long());
        // A knot or an end that cuts the place short.
        let stops = |side: usize| {
            breaks
                .is_some_and(|breaks| length(&breaks[side], &zone[side]) <= 2.0 * margins.touching)
        };
        if let Some(coincident) = coincident.filter(|[from, to]| {
            length(from, to) > (0.5 * length(&zone[0], &zone[1])).max(2.0 * margins.touching)
        }) {
            return Some(pair(|side| {
                let is_beyond = |mark: &ContactPoint| {
                    if side == 0 { mark.t < coincident[0].t } else { mark.t > coincident[1].t }
                };
                let outer = breaks.map(|breaks| breaks[side]).filter(is_beyond);
                outer
                    .filter(|mark| stops(side) || length(mark, &coincident[side]) > long)
                    .unwrap_or(coincident[side])
            }));
        }
        let breaks = breaks?;
        let between = length(&breaks[0], &breaks[1]);
        let is_cut_short = !self.meeting.is_self
            && between > 8.0 * margins.touching
            && (0..2).all(|side| stops(side) && meeting.is_within(&breaks[side]));
        (between > long || is_cut_short).then(|| {
            pair(
                |side| {
                    if length(&breaks[side], &zone[side]) > long {
                        zone[side]
                    } else {
                        breaks[side]
                    }
                },
            )
        })
    }

    fn add_points(
        &self,
        place: &ContactRun,
        mut contacts: &mut [Contact],
        limits: [f64; 2],
        hits: &mut Buffer<Hit>,
    ) -> Result<()> {
        let margins = self.meeting.margins;
        // Rounding must not move a hit off a knot or an end.
        let rank = |contact: &Contact| {
            contact.distance - if contact.best.is_break { 0.25 * margins.noise } else { 0.0 }
        };
        while let Some(best) = contacts.iter().min_by(|a, b| rank(a).total_cmp(&rank(b))).copied() {
            if best.distance > margins.tolerance {
                break;
            }
            self.poll(hits.len())?;
            let mut shared = 0;
            for index in 0..contacts.len() {
                let mark = &contacts[index].best;
                if (mark.t, mark.uv) == (best.best.t, best.best.uv)
                    || self.meeting.share_a_sheet(&best.best, mark)
                {
                    contacts.swap(shared, index);
                    shared += 1;
                }
            }
            let sheet;
            (sheet, contacts) = contacts.split_at_mut(shared.max(1));
            if self.meeting.is_self
                && sheet.iter().any(|contact| self.is_joint(&contact.best, place))
            {
                continue;
            }
            let kind = match best.kind {
                Kind::Clean if sheet.len() == 1 => HitKind::Crossing,
                _ => {
                    // Either may turn back at a knot, and its ways out are only clear from there.
                    let marks = sheet.iter().flat_map(|own| [&own.best, &own.from, &own.to]);
                    // Of marks at one knot, the best has the truest foot.
                    let marks = std::iter::once(&best.best).chain(marks);
                    let off = |mark: &ContactPoint| (mark.t - best.best.t).abs();
                    let knot =
                        marks.filter(|mark| mark.is_break).min_by(|a, b| off(a).total_cmp(&off(b)));
                    self.meeting.kind(
                        knot.unwrap_or(&best.best),
                        [place.from.t, place.to.t],
                        limits,
                    )
                }
            };
            hits.push(self.hit(kind, &best.best))?;
        }
        Ok(())
    }

    /// Whether a curve meets itself only in that two of its parts follow each other. At a cusp they
    /// run side by side, and the place goes on to where the curve turns back.
    fn is_joint(&self, mark: &ContactPoint, place: &ContactRun) -> bool {
        let meeting = &self.meeting;
        let later = meeting.curve.chart.domain.beside(mark.uv, [0.0, mark.t])[1];
        let turn = if later < mark.t { place.from.t } else { place.to.t };
        let there_and_back = 2.0 * meeting.length(mark.t, turn);
        meeting.length(mark.t, later) <= 8.0 * meeting.margins.touching + 1.125 * there_and_back
    }

    /// A closed curve that meets its own seam is found to do so at its start, and again at its end.
    fn drop_seam_twins(&self, hits: &mut Buffer<Hit>) {
        let (meeting, [start, end]) = (&self.meeting, self.meeting.curve.chart.domain.bounds[1]);
        let is_point = |hit: &Hit| matches!(hit.kind, HitKind::Crossing | HitKind::Touching);
        let mut kept = 0;
        for index in 0..hits.len() {
            let hit = hits[index];
            let near = if hit.kind == HitKind::Touching {
                meeting.long()
            } else {
                8.0 * meeting.margins.touching
            };
            let is_at_start = |other: &&Hit| meeting.length(start, other.t) <= near;
            let is_twin = |other: &Hit| is_point(other) && meeting.length(other.u, hit.t) <= near;
            let is_at_end =
                meeting.period().is_some() && is_point(&hit) && meeting.length(hit.u, end) <= near;
            if !(is_at_end && hits[..kept].iter().take_while(is_at_start).any(is_twin)) {
                hits[kept] = hit;
                kept += 1;
            }
        }
        hits.truncate(kept);
    }

    fn hit(&self, kind: HitKind, mark: &ContactPoint) -> Hit {
        let curve = self.meeting.curve;
        let t = curve.chart.domain.wrapped([0.0, mark.t])[1];
        let Four([x, y, z, _]) =
            curve.chart.patches.to_world(curve.chart.point(curve.chart.site([0.0, t])));
        let [u, v] = match self.meeting.other {
            Other::Spline(shape) if shape.chart.is_curve() => [mark.uv[1], 0.0],
            _ => mark.uv,
        };
        Hit { kind, t, u, v, point: [x, y, z] }
    }
}

/// The first and the last of the contacts' ends that are wanted. At a seam two contacts end at one
/// parameter, and the longer has the foot that belongs to the overlap.
fn outermost(
    contacts: &[Contact],
    is_wanted: impl Fn(&Contact, &ContactPoint) -> bool,
) -> Option<[ContactPoint; 2]> {
    let marks = || {
        let all =
            contacts.iter().flat_map(|contact| [(contact, &contact.from), (contact, &contact.to)]);
        all.filter(|(contact, mark)| is_wanted(contact, mark))
    };
    let longer = |a: &Contact, b: &Contact| (a.to.t - a.from.t).total_cmp(&(b.to.t - b.from.t));
    let first = marks().min_by(|a, b| a.1.t.total_cmp(&b.1.t).then(longer(b.0, a.0)))?;
    let last = marks().max_by(|a, b| a.1.t.total_cmp(&b.1.t).then(longer(a.0, b.0)))?;
    Some([*first.1, *last.1])
}
