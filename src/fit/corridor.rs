//! How far a fit may stray from the polyline through its points.
//!
//! Between two points, a fit keeps to a tube round their chord. The tube is a few tolerances wide,
//! and wider by the sag that the data on either side bear out: coarse samples of a circle give a
//! circle, and the long side of a slot stays straight.

use super::chords::Chords;
use super::options::Spacing;
use super::report::length;
use super::sites::Sites;
use super::spacing::spaced;
use super::trend::{PROBES, SIDE, sag_of_trend};
use crate::edit::{copied, filled, zeros};
use crate::error::Result;
use crate::host::Buffer;
use std::array::from_fn;
use std::cell::Cell;

/// The narrowest tube, in tolerances. Probes may miss the peak of a swing, which stays below three.
const LEAST_WIDTH: f64 = 2.25;
/// A bend is borne out by a neighbour that bends at least this share as much.
const SUPPORT: f64 = 0.25;
/// Points within this share of a chord's length say nothing of its bend.
const LEAST_ARM: f64 = 0.125;
/// A trend needs data this long beside a chord, in its lengths, not counting each side's longest step.
const LEAST_COVER: f64 = 0.7;
/// How many sites round a chord predict its sag, and within what share of it two fewer must agree.
const STENCIL: isize = 8;
const AGREEMENT: f64 = 0.2;
/// A predicted sag above this share of the chord, that of an arc of 60°, more likely hides a corner.
/// A trend rests on more data, and may be twice that.
const MOST_SAG: f64 = 0.12;
/// The share of an interpolant's ringing that is left one point further from its cause.
const DECAY: f64 = 0.7;
/// A tube need not be narrower than this share of the ringing, which bounds the knots at a kink.
const LEAST_RINGING: f64 = 1.0 / 256.0;

pub(super) struct Corridor<'a> {
    sites: &'a Sites,
    /// The parameters by which bends are measured.
    u: Buffer<f64>,
    chords: Chords<'a>,
    tolerance: f64,
    /// Roughly the furthest that it has moved a point.
    noise: f64,
    /// For each chord; NaN until it is needed.
    widths: Buffer<Cell<f64>>,
    /// For each chord, how far a spline through evenly spaced points with these turns would swing.
    ringing: Buffer<f64>,
}

/// A chord, and two points beyond one of its ends. Parameters count in the chord's own step.
struct Approach {
    /// From the chord's end to the nearer point.
    step: f64,
    /// The change of velocity at the chord's end.
    turn: f64,
    /// Half the second derivative of the parabola through that end and the two points.
    bend: f64,
    /// Up to 1, how like that bend is to the one through the chord and the nearer point.
    likeness: f64,
    speed: f64,
}

impl<'a> Corridor<'a> {
    #[inline(never)]
    pub fn new(sites: &'a Sites, tolerance: f64, noise: f64, has_parameters: bool) -> Result<Self> {
        // Parameters that we chose say nothing of the shape.
        let u = match has_parameters || sites.form.dim == 1 {
            true => copied(&sites.u)?,
            false => spaced(sites.form, &sites.rows, Spacing::Chord)?,
        };
        let (chords, count) = (sites.chords(), sites.u.len() - 1);
        let widths = Buffer::collect((0..count).map(|_| Cell::new(f64::NAN)))?;
        let mut own = Self { sites, u, chords, tolerance, noise, widths, ringing: Buffer::new() };
        let mut ringing = zeros(count, 1)?;
        let mut is_smooth = filled(count, true)?;
        sites.corners.iter().for_each(|&corner| is_smooth[corner] = false);
        for at in chords.inner().filter(|&at| is_smooth[at as usize]) {
            let Approach { step, turn, .. } = own.approach([at + 1, at, at - 1, at - 1]);
            for chord in [chords.wrapped(at - 1), at as usize] {
                ringing[chord] = ringing[chord].max(0.5 * turn * step.min(1.0));
            }
        }
        let laps = 1 + usize::from(sites.is_closed);
        for is_forward in [true, false] {
            let mut carried = 0.0f64;
            for index in (0..laps * count).map(|index| index % count) {
                let chord = if is_forward { index } else { count - 1 - index };
                ringing[chord] = ringing[chord].max(DECAY * carried);
                carried = ringing[chord];
            }
        }
        own.ringing = ringing;
        Ok(own)
    }

