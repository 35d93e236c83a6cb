//! A smooth stretch as few pieces.
//!
//! Each step starts and ends on the source, along its tangents, so neighbours join smoothly
//! whatever their lengths. The march makes each as long as it can be. That leaves a short one at
//! the end, so the last few are then evened out.

use super::deviation::deviation;
use super::form::{Ends, Form, LEAST_SWEEP};
use super::march::{March, Step, Stepper, Verdict};
use super::minimax::{MOST_SAMPLES, Minimax};
use super::pieces::{MOST_DEGREE, Pieces};
use super::track::{Stretch, Track};
use super::window::Window;
use crate::error::{Cause, Result};
use crate::host::{Budget, Buffer, Context};
use crate::math::{Vec3, angle_between, norm};

/// The progress counts this many parts to the whole track.
pub(super) const PARTS: usize = 1024;
/// How many steps at the end of a stretch are evened out.
const EVENED: usize = 8;

/// A step that passed.
#[derive(Clone, Copy)]
struct Kept {
    range: [f64; 2],
    pieces: Pieces,
}

pub(super) struct Fitter<'a> {
    pub track: &'a Track<'a>,
    context: Context<'a>,
    window: Window<'a>,
    minimax: Minimax,
    pace: Budget<'a>,
    stretch: Stretch,
    form: Form,
    /// Whether the tangents at the stretch's own ends are kept.
    is_held: [bool; 2],
    last: Option<Kept>,
    held: Option<Kept>,
    kept: Buffer<Kept>,
    parts_done: usize,
    /// The span that the work has come to.
    pub reached: usize,
}

/// The pieces of one stretch.
pub(super) struct Fitted {
    stretch: Stretch,
    steps: Buffer<Kept>,
}

impl Fitted {
    pub fn count(&self) -> usize {
        self.steps.iter().map(|step| step.pieces.count).sum()
    }
}

impl<'a> Fitter<'a> {
    pub fn new(track: &'a Track<'a>, context: Context<'a>) -> Result<Self> {
        context.plan(PARTS);
        Ok(Self {
            track,
            context,
            window: Window::new(track)?,
            minimax: Minimax::new(track.sizes.tolerance, track.sizes.slack())?,
            pace: context.budget(usize::MAX, track.sizes.asked),
            stretch: track.stretches[0],
            form: Form::Line,
            is_held: [true; 2],
            last: None,
            held: None,
            kept: Buffer::new(),
            parts_done: 0,
            reached: 0,
        })
    }

    /// The form of a step that is made of polynomials of a degree.
    pub fn form_of(degree: usize) -> Form {
        match degree {
            1 => Form::Line,
            2 => Form::Parabolas,
            _ => Form::Bezier(degree.min(MOST_DEGREE)),
        }
    }

    /// Sets tangents for the ends of the stretches to come, in place of the track's own.
    pub fn steer(&mut self, headings: [Option<Vec3>; 2]) {
        self.window.headings = headings;
    }

    /// The stretch's chord, if that is within `most` and may stand for it.
    pub fn chord(&mut self, stretch: &Stretch, most: f64) -> Result<Option<Fitted>> {
        (self.stretch, self.reached) = (*stretch, stretch.first);
        self.window.open(stretch, self.track.range(stretch));
        let Window { chord, tangents, .. } = self.window;
        let breaks =
            |end: usize| stretch.is_tied[end] && angle_between(chord, tangents[end]) > LEAST_SWEEP;
        if breaks(0) || breaks(1) || self.try_form(Form::Line)? * self.track.sizes.tolerance > most
        {
            return Ok(None);
        }
        Ok(Some(Fitted { stretch: *stretch, steps: Buffer::collect(self.last.into_iter())? }))
    }

