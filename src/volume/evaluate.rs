//! A volume at scattered points and on a grid: the checks, and the cutting into tasks.

use super::field::{Block, Field};
use super::sampler::{BATCH, Sampler};
use super::sums::Sink;
use crate::batch::Real;
use crate::error::{Element, Result, check_len, product};
use crate::host::Workers;
use crate::knots::{KnotData, Rule};
use crate::layout::{Options, Points};
use crate::math::triple;
use crate::simd::{Scalar, Workspace, cells};
use crate::spline::{compiled_here, either};
use crate::table::Table;

/// A volume at each (u, v, w). The rows of `control` run over u and v, with v faster, and its
/// columns over w.
///
/// A point has `dim` scalars in `positions`, and its derivatives by u, v and w in `jacobians`.
/// Either is empty if it is not wanted. The options for v serve w too.
pub fn eval_volume<T: Real>(
    tables: [&Table; 3],
    control: &Points<T>,
    uvw: &[[T; 3]],
    positions: &mut [T],
    jacobians: &mut [T],
    options: &Options,
) -> Result<()> {
    let outputs = [positions, jacobians];
    compiled_here!(|tables: [&Table; 3],
                    control: &Points<T>,
                    uvw: &[[T; 3]],
                    outputs: [&mut [T]; 2],
                    options: &Options|
     -> Result<()> {
        scattered(Field::new(tables, control)?, uvw, outputs, options)
    })
}

/// As [`eval_volume`], at every u with every v and every w. Points are ordered `[u][v][w]`.
pub fn eval_volume_grid<T: Real>(
    tables: [&Table; 3],
    control: &Points<T>,
    parameters: [&[T]; 3],
    positions: &mut [T],
    jacobians: &mut [T],
    options: &Options,
) -> Result<()> {
    let outputs = [positions, jacobians];
    compiled_here!(|tables: [&Table; 3],
                    control: &Points<T>,
                    parameters: [&[T]; 3],
                    outputs: [&mut [T]; 2],
                    options: &Options|
     -> Result<()> {
        grid(Field::new(tables, control)?, parameters, outputs, options)
    })
}

/// Each direction's rule.
pub(super) fn rules<T: Scalar>(tables: [&KnotData; 3], options: &Options) -> [Rule; 3] {
    triple(|d| options.rule::<T>(tables[d], d.min(1)))
}

#[inline(always)]
fn check_parameter(knots: &KnotData, d: usize, index: usize, u: f64, rule: Rule) -> Result<()> {
    match knots.contains(u) {
        true => Ok(()),
        false => knots.domain().check_outsider(Element(["u", "v", "w"][d], Some(index)), u, rule),
    }
}

#[inline(always)]
pub(super) fn check_triple<T: Scalar>(
    knots: [&KnotData; 3],
    index: usize,
    uvw: [T; 3],
    rules: [Rule; 3],
) -> Result<()> {
    (0..3).try_for_each(|d| check_parameter(knots[d], d, index, uvw[d].widen(), rules[d]))
}

fn sink<T>([positions, jacobians]: [&mut [T]; 2], count: usize, dim: usize) -> Result<Sink<'_, T>> {
    for (name, len, vectors) in
        [("positions.len()", positions.len(), 1), ("jacobians.len()", jacobians.len(), 3)]
    {
        if len > 0 {
            check_len(name, len, product("an output", &[count, vectors, dim])?)?;
        }
    }
    Ok(Sink { positions: cells(positions), jacobians: cells(jacobians) })
}

/// Each task must write only its own points of a sink that `sink` made.
fn run(workers: Workers, tasks: usize, task: &dyn Fn(usize)) {
    if workers.count < 2 || tasks < 2 {
        return (0..tasks).for_each(task);
    }
    // SAFETY: tasks share only immutable data and outputs that this call has by `&mut`, and no two
    // write the same point.
    #[allow(unsafe_code)]
    unsafe {
        workers.run(tasks, task)
    }
}

