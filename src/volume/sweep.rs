//! The kernel that moves bound vertices.
//!
//! Idea: vertices were sorted by cell when they were bound. A cell that has several becomes a
//! polynomial once, and the rest go through the sampler.
//!
//! Layout: lanes run across vertices, a block at a time. A block's points and derivatives are put on
//! a stage, get their offsets and normals there, and are then copied to their places in the outputs.

use super::binding::{Binding, Columns, Group};
use super::cell::{CellPolynomial, horner, with_terms};
use super::field::Field;
use super::sampler::Sampler;
use super::sums::Sink;
use crate::layout::power_of_two_below;
use crate::math::triple;
use crate::simd::{
    Isa, Kernel, MAX_LANES, Scalar, Strided, Vector, Workspace, cells, enter, store_packed,
    unrolled,
};
use std::cell::Cell;
use std::ops::Range;

const BLOCK: usize = MAX_LANES;
/// A cell's polynomial costs about as much as the sampler does for this many vertices.
const LEAST_FOR_POWERS: usize = 4;

/// `[the point, then its three derivatives][coordinate, then weight][vertex]`. After those four parts
/// come the finished positions and normals, as quads. Until then, the sampler writes there.
type Stage<T> = [[[T; BLOCK]; 4]; FINISHED + 3];
const FINISHED: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Sweep<'a, T> {
    pub binding: &'a Binding<T>,
    pub field: &'a Field<'a, T>,
    pub groups: &'a [Group],
    /// For the positions and the normals, as one row each.
    pub outputs: [Option<Strided<'a, Cell<T>>>; 2],
}

impl<T: Scalar> Kernel for Sweep<'_, T> {
    type Output = ();

    fn run<S: Isa>(self) {
        let (field, powers) = (self.field, &self.binding.powers);
        Workspace::with(field.degree(), &mut |mut workspace| {
            let stage =
                workspace.take::<T>(size_of::<Stage<u8>>()).as_chunks_mut().0.as_chunks_mut().0;
            let stage: &mut Stage<T> = stage.try_into().expect("a whole stage");
            let mut cell = (powers.exist() && field.is_quick)
                .then(|| CellPolynomial::new(field.terms(), &mut workspace));
            let mut sampler = Sampler::new(field, BLOCK, workspace);
            for group in self.groups {
                let slopes = group.has_offsets || self.outputs[1].is_some();
                let cell = cell.as_mut().filter(|_| group.records.len() >= LEAST_FOR_POWERS);
                let cell = cell.map(|cell| {
                    cell.load::<S::ForQuads>(field, powers, group.spans);
                    &*cell
                });
                match slopes {
                    true => self.group::<S, true>(group, cell, &mut sampler, stage),
                    false => self.group::<S, false>(group, cell, &mut sampler, stage),
                }
            }
        })
    }
}

#[inline(always)]
fn load<T: Scalar, V: Vector<T>>(columns: &Columns<T>, at: usize) -> [V; 3] {
    [V::load(&columns[0][at..]), V::load(&columns[1][at..]), V::load(&columns[2][at..])]
}

#[inline(always)]
fn as_quads<T: Scalar, V: Vector<T>>([x, y, z]: [V; 3], part: &mut [[T; BLOCK]; 4], at: usize) {
    store_packed::<T, V, 4>([x, y, z, z], cells(&mut part.as_flattened_mut()[4 * at..]));
}

/// Copies a block to its vertices, and asks for the cache lines of the next block's.
#[inline(always)]
fn scatter<T: Scalar, Q: Vector<T>>(
    quads: &[[T; 4]],
    indices: &[u32; 2 * BLOCK],
    output: Strided<Cell<T>>,
) {
    let output = output.narrowed(0, 3);
    for at in 0..quads.len().min(BLOCK) {
        Q::load(&quads[at]).store_partial(output.item(0, indices[at] as usize));
        output.prefetch(0, indices[at + BLOCK] as usize, 0);
    }
}

