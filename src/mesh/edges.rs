//! The vertices of each edge, which all of its faces share. Faces may ask for more cuts.

use super::options::MeshCriteria;
use crate::brep::BrepData;
use crate::error::Result;
use crate::host::{Buffer, float_key, sort, sort_by_key};
use crate::math::{COINCIDENT, Point3, bisect, norm, off_segment};

/// A vertex on an edge.
#[derive(Clone, Copy)]
pub(super) struct EdgeVertex {
    pub t: f64,
    pub position: Point3,
    /// Names it across the whole shell. The shell's own vertices come first.
    pub id: u32,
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
    /// Another new cut this near will do as well.
    pub clearance: f64,
}

/// The vertices of every edge that a sound face uses.
pub(super) struct Edges {
    pub vertices: Buffer<Buffer<EdgeVertex>>,
    /// The number of ids given out.
    pub count: usize,
    /// No cut is made this near a vertex.
    weld: f64,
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
                    cuts.push(Cut { edge, t: at(share), clearance: 0.0 })?;
                }
            }
        }
        let mut edges = Self {
            vertices,
            count,
            weld: (COINCIDENT * criteria.scale.size).min(0.01 * criteria.tolerance),
        };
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
                    let clearance =
                        if is_after_new { cut.clearance.max(self.weld) } else { self.weld };
                    let follows = |last: &EdgeVertex| {
                        last.t < cut.t && norm(position - last.position) > clearance
                    };
                    if vertices.last().is_some_and(follows)
                        && norm(position - vertex.position) > self.weld
                    {
                        vertices.push(EdgeVertex { t: cut.t, position, id: self.count as u32 })?;
                        self.count += 1;
                        is_after_new = true;
                    }
                }
                vertices.push(vertex)?;
            }
            has_changed[edge] = vertices.len() > old.len();
            self.vertices[edge] = vertices;
        }
        Ok(has_changed)
    }
}
