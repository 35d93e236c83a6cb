//! Which spans may meet, where so many boxes overlap that the trees cannot tell.
//!
//! That happens among long spans that lie side by side, as in a turned zigzag or a spiral. The set is
//! cut in two by a plane or a cylinder that follows one of its own spans, so it does not matter how
//! the shape is turned. A span that lies across the cut is clipped, and goes to both sides. Where
//! spans are too bent for any cut to part them, a cut across them leaves straighter ones.
//!
//! A set whose cutting costs more than trying all its pairs has all its pairs tried.

use super::space::{Margins, PlacedSpline};
use crate::bezier::{Local, convolved_binomials, patch_point, restrict_to_cell, square_net};
use crate::error::Result;
use crate::host::{Buffer, Context, sort_by_key};
use crate::limits::MAX_TERMS;
use crate::math::{
    BoxNode, HPoint, Point3, ROUNDING, Vec3, cross, dot, largest, norm, pair, perpendicular,
    rejection, seen_from, unit, weight,
};
use crate::patches::SubPatch;
use crate::simd::{Four, Range, Vector};

/// The pieces by which a cut is chosen.
const SAMPLE: usize = 12;
/// Trying a pair costs about as much as sorting this many pieces to their sides.
const PAIR_COST: usize = 8;
/// A cut is taken at once if it leaves this share of the pairs, and not at all above the second.
const SHARES: [f64; 2] = [0.55, 0.8];
/// Beyond this radius a cylinder is all but flat, and its rounding is not.
const WIDEST: f64 = 1024.0;
const DEEPEST: usize = 100;

/// Takes pairs of patches, and whether they are the last.
pub(super) type OnPairs<'a> = &'a mut dyn FnMut(&[PatchPair], bool) -> Result<()>;
/// A span of the first curve, and a patch of the second spline.
pub(super) type PatchPair = (u64, usize);

/// Finds every pair of patches that touch, and some others. Of a curve with itself, it leaves out
/// each span with itself and with the next.
pub(super) fn for_each_pair(
    shapes: &[PlacedSpline; 2],
    is_self: bool,
    margins: &Margins,
    context: Context,
    found: OnPairs,
) -> Result<()> {
    let mut pieces = Buffer::new();
    for (side, shape) in shapes.iter().enumerate().take(if is_self { 1 } else { 2 }) {
        gather(shape, side, shape.chart.patches.tree.root(), margins, &mut pieces)?;
    }
    let (count, gauge) = (pieces.len(), Gauge::new(shapes)?);
    let mut partition = Partition {
        gauge,
        is_self,
        margin: 0.5 * margins.touching + margins.noise,
        context,
        pieces,
        most_pieces: 16 * count + 1024,
        spare: Buffer::new(),
        pairs: Buffer::new(),
        most_pairs: 8 * count + (1 << 18),
        sorted: 0,
        handed_on: 0,
        found,
    };
    partition.divide(0, [usize::MAX; 2], 0)?;
    partition.hand_on(true)
}

/// As in the walk of boxes, its first and last patch stand for a block that is only a point.
fn gather(
    shape: &PlacedSpline,
    side: usize,
    node: &BoxNode,
    margins: &Margins,
    pieces: &mut Buffer<Piece>,
) -> Result<()> {
    let is_point = largest(shape.bounds(&node.bounds).diagonal()) <= 0.5 * margins.approximation;
    match shape.chart.patches.tree.children(node).filter(|_| !is_point) {
        Some(children) => {
            children.into_iter().try_for_each(|child| gather(shape, side, child, margins, pieces))
        }
        None => [node.first, node.last][..if node.is_leaf() { 1 } else { 2 }]
            .iter()
            .try_for_each(|&patch| pieces.push(Piece { side, part: SubPatch::whole(patch) })),
    }
}

#[derive(Clone, Copy)]
struct Piece {
    side: usize,
    part: SubPatch,
}

/// A function of position that changes no faster than the position does. Its levels are the cuts.
#[derive(Clone, Copy)]
enum Ruler {
    /// The height along a unit vector.
    Flat(Vec3),
    /// The distance from a line.
    Round { centre: Point3, axis: Vec3 },
}

/// Measures pieces with a ruler.
struct Gauge<'a> {
    shapes: &'a [PlacedSpline<'a>; 2],
    net: Buffer<HPoint>,
    /// The last piece's height, or squared distance, as a rational patch with x and a weight.
    values: Buffer<HPoint>,
    terms: [usize; 2],
    /// For each side and direction, the binomial coefficients of a square.
    binomials: Buffer<[f64; 2 * MAX_TERMS]>,
}

