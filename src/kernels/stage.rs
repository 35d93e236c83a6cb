//! The last steps for points that are more than one sum: the quotient rule, unit vectors, stores.
//!
//! Kernels leave homogeneous derivatives on a stage, one row of lanes for each coordinate of each
//! slot. Each step is then a short loop along those rows, whichever kernel filled them.
//!
//! Cost: a store and a load of each value, and a division for the weight or a root for a unit vector.

use super::end_tangents::EndTangents;
use super::pass::{ACROSS, ALONG, ORDERS, POSITION, Target, Wanted};
use super::stores::{Segment, store, store_alternately};
use super::task::Task;
use super::units::{BoundedVector, Slope};
use crate::bezier::{ANY_TERMS, Numerator, quotient};
use crate::simd::{
    Isa, Scalar, Scratch, Strided, Vector, Workspace, bits, cells, enter, low_bits, per_line, rank,
};
use std::cell::Cell;

const MOST_SEGMENTS: usize = 16;
/// A stage borrows these, so that it stays cheap to move.
pub(super) type Segments = Scratch<Segment, MOST_SEGMENTS>;

/// The most cache lines that a stage takes, unless it has very many slots.
const STAGE_LINES: usize = 100;
/// The most lanes of a stage with unit vectors, which has at least six rows.
const MOST_UNITS: usize = STAGE_LINES / 6 * per_line::<f32>();

/// The rows of a stage, and the cache lines in each. The last line takes a vector's overshoot.
#[inline]
pub(super) fn stage_shape<T>(
    slots: u32,
    has_units: bool,
    [points, degree]: [usize; 2],
) -> [usize; 2] {
    // Higher degrees need the room for their basis.
    let most = if degree < 8 { STAGE_LINES } else { 84 };
    let rows = 4 * slots.count_ones() as usize + 2 * usize::from(has_units);
    let lines = points.div_ceil(per_line::<T>()).clamp(1, STAGE_LINES) + 1;
    [rows, if rows * lines <= most { lines } else { (most / rows).max(2) }]
}

pub(super) struct Stage<'a, T> {
    task: &'a Task<'a, T>,
    /// A bit for each of the pass's targets that it serves.
    targets: u32,
    pub slots: u32,
    pub has_units: bool,
    data: &'a mut [T],
    pitch: usize,
    used: usize,
    segments: &'a mut Segments,
    /// Made when the first tangent is in doubt.
    ends: Option<EndTangents<'a, T>>,
}

impl<'a, T: Scalar> Stage<'a, T> {
    /// `points` is the most that it will be given.
    #[inline(always)]
    pub fn new(
        task: &'a Task<'a, T>,
        targets: u32,
        points: usize,
        segments: &'a mut Segments,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        let (slots, has_units) = (task.pass.slots_of(targets), task.pass.has_units());
        let [rows, lines] = stage_shape::<T>(slots, has_units, [points, task.job.degree()]);
        let pitch = lines * per_line::<T>();
        let data = workspace.take(rows * pitch);
        Self { task, targets, slots, has_units, data, pitch, used: 0, segments, ends: None }
    }

