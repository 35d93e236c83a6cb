//! The vertices of each edge, which all of its faces share. Faces may ask for more cuts.

use super::options::MeshCriteria;
use crate::brep::BrepData;
use crate::error::Result;
use crate::host::{Buffer, float_key, sort, sort_by_key};
use crate::math::{Point3, bisect, norm, off_segment};

/// A vertex on an edge.
#[derive(Clone, Copy)]
pub(super) struct EdgeVertex {
    pub t: f64,
    pub position: Point3,
    /// Names it across the whole shell. The shell's own vertices come first.
    pub id: u32,
    /// Whether it is also a vertex of an edge that touches this one.
    pub is_joined: bool,
}

impl EdgeVertex {
    pub fn new(t: f64, position: Point3, id: u32) -> Self {
        Self { t, position, id, is_joined: false }
    }
}

/// Names the side between two ids, whichever way it runs.
pub(super) fn side_key(a: u32, b: u32) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

/// A face's request for a cut.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub edge: usize,
    pub t: f64,
    /// Another new cut this near will do as well. For a join, so will an old vertex.
    pub clearance: f64,
    /// A vertex of another edge, which the one at the cut is to become.
    pub joins: Option<EdgeVertex>,
}

impl Cut {
    pub fn at(edge: usize, t: f64) -> Self {
        Self { edge, t, clearance: 0.0, joins: None }
    }
}

/// The vertices of every edge that a sound face uses.
pub(super) struct Edges {
    pub vertices: Buffer<Buffer<EdgeVertex>>,
    /// The number of ids given out.
    pub count: usize,
    /// No cut is made this near a vertex.
    weld: f64,
}

/// Neighbours may have joined the same vertex. The edge keeps its two ends.
fn drop_repeats(vertices: &mut Buffer<EdgeVertex>) {
    let (mut kept, count) = (1, vertices.len());
    for index in 1..count {
        let (is_repeat, is_last) =
            (vertices[index].id == vertices[kept - 1].id, index + 1 == count);
        kept -= usize::from(is_repeat && is_last && kept > 1);
        vertices[kept] = vertices[index];
        kept += usize::from(!is_repeat || is_last);
    }
    vertices.truncate(kept.min(count));
}

