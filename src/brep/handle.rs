//! The handle of a checked shell.

use super::build::{BUILD_STEPS, BrepSettings};
use super::data::BrepData;
use super::failure::{Failure, Outcome};
use super::repair::Repair;
use super::shell::Shell;
use crate::analytic::{AnalyticForm, FormKind};
use crate::error::{Result, check_index};
use crate::host::{Buffer, Context, Controls, JobSystem, Shared, sort_by_key};
use crate::math::{COINCIDENT, check_setting};

/// Settings for a [`Brep`]. The defaults refuse a bad face, and use the calling thread alone.
#[derive(Clone, Copy, Default)]
pub struct BrepOptions<'a> {
    tolerance: f64,
    form_tolerance: f64,
    skips_bad_faces: bool,
    controls: Controls<'a>,
}

impl<'a> BrepOptions<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// How closely a trim that is found follows its edge, and how far loops may cross beyond their
    /// gaps. 0 means 1e-7 of the size.
    pub const fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// How far a spline may be from its closed form. It is at least 1e-7 of that spline's size.
    pub const fn form_tolerance(self, form_tolerance: f64) -> Self {
        Self { form_tolerance, ..self }
    }

    /// Keeps a face whose loops, indices or curves are bad, but leaves it out of all later work.
    pub const fn skip_bad_faces(self, skips_bad_faces: bool) -> Self {
        Self { skips_bad_faces, ..self }
    }

    /// As [`Options::threads`](crate::Options::threads): threads share the faces.
    pub const fn threads(self, threads: usize) -> Self {
        Self { controls: Controls { threads, ..self.controls }, ..self }
    }

    /// As [`Options::jobs`](crate::Options::jobs).
    pub const fn jobs(self, jobs: &'a dyn JobSystem) -> Self {
        Self { controls: Controls { jobs: Some(jobs), ..self.controls }, ..self }
    }

    /// As [`MeshOptions::progress`](crate::MeshOptions::progress).
    pub const fn progress(self, progress: &'a (dyn Fn(f64) -> bool + Sync)) -> Self {
        Self { controls: Controls { progress: Some(progress), ..self.controls }, ..self }
    }
}

impl std::fmt::Debug for BrepOptions<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("BrepOptions");
        fields.field("tolerance", &self.tolerance).field("skip_bad_faces", &self.skips_bad_faces);
        fields.finish_non_exhaustive()
    }
}

/// A shell of trimmed faces that has been checked, repaired and measured, and is trusted from then
/// on. Threads can share it, and clones share their data.
#[derive(Clone)]
pub struct Brep(pub(crate) Shared<MeasuredBrep>);

pub(crate) struct MeasuredBrep {
    pub data: BrepData,
    edge_gaps: Buffer<f64>,
    vertex_gaps: Buffer<f64>,
    /// The face of each use of an edge, edge after edge, and where each edge's start.
    users: Buffer<usize>,
    first_users: Buffer<usize>,
    is_closed: bool,
}

/// What one trim adds to the gap of its edge, and to those of its vertices.
type TrimGaps = (f64, [(usize, f64); 2]);

/// Also returns how far its loops may cross.
fn measure_face(
    data: &BrepData,
    face: usize,
    tolerance: f64,
    context: Context,
) -> Outcome<(Buffer<TrimGaps>, f64)> {
    let (surface, mut gaps, mut widest) = (data.surface(face)?, Buffer::new(), 0.0f64);
    for trim in &data.shell.trims[data.trims_of(face)] {
        context.poll()?;
        let own @ (edge, [(_, start), (_, end)]) =
            (data.trim_gap(&surface, trim)?, data.vertex_gaps(&surface, trim));
        widest = widest.max(edge).max(start).max(end);
        gaps.push(own)?;
    }
    let allowed = widest + tolerance.max(COINCIDENT * data.scale.size);
    Ok((gaps, data.check_nesting(face, allowed, context)?))
}

impl MeasuredBrep {
    fn new(mut data: BrepData, tolerance: f64, context: Context) -> Result<Self> {
        let mut outcomes = Buffer::collect(data.faces.iter().map(|_| Ok((Buffer::new(), 0.0))))?;
        context.for_each(&mut outcomes, &|context, face, outcome| {
            if data.faces[face].failure.is_none() {
                *outcome = measure_face(&data, face, tolerance, context);
            }
            context.advance(1);
        });
        let shell = &data.shell;
        let (mut edge_gaps, mut vertex_gaps) =
            (Buffer::filled(shell.edges.len(), 0.0)?, Buffer::filled(shell.vertices.len(), 0.0)?);
        // Each use of an edge, and by how many more it is travelled forwards than back, seen from outside.
        let (mut uses, mut balances) = (Buffer::new(), Buffer::filled(shell.edges.len(), 0i64)?);
        for (face, outcome) in outcomes.iter().enumerate() {
            match outcome {
                Err(Failure::Fatal(error)) => return Err(error.clone()),
                Err(failure) => data.faces[face].failure = Some(failure.clone()),
                Ok((gaps, slack)) => {
                    data.faces[face].slack = *slack;
                    for (trim, &(gap, ends)) in
                        shell.trims[data.trims_of(face)].iter().zip(gaps.iter())
                    {
                        edge_gaps[trim.edge] = gap.max(edge_gaps[trim.edge]);
                        ends.iter().for_each(|&(vertex, gap)| {
                            vertex_gaps[vertex] = gap.max(vertex_gaps[vertex])
                        });
                        balances[trim.edge] +=
                            if trim.is_reversed == shell.faces[face].is_reversed { 1 } else { -1 };
                        uses.push((trim.edge as u64, face))?;
                    }
                }
            }
        }
        sort_by_key(&mut uses);
        let first_users =
            (0..shell.edges.len() + 1).map(|edge| uses.partition_point(|own| own.0 < edge as u64));
        let is_matched =
            |edge: usize| balances[edge] == 0 || data.edge_forms[edge].kind == FormKind::Point;
        let has_area =
            uses.iter().any(|own| data.edge_forms[own.0 as usize].kind != FormKind::Point);
        let is_closed =
            has_area && data.check_faces().is_ok() && (0..shell.edges.len()).all(is_matched);
        let (first_users, users) =
            (Buffer::collect(first_users)?, Buffer::collect(uses.iter().map(|own| own.1))?);
        Ok(Self { data, edge_gaps, vertex_gaps, users, first_users, is_closed })
    }
}

