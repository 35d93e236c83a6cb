//! Where a vector that varies along a curve may change its direction at once.
//!
//! That is at a knot, or where the vector vanishes. On a span it is a polynomial whose Bernstein
//! coefficients each come with a bound on their rounding. A part is sound if one coordinate keeps
//! clear of that, and faint if none ever does; any other part is halved. A turn is what lies between
//! one sound part and the next. Extrema, corners and inflections are the turns of three such vectors.

use super::field::{Field, Term};
use super::legs::shares;
use crate::bezier::only_root;
use crate::error::Result;
use crate::host::{Buffer, Context, Pace};
use crate::knots::Place;
use crate::limits::MAX_TERMS;
use crate::math::{Vec3, bisect, dot, norm, polar};

/// Halving a piece this often leaves no digit of its parameter.
const DEEPEST: usize = 52;

/// The direction of the vector on one side of a turn.
#[derive(Clone, Copy)]
pub(super) struct Heading {
    pub direction: Vec3,
    /// The angle by which rounding may have turned it.
    pub error: f64,
}

impl Heading {
    pub fn of(term: Term) -> Self {
        let (direction, size) = polar(term.value);
        Self { direction, error: norm(term.noise) / size }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Turn {
    /// `None` at an end of the walk.
    pub before: Option<Heading>,
    pub after: Option<Heading>,
    /// Where the vector is lost in its rounding, if it is.
    pub faint: Option<[f64; 2]>,
    /// The whole spans among that.
    pub flat: Option<[f64; 2]>,
    /// The first knot in it.
    pub knot: Option<f64>,
    /// Where the vector would vanish if nothing had been rounded, if that is known.
    pub root: Option<f64>,
}

impl Turn {
    const NONE: Self =
        Self { before: None, after: None, faint: None, flat: None, knot: None, root: None };

    /// Where it starts and ends. One within rounding of a knot is at the knot.
    pub fn place(&self) -> [f64; 2] {
        let middle = self.faint.map(|[from, to]| 0.5 * from + 0.5 * to);
        self.flat.unwrap_or([self.knot.or(self.root).or(middle).unwrap_or(f64::NAN); 2])
    }
}

fn widen(range: &mut Option<[f64; 2]>, [from, to]: [f64; 2]) {
    *range = Some([range.map_or(from, |range| range[0]), to]);
}

pub(super) struct Walk<'a> {
    field: Field<'a>,
    /// The turn that is being passed.
    turn: Turn,
    take: &'a mut dyn FnMut(Turn) -> Result<()>,
    /// The coefficients of the piece, and then of each part that waits its turn.
    parts: Buffer<Term>,
    terms: usize,
    /// The parameters of the piece's ends.
    piece: [f64; 2],
    /// Whether the piece, and its span, have had a sound part.
    was_sound: [bool; 2],
    context: Context<'a>,
}

impl<'a> Walk<'a> {
    pub fn new(
        field: Field<'a>,
        context: Context<'a>,
        take: &'a mut dyn FnMut(Turn) -> Result<()>,
    ) -> Self {
        let (parts, was_sound) = (Buffer::new(), [false; 2]);
        Self { field, turn: Turn::NONE, take, parts, terms: 0, piece: [0.0; 2], was_sound, context }
    }

    /// Passes a knot, at which the vector is `term` for an instant.
    pub fn jump(&mut self, u: f64, term: Term) -> Result<()> {
        self.turn.knot.get_or_insert(u);
        self.pass([Heading::of(term); 2])
    }

    pub fn span(&mut self, span: usize, pace: &mut Pace) -> Result<()> {
        let interval = self.field.spline.along.0.knots().spans.interval(span);
        self.turn.knot.get_or_insert(interval[0]);
        self.was_sound[1] = false;
        self.stretch(span, interval, pace)?;
        if !self.was_sound[1] {
            widen(&mut self.turn.flat, interval);
        }
        self.turn.knot.get_or_insert(interval[1]);
        Ok(())
    }

