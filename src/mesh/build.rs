//! Meshing a shell: its edges first, and then its faces, in rounds.
//!
//! A face may ask for cuts in its edges. Those are made between rounds, in a fixed order, and the
//! faces along them start again; so no result depends on which thread had which face. Outlines are
//! settled before any face is refined, since that is where most requests come from.

use super::chords::{CHORD_SHARE, vertices_of};
use super::edges::{Cut, Edges, side_key};
use super::face_mesh::{FaceMesh, diagonals};
use super::headway::{EXCESS, FEW, runaway_at};
use super::loops::{Loops, MeshJob};
use super::options::MeshCriteria;
use super::outline::{FaceTriangulation, MOST_REQUESTS};
use super::refine::Refiner;
use crate::brep::{BrepData, Failure, Outcome};
use crate::error::shell::Flaw;
use crate::error::{ErrorKind, Result};
use crate::host::{Buffer, Context, VertexQuota, sort_by_key};
use crate::math::{Vec3, cross, norm, off_segment};
use crate::simd::Vector;

/// After this many rounds no more cuts are made.
const MOST_ROUNDS: usize = 96;
/// A face's first few requests may each be for any number of cuts.
const FREE_REQUESTS: usize = 4;
/// How many times the faces may start, each time without those that failed.
const MOST_TRIES: usize = 3;
/// Progress counts each face as an outline and then this many steps more.
pub(super) const STEPS: usize = 8;

// A box would not come from the host's allocator.
#[allow(clippy::large_enum_variant)]
#[derive(Default)]
enum FaceStage<'a> {
    #[default]
    Waiting,
    Outlined(FaceTriangulation<'a>),
    /// With the pairs of ids that its inner sides join.
    Meshed(FaceMesh, Buffer<[u32; 2]>),
    Failed(Failure),
}

struct FaceWork<'a> {
    stage: FaceStage<'a>,
    cuts: Buffer<Cut>,
    banned: Buffer<[u32; 2]>,
    /// How many times it has asked for cuts, for its outline and for its triangles.
    requests: [usize; 2],
    most_nodes: usize,
    /// Loops that touch are parted before they have this many.
    most_tangled_nodes: usize,
    /// Why its latest outline failed, if it did.
    trouble: Option<Failure>,
    /// Set if it is not to be tried at all.
    given_up: Option<Failure>,
    /// The steps of progress already reported.
    steps: usize,
}

fn cut_edges(
    brep: &BrepData,
    criteria: &MeshCriteria,
    context: Context,
    quota: &VertexQuota,
) -> Result<Edges> {
    let mut all = Buffer::collect(brep.shell.edges.iter().map(|_| None))?;
    for face in brep.sound_faces() {
        for trim in &brep.shell.trims[brep.trims_of(face)] {
            all[trim.edge] = Some(Ok(Buffer::new()));
        }
    }
    quota.recount(0);
    context.for_each(&mut all, &|context, edge, slot| {
        if slot.is_some() {
            let vertices = quota
                .count(0)
                .and_then(|()| context.poll())
                .and_then(|()| vertices_of(brep, edge, criteria, context));
            *slot = Some(
                vertices.and_then(|vertices| quota.count(vertices.len() - 1).map(|()| vertices)),
            );
        }
    });
    let mut vertices = Buffer::with_capacity(all.len())?;
    for slot in all.iter_mut() {
        vertices.push(slot.take().unwrap_or_else(|| Ok(Buffer::new()))?)?;
    }
    Edges::new(brep, vertices, criteria)
}

impl<'a> FaceWork<'a> {
    fn new(given_up: Option<Failure>, steps: usize) -> Self {
        Self {
            stage: given_up.clone().map_or(FaceStage::Waiting, FaceStage::Failed),
            cuts: Buffer::new(),
            banned: Buffer::new(),
            requests: [0; 2],
            most_nodes: 0,
            most_tangled_nodes: usize::MAX,
            trouble: None,
            given_up,
            steps,
        }
    }

    /// Its failure, if that has cost the other faces something. If vertices have run short, loops
    /// that are tangled after many cuts are taken to be so for good.
    fn hard_failure(&self, is_short: bool) -> Option<&Failure> {
        match &self.stage {
            _ if self.given_up.is_some() => None,
            FaceStage::Failed(failure) if self.has_run_away() => Some(failure),
            _ if is_short => self.trouble.as_ref().filter(|_| self.requests[0] > FREE_REQUESTS),
            FaceStage::Failed(failure) if self.requests != [0; 2] => Some(failure),
            _ => None,
        }
    }