    /// How far apart the parameters of two sites are, which may lie in different laps.
    fn between(&self, from: isize, to: isize) -> f64 {
        let (u, count) = (&self.u, self.chords.count);
        let laps = match self.sites.is_closed {
            true => to.div_euclid(count) - from.div_euclid(count),
            false => 0,
        };
        let (from, to) = (u[self.chords.wrapped(from)], u[self.chords.wrapped(to)]);
        let (start, end) = (u[0], u[u.len() - 1]);
        match laps {
            0 => (to - from).abs(),
            1.. => (end - from) + (to - start),
            _ => (end - to) + (from - start),
        }
    }

    /// `sites` are the chord's other end, its own, and the two beyond. The last two may be one.
    #[inline(never)]
    fn approach(&self, sites: [isize; 4]) -> Approach {
        let [other, end, near, far] = sites;
        let unit = self.between(other, end);
        let [step, further] = [self.between(end, near), self.between(near, far)].map(|u| u / unit);
        let points = sites.map(|site| self.chords.point(site));
        let size = |vector: &dyn Fn(usize) -> f64| length((0..self.chords.dim).map(vector));
        let chord = |axis: usize| points[0][axis] - points[1][axis];
        let slope = |axis: usize| (points[1][axis] - points[2][axis]) / step;
        let bend = |axis: usize| match near == far {
            true => 0.0,
            false => {
                (slope(axis) - (points[2][axis] - points[3][axis]) / further) / (step + further)
            }
        };
        let turn = |axis: usize| chord(axis) - slope(axis);
        let sizes = [size(&turn), size(&bend)];
        let larger = sizes[1].max(sizes[0] / (1.0 + step));
        let alike = |at: usize| turn(at) / (1.0 + step) / larger * (bend(at) / larger);
        Approach {
            step,
            turn: sizes[0],
            bend: sizes[1],
            likeness: (0..self.chords.dim).map(alike).sum(),
            speed: size(&chord),
        }
    }

    /// How many sites lie before a chord, and how many after it, up to a corner or an end.
    fn room(&self, chord: isize) -> [isize; 2] {
        let (corners, count) = (&self.sites.corners, self.chords.count);
        let next = corners.partition_point(|&corner| corner as isize <= chord);
        let corner = |index: usize| corners.get(index).map(|&corner| corner as isize);
        let [first, last] = match (self.sites.is_closed, corners.len()) {
            (false, _) => [0, count],
            (true, 0) => return [count - 1; 2],
            (true, len) => [corners[len - 1] as isize - count, corners[0] as isize + count],
        };
        let first = next.checked_sub(1).and_then(corner).unwrap_or(first);
        [chord - first, corner(next).unwrap_or(last) - chord - 1]
    }

    /// Twice the sag that the turn at a chord's `end` suggests, as far as the next points reach.
    fn sag_from_turn(&self, [other, end]: [isize; 2], [room, opposite]: [isize; 2]) -> f64 {
        let out = end - other;
        let own = self.approach([other, end, end + out, end + room.min(2) * out]);
        let bend = match (room, opposite) {
            (2.., _) => own.bend,
            (_, 0) => f64::INFINITY,
            _ => {
                let across = self.approach([end, other, other - out, other - out]);
                across.turn / (1.0 + across.step)
            }
        };
        let reach = (2.0 * own.step).min(1.0);
        let turn = own.turn.min(bend * (reach + own.step) / SUPPORT);
        // A sharp turn into a short chord, as at a serif, says little of a long one.
        let share = reach.max(self.gentleness(own.turn, own.speed));
        (turn * reach * share - 2.0 * self.tolerance) / 4.0
    }

    /// From 1 to 0 as a change of velocity grows from 60° to 80°, beyond which it is a corner.
    fn gentleness(&self, change: f64, speed: f64) -> f64 {
        if self.chords.dim == 1 { 1.0 } else { ((1.3 - change / speed) / 0.3).clamp(0.0, 1.0) }
    }

