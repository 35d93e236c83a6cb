//! The adaptive mesh of a surface or of a shell.

use super::build::{FaceMeshes, STEPS, forecast, mesh_faces};
use super::face_mesh::FaceMesh;
use super::options::{MeshCriteria, MeshOptions};
use crate::batch::Real;
use crate::brep::{Brep, BrepData, BrepSettings, Failure, Shell};
use crate::error::{Cause, Entity, Error, ErrorKind, Result, check_len};
use crate::host::{Buffer, Context, Shared, VertexQuota, sort_by_key};
use crate::limits::MAX_VERTICES;
use crate::math::{NUDGE, Scale, Vec3, check_tolerance, largest, narrow_into, triple};
use crate::simd::Vector;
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

fn criteria_of(scale: Scale, tolerance: f64, options: &MeshOptions) -> Result<MeshCriteria> {
    check_tolerance(tolerance, 256.0 * scale.noise)?;
    let or_none = |limit: f64| if limit > 0.0 { limit } else { f64::INFINITY };
    Ok(MeshCriteria {
        // Any coarser would change nothing, and its squares could overflow.
        tolerance: tolerance.min(scale.size / NUDGE.powi(2)),
        angle: or_none(options.max_angle),
        length: or_none(options.max_edge_length),
        scale,
    })
}

/// Refuses at once a goal that would need too many vertices.
fn check_forecast(
    brep: &BrepData,
    criteria: &MeshCriteria,
    context: Context,
    quota: &VertexQuota,
) -> Result<()> {
    /// A goal that fits no more sides than this across the part is quick to reach, or to refuse.
    const FEW_SIDES: f64 = 400.0;
    let side = criteria.scale.size / FEW_SIDES;
    if criteria.tolerance > side / FEW_SIDES
        && criteria.length > side
        && criteria.angle > 8.0 / FEW_SIDES
    {
        return Ok(());
    }
    let tolerance = criteria.tolerance.max(0.5 * NUDGE * criteria.scale.size);
    let coarse =
        MeshCriteria { tolerance, angle: f64::INFINITY, length: f64::INFINITY, ..*criteria };
    let trial = VertexQuota::new(MAX_VERTICES, criteria.tolerance);
    let (meshes, edges) = mesh_faces(brep, &coarse, context.aside(), &trial, false)?;
    quota.allow(forecast(brep, &meshes, &edges, criteria)?)
}

impl MeshData {
    /// `names` holds each face's number in the mesh, and its index, in the order wanted.
    fn assemble(meshes: &FaceMeshes, names: &[(u64, usize)], tolerance: f64) -> Result<Self> {
        let mut skipped = Buffer::<SkippedFace>::new();
        for &(name, index) in names {
            let (face, Err(failure)) = (name as usize, &meshes[index]) else { continue };
            let trim = if let Failure::Flawed(_, trim) = *failure { trim } else { None };
            if skipped.last().is_none_or(|last| last.face != face) {
                skipped.push(SkippedFace { face, trim, error: failure.error(face) })?;
            }
        }
        let kept =
            || names.iter().filter_map(|&(name, index)| Some((meshes[index].as_ref().ok()?, name)));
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
        let face_count = names.last().map_or(0, |last| last.0 as usize + 1);
        Ok(Self { all, faces, skipped, face_count, tolerance, magnitude })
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
        options.check(tolerance)?;
        options.controls.run(|context| {
            let attempt = |may_guess: bool| {
                let settings = BrepSettings {
                    tolerance: 0.0,
                    form_tolerance: 0.0,
                    mesh_tolerance: Some(tolerance),
                    may_guess,
                    skips_bad_faces: options.skips_bad_faces,
                };
                let context = if may_guess { context } else { context.aside() };
                let brep = BrepData::new(shell, &settings, context.aside())?;
                Self::build(&brep, &|face| brep.faces[face].source, tolerance, options, context)
            };
            // A guessed trim may be on the wrong side of a wall that is thinner than the tolerance.
            let is_doubtful = |error: &Error| {
                let face = error.index(Entity::Face).and_then(|face| shell.faces().nth(face));
                let has_guess = face
                    .is_some_and(|face| face.loops().flatten().any(|trim| trim.curve.is_none()));
                error.kind() == ErrorKind::Topology && has_guess
            };
            let first = attempt(true);
            let may_improve = match &first {
                Ok(mesh) => mesh.skipped().iter().any(|own| is_doubtful(&own.error)),
                Err(error) => is_doubtful(error),
            };
            match may_improve.then(|| attempt(false)) {
                Some(Err(error)) if error.kind() == ErrorKind::Limit => first,
                second => second.unwrap_or(first),
            }
        })
    }

    /// The same, without checking the shell or finding its trims again. Faces are numbered as in
    /// [`Brep::shell`], and those that the brep left out are skipped.
    pub fn of_brep(brep: &Brep, tolerance: f64, options: &MeshOptions) -> Result<Self> {
        options.check(tolerance)?;
        options
            .controls
            .run(|context| Self::build(&brep.0.data, &|face| face, tolerance, options, context))
    }

    fn build(
        brep: &BrepData,
        name_of: &dyn Fn(usize) -> usize,
        tolerance: f64,
        options: &MeshOptions,
        context: Context,
    ) -> Result<Self> {
        let criteria = criteria_of(brep.scale, tolerance, options)?;
        context.plan(STEPS * brep.faces.len());
        let quota = VertexQuota::new(options.vertex_limit(), tolerance);
        context.poll()?;
        check_forecast(brep, &criteria, context, &quota)?;
        let (meshes, _) = mesh_faces(brep, &criteria, context, &quota, !options.skips_bad_faces)?;
        for face in brep.sound_faces().filter(|_| !options.skips_bad_faces) {
            meshes[face].as_ref().map_err(|failure| failure.error(name_of(face)))?;
        }
        quota.allow(
            meshes.iter().flatten().map(|face_mesh| face_mesh.positions.len() as f64).sum(),
        )?;
        let mut names =
            Buffer::collect((0..meshes.len()).map(|face| (name_of(face) as u64, face)))?;
        sort_by_key(&mut names);
        Shared::new(MeshData::assemble(&meshes, &names, tolerance)?).map(Self)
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