    /// The most points that one `claim` may ask for.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.pitch - per_line::<T>()
    }

    /// Sets lanes aside for `count` points of the output from `point` on, and returns the first.
    #[inline(always)]
    pub fn claim<S: Isa>(&mut self, point: usize, count: usize) -> usize {
        debug_assert!(count <= self.capacity());
        if self.used + count > self.capacity() || self.segments.used().len() == MOST_SEGMENTS {
            self.flush::<S>();
        }
        match self.segments.used().last_mut() {
            Some(last) if last.point + last.count == point => last.count += count,
            _ => self.segments.push(Segment { point, count }),
        }
        self.used += count;
        self.used - count
    }

    /// A slot's four rows, one after another.
    #[inline(always)]
    pub fn rows_of(&mut self, slot: usize) -> &[Cell<T>] {
        cells(&mut self.data[4 * rank(self.slots, slot) * self.pitch..][..4 * self.pitch])
    }

    /// Each lane's `Parameters::gain` in one direction.
    #[inline(always)]
    pub fn gains(&mut self, direction: usize) -> &mut [T] {
        let start = self.data.len() - (2 - direction) * self.pitch;
        &mut self.data[start..][..self.pitch]
    }

    /// Finishes and stores the points claimed so far.
    #[inline(never)]
    pub fn flush<S: Isa>(&mut self) {
        if self.used == 0 {
            return;
        }
        let (job, targets) = (self.task.job, self.task.pass.targets);
        if job.net.rational {
            enter!(S, DivideByWeights, self.vectors::<S>().divide::<T::Wide<S>>(job.net.origin));
        }
        // A unit vector overwrites a derivative, so it goes last.
        let unit = targets.iter().position(Target::is_unit);
        let pair = self.alternating();
        for target in bits(if pair.is_none() { self.targets } else { 0 }).map(|own| &targets[own]) {
            if !target.is_unit() {
                self.store::<S>(target);
            }
        }
        if let Some(unit) = unit {
            self.normalise::<S>(targets[unit].wanted);
        }
        match (pair, unit) {
            (Some([first, second]), _) => {
                let rows = [&self.data[self.rows_for(first)], &self.data[self.rows_for(second)]];
                let to = [first.data, second.data];
                store_alternately::<T, S>(rows, self.segments.used(), to, job.net.dim);
            }
            (None, Some(unit)) => self.store::<S>(&targets[unit]),
            (None, None) => {}
        }
        self.used = 0;
        self.segments.truncate(0);
    }

    /// The stage's targets, if they are a position and one more that fill their records between them.
    #[inline(always)]
    fn alternating(&mut self) -> Option<[&'a Target<'a, T>; 2]> {
        let ([a, b], dim) = (self.task.pass.targets, self.task.job.net.dim) else { return None };
        let [a, b] = if a.data.as_ptr() < b.data.as_ptr() { [a, b] } else { [b, a] };
        let is_pair = self.targets == 3
            && [a.stride, b.stride] == [2 * dim; 2]
            && a.data.as_ptr().wrapping_add(dim) == b.data.as_ptr()
            && [a.wanted, b.wanted].contains(&Wanted::Derivative([0; 2]));
        is_pair.then_some([a, b])
    }

    /// Where a target's four rows are, once they are finished.
    #[inline(always)]
    fn rows_for(&self, target: &Target<T>) -> std::ops::Range<usize> {
        let rank = rank(self.slots, if target.is_unit() { ALONG } else { target.slot.into() });
        4 * rank * self.pitch..4 * (rank + 1) * self.pitch
    }

    #[inline(always)]
    fn store<S: Isa>(&mut self, target: &Target<T>) {
        let (job, rows) = (self.task.job, &self.data[self.rows_for(target)]);
        let to = &target.data[job.first_axis..];
        store::<T, S>(rows, self.segments.used(), to, [target.stride, job.net.dim]);
    }

    #[inline(always)]
    fn vectors<S: Isa>(&mut self) -> StageRows<'_, T> {
        let rows = 4 * self.slots.count_ones() as usize + 2 * usize::from(self.has_units);
        let lanes = T::Wide::<S>::LANES;
        let shape = [rows, self.used.div_ceil(lanes)];
        let all = Strided::new(cells(self.data), shape, [self.pitch, lanes], lanes);
        StageRows { all, slots: self.slots }
    }

    /// Replaces the derivative along with the unit vector, or marks it as doubtful. It is a call, so that
    /// its list is off the stack during the stores, which go deepest.
    #[inline(never)]
    fn normalise<S: Isa>(&mut self, wanted: Wanted) {
        let (task, count) = (self.task, self.used);
        let mut doubts = Scratch::<u8, MOST_UNITS>::new();
        enter!(S, UnitVectors, {
            let (rows, noise) = (self.vectors::<S>(), task.job.noise);
            match wanted {
                Wanted::Normal => rows.normalise::<T::Wide<S>>(true, noise, count, &mut doubts),
                _ => rows.normalise::<T::Wide<S>>(false, noise, count, &mut doubts),
            }
        });
        if !doubts.used().is_empty() {
            self.settle::<S::ForQuads>(doubts.used());
        }
    }

    /// Finds the doubtful tangents that are at the ends of curves, and marks the rows of the rest.
    #[inline(never)]
    fn settle<S: Isa>(&mut self, lanes: &[u8]) {
        let (job, doubts, pitch) = (self.task.job, self.task.doubts, self.pitch);
        let ends = &*self.ends.get_or_insert_with(|| EndTangents::new(job));
        let rows = &mut self.data[4 * rank(self.slots, ALONG) * pitch..][..3 * pitch];
        let segments = &*self.segments.used();
        enter!(S, TangentsAtEnds, {
            let (values, mut lanes, mut start) = (job.along.values, lanes, 0);
            for segment in segments {
                let (mut row, mut first) =
                    (segment.point / values.len(), segment.point % values.len());
                while let [lane, later @ ..] = lanes
                    && let lane = usize::from(*lane)
                    && lane < start + segment.count
                {
                    // Past the end of a row, `first` wraps round.
                    while first.wrapping_add(lane - start) >= values.len() {
                        (row, first) = (row + 1, first.wrapping_sub(values.len()));
                    }
                    match ends
                        .at::<T::Quad<S>>(row, values[first.wrapping_add(lane - start)].widen())
                    {
                        Some(tangent) => (0..3).for_each(|c| rows[c * pitch + lane] = tangent[c]),
                        None => doubts.mark(row),
                    }
                    lanes = later;
                }
                start += segment.count;
            }
        });
    }
}

