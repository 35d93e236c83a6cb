//! A shell of trimmed faces, as the caller describes it.

use crate::error::Result;
use crate::host::Buffer;
use crate::spline::{Curve, Surface};
use std::ops::Range;

/// A 3-D curve from one vertex to another, which faces share.
#[derive(Debug, Clone)]
pub struct Edge {
    /// `None` for an edge collapsed to a pole.
    pub curve: Option<Curve>,
    /// The parameter at the start vertex.
    pub from: f64,
    /// The parameter at the end vertex, which is greater.
    pub to: f64,
    /// An index of a vertex.
    pub start_vertex: usize,
    /// An index of a vertex.
    pub end_vertex: usize,
}

/// One use of an edge by a face.
#[derive(Debug, Clone)]
pub struct Trim {
    /// The edge in the face's (u, v), running the same way at any speed. `None` has it found.
    pub curve: Option<Curve>,
    /// The parameter of `curve` at the edge's start.
    pub from: f64,
    /// The parameter of `curve` at the edge's end.
    pub to: f64,
    /// An index of an edge.
    pub edge: usize,
    /// Whether the loop travels the edge backwards.
    pub is_reversed: bool,
}

#[derive(Clone)]
pub(crate) struct StoredFace {
    pub surface: Surface,
    pub is_reversed: bool,
    pub loops: Range<usize>,
}

/// A face of a [`Shell`].
#[derive(Debug, Clone, Copy)]
pub struct Face<'a> {
    /// What it is a part of.
    pub surface: &'a Surface,
    /// Whether the outward normal is -(Su × Sv).
    pub is_reversed: bool,
    loops: &'a [Range<usize>],
    trims: &'a [Trim],
}

impl<'a> Face<'a> {
    /// The trims of each loop.
    pub fn loops(&self) -> impl ExactSizeIterator<Item = &'a [Trim]> + use<'a> {
        let trims = self.trims;
        self.loops.iter().map(move |own| &trims[own.clone()])
    }
}

/// Vertices, edges and faces, each numbered from 0 in the order added. Nothing is checked until
/// it is meshed, or made a [`Brep`](crate::Brep).
pub struct Shell {
    pub(crate) vertices: Buffer<[f64; 3]>,
    pub(crate) edges: Buffer<Edge>,
    pub(crate) faces: Buffer<StoredFace>,
    /// The trims of each loop.
    pub(crate) loops: Buffer<Range<usize>>,
    pub(crate) trims: Buffer<Trim>,
}

impl Shell {
    /// An empty shell.
    pub fn new() -> Self {
        Self {
            vertices: Buffer::new(),
            edges: Buffer::new(),
            faces: Buffer::new(),
            loops: Buffer::new(),
            trims: Buffer::new(),
        }
    }

    /// Returns the vertex's index.
    pub fn add_vertex(&mut self, position: [f64; 3]) -> Result<usize> {
        self.vertices.push(position)?;
        Ok(self.vertices.len() - 1)
    }

    /// Returns the edge's index.
    pub fn add_edge(&mut self, edge: Edge) -> Result<usize> {
        self.edges.push(edge)?;
        Ok(self.edges.len() - 1)
    }

    /// Returns the face's index. Each loop has the face on its left in (u, v), and they may come in
    /// any order; with none, the face is the whole surface. `is_reversed` means that the outward
    /// normal is -(Su × Sv).
    pub fn add_face(
        &mut self,
        surface: &Surface,
        is_reversed: bool,
        loops: &[&[Trim]],
    ) -> Result<usize> {
        let first = self.loops.len();
        for trims in loops {
            let start = self.trims.len();
            self.trims.extend(trims.iter().cloned())?;
            self.loops.push(start..self.trims.len())?;
        }
        self.faces.push(StoredFace {
            surface: surface.clone(),
            is_reversed,
            loops: first..self.loops.len(),
        })?;
        Ok(self.faces.len() - 1)
    }

    /// Each vertex's position.
    pub fn vertices(&self) -> &[[f64; 3]] {
        &self.vertices
    }

    /// The edges.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// The faces.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = Face<'_>> {
        self.faces.iter().map(|own| Face {
            surface: &own.surface,
            is_reversed: own.is_reversed,
            loops: &self.loops[own.loops.clone()],
            trims: &self.trims,
        })
    }
}

impl Default for Shell {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Shell {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Shell");
        fields.field("vertices", &self.vertices.len()).field("edges", &self.edges.len());
        fields.field("faces", &self.faces.len()).finish()
    }
}
