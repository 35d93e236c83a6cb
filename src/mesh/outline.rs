//! A face's first triangulation, of the vertices on its loops and of those where creases meet.

use super::contacts::Contacts;
use super::edges::Cut;
use super::face_domain::{FaceDomain, NO_GAP, Vertex};
use super::loop_crossings::untangle;
use super::loops::{Loops, MeshJob, Node};
use crate::brep::{Failure, Outcome};
use crate::error::Result;
use crate::error::shell::Flaw;
use crate::host::{Buffer, float_key, sort, sort_by_key};
use crate::math::{
    DETAIL, Metric, NUDGE, Point2, ROUNDING, Vec3, angle_between, dot, extent, form, lerp, norm,
    off_segment, paired,
};
use crate::planar::{CORNERS, Constraint, NONE, State, Triangulation, in_circle};
use crate::simd::Vector;

pub(super) const MOST_REQUESTS: usize = 24;

pub(super) struct FaceTriangulation<'a> {
    pub domain: FaceDomain<'a>,
    pub nodes: Buffer<Node>,
    /// One for each point of the triangulation.
    pub vertices: Buffer<Vertex>,
    pub triangulation: Triangulation,
    /// The most that a side may span in u and in v. Under half a turn, it cannot meet its own end.
    pub reach: Point2,
}

/// Makes the requests of a face whose loops are not ready.
struct Requests<'a> {
    job: MeshJob<'a>,
    cuts: &'a mut Buffer<Cut>,
}

impl Requests<'_> {
    #[inline(never)]
    fn ask(&mut self, node: &Node, share: f64, clearance: f64) -> Result<()> {
        let edge = self.job.brep.shell.trims[node.trim].edge;
        let t = node.on_edge.t + share * (node.until - node.on_edge.t);
        if node.until == node.on_edge.t {
            Ok(())
        } else {
            self.cuts.push(Cut { clearance, ..Cut::at(edge, t) })
        }
    }

    /// Asks for a vertex where the segment from `node` crosses a crease, by regula falsi.
    fn ask_crossing(
        &mut self,
        domain: &FaceDomain,
        [node, next]: [&Node; 2],
        direction: usize,
        crease: f64,
    ) -> Result<()> {
        let MeshJob { brep, criteria, .. } = self.job;
        let edge = brep.shell.trims[node.trim].edge;
        let mut ends = [(0.0, node.at), (1.0, next.at)];
        let mut share = 0.5;
        for round in 0..64 {
            let [(low, before), (high, after)] = ends;
            let linear = (crease - before[direction]) / (after[direction] - before[direction]);
            let step = if round % 3 == 2 { 0.5 } else { linear };
            share = low + step * (high - low);
            let position = brep.point(edge, node.on_edge.t + share * (node.until - node.on_edge.t));
            let guess = lerp(domain.chart.place(before), domain.chart.place(after), step);
            let (at, _) = domain.surface.invert_point(
                position,
                domain.chart.parameters(guess),
                criteria.precision(),
            );
            if (at[direction] - crease).abs() <= ROUNDING * domain.surface.width(direction) {
                break;
            }
            ends[usize::from((at[direction] < crease) != (before[direction] < crease))] =
                (share, at);
        }
        self.ask(
            node,
            share,
            NUDGE * criteria.tolerance.min(norm(next.on_edge.position - node.on_edge.position)),
        )
    }
}

/// Moves each node that is all but on a crease exactly there.
fn snap_to_creases(domain: &FaceDomain, nodes: &mut [Node]) {
    for (direction, creases) in
        domain.features.creases.iter().enumerate().filter(|(_, own)| !own.is_empty())
    {
        for before in 0..nodes.len() {
            let index = nodes[before].next;
            let node = nodes[index];
            let after = creases.partition_point(|&crease| crease < node.at[direction]);
            let away = |crease: f64| (crease - node.at[direction]).abs();
            let mut nearest = creases[after.saturating_sub(1)];
            if let Some(&crease) =
                creases.get(after).filter(|&&crease| away(crease) < away(nearest))
            {
                nearest = crease;
            }
            let chord = |other: usize| norm(nodes[other].on_edge.position - node.on_edge.position);
            let reach = (2.0 * NUDGE * domain.criteria.tolerance + node.gap)
                .min(0.1 * chord(before).min(chord(node.next)));
            let moved = domain.surface.point(paired(direction, nearest, node.at[1 - direction]));
            let is_near =
                norm(moved - domain.surface.point(node.at)) <= reach + domain.surface.scale.weld();
            if is_near
                && node.pole.is_none()
                && away(nearest) < 0.01 * domain.surface.width(direction)
            {
                nodes[index].at[direction] = nearest;
            }
        }
    }
}