    /// Covers a stretch with steps of one form.
    pub fn fit(&mut self, stretch: &Stretch, form: Form, is_held: [bool; 2]) -> Result<Fitted> {
        (self.stretch, self.form, self.is_held) = (*stretch, form, is_held);
        let (sizes, range @ [from, to]) = (self.track.sizes, self.track.range(stretch));
        // A fit that gave up has left its steps.
        self.kept.truncate(0);
        let order = match form {
            Form::Line => 2,
            Form::Biarc => 3,
            Form::Parabola | Form::Parabolas => 4,
            Form::Bezier(degree) => degree + 3,
        };
        // A span turns by less than a radian, which bounds the steps that it needs.
        let need = |span| (self.track.length(span..span + 1) / sizes.tolerance).sqrt() as usize + 4;
        let steps = stretch.spans().map(need).fold(0, usize::saturating_add);
        let mut march = March {
            order,
            least_step: (sizes.tolerance / 256.0).max(4.0 * f64::EPSILON * to),
            attempts: self.context.budget(steps.saturating_mul(64), sizes.asked),
            slivers: self.context.budget(64 + 4 * stretch.spans().len(), sizes.asked),
        };
        if from < to {
            march.thriftily(self, range)?;
        } else {
            let step = Step { from, to, is_at_break: false, is_sliver: true };
            self.attempt(step)?;
            self.hold();
            self.keep(step)?;
        }
        let count = self.kept.len().min(EVENED);
        if count > 1 && !self.even_out(count)? && count > 2 {
            self.even_out(2)?;
        }
        Ok(Fitted { stretch: *stretch, steps: std::mem::replace(&mut self.kept, Buffer::new()) })
    }

    /// Shares the last step's spare length among the last `count`, if they all still pass.
    fn even_out(&mut self, count: usize) -> Result<bool> {
        let first = self.kept.len() - count;
        let old = Buffer::collect(self.kept[first..].iter().copied())?;
        let length = |index: usize| old[index].range[1] - old[index].range[0];
        // In units of a full step: what the last one covers, and what it could.
        let room = old[count - 1].pieces.count as f64 / old[count - 2].pieces.count as f64;
        let used = (length(count - 1) / length(count - 2)).min(room);
        let share = ((count - 1) as f64 + used) / ((count - 1) as f64 + room);
        let mut from = old[0].range[0];
        for index in 0..count {
            let units = (index + 1) as f64 * share;
            let within = (units as usize).min(index);
            let to = old[within].range[0] + (units - within as f64) * length(within);
            let to = if index + 1 == count { old[index].range[1] } else { to };
            let error = if from < to { self.measure([from, to])? } else { f64::INFINITY };
            let is_no_more = |new: &Kept| new.pieces.count <= old[index].pieces.count;
            let Some(new) = self.last.filter(|new| error <= 1.0 && is_no_more(new)) else {
                self.kept[first..].copy_from_slice(&old);
                return Ok(false);
            };
            (self.kept[first + index], from) = (new, to);
        }
        Ok(true)
    }

    /// Fits a step, and returns its error as a share of the tolerance.
    fn measure(&mut self, range: [f64; 2]) -> Result<f64> {
        self.window.open(&self.stretch, range);
        let is_last = range[1] == self.track.range(&self.stretch)[1];
        if self.form == Form::Parabolas && is_last {
            let error = self.try_form(Form::Parabola)?;
            if error <= 1.0 {
                return Ok(error);
            }
        }
        self.try_form(self.form)
    }

