//! Trimmed shells.

use crate::builder::*;
use crate::exact::Spline;
use crate::fixtures::*;
use crate::measures::*;
use bbspline::{ErrorKind, MeshOptions, Shell, TriangleMesh, Trim};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

fn meshed(shell: &Shell, tolerance: f64) -> TriangleMesh {
    TriangleMesh::of_shell(shell, tolerance, &MeshOptions::new()).unwrap()
}

#[test]
fn a_disc_keeps_its_holes_at_any_tolerance() {
    let exact = PI * (4.0 - HOLES.iter().map(|hole| hole[2] * hole[2]).sum::<f64>());
    for has_trims in [true, false] {
        let shell = Builder::new(has_trims).disc(&HOLES);
        for tolerance in [10.0, 0.4, 0.05, 1e-3, 4e-5] {
            let mesh = meshed(&shell, tolerance);
            assert_eq!(check_sides(&mesh), (0, 2 - 2 * HOLES.len() as i64));
            assert_close(&[volume(&mesh)], &[exact], 2.0 * TAU * tolerance, tolerance);
            for (face, [x, y, z]) in lattice(&mesh, 4) {
                let [cx, cy, radius] =
                    if face == 0 { [0.0, 0.0, 2.0] } else { HOLES[(face - 1) % 4] };
                let error =
                    if face > 4 { z - (face - 5) as f64 } else { (x - cx).hypot(y - cy) - radius };
                assert!(error.abs() <= tolerance);
            }
        }
    }
}

#[test]
fn poles_close() {
    for has_trims in [true, false] {
        let shell = Builder::new(has_trims).ice_cream();
        for tolerance in [1.0, 0.1, 1e-3] {
            let mesh = meshed(&shell, tolerance);
            assert_eq!(check_sides(&mesh), (0, 2));
            assert_close(&[volume(&mesh)], &[4.0 * PI / 3.0], 14.0 * tolerance, tolerance);
            assert_close(&[area(&mesh)], &[TAU + PI * 5f64.sqrt()], 20.0 * tolerance, tolerance);
        }
    }
}

#[test]
fn a_whole_ball_needs_no_trims_and_no_collapsed_edges() {
    let mut builder = Builder::new(false);
    let meridian = lifted(&arc(1.0, [0.0; 2], -FRAC_PI_2, 2), |r, z| [0.6 * r, 0.8 * r, z]);
    let seam = builder.edge(Some(meridian.clone()), [[0.0, 0.0, -1.0], [0.0, 0.0, 1.0]]);
    let trims = [false, true].map(|is_reversed| builder.trim(seam, meridian.clone(), is_reversed));
    builder.shell.add_face(&surface_of(&sphere(1.0)), false, &[&trims]).unwrap();
    let mesh = meshed(&builder.shell, 0.01);
    assert_eq!(check_sides(&mesh), (0, 2));
    assert_close(&[volume(&mesh)], &[4.0 * PI / 3.0], 4.0 * PI * 0.01, "volume");
}

#[test]
fn a_loop_may_cross_creases() {
    // A pyramid z = -|x| - |y|, whose (u, v) is (x, y), trimmed to a square round its tip.
    let side = basis(1, &[-2.0, -2.0, 0.0, 2.0, 2.0]);
    let height = |x: f64, y: f64| [x, y, -x.abs() - y.abs()];
    let points =
        (0..9).flat_map(|k| height(2.0 * (k / 3) as f64 - 2.0, 2.0 * (k % 3) as f64 - 2.0));
    let pyramid =
        Spline { bases: [side.clone(), side], dim: 3, points: points.collect(), weights: None };
    let square = [
        [1., -1.],
        [1., 0.],
        [1., 1.],
        [0., 1.],
        [-1., 1.],
        [-1., 0.],
        [-1., -1.],
        [0., -1.],
        [1., -1.],
    ];
    let knots: Vec<f64> = (0..11).map(|i: usize| i.clamp(1, 9) as f64 / 8.0 - 0.125).collect();
    let outline = curve_spline(basis(1, &knots), &square, None);
    for has_trims in [true, false] {
        let mut builder = Builder::new(has_trims);
        let edge = builder.edge(Some(lifted(&outline, height)), [height(1.0, -1.0); 2]);
        let trim = builder.trim(edge, curve_of(&outline), false);
        builder.shell.add_face(&surface_of(&pyramid), false, &[&[trim]]).unwrap();
        for tolerance in [5.0, 1e-3] {
            assert_close(
                &[area(&meshed(&builder.shell, tolerance))],
                &[4.0 * 3f64.sqrt()],
                1e-9,
                tolerance,
            );
        }
    }
}

