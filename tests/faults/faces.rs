//! Short ways to write a shell of one face, and to mesh it.

use crate::exact::Spline;
use crate::fixtures::*;
use bbspline::{Curve, Edge, MeshOptions, Shell, Surface, TriangleMesh, Trim};

/// The limit is far above any right answer, and ends a refinement that would not.
pub fn limited() -> MeshOptions<'static> {
    MeshOptions::new().max_vertices(100_000)
}

#[track_caller]
pub fn meshed(shell: &Shell, tolerance: f64) -> TriangleMesh {
    TriangleMesh::of_shell(shell, tolerance, &limited()).unwrap()
}

#[track_caller]
pub fn whole(surface: &Surface, tolerance: f64) -> TriangleMesh {
    TriangleMesh::of_surface(surface, tolerance, &limited()).unwrap()
}

/// Adds an edge for all of a curve, and returns a use of it that has no curve in (u, v).
pub fn use_between(
    shell: &mut Shell,
    curve: Curve,
    ends: [[f64; 3]; 2],
    is_reversed: bool,
) -> Trim {
    let (from, to) = curve.table().knots().domain();
    let [start_vertex, end_vertex] = ends.map(|end| shell.add_vertex(end).unwrap());
    let edge = Edge { curve: Some(curve), from, to, start_vertex, end_vertex };
    Trim { curve: None, from: 0.0, to: 1.0, edge: shell.add_edge(edge).unwrap(), is_reversed }
}

/// The same, with vertices at the curve's ends.
pub fn use_of(shell: &mut Shell, curve: Curve, is_reversed: bool) -> Trim {
    let (from, to) = curve.table().knots().domain();
    let ends = [from, to].map(|t| {
        let mut point = [0.0; 3];
        curve.at(t, 0, &mut point, DEFAULTS).unwrap();
        point
    });
    use_between(shell, curve, ends, is_reversed)
}

/// A clamped surface on the unit square as a face, whose edges are the borders of `edges`.
pub fn bordered(surface: &Spline, edges: &Spline, has_trims: bool) -> Shell {
    let mut shell = Shell::new();
    let counts = [0, 1].map(|d| edges.bases[d].count());
    let mut trims = Vec::new();
    for (fixed, side, is_reversed) in [(1, 0, false), (0, 1, false), (1, 1, true), (0, 0, true)] {
        let place = |own: usize, other: usize| if fixed == 0 { [own, other] } else { [other, own] };
        let indices = (0..counts[1 - fixed]).map(|k| place(side * (counts[fixed] - 1), k));
        let indices: Vec<usize> = indices.map(|[i, j]| i * counts[1] + j).collect();
        let point = |&k: &usize| [0, 1, 2].map(|c| edges.points[3 * k + c]);
        let polygon: Vec<[f64; 3]> = indices.iter().map(point).collect();
        let weights = edges.weights.as_ref().map(|all| indices.iter().map(|&k| all[k]).collect());
        let curve =
            Spline { weights, ..curve_spline(edges.bases[1 - fixed].clone(), &polygon, None) };
        let ends = [polygon[0], polygon[polygon.len() - 1]];
        let trim = use_between(&mut shell, curve_of(&curve), ends, is_reversed);
        let line = bezier(&[0, 1].map(|end| place(side, end).map(|part| part as f64)));
        trims.push(Trim { curve: has_trims.then(|| curve_of(&line)), ..trim });
    }
    shell.add_face(&surface_of(surface), false, &[&trims]).unwrap();
    shell
}