impl Brep {
    /// Checks a shell, finds its missing trims and seams, and measures its gaps. It may hold
    /// several closed parts, such as a solid's voids.
    pub fn new(shell: &Shell, options: &BrepOptions) -> Result<Self> {
        let BrepOptions { tolerance, form_tolerance, skips_bad_faces, controls } = *options;
        check_setting("options.tolerance", tolerance)?;
        check_setting("options.form_tolerance", form_tolerance)?;
        controls.run(|context| {
            context.plan((BUILD_STEPS + 1) * shell.faces.len());
            let settings = BrepSettings {
                tolerance,
                form_tolerance,
                mesh_tolerance: None,
                may_guess: false,
                skips_bad_faces,
            };
            let brep =
                MeasuredBrep::new(BrepData::new(shell, &settings, context)?, tolerance, context)?;
            if !skips_bad_faces {
                brep.data.check_faces()?;
            }
            Shared::new(brep).map(Self)
        })
    }

    /// Its entities, with a curve for every trim of a sound face, and loops that close in (u, v),
    /// the outer one first. The caller's vertices, edges and faces keep their indices, and repairs
    /// add theirs after them. A face that was skipped, and an edge that no sound face uses, may
    /// still hold indices that are out of range.
    pub fn shell(&self) -> &Shell {
        &self.0.data.shell
    }

    /// Whether it bounds a volume: every face is sound, and seen from outside each edge is
    /// travelled as often one way as the other.
    pub fn is_closed(&self) -> bool {
        self.0.is_closed
    }

    /// What was changed in the caller's shell, in the order done.
    pub fn repairs(&self) -> &[Repair] {
        &self.0.data.repairs
    }

    /// Fails as making it would have, for a face that [`BrepOptions::skip_bad_faces`] left out.
    pub fn check_face(&self, face: usize) -> Result<()> {
        check_index("face", face, self.0.data.faces.len())?;
        let own = &self.0.data.faces[face];
        own.failure.as_ref().map_or(Ok(()), |failure| Err(failure.error(own.source)))
    }

    /// Whether a face is a plane, a cylinder, a cone, a sphere or a torus, and which.
    pub fn face_form(&self, face: usize) -> Result<AnalyticForm> {
        self.check_face(face)?;
        Ok(self.0.data.faces[face].geometry.form.published(self.shell().faces[face].is_reversed))
    }

    /// Whether an edge is a point, a line or a circle, and which. One that no face uses is none.
    pub fn edge_form(&self, edge: usize) -> Result<AnalyticForm> {
        check_index("edge", edge, self.0.edge_gaps.len())?;
        Ok(self.0.data.edge_forms[edge].published(false))
    }

    /// The face of each use of an edge, in order. A seam has its face twice.
    pub fn edge_faces(&self, edge: usize) -> Result<&[usize]> {
        check_index("edge", edge, self.0.edge_gaps.len())?;
        Ok(&self.0.users[self.0.first_users[edge]..self.0.first_users[edge + 1]])
    }

    /// Whether this is an edge that joins a face to itself across a closed surface.
    pub fn is_seam(&self, edge: usize) -> bool {
        let is_closed =
            |face: usize| self.0.data.faces[face].geometry.domain.is_closed != [false; 2];
        self.edge_faces(edge)
            .is_ok_and(|faces| faces.windows(2).any(|two| two[0] == two[1] && is_closed(two[0])))
    }

    /// The farthest that any trim of an edge, lifted onto its surface, was found to be from it.
    pub fn edge_gap(&self, edge: usize) -> Result<f64> {
        check_index("edge", edge, self.0.edge_gaps.len())?;
        Ok(self.0.edge_gaps[edge])
    }

    /// The farthest that a vertex is from the ends of the edges and trims that meet there.
    pub fn vertex_gap(&self, vertex: usize) -> Result<f64> {
        check_index("vertex", vertex, self.0.vertex_gaps.len())?;
        Ok(self.0.vertex_gaps[vertex])
    }

    /// The widest gap of any edge or vertex.
    pub fn gap(&self) -> f64 {
        self.0.edge_gaps.iter().chain(self.0.vertex_gaps.iter()).copied().fold(0.0, f64::max)
    }
}

impl std::fmt::Debug for Brep {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Brep");
        fields.field("shell", self.shell()).field("is_closed", &self.is_closed());
        fields.field("repairs", &self.repairs().len()).finish()
    }
}
