//! Isogeometric analysis
//!
//! Refinement, quadrature, and the basis functions of a patch with their derivatives in space.
//! Unlike the bbs_eval_* calls, these allocate scratch memory.

use super::arrays::{Arrays, cells, input};
use super::construct::made;
use super::descriptors::bbs_points;
use super::edit::with_all;
use super::handle::{borrow, free, handle, query};
use super::knots::bbs_knots;
use super::options::{self, bbs_options};
use super::status::{bbs_status, guard};
use super::table::bbs_table;
use crate::analysis::TensorData;
use crate::error::{Cause, Element, Result, check_limit, product};
use crate::layout::extent;
use crate::{BasisOutputs, BasisQuantity, Real, TensorBasis};

twins!(
    /// The banded matrix that takes control points on `coarse`, of degree m, to the same spline's on
    /// `fine`, whose degree may be higher. Fine point i is the sum over k from 0 to m of
    /// values[i * (m + 1) + k] times coarse point first[i] + k, which wraps on periodic knots.
    /// `first` has an entry for each control point of `fine`, and `len` is that of `values`. Either
    /// array may be NULL. For a rational spline, apply it to the weights and the weighted points.
    ///
    /// The domains must be the same, and `fine` must repeat each inner knot as often as `coarse` does,
    /// plus the rise in degree; otherwise the status is BBS_ERROR_KNOTS. Knots that differ only by
    /// the rounding of doubles count as one.
    pub unsafe fn bbs_knots_refinement<T: Real>(
        coarse: *const bbs_knots,
        fine: *const bbs_knots,
        first: *mut usize,
        values: *mut T,
        len: usize,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let (coarse, fine) = (borrow("coarse", coarse)?, borrow("fine", fine)?);
            let first = arrays.write_or_none("first", first, fine.control_count())?;
            coarse.refinement(&fine, first, arrays.write_or_none("values", values, len)?)
        })
    }

    /// For each control point, the mean of its function's inner knots, or at degree 0 the middle of
    /// its interval. Unless the knots are clamped, the outermost may lie outside the domain.
    pub unsafe fn bbs_knots_greville_points<T: Real>(
        knots: *const bbs_knots,
        out: *mut T,
        len: usize,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            borrow("knots", knots)?.greville_points(Arrays::new().write("out", out, len)?)
        })
    }

    /// Gauss and Legendre's rule of `per_span` points on each span in turn, in rising order. It is
    /// exact for splines on these spans up to degree 2 * per_span - 1. Either array may be NULL.
    pub unsafe fn bbs_knots_gauss_points<T: Real>(
        knots: *const bbs_knots,
        per_span: u32,
        points: *mut T,
        weights: *mut T,
        len: usize,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let (knots, points) =
                (borrow("knots", knots)?, arrays.write_or_none("points", points, len)?);
            knots.gauss_points(
                per_span as usize,
                points,
                arrays.write_or_none("weights", weights, len)?,
            )
        })
    }
);

/// The products of the basis functions of one, two or three tables, which may be rational. With
/// control points it is also a geometry: a map into space. An element is a span in each direction.
/// Functions and elements are numbered with the last direction fastest.
pub struct bbs_tensor_basis;
handle!(bbs_tensor_basis, TensorData, TensorBasis);

/// A quantity at a point: the n functions that are non-zero there. Below, d is the geometry's dim, or
/// with no geometry the number of directions.
pub const BBS_BASIS_VALUES: u32 = 0;
/// Their first derivatives: d rows of n.
pub const BBS_BASIS_GRADIENTS: u32 = 1;
/// Their second derivatives: d (d + 1) / 2 rows of n, in the order xx, xy, xz, yy, yz, zz, less those
/// that d lacks.
pub const BBS_BASIS_HESSIANS: u32 = 2;
/// The geometry's point: d scalars.
pub const BBS_BASIS_POSITIONS: u32 = 3;
/// The geometry's derivative by each parameter in turn: d scalars each.
pub const BBS_BASIS_JACOBIANS: u32 = 4;
/// One scalar: the length, area or volume that a unit of the parameters takes in the geometry, which
/// is 1 with none. At a Gauss point it is multiplied by that point's weight.
pub const BBS_BASIS_MEASURES: u32 = 5;
/// The point's parameters, after any wrapping or clamping.
pub const BBS_BASIS_PARAMETERS: u32 = 6;