#[test]
fn bad_loops_are_named_and_may_be_skipped() {
    let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let mut builder = Builder::new(true);
    let sound = builder.polygon(&square, 1e-4);
    let faces = [
        (vec![sound.clone()], ""),
        (vec![sound[..3].to_vec()], "face 1, loop 0, trim 0: the loop is open"),
        (vec![builder.polygon(&square, 0.3)], "face 2, loop 0, trim 0: the loop is open"),
        (
            vec![builder.polygon(&[[0., 0.], [1., 1.], [1., 0.], [0., 1.]], 0.0)],
            "face 3, loop 0, trim 2: the trim crosses",
        ),
        (
            vec![builder.polygon(&[[0., 0.], [0., 1.], [1., 0.]], 0.0)],
            "the loop runs the wrong way",
        ),
        (
            vec![sound, builder.polygon(&[[3., 0.], [3., 1.], [4., 0.]], 0.0)],
            "a hole outside the face",
        ),
    ];
    for (loops, _) in &faces {
        let loops: Vec<&[Trim]> = loops.iter().map(Vec::as_slice).collect();
        builder.shell.add_face(&plane(0.0), false, &loops).unwrap();
    }
    let refusal = TriangleMesh::of_shell(&builder.shell, 0.01, &MeshOptions::new()).unwrap_err();
    assert!(refusal.kind() == ErrorKind::Topology && refusal.to_string().contains(faces[1].1));
    let mesh =
        TriangleMesh::of_shell(&builder.shell, 0.01, &MeshOptions::new().skip_bad_faces(true))
            .unwrap();
    assert!(mesh.faces().iter().all(|&face| face == 0));
    assert_eq!((area(&mesh), mesh.skipped().len()), (1.0, 5));
    for (skipped, (_, words)) in mesh.skipped().iter().zip(&faces[1..]) {
        assert!(
            skipped.error.kind() == ErrorKind::Topology
                && skipped.error.to_string().contains(words),
            "{skipped:?}"
        );
    }
    assert_eq!(mesh.skipped()[4].trim.unwrap().0, 1);
}

#[test]
fn threads_give_the_same_bits_and_can_be_cancelled() {
    let shell = Builder::new(false).disc(&HOLES);
    for tolerance in [0.3, 1e-3] {
        let alone = meshed(&shell, tolerance);
        for threads in [2, 5] {
            let options = MeshOptions::new().jobs(&Threads).threads(threads);
            let shared = TriangleMesh::of_shell(&shell, tolerance, &options).unwrap();
            assert!(
                shared.positions() == alone.positions() && shared.triangles() == alone.triangles()
            );
            let cancelled =
                TriangleMesh::of_shell(&shell, tolerance, &options.progress(&|done| done < 0.3));
            assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);
        }
    }
}

#[test]
fn a_face_that_is_skipped_costs_its_neighbours_nothing() {
    let holes = [[0.0, 0.0, 0.5], [0.0, 1e-5, 0.5], [0.99, 0.0, 0.5]];
    let (mut walls, options) = (Builder::new(true), MeshOptions::new().skip_bad_faces(true));
    walls.wall([0.0; 2], 2.0, false);
    for [x, y, radius] in holes {
        walls.wall([x, y], radius, true);
    }
    let alone = TriangleMesh::of_shell(&walls.shell, 0.05, &options).unwrap();
    let limited = options.max_vertices(2 * alone.positions().len());
    for options in [options, limited] {
        let mesh =
            TriangleMesh::of_shell(&Builder::new(true).disc(&holes), 0.05, &options).unwrap();
        assert_eq!(mesh.skipped().iter().map(|own| own.face).collect::<Vec<_>>(), [4, 5]);
        assert_eq!(mesh.positions(), alone.positions());
    }
}
