//! Where a polynomial on the unit square is zero.
//!
//! A cell whose coefficients keep clear of zero is dropped. One in which they only rise along one
//! direction holds no loop: there the contour is a graph over the other direction, between the
//! roots of two of its edges. Any other cell is cut, so a loop of any size is found. A cell in
//! which the polynomial just touches zero along a ridge has that ridge as its contour.

use crate::bezier::{cut, exceeds, for_each_root, most_bent, only_root, value_and_slope};
use crate::error::Result;
use crate::host::{Budget, Buffer, sort_floats};
use crate::limits::MAX_TERMS;
use crate::math::{Rectangle, pair};
use crate::simd::{Range, Scratch};

/// Off centre, so that a cut does not run along a symmetrical contour.
const CUT: f64 = 0.4871;
/// How often a cell that is all within rounding of zero is still cut, to close in on its point.
const CUTS_IN_BAND: usize = 8;
const DEEPEST: usize = 200;

/// Takes what is found, in the square's parameters.
pub(super) trait ContourSink {
    /// `path` runs along one arc as its argument goes from 0 to 1.
    fn arc(&mut self, path: &dyn Fn(f64) -> [f64; 2]) -> Result<()>;
    /// A cell in which the polynomial is no more than rounding, but has no arc.
    fn singular_cell(&mut self, cell: Rectangle) -> Result<()>;
}

/// A polynomial on a cell, as a graph's direction sees it.
struct GraphCell<'a> {
    values: &'a [f64],
    shape: [usize; 2],
    cell: Rectangle,
    /// The direction of the graph's heights.
    up: usize,
}

impl GraphCell<'_> {
    fn strides(&self) -> [usize; 2] {
        [self.shape[1], 1]
    }

    /// The coefficients along the graph's base, at one index up.
    fn row<'a>(&self, index: usize, scratch: &'a mut Scratch<f64, MAX_TERMS>) -> &'a [f64] {
        let (row, strides) = (scratch.first(self.shape[1 - self.up]), self.strides());
        for (i, value) in row.iter_mut().enumerate() {
            *value = self.values[index * strides[self.up] + i * strides[1 - self.up]];
        }
        row
    }

    /// The coefficients up the line at `x`.
    fn line<'a>(&self, x: f64, scratch: &'a mut Scratch<f64, MAX_TERMS>) -> &'a [f64] {
        let (line, mut row) = (scratch.first(self.shape[self.up]), Scratch::new());
        for (index, value) in line.iter_mut().enumerate() {
            *value = value_and_slope(self.row(index, &mut row), x).0;
        }
        line
    }

    fn height(&self, x: f64) -> f64 {
        only_root(self.line(x, &mut Scratch::new()))
    }

    fn place(&self, x: f64, height: f64) -> [f64; 2] {
        let at = if self.up == 0 { [height, x] } else { [x, height] };
        pair(|k| (1.0 - at[k]) * self.cell[k][0] + at[k] * self.cell[k][1])
    }

    /// Calls `visit` with each interval of the base over which the graph is inside the cell.
    fn for_each_interval(&self, visit: &mut dyn FnMut([f64; 2]) -> Result<()>) -> Result<()> {
        let (mut first, mut last) = (Scratch::new(), Scratch::new());
        let edges = [self.row(0, &mut first), self.row(self.shape[self.up] - 1, &mut last)];
        let mut scratch = Scratch::<f64, { 8 * MAX_TERMS }>::new();
        let mut count = 1;
        for edge in edges {
            for_each_root(edge, &mut |root| {
                if count + 1 < 8 * MAX_TERMS {
                    count += 1;
                    scratch.first(count)[count - 1] = root;
                }
            });
        }
        let ends = scratch.first(count + 1);
        ends[count] = 1.0;
        sort_floats(ends);
        for pair in ends.windows(2).filter(|pair| pair[0] < pair[1]) {
            let [bottom, top] =
                edges.map(|edge| value_and_slope(edge, pair[0] + CUT * (pair[1] - pair[0])).0);
            if (bottom > 0.0) != (top > 0.0) {
                visit([pair[0], pair[1]])?;
            }
        }
        Ok(())
    }

    /// Marks where an edge of the square reaches zero at a corner or a turning point. The contour
    /// may be only that point.
    fn draw_touches(&self, side: usize, band: f64, sink: &mut dyn ContourSink) -> Result<()> {
        let (mut row, mut scratch) = (Scratch::new(), Scratch::<f64, MAX_TERMS>::new());
        let edge = self.row(side * (self.shape[self.up] - 1), &mut row);
        let mut result = Ok(());
        let mut try_at = |x: f64| {
            if result.is_ok() && value_and_slope(edge, x).0.abs() <= band {
                result = sink.singular_cell(self.place(x, side as f64).map(|at| [at; 2]));
            }
        };
        (0..2)
            .filter(|&end| self.cell[1 - self.up][end] == end as f64)
            .for_each(|end| try_at(end as f64));
        if edge.len() > 2
            && edge.iter().any(|&value| value <= band)
            && edge.iter().any(|&value| value >= -band)
        {
            let slope = scratch.first(edge.len() - 1);
            slope
                .iter_mut()
                .zip(edge.windows(2))
                .for_each(|(step, pair)| *step = pair[1] - pair[0]);
            for_each_root(slope, &mut try_at);
        }
        result
    }

    fn draw(&self, sink: &mut dyn ContourSink) -> Result<()> {
        self.for_each_interval(&mut |[from, to]| {
            sink.arc(&|share| {
                let x = (1.0 - share) * from + share * to;
                self.place(x, self.height(x))
            })
        })
    }
}

