//! Finding the (u, v) of each vertex on a face's loops.
//!
//! It is the foot of the vertex on the surface, so the loops in (u, v) are the shadow of those in
//! space, whatever the trims' speeds and gaps. A trim only supplies the guess.

use super::edges::{EdgeVertex, Edges};
use super::options::MeshCriteria;
use crate::brep::{BrepData, Crease, FaceData, FaceGeometry, FaceSurface, Squeezed, Trim};
use crate::error::Result;
use crate::host::{Buffer, Context, VertexQuota};
use crate::math::{NUDGE, Point2, Point3, Vec3, WIDEST_GAP, extent, norm, paired};

/// What the work on every face reads.
#[derive(Clone, Copy)]
pub(super) struct MeshJob<'a> {
    pub brep: &'a BrepData,
    pub edges: &'a Edges,
    pub criteria: &'a MeshCriteria,
    pub quota: &'a VertexQuota,
    pub context: Context<'a>,
}

/// A vertex of a loop, and the segment from it to the next.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub on_edge: EdgeVertex,
    pub at: Point2,
    /// Its distance from the surface.
    pub gap: f64,
    /// The side of the pole that it is on.
    pub pole: Option<usize>,
    pub previous: usize,
    pub next: usize,
    pub trim: usize,
    /// The edge's parameter at the next node.
    pub until: f64,
}

pub(super) struct Loops<'a> {
    /// It counts as closed only where the loops go beyond a seam.
    pub surface: FaceSurface<'a>,
    /// Set if `surface` is not the caller's, and has other parameters.
    pub squeezed: Option<&'a Squeezed>,
    pub geometry: &'a FaceGeometry,
    pub creases: &'a [Buffer<Crease>; 2],
    pub slack: f64,
    pub nodes: Buffer<Node>,
}

/// A trim's nodes in its edge's order, with both ends, at the trim's points for the same shares.
fn add_guesses(job: MeshJob, trim: usize, nodes: &mut Buffer<Node>) -> Result<()> {
    let own = &job.brep.shell.trims[trim];
    let node = |on_edge: EdgeVertex, share: f64| Node {
        on_edge,
        at: own.at_share(share),
        gap: 0.0,
        pole: None,
        previous: 0,
        next: 0,
        trim,
        until: on_edge.t,
    };
    match job.edges.vertices[own.edge][..] {
        [tip] => nodes.extend([node(tip, 0.0), node(tip, 1.0)].into_iter()),
        ref all => {
            let [from, to] = [all[0].t, all[all.len() - 1].t];
            nodes.extend(all.iter().map(|&on_edge| node(on_edge, (on_edge.t - from) / (to - from))))
        }
    }
}

