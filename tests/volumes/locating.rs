//! From points to parameters.

use crate::solids::*;
use bbspline::{ErrorKind, QueryOptions, Volume};
use std::sync::atomic::{AtomicUsize, Ordering};

fn locate(volume: &Volume, points: &[Triple]) -> (Vec<Triple>, Vec<f64>) {
    let (mut uvw, mut distances) = (vec![[0.0; 3]; points.len()], vec![0.0; points.len()]);
    volume.locate(points, &mut uvw, &mut distances, &QueryOptions::new()).unwrap();
    (uvw, distances)
}

#[test]
fn points_inside_and_on_the_faces_give_back_their_parameters() {
    seeded(30, |rng| {
        let reach = [0.0, 1e6][rng.usize(..2)];
        let solid = Solid::cube(rng, 5).bent(rng).moved(&Motion::rigid(rng, reach));
        let expected: Vec<Triple> = (0..30).map(|_| solid.any_triple(rng)).collect();
        let points =
            solid.eval::<f64>(&expected, &bbspline::Options::new()).into_iter().next().unwrap();
        let (uvw, distances) = locate(&solid.volume(), points.as_chunks().0);
        assert_near(uvw.as_flattened(), expected.as_flattened(), 1e-13 + 4e-15 * reach);
        assert_eq!(distances, [0.0; 30]);
    });
}

/// Whole and half numbers fall on its seam, its axis, its rims and the middle of its hole.
#[test]
fn distances_from_a_tube_are_those_of_the_closed_form() {
    seeded(30, |rng| {
        let (inner, reach) = ([0.0, 1.0][rng.usize(..2)], [0.0, 1e4][rng.usize(..2)]);
        let motion = if rng.bool() { Motion::NONE } else { Motion::rigid(rng, reach) };
        let tube = Solid::tube(inner).moved(&motion);
        let volume = if rng.bool() {
            tube.volume()
        } else {
            tube.volume().refined(1, &[rng.f64()]).unwrap().elevated(0, 3).unwrap()
        };
        let mut coordinate = || match rng.u8(..4) {
            0 => 6.0 * rng.f64() - 3.0,
            1 => (rng.f64() - 0.5) * 10f64.powi(-rng.i32(0..12)),
            _ => f64::from(rng.i8(-5..=5)) / 2.0,
        };
        let plain: Vec<Triple> = (0..60).map(|_| [(); 3].map(|()| coordinate())).collect();
        let points: Vec<Triple> = plain.iter().map(|point| motion.of(point)).collect();
        let (uvw, distances) = locate(&volume, &points);
        for (index, [x, y, z]) in plain.into_iter().enumerate() {
            let radius = x.hypot(y);
            let expected = (radius - radius.clamp(inner, 2.0)).hypot(z - z.clamp(0.0, 1.0));
            println!("{:?}", [x, y, z]);
            let reached = distance(&tube.at(uvw[index]), &points[index]);
            assert_near(&[distances[index], reached], &[expected; 2], 1e-12 + 4e-15 * reach);
        }
    });
}

#[test]
fn no_sample_of_a_bent_volume_is_nearer_than_the_point_found() {
    seeded(12, |rng| {
        let solid = Solid::cube(rng, 3).bent(rng);
        let steps: Vec<Triple> = (0..2197)
            .map(|at| [at / 169, at / 13 % 13, at % 13].map(|own| f64::from(own) / 12.0))
            .collect();
        let samples = &solid.eval::<f64>(&steps, &bbspline::Options::new())[0];
        let points: Vec<Triple> = (0..30)
            .map(|_| any_direction(rng).map(|own| 0.5 + (0.5 + 3.0 * rng.f64()) * own))
            .collect();
        let (uvw, distances) = locate(&solid.volume(), &points);
        for (index, point) in points.iter().enumerate() {
            assert_near(&[distance(&solid.at(uvw[index]), point)], &[distances[index]], 1e-13);
            // Its neighbours are no nearer either, which the samples are too coarse to show.
            let nearby = (0..6).map(|_| {
                solid.at(uvw[index].map(|own| (own + 1e-4 * (rng.f64() - 0.5)).clamp(0.0, 1.0)))
            });
            let others: Vec<Triple> = nearby.chain(samples.as_chunks().0.iter().copied()).collect();
            let least = others.iter().map(|other| distance(other, point)).fold(f64::MAX, f64::min);
            assert!(
                least > distances[index] - 1e-13,
                "{least} beats {} at {:?}",
                distances[index],
                uvw[index]
            );
        }
    });
}

#[test]
fn a_search_can_be_cancelled_and_refuses_what_it_cannot_measure() {
    let (volume, mut distances) = (Solid::tube(1.0).volume(), [7.0; 1000]);
    let reports = AtomicUsize::new(0);
    let until_started = |done: f64| {
        reports.fetch_add(1, Ordering::Relaxed);
        done == 0.0
    };
    let error = volume.locate(
        &[[1.5, 0.1, 0.5]; 1000],
        &mut [],
        &mut distances,
        &QueryOptions::new().progress(&until_started),
    );
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Cancelled);
    assert!(reports.into_inner() > 1);
    for (point, kind) in
        [([1e300, 0.0, 0.0], ErrorKind::Domain), ([f64::NAN; 3], ErrorKind::NotFinite)]
    {
        let error = volume
            .locate(&[[0.0; 3], point], &mut [], &mut distances, &QueryOptions::new())
            .unwrap_err();
        assert_eq!((error.kind(), error.index(bbspline::Entity::Query)), (kind, Some(1)));
    }
    assert_eq!(distances, [7.0; 1000]);
}
