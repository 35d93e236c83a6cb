//! Evaluation does not allocate, and stays within 32 KiB of stack, or 64 KiB above degree 15.

use bbspline::{
    Curve, Knots, Options, Output, Outside, Plan, Points, Quantity, Real, SimdLevel, Surface, Table,
};
use bbspline::{Deformer, QueryOptions, Vertices, Volume, eval_volume, eval_volume_grid};
use bbspline::{eval_curves_from_knots, eval_grid_from_knots, eval_pairs_from_knots};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

struct Counting;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const PAINT: u64 = 0x5a5a_1234_5a5a_4321;

/// Paints the stack below the caller, and returns the range of addresses painted.
#[inline(never)]
fn paint() -> std::ops::Range<usize> {
    let range = std::hint::black_box(&mut [PAINT; 1 << 15]).as_ptr_range();
    range.start.expose_provenance()..range.end.addr()
}

/// Runs `call`, and returns how many bytes of stack it used.
#[inline(never)]
fn stack_used(call: &mut dyn FnMut()) -> usize {
    let painted = paint();
    call();
    // SAFETY: the addresses are mapped, being this thread's stack, and the reads are volatile.
    let is_spoilt = |&address: &usize| unsafe {
        std::ptr::with_exposed_provenance::<u64>(address).read_volatile() != PAINT
    };
    painted.end - painted.clone().step_by(8).find(is_spoilt).unwrap_or(painted.end)
}

/// Every route, with collapsed points to send normals and tangents down the scalar one too.
fn deepest_stack<T: Real + From<f32>>(degree: usize, rational: bool) -> usize {
    let count = degree + 4;
    let table = Table::new(&Knots::clamped_uniform(degree, count, 0.0, 1.0).unwrap()).unwrap();
    let points: Vec<T> = (0..3 * count * count)
        .map(|i| T::from(if i < 6 * count { 0.0 } else { (i % 7) as f32 }))
        .collect();
    let weights: Vec<T> = (0..count * count).map(|i| T::from(1.0 + (i % 3) as f32)).collect();
    let control = |rows| {
        if rational {
            Points::new(&points, rows, count, 3).weights(&weights)
        } else {
            Points::new(&points, rows, count, 3)
        }
    };
    let (u, options) = (
        [0.0, 0.9, 0.1, 0.6, 1.5, 0.3, 0.8, 0.2, 0.7, 0.1, 0.9, 0.2, 1.0].map(T::from),
        Options::new().outside(Outside::Wrap),
    );
    let (curve, surface) = (
        Curve::new(&table, &control(1)).unwrap(),
        Surface::new(&table, &table, &control(count)).unwrap(),
    );
    let unfilled = curve.refined(&[0.3]).unwrap();
    let plan = Plan::grid(&table, &table, &u, &u, 1, &options).unwrap();
    let (mut first, mut second, mut jets) =
        (vec![T::from(0.0); 7000], vec![T::from(0.0); 7000], vec![T::from(0.0); 7000]);
    let sorted: Vec<T> = (0..33u8).map(|i| T::from(f32::from(i) / 32.0)).collect();
    let high = if degree < 9 { 32 } else { 3 };
    table.prepare(32).unwrap();

    let before = ALLOCATIONS.get();
    let used = stack_used(&mut || {
        let (first, second) = (Output::new(&mut first), Output::new(&mut second));
        let (derivative, tangent, normal) = (
            Quantity::Derivative,
            second.quantity(Quantity::UnitTangent),
            second.quantity(Quantity::UnitNormal),
        );
        table.eval_basis(&u, None, &[first, second.quantity(derivative(2, 0))], &options).unwrap();
        table.basis_function(1, u[2], &options).unwrap();
        for (rows, order) in [(1, 0), (1, 3), (count, 2), (2, high)] {
            table
                .eval_curves(
                    &control(rows),
                    &u,
                    &[first.quantity(derivative(order, 0)), tangent],
                    &options,
                )
                .unwrap();
        }
        table.eval_curves(&control(1), &u, &[first], &options).unwrap();
        for order in [0, 2, high] {
            let outputs = [first.quantity(derivative(order, order)), normal];
            table.eval_grid(&table, &control(count), &u[..2], &u[..4], &outputs, &options).unwrap();
            table
                .eval_pairs(&table, &control(count), &u[..4], &u[..4], &outputs, &options)
                .unwrap();
            curve.at(u[2], 2 * order, &mut jets, &options).unwrap();
            surface.at(u[2], u[3], 2 * order, &mut jets, &options).unwrap();
        }
        let (slope, position) = (first.quantity(derivative(1, 0)), first);
        table.eval_curves(&control(1), &sorted, &[slope, tangent], &options).unwrap();
        table
            .eval_grid(
                &table,
                &control(count),
                &sorted[..4],
                &sorted[..4],
                &[position, normal],
                &options,
            )
            .unwrap();
        let (degrees, knots) = ([degree; 2], [table.knots().values(); 2]);
        eval_curves_from_knots(degree, knots[0], &control(1), &u, &[first, tangent], &options)
            .unwrap();
        eval_curves_from_knots(degree, knots[0], &control(1), &u[..2], &[first], &options).unwrap();
        let listed = [bbspline::ListedCurve::new(degree, knots[0], control(1), &u[..4])];
        let dense = [bbspline::ListedCurve::new(degree, knots[0], control(1), &sorted)];
        bbspline::eval_curve_list(&dense, &[first], &options).unwrap();
        let many = [bbspline::ListedCurve::new(degree, knots[0], control(count), &sorted)];
        bbspline::eval_curve_list(&many, &[first, tangent], &options).unwrap();
        for outputs in [[first, tangent], [first, second.quantity(derivative(1, 0))]] {
            bbspline::eval_curve_list(&listed, &outputs, &options).unwrap();
        }
        eval_grid_from_knots(
            degrees,
            knots,
            &control(count),
            &u[..2],
            &u,
            &[first, normal],
            &options,
        )
        .unwrap();
        eval_pairs_from_knots(degrees, knots, &control(count), &u, &u, &[first, normal], &options)
            .unwrap();
        plan.eval(&control(count), &[first, normal], &options).unwrap();
        curve.eval(&u, &[first, tangent], &options).unwrap();
        surface.eval_grid(&u[..2], &u, &[first, normal], &options).unwrap();
        surface.eval_pairs(&u, &u, &[first, normal], &options).unwrap();
        unfilled.eval(&u, &[first], &options).unwrap();
        curve.tangent_at(u[0], &mut jets, &options).unwrap();
        surface.normal_at(u[0], u[1], &mut jets, &options).unwrap();
        assert!(table.eval_curves(&control(1), &u, &[first], &Options::new()).is_err());
    });
    assert_eq!(ALLOCATIONS.get(), before, "degree {degree}");
    used
}

