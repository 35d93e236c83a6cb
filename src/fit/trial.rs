//! One trial of a fit to a tolerance: least squares on some knots, and how far each span misses.
//!
//! A span misses if a point is beyond the tolerance, or if the curve leaves the corridor between two
//! points. Such a chord is *guided* from then on: points along it join the fit, and knots may go
//! anywhere on it. Lawson's reweighting moves a fit that nearly holds toward the minimax one.

use super::corridor::Corridor;
use super::least_squares::{Demands, Problem};
use super::pins::{Pins, combine};
use super::sites::Sites;
use crate::edit::{Append, Axis, ControlRows, copied, filled, reserved, zeros};
use crate::error::Result;
use crate::host::{Buffer, Context};
use crate::limits::MAX_TERMS;
use std::cell::Cell;

/// A trial costs about as much as this many points, besides its own.
pub(super) const OVERHEAD: usize = 64;
/// The probes in a span, for each of its functions.
const PROBES: usize = 3;
/// How often one trial is made again with more guides.
const MOST_GUIDINGS: usize = 3;

pub(super) struct Fitter<'a> {
    pub sites: &'a Sites,
    /// The sites' own parameters, or corrected ones.
    pub u: Buffer<f64>,
    pub degree: usize,
    pub tolerance: f64,
    pub corridor: &'a Corridor<'a>,
    pub pins: &'a Pins<'a>,
    /// For each chord.
    pub is_guided: Buffer<Cell<bool>>,
    /// How many more points may be fitted.
    pub effort: Cell<usize>,
    pub context: Context<'a>,
}

pub(super) struct Fit {
    /// The ends of the spans, counted in sites: 2.5 lies halfway between the third and the fourth.
    pub breaks: Buffer<f64>,
    pub control_rows: ControlRows,
    /// Each span's largest miss, in units of what is allowed.
    pub misses: Buffer<f64>,
}

/// A parameter between two sites.
#[derive(Clone, Copy)]
struct Probe {
    span: usize,
    /// The span's first function.
    first: usize,
    chord: usize,
    u: f64,
}

/// The sites, and then the probes of guided chords, as least squares takes them.
struct Samples {
    u: Buffer<f64>,
    points: Buffer<f64>,
    weights: Buffer<f64>,
}

#[inline(never)]
pub(super) fn largest(misses: &[f64]) -> f64 {
    misses.iter().fold(0.0, |most, miss| miss.max(most))
}

impl Fit {
    pub fn holds(&self) -> bool {
        largest(&self.misses) <= 1.0
    }
}

