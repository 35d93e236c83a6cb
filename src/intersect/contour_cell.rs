//! A rectangle of a patch, with the height on it and the zeros on its borders.

use super::line_zeros::{Coefficients, Line, Sign, Zero, differences};
use crate::bezier::{binomials, only_root, value_and_slope};
use crate::error::Result;
use crate::math::{CANCELLED, Point2, Rectangle, lerp, paired};
use crate::simd::{Range, Scratch, unrolled};

/// Where to sample the way from one zero to another. Halfway there is often a third.
pub(super) const BETWEEN: [f64; 2] = [0.37, 0.58];

/// How a plane meets a surface along an arc.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ArcKind {
    Ordinary,
    /// The surface is tangent there, and the arc may be a mere point.
    Tangent,
    /// It bounds a region that lies in the plane.
    Outline,
}

/// Runs along an arc, in a patch's parameters, as its argument goes from 0 to 1.
pub(super) type Path<'a> = &'a dyn Fn(f64) -> Point2;
/// Takes the arcs of one patch.
pub(super) type ArcSink<'a> = &'a mut dyn FnMut(ArcKind, Path) -> Result<()>;

/// The path that is straight in the parameters.
pub(super) fn straight(from: Point2, to: Point2) -> impl Fn(f64) -> Point2 {
    move |share| if share == 1.0 { to } else { lerp(from, to, share) }
}

/// A polynomial on the unit square in Bernstein form, by rows, and the rounding error of each
/// coefficient.
#[derive(Clone, Copy)]
pub(super) struct HeightNet<'a> {
    pub values: &'a [f64],
    pub margins: &'a [f64],
    pub shape: [usize; 2],
}

impl<'a> HeightNet<'a> {
    /// From memory that holds the values and then the margins.
    pub fn new(memory: &'a [f64], shape: [usize; 2]) -> Self {
        let (values, rest) = memory.split_at(shape[0] * shape[1]);
        Self { values, margins: &rest[..values.len()], shape }
    }

    pub fn stride(&self, k: usize) -> usize {
        [self.shape[1], 1][k]
    }

    /// The index of each coefficient that has `more` after it in direction `k`.
    pub fn starts(&self, k: usize, more: usize) -> impl Iterator<Item = usize> + use<> {
        let (mut left, columns) = (self.shape, self.shape[1]);
        left[k] = left[k].saturating_sub(more);
        (0..left[0]).flat_map(move |row| row * columns..row * columns + left[1])
    }

    fn row<'b>(&self, of: &[f64], k: usize, index: usize, out: &'b mut Coefficients) -> &'b [f64] {
        let (first, stride) = (index * self.stride(k), self.stride(1 - k));
        let row = out.first(self.shape[1 - k]);
        row.iter_mut().enumerate().for_each(|(i, value)| *value = of[first + i * stride]);
        row
    }

    /// The line on which parameter `k` is 0 or 1.
    pub fn side<'b>(&self, k: usize, side: usize, out: &'b mut [Coefficients; 2]) -> Line<'b> {
        self.line(k, side * (self.shape[k] - 1), out)
    }

    /// The coefficients whose index in direction `k` is `index`, with their margins.
    pub fn line<'b>(&self, k: usize, index: usize, out: &'b mut [Coefficients; 2]) -> Line<'b> {
        let [values, margins] = out;
        Line::new(
            self.row(self.values, k, index, values),
            self.row(self.margins, k, index, margins),
        )
    }

    /// The coefficients in direction `up`, where the other parameter is `x`.
    fn fibre<'b>(&self, of: &[f64], up: usize, x: f64, out: &'b mut Coefficients) -> &'b [f64] {
        let (fibre, mut scratch) = (out.first(self.shape[up]), Coefficients::new());
        let (across, along) = (self.stride(up), self.stride(1 - up));
        unrolled!(count = self.shape[1 - up], [2, 3, 4], {
            let (basis, mut rising, mut falling) = (scratch.first(count), 1.0, 1.0);
            basis.copy_from_slice(binomials(count));
            for i in 0..count {
                basis[i] *= rising;
                basis[count - 1 - i] *= falling;
                (rising, falling) = (rising * x, falling * (1.0 - x));
            }
            for (index, value) in fibre.iter_mut().enumerate() {
                let (row, mut sum) = (&of[index * across..], 0.0);
                for i in 0..count {
                    sum += basis[i] * row[i * along];
                }
                *value = sum;
            }
        });
        fibre
    }

    /// The differences of this order in direction `up`: their range, and the coefficients of the
    /// lines that they make on the first and the last side.
    pub fn differences(&self, up: usize, order: usize, sides: &mut [Coefficients; 2]) -> Range {
        let (mut range, mut row, mut scratch) = (Range::EMPTY, Scratch::new(), Scratch::new());
        for index in 0..self.shape[1 - up] {
            let fibre = self.row(self.values, 1 - up, index, &mut row);
            let own = differences(fibre, order, &mut scratch);
            range = own.iter().fold(range, |range, &value| range.with(value));
            sides[0].first(index + 1)[index] = own[0];
            sides[1].first(index + 1)[index] = own[own.len() - 1];
        }
        range
    }

    pub fn widest_margin(&self) -> f64 {
        self.margins.iter().fold(0.0, |most, &margin| most.max(margin))
    }
}