const _: () = assert!(
    BasisQuantity::Values as u32 == BBS_BASIS_VALUES
        && BasisQuantity::Gradients as u32 == BBS_BASIS_GRADIENTS
        && BasisQuantity::Hessians as u32 == BBS_BASIS_HESSIANS
        && BasisQuantity::Positions as u32 == BBS_BASIS_POSITIONS
        && BasisQuantity::Jacobians as u32 == BBS_BASIS_JACOBIANS
        && BasisQuantity::Measures as u32 == BBS_BASIS_MEASURES
        && BasisQuantity::Parameters as u32 == BBS_BASIS_PARAMETERS
);

/// One quantity of a tensor-product basis, and where it goes, packed point after point.
#[repr(C)]
pub struct bbs_basis_output<T> {
    /// A BBS_BASIS_ value, which no other output of the call has.
    pub quantity: u32,
    /// The first point.
    pub data: *mut T,
    /// The scalars available from `data` on.
    pub len: usize,
}

/// `arrays` has the call's inputs.
unsafe fn outputs_of<'a, T: Real>(
    mut arrays: Arrays,
    (indices, indices_len): (*mut usize, usize),
    (list, count): (*const bbs_basis_output<T>, usize),
) -> Result<BasisOutputs<'a>> {
    // SAFETY: the header's contract. An output is borrowed only once it is known to overlap nothing.
    unsafe {
        let list = arrays.read("outputs", list, count)?;
        let (mut outputs, mut written) = (BasisOutputs::new(), Arrays::new());
        if let Some(indices) = arrays.write_or_none("indices", indices, indices_len)? {
            outputs = outputs.indices(indices);
        }
        for (index, &bbs_basis_output { quantity: value, data, len }) in list.iter().enumerate() {
            let refuse = |reason| {
                Cause::OutputOption { index, field: "quantity", value: value.into(), reason }.fail()
            };
            let quantity = match BasisQuantity::ALL.get(value as usize) {
                None => return refuse("not a BBS_BASIS_ value"),
                Some(&quantity) if outputs.wants(quantity) => {
                    return refuse("an earlier output has it");
                }
                Some(&quantity) => quantity,
            };
            let [name, _] = quantity.names();
            arrays.check_apart(Element(name, None), extent(cells(name, data, len)?))?;
            outputs = outputs.with(quantity, written.write(name, data, len)?);
        }
        Ok(outputs)
    }
}

