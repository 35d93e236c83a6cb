//! A list of curves, each with knots and parameters of its own, into one set of outputs.
//!
//! The list is read three times: to count its points, to check it, and to evaluate it. Nothing is
//! kept for a curve in between, since a list has any length and the call may not allocate.
//! `small_curves` takes the ordinary curves, and each of the others goes as it would in a call of its own.
//! That choice rests on the curve and not on the tasks, so any number of threads gives the same bits.

use super::direct::PlainCurve;
use super::request::{Batch, Sampling};
use super::schedule;
use crate::error::{Cause, Element, Result};
use crate::host::Workers;
use crate::kernels::{Destination, SmallBasis, SmallCurve};
use crate::knots::Side;
use crate::layout::{
    Net, Options, Output, OutputShape, Outputs, Parameters, Points, Quantity, Source, Subject,
    extent,
};
use crate::limits::MAX_ORDER;
use crate::simd::{Available, Isa, Kernel, Scalar, Scratch, dispatch, enter, per_line, prefetch};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// One curve of [`eval_curve_list`](crate::eval_curve_list), and the parameters to evaluate it at.
#[derive(Debug, Clone, Copy)]
pub struct ListedCurve<'a, T> {
    degree: usize,
    knots: &'a [f64],
    control: Points<'a, T>,
    u: &'a [T],
}

impl<'a, T> ListedCurve<'a, T> {
    /// The arguments are those of [`eval_curves_from_knots`](crate::eval_curves_from_knots).
    pub const fn new(degree: usize, knots: &'a [f64], control: Points<'a, T>, u: &'a [T]) -> Self {
        Self { degree, knots, control, u }
    }
}

/// An item of a list, so that C's array needs no copy.
pub(crate) trait Listed<T> {
    /// Its rows, its parameters and its dimension, none of them checked.
    fn sizes(&self) -> [usize; 3];
    fn read(&self) -> Result<ListedCurve<'_, T>>;
    /// A quicker `read`, with nothing to report, for a curve whose shape suits the kernel.
    fn small(&self) -> Option<SmallCurve<'_, T>>;
    /// Where its knots, its points and its parameters start.
    fn addresses(&self) -> [*const u8; 3];
}

impl<T: Scalar> Listed<T> for ListedCurve<'_, T> {
    #[inline(always)]
    fn sizes(&self) -> [usize; 3] {
        [self.control.rows, self.u.len(), self.control.dim]
    }

    #[inline(always)]
    fn read(&self) -> Result<ListedCurve<'_, T>> {
        Ok(*self)
    }

    #[inline(always)]
    fn addresses(&self) -> [*const u8; 3] {
        [self.knots.as_ptr().cast(), self.control.data.as_ptr().cast(), self.u.as_ptr().cast()]
    }

    #[inline(always)]
    fn small(&self) -> Option<SmallCurve<'_, T>> {
        let &Self { degree, knots, ref control, u } = self;
        SmallCurve::of([degree, knots.len(), u.len()], control, |[len, weight_len]| {
            let weights = control.weights.map_or(Some(&[][..]), |all| all.get(..weight_len))?;
            Some((knots, [control.data.get(..len)?, weights, u]))
        })
    }
}

impl<'a, T: Scalar> ListedCurve<'a, T> {
    fn check_apart(&self, output: usize, written: [usize; 2]) -> Result<()> {
        let arrays = [
            ("knots", extent(self.knots)),
            ("control.data", extent(self.control.data)),
            ("control.weights", extent(self.control.weights.unwrap_or_default())),
            ("u", extent(self.u)),
        ];
        match arrays.into_iter().find(|&(_, own)| !are_apart(own, written)) {
            Some((name, _)) => {
                Cause::Overlap(Element("outputs", Some(output)), Element(name, None)).fail()
            }
            None => Ok(()),
        }
    }

    /// Refuses whatever the general route could, and any bad control point.
    fn check(&self, options: &Options) -> Result<()> {
        let mut along = Parameters::new(&Source::of_curve(self.degree, self.knots))?;
        along.set(0, self.u, options)?;
        let mut net = Net::with_counts(&self.control, None, along.control_counts())?;
        net.validate(net.whole()).map(drop)
    }
}

/// The most runs of curves that a list is cut into, for threads to take. Each costs a word of
/// stack, of which the general route leaves little.
const MOST_RUNS: usize = 64;
/// A point takes about as long as this many multiplications of the other kernels.
const COST_OF_A_POINT: usize = 100;

