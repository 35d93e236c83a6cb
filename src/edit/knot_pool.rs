//! The knots of some splines, and a choice among them that grows until a fit is close enough.
//!
//! A span that is too far off gains the knot nearest its middle, or else a copy of its ends. With
//! all of them chosen a fit is exact, so it never needs more knots than the splines have between them.

use super::axis::Axis;
use super::buffers::Append;
use super::control_rows::ControlRows;
use crate::error::Result;
use crate::host::{Buffer, float_key, sort_by_key};

/// Halving finds any knot in fewer rounds, unless they crowd ever closer.
const MOST_ROUNDS: usize = 96;
/// Where the error is even, each new knot can put just the next span too far off. So once in this many
/// rounds every span gains a knot.
const PATIENCE: usize = 32;

#[derive(Clone, Copy)]
struct Knot {
    value: f64,
    /// The most that any spline has.
    copies: usize,
    chosen: usize,
    /// How many splines may turn there.
    joints: usize,
    /// Whether the fit is too far off between the knot before and this one.
    is_blamed: bool,
}

pub(crate) struct KnotPool {
    /// After the start of the domain, and up to its end.
    knots: Buffer<Knot>,
    start: f64,
    degree: usize,
    rounds: usize,
}

impl KnotPool {
    /// Of tidy splines of one kind, degree and domain. Only the end and any jumps are chosen.
    #[inline(never)]
    pub fn of(splines: &[ControlRows]) -> Result<Self> {
        let (degree, start) = (splines[0].axis.degree, splines[0].axis.start());
        let (mut runs, mut order) = (Buffer::new(), Buffer::new());
        for run in splines.iter().flat_map(|rows| rows.axis.ends().chunk_by(|a, b| a == b)) {
            order.add((float_key(run[0] + 0.0), runs.len()))?;
            runs.add((run[0], run.len()))?;
        }
        if splines.len() > 1 {
            sort_by_key(&mut order);
        }
        let mut knots = Buffer::new();
        for same in order.chunk_by(|a, b| a.0 == b.0) {
            let each = same.iter().map(|&(_, run)| runs[run].1);
            let copies = each.clone().max().unwrap_or(0);
            let joints = each.filter(|&copies| copies >= degree).count();
            let chosen = if copies > degree { copies } else { 0 };
            knots.add(Knot {
                value: runs[same[0].1].0,
                copies,
                chosen,
                joints,
                is_blamed: false,
            })?;
        }
        let last = knots.len() - 1;
        knots[last].chosen = knots[last].chosen.max(1);
        Ok(Self { knots, start, degree, rounds: 0 })
    }

    /// Chooses every copy of each knot at which `least` splines or more may turn.
    pub fn keep_joints(&mut self, least: usize) {
        for knot in self.knots.iter_mut().filter(|knot| knot.joints >= least) {
            knot.chosen = knot.copies;
        }
    }

    /// Chooses every copy of each knot at which a spline on some of them may turn.
    pub fn keep_joints_of(&mut self, axis: &Axis) {
        for run in axis.ends().chunk_by(|a, b| a == b).filter(|run| run.len() >= axis.degree) {
            let at = self.knots.partition_point(|knot| knot.value < run[0]);
            self.knots[at].chosen = self.knots[at].copies;
        }
    }

    fn ends(&self, copies: fn(&Knot) -> usize) -> Result<Buffer<f64>> {
        let mut ends = Buffer::new();
        self.knots.iter().try_for_each(|knot| ends.append_copies(knot.value, copies(knot)))?;
        Ok(ends)
    }

    /// Every knot, as [`Axis::ends`] would give them.
    pub fn all(&self) -> Result<Buffer<f64>> {
        self.ends(|knot| knot.copies)
    }

    /// Those that are chosen. `like` is any of the splines' own.
    pub fn chosen(&self, like: &Axis) -> Result<Axis> {
        like.with_ends(self.degree, &self.ends(|knot| knot.chosen)?)
    }

    /// Notes parameters of the domain at which the fit is too far off.
    pub fn blame(&mut self, places: &[f64]) {
        for &place in places {
            let last = self.knots.len() - 1;
            let next = self.knots.partition_point(|knot| knot.value < place).min(last);
            self.knots[next].is_blamed = true;
        }
    }

    /// The knot to add to the span that holds the knots from `first` to `last`, and ends at that.
    fn best_for(&self, first: usize, last: usize) -> Option<usize> {
        let knots = &self.knots;
        let before = first.checked_sub(1);
        if first == last {
            // The start of a periodic domain is its end, and a clamped end has all its copies.
            let ends = [before.unwrap_or(knots.len() - 1), last];
            let open = ends.into_iter().filter(|&at| knots[at].chosen < knots[at].copies);
            return open.max_by_key(|&at| knots[at].copies - knots[at].chosen);
        }
        let middle =
            0.5 * before.map_or(self.start, |at| knots[at].value) + 0.5 * knots[last].value;
        let next = first + knots[first..last - 1].partition_point(|knot| knot.value < middle);
        let is_nearer =
            next > first && middle - knots[next - 1].value <= knots[next].value - middle;
        Some(next - usize::from(is_nearer))
    }

    /// Chooses more knots where the blame lies. Some must be left to choose.
    #[inline(never)]
    pub fn grow(&mut self) -> Result<()> {
        let mut spans = Buffer::new();
        let (mut first, blames_all) = (0, self.rounds % PATIENCE == PATIENCE - 1);
        for last in (0..self.knots.len()).filter(|&last| self.knots[last].chosen > 0) {
            let is_blamed =
                blames_all || self.knots[first..=last].iter().any(|knot| knot.is_blamed);
            spans.add((is_blamed, self.best_for(first, last)))?;
            first = last + 1;
        }
        self.knots.iter_mut().for_each(|knot| knot.is_blamed = false);
        for span in (0..spans.len()).filter(|&span| spans[span].0) {
            // A span that has all its knots is drawn off by a neighbour.
            let steps = (0..=self.degree + 1).map(|step| [span.wrapping_sub(step), span + step]);
            let found = steps.map(|pair| pair.map(|at| spans.get(at).and_then(|span| span.1)));
            for best in found.filter(|pair| *pair != [None; 2]).take(1).flatten().flatten() {
                self.knots[best].is_blamed = true;
            }
        }
        self.rounds += 1;
        let is_stuck = self.rounds > MOST_ROUNDS || !self.knots.iter().any(|knot| knot.is_blamed);
        for knot in self.knots.iter_mut().filter(|knot| knot.chosen < knot.copies) {
            knot.chosen =
                if is_stuck { knot.copies } else { knot.chosen + usize::from(knot.is_blamed) };
            knot.is_blamed = false;
        }
        Ok(())
    }
}