/// The same for volumes and deformers. One heavy weight sends them down the scalar route.
fn deepest_in_volumes(degree: usize, heaviest: f64) -> usize {
    let degrees = if degree <= 15 { [degree; 3] } else { [degree, 1, degree] };
    let lattice = Volume::new_box(degrees, degrees.map(|m| m + 2), [0.0; 3], [1.0; 3]).unwrap();
    let mut weights = vec![1.0; lattice.counts().iter().product()];
    weights[0] = heaviest;
    let (control, options) = (lattice.control().weights(&weights), Options::new());
    let (mut uvw, w) = ([[0.1; 3]; 17], [0.1; 70]);
    uvw[0] = [0.9; 3];
    let vertices = Vertices::new(uvw.as_flattened(), 17, 0).normals(uvw.as_flattened(), 0);
    let deformer = Deformer::from_parameters(&lattice, &vertices, &QueryOptions::new()).unwrap();
    let (mut first, mut second) = (vec![0.0; 17 * 70 * 3], vec![0.0; 17 * 70 * 9]);
    let grid = if heaviest == 1.0 { [&w[..1], &w[..17], &w] } else { [&w[..1]; 3] };

    let before = ALLOCATIONS.get();
    let used = stack_used(&mut || {
        eval_volume(lattice.tables(), &control, &uvw, &mut first, &mut second, &options).unwrap();
        eval_volume_grid(lattice.tables(), &control, grid, &mut first, &mut second, &options)
            .unwrap();
        let outputs =
            [Output::new(&mut first), Output::new(&mut second).quantity(Quantity::UnitNormal)];
        deformer.eval(&control, &outputs, &options).unwrap();
    });
    assert_eq!(ALLOCATIONS.get(), before, "degree {degree}");
    used
}

#[test]
fn evaluation_needs_no_heap_and_little_stack() {
    let mut are_within = true;
    for level in SimdLevel::available() {
        level.force().unwrap();
        for (degree, rational) in
            [3, 5, 15, 64].into_iter().flat_map(|degree| [(degree, false), (degree, true)])
        {
            let used =
                deepest_stack::<f32>(degree, rational).max(deepest_stack::<f64>(degree, rational));
            let used = used.max(deepest_in_volumes(degree, if rational { 1e3 } else { 1.0 }));
            println!("{level:?}, degree {degree}: {used} bytes of stack");
            // Unoptimised code keeps every inlined temporary, so the promise is a release build's.
            let most = if degree <= 15 { 32 << 10 } else { 64 << 10 };
            are_within &= used > 4096 && (used < most || cfg!(debug_assertions));
        }
    }
    assert!(are_within, "the lines above say how much stack was used");
    assert!(ALLOCATIONS.get() > 0);
}