pub(crate) fn run_list<T: Scalar, L: Listed<T>>(
    curves: &[L],
    outputs: &dyn Outputs<T>,
    options: &Options,
) -> Result<()> {
    let workers = Workers::new(options.threads, options.jobs)?;
    let run_len = curves.len().div_ceil(if workers.count > 1 { MOST_RUNS } else { 1 }).max(1);
    let (mut starts, mut points, mut dim) = (Scratch::<usize, MOST_RUNS>::new(), 0usize, 1);
    for run in curves.chunks(run_len) {
        starts.push(points);
        for [rows, count, own_dim] in run.iter().map(L::sizes) {
            (points, dim) = (points.saturating_add(rows.saturating_mul(count)), dim.max(own_dim));
        }
    }
    let starts = &*starts.used();
    let (subject, most_order) = (Subject::Curve, MAX_ORDER);
    let shape = OutputShape { outputs, subject, rational: false, points, dim, most_order };
    let list = List::new(curves, shape, options)?;
    let cost = (points / starts.len().max(1)).saturating_mul(COST_OF_A_POINT);
    let level = Available::current();
    let in_runs = |is_checked: bool| {
        let one_run = |run: usize| {
            let indices = run * run_len..curves.len().min((run + 1) * run_len);
            dispatch(level, Run { list: &list, indices, start: starts[run], is_checked })
        };
        let first_failed = AtomicUsize::new(usize::MAX);
        schedule::run(workers, [starts.len(), 1], cost, &|mut runs, _| {
            if let Some(run) = runs.find(|&run| one_run(run).is_err()) {
                first_failed.fetch_min(run, Relaxed);
            }
        });
        // The calling thread meets the first failure again, to report it.
        match first_failed.into_inner() {
            usize::MAX => Ok(()),
            run => one_run(run),
        }
    };
    in_runs(false)?;
    if outputs.count() > 0 { in_runs(true) } else { Ok(()) }
}

/// Some neighbours in a list, to check or else to evaluate.
struct Run<'a, T, L> {
    list: &'a List<'a, T, L>,
    indices: Range<usize>,
    /// The number of their first point.
    start: usize,
    is_checked: bool,
}

impl<T: Scalar, L: Listed<T>> Kernel for Run<'_, T, L> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Isa>(self) -> Result<()> {
        let Self { list, mut indices, mut start, is_checked } = self;
        if !is_checked {
            return list.check::<S::ForQuads>(indices);
        }
        loop {
            (indices.start, start) = list.by_kernel::<S::ForQuads>(indices.clone(), start);
            let Some(index) = indices.next() else { return Ok(()) };
            start += list.by_general_route(index, start)?;
        }
    }
}

/// A call whose outputs have passed their checks.
struct List<'a, T, L> {
    curves: &'a [L],
    shape: OutputShape<'a, T>,
    /// For one curve on one thread.
    options: Options<'a>,
    /// The positions and the first derivatives, if the call asks for nothing else.
    simple: Option<[Destination<'a, T>; 2]>,
    /// A curve that is small but not ordinary sets its `doubt`. Others that share it are judged again.
    doubts: AtomicUsize,
}

fn doubt(index: usize) -> usize {
    1 << (index % usize::BITS as usize)
}

impl<'a, T: Scalar, L: Listed<T>> List<'a, T, L> {
    fn new(curves: &'a [L], shape: OutputShape<'a, T>, options: &Options<'a>) -> Result<Self> {
        let options = Options { threads: 0, jobs: None, ..*options };
        match simple_outputs(&shape) {
            Ok(simple) => Ok(Self { curves, shape, options, simple, doubts: AtomicUsize::new(0) }),
            // The curves give the outputs their sizes, so a bad curve is the better thing to name.
            Err(error) => {
                for (index, curve) in curves.iter().enumerate() {
                    let checked = curve.read().and_then(|curve| curve.check(&options));
                    checked.map_err(|error| error.in_curve(index))?;
                }
                Err(error)
            }
        }
    }

    #[inline(never)]
    fn check<S: Isa>(&self, mut indices: Range<usize>) -> Result<()> {
        let Some([positions, slopes]) = self.simple else {
            return indices.try_for_each(|index| self.check_fully(index));
        };
        let written = [positions, slopes].map(|own| own.map(|(cells, _)| extent(cells)));
        enter!(S, CheckSmallCurves, {
            for (curve, index) in self.curves[indices.clone()].iter().zip(indices) {
                self.prefetch(index + 1);
                if let Some(small) = curve.small() {
                    let is_apart =
                        |written| small.extents().iter().all(|&own| are_apart(own, written));
                    if written[0].is_none_or(is_apart)
                        && written[1].is_none_or(is_apart)
                        && small.is_ordinary::<S>(slopes.is_some())
                    {
                        continue;
                    }
                    self.doubts.fetch_or(doubt(index), Relaxed);
                }
                self.check_fully(index)?;
            }
            Ok(())
        })
    }