impl Edges {
    /// Gives out the ids, and cuts curved edges whose single chords would coincide.
    pub fn new(
        brep: &BrepData,
        mut vertices: Buffer<Buffer<EdgeVertex>>,
        criteria: &MeshCriteria,
    ) -> Result<Self> {
        let mut count = brep.shell.vertices.len();
        let mut chords = Buffer::new();
        for (edge, vertices) in vertices.iter_mut().enumerate() {
            match &mut vertices[..] {
                [start, end] => chords.push((side_key(start.id, end.id), edge))?,
                [_, inner @ .., _] => {
                    inner.iter_mut().zip(count..).for_each(|(vertex, id)| vertex.id = id as u32);
                    count += inner.len();
                }
                _ => {}
            }
        }
        sort_by_key(&mut chords);
        let mut cuts = Buffer::new();
        for same in chords.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > 1) {
            for &(_, edge) in same {
                let [start, end] = [vertices[edge][0], vertices[edge][1]];
                let at = |share: f64| start.t + share * (end.t - start.t);
                let off = |share: f64| {
                    off_segment(brep.point(edge, at(share)), start.position, end.position)
                };
                let share = if off(0.25) > 2.0 * off(0.5) { 0.25 } else { 0.5 };
                if off(share) > criteria.scale.weld().max(16.0 * criteria.scale.noise) {
                    cuts.push(Cut::at(edge, at(share)))?;
                }
            }
        }
        let mut edges = Self { vertices, count, weld: criteria.weld() };
        edges.cut(brep, &mut cuts)?;
        Ok(edges)
    }

    /// Makes the cuts that can be made, and says which edges changed.
    pub fn cut(&mut self, brep: &BrepData, cuts: &mut [Cut]) -> Result<Buffer<bool>> {
        let mut has_changed = Buffer::filled(self.vertices.len(), false)?;
        sort(
            cuts,
            &[|cut| cut.edge as u64, |cut| float_key(cut.t), |cut| float_key(cut.clearance)],
        )?;
        for cuts in cuts.chunk_by(|a, b| a.edge == b.edge) {
            let edge = cuts[0].edge;
            let old = &self.vertices[edge];
            let mut vertices = Buffer::<EdgeVertex>::with_capacity(old.len() + cuts.len())?;
            let mut cuts = cuts.iter().peekable();
            for &vertex in old.iter() {
                let mut is_after_new = false;
                while let Some(cut) = cuts.next_if(|cut| cut.t < vertex.t) {
                    let mut cut = *cut;
                    // Very unequal weights can keep an edge at one end for most of its parameters.
                    if let Some(last) =
                        vertices.last().filter(|_| cut.clearance == 0.0 && !is_after_new)
                    {
                        let own = brep.point(edge, cut.t);
                        if norm(own - last.position).min(norm(own - vertex.position)) <= self.weld {
                            let is_nearer_last = |t: f64| {
                                let point = brep.point(edge, t);
                                norm(point - last.position) <= norm(point - vertex.position)
                            };
                            cut.t = bisect([last.t, vertex.t], &is_nearer_last);
                        }
                    }
                    let position = brep.point(edge, cut.t);
                    let room = cut.joins.map_or(self.weld, |_| cut.clearance.max(self.weld));
                    let clearance = if is_after_new { cut.clearance.max(self.weld) } else { room };
                    let follows = |last: &EdgeVertex| {
                        last.t < cut.t && norm(position - last.position) > clearance
                    };
                    if vertices.last().is_some_and(follows)
                        && norm(position - vertex.position) > room
                    {
                        vertices.push(EdgeVertex::new(cut.t, position, self.count as u32))?;
                        self.count += 1;
                        is_after_new = true;
                    }
                }
                vertices.push(vertex)?;
            }
            has_changed[edge] = vertices.len() > old.len();
            self.vertices[edge] = vertices;
        }
        if cuts.iter().any(|cut| cut.joins.is_some()) {
            self.join(cuts, &mut has_changed)?;
        }
        Ok(has_changed)
    }

    /// Makes one vertex of those that touch, in every edge. It is the one with the lowest id.
    fn join(&mut self, cuts: &[Cut], has_changed: &mut [bool]) -> Result<()> {
        let mut heirs = Buffer::<Option<EdgeVertex>>::filled(self.count, None)?;
        let mut is_joined = Buffer::filled(self.count, false)?;
        let last_heir = |heirs: &[Option<EdgeVertex>], vertex: EdgeVertex| {
            std::iter::successors(Some(vertex), |own| heirs[own.id as usize])
                .last()
                .unwrap_or(vertex)
        };
        for (cut, other) in cuts.iter().filter_map(|cut| Some((cut, cut.joins?))) {
            let vertices = &self.vertices[cut.edge];
            let after = vertices.partition_point(|own| own.t < cut.t).clamp(1, vertices.len() - 1);
            let distance = |k: usize| norm(vertices[k].position - other.position);
            let own = vertices[after - usize::from(distance(after - 1) < distance(after))];
            let [a, b] = [own, other].map(|vertex| last_heir(&heirs, vertex));
            if a.id != b.id {
                (is_joined[a.id as usize], is_joined[b.id as usize]) = (true, true);
                heirs[a.id.max(b.id) as usize] = Some(if a.id < b.id { a } else { b });
            }
        }
        for (vertices, has_changed) in self.vertices.iter_mut().zip(has_changed) {
            for vertex in vertices.iter_mut().filter(|own| is_joined[own.id as usize]) {
                *vertex = EdgeVertex { t: vertex.t, is_joined: true, ..last_heir(&heirs, *vertex) };
                *has_changed = true;
            }
            drop_repeats(vertices);
        }
        Ok(())
    }
}
