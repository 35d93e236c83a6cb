//! The non-zero basis functions at many parameters. A parameter's functions are adjacent in the
//! output, so lanes run across them.

use super::batch::Batch;
use super::job::Axis;
use super::output::{Demand, Subject};
use super::weights::{BATCH, BernsteinScratch, Located};
use super::{Output, Quantity, extent, schedule};
use crate::error::{Cause, Element, Result, check_len};
use crate::host::Workers;
use crate::limits::{MAX_ORDER, MAX_TERMS};
use crate::simd::{Available, Isa, Kernel, Lattice, Scalar, Vector, cells, dispatch};
use crate::table::Layer;
use std::cell::Cell;
use std::ops::Range;

pub(super) fn run<T: Scalar>(
    batch: &Batch<T>,
    axis: &Axis<T>,
    first: Option<&[Cell<usize>]>,
) -> Result<()> {
    let workers = Workers::new(batch.options.threads, batch.options.jobs)?;
    let (outputs, points, dim) = (batch.outputs, axis.parameters.len(), axis.knots.degree + 1);
    let demand = Demand {
        outputs,
        subject: Subject::Basis,
        rational: false,
        points,
        dim,
        most_order: MAX_ORDER,
    };
    demand.check()?;
    check_len("first.len()", first.map_or(points, <[_]>::len), points)?;
    let mut first = first.map(|first| &first[..points]);
    let order_of = |output: &Output<T>| {
        if let Quantity::Derivative(order, _) = output.quantity { order } else { 0 }
    };
    for index in 0..outputs.count() {
        let output = demand.output(index)?;
        let ([start, end], [from, to]) = (extent(output.data), first.map_or([0; 2], extent));
        if start < to && from < end {
            return Cause::Overlap(Element("outputs", Some(index)), Element("first", None)).fail();
        }
        axis.table.layer(order_of(&output))?;
    }
    for index in 0..outputs.count() {
        let output = demand.output(index)?;
        let (order, first) = (order_of(&output), first.take_if(|_| order_of(&output) == 0));
        let layer = axis.table.layer(order)?;
        schedule::run(
            workers,
            [1, points],
            8 * dim * dim,
            &|_, indices| match layer.suits::<T>() {
                true => dispatch(
                    Available::current(),
                    Functions { axis, layer, order, output, first, indices },
                ),
                false => on_scalars(axis, order, output, indices),
            },
        );
    }
    for (index, first) in first.into_iter().flatten().enumerate() {
        first.set(axis.knots.spans.first(axis.span(index)));
    }
    Ok(())
}

/// A function's derivative is the weight of the difference before its point, less the one after.
/// The first `weights` values come in as those weights.
#[inline(always)]
fn from_differences<T: Scalar>(values: &[Cell<T>], weights: usize) {
    let mut before = T::default();
    for (index, value) in values.iter().enumerate() {
        let after = if index < weights { value.get() } else { T::default() };
        value.set(std::mem::replace(&mut before, after) - after);
    }
}

#[cold]
fn on_scalars<T: Scalar>(axis: &Axis<T>, order: usize, output: Output<T>, indices: Range<usize>) {
    let mut weights = [0.0; MAX_TERMS];
    for index in indices {
        let (site, out) = (axis.site(index), &output.data[index * output.stride..]);
        let count = site.weights(order, &mut weights).len();
        let values = cells(&mut weights[..site.terms()]);
        from_differences(values, count);
        out.iter()
            .zip(values)
            .for_each(|(cell, value)| cell.set(T::narrow(site.unscale(value.get(), order))));
    }
}

struct Functions<'a, T> {
    axis: &'a Axis<'a, T>,
    layer: &'a Layer,
    order: usize,
    output: Output<'a, T>,
    first: Option<&'a [Cell<usize>]>,
    indices: Range<usize>,
}

impl<T: Scalar> Kernel for Functions<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        let (axis, layer, lanes) = (self.axis, self.layer.view::<T>(), T::Wide::<S>::LANES);
        let (terms, firsts) = (axis.knots.degree + 1, axis.knots.spans.firsts());
        let sheet = Lattice::new(
            self.output.data,
            [1, axis.parameters.len()],
            [0, self.output.stride],
            terms,
        );
        let (mut located, mut scratch) = (Located::new(), BernsteinScratch::new());
        for at in self.indices.clone().step_by(BATCH) {
            let count = BATCH.min(self.indices.end - at);
            located.fill::<S>(axis, at..at + count);
            for (first, &span) in self
                .first
                .map_or(&[][..], |first| &first[at..at + count])
                .iter()
                .zip(&located.spans)
            {
                first.set(firsts[span as usize] as usize);
            }
            for from in (0..count).step_by(lanes) {
                let out = sheet.part([0, at + from], [1, lanes.min(count - from)]);
                located.weights::<S>(&layer, from, &mut scratch, out.narrowed(0, layer.functions));
            }
            for index in if self.order > 0 { at..at + count } else { 0..0 } {
                from_differences(sheet.item(0, index), layer.functions);
            }
        }
    }
}