impl Loops<'_> {
    /// A guess for `position` that does not depend on the trim's speed.
    fn search(&self, trim: &Trim, position: Point3) -> Point2 {
        const SAMPLES: usize = 64;
        let places = (0..SAMPLES).map(|k| trim.at_share((k as f64 + 0.5) / SAMPLES as f64));
        let places = places.map(|at| self.squeezed.map_or(at, |own| own.place(at)));
        let ranked = places.map(|at| (norm(self.surface.point(at) - position), at));
        ranked.min_by(|a, b| a.0.total_cmp(&b.0)).map_or([0.0; 2], |best| best.1)
    }

    /// The pole at one end of an edge, if any, and by how much the edge's curve misses it.
    fn pole_at(&self, [end, beside]: [&Node; 2], job: MeshJob) -> Option<(usize, Vec3)> {
        let (poles, position) = (&self.geometry.poles, end.on_edge.position);
        let chord = norm(beside.on_edge.position - position);
        poles.side_at(position, (NUDGE + 0.1) * chord)?;
        let guess = (&self.surface.domain, end.at);
        let side = poles.side_near(position, NUDGE * chord, guess).or_else(|| {
            let gap = self.surface.invert_point(position, end.at, job.criteria.precision()).1;
            poles.side_near(position, NUDGE * chord + 2.0 * gap, guess)
        })?;
        let tip = job.brep.point(job.brep.shell.trims[end.trim].edge, end.on_edge.t);
        Some((side, tip - poles.points[side]?.0))
    }

    /// Moves one trim's nodes from their guesses to their feet.
    fn settle(&self, nodes: &mut [Node], trim: &Trim, job: MeshJob) {
        /// The shadow of an edge that misses its pole would swing round it. So the edge is taken to
        /// bend to the pole, over this many times its miss.
        const BEND: f64 = 32.0;
        let (surface, poles, criteria) = (&self.surface, &self.geometry.poles, job.criteria);
        let last = nodes.len() - 1;
        let ends = [[0, 1], [last, last - 1]].map(|own| self.pole_at(own.map(|k| &nodes[k]), job));
        let mut gap_before = 0.0;
        for index in 0..nodes.len() {
            let Node { on_edge: EdgeVertex { position, .. }, at: guess, .. } = nodes[index];
            let end = [0, last].iter().position(|&end| end == index);
            let (mut target, mut nearness) = (position, 0.0);
            for (side, miss) in ends.into_iter().flatten() {
                let distance =
                    poles.points[side].map_or(0.0, |pole| norm(position - miss - pole.0));
                let own = 1.0 - distance / (BEND * norm(miss));
                if own > nearness {
                    (target, nearness) = (position - miss * (2.0 * own).min(1.0), own);
                }
            }
            let pole = match end {
                Some(end) => ends[end].map(|(side, _)| side),
                None => poles
                    .side_near(position, 0.0, (&surface.domain, guess))
                    .filter(|_| nearness == 0.0),
            };
            let mut found = surface.invert_point(target, guess, criteria.precision());
            let chord =
                norm(nodes[if index == 0 { 1 } else { index - 1 }].on_edge.position - position);
            let expected =
                2.0 * gap_before + 0.01 * criteria.tolerance.min(chord) + surface.scale.weld();
            if let Some(side) = pole {
                found.0 = paired(
                    poles.direction,
                    surface.bounds[poles.direction][side],
                    guess[1 - poles.direction],
                );
            } else if found.1 > expected && end.is_none() {
                let other =
                    surface.invert_point(target, self.search(trim, target), criteria.precision());
                found = if other.1 < 0.9 * found.1 { other } else { found };
            }
            let gap = found.1 + norm(target - position);
            nodes[index] = Node { at: found.0, gap, pole, ..nodes[index] };
            gap_before = found.1;
        }
    }
}

impl<'a> Loops<'a> {
    pub fn of(brep: &'a BrepData, job: MeshJob, face: usize) -> Result<Self> {
        let mut guesses = Buffer::new();
        for trim in brep.trims_of(face).filter(|&trim| !brep.trims[trim].is_singular) {
            add_guesses(job, trim, &mut guesses)?;
        }
        let FaceData { geometry, squeezed, creases, slack, .. } = &brep.faces[face];
        let mut surface = brep.surface(face)?;
        if let Some(own) = squeezed {
            surface = FaceSurface::new(&own.handle, own.domain, brep.scale)?;
            guesses.iter_mut().for_each(|node| node.at = own.place(node.at));
        }
        for (d, [low, high]) in extent(guesses.iter().map(|node| node.at)).into_iter().enumerate() {
            let beyond = (-surface.phase(d, low)).max(surface.phase(d, high) - 1.0);
            surface.domain.is_closed[d] &= beyond > WIDEST_GAP;
        }
        let nodes = Buffer::with_capacity(guesses.len())?;
        let mut loops =
            Self { surface, squeezed: squeezed.as_ref(), geometry, creases, slack: *slack, nodes };
        let mut runs = guesses.chunk_by_mut(|a, b| a.trim == b.trim).peekable();
        for trims in brep.loops_of(face) {
            let first = loops.nodes.len();
            while let Some(run) = runs.next_if(|run| trims.contains(&run[0].trim)) {
                let trim = &brep.shell.trims[run[0].trim];
                loops.settle(run, trim, job);
                if trim.is_reversed {
                    run.reverse();
                }
                for ends in run.windows(2) {
                    let (previous, next) = (loops.nodes.len().max(1) - 1, loops.nodes.len() + 1);
                    loops.nodes.push(Node {
                        previous,
                        next,
                        until: ends[1].on_edge.t,
                        ..ends[0]
                    })?;
                }
            }
            if let Some(last) = loops.nodes[first..].last_mut() {
                last.next = first;
                loops.nodes[first].previous = loops.nodes.len() - 1;
            }
        }
        Ok(loops)
    }
}