    fn outline(&mut self, brep: &'a BrepData, job: MeshJob, face: usize) -> Outcome<FaceStage<'a>> {
        job.context.poll()?;
        let loops = Loops::of(brep, job, face)?;
        if self.requests[0] + self.requests[1] <= FREE_REQUESTS {
            self.most_nodes = FEW + EXCESS * loops.nodes.len();
        } else if loops.nodes.len() > self.most_nodes {
            let newest = loops.nodes.iter().max_by_key(|node| node.on_edge.id);
            return Err(runaway_at(newest.map_or([0.0; 2], |node| loops.surface.wrapped(node.at))));
        }
        let count = loops.nodes.len();
        if self.trouble.is_some() && count > self.most_tangled_nodes {
            self.requests[0] = self.requests[0].max(MOST_REQUESTS);
        }
        let outline = FaceTriangulation::of(loops, job, self.requests[0], &mut self.cuts);
        let is_tangle =
            |failure: &&Failure| matches!(failure, Failure::Flawed(Flaw::Topology(_), _));
        self.trouble = outline.as_ref().err().filter(is_tangle).cloned();
        if self.trouble.is_some() {
            self.most_tangled_nodes = self.most_tangled_nodes.min(8 * count + 256);
        }
        outline.map(FaceStage::Outlined)
    }

    fn refine(
        &mut self,
        mut outline: FaceTriangulation,
        job: MeshJob,
        face: usize,
    ) -> Outcome<FaceStage<'a>> {
        job.context.poll()?;
        job.quota.count(outline.nodes.len())?;
        let mut refiner =
            Refiner::new(&mut outline, job, &self.banned, self.requests[1], &mut self.cuts);
        refiner.run()?;
        refiner.remove_folds()?;
        let mesh = FaceMesh::of(&outline, job.brep.shell.faces[face].is_reversed)?;
        Ok(FaceStage::Meshed(mesh, diagonals(&outline)?))
    }

    fn has_run_away(&self) -> bool {
        matches!(self.stage, FaceStage::Failed(Failure::Flawed(Flaw::Runaway(_), _)))
    }

    /// Takes the face to its next stage, if it is waiting or else if it `may_refine`.
    fn advance(&mut self, brep: &'a BrepData, job: MeshJob, face: usize, may_refine: bool) {
        let (stage, steps) = match std::mem::take(&mut self.stage) {
            FaceStage::Waiting => (self.outline(brep, job, face), 1),
            FaceStage::Outlined(outline) if may_refine => (self.refine(outline, job, face), STEPS),
            stage => return self.stage = stage,
        };
        self.stage = stage.unwrap_or_else(FaceStage::Failed);
        self.requests[usize::from(may_refine)] += usize::from(!self.cuts.is_empty());
        job.context.advance(steps.saturating_sub(self.steps));
        self.steps = self.steps.max(steps);
    }
}

/// Two faces, or two parts of one, may join the same two vertices of their loops, which would leave
/// four triangles at one side. All but one must then start again without that side.
fn ban_doubles(edges: &Edges, works: &mut [FaceWork]) -> Result<bool> {
    // Each side, and its owner: 0 for an edge, or a face counted from 1.
    let mut sides = Buffer::new();
    for vertices in edges.vertices.iter() {
        sides.extend(vertices.windows(2).map(|ends| (side_key(ends[0].id, ends[1].id), 0)))?;
    }
    for (face, work) in works.iter().enumerate() {
        if let FaceStage::Meshed(_, diagonals) = &work.stage {
            sides.extend(diagonals.iter().map(|&[a, b]| (side_key(a, b), face + 1)))?;
        }
    }
    sort_by_key(&mut sides);
    let mut has_banned = false;
    for pair in sides.windows(2).filter(|pair| pair[0].0 == pair[1].0 && pair[1].1 > 0) {
        let (ids, owner) = pair[1];
        let work = &mut works[owner - 1];
        let side = [(ids >> 32) as u32, ids as u32];
        let place = work.banned.partition_point(|&other| other < side);
        work.banned.insert(place, side)?;
        work.stage = FaceStage::Waiting;
        has_banned = true;
    }
    Ok(has_banned)
}

/// Each face's mesh, or why it has none.
pub(super) type FaceMeshes = Buffer<std::result::Result<FaceMesh, Failure>>;

/// Also returns the edges. If it `is_strict`, it may stop at the first face that fails for good,
/// and then leaves the other faces' meshes empty.
pub(super) fn mesh_faces(
    brep: &BrepData,
    criteria: &MeshCriteria,
    context: Context,
    quota: &VertexQuota,
    is_strict: bool,
) -> Result<(FaceMeshes, Edges)> {
    let mut works =
        Buffer::collect(brep.faces.iter().map(|face| FaceWork::new(face.failure.clone(), 0)))?;
    // A face that fails has cut its neighbours' edges and used up vertices, so they start again.
    let mut tries = 1;
    let edges = loop {
        let outcome = run_rounds(brep, criteria, context, quota, is_strict, &mut works);
        let is_short = matches!(&outcome, Err(error) if error.kind() == ErrorKind::Limit);
        let may_retry = tries < MOST_TRIES && (is_short || (outcome.is_ok() && !is_strict));
        if !may_retry || !works.iter().any(|work| work.hard_failure(is_short).is_some()) {
            break outcome?;
        }
        for work in works.iter_mut() {
            let failure = work.hard_failure(is_short).or(work.given_up.as_ref()).cloned();
            *work = FaceWork::new(failure, work.steps);
        }
        tries += 1;
    };
    let meshes = works.iter_mut().map(|work| match std::mem::take(&mut work.stage) {
        FaceStage::Meshed(mesh, _) => Ok(mesh),
        FaceStage::Failed(failure) => Err(failure),
        _ => Ok(FaceMesh::with_capacity(0, 0)?),
    });
    Ok((Buffer::collect(meshes)?, edges))
}

