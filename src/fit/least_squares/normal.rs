//! A large net's normal equations, and what a net leaves of the equations themselves.
//!
//! The normal equations lose twice the digits, so they only give steps. Each step starts from what
//! the equations themselves leave, and so the steps end as near the minimum as rotations would.

use super::bending::Bending;
use super::problem::{Demands, KnotCell};
use super::products::{Products, Weights};
use super::system::System;
use super::trend::Trend;
use crate::edit::{Append, reserved, zeros};
use crate::error::Result;
use crate::host::{Buffer, Pace};
use crate::math::{GridMatrix, GridShape, HUGE, inner_product, subtract};
use crate::simd::unrolled;

/// The equations that go with the points'.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub bending: Weights,
    /// Empty, or for each control point the least weight of the wish's differences that hold it.
    pub wish: &'a [f64],
}

/// One of the wish's differences along a direction: its order, its control points and its entries.
type Wish = (usize, [usize; 3], [f64; 3]);

pub(super) struct NormalGrid<'a> {
    pub system: &'a System<'a>,
    pub shape: GridShape,
    pub trend: Trend,
    /// Each cell that has points and how many equations stand for them; and those equations.
    cells: Buffer<(KnotCell, usize)>,
    rows: Buffer<f64>,
    /// The normal equations of the points alone.
    pub points: GridMatrix,
    products: Option<Products>,
    wishes: [Buffer<Wish>; 2],
    /// For each coordinate, the trend's net.
    planned: Buffer<f64>,
    pub demands: &'a Demands<'a>,
}

impl<'a> NormalGrid<'a> {
    /// This is the only time that it reads the points.
    #[inline(never)]
    pub fn new(
        system: &'a System<'a>,
        shape: GridShape,
        bending: Option<&Bending>,
        demands: &'a Demands<'a>,
    ) -> Result<Self> {
        let (problem, trend) = (system.problem, Trend::new(system)?);
        let (width, terms) =
            (problem.terms() + problem.dim, problem.axes.map(|own| own.degree + 1));
        let all = (0..shape.counts[0])
            .flat_map(|row| (0..shape.counts[1]).map(move |column| [row, column]));
        let room: usize = all.clone().map(|cell| system.most_equations(cell)).sum();
        let (mut cells, mut rows) = (Buffer::new(), reserved(room.saturating_mul(width))?);
        let (mut points, mut reader) = (GridMatrix::new(shape)?, system.reader()?);
        let (mut equation, mut pace) = (zeros(1, width)?, Pace::new(system.context));
        for cell in all.clone().filter(|&cell| !system.members(cell).is_empty()) {
            let (mut count, mut added) = (0, Ok(()));
            system.equations((cell, problem.weights), &mut reader, &mut equation, &mut |own| {
                match terms {
                    [4, 4] => points.add_square(cell, [4, 4], own),
                    _ => points.add_square(cell, terms, own),
                }
                if added.is_ok() {
                    (count, added) = (count + 1, rows.append(own));
                }
            });
            added.and_then(|()| cells.push((cell, count)))?;
            pace.work(system.members(cell).len().saturating_mul(width * width))?;
        }
        let mut wishes = [Buffer::new(), Buffer::new()];
        for (at, order) in [(0, 1), (0, 2), (1, 1), (1, 2)] {
            for first in 0..shape.counts[at] {
                if let Some(own) = system.wish(&trend, [first * (1 - at), first * at], order, at) {
                    wishes[at].add((
                        order,
                        own.controls.map(|control| control[at]),
                        own.entries,
                    ))?;
                }
            }
        }
        let mut planned = zeros(problem.dim, shape.nodes())?;
        for (axis, net) in planned.chunks_exact_mut(shape.nodes()).enumerate() {
            net.iter_mut().zip(all.clone()).for_each(|(own, cell)| *own = trend.at(cell, axis));
        }
        let products = bending.map(|bending| Products::new(bending, shape)).transpose()?;
        Ok(Self { system, shape, trend, cells, rows, points, products, wishes, planned, demands })
    }

    /// Gives `take` each difference of the wish: its direction and order, nodes and entries, and the
    /// greatest of its nodes' values in `wish`.
    #[inline(always)]
    pub fn each_wish(
        &self,
        wish: &[f64],
        mut take: impl FnMut([usize; 2], [usize; 3], &[f64; 3], f64),
    ) {
        let [rows, columns] = if wish.is_empty() { [0; 2] } else { self.shape.counts };
        let mut one = |kind, nodes: [usize; 3], entries: &[f64; 3]| {
            take(kind, nodes, entries, wish[nodes[0]].max(wish[nodes[1]]).max(wish[nodes[2]]));
        };
        for (order, own, entries) in self.wishes[0].iter() {
            (0..columns)
                .for_each(|at| one([0, *order], own.map(|own| own * columns + at), entries));
        }
        for row in 0..rows {
            for (order, own, entries) in self.wishes[1].iter() {
                one([1, *order], own.map(|own| row * columns + own), entries);
            }
        }
    }

