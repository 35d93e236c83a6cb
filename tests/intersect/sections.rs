//! Sections by planes.

use crate::exact::Spline;
use crate::fixtures::*;
use crate::shapes::*;
use bbspline::{Entity, ErrorKind, JobSystem, QueryOptions, Sections, Surface};
use fastrand::Rng;
use std::f64::consts::TAU;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A section whose vertices are checked to be on the plane, and on the surface at their (u, v).
fn section(surface: &Surface, normal: &[f64], offset: f64, tolerance: f64) -> Sections {
    let sections = surface.sections(normal.try_into().unwrap(), &[offset], tolerance).unwrap();
    for (point, &[u, v]) in sections.points().iter().zip(sections.parameters()) {
        assert!(
            (dot(point, normal) - offset).abs() < 1e-12
                && distance(point, &on_surface(surface, u, v)) <= tolerance
        );
    }
    sections
}

/// The lengths of the branches, shortest first, all of which must be loops or points.
#[track_caller]
fn assert_loops(spline: &Spline, normal: [f64; 3], offset: f64, tolerance: f64, lengths: &[f64]) {
    for (spline, normal) in [
        (mapped(spline, <[f64]>::to_vec), normal.to_vec()),
        (mapped(spline, turned), turned(&normal)),
    ] {
        let sections = section(&surface_of(&spline), &normal, offset, tolerance);
        let length = |branch: &bbspline::Branch| {
            let points = &sections.points()[branch.first..][..branch.count];
            assert!(
                branch.count == 1 || (branch.is_closed() && points[0] == points[branch.count - 1]),
                "{sections:?}"
            );
            points.windows(2).map(|pair| distance(&pair[0], &pair[1])).sum()
        };
        let mut got: Vec<f64> = sections.branches().iter().map(length).collect();
        got.sort_by(f64::total_cmp);
        // Chords within the tolerance of a circle are shorter by at most 2.1 times it.
        assert_close(&got, lengths, 3.0 * tolerance, (&normal, offset, &sections));
    }
}

#[test]
fn a_sphere_gives_one_circle_through_knots_seams_and_poles() {
    let (ball, rng) = (sphere(1.0), &mut Rng::with_seed(110));
    let mut normals =
        vec![[0., 0., 1.], [0., 1., 0.], [1., 0., 0.], [0.6, 0.8, 0.], [0.6, 0., 0.8]];
    normals.extend((0..20).map(|_| {
        <[f64; 3]>::try_from(unit(&[rng.f64() - 0.5, rng.f64() - 0.5, rng.f64() - 0.5])).unwrap()
    }));
    for normal in normals {
        for offset in [0.0, 0.6, -0.8, 0.99f64] {
            assert_loops(&ball, normal, offset, 1e-4, &[TAU * (1.0 - offset * offset).sqrt()]);
        }
        assert_loops(&ball, normal, 1.0 - 5e-11, 1e-8, &[TAU * 1e-5]);
        assert_loops(&ball, normal, 1.0, 1e-6, &[0.0]);
        assert_loops(&ball, normal, 1.0 + 1e-11, 1e-6, &[]);
    }
}

#[test]
fn tangent_planes_and_flat_patches_give_their_lines() {
    for start in [0.0, 0.4] {
        let ring = revolved(&arc(1.0, [3.0, 0.0], start, 4));
        assert_loops(&ring, [0., 0., 1.], 0.0, 1e-4, &[2.0 * TAU, 4.0 * TAU]);
        assert_loops(&ring, [0., 0., 1.], 1.0, 1e-4, &[3.0 * TAU]);
        assert_loops(
            &ring,
            [0., 0., 1.],
            0.99999f64.sqrt(),
            1e-4,
            &[-1.0, 1.0].map(|side| (3.0 + side * 1e-5f64.sqrt()) * TAU),
        );
        assert_loops(&ring, [0., 1., 0.], 0.0, 1e-4, &[TAU, TAU]);
    }
    let ellipse = vec![(1.0, 2, 0), (1.0, 0, 2), (-0.25, 0, 0)];
    assert_loops(&graph(&product(&ellipse, &ellipse)), [0., 0., 1.], 0.0, 1e-5, &[0.5 * TAU]);
    let disc = revolved(&bezier(&[[0.0, 0.0], [2.0, 0.0]]));
    assert_loops(&disc, [0., 0., 1.], 0.0, 1e-4, &[2.0 * TAU]);
    assert!(section(&surface_of(&disc), &[0., 0., 1.], 0.0, 1e-4).branches()[0].is_outline());
    assert_loops(&mapped(&disc, |_| vec![0.0, 0.0, 1.0]), [0., 0., 1.], 1.0, 1e-4, &[0.0]);
    assert_loops(&graph(&vec![(0.0, 2, 2)]), [0., 0., 1.], 0.0, 1e-4, &[8.0]);
}

