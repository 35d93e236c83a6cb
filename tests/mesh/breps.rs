//! Breps: what they take, what they repair, and what they measure.

use crate::builder::*;
use crate::fixtures::*;
use crate::measures::*;
use crate::seamless::*;
use bbspline::{
    AnalyticForm, Brep, BrepOptions, Entity, ErrorKind, FormKind, MeshOptions, Repair, Shell,
    TriangleMesh, Trim,
};
use std::f64::consts::PI;

fn checked(shell: &Shell) -> Brep {
    Brep::new(shell, &BrepOptions::new()).unwrap()
}

/// Calls `test` on each solid in each of its guises, and names all for which that panics.
fn for_each_solid(test: impl Fn(&Solid, &Shell)) {
    let mut failed = Vec::new();
    for (index, solid) in solids().iter().enumerate() {
        for change in CHANGES {
            let run = std::panic::AssertUnwindSafe(|| test(solid, &change.of(&solid.shell)));
            failed.extend(std::panic::catch_unwind(run).err().map(|_| (index, solid.name, change)));
        }
    }
    assert!(failed.is_empty(), "{failed:?}");
}

#[track_caller]
fn assert_is_solid(mesh: &TriangleMesh, solid: &Solid, tolerance: f64) {
    assert_eq!(check_sides(mesh), (0, solid.euler));
    assert_close(&[volume(mesh)], &[solid.volume], solid.area * tolerance, "volume");
    // No radius is under 0.4, and an area errs by about twice the tolerance over the radius.
    assert_close(&[area(mesh)], &[solid.area], solid.area * 5.0 * tolerance, "area");
}

#[test]
fn faces_need_no_seams_poles_or_order() {
    for_each_solid(|solid, shell| {
        let brep = checked(shell);
        assert!(brep.is_closed() && brep.gap() < 1e-5, "{}", brep.gap());
        for tolerance in [5.0, 0.1, 2e-3] {
            let options = MeshOptions::new();
            assert_is_solid(
                &TriangleMesh::of_brep(&brep, tolerance, &options).unwrap(),
                solid,
                tolerance,
            );
            assert_is_solid(
                &TriangleMesh::of_shell(shell, tolerance, &options).unwrap(),
                solid,
                tolerance,
            );
        }
    });
}

#[test]
fn a_repaired_shell_needs_no_more_repair() {
    for_each_solid(|solid, shell| {
        let first = checked(shell);
        assert_eq!(first.shell().vertices()[..shell.vertices().len()], *shell.vertices());
        let mut trims = first.shell().faces().flat_map(|face| face.loops().flatten());
        assert!(trims.all(|trim| trim.curve.is_some()));
        let second = checked(first.shell());
        let is_harmless = |repair: &Repair| matches!(repair, Repair::MergedVertex { .. });
        assert!(
            second.is_closed() && second.repairs().iter().all(is_harmless),
            "{:?}",
            second.repairs()
        );
        assert_is_solid(
            &TriangleMesh::of_brep(&second, 0.01, &MeshOptions::new()).unwrap(),
            solid,
            0.01,
        );
    });
}

#[test]
fn repairs_and_neighbours_are_reported() {
    let brep = checked(&cylinder([0.0; 2], 0.0).shell);
    assert!(brep.repairs().contains(&Repair::AddedSeam { face: 0, edge: 2 }));
    assert!((0..3).all(|face| brep.repairs().contains(&Repair::FoundTrims { face })));
    assert_eq!([0, 1, 2].map(|edge| brep.edge_faces(edge).unwrap()), [[0, 1], [0, 2], [0, 0]]);
    assert_eq!([0, 1, 2, 3].map(|edge| brep.is_seam(edge)), [false, false, true, false]);
    assert_eq!(brep.edge_faces(3).unwrap_err().kind(), ErrorKind::Index);
    assert!(checked(&pipe().shell).repairs().contains(&Repair::SortedLoops { face: 2 }));
    assert!(checked(&hollow_ball().shell).repairs().contains(&Repair::AddedBorders { face: 1 }));
}

