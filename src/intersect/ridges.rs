//! Cells in which a plane is tangent to a surface, or nearly so, where subdivision would not end.
//!
//! If the height curves one way in some direction, each fibre in that direction has one turning
//! point, and those make a ridge. The ridge parts the cell into two monotone halves, and the height
//! along it says the rest: below zero there is an arc on each side, above zero there is none, and
//! at zero the ridge is the arc. Its own zeros are the saddles, the lone points of contact and the
//! places where the two arcs meet. That height is no polynomial, so it is interpolated, and the
//! cell is cut again unless that is right to rounding.

use super::contour_cell::{ArcKind, ArcSink, Border, Cell, Graphs, Root};
use super::line_zeros::{
    Line, LineZeros, MOST_MULTIPLICITY, Sign, Zero, differences, is_multiple_root, root_between,
    sign,
};
use crate::bezier::{WHOLE, for_each_root, interpolate, lobatto_nodes, only_root, value_and_slope};
use crate::error::Result;
use crate::host::{Buffer, sort_floats};
use crate::limits::MAX_TERMS;
use crate::math::{CUBE_ROOT_EPSILON, HPoint, Point2, clamp};
use crate::simd::{Range, Scratch, Vector};

const NODES: usize = 9;
/// Between the nodes, where an interpolant is worst, and not symmetrical.
const CHECKS: [f64; 3] = [0.09, 0.41, 0.77];

/// The intervals of a cell's base over which a ridge is inside it.
type Spans = Scratch<[f64; 2], { 2 * MAX_TERMS }>;

/// The curve on which a derivative of the height is zero, in a cell where the next has one sign.
struct Ridge<'a> {
    graphs: Graphs<'a>,
    order: usize,
    /// The sign of the next derivative.
    bend: Sign,
}