/// For each node, the first with its id at its place; and the reach that a seam's two sides allow.
fn match_nodes(nodes: &[Node]) -> Result<(Buffer<usize>, Point2)> {
    let widths = extent(nodes.iter().map(|node| node.at)).map(|[low, high]| high - low);
    let mut sorted = Buffer::collect(
        nodes.iter().enumerate().map(|(index, node)| (node.on_edge.id.into(), index)),
    )?;
    sort_by_key(&mut sorted);
    let mut firsts = Buffer::collect(0..nodes.len())?;
    let mut reach = [f64::INFINITY; 2];
    for same in sorted.chunk_by(|a, b| a.0 == b.0) {
        for (k, &(_, later)) in same.iter().enumerate() {
            for &(_, earlier) in &same[..k] {
                let offset = [0, 1].map(|d| (nodes[later].at[d] - nodes[earlier].at[d]).abs());
                let pole = nodes[later].pole;
                if pole.is_some() && nodes[earlier].pole.is_some_and(|other| pole != Some(other)) {
                    continue;
                }
                if pole.is_some() || (0..2).all(|d| offset[d] <= DETAIL * widths[d]) {
                    firsts[later] = firsts[earlier];
                    break;
                }
                for direction in (0..2).filter(|&d| offset[d] > 0.3 * widths[d]) {
                    reach[direction] = reach[direction].min(0.45 * offset[direction]);
                }
            }
        }
    }
    Ok((firsts, reach))
}

impl Vertex {
    /// How many times `reach` the side to `other` spans. A pole is on every meridian.
    pub fn stretch(&self, other: &Self, reach: Point2) -> f64 {
        let share = |d: usize| (self.at[d] - other.at[d]).abs() / reach[d];
        if self.is_pole || other.is_pole { 0.0 } else { share(0).max(share(1)) }
    }
}

fn node_vertex(domain: &FaceDomain, index: usize, node: &Node) -> Vertex {
    let mut vertex = Vertex { node: index as u32, ..domain.vertex(node.at) };
    if node.pole.is_some() {
        vertex = Vertex { is_pole: true, normal: Vec3::zero(), metric: [0.0; 3], ..vertex };
        vertex.cell[1 - domain.chart.direction] = f64::NAN;
    }
    // The gap is no part of the mesh's own error, so only the node's shadow counts.
    if vertex.has_normal() {
        let height = dot(node.on_edge.position - vertex.point, vertex.normal);
        let shadow = node.on_edge.position - vertex.normal * height;
        if domain.features.is_flat
            || norm(shadow - vertex.point) <= NO_GAP * domain.criteria.tolerance
        {
            vertex.point = shadow;
        }
    }
    vertex
}

