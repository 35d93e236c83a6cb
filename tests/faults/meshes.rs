//! Profiles on the axis, edges off their surfaces, loops that touch, and thin walls.

use crate::exact::Spline;
use crate::fixtures::*;
use crate::inputs::*;
use crate::measures::*;
use crate::shapes::{distance, line, on_curve, on_surface};
use bbspline::{Curve, Edge, FitOptions, MeshOptions, Points, Shell, Surface, TriangleMesh, Trim};
use std::f64::consts::{PI, SQRT_2, TAU};

/// The limit is far above any right answer, and ends a refinement that would not.
fn meshed(shell: &Shell, tolerance: f64) -> TriangleMesh {
    TriangleMesh::of_shell(shell, tolerance, &MeshOptions::new().max_vertices(100_000)).unwrap()
}

fn whole(surface: &Surface, tolerance: f64) -> TriangleMesh {
    let mut shell = Shell::new();
    shell.add_face(surface, false, &[]).unwrap();
    meshed(&shell, tolerance)
}

/// Adds an edge for all of a curve, and returns a use of it that has no curve in (u, v).
fn use_of(shell: &mut Shell, curve: Curve, is_reversed: bool) -> Trim {
    let (from, to) = curve.table().knots().domain();
    let [start_vertex, end_vertex] =
        [from, to].map(|t| shell.add_vertex(on_curve(&curve, t).try_into().unwrap()).unwrap());
    let edge = Edge { curve: Some(curve), from, to, start_vertex, end_vertex };
    Trim { curve: None, from: 0.0, to: 1.0, edge: shell.add_edge(edge).unwrap(), is_reversed }
}

/// A bicubic patch as a face, whose edges are the borders of the net `edges`.
fn bordered(patch: &Spline, edges: impl Fn(usize, usize) -> [f64; 3], has_trims: bool) -> Shell {
    let mut shell = Shell::new();
    let corners = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]];
    let mut trims = Vec::new();
    for ends in corners.windows(2) {
        let index = |k: usize, d: usize| ends[0][d] * (3 - k) + ends[1][d] * k;
        let polygon = [0, 1, 2, 3].map(|k| edges(index(k, 0), index(k, 1)));
        let [from, to] = [ends[0], ends[1]].map(|end| end.map(|part| part as f64));
        let trim = use_of(&mut shell, curve_of(&bezier(&polygon)), false);
        trims.push(Trim { curve: has_trims.then(|| line(from, to)), ..trim });
    }
    shell.add_face(&surface_of(patch), false, &[&trims]).unwrap();
    shell
}

fn plus(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|c| a[c] + b[c])
}

#[test]
#[ignore = "a fault: it refines to the limit"]
fn a_profile_may_return_along_the_axis() {
    let mesh = whole(&about_z(&[[0., 0.], [1., 0.], [1., 2.], [0., 2.], [0., 0.]]), 0.01);
    assert_eq!(check_sides(&mesh), (0, 2));
    assert_close(&[volume(&mesh)], &[TAU], 6.0 * PI * 0.01, "volume");
}

#[test]
#[ignore = "a fault: it refines to the limit"]
fn a_pole_may_be_inside_the_domain() {
    let mesh = whole(&about_z(&[[1.0, 0.0], [0.0, 1.0], [1.0, 2.0]]), 0.01);
    assert_close(&[area(&mesh)], &[TAU * SQRT_2], 0.02 * TAU * SQRT_2, "area");
}

#[test]
#[ignore = "a fault: it refines to the limit"]
fn an_edge_off_its_surface_costs_few_triangles() {
    let z = [[-2., -1., 2., 0.], [-2., 1., 1., 2.], [-2., -2., 2., -2.], [0., -2., -1., 0.]];
    let point = |i: usize, j: usize| [i as f64, j as f64, z[i][j]];
    let moved = |i: usize, j: usize| match (i, j) {
        (1, 0) => plus(point(i, j), [-0.01, -0.01, -0.03]),
        (2, 0) => plus(point(i, j), [-0.03; 3]),
        _ => point(i, j),
    };
    let patch = net([3, 3], [4, 4], point);
    let tight = meshed(&bordered(&patch, point, true), 0.005).triangles().len();
    assert!(meshed(&bordered(&patch, moved, true), 0.005).triangles().len() <= tight * 3 / 2);
}