    #[inline(never)]
    fn check_fully(&self, index: usize) -> Result<()> {
        let check = || {
            let curve = self.curves[index].read()?;
            for output in 0..self.shape.outputs.count() {
                curve.check_apart(output, extent(self.shape.output(output)?.data))?;
            }
            curve.check(&self.options)
        };
        check().map_err(|error| error.in_curve(index))
    }

    /// Returns the curve and the point that it stopped at. Its stack is then free for the general route.
    #[inline(never)]
    fn by_kernel<S: Isa>(&self, indices: Range<usize>, mut start: usize) -> (usize, usize) {
        let Some(simple) = &self.simple else { return (indices.start, start) };
        let (doubts, has_slopes) = (self.doubts.load(Relaxed), simple[1].is_some());
        let mut basis = SmallBasis::new(self.options.side[0] == Side::Left, has_slopes);
        for (curve, index) in self.curves[indices.clone()].iter().zip(indices.clone()) {
            self.prefetch(index + 1);
            let Some(small) = &curve.small() else { return (index, start) };
            if doubts & doubt(index) != 0 && !is_ordinary::<T, S>(small, has_slopes) {
                return (index, start);
            }
            // With many parameters a span, it pays to prepare the spans, and sooner by the direct way.
            let [count, spans] = small.counts();
            if count <= 24 + 2 * spans || self.directly(index, start).is_none() {
                if count > 64 + 4 * spans {
                    return (index, start);
                }
                small.evaluate::<S>(&mut basis, simple, start);
            }
            start += count;
        }
        (indices.end, start)
    }

    /// Evaluates a curve if `direct` takes it.
    #[inline(never)]
    fn directly(&self, index: usize, start: usize) -> Option<()> {
        let [Some((cells, stride)), None] = self.simple? else { return None };
        let ListedCurve { degree, knots, control, u } = self.curves[index].read().ok()?;
        let output = Output::strided(&cells[start * stride..], stride);
        let curve =
            PlainCurve::of(Source::of_curve(degree, knots), &control, u, output, &self.options)?;
        curve.attempt().then_some(())
    }

    /// Returns how many points it wrote.
    #[inline(never)]
    fn by_general_route(&self, index: usize, start: usize) -> Result<usize> {
        let ListedCurve { degree, knots, control, u } = self.curves[index].read()?;
        let points = control.rows * u.len();
        if points > 0 {
            let sampling = Sampling::Curves { source: Source::of_curve(degree, knots), control, u };
            Batch { sampling, outputs: &FromPoint(&self.shape, start), options: &self.options }
                .run()?;
        }
        Ok(points)
    }

    /// Each curve's arrays lie anywhere, so the processor cannot guess them.
    #[inline(always)]
    fn prefetch(&self, index: usize) {
        if let Some(curve) = self.curves.get(index) {
            for address in curve.addresses() {
                (0..3).for_each(|line| prefetch(address.wrapping_add(line * per_line::<u8>())));
            }
        }
    }
}

/// Checks the outputs.
fn simple_outputs<'a, T>(shape: &OutputShape<'a, T>) -> Result<Option<[Destination<'a, T>; 2]>> {
    let (mut simple, mut is_simple) = ([None; 2], true);
    for index in 0..shape.count()? {
        let Output { data, stride, quantity, .. } = shape.checked(index)?;
        is_simple &= match quantity {
            Quantity::Derivative(order @ (0 | 1), _) => {
                simple[order].replace((data, stride)).is_none()
            }
            _ => false,
        };
    }
    Ok(is_simple.then_some(simple))
}

#[inline(never)]
fn is_ordinary<T: Scalar, S: Isa>(curve: &SmallCurve<T>, has_slopes: bool) -> bool {
    enter!(S, CheckSmallCurve, curve.is_ordinary::<S>(has_slopes))
}

#[inline(always)]
fn are_apart([start, end]: [usize; 2], [from, to]: [usize; 2]) -> bool {
    to <= start || end <= from
}

/// A list's outputs, from one of their points on.
struct FromPoint<'a, T>(&'a OutputShape<'a, T>, usize);

impl<T> Outputs<T> for FromPoint<'_, T> {
    fn count(&self) -> usize {
        self.0.outputs.count()
    }

    fn get(&self, index: usize) -> Result<Output<'_, T>> {
        let output = self.0.output(index)?;
        Ok(Output { data: &output.data[self.1 * output.stride..], ..output })
    }
}
