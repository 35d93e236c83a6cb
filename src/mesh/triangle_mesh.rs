//! The adaptive mesh of a surface or of a shell.

use super::build::{FaceMeshes, STEPS, forecast, mesh_faces};
use super::face_mesh::FaceMesh;
use super::options::{MeshCriteria, MeshOptions};
use crate::batch::Real;
use crate::brep::{Brep, Failure, SANE, Shell};
use crate::error::shell::ShellCause;
use crate::error::{Cause, Error, Result, check_len};
use crate::host::{Buffer, Context, Shared, VertexQuota};
use crate::limits::MAX_VERTICES;
use crate::math::{
    Point3, Vec3, check_setting, check_tolerance, largest, narrow_into, norm, triple,
};
use crate::simd::{Range, Vector};
use crate::spline::Surface;

/// Triangles within a tolerance of a surface or of a shell of trimmed faces, and few of them.
///
/// Each face has its own vertices, and a crease has vertices for each side. Where faces, seams or
/// poles meet, positions have the same bits, so a closed shell's mesh is watertight. Clones share
/// their data.
#[derive(Clone)]
pub struct TriangleMesh(pub(crate) Shared<MeshData>);

pub(crate) struct MeshData {
    all: FaceMesh,
    faces: Buffer<u32>,
    skipped: Buffer<SkippedFace>,
    pub face_count: usize,
    tolerance: f64,
    magnitude: f64,
}

/// A face that was left out of a mesh.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SkippedFace {
    /// Its index in the shell.
    pub face: usize,
    /// The loop to blame and the trim in that, unless it is the face as a whole.
    pub trim: Option<(usize, usize)>,
    /// What meshing would have failed with.
    pub error: Error,
}

fn skipped(brep: &Brep, face: usize, failure: &Failure) -> Result<SkippedFace> {
    let (flaw, trim) = match failure {
        Failure::Fatal(error) => return Err(error.clone()),
        Failure::Flawed(flaw, trim) => (*flaw, trim.map(|trim| brep.place_of(face, trim))),
    };
    let face = brep.sources[face].face;
    let cause = match trim {
        Some((loop_index, trim)) => ShellCause::Trim { face, loop_index, trim, flaw },
        None => ShellCause::Face { face, flaw },
    };
    Ok(SkippedFace { face, trim, error: Cause::Shell(cause).error() })
}

/// The size comes from the edges, since a surface may be far larger than its face; but a face
/// with a pole or a seam may be all of its surface.
fn criteria_of(brep: &Brep, tolerance: f64, options: &MeshOptions) -> Result<MeshCriteria> {
    let mut ranges = [Range::EMPTY; 3];
    let mut include =
        |point: Point3| ranges = [0, 1, 2].map(|axis| ranges[axis].with(point.0[axis]));
    let mut magnitude = 0.0f64;
    for face in (0..brep.sources.len()).filter(|&face| brep.sources[face].failure.is_none()) {
        magnitude = magnitude.max(brep.shell.faces[face].surface.0.spline.magnitude);
        for trim in &brep.shell.trims[brep.trims_of(face)] {
            let edge = &brep.shell.edges[trim.edge];
            include(brep.vertex(edge.start_vertex));
            for share in [0.2, 0.4, 0.6, 0.8] {
                include(brep.point(trim.edge, edge.from + share * (edge.to - edge.from)));
            }
        }
    }
    let [low, high] = [ranges.map(|range| range.low), ranges.map(|range| range.high)]
        .map(|corner| Vec3::load_partial(&corner));
    let size = if low.0[0] <= high.0[0] { norm(high - low) } else { 0.0 };
    let size = if size > 1e-14 * magnitude { size } else { magnitude };
    if size > 0.0 && !(SANE.contains(&size) && SANE.contains(&magnitude)) {
        return Cause::Unsupported("a shell's size and coordinates must be between 1e-25 and 1e25")
            .fail();
    }
    let size = size.max(*SANE.start());
    let noise = 4.0 * f64::EPSILON * magnitude.max(size);
    check_tolerance(tolerance, 256.0 * noise)?;
    let or_none = |limit: f64| if limit > 0.0 { limit } else { f64::INFINITY };
    let tolerance = tolerance.min(1e6 * size);
    Ok(MeshCriteria {
        tolerance,
        angle: or_none(options.max_angle),
        length: or_none(options.max_edge_length),
        size,
        noise,
    })
}