impl<'a> Gauge<'a> {
    fn new(shapes: &'a [PlacedSpline<'a>; 2]) -> Result<Self> {
        let terms = |index: usize| shapes[index / 2].chart.patches.terms[index % 2];
        let size = (terms(0) * terms(1)).max(terms(2) * terms(3));
        Ok(Self {
            shapes,
            net: Buffer::filled(size, HPoint::zero())?,
            values: Buffer::filled(4 * size, HPoint::zero())?,
            terms: [1; 2],
            binomials: Buffer::collect((0..4).map(|i| convolved_binomials(terms(i), terms(i))))?,
        })
    }

    /// A point of a piece, at its own parameters.
    fn point(&self, piece: &Piece, at: [f64; 2]) -> Point3 {
        let (shape, site) = (&self.shapes[piece.side], piece.part.site(at.map(Local::new)));
        let patches = shape.chart.patches;
        shape.position(patch_point(patches.patch(site.patch), patches.terms, site.at))
    }

    /// Bounds on the ruler over a piece.
    fn measure(&mut self, piece: &Piece, ruler: &Ruler) -> Range {
        let shape = &self.shapes[piece.side];
        let (patch, terms) =
            (shape.chart.patches.patch(piece.part.patch), shape.chart.patches.terms);
        let net = &mut self.net[..patch.len()];
        restrict_to_cell(patch, terms, piece.part.cell, net);
        self.terms = terms;
        match *ruler {
            Ruler::Flat(normal) => {
                for (value, &point) in self.values.iter_mut().zip(net.iter()) {
                    *value = Four([dot(shape.place(point), normal), 0.0, 0.0, weight(point)]);
                }
            }
            Ruler::Round { centre, axis: Four([x, y, z, _]) } => {
                for point in net.iter_mut() {
                    *point =
                        rejection(seen_from(shape.place(*point), centre), Four([x, y, z, 0.0]));
                }
                self.terms = terms.map(|terms| 2 * terms - 1);
                let squares = &mut self.values[..self.terms[0] * self.terms[1]];
                square_net(net, terms, squares);
                squares.iter_mut().for_each(|square| square.0[0] += square.0[1] + square.0[2]);
            }
        }
        let values = self.values[..self.terms[0] * self.terms[1]].iter();
        let range =
            values.fold(Range::EMPTY, |range, value| range.with(value.0[0] / weight(*value)));
        match ruler {
            Ruler::Flat(_) => range,
            Ruler::Round { .. } => {
                Range { low: range.low.max(0.0).sqrt(), high: range.high.sqrt() }
            }
        }
    }

    /// The piece that was measured last, less the parts where its hull shows that the ruler is
    /// beyond `level`: above it if `sign` is 1, and below it if -1.
    fn clipped(&self, piece: &Piece, ruler: &Ruler, level: f64, sign: f64) -> Piece {
        let (terms, mut cell) = (self.terms, piece.part.cell);
        for k in (0..2).filter(|&k| terms[k] > 1) {
            let excess = |i: usize| {
                let own = (0..terms[1 - k]).map(|j| {
                    let [row, column] = if k == 0 { [i, j] } else { [j, i] };
                    let Four([value, _, _, weight]) = self.values[row * terms[1] + column];
                    let binomials = &self.binomials[2 * piece.side..];
                    sign * match ruler {
                        Ruler::Flat(_) => value - level * weight,
                        Ruler::Round { .. } => {
                            (value - level * level.abs() * weight)
                                / (binomials[0][row] * binomials[1][column])
                        }
                    }
                });
                own.fold(f64::INFINITY, f64::min)
            };
            let mut kept = Range::EMPTY;
            for (i, inside) in
                (0..terms[k]).map(|i| (i as f64, excess(i))).filter(|own| own.1 <= 0.0)
            {
                kept = kept.with(i);
                for (j, outside) in
                    (0..terms[k]).map(|j| (j as f64, excess(j))).filter(|own| own.1 > 0.0)
                {
                    kept = kept.with(i + (j - i) * inside / (inside - outside));
                }
            }
            if kept.low <= kept.high {
                let ends = [(kept.low, -ROUNDING), (kept.high, ROUNDING)];
                cell[k] = ends.map(|(index, pad)| {
                    Local::START
                        .moved(index / (terms[k] - 1) as f64 + pad)
                        .within(piece.part.cell[k])
                });
            }
        }
        Piece { part: SubPatch { cell, ..piece.part }, ..*piece }
    }

    /// The rulers that suit the longest of some pieces: across it, along it and square to both.
    /// The level is that of its middle, by the second.
    fn rulers(&self, sample: &[Piece]) -> ([Ruler; 3], f64) {
        let line = |piece: &Piece, k: usize| {
            [0.0, 0.5, 1.0].map(|at| self.point(piece, pair(|i| if i == k { at } else { 0.5 })))
        };
        let length = |[start, middle, end]: [Point3; 3]| norm(middle - start) + norm(end - middle);
        let bend = |[start, middle, end]: [Point3; 3]| rejection(middle - start, unit(end - start));
        let mut longest = (-1.0, 0);
        for (index, piece) in sample.iter().enumerate() {
            let is_curve = self.shapes[piece.side].chart.is_curve();
            let own = length(line(piece, 1)) + if is_curve { 0.0 } else { length(line(piece, 0)) };
            longest = if own > longest.0 { (own, index) } else { longest };
        }
        let (mut points, mut other) = (line(&sample[longest.1], 1), line(&sample[longest.1], 0));
        let rank = |line: [Point3; 3]| norm(bend(line)) + length(line) / WIDEST;
        if rank(other) > rank(points) {
            std::mem::swap(&mut points, &mut other);
        }
        let [start, middle, end] = points;
        let neighbour =
            self.point(&sample[(longest.1 + sample.len() / 2) % sample.len()], [0.5; 2]);
        let chord = if norm(end - start) > 0.0 { end - start } else { middle - start };
        let along = if norm(chord) > 0.0 { unit(chord) } else { Four([1.0, 0.0, 0.0, 0.0]) };
        // A patch has its second direction for an axis, and a curve the normal of its plane.
        let axes =
            [other[2] - other[0], cross(along, bend(points)), cross(along, neighbour - middle)];
        let is_clear = |axis: &Vec3| norm(cross(*axis, along)) > ROUNDING * WIDEST;
        let axis = match self.shapes[0].dim {
            2 => Four([0.0, 0.0, 1.0, 0.0]),
            _ => unit(axes.into_iter().find(is_clear).unwrap_or(perpendicular(along))),
        };
        let [a, b] = [start, end].map(|point| rejection(point - middle, axis));
        let offset = cross(b * dot(a, a) - a * dot(b, b), axis) * (0.5 / dot(cross(a, b), axis));
        let across = unit(cross(axis, along));
        let first = match norm(offset) < WIDEST {
            true => Ruler::Round { centre: middle + offset, axis },
            false => Ruler::Flat(across),
        };
        let along = unit(cross(across, axis));
        let level = dot(along, (start + end) * 0.25 + middle * 0.5);
        ([first, Ruler::Flat(along), Ruler::Flat(axis)], level)
    }
}

