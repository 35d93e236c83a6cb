//! Meshing a shell: its edges first, and then its faces, in rounds.
//!
//! A face may ask for cuts in its edges. Those are made between rounds, in a fixed order, and the
//! faces along them start again; so no result depends on which thread had which face. Outlines are
//! settled before any face is refined, since that is where most requests come from.

use super::edges::{CHORD_SHARE, Cut, Edges, side_key, stops_of};
use super::face_mesh::{Patch, diagonals};
use super::loops::{Context, Loops};
use super::options::{Goal, Monitor};
use super::outline::Outline;
use super::refine::Refiner;
use crate::brep::{Brep, Failure, Sheet};
use crate::error::Result;
use crate::error::mesh::Flaw;
use crate::host::{Buffer, Workers, sort_by_key};
use crate::math::{Quad, cross, norm, off_segment};
use crate::simd::Vector;
use std::cell::Cell;

/// After this many rounds no more cuts are made.
const MOST_ROUNDS: usize = 96;
/// How many times a face may ask for cuts that would only improve it.
const MOST_POLISHES: usize = 12;
/// Progress counts each face as an outline and then this many steps more.
pub(super) const STEPS: usize = 8;

// A box would not come from the host's allocator.
#[allow(clippy::large_enum_variant)]
#[derive(Default)]
enum Stage<'a> {
    #[default]
    Waiting,
    Outlined(Outline<'a>),
    /// With the pairs of ids that its inner sides join.
    Meshed(Patch, Buffer<[u32; 2]>),
    Failed(Failure),
}

struct Work<'a> {
    stage: Stage<'a>,
    cuts: Buffer<Cut>,
    banned: Buffer<[u32; 2]>,
    /// How many times it has asked for cuts, for its outline and for its triangles.
    requests: [usize; 2],
    /// The steps of progress already reported.
    steps: usize,
}

/// Runs `task` on each item, on any of the workers.
fn for_each<T: Send>(workers: Workers, items: &mut [T], task: &(dyn Fn(usize, &mut T) + Sync)) {
    let cells = Cell::from_mut(items).as_slice_of_cells();
    // SAFETY: each index is run once, so each item is borrowed by one thread, which it may be sent
    // to. The items are this call's alone, and all else that tasks share is `Sync`.
    #[allow(unsafe_code)]
    unsafe {
        workers.run(cells.len(), &|index| task(index, &mut *cells[index].as_ptr()));
    }
}

fn cut_edges(brep: &Brep, goal: &Goal, workers: Workers, monitor: &Monitor) -> Result<Edges> {
    let mut all = Buffer::collect(brep.shell.edges.iter().map(|_| None))?;
    for face in (0..brep.sources.len()).filter(|&face| brep.sources[face].failure.is_none()) {
        for trim in &brep.shell.trims[brep.trims_of(face)] {
            all[trim.edge] = Some(Ok(Buffer::new()));
        }
    }
    monitor.recount(0);
    for_each(workers, &mut all, &|edge, slot| {
        if slot.is_some() {
            let stops = monitor
                .count(0)
                .and_then(|()| monitor.check())
                .and_then(|()| stops_of(brep, edge, goal));
            *slot = Some(stops.and_then(|stops| monitor.count(stops.len() - 1).map(|()| stops)));
        }
    });
    let mut stops = Buffer::with_capacity(all.len())?;
    for slot in all.iter_mut() {
        stops.push(slot.take().unwrap_or_else(|| Ok(Buffer::new()))?)?;
    }
    Edges::new(brep, stops, goal)
}

impl<'a> Work<'a> {
    fn outline(&mut self, brep: &'a Brep, context: Context, face: usize) -> Result<Stage<'a>> {
        let is_settled = self.requests[0] > 2 * MOST_POLISHES;
        let outline = Loops::of(brep, context, face)
            .and_then(|loops| Outline::of(loops, context, is_settled, &mut self.cuts));
        Ok(outline.map_or_else(Stage::Failed, Stage::Outlined))
    }

    fn refine(&mut self, mut outline: Outline, context: Context, face: usize) -> Result<Stage<'a>> {
        let may_polish = self.requests[1] < MOST_POLISHES;
        context.monitor.count(outline.nodes.len())?;
        if !Refiner::new(&mut outline, context, &self.banned, may_polish, &mut self.cuts).run()? {
            return Ok(Stage::Failed(Failure::face(Flaw::Unresolved)));
        }
        let patch = Patch::of(&outline, context.brep.shell.faces[face].is_reversed)?;
        Ok(Stage::Meshed(patch, diagonals(&outline)?))
    }

    /// Takes the face to its next stage, if it is waiting or else if it `may_refine`.
    fn advance(&mut self, brep: &'a Brep, context: Context, face: usize, may_refine: bool) {
        let (stage, steps) = match std::mem::take(&mut self.stage) {
            Stage::Waiting => {
                (context.monitor.poll().and_then(|()| self.outline(brep, context, face)), 1)
            }
            Stage::Outlined(outline) if may_refine => {
                (context.monitor.poll().and_then(|()| self.refine(outline, context, face)), STEPS)
            }
            stage => return self.stage = stage,
        };
        self.stage = stage.unwrap_or_else(|error| Stage::Failed(error.into()));
        self.requests[usize::from(may_refine)] += usize::from(!self.cuts.is_empty());
        context.monitor.advance(steps.saturating_sub(self.steps));
        self.steps = self.steps.max(steps);
    }
}

