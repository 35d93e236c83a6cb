//! Cutting an edge in two, in every face that uses it.

use super::draft::{Coedge, Draft, FaceDraft};
use super::face_surface::FaceSurface;
use super::forms::edge_form;
use super::repair::Repair;
use super::sampling::{point_on, stations};
use super::shell::Edge;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{Point3, ROOT_EPSILON, clamp, minimum_among, norm};
use crate::spline::Curve;

/// Where in a range some image of a curve is nearest to a point, and that distance.
fn nearest(
    curve: &Curve,
    range: [f64; 2],
    image: &dyn Fn(f64) -> Point3,
    point: Point3,
) -> Result<(f64, f64)> {
    Ok(minimum_among(&stations(curve, range, 16)?, &|t| norm(image(t) - point)))
}

impl Draft {
    /// The parameter of an edge that is nearest to a point, and that distance.
    pub(super) fn nearest_on_edge(&self, edge: usize, point: Point3) -> Result<Option<(f64, f64)>> {
        let edge = &self.wires.edges[edge];
        edge.curve
            .as_ref()
            .map(|curve| nearest(curve, edge.range(), &|t| point_on(curve, t), point))
            .transpose()
    }

    fn list_users(&mut self) -> Result<()> {
        let is_first = self.users.is_empty();
        self.users.extend((self.users.len()..self.wires.edges.len()).map(|_| Buffer::new()))?;
        for (index, face) in self.faces.iter().enumerate().filter(|_| is_first) {
            for coedge in face.coedges() {
                // A bad face's indices may be out of range.
                if let Some(users) = self
                    .users
                    .get_mut(coedge.trim.edge)
                    .filter(|users| users.last() != Some(&index))
                {
                    users.push(index)?;
                }
            }
        }
        Ok(())
    }

    /// Notes that a face has a new edge, which a later cut may split.
    pub(super) fn add_user(&mut self, edge: usize, face: usize) -> Result<()> {
        self.list_users()?;
        if self.users[edge].contains(&face) { Ok(()) } else { self.users[edge].push(face) }
    }

    /// The edge keeps the part before `t`. Nothing happens if that is at one of its ends.
    pub(super) fn split_edge(&mut self, edge: usize, t: f64) -> Result<()> {
        let whole = &self.wires.edges[edge];
        let Some(position) = whole.curve.as_ref().map(|curve| point_on(curve, t)) else {
            return Ok(());
        };
        let is_at =
            |vertex: usize| norm(position - self.wires.vertex(vertex)) <= self.wires.tolerance;
        if t <= whole.from || t >= whole.to || is_at(whole.start_vertex) || is_at(whole.end_vertex)
        {
            return Ok(());
        }
        let vertex = self.wires.add_vertex(position)?;
        self.split_edge_at(edge, t, vertex)
    }

    /// The same, for a `t` inside its range, and a vertex that is there.
    pub(super) fn split_edge_at(&mut self, edge: usize, t: f64, vertex: usize) -> Result<()> {
        self.list_users()?;
        let wires = &mut self.wires;
        let (whole, position) = (wires.edges[edge].clone(), wires.vertex(vertex));
        let share = (t - whole.from) / (whole.to - whole.from);
        let rest = wires.add_edge(Edge { from: t, start_vertex: vertex, ..whole.clone() })?;
        wires.edges[edge] = Edge { to: t, end_vertex: vertex, ..whole };
        wires.forms[edge] =
            edge_form(&wires.edges[edge], &wires.vertices, &wires.scale, wires.form_tolerance)?;
        let users = Buffer::collect(self.users[edge].iter().copied())?;
        for &index in users.iter() {
            let FaceDraft { handle, geometry, loops, failure, .. } = &mut self.faces[index];
            let surface = FaceSurface::new(handle, geometry.domain, self.wires.scale)?;
            for own in loops.iter_mut() {
                for k in (0..own.len()).rev() {
                    if own[k].trim.edge != edge {
                        continue;
                    }
                    let (mut first, mut second) = (own[k].clone(), own[k].clone());
                    second.trim.edge = rest;
                    if let (Some(curve), None) = (&own[k].trim.curve, &failure) {
                        let (trim, [from, to]) = (&own[k].trim, own[k].trim.range());
                        let lifted = |t: f64| surface.point(trim.at(t));
                        // An edge may pass a point twice, and most trims keep its pace.
                        let mut cut = from + share * (to - from);
                        if norm(lifted(cut) - position) > self.wires.scale.weld() {
                            cut = nearest(curve, [from, to], &lifted, position)?.0;
                        }
                        let cut = clamp(
                            cut,
                            [from + ROOT_EPSILON * (to - from), to - ROOT_EPSILON * (to - from)],
                        );
                        (first.trim.to, second.trim.from) = (cut, cut);
                    }
                    let [before, after]: [Coedge; 2] = own[k].trim.travelled([first, second]);
                    own[k] = before;
                    own.insert(k + 1, after)?;
                }
            }
        }
        self.list_users()?;
        self.users[rest] = users;
        self.repairs.push(Repair::SplitEdge { edge, rest })
    }

    /// Gives a face a vertex wherever an edge that has no trim passes through one of its poles,
    /// since no one curve in (u, v) could follow it.
    pub(super) fn split_at_poles(&mut self, index: usize) -> Result<()> {
        for (pole, reach) in self.faces[index].geometry.poles.points.into_iter().flatten() {
            let mut cuts = Buffer::new();
            for Coedge { trim, .. } in
                self.faces[index].coedges().filter(|own| own.trim.curve.is_none())
            {
                let reach = reach.max(self.wires.tolerance);
                let is_clear = |&vertex: &usize| {
                    norm(self.wires.vertex(vertex) - pole) > reach + self.wires.scale.widest_gap()
                };
                if self.wires.ends(trim).iter().all(is_clear) {
                    let found =
                        self.nearest_on_edge(trim.edge, pole)?.filter(|found| found.1 <= reach);
                    cuts.extend(found.map(|(t, _)| (trim.edge, t)).into_iter())?;
                }
            }
            cuts.iter().try_for_each(|&(edge, t)| self.split_edge(edge, t))?;
        }
        Ok(())
    }
}
