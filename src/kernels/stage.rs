//! The last steps for points that are more than one sum: the quotient rule, unit vectors, stores.
//!
//! Kernels leave homogeneous derivatives on a stage, one row of lanes for each coordinate of each
//! slot. Each step is then a short loop along those rows, whichever kernel filled them.
//!
//! Cost: a store and a load of each value, and a division for the weight or a root for a unit vector.

use super::pass::{ACROSS, ALONG, ORDERS, POSITION, Wanted};
use super::task::Task;
use super::units::{BoundedVector, Slope};
use crate::bezier::{ANY_TERMS, Numerator, quotient};
use crate::simd::{
    Isa, Scalar, Scratch, Strided, Vector, Workspace, bits, cells, enter, low_bits, per_line, rank,
    store_packed, store_rows, with_width,
};
use std::cell::Cell;

/// Lanes of the stage that are a rectangle of the output: `count` points from `index` on, in each
/// of `rows` rows, which start `pitch` lanes apart.
#[derive(Clone, Copy)]
pub(super) struct OutputRectangle {
    pub row: usize,
    pub rows: usize,
    pub index: usize,
    pub count: usize,
    pub pitch: usize,
}

const MOST_SEGMENTS: usize = 8;
/// The cache lines that a stage takes, unless it has very many slots.
pub(super) const STAGE_LINES: usize = 84;

/// The rows of a stage, and the cache lines in each. The last line takes a vector's overshoot.
#[inline]
pub(super) fn stage_shape<T>(slots: u32, has_units: bool, points: usize) -> [usize; 2] {
    let rows = 4 * slots.count_ones() as usize + 2 * usize::from(has_units);
    let most = STAGE_LINES as u32 / rows.max(1) as u32;
    [rows, (points.div_ceil(per_line::<T>()) + 1).min(most as usize).max(2)]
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
    segments: Scratch<OutputRectangle, MOST_SEGMENTS>,
}

impl<'a, T: Scalar> Stage<'a, T> {
    /// `points` is the most that it will be given.
    #[inline(never)]
    pub fn new(
        task: &'a Task<'a, T>,
        targets: u32,
        points: usize,
        workspace: &mut Workspace<'a>,
    ) -> Self {
        let (slots, has_units) = (task.pass.slots_of(targets), task.pass.has_units());
        let [rows, lines] = stage_shape::<T>(slots, has_units, points);
        let pitch = lines * per_line::<T>();
        let data = workspace.take(rows * pitch);
        Self { task, targets, slots, has_units, data, pitch, used: 0, segments: Scratch::new() }
    }