#[test]
#[ignore = "a fault: it refines to the limit, or is refused"]
fn a_vertex_may_miss_its_pole() {
    let z = [[0., -1., 1., 0.], [0., 1., 1., 1.], [0., 0., 1., -1.], [0.; 4]];
    let point = |i: usize, j: usize| [i as f64, (3 - i) as f64 * (j as f64 - 1.5) / 3.0, z[i][j]];
    let patch = net([3, 3], [4, 4], point);
    let tight = meshed(&bordered(&patch, point, true), 0.04).triangles().len();
    for (scale, has_trims) in
        [1.0, 0.3, 0.1, -1.0].into_iter().flat_map(|s| [(s, true), (s, false)])
    {
        let offset =
            |i: usize| if i == 3 { [-0.001 * scale, 0.003 * scale, 0.0] } else { [0.0; 3] };
        let shell = bordered(&patch, |i, j| plus(point(i, j), offset(i)), has_trims);
        assert!(meshed(&shell, 0.04).triangles().len() <= tight * 3 / 2);
    }
}

#[test]
#[ignore = "a fault: it is refused"]
fn a_hole_may_touch_its_outline() {
    let mut shell = Shell::new();
    let corners = [[-4., -3., 0.], [4., -3., 0.], [4., 3., 0.], [-4., 3., 0.], [-4., -3., 0.]];
    let outline: Vec<Trim> =
        corners.windows(2).map(|ends| use_of(&mut shell, line(ends[0], ends[1]), false)).collect();
    let circle = Curve::arc(&[3., 0., 0.], &[1., 0., 0.], &[0., 1., 0.], 0.0, TAU).unwrap();
    let hole = [use_of(&mut shell, circle, true)];
    let plane = net([1, 1], [2, 2], |i, j| [10.0 * i as f64 - 5.0, 10.0 * j as f64 - 5.0, 0.0]);
    shell.add_face(&surface_of(&plane), false, &[&outline, &hole]).unwrap();
    assert_close(&[area(&meshed(&shell, 0.01))], &[48.0 - PI], TAU * 0.01, "area");
}

#[test]
#[ignore = "a fault: the crease is 1.86 tolerances off"]
fn a_crease_is_within_the_tolerance() {
    let z = [[-2., 2., -2., 2.], [1., 0., 2., 0.], [0., 1., -2., -1.]];
    let surface = surface_of(&net([1, 2], [3, 4], |i, j| [i as f64, j as f64, z[i][j]]));
    let mesh = whole(&surface, 0.1);
    for v in steps(400) {
        assert_reaches(&mesh, on_surface(&surface, 0.5, v).try_into().unwrap(), 0.1);
    }
}

#[test]
#[ignore = "a fault: the time grows faster than the spans"]
fn ripples_below_the_tolerance_cost_nothing() {
    let ripple = |i: i32| [1.0 + 5e-4 * f64::from(i).sin(), 0.0, f64::from(i) / 999.0];
    let points: Vec<[f64; 3]> = (0..1000).map(ripple).collect();
    let profile = Curve::interpolating(&Points::curve(&points), None, 3, &FitOptions::new());
    let tube = Surface::revolved(&profile.unwrap(), [0.0; 3], [0.0, 0.0, 1.0], 0.0, TAU).unwrap();
    assert!(whole(&tube, 0.01).triangles().len() <= 64);
}

#[test]
#[ignore = "a fault: four triangles are folded"]
fn a_corpus_surface_has_no_folds() {
    let Some(surface) = corpus_surface("ansys2_353") else { return };
    let mut corners = [0.0; 6];
    surface.tight_bounds(1e-6, &mut corners).unwrap();
    check_sides(&whole(&surface, 3e-4 * distance(&corners[..3], &corners[3..])));
}

#[test]
#[ignore = "a fault: it is refused at some tolerances"]
fn a_sharp_trailing_edge_meshes_at_any_tolerance() {
    let rim = |z: f64| curve_of(&bezier(&[[0., 0., z], [100., 3., z], [100., 1., z], [0., 0., z]]));
    let mut shell = Shell::new();
    let seam = use_of(&mut shell, line([0.0; 3], [0.0, 0.0, 100.0]), false);
    let trims = [
        use_of(&mut shell, rim(0.0), false),
        seam.clone(),
        use_of(&mut shell, rim(100.0), true),
        Trim { is_reversed: true, ..seam },
    ];
    let blade = Surface::extruded(&rim(0.0), &[0.0, 0.0, 100.0]).unwrap();
    shell.add_face(&blade, false, &[&trims]).unwrap();
    for tolerance in [0.05, 0.1, 0.2, 0.5, 1.0, 2.0] {
        assert_within(&meshed(&shell, tolerance), &blade, tolerance);
    }
}