    /// Gives the last turn, which has nothing after it.
    pub fn finish(self) -> Result<()> {
        (self.take)(self.turn)
    }

    /// Passes something sound, with these headings at its ends.
    fn pass(&mut self, [first, last]: [Heading; 2]) -> Result<()> {
        let turn = std::mem::replace(&mut self.turn, Turn { before: Some(last), ..Turn::NONE });
        match turn.knot.is_some() || turn.faint.is_some() {
            true => (self.take)(Turn { after: Some(first), ..turn }),
            false => Ok(()),
        }
    }

    fn stretch(&mut self, span: usize, [from, to]: [f64; 2], pace: &mut Pace) -> Result<()> {
        let middle = 0.5 * from + 0.5 * to;
        let ends = (Place::new(span, from, 0.0, 1.0), Place::new(span, to, 1.0, 0.0));
        if !self.field.expand(ends, from < middle && middle < to, &mut self.parts)? {
            self.stretch(span, [from, middle], pace)?;
            return self.stretch(span, [middle, to], pace);
        }
        (self.terms, self.piece, self.was_sound[0]) = (self.parts.len(), [from, to], false);
        let terms = self.terms;
        for index in 0..terms {
            self.parts.push(self.parts[index])?;
        }
        // No coordinate crosses the edges of its rounding more often than its degree allows.
        let mut budget = self.context.budget(32 * DEEPEST * (terms + 1), self.field.noise.0[0]);
        // The parts to come end at these shares of the piece, the next one last.
        let (mut ends, mut waiting, mut start) = ([1.0; DEEPEST + 2], 1, 0.0);
        while waiting > 0 {
            budget.spend().map_err(|error| error.near(self.parameter(start), None))?;
            pace.work(64 + 8 * terms * terms)?;
            let end = ends[waiting - 1];
            if self.settle(waiting * terms, [start, end])? {
                (start, waiting) = (end, waiting - 1);
                continue;
            }
            self.cut(waiting * terms, 0.5)?;
            ends[waiting] = 0.5 * (start + end);
            waiting += 1;
        }
        if let (true, Some(_), Some(before)) =
            (self.was_sound[0], self.turn.faint, self.turn.before)
        {
            self.turn.before = Some(self.limit(before, true));
        }
        Ok(())
    }

    fn parameter(&self, t: f64) -> f64 {
        let [from, to] = self.piece;
        ((1.0 - t) * from + t * to).clamp(from, to)
    }

    /// The heading at an end of the piece where the vector vanishes. The first coefficient to stand
    /// clear of its rounding has more digits of it than `near`, from the edge of the faint part.
    fn limit(&self, near: Heading, is_end: bool) -> Heading {
        let mut terms = self.parts[..self.terms].iter().filter(|term| !term.is_faint());
        let leading = if is_end { terms.next_back() } else { terms.next() };
        let heading = leading.map(|&term| Heading::of(term));
        heading.filter(|own| dot(own.direction, near.direction) > 0.0).unwrap_or(near)
    }

    /// Where the piece reverses, in a faint part of it.
    fn root(&self, faint: [f64; 2], before: Vec3, after: Vec3) -> Option<f64> {
        let [from, to] = self.piece;
        let is_before = |u: f64| {
            let ([s, t], degree) = (shares(u, from, to), self.terms - 1);
            let (mut sum, mut factor) = (0.0, 1.0);
            for (k, term) in self.parts[..self.terms].iter().enumerate() {
                sum = sum * s + factor * dot(term.value, before - after);
                factor *= t * (degree - k) as f64 / (k + 1) as f64;
            }
            sum > 0.0
        };
        let reverses = from <= faint[0] && dot(before, after) < 0.0;
        reverses.then(|| bisect(faint, &is_before)).filter(|u| u.is_finite())
    }

