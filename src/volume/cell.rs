//! One cell of a volume as a polynomial in its local coordinates, and Horner's rule on that.
//!
//! A tricubic then takes 63 multiply-adds a coordinate and no basis values, where the plain sum takes
//! 84. More to the point, all of a cell's vertices share the coefficients, so lanes run across them.

use super::field::Field;
use super::quads::{cartesian, seen_from};
use crate::bezier::to_powers;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{Vec3, triple};
use crate::simd::{Isa, Scalar, Vector, Workspace, enter};
use crate::table::Table;

/// Above this, powers lose digits in three directions at once, and a cell outgrows the workspace.
const MOST_TERMS: usize = 6;

/// For each direction, `[span][function][power]`, with falling powers. They are empty if a degree is too high.
pub(super) struct PowerTables<T>([Buffer<T>; 3]);

impl<T: Scalar> PowerTables<T> {
    pub fn new(tables: [&Table; 3]) -> Result<Self> {
        let mut all = triple(|_| Buffer::new());
        if tables.iter().any(|table| table.knots().degree() >= MOST_TERMS) {
            return Ok(Self(all));
        }
        for (table, out) in tables.iter().zip(&mut all) {
            let (terms, mut bezier) = (table.knots().degree() + 1, [0.0; MOST_TERMS * MOST_TERMS]);
            for span in 0..table.knots().span_count() {
                table.0.coefficients(span, &mut bezier)?;
                for function in bezier.chunks_exact(terms).take(terms) {
                    let mut powers = [Vec3::zero(); MOST_TERMS];
                    (0..terms).for_each(|k| powers[k] = Vec3::splat(function[k]));
                    to_powers::<f64, _>(&mut powers[..terms]);
                    out.extend(powers[..terms].iter().rev().map(|own| T::narrow(own.0[0])))?;
                }
            }
        }
        Ok(Self(all))
    }

    pub fn exist(&self) -> bool {
        !self.0[0].is_empty()
    }
}

/// Runs `$body` with the terms of each direction, as constants for the commonest lattices.
macro_rules! with_terms {
    ($isa:ty, $name:ident = $value:expr, $body:expr) => {
        match $value {
            [3, 3, 3] if const { <$isa as Isa>::UNROLLS } => {
                let $name = [3usize; 3];
                $body
            }
            [4, 4, 4] if const { <$isa as Isa>::UNROLLS } => {
                let $name = [4usize; 3];
                $body
            }
            $name => $body,
        }
    };
}
pub(super) use with_terms;

pub(super) struct CellPolynomial<'a, T> {
    pub terms: [usize; 3],
    /// Quads by their falling powers of the three local coordinates, the last fastest.
    pub coefficients: &'a mut [[T; 4]],
    /// The point that it is measured from.
    pub origin: [T; 4],
}

impl<'a, T: Scalar> CellPolynomial<'a, T> {
    pub fn new(terms: [usize; 3], workspace: &mut Workspace<'a>) -> Self {
        let coefficients = workspace.take(4 * terms.iter().product::<usize>()).as_chunks_mut().0;
        Self { terms, coefficients, origin: [T::default(); 4] }
    }

    #[inline(never)]
    pub fn load<S: Isa>(&mut self, field: &Field<T>, powers: &PowerTables<T>, spans: [usize; 3]) {
        enter!(S, CellToPowers, {
            with_terms!(S, terms = self.terms, {
                self.gather::<T::Quad<S>>(field, spans, terms);
                let [tu, tv, tw] = terms;
                let quads = &mut self.coefficients[..tu * tv * tw];
                let table = |d: usize| &powers.0[d][spans[d] * terms[d] * terms[d]..];
                convert::<T, T::Quad<S>>(quads, table(2), [tu * tv, tw, 1]);
                convert::<T, T::Quad<S>>(quads, table(1), [tu, tv, tw]);
                convert::<T, T::Quad<S>>(quads, table(0), [1, tu, tv * tw]);
            })
        })
    }

    #[inline(always)]
    fn gather<Q: Vector<T>>(&mut self, field: &Field<T>, spans: [usize; 3], terms: [usize; 3]) {
        let (net, firsts) = (&field.net, triple(|d| field.knots(d).spans.first(spans[d])));
        let middle = triple(|d| firsts[d] + terms[d] / 2);
        let origin: Q = cartesian(net, field.row(middle[0], middle[1]), field.wrap(2, middle[2]));
        origin.write(&mut self.origin);
        for (line, quads) in self.coefficients.chunks_exact_mut(terms[2]).enumerate() {
            let row = field.row(firsts[0] + line / terms[1], firsts[1] + line % terms[1]);
            for k in 0..terms[2] {
                seen_from(net, row, field.wrap(2, firsts[2] + k), origin).write(&mut quads[k]);
            }
        }
    }
}

/// Turns control points into coefficients along the middle index of an array of this shape.
#[inline(always)]
fn convert<T: Scalar, Q: Vector<T>>(quads: &mut [[T; 4]], table: &[T], shape: [usize; 3]) {
    let [outer, terms, inner] = shape;
    let table = &table[..terms * terms];
    for block in 0..outer {
        let quads = &mut quads[block * terms * inner..][..terms * inner];
        for at in 0..inner {
            let mut points = [Q::zero(); MOST_TERMS];
            for k in 0..terms {
                points[k] = Q::load(&quads[k * inner + at]);
            }
            for power in 0..terms {
                let mut sum = points[0] * Q::splat(table[power]);
                for k in 1..terms {
                    sum = points[k].mul_add(Q::splat(table[k * terms + power]), sum);
                }
                sum.write(&mut quads[power * inner + at]);
            }
        }
    }
}

/// One step of Horner's rule, for a value and its derivative. `done` steps came before it, and
/// nothing is spent on the zeros that they start from.
#[inline(always)]
fn step<T: Scalar, V: Vector<T>>([value, slope]: [V; 2], x: V, next: V, done: usize) -> [V; 2] {
    match done {
        0 => [next, V::zero()],
        1 => [value.mul_add(x, next), value],
        _ => [value.mul_add(x, next), slope.mul_add(x, value)],
    }
}

/// One lane of the quads at vectors of local coordinates, and its derivatives by those. The compiler
/// drops those that a caller does not use.
#[inline(always)]
pub(super) fn horner<T: Scalar, V: Vector<T>>(
    quads: &[[T; 4]],
    [tu, tv, tw]: [usize; 3],
    lane: usize,
    [x, y, z]: [V; 3],
) -> [V; 4] {
    let quads = &quads[..tu * tv * tw];
    let [mut all, mut all_by_y, mut all_by_z] = [[V::zero(); 2]; 3];
    for i in 0..tu {
        let sheet = &quads[i * tv * tw..][..tv * tw];
        let [mut own, mut own_by_z] = [[V::zero(); 2]; 2];
        for j in 0..tv {
            let (row, mut line) = (&sheet[j * tw..][..tw], [V::zero(); 2]);
            for k in 0..tw {
                line = step(line, z, V::splat(row[k][lane % 4]), k);
            }
            (own, own_by_z) = (step(own, y, line[0], j), step(own_by_z, y, line[1], j));
        }
        all = step(all, x, own[0], i);
        (all_by_y, all_by_z) = (step(all_by_y, x, own[1], i), step(all_by_z, x, own_by_z[0], i));
    }
    [all[0], all[1], all_by_y[0], all_by_z[0]]
}