/// Asks for cuts in the segments that cross a crease, turn too far or go too far round.
fn check_segments(
    domain: &FaceDomain,
    nodes: &[Node],
    own: &[Vertex],
    reach: Point2,
    requests: &mut Requests,
) -> Result<()> {
    for (index, node) in nodes.iter().enumerate() {
        let mut next = nodes[node.next];
        let mut node = *node;
        let [start, end] = [&own[index], &own[node.next]];
        let along = 1 - domain.chart.direction;
        if start.is_pole {
            node.at[along] = next.at[along];
        } else if end.is_pole {
            next.at[along] = node.at[along];
        }
        let before = requests.cuts.len();
        for (direction, creases) in domain.features.creases.iter().enumerate() {
            let [from, to] = [node.at[direction], next.at[direction]];
            let later = &creases[creases.partition_point(|&crease| crease <= from.min(to))..];
            for &crease in later.iter().take_while(|&&crease| crease < from.max(to)) {
                requests.ask_crossing(domain, [&node, &next], direction, crease)?;
            }
        }
        let limit = domain.criteria.angle.min(1.7);
        let length = norm(end.point - start.point);
        let is_long = length > domain.criteria.scale.detail();
        // Round a singular point, normals differ however short the segment.
        let cosine = dot(start.normal, end.normal);
        let is_plain = cosine > 0.0 || length > domain.criteria.fine_tolerance();
        let is_turned = cosine < 1.0 - 0.4 * limit * limit && is_long && is_plain;
        let turn = if is_turned { angle_between(start.normal, end.normal) / limit } else { 0.0 };
        let mut parts = turn.max(start.stretch(end, reach));
        if domain.criteria.angle.is_finite() && is_long && !domain.features.is_flat {
            let brep = requests.job.brep;
            let middle =
                brep.point(brep.shell.trims[node.trim].edge, 0.5 * (node.on_edge.t + node.until));
            let sag = off_segment(middle, node.on_edge.position, next.on_edge.position)
                - node.gap.max(next.gap);
            let allowed = |at: Point2| {
                domain.most_sag(&domain.surface.sample(at, &domain.surface.unrolled()))
            };
            parts = parts.max(
                (sag / allowed(node.at).max(allowed(next.at)).max(domain.criteria.scale.detail()))
                    .sqrt(),
            );
        }
        let parts = parts.ceil().min(1024.0) as usize;
        if requests.cuts.len() == before {
            (1..parts).try_for_each(|part| requests.ask(&node, part as f64 / parts as f64, 0.0))?;
        }
    }
    Ok(())
}

/// Every index below `count` at ever finer strides, each with an earlier one that is near it. That
/// order keeps the walks and the flips of a triangulation short.
fn coarse_to_fine(count: usize) -> impl Iterator<Item = (usize, usize)> {
    let strides = (0..count.next_power_of_two().ilog2()).rev().map(|level| 1 << level);
    let later = strides
        .flat_map(move |stride| (stride..count).step_by(2 * stride).map(move |k| (k, k - stride)));
    (0..count.min(1)).map(|first| (first, first)).chain(later)
}

/// The mean of the vertices' metrics, each scaled so that none drowns the rest.
fn mean_metric(vertices: &[Vertex], places: &[Point2]) -> Metric {
    let [width, height] = extent(places.iter().copied()).map(|[low, high]| high - low);
    let mut sum = [0.0; 3];
    for vertex in vertices {
        let size = form(vertex.metric, [width, 0.0]) + form(vertex.metric, [0.0, height]);
        if size > 0.0 {
            sum = [0, 1, 2].map(|k| sum[k] + vertex.metric[k] / size);
        }
    }
    sum
}

impl<'a> FaceTriangulation<'a> {
    /// Fails, with requests in `cuts` if they might help, unless the loops are ready as they are.
    /// After `MOST_REQUESTS` earlier `requests`, it makes do without those that are only for quality.
    pub fn of(
        loops: Loops<'a>,
        job: MeshJob,
        requests: usize,
        cuts: &mut Buffer<Cut>,
    ) -> Outcome<Self> {
        let is_settled = requests > MOST_REQUESTS;
        let domain = FaceDomain::of(&loops, job.criteria)?;
        let mut nodes = loops.nodes;
        snap_to_creases(&domain, &mut nodes);
        let (firsts, reach) = match_nodes(&nodes)?;
        let mut vertices = Buffer::with_capacity(CORNERS + nodes.len())?;
        vertices.extend([Vertex::default(); CORNERS].into_iter())?;
        vertices.extend(
            nodes.iter().enumerate().map(|(index, node)| node_vertex(&domain, index, node)),
        )?;
        if !is_settled {
            check_segments(
                &domain,
                &nodes,
                &vertices[CORNERS..],
                reach,
                &mut Requests { job, cuts },
            )?;
            if !cuts.is_empty() {
                return Err(Failure::face(Flaw::Unresolved));
            }
        }
        let mut places =
            Buffer::collect(firsts.iter().map(|&first| domain.chart.place(nodes[first].at)))?;
        let [across, along] = &domain.features.creases;
        job.quota.allow(across.len() as f64 * along.len() as f64)?;
        for at in across.iter().flat_map(|&u| along.iter().map(move |&v| [u, v])) {
            vertices.push(domain.vertex(at))?;
            places.push(domain.chart.place(at))?;
        }
        let triangulation = Triangulation::around(&places)?;
        let mut outline = Self { domain, nodes, vertices, triangulation, reach };
        match outline.triangulate(&firsts, mean_metric(&outline.vertices, &places))? {
            None if is_settled => Ok(outline),
            None => {
                outline.check_contacts(job, cuts)?;
                if cuts.is_empty() { Ok(outline) } else { Err(Failure::face(Flaw::Unresolved)) }
            }
            Some(suspect) => {
                let contacts = Contacts { job, domain: &outline.domain, nodes: &outline.nodes };
                Err(untangle(&contacts, &places, suspect, requests, cuts)?)
            }
        }
    }