/// Two faces, or two parts of one, may join the same two vertices of their loops, which would leave
/// four triangles at one side. All but one must then start again without that side.
fn ban_doubles(edges: &Edges, works: &mut [Work]) -> Result<bool> {
    // Each side, and its owner: 0 for an edge, or a face counted from 1.
    let mut sides = Buffer::new();
    for stops in edges.stops.iter() {
        sides.extend(stops.windows(2).map(|ends| (side_key(ends[0].id, ends[1].id), 0)))?;
    }
    for (face, work) in works.iter().enumerate() {
        if let Stage::Meshed(_, diagonals) = &work.stage {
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
        work.banned.push(side)?;
        for index in (place + 1..work.banned.len()).rev() {
            work.banned.swap(index - 1, index);
        }
        work.stage = Stage::Waiting;
        has_banned = true;
    }
    Ok(has_banned)
}

/// Each face's patch, or why it has none.
pub(super) type Patches = Buffer<std::result::Result<Patch, Failure>>;

/// Also returns the edges. If it `is_strict`, it may stop at the first face that fails for good,
/// and then leaves the other faces' patches empty.
pub(super) fn mesh_faces(
    brep: &Brep,
    goal: &Goal,
    workers: Workers,
    monitor: &Monitor,
    is_strict: bool,
) -> Result<(Patches, Edges)> {
    let mut edges = cut_edges(brep, goal, workers, monitor)?;
    let mut works = Buffer::collect(brep.sources.iter().map(|source| Work {
        stage: source.failure.clone().map_or(Stage::Waiting, Stage::Failed),
        cuts: Buffer::new(),
        banned: Buffer::new(),
        requests: [0; 2],
        steps: 0,
    }))?;
    for round in 0.. {
        let may_refine = !works.iter().any(|work| matches!(work.stage, Stage::Waiting));
        let count = |work: &Work| {
            if let Stage::Meshed(patch, _) = &work.stage { patch.positions.len() } else { 0 }
        };
        monitor.recount(works.iter().map(count).sum());
        monitor.allow((edges.count - brep.shell.vertices.len()) as f64)?;
        let context = Context { brep, edges: &edges, goal, monitor };
        for_each(workers, &mut works, &|face, work| work.advance(brep, context, face, may_refine));

        let mut cuts = Buffer::new();
        for work in works.iter() {
            if let Stage::Failed(Failure::Fatal(error)) = &work.stage {
                return Err(error.clone());
            }
            if round < MOST_ROUNDS {
                cuts.extend(work.cuts.iter().copied())?;
            }
        }
        let has_changed = edges.cut(brep, &mut cuts)?;
        for (face, work) in
            works.iter_mut().enumerate().filter(|(face, _)| brep.sources[*face].failure.is_none())
        {
            let has_asked = !work.cuts.is_empty();
            work.cuts.truncate(0);
            let is_stale =
                brep.shell.trims[brep.trims_of(face)].iter().any(|trim| has_changed[trim.edge]);
            // An outline whose cuts could not be made must try to do without them.
            let is_refused =
                has_asked && !is_stale && !may_refine && work.requests[0] <= 2 * MOST_POLISHES + 1;
            if is_refused {
                work.requests[0] = 2 * MOST_POLISHES + 1;
            }
            if is_stale || is_refused {
                work.stage = Stage::Waiting;
            }
        }
        let is_pending = |work: &Work| matches!(work.stage, Stage::Waiting | Stage::Outlined(_));
        if is_strict && works.iter().any(|work| matches!(work.stage, Stage::Failed(_))) {
            break;
        }
        if !works.iter().any(is_pending)
            && (round > 2 * MOST_ROUNDS || !ban_doubles(&edges, &mut works)?)
        {
            break;
        }
    }
    let patches = works.iter_mut().map(|work| match std::mem::take(&mut work.stage) {
        Stage::Meshed(patch, _) => Ok(patch),
        Stage::Failed(failure) => Err(failure),
        _ => Ok(Patch::with_capacity(0, 0)?),
    });
    Ok((Buffer::collect(patches)?, edges))
}

/// About how many vertices `goal` needs, erring low, from a coarser mesh.
pub(super) fn forecast(brep: &Brep, patches: &Patches, edges: &Edges, goal: &Goal) -> Result<f64> {
    let mut vertices = 0.0;
    for (face, patch) in patches.iter().enumerate() {
        let Ok(patch) = patch else { continue };
        let sheet = Sheet::new(&brep.shell.faces[face].surface, brep.sources[face].bounds, goal)?;
        for triangle in
            patch.triangles.iter().map(|triangle| triangle.map(|vertex| vertex as usize))
        {
            let [a, b, c] = triangle.map(|vertex| Quad::load_partial(&patch.positions[vertex]));
            // The least of three, since curvature is unbounded near a singular point.
            let curvatures = triangle
                .map(|vertex| sheet.sample(patch.parameters[vertex], &sheet.bounds).curvature());
            let curvature = curvatures.into_iter().map(f64::abs).fold(f64::MAX, f64::min);
            let for_tolerance =
                curvature.sqrt() / (if curvatures[0] > 0.0 { 3.5 } else { 7.0 } * goal.tolerance);
            let for_sides = (curvature / goal.angle.powi(2)).max(goal.length.powi(-2)) * 1.5;
            vertices += 0.5 * norm(cross(b - a, c - a)) * for_tolerance.max(for_sides);
        }
        for trim in &brep.shell.trims[brep.trims_of(face)] {
            for ends in edges.stops[trim.edge].windows(2) {
                let at =
                    |share: f64| brep.point(trim.edge, ends[0].t + share * (ends[1].t - ends[0].t));
                let length = norm(at(1.0) - at(0.0));
                let sag = (off_segment(at(0.5), at(0.0), at(1.0)) - goal.noise).max(0.0);
                let for_tolerance = (sag / (CHORD_SHARE * goal.tolerance)).sqrt();
                vertices +=
                    for_tolerance.max(length / goal.length).max(4.0 * sag / length / goal.angle);
            }
        }
    }
    Ok(vertices)
}
