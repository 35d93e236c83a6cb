//! Checking the values of control points and weights, before anything is written.

use super::net::Net;
use super::scan::{ScanHull, ScanRange, ScanSteps};
use super::support::SubNet;
use crate::error::{Cause, Error, Result};
use crate::simd::{Available, Range, Scalar, dispatch};
/// Weights further apart than this cannot be scaled to fit one `f64` sum.
const MOST_WEIGHT_RATIO: f64 = 1e300;

/// How large the coordinates and the weights of a valid net are.
pub(crate) struct Magnitudes {
    /// The largest Cartesian coordinate, or a bound on it.
    pub magnitude: f64,
    pub weights: Range,
    /// For a rational net, the largest side of the box round its first three coordinates.
    pub extent: f64,
}

impl Magnitudes {
    /// The largest coordinate that vector kernels in `T` take.
    #[inline(always)]
    pub fn most<T: Scalar>() -> f64 {
        T::MODERATE * T::MODERATE
    }

    /// Whether vector kernels in `T` are clear of overflow and underflow.
    #[inline]
    pub fn suits<T: Scalar>(&self) -> bool {
        let bound = Self::most::<T>();
        self.magnitude <= bound
            && self.weights.within(1.0 / T::MODERATE, T::MODERATE)
            && (self.extent == 0.0 || self.extent >= 1.0 / bound)
    }

    #[inline]
    pub fn weight_ratio(&self) -> f64 {
        self.weights.high / self.weights.low
    }
}

/// Calls its argument with each of some parts of a net, none of them empty.
pub(crate) type SubNets<'a> = &'a dyn Fn(&mut dyn FnMut(&SubNet));

impl<T: Scalar> Net<'_, T> {
    pub fn whole(&self) -> SubNet {
        [0..self.counts[0], 0..self.counts[1]]
    }

    /// Checks the weights and the coordinates in a part. Sets the origin if the net is rational.
    #[inline]
    pub fn validate(&mut self, part: SubNet) -> Result<Magnitudes> {
        self.validate_parts(&|visit| visit(&part))
    }

    #[inline(always)]
    pub fn validate_parts(&mut self, parts: SubNets) -> Result<Magnitudes> {
        let mut magnitudes =
            Magnitudes { magnitude: 0.0, weights: Range { low: 1.0, high: 1.0 }, extent: 0.0 };
        if self.counts[0] == 0 {
            return Ok(magnitudes);
        }
        let all = match self.rational {
            true => self.validate_rational(parts, &mut magnitudes)?,
            false => range_in(parts, self.data, self.strides, self.dim),
        };
        magnitudes.magnitude = match all.within(f64::MIN, f64::MAX) {
            true => {
                if all.high > -all.low {
                    all.high
                } else {
                    -all.low
                }
            }
            false => {
                self.origin = Default::default();
                self.check_coordinates(parts)?
            }
        };
        Ok(magnitudes)
    }

    /// Returns the range of the Cartesian coordinates.
    fn validate_rational(&mut self, parts: SubNets, magnitudes: &mut Magnitudes) -> Result<Range> {
        let axes;
        (axes, magnitudes.weights) = self.group(0).hull_in(parts);
        let is_fit = magnitudes.weights.low > 0.0 && magnitudes.weight_ratio() <= MOST_WEIGHT_RATIO;
        if !is_fit {
            return Err(self.refuse_weight(parts, magnitudes.weights));
        }
        self.origin = origin_of(axes);
        magnitudes.extent =
            axes.iter().fold(0.0, |extent, axis| (axis.high - axis.low).max(extent));
        let others = (3..self.dim).step_by(3).flat_map(|axis| self.group(axis).hull_in(parts).0);
        Ok(others.fold(axes[0].join(axes[1]).join(axes[2]), Range::join))
    }

    /// As `group`, with an origin of its own if it is rational.
    pub fn centred_group(&self, axis: usize, parts: SubNets) -> Self {
        let mut group = self.group(axis);
        if self.rational && axis > 0 {
            group.origin = origin_of(group.hull_in(parts).0);
        }
        group
    }

    /// The ranges of a rational group's coordinates, and of its weights.
    #[inline(always)]
    fn hull_in(&self, parts: SubNets) -> ([Range; 3], Range) {
        let mut all = [Range::EMPTY; 4];
        parts(&mut |part| {
            let own = dispatch(Available::current(), ScanHull(self, part));
            (0..4).for_each(|lane| all[lane] = all[lane].join(own[lane]));
        });
        ([all[0], all[1], all[2]], all[3])
    }

    /// The largest difference of a coordinate between neighbours in one direction.
    pub fn largest_step(&self, parts: SubNets, direction: usize) -> f64 {
        let mut largest = 0.0f64;
        parts(&mut |part| {
            largest = largest.max(dispatch(Available::current(), ScanSteps(self, part, direction)))
        });
        largest
    }

    #[cold]
    fn refuse_weight(&self, parts: SubNets, weights: Range) -> Error {
        let mut cause = None;
        for_each_point(parts, &mut |row, column| {
            let value = self.weight(row, column);
            if cause.is_none() && !(value > 0.0 && value.is_finite()) {
                let index = self.weight_index(row, column);
                cause = Some(Cause::Weight { index, row, column, value });
            }
        });
        cause.unwrap_or(Cause::WeightRatio { least: weights.low, greatest: weights.high }).error()
    }

    /// Returns the largest coordinate.
    #[cold]
    fn check_coordinates(&self, parts: SubNets) -> Result<f64> {
        let (mut magnitude, mut cause) = (0.0f64, None);
        for_each_point(parts, &mut |row, column| {
            for axis in 0..self.dim {
                let value = self.coordinate(row, column, axis);
                if cause.is_none() && !value.is_finite() {
                    let index = self.index(row, column) + axis;
                    cause = Some(Cause::Coordinate { index, row, column, value });
                }
                magnitude = magnitude.max(value.abs());
            }
        });
        cause.map_or(Ok(magnitude), Cause::fail)
    }
}