    /// The normal equations of the points and the bending.
    pub fn write_smoothed(&self, bending: &Weights, out: &mut GridMatrix) {
        out.entries.copy_from_slice(&self.points.entries);
        self.products.as_ref().inspect(|products| products.add_to(out, bending));
    }

    /// Adds the wish to them, and makes the control points that are held too heavy to move.
    #[inline(never)]
    pub fn add_rest(&self, wish: &[f64], out: &mut GridMatrix) {
        let (shape, diagonal) = (self.shape, self.shape.reach[1]);
        self.each_wish(wish, |[at, order], nodes, entries, weight| {
            let step = if at == 0 { shape.width() } else { 1 };
            for first in 0..=order {
                let own = &mut out.slots_mut(nodes[first])[diagonal..];
                for other in first..=order {
                    own[(other - first) * step] += weight * entries[first] * entries[other];
                }
            }
        });
        for &(control, _) in self.demands.held {
            out.slots_mut(shape.node(control))[diagonal] = HUGE;
        }
    }

    /// A net for each coordinate, which is the trend's but where it is held, and then one of zeros.
    pub fn start(&self) -> Result<Buffer<f64>> {
        let mut nets = zeros(self.system.problem.dim + 1, self.shape.nodes())?;
        nets[..self.planned.len()].copy_from_slice(&self.planned);
        for &(control, value) in self.demands.held {
            for (axis, &value) in value.iter().enumerate() {
                nets[axis * self.shape.nodes() + self.shape.node(control)] =
                    self.system.measured(value, axis, 0);
            }
        }
        Ok(nets)
    }

    /// Sets the control points that are held to zero.
    pub fn clear_held(&self, net: &mut [f64]) {
        self.demands.held.iter().for_each(|&(control, _)| net[self.shape.node(control)] = 0.0);
    }

    /// Adds the points' pull on one coordinate, and returns the squares that it leaves of them.
    fn pull_of_points(&self, axis: usize, (net, stride): (&[f64], usize), out: &mut [f64]) -> f64 {
        let problem = self.system.problem;
        let (size, mut total) = (problem.terms(), 0.0);
        let mut rows = self.rows.chunks_exact(size + problem.dim);
        unrolled!(columns = problem.axes[1].degree + 1, [4], {
            for &([row, column], count) in self.cells.iter() {
                for own in rows.by_ref().take(count) {
                    let runs = own[..size].chunks_exact(columns).zip(row..);
                    let mut miss = own.get(size + axis).copied().unwrap_or(0.0);
                    for (run, row) in runs.clone() {
                        miss -= inner_product(run, &net[row * stride + column..][..columns]);
                    }
                    for (run, row) in runs {
                        subtract(&mut out[row * stride + column..][..columns], -miss, run);
                    }
                    total += miss * miss;
                }
            }
        });
        total
    }

    /// Writes the right-hand sides for the steps from some nets to the minimum. Returns the squares
    /// that the nets leave of the points, of the bending and of the wish. A net beyond the points'
    /// coordinates is fitted to zeros.
    #[inline(never)]
    pub fn pulls(&self, terms: &Terms, nets: &[f64], out: &mut [f64]) -> Result<[f64; 3]> {
        let GridShape { counts, reach, .. } = self.shape;
        let (nodes, mut squares) = (self.shape.nodes(), [0.0; 3]);
        // With a margin that repeats the start, no equation wraps. An open net's has no effect.
        let [height, stride] = [0, 1].map(|at| counts[at] + 2 * reach[at]);
        let (mut wide, mut pulls) = (zeros(height, stride)?, zeros(height, stride)?);
        let runs = (0..height).flat_map(|row| {
            (0..stride).step_by(counts[1]).map(move |column| {
                let len = counts[1].min(stride - column);
                (row * stride + column, row % counts[0] * counts[1], len)
            })
        });
        for (axis, (net, out)) in nets.chunks(nodes).zip(out.chunks_mut(nodes)).enumerate() {
            self.system.context.poll()?;
            for (there, here, len) in runs.clone() {
                wide[there..][..len].copy_from_slice(&net[here..][..len]);
            }
            pulls.fill(0.0);
            squares[0] += self.pull_of_points(axis, (&wide, stride), &mut pulls);
            if let Some(products) = &self.products {
                squares[1] += products.pull(&terms.bending, (&wide, stride), &mut pulls)?;
            }
            out.fill(0.0);
            for (there, here, len) in runs.clone() {
                subtract(&mut out[here..][..len], -1.0, &pulls[there..]);
            }
            let planned = self.planned.get(axis * nodes..).unwrap_or(&[]);
            self.each_wish(terms.wish, |_, nodes, entries, weight| {
                let steps = nodes.map(|node| net[node] - planned.get(node).unwrap_or(&0.0));
                let value = inner_product(entries, &steps);
                squares[2] += weight * value * value;
                (0..3).for_each(|at| out[nodes[at]] -= weight * value * entries[at]);
            });
            self.clear_held(out);
        }
        Ok(squares)
    }
}