    /// Fits the step in the window to a few samples, and if they allow it checks it in full.
    fn try_form(&mut self, form: Form) -> Result<f64> {
        let (Window { range, chord, tangents, .. }, sizes) = (&self.window, self.track.sizes);
        let (range, whole) = (*range, self.track.range(&self.stretch));
        let is_held = [0, 1].map(|end| self.is_held[end] || range[end] != whole[end]);
        let count = match form {
            Form::Line => 5,
            Form::Parabola | Form::Biarc => 12,
            Form::Parabolas => 20,
            Form::Bezier(degree) => (6 * degree).min(MOST_SAMPLES),
        };
        let mut ends = Ends { chord: *chord, tangents: *tangents, is_held, length: 0.0 };
        let mut last = Default::default();
        self.minimax.samples.truncate(0);
        for index in 1..=count {
            self.pace.spend()?;
            let position = range[0] + (range[1] - range[0]) * index as f64 / (count + 1) as f64;
            let point = self.window.point(self.track.place(&self.stretch, position, false));
            ends.length += norm(point - std::mem::replace(&mut last, point));
            self.minimax.samples.push(point)?;
        }
        ends.length += norm(ends.chord - last);
        let fit = self.minimax.fit(form, &ends);
        self.last = Some(Kept { range, pieces: fit.pieces });
        let mut error = fit.error;
        if error <= sizes.tolerance {
            error = deviation(&mut self.window, &fit.pieces, &mut self.pace)?;
        }
        if form == Form::Biarc {
            error += cost_of_centres(&fit.pieces);
        }
        Ok(if error.is_nan() { f64::INFINITY } else { error / sizes.tolerance })
    }

    /// Tells the host that the work has come to a position.
    pub fn advance_to(&mut self, position: f64) -> Result<()> {
        let whole = self.track.starts[self.track.starts.len() - 1];
        let parts = (position / whole * PARTS as f64) as usize;
        if parts > self.parts_done {
            self.context.advance(parts - std::mem::replace(&mut self.parts_done, parts));
            self.context.poll()?;
        }
        Ok(())
    }

    /// Gives each piece's polygon to `sink`, as packed points of the source's space.
    pub fn write(
        &mut self,
        fitted: &Fitted,
        sink: &mut dyn FnMut(&[f64]) -> Result<()>,
    ) -> Result<()> {
        let (dim, mut packed) = (self.track.source.dim(), Buffer::new());
        for Kept { range, pieces } in fitted.steps.iter() {
            self.window.open(&fitted.stretch, *range);
            packed.truncate(0);
            self.window.write(pieces.polygon(), &mut packed)?;
            for piece in 0..pieces.count {
                sink(&packed[piece * pieces.degree * dim..][..(pieces.degree + 1) * dim])?;
            }
        }
        Ok(())
    }
}

/// What is lost when a nearly straight arc is given by a far centre, or as a line.
fn cost_of_centres(biarc: &Pieces) -> f64 {
    let cost = |first: usize| {
        let [start, tip, end] = [0, 1, 2].map(|index| biarc.points[first + index]);
        let sweep = angle_between(tip - start, end - tip);
        let share = if sweep <= LEAST_SWEEP { sweep / 8.0 } else { 4.0 * f64::EPSILON / sweep };
        share * norm(end - start)
    };
    cost(0).max(cost(2))
}

impl Stepper for Fitter<'_> {
    fn attempt(&mut self, step: Step) -> Result<Verdict> {
        let mut error = self.measure([step.from, step.to])?;
        self.reached = self.window.places[0].span;
        if step.is_sliver && error > 1.0 {
            // The source turns too tightly here for a tangent to mean anything.
            error = self.try_form(Form::Line)?;
            if error > 1.0 {
                let (value, reason) =
                    (self.track.sizes.asked, "is finer than the parameters resolve");
                return Cause::Tolerance { value, reason }.fail();
            }
        }
        Ok(Verdict::Error(error))
    }

    fn hold(&mut self) {
        self.held = self.last;
    }

    fn keep(&mut self, step: Step) -> Result<()> {
        self.kept.extend(self.held.take().into_iter())?;
        self.advance_to(step.to)
    }

    fn joint_after(&self, from: f64) -> Option<f64> {
        /// A joint that is more spans away than this is too far to matter.
        const NEAR: usize = 4;
        let next = self.track.place(&self.stretch, from, false).span + 1;
        let mut spans = (next..self.stretch.end).take(NEAR);
        spans.find(|&span| self.track.source.is_joint(span)).map(|span| self.track.starts[span])
    }
}
