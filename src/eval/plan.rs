//! Sampling plans: the banded route's tiles, kept for fixed parameters.

use super::batch::{self, Sampling};
use super::fields::most_columns;
use super::job::Axis;
use super::pass::ORDERS;
use super::schedule::CHUNK;
use super::tile::{Block, Tile, Tiler};
use super::weights::{WEIGHTS, single_weights};
use super::{Options, Output, Points, Real};
use crate::error::{Result, check_limit};
use crate::host::{AlignedBuffer, Buffer, check_handle_bytes};
use crate::knots::{Outside, Rule};
use crate::limits::MAX_PLAN_ORDER;
use crate::simd::{Available, Isa, Kernel, Range, Scalar, dispatch, low_bits};
use crate::table::{Layer, Table};
use std::cell::RefCell;

/// Basis values stored once for fixed parameters, to apply to new control points every frame.
pub struct Plan<T>(pub(crate) Stored<T>);

impl<T: Real> Plan<T> {
    /// For curves on `table` at `u`, with derivatives up to `order`; unit tangents need order 1.
    /// The options' handling of the domain and of knots is fixed here.
    pub fn curves(table: &Table, u: &[T], order: usize, options: &Options) -> Result<Self> {
        Self::new(None, Direction::new(table, u)?, order, options)
    }

    /// For a surface at every `u` with every `v`, with derivatives up to `order` in each
    /// direction; unit normals need order 1.
    pub fn grid(
        table_u: &Table,
        table_v: &Table,
        u: &[T],
        v: &[T],
        order: usize,
        options: &Options,
    ) -> Result<Self> {
        Self::new(Some(Direction::new(table_u, u)?), Direction::new(table_v, v)?, order, options)
    }

    fn new(
        across: Option<Direction<T>>,
        along: Direction<T>,
        order: usize,
        options: &Options,
    ) -> Result<Self> {
        check_limit("order", order, MAX_PLAN_ORDER)?;
        let plan = RefCell::new(Stored {
            across,
            along,
            order,
            level: Available::current(),
            values: Values::new(),
        });
        batch::run(Sampling::Store { plan: &plan }, &[], options)?;
        Ok(Self(plan.into_inner()))
    }

    /// As [`Table::eval_curves`] or [`Table::eval_grid`] at the plan's parameters. Of the options,
    /// only those for threads apply.
    pub fn eval(
        &self,
        control: &Points<T>,
        outputs: &[Output<T>],
        options: &Options,
    ) -> Result<()> {
        batch::run(Sampling::Planned { plan: &self.0, control: *control }, outputs, options)
    }
}

impl<T> std::fmt::Debug for Plan<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Plan").field("order", &self.0.order).finish_non_exhaustive()
    }
}

pub(crate) struct Stored<T> {
    across: Option<Direction<T>>,
    along: Direction<T>,
    pub(super) order: usize,
    /// The tiles suit the lanes of this level alone.
    pub(super) level: Available,
    values: Values<T>,
}

/// The parameters are kept for the rare points that need the scalar route.
struct Direction<T> {
    table: Table,
    parameters: Buffer<T>,
    range: Range,
    rule: Rule,
}

impl<T: Scalar> Direction<T> {
    fn new(table: &Table, parameters: &[T]) -> Result<Self> {
        let (parameters, rule) = (
            Buffer::collect(parameters.iter().copied())?,
            Rule { outside: Outside::Refuse, left: false, single: T::SINGLE },
        );
        Ok(Self { table: table.clone(), parameters, range: Range::EMPTY, rule })
    }

    fn check(&mut self, direction: usize, options: &Options) -> Result<()> {
        let Axis { range, rule, .. } =
            Axis::checked(&self.table.0, direction, &self.parameters, options)?;
        (self.range, self.rule) = (range, rule);
        Ok(())
    }

    fn axis(&self) -> Axis<'_, T> {
        let (table, range, rule) = (&*self.table.0, self.range, self.rule);
        Axis { table, knots: table.knots(), parameters: &self.parameters, range, rule }
    }
}

pub(crate) struct Values<T> {
    blocks: Buffer<Block<T>>,
    runs: Buffer<[u32; 2]>,
    basis: AlignedBuffer<T>,
    /// Where each tile ends in those three.
    tile_ends: Buffer<[usize; 3]>,
    /// Where each chunk of parameters ends among the tiles.
    chunk_ends: Buffer<usize>,
    across_spans: Buffer<u32>,
    across_weights: Buffer<T>,
}

impl<T> Values<T> {
    fn new() -> Self {
        Self {
            blocks: Buffer::new(),
            runs: Buffer::new(),
            basis: AlignedBuffer::new(),
            tile_ends: Buffer::new(),
            chunk_ends: Buffer::new(),
            across_spans: Buffer::new(),
            across_weights: Buffer::new(),
        }
    }
}

