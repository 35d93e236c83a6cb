//! The non-zero basis functions at many parameters. A parameter's functions are adjacent in the
//! output, so lanes run across them.

use super::batch::Batch;
use super::job::Axis;
use super::output::{Demand, Subject};
use super::scattered::{BATCH, BernsteinScratch, Located, WEIGHTS, functions_at, weights_at};
use super::{Output, Quantity, extent, schedule};
use crate::error::{Cause, Element, Result, check_len};
use crate::host::Workers;
use crate::limits::{MAX_ORDER, MAX_TERMS};
use crate::simd::{Available, Isa, Kernel, Scalar, Scratch, Vector, dispatch, unrolled};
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
#[inline(always)]
fn from_differences<T: Scalar>(weights: &[T], mut set: impl FnMut(usize, T), terms: usize) {
    let weight = |index: usize| weights.get(index).copied().unwrap_or_default();
    (0..terms).for_each(|index| set(index, weight(index.wrapping_sub(1)) - weight(index)));
}

#[cold]
fn on_scalars<T: Scalar>(axis: &Axis<T>, order: usize, output: Output<T>, indices: Range<usize>) {
    let mut weights = [0.0; MAX_TERMS];
    for index in indices {
        let (site, out) = (axis.site(index), &output.data[index * output.stride..]);
        let set = |i: usize, value: f64| out[i].set(T::narrow(site.unscale(value, order)));
        from_differences(site.weights(order, &mut weights), set, axis.knots.degree + 1);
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
        match self.order {
            0 => unrolled!(
                terms = self.axis.knots.degree + 1,
                [3, 4],
                self.each_point::<S>(terms, false)
            ),
            _ => self.each_point::<S>(self.axis.knots.degree + 1, true),
        }
    }
}

impl<T: Scalar> Functions<'_, T> {
    #[inline(always)]
    fn each_point<S: Isa>(&self, terms: usize, differenced: bool) {
        let (axis, output, lanes) = (self.axis, self.output, T::Wide::<S>::LANES);
        let mut layer = self.layer.view::<T>();
        if !differenced {
            (layer.functions, layer.terms) = (terms, terms);
        }
        let (mut located, mut scratch, mut weights) =
            (Located::new(), BernsteinScratch::new(), Scratch::<T, WEIGHTS>::new());
        let (bernstein, weights) =
            (scratch.scalars::<T>(terms * lanes), weights.first(terms + lanes));
        for at in self.indices.clone().step_by(BATCH) {
            let count = BATCH.min(self.indices.end - at);
            located.fill(axis, at..at + count);
            for (first, &span) in self
                .first
                .map_or(&[][..], |first| &first[at..at + count])
                .iter()
                .zip(&located.spans)
            {
                first.set(axis.knots.spans.first(span as usize));
            }
            for from in (0..count).step_by(lanes) {
                located.bernstein::<T::Wide<S>>(from, layer.terms, bernstein);
                for lane in 0..lanes.min(count - from) {
                    let (span, bernstein) =
                        (located.spans[from + lane] as usize, &bernstein[lane..]);
                    let out = &output.data[(at + from + lane) * output.stride..][..terms];
                    if differenced {
                        let weights = weights_at::<T, S>(&layer, span, bernstein, lanes, weights);
                        from_differences(weights, |i, value| out[i].set(value), terms);
                    } else if terms <= 4 {
                        functions_at::<T, T::Quad<S>>(&layer, span, 0, bernstein, lanes)
                            .store_partial(out);
                    } else {
                        for (part, out) in out.chunks(lanes).enumerate() {
                            functions_at::<T, T::Wide<S>>(
                                &layer,
                                span,
                                part * lanes,
                                bernstein,
                                lanes,
                            )
                            .store_partial(out);
                        }
                    }
                }
            }
        }
    }
}
