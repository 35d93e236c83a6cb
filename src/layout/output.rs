//! What to compute, and where it goes.

use crate::error::{Cause, Element, Result, check_limit};
use crate::limits::{MAX_ORDER, MAX_OUTPUTS};
use std::cell::Cell;

/// What an [`Output`] receives.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The derivative of these orders in u and v. `(0, 0)` is the position; curves have no v.
    Derivative(usize, usize),
    /// A 3-D surface's Su × Sv, normalised. Where that vanishes, as on a collapsed edge, it is the
    /// limit from inside the span; where there is no limit either, it is zero.
    UnitNormal,
    /// A curve's direction of travel. Where the first derivative vanishes, as at a repeated
    /// control point, it is the limit; where the span is a single point, it is zero.
    UnitTangent,
}

/// One quantity to compute, and where it goes. Points are ordered `[curve][parameter]`, or
/// `[u][v]` on a grid.
#[derive(Clone, Copy)]
pub struct Output<'a, T> {
    pub(crate) data: &'a [Cell<T>],
    pub(crate) stride: usize,
    pub(crate) quantity: Quantity,
    /// Whether the cells came from a `&mut` slice, so that no job system can hold them.
    pub(crate) is_exclusive: bool,
}

impl<'a, T> Output<'a, T> {
    /// Packed positions.
    pub fn new(data: &'a mut [T]) -> Self {
        Self { is_exclusive: true, ..Self::strided(Cell::from_mut(data).as_slice_of_cells(), 0) }
    }

    /// Positions `stride` scalars apart; 0 means packed. Cells let several outputs interleave in
    /// one buffer: see [`Cell::as_slice_of_cells`]. The scalars between points are left alone.
    pub const fn strided(data: &'a [Cell<T>], stride: usize) -> Self {
        Self { data, stride, quantity: Quantity::Derivative(0, 0), is_exclusive: false }
    }

    /// Asks for another quantity than the position.
    pub const fn quantity(self, quantity: Quantity) -> Self {
        Self { quantity, ..self }
    }
}

impl<T> std::fmt::Debug for Output<'_, T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Output");
        fields.field("len", &self.data.len()).field("stride", &self.stride);
        fields.field("quantity", &self.quantity).finish()
    }
}

/// A list of outputs, read one at a time so that C's array needs no copy.
pub(crate) trait Outputs<T> {
    fn count(&self) -> usize;
    fn get(&self, index: usize) -> Result<Output<'_, T>>;
    /// Refuses written memory that is also an input; Rust's borrows already rule that out.
    fn check_apart_from_inputs(&self, _written: Element, _addresses: [usize; 2]) -> Result<()> {
        Ok(())
    }
}

impl<T> Outputs<T> for &[Output<'_, T>] {
    fn count(&self) -> usize {
        self.len()
    }

    fn get(&self, index: usize) -> Result<Output<'_, T>> {
        Ok(Output { ..self[index] })
    }
}

/// The addresses of a slice's first byte and of the one after its last.
pub(crate) fn extent<T>(items: &[T]) -> [usize; 2] {
    let range = items.as_ptr_range();
    [range.start.addr(), range.end.addr()]
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Subject {
    Basis,
    Curve,
    Surface,
}

/// What a call will write to each of its outputs.
pub(crate) struct OutputShape<'a, T> {
    pub outputs: &'a dyn Outputs<T>,
    pub subject: Subject,
    pub rational: bool,
    pub points: usize,
    pub dim: usize,
    pub most_order: usize,
}

impl<'a, T> OutputShape<'a, T> {
    /// The output with its stride resolved, cut to the scalars from its first point to its last.
    #[inline]
    pub fn output(&self, index: usize) -> Result<Output<'a, T>> {
        let (output, dim) = (self.outputs.get(index)?, self.dim);
        let stride = if output.stride == 0 { dim } else { output.stride };
        if stride < dim {
            return Cause::OutputStride { index, stride, dim }.fail();
        }
        let needed = match self.points {
            0 => Some(0),
            points => (points - 1).checked_mul(stride).and_then(|last| last.checked_add(dim)),
        };
        let needed = needed.ok_or_else(|| Cause::Overflow("an output").error())?;
        match output.data.get(..needed) {
            Some(data) => Ok(Output { data, stride, ..output }),
            None => Cause::OutputShort { index, len: output.data.len(), needed }.fail(),
        }
    }

    /// Checks one output, and that it is apart from the inputs and from the outputs before it.
    #[inline(always)]
    pub fn checked(&self, index: usize) -> Result<Output<'a, T>> {
        let (output, name) = (self.output(index)?, Element("outputs", Some(index)));
        if output.quantity != Quantity::Derivative(0, 0) {
            self.check_quantity(index, output.quantity)?;
        }
        self.outputs.check_apart_from_inputs(name, extent(output.data))?;
        for earlier in 0..index {
            if self.collide(&output, &self.output(earlier)?) {
                return Cause::Overlap(name, Element("outputs", Some(earlier))).fail();
            }
        }
        Ok(output)
    }

    /// How many outputs there are.
    #[inline(always)]
    pub fn count(&self) -> Result<usize> {
        let count = self.outputs.count();
        check_limit("output_count", count, MAX_OUTPUTS).map(|()| count)
    }

    /// Outputs may share a range of memory only as separate fields of records of one size.
    fn collide(&self, a: &Output<T>, b: &Output<T>) -> bool {
        let ([a_start, a_end], [b_start, b_end]) = (extent(a.data), extent(b.data));
        if a_end <= b_start || b_end <= a_start {
            return false;
        }
        let offset = a_start.abs_diff(b_start) / size_of::<T>() % a.stride;
        a.stride != b.stride || offset < self.dim || a.stride - offset < self.dim
    }

    fn check_quantity(&self, index: usize, quantity: Quantity) -> Result<()> {
        let refuse = |field, value: usize, reason| {
            Cause::OutputOption { index, field, value: value as u64, reason }.fail()
        };
        let check_order = |field, value: usize, limit| match value > limit {
            true => Cause::OutputOrder { index, field, value: value as u64, limit }.fail(),
            false => Ok(()),
        };
        match quantity {
            Quantity::Derivative(_, dv) if dv > 0 && self.subject != Subject::Surface => {
                refuse("dv", dv, "only a surface has a v direction")
            }
            Quantity::Derivative(du, dv) => {
                check_order("du", du, self.most_order)?;
                check_order("dv", dv, self.most_order)?;
                if self.rational { check_order("du + dv", du + dv, MAX_ORDER) } else { Ok(()) }
            }
            Quantity::UnitNormal if self.subject != Subject::Surface => {
                refuse("flags", 1, "only a surface has a unit normal")
            }
            Quantity::UnitNormal if self.dim != 3 => {
                let reason = "a unit normal needs";
                Cause::Shape { name: "control.dim", value: self.dim, reason, expected: 3 }.fail()
            }
            Quantity::UnitTangent if self.subject != Subject::Curve => {
                refuse("flags", 2, "only a curve has a unit tangent")
            }
            _ => check_order("flags' order", 1, self.most_order),
        }
    }
}