    /// The most points that one `claim` may ask for.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.pitch - per_line::<T>()
    }

    /// Sets lanes aside for `count` points of an output row from `index` on, and returns the first.
    #[inline(always)]
    pub fn claim<S: Isa>(&mut self, row: usize, index: usize, count: usize) -> usize {
        let fits = self.used + count <= self.capacity();
        match self.segments.used().last_mut() {
            Some(last) if fits && last.row == row && last.index + last.pitch == index => {
                debug_assert!(last.rows == 1 && last.count == last.pitch);
                last.count += count;
                last.pitch += count;
                self.used += count;
                self.used - count
            }
            _ => self.claim_rows::<S>(OutputRectangle { row, rows: 1, index, count, pitch: count }),
        }
    }

    /// As `claim`, for a rectangle.
    #[inline(always)]
    pub fn claim_rows<S: Isa>(&mut self, segment: OutputRectangle) -> usize {
        let lanes = segment.rows * segment.pitch;
        debug_assert!(lanes <= self.capacity() && segment.count <= segment.pitch);
        if self.used + lanes > self.capacity() || self.segments.used().len() == MOST_SEGMENTS {
            self.flush::<S>();
        }
        self.segments.push(segment);
        self.used += lanes;
        self.used - lanes
    }

    /// The length of a row, and a slot's four rows.
    #[inline(always)]
    pub fn rows_of(&mut self, slot: usize) -> (usize, &[Cell<T>]) {
        (
            self.pitch,
            cells(&mut self.data[4 * rank(self.slots, slot) * self.pitch..][..4 * self.pitch]),
        )
    }

    /// A slot's four rows, `[coordinate][lane]`, each item `width` lanes long.
    #[inline(always)]
    pub fn slot(&mut self, slot: usize, width: usize) -> Strided<'_, Cell<T>> {
        let (pitch, rows) = self.rows_of(slot);
        Strided::new(rows, [4, pitch - width + 1], [pitch, 1], width)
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
        if self.used > 0 {
            enter!(S, FinishPoints, self.finish::<S>());
        }
    }

    #[inline(always)]
    fn finish<S: Isa>(&mut self) {
        let (task, lanes) = (self.task, T::Wide::<S>::LANES);
        let shape = [self.data.len() / self.pitch, self.used.div_ceil(lanes)];
        let data = cells(self.data);
        let all = Strided::new(data, shape, [self.pitch, lanes], lanes);
        let rows = StageRows { all, slots: self.slots };
        if task.job.net.rational {
            rows.divide::<T::Wide<S>>(task.job.net.origin);
        }
        // A unit vector overwrites a derivative, so it goes last.
        let units = task.pass.targets_where(|target| target.is_unit());
        for index in bits(self.targets & !units).chain(bits(units)) {
            let target = &task.pass.targets[index];
            let slot = if target.is_unit() { ALONG } else { target.slot.into() };
            if target.is_unit()
                && !rows.normalise::<T::Wide<S>>(target.wanted, task.job.noise, self.used)
            {
                task.has_doubts.set(true);
            }
            let from = &data[4 * rank(self.slots, slot) * self.pitch..][..4 * self.pitch];
            store::<T, S>(from, self.segments.used(), task.output(target));
        }
        self.used = 0;
        self.segments.truncate(0);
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

    /// Replaces the derivative along with the unit vector, and returns whether the first `count`
    /// lanes are all sure.
    #[inline(always)]
    fn normalise<V: Vector<T>>(self, wanted: Wanted, noise: [T; 2], count: usize) -> bool {
        let [rows, vectors] = self.all.counts();
        let (along, gains) = (self.slot(ALONG), self.all.part([rows - 2, 0], [2, vectors]));
        let across = self.slot(if wanted == Wanted::Normal { ACROSS } else { ALONG });
        let mut doubts = 0;
        for at in 0..vectors {
            let slope = std::convert::identity(
                #[inline(always)]
                |slot: &Strided<Cell<T>>, direction: usize| Slope {
                    vector: coordinates::<T, V>(slot, at),
                    error: V::load_cells(gains.item(direction, at)) * V::splat(noise[direction]),
                },
            );
            let direction = match wanted {
                Wanted::Normal => BoundedVector::normal(slope(&across, 0), slope(&along, 1)),
                _ => BoundedVector::tangent(slope(&along, 1)),
            };
            let (unit, unsure) = direction.unit();
            doubts |= unsure & low_bits(V::LANES.min(count - at * V::LANES));
            set_coordinates(&along, at, unit);
        }
        doubts == 0
    }
}

/// Interleaves four rows of the stage into the output.
#[inline(never)]
fn store<T: Scalar, S: Isa>(
    from: &[Cell<T>],
    segments: &[OutputRectangle],
    output: Strided<Cell<T>>,
) {
    enter!(S, StorePoints, [from, segments, output], {
        let lanes = T::Wide::<S>::LANES;
        // `[coordinate][lane]`
        let from = Strided::new(from, [4, from.len() / 4 - lanes + 1], [from.len() / 4, 1], lanes);
        let mut offset = 0;
        for &OutputRectangle { row, rows, index, count, pitch } in segments {
            let to = output.part([row, index], [rows, count]);
            let whole = if to.strides()[1] == to.width() { count / lanes * lanes } else { 0 };
            with_width!(D = to.width(), {
                for row in 0..if whole > 0 { rows } else { 0 } {
                    let from = from.part([0, offset + row * pitch], [4, whole - lanes + 1]);
                    for (vector, to) in
                        to.packed_row(row)[..D * whole].chunks_exact(D * lanes).enumerate()
                    {
                        store_packed::<T, T::Wide<S>, D>(load_rows(&from, vector * lanes), to);
                    }
                }
            });
            for at in (whole..count).step_by(lanes) {
                for first in (0..rows).step_by(4) {
                    let mut vectors = Scratch::<[T::Wide<S>; 4], 4>::new();
                    for row in first..rows.min(first + 4) {
                        vectors.push(load_rows(&from, offset + row * pitch + at));
                    }
                    let part = to.part([first, at], [vectors.used().len(), lanes.min(count - at)]);
                    store_rows::<T, S>(vectors.used(), part);
                }
            }
            offset += rows * pitch;
        }
    });
}

#[inline(always)]
fn load_rows<T: Scalar, V: Vector<T>>(rows: &Strided<Cell<T>>, at: usize) -> [V; 4] {
    let [x, y, z] = coordinates(rows, at);
    [x, y, z, V::load_cells(rows.item(3, at))]
}
