//! What can be checked of a shell from its indices and ranges alone.

use super::failure::{Failure, Outcome};
use super::shell::{Edge, Shell};
use crate::error::shell::Flaw;
use crate::math::ROOT_EPSILON;
use crate::spline::Curve;

/// Products of several derivatives must stay in range.
pub(crate) const SANE: std::ops::RangeInclusive<f64> = 1e-25..=1e25;

fn check_curve(
    (name, edge): (&'static str, Option<usize>),
    curve: &Curve,
    expected: usize,
    [from, to]: [f64; 2],
) -> std::result::Result<(), Flaw> {
    if curve.dim() != expected {
        return Err(Flaw::Dim { name, edge, value: curve.dim(), expected });
    }
    let (start, end) = curve.knots().domain();
    let slack =
        ROOT_EPSILON / 8.0 * (end - start) + 4.0 * f64::EPSILON * start.abs().max(end.abs());
    match start - slack <= from && from.max(start) < to.min(end) && to <= end + slack {
        true => Ok(()),
        false => Err(Flaw::Range { name, edge, from, to }),
    }
}

pub(super) fn check_edge(
    vertices: &[[f64; 3]],
    edge: &Edge,
    index: usize,
) -> std::result::Result<(), Flaw> {
    for value in [edge.start_vertex, edge.end_vertex] {
        let count = vertices.len();
        let vertex =
            vertices.get(value).ok_or(Flaw::Index { name: "the edge's vertex", value, count })?;
        if !vertex.iter().all(|value| value.is_finite()) {
            return Err(Flaw::Vertex(value));
        }
    }
    match &edge.curve {
        Some(curve) => check_curve(("edge", Some(index)), curve, 3, [edge.from, edge.to]),
        None if vertices[edge.start_vertex] == vertices[edge.end_vertex] => Ok(()),
        None => Err(Flaw::Topology("the edge has no curve, but its vertices differ")),
    }
}

pub(super) fn check_face(shell: &Shell, face: usize) -> Outcome<()> {
    let face = &shell.faces[face];
    if face.surface.dim() != 3 {
        let value = face.surface.dim();
        return Err(Failure::face(Flaw::Dim { name: "surface", edge: None, value, expected: 3 }));
    }
    if !face
        .surface
        .0
        .spline
        .iso_lines()
        .domain()
        .iter()
        .all(|[start, end]| SANE.contains(&(end - start)))
    {
        let reason = "a side of the surface's domain is not between 1e-25 and 1e25 long";
        return Err(Failure::face(Flaw::Unsupported(reason)));
    }
    for (loop_index, trims) in shell.loops[face.loops.clone()].iter().enumerate() {
        let place = |index: usize| Some((loop_index, index - trims.start));
        if trims.is_empty() {
            return Err(Failure::face(Flaw::EmptyLoop(loop_index)));
        }
        let ends = |index: usize| {
            let trim = &shell.trims[index];
            let count = shell.edges.len();
            let edge = shell.edges.get(trim.edge).ok_or(Flaw::Index {
                name: "edge",
                value: trim.edge,
                count,
            })?;
            check_edge(&shell.vertices, edge, trim.edge)?;
            if let Some(curve) = &trim.curve {
                check_curve(("trim", None), curve, 2, [trim.from, trim.to])?;
            }
            Ok(trim.travelled([edge.start_vertex, edge.end_vertex]))
        };
        let ends = |index: usize| ends(index).map_err(|flaw| Failure::Flawed(flaw, place(index)));
        let mut end = ends(trims.end - 1)?[1];
        for index in trims.clone() {
            let [start, next] = ends(index)?;
            if shell.vertices[start] != shell.vertices[end] {
                return Err(Failure::Flawed(Flaw::Unchained { start, end }, place(index)));
            }
            end = next;
        }
    }
    Ok(())
}