impl Fitter<'_> {
    pub fn parameter(&self, place: f64) -> f64 {
        let site = place as usize;
        match self.u.get(site + 1) {
            Some(&next) => (self.u[site] + (place - site as f64) * (next - self.u[site])).min(next),
            None => self.u[site],
        }
    }

    pub fn is_corner(&self, place: f64) -> bool {
        let site = place as usize;
        site as f64 == place
            && self.sites.corners.binary_search(&(site % (self.u.len() - 1))).is_ok()
    }

    fn axis(&self, breaks: &[f64]) -> Result<Axis> {
        let (start, end) = (self.u[0], self.u[self.u.len() - 1]);
        let mut knots = reserved(breaks.len())?;
        for &place in &breaks[1..] {
            let copies = if self.is_corner(place) { self.degree } else { 1 };
            knots.append_copies(self.parameter(place), copies)?;
        }
        match self.sites.is_closed {
            true => Axis::periodic(self.degree, start, &knots),
            false => {
                Axis::clamped(self.degree, [start, end], knots[..knots.len() - 1].iter().copied())
            }
        }
    }

    /// Calls `take(site, span, miss)` for each site. A miss is never NaN.
    #[inline(never)]
    pub fn measure(&self, curve: &ControlRows, take: &mut dyn FnMut(usize, usize, f64)) {
        let (m, dim, axis) = (self.degree, self.sites.form.dim, &curve.axis);
        let (mut first, mut span, mut values) = (0, 0, [0.0; MAX_TERMS]);
        for (site, &u) in self.u.iter().enumerate() {
            while first + m + 1 < axis.count() && axis.knots[first + m + 1] <= u {
                span += usize::from(axis.knots[first + m] < axis.knots[first + m + 1]);
                first += 1;
            }
            axis.values(first, u, &mut values);
            let (rows, mut square) = (curve.rows(first, m + 1), 0.0);
            for (at, wanted) in self.sites.row(site).iter().enumerate() {
                let miss: f64 = (0..=m).map(|i| values[i] * (rows[i * dim + at] - wanted)).sum();
                square += (miss / self.tolerance).powi(2);
            }
            take(site, span, if square.is_nan() { f64::INFINITY } else { square.sqrt() });
        }
    }

    /// In order, wherever the sites alone are too few to show what a span does. They crowd toward its
    /// ends, as a polynomial's swings do. They lie on the chords that `are_guided`, or on the others.
    #[inline(never)]
    fn probes(&self, axis: &Axis, are_guided: bool) -> Result<Buffer<Probe>> {
        let (m, count) = (self.degree, PROBES * (self.degree + 1));
        let (mut probes, mut chord) = (Buffer::new(), 0);
        if !self.is_guided.iter().any(|own| own.get() == are_guided) {
            return Ok(probes);
        }
        let firsts = (0..axis.count() - m).filter(|at| axis.knots[at + m] < axis.knots[at + m + 1]);
        for (span, first) in firsts.enumerate() {
            let (start, end) = (axis.knots[first + m], axis.knots[first + m + 1]);
            let node = |index: usize| {
                let share = index as f64 / count as f64;
                start + (end - start) * (share * share * (3.0 - 2.0 * share))
            };
            for index in 0..count {
                let (u, step) = (node(index), node(index + 1) - node(index));
                while chord + 2 < self.u.len() && self.u[chord + 1] <= u {
                    chord += 1;
                }
                let room = (u - self.u[chord]).min(self.u[chord + 1] - u);
                if room > 0.5 * step && self.is_guided[chord].get() == are_guided {
                    probes.add(Probe { span, first, chord, u })?;
                }
            }
        }
        self.effort.set(self.effort.get().saturating_sub(probes.len()));
        Ok(probes)
    }

    /// Calls `take` with each of some probes, and how far the curve strays from its chord there.
    #[inline(never)]
    fn strays(
        &self,
        curve: &ControlRows,
        probes: &[Probe],
        take: &mut dyn FnMut(&Probe, f64),
    ) -> Result<()> {
        let (mut values, mut point) = ([0.0; MAX_TERMS], zeros(1, self.sites.form.dim)?);
        for probes in probes.chunk_by(|a, b| a.chord == b.chord) {
            let mut furthest = f64::MIN;
            for probe in probes {
                curve.axis.values(probe.first, probe.u, &mut values);
                let rows = curve.rows(probe.first, self.degree + 1);
                combine(rows, &values, self.sites.row(probe.chord), &mut point);
                take(probe, self.corridor.stray(probe.chord, &point, &mut furthest));
            }
        }
        Ok(())
    }

    /// Whether a curve swings no further than a spline through evenly spaced points would.
    pub fn only_rings(&self, curve: &ControlRows) -> Result<bool> {
        let mut is_tame = true;
        for are_guided in [false, true] {
            self.strays(curve, &self.probes(&curve.axis, are_guided)?, &mut |probe, stray| {
                let ringing = self.corridor.ringing(probe.chord);
                is_tame &= stray <= ringing || stray <= ringing + self.corridor.width(probe.chord);
            })?;
        }
        Ok(is_tame)
    }

    fn samples(&self, guides: &[Probe]) -> Result<Samples> {
        let (mut u, mut points) = (copied(&self.u)?, copied(&self.sites.rows)?);
        let mut weights = filled(u.len(), 1.0)?;
        for &Probe { chord, u: at, .. } in guides {
            let share = (at - self.u[chord]) / (self.u[chord + 1] - self.u[chord]);
            let ends = self.sites.row(chord).iter().zip(self.sites.row(chord + 1));
            points.extend(ends.map(|(from, to)| from + share * (to - from)))?;
            u.add(at)?;
            weights.add((self.tolerance / self.corridor.width(chord)).powi(2).max(f64::EPSILON))?;
        }
        Ok(Samples { u, points, weights })
    }

    /// Least squares, and a miss for each span that cannot meet its pins.
    fn solve(
        &self,
        axis: &Axis,
        samples: &Samples,
        breaks: &[f64],
    ) -> Result<(ControlRows, Buffer<f64>)> {
        self.context.poll()?;
        self.effort.set(self.effort.get().saturating_sub(samples.u.len() + OVERHEAD));
        let problem = Problem {
            axes: [axis, &Axis::point()?],
            parameters: [&samples.u, &[]],
            dim: self.sites.form.dim,
            points: &samples.points,
            weights: &samples.weights,
            smoothing: 0.0,
            roughness: Default::default(),
        };
        let (curve, missed) = self.pins.meet(&self.u, &|conditions| {
            problem.solve_with(&Demands { conditions, context: self.context, ..Demands::NONE })
        })?;
        let mut misses = zeros(breaks.len() - 1, 1)?;
        for pin in missed.iter() {
            let inner = &breaks[1..breaks.len() - 1];
            misses[inner.partition_point(|&place| place <= pin.site as f64)] = f64::INFINITY;
        }
        Ok((curve, misses))
    }

    /// The fit on some breaks, reweighted up to `rounds` times while that may bring a span to hold.
    #[inline(never)]
    pub fn fit(&self, breaks: Buffer<f64>, rounds: usize) -> Result<Fit> {
        let axis = self.axis(&breaks)?;
        let mut guides = self.probes(&axis, true)?;
        let mut samples = self.samples(&guides)?;
        let (mut round, mut guidings) = (0, 0);
        loop {
            let (control_rows, mut misses) = self.solve(&axis, &samples, &breaks)?;
            let mut note = |sample: usize, span: usize, miss: f64| {
                misses[span] = miss.max(misses[span]);
                samples.weights[sample] *= (miss * miss / 4.0).clamp(1.0 / 64.0, 1.0);
            };
            self.measure(&control_rows, &mut note);
            let mut sample = self.u.len();
            self.strays(&control_rows, &guides, &mut |probe, stray| {
                note(sample, probe.span, stray / self.corridor.width(probe.chord));
                sample += 1;
            })?;
            let is_hopeful = |at: usize| {
                let around =
                    at.saturating_sub(self.degree)..(at + self.degree + 1).min(misses.len());
                misses[at] > 1.0 && largest(&misses[around]) < 1.0 + 1.2 / (1 + round) as f64
            };
            if round < rounds && (0..misses.len()).any(is_hopeful) {
                round += 1;
                continue;
            }
            // Only once the points are met does a swing between them call for guides.
            if largest(&misses) > 1.0 {
                return Ok(Fit { breaks, control_rows, misses });
            }
            let (mut has_strayed, unguided) = (false, self.probes(&axis, false)?);
            self.strays(&control_rows, &unguided, &mut |&Probe { span, chord, .. }, stray| {
                if stray > self.corridor.least_width() && stray > self.corridor.width(chord) {
                    misses[span] = misses[span].max(stray / self.corridor.width(chord));
                    self.is_guided[chord].set(true);
                    has_strayed = true;
                }
            })?;
            if !has_strayed || guidings == MOST_GUIDINGS {
                return Ok(Fit { breaks, control_rows, misses });
            }
            guides = self.probes(&axis, true)?;
            (samples, round, guidings) = (self.samples(&guides)?, 0, guidings + 1);
        }
    }
}
