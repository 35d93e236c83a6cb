//! From homogeneous derivatives at a vector of points to the outputs: the quotient rule, unit
//! vectors, and the stores.

use super::job::{Job, Task};
use super::net::Group;
use super::pass::{ACROSS, ALONG, ORDERS, POSITION, Pass, Target, Wanted, bits};
use crate::simd::{MAX_LANES, Scalar, Scratch, Vector, low_bits, store_points};
use crate::table::binomials;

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

/// Runs `$body` with `$c` the coordinates to compute and `$rational` saying if the last is a weight.
macro_rules! with_form {
    ($c:ident, $rational:ident = $net:expr, $group:expr, $body:expr) => {
        if $net.rational {
            const $c: usize = 4;
            const $rational: bool = true;
            $body
        } else {
            const $rational: bool = false;
            crate::simd::with_width!($c = $group.width, $body)
        }
    };
}
pub(super) use with_form;

pub(super) struct Emitter<'a, T> {
    job: &'a Job<'a, T>,
    pass: &'a Pass<'a, T>,
    group: Group,
    /// The slots to compute; targets that need others are left to the route.
    slots: u32,
    every_target: bool,
    jets: Scratch<f64, { ORDERS * ORDERS * 4 * MAX_LANES / 2 }>,
}

impl<'a, T: Scalar> Emitter<'a, T> {
    /// Without `every_target`, a polynomial's plain derivatives are the route's to store.
    #[inline(always)]
    pub fn new(task: &Task<'a, T>, group: Group, every_target: bool) -> Self {
        let (job, pass) = (task.job, task.pass);
        let every_target = every_target || job.net.rational;
        let slots = if every_target { pass.slots } else { pass.combined };
        Self { job, pass, group, slots, every_target, jets: Scratch::new() }
    }

    #[inline(always)]
    pub fn emit<V: Vector<T>, const C: usize, const RATIONAL: bool>(
        &mut self,
        source: &impl Source<V>,
        spot: Spot,
    ) {
        const FIRST_ORDER: u32 = 1 << POSITION | 1 << ALONG | 1 << ACROSS;
        let mut first = [[V::zero(); 4]; 3];
        if self.slots & 1 << POSITION != 0 {
            first[0] = source.sample::<C>(POSITION);
        }
        if self.slots & 1 << ALONG != 0 {
            first[1] = source.sample::<C>(ALONG);
        }
        if self.slots & 1 << ACROSS != 0 {
            first[2] = source.sample::<C>(ACROSS);
        }
        let mut inverse = V::zero();
        if RATIONAL {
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
        let mut jets: &mut [T] = &mut [];
        if higher != 0 {
            jets = self.jets.scalars((higher.max(1 << ACROSS).ilog2() as usize + 1) * 4 * V::LANES);
            for (slot, value) in [POSITION, ALONG, ACROSS].into_iter().zip(first) {
                put(jets, slot, value);
            }
            for slot in bits(higher) {
                let value = source.sample::<C>(slot);
                let value = if RATIONAL { quotient(jets, slot, value, inverse) } else { value };
                put(jets, slot, value);
            }
        }
        if RATIONAL {
            for (c, origin) in self.job.net.origin_of(self.group).into_iter().enumerate() {
                first[0][c] = first[0][c] + V::splat(origin);
            }
        }
        for target in self.pass.targets() {
            let (value, sure) = match (target.wanted, target.slot) {
                (Wanted::Normal, _) if C >= 3 => {
                    unit_normal(first[2], first[1], source.gains(), self.job.noise)
                }
                (Wanted::Tangent, _) => unit_tangent(first[1], source.gains()[1], self.job.noise),
                _ if !self.every_target => continue,
                (_, POSITION) => (first[0], u32::MAX),
                (_, ALONG) => (first[1], u32::MAX),
                (_, ACROSS) => (first[2], u32::MAX),
                (_, slot) => (get(jets, slot), u32::MAX),
            };
            match if RATIONAL { self.group.width } else { C } {
                1 => store::<T, V, 1>(self.job, target, self.group, spot, value),
                2 => store::<T, V, 2>(self.job, target, self.group, spot, value),
                4 if !RATIONAL => store::<T, V, 4>(self.job, target, self.group, spot, value),
                _ => store::<T, V, 3>(self.job, target, self.group, spot, value),
            }
            let doubtful = !sure & low_bits(spot.count);
            if doubtful != 0 {
                redo(self.job, target, spot, doubtful);
            }
        }
    }
}

#[cold]
fn redo<T: Scalar>(job: &Job<T>, target: &Target<T>, spot: Spot, lanes: u32) {
    bits(lanes).for_each(|lane| job.unit_vector(target, spot.row, spot.index + lane));
}

#[inline(always)]
fn store<T: Scalar, V: Vector<T>, const D: usize>(
    job: &Job<T>,
    target: &Target<T>,
    group: Group,
    spot: Spot,
    value: [V; 4],
) {
    let at = (spot.row * job.along.parameters.len() + spot.index) * target.stride + group.start;
    store_points::<T, V, D>(value, target.data, at, target.stride, spot.stored);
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
fn unit_tangent<T: Scalar, V: Vector<T>>(derivative: [V; 4], gain: V, noise: T) -> ([V; 4], u32) {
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