fn run_rounds<'a>(
    brep: &'a BrepData,
    criteria: &MeshCriteria,
    context: Context,
    quota: &VertexQuota,
    is_strict: bool,
    works: &mut [FaceWork<'a>],
) -> Result<Edges> {
    let mut edges = cut_edges(brep, criteria, context, quota)?;
    for round in 0.. {
        let may_refine = !works.iter().any(|work| matches!(work.stage, FaceStage::Waiting));
        let count = |work: &FaceWork| {
            if let FaceStage::Meshed(mesh, _) = &work.stage { mesh.positions.len() } else { 0 }
        };
        quota.recount(works.iter().map(count).sum());
        quota.allow((edges.count - brep.shell.vertices.len()) as f64)?;
        context.for_each(works, &|context, face, work| {
            work.advance(
                brep,
                MeshJob { brep, edges: &edges, criteria, quota, context },
                face,
                may_refine,
            )
        });

        let mut cuts = Buffer::new();
        for work in works.iter() {
            if let FaceStage::Failed(Failure::Fatal(error)) = &work.stage {
                return Err(error.clone());
            }
            if round < MOST_ROUNDS {
                cuts.extend(work.cuts.iter().copied())?;
            }
        }
        let has_changed = edges.cut(brep, &mut cuts)?;
        for (face, work) in works.iter_mut().enumerate().filter(|(_, work)| work.given_up.is_none())
        {
            let has_asked = !work.cuts.is_empty();
            work.cuts.truncate(0);
            let is_stale =
                brep.shell.trims[brep.trims_of(face)].iter().any(|trim| has_changed[trim.edge]);
            // An outline whose cuts could not be made must try to do without them.
            let is_refused =
                has_asked && !is_stale && !may_refine && work.requests[0] <= MOST_REQUESTS + 1;
            if is_refused {
                work.requests[0] = MOST_REQUESTS + 1;
            }
            if (is_stale || is_refused) && !work.has_run_away() {
                work.stage = FaceStage::Waiting;
            }
        }
        let is_pending =
            |work: &FaceWork| matches!(work.stage, FaceStage::Waiting | FaceStage::Outlined(_));
        if is_strict
            && brep.sound_faces().any(|face| matches!(works[face].stage, FaceStage::Failed(_)))
        {
            break;
        }
        if !works.iter().any(is_pending)
            && (round > 2 * MOST_ROUNDS || !ban_doubles(&edges, works)?)
        {
            break;
        }
    }
    Ok(edges)
}

/// About how many vertices `criteria` needs, erring low, from a coarser mesh.
pub(super) fn forecast(
    brep: &BrepData,
    meshes: &FaceMeshes,
    edges: &Edges,
    criteria: &MeshCriteria,
) -> Result<f64> {
    let mut vertices = 0.0;
    for (face, mesh) in meshes.iter().enumerate() {
        let Ok(mesh) = mesh else { continue };
        let surface = brep.surface(face)?;
        for triangle in mesh.triangles.iter().map(|triangle| triangle.map(|vertex| vertex as usize))
        {
            let [a, b, c] = triangle.map(|vertex| Vec3::load_partial(&mesh.positions[vertex]));
            // The least of three, since curvature is unbounded near a singular point.
            let curvatures = triangle
                .map(|vertex| surface.sample(mesh.parameters[vertex], &surface.bounds).curvature());
            let curvature = curvatures.into_iter().map(f64::abs).fold(f64::MAX, f64::min);
            let for_tolerance = curvature.sqrt()
                / (if curvatures[0] > 0.0 { 3.5 } else { 7.0 } * criteria.tolerance);
            let for_sides =
                (curvature / criteria.angle.powi(2)).max(criteria.length.powi(-2)) * 1.5;
            vertices += 0.5 * norm(cross(b - a, c - a)) * for_tolerance.max(for_sides);
        }
        for trim in &brep.shell.trims[brep.trims_of(face)] {
            for ends in edges.vertices[trim.edge].windows(2) {
                let at =
                    |share: f64| brep.point(trim.edge, ends[0].t + share * (ends[1].t - ends[0].t));
                let length = norm(at(1.0) - at(0.0));
                let sag = (off_segment(at(0.5), at(0.0), at(1.0)) - criteria.scale.noise).max(0.0);
                let for_tolerance = (sag / (CHORD_SHARE * criteria.tolerance)).sqrt();
                vertices += for_tolerance
                    .max(length / criteria.length)
                    .max(4.0 * sag / length / criteria.angle);
            }
        }
    }
    Ok(vertices)
}