impl<T: Scalar> Sweep<'_, T> {
    #[inline(never)]
    fn group<S: Isa, const SLOPES: bool>(
        self,
        group: &Group,
        cell: Option<&CellPolynomial<T>>,
        sampler: &mut Sampler<T>,
        stage: &mut Stage<T>,
    ) {
        enter!(S, MoveVertices, {
            for from in group.records.clone().step_by(BLOCK) {
                let records = from..group.records.end.min(from + BLOCK);
                match cell {
                    // Derivatives fill the registers, and values alone need two chains at once.
                    Some(cell) if SLOPES => {
                        self.by_powers::<S, T::Wide<S>, 4>(cell, &records, stage)
                    }
                    Some(cell) => self.by_powers::<S, T::Block<S>, 1>(cell, &records, stage),
                    None => self.by_sampler(sampler, group.spans, &records, SLOPES, stage),
                }
                for at in 0..records.len().div_ceil(T::Wide::<S>::LANES) {
                    let at = at * T::Wide::<S>::LANES;
                    self.finish::<T::Wide<S>, SLOPES>(group, cell, from + at, at, stage);
                }
                let indices = self.binding.indices[from..].first_chunk().expect("padded");
                for kind in 0..1 + usize::from(SLOPES) {
                    let Some(output) = self.outputs[kind] else { continue };
                    let quads = stage[FINISHED + kind].as_flattened().as_chunks().0;
                    unrolled!(S, count = records.len(), [16], {
                        scatter::<T, T::Quad<S>>(&quads[..count], indices, output)
                    });
                }
            }
        })
    }

    #[inline(always)]
    fn by_powers<S: Isa, V: Vector<T>, const PARTS: usize>(
        &self,
        cell: &CellPolynomial<T>,
        records: &Range<usize>,
        stage: &mut Stage<T>,
    ) {
        let lanes = 3 + usize::from(self.field.net.rational);
        with_terms!(S, terms = cell.terms, {
            let quads = &cell.coefficients[..terms[0] * terms[1] * terms[2]];
            for at in 0..records.len().min(BLOCK).div_ceil(V::LANES) {
                let at = at * V::LANES;
                let locals = load::<T, V>(&self.binding.locals, records.start + at);
                for lane in 0..lanes {
                    let sums = horner(quads, terms, lane, locals);
                    for part in 0..PARTS {
                        sums[part].write(&mut stage[part][lane][at..]);
                    }
                }
            }
        })
    }

    #[inline(never)]
    fn by_sampler(
        &self,
        sampler: &mut Sampler<T>,
        spans: [usize; 3],
        records: &Range<usize>,
        slopes: bool,
        stage: &mut Stage<T>,
    ) {
        let (count, (stage, spare)) = (records.len(), stage.split_at_mut(FINISHED));
        let spare = cells(spare.as_flattened_mut().as_flattened_mut());
        let (positions, jacobians) = spare[..12 * count].split_at(3 * count);
        let sink = Sink { positions, jacobians: if slopes { jacobians } else { &[] } };
        sampler.in_cell(spans, triple(|d| &self.binding.locals[d][records.clone()]), sink);
        for (at, axis) in (0..count).flat_map(|at| (0..3).map(move |axis| (at, axis))) {
            stage[0][axis][at] = positions[3 * at + axis].get();
            (0..3).for_each(|d| stage[d + 1][axis][at] = jacobians[9 * at + 3 * d + axis].get());
        }
    }

    /// Completes the vector of vertices that starts at `record`, and at `at` on the stage.
    #[inline(always)]
    fn finish<V: Vector<T>, const SLOPES: bool>(
        &self,
        group: &Group,
        cell: Option<&CellPolynomial<T>>,
        record: usize,
        at: usize,
        stage: &mut Stage<T>,
    ) {
        let (parts, one) = (if SLOPES { 4 } else { 1 }, V::splat(T::narrow(1.0)));
        let mut all = [[V::zero(); 3]; 4];
        for part in 0..parts {
            for axis in 0..3 {
                all[part][axis] = V::load(&stage[part][axis][at..]);
            }
        }
        if cell.is_some() && self.field.net.rational {
            let inverse = one / V::load(&stage[0][3][at..]);
            for axis in 0..3 {
                all[0][axis] = all[0][axis] * inverse;
                for part in 1..parts {
                    let by_weight = all[0][axis] * V::load(&stage[part][3][at..]);
                    all[part][axis] = (all[part][axis] - by_weight) * inverse;
                }
            }
        }
        let [mut point, by_x, by_y, by_z] = all;
        if SLOPES && group.has_offsets {
            let [a, b, c] = load::<T, V>(&self.binding.offsets, record);
            for axis in 0..3 {
                point[axis] = by_x[axis]
                    .mul_add(a, by_y[axis].mul_add(b, by_z[axis].mul_add(c, point[axis])));
            }
        }
        let origin = cell.map_or([T::default(); 4], |cell| cell.origin);
        for axis in 0..3 {
            point[axis] = point[axis] + V::splat(origin[axis]);
        }
        as_quads(point, &mut stage[FINISHED], at);
        if let (true, Some(normals), Some(_)) = (SLOPES, &self.binding.normals, self.outputs[1]) {
            let normal = turned(load(normals, record), [by_x, by_y, by_z], self.field.magnitude);
            as_quads(normal, &mut stage[FINISHED + 1], at);
        }
    }
}

/// The unit vector of the Jacobian's cofactors times `kept`, or zero where there is none.
#[inline(always)]
fn turned<T: Scalar, V: Vector<T>>(
    kept: [V; 3],
    mut slopes: [[V; 3]; 3],
    magnitude: f64,
) -> [V; 3] {
    // A derivative is about 1 at most after this, and its fourth power is in range down to rounding.
    let scale = V::splat(T::narrow(1.0 / power_of_two_below(magnitude.max(T::SMALLEST_NORMAL))));
    for d in 0..3 {
        for axis in 0..3 {
            slopes[d][axis] = slopes[d][axis] * scale;
        }
    }
    let (mut normal, mut square) = ([V::zero(); 3], V::zero());
    for axis in 0..3 {
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        for d in 0..3 {
            let (a, b) = (slopes[(d + 1) % 3], slopes[(d + 2) % 3]);
            normal[axis] = (a[next] * b[last] - a[last] * b[next]).mul_add(kept[d], normal[axis]);
        }
        square = normal[axis].mul_add(normal[axis], square);
    }
    let (least, inverse) =
        (V::splat(T::narrow(T::SMALLEST_NORMAL)), V::splat(T::narrow(1.0)) / square.sqrt());
    for axis in 0..3 {
        normal[axis] = square.if_at_least(least, normal[axis] * inverse, V::zero());
    }
    normal
}
