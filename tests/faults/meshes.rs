//! Profiles on the axis, edges off their surfaces, loops that touch, and thin walls.

use crate::faces::*;
use crate::fixtures::*;
use crate::inputs::*;
use crate::measures::*;
use crate::shapes::{distance, line, on_surface};
use bbspline::{Curve, FitOptions, Points, Shell, Surface, Trim};
use std::f64::consts::{PI, SQRT_2, TAU};

fn plus(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|c| a[c] + b[c])
}

#[test]
fn a_profile_may_return_along_the_axis() {
    let mesh = whole(&about_z(&[[0., 0.], [1., 0.], [1., 2.], [0., 2.], [0., 0.]]), 0.01);
    assert_eq!(check_sides(&mesh), (0, 2));
    assert_close(&[volume(&mesh)], &[TAU], 6.0 * PI * 0.01, "volume");
}

#[test]
fn a_pole_may_be_inside_the_domain() {
    let mesh = whole(&about_z(&[[1.0, 0.0], [0.0, 1.0], [1.0, 2.0]]), 0.01);
    assert_close(&[area(&mesh)], &[TAU * SQRT_2], 0.02 * TAU * SQRT_2, "area");
}

#[test]
fn an_edge_off_its_surface_costs_few_triangles() {
    let z = [[-2., -1., 2., 0.], [-2., 1., 1., 2.], [-2., -2., 2., -2.], [0., -2., -1., 0.]];
    let point = |i: usize, j: usize| [i as f64, j as f64, z[i][j]];
    let moved = |i: usize, j: usize| match (i, j) {
        (1, 0) => plus(point(i, j), [-0.01, -0.01, -0.03]),
        (2, 0) => plus(point(i, j), [-0.03; 3]),
        _ => point(i, j),
    };
    let patch = net([3, 3], [4, 4], point);
    let tight = meshed(&bordered(&patch, &patch, true), 0.005).triangles().len();
    let loose = bordered(&patch, &net([3, 3], [4, 4], moved), true);
    assert!(meshed(&loose, 0.005).triangles().len() <= tight * 3 / 2);
}

#[test]
fn a_vertex_may_miss_its_pole() {
    let z = [[0., -1., 1., 0.], [0., 1., 1., 1.], [0., 0., 1., -1.], [0.; 4]];
    let point = |i: usize, j: usize| [i as f64, (3 - i) as f64 * (j as f64 - 1.5) / 3.0, z[i][j]];
    let patch = net([3, 3], [4, 4], point);
    let tight = meshed(&bordered(&patch, &patch, true), 0.04).triangles().len();
    for (scale, has_trims) in
        [1.0, 0.3, 0.1, -1.0].into_iter().flat_map(|s| [(s, true), (s, false)])
    {
        let offset =
            |i: usize| if i == 3 { [-0.001 * scale, 0.003 * scale, 0.0] } else { [0.0; 3] };
        let edges = net([3, 3], [4, 4], |i, j| plus(point(i, j), offset(i)));
        let shell = bordered(&patch, &edges, has_trims);
        assert!(meshed(&shell, 0.04).triangles().len() <= tight * 3 / 2);
    }
}

#[test]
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
fn a_crease_is_within_the_tolerance() {
    let z = [[-2., 2., -2., 2.], [1., 0., 2., 0.], [0., 1., -2., -1.]];
    let surface = surface_of(&net([1, 2], [3, 4], |i, j| [i as f64, j as f64, z[i][j]]));
    let mesh = whole(&surface, 0.1);
    for v in steps(400) {
        assert_reaches(&mesh, on_surface(&surface, 0.5, v).try_into().unwrap(), 0.1);
    }
}

#[test]
fn ripples_below_the_tolerance_cost_nothing() {
    let ripple = |i: i32| [1.0 + 5e-4 * f64::from(i).sin(), 0.0, f64::from(i) / 999.0];
    let points: Vec<[f64; 3]> = (0..1000).map(ripple).collect();
    let profile = Curve::interpolating(&Points::curve(&points), None, 3, &FitOptions::new());
    let tube = Surface::revolved(&profile.unwrap(), [0.0; 3], [0.0, 0.0, 1.0], 0.0, TAU).unwrap();
    assert!(whole(&tube, 0.01).triangles().len() <= 64);
}

#[test]
fn a_corpus_surface_has_no_folds() {
    let Some(surface) = corpus_surface("ansys2_353") else { return };
    let mut corners = [0.0; 6];
    surface.tight_bounds(1e-6, &mut corners).unwrap();
    let mesh = whole(&surface, 3e-4 * distance(&corners[..3], &corners[3..]));
    // It is too small for floats, so far from the origin.
    assert_eq!(check_exact_sides(&mesh).1, 1);
}

#[test]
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

#[test]
fn a_profile_may_pass_one_point_of_its_axis_again() {
    let wings = [[0., 0.], [2., 1.], [2., 2.], [0., 0.], [2., -1.], [2., -2.], [0., 0.]];
    let mesh = whole(&about_z(&wings), 0.01);
    assert_eq!(check_sides(&mesh).0, 0);
    let expected = 2.0 * TAU * (5f64.sqrt() + 2.0 + 8f64.sqrt());
    assert_close(&[area(&mesh)], &[expected], 0.01 * expected, "area");
}

#[test]
fn a_profile_may_double_back() {
    let flat = [[0., 0.], [3., 2.], [2., 3.], [3., 3.], [1., 3.], [1., 4.]];
    let tight = [[0., 1.], [3., 2.], [3., 2.], [1., 2.], [3., 3.], [3., 3.]];
    for (degree, profile, tolerance) in [(2, flat, 0.01), (3, tight, 0.05)] {
        let surface = surface_of(&revolved(&curve_spline(uniform(degree, 6), &profile, None)));
        let mesh = whole(&surface, tolerance);
        for (k, v) in steps(600).into_iter().enumerate() {
            let point = on_surface(&surface, (0.618 * k as f64).fract(), v);
            assert_reaches(&mesh, point.try_into().unwrap(), tolerance);
        }
    }
}

#[test]
fn a_surface_with_no_area_has_no_triangles() {
    for profile in [[[2., 1.], [2., 1.]], [[0., 0.], [0., 1.]]] {
        assert!(whole(&about_z(&profile), 0.01).triangles().is_empty());
    }
}

#[test]
fn a_tip_that_is_all_but_closed_has_no_folds() {
    let Some(surface) = corpus_surface("build123d1_1885") else { return };
    for tolerance in [0.04, 0.002] {
        assert_eq!(check_sides(&whole(&surface, tolerance)).1, 1);
    }
}
