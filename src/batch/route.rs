//! One batch of curves or surface points: its checks, its passes, and the kernel for each.

use super::fallback::{
    CollapsedEdges, most_even_ratio, pole_rounding, redo_uneven_spans, rounded_poles,
    settle_doubts, sure_ulps,
};
use super::passes::{OpenPass, target_of};
use super::{fallback, schedule};
use crate::error::{Result, product};
use crate::host::Workers;
use crate::kernels::{
    Doubts, Job, MOST_TARGETS, ORDERS, Pass, StoredBasis, Target, Task, Wanted, are_few,
    are_scattered, few_curves, grid, have_room, many_curves, scattered, suits_rows,
};
use crate::layout::{
    Magnitudes, Net, Options, OutputShape, Outputs, Parameters, Points, SubNets, Subject, Support,
};
use crate::limits::MAX_ORDER;
use crate::simd::{Available, Isa, Kernel, Scalar, Scratch, Vector, bits, dispatch};

/// How the parameters of a batch combine.
#[derive(Clone, Copy)]
pub(super) enum Pairing<'a, T> {
    /// Every curve, or every u, with every parameter along.
    Product,
    Pairs,
    Planned(&'a StoredBasis<T>),
}

#[inline(always)]
pub(super) fn run<'a, T: Scalar>(
    outputs: &'a dyn Outputs<T>,
    options: &Options,
    control: &Points<'a, T>,
    mut across: Option<&mut Parameters<'a, T>>,
    along: &mut Parameters<'a, T>,
    shape: Pairing<'a, T>,
) -> Result<()> {
    let workers = Workers::new(options.threads, options.jobs)?;
    let counts = across.as_ref().map(|across| across.control_counts());
    let mut net = Net::with_counts(control, counts, along.control_counts())?;
    let is_paired = matches!(shape, Pairing::Pairs);
    let rows = if is_paired {
        1
    } else {
        across.as_ref().map_or(net.counts[0], |across| across.values.len())
    };
    let points = product("the output", &[rows, along.values.len()])?;
    let mut stored = if let Pairing::Planned(stored) = shape { Some(stored) } else { None };
    let output_shape = OutputShape {
        outputs,
        subject: if across.is_some() { Subject::Surface } else { Subject::Curve },
        rational: net.rational,
        points,
        dim: net.dim,
        most_order: stored.map_or(MAX_ORDER, |stored| stored.order),
    };
    let (count, mut has_units) = (output_shape.count()?, false);
    let (is_surface, rational) = (across.is_some(), net.rational);
    let mut known = Scratch::<_, MOST_TARGETS>::new();
    for index in 0..count {
        let own = target_of(output_shape.checked(index)?, is_surface, rational);
        has_units |= own.0.is_unit();
        if index < MOST_TARGETS {
            known.push(own);
        }
    }
    let mut support = Support::whole(net.counts, is_paired);
    support.narrow(across.as_deref(), along);
    // A plan's blocks read every point between their parameters' own.
    stored = stored.filter(|_| !support.is_sparse[1]);
    let magnitudes =
        net.validate_parts(&|visit| support.for_each(across.as_deref(), along, visit))?;
    if points == 0 {
        return Ok(());
    }

    if net.rational {
        across.iter_mut().for_each(|across| across.weigh(magnitudes.weight_ratio()));
        along.weigh(magnitudes.weight_ratio());
        stored = stored.filter(|_| along.table.is_some());
    }
    let (across, along) = (across.as_deref(), &*along);
    let parts: SubNets = &|visit| support.for_each(across, along, visit);
    let job = Job {
        net: &net,
        first_axis: 0,
        across,
        along,
        is_paired,
        rows,
        has_gaps: support.is_sparse[1],
        noise: [T::default(); 2],
    };
    let mut route =
        Route { job, workers, stored, parts, magnitudes, poles: CollapsedEdges::default() };
    if has_units {
        route.measure_noise();
    }
    let known = &*known.used();
    let target = std::convert::identity(
        #[inline(always)]
        |index: usize| match known.get(index) {
            Some(&own) => Ok(own),
            None => {
                output_shape.output(index).map(|output| target_of(output, is_surface, rational))
            }
        },
    );
    // Layers may have to be built, which can fail, so all are fetched before the first write.
    let mut suited = 0u32;
    for index in 0..count {
        suited |= u32::from(route.suits(&target(index)?)? && index < 32) << (index % 32);
    }
    let mut pass = OpenPass::new();
    for index in 0..count {
        let own = target(index)?;
        if !(if index < 32 { suited >> index & 1 != 0 } else { route.suits(&own)? }) {
            route.by_reference(&own.0);
            continue;
        }
        if !pass.admits(&own.0, own.1, route.job.degree()) {
            pass.close(|pass| route.by_kernels(pass));
        }
        pass.add(own.0, own.1);
    }
    pass.close(|pass| route.by_kernels(pass));
    Ok(())
}