/// `point` must be on the form's axis, or in its plane.
#[track_caller]
fn assert_form(
    form: AnalyticForm,
    change: Change,
    kind: FormKind,
    [point, axis]: [[f64; 3]; 2],
    sizes: [f64; 3],
) {
    assert_eq!(form.kind, kind, "{change:?}");
    let (offset, axis) = (minus(&change.place(point, 1.0), &form.origin), change.place(axis, 0.0));
    let miss = match kind {
        FormKind::Plane => dot(&offset, &axis).abs() + norm(&minus(&axis, &form.axis)),
        FormKind::Cylinder | FormKind::Line => norm(&cross(&offset, &axis)),
        _ => norm(&offset),
    };
    assert_close(
        &[miss, norm(&cross(&axis, &form.axis)), form.deviation],
        &[0.0; 3],
        1e-8,
        (kind, change),
    );
    assert_close(&[form.radius, form.minor_radius, form.half_angle], &sizes, 1e-8, (kind, change));
}

#[test]
fn forms_survive_any_way_of_writing_them() {
    const AXIS: [[f64; 3]; 2] = [[0.0; 3], [0.0, 0.0, 1.0]];
    for change in CHANGES {
        let brep = checked(&change.of(&pipe().shell));
        let faces = [0, 1, 2].map(|face| brep.face_form(face).unwrap());
        assert_form(faces[0], change, FormKind::Cylinder, AXIS, [1.0, 0.0, 0.0]);
        assert_form(faces[2], change, FormKind::Plane, [[0.0; 3], [0.0, 0.0, -1.0]], [0.0; 3]);
        assert_eq!(faces.map(|form| form.is_reversed), [true, false, false]);
        assert_form(brep.edge_form(2).unwrap(), change, FormKind::Circle, AXIS, [2.0, 0.0, 0.0]);

        let brep = checked(&change.of(&hollow_ball().shell));
        let faces = [0, 1].map(|face| brep.face_form(face).unwrap());
        assert_form(faces[0], change, FormKind::Sphere, AXIS, [2.0, 0.0, 0.0]);
        assert_form(faces[1], change, FormKind::Torus, AXIS, [1.0, 0.5, 0.0]);
        assert_eq!(faces.map(|form| form.is_reversed), [false, true]);

        let brep = checked(&change.of(&cone(true, 1.0, 0.0).shell));
        let form = brep.face_form(0).unwrap();
        let tip = [0, 1, 2].map(|c| form.origin[c] - 2.0 * form.radius * form.axis[c]);
        assert_form(
            form,
            change,
            FormKind::Cone,
            [[0.0, 0.0, 2.0 - 2.0 * form.radius], AXIS[1]],
            [form.radius, 0.0, 0.5f64.atan()],
        );
        assert_close(&tip, &change.place([0.0, 0.0, 2.0], 1.0), 1e-8, change);
        assert_eq!(brep.edge_form(1).unwrap().kind, FormKind::Point);

        let post = checked(&change.of(&half_log().shell)).edge_form(3).unwrap();
        assert_form(post, change, FormKind::Line, [[0.0, 1.0, 0.0], AXIS[1]], [0.0; 3]);
        let ellipse = checked(&change.of(&cylinder([0.0; 2], 0.01).shell)).edge_form(1).unwrap();
        assert_eq!(ellipse.kind, FormKind::Spline);
    }
}

#[test]
fn what_is_only_nearly_a_form_is_one_only_to_a_tolerance() {
    for whole in [sphere(1.0), torus(1.0, 0.3), revolved(&bezier(&[[1.0, 0.0], [1.0, 1.0]]))] {
        let mut dented = whole.clone();
        dented.points[3 * (whole.points.len() / 6)] += 1e-4;
        let mut shell = Shell::new();
        shell.add_face(&surface_of(&dented), false, &[]).unwrap();
        assert_eq!(checked(&shell).face_form(0).unwrap().kind, FormKind::Spline);
        let form = Brep::new(&shell, &BrepOptions::new().form_tolerance(1e-2))
            .unwrap()
            .face_form(0)
            .unwrap();
        assert!(
            form.kind != FormKind::Spline && (1e-6..1e-2).contains(&form.deviation),
            "{form:?}"
        );
    }
}

#[test]
fn gaps_are_measured() {
    let mut builder = Builder::new(true);
    let (_, mut rim) = builder.rim([0.0; 2], 1.0, 3e-4, 0.0, false);
    rim[0].curve = Some(curve_of(&arc(1.0004, [0.0; 2], 0.0, 4)));
    builder.shell.add_face(&plane(0.0), false, &[&rim]).unwrap();
    let brep = checked(&builder.shell);
    assert_close(
        &[brep.edge_gap(0).unwrap(), brep.vertex_gap(0).unwrap(), brep.gap()],
        &[5e-4; 3],
        1e-12,
        "gaps",
    );
    assert!(!brep.is_closed());
}