/// Asserts that the section passes wherever the height changes sign along a grid line.
fn assert_covers(
    surface: &Surface,
    ends: [f64; 2],
    normal: &[f64],
    offset: f64,
    tolerance: f64,
) -> Sections {
    let sections = section(surface, normal, offset, tolerance);
    let to_chord = |point: &[f64], pair: &[[f64; 3]]| {
        let (offset, chord) = (minus(point, &pair[0]), minus(&pair[1], &pair[0]));
        let share = (dot(&offset, &chord) / dot(&chord, &chord).max(1e-300)).clamp(0.0, 1.0);
        distance(&offset, &chord.iter().map(|part| share * part).collect::<Vec<_>>())
    };
    for (k, line) in
        [0, 1].into_iter().flat_map(|k| steps(12).into_iter().map(move |line| (k, line)))
    {
        let at = |x: f64| {
            if k == 0 {
                on_surface(surface, x * ends[0], line * ends[1])
            } else {
                on_surface(surface, line * ends[0], x * ends[1])
            }
        };
        let is_above = |x: f64| dot(&at(x), normal) > offset;
        for pair in steps(30).windows(2).filter(|pair| is_above(pair[0]) != is_above(pair[1])) {
            let halve = |[a, b]: [f64; 2], _| {
                if is_above(0.5 * (a + b)) == is_above(a) {
                    [0.5 * (a + b), b]
                } else {
                    [a, 0.5 * (a + b)]
                }
            };
            let point = at((0..40).fold([pair[0], pair[1]], halve)[0]);
            let mut chords = sections
                .branches()
                .iter()
                .flat_map(|branch| sections.points()[branch.first..][..branch.count].windows(2));
            assert!(
                chords.any(|chord| to_chord(&point, chord) <= tolerance),
                "{point:?} is missed by {sections:?}"
            );
        }
    }
    sections
}

#[test]
fn every_branch_of_a_tangle_is_found_and_ends_only_on_an_edge() {
    let rng = &mut Rng::with_seed(111);
    for case in 0..60 {
        let bases = [paper_knots(rng, 1 + case % 4, 3), paper_knots(rng, 1 + case % 5, 2)];
        let ends = [0, 1].map(|k| bases[k].domain().1);
        let surface = surface_of(&random_spline(rng, bases, 3, case % 2 == 0));
        let sections = assert_covers(&surface, ends, &[0.6, 0.0, 0.8], 0.2 * rng.f64(), 1e-3);
        for branch in sections.branches().iter().filter(|branch| !branch.is_closed()) {
            for uv in [branch.first, branch.first + branch.count - 1]
                .map(|index| sections.parameters()[index])
            {
                assert!((0..2).any(|k| uv[k].min(ends[k] - uv[k]) < 1e-9), "{case}: {uv:?}");
            }
        }
    }
    assert_covers(
        &surface_of(&graph(&vec![(1.0, 2, 0), (-0.7, 0, 2)])),
        [1.0; 2],
        &[0.0, 0.0, 1.0],
        0.0,
        1e-5,
    );
    assert_covers(&surface_of(&graph(&vec![(1.0, 1, 1)])), [1.0; 2], &[0.0, 0.0, 1.0], 0.0, 1e-5);
    assert_covers(&surface_of(&torus(2.0, 1.0)), [1.0; 2], &[-0.5, 0.0, 0.75f64.sqrt()], 0.0, 1e-4);
    let ring = assert_covers(&periodic_ring(), [6.0, 5.0], &[0.0, 0.0, 1.0], 0.1, 1e-4);
    assert_eq!(
        ring.branches().iter().map(|branch| branch.is_closed()).collect::<Vec<_>>(),
        [true; 2]
    );
}

