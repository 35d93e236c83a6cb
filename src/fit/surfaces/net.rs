//! A polynomial surface that is being fitted: its values at points, and their feet on it.

use crate::edit::{Append, Axis, ControlRows, Direction, Form, copied, reserved, zeros};
use crate::error::Result;
use crate::host::Buffer;
use crate::limits::MAX_TERMS;
use crate::math::{CANCELLED, Point2, clamp, inner_product, pair};
use crate::simd::unrolled;
use crate::spline::Surface;

/// How many points are measured between two chances to cancel.
pub(super) const POINTS_A_POLL: usize = 1 << 13;

pub(super) struct Net {
    pub axes: [Axis; 2],
    pub dim: usize,
    /// The distinct control points, row after row.
    pub data: Buffer<f64>,
}

/// The functions of each direction that are non-zero at some (u, v).
pub(super) struct Stencil {
    pub first: [usize; 2],
    pub values: [[f64; MAX_TERMS]; 2],
}

impl Stencil {
    pub const EMPTY: Self = Self { first: [0; 2], values: [[0.0; MAX_TERMS]; 2] };

    #[inline]
    pub fn place(&mut self, axes: &[Axis; 2], at: Point2) {
        for (direction, axis) in axes.iter().enumerate() {
            self.first[direction] = axis.borrowed().span_of(at[direction], false);
            axis.values(self.first[direction], at[direction], &mut self.values[direction]);
        }
    }

    /// Gives `take` the index of each control point, and its factor.
    #[inline(always)]
    pub fn for_each(&self, axes: &[Axis; 2], mut take: impl FnMut(usize, f64)) {
        let counts = pair(|direction| axes[direction].controls());
        for i in 0..=axes[0].degree {
            let row = wrapped(self.first[0] + i, counts[0]) * counts[1];
            for j in 0..=axes[1].degree {
                let index = row + wrapped(self.first[1] + j, counts[1]);
                take(index, self.values[0][i] * self.values[1][j]);
            }
        }
    }
}

/// The control point of a function.
#[inline(always)]
pub(super) fn wrapped(function: usize, controls: usize) -> usize {
    if function < controls { function } else { function % controls }
}

pub(super) fn copies(axes: &[Axis; 2]) -> Result<[Axis; 2]> {
    Ok([axes[0].copy()?, axes[1].copy()?])
}

impl Net {
    pub fn zero(axes: [Axis; 2], dim: usize) -> Result<Self> {
        Ok(Self { data: zeros(axes[0].controls(), axes[1].controls() * dim)?, axes, dim })
    }

    /// From rows along u, whose columns are on the knots `across`.
    #[inline(never)]
    pub fn of(rows: ControlRows, across: Axis) -> Result<Self> {
        let (dim, mut data) = (rows.form.dim, reserved(rows.data.len())?);
        for row in 0..rows.axis.controls() {
            data.append(&rows.row(row)[..across.controls() * dim])?;
        }
        Ok(Self { axes: [rows.axis, across], dim, data })
    }

    pub fn counts(&self) -> [usize; 2] {
        pair(|direction| self.axes[direction].controls())
    }

    #[inline]
    pub fn control(&self, index: usize) -> &[f64] {
        &self.data[index * self.dim..][..self.dim]
    }

    #[inline(never)]
    pub fn rows(&self) -> Result<ControlRows> {
        let form = Form { dim: self.dim, rational: false, columns: self.axes[1].controls() };
        ControlRows::new(self.axes[0].copy()?, form, copied(&self.data)?)
    }

    pub fn surface(&self, epsilon: f64) -> Result<Surface> {
        self.rows()?.surface(Direction::U, &self.axes[1].table()?, epsilon)
    }

    /// Writes the stencil's combination of the vectors from `point` to the control points.
    #[inline(never)]
    pub fn offset(&self, stencil: &Stencil, point: &[f64], out: &mut [f64]) {
        unrolled!(dim = self.dim, [3], {
            let (point, out) = (&point[..dim], &mut out[..dim]);
            out.fill(0.0);
            stencil.for_each(&self.axes, |index, factor| {
                let control = &self.data[index * dim..][..dim];
                for axis in 0..dim {
                    out[axis] += factor * (control[axis] - point[axis]);
                }
            });
        })
    }
}

/// Measures points from a net, and moves their parameters toward their feet.
pub(super) struct Projector<'a> {
    net: &'a Net,
    /// Lengths are multiplied by this, which keeps their squares in range.
    scale: f64,
    pub stencil: Stencil,
    /// From the last point to the surface, and the two derivatives there.
    vectors: Buffer<f64>,
}

impl<'a> Projector<'a> {
    pub fn new(net: &'a Net, scale: f64) -> Result<Self> {
        Ok(Self { net, scale, stencil: Stencil::EMPTY, vectors: zeros(3, net.dim)? })
    }

