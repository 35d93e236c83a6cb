//! One step of a track, in three coordinates whose origin is the step's start.
//!
//! A cubic lies in the space of its chord and its two end tangents. So a source of more dimensions
//! is seen in that space, and a point's last lane holds its distance from there.

use super::source::normalise;
use super::track::{Place, Stretch, Track};
use crate::edit::zeros;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{CANCELLED, Point3, Vec3, inner_product, widened};
use crate::simd::Vector;

/// The rows of a window's vectors. The three axes start as the chord and the tangents.
const ORIGIN: usize = 0;
const END: usize = 1;
const AXES: usize = 2;
const POINT: usize = 5;

pub(super) struct Window<'a> {
    pub track: &'a Track<'a>,
    dim: usize,
    vectors: Buffer<f64>,
    pub places: [Place; 2],
    /// Positions along the track.
    pub range: [f64; 2],
    pub chord: Vec3,
    pub tangents: [Vec3; 2],
    /// In up to three dimensions: tangents that replace the track's own at a stretch's ends.
    pub headings: [Option<Vec3>; 2],
    pub has_stutters: bool,
}

impl<'a> Window<'a> {
    pub fn new(track: &'a Track<'a>) -> Result<Self> {
        let (dim, zero) = (track.source.dim(), Vec3::zero());
        let (vectors, places) = (zeros(POINT + 1, dim)?, [Place { span: 0, t: 0.0 }; 2]);
        let (range, tangents, headings) = ([0.0; 2], [zero; 2], [None; 2]);
        Ok(Self {
            track,
            dim,
            vectors,
            places,
            range,
            chord: zero,
            tangents,
            headings,
            has_stutters: false,
        })
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.vectors[row * self.dim..][..self.dim]
    }

    /// Looks at another step.
    pub fn open(&mut self, stretch: &Stretch, range: [f64; 2]) {
        let (track, dim) = (self.track, self.dim);
        self.places = [0, 1].map(|end| track.place(stretch, range[end], end == 1));
        (self.range, self.has_stutters) = (range, stretch.has_stutters);
        let (rows, spare) = self.vectors.split_at_mut(POINT * dim);
        for (end, place) in self.places.into_iter().enumerate() {
            track.source.point(place.span, place.t, &mut rows[end * dim..][..dim]);
            track.direction(place, &mut rows[(AXES + 1 + end) * dim..][..dim], spare);
        }
        for axis in 0..dim {
            rows[AXES * dim + axis] = rows[END * dim + axis] - rows[ORIGIN * dim + axis];
        }
        let mut seen = [Vec3::zero(); 3];
        for index in 0..3 {
            let (earlier, rest) = rows[AXES * dim..].split_at_mut(index * dim);
            let own = &mut rest[..dim];
            seen[index] = if dim <= 3 { widened(own) } else { orthonormalise(own, earlier) };
        }
        (self.chord, self.tangents) = (seen[0], [seen[1], seen[2]]);
        for end in (0..2).filter(|&end| range[end] == track.range(stretch)[end]) {
            self.tangents[end] = self.headings[end].unwrap_or(self.tangents[end]);
        }
    }

    pub fn length(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    /// The source's point at a place.
    pub fn point(&mut self, Place { span, t }: Place) -> Point3 {
        let (rows, point) = self.vectors.split_at_mut(POINT * self.dim);
        self.track.source.point(span, t, point);
        point.iter_mut().zip(&*rows).for_each(|(own, origin)| *own -= origin);
        if self.dim <= 3 {
            return widened(point);
        }
        let mut seen = remove_parts(point, &rows[AXES * self.dim..]);
        seen.0[3] = inner_product(point, point).sqrt();
        seen
    }

    /// Appends points of a step, from its start to its end, in the source's space.
    pub fn write(&self, points: &[Point3], out: &mut Buffer<f64>) -> Result<()> {
        for point in &points[..points.len() - 1] {
            let offset = |axis: usize| match self.dim {
                ..=3 => point.0[axis],
                _ => (0..3).map(|index| point.0[index] * self.row(AXES + index)[axis]).sum(),
            };
            out.extend((0..self.dim).map(|axis| self.row(ORIGIN)[axis] + offset(axis)))?;
        }
        out.extend(self.row(END).iter().copied())
    }
}

/// Takes from a vector its parts along some axes, and returns their lengths.
fn remove_parts(vector: &mut [f64], axes: &[f64]) -> Vec3 {
    let mut parts = Vec3::zero();
    for (axis, part) in axes.chunks(vector.len()).zip(&mut parts.0) {
        *part = inner_product(vector, axis);
        vector.iter_mut().zip(axis).for_each(|(own, along)| *own -= *part * along);
    }
    parts
}

/// Makes a vector the next axis, or zero if the `earlier` ones hold it. Returns its coordinates.
fn orthonormalise(vector: &mut [f64], earlier: &[f64]) -> Vec3 {
    let whole = inner_product(vector, vector).sqrt();
    // The second pass takes out what rounding left of the first.
    let mut seen = remove_parts(vector, earlier) + remove_parts(vector, earlier);
    let rest = inner_product(vector, vector).sqrt();
    if rest > CANCELLED * whole {
        seen.0[earlier.len() / vector.len()] = rest;
        normalise(vector);
    } else {
        vector.fill(0.0);
    }
    seen
}
