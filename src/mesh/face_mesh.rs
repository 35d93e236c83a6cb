//! One face's finished triangles and vertices.

use super::deviation::centre_of;
use super::face_domain::{FaceDomain, Vertex, faces};
use super::outline::FaceTriangulation;
use crate::error::Result;
use crate::host::Buffer;
use crate::layout::Options;
use crate::math::{Point2, ROUNDING, Vec3, cross, dot, polar, triple, xyz};
use crate::planar::{Constraint, NONE, State, next};
use crate::simd::{Four, Vector};

/// Vertices, and triangles of them.
pub(super) struct FaceMesh {
    pub positions: Buffer<[f64; 3]>,
    pub normals: Buffer<[f64; 3]>,
    pub parameters: Buffer<[f64; 2]>,
    pub triangles: Buffer<[u32; 3]>,
}

impl FaceDomain<'_> {
    /// The (u, v) and the normal of a vertex that has one for each side, for one triangle.
    fn corner(
        &self,
        vertex: &Vertex,
        corners: [&Vertex; 3],
        centre: Point2,
        across: Vec3,
    ) -> Result<(Point2, Vec3)> {
        let window = self.window(centre);
        let at = self.parameters_towards(vertex, centre, &window);
        let near = self.normal_towards(vertex, centre, &window);
        let [u, v] = self.surface.wrapped(at);
        let mut limit = Vec3::zero();
        self.surface.handle.normal_at(u, v, &mut limit.0[..3], &Options::new())?;
        // At a pole that is not quite closed, the limit is that of the flaw in the data.
        let mut normal = if !vertex.is_pole || dot(limit, near) > 0.99 { limit } else { near };
        // In a curl too small to be meshed, the normal may face away from the triangle.
        if !faces(normal, across) {
            let mut nearest_first = std::iter::once(vertex).chain(corners);
            normal = nearest_first
                .find_map(|own| self.facing_normal(own, centre, across))
                .unwrap_or(normal);
        }
        let choices = [normal, polar(across).0, Four([0.0, 0.0, 1.0, 0.0])];
        Ok((at, choices.into_iter().find(|&normal| dot(normal, normal) > 0.5).unwrap_or(normal)))
    }
}

impl FaceMesh {
    pub fn with_capacity(vertices: usize, triangles: usize) -> Result<Self> {
        Ok(Self {
            positions: Buffer::with_capacity(vertices)?,
            normals: Buffer::with_capacity(vertices)?,
            parameters: Buffer::with_capacity(vertices)?,
            triangles: Buffer::with_capacity(triangles)?,
        })
    }

    pub fn of(outline: &FaceTriangulation, is_reversed: bool) -> Result<Self> {
        let FaceTriangulation { domain, vertices, triangulation, .. } = outline;
        let sign = if is_reversed { -1.0 } else { 1.0 };
        let mut mesh = Self::with_capacity(vertices.len(), triangulation.states.len())?;
        // The latest copy of each vertex, and for each copy the one before.
        let mut latest = Buffer::filled(vertices.len(), NONE)?;
        let mut earlier = Buffer::with_capacity(vertices.len())?;
        for triangle in
            (0..triangulation.states.len()).filter(|&k| triangulation.states[k] != State::Outside)
        {
            let corners = triangulation.corners(triangle);
            let position = |corner: usize| outline.position(&vertices[corners[corner]]);
            let across = cross(position(1) - position(0), position(2) - position(0));
            let [a, b, c] = [xyz(position(0)), xyz(position(1)), xyz(position(2))];
            if a == b || b == c || c == a {
                continue;
            }
            let mut indices = triple(|k| latest[corners[k]]);
            for (index, (corner, position)) in
                indices.iter_mut().zip(corners.into_iter().zip([a, b, c]))
            {
                let vertex = &vertices[corner];
                let mut at = vertex.at;
                let mut normal = vertex.normal;
                let is_plain = faces(normal, across);
                if !is_plain {
                    let centre = centre_of(triple(|k| triangulation.points[corners[k]]));
                    (at, normal) =
                        domain.corner(vertex, corners.map(|own| &vertices[own]), centre, across)?;
                }
                if !is_plain
                    || (*index != NONE && mesh.normals[*index as usize] != xyz(normal * sign))
                {
                    let differs = |copy: u32| {
                        sign * dot(Vec3::load_partial(&mesh.normals[copy as usize]), normal)
                            < 1.0 - ROUNDING
                    };
                    while *index != NONE && differs(*index) {
                        *index = if vertex.is_pole { NONE } else { earlier[*index as usize] };
                    }
                }
                if *index == NONE {
                    *index = mesh.positions.len() as u32;
                    earlier.push(std::mem::replace(&mut latest[corner], *index))?;
                    mesh.positions.push(position)?;
                    mesh.normals.push(xyz(normal * sign))?;
                    mesh.parameters.push(domain.reported(at))?;
                }
            }
            if is_reversed {
                indices.swap(1, 2);
            }
            mesh.triangles.push(indices)?;
        }
        Ok(mesh)
    }
}

/// The sorted pairs of ids that sides inside a face join.
pub(super) fn diagonals(outline: &FaceTriangulation) -> Result<Buffer<[u32; 2]>> {
    let FaceTriangulation { nodes, vertices, triangulation, .. } = outline;
    let id = |half: usize| {
        Some(nodes.get(vertices[triangulation.origin(half)].node as usize)?.on_edge.id)
    };
    let mut diagonals = Buffer::new();
    for triangle in
        (0..triangulation.states.len()).filter(|&k| triangulation.states[k] != State::Outside)
    {
        // A triangle with two corners at one vertex is left out, which makes its other sides one.
        let ids = triple(|k| id(3 * triangle + k));
        if (0..3).any(|k| ids[k].is_some() && ids[k] == ids[(k + 1) % 3]) {
            continue;
        }
        for half in 3 * triangle..3 * triangle + 3 {
            if let (Some(start), Some(end)) = (ids[half % 3], ids[next(half) % 3])
                && start < end
                && !matches!(triangulation.mark(half), Constraint::Boundary(_))
                && !is_beside_collapse(outline, half)
            {
                diagonals.push([start, end])?;
            }
        }
    }
    Ok(diagonals)
}

/// Whether the triangle across a half-edge is left out, so that the half-edge stands for another.
fn is_beside_collapse(outline: &FaceTriangulation, half: usize) -> bool {
    let [a, b, _, far] =
        outline.triangulation.quadrilateral(half).map(|k| outline.position(&outline.vertices[k]));
    xyz(far) == xyz(a) || xyz(far) == xyz(b)
}
