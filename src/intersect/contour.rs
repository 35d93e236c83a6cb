//! Where a polynomial on the unit square is zero, if its coefficients are known only to rounding.
//!
//! A cell whose coefficients keep clear of zero is dropped. One in which they only rise along one
//! direction holds no loop, and one in which they curve one way has a ridge (`ridges`). Any other
//! is cut, so a loop of any size is found. That ends at the latest where a cell is all rounding
//! (`blur`).
//!
//! The zeros on a cut are found once, when it is made, and are handed down to the cells on both
//! sides. A cell only joins up the zeros on its borders, so its arcs go on in its neighbours.

use super::blur::Blur;
use super::contour_cell::{ArcKind, ArcSink, Border, Cell, Graphs, HeightNet};
use super::line_zeros::{Line, Sign, Zero};
use super::ridges::draw_ridges;
use crate::bezier::cut;
use crate::error::Result;
use crate::host::{Budget, Buffer};
use crate::math::{Point2, Rectangle, pair, paired};
use crate::simd::{Range, Scratch};

/// Where a cell may be cut. They are off centre, since designs are symmetrical.
const CUTS: [f64; 4] = [0.4871, 0.5693, 0.3919, 0.6577];
/// Ordinary cells are done before this depth, for less than a ridge would cost.
const RIDGE_DEPTH: usize = 6;
/// A cell whose coefficients are within this many margins of zero has nothing more to show.
const BLURRED: f64 = 4.0;
/// One within this many may be drawn as a blur too, if that fits. Where the curvature vanishes as
/// well as the slope, a blur has long arms, and is better drawn in one cell than in shreds.
pub(super) const FAINT: f64 = 65536.0;
/// The parameters run out of digits before this.
const DEEPEST: usize = 200;

/// A border, whose zeros are a run of the contour's.
#[derive(Clone, Copy, Default)]
pub(super) struct BorderRun {
    pub start: Sign,
    pub first: usize,
    pub end: usize,
}

impl BorderRun {
    /// Finds the zeros of a line that lies over `interval`, and adds them to the others.
    pub fn of(
        line: &Line,
        ends: [Sign; 2],
        interval: [f64; 2],
        zeros: &mut Buffer<Zero>,
    ) -> Result<Self> {
        let (first, mut own) = (zeros.len(), Scratch::new());
        let start = line.find_zeros(ends, interval, &mut own);
        zeros.extend(own.used().iter().copied())?;
        Ok(Self { start, first, end: zeros.len() })
    }

    fn among(self, zeros: &[Zero]) -> Border<'_> {
        Border { start: self.start, zeros: &zeros[self.first..self.end] }
    }

    /// The sign at its end, or before the zero there.
    pub fn last_sign(&self, zeros: &[Zero]) -> Sign {
        zeros[self.first..self.end].last().map_or(self.start, |zero| zero.after)
    }

    fn split(self, at: f64, zeros: &[Zero]) -> [Self; 2] {
        let end = self.first + zeros[self.first..self.end].partition_point(|zero| zero.at <= at);
        let before = Self { end, ..self };
        [before, Self { start: before.last_sign(zeros), first: end, end: self.end }]
    }
}

/// A cell, as the places of its parts in the contour's memory.
#[derive(Clone, Copy)]
struct Node {
    net: usize,
    bounds: Rectangle,
    borders: [[BorderRun; 2]; 2],
    depth: usize,
}

/// Working memory, which serves one patch after another.
pub(super) struct ContourMemory {
    /// A stack of nets, which starts with the whole square's.
    pub nets: Buffer<f64>,
    /// A stack of the zeros on borders, which starts with the square's.
    pub zeros: Buffer<Zero>,
    ridge: Buffer<Zero>,
    perimeter: Buffer<Point2>,
}

impl ContourMemory {
    pub fn new() -> Self {
        let (nets, zeros) = (Buffer::new(), Buffer::new());
        Self { nets, zeros, ridge: Buffer::new(), perimeter: Buffer::new() }
    }
}

