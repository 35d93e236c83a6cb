//! Approximating a curve as a shape: the calls, and the choice among the ways to write a stretch.

use super::arcs::lines_and_arcs;
use super::chain::Chain;
use super::form::Form;
use super::moves::{MoveKind, Moves};
use super::source::{Source, apart};
use super::spline_source::SplineSource;
use super::stretch::{Fitted, Fitter};
use super::track::{Place, Stretch, Track};
use crate::edit::zeros;
use crate::error::{Cause, ErrorKind, Result, check_at_least, check_limit};
use crate::host::{Buffer, Context, QueryOptions, Shared};
use crate::layout::{Options, Points};
use crate::limits::MAX_DEGREE;
use crate::math::check_finite;
use crate::spline::Curve;

/// The most lines that one curve becomes, beyond one for each span.
const MOST_LINES: usize = 1 << 20;
/// A longer stretch of parabolas keeps its end tangents, since freeing them saves too small a share.
const MOST_LOOSENED: usize = 32;

impl Curve {
    /// A polynomial curve of `degree` on [0, 1], with few pieces. It and this curve are each within
    /// `tolerance` of the other as shapes, and run the same way.
    ///
    /// End points, corners, cusps and gaps stay, and between them it is tangent-continuous from
    /// degree 2 on. A slight kink that hides within the tolerance is no corner.
    ///
    /// ```
    /// use bbspline::{Curve, Points};
    ///
    /// let points: Vec<[f64; 2]> = (0..=100).map(|i| [i as f64, 2.0 * i as f64]).collect();
    /// let knots: Vec<f64> = (-1..=101).map(|i: i32| i.clamp(0, 100) as f64).collect();
    /// let polyline = Curve::from_knots(1, &knots, &Points::curve(&points))?;
    /// assert_eq!(polyline.approximated(1, 1e-6)?.knots().control_count(), 2);
    /// # Ok::<(), bbspline::Error>(())
    /// ```
    pub fn approximated(&self, degree: usize, tolerance: f64) -> Result<Curve> {
        self.approximated_with(degree, tolerance, &QueryOptions::new())
    }

    /// As [`Curve::approximated`], with progress and cancelling.
    pub fn approximated_with(
        &self,
        degree: usize,
        tolerance: f64,
        options: &QueryOptions,
    ) -> Result<Curve> {
        check_at_least("degree", degree, 1)?;
        check_limit("degree", degree, MAX_DEGREE)?;
        options.run(|context| {
            let (source, dim) =
                (SplineSource::new(&self.0.spline, tolerance, context)?, self.dim());
            let mut chain = Chain::new(degree, dim, source.sizes);
            self.fitting(&source, context, &mut |fitter| polynomials(fitter, degree, &mut chain))?;
            let (knots, mut points) = chain.spline()?;
            points.chunks_mut(dim).for_each(|point| to_world(&source, point));
            let (ends, last) = (self.end_points(&source)?, points.len() - dim);
            points[..dim].copy_from_slice(&ends[..dim]);
            points[last..].copy_from_slice(&ends[dim..]);
            check_finite("the result's control points", &points)?;
            Curve::from_knots(degree, &knots, &Points::new(&points, 1, points.len() / dim, dim))
        })
    }

    /// Lines and circular arcs that follow a curve of at most three dimensions, as
    /// [`Curve::approximated`] does. The curve's own lines and arcs stay exact.
    pub fn lines_and_arcs(&self, tolerance: f64) -> Result<Moves> {
        self.lines_and_arcs_with(tolerance, &QueryOptions::new())
    }

    /// As [`Curve::lines_and_arcs`], with progress and cancelling.
    pub fn lines_and_arcs_with(&self, tolerance: f64, options: &QueryOptions) -> Result<Moves> {
        self.0.spline.check_geometric()?;
        options.run(|context| {
            let (source, dim) =
                (SplineSource::new(&self.0.spline, tolerance, context)?, self.dim());
            let (mut moves, mut pace) = (Buffer::new(), context.budget(usize::MAX, tolerance));
            self.fitting(&source, context, &mut |fitter| {
                lines_and_arcs(fitter, &mut pace).map(|made| moves = made)
            })?;
            for own in moves.iter_mut() {
                to_world(&source, &mut own.start);
                to_world(&source, &mut own.end);
                if own.kind != MoveKind::Line {
                    to_world(&source, &mut own.centre);
                    own.radius *= source.scale;
                }
                let lengths = [own.start, own.end, own.centre, [own.radius; 3]];
                if lengths.as_flattened().iter().any(|length| !length.is_finite()) {
                    return Cause::Overflow("an arc").fail();
                }
            }
            let (ends, last) = (self.end_points(&source)?, moves.len() - 1);
            moves[0].start[..dim].copy_from_slice(&ends[..dim]);
            moves[last].end[..dim].copy_from_slice(&ends[dim..]);
            Shared::new(moves).map(Moves)
        })
    }

    /// Runs `work` on this curve's track, and names the place if it gives up.
    fn fitting(
        &self,
        source: &SplineSource,
        context: Context,
        work: &mut dyn FnMut(&mut Fitter) -> Result<()>,
    ) -> Result<()> {
        let track = Track::new(source, source.sizes, context)?;
        let mut fitter = Fitter::new(&track, context)?;
        work(&mut fitter).map_err(|error| {
            let spans = &self.knots().0.spans;
            error.near(spans.interval(source.piece_of(fitter.reached))[0], None)
        })
    }