#[inline(always)]
fn range_in<T: Scalar>(parts: SubNets, data: &[T], strides: [usize; 2], width: usize) -> Range {
    let mut all = Range::EMPTY;
    parts(&mut |part| {
        all = all.join(dispatch(Available::current(), &ScanRange { data, strides, width, part }))
    });
    all
}

fn for_each_point(parts: SubNets, visit: &mut dyn FnMut(usize, usize)) {
    parts(&mut |[rows, columns]| {
        rows.clone().for_each(|row| columns.clone().for_each(|column| visit(row, column)));
    });
}

fn origin_of<T: Scalar>(axes: [Range; 3]) -> [T; 3] {
    axes.map(|axis| T::narrow(exact_origin(axis.low, axis.high)))
}

impl Net<'_, f64> {
    /// Writes an origin near the net that the precision `T` holds, and gives the largest coordinate from there.
    pub fn place_origin<T: Scalar>(&self, origin: &mut [f64]) -> f64 {
        let mut size = 0.0f64;
        for axis in 0..self.dim {
            let Range { low, high } = self.hull(axis);
            origin[axis] = T::narrow(exact_origin(low, high)).widen();
            size = size.max(high - origin[axis]).max(origin[axis] - low);
        }
        size
    }
}

/// The point of `low..=high` nearest zero if subtracting it from all of them is exact, else zero.
/// Coordinates that are far from zero for their spread then lose nothing to the weights.
pub(crate) fn exact_origin(low: f64, high: f64) -> f64 {
    let (near, far) = if low > 0.0 { (low, high) } else { (high, low) };
    if (low > 0.0 || high < 0.0) && far.abs() <= 2.0 * near.abs() { near } else { 0.0 }
}

/// Scaling by such a number is exact.
pub(crate) fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.max(f64::MIN_POSITIVE).to_bits() & (0x7ff << 52))
}