impl<T: Scalar> Stored<T> {
    pub(super) fn axes(&self) -> (Option<Axis<'_, T>>, Axis<'_, T>) {
        (self.across.as_ref().map(Direction::axis), self.along.axis())
    }

    /// The tiles of the chunk that starts at parameter `start`.
    #[inline(always)]
    pub(super) fn tiles(&self, start: usize) -> impl Iterator<Item = Tile<'_, T>> {
        let (values, chunk) = (&self.values, start / CHUNK);
        (values.chunk_ends[chunk]..values.chunk_ends[chunk + 1]).map(move |tile| {
            let (from, to) = (values.tile_ends[tile], values.tile_ends[tile + 1]);
            let runs = &values.runs[from[1]..to[1]];
            Tile {
                blocks: &values.blocks[from[0]..to[0]],
                runs,
                columns: runs.iter().map(|run| run[1] as usize).sum(),
                basis: &values.basis[from[2]..to[2]],
                orders: low_bits(self.order + 1),
            }
        })
    }

    /// A row's span, and its weights: `degree + 1` places for each order.
    #[inline(always)]
    pub(super) fn across_weights(&self, row: usize) -> (usize, &[T]) {
        let terms = self.across.as_ref().map_or(0, |across| across.table.0.knots().degree + 1);
        (
            self.values.across_spans[row] as usize,
            &self.values.across_weights[row * (self.order + 1) * terms..],
        )
    }
}

pub(super) fn fill<T: Scalar>(plan: &mut Stored<T>, options: &Options) -> Result<()> {
    plan.across.as_mut().map_or(Ok(()), |across| across.check(0, options))?;
    plan.along.check(usize::from(plan.across.is_some()), options)?;
    plan.values = dispatch(plan.level, &*plan)?;
    Ok(())
}

fn layers<'a, T>(axis: &Axis<'a, T>, order: usize) -> Result<[&'a Layer; ORDERS]> {
    let mut layers = [axis.table.values(); ORDERS];
    for order in 1..=order {
        layers[order] = axis.table.layer(order)?;
    }
    Ok(layers)
}

impl<T: Scalar> Kernel for &Stored<T> {
    type Output = Result<Values<T>>;

    #[inline(always)]
    fn run<S: Isa>(self) -> Result<Values<T>> {
        let ((across, along), orders) = (self.axes(), low_bits(self.order + 1));
        let rows = if across.is_some() { self.order } else { 0 };
        let columns =
            most_columns((0..=rows).fold(0, |slots, row| slots | orders << (row * ORDERS)), [0; 2]);
        // Where even one span is too wide for every order at once, such passes take the scalar route.
        let columns = columns.max(along.knots.degree + 1);
        let mut values = Values::new();
        if let Some(axis) = across {
            let (layers, mut weights) = (layers(&axis, self.order)?, [T::default(); WEIGHTS]);
            for row in 0..axis.parameters.len() {
                let place =
                    axis.locate(&axis.knots.finder::<T>(axis.rule.left), axis.parameters[row]);
                values.across_spans.push(place.0 as u32)?;
                for layer in &layers[..=self.order] {
                    single_weights::<T, T::Quad<S>>(&layer.view(), place, &mut weights);
                    values.across_weights.extend(weights[..=axis.knots.degree].iter().copied())?;
                }
            }
        }
        let mut tiler =
            Tiler::new(&along, layers(&along, self.order)?, orders, columns, self.order > 0);
        values.tile_ends.push([0; 3])?;
        values.chunk_ends.push(0)?;
        for start in (0..along.parameters.len()).step_by(CHUNK) {
            let mut parameters = start..along.parameters.len().min(start + CHUNK);
            while !parameters.is_empty() {
                let tile = tiler.next::<S>(&mut parameters);
                values.blocks.extend(tile.blocks.iter().copied())?;
                values.runs.extend(tile.runs.iter().copied())?;
                values.basis.extend(tile.basis.iter().copied())?;
                values.tile_ends.push([
                    values.blocks.len(),
                    values.runs.len(),
                    values.basis.len(),
                ])?;
            }
            values.chunk_ends.push(values.tile_ends.len() - 1)?;
            let sizes = [
                values.blocks.bytes(),
                values.runs.bytes(),
                values.basis.bytes(),
                values.across_weights.bytes(),
            ];
            check_handle_bytes(
                "the plan's size in bytes",
                sizes.iter().map(|&bytes| bytes as u64).sum(),
            )?;
        }
        Ok(values)
    }
}