/// The range of the differences between neighbours in direction `k`.
fn steps(values: &[f64], [rows, columns]: [usize; 2], k: usize) -> Range {
    let mut range = Range::EMPTY;
    for row in 0..rows - (1 - k) {
        for index in row * columns..(row + 1) * columns - k {
            range = range.with(values[index + [columns, 1][k]] - values[index]);
        }
    }
    range
}

pub(super) struct Contour<'a> {
    /// A stack of cells' coefficients, which starts with the whole square's.
    pub values: &'a mut Buffer<f64>,
    pub shape: [usize; 2],
    /// Values this near zero are rounding.
    pub band: f64,
    pub budget: Budget<'a>,
    pub sink: &'a mut dyn ContourSink,
}

impl Contour<'_> {
    pub fn draw(&mut self) -> Result<()> {
        self.search(0, [[0.0, 1.0]; 2], 0, 0)
    }

    fn search(
        &mut self,
        start: usize,
        cell: Rectangle,
        depth: usize,
        in_band: usize,
    ) -> Result<()> {
        let (shape, size) = (self.shape, self.shape[0] * self.shape[1]);
        let range = self.values[start..][..size]
            .iter()
            .fold(Range::EMPTY, |range, &value| range.with(value));
        if range.low > self.band || range.high < -self.band {
            return Ok(());
        }
        self.budget.spend()?;
        if self.draw_graph(start, cell)? || self.draw_ridge(start, cell)? {
            return Ok(());
        }
        let in_band = in_band + usize::from(range.high.max(-range.low) <= 2.0 * self.band);
        let k = if shape[1] == 1 { 0 } else { most_bent(&self.values[start..][..size], shape) };
        let middle = (1.0 - CUT) * cell[k][0] + CUT * cell[k][1];
        if in_band > CUTS_IN_BAND || depth == DEEPEST || cell[k].contains(&middle) {
            return self.sink.singular_cell(cell);
        }
        let before = self.values.len();
        self.values.extend(std::iter::repeat_n(0.0, size))?;
        let (older, newer) = self.values.split_at_mut(before);
        let strides = [shape[1], 1];
        for first in (0..shape[1 - k]).map(|line| line * strides[1 - k]) {
            cut(&mut older[start + first..], &mut newer[first..], shape[k], strides[k], CUT);
        }
        let mut halves = [cell; 2];
        (halves[0][k][1], halves[1][k][0]) = (middle, middle);
        self.search(before, halves[0], depth + 1, in_band)?;
        self.values.truncate(before);
        self.search(start, halves[1], depth + 1, in_band)
    }

    /// Draws the cell if its polynomial only rises, or only falls, in some direction.
    #[inline(never)]
    fn draw_graph(&mut self, start: usize, cell: Rectangle) -> Result<bool> {
        let (values, shape) = (&self.values[start..][..self.shape[0] * self.shape[1]], self.shape);
        let steepness = pair(|k| {
            let Range { low, high } = steps(values, shape, k);
            let is_level = shape[k] == 1 || (low == 0.0 && high == 0.0);
            if is_level { -1.0 } else { low.max(-high) * (shape[k] - 1) as f64 }
        });
        let up = usize::from(steepness[1] > steepness[0]);
        if steepness[up] < 0.0 {
            return Ok(false);
        }
        let graph = GraphCell { values, shape, cell, up };
        graph.draw(self.sink)?;
        for side in (0..2).filter(|&side| cell[up][side] == side as f64) {
            graph.draw_touches(side, self.band, self.sink)?;
        }
        Ok(true)
    }

    /// Draws the cell if its polynomial curves one way, and is zero all along its turning line.
    #[inline(never)]
    fn draw_ridge(&mut self, start: usize, cell: Rectangle) -> Result<bool> {
        let (shape, size, band) = (self.shape, self.shape[0] * self.shape[1], self.band);
        let up = most_bent(&self.values[start..][..size], shape);
        if shape[up] < 3 {
            return Ok(false);
        }
        let (top, mut lower) = (self.values.len(), shape);
        lower[up] -= 1;
        for index in (0..lower[0] * lower[1])
            .map(|index| start + index / lower[1] * shape[1] + index % lower[1])
        {
            let step = self.values[index + [shape[1], 1][up]] - self.values[index];
            self.values.push(step)?;
        }
        let graph = GraphCell { values: &self.values[start..][..size], shape, cell, up };
        let slope = GraphCell { values: &self.values[top..], shape: lower, cell, up };
        let bends = steps(slope.values, lower, up);
        let crosses = |index: usize| {
            exceeds(graph.row(index, &mut Scratch::new()), -bends.low.signum(), band).is_some()
        };
        let mut is_ridge = bends.low * bends.high > 0.0 && !crosses(0) && !crosses(shape[up] - 1);
        if is_ridge {
            let is_zero = |x: f64| {
                value_and_slope(graph.line(x, &mut Scratch::new()), slope.height(x)).0.abs() <= band
            };
            let (count, mut has_arc) = (2 * shape[1 - up] + 2, false);
            slope.for_each_interval(&mut |[from, to]| {
                has_arc = true;
                is_ridge = is_ridge
                    && (0..=count).all(|i| is_zero(from + (to - from) * i as f64 / count as f64));
                Ok(())
            })?;
            is_ridge &= has_arc;
        }
        if is_ridge {
            slope.draw(self.sink)?;
        }
        self.values.truncate(top);
        Ok(is_ridge)
    }
}
