//! Threads change no bit of any result.

use crate::fixtures::*;
use bbspline::{JobSystem, Options, Plan, Quantity};
use fastrand::Rng;
use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Default)]
struct Spawner {
    calls: AtomicUsize,
}

impl JobSystem for Spawner {
    fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        self.calls.fetch_add(1, Ordering::Relaxed);
        std::thread::scope(|scope| {
            (0..count).for_each(|index| drop(scope.spawn(move || task(index))))
        });
    }
}

/// A job system that drops its jobs; the calling thread must then do them.
struct Idle;

impl JobSystem for Idle {
    fn parallel_for(&self, _: usize, _: &(dyn Fn(usize) + Sync)) {}
}

fn same_bits<T: Float>(run: impl Fn(&Options) -> Vec<Vec<T>>) {
    let bits = |options: &Options| {
        run(options)
            .concat()
            .into_iter()
            .map(|value| f64::to_bits(value.into()))
            .collect::<Vec<_>>()
    };
    let (alone, spawner) = (bits(DEFAULTS), Spawner::default());
    for threads in [0, 2, 3, 7] {
        assert!(bits(&Options::new().jobs(&spawner).threads(threads)) == alone);
    }
    assert!(spawner.calls.into_inner() >= 4 && bits(&Options::new().jobs(&Idle)) == alone);
    if cfg!(feature = "threads") {
        assert!(bits(&Options::new().threads(4)) == alone);
    }
}

fn every_batch<T: Float>() {
    let rng = &mut Rng::with_seed(50);
    let (across, along) = (paper_knots(rng, 3, 9), paper_knots(rng, 7, 30));
    let (u, v, mut shuffled) = (
        parameters(rng, &across, 20_001),
        parameters(rng, &along, 20_001),
        parameters(rng, &along, 20_001),
    );
    rng.shuffle(&mut shuffled);
    for (curves, v) in [(2, &v[..]), (1, &shuffled), (301, &shuffled[..201])] {
        let loaded = Loaded::<T>::new(&random_spline(rng, [rows(curves), along.clone()], 3, true));
        let (quantities, plan) = (
            [POSITION, Quantity::UnitTangent],
            Plan::curves(&loaded.tables[1], &narrowed::<T>(v), 1, DEFAULTS).unwrap(),
        );
        same_bits(|options| loaded.curves(v, &quantities, options));
        same_bits(|options| {
            loaded.collect(curves * v.len(), &quantities, |outputs| {
                plan.eval(&loaded.control(), outputs, options)
            })
        });
    }
    let functions = Loaded::<T>::new(&random_spline(rng, [rows(1), along.clone()], 8, false));
    same_bits(|options| {
        functions.collect(v.len(), &[POSITION], |outputs| {
            functions.tables[1].eval_basis(&narrowed(&v), None, outputs, options)
        })
    });
    let (loaded, quantities) = (
        Loaded::<T>::new(&random_spline(rng, [across, along], 3, false)),
        [POSITION, Quantity::UnitNormal],
    );
    same_bits(|options| loaded.grid(&u[9000..9013], &v[..5000], &quantities, options));
    same_bits(|options| loaded.pairs(&u, &shuffled, &quantities, options));
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    at_every_level(|_| {
        every_batch::<f32>();
        every_batch::<f64>();
    });
}

#[test]
fn a_small_call_stays_on_its_thread() {
    let spawner = Spawner::default();
    Loaded::<f64>::new(&sphere(1.0)).grid(
        &steps(16),
        &steps(16),
        &[POSITION],
        &Options::new().jobs(&spawner),
    );
    assert_eq!(spawner.calls.into_inner(), 0);
}

#[test]
fn eight_threads_race_to_first_use_and_agree() {
    at_every_level(|_| {
        let (loaded, quantities) = (
            Loaded::<f64>::new(&torus(3.0, 1.0)),
            [Quantity::Derivative(2, 1), Quantity::UnitNormal],
        );
        let surface = surface_of(&torus(3.0, 1.0));
        let run = || {
            (
                loaded.grid(&steps(9), &steps(33), &quantities, DEFAULTS),
                surface.tessellate::<f64>(0.1).unwrap().positions().to_vec(),
            )
        };
        let results: Vec<_> = std::thread::scope(|scope| {
            (0..8)
                .map(|_| scope.spawn(run))
                .collect::<Vec<_>>()
                .into_iter()
                .map(|thread| thread.join().unwrap())
                .collect()
        });
        assert!(results.iter().all(|result| *result == run()));
    });
}