pub(super) struct Contour<'a> {
    pub memory: &'a mut ContourMemory,
    pub shape: [usize; 2],
    pub budget: Budget<'a>,
    pub sink: ArcSink<'a>,
    /// A corner of the last cell that was looked at.
    pub place: Point2,
}

impl Contour<'_> {
    pub fn draw(&mut self, borders: [[BorderRun; 2]; 2]) -> Result<()> {
        for (k, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            self.draw_touches(borders[k][side], k, side as f64)?;
        }
        self.search(Node { net: 0, bounds: [[0.0, 1.0]; 2], borders, depth: 0 })
    }

    /// A zero across which a border keeps its sign may be all that there is of the contour.
    fn draw_touches(&mut self, border: BorderRun, k: usize, at: f64) -> Result<()> {
        let mut touches = border.among(&self.memory.zeros).touches();
        touches.try_for_each(|zero| (self.sink)(ArcKind::Tangent, &|_| paired(k, at, zero.at)))
    }

    fn search(&mut self, node: Node) -> Result<()> {
        let Some((k, share)) = self.draw_or_choose_cut(&node)? else { return Ok(()) };
        let (nets, zeros) = (self.memory.nets.len(), self.memory.zeros.len());
        for half in self.split(&node, k, share)? {
            self.search(half)?;
            self.memory.nets.truncate(nets);
        }
        self.memory.zeros.truncate(zeros);
        Ok(())
    }

    /// The first half's net goes on the stack, and the second takes the place of the whole.
    /// This is not inlined, so that the recursion's frames stay small.
    #[inline(never)]
    fn split(&mut self, node: &Node, k: usize, share: f64) -> Result<[Node; 2]> {
        let ContourMemory { nets, zeros, .. } = &mut *self.memory;
        let (shape, size, before) = (self.shape, self.shape[0] * self.shape[1], nets.len());
        nets.extend(std::iter::repeat_n(0.0, 2 * size))?;
        let (older, newer) = nets.split_at_mut(before);
        let strides = [shape[1], 1];
        for line in 0..shape[1 - k] {
            for first in [0, size].map(|part| part + line * strides[1 - k]) {
                cut(
                    &mut older[node.net + first..],
                    &mut newer[first..],
                    shape[k],
                    strides[k],
                    share,
                );
            }
        }

        let at = (1.0 - share) * node.bounds[k][0] + share * node.bounds[k][1];
        let crossed = node.borders[1 - k].map(|border| border.split(at, zeros));
        let mut scratch = [Scratch::new(), Scratch::new()];
        let line = HeightNet::new(newer, shape).side(k, 1, &mut scratch);
        let ends = crossed.map(|[_, after]| after.start);
        let between = BorderRun::of(&line, ends, node.bounds[1 - k], zeros)?;
        self.draw_touches(between, k, at)?;
        Ok(pair(|half| {
            let mut own = Node { net: [before, node.net][half], depth: node.depth + 1, ..*node };
            (own.bounds[k][1 - half], own.borders[k][1 - half]) = (at, between);
            own.borders[1 - k] = crossed.map(|halves| halves[half]);
            own
        }))
    }

    /// Returns the direction and the share at which to cut a cell that cannot be drawn whole.
    #[inline(never)]
    fn draw_or_choose_cut(&mut self, node: &Node) -> Result<Option<(usize, f64)>> {
        let ContourMemory { nets, zeros, ridge, perimeter } = &mut *self.memory;
        let net = HeightNet::new(&nets[node.net..], self.shape);
        let is_beyond = |side: f64, margins: f64| {
            net.values
                .iter()
                .zip(net.margins)
                .all(|(value, margin)| side * value > margins * margin)
        };
        if is_beyond(1.0, 1.0) || is_beyond(-1.0, 1.0) {
            return Ok(None);
        }
        self.place = node.bounds.map(|[from, _]| from);
        self.budget.spend()?;
        let borders = node.borders.map(|sides| sides.map(|run| run.among(zeros)));
        let cell = &Cell { net, bounds: node.bounds, borders };
        let steepness = pair(|k| steepness(&net, k));
        let up = usize::from(steepness[1] > steepness[0]);
        if steepness[up] >= 0.0 {
            return Graphs { cell, up }.draw_monotone(self.sink).map(|()| None);
        }
        let is_within = |margins: f64| is_beyond(1.0, -margins) && is_beyond(-1.0, -margins);
        if !is_within(BLURRED) && node.depth >= RIDGE_DEPTH && draw_ridges(cell, ridge, self.sink)?
        {
            return Ok(None);
        }
        let cut = if is_within(BLURRED) || node.depth == DEEPEST { None } else { choose_cut(cell) };
        if cut.is_none() || (is_within(FAINT) && !is_twisted(&net)) {
            let blur = Blur::new(cell, perimeter)?;
            if cut.is_none() || blur.error <= BLURRED {
                return blur.draw(self.sink).map(|()| None);
            }
        }
        Ok(cut)
    }
}

