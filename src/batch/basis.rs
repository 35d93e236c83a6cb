//! One batch of basis functions: its checks and its route.

use super::schedule;
use crate::error::{Cause, Element, Result, check_len};
use crate::host::Workers;
use crate::kernels::BasisFunctions;
use crate::knots::from_differences;
use crate::layout::{Options, Output, OutputShape, Outputs, Parameters, Quantity, Subject, extent};
use crate::limits::{MAX_ORDER, MAX_TERMS};
use crate::reference::LocalBasis;
use crate::simd::{Available, Scalar, cells, dispatch};
use crate::table::TableData;
use std::cell::Cell;
use std::ops::Range;

#[inline(never)]
pub(super) fn run<T: Scalar>(
    table: &TableData,
    u: &[T],
    first: Option<&[Cell<usize>]>,
    outputs: &dyn Outputs<T>,
    options: &Options,
) -> Result<()> {
    let mut direction = Parameters::of_table(table);
    direction.set(0, u, options)?;
    let direction = &direction;
    let workers = Workers::new(options.threads, options.jobs)?;
    let (points, dim) = (u.len(), direction.degree() + 1);
    let shape = OutputShape {
        outputs,
        subject: Subject::Basis,
        rational: false,
        points,
        dim,
        most_order: MAX_ORDER,
    };
    let count = shape.count()?;
    (0..count).try_for_each(|index| shape.checked(index).map(drop))?;
    check_len("first.len()", first.map_or(points, <[_]>::len), points)?;
    let mut first = first.map(|first| &first[..points]);
    let order_of = |output: &Output<T>| {
        if let Quantity::Derivative(order, _) = output.quantity { order } else { 0 }
    };
    for index in 0..count {
        let output = shape.output(index)?;
        let ([start, end], [from, to]) = (extent(output.data), first.map_or([0; 2], extent));
        if start < to && from < end {
            return Cause::Overlap(Element("outputs", Some(index)), Element("first", None)).fail();
        }
        direction.suits(order_of(&output))?;
    }
    for index in 0..count {
        let output = shape.output(index)?;
        let order = order_of(&output);
        let suits = direction.suits(order)?;
        let first = first.take_if(|_| suits);
        schedule::run(workers, [1, points], 8 * dim * dim, &|_, indices| match suits {
            true => dispatch(
                Available::current(),
                BasisFunctions { direction, order, output, first, indices },
            ),
            false => functions_by_reference(direction, order, output, indices),
        });
    }
    for (first, u) in first.into_iter().flatten().zip(u) {
        first.set(direction.first(direction.place(u.widen()).span));
    }
    Ok(())
}

#[cold]
fn functions_by_reference<T: Scalar>(
    direction: &Parameters<T>,
    order: usize,
    output: Output<T>,
    indices: Range<usize>,
) {
    let mut weights = [0.0; MAX_TERMS];
    for index in indices {
        let basis = LocalBasis::of(direction, index);
        let count = basis.weights(order, &mut weights).len();
        let values = cells(&mut weights[..basis.terms()]);
        if order > 0 {
            from_differences(values, count);
        }
        for (cell, value) in output.data[index * output.stride..].iter().zip(values) {
            cell.set(T::narrow(basis.unscale(value.get(), order)));
        }
    }
}
