//! From homogeneous derivatives at a vector of points to the outputs: the quotient rule, unit
//! vectors, and the stores.

use super::job::{Job, Task};
use super::net::Group;
use super::pass::{ACROSS, ALONG, ORDERS, POSITION, Target, Wanted, bits};
use crate::simd::{
    Isa, Lattice, MAX_LANES, Scalar, Scratch, Vector, low_bits, store_packed, store_rows,
};
use crate::table::binomials;
use std::cell::Cell;

/// Where a route's derivatives come from. Only the first `C` coordinates need be right.
pub(super) trait Source<V> {
    fn sample<const C: usize>(&self, slot: usize) -> [V; 4];
    /// `Axis::gain` of each direction.
    fn gains(&self) -> [V; 2];
}

/// Which output points a vector holds.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub row: usize,
    pub index: usize,
    pub count: usize,
    /// At least `count`. A whole vector is quicker to store, if later ones overwrite the excess.
    pub stored: usize,
}

/// Runs `$body` with `$c` the lanes of a quad to compute: the fourth is only ever a weight.
macro_rules! with_form {
    ($c:ident = $net:expr, $body:expr) => {
        if $net.rational {
            const $c: usize = 4;
            $body
        } else {
            const $c: usize = 3;
            $body
        }
    };
}
pub(super) use with_form;