fn scattered<T: Scalar>(
    mut field: Field<T>,
    uvw: &[[T; 3]],
    outputs: [&mut [T]; 2],
    options: &Options,
) -> Result<()> {
    const CHUNK: usize = 512;
    /// Checking the control points of one cell costs about as much as scanning this many times more.
    const SPARSE: usize = 8;
    let (knots, terms) = (triple(|d| field.knots(d)), field.terms());
    let rules = rules::<T>(knots, options);
    (0..uvw.len()).try_for_each(|index| check_triple(knots, index, uvw[index], rules))?;
    let workers = Workers::new(options.threads, options.jobs)?;
    let sink = sink(outputs, uvw.len(), field.net.dim)?;
    let place = |d: usize, index: usize| knots[d].place(uvw[index][d].widen(), rules[d]);
    let cells = |visit: &mut dyn FnMut(Block)| {
        for index in 0..uvw.len() {
            let firsts = triple(|d| knots[d].spans.first(place(d, index).span));
            visit(triple(|d| firsts[d]..firsts[d] + terms[d]));
        }
    };
    let reached = uvw.len().saturating_mul(terms.iter().product());
    let is_sparse =
        !uvw.is_empty() && reached < field.net.counts[0].saturating_mul(field.counts[2]) / SPARSE;
    field.validate(if is_sparse { Some(&cells) } else { None }, sink.has_slopes())?;
    run(workers.worth(reached.saturating_mul(16)), uvw.len().div_ceil(CHUNK), &|task| {
        let indices = task * CHUNK..uvw.len().min((task + 1) * CHUNK);
        Workspace::with(field.degree(), &mut |workspace| {
            Sampler::new(&field, indices.len(), workspace).points(indices.clone(), &place, sink)
        })
    });
    Ok(())
}

fn grid<T: Scalar>(
    mut field: Field<T>,
    parameters: [&[T]; 3],
    outputs: [&mut [T]; 2],
    options: &Options,
) -> Result<()> {
    /// The parameters of one task.
    const BLOCK: [usize; 3] = [8, BATCH, 512];
    let (knots, terms) = (triple(|d| field.knots(d)), field.terms());
    let (rules, counts) = (rules::<T>(knots, options), parameters.map(<[T]>::len));
    let place = |d: usize, index: usize| knots[d].place(parameters[d][index].widen(), rules[d]);
    let mut reached = [[usize::MAX, 0]; 3];
    for d in 0..3 {
        for (index, u) in parameters[d].iter().enumerate() {
            check_parameter(knots[d], d, index, u.widen(), rules[d])?;
            let first = knots[d].spans.first(place(d, index).span);
            reached[d] = [reached[d][0].min(first), reached[d][1].max(first + terms[d])];
        }
    }
    let workers = Workers::new(options.threads, options.jobs)?;
    let count = product("the grid", &counts)?;
    let sink = sink(outputs, count, field.net.dim)?;
    let block = |visit: &mut dyn FnMut(Block)| visit(reached.map(|[from, to]| from..to));
    field.validate(if count > 0 { Some(&block) } else { None }, sink.has_slopes())?;
    if count == 0 || (sink.positions.is_empty() && !sink.has_slopes()) {
        return Ok(());
    }
    let cuts = triple(|d| counts[d].div_ceil(BLOCK[d]));
    run(workers.worth(count.saturating_mul(32 * terms[2])), cuts.iter().product(), &|task| {
        let at = [task / cuts[2] / cuts[1], task / cuts[2] % cuts[1], task % cuts[2]];
        Workspace::with(field.degree(), &mut |workspace| {
            let block = triple(|d| at[d] * BLOCK[d]..counts[d].min((at[d] + 1) * BLOCK[d]));
            Sampler::for_grid(&field, counts, workspace).grid(block, counts, &place, sink)
        })
    });
    Ok(())
}