/// Draws a cell if it has a ridge that accounts for all of its zeros. `zeros` is working memory.
#[inline(never)]
pub(super) fn draw_ridges(cell: &Cell, zeros: &mut Buffer<Zero>, sink: ArcSink) -> Result<bool> {
    let (net, margin) = (&cell.net, cell.net.widest_margin());
    for order in 1..MOST_MULTIPLICITY {
        for up in (0..2).filter(|&up| order + 1 < net.shape[up]) {
            let bends = net.differences(up, order + 1, &mut [Scratch::new(), Scratch::new()]);
            let bend = sign(bends.low, margin);
            if bend == 0 || bend != sign(bends.high, margin) {
                continue;
            }
            let (ridge, mut spans) =
                (Ridge { graphs: Graphs { cell, up }, order, bend }, Spans::new());
            ridge.find_spans(&mut spans);
            let is_drawn = match order {
                1 => ridge.draw_fold(spans.used(), zeros, sink)?,
                _ => {
                    ridge.draw_multiple(spans.used(), sink)?
                        || ridge.draw_bundle(spans.used(), sink)?
                }
            };
            if is_drawn {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

impl Ridge<'_> {
    /// Where it crosses a fibre, or the end that it is beyond.
    fn root(&self, fibre: &[f64]) -> f64 {
        only_root(differences(fibre, self.order, &mut Scratch::new()))
    }

    fn find_spans(&self, spans: &mut Spans) {
        let Graphs { cell, up } = self.graphs;
        let (mut sides, mut ends) =
            ([Scratch::new(), Scratch::new()], Scratch::<f64, { 2 * MAX_TERMS }>::new());
        cell.net.differences(up, self.order, &mut sides);
        let sides = sides.each_mut().map(|side| &*side.used());
        [0.0, 1.0].into_iter().for_each(|end| ends.push(end));
        for side in sides {
            for_each_root(side, &mut |root| {
                // Any more than these are rounding.
                if ends.used().len() < 2 * MAX_TERMS {
                    ends.push(root);
                }
            });
        }
        sort_floats(ends.used());
        for pair in ends.used().windows(2) {
            let inside = pair[0] + CHECKS[1] * (pair[1] - pair[0]);
            let [bottom, top] = sides.map(|side| value_and_slope(side, inside).0 > 0.0);
            let span = [pair[0], pair[1]].map(|share| cell.parameter(1 - up, share));
            if bottom != top && span[0] < span[1] {
                spans.push(span);
            }
        }
    }

    /// The height on the ridge, and its margin.
    fn sample(&self, [from, to]: [f64; 2], share: f64) -> (f64, f64) {
        let (x, mut scratch) = (from + share * (to - from), Scratch::new());
        let fibre = self.graphs.fibre(x, &mut scratch);
        let y = self.root(fibre);
        (value_and_slope(fibre, y).0, self.graphs.margin(x, y))
    }

    /// Appends the places on a span at which the sign of the ridge's height is new or zero, unless
    /// the samples leave those in doubt.
    fn find_zeros(&self, span: [f64; 2], zeros: &mut Buffer<Zero>) -> Result<bool> {
        let nodes = lobatto_nodes::<NODES>();
        let samples = nodes.map(|node| self.sample(span, node));
        let checks = CHECKS.map(|share| self.sample(span, share));
        if samples.iter().chain(&checks).all(|&(value, margin)| value.abs() <= margin) {
            return zeros.push(Zero { at: span[0], after: 0 }).map(|()| true);
        }
        let mut points = samples.map(|(value, _)| HPoint::splat(value));
        interpolate(&nodes, &mut points);
        let (values, margins) = (points.map(|point| point.0[0]), samples.map(|(_, margin)| margin));
        // A height that keeps clear of zero need only be known that well.
        let clearance =
            |sign: f64| values.iter().fold(f64::INFINITY, |least, x| least.min(sign * x));
        let clearance = clearance(1.0).max(clearance(-1.0));
        let is_right = |(&share, (value, margin)): (&f64, (f64, f64))| {
            (value_and_slope(&values, share).0 - value).abs() <= 0.125 * margin.max(clearance)
        };
        if !CHECKS.iter().zip(checks).all(is_right) {
            return Ok(false);
        }
        let (line, mut own) = (Line::new(&values, &margins), Scratch::new());
        zeros.push(Zero { at: span[0], after: line.find_zeros(line.ends(), span, &mut own) })?;
        zeros.extend(own.used().iter().copied())?;
        Ok(true)
    }

    fn draw_fold(
        &self,
        spans: &[[f64; 2]],
        zeros: &mut Buffer<Zero>,
        sink: ArcSink,
    ) -> Result<bool> {
        let (graphs, bend) = (self.graphs, self.bend);
        zeros.truncate(0);
        for &span in spans {
            if !self.find_zeros(span, zeros)? {
                return Ok(false);
            }
            // Where the ridge is outside, the bottom and the top decide.
            zeros.push(Zero { at: span[1], after: bend })?;
        }
        // A span ends on a border, whose own zeros say whether anything meets there.
        let (mut kept, mut before) = (0, bend);
        for index in 0..zeros.len() {
            let zero = zeros[index];
            let is_inside = spans.iter().any(|span| span[0] < zero.at && zero.at < span[1]);
            if std::mem::replace(&mut before, zero.after) != zero.after || is_inside {
                (zeros[kept], kept) = (zero, kept + 1);
            }
        }
        zeros.truncate(kept);
        let on_ridge = |fibre: &[f64]| self.root(fibre);
        let ridge = Border { start: bend, zeros };
        for zero in ridge.touches().filter(|zero| zero.after == bend) {
            let point = graphs.point(zero.at, &on_ridge);
            sink(ArcKind::Tangent, &|_| point)?;
        }
        let end = |x: f64, root: Root| {
            let (own, turn) = (graphs.point(x, root), graphs.point(x, &on_ridge));
            let meets = || zeros.iter().any(|zero| zero.at == x) && graphs.cell.are_one(own, turn);
            graphs.shared_end(own).unwrap_or_else(|| if meets() { turn } else { own })
        };
        let below = |fibre: &[f64]| root_between(fibre, [0.0, self.root(fibre)]);
        let above = |fibre: &[f64]| root_between(fibre, [self.root(fibre), 1.0]);
        let arcs: [(Root, ArcKind); 3] = [
            (&below, ArcKind::Ordinary),
            (&above, ArcKind::Ordinary),
            (&on_ridge, ArcKind::Tangent),
        ];
        let mut starts = [None; 3];
        // An arc goes on past another's end. A zero that changes no sign is a joint of them all.
        let mut pass = |x: f64, is_there: [bool; 3], is_joint: bool| {
            for (index, (root, kind)) in arcs.into_iter().enumerate() {
                let ended = starts[index].take_if(|_| is_joint || !is_there[index]);
                if let Some(from) = ended.filter(|&from| from < x) {
                    graphs.draw([end(from, root), end(x, root)], root, kind, sink)?;
                }
                starts[index] = starts[index].or(is_there[index].then_some(x));
            }
            Ok(())
        };
        let ([bottom, top], mut before) = (graphs.cell.borders[graphs.up], [0; 3]);
        graphs.sweep([bottom, ridge, top], |[from, _], signs| {
            // As if the ridge were a valley, which is nowhere higher than the borders.
            let [bottom, middle, top] = signs.map(|sign| sign * bend);
            let middle = middle.min(bottom).min(top);
            let is_there = [middle < 0 && bottom > 0, middle < 0 && top > 0, middle == 0];
            pass(from, is_there, std::mem::replace(&mut before, signs) == signs)
        })?;
        pass(graphs.cell.bounds[1 - graphs.up][1], [false; 3], true).map(|()| true)
    }

    /// Draws the ridge if the height has a root there of as high a multiplicity as the cell
    /// allows, as along a line of inflection. There is then room for no other.
    fn draw_multiple(&self, spans: &[[f64; 2]], sink: ArcSink) -> Result<bool> {
        let graphs = self.graphs;
        let on_ridge = |fibre: &[f64]| self.root(fibre);
        let is_root = |x: f64| {
            let mut scratch = Scratch::new();
            let fibre = graphs.fibre(x, &mut scratch);
            let y = self.root(fibre);
            is_multiple_root(fibre, graphs.margin(x, y), y, self.order)
        };
        let is_on_ridge = |zero: Point2| {
            let x = zero[1 - graphs.up];
            is_root(x) && graphs.cell.are_one(zero, graphs.point(x, &on_ridge))
        };
        if !holds_along(spans, &is_root) || !graphs.cell.perimeter().all(is_on_ridge) {
            return Ok(false);
        }
        graphs.sweep(graphs.cell.borders[graphs.up], |base, _| {
            let parts = spans.iter().map(|span| span.map(|x| clamp(x, base)));
            for part in parts.filter(|part| part[0] < part[1]) {
                let ends = part.map(|x| graphs.point(x, &on_ridge));
                let ends = ends.map(|own| graphs.shared_end(own).unwrap_or(own));
                graphs.draw(ends, &on_ridge, ArcKind::Tangent, sink)?;
            }
            Ok(())
        })?;
        Ok(true)
    }

    /// Whether the height and its lower derivatives change little along a span, or are rounding.
    /// If not, a small loop could hide between the samples.
    fn is_steady(&self, [from, to]: [f64; 2]) -> bool {
        const MOST_RATIO: f64 = 4.0;
        let mut ranges = [Range::EMPTY; MOST_MULTIPLICITY];
        for share in lobatto_nodes::<NODES>() {
            let mut scratch = Scratch::new();
            let fibre = self.graphs.fibre(from + share * (to - from), &mut scratch);
            let y = self.root(fibre);
            for (order, range) in ranges[..self.order].iter_mut().enumerate() {
                *range = range
                    .with(value_and_slope(differences(fibre, order, &mut Scratch::new()), y).0);
            }
        }
        let margin = self.graphs.cell.net.widest_margin();
        ranges[..self.order].iter().enumerate().all(|(order, range)| {
            let (least, most) = (range.low.max(-range.high), range.high.max(-range.low));
            most <= (MOST_RATIO * least).max(margin * f64::from(1 << order))
        })
    }

    /// Draws a cell in which the plane just misses a multiple root, and so cuts a bundle of arcs
    /// that only tiny cells would part. Samples must show that they run side by side.
    fn draw_bundle(&self, spans: &[[f64; 2]], sink: ArcSink) -> Result<bool> {
        let graphs = self.graphs;
        let Graphs { cell, up } = graphs;
        let is_nearly_tangent = |x: f64| {
            let mut scratch = Scratch::new();
            let fibre = graphs.fibre(x, &mut scratch);
            let y = self.root(fibre);
            is_multiple_root(fibre, graphs.margin(x, y) / CUBE_ROOT_EPSILON, y, 2)
        };
        let has_touch = cell.borders.iter().flatten().any(|own| own.touches().next().is_some());
        if has_touch
            || !holds_along(spans, &is_nearly_tangent)
            || !spans.iter().all(|&span| self.is_steady(span))
        {
            return Ok(false);
        }
        let margin = cell.net.widest_margin();
        // The number of arcs, and the least distance between two.
        let arcs = |x: f64, signs: [Sign; 2]| {
            let (mut fibre, mut zeros) = (Scratch::new(), Scratch::new());
            let zeros = crossings(graphs.fibre(x, &mut fibre), margin, signs, &mut zeros)?;
            Some((
                zeros.len(),
                zeros.windows(2).map(|pair| pair[1].at - pair[0].at).fold(1.0, f64::min),
            ))
        };
        let middle = |[from, to]: [f64; 2]| 0.5 * (from + to);
        let mut is_bundle = true;
        graphs.sweep(cell.borders[up], |base, signs| {
            let runs_on = |(count, apart): (usize, f64)| {
                let is_alike =
                    |own: (usize, f64)| own.0 == count && (0.5..=2.0).contains(&(own.1 / apart));
                holds_along(&[base], &|x| arcs(x, signs).is_some_and(is_alike))
            };
            is_bundle = is_bundle && arcs(middle(base), signs).is_some_and(runs_on);
            Ok(())
        })?;
        if !is_bundle {
            return Ok(false);
        }
        graphs.sweep(cell.borders[up], |base, signs| {
            for arc in 0..arcs(middle(base), signs).map_or(0, |own| own.0) {
                let root = |fibre: &[f64]| {
                    let mut scratch = Scratch::new();
                    let zeros = crossings(fibre, margin, signs, &mut scratch).unwrap_or(&[]);
                    zeros.get(arc).map_or_else(|| self.root(fibre), |zero| zero.at)
                };
                let ends = base.map(|x| graphs.point(x, &root));
                let ends = ends.map(|own| graphs.shared_end(own).unwrap_or(own));
                graphs.draw(ends, &root, ArcKind::Ordinary, sink)?;
            }
            Ok(())
        })?;
        Ok(true)
    }
}

/// The zeros that take a fibre from one of these signs to the other, unless one only touches.
fn crossings<'a>(
    fibre: &[f64],
    margin: f64,
    signs: [Sign; 2],
    zeros: &'a mut LineZeros,
) -> Option<&'a [Zero]> {
    let margins = [margin; MAX_TERMS];
    let line = Line::new(fibre, &margins[..fibre.len()]);
    let start = line.find_zeros(signs, WHOLE, zeros);
    let border = Border { start, zeros: zeros.used() };
    border.touches().next().is_none().then_some(border.zeros)
}

/// Whether there are spans, and samples of them all pass a test.
fn holds_along(spans: &[[f64; 2]], test: &dyn Fn(f64) -> bool) -> bool {
    let holds = |&[from, to]: &[f64; 2]| {
        lobatto_nodes::<NODES>().iter().all(|share| test(from + share * (to - from)))
    };
    !spans.is_empty() && spans.iter().all(holds)
}