    /// Both ends, packed, as evaluation gives them. Those of a closed curve are the same to the bit.
    fn end_points(&self, source: &SplineSource) -> Result<Buffer<f64>> {
        let (dim, knots) = (self.dim(), self.knots());
        let mut ends = zeros(2, dim)?;
        let (start, end) = ends.split_at_mut(dim);
        source.point(0, 0.0, start);
        source.point(source.span_count() - 1, 1.0, end);
        let is_closed = apart(start, end) <= source.sizes.noise;
        self.at(knots.domain().0, 0, start, &Options::new())?;
        self.at(knots.domain().1, 0, end, &Options::new())?;
        if is_closed {
            end.copy_from_slice(start);
        }
        Ok(ends)
    }
}

fn to_world(source: &SplineSource, point: &mut [f64]) {
    for (own, origin) in point.iter_mut().zip(source.origin.iter()) {
        *own = *own * source.scale + origin;
    }
}

/// Adds the fitter's track to a chain, with the source's own pieces wherever those are no more.
fn polynomials(fitter: &mut Fitter, degree: usize, chain: &mut Chain) -> Result<()> {
    let (track, source) = (fitter.track, fitter.track.source);
    if degree == 1 {
        check_line_count(track)?;
    }
    let mut rest = &track.stretches[..];
    while !rest.is_empty() {
        let group;
        (group, rest) = rest.split_at(track.stuttering(rest));
        let mut ways = Buffer::new();
        for stretch in group {
            ways.push(cheapest(fitter, stretch, degree)?)?;
        }
        let count = ways.iter().map(|(count, _)| count).sum();
        if let Some(whole) = past_stutters(fitter, group, degree)?.filter(|own| own.count() < count)
        {
            fitter.write(&whole, &mut |polygon| chain.push(polygon))?;
            continue;
        }
        for (stretch, (_, fitted)) in group.iter().zip(ways.iter()) {
            match fitted {
                Some(fitted) => fitter.write(fitted, &mut |polygon| chain.push(polygon))?,
                None => source.exact_pieces(stretch.spans(), &mut |polygon| chain.push(polygon))?,
            }
        }
    }
    // One piece of the source can hold a cusp, at which the stretches were cut.
    let all = 0..source.span_count();
    if source.exact_count(all.clone(), degree).is_some_and(|count| count < chain.count()) {
        chain.clear();
        source.exact_pieces(all, &mut |polygon| chain.push(polygon))?;
    }
    Ok(())
}

/// How many pieces a stretch takes, and their fit unless they are the source's own.
fn cheapest(
    fitter: &mut Fitter,
    stretch: &Stretch,
    degree: usize,
) -> Result<(usize, Option<Fitted>)> {
    let exact = fitter.track.source.exact_count(stretch.spans(), degree).unwrap_or(usize::MAX);
    let fitted = if exact == 1 { None } else { Some(fewest(fitter, stretch, degree)?) };
    fitter.advance_to(fitter.track.range(stretch)[1])?;
    // A faceted stretch is better smooth, at the same price.
    let fitted = fitted.filter(|own| own.count() - usize::from(stretch.is_faceted) < exact);
    Ok((fitted.as_ref().map_or(exact, Fitted::count), fitted))
}

/// Fits several stretches as one. That fails where a stutter is wide, or a step ends in one.
fn past_stutters(fitter: &mut Fitter, group: &[Stretch], degree: usize) -> Result<Option<Fitted>> {
    let [first, .., last] = group else { return Ok(None) };
    let whole = Stretch {
        first: first.first,
        end: last.end,
        is_faceted: group.iter().any(|stretch| stretch.is_faceted),
        is_tied: [first.is_tied[0], last.is_tied[1]],
        has_stutters: true,
    };
    match fewest(fitter, &whole, degree) {
        Err(error) if !matches!(error.kind(), ErrorKind::Memory | ErrorKind::Cancelled) => Ok(None),
        other => other.map(Some),
    }
}

/// A stretch's end tangents are given up only where they are rough, or where that saves a piece.
fn fewest(fitter: &mut Fitter, stretch: &Stretch, degree: usize) -> Result<Fitted> {
    let (form, tolerance) = (Fitter::form_of(degree), fitter.track.sizes.tolerance);
    let chord = match fitter.chord(stretch, tolerance)? {
        Some(chord) if stretch.is_faceted || degree == 1 => return Ok(chord),
        chord => chord,
    };
    let is_held = if stretch.is_faceted { stretch.is_tied } else { [true; 2] };
    let mut best = fitter.fit(stretch, form, is_held)?;
    if let Some(chord) = chord.filter(|_| best.count() > 1) {
        best = chord;
    }
    let may_loosen = form == Form::Parabolas && is_held != stretch.is_tied;
    if may_loosen && (2..=MOST_LOOSENED).contains(&best.count()) {
        let loose = fitter.fit(stretch, form, stretch.is_tied)?;
        best = if loose.count() < best.count() { loose } else { best };
    }
    Ok(best)
}

/// Refuses at once a tolerance that would take minutes. An arc of length l that turns by a needs
/// the root of l a / 8 tolerance chords.
fn check_line_count(track: &Track) -> Result<()> {
    let (dim, sizes) = (track.source.dim(), track.sizes);
    let (mut work, mut count) = (zeros(3, dim)?, 0.0);
    let (tangents, spare) = work.split_at_mut(2 * dim);
    for span in (0..track.source.span_count()).filter(|_| track.source.resolution() > 1) {
        let (start, end) = tangents.split_at_mut(dim);
        track.direction(Place { span, t: 0.0 }, start, spare);
        track.direction(Place { span, t: 1.0 }, end, spare);
        let chords = track.length(span..span + 1) * apart(start, end) / (8.0 * sizes.tolerance);
        count += (chords.sqrt() - 1.0).max(0.0);
    }
    if count > MOST_LINES as f64 {
        return Cause::ToleranceLimit { value: sizes.asked, limit: MOST_LINES, what: "lines" }
            .fail();
    }
    Ok(())
}