#[test]
fn a_bad_face_is_named_by_numbers_and_may_be_left_out() {
    let mut builder = Builder::new(true);
    let square = builder.polygon(&[[0., 0.], [1., 0.], [1., 1.], [0., 1.]], 0.0);
    let bow = builder.polygon(&[[0., 0.], [2., 2.], [2., 0.], [0., 1.]], 0.0);
    let outside = builder.polygon(&[[3., 0.], [3., 0.5], [3.5, 0.]], 0.0);
    let faces: [&[&[Trim]]; 4] = [&[&square], &[&square, &outside], &[&bow], &[&square[..3]]];
    for loops in faces {
        builder.shell.add_face(&plane(0.0), false, loops).unwrap();
    }
    assert_eq!(
        Brep::new(&builder.shell, &BrepOptions::new()).unwrap_err().kind(),
        ErrorKind::Topology
    );
    let brep = Brep::new(&builder.shell, &BrepOptions::new().skip_bad_faces(true)).unwrap();
    let place = |face: usize| {
        let error = brep.check_face(face).unwrap_err();
        [Entity::Face, Entity::Loop, Entity::Query].map(|entity| error.index(entity))
    };
    assert_eq!(
        [1, 2, 3].map(place),
        [(1, 1), (2, 0), (3, 0)].map(|(face, own)| [Some(face), Some(own), None])
    );
    let mesh = TriangleMesh::of_brep(&brep, 0.1, &MeshOptions::new()).unwrap();
    assert_eq!((area(&mesh), mesh.skipped().len()), (1.0, 3));
}

#[test]
fn holes_that_all_but_touch_are_sound_at_every_tolerance() {
    for has_trims in [true, false] {
        let brep = checked(&Builder::new(has_trims).disc(&HOLES));
        for tolerance in [10.0, 0.4, 0.05, 1e-3] {
            let mesh = TriangleMesh::of_brep(&brep, tolerance, &MeshOptions::new()).unwrap();
            assert_eq!(check_sides(&mesh), (0, 2 - 2 * HOLES.len() as i64));
        }
    }
}

#[test]
fn threads_give_the_same_brep_and_can_be_cancelled() {
    let (shell, options) = (pipe().shell, BrepOptions::new().jobs(&Threads).threads(3));
    let [alone, shared] = [checked(&shell), Brep::new(&shell, &options).unwrap()];
    assert!(alone.repairs() == shared.repairs() && alone.gap() == shared.gap());
    assert_eq!(alone.shell().vertices(), shared.shell().vertices());
    let cancelled = Brep::new(&shell, &options.progress(&|done| done < 0.5));
    assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);
}

/// A disc of radius 2 with unit holes at these heights on the y axis.
fn pierced(holes: &[f64]) -> Shell {
    let mut own = Builder::new(false);
    let mut loops = vec![own.rim([0.0; 2], 2.0, 0.0, 0.0, false).1];
    loops.extend(holes.iter().map(|&y| own.rim([0.0, y], 1.0, 0.0, 0.3, true).1));
    let loops: Vec<&[Trim]> = loops.iter().map(|own| &own[..]).collect();
    own.shell.add_face(&plane(0.0), false, &loops).unwrap();
    own.shell
}

#[test]
fn loops_that_a_brep_lets_cross_mesh_at_any_tolerance() {
    for (overlap, allowed) in [(0.0, 0.0), (1e-6, 0.0), (1e-4, 0.0), (5e-3, 1e-2)] {
        let brep = Brep::new(&pierced(&[1.0 + overlap]), &BrepOptions::new().tolerance(allowed));
        for tolerance in [0.1, 0.03, 1e-2, 1e-3, 1e-4, 1e-5] {
            let mesh =
                TriangleMesh::of_brep(brep.as_ref().unwrap(), tolerance, &MeshOptions::new());
            let slack = 6.0 * PI * tolerance + overlap;
            assert_close(&[area(&mesh.unwrap())], &[3.0 * PI], slack, (overlap, tolerance));
        }
    }
}

#[test]
fn a_hole_that_is_given_twice_is_refused() {
    let error = Brep::new(&pierced(&[0.0, 0.0]), &BrepOptions::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Topology);
}