struct Partition<'a> {
    gauge: Gauge<'a>,
    is_self: bool,
    /// How far each side reaches over a cut.
    margin: f64,
    context: Context<'a>,
    /// A stack of sets, each with the first spline's pieces first.
    pieces: Buffer<Piece>,
    most_pieces: usize,
    spare: Buffer<Piece>,
    pairs: Buffer<PatchPair>,
    most_pairs: usize,
    /// How many pieces have been sorted to their sides, and how many pairs have left `pairs`.
    sorted: usize,
    handed_on: usize,
    found: OnPairs<'a>,
}

impl Partition<'_> {
    /// How many pieces are the first spline's.
    fn firsts(set: &[Piece]) -> usize {
        set.partition_point(|piece| piece.side == 0)
    }

    fn pair_count(&self, [first, second]: [usize; 2]) -> usize {
        match self.is_self {
            true => first.saturating_mul(first.saturating_sub(1)) / 2,
            false => first.saturating_mul(second),
        }
    }

    fn costs(&self) -> [usize; 2] {
        [self.sorted, self.handed_on + self.pairs.len()]
    }

    fn exceeds(&self, limits: [usize; 2]) -> bool {
        (0..2).any(|k| self.costs()[k] > limits[k])
    }

    /// Finds the pairs of the set from `start` to the top of the stack. Once the `costs` pass the
    /// `limits` it leaves off, for the set that gave those limits to take over.
    fn divide(&mut self, start: usize, limits: [usize; 2], depth: usize) -> Result<()> {
        let (set, end) = (&self.pieces[start..], self.pieces.len());
        let count = self.pair_count([Self::firsts(set), set.len() - Self::firsts(set)]);
        let are_neighbours =
            self.is_self && count == 1 && set[1].part.patch == set[0].part.patch + 1;
        if count == 0 || are_neighbours || self.exceeds(limits) {
            return Ok(());
        }
        if depth < DEEPEST && end < self.most_pieces {
            let before = self.costs();
            let own = pair(|k| before[k].saturating_add(count.saturating_mul([PAIR_COST, 2][k])));
            let upper = self.cut(start)?;
            for (from, to) in [(upper, self.pieces.len()), (end, upper)] {
                self.pieces.truncate(to);
                self.divide(from, pair(|k| own[k].min(limits[k])), depth + 1)?;
            }
            self.pieces.truncate(end);
            if self.exceeds(limits) || !self.exceeds(own) {
                return Ok(());
            }
            self.pairs.truncate(before[1].saturating_sub(self.handed_on));
        }
        self.take_all(start)
    }

    fn take_all(&mut self, start: usize) -> Result<()> {
        let seconds = start + Self::firsts(&self.pieces[start..]);
        for i in start..seconds {
            for j in if self.is_self { i + 1 } else { seconds }..self.pieces.len() {
                let [first, second] = [i, j].map(|index| self.pieces[index].part.patch);
                if !self.is_self || second > first + 1 {
                    self.pairs.push((first as u64, second))?;
                }
            }
            if self.pairs.len() > self.most_pairs {
                self.hand_on(false)?;
            }
        }
        Ok(())
    }

    fn hand_on(&mut self, is_last: bool) -> Result<()> {
        sort_by_key(&mut self.pairs);
        let mut kept = 0;
        for index in 0..self.pairs.len() {
            if kept == 0 || self.pairs[kept - 1] != self.pairs[index] {
                self.pairs[kept] = self.pairs[index];
                kept += 1;
            }
        }
        (self.found)(&self.pairs[..kept], is_last)?;
        self.handed_on += self.pairs.len();
        self.pairs.truncate(0);
        Ok(())
    }

    /// Puts the two sides of the top set on the stack, and returns where the upper one starts.
    #[inline(never)]
    fn cut(&mut self, start: usize) -> Result<usize> {
        const PIECES_A_POLL: usize = 4096;
        let (ruler, level) = self.choose(start);
        let margin =
            self.margin + if let Ruler::Round { .. } = ruler { ROUNDING * level } else { 0.0 };
        let (top, bottom) = (level + margin, level - margin);
        self.spare.truncate(0);
        for index in start..self.pieces.len() {
            let piece = self.pieces[index];
            let range = self.gauge.measure(&piece, &ruler);
            let part = |is_whole: bool, level: f64, sign: f64| match is_whole {
                true => piece,
                false => self.gauge.clipped(&piece, &ruler, level, sign),
            };
            if range.low <= top {
                self.pieces.push(part(range.high <= top, top, 1.0))?;
            }
            if range.high >= bottom {
                self.spare.push(part(range.low >= bottom, bottom, -1.0))?;
            }
            self.sorted += 1;
            if self.sorted.is_multiple_of(PIECES_A_POLL) {
                self.context.poll()?;
            }
        }
        let upper = self.pieces.len();
        self.pieces.extend(self.spare.iter().copied())?;
        Ok(upper)
    }

    /// The cut that leaves the fewest pairs in a sample of the top set.
    fn choose(&mut self, start: usize) -> (Ruler, f64) {
        let set = &self.pieces[start..];
        let (mut sample, mut count) = ([set[0]; SAMPLE], 0);
        for own in <[_; 2]>::from(set.split_at(Self::firsts(set))) {
            let most = if self.is_self { SAMPLE } else { SAMPLE / 2 };
            for index in 0..own.len().min(most) {
                sample[count] =
                    own[if own.len() <= most { index } else { scattered(index, own.len()) }];
                count += 1;
            }
        }
        let sample = &sample[..count];
        let all = self.pair_count([Self::firsts(sample), count - Self::firsts(sample)]) as f64;
        let (rulers, middle) = self.gauge.rulers(sample);
        let mut best = (SHARES[1], rulers[1], middle);
        for ruler in &rulers[..self.gauge.shapes[0].dim] {
            let mut ranges = [Range::EMPTY; SAMPLE];
            for (range, piece) in ranges.iter_mut().zip(sample) {
                *range = self.gauge.measure(piece, ruler);
            }
            for level in ranges[..count].iter().map(|range| range.high) {
                let (mut below, mut above, mut next) = ([0; 2], [0; 2], f64::INFINITY);
                for (range, piece) in ranges.iter().zip(sample) {
                    let is_clear = range.low > level + 2.0 * self.margin;
                    below[piece.side] += usize::from(!is_clear);
                    above[piece.side] += usize::from(range.high > level);
                    next = if is_clear { next.min(range.low) } else { next };
                }
                let share = (self.pair_count(below) + self.pair_count(above)) as f64 / all;
                if share < best.0 && next.is_finite() {
                    best = (share, *ruler, 0.5 * (level + next));
                }
            }
            if best.0 <= SHARES[0] {
                break;
            }
        }
        (best.1, best.2)
    }
}

/// One of a sequence of indices below `len`, which spreads evenly and falls in with no period.
pub(super) fn scattered(index: usize, len: usize) -> usize {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    (((index as f64 + 0.5) * GOLDEN).fract() * len as f64) as usize
}