#[test]
fn flat_faces_and_tangent_lines_are_whole_far_from_the_origin() {
    let rng = &mut Rng::with_seed(132);
    let disc = revolved(&bezier(&[[0.0, 0.0], [2.0, 0.0]]));
    for case in 0..40 {
        let far = [0; 3].map(|_| 1e6 * (1.0 + rng.f64()));
        let normal = turned(&[0.0, 0.0, 1.0]);
        for (spline, height) in [(&disc, 0.0), (&torus(2.0, 1.0), 1.0)] {
            let surface = surface_of(&moved(&mapped(spline, turned), &far));
            let offset = height + dot(&normal, &far);
            let sections =
                surface.sections(normal[..].try_into().unwrap(), &[offset], 1e-4).unwrap();
            let length: f64 =
                sections.points().windows(2).map(|pair| distance(&pair[0], &pair[1])).sum();
            assert_eq!(sections.branches().len(), 1, "{case}");
            assert_close(&[length], &[2.0 * TAU], 3e-4, case);
        }
    }
}

#[test]
fn threads_and_progress_leave_the_sections_alone() {
    let ring = surface_of(&torus(3.0, 1.0));
    let levels: Vec<f64> = steps(41).iter().map(|t| 2.0 * t - 1.0).collect();
    // The finer one has enough vertices for the call to pause and count them.
    for tolerance in [1e-3, 2e-6] {
        let alone = ring.sections([0.0, 0.0, 1.0], &levels, tolerance).unwrap();
        let shares = Mutex::new(Vec::new());
        let note = |share: f64| {
            shares.lock().unwrap().push(share);
            true
        };
        let options = QueryOptions::new().jobs(&Backward).progress(&note);
        let shared = ring.sections_with([0.0, 0.0, 1.0], &levels, tolerance, &options).unwrap();
        assert_eq!(alone.branches().len(), 2 * levels.len() - 2);
        assert_eq!(alone.branches(), shared.branches());
        assert!(alone.points() == shared.points() && alone.parameters() == shared.parameters());
        let shares = shares.into_inner().unwrap();
        assert!(shares.len() > levels.len() && shares.is_sorted() && shares.last() == Some(&1.0));
    }
}

/// Runs the last job first.
struct Backward;

impl JobSystem for Backward {
    fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        (0..count).rev().for_each(task);
    }
}

#[test]
fn one_long_section_can_be_cancelled_on_the_way() {
    let calls = AtomicUsize::new(0);
    let tire = |_| calls.fetch_add(1, Ordering::Relaxed) < 3;
    let options = QueryOptions::new().progress(&tire);
    let result =
        surface_of(&torus(3.0, 1.0)).sections_with([0.0, 0.0, 1.0], &[0.5], 1e-10, &options);
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(calls.into_inner(), 4);
}

#[test]
fn a_search_that_cannot_end_names_its_plane_and_its_place() {
    // A ripple round a circle is a few roundings high, and the second plane touches its crest.
    let circle = vec![(1.0, 2, 0), (1.0, 0, 2), (-0.8, 0, 0)];
    let ripple = product(&circle, &[product(&circle, &circle), vec![(-4e-9, 0, 0)]].concat());
    let surface = surface_of(&graph(&ripple));
    let error = surface.sections([0.0, 0.0, 1.0], &[0.5, 1e-13], 1e-6).unwrap_err();
    assert_eq!((error.kind(), error.index(Entity::Query)), (ErrorKind::Limit, Some(1)));
    assert!(error.to_string().contains("near (u, v) = (0."), "{error}");
}