    /// From the last point that was measured, to the surface.
    pub fn offset(&self) -> &[f64] {
        &self.vectors[..self.net.dim]
    }

    /// It is never NaN.
    #[inline(never)]
    pub fn distance(&mut self, point: &[f64], at: Point2) -> f64 {
        self.stencil.place(&self.net.axes, at);
        self.combine(point, 0);
        let square = inner_product(self.offset(), self.offset());
        if square.is_nan() { f64::INFINITY } else { square.sqrt() }
    }

    #[inline]
    fn combine(&mut self, point: &[f64], vector: usize) {
        let out = &mut self.vectors[vector * self.net.dim..][..self.net.dim];
        self.net.offset(&self.stencil, point, out);
        out.iter_mut().for_each(|value| *value *= self.scale);
    }

    /// Gauss and Newton's step from the place last measured, and the square of the length that it
    /// covers. It stays within two spans, and slides along a border that it would cross.
    fn step(&mut self, point: &[f64], at: Point2) -> (Point2, f64) {
        let (net, dim) = (self.net, self.net.dim);
        let (mut units, mut slopes) = ([0.0; 2], [0.0; MAX_TERMS]);
        for (direction, axis) in net.axes.iter().enumerate() {
            let (first, terms) = (self.stencil.first[direction], axis.degree + 1);
            units[direction] = axis.knots[first + terms] - axis.knots[first + axis.degree];
            match axis.degree {
                0 => slopes[0] = 0.0,
                _ => axis.basis(first, at[direction], (1, units[direction]), &mut slopes),
            }
            self.stencil.values[direction][..terms].swap_with_slice(&mut slopes[..terms]);
            self.combine(point, 1 + direction);
            self.stencil.values[direction][..terms].copy_from_slice(&slopes[..terms]);
        }
        let vector = |index: usize| &self.vectors[index * dim..][..dim];
        let pulls = pair(|own| -inner_product(vector(0), vector(1 + own)));
        let squares = pair(|own| inner_product(vector(1 + own), vector(1 + own)));
        let mixed = inner_product(vector(1), vector(2));
        let determinant = squares[0] * squares[1] - mixed * mixed;
        let alone = |own: usize| if squares[own] > 0.0 { pulls[own] / squares[own] } else { 0.0 };
        let mut step = match determinant > CANCELLED * squares[0] * squares[1] {
            true => {
                pair(|own| (pulls[own] * squares[1 - own] - pulls[1 - own] * mixed) / determinant)
            }
            false => {
                pair(|own| if (squares[1] > squares[0]) == (own == 1) { alone(own) } else { 0.0 })
            }
        };
        for (own, axis) in net.axes.iter().enumerate() {
            let border = if step[own] < 0.0 { axis.start() } else { axis.end() };
            if axis.periodic_count.is_none() && step[own] != 0.0 && at[own] == border {
                (step[own], step[1 - own]) = (0.0, alone(1 - own));
                break;
            }
        }
        let shrink = 2.0 / step[0].abs().max(step[1].abs()).max(2.0);
        (pair(|own| shrink * step[own] * units[own]), inner_product(&step, &pulls))
    }

    /// Moves `at` by a few steps, each of which comes closer, and returns the distance there.
    #[inline(never)]
    pub fn descend(&mut self, point: &[f64], at: &mut Point2, steps: usize) -> f64 {
        /// A step that would take less than this share off the squared distance is not worth taking.
        const LEAST_GAIN: f64 = 1e-3;
        let mut distance = self.distance(point, *at);
        for _ in 0..steps {
            let (step, gain) = self.step(point, *at);
            if gain.is_nan() || gain <= LEAST_GAIN * distance * distance {
                break;
            }
            let closer = [1.0, 0.5, 0.125].into_iter().find_map(|share| {
                let next = pair(|own| inside(&self.net.axes[own], at[own] + share * step[own]));
                Some((next, self.distance(point, next))).filter(|found| found.1 < distance)
            });
            let Some(closer) = closer else { break };
            (*at, distance) = closer;
        }
        distance
    }

    /// Likewise, but `at` stays unless its foot is within `trusted` of the point.
    pub fn correct(&mut self, point: &[f64], at: &mut Point2, trusted: f64) -> f64 {
        if trusted > 0.0 {
            let mut foot = *at;
            let distance = self.descend(point, &mut foot, 3);
            if distance <= trusted {
                *at = foot;
                return distance;
            }
        }
        self.distance(point, *at)
    }
}

fn inside(axis: &Axis, u: f64) -> f64 {
    let (start, end) = (axis.start(), axis.end());
    let wraps = axis.periodic_count.is_some() && !(start..=end).contains(&u);
    clamp(if wraps { start + (u - start).rem_euclid(end - start) } else { u }, [start, end])
}
