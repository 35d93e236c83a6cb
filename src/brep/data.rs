//! A checked shell, and what was measured of it.

use super::creases::Crease;
use super::draft::FaceGeometry;
use super::face_surface::FaceSurface;
use super::failure::{Failure, TrimPlace};
use super::repair::Repair;
use super::sampling::point_on;
use super::shell::Shell;
use super::standstills::Squeezed;
use crate::analytic::ClosedForm;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{Point3, Scale};
use crate::simd::Vector;
use std::ops::Range;

pub(crate) struct FaceData {
    /// The caller's face that it is, or is a part of.
    pub source: usize,
    pub geometry: FaceGeometry,
    /// Set if the surface stands still somewhere. The creases are then those of this one.
    pub squeezed: Option<Squeezed>,
    pub creases: [Buffer<Crease>; 2],
    /// How far its loops were allowed to cross, if they have been checked.
    pub slack: f64,
    /// Why it is of no use. Nothing else about it is then known.
    pub failure: Option<Failure>,
}

#[derive(Clone, Copy)]
pub(crate) struct TrimData {
    /// The caller's trim that it is, or is a part of.
    pub source: Option<TrimPlace>,
    /// Whether it is a collapsed edge's, and runs along a pole or goes nowhere.
    pub is_singular: bool,
}

/// Its faces, edges and trims have the indices of the shell's.
pub(crate) struct BrepData {
    pub shell: Shell,
    pub faces: Buffer<FaceData>,
    pub edge_forms: Buffer<ClosedForm>,
    pub trims: Buffer<TrimData>,
    pub repairs: Buffer<Repair>,
    pub scale: Scale,
}

impl BrepData {
    pub fn vertex(&self, index: usize) -> Point3 {
        Point3::load_partial(&self.shell.vertices[index])
    }

    /// A point of an edge.
    #[inline(never)]
    pub fn point(&self, edge: usize, t: f64) -> Point3 {
        let edge = &self.shell.edges[edge];
        edge.curve
            .as_ref()
            .map_or_else(|| self.vertex(edge.start_vertex), |curve| point_on(curve, t))
    }

    pub fn surface(&self, face: usize) -> Result<FaceSurface<'_>> {
        FaceSurface::new(
            &self.shell.faces[face].surface,
            self.faces[face].geometry.domain,
            self.scale,
        )
    }

    pub fn sound_faces(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.faces.len()).filter(|&face| self.faces[face].failure.is_none())
    }

    /// The trims of each of a face's loops.
    pub fn loops_of(&self, face: usize) -> &[Range<usize>] {
        &self.shell.loops[self.shell.faces[face].loops.clone()]
    }

    /// The trims of all of them.
    pub fn trims_of(&self, face: usize) -> Range<usize> {
        let loops = self.loops_of(face);
        loops.first().zip(loops.last()).map_or(0..0, |(first, last)| first.start..last.end)
    }

    pub fn blame(&self, reason: &'static str, trim: usize) -> Failure {
        Failure::topology(reason, self.trims[trim].source)
    }

    /// Fails as the first bad face does.
    pub fn check_faces(&self) -> Result<()> {
        let failed =
            self.faces.iter().find_map(|face| Some(face.failure.as_ref()?.error(face.source)));
        failed.map_or(Ok(()), Err)
    }
}