/// A checked batch, with all its coordinates.
struct Route<'a, T> {
    job: Job<'a, T>,
    workers: Workers<'a>,
    stored: Option<&'a StoredBasis<T>>,
    parts: SubNets<'a>,
    magnitudes: Magnitudes,
    poles: CollapsedEdges,
}

impl<T: Scalar> Route<'_, T> {
    /// A polynomial's derivatives come from differences of neighbours, and a rational spline's from
    /// points measured from a local origin. So moving a spline changes neither bound.
    #[inline(never)]
    fn measure_noise(&mut self) {
        let (net, is_surface) = (self.job.net, self.job.across.is_some());
        let ulps = sure_ulps::<T>(net.rational);
        let ratio = self.magnitudes.weight_ratio().min(most_even_ratio::<T>());
        let noise = [0, 1].map(|direction| match net.rational {
            true => ulps * T::EPSILON * self.magnitudes.extent * ratio,
            false if direction == 0 && !is_surface => 0.0,
            false => ulps * T::EPSILON * net.largest_step(self.parts, direction),
        });
        self.job.noise = noise.map(T::narrow);
        if is_surface && pole_rounding::<T>() * self.magnitudes.magnitude > noise[0].min(noise[1]) {
            self.poles = rounded_poles(net, self.parts);
        }
    }

    /// Whether the kernels can compute a target. It builds the layers that they would need.
    #[inline(always)]
    fn suits(&self, (target, base): &(Target<T>, [usize; 2])) -> Result<bool> {
        let (job, slots) = (&self.job, u32::from(target.slots));
        let mut suits = self.magnitudes.suits::<T>();
        if target.wanted != Wanted::Derivative([0; 2]) {
            suits &= have_room(slots, *base, job.degree())
                && (target.wanted != Wanted::Tangent || job.net.dim <= 3)
                && (!job.net.rational || *base == [0; 2]);
        }
        for slot in bits(if suits { slots } else { 0 }) {
            suits &= job.along.suits(base[1] + slot % ORDERS)?;
            if let Some(across) = job.across {
                suits &= across.suits(base[0] + slot / ORDERS)?;
            }
        }
        Ok(suits)
    }

    /// Roughly the multiplications for one quantity of one coordinate at one point.
    #[inline(always)]
    fn cost(&self) -> usize {
        let terms = self.job.along.degree() + 1;
        match self.job.across {
            Some(across) if self.job.is_paired => 8 * terms * (across.degree() + 1),
            _ => terms,
        }
    }

    #[inline(never)]
    fn by_kernels(&self, pass: &Pass<T>) {
        let net = self.job.net;
        if net.dim <= net.group_width() {
            return self.one_group(&self.job, pass);
        }
        for first_axis in (0..net.dim).step_by(net.group_width()) {
            self.one_group(
                &Job { net: &net.centred_group(first_axis, self.parts), first_axis, ..self.job },
                pass,
            );
        }
    }

    #[inline(always)]
    fn one_group(&self, job: &Job<T>, pass: &Pass<T>) {
        let level = self.stored.map_or(Available::current(), |stored| stored.level);
        let cost =
            self.cost() * job.net.dim * pass.targets.len() * (1 + usize::from(job.net.rational));
        let (stored, poles) = (self.stored, self.poles);
        let is_uneven = job.net.rational && self.magnitudes.weight_ratio() > most_even_ratio::<T>();
        schedule::run(
            self.workers,
            [job.rows, job.along.values.len()],
            cost,
            &|rows, parameters| {
                let task = Task { job, pass, rows, parameters, doubts: &Doubts::default() };
                dispatch(level, Routed(&task, stored));
                if task.doubts.are_any() || poles != CollapsedEdges::default() {
                    settle_doubts(&task, poles);
                }
                if is_uneven {
                    redo_uneven_spans(&task);
                }
            },
        );
    }

    #[inline(never)]
    fn by_reference(&self, target: &Target<T>) {
        let (job, cost) =
            (&self.job, self.cost().saturating_mul(self.job.net.dim).saturating_mul(256));
        schedule::run(
            self.workers,
            [job.rows, job.along.values.len()],
            cost,
            &|rows, parameters| {
                fallback::by_reference(job, target, rows, parameters);
            },
        );
    }
}

/// A task, for the kernel of its case.
struct Routed<'a, T>(&'a Task<'a, T>, Option<&'a StoredBasis<T>>);

impl<T: Scalar> Kernel for Routed<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Isa>(self) {
        let Self(task, stored) = self;
        if task.job.is_paired {
            scattered::<T, S>(task, task.parameters.clone());
        } else if stored.is_none() && are_few(task.job, task.pass) {
            few_curves::<T, S>(task);
        } else if stored.is_none() && are_scattered(task.job, T::Block::<S>::LANES) {
            scattered::<T, S>(task, task.parameters.clone());
        } else if const { S::UNROLLS } && suits_rows(task.job, task.pass) {
            grid::<T, S>(task);
        } else {
            many_curves::<T, S>(task, stored);
        }
    }
}