    /// Twice the sag that the turns at both ends of a chord suggest, if the next points on one side
    /// bend alike, however unevenly they lie. A bend that noise could make must match closely.
    fn sag_from_likeness(&self, chord: isize, rooms: [isize; 2]) -> f64 {
        let (mut least, mut most, mut is_borne_out) = (f64::INFINITY, 0.0f64, false);
        for ([other, end], room) in [[chord + 1, chord], [chord, chord + 1]].into_iter().zip(rooms)
        {
            if room > 0 {
                let (near, far) = (2 * end - other, end + room.min(2) * (end - other));
                let own = self.approach([other, end, near, far]);
                let bend = own.turn / (1.0 + own.step);
                least = least.min(self.gentleness(own.turn, own.speed) * bend);
                most = most.max(bend);
                let further = self.between(near, far) / self.between(other, end);
                let is_real = own.bend * own.step * further > 1.5 * self.noise;
                is_borne_out |= own.step + further > LEAST_ARM
                    && own.likeness > if is_real { SUPPORT } else { 1.0 - 0.5 * AGREEMENT };
            }
        }
        if is_borne_out { 0.5 * most.min(2.0 * least) } else { 0.0 }
    }

    /// How many sites beyond a chord's `end` the first one is that lies a chord's length away; at most `room`.
    fn reach(&self, [other, end]: [isize; 2], room: isize) -> isize {
        let (mut low, mut high, arm) = (1, room, self.between(other, end));
        while low < high {
            let middle = (low + high) / 2;
            let is_short = self.between(end, end + middle * (end - other)) < arm;
            (low, high) = if is_short { (middle + 1, high) } else { (low, middle) };
        }
        low
    }

    /// A site's parameter, where a chord runs from 0 to 1.
    fn place(&self, chord: isize, site: isize) -> f64 {
        self.between(chord, site).copysign((site - chord) as f64) / self.between(chord, chord + 1)
    }

    /// Twice the sag that the trend of the data predicts, as far out as the chord is long.
    fn sag_from_trend(&self, chord: isize, [before, after]: [isize; 2]) -> f64 {
        let (mut sites, mut places) = ([chord; 2 * (SIDE + 1)], [0.0; 2 * (SIDE + 1)]);
        let (mut count, mut cover, mut gentleness) = (0, 0.0, 1.0f64);
        for (ends @ [other, end], [room, opposite]) in
            [([chord + 1, chord], [before, after]), ([chord, chord + 1], [after, before])]
        {
            let room =
                if self.sites.is_closed { room.min(self.chords.count / 2 - 1) } else { room };
            let least = (STENCIL / 2 - 1).max(STENCIL - 2 - opposite);
            let far = self.reach(ends, room).max(least).min(room);
            let (steps, first) = (far.min(SIDE as isize), count);
            for step in 0..=steps {
                sites[count] = end + (end - other) * (step * far / steps.max(1));
                places[count] = self.place(chord, sites[count]);
                count += 1;
            }
            if steps > 0 {
                let own = self.approach([other, end, sites[first + 1], sites[first + 1]]);
                let turn = own.turn - 2.0 * self.noise / own.step;
                gentleness = gentleness.min(self.gentleness(turn, own.speed));
            }
            let lengths = places[first..count].windows(2).map(|own| (own[1] - own[0]).abs());
            cover += lengths.clone().sum::<f64>() - lengths.fold(0.0, f64::max);
        }
        if cover < LEAST_COVER {
            return 0.0;
        }
        let size = self.chords.distance(chord, chord + 1).max(self.tolerance);
        let offset = |at: usize, axis: usize| {
            let [own, along] = [sites[at], chord + 1].map(|to| self.chords.vector(chord, to)(axis));
            (own - along * places[at]) / size
        };
        let most = if self.chords.dim == 1 { f64::INFINITY } else { 2.0 * MOST_SAG };
        2.0 * gentleness
            * size
            * sag_of_trend(
                &places[..count],
                self.chords.dim,
                &offset,
                [self.tolerance / size, most],
            )
    }