/// The least slope in direction `k`, or a negative number unless the height is monotone that way.
fn steepness(net: &HeightNet, k: usize) -> f64 {
    let (mut steps, mut least_margin) = (Range::EMPTY, f64::INFINITY);
    for at in net.starts(k, 1) {
        steps = steps.with(net.values[at + net.stride(k)] - net.values[at]);
        least_margin = least_margin.min(net.margins[at]).min(net.margins[at + net.stride(k)]);
    }
    let (least, most) = (steps.low.max(-steps.high), steps.high.max(-steps.low));
    // A step back that is only rounding is level. In a faint cell it may be all that shows a ridge.
    let is_level = least >= -least_margin && most > FAINT * net.widest_margin();
    match net.shape[k] > 1 && (least > least_margin || is_level) {
        true => least.max(0.0) * (net.shape[k] - 1) as f64,
        false => -1.0,
    }
}

/// Whether the mixed derivative has one sign, as it has round a saddle with no ridge.
fn is_twisted(net: &HeightNet) -> bool {
    let (values, columns) = (net.values, net.shape[1]);
    let corners = net.starts(0, 1).filter(|at| (at + 1) % columns != 0);
    let twist =
        |at: usize| values[at + columns + 1] - values[at + columns] - values[at + 1] + values[at];
    let range = corners.fold(Range::EMPTY, |range, at| range.with(twist(at)));
    range.low * range.high > 0.0
}

/// Cuts across the direction in which the height varies more, but so that cells become thin only
/// where the other hardly matters. The cut's ends keep clear of zeros if they can.
fn choose_cut(cell: &Cell) -> Option<(usize, f64)> {
    let net = &cell.net;
    let worth = pair(|k| {
        let height = |at: usize| net.values[at] / net.margins[at];
        let steps = net.starts(k, 1).map(|at| (height(at + net.stride(k)) - height(at)).abs());
        let variation = steps.fold(0.0, f64::max) * (net.shape[k] - 1) as f64;
        let can_cut = CUTS.iter().all(|&share| {
            let at = cell.parameter(k, share);
            cell.bounds[k][0] < at && at < cell.bounds[k][1]
        });
        if can_cut { variation * (cell.bounds[k][1] - cell.bounds[k][0]) } else { 0.0 }
    });
    let k = usize::from(worth[1] > worth[0]);
    let (mut first, mut last) = (pair(|_| Scratch::new()), pair(|_| Scratch::new()));
    let crossed = [net.side(1 - k, 0, &mut first), net.side(1 - k, 1, &mut last)];
    let is_clear = |share: &f64| crossed.iter().all(|line| line.sign_at(*share) != 0);
    (worth[k] > 0.0).then(|| (k, CUTS.into_iter().find(is_clear).unwrap_or(CUTS[0])))
}