/// The stage as `[row][vector]`.
#[derive(Clone, Copy)]
struct StageRows<'a, T> {
    all: Strided<'a, Cell<T>>,
    slots: u32,
}

#[inline(always)]
fn coordinates<T: Scalar, V: Vector<T>>(slot: &Strided<Cell<T>>, at: usize) -> [V; 3] {
    [
        V::load_cells(slot.item(0, at)),
        V::load_cells(slot.item(1, at)),
        V::load_cells(slot.item(2, at)),
    ]
}

#[inline(always)]
fn set_coordinates<T: Scalar, V: Vector<T>>(slot: &Strided<Cell<T>>, at: usize, values: [V; 3]) {
    for c in 0..3 {
        values[c].store(slot.item(c, at));
    }
}

impl<'a, T: Scalar> StageRows<'a, T> {
    #[inline(always)]
    fn slot(&self, slot: usize) -> Strided<'a, Cell<T>> {
        self.all.part([4 * rank(self.slots, slot), 0], [4, self.all.counts()[1]])
    }

    /// Makes every slot's coordinates Cartesian. The weight becomes its reciprocal.
    #[inline(always)]
    fn divide<V: Vector<T>>(self, origin: [T; 3]) {
        let (position, vectors) = (self.slot(POSITION), self.all.counts()[1]);
        for at in 0..vectors {
            let inverse = V::splat(T::narrow(1.0)) / V::load_cells(position.item(3, at));
            set_coordinates(
                &position,
                at,
                Numerator::<T>::times(coordinates::<T, V>(&position, at), inverse),
            );
            inverse.store(position.item(3, at));
        }
        for slot in bits(self.slots & !(1 << POSITION)) {
            match slot {
                ALONG | ACROSS => self.divide_first::<V>(position, self.slot(slot)),
                _ => self.divide_higher::<V>(slot),
            }
        }
        for c in (0..3).filter(|&c| origin[c] != T::default()) {
            for at in 0..vectors {
                let row = position.item(c, at);
                (V::load_cells(row) + V::splat(origin[c])).store(row);
            }
        }
    }

    /// A first derivative, whose rule has a single term.
    #[inline(always)]
    fn divide_first<V: Vector<T>>(self, position: Strided<Cell<T>>, own: Strided<Cell<T>>) {
        for at in 0..self.all.counts()[1] {
            let term = (V::load_cells(own.item(3, at)), coordinates::<T, V>(&position, at));
            let inverse = V::load_cells(position.item(3, at));
            set_coordinates(
                &own,
                at,
                quotient::<T, _>([0, 1], ANY_TERMS, coordinates(&own, at), inverse, |_, _| term),
            );
        }
    }

    #[inline(always)]
    fn divide_higher<V: Vector<T>>(self, slot: usize) {
        let (position, own) = (self.slot(POSITION), self.slot(slot));
        for at in 0..self.all.counts()[1] {
            let value = quotient::<T, [V; 3]>(
                [slot / ORDERS, slot % ORDERS],
                ANY_TERMS,
                coordinates(&own, at),
                V::load_cells(position.item(3, at)),
                #[inline(always)]
                |[i, j], [k, l]| {
                    (
                        V::load_cells(self.slot(i * ORDERS + j).item(3, at)),
                        coordinates(&self.slot(k * ORDERS + l), at),
                    )
                },
            );
            set_coordinates(&own, at, value);
        }
    }

    /// Replaces the derivative along with the unit vector, and lists the doubtful lanes below `count`.
    #[inline(always)]
    fn normalise<V: Vector<T>>(
        self,
        is_normal: bool,
        noise: [T; 2],
        count: usize,
        doubts: &mut Scratch<u8, MOST_UNITS>,
    ) {
        let [rows, vectors] = self.all.counts();
        let (along, gains) = (self.slot(ALONG), self.all.part([rows - 2, 0], [2, vectors]));
        let across = self.slot(if is_normal { ACROSS } else { ALONG });
        for at in 0..vectors {
            let slope = std::convert::identity(
                #[inline(always)]
                |slot: &Strided<Cell<T>>, direction: usize| Slope {
                    vector: coordinates::<T, V>(slot, at),
                    error: V::load_cells(gains.item(direction, at)) * V::splat(noise[direction]),
                },
            );
            let direction = match is_normal {
                true => BoundedVector::normal(slope(&across, 0), slope(&along, 1)),
                false => BoundedVector::tangent(slope(&along, 1)),
            };
            let (unit, unsure) = direction.unit();
            set_coordinates(&along, at, unit);
            if unsure != 0 {
                for lane in bits(unsure & low_bits(V::LANES.min(count - at * V::LANES))) {
                    doubts.push((at * V::LANES + lane) as u8);
                }
            }
        }
    }
}