    /// Cuts the part at `at`. What is after `t` stays there, and what is before it follows.
    fn cut(&mut self, at: usize, t: f64) -> Result<()> {
        let terms = self.terms;
        self.parts.truncate(at + terms);
        for level in 0..terms {
            self.parts.push(self.parts[at])?;
            for i in at..at + terms - 1 - level {
                self.parts[i] = self.parts[i].scaled(1.0 - t).plus(self.parts[i + 1].scaled(t));
            }
        }
        Ok(())
    }

    fn sound(&mut self, first: Term, last: Term) -> Result<()> {
        let mut first = Heading::of(first);
        if !self.was_sound[0] && self.turn.faint.is_some_and(|faint| faint[1] >= self.piece[0]) {
            first = self.limit(first, false);
        } else if let Turn { before: Some(before), faint: Some(faint), root: None, .. } = self.turn
        {
            self.turn.root = self.root(faint, before.direction, first.direction);
        }
        self.was_sound = [true; 2];
        self.pass([first, Heading::of(last)])
    }

    fn faint(&mut self, shares: [f64; 2]) {
        let range = shares.map(|t| self.parameter(t));
        widen(&mut self.turn.faint, range);
    }

    /// Passes the part at `at`, unless it has to be halved.
    fn settle(&mut self, at: usize, [start, end]: [f64; 2]) -> Result<bool> {
        let part = &self.parts[at..][..self.terms];
        let is_clear = |axis: usize| {
            let sign = part[0].value.0[axis].signum();
            part.iter().all(|term| sign * term.value.0[axis] > term.noise.0[axis])
        };
        if !part.is_empty() && (0..3).any(is_clear) {
            self.sound(part[0], part[part.len() - 1])?;
        } else if end - start <= f64::EPSILON || part.iter().all(Term::is_faint) {
            self.faint([start, end]);
        } else if let Some((axis, root)) = crossing(part) {
            self.cross(at, axis, root, [start, end])?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Passes a part on which one coordinate has one root, where alone the vector can vanish.
    fn cross(&mut self, at: usize, axis: usize, root: f64, [start, end]: [f64; 2]) -> Result<()> {
        let terms = self.terms;
        let (first, last) = (self.parts[at], self.parts[at + terms - 1]);
        self.cut(at, root)?;
        let [mut there, after, before] = [0, 1, 2 * terms - 2].map(|i| self.parts[at + i]);
        let slope = after.minus(before).scaled((terms - 1) as f64);
        let doubt = 2.0 * there.noise.0[axis] / slope.value.0[axis].abs();
        there.value = there.value - slope.value * (there.value.0[axis] / slope.value.0[axis]);
        there.noise = there.noise + slope.sizes() * (0.5 * doubt);
        if !there.is_faint() {
            return self.sound(first, last);
        }
        self.sound(first, slope.scaled(-1.0))?;
        let reach = doubt.min(root).min(1.0 - root);
        self.faint([root - reach, root + reach].map(|t| start + t * (end - start)));
        self.turn.root = Some(self.parameter(start + root * (end - start)));
        self.sound(slope, last)
    }
}

/// A coordinate that rises or falls all the way through zero, clear of its rounding, and its root.
fn crossing(part: &[Term]) -> Option<(usize, f64)> {
    let (first, last) = (part[0], part[part.len() - 1]);
    let crosses = |&axis: &usize| {
        let sign = last.value.0[axis].signum();
        let is_clear = |term: Term| sign * term.value.0[axis] > 2.0 * term.noise.0[axis];
        is_clear(last)
            && is_clear(first.scaled(-1.0))
            && part.windows(2).all(|pair| is_clear(pair[1].minus(pair[0])))
    };
    let axis = (0..3).filter(|_| part.len() <= MAX_TERMS).find(crosses)?;
    let mut values = [0.0; MAX_TERMS];
    values.iter_mut().zip(part).for_each(|(value, term)| *value = term.value.0[axis]);
    Some((axis, only_root(&values[..part.len()])))
}