twins!(
    /// A basis with a table for each of its `directions`. `control` may be NULL, for a polynomial basis
    /// that is no geometry. Its columns run over the last direction, and its rows over the others. Its
    /// dim is at most 3, and may be 0 to give only weights. The spans' lengths, the points' extent
    /// and the weights' ratio must be within a factor of 1e30 of 1.
    pub unsafe fn bbs_tensor_basis_new<T: Real>(
        tables: *const *const bbs_table,
        directions: usize,
        control: *const bbs_points<T>,
        out: *mut *mut bbs_tensor_basis,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            made(out, &|| {
                check_limit("directions", directions, 3)?;
                with_all(
                    ["tables", "one of the tables"],
                    tables,
                    directions,
                    |tables| match control.is_null() {
                        true => TensorBasis::new(tables),
                        false => {
                            TensorBasis::with_control(tables, &Arrays::new().control(control)?)
                        }
                    },
                )
            })
        }
    }

    /// The basis at `count` points in any order, each with a parameter for every direction. `indices`
    /// gets the numbers of the n functions at each point, and may be NULL. The options for v serve w too.
    ///
    /// Derivatives are by the parameters if `geometry` is NULL, and otherwise by the coordinates of its
    /// space. It may be `basis` itself, or any other with control points on the same domain. If it has
    /// more coordinates than directions, as a shell does, gradients are tangent to it and the trace
    /// of a Hessian is its Laplace-Beltrami operator. Where it is singular, as on a collapsed edge,
    /// gradients and Hessians are refused with BBS_ERROR_UNSUPPORTED.
    pub unsafe fn bbs_tensor_basis_eval<T: Real>(
        basis: *const bbs_tensor_basis,
        geometry: *const bbs_tensor_basis,
        parameters: *const T,
        count: usize,
        indices: *mut usize,
        indices_len: usize,
        outputs: *const bbs_basis_output<T>,
        output_count: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let (basis, mut arrays) = (borrow("basis", basis)?, Arrays::new());
            let geometry =
                (!geometry.is_null()).then(|| borrow("geometry", geometry)).transpose()?;
            let parameters = arrays.read(
                "parameters",
                parameters,
                product("parameters", &[count, basis.directions()])?,
            )?;
            let outputs = outputs_of(arrays, (indices, indices_len), (outputs, output_count))?;
            basis.eval(geometry.as_deref(), parameters, outputs, &options::read(options)?)
        })
    }

    /// As bbs_tensor_basis_eval_f64, at the Gauss points of `count` elements from `first` on. An element
    /// has gauss_counts[i] points in direction i, with the last direction fastest. NULL gives each
    /// degree plus 1, which makes n in all. `indices` gets n numbers for each element. Elements are
    /// those of `basis`, so quadrature keeps its order only if that has every knot of the geometry.
    pub unsafe fn bbs_tensor_basis_eval_elements<T: Real>(
        basis: *const bbs_tensor_basis,
        geometry: *const bbs_tensor_basis,
        first: usize,
        count: usize,
        gauss_counts: *const u32,
        indices: *mut usize,
        indices_len: usize,
        outputs: *const bbs_basis_output<T>,
        output_count: usize,
        options: *const bbs_options,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let basis = borrow("basis", basis)?;
            let geometry =
                (!geometry.is_null()).then(|| borrow("geometry", geometry)).transpose()?;
            let given = if gauss_counts.is_null() { 0 } else { basis.directions() };
            let mut counts = [0; 3];
            for (to, &from) in counts.iter_mut().zip(input("gauss_counts", gauss_counts, given)?) {
                *to = from as usize;
            }
            let outputs =
                outputs_of(Arrays::new(), (indices, indices_len), (outputs, output_count))?;
            let elements = first
                ..first
                    .checked_add(count)
                    .ok_or_else(|| Cause::Overflow("the elements").error())?;
            basis.eval_elements(
                geometry.as_deref(),
                elements,
                &counts[..given],
                outputs,
                &options::read(options)?,
            )
        })
    }
);

/// Frees a basis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_tensor_basis_free(basis: *mut bbs_tensor_basis) {
    // SAFETY: the header's contract.
    unsafe { free(basis) }
}

/// The number of its parameters: 1, 2 or 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_tensor_basis_directions(basis: *const bbs_tensor_basis) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(basis, 0, TensorBasis::directions) }
}

/// The coordinates of its control points, or 0 if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_tensor_basis_dim(basis: *const bbs_tensor_basis) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(basis, 0, TensorBasis::dim) }
}

/// The number of its functions, which is the product of its knots' control counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_tensor_basis_function_count(basis: *const bbs_tensor_basis) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(basis, 0, TensorBasis::function_count) }
}

/// The n functions that are non-zero on an element: the product of each degree plus 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_tensor_basis_local_count(basis: *const bbs_tensor_basis) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(basis, 0, TensorBasis::local_count) }
}

/// The number of its elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_tensor_basis_element_count(basis: *const bbs_tensor_basis) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(basis, 0, TensorBasis::element_count) }
}