/// The zeros on one side of a cell, in the patch's parameter along it.
#[derive(Clone, Copy)]
pub(super) struct Border<'a> {
    /// The sign before the first zero, or after it if that is the corner.
    pub start: Sign,
    pub zeros: &'a [Zero],
}

impl<'a> Border<'a> {
    /// The zeros across which it keeps its sign, which include those at its ends.
    pub fn touches(mut self) -> impl Iterator<Item = &'a Zero> {
        self.zeros
            .iter()
            .filter(move |zero| std::mem::replace(&mut self.start, zero.after) == zero.after)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub net: HeightNet<'a>,
    pub bounds: Rectangle,
    /// `borders[k]` are the two on which parameter k is constant.
    pub borders: [[Border<'a>; 2]; 2],
}

impl Cell<'_> {
    /// The patch's parameter `k` as a share of the cell.
    pub fn share(&self, k: usize, at: f64) -> f64 {
        let [from, to] = self.bounds[k];
        ((at - from) / (to - from)).clamp(0.0, 1.0)
    }

    pub fn parameter(&self, k: usize, share: f64) -> f64 {
        (1.0 - share) * self.bounds[k][0] + share * self.bounds[k][1]
    }

    /// The height as a multiple of its margin.
    pub fn relative_height(&self, at: Point2) -> f64 {
        let [x, y] = [0, 1].map(|k| self.share(k, at[k]));
        let of = |all| value_and_slope(self.net.fibre(all, 1, x, &mut Scratch::new()), y).0;
        of(self.net.values) / of(self.net.margins)
    }

    /// Whether rounding cannot tell two zeros apart. The allowance is twice the margin, so that
    /// what has been called one zero elsewhere is one here.
    pub fn are_one(&self, a: Point2, b: Point2) -> bool {
        (0..2).all(|k| (a[k] - b[k]).abs() <= CANCELLED)
            || BETWEEN.iter().all(|&share| self.relative_height(lerp(a, b, share)).abs() <= 2.0)
    }

    pub fn zeros_on(&self, k: usize, side: usize) -> impl DoubleEndedIterator<Item = Point2> {
        let zeros = self.borders[k][side].zeros.iter();
        zeros.map(move |zero| paired(k, self.bounds[k][side], zero.at))
    }

    /// The zeros on the borders, in order round the cell. One at a corner comes twice.
    pub fn perimeter(&self) -> impl Iterator<Item = Point2> {
        let (there, back) = (self.zeros_on(1, 0), self.zeros_on(1, 1).rev());
        there.chain(self.zeros_on(0, 1)).chain(back).chain(self.zeros_on(0, 0).rev())
    }
}

/// A cell whose arcs are graphs. Their heights are in direction `up`, and the other is their base.
#[derive(Clone, Copy)]
pub(super) struct Graphs<'a> {
    pub cell: &'a Cell<'a>,
    pub up: usize,
}