/// Serves every target of a rational spline, and a polynomial's unit vectors.
pub(super) struct Emitter<'a, T> {
    task: &'a Task<'a, T>,
    slots: u32,
    origin: [T; 3],
    /// Where each slot's derivative goes, if anywhere.
    sheets: [Option<Lattice<'a, Cell<T>>>; ORDERS * ORDERS],
    unit: Option<(&'a Target<'a, T>, Lattice<'a, Cell<T>>)>,
    jets: Scratch<f64, { ORDERS * ORDERS * 4 * MAX_LANES / 2 }>,
}

impl<'a, T: Scalar> Emitter<'a, T> {
    #[inline(always)]
    pub fn new(task: &'a Task<'a, T>, group: Group) -> Self {
        let (slots, origin) = (task.pass.combined, task.job.net.origin_of(group));
        let mut emitter = Self {
            task,
            slots,
            origin,
            sheets: [None; ORDERS * ORDERS],
            unit: None,
            jets: Scratch::new(),
        };
        for target in task.pass.targets() {
            match target.is_unit() {
                true => emitter.unit = Some((target, task.sheet(target, group))),
                false => emitter.sheets[target.slot] = Some(task.sheet(target, group)),
            }
        }
        emitter
    }

    #[inline(always)]
    pub fn emit<S: Isa, const C: usize>(&mut self, source: &impl Source<T::Wide<S>>, spot: Spot) {
        self.emit_lanes::<T::Wide<S>, C>(
            source,
            spot,
            #[inline(always)]
            |value, sheet| {
                let lanes = T::Wide::<S>::LANES;
                match (sheet.width(), sheet.strides()[1], spot.stored == lanes) {
                    (3, 3, true) => store_packed::<T, _, 3>(
                        value,
                        sheet.part([spot.row, spot.index], [1, lanes]).packed_row(0),
                    ),
                    _ => store_rows::<T, S>(
                        &[value],
                        sheet.part([spot.row, spot.index], [1, spot.stored]),
                    ),
                }
            },
        );
    }

    #[inline(always)]
    fn emit_lanes<V: Vector<T>, const C: usize>(
        &mut self,
        source: &impl Source<V>,
        spot: Spot,
        store: impl Fn([V; 4], &Lattice<Cell<T>>),
    ) {
        let (job, is_rational) = (self.task.job, C == 4);
        const FIRST_ORDER: u32 = 1 << POSITION | 1 << ALONG | 1 << ACROSS;
        let mut first = [[V::zero(); 4]; 3];
        if is_rational {
            first[0] = source.sample::<C>(POSITION);
        }
        if self.slots & 1 << ALONG != 0 {
            first[1] = source.sample::<C>(ALONG);
        }
        if self.slots & 1 << ACROSS != 0 {
            first[2] = source.sample::<C>(ACROSS);
        }
        let mut inverse = V::zero();
        if is_rational {
            inverse = V::splat(T::narrow(1.0)) / first[0][3];
            for c in 0..3 {
                first[0][c] = first[0][c] * inverse;
            }
            for order in 1..3 {
                if self.slots != 1 << POSITION {
                    let against = V::zero() - first[order][3];
                    for c in 0..3 {
                        first[order][c] = against.mul_add(first[0][c], first[order][c]) * inverse;
                    }
                }
            }
        }
        let higher = self.slots & !FIRST_ORDER;

        if is_rational && higher != 0 {
            let jets =
                self.jets.scalars((higher.max(1 << ACROSS).ilog2() as usize + 1) * 4 * V::LANES);
            for (slot, value) in [POSITION, ALONG, ACROSS].into_iter().zip(first) {
                put(jets, slot, value);
            }
            for slot in bits(higher) {
                let value = quotient(jets, slot, source.sample::<C>(slot), inverse);
                put(jets, slot, value);
                if let Some(sheet) = &self.sheets[slot] {
                    store(value, sheet);
                }
            }
        }
        for c in 0..3 {
            first[0][c] = first[0][c] + V::splat(self.origin[c]);
        }
        if let (true, Some(sheet)) = (is_rational, &self.sheets[POSITION]) {
            store(first[0], sheet);
        }
        if let (true, Some(sheet)) = (is_rational, &self.sheets[ALONG]) {
            store(first[1], sheet);
        }
        if let (true, Some(sheet)) = (is_rational, &self.sheets[ACROSS]) {
            store(first[2], sheet);
        }
        if let Some((target, sheet)) = &self.unit {
            let (value, sure) = match target.wanted {
                Wanted::Normal => unit_normal(first[2], first[1], source.gains(), job.noise),
                _ => unit_tangent(first[1], source.gains()[1], job.noise),
            };
            store(value, sheet);
            if !sure & low_bits(spot.count) != 0 {
                redo(job, target, [spot.row, spot.index], !sure & low_bits(spot.count));
            }
        }
    }
}

/// Hands the lanes whose unit vectors are in doubt to the scalar route.
#[cold]
#[inline(never)]
pub(super) fn redo<T: Scalar>(
    job: &Job<T>,
    target: &Target<T>,
    [row, index]: [usize; 2],
    lanes: u32,
) {
    bits(lanes).for_each(|lane| job.unit_vector(target, row, index + lane));
}

#[inline(always)]
fn put<T: Scalar, V: Vector<T>>(jets: &mut [T], slot: usize, value: [V; 4]) {
    for c in 0..4 {
        value[c].write(&mut jets[(4 * slot + c) * V::LANES..]);
    }
}

#[inline(always)]
fn get<T: Scalar, V: Vector<T>>(jets: &[T], slot: usize) -> [V; 4] {
    let mut value = [V::zero(); 4];
    for c in 0..4 {
        value[c] = V::load(&jets[(4 * slot + c) * V::LANES..]);
    }
    value
}

/// Leibniz's rule solved for the highest term. Earlier slots hold the quotient's derivatives, with
/// the weight's in their last lanes.
#[inline(always)]
fn quotient<T: Scalar, V: Vector<T>>(
    jets: &[T],
    slot: usize,
    mut value: [V; 4],
    inverse: V,
) -> [V; 4] {
    let (across, along) = (binomials::<T>(slot / ORDERS + 1), binomials::<T>(slot % ORDERS + 1));
    for (i, &across) in across.iter().enumerate() {
        for (j, &along) in along.iter().enumerate().skip(usize::from(i == 0)) {
            let part = i * ORDERS + j;
            let weight = if part == slot { value[3] } else { get::<T, V>(jets, part)[3] };
            let factor = weight * V::splat(T::default() - across * along);
            let lower = get::<T, V>(jets, slot - part);
            for c in 0..3 {
                value[c] = factor.mul_add(lower[c], value[c]);
            }
        }
    }
    [value[0] * inverse, value[1] * inverse, value[2] * inverse, value[3]]
}

#[inline(always)]
fn square<T: Scalar, V: Vector<T>>([x, y, z, _]: [V; 4]) -> V {
    x.mul_add(x, y.mul_add(y, z * z))
}

/// The vector at unit length, and the lanes in which its square is in range and above `floor`.
#[inline(always)]
fn normalise<T: Scalar, V: Vector<T>>(vector: [V; 4], floor: V) -> ([V; 4], u32) {
    let (length, bound) = (square(vector), T::MODERATE * T::MODERATE * T::MODERATE);
    let sure = length.at_least(floor + V::splat(T::narrow(1.0 / bound)))
        & V::splat(T::narrow(bound)).at_least(length);
    let scale = V::splat(T::narrow(1.0)) / length.sqrt();
    ([vector[0] * scale, vector[1] * scale, vector[2] * scale, scale], sure)
}

#[inline(always)]
pub(super) fn unit_tangent<T: Scalar, V: Vector<T>>(
    derivative: [V; 4],
    gain: V,
    noise: T,
) -> ([V; 4], u32) {
    let error = gain * V::splat(noise);
    normalise(derivative, error * error)
}

#[inline(always)]
fn unit_normal<T: Scalar, V: Vector<T>>(
    u: [V; 4],
    v: [V; 4],
    gains: [V; 2],
    noise: T,
) -> ([V; 4], u32) {
    let cross = [
        u[1] * v[2] - u[2] * v[1],
        u[2] * v[0] - u[0] * v[2],
        u[0] * v[1] - u[1] * v[0],
        V::zero(),
    ];
    let (error_u, error_v) = (gains[0] * V::splat(noise), gains[1] * V::splat(noise));
    normalise(cross, square(u).mul_add(error_v * error_v, square(v) * (error_u * error_u)))
}
