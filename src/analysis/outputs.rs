//! What a tensor-product basis can give at a point, and where that goes.

use crate::batch::Real;
use crate::simd::Vector;

/// What a basis can give at each point. Below, n is its [`local_count`](crate::TensorBasis::local_count),
/// and d is the geometry's `dim`, or with no geometry the number of directions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BasisQuantity {
    /// The n functions.
    Values,
    /// Their first derivatives: d rows of n.
    Gradients,
    /// Their second derivatives: d (d + 1) / 2 rows of n, in the order xx, xy, xz, yy, yz, zz, less
    /// those that d lacks.
    Hessians,
    /// The geometry's point: d scalars.
    Positions,
    /// The geometry's derivative by each parameter in turn: d scalars each.
    Jacobians,
    /// One scalar: the length, area or volume that a unit of the parameters takes in the geometry,
    /// which is 1 with none. At a Gauss point it is multiplied by that point's weight.
    Measures,
    /// The point's parameters, after any wrapping or clamping.
    Parameters,
}

const QUANTITIES: usize = BasisQuantity::ALL.len();

impl BasisQuantity {
    /// In the order of their discriminants, which C has too.
    pub(crate) const ALL: [Self; 7] = [
        Self::Values,
        Self::Gradients,
        Self::Hessians,
        Self::Positions,
        Self::Jacobians,
        Self::Measures,
        Self::Parameters,
    ];

    /// What messages call its array, and that array's length.
    pub(crate) fn names(self) -> [&'static str; 2] {
        macro_rules! names {
            ($($word:literal)*) => {
                [$([concat!("the output of ", $word), concat!("the len of ", $word)]),*]
            };
        }
        names!("values" "gradients" "hessians" "positions" "jacobians" "measures" "parameters")
            [self as usize]
    }
}

/// The packed arrays that a call on a [`TensorBasis`](crate::TensorBasis) fills.
#[derive(Default)]
pub struct BasisOutputs<'a> {
    pub(super) indices: Option<&'a mut [usize]>,
    pub(super) columns: [Option<Column<'a>>; QUANTITIES],
}

impl<'a> BasisOutputs<'a> {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks for the numbers of the functions that are non-zero at each point, or on each element.
    pub fn indices(self, indices: &'a mut [usize]) -> Self {
        Self { indices: Some(indices), ..self }
    }

    /// Asks for a quantity at each point.
    pub fn with<T: Real>(mut self, quantity: BasisQuantity, out: &'a mut [T]) -> Self {
        let (single, double) = T::either(out);
        self.columns[quantity as usize] = Some(Column { single, double });
        self
    }

    #[inline(always)]
    pub(crate) fn wants(&self, quantity: BasisQuantity) -> bool {
        self.columns[quantity as usize].is_some()
    }

    #[inline(always)]
    pub(super) fn wants_functions(&self) -> bool {
        use BasisQuantity::{Gradients, Hessians, Values};
        self.wants(Values) || self.wants(Gradients) || self.wants(Hessians)
    }

    #[inline(always)]
    pub(super) fn column(&mut self, quantity: BasisQuantity) -> Option<&mut Column<'a>> {
        self.columns[quantity as usize].as_mut()
    }

    /// Parts with the first `indices` indices, and the first `len(quantity)` scalars of each other array.
    pub(super) fn split_off(
        &mut self,
        indices: usize,
        len: &dyn Fn(BasisQuantity) -> usize,
    ) -> Self {
        let mut front = Self::new();
        front.indices = self.indices.as_mut().and_then(|own| own.split_off_mut(..indices));
        for quantity in BasisQuantity::ALL {
            front.columns[quantity as usize] = self.column(quantity).map(|own| Column {
                single: own.single.split_off_mut(..len(quantity)).unwrap_or_default(),
                double: own.double.split_off_mut(..len(quantity)).unwrap_or_default(),
            });
        }
        front
    }
}

impl std::fmt::Debug for BasisOutputs<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let wanted = BasisQuantity::ALL.into_iter().filter(|&quantity| self.wants(quantity));
        formatter.debug_set().entries(wanted).finish()
    }
}

/// An array of either precision; the other is empty. So one kernel, in `f64`, serves both.
pub(super) struct Column<'a> {
    single: &'a mut [f32],
    double: &'a mut [f64],
}

impl Column<'_> {
    pub fn len(&self) -> usize {
        self.single.len() + self.double.len()
    }

    #[inline(always)]
    pub fn put(&mut self, at: usize, value: f64) {
        match self.double.get_mut(at) {
            Some(to) => *to = value,
            None => self.single[at] = value as f32,
        }
    }

    /// Stores as many lanes as fit. Those past a point's own are for a later store to overwrite.
    #[inline(always)]
    pub fn put_quad<Q: Vector<f64>>(&mut self, at: usize, quad: Q) {
        if let Some(to) = self.double.get_mut(at..at + 4) {
            return quad.write(to);
        }
        let mut lanes = [0.0; 4];
        quad.write(&mut lanes);
        let [a, b, c, d] = lanes;
        match self.single.get_mut(at..at + 4) {
            Some(to) => to.copy_from_slice(&[a as f32, b as f32, c as f32, d as f32]),
            None => self.put_last(at, [a, b, c, d]),
        }
    }

    /// As `put_quad`, for `count` quads in a row.
    #[inline(always)]
    pub fn put_quads<Q: Vector<f64>>(
        &mut self,
        at: usize,
        count: usize,
        quad: impl Fn(usize) -> Q,
    ) {
        if let Some(to) = self.double.get_mut(at..at + 4 * count) {
            for (index, to) in (0..count).zip(to.as_chunks_mut::<4>().0) {
                quad(index).write(to);
            }
        } else {
            for index in 0..count {
                self.put_quad(at + 4 * index, quad(index));
            }
        }
    }

    #[cold]
    fn put_last(&mut self, at: usize, lanes: [f64; 4]) {
        (at..self.len()).zip(lanes).for_each(|(at, value)| self.put(at, value));
    }
}