/// Picks one root from the coefficients of a fibre.
pub(super) type Root<'a> = &'a dyn Fn(&[f64]) -> f64;

impl Graphs<'_> {
    /// The coefficients of the height above the patch's parameter `x` on the base.
    pub fn fibre<'b>(&self, x: f64, out: &'b mut Coefficients) -> &'b [f64] {
        let net = &self.cell.net;
        net.fibre(net.values, self.up, self.cell.share(1 - self.up, x), out)
    }

    /// The margin at the share `y` of that fibre.
    pub fn margin(&self, x: f64, y: f64) -> f64 {
        let (net, x) = (&self.cell.net, self.cell.share(1 - self.up, x));
        value_and_slope(net.fibre(net.margins, self.up, x, &mut Scratch::new()), y).0
    }

    pub fn point(&self, x: f64, root: Root) -> Point2 {
        let y = root(self.fibre(x, &mut Scratch::new()));
        paired(self.up, self.cell.parameter(self.up, y), x)
    }

    /// The zero of a border at which an arc ends that has come to `own`, if there is one.
    pub fn shared_end(&self, own: Point2) -> Option<Point2> {
        let (cell, up) = (self.cell, self.up);
        let (mut nearest, mut least) = (None, f64::INFINITY);
        for (k, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            for zero in cell.zeros_on(k, side).filter(|zero| zero[1 - up] == own[1 - up]) {
                if (zero[up] - own[up]).abs() < least {
                    (nearest, least) = (Some(zero), (zero[up] - own[up]).abs());
                }
            }
        }
        nearest.filter(|&zero| cell.are_one(own, zero))
    }

    /// Draws the graph of `root` between two of its points.
    pub fn draw(&self, ends: [Point2; 2], root: Root, kind: ArcKind, sink: ArcSink) -> Result<()> {
        let [from, to] = ends.map(|end| end[1 - self.up]);
        sink(kind, &|share| match share {
            0.0 => ends[0],
            1.0 => ends[1],
            _ => self.point(from + share * (to - from), root),
        })
    }

    /// Calls `visit` with each stretch of the base between the zeros of some lines that run along
    /// it, and with their signs there. Zeros that coincide have an empty stretch between them.
    pub fn sweep<const N: usize>(
        &self,
        mut lines: [Border; N],
        mut visit: impl FnMut([f64; 2], [Sign; N]) -> Result<()>,
    ) -> Result<()> {
        let [mut from, end] = self.cell.bounds[1 - self.up];
        loop {
            let signs = lines.map(|line| line.start);
            let next = lines.iter_mut().filter(|line| !line.zeros.is_empty());
            let Some(line) = next.min_by(|a, b| a.zeros[0].at.total_cmp(&b.zeros[0].at)) else {
                return visit([from, end], signs);
            };
            let Zero { at, after } = line.zeros[0];
            *line = Border { start: after, zeros: &line.zeros[1..] };
            visit([from, at], signs)?;
            from = at;
        }
    }

    /// Draws a cell in which the height only rises, or only falls, in direction `up`. It has an
    /// arc wherever its bottom and its top differ in sign.
    pub fn draw_monotone(&self, sink: ArcSink) -> Result<()> {
        let (bounds, up) = (self.cell.bounds, self.up);
        self.sweep(self.cell.borders[up], |base, [bottom, top]| {
            if bottom == top || (base[0] == base[1] && bounds[1 - up].contains(&base[0])) {
                return Ok(());
            }
            let ends = match base[0] == base[1] {
                true => bounds[up].map(|y| paired(up, y, base[0])),
                false => base.map(|x| self.point(x, &only_root)),
            };
            let ends = ends.map(|own| self.shared_end(own).unwrap_or(own));
            self.draw(ends, &only_root, ArcKind::Ordinary, sink)
        })
    }
}
