//! The functions of each direction alone, at a block of its parameters.

use super::tensor::TensorData;
use crate::error::Result;
use crate::host::Buffer;
use crate::knots::{Outside, Side, from_differences};
use crate::layout::{Options, Output, Quantity};
use crate::math::{triple, zeros};
use crate::simd::cells;
use crate::table::Table;

/// A table's values are accurate relative to 1, and a weight divides their error. Below this one, the
/// recurrence serves instead.
const LEAST_WEIGHT_FOR_TABLES: f64 = 1.0 / 16.0;

pub(super) struct Block {
    firsts: Buffer<usize>,
    /// For each parameter and each order, the functions. In the last direction the first three come
    /// again, so that a quad can run from one row of a product into the next.
    values: Buffer<f64>,
    width: usize,
    orders: usize,
}

/// A block's functions at one parameter.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub first: usize,
    values: &'a [f64],
    width: usize,
}

impl<'a> Site<'a> {
    #[inline(always)]
    pub fn derivatives(&self, order: usize) -> &'a [f64] {
        &self.values[order * self.width..][..self.width]
    }
}

impl Block {
    pub fn new(terms: usize, order: usize, capacity: usize) -> Result<Self> {
        let (width, orders) = (terms + 3, order + 1);
        Ok(Self {
            firsts: Buffer::filled(capacity, 0)?,
            values: zeros(capacity, orders * width)?,
            width,
            orders,
        })
    }

    #[inline(always)]
    pub fn site(&self, index: usize) -> Site<'_> {
        let stride = self.orders * self.width;
        Site {
            first: self.firsts[index],
            values: &self.values[index * stride..][..stride],
            width: self.width,
        }
    }

    /// Orders up to `order`, at parameters that have been checked, and wrapped or clamped.
    pub fn fill(
        &mut self,
        basis: &TensorData,
        direction: usize,
        u: &[f64],
        order: usize,
        side: Side,
    ) -> Result<()> {
        let (table, terms) = (&basis.tables[direction], basis.terms[direction]);
        match basis.least_weight < LEAST_WEIGHT_FOR_TABLES {
            true => self.by_recurrence(table, u, order, side),
            false => self.by_table(table, u, order, side)?,
        }
        if direction + 1 == basis.tables.len() && terms % 4 != 0 {
            for row in self.values.chunks_exact_mut(terms + 3).take(u.len() * self.orders) {
                (0..3).for_each(|index| row[terms + index] = row[index]);
            }
        }
        Ok(())
    }

    fn by_table(&mut self, table: &Table, u: &[f64], order: usize, side: Side) -> Result<()> {
        let stride = self.orders * self.width;
        let values = cells(&mut self.values);
        let outputs = triple(|own| {
            let own = own.min(order);
            Output::strided(&values[own * self.width..], stride)
                .quantity(Quantity::Derivative(own, 0))
        });
        let options = Options::new().outside(Outside::Extrapolate).side(side);
        table.eval_basis(u, Some(&mut self.firsts), &outputs[..=order], &options)
    }

    fn by_recurrence(&mut self, table: &Table, u: &[f64], order: usize, side: Side) {
        let knots = table.0.knots();
        let (m, rule) = (knots.degree, knots.rule::<f64>(Outside::Extrapolate, side));
        for (index, &u) in u.iter().enumerate() {
            let span = knots.place(u, rule).span;
            self.firsts[index] = knots.spans.first(span);
            for own in 0..=order {
                let out = &mut self.values[(index * self.orders + own) * self.width..][..=m];
                let count = knots.window(span, m).weights(u, own, 1.0, out);
                if own > 0 {
                    from_differences(cells(out), count);
                }
            }
        }
    }
}