    /// A node that is all but on a segment is the far corner of that segment's triangle.
    fn check_contacts(&self, job: MeshJob, cuts: &mut Buffer<Cut>) -> Result<()> {
        let contacts = Contacts { job, domain: &self.domain, nodes: &self.nodes };
        for half in 0..3 * self.triangulation.states.len() {
            if let Constraint::Boundary(segment) = self.triangulation.mark(half)
                && self.triangulation.states[half / 3] != State::Outside
            {
                let node = self.vertices[self.triangulation.quadrilateral(half)[2]].node;
                if node != NONE {
                    contacts.part(node as usize, segment as usize, cuts)?;
                }
            }
        }
        Ok(())
    }

    /// Returns a node at which the loops are tangled, if they are.
    fn triangulate(&mut self, firsts: &[usize], metric: Metric) -> Result<Option<usize>> {
        let Self { nodes, triangulation, .. } = self;
        let test = &|points: &[Point2], corners| in_circle(points, corners, metric);
        let mut latest = 0;
        for (index, before) in coarse_to_fine(nodes.len()).filter(|own| firsts[own.0] == own.0) {
            let near = if triangulation.has(CORNERS + before) { CORNERS + before } else { latest };
            latest = CORNERS + index;
            if !triangulation.insert(latest, near, test)? {
                return Ok(Some(index));
            }
        }
        // Where a node is already at a meeting of creases, that stands for it.
        for vertex in CORNERS + nodes.len()..triangulation.points.len() {
            triangulation.insert(
                vertex,
                if triangulation.has(vertex - 1) { vertex - 1 } else { vertex - 2 },
                test,
            )?;
        }
        for (index, node) in nodes.iter().enumerate() {
            let [from, to] = [firsts[index], firsts[node.next]].map(|node| CORNERS + node);
            if from == to
                || !triangulation.constrain(from, to, Constraint::Boundary(index as u32))?
            {
                return Ok(Some(index));
            }
        }
        self.constrain_creases()?;
        self.triangulation.fill()
    }

    /// Joins the vertices along each crease. Those joins that are outside the face do no harm.
    fn constrain_creases(&mut self) -> Result<()> {
        for (direction, creases) in self.domain.features.creases.iter().enumerate() {
            let mut on_creases = Buffer::new();
            for index in
                (CORNERS..self.vertices.len()).filter(|&index| self.triangulation.has(index))
            {
                let Vertex { at, is_pole, .. } = self.vertices[index];
                let is_meridian = is_pole && direction != self.domain.chart.direction;
                let own =
                    creases.binary_search_by(|crease| crease.total_cmp(&(at[direction] + 0.0)));
                let lines =
                    if is_meridian { 0..creases.len() } else { own.map_or(0..0, |k| k..k + 1) };
                on_creases.extend(lines.map(|line| (line, at[1 - direction], index)))?;
            }
            sort(&mut on_creases, &[|own| own.0 as u64, |own| float_key(own.1)])?;
            let pairs =
                coarse_to_fine(on_creases.len()).filter_map(|(k, _)| on_creases.get(k..k + 2));
            for pair in pairs.filter(|pair| pair[0].0 == pair[1].0) {
                self.triangulation.constrain(pair[0].2, pair[1].2, Constraint::Crease)?;
            }
        }
        Ok(())
    }
}