/// Refuses at once a goal that would need too many vertices.
fn check_forecast(
    brep: &Brep,
    criteria: &MeshCriteria,
    context: Context,
    quota: &VertexQuota,
) -> Result<()> {
    if criteria.tolerance > 5e-6 * criteria.size
        && criteria.length > 3e-3 * criteria.size
        && criteria.angle > 0.02
    {
        return Ok(());
    }
    let tolerance = criteria.tolerance.max(5e-4 * criteria.size);
    let coarse =
        MeshCriteria { tolerance, angle: f64::INFINITY, length: f64::INFINITY, ..*criteria };
    let trial = VertexQuota::new(MAX_VERTICES, criteria.tolerance);
    let (meshes, edges) = mesh_faces(brep, &coarse, context.aside(), &trial, false)?;
    quota.allow(forecast(brep, &meshes, &edges, criteria)?)
}

impl MeshData {
    fn assemble(
        brep: &Brep,
        meshes: &FaceMeshes,
        skipped: Buffer<SkippedFace>,
        tolerance: f64,
    ) -> Result<Self> {
        let kept = || {
            meshes
                .iter()
                .zip(brep.sources.iter())
                .filter_map(|(face_mesh, source)| Some((face_mesh.as_ref().ok()?, source.face)))
        };
        let triangles = kept().map(|(face_mesh, _)| face_mesh.triangles.len()).sum();
        let mut all = FaceMesh::with_capacity(
            kept().map(|(face_mesh, _)| face_mesh.positions.len()).sum(),
            triangles,
        )?;
        let mut faces = Buffer::with_capacity(triangles)?;
        for (face_mesh, face) in kept() {
            let first = all.positions.len() as u32;
            all.positions.extend(face_mesh.positions.iter().copied())?;
            all.normals.extend(face_mesh.normals.iter().copied())?;
            all.parameters.extend(face_mesh.parameters.iter().copied())?;
            all.triangles.extend(
                face_mesh.triangles.iter().map(|triangle| triangle.map(|vertex| first + vertex)),
            )?;
            faces.extend(std::iter::repeat_n(face as u32, face_mesh.triangles.len()))?;
        }
        let magnitude = all
            .positions
            .iter()
            .map(|position| largest(Vec3::load_partial(position)))
            .fold(0.0, f64::max);
        Ok(Self { all, faces, skipped, face_count: brep.face_count, tolerance, magnitude })
    }
}

impl TriangleMesh {
    /// The mesh of a whole 3-D surface.
    pub fn of_surface(surface: &Surface, tolerance: f64, options: &MeshOptions) -> Result<Self> {
        surface.0.check_3d("a mesh needs")?;
        let mut shell = Shell::new();
        shell.add_face(surface, false, &[])?;
        Self::of_shell(&shell, tolerance, options)
    }

    /// A mesh such that it and the faces are each within `tolerance` of the other, plus any gap
    /// between the faces and their edges. It has the same bits for any number of threads.
    pub fn of_shell(shell: &Shell, tolerance: f64, options: &MeshOptions) -> Result<Self> {
        check_tolerance(tolerance, 0.0)?;
        check_setting("options.max_angle", options.max_angle)?;
        check_setting("options.max_edge_length", options.max_edge_length)?;
        options.controls.run(|context| Self::build(shell, tolerance, options, context))
    }