    /// Twice the sag of the polynomial through the sites round a chord, if one of lower degree
    /// agrees with it. That takes data that are both smooth and exact, however they are spaced.
    fn sag_from_neighbours(&self, chord: isize, [before, after]: [isize; 2]) -> f64 {
        let count = STENCIL.min(before + after + 2);
        if count < STENCIL - 2 {
            return 0.0;
        }
        // Lagrange's form, with a weight for each site from `first` on.
        let interpolant = |count: isize, share: f64| {
            let first = chord - (count / 2 - 1).max(count - 2 - after).min(before);
            let places: [f64; STENCIL as usize] =
                from_fn(|at| self.place(chord, first + (at as isize).min(count - 1)));
            let weights: [f64; STENCIL as usize] = from_fn(|own| {
                let others = (0..count as usize).filter(|&at| at != own).map(|at| places[at]);
                others.map(|other| (share - other) / (places[own] - other)).product()
            });
            move |axis: usize| {
                let terms = (first..first + count).zip(weights);
                terms.map(|(site, own)| own * self.chords.vector(chord, site)(axis)).sum::<f64>()
            }
        };
        let (mut sag, mut doubt) = (0.0f64, 0.0f64);
        for share in PROBES {
            let best = interpolant(count, share);
            for (count, most) in [(2, &mut sag), (count - 2, &mut doubt)] {
                let other = interpolant(count, share);
                *most = most.max(length((0..self.chords.dim).map(|axis| best(axis) - other(axis))));
            }
        }
        let is_gentle =
            self.chords.dim == 1 || sag < MOST_SAG * self.chords.distance(chord, chord + 1);
        if is_gentle && doubt < AGREEMENT * sag { 2.0 * sag } else { 0.0 }
    }

    /// The radius of a chord's tube.
    #[inline(never)]
    pub fn width(&self, chord: usize) -> f64 {
        if self.widths[chord].get().is_nan() {
            let at = chord as isize;
            let rooms @ [before, after] = self.room(at);
            let sides = [([at + 1, at], rooms), ([at, at + 1], [after, before])];
            let sag = (sides.into_iter().filter(|(_, rooms)| rooms[0] > 0))
                .map(|(ends, rooms)| self.sag_from_turn(ends, rooms))
                .fold(LEAST_RINGING * self.ringing[chord], f64::max)
                .max(self.sag_from_likeness(at, rooms))
                .max(self.sag_from_neighbours(at, rooms))
                .max(self.sag_from_trend(at, rooms));
            self.widths[chord].set(LEAST_WIDTH * self.tolerance + sag);
        }
        self.widths[chord].get()
    }

    /// Makes room for the bend that a given tangent at an end of a chord calls for, unless it cuts
    /// across other data. One that `is_direction` has the chord's speed.
    pub fn admit(&self, chord: usize, tangent: &[f64], is_direction: bool) {
        let (from, to) = (chord as isize, chord as isize + 1);
        let (vector, speed) = (self.chords.vector(from, to), self.chords.distance(from, to));
        let (size, scale) = match is_direction {
            true => (length(tangent.iter().copied()), speed),
            false => (1.0, self.between(from, to)),
        };
        let change = length((0..tangent.len()).map(|at| tangent[at] / size * scale - vector(at)));
        let share = if self.room(from) == [0; 2] { 1.0 } else { self.gentleness(change, speed) };
        self.widths[chord].set(self.width(chord).max(self.least_width() + 0.5 * share * change));
    }

    pub fn least_width(&self) -> f64 {
        LEAST_WIDTH * self.tolerance
    }

    pub fn ringing(&self, chord: usize) -> f64 {
        self.ringing[chord]
    }

    /// How far a point, given from the chord's start, is from the chord, or else how far it has run
    /// back along it. `furthest` is how far along the earlier points came.
    pub fn stray(&self, chord: usize, point: &[f64], furthest: &mut f64) -> f64 {
        let vector = self.chords.vector(chord as isize, chord as isize + 1);
        let size = length((0..point.len()).map(&vector)).max(f64::MIN_POSITIVE);
        let along: f64 = point.iter().enumerate().map(|(at, own)| own * (vector(at) / size)).sum();
        *furthest = furthest.max(along);
        let share = (along / size).clamp(0.0, 1.0);
        let stray = length(point.iter().enumerate().map(|(at, own)| own - share * vector(at)));
        if stray.is_nan() { f64::INFINITY } else { stray.max(*furthest - along) }
    }
}