    fn build(
        shell: &Shell,
        tolerance: f64,
        options: &MeshOptions,
        context: Context,
    ) -> Result<Self> {
        let is_strict = !options.skips_bad_faces;
        let brep = Brep::new(shell, tolerance, is_strict)?;
        let failed = brep
            .sources
            .iter()
            .enumerate()
            .find_map(|(face, source)| Some((face, source.failure.as_ref()?)));
        if let Some((face, failure)) = failed.filter(|_| is_strict) {
            return Err(skipped(&brep, face, failure)?.error);
        }
        let criteria = criteria_of(&brep, tolerance, options)?;
        context.plan(STEPS * brep.sources.len());
        let quota = VertexQuota::new(options.vertex_limit(), tolerance);
        context.poll()?;
        check_forecast(&brep, &criteria, context, &quota)?;
        let (meshes, _) = mesh_faces(&brep, &criteria, context, &quota, is_strict)?;
        let mut left_out = Buffer::<SkippedFace>::new();
        for (face, face_mesh) in meshes.iter().enumerate() {
            let Err(failure) = face_mesh else { continue };
            let own = skipped(&brep, face, failure)?;
            if is_strict {
                return Err(own.error);
            }
            if left_out.last().is_none_or(|last| last.face != own.face) {
                left_out.push(own)?;
            }
        }
        quota.allow(
            meshes.iter().flatten().map(|face_mesh| face_mesh.positions.len() as f64).sum(),
        )?;
        let mesh = Self(Shared::new(MeshData::assemble(&brep, &meshes, left_out, tolerance)?)?);
        Ok(mesh)
    }

    /// Each vertex's position.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.0.all.positions
    }

    /// Each vertex's outward unit normal.
    pub fn normals(&self) -> &[[f64; 3]] {
        &self.0.all.normals
    }

    /// Each vertex's (u, v) on its face's surface.
    pub fn parameters(&self) -> &[[f64; 2]] {
        &self.0.all.parameters
    }

    /// Indices of vertices, anticlockwise from outside. Each face's are together, in the faces' order.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.0.all.triangles
    }

    /// Each triangle's face.
    pub fn faces(&self) -> &[u32] {
        &self.0.faces
    }

    /// The faces that [`MeshOptions::skip_bad_faces`] left out, in order.
    pub fn skipped(&self) -> &[SkippedFace] {
        &self.0.skipped
    }

    /// Whether two corners of a triangle round to one position, which would spoil the welding.
    fn collapses_in_floats(&self) -> bool {
        let rounded = |vertex: u32| triple(|axis| self.positions()[vertex as usize][axis] as f32);
        self.triangles().iter().any(|corners| {
            let [a, b, c] = triple(|corner| rounded(corners[corner]));
            a == b || b == c || c == a
        })
    }

    /// Copies the vertices in either precision; an empty slice is left out. It refuses to round
    /// positions by more than the tolerance, or so that a triangle collapses.
    pub fn copy_vertices<T: Real>(
        &self,
        positions: &mut [[T; 3]],
        normals: &mut [[T; 3]],
        parameters: &mut [[T; 2]],
    ) -> Result<()> {
        let count = self.positions().len();
        let lens = [
            ("positions.len()", positions.len()),
            ("normals.len()", normals.len()),
            ("parameters.len()", parameters.len()),
        ];
        for (name, len) in lens.into_iter().filter(|&(_, len)| len > 0) {
            check_len(name, len, count)?;
        }
        if !positions.is_empty() {
            check_tolerance(self.0.tolerance, 0.5 * T::EPSILON * self.0.magnitude)?;
            if T::EPSILON > f64::EPSILON && self.collapses_in_floats() {
                let reason = "rounding to f32 would collapse a triangle: ask for f64, or mesh nearer the origin";
                return Cause::Unsupported(reason).fail();
            }
        }
        narrow_into(self.positions().as_flattened(), positions.as_flattened_mut());
        narrow_into(self.normals().as_flattened(), normals.as_flattened_mut());
        narrow_into(self.parameters().as_flattened(), parameters.as_flattened_mut());
        Ok(())
    }
}

impl std::fmt::Debug for TriangleMesh {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("TriangleMesh");
        fields
            .field("vertices", &self.positions().len())
            .field("triangles", &self.triangles().len());
        fields.field("skipped", &self.skipped()).finish()
    }
}
